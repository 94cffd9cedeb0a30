"""Derivatives against closed forms, and against differences of whole solves."""

import json
from pathlib import Path

import numpy as np
import pytest
from command_line import OIL_LINE, pipenet, write  # noqa: F401
from small_cases import TAP, WEIGHT, close, codes, load, refusal, si, solve, velocity_head

import pipenet as library
from pipenet.case.model.paths import resolve
from pipenet.fields.reader import SI

pytestmark = pytest.mark.filterwarnings("ignore:about-to-switch")
EVERYTHING = library.load(Path(__file__).parents[1] / "case" / "everything.yaml")
ZONE = """
reservoirs: {lake: {level: 60 m}}
junctions: {high: {}, low: {}, tap: {demand: 10 L/s}}
defaults: {pipes: {length: 100 m, diameter: 100 mm, friction_factor: 0.02}}
pipes: {feed: {from: lake, to: high}, branch: {from: low, to: tap}}
valves: {reducer: {type: pressure_reducing, from: high, to: low, setting: 30 m head}}
"""
LOSS = 20 * velocity_head(0.01, 0.1)


def values(result, paths):
    return np.concatenate([np.asarray(result.values(resolve(result.case, path))) for path in paths])


def differenced(case, of, path, value, share=1e-4):
    step = share * abs(value)
    high, low = (values(library.solve(case.with_values({path: SI(value + each)})), of) for each in (step, -step))
    return (high - low) / (2 * step)


def assert_matches_differences(case, of, to, share=1e-4, rel=2e-4):
    """On the first and last elements that have the input, and can move both ways."""
    result = library.solve(case)
    slopes, target = library.sensitivities(result, of, to), resolve(case, to, inputs_only=True)
    inputs, sizes = np.asarray(result.values(target)), np.abs(values(result, of))
    # A result of zero, such as a jet's pressure, is rounded as the others of its field are.
    fields = [np.nan_to_num(np.abs(values(result, [path]))) for path in of]
    rounding = np.concatenate([np.full(len(field), 1e-12 * field.max()) for field in fields])
    given, compared = np.flatnonzero(np.abs(inputs) > 0), 0
    for column in {*given[:1], *given[-1:]}:
        try:
            expected = differenced(case, of, target.path_of(column), inputs[column], share)
        except library.CaseError:
            continue
        noise = np.nan_to_num((1e-5 * (sizes + 1e-4) + rounding) / abs(inputs[column]))
        known = ~np.isnan(expected)
        assert (np.abs(slopes[:, column] - expected) <= rel * np.abs(expected) + noise)[known].all(), target.path_of(
            column
        )
        compared += known.any()
    return compared


def test_a_pipe_has_the_derivatives_of_its_closed_form():
    inputs = ["pipes.riser.diameter", "pipes.riser.length", "junctions.tap.demand", "junctions.tap.elevation"]
    slopes = library.sensitivities(solve(TAP), "junctions.tap.pressure", [*inputs, "reservoirs.tank.level"])
    assert slopes.shape == (1, 5)
    assert slopes[0] / WEIGHT == close([5 * LOSS / 0.1, -LOSS / 100, -2 * LOSS / 0.01, -1, 1], rel=1e-8)


@pytest.mark.parametrize("section", [name for name, table in EVERYTHING.tables.items() if len(table)])
def test_every_numeric_field_moves_every_result_as_whole_solves_do(section):
    result = library.solve(EVERYTHING)
    outputs = ((name, result.solved.state(name).outputs) for name in result.solved.sections)
    of = [f"{name}.*.{field}" for name, fields in outputs for field, output in fields.items() if output.kind]
    fields = [field for field, column in EVERYTHING.tables[section].numbers.items() if (np.abs(column) > 0).any()]
    paths = [f"{section}.*.{field}" for field in fields if field != "setting"]
    if section == "valves":
        paths += [f"valves.{name}.setting" for name in ("reducer", "sustainer", "breaker", "limiter")]
    assert sum(assert_matches_differences(EVERYTHING, of, path) for path in paths)


@pytest.mark.parametrize(
    "path",
    [
        "parameters.bore",
        "fluid.temperature",
        "options.gravity",
        "options.demand_multiplier",
        "junctions.*.emitter.flow",
    ],
)
def test_inputs_outside_the_columns_have_derivatives_too(path):
    assert assert_matches_differences(EVERYTHING, ["junctions.*.pressure", "pipes.*.velocity"], path)


def test_many_results_and_many_inputs_give_the_same_numbers_either_way_round():
    result = library.solve(EVERYTHING)
    whole = library.sensitivities(result, "junctions.*.head", "pipes.*.length")
    assert library.sensitivities(result, "junctions.*.head", "pipes.sized.length")[:, 0] == close(whole[:, 1], rel=1e-6)


def test_an_element_without_the_input_has_no_derivative():
    slopes = library.sensitivities(library.solve(EVERYTHING), "junctions.d.head", "pipes.*.hazen_williams")[0]
    assert np.isnan(slopes).tolist() == [name != "fill" for name in EVERYTHING.tables["pipes"].names]


def test_an_input_at_its_limit_is_stepped_one_way():
    valve = {"type": "manual", "from": "tank", "to": "tap", "k": 8, "diameter": "100 mm"}
    result = solve(TAP, pipes={}, valves={"cock": valve})
    # The loss goes as 1/opening².
    assert library.sensitivities(result, "junctions.tap.head", "valves.cock.opening")[0, 0] == close(16 * LOSS / 20)


def test_an_active_valve_shields_its_zone():
    slopes = library.sensitivities(solve(ZONE), "junctions.tap.head", ["pipes.*.length", "valves.reducer.setting"])
    assert slopes[0] == close([0, -LOSS / 100, 1 / WEIGHT], abs=1e-12)


@pytest.mark.filterwarnings("error")
def test_a_status_that_is_about_to_switch_is_called_out():
    library.sensitivities(solve(ZONE), "junctions.tap.head", "reservoirs.lake.level")
    nearly_open = solve(ZONE.replace("60 m", f"{30.1 + LOSS} m"))
    with pytest.warns(UserWarning, match=r"valve reducer would no longer be active after a change of about 0\.31 %"):
        library.sensitivities(nearly_open, "junctions.tap.head", "reservoirs.lake.level")


def test_a_goal_is_kept_while_other_inputs_move():
    goal = {"vary": "reservoirs.tank.level", "until": "junctions.tap.head", "equals": "15 m"}
    of = ["junctions.tap.head", "reservoirs.tank.level"]
    slopes = library.sensitivities(solve(TAP, find=goal), of, ["pipes.riser.length", "reservoirs.tank.level"])
    assert slopes.ravel() == close([0, 0, LOSS / 100, 0], abs=1e-9)


def test_an_input_that_a_control_overwrites_has_no_effect():
    control = {"when": "junctions.tap.head", "below": "100 m", "set": {"reservoirs.tank.level": "30 m"}}
    slopes = library.sensitivities(
        solve(TAP, controls=[control]), "junctions.tap.head", ["reservoirs.tank.level", "pipes.riser.length"]
    )
    assert slopes[0] == close([0, -LOSS / 100])


@pytest.mark.parametrize(("level", "warns"), [("70 m", True), ("60 m", False)])
def test_a_control_near_its_level_is_told_of_only_if_it_would_change_something(pipenet, level, warns):  # noqa: F811
    """The tap is at 111.3 kPa with the tank at 20 m, and so at 464.4 kPa with it at 60 m."""
    control = f"controls: [{{when: junctions.tap.pressure, below: 463 kPa, set: {{reservoirs.tank.level: {level}}}}}]"
    case = write("case.yaml", OIL_LINE.replace("20 m", "60 m") + control)
    done = pipenet("sensitivity", case, "--of", "junctions.tap.pressure", "--to", "reservoirs.tank.level")
    assert done.code == 0 and ("about-to-switch" in done.err) == warns


def test_a_first_demand_where_demands_follow_pressure():
    case = load(ZONE, options={"demand_pressures": {"required": "1 bar"}})
    slopes = library.sensitivities(library.solve(case), "pipes.feed.flow", "junctions.*.demand")
    assert slopes[0] == close([1, 1, 1], rel=1e-5)


@pytest.mark.parametrize(
    ("of", "to", "words"),
    [
        ("junctions.tip.head", "pipes.riser.length", 'Did you mean "tap"'),
        ("pipes.riser.status", "pipes.riser.length", "not a number"),
        ("junctions.tap.head", "pipes.riser.flow", "not an input"),
        ("junctions.tap.head", "pipes.riser.manning", "has no value"),
    ],
)
def test_a_bad_path_is_refused(of, to, words):
    assert words in str(refusal(library.sensitivities, solve(TAP), of, to))


def test_the_command_ranks_inputs_by_the_effect_of_one_percent(pipenet):  # noqa: F811
    words = ["sensitivity", write("oil.yaml", OIL_LINE), "--of", "pipes.line.pressure_loss"]
    words += ["--to", "pipes.line.length", "--to", "pipes.line.diameter"]
    (result,) = json.loads(pipenet(*words, "--format", "json").out)["results"]
    # Hagen-Poiseuille: the loss goes as L/D⁴.
    effects = {each["path"]: each["effect"] / result["value"] for each in result["inputs"]}
    assert list(effects.items()) == [("pipes.line.diameter", close(-0.04)), ("pipes.line.length", close(0.01))]
    assert "-5.215 kPa per mm" in pipenet(*words).out
    assert (
        pipenet(*words, "--format", "csv")
        .out.splitlines()[2]
        .startswith("pipes.line.pressure_loss,pipes.line.length,100,m,0.65")
    )


@pytest.mark.parametrize(
    ("text", "of", "to"),
    [
        (
            """
            fluid: {molar_mass: 18 g/mol, temperature: 5 degC, viscosity: 1.2e-5 Pa*s}
            reservoirs: {station: {level: 0 m, pressure: 100 bar}}
            junctions: {town: {demand: 8000 Nm3/h}}
            pipes: {line: {from: station, to: town, length: 9 km, diameter: 89 mm, roughness: 0.2 mm}}
            """,
            "junctions.town.pressure",
            "pipes.line.diameter",
        ),
        (
            TAP.replace("0.02}", "0.02, heat_loss_coefficient: 30 W/(m*K)}")
            + "fluid: {name: water, temperature: 80 degC}\noptions: {ambient_temperature: 5 degC}",
            "pipes.riser.heat_loss",
            "pipes.riser.length",
        ),
    ],
)
def test_a_gas_and_heat_have_the_derivatives_of_their_outer_loops(text, of, to):
    assert assert_matches_differences(load(text), [of], to, share=1e-3)


def test_a_choked_valve_does_not_feel_the_pressure_beyond_it():
    result = solve(
        fluid={"density": "1000 kg/m^3", "viscosity": "1 cP", "vapor_pressure": "0 kPa"},
        reservoirs={
            "high": {"level": "0 m", "pressure": "7 bar abs"},
            "low": {"level": "0 m", "pressure": "2 bar abs"},
        },
        valves={"ball": {"type": "manual", "from": "high", "to": "low", "kv": 200, "fl": 0.6}},
    )
    # Choked, the flow goes as the root of the absolute pressure at the inlet.
    expected = [si(result, "valves.ball.flow") / (2 * 7e5), 0]
    assert library.sensitivities(result, "valves.ball.flow", "reservoirs.*.pressure")[0] == close(expected, 1e-4, 1e-12)


def test_a_simulation_s_totals_are_refused_by_name():
    timed = {"simulation": {"duration": "1 h"}}
    assert codes(refusal(library.sensitivities, solve(TAP, **timed), "pipes.riser.volume", "pipes.riser.length")) == {
        "cannot-combine"
    }
