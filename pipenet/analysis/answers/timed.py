"""Any run over time as tables: results against time, totals, events and checks."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from typing import ClassVar

from pipenet.analysis.answers.base import MOST_COLUMNS, Fields, SeriesAnswer
from pipenet.analysis.answers.steady import check_table, found_table, shown_checks, shown_found, shown_timed_checks
from pipenet.analysis.outcome import Outcome
from pipenet.analysis.time.events import Event
from pipenet.analysis.time.timed_run import TimedRun
from pipenet.case.model.paths import Target
from pipenet.case.model.report_units import ReportUnits
from pipenet.case.model.timed_paths import is_total
from pipenet.case.questions.controls import time_text
from pipenet.components import COMPONENTS
from pipenet.tables.numbers import value_text
from pipenet.tables.series import TimeSeries, time_column
from pipenet.tables.table import MIXED, Column, DataTable, TypedValue

MOST_TOTALS = 30


class TimedAnswer(SeriesAnswer):
    """A kind of run says what people are shown of it. A run that broke off at its start has no times."""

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
        self.timed: TimedRun = outcome.timed(self.needs_block)
        self.case = self.timed.case

    def outputs(self) -> Sequence[Target]:
        """Those that the case chooses."""
        raise NotImplementedError

    def usual_series(self) -> list[Target]:
        """What people are shown against time, if the case does not choose."""
        raise NotImplementedError

    def shown_summary(self) -> Iterable[DataTable]:
        raise NotImplementedError

    def series(self) -> TimeSeries:
        return self.timed.time_series(self.timed.series_targets(self.full))

    def tables(self) -> Iterator[DataTable]:
        timed, value = self.timed, Column("value", kind=MIXED)
        totals = [
            (target.path_of(place), TypedValue(total, target.kind))
            for target in timed.total_targets()
            for place, total in enumerate(timed.total(target).tolist())
        ]
        totals += [(f"balance.{name}", TypedValue(volume, "volume")) for name, volume in timed.volumes().items()]
        yield DataTable.of_rows("totals", ["path", value], totals)
        rows = [(each.kind, each.path, TypedValue(each.value, each.measures), each.cause) for each in timed.events]
        events = DataTable.of_rows("events", ["kind", "path", value, "cause"], rows)
        when = time_column("time", (each.time for each in timed.events), self.time_unit)
        yield replace(events, columns=[when, *events.columns])
        checks = check_table("checks", timed.checks, timed.expectations)
        # Those of the steady solve have no time.
        when = time_column("worst at", (getattr(each, "time", None) for each in timed.checks), self.time_unit)
        yield replace(checks, columns=[*checks.columns, when])

    def sheets(self) -> Iterator[DataTable]:
        if len(self.timed.seconds):
            yield from [found_table(self.timed.steady)] if self.timed.steady else ()
            yield from self.series().by_section(self.time_unit)
            yield from self.tables()

    def fields(self) -> Fields:
        yield from self.timed.heading().items()
        unused = dict.fromkeys(COMPONENTS)
        for section, elements in self.series().by_element():
            unused.pop(section, None)
            yield section, elements
        yield from ((section, {}) for section in unused)
        yield from self.timed.summary().items()

    def mapped(self) -> list[DataTable] | None:
        return [*self.series().ranges(self.case), *self.totals_by_section()] if len(self.timed.seconds) else None

    def totals_by_section(self) -> Iterator[DataTable]:
        targets, totals = self.timed.total_targets(), self.timed.total
        for section in COMPONENTS:
            if own := [Column(at.fields[0], totals(at), at.kind) for at in targets if at.section == section]:
                yield DataTable.of_elements(self.case, section, own)

    def shown(self) -> Iterable[DataTable]:
        tables = [self.shown_series(), *self.shown_summary()] if len(self.timed.seconds) else []
        if steady := self.timed.steady:
            tables = [shown_found(steady, self.units), *tables, shown_checks(steady, self.full, beside_timed=True)]
        return filter(len, [*tables, shown_timed_checks(self.timed)])

    def shown_events(self) -> DataTable:
        events = self.timed.events
        first = events if self.full else events[:MOST_TOTALS]
        rows = [(time_text(event.time), f"{event_text(event, self.units)}, as {event.cause}") for event in first]
        notes = [f"And {more:,} more (--full lists them all)."] if (more := len(events) - len(first)) else []
        return DataTable.of_rows("Events", ["time", "event"], rows, notes)

    def shown_series(self) -> DataTable:
        chosen = self.outputs()
        targets = [target for target in chosen if not is_total(target)] or self.usual_series()
        more = 0 if self.full or chosen else sum(len(each.members) for each in targets) - MOST_COLUMNS
        notes = [f"{more:,} more columns are left out. `{self.needs_block}.outputs` chooses them."] * (more > 0)
        return self.timed.time_series(targets).shown(self.full, MOST_COLUMNS if notes else None, notes)


def event_text(event: Event, units: ReportUnits) -> str:
    """What happened, without its cause."""
    if event.kind == "stop":
        return "the run ends"
    if event.kind != "control":
        return f"{event.kind} {event.path.partition('.')[2]} is {event.value}"
    if event.value is None:
        return f"{event.path} is removed"
    return f"{event.path} is set to {value_text(event.value, event.measures, units)}"
