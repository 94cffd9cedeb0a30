"""Gases known by name, and their properties at one temperature, from CoolProp's equations of state."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np

from pipenet.arrays import Flags, Floats
from pipenet.messages import BadValue, shortened, suggestion
from pipenet.physics.catalogues.names import normal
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
_RUNG = math.log(1.05)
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

    @property
    def normal_density(self) -> float:
        """The mass of a normal m³."""
        return NORMAL * self.molar_mass

    @property
    def knows_heat_capacity_ratio(self) -> bool:
        return bool(self.composition) or self.given_heat_capacity_ratio is not None

    @property
    def heat_capacity_ratio(self) -> float:
        """Of the ideal gas."""
        if self.given_heat_capacity_ratio or not self.composition:
            return self.given_heat_capacity_ratio or ASSUMED_HEAT_CAPACITY_RATIO
        return _ideal_heat_capacity_ratio(self.composition, self.temperature)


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


def equation_of_state(composition: Composition, as_gas: bool = True) -> Any:
    """A new CoolProp state. Told that it is a gas, it skips the search for a second phase."""
    from CoolProp import CoolProp

    try:
        state = CoolProp.AbstractState("HEOS", "&".join(GASES[name][0] for name, _ in composition))
    except ValueError:
        text = "is a mixture that CoolProp has no data for. Give `molar_mass`, `viscosity` and `compressibility`."
        raise BadValue("unknown-fluid", text, ("gas",)) from None
    if len(composition) > 1:
        state.set_mole_fractions([fraction for _, fraction in composition])
    if as_gas:
        state.specify_phase(CoolProp.iphase_gas)
    return state


def at_density(state: Any, molar_density: float, temperature: float) -> Any:
    from CoolProp import CoolProp

    state.update(CoolProp.DmolarT_INPUTS, molar_density, temperature)
    return state


def viscosity_of(state: Any) -> float:
    """NaN where CoolProp has none."""
    try:
        return float(state.viscosity())
    except ValueError:
        return math.nan


@lru_cache(maxsize=256)
def dilute_properties(composition: Composition, temperature: float) -> tuple[float, float]:
    """The molar mass, and the viscosity at low pressure. Raises BadValue outside the equation's temperatures."""
    state = equation_of_state(composition)
    main = equation_of_state(((max(composition, key=lambda part: part[1])[0], 1.0),))
    low, high = main.Tmin(), main.Tmax()
    if not low <= temperature <= high:
        known = f"{low - 273.15:.4g} °C to {high - 273.15:.4g} °C"
        text = f"is {temperature - 273.15:g} °C, but this gas is known from {known}"
        raise BadValue("temperature-out-of-range", text, ("temperature",))
    return float(state.molar_mass()), viscosity_of(at_density(state, _DILUTE, temperature))


@lru_cache(maxsize=256)
def _ideal_heat_capacity_ratio(composition: Composition, temperature: float) -> float:
    heat_capacity = at_density(equation_of_state(composition), _DILUTE, temperature).cp0molar()
    return float(heat_capacity / (heat_capacity - GAS_CONSTANT))


@lru_cache(maxsize=256)
def saturation_pressure(name: str, temperature: float) -> float:
    """Of one gas alone. It is endless above the critical temperature."""
    from CoolProp import CoolProp

    state = equation_of_state(((name, 1.0),), as_gas=False)
    if temperature >= state.T_critical():
        return math.inf
    state.update(CoolProp.QT_INPUTS, 1, max(temperature, state.Tmin()))
    return float(state.p())


def condenses(composition: Composition, temperature: float, pressure: Floats) -> Flags:
    """Where some of the gas is liquid. A mixture is tried at the pressures of a ladder on both sides of each one."""
    dew_share = pressure * sum(share / saturation_pressure(name, temperature) for name, share in composition)
    if len(composition) < 2:
        return np.asarray(dew_share > 1)
    # Raoult's law is rough, but it spares the search where the gas is far from its dew point.
    found, near = np.zeros(len(pressure), dtype=bool), np.flatnonzero(dew_share > 0.1)
    rungs, places = np.unique(np.floor(np.log(pressure[near]) / _RUNG).astype(int), return_inverse=True)
    is_wet = [all(_is_wet(composition, temperature, each) for each in (rung, rung + 1)) for rung in rungs.tolist()]
    found[near] = np.array(is_wet, dtype=bool)[places]
    return found


@lru_cache(maxsize=1024)
def _is_wet(composition: Composition, temperature: float, rung: int) -> bool:
    from CoolProp import CoolProp

    state = equation_of_state(composition, as_gas=False)
    try:
        state.update(CoolProp.PT_INPUTS, math.exp(rung * _RUNG), temperature)
    except ValueError:
        return False
    return bool(state.phase() == CoolProp.iphase_twophase)
