"""What the writers ask of an answer. A new question gives `tables`, and every other view follows from those."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from typing import TYPE_CHECKING, ClassVar

import numpy as np

from pipenet.case.case import Case
from pipenet.case.model.report_units import ReportUnits
from pipenet.fields.table import Labels
from pipenet.messages import Finding, Message, status_with
from pipenet.tables.numbers import TimeUnit, converted, figure, heading, time_unit
from pipenet.tables.table import Column, DataTable

if TYPE_CHECKING:
    import pandas

    from pipenet.analysis.outcome import Outcome
    from pipenet.tables.series import TimeSeries

MOST_ROWS = 50
"""People are shown only the extremes of a longer section."""
MOST_COLUMNS = 8
Fields = Iterable[tuple[str, object]]
"""The members of a JSON object. A value is plain, or a DataTable, or an iterator of further members."""


class Answer:
    """Only `tables` is needed. An answer overrides a view where it has a better way to put things."""

    def __init__(self, case: Case, units: ReportUnits, full: bool = False) -> None:
        self.case, self.units, self.full = case, units, full

    def tables(self) -> Iterable[DataTable]:
        raise NotImplementedError

    def sentence(self) -> str:
        """What the results rest on."""
        return ""

    def shown(self) -> Iterable[DataTable]:
        """For people: text, Markdown and HTML."""
        return [for_people(table, self.units, self.full) for table in self.tables() if len(table)]

    def sheets(self) -> Iterable[DataTable]:
        """For a workbook. Tables of one name go on one sheet."""
        return self.tables()

    def flat(self) -> Iterable[DataTable]:
        """For CSV."""
        return self.tables()

    def fields(self) -> Fields:
        """For JSON."""
        return ((table.name, table) for table in self.tables())

    def mapped(self) -> list[DataTable] | None:
        """For GeoJSON: tables whose rows are elements, or None if there is nothing to put on a map."""
        return [table for table in self.tables() if table.section]

    def facts(self) -> Mapping[str, object]:
        """For GeoJSON: what holds of the answer as a whole, if it has no verdict to say that."""
        return {}

    def to_pandas(self, name: str) -> "pandas.DataFrame":
        """One of its tables, in SI units."""
        from pipenet.tables.notebook import data_frame

        for table in self.tables():
            if table.name == name:
                return data_frame(table)
        raise KeyError(name)


class RunAnswer(Answer):
    """The answer to a question about one run. The class is the question: a batch asks it of each case and scenario."""

    needs_block: ClassVar[str] = ""
    """The run over time that it is about, if any. A search of a folder passes over the cases that lack that block."""
    blank: ClassVar[Mapping[str, object]] = {}
    """The fields in JSON of a run that has no answer."""

    def __init__(self, outcome: "Outcome", units: ReportUnits, full: bool = False) -> None:
        """The outcome has no error. Any further work may raise CaseError or SolveError."""
        super().__init__((outcome.result or outcome.timed_runs[0]).case, units, full)
        self.outcome = outcome

    @staticmethod
    def ask(case: Case, scenario: str | None) -> "Outcome":
        """Call `pipenet.analysis.run.run` as the question needs."""
        raise NotImplementedError

    def findings(self) -> list[Finding]:
        """What the question has to add to the run's messages. An error fails the run."""
        return []

    def messages(self) -> list[Message]:
        own = self.findings()
        return [*self.outcome.messages_in(self.units), *(self.case.placed(own) if own else ())]

    def _repr_html_(self) -> str:
        from pipenet.tables.notebook import notebook_html

        messages = self.messages()
        status = status_with(self.outcome.status, messages)
        return notebook_html(self.case, status, messages, self.shown(), self.units)


class SeriesAnswer(RunAnswer):
    """One that has results against time, beside its tables. Its CSV file has those, with a row for each time."""

    def series(self) -> "TimeSeries":
        raise NotImplementedError

    @property
    def time_unit(self) -> TimeUnit:
        return time_unit(float(self.series().seconds.max(initial=0.0)))

    def shown(self) -> Iterable[DataTable]:
        series = self.series()
        more = 0 if self.full else sum(len(each.members) for each in series.targets) - MOST_COLUMNS
        notes = [f"{more:,} more columns are left out (--full lists them all)."] * (more > 0)
        over_time = [series.shown(self.full, MOST_COLUMNS if notes else None, notes)] if len(series.seconds) else []
        return [*over_time, *super().shown()]

    def sheets(self) -> Iterable[DataTable]:
        yield from self.series().by_section(self.time_unit, " over time")
        yield from self.tables()

    def fields(self) -> Fields:
        series = self.series()
        yield "times", series.seconds.tolist()
        yield from ((f"{section} over time", elements) for section, elements in series.by_element())
        yield from super().fields()

    def mapped(self) -> list[DataTable] | None:
        return [*self.series().ranges(self.case), *(super().mapped() or ())]

    def to_pandas(self, name: str = "over time") -> "pandas.DataFrame":
        from pipenet.tables.notebook import data_frame

        return data_frame(self.series().table()) if name == "over time" else super().to_pandas(name)


def for_people(table: DataTable, units: ReportUnits, full: bool) -> DataTable:
    """With a title, and summed up if it is a long section."""
    table = replace(table, name=table.name[:1].upper() + table.name[1:])
    if table.section and len(table) > MOST_ROWS and not full:
        return _extremes(table, units)
    return replace(table, columns=[_stacked(each) if each.is_numeric else each for each in table.columns])


def _stacked(column: Column) -> Column:
    """A word to a line, since figures are narrower than their names."""
    return replace(column, label="\n".join(column.title.split())) if len(column.title) > 8 else column


def _extremes(table: DataTable, units: ReportUnits) -> DataTable:
    names, rows, notes = table.columns[0].cells(), [], []
    for column in table.results:
        if isinstance(words := column.values, Labels):
            notes.append(f"{column.title.capitalize()}: {', '.join(_counts(words))}.")
        # The highest friction factor is only that of the slowest trickle.
        elif column.kind and column.is_numeric and column.name != "friction_factor":
            # Which way a link is drawn is an accident, so its flow counts by size.
            sizes = np.abs(column.array) if column.name == "flow" else column.array
            if np.isnan(sizes).all():
                continue
            row = [heading(column.title, column.kind, units, "{} ({})")]
            for index in (int(np.nanargmin(sizes)), int(np.nanargmax(sizes))):
                row += [figure(converted(float(sizes[index]), column.kind, units)), names[index]]
            rows.append(row)
            if column.output and column.output.summed:
                notes.append(f"Total {column.title}: {units.show(float(np.nansum(column.array)), column.kind)}.")
    return DataTable.of_rows(
        f"{table.name}: the extremes of {len(names):,} (--full lists them all)",
        ["result", Column("lowest", is_right=True), "at", Column("highest", is_right=True), "at"],
        rows,
        [" ".join(notes)] if notes else [],
    )


def _counts(words: Labels) -> Iterator[str]:
    counts = np.bincount(words.codes, minlength=len(words.values)).tolist()
    return (f"{count:,} {word}" for word, count in zip(words.values, counts, strict=True) if count and word)
