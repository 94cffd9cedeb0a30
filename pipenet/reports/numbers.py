"""Numbers as tables show them."""

import math
from collections.abc import Sequence

from pipenet.case.model.report_units import ReportUnits
from pipenet.case.questions.expectations import NOISE
from pipenet.quantities import format_number

MISSING = "-"
_DIGITS = 4
_MOST_EXTRA_DECIMALS = 2
_POWERS = str.maketrans({"2": "²", "3": "³"})


def figure(value: float, digits: int = _DIGITS) -> str:
    """Significant figures, with the zeros that count."""
    if not math.isfinite(value):
        return MISSING
    power = _power(value, digits)
    if value == 0 or not -5 <= power < 9:
        return format_number(value, digits)
    return f"{value:.{max(digits - 1 - power, 0)}f}"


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


def converted(value: float, kind: str, units: ReportUnits) -> float:
    """What is left of zero by rounding is zero."""
    return units.unit(kind).from_si(0.0 if abs(value) < NOISE.get(kind, 0.0) else value)


def unit_label(units: ReportUnits, kind: str | None) -> str:
    base, *raised = (units.unit(kind).label if kind else "").split("^")
    return base + "".join(p[0].translate(_POWERS) + p[1:] if p[:1] in ("2", "3") else f"^{p}" for p in raised)


def heading(name: str, kind: str | None, units: ReportUnits) -> str:
    label = units.unit(kind).label if kind else ""
    return f"{name}\n({label})" if label else name


def _power(value: float, digits: int) -> int:
    return int(f"{value:.{digits - 1}e}".partition("e")[2])
