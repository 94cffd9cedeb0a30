"""Along a route: the energy and hydraulic grade lines over the elevations or, for a gas, the pressure."""

from typing import Any, NamedTuple

import numpy as np
from matplotlib.axes import Axes

from pipenet.analysis.answers.steady import static_pressures
from pipenet.arrays import Floats
from pipenet.case.model.report_units import ReportUnits
from pipenet.quantities import format_number
from pipenet.reports.explain.balance import budget
from pipenet.reports.network.routes import Route
from pipenet.reports.network.wiring import SolvedWiring
from pipenet.reports.plots import style
from pipenet.reports.plots.labels import BELOW, BESIDE, PlacedLabels
from pipenet.tables.numbers import typeset, unit_label

_VISIBLE_GAP = 0.02
"""Of the range of the pressures along a route."""
_MOST_NAMED = 14


class GradeLines(NamedTuple):
    """Rows of distance and height, in metres."""

    energy: Floats
    hydraulic: Floats
    stations: Floats
    """The distance of each node."""


def grade_lines(wiring: SolvedWiring, route: Route) -> GradeLines:
    """Only pipes have length. Their fittings have no place, so those losses are spread, apart from an exit's."""
    is_vessel = wiring.has_fixed_head & ~wiring.solved.system.nodes.is_static
    energy, hydraulic, stations = list[tuple[float, float]](), list[tuple[float, float]](), [0.0]

    def add_node(node: int) -> None:
        energy.append((stations[-1], wiring.head[node]))
        if is_vessel[node]:
            hydraulic.append(energy[-1])

    add_node(route.nodes[0])
    for before, link, after in route.legs():
        section, index = wiring.links.place(link)
        state = wiring.solved.link_state(section)
        stations.append(stations[-1] + (state.table.numbers["length"][index] if section == "pipes" else 0.0))
        if state.is_closed[index]:
            for line in (energy, hydraulic):
                line.append((stations[-1], np.nan))
        elif section == "pipes":
            pipes = wiring.solved.state("pipes")
            kinetic, heads = pipes.energy_factor[index] * pipes.velocity_head[index], wiring.head[[before, after]]
            heads[int(wiring.ends(link)[1] == after)] += pipes.law.exits[index] * kinetic
            heads[int(wiring.end[link] == after)] += wiring.solved.system.nodes.fall[wiring.end[link]]
            if pipes.tees is not None:
                heads += pipes.tee_heads[:: 1 if wiring.start[link] == before else -1, index]
            energy += zip(stations[-2:], heads, strict=True)
            hydraulic += zip(stations[-2:], heads - kinetic, strict=True)
        add_node(after)
    return GradeLines(np.reshape(energy, (-1, 2)), np.reshape(hydraulic, (-1, 2)), np.array(stations))


def draw_grade_lines(ax: Axes, wiring: SolvedWiring, route: Route, units: ReportUnits) -> str:
    lines, nodes, names = grade_lines(wiring, route), wiring.solved.system.nodes, wiring.nodes.names
    # Heads are drawn against elevations, so they take that unit even where the user's heads are in another.
    across, up = units.unit("length").from_si, units.unit("elevation").from_si
    stations, heads, heights = across(lines.stations), up(wiring.head[route.nodes]), up(nodes.elevation[route.nodes])
    is_short, labels = len(route.nodes) <= _MOST_NAMED, PlacedLabels(ax)

    def line(x: Floats, y: Floats, label: str, **look: Any) -> None:
        if np.isfinite(y).any():
            ax.plot(x, y, label=label, **look)
            labels.avoid(x, y)

    line(across(lines.energy[:, 0]), up(lines.energy[:, 1]), "energy grade line", color=style.ORANGE, lw=2)
    hydraulic = across(lines.hydraulic[:, 0]), up(lines.hydraulic[:, 1])
    line(*hydraulic, "hydraulic grade line", color=style.BLUE, ls="--", lw=1.4)
    line(stations, heights, "elevation", color=style.GROUND, marker="o" if is_short else "", ms=4)
    vessels = [at for at, node in enumerate(route.nodes) if wiring.nodes.place(node)[0] in ("reservoirs", "tanks")]
    levels = up(np.where(np.isnan(nodes.elevation), nodes.datum, nodes.elevation)[route.nodes])
    for at in vessels:
        section, index = wiring.nodes.place(route.nodes[at])
        given = wiring.case.tables[section].numbers
        levels[at] = up((given["elevation"] + given["depth"] if section == "tanks" else given["level"])[index])
    if np.isnan(heights).any():
        ax.plot(stations, np.where(np.isnan(heights), levels, heights), ":", color=style.GROUND, linewidth=1)
    if vessels:
        ax.plot(
            stations[vessels],
            levels[vessels],
            "v",
            color=style.WATER,
            ms=8,
            mec=style.INK,
            mew=0.5,
            label="liquid level",
        )
    is_under_suction = _mark_suction(ax, labels, wiring, route, stations, heights, units)
    name_nodes(labels, wiring, route, stations, levels)
    _name_steps(labels, wiring, route, stations, heads, units)
    first, last = (style.literal(names[node], 24) for node in (route.nodes[0], route.nodes[-1]))
    axes_names = (
        style.with_unit("distance along the pipes", "length", units),
        style.with_unit("height", "elevation", units),
    )
    style.frame(ax, f"Grade lines from {first} {'round ' * (route.nodes[0] == route.nodes[-1])}to {last}", *axes_names)
    ax.margins(0.09, 0.16)
    if not stations[-1]:
        ax.set_xticks([0])
    style.legend_below(ax)
    caption = (
        "The hydraulic grade line is a velocity head below the energy line, and its height above the elevation is the "
        "static pressure head. The losses of a pipe's fittings are spread along it, apart from an exit's."
    )
    if is_under_suction:
        caption += " Where the pipe is above the hydraulic grade line, it is under suction."
    if np.isnan(heights).any():
        caption += " A dotted line runs to the level of a reservoir that does not say where its pipes join."
    if np.isnan(lines.energy).any():
        caption += " The lines break at a closed link, and where a head is unknown."
    return caption


def _mark_suction(
    ax: Axes,
    labels: PlacedLabels,
    wiring: SolvedWiring,
    route: Route,
    stations: Floats,
    heights: Floats,
    units: ReportUnits,
) -> bool:
    """Ring the junction with the lowest static pressure, if that is below the atmosphere's."""
    static = np.where(wiring.has_fixed_head, np.nan, static_pressures(wiring.solved))[route.nodes]
    if not (static < -1.0).any():
        return False
    at = int(np.nanargmin(static))
    ax.plot(stations[at], heights[at], "o", color=style.RED, fillstyle="none", markersize=9, mew=1.5)
    text = f"static pressure {typeset(static[at], 'pressure', units)}"
    labels.add(text, (stations[at], heights[at]), color=style.RED)
    return True


def name_nodes(labels: PlacedLabels, wiring: SolvedWiring, route: Route, stations: Floats, levels: Floats) -> None:
    """Nodes at one spot, as on the two sides of a valve, share a label."""
    spots: dict[tuple[float, float], list[str]] = {}
    named = range(len(route.nodes)) if len(route.nodes) <= _MOST_NAMED else (0, -1)
    for at in named:
        spots.setdefault((stations[at], levels[at]), []).append(style.literal(wiring.nodes.names[route.nodes[at]], 22))
    for spot, names in spots.items():
        labels.add(", ".join(names) if len(names) <= 2 else f"{names[0]} … {names[-1]}", spot, sides=BELOW)


def _name_steps(
    labels: PlacedLabels, wiring: SolvedWiring, route: Route, stations: Floats, heads: Floats, units: ReportUnits
) -> None:
    """The largest steps in the energy line: at pumps, valves and equipment."""
    steps = [at for at, link in enumerate(route.links) if wiring.links.place(link)[0] != "pipes"]
    rises = np.nan_to_num(np.diff(heads))
    least = max(0.01 * np.abs(rises).sum(), 1e-6)
    for at in sorted(steps, key=lambda at: -abs(rises[at]))[:8]:
        if abs(rises[at]) > least:
            change = f"{'+−'[int(rises[at] < 0)]}{format_number(abs(rises[at]))} {unit_label(units, 'elevation')}"
            text = f"{style.literal(wiring.links.described(route.links[at]), 30)}: {change}"
            labels.add(text, (stations[at], heads[at] + rises[at] / 2), sides=BESIDE, color=style.ORANGE)


def draw_pressure_line(ax: Axes, wiring: SolvedWiring, route: Route, units: ReportUnits) -> str:
    lengths = np.zeros(len(wiring.links))
    lengths[wiring.links.of("pipes")] = wiring.case.tables["pipes"].numbers["length"]
    stations = units.unit("length").from_si(np.concatenate([[0.0], lengths[route.links].cumsum()]))
    at_nodes = (
        budget(wiring, route).pressures
        if wiring.is_gas
        else wiring.nodes.results(wiring.result, "pressure")[route.nodes]
    )
    pressures = units.unit("pressure").from_si(at_nodes)
    is_short, labels = len(route.nodes) <= _MOST_NAMED, PlacedLabels(ax)
    label = "at rest" if wiring.is_gas else "pressure"
    ax.plot(stations, pressures, label=label, color=style.BLUE, marker="o" if is_short else "", ms=4, lw=2)
    labels.avoid(stations, pressures)
    static = units.unit("pressure").from_si(_static_at_ends(wiring, route)) if wiring.is_gas else np.empty(0)
    is_fast = bool(static.size and (np.repeat(pressures, 2)[1:-1] - static > _VISIBLE_GAP * np.ptp(pressures)).any())
    if is_fast:
        ax.plot(np.repeat(stations, 2)[1:-1], static, label="static", color=style.ORANGE, ls="--", lw=1.5)
        style.legend_below(ax)
    names = [style.literal(wiring.nodes.names[node], 22) for node in route.nodes]
    for at in range(len(names)) if is_short else (0, -1):
        if np.isfinite(pressures[at]):
            labels.add(names[at], (stations[at], pressures[at]))
    across = style.with_unit("distance along the pipes", "length", units)
    style.frame(ax, f"Pressure from {names[0]} to {names[-1]}", across, style.with_unit("pressure", "pressure", units))
    ax.margins(0.09, 0.16)
    return (
        f"The gauge pressure {'of the gas at rest ' * wiring.is_gas}at each node, joined by straight lines. A step is "
        "a link with no length, such as a valve."
    ) + " The static pressure is that just inside the ends of each link that has a bore." * is_fast


def _static_at_ends(wiring: SolvedWiring, route: Route) -> Floats:
    """Two values for each link of a gas, in the order of the route."""
    streams = [wiring.solved.link_state(table.section).stream for table in wiring.links.tables]
    start, end = (
        np.concatenate([getattr(stream, field) for stream in streams])[route.links]
        for field in ("from_pressure", "to_pressure")
    )
    is_along = wiring.start[route.links] == route.nodes[:-1]
    return np.column_stack([np.where(is_along, start, end), np.where(is_along, end, start)]).ravel()
