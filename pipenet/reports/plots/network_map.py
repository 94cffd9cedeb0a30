"""The network, with its flows as arrows and its pressures or velocities as colours."""

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import BoundaryNorm, ListedColormap
from matplotlib.ticker import MaxNLocator

from pipenet.arrays import Flags, Floats, Ints
from pipenet.case.model.report_units import ReportUnits
from pipenet.messages import shortened, suggestion
from pipenet.quantities import format_number
from pipenet.reports.colourings import Colouring, colourings
from pipenet.reports.explain.wiring import SolvedWiring, Wiring
from pipenet.reports.plots import style
from pipenet.reports.plots.labels import BELOW, PlacedLabels
from pipenet.reports.plots.layout import given_positions, is_map
from pipenet.reports.plots.map_canvas import FIRST_HALF, SECOND_HALF, Canvas
from pipenet.tables.numbers import converted, typeset, unit_label

MOST_LABELLED = 25
_MOST_NAMED = 60
_NO_BAND = -1


def height_for(places: Floats) -> float:
    """The height, in inches, that suits a figure of the usual width."""
    width, height = np.ptp(places, axis=0)
    limits = (2.2, 3.4) if len(places) <= 6 or not height else (3.6, 5.0)
    return float(np.clip(1.7 + 5.2 * height / (width or height or 1.0), *limits))


def has_pressures(wiring: SolvedWiring) -> bool:
    return bool(np.isfinite(colourings(wiring)["pressure"].values(wiring)).any())


def draw_network(ax: Axes, wiring: Wiring, places: Floats, units: ReportUnits, color: str) -> str:
    """`color` is any numeric result of nodes or links. A wiring that is not solved is drawn in grey."""
    by = Colouring(color, color, "pressure", True)
    if isinstance(wiring, SolvedWiring):
        if color not in (choices := colourings(wiring)):
            offer = suggestion(str(color), choices)
            raise ValueError(f'color must be a numeric result, not "{shortened(color)}". {offer}')
        by = choices[color]
    canvas, to_scale = Canvas(ax, wiring, places), is_map(given_positions(wiring))
    canvas.notes.append("Nodes are at their xy." if to_scale else "The layout is a sketch, and not to scale.")
    if isinstance(wiring, SolvedWiring):
        _colour(canvas, wiring, by, units)
        canvas.arrows(wiring.flow)
        canvas.notes += [] if wiring.flow.any() else ["Nothing flows."]
    else:
        canvas.lines(np.ones(len(wiring.links), dtype=bool), color=style.GREY)
        canvas.dots(wiring.nodes.of("junctions"), "white")
    canvas.symbols()
    _name(canvas, by, units)
    style.title(ax, _title(wiring, by, units))
    canvas.finish(to_scale)
    return " ".join(canvas.notes)


def _is_small(wiring: Wiring) -> bool:
    return max(len(wiring.links), len(wiring.nodes)) <= MOST_LABELLED


def _title(wiring: Wiring, by: Colouring, units: ReportUnits) -> str:
    """It carries the units, so that the labels can be short."""
    if not isinstance(wiring, SolvedWiring):
        return "Network"
    shown = [(by.label, by.kind), *[("flow", "flow")] * (by.of_nodes and _is_small(wiring))]
    return f"Network: {' and '.join(style.with_unit(label, kind, units) for label, kind in shown)}"


def _colour(canvas: Canvas, wiring: SolvedWiring, by: Colouring, units: ReportUnits) -> None:
    states = [wiring.solved.link_state(table.section) for table in wiring.links.tables]
    closed: Flags = np.concatenate([np.empty(0, dtype=bool), *(state.is_closed for state in states)])
    canvas.lines(closed, label="closed", color=style.GREY, linestyle=":", linewidth=canvas.width * 0.7)
    if by.of_nodes:
        at_nodes, colours = _bands(canvas, by.values(wiring), by, units)
        first, second = at_nodes[wiring.start], at_nodes[wiring.end]
        canvas.notes.append(f"Each half of a link has the {by.label} of its own end, or is grey if that is unknown.")
    else:
        first, colours = _bands(canvas, np.where(closed, np.nan, by.values(wiring)), by, units)
        second, at_nodes = first, np.full(len(wiring.nodes), _NO_BAND)
    junctions = wiring.nodes.of("junctions")
    for band, colour in enumerate([style.GREY, *map(tuple, colours)], _NO_BAND):
        canvas.lines((first == band) & (second == band) & ~closed, color=colour)
        canvas.lines((first == band) & (second != band) & ~closed, FIRST_HALF, color=colour)
        canvas.lines((first != band) & (second == band) & ~closed, SECOND_HALF, color=colour)
        canvas.dots(junctions[at_nodes[junctions] == band], "white" if band == _NO_BAND else colour)


def _bands(canvas: Canvas, si_values: Floats, by: Colouring, units: ReportUnits) -> tuple[Ints, Floats]:
    """Each value's band and each band's colour, with a colour bar to read them by."""
    values = units.unit(by.kind).from_si(si_values)
    known = values[~np.isnan(values)]
    if not known.size:
        return np.full(len(values), _NO_BAND), np.empty((0, 4))
    # In a large network, a few extremes would leave all the rest in one colour.
    low, high = np.percentile(known, [2, 98] if known.size > 100 else [0, 100])
    if high - low <= 1e-6 * max(abs(low), abs(high), 1e-3):
        low, high = (min(low, 0.0), max(high, 0.0)) if abs(high) > 1e-9 else (0.0, 1.0)
    edges = np.asarray(MaxNLocator(9, steps=[1, 2, 2.5, 5, 10]).tick_values(low, high))
    colours = colormaps["viridis"](np.linspace(0, 0.92, len(edges) - 1))
    beyond = int(known.min() < edges[0] - 1e-9) + 2 * int(known.max() > edges[-1] + 1e-9)
    scale = ScalarMappable(BoundaryNorm(edges, len(colours)), ListedColormap(colours))
    extend = ("neither", "min", "max", "both")[beyond]
    bar = canvas.ax.figure.colorbar(scale, ax=canvas.ax, fraction=0.025, pad=0.01, extend=extend)
    bar.set_ticks(edges.tolist(), labels=[format_number(round(edge, 12), 7) for edge in edges], fontsize=style.SMALL)
    bar.set_label(style.with_unit(by.label, by.kind, units), fontsize=style.SMALL + 1)
    if beyond:
        span = f"{format_number(known.min())} to {format_number(known.max())} {unit_label(units, by.kind)}"
        canvas.notes.append(f"The end colours take in the extremes: the whole range is {span}.")
    return np.where(np.isnan(values), _NO_BAND, np.digitize(values, edges[1:-1])), colours


def _name(canvas: Canvas, by: Colouring, units: ReportUnits) -> None:
    """Everything in a small network, nodes in a larger one, and only the landmarks in a city."""
    wiring, labels = canvas.wiring, PlacedLabels(canvas.ax)
    solved = wiring if isinstance(wiring, SolvedWiring) else None
    is_small = _is_small(wiring)
    labels.avoid(*canvas.broken_line(np.ones(len(wiring.links), dtype=bool)).T)
    junctions = wiring.nodes.of("junctions")
    sources = np.setdiff1d(np.arange(len(wiring.nodes)), junctions).tolist()
    nodes = [*sources, *junctions.tolist()] if len(wiring.nodes) <= _MOST_NAMED else sources * (len(sources) <= 15)
    extreme = _name_extreme(canvas, labels, solved, by, units) if solved and not is_small else None
    for node in nodes:
        value = _node_value(solved, node, by, units) if solved and is_small and by.of_nodes else ""
        if node != extreme:
            text = style.literal(wiring.nodes.names[node], 22) + f":\n{value}" * bool(value)
            labels.add(text, canvas.places[node], fontsize=style.SMALL - 0.5 * (not is_small))
    of_links = Colouring("flow", "flow", "flow", False) if by.of_nodes else by
    values = of_links.values(solved) if solved else np.full(len(wiring.links), np.nan)
    for link in range(len(wiring.links)) if is_small else ():
        value = "" if np.isnan(values[link]) else f":\n{format_number(converted(values[link], of_links.kind, units))}"
        text = style.literal(wiring.links.names[link], 22) + value
        labels.add(text, canvas.middles[link], sides=BELOW, color=style.BLUE, fontsize=style.SMALL - 0.5)


def _name_extreme(
    canvas: Canvas, labels: PlacedLabels, wiring: SolvedWiring, by: Colouring, units: ReportUnits
) -> int | None:
    """Ring the junction with the lowest value, or the link with the highest. Gives the node, if it is one."""
    elements, spots = (wiring.nodes, canvas.places) if by.of_nodes else (wiring.links, canvas.middles)
    values, is_low = by.values(wiring), by.of_nodes and by.kind != "flow"
    among = wiring.nodes.of("junctions") if by.of_nodes else np.arange(len(values))
    if not np.isfinite(values[among]).any():
        return None
    worst = int(among[np.nanargmin(values[among] if is_low else -values[among])])
    word = "lowest" if is_low else "fastest" if by.field == "velocity" else "highest"
    text = f"{word}, {'at' if by.of_nodes else 'in'} {style.literal(elements.names[worst], 22)}"
    canvas.ax.plot(*spots[worst], "o", color=style.RED, fillstyle="none", markersize=9, mew=1.5, zorder=5)
    labels.add(f"{text}\n{typeset(values[worst], by.kind, units)}", spots[worst], color=style.RED)
    return worst if by.of_nodes else None


def _node_value(wiring: SolvedWiring, node: int, by: Colouring, units: ReportUnits) -> str:
    if np.isnan(wiring.nodes.results(wiring.result, "pressure")[node]):
        return "cut off"
    is_vessel = wiring.nodes.place(node)[0] in ("reservoirs", "tanks") and wiring.case.conditions.gas is None
    if is_vessel and by.field == "pressure":
        return f"head {typeset(wiring.head[node], 'head', units)}"
    value = wiring.nodes.results(wiring.result, by.field)[node]
    return "" if np.isnan(value) else format_number(converted(value, by.kind, units))
