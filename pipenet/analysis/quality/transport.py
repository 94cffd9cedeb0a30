"""The water of one network with one constituent in it, as flows move it on."""

import math

import numpy as np

from pipenet.analysis.quality import engine, kernel, parcels
from pipenet.arrays import Floats, Ints
from pipenet.hydraulics.mixing import creeping_flow
from pipenet.hydraulics.quality.setting import QualitySetting, Sources, Vessels
from pipenet.physics.reactions import FIFO, LIFO

LONGEST_WINDOW = 3600.0
_AT_FIRST, _IN_A_PIPE, _IN_A_TANK, _IN_A_SERIES, _IN_A_SPARE_ROW = 4, 128, 1024, 32, 128
"""The parcels that a row has room for at first, and at most."""
_TOLERANCE, _AGE_TOLERANCE = 2e-4, 2e-3
"""Of a value. An age runs straight along a pipe, so merging leaves a steady one exact whatever this is."""
_NOISE = 1e-3
"""Of the flow that counts as creeping."""
_SHORTEST_STEP, _STEP_FOR_A_NODE = 1.0, 0.02
"""In seconds, in loops. One that is quicker than this lags by the difference, but comes to the same values."""


class Transport:
    def __init__(self, setting: QualitySetting, vessels: Vessels, volumes: Floats) -> None:
        """`volumes` are the tanks' at time zero, as their shapes have them."""
        system, tanks = setting.system, vessels.tank_nodes
        self._links = count = system.link_count
        self._start, self._end = system.network.links.start[:count], system.network.links.end[:count]
        self._vessels, self._creeping, self._is_traced = vessels, creeping_flow(system), setting.is_traced
        self._order, self._waits = np.zeros((2, system.node_count), dtype=np.intp)
        self._ports, self._firsts = _ports(self._start, self._end, tanks, system.node_count)
        self._ledger = np.zeros(kernel.IN_LOOPS + 1)

        self._nodes = nodes = np.zeros((system.node_count, kernel.HIGHEST + 1))
        nodes[:, kernel.STORE] = np.where(setting.is_junction, kernel.JUNCTION, kernel.SOURCE)
        nodes[tanks, kernel.STORE] = count + np.arange(len(tanks))
        nodes[:, kernel.VALUE :] = setting.node_start[:, None]
        self._ends = np.column_stack([self._start, self._end]).astype(np.intp)
        self._laws: Floats | None = None
        self._sources: Sources | None = None

        self._stores = stores = np.zeros((count + len(tanks), kernel.LAW + 6))
        held = np.maximum(volumes + vessels.hidden, 0.0)
        stores[:, kernel.VOLUME] = np.append(vessels.link_volume, held)
        stores[:, kernel.MEAN] = np.append(setting.link_start(self._start, self._end), setting.node_start[tanks])
        stores[:, kernel.HEADING], stores[:, kernel.LAGGING] = 1.0, -1.0
        stores[count:, kernel.MODEL], stores[count:, kernel.ZONE] = vessels.mixing, vessels.zone
        stores[count:, kernel.STAGNANT] = np.maximum(held - vessels.zone, 0.0)
        stores[count:, kernel.STAGNANT_VALUE] = setting.node_start[tanks]
        self._has_parcels = np.append(vessels.link_volume > 0, np.isin(vessels.mixing, (FIFO, LIFO)))
        self._lay_out_parcels()
        self._pool[parcels.TOLERANCE] = _AGE_TOLERANCE if setting.constituent.form == "age" else _TOLERANCE
        self._initial = self._stored()

    def _lay_out_parcels(self) -> None:
        stores, is_link = self._stores, np.arange(len(self._stores)) < self._links
        held = np.where(self._has_parcels, np.where(is_link, _IN_A_PIPE, _IN_A_TANK), _AT_FIRST)
        delivered = np.where(is_link, _IN_A_SERIES, _IN_A_SPARE_ROW)
        most = parcels.SIZE * np.concatenate([held, delivered, [_IN_A_SPARE_ROW] * kernel.SPARE_ROWS])
        size = parcels.SIZE * _AT_FIRST
        firsts = parcels.SIZE + size * np.arange(len(most))
        self._rows = np.column_stack([firsts, firsts, firsts, firsts + size, most]).astype(np.intp)
        # Only the part that rows grow into is ever touched.
        self._pool = np.empty(parcels.SIZE + 2 * most.sum())
        self._pool[parcels.UNUSED] = firsts[-1] + size
        filled = np.flatnonzero(self._has_parcels & (stores[:, kernel.VOLUME] > 0))
        for place, values in enumerate((*stores[filled][:, [kernel.VOLUME, kernel.MEAN, kernel.MEAN]].T, 0.0)):
            self._pool[self._rows[filled, parcels.FIRST] + place] = values
        self._rows[filled, parcels.TAIL] += parcels.SIZE

    def advance(
        self, span: float, flow: Floats, inflow: Floats, volumes: Floats, setting: QualitySetting, sources: Sources
    ) -> None:
        """`inflow` is what enters each node from outside, and `volumes` are the tanks' at the end."""
        stores, nodes, count, tanks = self._stores, self._nodes, self._links, self._vessels.tank_nodes
        stores[:count, kernel.FLOW] = flow = np.where(np.abs(flow) > _NOISE * self._creeping, flow, 0.0)
        if (laws := setting.link_laws(flow)) is not self._laws:
            stores[:count, kernel.LAW :], stores[count:, kernel.LAW :], self._laws = laws, setting.tank_laws, laws
        if sources is not self._sources:
            nodes[:, : kernel.INFLOW], self._sources = np.transpose(sources), sources
        nodes[:, kernel.INFLOW] = inflow
        # What the flows bring a tank beyond its volume has spilled, or was lost in one of EPANET's steps.
        growth = (np.maximum(volumes + self._vessels.hidden, 0.0) - stores[count:, kernel.VOLUME]) / span
        stores[count:, kernel.SPILL] = self.gained(flow)[tanks] - growth
        network = stores, nodes, self._ports, self._firsts, self._order
        start, end, travel = engine.call(kernel.arrange, *network, self._waits)
        step = max(travel, _SHORTEST_STEP, _STEP_FOR_A_NODE * (end - start))
        steps = max(math.ceil(span / step), 1) if end > start else 0
        engine.expect(steps * (end - start))
        loops = int(start), int(end), steps
        engine.call(kernel.advance, self._pool, self._rows, *network, self._ledger, loops, count, span, self._creeping)

    def gained(self, flow: Floats) -> Floats:
        """What the links bring each node, less what they take."""
        count = len(self._nodes)
        return np.asarray(np.bincount(self._end, flow, count) - np.bincount(self._start, flow, count))

    def values(self) -> Floats:
        """Of the nodes and then the links, in three rows: now, and the lowest and highest in the last window."""
        values = np.empty((3, len(self._nodes) + self._links))
        engine.call(kernel.report, self._stores, self._nodes, self._ends, self._is_traced, values)
        return values

    def _stored(self) -> float:
        stores, tanks = self._stores, self._stores[self._links :]
        stagnant, stirred = tanks[:, kernel.STAGNANT], self._nodes[self._vessels.tank_nodes, kernel.VALUE]
        in_tanks = (tanks[:, kernel.VOLUME] - stagnant) * stirred + stagnant * tanks[:, kernel.STAGNANT_VALUE]
        in_parcels = (stores[:, kernel.VOLUME] * stores[:, kernel.MEAN])[self._has_parcels].sum()
        return float(in_parcels + in_tanks[~self._has_parcels[self._links :]].sum() + self._ledger[kernel.IN_LOOPS])

    def balance(self) -> dict[str, float]:
        """The first four add up to the next two, apart from the `error`. Decay is negative."""
        supplied, dosed, made, delivered, _ = self._ledger.tolist()
        gains = {"initial": self._initial, "supplied": supplied, "dosed": dosed, "reacted": made}
        final = self._stored()
        return gains | {"delivered": delivered, "final": final, "error": sum(gains.values()) - delivered - final}


def _ports(start: Ints, end: Ints, tanks: Ints, nodes: int) -> tuple[Ints, Ints]:
    """The kernel's table of ports, and where each node's begin."""
    links, own = np.arange(len(start)), np.arange(len(tanks))
    owners = np.concatenate([start, end, tanks])
    sides = np.repeat([-1, 1], [len(start), len(end) + len(tanks)])
    ports = np.column_stack(
        [np.concatenate([links, links, len(start) + own]), sides, np.concatenate([end, start, tanks])]
    )
    firsts = np.append(0, np.cumsum(np.bincount(owners, minlength=nodes)))
    return np.ascontiguousarray(ports[np.argsort(owners, kind="stable")], np.intp), firsts.astype(np.intp)
