"""What was measured: readings from their text, as in "41 psi ± 0.5 psi", or from a spreadsheet."""

import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from typing import NamedTuple

from pipenet.analysis.studies.spreadsheet import (
    DECIMAL_COMMA,
    EITHER_POINT,
    PATH_HEADING,
    WITH_UNIT,
    declared_spelling,
    read_table,
    with_unit,
)
from pipenet.case.case import Case
from pipenet.case.model.paths import Target
from pipenet.case.model.timed_paths import TimedTarget, timed_target_at
from pipenet.case.questions.expectations import ToleranceOf, level_of, split_tolerance, unit_of
from pipenet.fields.reader import INVALID, MOST_ERRORS, Reader
from pipenet.files.csv_reader import CsvTable
from pipenet.messages import BadValue, CaseError, Finding, Keys, Message, Position, suggestion
from pipenet.quantities import split_quantity


@dataclass(frozen=True, eq=False)
class Measurement:
    scenario: str | None
    path: str
    target: Target
    value: float
    deviation: float | None
    """One standard deviation, if it is given."""
    place: Keys | Position
    """In the case, or in a table."""


def read_reading(case: Case, path: str, text: str, reader: Reader, keys: Keys) -> Measurement | None:
    """`case` is the base case or the scenario in which it was taken. Problems go to the reader."""
    if (target := timed_target_at(case, path, keys, reader)) is None:
        return None
    if isinstance(target, TimedTarget) or target.section == "simulation":
        text = f"{path} belongs to a simulation, but readings are of steady runs"
        reader.report(Finding("error", "cannot-combine", text, keys, True))
        return None
    if target.kind is None or len(target.members) > 1:
        fault = "is not a number" if target.kind is None else f"matches {len(target.members):,} results"
        reader.report(Finding("error", "bad-calibration", f"{path} {fault}, but a reading is one number", keys, True))
        return None
    centre, spread = split_tolerance(text)
    try:
        tolerance = None if spread is None else reader.read(ToleranceOf(target.kind), spread, keys)
        if tolerance is INVALID:
            return None
        if tolerance and tolerance.unit not in ("", "%") and centre[:1] != "$" and not split_quantity(centre)[1]:
            centre = f"{centre} {tolerance.unit}"  # "41 ± 0.5 psi"
        if (value := reader.read(level_of(target), centre, keys)) is INVALID:
            return None
        deviation = tolerance and tolerance.around(value, unit_of(centre, target, reader))
        if deviation == 0:
            raise BadValue("out-of-range", "has a standard deviation of zero. Give the gauge's own, with its unit.")
    except BadValue as problem:
        reader.complain(problem.code, keys, problem.text)
        return None
    return Measurement(case.scenario_name, path, target, value, deviation, keys)


_ROLES = {
    "path": ("path", "gauge", "result"),
    "value": ("value", "measured", "reading"),
    "deviation": (
        "±",
        "+/-",
        "+-",
        "sd",
        "std",
        "sigma",
        "σ",
        "standard deviation",
        "deviation",
        "uncertainty",
        "error",
    ),
    "unit": ("unit", "units"),
    "scenario": ("scenario", "test", "run"),
    "note": ("note", "notes", "comment", "comments", "remark", "remarks", "description", "date", "time", "id", "#"),
}
_ROLE_OF = {word: role for role, words in _ROLES.items() for word in words}
_BASE_CASE = ("", "base", "base case", "(base case)")
_PLUS_OR_MINUS = re.compile(r"\s*(?:±|\+/-)\s*([^\])]*)")
_HEADER = -1


class _Heading(NamedTuple):
    number: int
    name: str
    """A role, or a path."""
    unit: str
    deviation: str


def _column(index: int, heading: str) -> _Heading:
    deviation = ""
    if (spread := _PLUS_OR_MINUS.search(heading)) and spread.start():
        heading, deviation = heading[: spread.start()] + heading[spread.end() :], spread[1].strip()
    parts = WITH_UNIT.fullmatch(heading)
    name, unit = (parts[1].strip(), (parts[2] or parts[3] or "").strip()) if parts else (heading, "")
    role = _ROLE_OF.get(name.casefold().replace("_", " "))
    return _Heading(index, role or declared_spelling(name), "" if unit == "-" else unit, deviation)


def _is_heading(cell: str) -> bool:
    name = _column(0, cell).name
    return name in _ROLES or bool(PATH_HEADING.fullmatch(name))


def read_readings(
    case: Case, file: str, keys: Keys, scenario: str | None, case_of: Callable[[str | None], Case]
) -> tuple[list[Measurement], list[Message]]:
    """The readings, and any warnings and notes. A row that names no scenario is for `scenario`. Raises CaseError."""
    table, notes = read_table(case, file, keys, _is_heading)
    sheet = _Sheet(case, table, scenario, case_of)
    readings = list(sheet.readings())
    if not readings and not sheet.errors:
        sheet.refuse("bad-calibration", "the table has no readings", _HEADER, 0)
    if sheet.errors:
        raise CaseError([*dict.fromkeys(sheet.errors[:MOST_ERRORS]), *notes])
    return readings, [*notes, *sheet.warnings]


class _Sheet:
    def __init__(
        self, case: Case, table: CsvTable, scenario: str | None, case_of: Callable[[str | None], Case]
    ) -> None:
        self.case, self.table, self.scenario, self.case_of = case, table, scenario, case_of
        self.errors, self.warnings = list[Message](), list[Message]()
        self.columns = [_column(index, heading) for index, heading in enumerate(table.header)]
        self.roles = {each.name: each for each in self.columns if each.name in _ROLES}
        self._has_decimal_commas = any(DECIMAL_COMMA.match(cell) for row in table.rows for cell in row)

    def refuse(self, code: str, text: str, row: int, column: int) -> None:
        self.errors.append(Message("error", code, text, self.table.position(row, column)))

    def readings(self) -> Iterator[Measurement]:
        values = self._value_columns()
        for row, cells in enumerate(self.table.rows if not self.errors else ()):
            if len(self.errors) >= MOST_ERRORS:
                return
            name = self._cell(row, "scenario")
            if name not in self.case.scenarios and name.casefold() not in _BASE_CASE:
                text = f'the case has no scenario "{name}". {suggestion(name, self.case.scenarios)}'
                self.refuse(
                    "unknown-scenario",
                    f"{text} Leave the cell empty for the base case.",
                    row,
                    self.roles["scenario"].number,
                )
                continue
            case = self.case_of(name if name in self.case.scenarios else None if name else self.scenario)
            # An empty cell is a gauge that was not read.
            yield from filter(None, (self._reading(case, row, each) for each in values if cells[each.number]))

    def _value_columns(self) -> list[_Heading]:
        is_long = "path" in self.roles
        for column in self.columns:
            heading = self.table.header[column.number]
            if column.name in _ROLES and column.name != "note" and self.roles[column.name] is not column:
                self.refuse("repeated-key", f"two columns give the {column.name}", _HEADER, column.number)
            elif column.name not in _ROLES and heading and (is_long or "." not in column.name):
                known = "path, value, ±, unit, scenario or note" if is_long else "a path, scenario or note"
                self.refuse(
                    "unknown-path", f'"{heading}" is not a heading for readings. Use {known}.', _HEADER, column.number
                )
        if is_long and "value" not in self.roles and not self.errors:
            self.refuse("bad-calibration", 'the table has a column of paths, but none headed "value"', _HEADER, 0)
        return [each for each in self.columns if (each.name == "value" if is_long else "." in each.name)]

    def _cell(self, row: int, role: str) -> str:
        return self.table.rows[row][self.roles[role].number] if role in self.roles else ""

    def _reading(self, case: Case, row: int, column: _Heading) -> Measurement | None:
        centre, spread = split_tolerance(self.table.rows[row][column.number])
        unit = self._cell(row, "unit") or column.unit
        if spread is None and (spread := self._cell(row, "deviation").removeprefix("±").strip()):
            spread = with_unit(spread, self.roles["deviation"].unit)
        spread = spread or column.deviation
        if self._has_decimal_commas and (doubtful := next(filter(EITHER_POINT.match, (centre, spread)), None)):
            text = f'the point in "{doubtful}" may group digits in a table with decimal commas. Write a comma or none.'
            self.refuse("ambiguous-number", text, row, column.number)
            return None
        path = declared_spelling(self._cell(row, "path")) if column.name == "value" else column.name
        reader, text = case.reader(), with_unit(centre, unit) + (f" ± {with_unit(spread, unit)}" if spread else "")
        reading = read_reading(case, path, text, reader, (path,))
        for finding in reader.findings:
            place = (row, column.number)
            if finding.on_key:
                place = (row, self.roles["path"].number) if column.name == "value" else (_HEADER, column.number)
            said = self.errors if finding.level == "error" else self.warnings
            said.append(Message(finding.level, finding.code, finding.text, self.table.position(*place)))
        return reading and replace(reading, place=self.table.position(row, column.number))
