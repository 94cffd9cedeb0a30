"""Turns the order of the tracks into coordinates, with lines as short as the symbols and labels allow."""

from bisect import bisect_left
from collections import defaultdict
from collections.abc import Iterable, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from scipy.optimize import linprog
from scipy.sparse import coo_array

from pipenet.arrays import Floats

_FAR = 10_000
"""More than any box's size."""
_STOREY = 16


class Box(NamedTuple):
    """What must be kept clear around a crossing of two tracks. Each field is by axis."""

    tracks: tuple[int, int]
    low: tuple[int, int]
    high: tuple[int, int]


class Wire(NamedTuple):
    """A straight line along `axis`, which lies on a track of the other axis."""

    axis: int
    track: int
    low: int
    high: int
    weight: int


class _Obstacle(NamedTuple):
    """As it is met along one axis: where it starts and stops across it, and how far it reaches from its track."""

    start: float
    stop: float
    behind: int
    ahead: int


def spaced(
    orders: Sequence[list[int]], boxes: list[Box], wires: list[Wire], storeys: dict[int, int], first: int
) -> list[Floats]:
    """The place of each track on each axis. `storeys` has the level of each row that holds a node.

    The first axis is closed up while the tracks of the other are still far apart, and then the second is.
    """
    places = [_FAR * np.argsort(order).astype(float) for order in orders]
    for axis in (first, 1 - first):
        obstacles = _obstacles(axis, places[1 - axis].tolist(), boxes, wires, axis == first)
        gaps = _gaps(orders[axis], obstacles)
        own = [wire for wire in wires if wire.axis == axis]
        places[axis] = _shortest(orders[axis], gaps, own, storeys if axis else {})
    return places


def _obstacles(
    axis: int, across: list[float], boxes: list[Box], wires: list[Wire], is_first: bool
) -> dict[int, list[_Obstacle]]:
    found, other = defaultdict[int, list[_Obstacle]](list), 1 - axis
    reaches = defaultdict[int, tuple[int, int]](lambda: (-3, 3))
    for tracks, low, high in boxes:
        at, track = across[tracks[other]], tracks[axis]
        found[track].append(_Obstacle(at + low[other], at + high[other], low[axis], high[axis]))
        # A line claims the depth of all its labels. Otherwise those of the next line would slip in between them.
        if is_first and low[other] < 0 < high[other]:
            reaches[track] = min(reaches[track][0], low[axis]), max(reaches[track][1], high[axis])
    for wire in wires:
        if wire.axis == other:
            found[wire.track].append(_Obstacle(across[wire.low], across[wire.high], *reaches[wire.track]))
    return found


def _gaps(order: list[int], obstacles: dict[int, list[_Obstacle]]) -> dict[tuple[int, int], int]:
    """The least distance between each two tracks that can see each other."""
    edges = sorted({edge for each in obstacles.values() for obstacle in each for edge in obstacle[:2]})
    skyline, gaps = [(-1, 0)] * len(edges), dict[tuple[int, int], int]()
    for track in order:
        cells = [
            (bisect_left(edges, each.start), bisect_left(edges, each.stop), each.behind, each.ahead)
            for each in obstacles.get(track, ())
        ]
        for start, stop, behind, _ in cells:
            for earlier, ahead in set(skyline[start:stop]):
                if earlier >= 0:
                    gaps[earlier, track] = max(gaps.get((earlier, track), -_FAR), ahead - behind)
        for start, stop, _, ahead in sorted(cells, key=lambda cell: cell[3]):
            skyline[start:stop] = [(track, ahead)] * (stop - start)
    return gaps


def _shortest(order: list[int], gaps: dict[tuple[int, int], int], wires: list[Wire], storeys: dict[int, int]) -> Floats:
    """A linear program. Of the answers with the least length of line it takes the lowest, and there is only one."""
    levels = {level: len(order) + index for index, level in enumerate(sorted(set(storeys.values())))}
    for below, above in pairwise(levels.values()):
        gaps[below, above] = 0
    for row, level in storeys.items():
        gaps[row, levels[level]] = 0
        if levels[level] > len(order):
            gaps[levels[level] - 1, row] = _STOREY
    count = len(order) + len(levels)
    if not gaps:
        return np.zeros(len(order))
    costs = np.full(count, 0.5 / count)
    for wire in wires:
        costs[wire.high] += wire.weight
        costs[wire.low] -= wire.weight
    pairs = sorted(gaps)
    rows = np.arange(len(pairs)).repeat(2)
    matrix = coo_array((np.tile([1.0, -1.0], len(pairs)), (rows, np.ravel(pairs))), shape=(len(pairs), count))
    places = linprog(costs, matrix, [-gaps[pair] for pair in pairs], method="highs-ds").x.round()
    _share_slack(places, order, gaps, wires, storeys if len(levels) > 1 else ())
    return np.asarray(places[: len(order)])


def _share_slack(
    places: Floats, order: list[int], gaps: dict[tuple[int, int], int], wires: list[Wire], fixed: Iterable[int]
) -> None:
    """What lies along a stretched line is spread evenly over it."""
    before, after = defaultdict[int, list[Wire]](list), defaultdict[int, list[Wire]](list)
    for wire in wires:
        before[wire.high].append(wire)
        after[wire.low].append(wire)
    limits, held, counts = defaultdict[int, list[tuple[int, int]]](list), set(fixed), dict[int, int]()
    for (track, later), gap in gaps.items():
        limits[track].append((later, gap))
    for track in order:
        if len(before[track]) == len(after[track]) == 1 and track not in held:
            if before[track][0].weight == after[track][0].weight:
                counts[track] = 1 + counts.get(before[track][0].low, 0)
    for track, count in reversed(counts.items()):
        slack = min(places[later] - gap for later, gap in limits[track]) - places[track]
        places[track] += slack * count // (count + 1)
