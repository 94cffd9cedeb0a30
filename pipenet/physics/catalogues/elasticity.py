"""How stiff a pipe's wall and a named liquid are, which between them set the speed of a pressure wave."""

import math
from functools import lru_cache
from typing import NamedTuple

from pipenet.physics.catalogues.fluids import OILS, find_fluid, fluid_properties
from pipenet.physics.catalogues.materials import wall_material
from pipenet.physics.catalogues.properties import ZERO_CELSIUS


class Elasticity(NamedTuple):
    """`modulus` is Young's, in Pa. `caution` is a sentence for the user where one value cannot stand for it."""

    material: str
    modulus: float
    poisson_ratio: float
    is_plastic: bool
    caution: str


def _wall(name: str, gigapascals: float, poisson_ratio: float, doubt: str = "", *, plastic: bool = False) -> Elasticity:
    caution = (
        f"The elastic modulus of {name} is taken as {gigapascals:g} GPa, but {doubt}. "
        "Give `elastic_modulus` or `wave_speed` if you know it."
    )
    return Elasticity(name, float(f"{gigapascals}e9"), poisson_ratio, plastic, caution if doubt else "")


_STEELS = ("commercial steel", "carbon steel", "galvanized steel", "galvanized iron", "corroded steel", "riveted steel")
_LINED = "a lining stiffens the wall, and is not counted"
_CREEPS = "it depends on the grade, the temperature and how fast the load comes"
# The sources, which docs/reference/catalogues.md links to:
#   Callister: Fundamentals of Materials Science and Engineering, table B.2.
#   Gere: Mechanics of Materials, 5th edition, as ah-engr.com tabulates it. It gives ranges, and the metals' ratios.
#   ToolBox: the Engineering ToolBox's table of Young's moduli.
#   Handbook: themechanicalengineeringhandbook.com, on non-metals. A plastic's modulus is the short-term one, at 20 °C.
#   Moser: Buried Pipe Design, tables 4.1 and 5.1.
_WALLS = {
    _wall("steel", 207, 0.3): _STEELS,  # Callister
    _wall("cement lined steel", 207, 0.3, _LINED): (),
    _wall("stainless steel", 193, 0.3): ("stainless tubing",),  # Callister, for 304 and 316
    _wall("ductile iron", 166, 0.28): (),  # A supplier's 1.7e10 kgf/m², which gives Moser's wave speeds
    _wall("cement lined ductile iron", 166, 0.28, _LINED): (),
    _wall("cast iron", 120, 0.25, "it runs from 83 to 170 GPa"): ("asphalted cast iron",),  # Gere
    _wall("copper", 117, 0.34): (),  # ToolBox
    _wall("brass", 103, 0.34): (),  # Gere
    _wall("aluminum", 70, 0.33): (),  # Gere
    _wall("glass", 70, 0.2): (),  # Gere
    _wall("concrete", 25, 0.15, "it runs from 17 to 31 GPa, and steel in the wall adds to it"): (),  # Gere
    # Moser. The ratio is concrete's.
    _wall("asbestos cement", 21, 0.15, "it differs by maker and with age"): (),
    # ToolBox, for glass-reinforced polyester. Ameron's wound epoxy pipe has 29 GPa round the hoop, and this ratio.
    _wall("grp", 17, 0.26, "it depends on how the fibers lie, and wound pipe may have 29 GPa", plastic=True): (
        "fiberglass",
    ),
    _wall("pvc", 3.0, 0.38, plastic=True): (),  # Handbook
    _wall("cpvc", 2.9, 0.38, plastic=True): (),  # ToolBox. The ratio is PVC's.
    _wall("abs", 2.0, 0.39, "it runs from 1.4 to 3.1 GPa", plastic=True): (),  # Handbook, ToolBox
    _wall("polypropylene", 1.5, 0.4, _CREEPS, plastic=True): (),  # Handbook
    # Handbook, Gere
    _wall("polyethylene", 1.2, 0.42, f"{_CREEPS}, from 0.7 to 1.4 GPa at a high density", plastic=True): (
        "hdpe",
        "pe",
    ),
    # Pexgol's instantaneous modulus, for surge. The ratio is polyethylene's.
    _wall("pex", 0.465, 0.42, _CREEPS, plastic=True): (),
}
ELASTICITIES = {name: wall for wall, others in _WALLS.items() for name in (wall.material, *others)}
"""By the names in `MATERIALS`. Those left out say too little, as `plastic` does, or had no source."""


def wall_elasticity(schedule: str | None, material: str | None) -> Elasticity | None:
    """None when neither the series nor the material says what the wall is made of."""
    return ELASTICITIES.get(wall_material(schedule, material) or "")


_SALT_WATERS = ("seawater", "sodium chloride")
_SALT_WATER_CELSIUS = (0, 100)
_SALTIEST_SEA = 0.042
_CURE = "Give `bulk_modulus` if you know it."


@lru_cache(maxsize=256)
def bulk_modulus(name: str, temperature: float, concentration: float | None) -> tuple[float, str] | None:
    """The isentropic modulus in Pa, with no free gas and at a low pressure, and a caution that may be empty.

    It is None for a gas, and for the glycols and the brines other than common salt, which had no source.
    """
    fluid = find_fluid(name)
    if fluid.is_gas:
        return None
    density = fluid_properties(name, temperature, concentration).density
    solute = fluid.default_concentration if concentration is None else concentration
    celsius, caution = temperature - ZERO_CELSIUS, ""
    if fluid.name in OILS:
        speed = _sound_in_oil(fluid_properties(name, ZERO_CELSIUS + 15.6).density, celsius)
        doubt = "from a correlation for crude oils. Entrained air lowers it greatly"
    elif not solute and temperature >= ZERO_CELSIUS:
        speed, doubt = _sound_in_water(temperature), ""
    elif solute and fluid.name in _SALT_WATERS:
        speed = _sound_in_water(temperature) + _added_by_salt(solute, celsius)
        low, high = _SALT_WATER_CELSIUS
        doubt = "" if low <= celsius <= high else f"from a correlation that is used here beyond {low} to {high} °C"
        if fluid.name == "seawater" and solute > _SALTIEST_SEA:
            doubt = doubt or "as if all its salt were sodium chloride"
    else:
        return None
    modulus = density * speed**2
    if doubt:
        caution = f"The bulk modulus of {fluid.name} is taken as {modulus / 1e9:.3g} GPa, {doubt}. {_CURE}"
    return modulus, caution


def _sound_in_water(temperature: float) -> float:
    """IAPWS-95, for the liquid at one atmosphere or at saturation. It extends smoothly below freezing."""
    from chemicals import iapws

    density = iapws.iapws95_rhol_sat(temperature)
    if temperature >= ZERO_CELSIUS:
        density = fluid_properties("water", temperature).density
    tau, delta = iapws.iapws95_Tc / temperature, density / iapws.iapws95_rhoc
    first = delta * iapws.iapws95_dAr_ddelta(tau, delta)
    isothermal = 1 + 2 * first + delta**2 * iapws.iapws95_d2Ar_ddelta2(tau, delta)
    heating = 1 + first - delta * tau * iapws.iapws95_d2Ar_ddeltadtau(tau, delta)
    capacity = -(tau**2) * (iapws.iapws95_d2A0_dtau2(tau, delta) + iapws.iapws95_d2Ar_dtau2(tau, delta))
    return math.sqrt(iapws.iapws95_R * temperature * (isothermal + heating**2 / capacity))


def _added_by_salt(fraction: float, celsius: float) -> float:
    """Batzle and Wang (1992), for sodium chloride. Some copies have 1820 for the 820, which fits seawater less well."""
    linear = 1170 - 9.6 * celsius + 0.055 * celsius**2 - 8.5e-5 * celsius**3
    return float(fraction * linear + 780 * fraction**1.5 - 820 * fraction**2)


def _sound_in_oil(standard_density: float, celsius: float) -> float:
    """Batzle and Wang (1992), equation 20a, for oil with no dissolved gas."""
    return 2096 * math.sqrt(standard_density / (2600 - standard_density)) - 3.7 * celsius
