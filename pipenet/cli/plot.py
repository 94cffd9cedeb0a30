"""`pipenet plot`: one plot, as a PNG or SVG file."""

import argparse
from collections import Counter
from pathlib import PurePath
from typing import TYPE_CHECKING

from pipenet.cli.options import add_case_options, chosen_case
from pipenet.cli.output import refuse_overwriting
from pipenet.cli.terminal import print_messages, usage_error
from pipenet.files import disk
from pipenet.messages import EXIT_CODES, Message, Position, SolveError, suggestion, worst_of
from pipenet.reports.naming import files_of

if TYPE_CHECKING:
    from pipenet.analysis.outcome import Outcome
    from pipenet.analysis.result import Result
    from pipenet.analysis.time.history import History
    from pipenet.case.model.report_units import ReportUnits
    from pipenet.reports.plots.pictures import Picture

# Each plot, and the most names that it takes.
_PLOTS = {"network": 0, "grade-lines": None, "pump": 1, "npsh": 1, "moody": 0, "profile": 1, "scenarios": 1, "study": 1}
_PLOTS |= {"calibration": 1, "gauges": None, "fire-flow": 0}
_OVER_TIME = {"levels": None, "flows": None, "pressures": None, "pump-runs": None, "history": 1}
_PLOTS |= _OVER_TIME | {"envelope": None, "waves": None}
_OF_EITHER_RUN = {"flows": "flow", "pressures": "pressure", "history": ""}
"""These are of the surge in a case that has no simulation. Each has the result that a name stands for."""


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("case", metavar="CASE", help="a case, or an EPANET .inp file")
    parser.add_argument(
        "plot",
        metavar="PLOT",
        nargs="?",
        default="network",
        type=lambda word: word.replace("_", "-"),
        choices=_PLOTS,
        help=f"{', '.join(_PLOTS)} (default: network)",
    )
    parser.add_argument(
        "names",
        nargs="*",
        metavar="NAME",
        help="the elements to plot, the nodes that a route passes, or the path of a result",
    )
    parser.add_argument("-o", "--output", metavar="FILE", required=True, help="the file to write: .png or .svg")
    parser.add_argument("--color", metavar="RESULT", help="the result that colours the network (default: pressure)")
    parser.add_argument("--against", metavar="PATH", help="the input along a study's horizontal axis")
    add_case_options(parser)


def run(arguments: argparse.Namespace) -> int:
    file_format = _checked_format(arguments)

    from pipenet.analysis.run import run as run_case
    from pipenet.reports.outcomes import outcomes, worst_status
    from pipenet.reports.plots import pictures
    from pipenet.reports.verdict import Tally

    case = chosen_case(arguments)
    refuse_overwriting(arguments.output, files_of(case))
    units, path = case.report_units(arguments.units), next(iter(arguments.names), None)
    remark = ""
    if arguments.plot in ("study", "fire-flow"):
        from pipenet.analysis.studies.execution import run_study

        table = run_study(case)
        is_map, units = arguments.plot == "fire-flow", table.plan.report_units(arguments.units)
        picture = pictures.fire_flow(table, units) if is_map else pictures.study(table, units, path, arguments.against)
        status, messages = worst_of(table.status), table.plan.messages()
        if status != "passed":
            remark = f" {Tally(Counter(table.status)).sentence()} `pipenet study` lists them."
    elif arguments.plot in ("envelope", "waves") or (
        arguments.plot in _OF_EITHER_RUN and list(case.timed_blocks) == ["surge"]
    ):
        outcome = run_case(case, over_time="only", of=("surge",))
        picture, status, messages = _of_surge(outcome, units, arguments), outcome.status, outcome.messages_in(units)
    elif arguments.plot == "scenarios":
        runs = outcomes(case, units)
        picture = pictures.scenarios(case, units, path, runs)
        status, messages = worst_status(runs), [message for run in runs for message in run.messages]
    else:
        if arguments.plot in ("calibration", "gauges"):
            from pipenet.analysis.design.calibration.calibrate import calibrate

            judged = list(calibrate(case).outcomes(case))
        else:
            judged = [run_case(case, over_time="only" if arguments.plot in _OVER_TIME else "if_checked")]
        if arguments.plot in _OVER_TIME:
            picture = _of_history(judged[0].simulated(), units, arguments)
        else:
            picture = _of_result(judged[0].solved(), units, arguments)
        status = worst_of(outcome.status for outcome in judged)
        messages = [message for outcome in judged for message in outcome.messages_in(units)]
    rendered = pictures.render(picture, file_format)
    with disk.replacing(arguments.output) as stream:
        stream.write(rendered.content)
    if rendered.lacks_glyphs:
        text = "no installed font has some letters of the names, so they are drawn as boxes. SVG keeps them as text."
        messages.append(Message("warning", "missing-glyphs", text, Position(arguments.output)))
    print_messages(message for message in dict.fromkeys(messages) if message.level != "note")
    print(f"Wrote {arguments.output}. {rendered.caption}{remark}")
    return EXIT_CODES[status]


def _checked_format(arguments: argparse.Namespace) -> str:
    plot, most = arguments.plot, _PLOTS[arguments.plot]
    if most is not None and len(arguments.names) > most:
        raise usage_error(f"the {plot} plot takes {'one name at most' if most else 'no name'}")
    if plot == "history" and not arguments.names:
        raise usage_error("the history plot needs the path of a result, such as pumps.P1.shaft_power")
    for option, owner in (("color", "network"), ("against", "study")):
        if getattr(arguments, option) and plot != owner:
            raise usage_error(f"--{option} is only for the {owner} plot")
    suffix = PurePath(arguments.output).suffix.lower()
    if suffix not in (".png", ".svg"):
        raise usage_error("the name after --output must end in .png or .svg")
    return suffix[1:]


def _of_history(history: "History", units: "ReportUnits", arguments: argparse.Namespace) -> "Picture":
    from pipenet.reports.plots import over_time

    if not len(history.record.store):
        raise SolveError(history.messages_in(units))
    if arguments.plot == "history":
        return over_time.of_path(history, units, arguments.names[0])
    plots = {"levels": over_time.levels, "flows": over_time.flows, "pressures": over_time.pressures}
    return plots.get(arguments.plot, over_time.pump_runs)(history, units, arguments.names)


def _of_surge(outcome: "Outcome", units: "ReportUnits", arguments: argparse.Namespace) -> "Picture":
    from pipenet.reports.plots import waves

    if outcome.surge is None:
        raise outcome.exception()
    if arguments.plot == "envelope":
        return waves.envelope(outcome.surge, units, arguments.names)
    return waves.waves(outcome.surge, units, arguments.names, _OF_EITHER_RUN.get(arguments.plot, ""))


def _of_result(result: "Result", units: "ReportUnits", arguments: argparse.Namespace) -> "Picture":
    from pipenet.reports.network.wiring import SolvedWiring
    from pipenet.reports.plots import pictures
    from pipenet.reports.plots.network_map import colourings

    match arguments.plot:
        case "grade-lines":
            return pictures.grade_lines(result, units, arguments.names)
        case "pump":
            return pictures.pump(result, units, *arguments.names)[0]
        case "npsh":
            return pictures.npsh(result, units, *arguments.names)
        case "calibration":
            return pictures.calibration(result, units, *arguments.names)
        case "gauges":
            from pipenet.reports.plots.gauges import gauges

            return gauges(result, units, arguments.names)
        case "moody":
            return pictures.moody(result)
        case "profile":
            return pictures.profile(result, units, *arguments.names)
    if arguments.color and arguments.color not in (choices := colourings(SolvedWiring(result))):
        raise usage_error(f"--color needs a numeric result of this case. {suggestion(arguments.color, choices)}")
    return pictures.networks(result, units, arguments.color)[0]
