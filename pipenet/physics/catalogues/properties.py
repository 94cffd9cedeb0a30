"""Density, viscosity and vapor pressure of each named fluid, in SI units. The caller checks the ranges."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache, lru_cache

from pipenet.physics import walther
from pipenet.physics.coolprop_client import Substance

ZERO_CELSIUS = 273.15
VISCOSITY_INDEX = 100

_ATMOSPHERE = 101_325.0
_WATER_MOLAR_MASS = 18.015
# Grams of each solute for a mole of dissolved particles: a salt's molar mass over its count of ions.
_PARTICLE_MASS = {"MEG": 62.068, "MPG": 76.095, "MCA": 110.98 / 3, "MNA": 58.44 / 2, "MKF": 84.12 / 2}
# CoolProp's solutions are incompressible: the pressure only has to keep them liquid.
_SOLUTION_PRESSURE = 1e6
_COLDEST_SUPERCOOLED_WATER = 235.0


@dataclass(frozen=True)
class Properties:
    """`viscosity` is dynamic. `vapor_pressure` is absolute, or None where the catalogue has none."""

    density: float
    viscosity: float
    vapor_pressure: float | None


def water(temperature: float) -> Properties:
    """The liquid at one atmosphere, or at saturation once that is the higher pressure."""
    from chemicals.iapws import iapws95_Psat, iapws95_rho, iapws95_rhol_sat
    from chemicals.viscosity import mu_IAPWS

    vapor_pressure = iapws95_Psat(temperature)
    # The margin of 1 Pa keeps the density solver from taking the vapor's root at the boiling point.
    boiling = vapor_pressure > _ATMOSPHERE - 1
    density = iapws95_rhol_sat(temperature) if boiling else iapws95_rho(temperature, _ATMOSPHERE)
    return Properties(density, mu_IAPWS(temperature, density), vapor_pressure)


def air(temperature: float, pressure: float) -> Properties:
    from chemicals.air import lemmon2000_air_MW, lemmon2000_rho
    from chemicals.viscosity import mu_air_lemmon

    molar_density = lemmon2000_rho(temperature, pressure)
    return Properties(molar_density * lemmon2000_air_MW / 1000, mu_air_lemmon(temperature, molar_density), None)


def seawater(temperature: float, salinity: float) -> Properties:
    # CoolProp refuses the vapor pressure at exactly 0 °C.
    vapor_pressure = _solution("MITSW", salinity).at("QT", 0, max(temperature, ZERO_CELSIUS + 1e-6), "p")[0]
    density, viscosity = of_solution("MITSW", temperature, salinity, "rhomass", "viscosity")
    return Properties(density, viscosity, float(vapor_pressure))


def solution(solute: str, temperature: float, mass_fraction: float) -> Properties:
    """`solute` is CoolProp's name. The vapor pressure is the water's alone, by Raoult's law."""
    from chemicals.iapws import iapws95_Psat

    density, viscosity = of_solution(solute, temperature, mass_fraction, "rhomass", "viscosity")
    water_moles = (1 - mass_fraction) / _WATER_MOLAR_MASS
    water_share = water_moles / (water_moles + mass_fraction / _PARTICLE_MASS[solute])
    # Water's curve ends at 235 K and 23 Pa, which stands as an upper bound below that.
    vapor_pressure = water_share * iapws95_Psat(max(temperature, _COLDEST_SUPERCOOLED_WATER))
    return Properties(density, viscosity, vapor_pressure)


def of_solution(solute: str, temperature: float, mass_fraction: float, *outputs: str) -> list[float]:
    """`outputs` are CoolProp's names for the properties."""
    return [
        float(each) for each in _solution(solute, mass_fraction).at("PT", _SOLUTION_PRESSURE, temperature, *outputs)
    ]


@lru_cache(maxsize=64)
def solution_freezing_point(solute: str, mass_fraction: float) -> float:
    return _solution(solute, mass_fraction).constants(("keyed_output", "iT_freeze"))[0]


def industrial_oil(grade: int, temperature: float) -> Properties:
    """A mineral oil with `grade` mm²/s at 40 °C."""
    return _lubricant(grade, _centistokes_at_100(grade), temperature)


def engine_oil(at_100: float, viscosity_index: int, temperature: float) -> Properties:
    """An oil with `at_100` mm²/s at 100 °C."""
    return _lubricant(_centistokes_at_40(at_100, viscosity_index), at_100, temperature)


def diesel(temperature: float) -> Properties:
    """The middle of the viscosities that No. 2-D may have at 40 °C is n-hexadecane's, which gives that at 100 °C."""
    return _oil(3.0, 1.27, 850.0, 8.3e-4, temperature)


def _lubricant(at_40: float, at_100: float, temperature: float) -> Properties:
    # A grade fixes no density. This is an assumed trend for paraffinic oils, from 859 at VG 10 to 922 at VG 1500.
    at_15 = 830 + 12.6 * math.log(at_40)
    # The volume correction for lubricating oils of ASTM D1250, whose 0.34878 per °F is 0.6278 per K.
    return _oil(at_40, at_100, at_15, 0.6278 / at_15, temperature)


def _oil(at_40: float, at_100: float, density_at_15: float, expansivity: float, temperature: float) -> Properties:
    expansion = expansivity * (temperature - 288.15)
    density = density_at_15 * math.exp(-expansion * (1 + 0.8 * expansion))
    points = (313.15, at_40 * 1e-6), (373.15, at_100 * 1e-6)
    return Properties(density, float(walther.kinematic_viscosity(points, temperature)) * density, None)


@cache
def _centistokes_at_100(grade: int) -> float:
    from chemicals.viscosity import viscosity_index

    return _last_where(lambda at_100: viscosity_index(grade * 1e-6, at_100 * 1e-6) < VISCOSITY_INDEX, 2.0, grade)


@cache
def _centistokes_at_40(at_100: float, index: int) -> float:
    from chemicals.viscosity import viscosity_index

    return _last_where(lambda at_40: viscosity_index(at_40 * 1e-6, at_100 * 1e-6) > index, at_100, 100 * at_100)


def _last_where(holds: Callable[[float], bool], low: float, high: float) -> float:
    for _ in range(60):
        middle = (low + high) / 2
        low, high = (middle, high) if holds(middle) else (low, middle)
    return low


def _solution(solute: str, mass_fraction: float) -> Substance:
    return Substance((solute,), (mass_fraction,), "INCOMP")
