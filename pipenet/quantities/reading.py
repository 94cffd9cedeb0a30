"""Reads the value of one field into SI."""

import math
import re
from functools import lru_cache
from numbers import Real
from typing import Any, NamedTuple

from pipenet.messages import BadValue, shortened
from pipenet.quantities.disambiguation import suits, wrong_kind
from pipenet.quantities.kinds import KINDS, Context
from pipenet.quantities.measures import Dimension, Measure, dimension_of, in_si
from pipenet.quantities.numbers import PLAIN_NUMBER, format_number, split_quantity
from pipenet.quantities.trade_scales import in_plain_unit
from pipenet.quantities.units import Unit, convert, is_fixed, read_unit, unit_in, without_reference


class Reading(NamedTuple):
    value: float
    """In SI, and finite."""
    unit: str
    """A label that `read_unit` accepts, or "" for a number with no unit."""
    doubt: str = ""
    """The text of a warning, if there is cause for one."""


# By kind and text, the units met so far that need no context. A large file has very few.
_fixed_units: dict[str, dict[str, Unit]] = {kind: {} for kind in KINDS}
_C_FACTORS = (30, 165)
"""EPANET calls a Hazen-Williams C a roughness."""
_MOST_REMEMBERED = 256
_OFTEN_ABSOLUTE = ("atm", "torr")
_ON_A_CLOCK = re.compile(r"\d+(:\d\d){1,2}( ?[ap]m)?", re.IGNORECASE)
_is_plain_number = PLAIN_NUMBER.fullmatch
_new_tuple = tuple.__new__  # Half the cost of calling Reading.


def read_quantity(raw: object, kind: str, context: Context) -> Reading:
    """Text as typed, a bare number or a pint quantity, for a field of the kind. Raises BadValue."""
    if isinstance(raw, str):
        digits, _, unit_text = raw.partition(" ")
        unit = _fixed_units[kind].get(unit_text)
        if unit is not None and _is_plain_number(digits) and not (kind == "flow" and context.standard_volumes):
            return _new_tuple(Reading, (float(digits) * unit.scale + unit.offset, unit.label, unit.doubt))
        reading = _read_text(raw, kind, context)
    elif isinstance(raw, Real) and not isinstance(raw, bool):
        reading = _read_bare(_as_float(raw), kind, context)
    elif hasattr(raw, "to_root_units"):
        reading = _read_pint(raw, kind, context)
    else:
        raise _not_a_quantity(raw, kind)
    if not math.isfinite(reading.value):
        raise BadValue("bad-number", "is too large to work with")
    return reading


def _read_text(text: str, kind: str, context: Context) -> Reading:
    if not any(map(str.isnumeric, text)):
        raise _not_a_quantity(text, kind)
    if kind == "time" and _ON_A_CLOCK.fullmatch(text.strip()):
        raise BadValue("bad-number", f'needs a length of time, such as "6 h" or "90 min", but is "{shortened(text)}"')
    number, unit_text = split_quantity(text)
    if not unit_text:
        return _read_bare(number, kind, context)
    number, unit_text = in_plain_unit(number, unit_text, kind)
    unit = unit_in(unit_text, kind, context, text)
    if kind == "pressure" and unit.label in _OFTEN_ABSOLUTE and number > 0:
        doubt = f'is read as {format_number(number)} {unit.label} above the atmosphere. Write "{unit.label} abs"'
        return Reading(unit.to_si(number), unit.label, f'{doubt} or "{unit.label} gauge" to say which you mean.')
    remembered = _fixed_units[kind]
    if len(remembered) < _MOST_REMEMBERED and unit.label not in _OFTEN_ABSOLUTE and is_fixed(unit_text, kind):
        remembered[unit_text] = unit
    return Reading(unit.to_si(number), unit.label, unit.doubt)


def _read_bare(number: float, kind: str, context: Context) -> Reading:
    unit = _bare_unit(kind, context)
    if unit is not None:
        return Reading(unit.to_si(number), unit.label, unit.doubt)
    if number == 0 and kind != "temperature":
        return Reading(0.0, "")
    if kind == "roughness" and _C_FACTORS[0] <= number <= _C_FACTORS[1]:
        raise BadValue(
            "missing-unit",
            f'needs a length with its unit, such as "{KINDS[kind].example}". '
            f"If {number:g} is a Hazen-Williams C, give it as `hazen_williams` instead.",
        )
    example = f"{format_number(number, 12)} {KINDS[kind].example.partition(' ')[2]}"
    raise BadValue("missing-unit", f'needs {KINDS[kind].noun} with its unit, such as "{example}"')


@lru_cache(maxsize=256)
def _bare_unit(kind: str, context: Context) -> Unit | None:
    if kind in ("ratio", "number"):
        return Unit("", 1.0)
    text = dict(context.bare_units).get(KINDS[kind].report or "")
    if text is None:
        return None
    # "psig" in the map is about gauge readings. A drop is still a drop, and a vapor pressure still absolute.
    if kind in ("pressure_difference", "absolute_pressure"):
        text = without_reference(text)
    return read_unit(text, kind, context)


def _read_pint(raw: Any, kind: str, context: Context) -> Reading:
    """The quantity's own registry says how big it is, whatever its unit would mean if typed."""
    magnitude = raw.magnitude
    if getattr(magnitude, "ndim", 0) or isinstance(magnitude, complex):
        raise BadValue("bad-number", f"needs {KINDS[kind].noun}, but is not a single real number")
    number = _as_float(magnitude)
    given = type(raw)(number, raw.units)
    size, dimension = in_si(given - type(raw)(0.0, raw.units) if kind == "temperature_difference" else given)
    typed, names = f"{format_number(number)} {raw.units:~C}".strip(), [name for name, _ in raw.unit_items()]
    if not names and kind in ("ratio", "number"):
        return Reading(number, "")
    if dimension is None or (kind == "temperature" and any(name.startswith("delta_") for name in names)):
        raise BadValue("wrong-unit", f'needs {KINDS[kind].noun}, but "{shortened(typed)}" is not one')
    measure = Measure("m" if dimension == Dimension(meter=1) else KINDS[kind].si, dimension, 1.0)
    if not suits(measure, kind) and not (kind == "number" and dimension == dimension_of(kind)):
        raise wrong_kind(measure, kind, typed)
    if context.standard_volumes and dimension == dimension_of("flow") and hasattr(type(raw), "is_normal_volume"):
        return Reading(size, "")
    value = convert(measure, kind, context, typed).to_si(size)
    label = "" if kind in ("ratio", "number") else KINDS[kind].si
    try:
        same = read_unit(f"{raw.units:~C}", kind, context)
    except BadValue:
        return Reading(value, label)
    if math.isclose(same.to_si(number), value, rel_tol=1e-12):
        return Reading(same.to_si(number), same.label)
    if "barrel" in names:
        return Reading(value, label, 'is in pint\'s barrels of 31.5 gallons. For those of 42, use "oil_barrel".')
    return Reading(value, label)


def _as_float(raw: Any) -> float:
    try:
        number = float(raw)
    except (OverflowError, TypeError, ValueError):
        number = math.nan
    if not math.isfinite(number):
        raise BadValue("bad-number", "must be a finite number")
    return number


def _not_a_quantity(raw: object, kind: str) -> BadValue:
    if raw is None or (isinstance(raw, str) and not raw.strip()):
        found = "empty"
    elif isinstance(raw, str | bool):
        found = f'"{shortened(raw)}"'
    else:
        found = "a map" if isinstance(raw, dict) else f"a {type(raw).__name__}"
    return BadValue("bad-number", f'needs {KINDS[kind].noun}, such as "{KINDS[kind].example}", but is {found}')
