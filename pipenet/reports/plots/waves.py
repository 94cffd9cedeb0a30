"""A surge run: its envelope along a route, and its results against time. With nothing to show, CaseError is raised."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from pipenet.analysis.surge.envelope import PipeStations
from pipenet.analysis.surge.result import Surge
from pipenet.arrays import Floats
from pipenet.case.model.paths import Target
from pipenet.case.model.report_units import ReportUnits
from pipenet.case.model.timed_paths import SURGE_RESULTS, is_total
from pipenet.case.questions.controls import time_text
from pipenet.components import LINK_KINDS, NODE_KINDS
from pipenet.messages import BadValue, CaseError, shortened
from pipenet.reports.network.routes import Route, chosen_route
from pipenet.reports.network.surge_routes import SurgeWiring
from pipenet.reports.network.wiring import Wiring, named, refusal
from pipenet.reports.plots import style
from pipenet.reports.plots.grade_lines import name_nodes
from pipenet.reports.plots.labels import ABOVE, BELOW, PlacedLabels
from pipenet.reports.plots.over_time import Trace, draw_traces, is_band, spread
from pipenet.reports.plots.pictures import Picture
from pipenet.tables.numbers import time_unit, typeset

_MOST_JUNCTIONS, _MOST_EVENTS = 3, 12
_ENDS = (("highest", 1, style.RED, ABOVE), ("lowest", -1, style.BLUE, BELOW))
_BROKE_OFF = " The run broke off at {}, so this is only of the time until then."


def envelope(surge: Surge, units: ReportUnits, path: Sequence[str] = ()) -> Picture:
    wiring = SurgeWiring(surge)
    route = chosen_route(wiring, path) if path else wiring.usual_route()
    if route is None or not any(wiring.travel_times[route.links]):
        raise refusal(surge.case, "nothing-to-plot", f"{'that path' if path else 'the case'} has no open pipe")
    return Picture(partial(draw_envelope, wiring=wiring, route=route, units=units), 3.9)


def draw_envelope(ax: Axes, wiring: SurgeWiring, route: Route, units: ReportUnits) -> str:
    surge, labels, (at, nodes) = wiring.surge, PlacedLabels(ax), wiring.along(route)
    across, up = units.unit("length").from_si, units.unit("elevation").from_si
    x, in_pipes = across(at.distance), (at.pipe >= 0) | np.isnan(at.distance)

    def line(heights: Floats, label: str, where: Any = slice(None), **look: Any) -> None:
        ax.plot(x[where], up(heights[where]), label=label, **look)
        labels.avoid(x[where], up(heights[where]))

    ax.fill_between(x, up(at.lowest_head), up(at.highest_head), color=style.WATER, alpha=0.3, linewidth=0)
    line(at.highest_head, "highest head", color=style.RED, lw=1.8)
    line(at.steady_head, "steady head", color=style.INK, lw=1.1, ls="--")
    line(at.lowest_head, "lowest head", color=style.BLUE, lw=1.8)
    line(at.elevation, "pipe", in_pipes, color=style.GROUND, lw=2.4, zorder=1.5)
    line(at.elevation + surge.start.vapor, "vapor pressure", in_pipes, color=style.PURPLE, lw=1.2, ls=":", zorder=2.5)
    for name, limit in _limits_along(surge, at):
        line(limit, name, in_pipes, color=style.ORANGE if "most" in name else style.GREEN, lw=1.1, ls="-.")
    caption = (
        "The highest and lowest head at any time. A line's height above the pipe is the pressure head, and the column "
        "parts where the lowest head comes down to the vapor line."
    )
    for end, sign, colour, sides in _ENDS:
        heads, times = getattr(at, f"{end}_head"), getattr(at, f"{end}_time")
        pressures = (heads - at.elevation) * surge.case.conditions.specific_weight
        if not np.isfinite(pressures).any():
            continue
        worst = int(np.nanargmax(sign * pressures))
        ax.plot(x[worst], up(heads[worst]), "o", color=colour, ms=5, mec="white", zorder=3)
        text = f"{typeset(pressures[worst], 'pressure', units)} at {time_text(float(f'{times[worst]:.3g}'))}"
        labels.add(text, (x[worst], up(heads[worst])), sides, color=colour)
        of_pipes = sign * surge.envelope.along_pipes(sign > 0, "pressure").value
        if np.nanmax(of_pipes) > sign * pressures[worst] + 1.0:
            pipe = int(np.nanargmax(of_pipes))
            value, name = typeset(sign * of_pipes[pipe], "pressure", units), surge.case.tables["pipes"].names[pipe]
            caption += f" The {end} pressure of all is off this route: {value}, in pipe {name}."
    known = in_pipes & np.isfinite(at.elevation)
    name_nodes(labels, wiring, route, across(nodes), up(np.interp(nodes, at.distance[known], at.elevation[known])))
    first, last = (style.literal(wiring.nodes.names[node], 24) for node in (route.nodes[0], route.nodes[-1]))
    names = style.with_unit("distance along the pipes", "length", units), style.with_unit("height", "elevation", units)
    title = f"Surge envelope from {first} {'round ' * (route.nodes[0] == route.nodes[-1])}to {last}"
    style.frame(
        ax, title + f": {style.literal(surge.case.scenario_name or '', 24)}" * bool(surge.case.scenario_name), *names
    )
    ax.margins(0.07, 0.12)
    style.legend_below(ax)
    return caption + _BROKE_OFF.format(time_text(surge.end)) * bool(surge.problems)


def _limits_along(surge: Surge, at: PipeStations) -> Iterator[tuple[str, Floats]]:
    """The checks on the pipes' pressures, as heads. One far outside the envelope would only flatten it."""
    low, high = np.nanmin([at.lowest_head, at.elevation]), np.nanmax(at.highest_head)
    for field, name, sign in (("highest_pressure", "most allowed", 1), ("lowest_pressure", "least allowed", -1)):
        limits = np.full(len(surge.case.tables["pipes"]), np.nan)
        for checked in (watch.expectation for watch in surge.watches):
            limit, other = (checked.high, checked.low)[::sign]
            if (checked.target.section, checked.target.fields) == ("pipes", (field,)) and np.isinf(other):
                limits[checked.target.members] = np.fmin(limits[checked.target.members], sign * limit)
        heads = at.elevation + sign * limits[at.pipe] / surge.case.conditions.specific_weight
        if (np.abs(heads - (low + high) / 2) < 1.5 * (high - low)).any():
            yield name, heads


def waves(surge: Surge, units: ReportUnits, names: Sequence[str] = (), field: str = "") -> Picture:
    """Each name is the path of a result, or a node for its pressure, or a link for its flow. `field` says which."""
    targets = [target for name in names for target in _targets(surge, name, field)] or [_usual(surge, field)]
    if len({target.kind for target in targets}) > 1:
        text = "those results are not of one kind, so they cannot share an axis. Plot them one at a time."
        raise refusal(surge.case, "nothing-to-plot", text)
    return of_targets(surge, units, targets)


def of_targets(surge: Surge, units: ReportUnits, targets: Sequence[Target]) -> Picture:
    return Picture(partial(draw_waves, surge=surge, targets=targets, units=units), 3.0)


def _usual(surge: Surge, field: str) -> Target:
    """The junctions whose heads swing most, or the pipes whose flows do."""
    section = "pipes" if field == "flow" else "junctions"
    if not len(surge.case.tables[section]):
        raise refusal(surge.case, "nothing-to-plot", f"the case has no {section}. Name what to plot.")
    target = surge.resolve(f"{section}.*.{field or 'pressure'}")
    high, low = (surge.envelope.extreme(target, "", is_high).value for is_high in (True, False))
    return replace(target, members=target.members[np.argsort(low - high, kind="stable")[:_MOST_JUNCTIONS]])


def _targets(surge: Surge, name: str, field: str) -> list[Target]:
    wiring, section = Wiring(surge.case), name.removeprefix("surge.").partition(".")[0]
    try:
        chosen = named(wiring, name)
    except CaseError:
        if field or section not in SURGE_RESULTS or name.count(".") < 2:
            raise
        return [_result_at(surge, name.removeprefix("surge."))]
    # A node and a link may share a name, and then the node is meant.
    is_flow = field == "flow" or not (field or chosen.nodes)
    elements, members = (wiring.links, chosen.links) if is_flow else (wiring.nodes, chosen.nodes)
    if not members:
        raise refusal(surge.case, "unknown-element", f'"{shortened(name)}" is not a {"link" if is_flow else "node"}')
    places = [elements.place(member) for member in members]
    return [
        replace(surge.resolve(f"{section}.*.{'flow' if is_flow else 'pressure'}"), members=np.array(own))
        for section in (*NODE_KINDS, *LINK_KINDS)
        if (own := [index for each, index in places if each == section])
    ]


def _result_at(surge: Surge, path: str) -> Target:
    try:
        target = surge.resolve(path)
    except BadValue as problem:
        raise refusal(surge.case, problem.code, f"{shortened(path, 120)} {problem.text}") from None
    if is_total(target):
        raise refusal(surge.case, "nothing-to-plot", f"{shortened(path, 120)} is not a number that changes over time")
    return target


def draw_waves(ax: Axes, surge: Surge, targets: Sequence[Target], units: ReportUnits) -> str:
    kind, unit, labels = targets[0].kind or "number", time_unit(surge.end), PlacedLabels(ax)
    fields = list(dict.fromkeys(target.fields[0].replace("_", " ") for target in targets))
    times, convert, traces = surge.seconds / unit.seconds, units.unit(kind).from_si, [*map(Trace, targets)]
    rows = np.hstack([surge.series(target) for target in targets])
    rows = convert(np.array([*map(spread, rows)]) if is_band(traces) else rows)
    caption = draw_traces(ax, times, rows, traces, names_fields=len(fields) > 1)
    entries = [(line, str(line.get_label())) for line in ax.lines]
    for column in rows.T:
        labels.avoid(times, column)
    for value, time, sides in _extremes(surge, targets):
        ax.plot(time / unit.seconds, convert(value), "o", color=style.INK, ms=4, mec="white", clip_on=False, zorder=3)
        labels.add(typeset(value, kind, units), (time / unit.seconds, convert(value)), sides)
    caption += (
        "The dots are the extremes at any step, which the lines can miss, as they have a point at each surge.step."
    )
    low, high = ax.get_ylim()
    vapor = convert(surge.start.vapor * surge.case.conditions.specific_weight)
    if fields == ["pressure"] and vapor > low - 0.2 * (high - low):
        entries.append((ax.axhline(vapor, color=style.PURPLE, ls=":", lw=1.2), "vapor pressure"))
    for limit in (limits := _limits(surge, targets)):
        ax.axhline(convert(limit), color=style.RED, ls="--", lw=1)
    events = sorted({event.time for event in surge.events if event.time > 0})
    for time in events if len(events) <= _MOST_EVENTS else ():
        ax.axvline(time / unit.seconds, color=style.GREY, ls=":", lw=0.9)
    ax.set_xlim(0, times[-1] or 1.0)
    ax.margins(y=0.12)
    quantity = " and ".join(fields)
    style.frame(
        ax, f"{quantity.capitalize()} in the surge", f"time ({unit.label})", style.with_unit(quantity, kind, units)
    )
    style.legend_below(ax, entries)
    caption += " A dashed line is a limit that the surge checks." * bool(limits)
    caption += " An upright dotted line is an event." * (0 < len(events) <= _MOST_EVENTS)
    return caption + _BROKE_OFF.format(time_text(surge.end)) * bool(surge.problems)


def _extremes(surge: Surge, targets: Sequence[Target]) -> Iterator[tuple[float, float, tuple[tuple[int, int], ...]]]:
    for _, sign, _, sides in _ENDS:
        found = [surge.envelope.extreme(target, "", sign > 0) for target in targets]
        values, times = np.concatenate([each.value for each in found]), np.concatenate([each.time for each in found])
        # The least of a velocity that turns is zero, and when that came is not kept.
        if np.isfinite(values).any() and (sign > 0 or targets[0].fields != ("velocity",)):
            worst = int(np.nanargmax(sign * values))
            yield float(values[worst]), float(times[worst]), sides


def _limits(surge: Surge, targets: Sequence[Target]) -> list[float]:
    """Those on what is drawn, or on its extremes. One with two sides on an extreme is a value to meet, and no limit."""
    limits = set[float]()
    for watch in (watch for watch in surge.watches if watch.when is None):
        checked, ends = watch.expectation.target, {watch.expectation.low, watch.expectation.high}
        if is_total(checked) and np.isfinite([*ends]).all():
            continue
        field = checked.fields[0].partition("_")[2] if is_total(checked) else checked.fields[0]
        for target in targets:
            is_same = (checked.section, field) == (target.section, target.fields[0])
            limits |= ends if is_same and np.isin(checked.members, target.members).any() else set()
    return sorted(limit for limit in limits if np.isfinite(limit))
