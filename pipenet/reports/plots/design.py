"""Measured against computed values, and the map of available fire flow."""

from collections import Counter

import numpy as np
from matplotlib.axes import Axes

from pipenet.analysis.design.calibration.calibrate import Calibration
from pipenet.analysis.studies.table import StudyTable
from pipenet.case.model.report_units import ReportUnits
from pipenet.case.questions.controls import time_text
from pipenet.messages import shortened, suggestion
from pipenet.reports.network.wiring import Wiring, refusal
from pipenet.reports.plots import style
from pipenet.reports.plots.labels import PlacedLabels
from pipenet.reports.plots.network_map import Canvas
from pipenet.reports.schematic.drawing import Drawing
from pipenet.tables.numbers import BASE_CASE, counted, typeset

_MOST_NAMED = 25
_MOST_AS_SHAPES = 2000
_MARKERS = "osD^v"


def draw_calibration(ax: Axes, calibration: Calibration, field: str | None, units: ReportUnits) -> str:
    """One field's readings, by default the one that has the most."""
    readings, sizes = calibration.problem.readings, np.abs(calibration.misfits)
    fields = Counter(each.target.fields[-1] for each in readings)
    field = field or fields.most_common(1)[0][0]
    if field not in fields:
        text = f'no reading is of "{shortened(field)}". {suggestion(field, fields)}'
        raise refusal(calibration.case, "nothing-to-plot", text)
    kind = next(each.target.kind for each in readings if each.target.fields[-1] == field) or "number"
    rows = np.flatnonzero([(each.target.fields[-1], each.target.kind) == (field, kind) for each in readings])
    unit, table = units.unit(kind), [calibration.readings[row] for row in rows]
    measured, computed = (unit.from_si(np.array([each[name] for each in table])) for name in ("measured", "computed"))
    deviations = np.array([each["standard_deviation"] for each in table]) / unit.scale
    runs = list(dict.fromkeys(each["scenario"] for each in table))
    for number, run in enumerate(runs if len(runs) <= len(style.SERIES) else [None]):
        some = np.array([each["scenario"] == run or len(runs) > len(style.SERIES) for each in table])
        label = "readings" if some.all() else BASE_CASE if run is None else style.literal(run, 24)
        marker, color = _MARKERS[number % len(_MARKERS)], style.SERIES[number]
        ax.errorbar(
            measured[some],
            computed[some],
            xerr=deviations[some],
            fmt=marker,
            color=color,
            ms=4,
            elinewidth=0.8,
            label=label,
            rasterized=len(rows) > _MOST_AS_SHAPES,
        )
    ends = np.min([measured - deviations, computed]), np.max([measured + deviations, computed])
    ax.plot(ends, ends, color=style.GREY, linewidth=0.9, linestyle="--", zorder=1, label="perfect fit")
    name = field.replace("_", " ")
    axes = (style.with_unit(f"{word} {name}", kind, units) for word in ("measured", "computed"))
    style.frame(ax, "Measured against computed", *axes)
    style.legend_below(ax)
    worst = int(sizes[rows].argmax())
    caption = f"{counted(len(rows), 'reading')}, each with a bar of one standard deviation. "
    caption += f"The worst, {table[worst]['path']}, is {sizes[rows][worst]:.2g} of those from the fit."
    return caption + (
        f" {counted(len(readings) - len(rows), 'other reading')} not shown." if len(rows) < len(readings) else ""
    )


def draw_fire_flow(ax: Axes, table: StudyTable, wiring: Wiring, drawing: Drawing, units: ReportUnits) -> str:
    canvas = Canvas(ax, wiring, drawing)
    canvas.lines(np.ones(len(wiring.links), dtype=bool), color=style.GREY, linewidth=canvas.width * 0.6)
    canvas.symbols()
    index, available = table.case.tables["junctions"].index, table.outputs[0].array
    spots = drawing.places[wiring.nodes.of("junctions")[[index[name] for name in table.labels]]]
    flows, solved = units.unit("flow").from_si(available), table.solved
    size = float(np.clip(900 / len(table) ** 0.65, 7, 70))
    if solved.any():
        # The weakest hydrants matter most, so they are drawn on top, and the strongest few share one colour.
        order = np.flatnonzero(solved)[np.argsort(-flows[solved], kind="stable")]
        top = float(np.percentile(flows[solved], 90 if len(order) > _MOST_NAMED else 100)) or 1.0
        dots = ax.scatter(
            spots[order, 0],
            spots[order, 1],
            s=size,
            c=flows[order],
            cmap="viridis",
            vmin=0,
            vmax=top,
            linewidths=0,
            zorder=6,
        )
        bar = ax.figure.colorbar(
            dots, ax=ax, fraction=0.025, pad=0.01, extend="max" if flows[order[0]] > top else "neither"
        )
        bar.set_label(style.with_unit("available flow", "flow", units), fontsize=style.SMALL + 1)
        bar.ax.tick_params(labelsize=style.SMALL)
        labels = PlacedLabels(ax)
        labels.avoid(*canvas.broken_line(np.ones(len(wiring.links), dtype=bool)).T)
        for run in order.tolist() if len(order) <= _MOST_NAMED else order[-1:].tolist():
            text = f"{'least, at ' * (len(order) > _MOST_NAMED)}{style.literal(table.labels[run], 22)}"
            labels.add(f"{text}\n{typeset(available[run], 'flow', units, 3)}", spots[run], fontsize=style.SMALL)
    for some, marker, label in ((solved & ~table.passed, "o", "less than needed"), (~solved, "x", "no solution")):
        if some.any():
            (line,) = ax.plot(
                *spots[some].T, marker, color=style.RED, fillstyle="none", ms=size**0.5 + 2, mew=0.9, zorder=7
            )
            canvas.legend.append((line, label))
            canvas.notes.append(f"{some.sum():,} of {counted(len(table), 'hydrant')}: {label}.")
    question = table.plan.fire_flow
    assert question is not None
    when = "" if question.time is None else f", {time_text(question.time)} after time zero"
    return canvas.finish(f"Fire flow available at {typeset(question.residual, 'pressure', units)}{when}")
