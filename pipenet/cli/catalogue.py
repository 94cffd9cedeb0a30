"""`pipenet list`: print a catalogue."""

import argparse
import re
import sys
from dataclasses import replace

from pipenet.cli.output import writing
from pipenet.cli.terminal import painter, usage_error
from pipenet.messages import BadValue, CaseError, Message
from pipenet.reports.escaping import csv_cell
from pipenet.reports.grid import WIDTH, Grid

_FIGURE = re.compile(r"-|[\d.]+(e[+-]?\d+)?")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("catalogue", metavar="fittings|materials|fluids|sizes", help="the catalogue to print")
    parser.add_argument("words", nargs="*", metavar="WORD", help="keep only the rows that have all of these in them")
    parser.add_argument("-f", "--format", type=str.lower, choices=("table", "csv", "markdown"), default="table")


def run(arguments: argparse.Namespace) -> int:
    from pipenet.physics.catalogues.listing import listing

    try:
        catalogue = listing(arguments.catalogue)
    except BadValue as problem:
        raise CaseError([Message("error", problem.code, f"the name {problem.text}")]) from None
    words = [word.casefold() for word in arguments.words]
    rows = [row for row in catalogue.rows if all(word in " ".join(row).casefold() for word in words)]
    # DN50 is also a part of DN500.
    rows = [row for row in rows if set(words) <= set(re.split(r"[\s_,]+", " ".join(row).casefold()))] or rows
    if not rows:
        raise usage_error(f'no row of {catalogue.title.lower()} has "{" ".join(arguments.words)}" in it')
    align = "".join("r" if all(map(_FIGURE.fullmatch, column)) else "l" for column in zip(*rows, strict=True))
    grid = Grid(catalogue.title, catalogue.headings, rows, align, catalogue.notes)
    with writing(None, arguments.format) as write:
        if arguments.format == "csv":
            lines = (
                ",".join(csv_cell(None if cell == "-" else cell) for cell in row) for row in (grid.headings, *rows)
            )
            write("\n".join(lines) + "\n")
        elif arguments.format == "markdown":
            write(grid.markdown() + "\n")
        else:
            write(_with_footnotes(grid).text(painter(sys.stdout)) + "\n")
    return 0


def _with_footnotes(grid: Grid) -> Grid:
    """Units go under their headings, and sources that would make the table too wide go under the table."""
    headings = [heading.replace(" (", "\n(") for heading in grid.headings]
    if headings[-1] != "source" or max(len("  ".join(row)) for row in grid.rows) < WIDTH * 0.6:
        return replace(grid, headings=headings)
    marks = {source: f"[{number}]" for number, source in enumerate(dict.fromkeys(row[-1] for row in grid.rows), 1)}
    rows = [(*row[:-1], marks[row[-1]]) for row in grid.rows]
    footnotes = [f"{mark} {source}" for source, mark in marks.items()]
    return replace(grid, headings=headings, rows=rows, notes=[*footnotes, *grid.notes])
