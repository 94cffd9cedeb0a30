"""What each link does to the temperature of its stream, and what each node supplies."""

from collections.abc import Iterator
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from pipenet.arrays import Flags, Floats, Ints
from pipenet.components.base import filled
from pipenet.components.heat_fields import has_wall
from pipenet.components.pipes.wall import ThermalWall, wall_of
from pipenet.hydraulics.heat.liquid import Liquid, liquid_of
from pipenet.hydraulics.system import System
from pipenet.physics.heat_transfer import cooling_profile, nusselt

CREEPING_SPEED = 1e-6
CREEPING_FLOW = 1e-10
"""A stream counts as still below this speed in the median pipe, or below this flow if there are no pipes."""
MILD_CHANGE = 2.0
"""Over more kelvins than this, the mean of a property along a link takes more points."""
_FEW_POINTS, _MORE_POINTS, _MOST_POINTS = 2, 8, 24
# The viscosity of an oil spans more than this factor, and that of water less.
_WIDE_VISCOSITY = 100.0


class Profile(NamedTuple):
    """Temperatures along some links, a row for each point, with the weights that give a mean along each."""

    places: Ints
    """Among the links that were asked for."""
    temperature: Floats
    weights: Floats
    is_steep: bool

    def mean(self, values: Floats) -> Floats:
        return np.asarray((values * self.weights).sum(axis=0))


class Exchange:
    """The thermal side of a system, with every link and node numbered as the solver has it. NaN is "not given"."""

    def __init__(self, system: System) -> None:
        conditions, network = system.conditions, system.network
        assert conditions.thermal_fluid is not None
        self.system, self.liquid = system, liquid_of(conditions.fluid, conditions.thermal_fluid)
        self.start, self.end = network.links.start[: system.link_count], network.links.end[: system.link_count]
        self.is_source = ~network.free[: system.node_count]
        self.given_supply = np.concatenate(
            [kind.table.numbers["supply_temperature"] for kind in system.node_kinds.values()]
        )
        self.supply_temperature = filled(self.given_supply, conditions.thermal_fluid.temperature)
        self.duty, self.change, self.outlet_temperature = (
            self._column("fittings", field) for field in ("duty", "temperature_change", "outlet_temperature")
        )
        self._told = filled(filled(self.duty, self.change), self.outlet_temperature)
        self.length = self._column("pipes", "length")
        around = filled(self._column("pipes", "ambient_temperature"), conditions.ambient_temperature or np.nan)
        self.ambient = filled(self._column("fittings", "other_temperature"), around)
        self.bore, self.area, self.wall_resistance = np.full((3, system.link_count), np.nan)
        self.is_rough = np.zeros(system.link_count, dtype=bool)
        self.wall: ThermalWall | None = None
        if "pipes" in system.link_kinds:
            self._read_pipes(system.link_kinds["pipes"], system.spans["pipes"])
        per_metre = filled(self._column("pipes", "heat_loss_coefficient"), 1 / self.wall_resistance)
        self.conductance = filled(filled(per_metre * self.length, self._column("fittings", "ua")), 0.0)
        """UA, without the film inside a pipe that has a wall."""
        self.losing = np.flatnonzero(self.conductance > 0)
        self.creeping_flow = (
            CREEPING_SPEED * float(np.nanmedian(self.area)) if "pipes" in system.spans else CREEPING_FLOW
        )

    def _column(self, section: str, field: str) -> Floats:
        values = np.full(self.system.link_count, np.nan)
        if section in self.system.link_kinds:
            values[self.system.spans[section]] = self.system.tables[section].numbers[field]
        return values

    def _read_pipes(self, pipes: Any, span: slice) -> None:
        self.bore[span], self.area[span] = pipes.diameter, pipes.law.area
        self.is_rough[span] = pipes.law.is_rough
        if (walled := has_wall(pipes.table)).any():
            self.wall = wall_of(pipes.table, pipes.diameter)
            self.wall_resistance[span] = np.where(
                walled, np.maximum(self.wall.layers + self.wall.outside, 1e-9), np.nan
            )

    @cached_property
    def is_linear(self) -> bool:
        """Whether an outlet's enthalpy is a straight line in the inlet's."""
        film = ("viscosity", "conductivity") if self.wall else ()
        return not self.liquid.varies("specific_heat", *film)

    @cached_property
    def _steep_points(self) -> int:
        table = self.liquid.table
        is_wide = table is not None and table.viscosity.max() > _WIDE_VISCOSITY * table.viscosity.min()
        return _MOST_POINTS if is_wide else _MORE_POINTS

    @cached_property
    def exchangers(self) -> Ints:
        """Those that are told their duty, their change or their outlet."""
        return np.flatnonzero(~np.isnan(self._told))

    @cached_property
    def is_exchanger(self) -> Flags:
        """Those, and the ones that have a UA."""
        return np.asarray(~np.isnan(filled(self._column("fittings", "ua"), self._told)))

    def film_numbers(self, links: Ints, mass: Floats, temperature: Floats) -> tuple[Floats, Floats, Floats]:
        """The Reynolds, Prandtl and Nusselt numbers inside these pipes."""
        liquid, model = self.liquid, self.system.conditions.flow_model
        viscosity = liquid.viscosity(temperature)
        reynolds = mass * self.bore[links] / (self.area[links] * viscosity)
        prandtl = viscosity * liquid.specific_heat(temperature) / liquid.conductivity(temperature)
        return reynolds, prandtl, nusselt(reynolds, prandtl, model.laminar_limit, model.turbulent_limit)

    def conductance_at(self, links: Ints, mass: Floats, temperature: Floats) -> Floats:
        """UA, with the inner film, if all of each link were at this temperature."""
        if self.wall is None:
            return self.conductance[links]
        film = 1 / (np.pi * self.film_numbers(links, mass, temperature)[2] * self.liquid.conductivity(temperature))
        return filled(self.length[links] / (self.wall_resistance[links] + film), self.conductance[links])

    def profiles(self, links: Ints, inlet: Floats, units: Floats) -> Iterator[Profile]:
        """Of links that lose heat, given their inlet temperatures and their transfer units, UA/ṁc."""
        ambient = self.ambient[links]
        excess = inlet - ambient
        is_steep = np.abs(excess * np.expm1(-units)) > MILD_CHANGE
        for steep, count in ((False, _FEW_POINTS), (True, self._steep_points)):
            if (places := np.flatnonzero(is_steep == steep)).size:
                shares, weights = cooling_profile(units[places], count)
                yield Profile(places, ambient[places] + excess[places] * shares, weights, steep)

    def capacity_over_conductance(self, links: Ints, mass: Floats, temperature: Floats) -> Floats:
        """c/UA: in proportion to the length of pipe in which the excess falls by a given factor."""
        return self.liquid.specific_heat(temperature) / self.conductance_at(links, mass, temperature)

    def transfer_units(self, mass: Floats, inlet: Floats, estimate: Floats | None = None) -> Floats:
        """UA/ṁc of each link that loses heat. With an earlier estimate, c and UA are their means along it."""
        links = self.losing
        if estimate is None:
            return 1 / (mass * self.capacity_over_conductance(links, mass, inlet))
        units = np.empty(len(links))
        for profile in self.profiles(links, inlet, estimate):
            some = profile.places
            ratio = self.capacity_over_conductance(links[some], mass[some], profile.temperature)
            units[some] = 1 / (mass[some] * profile.mean(ratio))
        return units

    def exchanger_outlets(self, mass: Floats, inlet: Floats) -> Floats:
        """The outlet temperature of each of `exchangers`."""
        links, liquid = self.exchangers, self.liquid
        by_duty = _heated(liquid, inlet, self.duty[links] / mass)
        return filled(filled(self.outlet_temperature[links], inlet + self.change[links]), by_duty)


def _heated(liquid: Liquid, temperature: Floats, heat_per_mass: Floats) -> Floats:
    heated = liquid.temperature(liquid.enthalpy(temperature) + np.nan_to_num(heat_per_mass))
    return np.where(np.isnan(heat_per_mass), np.nan, heated)
