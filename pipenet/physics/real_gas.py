"""A real gas's equation of state, as smooth tables in density and temperature that hold for any state.

Z − 1 and the residual internal energy are tabled, and all else follows from their slopes and the first law. Between the
dew line and the spinodal lies a *floor*: a temperature that rises with density, and is level from the critical point
on. Below it, Z and the residual energy keep the values that they have on it. The pressure then still rises with both
density and temperature, so a gas that should have condensed goes on as a stable, dry one.
"""

import math
from collections.abc import Callable
from functools import cached_property, lru_cache, partial
from typing import NamedTuple, get_args

import numpy as np

from pipenet.arrays import Flags, Floats, Ints
from pipenet.physics.coolprop_client import Substance
from pipenet.physics.gas_transport import WARMING_POWER, Transported, transport
from pipenet.physics.tabled import MARGIN, Spline, SplineSurface
from pipenet.quantities.standard_volumes import GAS_CONSTANT

HIGHEST_PRESSURE = 100e6
_THINNEST = 1e-7
"""The reduced density below which the second virial coefficient is all that counts."""
_ROWS_PER_LOG, _ROWS_PER_DENSITY = 4.0, 50.0
_COLUMNS_PER_LOG, _CRITICAL_COLUMNS, _CRITICAL_WIDTH = 60.0, 5.0, 0.003
_EDGE_BEND, _CRITICAL_BEND, _FLOOR_BEND = 0.03, 0.002, 0.05
"""Over how much of ln T, or of ln ρ, the table levels off: at its edges, at the critical point, and far below that."""
_BEND_RATE = 2.5
"""How quickly the bend widens as the floor falls."""
_FLOOR_ROWS = 2.0
"""Rows between the points of the floor."""
SETTLED, NEARLY_SETTLED = 1e-13, 1e-9
"""Newton's method stops at a step in a logarithm as small as the first, or after one as small as the second."""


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


def _levelled(values: Floats, limit: Floats | float, bend: Floats | float) -> tuple[Floats, Floats]:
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


def root(step_at: Callable[[Floats, Ints], Floats], start: Floats) -> Floats:
    """Where a rising function of a positive number is zero. `step_at` gives Newton's step in the logarithm, for some
    entries. A step that would leave what is known to hold the root, or that gains too little, halves that instead."""
    found, left, at = start.copy(), np.arange(len(start)), start
    below, above, last = np.full(len(at), -np.inf), np.full(len(at), np.inf), np.full(len(at), np.inf)
    for _ in range(200):
        step = np.clip(step_at(at, left), -4.0, 4.0)
        size = np.abs(step)
        below, above = np.where(step > 0, 0.0, below), np.where(step < 0, 0.0, above)
        is_poor = ((step <= below) | (step >= above) | (size > last / 2)) & (above - below < np.inf)
        step = np.where(is_poor & (size > NEARLY_SETTLED), (below + above) / 2, step)
        found[left] = at = at * np.exp(step)
        goes_on = (size > NEARLY_SETTLED) & (above - below > SETTLED)
        if not goes_on.any():
            break
        left, at, below, above, last = (each[goes_on] for each in (left, at, below - step, above - step, np.abs(step)))
    return found


def _row(log_density: Floats) -> Floats:
    return _ROWS_PER_LOG * (log_density - math.log(_THINNEST)) + _ROWS_PER_DENSITY * np.exp(log_density)


def _tabled_temperatures(gas: Substance) -> tuple[float, float]:
    """A little beyond the equation's own, since a gas at the end of those may yet expand or be compressed."""
    low, high = gas.temperature_range
    return 0.75 * low, 1.1 * high


class IdealHeat:
    """A gas's enthalpy at low pressure, in J/mol. Its heat capacity is level outside its temperatures."""

    def __init__(self, gas: Substance) -> None:
        self.coldest, self.hottest = _tabled_temperatures(gas)
        temperature = np.geomspace(self.coldest, self.hottest, math.ceil(math.log(self.hottest / self.coldest) / 0.02))
        tau, slope = gas.at("DeltaT", _THINNEST, temperature, "tau", "dalpha0_dTau")
        self.curve, self.zero = Spline.through(np.log(temperature), GAS_CONSTANT * temperature * (1 + tau * slope)), 0.0
        self.zero = float(self(np.zeros(1))[0][0])

    def __call__(self, temperature: Floats) -> tuple[Floats, Floats]:
        """The enthalpy, which is zero at 0 K, and cp."""
        inside = np.minimum(np.maximum(temperature, self.coldest), self.hottest)
        enthalpy, slope = self.curve(np.log(inside))
        slope /= inside
        return enthalpy + slope * (temperature - inside) - self.zero, slope


class RealGas:
    """What a gas has beyond the ideal one. Densities are in kg/m³."""

    def __init__(self, gas: Substance) -> None:
        self.gas = gas
        constants = gas.constants("molar_mass", "T_reducing", "rhomolar_reducing")
        self.molar_mass, self.reducing_temperature, self.reducing_density = constants
        coldest, hottest = _tabled_temperatures(gas)
        rows = np.arange(-1, float(_row(np.log(np.array(1.4)))) / _FLOOR_ROWS) * _FLOOR_ROWS
        floor = np.log(_floor(gas, np.exp(_inverse(_row, rows)), coldest, 1.15 * self.reducing_temperature))
        self.floor = Spline(0.0, _FLOOR_ROWS, np.append(floor, [floor[-1]] * 3))
        self.log_critical = float(floor[-1])
        self.log_hottest = max(math.log(hottest), self.log_critical + 0.1) + _EDGE_BEND
        densities = np.geomspace(2, 8, 70)
        is_reached = ~(gas.at("DeltaT", densities, math.exp(self.log_critical), "p")[0] < HIGHEST_PRESSURE)
        self.log_densest = math.log(densities[is_reached].min(initial=8.0)) + _EDGE_BEND
        self.first_column = 0.0
        self.first_column = float(self._column(floor[:1])[0]) - 1e-6
        self.shape = int(_row(np.array(self.log_densest))) + 1, int(self._column(np.array(self.log_hottest))) + 1
        self.residuals = SplineSurface(self.shape, 2, self._residuals)
        self.transports = {
            what: SplineSurface(self.shape, 1, partial(self._transport, what)) for what in get_args(Transported)
        }

    def _column(self, log_temperature: Floats) -> Floats:
        crowding = np.arcsinh((log_temperature - self.log_critical) / _CRITICAL_WIDTH)
        return _COLUMNS_PER_LOG * log_temperature + _CRITICAL_COLUMNS * crowding - self.first_column

    @cached_property
    def _grid(self) -> tuple[Floats, Floats]:
        rows, columns = (np.arange(-MARGIN, size + 30.0) for size in self.shape)
        return np.exp(_inverse(_row, rows)), np.exp(_inverse(self._column, columns))

    def _states(self, rows: Ints, columns: Ints) -> tuple[Floats, Floats]:
        """The reduced densities of some rows, and the temperatures of some columns."""
        return self._grid[0][rows + MARGIN, None], self._grid[1][columns + MARGIN]

    def _residuals(self, rows: Ints, columns: Ints) -> Floats:
        """Z − 1, and the residual energy over R. Both are divided by the reduced density, to be exact in a vacuum."""
        density, temperature = self._states(rows, columns)
        excess, energy = self.gas.at("DeltaT", density, temperature, "dalphar_dDelta", "dalphar_dTau")
        return np.stack([excess, self.reducing_temperature * energy / density], axis=-1)

    def _transport(self, what: Transported, rows: Ints, columns: Ints) -> Floats:
        density, temperature = self._states(rows, columns)
        return np.log(transport(what, self.gas, density * self.reducing_density, temperature))[..., None]

    def place(self, density: Floats, temperature: Floats) -> TablePlace:
        """NaN gets some place in the table."""
        reduced = density * (1 / (self.molar_mass * self.reducing_density))
        log_density, log_temperature = np.log(np.fmax(reduced, _THINNEST)), np.log(np.fmax(temperature, 1e-300))
        follows_density: Floats | float = 1.0
        follows_temperature: Floats | float = 1.0
        climb: Floats | float = 0.0
        if log_density.max(initial=-math.inf) > self.log_densest - _EDGE_BEND:
            is_moved = log_density > self.log_densest - _EDGE_BEND
            log_density, follows_density = _levelled(log_density, self.log_densest, _EDGE_BEND)
            reduced = np.where(is_moved, np.exp(log_density), reduced)
        linear = _ROWS_PER_DENSITY * np.fmax(reduced, _THINNEST)
        row, row_rate = _ROWS_PER_LOG * (log_density - math.log(_THINNEST)) + linear, _ROWS_PER_LOG + linear
        row_rate *= reduced > _THINNEST
        if log_temperature.max(initial=-math.inf) > self.log_hottest - _EDGE_BEND:
            log_temperature, follows_temperature = _levelled(log_temperature, self.log_hottest, _EDGE_BEND)
        if log_temperature.min(initial=math.inf) < self.log_critical + _CRITICAL_BEND:
            floor, rise = self.floor(row)
            # A wide bend spares the speed of sound a jump, which would give a nozzle two throats.
            width = np.tanh(_BEND_RATE * (self.log_critical - floor))
            bend = _CRITICAL_BEND + _FLOOR_BEND * width
            if (log_temperature < floor + bend).any():
                lowered, follows = _levelled(-log_temperature, -floor, bend)
                by_bend = (-lowered - floor - follows * (log_temperature - floor)) / bend
                by_floor = 1 - follows - by_bend * _FLOOR_BEND * _BEND_RATE * (1 - width * width)
                log_temperature, follows_temperature = -lowered, follows * follows_temperature
                climb = by_floor * rise * row_rate * follows_density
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

    def transport(self, what: Transported, density: Floats, temperature: Floats) -> Floats:
        place = self.place(density, temperature)
        beyond = WARMING_POWER * (np.log(temperature) - place.log_temperature) + 0 * density
        return np.asarray(np.exp(self.transports[what].values(place.row, place.column)[0] + beyond))

    def density(self, pressure: Floats, temperature: Floats) -> Floats:
        ideal = pressure * self.molar_mass / (GAS_CONSTANT * temperature)

        def step_at(density: Floats, entries: Ints) -> Floats:
            values, slopes, _ = self(density, temperature[entries])
            z = 1 + values[0]
            return np.asarray(np.log(ideal[entries] / (density * z)) / (1 + slopes[0] / z))

        return root(step_at, ideal)

    def has_collapsed(self, density: Floats, temperature: Floats) -> Flags:
        """Whether a state is below the floor, where no vapor can last, so that the fluid is liquid in truth."""
        return np.log(temperature) < self.floor(self.place(density, temperature).row)[0]


def _soundness(gas: Substance, density: Floats, temperature: Floats) -> Floats:
    """It falls to zero as a vapor is cooled to near its spinodal, or to where its equation no longer behaves."""
    outputs = "tau", "dalphar_dDelta", "d2alphar_dDelta2", "dalphar_dTau", "d2alphar_dTau2"
    tau, first, second, energy, curvature = gas.at("DeltaT", density, temperature, *outputs)
    z, heat_capacity = 1 + density * first, -(tau**2) * curvature
    stiffness = (2 * z - 1 + density**2 * second) / np.abs(z)
    margin = np.minimum(stiffness - 0.003 - 0.45 * np.maximum(1 - density, 0) ** 3.5, 10 * z)
    # A thin vapor's energy and heat capacity run away long before its spinodal.
    others = [1 - heat_capacity / 15, 1 + heat_capacity / 0.3, 1 + energy / (2.2 * density**0.15 + 3 * density)]
    return np.asarray(np.where(density > 0.5, margin, np.min([margin, *others], axis=0)))


def _floor(gas: Substance, density: Floats, coldest: float, start: float) -> Floats:
    """At each reduced density, the temperature down to which the vapor is sound. It never falls with density."""
    sound = np.full(len(density), start)
    for _ in range(20):
        if ((margin := _soundness(gas, density, sound)) > 0).all():
            break
        sound *= 1.1
    # Inside the two-phase region an equation has islands that look sound, so the steps shorten as the margin does.
    longest, left = np.full(len(density), 0.15), np.arange(len(density))
    while left.size:
        step = np.fmin(0.0005 + margin[left] * np.where(density[left] > 0.5, 0.03, 0.1), longest[left]).clip(0)
        trial = sound[left] * (1 - step)
        found = _soundness(gas, density[left], trial)
        is_sound = (found > 0) & (trial > coldest)
        sound[left[is_sound]], margin[left[is_sound]] = trial[is_sound], found[is_sound]
        longest[left] = np.where(is_sound & (step < longest[left]) & (step > 0), longest[left], step / 2)
        left = left[longest[left] > 2e-5]
    sound = np.maximum.accumulate(sound)
    # An island that reaches up to the spinodal leaves a dent, whose steep side would make the gas unstable.
    share = (density[1:-1] - density[:-2]) / (density[2:] - density[:-2])
    for _ in range(30):
        chord = sound[:-2] + share * (sound[2:] - sound[:-2])
        sound[1:-1] = np.maximum(sound[1:-1], chord * (density[1:-1] > 0.1))
    return sound


ideal_heat = lru_cache(maxsize=32)(IdealHeat)
real_gas = lru_cache(maxsize=8)(RealGas)
