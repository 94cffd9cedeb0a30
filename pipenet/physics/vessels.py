"""How much a vessel holds at each depth, and the pressure of a gas that is shut in above the liquid."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Protocol

import numpy as np

from pipenet.arrays import Floats

_LEAST_AREA_SHARE = 1e-9
"""Of a tank's mean area. It is given to a level piece of a volume curve, so that each volume has one depth."""
TIP = 1e-3
"""The share of its height at which a shape that narrows to nothing is given upright walls, with the same volume."""
MOST_COMPRESSION = 1e3
_PIECES = 60


class Shape(Protocol):
    """Both methods go on past the shape's ends, where a time step may lead before it is cut short."""

    def volume(self, depth: float) -> float: ...

    def depth_and_area(self, volume: float) -> tuple[float, float]: ...


class VolumeCurve:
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


class RoundShape:
    """A shape with a formula. Where it narrows to nothing, a level would move at an endless speed, so see `TIP`."""

    height: float

    def _volume(self, depth: float) -> float:
        raise NotImplementedError

    def _depth_and_area(self, volume: float) -> tuple[float, float]:
        raise NotImplementedError

    @property
    def _exact_between(self) -> tuple[float, float]:
        return TIP * self.height, (1 - TIP) * self.height

    @cached_property
    def _ends(self) -> VolumeCurve:
        """The middle piece of this curve is never used."""
        whole, depths = self._volume(self.height), sorted({0.0, *self._exact_between, self.height})
        inner = [(depth, self._volume(depth)) for depth in depths]
        return VolumeCurve([(-self.height, -whole), *inner, (2 * self.height, whole + self._held_above)])

    @property
    def _held_above(self) -> float:
        """In one more height above its top."""
        return self._volume(self.height)

    @cached_property
    def _exact_volumes(self) -> tuple[float, ...]:
        return tuple(map(self._volume, self._exact_between))

    def volume(self, depth: float) -> float:
        low, high = self._exact_between
        return self._volume(depth) if low < depth < high else self._ends.volume(depth)

    def depth_and_area(self, volume: float) -> tuple[float, float]:
        low, high = self._exact_volumes
        return self._depth_and_area(volume) if low < volume < high else self._ends.depth_and_area(volume)

    def points(self, top: float) -> list[tuple[float, float]]:
        """Depths and volumes that trace it up to `top`. They crowd towards its ends, where it bends most."""
        depths = self.height * np.sin(np.linspace(0, np.pi / 2, _PIECES + 1)) ** 2
        return [(depth, self.volume(depth)) for depth in (*depths[depths < top * (1 - 1e-6)].tolist(), top)]


@dataclass
class Sphere(RoundShape):
    height: float

    def _volume(self, depth: float) -> float:
        return math.pi * depth**2 * (self.height / 2 - depth / 3)

    def _depth_and_area(self, volume: float) -> tuple[float, float]:
        depth = self.height * (0.5 - math.sin(math.asin(1 - 2 * volume / self._volume(self.height)) / 3))
        return depth, math.pi * depth * (self.height - depth)


@dataclass
class HorizontalCylinder(RoundShape):
    """With flat ends."""

    height: float
    length: float

    def _volume(self, depth: float) -> float:
        angle = 4 * math.asin(math.sqrt(depth / self.height))
        return self.length * self.height**2 * (angle - math.sin(angle)) / 8

    def _depth_and_area(self, volume: float) -> tuple[float, float]:
        filled = 8 * volume / (self.length * self.height**2)
        smaller = min(filled, 2 * math.pi - filled)
        angle = math.cbrt(6 * smaller)
        for _ in range(5):
            angle -= (angle - math.sin(angle) - smaller) / (1 - math.cos(angle))
        rise = self.height * math.sin(angle / 4) ** 2
        return rise if filled <= math.pi else self.height - rise, self.length * self.height * math.sin(angle / 2)


@dataclass
class Cone(RoundShape):
    """Upright, and cut off at both ends. Above its height it goes on as a cylinder."""

    height: float
    top_radius: float
    bottom_radius: float

    @property
    def _exact_between(self) -> tuple[float, float]:
        return TIP * self.height * (self.bottom_radius < TIP * self.top_radius), self.height

    @property
    def _held_above(self) -> float:
        return math.pi * self.top_radius**2 * self.height

    def _mean_area(self, radius: float) -> float:
        return math.pi * (self.bottom_radius**2 + self.bottom_radius * radius + radius**2) / 3

    def _volume(self, depth: float) -> float:
        flare = (self.top_radius - self.bottom_radius) / self.height
        return depth * self._mean_area(self.bottom_radius + flare * depth)

    def _depth_and_area(self, volume: float) -> tuple[float, float]:
        flare = (self.top_radius - self.bottom_radius) / self.height
        radius = math.cbrt(self.bottom_radius**3 + 3 * flare * volume / math.pi)
        return volume / self._mean_area(radius), math.pi * radius**2


def cushion_pressure(pressure: Floats, exponent: Floats, growth: Floats) -> tuple[Floats, Floats]:
    """By pVⁿ = constant: the absolute pressure of a gas that has grown by this factor, and its slope by the factor.

    Past `MOST_COMPRESSION` it follows its tangent, so that a trial step with no room left for the gas has an answer.
    """
    held = np.maximum(growth, 1 / MOST_COMPRESSION)
    now = pressure * held**-exponent
    slope = -exponent * now / held
    return now + slope * (growth - held), slope
