"""The solved gas in each link, in the terms that a hand calculation and a pressure budget use."""

from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from pipenet.arrays import Flags, Floats
from pipenet.hydraulics.gas.process import Moving
from pipenet.hydraulics.gas.solved import GasSolution
from pipenet.hydraulics.system import SolvedSystem

_BOILING_WATER = 419_058.0
"""Its enthalpy at one atmosphere, in J/kg from the liquid at the triple point."""


class GasAtPlace(NamedTuple):
    """The gas at one cross-section. Pressures are absolute."""

    pressure: float
    temperature: float
    density: float
    rest_pressure: float
    rest_temperature: float
    rest_density: float
    enthalpy: float
    """At rest, which is h + V²/2."""
    specific_heat: float
    exponent: float
    """ρc²/p at rest, for the way that it expands."""

    @classmethod
    def of(cls, gas: Moving, link: int) -> "GasAtPlace":
        rest = gas.rest
        own = gas.pressure, gas.temperature, gas.density, rest.pressure, rest.temperature, rest.density, rest.enthalpy
        exponent = rest.density * rest.sound_squared / rest.pressure
        return cls(*(float(each[link]) for each in (*own, rest.specific_heat, exponent)))


class Falls(NamedTuple):
    """What makes up the fall in the gauge pressure at rest, from the node before a link to that after it."""

    height: float
    inside: float
    tees: float
    exit: float
    choking: float


class GasStates:
    """Arrays are over the solver's links. Inlets and outlets follow the flow."""

    def __init__(self, solved: SolvedSystem) -> None:
        assert isinstance(solved, GasSolution)
        self.solved, self.flows = solved, solved.flows
        self.layout, self.profile = self.flows.layout, self.flows.profile
        self.energy, self.passage = self.profile.energy, self.layout.passage
        gas = self.layout.gas
        self.is_ideal = not gas.composition or gas.compressibility is not None
        has_one_heat = not gas.composition or gas.specific_heat or gas.given_heat_capacity_ratio
        self.has_closed_forms = self.is_ideal and bool(not self.energy or has_one_heat)
        """Its Z is constant, and so is its specific heat if that counts."""

    @cached_property
    def enthalpy_zero(self) -> float:
        """What to take from an enthalpy before it is shown. Steam's are then those of the steam tables."""
        if not (self.energy and self.energy.condenses):
            return 0.0
        return float(self.energy.model.saturation(np.array([101_325.0])).liquid_enthalpy[0]) - _BOILING_WATER

    @cached_property
    def condensate(self) -> Floats:
        """A trace that is only rounding is left out."""
        found = self.energy.condensate if self.energy else np.zeros(len(self.flows.mass))
        return np.where(found > 1e-12 * self.flows.mass, found, 0.0)

    @cached_property
    def _head_needed(self) -> Floats:
        """Before each link, by its own law with no tee and no narrow port."""
        law, ends = self.profile.law, self.profile.ends
        with np.errstate(all="ignore"):
            loss = replace(law, sonic_throat=0 * law.sonic_throat)(self.flows.solution.flow)[0]
        return np.asarray(ends.beyond + ends.way * loss + ends.inlet_lift)

    @cached_property
    def port_chokes(self) -> Flags:
        """Links that are sonic at their narrowest place."""
        sonic = self.profile.law.sonic_throat * self.flows.solution.flow**2
        return np.asarray((sonic > self._head_needed) & self.flows.losses.chokes)

    @property
    def outlet_chokes(self) -> Flags:
        return self.profile.ends.outlet.chokes

    @cached_property
    def _tee_loss(self) -> Floats:
        """As a head of the gas at its normal density."""
        loss = np.zeros(len(self.flows.mass))
        if "pipes" in self.solved.sections:
            loss[self.solved.system.spans["pipes"]] = self.solved.state("pipes").tee_loss
        return loss

    @cached_property
    def start(self) -> Moving:
        """In each conduit's bore at its inlet, once it is past a tee or a choked port."""
        profile, first = self.profile, self.profile.points.first
        is_past = self.port_chokes | (self._tee_loss != 0)
        rest = profile.rest_at(np.where(is_past, self._head_needed, profile.inlet_head), first)[1]
        return self.layout.process.moving(rest, np.nan_to_num(np.abs(profile.mass[first]) / profile.end_areas[1]))

    @cached_property
    def _at_nodes(self) -> Floats:
        """Each node's own pressure, at the height of its links' ends."""
        return self.layout.scale.gas_at(self.flows.solution.head, self.layout.height).pressure

    def at_node(self, node: int) -> float:
        return float(self._at_nodes[node])

    def over_nodes(self, link: int) -> Floats:
        """How far the pressure at rest is above that of the node at each end. Only a boundary's is static."""
        if not self.flows.mass[link]:
            return np.zeros(2)
        is_static = self.layout.is_static[[self.flows.upstream[link], self.flows.downstream[link]]]
        return np.where(is_static, [each[link] for each in self._dynamic], 0.0)

    @cached_property
    def _dynamic(self) -> tuple[Floats, ...]:
        return tuple(each.dynamic_pressure for each in self.flows.ends)

    @cached_property
    def _buoyancy(self) -> Floats:
        return self.profile.points.mean(self.profile.buoyancy) if self.energy else np.zeros(len(self.flows.mass))

    def at_middle(self, link: int, before: float, after: float) -> tuple[float, float]:
        """The solver brings pressures to a link's mean height by one still column. This allows for its own gas."""
        shift = float(self._buoyancy[link]) / 2
        return float(before) - shift, float(after) + shift

    def falls(self, link: int) -> Falls:
        flows, over = self.flows, self.over_nodes(link)
        inlet, outlet = flows.upstream[link], flows.downstream[link]
        before, after = (float(each[link]) for each in flows.node_pressures)
        if self.profile.upstream[link] != inlet:
            before, after = after, before
        level = before - after - self._buoyancy[link]
        height = flows.gauge_pressure[inlet] - flows.gauge_pressure[outlet] - level
        if not self.flows.mass[link]:
            return Falls(height, 0.0, 0.0, 0.0, 0.0)
        entry = flows.at_rest[0].pressure[link] - self.start.rest.pressure[link]
        tees = entry if self._tee_loss[link] and not self.port_chokes[link] else 0.0
        at_exit = self._dynamic[1][link] - over[1] if self.passage.has_exit[link] else 0.0
        choking = entry - tees
        if self.outlet_chokes[link]:
            choking += flows.at_rest[1].pressure[link] - self.at_node(outlet) - over[1] - at_exit
        return Falls(height, level + over[0] - over[1] - tees - at_exit - choking, tees, at_exit, choking)
