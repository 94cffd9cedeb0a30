"""The network, with its flows as arrows and any one of its results as colours."""

from collections import Counter
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from matplotlib import colormaps
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import BoundaryNorm, ListedColormap
from matplotlib.ticker import MaxNLocator

from pipenet.arrays import Flags, Floats, Ints
from pipenet.case.model.report_units import ReportUnits
from pipenet.messages import shortened, suggestion
from pipenet.quantities import format_number
from pipenet.reports.network.wiring import SolvedWiring, Wiring
from pipenet.reports.plots import style
from pipenet.reports.plots.labels import BELOW, PlacedLabels
from pipenet.reports.plots.marks import FittedView, Marks, SymbolKey
from pipenet.reports.schematic.drawing import Drawing
from pipenet.reports.schematic.lettering import LONGEST_NAME, PAGE, SMALLEST_SCALE, page_scale
from pipenet.reports.schematic.symbols import SYMBOLS
from pipenet.tables.numbers import converted, typeset, unit_label


class Colouring(NamedTuple):
    field: str
    label: str
    kind: str
    of_nodes: bool

    def values(self, wiring: SolvedWiring) -> Floats:
        """For every node or link. Which way a link is drawn is an accident, so its flow counts by size."""
        values = (wiring.nodes if self.of_nodes else wiring.links).results(wiring.result, self.field)
        if self.of_nodes and self.field == "pressure":
            return _where_links_join(wiring, values)
        return np.abs(values) if not self.of_nodes and self.kind in ("flow", "mass_flow") else values


def colourings(wiring: SolvedWiring) -> dict[str, Colouring]:
    """By field. One that both nodes and links have, such as `head`, is the nodes'."""
    found: dict[str, Colouring] = {}
    for elements in (wiring.nodes, wiring.links):
        for table in elements.tables:
            for column in wiring.result.columns(table.section):
                if column.kind:
                    colouring = Colouring(column.name, column.title, column.kind, elements is wiring.nodes)
                    found.setdefault(column.name, colouring)
    return found


def _where_links_join(wiring: SolvedWiring, pressure: Floats) -> Floats:
    """A reservoir's own pressure is that of its surface."""
    reservoirs, nodes = wiring.nodes.of("reservoirs"), wiring.solved.system.nodes
    if reservoirs.size and not wiring.is_gas:
        weight = wiring.solved.state("reservoirs").conditions.specific_weight
        pressure[reservoirs] += (nodes.datum - nodes.elevation)[reservoirs] * weight
    return pressure


WHOLE, FIRST_HALF, SECOND_HALF = "whole", "first", "second"
_GAP = np.full((1, 2), np.nan)
_MOST_DOTS = 400
_FEW_SYMBOLS, _MOST_SYMBOLS = 15, 80
_MOST_ARROWS = 150
_ARROWS_ACROSS = 20
_LARGEST_SCALE = 1.25
_PAST_SYMBOL = 14.5
_KEY_COLUMNS = 5
_LEAST_HEIGHT = 95.0


def _page_scale(drawing: Drawing) -> float:
    """The points to a schematic's unit."""
    return min(page_scale(drawing.bounds), _LARGEST_SCALE)


class Canvas:
    def __init__(self, ax: Axes, wiring: Wiring, drawing: Drawing) -> None:
        self.ax, self.wiring, self.drawing, self.places = ax, wiring, drawing, drawing.places
        lines = drawing.lines
        self.has_labels = drawing.is_schematic and _page_scale(drawing) >= SMALLEST_SCALE
        counts = np.array([len(line) for line in lines], dtype=np.intp)
        # All the links' points in one array, each link's followed by a NaN.
        self._points = np.concatenate([np.empty((0, 2)), *(part for line in lines for part in (line, _GAP))])
        self._owners = np.repeat(np.arange(len(lines)), counts + 1)
        self._centres = (counts + 1).cumsum() - counts - 1 + counts // 2
        self._is_straight = counts == 3
        self.middles = self._points[self._centres]
        self.width = float(np.clip(14 / max(len(wiring.links), 1) ** 0.33, 0.6, 2.4))
        if drawing.is_schematic:
            self.width = max(1.9 * _page_scale(drawing), 0.6 * self.width, 0.6)
        self.is_sparse = not self.has_labels and sum(map(bool, drawing.symbols)) <= _FEW_SYMBOLS
        """Its few symbols can be larger than to scale, and its labels can go wherever there is room."""
        self.closed = np.zeros(len(wiring.links), dtype=bool)
        self.legend: list[tuple[Artist, str]] = []
        self.notes = [drawing.note]

    def broken_line(self, which: Flags, part: str = WHOLE) -> Floats:
        """Many links as one line with NaN between them, which keeps a city's drawing small and quick."""
        past_middle = np.arange(len(self._points)) - self._centres[self._owners]
        needed = {
            WHOLE: (past_middle != 0) | ~self._is_straight[self._owners],
            FIRST_HALF: (past_middle <= 0) | np.isnan(self._points[:, 0]),
            SECOND_HALF: past_middle >= 0,
        }
        return np.asarray(self._points[which[self._owners] & needed[part]])

    def lines(self, which: Flags, part: str = WHOLE, label: str = "", **look: Any) -> None:
        if which.any():
            look = {"linewidth": self.width, "solid_capstyle": "round", "zorder": 2, **look}
            (line,) = self.ax.plot(*self.broken_line(which, part).T, **look)
            self.legend += [(line, label)] if label else []

    def dots(self, nodes: Ints, color: str | Sequence[float]) -> None:
        if len(nodes) and len(self.places) <= _MOST_DOTS:
            size = self.width * (2.6 if self.drawing.is_schematic else 3.2 if len(self.places) < 60 else 1.8)
            self.ax.plot(*self.places[nodes].T, "o", color=color, markersize=size, mec=style.INK, mew=0.4, zorder=4)

    def symbols(self) -> Marks:
        names, is_schematic = self.drawing.symbols, self.drawing.is_schematic
        counts = Counter(filter(None, names))
        most = _MOST_SYMBOLS * (10 if is_schematic else 1)
        for name in (name for name in SYMBOLS if name in counts):
            if counts[name] > most:
                self.notes.append(
                    f"The {SYMBOLS[name].title} symbol is left out, as there would be {counts.pop(name):,}."
                )
            else:
                self.legend.append((SymbolKey(name), SYMBOLS[name].title))
        elements = [element for element, name in enumerate(names) if name in counts]
        size = (0.25 + 0.22 * self.width) * (1 - 0.25 * (len(elements) > 40))
        closed = np.concatenate([np.zeros(len(self.places), dtype=bool), self.closed])
        return Marks(self.ax, self.drawing, elements, closed, None if is_schematic and not self.is_sparse else size)

    def arrows(self, flow: Floats) -> None:
        heading = self._points[self._centres + 1] - self._points[self._centres - 1]
        links = np.flatnonzero((flow != 0) & heading.any(axis=1))
        if not links.size:
            return
        if len(links) > _MOST_ARROWS and not self.has_labels:
            links = links[np.argsort(-np.abs(flow[links]), kind="stable")]
            cells = np.floor(self.middles[links] * _ARROWS_ACROSS / np.ptp(self.places, axis=0).max())
            links = links[np.unique(cells, axis=0, return_index=True)[1]]
            self.notes.append("Arrows show the largest flow in each area.")
        along = heading[links] * np.sign(flow[links])[:, None]
        lengths = np.hypot(*along.T)[:, None]
        # A link's symbol is in its middle, so its arrow goes further on.
        past = _PAST_SYMBOL / lengths if self.drawing.is_schematic else 0.24
        has_symbol = np.array([[bool(self.drawing.symbols[len(self.places) + link])] for link in links])
        spots = self.middles[links] + past * along * has_symbol
        inches = 0.045 * self.width if self.drawing.is_schematic else 0.045 + 0.03 * self.width
        head: dict[str, Any] = {
            "width": inches / 5,
            "headwidth": 4,
            "headlength": 5,
            "headaxislength": 4,
            "minshaft": 1,
        }
        scale: dict[str, Any] = {
            "units": "inches",
            "scale_units": "inches",
            "scale": 1 / inches,
            "angles": "xy",
            "pivot": "middle",
        }
        self.ax.quiver(*spots.T, *(along / lengths).T, color=style.INK, zorder=3, **head, **scale)

    def finish(self, title: str) -> str:
        """Gives the caption."""
        style.title(self.ax, title)
        low, high = self.drawing.bounds
        if self.drawing.is_schematic:
            # It has kept room for its labels. A small one is not magnified to fill the page.
            margin = np.array([PAGE[0] / _page_scale(self.drawing) - (high - low)[0], 0]) / 2
            FittedView(self.ax, low - margin, high + margin)
        else:
            # A small network needs room at its edges for its labels.
            margin = np.full(2, ((high - low).max() or 1.0) * (0.09 if len(self.places) <= 60 else 0.03))
            self.ax.update_datalim([low - margin, high + margin])
            self.ax.margins(0)
        if self.drawing.is_map:
            self.ax.set_aspect("equal", adjustable="datalim")
        self.ax.set_axis_off()
        if self.legend:
            handlers = {key: key for key, _ in self.legend if isinstance(key, SymbolKey)}
            spacing = {"labelspacing": 0.8, "borderaxespad": 1.2}
            style.legend_below(self.ax, self.legend, ncols=_KEY_COLUMNS, handler_map=handlers, **spacing)
        return " ".join(self.notes)


MOST_LABELLED = 25
_MOST_NAMED = 60
_NO_BAND = -1


def height_for(drawing: Drawing) -> float:
    """The height, in inches, that suits a figure of the usual width."""
    if drawing.is_schematic:
        points = np.ptp(drawing.bounds[:, 1]) * _page_scale(drawing)
        key_rows = len(set(drawing.symbols)) // _KEY_COLUMNS + 1
        return max(float(points), _LEAST_HEIGHT) / 72 + 0.62 + 0.2 * key_rows
    places = drawing.places
    width, height = np.ptp(places, axis=0)
    limits = (2.2, 3.4) if len(places) <= 6 or not height else (3.6, 5.0)
    return float(np.clip(1.7 + 5.2 * height / (width or height or 1.0), *limits))


def has_pressures(wiring: SolvedWiring) -> bool:
    return bool(np.isfinite(colourings(wiring)["pressure"].values(wiring)).any())


def draw_network(ax: Axes, wiring: Wiring, drawing: Drawing, units: ReportUnits, color: str) -> str:
    """`color` is any numeric result of nodes or links. A wiring that is not solved is drawn in grey."""
    by = Colouring(color, color, "pressure", True)
    if isinstance(wiring, SolvedWiring):
        if color not in (choices := colourings(wiring)):
            offer = suggestion(str(color), choices)
            raise ValueError(f'color must be a numeric result, not "{shortened(color)}". {offer}')
        by = choices[color]
    canvas = Canvas(ax, wiring, drawing)
    if isinstance(wiring, SolvedWiring):
        _colour(canvas, wiring, by, units)
        canvas.arrows(wiring.flow)
        canvas.notes += [] if wiring.flow.any() else ["Nothing flows."]
    else:
        canvas.lines(np.ones(len(wiring.links), dtype=bool), color=style.GREY)
        canvas.dots(wiring.nodes.of("junctions"), "white")
    marks = canvas.symbols()
    if canvas.has_labels:
        _name_all(canvas, marks, by, units)
    else:
        _name(canvas, by, units)
        canvas.notes += ["It is too large to name every part on one page."] * drawing.is_schematic
    return canvas.finish(_title(canvas, by, units))


def _is_small(wiring: Wiring) -> bool:
    return max(len(wiring.links), len(wiring.nodes)) <= MOST_LABELLED


def _title(canvas: Canvas, by: Colouring, units: ReportUnits) -> str:
    """It carries the units, so that the labels can be short."""
    if not isinstance(canvas.wiring, SolvedWiring):
        return "Network"
    shown = [
        (by.label, by.kind),
        *[("flow", "flow")] * (by.of_nodes and (canvas.has_labels or _is_small(canvas.wiring))),
    ]
    return f"Network: {' and '.join(style.with_unit(label, kind, units) for label, kind in shown)}"


def _colour(canvas: Canvas, wiring: SolvedWiring, by: Colouring, units: ReportUnits) -> None:
    states = [wiring.solved.link_state(table.section) for table in wiring.links.tables]
    closed = canvas.closed = np.concatenate([np.empty(0, dtype=bool), *(state.is_closed for state in states)])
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


def _name_all(canvas: Canvas, marks: Marks, by: Colouring, units: ReportUnits) -> None:
    wiring, count = canvas.wiring, len(canvas.places)
    solved = wiring if isinstance(wiring, SolvedWiring) else None
    values = [_node_value(solved, node, by, units) if solved and by.of_nodes else "" for node in range(count)]
    values += _link_values(wiring, by, units)
    worst = _extreme(solved, by) if solved and not _is_small(wiring) else None
    for element, (name, value) in enumerate(zip((*wiring.nodes.names, *wiring.links.names), values, strict=True)):
        color = style.INK if element < count else style.BLUE
        if worst is not None and element == worst + count * (not by.of_nodes):
            color = style.RED
            canvas.notes.append(f"The label in red has the {_superlative(by)} {by.label}.")
        marks.label(element, style.literal(name, LONGEST_NAME) + f"\n{value}" * bool(value), color)


def _link_values(wiring: Wiring, by: Colouring, units: ReportUnits) -> list[str]:
    if not isinstance(wiring, SolvedWiring):
        return [""] * len(wiring.links)
    by = Colouring("flow", "flow", "flow", False) if by.of_nodes else by
    return ["" if np.isnan(value) else format_number(converted(value, by.kind, units)) for value in by.values(wiring)]


def _superlative(by: Colouring) -> str:
    return "lowest" if by.of_nodes and by.kind != "flow" else "highest"


def _extreme(wiring: SolvedWiring, by: Colouring) -> int | None:
    """The junction with the lowest value, or the link with the highest."""
    values = by.values(wiring) * (1 if _superlative(by) == "lowest" else -1)
    among = wiring.nodes.of("junctions") if by.of_nodes else np.arange(len(values))
    return int(among[np.nanargmin(values[among])]) if np.isfinite(values[among]).any() else None


def _name(canvas: Canvas, by: Colouring, units: ReportUnits) -> None:
    """Everything in a small network, nodes in a larger one, and only the landmarks in a city."""
    wiring, labels = canvas.wiring, PlacedLabels(canvas.ax)
    solved = wiring if isinstance(wiring, SolvedWiring) else None
    is_small, is_plain = _is_small(wiring), canvas.is_sparse or not canvas.drawing.is_schematic
    labels.avoid(*canvas.broken_line(np.ones(len(wiring.links), dtype=bool)).T)
    junctions = wiring.nodes.of("junctions")
    sources = np.setdiff1d(np.arange(len(wiring.nodes)), junctions).tolist()
    nodes = (
        [*sources, *junctions.tolist()]
        if len(wiring.nodes) <= _MOST_NAMED and (is_plain or is_small)
        else sources * (len(sources) <= 15)
    )
    extreme = _name_extreme(canvas, labels, solved, by, units) if solved and not is_small else None
    for node in nodes:
        value = _node_value(solved, node, by, units) if solved and is_small and by.of_nodes else ""
        if node != extreme:
            text = style.literal(wiring.nodes.names[node], 22) + f":\n{value}" * bool(value)
            labels.add(text, canvas.places[node], fontsize=style.SMALL - 0.5 * (not is_small))
    for link, value in enumerate(_link_values(wiring, by, units) if is_small else ()):
        text = style.literal(wiring.links.names[link], 22) + f":\n{value}" * bool(value)
        labels.add(text, canvas.middles[link], sides=BELOW, color=style.BLUE, fontsize=style.SMALL - 0.5)


def _name_extreme(
    canvas: Canvas, labels: PlacedLabels, wiring: SolvedWiring, by: Colouring, units: ReportUnits
) -> int | None:
    """Rings it, and gives the node, if it is one."""
    elements, spots = (wiring.nodes, canvas.places) if by.of_nodes else (wiring.links, canvas.middles)
    if (worst := _extreme(wiring, by)) is None:
        return None
    values, word = by.values(wiring), "fastest" if by.field == "velocity" else _superlative(by)
    text = f"{word}, {'at' if by.of_nodes else 'in'} {style.literal(elements.names[worst], 22)}"
    canvas.ax.plot(*spots[worst], "o", color=style.RED, fillstyle="none", markersize=9, mew=1.5, zorder=5)
    labels.add(f"{text}\n{typeset(values[worst], by.kind, units)}", spots[worst], color=style.RED)
    return worst if by.of_nodes else None


def _node_value(wiring: SolvedWiring, node: int, by: Colouring, units: ReportUnits) -> str:
    if np.isnan(wiring.nodes.results(wiring.result, "pressure")[node]):
        return "cut off"
    is_vessel = wiring.nodes.place(node)[0] in ("reservoirs", "tanks") and not wiring.is_gas
    if is_vessel and by.field == "pressure":
        return f"head {typeset(wiring.head[node], 'head', units)}"
    value = wiring.nodes.results(wiring.result, by.field)[node]
    return "" if np.isnan(value) else format_number(converted(value, by.kind, units))
