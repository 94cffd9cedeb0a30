"""Reads the sheets of an .xlsx file into cells, at a cost that follows the size of the file.

openpyxl makes every empty cell up to the last that is mentioned, and does not stream merged ranges or hidden rows. So
the XML is streamed here, and openpyxl only says what a number format or a date means.
"""

import io
import posixpath
import re
import zipfile
from bisect import bisect_left, bisect_right
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from datetime import timedelta
from functools import cached_property, lru_cache
from itertools import islice, takewhile
from xml.parsers import expat

from pipenet.files.grid import (
    MOST_TITLE_ROWS,
    CellGrid,
    CellRow,
    ShownInUnit,
    StoredNumber,
    Uncalculated,
    UnprovedZero,
    check_size,
)
from pipenet.files.problems import MAX_FILE_BYTES, refuse
from pipenet.files.table_cells import is_plain_unit
from pipenet.messages import CaseError, Level, Message, Position

_SUFFIXES = (".xlsx", ".xlsm", ".xls", ".xlsb", ".ods")
_LAST_ROW, _LAST_COLUMN = 1_048_576, 16_384
_FREE_BYTES, _BYTES_PER_BYTE = 16 * 2**20, 50
"""What a workbook may unpack to. A spreadsheet's own files grow about tenfold."""
_BYTES_PER_CELL = 16
"""What a cell costs that a merged range stands for. One that is written out takes at least as many."""
_PIECE = 2**16
_DEEPEST = 100
_LITERALS = re.compile(r'"[^"]*"|[\\_*].|\[(?![hms]+\])[^\]]*\]', re.IGNORECASE)
_REFERENCE = re.compile(r"\$?([A-Z]{1,3})\$?([0-9]{1,7})")
_AGGREGATE = re.compile(
    r"(?:SUM|AVERAGE|MEDIAN|MIN|MAX|SUBTOTAL)\((?:[0-9]+, ?)?"
    r"(?:\$?([A-Z]+)\$?[0-9]+:\$?\1\$?([0-9]+)|\w*\[[^\[\]@]+\])\)"
)
_SHOWN_UNIT = re.compile(r'[#,]*[0#][.0#]*((?:"[^"]*"|\\.| )+)')
_TRUE = ("1", "true")

_Attributes = dict[str, str]


def is_workbook(file: str, data: bytes) -> bool:
    return file.lower().endswith(_SUFFIXES) or (data.startswith(b"PK\x03\x04") and b"xl/workbook.xml" in data)


def workbook_grids(data: bytes, file: str) -> list[CellGrid]:
    """The visible sheets. Raises CaseError."""
    with _refusing_damage(file):
        book = _Book(data, file)
        return [_Sheet(book, name, part) for name, part in book.sheets]


@contextmanager
def _refusing_damage(file: str) -> Iterator[None]:
    try:
        yield
    except (CaseError, MemoryError):
        raise
    except Exception:  # A damaged file fails in the zip or XML code, or on a value, each in its own way.
        advice = "this is not a workbook that can be read. Save it as .xlsx with no password, or as CSV."
        raise refuse("unreadable-file", advice, Position(file)) from None


class _Book:
    def __init__(self, data: bytes, file: str) -> None:
        self.file, self._archive = file, zipfile.ZipFile(io.BytesIO(data))
        self._limit = self._left = min(_FREE_BYTES + _BYTES_PER_BYTE * len(data), MAX_FILE_BYTES)
        main = next(part for kind, part in self._related("").values() if kind == "officeDocument")
        related = self._related(main)
        self._parts = dict(related.values())
        self.sheets: list[tuple[str, str]] = []
        self.counts_from_1904 = self.is_uncalculated = False
        for _, tag, given in self._elements(main):
            if tag == "sheet" and given.get("state", "visible") == "visible":
                kind, part = related.pop(next(value for key, value in given.items() if key.endswith(":id")))
                self.sheets += [(given["name"][:100], part)] * (kind == "worksheet")
            elif tag == "workbookPr":
                self.counts_from_1904 |= given.get("date1904") in _TRUE
            elif tag == "calcPr":
                # A program that cannot calculate stores zeros, and leaves the work to whatever opens the file.
                self.is_uncalculated = given.get("fullCalcOnLoad") in _TRUE or given.get("calcOnSave", "1") not in _TRUE

    def spend(self, size: int) -> None:
        self._left -= size
        if self._left < 0:
            text = (
                f"the workbook unpacks to more than {self._limit >> 20} MiB, which is the limit for a file of its size."
                " Copy the table into a new workbook, or save it as CSV."
            )
            raise refuse("file-too-large", text, Position(self.file))

    def parse(
        self,
        part: str,
        start: Callable[[str, _Attributes], None],
        end: Callable[[str, str], None] | None = None,
        until: Callable[[], bool] | None = None,
    ) -> bool:
        """Says whether it came to the end.

        `start` gets each element's name and attributes, and `end` its name and the text that it ends with.
        """
        member = self._archive.getinfo(part)
        # Other methods unpack without bound, whatever size they state.
        if member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
            raise ValueError
        self.spend(0 if until else member.file_size)
        pieces, depth = list[str](), 0

        def opened(tag: str, given: _Attributes) -> None:
            nonlocal depth
            if (depth := depth + 1) > _DEEPEST:
                raise ValueError
            pieces.clear()
            start(tag.rpartition(":")[2] if ":" in tag else tag, given)

        def closed(tag: str) -> None:
            nonlocal depth
            depth -= 1
            if end:
                end(tag.rpartition(":")[2] if ":" in tag else tag, "".join(pieces))
            pieces.clear()

        def refuse_entities(*_: object) -> None:
            raise ValueError

        parser = expat.ParserCreate()
        parser.buffer_text = True
        parser.StartElementHandler, parser.EndElementHandler = opened, closed
        parser.CharacterDataHandler, parser.StartDoctypeDeclHandler = pieces.append, refuse_entities
        with self._archive.open(member) as stream:
            # Pieces grow, since expat reads an unfinished tag again from its start with each.
            while piece := stream.read(_PIECE + stream.tell()):
                self.spend(len(piece) if until else 0)
                parser.Parse(piece)
                if until and until():
                    return False
        parser.Parse(b"", True)
        return True

    def _elements(self, part: str) -> list[tuple[str, str, _Attributes]]:
        """Those that have attributes, each with the name of its parent."""
        found, parents = list[tuple[str, str, _Attributes]](), [""]

        def start(tag: str, given: _Attributes) -> None:
            if given or tag in ("xf", "font", "strike"):
                self.spend(_BYTES_PER_CELL)
                found.append((parents[-1], tag, given))
            parents.append(tag)

        self.parse(part, start, lambda *_: parents.__delitem__(-1))
        return found

    def _related(self, part: str) -> dict[str, tuple[str, str]]:
        """By id, the kind and the name of each part that this one refers to."""
        folder, name = posixpath.split(part)
        return {
            given["Id"]: (
                posixpath.basename(given["Type"]),
                posixpath.normpath(posixpath.join("/", folder, given["Target"])).lstrip("/"),
            )
            for _, tag, given in self._elements(posixpath.join(folder, "_rels", f"{name}.rels"))
            if tag == "Relationship"
        }

    @cached_property
    def strings(self) -> list[str]:
        strings, text = list[str](), _Text()

        def end(tag: str, typed: str) -> None:
            if tag == "si":
                strings.append(text.taken())
            else:
                text.add(tag, typed)

        self.parse(self._parts["sharedStrings"], lambda *_: None, end)
        return strings

    @cached_property
    def _styles(self) -> list[tuple[str, str, _Attributes]]:
        return self._elements(self._parts["styles"]) if "styles" in self._parts else []

    @cached_property
    def struck_styles(self) -> set[str]:
        fonts, count = set[str](), 0
        for parent, tag, given in takewhile(lambda each: each[0] != "cellXfs", self._styles):
            count += (parent, tag) == ("fonts", "font")
            if tag == "strike" and given.get("val", "1") in _TRUE:
                fonts.add(str(count - 1))
        used = (given.get("fontId") for parent, _, given in self._styles if parent == "cellXfs")
        return {str(style) for style, font in enumerate(used) if font in fonts}

    @cached_property
    def _codes(self) -> dict[str, str]:
        """The number format of each style."""
        from openpyxl.styles.numbers import BUILTIN_FORMATS

        elements = self._styles
        # Those from 27 to 36 and from 50 to 58 are the dates and times of East Asian versions.
        codes = dict.fromkeys((*range(27, 37), *range(50, 59)), "d") | BUILTIN_FORMATS
        codes |= {int(given["numFmtId"]): given["formatCode"] for parent, _, given in elements if parent == "numFmts"}
        used = (codes.get(int(given.get("numFmtId", 0)), "") for parent, _, given in elements if parent == "cellXfs")
        return {str(style): code[:255] for style, code in enumerate(used)}

    @cached_property
    def formats(self) -> dict[str, str]:
        """By style, the number formats that give a number another meaning, without their literal text."""
        meant = {code: _LITERALS.sub("", code).partition(";")[0].lower() for code in set(self._codes.values())}
        return {style: meant[code] for style, code in self._codes.items() if re.search("[%dmyhs]", meant[code])}

    @cached_property
    def _shown_units(self) -> dict[str, str]:
        found = {code: _SHOWN_UNIT.fullmatch(code.partition(";")[0]) for code in set(self._codes.values())}
        return {style: re.sub(r'["\\]', "", m[1]).strip() for style, code in self._codes.items() if (m := found[code])}

    def number(self, typed: str, style: str) -> str:
        """It keeps every digit, however few are shown. One that is shown as a percentage or a time is one."""
        value = float(typed)
        if (code := self.formats.get(style)) and "%" in code:
            return StoredNumber(f"{value * 100:.15g} %")
        if code and 0 <= value < 2_900_000:
            return self._time(value, code)
        text = typed if typed.lstrip("-").isdigit() else repr(value)
        if not (unit := self._shown_units.get(style)):
            return StoredNumber(text)
        shown = ShownInUnit(text)
        shown.unit = unit
        return shown

    def _time(self, days: float, code: str) -> str:
        from openpyxl.utils.datetime import CALENDAR_MAC_1904, CALENDAR_WINDOWS_1900

        milliseconds, is_elapsed = round(days * 86_400_000), "[" in code
        if not is_elapsed and (days > 366 or (days > 1 and ("h" not in code or "d" in code) and "s" not in code)):
            epoch = CALENDAR_MAC_1904 if self.counts_from_1904 else CALENDAR_WINDOWS_1900
            return str(epoch + timedelta(milliseconds=milliseconds))
        # A clock that is filled down past midnight counts on, but shows the time of day.
        seconds, rest = divmod(milliseconds if is_elapsed or days <= 1 else milliseconds % 86_400_000, 1000)
        return f"{seconds // 3600:02}:{seconds // 60 % 60:02}:{seconds % 60:02}" + f".{rest:03}" * bool(rest)


class _Text:
    """A string that comes in runs, among which may be a guide to its sound."""

    def __init__(self) -> None:
        self.runs: list[str] = []

    def add(self, tag: str, typed: str) -> None:
        if tag == "t":
            self.runs.append(typed)
        elif tag == "rPh" and self.runs:
            self.runs.pop()

    def taken(self) -> str:
        text, self.runs = "".join(self.runs), []
        return " ".join(text.replace("_x000D_", "").replace("_x005F_", "_").splitlines()).strip()


class _Cells:
    """What the XML of a sheet holds."""

    def __init__(self, book: _Book) -> None:
        self.book, self.text = book, _Text()
        self.filled: dict[int, dict[int, str]] = {}
        """By row and column, both from 1."""
        self.hidden, self.sums, self.merges = set[int](), set[int](), list[str]()
        self.struck = set[int]()
        self.uncalculated_ranges: list[str] = []
        self._calculated_columns = set[int]()
        self._unsure: list[tuple[int, int, str]] = []
        """The row, column and saved value of each formula that holds what a program writes if it cannot calculate."""
        self._aggregates = set[str]()
        self._row = self._column = 0
        self._cell: _Attributes = {}
        self._formula: _Attributes | None = None
        self._source = ""
        self._value: str | None = None

    def start(self, tag: str, given: _Attributes) -> None:
        if tag == "c":
            self._column = _column_number(given["r"].rstrip("0123456789")) if "r" in given else self._column + 1
            self._cell, self._formula, self._value = given, None, None
            if self._column > _LAST_COLUMN:
                raise self._beyond(f"{_LAST_COLUMN:,} columns")
        elif tag == "row":
            self._row, self._column = int(float(given.get("r", self._row + 1))), 0
            if not 0 < self._row <= _LAST_ROW:
                raise self._beyond(f"{_LAST_ROW:,} rows")
            if given.get("hidden") in _TRUE:
                self.hidden.add(self._row)
        elif tag == "f":
            self._formula = given
        elif tag == "mergeCell":
            self.merges.append(given["ref"])

    def end(self, tag: str, typed: str) -> None:
        if tag == "c":
            if (self._value or self._formula is not None) and (text := self._content()):
                # A long string may be shared by many cells.
                self.book.spend(len(text) // 4)
                self.filled.setdefault(self._row, {})[self._column] = text
        elif tag == "v":
            self._value = typed.strip()
        elif tag == "f":
            self._source = typed
        elif tag == "is":
            self._value = self.text.taken()
        else:
            self.text.add(tag, typed)

    def _content(self) -> str:
        kind, style, value = self._cell.get("t", "n"), self._cell.get("s", "0"), self._value or ""
        if self._formula is not None:
            self._note_aggregate(self._formula.get("si"))
            is_blank = self._value is None or (not value and kind != "str")
            if is_blank or (self.book.is_uncalculated and value in ("", "0")):
                if self._formula.get("t") == "array":
                    self.uncalculated_ranges.append(self._formula["ref"])
                elif not is_blank:
                    self._unsure.append((self._row, self._column, value and self.book.number("0", style)))
                return Uncalculated(f"={self._source}")
            self._calculated_columns.add(self._column)
        if kind == "n":
            if style in self.book.struck_styles:
                self.struck.add(self._row)
            return self.book.number(value, style)
        if kind == "b":
            return "true" if value in _TRUE else "false"
        return self.book.strings[int(value)] if kind == "s" else " ".join(value.splitlines())

    def _note_aggregate(self, shared: str | None) -> None:
        if match := _AGGREGATE.fullmatch(self._source):
            if not match[1] or (_column_number(match[1]) == self._column and int(match[2]) < self._row):
                self.sums.add(self._row)
                self._aggregates.add(shared or "")
        elif shared and shared in self._aggregates:
            self.sums.add(self._row)

    def _beyond(self, limit: str) -> CaseError:
        text = f"a sheet has a cell beyond the {limit} that a sheet can have, so the workbook is damaged"
        return refuse("unreadable-file", text, Position(self.book.file))

    def trust_zeros(self) -> None:
        """A workbook may ask to be recalculated though it has been calculated, as its other formulas then show."""
        for row, column, saved in self._unsure if self._calculated_columns else ():
            cells = self.filled[row]
            if self._is_positive(cells.get(column, "")[1:]):
                continue
            if saved:
                cells[column] = saved if column in self._calculated_columns else UnprovedZero(saved)
            elif column in self._calculated_columns:
                cells.pop(column, None)
        self.filled = {row: cells for row, cells in self.filled.items() if cells}

    def _is_positive(self, formula: str) -> bool:
        """Whether it only adds, multiplies and divides numbers that are above zero."""
        for term in re.split("[+*/]", formula):
            term = term.strip("() ")
            if cell := _REFERENCE.fullmatch(term):
                term = self.filled.get(int(cell[2]), {}).get(_column_number(cell[1]), "")
            if not re.fullmatch(r"[0.]*+[1-9][0-9.]*+(?: %)?", term):
                return False
        return True

    def spread(self) -> set[tuple[int, int]]:
        """Fills each merged range, in the rows and columns that hold anything else, and says which cells those are."""
        rows, columns, filled = sorted(self.filled), self.columns(), set[tuple[int, int]]()
        for is_merge, ranges in ((False, self.uncalculated_ranges), (True, self.merges)):
            for reference in ranges:
                corners = [(int(row), _column_number(letters)) for letters, row in _REFERENCE.findall(reference)]
                (top, left), (bottom, right) = corners[0], corners[-1]
                if (text := self.filled.get(top, {}).get(left)) is None:
                    continue
                # Text across several columns is a title or a remark, and no value of each, unless it is their unit.
                is_shared = isinstance(text, StoredNumber | Uncalculated) or (right > left and is_plain_unit(text))
                right = right if is_shared else left
                down = range(bisect_left(rows, top), bisect_right(rows, bottom))
                across = columns[bisect_left(columns, left) : bisect_right(columns, right)]
                self.book.spend((len(down) or 1) * len(across) * (_BYTES_PER_CELL + len(text)))
                for row, column in ((rows[index], column) for index in down for column in across):
                    self.filled[row][column] = text
                    if is_merge and (row, column) != (top, left):
                        filled.add((row, column))
        return filled

    def columns(self) -> list[int]:
        return sorted(set[int]().union(*self.filled.values()))


@lru_cache(maxsize=_LAST_COLUMN)
def _column_number(letters: str) -> int:
    if not re.fullmatch("[A-Z]{1,3}", letters):
        raise ValueError
    return sum((ord(letter) - 64) * 26**power for power, letter in enumerate(reversed(letters)))


class _Sheet(CellGrid):
    """Its columns are only those that hold anything."""

    def __init__(self, book: _Book, name: str, part: str) -> None:
        self.file, self.name, self._book, self._part = book.file, name, book, part
        self._columns: list[int] = []
        self._whole: _Cells | None = None
        """If its top was all of it."""

    def top(self) -> list[CellRow]:
        cells = _Cells(self._book)
        with _refusing_damage(self.file):
            if self._book.parse(self._part, cells.start, cells.end, lambda: len(cells.filled) > MOST_TITLE_ROWS + 1):
                self._whole = cells
        first = islice(cells.filled.items(), MOST_TITLE_ROWS + 1)
        return [CellRow(line, list(filled.values())) for line, filled in first]

    def rows(self) -> list[CellRow]:
        cells, self._whole = self._whole, None
        with _refusing_damage(self.file):
            if cells is None:
                cells = _Cells(self._book)
                self._book.parse(self._part, cells.start, cells.end)
            cells.trust_zeros()
            self._columns = cells.columns()
            check_size(len(cells.filled) * len(self._columns), self.file)
            self._book.spend(len(cells.filled) * len(self._columns) * 2)
            merged = cells.spread()
        index = {number: place for place, number in enumerate(self._columns)}
        self.hidden, self.struck, self.sums = cells.hidden, cells.struck, cells.sums
        self.merged = {(line, index[number]) for line, number in merged}
        rows: list[CellRow] = []
        for line in sorted(cells.filled):
            texts = [""] * len(index)
            for number, text in cells.filled.pop(line).items():
                texts[index[number]] = text
            rows.append(CellRow(line, texts, bool(rows) and rows[-1].line < line - 1))
        return rows

    def position(self, row: CellRow, column: int) -> Position:
        return Position(self.file, row.line, self._columns[column])

    def message(self, level: Level, code: str, text: str, row: CellRow, column: int) -> Message:
        from openpyxl.utils import get_column_letter

        cell = f"{self.name}!{get_column_letter(self._columns[column])}{row.line}"
        return super().message(level, code, f"{cell}: {text}", row, column)
