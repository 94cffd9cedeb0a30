"""Reads a sheet of an .xlsx file as the CSV text that it would be saved as, so that one reader checks both."""

import csv
import io
import re
import warnings
import zipfile
from collections.abc import Callable
from itertools import islice
from typing import Any

from pipenet.files.problems import MAX_FILE_BYTES, refuse, too_large
from pipenet.messages import CaseError, Message, Position, listed

_SUFFIXES = (".xlsx", ".xlsm", ".xls", ".xlsb", ".ods")
_MOST_TITLE_ROWS = 50
_MOST_CELLS = 20_000_000
_LITERALS = re.compile(r'"[^"]*"|\\.')


def is_workbook(file: str) -> bool:
    return file.lower().endswith(_SUFFIXES)


def workbook_text(data: bytes, file: str, is_heading: Callable[[str], object]) -> tuple[str, list[Message]]:
    """The first visible sheet that has a heading, with a line for each row, and a note if others have one too.

    Raises CaseError.
    """
    from openpyxl import load_workbook

    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            if sum(member.file_size for member in archive.infolist()) > MAX_FILE_BYTES:
                raise too_large(file)
        # openpyxl warns of styles and extensions that it would drop on saving, which is no matter here.
        with warnings.catch_warnings(action="ignore"):
            values, formulas = (load_workbook(io.BytesIO(data), read_only=True, data_only=x) for x in (True, False))
            for sheet in (*values.worksheets, *formulas.worksheets):
                # Some programs state a sheet's size wrongly, and rows past it would be lost.
                sheet.reset_dimensions()
            visible = [sheet for sheet in values.worksheets if sheet.sheet_state == "visible"]
            chosen, *others = [sheet for sheet in visible if _has_heading(sheet, is_heading)] or visible[:1]
            text = _as_csv(chosen, formulas[chosen.title], file)
    except CaseError:
        raise
    except Exception:  # A damaged file fails in the zip, XML or openpyxl code, each in its own way.
        advice = "this is not a workbook that can be read. Save it as .xlsx with no password, or as CSV."
        raise refuse("unreadable-file", advice, Position(file)) from None
    unread = listed([f'"{sheet.title}"' for sheet in others])
    note = f'only the sheet "{chosen.title}" is read, and not {unread}. Move the sheet that you want to the front.'
    return text, [Message("warning", "unread-sheets", note, Position(file))] if others else []


def _has_heading(sheet: Any, is_heading: Callable[[str], object]) -> bool:
    rows = islice(sheet.iter_rows(values_only=True), _MOST_TITLE_ROWS)
    return any(isinstance(value, str) and is_heading(value.strip()[:500]) for row in rows for value in row)


def _as_csv(values: Any, formulas: Any, file: str) -> str:
    rows, count = list[list[str]](), 0
    for number, (row, sources) in enumerate(zip(values.iter_rows(), formulas.iter_rows(), strict=True), 1):
        for cell, source in zip(row, sources, strict=True):
            if source.data_type == "f" and cell.value is None and cell.data_type != "str":
                text = f"cell {source.coordinate} is a formula with no stored value. Open the file and save it again."
                raise refuse("empty-value", text, Position(file, number))
        cells = [_text(cell) for cell in row]
        while cells and not cells[-1]:
            cells.pop()
        rows.append(cells)
        count = max(count, len(cells))
        if count * number > _MOST_CELLS:
            raise refuse("file-too-large", f"the sheet has more than {_MOST_CELLS:,} cells", Position(file))
    stream = io.StringIO()
    csv.writer(stream, lineterminator="\n").writerows(cells + [""] * (count - len(cells)) for cells in rows)
    return stream.getvalue()


def _text(cell: Any) -> str:
    """A number keeps every digit, however few are shown. One that is shown as a percentage is one."""
    value = cell.value
    if value is None or isinstance(value, bool):
        return "" if value is None else str(value).lower()
    if isinstance(value, int | float) and "%" in _LITERALS.sub("", cell.number_format or ""):
        return f"{value * 100:.15g} %"
    return " ".join(str(value).splitlines())
