"""Annealing walks on the surrogate, which is fitted again wherever true solves disagree with it.

The walks and their seeds depend on the work done, never on the clock or the number of cores.
"""

import math
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor, wait
from typing import NamedTuple

import numpy as np

from pipenet.analysis.design.sizing.annealing import Cooling, anneal
from pipenet.analysis.design.sizing.kernel import indices
from pipenet.analysis.design.sizing.surrogate import Surrogate
from pipenet.analysis.design.sizing.trials import DesignTrials, OutOfTime, SolvedDesign
from pipenet.analysis.design.sizing.variants import Alternatives, alternatives
from pipenet.arrays import Floats, Ints
from pipenet.progress import Progress
from pipenet.solver.jit import Places

_WORK_BY_CHOICES = ((0, 0.0), (10, 8e7), (40, 1.2e9), (300, 8e9), (500, 3e10))
"""Work is counted in links and nodes visited. A core does about 2e8 in a second."""
_MOST_WALKS_IN_A_ROUND = 8
_FEWEST_ROUNDS = 5
_KEPT = 8
_FRESH_SHARE = 0.35
_FEWEST_SWEEPS, _MOST_SWEEPS = 150, 1500
_WORK_FOR_A_MOVE = 2.0
_REGION = 50
# Temperatures are in units of the mean cost of a choice.
_FRESH_HEATS = (0.4, 0.8, 1.5, 3.0)
_REHEATS = (0.06, 0.15, 0.3, 0.6)
_COLD = 0.006


class Found(NamedTuple):
    """Where a walk did best or, if the cost is infinite because nothing passed, where it ended."""

    cost: float
    picks: Ints
    values: Floats
    weights: Floats


class _Walk(NamedTuple):
    start: Found
    heat: float
    sweeps: int
    seed: int
    is_regional: bool = False


def usual_work(choices: int, loads: int) -> float:
    counts, work = zip(*_WORK_BY_CHOICES, strict=True)
    return float(np.interp(choices, counts, work)) * math.sqrt(loads)


class Search:
    def __init__(self, surrogate: Surrogate, start: Found, seed: int, jobs: int, is_late: Callable[[], bool]) -> None:
        self.surrogate, self.start, self.jobs, self.is_late = surrogate, start, jobs, is_late
        self.kept: list[Found] = []
        """The best distinct designs, cheapest first."""
        self._random, self._stop = np.random.default_rng(seed), indices([0])
        self._count, self._size = len(start.picks), len(start.values)
        self._unit = self._unit_at(start)

    def run(self, budget: float, is_warm: bool) -> None:
        """A warm search trusts its start to be near the answer. If it is late or interrupted, `kept` is still good."""
        # A sweep is a move for each choice. A very large network does better with a few long walks than many short.
        sweeps_in_a_round = budget / (_FEWEST_ROUNDS * _WORK_FOR_A_MOVE * self._count * self._size)
        walks = int(np.clip(sweeps_in_a_round // 800 * 2, 2, _MOST_WALKS_IN_A_ROUND))
        sweeps = int(np.clip(sweeps_in_a_round / walks, _FEWEST_SWEEPS, _MOST_SWEEPS))
        with Progress(100, "% of the search") as progress:
            spent = 0.0
            # The start may cost many times what the answer does, so two short walks first find the scale of costs.
            for _ in range(2):
                spent += self._round(
                    [_Walk(self.kept[0] if self.kept else self.start, 0.1, _FEWEST_SWEEPS, self._seed())]
                )
            while spent < budget and not self._stop[0]:
                if (is_hopeless := math.isinf(self.kept[0].cost)) and spent > _FRESH_SHARE * budget:
                    return
                is_fresh = is_hopeless or (spent < _FRESH_SHARE * budget and not is_warm)
                elite = self.kept[: max(1, round(_KEPT * (1 - spent / budget)))]
                spent += self._round([self._walk(each, elite, sweeps, is_fresh) for each in range(walks)])
                progress.advance(min(100 * spent / budget, 100) - progress.done)

    def _seed(self) -> int:
        return int(self._random.integers(2**31))

    def _walk(self, number: int, elite: Sequence[Found], sweeps: int, is_fresh: bool) -> _Walk:
        parent = elite[number % len(elite)]
        if is_fresh:
            weights = np.full(len(parent.weights), self._unit * self._count * 0.3)
            origin = self.start if number >= len(_FRESH_HEATS) else parent
            heat = _FRESH_HEATS[number % len(_FRESH_HEATS)]
            return _Walk(origin._replace(weights=weights), heat, sweeps, self._seed())
        is_regional = self._count > 2 * _REGION and self._random.random() < 0.5
        heat = float(self._random.choice(_FRESH_HEATS if is_regional else _REHEATS))
        return _Walk(parent, heat, sweeps, self._seed(), is_regional)

    def _unit_at(self, found: Found) -> float:
        """The mean cost of a choice, or less if much of that cost is the same in every design."""
        choices = self.surrogate.choices
        first, last = choices.price_edges[:-1].astype(int), choices.price_edges[1:].astype(int) - 1
        below, above = np.maximum(first + found.picks - 1, first), np.minimum(first + found.picks + 1, last)
        step = float(np.mean(np.abs(choices.price[above] - choices.price[below]) / (above - below)))
        return min(filter(None, (found.cost / self._count, 4 * step)), default=1.0)

    def _round(self, walks: Sequence[_Walk]) -> float:
        with ThreadPoolExecutor(min(self.jobs, len(walks))) as pool:
            futures = [pool.submit(self._take, walk) for walk in walks]
            try:
                while wait(futures, timeout=0.1).not_done:
                    self._stop[0] |= self.is_late()
            except BaseException:
                self._stop[0] = 1
                raise
            finally:
                outcomes = [future.result() for future in futures]
                self._keep([found for found, _ in outcomes])
        self._stop[0] |= self.is_late()
        return sum(work for _, work in outcomes) * self._size

    def _keep(self, found: list[Found]) -> None:
        distinct = {each.picks.tobytes(): each for each in sorted([*found, *self.kept], key=lambda each: each.cost)}
        self.kept = sorted(distinct.values(), key=lambda each: each.cost)[:_KEPT]
        if math.isfinite(self.kept[0].cost):
            self._unit = self._unit_at(self.kept[0])

    def _take(self, walk: _Walk) -> tuple[Found, float]:
        if not walk.is_regional:
            return self._anneal(walk, indices(range(self._count)))
        # In a large network a whole walk gains in one district and loses in another, so each is tried by itself.
        best, work, random = walk.start, 0.0, np.random.default_rng(walk.seed)
        for _ in range(self._count // _REGION):
            seed = int(random.integers(2**31))
            found, spent = self._anneal(walk._replace(start=best, seed=seed), self._region(random))
            best, work = found if found.cost < best.cost else best, work + spent
        return best, work

    def _region(self, random: np.random.Generator) -> Places:
        """Choices that are near one another in the network."""
        choices, region = self.surrogate.choices, [int(random.integers(self._count))]
        for choice in region:
            if len(region) >= _REGION:
                break
            around = choices.neighbour[choices.neighbour_edges[choice] : choices.neighbour_edges[choice + 1]]
            region += [each for each in around.tolist() if each not in region]
        return indices(region)

    def _anneal(self, walk: _Walk, movable: Places) -> tuple[Found, float]:
        surrogate, start, unit = self.surrogate, walk.start, self._unit
        picks, best, values = start.picks.copy(), start.picks.copy(), np.nan_to_num(start.values)
        weights, state = np.minimum(start.weights, 10 * unit * self._count), surrogate.state(values)
        schedule = Cooling(walk.sweeps * max(len(movable), 10), walk.heat * unit, _COLD * unit, unit, walk.seed)
        model = surrogate.layout, surrogate.variants, surrogate.limits, surrogate.choices
        states = state, surrogate.state(values)
        cost, work = anneal(*model, schedule, movable, picks, *states, weights, best, values, self._stop)
        found = Found(cost, best, values, weights) if cost < math.inf else Found(cost, picks, state.values, weights)
        return found, work


_MOST_FITS = 6
_FAITHFUL = 1e-4
"""The largest error in a head or a check, relative to its scale, at which the surrogate is trusted."""


def anneal_designs(trials: DesignTrials, table: Alternatives, jobs: int) -> bool:
    """It is True if the surrogate proved to be the whole problem, so that true solves have nothing to add."""
    problem = trials.problem
    budget = problem.effort * usual_work(len(table.choices), len(problem.loads))
    for fit in range(_MOST_FITS):
        surrogate = Surrogate(problem, table)
        if not surrogate.layout.free:
            return False
        before, reference = trials.best, table.reference
        weights = np.full(surrogate.layout.free + len(surrogate.limits.link), 0.3 * reference.cost)
        start = Found(reference.cost, table.picks(reference.design), surrogate.values_of(reference), weights)
        search = Search(surrogate, start, problem.seed + fit, jobs, lambda: trials.seconds_left <= 0)
        try:
            search.run(budget / 4 if fit else budget, is_warm=bool(fit))
        finally:
            tried = _verified(trials, table, search.kept)
        if trials.seconds_left <= 0:
            raise OutOfTime
        if tried is None:
            return False
        is_whole = len(table.choices) == len(problem.choices)
        if is_whole and tried.passes and surrogate.anchor(tried) < _FAITHFUL:
            return surrogate.is_complete
        has_stalled = fit > 0 and trials.best is before and (tried.passes or not math.isfinite(search.kept[0].cost))
        # Choices that share a link take turns.
        if has_stalled or (again := alternatives(trials, tried, reverse=fit % 2 == 0)) is None:
            return False
        table = again
    return False


def _verified(trials: DesignTrials, table: Alternatives, kept: list[Found]) -> SolvedDesign | None:
    """Solve the designs until one passes. It gives the first that has a solution."""
    first = None
    for found in kept:
        trial = trials.solve_even_if_late(table.design(found.picks))
        first = first or (None if trial.problems else trial)
        if trial.passes:
            break
    return first
