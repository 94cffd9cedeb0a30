"""The calculation as a whole: which elements to work through, in what order, and its text and Markdown."""

import textwrap
from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import groupby
from typing import Any

import numpy as np

from pipenet.analysis.answers.steady import fluid_name, found_texts
from pipenet.analysis.result import Result
from pipenet.case.case import Case
from pipenet.case.model.report_units import ReportUnits
from pipenet.components.media.medium import Feature
from pipenet.hydraulics.heat.solved import HeatedSolution
from pipenet.hydraulics.heat.system import WeightedSystem
from pipenet.messages import Message, cell_width, printable
from pipenet.reports import escaping
from pipenet.reports.explain import heat
from pipenet.reports.explain.balance import budget_table, energy_balance, flow_balance
from pipenet.reports.explain.departures import say_controls, say_patterns
from pipenet.reports.explain.fittings import explain_fitting
from pipenet.reports.explain.friction import rheology_basis
from pipenet.reports.explain.gas.energy import gas_heat_balance
from pipenet.reports.explain.gas.links import explain_gas_link
from pipenet.reports.explain.gas.nodes import explain_gas_node, gas_basis
from pipenet.reports.explain.links import LinkWork
from pipenet.reports.explain.nodes import NODE_EXPLAINERS, NodeWork
from pipenet.reports.explain.pipes import explain_pipe
from pipenet.reports.explain.pumps import explain_pump
from pipenet.reports.explain.quality import quality_lines
from pipenet.reports.explain.valves import explain_valve
from pipenet.reports.explain.working_units import SIWorkingUnits, WorkingUnits
from pipenet.reports.explain.worksheet import Step, Worksheet
from pipenet.reports.grid import Grid, Paint, plain
from pipenet.reports.network.index_circuit import index_circuit
from pipenet.reports.network.routes import Route, route_through, route_to
from pipenet.reports.network.wiring import Chosen, SolvedWiring, Wiring, named

MOST_LINKS = 30
"""A larger network is worked through only where the user asks."""
_MOST_ROUTES = 6
_LINK_EXPLAINERS: dict[str, Callable[[LinkWork[Any]], None]] = {
    "pipes": explain_pipe,
    "fittings": explain_fitting,
    "pumps": explain_pump,
    "valves": explain_valve,
}

Line = Step | Grid | str


@dataclass(frozen=True)
class Section:
    title: str
    lines: Sequence[Line]


def chosen_elements(case: Case, names: Sequence[str]) -> Chosen:
    """Raises CaseError."""
    wiring = Wiring(case)
    each = [named(wiring, name) for name in names]
    nodes, links = (node for some in each for node in some.nodes), (link for some in each for link in some.links)
    return Chosen(list(dict.fromkeys(nodes)), list(dict.fromkeys(links)))


def calculation(
    result: Result,
    units: ReportUnits,
    chosen: Chosen | None = None,
    is_brief: bool = False,
    without: Collection[str] = (),
) -> list[Section]:
    """Without `chosen`: a small network in full, or the links of a large one that change the head most.

    A brief one sums up the runs of links in a long energy balance. The results in `without` are not worked out.
    """
    wiring = SolvedWiring(result)
    working = SIWorkingUnits(units, is_gas=True) if wiring.is_gas else WorkingUnits(units)
    basis = _basis(wiring, working)
    if chosen is not None:
        routes = _routes(wiring, chosen, [])
    else:
        routes = list(filter(None, [index_circuit(wiring)]))
        if len(wiring.links) <= MOST_LINKS:
            chosen = Chosen(list(range(len(wiring.nodes))), list(range(len(wiring.links))))
            routes = _routes(wiring, Chosen([], chosen.links), routes)
            order = [link for route in routes for link in route.links]
            chosen = chosen._replace(links=list(dict.fromkeys([*order, *chosen.links])))
        else:
            chosen = _largest_changes(wiring, routes)
            basis.say(
                f"Of the {len(wiring.links):,} links, only those that change the head most on the index circuit are "
                "worked through. `pipenet explain` takes the names of any others."
            )
    return [
        Section("Basis", basis.lines),
        *(_link(Worksheet(working, basis.known, without), wiring, link) for link in chosen.links),
        *(_node(Worksheet(working, basis.known), wiring, node) for node in chosen.nodes),
        *_balances(wiring, routes, units, is_brief),
    ]


def remarks(messages: Iterable[Message]) -> list[Section]:
    """Failed checks, warnings and notes belong with the figures that they qualify, wherever those are sent."""
    lines = [f"{message.level}[{message.code}]: {message.text}" for message in messages]
    return [Section("Messages", lines)] if lines else []


def _basis(wiring: SolvedWiring, units: WorkingUnits) -> Worksheet:
    sheet, result, conditions = Worksheet(units), wiring.result, wiring.case.conditions
    fluid = conditions.fluid
    sheet.say(
        f"Figures in formulas are in {units.names}, and pressures are gauge unless marked abs. The solver finds all "
        "flows and heads together. These steps start from its flows, and show that they satisfy each equation."
    )
    for path, value in found_texts(result, units.report).items():
        how = "is kept from the base case" if path in result.case.kept else "was solved for"
        sheet.say(f"{path} {how}, and is {value}.")
    say_controls(sheet, result)
    if wiring.is_gas:
        gas_basis(sheet, wiring.gas)
        return sheet
    if name := fluid_name(result.case, units.report):
        sheet.say(f"The fluid is {name}.")
    sheet.given("Density", "ρ", fluid.density, "density")
    sheet.given("Dynamic viscosity", "μ", fluid.viscosity, "viscosity")
    sheet.work("Kinematic viscosity", "ν = μ/ρ", "kinematic_viscosity", fluid.kinematic_viscosity)
    if fluid.rheology:
        rheology_basis(sheet, fluid.rheology)
    sheet.given("Gravity", "g", conditions.gravity, "acceleration")
    if fluid.vapor_pressure is not None and len(result.case.tables["pumps"]):
        sheet.given("Atmospheric pressure", "p_atm", conditions.atmospheric_pressure, "absolute_pressure")
        sheet.given("Vapor pressure", "p_vap", fluid.vapor_pressure, "absolute_pressure")
    if isinstance(wiring.solved, HeatedSolution):
        sheet.say(heat.basis(wiring.solved))
    return sheet


def _routes(wiring: SolvedWiring, chosen: Chosen, first: list[Route]) -> list[Route]:
    """A few routes that between them pass the chosen elements."""
    routes = list(first)
    for link in sorted(chosen.links, key=lambda link: -abs(wiring.flow[link])):
        if wiring.flow[link] and len(routes) < _MOST_ROUTES and not any(link in route.links for route in routes):
            routes.append(route_through(wiring, link))
    for node in chosen.nodes:
        is_new = len(routes) < _MOST_ROUTES and not any(node in route.nodes for route in routes)
        if is_new and (route := route_to(wiring, node)).links:
            routes.append(route)
    return routes


def _largest_changes(wiring: SolvedWiring, routes: list[Route]) -> Chosen:
    if not routes:
        return Chosen([], [])
    (route,) = routes
    largest = np.argsort(-np.abs(np.diff(wiring.head[route.nodes])), kind="stable")[:3]
    ends = dict.fromkeys([route.nodes[0], route.nodes[-1]])
    return Chosen(list(ends), [route.links[position] for position in sorted(largest)])


def _link(sheet: Worksheet, wiring: SolvedWiring, link: int) -> Section:
    work, names = heat.link_work(sheet, wiring, link), wiring.nodes.names
    say_patterns(sheet, work.state.table, work.index)
    if wiring.is_gas:
        explain_gas_link(sheet, wiring, link)
    else:
        _LINK_EXPLAINERS.get(work.state.table.section, _results_only)(work)
        heat.explain_link_heat(work, link)
    kind = f" ({work.fields['type'].replace('_', ' ')})" if "type" in work.fields else ""
    title = f"{wiring.links.described(link)}{kind}, from {names[wiring.start[link]]} to {names[wiring.end[link]]}"
    lines = [*sheet.lines, *quality_lines(wiring.result, sheet.units, link, True)]
    return Section(title[0].upper() + title[1:], lines)


def _node(sheet: Worksheet, wiring: SolvedWiring, node: int) -> Section:
    work, title = heat.node_work(sheet, wiring, node), wiring.nodes.described(node)
    say_patterns(sheet, work.state.table, work.index)
    if wiring.is_gas:
        explain_gas_node(work, wiring.gas)
    else:
        NODE_EXPLAINERS.get(work.state.table.section, _results_only)(work)
        heat.explain_node_heat(work)
    lines = [*sheet.lines, *quality_lines(wiring.result, sheet.units, node, False)]
    return Section(title[0].upper() + title[1:], lines)


def _results_only(work: LinkWork[Any] | NodeWork) -> None:
    """For a kind of component that has no steps of its own."""
    for column in work.wiring.result.columns(work.state.table.section):
        if column.kind:
            work.sheet.say(f"Its {column.title} is {work.sheet.show(work.solved(column.name), column.kind)}.")


def _balances(wiring: SolvedWiring, routes: list[Route], units: ReportUnits, is_brief: bool) -> Iterator[Section]:
    if not routes:
        yield Section("Energy balance", ["Nothing flows here, so there is no balance to draw up."])
        return
    preface = (
        "The head at the start, plus each pump, less each loss, must come to the head at the end. "
        "Each figure is rounded on its own."
    )
    if wiring.is_gas or isinstance(wiring.solved.system, WeightedSystem):
        budgets = (budget_table(wiring, route, units, not is_brief) for route in routes)
        yield Section("Pressure balance", ["Heads do not add up in this case, but pressures do.", *budgets])
    else:
        yield Section(
            "Energy balance", [preface, *(energy_balance(wiring, route, units, is_brief) for route in routes)]
        )
    if isinstance(wiring.solved, HeatedSolution):
        yield Section("Heat balance", [heat.heat_balance(wiring.solved, units)])
    elif wiring.is_gas and wiring.solved.system.medium.has(Feature.HEAT) and (heats := gas_heat_balance(wiring, units)):
        yield Section("Heat balance", [heats])
    if np.count_nonzero(wiring.drawn) > 2 or wiring.condensate.any():
        yield Section("Flow balance", [flow_balance(wiring, units)])


_WIDTH = 118
_PROSE_WIDTH = 100
_LABEL_WIDTH = 38
_INDENT = "  "


def as_text(title: str, sections: Sequence[Section], paint: Paint = plain) -> str:
    parts = [paint(printable(title), "bold")]
    for section in sections:
        lines = [paint(printable(section.title), "bold")]
        for line in section.lines:
            if isinstance(line, Step):
                lines += _step_lines(line)
            elif isinstance(line, Grid):
                lines += ["", textwrap.indent(line.text(), _INDENT)]
            else:
                lines.append(textwrap.indent(textwrap.fill(printable(line), _PROSE_WIDTH), _INDENT))
        parts.append("\n".join(lines))
    return "\n\n".join(parts) + "\n"


def as_markdown(title: str, sections: Sequence[Section]) -> str:
    parts = [f"# {escaping.markdown(title)}"]
    for section in sections:
        parts.append(f"## {escaping.markdown(section.title)}")
        for block in blocks_of(section):
            if isinstance(block, list):
                rows = (f"| {escaping.markdown(step.label)} | {_code(' = '.join(step.sides))} |" for step in block)
                parts.append("\n".join(["| Step | Working |", "| :--- | :--- |", *rows]))
            else:
                parts.append(block.markdown() if isinstance(block, Grid) else escaping.markdown(block))
    return "\n\n".join(parts) + "\n"


def blocks_of(section: Section) -> Iterator[list[Step] | Grid | str]:
    for _, run in groupby(section.lines, lambda line: isinstance(line, Step)):
        lines = list(run)
        if steps := [line for line in lines if isinstance(line, Step)]:
            yield steps
        yield from (line for line in lines if not isinstance(line, Step))


def _step_lines(step: Step) -> list[str]:
    """The working stands in a column, and goes on under its first equals sign if it is long."""
    label, lines = _INDENT + printable(step.label), []
    margin = len(_INDENT) + _LABEL_WIDTH + 2
    if cell_width(label) > margin - 2:
        lines, label = [label], ""
    symbol, first, *rest = map(printable, step.sides)
    lines.append(f"{label}{' ' * (margin - cell_width(label))}{symbol} = {first}")
    for side in rest:
        if cell_width(lines[-1]) + len(side) + 3 > _WIDTH:
            lines.append(" " * (margin + len(symbol)))
        lines[-1] += f" = {side}"
    return lines


def _code(text: str) -> str:
    return f"`{printable(text)}`"
