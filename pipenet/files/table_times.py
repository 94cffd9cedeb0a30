"""The times of a table's rows, from whichever columns give them, in any usual spelling and order."""

import re
from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from datetime import date
from functools import cached_property
from itertools import accumulate, groupby, pairwise
from statistics import median_low
from typing import Literal

from pipenet.files.table_calendar import carried_on, clock_shifts, may_hide_change
from pipenet.files.table_cells import folded, is_missing, is_remark_heading, plain_number, split_heading
from pipenet.files.table_reader import HEADER, InputTable
from pipenet.files.time_spellings import (
    DAY,
    HOUR,
    MINUTE,
    UNITS,
    Stamp,
    has_clock_in_each,
    is_minutes_and_seconds,
    only_year_changes,
    respelled,
    stamp_of,
)
from pipenet.messages import CaseError, shortened

_JITTER = 0.05
"""Of a step: how far a logger's time, or a rounded one, may be from where it should be."""
_TIME_WORDS = {"time", "times", "timestamp", "datetime", "date", "dates", "clock", "elapsed", "hour", "hours", "hr"}
_TIME_WORDS |= {"minute", "minutes", "seconds", "zeit", "uhrzeit", "datum", "stunde", "heure", "hora", "fecha"}
_TIME_WORDS |= {"时间", "日期", "時間", "時刻", "zeitstempel", "horodatage", "tijd"}
_QUALIFIERS = {
    "of",
    "the",
    "in",
    "and",
    "since",
    "from",
    "to",
    "start",
    "starting",
    "beginning",
    "end",
    "ending",
    "stamp",
}
_QUALIFIERS |= {
    "local",
    "utc",
    "gmt",
    "simulation",
    "sim",
    "model",
    "run",
    "log",
    "sample",
    "no",
    "number",
    "week",
    "year",
}
_ENDS = ("end", "ending", "to", "until", "till", "bis", "ende")
_DAY_NUMBERS = re.compile(r"day ?(?:no|nr|num|number|of year|#)?|doy")
_ELAPSED = ("elapsed", "since", "simulation", "sim", "model", "run")
_ALL_WORDS = {*_TIME_WORDS, *_QUALIFIERS, *UNITS}
_SHORT_HEADINGS = {"t", "from", "start", *UNITS}
"""They may also head factors, so they count as times only if their cells are evenly spaced."""
_SERIALS, _EPOCH_SECONDS = (20_000, 80_000), (6e8, 4e9)
_SERIAL_ZERO, _UNIX_ZERO = date(1899, 12, 30).toordinal(), date(1970, 1, 1).toordinal()


class UnreadableTime(CaseError):
    """A time is in a spelling that is not known."""


class _MissingTime(CaseError):
    column: int


@dataclass(frozen=True)
class RowTimes:
    """When each row of a table is, in seconds. The rows may be in any order, and at any intervals."""

    column: int
    kind: Literal["dated", "clock", "elapsed", "bare"]
    """Dated times count from the midnight of `date.fromordinal(0)`, and those on a clock from the midnight before the
    earliest. Bare ones are numbers whose unit the table does not give."""
    written: Sequence[float]
    shifts: Sequence[float] = ()
    """How far each row's clock is ahead of some fixed one, if time zones or daylight saving make that vary."""
    marks_ends: bool = False
    """The heading says that a row's time is the end of its period."""
    could_be_of_day: bool = False
    """They are taken as elapsed, but are hours up to 24 under a heading that does not say so."""
    lengths: Sequence[float] = ()
    """Of each row's period, if the table gives its end too."""

    @cached_property
    def seconds(self) -> Sequence[float]:
        """As they pass, whatever is done to the clock."""
        return (
            [time - shift for time, shift in zip(self.written, self.shifts, strict=True)]
            if self.shifts
            else self.written
        )

    @cached_property
    def order(self) -> list[int]:
        """The rows, from the earliest on."""
        return sorted(range(len(self.written)), key=self.seconds.__getitem__)

    @cached_property
    def _spaced(self) -> list[float]:
        """A logger keeps its interval either by the clock or in spite of it."""
        by_clock = [self.written[row] for row in self.order]
        return by_clock if _even_step(by_clock) else [self.seconds[row] for row in self.order]

    @cached_property
    def step(self) -> float | None:
        """The interval between the rows, if they are evenly spaced."""
        return _even_step(self._spaced)

    @property
    def ignores_clock(self) -> bool:
        """Whether the rows keep their interval while the clock changes."""
        return bool(self.shifts) and self._spaced != [self.written[row] for row in self.order]

    def periods(self) -> list[float]:
        """How long each row holds, from the earliest on, if the table says so."""
        if not self.lengths:
            return []
        lengths = [self.lengths[row] for row in self.order]
        gaps = [later - earlier for earlier, later in pairwise(self._spaced)]
        # A period may be written up to its last second, minute or hour, as in 00:00-05:59, or only be a sample.
        shortfall = median_low(gap - length for gap, length in zip(gaps, lengths, strict=False))
        if self.step and max(lengths) - min(lengths) <= max(MINUTE, _JITTER * self.step):
            return []
        shortfall *= shortfall in (1, MINUTE, HOUR)
        ends = [start + length for start, length in zip(self._spaced, lengths, strict=True)]
        return [
            length + (to_midnight if (to_midnight := -end % DAY) <= min(MINUTE, length / 10) else shortfall)
            for length, end in zip(lengths, ends, strict=True)
        ]

    def days(self) -> list[list[int]]:
        """The rows of each 24 hours from the earliest."""
        first = self.written[self.order[0]]
        return [[*rows] for _, rows in groupby(self.order, lambda row: (self.written[row] - first + MINUTE) // DAY)]

    def has_step(self, step: float) -> bool:
        """Whether evenly spaced rows are that far apart, within their own scatter."""
        if not self.step:
            return False
        if _is_monthly(self._spaced):
            return 28 * DAY <= step <= 31 * DAY
        room = 2 * _scatter(self._spaced, self.step) + step / 100
        return abs(step - self.step) * (len(self.written) - 1) <= room or abs(step / self.step - 1) < 5e-3

    def fits_dial(self) -> bool:
        """Whether a clock of 12 hours could show each time."""
        return all(HOUR <= time % DAY < 13 * HOUR for time in self.written)

    def goes_round_dial(self, step: float) -> bool:
        """Whether the rows are a step apart in the file's order, on a clock of 12 hours."""
        gaps = [later - earlier for earlier, later in pairwise(self.written)]
        is_on_dial = min(gaps) < 0 and self.fits_dial()
        return (self.kind != "dated" or is_on_dial) and all(
            abs(gap % (DAY / 2) - step) <= _JITTER * step for gap in gaps
        )

    def first_uneven(self) -> tuple[int, float, float]:
        """The first row that breaks the usual interval, its own interval, and the usual one."""
        gaps = [later - earlier for earlier, later in pairwise(self._spaced)]
        usual = median_low([gap for gap in gaps if gap] or [0.0])
        misses = [abs(gap - usual) for gap in gaps]
        index = next((i for i, miss in enumerate(misses) if miss > _JITTER * usual), misses.index(max(misses)))
        return self.order[index + 1], gaps[index], usual


def _scatter(times: Sequence[float], step: float) -> float:
    return max(abs(time - times[0] - index * step) for index, time in enumerate(times))


def _is_monthly(times: Sequence[float]) -> bool:
    return all(28 * DAY - HOUR <= later - earlier <= 31 * DAY + HOUR for earlier, later in pairwise(times))


def _even_step(times: Sequence[float]) -> float | None:
    if len(times) < 2 or (step := (times[-1] - times[0]) / (len(times) - 1)) <= 0:
        return None
    if (scatter := _scatter(times, step)) > _JITTER * step:
        return step if _is_monthly(times) else None
    # Scatter in the first or last time must not make 15 min into 899.9 s.
    for size in (HOUR, MINUTE, 1.0):
        if (round_step := round(step / size) * size) and _scatter(times, round_step) <= 2.5 * scatter + 1e-6 * step:
            return round_step
    return step


def is_time_heading(heading: str) -> bool:
    words = _words(heading)
    return not words.isdisjoint(_TIME_WORDS) and words <= _ALL_WORDS


def _words(heading: str) -> set[str]:
    return set(re.split(r"[ /&-]+", folded(split_heading(heading)[0]).lstrip("# ")))


def read_times(
    table: InputTable, others: Collection[int] = (), step: float | None = None, are_instants: bool = False
) -> RowTimes | None:
    """None if the table has no times. Raises CaseError.

    `others` are columns that hold something else. `step` is the interval that is expected, which may settle a doubt.
    Rows that `are_instants` are no numbered periods, and need not be evenly spaced.
    """
    try:
        return _whole_times(table, others, step, are_instants)
    except _MissingTime as error:
        rows = [row for row, cell in enumerate(table.texts(error.column)) if not is_missing(cell)]
        if rows[-1] < len(table) - 1 and table.ends_in_sum():
            raise
        if not rows[1:]:
            raise UnreadableTime(error.messages) from None
        # Times that are far apart may give no unit, since the step is that of every row.
        stride = median_low(later - earlier for earlier, later in pairwise(rows))
        known = _whole_times(table.only(rows), others, step and step * stride, are_instants)
        if not (times := known and _filled_in(known, rows, len(table))):
            raise
    if times.kind == "bare" and step and (size := _size_for(times, step)):
        times = replace(times, kind="elapsed", written=[each * size for each in times.written])
    _say_filled_in(table, times, rows)
    return times


def _size_for(times: RowTimes, step: float) -> float | None:
    """That of the unit in which bare numbers are a step apart."""
    return next((size for size in (HOUR, MINUTE, 1.0, DAY) if times.has_step(step / size)), None)


def _filled_in(known: RowTimes, rows: list[int], count: int) -> RowTimes | None:
    """The times of all the rows, if those that have one lie on a line."""
    times, span = known.seconds, rows[-1] - rows[0]
    step = (times[-1] - times[0]) / span
    line = [times[0] + (row - rows[0]) * step for row in range(count)]
    if not step or any(abs(time - line[row]) > _JITTER * abs(step) for row, time in zip(rows, times, strict=True)):
        return None
    shift = known.shifts[known.order[0]] if known.shifts else 0.0
    given = dict(zip(rows, times, strict=True))
    return replace(
        known, written=[given.get(row, time) + shift for row, time in enumerate(line)], shifts=(), lengths=()
    )


def _say_filled_in(table: InputTable, times: RowTimes, rows: list[int]) -> None:
    """A row between two times can have only one. One before or after them all may be no part of the series."""
    blanks = sorted(set(range(len(table))) - set(rows))
    ends = [row for row in blanks if not rows[0] < row < rows[-1]]
    days = len(table) * (times.step or 0.0) / DAY
    text = "this row has no time, so it is given the one that follows from the other rows."
    if ends and not (days >= 1 and abs(days - round(days)) < 1e-6):
        table.warn(f"{text} Give it one, or remove the row.", ends[0], times.column)
    else:
        table.note(text, blanks[0], times.column)


def _whole_times(table: InputTable, others: Collection[int], step: float | None, are_instants: bool) -> RowTimes | None:
    columns = [
        _TimeColumn(table, index, step, are_instants)
        for index, heading in enumerate(table.header if len(table) else ())
        if index not in others and not is_remark_heading(heading)
    ]
    times = _times_of(table, columns)
    if times and len(table) > 1 and not (times.shifts or times.marks_ends):
        times = replace(times, lengths=_lengths(times, columns))
    numbered = (each.index for each in columns if _DAY_NUMBERS.fullmatch(folded(table.header[each.index])))
    days = next(map(table.texts, numbered), None)
    return _on_numbered_days(times, days) if times and times.kind == "clock" and days else times


def _lengths(times: RowTimes, columns: list["_TimeColumn"]) -> list[float]:
    """From the ends of periods, which stand in the same cells as their starts or in another column."""
    start = next(each for each in columns if each.index == times.column)
    ends = start.ends
    for other in () if ends else (each for each in columns if each.marks_ends and each.words <= {*_ALL_WORDS, *_ENDS}):
        cells = other.table.texts(other.index)
        numbers = [number for cell in cells if (number := plain_number(cell)) is not None]
        if start.numbers and start.size and len(numbers) == len(cells):
            spans = [(end - each) * start.size for each, end in zip(start.numbers, numbers, strict=True)]
            return [span if span > 0 else span % DAY or DAY for span in spans]
        if len(set(cells)) > 1 and other.holds_times() and any(each.clock for each in other.stamps):
            ends = [each.clock or 0.0 for each in other.stamps]
    return [(end - time) % DAY or DAY for time, end in zip(times.written, ends, strict=False)]


def _on_numbered_days(times: RowTimes, days: list[str]) -> RowTimes:
    """The numbers show which way the rows run. A column headed "day" may also hold factors."""
    numbers, clocks = [int(day) for day in days if day.isdecimal() and len(day) < 4], [t % DAY for t in times.written]
    is_in_order = numbers in (sorted(numbers), sorted(numbers, reverse=True))
    if len(numbers) < len(days) or not is_in_order or len(set(clocks)) == len(clocks):
        return times
    first = min(numbers)
    numbered = replace(times, written=[(day - first) * DAY + clock for day, clock in zip(numbers, clocks, strict=True)])
    return numbered if numbered.step else times


def _times_of(table: InputTable, columns: list["_TimeColumn"]) -> RowTimes | None:
    # Of a period's start and end, the start is its time.
    plain = [each for each in columns if each.holds_times()]
    # A moment that every row repeats is that of the export.
    plain = [each for each in plain if not each.is_one_moment()] or plain
    zones = next(filter(None, map(_TimeColumn.zones, columns)), None)
    columns = sorted(plain or filter(_TimeColumn.has_clocks, columns), key=lambda each: each.marks_ends)
    dated = next((each for each in columns if each.is_dated), None)
    clock = next((each for each in columns if each.is_clock), None)
    counts = [each for each in columns if not (each.is_dated or each.is_clock)]
    hours = next((each for each in counts if each.size == HOUR and each.numbers), None)
    minutes = next((each for each in counts if each.size == MINUTE and each.numbers and max(each.numbers) < 60), None)
    if dated and dated.has_clock:
        return dated.dated(dated.stamps, zones=zones)
    if clock:
        return dated.dated(clock.stamps, clock, zones) if dated else clock.on_clock()
    if hours and hours.numbers and max(hours.numbers) <= 24 and (dated or minutes):
        parts = minutes.numbers if minutes and minutes.numbers else [0.0] * len(table)
        stamps = [Stamp(clock=hour * HOUR + part * MINUTE) for hour, part in zip(hours.from_zero(), parts, strict=True)]
        return dated.dated(stamps, hours, zones) if dated else hours.unwrapped([each.clock or 0.0 for each in stamps])
    if counts:
        return min(counts, key=lambda each: (not each.is_named, not each.size)).counted()
    if dated is None:
        return None
    times = dated.dated(dated.stamps)
    # Several rows to a day, with nothing to tell them apart, can only be taken as they stand.
    is_coarse = 2 * len(set(times.written)) <= len(table) and list(times.written) == sorted(times.written)
    return None if is_coarse else times


class _TimeColumn:
    def __init__(self, table: InputTable, index: int, step: float | None, are_instants: bool) -> None:
        self.table, self.index, self.step, heading = table, index, step, table.header[index]
        self.words, self.unit = _words(heading), table.unit(index).lower()
        self.are_instants = are_instants
        self.is_named = is_time_heading(heading) or (are_instants and self.words == {"t"} and self.unit in UNITS)
        self.marks_ends = not self.words.isdisjoint(_ENDS)
        sizes = [UNITS[word] for word in (self.unit, *sorted(self.words - {"day"}), *self.words) if word in UNITS]
        self.size = sizes[0] if sizes and (self.unit in UNITS or self.words != {"time", "of", "day"}) else None
        """Of the unit of its plain numbers, in seconds."""
        if not self.words.isdisjoint(("from", "start", "von")) and self._starts_hours():
            self.is_named, self.size, self.words = True, HOUR, {*self.words, "clock"}

    def holds_times(self) -> bool:
        cells = self.table.texts(self.index)
        if self.is_named:
            return any(cell[:1] == "=" or re.search("[0-9]", cell) for cell in cells)
        if plain_number(cells[0]) is None:
            cells = respelled(cells, "", None, False)
            # Under any heading, or none, a clock or a whole date is plainly a time.
            ends = [stamp_of(cell) for cell in (cells[0], next(filter(None, reversed(cells)), ""))]
            is_whole = len(re.findall("[0-9]+|[a-zA-Z]{3,}", cells[0])) > 2
            return all(each and (each.clock is not None or (each.days and is_whole)) for each in ends)
        if not (self.words <= _SHORT_HEADINGS or self.unit in UNITS) or len(cells) < 3:
            return False
        numbers = sorted(number for cell in cells if (number := plain_number(cell)) is not None)
        return len(numbers) == len(cells) and numbers[0] in (0, 1) and _even_step(numbers) is not None

    def _starts_hours(self) -> bool:
        """Whether its numbers, with those of the next column, are periods that fill the 24 hours of a day."""
        table, after = self.table, self.index + 1
        if self.size not in (None, HOUR) or after == len(table.header) or _words(table.header[after]).isdisjoint(_ENDS):
            return False
        starts, ends = ([*map(plain_number, table.texts(column))] for column in (self.index, after))
        hours = [
            (start % 24, end % 24)
            for start, end in zip(starts, ends, strict=True)
            if start is not None and end is not None
        ]
        meet = all(one[1] == two[0] for one, two in pairwise(hours))
        return len(hours) == len(table) > 1 and meet and sum((end - start) % 24 for start, end in hours) == 24

    def has_clocks(self) -> bool:
        """Whether each cell has a time of day, though its heading or its spelling is not known."""
        cells = self.table.texts(self.index)
        return has_clock_in_each(cells) and len(set(cells)) > 1

    def is_one_moment(self) -> bool:
        cells = self.table.texts(self.index)
        stamp = stamp_of(cells[0]) if cells.count(cells[0]) == len(cells) > 1 else None
        return bool(stamp and stamp.days and stamp.clock)

    def zones(self) -> list[float | None] | None:
        """If it is a column of time zones."""
        if self.words.isdisjoint(("zone", "timezone", "tz", "offset")):
            return None
        cells = self.table.texts(self.index)
        known = {cell: stamp.zone if (stamp := stamp_of(f"0:00 {cell}")) else None for cell in set(cells)}
        return None if None in known.values() else [known[cell] for cell in cells]

    @cached_property
    def ends(self) -> list[float]:
        """If its cells are periods such as 06:00-12:00, and no times with their zones."""
        stamps = self.stamps if self.stamps[0].end is not None else []
        ends = [stamp.end for stamp in stamps if stamp.end is not None]
        if len(ends) < len(stamps) or len(set(ends)) < 2:
            return []
        meet = (
            min((two.clock - one.end) % DAY, (one.clock - two.end) % DAY) <= MINUTE
            for one, two in pairwise(stamps)
            if one.clock is not None and two.clock is not None and one.end is not None and two.end is not None
        )
        return ends if len(set(ends)) > 2 or all(meet) else []

    @cached_property
    def cells(self) -> list[str]:
        cells = self.table.values(self.index)
        if "" in cells[1:] and cells[0] and self._has_only_dates(cells):
            for row in range(1, len(cells)):  # A date is often written only in the first row of its day.
                cells[row] = cells[row] or cells[row - 1]
        for row in (row for row, cell in enumerate(cells) if not cell[:1].isdigit() and is_missing(cell)):
            text = "this row has no time. Give it one, or remove the row."
            missing = _MissingTime(self.table.refusal("bad-time", text, row, self.index).messages)
            missing.column = self.index
            raise missing
        return respelled(cells, self._year_order(cells), self.size, "date" not in self.words)

    def _year_order(self, cells: list[str]) -> str:
        """The heading's unit, or else one that says that the year comes first, if the step shows that."""
        if len(self._orders()) == 1 or self.unit.startswith("yy") or not only_year_changes(cells):
            return self.unit
        if self.step is None and not cells[0].startswith(("01/01", "31/12", "12/31", "01.01", "31.12")):
            text = "these dates are read as a year apart. End the heading with [yy/mm/dd], [dd/mm/yy] or [mm/dd/yy]."
            self.table.warn(text, HEADER, self.index)
        return "yy/mm/dd" if self.step and self.step < 360 * DAY else self.unit

    def _has_only_dates(self, cells: list[str]) -> bool:
        if self.words in ({"date"}, {"datum"}) and cells[0].isdigit():
            return True
        return all(each and each.days and not each.clock for each in map(stamp_of, set(cells) - {""}))

    @cached_property
    def numbers(self) -> list[float] | None:
        """If the cells are plain numbers, and no dates or times in disguise."""
        numbers = [number for cell in self.cells if (number := plain_number(cell)) is not None and abs(number) < 1e15]
        if (
            len(numbers) < len(self.cells)
            or 19e6 < min(numbers) <= max(numbers) < 21e6
            or 19e10 < min(numbers) < 21e10
            or min(numbers) > 19e12
        ):
            return None
        is_dotted = self.size in (None, HOUR) and all(
            re.fullmatch(r"[0-9]{1,2}\.[0-5][0-9]", cell) for cell in self.cells
        )
        is_dotted = is_dotted and not (self.are_instants and self.unit in UNITS)
        # 6.30 is half past six, unless the steps are even as decimals.
        return None if is_dotted and len(numbers) > 2 and not _even_step(sorted(set(numbers))) else numbers

    @cached_property
    def _serials(self) -> list[float] | None:
        """Days from the ordinal zero, if the numbers are a spreadsheet's dates or Unix times."""
        if not self.numbers or "elapsed" in self.words:
            return None
        low, high = min(self.numbers), max(self.numbers)
        if self.size in (None, DAY) and _SERIALS[0] < low <= high < _SERIALS[1]:
            is_dated = not self.words.isdisjoint(("date", "datetime", "timestamp", "datum"))
            return (
                [_SERIAL_ZERO + each for each in self.numbers]
                if is_dated or any(each % 1 for each in self.numbers)
                else None
            )
        for size in (1.0, 1e-3):
            if self.size in (None, size) and _EPOCH_SECONDS[0] < low * size <= high * size < _EPOCH_SECONDS[1]:
                return [_UNIX_ZERO + each * size / DAY for each in self.numbers]
        return None

    @cached_property
    def stamps(self) -> list[Stamp]:
        if self._serials:
            moments = [divmod(round(days * DAY), round(DAY)) for days in self._serials]
            return [Stamp((day, day), float(clock)) for day, clock in moments]
        if self.numbers:
            is_fraction = self.size is None and max(self.numbers) <= 1 and any(each % 1 for each in self.numbers)
            is_clock = is_fraction and not self.words.isdisjoint(("day", "clock"))
            return [Stamp(clock=float(round(each * DAY))) if is_clock else Stamp() for each in self.numbers]
        known, stamps = {cell: stamp_of(cell) for cell in set(self.cells)}, list[Stamp]()
        for row, cell in enumerate(self.cells):
            stamp = known[cell] or (Stamp(elapsed=0.0) if cell == "0" else None)
            if stamp is None and not re.search("[0-9]", cell):
                text = f'"{shortened(cell)}" is not a time. If this row is a total or a remark, remove it.'
                raise self.table.refusal("bad-time", text, row, self.index)
            if stamp is None and plain_number(cell) is not None and None in known.values() and not any(known.values()):
                continue  # Among plain numbers, the fault is in another cell.
            if stamp is None or (stamps and (stamp.days is None) != (stamps[0].days is None)):
                text = f'"{shortened(cell)}" cannot be read as a time' + " like those above it" * bool(stamp)
                text += '. Write times as in "2025-03-04 18:00", "18:00" or "18 h".'
                raise UnreadableTime(self.table.refusal("bad-time", text, row, self.index).messages)
            stamps.append(stamp)
        if len(stamps) < len(self.cells):
            raise UnreadableTime(
                self.table.refusal("bad-time", "these numbers cannot be times", 0, self.index).messages
            )
        return stamps

    @property
    def is_dated(self) -> bool:
        return self.stamps[0].days is not None

    @property
    def has_clock(self) -> bool:
        return any(stamp.clock for stamp in self.stamps)

    @cached_property
    def is_clock(self) -> bool:
        return not self.is_dated and all(stamp.clock is not None for stamp in self.stamps)

    def from_zero(self) -> list[float]:
        """Hours that are numbered from 1 to 24 start at 0 to 23 o'clock."""
        numbers = self.numbers or []
        are_numbered = not (self.marks_ends or self.are_instants) and set(numbers) == set(range(1, 25))
        return [each - 1 for each in numbers] if are_numbered else numbers

    def counted(self) -> RowTimes:
        step = self.step
        if not self.numbers:
            elapsed = [stamp.elapsed or stamp.clock or 0.0 for stamp in self.stamps]
            return RowTimes(self.index, "elapsed", elapsed, marks_ends=self.marks_ends)
        numbers, is_of_day = self.from_zero() if self.size == HOUR else self.numbers, max(self.numbers) <= 24
        times = RowTimes(self.index, "bare", numbers, marks_ends=self.marks_ends)
        if self.size is None and is_of_day and not self.words.isdisjoint(("day", "clock")):
            self.size = HOUR
        elif self.size is None and step:
            if all(each % 100 < 60 and each % 1 == 0 for each in numbers) and 100 <= max(numbers) <= 2400:
                as_digits = self.unwrapped([each // 100 * HOUR + each % 100 * MINUTE for each in numbers])
                if as_digits.has_step(step):  # 630 for 06:30
                    return as_digits
            self.size = _size_for(times, step) or (HOUR if step == HOUR and is_of_day else None)
        if self.size is None:
            return times
        seconds = [number * self.size for number in numbers]
        wraps = len(set(numbers)) < len(numbers) or numbers not in (sorted(numbers), sorted(numbers, reverse=True))
        if self.size < DAY and max(seconds) <= DAY and (wraps or not self.words.isdisjoint(("day", "clock"))):
            on_clock = self.unwrapped(seconds)
            if on_clock.step or not wraps:
                return on_clock
        is_open = self.size == HOUR and is_of_day and self.words.isdisjoint(_ELAPSED)
        return replace(times, kind="elapsed", written=seconds, could_be_of_day=is_open)

    def on_clock(self) -> RowTimes:
        clocks = [stamp.clock or 0.0 for stamp in self.stamps]
        if max(clocks) > DAY or is_minutes_and_seconds(self.unit) or not self.words.isdisjoint(_ELAPSED):
            return RowTimes(self.index, "elapsed", clocks, marks_ends=self.marks_ends)
        return self.unwrapped(clocks)

    def unwrapped(self, clocks: list[float]) -> RowTimes:
        """Times of day, on through midnight. They run forwards or backwards, whichever takes less time."""
        changes = [later - earlier for earlier, later in pairwise(clocks)]
        if min(changes, default=0) < 0 < max(changes):
            forwards, backwards = ([(sign * each) % DAY for each in changes] for sign in (1, -1))
            gaps = forwards if sum(forwards) <= sum(backwards) else [-gap for gap in backwards]
            through = list(accumulate(gaps, initial=clocks[0]))
            # Rows that were sorted as text, or by their values, go round the clock again and again.
            is_one_pass = self.are_instants and max(through) - min(through) < DAY
            if is_one_pass or _even_step(sorted(through)) or not _even_step(sorted(clocks)):
                midnight = min(through) // DAY * DAY
                clocks = [each - midnight for each in through]
        return RowTimes(self.index, "clock", clocks, marks_ends=self.marks_ends)

    def dated(
        self, clocks: list[Stamp], timed: "_TimeColumn | None" = None, zones: list[float | None] | None = None
    ) -> RowTimes:
        """This column's dates, at those times of day."""
        options, step, timed = list[RowTimes](), self.step, timed or self
        zones = zones or [None if timed.ends else each.zone for each in clocks]
        for which in self._orders():
            days = [day for stamp in self.stamps if stamp.days and (day := stamp.days[which]) is not None]
            if len(days) == len(self.stamps):
                options.append(timed.on_days(days, [each.clock or 0.0 for each in clocks], zones))
        if not options:
            row = next(row for row, each in enumerate(self.stamps) if not each.days or not each.days[self._orders()[0]])
            text = f'"{shortened(self.cells[row])}" has its day and month in another order than the rest of its column'
            raise self.table.refusal("bad-time", text, row, self.index)
        options = [each for each in options if each.step] or options
        if len({tuple(time - each.written[0] for time in each.written) for each in options}) > 1:
            options = [each for each in options if step and each.has_step(step)] or options
            if len(options) > 1:
                text = (
                    "these dates could have the day or the month first. Write them as in 2025-03-04, or end the "
                    "heading with [dd/mm/yyyy] or [mm/dd/yyyy]."
                )
                raise self.table.refusal("ambiguous-date", text, HEADER, self.index)
        if all(zone is None for zone in zones):
            self._note_clock_change(options[0])
        return options[0]

    def _note_clock_change(self, times: RowTimes) -> None:
        if any(times.shifts):
            row = next(row for row, shift in enumerate(times.shifts) if shift != times.shifts[0])
            text = "the clock is taken to change for daylight saving here"
            if self.are_instants:
                text += ". If it did not, and readings are missing, end every time with one zone, such as Z."
            self.table.note(text, row, times.column)
        elif self.are_instants and not times.step and (unsure := may_hide_change(times.written)) is not None:
            text = (
                "some countries change their clocks on this night, but these times are taken as they stand. If the "
                "logger's clock did change, end each time with its zone, such as +01:00."
            )
            self.table.note(text, unsure, times.column)

    def on_days(self, days: list[int], clocks: list[float], zones: list[float | None]) -> RowTimes:
        """As they are written, unless the rows only run on evenly past midnight or into the new year."""

        def at(written: list[float]) -> RowTimes:
            return RowTimes(self.index, "dated", written, clock_shifts(written, zones), self.marks_ends)

        def is_in_turn(times: RowTimes) -> bool:
            return times.order in (rows, rows[::-1])

        times, rows = at([day * DAY + clock for day, clock in zip(days, clocks, strict=True)]), [*range(len(days))]
        if times.step and is_in_turn(times):
            return times
        for other in map(at, carried_on(days, clocks)):
            # Whole days may be in any order, if the rows of each are in turn.
            same_day = (row for row in rows[1:] if days[row] == days[row - 1])
            gaps = (abs(other.seconds[row] - other.seconds[row - 1]) for row in same_day)
            if other.step and all(
                abs(gap - other.step) <= max(2 * _JITTER * other.step, HOUR * bool(other.shifts)) for gap in gaps
            ):
                return other
        return times

    def _orders(self) -> tuple[int, ...]:
        return (0,) if re.match("d+[-./]m", self.unit) else (1,) if re.match("m+[-./]d", self.unit) else (0, 1)
