"""Reads a table as a spreadsheet saves it."""

import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from itertools import islice
from typing import NamedTuple

from pipenet.files.collector import collector_paused
from pipenet.files.problems import MAX_FILE_BYTES, MAX_MESSAGES, SourceText, refuse, too_large, with_plain_line_ends
from pipenet.messages import CaseError, Message, Position

_SEPARATORS = ";\t,"
"""In order of preference, so that a table of one column keeps its decimal commas."""
_SEPARATOR_LINE = re.compile(r'"?sep=([^\w\s"]|\t)"?[,;\t ]*(?:\n|$)', re.IGNORECASE)
_UNIT = r"(?: *[\[(].*[\])])?"
_LIKE_PATH = re.compile(rf"[A-Za-z_]+\.[^\s,;]+{_UNIT}")
_LONGEST_HEADING = 500
_SPLIT_NUMBER = re.compile("[0-9],[0-9]")
_MOST_TITLE_ROWS = 50


class _Row(NamedTuple):
    line: int
    offset: int
    cells: list[str]


@dataclass(frozen=True)
class CsvTable:
    header: list[str]
    rows: list[list[str]]
    """Each is as long as the header. Cells are text as typed, without their quotes and padding."""
    lines: list[int]
    """The line on which each row starts, from 1."""
    separator: str
    _source: SourceText = field(repr=False, compare=False)
    _offsets: list[int] = field(repr=False)
    """Where each row starts in the text, and last the header, so that it is row -1."""

    def position(self, row: int, column: int) -> Position:
        """Where a cell stands. Both count from 0, and row -1 is the header."""
        *_, cell = islice(_cells(self._source.text, self._offsets[row], self.separator), column + 1)
        return self._source.at_offset(cell.start("typed"), len(cell["typed"].rstrip()))


def read_csv(text: str, file: str, is_heading: Callable[[str], object] = _LIKE_PATH.fullmatch) -> CsvTable:
    """The header is the row that has the most cells for which `is_heading` holds. Raises CaseError."""
    if len(text) > MAX_FILE_BYTES:
        raise too_large(file)
    source = SourceText(with_plain_line_ends(text), file)
    declared = _SEPARATOR_LINE.match(source.text)
    start = declared.end() if declared else 0
    if not source.text[start:].strip(" \n" + _SEPARATORS):
        raise _empty_table(file)
    separator, header = _find_header(source, start, declared[1] if declared else _SEPARATORS, is_heading)
    with collector_paused():
        rows = list(_rows(source, header.offset, separator))[1:]
    names = header.cells[: _filled_width(header.cells)]
    problems = list(islice(_ragged(rows, header, separator, source), MAX_MESSAGES))
    if problems:
        raise CaseError(problems)
    cells, lines = [row.cells[: len(names)] for row in rows], [row.line for row in rows]
    return CsvTable(names, cells, lines, separator, source, [row.offset for row in (*rows, header)])


def _find_header(source: SourceText, start: int, separators: str, is_path: Callable[[str], object]) -> tuple[str, _Row]:
    """The row and the separator that give the most paths. Of equals, the first row and the one with more cells."""
    tops = {separator: _top_rows(source, start, separator) for separator in separators}
    # Failing real paths, look for misspelt ones, so that the error is about them and not about a title.
    for is_heading in (is_path, _LIKE_PATH.fullmatch, bool):
        ranked = [
            ((count, -row.line, len(row.cells)), separator, row)
            for separator, rows in tops.items()
            for row in (rows[:1] if is_heading is bool else rows)
            if (count := sum(bool(is_heading(cell[:_LONGEST_HEADING])) for cell in row.cells))
        ]
        if ranked:
            _, separator, header = max(ranked, key=lambda each: each[0])
            return separator, header
    list(_rows(source, start, separators[-1]))  # An unclosed quote is the better thing to report.
    raise _empty_table(source.file)


def _empty_table(file: str) -> CaseError:
    return refuse("empty-file", "the table is empty. It needs a header of paths, and a row a run.", Position(file))


def _top_rows(source: SourceText, start: int, separator: str) -> list[_Row]:
    rows = []
    try:
        for row in islice(_rows(source, start, separator), _MOST_TITLE_ROWS + 1):
            rows.append(row)
    except CaseError:  # The quotes make no sense with this separator, from here on.
        pass
    return rows


def _rows(source: SourceText, offset: int, separator: str) -> Iterator[_Row]:
    """The rows that hold anything."""
    text = source.text
    line = text.count("\n", 0, offset) + 1
    while offset < len(text):
        end = text.find("\n", offset)
        end = len(text) if end < 0 else end
        typed = text[offset:end]
        if '"' not in typed:
            cells = [cell.strip() for cell in typed.split(separator)]
        else:
            cells = []
            for cell in _cells(text, offset, separator):
                if cell["quoted"] is None and cell["typed"].startswith('"'):
                    advice = 'this quote is not closed where its cell ends. Inside quotes, write a quote twice: "2"""'
                    raise refuse("unclosed-quote", advice, source.at_offset(cell.start("typed")))
                cells.append((cell["typed"] if cell["quoted"] is None else cell["quoted"].replace('""', '"')).strip())
                end = cell.start("end")
        if any(cells):
            yield _Row(line, offset, cells)
        line += text.count("\n", offset, end) + 1
        offset = end + 1


def _cells(text: str, offset: int, separator: str) -> Iterator[re.Match[str]]:
    """The cells of one row. A quote that does not start its cell is an inch mark."""
    mark = re.escape(separator)
    pad = rf"[^\S\n{mark}]*+"
    pattern = re.compile(rf'{pad}(?P<typed>"(?P<quoted>(?:[^"]++|"")*+)"{pad}|[^\n{mark}]*+)(?P<end>{mark}|\n|\Z)')
    while cell := pattern.match(text, offset):
        yield cell
        if cell["end"] != separator:
            return
        offset = cell.end()


def _filled_width(cells: list[str]) -> int:
    return next(index + 1 for index in range(len(cells) - 1, -1, -1) if cells[index])


def _ragged(rows: list[_Row], header: _Row, separator: str, source: SourceText) -> Iterator[Message]:
    named, padded = _filled_width(header.cells), len(header.cells)
    all_padded = all(len(row.cells) > padded for row in rows)
    for row in rows:
        # An empty last cell can hide the cell that a decimal comma has made: 1,5, is not 1 and 5.
        has_spilled = separator == "," and len(row.cells) > padded and _SPLIT_NUMBER.search(source.line(row.line - 1))
        if len(row.cells) < named:
            cure = "Add the missing cells."
        elif any(row.cells[named:]) or (has_spilled and not all_padded):
            cure = "Name the extra column, or remove it."
            if separator == ",":
                cure += " A number with a comma in it needs quotes."
        else:
            continue
        count = _filled_width(row.cells) if any(row.cells[named:]) else len(row.cells)
        text = f"this row has {count} {'cell' if count == 1 else 'cells'}, but the header has {named}. {cure}"
        yield Message("error", "ragged-row", text, source.at(row.line - 1, 0, len(source.line(row.line - 1))))
