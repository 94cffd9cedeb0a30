"""A simulation as tables: results against time, totals, events, the volume balance and the checks."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from typing import ClassVar

import numpy as np

from pipenet.analysis.answers.base import MOST_COLUMNS, Fields, SeriesAnswer
from pipenet.analysis.answers.steady import check_table, found_table, shown_checks, shown_found, shown_timed_checks
from pipenet.analysis.outcome import Outcome
from pipenet.analysis.run import run
from pipenet.analysis.time.events import Event
from pipenet.analysis.time.history import series_targets, total_targets
from pipenet.case.case import Case
from pipenet.case.model.report_units import ReportUnits
from pipenet.case.model.timed_paths import is_total, resolve_timed
from pipenet.case.questions.controls import clock_text, time_text
from pipenet.components import COMPONENTS, LINK_KINDS
from pipenet.tables.numbers import TimeUnit, column_of, counted, heading, time_unit, value_text
from pipenet.tables.series import TimeSeries, time_column
from pipenet.tables.table import MIXED, Column, DataTable, TypedValue

_MOST_ROWS = 30
_USUAL_SERIES = (("tanks", "depth"), ("pumps", "flow"))
_OTHER_SERIES = (("junctions", "pressure"), *((section, "flow") for section in LINK_KINDS))
_BESIDE_THE_BALANCE = {
    "leaked": "What leaked is a part of what was demanded.",
    "unmet": "The unmet demand was never drawn, so it is no part of the sum.",
}


class HistoryAnswer(SeriesAnswer):
    """That of `pipenet simulate`. A simulation that broke off at its start has no times."""

    needs_simulation = True
    blank: ClassVar[Mapping[str, object]] = {
        "solver": None,
        "found": {},
        "times": [],
        **{section: {} for section in COMPONENTS},
        "totals": {},
        "balance": None,
        "events": [],
        "checks": [],
    }

    def __init__(self, outcome: Outcome, units: ReportUnits, full: bool = False) -> None:
        super().__init__(outcome, units, full)
        self.history = outcome.simulated()
        self.case = self.history.case

    @staticmethod
    def ask(case: Case, scenario: str | None) -> Outcome:
        return run(case, scenario=scenario, over_time="only")

    def series(self) -> TimeSeries:
        return self.history.time_series(series_targets(self.case, self.history.record, self.full))

    @property
    def time_unit(self) -> TimeUnit:
        return time_unit(self.history.record.simulation.duration)

    def tables(self) -> Iterator[DataTable]:
        history, value = self.history, Column("value", kind=MIXED)
        totals = [
            (target.path_of(place), TypedValue(total, target.kind))
            for target in total_targets(self.case)
            for place, total in enumerate(history.record.totals.values(target).tolist())
        ]
        totals += [(f"balance.{name}", TypedValue(volume, "volume")) for name, volume in history.volumes().items()]
        yield DataTable.of_rows("totals", ["path", value], totals)
        rows = [(each.kind, each.path, TypedValue(each.value, each.measures), each.cause) for each in history.events]
        events = DataTable.of_rows("events", ["kind", "path", value, "cause"], rows)
        when = time_column("time", (each.time for each in history.events), self.time_unit)
        yield replace(events, columns=[when, *events.columns])
        checks = check_table("checks", history.checks, history.expectations)
        # Those of the steady solve have no time.
        when = time_column("worst at", (getattr(each, "time", None) for each in history.checks), self.time_unit)
        yield replace(checks, columns=[*checks.columns, when])

    def sheets(self) -> Iterator[DataTable]:
        if len(self.history.seconds):
            yield from [found_table(self.history.steady)] if self.history.steady else ()
            yield from self.series().by_section(self.time_unit)
            yield from self.tables()

    def fields(self) -> Fields:
        yield from self.history.heading().items()
        unused = dict.fromkeys(COMPONENTS)
        for section, elements in self.series().by_element():
            unused.pop(section, None)
            yield section, elements
        yield from ((section, {}) for section in unused)
        yield from self.history.summary().items()

    def mapped(self) -> list[DataTable] | None:
        return [*self.series().ranges(self.case), *self._totals()] if len(self.history.seconds) else None

    def _totals(self) -> Iterator[DataTable]:
        targets, totals = total_targets(self.case), self.history.record.totals
        for section in COMPONENTS:
            if own := [Column(at.fields[0], totals.values(at), at.kind) for at in targets if at.section == section]:
                yield DataTable.of_elements(self.case, section, own)

    def sentence(self) -> str:
        record = self.history.record
        start = f" from {clock_text(record.simulation.start)}" * bool(record.simulation.start)
        method = "EPANET's fixed steps" if record.simulation.follows_epanet else "error control"
        steps = counted(record.steps, "step")
        return f"Simulated {time_text(record.totals.last.time)}{start}, in {steps} with {method}."

    def shown(self) -> Iterable[DataTable]:
        tables = [self.shown_series(), *self.shown_summary()] if len(self.history.seconds) else []
        if steady := self.history.steady:
            tables = [shown_found(steady, self.units), *tables, shown_checks(steady, self.full, "Checks at time zero")]
        return filter(len, [*tables, shown_timed_checks(self.history)])

    def shown_series(self) -> DataTable:
        case, chosen = self.case, self.history.record.simulation.outputs
        targets = [target for target in chosen if not is_total(target)]
        if not targets:
            is_small = len(case.tables["tanks"]) + len(case.tables["pumps"]) <= 1
            fields = _USUAL_SERIES + _OTHER_SERIES * is_small
            targets = [resolve_timed(case, f"{name}.*.{field}") for name, field in fields if len(case.tables[name])]
        more = 0 if self.full or chosen else sum(len(each.members) for each in targets) - MOST_COLUMNS
        notes = [f"{more:,} more columns are left out. `simulation.outputs` chooses them."] * (more > 0)
        return self.history.time_series(targets).shown(self.full, MOST_COLUMNS if notes else None, notes)

    def shown_summary(self) -> Iterable[DataTable]:
        """The totals, the events and the volume balance."""
        return filter(
            len, [*map(self._shown_totals, self._totals()), self._all_pumps(), self._events(), self._balance()]
        )

    def _shown_totals(self, table: DataTable) -> DataTable:
        own = [
            each
            for each in table.results
            if np.isfinite(each.array).any() and (each.name != "spilled" or each.array.any())
        ]
        columns, notes = [table.columns[0], *map(_whole_starts, own)] if own else [], []
        if own and len(table) > _MOST_ROWS and not self.full:
            is_node, first = table.section not in LINK_KINDS, own[0].array
            rows = np.argsort(np.nan_to_num(first, nan=np.inf) if is_node else -np.abs(first), kind="stable")[:10]
            columns, which = [each.take(rows) for each in columns], "lowest" if is_node else "largest"
            notes.append(f"These are the 10 {which} of {len(table):,} (--full lists them all).")
        return DataTable(table.name.capitalize(), columns, notes)

    def _all_pumps(self) -> DataTable:
        targets = (each for each in total_targets(self.case) if each.section == "simulation")
        targets = (each for each in targets if each.kind not in ("time", "volume"))
        totals = ((each, float(self.history.record.totals.values(each)[0])) for each in targets)
        rows = [
            (each.fields[0].replace("_", " "), TypedValue(total, each.kind))
            for each, total in totals
            if total and np.isfinite(total)
        ]
        return DataTable.of_rows("All pumps", ["total", Column("value", kind=MIXED)], rows)

    def _events(self) -> DataTable:
        events = self.history.events
        first = events if self.full else events[:_MOST_ROWS]
        rows = [(time_text(event.time), f"{event_text(event, self.units)}, as {event.cause}") for event in first]
        notes = [f"And {more:,} more (--full lists them all)."] if (more := len(events) - len(first)) else []
        return DataTable.of_rows("Events", ["time", "event"], rows, notes)

    def _balance(self) -> DataTable:
        volumes, noise = self.history.volumes(), 1e-7 * self.history.record.totals.balance().turnover
        # They are shown to the same decimals, so that they can be seen to add up.
        cells = column_of([0.0 if abs(value) <= noise else value for value in volumes.values()], "volume", self.units)
        columns = [Column(heading(name, "volume", self.units), is_right=True) for name in volumes]
        notes = [text for name, text in _BESIDE_THE_BALANCE.items() if name in volumes]
        return DataTable.of_rows("Volume balance", columns, [cells], notes)


def _whole_starts(column: Column) -> Column:
    if column.name != "starts":
        return column
    return Column(column.name, [f"{count:,.0f}" for count in column.cells()], is_right=True)


def event_text(event: Event, units: ReportUnits) -> str:
    """What happened, without its cause."""
    if event.kind == "stop":
        return "the run ends"
    if event.kind != "control":
        return f"{event.kind} {event.path.partition('.')[2]} is {event.value}"
    if event.value is None:
        return f"{event.path} is removed"
    return f"{event.path} is set to {value_text(event.value, event.measures, units)}"
