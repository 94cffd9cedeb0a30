"""What `pipenet.simulate` gives, its checks, and totals in goals and studies."""

import pickle

import numpy as np
import pytest
import yaml
from timed_cases import TOWER, VILLAGE, case_of, si, simulated, switches

import pipenet

DAY = "duration: 24 h, step: 6 h"


def test_paths_give_a_row_for_each_time():
    history = simulated(TOWER, f"duration: 5 h, step: 2 h, controls: {switches(6, 1)}")
    assert history.times.m_as("h").tolist() == [0, 2, 4, 5]
    assert history["tanks.tower.head"].shape == (4,) and history["junctions.*.pressure"].shape == (4, 2)
    assert history["pumps.P1.status"].tolist() == ["open", "open", "closed", "closed"]
    assert history.to_dict()["tanks"]["tower"]["depth"] == si(history["tanks.tower.depth"]).tolist()
    with pytest.raises(KeyError, match="pressure"):
        history["junctions.village.presure"]


@pytest.mark.parametrize(("time", "depth"), [("12 h", 5 - 86.4 / 50), ("7 h", 5 - 14.4 / 50), ("end", 5 - 172.8 / 50)])
def test_any_time_is_a_result_whose_case_solves_to_the_same(time, depth):
    result = simulated(VILLAGE, DAY, more="expect: {pipes.main.flow: 0 L/s}").at(time)
    assert si(result["tanks.tower.depth"]) == pytest.approx(depth) and result.checks == ()
    assert si(pipenet.solve(result.case)["junctions.village.head"]) == pytest.approx(
        si(result["junctions.village.head"])
    )


def test_a_time_that_was_not_reported_lies_on_the_steps_that_were_taken():
    history = simulated(TOWER, f"duration: 24 h, method: epanet, controls: {switches(6, 1)}")
    depths = si(history["tanks.tower.depth"])
    assert si(history.at("30 min")["tanks.tower.depth"]) == pytest.approx(depths[:2].mean(), rel=1e-12)


def test_a_time_outside_the_run_is_refused():
    with pytest.raises(ValueError, match="to 24 h"):
        simulated(VILLAGE, DAY).at("25 h")


def test_a_history_reads_the_same_from_the_disk_and_after_pickling(monkeypatch):
    expected = simulated(VILLAGE, DAY).to_dict()
    monkeypatch.setattr("pipenet.analysis.time.spool.BYTES_IN_MEMORY", 100)
    history = simulated(VILLAGE, DAY)
    assert history.to_dict() == expected == pickle.loads(pickle.dumps(history)).to_dict()


def test_a_failed_check_gives_the_time_and_place_of_its_worst_value():
    # The pressure is lowest just before the demand drops, which is at no reported time.
    history = simulated(VILLAGE, "duration: 24 h, step: 5 h, expect: {junctions.*.pressure: {min: 3.2 bar}}")
    (check,), (message,) = history.checks, history.messages
    assert (history.status, check.time, check.worst) == ("failed", 86_400, "junctions.village.pressure")
    assert check.value < si(history["junctions.village.pressure"]).min()
    assert message.text.startswith("at 24 h, junctions.village.pressure is ")


def test_a_check_that_the_run_never_reaches_fails():
    history = simulated(VILLAGE, "duration: 6 h, expect_at: {12 h: {tanks.tower.depth: {min: 0 m}}}")
    assert history.status == "failed" and "the run ended at 6 h" in history.messages[0].text


def test_a_value_that_exists_only_while_a_pump_runs_is_checked_then():
    checks = "expect: {pumps.P1.efficiency: {min: 60 %}, pumps.P1.npsh_margin: {min: 1 m}}"
    history = simulated(TOWER, f"duration: 4 h, step: 4 h, controls: {switches(6, 1)}, {checks}")
    assert [check.passed for check in history.checks] == [True, False]


def test_a_scenario_changes_the_simulation():
    more = "scenarios: {short: {simulation: {duration: 12 h, expect: {pipes.main.volume: 86.4 m^3}}}}"
    case = case_of(VILLAGE, f"{DAY}, expect: {{pipes.main.volume: 172.8 m^3}}", more=more)
    assert pipenet.simulate(case).passed and pipenet.simulate(case.scenario("short")).passed


@pytest.mark.parametrize(
    ("until", "goal", "area"),
    [
        ("", "until: tanks.tower.lowest_depth, at_least: 1 m", 172.8 / 4),
        (", until: {when: tanks.tower.depth, below: 1 m}", "until: simulation.elapsed, at_least: 24 h", 172.8 / 4),
        ("", "until: simulation.elapsed, at_least: 24 h", 172.8 / 5),
    ],
)
def test_the_smallest_tank_that_never_empties(until, goal, area):
    history = simulated(VILLAGE, "duration: 24 h, step: 24 h" + until, more=f"find: {{vary: tanks.tower.area, {goal}}}")
    assert si(history.found["tanks.tower.area"]) == pytest.approx(area, rel=1e-5)
    assert si(history["simulation.elapsed"]) == 86_400


def test_a_goal_can_vary_the_level_of_a_control():
    until = "duration: 24 h, step: 24 h, until: {when: tanks.tower.depth, below: $low}"
    more = "parameters: {low: 4 m}\nfind: {vary: parameters.low, until: pipes.main.volume, equals: 100 m^3}"
    assert si(pipenet.solve(case_of(VILLAGE, until, more=more)).found["parameters.low"]) == pytest.approx(3, rel=1e-5)


def test_totals_are_outputs_of_a_study_and_checks_over_time_judge_its_runs():
    case = case_of(VILLAGE, f"{DAY}, expect: {{tanks.tower.depth: {{min: 1 m}}}}")
    table = pipenet.solve_many(case, {"tanks.tower.area": [20, 40, 80]}, ["tanks.tower.lowest_depth"])
    assert list(table.status) == ["unsolved", "failed", "passed"]
    assert si(table["tanks.tower.lowest_depth"]) == pytest.approx([np.nan, 0.68, 2.84], nan_ok=True)


def test_a_factor_scales_a_pattern_even_from_zero():
    values = "{junctions.*.demand: {uniform: [0.5, 0.5001], factor: true}}"
    more = f"study: {{sample: {{runs: 2, values: {values}}}, outputs: [pipes.main.volume, pipes.main.flow]}}"
    table = pipenet.run_study(case_of(VILLAGE, DAY, more=more))
    assert (
        si(table["pipes.main.volume"]) == pytest.approx([86.4] * 2, rel=1e-3) and not si(table["pipes.main.flow"]).any()
    )


def test_no_control_reopens_an_outage():
    more = "study: {outages: [pumps.P1], outputs: [pumps.P1.run_time]}"
    table = pipenet.run_study(case_of(TOWER, f"duration: 10 min, controls: {switches(6, 1)}", more=more))
    assert si(table["pumps.P1.run_time"]).tolist() == [0]


def test_a_case_without_a_simulation_is_refused():
    with pytest.raises(pipenet.CaseError, match="no-simulation"):
        pipenet.simulate(pipenet.load(yaml.load(VILLAGE, yaml.BaseLoader)))
