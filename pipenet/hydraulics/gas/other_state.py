"""The search for a second steady state of a gas that its own weight drives, such as a flue that could blow back."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace

import numpy as np

from pipenet.arrays import Flags, Floats
from pipenet.components.base import filled
from pipenet.hydraulics.gas.flows import GasFlows
from pipenet.hydraulics.gas.profile import profile_near
from pipenet.hydraulics.gas.solved import GasSolution
from pipenet.hydraulics.steady_states import Branches, SeparateParts
from pipenet.solver.network import SolverFailure


@np.errstate(all="ignore")
def other_mass_flow(flows: GasFlows, settle: Callable[[GasSolution], GasSolution]) -> Floats:
    """As `GasFlows.other_mass_flow`. A search that fails proves nothing, so it says nothing."""
    layout, paths, count = flows.layout, flows.layout.paths, flows.layout.system.link_count
    assert paths is not None
    parts, flow, found = SeparateParts(layout.system), flows.solution.flow[:count], np.full(count, np.nan)
    # The creeping flow is in normal volumes, and at a high pressure even many times that moves nothing.
    faint = 100 * paths.creeping_flow * flows.profile.moving.rest.density.max() / layout.normal_density
    for chosen in Branches(parts, flow).that_could_turn(*_weight_and_loss(flows, parts)):
        if not (wanted := parts.in_parts_with(chosen) & ~parts.in_parts_with(~np.isnan(found))).any():
            continue
        with suppress(SolverFailure):
            other = settle(_turned(flows, chosen))
            there = other.solution.flow[:count] * _moves(other.flows)
            is_unsound = paths.is_exchanger & _moves(flows) & (there == 0)
            for section in layout.system.link_kinds:
                for fault in other.link_state(section).all_faults():
                    is_unsound[layout.system.spans[section]] |= fault.where
            is_sound = wanted & ~parts.in_parts_with(is_unsound) & ~other.flows.unsettled.any()
            named = parts.widest(parts.gap(flow, there, faint) * is_sound)
            found[named] = there[named] * layout.normal_density
    return found


def _moves(flows: GasFlows) -> Flags:
    assert flows.profile.energy is not None
    return ~flows.profile.energy.mixing.link_is_still


def _weight_and_loss(flows: GasFlows, parts: SeparateParts) -> tuple[Floats, Floats]:
    """The pressure by which each link's column could change, if any gas of its part filled it, and its loss."""
    layout, profile, moves, real = flows.layout, flows.profile, _moves(flows), slice(len(parts.part))
    paths, points, rest = layout.paths, profile.points, profile.moving.rest
    assert paths is not None
    ends = (np.where(moves, rest.temperature[each[real]], np.nan) for each in (points.first, points.last))
    held = np.array([*ends, np.where(paths.conductance > 0, paths.ambient, np.nan)])
    supplied = np.where(paths.is_source, filled(paths.given_supply, layout.gas.temperature), np.nan)
    hottest = np.fmax(parts.most(np.fmax.reduce(held)), parts.most_of_nodes(supplied))
    coldest = -np.fmax(parts.most(-np.fmin.reduce(held)), parts.most_of_nodes(-supplied))
    change = points.mean(rest.density * rest.temperature)[real] * (1 / coldest - 1 / hottest)
    rise = np.abs(layout.height[layout.end] - layout.height[layout.start])[real]
    friction = profile.ends.duty.work / points.mean(rest.density)
    loss = np.abs(np.where(layout.is_conduit, friction, np.subtract(*flows.node_pressures)))[real]
    return np.where(moves, change * layout.gravity * rise, 0.0), np.where(moves, loss, 0.0)


def _turned(flows: GasFlows, chosen: Flags) -> GasSolution:
    """With these links running backwards, and filled from their other ends."""
    layout, flow = flows.layout, flows.solution.flow.copy()
    flow[np.flatnonzero(chosen)] *= -1
    solution = replace(flows.solution, flow=np.clip(flow, layout.links.lower, layout.links.upper))
    return GasSolution(layout, solution, profile_near(layout, solution))
