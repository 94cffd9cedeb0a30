"""pipenet's own pint registry, which leaves the application's registry alone."""

import re
import threading
from functools import cache
from typing import TYPE_CHECKING, Any

from pipenet.quantities.kinds import KINDS, Context

if TYPE_CHECKING:
    import pint

_DEFINITIONS = """
gpm = gallon / minute = _ = GPM
gph = gallon / hour = _ = GPH
gpd = gallon / day = _ = GPD
mgd = 1e6 * gallon / day = _ = MGD
igpm = imperial_gallon / minute = _ = IGPM
imgd = 1e6 * imperial_gallon / day = _ = IMGD
cfs = foot ** 3 / second = _ = CFS
cfm = foot ** 3 / minute = _ = CFM
cfh = foot ** 3 / hour = _ = CFH
afd = 43560 * foot ** 3 / day = _ = AFD
lps = liter / second = _ = LPS
lpm = liter / minute = _ = LPM
lph = liter / hour = _ = LPH
mld = 1e6 * liter / day = _ = MLD
cms = meter ** 3 / second = _ = CMS
cmh = meter ** 3 / hour = _ = CMH
cmd = meter ** 3 / day = _ = CMD
bpd = oil_barrel / day = _ = BPD
lbm = pound
psf = force_pound / foot ** 2
mH2O = 9806.65 * pascal
mmH2O = 9.80665 * pascal
"""

# The few of pint's own units that cases can use. Its full list takes a fifth of a small case's time to load.
_BASICS = """
micro- = 1e-6
milli- = 1e-3
centi- = 1e-2
deci- = 1e-1
hecto- = 1e2
kilo- = 1e3 = k-
mega- = 1e6
giga- = 1e9
meter = [length] = m
second = [time] = s
gram = [mass] = g
kelvin = [temperature]; offset: 0 = K
mole = [substance] = mol
radian = [] = rad
percent = 0.01
degree = 3.14159265358979324 / 180 * radian
degC = kelvin; offset: 273.15
degF = 5 / 9 * kelvin; offset: 233.15 + 200 / 9
degR = 5 / 9 * kelvin; offset: 0
minute = 60 * second
hour = 60 * minute
day = 24 * hour
week = 7 * day
julian_year = 365.25 * day
yard = 0.9144 * meter
foot = yard / 3
inch = yard / 36
mile = 1760 * yard
hectare = 1e4 * meter ** 2
liter = decimeter ** 3
gallon = 231 * inch ** 3
imperial_gallon = 4.54609 * liter
oil_barrel = 42 * gallon
pound = 453.59237 * gram
metric_ton = 1e3 * kilogram
standard_gravity = 9.80665 * meter / second ** 2
newton = kilogram * meter / second ** 2 = N
dyne = 1e-5 * newton
force_gram = standard_gravity * gram
force_kilogram = standard_gravity * kilogram
force_pound = standard_gravity * pound
slug = force_pound * second ** 2 / foot
pascal = newton / meter ** 2 = Pa
bar = 1e5 * pascal
psi = force_pound / inch ** 2
standard_atmosphere = 101325 * pascal
torr = standard_atmosphere / 760
joule = newton * meter = J
watt = joule / second = W
watt_hour = watt * hour
international_british_thermal_unit = 1055.05585262 * joule
horsepower = 550 * foot * force_pound / second
metric_horsepower = 75 * force_kilogram * meter / second
poise = 0.1 * pascal * second
stokes = centimeter ** 2 / second
"""

# To pint a barrel is 31.5 gallons, and "m3" is no unit.
_BARREL = re.compile(r"\b(?:bbl|barrel)s?\b")
_BARE_POWER = re.compile(r"\b([mcdk]?m|ft|in|yd|s)([23])\b")
_BUILDING = threading.Lock()


def _in_pints_words(text: str) -> str:
    return _BARE_POWER.sub(r"\1**\2", _BARREL.sub("oil_barrel", text))


@cache
def _build() -> "pint.UnitRegistry[Any]":
    import pint

    units: pint.UnitRegistry[Any] = pint.UnitRegistry(preprocessors=[_in_pints_words], on_redefinition="ignore")
    for definition in _DEFINITIONS.strip().splitlines():
        units.define(definition)
    return units


@cache
def reading_registry() -> "pint.UnitRegistry[Any]":
    """A small registry, which gives the size of each unit that a case can be written in."""
    import pint

    units: pint.UnitRegistry[Any] = pint.UnitRegistry(None)
    units.load_definitions((_BASICS + _DEFINITIONS).splitlines())
    return units


def registry() -> "pint.UnitRegistry[Any]":
    """The registry that results belong to. It knows gpm, cfs, mgd, lps, m3/h, mH2O and the 42-gallon barrel."""
    with _BUILDING:  # Quantities of two registries do not mix, so two threads must not build one each.
        return _build()


@cache
def _si_unit(kind: str) -> "pint.Unit":
    return registry().Unit(KINDS[kind].si)


@cache
def _gas_flow() -> "type[pint.Quantity[Any]]":
    """A gas's flow is in m³/s like any other, so its class says that those are normal ones. Arithmetic keeps it."""
    return type("Quantity", (registry().Quantity,), {"is_normal_volume": True})


def quantity(value: Any, kind: str, context: Context | None = None) -> "pint.Quantity[Any]":
    """A number or an array that is already in SI, as a pint quantity. With `context`, its case takes it back."""
    is_gas_flow = kind == "flow" and context is not None and context.standard_volumes is not None
    made: pint.Quantity[Any] = (_gas_flow() if is_gas_flow else registry().Quantity)(value, _si_unit(kind))
    return made
