"""The spellings of a time in a table's cell."""

import re
from datetime import date
from functools import lru_cache
from itertools import pairwise
from typing import NamedTuple

MINUTE, HOUR, DAY = 60.0, 3600.0, 86_400.0
UNITS = {
    word: size
    for size, words in {
        1e-3: "ms",
        1.0: "s sec secs second seconds",
        MINUTE: "min mins minute minutes",
        HOUR: "h hr hrs hour hours stunde heure hora",
        DAY: "d day days tag",
    }.items()
    for word in words.split()
}
_MONTHS = "january february march april may june july august september october november december"
_WEEKDAY = re.compile(r"\b(?:mon|tues?|wed(?:nes)?|thu(?:rs?)?|fri|sat(?:ur)?|sun)(?:day)?\b\.?")
_ZONES = {"z": 0, "utc": 0, "gmt": 0, "wet": 0, "west": 1, "bst": 1, "cet": 1, "cest": 2, "mez": 1, "mesz": 2, "eet": 2}
_ZONES |= {"eest": 3, "est": -5, "edt": -4, "cst": -6, "cdt": -5, "mst": -7, "mdt": -6, "pst": -8, "pdt": -7}
_ZONES |= {"jst": 9, "aest": 10, "aedt": 11, "nzst": 12, "nzdt": 13}
_SPACED_HALF = re.compile(r"\b([ap])\. m\.")
_LIKE_CLOCK = re.compile(r"[0-9]:[0-5][0-9]|[0-9]\.[0-5][0-9]\.[0-5][0-9]|[0-9] ?(?:[ap]\.?m|uhr)\b", re.IGNORECASE)
_HALF = r"(?: ?(?P<half>[ap])\.?m\b\.?)"
_CLOCK = re.compile(
    r"(?<![0-9:])(?P<hour>[0-9]{1,4})"
    r"(?:(?::|h(?=[0-9]))(?P<minute>[0-5]?[0-9])(?::(?P<second>[0-5]?[0-9](?:[.,][0-9]+)?))?(?![0-9])|(?= ?[ap]\.?m\b))"
    rf"{_HALF}?(?: ?(?:uhr|hrs?|h)\b)?"
    rf"(?: ?\(?(?P<zone>{'|'.join(_ZONES)})(?![a-z])\)?)?"
    r"(?: ?(?P<shift>[-+][0-9]{1,2})(?::?(?P<part>[0-9]{2}))?(?![0-9:]| ?[ap]\.?m))?"
    rf"(?: ?(?:[-–—]|to|bis) ?(?P<end>[0-9:]+(?: ?[ap]\.?m\b\.?)?)(?: ?(?:uhr|hrs?|h)\b)?)?"
)
_COMPACT = re.compile(r"^((?:19|20)[0-9]{2})([01][0-9])([0-3][0-9])(?:[t _]?([0-9]{4}(?:[0-9]{2})?))?(?![0-9.,])")
_DOTTED_CLOCK = re.compile(
    r"(?:^|(?<=[0-9] ))[0-9]{1,2}(?:\.[0-5][0-9]){1,2}(?= ?[ap]\.?m| uhr)|(?<![^ ])[0-9]{1,2}\.[0-5][0-9]$"
)
_NAMED_CLOCK = re.compile(r"(?:12(?::00)? )?\b(noon|midnight)\b")
_DURATION = re.compile(r"([0-9]+(?:[.,][0-9]+)?) ?([a-z]+),? ?")
_HOUR_RANGE = re.compile(r"([0-9]{1,2}) ?(?:[-–—]|to|bis) ?([0-9]{1,2})(?: ?(?:h|[Uu]hr))?")
_SHARED_HALF = re.compile(r"([0-9]{1,2})(:[0-9]{2})? ?(?:[-–—]|to) ?([0-9]{1,2})(:[0-9]{2})? ?([ap])\.?m\.?")
_SHORT_DATE = re.compile(r"([0-9]{2})[-/.]([0-9]{1,2})[-/.]([0-9]{1,2})(?![0-9])")
_YEAR = "(?:19|20)[0-9]{2}"
_YEAR_MONTH = re.compile(
    rf"({_YEAR})[-/m]([01]?[0-9])|(?:([01][0-9])[-/.]|([a-z]{{3,9}})\.?[-/ ]*)({_YEAR}|[0-9]{{2}})?"
)
LEAP_DAY = date(4, 2, 29).toordinal()
"""Dates with no year are in the year 1, apart from this one."""


class Stamp(NamedTuple):
    days: tuple[int | None, int | None] | None = None
    """The date's ordinal if its day comes first, and if its month does."""
    clock: float | None = None
    zone: float | None = None
    elapsed: float | None = None
    end: float | None = None
    """The time of day at which it ends, if it is a period. That may look just like a zone."""


def stamp_of(cell: str) -> Stamp | None:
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
            return Stamp(elapsed=elapsed)
        return Stamp(days) if (days := _days(text)) else None
    hour, rest = int(found["hour"]), f"{text[: found.start()]} {text[found.end() :]}".strip()
    if found["half"]:
        if hour > 12:
            return None
        hour = hour % 12 + 12 * (found["half"] == "p")
    clock = HOUR * hour + MINUTE * int(found["minute"] or 0) + float((found["second"] or "0").replace(",", "."))
    zone = _ZONES[found["zone"]] * HOUR if found["zone"] else None
    if found["shift"]:
        zone = (abs(int(found["shift"])) * HOUR + int(found["part"] or 0) * MINUTE) * int(f"{found['shift'][0]}1")
    end = -zone if zone and zone < 0 and found["part"] and not found["zone"] else None
    if until := found["end"]:
        end = last.clock if (last := stamp_of(f"{until}:00" if until.isdecimal() else until)) else None
    if not rest:
        return Stamp(None, clock, zone, end=end)
    if (elapsed := _duration(rest)) is not None:
        return Stamp(elapsed=elapsed + clock)
    if counted := re.fullmatch(r"day ([0-9]+),?", rest):
        return Stamp((int(counted[1]), int(counted[1])), clock, end=end)
    return Stamp(days, clock, zone, end=end) if (days := _days(rest)) and clock <= DAY else None


def has_clock_in_each(cells: list[str]) -> bool:
    """Whether the cells seem to hold times of day, though their spelling may not be known."""
    is_compact = all(len(cell) in (12, 14) and cell.isdecimal() and _COMPACT.match(cell) for cell in cells)
    return is_compact or all(map(_LIKE_CLOCK.search, cells))


def respelled(cells: list[str], unit: str, size: float | None, may_be_hours: bool) -> list[str]:
    """The cells in a spelling that stands alone, where only the heading or the whole column shows what they mean."""
    for form in ("hhmm", "hhmmss") if may_be_hours and not size else ("hhmm",):
        digits = re.compile("[0-2][0-9]" + "[0-5][0-9]" * (len(form) // 2 - 1))
        unit = form if all(map(digits.fullmatch, cells)) and min(cells) < "1" else unit
    if unit in ("hhmm", "hhmmss") and all(map(str.isdecimal, cells)):
        rest = len(unit) - 2
        return [":".join([cell[:-rest] or "0", *re.findall("..", cell.zfill(rest)[-rest:])]) for cell in cells]
    if is_minutes_and_seconds(unit) and all(cell.count(":") == 1 for cell in cells):
        return [re.sub("^[0-9]{1,5}(?=:)", lambda m: "{}:{}".format(*divmod(int(m[0]), 60)), cell) for cell in cells]
    if re.match("yy[-./]mm[-./]dd", unit):
        return [_SHORT_DATE.sub(r"20\1-\2-\3", cell, 1) if _SHORT_DATE.match(cell) else cell for cell in cells]
    if size is None and all(re.fullmatch(r"[0-2][0-9]\.00", cell) for cell in cells) and min(cells) < "1":
        return [cell.replace(".", ":") for cell in cells]
    if may_be_hours and all(map(_HOUR_RANGE.fullmatch, cells[:200])):
        form = r"\1:00 to \2:00" if size in (None, HOUR) else r"\1"
        return [found.expand(form) if (found := _HOUR_RANGE.fullmatch(cell)) else cell for cell in cells]
    return _with_both_halves(cells) if any(_SHARED_HALF.fullmatch(cell.lower()) for cell in cells[:200]) else cells


def is_minutes_and_seconds(unit: str) -> bool:
    return bool(re.fullmatch(r"(?:mm?|mins?|minutes) ?: ?(?:ss?|secs?|seconds)(?:\.[0sf]+)?", unit))


def _with_both_halves(cells: list[str]) -> list[str]:
    """A period such as "1-2 pm" says only in which half of the day it ends."""
    cells = [_NAMED_CLOCK.sub(lambda found: "12 pm" if found[1] == "noon" else "12 am", cell.lower()) for cell in cells]
    other = {"a": "p", "p": "a"}
    for row in reversed(range(len(cells))):
        if not (found := _SHARED_HALF.fullmatch(cells[row])):
            continue
        start, end = ((int(found[group]) % 12, found[group + 1] or ":00") for group in (1, 3))
        if start == end:
            continue
        half = found[5] if start < end else other[found[5]]
        # People write both "11-12 am" and "11-12 pm" for the hour before noon, so its neighbours decide.
        if found[3] == "12" != found[1]:
            is_last = row == len(cells) - 1
            halves = re.findall(r"([ap])\.?m", cells[row - 1 if is_last else row + 1]) or [other[found[5]]]
            half = halves[-1] if is_last else other[halves[0]]
        ending = other[half] if found[3] == "12" != found[1] else found[5]
        cells[row] = f"{found[1]}{found[2] or ''} {half}m to {found[3]}{found[4] or ''} {ending}m"
    return cells


def only_year_changes(cells: list[str]) -> bool:
    """Whether dates such as 25/03/04 are mostly a year apart, unless their year comes first."""
    dates = map(_SHORT_DATE.match, cells if _SHORT_DATE.match(cells[0]) else ())
    changes = [a[1] == b[1] and a[2] == b[2] for a, b in pairwise(dates) if a and b and a[0] != b[0]]
    return 2 * sum(changes) > len(changes)


def weekday_of(cell: str) -> int | None:
    """From 0 for Monday, if the cell names one day and no date."""
    found = _WEEKDAY.match(text := cell[:80].lower())
    if not found or not re.fullmatch(r"[ ,]*(?:[0-9][-0-9:. ]*(?:[ap]m)?)?", text[found.end() :]):
        return None
    return ["mon", "tue", "wed", "thu", "fri", "sat", "sun"].index(text[:3])


def month_of(cell: str) -> int | None:
    """From 0 for January, with 12 more for each year, if the cell names a month and no day."""
    if not (found := _YEAR_MONTH.fullmatch(cell[:80].lower())) or (found[3] and len(found[5] or "") != 4):
        return None
    names = (number for number, name in enumerate(_MONTHS.split(), 1) if name.startswith(found[4] or "?"))
    month, year = int(found[2] or found[3] or next(names, 0)), found[1] or found[5]
    return month - 1 + 12 * (int(year) + 2000 * (len(year) == 2) if year else 0) if 1 <= month <= 12 else None


def _duration(text: str) -> float | None:
    parts = _DURATION.findall(text)
    if not parts or _DURATION.sub("", text) or any(unit not in UNITS for _, unit in parts):
        return None
    return sum(float(number.replace(",", ".")) * UNITS[unit] for number, unit in parts)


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
    whole = int(year) + 2000 * (len(year) < 3) if year else 4 if {first, second} == {2, 29} else 1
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
