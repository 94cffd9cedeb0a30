"""`pipenet sensitivity`: rank inputs by their effect on results."""

import argparse

from pipenet.cli.options import add_case_options, add_output_options, chosen_case
from pipenet.cli.output import check_output, chosen_format, write_answer
from pipenet.cli.terminal import print_messages, usage_error
from pipenet.messages import EXIT_CODES
from pipenet.reports.naming import Naming, files_of

_FORMAT_NAMES = ("table", "json", "csv", "markdown")
_USUAL_ROWS = 20


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("case", metavar="CASE", help="a case, or an EPANET .inp file")
    for flag, about in (
        ("--of", "the results, as in junctions.J5.pressure"),
        ("--to", "the inputs, as in 'pipes.*.diameter'"),
    ):
        parser.add_argument(flag, action="append", required=True, metavar="PATH", help=f"{about}; may be repeated")
    parser.add_argument(
        "--top", type=int, metavar="N", help=f"inputs to list for each result (default: {_USUAL_ROWS} in a table)"
    )
    parser.add_argument("--full", action="store_true", help="list every input")
    add_output_options(parser, _FORMAT_NAMES)
    add_case_options(parser)


def run(arguments: argparse.Namespace) -> int:
    name = chosen_format(arguments.format, arguments.output, _FORMAT_NAMES)
    if arguments.top is not None and arguments.top < 1:
        raise usage_error("--top needs a number of at least 1")
    from pipenet.analysis.answers.sensitivity import SensitivityAnswer
    from pipenet.analysis.design.sensitivity import find_sensitivities, read_paths
    from pipenet.analysis.run import run as run_case

    case, output = chosen_case(arguments), arguments.output
    files = files_of(case)
    check_output(output, files)
    read_paths(case, arguments.of, arguments.to)
    outcome, units = run_case(case), case.report_units(arguments.units)
    found = find_sensitivities(outcome.solved(), arguments.of, arguments.to)
    units.keep_only_alike(found.moved_contexts())
    messages = list(dict.fromkeys([*outcome.messages_in(units), *case.placed(list(found.findings))]))
    most = None if arguments.full else arguments.top or (_USUAL_ROWS if name in ("table", "markdown") else None)
    portable = Naming.for_paths([arguments.case]).messages(messages, files)
    write_answer(SensitivityAnswer(found, units, most, portable), arguments.case, output, name)
    print_messages(message for message in messages if message.level != "note")
    return EXIT_CODES[outcome.status]
