"""A unit as the conversion between what is typed in a field and SI."""

import re
from dataclasses import dataclass, replace
from typing import TypeVar

from pipenet.arrays import Floats
from pipenet.messages import BadValue, shortened
from pipenet.quantities.disambiguation import choose, refusal
from pipenet.quantities.kinds import KINDS, PRESSURE_KINDS, Context
from pipenet.quantities.measures import MOLAR_FLOW, Measure, dimension_of
from pipenet.quantities.numbers import plain_text
from pipenet.quantities.standard_volumes import normal_volume_per_mole

Values = TypeVar("Values", float, Floats)

_SECONDS_TO_THE_N = re.compile(r"s(?:ec)?(?:(?:\^|\*\*)(?:n\b|\(n\))|ⁿ|n\b)")
_PER_HUNDRED = re.compile(r"/\s*100\s*(?=ft|sq)")
"""As in the oil field's lbf/100 ft²."""
_LIGHTEST_LIQUID = 60.0
"""In kg/m³, and just under liquid hydrogen."""
_REFUSED_REFERENCES = {
    "absolute": ("pressure_difference", "head", "elevation"),
    "difference": ("pressure", "absolute_pressure"),
}


@dataclass(frozen=True)
class Unit:
    label: str
    scale: float
    offset: float = 0.0
    doubt: str = ""
    """The text of a warning, if the unit is legal but almost surely a slip."""

    def to_si(self, value: Values) -> Values:
        return value * self.scale + self.offset

    def from_si(self, value: Values) -> Values:
        return (value - self.offset) / self.scale


def read_unit(text: str, kind: str, context: Context) -> Unit:
    """The unit that the text names, for a field of the kind. Raises BadValue."""
    return unit_in(plain_text(text), kind, context, text)


def unit_in(unit: str, kind: str, context: Context, typed: str) -> Unit:
    """As `read_unit`, for text that is already plain. Errors quote `typed`, which it is part of."""
    if not unit:
        if kind in ("ratio", "number"):
            return Unit("", 1.0)
        example = KINDS[kind].example.partition(" ")[2]
        raise BadValue("missing-unit", f'needs the unit of {KINDS[kind].noun}, such as "{example}"')
    if kind in ("stress", "consistency") and (bare := _PER_HUNDRED.sub("/", unit)) != unit:
        each = unit_in(bare, kind, context, typed)
        return replace(each, label=each.label.replace("/", "/100", 1), scale=each.scale / 100)
    if kind == "consistency":
        return _consistency_unit(unit, context, typed)
    chosen = choose(unit, kind)
    if chosen is None:
        raise refusal(unit, kind, typed)
    measure, doubt = chosen
    return convert(measure, kind, context, typed, doubt)


def _consistency_unit(unit: str, context: Context, typed: str) -> Unit:
    """The second is SI's and everyone's, so its power changes no factor."""
    plain, count = _SECONDS_TO_THE_N.subn("s", unit)
    if (chosen := choose(plain, "consistency")) is None:
        text = f'needs a stress times seconds to the power n, such as "13.4 Pa*s^n", but is "{shortened(typed)}".'
        raise BadValue("wrong-unit", f"{text} Write the n as a letter: `flow_index` gives its value.")
    same = convert(chosen[0], "consistency", context, typed, chosen[1])
    return replace(same, label=re.sub(r"\bs\b", "s^n", same.label)) if count else same


def convert(measure: Measure, kind: str, context: Context, typed: str, doubt: str = "") -> Unit:
    """The conversion to the kind's SI unit, from a measure that suits it."""
    if kind in _REFUSED_REFERENCES.get(measure.reference, ()):
        noun = "an absolute pressure" if measure.reference == "absolute" else "a pressure difference"
        text = f'needs {KINDS[kind].noun}, but "{shortened(typed)}" is {noun}. Write it in "{measure.label}".'
        raise BadValue("wrong-unit", text)
    scale = measure.scale
    if context.standard_volumes:
        _refuse_for_gas(measure, kind, typed)
    if kind == "pressure_gradient" and measure.of_fluid and " head/" not in measure.label:
        _refuse_for_air(measure, context, typed)
    if measure.dimension == MOLAR_FLOW:
        scale *= _through_standard(measure, context, typed)
    elif measure.dimension != dimension_of(kind):
        scale *= _through_fluid(kind, context, typed)
    offset = 0.0 if kind == "temperature_difference" else measure.offset
    if (kind, measure.reference) == ("pressure", "absolute"):
        offset = -context.atmospheric_pressure
    elif (kind, measure.reference) == ("absolute_pressure", "gauge"):
        offset = context.atmospheric_pressure
    return Unit(_label(measure, kind), scale, offset, doubt)


def is_fixed(unit: str, kind: str) -> bool:
    """Whether a unit that suits the kind converts the same way in every context."""
    chosen = choose(unit, kind)
    if chosen is None or chosen[0].dimension != dimension_of(kind):
        return False
    return (kind, chosen[0].reference) not in (("pressure", "absolute"), ("absolute_pressure", "gauge"))


def is_friction_rate(label: str) -> bool:
    """Whether a gradient's unit is one of the trades' own, and no plain quotient such as "kPa/m"."""
    chosen = choose(label, "pressure_gradient")
    return chosen is not None and (chosen[0].of_fluid or any(mark in label for mark in (" ", "H2O", "Hg")))


def without_reference(text: str) -> str:
    """A unit of pressure with no gauge or absolute suffix, to show differences in: "psi" for "psia"."""
    chosen = choose(plain_text(text), "pressure")
    return text if chosen is None else chosen[0].label


def kinds_of(unit_text: str) -> list[str]:
    """The kinds that the unit is with no help from the fluid, likeliest first. Empty if it is no unit."""
    try:
        unit = plain_text(unit_text)
    except BadValue:
        return []
    if not unit:
        return ["number", "ratio"]
    # Only its field tells a stress or a modulus from a pressure, or a consistency or diffusivity from a viscosity.
    unclear: tuple[str, ...] = ("stress", "modulus", "consistency", "diffusivity")
    # A density or a mass flow is taken for a concentration or a dose only in grams or less.
    unclear += () if unit.lower().startswith(("mg", "ug", "g")) else ("concentration", "dose_rate")
    return [kind for kind in KINDS if kind not in unclear and _is_natively(unit, kind)]


def _is_natively(unit: str, kind: str) -> bool:
    try:
        chosen = choose(unit, kind)
    except BadValue:
        return False
    if chosen is None:
        return False
    measure = chosen[0]
    if measure.dimension == MOLAR_FLOW or (measure.of_fluid and kind == "pressure_gradient"):
        return True
    if measure.dimension != dimension_of(kind) or (measure.of_fluid and kind != "head"):
        return False
    # A density in kg/m^3 can be taken as a weight, but is not one.
    if kind in ("specific_weight", "pressure_gradient") and _is_natively(unit, "density"):
        return False
    return kind not in _REFUSED_REFERENCES.get(measure.reference, ())


def _through_standard(measure: Measure, context: Context, typed: str) -> float:
    if context.standard_volumes is None:
        text = f'is "{shortened(typed)}", an amount of gas, which needs `fluid.gas` or `fluid.molar_mass`.'
        raise BadValue("unknown-unit", f"{text} For this fluid, give an actual volume flow or a mass flow.")
    return normal_volume_per_mole(measure.label, context.standard_volumes)


def _refuse_for_gas(measure: Measure, kind: str, typed: str) -> None:
    """Whatever needs the density at some pressure."""
    if kind == "flow" and measure.dimension == dimension_of(kind):
        what, advice = "an actual volume flow", 'a standard volume, such as "Nm3/h" or "scfm", or a mass flow'
    elif kind == "viscosity" and measure.dimension != dimension_of(kind):
        what, advice = "a kinematic viscosity", 'the dynamic viscosity, such as "0.011 cP"'
    elif measure.of_fluid and kind == "pressure_gradient":
        what, advice = "a head per length", 'a pressure per length, such as "mbar/km" or "inH2O/100 ft"'
    elif measure.of_fluid and kind != "elevation":
        what, advice = "a head", "a pressure"
    else:
        return
    text = f'is "{shortened(typed)}", {what}, which is ambiguous for a gas as it depends on the pressure.'
    raise BadValue("ambiguous-unit", f"{text} Give {advice}.")


def _refuse_for_air(measure: Measure, context: Context, typed: str) -> None:
    """A duct's "0.1 in/100 ft" is in inches of water, and as inches of air it would be 800 times too small."""
    if context.density is not None and context.density < _LIGHTEST_LIQUID:
        height, _, run = measure.label.partition("/")
        offer = f'Write "{height}H2O/{run}" for a column of water, or "{height} head/{run}" for one of this fluid.'
        raise BadValue("ambiguous-unit", f'is "{shortened(typed)}", but the fluid is as light as a gas. {offer}')


def _through_fluid(kind: str, context: Context, typed: str) -> float:
    density = context.density
    if density is None or not density > 0 or not context.gravity > 0:
        text = f'is "{shortened(typed)}", which takes the fluid\'s density to convert, and that is not known here.'
        raise BadValue("needs-density", f'{text} Write it like "{KINDS[kind].example}".')
    weight = density * context.gravity
    return {"flow": 1 / density, "viscosity": density, "head": 1 / weight}.get(kind, weight)


def _label(measure: Measure, kind: str) -> str:
    if measure.of_fluid and kind not in PRESSURE_KINDS:
        return measure.label.removesuffix(" head")
    if measure.reference in ("", "difference") or kind in ("pressure_difference", "head"):
        return measure.label
    if measure.label in ("psi", "bar"):
        return measure.label + measure.reference[0]
    return f"{measure.label} {'abs' if measure.reference == 'absolute' else 'gauge'}"
