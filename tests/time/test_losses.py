"""What leaks and what is not delivered, and junctions with their own `demand_pressures`."""

import math
from pathlib import Path

import pytest
from small_cases import close, load, refusal, said, solve
from timed_cases import VILLAGE, WATER, case_of, si, simulated

import pipenet
from pipenet.reports.epanet.writer import write_inp

# No pipe loses anything, so both junctions are at the depth of the tank.
LEVEL = """
defaults: {pipes: {length: 1 m, diameter: 300 mm, friction_factor: 0}}
tanks: {T: {elevation: 0 m, depth: 16 m, area: 20 m^2}}
pipes: {a: {from: T, to: homes}, b: {from: homes, to: hospital}}
"""
METHODS = [("method: adaptive", 1e-5), ("method: epanet, hydraulic_step: 3 min", 2e-3)]


@pytest.mark.parametrize(("method", "error"), METHODS)
def test_a_leak_and_a_shortfall_drain_a_tank_as_an_orifice_does(method, error):
    junctions = """junctions:
  homes: {leakage: {flow: 2 L/s, at: 25 m head}}
  hospital: {demand: 4 L/s, demand_pressures: {required: 64 m head}}"""
    history = simulated(WATER + LEVEL + junctions, f"duration: 10 h, {method}")
    leak, tap = 2e-3 / 5, 4e-3 / 8
    drained = 20 * (16 - (4 - (leak + tap) * 36_000 / 40) ** 2)
    leaked, unmet = drained * leak / (leak + tap), 144 - drained * tap / (leak + tap)
    assert si(history["junctions.*.leaked"]) == pytest.approx([leaked, 0], rel=error)
    assert si(history["junctions.*.unmet"]) == pytest.approx([0, unmet], rel=error)
    expected = {"demanded": drained, "leaked": leaked, "unmet": unmet}
    assert {name: si(history.balance[name]) for name in expected} == close(expected, error)
    assert si(history.balance["error"]) == pytest.approx(0, abs=1e-6)
    assert history.to_dict()["totals"]["simulation.unmet"] == close(unmet, error)


@pytest.mark.parametrize("method", ["adaptive", "epanet"])
def test_a_customer_who_is_cut_off_goes_without_a_patterned_demand(method):
    shut = "controls: [{when: simulation.elapsed, above: 9 h, set: {pipes.main.status: closed}}]"
    values = {"junctions.village.demand_pressures": {"required": "1 bar"}, "options.demand_multiplier": 2}
    history = simulated(VILLAGE, f"duration: 24 h, method: {method}, {shut}", values)
    assert si(history["simulation.unmet"]) == close(2 * 3 * 43.2, 1e-6)
    assert si(history.balance["demanded"]) == close(2 * 43.2, 1e-6)


def test_a_burst_that_a_control_opens_is_counted_and_a_sound_case_lists_no_losses():
    sound = simulated(VILLAGE, "duration: 6 h")
    assert not any("leaked" in name or "unmet" in name for name in (*sound.balance, *sound.to_dict()["totals"]))
    assert si(sound["simulation.leaked"]) == 0
    leak = "junctions.village.leakage: {flow: 0.01 L/s, at: 35 m head}"
    burst = simulated(VILLAGE, f"duration: 6 h, controls: [{{when: simulation.elapsed, above: 5 h, set: {{{leak}}}}}]")
    assert si(burst.balance["leaked"]) == close(0.036, 1e-4)


def test_a_junction_takes_what_it_leaves_out_from_the_options():
    own = {"demand": "4 L/s", "demand_pressures": {"required": "52 m head"}}
    junctions = {"homes": {"demand": "5 L/s"}, "hospital": own}
    assert si(solve(LEVEL, junctions=junctions)["junctions.*.demand"]) == close([5e-3, 4e-3 * math.sqrt(16 / 52)])
    options = {"demand_pressures": {"minimum": "4 m head", "required": "28 m head", "exponent": 1}}
    result = solve(LEVEL, junctions=junctions, options=options)
    assert si(result["junctions.*.demand"]) == close([2.5e-3, 1e-3])
    changes = {"options.demand_pressures": {"minimum": "60 m head", "required": "70 m head"}}
    assert "above `minimum`" in said(refusal(result.case.with_values, changes), "out-of-range")


def test_epanet_is_refused_a_junctions_own_pressures():
    case = case_of(VILLAGE, "duration: 1 h", {"junctions.village.demand_pressures.required": "1 bar"})
    assert "demand_pressures" in said(refusal(write_inp, case), "epanet-cannot-express")


def test_a_study_and_a_goal_take_the_totals():
    junctions = {"homes": {"leakage": {"flow": "2 L/s", "at": "25 m head"}}, "hospital": {}}
    held = LEVEL.replace("tanks: {T: {elevation: 0 m, depth: 16 m, area: 20 m^2}}", "reservoirs: {T: {level: 16 m}}")
    asked = {"junctions": junctions, "simulation": {"duration": "10 h", "step": "5 h"}}
    study = {"sweep": {"reservoirs.T.level": ["4 m", "25 m"]}, "outputs": ["simulation.leaked"]}
    assert si(pipenet.run_study(load(held, study=study, **asked))["simulation.leaked"]) == close([28.8, 72])
    goal = {"vary": "reservoirs.T.level", "until": "simulation.leaked", "equals": "43.2 m^3"}
    assert si(solve(held, find=goal, **asked).found["reservoirs.T.level"]) == close(9, 1e-3)


def test_the_example_of_a_hospital_and_a_leak():
    history = pipenet.simulate(pipenet.load(Path(__file__).with_name("leaks-and-unmet-demand.yaml")))
    assert len(history.checks) == 3 and history.passed
