"""Simulations as the rows of a workbook, and as GeoJSON features."""

from collections.abc import Iterator, Sequence
from itertools import groupby
from typing import Any

import numpy as np

from pipenet.analysis.time.history import History, series_targets, total_targets
from pipenet.analysis.time.probes import values_at
from pipenet.case.model.paths import Target
from pipenet.case.model.report_units import ReportUnits
from pipenet.components import COMPONENTS
from pipenet.hydraulics.values import as_list
from pipenet.reports.exports import geojson
from pipenet.reports.exports.workbook import Cell, block, heading, measured, numbers, row_block
from pipenet.reports.time_units import time_unit

_CELLS_IN_A_BLOCK = 200_000
RunColumns = dict[str, str | None]


def history_blocks(history: History, units: ReportUnits, run: RunColumns, full: bool) -> Iterator[str]:
    """A row for each time in each section's sheet, and then the totals and the events."""
    unit = time_unit(history.record.simulation.duration)
    time_heading, targets = f"time [{unit.label}]", series_targets(history.case, history.record, full)
    sheets = {name: list(some) for name, some in groupby(sorted(targets, key=_place), lambda each: each.section)}
    headings = {name: [time_heading, *_headings(some, units)] for name, some in sheets.items()}
    rows: dict[str, list[list[Cell]]] = {name: [] for name in sheets}
    for number, instant in enumerate(history.instants(), 1):
        for name, some in sheets.items():
            row: list[Cell] = [instant.time / unit.seconds]
            for target in some:
                values = values_at(instant, target)
                row += numbers(values, target.kind, units) if target.kind else as_list(values)
            rows[name].append(row)
            if len(rows[name]) * len(row) >= _CELLS_IN_A_BLOCK or number == len(history.seconds):
                yield row_block(name, headings[name], rows[name], run)
                rows[name] = []
    kinds = {
        each.path_of(place): each.kind for each in total_targets(history.case) for place in range(len(each.members))
    }
    totals = {path: (value, kinds[path]) for path, value in history.totals().items()}
    totals |= {f"balance.{name}": (volume, "volume") for name, volume in history.volumes().items()}
    yield block("totals", {"path": list(totals), **measured(list(totals.values()), units)}, run)
    events = history.events
    columns: dict[str, Sequence[Cell]] = {time_heading: [each.time / unit.seconds for each in events]}
    columns |= {"kind": [each.kind for each in events], "path": [each.path for each in events]}
    columns |= measured(
        [(each.value, each.measures if isinstance(each.value, float) else None) for each in events], units
    )
    yield block("events", columns | {"cause": [each.cause for each in events]}, run)


def check_times(history: History) -> dict[str, Sequence[Cell]]:
    """When each check was at its worst. Those of the steady solve have no time."""
    unit, times = (
        time_unit(history.record.simulation.duration),
        (getattr(each, "time", None) for each in history.checks),
    )
    return {f"worst at [{unit.label}]": [None if each is None else each / unit.seconds for each in times]}


def history_properties(history: History, full: bool) -> dict[str, geojson.Properties]:
    """By section: the range of each result over the reported times, and the totals."""
    tables, found = history.case.tables, dict[str, dict[str, Any]]()
    targets = [each for each in series_targets(history.case, history.record, full) if each.kind and each.names]
    ranges = [np.full((2, len(each.members)), np.nan) for each in targets]
    for instant in history.instants():
        for target, (low, high) in zip(targets, ranges, strict=True):
            values = np.asarray(values_at(instant, target))
            np.fmin(low, values, out=low)
            np.fmax(high, values, out=high)
    columns = [
        (target, f"{'.'.join(target.fields)}_{end}", values)
        for target, ends in zip(targets, ranges, strict=True)
        for end, values in zip(("min", "max"), ends, strict=True)
    ]
    totals = (each for each in total_targets(history.case) if each.names)
    columns += ((each, each.fields[0], history.record.totals.values(each)) for each in totals)
    for target, name, values in columns:
        blank = target.kind, [None] * len(tables[target.section])
        cells = found.setdefault(target.section, {}).setdefault(name, blank)[1]
        for member, value in zip(target.members.tolist(), as_list(values), strict=True):
            cells[member] = value
    return dict(found)


def _place(target: Target) -> tuple[int, str]:
    return list(COMPONENTS).index(target.section) if target.names else len(COMPONENTS), target.section


def _headings(targets: Sequence[Target], units: ReportUnits) -> Iterator[str]:
    for target in targets:
        for position in range(len(target.members)):
            yield heading(target.path_of(position).partition(".")[2], target.kind, units)
