"""`pipenet explain`: the hand calculation."""

import argparse
import sys

from pipenet.cli.options import add_case_options, add_output_options, chosen_case
from pipenet.cli.output import check_output, chosen_format, writing
from pipenet.cli.terminal import print_messages, report_painter
from pipenet.messages import EXIT_CODES
from pipenet.reports.naming import files_of

_FORMAT_NAMES = ("text", "markdown")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("case", metavar="CASE", help="a case, or an EPANET .inp file")
    parser.add_argument(
        "elements", nargs="*", metavar="ELEMENT", help="a node or link, as riser, pipes.riser or 'P*' (default: all)"
    )
    add_output_options(parser, _FORMAT_NAMES)
    add_case_options(parser)


def run(arguments: argparse.Namespace) -> int:
    name = chosen_format(arguments.format, arguments.output, _FORMAT_NAMES)
    from pipenet.analysis.run import run as run_case
    from pipenet.reports.explain.calculation import as_markdown, as_text, calculation, chosen_elements, remarks
    from pipenet.reports.outcomes import title_of

    case, output = chosen_case(arguments), arguments.output
    check_output(output, files_of(case))
    chosen = chosen_elements(case, arguments.elements) if arguments.elements else None
    outcome, units = run_case(case), case.report_units(arguments.units)
    result = outcome.solved()
    sections = [*calculation(result, units, chosen), *remarks(result, units)]
    title = title_of(case)
    text = as_markdown(title, sections) if name == "markdown" else as_text(title, sections, report_painter(output))
    with writing(output, name) as write:
        write(text)
    if outcome.status != result.status:
        # The calculation is of time zero, so it does not show what went wrong later.
        sys.stdout.flush()
        print_messages(message for message in outcome.messages_in(units) if message.level == "error")
    return EXIT_CODES[outcome.status]
