"""Where a gas condenses: beyond its saturation line if it is pure, and else where a second phase would form."""

import math
from functools import lru_cache

import numpy as np

from pipenet.arrays import Flags, Floats, Ints
from pipenet.physics.coolprop_client import Substance
from pipenet.physics.coolprop_server import Output
from pipenet.physics.real_gas import real_gas
from pipenet.physics.tabled import Spline
from pipenet.quantities.standard_volumes import GAS_CONSTANT

_WATER = Substance(("Water",))
_SATURATED = 1e-7
"""A gas within this share of its saturation temperature is dry."""
_FAR_FROM_DEW = 0.08
"""The share of the dew pressure, by Raoult's law, below which a mixture is dry with no test."""
_STEPS = np.array([0.0025, 0.0004])
"""The finest spacing, in ln p and ln T, of the states at which a mixture is tested."""
_STRIDES = (64, 16, 4, 1)


def saturation_pressure(gas: Substance, temperature: float) -> float:
    """Of a pure gas. It is endless above the critical temperature."""
    pressure = float(gas.at("QT", 1, max(temperature, gas.temperature_range[0]), "p")[0])
    return pressure if temperature < gas.constants("T_critical")[0] and pressure > 0 else math.inf


class SaturationLine:
    """Of a pure gas. It is tabled against √ln(p_c/p), in which it is smooth up to the critical point."""

    def __init__(self, gas: Substance) -> None:
        self.critical_temperature, density = gas.constants("T_critical", "rhomolar_critical")
        self.critical_pressure = float(gas.at("DmolarT", density, self.critical_temperature, "p")[0])
        # CoolProp finds saturation surely only from the temperature, so that is moved until the pressures are even.
        depth = np.linspace(0, math.sqrt(1 - gas.temperature_range[0] / self.critical_temperature), 81)
        for _ in range(4):
            temperature = np.maximum(self.critical_temperature * (1 - depth[1:] ** 2), gas.temperature_range[0])
            pressure, vapor = gas.at("QT", 1, temperature, "p", "hmass")
            places = np.append(0.0, self._place(pressure))
            even = np.linspace(0, places[-1], len(places))
            depth = np.interp(even, places[np.isfinite(places)], depth[np.isfinite(places)])
        self.triple_pressure = float(pressure[-1])
        self._depth = Spline.through(even, depth)
        self._latent_heat = Spline.through(even, np.append(0.0, vapor - gas.at("QT", 0, temperature, "hmass")[0]))

    def _place(self, pressure: Floats) -> Floats:
        return np.sqrt(np.maximum(np.log(self.critical_pressure / pressure), 0.0))

    def temperature(self, pressure: Floats) -> Floats:
        """It is the critical temperature above the critical pressure."""
        return self.critical_temperature * (1 - self._depth(self._place(pressure))[0] ** 2)

    def latent_heat(self, pressure: Floats) -> Floats:
        return np.maximum(self._latent_heat(self._place(pressure))[0], 0.0)

    def condenses(self, pressure: Floats, temperature: Floats) -> Flags:
        return temperature < self.temperature(pressure) * (1 - _SATURATED)


class PhaseMap:
    """Of a mixture, by Michelsen's (1982) tangent-plane test on its equation of state, which is a flash's first stage.

    CoolProp's own flash misses cold water, and in older releases is slow and often fails. States are tested on a
    lattice, which is made finer only where its corners disagree, so a large network needs few tests."""

    def __init__(self, gas: Substance) -> None:
        self.gas, self.fractions, self.tested = gas, np.array(gas.fractions), dict[tuple[int, int], bool]()
        constants = [part.constants("T_critical", "p_critical", "acentric_factor") for part in gas.parts]
        self.critical_temperatures, self.critical_pressures, self.acentric_factors = np.array(constants).T
        self.is_water = np.array([part == _WATER for part in gas.parts])
        self.fugacities = [("fugacity", number) for number in range(len(gas.names))]

    def _vapor_pressures(self, temperature: Floats) -> Floats:
        """Wilson's estimates, with a column for each part."""
        power = 5.373 * (1 + self.acentric_factors) * (1 - self.critical_temperatures / temperature[:, None])
        return np.asarray(self.critical_pressures * np.exp(np.maximum(power, -300)))

    def condenses(self, pressure: Floats, temperature: Floats) -> Flags:
        can_condense = temperature[:, None] < 1.05 * self.critical_temperatures
        dew_share = pressure * (can_condense * self.fractions / self._vapor_pressures(temperature)).sum(axis=1)
        found = np.zeros(len(pressure), dtype=bool)
        left = np.flatnonzero((dew_share > _FAR_FROM_DEW) & (dew_share < np.inf))
        places = np.log([pressure[left], temperature[left]]).T / _STEPS
        for stride in _STRIDES:
            if not left.size:
                break
            corners = (places // stride).astype(np.intp)[:, None] + [(0, 0), (0, 1), (1, 0), (1, 1)]
            wet_corners = self._are_wet(stride * corners.reshape(-1, 2)).reshape(-1, 4).sum(axis=1)
            found[left] = wet_corners > 2
            is_open = wet_corners % 4 > 0
            left, places = left[is_open], places[is_open]
        return found

    def _are_wet(self, points: Ints) -> Flags:
        _, first, among = np.unique(points[:, 0] * 2**32 + points[:, 1], return_index=True, return_inverse=True)
        distinct = [(row, column) for row, column in points[first].tolist()]
        if new := [point for point in distinct if point not in self.tested]:
            self.tested.update(zip(new, self.flash(*np.exp(new * _STEPS).T).tolist(), strict=True))
        return np.array([self.tested[point] for point in distinct])[among]

    def flash(self, pressure: Floats, temperature: Floats) -> Flags:
        """Whether some or all is liquid at just these states."""
        real = real_gas(self.gas)
        density = real.density(pressure, temperature)
        is_wet = real.has_collapsed(density, temperature)
        density /= real.molar_mass * real.reducing_density
        fugacities = self.gas.at("DeltaT", density, temperature, *self.fugacities).T
        if self.is_water.any():
            is_wet |= fugacities[:, self.is_water][:, 0] > _liquid_water_fugacity(pressure, temperature)
        # A drop is rich in the heavy parts, and water makes one of its own. A bubble can form only in a dense fluid.
        volatility = self._vapor_pressures(temperature)
        drop = np.where(self.is_water, 1e-300, self.fractions / volatility)
        for is_drop, trial in (True, drop), (False, self.fractions * volatility):
            some = np.flatnonzero(~is_wet & (is_drop | (density > 0.7)))
            is_wet[some] = self._forms(trial[some], is_drop, pressure[some], temperature[some], fugacities[some])
        return is_wet

    def _forms(self, trial: Floats, is_drop: bool, pressure: Floats, temperature: Floats, fugacities: Floats) -> Flags:
        """Whether a phase lowers the Gibbs energy. It is sought by substitution, from the `trial` amounts."""
        found, left = np.zeros(len(trial), dtype=bool), np.arange(len(trial))
        density, last = np.full(len(trial), 3.3 if is_drop else 0.05), np.full(len(trial), np.inf)
        outputs: tuple[Output, ...] = "p", "rhomolar", "dalphar_dDelta", "d2alphar_dDelta2", *self.fugacities
        for _ in range(80):
            if not left.size:
                break
            trial = np.maximum(trial / trial.sum(axis=1, keepdims=True), 1e-30)
            reached, molar_density, first, second, *own = self.gas.at(
                "DeltaT", density, temperature[left], *outputs, fractions=trial
            )
            shortfall = (pressure[left] - reached) / (molar_density * GAS_CONSTANT * temperature[left])
            stiffness, escape = 1 + density * (2 * first + density * second), np.array(own).T / fugacities[left]
            distance = (trial * np.log(escape)).sum(axis=1) + shortfall
            found[left] = (distance < -1e-6) & (stiffness > 0)
            # Short steps keep the phase on its own side of the spinodal, beyond which the equation means nothing.
            step = np.where(stiffness > 0, shortfall / stiffness, 0.1 if is_drop else -0.1)
            is_balanced = np.abs(step) < 0.02
            trial = np.where((is_balanced | (stiffness <= 0))[:, None], trial / np.clip(escape, 1e-3, 1e3), trial)
            density = density * np.exp(np.clip(step, -0.08, 0.08 if is_drop else 0.25))
            has_settled = is_balanced & (np.abs(distance - last) < 1e-3 * distance + 1e-8)
            has_evaporated = is_drop & (density < 0.9)
            goes_on = np.isfinite(distance) & ~(found[left] | has_settled | has_evaporated)
            last = np.where(is_balanced, distance, np.inf)
            left, trial, density, last = left[goes_on], trial[goes_on], density[goes_on], last[goes_on]
        return found


def _liquid_water_fugacity(pressure: Floats, temperature: Floats) -> Floats:
    """NaN above the critical temperature. Below the triple point it follows Clausius and Clapeyron."""
    held = np.maximum(temperature, _WATER.temperature_range[0])
    saturation, vapor_density, vapor_enthalpy = _WATER.at("QT", 1, held, "p", "rhomolar", "hmolar")
    density, enthalpy = _WATER.at("QT", 0, held, "rhomolar", "hmolar")
    gain = (pressure - saturation) / density + (vapor_enthalpy - enthalpy) * (temperature / held - 1)
    saturated = _WATER.at("DmolarT", vapor_density, held, ("fugacity", 0))[0]
    return np.asarray(saturated * np.exp(gain / (GAS_CONSTANT * temperature)))


saturation_line = lru_cache(maxsize=32)(SaturationLine)
_phase_map = lru_cache(maxsize=32)(PhaseMap)


def is_condensed(gas: Substance, pressure: Floats, temperature: Floats) -> Flags:
    """Where some or all of it is liquid. A dense fluid above its critical temperature is not."""
    with np.errstate(all="ignore"):
        return (_phase_map if len(gas.names) > 1 else saturation_line)(gas).condenses(pressure, temperature)
