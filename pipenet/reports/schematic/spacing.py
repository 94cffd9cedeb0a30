"""Turns the order of the tracks into coordinates, with lines as short as the symbols and labels allow."""

from bisect import bisect_left
from collections import Counter, defaultdict
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.sparse import coo_array

from pipenet.arrays import Floats

_FAR = 10_000
"""More than any box's size."""
_WIRE, _RAIL = 3, 5
"""Half the width that is kept for a line, and for one with dots and arrows on it."""
_INSET, _OVERHANG = 8, 20
_STEP = 16
"""The least height between two levels."""
_ABREAST = 3
"""The weight of a level's height, against that of a line's length."""


class Clearance(NamedTuple):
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


class Storeys(NamedTuple):
    levels: dict[int, int]
    """Of each row that holds a node."""
    are_apart: bool
    """Whether all of one level's labels are below all of the next one's."""


def spaced(
    orders: Sequence[list[int]], boxes: list[Clearance], wires: list[Wire], storeys: Storeys, first: int
) -> list[Floats]:
    """The place of each track on each axis.

    The first axis is closed up while the tracks of the other are still far apart, and then the second is.
    """
    places: list[Floats] = [_FAR * np.argsort(order).astype(float) for order in orders]
    reaches = _reaches(first, boxes)
    for axis in (first, 1 - first):
        obstacles = _obstacles(axis, places[1 - axis].tolist(), boxes, wires, reaches, axis == first)
        gaps = _gaps(orders[axis], obstacles)
        own = [wire for wire in wires if wire.axis == axis]
        count, held = len(orders[axis]), set[int]()
        spans = [(wire.low, wire.high, wire.weight) for wire in own]
        if axis and len(set(storeys.levels.values())) > 1:
            held = set(storeys.levels)
            spans += _stack(storeys, obstacles, gaps, count)
        places[axis] = _shortest(count, gaps, spans)
        _share_slack(places[axis], orders[axis], gaps, own, held)
    return places


def _reaches(axis: int, boxes: list[Clearance]) -> dict[int, tuple[int, int]]:
    """How far the symbols and labels along each track stand out from it, on each side."""
    reaches = defaultdict[int, tuple[int, int]](lambda: (-_WIRE, _WIRE))
    for tracks, low, high in boxes:
        if low[1 - axis] < 0 < high[1 - axis]:
            behind, ahead = reaches[tracks[axis]]
            reaches[tracks[axis]] = min(behind, low[axis]), max(ahead, high[axis])
    return reaches


def _obstacles(
    axis: int,
    across: list[float],
    boxes: list[Clearance],
    wires: list[Wire],
    reaches: dict[int, tuple[int, int]],
    is_first: bool,
) -> dict[int, list[_Obstacle]]:
    found, other = defaultdict[int, list[_Obstacle]](list), 1 - axis
    for tracks, low, high in boxes:
        at = across[tracks[other]]
        found[tracks[axis]].append(_Obstacle(at + low[other], at + high[other], low[axis], high[axis]))
    counts = Counter(wire.track for wire in wires if wire.axis == other)
    rungs = defaultdict[int, set[int]](set)
    for wire in (wire for wire in wires if wire.axis == other):
        rungs[wire.low].add(wire.track)
        rungs[wire.high].add(wire.track)
    for _, track, low_end, high_end, _ in (wire for wire in wires if wire.axis == other):
        start, stop = across[low_end], across[high_end]
        found[track].append(_Obstacle(start, stop, -_WIRE, _WIRE))
        if is_first:
            # A line claims the depth of all its labels. Otherwise those of the next line would slip in between them.
            # Beside a long rail it claims less, so that the rail's own labels need no more height.
            before, after = (-_INSET if len(rungs[end]) > 2 else _OVERHANG for end in (low_end, high_end))
            found[track].append(_Obstacle(start - before, stop + after, *reaches[track]))
        elif counts[track] > 2:
            # The labels of a ladder's last rung keep inside the rails, as those of the others must.
            found[track].append(_Obstacle(start + reaches[low_end][0], stop + reaches[high_end][1], -_RAIL, _RAIL))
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


def _stack(
    storeys: Storeys, obstacles: dict[int, list[_Obstacle]], gaps: dict[tuple[int, int], int], count: int
) -> list[tuple[int, int, int]]:
    """Puts each level above the last, by three more tracks: its lowest row, its highest, and its ceiling.

    Gives the span of each level, which is kept small so that things at one height are abreast.
    """
    firsts = {level: count + 3 * at for at, level in enumerate(sorted(set(storeys.levels.values())))}
    for row, level in storeys.levels.items():
        lowest, highest, ceiling = range(firsts[level], firsts[level] + 3)
        gaps[lowest, row] = gaps[row, highest] = 0
        gaps[row, ceiling] = max(each.ahead for each in obstacles[row]) if storeys.are_apart else _STEP
        if lowest > count:
            gaps[lowest - 1, row] = -min(each.behind for each in obstacles[row]) if storeys.are_apart else 0
    return [(first, first + 1, _ABREAST) for first in firsts.values()]


def _shortest(count: int, gaps: dict[tuple[int, int], int], spans: list[tuple[int, int, int]]) -> Floats:
    """A linear program. Of the answers with the least weighted length it takes the lowest, and there is only one."""
    from scipy.optimize import linprog

    if not gaps:
        return np.zeros(count)
    count = max(count, 1 + max(map(max, gaps)))
    costs = np.full(count, 0.5 / count)
    for low, high, weight in spans:
        costs[high] += weight
        costs[low] -= weight
    pairs = sorted(gaps)
    rows = np.arange(len(pairs)).repeat(2)
    matrix = coo_array((np.tile([1.0, -1.0], len(pairs)), (rows, np.ravel(pairs))), shape=(len(pairs), count))
    return np.asarray(linprog(costs, matrix, [-gaps[pair] for pair in pairs]).x.round())


def _share_slack(
    places: Floats, order: list[int], gaps: dict[tuple[int, int], int], wires: list[Wire], held: set[int]
) -> None:
    """What lies along a stretched line is spread evenly over it."""
    before, after = defaultdict[int, list[Wire]](list), defaultdict[int, list[Wire]](list)
    for wire in wires:
        before[wire.high].append(wire)
        after[wire.low].append(wire)
    limits, counts = defaultdict[int, list[tuple[int, int]]](list), dict[int, int]()
    for (track, later), gap in gaps.items():
        limits[track].append((later, gap))
    starts: dict[int, int] = {}
    for track in order:
        if len(before[track]) == len(after[track]) == 1 and track not in held:
            previous = before[track][0].low
            if before[track][0].weight == after[track][0].weight:
                counts[track], starts[track] = 1 + counts.get(previous, 0), starts.get(previous, previous)
    for track, count in reversed(counts.items()):
        start, following = places[starts[track]], places[after[track][0].high]
        even = start + (following - start) * count // (count + 1)
        places[track] = min(max(even, places[track]), *(places[later] - gap for later, gap in limits[track]))
