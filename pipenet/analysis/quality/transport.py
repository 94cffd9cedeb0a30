"""The water of one network with one constituent in it, as flows move it on."""

import math

import numpy as np

from pipenet.analysis.quality import engine, kernel, parcels
from pipenet.arrays import Floats, Ints
from pipenet.hydraulics.mixing import creeping_flow
from pipenet.hydraulics.quality.setting import QualitySetting, Sources, Vessels
from pipenet.physics.reactions import FIFO, LIFO

LONGEST_WINDOW = 3600.0
_IN_A_PIPE, _IN_A_TANK, _IN_A_SERIES, _IN_A_SPARE_ROW = 128, 1024, 48, 96
"""The most parcels."""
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
        nodes[:, kernel.VALUE] = nodes[:, kernel.LEAVING] = setting.node_start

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
        self._initial = self._stored()

    def _lay_out_parcels(self) -> None:
        stores, is_link = self._stores, np.arange(len(self._stores)) < self._links
        held = np.where(self._has_parcels, np.where(is_link, _IN_A_PIPE, _IN_A_TANK), 4)
        delivered = np.where(is_link, _IN_A_SERIES, _IN_A_SPARE_ROW)
        sizes = parcels.SIZE * np.concatenate([held, delivered, [_IN_A_SPARE_ROW] * kernel.SPARE_ROWS])
        limits = np.cumsum(sizes, dtype=np.intp)
        self._rows = np.column_stack([limits - sizes] * 3 + [limits])
        self._pool = np.empty(limits[-1])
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
        stores[:count, kernel.LAW :], stores[count:, kernel.LAW :] = setting.link_laws(flow), setting.tank_laws
        nodes[:, : kernel.INFLOW], nodes[:, kernel.INFLOW] = np.transpose(sources), inflow
        nodes[:, kernel.LOWEST], nodes[:, kernel.HIGHEST] = np.inf, -np.inf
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
        """Of the nodes, and then the means of the links. One that holds no water has that which passes it."""
        stores, nodes = self._stores[: self._links], np.where(self._is_traced, 1.0, self._nodes[:, kernel.VALUE])
        flow, leaving = stores[:, kernel.FLOW], self._nodes[:, kernel.LEAVING]
        passing = leaving[np.where(flow > 0, self._start, self._end)]
        passing = np.where(flow == 0, (nodes[self._start] + nodes[self._end]) / 2, passing)
        return np.append(nodes, np.where(stores[:, kernel.VOLUME] > 0, stores[:, kernel.MEAN], passing))

    def extremes(self) -> Floats:
        """The lowest and, in a second row, the highest value of each node in the last window."""
        return np.where(self._is_traced, 1.0, self._nodes[:, kernel.LOWEST :].T)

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
