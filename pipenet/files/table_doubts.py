"""Values that an instrument has marked as bad."""

import re
from collections.abc import Collection

from pipenet.files.table_cells import folded, is_missing, leading_number
from pipenet.files.table_reader import InputTable
from pipenet.messages import shortened

_FULL_SCALE = ("9999", "99999", "999999", "32767", "-32767", "-32768", "65535")
_QUALITY_HEADING = re.compile(
    r"(?:(?:opc|data|value|signal|tag|sensor|is) ?)?(?:quality|status|flag|qc|(?P<yes_no>valid(?:ity)?|good|ok))"
    r"(?: ?(?:code|flag|status))?\??"
)
_BAD_QUALITY = re.compile(
    r"(?<!no )(?<!not )\b(?:bad|uncertain|invalid|suspect|questionable|stale|fault|fail|error|time ?out)"
    r"|\bnot (?:valid|good|ok|connected)|\bout of range|\b(?:over|under) ?range|\bcomms? los[st]",
    re.IGNORECASE,
)


def is_quality_heading(heading: str) -> bool:
    return bool(_QUALITY_HEADING.fullmatch(folded(heading)))


def doubt_logged_faults(table: InputTable, columns: Collection[int]) -> None:
    """Warns of the values that are marked by a column of quality, or are a full-scale number."""
    for flags in (index for index, each in enumerate(table.header) if is_quality_heading(each)):
        cells = table.texts(flags)
        bad = _bad_marks(table.header[flags], set(cells))
        for row in (row for row, cell in enumerate(cells) if cell in bad):
            if not all(is_missing(table.text(row, column)) for column in columns):
                text = f'this row is marked "{shortened(cells[row])}", but is read like any other.'
                table.warn(f"{text} Correct its values, or clear the mark.", row, flags)
                break
    for column in columns:
        cells = table.texts(column)
        for mark in (each for each in _FULL_SCALE if each in cells):
            others = [abs(number) for cell in set(cells) - {mark} if (number := leading_number(cell))]
            if others and 20 * max(others) < abs(int(mark)):
                table.warn(f"{mark} is read as a number, but loggers write it for a fault", cells.index(mark), column)


def _bad_marks(heading: str, marks: set[str]) -> set[str]:
    bad = {mark for mark in marks if _BAD_QUALITY.search(mark)}
    if "192" in marks:  # OPC's code for a good value. Lower ones are uncertain or bad.
        bad |= {mark for mark in marks if mark.isdecimal() and len(mark) < 4 and int(mark) < 192}
    if (found := _QUALITY_HEADING.fullmatch(folded(heading))) and found["yes_no"]:
        bad |= {mark for mark in marks if mark.lower() in ("false", "no", "n") or (mark == "0" and "1" in marks)}
    return bad
