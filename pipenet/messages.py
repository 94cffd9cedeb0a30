"""What pipenet tells its user, and the exceptions that carry it."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Any, Literal, get_args
from unicodedata import combining, east_asian_width, normalize

from pipenet.codes import cure_of
from pipenet.spelling import by_likeness, narrower, slips_for

Level = Literal["error", "warning", "note"]
EXIT_CODES = {"passed": 0, "failed": 1, "invalid": 2, "unsolved": 3}
"""How a run can end, from best to worst."""
Keys = tuple[str | int, ...]
"""The way to a value in a document, such as ("pipes", "riser", "fittings", 0)."""


NOT_QUOTED = "is not quoted, since it lies outside the repository or working folder"
OUTSIDE = "(outside file: see --quote-outside-files)"
"""Stands for text that must not be quoted."""
HOW_TO_QUOTE = 'To see more, add --quote-outside-files, or give `load` outside_files="quote".'


class OutsideName(str):
    """The name of a file whose content must not be shown. `files/boundary.py` decides which those are."""


class OutsideText(str):
    """The text of a parameter in such a file. A field of free text does not take it."""


@dataclass(frozen=True)
class Position:
    """A place in a file. Lines and columns count characters from 1."""

    file: str | None = None
    line: int | None = None
    column: int | None = None
    width: int = 1
    source_line: str = ""

    def without_text(self) -> "Position":
        return Position(self.file and str(self.file), self.line, self.column)


@dataclass(frozen=True)
class Finding:
    """A message that knows its keys but not yet its line, which is costly to look up."""

    level: Level
    code: str
    text: str
    keys: Keys = ()
    on_key: bool = False


@dataclass(frozen=True)
class Message:
    """An error, warning or note, with a stable code and the place that it is about."""

    level: Level
    code: str
    text: str
    position: Position = Position()

    def __post_init__(self) -> None:
        """Every message passes here, so no reader and no writer need know which files may be quoted."""
        if isinstance(file := self.position.file, OutsideName):
            # Any part of the text may have come from the file.
            text = " ".join(filter(None, (f"this file {NOT_QUOTED}.", cure_of(self.code), HOW_TO_QUOTE)))
            object.__setattr__(self, "text", text)
            object.__setattr__(self, "position", self.position.without_text())
        elif file is not None and type(file) is not str:
            object.__setattr__(self, "position", replace(self.position, file=str(file)))

    @property
    def file(self) -> str | None:
        return self.position.file

    @property
    def line(self) -> int | None:
        return self.position.line

    @property
    def column(self) -> int | None:
        return self.position.column

    def to_dict(self) -> dict[str, Any]:
        return {name: getattr(self, name) for name in ("level", "code", "text", "file", "line", "column")}

    def __str__(self) -> str:
        place = ":".join(str(part) for part in (self.file, self.line, self.column) if part is not None)
        heading = printable(f"{place}{': ' if place else ''}{self.level}[{self.code}]: {self.text}")
        return "\n".join([heading, *_excerpt(self.position)])


class PipenetError(Exception):
    """A failure that comes with messages for the user."""

    def __init__(self, messages: Iterable[Message]) -> None:
        self.messages = tuple(messages)
        super().__init__(self.messages)

    def __str__(self) -> str:
        return "\n".join(map(str, self.messages))


class CaseError(PipenetError):
    """The input is wrong. `messages` holds every problem that was found."""

    def errors_at(self, keys: Keys) -> list[Finding]:
        """Its errors, laid at the goal or control whose values they come from."""
        return [Finding("error", each.code, each.text, keys) for each in self.messages if each.level == "error"]


class SolveError(PipenetError):
    """The case is well formed, but it has no solution or none was found."""

    history: Any = None
    """From a simulation that broke off, its history up to there."""


class BadValue(Exception):
    """One value cannot be read. `text` follows the value's path: 'needs a length, but "5 L/s" is a flow'."""

    def __init__(self, code: str, text: str, keys: Keys = ()) -> None:
        super().__init__(code, text, keys)
        self.code, self.text, self.keys = code, text, keys


_DIRECTION_MARKS = [*range(0x202A, 0x202F), *range(0x2066, 0x206A)]
_UNPRINTABLE = [
    *range(0x20),
    *range(0x7F, 0xA0),
    0x2028,
    0x2029,
    *_DIRECTION_MARKS,
    *range(0xD800, 0xE000),
    0xFFFE,
    0xFFFF,
]
_MOST_LISTED = 25
_SPACES = str.maketrans("\t\n\r", "   ")


def worst_of(statuses: Iterable[str]) -> str:
    return max(statuses, key=EXIT_CODES.__getitem__, default="passed")


def status_with(status: str, messages: Iterable[Message]) -> str:
    """Any error among the messages fails a run that had passed."""
    return worst_of([status, *("failed" for each in messages if each.level == "error")])


def by_level(messages: Iterable[Message]) -> tuple[Message, ...]:
    """Errors, then warnings, then notes."""
    return tuple(sorted(messages, key=lambda message: get_args(Level).index(message.level)))


def printable(text: str) -> str:
    """The text on one line and the same length, with nothing that a terminal would act on."""
    if text.isprintable():
        return text
    return text.translate(_SPACES).translate(dict.fromkeys(_UNPRINTABLE, "\ufffd"))


def cell_width(text: str) -> int:
    """How many columns of a terminal the text takes."""
    if text.isascii():
        return len(text)
    return sum(0 if combining(char) else 1 + (east_asian_width(char) in "WF") for char in text)


def shortened(text: object, limit: int = 60) -> str:
    whole = str(text)
    return whole if len(whole) <= limit else whole[: limit - 1] + "…"


def listed(names: Sequence[str], limit: int = 8, last: str = "and") -> str:
    """'a, b and c', cut to 'a, b and 12 more' past the limit."""
    if len(names) > limit:
        return f"{', '.join(names[:limit])} and {len(names) - limit:,} more"
    return f"{', '.join(names[:-1])} {last} {names[-1]}" if len(names) > 1 else "".join(names)


def closest(word: str, choices: Iterable[str]) -> str | None:
    """The one choice that `word` is a misspelling of, if there is just one."""
    matches = slips_for(word, choices)
    return matches[0] if len(matches) == 1 else None


def suggestion(word: str, choices: Iterable[str]) -> str:
    """A sentence that corrects a misspelling, or else lists the choices. It never picks a name that is merely alike."""
    choices = list(choices)
    match = closest(word, choices)
    if match is not None and match != word and normalize("NFC", match) == normalize("NFC", word):
        return f'Did you mean "{match}"? It looks the same, but its accents are stored differently. Copy it.'
    if match is not None:
        return f'Did you mean "{match}"?'
    if len(several := slips_for(word, choices) or narrower(word, choices)) > 1:
        choices = several
    elif len(choices) > _MOST_LISTED:
        choices = by_likeness(word, choices)
    choices = [shortened(choice, 200) for choice in choices]
    return f"Choose from {listed(choices, _MOST_LISTED, 'or')}." if choices else "There are none."


def _excerpt(position: Position, room: int = 120) -> list[str]:
    if position.line is None or not position.source_line:
        return []

    start = (position.column or 1) - 1
    skipped = max(0, start - room // 2) if len(position.source_line) > room else 0
    shown = printable(position.source_line[skipped : skipped + room])
    start -= skipped
    carets = "^" * max(1, cell_width(shown[start : start + position.width]))
    gutter = f"{position.line:>5}"
    return [f"{gutter} | {shown}", f"{' ' * len(gutter)} | {' ' * cell_width(shown[:start])}{carets}"]
