"""Text for a terminal."""

import textwrap
from collections.abc import Iterable, Iterator, Sequence

from pipenet.analysis.answers.base import Answer
from pipenet.case.model.report_units import ReportUnits
from pipenet.messages import Message, cell_width, printable
from pipenet.reports.grid import GAP, WIDTH, padded, painted_message
from pipenet.reports.verdict import Tally, Verdict
from pipenet.reports.writers.base import Run, Writer, grid_of, is_right
from pipenet.tables.numbers import MISSING, converted, figure, heading
from pipenet.tables.table import MIXED, Column, DataTable

_MOST_RECALLED = 20
_ONE_SCREEN = 12


class TextWriter(Writer):
    is_portable = False

    def alone(self, answer: Answer, case_name: str) -> Iterator[str]:
        return self.tables(answer.shown(), answer.units)

    def tables(self, tables: Iterable[DataTable], units: ReportUnits) -> Iterator[str]:
        """As wide as they need to be. A long one is printed as its rows come."""
        for number, table in enumerate(tables):
            yield "\n" * bool(number)
            yield from _rolling(table, units) if table.more else [grid_of(table, units).text(self.paint) + "\n"]

    def page(self, title: str, answer: Answer | None, messages: Sequence[Message]) -> list[str]:
        """The paragraphs of an answer under a title."""
        blocks = []
        if answer:
            title = printable(title)
            lines = self.paint(title, "bold"), "=" * min(len(title), WIDTH), printable(answer.sentence())
            blocks.append("\n".join(filter(None, lines)))
            blocks += (grid_of(table, answer.units).text(self.paint, WIDTH) for table in answer.shown())
        return [*blocks, "\n".join(painted_message(message, self.paint) for message in messages)]

    def run(self, run: Run) -> Iterator[str]:
        verdict = run.verdict
        if self.is_brief:
            yield self.brief(verdict)
            return
        title = (verdict.title or verdict.path) + ("" if verdict.scenario is None else f": scenario {verdict.scenario}")
        # The gravest come last, where the eye lands.
        messages = sorted(verdict.messages, key=lambda message: ("note", "warning", "error").index(message.level))
        blocks = self.page(title, run.answer, messages) + ([verdict.drift.text(self.paint)] if verdict.drift else [])
        yield "\n\n".join([*filter(None, blocks), self._line(verdict)]) + "\n"

    @property
    def separator(self) -> str:
        return "" if self.is_brief else "\n\n"

    def brief(self, verdict: Verdict) -> str:
        """A line, and under it whatever needs attention."""
        messages = verdict.messages if self.validating else verdict.problems
        details = [painted_message(message, self.paint) for message in messages]
        if verdict.drift:
            details.append(verdict.drift.text())
        return "".join([f"{self._line(verdict)}\n", *(textwrap.indent(f"{each}\n", "    ") for each in details)])

    def closing(self, tally: Tally) -> str:
        if not self.is_brief and tally.runs == 1 and tally.baselines_written is None:
            return ""
        # In a long report the runs that did not pass have scrolled away.
        is_long = tally.runs > (_ONE_SCREEN if self.is_brief else 1)
        # The last run's own line is still in view.
        earlier = [verdict for verdict in tally.not_passed if verdict is not tally.latest] if is_long else []
        lines = [self._line(verdict) for verdict in earlier[:_MOST_RECALLED]]
        if more := len(earlier) - len(lines):
            lines.append(f"and {more:,} more")
        if lines:
            lines = ["From further up:", *lines, ""]
        sentence = tally.sentence("file", "valid") if self.validating else tally.sentence()
        return "\n".join(["", *lines, self.paint(sentence, tally.worst), ""])

    def _line(self, verdict: Verdict) -> str:
        word = verdict.status.upper() if verdict.status != "passed" else "valid" if self.validating else "passed"
        remark = printable(f"  ({verdict.remark})") if verdict.remark else ""
        return f"{self.paint(f'{word:<8}', verdict.status)}  {printable(verdict.label(verdict.path))}{remark}"


def _rolling(table: DataTable, units: ReportUnits) -> Iterator[str]:
    """The first block fixes the widths of the columns, and each number has its own decimals."""
    widths: list[int] = []
    for block in table.blocks():
        cells = [_cells(column, units) for column in block]
        lines = list(zip(*cells, strict=True))
        if not widths:
            tops = [_top(column, units) for column in block]
            triples = zip(block, tops, cells, strict=True)
            widths = [column.width or max(map(cell_width, (*top, *body))) for column, top, body in triples]
            lines = [*zip(*tops, strict=True), tuple("-" * width for width in widths), *lines]
        rights = list(map(is_right, block))
        texts = (GAP.join(map(padded, line, widths, rights)).rstrip() for line in lines)
        yield "".join(f"{text}\n" for text in texts if text)


def _top(column: Column, units: ReportUnits) -> tuple[str, str, str]:
    """A path is cut at its last dot."""
    owner, _, field = printable(column.name).rpartition(".")
    return owner, field, heading("", column.kind if column.is_numeric else None, units, "{}({})")


def _cells(column: Column, units: ReportUnits) -> list[str]:
    if column.kind == MIXED:
        return [printable(each.text(units, column.digits)) for each in column.typed_values()]
    if column.kind and column.is_numeric:
        return [figure(converted(value, column.kind, units)) for value in column.array.tolist()]
    return [MISSING if cell is None else printable(str(cell)) for cell in column.cells()]
