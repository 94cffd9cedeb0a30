"""`pipenet explain`: the hand calculation."""

import argparse
import sys

from pipenet.cli.options import add_case_options, add_output_options, chosen_case
from pipenet.cli.output import check_output, chosen_format, writing
from pipenet.cli.terminal import print_messages, report_painter
from pipenet.messages import EXIT_CODES, by_level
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
    outcome, units = run_case(case, over_time="if_any", of=("surge",)), case.report_units(arguments.units)
    result = outcome.solved()
    sections, messages = calculation(result, units, chosen), list(result.messages_in(units))
    if outcome.surge:
        from pipenet.reports.explain.surge import surge_calculation

        sections += surge_calculation(outcome.surge, units, chosen)
        messages += (message for message in outcome.surge.timed_messages(units) if message not in messages)
    elif outcome.unshown:
        messages = outcome.messages_in(units)
    sections += remarks(by_level(messages))
    title = title_of(case)
    text = as_markdown(title, sections) if name == "markdown" else as_text(title, sections, report_painter(output))
    with writing(output, name) as write:
        write(text)
    if outcome.status != result.status:
        # The calculation is of time zero, so it does not show what went wrong later.
        sys.stdout.flush()
        errors = (message for message in outcome.messages_in(units) if message.level == "error")
        print_messages(message for message in errors if not (outcome.surge and message in messages))
    return EXIT_CODES[outcome.status]
