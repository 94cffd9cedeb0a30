"""The parts of a plant that have loops, their smallest loops, and which legs run straight through each fork."""

import heapq
from collections import defaultdict, deque
from collections.abc import Iterable, Iterator
from itertools import combinations
from typing import NamedTuple

from pipenet.reports.schematic.skeleton import HEADER, MACHINES, Bundle, Hop, Skeleton

_FORK = 1000
_SHORT_RING = 7
_MOST_STEPS = 150
"""For each chain, in the search for loops. A plant's loops are local, and need far fewer."""


class Tangled(Exception):
    """The network is no plant that right angles would make clearer."""


class Chain(NamedTuple):
    """The legs from one fork to the next."""

    points: list[int]
    legs: list[int]

    def steps_from(self, fork: int) -> list[Hop]:
        if fork == self.points[0]:
            return list(map(Hop, self.points, self.legs))
        return list(map(Hop, self.points[::-1], self.legs[::-1]))


class Circuit(NamedTuple):
    size: int
    fork: int
    chains: tuple[int, ...]


def _growing(circuits: list[Circuit], seeds: Iterable[int]) -> Iterator[Circuit]:
    """Each seed, and then always the first circuit that shares a chain with those before and has a new one."""
    holding = defaultdict[int, list[int]](list)
    for index, circuit in enumerate(circuits):
        for chain in circuit.chains:
            holding[chain].append(index)
    for seed in seeds:
        waiting = [seed]
        while waiting:
            circuit = circuits[heapq.heappop(waiting)]
            if new := [holding.pop(chain) for chain in circuit.chains if chain in holding]:
                yield circuit
                for index in (index for each in new for index in each):
                    heapq.heappush(waiting, index)


def meshes_of(skeleton: Skeleton) -> list["Mesh"]:
    import networkx

    # A node for each leg keeps apart those that join the same two points.
    graph = networkx.Graph()
    graph.add_edges_from((end, -1 - index) for index, leg in enumerate(skeleton.legs) for end in (leg.start, leg.end))
    parts = (sorted(-1 - each for each in part if each < 0) for part in networkx.biconnected_components(graph))
    bundles = {bundle.runs[0][0]: bundle for bundle in skeleton.bundles}
    meshed = sorted(legs for legs in parts if len(legs) > 1)
    return [Mesh(skeleton, legs, [bundles[leg] for leg in legs if leg in bundles]) for legs in meshed]


class Mesh:
    """Legs of which any two lie on a loop. Its chains and circuits take only the first run of each bundle."""

    def __init__(self, skeleton: Skeleton, legs: list[int], bundles: list[Bundle]) -> None:
        self.skeleton, self.legs, self.bundles = skeleton, legs, bundles
        self.legs_at = self._by_point(legs)
        self.entry = min(self.legs_at, key=lambda point: (skeleton.depths[point], point))
        self.has_levels = len({skeleton.levels[point] for point in self.legs_at}) > 1
        aside = {leg for bundle in bundles for run in bundle.runs[1:] for leg in run}
        aside |= {skeleton.feeds[tee] for bundle in bundles for tees in bundle.tees for tee in tees[1:]}
        self._core = self._by_point([leg for leg in legs if leg not in aside])
        self.chain_of: dict[int, int] = {}
        self.chains: list[Chain] = []
        self.circuits: list[Circuit] = []
        self.through: dict[int, list[set[int]]] = {}
        """At a fork, the pairs of legs that should be in line."""
        forks = [point for point, here in self._core.items() if len(here) > 2]
        if all(len(here) > 1 for here in self._core.values()):
            starts = forks or [min(self._core, key=lambda point: (skeleton.depths[point], point))]
            for fork in starts:
                for leg in self._core[fork]:
                    if leg not in self.chain_of:
                        self._add_chain(fork, leg)
        self._plant_room = self._nearest_pumped()
        self.distances = self._distances()
        """In legs, from the plant room if there is one, and otherwise from the entry."""
        if self.chains:
            self.circuits = self._smallest_circuits(forks) if forks else [Circuit(1, self.chains[0].points[0], (0,))]
        ring = self.chains[0].legs if len(self.chains) == 1 and not self.has_levels else []
        self.is_ring = sum(not skeleton.legs[leg].is_equipment for leg in ring) > max(_SHORT_RING, 0.75 * len(ring))
        self.in_line = {leg for pairs in self.through.values() for pair in pairs for leg in pair}
        self.corners = set(self._corners())
        self.rails = set(self._rails())
        self.left_wings = self._left_wings()

    def _by_point(self, legs: list[int]) -> dict[int, list[int]]:
        found = defaultdict[int, list[int]](list)
        for leg in legs:
            found[self.skeleton.legs[leg].start].append(leg)
            found[self.skeleton.legs[leg].end].append(leg)
        return dict(found)

    def steps_of(self, circuit: Circuit) -> list[Hop]:
        steps, fork = list[Hop](), circuit.fork
        for chain in (self.chains[each] for each in circuit.chains):
            steps += chain.steps_from(fork)
            fork = chain.points[0] + chain.points[-1] - fork
        return steps

    def in_turn(self, first: int) -> Iterator[Circuit]:
        """The circuits to draw. Those within one floor come first, so that like floors are drawn alike."""
        if self.has_levels:
            flat = [
                not any(self.skeleton.lean(leg, point) for point in chain.points for leg in self._core[point])
                for chain in self.chains
            ]
            within = [each for each in self.circuits if all(flat[chain] for chain in each.chains)]
            yield from _growing(within, range(len(within)))
        yield from _growing(self.circuits, [first] * bool(self.circuits))

    def _add_chain(self, fork: int, leg: int) -> None:
        points, legs = [fork], []
        while leg not in self.chain_of:
            self.chain_of[leg] = len(self.chains)
            legs.append(leg)
            points.append(self.skeleton.legs[leg].other(points[-1]))
            if len(self._core[points[-1]]) == 2:
                leg = sum(self._core[points[-1]]) - leg
        self.chains.append(Chain(points, legs))

    def _nearest_pumped(self) -> list[int]:
        skeleton = self.skeleton
        pumped = {
            index: min(skeleton.depths[point] for point in chain.points)
            for index, chain in enumerate(self.chains)
            if any(skeleton.legs[leg].kind in MACHINES for leg in chain.legs)
        }
        nearest = min(pumped.values(), default=-1)
        return [index for index, depth in pumped.items() if depth == nearest]

    def _distances(self) -> dict[int, int]:
        starts = [self.entry]
        if len(self._plant_room) == 1 and len(self.chains) > 1:
            points, legs = self.chains[self._plant_room[0]]
            inside = [at for at, leg in enumerate(legs) if self.skeleton.legs[leg].is_equipment]
            starts = points[inside[0] : inside[-1] + 2]
        found, queue = dict.fromkeys(starts, 0), deque(starts)
        while queue:
            for leg in self.legs_at[point := queue.popleft()]:
                if (other := self.skeleton.legs[leg].other(point)) not in found:
                    found[other] = found[point] + 1
                    queue.append(other)
        return found

    def _left_wings(self) -> set[int]:
        """Where two wings of a floor leave a riser, the legs of the second."""
        skeleton, found = self.skeleton, set[int]()
        level = {point: [leg for leg in legs if not skeleton.lean(leg, point)] for point, legs in self._core.items()}
        for point, legs in level.items():
            outward = [leg for leg in legs if self.distances[skeleton.legs[leg].other(point)] > self.distances[point]]
            if len(outward) == len(legs) == 2 < len(self._core[point]) and found.isdisjoint(legs):
                wing, ends = {legs[1]}, [skeleton.legs[legs[1]].other(point)]
                for end in ends:
                    if level[end] == self._core[end]:
                        ends += [skeleton.legs[leg].other(end) for leg in level[end] if leg not in wing]
                        wing.update(level[end])
                found |= wing if legs[0] not in wing and len(wing) > 1 else set()
        return found

    def _corners(self) -> Iterator[int]:
        """The corners that no fork shows: those of a long ring main, and where a rail turns into its last rung."""
        if self.is_ring:
            hops = self.chains[0].steps_from(self.chains[0].points[0])
            points = [point for point, leg in hops if not self.skeleton.legs[leg].is_valve]
            yield from (points[round(share * len(points))] for share in (0, 0.28, 0.5, 0.78))
        for fork, pairs in self.through.items():
            runs = {leg: self.chains[self.chain_of[leg]].steps_from(fork) for leg in self._core[fork]}
            kinds = {leg: [self.skeleton.legs[step.leg].kind for step in steps] for leg, steps in runs.items()}
            for rail, rung in ((rail, rung) for pair in pairs for rail in pair for rung in runs if rung not in pair):
                own, count = kinds[rail], len(kinds[rung])
                starts = [at for at in range(1, len(own) - count + 1) if own[at : at + count] == kinds[rung]]
                if starts and (any(kinds[rung]) or len(own) == count + 2):
                    start = min(starts, key=lambda at: abs(2 * at + count - len(own)))
                    yield from (step.point for step in runs[rail][start : start + count + 1 : count])

    def _smallest_circuits(self, forks: list[int]) -> list[Circuit]:
        """For each two legs at each fork, the smallest circuit through both. The smallest come first."""
        # A circuit's size is mostly its count of forks. The plant room counts for more, as it is no rung.
        levels, legs = self.skeleton.levels, self.skeleton.legs
        sizes = [
            _FORK + sum(not legs[leg].is_valve for leg in chain.legs) + len({levels[point] for point in chain.points})
            for chain in self.chains
        ]
        for index in self._plant_room:
            sizes[index] += 4 * _FORK
        self._steps_left = 50_000 + _MOST_STEPS * len(self.chains)
        self._ways = {
            fork: [
                (chain, self.chains[chain].points[0] + self.chains[chain].points[-1] - fork, sizes[chain])
                for chain in (self.chain_of[leg] for leg in self._core[fork])
            ]
            for fork in forks
        }
        found: dict[frozenset[int], Circuit] = {}
        for fork in forks:
            ways, by_pair = self._ways[fork], {}
            for first, (chain, end, size) in enumerate(ways[:-1]):
                paths = self._paths(end, {each[1] for each in ways[first + 1 :]}, fork)
                for second, (last, other_end, last_size) in enumerate(ways[first + 1 :], first + 1):
                    length, between = paths[other_end]
                    circuit = Circuit(size + length + last_size, fork, (chain, *between, last))
                    found.setdefault(frozenset(circuit.chains), circuit)
                    by_pair[self._core[fork][first], self._core[fork][second]] = circuit.size
            self.through[fork] = self._in_line(fork, by_pair)
        depths = self.skeleton.depths
        return sorted(found.values(), key=lambda each: (each.size // _FORK, depths[each.fork], each.size))

    def _paths(self, start: int, ends: set[int], avoided: int) -> dict[int, tuple[int, list[int]]]:
        """The shortest ways between forks, by Dijkstra's method."""
        reached: dict[int, tuple[int, int]] = {avoided: (-1, -1)}
        heap, found = [(0, start, -1, -1)], dict[int, tuple[int, list[int]]]()
        while len(found) < len(ends):
            length, fork, before, by = heapq.heappop(heap)
            if fork in reached:
                continue
            reached[fork] = before, by
            for chain, end, size in self._ways[fork]:
                if end not in reached:
                    heapq.heappush(heap, (length + size, end, fork, chain))
            if fork in ends:
                chains, back = [], fork
                while back != start:
                    back, by = reached[back]
                    chains.append(by)
                found[fork] = length, chains[::-1]
        self._steps_left -= len(reached)
        if self._steps_left < 0:
            raise Tangled
        return found

    def _in_line(self, fork: int, sizes: dict[tuple[int, int], int]) -> list[set[int]]:
        """Two legs that share a small loop are a corner of it, so those in line are the two that share none."""
        skeleton, legs = self.skeleton, self._core[fork]
        risers = [[leg for leg in legs if skeleton.lean(leg, fork) == rise] for rise in (1, -1)]
        headers = {leg for leg in legs if skeleton.legs[leg].kind == HEADER}

        def with_rest(pair: Iterable[int]) -> list[set[int]]:
            return [each for each in (set(pair), set(legs) - set(pair)) if len(each) == 2]

        if headers:
            return with_rest(headers)
        if len(risers[0]) == len(risers[1]) == 1:
            return with_rest(risers[0] + risers[1])
        # The last riser off a main makes no fork, but is still the main's.
        mains = {self._climb(fork, leg) for leg in legs if not skeleton.lean(leg, fork)} - {0}
        branches = {leg for leg in legs if skeleton.lean(leg, fork) in mains}

        def merit(pair: tuple[int, int]) -> int:
            size = sum(size for two, size in sizes.items() if set(two) in with_rest(pair))
            are_alike = skeleton.legs[pair[0]].kind == skeleton.legs[pair[1]].kind
            return 2 * size + are_alike - _FORK * (len(legs) == 3 and not branches.isdisjoint(pair))

        pairs = [pair for pair in combinations(legs, 2) if len(legs) == 3 or legs[0] in pair]
        best, second, _ = sorted(pairs, key=merit, reverse=True)
        both_climb = skeleton.lean(best[0], fork) == skeleton.lean(best[1], fork) != 0
        return with_rest(best) if merit(best) > merit(second) and not both_climb else []

    def _climb(self, fork: int, leg: int) -> int:
        """The first rise along a chain that starts with a pipe, unless it passes through the plant room."""
        chain = self.chain_of[leg]
        if chain in self._plant_room or self.skeleton.legs[leg].is_equipment:
            return 0
        rises = (self.skeleton.rise(hop.leg, hop.point) for hop in self.chains[chain].steps_from(fork))
        return next(filter(None, rises), 0)

    def _rails(self) -> Iterator[int]:
        """The legs of mains along a floor, which would look like risers if they stood upright."""
        for fork, pairs in self.through.items() if self.has_levels else ():
            for pair in pairs:
                if not any(self.skeleton.rise(leg, fork) for leg in pair) and not all(
                    self.skeleton.lean(leg, fork) for leg in pair
                ):
                    yield from pair
