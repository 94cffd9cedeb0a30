"""`pipenet view`: a map of the results to explore, as one HTML file or as a live page."""

import argparse

from pipenet.cli.options import add_case_options, add_watch_option
from pipenet.cli.pages import add_page_arguments, case_and_output, page_output, write_page
from pipenet.cli.terminal import print_messages, usage_error
from pipenet.messages import shortened

_ENDING, _WRONG_SUFFIX = "-map.html", "a map is HTML, so name it FILE.html."


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_page_arguments(parser, _ENDING)
    parser.add_argument(
        "--study", action=argparse.BooleanOptionalAction, help="show the study of fire flow (default: if it is small)"
    )
    add_watch_option(parser, "serve the map on this machine, and redraw it")
    parser.add_argument("--port", type=_port, metavar="N", help="the port for --watch (default: any that is free)")
    add_case_options(parser)


def run(arguments: argparse.Namespace) -> int:
    if arguments.watch:
        from pipenet.cli.live_view import watch_view

        if arguments.output == "-":
            raise usage_error("--watch serves the map, and can write it only to a file")
        watch_view(arguments, arguments.output and page_output(arguments, _ENDING, _WRONG_SUFFIX))
    if arguments.port is not None:
        raise usage_error("--port needs --watch, since a map is otherwise a file")
    from pipenet.reports.viewer.page import viewer_html
    from pipenet.reports.viewer.subject import subject_of

    case, output = case_and_output(arguments, _ENDING, _WRONG_SUFFIX)
    subject = subject_of(case, case.report_units(arguments.units), arguments.simulation, arguments.study)
    print_messages(subject.notes)
    return write_page(output, lambda: viewer_html(subject, arguments.set), subject.runs)


def _port(text: str) -> int:
    if not (text.isdecimal() and len(text) < 6 and int(text) < 65536):
        raise argparse.ArgumentTypeError(f'needs a whole number from 0 to 65535, not "{shortened(text)}"')
    return int(text)
