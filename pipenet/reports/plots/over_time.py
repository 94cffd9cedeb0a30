"""A simulation's results against time, from every step that it took. A plot with nothing to show raises CaseError."""

import warnings
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from pipenet.analysis.time.history import History
from pipenet.analysis.time.probes import values_at
from pipenet.arrays import Floats
from pipenet.case.model.paths import Target
from pipenet.case.model.report_units import ReportUnits
from pipenet.case.model.timed_paths import is_tank_level, is_total, resolve_timed
from pipenet.case.questions.controls import clock_text
from pipenet.components import LINK_KINDS, NODE_KINDS
from pipenet.messages import BadValue, shortened
from pipenet.quantities import format_number
from pipenet.reports.network.wiring import Wiring, named, refusal
from pipenet.reports.plots import style
from pipenet.reports.plots.pictures import Picture
from pipenet.tables.numbers import TimeUnit, time_unit

MOST_LINES = len(style.SERIES)
MOST_PUMPS = 30


@dataclass(frozen=True)
class Trace:
    """What to draw of the elements that a path matches."""

    target: Target
    label: str = ""
    """If given, the elements are added up into one line of this name."""


def draw_over_time(
    ax: Axes, history: History, traces: Sequence[Trace], title: str, quantity: str, units: ReportUnits
) -> str:
    kind, unit = traces[0].target.kind or "number", _time_axis(ax, history)
    times, convert = _times(history) / unit.seconds, units.unit(kind).from_si
    # EPANET's method holds everything but the levels for the length of a step.
    is_held = history.record.simulation.follows_epanet and not is_tank_level(traces[0].target)
    rows = convert(_rows(history, traces, spread if is_band(traces) else np.asarray))
    caption = draw_traces(ax, times, rows, traces, is_held)
    lines = [(line, str(line.get_label())) for line in ax.lines]
    for limit in (limits := _limits(history, traces)):
        ax.axhline(convert(limit), color=style.RED, linestyle="--", linewidth=1)
    style.frame(ax, title, ax.get_xlabel(), style.with_unit(quantity, kind, units))
    style.legend_below(ax, lines)
    return (
        f"{caption}{'A dashed line is a limit that the simulation checks. ' * bool(limits)}{_ending(history)}".strip()
    )


def is_band(traces: Sequence[Trace]) -> bool:
    """Whether there are too many to draw as lines."""
    return sum(1 if each.label else len(each.target.members) for each in traces) > MOST_LINES


def draw_traces(
    ax: Axes, times: Floats, rows: Floats, traces: Sequence[Trace], is_held: bool = False, names_fields: bool = False
) -> str:
    """`rows` has a column for each line or, for a band, the `spread` at each time. It gives the start of a caption."""
    look: dict[str, Any] = {
        "drawstyle": "steps-post" if is_held else "default",
        "linewidth": 1.5 if len(times) < 300 else 1.0,
    }
    if is_band(traces):
        ax.fill_between(
            times, rows[:, 0], rows[:, 2], step="post" if is_held else None, color=style.WATER, alpha=0.45, linewidth=0
        )
        for column, label, colour in (
            (2, "highest", style.GREY),
            (1, "median", style.BLUE),
            (0, "lowest", style.ORANGE),
        ):
            ax.plot(times, rows[:, column], label=label, color=colour, **look)
        return f"The band holds all {sum(len(each.target.members) for each in traces):,} elements at each time. "
    labels = [label + f" {each.target.fields[0]}" * names_fields for each in traces for label in _labels(each)]
    for values, label, colour in zip(rows.T, labels, style.SERIES, strict=False):
        # A line that lies on the first, as supply often does on demand, must not hide it.
        is_repeat = bool(ax.lines) and np.allclose(values, rows[:, 0], rtol=1e-3, equal_nan=True)
        ax.plot(times, values, "--" if is_repeat else "-", label=label, color=colour, **look)
    return ""


def draw_pump_runs(ax: Axes, history: History, pumps: Sequence[int]) -> str:
    unit, names = _time_axis(ax, history), history.case.tables["pumps"].names
    times = _times(history) / unit.seconds
    is_on = history.series(resolve_timed(history.case, "pumps.*.flow"), reported_only=False) > 0
    totals = history.record.totals
    shown = sorted(sorted(pumps, key=lambda pump: -totals.run_time[pump])[:MOST_PUMPS])
    remarks = []
    for row, pump in enumerate(shown):
        # Each step has the state of its start.
        edges = np.flatnonzero(np.diff(np.concatenate([[False], is_on[:-1, pump], [False]]))).reshape(-1, 2)
        spans = [(times[first], times[last] - times[first]) for first, last in edges.tolist()]
        ax.broken_barh(spans, (row - 0.3, 0.6), color=style.BLUE, linewidth=0)
        starts = int(totals.starts[pump])
        run_time = f"{format_number(totals.run_time[pump] / unit.seconds, 3)} {unit.label}"
        remarks.append((f"{run_time}, {starts:,} start{'s' * (starts != 1)}", style.INK))
    style.frame(ax, "When each pump ran", ax.get_xlabel(), "")
    style.row_names(ax, [names[pump] for pump in shown], remarks)
    cut = f"Only the {len(shown)} that ran longest of {len(pumps):,} pumps are shown. " * (len(shown) < len(pumps))
    return f"{cut}A bar shows when the pump had a flow. Being on from the outset is not a start."


def _times(history: History) -> Floats:
    return np.array(history.record.store.times)


def _time_axis(ax: Axes, history: History) -> TimeUnit:
    end, start = float(_times(history)[-1]), history.record.simulation.start
    unit = time_unit(end)
    ax.set_xlabel(f"time ({unit.label})" + f" from {clock_text(start)}" * bool(start))
    ax.set_xlim(0, end / unit.seconds or 1.0)
    if unit.label == "h":
        ax.xaxis.set_major_locator(MaxNLocator(9, steps=[1, 1.2, 2, 3, 6, 10], integer=end >= 5 * 3600))
    return unit


def _rows(history: History, traces: Sequence[Trace], reduced: Callable[[Floats], Floats]) -> Floats:
    """Each instant is reduced as it is read, since a city's every value at every step would fill the memory."""
    rows = []
    for instant in history.instants(reported_only=False):
        parts = [(each.label, np.asarray(values_at(instant, each.target))) for each in traces]
        rows.append(reduced(np.concatenate([[np.nansum(values)] if label else values for label, values in parts])))
    return np.array(rows)


def spread(values: Floats) -> Floats:
    with warnings.catch_warnings(action="ignore", category=RuntimeWarning):  # All of them may be cut off.
        return np.array([np.nanmin(values), np.nanmedian(values), np.nanmax(values)])


def _labels(trace: Trace) -> list[str]:
    target = trace.target
    if trace.label or not target.names:
        return [trace.label or target.path_of(0)]
    return [style.literal(target.names[member], 24) for member in target.members.tolist()]


def _limits(history: History, traces: Sequence[Trace]) -> list[float]:
    """Those that hold at all times, for any of the elements that are drawn."""
    limits = set[float]()
    for watch in history.record.watches.all:
        checked = watch.expectation.target
        for target in (each.target for each in traces if not each.label and watch.when is None):
            is_same = (checked.section, checked.fields) == (target.section, target.fields)
            if is_same and np.isin(checked.members, target.members).any():
                limits |= {watch.expectation.low, watch.expectation.high}
    return sorted(limit for limit in limits if np.isfinite(limit))


def _ending(history: History) -> str:
    if history.record.problems:
        return "The simulation broke off where the lines end."
    return "Its `until` condition ended the simulation." if history.record.was_stopped else ""


_HEIGHT = 2.8
_MOST_OF_A_SOURCE = 2


def levels(history: History, units: ReportUnits, names: Sequence[str] = ()) -> Picture:
    traces = _chosen(history, names or ["tanks.*"], ["tanks"], "depth", "tank")
    return _picture(history, traces, "Tank levels", "depth", units, "Depths are from each tank's floor.")


def flows(history: History, units: ReportUnits, names: Sequence[str] = ()) -> Picture:
    if names:
        traces = _chosen(history, names, list(LINK_KINDS), "flow", "link")
        return _picture(history, traces, "Flows", "flow", units, "A flow is positive from `from` to `to`.")
    caption = "A source's flow is positive into the network, so a tank's is negative while it fills."
    return _picture(history, list(_supply_and_demand(history)), "Supply and demand", "flow", units, caption)


def pressures(history: History, units: ReportUnits, names: Sequence[str] = ()) -> Picture:
    traces = _chosen(history, names or ["junctions.*"], list(NODE_KINDS), "pressure", "node" if names else "junction")
    return _picture(history, traces, "Pressures" if names else "Junction pressures", "pressure", units, "")


def pump_runs(history: History, _units: ReportUnits, names: Sequence[str] = ()) -> Picture:
    (trace,) = _chosen(history, names or ["pumps.*"], ["pumps"], "flow", "pump")
    pumps = trace.target.members.tolist()
    return Picture(partial(draw_pump_runs, history=history, pumps=pumps), 0.9 + 0.22 * min(len(pumps), MOST_PUMPS))


def of_path(history: History, units: ReportUnits, path: str) -> Picture:
    target = _target(history, path)
    if target.kind is None or is_total(target):
        raise refusal(history.case, "nothing-to-plot", f"{shortened(path, 120)} is not a number that changes over time")
    return _picture(history, [Trace(target)], style.literal(path), target.fields[-1].replace("_", " "), units, "")


def _picture(
    history: History, traces: Sequence[Trace], title: str, quantity: str, units: ReportUnits, caption: str
) -> Picture:
    draw = partial(draw_over_time, history=history, traces=traces, title=title, quantity=quantity, units=units)
    return Picture(lambda ax: f"{caption} {draw(ax)}".strip().replace("`", "") or f"{title} at every step.", _HEIGHT)


def _target(history: History, path: str) -> Target:
    if not len(history.record.store):
        raise refusal(history.case, "nothing-to-plot", "the simulation has no solution even at its start")
    try:
        return resolve_timed(history.case, path)
    except BadValue as problem:
        raise refusal(history.case, problem.code, f"{shortened(path, 120)} {problem.text}") from None


def _chosen(history: History, names: Sequence[str], sections: Sequence[str], field: str, noun: str) -> list[Trace]:
    case, wiring = history.case, Wiring(history.case)
    if not any(len(case.tables[section]) for section in sections) or (
        names[0].endswith(".*") and not len(case.tables.get(names[0][:-2], "."))
    ):
        raise refusal(case, "nothing-to-plot", f"the case has no {noun}s")
    members: dict[str, dict[int, None]] = {}
    for name in names:
        chosen = named(wiring, name)
        places = [*map(wiring.nodes.place, chosen.nodes), *map(wiring.links.place, chosen.links)]
        if not (places := [(section, index) for section, index in places if section in sections]):
            raise refusal(case, "unknown-element", f'"{shortened(name)}" is not a {noun}')
        for section, index in places:
            members.setdefault(section, {})[index] = None
    return [
        Trace(replace(_target(history, f"{section}.*.{field}"), members=np.fromiter(each, np.intp)))
        for section, each in members.items()
    ]


def _supply_and_demand(history: History) -> Iterator[Trace]:
    tables = history.case.tables
    if len(tables["junctions"]):
        for field, label in (("demand", "demand"), ("emitter_flow", "emitters"), ("leakage_flow", "leaks")):
            source = field.removesuffix("_flow")
            is_used = tables["junctions"].labels[source].given if source in tables["junctions"].labels else False
            if np.any(is_used) or (field == "demand" and tables["junctions"].numbers["demand"].any()):
                yield Trace(_target(history, f"junctions.*.{field}"), label)
    for section in ("reservoirs", "boundaries", "tanks"):
        if count := len(tables[section]):
            is_summed = count > (1 if section == "boundaries" else _MOST_OF_A_SOURCE)
            yield Trace(_target(history, f"{section}.*.outflow"), f"all {section}" * is_summed)
