"""A gas at any pressure and temperature. All is in SI units and for one kg, and pressures are absolute."""

import math
from dataclasses import replace
from functools import cached_property, lru_cache
from typing import NamedTuple

import numpy as np

from pipenet.arrays import Flags, Floats, Ints
from pipenet.physics.catalogues.gases import ASSUMED_HEAT_CAPACITY_RATIO, Gas, condenses, substance_of
from pipenet.physics.condensation import saturation_line
from pipenet.physics.gas_transport import Transported
from pipenet.physics.real_gas import (
    HIGHEST_PRESSURE,
    NEARLY_SETTLED,
    SETTLED,
    IdealHeat,
    RealGas,
    ideal_heat,
    real_gas,
    root,
)
from pipenet.quantities.standard_volumes import GAS_CONSTANT

_COLDEST = 1e-3
"""The temperature given for an enthalpy so low that no state has it."""
_LEAST_HEAT = 0.01
"""As a multiple of ZR/M. No gas comes near it, but frozen helium may, or a specific heat that was given too low."""


class GasPoint(NamedTuple):
    density: Floats
    temperature: Floats
    pressure: Floats
    enthalpy: Floats
    sound_squared: Floats
    """dp/dρ at constant entropy."""
    specific_heat: Floats
    """At constant pressure."""
    gruneisen: Floats
    """d ln T / d ln ρ at constant entropy, which is γ − 1 for an ideal gas."""


class Saturation(NamedTuple):
    temperature: Floats
    vapor_enthalpy: Floats
    liquid_enthalpy: Floats


class _Slopes(NamedTuple):
    """p/ρ and h, with the slopes of ln p and of h against ln ρ and ln T."""

    work: Floats
    enthalpy: Floats
    pressure_by_density: Floats
    pressure_by_temperature: Floats
    enthalpy_by_density: Floats
    enthalpy_by_temperature: Floats

    @property
    def isobaric(self) -> Floats:
        """dh / d ln T at constant pressure."""
        swelling = self.pressure_by_temperature / self.pressure_by_density
        return np.maximum(self.enthalpy_by_temperature - self.enthalpy_by_density * swelling, _LEAST_HEAT * self.work)

    def point(self, density: Floats, temperature: Floats, pressure: Floats, enthalpy: Floats) -> GasPoint:
        # At constant entropy, dh = dp/ρ.
        isochoric = np.maximum(
            self.enthalpy_by_temperature - self.work * self.pressure_by_temperature, _LEAST_HEAT * self.work
        )
        gruneisen = np.maximum(self.work * self.pressure_by_density - self.enthalpy_by_density, 0.0) / isochoric
        sound_squared = self.work * (self.pressure_by_density + self.pressure_by_temperature * gruneisen)
        return GasPoint(density, temperature, pressure, enthalpy, sound_squared, self.isobaric / temperature, gruneisen)


class GasModel:
    """The methods take one-dimensional arrays. Each entry's result depends on that entry alone, and NaN gives NaN."""

    def __init__(self, gas: Gas) -> None:
        self.gas, self._substance = gas, substance_of(gas.composition)
        self.is_real = bool(gas.composition) and gas.compressibility is None
        self.gas_constant = gas.gas_constant
        self.temperature_range = self._substance.temperature_range if gas.composition else (0.0, math.inf)
        self.highest_pressure = HIGHEST_PRESSURE if self.is_real else math.inf
        self._constant_heat = gas.specific_heat
        ratio = gas.given_heat_capacity_ratio or (None if gas.composition else ASSUMED_HEAT_CAPACITY_RATIO)
        if ratio and not (self.is_real or gas.specific_heat):
            self._constant_heat = ratio / (ratio - 1) * self.gas_constant

    def __reduce__(self) -> tuple[object, tuple[Gas]]:
        """The tables are large, and hold locks. Another process makes its own."""
        return gas_model, (self.gas,)

    @cached_property
    def _ideal_heat(self) -> IdealHeat:
        return ideal_heat(self._substance)

    @cached_property
    def _real(self) -> RealGas:
        return real_gas(self._substance)

    def _ideal(self, temperature: Floats) -> tuple[Floats, Floats]:
        """h and cp at low pressure."""
        if self._constant_heat:
            return self._constant_heat * temperature, self._constant_heat + 0 * temperature
        enthalpy, heat_capacity = self._ideal_heat(temperature)
        return enthalpy / self.gas.molar_mass, heat_capacity / self.gas.molar_mass

    def _slopes(self, density: Floats, temperature: Floats) -> _Slopes:
        enthalpy, specific_heat = self._ideal(temperature)
        ideal_work = self.gas_constant * temperature
        if not self.is_real:
            zero = 0 * density
            return _Slopes(ideal_work, enthalpy, zero + 1, zero + 1, zero, specific_heat * temperature)
        values, by_density, by_temperature = self._real(density, temperature)
        z, excess_work = 1 + values[0], ideal_work * values[0]
        pressure_slopes = 1 + by_density[0] / z, 1 + by_temperature[0] / z
        if self._constant_heat:
            return _Slopes(ideal_work + excess_work, enthalpy, *pressure_slopes, 0 * z, enthalpy)
        return _Slopes(
            ideal_work + excess_work,
            enthalpy + excess_work + self.gas_constant * values[1],
            *pressure_slopes,
            ideal_work * by_density[0] + self.gas_constant * by_density[1],
            specific_heat * temperature
            + excess_work
            + ideal_work * by_temperature[0]
            + self.gas_constant * by_temperature[1],
        )

    @np.errstate(all="ignore")
    def at_density(self, density: Floats, temperature: Floats) -> GasPoint:
        slopes = self._slopes(density, temperature)
        return slopes.point(density, temperature, density * slopes.work, slopes.enthalpy)

    def _density(self, pressure: Floats, temperature: Floats) -> Floats:
        if self.is_real:
            return self._real.density(pressure, temperature)
        return pressure / (self.gas_constant * temperature)

    @np.errstate(all="ignore")
    def at_pressure(self, pressure: Floats, temperature: Floats) -> GasPoint:
        density = self._density(pressure, temperature)
        slopes = self._slopes(density, temperature)
        return slopes.point(density, temperature, pressure, slopes.enthalpy)

    @np.errstate(all="ignore")
    def at_enthalpy(self, pressure: Floats, enthalpy: Floats, near: GasPoint | None = None) -> GasPoint:
        """`near` is where to start from, which saves time and changes no result."""
        if self._constant_heat:
            temperature = np.maximum(enthalpy / self._constant_heat, _COLDEST) + 0 * pressure
            return self.at_pressure(pressure, temperature)._replace(enthalpy=enthalpy)
        if near is None:
            temperature = self._rough_temperature(enthalpy)
            density = pressure / (self.gas_constant * temperature)
        else:
            temperature, density = near.temperature, near.density * (pressure / near.pressure)
        # Newton's method on both unknowns at once settles nearly all.
        moves, is_near = ~np.isnan(pressure + enthalpy), np.zeros(len(pressure), dtype=bool)
        density, temperature = np.where(moves, density, np.nan), np.where(moves, temperature, np.nan)
        for _ in range(10):
            slopes = self._slopes(density, temperature)
            squeeze = np.log(pressure / (density * slopes.work)) / slopes.pressure_by_density
            warming = (enthalpy - slopes.enthalpy - slopes.enthalpy_by_density * squeeze) / slopes.isobaric
            squeeze -= warming * slopes.pressure_by_temperature / slopes.pressure_by_density
            size = np.abs(squeeze) + np.abs(warming)
            moves &= ~(is_near | (size <= SETTLED))
            if not moves.any():
                return slopes.point(density, temperature, pressure, enthalpy)
            is_near, share = size <= NEARLY_SETTLED, moves / np.maximum(1.0, 2 * size)
            density, temperature = density * np.exp(share * squeeze), temperature * np.exp(share * warming)
        temperature[moves] = self._temperature(pressure[moves], enthalpy[moves])
        density[moves] = self._density(pressure[moves], temperature[moves])
        return self._slopes(density, temperature).point(density, temperature, pressure, enthalpy)

    @cached_property
    def _ideal_enthalpies(self) -> tuple[Floats, Floats]:
        temperatures = np.geomspace(*self.temperature_range, 60)
        return self._ideal(temperatures)[0], temperatures

    def _rough_temperature(self, enthalpy: Floats) -> Floats:
        return np.interp(enthalpy, *self._ideal_enthalpies)

    def _temperature(self, pressure: Floats, enthalpy: Floats) -> Floats:
        """Slow, but sure."""

        def step_at(temperature: Floats, entries: Ints) -> Floats:
            slopes = self._slopes(self._density(pressure[entries], temperature), temperature)
            step = (enthalpy[entries] - slopes.enthalpy) / slopes.isobaric
            return np.maximum(step, np.log(_COLDEST / temperature))

        return root(step_at, self._rough_temperature(enthalpy))

    def viscosity(self, density: Floats, temperature: Floats) -> Floats:
        return self._transport(self.gas.viscosity, density, temperature, "viscosity")

    def conductivity(self, density: Floats, temperature: Floats) -> Floats:
        """NaN if it is unknown."""
        return self._transport(self.gas.conductivity, density, temperature, "conductivity")

    @np.errstate(all="ignore")
    def _transport(self, given: float | None, density: Floats, temperature: Floats, what: Transported) -> Floats:
        if given or not self.gas.composition:
            return (given or math.nan) + 0 * (density + temperature)
        return self._real.transport(what, density, temperature)

    def heat_capacity_ratio(self, temperature: Floats) -> Floats:
        """The given one, or else the ideal gas's."""
        if self.gas.given_heat_capacity_ratio or self._constant_heat:
            return self.gas.heat_capacity_ratio + 0 * temperature
        specific_heat = self._ideal(temperature)[1]
        return specific_heat / (specific_heat - GAS_CONSTANT / self.gas.molar_mass)

    def condenses(self, pressure: Floats, temperature: Floats) -> Flags:
        """Where some or all of the gas would be liquid."""
        return condenses(self.gas.composition, temperature, pressure)

    def saturation(self, pressure: Floats) -> Saturation:
        """Of a pure gas. It is held at the triple point below that, and above the critical point nothing condenses."""
        line = saturation_line(self._substance)
        held = np.clip(pressure, line.triple_pressure, line.critical_pressure)
        temperature = line.temperature(held)
        vapor = self.at_pressure(held, temperature).enthalpy
        liquid = vapor - line.latent_heat(held)
        return Saturation(temperature, np.where(pressure > line.critical_pressure, -np.inf, vapor), liquid)


_model_of = lru_cache(maxsize=32)(GasModel)


def gas_model(gas: Gas) -> GasModel:
    """Gases that differ only in temperature share one."""
    return _model_of(replace(gas, temperature=0.0))
