"""Numbers as people and spreadsheets are shown them: with their units, under headings, and in columns."""

import math
import re
from collections.abc import Sequence
from typing import NamedTuple

from pipenet.case.model.report_units import ReportUnits
from pipenet.case.questions.expectations import NOISE
from pipenet.fields.records import flow_style
from pipenet.quantities import format_number

MISSING = "-"
BASE_CASE = "base case"
"""What people are shown in place of a scenario's name, for the run that has none."""
_DIGITS = 4
_MOST_EXTRA_DECIMALS = 2
_RAISED = str.maketrans("-0123456789n", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹ⁿ")
_ANY_TO_SET = re.compile(r"deg|[\^*]|[mtnd][23]")
_LENGTHS = r"(?:[NSAnsa]?(?:[mcdk]?m|ft)|in|yd)"
_DEGREES = re.compile(r"(?<![^\W\d])(?<!\.)(?:delta_)?deg ?([CFR])\b")
_POWER = re.compile(rf"(?<![\w.])({_LENGTHS}|s)(?:\^|\*\*)(-?\d|n)(?!\w|\.\d)")
# Without its caret, a power could be a name, unless it follows a number or a bracket, or is part of a ratio.
_BARE_POWER = re.compile(rf"(?:(?<=\d )|(?<=\w/)|(?<=\()|(?<![\w.])(?=\w+/\w))({_LENGTHS})([23])(?!\w|\.\w)")
_PRODUCT = re.compile(r"(?:(?<=\d )|(?<=[(\[]))[A-Za-z°][\w°²³/()]*(?:\*[A-Za-z°][\w°²³/()^]*)+")
_DIFFERENCES = {"pressure": "pressure_difference", "absolute_pressure": "pressure_difference"}
_DIFFERENCES |= {"temperature": "temperature_difference"}


def figure(value: float, digits: int = _DIGITS) -> str:
    """Significant figures, with the zeros that count."""
    if not math.isfinite(value):
        return MISSING
    power = _power(value, digits)
    if value == 0 or not -5 <= power < 9:
        return format_number(value, digits)
    return f"{value:.{max(digits - 1 - power, 0)}f}"


def as_typed(value: float, digits: int) -> str:
    """A number that was typed, such as 9.80665, is worth a digit or two more to keep it whole."""
    typed = format_number(value, max(digits, 7))
    return typed if math.isclose(float(typed), value, rel_tol=1e-13) else format_number(value, digits)


def column_of(values: Sequence[float], kind: str, units: ReportUnits) -> list[str]:
    """SI values in the user's unit, with as many decimals as each other where that hides nothing."""
    shown = [converted(value, kind, units) for value in values]
    powers = [_power(value, _DIGITS) for value in shown if value and math.isfinite(value)]
    if not powers or not -5 <= max(powers) < 9:
        return [figure(value) for value in shown]
    # Four figures for the largest, and three for the smallest if a little more room gives that.
    least = _DIGITS - 1 - max(powers)
    decimals = max(min(max(least, _DIGITS - 2 - min(powers)), least + _MOST_EXTRA_DECIMALS), 0)
    return [
        f"{value:.{decimals}f}" if math.isfinite(value) and abs(value) * 10**decimals >= 10 else figure(value, 2)
        for value in shown
    ]


def _power(value: float, digits: int) -> int:
    return int(f"{value:.{digits - 1}e}".partition("e")[2])


def converted(value: float, kind: str, units: ReportUnits) -> float:
    """What is left of zero by rounding is zero."""
    return units.unit(kind).from_si(0.0 if abs(value) < NOISE.get(kind, 0.0) else value)


def value_text(value: object, kind: str | None, units: ReportUnits, digits: int = 5) -> str:
    """Any value of a case: an SI number with its unit, a word, a curve, or nothing."""
    if kind and isinstance(value, float):
        return units.show(value, kind, digits)
    return MISSING if value is None else value if isinstance(value, str) else flow_style(value)


def typeset(value: float, kind: str, units: ReportUnits, digits: int = _DIGITS) -> str:
    """An SI number with its unit, for a picture."""
    return f"{format_number(converted(value, kind, units), digits)} {unit_label(units, kind)}".strip()


def unit_label(units: ReportUnits, kind: str | None) -> str:
    """As it is printed, such as m³/h."""
    return typeset_units(f"({units.unit(kind).label})")[1:-1] if kind else ""


def typeset_units(text: str) -> str:
    """m^3/h becomes m³/h, degF becomes °F, and Pa*s becomes Pa·s."""
    if not _ANY_TO_SET.search(text):
        return text
    text = _DEGREES.sub(r"°\1", text)
    for power in (_POWER, _BARE_POWER):
        text = power.sub(lambda match: match[1] + match[2].translate(_RAISED), text)
    return _PRODUCT.sub(lambda match: typeset_units(match[0].replace("*", "·")), text)


def heading(name: str, kind: str | None, units: ReportUnits, form: str = "{}\n({})") -> str:
    """A name and its unit, if it has one."""
    label = units.unit(kind).label if kind else ""
    return form.format(name, label) if label else name


def bracketed(name: str, kind: str | None, units: ReportUnits) -> str:
    """A heading in a file, in the form that a study's own table is read in."""
    return heading(name, kind, units, "{} [{}]")


def difference_kind(kind: str) -> str:
    """A gap between two pressures or temperatures has no offset in its unit."""
    return _DIFFERENCES.get(kind, kind)


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def money(amount: float | None) -> str:
    if amount is None:
        return MISSING
    return f"{amount:,.0f}" if abs(amount) >= 1000 or amount == round(amount) else f"{amount:,.2f}"


def percent(share: float) -> str:
    """Rounded down, so that 100 % means all."""
    return f"{math.floor(round(1000 * share, 6)) / 10:g} %"


class TimeUnit(NamedTuple):
    label: str
    seconds: float


def time_unit(span: float) -> TimeUnit:
    """One that suits a run of this many seconds."""
    for label, seconds, from_count in (("d", 86_400.0, 5), ("h", 3600.0, 2), ("min", 60.0, 5)):
        if span >= from_count * seconds:
            return TimeUnit(label, seconds)
    return TimeUnit("s", 1.0)
