"""A case's baseline: where it is kept, what is in the file, and holding runs against it or recording them in it."""

import json
import math
import os
import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace

from pipenet.case.case import Case
from pipenet.case.model.report_units import ReportUnits
from pipenet.files.problems import refuse
from pipenet.messages import CaseError, Finding, Message, OutsideName, Position, listed
from pipenet.reports.grid import Grid
from pipenet.reports.regression.changes import ResultChange, Tolerances, changes_between, changes_grid
from pipenet.reports.regression.snapshot import Snapshot, parts, without_newer_fields
from pipenet.tables.numbers import counted

BASELINE_FORMAT = 1
SUFFIX = ".baseline.json"
Stored = dict[str | None, Snapshot]
"""By scenario, with None for the base case."""

STEADY = "runs"
PARTS = {"": STEADY, "simulation": "simulations", "surge": "surges"}
"""The parts of the file that `pipenet run`, `simulate` and `surge` keep, by the block that each is about."""
_UP = "_up"


def baseline_path(folder: str, case_file: str) -> str:
    """The case's own path, as seen from the folder that holds the baseline folder.

    That depends neither on the working folder nor on where the project is checked out.
    """
    case_folder, name = os.path.split(case_file)
    real = os.path.join(os.path.realpath(case_folder), name)
    try:
        parts = os.path.relpath(real, os.path.dirname(os.path.realpath(folder))).split(os.sep)
    except ValueError:  # It is on another drive.
        parts = real.replace(":", "").strip(os.sep).split(os.sep)
    safe = (_UP if part == os.pardir else f"_{part}" if re.fullmatch(f"_*{_UP}", part) else part for part in parts)
    return os.path.join(folder, *safe) + SUFFIX


def cases_with_baselines(folder: str) -> Iterator[tuple[str, str]]:
    """Each baseline under the folder, as the real path that its case should have and its own path."""
    project = os.path.dirname(os.path.realpath(folder))
    for place, below, names in os.walk(folder):
        below.sort()
        for file in (os.path.join(place, name) for name in sorted(names) if name.endswith(SUFFIX)):
            parts = os.path.relpath(file, folder).removesuffix(SUFFIX).split(os.sep)
            plain = (os.pardir if p == _UP else p[1:] if re.fullmatch(f"_+{_UP}", p) else p for p in parts)
            yield os.path.normpath(os.path.join(project, *plain)), file


def baseline_text(stored: Mapping[str, Stored]) -> str:
    """Sorted, so that reordering a case changes nothing, and with a value to a line."""
    data: dict[str, object] = {"pipenet_baseline": BASELINE_FORMAT, "units": "SI", STEADY: []}
    for part, runs in stored.items():
        if names := sorted(runs, key=lambda name: (name is not None, name)):
            data[part] = [{"scenario": name, "values": dict(sorted(runs[name].items()))} for name in names]
    return json.dumps(data, indent=1, ensure_ascii=False) + "\n"


def read_baseline(content: bytes, file: str) -> dict[str, Stored]:
    """By part. Raises CaseError."""
    try:
        data = json.loads(content, parse_int=float)
        version = data["pipenet_baseline"]
        if version > BASELINE_FORMAT:
            text = f"this baseline is in format {version:g}, but this pipenet reads up to format {BASELINE_FORMAT}"
            raise refuse("newer-format", f"{text}. Upgrade pipenet.", Position(file))
        lists = {part: data.get(part, []) for part in PARTS.values()} | {STEADY: data[STEADY]}
        stored = {part: {run["scenario"]: run["values"] for run in runs} for part, runs in lists.items()}
        runs = (each for some in stored.values() for each in some.items())
        if all(isinstance(name, str | None) and all(map(_is_value, run.values())) for name, run in runs):
            return stored
    except (ValueError, LookupError, TypeError, AttributeError, RecursionError):
        pass
    text = "this baseline is damaged, perhaps by a merge. Restore it, or write it afresh with --update-baseline."
    raise refuse("bad-baseline", text, Position(file))


def _is_value(value: object) -> bool:
    return isinstance(value, str) or (isinstance(value, float) and math.isfinite(value))


_MOST_SHOWN = 10
_CURE = "If that is intended, run with --update-baseline."


@dataclass(frozen=True)
class Comparison:
    status: str
    """matched, drifted, missing or updated."""
    changes: Sequence[ResultChange] = ()
    messages: list[Message] = field(default_factory=list)

    def to_dict(self) -> dict[str, object]:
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
        comparison = self._compare(case, now, units)
        if not isinstance(self.file, OutsideName) or comparison.status == "missing":
            return comparison
        # The old names and values are the file's content.
        messages = [replace(message, position=Position(self.file)) for message in comparison.messages]
        return Comparison(comparison.status, (), messages)

    def _compare(self, case: Case, now: Snapshot, units: ReportUnits) -> Comparison:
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
                text += " `run`, `simulate` and `surge` each record their own part of the file."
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
