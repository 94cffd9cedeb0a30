"""Solving a system that carries heat, or that stands in outside air."""

from collections.abc import Callable
from contextlib import suppress
from functools import partial

import numpy as np

from pipenet.arrays import Flags, Floats
from pipenet.hydraulics.coupling import Solve, couplings_of, solve_coupled
from pipenet.hydraulics.effort import OutOfEffort
from pipenet.hydraulics.heat.coupling import HeatCoupling
from pipenet.hydraulics.heat.exchange import Exchange
from pipenet.hydraulics.heat.solved import HeatedSolution, WeightedSolution
from pipenet.hydraulics.heat.starts import Starts
from pipenet.hydraulics.heat.system import Heights, WeightedSystem, uniform_system
from pipenet.hydraulics.steady_states import greatest
from pipenet.hydraulics.system import SolvedSystem, System
from pipenet.solver.network import SolverFailure

_MOST_ROUGH_ROUNDS, _NEAR = 40, 2e-3
_MOST_ROUNDS_FOR_ANOTHER, _EFFORT_FOR_ANOTHER = 80, 0.2
_HOTTEST = 1300.0
_MOST_PUSHES, _GENTLER, _SHORT_STEP = 4, 64.0, 0.25


def solve_in_outside_air(system: System, solve: Solve) -> SolvedSystem:
    def weighted(trial: System, previous: SolvedSystem | None) -> SolvedSystem:
        return WeightedSolution(trial, solve(trial, previous).solution)

    system = uniform_system(system)
    return solve_coupled(system, couplings, weighted) if (couplings := couplings_of(system)) else weighted(system, None)


def solve_with_heat(system: System, solve: Solve) -> SolvedSystem:
    """Raises SolverFailure."""
    exchange = Exchange(system)
    if exchange.liquid.varies("density", "viscosity"):
        return _StateSearch(system, exchange, solve).from_hot()
    rounds = _Rounds(exchange, solve, exchange.supply_temperature)
    system = uniform_system(system) if system.conditions.outside_air_density else system
    return solve_coupled(system, couplings, rounds) if (couplings := couplings_of(system)) else rounds(system)


class _Rounds:
    """Solves for the flows and then the temperatures, each time from the last."""

    def __init__(self, exchange: Exchange, solve: Solve, guess: Floats) -> None:
        self._exchange, self._solve, self._guess = exchange, solve, guess
        self.recent: list[HeatedSolution] = []
        self.count, self.is_solving = 0, False
        self.gives_up: Callable[[HeatedSolution, int], bool] = lambda _solved, _count: False

    def __call__(self, trial: System, _previous: SolvedSystem | None = None) -> HeatedSolution:
        previous, self.is_solving = self.recent[-1] if self.recent else None, True
        solution, earlier = self._solve(trial, previous).solution, previous.temperatures if previous else self._guess
        self.recent = [*self.recent[-1:], HeatedSolution(trial, solution, self._exchange, earlier)]
        self.count, self.is_solving = self.count + 1, False
        if self.gives_up(self.recent[-1], self.count):
            raise OutOfEffort
        return self.recent[-1]


class _StateSearch:
    """For a liquid whose flows and temperatures act on each other."""

    def __init__(self, system: System, exchange: Exchange, solve: Solve) -> None:
        self.system, self.exchange, self.solve = system, exchange, solve
        self.starts = starts = Starts(system, exchange, Heights(system))
        # Runs that are stacked into one system each get the effort that they would have alone.
        self.link_count, self.is_large = starts.most_links, starts.is_large
        hot = np.nan_to_num(greatest(starts.hot, starts.part, starts.part_count), nan=starts.hot[0])[starts.node_part]
        self._guess = np.where(exchange.is_source, exchange.supply_temperature, hot)

    def from_hot(self) -> HeatedSolution:
        strength = np.ones(self.system.link_count)
        for _ in range(_MOST_PUSHES):
            start = self.starts.hot_and_flowing(self._flows, strength)
            solved = self._settled(start, self._rounds(), self.is_large, is_gentle=strength < 1)
            if not (stalls := self._stalled_heaters(solved)).any():
                break
            # A small duty barely warms a brisk flow, which then dies away before its buoyancy can build up.
            strength = strength / np.where(self.starts.in_parts_with(stalls), _GENTLER, 1.0)
        if solved.is_unsettled and not self.is_large and not np.ptp(self.starts.part):
            # Another way often settles. Stacked runs get none, as it might move those that have settled.
            for other, is_rough in ((start, True), (self.starts.cold(), False)):
                with suppress(SolverFailure):
                    if not (again := self._settled(other, self._rounds(), is_rough)).is_unsettled:
                        solved = again
                        break
        solved.streams.look_for_other_state = partial(self._other_mass_flow, solved)
        return solved

    def _flows(self, trial: System) -> Floats:
        return self.solve(trial, None).solution.flow[: trial.link_count]

    def _stalled_heaters(self, solved: HeatedSolution) -> Flags:
        """Those with a duty and no flow, though buoyancy could drive one."""
        is_free = (self.starts.circulation != 0) & self.starts.has_buoyancy
        return np.asarray((np.nan_to_num(self.exchange.duty) != 0) & ~solved.streams.moves & is_free)

    def _rounds(self) -> _Rounds:
        return _Rounds(self.exchange, self.solve, self._guess)

    def _settled(
        self, start: System, rounds: _Rounds, is_rough: bool, effort: float = 1.0, is_gentle: Flags | None = None
    ) -> HeatedSolution:
        """It says if it is unsettled. With `is_rough`, rough rounds come first. Raises SolverFailure."""
        system, couplings = self.system, couplings_of(self.system)
        coupling = HeatCoupling(self.exchange, self.starts.heights, self.starts.part)
        try:
            coupling.start = np.clip(coupling.implied(rounds(start)), coupling.lower, coupling.upper)
            if is_rough and coupling.heights.rising.size:
                self._approach(coupling, rounds)
            if is_gentle is not None and is_gentle.any():
                self._keep_running(coupling, rounds, is_gentle)
            coupling.effort.limit(self.link_count, effort)
            solve_coupled(system, [coupling, *couplings], rounds)
            return rounds.recent[-1]
        except SolverFailure as failure:
            if rounds.is_solving or couplings:
                raise
            # Every solve worked, but they did not agree. The links can say more of that than a failure does.
            suspects = np.isin(self.exchange.start, failure.nodes)
        except OutOfEffort:
            suspects = self._changed_parts(rounds)
        finally:
            coupling.effort.lift()
        last = rounds.recent[-1]
        last.is_unsettled, last.streams.is_unsettled = True, suspects
        last.streams.last_change = np.abs(last.temperatures.flow - rounds.recent[0].temperatures.flow)
        return last

    def _changed_parts(self, rounds: _Rounds) -> Flags:
        """The links of the parts whose flows were still changing. If none was, they are all in doubt."""
        before, after = (each.temperatures.flow for each in (rounds.recent[0], rounds.recent[-1]))
        changed = self.starts.in_parts_with(np.abs(after - before) > 1e-9 * self.starts.most(np.abs(after)))
        return changed if changed.any() else ~changed

    def _approach(self, coupling: HeatCoupling, rounds: _Rounds) -> None:
        """Move the coupling's start nearer, in rough rounds whose weights are straight lines.

        While many links are still turning round, each exact round takes a hundred Newton steps, and these take three.
        """
        part = self.starts.node_part[coupling.nodes]
        is_far = np.ones(len(part), dtype=bool)
        for _ in range(_MOST_ROUGH_ROUNDS):
            before = coupling.start
            solved = rounds(coupling.applied(self.system, before, rounds.recent[-1].temperatures.flow))
            coupling.start = np.where(is_far, np.clip(coupling.implied(solved), coupling.lower, coupling.upper), before)
            is_far = np.bincount(part, np.abs(coupling.start - before) > _NEAR)[part] > 0
            if not is_far.any():
                return

    def _keep_running(self, coupling: HeatCoupling, rounds: _Rounds, links: Flags) -> None:
        """Move the coupling's start nearer in the parts of these links, by short steps that stall no heater.

        A still heater passes no heat, so the rounds would never leave that state.
        """
        starts = self.starts
        part = starts.node_part[coupling.nodes]
        step = np.where(np.isin(part, starts.part[links]), _SHORT_STEP, 0.0)
        safe = wanted = coupling.start
        for _ in range(_MOST_ROUGH_ROUNDS):
            trial = safe + step * (wanted - safe)
            solved = rounds(coupling.applied(self.system, trial))
            stalls = np.isin(part, starts.part[self._stalled_heaters(solved)])
            safe, wanted = np.where(stalls, safe, trial), np.where(stalls, wanted, coupling.implied(solved))
            step = step / (1 + stalls)
        coupling.start = np.clip(safe, coupling.lower, coupling.upper)

    def _other_mass_flow(self, solved: HeatedSolution) -> Floats:
        """As `Streams.other_mass_flow`. A search that fails proves nothing, so it says nothing."""
        assert isinstance(solved.system, WeightedSystem)
        starts, flow = self.starts, solved.temperatures.flow
        found = np.full(len(flow), np.nan)
        with np.errstate(all="ignore"):
            for start, tried in starts.others(solved.temperatures, solved.system):
                if not (wanted := tried & ~starts.in_parts_with(~np.isnan(found))).any():
                    continue
                rounds = self._rounds()
                rounds.gives_up = partial(self._is_hopeless, flow, wanted)
                with suppress(SolverFailure):
                    other = self._settled(start, rounds, self.is_large, _EFFORT_FOR_ANOTHER)
                    gap = self._gap(flow, other) * (wanted & ~starts.in_parts_with(self._is_unsound(other, solved)))
                    is_named = starts.widest(gap)
                    found[is_named] = (other.temperatures.flow * other.streams.moves)[is_named]
        return np.asarray(found * self.system.conditions.fluid.density)

    def _gap(self, flow: Floats, other: HeatedSolution) -> Floats:
        return self.starts.gap(flow, other.temperatures.flow, self.exchange.creeping_flow)

    def _is_hopeless(self, flow: Floats, wanted: Flags, other: HeatedSolution, rounds: int) -> bool:
        """Whether the search has come back to the first state, or has gone on too long."""
        return rounds > _MOST_ROUNDS_FOR_ANOTHER or (rounds > 1 and not self._gap(flow, other)[wanted].any())

    def _is_unsound(self, other: HeatedSolution, solved: HeatedSolution) -> Flags:
        """The links at which another state is none that a plant could stay in."""
        streams, liquid = other.streams, self.exchange.liquid
        # An exchanger with no flow passes no heat here, but a real one would start the flow again.
        unsound = streams.is_unsettled | (self.exchange.is_exchanger & solved.streams.moves & ~streams.moves)
        low, high = (0.0, _HOTTEST) if liquid.table is None else liquid.table.temperature[[0, -1]]
        ours, theirs = (
            (each.temperatures.outlet < low) | (each.temperatures.outlet > high) for each in (solved, other)
        )
        unsound |= theirs & ~ours & streams.moves
        streams.is_unsettled = np.zeros(len(unsound), dtype=bool)
        for section in self.system.link_kinds:
            for fault in other.link_state(section).all_faults():
                unsound[self.system.spans[section]] |= fault.where
        return unsound
