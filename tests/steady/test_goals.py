"""`find`, against closed forms and `fluids`."""

import math
import pickle
from pathlib import Path

import pytest
import yaml
from scipy.optimize import brentq
from small_cases import TAP, WEIGHT, G, close, darcy_loss, failure, load, refusal, said, si, solve, velocity_head

import pipenet

DESIGNS = sorted((Path(__file__).parents[2] / "cases" / "design").glob("*.yaml"))
LINE = """
reservoirs: {upper: {level: 10 m}, lower: {level: 0 m}}
pipes: {line: {from: upper, to: lower, length: 200 m, diameter: 100 mm, material: cast iron}}
"""
ROUGH_TAP = TAP.replace("friction_factor: 0.02", "roughness: 0.1 mm")
# The pump gives 40s² − 0.1·(Q in L/s)², and with its valve the rest needs 10 m + (0.05 + r)·Q².
PUMPED = """
fluid: {density: 1000 kg/m^3, viscosity: 1 cP, vapor_pressure: 3 kPa}
reservoirs: {well: {level: 0 m}, tower: {level: 10 m}}
junctions: {suction: {elevation: 1 m}, discharge: {}}
fittings: {strainer: {type: equipment, from: well, to: suction, curve: [[10 L/s, 5 m]]}}
pumps: {P: {from: suction, to: discharge, curve: [[10 L/s, 30 m]], npsh_required: 2 m}}
valves: {V: {type: manual, from: discharge, to: tower, kv: 36}}
"""
VALVE = 1e5 / (999.1 * G) / 100
DUTY_SQUARED = 30 / (0.15 + VALVE)
KV_FOR_5 = 36 * math.sqrt(VALVE / (30 / 25 - 0.15))
HEAD = velocity_head(0.01, 0.1)


def root(function, low, high):
    return brentq(function, low, high, xtol=1e-14)


def goal(vary, until, **rest):
    return {"vary": vary, "until": until, **rest}


QUESTIONS = {
    "level": (LINE, "reservoirs.upper.level", "pipes.line.flow", "30 L/s", ["0 m", "100 m"]),
    "level, for reverse flow": (LINE, "reservoirs.upper.level", "pipes.line.flow", "-30 L/s", ["-90 m", "90 m"]),
    "diameter": (LINE, "pipes.line.diameter", "pipes.line.flow", "500 L/s", ["0 m", "2 m"]),
    "length": (LINE, "pipes.line.length", "pipes.line.flow", "1 L/s", ["1 m", "100 km"]),
    "roughness": (LINE, "pipes.line.roughness", "pipes.line.flow", "15 L/s", ["0 mm", "5 mm"]),
    "gas pressure": (LINE, "reservoirs.upper.pressure", "pipes.line.flow", "30 L/s", ["9 bar", "0 bar"]),
    "flow": (ROUGH_TAP, "junctions.tap.demand", "junctions.tap.pressure", "0 bar", ["1 L/s", "99 L/s"]),
    "viscosity": (ROUGH_TAP, "fluid.viscosity", "pipes.riser.reynolds", 100, ["1 cP", "9000 cP"]),
    "speed": (PUMPED, "pumps.P.speed", "pumps.P.flow", "5 L/s", [0, 1]),
    "kv": (PUMPED, "valves.V.kv", "pumps.P.flow", "5 L/s", [1, 100]),
    "opening": (PUMPED, "valves.V.opening", "pumps.P.flow", "5 L/s", ["0 %", "100 %"]),
    "suction lift": (PUMPED, "junctions.suction.elevation", "pumps.P.npsh_margin", "0.5 m", ["-5 m", "10 m"]),
    "shut-off speed": (PUMPED, "pumps.P.speed", "pumps.P.flow", "0 L/s", [0.1, 1]),
}
ANSWERS = {
    "level": darcy_loss(0.03, 200, 0.1, 0.26e-3),
    "level, for reverse flow": -darcy_loss(0.03, 200, 0.1, 0.26e-3),
    "diameter": root(lambda diameter: darcy_loss(0.5, 200, diameter, 0.26e-3) - 10, 0.1, 1),
    "length": 10 / darcy_loss(0.001, 1, 0.1, 0.26e-3),
    "roughness": root(lambda roughness: darcy_loss(0.015, 200, 0.1, roughness) - 10, 0, 0.01),
    "gas pressure": WEIGHT * (darcy_loss(0.03, 200, 0.1, 0.26e-3) - 10),
    "flow": root(lambda flow: darcy_loss(flow, 100, 0.1, 1e-4) - 18, 1e-3, 1),
    "viscosity": 4 * 10 / (math.pi * 0.1 * 100),
    "speed": math.sqrt((10 + 25 * (0.15 + VALVE)) / 40),
    "kv": KV_FOR_5,
    "opening": KV_FOR_5 / 36,
    "suction lift": 98_325 / WEIGHT - 0.05 * DUTY_SQUARED - 2.5,
    "shut-off speed": 0.5,
}


@pytest.mark.parametrize("bracketed", [True, False])
@pytest.mark.parametrize("name", QUESTIONS)
def test_a_design_question(name, bracketed):
    text, vary, until, value, between = QUESTIONS[name]
    result = solve(text, find=[goal(vary, until, equals=value, between=between if bracketed else None)])
    assert result.found[vary].magnitude == result.to_dict()["found"][vary] == close(ANSWERS[name], rel=1e-6)
    assert si(result, vary) == close(ANSWERS[name], rel=1e-6)


@pytest.mark.parametrize("file", DESIGNS, ids=lambda file: file.stem)
def test_the_design_examples_need_no_ranges(file):
    data = yaml.safe_load(file.read_text(encoding="utf-8"))
    data |= {"extends": str(file.parent / data["extends"])} if "extends" in data else {}
    data["find"] = [entry | {"between": None} for entry in data.get("find", [])]
    assert pipenet.solve(pipenet.load(data)).passed


def test_a_search_starts_from_a_shut_pump():
    case = load(PUMPED, find=[goal("pumps.P.speed", "pumps.P.flow", equals="5 L/s")])
    assert si(pipenet.solve(case.with_values({"pumps.P.speed": 0})), "pumps.P.speed") == close(ANSWERS["speed"])


def test_a_demand_is_preferred_to_an_inflow():
    find = [goal("junctions.tap.demand", "pipes.riser.head_loss", at_most=f"{20 * HEAD} m")]
    assert si(solve(TAP, junctions={"tap": {}}, find=find), "junctions.tap.demand") == close(0.01)


def test_a_star_varies_only_the_emitters_that_there_are():
    junctions = {"tap": {"emitter": {"flow": "1 L/s", "at": f"{20 - 20 * HEAD} m head"}}, "blind": {}}
    find = [goal("junctions.*.emitter.flow", "pipes.riser.flow", equals="10 L/s")]
    result = solve(TAP, junctions=junctions, valves={"V": {"type": "check", "from": "tap", "to": "blind"}}, find=find)
    assert si(result, "junctions.*.emitter.flow") == close([0.01])


def test_a_parameter_and_the_lowest_of_many_results():
    text = TAP.replace("level: 20 m", "level: $H").replace("junctions:", "junctions:\n  roof: {elevation: 9 m}")
    valves = {"V": {"type": "check", "from": "tap", "to": "roof"}}
    find = [goal("parameters.H", "junctions.*.pressure", at_least="2 bar")]
    result = solve(text, parameters={"H": "90 m"}, valves=valves, find=find)
    assert si(result, "parameters.H") == close(9 + 2e5 / WEIGHT + 20 * HEAD)


@pytest.mark.parametrize("speed", [1, 0.2])
@pytest.mark.parametrize("ranges", [(None, None), ([0.1, 2], [1, 500])])
def test_goals_are_solved_together(ranges, speed):
    find = [
        goal("pumps.P.speed", "pumps.P.head", equals="20 m", between=ranges[0]),
        goal("valves.V.kv", "pumps.P.flow", equals="5 L/s", between=ranges[1]),
    ]
    result = pipenet.solve(load(PUMPED, find=find).with_values({"pumps.P.speed": speed}))
    assert list(result.to_dict()["found"].values()) == close([0.75, 36 * math.sqrt(VALVE / (10 / 25 - 0.05))], rel=1e-6)


@pytest.mark.parametrize(
    ("target", "millimetres"),
    [({"at_most": "1.3 m/s"}, 100), ({"at_least": "5 m/s"}, 50), ({"equals": "1.99 m/s"}, 80)],
)
def test_among_takes_the_first_that_does(target, millimetres):
    among = ["80 mm", "50 mm", "100 mm", "40 mm", "150 mm"]
    result = solve(TAP, find=[goal("pipes.riser.diameter", "pipes.riser.velocity", among=among, **target)])
    assert result.found["pipes.riser.diameter"].to("mm").magnitude == close(millimetres)


def test_among_goes_with_a_continuous_goal_and_passes_over_values_with_no_solution():
    find = [
        goal("pipes.riser.status", "pipes.riser.flow", among=["closed", "open"], at_least="1 L/s"),
        goal("reservoirs.tank.level", "junctions.tap.head", equals="30 m"),
    ]
    assert solve(TAP, find=find).to_dict()["found"] == close(
        {"pipes.riser.status": "open", "reservoirs.tank.level": 30 + 20 * HEAD}
    )


@pytest.mark.parametrize("level", ["5 m", "50 m"])
def test_the_limit_is_found_from_inside_a_range_where_nothing_changes(level):
    valves = {"V": {"type": "relief", "from": "tap", "to": "drain", "setting": "10 m head", "kv": 5}}
    reservoirs = {"tank": {"level": level}, "drain": {"level": 0}}
    find = [goal("reservoirs.tank.level", "valves.V.flow", at_most="0 L/s")]
    result = solve(TAP, valves=valves, reservoirs=reservoirs, find=find)
    assert si(result, "reservoirs.tank.level") == close(12 + 20 * HEAD)


def test_a_limit_that_holds_over_the_whole_range_is_met_with_a_note():
    loose = goal("pipes.riser.diameter", "pipes.riser.velocity", at_most="3 m/s", between=["10 cm", "20 cm"])
    for others in ([], [goal("reservoirs.tank.level", "junctions.tap.head", equals="30 m")]):
        result = pickle.loads(pickle.dumps(solve(TAP, find=[loose, *others])))
        assert si(result, "pipes.riser.diameter") == close(0.1) and "1.2732 m/s" in said(result, "target-not-binding")
    assert si(result, "reservoirs.tank.level") == close(30 + 20 * HEAD)


@pytest.mark.parametrize(
    "rest",
    [
        {"equals": "1 m/s", "between": ["5 cm", "10 cm"]},
        {"at_most": "1 m/s", "between": ["5 cm", "10 cm"]},
        {"at_most": "1 m/s", "among": ["10 cm", "5 cm"]},
    ],
)
def test_a_target_out_of_reach_says_how_near_it_got(rest):
    text = said(
        failure(TAP, find=[goal("pipes.riser.diameter", "pipes.riser.velocity", **rest)]), "target-out-of-reach"
    )
    assert "1.2732 m/s" in text and ("100 mm" in text or "10 cm" in text)


def test_goals_that_cannot_hold_together_are_unsolved():
    find = [
        goal("pumps.P.speed", "pumps.P.flow", equals="5 L/s", between=[0.5, 1]),
        goal("valves.V.kv", "valves.V.flow", equals="6 L/s", between=[10, 100]),
    ]
    assert "The nearest is" in said(failure(PUMPED, find=find), "target-out-of-reach")


LENGTH = goal("pipes.riser.length", "junctions.tap.head", equals="19 m")


@pytest.mark.parametrize(
    ("find", "code", "words"),
    [
        ([LENGTH | {"vary": "pipes.riser.velocity"}], "unknown-path", "is a result"),
        ([LENGTH | {"vary": "pipes.riser.material"}], "bad-goal", "among"),
        ([LENGTH | {"vary": "parameters.spare"}], "unused-parameter", "changes no result"),
        ([LENGTH | {"vary": "parameters.H", "equals": "$H"}], "bad-goal", "stay still"),
        ([LENGTH | {"until": "pipes.riser.regime"}], "wrong-type", "needs a number"),
        ([LENGTH | {"equals": "1 L/s"}], "wrong-unit", "a head"),
        ([LENGTH | {"between": ["1 m", "100 cm"]}], "bad-goal", "different"),
        ([LENGTH | {"among": []}], "bad-goal", "at least one"),
        ([LENGTH, LENGTH | {"vary": "pipes.*.length"}], "bad-goal", "earlier entry"),
        ([LENGTH | {"vary": f"pipes.riser.{wall}"} for wall in ("manning", "roughness")], "bad-goal", "earlier entry"),
    ],
)
def test_a_goal_that_makes_no_sense_is_refused(find, code, words):
    text = TAP.replace("level: 20 m", "level: $H")
    assert words in said(refusal(load, text, find=find, parameters={"H": "20 m", "spare": "1 m"}), code)


def test_if_no_listed_size_solves_the_reason_is_that_of_the_last(tmp_path):
    # The smallest main chokes, but in the largest it is the nozzle that does.
    (tmp_path / "air.yaml").write_text("""\
fluid: {gas: air, temperature: 20 degC}
defaults: {pipes: {friction_factor: 0.02}}
reservoirs: {receiver: {level: 0 m, pressure: 6 bar}}
junctions: {end: {}, tool: {demand: 1 kg/s}}
pipes:
  main: {from: receiver, to: end, length: 100 m, diameter: 5 mm}
  nozzle: {from: end, to: tool, length: 1 m, diameter: 10 mm}
find: {vary: pipes.main.diameter, among: [5 mm, 100 mm], until: junctions.tool.pressure, at_least: 5 bar}
""")
    with pytest.raises(pipenet.SolveError) as error:
        pipenet.solve(pipenet.load(tmp_path / "air.yaml"))
    assert "is for pipes.main.diameter = 100 mm" in str(error.value)
    assert "pipe nozzle chokes" in str(error.value)
