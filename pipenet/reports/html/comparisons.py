"""The parts of a report that take more than one solve: the scenarios and the study."""

from collections.abc import Iterator, Sequence

from pipenet.analysis.answers.steady import shown_checks, shown_found, shown_timed_checks
from pipenet.case.case import Case
from pipenet.case.model.report_units import ReportUnits
from pipenet.fields.records import flow_style
from pipenet.messages import CaseError
from pipenet.quantities import format_number
from pipenet.reports.grid import Grid
from pipenet.reports.html.blocks import Block, Heading, Messages
from pipenet.reports.html.figures import Figures
from pipenet.reports.outcomes import ShownRun
from pipenet.reports.plots import pictures
from pipenet.reports.plots.scenario_bars import numeric_target, telling_paths
from pipenet.reports.writers.base import grids
from pipenet.tables.numbers import MISSING, converted, heading

_SCENARIO_PLOTS, _STUDY_PLOTS, _MOST_PLOTS = 1, 2, 8
"""How many are drawn by default, and how many in a full report."""
_MOST_COLUMNS = 4
# A study runs unasked only if it is this small. The limits are counts, so that the report is the same on any machine.
_MOST_RUNS = 5000
_MOST_LINKS_IN_ALL = 1_000_000


def scenario_blocks(
    case: Case, runs: Sequence[ShownRun], units: ReportUnits, figures: Figures, full: bool
) -> Iterator[Block]:
    paths = [path for path in telling_paths(case, runs) if any(run.values(path).size for run in runs)]
    failed = {check.path for run in runs if run.result for check in run.result.checks if not check.passed}
    paths.sort(key=lambda path: path not in failed)
    yield _side_by_side(case, runs, paths[:_MOST_COLUMNS], units)
    for path in paths[: _MOST_PLOTS if full else _SCENARIO_PLOTS]:
        yield figures.add(pictures.scenarios(case, units, path, runs))
    follow = case.reader().resolved
    for run in runs[1:]:
        changes = follow((follow(follow(case.data["scenarios"])[run.name]) or {}).get("set")) or {}
        yield Heading(f"Scenario {run.name}", run.status)
        if changes:
            yield f"It sets {'; '.join(f'{path} to {flow_style(raw)}' for path, raw in changes.items())}."
        yield Messages([message for message in run.messages if message not in runs[0].messages])
        tables = [shown_found(run.result, units), shown_checks(run.result, full=False)] if run.result else []
        yield from grids([*tables, shown_timed_checks(run.history)] if run.history else tables, units)


def _side_by_side(case: Case, runs: Sequence[ShownRun], paths: Sequence[str], units: ReportUnits) -> Grid:
    kinds = [numeric_target(case, path).kind or "number" for path in paths]

    def cell(run: ShownRun, path: str, kind: str) -> str:
        values = run.values(path)
        ends = (values.min(), values.max()) if values.size else ()
        return " to ".join(dict.fromkeys(format_number(converted(end, kind, units)) for end in ends)) or MISSING

    rows = [[run.name, run.status, *(cell(run, *pair) for pair in zip(paths, kinds, strict=True))] for run in runs]
    headings = ["scenario", "outcome", *(heading(path, kind, units) for path, kind in zip(paths, kinds, strict=True))]
    return Grid("", headings, rows, "ll" + "r" * len(paths))


def study_blocks(case: Case, units: ReportUnits, figures: Figures, wanted: bool | None, full: bool) -> Iterator[Block]:
    """Raises CaseError if the study itself is wrong."""
    from pipenet.analysis.studies.execution import run_study
    from pipenet.analysis.studies.plan import plan_study
    from pipenet.reports.plots.study_curves import numeric_outputs

    if wanted is False:
        yield "The study was not run."
        return
    runs, size = plan_study(case).runs, sum(map(len, case.tables.values())) / 2
    # A goal takes some tens of solves.
    work = runs * (20 if case.questions.goals else 1)
    if not wanted and (work > _MOST_RUNS or work * size > _MOST_LINKS_IN_ALL):
        yield f"The study has {runs:,} runs, which is too many to run unasked. `--study` runs it."
        return
    study = run_study(case)
    yield (
        f"Of {len(study):,} runs, {study.solved.sum():,} are solved and {study.passed.sum():,} pass every check. "
        "They do not count towards the verdict."
    )
    outputs, most = numeric_outputs(study), _MOST_PLOTS if full else _STUDY_PLOTS
    for output in outputs[:most]:
        try:
            yield figures.add(pictures.study(study, units, output))
        except CaseError:
            yield f"No run gives a value for {output}."
    if len(outputs) > most:
        yield f"The first {most} of its {len(outputs)} outputs are plotted."
