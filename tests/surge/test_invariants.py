"""What must hold of any surge run, on seeded random networks."""

from copy import deepcopy

import numpy as np
import pytest
from pytest import approx
from routes.mixed_cases import steady_case
from surge_networks import SEEDS, rough_plant, surge_of, town, with_surge

import pipenet


def extremes(surge, names):
    return np.array([[surge[f"junctions.{name}.{end}_head"].m for name in names] for end in ("highest", "lowest")])


def assert_alike(data, changed, share):
    """To this share of the largest swing."""
    first, second = (extremes(surge_of(each), data["junctions"]) for each in (data, changed))
    swing = np.ptp(first, axis=0).max()
    assert swing > 1 and np.abs(first - second).max() <= share * swing


@pytest.mark.parametrize("seed", SEEDS)
def test_halving_the_default_step_barely_moves_the_extremes(seed):
    data = town(seed)
    step = surge_of(data).to_dict()["solver"]["time_step"]
    assert_alike(data, with_surge(data, time_step=f"{step / 2!r} s"), 0.02)


@pytest.mark.parametrize("seed", SEEDS)
def test_splitting_every_pipe_barely_moves_the_extremes(seed):
    data = town(seed)
    split = deepcopy(data)
    for name, pipe in data["pipes"].items():
        length = float(pipe["length"].split()[0])
        split["junctions"][f"{name} cut"] = {}
        split["pipes"][name] = pipe | {"to": f"{name} cut", "length": f"{0.37 * length} m"}
        split["pipes"][f"{name} rest"] = pipe | {"from": f"{name} cut", "length": f"{0.63 * length} m"}
    assert_alike(data, split, 0.025)


@pytest.mark.parametrize("seed", SEEDS)
def test_reversing_links_reordering_and_moving_the_datum_change_nothing(seed):
    data = town(seed)
    turned = deepcopy(data)
    for link in (*turned["pipes"].values(), turned["valves"]["gate"]):
        link["from"], link["to"] = link["to"], link["from"]
    turned |= {section: dict(reversed(turned[section].items())) for section in ("junctions", "pipes")}
    for node in (*turned["junctions"].values(), *turned["reservoirs"].values()):
        heights = {key: node.get(key, "0 m") for key in ({"level", "elevation"} & node.keys() or {"elevation"})}
        node |= {key: f"{float(height.split()[0]) + 500} m" for key, height in heights.items()}
    first, second = surge_of(data), surge_of(turned)
    for path in ("pipes.*.highest_pressure", "pipes.*.lowest_pressure", "junctions.*.lowest_pressure"):
        assert first[path].m == approx(second[path].m[::-1], abs=20)


@pytest.mark.parametrize("seed", SEEDS)
def test_volume_is_conserved_among_cavities_air_and_short_pipes(seed):
    """The flows at the sources and outlets are summed here, and the run's own figure is only what it stored."""
    data = with_surge(rough_plant(seed), time_step="0.01 s", step="0.01 s")
    for junction in data["junctions"].values():
        junction.pop("leakage", None), junction.pop("emitter", None)
    try:
        surge = surge_of(data)
    except pipenet.SolveError as error:
        assert error.messages[0].code != "no-convergence"
        return
    supplied, drawn = (surge[path].m[1:].sum(axis=1) for path in ("reservoirs.*.outflow", "junctions.*.demand"))
    turnover = 0.01 * np.abs(surge["reservoirs.*.outflow"].m).sum()
    kept = surge.balance["stored"].m + surge.balance["spilled"].m
    assert 0.01 * (supplied - drawn).sum() == approx(kept, abs=2e-3 * turnover)
    assert abs(surge.balance["error"].m) < 2e-3 * turnover


def test_what_a_closed_pipe_stores_is_its_compliance_times_its_rise():
    pipe = {"from": "lake", "to": "end", "length": "400 m", "diameter": "300 mm", "wave_speed": "1000 m/s"}
    rise = {"at": "0 s", "over": "16 s", "set": {"reservoirs.lake.level": "70 m"}}
    surge = surge_of(
        town(0)
        | {"reservoirs": {"lake": {"level": "50 m", "elevation": "0 m"}}, "junctions": {"end": {}}}
        | {"pipes": {"main": pipe | {"friction_factor": 0}}, "pumps": {}, "valves": {}}
        | {"surge": {"duration": "20 s", "controls": [rise]}}
    )
    expected = 9.80665 * np.pi * 0.15**2 * 400 / 1000**2 * 20
    assert (surge.balance["stored"].m, surge.balance["supplied"].m) == approx((expected, expected), rel=1e-6)


@pytest.mark.parametrize("seed", SEEDS)
def test_a_slow_change_ends_at_the_new_steady_solution(seed):
    """The demands are set too, since they would otherwise follow the pressure."""
    data = town(seed)
    for junction in data["junctions"].values():
        junction.pop("surge_tank", None)
    demands = {
        f"junctions.{name}.demand": each["demand"] for name, each in data["junctions"].items() if "demand" in each
    }
    values = {"valves.gate.opening": "35 %", "pumps.A.speed": 1.08, "reservoirs.top.level": "160 m"} | demands
    controls = [{"at": "0 s", "over": "200 s", "set": values}]
    surge = surge_of(with_surge(data, duration="2500 s", time_step="0.05 s", controls=controls))
    steady = pipenet.solve(pipenet.load(data).with_values(values))
    assert surge["junctions.*.head"].m[-1] == approx(steady["junctions.*.head"].m, abs=0.01)
    assert surge["pipes.*.flow"].m[-1] == approx(steady["pipes.*.flow"].m, abs=1e-4)


def assert_at_rest(data):
    try:
        surge = surge_of(data | {"surge": {"duration": "3 s"}})
    except pipenet.SolveError as error:
        assert error.messages[0].code != "no-convergence"
        return
    assert np.nanmax((surge["junctions.*.highest_head"] - surge["junctions.*.lowest_head"]).m) < 1e-4
    along_pipes = surge.envelope.stations
    assert np.nanmax(along_pipes.highest_head - along_pipes.lowest_head) < 1e-4


@pytest.mark.parametrize("seed", SEEDS)
def test_a_plant_with_every_valve_and_device_stays_at_rest(seed):
    assert_at_rest(rough_plant(seed))


@pytest.mark.parametrize("seed", SEEDS)
def test_a_case_that_mixes_the_steady_features_stays_at_rest(seed):
    data = steady_case(seed, media=("water", "oil"))
    for tank in data.get("tanks", {}).values():
        tank.pop("gas_cushion", None)  # Its flow moves it, event or not.
    assert_at_rest(data | {"defaults": {"pipes": {"wave_speed": "900 m/s"}}})
