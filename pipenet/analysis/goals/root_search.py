"""Finding a root of one variable when no bracket is known, and the function may have no value in places."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import pairwise, product, zip_longest

import numpy as np
from scipy.optimize import brentq, minimize_scalar

SCAN_POINTS = 40
EDGE_BISECTIONS = 40
# A failed solve is slow, and far from the start solves may fail and succeed by turns.
MOST_EDGES = 2


@dataclass(frozen=True)
class Axis:
    """The range of one input. The search runs on a coordinate in which a step of 1 is a large change."""

    low: float
    high: float
    start: float
    scale: float
    """The size of a change that matters, for an input that may be zero. It is 0 for one that is always positive."""

    def coordinate(self, value: float) -> float:
        return math.asinh((value - self.start) / self.scale) if self.scale else math.log(value / self.start)

    def value(self, coordinate: float) -> float:
        value = self.start + self.scale * math.sinh(coordinate) if self.scale else self.start * math.exp(coordinate)
        return min(max(value, self.low), self.high)

    def slope(self, coordinate: float) -> float:
        return self.scale * math.cosh(coordinate) if self.scale else self.start * math.exp(coordinate)

    @property
    def bounds(self) -> tuple[float, float]:
        return self.coordinate(self.low), self.coordinate(self.high)


class _NoValue(Exception):
    pass


class RootSearch:
    """`gap` is NaN where it has no value. The root nearest the start is preferred."""

    def __init__(
        self, gap: Callable[[float], float], bounds: tuple[float, float], start: float, tolerance: float
    ) -> None:
        self._gap, self._bounds, self._start, self._tolerance = gap, bounds, start, tolerance
        self._known: dict[float, float] = {}
        self._spent: list[tuple[float, float]] = []

    def run(self) -> float | None:
        """A root or, failing that, the point that came nearest. None if no point had a value."""
        for point in self._candidates():
            self._at(point)
            hits = [known for known, gap in self._known.items() if abs(gap) <= self._tolerance]
            misses = [known for known, gap in self._known.items() if abs(gap) > self._tolerance]
            if hits and misses:
                return self._edge_of_level(*min(product(hits, misses), key=lambda pair: abs(pair[0] - pair[1])))
            if (root := self._root_in_brackets()) is not None:
                return root
        return self._start if abs(self._at(self._start)) <= self._tolerance else self._nearest()

    def _edge_of_level(self, hit: float, miss: float) -> float:
        """A result may stay at its target over a range, as a shut valve's flow does. The answer is where that ends."""
        if not abs(self._at(hit + 1e-4 * (miss - hit))) <= self._tolerance:
            return hit
        for _ in range(EDGE_BISECTIONS):
            middle = (hit + miss) / 2
            hit, miss = (middle, miss) if abs(self._at(middle)) <= self._tolerance else (hit, middle)
        return hit

    def _candidates(self) -> Iterator[float]:
        yield self._start
        # Upwards first: of a demand and an inflow that both give a velocity, the demand is what was meant.
        pairs = zip_longest(*map(self._outwards, reversed(self._bounds)))
        yield from (point for pair in pairs for point in pair if point is not None)
        yield from np.linspace(*self._bounds, SCAN_POINTS).tolist()
        edges = [
            (right, left) if math.isnan(self._known[left]) else (left, right)
            for left, right in pairwise(sorted(self._known))
            if math.isnan(self._known[left]) != math.isnan(self._known[right])
        ]
        for good, bad in sorted(edges, key=lambda edge: abs(edge[0] - self._start))[:MOST_EDGES]:
            yield from self._towards_edge(good, bad)
        if (nearest := self._nearest()) is not None:
            yield self._lowest_near(nearest)

    def _outwards(self, bound: float) -> Iterator[float]:
        step = 0.2
        while step < abs(bound - self._start):
            yield self._start + math.copysign(step, bound - self._start)
            step *= 1.8
        yield bound

    def _towards_edge(self, good: float, bad: float) -> Iterator[float]:
        """A root may lie just short of where the case stops having a solution."""
        for _ in range(EDGE_BISECTIONS):
            yield (middle := (good + bad) / 2)
            good, bad = (good, middle) if math.isnan(self._at(middle)) else (middle, bad)

    def _lowest_near(self, point: float) -> float:
        """Between two points on one side of the target, a peak may cross it."""
        points = sorted(self._known)
        index, side = points.index(point), math.copysign(1, self._known[point])
        if index in (0, len(points) - 1):
            return point
        try:
            bounds = points[index - 1], points[index + 1]
            return float(minimize_scalar(lambda x: side * self._defined(x), bounds=bounds, method="bounded").x)
        except _NoValue:
            return point

    def _root_in_brackets(self) -> float | None:
        for left, right in pairwise(sorted(self._known)):
            crosses = self._known[left] * self._known[right] < 0
            if crosses and not any(low <= left and right <= high for low, high in self._spent):
                try:
                    root = float(brentq(self._defined, left, right, xtol=1e-14, rtol=1e-14, disp=False))
                except _NoValue:
                    continue
                if abs(self._at(root)) <= self._tolerance:
                    return root
                # The result jumps across the target here.
                self._spent.append((left, right))
        return None

    def _nearest(self) -> float | None:
        """Of points that are as near as makes no difference, the one closest to the start."""
        gaps = {point: abs(gap) for point, gap in self._known.items() if not math.isnan(gap)}
        least = min(gaps.values(), default=0.0)
        near = [point for point, gap in gaps.items() if gap <= least * (1 + 1e-6)]
        return min(near, key=lambda point: abs(point - self._start), default=None)

    def _at(self, point: float) -> float:
        if point not in self._known:
            self._known[point] = self._gap(point)
        return self._known[point]

    def _defined(self, point: float) -> float:
        if math.isnan(gap := self._at(float(point))):
            raise _NoValue
        return 0.0 if abs(gap) <= 1e-3 * self._tolerance else gap
