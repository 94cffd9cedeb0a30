"""An input that nothing uses changes nothing, and a feature at its limit equals its absence."""

import random
from copy import deepcopy

import pytest
from routes.answers import answered, assert_same, assert_values, simulated, solved
from routes.mixed_cases import HOURS, LIQUIDS, any_case, in_each_medium, seeds, steady_case, timed_case

every_seed = pytest.mark.parametrize("seed", seeds(4))
NEVER = {"when": "junctions.j1.pressure", "above": "900 bar"}


def plain_pipe(case, start, end):
    return {key: value for key, value in case["pipes"]["p1"].items() if key != "fittings"} | {"from": start, "to": end}


@pytest.mark.parametrize(("seed", "medium"), in_each_medium(4, "hot gas"))
def test_inputs_that_nothing_uses_change_nothing(seed, medium):
    case = any_case(seed, medium=medium)
    other = deepcopy(case) | {
        "title": "A title",
        "report": {"project": "A project"},
        "scenarios": {"unused": {"set": {"pipes.p1.status": "closed"}}},
        "study": {"outages": ["pipes.*"]},
        "optimize": {"choose": [{"vary": "pipes.p2.length", "between": ["10 m", "20 m"]}]},
    }
    other["parameters"]["unused"] = "3 m"
    other["accept"] = [*case.get("accept", []), "unused-parameter"]
    other["patterns"]["unused"] = {"step": "1 h", "factors": [5, 0.1]}
    other.setdefault("assemblies", {})["unused"] = {"junctions": {"lost": {"demand": "1 kg/s"}}}
    for index, junction in enumerate(other["junctions"].values()):
        junction |= {"xy": [index, index % 3], "tags": ["zone"], "description": "A note"}
    other["pipes"]["p1"] |= {"vertices": [[1, 2]], "tags": ["zone"]}
    assert_same(answered(other), answered(case))


@pytest.mark.parametrize("seed", seeds(2))
def test_the_step_of_a_pattern_that_nothing_follows_changes_nothing(seed):
    """With error control. EPANET ends a step at each period of a pattern, used or not, and so does its method here."""
    case = timed_case(seed, method="adaptive")
    other = deepcopy(case)
    other["patterns"]["unused"] = {"step": "25 min", "factors": [5, 0.1]}
    assert_same(answered(other), answered(case))


@every_seed
def test_a_steady_solve_ignores_the_simulation(seed):
    case = timed_case(seed)
    other = {key: value for key, value in case.items() if key != "simulation"}
    assert_same(solved(other), solved(case))


@pytest.mark.parametrize(("seed", "medium"), in_each_medium(4, "gas"))
def test_a_closed_link_and_a_dead_end_change_nothing(seed, medium):
    case = any_case(seed, ["tee"], medium=medium)
    other = deepcopy(case)
    other["junctions"]["stub"] = {"elevation": "2 m"}
    other["pipes"]["stub"] = plain_pipe(case, "j3", "stub")
    if medium == "steam":  # A dead end that loses heat draws steam.
        other["pipes"]["stub"].pop("heat_loss_coefficient", None)
    other["pipes"]["shut"] = plain_pipe(case, "well", "j2") | {"status": "closed"}
    other["valves"]["bypass"] = {"type": "manual", "from": "j0", "to": "j3", "kv": 50, "opening": 0}
    assert_same(answered(other), answered(case), warnings=False)


@every_seed
def test_features_of_no_size_change_nothing(seed):
    case = any_case(seed)
    other = deepcopy(case)
    other["options"].setdefault("demand_multiplier", 1)
    for pipe in other["pipes"].values():
        pipe.setdefault("fittings", []).append({"k": 0})
    for name in ("outlet", "s1"):
        other["junctions"][name].setdefault("demand", "0 kg/s")
    for pump in other["pumps"].values():
        if "curve" in pump:
            pump |= {"speed": 1, "count": 1, "impeller": "200 mm", "rated_impeller": "200 mm"} | pump
    for valve in other["valves"].values():
        if valve["type"] == "manual":
            valve.setdefault("opening", 1)
    assert_same(answered(other), answered(case))


@every_seed
def test_a_constant_pattern_is_no_pattern(seed):
    patterns = [f"{name} pattern" for name in ("demand", "level", "speed", "setting")]
    case = any_case(seed, [*patterns, "tariff", "demand list", "timers", "steady controls"])
    other = deepcopy(case)
    other["patterns"]["flat"] = {"step": "1 h", "factors": [1, 1, 1]}
    fields = {"junctions": "demand", "reservoirs": "level", "pumps": "speed", "valves": "setting"}
    for section, key in fields.items():
        for element in other[section].values():
            if key in element:
                element[key] = {"base": element[key], "pattern": "flat"}
    other["options"]["energy_price"] = {"base": case["options"]["energy_price"], "pattern": "flat"}
    assert_same(answered(other), answered(case))


@every_seed
def test_controls_that_never_act_are_no_controls(seed):
    case = any_case(seed)
    other = deepcopy(case)
    other.setdefault("controls", []).insert(0, NEVER | {"set": {"pumps.duty.status": "closed"}})
    if "simulation" in other:
        other["simulation"].setdefault("controls", []).extend(
            [
                NEVER | {"set": {"pipes.p2.length": "1 m"}},
                {"at": f"{HOURS + 1} h", "set": {"pipes.riser.status": "closed"}},
                {"all": [NEVER], "set": {"pumps.duty.status": "closed", "pumps.standby.status": "open"}, "priority": 9},
            ]
        )
    assert_same(answered(other), answered(case))


@every_seed
def test_a_pressure_that_is_always_enough_is_a_fixed_demand(seed):
    case = steady_case(seed, without=["demand pressures"])
    other = deepcopy(case)
    other["options"]["demand_pressures"] = {"minimum": "-90 kPa", "required": "-80 kPa"}
    assert_same(answered(other), answered(case))


@every_seed
def test_a_regulator_that_is_never_reached_is_a_check_valve(seed):
    case = any_case(seed, ["opening control", "timers", "steady controls"])
    ends = {key: case["valves"]["d0"][key] for key in ("from", "to")} | {"kv": 20}
    other = deepcopy(case)
    case["valves"]["d0"] = ends | {"type": "check"}
    other["valves"]["d0"] = ends | {"type": "pressure_reducing", "setting": "90 bar"}
    case.pop("find", None), other.pop("find", None)
    assert_same(answered(other), answered(case), warnings=False)


@every_seed
def test_a_laminar_liquid_of_flow_index_one_is_newtonian(seed):
    case = steady_case(seed, ["oil"], ["duct", "viscosity correction", "friction formula", "goal", "fixed flow"])
    case["fluid"]["viscosity"] = "0.4 Pa*s"
    other = deepcopy(case)
    other["fluid"] = {"density": case["fluid"]["density"], "consistency": "0.4 Pa*s^n", "flow_index": 1}
    assert_same(answered(other), answered(case), warnings=False)


@pytest.mark.parametrize("seed", seeds(3))
def test_no_heat_loss_is_no_heat(seed):
    case = steady_case(seed, ["water"])
    other = deepcopy(case)
    other["options"]["ambient_temperature"] = "5 degC"
    other["pipes"]["p2"]["heat_loss_coefficient"] = "0 W/(m*K)"
    expected = answered(case)
    got = answered(other)
    assert got.status == expected.status
    assert_values(got.values, expected.values)


@pytest.mark.parametrize("seed", seeds(2))
def test_a_tank_too_wide_to_move_keeps_the_steady_solution(seed):
    patterns = [f"{name} pattern" for name in ("demand", "level", "speed", "setting")]
    case = timed_case(seed, [*patterns, "level switches", "timers", "rules", "until"], media=LIQUIDS)
    tower = case["tanks"]["tower"]
    case["tanks"]["tower"] = {"elevation": tower["elevation"], "depth": tower["depth"], "area": "1e10 m^2"}
    steady, history = solved(case).values, simulated(case).values
    moment = random.Random(seed).randrange(HOURS + 1)
    assert_values({path: history[path][moment] for path in steady}, steady)
