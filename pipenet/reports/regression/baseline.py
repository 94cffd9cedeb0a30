"""Holding one case's runs against its baseline, or recording them in it. Nothing here touches the disk."""

import os
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

from pipenet.case.case import Case
from pipenet.case.model.report_units import ReportUnits
from pipenet.messages import CaseError, Finding, Message, listed
from pipenet.reports.grid import Grid
from pipenet.reports.regression.baseline_file import STEADY, Stored, baseline_text, read_baseline
from pipenet.reports.regression.changes import ResultChange, changes_between, changes_grid
from pipenet.reports.regression.snapshot import Snapshot, parts, without_newer_fields
from pipenet.reports.regression.tolerances import Tolerances
from pipenet.tables.numbers import counted

_MOST_SHOWN = 10
_CURE = "If that is intended, run with --update-baseline."


@dataclass(frozen=True)
class Comparison:
    status: str
    """matched, drifted, missing or updated."""
    changes: Sequence[ResultChange] = ()
    messages: list[Message] = field(default_factory=list)

    def to_dict(self) -> dict[str, Any]:
        return {"status": self.status, "changes": [{"path": c.path, "old": c.old, "new": c.new} for c in self.changes]}

    def grid(self, units: ReportUnits, full: bool) -> Grid | None:
        if self.status != "drifted" or not self.changes:
            return None
        title = "Changes from the baseline, largest first"
        return changes_grid(title, ("baseline", "now"), self.changes, units, None if full else _MOST_SHOWN)


class Baseline:
    def __init__(
        self, file: str, content: bytes | None, tolerances: Tolerances, updating: bool, part: str = STEADY
    ) -> None:
        """`content` is None if there is no such file. Raises CaseError."""
        self.file, self.tolerances, self.updating = file, tolerances, updating
        self._part, self._parts = part, dict[str, Stored]()
        self._changed = False
        self._dropped: list[str] = []
        try:
            self._parts = {} if content is None else read_baseline(content, file)
        except CaseError as error:
            if not updating or error.messages[0].code != "bad-baseline":
                raise
        self._stored = self._parts.get(part, {})

    @property
    def is_empty(self) -> bool:
        return not self._stored

    def clear(self) -> None:
        self._stored, self._changed = {}, self._changed or bool(self._stored)

    def expect_only(self, scenarios: Sequence[str]) -> None:
        """These are all the scenarios that the case has now."""
        self._dropped = [name for name in self._stored if name is not None and name not in scenarios]

    def compare(self, case: Case, now: Snapshot, units: ReportUnits) -> Comparison:
        name = case.scenario_name
        known = name in self._stored
        comparable = without_newer_fields(now, self._stored[name]) if known else now
        changes = changes_between(self._stored[name], comparable, self.tolerances, case) if known else []
        takes_new_fields = self.updating and len(comparable) < len(now)
        dropped = self._dropped if name is None else []
        if known and not (changes or dropped or takes_new_fields):
            return Comparison("matched")
        if self.updating:
            self._stored = {other: values for other, values in self._stored.items() if other not in dropped}
            if changes or not known:
                self._stored[name] = now
            elif takes_new_fields:
                self._stored[name] |= {path: value for path, value in now.items() if path not in comparable}
            self._changed = True
            return Comparison("updated", changes)
        findings = [self._drift(changes, units)] if changes else []
        if dropped:
            text = f"the baseline has {counted(len(dropped), 'scenario')} that the case does not: {listed(dropped)}"
            findings.append(Finding("error", "baseline-drift", f"{text}. {_CURE}"))
        if not known:
            where = "" if os.path.isabs(self.file) else f" from {self.file}"
            text = f"the baseline of this run is missing{where}. Record one with --update-baseline."
            if self._parts and not self._stored:
                text += " `run` and `simulate` each record their own part of the file."
            findings.append(Finding("error", "missing-baseline", text))
        return Comparison("drifted" if known else "missing", changes, case.origin.place(findings))

    def new_text(self) -> str | None:
        """What the file should hold now, or None to leave it alone."""
        return baseline_text(self._parts | {self._part: self._stored}) if self._changed else None

    def _drift(self, changes: Sequence[ResultChange], units: ReportUnits) -> Finding:
        first = changes[0]
        old, new, difference = first.cells(units)
        what = f"was {difference}" if first.is_of_element else f"went from {old} to {new}"
        others = f", the largest of {len(changes):,} changes" if len(changes) > 1 else ""
        section, _, rest = first.path.partition(".")
        element = rest if first.is_of_element else parts(rest)[0]
        keys = ("find",) if section == "found" else (section, element)
        return Finding(
            "error", "baseline-drift", f"since the baseline, {first.path} {what}{others}. {_CURE}", keys, True
        )
