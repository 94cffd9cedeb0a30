"""The limits and errors that all the readers share, and places in a text."""

from typing import NamedTuple

from pipenet.messages import CaseError, Message, Position

MAX_FILE_BYTES = 512 * 2**20
MAX_DEPTH = 40
MAX_COLLECTIONS = 20_000_000
MAX_MESSAGES = 100
"""A reader stops looking for more problems after this many."""
CHARACTERS_PER_VALUE = 100
"""A long text that an alias repeats counts as one more value for each so many characters."""

_FREE_REPEATS = 1_000_000
_REPEATS_PER_ITEM = 200
_MAX_REPEATS = 100_000_000

TOO_DEEP = f"maps and lists are nested more than {MAX_DEPTH} deep. A case needs fewer than 10 levels."
TOO_MANY_COLLECTIONS = f"the file has more than {MAX_COLLECTIONS:,} maps and lists"


def allowed_repeats(items_written: int) -> int:
    """How many values aliases may stand for, in a file with this many maps, lists and aliases so far."""
    return min(_FREE_REPEATS + _REPEATS_PER_ITEM * items_written, _MAX_REPEATS)


class Mark(NamedTuple):
    """A line and a column that count from 0, as the marks of the YAML parser have them."""

    line: int
    column: int


class SourceText:
    """A text and its name. It is only split into lines if something needs to be shown."""

    def __init__(self, text: str, file: str) -> None:
        self.text, self.file = text, file
        self._lines: list[str] | None = None

    def line(self, index: int) -> str:
        if self._lines is None:
            self._lines = self.text.split("\n")
        return self._lines[index] if 0 <= index < len(self._lines) else ""

    def at(self, line: int, column: int, width: int = 1) -> Position:
        """The position of a line and column that count from 0."""
        return Position(self.file, line + 1, column + 1, max(width, 1), self.line(line))

    def at_offset(self, offset: int, width: int = 1) -> Position:
        return self.at(self.text.count("\n", 0, offset), offset - self.text.rfind("\n", 0, offset) - 1, width)

    def between(self, start: Mark, end: Mark) -> Position:
        """The position of what lies between two of the parser's marks, as far as the end of its first line."""
        stop = end.column if end.line == start.line else len(self.line(start.line).rstrip())
        return self.at(start.line, start.column, stop - start.column)

    def fence(self) -> CaseError | None:
        """The error for a text that was copied out of Markdown with its fence, if it was."""
        if (offset := f"\n{self.text}".find("\n```")) < 0:
            return None
        text = "this line is a Markdown fence, and no part of the case. Remove each line that starts with ```."
        return refuse("bad-syntax", text, self.at_offset(offset, 3))


def refuse(code: str, text: str, position: Position) -> CaseError:
    return CaseError([Message("error", code, text, position)])


def too_large(file: str) -> CaseError:
    return refuse("file-too-large", f"the file is larger than the limit of {MAX_FILE_BYTES >> 20} MiB", Position(file))


def empty_file(file: str) -> CaseError:
    return refuse("empty-file", "the file is empty. `pipenet new` writes a case to start from.", Position(file))


def not_a_case(found: object, position: Position) -> CaseError:
    what = "a list" if isinstance(found, list) else "a single value"
    return refuse(
        "not-a-case", f'a case is a map of sections such as "fluid" and "pipes", but this is {what}', position
    )


def with_plain_line_ends(text: str) -> str:
    text = text.removeprefix("\ufeff")
    return text.replace("\r\n", "\n").replace("\r", "\n") if "\r" in text else text
