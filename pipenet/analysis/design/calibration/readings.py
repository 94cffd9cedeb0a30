"""What was measured: readings from their text, as in "41 psi ± 0.5 psi", or from a spreadsheet."""

import os
import re
from collections.abc import Callable, Container, Iterator
from dataclasses import dataclass, replace
from typing import NamedTuple

from pipenet.analysis.design.calibration.reading_times import ReadingTimes, Series, running_simulation
from pipenet.analysis.studies.spreadsheet import (
    MEANT_AS_PATH,
    PATH_HEADING,
    PathSpelling,
    bare_unit,
    declared_spelling,
    read_table,
    table_path,
)
from pipenet.case.case import Case
from pipenet.case.model.paths import Target
from pipenet.case.model.timed_paths import TimedTarget, is_total, timed_target_at
from pipenet.case.questions.expectations import ToleranceOf, level_of, split_tolerance, unit_of
from pipenet.fields.reader import INVALID, MOST_ERRORS, Reader
from pipenet.files.table_cells import LONGEST_HEADING, folded, is_missing, is_remark_heading, split_heading, with_unit
from pipenet.files.table_doubts import doubt_logged_faults
from pipenet.files.table_reader import HEADER, InputTable, TableLayout
from pipenet.files.table_times import is_time_heading
from pipenet.messages import BadValue, CaseError, Finding, Keys, Message, Position, closest, shortened, suggestion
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
    time: float | None = None
    """After time zero. A reading with none is of a steady run, or of a total over a whole simulation."""

    @property
    def is_simulated(self) -> bool:
        return self.time is not None or is_total(self.target)


def gauge_at(case: Case, path: str, has_time: bool, reader: Reader, keys: Keys) -> Target | None:
    """`case` is the base case or the scenario in which it was read. Problems go to the reader."""
    if (target := timed_target_at(case, path, keys, reader)) is None:
        return None
    code, fault = "bad-calibration", ""
    if target.section == "simulation" and not isinstance(target, TimedTarget):
        code, fault = "cannot-combine", "is a setting of the simulation, and no result"
    elif (has_time or isinstance(target, TimedTarget)) and not running_simulation(case):
        code, fault = "cannot-combine", "is read over time, but the case has no `simulation` with a duration"
    elif target.kind is None:
        fault = "is not a number, but a reading is one number"
    elif len(target.members) > 1:
        fault = f"matches {len(target.members):,} results, but a reading is one number"
    elif is_total(target) and has_time:
        fault = "is a total of the whole simulation, so its reading takes no time"
    elif isinstance(target, TimedTarget) and not (target.is_total or has_time):
        fault = "changes during the simulation, so its reading needs a time"
    if fault:
        reader.report(Finding("error", code, f"{path} {fault}", keys, True))
    return None if fault else target


def read_reading(
    case: Case, path: str, target: Target, text: str, reader: Reader, keys: Keys, time: float | None = None
) -> Measurement | None:
    centre, spread = split_tolerance(text)
    try:
        tolerance = None if spread is None else reader.read(ToleranceOf(target.kind or "number"), spread, keys)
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
    return Measurement(case.scenario_name, path, target, value, deviation, keys, time)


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
    "scenario": ("scenario", "test", "run", "scenario name", "test name"),
    "note": ("id", "#", "no"),
}
_ROLE_OF = {word: role for role, words in _ROLES.items() for word in words}
_BASE_CASE = ("", "base", "base case", "(base case)")
_SECTION_LABEL = re.compile(r"^(?:scenario|test|run|case)\b[:\s]*", re.IGNORECASE)
_PLUS_OR_MINUS = re.compile(r"\s*(?:±|\+/-)\s*([^\])]*)")
_MOST_REPEATED_CELLS = 100_000
"""Each scenario that names a file has readings of its own from it."""


class _Heading(NamedTuple):
    number: int
    name: str
    """A role, or a path."""
    unit: str
    deviation: str


def _without_deviation(heading: str) -> tuple[str, str]:
    if (spread := _PLUS_OR_MINUS.search(heading)) and spread.start():
        return heading[: spread.start()] + heading[spread.end() :], spread[1].strip()
    return heading, ""


def _column(index: int, heading: str, below: str = "") -> _Heading:
    (heading, deviation), (unit_below, deviation_below) = map(
        _without_deviation, (heading[:LONGEST_HEADING], below[:LONGEST_HEADING])
    )
    name, unit = split_heading(heading)
    role = "note" if is_remark_heading(name) or is_time_heading(name) else _ROLE_OF.get(folded(name))
    return _Heading(index, role or declared_spelling(name), unit or unit_below, deviation or deviation_below)


def _section_name(text: str, names: Container[str]) -> str:
    """The scenario that a line such as "Test 1", "# test 1" or "Scenario: test 1 (hydrant open)" names, if any."""
    short = split_heading(text.strip("#/*=-: "))[0].partition(" - ")[0]
    forms = (text, short, _SECTION_LABEL.sub("", short))
    return next((each.strip() for each in forms if folded(each) and folded(each) in names), "")


def _is_gauge(cell: str) -> bool:
    return bool(PATH_HEADING.fullmatch(_column(0, cell).name))


class ReadingFiles:
    """The tables that a case and its scenarios name. Each is read once."""

    def __init__(self, case: Case, case_of: Callable[[str | None], Case]) -> None:
        self.case, self.case_of = case, case_of
        self.days: dict[str | None, int] = {}
        """The date of time zero, as an ordinal, for each run that has one so far."""
        self._tables: dict[str, InputTable] = {}
        self._repeated = 0
        names = set(map(folded, case.scenarios))
        sections = {*names, *_BASE_CASE}
        self._layout = TableLayout(
            "a header of paths, and a row for each test",
            is_value=lambda cell: _column(0, cell).name in ("value", "deviation") or _is_gauge(cell),
            is_key=lambda cell: _column(0, cell).name in _ROLES and not is_remark_heading(cell),
            has_names=lambda cell: _column(0, cell).name in ("scenario", "path"),
            is_name=lambda cell: folded(cell) in names,
            names_section=lambda text: _section_name(text, sections),
            is_section_heading=lambda cell: _column(0, cell).name == "scenario",
            corner="scenario",
        )

    def readings(self, name: str, keys: Keys, scenario: str | None) -> list[Measurement]:
        """A row that names no scenario is for `scenario`. Raises CaseError."""
        file = table_path(self.case, name, keys)
        if (table := self._tables.get(key := os.path.realpath(file))) is None:
            table = self._tables[key] = read_table(self.case, file, keys, self._layout)
        else:
            self._repeated += len(table) * len(table.header)
        if self._repeated > _MOST_REPEATED_CELLS:
            text = f"naming {file} again takes the repeated readings past the limit of {_MOST_REPEATED_CELLS:,} cells"
            raise CaseError(self.case.origin.place([Finding("error", "file-too-large", text, keys)]))
        sheet = _Sheet(self.case, table, scenario, self.case_of)
        readings = list(sheet.readings(self.days))
        if not readings and not sheet.errors:
            sheet.refuse("bad-calibration", "the table has no readings", HEADER, 0)
        if sheet.errors:
            notes = (each for each in table.messages if each.level == "note")
            raise CaseError(dict.fromkeys([*sheet.errors[:MOST_ERRORS], *notes]))
        return readings

    def messages(self) -> list[Message]:
        """The warnings and notes."""
        return list(dict.fromkeys(each for table in self._tables.values() for each in table.messages))


class _Sheet:
    def __init__(
        self, case: Case, table: InputTable, scenario: str | None, case_of: Callable[[str | None], Case]
    ) -> None:
        self.case, self.table, self.scenario, self.case_of = case, table, scenario, case_of
        self.errors = list[Message]()
        self.columns = [_column(index, heading, table.unit_below(index)) for index, heading in enumerate(table.header)]
        self.roles = {each.name: each for each in self.columns if each.name in _ROLES and each.name != "note"}
        self._scenarios: dict[str, list[str]] = {}
        for name in case.scenarios:
            self._scenarios.setdefault(folded(name), []).append(name)
        self._unknown_columns = list[_Heading]()
        self._gauges = self._value_columns()
        self._targets: dict[tuple[str | None, str, bool], Target] = {}
        self._cells = {each.number: table.values(each.number) for each in (*self._gauges, *self.roles.values())}
        self._marks = table.marks(
            column for column in self._cells if self.columns[column].name not in ("scenario", "path")
        )
        self._spelling = PathSpelling(case)
        self._has_doubted = self._has_repeats = False
        self._logged = set[tuple[str | None, str, float, float]]()
        self._said = set[tuple[str, str]]()
        self._doubted_units = set[int]()
        self._sections = {"": ""}

    def refuse(self, code: str, text: str, row: int, column: int) -> None:
        self.errors.append(self.table.message("error", code, text, row, column))

    def readings(self, days: dict[str | None, int]) -> Iterator[Measurement]:
        self._doubt_empty_scenarios()
        self._doubt_sections()
        first = self._take_row_of_deviations()
        doubt_logged_faults(self.table, [each.number for each in self._gauges])
        read: dict[int, tuple[Case, list[_Heading]]] = {}
        for row in range(first, 0 if self.errors else len(self.table)):
            if len(self.errors) >= MOST_ERRORS:
                return
            if (gauges := [each for each in self._gauges if self._is_read(row, each)]) and (case := self._case(row)):
                read[row] = case, gauges
        times = self._times({row: case for row, (case, _) in read.items()}, first, days)
        for row, (case, gauges) in read.items():
            if len(self.errors) >= MOST_ERRORS:
                return
            if times.get(row, 0.0) is not None:
                found = (self._reading(case, row, each, times.get(row)) for each in gauges)
                yield from (each for each in found if each and not self._is_repeat(each, row))

    def _is_repeat(self, reading: Measurement, row: int) -> bool:
        """Exports that overlap hold some rows twice, which would pass for further evidence."""
        if reading.time is None:
            return False
        key = reading.scenario, reading.path, reading.time, reading.value
        is_repeat = key in self._logged
        self._logged.add(key)
        if is_repeat and not self._has_repeats:
            self._has_repeats = True
            text = f"{reading.path} has this reading twice, at the same time. It counts once, like any other such."
            self.table.note(text, row, 0)
        return is_repeat

    def _times(self, cases: dict[int, Case], first: int, days: dict[str | None, int]) -> dict[int, float | None]:
        """A row with a time and no reading counts too, since it may show that a day has passed."""
        table = self.table
        free = {each.number for each in self._unknown_columns}
        free |= {number for number, heading in enumerate(table.header) if is_time_heading(heading)}
        groups: dict[tuple[str, str], list[int]] = {}
        for row in range(first, len(table) if free else 0):
            if row in cases or not all(is_missing(table.text(row, column)) for column in free):
                name = self._cell(row, "scenario") or table.section(row)
                groups.setdefault((name, self._cell(row, "path")), []).append(row)
        owned = ((next((cases[row] for row in rows if row in cases), None), rows) for rows in groups.values())
        times = ReadingTimes(table, set(range(len(table.header))) - free, days)
        found = times.of_rows([Series(case, rows) for case, rows in owned if case])
        for column in (each for each in self._unknown_columns if each.number != times.column):
            self._leave_out(column)
        return found

    def _is_read(self, row: int, gauge: _Heading) -> bool:
        """A missing value is a gauge that was not read, and one that is merged down a test was read once."""
        cells = self._cells[gauge.number]
        if row and self.table.is_merged(row, gauge.number) and cells[row] == cells[row - 1]:
            return any(self._cell(row, role) != self._cell(row - 1, role) for role in ("scenario", "path"))
        return not is_missing(cells[row])

    def _case(self, row: int) -> Case | None:
        name = self._cell(row, "scenario") or self._section(row)
        alike = self._scenarios.get(folded(name), [])
        if name in alike or (len(alike) == 1 and folded(name) not in _BASE_CASE):
            return self.case_of(name if name in alike else alike[0])
        if name.casefold() in _BASE_CASE:
            return self.case_of(None if name else self.scenario)
        text = f'the case has no scenario "{shortened(name)}". {suggestion(name, self.case.scenarios)}'
        column = self.roles["scenario"].number if "scenario" in self.roles else 0
        self.refuse("unknown-scenario", f'{text} Write "base" for the base case.', row, column)
        return None

    def _section(self, row: int) -> str:
        if (text := self.table.section(row)) not in self._sections:
            self._sections[text] = name = _section_name(text, {*self._scenarios, *_BASE_CASE})
            self.table.note(f'the readings from here on are for "{shortened(name)}", which is named above them', row, 0)
        return self._sections[text]

    def _doubt_sections(self) -> None:
        """With no column of scenarios, a sheet's name or a misspelt line may seem to say which one is meant."""
        table = self.table
        if "scenario" in self.roles or not len(table):
            return

        def taken(row: int) -> str:
            return shortened(self._section(row) or self.scenario or "base")

        if folded(table.sheet) in self._scenarios.keys() - {folded(self.scenario or "")} and not table.section(0):
            text = f'this sheet has the name of a scenario, but its readings are for "{taken(0)}".'
            table.warn(f'{text} Say which is meant in a column headed "scenario".', HEADER, 0)
        for row in range(len(table) - 1) if table.section(len(table) - 1) else ():
            cells = (self._cell(row, "path"), *(self._cells[each.number][row] for each in self._gauges))
            first, *rest = [*filter(None, cells)] or ["-"]
            if not rest and first[0].isalpha() and not (MEANT_AS_PATH.match(first) or is_missing(first)):
                text = f'"{shortened(first)}" is no scenario, so the readings under it are for "{taken(row)}".'
                table.warn(f"{text} {suggestion(first, self.case.scenarios)}", row, 0)
                return

    def _take_row_of_deviations(self) -> int:
        """A first row that is labelled ± gives each gauge's. This is the number of such rows."""
        label = folded(self._cell(0, "scenario")) if len(self.table) else ""
        if _ROLE_OF.get(label) != "deviation" or label in self._scenarios:
            return 0
        spreads = ((each, self._cells[each.number][0]) for each in self._gauges)
        self._gauges = [
            each if is_missing(cell) else each._replace(deviation=cell.lstrip("± ")) for each, cell in spreads
        ]
        return 1

    def _doubt_empty_scenarios(self) -> None:
        """Merged cells that were saved as CSV leave a name only in the first row of each test."""
        names = self._cells[self.roles["scenario"].number] if "scenario" in self.roles else []
        if "" in names and names[0]:
            own = self.scenario or "base"
            rows = (
                row
                for row, name in enumerate(names)
                if not name and names[row - 1].casefold() not in ("", own.casefold())
            )
            if (row := next(rows, None)) is not None:
                text = f'a row with no scenario is read as "{own}", and not as the one above it. Name one in each row.'
                self.table.warn(text, row, self.roles["scenario"].number)

    def _value_columns(self) -> list[_Heading]:
        is_long = "path" in self.roles
        gauges = [
            each for each in self.columns if (each.name == "value" if is_long else MEANT_AS_PATH.match(each.name))
        ]
        numbers = {each.number for each in gauges}
        for column in self.columns:
            if column.name in self.roles and self.roles[column.name] is not column:
                self.refuse("repeated-key", f"two columns give the {column.name}", HEADER, column.number)
            elif column.name not in _ROLES and column.number not in numbers and len(self.errors) < MOST_ERRORS:
                self._other_column(column)
        if is_long and "value" not in self.roles and not self.errors:
            self.refuse("bad-calibration", 'the table has a column of paths, but none headed "value"', HEADER, 0)
        return gauges

    def _other_column(self, column: _Heading) -> None:
        """It is left out as remarks, unless it seems to have been meant for more."""
        table, heading = self.table, shortened(self.table.header[column.number])
        role = _ROLE_OF.get(closest(folded(column.name), [word for word in _ROLE_OF if len(word) > 3]) or "")
        if not self._scenarios.keys().isdisjoint(map(folded, set(table.texts(column.number)))):
            role = "scenario"
        if role and role not in self.roles and (heading or not table.has_numbers(column.number)):
            text = f'"{heading}" is not a heading for readings. If this column gives the {role}, head it "{role}"'
            self.refuse("unknown-path", f'{text}, and if not, "note".', HEADER, column.number)
        elif MEANT_AS_PATH.match(column.name):
            self.refuse(
                "unknown-path", f'"{heading}" is not a heading for readings. Use {self._known}.', HEADER, column.number
            )
        else:
            self._unknown_columns.append(column)

    @property
    def _known(self) -> str:
        return (
            "path, value, ±, unit, scenario, time or note" if "path" in self.roles else "a path, scenario, time or note"
        )

    def _leave_out(self, column: _Heading) -> None:
        table, heading = self.table, shortened(self.table.header[column.number])
        if heading and table.has_numbers(column.number):
            table.warn(
                f'the numbers under "{heading}" are left out. Head each column with {self._known}.',
                HEADER,
                column.number,
            )
        elif not heading and table.has_numbers(column.number):
            table.note("this column has no heading, so its numbers are left out", 0, column.number)
        elif heading:
            table.note(f'the column "{heading}" is taken as remarks, and left out', HEADER, column.number)

    def _cell(self, row: int, role: str) -> str:
        return self._cells[self.roles[role].number][row] if role in self.roles else ""

    def _reading(self, case: Case, row: int, column: _Heading, time: float | None) -> Measurement | None:
        cell, own_unit, own_spread = (
            self._cells[column.number][row],
            self._cell(row, "unit"),
            self._cell(row, "deviation"),
        )
        unit = column.unit if is_missing(own_unit) else own_unit
        typed = self._cell(row, "path") if column.name == "value" else column.name
        if not typed:
            self.refuse("unknown-path", "this reading has no path", row, self.roles["path"].number)
            return None
        path = self._spelling.of(typed)
        try:
            centre, spread = split_tolerance(cell)
            if spread is None and not is_missing(own_spread):
                own_spread = own_spread[1:].strip() if own_spread[0] == "±" else own_spread
                spread = with_unit(self._marks.plain(own_spread), self.roles["deviation"].unit)
            else:
                spread = self._marks.plain(spread) if spread else column.deviation
            # The cell itself knows whether a workbook holds it as a number.
            centre = self._marks.plain(cell if centre == cell else centre)
        except BadValue as problem:
            self.refuse(problem.code, f"{path} {problem.text}", row, column.number)
            return None
        if (doubt := self._marks.doubt(cell)) and not self._has_doubted:
            self._has_doubted = True
            self.table.warn(f"{path} {doubt.text} The point is read as a decimal point.", row, column.number)
        reader, text = case.reader(), with_unit(centre, unit) + (f" ± {with_unit(spread, unit)}" if spread else "")
        key = case.scenario_name, path, time is not None
        if target := self._targets.get(key) or gauge_at(case, path, time is not None, reader, (path,)):
            self._targets[key] = target
        reading = read_reading(case, path, target, text, reader, (path,), time) if target else None
        for finding in reader.findings:
            # What is wrong with a gauge's unit or deviation is so in every row of its log.
            fault = path, finding.code if finding.code.endswith("unit") else finding.text
            if time is not None and fault in self._said:
                continue
            self._said.add(fault)
            place = (row, column.number)
            if finding.on_key:
                place = (row, self.roles["path"].number) if column.name == "value" else (HEADER, column.number)
            said = self.errors if finding.level == "error" else self.table.messages
            said.append(self.table.message(finding.level, finding.code, finding.text, *place))
        if reading and column.number not in self._doubted_units and "unit" not in self.roles:
            self._doubted_units.add(column.number)
            self.table.doubt_unit(column.number, unit or bare_unit(case, reading.target))
        return reading and replace(reading, place=self.table.position(row, column.number))
