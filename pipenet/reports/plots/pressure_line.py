"""The pressure along a route, for a gas. Its head is no height, so it has no grade lines."""

import numpy as np
from matplotlib.axes import Axes

from pipenet.case.model.report_units import ReportUnits
from pipenet.reports.explain.routes import Route
from pipenet.reports.explain.wiring import SolvedWiring
from pipenet.reports.plots import style
from pipenet.reports.plots.labels import PlacedLabels

_MOST_NAMED = 14


def draw_pressure_line(ax: Axes, wiring: SolvedWiring, route: Route, units: ReportUnits) -> str:
    lengths = np.zeros(len(wiring.links))
    lengths[wiring.links.of("pipes")] = wiring.case.tables["pipes"].numbers["length"]
    stations = units.unit("length").from_si(np.concatenate([[0.0], lengths[route.links].cumsum()]))
    pressures = units.unit("pressure").from_si(wiring.nodes.results(wiring.result, "pressure")[route.nodes])
    is_short, labels = len(route.nodes) <= _MOST_NAMED, PlacedLabels(ax)
    ax.plot(stations, pressures, label="pressure", color=style.BLUE, marker="o" if is_short else "", ms=4, lw=2)
    labels.avoid(stations, pressures)
    names = [style.literal(wiring.nodes.names[node], 22) for node in route.nodes]
    for at in range(len(names)) if is_short else (0, -1):
        if np.isfinite(pressures[at]):
            labels.add(names[at], (stations[at], pressures[at]))
    across = style.with_unit("distance along the pipes", "length", units)
    style.frame(ax, f"Pressure from {names[0]} to {names[-1]}", across, style.with_unit("pressure", "pressure", units))
    ax.margins(0.09, 0.16)
    return (
        "The gauge pressure at each node, joined by straight lines. A step is a link with no length, such as a valve."
    )
