"""The balances that close the calculation: energy along a route, and flow over the whole network."""

import math
from collections.abc import Iterator
from itertools import groupby
from typing import NamedTuple

import numpy as np

from pipenet.case.model.report_units import ReportUnits
from pipenet.reports.explain.routes import Route
from pipenet.reports.explain.wiring import SolvedWiring
from pipenet.reports.explain.working_units import DIGITS
from pipenet.reports.grid import Grid
from pipenet.tables.numbers import heading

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
        legs = list(_summed(legs))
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


def _summed(legs: list[Leg]) -> Iterator[Leg]:
    """The links that change the head most stand alone, and the runs between them are added up."""
    sizes = np.array([abs(sum(term.head for term in terms)) for terms, _ in legs])
    largest = set(np.argsort(-sizes, kind="stable")[: _MOST_LEGS // 2].tolist())
    for stands_alone, positions in groupby(range(len(legs)), largest.__contains__):
        run = [legs[position] for position in positions]
        if stands_alone or len(run) == 1:
            yield from run
        else:
            yield [Term(f"{len(run)} links", sum(term.head for terms, _ in run for term in terms))], run[-1][1]


def flow_balance(wiring: SolvedWiring, units: ReportUnits) -> Grid:
    drawn = wiring.drawn
    shown = Decimals(units.unit("flow").scale, float(drawn[drawn > 0].sum()))
    rows = []
    for verb, nodes in (("in at", np.flatnonzero(drawn < 0)), ("out at", np.flatnonzero(drawn > 0))):
        nodes = nodes[np.argsort(-np.abs(drawn[nodes]), kind="stable")]
        listed, rest = np.split(nodes, [_MOST_FLOW_ROWS if len(nodes) > _MOST_FLOW_ROWS + 1 else len(nodes)])
        rows += [[f"{verb} {wiring.nodes.described(node)}", shown.signed(-drawn[node])] for node in listed.tolist()]
        if rest.size:
            rows.append([f"{verb} {rest.size:,} other nodes", shown.signed(-drawn[rest].sum())])
    rows.append(["Left over", shown(-drawn.sum())])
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
    across = wiring.head[outlet] - wiring.head[inlet]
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
        yield Term(name, -np.sign(wiring.flow[link]) * wiring.solved.solution.loss[link])
