"""What `report` and `view` share: one case in, and one HTML page out."""

import argparse
import sys
from collections.abc import Callable, Sequence
from pathlib import PurePath
from typing import TYPE_CHECKING

from pipenet.cli.options import chosen_case, refuse_linked_output
from pipenet.cli.output import check_output, output_file, writing
from pipenet.cli.terminal import print_messages, show, usage_error
from pipenet.messages import EXIT_CODES
from pipenet.reports.naming import files_of

if TYPE_CHECKING:
    from pipenet.case.case import Case
    from pipenet.reports.outcomes import ShownRun


def add_page_arguments(parser: argparse.ArgumentParser, ending: str) -> None:
    parser.add_argument("case", metavar="CASE", help="a case, or an EPANET .inp file")
    parser.add_argument(
        "-o", "--output", metavar="FILE", help=f"the file to write (default: the case's name with {ending})"
    )
    parser.add_argument(
        "--simulation",
        action=argparse.BooleanOptionalAction,
        help="show the simulation (default: unless it is very long)",
    )


def page_output(arguments: argparse.Namespace, ending: str, wrong_suffix: str) -> str:
    """Raises CaseError."""
    output: str = arguments.output or PurePath(arguments.case).stem + ending
    if PurePath(output).suffix.lower() not in ("", ".html", ".htm"):
        raise usage_error(wrong_suffix)
    refuse_linked_output(arguments, output)
    return output


def case_and_output(arguments: argparse.Namespace, ending: str, wrong_suffix: str) -> tuple["Case", str]:
    """Raises CaseError."""
    output = page_output(arguments, ending, wrong_suffix)
    case = chosen_case(arguments)
    check_output(output_file(output), files_of(case))
    return case, output


def print_problems(runs: Sequence["ShownRun"]) -> None:
    print_messages(dict.fromkeys(m for run in runs for m in run.messages if m.level != "note"))


def write_page(output: str, html: Callable[[], str], runs: Sequence["ShownRun"]) -> int:
    """Gives the exit code."""
    from pipenet.reports.outcomes import summed_up, worst_status

    with writing(file := output_file(output), "html") as write:
        write(html())
    print_problems(runs)
    verdict = summed_up(runs)
    show(f"Wrote {file}. {verdict}\n" if file else f"{verdict}\n", sys.stdout if file else sys.stderr)
    return EXIT_CODES[worst_status(runs)]
