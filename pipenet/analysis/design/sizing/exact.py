"""The two cases in which a design can be proved the cheapest: few combinations, or flows that no choice changes."""

import math
from collections.abc import Sequence
from itertools import product
from typing import NamedTuple

import numpy as np
from scipy.optimize import Bounds, LinearConstraint, milp
from scipy.sparse import coo_matrix

from pipenet.analysis.checks import excess
from pipenet.analysis.derivatives.partials import has_reducers, result_slopes
from pipenet.analysis.design.sizing.trials import DesignTrials, SolvedDesign
from pipenet.analysis.design.sizing.variants import Alternatives
from pipenet.analysis.result import Result
from pipenet.arrays import Floats, Ints
from pipenet.progress import Progress
from pipenet.solver.network import Mode

COARSE_LEVELS = 5
_MOST_CHOICES_TO_BRANCH_ON = 120
_MOST_BRANCHES = 5000
_WORDS_OF_FLOW = ("status", "regime")
"""On a tree these follow from a link's own flow and size. Other words may follow from its pressures."""
_UNDECIDED = ("no-convergence", "unsettled-valves", "target-out-of-reach")
"""Failures that do not show a design to be unsound."""


def combinations(trials: DesignTrials) -> int:
    return math.prod(len(choice.levels(COARSE_LEVELS)) for choice in trials.problem.choices)


def enumerate_designs(trials: DesignTrials) -> float:
    """Solve every design, cheapest first, until the price alone rules out the rest. No choice may have a range.

    It gives a lower bound, which is infinite if no design passes.
    """
    problem = trials.problem
    designs = sorted(product(*(each.levels(COARSE_LEVELS).tolist() for each in problem.choices)), key=problem.price)
    least = math.inf
    with Progress(len(designs), "designs") as progress:
        for design in designs:
            if trials.best and trials.best.passes and problem.price(design) >= trials.best.cost:
                break
            trial = trials.solve(design)
            if any(finding.code in _UNDECIDED for finding in trial.problems):
                least = min(least, trial.price)
            progress.advance()
    return min(least, trials.best.cost) if trials.best and trials.best.passes else least


class _Program(NamedTuple):
    """A 0-1 variable for each option, and then the heads of each loading case."""

    edges: Ints
    cost: Floats
    low: Floats
    high: Floats
    entries: list[tuple[Ints, Ints, Floats]]
    sides: list[Floats]

    def add_equations(self, side: Floats, *entries: tuple[Ints, Ints, Floats | float]) -> None:
        first = sum(map(len, self.sides))
        self.entries.extend(
            (rows + first, columns, np.broadcast_to(value, len(rows))) for rows, columns, value in entries
        )
        self.sides.append(side)


def size_tree(trials: DesignTrials, alternatives: Alternatives) -> float | None:
    """On a branched network, sizing is linear in 0-1 choices. It gives a lower bound, or None for any other network."""
    problem, results = trials.problem, alternatives.reference.results
    is_discrete = len(alternatives.choices) == len(problem.choices) and all(each.options for each in problem.choices)
    if not (is_discrete and all(map(_has_fixed_flows, results))):
        return None
    counts = np.array([len(levels) for levels in alternatives.levels])
    by_level = [trials.solve(alternatives.design(np.minimum(level, counts - 1))) for level in range(counts.max())]
    if any(trial.problems for trial in by_level):
        return None
    edges = np.cumsum([0, *counts])
    head_edges = np.cumsum([edges[-1], *(len(result.solved.solution.head) for result in results)])
    is_option = np.arange(head_edges[-1]) < edges[-1]
    program = _Program(edges, 0.0 * is_option, np.where(is_option, 0, -np.inf), np.where(is_option, 1, np.inf), [], [])
    program.cost[is_option] = [each.price for index in alternatives.choices for each in problem.choices[index].options]
    program.add_equations(np.ones(len(counts)), (np.repeat(np.arange(len(counts)), counts), np.arange(edges[-1]), 1.0))
    fixed_cost = 0.0
    for load, owners in enumerate(alternatives.owners):
        levels = [trial.results[load] for trial in by_level]
        if not all(_has_fixed_flows(each) and _flows_agree(each, results[load]) for each in levels):
            return None
        _add_hydraulics(program, levels, owners, head_edges[load])
        if not _add_checks(program, levels, owners, head_edges[load]):
            return None
        if hours := problem.discounted_hours.get(problem.loads[load]):
            bills = np.column_stack([each.solved.state("pumps").daily_cost for each in levels]) * hours / 24
            own = owners[results[load].solved.system.spans["pumps"]]
            _, columns, values = _by_option(edges, own, bills)
            np.add.at(program.cost, columns, values)
            fixed_cost += bills[own < 0, 0].sum()
    bound = _solve(program, trials, alternatives)
    return None if bound is None else bound + fixed_cost


def _has_fixed_flows(result: Result) -> bool:
    system, solution = result.solved.system, result.solved.solution
    links, questions = system.network.links, result.case.questions
    if questions.goals or questions.controls or not result.solved.is_plain or system.outlets or links.holds.any():
        return False
    if has_reducers(system):
        return False
    is_tree = np.count_nonzero(~links.shut) == np.count_nonzero(system.network.free)
    return bool(is_tree and (solution.mode[~links.shut] == Mode.OPEN).all() and not np.isnan(solution.head).any())


def _flows_agree(one: Result, other: Result) -> bool:
    return np.array_equal(one.solved.system.network.links.shut, other.solved.system.network.links.shut)


def _by_option(edges: Ints, owners: Ints, values: Floats) -> tuple[Ints, Ints, Floats]:
    """A table with a column for each level, as entries against the variables of each row's own choice."""
    rows, levels = np.nonzero(np.arange(values.shape[1]) < np.append(np.diff(edges), 0)[owners][:, None])
    return rows, edges[owners[rows]] + levels, values[rows, levels]


def _add_hydraulics(program: _Program, levels: Sequence[Result], owners: Ints, first_head: int) -> None:
    network = levels[0].solved.system.network
    links, count = network.links, len(network.links.start)
    opened, fixed = np.flatnonzero(~links.shut), np.flatnonzero(~network.free)
    losses = np.column_stack([each.solved.solution.loss[opened] for each in levels])
    rows = np.arange(len(opened))
    ends = (rows, first_head + links.start[opened], 1.0), (rows, first_head + links.end[opened], -1.0)
    program.add_equations(
        losses[:, 0] * (owners[opened] < 0), *ends, _by_option(program.edges, owners[opened], -losses)
    )
    heads, own = np.column_stack([each.solved.solution.head[fixed] for each in levels]), owners[count + fixed]
    itself = np.arange(len(fixed)), first_head + fixed, 1.0
    program.add_equations(heads[:, 0] * (own < 0), itself, _by_option(program.edges, own, -heads))


def _add_checks(program: _Program, levels: Sequence[Result], owners: Ints, first_head: int) -> bool:
    """False if a check is neither on a junction's head nor settled by one link's own option."""
    result = levels[0]
    system, solution = result.solved.system, result.solved.solution
    for number, expectation in enumerate(result.case.questions.expectations):
        target = expectation.target
        alike = [each.case.questions.expectations[number] for each in levels]
        if not target.is_output or any((each.low, each.high) != (expectation.low, expectation.high) for each in alike):
            return False
        own = target.members + system.spans[target.section].start
        if target.section == "junctions" and target.fields[0] in ("head", "pressure"):
            per_head = 1.0 if target.fields[0] == "head" else system.conditions.specific_weight
            zero = solution.head[own] - np.asarray(result.values(target)) / per_head
            np.maximum.at(program.low, first_head + own, zero + expectation.low / per_head)
            np.minimum.at(program.high, first_head + own, zero + expectation.high / per_head)
            continue
        if target.section not in system.link_kinds or not (target.kind or target.fields[0] in _WORDS_OF_FLOW):
            return False
        if target.kind:
            by_head = result_slopes(result.case, result.solved, target)[:, len(solution.flow) :]
            if not (np.abs(by_head.sum(axis=1)) <= 1e-6 * abs(by_head).sum(axis=1)).all():
                return False
        fails = np.column_stack([excess(expectation, each.values(target))[0] > 0 for each in levels])
        _, columns, ruled_out = _by_option(program.edges, owners[own], 1.0 * fails)
        program.high[columns[ruled_out > 0]] = 0
        if fails[owners[own] < 0].any():
            program.high[: program.edges[-1]] = 0
    return True


def _solve(program: _Program, trials: DesignTrials, alternatives: Alternatives) -> float | None:
    rows, columns, values = (np.concatenate(part) for part in zip(*program.entries, strict=True))
    side, edges = np.concatenate(program.sides), program.edges
    if (program.low > program.high).any():
        return math.inf
    # Branching cannot be interrupted, so a large tree takes only its bound from here.
    branches = len(alternatives.choices) <= _MOST_CHOICES_TO_BRANCH_ON
    outcome = milp(
        program.cost,
        constraints=LinearConstraint(coo_matrix((values, (rows, columns)), (len(side), len(program.cost))), side, side),
        integrality=(np.arange(len(program.cost)) < edges[-1]) & branches,
        bounds=Bounds(program.low, program.high),
        options={"mip_rel_gap": 0, "node_limit": _MOST_BRANCHES, "time_limit": max(min(trials.seconds_left, 1e9), 0.1)},
    )
    if outcome.status == 2:
        return math.inf
    if outcome.x is None or not (branches or outcome.success):
        return None
    if branches:
        trials.solve_even_if_late(
            alternatives.design(np.array([each.argmax() for each in np.split(outcome.x, edges[1:])[:-1]]))
        )
    return float(outcome.mip_dual_bound if branches else outcome.fun)


def is_proved(trial: SolvedDesign | None, bound: float | None) -> bool:
    """Whether nothing better than this trial can exist."""
    if bound is None or trial is None:
        return False
    return trial.cost <= bound + 1e-7 * abs(bound) and trial.passes if math.isfinite(bound) else not trial.passes
