"""The plant as points and legs, with no more than four legs at a point, since a point has only four sides."""

from collections import defaultdict, deque
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import pairwise
from typing import NamedTuple

RIGHT, UP, LEFT, DOWN = HEADINGS = range(4)
"""Anticlockwise. The even ones are along x, so `heading % 2` is the axis."""
Moves = tuple[int, ...]
"""The headings of the straight parts of a leg."""
PIPE, HEADER, STUB = "", "header", "stub"
MACHINES = ("pump", "displacement_pump", "fan", "compressor", "water_main")


def opposite(heading: int) -> int:
    return heading ^ 2


def backwards(moves: Moves) -> Moves:
    return tuple(map(opposite, reversed(moves)))


class PlantNode(NamedTuple):
    level: int
    """The rank of its height among those of the plant."""
    symbol: str
    is_source: bool
    label_width: int


class PlantLink(NamedTuple):
    start: int
    end: int
    symbol: str
    is_gentle: bool
    """It is a pipe that is much longer than its rise."""
    label_width: int


class Plant(NamedTuple):
    """All that the layout depends on."""

    nodes: tuple[PlantNode, ...]
    links: tuple[PlantLink, ...]


@dataclass
class Leg:
    start: int
    end: int
    kind: str
    """The link's symbol, or else it is a `HEADER` or a `STUB` and belongs to a crowded node."""
    is_gentle: bool = False
    moves: Moves = field(default=(), compare=False)

    def other(self, point: int) -> int:
        return self.start + self.end - point

    def moves_from(self, point: int) -> Moves:
        return self.moves if point == self.start else backwards(self.moves)

    def set_moves(self, point: int, moves: Moves) -> None:
        self.moves = moves if point == self.start else backwards(moves)

    @property
    def is_equipment(self) -> bool:
        return self.kind not in (PIPE, HEADER, STUB)


class Skeleton:
    """The first points are the plant's nodes, and the first legs its links. A crowded node is drawn out as a header."""

    def __init__(self, plant: Plant) -> None:
        self.plant, self.levels = plant, [node.level for node in plant.nodes]
        self.legs = [Leg(link.start, link.end, link.symbol, link.is_gentle) for link in plant.links]
        self.legs_at: list[list[int]] = [[] for _ in plant.nodes]
        for index, leg in enumerate(self.legs):
            self.legs_at[leg.start].append(index)
            self.legs_at[leg.end].append(index)
        self.feeds: dict[int, int] = {}
        """For a tee on a header, the leg that leads back towards its node."""
        self.roots, self.depths = self._explored()
        far_ends = self._far_ends()
        for node in range(len(plant.nodes)):
            if len(self.legs_at[node]) > 3:
                self._spread(node, far_ends)

    def rise(self, leg: int, point: int) -> int:
        """1 if the leg climbs from this point, -1 if it falls, and otherwise 0."""
        here, there = self.levels[point], self.levels[self.legs[leg].other(point)]
        return (there > here) - (there < here)

    def free_sides(self, point: int) -> tuple[int, ...]:
        used = {self.legs[leg].moves_from(point)[0] for leg in self.legs_at[point] if self.legs[leg].moves}
        return tuple(side for side in HEADINGS if side not in used)

    def symbol(self, point: int) -> str:
        return "" if point in self.feeds else self.plant.nodes[point].symbol

    def way_to_node(self, point: int) -> Iterator[tuple[int, int]]:
        """Each leg from a tee back to its node, with the point at which it is entered."""
        while point in self.feeds:
            yield self.feeds[point], point
            point = self.legs[self.feeds[point]].other(point)

    def _explored(self) -> tuple[list[int], list[int]]:
        """Where each separate part starts, which is at a source that feeds it, and each node's distance from there."""

        def rank(node: int) -> tuple[bool, bool, bool]:
            feeds = [self.legs[leg].start == node for leg in self.legs_at[node]]
            return not any(feeds), not self.plant.nodes[node].is_source, not all(feeds)

        nodes = range(len(self.levels))
        starts = (
            node for node in nodes if self.plant.nodes[node].is_source or all(not each for each in rank(node)[::2])
        )
        roots, depths = [], [-1] * len(nodes)
        for root in (*sorted(starts, key=rank), *nodes):
            if depths[root] < 0:
                roots.append(root)
                depths[root], queue = 0, deque([root])
                while queue:
                    for leg in self.legs_at[node := queue.popleft()]:
                        if depths[other := self.legs[leg].other(node)] < 0:
                            depths[other] = depths[node] + 1
                            queue.append(other)
        return roots, depths

    def _far_ends(self) -> dict[tuple[int, int], int]:
        """The next fork along each leg from a crowded node, with no regard to dead ends."""
        live = [list(legs) for legs in self.legs_at]
        ends = [node for node, legs in enumerate(live) if len(legs) == 1]
        while ends:
            if len(live[node := ends.pop()]) == 1:
                other = self.legs[leg := live[node].pop()].other(node)
                live[other].remove(leg)
                ends.append(other)
        found = {}
        for node in (node for node, legs in enumerate(self.legs_at) if len(legs) > 3):
            for first in live[node]:
                leg, point = first, self.legs[first].other(node)
                while len(live[point]) == 2 and len(self.legs_at[point]) <= 3:
                    leg = sum(live[point]) - leg
                    point = self.legs[leg].other(point)
                found[node, first] = point
        return found

    def _spread(self, node: int, far_ends: dict[tuple[int, int], int]) -> None:
        """Legs that run in parallel share a header, and so do the rest if they are too many."""
        by_end = defaultdict[int, list[int]](list)
        for leg in self.legs_at[node]:
            by_end[far_ends.get((node, leg), -1 - leg)].append(leg)
        fans = [legs for end, legs in by_end.items() if len(legs) > 1 and end != node]
        fanned = {leg for fan in fans for leg in fan}
        singles = [leg for leg in self.legs_at[node] if leg not in fanned]
        if len(singles) + len(fans) > 4:
            trunk = self._trunk(node, singles)
            fans.append([leg for leg in singles if leg not in trunk])
            singles, fans = trunk, [fan for fan in fans if fan]
        while len(singles) + len(fans) > 4:
            fans[-2:] = [fans[-2] + fans[-1]]
        self.legs_at[node] = singles
        for fan in fans:
            # The order must be the same from both ends, or the legs between two headers would cross.
            fan.sort(key=lambda leg: self._rank_in_fan(leg, node, far_ends))
            tees = [node if len(fans) == 1 and len(singles) < 2 else self._tee(node, STUB)]
            for _ in pairwise(fan):
                tees.append(self._tee(tees[-1], HEADER))
            for leg, tee in zip(fan, tees, strict=True):
                self.legs_at[tee].append(leg)
                setattr(self.legs[leg], "start" if self.legs[leg].start == node else "end", tee)

    def _trunk(self, node: int, legs: list[int]) -> list[int]:
        """The legs that stay on the node: the one that feeds it, and the next length of a riser."""
        if not legs:
            return []
        feed = min(legs, key=lambda leg: self.depths[self.legs[leg].other(node)])
        onward = [leg for leg in legs if self.rise(leg, node) == -self.rise(feed, node) != 0]
        return [feed, *onward] if len(onward) == 1 else [feed]

    def _rank_in_fan(self, leg: int, node: int, far_ends: dict[tuple[int, int], int]) -> tuple[bool, int]:
        """Pumps come before their bypass, and otherwise the order is that of the case."""
        run, point = [leg], self.legs[leg].other(node)
        while (node, leg) in far_ends and point not in (far_ends[node, leg], node) and point not in self.feeds:
            onward = [each for each in self.legs_at[point] if each != run[-1]]
            if len(onward) != 1:
                break
            run += onward
            point = self.legs[onward[0]].other(point)
        return not any(self.legs[each].kind in MACHINES for each in run), min(run)

    def _tee(self, previous: int, kind: str) -> int:
        tee, leg = len(self.levels), len(self.legs)
        self.legs.append(Leg(previous, tee, kind))
        self.levels.append(self.levels[previous])
        self.depths.append(self.depths[previous])
        self.legs_at[previous].append(leg)
        self.legs_at.append([leg])
        self.feeds[tee] = leg
        return tee
