"""The index circuit: the way through a solved network that needs the most head with its valves open.

Ways that share their ends all lose the same head. So the one that needs most is the one that has least to spare: least
throttled away in its valves, and least left as pressure at a junction that draws from it.
"""

from collections.abc import Iterable
from math import inf
from typing import Any

import numpy as np

from pipenet.arrays import Flags, Floats, Ints
from pipenet.components.base import ratio
from pipenet.reports.network.routes import Route, StepCost, cheapest_route, from_its_pump, reached
from pipenet.reports.network.wiring import SolvedWiring

_TRICKLE = 1e-6
"""Of the largest flow. A smaller one may be only the rounding of a still link."""
_BLEED = 0.05
"""Of the largest flow. Junctions that draw less than this in all are not what the network is for."""
# Between ways with the same throttling: the one that loses less in open valves and orifices, since those may have been
# sized to balance it, and then the one that carries more of the flow.
_RESTRICTION_WEIGHT, _FLOW_WEIGHT = 1e-3, 1e-6


def index_circuit(wiring: SolvedWiring) -> Route | None:
    """None if nothing flows."""
    largest = np.abs(wiring.flow).max(initial=0.0)
    if not largest:
        return None
    search, drawn = _Search(wiring), wiring.drawn
    pressure = wiring.nodes.results(wiring.result, "pressure")
    sources, sinks = np.flatnonzero(drawn < 0).tolist(), wiring.has_fixed_head | (drawn > 0)
    deliveries = ~wiring.has_fixed_head & (drawn > 0)
    if drawn[deliveries].sum() >= _BLEED * largest:
        spare = np.where(deliveries, search.least_throttling(sources) + np.nan_to_num(pressure, nan=inf), inf)
        if spare.min() < inf and (route := search.route(int(np.argmin(spare)), drawn < 0, upstream=True)):
            return route
    power = np.nan_to_num(wiring.links.results(wiring.result, "hydraulic_power"))
    if power.max() > 0:
        return search.through(int(np.argmax(power)), sinks)
    return search.route(int(np.argmin(drawn)), sinks, upstream=False) or search.through(
        int(np.argmax(np.abs(wiring.flow))), sinks
    )


def throttling(wiring: SolvedWiring) -> Floats:
    """The pressure that each link loses beyond what it would lose fully open, at the same flow."""
    lost, valves = np.zeros(len(wiring.links)), wiring.links.of("valves")
    if valves.size:
        state: Any = wiring.solved.state("valves")
        if state.gas:
            # Wide open, it would drop so little that the gas would keep the density of its inlet.
            wide_open = state.wide_open_loss * state.thinness * state.conditions.specific_weight
            throttles = state.is_active | (state.component.share < 1)
            share = ratio(state.gas.own_drop - wide_open, state.pressure_loss) * throttles
        else:
            share = ratio(state.throttling_loss, state.head_loss)
        lost[valves] = np.nan_to_num(state.pressure_loss * np.where(share > 1e-9, share, 0.0))
    return lost


def _restrictions(wiring: SolvedWiring) -> Flags:
    found = np.zeros(len(wiring.links), dtype=bool)
    found[wiring.links.of("valves")] = ~wiring.case.tables["valves"].labels["type"].equals("check")
    found[wiring.links.of("fittings")] = wiring.case.tables["fittings"].labels["type"].equals("orifice")
    return found


class _Search:
    """Cheapest ways with the flow or against it, where throttling is the cost."""

    def __init__(self, wiring: SolvedWiring) -> None:
        self.wiring, self.size = wiring, np.abs(wiring.flow)
        self.flowing = self.size > _TRICKLE * self.size.max()
        forward = wiring.flow > 0
        self.inlet, self.outlet = (
            np.where(forward, wiring.start, wiring.end),
            np.where(forward, wiring.end, wiring.start),
        )
        self.throttling = throttling(wiring)
        self.losses = np.abs(np.nan_to_num(wiring.links.results(wiring.result, "pressure_loss")))

    def least_throttling(self, sources: Iterable[int]) -> Floats:
        """On the way to each node."""
        found = np.full(len(self.wiring.nodes), inf)
        for node, cost, _ in reached(self.wiring, sources, self._cost(self.inlet, self.throttling)):
            found[node] = cost
        return found

    def route(self, first: int, is_end: Flags, upstream: bool) -> Route | None:
        """To the best of the ends, or from it. The route runs with the flow either way."""
        near = self.outlet if upstream else self.inlet
        through = np.bincount(near, self.size)[near]
        thinness = np.log(np.divide(through, self.size, out=np.ones(len(near)), where=self.flowing))
        costs = self.throttling + _RESTRICTION_WEIGHT * self.losses * _restrictions(self.wiring)
        costs += _FLOW_WEIGHT * (self.losses.max() or 1.0) * thinness
        route = cheapest_route(self.wiring, first, self._cost(near, costs), lambda node: is_end[node] and node != first)
        return route.backwards() if route and upstream else route

    def through(self, link: int, sinks: Flags) -> Route:
        """Once round the circuit that a link drives, or else from a source to a sink by way of it."""
        wiring = self.wiring
        inlet, outlet = wiring.ends(link)
        route, is_inlet = Route([inlet, outlet], [link]), np.arange(len(sinks)) == inlet
        # A circuit that only bleeds or is topped up is closed all the same.
        is_closed = np.abs(wiring.drawn).max() < _BLEED * self.size[link]
        if is_closed and (rest := self.route(outlet, is_inlet, upstream=False)):
            return from_its_pump(wiring, route.then(rest))
        if not wiring.has_fixed_head[outlet] and (rest := self.route(outlet, sinks, upstream=False)):
            route = route.then(rest)
        if not wiring.has_fixed_head[inlet]:
            sources = wiring.has_fixed_head | (wiring.drawn < 0)
            route = feed.then(route) if (feed := self.route(inlet, sources, upstream=True)) else route
        return route

    def _cost(self, near: Ints, costs: Floats) -> StepCost:
        """A link is taken only if it flows, and only from its `near` end."""
        leaves, cost_of = np.where(self.flowing, near, -1).tolist(), costs.tolist()
        return lambda link, node: cost_of[link] if leaves[link] == node else None
