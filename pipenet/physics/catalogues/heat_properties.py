"""Each named fluid's properties against temperature, with the specific heat and conductivity that heat needs."""

import math
from collections.abc import Callable
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from pipenet.arrays import Floats
from pipenet.physics.catalogues import properties
from pipenet.physics.catalogues.fluids import OILS, SOLUTIONS, find_fluid, fluid_properties
from pipenet.physics.catalogues.properties import ZERO_CELSIUS
from pipenet.physics.coolprop_client import Substance

_SAMPLE_STEP = 2.5
_TABLE_STEP = 0.05
_SEAWATER_FREEZING_SLOPE = 54.9
"""How far each unit of salinity lowers the freezing point, in K: 35 g/kg freezes at −1.92 °C."""

HeatProperties = Callable[[float, float, float], tuple[float, float]]
"""The specific heat and the conductivity, at a temperature, a concentration and an absolute pressure."""


class PropertyTable(NamedTuple):
    """On evenly spaced temperatures, close enough for straight lines between them. A column is NaN if unknown."""

    temperature: Floats
    density: Floats
    viscosity: Floats
    vapor_pressure: Floats
    specific_heat: Floats
    conductivity: Floats


def _water(temperature: float, _concentration: float, _pressure: float) -> tuple[float, float]:
    from chemicals.iapws import iapws95_properties, iapws95_Psat
    from chemicals.thermal_conductivity import k_IAPWS

    state = iapws95_properties(temperature, max(101_325.0, 1.001 * iapws95_Psat(temperature)))
    return state[5], k_IAPWS(temperature, state[0])


def _air(temperature: float, _concentration: float, pressure: float) -> tuple[float, float]:
    specific_heat, conductivity = Substance(("Air",)).at("PT", pressure, temperature, "cpmass", "conductivity").tolist()
    return specific_heat, conductivity


def _solution(solute: str) -> HeatProperties:
    def at(temperature: float, concentration: float, _pressure: float) -> tuple[float, float]:
        specific_heat, conductivity = properties.of_solution(
            solute, temperature, concentration, "cpmass", "conductivity"
        )
        return specific_heat, conductivity

    return at


def _oil(name: str) -> HeatProperties:
    """Cragoe (1929), Thermal Properties of Petroleum Products, within about 5 and 10 %."""

    def at(temperature: float, _concentration: float, _pressure: float) -> tuple[float, float]:
        gravity, celsius = fluid_properties(name, 288.71).density / 999.0, temperature - ZERO_CELSIUS
        return (1684.8 + 3.391 * celsius) / math.sqrt(gravity), 0.1172 * (1 - 0.00054 * celsius) / gravity

    return at


HEAT_PROPERTIES: dict[str, HeatProperties] = {
    "water": _water,
    "seawater": _solution("MITSW"),
    "air": _air,
    **{name: _solution(solute) for name, solute in SOLUTIONS.items()},
    **{name: _oil(name) for name in OILS},
}
"""A named fluid that is not here needs `specific_heat`, and `conductivity` for layers."""


def _fraction(name: str, concentration: float | None) -> float:
    return (find_fluid(name).default_concentration or 0.0) if concentration is None else concentration


def freezing_point(name: str, concentration: float | None) -> float | None:
    if name in SOLUTIONS:
        return properties.solution_freezing_point(SOLUTIONS[name], _fraction(name, concentration))
    if name in ("water", "seawater"):
        return ZERO_CELSIUS - _SEAWATER_FREEZING_SLOPE * _fraction(name, concentration)
    return None


@lru_cache(maxsize=16)
def property_table(name: str, concentration: float | None, pressure: float) -> PropertyTable:
    """Over all the temperatures at which the fluid is known."""
    from scipy.interpolate import CubicSpline

    low, high = (ZERO_CELSIUS + limit for limit in find_fluid(name).celsius_range)
    low = max(low, freezing_point(name, concentration) or low)
    samples, fine = (np.linspace(low, high, math.ceil((high - low) / step) + 1) for step in (_SAMPLE_STEP, _TABLE_STEP))
    rows, heat = [], HEAT_PROPERTIES.get(name)
    for temperature in samples.tolist():
        known = fluid_properties(name, temperature, concentration, pressure)
        thermal = heat(temperature, _fraction(name, concentration), pressure) if heat else (math.nan, math.nan)
        rows.append([known.density, known.viscosity, known.vapor_pressure or math.nan, *thermal])
    columns = (
        np.full(len(fine), np.nan) if np.isnan(column).any() else np.exp(CubicSpline(samples, column)(fine))
        for column in np.log(rows).T
    )
    return PropertyTable(fine, *columns)
