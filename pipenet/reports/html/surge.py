"""The report's chapter on water hammer."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace

import numpy as np

from pipenet.analysis.answers.steady import shown_timed_checks
from pipenet.analysis.answers.surge import SurgeAnswer
from pipenet.analysis.outcome import Outcome
from pipenet.analysis.surge.result import Surge
from pipenet.case.model.report_units import ReportUnits
from pipenet.case.model.timed_paths import device_of
from pipenet.case.questions.controls import time_text
from pipenet.messages import CaseError
from pipenet.reports.grid import Grid
from pipenet.reports.html.blocks import Block, Figures, Heading
from pipenet.reports.outcomes import ShownRun
from pipenet.reports.plots import waves
from pipenet.reports.plots.pictures import Picture
from pipenet.reports.writers.base import grid_of, grids
from pipenet.tables.numbers import MISSING

_MOST_SCENARIO_PLOTS = 3


def surge_blocks(
    runs: Sequence[ShownRun], units: ReportUnits, figures: Figures, path: Sequence[str], full: bool
) -> Iterator[Block]:
    """Of the base case in full, and then of the scenarios beside it."""
    if surge := runs[0].surge:
        answer = SurgeAnswer(Outcome(surge.case, surge=surge), units, full)
        yield f"{answer.sentence()} It starts from the steady state that the other chapters are about."
        yield from map(figures.add, _pictures(surge, units, path))
        series = [answer.shown_series()] if full or answer.outputs() else []
        yield from grids([*answer.shown_summary(), *series], units)
    if scenarios := [run for run in runs[1:] if run.surge]:
        yield Heading("The surge in each scenario")
        rows = [(run.name, run.status, *_worst_cells(run.surge, units)) for run in runs if run.surge]
        yield Grid("", ("scenario", "outcome", "highest pressure", "where", "lowest pressure", "where"), rows, "llrlrl")
        scenarios.sort(key=lambda run: run.status == "passed")
        for run in scenarios if full else scenarios[:_MOST_SCENARIO_PLOTS]:
            assert run.surge
            with suppress(CaseError):
                yield figures.add(waves.envelope(run.surge, units, path))
        if not full and len(scenarios) > _MOST_SCENARIO_PLOTS:
            yield "`--full` adds the envelopes of the other scenarios."


def _pictures(surge: Surge, units: ReportUnits, path: Sequence[str]) -> Iterator[Picture]:
    with suppress(CaseError):
        yield waves.envelope(surge, units, path)
    with suppress(CaseError):
        yield waves.waves(surge, units)
    plan, junctions = surge.start.plan, surge.case.tables["junctions"]
    if pumps := sorted({*plan.tripped, *plan.operated("pumps", "speed", "status")}):
        yield waves.of_targets(surge, units, [replace(surge.resolve("pumps.*.speed"), members=np.array(pumps))])
    for field in ("gas_volume", "level"):
        if (members := np.flatnonzero(junctions.labels[device_of("junctions", field) or ""].given)).size:
            yield waves.of_targets(surge, units, [replace(surge.resolve(f"junctions.*.{field}"), members=members)])


def surge_opening(surge: Surge, units: ReportUnits) -> Iterator[Grid]:
    """For the first page."""
    rows = [(f"{end.capitalize()} pressure", *_worst(surge, end, units)) for end in ("highest", "lowest")]
    rows.append(("Column separation", *(("yes", "see the cavities") if surge.envelope.has_parted else ("none", ""))))
    until = f", until it broke off at {time_text(surge.end)}" * bool(surge.problems)
    yield Grid(f"Key figures of the surge{until}", ("figure", "value", "where"), rows)
    yield grid_of(shown_timed_checks(surge), units)


def _worst_cells(surge: Surge, units: ReportUnits) -> list[str]:
    return [cell for end in ("highest", "lowest") for cell in _worst(surge, end, units)]


def _worst(surge: Surge, end: str, units: ReportUnits) -> tuple[str, str]:
    """The pressure, and where and when. A junction is named if no pipe goes further than it."""
    found, sign = [], 1 if end == "highest" else -1
    for section, noun in (("junctions", "junction"), ("pipes", "pipe")):
        if not len(table := surge.case.tables[section]):
            continue

        def totals(detail: str, section: str = section) -> np.ndarray:
            return surge.total(surge.resolve(f"{section}.*.{end}_pressure{detail}"))

        if np.isfinite(values := totals("")).any():
            at = int(np.nanargmax(sign * values))
            along = f", {units.show(totals('_distance')[at], 'length')} along" if section == "pipes" else ""
            when = time_text(float(f"{totals('_time')[at]:.4g}"))
            where = f"{noun} {table.names[at]}{along}, at {when}"
            found.append((sign * values[at] + (section == "junctions"), units.show(values[at], "pressure"), where))
    return max(found)[1:] if found else (MISSING, "")
