"""Simulated annealing on the surrogate, compiled.

A design that breaks a check pays a penalty. Each check has its own weight, which grows while the check is broken and
fades while it holds, so the walk stays on the edge of what passes, where the cheap designs are.

A move changes one choice, or two that are usually neighbours. Most moves are ruled out by their price or by a linear
prediction, and only the rest are solved.
"""

from typing import NamedTuple

import numpy as np

from pipenet.analysis.design.sizing.kernel import (
    Limits,
    State,
    SurrogateLayout,
    Variants,
    cuts_off,
    energy_cost,
    head_penalty,
    predict,
    row_penalty,
    settle,
)
from pipenet.arrays import Floats, Ints
from pipenet.solver.jit import Places, kernel

_WALKING_TOLERANCE, _FINAL_TOLERANCE = 3e-5, 1e-9
_MOST_STEPS = 25.0
"""A float, since numba compiles a function again for each integer constant that it is called with."""
_GROWTH = 1.05
_BROKEN_SHARE = 0.25
"""The share of the time for which a check that matters is broken, early in a walk. It falls to nothing."""
_TRUST = 0.7
"""A move is solved in full unless this share of its predicted harm already rules it out."""


class ChoiceTable(NamedTuple):
    """Each choice has a run of prices, of slots and of neighbours, between its edges."""

    price_edges: Places
    price: Floats
    shuts: Places
    """Beside each price, whether that option shuts a link."""
    slot_edges: Places
    slot: Places
    is_simple: Places
    """It changes at most one link in each loading case, so that its effect can be predicted."""
    neighbour_edges: Places
    neighbour: Places


class Cooling(NamedTuple):
    moves: int
    hot: float
    cold: float
    least_weight: float
    seed: int


@kernel
def _pick(choices: ChoiceTable, picks: Ints, option: Places, choice: int, pick: int) -> float:
    """It gives the change in price."""
    first = choices.price_edges[choice]
    change = choices.price[first + pick] - choices.price[first + picks[choice]]
    picks[choice] = pick
    for index in range(choices.slot_edges[choice], choices.slot_edges[choice + 1]):
        option[choices.slot[index]] = pick
    return float(change)


@kernel
def _below(count: int) -> int:
    return int(np.random.random() * count)


@kernel
def _propose(choices: ChoiceTable, picks: Ints, movable: Places, move: Ints) -> int:
    """Fill `move` with rows of a choice and its new option, and give their number."""
    choice, draw = int(movable[_below(len(movable))]), np.random.random()
    count = int(choices.price_edges[choice + 1]) - int(choices.price_edges[choice])
    step = 1 if np.random.random() < 0.5 else -1
    move[0, 0], move[0, 1] = choice, picks[choice] + step
    if draw < 0.05:
        move[0, 1] = _below(count)
    elif draw < 0.1:
        move[0, 1] += step * (1 + _below(1 + count // 8))
    size = 1
    if draw > 0.4:
        other = choice
        for _ in range(1 + _below(4)):
            around = int(choices.neighbour_edges[other + 1]) - int(choices.neighbour_edges[other])
            if around > 0:
                other = int(choices.neighbour[int(choices.neighbour_edges[other]) + _below(around)])
        if other == choice or draw > 0.85:
            other = int(movable[_below(len(movable))])
        move[1, 0], move[1, 1] = other, picks[other] - step
        if draw < 0.5:
            move[0, 1], move[1, 1] = picks[other], picks[choice]
        elif draw < 0.55:
            move[1, 1] = picks[other] + step
        size = 1 if other == choice else 2
    for each in range(size):
        choice, pick = move[each, 0], move[each, 1]
        if pick < 0 or pick == picks[choice] or choices.price_edges[choice] + pick >= choices.price_edges[choice + 1]:
            return 0
        move[each, 2] = picks[choice]
    return size


@kernel
def _copy(source: Floats | Ints, target: Floats | Ints) -> None:
    for index in range(len(source)):
        target[index] = source[index]


@kernel
def anneal(
    layout: SurrogateLayout,
    variants: Variants,
    limits: Limits,
    choices: ChoiceTable,
    schedule: Cooling,
    movable: Places,
    picks: Ints,
    state: State,
    trial: State,
    weights: Floats,
    best_picks: Ints,
    best_values: Floats,
    stop: Places,
) -> tuple[float, float]:
    """Walk from `picks`, whose flows and heads are near `state`. It gives the least cost that passed, and its work.

    Work is counted in passes over the network. Setting `stop[0]` from another thread ends the walk.
    """
    np.random.seed(schedule.seed)
    links, nodes, free, curves = len(layout.start), len(layout.demand), layout.free, variants.curves
    option, move = np.zeros(links + nodes, dtype=np.uint32), np.zeros((2, 3), dtype=np.int64)
    scratch, over, row_weights = np.zeros(nodes + 3 * links), np.zeros(len(limits.link)), weights[free:]
    least, most, head, trial_head = limits.least_head, limits.most_head, state.values[links:], trial.values[links:]
    price = 0.0
    for choice in range(len(picks)):
        price += choices.price[choices.price_edges[choice] + picks[choice]]
        _pick(choices, picks, option, choice, picks[choice])
    # A tolerance of nothing forces a first step, so that the state has its factors.
    settle(layout, variants, option, state, scratch, 0.0, 1.0)
    if settle(layout, variants, option, state, scratch, _FINAL_TOLERANCE, 100.0) < 0:
        return np.inf, 100.0
    best, work, temperature, penalty, sweep = np.inf, 0.0, schedule.hot, 0.0, max(len(movable), 30)
    energy, is_new = energy_cost(layout, limits, curves, option, state.values), True
    for count in range(schedule.moves + 1):
        if count % sweep == 0:
            progress = count / max(schedule.moves, 1)
            temperature = schedule.hot * (schedule.cold / schedule.hot) ** progress
            share = _BROKEN_SHARE * min(1.0, 2.2 * max(0.95 - progress, 0.0))
            # Towards the end the weights must rise quickly, or the walk might never pass every check at once.
            grow, fade = _GROWTH ** (1 - share + 150 * max(progress - 0.88, 0.0)), _GROWTH**-share
            row_penalty(limits, curves, option, state.values, row_weights, over)
            for row in range(len(weights)):
                broken = (head[row] < least[row] or head[row] > most[row]) if row < free else over[row - free] > 0
                weights[row] = min(max(weights[row] * (grow if broken else fade), schedule.least_weight), 1e60)
            penalty = head_penalty(least, most, head, weights)
            penalty += row_penalty(limits, curves, option, state.values, row_weights, over)
        if is_new and penalty == 0 and price + energy < best * (1 - 1e-12):
            work += 3 * abs(settle(layout, variants, option, state, scratch, _FINAL_TOLERANCE, _MOST_STEPS))
            penalty = head_penalty(least, most, head, weights)
            penalty += row_penalty(limits, curves, option, state.values, row_weights, over)
            energy = energy_cost(layout, limits, curves, option, state.values)
            if penalty == 0 and price + energy < best:
                best = price + energy
                _copy(picks, best_picks)
                _copy(state.values, best_values)
        is_new = False
        if stop[0] or count == schedule.moves:
            break
        size = _propose(choices, picks, movable, move)
        if size == 0:
            continue
        # What the move may add to the penalty and the energy, once its price is paid.
        room, change, is_simple, shuts = -temperature * np.log(1 - np.random.random()), 0.0, True, False
        for each in range(size):
            change += _pick(choices, picks, option, move[each, 0], move[each, 1])
            is_simple = is_simple and choices.is_simple[move[each, 0]] != 0
            shuts = shuts or choices.shuts[choices.price_edges[move[each, 0]] + move[each, 1]] != 0
        room -= change
        loose = penalty + energy + (room / _TRUST if room > 0 else room * _TRUST)
        is_new = penalty + energy + room >= 0 and not (shuts and cuts_off(layout, variants, limits, option, scratch))
        if is_new:
            _copy(state.values, trial.values)
        if is_new and is_simple:
            work += size
            for each in range(size):
                slots = choices.slot[choices.slot_edges[move[each, 0]] : choices.slot_edges[move[each, 0] + 1]]
                predict(layout, variants, option, slots, state, trial.values, scratch)
            loose -= head_penalty(least, most, trial_head, weights)
            is_new = loose >= 0
            if is_new:
                loose -= energy_cost(layout, limits, curves, option, trial.values)
                is_new = row_penalty(limits, curves, option, trial.values, row_weights, over) <= loose
        if is_new:
            steps = settle(layout, variants, option, trial, scratch, _WALKING_TOLERANCE, _MOST_STEPS)
            work += 2 + 4 * (steps if steps >= 0 else _MOST_STEPS)
            new_energy = energy_cost(layout, limits, curves, option, trial.values)
            new_penalty = head_penalty(least, most, trial_head, weights)
            new_penalty += row_penalty(limits, curves, option, trial.values, row_weights, over)
            is_new = steps >= 0 and new_penalty + new_energy - penalty - energy <= room
            if is_new:
                price, penalty, energy = price + change, new_penalty, new_energy
                _copy(trial.values, state.values)
                if steps:
                    _copy(trial.conductance, state.conductance)
                    _copy(trial.factors, state.factors)
        if not is_new:
            for each in range(size):
                _pick(choices, picks, option, move[each, 0], move[each, 2])
    return best, work + 0.03 * schedule.moves
