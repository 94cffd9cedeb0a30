"""A local search by true solves, for all that the surrogate leaves out: ranges, goals, controls and outer loops."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import product

import numpy as np
from scipy.optimize import Bounds, LinearConstraint, milp, minimize

from pipenet.analysis.design.sizing.problem import Design
from pipenet.analysis.design.sizing.ranges import tune_each_combination
from pipenet.analysis.design.sizing.trials import WORST_MARGIN, DesignTrials, SolvedDesign
from pipenet.arrays import Floats
from pipenet.progress import Progress

_CLEARANCE = 4e-9
"""How far inside its limits a range is tuned to. It is less than what a check allows for rounding."""
_FEW_NEIGHBOURS = 40
_SOLVES_IN_A_TUNING = 12
_FRUITLESS_RESTARTS = 12
_RUNGS = (0.03, 0.06, 0.1, 0.15, 0.22, 0.32, 0.45, 0.65, 1.0)
"""How far a range is moved, as a share of its width."""
_HOPELESS = 1.1
"""A range is moved no further once the cost is this many times the best."""


class Polish:
    """Improves the best trial so far, within a number of solves."""

    def __init__(self, trials: DesignTrials, solves: int) -> None:
        assert trials.best is not None
        self.trials, self.choices, self._last = trials, trials.problem.choices, trials.count + solves
        self._ranges = [index for index, choice in enumerate(self.choices) if not choice.options]
        self._trading_solves = solves // 4
        self._progress = Progress(None, "designs")
        self._seen: dict[Design, SolvedDesign] = {}
        self._best = trials.best
        """Of the present descent."""

    def try_every_combination(self) -> None:
        """For a problem with ranges, and few combinations of its other choices."""
        with self._progress:
            tune_each_combination(self.trials, self._solve, self._tuned, lambda: self._has_room(1))
            assert self.trials.best is not None
            self._best = self.trials.best
            self._descend()

    def run(self, restart_solves: int) -> None:
        """Descend from the best design, and then from designs near it for up to `restart_solves` more solves."""
        random, failures = np.random.default_rng(self.trials.problem.seed), 0
        listed = [index for index, choice in enumerate(self.choices) if len(choice.options) > 1]
        with self._progress:
            best = self._descend()
            if listed and self._ranges:
                best = self._trade_ranges(best)
            self._last = min(self._last, self.trials.count + restart_solves)
            while listed and failures < _FRUITLESS_RESTARTS and self._has_room(4 * len(listed)):
                some = random.permutation(listed)[: 2 + failures // 4].tolist()
                picks = {index: float(random.integers(len(self.choices[index].options))) for index in some}
                self._best = self._solve(_with(best.design, picks))
                end = self._descend()
                best, failures = (end, 0) if _is_clearly_better(end, best) else (best, failures + 1)

    def _trade_ranges(self, best: SolvedDesign) -> SolvedDesign:
        """Move each range in steps, and choose the options again at each.

        A lower pressure may pay only if several pipes grow at once, and no single move leads there.
        """
        last, self._last = self._last, min(self._last, self.trials.count + self._trading_solves)
        start = None
        while best is not start:
            start = best
            for index, direction in product(self._ranges, (-1, 1)):
                (low, high), rung = self.choices[index].between, start
                for share in _RUNGS:
                    value = float(np.clip(start.design[index] + direction * share * (high - low), low, high))
                    if value == rung.design[index] or not self._has_room(1):
                        break
                    rung = self._with_options_chosen(_with(rung.design, {index: value}))
                    if _is_clearly_better(tuned := self._tuned(rung), best):
                        best = tuned
                    if best.passes and not (rung.passes and tuned.cost < _HOPELESS * best.cost):
                        break
            if best is not start:
                self._best = best
                best = self._descend()
        self._last = last
        return best

    def _with_options_chosen(self, design: Design) -> SolvedDesign:
        """A descent that leaves the ranges as they are."""
        ranges, self._ranges = self._ranges, []
        self._best = self._solve(design)
        # With no solution there is nothing to steer by, and larger sizes are the likeliest to give one.
        while self._best.problems and self._has_room(1) and (larger := self._one_size_up(design)) != design:
            self._best = self._solve(design := larger)
        end, self._ranges = self._descend(), ranges
        return end

    def _one_size_up(self, design: Design) -> Design:
        sized = (index for index, choice in enumerate(self.choices) if choice.options and not choice.is_named)
        return _with(design, {index: min(design[index] + 1, len(self.choices[index].options) - 1) for index in sized})

    def _tuned(self, start: SolvedDesign) -> SolvedDesign:
        self._best = start
        self._tune(start.design)
        return self._best

    def _descend(self) -> SolvedDesign:
        self._tune(self._best.design)
        while self._has_room(1):
            centre = self._best
            self._step_from(centre)
            if self._best.design != centre.design:
                self._tune(self._best.design)
            if not _is_clearly_better(self._best, centre):
                break
        return self._best

    def _has_room(self, solves: int) -> bool:
        return self.trials.count + solves <= self._last

    def _solve(self, design: Design) -> SolvedDesign:
        if design not in self._seen:
            self._progress.advance()
            self._seen[design] = replace(self.trials.solve(design), results=())
        trial = self._seen[design]
        if trial.rank < self._best.rank:
            self._best = trial
        return trial

    def _step_from(self, centre: SolvedDesign) -> None:
        moves, effects = list(self._moves(centre, 2)), list[tuple[int, float, float, Floats]]()
        moves = moves if len(moves) <= _FEW_NEIGHBOURS else list(self._moves(centre, 1))
        for choice, pick in moves:
            if not self._has_room(1):
                break
            trial = self._solve(_with(centre.design, {choice: pick}))
            if not (trial.problems or centre.problems) and len(trial.margins) == len(centre.margins):
                effects.append((choice, pick, trial.cost - centre.cost, trial.margins - centre.margins))
        for design in _combined_moves(centre, effects):
            self._tune(self._solve(design).design)
            if self._best.design == design:
                return
        # A size and a speed trade against each other, so a neighbour is judged with its ranges tuned.
        for choice, pick in moves if self._ranges else ():
            if self.choices[choice].options and self._has_room(_SOLVES_IN_A_TUNING * len(self._ranges)):
                self._tune(_with(centre.design, {choice: pick}))

    def _moves(self, centre: SolvedDesign, reach: int) -> Iterator[tuple[int, float]]:
        for index, (choice, pick) in enumerate(zip(self.choices, centre.design, strict=True)):
            if choice.options:
                # Named options are in no order that their effects follow.
                near = (each for each in range(len(choice.options)) if choice.is_named or abs(each - pick) <= reach)
                yield from ((index, float(each)) for each in near if each != pick)
            elif index in self._ranges:
                low, high = choice.between
                steps = np.clip(pick + (high - low) * np.array([-0.1, -0.02, 0.02, 0.1]), low, high)
                yield from ((index, each) for each in sorted(set(steps.tolist()) - {pick}))

    def _tune(self, design: Design) -> None:
        """The best values in the ranges, with the other choices fixed."""
        if not self._ranges:
            return
        low, high = np.array([self.choices[index].between for index in self._ranges]).T

        def trial_at(*shares: float) -> SolvedDesign:
            values = np.clip(low + (high - low) * np.array(shares), low, high)
            return self._solve(_with(design, dict(zip(self._ranges, values.tolist(), strict=True))))

        start = (np.array([design[index] for index in self._ranges]) - low) / (high - low)
        if (first := trial_at(*start)).problems:
            return
        scale = first.cost or 1.0

        def cost(shares: Floats) -> float:
            return WORST_MARGIN if (trial := trial_at(*shares)).problems else trial.cost / scale

        def clearances(shares: Floats) -> Floats:
            trial = trial_at(*shares)
            return -_CLEARANCE - (np.full(len(first.margins), WORST_MARGIN) if trial.problems else trial.margins)

        limits = [{"type": "ineq", "fun": clearances}] if len(first.margins) else []
        steps = int(np.clip((self._last - self.trials.count) // (len(low) + 2), 5, 100))
        options = {"ftol": 1e-11, "eps": 1e-6, "maxiter": steps}
        end = minimize(cost, start, method="SLSQP", bounds=Bounds(0, 1), constraints=limits, options=options).x
        # It may stop just outside a limit. Then the answer lies on the way back to where it began.
        for share in 10.0 ** np.arange(-8, 0) if first.passes and not trial_at(*end).passes else ():
            if trial_at(*(end + share * (start - end))).passes:
                break


def _with(design: Design, picks: dict[int, float]) -> Design:
    return tuple(picks.get(index, pick) for index, pick in enumerate(design))


def _is_clearly_better(trial: SolvedDesign, other: SolvedDesign) -> bool:
    return trial.shortfall < 0.999 * other.shortfall or (trial.passes and trial.cost < (1 - 1e-7) * other.cost)


def _combined_moves(centre: SolvedDesign, effects: list[tuple[int, float, float, Floats]]) -> Iterator[Design]:
    """The designs that would be best if the effects of single moves added up, with ever fewer moves allowed."""
    if len(effects) < 2:
        return
    choices, picks, costs, changes = (np.array(part) for part in zip(*effects, strict=True))
    tight = np.flatnonzero(centre.margins + np.maximum(changes, 0).sum(axis=0) > 0)
    tight = tight[np.argsort(-centre.margins[tight], kind="stable")[:200]]
    # The last variable is the worst margin. It is allowed only while no design passes, and then it comes first.
    passing = LinearConstraint(np.column_stack([changes[:, tight].T, -np.ones(len(tight))]), ub=-centre.margins[tight])
    one_each = LinearConstraint(np.unique(choices)[:, None] == np.append(choices, -1), ub=1)
    objective = np.append(costs / (np.abs(costs).sum() or 1.0), 1e3)
    is_move, most = np.append(np.ones(len(costs)), 0), len(np.unique(choices))
    while most >= 2:
        outcome = milp(
            objective,
            constraints=[passing, one_each, LinearConstraint(is_move[None], ub=most)],
            integrality=is_move,
            bounds=Bounds(0, np.append(is_move[:-1], 0 if centre.passes else np.inf)),
            options={"node_limit": 200},
        )
        if outcome.x is None or len(chosen := np.flatnonzero(outcome.x[:-1] > 0.5)) < 2:
            return
        yield _with(centre.design, dict(zip(choices[chosen].tolist(), picks[chosen].tolist(), strict=True)))
        most = min(len(chosen) - 1, max(len(chosen) // 2, 2))
