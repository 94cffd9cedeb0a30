"""Where the search for flows and temperatures begins, since that decides which of several steady states it finds.

Each start is a system whose links hold a guessed liquid. Its flows give the first temperatures. Every part of the
network, such as one run of a stack, is guessed for by itself, and nothing here goes by the way that a link is drawn.
"""

from collections.abc import Callable, Iterator
from functools import cached_property

import numpy as np

from pipenet.arrays import Flags, Floats
from pipenet.components.base import filled
from pipenet.hydraulics.heat.energy import Temperatures
from pipenet.hydraulics.heat.exchange import Exchange
from pipenet.hydraulics.heat.system import Heights, WeightedSystem, filled_system
from pipenet.hydraulics.steady_states import Branches, SeparateParts
from pipenet.hydraulics.system import System

_SWING = 50.0
"""In K: what an exchanger that is told its duty is first thought to add or take."""
_PUSH = 0.002
"""The head that starts a still exchanger, for each metre of the network's height."""
_STIFFENING = 10.0
"""A line's loss can fall as its flow rises only if cooling thickens its liquid some twenty times. This is a margin."""
_CLEARLY = 1.01

Flows = Callable[[System], Floats]
"""Solves a system for the flows in its links."""


class Starts(SeparateParts):
    def __init__(self, system: System, exchange: Exchange, heights: Heights) -> None:
        super().__init__(system)
        self.exchange, self.heights, self.liquid = exchange, heights, exchange.liquid
        self.rise = np.zeros(system.link_count)
        self.rise[heights.rising] = heights.rise
        self.has_buoyancy = bool(heights.rising.size) and self.liquid.varies("density")
        self._set = filled(exchange.outlet_temperature, np.where(exchange.is_exchanger, exchange.ambient, np.nan))
        self._swing = filled(exchange.change, np.nan_to_num(np.sign(exchange.duty)) * _SWING)
        supplies = exchange.is_source | (system.nodes.demand < 0)
        hottest = np.fmax(
            self.most_of_nodes(np.where(supplies, exchange.supply_temperature, np.nan)), self.most(self._set)
        )
        self.hot = filled(hottest, self.liquid.thermal.temperature) + np.maximum(self.most(self._swing), 0)
        """For each link, the hottest that the sources and exchangers of its part suggest."""

    def _filled(self, density: Floats, viscosity: Floats, push: Floats | float = 0.0) -> WeightedSystem:
        sources = self.liquid.density(self.exchange.supply_temperature)
        return filled_system(self.system, self.heights, density, viscosity, sources, push)

    def _thin(self, temperature: Floats, push: Floats | float = 0.0) -> WeightedSystem:
        """As heavy as at these temperatures, and as thin as when hot."""
        return self._filled(self.liquid.density(temperature), self.liquid.viscosity(self.hot), push)

    def hot_and_flowing(self, flows: Flows, strength: Floats | float = 1.0) -> WeightedSystem:
        """`strength` scales the push that starts a still exchanger."""
        if not self.has_buoyancy:
            return self._thin(self.hot)
        fill, cold = self.hot, self._chilled()
        needs_flows = (cold < fill).any() or self.exchange.is_exchanger.any()
        if not needs_flows or not self.circulation.any():
            return self._thin(fill)
        flow = flows(self._thin(fill))
        if (cold < fill).any():
            # Cold liquid that falls may be what drives the flow, as in a cooling tower.
            falling = flows(self._thin(cold))
            turns = self._way(falling) != self._way(flow)
            volumes = (np.abs(each) / self.liquid.density(at) * turns for each, at in ((falling, cold), (flow, fill)))
            falls = self.total(next(volumes)) > _CLEARLY * self.total(next(volumes))
            fill, flow = np.where(falls, cold, fill), np.where(falls, falling, flow)
        idle = self.exchange.is_exchanger & (self._way(flow) == 0) & (self.circulation != 0)
        return self._thin(fill, strength * self._push * self._ways_to_start(idle, fill, flows) if idle.any() else 0.0)

    def _way(self, flow: Floats) -> Floats:
        return np.asarray(np.sign(flow) * (np.abs(flow) > 2 * self.exchange.creeping_flow))

    def _chilled(self) -> Floats:
        """The coldest that is stated, in a part where nothing heats. A default may be one that nothing uses."""
        coldest = -np.fmax(self.most_of_nodes(-self.exchange.given_supply), self.most(-self._set))
        heats = self.in_parts_with((self._swing > 0) | (self._set > coldest))
        return np.where(heats, self.hot, filled(coldest, self.hot) - np.maximum(self.most(-self._swing), 0))

    @cached_property
    def _push(self) -> Floats:
        return _PUSH * (self.most_of_nodes(self.heights.node) + self.most_of_nodes(-self.heights.node))

    @cached_property
    def _heating(self) -> Floats:
        """1 for an exchanger that is likely to heat, and −1 for one that is likely to cool. The pipes share 1."""
        exchange = self.exchange
        known = filled(self._set, np.where(exchange.conductance > 0, exchange.ambient, np.nan))
        middle = (self.most(known) - self.most(-known)) / 2
        side = np.nan_to_num(np.sign(known - middle))
        # What alone sets the temperature must undo what the others do.
        side = np.where((side == 0) & ~np.isnan(known), -np.sign(self.total(self._swing)), side)
        of_pipes = np.where(exchange.is_exchanger, 0.0, exchange.conductance)
        share = np.where(exchange.is_exchanger, 1.0, of_pipes / np.maximum(self.total(of_pipes), 1e-300))
        return np.asarray(side * share + np.sign(self._swing))

    def _ways_to_start(self, idle: Flags, fill: Floats, flows: Flows) -> Floats:
        """Still liquid carries no heat, so a loop that only buoyancy drives would never start by itself.

        It goes the way that it would from rest, where what is heated rises and what is cooled sinks. If that says
        nothing, the heater sends it towards whichever of its nodes comes later.
        """
        exchange, way = self.exchange, np.zeros(len(idle))
        onwards = np.sign(exchange.end - exchange.start)
        # Unequal pushes cannot cancel around a loop.
        order = np.argsort(self.part, kind="stable")
        rank = np.empty(len(idle))
        rank[order] = np.arange(len(idle)) - np.searchsorted(self.part[order], self.part[order])
        nudge = self._push * onwards * (1 + 0.1 / (np.pi + rank))
        at_rest, heats = 10 * _PUSH * self._heating * self.rise, self._heating > 0
        # A check valve may leave only the other way open.
        nudges = nudge * heats, -nudge * heats, nudge, -nudge
        for weights, nudged in ((at_rest, 0.0), *((0.0, each) for each in nudges)):
            unknown = idle & (way == 0)
            if unknown.any() and (push := weights + nudged * unknown).any():
                way = np.where(unknown, self._way(flows(self._thin(fill, push))), way)
        return way

    def cold(self) -> WeightedSystem:
        """As thick as the surroundings could make it."""
        return self._filled(self.liquid.density(self._coldest), self.liquid.viscosity(self._coldest))

    @cached_property
    def _coldest(self) -> Floats:
        exchange = self.exchange
        return np.fmin(-self.most(np.where(exchange.conductance > 0, -exchange.ambient, np.nan)), self.hot)

    def others(self, heat: Temperatures, system: WeightedSystem) -> Iterator[tuple[System, Flags]]:
        """Starts that lead away from this state, each with the links of the parts that it is for.

        There are none unless some branch could stall as it thickens, or could be turned round by its own weight.
        """
        own, moves, losing = system.properties, ~heat.link_is_still, self.exchange.losing
        cooled, at_inlet = (self.liquid.viscosity(each[losing]) for each in (self.exchange.ambient, heat.inlet))
        cooling = np.zeros(len(moves))
        cooling[losing] = heat.units * (moves[losing] & (cooled > _STIFFENING * at_inlet))
        weight = self._weight_at_stake(heat) * moves if self.has_buoyancy else np.zeros(len(moves))
        if not (cooling.any() or weight.any()):
            return
        branches = Branches(self, heat.flow)
        for chosen in branches.choices(branches.total(cooling)):
            thick = np.where(chosen, self.liquid.viscosity(self._coldest), own.viscosity)
            yield self._filled(own.density, thick), self.in_parts_with(chosen)
        loss = np.abs(system.fall(heat.solution)) * own.density / self.liquid.fluid.density * moves
        for chosen in branches.that_could_turn(weight, loss):
            push = -np.sign(heat.flow) * (loss + weight) * chosen
            yield self._filled(own.density, own.viscosity, push), self.in_parts_with(chosen)

    def _weight_at_stake(self, heat: Temperatures) -> Floats:
        """The head by which each link's column could change, if anything that its part holds or is given filled it."""
        exchange, density = self.exchange, self.liquid.density
        sources = np.where(exchange.is_source, density(exchange.supply_temperature), np.nan)
        held = density(np.array([heat.inlet, heat.outlet, self._coldest]))
        held[:2, heat.link_is_still] = np.nan
        heaviest = np.fmax(self.most(np.fmax.reduce(held)), self.most_of_nodes(sources))
        lightest = -np.fmax(self.most(-np.fmin.reduce(held)), self.most_of_nodes(-sources))
        return np.asarray((heaviest - lightest) / self.liquid.fluid.density * np.abs(self.rise))
