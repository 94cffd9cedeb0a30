"""Each gauge's log against the fitted model, in a panel of its own."""

from collections.abc import Sequence
from functools import partial

import numpy as np
from matplotlib.axes import Axes

from pipenet.analysis.design.calibration.calibrate import Calibration
from pipenet.analysis.result import Result
from pipenet.case.model.paths import Target
from pipenet.case.model.report_units import ReportUnits
from pipenet.case.model.timed_paths import is_tank_level
from pipenet.messages import shortened, suggestion
from pipenet.reports.network.wiring import refusal
from pipenet.reports.plots import style
from pipenet.reports.plots.pictures import Picture
from pipenet.tables.numbers import counted, time_unit, unit_label

_MOST_PANELS = 36
_MANY_READINGS = 300
Gauge = tuple[str | None, str]
"""Its run, and its path."""


def gauges(result: Result, units: ReportUnits, names: Sequence[str] = ()) -> Picture:
    """`names` are those of elements, or the paths of gauges. Raises CaseError."""
    if not (isinstance(result, Calibration) and result.gauges):
        raise refusal(result.case, "nothing-to-plot", "no reading is compared at a time. Use the `calibration` plot.")
    spellings = {
        gauge: (gauge[1], *_element(result.problem.readings[rows[0]].target)) for gauge, rows in result.gauges.items()
    }
    known = [word for words in spellings.values() for word in words]
    for name in (name for name in names if name not in known):
        raise refusal(result.case, "nothing-to-plot", f'no gauge is at "{shortened(name)}". {suggestion(name, known)}')
    chosen = [gauge for gauge, words in spellings.items() if not names or not set(names).isdisjoint(words)]
    sizes = np.abs(result.misfits)
    worst = set(sorted(chosen, key=lambda gauge: -sizes[result.gauges[gauge]].mean())[:_MOST_PANELS])
    shown = [gauge for gauge in chosen if gauge in worst]
    columns = 1 if len(shown) <= 4 else 2 if len(shown) <= 12 else 3
    rows = -(-len(shown) // columns)
    draw = partial(_draw, fit=result, shown=shown, shape=(rows, columns), total=len(chosen), units=units)
    return Picture(draw, max(0.6 + rows * (2.0 - 0.3 * columns), 3.0))


def _element(target: Target) -> list[str]:
    """With its section, and without."""
    name = target.names[target.members[0]] if target.names else ""
    return [f"{target.section}.{name}", name] if name else []


def _draw(
    ax: Axes, fit: Calibration, shown: Sequence[Gauge], shape: tuple[int, int], total: int, units: ReportUnits
) -> str:
    panels, place = [ax], ax.get_subplotspec()
    if len(shown) > 1:
        if place is None:
            raise refusal(fit.case, "nothing-to-plot", "these axes hold one gauge. Name it.")
        grid = place.subgridspec(*shape)
        ax.set_subplotspec(grid[0])
        panels += (ax.figure.add_subplot(grid[number], sharex=ax) for number in range(1, len(shown)))
    end = max(each.time or 0.0 for each in fit.problem.readings)
    for number, (panel, gauge) in enumerate(zip(panels, shown, strict=True)):
        _draw_gauge(panel, fit, gauge, time_unit(end).seconds, units)
        if number >= len(shown) - shape[1]:
            panel.set_xlabel(f"time ({time_unit(end).label})", fontsize=style.SMALL + 1)
    ax.set_xlim(np.array([-0.01, 1.01]) * (end / time_unit(end).seconds or 1.0))
    caption = f"{counted(len(shown), 'gauge')}, with the readings as dots and the fitted model as a line."
    caption += " A cross is a reading beside a switch, which the fit leaves out." * (not fit.counted.all())
    return caption + f" These fit worst of {total:,}." * (total > len(shown))


def _draw_gauge(ax: Axes, fit: Calibration, gauge: Gauge, seconds: float, units: ReportUnits) -> None:
    rows, history = fit.gauges[gauge], fit.histories[gauge[0]]
    target, counts = fit.problem.readings[rows[0]].target, fit.counted[rows]
    times, measured = (np.array([fit.readings[row][name] for row in rows.tolist()]) for name in ("time", "measured"))
    convert, is_dense = units.unit(target.kind or "number").from_si, len(rows) > _MANY_READINGS
    dots = times[counts] / seconds, convert(measured[counts])
    ax.plot(*dots, "o", color=style.ORANGE, ms=1.2 if is_dense else 2.8, mew=0, rasterized=is_dense)
    ax.plot(times[~counts] / seconds, convert(measured[~counts]), "x", color=style.RED, ms=4, mew=0.9)
    # The readings were compared inside the simulation's steps, so the line must pass through those values too.
    times = np.concatenate([history.record.store.times, times])
    compared = [fit.readings[row]["computed"] for row in rows.tolist()]
    computed = np.concatenate([history.series(target, reported_only=False)[:, 0], compared])
    order = np.argsort(times, kind="stable")
    times, computed = times[order], computed[order]
    # EPANET's method gives no value from just before a switch, so a sloping line would smear it.
    is_held = history.record.simulation.follows_epanet and not is_tank_level(target)
    look = "steps-post" if is_held else "default"
    ax.plot(times / seconds, convert(computed), color=style.BLUE, linewidth=0.6 if is_dense else 1.1, drawstyle=look)
    style.frame(ax, "", "", unit_label(units, target.kind))
    name = gauge[1] if gauge[0] is None else f"{gauge[1]}, {gauge[0]}"
    ax.set_title(style.literal(name, 38), loc="left", fontsize=style.SMALL, color=style.INK)
