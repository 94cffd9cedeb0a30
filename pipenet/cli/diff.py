"""`pipenet diff`: what changed in a case's inputs, and what that did to its results."""

import argparse

from pipenet.cli.options import (
    add_case_options,
    add_output_options,
    add_tolerance_option,
)
from pipenet.cli.output import check_output, chosen_format, writing
from pipenet.cli.terminal import print_messages, report_painter, usage_error

_FORMAT_NAMES = ("table", "markdown")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.usage = "pipenet diff OLD NEW | --rev REV PATH | CASE --set PATH=VALUE  [options]"
    parser.add_argument("files", nargs="+", metavar="CASE", help="the old case and the new, or one case; or folders")
    parser.add_argument("--rev", metavar="REV", help="take the old case, and what it extends, from this git revision")
    add_output_options(parser, _FORMAT_NAMES)
    parser.add_argument("--full", action="store_true", help="every change, and not just the largest")
    parser.add_argument("--exit-code", action="store_true", help="exit with 1 if anything changed")
    parser.add_argument("--simulate", action="store_true", help="compare EPANET files over time too")
    add_tolerance_option(parser)
    add_case_options(parser)
    parser.epilog = "--set changes only the new case."


def run(arguments: argparse.Namespace) -> int:
    files, revision = arguments.files, arguments.rev
    if len(files) > 2 or (len(files) == 1 and revision is None and not arguments.set):
        raise usage_error("diff needs two cases, OLD and NEW, or one case with --rev or --set")
    name = chosen_format(arguments.format, arguments.output, _FORMAT_NAMES)
    from pipenet.cli.comparing import Comparer
    from pipenet.reports.regression.difference import difference_markdown, difference_text

    check_output(arguments.output)
    comparer = Comparer(arguments)
    cases = comparer.compare_all()
    unchanged = comparer.unchanged if comparer.is_folder else None
    with writing(arguments.output, name) as write:
        if name == "markdown":
            write(difference_markdown(cases, unchanged, arguments.full))
        else:
            write(difference_text(cases, unchanged, arguments.full, report_painter(arguments.output)))
    print_messages(comparer.errors)
    if any(each.new.errors for case in cases for each in case.runs):
        return 3
    return 2 if comparer.errors else int(arguments.exit_code and any(cases))
