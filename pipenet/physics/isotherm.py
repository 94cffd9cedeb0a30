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
from pipenet.physics.catalogues.gases import Gas, substance_of
from pipenet.physics.condensation import saturation_pressure
from pipenet.physics.gas_transport import transport
from pipenet.physics.real_gas import HIGHEST_PRESSURE
from pipenet.physics.tabled import Spline, Tabled
from pipenet.quantities.standard_volumes import GAS_CONSTANT

_MOLAR_DENSITIES = np.geomspace(1e-3, 6e4, 300)
_FINE_DENSITIES = np.geomspace(1e-3, 6e4, 2400)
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
        molar_density, compressibility = _sampled(self.gas)
        log_density = np.log(molar_density)
        fine = np.linspace(log_density[0], log_density[-1], _TABLE_POINTS)
        log_z, z_slope = Spline.through(log_density, np.log(compressibility))(fine)
        density = np.exp(fine) * self.gas.molar_mass
        pressure = np.exp(fine + log_z) * GAS_CONSTANT * self.gas.temperature
        self.highest_pressure, flow_pressure = float(pressure[-1]), pressure
        if not self.is_ideal:
            # Both are integrated as their excess over the ideal gas's, which keeps them exact at low pressure.
            z, log_pressure = np.exp(log_z), np.log(pressure)
            excess = _integral(1 / z - 1, pressure**2)
            flow_pressure = np.sqrt(pressure**2 + excess)
            fugacity = pressure * np.exp(_integral(z - 1, log_pressure))
            self.flow_pressure, self.pressure = _ratio(pressure, flow_pressure), _ratio(flow_pressure, pressure)
            self.fugacity, self.at_fugacity = _ratio(flow_pressure, fugacity), _ratio(fugacity, flow_pressure)
            self.density = _ratio(flow_pressure, density)
            self.stiffness = _by_density(density, pressure / density * (1 + z_slope))
        if not self.gas.viscosity:
            samples = transport(
                "viscosity", substance_of(self.gas.composition), molar_density, np.array([self.gas.temperature])
            )
            viscosities = np.exp(Spline.through(log_density, np.log(samples))(fine)[0])
            viscosity = _on_logarithms(flow_pressure, viscosities)
            self.viscosity = lambda at: viscosity(np.log(at))
            if not self.is_ideal:
                self.viscosity_at = _by_density(density, viscosities)


def _integral(values: Floats, over: Floats) -> Floats:
    return np.append(0.0, np.cumsum(np.diff(over) * (values[1:] + values[:-1]) / 2))


def _by_density(densities: Floats, values: Floats) -> Lookup:
    """The densities are already even in their logarithms."""
    table = Tabled(np.log(densities), values)
    return lambda at: table(np.log(at))


def _on_logarithms(arguments: Floats, values: Floats) -> Tabled:
    logarithms = np.log(arguments)
    even = np.linspace(logarithms[0], logarithms[-1], len(arguments))
    return Tabled(even, np.interp(even, logarithms, values))


def _ratio(arguments: Floats, values: Floats) -> Lookup:
    ratio = _on_logarithms(arguments, values / arguments)
    return lambda at: at * ratio(np.log(at))


def _sampled(gas: Gas) -> tuple[Floats, Floats]:
    """The molar density and Z, for as far as the gas can be compressed."""
    substance = substance_of(gas.composition)
    saturation = saturation_pressure(substance, gas.temperature) if len(gas.composition) == 1 else math.inf

    def rising(densities: Floats, least_ratio: float) -> tuple[Floats, Floats, bool]:
        """Also whether the pressure got as high as is wanted."""
        pressure, z = substance.at("DmolarT", densities, gas.temperature, "p", "compressibility_factor")
        count = 1 + int(np.argmin(np.append(pressure[1:] > least_ratio * pressure[:-1], False)))
        enough = np.flatnonzero(pressure[3:count] > min(HIGHEST_PRESSURE, _PAST_SATURATION * saturation))
        count = int(enough[0]) + 4 if enough.size else count
        return densities[:count], z[:count], bool(enough.size)

    coarse = rising(_MOLAR_DENSITIES, 1.002)
    if coarse[2] or saturation < math.inf:
        return coarse[:2]
    # Just above the critical temperature the pressure all but stalls, and only short steps tell that from a fall.
    fine = rising(_FINE_DENSITIES, 1.0)
    return fine[:2] if fine[2] else coarse[:2]


@lru_cache(maxsize=8)
def isotherm_of(gas: Gas) -> Isotherm:
    return Isotherm(gas)
