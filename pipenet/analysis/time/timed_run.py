"""What a simulation and a surge run have in common: results by path, totals, checks and messages."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cached_property
from typing import TYPE_CHECKING, Any, ClassVar

import numpy as np
from numpy.typing import NDArray

from pipenet.analysis.checks import Check, failure
from pipenet.analysis.result import Result
from pipenet.analysis.time.checks import CheckWatch, TimedCheck
from pipenet.analysis.time.events import Event
from pipenet.arrays import Floats
from pipenet.case.case import Case
from pipenet.case.model.paths import Target
from pipenet.case.model.report_units import ReportUnits
from pipenet.case.model.timed_paths import is_total
from pipenet.case.questions.expectations import Expectation
from pipenet.components import COMPONENTS
from pipenet.hydraulics.values import as_list
from pipenet.messages import BadValue, Finding, Message, by_level
from pipenet.quantities import quantity
from pipenet.tables.series import TimeSeries

if TYPE_CHECKING:
    import pandas


class TimedRun:
    """A kind of run supplies the methods that are left open here."""

    block: ClassVar[str]
    """The key of the block of the case that asks for it."""

    def __init__(self, case: Case, steady: Result | None, seconds: Floats, end: float) -> None:
        self.case, self.seconds, self.end = case, seconds, end
        """The reported times, and the last time that has a solution."""
        self.steady = steady
        """The steady solve of time zero, if the run or the case's goals or checks needed one."""
        self.found_values = steady.found_values if steady else {}
        self.problems: Sequence[Finding] = ()
        """Why the run broke off, if it did."""
        self.watches: Sequence[CheckWatch] = ()

    @property
    def events(self) -> tuple[Event, ...]:
        raise NotImplementedError

    def resolve(self, path: str) -> Target:
        """Raises BadValue."""
        raise NotImplementedError

    def total_targets(self) -> list[Target]:
        raise NotImplementedError

    def total(self, target: Target) -> Floats:
        raise NotImplementedError

    def series_targets(self, full: bool = False) -> list[Target]:
        """The results that files give at each time."""
        raise NotImplementedError

    def series(self, target: Target) -> NDArray[Any]:
        """An array with a row for each time: of SI numbers with NaN for no value, or of words."""
        raise NotImplementedError

    def time_series(self, targets: Sequence[Target]) -> TimeSeries:
        """These results at the reported times."""
        raise NotImplementedError

    def volumes(self) -> dict[str, float]:
        raise NotImplementedError

    def method(self) -> dict[str, Any]:
        """How it was worked out, for JSON."""
        raise NotImplementedError

    def findings_in(self, units: ReportUnits) -> list[Finding]:
        """The run's warnings and notes."""
        raise NotImplementedError

    def __repr__(self) -> str:
        return f"<{type(self).__name__} of {self.case!r}: {self.status}, {len(self.seconds):,} times>"

    def __getitem__(self, path: str) -> Any:
        """A value for each time, or one for a total. A path with `*` adds an axis, with the elements in file order."""
        try:
            target = self.resolve(path)
        except BadValue as problem:
            raise KeyError(f"{path} {problem.text}") from None
        values = self.total(target) if is_total(target) else self.series(target)
        if is_total(target) and not target.many and np.isnan(values[0]):
            return None
        found = values if target.many else values.item() if is_total(target) else values[:, 0]
        return quantity(found + 0.0, target.kind) if target.kind else found

    @property
    def times(self) -> Any:
        """The reported times, as a quantity."""
        return quantity(self.seconds.copy(), "time")

    @property
    def balance(self) -> dict[str, Any]:
        """The volumes `supplied`, `demanded`, `stored` and `spilled`, their `error`, and any `leaked` or `unmet`."""
        return {name: quantity(volume, "volume") for name, volume in self.volumes().items()}

    @property
    def found(self) -> dict[str, Any]:
        """What `find` found, by path."""
        return self.steady.found if self.steady else {}

    @cached_property
    def timed_checks(self) -> tuple[TimedCheck, ...]:
        """None are judged of a run that broke off."""
        return () if self.problems else tuple(watch.outcome() for watch in self.watches)

    @property
    def checks(self) -> tuple[Check, ...]:
        """Those of time zero, and then those of this run, which also have a `time`."""
        return (*(self.steady.checks if self.steady else ()), *self.timed_checks)

    @property
    def expectations(self) -> list[Expectation]:
        """One for each of `checks`."""
        return [*(self.steady.case.questions.expectations if self.steady else ()), *self.timed_expectations]

    @property
    def timed_expectations(self) -> list[Expectation]:
        return [watch.expectation for watch in self.watches][: len(self.timed_checks)]

    @property
    def passed(self) -> bool:
        return self.status == "passed"

    @property
    def status(self) -> str:
        return "unsolved" if self.problems else "passed" if all(each.passed for each in self.checks) else "failed"

    @cached_property
    def messages(self) -> tuple[Message, ...]:
        """Errors, then warnings, then notes."""
        return self.messages_in(self.case.report_units())

    def to_dict(self) -> dict[str, Any]:
        """The run as `--format json` gives it, in SI units."""
        sections: dict[str, dict[str, Any]] = {section: {} for section in COMPONENTS}
        targets = self.series_targets()
        for target, column in zip(targets, self.time_series(targets).at(range(len(self.seconds))), strict=True):
            for member, part in zip(target.members.tolist(), column.split(), strict=True):
                place = sections.setdefault(target.section, {})
                place = place.setdefault(target.names[member], {}) if target.names else place
                place[column.name] = part.cells()
        return self.heading() | sections | self.summary() | {"messages": [each.to_dict() for each in self.messages]}

    def to_pandas(self, *paths: str) -> "pandas.DataFrame":
        """A row for each time, in seconds, and a column for each element of these paths, in SI units."""
        from pipenet.tables.notebook import data_frame

        try:
            targets = [self.resolve(path) for path in paths] or self.series_targets()
        except BadValue as problem:
            raise KeyError(f"a path {problem.text}") from None
        if totals := [target.path_of(0) for target in targets if is_total(target)]:
            raise KeyError(f"{totals[0]} is a total, so it has no value for each time")
        return data_frame(self.time_series(targets).table())

    def totals(self) -> dict[str, float | None]:
        """By path, in SI units."""
        pairs = ((target, as_list(self.total(target))) for target in self.total_targets())
        return {target.path_of(place): value for target, values in pairs for place, value in enumerate(values)}

    def heading(self) -> dict[str, Any]:
        """What comes before the results in JSON."""
        case = self.case
        names = {"case": case.origin.file, "scenario": case.scenario_name, "title": case.title, "status": self.status}
        return names | {"solver": self.method(), "found": dict(self.found_values), "times": self.seconds.tolist()}

    def summary(self) -> dict[str, Any]:
        """What comes after them, apart from the messages."""
        events, checks = ([each.to_dict() for each in some] for some in (self.events, self.checks))
        return {"totals": self.totals(), "balance": self.volumes(), "events": events, "checks": checks}

    def timed_messages(self, units: ReportUnits) -> list[Message]:
        """What this run has to say, without what a steady solve of the case says."""
        pairs = zip(self.watches, self.timed_checks, strict=False)
        findings = [*self.problems, *(watch.failure(self.end, units) for watch, check in pairs if not check.passed)]
        messages = self.case.placed([*findings, *self.findings_in(units)])
        return [message for message in messages if message not in self.case.messages]

    def messages_in(self, units: ReportUnits) -> tuple[Message, ...]:
        findings: list[Finding] = [finding for finding in self.case.findings if finding.code != "cut-off"]
        if steady := self.steady:
            pairs = zip(steady.case.questions.expectations, steady.checks, strict=True)
            findings += [*(failure(each, check, units) for each, check in pairs if not check.passed), *steady.remarks]
        return by_level([*without_advice_to_simulate(self.case.placed(findings)), *self.timed_messages(units)])


def without_advice_to_simulate(messages: list[Message]) -> Iterator[Message]:
    """The note on an EPANET file opens with that advice, and may go on to say what was not carried over."""
    for message in messages:
        if message.code != "epanet-time-zero" or "pipenet simulate" not in message.text:
            yield message
        elif rest := message.text.partition(". ")[2]:
            yield replace(message, text=rest)
