"""Tuning the ranges for every combination of the listed options that could be the cheapest.

The ranges of each combination are cut into cells. Within a cell, each price, energy and check is taken to move one way,
so its corners show the least that it could cost, and whether it could pass. Most cells are ruled out by that alone.
"""

import heapq
import math
from collections import Counter
from collections.abc import Callable, Sequence
from itertools import count, pairwise, product
from typing import NamedTuple

import numpy as np

from pipenet.analysis.design.sizing.exact import COARSE_LEVELS
from pipenet.analysis.design.sizing.problem import Design
from pipenet.analysis.design.sizing.trials import DesignTrials, SolvedDesign

_HALVINGS = 3
"""Of a cell before it is tuned. A halving takes far fewer solves than a tuning does."""
_MOST_TUNINGS = 2
"""Of a combination that they do not make pass."""


class _Cell(NamedTuple):
    sides: tuple[tuple[float, ...], ...]
    """For each choice, its one option or the two ends of a piece of its range."""
    halvings: int = 0

    @property
    def corners(self) -> list[Design]:
        return list(product(*self.sides))

    @property
    def options(self) -> Design:
        return tuple(side[0] for side in self.sides if len(side) == 1)

    def halves(self, ranges: Sequence[int]) -> list["_Cell"]:
        index = ranges[self.halvings % len(ranges)]
        low, high = self.sides[index]
        pieces = pairwise((low, (low + high) / 2, high))
        return [_Cell((*self.sides[:index], each, *self.sides[index + 1 :]), self.halvings + 1) for each in pieces]


def tune_each_combination(
    trials: DesignTrials,
    solve: Callable[[Design], SolvedDesign],
    tune: Callable[[SolvedDesign], SolvedDesign],
    has_room: Callable[[], bool],
) -> None:
    """The most promising first, until none is left that could beat the best design. `solve` must remember designs."""
    problem, order = trials.problem, count()
    ranges = [index for index, choice in enumerate(problem.choices) if not choice.options]
    least_energy: dict[Design, float] = {}
    tunings = Counter[Design]()

    def floor(corners: Sequence[SolvedDesign]) -> float:
        solved = [each for each in corners if not each.problems]
        if not solved or (len(solved) == len(corners) and _fail_one_check(solved)):
            return math.inf
        places = [tuple(each.design[index] for index in ranges) for each in corners]
        for place, each in zip(places, corners, strict=True):
            if not each.problems:
                least_energy[place] = min(each.energy, least_energy.get(place, math.inf))
        # A corner with no solution has no energy, so the least that any design has there stands in.
        energies = (
            least_energy.get(at, 0.0) if each.problems else each.energy
            for at, each in zip(places, corners, strict=True)
        )
        return min(each.price for each in corners) + min(energies)

    levels = (choice.levels(COARSE_LEVELS).tolist() for choice in problem.choices)
    sides = [list(pairwise(own) if index in ranges else zip(own)) for index, own in enumerate(levels)]
    queue = [(min(map(problem.price, cell.corners)), next(order), cell) for cell in map(_Cell, product(*sides))]
    heapq.heapify(queue)
    while queue and has_room():
        known, _, cell = heapq.heappop(queue)
        assert trials.best is not None
        if known >= (trials.best.cost if trials.best.passes else math.inf):
            return
        if tunings[cell.options] >= _MOST_TUNINGS:
            continue
        corners = list(map(solve, cell.corners))
        if (least := floor(corners)) > known:
            heapq.heappush(queue, (least, next(order), cell))
        elif cell.halvings < _HALVINGS:
            for half in cell.halves(ranges):
                heapq.heappush(queue, (known, next(order), half))
        else:
            tunings[cell.options] += _MOST_TUNINGS if tune(min(corners, key=lambda each: each.rank)).passes else 1


def _fail_one_check(corners: Sequence[SolvedDesign]) -> bool:
    """Whether all fail the same limit. If they fail different ones, a design between them may pass."""
    is_alike = len({len(each.margins) for each in corners}) == 1
    return is_alike and bool((np.min([each.margins for each in corners], axis=0) > 0).any())
