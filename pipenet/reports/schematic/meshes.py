"""The parts of a plant that have loops, their smallest loops, and which legs run straight through each fork."""

import heapq
from collections import defaultdict
from collections.abc import Iterable, Iterator
from itertools import combinations, pairwise
from typing import NamedTuple

import networkx

from pipenet.reports.schematic.skeleton import HEADER, MACHINES, Skeleton

_MOST_STEPS = 150
"""For each chain, in the search for loops. A plant's loops are local, and need far fewer."""


class Tangled(Exception):
    """The network is no plant that right angles would make clearer."""


class Step(NamedTuple):
    """A leg, entered at a point."""

    point: int
    leg: int


class Chain(NamedTuple):
    """The legs from one fork to the next."""

    points: list[int]
    legs: list[int]

    def steps_from(self, fork: int) -> list[Step]:
        if fork == self.points[0]:
            return list(map(Step, self.points, self.legs))
        return list(map(Step, self.points[::-1], self.legs[::-1]))


class Circuit(NamedTuple):
    size: int
    fork: int
    chains: tuple[int, ...]


def meshes_of(skeleton: Skeleton) -> list["Mesh"]:
    # A node for each leg keeps apart those that join the same two points.
    graph = networkx.Graph()
    graph.add_edges_from((end, -1 - index) for index, leg in enumerate(skeleton.legs) for end in (leg.start, leg.end))
    parts = (sorted(-1 - each for each in part if each < 0) for part in networkx.biconnected_components(graph))
    return [Mesh(skeleton, legs) for legs in sorted(legs for legs in parts if len(legs) > 1)]


class Mesh:
    """Legs of which any two lie on a loop."""

    def __init__(self, skeleton: Skeleton, legs: list[int]) -> None:
        self.skeleton, self.legs = skeleton, legs
        self.legs_at = defaultdict[int, list[int]](list)
        for leg in legs:
            self.legs_at[skeleton.legs[leg].start].append(leg)
            self.legs_at[skeleton.legs[leg].end].append(leg)
        self.entry = min(self.legs_at, key=lambda point: (skeleton.depths[point], point))
        self.has_levels = len({skeleton.levels[point] for point in self.legs_at}) > 1
        self.chain_of: dict[int, int] = {}
        self.chains: list[Chain] = []
        forks = [point for point, here in self.legs_at.items() if len(here) > 2]
        for fork in forks or [self.entry]:
            for leg in self.legs_at[fork]:
                if leg not in self.chain_of:
                    self._add_chain(fork, leg)
        self.through: dict[int, list[set[int]]] = {}
        """At a fork, the pairs of legs that should be in line."""
        self.circuits = self._smallest_circuits(forks) if forks else [Circuit(1, self.entry, (0,))]

    def steps_of(self, circuit: Circuit) -> list[Step]:
        steps, fork = list[Step](), circuit.fork
        for chain in (self.chains[each] for each in circuit.chains):
            steps += chain.steps_from(fork)
            fork = chain.points[0] + chain.points[-1] - fork
        return steps

    def growing_from(self, first: int) -> Iterator[Circuit]:
        """One circuit, and then always the smallest that shares a chain with those before and has a new one."""
        holding = defaultdict[int, list[int]](list)
        for index, circuit in enumerate(self.circuits):
            for chain in circuit.chains:
                holding[chain].append(index)
        waiting = [first]
        while waiting:
            circuit = self.circuits[heapq.heappop(waiting)]
            if new := [holding.pop(chain) for chain in circuit.chains if chain in holding]:
                yield circuit
                for index in (index for each in new for index in each):
                    heapq.heappush(waiting, index)

    def _add_chain(self, fork: int, leg: int) -> None:
        points, legs = [fork], []
        while leg not in self.chain_of:
            self.chain_of[leg] = len(self.chains)
            legs.append(leg)
            points.append(self.skeleton.legs[leg].other(points[-1]))
            if len(self.legs_at[points[-1]]) == 2:
                leg = sum(self.legs_at[points[-1]]) - leg
        self.chains.append(Chain(points, legs))

    def _sizes(self) -> list[int]:
        """A loop's size is mostly its count of forks. The plant room counts for more, as it closes no cell of a ladder."""
        skeleton = self.skeleton
        pumped = {
            index: min(skeleton.depths[point] for point in chain.points)
            for index, chain in enumerate(self.chains)
            if any(skeleton.legs[leg].kind in MACHINES for leg in chain.legs)
        }
        nearest = min(pumped.values(), default=-1)
        return [
            1000 + len(chain.legs) + 4000 * (pumped.get(index) == nearest) for index, chain in enumerate(self.chains)
        ]

    def _smallest_circuits(self, forks: list[int]) -> list[Circuit]:
        """For each two legs at each fork, the smallest circuit through both. The smallest come first."""
        sizes, self._steps_left = self._sizes(), 50_000 + _MOST_STEPS * len(self.chains)
        self._ways = {
            fork: [
                (chain, self.chains[chain].points[0] + self.chains[chain].points[-1] - fork, sizes[chain])
                for chain in (self.chain_of[leg] for leg in self.legs_at[fork])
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
                    by_pair[self.legs_at[fork][first], self.legs_at[fork][second]] = circuit.size
            self.through[fork] = self._in_line(fork, by_pair)
        depths = self.skeleton.depths
        return sorted(found.values(), key=lambda each: (each.size // 1000, depths[each.fork], each.size))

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
        skeleton, legs = self.skeleton, self.legs_at[fork]
        risers = [[leg for leg in legs if skeleton.rise(leg, fork) == rise] for rise in (1, -1)]
        headers = {leg for leg in legs if skeleton.legs[leg].kind == HEADER}

        def with_rest(pair: Iterable[int]) -> list[set[int]]:
            return [each for each in (set(pair), set(legs) - set(pair)) if len(each) == 2]

        if headers:
            return with_rest(headers)
        if len(risers[0]) == len(risers[1]) == 1:
            return with_rest(risers[0] + risers[1])
        pairs = [pair for pair in combinations(legs, 2) if len(legs) == 3 or legs[0] in pair]
        totals = {pair: sum(size for two, size in sizes.items() if set(two) in with_rest(pair)) for pair in pairs}
        best, second = next(pairwise(sorted(pairs, key=totals.__getitem__, reverse=True)))
        both_climb = skeleton.rise(best[0], fork) == skeleton.rise(best[1], fork) != 0
        return with_rest(best) if totals[best] > totals[second] and not both_climb else []
