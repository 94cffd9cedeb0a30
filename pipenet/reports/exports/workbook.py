"""Blocks of rows, and the .xlsx file that they make. Numbers are numbers, and text is never a formula."""

import json
import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import datetime
from typing import IO, Any

import numpy as np

from pipenet.case.model.report_units import ReportUnits
from pipenet.fields.records import flow_style
from pipenet.messages import Message, cell_width, printable

MOST_ROWS, MOST_COLUMNS = 1_048_576, 16_384
"""What a sheet can hold. A larger table goes on in further sheets."""
_ROWS_IN_A_LINE = 2000
_KEYS = ("case", "scenario", "run", "name")
_CLOSING_SHEETS = ("totals", "events", "checks", "checks over time", "messages")
_FIXED_DATE = datetime(1980, 1, 1)

Cell = str | float | bool | None
Measure = tuple[Any, str | None]
"""A value in SI units, and its kind of quantity."""


def heading(name: str, kind: str | None, units: ReportUnits) -> str:
    """With the unit in brackets, as a study's own table has it."""
    label = units.unit(kind).label if kind else ""
    return f"{name} [{label}]" if label else name


def numbers(si_values: Any, kind: str, units: ReportUnits) -> list[Cell]:
    """More than 12 figures would only show the rounding of the change of units."""
    values = (units.unit(kind).from_si(si_values) + 0.0).tolist()
    return [float(f"{value:.12g}") if math.isfinite(value) else None for value in values]


def measured(measures: Sequence[Measure], units: ReportUnits) -> dict[str, list[Cell]]:
    """The `value` and `unit` columns of a sheet whose rows are of different kinds."""
    values, labels = list[Cell](), list[Cell]()
    for value, kind in measures:
        is_number = kind and isinstance(value, float)
        plain = flow_style(value) if isinstance(value, dict | list | tuple) else value
        values.append(numbers(np.array([value]), kind, units)[0] if kind and is_number else plain)
        labels.append(units.unit(kind).label if kind and is_number else None)
    return {"value": values, "unit": labels}


def block(sheet: str, columns: Mapping[str, Sequence[Cell]], run: Mapping[str, str | None] | None = None) -> str:
    """Rows for a sheet, given by column. `run` says whose they are, in columns that a lone run does without."""
    return row_block(sheet, list(columns), list(zip(*columns.values(), strict=True)), run or {})


def row_block(
    sheet: str, headings: Sequence[str], rows: Sequence[Sequence[Cell]], run: Mapping[str, str | None]
) -> str:
    parts = (rows[first : first + _ROWS_IN_A_LINE] for first in range(0, len(rows), _ROWS_IN_A_LINE))
    return "".join(json.dumps([sheet, run, headings, part], allow_nan=False) + "\n" for part in parts)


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


def pack(lines: IO[str], stream: IO[bytes]) -> list[Message]:
    """Reads the lines twice, so that no more than a block is ever held in memory."""
    from xlsxwriter import Workbook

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
    workbook = Workbook(stream, {"constant_memory": True, "use_zip64": True})
    workbook.set_properties({"created": _FIXED_DATE})
    writers = {name: _Writer(workbook, name, tables[name]) for name in sorted(tables, key=_place_at_end)}
    for sheet, run, headings, rows in map(json.loads, lines):
        writers[sheet].write([*run, *headings], ([*run.values(), *row] for row in rows))
    workbook.close()
    return []


def _place_at_end(sheet: str) -> int:
    return _CLOSING_SHEETS.index(sheet) if sheet in _CLOSING_SHEETS else -1


class _Writer:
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
