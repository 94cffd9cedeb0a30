"""Networks that switching does not settle, ties between valves, and what is said when there is no solution."""

import math
import os
import re

import numpy as np
import pytest
from audit import audit, si
from scipy.optimize import brentq
from valve_networks import hillside, valved_network, with_boosters

import pipenet
from pipenet.solver import newton, search
from pipenet.solver.network import Iterate, Links, Mode, Network
from pipenet.solver.proofs import STARVED, beyond_valves

WATER = {"density": "1000 kg/m^3", "viscosity": "1 cP"}
PIPE = {"length": "1000 m", "diameter": "100 mm", "friction_factor": 0.02}
SUSTAINING = {"type": "pressure_sustaining", "k": 1, "diameter": "100 mm"}
# The pipe's loss over the square of its flow, by Darcy and Weisbach.
RESISTANCE = 0.02 * 1000 / 0.1 / (2 * 9.80665 * (math.pi * 0.05**2) ** 2)


@pytest.fixture(params=["switching first", "smoothing alone"])
def either_method(request, monkeypatch):
    if request.param == "smoothing alone":
        monkeypatch.setattr(search, "FIRST_ROUNDS", 0)
        monkeypatch.setattr(search, "MOST_ROUNDS", 0)


def fed_through(valves, demand):
    """A reservoir at 50 m, the pipe to `a`, and these valves from there to `b`."""
    return pipenet.load(
        {
            "fluid": WATER,
            "reservoirs": {"R": {"level": "50 m"}},
            "junctions": {"a": {}, "b": {"demand": demand}},
            "pipes": {"p": {"from": "R", "to": "a"} | PIPE},
            "valves": {f"v{index}": {"from": "a", "to": "b"} | valve for index, valve in enumerate(valves)},
        }
    )


def refusal(case):
    with pytest.raises(pipenet.SolveError) as raised:
        pipenet.solve(case)
    return raised.value.messages[0]


@pytest.mark.parametrize(("first_rounds", "quick"), [(search.FIRST_ROUNDS, 4), (0, 25)])
def test_pressure_zones_with_pumps_tanks_and_check_valves_are_solved(first_rounds, quick, monkeypatch):
    monkeypatch.setattr(search, "FIRST_ROUNDS", first_rounds)
    for seed in range(int(os.environ.get("PIPENET_SEEDS", quick))):
        case = hillside(seed)
        audit(case, pipenet.solve(pipenet.load(case)).to_dict())


def test_both_methods_agree_on_which_networks_have_a_solution(monkeypatch):
    outcomes = {}
    monkeypatch.setattr(search, "MOST_ROUNDS", 0)
    for first_rounds in (search.FIRST_ROUNDS, 0):
        monkeypatch.setattr(search, "FIRST_ROUNDS", first_rounds)
        for seed in range(35):
            try:
                solves = bool(pipenet.solve(pipenet.load(valved_network(seed))))
            except pipenet.SolveError as error:
                assert error.messages[0].code in ("no-supply", "nowhere-to-deliver"), seed
                solves = False
            assert outcomes.setdefault(seed, solves) == solves, seed
    assert set(outcomes.values()) == {True, False}


@pytest.mark.parametrize("settings", [[5], [2, 3], [0.1, 0.2, 4.7]])
def test_flow_valves_set_to_the_demand_are_as_open_as_they_can_be(settings, either_method):
    valves = [{"type": "flow_control", "setting": f"{flow} L/s", "kv": 100} for flow in settings]
    result = pipenet.solve(fed_through(valves, "5 L/s"))
    open_loss = 1e5 / (999.1 * 9.80665) * (max(settings) * 3.6 / 100) ** 2
    assert result["valves.*.flow"].m * 1000 == pytest.approx(settings, rel=1e-9)
    assert result["junctions.b.head"].m == pytest.approx(50 - RESISTANCE * 0.005**2 - open_loss, abs=1e-7)


def test_a_reducing_and_a_sustaining_valve_may_share_a_setting(either_method):
    valve = {"k": 0.2, "diameter": "100 mm", "setting": "10 m head"}
    case = {
        "fluid": WATER,
        "reservoirs": {"R": {"level": "40 m"}},
        "junctions": {"a": {}, "b": {"demand": "2 L/s"}},
        "valves": {
            "reducing": valve | {"type": "pressure_reducing", "from": "R", "to": "a"},
            "sustaining": valve | {"type": "pressure_sustaining", "from": "a", "to": "b"},
        },
    }
    head = pipenet.solve(pipenet.load(case))["junctions.b.head"].m
    assert head == pytest.approx(10 - RESISTANCE / 1000 * 0.002**2, abs=1e-7)


def test_a_demand_beyond_a_flow_valve_is_refused_with_what_is_missing(either_method):
    message = refusal(fed_through([{"type": "flow_control", "setting": "5 L/s"}], "6 L/s"))
    assert message.code == "no-supply"
    assert "limits the flow to 5" in message.text and "At least 1" in message.text


def test_a_sustaining_valve_is_blamed_exactly_when_the_pipe_cannot_bring_the_demand(either_method):
    valves, most = [{"type": "pressure_sustaining", "setting": "40 m head"}], math.sqrt(10 / RESISTANCE)
    assert pipenet.solve(fed_through(valves, f"{0.999 * most} m^3/s"))["valves.v0.status"] == "open"
    message = refusal(fed_through(valves, f"{1.001 * most} m^3/s"))
    assert message.code == "no-supply" and "cannot pass that flow and keep its setting" in message.text


def test_an_inflow_that_a_reducing_valve_cannot_pass_is_refused(either_method):
    valves = [{"type": "pressure_reducing", "from": "b", "to": "a", "setting": "60 m head"}]
    most = math.sqrt(10 / RESISTANCE)
    assert pipenet.solve(fed_through(valves, f"{-0.99 * most} m^3/s"))["valves.v0.status"] == "open"
    assert refusal(fed_through(valves, f"{-1.01 * most} m^3/s")).code == "nowhere-to-deliver"


def missing(message):
    number, unit = re.search(r"At least (\S+) (\S+) is missing", message.text).groups()
    return float(number) * {"L/s": 1e-3, "m^3/s": 1}[unit]


def test_a_sustaining_valve_behind_a_humped_pump_is_blamed_exactly():
    flows, heads, length, setting = [0, 0.01, 0.02], [40, 44, 24], 20, 42

    def case(demand):
        curve = [[f"{flow} m^3/s", f"{head} m"] for flow, head in zip(flows, heads, strict=True)]
        return {
            "fluid": WATER,
            "reservoirs": {"R": {"level": "0 m"}},
            "junctions": {"a": {}, "b": {}, "c": {"demand": f"{demand} m^3/s"}},
            "pipes": {"p": PIPE | {"from": "R", "to": "a", "length": f"{length} m"}},
            "pumps": {"pump": {"from": "a", "to": "b", "curve": curve, "fit": "linear"}},
            "valves": {"sustaining": SUSTAINING | {"from": "b", "to": "c", "setting": f"{setting} m head"}},
        }

    def spare_head(flow):
        return np.interp(flow, flows, heads) - RESISTANCE * length / 1000 * flow**2 - setting

    most = brentq(spare_head, flows[1], flows[2])
    assert pipenet.solve(pipenet.load(case(0.999 * most)))["valves.sustaining.status"] == "open"
    message = refusal(pipenet.load(case(1.05 * most)))
    assert message.code == "no-supply" and 0 < missing(message) <= 0.05 * most


@pytest.mark.parametrize("seed", [588, 2525], ids=["tied settings", "humps"])
def test_a_shortage_past_doubtful_links_is_proved_and_not_overstated(seed):
    case = valved_network(seed)
    message = refusal(pipenet.load(case))
    assert message.code == "no-supply"
    junction = case["junctions"][re.search(r"at junctions? (\w+)", message.text)[1]]
    junction["demand"] = f"{si(junction['demand']) - 0.98 * missing(message)} m^3/s"
    assert refusal(pipenet.load(case)).code in ("no-supply", "unsettled-valves")


@pytest.mark.parametrize(("demands", "shortfall"), [((1, 2), None), ((9, 2), 1)])
def test_what_one_starved_part_does_not_need_may_go_to_another(demands, shortfall):
    """A pipe that loses 1 m for each m³/s leads from 50 m to two sustaining valves, set to 40 m and 45 m."""
    valves = {"lower": [-np.inf, 0, 0], "holds": [0, -1, -1], "held_head": [np.nan, 40, 45]}
    links = Links.of(np.array([0, 1, 1]), np.array([1, 2, 3]), np.ones(3), **valves)
    network = Network(np.array([50, *[np.nan] * 3]), np.array([0.0, 0, *demands]), links, lambda q: (q, np.ones(3)))
    modes = np.array([Mode.OPEN, Mode.HOLDING, Mode.AT_LOWER])
    drained = Iterate(np.array([10.0, 10, 0]), np.array([50, 40, -1e4, -1e4]), modes)
    failure = beyond_valves(network, drained.head < 0, STARVED, drained)
    assert (failure and failure.shortfall) == shortfall


def test_a_search_that_gives_up_says_so_and_claims_no_shortage(monkeypatch):
    monkeypatch.setattr(search, "TRIES", ())
    monkeypatch.setattr(search, "FIRST_ROUNDS", 1)
    for seed in range(3):
        message = refusal(pipenet.load(hillside(seed)))
        assert message.code == "unsettled-valves" and "gave up" in message.text


@pytest.mark.parametrize("fit", ["pchip", "linear"])
def test_a_flat_topped_pump_on_hairs_of_pipes_runs_and_the_bores_get_the_warning(fit):
    pipe = {"length": "250 m", "diameter": "0.01 mm", "roughness": "0 mm"}
    curve = [["0 L/s", "40 m"], ["50 L/s", "40 m"], ["100 L/s", "25 m"]]
    case = {
        "fluid": WATER,
        "reservoirs": {"low": {"level": "0 m"}, "high": {"level": "20 m"}},
        "junctions": {"a": {}, "b": {}},
        "pumps": {"pump": {"from": "a", "to": "b", "curve": curve, "fit": fit}},
        "pipes": {"in": pipe | {"from": "low", "to": "a"}, "out": pipe | {"from": "b", "to": "high"}},
    }
    result = pipenet.solve(pipenet.load(case))
    poiseuille = 20 * math.pi * 9.80665 * 1e-5**4 / (128 * 1e-6 * 500)
    assert result["pumps.pump.flow"].m == pytest.approx(poiseuille, rel=1e-6, abs=0)
    assert {message.code for message in result.messages if message.level == "warning"} == {"suspicious-value"}


def test_a_flat_topped_pump_between_hairs_and_a_barrel_runs_with_warnings():
    def pipe(start, end, length, bore):
        return {"from": start, "to": end, "length": f"{length} m", "diameter": f"{bore} m", "roughness": "1e-5 m"}

    curve = [["0 m^3/s", "39.99 m"], ["0.05 m^3/s", "39.99 m"], ["0.1 m^3/s", "23.994 m"]]
    pipes = {"p": pipe("R", "b", 1, 0.001), "q": pipe("a", "c", 100, 0.003), "r": pipe("c", "b", 0.01, 1)}
    demands = {"a": 0.005, "b": 0.001, "c": 0.001}
    case = {
        "fluid": {"density": "1000 kg/m^3", "viscosity": "0.001 Pa*s"},
        "reservoirs": {"R": {"level": "100 m"}},
        "junctions": {name: {"elevation": "5 m", "demand": f"{flow} m^3/s"} for name, flow in demands.items()},
        "pipes": {name: each | {"fittings": []} for name, each in pipes.items()},
        "pumps": {"pump": {"from": "R", "to": "a", "curve": curve, "fit": "pchip", "speed": 1}},
    }
    result = pipenet.solve(pipenet.load(case))
    audit(case, result.to_dict())
    assert "high-velocity" in {message.code for message in result.messages}


@pytest.mark.parametrize("seed", [13, 41, 42])
def test_a_pump_of_constant_power_that_its_valve_shuts_in_stops(seed):
    case = with_boosters(seed)
    run, stopped = pipenet.solve(pipenet.load(case)).to_dict(), 0
    for name in [name for name in case["pumps"] if name.startswith("booster")]:
        pump, row = case["pumps"][name], run["pumps"][name]
        if row["flow"]:
            lift = run["junctions"][pump["to"]]["head"] - run["junctions"][pump["from"]]["head"]
            assert lift * row["flow"] * si(case["fluid"]["density"]) * 9.80665 == pytest.approx(
                si(pump["hydraulic_power"])
            )
            case["pumps"][name] = {"from": pump["from"], "to": pump["to"], "flow": f"{row['flow']} m^3/s", "speed": 1}
            continue
        # However hard it pushed, the valve would stay shut. Between the two there is no head to audit.
        index, stopped = name.removeprefix("booster"), stopped + 1
        assert run["junctions"][f"o{index}"]["pressure"] >= si(case["valves"].pop(f"reducer{index}")["setting"])
        del case["pumps"][name], case["pipes"][f"d{index}-i{index}"]
    assert stopped
    audit(case, run)


def test_newtons_method_does_not_cycle_on_a_paste_while_a_relief_valve_holds(monkeypatch):
    ends = {"feed": "Ra", "ab": "ab", "bc": "bc", "ca": "ca", "riser": "Tc", "tail": "sD"}
    sizes = [(300, 80), (150, 80), (50, 80), (200, 80), (60, 100), (170, 40)]
    paste = {"density": "1080 kg/m^3", "consistency": "0.025 Pa*s^n", "flow_index": 0.64, "yield_stress": "3 Pa"}
    case = {
        "fluid": paste,
        "reservoirs": {"R": {"level": "37 m"}, "T": {"level": "32 m"}, "D": {"level": "10 m"}},
        "junctions": {"a": {"demand": "2 L/s"}, "b": {"demand": "1 L/s"}, "c": {"demand": "3 L/s"}, "s": {}},
        "pipes": {
            name: {"from": start, "to": end, "length": f"{length} m", "diameter": f"{bore} mm", "roughness": "0.1 mm"}
            for (name, (start, end)), (length, bore) in zip(ends.items(), sizes, strict=True)
        },
        "valves": {"relief": {"type": "relief", "from": "a", "to": "s", "kv": 25, "setting": "31.7 m head"}},
    }
    converge = newton.Equations.converge

    def checked(equations, *arguments, pivoting):
        state, has_converged = converge(equations, *arguments, pivoting)
        assert has_converged or not pivoting
        return state, has_converged

    monkeypatch.setattr(newton.Equations, "converge", checked)
    result = pipenet.solve(pipenet.load(case))
    assert result["valves.relief.status"] == "active" and result["junctions.a.head"].m == pytest.approx(31.7)
