"""Holding results against what a case expects."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from pipenet.arrays import Flags, Floats
from pipenet.case.model.paths import Target, Values, is_quality
from pipenet.case.model.report_units import ReportUnits
from pipenet.case.questions.expectations import Expectation
from pipenet.components import NODE_KINDS
from pipenet.fields.table import Labels
from pipenet.hydraulics.values import as_list
from pipenet.messages import Finding, listed


@dataclass(frozen=True)
class Check:
    """The outcome of one entry of `expect`. For a path with `*`, `value` is that of the worst element."""

    path: str
    passed: bool
    value: Any
    """In SI units, or None where there is no such value."""
    expected: str
    worst: str
    """The path of the element that `value` belongs to."""
    failures: tuple[str, ...]
    """The paths of all the elements that fail."""

    def to_dict(self) -> dict[str, Any]:
        return {**vars(self), "failures": list(self.failures)}


def counted(target: Target, values: Floats) -> Flags:
    """Which values a check or goal looks at, along the last axis.

    A star passes over values that do not exist, such as a standby pump's NPSH margin, unless none does. A node that
    has no pressure is cut off, and that is never passed over. Nor is a pipe whose water never moves.
    """
    exists = ~np.isnan(values)
    if not target.many or (target.is_output and target.section in NODE_KINDS) or _is_water_in_pipes(target):
        return np.ones_like(exists)
    return np.asarray(exists | ~exists.any(axis=-1, keepdims=True))


def _is_water_in_pipes(target: Target) -> bool:
    return target.section == "pipes" and is_quality(target)


def excess(expectation: Expectation, values: Values, runs: int = 1) -> Floats:
    """How far past its limits each value is, a row a run: above zero where it fails."""
    if isinstance(values, Labels):
        return np.where(values.where(lambda value: value == expectation.word), -1.0, 1.0).reshape(runs, -1)
    values = values.reshape(runs, -1)
    over = np.maximum(expectation.low - values, values - expectation.high)
    return np.where(np.isnan(values), np.where(counted(expectation.target, values), np.inf, -np.inf), over)


def check(expectation: Expectation, values: Values) -> Check:
    over, target = excess(expectation, values)[0], expectation.target
    worst, failing = int(np.argmax(over)), np.flatnonzero(over > 0)
    failures = tuple(target.path_of(index) for index in failing[np.argsort(-over[failing], kind="stable")].tolist())
    value = as_list(values.take(np.array([worst])))[0]
    return Check(expectation.path, not failures, value, expectation.text, target.path_of(worst), failures)


def failure(expectation: Expectation, outcome: Check, units: ReportUnits) -> Finding:
    found, kind = "has no value", expectation.target.kind
    found = "has no steady value" if is_quality(expectation.target) else found
    if outcome.value is not None:
        as_typed = expectation.shown(outcome.value, 6)
        as_reported = units.show(outcome.value, kind, 6) if kind else as_typed
        found = (
            f"is {as_typed}" if as_reported.split()[:1] == as_typed.split()[:1] else f"is {as_reported} ({as_typed})"
        )
    others = f" Likewise {listed(outcome.failures[1:], 5)}." if outcome.failures[1:] else ""
    text = f"{outcome.worst} {found}, but should be {expectation.text}.{others}"
    return Finding("error", "check-failed", text, ("expect", expectation.path))
