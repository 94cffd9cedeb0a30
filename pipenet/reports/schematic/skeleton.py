"""The plant as points and legs, with no more than four legs at a point, since a point has only four sides."""

from collections import defaultdict, deque
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import groupby, pairwise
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
    branch: int | None
    """If it is a tee, the link that is its branch."""


class PlantLink(NamedTuple):
    start: int
    end: int
    symbol: str
    is_gentle: bool
    """It is a pipe that is much longer than its rise, or whose rise is not known."""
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
    def is_valve(self) -> bool:
        """Valves come and go as a case is edited, so they count for little in the shape of its drawing."""
        return self.kind.endswith("valve")

    @property
    def is_equipment(self) -> bool:
        return self.kind not in (PIPE, HEADER, STUB)


class Hop(NamedTuple):
    """A leg, entered at a point."""

    point: int
    leg: int


class Bundle(NamedTuple):
    """Runs in parallel between two headers, as pumps and their bypass are. The first is in line with the main."""

    runs: list[list[int]]
    tees: tuple[list[int], list[int]]
    """Where each run starts, and where each ends."""


def _ends_a_ladder(run: tuple[str, ...], rung: tuple[str, ...]) -> bool:
    """Whether a run is one more such rung, with a length of each rail."""
    starts = (at for at in range(1, len(run) - len(rung)) if run[at : at + len(rung)] == rung)
    return any(PIPE in run[:at] and PIPE in run[at + len(rung) :] for at in starts)


def _is_part(runs: list[list[int]], fan: set[int]) -> bool:
    """Whether runs are two of a fan's like legs, which meet only because the far header ends there."""
    return len(runs) == 2 and len(runs[0]) != len(runs[1]) and all(not fan.isdisjoint(run) for run in runs)


class Skeleton:
    """The first points are the plant's nodes, and the first legs its links. Headers add more of both."""

    def __init__(self, plant: Plant) -> None:
        self.plant, self.levels = plant, [node.level for node in plant.nodes]
        self.legs = [Leg(link.start, link.end, link.symbol, link.is_gentle) for link in plant.links]
        self.legs_at: list[list[int]] = [[] for _ in plant.nodes]
        for index, leg in enumerate(self.legs):
            self.legs_at[leg.start].append(index)
            self.legs_at[leg.end].append(index)
        self.feeds: dict[int, int] = {}
        """For a tee on a header, the leg that leads back towards its node."""
        self.beyond = [0] * len(plant.nodes)
        """How many more legs lead away from the source past each point, on the longest way."""
        self.roots, self.depths = self._explored()
        for leg in sorted(self.legs, key=lambda leg: -max(self.depths[leg.start], self.depths[leg.end])):
            near, far = sorted((leg.start, leg.end), key=self.depths.__getitem__)
            self.beyond[near] = max(self.beyond[near], self.beyond[far] + 1)
        self._upright = dict(self._in_risers())
        fans = dict(self._fans())
        self.bundles = list(self._bundles(fans))
        for index in (each for bundle in self.bundles for run in bundle.runs for each in run):
            self._upright.pop(index, None)
        for node in range(len(plant.nodes)):
            if len(fan := [leg for leg in self.legs_at[node] if leg in fans.get(node, ())]) > 2:
                self._header(node, fan, self._needs_stub(node, list(set(self.legs_at[node]) - set(fan))))
            if len(self.legs_at[node]) > 4:
                trunk = self._trunk(node)
                self._header(
                    node, sorted(leg for leg in self.legs_at[node] if leg not in trunk), self._needs_stub(node, trunk)
                )

    def rise(self, leg: int, point: int) -> int:
        """1 if the leg climbs from this point, -1 if it falls, and otherwise 0."""
        here, there = self.levels[point], self.levels[self.legs[leg].other(point)]
        return (there > here) - (there < here)

    def lean(self, leg: int, point: int) -> int:
        """As `rise`, but a valve between a riser and a fork is part of the riser."""
        return self.rise(leg, point) or self._upright.get(leg, 0) * (1 if point == self.legs[leg].start else -1)

    def _in_risers(self) -> Iterator[tuple[int, int]]:
        """Those valves, with the way that each leans from its start."""
        for index, riser in enumerate(self.legs):
            for end in (riser.start, riser.end) if riser.kind == PIPE and not riser.is_gentle else ():
                lean, leg, point, found = -self.rise(index, end), index, end, []
                while lean and len(self.legs_at[point]) == 2:
                    leg = sum(self.legs_at[point]) - leg
                    if self.rise(leg, point) or not self.legs[leg].is_valve:
                        break
                    found.append((leg, lean if point == self.legs[leg].start else -lean))
                    point = self.legs[leg].other(point)
                yield from found if len(self.legs_at[point]) > 2 else ()

    def free_sides(self, point: int) -> tuple[int, ...]:
        used = {self.legs[leg].moves_from(point)[0] for leg in self.legs_at[point] if self.legs[leg].moves}
        return tuple(side for side in HEADINGS if side not in used)

    def symbol(self, point: int) -> str:
        return "" if point in self.feeds else self.plant.nodes[point].symbol

    def steps(self, point: int, legs: list[int]) -> list[Hop]:
        found = []
        for leg in legs:
            found.append(Hop(point, leg))
            point = self.legs[leg].other(point)
        return found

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
        starts = (node for node in nodes if self.plant.nodes[node].is_source or rank(node) == (False, True, False))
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

    def _runs(self) -> dict[tuple[int, int], list[list[int]]]:
        """The legs from each fork to the next, by those two forks. Dead ends make no fork."""
        live = [set(legs) for legs in self.legs_at]
        ends = [node for node, legs in enumerate(live) if len(legs) == 1]
        while ends:
            if len(live[node := ends.pop()]) == 1:
                live[other := self.legs[leg := live[node].pop()].other(node)].remove(leg)
                ends.append(other)
        forks = {node for node, legs in enumerate(live) if len(legs) > 2 or len(self.legs_at[node]) > 4}
        forks |= {node for node, legs in enumerate(live) if len(legs) == 2 and self._divides(node, legs)}
        found = defaultdict[tuple[int, int], list[list[int]]](list)
        for fork in sorted(forks):
            for first in sorted(live[fork]):
                run, point = [first], self.legs[first].other(fork)
                while point not in forks:
                    run.append(sum(live[point]) - run[-1])
                    point = self.legs[run[-1]].other(point)
                if fork < point:
                    found[fork, point].append(run)
        return found

    def _divides(self, node: int, legs: set[int]) -> bool:
        """Whether a flow from elsewhere parts into these two legs, or joins from them."""
        is_fed = len(self.legs_at[node]) > 2 or self.plant.nodes[node].is_source
        return is_fed and len({self.legs[leg].start == node for leg in legs}) == 1

    def _parallels(self) -> Iterator[tuple[int, int, list[list[int]]]]:
        """Runs that share both their ends and do one job. Pumps come first, and otherwise the order is the case's."""
        for (start, end), runs in self._runs().items():
            kinds = {run[0]: tuple(self.legs[leg].kind for leg in run) for run in runs}
            pumped = {run[0] for run in runs if any(kind in MACHINES for kind in kinds[run[0]])}
            known, groups = set(kinds.values()), defaultdict[tuple[bool, tuple[int, ...]], list[list[int]]](list)
            way = None
            for run in sorted(runs, key=lambda run: (run[0] not in pumped, min(run))):
                steps, own = self.steps(start, run), kinds[run[0]]
                if any(_ends_a_ladder(own, rung) for rung in known):
                    continue
                is_forward = 2 * sum(self.legs[leg].start == point for point, leg in steps) > len(run)
                way = is_forward if way is None else way
                is_bypass = "relief_valve" in own or (len(run) == 1 and own[0].endswith("valve"))
                is_load = bool(pumped) and is_forward != way and not is_bypass
                groups[is_load, tuple(level for level, _ in groupby(self.levels[each.point] for each in steps))].append(
                    run
                )
            yield from ((start, end, group) for group in groups.values() if len(group) > 1)

    def _fans(self) -> Iterator[tuple[int, set[int]]]:
        """Three or more like legs that leave a node the same way, as at a manifold. Level pipes may be a crossroads."""
        for node, legs in enumerate(self.legs_at):
            alike = defaultdict[tuple[str, bool, int], set[int]](set)
            for leg in legs if len(legs) > 2 else ():
                rise, is_crowded = self.rise(leg, node), len(legs) > 4
                kind = PIPE if self.legs[leg].is_valve and is_crowded else self.legs[leg].kind
                is_steep = rise and not self.legs[leg].is_gentle
                if kind != PIPE or is_crowded or is_steep or self.plant.nodes[node].is_source:
                    alike[kind, self.legs[leg].start == node, rise].add(leg)
            if len(fan := max(alike.values(), key=len, default=set())) > 2:
                yield node, fan

    def _bundles(self, fans: dict[int, set[int]]) -> Iterator[Bundle]:
        """If one bundle stands off from its nodes, so do all that are like it."""
        groups = [
            (start, end, runs, tuple(sorted(self.legs[leg].kind for run in runs for leg in run)))
            for start, end, runs in self._parallels()
            if not any(_is_part(runs, fans.get(node, set())) for node in (start, end))
        ]
        degrees = [len(legs) for legs in self.legs_at]
        standing = {kinds for a, b, runs, kinds in groups if min(degrees[a], degrees[b]) > len(runs) + 1}
        for start, end, runs, kinds in groups:
            tees = []
            for node, legs in ((start, [run[0] for run in runs]), (end, [run[-1] for run in runs])):
                kept = list(set(self.legs_at[node]) - set(legs))
                tees.append(self._header(node, legs, kinds in standing or self._needs_stub(node, kept)))
            yield Bundle(runs, (tees[0], tees[1]))

    def _needs_stub(self, node: int, kept: list[int]) -> bool:
        """Whether a header must stand off from a node that keeps these legs."""
        is_taken = any(self.lean(leg, node) or self.legs[leg].kind == STUB for leg in kept)
        return len(kept) > 1 or is_taken or self.plant.nodes[node].is_source

    def _header(self, node: int, legs: list[int], has_stub: bool) -> list[int]:
        """Gives each of these legs a tee of its own. Without a stub, the node is the first."""
        moved = set(legs)
        self.legs_at[node] = [leg for leg in self.legs_at[node] if leg not in moved]
        tees = [self._tee(node, STUB) if has_stub else node]
        levels = {self.levels[self.legs[leg].other(node)] for leg in legs}
        has_risers = any(self.legs[leg].kind == PIPE and not self.legs[leg].is_gentle for leg in legs)
        if has_stub and self.plant.nodes[node].is_source and len(levels) == 1 and not has_risers:
            # One line goes up or down from a vessel to its pumps, which can then stand level.
            self.levels[tees[0]], self.legs[-1].is_gentle = levels.pop(), True
        for _ in pairwise(legs):
            tees.append(self._tee(tees[-1], HEADER))
        for index, tee in zip(legs, tees, strict=True):
            self.legs_at[tee].append(index)
            leg = self.legs[index]
            leg.start, leg.end = (tee, leg.end) if leg.start == node else (leg.start, tee)
        return tees

    def _trunk(self, node: int) -> list[int]:
        """The legs that stay on a crowded node: the one that feeds it, and the next length of a riser."""
        legs = self.legs_at[node]
        feed = min(legs, key=lambda leg: self.depths[self.legs[leg].other(node)])
        onward = [leg for leg in legs if self.lean(leg, node) == -self.lean(feed, node) != 0]
        return [feed, *onward] if len(onward) == 1 else [feed]

    def _tee(self, previous: int, kind: str) -> int:
        tee, leg = len(self.levels), len(self.legs)
        self.legs.append(Leg(previous, tee, kind))
        self.levels.append(self.levels[previous])
        self.beyond.append(self.beyond[previous])
        self.depths.append(self.depths[previous])
        self.legs_at[previous].append(leg)
        self.legs_at.append([leg])
        self.feeds[tee] = leg
        return tee
