"""The difference between two cases, for a terminal or a pull request."""

from collections.abc import Sequence

from pipenet.case.model.report_units import ReportUnits
from pipenet.messages import printable
from pipenet.reports.colour import Paint
from pipenet.reports.escaping import markdown
from pipenet.reports.grid import Grid
from pipenet.reports.regression.changes import ResultChange, changes_grid
from pipenet.reports.regression.difference import TOPICS, CaseDifference, RunDifference, topic_of
from pipenet.tables.numbers import counted

_MOST_INPUTS = 40
_MOST_RESULTS = 10


def difference_text(cases: Sequence[CaseDifference], unchanged: int | None, full: bool, paint: Paint) -> str:
    """`unchanged` counts the other cases of a folder, and is None if no folder was compared."""

    def bold(text: str) -> str:
        return paint(text, "bold")

    blocks = []
    for case in cases:
        blocks += [bold(printable(case.title)), *map(printable, case.remarks)]
        for run in filter(_is_worth_showing, case.runs):
            heading = printable(_heading(run))
            blocks.append(f"{bold(heading)}\n{'=' * len(heading)}")
            blocks += (grid.text(bold) for grid in _grids(run, case.units, full))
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
