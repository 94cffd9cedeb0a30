"""What the calendar does to a table's times: midnight, the new year, daylight saving, and named days and months."""

import re
from collections import Counter
from collections.abc import Callable, Collection, Iterator, Sequence
from datetime import date
from itertools import accumulate, groupby, pairwise
from statistics import median_low

from pipenet.files.table_cells import folded, is_remark_heading
from pipenet.files.table_reader import InputTable
from pipenet.files.time_spellings import DAY, HOUR, LEAP_DAY, MINUTE, month_of, weekday_of
from pipenet.messages import shortened

_OF_CALENDAR = re.compile(r"day|date|week|month|season|year|wochentag|datum|jour|d[ií]a\b")
_OF_SOURCE = re.compile(r"(?:zone|tag|sensor|meter|station|site|node|dma|pattern) ?(?:name|id|no)?|id")


def carried_on(days: Sequence[int], clocks: Sequence[float]) -> Iterator[list[float]]:
    """Other readings of dates that do not follow the order of their rows, in seconds. The rows may run either way."""
    if max(days) <= 365 or max(days) == LEAP_DAY:
        # Dates with no year go on into the next.
        is_leap = LEAP_DAY in days
        days = [60 if day == LEAP_DAY else day + (is_leap and day >= 60) for day in days]
        years = accumulate((round((earlier - later) / 365) for earlier, later in pairwise(days)), initial=0)
        days = [day + year * (365 + is_leap) for day, year in zip(days, years, strict=True)]
        yield [day * DAY + clock for day, clock in zip(days, clocks, strict=True)]
    # A shift's log stays under the date on which it began. An hour that is repeated in autumn is no new day.
    for way in (1, -1):
        written, nights = list[float](), list[bool]()
        for day, rows in groupby(zip(days[::way], clocks[::way], strict=True), key=lambda row: row[0]):
            times = [clock for _, clock in rows]
            passed = accumulate((later < earlier - HOUR for earlier, later in pairwise(times)), initial=0)
            shift = [(day + count) * DAY + clock for count, clock in zip(passed, times, strict=True)]
            written += shift
            if shift[-1] != day * DAY + times[-1]:
                nights.append(shift[-1] - shift[0] <= DAY)
        if nights and all(nights):
            yield written[::way]


def clock_shifts(written: list[float], zones: list[float | None]) -> list[float]:
    # With more than summer and winter, "06:00-12:00" is a period, and no time with its offset.
    if None not in zones and len(set(zones)) <= 2:
        return [zone or 0.0 for zone in zones] if len(set(zones)) == 2 else []
    if len(written) < 4:
        return []
    is_backwards = written[-1] < written[0]
    times = written[::-1] if is_backwards else written
    gaps = [later - earlier for earlier, later in pairwise(times)]
    usual = median_low(gaps)
    if min(gaps) == 0 and gaps.count(0) > 1 and (shifts := _of_sorted_autumn(times)):
        return shifts[::-1] if is_backwards else shifts
    # Among irregular times, a gap that is an hour longer than most is chance.
    if 2 * sum(abs(gap - usual) < MINUTE for gap in gaps) <= len(gaps):
        return []
    jumps = [
        sign * HOUR if abs(abs(gap - usual) - HOUR) < MINUTE and _clocks_change(time, time + max(gap, 0), sign) else 0.0
        for time, gap in zip(times, gaps, strict=False)
        for sign in [1 if gap > usual else -1]
    ]
    shifts = list(accumulate(jumps, initial=0.0)) if usual > 0 and any(jumps) else []
    return shifts[::-1] if is_backwards else shifts


def may_hide_change(written: Sequence[float]) -> int | None:
    """The first row after a gap in which the clocks may have gone forward or back unseen."""
    order = sorted(range(len(written)), key=written.__getitem__)
    for before, row in pairwise(order):
        start, end = written[before], written[row]
        if end - start > HOUR and (_clocks_change(start, end, 1) or _clocks_change(start, end, -1)):
            return row
    return None


def _of_sorted_autumn(times: list[float]) -> list[float]:
    """Sorting by the clock has put the two passes of the repeated hour side by side, with the earlier first."""
    twice = sorted(time for time, count in Counter(times).items() if count > 1)
    if twice[-1] - twice[0] >= HOUR or not _clocks_change(twice[0], twice[0], -1):
        return []
    return [0.0, *(-HOUR * (time == last or time > twice[-1]) for last, time in pairwise(times))]


def _clocks_change(start: float, end: float, sign: int) -> bool:
    """Whether the clocks of Europe, North America, Australia or New Zealand go forward, or back, between two times."""
    if not 1 <= (ordinal := int(end // DAY)) <= date.max.toordinal():
        return False
    day = date.fromordinal(ordinal)
    week = "last" if day.day > (24 if day.month in (3, 10) else 23) else (day.day + 6) // 7
    sundays = ((3, 2), (3, "last"), (9, "last"), (10, 1)) if sign > 0 else ((4, 1), (10, "last"), (11, 1))
    is_at_night = start - ordinal * DAY <= 4 * HOUR and end - ordinal * DAY >= HOUR
    return day.weekday() == 6 and (day.month, week) in sundays and is_at_night


def in_calendar_order(table: InputTable, others: Collection[int], rows: list[int], has_times: bool) -> list[int]:
    """The rows of a series with no dates. Months with years order them. Days or months out of turn get a warning."""
    for column, heading in enumerate(table.header):
        if column in others or is_remark_heading(heading) or not table.text(0, column):
            continue
        if places := _places(table, column, weekday_of):
            _doubt_turns(table, column, {row: places[row] for row in rows if row in places}, 7)
        elif (places := _places(table, column, month_of)) and not _are_days(heading, {*places.values()}):
            has_years = max(places.values()) >= 12
            if has_years and not has_times and len({*places.values()}) == len(rows):
                rows = sorted(rows, key=places.__getitem__)
            _doubt_turns(table, column, {row: places[row] for row in rows if row in places}, None if has_years else 12)
    return rows


def _places(table: InputTable, column: int, place_of: Callable[[str], int | None]) -> dict[int, int]:
    """By row, if each of the column's filled cells has a place in the calendar."""
    cells = table.texts(column) if place_of(table.text(0, column)) is not None else []
    known = {cell: place for cell in set(cells) if (place := place_of(cell)) is not None}
    return {row: known[cell] for row, cell in enumerate(cells) if cell} if known.keys() >= {*cells} - {""} else {}


def _are_days(heading: str, months: set[int]) -> bool:
    """Whether cells such as "Apr 25" may give a day, and not a year."""
    strides = {later - earlier for earlier, later in pairwise(sorted(months))}
    is_even = len(strides) == 1 and max(strides) <= 6
    return max(months) >= 12 and not is_even and "month" not in heading.lower()


def _doubt_turns(table: InputTable, column: int, places: dict[int, int], cycle: int | None) -> None:
    changes = {(before, row): places[row] - places[before] for before, row in pairwise(places)}
    strides = {rows: change % cycle if cycle else change for rows, change in changes.items() if change}
    # A series may have every third month, but hardly every third day.
    usual = 1 if cycle == 7 else min(max(min(strides.values(), default=1), 1), 6)
    if odd := next((rows for rows, stride in strides.items() if stride != usual), None):
        before, cell = (shortened(table.text(row, column)) for row in odd)
        text = f'"{cell}" is read straight after "{before}".'
        table.warn(f"{text} Put the rows in the order of the calendar, and leave none out.", odd[1], column)


def doubt_chained_days(table: InputTable, others: Collection[int], days: list[list[int]]) -> None:
    """Times of day that start again may be those of another zone or meter. `days` has the rows of each pass."""
    for column, heading in enumerate(map(folded, table.header if days[1:] else ())):
        if column in others or is_remark_heading(heading) or _OF_CALENDAR.search(heading):
            continue
        cells = table.texts(column)
        labels = [[*{cells[row] for row in rows} - {""}] for rows in days]
        if any(len(each) != 1 for each in labels) or labels[0] == labels[1]:
            continue
        first, second = labels[0][0], labels[1][0]
        if _OF_CALENDAR.search(first.lower()) or weekday_of(first) is not None or month_of(first) is not None:
            continue
        is_german_day = heading == "tag" and first.isdecimal() and len(first) < 3
        if first[0].isalpha() or (_OF_SOURCE.fullmatch(heading) and not is_german_day):
            text = (
                f'the rows of "{shortened(second)}" are read as the day after those of "{shortened(first)}". If they '
                'are another pattern, give them a column of their own. If not, head this column "day type".'
            )
            table.warn(text, days[1][0], column)
            return
