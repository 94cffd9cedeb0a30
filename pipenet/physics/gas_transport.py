"""The viscosity and thermal conductivity of a gas.

A pure gas has CoolProp's. A mixture has that of its parts at low pressure, by Wilke's (1950) rule, which Mason and
Saxena (1958) showed to serve for conductivity too. What density adds comes from corresponding states: each part gives
its own excess at the mixture's reduced density and temperature, scaled as kinetic theory has it.
"""

from functools import lru_cache
from typing import Literal, NamedTuple

import numpy as np

from pipenet.arrays import Floats
from pipenet.physics.coolprop_client import Substance

Transported = Literal["viscosity", "conductivity"]
WARMING_POWER = 0.8
"""Outside the temperatures at which they are known, both go as this power of the temperature."""

# For the gases of which some or all releases of CoolProp have none: A, B, C and D of A·T^B / (1 + C/T + D/T²), from
# tables 2-312 and 2-314 of Perry's Handbook (8th edition), as `chemicals` has them.
_AT_LOW_PRESSURE = {
    ("viscosity", "CarbonMonoxide"): (1.1127e-6, 0.5338, 94.7, 0.0),
    ("viscosity", "Ethylene"): (2.0789e-6, 0.4163, 352.7, 0.0),
    ("viscosity", "NitrousOxide"): (2.115e-6, 0.4642, 305.7, 0.0),
    ("conductivity", "CarbonMonoxide"): (5.9882e-4, 0.6863, 57.13, 501.92),
    ("conductivity", "Ethylene"): (8.6806e-6, 1.4559, 299.72, -29403.0),
    ("conductivity", "HydrogenSulfide"): (1.381e-7, 1.8379, -352.09, 46041.0),
    ("conductivity", "NitrousOxide"): (1.096e-3, 0.667, 540.0, 0.0),
}
_STAND_IN = Substance(("Nitrogen",))
"""It gives the excess wherever a part has none of its own."""
_THIN = 1e-9
_COLDEST_EXCESS = 1.1
"""The reduced temperature below which a part's excess is held, to keep clear of its own critical point."""


class _Scales(NamedTuple):
    molar_mass: float
    temperature: float
    molar_density: float

    def unit(self, what: Transported) -> float:
        """But for a constant, which is the same for every gas."""
        mass = self.molar_mass if what == "viscosity" else 1 / self.molar_mass
        return float((mass * self.temperature) ** 0.5 * self.molar_density ** (2 / 3))


@lru_cache(maxsize=64)
def _scales(gas: Substance) -> _Scales:
    return _Scales(*gas.constants("molar_mass", "T_reducing", "rhomolar_reducing"))


def _dilute(what: Transported, part: Substance, temperature: Floats) -> Floats:
    known = np.clip(temperature, *part.temperature_range)
    value = part.at("DeltaT", _THIN, known, what)[0]
    if np.isnan(value).any() and (fit := _AT_LOW_PRESSURE.get((what, part.names[0]))):
        value = fit[0] * known ** fit[1] / (1 + fit[2] / known + fit[3] / known**2)
    return np.asarray(value * (temperature / known) ** WARMING_POWER)


def _excess(what: Transported, part: Substance, density: Floats, temperature: Floats) -> Floats:
    """Over the part's value at low pressure. The arguments and the result are all reduced."""
    scales = _scales(part)
    hottest = max(part.temperature_range[1], 2 * scales.temperature)
    kelvin = np.minimum(np.maximum(temperature, _COLDEST_EXCESS) * scales.temperature, hottest)
    excess = (part.at("DeltaT", density, kelvin, what)[0] - part.at("DeltaT", _THIN, kelvin, what)[0]) / scales.unit(
        what
    )
    if np.isnan(excess).any() and part != _STAND_IN:
        excess = np.where(np.isnan(excess), _excess(what, _STAND_IN, density, temperature), excess)
    return np.asarray(excess)


def _mixed(what: Transported, gas: Substance, molar_density: Floats, temperature: Floats) -> Floats:
    fractions, scales = np.array(gas.fractions), _scales(gas)
    masses = np.array([_scales(part).molar_mass for part in gas.parts])
    viscosities = np.stack([_dilute("viscosity", part, temperature) for part in gas.parts], axis=-1)
    own = viscosities if what == "viscosity" else np.stack([_dilute(what, part, temperature) for part in gas.parts], -1)
    heavier = masses[:, None] / masses
    hindrance = (1 + np.sqrt(viscosities[..., :, None] / viscosities[..., None, :]) / heavier**0.25) ** 2
    hindrance /= np.sqrt(8 * (1 + heavier))
    dilute = (fractions * own / (hindrance * fractions).sum(axis=-1)).sum(axis=-1)
    reduced = molar_density / scales.molar_density, temperature / scales.temperature
    excess = sum(share * _excess(what, part, *reduced) for share, part in zip(gas.fractions, gas.parts, strict=True))
    # Some correlations turn down when they are pushed far beyond any real state.
    return np.asarray(np.fmax(dilute + excess * scales.unit(what), dilute / 2))


def transport(what: Transported, gas: Substance, molar_density: Floats, temperature: Floats) -> Floats:
    """In SI units, and always positive. The two arrays are broadcast together."""
    if len(gas.names) > 1:
        return _mixed(what, gas, molar_density, temperature)
    value = gas.at("DmolarT", molar_density, temperature, what)[0]
    is_known = np.isfinite(value) & (value > 0)
    return np.asarray(
        value if is_known.all() else np.where(is_known, value, _mixed(what, gas, molar_density, temperature))
    )
