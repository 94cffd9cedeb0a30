"""One solve of one set of inputs, with the outer loops that they need."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np

from pipenet.arrays import Ints
from pipenet.case.case import Case
from pipenet.components.heat_fields import carries_heat
from pipenet.components.pipes.model import PipeModel
from pipenet.components.state import spread
from pipenet.components.tees.layout import Tees
from pipenet.hydraulics.coupling import Solve, couplings_of, solve_coupled
from pipenet.hydraulics.failures import explained, faults_of
from pipenet.hydraulics.system import SolvedSystem, System, assemble
from pipenet.messages import Finding, SolveError
from pipenet.solver.graphs import components
from pipenet.solver.network import Mode, Network, Solution, SolverFailure
from pipenet.solver.solve import Plan, solve_network

_FIRST_BAND = 0.1
"""In m/s."""

NetworkSolve = Callable[[Network, Solution | None], Solution]


def has_special_losses(system: System) -> bool:
    """Whether one call of the plain solver on the system's network would give a wrong answer, or none."""
    pipes = system.link_kinds.get("pipes")
    return isinstance(pipes, PipeModel) and (pipes.tees is not None or pipes.conditions.fluid.rheology is not None)


def solve_special(system: System, network: Network, solve: NetworkSolve, start: Solution | None) -> Solution:
    """`network` is the system's, perhaps with other bounds. Raises SolverFailure."""
    from pipenet.components.pipes.law import CREEPING_FLOW
    from pipenet.solver.creep import solve_by_narrowing, without_creep

    pipes = system.link_kinds["pipes"]
    assert isinstance(pipes, PipeModel)
    rheology, band = pipes.conditions.fluid.rheology, np.zeros(len(network.links.start))
    if rheology is not None:
        band[system.spans["pipes"]] = _FIRST_BAND * pipes.law.area
        solve = partial(solve_by_narrowing, band, CREEPING_FLOW, solve)
    solution = (
        solve(network, start) if pipes.tees is None else _with_tees(system, pipes, pipes.tees, solve)(network, start)
    )
    return without_creep(network, solution, band > 0, CREEPING_FLOW) if rheology and rheology.yield_stress else solution


def _with_tees(system: System, pipes: PipeModel, tees: Tees, solve: NetworkSolve) -> NetworkSolve:
    from pipenet.components.tees.losses import TeeLaw
    from pipenet.solver.cross_losses import solve_with_cross_losses

    density_ratio = spread(pipes.conditions.fluid.density / system.conditions.fluid.density, len(pipes.table))
    law = TeeLaw.of(tees, pipes.law.area, system.conditions.gravity, density_ratio)
    return partial(solve_with_cross_losses, tees.legs + system.spans["pipes"].start, law, solve)


Solver = Callable[[Network, list[Plan], bool, Solution | None], Solution]


class NoSolution(Exception):
    """A failed solve whose findings have no lines yet, since a search may meet many of them and show none."""

    def __init__(self, findings: list[Finding]) -> None:
        super().__init__(findings)
        self.findings = findings

    def as_error(self, case: Case) -> SolveError:
        context = [finding for finding in case.findings if finding.code != "cut-off"]
        messages = case.placed([*self.findings, *context])
        return SolveError(sorted(messages, key=lambda message: message.level != "error"))


def solve_once(case: Case, start: Solution | None = None) -> SolvedSystem:
    """Raises NoSolution. `start` is an earlier solution to begin from, as in `solve_network`."""
    return solve_and_explain(assemble(case), case, start)


def solve_and_explain(system: System, case: Case, start: Solution | None = None) -> SolvedSystem:
    try:
        solved = solve_system(system, case.plans, start=start)
    except SolverFailure as failure:
        raise NoSolution(explained(system, failure, case.report_units().show)) from None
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

    def solve(trial: System, last: SolvedSystem | None) -> SolvedSystem:
        return _solve_as_it_is(trial, plans, exhaustive, last.solution if last else start, solver)

    if (solve_fluid := solver_for_fluid(system)) is not None:
        with np.errstate(all="ignore"):
            if system.network.free.all():
                raise SolverFailure("no-reference", np.arange(system.node_count))
            return solve_fluid(system, solve)
    return solve_coupled(system, couplings, solve) if (couplings := couplings_of(system)) else solve(system, None)


def solver_for_fluid(system: System) -> Callable[[System, Solve], SolvedSystem] | None:
    """None for a liquid that is the same everywhere, which needs none of these modules."""
    if system.conditions.gas:
        from pipenet.hydraulics.gas.solve import solve_gas

        return solve_gas
    if carries_heat(system.tables, system.conditions):
        from pipenet.hydraulics.heat.solve import solve_with_heat

        return solve_with_heat
    if system.conditions.outside_air_density:
        from pipenet.hydraulics.heat.solve import solve_in_outside_air

        return solve_in_outside_air
    return None


def _solve_as_it_is(
    system: System, plans: list[Plan], exhaustive: bool, start: Solution | None, solver: Solver
) -> SolvedSystem:
    with np.errstate(all="ignore"):
        network = system.network
    if network.free.all():
        raise SolverFailure("no-reference", np.arange(system.node_count))
    while True:
        if has_special_losses(system):
            solution = solve_special(system, network, lambda trial, last: solver(trial, plans, exhaustive, last), start)
        else:
            solution = solver(network, plans, exhaustive, start)
        solved = SolvedSystem(system, _without_dry_outlets(system, solution) if system.outlets else solution)
        trips = np.flatnonzero(np.concatenate([solved.link_state(section).trips for section in system.link_kinds]))
        if not trips.size:
            return solved
        lower, upper = network.links.lower.copy(), network.links.upper.copy()
        lower[trips] = upper[trips] = 0.0
        network = replace(network, links=replace(network.links, lower=lower, upper=upper))


def _without_dry_outlets(system: System, solution: Solution) -> Solution:
    """An outlet gives the solver a known head, but it is no source: a part with nothing else is still cut off."""
    network, count = system.network, system.node_count
    links, real = network.links, slice(system.link_count)
    passes = (solution.flow[real] != 0) | (solution.mode[real] == Mode.OPEN) | (solution.mode[real] == Mode.HOLDING)
    part = components(links.start[real][passes], links.end[real][passes], count)
    sourceless = ~np.isin(part, part[~network.free[:count]])
    drawn = np.bincount(part, network.demand[:count])[part]
    if (starved := sourceless & (drawn > 1e-12 * np.abs(network.demand).max())).any():
        raise SolverFailure("starved", np.flatnonzero(starved))
    flowing: Ints = part[links.start[solution.flow != 0]]
    head = solution.head.copy()
    head[:count][sourceless & ~np.isin(part, flowing)] = np.nan
    return replace(solution, head=head)
