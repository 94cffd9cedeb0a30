"""An EPANET file being written: its rows, and the names and text that it can hold."""

import re
import textwrap
from collections.abc import Iterable

from pipenet.files.epanet.units import Curve, numeral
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
