"""What a field can measure, and the facts of a case that its units can depend on."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from pipenet.quantities.standard_volumes import StandardVolumes


@dataclass(frozen=True)
class Kind:
    name: str
    noun: str
    si: str
    """The unit that values are held in, as pint reads it."""
    example: str
    report: str | None = None
    """The entry of a case's `units` map that shows this kind, and gives its bare numbers a unit."""


KINDS: dict[str, Kind] = {
    kind.name: kind
    for kind in (
        Kind("length", "a length", "m", "50 m", "length"),
        Kind("elevation", "a length", "m", "12 m", "elevation"),
        Kind("diameter", "a length", "m", "100 mm", "diameter"),
        Kind("roughness", "a length", "m", "0.045 mm", "roughness"),
        Kind("head", "a head", "m", "30 m", "head"),
        Kind("area", "an area", "m^2", "0.02 m^2"),
        Kind("volume", "a volume", "m^3", "50 m^3"),
        Kind("time", "a time", "s", "6 h"),
        Kind("flow", "a flow", "m^3/s", "5 L/s", "flow"),
        Kind("mass_flow", "a mass flow", "kg/s", "5 kg/s"),
        Kind("velocity", "a velocity", "m/s", "2 m/s", "velocity"),
        Kind("acceleration", "an acceleration", "m/s^2", "9.81 m/s^2"),
        Kind("pressure", "a pressure", "Pa", "300 kPa", "pressure"),
        Kind("pressure_difference", "a pressure difference", "Pa", "50 kPa", "pressure"),
        Kind("absolute_pressure", "an absolute pressure", "Pa", "101.325 kPa", "pressure"),
        Kind("power", "a power", "W", "4 kW", "power"),
        Kind("energy", "an energy", "J", "100 kWh"),
        Kind("density", "a density", "kg/m^3", "998 kg/m^3"),
        Kind("specific_weight", "a specific weight", "N/m^3", "9.79 kN/m^3"),
        Kind("pressure_gradient", "a pressure gradient", "Pa/m", "200 Pa/m", "pressure_gradient"),
        Kind("rotation", "a speed of rotation", "rad/s", "1450 rpm"),
        Kind("viscosity", "a viscosity", "Pa*s", "1 cP"),
        Kind("temperature", "a temperature", "K", "20 degC"),
        Kind("temperature_difference", "a temperature difference", "K", "20 K"),
        Kind("heat_flow", "a heat flow", "W", "50 kW"),
        Kind("specific_heat", "a specific heat", "J/(kg*K)", "4.18 kJ/(kg*K)"),
        Kind("conductivity", "a heat flow per length and degree", "W/(m*K)", "0.04 W/(m*K)"),
        Kind("film_coefficient", "a heat transfer coefficient", "W/(m^2*K)", "10 W/(m^2*K)"),
        Kind("conductance", "a heat flow per degree", "W/K", "2 kW/K"),
        Kind("molar_mass", "a molar mass", "kg/mol", "16.04 g/mol"),
        Kind("stress", "a stress", "Pa", "14 Pa"),
        Kind("modulus", "an elastic modulus", "Pa", "207 GPa"),
        Kind("inertia", "a moment of inertia", "kg*m^2", "17 kg*m^2"),
        Kind("consistency", "a consistency", "Pa*s", "13.4 Pa*s^n"),
        Kind("angle", "an angle", "rad", "30 deg"),
        Kind("concentration", "a concentration", "kg/m^3", "1 mg/L", "concentration"),
        Kind("reaction_rate", "a rate of reaction", "1/s", "0.5 1/day"),
        Kind("wall_rate", "a wall's rate of reaction", "m/s", "0.3 m/day"),
        Kind("wall_flux", "a mass per area and time", "kg/(m^2*s)", "50 mg/m^2/day"),
        Kind("dose_rate", "a mass flow", "kg/s", "600 mg/min"),
        Kind("diffusivity", "a diffusivity", "m^2/s", "1.2e-9 m^2/s"),
        Kind("mass", "a mass", "kg", "5 kg"),
        Kind("volume_time", "a volume times a time", "m^3*s", "5 m^3*h"),
        Kind("ratio", "a ratio", "dimensionless", "75 %"),
        Kind("number", "a plain number", "dimensionless", "1.5"),
    )
}

PRESSURE_KINDS = ("pressure", "pressure_difference", "absolute_pressure")


@dataclass(frozen=True)
class Context:
    """In SI units. `density` is None until the fluid is known."""

    atmospheric_pressure: float = 101325.0
    gravity: float = 9.80665
    density: float | None = None
    bare_units: tuple[tuple[str, str], ...] = ()
    """The case's `units` map, as pairs of report kind and unit."""
    patterns: Mapping[str, Any] | None = field(default=None, compare=False)
    """The case's patterns. They change no unit, and comparing them would slow every cache that a context keys."""
    standard_volumes: StandardVolumes | None = None
    """Only a gas case has them. Its flows are normal volumes, and `density` is that of one."""
