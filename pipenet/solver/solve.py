"""One network, from arrays to a verified solution."""

from contextlib import suppress

import numpy as np

from pipenet.solver.fallback import by_kernels
from pipenet.solver.governing import at_speeds, speeds_in
from pipenet.solver.modes import carried_over, verified_residuals, with_ties_open
from pipenet.solver.network import Iterate, Links, Memory, Mode, Network, Solution, SolverFailure
from pipenet.solver.plan import Kernels, Plan, plan_for
from pipenet.solver.search import find_modes

__all__ = ["Plan", "solve_network"]

# Seconds that the kernels take to load and, once after installing, to compile; and that they save in a solve: at all,
# and for each link of the core and of the whole network. They are fixed, so that answers repeat to the last digit.
LOADING, COMPILING = 0.4, 10.0
SAVING, SAVING_A_CORE_LINK, SAVING_A_LINK = 8e-4, 8e-7, 1e-7


def solve_network(
    network: Network, plans: list[Plan], exhaustive: bool = True, start: Solution | None = None, solves: int = 1
) -> Solution:
    """Raises SolverFailure unless every equation and condition holds.

    Without `start`, the answer does not depend on what was solved before. `start` is the solution of a network of the
    same layout, whose flows, heads, modes and factorization are taken over. Any numbers and bounds may differ. If that
    leads nowhere, or the layout differs, the solve begins afresh.

    `solves` is how many like this one the caller expects in all. If they are enough to repay loading the compiled
    kernels, or a chain of starts has grown that long, the kernels are used.
    """
    links = network.links
    with np.errstate(all="ignore"):
        if start is not None and (len(start.flow), len(start.head)) == (len(links.start), len(network.demand)):
            before = start.memory or Memory(plan_for(network, plans), links, 0)
            memory = Memory(before.plan, links, max(solves, before.solves + 1))
            if links is before.links or before.plan.has_layout_of(network):
                is_alike = links is before.links and network.governors is None
                memory.plan = before.plan if is_alike else before.plan.widened_for(network)
                if solution := _try_kernels(network, start, memory):
                    return solution
                with suppress(SolverFailure):
                    if memory.plan.has_layout_of(network):
                        return _through_core(network, memory, False, _first_state(network, start, before.links))
            return _through_core(network, Memory(plan_for(network, plans), links, memory.solves), exhaustive, None)
        memory = Memory(plan_for(network, plans), links, solves)
        return _try_kernels(network, None, memory) or _through_core(network, memory, exhaustive, None)


def _try_kernels(network: Network, start: Solution | None, memory: Memory) -> Solution | None:
    plan: Plan = memory.plan
    saving = SAVING + SAVING_A_CORE_LINK * len(plan.matrix.start) + SAVING_A_LINK * len(plan.start)
    # Small cases are often tests on a fresh install, which would compile every time.
    if network.governors or (memory.solves - 1) * saving < (LOADING if plan.reduction else COMPILING):
        return None
    return by_kernels(lambda: _compiled(plan).solve(network, start, memory))


def _compiled(plan: Plan) -> Kernels:
    if plan.compiled is None:
        from pipenet.solver.compiled.driver import CompiledPlan

        plan.compiled = CompiledPlan(plan)
    return plan.compiled


def _first_state(network: Network, start: Solution, before: Links) -> Iterate:
    mode = carried_over(network.links, start.mode, before.lower == before.upper)
    head = np.where(network.free, np.nan_to_num(start.head), network.fixed_head)
    return Iterate(start.flow, head, mode, speeds_in(network, start))


def _through_core(network: Network, memory: Memory, exhaustive: bool, start: Iterate | None) -> Solution:
    """The general method: take out trees and chains, find the core's modes, put the rest back, and verify it all."""
    plan: Plan = memory.plan
    if plan.reduction is None:
        state, iterations = find_modes(network, plan.matrix, plan.parts, exhaustive, start)
        flow, head, mode = state.flow, state.head, state.mode
        loss = at_speeds(network, state.speed).law(flow)[0]
    else:
        reduction = plan.reduction
        core, known_flow = reduction.core(network)
        if start is not None:
            core_flow = reduction.core_flows(start.flow, known_flow)
            start = Iterate(core_flow, start.head[reduction.core_nodes], start.mode[reduction.last_links], start.speed)
        try:
            state, iterations = find_modes(core, plan.matrix, plan.parts, exhaustive, start)
        except SolverFailure as failure:
            nodes, links = reduction.whole_nodes(failure.nodes), reduction.last_links[failure.links]
            raise SolverFailure(failure.reason, nodes, links, failure.shortfall) from None
        flow = reduction.flows(state.flow, known_flow)
        loss = at_speeds(network, state.speed).law(flow)[0]
        head = reduction.heads(state.head, loss)
        mode = np.where(network.links.shut, Mode.AT_LOWER, Mode.OPEN)
        mode[reduction.last_links] = state.mode
    mode = with_ties_open(network.links, head, loss, mode)
    residuals = verified_residuals(network, flow, head, loss)
    speed = None
    if (governors := network.governors) and state.speed is not None:
        speed = np.full(len(flow), np.nan)
        speed[governors.links] = state.speed[governors.governor]
    return Solution(flow + 0.0, head, mode, loss, iterations, *residuals, memory, speed)
