"""A pump's curve against what the rest of the network asks of it, and its NPSH."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from numpy.typing import ArrayLike

from pipenet.analysis.result import Result
from pipenet.arrays import Floats
from pipenet.case.model.report_units import ReportUnits
from pipenet.fields.reader import SI
from pipenet.hydraulics.solve import NoSolution, solve_once
from pipenet.reports.plots import style
from pipenet.reports.plots.labels import PlacedLabels
from pipenet.tables.numbers import typeset

_LARGE = 2000
_NUDGE = 1e-4


@dataclass(frozen=True)
class SystemCurve:
    """In SI units, with NaN at the flows that the network cannot take."""

    flow: Floats
    head: Floats
    npsh_available: Floats
    beside_duty: Floats
    """The head at a little less than the duty, and at a little more. Fixed demands leave neither."""


def widest_flow(result: Result, pump: int) -> float:
    """How far to draw: to the end of the pump's curve, and past its duty."""
    state = result.solved.state("pumps")
    end_of_curve = state.component.landmark("last_flow")[pump] * state.component.speed[pump]
    if not np.isnan(end_of_curve):
        return float(max(end_of_curve, 1.15 * state.flow[pump]))
    # An idle pump has no duty, so it takes the flow that its data would give, or else the network's largest.
    by_power = state.component.law.work[pump] / np.fmax(state.to_head[pump] - state.from_head[pump], 1.0)
    guesses = state.flow[pump], state.table.numbers["flow"][pump], by_power, np.abs(result.solved.solution.flow).max()
    return 1.5 * float(next((flow for flow in guesses if flow > 0), 1e-3))


def system_curve(result: Result, pump: int) -> SystemCurve:
    """Every other input stays as solved: found values are not sought again, and controls do not switch."""
    duty = float(result.solved.state("pumps").flow[pump])
    count = 13 if result.solved.system.link_count > _LARGE else 41
    widest = widest_flow(result, pump)
    less, more = duty * (1 - _NUDGE), duty + _NUDGE * (duty or widest)
    flows = np.union1d(np.linspace(0, widest, count), [less, more])
    flows = flows[(flows <= less) | (flows >= more)]
    head, npsh = np.full((2, len(flows)), np.nan)
    # The flows that a network can take lie in one range around the duty, and a solve that fails can be slow.
    for outwards in (np.flatnonzero(flows <= less)[::-1], np.flatnonzero(flows >= more)):
        for index in outwards.tolist():
            head[index], npsh[index] = _asked_at(result, pump, float(flows[index]))
            if np.isnan(head[index]):
                break
    return SystemCurve(flows, head, npsh, head[np.searchsorted(flows, [less, more])])


def _asked_at(result: Result, pump: int, flow: float) -> tuple[float, float]:
    path = f"pumps.{result.case.tables['pumps'].names[pump]}"
    pumps = result.solved.state("pumps").component
    each, case = flow / max(pumps.count[pump], 1), result.case.with_values(pumps.fixed_speeds())
    case = case.with_values({f"{path}.flow": SI(each), f"{path}.speed": 1, f"{path}.status": "open"})
    try:
        state = solve_once(case).state("pumps")
    except NoSolution:
        return np.nan, np.nan
    return state.to_head[pump] - state.from_head[pump], state.npsh_available[pump]


_DUTY = {"marker": "o", "linestyle": "", "color": style.INK, "markersize": 6, "zorder": 5, "clip_on": False}


def has_npsh(result: Result, pump: int) -> bool:
    state = result.solved.state("pumps")
    return not np.isnan(state.npsh_available[pump]) or state.table.value("npsh_required", pump) is not None


class _Chart:
    """Axes of head against flow, for one pump."""

    def __init__(self, ax: Axes, result: Result, pump: int, system: SystemCurve, units: ReportUnits) -> None:
        self.ax, self.pump, self.system, self.units = ax, pump, system, units
        self.state = result.solved.state("pumps")
        self.fields, self.speed = self.state.component.plain_row(pump), float(self.state.component.speed[pump])
        self.name, self.duty = style.literal(self.state.table.names[pump], 30), float(self.state.flow[pump])
        self.across, self.up = units.unit("flow").from_si, units.unit("head").from_si
        corners = [flow * self.speed for key in self.fields for flow in _flows_of(self.fields[key])]
        self.flows = np.union1d(np.linspace(0, system.flow[-1], 201), [self.duty, *corners])
        self.flows = self.flows[self.flows <= system.flow[-1]]
        self.labels = PlacedLabels(ax)

    def line(self, flow: ArrayLike, head: ArrayLike, label: str | None = None, **look: Any) -> None:
        x, y = self.across(np.asarray(flow, dtype=float)), self.up(np.asarray(head, dtype=float))
        self.ax.plot(x, y, label=label, **look)
        self.labels.avoid(x, y)

    def own_head(self, flows: Floats) -> Floats:
        return np.asarray(-self.state.component.law.take(np.full(len(flows), self.pump))(flows)[0])

    def rated(self, field: str) -> Floats:
        count = len(self.state.flow)
        return np.array([self.state.rated(field, np.full(count, flow))[self.pump] for flow in self.flows])

    def finish(self, title: str, name: str, low: float, high: float) -> None:
        style.frame(
            self.ax, title, style.with_unit("flow", "flow", self.units), style.with_unit(name, "head", self.units)
        )
        self.ax.set_xlim(0, self.across(self.flows[-1]))
        self.ax.set_ylim(self.up(low), self.up(high))


def _flows_of(value: object) -> list[float]:
    return [point[0] for point in value] if isinstance(value, tuple) else []


def draw_pump(ax: Axes, result: Result, pump: int, system: SystemCurve, units: ReportUnits) -> str:
    chart = _Chart(ax, result, pump, system, units)
    state, is_running = chart.state, bool(chart.state.is_running[pump])
    low, high = _head_range(chart)
    _own_curve(chart, low, high)
    notes = _system_line(chart, low, high)
    title = f"Pump {chart.name}" + f" at {100 * chart.speed:.4g} % speed" * (chart.speed != 1)
    if is_running:
        chart.line([chart.duty], [state.head[pump]], "operating point", **_DUTY)
        text = f"{typeset(chart.duty, 'flow', units)} at {typeset(state.head[pump], 'head', units)}"
        if not np.isnan(state.shaft_power[pump]):
            text += f"\n{typeset(state.efficiency[pump], 'ratio', units, 3)}, "
            text += f"{typeset(state.shaft_power[pump], 'power', units)} at the shaft"
        if not np.isnan(state.npsh_available[pump]):
            text += f"\nNPSH {typeset(state.npsh_available[pump], 'head', units, 3)}"
            if not np.isnan(state.npsh_required[pump]):
                text += f", needs {typeset(state.npsh_required[pump], 'head', units, 3)}"
        chart.labels.add(text, (chart.across(chart.duty), chart.up(state.head[pump])))
    else:
        idle = "stopped" if state.component.is_stopped[pump] else "held shut"
        notes.append(f"The pump is {idle}, so it has no operating point.")
        title += f" ({idle})"
    chart.finish(title, "head", low, high)
    entries = list(zip(*ax.get_legend_handles_labels(), strict=True))
    if _flows_of(chart.fields.get("efficiency")):
        entries.append((_efficiency(chart, low, high), "efficiency"))
    style.legend_below(ax, entries, ncols=min(len(entries), 5))
    return " ".join(notes)


def _head_range(chart: _Chart) -> tuple[float, float]:
    """The pump's own range and the foot of the system curve. A steep curve may leave by the top."""
    asked = chart.system.head[~np.isnan(chart.system.head)]
    heads = [0.0, chart.state.head[chart.pump], *([asked.min()] if asked.size else [])]
    if "curve" in chart.fields or "head" in chart.fields:
        heads.append(chart.own_head(chart.flows).max())
    else:
        heads.append(1.6 * abs(heads[1] or heads[-1]))
    span = (max(heads) - min(heads)) or float(np.abs(asked).max(initial=1.0))
    low = max(min(heads), min(heads[1], 0.0) - max(heads)) if max(heads) > 0 else min(heads)
    return low - 0.05 * span * (low < 0), max(heads) + 0.15 * span


def _own_curve(chart: _Chart, low: float, high: float) -> None:
    fields, flows, look = chart.fields, chart.flows, {"color": style.BLUE, "linewidth": 2}
    if "flow" in fields:
        chart.line([fields["flow"] * chart.speed] * 2, [low, high], "pump: a fixed flow", **look)
        return
    if "curve" not in fields:
        flows = flows[1:] if "hydraulic_power" in fields else flows
        chart.line(flows, chart.own_head(flows), "pump", **look)
        return
    first, last = (chart.state.component.landmark(end)[chart.pump] * chart.speed for end in ("first_flow", "last_flow"))
    flows = np.union1d(flows, [first, last])
    heads, inside = chart.own_head(flows), (flows >= first) & (flows <= last)
    chart.line(flows[inside], heads[inside], "pump", **look)
    if not inside.all():
        outside = np.where((flows > first) & (flows < last), np.nan, heads)
        chart.line(flows, outside, "pump, extended", color=style.BLUE, linestyle=":")
    points = np.array(fields["curve"]) * [chart.speed, chart.speed**2]
    chart.ax.plot(chart.across(points[:, 0]), chart.up(points[:, 1]), "o", color=style.BLUE, mfc="white", ms=4)


def _system_line(chart: _Chart, low: float, high: float) -> list[str]:
    system = chart.system
    takes_less, takes_more = np.isfinite(system.beside_duty)
    look = {"color": style.ORANGE, "linewidth": 2}
    is_drawn = bool(np.isfinite(system.head[:-1] + system.head[1:]).any())
    notes = []
    if is_drawn:
        chart.line(system.flow, system.head, "system", **look)
        notes.append("The system curve is the head that the network asks of this pump, solved afresh at each flow.")
        if np.count_nonzero(chart.state.is_running) > chart.state.is_running[chart.pump]:
            notes.append("The other pumps keep running as they are set.")
    if chart.state.is_running[chart.pump] and not (takes_less and takes_more):
        ends = np.where(np.isnan(system.beside_duty), [low, high], system.beside_duty)
        chart.line([chart.duty] * 2, ends, None if is_drawn else "system: a fixed flow", **look)
        side = "" if not (takes_less or takes_more) else "most " if takes_less else "least "
        notes.append(f"Demands or valves fix the {side}flow that can pass, so the system curve is upright at the duty.")
    elif not is_drawn:
        notes.append("The network can take no flow from this pump, so there is no system curve.")
    elif np.isnan(system.head[1:]).any():
        notes.append("It ends where the network has no solution.")
    return notes


def _efficiency(chart: _Chart, low: float, high: float) -> Artist:
    twin, percent = chart.ax.twinx(), 100 * chart.rated("efficiency")
    (line,) = twin.plot(chart.across(chart.flows), percent, color=style.GREEN, linestyle="--", linewidth=1.3)
    twin.plot(chart.across(chart.duty), 100 * chart.state.efficiency[chart.pump], "o", color=style.GREEN, markersize=4)
    twin.set_ylim(0, 100)
    twin.set_ylabel("efficiency (%)", color=style.GREEN, fontsize=style.SMALL + 1)
    twin.tick_params(labelsize=style.SMALL, labelcolor=style.GREEN)
    twin.spines["top"].set_visible(False)
    chart.labels.avoid(chart.across(chart.flows), chart.up(low + (high - low) * percent / 100))
    return line


def draw_npsh(ax: Axes, result: Result, pump: int, system: SystemCurve, units: ReportUnits) -> str:
    chart = _Chart(ax, result, pump, system, units)
    state, required = chart.state, chart.rated("npsh_required") * chart.speed**2
    available, margin = state.npsh_available[pump], state.npsh_margin[pump]
    notes = ["The pump cavitates where the NPSH available is below what it requires."]
    if np.isnan(available):
        notes.append("The NPSH available is unknown: it needs the fluid's vapor pressure, and a supply to the pump.")
    else:
        if np.isfinite(system.npsh_available[:-1] + system.npsh_available[1:]).any():
            chart.line(system.flow, system.npsh_available, "available", color=style.ORANGE, linewidth=2)
        chart.line(
            [chart.duty], [available], f"available at {'the duty' if state.is_running[pump] else 'rest'}", **_DUTY
        )
        text = f"{typeset(available, 'head', units)} available"
        text += "" if np.isnan(margin) else f"\nmargin {typeset(margin, 'head', units)}"
        chart.labels.add(
            text, (chart.across(chart.duty), chart.up(available)), color=style.RED if margin < 0 else style.INK
        )
    if np.isnan(required).all():
        notes.append("The case does not say what this pump requires.")
    else:
        chart.line(chart.flows, required, "required", color=style.BLUE, linewidth=2)
        chart.line(
            [chart.duty] * 2, [available, state.npsh_required[pump]], color=style.INK, linestyle=":", linewidth=1
        )
    high = np.nanmax([1.0, available, *system.npsh_available, *required])
    low = np.fmin(available, 0.0)
    chart.finish(f"NPSH of pump {chart.name}", "NPSH", 1.2 * low, high + 0.25 * (high - low))
    style.legend_below(ax)
    return " ".join(notes)
