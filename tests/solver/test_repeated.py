"""Solves that start from an earlier one, and derivatives at a solution."""

import pickle
from dataclasses import replace

import numpy as np
import pytest
from random_networks import equipped_network, pipe_network

import pipenet
from pipenet.hydraulics.system import System
from pipenet.solver.jacobian import Jacobian
from pipenet.solver.network import Mode
from pipenet.solver.solve import solve_network


def network_of(case):
    case = pipenet.load(case)
    return System(case.tables, case.conditions).network


def with_shut(network, shut):
    lower, upper = network.links.lower.copy(), network.links.upper.copy()
    lower[shut] = upper[shut] = 0
    return replace(network, links=replace(network.links, lower=lower, upper=upper))


@pytest.mark.parametrize("junctions", [12, 250])
def test_a_solve_from_an_earlier_one_gives_the_same_answer(junctions):
    for seed in range(4):
        network, rng, last = network_of(pipe_network(seed, junctions)), np.random.default_rng(seed), None
        loops = np.arange(len(network.demand) - 1, len(network.links.start))
        for _ in range(5):
            changed = replace(
                with_shut(network, loops[rng.random(len(loops)) < 0.3]), demand=network.demand * rng.random()
            )
            last, cold = solve_network(changed, [], start=last), solve_network(changed, [])
            np.testing.assert_allclose(last.head, cold.head, atol=1e-6)
            np.testing.assert_allclose(last.flow, cold.flow, atol=1e-7)


def test_a_solution_is_its_own_start_even_after_pickling():
    network = network_of(equipped_network(3, junctions=12))
    first = solve_network(network, [])
    again = solve_network(network, [], start=pickle.loads(pickle.dumps(first)))
    assert again.iterations <= 1 < first.iterations


def test_a_start_of_another_layout_is_ignored():
    network, other = network_of(pipe_network(1, 12)), network_of(pipe_network(2, 12))
    warm = solve_network(network, [], start=solve_network(other, []))
    np.testing.assert_array_equal(warm.head, solve_network(network, []).head)


def test_derivatives_match_differences_with_valves_holding():
    holding = 0
    for seed in range(60):
        network, rng = network_of(equipped_network(seed, junctions=12)), np.random.default_rng(seed)
        solution = solve_network(network, [])
        if not network.demand.any():
            continue
        holding += (solution.mode == Mode.HOLDING).any()
        nudge, lift = 1e-8 * rng.random(len(network.demand)), 1e-5 * rng.random(len(network.demand))
        up, down = (
            replace(network, demand=network.demand + side * nudge, fixed_head=network.fixed_head + side * lift)
            for side in (1, -1)
        )
        jacobian = Jacobian(network, solution)
        sides = [below - above for above, below in zip(jacobian.residuals(up), jacobian.residuals(down), strict=True)]
        flow, head = jacobian.solve(*sides)
        above, below = solve_network(up, []), solve_network(down, [])
        np.testing.assert_allclose(head, above.head - below.head, rtol=1e-3, atol=3e-8)
        np.testing.assert_allclose(flow, above.flow - below.flow, rtol=1e-3, atol=1e-9)
        weights = jacobian.solve_transposed(np.zeros((len(flow), len(head))), np.eye(len(head)))
        np.testing.assert_allclose(sides[0] @ weights[0] + sides[1] @ weights[1], head, atol=1e-11)
    assert holding >= 2
