"""Units as they are most often typed, for an editor, which has patterns but no parser."""

import re
from collections import defaultdict
from functools import cache
from itertools import product

from pipenet.quantities.disambiguation import candidates
from pipenet.quantities.numbers import plain_text
from pipenet.quantities.vocabulary import SPELLINGS

USUAL_UNITS = (
    *("m", "mm", "cm", "km", "um", "ft", "in", "mi", "millifeet", "m/s", "ft/s", "fpm"),
    *("L/s", "L/min", "L/h", "m^3/s", "m^3/h", "m^3/d", "ML/d", "gpm", "mgd", "cfs", "cfm", "bpd"),
    *("kg/s", "kg/h", "t/h", "lb/h", "Nm3/h", "Sm3/h", "scfm", "scfh", "MMscfd"),
    *("Pa", "kPa", "MPa", "mbar", "bar", "barg", "bara", "psi", "psig", "psia", "mH2O", "inH2O", "mmHg"),
    *("W", "kW", "MW", "hp", "Pa/m", "kPa/m", "bar/km", "m/km", "ft/100 ft", "psi/100 ft", "inH2O/100 ft"),
)
_TRADE_SCALES = ("API", "degAPI", "SSU", "SUS", "Saybolt")
_AREAS, _VOLUMES = (
    [length + power for length in ("m", "cm", "mm", "ft", "in") for power in powers]
    for powers in (("^2", "2", "²"), ("^3", "3", "³"))
)
_COMPOUNDS = (
    (("°", "deg", "deg "), ("C", "F")),
    (("L", "mL", "gal", "bbl", "m^3", "m3", "m³", "ft^3", "ft3", "Nm3", "Sm3"), ("/",), ("s", "min", "h", "hr", "d")),
    (("kg", "t", "lb", "m", "mm", "km", "ft"), ("/",), ("s", "min", "h", "hr")),
    (("kg", "g", "lb", "N", "kN", "lbf"), ("/",), ("m^3", "m3", "m³", "ft^3", "ft3", "cm^3", "L")),
    (("kg", "kgf", "N", "kN", "lbf"), ("/",), ("m^2", "m2", "cm^2", "cm2", "mm^2", "mm2", "ft^2")),
    (("m", "mm", "ft"), ("/s^2", "/s2", "^2/s", "2/s", "H2O", " H2O", " head", "Hg")),
    (("Pa", "kPa", "MPa", "mbar", "bar", "psi"), ("g", "a", "d", " gauge", " abs")),
    (("Pa", "mPa"), ("*s", " s", ".s", "·s")),
    (("W", "kW"), ("/K", "/m", "/m^2", "/(m*K)", "/mK", "/(m^2*K)", "/m2K")),
    (("J/(kg*K)", "kJ/(kg*K)", "kJ/kgK", "kJ/kg", "Btu/h", "kcal/h", "g/mol", "kg/kmol", "inHg", "r/min"),),
)

STEMS = (*SPELLINGS, *_TRADE_SCALES, "Nm", "kNm", "Sm", "kSm", "MSm", "u", "tr", "rev", "revolution", "per")
AFFIXES = (
    ("us", "uk", "imp", "imperial", "sq", "deg", "degs", "degree", "degrees", "hundred", "thousand", "k"),
    ("s", "sn", "n", "m", "k", "c", "f", "us", "uk", "imp", "imperial"),
    ("water", "wc", "wg", "ws", "aq", "ce", "ca", "hg", "mercury", "head", "fluid", "liquid", "lc"),
    ("gauge", "gage", "g", "absolute", "abs", "a", "differential", "diff", "d"),
)
"""What `disambiguation` takes in one run of letters with a stem: one of the first before it, and the others after."""


def with_every_meaning(unit: str) -> str:
    """Letter case only ranks a unit's meanings, except that a capital G may be a gallon too."""
    return re.sub(r"\bg\b", "G", unit)


@cache
def alike_units() -> tuple[tuple[str, ...], ...]:
    """Common units, in groups that can mean the same things. So a field takes all of a group, or none of it."""
    compounds = ("".join(parts) for each in _COMPOUNDS for parts in product(*each))
    units = {unit.lower(): unit for unit in reversed((*USUAL_UNITS, *SPELLINGS, *_AREAS, *_VOLUMES, *compounds))}
    groups: dict[object, list[str]] = defaultdict(list)
    for unit in reversed(units.values()):
        measures = [each.measure for each in candidates(plain_text(with_every_meaning(unit)))]
        if meanings := frozenset((m.dimension, m.of_fluid, m.reference, bool(m.offset)) for m in measures):
            groups[meanings].append(unit)
    return *map(tuple, groups.values()), *((scale,) for scale in _TRADE_SCALES)
