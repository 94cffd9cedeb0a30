"""Finding the modes in which every link meets its condition, or a proof that there are none."""

from collections.abc import Callable
from contextlib import suppress
from functools import partial

import numpy as np

from pipenet.arrays import Flags, Floats, Ints
from pipenet.solver.graphs import Parts
from pipenet.solver.interior import SmoothPath
from pipenet.solver.islands import Islands
from pipenet.solver.linear import Factorization, HeadMatrix
from pipenet.solver.network import Mode, Network, SolverFailure
from pipenet.solver.newton import Iterate
from pipenet.solver.shortage import FLOODED, STARVED, beyond_bounds, beyond_valves, drained
from pipenet.solver.switching import Switching
from pipenet.solver.verify import verified_residuals

Proof = Callable[[Network, Flags, int], SolverFailure | None]

FIRST_ROUNDS = 20
# Where valves allow several answers, stored results hold the one that switching finds in this many rounds. With few
# links that can switch, those rounds are cheap enough to be spent on a network that is known to have an answer.
MOST_ROUNDS, FEW_SWITCHES = 300, 25
FINISHING_ROUNDS = 6
# The modes are tried once μ is below the first of these heads and they are steady, or else below the second.
SHARP, SHARPEST = 1e-5, 1e-8
# For each try at the smooth path: a factor on the unit of flow, and the first μ.
TRIES = ((0.1, 10.0), (0.003, 3.0), (3.0, 30.0))
# Heads this many times beyond all the known heads and settings mark a part as starved or flooded.
RUNAWAY = 10.0


def most_smooth_steps(network: Network) -> int:
    """The limit on Newton steps in one try."""
    return 200 + int(20 * np.sqrt(np.count_nonzero(~network.links.plain)))


def settle(
    network: Network, matrix: HeadMatrix, parts: Parts, exhaustive: bool, start: Iterate | None
) -> tuple[Iterate, int]:
    """The solution, and its Newton steps. Unless `exhaustive`, only switching is tried. Raises SolverFailure."""
    with matrix.factorization() as factors:
        search = _Search(network, parts, factors)
        state = search.switch(start, FIRST_ROUNDS, finishing=False)
        if state is None and exhaustive:
            state = search.smooth()
    if state is None:
        raise search.failure or SolverFailure("unsettled", np.flatnonzero(search.suspects), search.restless)
    return state, search.iterations


class _Search:
    """Its methods give a solution or None, and raise the failures that are proved."""

    def __init__(self, network: Network, parts: Parts, factors: Factorization) -> None:
        self.network, self.parts, self.factors = network, parts, factors
        self.iterations = 0
        self.failure: SolverFailure | None = None
        """What to report if nothing better is found: a flood, or where the equations did not balance."""
        self.restless: Ints = np.empty(0, dtype=np.intp)
        self.suspects = np.zeros(len(network.demand), dtype=bool)
        """Nodes that seem unable to balance, though it is not proved."""
        self._tried: set[bytes] = set()

    def switch(self, start: Iterate | None, most_rounds: int, finishing: bool) -> Iterate | None:
        network, switching = self.network, Switching(self.network, self.parts, self.factors, finishing)
        settled = switching.run(start, most_rounds)
        self.iterations += switching.iterations
        if settled is None:
            self.restless = np.flatnonzero(switching.restless)
            if islands := switching.unbalanced:
                surplus = np.append(islands.surplus, 0.0)[islands.island] * islands.unbalanced
                self._raise_first_proved(surplus < 0, surplus > 0, beyond_bounds)
                self.suspects = self.suspects if finishing else surplus != 0
            return None
        state, islands = settled
        flow = np.clip(_without_noise(state.flow, switching.slope), network.links.lower, network.links.upper)
        if islands.pins.size:
            flow = _with_islands_still(network, flow, switching.slope, islands)
        state = Iterate(flow, np.where(islands.adrift, np.nan, state.head), state.mode)
        if not switching.converged:
            try:
                verified_residuals(network, state.flow, state.head, network.law(flow)[0])
            except SolverFailure as failure:
                self.failure = self.failure or failure
                return None
        return state

    def smooth(self) -> Iterate | None:
        state, links, unit = None, self.network.links, _flow_unit(self.network)
        try:
            for factor, first_smoothing in TRIES:
                state = state or self._follow(SmoothPath(self.network, factor * unit, first_smoothing))
            may_have_others = state is not None
        except SolverFailure as failure:
            if failure.reason != "no-reference":
                raise
            self.failure, may_have_others = failure, True
        if may_have_others and np.count_nonzero(~(links.plain | links.shut)) <= FEW_SWITCHES:
            with suppress(SolverFailure):
                return self.switch(None, MOST_ROUNDS, finishing=False) or state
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
            if is_sharp and self._is_new(point.mode) and (state := self.switch(point, FINISHING_ROUNDS, True)):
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
        held, state = starved | flooded, None
        depth = 1e4 + 4 * np.abs(point.head[~held]).max()
        trial = drained(self.network, starved, flooded, depth)
        links = trial.links
        mode = np.where(links.lower == links.upper, Mode.AT_LOWER, point.mode)
        start = Iterate(point.flow, np.where(held, trial.fixed_head, point.head), mode)
        with HeadMatrix(links.start, links.end, trial.free).factorization() as factors, suppress(SolverFailure):
            state = _Search(trial, self.parts, factors).switch(start, FINISHING_ROUNDS, finishing=True)
        if state:
            # A dead end beside the held nodes has followed their head, and is one of them.
            starved, flooded = state.head < -depth / 2, state.head > depth / 2
            self._raise_first_proved(starved, flooded, partial(beyond_valves, state=state))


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
