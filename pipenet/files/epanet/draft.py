"""A case part-way through being read from an EPANET file, with the patterns and curves that its elements name."""

from collections.abc import Callable, Iterable, Mapping
from itertools import pairwise
from typing import Any

from pipenet.files.columns import CodedColumn, ElementColumns
from pipenet.files.epanet.settings import FileSettings, read_settings
from pipenet.files.epanet.source import (
    BadRow,
    InpLocator,
    Place,
    Row,
    SectionColumns,
    Source,
    as_number,
    need,
    number,
    numbers_in,
)
from pipenet.files.epanet.units import Curve, numeral
from pipenet.messages import shortened

_LARGEST = 1e15
"""The largest number that a case takes."""
_MOST_FACTORS = 39
"""EPANET stops at the fortieth word of a line."""


class FilePatterns:
    """The factors of each pattern."""

    def __init__(self, source: Source, settings: FileSettings) -> None:
        self._source = source
        section = source.sections["PATTERNS"]
        numbers = numbers_in(word for words in section.words for word in words[1:])
        texts = {word: numeral(min(max(value, -_LARGEST), _LARGEST)) for word, value in numbers.items()}
        self.texts: dict[str, list[str]] = {}
        """As a case has them."""
        self.lines: dict[str, int] = {}
        long_lines: dict[str, int] = {}
        for line, words in zip(section.lines, section.words, strict=True):
            self.lines.setdefault(words[0], line)
            factors = self.texts.setdefault(words[0], [])
            try:
                factors += [texts[word] for word in words[1:] or [""]]
            except KeyError:
                self._refuse(Row(line, words, ""))
            if len(words) > _MOST_FACTORS + 1:
                long_lines.setdefault(words[0], line)
        self._period = settings.pattern_start // settings.pattern_step
        self.default = settings.default_pattern if settings.default_pattern in self.texts else None
        self.vary = any(len(set(factors)) > 1 for factors in self.texts.values())
        for name, line in long_lines.items():
            self._warn_of_cut(name, Place(line, _MOST_FACTORS + 1))

    def named(self, row: Row, word: int, otherwise: str | None = None) -> str | None:
        """The pattern that the row names at `word`, if it names one."""
        if word >= len(row.words) or not row.words[word]:
            return otherwise
        return self._source.known(row, word, self.texts, "pattern")

    def first(self, name: str) -> float:
        """The factor at time zero."""
        return self._in_first_period(self.texts[name])

    def _in_first_period(self, factors: list[str]) -> float:
        return float(factors[self._period % len(factors)]) if factors else 1.0

    def _refuse(self, row: Row) -> None:
        try:
            need(row, 2, "a factor")
            for word in range(1, len(row.words)):
                number(row, word, "factor")
        except BadRow as fault:
            self._source.refuse(row, fault)

    def _warn_of_cut(self, name: str, place: Place) -> None:
        rows = (words for words in self._source.sections["PATTERNS"].words if words[0] == name)
        kept = [word for words in rows for word in words[1 : _MOST_FACTORS + 1] if as_number(word) is not None]
        factor, theirs = numeral(self.first(name)), numeral(self._in_first_period(kept))
        cut, cure = (
            f"EPANET drops what follows the first {_MOST_FACTORS} factors of a line",
            "Break the line to make the two agree.",
        )
        if factor != theirs:
            self._source.differs(
                f"{cut}, and so starts this pattern at {theirs}. Here it starts at {factor}. {cure}", place
            )
        else:
            self._source.for_simulation("warning", "epanet-differs", f"{cut}. Here all are read. {cure}", place)


def patterned(base: str, pattern: str | None) -> str | dict[str, str]:
    return base if pattern is None else {"base": base, "pattern": pattern}


class FileCurves:
    """The points of each curve, in the file's units."""

    def __init__(self, source: Source) -> None:
        self._source = source
        self._points: dict[str, Curve] = {}
        self._lines: dict[str, list[int]] = {}
        self._broken: set[str] = set()
        for row in source.rows("CURVES"):
            name = row.words[0]
            points, lines = self._points.setdefault(name, []), self._lines.setdefault(name, [])
            try:
                point = number(row, 1, "x value"), number(row, 2, "y value")
            except BadRow as fault:
                source.refuse(row, fault)
                self._broken.add(name)
            else:
                points.append(point)
                lines.append(row.line)
        self._unordered = {
            name: index
            for name, points in self._points.items()
            for index, (before, after) in enumerate(pairwise(points), 1)
            if after[0] <= before[0]
        }

    def points(self, row: Row, word: int) -> Curve:
        """The curve that the row names at `word`."""
        need(row, word + 1, "the name of a curve")
        name = self._source.known(row, word, self._points, "curve")
        if name in self._broken:
            raise BadRow(word, "epanet-curve", f'Curve "{shortened(name)}" has a line that cannot be read.')
        if name in self._unordered:
            line = self._lines[name][self._unordered[name]]
            text = f'The x values of curve "{shortened(name)}" must rise, but the one on line {line} does not.'
            raise BadRow(word, "epanet-curve", text)
        return self._points[name]

    def place(self, name: str) -> Place:
        return Place(self._lines[name][0], 0)


def interpolate(curve: Curve, x: float) -> float:
    """Linear between the points, and level beyond them."""
    if x <= curve[0][0]:
        return curve[0][1]
    for (x0, y0), (x1, y1) in pairwise(curve):
        if x <= x1:
            return y1 - (x1 - x) * (y1 - y0) / (x1 - x0)
    return curve[-1][1]


Fields = dict[str, Any]
NODE_SECTIONS, LINK_SECTIONS = ("junctions", "reservoirs", "tanks"), ("pipes", "pumps", "valves", "fittings")


class Draft:
    """What the readers of the sections share."""

    def __init__(self, text: str, file: str) -> None:
        self.source = Source(text, file)
        self.settings = read_settings(self.source)
        self.units = self.settings.units
        self.patterns = FilePatterns(self.source, self.settings)
        self.curves = FileCurves(self.source)
        self.locator = InpLocator(file, text)
        self._by_rows: dict[str, dict[str, Fields]] = {section: {} for section in self.locator.lines}
        self.sections: dict[str, Mapping[str, Fields]] = dict(self._by_rows)
        self._texts: dict[str, str] = {}
        self.nodes: dict[str, int] = {}
        self.links: dict[str, int] = {}
        """The line of every name, whether or not its row could be read, so that one fault makes one error."""
        self.left_out: dict[str, None] = {}
        self.adjusted: dict[str, None] = {}
        """Phrases for the note, each once and in order."""

    def each(self, rows: Iterable[Row], read: Callable[[Row], None]) -> None:
        """Read the rows, going on past those that are wrong."""
        for row in rows:
            try:
                read(row)
            except BadRow as fault:
                self.source.refuse(row, fault)

    def claim(self, names: dict[str, int], row: Row, kind: str) -> None:
        name = row.words[0]
        if not name:
            raise BadRow(0, "epanet-value", f"A {kind} needs a name.")
        first = names.setdefault(name, row.line)
        if first != row.line:
            text = f'There is already a {kind} "{shortened(name)}", on line {first}.'
            raise BadRow(0, "repeated-name", text)

    def add(self, section: str, row: Row, fields: Fields) -> None:
        # A large network repeats its names and sizes many times over, so one copy of each saves much memory.
        for name, value in fields.items():
            if type(value) is str:
                fields[name] = self._texts.setdefault(value, value)
        self.put(section, row, fields)

    def put(self, section: str, row: Row, fields: Fields) -> None:
        self._by_rows[section][row.words[0]] = fields
        self.locator.lines[section][row.words[0]] = row.line

    def element(self, name: str, sections: Iterable[str]) -> Fields | None:
        """The element of that name in any of the sections."""
        for section in sections:
            if name in self.sections[section]:
                return self.sections[section][name]
        return None

    def add_all(
        self,
        section: str,
        rows: SectionColumns,
        names: dict[str, int],
        common: dict[str, CodedColumn],
        others: CodedColumn,
    ) -> None:
        """`claim` and `add` for a whole section. Raises BadRow, with nothing added, if a name is empty or taken."""
        lines = dict(zip(rows.column(0), rows.lines, strict=True))
        if len(lines) < len(rows.lines) or "" in lines or not lines.keys().isdisjoint(names.keys()):
            raise BadRow(0, "repeated-name", "A name is repeated.")
        self.sections[section] = ElementColumns(lines, common, others)
        self.locator.lines[section] = lines
        names |= lines


def pairs(curve: Curve, x_unit: str, y_unit: str) -> list[list[str]]:
    return [[f"{numeral(x)} {x_unit}", f"{numeral(y)} {y_unit}"] for x, y in curve]
