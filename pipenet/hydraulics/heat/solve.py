"""Solving a system that carries heat, or that stands in outside air."""

from collections.abc import Callable
from contextlib import suppress

import numpy as np

from pipenet.arrays import Floats
from pipenet.hydraulics.coupling import Solve, couplings_of, parts_of, solve_coupled
from pipenet.hydraulics.heat.coupling import HeatCoupling
from pipenet.hydraulics.heat.effort import OutOfEffort
from pipenet.hydraulics.heat.exchange import Exchange
from pipenet.hydraulics.heat.solved import HeatedSolution, WeightedSolution
from pipenet.hydraulics.heat.system import uniform_system
from pipenet.hydraulics.system import SolvedSystem, System
from pipenet.solver.network import SolverFailure

_PUSH = 0.002
"""The head that starts a still exchanger, for each metre of the network's height."""
_MANY_LINKS, _MOST_ROUGH_ROUNDS, _NEAR = 300, 40, 2e-3


def solve_in_outside_air(system: System, solve: Solve) -> SolvedSystem:
    def weighted(trial: System, previous: SolvedSystem | None) -> SolvedSystem:
        return WeightedSolution(trial, solve(trial, previous).solution)

    system = uniform_system(system)
    return solve_coupled(system, couplings, weighted) if (couplings := couplings_of(system)) else weighted(system, None)


def solve_with_heat(system: System, solve: Solve) -> SolvedSystem:
    """Raises SolverFailure."""
    solved = _attempt(system, solve, is_second=False)
    is_unsettled = isinstance(solved, HeatedSolution) and solved.is_unsettled
    if is_unsettled and system.link_count < _MANY_LINKS and not np.ptp(parts_of(system)):
        # Another start often settles. Stacked runs get none, as it might move those that have settled.
        with suppress(SolverFailure):
            return _attempt(system, solve, is_second=True)
    return solved


def _attempt(system: System, solve: Solve, is_second: bool) -> SolvedSystem:
    exchange, couplings = Exchange(system), couplings_of(system)
    recent: list[HeatedSolution] = []
    is_solving = False

    def heated(trial: System, _previous: SolvedSystem | None = None) -> HeatedSolution:
        nonlocal is_solving
        previous, is_solving = recent[-1] if recent else None, True
        recent[:] = [*recent[-1:], HeatedSolution(trial, solve(trial, previous).solution, exchange, previous)]
        is_solving = False
        return recent[-1]

    if not exchange.liquid.varies("density", "viscosity"):
        system = uniform_system(system) if system.conditions.outside_air_density else system
        return solve_coupled(system, couplings, heated) if couplings else heated(system)
    coupling = HeatCoupling(exchange)
    first = heated(_filled_from_its_sources(system, coupling, 0.0))
    idle = first.temperatures.link_is_still & exchange.is_exchanger
    if idle.any() and coupling.heights.rising.size:
        # Still liquid carries no heat, so a loop that only buoyancy drives would never start.
        first = heated(_filled_from_its_sources(system, coupling, _PUSH * np.ptp(coupling.heights.node) * idle))
    coupling.start = np.clip(coupling.implied(first), coupling.lower, coupling.upper)
    # Runs that are stacked into one system each get the effort that they would have alone.
    link_count = int(np.bincount(parts_of(system)[exchange.start]).max())
    if (is_second or link_count >= _MANY_LINKS) and coupling.heights.rising.size:
        _approach(system, coupling, first, heated)
    coupling.effort.limit(link_count)
    try:
        return solve_coupled(system, [coupling, *couplings], heated)
    except SolverFailure as failure:
        if is_solving or couplings:
            raise
        # Every solve worked, but they did not agree. The links can say more of that than a failure does.
        suspects = np.isin(exchange.start, failure.nodes)
    except OutOfEffort:
        suspects = np.ones(system.link_count, dtype=bool)
    finally:
        coupling.effort.lift()
    streams, recent[-1].is_unsettled = recent[-1].streams, True
    streams.is_unsettled = suspects
    streams.last_change = np.abs(recent[-1].temperatures.flow - recent[0].temperatures.flow)
    return recent[-1]


def _approach(
    system: System, coupling: HeatCoupling, solved: HeatedSolution, solve: Callable[[System], HeatedSolution]
) -> None:
    """Move the coupling's start nearer, in rough rounds whose weights are straight lines.

    While many links are still turning round, each exact round takes a hundred Newton steps, and these take three.
    """
    for _ in range(_MOST_ROUGH_ROUNDS):
        solved, before = solve(coupling.applied(system, coupling.start, solved.temperatures.flow)), coupling.start
        coupling.start = np.clip(coupling.implied(solved), coupling.lower, coupling.upper)
        if not np.abs(coupling.start - before).max() > _NEAR:
            return


def _filled_from_its_sources(system: System, coupling: HeatCoupling, push: Floats | float) -> System:
    """Buoyancy may allow several answers, such as a flue that draws or blows back. This start favours the first."""
    exchange, heights = coupling.exchange, coupling.heights
    supplies, pushes = exchange.given_supply[~np.isnan(exchange.given_supply)], np.zeros(system.link_count) + push
    if supplies.size:
        lighter = 1 - exchange.liquid.density(supplies).mean() / system.conditions.fluid.density
        pushes[heights.rising] += lighter * heights.rise
    return uniform_system(system, pushes) if pushes.any() or heights.outside_air else system
