"""What each link does to the temperature of a liquid, and what each node supplies."""

from collections.abc import Iterator
from functools import cached_property
from typing import NamedTuple

import numpy as np

from pipenet.arrays import Floats, Ints
from pipenet.components.base import filled
from pipenet.components.media.liquid import Liquid
from pipenet.hydraulics.heat_paths import Film, HeatPaths
from pipenet.hydraulics.system import System
from pipenet.physics.heat_transfer import cooling_profile

MILD_CHANGE = 2.0
"""Over more kelvins than this, the mean of a property along a link takes more points."""
_FEW_POINTS, _MORE_POINTS, _MOST_POINTS = 2, 8, 24
# The viscosity of an oil spans more than this factor, and that of water less.
_WIDE_VISCOSITY = 100.0
_LEAST_UNITS = 1e-9


class Profile(NamedTuple):
    """Temperatures along some links, a row for each point, with the weights that give a mean along each."""

    places: Ints
    """Among the links that were asked for."""
    temperature: Floats
    weights: Floats
    is_steep: bool

    def mean(self, values: Floats) -> Floats:
        return np.asarray((values * self.weights).sum(axis=0))


class Exchange(HeatPaths):
    def __init__(self, system: System) -> None:
        super().__init__(system)
        assert isinstance(system.medium, Liquid)
        self.liquid = system.medium
        self.supply_temperature = filled(self.given_supply, self.liquid.thermal.temperature)

    @cached_property
    def is_linear(self) -> bool:
        """Whether an outlet's enthalpy is a straight line in the inlet's."""
        film = ("viscosity", "conductivity") if self.wall else ()
        expansion = ("density",) if self.system.conditions.friction_heat else ()
        return not self.liquid.varies("specific_heat", *film, *expansion)

    @cached_property
    def _steep_points(self) -> int:
        table = self.liquid.table
        is_wide = table is not None and table.viscosity.max() > _WIDE_VISCOSITY * table.viscosity.min()
        return _MOST_POINTS if is_wide else _MORE_POINTS

    def film_at(self, links: Ints, mass: Floats, temperature: Floats) -> Film:
        properties = self.liquid.viscosity, self.liquid.specific_heat, self.liquid.conductivity
        return self.film(links, mass, *(each(temperature) for each in properties))

    def conductance_at(self, links: Ints, mass: Floats, temperature: Floats) -> Floats:
        """UA, with the inner film, if all of each link were at this temperature."""
        if self.wall is None:
            return self.conductance[links]
        return self.conductance_with(links, self.film_at(links, mass, temperature))

    def profiles(self, links: Ints, inlet: Floats, units: Floats, warming: Floats) -> Iterator[Profile]:
        """Of links that lose heat, given their inlet temperatures and their transfer units, UA/ṁc.

        `warming` is what friction would add if none were lost. Spread evenly, it acts as a warmer ambient.
        """
        ambient = self.ambient[links] + warming / np.maximum(units, _LEAST_UNITS)
        excess = inlet - ambient
        is_steep = np.abs(excess * np.expm1(-units)) > MILD_CHANGE
        for steep, count in ((False, _FEW_POINTS), (True, self._steep_points)):
            if (places := np.flatnonzero(is_steep == steep)).size:
                shares, weights = cooling_profile(units[places], count)
                yield Profile(places, ambient[places] + excess[places] * shares, weights, steep)

    def capacity_over_conductance(self, links: Ints, mass: Floats, temperature: Floats) -> Floats:
        """c/UA: in proportion to the length of pipe in which the excess falls by a given factor."""
        return self.liquid.specific_heat(temperature) / self.conductance_at(links, mass, temperature)

    def by_length(self, profile: Profile, links: Ints, mass: Floats) -> Profile:
        """With weights that allow for c and UA changing along each of its links. It fades in as they turn steep."""
        if self.is_linear or not profile.is_steep:
            return profile
        lengths = profile.weights * self.capacity_over_conductance(links, mass, profile.temperature)
        fade = np.clip(np.ptp(profile.temperature, axis=0) / MILD_CHANGE - 1, 0, 1)
        return profile._replace(weights=profile.weights + fade * (lengths / lengths.sum(axis=0) - profile.weights))

    def transfer_units(self, mass: Floats, inlet: Floats) -> Floats:
        """UA/ṁc of each link that loses heat, with the properties at its inlet."""
        return 1 / (mass * self.capacity_over_conductance(self.losing, mass, inlet))

    def mean_transfer_units(self, mass: Floats, profiles: Iterator[Profile]) -> Floats:
        """The same, with c and UA as their means along each."""
        links, units = self.losing, np.empty(len(mass))
        for profile in profiles:
            some = profile.places
            ratio = self.capacity_over_conductance(links[some], mass[some], profile.temperature)
            units[some] = 1 / (mass[some] * profile.mean(ratio))
        return units

    def exchanger_outlets(self, mass: Floats, inlet: Floats, gain: Floats) -> Floats:
        """The outlet temperature of each of `exchangers`. `gain` is the heat of friction in each kilogram."""
        links, liquid = self.exchangers, self.liquid
        by_duty = _heated(liquid, inlet, self.duty[links] / mass + gain)
        return filled(filled(self.outlet_temperature[links], inlet + self.change[links]), by_duty)


def _heated(liquid: Liquid, temperature: Floats, heat_per_mass: Floats) -> Floats:
    heated = liquid.temperature(liquid.enthalpy(temperature) + np.nan_to_num(heat_per_mass))
    return np.where(np.isnan(heat_per_mass), np.nan, heated)
