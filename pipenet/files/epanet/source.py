"""The text of an EPANET file: its rows of words, what is wrong with them, and where each value came from."""

import re
import sys
from collections import defaultdict
from collections.abc import Callable, Collection, Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from functools import lru_cache
from itertools import chain, compress, count, pairwise, repeat, zip_longest
from operator import itemgetter
from typing import Any, NamedTuple

from pipenet.files.columns import CodedColumn, numbered
from pipenet.files.problems import with_plain_line_ends
from pipenet.messages import Keys, Level, Message, Position, closest, listed, shortened

SECTIONS = (
    "TITLE", "JUNCTIONS", "RESERVOIRS", "TANKS", "PIPES", "PUMPS", "VALVES", "CONTROLS", "RULES", "DEMANDS", "SOURCES",
    "EMITTERS", "LEAKAGE", "PATTERNS", "CURVES", "QUALITY", "STATUS", "ROUGHNESS", "ENERGY", "REACTIONS", "MIXING",
    "REPORT", "TIMES", "OPTIONS", "COORDINATES", "VERTICES", "LABELS", "BACKDROP", "TAGS", "END",
)  # fmt: skip
# Older versions of EPANET looked at four letters only, so files have [CONTROL] and [REACTION].
_SECTION_NAMES = {name[:size]: name for name in SECTIONS for size in range(min(4, len(name)), len(name) + 1)}
_SECTION_NAMES |= {"COORDS": "COORDINATES", "TAG": "TAGS"}
_HEADING = re.compile(r"[ \t]*\[[ \t]*([A-Za-z]+)[ \t]*\]")
_WORD = re.compile(r'"([^"]*)"?|[^ \t]+')
_NUMBER = re.compile(r"[+-]?(?:[0-9]+(?:\.[0-9]*)?|\.[0-9]+)(?:[eE][+-]?[0-9]+)?")
_NUMBER_CHARACTERS = dict.fromkeys(b"0123456789.+-eE")
_OTHER_ASCII_SPACES = "\v\f\x1c\x1d\x1e\x1f"
_OTHER_SPACES = _OTHER_ASCII_SPACES + "".join(filter(str.isspace, map(chr, range(0x80, 0x3001))))
_LARGEST_NUMBER = 1e30
_MOST_SUGGESTIONS = 20
_LINES_AT_ONCE = 500
"""Few enough that their words are still in the processor's cache when they are put in columns."""


class Row(NamedTuple):
    line: int
    words: list[str]
    comment: str


class SectionRows:
    def __init__(self) -> None:
        self.lines: list[int] = []
        self.words: list[list[str]] = []

    def add(self, rows: list[list[str]]) -> None:
        self.words += rows


class SectionColumns:
    """The rows of a section that a city has many thousands of, kept so that a whole column can be read at once.

    Only the first `width` words of a row are split off. The rest stays one text, since most rows repeat another's.
    """

    def __init__(self, width: int) -> None:
        self.width = width
        self.lines: list[int] = []
        self._columns: list[list[Any]] = [[] for _ in range(width + 1)]
        """With None where a row is too short."""
        self._shortest = width

    def add(self, rows: list[list[str]]) -> None:
        self._shortest = min(self._shortest, min(map(len, rows), default=self.width))
        cells = zip_longest(*rows)
        for column in self._columns:
            column += next(cells, ()) or [None] * len(rows)

    @property
    def words(self) -> list[list[str]]:
        return list(map(self._words, range(len(self.lines))))

    def column(self, index: int) -> list[str]:
        """One of the first `width` words of each row. Raises BadRow if a row is too short."""
        if index >= self._shortest:
            raise BadRow(index, "epanet-missing", "A line ends too soon.")
        return self._columns[index]

    def read_alike(self, index: int, read: Callable[[Row], object]) -> CodedColumn:
        """`read` of every row. It must look only at this word or, from `width` on, at the rest of the row."""
        codes, firsts = numbered(self._columns[index])
        return CodedColumn(codes, [read(Row(0, self._words(row), "")) for row in firsts])

    def _words(self, row: int) -> list[str]:
        *first, rest = [column[row] for column in self._columns]
        return [word for word in first if word is not None] if rest is None else first + _words(rest)


class Place(NamedTuple):
    line: int
    word: int


class BadRow(Exception):
    """A row cannot be read. `word` is the index of the word at fault."""

    def __init__(self, word: int, code: str, text: str) -> None:
        super().__init__(word, code, text)
        self.word, self.code, self.text = word, code, text


class Source:
    """A file being read: its rows by section, and the messages so far."""

    def __init__(self, text: str, file: str) -> None:
        self.file = file
        self.lines = split_lines(text)
        self.messages: list[Message] = []
        self.simulation_messages: list[Message] = []
        self.headings: dict[str, int] = {}
        self.sections: defaultdict[str, SectionRows] = defaultdict(SectionRows)
        self.long_sections = {"PIPES": SectionColumns(4), "JUNCTIONS": SectionColumns(2)}
        self.comments: dict[int, str] = {}
        """By line, for those that have one."""
        self._suggestions_left = _MOST_SUGGESTIONS
        self._split_sections()

    def rows(self, *sections: str) -> list[Row]:
        """The rows of these sections, in the file's order."""
        parts, comments = [self.long_sections.get(name) or self.sections[name] for name in sections], self.comments
        pairs = chain.from_iterable(zip(part.lines, part.words, strict=True) for part in parts)
        rows = [Row(line, words, comments.get(line, "")) for line, words in pairs]
        return rows if len(sections) == 1 else sorted(rows)

    def row_at(self, line: int) -> Row:
        return Row(line, _words(self.lines[line - 1].partition(";")[0]), self.comments.get(line, ""))

    def say(self, level: Level, code: str, text: str, place: Place | None = None) -> None:
        self.messages.append(Message(level, code, text, position(self.file, self.lines, place)))

    def for_simulation(self, level: Level, code: str, text: str, place: Place) -> None:
        """Say something that a steady solve need not hear."""
        self.simulation_messages.append(Message(level, code, text, position(self.file, self.lines, place)))

    def refuse(self, row: Row, fault: BadRow) -> None:
        self.say("error", fault.code, fault.text, Place(row.line, fault.word))

    def differs(self, text: str, place: Place) -> None:
        """Warn of a place where EPANET 2.3.5 departs from its manual, and pipenet does not."""
        self.say("warning", "epanet-differs", text, place)

    def surprise(self, text: str, place: Place) -> None:
        """Warn of a place that is read as EPANET reads it, which is unlikely to be what its author meant."""
        self.say("warning", "epanet-quirk", text, place)

    def known(self, row: Row, word: int, names: Collection[str], kind: str) -> str:
        """The name at `word`, which must be one of `names`."""
        name = row.words[word]
        if name in names:
            return name
        raise BadRow(word, "unknown-name", f'There is no {kind} "{shortened(name)}".{self.hint(name, names)}')

    def hint(self, word: str, choices: Iterable[str]) -> str:
        # Each search looks at every name, and a lost heading makes thousands of names unknown.
        self._suggestions_left -= 1
        match = closest(word, choices) if self._suggestions_left >= 0 else None
        return f' Did you mean "{match}"?' if match else ""

    def _split_sections(self) -> None:
        starts = [index for index, text in enumerate(self.lines) if "[" in text and text.lstrip(" \t")[0] == "["]
        section: str | None = None
        for heading, stop in pairwise([-1, *starts, len(self.lines)]):
            if heading >= 0:
                section = self._section(heading + 1, self.lines[heading].partition(";")[0])
            if section == "END":
                self._check_after_end(heading + 1)
                return
            for start in range(heading + 1, stop, _LINES_AT_ONCE):
                self._add_rows(section, self.lines[start : min(start + _LINES_AT_ONCE, stop)], start + 1)

    def _add_rows(self, section: str | None, lines: list[str], first_line: int) -> None:
        long_section = self.long_sections.get(section or "")
        cells = self._cells_of(lines, first_line, long_section.width if long_section else sys.maxsize)
        for line, each in enumerate(cells if 1 in map(len, cells) else (), first_line):
            if len(each) == 1:
                self._check_lone_word(line, each[0], is_title=section == "TITLE")
        if section:
            rows = long_section or self.sections[section]
            rows.lines += compress(count(first_line), cells)
            rows.add(list(filter(None, cells)))

    def _cells_of(self, lines: list[str], first_line: int, width: int) -> list[list[str]]:
        text = " ".join(lines)
        if ";" in text:
            parts = [line.partition(";") for line in lines]
            self.comments |= {at: said for at, part in enumerate(parts, first_line) if (said := part[2].strip())}
            lines = list(map(itemgetter(0), parts))
            text = " ".join(lines)
        # str.split() knows no quotes, and also breaks at spaces that EPANET takes as part of a name.
        spaces = _OTHER_ASCII_SPACES if text.isascii() else _OTHER_SPACES
        if any(mark in text for mark in f'"{spaces}'):
            return [_cells(line, width) for line in lines]
        return list(map(str.split, lines, repeat(None), repeat(width)))

    def _section(self, line: int, content: str) -> str | None:
        heading = _HEADING.match(content)
        section = _SECTION_NAMES.get(heading[1].upper()) if heading else None
        if section:
            self.headings.setdefault(section, line)
        else:
            hint = self.hint(content.strip(), [f"[{name}]" for name in SECTIONS])
            text = f"{shortened(content.strip())} is not a section of an EPANET file.{hint}"
            self.say("error", "epanet-section", text, Place(line, 0))
        return section

    def _check_lone_word(self, line: int, word: str, is_title: bool) -> None:
        """Under a section that is not read, a broken heading would hide its rows, and with them the file's units."""
        name = word.strip("[](){}<>［］").upper()
        if name not in SECTIONS or name == "END":
            return
        if word[-1] in "]］":
            self.say("error", "epanet-section", f"A heading stands in square brackets: [{name}].", Place(line, 0))
        elif word.isupper() or not is_title:
            self.surprise(f"With no square brackets this is not the heading [{name}], but a row.", Place(line, 0))

    def _check_after_end(self, end: int) -> None:
        for line, text in enumerate(self.lines[end:], end + 1):
            heading = _HEADING.match(text)
            if heading and _SECTION_NAMES.get(heading[1].upper(), "END") != "END":
                self.surprise(f"This comes after [END] on line {end}, so it is not read.", Place(line, 0))
                return


def split_lines(text: str) -> list[str]:
    # DOS editors ended a file with Ctrl-Z.
    lines = with_plain_line_ends(text).rstrip("\x1a\0\n").split("\n")
    return lines if text.isascii() else _plain_lines(lines)


def _cells(content: str, width: int) -> list[str]:
    """The first `width` words, and then any rest of the line as it was typed."""
    starts = [match.start() for match in _WORD.finditer(content)]
    if len(starts) <= width:
        return _words(content)
    return [*_words(content[: starts[width]]), content[starts[width] :]]


def _words(content: str) -> list[str]:
    if '"' not in content and content.replace("\t", " ").isprintable():
        return content.split()
    return [match[0] if match[1] is None else match[1] for match in _WORD.finditer(content)]


def position(file: str, lines: list[str], place: Place | None) -> Position:
    """Where a word stands. A word that the row lacks is placed at its last."""
    if place is None:
        return Position(file)
    text = lines[place.line - 1]
    start, end = 0, 1
    for index, match in enumerate(_WORD.finditer(text.partition(";")[0])):
        start, end = match.span()
        if index == place.word:
            break
    return Position(file, place.line, start + 1, end - start, text)


@lru_cache(maxsize=4096)
def as_number(word: str) -> float | None:
    if _NUMBER.fullmatch(word) and abs(value := float(word)) <= _LARGEST_NUMBER:
        return value if abs(value) * _LARGEST_NUMBER >= 1 else 0.0
    return None


def numbers_in(words: Iterable[str]) -> dict[str, float]:
    """`as_number` of each distinct word that is one, for a whole column at once."""
    distinct = list(dict.fromkeys(words))
    # With only these characters, float() takes just what EPANET does.
    if not "".join(distinct).translate(_NUMBER_CHARACTERS):
        with suppress(ValueError):
            values = list(map(float, distinct))
            sizes = [*map(abs, filter(None, values)), 1.0]
            if min(sizes) * _LARGEST_NUMBER >= 1 and max(sizes) <= _LARGEST_NUMBER:
                return dict(zip(distinct, values, strict=True))
    return {word: value for word in distinct if (value := as_number(word)) is not None}


def number(row: Row, word: int, what: str) -> float:
    if word < len(row.words) and (value := as_number(row.words[word])) is not None:
        return value
    need(row, word + 1, f"the {what}")
    text = row.words[word]
    if _NUMBER.fullmatch(text):
        raise BadRow(word, "epanet-value", f"The {what} is too large: {shortened(text)}.")
    advice = " EPANET files have a decimal point, and no commas." if "," in text else ""
    raise BadRow(word, "epanet-value", f'The {what} must be a number, but it is "{shortened(text)}".{advice}')


def positive(row: Row, word: int, what: str) -> float:
    value = number(row, word, what)
    if value <= 0:
        raise BadRow(word, "epanet-value", f"The {what} must be above zero, but it is {shortened(row.words[word])}.")
    return value


def not_negative(row: Row, word: int, what: str) -> float:
    value = number(row, word, what)
    if value < 0:
        raise BadRow(word, "epanet-value", f"The {what} cannot be negative, but it is {shortened(row.words[word])}.")
    return value


def need(row: Row, words: int, what: str) -> None:
    if len(row.words) < words:
        raise BadRow(len(row.words) - 1, "epanet-missing", f"This line ends too soon: it needs {what}.")


def starts(word: str, stem: str) -> bool:
    """EPANET knows a keyword by its first letters, in either case."""
    return word[: len(stem)].upper() == stem


def keyword(row: Row, word: int, choices: Collection[str], what: str) -> str:
    need(row, word + 1, f"the {what}")
    for choice in choices:
        if starts(row.words[word], choice):
            return choice
    text = f'The {what} must be {listed(list(choices), 20, "or")}, but it is "{shortened(row.words[word])}".'
    raise BadRow(word, "epanet-value", text)


_ODD = "\xa0\u2000-\u200b\u202f\u205f\u2060\u3000\ufeff"
_ODD_SPACE = re.compile(f"[{_ODD}]")
_MINUS = re.compile(r"(?:(?<=\s)|(?<=[0-9][eE]))[−–‑](?=\.?[0-9])")
_INSIDE_A_WORD = re.compile(f"[^{_ODD}].*[^{_ODD}]")
_NAMING_SECTIONS = ("[JUNC", "[RESE", "[TANK", "[PIPE", "[PUMP", "[VALV", "[PATT", "[CURV")


def _plain_lines(lines: list[str]) -> list[str]:
    """Undoes what a word processor or a web page does to a file. Every word keeps its line and column."""
    odd = {index: line.partition(";") for index, line in enumerate(lines) if not line.isascii()}
    if not odd:
        return lines
    names, lines = _names_with_spaces(lines), list(lines)

    def plain(word: re.Match[str]) -> str:
        return (
            word[0]
            if word[0] in names or word[0][0] == '"'
            else _MINUS.sub("-", _ODD_SPACE.sub(" ", f" {word[0]}"))[1:]
        )

    for index, (content, mark, comment) in odd.items():
        lines[index] = _WORD.sub(plain, content) + mark + comment
    return lines


def _names_with_spaces(lines: list[str]) -> set[str]:
    """EPANET takes a non-breaking space as part of a name, and some files rely on that."""
    names, is_naming = set(), False
    for line in lines:
        if line.lstrip().startswith("["):
            is_naming = line.lstrip()[:5].upper() in _NAMING_SECTIONS
        elif is_naming and not line.isascii():
            first, *others = [word[0] for word in _WORD.finditer(line.partition(";")[0])] or [""]
            if others and _INSIDE_A_WORD.fullmatch(first):
                names.add(first)
    return names


_ENDS = {"from": 1, "to": 2}
_COLUMNS = {
    "junctions": {"elevation": 1, "demand": 2},
    "reservoirs": {"level": 1, "elevation": 1},
    "tanks": {"elevation": 1, "depth": 2, "min_depth": 3, "max_depth": 4, "diameter": 5, "overflow": 8},
    "pipes": _ENDS | {"length": 3, "diameter": 4, "roughness": 5, "hazen_williams": 5, "manning": 5, "fittings": 6},
    "pumps": _ENDS,
    "valves": _ENDS | {"diameter": 3, "type": 4, "setting": 5, "opening": 5, "k": 6},
    "fittings": _ENDS | {"type": 4},
}


# Each scenario asks for its own lines, and a text remembers its hash.
_lines_of = lru_cache(maxsize=1)(split_lines)


@dataclass
class InpLocator:
    """Keeps a line for each element, and a place for each value that is not in its usual column."""

    file: str
    text: str
    lines: dict[str, dict[str, int]] = field(default_factory=lambda: {section: {} for section in _COLUMNS})
    places: dict[Keys, Place] = field(default_factory=dict)

    def locate(self, requests: Sequence[tuple[Keys, bool]]) -> list[Position]:
        return [position(self.file, _lines_of(self.text), self._place(tuple(keys))) for keys, _ in requests]

    def _place(self, keys: Keys) -> Place | None:
        for size in range(len(keys), 0, -1):
            if keys[:size] in self.places:
                return self.places[keys[:size]]
            line = self.lines.get(str(keys[0]), {}).get(str(keys[1])) if size == 2 else None
            if line is not None:
                return Place(line, _COLUMNS[str(keys[0])].get(str(keys[2]), 0) if len(keys) > 2 else 0)
        return None
