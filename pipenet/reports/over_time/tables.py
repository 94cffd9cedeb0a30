"""A history as tables for people."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from pipenet.analysis.time.events import Event
from pipenet.analysis.time.history import History, total_targets
from pipenet.analysis.time.probes import values_at
from pipenet.case.model.paths import Target
from pipenet.case.model.report_units import ReportUnits
from pipenet.case.model.timed_paths import is_total, resolve_timed
from pipenet.case.questions.controls import clock_text, time_text
from pipenet.components import COMPONENTS, LINK_KINDS
from pipenet.fields.patterns import DAY
from pipenet.hydraulics.values import as_list
from pipenet.reports.grid import Grid
from pipenet.reports.numbers import MISSING, column_of, heading
from pipenet.reports.tables import check_table, found_table, value_text
from pipenet.reports.verdict import counted

MOST_ROWS = 30
MOST_COLUMNS = 8
_USUAL_SERIES = (("tanks", "depth"), ("pumps", "flow"))
_OTHER_SERIES = (("junctions", "pressure"), *((section, "flow") for section in LINK_KINDS))


def history_sentence(history: History) -> str:
    record = history.record
    start = f" from {clock_text(record.simulation.start)}" * bool(record.simulation.start)
    method = "EPANET's fixed steps" if record.simulation.follows_epanet else "error control"
    return f"Simulated {time_text(record.totals.last.time)}{start}, in {counted(record.steps, 'step')} with {method}."


def history_tables(history: History, units: ReportUnits, full: bool = False) -> list[Grid]:
    """Results against time, totals, events and the volume balance. `full` gives every row and column."""
    if not len(history.seconds):
        return []
    grids = [_series(history, units, full), *_totals(history, units, full)]
    return [grid for grid in (*grids, _events(history, units, full), _balance(history, units)) if grid.rows]


def all_tables(history: History, units: ReportUnits, full: bool) -> list[Grid]:
    """With what was found before them, and the checks after."""
    steady = history.steady
    grids = [*([found_table(steady, units)] if steady else []), *history_tables(history, units, full)]
    grids += [replace(check_table(steady, full), title="Checks at time zero")] if steady else []
    return [grid for grid in (*grids, timed_checks(history)) if grid.rows]


def timed_checks(history: History) -> Grid:
    rows = [
        (
            check.path,
            "passed" if check.passed else "FAILED",
            MISSING if check.value is None else watch.expectation.shown(check.value, 6),
            check.expected,
            check.worst.partition(".")[2].rpartition(".")[0] if watch.expectation.target.many else "",
            MISSING if check.time is None else time_text(check.time),
        )
        for watch, check in zip(history.record.watches.all, history.timed_checks, strict=False)
    ]
    return Grid("Checks over time", ("path", "outcome", "value", "expected", "worst at", "when"), rows, "llr")


def event_text(event: Event, units: ReportUnits) -> str:
    """What happened, without its cause."""
    if event.kind == "stop":
        return "the run ends"
    if event.kind != "control":
        return f"{event.kind} {event.path.partition('.')[2]} is {event.value}"
    if event.value is None:
        return f"{event.path} is removed"
    kind = event.measures if isinstance(event.value, float) else None
    return f"{event.path} is set to {value_text(event.value, kind, units)}"


def _series(history: History, units: ReportUnits, full: bool) -> Grid:
    case, simulation, store = history.case, history.record.simulation, history.record.store
    targets = [target for target in simulation.outputs if not is_total(target)]
    notes = []
    if not targets:
        fields = (
            _USUAL_SERIES
            if len(case.tables["tanks"]) + len(case.tables["pumps"]) > 1
            else _USUAL_SERIES + _OTHER_SERIES
        )
        targets = [resolve_timed(case, f"{name}.*.{field}") for name, field in fields if len(case.tables[name])]
    places = [(index, place) for index, target in enumerate(targets) for place in range(len(target.members))]
    if len(places) > MOST_COLUMNS and not (full or simulation.outputs):
        notes.append(f"{len(places) - MOST_COLUMNS:,} more columns are left out. `simulation.outputs` chooses them.")
        places = places[:MOST_COLUMNS]
    count = len(store.reported)
    stride = 1 if full else -(-(count - 1) // MOST_ROWS) or 1
    if stride > 1:
        notes.append(f"One time in {stride:,} is shown (--full lists them all).")
    times, values = [], []
    for instant in (store[store.reported[row]] for row in sorted({*range(0, count, stride), count - 1})):
        times.append(instant.time)
        found = [as_list(values_at(instant, target)) for target in targets]
        values.append([found[index][place] for index, place in places])
    headings, columns = ["time"], [[time_text(time) for time in times]]
    if simulation.start:
        headings.append("clock")
        columns.append([clock_text(round(time + simulation.start) % DAY) for time in times])
    for (index, place), column in zip(places, zip(*values, strict=True), strict=True):
        target = targets[index]
        name = target.names[target.members[place]] if target.names else target.section
        headings.append(f"{name}\n{heading('.'.join(target.fields).replace('_', ' '), target.kind, units)}")
        columns.append(_cells(column, target.kind, units))
    return Grid("Over time", headings, list(zip(*columns, strict=True)), "l" + "r" * len(headings), notes)


def _totals(history: History, units: ReportUnits, full: bool) -> Iterator[Grid]:
    targets, totals = total_targets(history.case), history.record.totals
    for section in COMPONENTS:
        own = {target: totals.values(target) for target in targets if target.section == section}
        own = {
            each: values
            for each, values in own.items()
            if np.isfinite(values).any() and (each.fields != ("spilled",) or values.any())
        }
        if not own:
            continue
        names, first = history.case.tables[section].names, next(iter(own.values()))
        members, notes = np.arange(len(names)), []
        if len(names) > MOST_ROWS and not full:
            is_node = section not in LINK_KINDS
            members = np.argsort(np.nan_to_num(first, nan=np.inf) if is_node else -np.abs(first), kind="stable")[:10]
            notes = [
                f"These are the 10 {'lowest' if is_node else 'largest'} of {len(names):,} (--full lists them all)."
            ]
        columns = [_total_cells(target, as_list(values[members]), units) for target, values in own.items()]
        headings = [
            COMPONENTS[section].noun,
            *(heading(each.fields[0].replace("_", " "), each.kind, units) for each in own),
        ]
        rows = list(zip([names[member] for member in members.tolist()], *columns, strict=True))
        yield Grid(section.capitalize(), headings, rows, "l" + "r" * len(own), notes)
    whole = {target: as_list(totals.values(target))[0] for target in targets if target.section == "simulation"}
    rows = [
        (each.fields[0].replace("_", " "), value_text(value, each.kind, units))
        for each, value in whole.items()
        if value and each.kind != "time"
    ]
    yield Grid("All pumps", ("total", "value"), rows, "lr")


def _total_cells(target: Target, values: Sequence[float | None], units: ReportUnits) -> list[str]:
    return [f"{value:,.0f}" for value in values] if target.fields == ("starts",) else _cells(values, target.kind, units)


def _cells(values: Sequence[object], kind: str | None, units: ReportUnits) -> list[str]:
    if kind is None:
        return [value_text(value, None, units) for value in values]
    return column_of([value if isinstance(value, float) else np.nan for value in values], kind, units)


def _events(history: History, units: ReportUnits, full: bool) -> Grid:
    events = history.events if full else history.events[:MOST_ROWS]
    rows = [(time_text(event.time), f"{event_text(event, units)}, as {event.cause}") for event in events]
    more = len(history.events) - len(events)
    return Grid("Events", ("time", "event"), rows, "", [f"And {more:,} more (--full lists them all)."] * bool(more))


def _balance(history: History, units: ReportUnits) -> Grid:
    volumes, noise = history.volumes(), 1e-7 * history.record.totals.balance().turnover
    cells = column_of([0.0 if abs(value) <= noise else value for value in volumes.values()], "volume", units)
    return Grid("Volume balance", [heading(name, "volume", units) for name in volumes], [cells], "r" * len(cells))
