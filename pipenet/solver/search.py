"""Finding the modes in which every link meets its condition, or a proof that there are none.

Switching is tried first, since it is quick. Where it fails, the smooth path of `interior` leads near to the modes, and
switching finishes from there.
"""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import Self

import numpy as np

from pipenet.arrays import Flags, Floats, Ints
from pipenet.solver.governing import GovernedEquations, Governing, SpeedTrials, at_speeds
from pipenet.solver.graphs import Parts
from pipenet.solver.interior import SmoothPath
from pipenet.solver.linear import Factorization, HeadMatrix
from pipenet.solver.modes import (
    Islands,
    first_modes,
    idle_links,
    verified_residuals,
    wanted_modes,
    with_feeders_open,
    with_limiters_open,
    without_futile_holds,
)
from pipenet.solver.network import Iterate, Mode, Network, SolverFailure
from pipenet.solver.newton import Equations
from pipenet.solver.proofs import FLOODED, STARVED, Piecewise, beyond_bounds, beyond_valves, drained

FAST_STEPS = 40
CAREFUL_STEPS = 150
MOST_DRAWS = 30
# Switching has stalled if, in this many rounds running, more links switch than this and than in some earlier round.
STALLED_ROUNDS, STALLED_LINKS = 4, 50
RUNAWAY_FLOW = 1e5
WILD_HEAD = 1e5


class Switching:
    """Solve, switch every link that breaks its condition, and solve again.

    Switching all at once is quick but can cycle. When a set of modes comes round again, a random share of the
    switches is made instead, to reach a set that is new. The seed is fixed, so the answer is too.
    """

    def __init__(self, network: Network, parts: Parts, factors: Factorization, finishing: bool) -> None:
        self.network, self.parts, self.factors = network, parts, factors
        self.governing = Governing(network, finishing) if network.governors else None
        self.speed = self.governing.highest if self.governing else None
        """With governors, `network` is at these speeds."""
        self.finishing = finishing
        """The modes are nearly right, so parts that nothing flows into get their heads last, and with care."""
        self.iterations = 0
        self.slope = network.links.resistance
        """Each link's loss slope at the last iterate."""
        self.converged = False
        """Whether Newton's method converged in the last round."""
        self.unsettled = np.zeros(len(self.slope), dtype=bool)
        """The links that were still switching."""
        self.unbalanced: Islands | None = None
        """The last islands that did not balance."""
        self.settled: tuple[Iterate, Islands] | None = None
        """A state in which no link wants to switch and all islands balance, if one was reached."""
        self._seen: set[bytes] = set()
        self._random: np.random.Generator | None = None

    def run(self, start: Iterate | None, most_rounds: int) -> Self:
        network, links = self.network, self.network.links
        self._direct = start is not None
        if start and start.speed is not None:
            self.speed = start.speed
        mode = start.mode if start else first_modes(links)
        mode = without_futile_holds(network, mode, mode)
        if start:
            state = Iterate(start.flow, start.head, np.where(start.flow == 0, Mode.AT_LOWER, mode))
        else:
            known = network.fixed_head[~network.free]
            head = np.where(network.free, known[0] if known.size else 0.0, network.fixed_head)
            state = Iterate(np.zeros(len(mode)), head, mode)
        fresh = start is None
        switches: list[int] = []
        for _ in range(most_rounds):
            self._seen.add(_fingerprint(mode))
            state, islands, wanted = self._try_modes(mode, state, fresh)
            if self.finishing and islands.pins.size:
                wanted = np.where(idle_links(network, state, islands), mode, wanted)
                if np.array_equal(wanted, mode):
                    wanted = with_feeders_open(self.network, state, islands)
            is_settled = np.array_equal(wanted, mode)
            if not islands.balanced.all():
                self.unbalanced = islands
                if is_settled:
                    break
            elif is_settled and (wanted := with_limiters_open(self.network, state, islands)) is mode:
                self.settled = state, islands
                break
            fresh = not self.converged or np.abs(state.head).max() > WILD_HEAD
            self.unsettled = (wanted != mode) | (self.unsettled & (self._random is not None))
            switches.append(int(np.count_nonzero(wanted != mode)))
            before, lately = switches[:-STALLED_ROUNDS], switches[-STALLED_ROUNDS:]
            if before and min(lately) > max(min(before), STALLED_LINKS):
                break
            mode = self._next_modes(mode, wanted)
        return self

    def _try_modes(self, mode: Ints, last: Iterate, fresh: bool) -> tuple[Iterate, Islands, Ints]:
        network, links = self.network, self.network.links
        opened: Flags = (mode == Mode.OPEN) & (last.mode != Mode.OPEN)
        flow = np.zeros(len(mode)) if fresh else np.where(opened, np.maximum(last.flow, links.least_guess), last.flow)
        flow = np.where(mode == Mode.AT_LOWER, links.lower, np.where(mode == Mode.AT_UPPER, links.upper, flow))
        islands = Islands.find(network, self.parts, mode, flow)
        if self.governing and self.speed is not None:
            speed = self.governing.highest if fresh else self.speed
            equations: Equations = GovernedEquations(self.governing, speed, mode, islands, self.factors)
        else:
            equations = Equations(network, mode, islands, self.factors, self._direct)
        start = Iterate(flow, last.head, mode)
        if fresh:
            start = equations.first_guess(Iterate(flow, self._first_heads(last), mode))
        state, converged = equations.converge(start, opened, FAST_STEPS, pivoting=False)
        wanted = wanted_modes(equations.network, state, islands)
        # With no loss between two different heads these modes have no solution, and the runaway shows what to switch.
        runs_away = np.abs(state.flow).max(initial=0.0) > RUNAWAY_FLOW and not np.array_equal(wanted, mode)
        # Rounding can also throw the fast route's flows far out, but those do not balance, and show nothing.
        if not converged and not (runs_away and equations.balances(state.flow)):
            state, converged = equations.converge(start, opened, CAREFUL_STEPS, pivoting=True)
            wanted = wanted_modes(equations.network, state, islands)
        self.iterations += equations.steps
        self.network, self.speed, self.slope, self.converged = (
            equations.network,
            state.speed,
            equations.slope,
            converged,
        )
        return state, islands, wanted

    def _first_heads(self, last: Iterate) -> Floats:
        """Heads to start afresh from. Huge ones would cost the first step its precision."""
        return np.where(self.network.free & (np.abs(last.head) > WILD_HEAD), 0.0, last.head)

    def _next_modes(self, mode: Ints, wanted: Ints) -> Ints:
        candidate = without_futile_holds(self.network, wanted, mode)
        if _fingerprint(candidate) not in self._seen:
            return candidate
        self._random = random = self._random or np.random.default_rng(0)
        switches = np.flatnonzero(wanted != mode)
        for _ in range(min(MOST_DRAWS, 3 * len(switches))):
            chosen = random.choice(switches, random.integers(1, len(switches) + 1), replace=False)
            partial = mode.copy()
            partial[chosen] = wanted[chosen]
            candidate = without_futile_holds(self.network, partial, mode)
            if _fingerprint(candidate) not in self._seen:
                break
        return candidate


def _fingerprint(mode: Ints) -> bytes:
    return mode.astype(np.int8).tobytes()


Proof = Callable[[Network, Flags, int], SolverFailure | None]

FIRST_ROUNDS = 20
# Valves may allow several answers, and stored results hold the one that switching finds. So where the smooth path has
# shown that an answer exists, and few links can switch, switching gets this many rounds to find its own.
MOST_ROUNDS, FEW_SWITCHES = 300, 25
FINISHING_ROUNDS = 6
# The modes are tried once μ is below the first of these heads and they are steady, or else below the second.
SHARP, SHARPEST = 1e-5, 1e-8
# For each try at the smooth path: a factor on the unit of flow, and the first μ.
TRIES = ((0.1, 10.0), (0.003, 3.0), (3.0, 30.0))
# Heads this many times beyond all the known heads and settings mark a part as starved or flooded.
RUNAWAY = 10.0
MOST_PIECEWISE_PROOFS = 4


def most_smooth_steps(network: Network) -> int:
    """The limit on Newton steps in one try."""
    return 200 + int(20 * np.sqrt(np.count_nonzero(~network.links.plain)))


def find_modes(
    network: Network, matrix: HeadMatrix, parts: Parts, exhaustive: bool, start: Iterate | None
) -> tuple[Iterate, int]:
    """The solution, and its Newton steps. Unless `exhaustive`, only switching is tried. Raises SolverFailure."""
    with matrix.factorization() as factors:
        search = _Search(network, parts, factors)
        state = search.judged(search.switching().run(start, FIRST_ROUNDS))
        if state is None and exhaustive:
            state = search.by_trial_speeds(matrix) if network.governors else search.by_smooth_path()
        if state is not None and network.governors:
            state = search.with_sides_turned(state)
    if state is None:
        raise search.failure or SolverFailure("unsettled", np.flatnonzero(search.suspects), search.unsettled)
    return state, search.iterations


class _Search:
    """Its methods give a solution or None, and raise the failures that are proved."""

    def __init__(self, network: Network, parts: Parts, factors: Factorization) -> None:
        self.network, self.parts, self.factors = network, parts, factors
        self.iterations = 0
        self.failure: SolverFailure | None = None
        """What to report if nothing better is found: a flood, or where the equations did not balance."""
        self.unsettled: Ints = np.empty(0, dtype=np.intp)
        self.suspects = np.zeros(len(network.demand), dtype=bool)
        """Nodes that seem unable to balance, though it is not proved."""
        self._tried: set[bytes] = set()
        self._unproved: dict[bytes, tuple[Iterate, Flags, Flags, float]] = {}
        """Solutions of drained networks that proved nothing, with their starved and flooded nodes and depth."""

    def switching(self, finishing: bool = False) -> Switching:
        return Switching(self.network, self.parts, self.factors, finishing)

    def finished(self, start: Iterate) -> Iterate | None:
        return self.judged(self.switching(finishing=True).run(start, FINISHING_ROUNDS))

    def judged(self, switching: Switching) -> Iterate | None:
        """The solution that switching has reached, cleared of rounding noise."""
        network, settled = switching.network, switching.settled
        self.iterations += switching.iterations
        if settled is None:
            self.unsettled = np.flatnonzero(switching.unsettled)
            if islands := switching.unbalanced:
                surplus = np.append(islands.surplus, 0.0)[islands.island] * islands.unbalanced
                self._raise_first_proved(surplus < 0, surplus > 0, beyond_bounds)
                self.suspects = self.suspects if switching.finishing else surplus != 0
            return None
        state, islands = settled
        flow = np.clip(_without_noise(state.flow, switching.slope), network.links.lower, network.links.upper)
        if islands.pins.size:
            flow = _with_islands_still(network, flow, switching.slope, islands)
        state = Iterate(flow, np.where(islands.adrift, np.nan, state.head), state.mode, state.speed)
        if not switching.converged:
            try:
                verified_residuals(network, state.flow, state.head, network.law(flow)[0])
                if switching.governing:
                    switching.governing.verify(state)
            except SolverFailure as failure:
                self.failure = self.failure or failure
                return None
        return state

    def by_trial_speeds(self, matrix: HeadMatrix) -> Iterate | None:
        """For governors: switching starts again from solutions at fixed speeds, which close in on theirs."""
        trials = SpeedTrials(Governing(self.network))
        while (speed := trials.speed) is not None:
            try:
                fixed, steps = find_modes(at_speeds(self.network, speed), matrix, self.parts, True, None)
            except SolverFailure as failure:
                self._note_failure_at_one_speed(failure)
                trials.failed()
                continue
            self.iterations += steps
            if state := self.finished(Iterate(fixed.flow, np.nan_to_num(fixed.head), fixed.mode, speed)):
                return state
            trials.reached(fixed.head)
        if trials.has_reached:
            self.failure, self.suspects = trials.failure(), np.zeros_like(self.suspects)
        return None

    def with_sides_turned(self, state: Iterate) -> Iterate:
        """Governors in loops that miss their set points try the other way. A part keeps that if more are met by it."""
        governing = Governing(self.network)
        if not (missed := governing.misses(state.head)).any():
            return state
        turned, start = missed & governing.in_loops(), replace(state, head=np.nan_to_num(state.head))
        for _ in range(2):
            if not turned.any():
                break
            network = replace(self.network, governors=replace(governing.governors, is_turned=turned))
            search, other = _Search(network, self.parts, self.factors), None
            with suppress(SolverFailure):
                other = search.judged(search.switching().run(start, FIRST_ROUNDS))
            self.iterations += search.iterations
            if other is None:
                break
            gained = np.bincount(governing.group, missed.astype(float) - governing.misses(other.head))
            if np.array_equal(kept := turned & (gained > 0)[governing.group], turned):
                return other
            turned = kept
        return state

    def _note_failure_at_one_speed(self, failure: SolverFailure) -> None:
        """Only a proof by bounds holds at every speed."""
        if failure.reason not in ("starved", "flooded"):
            self.failure = self.failure or failure
            return
        self.suspects = np.isin(np.arange(len(self.suspects)), failure.nodes)
        if proved := beyond_bounds(self.network, self.suspects, STARVED if failure.reason == "starved" else FLOODED):
            raise proved

    def by_smooth_path(self) -> Iterate | None:
        state, links, unit = None, self.network.links, _flow_unit(self.network)
        try:
            for factor, first_smoothing in TRIES:
                state = state or self._follow(SmoothPath(self.network, factor * unit, first_smoothing))
            may_have_others = state is not None
            if not may_have_others and not (self.failure and self.failure.reason == "flooded"):
                # This proof takes many solves, so it waits until all else has failed.
                for unproved in list(self._unproved.values())[::-1][:MOST_PIECEWISE_PROOFS]:
                    self._raise_if_proved_piecewise(*unproved)
        except SolverFailure as failure:
            if failure.reason != "no-reference":
                raise
            self.failure, may_have_others = failure, True
        if may_have_others and np.count_nonzero(~(links.plain | links.shut)) <= FEW_SWITCHES:
            with suppress(SolverFailure):
                return self.judged(self.switching().run(None, MOST_ROUNDS)) or state
        return state

    def _follow(self, path: SmoothPath) -> Iterate | None:
        reach, last, state = RUNAWAY * (path.highest - path.lowest), None, None
        for point in path.points(most_smooth_steps(self.network)):
            is_steady, last = last is not None and np.array_equal(point.mode, last.mode), point
            starved, flooded = point.head < path.lowest - reach, point.head > path.highest + reach
            is_sharp = path.smoothing < (SHARP if is_steady else SHARPEST)
            if (starved | flooded).any():
                adrift = Islands.find(self.network, self.parts, point.mode, point.flow).adrift
                starved, flooded = starved & adrift, flooded & adrift
            if is_sharp:
                self.suspects = starved | flooded
            if (is_sharp or is_steady) and (starved | flooded).any() and self._is_new(point.mode, starved, flooded):
                self._raise_first_proved(starved, flooded, beyond_bounds)
                self._raise_if_beyond_valves(point, starved, flooded)
            if is_sharp and self._is_new(point.mode) and (state := self.finished(point)):
                break
        self.iterations += path.steps
        return state

    def _is_new(self, *arrays: Ints | Flags) -> bool:
        before = len(self._tried)
        self._tried.add(b"".join(array.astype(np.int8).tobytes() for array in arrays))
        return len(self._tried) > before

    def _raise_first_proved(self, starved: Flags, flooded: Flags, proof: Proof) -> None:
        """A lack of supply is the better message, so a flood waits while one may yet be proved."""
        if starved.any() and (failure := proof(self.network, starved, STARVED)):
            raise failure
        if flooded.any() and (failure := proof(self.network, flooded, FLOODED)):
            self.failure = failure
            if not starved.any():
                raise failure

    def _raise_if_beyond_valves(self, point: Iterate, starved: Flags, flooded: Flags) -> None:
        depth, state = 1e4 + 4 * np.abs(point.head[~(starved | flooded)]).max(), None
        with suppress(SolverFailure):
            state = self._solve_drained(point, starved, flooded, depth, self.network)
        if state:
            # A dead end beside the held nodes has followed their head, and is one of them.
            starved, flooded = state.head < -depth / 2, state.head > depth / 2
            self._raise_first_proved(starved, flooded, partial(beyond_valves, state=state))
            self._unproved[starved.tobytes() + flooded.tobytes()] = state, starved, flooded, depth

    def _raise_if_proved_piecewise(self, state: Iterate, starved: Flags, flooded: Flags, depth: float) -> None:
        start = replace(state, head=np.nan_to_num(state.head))
        solve = partial(self._solve_drained, start, starved, flooded, depth, afresh=True)
        scale = float(np.abs(np.append(state.flow, self.network.demand)).max())
        self._raise_first_proved(starved, flooded, lambda *where: Piecewise(solve, scale, *where).failure())

    def _solve_drained(
        self, near: Iterate, starved: Flags, flooded: Flags, depth: float, network: Network, afresh: bool = False
    ) -> Iterate | None:
        """With `afresh`, switching starts again if it cannot finish from `near`."""
        trial = drained(network, starved, flooded, depth)
        links = trial.links
        mode = np.where(links.lower == links.upper, Mode.AT_LOWER, near.mode)
        start = Iterate(near.flow, np.where(starved | flooded, trial.fixed_head, near.head), mode)
        with HeadMatrix(links.start, links.end, trial.free).factorization() as factors:
            search = _Search(trial, self.parts, factors)
            state = search.finished(start)
            return search.judged(search.switching().run(None, FIRST_ROUNDS)) if afresh and not state else state


def _flow_unit(network: Network) -> float:
    """The flow that weighs as much as a metre of head: a typical demand, or else what a metre drives through a link."""
    links = network.links
    given = np.abs(np.concatenate([network.demand, links.upper[links.upper < np.inf]]))
    driven = 1 / links.resistance[links.resistance > 0]
    typical = [np.median(flows) for flows in (given[given > 0], driven) if flows.size]
    return float(np.exp(np.log(typical).mean())) if typical else 1e-3


def _without_noise(flow: Floats, slope: Floats) -> Floats:
    """Flows that are only rounding error become exactly zero."""
    size = np.abs(flow)
    loss = np.abs(slope) * size
    # Through a hair of a bore, a flow of any size is real, and so is that of the pump which drives it.
    least = min(1e-14, size[loss > 1e-6].min(initial=1.0) / 2)
    return np.where((size <= 1e-10 * size.max(initial=0.0) + least) & (loss < 1e-9), 0.0, flow)


def _with_islands_still(network: Network, flow: Floats, slope: Floats, islands: Islands) -> Floats:
    """An island that carries a flow needs a head. What is left of an earlier flow round its loops is no flow."""
    links, island = network.links, islands.island
    inside = islands.adrift[links.start] & (island[links.start] == island[links.end])
    is_real = (flow != 0) & ~(inside & (np.abs(slope * flow) < 1e-9) & (np.abs(flow) < 1e-6))
    ends = np.concatenate([links.start[is_real], links.end[is_real], np.flatnonzero(network.demand)])
    if (ends := ends[islands.adrift[ends]]).size:
        raise SolverFailure("no-reference", np.flatnonzero(np.isin(island, island[ends])))
    return np.where(inside, 0.0, flow)
