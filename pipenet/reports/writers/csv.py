"""CSV in the report's units, which holds one table.

Runs have a value to a row, so that any mix of cases has the same columns. Results against time have a row for each
time, and a run whose columns differ from those of the run before has headings of its own.
"""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from pipenet.analysis.answers.base import Answer, SeriesAnswer
from pipenet.case.model.report_units import ReportUnits
from pipenet.fields.table import Labels
from pipenet.hydraulics.values import as_list
from pipenet.reports.escaping import csv_cell
from pipenet.reports.writers.base import Run, Writer
from pipenet.tables.table import MIXED, Block, Column, DataTable, TypedValue, file_headings

_WHOSE = ("case", "scenario", "status")


class CsvWriter(Writer):
    def alone(self, answer: Answer, case_name: str) -> Iterator[str]:
        table = next(iter(answer.flat()))
        yield _row(*file_headings(table.columns, answer.units)) + "\n"
        yield from (_wide(block, answer.units, "\n") for block in table.blocks())

    def opening(self) -> str:
        is_wide = issubclass(self.question, SeriesAnswer)
        return "" if is_wide else _row(*_WHOSE, "section", "name", "field", "value", "unit") + "\n"

    def headings(self, run: Run) -> str:
        if not (isinstance(answer := run.answer, SeriesAnswer) and len((series := answer.series()).seconds)):
            return ""
        return _row(*file_headings(series.table("time [s]").columns, answer.units), *_WHOSE) + "\n"

    def run(self, run: Run) -> Iterator[str]:
        verdict, answer = run.verdict, run.answer
        whose = _row(verdict.case, verdict.scenario, verdict.status)
        if isinstance(answer, SeriesAnswer):
            yield from (_wide(block, answer.units, f",{whose}\n") for block in answer.series().table().blocks())
        elif not issubclass(self.question, SeriesAnswer):
            if answer:
                yield from (text for table in answer.flat() for text in _long(table, answer.units, whose))
            for message in verdict.messages:
                yield f"{whose},{_row('messages', message.code, message.level, message.text, '')}\n"


def _wide(block: Block, units: ReportUnits, ending: str) -> str:
    return "".join([",".join(row) + ending for row in zip(*(_cells(column, units) for column in block), strict=True)])


def _long(table: DataTable, units: ReportUnits, whose: str) -> Iterator[str]:
    start = f"{whose},{csv_cell(table.name)}"
    for key, *others in table.blocks():
        columns = [_fields(column, units) for column in others if not column.describes]
        rows = zip(_cells(key, units), *columns, strict=True)
        yield "".join([f"{start},{name},{field}\n" for name, *fields in rows for field in fields])


def _fields(column: Column, units: ReportUnits) -> list[str]:
    """The field, the value and the unit of each row."""
    name, unit = csv_cell(column.name), "" if column.kind == MIXED else ","
    if column.kind and column.is_numeric:
        unit += csv_cell(units.unit(column.kind).label)
        column = replace(column, values=np.where(np.isinf(column.array), np.nan, column.array))
    return [f"{name},{cell}{unit}" for cell in _cells(column, units)]


def _cells(column: Column, units: ReportUnits) -> list[str]:
    """The text of each row. It is several cells for a column that has parts, or units of its own."""
    width = len(column.parts) or 1
    if column.kind == MIXED:
        return [_measured(each, column, units) for each in column.typed_values()]
    if column.kind and column.is_numeric:
        numbers = (units.unit(column.kind).from_si(column.array) + 0.0).tolist()
        line = ",".join([f"%.{column.precision}g"] * width) + "\n"
        return (line * len(column) % tuple(numbers)).replace("nan", "").splitlines()
    if isinstance(words := column.values, Labels):
        cells = as_list(Labels(words.codes, [csv_cell(word) for word in words.values]))
    else:
        cells = list(map(csv_cell, column.cells()))
    return cells if width == 1 else [",".join(cells[first : first + width]) for first in range(0, len(cells), width)]


def _measured(typed: TypedValue, column: Column, units: ReportUnits) -> str:
    if shown := typed.in_units(units):
        value, unit = format(shown[0], f".{column.precision}g") if math.isfinite(shown[0]) else "", shown[1]
    else:
        value, unit = csv_cell(typed.word), ""
    return f"{value},{csv_cell(unit)}" if column.unit_heading else value


def _row(*values: object) -> str:
    return ",".join(map(csv_cell, values))
