"""A workbook in the report's units, with a sheet for each table. Numbers are numbers, and text is never a formula."""

import io
import json
import math
import tempfile
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from datetime import datetime
from itertools import chain
from typing import IO, Any

from pipenet.analysis.answers.base import Answer
from pipenet.case.model.report_units import ReportUnits
from pipenet.messages import Message, cell_width, printable
from pipenet.reports.writers.base import Run, Writer
from pipenet.tables.numbers import BASE_CASE
from pipenet.tables.table import MIXED, Column, DataTable, TypedValue, file_headings
from pipenet.version import __version__

MOST_ROWS, MOST_COLUMNS = 1_048_576, 16_384
"""What a sheet can hold. A larger table goes on in further sheets."""
_ROWS_IN_A_LINE = 2000
_KEYS = ("case", "scenario", "run", "name")
_CLOSING_SHEETS = ("totals", "events", "checks", "checks over time", "messages")
_FIXED_DATE = datetime(1980, 1, 1)

Cell = str | float | bool | None


class WorkbookWriter(Writer):
    def alone(self, answer: Answer, case_name: str) -> Iterator[str]:
        for table in answer.sheets():
            yield from _table_lines(table, answer.units, {})

    def run(self, run: Run) -> Iterator[str]:
        verdict, answer = run.verdict, run.answer
        whose = {"case": verdict.case, "scenario": BASE_CASE if verdict.scenario is None else verdict.scenario}
        about = [verdict.status, verdict.title, answer.sentence() if answer else None, f"pipenet {__version__}"]
        yield from _lines("runs", whose, ["status", "title", "basis", "made by"], [about])
        fields = ("level", "code", "text", "file", "line")
        yield from _lines("messages", whose, fields, [[getattr(m, name) for name in fields] for m in verdict.messages])
        if answer:
            for table in answer.sheets():
                yield from _table_lines(table, answer.units, whose)

    @staticmethod
    def pack(lines: IO[str], stream: IO[bytes]) -> list[Message]:
        """Reads the lines twice, so that no more than a block is ever held in memory."""
        tables, runs = dict[str, _Table](), dict[str, set[str | None]]()
        for sheet, run, headings, rows in map(json.loads, lines):
            table = tables.setdefault(sheet, _Table())
            table.rows += len(rows)
            for key, value in run.items():
                runs.setdefault(key, set()).add(value)
                table.columns.setdefault(key, _Column()).measure([value])
            for name, cells in zip(headings, zip(*rows, strict=True), strict=True):
                table.columns.setdefault(name, _Column()).measure(cells)
        # The first sheet says which runs there are, so only it repeats what all of them share.
        for table in list(tables.values())[1:]:
            table.columns = {name: each for name, each in table.columns.items() if len(runs.get(name, "..")) > 1}
        lines.seek(0)
        with _new_workbook(stream) as workbook:
            writers = {name: _Sheets(workbook, name, tables[name]) for name in sorted(tables, key=_place_at_end)}
            for sheet, run, headings, rows in map(json.loads, lines):
                writers[sheet].write([*run, *headings], ([*run.values(), *row] for row in rows))
        return []


@contextmanager
def _new_workbook(stream: IO[bytes]) -> Iterator[Any]:
    """It is written if the block ends well. However it ends, no file is left behind. Raises OSError."""
    from xlsxwriter import Workbook
    from xlsxwriter.exceptions import FileCreateError

    with tempfile.TemporaryDirectory(prefix="pipenet-", ignore_cleanup_errors=True) as folder:
        outlet = _Outlet(stream)
        workbook = Workbook(outlet, {"constant_memory": True, "use_zip64": True, "tmpdir": folder})
        try:
            workbook.set_properties({"created": _FIXED_DATE})
            yield workbook
            workbook.close()
        except FileCreateError as error:
            raise error.args[0] from None
        finally:
            outlet.stream = io.BytesIO()
            for sheet in workbook.worksheets():
                # Windows removes no file that is open.
                with suppress(OSError):
                    sheet.row_data_fh.close()


class _Outlet:
    """Stands for a stream that can be taken away.

    XlsxWriter leaves its archive open after a failure, and that writes to the stream once more when it is collected.
    """

    def __init__(self, stream: IO[bytes]) -> None:
        self.stream = stream

    def __getattr__(self, name: str) -> object:
        return getattr(self.stream, name)


def _table_lines(table: DataTable, units: ReportUnits, whose: Mapping[str, str]) -> Iterator[str]:
    for block in table.blocks():
        parts = zip(*(_cells_by_row(column, units) for column in block), strict=True)
        yield from _lines(table.name, whose, file_headings(block, units), [list(chain(*row)) for row in parts])


def _lines(
    sheet: str, whose: Mapping[str, str], headings: Sequence[str], rows: Sequence[Sequence[object]]
) -> Iterator[str]:
    """`whose` goes into columns that a lone run does without."""
    for first in range(0, len(rows), _ROWS_IN_A_LINE):
        yield json.dumps([sheet, whose, headings, rows[first : first + _ROWS_IN_A_LINE]], allow_nan=False) + "\n"


def _cells_by_row(column: Column, units: ReportUnits) -> Iterable[Sequence[object]]:
    if column.kind == MIXED:
        return (_measured(each, units)[: 1 + bool(column.unit_heading)] for each in column.typed_values())
    if column.kind and column.is_numeric:
        cells = list(map(_rounded, units.unit(column.kind).from_si(column.array).tolist()))
    else:
        cells = column.cells()
    return zip(*[iter(cells)] * (len(column.parts) or 1), strict=True)


def _measured(typed: TypedValue, units: ReportUnits) -> tuple[object, str | None]:
    shown = None if typed.plain is None else typed.in_units(units)
    return (_rounded(shown[0]), shown[1]) if shown else (typed.word, None)


def _rounded(value: float) -> float | None:
    """More than 12 figures would only show the rounding of the change of units."""
    return float(f"{value + 0.0:.12g}") if math.isfinite(value) else None


@dataclass
class _Column:
    width: int = 0
    largest: float = 0.0
    is_whole: bool = True

    def measure(self, cells: Iterable[Cell]) -> None:
        for cell in set(cells):
            if isinstance(cell, str):
                self.width = max(self.width, cell_width(cell))
            elif cell:
                self.largest, self.is_whole = max(self.largest, abs(cell)), self.is_whole and cell == int(cell)

    @property
    def number_format(self) -> str:
        """Five figures of the largest value are shown. The cell keeps them all."""
        if self.is_whole:
            return "General"
        decimals = 4 - math.floor(math.log10(self.largest))
        return "0.000E+00" if decimals > 9 else "0." + "0" * max(decimals, 1)


@dataclass
class _Table:
    """What the blocks of one sheet come to. Runs in other units, or with other results, add columns."""

    columns: dict[str, _Column] = field(default_factory=dict)
    rows: int = 0


def _place_at_end(sheet: str) -> int:
    return _CLOSING_SHEETS.index(sheet) if sheet in _CLOSING_SHEETS else -1


class _Sheets:
    """One table, over as many sheets as it needs. Each repeats the headings, and the columns that name a row."""

    def __init__(self, workbook: Any, name: str, table: _Table) -> None:
        self.workbook, self.columns, self.written = workbook, table.columns, 0
        self.formats = {
            code: workbook.add_format({"num_format": code})
            for code in sorted({"@", *(column.number_format for column in table.columns.values())})
        }
        keys = [each for each in table.columns if each in _KEYS or each.startswith("time [")]
        rest, room = [each for each in table.columns if each not in keys], MOST_COLUMNS - len(keys)
        self.pages = [keys + rest[first : first + room] for first in range(0, len(rest) or 1, room)]
        self.sheets: list[Any] = []
        for first in range(0, table.rows, MOST_ROWS - 1):
            for page in self.pages:
                title = f"{name} {len(self.sheets) + 1}" if self.sheets else name
                self.sheets.append(self._started(title, page, len(keys), min(table.rows - first, MOST_ROWS - 1)))

    def _started(self, title: str, headings: list[str], frozen: int, rows: int) -> Any:
        sheet = self.workbook.add_worksheet(title)
        look = self.workbook.add_format({"bold": True, "bottom": 1, "bg_color": "#E8EEF4", "num_format": "@"})
        for place, name in enumerate(headings):
            sheet.set_column(place, place, min(max(self.columns[name].width + 2, cell_width(name) + 4, 10), 70))
            _write_text(sheet, 0, place, name, look)
        sheet.freeze_panes(1, frozen)
        sheet.autofilter(0, 0, rows, len(headings) - 1)
        return sheet

    def write(self, headings: list[str], rows: Iterator[list[Cell]]) -> None:
        given = {name: index for index, name in enumerate(headings)}
        plans = [
            [
                (place, given[name], self.formats[self.columns[name].number_format])
                for place, name in enumerate(page)
                if name in given
            ]
            for page in self.pages
        ]
        for row in rows:
            part, line = divmod(self.written, MOST_ROWS - 1)
            for sheet, plan in zip(self.sheets[part * len(plans) :], plans, strict=False):
                for place, index, look in plan:
                    if isinstance(cell := row[index], str):
                        _write_text(sheet, line + 1, place, cell, self.formats["@"])
                    elif isinstance(cell, bool):
                        sheet.write_boolean(line + 1, place, cell)
                    elif cell is not None:
                        sheet.write_number(line + 1, place, cell, look)
            self.written += 1


def _write_text(sheet: Any, row: int, column: int, text: str, look: Any) -> None:
    text = printable(text)
    if text.startswith("<r>"):
        # Some versions of XlsxWriter take such text for their own XML, unless it comes in pieces.
        sheet.write_rich_string(row, column, text[:1], text[1:2], text[2:], look)
    elif text:
        sheet.write_string(row, column, text, look)
