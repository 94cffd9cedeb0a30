"""`pipenet view`: a map of the results to explore, as one HTML file."""

import argparse
from dataclasses import replace

from pipenet.cli.options import add_case_options
from pipenet.cli.pages import add_page_arguments, case_and_output, write_page
from pipenet.cli.terminal import print_messages
from pipenet.messages import Finding

_NOT_RUN = {
    "study": "`pipenet study` and `pipenet report` show its results.",
    "optimize": "To see the design, write it as a case with `pipenet optimize --write`.",
    "calibrate": "To see the fit, write it as a case with `pipenet calibrate --write`.",
}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_page_arguments(parser, "-map.html")
    add_case_options(parser)


def run(arguments: argparse.Namespace) -> int:
    from pipenet.reports.design import is_unanswered
    from pipenet.reports.outcomes import outcomes
    from pipenet.reports.viewer.page import viewer_html

    case, output = case_and_output(arguments, "-map.html", "a map is HTML, so name it FILE.html.")
    units = case.report_units(arguments.units)
    runs = outcomes(case, units, arguments.simulation)
    text = "the map is of the values in the file, and does not run its `{}`. {}"
    notes = case.origin.place(
        Finding("note", "not-on-the-map", text.format(key, advice), (key,), True)
        for key, advice in _NOT_RUN.items()
        if is_unanswered(case, key)
    )
    print_messages(notes)
    runs[0] = replace(runs[0], messages=[*runs[0].messages, *notes])
    return write_page(output, lambda: viewer_html(case, runs, units, arguments.set), runs)
