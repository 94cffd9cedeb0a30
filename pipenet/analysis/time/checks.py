"""Holding a simulation against what its case expects."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from pipenet.analysis.checks import Check, check, excess, failure
from pipenet.analysis.time.instants import Instant
from pipenet.analysis.time.probes import values_at
from pipenet.analysis.time.totals import Totals
from pipenet.analysis.time.triggers import TIME_ROUNDING
from pipenet.arrays import Floats
from pipenet.case.model.paths import Values, is_quality
from pipenet.case.model.report_units import ReportUnits
from pipenet.case.model.timed_paths import is_total
from pipenet.case.questions.controls import time_text
from pipenet.case.questions.expectations import slack
from pipenet.case.questions.simulation import TimedExpectation
from pipenet.components import NODE_KINDS
from pipenet.fields.scalars import LARGEST
from pipenet.fields.table import Labels
from pipenet.messages import Finding


@dataclass(frozen=True)
class TimedCheck(Check):
    """The outcome of a check of a simulation. `value` is the worst at any instant that the check is about."""

    time: float | None
    """When that was, in seconds. None if the run never came to the time of the check."""


class CheckWatch:
    """One check, and the worst that it has seen."""

    def __init__(self, timed: TimedExpectation) -> None:
        self.expectation, self.keys, self.when = timed
        self.label = timed.label
        self.excess = math.inf
        """How far the worst value is past its limit."""
        self._worst: tuple[float, Values] | None = None
        self._worst_of_each: Floats = np.full(len(self.expectation.target.members), -np.inf)
        target = self.expectation.target
        # A pump that is off has no NPSH margin, which is no failure. A node without a pressure is cut off, which is.
        self._skips_missing = self.when is None and not (target.is_output and target.section in NODE_KINDS)
        self._skips_missing |= self.when is None and target.fields[0] in ("fill_time", "drain_time")

    def read(self, instant: Instant) -> Values:
        target = self.expectation.target
        return instant.case.quotable(target, values_at(instant, target), self.expectation.word)

    def see(self, time: float, values: Values) -> None:
        if self._skips_missing and not isinstance(values, Labels) and np.isnan(values).all():
            self._worst = self._worst or (time, values)
            return
        over = excess(self.expectation, values)[0]
        if over.max() > self._worst_of_each.max() or self._worst is None:
            self._worst, self.excess = (time, values), float(over.max())
        self._worst_of_each = np.maximum(self._worst_of_each, over)

    def overshoots(self, instant: Instant, tolerance: float) -> Floats:
        """How far each element is past the worst so far, in units of the error allowed."""
        expectation, target = self.expectation, self.expectation.target
        over = excess(expectation, values_at(instant, target))[0]
        if target.kind is None:
            return np.asarray(over - self._worst_of_each)
        # An element matters if it is the worst so far, or if it fails for the first time.
        worst = max(self._worst_of_each.max(), -LARGEST)
        record = np.where(self._worst_of_each > 0, worst, min(worst, 0.0))
        limit = max((abs(each) for each in (expectation.low, expectation.high) if math.isfinite(each)), default=0.0)
        return np.asarray((over - record) / (slack(target.kind, limit) + tolerance * (limit + np.abs(record))))

    def outcome(self) -> TimedCheck:
        expectation, target = self.expectation, self.expectation.target
        if self._worst is None:
            return TimedCheck(
                expectation.path, False, None, expectation.text, target.path_of(0), (target.path_of(0),), None
            )
        worst, failing = check(expectation, self._worst[1]), np.flatnonzero(self._worst_of_each > 0)
        order = failing[np.argsort(-self._worst_of_each[failing], kind="stable")].tolist()
        failures = tuple(dict.fromkeys([*worst.failures[:1], *map(target.path_of, order)]))
        return TimedCheck(worst.path, worst.passed, worst.value, worst.expected, worst.worst, failures, self._worst[0])

    def failure(self, end: float, units: ReportUnits) -> Finding:
        outcome = self.outcome()
        if outcome.time is None:
            when = time_text(self.when or 0.0)
            text = f"{outcome.path} cannot be checked at {when}, since the run ended at {time_text(end)}."
            return Finding("error", "check-failed", text, self.keys, True)
        finding = failure(self.expectation, outcome, units)
        opening = "after" if is_total(self.expectation.target) else "at"
        return replace(finding, text=f"{opening} {time_text(outcome.time)}, {finding.text}", keys=self.keys)


class Watches:
    def __init__(self, expectations: Sequence[TimedExpectation]) -> None:
        self.all = [CheckWatch(each) for each in expectations]
        self._always = [each for each in self.all if each.when is None and not is_quality(each.expectation.target)]
        self._waiting = sorted((each for each in self.all if each.when is not None), key=lambda each: -(each.when or 0))

    @property
    def next_time(self) -> float:
        return (self._waiting[-1].when or 0.0) if self._waiting else math.inf

    def observe(self, instant: Instant) -> None:
        for watch in self._always:
            watch.see(instant.time, watch.read(instant))

    def overshoots(self, instant: Instant, tolerance: float) -> list[Floats]:
        return [watch.overshoots(instant, tolerance) for watch in self._always]

    def observe_due(self, instant: Instant, totals: Totals, is_last: bool) -> None:
        """For an instant whose controls have acted."""
        due = [each for each in self._waiting if each.when == math.inf] if is_last else []
        while self.next_time <= instant.time + TIME_ROUNDING:
            due.append(self._waiting.pop())
        for watch in due:
            target = watch.expectation.target
            watch.see(instant.time, totals.values(target) if is_total(target) else watch.read(instant))
