"""What the text of one cell of a table stands for: a heading, a unit, a number, a total, or nothing."""

import math
import re
import unicodedata
from collections.abc import Iterable
from contextlib import suppress
from functools import lru_cache

from pipenet.files.grid import StoredNumber
from pipenet.messages import BadValue, shortened
from pipenet.quantities import Context, format_number, kinds_of, read_unit, split_quantity

LONGEST_HEADING = 500
NO_UNIT = ("", "-", "–", "—")
UNIT_HEADINGS = ("unit", "units", "uom")
_WITH_UNIT = re.compile(r"(.+?)(?:\[([^\[\]]*)\]|\(((?:[^()]|\([^()]*\))*)\))")
_PATH_TO_ITEM = re.compile(r"\.\w+(?:\[[0-9]+\])+$")
_BRACKETED = re.compile(r"\[(.*)\]|\((.*)\)")
_OTHER_UNITS = re.compile(
    r"(?:%|percent)(?: of .*)?|p\.?u\.?|x|×|factor|multiplier|ratio|dimensionless|unitless"
    r"|hours?|hrs?|utc|local(?: time)?|ts"
    r"|(?:[-./: T]?(?:yy|yyyy|mmm?|dd|hh?|ss))+"
)
_REMARKS = ("note", "comment", "remark", "description", "memo", "observation", "ref", "reference")
_MISSING = re.compile(
    r"[-–—−.?*]{0,3}|#?n[./]?a\.?|n[./]?d\.?|nan|null|<na>|#nv|missing|no (?:data|reading|value)|not (?:read|measured)",
    re.IGNORECASE,
)
_NUMBER = re.compile(r"[-+−]?[.,]?[0-9][0-9.,]*+(?![-/:][0-9]+[-/:]|:)")
_KEPT_AS_TEXT = re.compile(r"'([-+−.0-9].*)|=\"(.*)\"")
_SWISS = re.compile(r"[-+−]?[0-9]{1,3}(?:['’][0-9]{3})+(?![0-9])")
_EITHER = re.compile(r"([-+−]?[1-9][0-9]{0,2})([.,])([0-9]{3})(?![0-9.,eE])")
_DECIMAL_COMMA = re.compile(r"[-+−]?[0-9.]*[0-9],[0-9]+(?![0-9.,])")
_DECIMAL_POINT = re.compile(r"[-+−]?[0-9,]*\.[0-9]+(?![0-9.,])")


def folded(text: str) -> str:
    """A name without what people vary: letter case, underscores, spacing, and a last point or colon."""
    plain = unicodedata.normalize("NFKC", text[:LONGEST_HEADING]).casefold().replace("_", " ").replace("\u200b", "")
    return " ".join(plain.split()).rstrip(".:* ")


def split_heading(heading: str) -> tuple[str, str]:
    """Its name, and the unit that follows it in brackets."""
    parts = _WITH_UNIT.fullmatch(heading) if heading.endswith(("]", ")")) and len(heading) <= LONGEST_HEADING else None
    if not parts or _PATH_TO_ITEM.search(heading):
        return heading, ""
    unit = (parts[2] or parts[3] or "").strip()
    return parts[1].strip(), "" if unit in NO_UNIT else unit


def unbracketed(cell: str) -> str:
    return (parts[1] or parts[2] or "").strip() if (parts := _BRACKETED.fullmatch(cell)) else cell


@lru_cache(maxsize=256)
def is_unit(cell: str) -> bool:
    """Whether a cell under a heading could be its unit."""
    unit = unbracketed(cell)
    if len(unit) > 40 or is_missing(cell):
        return False
    return unit != cell or bool(_OTHER_UNITS.fullmatch(unit.lower()) or kinds_of(unit.partition("±")[0].strip()))


def is_plain_unit(cell: str) -> bool:
    """Whether a cell is a known unit of something other than time, which also heads columns."""
    unit = unbracketed(cell)
    return is_unit(cell) and not unit[:1].isdigit() and kinds_of(unit)[:1] not in ([], ["time"], ["number"])


def units_differ(one: str, other: str) -> bool:
    """Whether both are known units of one kind, and of different sizes."""
    for kind in kinds_of(one):
        with suppress(BadValue):
            first, second = (read_unit(each, kind, Context()).from_si(1.0) for each in (one, other))
            return not math.isclose(first, second)
    return False


def is_remark_heading(heading: str) -> bool:
    return folded(heading).removesuffix("s") in _REMARKS


def is_missing(cell: str) -> bool:
    return bool(_MISSING.fullmatch(cell))


def is_number(cell: str) -> bool:
    """Whether it starts as a number does, and is no date or time."""
    return bool(_NUMBER.match(cell))


def plain_number(cell: str) -> float | None:
    """The number, if the cell holds one and no unit."""
    try:
        return float(cell.replace(",", ".")) if _NUMBER.match(cell) else None
    except ValueError:
        return None


@lru_cache(maxsize=1024)
def leading_number(cell: str) -> float | None:
    """The number before any unit, if it is of a size that can be summed."""
    number = plain_number(cell.partition(" ")[0])
    return number if number is not None and abs(number) < 1e100 else None


def seems_grouped(cells: set[str]) -> str | None:
    """A number such as 1.200 that stands among whole hundreds, where no other has a fraction."""
    pointed = sorted(cell for cell in cells if "." in cell)
    if not pointed or not all(type(cell) is str and _EITHER.fullmatch(cell) for cell in pointed):
        return None
    wholes = [int(cell) for cell in cells if len(cell) <= 3 and cell.isdecimal()]
    return pointed[0] if wholes and min(wholes) >= 100 and re.match(r"[1-9]\.", pointed[0]) else None


def with_unit(cell: str, unit: str) -> str:
    """The header's unit is for cells that have none of their own."""
    try:
        return cell if not unit or split_quantity(cell)[1] else f"{cell} {unit}"
    except BadValue:
        return cell


class NumberMarks:
    """What a point and a comma mean in a table, as far as its clear numbers show that."""

    def __init__(self, cells: Iterable[str], has_semicolons: bool) -> None:
        clear = [cell for cell in {cell for cell in cells if type(cell) is str} if not _EITHER.match(cell)]
        self._has_commas = any(map(_DECIMAL_COMMA.match, clear))
        self._has_points = any(map(_DECIMAL_POINT.match, clear))
        self._has_semicolons = has_semicolons

    def plain(self, cell: str, is_small: bool = False) -> str:
        """The cell as a case would have it. `is_small` is for values that are seldom thousands. Raises BadValue."""
        if isinstance(cell, StoredNumber):
            return cell
        if kept := _KEPT_AS_TEXT.fullmatch(cell):
            cell = kept[1] or kept[2]
        if grouped := _SWISS.match(cell):
            return re.sub("['’]", "", grouped[0]) + cell[grouped.end() :]
        if not (either := _EITHER.match(cell)):
            return cell
        if either[2] == ".":
            if self._has_commas:
                raise _ambiguous(either)
            return cell
        if not self._has_points and (self._has_commas or is_small):
            return cell.replace(",", ".", 1)
        return cell.replace(",", "", 1) if self._has_points and not (self._has_commas or is_small) else cell

    def doubt(self, cell: str) -> BadValue | None:
        """Spreadsheets separate cells with semicolons where the comma is the decimal mark."""
        either = _EITHER.match(cell) if self._has_semicolons and not self._has_points else None
        return _ambiguous(either) if either and either[2] == "." else None


def _ambiguous(either: re.Match[str]) -> BadValue:
    whole = either[1].replace("−", "-")
    choices = f'"{whole}{either[3]}" or "{format_number(float(f"{whole}.{either[3]}"), 6)}"'
    text = f'is "{shortened(either.string)}", which could be {choices} in a table that may group digits with points.'
    return BadValue("ambiguous-number", f"{text} Write the one you mean.")
