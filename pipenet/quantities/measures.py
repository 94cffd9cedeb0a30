"""The size and dimension of a product of unit words, and whether anyone would use it."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cache
from typing import Any, NamedTuple

from pipenet.quantities.kinds import KINDS
from pipenet.quantities.pint_registry import reading_registry
from pipenet.quantities.vocabulary import Word


class Dimension(NamedTuple):
    """Powers of pint's root units. Unlike its dimensions, they tell an angle from a ratio."""

    gram: int = 0
    meter: int = 0
    second: int = 0
    kelvin: int = 0
    radian: int = 0
    mole: int = 0


LENGTH = Dimension(meter=1)
PRESSURE = Dimension(gram=1, meter=-1, second=-2)
GRADIENT = Dimension(gram=1, meter=-2, second=-2)
KINEMATIC_VISCOSITY = Dimension(meter=2, second=-1)
MOLAR_FLOW = Dimension(mole=1, second=-1)

# The sizes, in SI, of the units in real use. They only choose between readings that differ in letter case.
_USUAL_SIZES = {
    LENGTH: (1e-8, 1e4),
    Dimension(meter=2): (1e-12, 1e7),
    Dimension(meter=1, second=-1): (1e-9, 1e4),
    Dimension(meter=1, second=-2): (1e-4, 1e4),
    Dimension(meter=3, second=-1): (1e-10, 1e2),
    Dimension(gram=1, second=-1): (1e-8, 1e4),
    Dimension(gram=1, meter=-3): (1e-3, 1e5),
    GRADIENT: (1e-1, 1e7),
    PRESSURE: (1e-2, 1e9),
    Dimension(gram=1, meter=-1, second=-1): (1e-7, 1e4),
    KINEMATIC_VISCOSITY: (1e-8, 1e1),
}


@dataclass(frozen=True)
class Measure:
    """One way to understand a unit. A value in SI is `scale * x + offset`."""

    label: str
    dimension: Dimension
    scale: float
    offset: float = 0.0
    reference: str = ""
    """What a pressure says it is measured from: "gauge", "absolute", "difference" or nothing."""
    of_fluid: bool = False
    """Whether this length is the height of a column of the case's fluid, or this ratio is such a height per length."""

    @property
    def is_usual(self) -> bool:
        smallest, largest = _USUAL_SIZES.get(self.dimension, (0.0, math.inf))
        return smallest <= self.scale <= largest


def in_si(quantity: Any) -> tuple[float, Dimension | None]:
    """The size of a pint quantity of any registry, with None for a dimension that no kind is made of."""
    root = quantity.to_root_units()
    powers = dict(root.unit_items())
    if not powers.keys() <= set(Dimension._fields) or any(power != int(power) for power in powers.values()):
        return math.nan, None
    dimension = Dimension(**{name: int(power) for name, power in powers.items()})
    return float(root.magnitude) / 1000.0**dimension.gram, dimension


@cache
def dimension_of(kind: str) -> Dimension:
    _, dimension = in_si(reading_registry().Quantity(1.0, KINDS[kind].si))
    assert dimension is not None
    return dimension


def measure(factors: Sequence[tuple[Word, int]]) -> Measure | None:
    """The product of the words to their powers, or None where that means nothing, as in degC/s."""
    scale, powers, offset = Fraction(1), [0] * len(Dimension._fields), 0.0
    for word, power in factors:
        size, dimension, offset = _size(word.definition)
        if dimension.kelvin and power == -1 and len(factors) > 1:
            pass  # Per degree, as in W/(m*degC).
        elif (dimension.kelvin or dimension.radian or not any(dimension)) and (len(factors), power) != (1, 1):
            return None
        scale *= size**power
        powers = [total + own * power for total, own in zip(powers, dimension, strict=True)]
    if len(factors) > 1 and not any(powers):
        return None
    return Measure(_label(factors), Dimension(*powers), float(scale), offset if len(factors) == 1 else 0.0)


@cache
def _size(definition: str) -> tuple[Fraction, Dimension, float]:
    units = reading_registry()
    one = units.Quantity(1.0, definition) if definition.isidentifier() else units.parse_expression(definition)
    size, dimension = in_si(one)
    assert dimension is not None
    if not dimension.kelvin:
        return _tidied(size), dimension, 0.0
    zero = units.Quantity(0.0, definition)
    return _tidied(in_si(one - zero)[0]), dimension, in_si(zero)[0]


def _tidied(size: float) -> Fraction:
    """Undoes pint's rounding, so that a foot is 0.3048 m and not 0.30479999999999996 m."""
    short = f"{size:.12g}"
    return Fraction(short) if math.isclose(float(short), size, rel_tol=2e-15) else Fraction(size)


def _label(factors: Sequence[tuple[Word, int]]) -> str:
    def term(word: Word, power: int) -> str:
        return word.label if power == 1 else f"{word.label}^{power}"

    above = [term(word, power) for word, power in factors if power > 0]
    below = [term(word, -power) for word, power in factors if power < 0]
    if not above and [power for _, power in factors] == [-1]:
        return f"1/{below[0]}"
    if not above or not below:
        return "*".join(term(word, power) for word, power in factors)
    return f"{'*'.join(above)}/{below[0] if len(below) == 1 else '(' + '*'.join(below) + ')'}"
