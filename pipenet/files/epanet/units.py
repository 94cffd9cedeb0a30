"""EPANET's units, and the rounded constants that its answers depend on."""

from dataclasses import dataclass
from typing import NamedTuple

FOOT = 0.3048
INCH = 0.0254
GALLON = 3.785411784e-3
DAY = 86400
PSI = 6894.757293168361
HORSEPOWER = 550 * FOOT * PSI * INCH**2

GRAVITY = 32.2 * FOOT
WATER_VISCOSITY = 1.1e-5 * FOOT**2
LARGEST_ABSOLUTE_VISCOSITY = 1e-3
"""A VISCOSITY above this is a multiple of water's. Up to it, it is in ft²/s or m²/s."""
DIFFUSIVITY = 1.3e-8 * FOOT**2
LARGEST_ABSOLUTE_DIFFUSIVITY = 1e-4
"""A DIFFUSIVITY above this is a multiple of chlorine's."""
PSI_PER_FOOT = 0.4333
HEAD_TOLERANCE = 0.0005 * FOOT
RULE_TOLERANCE = 1e-3
"""A rule's value is met within this many of its own units."""
LEAST_PRESSURE_RANGE = 0.1
"""How far the required pressure of a demand must be above its minimum, in the file's pressure unit."""

Curve = list[tuple[float, float]]


class FileUnit(NamedTuple):
    name: str
    size: float
    """In SI units. For a pressure, in metres of a fluid of specific gravity 1."""


FLOW_UNITS = {
    "CFS": FileUnit("cfs", FOOT**3),
    "GPM": FileUnit("gpm", GALLON / 60),
    "MGD": FileUnit("mgd", 1e6 * GALLON / DAY),
    "IMGD": FileUnit("imgd", 4546.09 / DAY),
    "AFD": FileUnit("afd", 43560 * FOOT**3 / DAY),
    "LPS": FileUnit("L/s", 1e-3),
    "LPM": FileUnit("L/min", 1e-3 / 60),
    "MLD": FileUnit("MLD", 1e3 / DAY),
    "CMH": FileUnit("m3/h", 1 / 3600),
    "CMD": FileUnit("m3/day", 1 / DAY),
    "CMS": FileUnit("m3/s", 1.0),
}
US_FLOW_UNITS = ("CFS", "GPM", "MGD", "IMGD", "AFD")
PRESSURE_UNITS = {
    "PSI": FileUnit("psi", FOOT / PSI_PER_FOOT),
    "KPA": FileUnit("kPa", FOOT / PSI_PER_FOOT / 6.895),
    "BAR": FileUnit("bar", FOOT / PSI_PER_FOOT / 0.068948),
    "METERS": FileUnit("m head", 1.0),
    "FEET": FileUnit("ft head", FOOT),
}
_PASCALS = {"PSI": PSI, "KPA": 1e3, "BAR": 1e5}


@dataclass(frozen=True)
class Units:
    """The units of one file. Its flow unit settles all but the pressure."""

    flow_keyword: str
    pressure_keyword: str

    @property
    def is_us(self) -> bool:
        return self.flow_keyword in US_FLOW_UNITS

    @property
    def flow(self) -> FileUnit:
        return FLOW_UNITS[self.flow_keyword]

    @property
    def pressure(self) -> FileUnit:
        return PRESSURE_UNITS[self.pressure_keyword]

    @property
    def emitter_pressure(self) -> FileUnit:
        """Emitter coefficients take no notice of the PRESSURE option."""
        return PRESSURE_UNITS[usual_pressure(self.flow_keyword)]

    @property
    def length(self) -> FileUnit:
        return FileUnit("ft", FOOT) if self.is_us else FileUnit("m", 1.0)

    @property
    def diameter(self) -> FileUnit:
        return FileUnit("in", INCH) if self.is_us else FileUnit("mm", 1e-3)

    @property
    def power(self) -> FileUnit:
        return FileUnit("hp", HORSEPOWER) if self.is_us else FileUnit("kW", 1e3)

    @property
    def water_weight(self) -> float:
        """The specific weight, in N/m³, at which a pressure in this file's unit is the head that EPANET makes it."""
        keyword = self.pressure_keyword if self.pressure_keyword in _PASCALS else "PSI" if self.is_us else "KPA"
        return _PASCALS[keyword] / PRESSURE_UNITS[keyword].size


def usual_pressure(flow_keyword: str) -> str:
    return "PSI" if flow_keyword in US_FLOW_UNITS else "METERS"


def manning_ratio(diameter: float) -> float:
    """Manning's n in the exact formula over EPANET's n for the same loss, at a diameter in metres.

    EPANET has 1.49 for 1.4859 and 1.333 for 4/3, which takes 0.6 % off the loss.
    """
    return float(FOOT ** (-1 / 3) / 1.49 * (diameter / FOOT / 4) ** ((4 / 3 - 1.333) / 2))


LEAK_FLOW = 4.8149766e-6 * FOOT**0.5
"""The flow in m³/s through 1 mm² of crack under 1 m of head: a discharge coefficient of 0.6 with EPANET's g."""


def numeral(value: float, digits: int = 12) -> str:
    """A number as a person would type it, without the noise of binary arithmetic."""
    return f"{value + 0.0:.{digits}g}"


def time_field(seconds: int) -> str:
    unit, size = next(each for each in (("h", 3600), ("min", 60), ("s", 1)) if seconds % each[1] == 0)
    return f"{seconds // size} {unit}"


def clock_field(seconds: int) -> str:
    return f"{seconds // 3600:02}:{seconds // 60 % 60:02}" + (f":{seconds % 60:02}" if seconds % 60 else "")
