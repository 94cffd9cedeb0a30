"""Points along every link of a network, in one flat array, from each link's inlet to its outlet."""

from functools import cache

import numpy as np

from pipenet.arrays import Floats, Ints

_INTERVALS = np.array([1, 4, 16, 64])
_VARIATIONS = (0.002, 0.03, 0.1)
"""The relative change along a link up to which each count of intervals gives its means to about a part in 10⁶."""


def level_for(variation: Floats) -> Ints:
    return np.searchsorted(_VARIATIONS, np.nan_to_num(variation))


@cache
def _rules() -> tuple[Floats, Floats]:
    """Clenshaw and Curtis's points and weights on 0 to 1, for each level in turn.

    The points crowd towards the ends, where a slow stream cools and a fast one chokes.
    """
    places, weights = [], []
    for count in _INTERVALS.tolist():
        angles, orders = np.pi * np.arange(count + 1) / count, np.arange(count + 1)
        integrals = np.divide(1.0, 1.0 - orders**2, out=np.zeros(count + 1), where=orders % 2 == 0)
        places.append((1 - np.cos(angles)) / 2)
        weights.append(np.linalg.solve(np.cos(np.outer(orders, angles)), integrals))
    return np.concatenate(places), np.concatenate(weights)


class LinkPoints:
    def __init__(self, level: Ints, way: Floats) -> None:
        """`way` is 1 for a link whose inlet is its `from` end, and −1 for the others."""
        self.level, self.way, intervals = level, way, _INTERVALS[level]
        self.link: Ints = np.repeat(np.arange(len(level)), intervals + 1)
        self.last: Ints = np.cumsum(intervals + 1) - 1
        self.first: Ints = self.last - intervals
        self._ends_and_middle = np.array([self.first, self.first + intervals // 2, self.last])
        self.index: Ints = np.arange(len(self.link)) - self.first[self.link]
        in_rules = (np.cumsum(_INTERVALS + 1) - _INTERVALS - 1)[level][self.link] + self.index
        self.place, self._weight = (each[in_rules] for each in _rules())
        self.step: Floats = np.diff(self.place, prepend=0.0) * (self.index > 0)
        """The share of its link's length that lies between each point and the one before."""

    def between(self, at_inlet: Floats, at_outlet: Floats) -> Floats:
        return np.asarray(at_inlet[self.link] + self.place * (at_outlet - at_inlet)[self.link])

    def total(self, values: Floats) -> Floats:
        return np.asarray(np.bincount(self.link, values), dtype=float)

    def mean(self, values: Floats) -> Floats:
        return self.total(values * self._weight)

    def spread(self, values: Floats) -> Floats:
        """The highest value over the lowest, less 1, of those at each link's ends and middle."""
        three = values[self._ends_and_middle]
        return np.asarray(three.max(axis=0) / three.min(axis=0) - 1)

    def before(self, values: Floats) -> Floats:
        """The value at the point before each. An inlet has its own."""
        return values.take(np.arange(len(values)) - (self.index > 0))

    def so_far(self, parts: Floats) -> Floats:
        """The sum of something that each interval has, from the inlet to each point."""
        running = np.cumsum(parts)
        return np.asarray(running - running[self.first][self.link])

    def rate(self, parts: Floats) -> Floats:
        """Something that each interval has, as values at the points whose `mean` is each link's total."""
        after, next_step = np.append(parts[1:], 0.0), np.append(self.step[1:], 0.0)
        rate = (parts + after) / (self.step + next_step)
        return np.asarray(rate + (self.total(parts) - self.mean(rate))[self.link])

    def onwards(self, values: Floats) -> Floats:
        """The integral from each point to the outlet. That from the inlet is the `mean`."""
        done = self.so_far((values + self.before(values)) / 2 * self.step)
        whole = done[self.last]
        return np.asarray(whole[self.link] - done + (self.mean(values) - whole)[self.link] * (1 - self.place))

    def carried_from(self, other: "LinkPoints", values: Floats) -> Floats:
        """Values at another set of points, moved to these."""
        if other is self:
            return values
        place = np.where((self.way != other.way)[self.link], 1 - self.place, self.place)
        return np.asarray(np.interp(2 * self.link + place, 2 * other.link + other.place, values))
