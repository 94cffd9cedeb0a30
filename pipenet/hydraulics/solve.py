"""One solve of one set of inputs, with the outer loops that they need."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np

from pipenet.arrays import Ints
from pipenet.case.case import Case
from pipenet.components.media.medium import OuterLoop
from pipenet.components.pipes.law import CREEPING_FLOW
from pipenet.hydraulics.coupling import Solve, couplings_of, solve_coupled
from pipenet.hydraulics.failures import explained, faults_of
from pipenet.hydraulics.system import SolvedSystem, System, assemble
from pipenet.messages import Finding, SolveError
from pipenet.solver.graphs import components
from pipenet.solver.network import Mode, Network, NetworkSolve, Solution, SolverFailure
from pipenet.solver.solve import Plan, solve_network

_FIRST_BAND = 0.1
"""In m/s: how wide a band of velocities about zero a non-Newtonian law is first bridged over."""

Solver = Callable[[Network, list[Plan], bool, Solution | None], Solution]
"""Takes what `solve_network` does."""


class NoSolution(Exception):
    """A failed solve whose findings have no lines yet, since a search may meet many of them and show none."""

    def __init__(self, findings: list[Finding]) -> None:
        super().__init__(findings)
        self.findings = findings

    def as_error(self, case: Case) -> SolveError:
        context = [finding for finding in case.findings if finding.code != "cut-off"]
        messages = case.placed([*self.findings, *context])
        return SolveError(sorted(messages, key=lambda message: message.level != "error"))


def solve_once(case: Case, start: Solution | None = None, system: System | None = None) -> SolvedSystem:
    """The case as it stands, with no goals or controls. Raises NoSolution, which says why in the case's own words.

    `start` is an earlier solution to begin from, as in `solve_network`. `system` stands in for the case's own.
    """
    system = system or assemble(case)
    try:
        solved = solve_system(system, case.plans, start=start)
    except SolverFailure as failure:
        raise NoSolution(explained(system, failure, case.report_units().show)) from None
    return without_faults(solved, case)


def without_faults(solved: SolvedSystem, case: Case) -> SolvedSystem:
    """Raises NoSolution if the equations balance in a state that some element cannot be in."""
    if faults := faults_of(solved, lambda value, kind: case.report_units().show(value, kind)):
        raise NoSolution(faults)
    return solved


def solve_system(
    system: System,
    plans: list[Plan],
    exhaustive: bool = True,
    start: Solution | None = None,
    solver: Solver = solve_network,
) -> SolvedSystem:
    """With the outer loop that it needs for a gas, for heat, or for a link's feedback. Raises SolverFailure.

    A time step has a `solver` of its own, which moves the tanks' levels too.
    """
    one_round = partial(_run_round, solver, plans, exhaustive, start)
    if (fluid_loop := _loop_for_fluid(system)) is not None:
        with np.errstate(all="ignore"):
            _require_reference(system)
            return fluid_loop(system, one_round)
    if OuterLoop.FEEDBACK in system.outer_loops:
        return solve_coupled(system, couplings_of(system), one_round)
    return one_round(system, None)


def _loop_for_fluid(system: System) -> Callable[[System, Solve], SolvedSystem] | None:
    """None for a liquid that is the same everywhere, which needs none of these modules."""
    if OuterLoop.GAS in system.outer_loops:
        from pipenet.hydraulics.gas.solve import solve_gas

        return solve_gas
    if system.outer_loops & OuterLoop.FLUID:
        from pipenet.hydraulics.heat.solve import solve_in_outside_air, solve_with_heat

        return solve_with_heat if OuterLoop.HEAT in system.outer_loops else solve_in_outside_air
    return None


def _require_reference(system: System) -> None:
    with np.errstate(all="ignore"):
        if system.network.free.all():
            raise SolverFailure("no-reference", np.arange(system.node_count))


def _run_round(
    solver: Solver,
    plans: list[Plan],
    exhaustive: bool,
    start: Solution | None,
    system: System,
    last: SolvedSystem | None,
) -> SolvedSystem:
    """One round of the loops for the fluid and for feedback, with their values held. Links that trip are shut."""
    _require_reference(system)
    network, start = system.network, last.solution if last else start
    while True:
        if system.outer_loops & (OuterLoop.TEES | OuterLoop.RHEOLOGY):
            solution = _with_pipe_loops(system, network, lambda each, at: solver(each, plans, exhaustive, at), start)
        else:
            solution = solver(network, plans, exhaustive, start)
        solved = SolvedSystem(system, _without_dry_outlets(system, solution) if system.outlets else solution)
        trips = np.flatnonzero(np.concatenate([solved.link_state(section).trips for section in system.link_kinds]))
        if not trips.size:
            return solved
        lower, upper = network.links.lower.copy(), network.links.upper.copy()
        lower[trips] = upper[trips] = 0.0
        network = replace(network, links=replace(network.links, lower=lower, upper=upper))


def _with_pipe_loops(system: System, network: Network, solve: NetworkSolve, start: Solution | None) -> Solution:
    """The loop for tees, around that for a non-Newtonian liquid. `network` is the system's, or has other bounds."""
    from pipenet.components.tees.losses import TeeLaw
    from pipenet.solver.creep import solve_by_narrowing, without_creep
    from pipenet.solver.cross_losses import solve_with_cross_losses

    pipes, span = system.pipes, system.spans["pipes"]
    assert pipes is not None
    fluid, band = pipes.conditions.fluid, np.zeros(len(network.links.start))
    if fluid.rheology is not None:
        band[span] = _FIRST_BAND * pipes.law.area
        solve = partial(solve_by_narrowing, band, CREEPING_FLOW, solve)
    if pipes.tees is not None:
        law = TeeLaw.of(pipes.tees, pipes.law.area, system.conditions.gravity, system.pipe_density_ratio)
        solve = partial(solve_with_cross_losses, pipes.tees.legs + span.start, law, solve)
    solution, has_yield = solve(network, start), fluid.rheology and fluid.rheology.yield_stress
    return without_creep(network, solution, band > 0, CREEPING_FLOW) if has_yield else solution


def _without_dry_outlets(system: System, solution: Solution) -> Solution:
    """An outlet gives the solver a known head, but it is no source: a part with nothing else is still cut off."""
    network, count = system.network, system.node_count
    links, real = network.links, slice(system.link_count)
    passes = (solution.flow[real] != 0) | (solution.mode[real] == Mode.OPEN) | (solution.mode[real] == Mode.HOLDING)
    part = components(links.start[real][passes], links.end[real][passes], count)
    sourceless = np.bincount(part[~network.free[:count]], minlength=count)[part] == 0
    if not sourceless.any():
        return solution
    drawn = np.bincount(part, network.demand[:count])[part]
    if (starved := sourceless & (drawn > 1e-12 * np.abs(network.demand).max())).any():
        raise SolverFailure("starved", np.flatnonzero(starved))
    flowing: Ints = part[links.start[solution.flow != 0]]
    head = solution.head.copy()
    head[:count][sourceless & ~np.isin(part, flowing)] = np.nan
    return replace(solution, head=head)
