"""A real gas's equation of state, as smooth tables in density and temperature that hold for any state.

Z − 1 and the residual internal energy are tabled, and all else follows from their slopes and the first law. Between the
dew line and the spinodal lies a *floor*: a temperature that rises with density, and is level from the critical point
on. Below it, Z and the residual energy keep the values that they have on it. The pressure then still rises with both
density and temperature, so a gas that should have condensed goes on as a stable, dry one.
"""

import math
from collections.abc import Callable
from functools import cached_property, lru_cache
from typing import NamedTuple

import numpy as np

from pipenet.arrays import Floats
from pipenet.physics.catalogues.gases import Composition, at_density, equation_of_state
from pipenet.physics.tabled import MARGIN, Spline, SplineSurface
from pipenet.quantities.standard_volumes import GAS_CONSTANT

HIGHEST_PRESSURE = 100e6
_THINNEST = 1e-7
"""The reduced density below which the second virial coefficient is all that counts."""
_ROWS_PER_LOG, _ROWS_PER_DENSITY = 4.0, 50.0
_COLUMNS_PER_LOG, _CRITICAL_COLUMNS, _CRITICAL_WIDTH = 60.0, 5.0, 0.003
_FLOOR_BEND, _TOP_BEND = 0.002, 0.03
"""Over how much of ln T, or of ln ρ, the table levels off at its floor, and at its other edges."""
_FLOOR_ROWS = 2.0


class TablePlace(NamedTuple):
    """Where some states are read in the tables, and how that moves with ln ρ and ln T."""

    row: Floats
    column: Floats
    density: Floats
    """Reduced."""
    log_temperature: Floats
    row_rate: Floats
    """Rows for each unit of the place's ln ρ."""
    column_rate: Floats
    follows_density: Floats | float
    """The slope of the place's ln ρ against the state's."""
    follows_temperature: Floats | float
    climb: Floats | float
    """The slope of the place's ln T against the state's ln ρ, which is not zero on the floor."""


def _levelled(values: Floats, limit: Floats | float, bend: float) -> tuple[Floats, Floats]:
    """The values as they are until `bend` short of the limit, which they then never pass. Also gives the slope."""
    start = limit - bend
    turn = np.tanh(np.maximum((values - start) / bend, 0.0))
    return np.minimum(values, start) + bend * turn, 1 - turn * turn


def _inverse(rising: Callable[[Floats], Floats], values: Floats) -> Floats:
    low, high = np.full(values.shape, -40.0), np.full(values.shape, 40.0)
    for _ in range(60):
        middle = (low + high) / 2
        is_short = rising(middle) < values
        low, high = np.where(is_short, middle, low), np.where(is_short, high, middle)
    return low


def _row(log_density: Floats) -> Floats:
    return _ROWS_PER_LOG * (log_density - math.log(_THINNEST)) + _ROWS_PER_DENSITY * np.exp(log_density)


class IdealHeat:
    """The enthalpy of a composition at low pressure, in J/mol. Its heat capacity is level outside its temperatures."""

    def __init__(self, composition: Composition) -> None:
        state = equation_of_state(composition)
        main = equation_of_state(((max(composition, key=lambda part: part[1])[0], 1.0),))
        self.known = float(main.Tmin()), float(main.Tmax())
        self.coldest, self.hottest = 0.75 * self.known[0], 1.1 * self.known[1]
        low, high = math.log(self.coldest), math.log(self.hottest)
        steps = math.ceil((high - low) / 0.025)
        logs = low + np.arange(-MARGIN, steps + MARGIN + 1) * (high - low) / steps
        enthalpy = [
            GAS_CONSTANT * each * (1 + at_density(state, 1e-6, each).tau() * state.dalpha0_dTau())
            for each in np.exp(logs).tolist()
        ]
        self.curve, self.zero = Spline.through(logs, np.array(enthalpy)), 0.0
        self.zero = float(self(np.zeros(1))[0][0])

    def __call__(self, temperature: Floats) -> tuple[Floats, Floats]:
        """The enthalpy, which is zero at 0 K, and cp."""
        inside = np.minimum(np.maximum(temperature, self.coldest), self.hottest)
        enthalpy, slope = self.curve(np.log(inside))
        slope /= inside
        return enthalpy + slope * (temperature - inside) - self.zero, slope


class RealGas:
    """What a composition has beyond the ideal gas."""

    def __init__(self, composition: Composition) -> None:
        self.composition, self.state = composition, equation_of_state(composition)
        self.molar_mass = float(self.state.molar_mass())
        self.reducing_density = float(self.state.rhomolar_reducing())
        """In mol/m³."""
        ideal = ideal_heat(composition)
        rows = np.arange(-1, float(_row(np.log(np.array(1.4)))) / _FLOOR_ROWS) * _FLOOR_ROWS
        floor = np.log(_floor(self.state, np.exp(_inverse(_row, rows)).tolist(), ideal.coldest))
        self.floor = Spline(0.0, _FLOOR_ROWS, np.append(floor, [floor[-1]] * 3))
        self.log_critical = float(floor[-1])
        self.log_hottest = max(math.log(ideal.hottest), self.log_critical + 0.1) + _TOP_BEND
        densest = 2.0
        while at_density(self.state, densest * self.reducing_density, math.exp(floor[-1])).p() < HIGHEST_PRESSURE:
            densest *= 1.02
        self.log_densest = math.log(densest) + _TOP_BEND
        self.first_column = 0.0
        self.first_column = float(self._column(floor[:1])[0]) - 1e-6
        self.shape = int(_row(np.array(self.log_densest))) + 1, int(self._column(np.array(self.log_hottest))) + 1
        self.residuals = SplineSurface(self.shape, 2, self._residuals)

    def _column(self, log_temperature: Floats) -> Floats:
        crowding = np.arcsinh((log_temperature - self.log_critical) / _CRITICAL_WIDTH)
        return _COLUMNS_PER_LOG * log_temperature + _CRITICAL_COLUMNS * crowding - self.first_column

    @cached_property
    def _grid(self) -> tuple[Floats, Floats]:
        rows, columns = (np.arange(-MARGIN, size + 30.0) for size in self.shape)
        return np.exp(_inverse(_row, rows)), np.exp(_inverse(self._column, columns))

    def grid(self, rows: Floats, columns: Floats) -> tuple[Floats, Floats]:
        """The reduced densities of some rows, and the temperatures of some columns."""
        return self._grid[0][rows.astype(int) + MARGIN], self._grid[1][columns.astype(int) + MARGIN]

    def _residuals(self, rows: Floats, columns: Floats) -> Floats:
        """Z − 1, and the residual energy over R. Both are divided by the reduced density, to be exact in a vacuum."""
        densities, temperatures = (each.tolist() for each in self.grid(rows, columns))
        state, reducing = self.state, self.state.T_reducing()
        return np.array(
            [
                [
                    (
                        at_density(state, density * self.reducing_density, each).dalphar_dDelta(),
                        reducing * state.dalphar_dTau() / density,
                    )
                    for each in temperatures
                ]
                for density in densities
            ]
        )

    def place(self, density: Floats, temperature: Floats) -> TablePlace:
        """The density is in kg/m³. NaN gets some place in the table."""
        reduced = density * (1 / (self.molar_mass * self.reducing_density))
        log_density, log_temperature = np.log(np.fmax(reduced, _THINNEST)), np.log(np.fmax(temperature, 1e-300))
        follows_density: Floats | float = 1.0
        follows_temperature: Floats | float = 1.0
        climb: Floats | float = 0.0
        if log_density.max(initial=-math.inf) > self.log_densest - _TOP_BEND:
            is_moved = log_density > self.log_densest - _TOP_BEND
            log_density, follows_density = _levelled(log_density, self.log_densest, _TOP_BEND)
            reduced = np.where(is_moved, np.exp(log_density), reduced)
        linear = _ROWS_PER_DENSITY * np.fmax(reduced, _THINNEST)
        row, row_rate = _ROWS_PER_LOG * (log_density - math.log(_THINNEST)) + linear, _ROWS_PER_LOG + linear
        row_rate *= reduced > _THINNEST
        if log_temperature.max(initial=-math.inf) > self.log_hottest - _TOP_BEND:
            log_temperature, follows_temperature = _levelled(log_temperature, self.log_hottest, _TOP_BEND)
        if log_temperature.min(initial=math.inf) < self.log_critical + _FLOOR_BEND:
            floor, rise = self.floor(row)
            if (log_temperature < floor + _FLOOR_BEND).any():
                lowered, follows = _levelled(-log_temperature, -floor, _FLOOR_BEND)
                log_temperature, follows_temperature = -lowered, follows * follows_temperature
                climb = (1 - follows) * rise * row_rate * follows_density
        column_rate = _COLUMNS_PER_LOG + _CRITICAL_COLUMNS / np.sqrt(
            (log_temperature - self.log_critical) ** 2 + _CRITICAL_WIDTH**2
        )
        column = self._column(log_temperature)
        return TablePlace(
            row, column, reduced, log_temperature, row_rate, column_rate, follows_density, follows_temperature, climb
        )

    def __call__(self, density: Floats, temperature: Floats) -> tuple[Floats, Floats, Floats]:
        """Z − 1 and the residual internal energy over R, then their slopes against ln ρ, then those against ln T."""
        place = self.place(density, temperature)
        values, by_density, by_temperature = self.residuals(place.row, place.column)
        values *= place.density
        by_temperature *= place.column_rate * place.density
        by_density *= place.row_rate * place.density
        by_density += values
        if isinstance(place.follows_density, np.ndarray) or isinstance(place.follows_temperature, np.ndarray):
            by_density = by_density * place.follows_density + by_temperature * place.climb
            by_temperature *= place.follows_temperature
        return values, by_density, by_temperature


def _floor(state, densities: list[float], coldest: float) -> Floats:  # type: ignore[no-untyped-def]
    """At each reduced density, the temperature down to which the vapor is well behaved. It never falls with density."""

    def is_sound(density: float, temperature: float) -> bool:
        at_density(state, density * state.rhomolar_reducing(), temperature)
        tau, excess = state.tau(), density * state.dalphar_dDelta()
        stiffness = (1 + 2 * excess + density**2 * state.d2alphar_dDelta2()) / (1 + excess)
        if excess < -1 or stiffness < 0.003 + 0.45 * max(1 - density, 0) ** 3.5:
            return False
        if density > 0.5:
            return True
        energy, heat_capacity = state.dalphar_dTau(), -(tau**2) * state.d2alphar_dTau2()
        return bool(-0.3 < heat_capacity < 15 and -energy < 2.2 * density**0.15 + 3 * density and excess < 0.1)

    found, temperature = [], 1.1 * state.T_reducing()
    for density in reversed(densities):
        # Inside the two-phase region an equation has islands that look sound, so come from above, in short steps.
        temperature *= 1.03 if density > 0.7 else 1.0
        while not is_sound(density, temperature):
            temperature *= 1.02
        step = min(0.0008 + 0.04 * (1 - density) ** 2, 0.016)
        while step > 2e-5:
            if temperature * (1 - step) > coldest and is_sound(density, temperature * (1 - step)):
                temperature *= 1 - step
            else:
                step /= 4
        found.append(temperature)
    return np.maximum.accumulate(found[::-1])


ideal_heat = lru_cache(maxsize=32)(IdealHeat)
real_gas = lru_cache(maxsize=8)(RealGas)
