"""Which control wins, when rules are tested, and what no control can do: the same under both methods."""

import pytest
import yaml
from timed_cases import TOWER, WATER, case_of, si, simulated

import pipenet
from pipenet.analysis.controls import solve_with_controls
from pipenet.analysis.time.run import run_through
from pipenet.case.case import Imposed
from pipenet.cli import main

METHODS = pytest.mark.parametrize("method", ["adaptive", "epanet"])
ROOMY = {"tanks.tower.area": "1000 m^2", "tanks.tower.depth": "3 m"}
ON, OFF = "set: {pumps.P1.status: open}", "set: {pumps.P1.status: closed}"
LEVEL, PRESSURE = "when: tanks.tower.depth, above: 1 m", "when: junctions.village.pressure, above: 1 bar"
# With the pump off, the village's 10 L/s lower the tower by 0.4584 m an hour.
FILE = """\
[JUNCTIONS]
village 0 10
[RESERVOIRS]
well 0
[TANKS]
tower 28 3 0 6 10 0
[PIPES]
supply tower village 600 150 120
[PUMPS]
P1 well tower HEAD C
[CURVES]
C 20 30
[OPTIONS]
Units LPS
[TIMES]
Duration 4
"""
CONTROL_AGAINST_RULE = """\
[CONTROLS]
LINK P1 CLOSED IF NODE tower ABOVE 1
[RULES]
RULE night
IF SYSTEM CLOCKTIME < 6 AM
THEN PUMP P1 STATUS IS OPEN
PRIORITY 1
"""
NO_DEAD_BAND = (
    "[RULES]\nRULE 1\nIF TANK tower LEVEL BELOW 3\nTHEN PUMP P1 STATUS IS OPEN\nELSE PUMP P1 STATUS IS CLOSED\n"
)


def log(history):
    return [(round(event.time / 3600, 6), event.value) for event in history.events if event.kind == "control"]


def from_file(folder, more, method):
    (folder / "net.inp").write_text(FILE + more, encoding="utf-8")
    return pipenet.simulate(pipenet.load({"extends": str(folder / "net.inp"), "simulation": {"method": method}}))


@METHODS
@pytest.mark.parametrize(
    ("first", "second", "status"),
    [
        (f"{LEVEL}, {OFF}, priority: 5", f"{LEVEL}, {ON}", "closed"),
        (f"{LEVEL}, {OFF}, priority: 5", f"{PRESSURE}, {ON}", "closed"),
        (f"{LEVEL}, {ON}", f"{LEVEL}, {OFF}, priority: -1", "open"),
        (f"{LEVEL}, {OFF}", f"{LEVEL}, {ON}, priority: 0", "closed"),
        (f"{LEVEL}, {OFF}, priority: 1", f"{LEVEL}, {ON}, priority: 1", "closed"),
        (f"{PRESSURE}, {ON}", f"{LEVEL}, {OFF}", "closed"),
        (f"{LEVEL}, {ON}", f"{PRESSURE}, {OFF}", "closed"),
    ],
)
def test_the_highest_priority_wins_then_the_last_plain_control_then_the_first_rule(method, first, second, status):
    history = simulated(
        TOWER, f"duration: 2 h, step: 1 h, method: {method}, controls: [{{{first}}}, {{{second}}}]", ROOMY
    )
    assert list(history["pumps.P1.status"][1:]) == [status] * 2 and len(history.events) <= 1


@METHODS
def test_a_weaker_control_acts_as_soon_as_a_rule_lets_go(method):
    rule = f"{{when: simulation.elapsed, less_than: 90 min, {OFF}, priority: 1}}"
    settings = f"duration: 4 h, step: 4 h, method: {method}, rule_step: 10 min, controls: [{rule}, {{{LEVEL}, {ON}}}]"
    assert log(simulated(TOWER, settings, ROOMY)) == [(round(1 / 6, 6), "closed"), (1.5, "open")]


@METHODS
def test_rules_on_different_fields_of_a_link_both_act(method):
    controls = f"[{{{LEVEL}, {ON}, priority: 2}}, {{{LEVEL}, set: {{pumps.P1.speed: 0.9}}, priority: 1}}]"
    history = simulated(TOWER, f"duration: 1 h, step: 1 h, method: {method}, controls: {controls}", ROOMY)
    assert [value for _, value in log(history)] == [0.9]


@METHODS
@pytest.mark.parametrize(("time", "tested"), [("0 s", 0.25), ("20 min", 0.5), ("30 min", 0.5)])
def test_a_rule_meets_a_moment_at_its_next_test(method, time, tested):
    settings = f"duration: 1 h, step: 1 h, method: {method}, rule_step: 15 min"
    history = simulated(TOWER, f"{settings}, controls: [{{at: {time}, {OFF}, priority: 1}}]", ROOMY)
    assert log(history) == [(tested, "closed")]


@METHODS
def test_in_a_file_a_simple_control_overrides_any_rule(tmp_path, method):
    history = from_file(tmp_path, CONTROL_AGAINST_RULE, method)
    assert si(history["tanks.tower.depth"][-1]) == pytest.approx(1.167, abs=1e-3)


@METHODS
def test_in_a_file_a_control_on_a_pressure_overrides_one_on_a_level(tmp_path, method):
    """The running pump raises its outlet above 33 m. Once it is off, the outlet has only the tower's 31 m."""
    text = FILE.replace("P1 well tower", "P1 well outlet") + (
        "[JUNCTIONS]\noutlet 0 0\n[PIPES]\nriser outlet tower 600 100 120\n[CONTROLS]\n"
        "LINK P1 CLOSED IF NODE outlet ABOVE 33\nLINK P1 OPEN IF NODE tower BELOW 5\n"
    )
    (tmp_path / "net.inp").write_text(text, encoding="utf-8")
    history = pipenet.simulate(pipenet.load(tmp_path / "net.inp").with_values({"simulation.method": method}))
    assert si(history["tanks.tower.depth"][-1]) == pytest.approx(1.167, abs=1e-3)


@METHODS
@pytest.mark.parametrize("is_old", [False, True])
def test_a_converted_file_keeps_its_precedence_even_if_an_older_version_converted_it(tmp_path, method, is_old):
    (tmp_path / "net.inp").write_text(FILE + CONTROL_AGAINST_RULE, encoding="utf-8")
    assert main(["convert", str(tmp_path / "net.inp"), str(tmp_path / "net.yaml")]) == 0
    data = yaml.load((tmp_path / "net.yaml").read_text(encoding="utf-8"), yaml.BaseLoader)
    if is_old:
        del data["simulation"]["precedence"]
    case = pipenet.load(data).with_values({"simulation.method": method})
    assert si(pipenet.simulate(case)["tanks.tower.depth"][-1]) == pytest.approx(1.167, abs=1e-3)
    by_priority = pipenet.simulate(case.with_values({"simulation.precedence": "priority"}))
    assert si(by_priority["tanks.tower.depth"][-1]) > 4


@pytest.mark.parametrize(("times", "step"), [("", 360), ("Rule Timestep 0:15\n", 900)])
def test_a_files_rule_with_no_dead_band_keeps_to_the_rule_step(tmp_path, times, step):
    history = from_file(tmp_path, times + NO_DEAD_BAND, "adaptive")
    assert len(history.events) > 8 and all(round(event.time, 3) % step == 0 for event in history.events)
    assert si(history["tanks.tower.depth"]) == pytest.approx(3, abs=0.4584 * step / 3600 + 0.002)


def test_a_rule_that_chatters_is_told_of_the_rule_step_which_cures_it():
    settings = (
        f"duration: 6 h, controls: [{{when: tanks.tower.depth, below: 3 m, {ON}, else: {{pumps.P1.status: closed}}}}]"
    )
    with pytest.raises(pipenet.SolveError, match=r"chattering-controls.*simulation\.rule_step"):
        simulated(TOWER, settings, {"tanks.tower.depth": "2.9 m"})
    history = simulated(
        TOWER, f"{settings}, rule_step: 5 s", {"tanks.tower.depth": "2.9 m", "simulation.duration": "5 min"}
    )
    assert si(history["tanks.tower.depth"][-1]) == pytest.approx(3, abs=0.004)


@METHODS
def test_a_rule_that_leaves_a_link_active_keeps_weaker_rules_from_it(tmp_path, method):
    rules = (
        "[RULES]\nRULE 1\nIF SYSTEM TIME > 0\nTHEN PUMP P1 STATUS IS CLOSED\n"
        "RULE 2\nIF SYSTEM TIME < 2\nTHEN PUMP P1 STATUS IS ACTIVE\nPRIORITY 2\n"
    )
    assert log(from_file(tmp_path, rules, method)) == [(2, "closed")]


STANDBY = f"""{WATER}\
parameters: {{state: closed}}
reservoirs: {{high: {{level: 30 m}}, well: {{level: 0 m}}}}
junctions: {{town: {{demand: 2 L/s}}}}
pipes: {{main: {{from: high, to: town, length: 100 m, diameter: 100 mm, material: pvc, check_valve: true}}}}
pumps: {{P1: {{from: well, to: town, head: 40 m, status: $state}}}}
"""


@METHODS
def test_a_rule_starts_a_standby_pump_as_soon_as_a_junction_has_no_supply(method):
    rule = f"{{when: junctions.town.pressure, below: 1 bar, {ON}, priority: 1}}"
    controls = f"[{{at: 1 h, set: {{pipes.main.status: closed}}}}, {rule}]"
    history = simulated(STANDBY, f"duration: 2 h, method: {method}, rule_step: 7 min, controls: {controls}")
    assert log(history) == [(1, "closed"), (1, "open")]


@pytest.mark.parametrize("condition", ["depth, below: 1 m", "head, below: 31 m", "pressure, below: 0.1 bar"])
def test_a_steady_control_on_a_level_acts_even_if_nothing_solves_without_it(condition):
    network = (
        STANDBY.replace("high: {level: 30 m}, ", "") + "tanks: {high: {elevation: 30 m, depth: 0 m, area: 9 m^2}}\n"
    )
    case = case_of(network, "duration: 0 s", more=f"controls: [{{when: tanks.high.{condition}, {ON}}}]")
    assert pipenet.solve(case)["pumps.P1.status"] == pipenet.simulate(case)["pumps.P1.status"][0] == "open"


@METHODS
@pytest.mark.parametrize("path", ["pumps.P1.status", "pumps.*.status", "parameters.state"])
def test_no_control_opens_the_link_of_an_outage(method, path):
    steady = f"controls: [{{when: junctions.town.pressure, above: 1 bar, set: {{{path}: open}}}}]"
    case = case_of(STANDBY, f"duration: 1 h, step: 1 h, method: {method}", more=steady)
    for each, pumped in ((case, 0.002), (case.under(Imposed(outage=("pumps", 0))), 0)):
        record = run_through(each)
        assert solve_with_controls(each)[1].state("pumps").flow[0] == pytest.approx(pumped)
        assert not record.problems and record.totals.passed[-1] == pytest.approx(3600 * pumped)


@METHODS
def test_of_two_fields_that_displace_each_other_the_stronger_controls_stays(method):
    network = STANDBY + "valves: {V: {from: high, to: well, type: manual, kv: 10}}\n"
    steady = ", ".join(
        f"{{when: junctions.town.pressure, above: 1 bar, set: {{valves.V.{each}}}}}" for each in ("cv: 50", "kv: 10")
    )
    case = case_of(network, f"duration: 1 h, step: 1 h, method: {method}", more=f"controls: [{steady}]")
    flow = 10 / 3600 * (30 * 9.80665 / 100) ** 0.5
    assert si(pipenet.solve(case)["valves.V.flow"]) == pytest.approx(flow, rel=1e-3)
    history = pipenet.simulate(case)
    assert si(history["valves.V.flow"]) == pytest.approx([flow] * 2, rel=1e-3) and not history.events


@pytest.mark.parametrize("tank", ["", "tanks: {tower: {elevation: 30 m, depth: 0 m, area: 10 m^2}}"])
def test_a_run_says_how_much_of_a_demand_is_missing(tank):
    network = f"""{WATER}{tank}
reservoirs: {{high: {{level: 50 m}}}}
junctions: {{town: {{demand: 5 L/s}}}}
valves: {{V: {{from: high, to: town, type: flow_control, setting: 2 L/s}}}}
"""
    riser = "pipes: {riser: {from: tower, to: town, length: 10 m, diameter: 100 mm, material: pvc}}" * bool(tank)
    with pytest.raises(pipenet.SolveError, match=r"no-supply.*At least 3 L/s is missing"):
        simulated(network + riser, "duration: 1 h")


def test_a_pump_that_a_full_tank_throttles_gets_a_note():
    """The tower fills after some 2.6 h, and the pump then gives only the village's 3 L/s."""
    (note,) = throttling("duration: 4 h")
    assert note.level == "note" and "pump P1 is throttled to 3 L/s by the full tank tower" in note.text
    assert throttling("duration: 1 h") == throttling("duration: 4 h, method: epanet") == []


def throttling(settings):
    return [each for each in simulated(TOWER, settings).messages if each.code == "pump-throttled"]


BASIN = f"""{WATER}\
tanks: {{T: {{elevation: 10 m, depth: 3 m, min_depth: 1 m, max_depth: 5 m, area: 9 m^2, overflow: true}}}}
reservoirs: {{well: {{level: 0 m}}}}
pumps: {{P1: {{from: well, to: T, flow: 10 L/s}}}}
"""


@METHODS
@pytest.mark.parametrize(
    ("condition", "times"),
    [("above: 5 m", [1800]), ("more_than: 5 m", []), ("more_than: 4 m", [900]), ("more_than: 3 m", [0])],
)
def test_a_level_must_be_passed_for_more_than_to_hold(method, condition, times):
    """The level rises by a metre in 900 s."""
    settings = f"duration: 2 h, step: 1 h, method: {method}, controls: [{{when: tanks.T.depth, {condition}, {OFF}}}]"
    history = simulated(BASIN, f"{settings}, max_steps: 200")
    assert [event.time for event in history.events if event.kind == "control"] == pytest.approx(times, abs=1)


@METHODS
@pytest.mark.parametrize(("condition", "acts"), [("below: 1 m", 1), ("less_than: 1 m", 0), ("less_than: 1.1 m", 1)])
def test_a_tank_is_never_less_than_empty(method, condition, acts):
    network = BASIN.replace(
        "pumps: {P1: {from: well, to: T, flow: 10 L/s}}", "valves: {V: {from: T, to: well, type: manual, kv: 30}}"
    )
    control = f"{{when: tanks.T.depth, {condition}, set: {{valves.V.status: closed}}}}"
    assert len(log(simulated(network, f"duration: 2 h, step: 1 h, method: {method}, controls: [{control}]"))) == acts


DUTY = f"""{WATER}\
reservoirs: {{well: {{level: 0 m}}}}
junctions: {{town: {{demand: 2 L/s}}}}
pumps:
  duty: {{from: well, to: town, curve: [[5 L/s, 40 m]]}}
  P1: {{from: well, to: town, curve: [[5 L/s, 40 m]], status: closed}}
"""
TRIP = "{at: 1 h, set: {pumps.duty.status: closed}}"


@METHODS
@pytest.mark.parametrize(
    "control",
    [
        f"when: pumps.duty.status, is: closed, {ON}",
        f"when: pumps.duty.set_status, is: closed, {ON}",
        f"when: pumps.duty.flow, below: 1 L/s, {ON}",
        f"all: [{{when: pumps.duty.status, is_not: open}}, {{when: pumps.P1.flow, is: 0 L/s}}], {ON}",
        f"when: pumps.duty.flow, above: 1 L/s, {OFF}, else: {{pumps.P1.status: open}}",
    ],
)
def test_a_standby_pump_starts_on_the_duty_pump_though_nothing_solves_without_it(method, control):
    history = simulated(DUTY, f"duration: 2 h, step: 1 h, method: {method}, controls: [{TRIP}, {{{control}}}]")
    assert si(history["pumps.P1.flow"]) == pytest.approx([0, 0.002, 0.002])


@METHODS
@pytest.mark.parametrize(
    "control",
    [
        f"when: reservoirs.well.outflow, below: 1 L/s, {ON}",
        f"when: reservoirs.well.outflow, above: 1 L/s, {OFF}, else: {{pumps.P1.status: open}}",
        f"all: [{{when: pumps.duty.status, is: closed}}, {{when: reservoirs.well.outflow, below: 1 L/s}}], {ON}",
    ],
)
def test_a_result_that_needs_a_solution_is_never_guessed(method, control):
    with pytest.raises(pipenet.SolveError, match="no-supply"):
        simulated(DUTY, f"duration: 2 h, step: 1 h, method: {method}, controls: [{TRIP}, {{{control}}}]")


def test_a_standby_pump_starts_on_the_flow_of_a_pump_that_is_out_of_service():
    case = case_of(DUTY, "duration: 0 s", more=f"controls: [{{when: pumps.duty.flow, below: 1 L/s, {ON}}}]")
    for each, flows in ((case, [0.002, 0]), (case.under(Imposed(outage=("pumps", 0))), [0, 0.002])):
        assert solve_with_controls(each)[1].state("pumps").flow == pytest.approx(flows)
