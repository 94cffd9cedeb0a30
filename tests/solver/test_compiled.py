"""The compiled kernels give what the general method gives, and a single solve never loads them."""

import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import numpy as np
import pytest
from random_networks import equipped_network, pipe_network
from valve_networks import hillside, valved_network

import pipenet
from pipenet.hydraulics.system import assemble
from pipenet.solver.modes import verified_residuals
from pipenet.solver.network import SolverFailure
from pipenet.solver.solve import solve_network

MANY = 10**6


def network_of(case):
    return assemble(pipenet.load(case)).network


def outcome(network, **options):
    try:
        return solve_network(network, [], False, **options)
    except SolverFailure:
        return None


def was_compiled(solution):
    return solution is not None and solution.memory.carry is not None


@pytest.mark.parametrize(
    ("make", "count", "least"),
    [(pipe_network, 30, 29), (equipped_network, 60, 45), (valved_network, 40, 20), (lambda s: hillside(s, 2, 3), 8, 3)],
)
def test_a_cold_solve_has_the_same_answer(make, count, least):
    compiled = 0
    for seed in range(count):
        network = network_of(make(seed))
        if was_compiled(fast := outcome(network, solves=MANY)):
            general, compiled = solve_network(network, []), compiled + 1
            np.testing.assert_allclose(fast.head, general.head, atol=1e-7, err_msg=str(seed))
            np.testing.assert_allclose(fast.flow, general.flow, atol=1e-8, err_msg=str(seed))
            np.testing.assert_array_equal(fast.mode, general.mode, err_msg=str(seed))
    assert compiled >= least


def changed(network, rng):
    """Other demands and levels, and now and then other links shut."""
    heads = network.fixed_head + rng.uniform(-5, 5, len(network.demand))
    network = replace(network, demand=network.demand * rng.uniform(0.5, 1.5), fixed_head=heads)
    if rng.random() < 0.6:
        return network
    links = network.links
    shut = (rng.random(len(links.start)) < 0.2) & ~links.plain | (np.arange(len(links.start)) == rng.integers(20))
    return replace(
        network, links=replace(links, lower=np.where(shut, 0, links.lower), upper=np.where(shut, 0, links.upper))
    )


@pytest.mark.parametrize("junctions", [15, 220])
def test_a_chain_of_solves_meets_every_condition(junctions):
    compiled = 0
    for seed in range(3 if junctions > 100 else 12):
        base, rng, last = network_of(equipped_network(seed, junctions)), np.random.default_rng(seed), None
        for _ in range(10):
            network = changed(base, rng)
            if was_compiled(found := outcome(network, start=last, solves=MANY)):
                verified_residuals(network, found.flow, found.head, network.law(found.flow)[0])
                np.testing.assert_array_equal(found.loss, network.law(found.flow)[0])
                compiled += 1
            last = found or last
    assert compiled >= (15 if junctions > 100 else 70)


def test_an_answer_follows_from_its_start_alone_whatever_came_between():
    base = network_of(pipe_network(2, 60))
    first = solve_network(base, [], solves=MANY)
    networks = [replace(base, demand=base.demand * factor) for factor in np.linspace(0, 2, 24)]

    def heads(network):
        solution = solve_network(network, [], start=first)
        assert was_compiled(solution)
        return solution.head

    with ThreadPoolExecutor(4) as pool:
        np.testing.assert_array_equal(list(pool.map(heads, networks)), list(map(heads, networks[::-1]))[::-1])


def test_a_single_solve_does_not_import_numba():
    case = pipe_network(1, 5)
    script = f"import sys, pipenet; pipenet.solve(pipenet.load({case})); sys.exit('numba' in sys.modules)"
    subprocess.run([sys.executable, "-c", script], check=True)


def test_a_start_that_expects_many_solves_brings_in_the_kernels():
    network = network_of(pipe_network(1, 5))
    first = solve_network(network, [])
    assert not was_compiled(solve_network(network, [], start=first))
    assert was_compiled(solve_network(network, [], start=first.expecting(MANY)))
