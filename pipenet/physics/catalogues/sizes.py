"""Pipe sizes and schedules as people write them, and the bore that the two give."""

import math
import re
import unicodedata
from fractions import Fraction
from functools import lru_cache
from typing import Any

from pipenet.messages import BadValue, listed, shortened, suggestion
from pipenet.physics.catalogues.names import Spellings
from pipenet.physics.catalogues.schedules import SCHEDULES as SCHEDULES
from pipenet.physics.catalogues.schedules import TUBES, bores, outside_diameter

_SMALL_SIZES = {6: 0.125, 8: 0.25, 10: 0.375, 15: 0.5, 20: 0.75, 25: 1.0, 32: 1.25, 40: 1.5, 50: 2.0}
_LARGE_SIZES = (4, 5, *range(6, 50, 2), 54)
INCHES_BY_DN: dict[int, float] = {
    **_SMALL_SIZES,
    65: 2.5,
    80: 3.0,
    90: 3.5,
    **{25 * inches: float(inches) for inches in _LARGE_SIZES},
}
_DN_BY_INCHES = {inches: dn for dn, inches in INCHES_BY_DN.items()}
# Copper tube and polyethylene pipe have three sizes with no agreed DN.
NOMINAL_INCHES = tuple(sorted([*_DN_BY_INCHES, 0.625, 63.0, 65.0]))

_SIZE = re.compile(
    r"(?:(?P<prefix>nps|dn)[ -]?)?"
    r"(?:(?:(?P<whole>[0-9]+)(?: ?- ?| ))?(?P<top>[0-9]+)/(?P<bottom>[1-9][0-9]*)|(?P<decimal>[0-9]*[.,]?[0-9]+))"
    r"(?:[ -]?(?P<unit>in\.?|inch|inches|\"|''|″|”|nps|mm|dn))?"
)
_METRIC_MARKS = {"dn", "mm"}
_BY_DIAMETER = "For any other bore, give `diameter` instead."
_METRIC_PLASTIC = (
    "Metric plastic pipe is sold by its outside diameter: write its schedule like PE100 SDR 17, or give `diameter`."
)

# The S of stainless 40S stays with its number, since S40 is short for Sch 40.
_SCHEDULE_WORDS = re.compile(r"[0-9]+ ?s\b|[0-9]+(?:\.[0-9]+)?|[^\W\d_]+|[^\s_.\-]")
_FILLER_WORDS = {"s", "sch", "sched", "schedule", "type", "awwa"}
_SAME_WORDS = {"sdr": "dr", "hdpe": "pe", "standard": "std", "xh": "xs", "xxh": "xxs"}


@lru_cache(maxsize=1024)
def read_size(text: str) -> float:
    """The nominal size in inches, from `3 in`, `1-1/2"`, `NPS 3`, `DN80`, `80 mm` or a number with one reading."""
    shown = shortened(text)
    match = _SIZE.fullmatch(_plain(str(text))) if len(str(text)) <= 40 else None
    marks = {match["prefix"], match["unit"]} - {None} if match else set()
    if match is None or (marks & _METRIC_MARKS and marks - _METRIC_MARKS):
        raise BadValue("unknown-size", f'needs a nominal size such as "3 in", "1 1/2 in" or "DN80", not "{shown}"')

    number = _number(match)
    in_inches = number if number in NOMINAL_INCHES and not marks & _METRIC_MARKS else None
    as_dn = INCHES_BY_DN.get(int(number)) if number.is_integer() and marks <= _METRIC_MARKS else None
    if in_inches and as_dn:
        raise BadValue(
            "ambiguous-size",
            f'is "{shown}", which could be {number:g} in or DN{number:g} ({size_name(as_dn)}). '
            f'Write "{number:g} in" or "DN{number:g}".',
        )
    if size := in_inches or as_dn:
        return size
    raise BadValue("unknown-size", f'is "{shown}", which is not a nominal size. {_nearest(number, marks)}')


@lru_cache(maxsize=1024)
def read_schedule(text: str) -> str:
    """The name in `SCHEDULES`, from `40`, `Sch 40`, `std`, `10S`, `PVC Sch 80`, `HDPE IPS SDR 11` or `Type L`."""
    words = _schedule_words(str(text))
    matches = [name for name in SCHEDULES if words in _ways_to_write(name)]
    if matches:
        # PVC and PE of one ratio share their dimensions, so "IPS DR 17" is either. PE has more sizes.
        return max(matches, key=lambda name: name.startswith("PE"))
    shown = shortened(text)
    if "dr" in words and (fuller := [name for name in SCHEDULES if len(words) > 1 and words < _schedule_words(name)]):
        choices = listed([f'"{name}"' for name in fuller], last="or")
        raise BadValue(
            "ambiguous-schedule",
            f'is "{shown}", which does not say which series of outside diameters it belongs to. Write {choices}. '
            + _METRIC_PLASTIC,
        )
    if words == {"en", "10255"}:
        raise BadValue("ambiguous-schedule", f'is "{shown}", which has two walls. Add "medium" or "heavy".')
    offer = suggestion(shown, SCHEDULES) + (f" {_METRIC_PLASTIC}" if "dr" in words else "")
    raise BadValue("unknown-schedule", f'is "{shown}", which is not a known schedule. {offer}')


def schedule_spellings() -> Spellings:
    phrases = [" ".join(words) for name in SCHEDULES for words in _ways_to_write(name)]
    kinds_of_pex = dict.fromkeys(("pexa", "pexb", "pexc", "x", "xa", "xb", "xc"), "pex")
    return Spellings("sizes", phrases, (*_FILLER_WORDS, "0"), _SAME_WORDS | kinds_of_pex)


def size_names() -> tuple[str, ...]:
    """Every nominal size in inches and as DN, and then the outside diameters of tubes."""
    outside = sorted({size for series in TUBES.values() for size in series.walls})
    tubes = (_tube_name(size, None) for size in outside)
    return *map(size_name, NOMINAL_INCHES), *(f"DN{dn}" for dn in INCHES_BY_DN), *tubes


def size_spellings() -> Spellings:
    """Of all the ways to write a size with a number, only whole inches and DN are listed."""
    return Spellings("sizes", size_names(), others="(?!(?:DN ?[1-9][0-9]*|[1-9][0-9]* in)$).*[0-9]")


def inside_diameter(nominal_inches: float, schedule: str) -> float:
    """The bore in metres of exactly this size in this schedule."""
    schedule = read_schedule(schedule)
    table = bores(schedule)
    if nominal_inches in table:
        return table[nominal_inches]
    sizes = listed([size_name(size).removesuffix(" in") for size in table], limit=len(table))
    raise BadValue(
        "size-not-in-schedule",
        f"is {size_name(nominal_inches)}, which schedule {schedule} does not have. It has {sizes} in. {_BY_DIAMETER}",
    )


def size_name(nominal_inches: float) -> str:
    """'1 1/2 in' for 1.5."""
    if not float(nominal_inches * 8).is_integer():
        return f"{nominal_inches:g} in"
    whole, part = divmod(Fraction(nominal_inches), 1)
    return f"{' '.join(str(piece) for piece in (whole, part) if piece) or 0} in"


def dn_name(nominal_inches: float) -> str:
    """'DN40' for 1.5, or "" for a size that has no DN."""
    return f"DN{_DN_BY_INCHES[nominal_inches]}" if nominal_inches in _DN_BY_INCHES else ""


def _plain(text: str) -> str:
    """Lower case and single spaces, with '1½' as '1 1/2'."""
    spelled = re.sub("[¼-¾⅐-⅞]", lambda found: " " + unicodedata.normalize("NFKC", found[0]), text)
    return " ".join(spelled.casefold().replace("\u2044", "/").replace("_", " ").split())


def _number(match: re.Match[str]) -> float:
    if decimal := match["decimal"]:
        # "1,500" may be fifteen hundred, so a comma before three digits is read as no size at all.
        return float("nan") if re.search(",[0-9]{3}$", decimal) else float(decimal.replace(",", "."))
    top, bottom = int(match["top"]), int(match["bottom"])
    return int(match["whole"] or 0) + top / bottom if top < bottom else float("nan")


def _nearest(number: float, marks: set[str]) -> str:
    if not marks or not number > 0:
        return f'Write it like "3 in", "1 1/2 in" or "DN80". {_BY_DIAMETER}'
    names: dict[float, str]
    if marks & _METRIC_MARKS:
        names = {dn: f"DN{dn}" for dn in INCHES_BY_DN}
    else:
        names = {size: size_name(size) for size in NOMINAL_INCHES}
    around = [names[size] for size in names if size < number][-1:] + [names[size] for size in names if size > number][
        :1
    ]
    return f"The nearest {'are' if len(around) > 1 else 'is'} {listed(around)}. {_BY_DIAMETER}"


def _schedule_words(text: str) -> frozenset[str]:
    """The words of a schedule in any order, so that "PVC Sch 40" and "Sch. 40 PVC" are one."""
    text = re.sub(r"\bpe-?x[abc]?\b", "pex", text.casefold())
    words = [word.replace(" ", "") for word in _SCHEDULE_WORDS.findall(text) if word not in _FILLER_WORDS]
    return frozenset(_SAME_WORDS.get(word, word.removesuffix(".0")) for word in words)


@lru_cache(maxsize=len(SCHEDULES))
def _ways_to_write(name: str) -> tuple[frozenset[str], ...]:
    words = _schedule_words(name)
    if "10255" in words:
        return words, words - {"medium", "heavy"} | {name.split()[-1][0]}
    if "cts" in words:
        return words, words | {"dr", "9"}
    if "table" in words:
        return words, words - {"copper"}, words | {"en", "1057"}, words - {"copper"} | {"en", "1057"}
    if "ips" in words or "copper" in words:
        return words, words - {"pvc", "pe", "copper"}
    return (words, words | {"pvc"}) if name.startswith("C90") else (words,)


_NUMBER = r"([0-9]{1,4}(?:[.,][0-9]{1,2})?)"
_OUTSIDE = re.compile(rf"(?:(?:od|d|ø|⌀) ?)?{_NUMBER} ?(?:mm)?(?: ?[x×] ?{_NUMBER} ?(?:mm)?)?(?: od)?")


class PipeSize(str):
    """A size's name before its schedule is known. "50 mm" is DN50 in steel, and an outside diameter in plastic."""

    __slots__ = ("typed",)
    typed: str

    def __new__(cls, name: str, typed: str) -> "PipeSize":
        size = super().__new__(cls, name)
        size.typed = typed
        return size

    def __reduce__(self) -> tuple[Any, ...]:
        return PipeSize, (str(self), self.typed)


@lru_cache(maxsize=1024)
def pipe_size(text: str, is_tube: bool | None = None) -> str:
    """The size's name: that of a nominal size where it can be one, unless it is a tube's. Raises BadValue."""
    outside = _outside_and_wall(text)
    if is_tube and outside:
        return _tube_name(*outside)
    try:
        name = size_name(read_size(text))
    except BadValue:
        if not (outside and _is_made(*outside)):
            raise
        return PipeSize(_tube_name(*outside), text)
    return PipeSize(name, text) if outside and is_tube is None else name


def as_typed(size: str) -> str:
    return size.typed if isinstance(size, PipeSize) else size


def nominal_inches(size: str, schedule: str) -> float:
    """NaN for a tube, which has no nominal size."""
    return math.nan if schedule in TUBES else read_size(as_typed(size))


def bore_of(size: str, schedule: str) -> float:
    """The inside diameter in metres. Raises BadValue."""
    if schedule not in TUBES:
        return inside_diameter(read_size(as_typed(size)), schedule)
    walls, shown = TUBES[schedule].walls, shortened(as_typed(size))
    outside, wall = _outside_and_wall(as_typed(size)) or (math.nan, None)
    if (wall := wall or walls.get(outside)) and 2 * wall < outside:
        return round((outside - 2 * wall) / 1000, 9)
    choices = listed([f"{each:g}" for each in walls], limit=len(walls))
    has = f"It has {choices} mm. For another wall, write" if walls else "It has many walls, so write"
    raise BadValue(
        "size-not-in-schedule",
        f'is "{shown}", but schedule {schedule} goes by the outside diameter. {has} the size like "22 x 1 mm".',
    )


def wall_thickness(size: str, schedule: str) -> float:
    """In metres. Raises BadValue."""
    bore = bore_of(size, schedule)
    if schedule in TUBES and (tube := _outside_and_wall(as_typed(size))):
        return (tube[0] / 1000 - bore) / 2
    return (outside_diameter(read_size(as_typed(size)), schedule) - bore) / 2


def sizes_in(schedule: str) -> dict[str, float]:
    """The bore in metres of each size that a schedule lists, by the size's name, smallest first."""
    if schedule not in TUBES:
        return {size_name(size): bore for size, bore in bores(schedule).items()}
    return {_tube_name(size, None): round((size - 2 * wall) / 1000, 9) for size, wall in TUBES[schedule].walls.items()}


def _outside_and_wall(text: str) -> tuple[float, float | None] | None:
    match = _OUTSIDE.fullmatch(" ".join(text.casefold().split())) if len(text) <= 40 else None
    if match is None:
        return None
    return float(match[1].replace(",", ".")), float(match[2].replace(",", ".")) if match[2] else None


def _is_made(outside: float, wall: float | None) -> bool:
    return wall is not None or any(outside in series.walls for series in TUBES.values())


def _tube_name(outside: float, wall: float | None) -> str:
    return f"{outside:g} mm" if wall is None else f"{outside:g} x {wall:g} mm"
