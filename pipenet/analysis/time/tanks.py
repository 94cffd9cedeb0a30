"""The tanks of a simulation: their shapes, and the links that fill and drain them."""

from collections.abc import Sequence

import numpy as np

from pipenet.arrays import Flags, Floats, Ints
from pipenet.components.base import circle_area, filled
from pipenet.components.sources import AT_LIMIT as AT_LIMIT
from pipenet.components.sources import Tanks
from pipenet.hydraulics.system import System

_LEAST_AREA_SHARE = 1e-9
"""Of a tank's mean area. It is given to a level piece of a volume curve, so that each volume has one depth."""


class _VolumeCurve:
    """Straight between its points. Its first and last pieces go on past them."""

    def __init__(self, points: Sequence[tuple[float, float]]) -> None:
        self.depths, volumes = np.array(points).T
        mean = (volumes[-1] - volumes[0]) / (self.depths[-1] - self.depths[0])
        self.areas = np.maximum(np.diff(volumes) / np.diff(self.depths), _LEAST_AREA_SHARE * mean)
        self.volumes = np.append(0, np.cumsum(self.areas * np.diff(self.depths))) + volumes[0]

    def volume(self, depth: float) -> float:
        piece = np.searchsorted(self.depths[1:-1], depth)
        return float(self.volumes[piece] + self.areas[piece] * (depth - self.depths[piece]))

    def depth_and_area(self, volume: float) -> tuple[float, float]:
        piece = np.searchsorted(self.volumes[1:-1], volume)
        return self.depths[piece] + (volume - self.volumes[piece]) / self.areas[piece], self.areas[piece]


class TankShapes:
    """How volume and depth go together, for every tank of a system. Arrays have an entry a tank."""

    def __init__(self, system: System) -> None:
        table = system.tables["tanks"]
        self.component = tanks = Tanks(table, system.conditions)
        given, points = table.numbers, table.labels["volume_curve"]
        self.names, self.span = table.names, system.spans.get("tanks", slice(0, 0))
        self.elevation, self.first_depth = given["elevation"], given["depth"]
        self.curves = {index: _VolumeCurve(points[index]) for index in np.flatnonzero(points.given).tolist()}
        self._area = filled(filled(given["area"], circle_area(given["diameter"])), 1.0)
        self.min_depth, self.max_depth = given["min_depth"], filled(given["max_depth"], np.inf)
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
        volumes = depths * self._area
        for index, curve in self.curves.items():
            volumes[index] = curve.volume(depths[index])
        return volumes

    def volume(self, tank: int, depth: float) -> float:
        return self.curves[tank].volume(depth) if tank in self.curves else float(depth * self._area[tank])

    def depths_and_areas(self, volumes: Floats) -> tuple[Floats, Floats]:
        depths, areas = volumes / self._area, self._area.copy() if self.curves else self._area
        for index, curve in self.curves.items():
            depths[index], areas[index] = curve.depth_and_area(volumes[index])
        return depths, areas

    def inflows(self, flow: Floats) -> Floats:
        """The net flow into each tank, from that of every link. The instants within a step share one answer."""
        if flow is not (last := self._last_inflows)[0]:
            last = self._last_inflows = flow, self.by_tank(self.port_sign * flow[self.port_link])
        return last[1]

    def by_tank(self, port_values: Floats | Flags) -> Floats:
        return np.asarray(np.bincount(self.port_tank, port_values, len(self.names)), dtype=float)
