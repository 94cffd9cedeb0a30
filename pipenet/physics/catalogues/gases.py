"""Gases known by name, and their properties at one temperature, from CoolProp's equations of state."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from pipenet.arrays import Flags, Floats
from pipenet.messages import BadValue, shortened, suggestion
from pipenet.physics.catalogues.names import Spellings, normal
from pipenet.physics.condensation import is_condensed
from pipenet.physics.coolprop_client import Substance
from pipenet.physics.gas_transport import transport
from pipenet.quantities.standard_volumes import GAS_CONSTANT, NORMAL

# name: (CoolProp's name, other spellings)
GASES = {
    "air": ("Air", "compressed_air"),
    "ammonia": ("Ammonia", "nh3"),
    "argon": ("Argon", "ar"),
    "butane": ("n-Butane", "n_butane c4h10"),
    "carbon dioxide": ("CarbonDioxide", "co2"),
    "carbon monoxide": ("CarbonMonoxide", "co"),
    "ethane": ("Ethane", "c2h6"),
    "ethylene": ("Ethylene", "ethene c2h4"),
    "helium": ("Helium", "he"),
    "heptane": ("n-Heptane", "n_heptane"),
    "hexane": ("n-Hexane", "n_hexane"),
    "hydrogen": ("Hydrogen", "h2"),
    "hydrogen sulfide": ("HydrogenSulfide", "hydrogen_sulphide h2s"),
    "isobutane": ("IsoButane", "i_butane"),
    "isopentane": ("Isopentane", "i_pentane"),
    "methane": ("Methane", "ch4"),
    "nitrogen": ("Nitrogen", "n2"),
    "nitrous oxide": ("NitrousOxide", "n2o"),
    "oxygen": ("Oxygen", "o2"),
    "pentane": ("n-Pentane", "n_pentane"),
    "propane": ("n-Propane", "c3h8"),
    "propylene": ("Propylene", "propene c3h6"),
    "steam": ("Water", "water water_vapor water_vapour h2o"),
}
ASSUMED_HEAT_CAPACITY_RATIO = 1.4
LARGEST_SUM_ERROR = 0.005

_BY_SPELLING = {spelling: name for name, (_, others) in GASES.items() for spelling in (normal(name), *others.split())}
# CoolProp's air is one fluid, which cannot be mixed with others.
_AIR = {"nitrogen": 0.7812, "oxygen": 0.2096, "argon": 0.0092}
_DILUTE = 1.0
"""A density in mol/m³ at which any gas is ideal."""

Composition = tuple[tuple[str, float], ...]
"""Names with their mole fractions."""


@dataclass(frozen=True)
class Gas:
    """A property that is None comes from the composition. With no composition, Z is 1 unless it is given."""

    temperature: float
    molar_mass: float
    composition: Composition = ()
    viscosity: float | None = None
    compressibility: float | None = None
    given_heat_capacity_ratio: float | None = None
    specific_heat: float | None = None
    conductivity: float | None = None

    def __post_init__(self) -> None:
        if self.specific_heat is not None and self.specific_heat <= self.gas_constant:
            least = f"{self.gas_constant:.4g} J/(kg·K)"
            text = f"is {self.specific_heat:g} J/(kg·K), but must be more than the gas constant ZR/M, which is {least}"
            raise BadValue("out-of-range", text, ("specific_heat",))

    @property
    def gas_constant(self) -> float:
        """ZR/M, with a Z of 1 unless it is given."""
        return (self.compressibility or 1.0) * GAS_CONSTANT / self.molar_mass

    @property
    def normal_density(self) -> float:
        """The mass of a normal m³."""
        return NORMAL * self.molar_mass

    @property
    def knows_heat_capacity_ratio(self) -> bool:
        return bool(self.composition or self.given_heat_capacity_ratio or self.specific_heat)

    @property
    def heat_capacity_ratio(self) -> float:
        """Of the ideal gas."""
        if self.specific_heat and not self.given_heat_capacity_ratio:
            return self.specific_heat / (self.specific_heat - self.gas_constant)
        if self.given_heat_capacity_ratio or not self.composition:
            return self.given_heat_capacity_ratio or ASSUMED_HEAT_CAPACITY_RATIO
        return _ideal_heat_capacity_ratio(self.composition, self.temperature)


def is_gas_name(text: str) -> bool:
    return normal(text) in _BY_SPELLING


def gas_spellings() -> Spellings:
    return Spellings("fluids", _BY_SPELLING)


def find_gas(text: str) -> str:
    if name := _BY_SPELLING.get(normal(text)):
        return name
    if normal(text) in ("natural_gas", "biogas", "town_gas", "lpg"):
        offer = "Give what it is made of, by volume, such as {methane: 92 %, ethane: 5 %, nitrogen: 3 %}."
    else:
        offer = f"{suggestion(normal(text).replace('_', ' '), GASES)} For any other, give `molar_mass` and `viscosity`."
    raise BadValue("unknown-fluid", f'is "{shortened(text)}", which is not a known gas. {offer}')


def composition_of(shares: Mapping[str, float | None]) -> Composition:
    """Mole fractions that add up to exactly 1. An error's `keys` name the part at fault."""
    fractions: dict[str, float] = {}
    for text, share in shares.items():
        try:
            name = find_gas(text)
        except BadValue as problem:
            raise BadValue(problem.code, problem.text, (text,)) from None
        for part, fraction in (_AIR if name == "air" and len(shares) > 1 else {name: 1.0}).items():
            fractions[part] = fractions.get(part, 0.0) + fraction * (share or 0.0)
    total = sum(fractions.values())
    if abs(total - 1) > LARGEST_SUM_ERROR:
        raise BadValue("out-of-range", f"adds up to {100 * total:.4g} %, but its parts must make 100 %")
    return tuple((name, fraction / total) for name, fraction in fractions.items() if fraction > 0)


def substance_of(composition: Composition) -> Substance:
    return Substance(tuple(GASES[name][0] for name, _ in composition), tuple(share for _, share in composition))


@lru_cache(maxsize=256)
def dilute_properties(composition: Composition, temperature: float) -> tuple[float, float]:
    """The molar mass, and the viscosity at low pressure. Raises BadValue outside the equation's temperatures."""
    gas = substance_of(composition)
    try:
        molar_mass = gas.constants("molar_mass")[0]
    except ValueError:
        text = "is a mixture that CoolProp has no data for. Give `molar_mass`, `viscosity` and `compressibility`."
        raise BadValue("unknown-fluid", text, ("gas",)) from None
    low, high = gas.temperature_range
    if not low <= temperature <= high:
        known = f"{low - 273.15:.4g} °C to {high - 273.15:.4g} °C"
        text = f"is {temperature - 273.15:g} °C, but this gas is known from {known}"
        raise BadValue("temperature-out-of-range", text, ("temperature",))
    return molar_mass, float(transport("viscosity", gas, np.array([_DILUTE]), np.array([temperature]))[0])


@lru_cache(maxsize=256)
def _ideal_heat_capacity_ratio(composition: Composition, temperature: float) -> float:
    heat_capacity = float(substance_of(composition).at("DmolarT", _DILUTE, temperature, "cp0molar")[0])
    return heat_capacity / (heat_capacity - GAS_CONSTANT)


def condenses(composition: Composition, temperature: float | Floats, pressure: Floats) -> Flags:
    """Where some or all of the gas is liquid."""
    if not composition:
        return np.zeros(len(pressure), dtype=bool)
    return is_condensed(substance_of(composition), pressure, np.broadcast_to(temperature, pressure.shape))
