"""One result of the base case and of each scenario, side by side."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes

from pipenet.case.case import Case
from pipenet.case.model.paths import Target, resolve
from pipenet.case.model.report_units import ReportUnits
from pipenet.messages import BadValue, shortened
from pipenet.quantities import format_number
from pipenet.reports.network.wiring import refusal
from pipenet.reports.outcomes import ShownRun
from pipenet.reports.plots import style
from pipenet.tables.numbers import converted

_USUAL_PATHS = ("junctions.*.pressure", "pumps.*.flow", "pipes.*.velocity", "valves.*.flow", "fittings.*.flow")


def key_paths(case: Case, runs: Sequence[ShownRun]) -> list[str]:
    """What the case finds and checks, and then what most networks are judged by."""
    questions = [run.result.case.questions for run in runs if run.result]
    paths = [goal.vary for each in questions for goal in each.goals if goal.varied.kind]
    paths += [check.path for each in questions for check in each.expectations if check.target.kind]
    paths += [path for path in _USUAL_PATHS if len(case.tables[path.partition(".")[0]])][:3]
    return list(dict.fromkeys(paths))


def numeric_target(case: Case, path: str, runs: Sequence[ShownRun] = ()) -> Target:
    """It may be only in one of the `runs`, as a constituent is that a scenario adds. Raises CaseError."""
    owner = next((run.result.case for run in runs if run.result and run.values(path).size), case)
    try:
        target = resolve(owner, path)
    except BadValue as problem:
        raise refusal(case, problem.code, f"{shortened(path, 120)} {problem.text}") from None
    if target.kind is None:
        raise refusal(case, "nothing-to-plot", f"{path} is not a number")
    return target


def draw_scenarios(ax: Axes, case: Case, runs: Sequence[ShownRun], path: str, units: ReportUnits) -> str:
    target = numeric_target(case, path, runs)
    kind, is_range, has_limits = target.kind or "number", len(target.members) > 1, False
    remarks = []
    for row, run in enumerate(runs):
        values = run.values(path)
        text, color = run.status if run.result is None else "no value", style.RED
        if run.result is not None and values.size:
            low, high = (converted(float(value), kind, units) for value in (values.min(), values.max()))
            pairs = zip(run.result.case.questions.expectations, run.result.checks, strict=True)
            checked = [(expected, check) for expected, check in pairs if expected.path == path]
            fails = any(not check.passed for _, check in checked)
            color = style.RED if fails else style.BLUE
            if is_range:
                ax.plot([low, high], [row, row], "o-", color=color, linewidth=4, markersize=5)
            else:
                ax.barh(row, high, height=0.55, color=color)
            text = " to ".join(dict.fromkeys(map(format_number, (low, high)))) + ", fails" * fails
            for limit in (end for expected, _ in checked for end in (expected.low, expected.high) if np.isfinite(end)):
                ax.plot([converted(limit, kind, units)] * 2, [row - 0.4, row + 0.4], color=style.INK, linewidth=1.2)
                has_limits = True
        remarks.append((text, color))
    when = " at time zero" * any(run.history or run.surge for run in runs)
    style.frame(
        ax,
        f"{style.literal(path, 50)} in each scenario{when}",
        style.with_unit(target.fields[-1].replace("_", " "), kind, units),
        "",
    )
    style.row_names(ax, [run.name for run in runs], remarks)
    caption = "Each bar runs from the lowest value to the highest." if is_range else "Each bar is a solve of its own."
    return caption + " Black marks are the limits that the case checks." * has_limits
