"""How the solver works: what it relies on in SciPy, its shortcuts, and its refusal of a wrong answer."""

from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from random_networks import equipped_network, pipe_network
from scipy.optimize import root
from valve_networks import hillside

import pipenet
from pipenet.hydraulics.system import System
from pipenet.solver import linear, plan
from pipenet.solver.modes import verified_residuals
from pipenet.solver.network import SolverFailure
from pipenet.solver.plan import Forest

WATER = {"density": "1000 kg/m^3", "viscosity": "1 cP"}


def heads_and_flows(case):
    result = pipenet.solve(pipenet.load(case))
    return np.append(result["junctions.*.head"].m, result["pipes.*.flow"].m)


def test_scipy_takes_the_step_that_a_callable_gives_for_the_point_last_evaluated():
    points = []

    def residual(x):
        points.append(x[0])
        return x**2 - 2

    def exact_step(_jacobian, residuals, **_):
        return residuals / (2 * points[-1]), 0

    options = {"fatol": 1e-14, "line_search": None, "jac_options": {"method": exact_step}}
    assert root(residual, [1.0], method="krylov", options=options).success
    assert points[:4] == pytest.approx([1, 3 / 2, 17 / 12, 577 / 408], rel=1e-15)


@pytest.mark.parametrize("seed", range(25))
def test_taking_out_trees_and_series_pipes_changes_nothing(seed, monkeypatch):
    case = pipe_network(seed, junctions=20)
    whole = heads_and_flows(case)
    monkeypatch.setattr(plan, "FEWEST_LINKS_TO_REDUCE", 0)
    np.testing.assert_allclose(heads_and_flows(case), whole, rtol=1e-7, atol=1e-8)


@pytest.mark.parametrize("seed", range(15))
def test_both_routes_to_the_newton_step_agree(seed, monkeypatch):
    case = equipped_network(seed, junctions=12)
    by_heads = heads_and_flows(case)
    monkeypatch.setattr(linear.Factorization, "_by_heads", linear.Factorization._by_pivoting)
    np.testing.assert_allclose(heads_and_flows(case), by_heads, rtol=1e-7, atol=1e-8)


def test_many_holding_valves_are_stepped_zone_by_zone_to_the_same_step(monkeypatch):
    step, many, checked = linear.Factorization.step, linear.Factorization._with_many_holds, []

    def both_ways(factors, system, pivoting):
        ours = step(factors, system, pivoting)
        if checked and checked[-1] is None:
            checked[-1] = ours, step(factors, system, True)
        return ours

    monkeypatch.setattr(linear, "MOST_HOLDS", 5)
    monkeypatch.setattr(linear.Factorization, "step", both_ways)
    monkeypatch.setattr(linear.Factorization, "_with_many_holds", lambda *given: checked.append(None) or many(*given))
    pipenet.solve(pipenet.load(hillside(1)))
    for ours, by_pivoting in zip(*checked[0], strict=True):
        np.testing.assert_allclose(ours, by_pivoting, rtol=1e-7, atol=1e-9)


def test_forest_sums_match_a_walk_up_the_tree():
    rng = np.random.default_rng(0)
    parent = np.array([-1, *(rng.integers(max(-1, node - 3), node) for node in range(1, 300))])
    values, down, up = rng.random(300), np.zeros(300), np.zeros(300)
    for node in range(300):
        above = node
        while above >= 0:
            down[node] += values[above]
            up[above] += values[node]
            above = parent[above]
    np.testing.assert_allclose(Forest(parent).sums_from_root(values), down)
    np.testing.assert_allclose(Forest(parent).subtree_sums(values), up)


@pytest.mark.parametrize(("field", "error"), [("head", 1e-5), ("flow", 1e-7), ("head", np.nan)])
def test_a_spoiled_solution_is_refused(field, error):
    case = pipenet.load(pipe_network(3))
    solution, network = pipenet.solve(case).solved.solution, System(case.tables, case.conditions).network
    values = {"flow": solution.flow.copy(), "head": solution.head.copy()}
    busiest = np.argmax(np.abs(solution.flow) * network.free[network.links.end])
    values[field][busiest if field == "flow" else network.links.end[busiest]] += error
    with pytest.raises(SolverFailure):
        verified_residuals(network, values["flow"], values["head"], network.law(values["flow"])[0])


@pytest.mark.parametrize("wall", [{"roughness": "0.1 mm"}, {"hazen_williams": 130}, {"manning": 0.012}])
def test_a_loop_that_nothing_drives_is_exactly_still(wall):
    ends = {"feed": "RA", "out": "AD", "ab": "AB", "bc": "BC", "ca": "CA"}
    case = {
        "fluid": WATER,
        "defaults": {"pipes": {"length": "100 m", "diameter": "300 mm"} | wall},
        "reservoirs": {"R": {"level": "50 m"}},
        "junctions": {"A": {}, "B": {}, "C": {}, "D": {"demand": "80 L/s"}},
        "pipes": {name: {"from": start, "to": end} for name, (start, end) in ends.items()},
    }
    assert pipenet.solve(pipenet.load(case))["pipes.*.flow"].m.tolist() == pytest.approx(
        [0.08, 0.08, 0, 0, 0], abs=0, rel=1e-12
    )


def test_mains_that_hang_from_a_capillary_share_their_flow_by_poiseuille():
    main = {"from": "A", "to": "B", "diameter": "3 m"}
    case = {
        "fluid": {"density": "1000 kg/m^3", "viscosity": "1000 cP"},
        "defaults": {"pipes": {"roughness": "0 mm"}},
        "reservoirs": {"R": {"level": "50 m"}},
        "junctions": {"A": {}, "B": {"demand": "1e-10 m^3/s"}},
        "pipes": {
            "capillary": {"from": "R", "to": "A", "length": "3000 m", "diameter": "3 mm"},
            "short": main | {"length": "1 m"},
            "long": main | {"length": "3 m"},
        },
    }
    result = pipenet.solve(pipenet.load(case))
    assert result["pipes.*.flow"].m == pytest.approx([1e-10, 0.75e-10, 0.25e-10], rel=1e-6, abs=0)
    drop = 128 * 1e-3 * 3000 * 1e-10 / (np.pi * 9.80665 * 0.003**4)
    assert result["junctions.B.head"].m == pytest.approx(50 - drop, rel=1e-9)


def test_a_path_with_no_loss_between_two_levels_is_named():
    case = {
        "fluid": WATER,
        "reservoirs": {"high": {"level": "5 m"}, "low": {"level": "0 m"}},
        "valves": {"gate": {"type": "manual", "from": "high", "to": "low"}},
    }
    with pytest.raises(pipenet.SolveError, match=r"valve gate.*no loss"):
        pipenet.solve(pipenet.load(case))


def test_threads_may_share_a_case():
    case = pipenet.load(pipe_network(1, junctions=400))
    variants = [case.with_values({"pipes.P0.length": f"{length} m"}) for length in range(10, 400, 10)]

    def heads(variant):
        return pipenet.solve(variant)["junctions.*.head"].m

    with ThreadPoolExecutor(4) as pool:
        np.testing.assert_array_equal(list(pool.map(heads, variants)), list(map(heads, variants)))


@pytest.mark.parametrize(("setting", "status"), [("1 bar", "active"), ("1.001 bar", "closed")])
def test_a_valve_is_closed_only_if_something_holds_it_shut(setting, status):
    case = {
        "fluid": WATER,
        "reservoirs": {"vessel": {"level": "0 m", "pressure": "1 bar"}, "drain": {"level": "0 m"}},
        "valves": {"relief": {"type": "relief", "from": "vessel", "to": "drain", "setting": setting, "kv": 10}},
    }
    result = pipenet.solve(pipenet.load(case))
    assert (result["valves.relief.flow"].m, result["valves.relief.status"]) == (0, status)
