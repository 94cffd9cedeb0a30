"""What the writer of every format provides."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import IO, ClassVar

from pipenet.analysis.answers.base import Answer, RunAnswer
from pipenet.case.model.report_units import ReportUnits
from pipenet.messages import Message
from pipenet.reports.grid import Grid, Paint, plain
from pipenet.reports.verdict import Tally, Verdict
from pipenet.tables.numbers import column_of, heading
from pipenet.tables.table import Column, DataTable


@dataclass(frozen=True)
class Run:
    """One case or scenario, while its values are still at hand."""

    verdict: Verdict
    answer: RunAnswer | None = None
    baseline: Mapping[str, object] | None = None


@dataclass(frozen=True)
class Writer:
    """Workers turn runs into text with `run`, so that only text comes back. `opening` and `closing` frame that text."""

    question: type[RunAnswer] = RunAnswer
    paint: Paint = plain
    is_brief: bool = False
    """Whether a terminal gets a line for each run, and not its tables."""
    validating: bool = False

    is_portable: ClassVar[bool] = True
    """Whether its messages must be free of absolute paths."""
    follows_units: ClassVar[bool] = True

    def alone(self, answer: Answer, case_name: str) -> Iterator[str]:
        """The whole text of an answer that is not about one run, such as a study."""
        raise NotImplementedError

    def run(self, run: Run) -> Iterator[str]:
        raise NotImplementedError

    def headings(self, run: Run) -> str:
        """What comes before the run's text, unless the run before had the same."""
        return ""

    def opening(self) -> str:
        return ""

    @property
    def separator(self) -> str:
        return ""

    def closing(self, tally: Tally) -> str:
        return ""

    def batch(self, runs: Sequence[Run]) -> Iterator[str]:
        """The whole text of some runs that are all at hand."""
        tally = Tally()
        yield self.opening()
        for run in runs:
            yield self.separator if tally.runs else ""
            yield from self.run(run)
            tally.add(run.verdict)
        yield self.closing(tally)

    @staticmethod
    def pack(lines: IO[str], stream: IO[bytes]) -> list[Message]:
        """Make the file of a format that cannot be had by joining texts, and give what the user should know of it.

        The text of such a format is lines of JSON, which can cross from a worker and wait on disk.
        """
        raise NotImplementedError


def grid_of(table: DataTable, units: ReportUnits) -> Grid:
    """The cells that people see, whether in a terminal, in Markdown or in HTML."""
    rows = [row for block in table.blocks() for row in zip(*(_cells(each, units) for each in block), strict=True)]
    headings = [heading(each.title, each.kind if each.is_numeric else None, units) for each in table.columns]
    align = "".join("r" if is_right(each) else "l" for each in table.columns)
    return Grid(table.name, headings, rows, align, table.notes)


def grids(tables: Iterable[DataTable], units: ReportUnits) -> list[Grid]:
    """Of the tables that have rows."""
    return [grid_of(table, units) for table in tables if len(table)]


def is_right(column: Column) -> bool:
    return column.is_right or column.kind is not None


def _cells(column: Column, units: ReportUnits) -> list[str]:
    if column.kind and column.is_numeric:
        return column_of(column.array.tolist(), column.kind, units)
    return [each.text(units, column.digits) for each in column.typed_values()]
