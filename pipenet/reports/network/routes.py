"""Ways through a solved network, for energy balances and grade lines."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from heapq import heappop, heappush
from itertools import pairwise

import numpy as np

from pipenet.reports.network.wiring import SolvedWiring, named, refusal

# What a step costs when joining two nodes: any way with the flow beats one against it, and that a still one.
_AGAINST_FLOW, _NO_FLOW = 1e3, 1e6
StepCost = Callable[[int, int], float | None]
"""The cost of taking a link from a node, or None if it may not be taken that way."""


@dataclass(frozen=True)
class Route:
    nodes: list[int]
    links: list[int]
    """One fewer than the nodes."""

    def legs(self) -> Iterator[tuple[int, int, int]]:
        """Each link, between the node before it and the node after."""
        return zip(self.nodes, self.links, self.nodes[1:], strict=False)

    def then(self, rest: "Route") -> "Route":
        return Route(self.nodes + rest.nodes[1:], self.links + rest.links)

    def backwards(self) -> "Route":
        return Route(self.nodes[::-1], self.links[::-1])


def route_to(wiring: SolvedWiring, node: int) -> Route:
    """From the source that feeds a node most, or to where a source sends most."""
    upstream = _followed(wiring, node, upstream=True).backwards()
    return upstream if upstream.links else _followed(wiring, node, upstream=False)


def route_through(wiring: SolvedWiring, link: int) -> Route:
    """From a source to an outlet by way of a link, or once round a closed circuit."""
    inlet, outlet = wiring.ends(link)
    route = Route([inlet, outlet], [link])
    if not wiring.has_fixed_head[outlet]:
        route = route.then(_followed(wiring, outlet, upstream=False, goal=inlet))
    if wiring.has_fixed_head[inlet]:
        return route
    if route.nodes[-1] == inlet:
        return from_its_pump(wiring, route)
    return _followed(wiring, inlet, upstream=True, avoided=route.nodes).backwards().then(route)


def from_its_pump(wiring: SolvedWiring, circuit: Route) -> Route:
    """A closed circuit reads best from its pump."""
    first = int(np.argmax(np.isin(circuit.links, wiring.links.of("pumps"))))
    return Route(circuit.nodes[first:-1] + circuit.nodes[: first + 1], circuit.links[first:] + circuit.links[:first])


def chosen_route(wiring: SolvedWiring, names: Sequence[str]) -> Route:
    """Through one named element, or by way of several nodes. Raises CaseError."""
    nodes = []
    for name in names:
        chosen = named(wiring, name)
        if len(names) == 1 and not chosen.nodes and len(chosen.links) == 1:
            return route_through(wiring, chosen.links[0])
        if len(chosen.nodes) != 1:
            text = f'a path is one link, or else a list of nodes, but "{name}" is not one node'
            raise refusal(wiring.case, "no-path", text)
        nodes.append(chosen.nodes[0])
    route = route_to(wiring, nodes[0]) if len(nodes) == 1 else Route(nodes[:1], [])
    for first, last in pairwise(nodes):
        route = route.then(_joining(wiring, first, last))
    if not route.links:
        raise refusal(wiring.case, "no-path", f'no flow leads to or from "{names[0]}". Name both ends of the path.')
    return route


def _followed(
    wiring: SolvedWiring, first: int, upstream: bool, goal: int | None = None, avoided: Sequence[int] = ()
) -> Route:
    """Follow the largest flow until it ends, and back out of any circuit that leads nowhere new."""

    def onward(node: int) -> list[int]:
        links = [link for link in wiring.links_at(node) if wiring.flow[link] and wiring.ends(link)[upstream] == node]
        return sorted(links, key=lambda link: (abs(wiring.flow[link]), -link))

    nodes, links, choices, seen = [first], list[int](), [onward(first)], {first, *avoided}
    while choices:
        if not choices[-1]:
            node = nodes[-1]
            if links and (wiring.drawn[node] < 0 if upstream else wiring.drawn[node] > 0):
                return Route(nodes, links)
            del nodes[-1], links[-1:], choices[-1]
            continue
        link = choices[-1].pop()
        node = wiring.other_end(link, nodes[-1])
        if wiring.has_fixed_head[node] or node == goal:
            return Route([*nodes, node], [*links, link])
        if node not in seen:
            seen.add(node)
            nodes.append(node)
            links.append(link)
            choices.append(onward(node))
    return Route([first], [])


def _joining(wiring: SolvedWiring, first: int, last: int) -> Route:
    if direct := [link for link in wiring.links_at(first) if wiring.other_end(link, first) == last]:
        return Route([first, last], [max(direct, key=lambda link: abs(wiring.flow[link]))])
    largest = np.abs(wiring.flow).max(initial=0.0)

    def cost(link: int, node: int) -> float:
        if not (flow := abs(wiring.flow[link])):
            return _NO_FLOW
        return float(2 - flow / largest) if wiring.ends(link)[0] == node else _AGAINST_FLOW

    if route := cheapest_route(wiring, first, cost, lambda node: node == last):
        return route
    names = wiring.nodes.names
    raise refusal(wiring.case, "no-path", f'no links join "{names[first]}" to "{names[last]}"')


def cheapest_route(wiring: SolvedWiring, first: int, cost: StepCost, is_end: Callable[[int], bool]) -> Route | None:
    """From a node to the cheapest of the ends, or None if it can reach none."""
    reached_by = {}
    for node, _, link in reached(wiring, [first], cost):
        reached_by[node] = link
        if is_end(node):
            nodes, links = [node], []
            while nodes[-1] != first:
                links.append(reached_by[nodes[-1]])
                nodes.append(wiring.other_end(links[-1], nodes[-1]))
            return Route(nodes, links).backwards()
    return None


def reached(wiring: SolvedWiring, firsts: Iterable[int], cost: StepCost) -> Iterator[tuple[int, float, int]]:
    """Dijkstra's search: each node from the cheapest on, with its cost and the link that it is reached by."""
    queue, seen = sorted((0.0, node, -1) for node in firsts), set[int]()
    while queue:
        total, node, link = heappop(queue)
        if node not in seen:
            seen.add(node)
            yield node, total, link
            for onward in wiring.links_at(node):
                if (step := cost(onward, node)) is not None:
                    heappush(queue, (total + step, wiring.other_end(onward, node), onward))
