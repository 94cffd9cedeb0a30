"""The one reader of tables. It finds the header and the rows of values in a CSV file or a workbook.

Each use of a table says in a `TableLayout` which headings it knows, and reads the cells of the `InputTable` itself.
"""

import math
import re
import statistics
from bisect import bisect_left
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from copy import copy
from dataclasses import dataclass
from functools import cached_property
from itertools import chain, islice

from pipenet.files.collector import collector_paused
from pipenet.files.csv_reader import csv_grids
from pipenet.files.decoding import decode_with_notes
from pipenet.files.grid import (
    MOST_TITLE_ROWS,
    CellGrid,
    CellRow,
    ShownInUnit,
    Transposed,
    Uncalculated,
    UnprovedZero,
    check_size,
)
from pipenet.files.problems import MAX_MESSAGES, refuse
from pipenet.files.table_cells import (
    LONGEST_HEADING,
    NO_UNIT,
    UNIT_HEADINGS,
    NumberMarks,
    folded,
    is_missing,
    is_number,
    is_plain_unit,
    is_remark_heading,
    is_unit,
    leading_number,
    plain_number,
    seems_grouped,
    split_heading,
    unbracketed,
    units_differ,
)
from pipenet.files.workbook_reader import is_workbook, workbook_grids
from pipenet.messages import CaseError, Level, Message, Position, listed, shortened

HEADER = -1
"""In place of a row's index."""
_LIKE_PATH = re.compile(r"[A-Za-z_]+\.[^\s,;]+(?: *[\[(].*[\])])?")
_SPLIT_NUMBER = re.compile("[0-9],[0-9]")
_SPILLED = re.compile("-?[0-9]{1,3},[0-9]+")
_UNIT_LABELS = (*UNIT_HEADINGS, "text", "name")
_Summary = Callable[[list[float]], float]
_TOTALS = ("total", "totals", "grand total", "subtotal", "sum")
_SUMMARIES: dict[str, _Summary] = {
    r"(?:[\w/.-]+ ){0,2}(?:sub-? ?)?totals?(?: .*)?|sum(?: .*)?|summe|gesamt|somme|totale|totaal|合[计計]": math.fsum,
    r"(?:daily |overall )?(?:average|avg|mean)(?: value| of .*)?|mittelwert|moyenne|promedio|平均": statistics.fmean,
    r"(?:daily )?min(?:imum)?": min,
    r"(?:daily )?(?:max(?:imum)?|peak)": max,
    r"median": statistics.median,
    r"st(?:d|andard)?\.? ?dev(?:iation)?|std": statistics.stdev,
    r"count": len,
}
_SUMMARY = re.compile("|".join(f"({words})" for words in _SUMMARIES))
_LEVEL = re.compile(r"\b(?:low(?:est)?|high(?:est)?|min(?:imum)?|max(?:imum)?|peak|typical|normal|night)\b")
_FOOTNOTE = re.compile(
    r"(?:notes?|nb|n\.b\.|sources?|remarks?|comments?|legend|key|date|(?:\w+ )by)(?: ?[0-9]*:|$)|(?:\w+ by|end of) "
    r"|[*†‡¹²³]++ ?[^\W\d]|(?:#+|//) ?[^\W\d]\w*+(?![/!?])|[(\[][0-9a-z][)\]] \w|[0-9]\) \w"
    r"|\([0-9]+ rows?\b",
    re.IGNORECASE,
)
_COMMENTED = re.compile(r"(?:#+|//) ?[^\W\d](?![/\w]*[/!?])")
_PAGE_FOOTER = re.compile(
    r"(?:printed|exported|generated)(?: on| at)?:? [0-9]{1,4}(?:[-/.:]| [a-z]{3,9} [0-9])"
    r"|page [0-9]+ ?(?:of|/) ?[0-9]+$",
    re.IGNORECASE,
)
_SENTENCE = re.compile(r"(?:\W*+\d*+\W*+[^\W\d]++){3}|[^\W\d][\w ]*+: ")
_RULE = re.compile(r"```\w*|[-=_]{4,}|")
"""A line that is drawn across a table, or a Markdown fence around it."""
_NO_DATA = re.compile(r"-9999+(?:[.,][09]*)?|-999(?:[.,](?:[09]*|25))?")
_MARKDOWN_RULE = re.compile(r"(?::?-+:?)?")
_PROCESSING = {"", "Smp", "Avg", "Min", "Max", "Tot", "Std", "TMn", "TMx"}
"""What a TOA5 logger file has under its row of units, to say how it made each value."""
_MOST_GRAND_TOTALS = 10


def _never(_: str) -> bool:
    return False


@dataclass(frozen=True)
class TableLayout:
    """What one use of a table knows about it."""

    needs: str
    """What an empty table lacks."""
    is_value: Callable[[str], object]
    """Whether a heading is that of a column of values."""
    is_key: Callable[[str], object] = _never
    """Whether a heading is another that has a meaning, so that its column holds no free text."""
    has_names: Callable[[str], object] = _never
    """Whether a heading is that of a column whose cells must each name something."""
    is_name: Callable[[str], object] = _never
    """Whether such a cell does, though it may read as a total's label or a remark."""
    may_be_heading: Callable[[str], object] = _LIKE_PATH.fullmatch
    """For a table with no known heading, so that the error is about a misspelt one and not about a title."""
    names_section: Callable[[str], object] = _never
    """Whether text on a row of its own says what the rows under it are for, where no column does."""
    is_section_heading: Callable[[str], object] = _never
    """Whether a heading is that of such a column."""
    corner: str = ""
    """The heading of the names that run along the top of a table that lies on its side."""
    keeps_doubtful_rows: bool = False
    """Whether a row that is only likely to be a summary is read, as a run must be, since it might fail."""

    def is_heading(self, cell: str) -> bool:
        return len(cell) <= LONGEST_HEADING and bool(self.is_value(cell) or self.is_key(cell))


class TableFile:
    """A CSV file, or the visible sheets of a workbook. Each is read at most once."""

    def __init__(self, data: bytes, file: str, layout: TableLayout, encoding: str | None = None) -> None:
        """Raises CaseError."""
        self.file, self._layout, self._tables = file, layout, dict[CellGrid, InputTable]()
        self.messages: list[Message] = []
        """What was assumed to read it."""
        if is_workbook(file, data):
            self._tops = {grid: grid.top() for grid in workbook_grids(data, file)}
        else:
            text, self.messages = decode_with_notes(data, file, encoding)
            tops = {grid: grid.top() for grid in csv_grids(text, file)}
            found = _find_header(tops, layout)
            grid = found[0] if found else list(tops)[-1]
            self._tops = {grid: tops[grid]}
        self.sheets = [grid.name for grid in self._tops if grid.name]

    def table(self, sheet: str | None = None, is_wanted: Callable[[str], object] | None = None) -> "InputTable":
        """That of one of `sheets`, or else of the first that has a wanted heading. Raises CaseError."""
        grids = [grid for grid in self._tops if sheet in (None, grid.name)]
        for wanted in (is_wanted or self._layout.is_value, self._layout.is_heading) if grids[1:] else ():
            if suited := [grid for grid in grids if any(map(wanted, self._texts[grid]))]:
                if unread := listed([f'"{grid.name}"' for grid in suited[1:]]):
                    text = f'only the sheet "{suited[0].name}" is read, and not {unread}.'
                    text += " Move the sheet that you want to the front."
                    self.messages.append(Message("warning", "unread-sheets", text, Position(self.file)))
                grids = suited
                break
        if not grids:
            raise _empty(self.file, self._layout)
        if grids[0] not in self._tables:
            with collector_paused():
                self._tables[grids[0]] = InputTable(grids[0], self._layout)
        return self._tables[grids[0]]

    @cached_property
    def _texts(self) -> dict[CellGrid, set[str]]:
        cells = {grid: chain.from_iterable(row.cells for row in top) for grid, top in self._tops.items()}
        return {grid: {cell for cell in some if len(cell) <= LONGEST_HEADING} for grid, some in cells.items()}


def _empty(file: str, layout: TableLayout) -> CaseError:
    return refuse("empty-file", f"the table is empty. It needs {layout.needs}.", Position(file))


def _find_header(tops: dict[CellGrid, list[CellRow]], layout: TableLayout) -> tuple[CellGrid, CellRow] | None:
    """The row with the most headings. Of equals, the least like a title, and then the first."""
    for is_heading in (layout.is_heading, layout.may_be_heading, bool):
        ranked = [
            ((count, *_likeness_to_header(row, layout), -row.line, len(row.cells)), grid, row)
            for grid, rows in tops.items()
            for row in (rows[:1] if is_heading is bool else rows)
            if (count := sum(bool(is_heading(cell[:LONGEST_HEADING])) for cell in filter(None, row.cells)))
        ]
        if ranked:
            return max(ranked, key=lambda each: each[0])[1:]
    return None


def _likeness_to_header(row: CellRow, layout: TableLayout) -> tuple[bool, ...]:
    """A title may name the table's subject too, but stands alone, has numbers, is a phrase, or has no key beside it."""
    first = next(filter(None, row.cells))[:LONGEST_HEADING]
    is_alone = sum(map(bool, row.cells)) == 1
    has_key = any(layout.is_key(cell[:LONGEST_HEADING]) for cell in filter(None, row.cells))
    return not is_alone, _is_all_text(row), not is_alone or len(split_heading(first)[0].split()) < 4, has_key


def _is_all_text(row: CellRow) -> bool:
    return not any(cell[:1].isdigit() for cell in row.cells)


def _first_filled(row: CellRow) -> int:
    return next(index for index, cell in enumerate(row.cells) if cell)


def _cell(row: CellRow, column: int) -> str:
    return row.cells[column] if column < len(row.cells) else ""


def _lone_text(cells: list[str]) -> str:
    """That of a row with one cell, or with one after a label such as "Test:"."""
    first, *rest = [*islice(filter(None, cells), 3)] or [""]
    return (
        " ".join([first, *rest])[:LONGEST_HEADING] if len(rest) <= first.endswith(":") and not is_number(first) else ""
    )


def _filled_width(cells: list[str]) -> int:
    return next(index + 1 for index in range(len(cells) - 1, -1, -1) if cells[index])


def _sideways(rows: list[CellRow], layout: TableLayout) -> list[CellRow] | None:
    """The rows of a table whose headings run down its first column, with their values beside them."""
    for index, row in enumerate(rows[: MOST_TITLE_ROWS + 1]):
        column = _first_filled(row)
        first, rest = row.cells[column][:LONGEST_HEADING], [cell[:LONGEST_HEADING] for cell in row.cells[column + 1 :]]
        if any(map(layout.is_value, rest)):
            return None
        if layout.is_value(first) and any(rest):
            if not any(map(is_number, rest)) or any(_cell(each, column)[:1].isdigit() for each in rows[index:]):
                return None
            start = index
            while start and sum(map(bool, rows[start - 1].cells)) > 1 and not rows[start].follows_gap:
                start -= 1
            return [
                each for each in rows[start:] if any(each.cells[column + 1 :]) or layout.is_heading(_cell(each, column))
            ]
    return None


def _with_units_first(rows: list[CellRow]) -> list[CellRow]:
    """The units and the remarks of a table on its side often stand in its last columns. The remarks are left out."""
    labels = {row.line: folded(row.cells[0]) for row in rows if not any(map(is_number, row.cells))}
    kept = [row for row in rows if not is_remark_heading(labels.get(row.line, ""))]
    return sorted(kept, key=lambda row: labels.get(row.line) not in UNIT_HEADINGS)


class InputTable:
    """A header, and the rows of values under it. Rows and columns count from 0."""

    def __init__(self, grid: CellGrid, layout: TableLayout) -> None:
        """Raises CaseError."""
        self._grid, self._layout, self.sheet, rows = grid, layout, grid.name, grid.rows()
        self.messages: list[Message] = []
        """Warnings and notes."""
        self._said = Counter[Level]()
        if turned := _sideways(rows, layout):
            self._grid = Transposed(grid, turned)
            rows = self._grid.rows()
            if layout.corner and not layout.is_value(rows[0].cells[0]) and _is_all_text(turned[0]):
                rows[0].cells[0] = layout.corner
                rows[1:] = _with_units_first(rows[1:])
        if not (found := _find_header({self._grid: rows[: 1 if turned else MOST_TITLE_ROWS + 1]}, layout)):
            raise _empty(grid.file, layout)
        self._head = found[1]
        start = rows.index(self._head) + 1
        self.header = self._head.cells[: _filled_width(self._head.cells)]
        known = {
            column: heading for column, heading in enumerate(self.header) if heading and layout.is_heading(heading)
        }
        self._values = {column for column, heading in known.items() if layout.is_value(heading)}
        self._keys = known.keys() - self._values
        self._units = [""] * len(self.header)
        self._refuse_uncalculated(self._head, range(len(self.header)))
        self._above = rows[start - 2].cells if start > 1 and not self._head.follows_gap else []
        self._sections = [] if turned else self._find_sections(rows[:start], rows[start:])
        """The line of each, and its text."""
        if lines := {line for line, _ in self._sections}:
            rows[start:] = [row for row in rows[start:] if row.line not in lines]
        if rows[start:] and grid.separator == "|" and all(map(_MARKDOWN_RULE.fullmatch, rows[start].cells)):
            start += 1
        if rows[start + 1 :] and rows[start].cells[0] == "TS" and _PROCESSING.issuperset(rows[start + 1].cells):
            del rows[start + 1]
        if rows[start:] and self._is_row_of_units(rows[start], rows[start + 1 : start + 1 + MOST_TITLE_ROWS]):
            self._read_units(rows[start])
            start += 1
        first_rows = rows[start : start + MOST_TITLE_ROWS]
        self._is_numeric = any(is_number(_cell(row, column)) for row in first_rows for column in self._values or [0])
        self._rows = self._without_remarks(rows[start:], rows[:start])
        self._check_widths()
        check_size(len(self._rows) * len(self.header), grid.file)
        self._rows = self._without_summaries(self._rows)
        if struck := [index for index, row in enumerate(self._rows) if row.line in self._grid.struck]:
            self.warn(
                "this row is struck through, but is read like any other. Delete it, or clear the line.", struck[0], 0
            )
        if hidden := [row for row in self._rows if row.line in self._grid.hidden]:
            text = f"hidden and filtered rows are read like any others. This table has {len(hidden):,}."
            self.messages.append(self._grid.message("note", "hidden-rows", text, hidden[0], _first_filled(hidden[0])))

    def __len__(self) -> int:
        return len(self._rows)

    def unit(self, column: int) -> str:
        """From its heading, or from the row of units."""
        return split_heading(self.header[column])[1] or self._units[column]

    def unit_below(self, column: int) -> str:
        return self._units[column]

    def text(self, row: int, column: int) -> str:
        return _cell(self._rows[row], column)

    def texts(self, column: int) -> list[str]:
        """The cells of a column, whatever they are."""
        return [row.cells[column] if column < len(row.cells) else "" for row in self._rows]

    def values(self, column: int) -> list[str]:
        """The cells of a column that a result depends on. Raises CaseError if any was never calculated."""
        cells = self.texts(column)
        if Uncalculated in (types := set(map(type, cells))):
            for row in self._rows:
                self._refuse_uncalculated(row, [column])
        if UnprovedZero in types:
            text = (
                "this formula is read as the 0 that was saved with it, but the workbook asks to be recalculated. "
                "Open it in a spreadsheet, recalculate all of it, and save it again."
            )
            self.warn(text, [*map(type, cells)].index(UnprovedZero), column)
        if self._grid.separator != ";" and (grouped := seems_grouped(set(cells))):
            text = f'"{grouped}" is read with a decimal point. If it means {grouped.replace(".", "")}, write that.'
            self.warn(f"{text} If not, add a 0 to its end.", cells.index(grouped), column)
        self._doubt_spilled_digits(cells, column)
        negative = {cell for cell in cells if cell[:1] == "-" and is_number(cell)}
        if len(negative) == 1 and _NO_DATA.fullmatch(mark := negative.pop()):
            self.warn(
                f"{mark} is read as a number, but loggers write it for a missing value", cells.index(mark), column
            )
        return cells

    def _doubt_spilled_digits(self, cells: list[str], column: int) -> None:
        """The digits after a number's comma can fill a last column of remarks that a row leaves out."""
        last = len(self.header) - 1
        if self._grid.separator != "," or column >= last or not is_remark_heading(self.header[last]):
            return
        filled = [index for index, row in enumerate(self._rows) if row.cells[last:]]
        rows = [
            row
            for row in filled
            if is_number(self.text(row, last)) and _SPILLED.fullmatch(f"{cells[row]},{self.text(row, column + 1)}")
        ]
        if rows != filled or column < last - 1 or folded(self.header[last]).startswith("ref"):
            # Among other remarks it takes a thousand's three digits, and a number that is far too small without them.
            rows = [row for row in rows if len(self.text(row, column + 1)) == 3]
            others = (leading_number(cell) for cell in set(cells) - {cells[row] for row in rows}) if rows else ()
            least = min((abs(each) for each in others if each), default=0.0)
            rows = [row for row in rows if 0 < 20 * abs(int(cells[row])) < least]
        if rows:
            text = (
                f"this is read as {cells[rows[0]]}, and the digits after its comma as "
                f'"{shortened(self.header[column + 1])}". If they are one number, write it without a comma.'
            )
            self.warn(text, rows[0], column)

    def doubt_unit(self, column: int, unit: str, is_factor: bool = False) -> None:
        """Warns if a cell's format, or the cell above the heading, shows another unit than bare numbers are read in."""

        def differs(shown: str) -> bool:
            return shown == "%" if is_factor else bool(unit) and units_differ(shown, unit)

        read_as = "as a plain factor" if is_factor else f"in {unit}"
        cells = self.texts(column)
        rows = reversed([*enumerate(cells)]) if ShownInUnit in map(type, cells) else ()
        shown = {cell.unit: row for row, cell in rows if isinstance(cell, ShownInUnit)}
        for each in filter(differs, islice(shown, MAX_MESSAGES)):
            text = f"this cell's format shows {each}, but it is read {read_as}."
            self.warn(f"{text} Type the unit in the cell, or change the format.", shown[each], column)
        above = self._above[column] if column < len(self._above) and not self.unit(column) else ""
        if is_plain_unit(above) and differs(above := unbracketed(above)) and any(map(plain_number, cells)):
            text = f"the cell above this heading says {above}, but a bare number is read {read_as}."
            self.warn(f"{text} End the heading with [{above}].", HEADER, column)

    def section(self, row: int) -> str:
        """The name that stands nearest above a row, on a row of its own."""
        place = bisect_left(self._sections, (self._rows[row].line, ""))
        return self._sections[place - 1][1] if place else ""

    def only(self, rows: Iterable[int], is_muted: bool = False) -> "InputTable":
        """The table with just these rows. Its messages go to this one, unless it `is_muted`."""
        part = copy(self)
        if is_muted:
            part.messages, part._said = [], Counter()
        part._rows = [self._rows[row] for row in rows]
        return part

    def ends_in_sum(self) -> bool:
        last = self._rows[-1]
        return any(_cell(last, each) for each in self._values) and self._sums_up(last, self._rows[:-1], math.fsum)

    def marks(self, columns: Iterable[int]) -> NumberMarks:
        has_semicolons = self._grid.separator == ";" and len(self.header) > 1
        return NumberMarks(chain.from_iterable(map(self.texts, columns)), has_semicolons)

    def has_numbers(self, column: int) -> bool:
        """Whether most of what a column holds is numbers."""
        cells = [cell for cell in self.texts(column) if not is_missing(cell)]
        return 2 * sum(map(is_number, cells)) > len(cells)

    def is_merged(self, row: int, column: int) -> bool:
        """Whether a cell only repeats the first of its merged range."""
        return (self._rows[row].line, column) in self._grid.merged

    def first_gap(self) -> int | None:
        """The first row that follows an empty one, unless all do."""
        gaps = [index for index, row in enumerate(self._rows) if row.follows_gap]
        return gaps[0] if gaps and not (len(self) > 2 and gaps[-(len(self) - 1) :] == [*range(1, len(self))]) else None

    def position(self, row: int, column: int) -> Position:
        return self._grid.position(self._head if row == HEADER else self._rows[row], column)

    def message(self, level: Level, code: str, text: str, row: int, column: int) -> Message:
        return self._grid.message(level, code, text, self._head if row == HEADER else self._rows[row], column)

    def refusal(self, code: str, text: str, row: int, column: int) -> CaseError:
        return CaseError([self.message("error", code, text, row, column)])

    def warn(self, text: str, row: int, column: int) -> None:
        self._say("warning", "doubtful-table", text, row, column)

    def note(self, text: str, row: int, column: int) -> None:
        self._say("note", "table-reading", text, row, column)

    def _say(self, level: Level, code: str, text: str, row: int, column: int) -> None:
        self._said[level] += 1
        if self._said[level] <= MAX_MESSAGES:
            self.messages.append(self.message(level, code, text, row, column))

    def _refuse_uncalculated(self, row: CellRow, columns: Iterable[int]) -> None:
        for column in (each for each in columns if isinstance(_cell(row, each), Uncalculated)):
            text = (
                "this is a formula with no calculated value. Open the file in a spreadsheet, recalculate all of it, "
                "and save it again."
            )
            raise CaseError([self._grid.message("error", "empty-value", text, row, column)])

    def _find_sections(self, above: list[CellRow], below: list[CellRow]) -> list[tuple[int, str]]:
        layout = self._layout
        if layout.names_section is _never or any(layout.is_section_heading(self.header[each]) for each in self._keys):
            return []
        # Under the header, a date or a remark may stand beside the name.
        used = sorted(self._values | {each for each in self._keys if layout.has_names(self.header[each])})
        texts = {row.line: _lone_text(row.cells) for row in above}
        for row in below:
            texts[row.line] = _lone_text([_cell(row, each) for each in used]) or _lone_text(row.cells)
        return [(line, text) for line, text in texts.items() if text and layout.names_section(text)]

    def _is_row_of_units(self, row: CellRow, below: list[CellRow]) -> bool:
        """It has a unit above numbers or times, and nothing that could be a value."""
        # Dashes alone could be missing values, unless the row has no time or name either.
        has_unit = bool(self._keys) and all(cell in NO_UNIT for cell in row.cells)
        for column, (heading, cell) in enumerate(zip(self.header, row.cells, strict=False)):
            if cell in NO_UNIT or cell == heading or is_remark_heading(heading):
                continue
            if isinstance(cell, Uncalculated) or is_number(cell) or cell[0].isdigit():
                return False
            first = next((each for other in below if not is_missing(each := _cell(other, column))), "0")
            if folded(cell) in _UNIT_LABELS or (cell != unbracketed(cell) and not first[0].isdigit()):
                has_unit = has_unit or not self._layout.is_name(cell)
            elif is_number(first) or first[0].isdigit() or first[0] in "=$'":
                has_unit = has_unit or is_unit(cell)
            else:
                return False
        return has_unit

    def _read_units(self, row: CellRow) -> None:
        for column, (heading, cell) in enumerate(zip(self.header, row.cells, strict=False)):
            unit, own = unbracketed(cell), split_heading(heading)[1]
            if unit in NO_UNIT or cell == heading or folded(unit) in _UNIT_LABELS:
                continue
            if own and own != unit and self._layout.is_value(heading) and is_unit(own):
                text = (
                    f'the heading gives the unit "{shortened(own)}", but this row gives "{shortened(unit)}". Keep one.'
                )
                raise CaseError([self._grid.message("error", "wrong-unit", text, row, column)])
            self._units[column] = unit

    def _without_remarks(self, rows: list[CellRow], above: list[CellRow]) -> list[CellRow]:
        """Leaves out footnotes, and the titles and headers that a new page repeats."""
        repeats = {
            tuple(map(folded, filter(None, row.cells))) for row in above if _is_all_text(row) or row is self._head
        }
        firsts = {cells[0] for cells in repeats}
        starts = {cell for row in rows if not (cell := next(filter(None, row.cells)))[0].isdigit() or ") " in cell}
        odd = {cell for cell in starts if folded(cell) in firsts or _FOOTNOTE.match(cell) or _PAGE_FOOTER.match(cell)}
        rows = (
            [row for row in rows if not all(map(_RULE.fullmatch, row.cells))]
            if any(map(_RULE.fullmatch, starts))
            else rows
        )
        end = len(rows)
        while end and not any(is_number(cell) or isinstance(cell, Uncalculated) for cell in rows[end - 1].cells):
            end -= 1
        # What follows a footnote, below the last number, goes with it.
        end = next((index for index in range(end, len(rows)) if self._starts_footnotes(rows, index)), len(rows))
        kept, notes = list[CellRow](), list[CellRow]()
        for row in rows[:end]:
            if not odd or next(filter(None, row.cells)) not in odd:
                kept.append(row)
            elif tuple(map(folded, filter(None, row.cells))) not in repeats:
                (notes if self._is_marked_remark(row) else kept).append(row)
        if odd:
            self._doubt_commented_out(kept)
        if notes := notes + rows[end:]:
            self._left_out("note", notes, "a remark", "remarks")
        return kept

    def _doubt_commented_out(self, rows: list[CellRow]) -> None:
        marked = [row for row in rows if _COMMENTED.match(row.cells[0]) and not self._layout.is_name(row.cells[0])]
        if 0 < len(marked) < len(rows):
            text = "this row has values, so it is read though it starts as a comment. Delete it, or remove the mark."
            self.messages.append(self._grid.message("warning", "doubtful-table", text, marked[0], 0))

    def _is_marked_remark(self, row: CellRow) -> bool:
        column = _first_filled(row)
        if _PAGE_FOOTER.match(first := row.cells[column]) and not any(map(is_number, row.cells)):
            return True
        if not _FOOTNOTE.match(first) or self._layout.is_name(first) or is_missing(first):
            return False
        is_plain = ":" in first or " by" in first or first[:2] == "# "
        if column in self._values and first.isalpha():  # A node may be called "source".
            return False
        # A label such as "*new" has values beside it. A remark may be split by its own commas, but into no numbers.
        is_alone = not any(cell for place, cell in enumerate(row.cells) if place != column and place in self._values)
        return is_alone or (is_plain and self._is_numeric and not any(map(is_number, row.cells[column + 1 :])))

    def _starts_footnotes(self, rows: list[CellRow], index: int) -> bool:
        row, column = rows[index], _first_filled(rows[index])
        if self._is_marked_remark(row):
            return True
        first = row.cells[column][:LONGEST_HEADING]
        if not index or not _SENTENCE.match(first) or first[0] in "$0123456789" or self._layout.is_name(first):
            return False
        if any(row.cells[column + 1 :]) and not (row.follows_gap and _cell(rows[0], column)[:1].isdigit()):
            return False
        if column in self._values:
            return is_number(_cell(rows[0], column)) or first.endswith(".")
        # Among labels it could be a run whose values are missing, unless it stands apart or reads as prose.
        is_apart = row.follows_gap or len(row.cells) < len(self.header) or first.endswith(".") or ": " in first
        return is_apart or column in self._keys

    def _left_out(self, level: Level, rows: list[CellRow], one: str, many: str, advice: str = "") -> None:
        text = (
            f"this row is {one}, and is left out."
            if not rows[1:]
            else f"{len(rows):,} rows are {many}, and are left out. This is the first."
        )
        code = "table-reading" if level == "note" else "doubtful-table"
        self.messages.append(self._grid.message(level, code, text + advice, rows[0], _first_filled(rows[0])))

    def _check_widths(self) -> None:
        if not self._grid.separator or isinstance(self._grid, Transposed):
            # A sheet's cells cannot slip sideways, so what has no heading is a column like any other.
            named = len(self.header)
            while self._rows and not any(self._rows[-1].cells[:named]):  # Other work, beside the table and below it.
                self._rows.pop()
            extra = max((_filled_width(row.cells) for row in self._rows if row.cells[named:]), default=0) - named
            self.header += [""] * extra
            self._units += [""] * extra
        elif problems := list(islice(self._ragged(), MAX_MESSAGES)):
            raise CaseError(problems)

    def _ragged(self) -> Iterator[Message]:
        named, padded, has_commas = len(self.header), len(self._head.cells), self._grid.separator == ","
        needed = max((index + 1 for index, each in enumerate(self.header) if not is_remark_heading(each)), default=0)
        all_padded = all(len(row.cells) > padded for row in self._rows)
        for row in (row for row in self._rows if len(row.cells) != named):
            # An empty last cell can hide the cell that a decimal comma has made: 1,5, is not 1 and 5.
            has_spilled = has_commas and len(row.cells) > padded and _SPLIT_NUMBER.search(",".join(row.cells))
            if len(row.cells) < needed and _summary_of(row.cells[0]) is not math.fsum:
                cure = "Add the missing cells."
            elif any(row.cells[named:]) or (has_spilled and not all_padded):
                cure = (
                    "Name the extra column, or remove it." + " A number with a comma in it needs quotes." * has_commas
                )
            else:
                continue
            count = _filled_width(row.cells) if any(row.cells[named:]) else len(row.cells)
            text = f"this row has {count} {'cell' if count == 1 else 'cells'}, but the header has {named}. {cure}"
            yield self._grid.message("error", "ragged-row", text, row, min(named, len(row.cells) - 1))

    def _without_summaries(self, rows: list[CellRow]) -> list[CellRow]:
        """Leaves out totals, averages and the like."""
        texts = {
            cell
            for cell in set(chain.from_iterable(row.cells for row in rows))
            if cell[:1].isalpha() or cell.endswith("otal")
        }
        labels = {cell: summary for cell in texts if (summary := _summary_of(cell))}
        kept, sure, likely, block = list[CellRow](), list[CellRow](), list[CellRow](), 0
        for index, row in enumerate(rows):
            is_formula = row.line in self._grid.sums
            if not is_formula and (not labels or labels.keys().isdisjoint(row.cells)):
                kept.append(row)
                continue
            is_near_end = len(rows) - index <= _MOST_GRAND_TOTALS
            has_key = any(cell for place, cell in enumerate(row.cells) if place in self._keys)
            column = next((place for place, cell in enumerate(row.cells) if cell in labels), None)
            if column is None:
                ends_table = is_near_end and all(each.line in self._grid.sums for each in rows[index:])
                (sure if ends_table and not has_key and texts.isdisjoint(row.cells) else kept).append(row)
                continue
            label, summary = row.cells[column], labels[row.cells[column]]
            if self._layout.has_names(self.header[column][:LONGEST_HEADING]):
                (kept if self._layout.is_name(label) else sure).append(row)
                continue
            above = _cell(rows[0], column)
            if (column in self._keys and re.search("[0-9]", above)) or (column in self._values and is_number(above)):
                sure.append(row)  # It stands in place of a time or a value.
                continue
            if summary is not math.fsum and (has_key or column != _first_filled(row)):
                kept.append(row)  # It is a remark, such as "peak", on an ordinary row.
                continue
            groups, block = [kept[block:], *[kept] * is_near_end], len(kept)
            is_proved = is_formula or any(self._sums_up(row, group, summary) for group in groups)
            follows_total = bool(sure) and sure[-1] is rows[index - 1]
            if is_proved and (is_formula or follows_total or folded(label).endswith(_TOTALS)):
                sure.append(row)
            elif is_proved and not any(_LEVEL.search(folded(_cell(each, column))) for each in kept[-MOST_TITLE_ROWS:]):
                likely.append(row)
                kept += [row] * self._layout.keeps_doubtful_rows
            else:
                if kept and folded(label) in _TOTALS:
                    self._doubt_total(row, column, row is rows[-1])
                kept.append(row)
        if sure:
            self._left_out("note", sure, "a total or another summary", "totals or other summaries")
        if likely and self._layout.keeps_doubtful_rows:
            text = "this row reads as a summary of those above it, but is run. Remove it, or give it another label."
            self.messages.append(
                self._grid.message("warning", "doubtful-table", text, likely[0], _first_filled(likely[0]))
            )
        elif likely:
            advice = " To keep such a row, give it another label."
            self._left_out("warning", likely, "a summary of those above it", "summaries of those above them", advice)
        if kept and not sure:
            self._doubt_unlabelled_total(kept)
        return kept

    def _sums_up(self, row: CellRow, group: Sequence[CellRow], summary: _Summary) -> bool:
        """Whether each of its values is that summary of the group, to the figures that it shows."""
        for column, cell in enumerate(row.cells if len(group) > 1 else ()):
            # A pattern's only column is one of values, whatever its heading.
            if is_missing(cell) or not (column in self._values if self._values else is_number(cell)):
                continue
            numbers = [number for each in group if (number := leading_number(_cell(each, column))) is not None]
            decimals = re.match(r"[^.,]*[.,]([0-9]{0,20})", cell)
            rounding = 0.5 * 10.0 ** -len(decimals[1]) if decimals else 0.0
            if (value := leading_number(cell)) is None or len(numbers) < 2:
                return False
            if not math.isclose(summary(numbers), value, rel_tol=2e-3, abs_tol=rounding):
                return False
        return len(group) > 1

    def _doubt_total(self, row: CellRow, column: int, is_last: bool) -> None:
        text = "this row is labelled as a total, but is not the sum of those above it. Remove it, or change its label."
        if is_last:
            raise CaseError([self._grid.message("error", "doubtful-table", text, row, column)])
        if len(self.messages) < MAX_MESSAGES:
            self.messages.append(self._grid.message("warning", "doubtful-table", text, row, column))

    def _doubt_unlabelled_total(self, rows: list[CellRow]) -> None:
        """A few values may add up by chance, so there the row must also lack the label that the others have."""
        last, column = rows[-1], _first_filled(rows[0])
        lacks_label = len(rows) > 2 and not _cell(last, column) and all(_cell(row, column) for row in rows[:-1])
        is_bare = (
            len(self.header) == 1 and sum(bool(leading_number(row.cells[0])) for row in rows[-MOST_TITLE_ROWS:]) > 4
        )
        has_value = any(
            leading_number(cell) for place, cell in enumerate(last.cells) if place in self._values or is_bare
        )
        if (lacks_label or is_bare) and has_value and self._sums_up(last, rows[:-1], math.fsum):
            text = "this row is the sum of those above it, but is read like them. If it is a total, remove it."
            self.messages.append(self._grid.message("warning", "doubtful-table", text, last, _first_filled(last)))


def _summary_of(label: str) -> _Summary | None:
    match = _SUMMARY.fullmatch(folded(split_heading(label)[0]))
    return list(_SUMMARIES.values())[match.lastindex - 1] if match and match.lastindex else None
