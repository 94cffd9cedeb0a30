"""Rows of cells as a CSV file or a sheet holds them, before anything says which are headings and which are values."""

from abc import ABC, abstractmethod
from collections.abc import Collection
from typing import NamedTuple

from pipenet.files.problems import refuse
from pipenet.messages import Level, Message, Position

MOST_TITLE_ROWS = 50
_MOST_CELLS = 20_000_000


def check_size(cells: int, file: str) -> None:
    """Raises CaseError."""
    if cells > _MOST_CELLS:
        raise refuse("file-too-large", f"the table has more than {_MOST_CELLS:,} cells", Position(file))


class StoredNumber(str):
    """A workbook holds it as a number, so its point is a decimal point."""

    __slots__ = ()


class ShownInUnit(StoredNumber):
    """Its number format shows a text after it, which may be a unit."""

    unit: str


class UnprovedZero(StoredNumber):
    """A formula's zero, in a workbook that asks to be recalculated and has other formulas' values only elsewhere."""

    __slots__ = ()


class Uncalculated(str):
    """A formula whose value the workbook does not hold."""

    __slots__ = ()


class CellRow(NamedTuple):
    line: int
    """From 1."""
    cells: list[str]
    """Text as typed, without quotes and padding. At least one is filled."""
    follows_gap: bool = False
    """An empty row stands above it."""
    offset: int = 0
    """Where it starts in a text."""


class CellGrid(ABC):
    file: str
    name = ""
    """Of a sheet."""
    separator = ""
    """Of a CSV file."""
    hidden: Collection[int] = ()
    """The lines that are hidden, or filtered out."""
    struck: Collection[int] = ()
    """The lines with a number that is struck through."""
    sums: Collection[int] = ()
    """The lines with a formula that sums or averages the cells above it."""
    merged: Collection[tuple[int, int]] = ()
    """By line and column, the cells that repeat the first of a merged range."""

    @abstractmethod
    def top(self) -> list[CellRow]:
        """Enough rows to hold the header, at little cost."""

    @abstractmethod
    def rows(self) -> list[CellRow]:
        """Raises CaseError."""

    @abstractmethod
    def position(self, row: CellRow, column: int) -> Position: ...

    def message(self, level: Level, code: str, text: str, row: CellRow, column: int) -> Message:
        return Message(level, code, text, self.position(row, column))


class Transposed(CellGrid):
    """Some rows of a grid, turned into columns."""

    def __init__(self, grid: CellGrid, rows: list[CellRow]) -> None:
        check_size(len(rows) * max(len(row.cells) for row in rows), grid.file)
        self._grid, self._rows = grid, rows
        self.file, self.name, self.separator = grid.file, grid.name, grid.separator

    def top(self) -> list[CellRow]:
        return self.rows()[:1]

    def rows(self) -> list[CellRow]:
        rows: list[CellRow] = []
        for index in range(max(len(row.cells) for row in self._rows)):
            if any(cells := [row.cells[index] if index < len(row.cells) else "" for row in self._rows]):
                rows.append(CellRow(index + 1, cells, bool(rows) and rows[-1].line < index))
        return rows

    def position(self, row: CellRow, column: int) -> Position:
        return self._grid.position(self._rows[column], row.line - 1)

    def message(self, level: Level, code: str, text: str, row: CellRow, column: int) -> Message:
        return self._grid.message(level, code, text, self._rows[column], row.line - 1)
