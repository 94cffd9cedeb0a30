"""Text for people: a terminal's colours, and a table with the same cells in a terminal, in Markdown and in HTML."""

import textwrap
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

from pipenet.messages import Message, cell_width, printable
from pipenet.reports import escaping

Paint = Callable[[str, str], str]
"""Takes a text and a style: `bold`, `dim`, a message's level or a run's status."""

_RED, _GREEN = "1;31", "32"
_STYLES = {"bold": "1", "dim": "2", "error": _RED, "warning": "1;33", "note": "36"}
_STYLES |= {"passed": _GREEN, "failed": _RED, "invalid": _RED, "unsolved": _RED}


def coloured(text: str, style: str) -> str:
    return f"\x1b[{_STYLES[style]}m{text}\x1b[0m"


def plain(text: str, _style: str) -> str:
    return text


def painted_message(message: Message, paint: Paint) -> str:
    label = f"{message.level}[{message.code}]"
    return str(message).replace(label, paint(label, message.level), 1)


WIDTH = 100
GAP = "  "
_STRETCH = 1.1


@dataclass(frozen=True)
class Grid:
    """Cells are plain text, and each form escapes them."""

    title: str
    headings: Sequence[str]
    """A line break in a heading puts what follows, such as its unit, on a second line in a terminal."""
    rows: Sequence[Sequence[str]]
    align: str = ""
    """`l` or `r` for each column. Columns past its end are to the left."""
    notes: Sequence[str] = ()
    """Paragraphs under the table."""
    has_total: bool = False
    """Whether the last row sums up the others."""

    def text(self, paint: Paint = plain, width: int | None = None) -> str:
        """Aligned columns. Past `width`, they go on in a further block that repeats the first."""
        depth = max((heading.count("\n") + 1 for heading in self.headings), default=0)
        stacked = [[*heading.split("\n"), *[""] * depth][:depth] for heading in self.headings]
        rows = [[printable(cell) for cell in row] for row in (*zip(*stacked, strict=True), *self.rows)]
        widths = [max(map(cell_width, column)) for column in zip(*rows, strict=True)]
        rows.insert(depth, ["-" * each for each in widths])
        blocks = []
        for block in _blocks(widths, width):
            lines = (GAP.join(padded(row[i], widths[i], self.is_right(i)) for i in block).rstrip() for row in rows)
            blocks.append("\n".join(filter(None, lines)))
        title = [paint(printable(self.title), "bold")] if self.title else []
        notes = (textwrap.fill(printable(note), width or WIDTH, break_on_hyphens=False) for note in self.notes)
        return "\n".join([*title, "\n\n".join(blocks), *notes])

    def split(self, width: int) -> list["Grid"]:
        """For a page, where headings wrap. Columns past `width` go on in a further table that repeats the first."""
        widths = [
            max(map(cell_width, [*heading.split(), *cells]), default=0)
            for heading, *cells in zip(self.headings, *self.rows, strict=True)
        ]
        blocks = _blocks(widths, width)
        return [
            replace(
                self,
                title=self.title if block is blocks[0] else f"{self.title}, continued",
                headings=[self.headings[i] for i in block],
                rows=[[row[i] for i in block] for row in self.rows],
                align="".join("lr"[self.is_right(i)] for i in block),
                notes=self.notes if block is blocks[-1] else (),
            )
            for block in blocks
        ]

    def markdown(self) -> str:
        rule = ["---:" if self.is_right(column) else ":---" for column in range(len(self.headings))]
        headings, *rows = ([escaping.markdown(cell) for cell in row] for row in (self.headings, *self.rows))
        table = "\n".join(f"| {' | '.join(row)} |" for row in (headings, rule, *rows))
        title = [f"**{escaping.markdown(self.title.strip())}**"] if self.title else []
        return "\n\n".join([*title, table, *map(escaping.markdown, self.notes)])

    def is_right(self, column: int) -> bool:
        return self.align[column : column + 1] == "r"


def padded(cell: str, width: int, to_right: bool) -> str:
    padding = " " * (width - cell_width(cell))
    return padding + cell if to_right else cell + padding


def _blocks(widths: Sequence[int], room: int | None) -> list[list[int]]:
    # A table that is a little too wide reads better than one with a stray column under it.
    if room is not None and sum(widths) + len(GAP) * (len(widths) - 1) <= room * _STRETCH:
        room = None
    blocks = [[0]] if widths else []
    for column in range(1, len(widths)):
        needed = sum(widths[each] + len(GAP) for each in blocks[-1]) + widths[column]
        if room is not None and needed > room and len(blocks[-1]) > 1:
            blocks.append([0])
        blocks[-1].append(column)
    return blocks
