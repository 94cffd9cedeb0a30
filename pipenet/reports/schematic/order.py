"""The order of the columns from left to right, and of the rows from bottom to top.

Points that are joined by upright lines share a column, and those joined by level lines share a row. While each column
and row has a place to itself, nothing can overlap, whatever the order. The order decides only which lines cross.
"""

from collections.abc import Iterator
from graphlib import TopologicalSorter
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from pipenet.arrays import Ints
from pipenet.reports.schematic.skeleton import DOWN, RIGHT, UP, Skeleton

_MOST_COMPARISONS = 150_000_000
_OVERHEAD = 30_000
"""What counting the crossings of a small drawing costs, in comparisons."""

Vertex = int | tuple[int, int]
"""A point of the skeleton, or a leg and the number of one of its bends."""


class Segment(NamedTuple):
    low: Vertex
    high: Vertex
    axis: int
    leg: int


def vertices_of(skeleton: Skeleton, index: int) -> list[Vertex]:
    leg = skeleton.legs[index]
    return [leg.start, *((index, bend) for bend in range(1, len(leg.moves))), leg.end]


class Lattice:
    """Axis 0 has the columns and axis 1 the rows. Both are called tracks."""

    def __init__(self, skeleton: Skeleton, points: list[int], legs: list[int]) -> None:
        self.segments: list[Segment] = []
        levels: dict[Vertex, int] = {point: skeleton.levels[point] for point in points}
        for index in legs:
            leg = skeleton.legs[index]
            level, climb = levels[leg.start], UP if levels[leg.end] > levels[leg.start] else DOWN
            for (a, b), heading in zip(pairwise(vertices_of(skeleton, index)), leg.moves, strict=True):
                level = levels[b] = levels[leg.end] if heading == climb else level
                self.segments.append(Segment(*((a, b) if heading in (RIGHT, UP) else (b, a)), heading % 2, index))
        self.tracks: list[dict[Vertex, int]] = []
        self.ends: list[list[tuple[Vertex, Vertex]]] = []
        for axis in (0, 1):
            self._find_tracks(axis, list(levels))
        self.levels = [[0] * len(self.ends[0]), [levels[low] for low, _ in self.ends[1]]]
        self.later: list[list[list[int]]] = [[[] for _ in ends] for ends in self.ends]
        self.earlier: list[list[list[int]]] = [[[] for _ in ends] for ends in self.ends]
        for low, high, axis, _ in self.segments:
            self.later[axis][self.tracks[axis][low]].append(self.tracks[axis][high])
            self.earlier[axis][self.tracks[axis][high]].append(self.tracks[axis][low])
        self.orders = [list(range(len(ends))) for ends in self.ends]
        # Each track that has a length, and the tracks of the other axis at which it starts and stops.
        self._spans = [
            np.array(
                [(track, across[low], across[high]) for track, (low, high) in enumerate(ends) if low != high], np.intp
            ).reshape(-1, 3)
            for ends, across in zip(self.ends, self.tracks[::-1], strict=True)
        ]
        drawn = set(legs)
        crossroads = [point for point in points if len(drawn.intersection(skeleton.legs_at[point])) == 4]
        self._crossroads = tuple(
            np.searchsorted(spans[:, 0], [tracks[point] for point in crossroads])
            for spans, tracks in zip(self._spans, self.tracks, strict=True)
        )

    def _find_tracks(self, axis: int, vertices: list[Vertex]) -> None:
        onward = {each.low: each.high for each in self.segments if each.axis != axis}
        inner, tracks, ends = set(onward.values()), {}, list[tuple[Vertex, Vertex]]()
        for first in (vertex for vertex in vertices if vertex not in inner):
            tracks[last := first] = len(ends)
            while last in onward:
                tracks[last := onward[last]] = len(ends)
            ends.append((first, last))
        self.tracks.append(tracks)
        self.ends.append(ends)

    def set_order(self, axis: int, order: list[int]) -> None:
        self.orders[axis] = sorted(order, key=self.levels[axis].__getitem__)

    def order_tightly(self) -> None:
        """As if every segment were as short as it can be."""
        for axis, (earlier, later) in enumerate(zip(self.earlier, self.later, strict=True)):
            order, places = list(TopologicalSorter(dict(enumerate(earlier))).static_order()), [0] * len(earlier)
            for track in order:
                places[track] = max((places[each] + 1 for each in earlier[track]), default=0)
            for track in reversed(order):
                if len(later[track]) > len(earlier[track]):
                    places[track] = min(places[each] for each in later[track]) - 1
            self.set_order(axis, sorted(range(len(places)), key=places.__getitem__))

    def ranks(self) -> list[Ints]:
        return [np.argsort(order).astype(np.int32) for order in self.orders]

    def is_open(self, point: int, heading: int) -> bool:
        """Whether a line from this point could leave the drawing without crossing any other."""
        axis, ranks = heading % 2, self.ranks()
        along, across = (ranks[each][self.tracks[each][point]] for each in (axis, 1 - axis))
        tracks, lows, highs = self._spans[axis].T
        is_ahead = ranks[axis][tracks] > along if heading in (RIGHT, UP) else ranks[axis][tracks] < along
        return not (is_ahead & (ranks[1 - axis][lows] <= across) & (across <= ranks[1 - axis][highs])).any()

    def crossings(self) -> Ints:
        """Each is a pair of places among the spans: a column's and a row's."""
        (xs, ys), (columns, rows) = self.ranks(), self._spans
        x, y = xs[columns[:, :1]], ys[rows[:, 0]]
        crossed = (xs[rows[:, 1]] < x) & (x < xs[rows[:, 2]]) & (ys[columns[:, 1:2]] < y) & (y < ys[columns[:, 2:]])
        crossed[self._crossroads] = False
        return np.column_stack(np.divmod(np.flatnonzero(crossed), max(len(rows), 1)))

    def untangle(self) -> int:
        """Moves tracks past each other while that undoes crossings, and gives the number that are left."""
        tries = _MOST_COMPARISONS // (len(self._spans[0]) * len(self._spans[1]) + _OVERHEAD)
        crossings, stuck = self.crossings(), set[tuple[int, ...]]()
        while tries > 0 and (
            pair := next((each for each in map(tuple, crossings.tolist()) if each not in stuck), None)
        ):
            best = None
            for axis, order in self._cures(pair):
                kept, self.orders[axis] = self.orders[axis], order
                if len(left := self.crossings()) < len(crossings):
                    crossings, best = left, list(self.orders)
                self.orders[axis] = kept
                tries -= 1
            tries -= 1
            if best:
                self.orders = best
            else:
                stuck.add(pair)
        return len(crossings)

    def _cures(self, pair: tuple[int, ...]) -> Iterator[tuple[int, list[int]]]:
        """The orders in which one of the two lines has gone round an end of the other."""
        for axis in (0, 1):
            track, order = int(self._spans[axis][pair[axis], 0]), self.orders[axis]
            _, low, high = self._spans[1 - axis][pair[1 - axis]].tolist()
            for first, second in ((track, high), (low, track)):
                if self.levels[axis][first] == self.levels[axis][second]:
                    start, stop = order.index(first), order.index(second) + 1
                    between = order[start:stop]
                    if passed := _carried(between, self.later[axis]):
                        yield axis, order[:start] + passed + order[stop:]
                        back = _carried(between[::-1], self.earlier[axis])[::-1]
                        if back != passed:
                            yield axis, order[:start] + back + order[stop:]


def _carried(order: list[int], followers: list[list[int]]) -> list[int]:
    """The first track goes past the last, with all that must follow it. Empty if the last is one of those."""
    moved = {order[0]}
    for track in order:
        if track in moved:
            moved.update(followers[track])
    return [] if order[-1] in moved else sorted(order, key=moved.__contains__)
