"""A gas at one temperature. All pressures here are absolute.

Two pseudo-pressures make a real gas obey the ideal gas's equations exactly. The square of the *flow pressure* is
2c²∫ρ dp, and falls along a pipe as p² does for an ideal gas. The *fugacity* falls with height as exp(−gz/c²). Here
c² = ZRT/M at low pressure, and for an ideal gas both are the pressure itself.
"""

import math
from collections.abc import Callable
from functools import lru_cache

import numpy as np

from pipenet.arrays import Floats
from pipenet.physics.catalogues.gases import Gas, at_density, equation_of_state, saturation_pressure, viscosity_of
from pipenet.physics.tabled import Tabled
from pipenet.quantities.standard_volumes import GAS_CONSTANT

HIGHEST_PRESSURE = 100e6
_MOLAR_DENSITIES = np.geomspace(1e-3, 6e4, 300)
_TABLE_POINTS = 40_000
_PAST_SATURATION = 1.25

Lookup = Callable[[Floats], Floats]


def atmosphere(at_zero: float, height: Floats) -> Floats:
    """The pressure of the standard atmosphere, which cools by 6.5 K a kilometre from 15 °C."""
    return np.asarray(at_zero * (1 - 0.0065 * height / 288.15) ** 5.25588)


def _same(values: Floats) -> Floats:
    return values


class Isotherm:
    def __init__(self, gas: Gas) -> None:
        self.gas = gas
        self.speed_squared = (gas.compressibility or 1.0) * GAS_CONSTANT * gas.temperature / gas.molar_mass
        """c²."""
        self.is_ideal = not gas.composition or gas.compressibility is not None
        self.highest_pressure = math.inf
        """Where the tables end."""
        self.flow_pressure: Lookup = _same
        """From the pressure. The other lookups are from the flow pressure, but for `at_fugacity`."""
        self.pressure: Lookup = _same
        self.fugacity: Lookup = _same
        self.at_fugacity: Lookup = _same
        self.density: Lookup = lambda flow_pressure: flow_pressure / self.speed_squared
        self.viscosity: Lookup = lambda flow_pressure: np.full(flow_pressure.shape, gas.viscosity)
        self.stiffness: Lookup = lambda density: np.full(density.shape, self.speed_squared)
        """dp/dρ, from the density."""
        self.viscosity_at: Lookup = lambda density: self.viscosity(density * self.speed_squared)
        """From the density."""
        if gas.composition and not (self.is_ideal and gas.viscosity):
            self._tabulate()

    def raised(self, flow_pressure: Floats, potential: Floats) -> Floats:
        """The flow pressure in a still column, at a height where gz is larger by `potential`."""
        return self.at_fugacity(self.fugacity(flow_pressure) * np.exp(-potential / self.speed_squared))

    def _tabulate(self) -> None:
        from scipy.integrate import cumulative_trapezoid
        from scipy.interpolate import CubicSpline

        samples = np.array(_sampled(self.gas))
        log_density = np.log(samples[:, 0])
        fine = np.linspace(log_density[0], log_density[-1], _TABLE_POINTS)
        log_z = CubicSpline(log_density, np.log(samples[:, 1]))
        density = np.exp(fine) * self.gas.molar_mass
        pressure = np.exp(fine + log_z(fine)) * GAS_CONSTANT * self.gas.temperature
        self.highest_pressure, flow_pressure = float(pressure[-1]), pressure
        if not self.is_ideal:
            # Both are integrated as their excess over the ideal gas's, which keeps them exact at low pressure.
            z, log_pressure = np.exp(log_z(fine)), np.log(pressure)
            excess = cumulative_trapezoid(1 / z - 1, pressure**2, initial=0)
            flow_pressure = np.sqrt(pressure**2 + excess)
            fugacity = pressure * np.exp(cumulative_trapezoid(z - 1, log_pressure, initial=0))
            self.flow_pressure, self.pressure = _ratio(pressure, flow_pressure), _ratio(flow_pressure, pressure)
            self.fugacity, self.at_fugacity = _ratio(flow_pressure, fugacity), _ratio(fugacity, flow_pressure)
            self.density = _ratio(flow_pressure, density)
            stiffness = _on_logarithms(density, pressure / density * (1 + log_z(fine, 1)))
            self.stiffness = lambda at: stiffness(np.log(at))
            from_density = _ratio(density, flow_pressure)
            self.viscosity_at = lambda at: self.viscosity(from_density(at))
        if not self.gas.viscosity:
            viscosity = _on_logarithms(flow_pressure, np.exp(CubicSpline(log_density, np.log(samples[:, 2]))(fine)))
            self.viscosity = lambda at: viscosity(np.log(at))


def _on_logarithms(arguments: Floats, values: Floats) -> Tabled:
    logarithms = np.log(arguments)
    even = np.linspace(logarithms[0], logarithms[-1], len(arguments))
    return Tabled(even, np.interp(even, logarithms, values))


def _ratio(arguments: Floats, values: Floats) -> Lookup:
    ratio = _on_logarithms(arguments, values / arguments)
    return lambda at: at * ratio(np.log(at))


def _sampled(gas: Gas) -> list[tuple[float, float, float]]:
    """The molar density, Z and viscosity, for as far as the gas can be compressed."""
    state, rows, last = equation_of_state(gas.composition), list[tuple[float, float, float]](), 0.0
    saturation = saturation_pressure(gas.composition[0][0], gas.temperature) if len(gas.composition) == 1 else math.inf
    for density in _MOLAR_DENSITIES.tolist():
        pressure = at_density(state, density, gas.temperature).p()
        viscosity = gas.viscosity or viscosity_of(state)
        if not (pressure > last * 1.002 and viscosity > 0):
            break
        rows.append((density, state.compressibility_factor(), viscosity))
        if (last := pressure) > min(HIGHEST_PRESSURE, _PAST_SATURATION * saturation) and len(rows) > 3:
            break
    return rows


@lru_cache(maxsize=8)
def isotherm_of(gas: Gas) -> Isotherm:
    return Isotherm(gas)
