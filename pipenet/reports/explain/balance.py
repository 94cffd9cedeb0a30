"""The balances that close the calculation: energy and the pressure budget along a route, and flow over the network."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import groupby
from typing import Any, NamedTuple

import numpy as np

from pipenet.analysis.answers.steady import static_pressures
from pipenet.arrays import Floats
from pipenet.case.model.report_units import ReportUnits
from pipenet.reports.as_written import typed_size
from pipenet.reports.explain.working_units import DIGITS
from pipenet.reports.grid import Grid
from pipenet.reports.network.index_circuit import throttling
from pipenet.reports.network.routes import Route
from pipenet.reports.network.wiring import SolvedWiring
from pipenet.tables.numbers import MISSING, converted, figure, heading

_MOST_DECIMALS = 9
_MOST_FLOW_ROWS = 12
_MOST_LEGS = 24


class Term(NamedTuple):
    label: str
    head: float


Leg = tuple[list[Term], int]
"""The changes of head in a link, and the node that they lead to."""


def energy_balance(wiring: SolvedWiring, route: Route, units: ReportUnits, is_brief: bool) -> Grid:
    """Each gain and loss comes from the link's own law, so what is left over at the end is a true test."""
    first, last = route.nodes[0], route.nodes[-1]
    names, unit = wiring.nodes.names, units.unit("head")
    start, finish = list(_parts_of_head(wiring, first)), list(_parts_of_head(wiring, last))
    legs = [(list(_changes(wiring, link)), node) for _, link, node in route.legs()]
    if is_brief and len(legs) > _MOST_LEGS:
        sizes = np.array([abs(sum(term.head for term in terms)) for terms, _ in legs])
        legs = [_summed([legs[at] for at in run]) for run in _runs(sizes, _MOST_LEGS // 2)]
    largest_change = max(abs(term.head) for terms, _ in legs for term in terms)
    shown = Decimals(unit.scale, largest_change or float(np.abs(wiring.head[route.nodes]).max()))
    running = sum(term.head for term in start)
    rows = [[term.label, shown.signed(term.head), "", ""] for term in start]
    rows[-1][2:] = shown(running), shown(wiring.head[first])
    for terms, node in legs:
        running += sum(term.head for term in terms)
        rows += ([term.label, shown.signed(term.head), "", ""] for term in terms)
        rows[-1][0] += f", to {names[node]}"
        rows[-1][2:] = shown(running), shown(wiring.head[node])
    running -= sum(term.head for term in finish)
    rows += ([f"less {term.label}", shown.signed(-term.head), "", ""] for term in finish)
    rows.append(["Left over", "", shown(running), ""])
    headings = ["term", *(heading(name, "head", units) for name in ("change", "running total", "solved head"))]
    return Grid(f"From {names[first]} to {names[last]}", headings, rows, "lrrr")


def _runs(sizes: Floats, alone: int) -> Iterator[list[int]]:
    """The positions in each row of a long table. So many of the largest stand `alone`, and the rest go in runs."""
    largest = set(np.argsort(-sizes, kind="stable")[:alone].tolist())
    for stands_alone, positions in groupby(range(len(sizes)), largest.__contains__):
        run = list(positions)
        yield from ([each] for each in run) if stands_alone else [run]


def _summed(legs: list[Leg]) -> Leg:
    if len(legs) == 1:
        return legs[0]
    return [Term(f"{len(legs)} links", sum(term.head for terms, _ in legs for term in terms))], legs[-1][1]


def flow_balance(wiring: SolvedWiring, units: ReportUnits) -> Grid:
    drawn = wiring.drawn
    shown = Decimals(units.unit("flow").scale, float(drawn[drawn > 0].sum() + wiring.condensate.sum()))
    rows = []
    for verb, nodes in (("in at", np.flatnonzero(drawn < 0)), ("out at", np.flatnonzero(drawn > 0))):
        nodes = nodes[np.argsort(-np.abs(drawn[nodes]), kind="stable")]
        listed, rest = np.split(nodes, [_MOST_FLOW_ROWS if len(nodes) > _MOST_FLOW_ROWS + 1 else len(nodes)])
        rows += [[f"{verb} {wiring.nodes.described(node)}", shown.signed(-drawn[node])] for node in listed.tolist()]
        if rest.size:
            rows.append([f"{verb} {rest.size:,} other nodes", shown.signed(-drawn[rest].sum())])
    if condensate := wiring.condensate.sum():
        rows.append(["out at traps, as condensate", shown.signed(-condensate)])
    rows.append(["Left over", shown(-drawn.sum() - condensate)])
    return Grid("", ["where", heading("flow", "flow", units)], rows, "lr")


class Decimals:
    """One number of decimals for a whole column, so that it can be added by eye."""

    def __init__(self, scale: float, typical: float, digits: int = DIGITS) -> None:
        power = math.floor(math.log10(typical / scale)) if typical else 0
        self.scale, self.count = scale, min(max(digits - 1 - power, digits - 3), _MOST_DECIMALS)

    def __call__(self, value: float) -> str:
        return f"{value / self.scale:z.{self.count}f}"

    def signed(self, value: float) -> str:
        return f"{value / self.scale:+z.{self.count}f}"


def _parts_of_head(wiring: SolvedWiring, node: int) -> Iterator[Term]:
    section, index = wiring.nodes.place(node)
    nodes, name = wiring.solved.system.nodes, wiring.nodes.names[node]
    yield Term(f"{'level' if section == 'reservoirs' else 'elevation'} of {name}", nodes.datum[node])
    if pressure := wiring.solved.node_state(section).pressure[index]:
        label = {"tanks": "depth in", "junctions": "pressure and velocity head at"}.get(section, "pressure head at")
        if section == "tanks" and wiring.case.tables[section].labels["gas_cushion"][index]:
            label = "depth and gas pressure in"
        yield Term(f"{label} {name}", pressure / wiring.case.conditions.specific_weight)
    if nodes.is_static[node]:
        (link,) = wiring.links_at(node)
        kind, place = wiring.links.place(link)
        heads = wiring.solved.link_state(kind).end_velocity_heads[int(wiring.end[link] == node)]
        yield Term(f"velocity head at {name}", heads[place])


def _changes(wiring: SolvedWiring, link: int) -> Iterator[Term]:
    """What a link does to the head, in the direction of its flow."""
    section, index = wiring.links.place(link)
    state, name = wiring.solved.link_state(section), wiring.links.described(link)
    inlet, outlet = wiring.ends(link)
    fall = wiring.solved.system.nodes.fall[outlet]
    across = wiring.head[outlet] + fall - wiring.head[inlet]
    if section == "pipes":
        pipes = wiring.solved.state("pipes")
        yield Term(f"friction in {name}", -pipes.friction_loss[index])
        if pipes.minor_loss[index]:
            yield Term(f"fittings in {name}", -pipes.minor_loss[index])
        if pipes.tee_loss[index]:
            yield Term(f"tee at the end of {name}", -pipes.tee_loss[index])
    elif state.status[index] == "active":
        yield Term(f"{name}, regulating", across)
    elif section == "pumps" and not np.isnan(wiring.solved.state("pumps").component.fixed_flow[index]):
        yield Term(f"{name}, at its fixed flow", across)
    else:
        yield Term(name, -np.sign(wiring.flow[link]) * wiring.solved.solution.loss[link] + fall)
    if fall:
        yield Term("fall from the inlet to the surface", -fall)


TERMS = (
    "pumps",
    "height",
    "pipe friction",
    "fittings, equipment",
    "tees",
    "open valves",
    "throttling",
    "choking",
    "other",
)
_PUMPS, _HEIGHT, _FRICTION, _FITTINGS, _TEES, _VALVES, _THROTTLING, _CHOKING, _OTHER = range(len(TERMS))
_MOST_ROWS = 30
_DIGITS = 4


@dataclass(frozen=True)
class Budget:
    """In Pa. Gains are positive and losses negative."""

    changes: Floats
    """A row for each link, and a column for each of TERMS."""
    pressures: Floats
    """At each node, with its velocity head, as solved."""


def budget(wiring: SolvedWiring, route: Route) -> Budget:
    """Each term is the link's own result. `other` is what they leave of the solved pressures."""
    pressures = wiring.nodes.results(wiring.result, "pressure")[route.nodes]
    changes = np.nan_to_num((_gas_changes if wiring.is_gas else _liquid_changes)(wiring, route, pressures))
    changes[:, _OTHER] = np.nan_to_num(np.diff(pressures) - changes.sum(axis=1))
    return Budget(changes, pressures)


def _liquid_changes(wiring: SolvedWiring, route: Route, pressures: Floats) -> Floats:
    """It adds the velocity head to the pressures of boundaries."""
    nodes, throttled = wiring.solved.system.nodes, throttling(wiring)
    changes = np.zeros((len(route.links), len(TERMS)))
    rises, losses = (wiring.links.results(wiring.result, field) for field in ("pressure_rise", "pressure_loss"))
    for position, (before, link, after) in enumerate(route.legs()):
        section, index = wiring.links.place(link)
        state, row = wiring.solved.state(section), changes[position]
        along = 1.0 if wiring.ends(link)[0] == before else -1.0
        weight = state.conditions.of_element(index).specific_weight
        air = (state.conditions.outside_air_density or 0.0) * state.conditions.gravity
        row[_HEIGHT] = (weight - air) * (nodes.datum[before] - nodes.datum[after])
        for at, node in ((position, before), (position + 1, after)):
            if nodes.is_static[node]:
                heads = wiring.solved.link_state(section).end_velocity_heads
                pressures[at] += weight * heads[int(state.table.end[index] == node)][index]
        row[_HEIGHT] += _in_vessel(wiring, before, weight) - _in_vessel(wiring, after, weight)
        if not wiring.flow[link]:
            continue
        row[_HEIGHT] -= along * weight * nodes.fall[state.table.end[index]]
        loss = along * losses[link]
        if section == "pumps":
            row[_PUMPS] = along * rises[link]
        elif section == "pipes":
            pipes = wiring.solved.state("pipes")
            minor = pipes.minor_loss[index] / pipes.head_loss[index] if pipes.head_loss[index] > 0 else 0.0
            row[[_FRICTION, _FITTINGS]] = -loss * (1 - minor), -loss * minor
            row[_TEES] = -along * pipes.tee_loss[index] * weight
        elif section == "valves":
            row[[_VALVES, _THROTTLING]] = along * throttled[link] - loss, -along * throttled[link]
        else:
            row[_FITTINGS] = -loss
    return changes


def _gas_changes(wiring: SolvedWiring, route: Route, pressures: Floats) -> Floats:
    """It brings the gas at boundaries to rest. A loss along a pipe is shared out as its coefficients are."""
    gas, throttled = wiring.gas, throttling(wiring)
    changes, rises = np.zeros((len(route.links), len(TERMS))), wiring.links.results(wiring.result, "pressure_rise")
    for position, (before, link, _) in enumerate(route.legs()):
        section, index = wiring.links.place(link)
        row, is_along, falls = changes[position], wiring.ends(link)[0] == before, gas.falls(link)
        pressures[position : position + 2] += gas.over_nodes(link)[:: 1 if is_along else -1]
        row[_HEIGHT] = -falls.height
        if wiring.flow[link] and section == "pumps":
            row[_PUMPS] = rises[link]
        elif wiring.flow[link] and section == "valves":
            row[[_VALVES, _THROTTLING]] = throttled[link] - sum(falls[1:]), -throttled[link]
        elif wiring.flow[link]:
            if section == "pipes":
                pipes = wiring.solved.state("pipes")
                if falls.tees:
                    tees = sum(falls[1:]) - pipes.pressure_loss[index]
                    falls = falls._replace(tees=tees, inside=falls.inside + falls.tees - tees)
                at_exit = pipes.law.exits[index] * pipes.end_velocity_heads[0][index]
                row[_FRICTION] = -falls.inside * pipes.friction_loss[index] / (pipes.head_loss[index] - at_exit or 1.0)
            row[_FITTINGS] = -falls.inside - falls.exit - row[_FRICTION]
            row[[_TEES, _CHOKING]] = -falls.tees, -falls.choking
        row *= 1 if is_along else -1
    return changes


def _in_vessel(wiring: SolvedWiring, node: int, weight: float) -> float:
    """How much more the liquid in a vessel weighs, down to its outlet, than the same depth of a link's would."""
    system: Any = wiring.solved.system
    if (own := getattr(system, "source_density", None)) is None:
        return 0.0
    below_datum = np.nan_to_num(system.nodes.datum[node] - system.nodes.elevation[node])
    # A tank's own pressure, at its floor, is against the air at its surface.
    air = (system.conditions.outside_air_density or 0.0) * (system.heights.depth[node] - below_datum)
    return float((own[node] * system.conditions.gravity - weight) * below_datum - air * system.conditions.gravity)


def budget_table(wiring: SolvedWiring, route: Route, units: ReportUnits, full: bool = False) -> Grid:
    """A long route has the runs between its largest terms added up, unless `full`."""
    found, names = budget(wiring, route), wiring.nodes.names
    scale = units.unit("pressure_difference").scale
    typical = max(np.abs(found.changes).max(), np.abs(np.nan_to_num(found.pressures)).max())
    shown = Decimals(scale, float(typical), _DIGITS)
    used = [term for term in range(len(TERMS)) if any(float(shown(each)) for each in found.changes[:, term])]
    static = _static_pressures(wiring, route)
    flows, speeds = (
        [figure(converted(abs(each), kind, units)) for each in wiring.links.results(wiring.result, kind)[route.links]]
        for kind in ("flow", "velocity")
    )

    def pressure(value: float) -> str:
        return MISSING if np.isnan(value) else shown(value)

    def terms(changes: Floats) -> list[str]:
        return [shown.signed(changes[term]) if float(shown(changes[term])) else "" for term in used]

    rows = [
        ["Start", names[route.nodes[0]], "", "", *[""] * len(used), pressure(found.pressures[0]), pressure(static[0])]
    ]
    sizes = np.abs(np.delete(found.changes, _HEIGHT, axis=1)).sum(axis=1)
    for run in _runs(sizes, len(sizes) if full or len(sizes) <= _MOST_ROWS else _MOST_ROWS // 3):
        last = run[-1]
        about = (
            [_described(wiring, route.links[last]), flows[last], speeds[last]]
            if len(run) == 1
            else [f"{len(run)} links", "", ""]
        )
        ends = pressure(found.pressures[last + 1]), pressure(static[last + 1])
        rows.append([about[0], names[route.nodes[last + 1]], *about[1:], *terms(found.changes[run].sum(axis=0)), *ends])
    rows.append(["Total", "", "", "", *terms(found.changes.sum(axis=0)), "", ""])
    headings = ["component", "to node", heading("flow", "flow", units), heading("velocity", "velocity", units)]
    headings += [heading(TERMS[term], "pressure_difference", units) for term in used]
    headings += [heading(name, "pressure_difference", units) for name in ("pressure", "static")]
    title = f"From {names[route.nodes[0]]} {'round ' * (route.nodes[0] == route.nodes[-1])}to {names[route.nodes[-1]]}"
    return Grid(title, headings, rows, "ll" + "r" * (len(headings) - 2), _notes(wiring, used), has_total=True)


def _static_pressures(wiring: SolvedWiring, route: Route) -> Floats:
    """A vessel's pressure is that of still fluid, so it is static already."""
    own = wiring.nodes.results(wiring.result, "pressure")
    return np.where(wiring.has_fixed_head, own, static_pressures(wiring.solved))[route.nodes]


def _described(wiring: SolvedWiring, link: int) -> str:
    section, index = wiring.links.place(link)
    size = typed_size(wiring.case, index) if section == "pipes" else None
    return wiring.links.described(link) + f" ({size})" * bool(size)


def _notes(wiring: SolvedWiring, used: list[int]) -> list[str]:
    notes = ["Each row's terms, added to the pressure in the row above, give the gauge pressure at its node."]
    notes.append("That is the pressure at rest." if wiring.is_gas else "That includes the velocity head.")
    notes.append("The static pressure is the lowest in any link at the node.")
    if _THROTTLING in used:
        notes.append("Throttling is what a valve loses beyond its loss when fully open.")
    if _CHOKING in used:
        notes.append("Choking is what the gas loses as it expands beyond a place where it is sonic.")
    if _OTHER in used:
        notes.append("Other changes are those that no link accounts for, as across a link with no flow.")
    return [" ".join(notes)]
