"""A study's runs from a table, with a path and perhaps a unit at the head of each column."""

import re
from functools import cached_property
from typing import Any
from unicodedata import normalize

import numpy as np

from pipenet.analysis.studies.dependent_units import DependentUnits
from pipenet.analysis.studies.designs import Design, Input, InputValues, Listed
from pipenet.case.case import Case
from pipenet.case.model.paths import SETTINGS, Target, varied_at
from pipenet.components import COMPONENTS
from pipenet.components.quality_fields import NAMING_FIELDS
from pipenet.fields.reader import MOST_ERRORS
from pipenet.files.boundary import path_beside
from pipenet.files.disk import read_bytes
from pipenet.files.table_cells import (
    UNIT_HEADINGS,
    NumberMarks,
    folded,
    is_missing,
    is_remark_heading,
    is_unit,
    split_heading,
    with_unit,
)
from pipenet.files.table_reader import HEADER, InputTable, TableFile, TableLayout
from pipenet.messages import BadValue, CaseError, Finding, Keys, Message, closest, shortened
from pipenet.quantities import KINDS, read_unit

_SECTIONS = (*COMPONENTS, *SETTINGS, "parameters", "quality")
_LABELS = {"run", "name", "label", "id", "no", "#", "case", "design", "option", "scenario", "description"}
_LABELS |= {"note", "comment", "remark", "title", "alternative", "variant", "memo", "ref", "reference", ""}
_LABELS |= {f"{label}s" for label in _LABELS if len(label) > 2}
_LABELS |= {f"{what} {label}" for what in ("run", "case", "design", "option") for label in ("name", "id", "no", "#")}
PATH_HEADING = re.compile(
    rf"(?:(?:{'|'.join(COMPONENTS)}|defaults)\..+\.\w+|(?:{'|'.join(SETTINGS)})\.[\w.]+|(?:parameters|quality)\.[^\s,;|]+)"
    r"(?: *[\[(].*[\])])?",
    re.IGNORECASE,
)
MEANT_AS_PATH = re.compile(r"[^\s.]+\.[^.]*[^\s.]\.[^\s.]|[^\s.]{2,}\.[^\s.]")
_LAYOUT = TableLayout(
    "a header of paths, and a row for each run", PATH_HEADING.fullmatch, corner="name", keeps_doubtful_rows=True
)


def read_designs(case: Case, name: str, keys: Keys) -> tuple[list[Input], Design, list[Message]]:
    """The inputs, the runs, and any warnings and notes about the table. Raises CaseError."""
    table = read_table(case, table_path(case, name, keys), keys, _LAYOUT)
    sheet = _RunTable(case, table)
    try:
        return *sheet.read(), table.messages
    except CaseError as error:
        raise CaseError([*error.messages, *(each for each in table.messages if each.level == "note")]) from None


def table_path(case: Case, name: str, keys: Keys) -> str:
    return path_beside(case.origin.file_of(keys), name)


def read_table(case: Case, file: str, keys: Keys, layout: TableLayout) -> InputTable:
    """The table of the file that the case names at `keys`. Raises CaseError."""
    try:
        data = read_bytes(file)
    except CaseError as error:
        problem = error.messages[0]
        raise CaseError(case.origin.place([Finding("error", problem.code, f"{file}: {problem.text}", keys)])) from None
    encoding = next((layer.encoding for layer in reversed(case.origin.layers) if layer.encoding), None)
    source = TableFile(data, file, layout, case.as_written("encoding") or encoding)
    table = source.table()
    table.messages[:0] = source.messages
    return table


def bare_unit(case: Case, target: Target) -> str:
    """That in which the case's `units` has a bare number read, if any."""
    kind = target.kind and (KINDS[target.kind].report or target.kind)
    return dict(case.settings.context.bare_units).get(kind or "", "")


class PathSpelling:
    """Paths as a case has them, though they are typed in other letter case or their accents are stored otherwise."""

    def __init__(self, case: Case) -> None:
        self.case, self._alike = case, dict[str, dict[str, list[str]]]()

    def of(self, typed: str) -> str:
        """A name that the case lacks stands for the only one that has its letters."""
        section, _, rest = (path := declared_spelling(typed)).partition(".")
        if section not in COMPONENTS and section != "parameters":
            return path
        name, dot, field = (rest, "", "") if section == "parameters" else rest.rpartition(".")
        if name in (names := self.case.parameters if section == "parameters" else self.case.tables[section].index):
            return path
        if section not in self._alike:
            self._alike[section] = {}
            for each in names:
                self._alike[section].setdefault(normalize("NFC", each).casefold(), []).append(each)
        matches = self._alike[section].get(normalize("NFC", name).casefold(), [])
        return f"{section}.{matches[0]}{dot}{field}" if len(matches) == 1 else path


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
    start = max((index for index, part in enumerate(parts) if index and part.lower() in fields), default=0)
    if parts[start].lower() in NAMING_FIELDS:
        return section + dot + rest  # The names of constituents keep their case too.
    start = start or max(len(parts) - 1, 1)  # A result is not among them.
    return section + dot + ".".join([*parts[:start], *(part.lower() for part in parts[start:])])


class _RunTable:
    def __init__(self, case: Case, table: InputTable) -> None:
        self.case, self.table, self.problems = case, table, list[Message]()
        self.spelling = PathSpelling(case)
        self._row_units: dict[int, list[str]] = {}
        """By an input's column, the units in the column after it."""

    def read(self) -> tuple[list[Input], Design]:
        columns, label_columns = dict[int, tuple[str, Target, str]](), list[int]()
        paths = set[str]()
        for column, heading in enumerate(self.table.header):
            if folded(heading) in _LABELS:
                label_columns += [column] * bool(heading or any(self.table.texts(column)))
                if not heading and columns and self.table.has_numbers(column):
                    self.table.note("this column has no heading, so its numbers only label the runs", 0, column)
            elif column - 1 in columns and columns[column - 1][1].kind and self._holds_units(column):
                self._row_units[column - 1] = self.table.values(column)
            elif len(self.problems) < MOST_ERRORS and (found := self._heading(column, heading)) is not None:
                if found[0] in paths:
                    self._refuse("repeated-key", f"{found[0]} heads two columns", HEADER, column)
                paths.add(found[0])
                columns[column] = found
        dependent, marks = DependentUnits(self.case, paths), self.table.marks(columns)
        inputs, values = list[Input](), list[InputValues]()
        for column, (path, target, unit) in columns.items():
            values.append(self._cells(column, path, target, unit, dependent, marks))
            inputs.append(Input(path, target, not isinstance(values[-1], list)))
        if not self.problems and not (inputs and len(self.table)):
            self._refuse("bad-study", f"the table needs {_LAYOUT.needs}", HEADER, 0)
        if self.problems:
            raise CaseError(self.problems[:MOST_ERRORS])
        labels = [" ".join(filter(None, row)) for row in zip(*map(self.table.texts, label_columns), strict=True)]
        return inputs, Listed(len(self.table), values, labels or ())

    def _refuse(self, code: str, text: str, row: int, column: int) -> None:
        self.problems.append(self.table.message("error", code, text, row, column))

    def _holds_units(self, column: int) -> bool:
        """A "unit" may also be a part of a plant."""
        is_headed = folded(self.table.header[column]) in UNIT_HEADINGS
        return is_headed and any(map(is_unit, set(self.table.texts(column))))

    def _heading(self, column: int, heading: str) -> tuple[str, Target, str] | None:
        is_whole = declared_spelling(heading).removeprefix("parameters.") in self.case.parameters
        path, unit = (
            (heading, self.table.unit_below(column))
            if is_whole
            else (split_heading(heading)[0], self.table.unit(column))
        )
        path = self.spelling.of(path)
        if path.partition(".")[0] not in _SECTIONS and not MEANT_AS_PATH.match(path):
            self._other_column(column, path)
            return None
        reader = self.case.reader()
        target = varied_at(self.case, path, (path,), reader)
        for finding in reader.findings:
            self._refuse(finding.code, finding.text, HEADER, column)
        try:
            if target and target.kind and unit:
                read_unit(unit, target.kind, reader.context)
        except BadValue as problem:
            self._refuse(problem.code, f"{path} {problem.text}", HEADER, column)
            return None
        return None if target is None else (path, target, unit)

    def _other_column(self, column: int, name: str) -> None:
        """A column that is passed over would leave its input at the file's value, so only plain remarks are."""
        meant, heading = closest(name, self.case.parameters), shortened(self.table.header[column])
        could_be_input = self.table.has_numbers(column) or not self._input_words.isdisjoint(
            [folded(name), *folded(name).split()]
        )
        if meant or (could_be_input and not is_remark_heading(name)):
            offer = f'Did you mean "parameters.{meant}"?' if meant else 'Head a column of labels "name" or "notes".'
            self._refuse(
                "unknown-path", f'"{heading}" is not a path such as pipes.main.diameter. {offer}', HEADER, column
            )
        else:
            self.table.note(f'"{heading}" is no path, so its column is taken as remarks and left out', HEADER, column)

    @cached_property
    def _input_words(self) -> set[str]:
        fields = (field for each in COMPONENTS.values() for field in each.record.fields)
        names = (name for table in self.case.tables.values() for name in table.names)
        sections = (each.removesuffix("s") for each in _SECTIONS)
        return set(map(folded, (*fields, *names, *sections, *self.case.parameters))) - {"from", "to", "description"}

    def _cells(
        self, column: int, path: str, target: Target, unit: str, dependent: DependentUnits, marks: NumberMarks
    ) -> InputValues:
        raws, known, stays_as_typed = list[Any](), dict[str, Any](), False
        if not (units := self._row_units.get(column)):
            self.table.doubt_unit(column, unit or bare_unit(self.case, target))
        for row, cell in enumerate(self.table.values(column)):
            if len(self.problems) >= MOST_ERRORS:
                break
            if not cell or (target.kind and is_missing(cell)):
                self._refuse("empty-value", f"{path} has no value in this row", row, column)
                continue
            own_unit = units[row] if units and not is_missing(units[row]) else unit
            try:
                raws.append(raw := with_unit(marks.plain(cell) if target.kind else cell, own_unit))
                if target.kind and (doubt := marks.doubt(cell)):
                    raise doubt
            except BadValue as problem:
                self._refuse(problem.code, f"{path} {problem.text}", row, column)
                continue
            if raw not in known:
                reader = self.case.reader()
                known[raw] = value = reader.read(target.type, str(raw), (path,))
                for finding in reader.findings:
                    said = self.problems if finding.level == "error" else self.table.messages
                    said.append(self.table.message(finding.level, finding.code, finding.text, row, column))
                # Each run then reads its own cell, with its own fluid and parameters.
                stays_as_typed = stays_as_typed or (type(value) is float and dependent.shifts(target.type, raw))
        numeric = not (self.problems or stays_as_typed) and all(type(value) is float for value in known.values())
        return np.array([known[raw] for raw in raws])[:, None] if numeric else list(map(str, raws))
