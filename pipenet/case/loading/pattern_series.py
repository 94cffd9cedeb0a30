"""The factors, the step and the start that one table gives to patterns."""

import math
import re
from functools import cached_property
from itertools import pairwise
from typing import Any, NamedTuple

from pipenet.case.questions.controls import clock_text, time_text
from pipenet.fields.patterns import DAY
from pipenet.files.problems import MAX_MESSAGES
from pipenet.files.table_calendar import doubt_chained_days, in_calendar_order
from pipenet.files.table_cells import (
    UNIT_HEADINGS,
    folded,
    is_missing,
    is_remark_heading,
    is_unit,
    plain_number,
    split_heading,
    units_differ,
    with_unit,
)
from pipenet.files.table_doubts import doubt_logged_faults, is_quality_heading
from pipenet.files.table_reader import HEADER, InputTable
from pipenet.files.table_times import RowTimes, UnreadableTime, is_time_heading, read_times
from pipenet.files.time_spellings import HOUR, MINUTE
from pipenet.messages import BadValue, Message, shortened
from pipenet.quantities import Context, read_quantity

FACTOR_HEADINGS = {"factor", "multiplier", "value", "pattern", "ratio", "coefficient", "demand"}
FACTOR_HEADINGS |= {f"{what} {word}" for what in ("demand", "pattern", "peak") for word in ("factor", "multiplier")}
_CALENDAR_HEADINGS = ("day", "weekday", "week", "month", "year")
_PERCENT = re.compile(r"(?<![0-9])(?<![0-9] )(?:%|\bper ?cent(?:age)?\b|\bpct\b)", re.IGNORECASE)
"""As a unit, and not as in "growth 10 %"."""
_OF_AVERAGE = re.compile(r"(?:%|per ?cent(?:age)?|pct) of (?:the |daily )*(?:average|avg|mean|base)\b", re.IGNORECASE)
_MOST_STEPS = 20_000
"""That periods of different lengths are cut into."""
_PLAIN_UNITS = ("", "1", "x", "×", "pu", "p.u.", "factor", "multiplier", "ratio", "dimensionless", "unitless")


class TypedTiming(NamedTuple):
    """What the case says of a pattern and its simulation, in seconds, with None for what it leaves out."""

    step: float | None
    is_placed: bool
    """The pattern has its own `offset` or `start`."""
    clock: float | None
    duration: float | None


def heading_names(heading: str) -> tuple[str, str]:
    return folded(heading), folded(split_heading(heading)[0])


def may_be_heading(cell: str) -> bool:
    return (cell[:1].isalpha() or cell[:2] == "% ") and not any(separator in cell for separator in ";\t")


def _describes_rows(heading: str) -> bool:
    name = heading_names(heading)[1]
    return is_time_heading(heading) or is_quality_heading(heading) or name in (*UNIT_HEADINGS, *_CALENDAR_HEADINGS)


class PatternSeries:
    """The columns of one table, in the order of its times."""

    def __init__(self, table: InputTable, wanted: set[str]) -> None:
        self.table, self._by_name = table, dict[str, list[int]]()
        for column, heading in enumerate(table.header):
            for name in set(heading_names(heading)):
                self._by_name.setdefault(name, []).append(column)
        self._taken = {column for heading in wanted for column in self.columns(heading)[:1]}
        self._times: list[RowTimes | None] = []
        """Empty until they have been read."""
        self._rows: list[int] = []
        """The row of each step."""
        self._step: float | None = None
        """If the times give one."""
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
        return counts and not FACTOR_HEADINGS.isdisjoint(self._by_name)

    @cached_property
    def only_column(self) -> int | None:
        """The column that can only be the factors, whatever the pattern is called."""
        named = {column: each for column, each in enumerate(self.table.header) if each and not is_remark_heading(each)}
        if len(named) > 1:
            usual = {column: each for column, each in named.items() if heading_names(each)[1] in FACTOR_HEADINGS}
            rest = {column: each for column, each in named.items() if not _describes_rows(each)}
            is_free = len(rest) == 1 and self._taken.isdisjoint(rest) and all(map(self.table.has_numbers, rest))
            named = usual or (rest if is_free else {})
        found = [column for column, each in named.items() if may_be_heading(each) and not is_time_heading(each)]
        if len(found) != 1:
            return None
        self._taken.add(found[0])
        return found[0]

    def pattern(self, column: int, typed: TypedTiming) -> dict[str, Any]:
        """The fields that the table gives. Patterns that take one column share its list."""
        if not len(self.table):
            raise self.table.refusal("empty-file", "the table has no factors under its header", HEADER, column)
        if not self._times:
            self._put_in_order(typed.step)
        if times := self._times[0]:
            self._check_step(times, typed.step)
        if column not in self._factors:
            self._factors[column] = self._read_factors(column, times)
        factors = self._factors[column]
        if times is None or self._step is None or times.kind == "bare":
            return {"factors": factors}
        step = typed.step or self._step
        factors = self._without_closing_row(column, times, step, typed)
        found = {"step": _step_text(step), "factors": factors}
        if not typed.is_placed and (start := self._start(times, step, typed.clock)) is not None:
            found["start"] = clock_text(start)
            if len(factors) == len(self._rows):
                self._doubt_drift(times, step, start, typed)
        return found

    def _put_in_order(self, step: float | None) -> None:
        table, times = self.table, self._even_times(step)
        self._times = [times]
        self._rows = self._rows or list(times.order if times else range(len(table)))
        self._step = self._step or (times.step if times else None)
        if times is None or times.kind != "dated":
            self._rows = in_calendar_order(table, self._taken, self._rows, times is not None)
        if times and times.kind == "clock":
            doubt_chained_days(table, {*self._taken, times.column}, times.days())

    def _cut_periods(self, times: RowTimes, step: float | None) -> bool:
        """Cuts periods of different lengths into equal steps, and says whether that could be done."""
        if not (periods := [round(each) for each in times.periods()]):
            return False
        is_plain = any(re.match("0|.*m", cell, re.IGNORECASE) for cell in self.table.texts(times.column))
        if max(periods) > DAY / 2 and times.fits_dial() and not is_plain:
            return False  # "12-1" lasts an hour.
        gaps = [round(times.written[later] - times.written[earlier]) for earlier, later in pairwise(times.order)]
        lengths, size = dict(zip(times.order, periods, strict=True)), step or math.gcd(*periods)
        if gaps == periods[:-1] and 0 < sum(periods) <= _MOST_STEPS * size:
            if (odd := next((row for row, length in lengths.items() if length % size), None)) is None:
                self._rows = [row for row, length in lengths.items() for _ in range(round(length / size))]
                self._step = size
                return True
            if not times.has_step(size):
                text = f"this period lasts {time_text(lengths[odd])}, but the pattern's `step` is {time_text(size)}."
                raise self.table.refusal("conflicting-fields", f"{text} Leave `step` out.", odd, times.column)
        for row, length in lengths.items():
            if times.step and abs(length - times.step) > max(MINUTE, times.step / 20):
                text = (
                    f"this period lasts {time_text(length)}, but its factor holds for one step of "
                    f"{time_text(times.step)}. Let each period start where another ends, and leave `step` out."
                )
                self.table.warn(text, row, times.column)
                break
        return False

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
        if self._cut_periods(times, step):
            return times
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
        assert self._step is not None
        if times.kind == "bare":
            if step is None or self._step != 1:  # Numbers that go up by one may only count the rows.
                text = f"these times are {self._step:g} apart, and have no unit"
                text += "." if step is None else f" in which that is the pattern's step of {time_text(step)}."
                raise table.refusal(
                    "missing-unit", f"{text} End the heading with one, such as [h] or [hhmm].", HEADER, times.column
                )
        elif step not in (None, self._step) and not (self._step == times.step and times.has_step(step or 0.0)):
            text = f"these times are {time_text(self._step)} apart, but the pattern's `step` is {time_text(step)}."
            raise table.refusal("conflicting-fields", f"{text} Correct one, or leave `step` out.", row, times.column)

    def _read_factors(self, column: int, times: RowTimes | None) -> list[str]:
        """A column may be shorter than the others, but may have no gaps."""
        table, cells = self.table, self.table.values(column)
        rows = list(self._rows)
        while rows[1:] and not cells[rows[-1]]:
            last = rows.pop()
        if self._step and len(rows) < len(self._rows) and not _fits_days(len(rows) * self._step):
            table.warn("the factors end before the times do, so the pattern starts again here", last, column)
        if times is None and (gap := table.first_gap()) is not None and gap < len(rows):
            text = (
                "the empty row above this one is passed over. If a factor is missing there, the rest come a step early."
            )
            table.warn(text, gap, column)
        doubt_logged_faults(table, [column])
        in_percent = self._in_percent(column)
        marks, known = table.marks([column]), dict[tuple[type, str, bool], str]()
        for row in rows:
            if (key := (type(cells[row]), cells[row], in_percent[row])) not in known:
                if is_missing(cells[row]):
                    text = "this factor is missing. A pattern needs one for each step."
                    raise table.refusal("empty-value", text, row, column)
                try:
                    text = with_unit(marks.plain(cells[row], is_small=True), "%" * in_percent[row])
                    known[key] = repr(read_quantity(text, "ratio", Context()).value)
                except BadValue as problem:
                    raise table.refusal(problem.code, f"this factor {problem.text}", row, column) from None
        return [known[type(cells[row]), cells[row], in_percent[row]] for row in rows]

    def _in_percent(self, column: int) -> list[bool]:
        """For each row of the table. No other unit is used, and a message says so."""
        table, heading, own = self.table, self.table.header[column], self.table.unit(column)
        if not own and _PERCENT.search(heading):
            least = 1 if heading.startswith("%") else 10
            if heading.endswith("%") or _OF_AVERAGE.match(heading):
                own = "%"
            elif any((plain_number(each) or 0) > least for each in table.texts(column)):
                text = "these numbers are read as plain factors. If they are percentages, end the heading with [%]."
                table.warn(text, HEADER, column)
        units = [own] * len(table)
        if (beside := self._column_of_units(column)) is not None:
            units = [own if is_missing(cell) else cell for cell in table.texts(beside)]
        is_percent = {unit: bool(_PERCENT.search(unit)) for unit in dict.fromkeys(units)}
        if unused := [unit for unit in is_percent if not is_percent[unit] and unit.lower() not in _PLAIN_UNITS]:
            table.note(
                f'the unit "{shortened(unused[0])}" is not used: these numbers multiply a `base`', HEADER, column
            )
        if other := next((each for each in unused[1:MAX_MESSAGES] if units_differ(each, unused[0])), None):
            text = f"this row is in {shortened(other)} and an earlier one in {shortened(unused[0])}."
            table.warn(f"{text} Neither is converted, so give every row in one unit.", units.index(other), column)
        if not any(is_percent.values()):
            table.doubt_unit(column, own, is_factor=True)
        return [*map(is_percent.__getitem__, units)]

    def _column_of_units(self, column: int) -> int | None:
        """The one after the factors, or the only one of a table with no other factors. A unit may also be a plant's."""
        found = [each for name in UNIT_HEADINGS for each in self._by_name.get(name, ())]
        if column + 1 in found or (len(found) == 1 and heading_names(self.table.header[column])[1] in FACTOR_HEADINGS):
            beside = column + 1 if column + 1 in found else found[0]
            if any(is_unit(cell) and not cell[0].isdigit() for cell in set(self.table.texts(beside))):
                return beside
        return None

    def _without_closing_row(self, column: int, times: RowTimes, step: float, typed: TypedTiming) -> list[str]:
        """A day from 0:00 to 24:00 has a row too many, with which each repeat would start a step later."""
        factors = self._factors[column]
        span = (len(factors) - 1) * step
        if step >= DAY or span < DAY or times.lengths or not _fits_days(span):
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
            self.table.warn(text, self._rows[len(factors) - 1], times.column)
        return factors

    def _start(self, times: RowTimes, step: float, clock: float | None) -> float | None:
        """The time on the clock at which the first factor starts, or None for time zero."""
        table, row, length = self.table, times.order[0], len(self._rows) * step
        first = times.written[row] - step * times.marks_ends
        first = round(first / 60) * 60 if step >= 600 else round(first)
        if times.kind == "elapsed":
            is_numbered = first == step and plain_number(table.text(row, times.column)) == 1
            if first and not is_numbered and first != clock:
                text = f"the times start at {time_text(first)}, but this row is taken to start at time zero."
                table.warn(
                    f"{text} Give the pattern an `offset`, such as 0 h, or its `start` on the clock.", row, times.column
                )
            elif clock and first != clock and times.could_be_of_day and length >= DAY:
                text = (
                    f"these hours are taken to count from time zero, which is {clock_text(clock)}. If they do, give "
                    "the pattern `offset: 0 h`. If they are hours of the day, give it `start: 00:00`."
                )
                table.warn(text, row, times.column)
            return None
        first %= DAY
        closes_day = step <= HOUR or "24:00" in table.text(times.order[-1], times.column)
        if first == step != clock and closes_day and not times.lengths and length >= DAY and _fits_days(length):
            text = (
                f"the times run from {clock_text(first)} to midnight, so each is taken as the end of its step. If it "
                f"is, give the pattern `start: 00:00`. If it is the start, give it `start: {clock_text(first)}`."
            )
            table.warn(text, row, times.column)
            return 0.0
        start = self._past_clock_change(times, first, clock or 0.0)
        if clock is None and first >= step / 2 and DAY - first < length:
            text = (
                f"the times start at {clock_text(first)}, but time zero is midnight, so it is {time_text(DAY - first)} "
                f"into the table. Set `simulation.start` to {clock_text(first)} to start at this row, or to 00:00."
            )
            table.warn(text, row, times.column)
        elif clock is not None and step / 2 <= (clock - first) % DAY < min(length, DAY - step / 2):
            text = f"time zero is {clock_text(clock)}, which is {time_text((clock - start) % DAY)} after this row"
            table.note(text, row, times.column)
        return start

    def _past_clock_change(self, times: RowTimes, start: float, clock: float) -> float:
        """The start on the clock of time zero, which daylight saving may have changed since the first row."""
        if not times.ignores_clock:
            return start
        first = times.order[0]
        zero = times.written[first] + (into := (clock - start) % DAY)
        row = next((row for row in times.order if times.written[row] + (self._step or 0.0) > zero + 1), first)
        change = times.shifts[row] - times.shifts[first]
        if not 0 <= into - change < DAY:
            text = (
                f"the clock changes before this row, so time zero is {time_text(abs(change))} from where it should be."
            )
            self.table.warn(f"{text} Place the pattern with `offset`.", row, times.column)
            return start
        return (start + change) % DAY

    def _doubt_drift(self, times: RowTimes, step: float, start: float, typed: TypedTiming) -> None:
        """A pattern that fits no whole days leaves its times of day when it repeats."""
        length = len(self._rows) * step
        into = ((typed.clock or 0.0) - start) % DAY
        reached = into * (into < length) + (typed.duration or 0.0)
        has_closing_row = length > DAY and _fits_days(length - step)
        if step < DAY and reached > length and not (_fits_days(length) or has_closing_row):
            text = (
                f"the pattern ends with this row, and repeats every {time_text(length)}, so its factors then fall at "
                "other times of day. Give it whole days of rows or, if that is meant, an `offset` such as 0 h."
            )
            self.table.warn(text, self._rows[-1], times.column)


def _fits_days(length: float) -> bool:
    """Whether it is a whole number of days, or a day is a whole number of it."""
    ratio = max(length / DAY, DAY / length)
    return abs(ratio - round(ratio)) < 1e-6


def _step_text(seconds: float) -> str:
    size, unit = next((each for each in ((HOUR, "h"), (60.0, "min")) if seconds % each[0] == 0), (1.0, "s"))
    return f"{seconds / size:.12g} {unit}"
