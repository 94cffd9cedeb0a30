"""What `optimize` and `calibrate` share: their options, their report and the case that they write."""

import argparse
import os
import sys
from collections.abc import Callable
from contextlib import suppress
from pathlib import PurePath
from typing import TYPE_CHECKING, TypeVar

from pipenet.cli.options import (
    add_file_options,
    add_output_options,
    add_set_option,
    add_units_option,
    chosen_case,
    overrides,
)
from pipenet.cli.output import check_output, chosen_format, needs_force, refuse_overwriting, writing
from pipenet.cli.terminal import print_messages, report_painter, show, usage_error
from pipenet.files.disk import read_bytes, write_text
from pipenet.messages import EXIT_CODES, SolveError
from pipenet.reports.naming import Naming, files_of

if TYPE_CHECKING:
    from pipenet.analysis.answers.base import Answer
    from pipenet.analysis.design.answer import DesignResult
    from pipenet.case.case import Case
    from pipenet.case.model.report_units import ReportUnits

Design = TypeVar("Design", bound="DesignResult")
_FORMAT_NAMES = ("table", "json", "markdown", "xlsx", "geojson")


def add_answer_options(parser: argparse.ArgumentParser, block: str, noun: str) -> None:
    parser.add_argument("case", metavar="CASE", help=f"a case with `{block}`")
    parser.add_argument("--write", metavar="FILE.yaml", help=f"write {noun} as a small case that extends this one")
    parser.add_argument("--force", action="store_true", help="let --write replace a file that it did not write")
    add_output_options(parser, _FORMAT_NAMES)
    parser.add_argument("--full", action="store_true", help="every row, and then the tables of each run")
    parser.add_argument("--strict", action="store_true", help="exit with 1 if there is a warning")
    add_set_option(parser)
    add_file_options(parser)
    add_units_option(parser)
    parser.set_defaults(scenario=None)


def answer_question(
    arguments: argparse.Namespace,
    command: str,
    ask: Callable[["Case"], Design],
    answer_of: Callable[[Design, "ReportUnits", bool], "Answer"],
) -> int:
    name = chosen_format(arguments.format, arguments.output, _FORMAT_NAMES)
    from pipenet.reports.design import DesignReport, mark_of

    case, mark = chosen_case(arguments), mark_of(command)
    _check_outputs(arguments, case, mark)
    units, design = case.report_units(arguments.units), None
    report = DesignReport(case, Naming.for_paths([arguments.case]), units, arguments.strict)
    try:
        design = ask(case)
    except SolveError as failure:
        if name != "json":
            raise
        report.add_failure(failure)
    if design:
        report.add(design, answer_of(design, units, arguments.full))
        refuse_overwriting(arguments.output, design.files)
        if arguments.write:
            _write_case(arguments, case, design, mark)
    with writing(arguments.output, name) as write:
        write(report.text(name, report_painter(arguments.output)))
    sys.stdout.flush()
    if name != "table" or arguments.output:
        print_messages(message for message in report.messages() if message.level != "note")
    if arguments.write and design:
        show(f"Wrote {arguments.write}.\n", sys.stderr)
    return EXIT_CODES[report.status]


def _check_outputs(arguments: argparse.Namespace, case: "Case", mark: str) -> None:
    """Before the search, so that a long one is not lost to a bad name."""
    file = arguments.write
    for output in (arguments.output, file):
        refuse_overwriting(output, files_of(case))
    check_output(arguments.output)
    if file is None:
        return
    if not file.lower().endswith((".yaml", ".yml")):
        raise usage_error("the name after --write must end in .yaml")
    if arguments.output and os.path.realpath(arguments.output) == os.path.realpath(file):
        raise usage_error("--output and --write name the same file")
    old = read_bytes(file) if os.path.isfile(file) else b""
    if old and not old.startswith(f"# {mark}".encode()) and not arguments.force:
        raise needs_force(file)


def _write_case(arguments: argparse.Namespace, case: "Case", answer: "DesignResult", mark: str) -> None:
    from pipenet.reports.design import case_text

    source = os.path.abspath(arguments.case)
    with suppress(ValueError):  # They may be on different drives.
        source = os.path.relpath(source, os.path.dirname(os.path.abspath(arguments.write)))
    comment = f"{mark} Running it again replaces this file."
    write_text(
        arguments.write, case_text(case, PurePath(source).as_posix(), overrides(arguments), answer.changes, comment)
    )
