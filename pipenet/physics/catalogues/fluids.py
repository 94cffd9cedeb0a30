"""Fluids known by name, and the temperatures and concentrations at which their properties hold."""

import math
import re
from dataclasses import dataclass
from functools import lru_cache

from pipenet.messages import BadValue, listed, shortened, suggestion
from pipenet.physics.catalogues import properties
from pipenet.physics.catalogues.gases import is_gas_name
from pipenet.physics.catalogues.names import Spellings, normal
from pipenet.physics.catalogues.properties import VISCOSITY_INDEX, ZERO_CELSIUS
from pipenet.physics.catalogues.properties import Properties as Properties


@dataclass(frozen=True)
class NamedFluid:
    """Concentrations are mass fractions. `caution` is a sentence for the user where the name leaves much open."""

    name: str
    source: str
    celsius_range: tuple[float, float]
    is_gas: bool = False
    max_concentration: float | None = None
    default_concentration: float | None = None
    caution: str = ""

    @property
    def takes_concentration(self) -> bool:
        return self.max_concentration is not None


GLYCOLS = {"ethylene glycol": "MEG", "propylene glycol": "MPG"}
BRINES = {"calcium chloride": "MCA", "sodium chloride": "MNA", "potassium formate": "MKF"}
SOLUTIONS = GLYCOLS | BRINES
"""Each with CoolProp's name for it."""
_STRONGEST_BRINE = {"MCA": 0.3, "MNA": 0.23, "MKF": 0.48}
# At 20 °C, from Perry's table 2-32 through chemicals.
_PURE_DENSITY = {"ethylene glycol": 1113.7, "propylene glycol": 1036.4, "water": 998.2}
# The middle of each grade's range at 100 °C in SAE J300, in cSt. It sets only a least value for 10W, which is 4.1.
_HOT_GRADES = {"10W": 5.7, "20": 8.1, "30": 10.9, "40": 14.4, "50": 19.1, "60": 24.0}
_MULTIGRADE_INDEX = {"5W-30": 160, "5W-40": 170, "10W-30": 140, "10W-40": 150, "15W-40": 135, "20W-50": 125}
ENGINE_OILS = {f"SAE {grade}": (at_100, VISCOSITY_INDEX) for grade, at_100 in _HOT_GRADES.items()}
"""The viscosity at 100 °C, and an assumed viscosity index."""
ENGINE_OILS |= {f"SAE {grade}": (_HOT_GRADES[grade[-2:]], index) for grade, index in _MULTIGRADE_INDEX.items()}
OIL_GRADES = {f"ISO VG {grade}": grade for grade in (10, 15, 22, 32, 46, 68, 100, 150, 220, 320, 460, 680, 1000, 1500)}
OILS = (*OIL_GRADES, *ENGINE_OILS, "diesel")

# Converting from °F or °C can land a rounding error outside a limit.
_ROUNDING = 1e-9
_HIGHEST_AIR_PRESSURE = 100e6


def _solution(name: str) -> NamedFluid:
    source = "Melinder (2010), through CoolProp; vapor pressure by Raoult's law"
    if name in GLYCOLS:
        return NamedFluid(name, source, (-100, 100), max_concentration=0.6)
    return NamedFluid(name, source, (-100, 40), max_concentration=_STRONGEST_BRINE[BRINES[name]])


def _engine_oil(name: str) -> NamedFluid:
    at_100, index = ENGINE_OILS[name]
    source = f"SAE J300 grade, ASTM D341 with an assumed viscosity index of {index}; assumed density"
    caution = (
        f"{name} is taken as {at_100:g} cSt at 100 °C, with a viscosity index of {index}. Oils of one grade differ by "
        "a third or more when cool. Give `viscosity_points` and `density` from the data sheet if you have it."
    )
    return NamedFluid(name, source, (-20 if "W" in name else -10 if at_100 < 12.5 else 0, 150), caution=caution)


_DIESEL = NamedFluid(
    "diesel",
    "The middle of ASTM D975's viscosities and of 40 CFR 1065.703's gravities; n-hexadecane's slope; assumed expansion",
    (-10, 80),
    caution=(
        "diesel is taken as 3 cSt at 40 °C and 850 kg/m³ at 15 °C. No. 2 fuel may be from 1.9 to 4.1 cSt. "
        "Give `viscosity` and `density` from the data sheet if you have it."
    ),
)


def _oil(name: str, grade: int) -> NamedFluid:
    # Heavier oils stop pouring sooner, and the Walther line knows nothing of wax.
    coldest = -20 if grade <= 68 else -10 if grade <= 220 else 0
    source = f"ISO 3448 grade, ASTM D341 with a viscosity index of {VISCOSITY_INDEX}; assumed density"
    caution = (
        f"{name} is taken as a mineral oil with a viscosity index of {VISCOSITY_INDEX}. The grade only fixes the "
        "viscosity at 40 °C, within 10 %. Give `viscosity` and `density` from the data sheet if you have it."
    )
    return NamedFluid(name, source, (coldest, 120), caution=caution)


FLUIDS: dict[str, NamedFluid] = {
    fluid.name: fluid
    for fluid in (
        NamedFluid("water", "IAPWS-95 and IAPWS 2008, through chemicals", (0, 350)),
        NamedFluid(
            "seawater",
            "Sharqawy et al. (2010), through CoolProp",
            (0, 120),
            max_concentration=0.12,
            default_concentration=0.035,
        ),
        *map(_solution, SOLUTIONS),
        *(_oil(name, grade) for name, grade in OIL_GRADES.items()),
        *map(_engine_oil, ENGINE_OILS),
        _DIESEL,
        NamedFluid("air", "Lemmon et al. (2000), Lemmon and Jacobsen (2004), through chemicals", (-100, 1000), True),
    )
}
_BY_NORMAL_NAME = {normal(name): fluid for name, fluid in FLUIDS.items()}
_SYNONYMS = {
    "water": ("h2o", "fresh_water"),
    "seawater": ("sea_water",),
    "ethylene glycol": ("meg", "monoethylene_glycol"),
    "propylene glycol": ("mpg", "monopropylene_glycol"),
    "calcium chloride": ("cacl2", "calcium_chloride_brine", "cacl2_brine"),
    "sodium chloride": ("nacl", "sodium_chloride_brine", "nacl_brine"),
    "potassium formate": ("potassium_formate_brine",),
    "diesel": ("diesel_fuel", "diesel_oil"),
}
_BY_NORMAL_NAME |= {other: FLUIDS[name] for name, others in _SYNONYMS.items() for other in others}
_ENGINE_OIL_NAME = re.compile(r"(?:sae_?|(?=\d+w))(\d+)(w?)_?(\d*)(?:_oil)?")
_OIL_NAME = re.compile(r"(?:iso_?vg|iso|vg)_?([0-9]+)")


def fluid_spellings() -> Spellings:
    oil_grade = "(?:[ _-]|[iI][sS][oO]|[vV][gG]|[sS][aA][eE])*[0-9]"
    return Spellings("fluids", _BY_NORMAL_NAME, others=oil_grade)


def find_fluid(text: str) -> NamedFluid:
    name = normal(text)
    if grade := _ENGINE_OIL_NAME.fullmatch(name):
        return _find_engine_oil(text, "SAE " + "-".join(filter(None, (grade[1] + grade[2].upper(), grade[3]))))
    oil = _OIL_NAME.fullmatch(name)
    if fluid := _BY_NORMAL_NAME.get(f"iso_vg_{oil[1]}" if oil else name):
        return fluid
    if oil:
        offer = f"The ISO VG grades are {listed([str(grade) for grade in OIL_GRADES.values()], len(OIL_GRADES))}."
    elif name == "brine":
        offer = f"The brines are {listed(list(BRINES))}."
    else:
        offer = suggestion(name.replace("_", " "), FLUIDS)
        offer = f"If it is a gas here, write `gas` in place of `name`. {offer}" if is_gas_name(text) else offer
    raise BadValue(
        "unknown-fluid",
        f'is "{shortened(text)}", which is not a known fluid. {offer} '
        "For any other fluid, give `density` and `viscosity` instead.",
    )


def _find_engine_oil(text: str, name: str) -> NamedFluid:
    if fluid := FLUIDS.get({"SAE 10": "SAE 10W"}.get(name, name)):
        return fluid
    grades = listed([each.removeprefix("SAE ") for each in ENGINE_OILS], len(ENGINE_OILS))
    cure = "For any other oil, give `density`, `viscosity_points` and `temperature` instead."
    raise BadValue("unknown-fluid", f'is "{shortened(text)}", but the known SAE grades are {grades}. {cure}')


def mass_fraction(name: str, by_volume: float) -> float:
    """Of a glycol that is mixed with water at 20 °C. An error's `keys` name the field."""
    keys, fluid = ("concentration_by_volume",), find_fluid(name)
    if fluid.name not in GLYCOLS or fluid.max_concentration is None:
        cure = " Give its `concentration`, by mass." if fluid.takes_concentration else ""
        raise BadValue("unused-concentration", f"is for a glycol, and not for {fluid.name}.{cure}", keys)
    gravity, most = _PURE_DENSITY[fluid.name] / _PURE_DENSITY["water"], fluid.max_concentration
    fraction = by_volume * gravity / (1 + by_volume * (gravity - 1))
    if fraction > most + _ROUNDING:
        limit = math.floor(1000 * most / (most + gravity * (1 - most))) / 10
        text = f"is {by_volume * 100:g} %, but {fluid.name} is known up to {limit:g} % by volume"
        raise BadValue("concentration-out-of-range", text, keys)
    return fraction


@lru_cache(maxsize=1024)
def fluid_properties(
    name: str, temperature: float, concentration: float | None = None, pressure_abs: float = 101_325.0
) -> Properties:
    """The properties at `temperature` in K. Only air depends on the pressure. An error's `keys` name the field."""
    fluid = find_fluid(name)
    fraction = _checked_concentration(fluid, concentration)
    temperature = _checked_temperature(fluid, temperature, fraction)
    if fluid.name in SOLUTIONS:
        return properties.solution(SOLUTIONS[fluid.name], temperature, fraction)
    if fluid.name in ENGINE_OILS:
        return properties.engine_oil(*ENGINE_OILS[fluid.name], temperature)
    if fluid.name == "diesel":
        return properties.diesel(temperature)
    if fluid.name in OIL_GRADES:
        return properties.industrial_oil(OIL_GRADES[fluid.name], temperature)
    if fluid.name == "seawater":
        return properties.seawater(temperature, fraction)
    if fluid.name == "air":
        return properties.air(temperature, _checked_pressure(pressure_abs))
    return properties.water(temperature)


def _checked_concentration(fluid: NamedFluid, concentration: float | None) -> float:
    keys = ("concentration",)
    if fluid.max_concentration is None:
        if concentration is None:
            return 0.0
        mixtures = listed([name for name, other in FLUIDS.items() if other.takes_concentration], len(FLUIDS))
        raise BadValue("unused-concentration", f"does not apply to {fluid.name}. Only {mixtures} have one.", keys)

    allowed = f"0 to {fluid.max_concentration * 100:g} % by mass"
    if concentration is None:
        if fluid.default_concentration is not None:
            return fluid.default_concentration
        raise BadValue(
            "missing-concentration",
            f'is needed for {fluid.name}: give {allowed}, such as "{20 if fluid.name in BRINES else 30} %"',
            keys,
        )
    if not 0 <= concentration <= fluid.max_concentration + _ROUNDING:
        text = f"is {concentration * 100:g} %, but {fluid.name} is known from {allowed}."
        if 1 < concentration <= fluid.max_concentration * 100:
            text += f' Did you mean "{concentration:g} %"?'
        raise BadValue("concentration-out-of-range", text, keys)
    return min(concentration, fluid.max_concentration)


def _checked_temperature(fluid: NamedFluid, temperature: float, fraction: float) -> float:
    low, high = (ZERO_CELSIUS + limit for limit in fluid.celsius_range)
    subject, reason = fluid.name, ""
    if fluid.name in SOLUTIONS:
        low = properties.solution_freezing_point(SOLUTIONS[fluid.name], fraction)
        subject, reason = f"{fraction * 100:g} % {fluid.name}", ", where it freezes,"
    if not low - _ROUNDING <= temperature <= high + _ROUNDING:
        raise BadValue(
            "temperature-out-of-range",
            f"is {temperature - ZERO_CELSIUS:g} °C, but {subject} is known from "
            f"{low - ZERO_CELSIUS:.4g} °C{reason} to {high - ZERO_CELSIUS:g} °C",
            ("temperature",),
        )
    return min(max(temperature, low), high)


def _checked_pressure(pressure: float) -> float:
    if not 0 < pressure <= _HIGHEST_AIR_PRESSURE:
        text = f"puts the air at {pressure / 1000:g} kPa absolute, but air is known from above 0 to 100 MPa"
        raise BadValue("pressure-out-of-range", text)
    return pressure
