"""Available flows against closed forms, and against solves with the flow drawn."""

import json
import math

import pytest
import yaml
from command_line import pipenet, write  # noqa: F401
from small_cases import WATER, WEIGHT, area, close, load, refusal, said, si, velocity_head

import pipenet as library

LINE = """
reservoirs: {tank: {level: 50 m}}
junctions:
  street: {}
  house: {elevation: 20 m, demand: 5 L/s}
  hill: {elevation: 45 m}
defaults: {pipes: {length: 100 m, diameter: 100 mm, friction_factor: 0.02}}
pipes:
  main: {from: tank, to: street}
  lane: {from: street, to: house}
  track: {from: street, to: hill}
"""
RESISTANCE = 20 * velocity_head(1, 0.1)
AT_STREET = math.sqrt(16 / RESISTANCE - 0.005**2) - 0.005
AT_HOUSE = math.sqrt(8 / RESISTANCE) - 0.005


def study(text=LINE, outputs=None, **sections):
    question = {"residual": "14 m head"} | sections.pop("fire_flow", {})
    return library.run_study(load(text, study={"fire_flow": question, "outputs": outputs}, **sections))


def flows(table):
    return table["available_flow"].magnitude


def test_the_first_junction_to_reach_the_residual_limits_the_flow():
    table = study(outputs=["pipes.main.flow"])
    assert flows(table) == close([AT_STREET, AT_HOUSE, 0], rel=1e-5)
    assert table["limited_by"].tolist() == ["house", "house", "hill"] and table.passed.all()
    assert table["pipes.main.flow"].magnitude == close(flows(table) + 0.005)


def test_needed_decides_a_row_and_the_ordinary_checks_do_not():
    table = study(fire_flow={"needed": "20 L/s"}, expect={"junctions.house.pressure": {"min": "25 m head"}})
    assert AT_HOUSE < 0.02 < AT_STREET and table.status == ["passed", "failed", "failed"]


def test_the_fire_flow_follows_neither_the_multiplier_nor_the_pressure():
    options = {"demand_multiplier": 2, "demand_pressures": {"required": "10 m head"}}
    assert flows(study(LINE.replace("5 L/s", "2.5 L/s"), options=options))[:2] == close([AT_STREET, AT_HOUSE], rel=1e-5)


def test_a_flow_limiter_ends_the_flow_before_any_pressure_does():
    limiter = {"type": "flow_control", "from": "tank", "to": "street", "setting": "12 L/s"}
    table = study(LINE.replace("  main: {from: tank, to: street}\n", ""), valves={"limiter": limiter})
    assert flows(table) == close([0.007, 0.007, 0], rel=1e-5)


def test_a_hydrant_that_is_cut_off_gives_nothing_and_one_with_no_loss_has_no_answer():
    assert flows(study(LINE.replace("to: hill}", "to: hill, status: closed}").replace("45 m", "0 m")))[2] == 0
    table = study(valves={"open": {"type": "manual", "from": "tank", "to": "street"}})
    assert table.status[0] == "unsolved" and table.reasons[0].startswith("unlimited-flow")


def test_a_control_starts_the_fire_pump():
    pump = {"from": "tank", "to": "street", "curve": [["40 L/s", "10 m"]], "status": "closed"}
    control = {"when": "junctions.street.pressure", "below": "45 m head", "set": {"pumps.fire.status": "open"}}
    sections = {"pumps": {"fire": pump}, "controls": [control]}
    flow = flows(study(**sections))[0]
    drawn = library.solve(load(LINE, **sections).with_values({"junctions.street.demand": f"{flow} m^3/s"}))
    assert flow > 2 * AT_STREET and si(drawn, "junctions.house.pressure") / WEIGHT == close(14, abs=1e-3)


@pytest.mark.parametrize(("level", "warnings"), [("45 m head", False), ("32 m head", True)])
def test_a_pump_that_starts_too_late_gets_a_warning(level, warnings):
    """The house is 20 m up and needs 14 m, so it runs short once the street is under about 34 m."""
    pump = {"from": "tank", "to": "street", "curve": [["40 L/s", "10 m"]], "status": "closed"}
    control = {"when": "junctions.street.pressure", "below": level, "set": {"pumps.fire.status": "open"}}
    table = study(pumps={"fire": pump}, controls=[control])
    assert flows(table)[0] > 2 * AT_STREET and ("dips-below-residual" in table.warnings[0]) == warnings


@pytest.mark.parametrize(
    ("at", "words"), [("street", "junctions.street"), ("junctions.stret", '"street"'), ([], "empty")]
)
def test_bad_hydrants_are_refused(at, words):
    assert words in str(refusal(study, fire_flow={"at": at}))


def test_the_command_gives_rows_and_a_map(pipenet):  # noqa: F811
    question = {"at": ["junctions.house", "junctions.street"], "residual": "14 m head", "needed": "20 L/s"}
    write("case.yaml", yaml.dump(yaml.safe_load(LINE) | {"fluid": WATER, "study": {"fire_flow": question}}))
    done = pipenet("study", "case.yaml", "--format", "json")
    first = json.loads(done.out)["runs"][0]
    assert (done.code, first["label"], first["checks"]) == (1, "house", [{"path": "available_flow", "passed": False}])
    assert first["outputs"] == close({"available_flow": AT_HOUSE, "limited_by": "house"}, rel=1e-5)
    assert "1 of 2 hydrants: less than needed" in pipenet("plot", "case.yaml", "fire-flow", "-o", "map.svg").out


LODGE = LINE.replace("{elevation: 45 m}", "{elevation: 45 m, demand: 1e-9 L/s}")
STREET = {"at": "junctions.street"}


def test_a_customer_who_is_already_too_low_is_named_and_can_be_excepted(pipenet):  # noqa: F811
    table = study(LODGE)
    assert not flows(table).any() and all("no-fire-flow-left" in each for each in table.warnings)
    write("a.yaml", f"{LODGE}fluid: {json.dumps(WATER)}\nstudy: {{fire_flow: {{residual: 14 m head}}}}")
    assert "warning[no-fire-flow-left]: junctions.hill is at 44.98 kPa" in pipenet("study", "a.yaml").err
    table = study(LODGE, fire_flow={"except": "junctions.hill"})
    assert flows(table) == close([AT_STREET, AT_HOUSE, 0], rel=1e-5)
    # The excepted customer limits nothing, but is still told of when the fire leaves it with no pressure.
    assert table.warnings == ["cavitation negative-pressure", "negative-pressure", ""]


def test_a_main_under_suction_is_warned_of_and_min_pressure_prevents_it():
    assert "negative-pressure-in-main" in study(fire_flow=STREET).warnings[0]
    table = study(fire_flow=STREET | {"min_pressure": "1 m head"})
    assert flows(table) == close([math.sqrt(4 / RESISTANCE) - 0.005], rel=1e-4)
    assert table["limited_by"].tolist() == ["hill"] and not table.warnings[0]
    assert "no-fire-flow-left" in study(fire_flow=STREET | {"min_pressure": "6 m head"}).warnings[0]


def test_a_highest_flow_and_a_highest_velocity():
    table = study(fire_flow={"max_flow": "20 L/s"})
    assert flows(table) == close([0.02, AT_HOUSE, 0], rel=1e-5) and table["limited_by"][0] == "max_flow"
    bypass = {"open": {"type": "manual", "from": "tank", "to": "street"}}
    assert flows(study(valves=bypass, fire_flow=STREET | {"max_flow": "1 m^3/s"})) == [1]
    table = study(fire_flow={"at": "junctions.house", "max_velocity": "2 m/s", "except": "pipes.main"})
    assert flows(table) == close([2 * area(0.1) - 0.005], rel=1e-4) and table["limited_by"][0] == "pipes.lane"
    assert "no-fire-flow-left" in study(fire_flow=STREET | {"max_velocity": "0.5 m/s"}).warnings[0]


@pytest.mark.parametrize("method", ["adaptive", "epanet"])
def test_a_fire_at_a_time_has_the_demands_levels_and_statuses_of_that_instant(method):
    text = LINE.replace(
        "reservoirs: {tank: {level: 50 m}}", "tanks: {tank: {elevation: 44 m, depth: 6 m, area: 50 m^2}}"
    )
    text = text.replace("demand: 5 L/s", "demand: {base: 5 L/s, pattern: day}")
    twin = "  twin: {from: tank, to: street}\n"
    shut = {"at": "2 h", "set": {"pipes.twin.status": "closed"}}
    table = study(
        text + twin,
        fire_flow=STREET | {"time": "7.1 h"},
        patterns={"day": {"step": "6 h", "factors": [0.5, 2]}},
        simulation={"duration": "24 h", "method": method, "controls": [shut]},
    )
    spare = 16 - (0.0025 * 6 + 0.01 * 1.1) * 3600 / 50
    assert flows(table) == close([math.sqrt(spare / RESISTANCE - 0.01**2) - 0.01], rel=1e-5)


def test_a_time_that_the_simulation_does_not_reach():
    at = {"time": "7 h"}
    assert said(refusal(study, fire_flow=at), "no-simulation")
    assert "6 h" in said(refusal(study, fire_flow=at, simulation={"duration": "6 h"}), "out-of-range")
    table = study(fire_flow=at, simulation={"duration": "8 h", "until": {"at": "5 h"}})
    assert table.status[0] == "unsolved" and "ends it at 5 h" in table.reasons[0]


@pytest.mark.parametrize("cap", [{}, {"max_flow": "2 m^3/s"}])
def test_a_flow_that_no_hydrant_could_pass_is_remarked_on(pipenet, cap):  # noqa: F811
    case = yaml.safe_load(LINE.replace("100 mm", "1 m")) | {"fluid": {"density": "1000 kg/m^3", "viscosity": "1 cP"}}
    write("a.json", json.dumps(case | {"study": {"fire_flow": {"residual": "14 m head"} | cap}}))
    assert ("more than a hydrant can pass" in pipenet("study", "a.json").out) == (not cap)
