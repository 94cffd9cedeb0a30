"""Two versions of a case, run by run: what was changed and what that did, for a terminal or a pull request."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

from pipenet.analysis.result import Result
from pipenet.analysis.run import run as run_case
from pipenet.case.case import Case
from pipenet.case.model.report_units import ReportUnits
from pipenet.case.model.timed_paths import TIMED_RESULTS
from pipenet.case.questions.simulation import is_own_simulation
from pipenet.messages import Message, printable
from pipenet.reports.escaping import markdown
from pipenet.reports.grid import Grid, Paint
from pipenet.reports.regression.changes import ResultChange, Tolerances, changes_between, changes_grid
from pipenet.reports.regression.inputs import InputChange, input_changes
from pipenet.reports.regression.snapshot import FOUND, SURGE, parts, snapshot, timed_snapshot
from pipenet.tables.numbers import counted, value_text

if TYPE_CHECKING:
    from pipenet.analysis.time.timed_run import TimedRun

OTHER_RESULTS = "Other results"
TOPICS = {
    "Found values": (),
    "Statuses": ("status",),
    "Flows": ("flow", "demand", "emitter_flow", "leakage_flow"),
    "Pressures": ("pressure", "pressure_loss"),
    "Pumps and power": ("shaft_power", "hydraulic_power", "npsh_margin", "daily_cost", "speed"),
    "Totals over time": tuple(field for fields in TIMED_RESULTS.values() for field in fields),
    "Levels over time": ("depth",),
    "Surge": (),
    OTHER_RESULTS: (),
}


@dataclass(frozen=True)
class Side:
    """One version of one run."""

    case: Case | None
    """None if this version has no such scenario."""
    status: str = "absent"
    result: Result | None = None
    errors: tuple[Message, ...] = ()
    timed_runs: "Sequence[TimedRun]" = ()

    @classmethod
    def of(cls, base: Case | None, scenario: str | None, simulates: bool) -> "Side":
        if base is None or (scenario is not None and scenario not in base.scenarios):
            return cls(None)
        case = base if scenario is None else base.scenario(scenario)
        is_timed = is_own_simulation(case) or (simulates and case.block("simulation"))
        blocks = ["simulation"] * bool(is_timed) + ["surge"] * bool(case.block("surge"))
        outcome = run_case(case, over_time="always", of=blocks)
        if outcome.error:
            errors = tuple(message for message in outcome.exception().messages if message.level == "error")
            return cls(case, "unsolved", None, errors)
        if outcome.is_broken:
            return cls(case, outcome.status, outcome.result, tuple(case.origin.place(outcome.problems())))
        return cls(case, outcome.status, outcome.result, (), outcome.timed_runs)

    def checks(self, units: ReportUnits) -> dict[str, tuple[bool, str]]:
        """Each check's outcome and value, by path."""
        if self.result is None:
            return {}
        expected = [(each.path, each) for each in self.result.case.questions.expectations]
        expected += [(each.label, each.expectation) for timed in self.timed_runs for each in timed.watches]
        checks = [*self.result.checks, *(check for timed in self.timed_runs for check in timed.timed_checks)]
        pairs = zip(expected, checks, strict=True)
        return {name: (check.passed, value_text(check.value, each.target.kind, units)) for (name, each), check in pairs}

    def warnings(self, units: ReportUnits) -> list[Message]:
        runs = self.timed_runs or filter(None, [self.result])
        return [*dict.fromkeys(m for each in runs for m in each.messages_in(units) if m.level == "warning")]


@dataclass(frozen=True)
class RunDifference:
    scenario: str | None
    old: Side
    new: Side
    inputs: list[InputChange]
    results: list[ResultChange]
    flipped: list[tuple[str, str, str]]
    """A check's path, and its outcome before and after."""
    new_warnings: list[Message]
    cured_warnings: list[Message]

    def __bool__(self) -> bool:
        parts = (self.inputs, self.results, self.flipped, self.new_warnings, self.cured_warnings)
        return any(parts) or self.old.status != self.new.status


@dataclass(frozen=True)
class CaseDifference:
    title: str
    runs: Sequence[RunDifference] = ()
    units: ReportUnits | None = None
    """None if there is no new version to solve."""
    remarks: Sequence[str] = ()
    is_moved: bool = False
    """The case was added, removed or renamed."""

    def __bool__(self) -> bool:
        return self.is_moved or bool(self.remarks) or any(self.runs)


def differences(
    old: Case | None,
    new: Case,
    scenario: str | None,
    units: ReportUnits,
    tolerances: Tolerances,
    every_field: bool,
    simulates: bool = False,
) -> Iterator[RunDifference]:
    """For the base case and every scenario of either version, or for just one scenario."""
    told: set[InputChange] = set()
    for name in dict.fromkeys((None, *new.scenarios, *(old or new).scenarios)) if scenario is None else (scenario,):
        before, after = Side.of(old, name, simulates), Side.of(new, name, simulates)
        inputs = input_changes(before.case, after.case, units) if before.case and after.case else []
        # A scenario inherits the base case's changes, which have been listed.
        inputs = [change for change in inputs if change not in told]
        if name is None:
            told.update(inputs)
        results = _results(before, after, tolerances, every_field)
        was, now = before.warnings(units), after.warnings(units)
        cured = _unmatched(was, now) if after.result else []
        yield RunDifference(
            name, before, after, inputs, results, _flipped(before, after, units), _unmatched(now, was), cured
        )


def _results(old: Side, new: Side, tolerances: Tolerances, every_field: bool) -> list[ResultChange]:
    if old.result is None or new.result is None:
        return []
    before, after = snapshot(old.result), snapshot(new.result)
    for pair in ((one, other) for one in old.timed_runs for other in new.timed_runs if one.block == other.block):
        was, now = map(timed_snapshot, pair)
        # A time that only one side reports follows from a change of input, which is listed.
        shared = [path for path in now if path in was or path == ".".join(parts(path))]
        before |= {path: was[path] for path in shared if path in was}
        after |= {path: now[path] for path in shared}
    changes = changes_between(before, after, tolerances, new.result.case)
    # Elements that came or went are among the inputs.
    changes = [change for change in changes if not change.is_of_element]
    headlines = [change for change in changes if topic_of(change.path) != OTHER_RESULTS]
    return changes if every_field or not headlines else headlines


def topic_of(path: str) -> str:
    field = parts(path)[1]
    if path.startswith(FOUND):
        return "Found values"
    if path.startswith(SURGE):
        return "Surge" if field.endswith("_pressure") else OTHER_RESULTS
    if field == "head" and path.startswith("pumps."):
        return "Pumps and power"
    return next((topic for topic, fields in TOPICS.items() if field in fields), OTHER_RESULTS)


def _flipped(old: Side, new: Side, units: ReportUnits) -> list[tuple[str, str, str]]:
    """A check that only one side has counts if it fails there."""
    if new.result is None:
        return []
    before, after = old.checks(units), new.checks(units)
    rows = []
    for path in after | before:
        sides = before.get(path), after.get(path)
        if len({side is None or side[0] for side in sides}) == 2:
            was, now = ("-" if side is None else f"{'passed' if side[0] else 'FAILED'} ({side[1]})" for side in sides)
            rows.append((path, was, now))
    return rows


def _unmatched(warnings: list[Message], others: list[Message]) -> list[Message]:
    """Their texts hold values that move, so only the codes tell which are new."""
    codes = {message.code for message in others}
    return [message for message in warnings if message.code not in codes]


_MOST_INPUTS = 40
_MOST_RESULTS = 10


def difference_text(cases: Sequence[CaseDifference], unchanged: int | None, full: bool, paint: Paint) -> str:
    """`unchanged` counts the other cases of a folder, and is None if no folder was compared."""
    blocks = []
    for case in cases:
        blocks += [paint(printable(case.title), "bold"), *map(printable, case.remarks)]
        for run in filter(_is_worth_showing, case.runs):
            heading = printable(_heading(run))
            blocks.append(paint(heading, "bold") + "\n" + "=" * len(heading))
            blocks += (grid.text(paint) for grid in _grids(run, case.units, full))
            blocks.append("\n".join(map(printable, _remarks(run))))
        blocks.append(_summary(case))
    return "\n\n".join(filter(None, [*blocks, _count(cases, unchanged)])) + "\n"


def difference_markdown(cases: Sequence[CaseDifference], unchanged: int | None, full: bool) -> str:
    blocks = [_count(cases, unchanged)]
    for case in cases:
        blocks += [f"## {markdown(case.title)}", *map(markdown, case.remarks), _summary(case)]
        for run in filter(_is_worth_showing, case.runs):
            blocks.append(f"### {markdown(_heading(run))}")
            blocks += (grid.markdown() for grid in _grids(run, case.units, full))
            blocks.append("\n".join(f"- {markdown(remark)}" for remark in _remarks(run)))
    return "\n\n".join(filter(None, blocks)) + "\n"


def _count(cases: Sequence[CaseDifference], unchanged: int | None) -> str:
    if unchanged is None:
        return ""
    return f"{len(cases):,} of {counted(len(cases) + unchanged, 'case')} changed." if cases else "No changes."


def _is_worth_showing(run: RunDifference) -> bool:
    return bool(run or run.new.errors)


def _heading(run: RunDifference) -> str:
    name = "Base case" if run.scenario is None else f"Scenario {run.scenario}"
    old, new = run.old.status, run.new.status
    if "absent" in (old, new):
        return f"{name}: removed" if new == "absent" else f"{name}: added, {new}"
    return f"{name}: still {new}" if old == new else f"{name}: was {old}, now {new}"


def _grids(run: RunDifference, units: ReportUnits | None, full: bool) -> list[Grid]:
    assert units is not None
    most = None if full else _MOST_INPUTS
    more = len(run.inputs) - len(run.inputs[:most])
    notes = [f"And {more:,} more (--full lists them all)."] if more else []
    grids = [
        Grid("Inputs", ("input", "old", "new"), run.inputs[:most], notes=notes),
        Grid("Checks that flipped", ("check", "old", "new"), run.flipped),
    ]
    by_topic: dict[str, list[ResultChange]] = {topic: [] for topic in TOPICS}
    for change in run.results:
        by_topic[topic_of(change.path)].append(change)
    for topic, changes in by_topic.items():
        grids.append(changes_grid(topic, ("old", "new"), changes, units, None if full else _MOST_RESULTS))
    return [grid for grid in grids if grid.rows]


def _remarks(run: RunDifference) -> list[str]:
    groups = {
        "New warning": run.new_warnings,
        "No longer": run.cured_warnings,
        "The old case had no solution": () if run.new.errors else run.old.errors,
        "The new case has no solution": run.new.errors,
    }
    return [f"{label} ({message.code}): {message.text}" for label, messages in groups.items() for message in messages]


def _summary(case: CaseDifference) -> str:
    runs = case.runs
    if not any(run.old.case for run in runs):
        return ""
    if not any(runs):
        return "Renamed, with no other changes." if case.is_moved else "No changes."
    inputs, results, flipped = (
        sum(len(getattr(run, part)) for run in runs) for part in ("inputs", "results", "flipped")
    )
    words = (
        f"{counted(inputs, 'input')} and {counted(results, 'result')} changed, and {counted(flipped, 'check')} flipped."
    )
    turned = sum(run.old.status != run.new.status for run in runs)
    return f"{words} {counted(turned, 'run')} changed status." if turned else words
