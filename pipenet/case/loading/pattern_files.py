"""Putting the factors of a table's column, and the step and start of its times, in place of a pattern's `file`."""

import os
import re
from collections.abc import Callable
from dataclasses import replace
from functools import cached_property
from typing import Any, NamedTuple

from pipenet.case.model.changes import as_map
from pipenet.case.origin import Origin
from pipenet.case.questions.controls import clock_text, time_text
from pipenet.fields.patterns import DAY, INTERVAL, TIME, Clock
from pipenet.fields.reader import INVALID, Reader, ValueType
from pipenet.files.reading import ReadBytes
from pipenet.files.table_cells import folded, is_missing, is_remark_heading, plain_number, split_heading, with_unit
from pipenet.files.table_reader import HEADER, InputTable, TableFile, TableLayout
from pipenet.files.table_times import RowTimes, UnreadableTime, is_time_heading, read_times
from pipenet.messages import BadValue, CaseError, Finding, Keys, Message, Position, shortened, suggestion
from pipenet.quantities import Context, read_quantity

Locate = Callable[[str | None, str], str]
"""Gives the path of a file that another names."""

_HOUR = 3600.0
_FACTOR_HEADINGS = {"factor", "multiplier", "value", "pattern", "ratio", "coefficient", "demand"}
_FACTOR_HEADINGS |= {f"{what} {word}" for what in ("demand", "pattern", "peak") for word in ("factor", "multiplier")}
_CALENDAR_HEADINGS = ("day", "weekday", "week", "month", "year")
_PERCENT = re.compile(r"(?<![0-9])(?<![0-9] )(?:%|\bper ?cent(?:age)?\b|\bpct\b)", re.IGNORECASE)
"""As a unit, and not as in "growth 10 %"."""
_PLAIN_UNITS = ("", "1", "x", "×", "pu", "p.u.", "factor", "multiplier", "ratio", "dimensionless", "unitless")


def with_pattern_files(
    data: dict[str, Any], origin: Origin, read: ReadBytes, beside: Locate
) -> tuple[dict[str, Any], Origin]:
    """A pattern that is wrong in any other way is left for the case's reader to report. Raises CaseError."""
    files: dict[str, tuple[str, dict[str, dict[str, Any]]]] = {}
    for name, pattern in data["patterns"].items():
        if isinstance(pattern, dict) and isinstance(pattern.get("file"), str) and pattern.get("factors") is None:
            file = beside(origin.file_of(("patterns", name, "file")), pattern["file"])
            files.setdefault(os.path.realpath(file), (file, {}))[1][name] = pattern
    filled, messages = dict[str, Any](), list[Message]()
    for file, patterns in files.values():
        source = _PatternFile(file, patterns, data, origin, read)
        filled |= {name: source.filled(name) for name in patterns}
        messages += source.messages()
    if messages:
        own = origin.layers[-1]
        origin = replace(origin, layers=(*origin.layers[:-1], replace(own, messages=(*own.messages, *messages))))
    return data | {"patterns": data["patterns"] | filled}, origin


class _Typed(NamedTuple):
    """What the case says of a pattern and its simulation, in seconds, with None for what it leaves out."""

    step: float | None
    is_placed: bool
    """The pattern has its own `offset` or `start`."""
    clock: float | None
    duration: float | None


class _PatternFile:
    """One file, which is read once for all the patterns that name it."""

    def __init__(
        self, file: str, patterns: dict[str, dict[str, Any]], data: dict[str, Any], origin: Origin, read: ReadBytes
    ) -> None:
        self.file, self.patterns, self.origin = file, patterns, origin
        self._reader = Reader(parameters=as_map(data.get("parameters")))
        self._simulation = as_map(self._reader.resolved(data.get("simulation")))
        self._headings = {name: self._text(pattern.get("column")) or name for name, pattern in patterns.items()}
        self._wanted = {folded(each) for each in self._headings.values() if not each[:1].isdigit()}
        self._series: dict[InputTable, _Series] = {}
        keys = ("patterns", next(iter(patterns)), "file")
        try:
            content = read(file)
        except CaseError as error:
            raise self._refusal(error.messages[0].code, keys, f"is {file}: {error.messages[0].text}") from None
        if not content.strip():
            raise self._refusal("empty-file", keys, f"is {file}, which needs a heading and a factor in each row")
        layout = TableLayout(
            "a heading, and a factor in each row",
            is_value=lambda cell: any(each in self._wanted or each in _FACTOR_HEADINGS for each in _names(cell)),
            is_key=is_time_heading,
            may_be_heading=_may_be_heading,
        )
        self._source = TableFile(content, file, layout, origin.layers[-1].encoding)

    def messages(self) -> list[Message]:
        # Only the headings are text, and one that is misread matches no pattern.
        own = (each for each in self._source.messages if each.code != "assumed-encoding")
        return list(dict.fromkeys([*own, *(each for table in self._series for each in table.messages)]))

    def filled(self, name: str) -> dict[str, Any]:
        pattern, heading = self.patterns[name], folded(self._headings[name])
        table = self._source.table(self._sheet(name), lambda cell: heading in _names(cell))
        if table not in self._series:
            self._series[table] = _Series(table, {*self._headings.values()})
        series = self._series[table]
        typed = _Typed(
            self._seconds(INTERVAL, pattern.get("step")),
            pattern.get("offset") is not None or pattern.get("start") is not None,
            self._seconds(Clock(), self._simulation.get("start")),
            self._seconds(TIME, self._simulation.get("duration")),
        )
        found = series.pattern(self._column(series, name), typed)
        given = {key: value for key, value in pattern.items() if key not in ("file", "sheet", "column")}
        if "step" not in found and pattern.get("step") is None:
            text = f"needs `step`, such as 1 h, since {self.file} has no column of times that gives it"
            raise self._refusal("missing-field", ("patterns", name), text)
        return given | {key: value for key, value in found.items() if given.get(key) is None}

    def _text(self, raw: object) -> str | None:
        return None if raw is None else str(self._reader.resolved(raw))

    def _seconds(self, kind: ValueType, raw: object) -> float | None:
        value: Any = INVALID if raw is None else self._reader.fresh().read(kind, raw, ())
        return None if value is INVALID else float(value)

    def _sheet(self, name: str) -> str | None:
        given, sheets = self._text(self.patterns[name].get("sheet")), self._source.sheets
        found = next((each for each in sheets if folded(each) == folded(given or name)), None)
        if given is None or found:
            return found
        text = f'is "{shortened(given)}", but {self.file} has no visible sheet of that name'
        offer = Message("note", "table-reading", suggestion(given, sheets), Position(self.file))
        raise self._refusal("unknown-path", ("patterns", name, "sheet"), text, offer)

    def _column(self, series: "_Series", name: str) -> int:
        table, wanted, is_given = series.table, self._headings[name], self.patterns[name].get("column") is not None
        if found := series.columns(wanted):
            if found[1:]:
                table.warn(f'"{shortened(wanted)}" heads several columns, and only the first is read', HEADER, found[1])
            if not is_given and series.may_be_calendar(found[0]):
                text = f'"{shortened(wanted)}" is the pattern\'s name, so these numbers are read as its factors.'
                table.warn(
                    f"{text} They may be a part of the date, so name the factors with `column`.", HEADER, found[0]
                )
            return found[0]
        if not is_given and series.only_column is not None:
            return series.only_column
        text = f'needs a column headed "{shortened(wanted)}" in {self.file}. To take another, name it with `column`.'
        offer = f"this is the header. {suggestion(wanted, filter(None, table.header))}"
        if all(each[0].isdigit() for each in table.header if each):
            offer = "this row is taken as the header. If it holds values, add a row of headings above it."
        keys = ("patterns", name, "column" if is_given else "file")
        raise self._refusal("unknown-path", keys, text, table.message("note", "table-reading", offer, HEADER, 0))

    def _refusal(self, code: str, keys: Keys, text: str, *notes: Message) -> CaseError:
        finding = Finding("error", code, f"{'.'.join(map(str, keys))} {text}", keys)
        return CaseError([*self.origin.place([finding]), *notes])


def _names(heading: str) -> tuple[str, str]:
    return folded(heading), folded(split_heading(heading)[0])


def _may_be_heading(cell: str) -> bool:
    return cell[:1].isalpha() and not any(separator in cell for separator in ";\t")


class _Series:
    """The columns of one table, in the order of its times."""

    def __init__(self, table: InputTable, wanted: set[str]) -> None:
        self.table, self._by_name = table, dict[str, list[int]]()
        for column, heading in enumerate(table.header):
            for name in set(_names(heading)):
                self._by_name.setdefault(name, []).append(column)
        self._taken = {column for heading in wanted for column in self.columns(heading)[:1]}
        self._times: list[RowTimes | None] = []
        """Empty until they have been read."""
        self._factors: dict[int, list[str]] = {}
        self._closed: dict[int, list[str]] = {}

    def columns(self, heading: str) -> list[int]:
        """Those with just this heading, or else with its letters."""
        alike = self._by_name.get(folded(heading), [])
        return [column for column in alike if self.table.header[column] == heading] or alike

    def may_be_calendar(self, column: int) -> bool:
        """A pattern is often called "day", and so is a column that numbers the days."""
        if folded(self.table.header[column]) not in _CALENDAR_HEADINGS or not self.table.header[1:]:
            return False
        numbers = [plain_number(cell) for cell in self.table.texts(column)]
        counts = all(each is not None and each % 1 == 0 for each in numbers)
        return counts and not _FACTOR_HEADINGS.isdisjoint(self._by_name)

    @cached_property
    def only_column(self) -> int | None:
        """The column that can only be the factors, whatever the pattern is called."""
        named = {column: each for column, each in enumerate(self.table.header) if each and not is_remark_heading(each)}
        if len(named) > 1:
            named = {column: each for column, each in named.items() if _names(each)[1] in _FACTOR_HEADINGS}
        found = [column for column, each in named.items() if _may_be_heading(each) and not is_time_heading(each)]
        if len(found) != 1:
            return None
        self._taken.add(found[0])
        return found[0]

    def pattern(self, column: int, typed: _Typed) -> dict[str, Any]:
        """The fields that the table gives. Patterns that take one column share its list."""
        if not len(self.table):
            raise self.table.refusal("empty-file", "the table has no factors under its header", HEADER, column)
        self._times = self._times or [self._even_times(typed.step)]
        if times := self._times[0]:
            self._check_step(times, typed.step)
        if column not in self._factors:
            self._factors[column] = self._read_factors(column, times)
        factors = self._factors[column]
        if times is None or times.step is None or times.kind == "bare":
            return {"factors": factors}
        step = typed.step or times.step
        found = {"step": _step_text(step), "factors": self._without_closing_row(column, times, step, typed)}
        if not typed.is_placed and (start := self._start(times, step, typed.clock)) is not None:
            found["start"] = clock_text(start)
        return found

    def _even_times(self, step: float | None) -> RowTimes | None:
        table = self.table
        try:
            times = read_times(table, self._taken, step)
        except UnreadableTime as error:
            if step is None:
                raise
            problem = error.messages[0]
            text = f"{problem.text} Until then, the rows are taken in the file's order, a `step` apart."
            table.messages.append(Message("warning", "doubtful-table", text, problem.position))
            return None
        if times is None or len(table) < 2:
            return None
        if times.step is None and step and times.goes_round_dial(step):
            text = "these times go round a clock of 12 hours, so the first row is taken to start at time zero."
            if times.written[0] % (DAY / 2):
                table.warn(f'{text} Write times as in "18:00" or "6 PM".', 0, times.column)
            else:
                table.note(text, 0, times.column)
            return None
        if times.step is None:
            row, gap, usual = times.first_uneven()
            said = [f"{each:g}" if times.kind == "bare" else time_text(each) for each in (gap, usual)]
            text = f"this time is {said[0]} after the one before it, but the usual interval is {said[1]}."
            text = text if gap else "this time is in the table twice."
            raise table.refusal("bad-time", f"{text} A pattern needs one row for each step.", row, times.column)
        return times

    def _check_step(self, times: RowTimes, step: float | None) -> None:
        table, row = self.table, times.order[1]
        assert times.step is not None
        if times.kind == "bare":
            if step is None or times.step != 1:  # Numbers that go up by one may only count the rows.
                text = f"these times are {times.step:g} apart, and have no unit"
                text += "." if step is None else f" in which that is the pattern's step of {time_text(step)}."
                raise table.refusal(
                    "missing-unit", f"{text} End the heading with one, such as [h] or [hhmm].", HEADER, times.column
                )
        elif step is not None and not times.has_step(step):
            text = f"these times are {time_text(times.step)} apart, but the pattern's `step` is {time_text(step)}."
            raise table.refusal("conflicting-fields", f"{text} Correct one, or leave `step` out.", row, times.column)

    def _read_factors(self, column: int, times: RowTimes | None) -> list[str]:
        """A column may be shorter than the others, but may have no gaps."""
        table, cells = self.table, self.table.values(column)
        rows = list(times.order if times else range(len(cells)))
        while rows[1:] and not cells[rows[-1]]:
            last = rows.pop()
        if times and times.step and len(rows) < len(cells) and not _fits_days(len(rows) * times.step):
            table.warn("the factors end before the times do, so the pattern starts again here", last, column)
        if times is None and (gap := table.first_gap()) is not None and gap < len(rows):
            text = (
                "the empty row above this one is passed over. If a factor is missing there, the rest come a step early."
            )
            table.warn(text, gap, column)
        table.doubt_logged_faults([column])
        unit = table.unit(column)
        says_percent = _PERCENT.search(unit or table.header[column])
        is_percent = bool(says_percent and (unit or table.header[column].endswith("%")))
        if says_percent and not is_percent and any((plain_number(cell) or 0) > 10 for cell in cells):
            text = "these numbers are read as plain factors. If they are percentages, end the heading with [%]."
            table.warn(text, HEADER, column)
        if not is_percent and unit.lower() not in _PLAIN_UNITS:
            table.note(f'the unit "{shortened(unit)}" is not used: these numbers multiply a `base`', HEADER, column)
        marks, known = table.marks([column]), dict[tuple[type, str], str]()
        for row in rows:
            if (key := (type(cells[row]), cells[row])) not in known:
                if is_missing(cells[row]):
                    text = "this factor is missing. A pattern needs one for each step."
                    raise table.refusal("empty-value", text, row, column)
                try:
                    text = with_unit(marks.plain(cells[row], is_small=True), "%" * is_percent)
                    known[key] = repr(read_quantity(text, "ratio", Context()).value)
                except BadValue as problem:
                    raise table.refusal(problem.code, f"this factor {problem.text}", row, column) from None
        return [known[type(cells[row]), cells[row]] for row in rows]

    def _without_closing_row(self, column: int, times: RowTimes, step: float, typed: _Typed) -> list[str]:
        """A day from 0:00 to 24:00 has a row too many, with which each repeat would start a step later."""
        factors = self._factors[column]
        span = (len(factors) - 1) * step
        if step >= DAY or span < DAY or not _fits_days(span):
            return factors
        if factors[-1] == factors[0]:
            if column not in self._closed:
                self._closed[column] = factors[:-1]
            return self._closed[column]
        if (typed.duration or 0) + (typed.clock or 0) > span + step:
            text = (
                f"this row is {time_text(span)} after the first, and holds for a step too, so the pattern repeats "
                f"after {time_text(span + step)}. If it should repeat after {time_text(span)}, remove the row."
            )
            self.table.warn(text, times.order[len(factors) - 1], times.column)
        return factors

    def _start(self, times: RowTimes, step: float, clock: float | None) -> float | None:
        """The time on the clock at which the first factor starts, or None for time zero."""
        table, row = self.table, times.order[0]
        first = times.written[row] - step * times.marks_ends
        first = round(first / 60) * 60 if step >= 600 else round(first)
        if times.kind == "elapsed":
            is_numbered = first == step and plain_number(table.text(row, times.column)) == 1
            if first and not is_numbered and first != clock:
                text = f"the times start at {time_text(first)}, but this row is taken to start at time zero."
                table.warn(
                    f"{text} Give the pattern an `offset`, such as 0 h, or its `start` on the clock.", row, times.column
                )
            elif clock and first != clock and times.could_be_of_day and len(table) * step >= DAY:
                text = (
                    f"these hours are taken to count from time zero, which is {clock_text(clock)}. If they do, give "
                    "the pattern `offset: 0 h`. If they are hours of the day, give it `start: 00:00`."
                )
                table.warn(text, row, times.column)
            return None
        first %= DAY
        closes_day = step <= _HOUR or "24:00" in table.text(times.order[-1], times.column)
        if first == step != clock and closes_day and len(table) * step >= DAY and _fits_days(len(table) * step):
            text = (
                f"the times run from {clock_text(first)} to midnight, so each is taken as the end of its step. If it "
                f"is, give the pattern `start: 00:00`. If it is the start, give it `start: {clock_text(first)}`."
            )
            table.warn(text, row, times.column)
            return 0.0
        if clock is None and first >= step / 2 and DAY - first < len(table) * step:
            text = (
                f"the times start at {clock_text(first)}, but time zero is midnight, so it is {time_text(DAY - first)} "
                f"into the table. Set `simulation.start` to {clock_text(first)} to start at this row, or to 00:00."
            )
            table.warn(text, row, times.column)
        elif clock is not None and step / 2 <= (into := (clock - first) % DAY) < min(len(table) * step, DAY - step / 2):
            table.note(
                f"time zero is {clock_text(clock)}, which is {time_text(into)} after this row", row, times.column
            )
        return first


def _fits_days(length: float) -> bool:
    """Whether it is a whole number of days, or a day is a whole number of it."""
    ratio = max(length / DAY, DAY / length)
    return abs(ratio - round(ratio)) < 1e-6


def _step_text(seconds: float) -> str:
    size, unit = next((each for each in ((_HOUR, "h"), (60.0, "min")) if seconds % each[0] == 0), (1.0, "s"))
    return f"{seconds / size:.12g} {unit}"
