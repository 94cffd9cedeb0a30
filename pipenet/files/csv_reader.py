"""Splits a CSV file into cells, as a spreadsheet saves it."""

import re
from bisect import bisect_right
from collections.abc import Iterator
from contextlib import suppress
from itertools import islice

from pipenet.files.grid import MOST_TITLE_ROWS, CellGrid, CellRow, check_size
from pipenet.files.problems import SourceText, refuse, with_plain_line_ends
from pipenet.messages import CaseError, Position

_SEPARATORS = ";\t,|"
"""In order of preference, so that a table of one column keeps its decimal commas."""
_LINE_END = re.compile("\n")
_SEPARATOR_LINE = re.compile(r'"?sep=([^\w\s"]|\t)"?[,;\t ]*(?:\n|$)', re.IGNORECASE)


def csv_grids(text: str, file: str) -> list[CellGrid]:
    """The file as each separator that it may have would split it."""
    source = SourceText(with_plain_line_ends(text), file)
    if not source.text.strip(" \n" + _SEPARATORS):
        return [_CsvGrid(SourceText("", file), 0, ",")]
    if declared := _SEPARATOR_LINE.match(source.text):
        return [_CsvGrid(source, declared.end(), declared[1])]
    return [_CsvGrid(source, 0, each) for each in _SEPARATORS if each == ";" or each in source.text]


class _CsvGrid(CellGrid):
    def __init__(self, source: SourceText, start: int, separator: str) -> None:
        self.file, self.separator, self._source, self._start = source.file, separator, source, start
        check_size(source.text.count(separator) + source.text.count("\n"), self.file)
        mark = re.escape(separator)
        pad = rf"[^\S\n{mark}]*+"
        self._cell = re.compile(
            rf'{pad}(?P<typed>"(?P<quoted>(?:[^"]++|"")*+)"{pad}|[^\n{mark}]*+)(?P<end>{mark}|\n|\Z)'
        )
        self._empty_rows = re.compile(rf"[\s{mark}]*(?:\n|\Z)")
        self._placed: tuple[int, list[re.Match[str]], list[int]] = -1, [], []
        """The offset, the cells and the starts of the lines of the row that was last asked about."""

    def top(self) -> list[CellRow]:
        rows: list[CellRow] = []
        with suppress(CaseError):  # The quotes make no sense with this separator, from here on.
            rows.extend(islice(self._rows(), MOST_TITLE_ROWS + 1))
        return rows

    def rows(self) -> list[CellRow]:
        return list(self._rows())

    def position(self, row: CellRow, column: int) -> Position:
        text = self._source.text
        if self._placed[0] != row.offset:
            cells = list(self._cells(row.offset))
            self._placed = (
                row.offset,
                cells,
                [row.offset, *(m.end() for m in _LINE_END.finditer(text, row.offset, cells[-1].end()))],
            )
        _, cells, line_starts = self._placed
        cell = cells[min(column, len(cells) - 1)]
        below = bisect_right(line_starts, start := cell.start("typed")) - 1
        return self._source.at(row.line - 1 + below, start - line_starts[below], len(cell["typed"].rstrip()))

    def _rows(self) -> Iterator[CellRow]:
        text, offset, follows_gap = self._source.text, self._start, False
        line = text.count("\n", 0, offset) + 1
        while offset < len(text):
            if empty := self._empty_rows.match(text, offset):
                line, offset, follows_gap = line + empty[0].count("\n"), empty.end(), True
                continue
            end = text.find("\n", offset)
            end = len(text) if end < 0 else end
            typed = text[offset:end]
            if '"' not in typed:
                cells = [cell.strip() for cell in typed.split(self.separator)]
            else:
                cells = []
                for cell in self._cells(offset):
                    cells.append(self._unquoted(cell))
                    end = cell.start("end")
            if any(cells):
                yield CellRow(line, cells, follows_gap, offset)
            line, offset, follows_gap = line + text.count("\n", offset, end) + 1, end + 1, not any(cells)

    def _cells(self, offset: int) -> Iterator[re.Match[str]]:
        """The cells of one row. A quote that does not start its cell is an inch mark."""
        while cell := self._cell.match(self._source.text, offset):
            yield cell
            if cell["end"] != self.separator:
                return
            offset = cell.end()

    def _unquoted(self, cell: re.Match[str]) -> str:
        if cell["quoted"] is None and cell["typed"].startswith('"'):
            advice = 'this quote is not closed where its cell ends. Inside quotes, write a quote twice: "2"""'
            raise refuse("unclosed-quote", advice, self._source.at_offset(cell.start("typed")))
        return (cell["typed"] if cell["quoted"] is None else cell["quoted"].replace('""', '"')).strip()
