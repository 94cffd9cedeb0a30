"""An EPANET file being written: its rows, its curves and patterns, and the names and text that it can hold."""

import math
import re
import textwrap
from collections.abc import Iterable, Sequence

from pipenet.fields.patterns import Pattern
from pipenet.files.epanet.units import Curve, clock_field, numeral
from pipenet.messages import printable

LONGEST_NAME = 31
_LONGEST_COMMENT = 255
_TITLE_WIDTH = 79
_ILLEGAL_IN_NAME = re.compile(r'[\s;"]|^\[')
_HEADINGS = {
    "JUNCTIONS": "ID Elevation Demand Pattern",
    "RESERVOIRS": "ID Head Pattern",
    "TANKS": "ID Elevation InitLevel MinLevel MaxLevel Diameter MinVol VolCurve Overflow",
    "PIPES": "ID Node1 Node2 Length Diameter Roughness MinorLoss Status",
    "PUMPS": "ID Node1 Node2 Parameters",
    "VALVES": "ID Node1 Node2 Diameter Type Setting MinorLoss",
    "TAGS": "",
    "DEMANDS": "Junction Demand Pattern",
    "EMITTERS": "Junction Coefficient",
    "LEAKAGE": "Pipe Area Expansion",
    "STATUS": "ID Status",
    "PATTERNS": "",
    "CURVES": "ID X Y",
    "CONTROLS": "",
    "RULES": "",
    "ENERGY": "",
    "QUALITY": "Node Initial",
    "SOURCES": "Node Type Strength Pattern",
    "REACTIONS": "",
    "MIXING": "Tank Model Fraction",
    "TIMES": "",
    "OPTIONS": "",
    "COORDINATES": "Node X Y",
    "VERTICES": "Link X Y",
}
Word = str | float


class Names:
    """One set of EPANET names. A legal name stays as it is, and any other gets the nearest that is free."""

    def __init__(self, names: Iterable[str] = ()) -> None:
        names = list(names)
        self._taken = {name for name in names if _legal(name) == name}
        self._counts: dict[str, int] = {}
        self.changed = {name: self.new(name) for name in names if _legal(name) != name}

    def __getitem__(self, name: str) -> str:
        return self.changed.get(name, name)

    def new(self, wish: str) -> str:
        name = stem = _legal(wish)
        while name in self._taken:
            self._counts[stem] = count = self._counts.get(stem, 1) + 1
            name = f"{_cut(stem, LONGEST_NAME - len(str(count)) - 1)}~{count}"
        self._taken.add(name)
        return name


class InpSections:
    def __init__(self, title: str) -> None:
        self._title = title
        self._rows: dict[str, list[tuple[list[str], str]]] = {section: [] for section in _HEADINGS}
        self._by_name: dict[tuple[str, str], list[str]] = {}
        self._curve_names = Names()
        self._curves: dict[tuple[str, tuple[tuple[float, float], ...]], str] = {}

    def add(self, section: str, *words: Word, comment: str | None = None) -> None:
        """Words that are text must be keywords, or come from `Names`."""
        texts = list(map(_text, words))
        self._by_name[section, texts[0]] = texts
        self._rows[section].append((texts, _cut(" ".join(printable(comment or "").split()), _LONGEST_COMMENT)))

    def clear(self, section: str) -> None:
        self._rows[section].clear()

    def has(self, section: str, first_word: str) -> bool:
        return (section, first_word) in self._by_name

    def extend(self, section: str, name: str, *words: Word) -> None:
        """Add words to an element's row, if it has one."""
        self._by_name.get((section, name), []).extend(map(_text, words))

    def set_word(self, section: str, name: str, place: int, word: Word) -> None:
        self._by_name[section, name][place] = _text(word)

    def word(self, section: str, name: str, place: int) -> str:
        return self._by_name[section, name][place]

    def curve(self, owner: str, use: str, points: Curve) -> str:
        """The name of a curve with these points, which is written only once."""
        key = use, tuple(points)
        if key not in self._curves:
            self._curves[key] = name = self._curve_names.new(f"{owner}-{use}")
            for point in points:
                self.add("CURVES", name, *point)
        return self._curves[key]

    def text(self) -> str:
        lines = ["[TITLE]", *_title_lines(self._title), ""]
        for section, rows in self._rows.items():
            if rows:
                lines += [f"[{section}]", *_table(_HEADINGS[section].split(), rows), ""]
        return "\n".join([*lines, "[END]", ""])


def _text(word: Word) -> str:
    return word if isinstance(word, str) else numeral(word, 10)


def _table(heading: list[str], rows: list[tuple[list[str], str]]) -> list[str]:
    if not heading:
        return [" " + " ".join(words) for words, _ in rows]
    widths = [0] * max(len(words) for words, _ in rows)
    heading = heading[: len(widths)]
    for words in (heading, *(words for words, _ in rows)):
        widths[: len(words)] = map(max, widths, map(len, words))

    def aligned(words: list[str]) -> str:
        return "  ".join(map(str.ljust, words, widths))

    body = (f" {aligned(words)}{'  ;' if comment else ''}{comment}".rstrip(" ") for words, comment in rows)
    return [f";{aligned(heading)}".rstrip(), *body]


def _title_lines(title: str) -> list[str]:
    lines = [line.strip() for part in title.splitlines() for line in textwrap.wrap(printable(part), _TITLE_WIDTH)]
    # EPANET would take these for a section or a comment.
    return [f"- {line}" if line.startswith(("[", ";", '"')) else line for line in lines]


def _legal(name: str) -> str:
    return _cut(_ILLEGAL_IN_NAME.sub("_", printable(name)), LONGEST_NAME) or "_"


def _cut(text: str, size: int) -> str:
    """EPANET's limits count bytes."""
    return text.encode()[:size].decode(errors="ignore")


MOST_FACTORS = 200_000
_FACTORS_IN_A_LINE = 8


class PatternSheet:
    """Patterns with different steps or offsets are cut into the longest step that suits them all."""

    def __init__(self, patterns: Sequence[Pattern], sheet: InpSections) -> None:
        self._sheet, self.names = sheet, Names(pattern.name for pattern in patterns)
        timings = {(pattern.step, pattern.offset) for pattern in patterns}
        self._is_uniform = len(timings) <= 1
        times = [time for timing in timings for time in timing]
        if self._is_uniform:
            self.step, self.start = map(round, times or (3600, 0))
        else:
            self.step, self.start = math.gcd(*map(round, times)), 0
        self.fits = all(abs(time - round(time)) < 1e-6 for time in times) and self.step > 0
        """Whether EPANET can have them."""
        self.fits = self.fits and all(len(each.factors) * each.step / self.step <= MOST_FACTORS for each in patterns)
        self._derived: dict[tuple[str, float, float], str] = {}
        for pattern in patterns if self.fits else ():
            self._write(self.names[pattern.name], pattern, 1.0, 0.0)
        if patterns and self.fits:
            sheet.add("TIMES", "PATTERN TIMESTEP", clock_field(self.step))
            sheet.add("TIMES", "PATTERN START", clock_field(self.start))
        if any(pattern.name == "1" for pattern in patterns):
            # EPANET would give that one to every demand without a pattern.
            sheet.add("OPTIONS", "PATTERN", self.names.new("none"))

    def name(self, pattern: Pattern, scale: float = 1.0, shift: float = 0.0) -> str:
        """That of a pattern whose factors are these times `scale`, plus `shift`."""
        if (scale, shift) == (1.0, 0.0) or not self.fits:
            return self.names[pattern.name]
        if (key := (pattern.name, scale, shift)) not in self._derived:
            self._derived[key] = self.names.new(pattern.name)
            self._write(self._derived[key], pattern, scale, shift)
        return self._derived[key]

    def _write(self, name: str, pattern: Pattern, scale: float, shift: float) -> None:
        factors = [
            scale * factor + shift for factor in pattern.factors for _ in range(round(pattern.step) // self.step)
        ]
        turn = 0 if self._is_uniform else round(pattern.offset) // self.step % len(factors)
        factors = factors[turn:] + factors[:turn]
        for first in range(0, len(factors), _FACTORS_IN_A_LINE):
            self._sheet.add("PATTERNS", name, *factors[first : first + _FACTORS_IN_A_LINE])
