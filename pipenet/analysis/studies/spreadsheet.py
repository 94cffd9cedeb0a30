"""A study's runs from a CSV file, with a path and perhaps a unit at the head of each column."""

import re
from collections.abc import Callable
from functools import cached_property
from typing import Any

import numpy as np

from pipenet.analysis.studies.dependent_units import DependentUnits
from pipenet.analysis.studies.designs import Design, Input, InputValues, Listed
from pipenet.case.case import Case
from pipenet.case.loading.load import path_beside
from pipenet.case.model.paths import SETTINGS, Target, varied_at
from pipenet.components import COMPONENTS
from pipenet.fields.reader import MOST_ERRORS
from pipenet.files.csv_reader import CsvTable, read_csv
from pipenet.files.decoding import decode_with_notes
from pipenet.files.disk import read_bytes
from pipenet.files.workbook_reader import is_workbook, workbook_text
from pipenet.messages import BadValue, CaseError, Finding, Keys, Message, closest
from pipenet.quantities import format_number, read_unit, split_quantity

WITH_UNIT = re.compile(r"(.+?)(?:\[([^\[\]]*)\]|\(((?:[^()]|\([^()]*\))*)\))")
EITHER_POINT = re.compile(r"[-+−]?([1-9][0-9]{0,2})\.([0-9]{3})(?![0-9.,eE])")
DECIMAL_COMMA = re.compile(r"[-+−]?[0-9.]*[0-9],[0-9]+(?![0-9.,])")
_DECIMAL_POINT = re.compile(r"[-+−]?[0-9,]*\.[0-9]+(?![0-9.,])")
_SECTIONS = (*COMPONENTS, *SETTINGS, "parameters")
_LABELS = {"run", "name", "label", "id", "no", "#", "case", "design", "option", "scenario", "description"}
_LABELS |= {"note", "comment", "remark", "title", "alternative", "variant", "memo", "ref", "reference", ""}
_LABELS |= {f"{label}s" for label in _LABELS if len(label) > 2}
_LABELS |= {f"{what} {label}" for what in ("run", "case", "design", "option") for label in ("name", "id", "no", "#")}
PATH_HEADING = re.compile(
    rf"(?:(?:{'|'.join(COMPONENTS)}|defaults)\..+\.\w+|(?:{'|'.join(SETTINGS)})\.[\w.]+|parameters\.[^\s,;]+)"
    r"(?: *[\[(].*[\])])?",
    re.IGNORECASE,
)
_TOTALS = {"total", "totals", "grand total", "sum"}
_HEADER = -1


def read_designs(case: Case, name: str, keys: Keys) -> tuple[list[Input], Design, list[Message]]:
    """The inputs, the runs, and any warnings and notes about the table. Raises CaseError."""
    table, notes = read_table(case, name, keys)
    sheet = _RunTable(case, table)
    try:
        return *sheet.read(), [*notes, *sheet.warnings]
    except CaseError as error:
        raise CaseError([*error.messages, *notes]) from None


def read_table(
    case: Case, name: str, keys: Keys, is_heading: Callable[[str], object] = PATH_HEADING.fullmatch
) -> tuple[CsvTable, list[Message]]:
    """The CSV file or workbook that the case names at `keys`, and what was assumed to read it. Raises CaseError."""
    file = path_beside(case.origin.file_of(keys), name)
    try:
        data = read_bytes(file)
    except CaseError as error:
        problem = error.messages[0]
        raise CaseError(case.origin.place([Finding("error", problem.code, f"{file}: {problem.text}", keys)])) from None
    encoding = next((layer.encoding for layer in reversed(case.origin.layers) if layer.encoding), None)
    if is_workbook(file):
        text, notes = workbook_text(data, file, is_heading)
    else:
        text, notes = decode_with_notes(data, file, case.data.get("encoding") or encoding)
    return read_csv(text, file, is_heading), notes


def declared_spelling(path: str) -> str:
    """A heading's section and field in lower case, as they are declared. The names of elements keep their case."""
    section, dot, rest = path.partition(".")
    section = section.lower()
    if section in SETTINGS:
        return path.lower()
    if section == "parameters":
        return section + dot + rest
    if section not in COMPONENTS:
        return path
    parts, fields = rest.split("."), COMPONENTS[section].record.fields
    # A name may hold dots, and a field may have parts, so the field is the last part that is declared.
    start = max((index for index, part in enumerate(parts) if index and part.lower() in fields), default=len(parts))
    return section + dot + ".".join([*parts[:start], *(part.lower() for part in parts[start:])])


class _RunTable:
    def __init__(self, case: Case, table: CsvTable) -> None:
        self.case, self.table, self.problems = case, table, list[Message]()
        self.columns: list[int] = []
        self.warnings: list[Message] = []

    def read(self) -> tuple[list[Input], Design]:
        columns, label_columns = dict[int, tuple[str, Target, str]](), list[int]()
        paths = set[str]()
        for column, heading in enumerate(self.table.header):
            if heading.casefold().rstrip(".:").replace("_", " ") in _LABELS:
                label_columns.append(column)
            elif len(self.problems) < MOST_ERRORS and (found := self._heading(column, heading)) is not None:
                if found[0] in paths:
                    self._refuse("repeated-key", f"{found[0]} heads two columns", _HEADER, column)
                paths.add(found[0])
                columns[column] = found
        self.columns = list(columns)
        dependent = DependentUnits(self.case, paths)
        inputs, values = list[Input](), list[InputValues]()
        for column, (path, target, unit) in columns.items():
            values.append(self._cells(column, path, target, unit, dependent))
            inputs.append(Input(path, target, not isinstance(values[-1], list)))
        if not self.problems and not (inputs and self.table.rows):
            self._refuse("bad-study", "the table needs a header of paths, and a row for each run", _HEADER, 0)
        for column in label_columns if len(self.table.rows) > 1 else ():
            if self.table.rows[-1][column].casefold().rstrip(":") in _TOTALS:
                text = "the last row is a total, not a run. Remove it or, if it is a run, give it another label."
                self._refuse("bad-study", text, len(self.table.rows) - 1, column)
        if self.problems:
            raise CaseError(self.problems[:MOST_ERRORS])
        labels = [" ".join(filter(None, (row[column] for column in label_columns))) for row in self.table.rows]
        return inputs, Listed(len(labels), values, labels if label_columns else ())

    def _refuse(self, code: str, text: str, row: int, column: int) -> None:
        self.problems.append(Message("error", code, text, self.table.position(row, column)))

    def _heading(self, column: int, heading: str) -> tuple[str, Target, str] | None:
        is_whole = declared_spelling(heading).removeprefix("parameters.") in self.case.parameters
        parts = None if is_whole else WITH_UNIT.fullmatch(heading)
        path, unit = (parts[1].rstrip(), (parts[2] or parts[3] or "").strip()) if parts else (heading, "")
        path, unit = _with_known_name(self.case, declared_spelling(path)), "" if unit == "-" else unit
        if path.partition(".")[0] not in _SECTIONS and "." not in path:
            # A column that is passed over in silence would leave its input at the file's value.
            meant = closest(path, self.case.parameters)
            offer = f'Did you mean "parameters.{meant}"?' if meant else 'Head a column of labels "name" or "notes".'
            self._refuse(
                "unknown-path", f'"{heading}" is not a path such as pipes.main.diameter. {offer}', _HEADER, column
            )
            return None
        reader = self.case.reader()
        target = varied_at(self.case, path, (path,), reader)
        for finding in reader.findings:
            self._refuse(finding.code, finding.text, _HEADER, column)
        try:
            if target and target.kind and unit:
                read_unit(unit, target.kind, reader.context)
        except BadValue as problem:
            self._refuse(problem.code, f"{path} {problem.text}", _HEADER, column)
            return None
        return None if target is None else (path, target, unit)

    def _cells(self, column: int, path: str, target: Target, unit: str, dependent: DependentUnits) -> InputValues:
        raws, known, stays_as_typed = list[Any](), dict[str, Any](), False
        for row, cells in enumerate(self.table.rows):
            if len(self.problems) >= MOST_ERRORS:
                break
            raws.append(raw := with_unit(cells[column], unit))
            if not cells[column]:
                self._refuse("empty-value", f"{path} has no value in this row", row, column)
            elif raw not in known:
                reader = self.case.reader()
                known[raw] = value = reader.read(target.type, raw, (path,))
                for finding in reader.findings:
                    said = self.problems if finding.level == "error" else self.warnings
                    said.append(Message(finding.level, finding.code, finding.text, self.table.position(row, column)))
                if type(value) is float:
                    self._check_point(path, row, column)
                    # Each run then reads its own cell, with its own fluid and parameters.
                    stays_as_typed = stays_as_typed or dependent.shifts(target.type, raw)
        numeric = not (self.problems or stays_as_typed) and all(type(value) is float for value in known.values())
        return np.array([known[raw] for raw in raws])[:, None] if numeric else raws

    def _check_point(self, path: str, row: int, column: int) -> None:
        cell = self.table.rows[row][column]
        if (match := EITHER_POINT.match(cell)) and self._has_decimal_commas:
            decimal = format_number(float(f"{match[1]}.{match[2]}"), 6)
            text = f'{path} is "{cell}", which could be "{match[1]}{match[2]}" or "{decimal}" in a table that'
            self._refuse(
                "ambiguous-number", f"{text} may group digits with points. Write the one you mean.", row, column
            )

    @cached_property
    def _has_decimal_commas(self) -> bool:
        """Spreadsheets separate cells with semicolons where the comma is the decimal mark."""
        cells = {row[column] for row in self.table.rows for column in self.columns}
        if any(map(DECIMAL_COMMA.match, cells)):
            return True
        has_points = any(_DECIMAL_POINT.match(cell) and not EITHER_POINT.match(cell) for cell in cells)
        return self.table.separator == ";" and len(self.table.header) > 1 and not has_points


def _with_known_name(case: Case, path: str) -> str:
    """A whole heading may be in capitals. Its name is then the only one in the case that has those letters."""
    section, _, rest = path.partition(".")
    name, dot, field = (rest, "", "") if section == "parameters" else rest.rpartition(".")
    names = case.tables[section].index if section in COMPONENTS else case.parameters if section == "parameters" else {}
    matches = [] if name in names else [each for each in names if each.casefold() == name.casefold()]
    return f"{section}.{matches[0]}{dot}{field}" if len(matches) == 1 else path


def with_unit(cell: str, unit: str) -> str:
    """The header's unit is for cells that have none of their own."""
    try:
        has_own = bool(split_quantity(cell)[1])
    except BadValue:
        return cell
    return cell if has_own or not unit else f"{cell} {unit}"
