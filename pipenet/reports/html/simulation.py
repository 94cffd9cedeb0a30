"""The report's chapter on the case over time."""

from collections.abc import Iterator
from contextlib import suppress

import numpy as np

from pipenet.analysis.answers.over_time import HistoryAnswer
from pipenet.analysis.answers.steady import shown_timed_checks
from pipenet.analysis.outcome import Outcome
from pipenet.analysis.time.history import History
from pipenet.case.model.report_units import ReportUnits
from pipenet.case.model.timed_paths import resolve_timed
from pipenet.components import COMPONENTS
from pipenet.messages import CaseError
from pipenet.reports.grid import Grid
from pipenet.reports.html.blocks import Block, Figures
from pipenet.reports.plots import over_time
from pipenet.reports.writers.base import grid_of, grids


def simulation_blocks(history: History, units: ReportUnits, figures: Figures, full: bool) -> Iterator[Block]:
    record, answer = history.record, HistoryAnswer(Outcome(history.case, history=history), units, full)
    if not len(record.store):
        yield "The simulation has no solution even at its start."
        return
    yield f"{answer.sentence()} The other chapters are about the steady state at time zero."
    for picture in (
        over_time.levels,
        over_time.pump_runs,
        over_time.flows,
        over_time.pressures,
    ):
        with suppress(CaseError):
            yield figures.add(picture(history, units))
    if len(history.seconds):
        # The plots stand for the table of values against time, unless the case chose its columns.
        series = [answer.shown_series()] if full or record.simulation.outputs else []
        yield from grids([*series, *answer.shown_summary()], units)


def opening_tables(history: History, units: ReportUnits) -> Iterator[Grid]:
    """For the first page."""
    if len(history.record.store):
        yield Grid("Key figures over time", ("figure", "value", "where"), list(_key_figures(history, units)))
    yield grid_of(shown_timed_checks(history), units)


def _key_figures(history: History, units: ReportUnits) -> Iterator[tuple[str, str, str]]:
    totals, tables = history.record.totals, history.case.tables
    delivers = tables["junctions"].numbers["demand"] > 0
    lowest = np.where(delivers, totals.lowest_pressure, np.nan) if delivers.any() else totals.lowest_pressure
    for label, section, values, kind in (
        ("Lowest delivery pressure" if delivers.any() else "Lowest pressure", "junctions", lowest, "pressure"),
        ("Highest junction pressure", "junctions", totals.highest_pressure, "pressure"),
        ("Lowest depth", "tanks", totals.lowest_depth, "elevation"),
        ("Most starts", "pumps", totals.starts, "number"),
    ):
        if np.isfinite(values).any():
            index = int((np.nanargmin if label.startswith("Lowest") else np.nanargmax)(values))
            yield label, units.show(values[index], kind), f"{COMPONENTS[section].noun} {tables[section].names[index]}"
    if demanded := history.volumes()["demanded"]:
        yield "Volume drawn off", units.show(demanded, "volume"), "all junctions"
    for label, field, kind in (("Energy", "energy", "energy"), ("Cost", "cost", "number")):
        if (total := totals.values(resolve_timed(history.case, f"simulation.{field}"))[0]) > 0:
            yield label, units.show(total, kind), "all pumps"
