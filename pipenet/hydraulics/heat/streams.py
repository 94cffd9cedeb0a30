"""The temperatures and heat flows to report, and their balance worked out afresh."""

from collections.abc import Callable
from functools import cached_property

import numpy as np

from pipenet.arrays import Flags, Floats, Ints
from pipenet.components.base import filled
from pipenet.hydraulics.coupling import parts_of
from pipenet.hydraulics.heat.energy import Temperatures
from pipenet.hydraulics.heat.friction import Dissipation
from pipenet.hydraulics.system import System

BALANCE_TOLERANCE = 1e-6
"""In kelvins, of the stream through a node."""


class Streams:
    """Arrays over all the nodes or all the links. Liquid that has no temperature has NaN."""

    def __init__(self, heat: Temperatures, system: System, friction: Callable[[], Dissipation]) -> None:
        """`friction` gives what the links dissipate on the level. It is called only if that heat was left out."""
        self._friction = friction
        self.heat, self.system, self.exchange, self.liquid = heat, system, heat.exchange, heat.exchange.liquid
        self.moves: Flags = ~heat.link_is_still
        self.is_unsettled: Flags = np.zeros(len(self.moves), dtype=bool)
        """The links whose flow and temperature were not found to agree."""
        self.last_change: Floats = np.zeros(len(self.moves))
        """Of each of their flows, in the last round."""
        self.look_for_other_state: Callable[[], Floats] | None = None
        self.height = filled(system.nodes.elevation, system.nodes.datum)

    @cached_property
    def other_mass_flow(self) -> Floats:
        """In a second steady state, at the link in each part of the network that differs most. NaN at the others."""
        return self.look_for_other_state() if self.look_for_other_state else np.full(len(self.moves), np.nan)

    @cached_property
    def pressure(self) -> Floats:
        """Where the links join each node. At all but a boundary, it holds their velocity head."""
        return (self.heat.solution.head[: self.heat.count] - self.height) * self.system.conditions.specific_weight

    @cached_property
    def sent(self) -> Floats:
        """The mass flow that each node sends into its links."""
        return self._at_nodes(self.heat.upstream, self.heat.mass)

    @cached_property
    def received(self) -> Floats:
        return self._at_nodes(self.heat.downstream, self.heat.mass)

    def _at_nodes(self, nodes: Ints, values: Floats) -> Floats:
        return np.asarray(np.bincount(nodes[self.moves], values[self.moves], self.heat.count), dtype=float)

    @cached_property
    def arrival_temperature(self) -> Floats:
        """Of all that the links bring to each node, once mixed."""
        heat, enthalpy = self.heat, np.full(self.heat.count, np.nan)
        carried = self._at_nodes(heat.downstream, heat.mass * self.liquid.enthalpy(heat.outlet))
        return self.liquid.temperature(np.divide(carried, self.received, out=enthalpy, where=self.received > 0))

    @cached_property
    def node_temperature(self) -> Floats:
        """A source that only receives has the temperature of what reaches it."""
        heat, exchange = self.heat, self.exchange
        temperature = heat.node
        if heat.is_still.any():
            temperature = np.where(heat.is_still & ~heat.comes_to_rest, np.nan, temperature)
        idle = exchange.is_source & (self.sent == 0)
        return np.where(idle, filled(self.arrival_temperature, exchange.given_supply), temperature)

    @cached_property
    def end_temperatures(self) -> tuple[Floats, Floats]:
        """At each link's `from` end and at its `to` end."""
        heat, exchange = self.heat, self.exchange
        still = np.where(exchange.conductance > 0, exchange.ambient, np.nan)
        inlet, outlet = np.where(self.moves, heat.inlet, still), np.where(self.moves, heat.outlet, still)
        return np.where(heat.flow > 0, inlet, outlet), np.where(heat.flow > 0, outlet, inlet)

    @cached_property
    def heat_added(self) -> Floats:
        """From outside, so without the heat of friction."""
        heat, exchange, enthalpy = self.heat, self.exchange, self.liquid.enthalpy
        passes_heat = self.moves & ((exchange.conductance > 0) | exchange.is_exchanger)
        return np.where(passes_heat, heat.mass * (enthalpy(heat.outlet) - enthalpy(heat.inlet) - heat.gain), 0.0)

    @cached_property
    def conductance(self) -> Floats:
        """Each link's UA, as a mean along it."""
        heat, exchange, losing = self.heat, self.exchange, self.exchange.losing
        conductance = exchange.conductance.copy()
        for profile in heat.profiles() if exchange.wall else ():
            links = losing[profile.places]
            lengths = exchange.capacity_over_conductance(links, heat.mass[links], profile.temperature)
            conductance[links] = profile.mean(self.liquid.specific_heat(profile.temperature)) / profile.mean(lengths)
        return conductance

    @cached_property
    def most_warming(self) -> float:
        """A quick bound on the heat of friction, in K. With no pump, a stream falls through the heads only once."""
        if "pumps" in self.system.link_kinds:
            return np.inf
        head, heat = self.heat.solution.head, self.liquid.specific_heat(self.heat.node).min()
        return float((np.nanmax(head) - np.nanmin(head)) * self.system.conditions.gravity / heat)

    @cached_property
    def missing_warmth(self) -> tuple[Floats, Floats, Flags]:
        """What the heat of friction would add at these flows: in each link alone, and at the worst place in its part
        of the network, where the heat of many links or of many rounds of a loop adds up. Then the link in each part
        that gives the most."""
        heat, part = self.heat, parts_of(self.system)[self.exchange.start]
        with np.errstate(all="ignore"):
            warm = Temperatures(self.exchange, heat.solution, heat, self._friction())
        worst, most = np.zeros((2, part.max() + 1))
        is_told = ~np.isnan(filled(self.exchange.outlet_temperature, self.exchange.change))
        power = np.abs(warm.gain) * heat.mass * ~is_told
        np.maximum.at(worst, part, np.where(self.moves, np.abs(warm.outlet - heat.outlet), 0.0))
        np.maximum.at(most, part, power)
        return np.where(is_told, 0.0, warm.kept_warming), worst[part], power == most[part]

    @cached_property
    def imbalance(self) -> Floats:
        """The heat that each junction gains beyond what it passes on, from the temperatures to be reported."""
        heat, exchange, enthalpy = self.heat, self.exchange, self.liquid.enthalpy
        at_start, at_end = self.end_temperatures
        arrives, own = enthalpy(np.where(heat.flow > 0, at_end, at_start)), enthalpy(self.node_temperature)
        gained = self._at_nodes(heat.downstream, heat.mass * (arrives - own[heat.downstream]))
        gained += heat.supplied * (enthalpy(exchange.supply_temperature) - own)
        return np.where(exchange.is_source | heat.is_still, 0.0, gained)

    @cached_property
    def is_unbalanced(self) -> Flags:
        heat = self.heat
        # Streams that count as still are left out of the balance, so their heat is allowed for.
        creeping = np.bincount(heat.downstream, heat.mass * heat.link_is_still, heat.count) * np.ptp(heat.node)
        allowed = (BALANCE_TOLERANCE * heat.arriving + 2 * creeping) * self.liquid.specific_heat(heat.node)
        return np.asarray(~(np.abs(self.imbalance) <= allowed))
