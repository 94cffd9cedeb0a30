"""Reading the entries of `expect`, and values with a tolerance such as "6.1 L/s ± 1 %"."""

import math
import re
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

from pipenet.case.format.case import LIMITS
from pipenet.case.model.local_units import ActualVolume, LocalGauge
from pipenet.case.model.paths import Inputs, Target, resolve, target_at
from pipenet.case.model.timed_paths import RESULTS_BY_BLOCK
from pipenet.components import COMPONENTS
from pipenet.components.pumps.fields import RatioOrRotation
from pipenet.fields.reader import INVALID, SI, Reader, ValueType, parameter_name
from pipenet.fields.records import flow_style
from pipenet.fields.scalars import Quantity, scalar_text
from pipenet.messages import BadValue, Keys, shortened
from pipenet.quantities import (
    KINDS,
    Unit,
    format_number,
    kinds_of,
    read_quantity,
    read_unit,
    split_quantity,
    without_reference,
)

_PLUS_OR_MINUS = re.compile(r"±|\+ ?/? ?[-−–]")
_BRACKETED = re.compile(r"\(([^()]{1,200})\)(.*)")


def split_tolerance(text: str) -> tuple[str, str | None]:
    """The value, and what follows its ± if it has one."""
    if (bracketed := _BRACKETED.fullmatch(text)) and _PLUS_OR_MINUS.search(bracketed[1]):
        text = bracketed[1] + bracketed[2]  # "(6.1 ± 0.05) L/s"
    centre, *spread = (part.strip() for part in _PLUS_OR_MINUS.split(text, maxsplit=1))
    return centre, spread[0] if spread else None


class Tolerance(NamedTuple):
    text: str
    number: float
    unit: str
    """As typed: "%", a unit or nothing."""
    scale: float
    """The size of that unit in SI."""

    def around(self, value: float, unit: Unit) -> float:
        """Its size in SI, about a value that was typed in `unit`."""
        if self.unit == "%":
            # Of the number as typed: 1 % of 20 °C is not 2.9 K, and 1 % of 1 atm abs is not nothing.
            return abs(value - unit.offset) * self.number / 100
        if self.number and not self.unit and unit.label != "%" and not math.isclose(self.scale, unit.scale):
            text = (
                f'has a tolerance of {self.text}, which could be in "{unit.label}" or in the unit that `units` gives.'
            )
            raise BadValue("ambiguous-unit", f"{text} Write its unit.")
        return self.number * self.scale


@dataclass(frozen=True)
class ToleranceOf(ValueType):
    measured: str
    """The kind of the value."""

    def parse(self, raw: object, reader: Reader, keys: Keys) -> Tolerance:
        text = scalar_text(raw, "a tolerance")
        if not text:
            raise BadValue("bad-number", 'needs a tolerance after its ±, such as "1 %"')
        number, unit = split_quantity(text)
        if number < 0:
            raise BadValue("out-of-range", "has a negative tolerance")
        if kinds_of(unit) == ["ratio"]:
            return Tolerance(text, number, "%", 1.0)
        kind, typed = self.measured, text
        if KINDS[kind].report == "pressure":
            kind, typed = "pressure_difference", f"{number!r} {without_reference(unit)}" if unit else text
        reading = read_quantity(typed, kind, reader.context)
        if reading.doubt:
            reader.complain("suspicious-unit", keys, f"has a tolerance that {reading.doubt}", "warning")
        scale = read_unit(reading.unit, kind, reader.context).scale if reading.unit else 1.0
        return Tolerance(shortened(text), number, unit, scale)


DEFAULT_TOLERANCE = 1e-3
# What the solver itself leaves open, so that a value held exactly at a limit does not fail by rounding.
NOISE = {"flow": 1e-13, "mass_flow": 1e-10, "head": 1e-7, "pressure": 1e-3, "pressure_difference": 1e-3}
RELATIVE_NOISE = 1e-8


@dataclass(frozen=True, eq=False)
class Expectation:
    """Passes between `low` and `high` or, for anything but a number, when equal to `word`."""

    path: str
    target: Target
    text: str
    low: float = -math.inf
    high: float = math.inf
    word: Any = None
    unit: Unit | None = None
    """The one that the limits are typed in."""

    def shown(self, value: Any, digits: int) -> str:
        """A value in a form that can be held against `text`."""
        if self.unit is None:
            return flow_style(value)
        return f"{format_number(self.unit.from_si(value), digits)} {self.unit.label}".strip()


def read_expectation(case: Inputs, path: str, raw: Any, reader: Reader) -> Expectation | None:
    section, field = path.strip().partition(".")[0], path.strip().rpartition(".")[2]
    blocks = [f"`{key}.expect`" for key in sorted(case.timed_blocks) if field in RESULTS_BY_BLOCK[key].get(section, ())]
    kind = COMPONENTS.get(section)
    if blocks and kind and field not in {*kind.outputs, *kind.record.fields} and not _resolves(case, path):
        text = f"is no result of the steady state. Check it under {' or '.join(blocks)}."
        reader.complain("unknown-path", ("expect", path), text, on_key=True)
        return None
    target = target_at(case, path, ("expect", path), reader)
    return expectation_for(target, path, raw, ("expect", path), reader) if target else None


def _resolves(case: Inputs, path: str) -> bool:
    """A part of a field may have the name of a total, as a vessel's `gas_volume` does."""
    with suppress(BadValue):
        return bool(resolve(case, path))
    return False


def expectation_for(target: Target, path: str, raw: Any, keys: Keys, reader: Reader) -> Expectation | None:
    # "$flow ± 1 %" starts with a parameter, but is not one.
    is_compound = isinstance(raw, str) and parameter_name(raw) not in reader.parameters and target.kind
    expectation = reader.read((_Spelled if is_compound else _Expected)(path, target), raw, keys)
    return expectation if isinstance(expectation, Expectation) else None


class _Expected(ValueType):
    def __init__(self, path: str, target: Target) -> None:
        self.path, self.target = path, target

    def parse(self, raw: Any, reader: Reader, keys: Keys) -> Any:
        kind = self.target.kind
        if kind is None:
            word = reader.read(self.target.type, raw, keys)
            return INVALID if word is INVALID else Expectation(self.path, self.target, flow_style(raw), word=word)
        if isinstance(raw, dict):
            return self._limits(raw, kind, reader, keys)
        centre, spread = split_tolerance(raw) if isinstance(raw, str) else (raw, None)
        if isinstance(centre, str) and centre.startswith(tuple("<>≤≥")):
            limit = "max" if centre[0] in "<≤" else "min"
            raise BadValue("bad-number", f"is a limit. Write it as {{{limit}: {shortened(centre[1:].lstrip('= '))}}}.")
        allowed = reader.read(ToleranceOf(kind), f"{100 * DEFAULT_TOLERANCE:g} %" if spread is None else spread, keys)
        if allowed is INVALID:
            return INVALID
        is_typed = isinstance(centre, str) and not centre.startswith("$")
        if allowed.unit not in ("", "%") and is_typed and not split_quantity(centre)[1]:
            centre = f"{centre} {allowed.unit}"  # "6.1 ± 0.05 L/s"
        if (value := reader.read(level_of(self.target), centre, keys)) is INVALID:
            return INVALID
        unit = self._unit_of(centre, reader)
        tolerance = allowed.around(value, unit)
        if allowed.unit == "%" and not tolerance:
            tolerance = NOISE.get(kind, 1e-15)
        tolerance += 1e-14 * abs(value)
        text = f"{reader.resolved(centre)} ± {allowed.text}"
        return Expectation(self.path, self.target, text, value - tolerance, value + tolerance, unit=unit)

    def _unit_of(self, raw: object, reader: Reader) -> Unit:
        unit, level = unit_of(raw, self.target, reader), self.target.type
        return (
            replace(unit, offset=unit.offset + level.thinning)
            if unit.offset and isinstance(level, LocalGauge)
            else unit
        )

    def _limits(self, raw: dict[str, Any], kind: str, reader: Reader, keys: Keys) -> Any:
        if LIMITS.parse(raw, reader, keys) is INVALID:
            return INVALID
        given = {
            name: reader.read(level_of(self.target), raw[name], (*keys, name))
            for name in ("min", "max")
            if raw.get(name) is not None
        }
        if not given:
            raise BadValue("missing-field", "needs `min`, `max` or both")
        for name in raw.keys() - given.keys():
            reader.complain("empty-value", (*keys, name), "has no value, so it is no limit", "warning", on_key=True)
        if any(value is INVALID for value in given.values()):
            return INVALID
        low, high = given.get("min", -math.inf), given.get("max", math.inf)
        if low > high:
            raise BadValue("out-of-range", "has a `min` above its `max`, so it can never pass")
        words = {"min": "at least", "max": "at most"}
        text = " and ".join(f"{words[name]} {reader.resolved(raw[name])}" for name in given)
        unit = self._unit_of(raw[next(iter(given))], reader)
        return Expectation(self.path, self.target, text, low - slack(kind, low), high + slack(kind, high), unit=unit)


class _Spelled(_Expected):
    takes_parameters = False


def level_of(target: Target) -> Quantity:
    """What a number may be held against. An efficiency of at most 80, for 80 %, would always pass."""
    assert target.kind is not None
    if isinstance(target.type, LocalGauge | ActualVolume):
        return target.type
    if isinstance(target.quantity, RatioOrRotation):
        return target.quantity
    if target.kind != "ratio":
        return Quantity(target.kind)
    field = COMPONENTS[target.section].record.fields.get(target.fields[-1]) if target.section in COMPONENTS else None
    own = replace(target, type=field.type).quantity if field else target.quantity
    return Quantity("ratio", at_most=1) if own and own.at_most == 1 else Quantity("ratio", usual=(-math.inf, 10))


def unit_of(raw: object, target: Target, reader: Reader) -> Unit:
    raw, kind = reader.resolved(raw), target.kind
    assert kind is not None
    if isinstance(speed := target.quantity, RatioOrRotation) and (unit := speed.rotation_unit(raw, reader.context)):
        return unit
    label = "" if isinstance(raw, SI) else read_quantity(raw, kind, reader.context).unit
    return read_unit(label, kind, reader.context) if label else Unit(KINDS[kind].si.removesuffix("dimensionless"), 1.0)


def slack(kind: str | None, value: float) -> float:
    return NOISE.get(kind or "", 1e-15) + RELATIVE_NOISE * abs(value)
