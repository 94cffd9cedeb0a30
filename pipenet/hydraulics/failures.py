"""Saying why a network has no solution, by the names of the elements at fault."""

import numpy as np

from pipenet.arrays import Ints
from pipenet.components import COMPONENTS
from pipenet.components.base import Show
from pipenet.components.state import in_si
from pipenet.hydraulics.system import SolvedSystem, System
from pipenet.messages import Finding, Keys, listed
from pipenet.solver.network import SolverFailure

MOST_NAMED = 50


def faults_of(solved: SolvedSystem, show: Show = in_si) -> list[Finding]:
    """What the components have against a solution that meets the equations."""
    states = map(solved.link_state, solved.system.link_kinds)
    return [state.finding(fault) for state in states for fault in state.all_faults(show)]


def explained(system: System, failure: SolverFailure, show: Show) -> list[Finding]:
    nodes = failure.nodes[failure.nodes < system.node_count]
    if failure.reason in ("starved", "flooded"):
        return [_imbalance(system, nodes, failure.reason == "starved", failure.shortfall, show)]
    if failure.reason == "no-reference":
        text = (
            f"the part with {_nodes(system, nodes)} needs a pressure reference: nothing in it has a known head. "
            "Join it to a reservoir or tank; in a closed loop, that is the expansion tank."
        )
        return [Finding("error", "no-pressure-reference", text, _keys(system, nodes[0], False), True)]
    links = failure.links[failure.links < system.link_count]
    if failure.reason == "unsettled" and nodes.size and (border := _border(system, nodes)).size:
        text = (
            f"the search for statuses gave up. It found none that balance the flows at {_nodes(system, nodes)}, though "
            f"it is not proved that there are none. Check the settings of {_links(system, border)}."
        )
        return [Finding("error", "unsettled-valves", text, _keys(system, border[0], True), True)]
    if not links.size:
        nodes = np.union1d(nodes, system.network.links.start[failure.links])
    culprits = _links(system, links) if links.size else _nodes(system, nodes)
    keys = _keys(system, links[0], True) if links.size else _keys(system, nodes[0], False) if nodes.size else ()
    if failure.reason == "unsettled":
        text = (
            f"the search gave up: no statuses of {culprits} were found that meet their conditions together, though "
            "it is not proved that there are none. Check their settings."
        )
        return [Finding("error", "unsettled-valves", text, keys, True)]
    text = f"the search gave up: the equations do not balance at {culprits}. {_likely_cause(system, links)}"
    return [Finding("error", "no-convergence", text, keys, True)]


def _likely_cause(system: System, links: Ints) -> str:
    network = system.network
    if (network.links.pole[links] < np.inf).any():
        return "A constant-power pump needs a head to work against."
    if (network.links.resistance[links] == 0).any():
        return "Nothing limits the flow through a path with no loss between two different heads: give it a loss."
    if system.nodes.is_static[np.append(network.links.start[links], network.links.end[links])].any():
        return "Flow from a boundary brings its velocity head with it. If less than that is lost, add an `exit`."
    tees = system.pipes and system.pipes.tees
    if links.size and tees and np.isin(links, tees.legs + system.spans["pipes"].start).all():
        return (
            "Close tees with wide branches can make neighbouring branches flow in opposite directions, which their "
            "formulas do not cover. To use fixed losses, drop `tee` and list `tee_run` and `tee_branch` as fittings."
        )
    return "Check the sizes, curves and units there."


def _imbalance(system: System, nodes: Ints, starved: bool, shortfall: float, show: Show) -> Finding:
    """Name the nodes whose flow cannot be met, and the links that stand in the way."""
    network, border = system.network, _border(system, nodes)
    forwards = np.isin(network.links.end[border[:MOST_NAMED]], nodes) == starved
    blockers = listed([_obstacle(system, link, helps, show) for link, helps in zip(border, forwards, strict=False)], 12)
    demand = network.demand[nodes] * (1 if starved else -1)
    wanting = nodes[demand > 0]
    if wanting.size:
        total, names = show(float(demand[demand > 0].sum()), "flow"), _nodes(system, wanting)
        opening = (
            f"the demand of {total} at {names} cannot be supplied"
            if starved
            else f"the inflow of {total} at {names} has nowhere to go"
        )
        keys = _keys(system, wanting[0], False)
    else:
        way, lack = ("out of", "no supply") if starved else ("into", "nowhere to go")
        opening = f"a fixed flow {way} {_nodes(system, nodes)} has {lack}"
        forced = border[network.links.lower[border] > 0]
        keys = _keys(system, forced[0], True) if forced.size else _keys(system, nodes[0], False)
    cause = (
        blockers or "no link leads from there to a reservoir, tank or boundary, which it needs as a pressure reference"
    )
    text = f"{opening}: {cause}."
    if wanting.size and 0 < shortfall < 0.999999 * demand[demand > 0].sum():
        text += f" At least {show(shortfall, 'flow')} is {'missing' if starved else 'left over'}."
    return Finding("error", "no-supply" if starved else "nowhere-to-deliver", text, keys, True)


def _border(system: System, nodes: Ints) -> Ints:
    """The links that have one end among these nodes."""
    links, real = system.network.links, slice(system.link_count)
    return np.flatnonzero(np.isin(links.start[real], nodes) != np.isin(links.end[real], nodes))


def _obstacle(system: System, link: int, helps_forwards: bool, show: Show) -> str:
    links, nodes = system.network.links, system.nodes
    lower, upper, ends = links.lower[link], links.upper[link], [links.start[link], links.end[link]]
    section, index = system.element(link, True) or ("", 0)
    if system.tables[section].labels["status"][index] == "closed":
        reason = "is closed"
    elif lower == upper != 0:
        reason = f"has a fixed flow of {show(upper, 'flow')}"
    elif tanks := [end for end in ends if nodes.is_empty[end]] or [end for end in ends if nodes.is_full[end]]:
        reason = f"joins the {'empty' if nodes.is_empty[tanks[0]] else 'full'} tank {_keys(system, tanks[0], False)[1]}"
    elif lower == upper:
        reason = "is shut"
    elif not helps_forwards and not np.isnan(nodes.inlet_height[ends[1]]):
        reason = f"ends at the top inlet of tank {_keys(system, ends[1], False)[1]}, as that is its `to`"
    elif not helps_forwards:
        reason = "only lets flow the other way"
    elif upper < np.inf:
        reason = f"limits the flow to {show(upper, 'flow')}"
    else:
        reason = "cannot pass that flow and keep its setting" if links.holds[link] else "cannot pass that flow"
    return f"{_link(system, link)} {reason}"


def _keys(system: System, index: int, is_link: bool) -> Keys:
    section, place = system.element(index, is_link) or ("", 0)
    return section, system.tables[section].names[place]


def _link(system: System, index: int) -> str:
    section, name = _keys(system, index, True)
    return f"{COMPONENTS[str(section)].noun} {name}"


def _links(system: System, links: Ints) -> str:
    return listed([_link(system, link) for link in links[:MOST_NAMED].tolist()] + [""] * (len(links) - MOST_NAMED))


def _nodes(system: System, nodes: Ints) -> str:
    names = [str(_keys(system, node, False)[1]) for node in nodes[:MOST_NAMED].tolist()]
    return f"junction{'s' * (len(nodes) > 1)} {listed(names + [''] * (len(nodes) - len(names)), 20)}"
