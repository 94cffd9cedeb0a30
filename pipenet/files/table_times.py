"""The times of a table's rows, from whichever columns give them, in any usual spelling and order."""

import re
from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from datetime import date
from functools import cached_property, lru_cache
from itertools import accumulate, pairwise
from statistics import median_low
from typing import Literal, NamedTuple

from pipenet.files.table_cells import folded, is_missing, is_remark_heading, plain_number, split_heading
from pipenet.files.table_reader import HEADER, InputTable
from pipenet.messages import CaseError, shortened

_MINUTE, _HOUR, _DAY = 60.0, 3600.0, 86_400.0
_JITTER = 0.05
"""Of a step: how far a logger's time, or a rounded one, may be from where it should be."""
_UNITS = {
    word: size
    for size, words in {
        1e-3: "ms",
        1.0: "s sec secs second seconds",
        _MINUTE: "min mins minute minutes",
        _HOUR: "h hr hrs hour hours stunde heure hora",
        _DAY: "d day days tag",
    }.items()
    for word in words.split()
}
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
_ELAPSED = ("elapsed", "since", "simulation", "sim", "model", "run")
_ALL_WORDS = {*_TIME_WORDS, *_QUALIFIERS, *_UNITS}
_SHORT_HEADINGS = {"t", "from", "start", *_UNITS}
"""They may also head factors, so they count as times only if their cells are evenly spaced."""
_MONTHS = "january february march april may june july august september october november december"
_WEEKDAY = re.compile(r"\b(?:mon|tues?|wed(?:nes)?|thu(?:rs?)?|fri|sat(?:ur)?|sun)(?:day)?\b\.?")
_ZONES = {"z": 0, "utc": 0, "gmt": 0, "wet": 0, "west": 1, "bst": 1, "cet": 1, "cest": 2, "mez": 1, "mesz": 2, "eet": 2}
_ZONES |= {"eest": 3, "est": -5, "edt": -4, "cst": -6, "cdt": -5, "mst": -7, "mdt": -6, "pst": -8, "pdt": -7}
_ZONES |= {"jst": 9, "aest": 10, "aedt": 11, "nzst": 12, "nzdt": 13}
_SPACED_HALF = re.compile(r"\b([ap])\. m\.")
_LIKE_CLOCK = re.compile(r"[0-9]:[0-5][0-9]|[0-9]\.[0-5][0-9]\.[0-5][0-9]")
_HALF = r"(?: ?(?P<half>[ap])\.?m\b\.?)"
_CLOCK = re.compile(
    r"(?<![0-9:])(?P<hour>[0-9]{1,4})"
    r"(?:(?::|h(?=[0-9]))(?P<minute>[0-5]?[0-9])(?::(?P<second>[0-5]?[0-9](?:[.,][0-9]+)?))?(?![0-9])|(?= ?[ap]\.?m\b))"
    rf"{_HALF}?(?: ?(?:uhr|hrs?|h)\b)?"
    rf"(?: ?\(?(?P<zone>{'|'.join(_ZONES)})(?![a-z])\)?)?"
    r"(?: ?(?P<shift>[-+][0-9]{1,2})(?::?(?P<part>[0-9]{2}))?(?![0-9:]| ?[ap]\.?m))?"
    rf"(?: ?(?:[-–—]|to) ?[0-9:]+(?: ?[ap]\.?m\b\.?)?)?"
)
_COMPACT = re.compile(r"^((?:19|20)[0-9]{2})([01][0-9])([0-3][0-9])(?:[t _]?([0-9]{4}(?:[0-9]{2})?))?(?![0-9.,])")
_DOTTED_CLOCK = re.compile(
    r"(?:^|(?<=[0-9] ))[0-9]{1,2}(?:\.[0-5][0-9]){1,2}(?= ?[ap]\.?m| uhr)|(?<![^ ])[0-9]{1,2}\.[0-5][0-9]$"
)
_NAMED_CLOCK = re.compile(r"(?:12(?::00)? )?\b(noon|midnight)\b")
_DURATION = re.compile(r"([0-9]+(?:[.,][0-9]+)?) ?([a-z]+),? ?")
_HOUR_RANGE = re.compile(r"([0-9]{1,2}) ?(?:[-–—]|to) ?[0-9]{1,2}(?: ?h)?")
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

    def has_step(self, step: float) -> bool:
        """Whether evenly spaced rows are that far apart, within their own scatter."""
        if not self.step:
            return False
        if _is_monthly(self._spaced):
            return 28 * _DAY <= step <= 31 * _DAY
        room = 2 * _scatter(self._spaced, self.step) + step / 100
        return abs(step - self.step) * (len(self.written) - 1) <= room or abs(step / self.step - 1) < 5e-3

    def goes_round_dial(self, step: float) -> bool:
        """Whether the rows are a step apart in the file's order, on a clock of 12 hours."""
        gaps = (later - earlier for earlier, later in pairwise(self.written))
        return self.kind != "dated" and all(abs(gap % (_DAY / 2) - step) <= _JITTER * step for gap in gaps)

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
    return all(28 * _DAY - _HOUR <= later - earlier <= 31 * _DAY + _HOUR for earlier, later in pairwise(times))


def _even_step(times: Sequence[float]) -> float | None:
    if len(times) < 2 or (step := (times[-1] - times[0]) / (len(times) - 1)) <= 0:
        return None
    if (scatter := _scatter(times, step)) > _JITTER * step:
        return step if _is_monthly(times) else None
    # Scatter in the first or last time must not make 15 min into 899.9 s.
    for size in (_HOUR, _MINUTE, 1.0):
        if (round_step := round(step / size) * size) and _scatter(times, round_step) <= 2.5 * scatter + 1e-6 * step:
            return round_step
    return step


def is_time_heading(heading: str) -> bool:
    words = _words(heading)
    return not words.isdisjoint(_TIME_WORDS) and words <= _ALL_WORDS


def _words(heading: str) -> set[str]:
    return set(re.split(r"[ /&-]+", folded(split_heading(heading)[0]).lstrip("# ")))


class _Stamp(NamedTuple):
    days: tuple[int | None, int | None] | None = None
    """The date's ordinal if its day comes first, and if its month does."""
    clock: float | None = None
    zone: float | None = None
    elapsed: float | None = None


def _stamp(cell: str) -> _Stamp | None:
    if len(cell) > 80:
        return None
    text = " ".join(cell.lower().lstrip("'").split())
    if text[4:5] != "-" or text[13:14] != ":":  # ISO 8601 needs none.
        text = _WEEKDAY.sub("", _SPACED_HALF.sub(r"\1m", text)).strip(" ,")
        text = _COMPACT.sub(lambda m: f"{m[1]}-{m[2]}-{m[3]} {':'.join(re.findall('..', m[4] or ''))}", text)
        text = _DOTTED_CLOCK.sub(lambda found: found[0].replace(".", ":"), text)
        text = _NAMED_CLOCK.sub(lambda found: "12:00" if found[1] == "noon" else "0:00", text)
    if not (found := _CLOCK.search(text)):
        if (elapsed := _duration(text)) is not None:
            return _Stamp(elapsed=elapsed)
        return _Stamp(days) if (days := _days(text)) else None
    hour, rest = int(found["hour"]), f"{text[: found.start()]} {text[found.end() :]}".strip()
    if found["half"]:
        if hour > 12:
            return None
        hour = hour % 12 + 12 * (found["half"] == "p")
    clock = _HOUR * hour + _MINUTE * int(found["minute"] or 0) + float((found["second"] or "0").replace(",", "."))
    zone = _ZONES[found["zone"]] * _HOUR if found["zone"] else None
    if found["shift"]:
        zone = (abs(int(found["shift"])) * _HOUR + int(found["part"] or 0) * _MINUTE) * int(f"{found['shift'][0]}1")
    if not rest:
        return _Stamp(None, clock, zone)
    if (elapsed := _duration(rest)) is not None:
        return _Stamp(elapsed=elapsed + clock)
    if counted := re.fullmatch(r"day ([0-9]+),?", rest):
        return _Stamp((int(counted[1]), int(counted[1])), clock)
    return _Stamp(days, clock, zone) if (days := _days(rest)) and clock <= _DAY else None


def _duration(text: str) -> float | None:
    parts = _DURATION.findall(text)
    if not parts or _DURATION.sub("", text) or any(unit not in _UNITS for _, unit in parts):
        return None
    return sum(float(number.replace(",", ".")) * _UNITS[unit] for number, unit in parts)


@lru_cache(maxsize=1024)
def _days(text: str) -> tuple[int | None, int | None] | None:
    numbers = re.findall("[0-9]+", text)
    words = [
        word
        for word in re.findall(r"[^\W\d]+", text)
        if word not in ("t", "at", "of", "st", "nd", "rd", "th", "年", "月", "日")
    ]
    months = [
        n for word in words for n, name in enumerate(_MONTHS.split(), 1) if len(word) > 2 and name.startswith(word)
    ]
    if len(months) != len(words) or len(months) > 1 or not 2 <= len(numbers) + len(months) <= 3:
        return None
    year = next((each for each in numbers if len(each) == 4), numbers[-1] if len(numbers) + len(months) == 3 else "")
    is_year_first = len(numbers[0]) == 4
    if year:
        numbers.pop(0 if is_year_first else -1)
    first, second = [*months, *map(int, numbers), 1][:2]
    # With no year, any will do that has the day.
    whole = int(year) + 2000 * (len(year) < 3) if year else 2000 if {first, second} == {2, 29} else 2001
    month_first = _ordinal(whole, first, second)
    if months or is_year_first or len(numbers) == 1:
        return (month_first, month_first) if month_first else None
    day_first = _ordinal(whole, second, first)
    # Where dates have points, the day comes first.
    days = (day_first, None) if "." in text and day_first else (day_first, month_first)
    return days if any(days) else None


def _ordinal(year: int, month: int, day: int) -> int | None:
    try:
        return date(year, month, day).toordinal()
    except (ValueError, OverflowError):
        return None


def read_times(table: InputTable, others: Collection[int] = (), step: float | None = None) -> RowTimes | None:
    """None if the table has no times. Raises CaseError.

    `others` are columns that hold something else. `step` is the interval that is expected, which may settle a doubt.
    """
    try:
        return _whole_times(table, others, step)
    except _MissingTime as error:
        rows = [row for row, cell in enumerate(table.texts(error.column)) if not is_missing(cell)]
        if rows[-1] < len(table) - 1 and table.ends_in_sum():
            raise
        if not rows[1:]:
            raise UnreadableTime(error.messages) from None
        # Times that are far apart may give no unit, since the step is that of every row.
        stride = median_low(later - earlier for earlier, later in pairwise(rows))
        known = _whole_times(table.only(rows), others, step and step * stride)
        if not (times := known and _filled_in(known, rows, len(table))):
            raise
    if times.kind == "bare" and step and (size := _size_for(times, step)):
        times = replace(times, kind="elapsed", written=[each * size for each in times.written])
    _say_filled_in(table, times, rows)
    return times


def _size_for(times: RowTimes, step: float) -> float | None:
    """That of the unit in which bare numbers are a step apart."""
    return next((size for size in (_HOUR, _MINUTE, 1.0, _DAY) if times.has_step(step / size)), None)


def _filled_in(known: RowTimes, rows: list[int], count: int) -> RowTimes | None:
    """The times of all the rows, if those that have one lie on a line."""
    times, span = known.seconds, rows[-1] - rows[0]
    step = (times[-1] - times[0]) / span
    line = [times[0] + (row - rows[0]) * step for row in range(count)]
    if not step or any(abs(time - line[row]) > _JITTER * abs(step) for row, time in zip(rows, times, strict=True)):
        return None
    shift = known.shifts[known.order[0]] if known.shifts else 0.0
    given = dict(zip(rows, times, strict=True))
    return replace(known, written=[given.get(row, time) + shift for row, time in enumerate(line)], shifts=())


def _say_filled_in(table: InputTable, times: RowTimes, rows: list[int]) -> None:
    """A row between two times can have only one. One before or after them all may be no part of the series."""
    blanks = sorted(set(range(len(table))) - set(rows))
    ends = [row for row in blanks if not rows[0] < row < rows[-1]]
    days = len(table) * (times.step or 0.0) / _DAY
    text = "this row has no time, so it is given the one that follows from the other rows."
    if ends and not (days >= 1 and abs(days - round(days)) < 1e-6):
        table.warn(f"{text} Give it one, or remove the row.", ends[0], times.column)
    else:
        table.note(text, blanks[0], times.column)


def _whole_times(table: InputTable, others: Collection[int], step: float | None) -> RowTimes | None:
    columns = [
        _TimeColumn(table, index)
        for index, heading in enumerate(table.header if len(table) else ())
        if index not in others and not is_remark_heading(heading)
    ]
    times = _times_of(table, columns, step)
    days = next((table.texts(each.index) for each in columns if each.words - {"no", "number"} == {"day"}), None)
    return _on_numbered_days(times, days) if times and times.kind == "clock" and days else times


def _on_numbered_days(times: RowTimes, days: list[str]) -> RowTimes:
    """The numbers show which way the rows run. A column headed "day" may also hold factors."""
    numbers, clocks = [int(day) for day in days if day.isdecimal() and len(day) < 4], [t % _DAY for t in times.written]
    is_in_order = numbers in (sorted(numbers), sorted(numbers, reverse=True))
    if len(numbers) < len(days) or not is_in_order or len(set(clocks)) == len(clocks):
        return times
    first = min(numbers)
    numbered = replace(
        times, written=[(day - first) * _DAY + clock for day, clock in zip(numbers, clocks, strict=True)]
    )
    return numbered if numbered.step else times


def _times_of(table: InputTable, columns: list["_TimeColumn"], step: float | None) -> RowTimes | None:
    # Of a period's start and end, the start is its time.
    plain = [each for each in columns if each.holds_times()]
    columns = sorted(plain or filter(_TimeColumn.has_clocks, columns), key=lambda each: each.marks_ends)
    dated = next((each for each in columns if each.is_dated), None)
    clock = next((each for each in columns if each.is_clock), None)
    counts = [each for each in columns if not (each.is_dated or each.is_clock)]
    hours = next((each for each in counts if each.size == _HOUR and each.numbers), None)
    minutes = next((each for each in counts if each.size == _MINUTE and each.numbers and max(each.numbers) < 60), None)
    if dated and dated.has_clock:
        return dated.dated(dated.stamps, step)
    if clock:
        return dated.dated(clock.stamps, step, clock) if dated else clock.on_clock()
    if hours and hours.numbers and max(hours.numbers) <= 24 and (dated or minutes):
        parts = minutes.numbers if minutes and minutes.numbers else [0.0] * len(table)
        stamps = [
            _Stamp(clock=hour * _HOUR + part * _MINUTE) for hour, part in zip(hours.from_zero(), parts, strict=True)
        ]
        return dated.dated(stamps, step, hours) if dated else hours.unwrapped([each.clock or 0.0 for each in stamps])
    if counts:
        return min(counts, key=lambda each: (not each.is_named, not each.size)).counted(step)
    if dated is None:
        return None
    times = dated.dated(dated.stamps, step)
    # Several rows to a day, with nothing to tell them apart, can only be taken as they stand.
    is_coarse = 2 * len(set(times.written)) <= len(table) and list(times.written) == sorted(times.written)
    return None if is_coarse else times


class _TimeColumn:
    def __init__(self, table: InputTable, index: int) -> None:
        self.table, self.index, heading = table, index, table.header[index]
        self.words, self.unit = _words(heading), table.unit(index).lower()
        self.is_named = is_time_heading(heading)
        self.marks_ends = not self.words.isdisjoint(("end", "ending", "to"))
        sizes = [_UNITS[word] for word in (self.unit, *sorted(self.words - {"day"}), *self.words) if word in _UNITS]
        self.size = sizes[0] if sizes and (self.unit in _UNITS or self.words != {"time", "of", "day"}) else None
        """Of the unit of its plain numbers, in seconds."""

    def holds_times(self) -> bool:
        cells = self.table.texts(self.index)
        if self.is_named:
            return any(cell[:1] == "=" or re.search("[0-9]", cell) for cell in cells)
        if plain_number(cells[0]) is None:
            # Under any heading, or none, a clock or a whole date is plainly a time.
            ends = [_stamp(cell) for cell in (cells[0], next(filter(None, reversed(cells)), ""))]
            is_whole = len(re.findall("[0-9]+|[a-zA-Z]{3,}", cells[0])) > 2
            return all(each and (each.clock is not None or (each.days and is_whole)) for each in ends)
        if not (self.words <= _SHORT_HEADINGS or self.unit in _UNITS) or len(cells) < 3:
            return False
        numbers = sorted(number for cell in cells if (number := plain_number(cell)) is not None)
        return len(numbers) == len(cells) and numbers[0] in (0, 1) and _even_step(numbers) is not None

    def has_clocks(self) -> bool:
        """Whether each cell has a time of day, though its heading or its spelling is not known."""
        cells = self.table.texts(self.index)
        is_compact = all(len(cell) in (12, 14) and cell.isdecimal() and _COMPACT.match(cell) for cell in cells)
        return len(set(cells)) > 1 and (is_compact or all(map(_LIKE_CLOCK.search, cells)))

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
        if all(re.fullmatch("[0-2][0-9][0-5][0-9]", cell) for cell in cells) and min(cells) < "1":
            return [f"{cell[:2]}:{cell[2:]}" for cell in cells]
        if self.unit == "hhmm" and all(map(str.isdecimal, cells)):
            return [f"{cell[:-2] or 0}:{cell[-2:]}" for cell in cells]
        if self.unit == "mm:ss" and all(cell.count(":") == 1 for cell in cells):
            return [f"0:{cell}" for cell in cells]
        if "date" not in self.words and all(ranges := [_HOUR_RANGE.fullmatch(cell) for cell in cells[:200]]):
            starts = [found[1] if (found := _HOUR_RANGE.fullmatch(cell)) else cell for cell in cells]
            return [f"{start}:00" for start in starts] if ranges and self.size in (None, _HOUR) else starts
        return cells

    def _has_only_dates(self, cells: list[str]) -> bool:
        if self.words in ({"date"}, {"datum"}) and cells[0].isdigit():
            return True
        return all(each and each.days and not each.clock for each in map(_stamp, set(cells) - {""}))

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
        is_dotted = self.size in (None, _HOUR) and all(
            re.fullmatch(r"[0-9]{1,2}\.[0-5][0-9]", cell) for cell in self.cells
        )
        # 6.30 is half past six, unless the steps are even as decimals.
        return None if is_dotted and len(numbers) > 2 and not _even_step(sorted(set(numbers))) else numbers

    @cached_property
    def _serials(self) -> list[float] | None:
        """Days from the ordinal zero, if the numbers are a spreadsheet's dates or Unix times."""
        if not self.numbers or "elapsed" in self.words:
            return None
        low, high = min(self.numbers), max(self.numbers)
        if self.size in (None, _DAY) and _SERIALS[0] < low <= high < _SERIALS[1]:
            is_dated = not self.words.isdisjoint(("date", "datetime", "timestamp", "datum"))
            return (
                [_SERIAL_ZERO + each for each in self.numbers]
                if is_dated or any(each % 1 for each in self.numbers)
                else None
            )
        for size in (1.0, 1e-3):
            if self.size in (None, size) and _EPOCH_SECONDS[0] < low * size <= high * size < _EPOCH_SECONDS[1]:
                return [_UNIX_ZERO + each * size / _DAY for each in self.numbers]
        return None

    @cached_property
    def stamps(self) -> list[_Stamp]:
        if self._serials:
            moments = [divmod(round(days * _DAY), round(_DAY)) for days in self._serials]
            return [_Stamp((day, day), float(clock)) for day, clock in moments]
        if self.numbers:
            is_fraction = self.size is None and max(self.numbers) <= 1 and any(each % 1 for each in self.numbers)
            is_clock = is_fraction and not self.words.isdisjoint(("day", "clock"))
            return [_Stamp(clock=float(round(each * _DAY))) if is_clock else _Stamp() for each in self.numbers]
        known, stamps = {cell: _stamp(cell) for cell in set(self.cells)}, list[_Stamp]()
        for row, cell in enumerate(self.cells):
            stamp = known[cell] or (_Stamp(elapsed=0.0) if cell == "0" else None)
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
        return [each - 1 for each in numbers] if not self.marks_ends and set(numbers) == set(range(1, 25)) else numbers

    def counted(self, step: float | None) -> RowTimes:
        if not self.numbers:
            elapsed = [stamp.elapsed or stamp.clock or 0.0 for stamp in self.stamps]
            return RowTimes(self.index, "elapsed", elapsed, marks_ends=self.marks_ends)
        numbers, is_of_day = self.from_zero() if self.size == _HOUR else self.numbers, max(self.numbers) <= 24
        times = RowTimes(self.index, "bare", numbers, marks_ends=self.marks_ends)
        if self.size is None and is_of_day and not self.words.isdisjoint(("day", "clock")):
            self.size = _HOUR
        elif self.size is None and step:
            if all(each % 100 < 60 and each % 1 == 0 for each in numbers) and 100 <= max(numbers) <= 2400:
                as_digits = self.unwrapped([each // 100 * _HOUR + each % 100 * _MINUTE for each in numbers])
                if as_digits.has_step(step):  # 630 for 06:30
                    return as_digits
            self.size = _size_for(times, step) or (_HOUR if step == _HOUR and is_of_day else None)
        if self.size is None:
            return times
        seconds = [number * self.size for number in numbers]
        wraps = len(set(numbers)) < len(numbers) or numbers not in (sorted(numbers), sorted(numbers, reverse=True))
        if self.size < _DAY and max(seconds) <= _DAY and (wraps or not self.words.isdisjoint(("day", "clock"))):
            on_clock = self.unwrapped(seconds)
            if on_clock.step or not wraps:
                return on_clock
        is_open = self.size == _HOUR and is_of_day and self.words.isdisjoint(_ELAPSED)
        return replace(times, kind="elapsed", written=seconds, could_be_of_day=is_open)

    def on_clock(self) -> RowTimes:
        clocks = [stamp.clock or 0.0 for stamp in self.stamps]
        if max(clocks) > _DAY or self.unit == "mm:ss" or not self.words.isdisjoint(_ELAPSED):
            return RowTimes(self.index, "elapsed", clocks, marks_ends=self.marks_ends)
        return self.unwrapped(clocks)

    def unwrapped(self, clocks: list[float]) -> RowTimes:
        """Times of day, on through midnight. They run forwards or backwards, whichever takes less time."""
        changes = [later - earlier for earlier, later in pairwise(clocks)]
        if min(changes, default=0) < 0 < max(changes):
            forwards, backwards = ([(sign * each) % _DAY for each in changes] for sign in (1, -1))
            gaps = forwards if sum(forwards) <= sum(backwards) else [-gap for gap in backwards]
            through = list(accumulate(gaps, initial=clocks[0]))
            # Rows that were sorted as text, or by their values, go round the clock again and again.
            if _even_step(sorted(through)) or not _even_step(sorted(clocks)):
                midnight = min(through) // _DAY * _DAY
                clocks = [each - midnight for each in through]
        return RowTimes(self.index, "clock", clocks, marks_ends=self.marks_ends)

    def dated(self, clocks: list[_Stamp], step: float | None, timed: "_TimeColumn | None" = None) -> RowTimes:
        """This column's dates, at those times of day."""
        options = []
        for which in self._orders():
            days = [stamp.days[which] if stamp.days else None for stamp in self.stamps]
            if all(day is not None for day in days):
                written = [(day or 0) * _DAY + (each.clock or 0.0) for day, each in zip(days, clocks, strict=True)]
                shifts = _shifts(written, [each.zone for each in clocks])
                options.append(RowTimes((timed or self).index, "dated", written, shifts, (timed or self).marks_ends))
        if not options:
            row = next(row for row, each in enumerate(self.stamps) if not each.days or not each.days[self._orders()[0]])
            text = f'"{shortened(self.cells[row])}" has its day and month in another order than the rest of its column'
            raise self.table.refusal("bad-time", text, row, self.index)
        if len({tuple(time - each.written[0] for time in each.written) for each in options}) > 1:
            options = [each for each in options if each.step] or options
            options = [each for each in options if step and each.has_step(step)] or options
            if len(options) > 1:
                text = (
                    "these dates could have the day or the month first. Write them as in 2025-03-04, or end the "
                    "heading with [dd/mm/yyyy] or [mm/dd/yyyy]."
                )
                raise self.table.refusal("ambiguous-date", text, HEADER, self.index)
        if any(options[0].shifts) and not any(each.zone is not None for each in clocks):
            row = next(row for row, shift in enumerate(options[0].shifts) if shift != options[0].shifts[0])
            self.table.note("the clock is taken to change for daylight saving here", row, options[0].column)
        return options[0]

    def _orders(self) -> tuple[int, ...]:
        return (0,) if re.match("d+[-./]m", self.unit) else (1,) if re.match("m+[-./]d", self.unit) else (0, 1)


def _shifts(written: list[float], zones: list[float | None]) -> list[float]:
    # With more than summer and winter, "06:00-12:00" is a period, and no time with its offset.
    if None not in zones and len(set(zones)) <= 2:
        return [zone or 0.0 for zone in zones] if len(set(zones)) == 2 else []
    if len(written) < 4:
        return []
    is_backwards = written[-1] < written[0]
    times = written[::-1] if is_backwards else written
    gaps = [later - earlier for earlier, later in pairwise(times)]
    usual = median_low(gaps)
    jumps = [
        sign * _HOUR
        if abs(abs(gap - usual) - _HOUR) < _MINUTE and _clocks_change(time, time + max(gap, 0), sign)
        else 0.0
        for time, gap in zip(times, gaps, strict=False)
        for sign in [1 if gap > usual else -1]
    ]
    shifts = list(accumulate(jumps, initial=0.0)) if usual > 0 and any(jumps) else []
    return shifts[::-1] if is_backwards else shifts


def _clocks_change(start: float, end: float, sign: int) -> bool:
    """Whether the clocks of Europe, North America, Australia or New Zealand go forward, or back, between two times."""
    if not 1 <= (ordinal := int(end // _DAY)) <= date.max.toordinal():
        return False
    day = date.fromordinal(ordinal)
    week = "last" if day.day > (24 if day.month in (3, 10) else 23) else (day.day + 6) // 7
    sundays = ((3, 2), (3, "last"), (9, "last"), (10, 1)) if sign > 0 else ((4, 1), (10, "last"), (11, 1))
    is_at_night = start - ordinal * _DAY <= 4 * _HOUR and end - ordinal * _DAY >= _HOUR
    return day.weekday() == 6 and (day.month, week) in sundays and is_at_night
