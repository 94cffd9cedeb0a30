"""Lays out a plant: first the heading of every line, then the order of the rows and columns, then their spacing."""

from collections import Counter, defaultdict
from functools import lru_cache
from itertools import accumulate
from math import ceil, floor, pi
from typing import NamedTuple

import numpy as np

from pipenet.arrays import Flags, Floats
from pipenet.reports.schematic.branches import lattice_of
from pipenet.reports.schematic.lettering import LABEL_HEIGHT, SMALLEST_SCALE, page_scale
from pipenet.reports.schematic.meshes import Tangled
from pipenet.reports.schematic.order import Lattice, Vertex, vertices_of
from pipenet.reports.schematic.skeleton import DOWN, HEADER, LEFT, RIGHT, UP, Plant, Skeleton, backwards, opposite
from pipenet.reports.schematic.spacing import Clearance, Storeys, Wire, spaced
from pipenet.reports.schematic.symbols import SYMBOLS

_STEPS = ((1, 0), (0, 1), (-1, 0), (0, -1))
_CLEAR = 2
"""Around each symbol and label."""
_DOT, _ARROW, _ARROW_BESIDE = 3, 9, 18
_DEAD_END = 16
"""Room past the end of an upright line, so that it does not seem to join the next."""
_ROOMY = 0.85


class Sketch(NamedTuple):
    """The fields are as in `Drawing`."""

    places: Floats
    lines: list[Floats]
    angles: Floats
    mirrored: Flags
    labels: Floats
    aligns: Floats
    boxes: Floats
    bounds: Floats
    crossings: int
    bends: int


@lru_cache(maxsize=8)
def sketch_of(plant: Plant) -> Sketch | None:
    """None if the network is too tangled for right angles to make it clearer."""
    skeleton = Skeleton(plant)
    try:
        lattice = lattice_of(skeleton)
    except Tangled:
        return None
    crossings = lattice.untangle()
    sheet = _Sheet(skeleton, lattice)
    best = sheet.sketch(crossings, DOWN, 1)
    for link_side, first_axis in ((UP, 1), (DOWN, 0)):
        # Another arrangement must be clearly better, or a small edit could swap the two.
        if SMALLEST_SCALE / 3 < (scale := page_scale(best.bounds)) < _ROOMY:
            other = sheet.sketch(crossings, link_side, first_axis)
            best = other if page_scale(other.bounds) > max(1.2 * scale, SMALLEST_SCALE) else best
    return best


class _Mark(NamedTuple):
    """A node or a link, about its own spot."""

    angle: float
    mirrored: bool
    label: tuple[int, int]
    align: tuple[int, int]
    boxes: list[tuple[tuple[int, int], tuple[int, int]]]


def _mark(symbol: str, quarters: float, mirrored: bool, align: tuple[int, int], width: int, lift: int = 0) -> _Mark:
    """Its first box is the symbol's. A label above it starts no lower than `lift`."""
    left, bottom, right, top = SYMBOLS[symbol].box if symbol else (0, 0, 0, 0)
    corners = [complex(x, -y if mirrored else y) * 1j**quarters for x in (left, right) for y in (bottom, top)]
    xs, ys = [round(each.real, 3) for each in corners], [round(each.imag, 3) for each in corners]
    low = floor(min(*xs, -_DOT)) - _CLEAR, floor(min(*ys, -_DOT)) - _CLEAR
    high = ceil(max(*xs, _DOT)) + _CLEAR, ceil(max(*ys, _DOT)) + _CLEAR
    x, y = (0, high[0], low[0])[align[0]], (0, max(high[1], lift), low[1])[align[1]]
    spans = [
        ((-size // 2, size // 2), (at, at + size), (at - size, at))[way]
        for at, size, way in ((x, width + 2 * _CLEAR, align[0]), (y, LABEL_HEIGHT + 1, align[1]))
    ]
    boxes = [(low, high), ((spans[0][0], spans[1][0]), (spans[0][1], spans[1][1]))]
    return _Mark(quarters * pi / 2, mirrored, (x, y), align, boxes)


class _Sheet:
    """The lattice, with one more track for the middle of each link."""

    def __init__(self, skeleton: Skeleton, lattice: Lattice) -> None:
        self.skeleton, self.plant = skeleton, skeleton.plant
        self.tracks = {vertex: (column, lattice.tracks[1][vertex]) for vertex, column in lattice.tracks[0].items()}
        self.carriers = [self._carrier(link) for link in range(len(self.plant.links))]
        """Which straight part of each link has its symbol and label."""
        self.middles: list[tuple[int, int]] = []
        self.wires: list[Wire] = []
        counts, added = [len(order) for order in lattice.orders], [defaultdict[int, list[int]](list) for _ in (0, 1)]
        parts = defaultdict[int, int](int)
        for low, high, axis, leg in lattice.segments:
            track, start, stop = self.tracks[low][1 - axis], self.tracks[low][axis], self.tracks[high][axis]
            if leg < len(self.carriers) and parts[leg] == self.carriers[leg]:
                middle, counts[axis] = counts[axis], counts[axis] + 1
                added[axis][start].append(middle)
                self.middles.append((track, middle) if axis else (middle, track))
                self.wires += [Wire(axis, track, start, middle, 1), Wire(axis, track, middle, stop, 1)]
            else:
                self.wires.append(Wire(axis, track, start, stop, 2 if skeleton.legs[leg].kind == HEADER else 1))
            parts[leg] += 1
        self.orders = [
            [each for track in order for each in (track, *added[axis][track])]
            for axis, order in enumerate(lattice.orders)
        ]
        self.in_column = Counter(lattice.tracks[0].values())
        sloping = [leg.is_gentle for index, leg in enumerate(skeleton.legs) if skeleton.rise(index, leg.start)]
        levels = {self.tracks[node][1]: each.level for node, each in enumerate(self.plant.nodes)}
        self.storeys = Storeys(levels, are_apart=2 * sum(sloping) <= len(sloping))

    def _carrier(self, link: int) -> int:
        moves = self.skeleton.legs[link].moves
        return min(range(len(moves)), key=lambda at: (moves[at] % 2, abs(2 * at + 1 - len(moves))))

    def _node_mark(self, node: int, lift: int) -> _Mark:
        (_, symbol, _, width, _), free = self.plant.nodes[node], list(self.skeleton.free_sides(node))
        quarters = 0.0
        if symbol and SYMBOLS[symbol].on_junction:
            sides = (DOWN, UP, LEFT, RIGHT) if symbol == "emitter" else (UP, RIGHT, LEFT, DOWN)
            side = next((each for each in sides if each in free), None)
            quarters = 0.5 if side is None else side - 1
            if symbol == "emitter" and UP not in free and DOWN in free:
                free.remove(DOWN)
        # Along an upright line every label is beside it, even at the ends.
        is_upright = (RIGHT in free and LEFT in free) or self.in_column[self.tracks[node][0]] > 2
        order = (RIGHT, LEFT, UP) if is_upright and not self.plant.nodes[node].is_source else (UP, DOWN, RIGHT, LEFT)
        align = next((_STEPS[side] for side in order if side in free), (1, 1))
        mark = _mark(symbol, quarters, False, align, width, lift)
        if is_upright and len(self.skeleton.legs_at[node]) == 1:
            mark.boxes.append(((-_DOT, -_DEAD_END), (_DOT, _DEAD_END)))
        return mark

    def _link_mark(self, link: int, side: int) -> _Mark:
        leg, (_, _, symbol, _, width) = self.skeleton.legs[link], self.plant.links[link]
        heading = leg.moves[self.carriers[link]]
        if heading % 2:
            # The label goes on the side that has fewer branches, and a valve's actuator on the other.
            free = [each for end in (leg.start, leg.end) for each in self.skeleton.free_sides(end)]
            on_header = any(self.skeleton.legs[each].kind == HEADER for each in self.skeleton.legs_at[leg.start])
            side = LEFT if free.count(LEFT) > free.count(RIGHT) and not symbol and not on_header else RIGHT
        top = opposite(side) if heading % 2 else UP
        mark = _mark(symbol, heading, (heading + 1) % 4 != top, _STEPS[side], width)
        # The arrow of the flow is beside a symbol, on one side or the other.
        x, y = (_ARROW_BESIDE if symbol else _ARROW, _DOT + _CLEAR)[:: -1 if heading % 2 else 1]
        mark.boxes.append(((-x, -y), (x, y)))
        return mark

    def sketch(self, crossings: int, link_side: int, first_axis: int) -> Sketch:
        nodes, links = range(len(self.plant.nodes)), range(len(self.plant.links))
        marks, lifts = [self._link_mark(link, link_side) for link in links], defaultdict[int, int](int)
        # Labels that clear the symbols of their row can overhang them, which makes the row much shorter.
        for (_, row), mark in zip(self.middles, marks, strict=True):
            lifts[row] = max(lifts[row], mark.boxes[0][1][1] * (link_side == DOWN))
        marks[:0] = [self._node_mark(node, lifts[self.tracks[node][1]]) for node in nodes]
        crosses = [*(self.tracks[node] for node in nodes), *self.middles]
        boxes = [Clearance(tracks, *box) for tracks, mark in zip(crosses, marks, strict=True) for box in mark.boxes]
        corners = (
            tracks for vertex, tracks in self.tracks.items() if not isinstance(vertex, int) or vertex not in nodes
        )
        boxes += [Clearance(tracks, (-6, -6), (6, 6)) for tracks in corners]
        xs, ys = spaced(self.orders, boxes, self.wires, self.storeys, first_axis)

        def at(tracks: list[tuple[int, int]]) -> Floats:
            columns, rows = np.array(tracks).T
            return np.column_stack([xs[columns], ys[rows]])

        spots, centres = at(crosses), at([box.tracks for box in boxes])
        low, high = centres + [box.low for box in boxes], centres + [box.high for box in boxes]
        *firsts, owned = accumulate((len(mark.boxes) for mark in marks), initial=0)
        return Sketch(
            spots[: len(nodes)],
            [at(self._line(link)) for link in links],
            np.array([mark.angle for mark in marks]),
            np.array([mark.mirrored for mark in marks]),
            spots + [mark.label for mark in marks],
            np.array([mark.align for mark in marks], dtype=float),
            np.stack([np.minimum.reduceat(low[:owned], firsts), np.maximum.reduceat(high[:owned], firsts)], axis=1),
            np.array([low.min(axis=0), high.max(axis=0)]),
            crossings,
            sum(len(leg.moves) - 1 for leg in self.skeleton.legs),
        )

    def _line(self, link: int) -> list[tuple[int, int]]:
        """From node to node, along any headers. An end is repeated as needed to make the symbol's the middle point."""
        leg, vertices, cut = self.skeleton.legs[link], vertices_of(self.skeleton, link), self.carriers[link] + 1
        halves = [
            [self.tracks[vertex] for vertex in (*own, *self._way_to_node(end))]
            for own, end in ((vertices[:cut][::-1], leg.start), (vertices[cut:], leg.end))
        ]
        count = max(map(len, halves))
        before, after = (half + half[-1:] * (count - len(half)) for half in halves)
        return [*before[::-1], self.middles[link], *after]

    def _way_to_node(self, point: int) -> list[Vertex]:
        """Only its corners, as a header may have thousands of tees."""
        way, last = list[Vertex](), None
        for leg, _ in self.skeleton.way_to_node(point):
            moves = backwards(self.skeleton.legs[leg].moves)
            if moves[0] == last:
                way.pop()
            way += vertices_of(self.skeleton, leg)[-2::-1]
            last = moves[-1]
        return way
