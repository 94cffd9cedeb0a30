"""The tanks of a simulation: their shapes, and the links that fill and drain them."""

import numpy as np

from pipenet.arrays import Flags, Floats, Ints
from pipenet.case.case import Case
from pipenet.case.model.changes import Change
from pipenet.case.model.paths import resolve
from pipenet.components.sources import AT_LIMIT as AT_LIMIT
from pipenet.components.sources import Tanks
from pipenet.fields.reader import SI
from pipenet.hydraulics.system import System
from pipenet.physics.vessels import RoundShape, VolumeCurve


class TankShapes:
    """How volume and depth go together, for every tank of a system. Arrays have an entry a tank."""

    def __init__(self, system: System) -> None:
        table = system.tables["tanks"]
        self.component = tanks = Tanks(table, system.conditions)
        given = table.numbers
        self.names, self.span = table.names, system.spans.get("tanks", slice(0, 0))
        self.elevation, self.first_depth = given["elevation"], given["depth"]
        self.curves = {index: each for index, each in tanks.shapes.items() if isinstance(each, VolumeCurve)}
        self.has_cushions, self.has_top_inlets = bool(tanks.has_cushion.any()), bool(tanks.is_top_filled.any())
        self.longest_move = np.full(len(table), np.inf)
        """Of a level in one step. The stages of a longer one could pass over a round shape without meeting it."""
        for index, shape in tanks.shapes.items():
            self.longest_move[index] = shape.height / 8 if isinstance(shape, RoundShape) else np.inf
        self.min_depth, self.max_depth = given["min_depth"], tanks.max_depth
        self.empty_depth, self.full_depth = tanks.empty_depth, tanks.full_depth
        self.min_volume, self.max_volume = self.volumes(self.min_depth), self.volumes(self.max_depth)
        self.overflows = tanks.overflows
        links = system.network.links
        ends = np.concatenate([links.end[: system.link_count], links.start[: system.link_count]]) - self.span.start
        ports = np.flatnonzero((ends >= 0) & (ends < len(table)))
        self.port_link: Ints = ports % max(system.link_count, 1)
        """A port is where a link meets a tank."""
        self.port_tank: Ints = ends[ports]
        self.port_sign: Floats = np.where(ports < system.link_count, 1.0, -1.0)
        """1 where the link's positive flow enters the tank, and −1 where it leaves."""
        self._last_inflows: tuple[Floats | None, Floats] = None, np.zeros(len(table))

    def __len__(self) -> int:
        return len(self.names)

    def volumes(self, depths: Floats) -> Floats:
        return self.component.volume_at(depths)

    def volume(self, tank: int, depth: float) -> float:
        shape = self.component.shapes.get(tank)
        return shape.volume(depth) if shape else float(depth * self.component.upright_area[tank])

    def depths_and_areas(self, volumes: Floats) -> tuple[Floats, Floats]:
        return self.component.depth_and_area_at(volumes)

    def areas_for_errors(self, volumes: Floats) -> Floats:
        """What turns an error in volume into one in depth. Under a cushion, the gas's pressure must be as exact."""
        depths, areas = self.depths_and_areas(volumes)
        if not self.has_cushions:
            return areas
        by_gas = np.abs(self.component.gas_volume_at(depths)) / np.maximum(np.maximum(depths, self.first_depth), 1e-3)
        return np.fmin(areas, by_gas)

    def keeping_gas(self, case: Case) -> list[Change]:
        """The changes after which each cushion of the case keeps its amount of gas, whatever its tank's `depth`."""
        floating = case.tables["tanks"].labels["gas_cushion"].where(lambda gas: gas["depth"] is None)
        return [
            Change(resolve(case, f"tanks.{self.names[tank]}.gas_cushion.depth", True), SI(self.first_depth[tank]))
            for tank in np.flatnonzero(floating).tolist()
        ]

    def inflows(self, flow: Floats) -> Floats:
        """The net flow into each tank, from that of every link. The instants within a step share one answer."""
        if flow is not (last := self._last_inflows)[0]:
            last = self._last_inflows = flow, self.by_tank(self.port_sign * flow[self.port_link])
        return last[1]

    def by_tank(self, port_values: Floats | Flags) -> Floats:
        return np.asarray(np.bincount(self.port_tank, port_values, len(self.names)), dtype=float)
