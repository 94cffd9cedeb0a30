"""A study's summary, for people."""

import math
from typing import Any

from pipenet.analysis.studies.rows import STATUSES
from pipenet.analysis.studies.summary import PERCENTILES, Summary
from pipenet.case.model.report_units import ReportUnits
from pipenet.messages import printable
from pipenet.reports.colour import Paint
from pipenet.reports.grid import Grid
from pipenet.reports.numbers import converted, figure
from pipenet.reports.verdict import counted


def summary_text(summary: Summary, facts: dict[str, Any], units: ReportUnits, paint: Paint) -> str:
    """`facts` is what the summary's `to_dict` gave."""
    grids = [_ranges(summary, facts, units), _influences(facts), _outages(summary, facts, units), _checks(facts)]
    parts = [grid.text(lambda title: paint(title, "bold")) for grid in grids if grid.rows]
    lines = [f"No solution: {_run(summary, run, units)}: {run['reason']}" for run in facts["first_unsolved"]]
    if worst := facts["worst_run"]:
        verb = "fails" if worst["status"] == "failed" else "comes nearest to failing"
        lines.append(
            f"Worst {'solved ' * bool(lines)}run: {_run(summary, worst, units)}, which {verb} {worst['check']}"
        )
    lines += [f"Warning {code} in {counted(count, 'run')}" for code, count in facts["warnings"].items()]
    counts = ", ".join(paint(f"{facts[status]:,} {status}", status) for status in STATUSES if facts[status])
    closing = f"{counted(facts['runs'], 'run')}: {counts}. {_percent(facts['share_passed'])} pass."
    return "\n\n".join([*parts, "\n".join([*map(printable, lines), closing])]) + "\n"


def _percent(share: float) -> str:
    """Rounded down, so that 100 % means all."""
    return f"{math.floor(round(1000 * share, 6)) / 10:g} %"


def _run(summary: Summary, run: dict[str, Any], units: ReportUnits) -> str:
    values = [
        f"{path} = {units.show(value, kind) if (kind := summary.input_kinds[path]) else value}"
        for path, value in run["inputs"].items()
    ]
    details = [run["label"]] * bool(run["label"]) + (values if len(values) <= 6 and not run["label"] else [])
    return f"run {run['run']}" + (f" ({', '.join(details)})" if details else "")


def _ranges(summary: Summary, facts: dict[str, Any], units: ReportUnits) -> Grid:
    rows = []
    for path, each in facts["outputs"].items():
        kind = summary.kind_of(path)
        values = [each["min"], *(each[f"p{level}"] for level in PERCENTILES), each["max"]]
        figures = [figure(math.nan if value is None else converted(value, kind, units)) for value in values]
        rows.append([path, units.unit(kind).label, *figures, str(each["min_run"]), str(each["max_run"])])
    headings = ["output", "unit", "min", *(f"{level} %" for level in PERCENTILES), "max", "min in\nrun", "max in\nrun"]
    return Grid("Ranges", headings, rows, "ll" + "r" * 7)


def _influences(facts: dict[str, Any]) -> Grid:
    rows = [
        [path if not place else "", each["path"], f"{100 * each['share']:.0f} %", each["trend"] or ""]
        for path, output in facts["outputs"].items()
        for place, each in enumerate(output["influences"])
    ]
    return Grid("Inputs that matter most", ["output", "input", "share of\nvariance", "as it\ngrows"], rows, "llr")


def _outages(summary: Summary, facts: dict[str, Any], units: ReportUnits) -> Grid:
    rows = [
        [path if not place else "", each["path"], units.show(each["value"], summary.kind_of(path))]
        for path, output in facts["outputs"].items()
        for place, each in enumerate(output["outages"])
    ]
    return Grid("Outages that matter most, of those with a solution", ["output", "outage", "value"], rows, "llr")


def _checks(facts: dict[str, Any]) -> Grid:
    rows = [[path, each["expected"], _percent(each["share_passed"])] for path, each in facts["checks"].items()]
    return Grid("Checks", ["path", "expected", "runs that pass"], rows, "llr")
