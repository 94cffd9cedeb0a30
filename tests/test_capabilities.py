"""Every feature against every command, as docs/reference/combinations.md has them, and features in pairs."""

from dataclasses import replace
from itertools import product
from pathlib import Path

import capability_trials as trials
import numpy as np
import openpyxl
import pytest
import yaml
from capability_cases import FEATURES, NETWORK, merged
from capability_trials import command, frozen, number, outcome, plain, written
from pytest import approx

import pipenet

PAGE = Path(__file__).parents[1] / "docs/reference/combinations.md"
BY_NAME = {feature.name: feature for feature in FEATURES}
ALWAYS = ["scenarios", "goals", "studies", "baselines", "diff", "explain", "workbook_and_map"]
ALWAYS += ["optimize", "calibrate", "sensitivities"]
"""The page says in words that these take every feature."""
COLUMNS = {"Simulation": "simulate", "Surge": "surge", "Fire flow": "fire_flow", "EPANET export": "export"}
TAP, TAIL = "junctions.tap.pressure", "pipes.tail.flow"


def table_on_page(first_heading):
    tables = (block for block in PAGE.read_text(encoding="utf-8").split("\n\n") if block.startswith("|"))
    lines = next(table for table in tables if table.startswith(f"| {first_heading} ")).splitlines()
    headings, _, *rows = ([cell.strip() for cell in line.strip("|").split("|")] for line in lines)
    return {row[0]: dict(zip(headings[1:], row[1:], strict=True)) for row in rows}


def network(patch, *features):
    document = (
        replace(BY_NAME[features[0]], others=tuple(map(BY_NAME.get, features[1:]))).document() if features else None
    )
    return merged(document or yaml.safe_load(NETWORK), yaml.safe_load(patch))


@pytest.fixture(autouse=True)
def _in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.delenv("GITHUB_ACTIONS", raising=False)


def test_the_page_has_a_row_for_each_feature():
    table = table_on_page("Feature")
    assert list(table) == list(BY_NAME)
    assert all(list(row) == list(COLUMNS) for row in table.values())


@pytest.mark.parametrize(("name", "trial"), list(product(BY_NAME, ALWAYS)))
def test_every_feature_works(name, trial):
    assert outcome(getattr(trials, trial), BY_NAME[name]) == "yes"


@pytest.mark.parametrize(("name", "column"), list(product(BY_NAME, COLUMNS)))
def test_a_feature_works_or_is_refused_as_the_page_says(name, column):
    assert outcome(getattr(trials, COLUMNS[column]), BY_NAME[name]) == table_on_page("Feature")[name][column]


@pytest.mark.parametrize("name", ["Tees", "Heat", "Steam"])
def test_a_report_shows_the_feature(name):
    """Its plots take too long to draw for every feature."""
    assert outcome(trials.report, BY_NAME[name]) == "yes"


PAIRS = [
    ("Tees", "Heat"),
    ("Non-Newtonian liquids", "Choking valves"),
    ("Tees", "Non-Newtonian liquids"),
    ("Heat", "Choking valves"),
    ("Tees", "Steam"),
    ("Pumps that hold a pressure", "Tees"),
    ("Pumps that hold a pressure", "Heat"),
]


@pytest.mark.parametrize(("pair", "trial"), list(product(PAIRS, ["studies", "sensitivities"])), ids=str)
def test_two_outer_loops_work_together(pair, trial):
    assert outcome(getattr(trials, trial), replace(BY_NAME[pair[0]], others=(BY_NAME[pair[1]],))) == "yes"


@pytest.mark.parametrize("name", ["Tees", "Reducers in a pipe"])
def test_a_tree_whose_losses_depend_on_other_pipes_is_sized_as_by_trying_every_design(name):
    """Without the feature, a linear program sizes such a tree."""
    document = network("{reservoirs: null, junctions: {d: {demand: 7 L/s}}, pipes: {tail: null}}", name)
    sizes, prices = np.array([0.04, 0.05, 0.06, 0.07, 0.08]), np.array([1, 2, 3.3, 4.7, 6.4])
    enough = plain(document, {"pipes.feed.diameter": "70 mm", "pipes.run.diameter": "50 mm"})
    document["expect"] = {path: {"min": f"{number(enough, path) - 50} Pa"} for path in (TAP, "junctions.b.pressure")}
    designs = np.array(list(product(range(5), repeat=3)))
    passes = pipenet.solve_many(pipenet.load(document), {"pipes.*.diameter": sizes[designs]}, [TAP]).passed
    listed = {f"{size} m": price for size, price in zip(sizes.tolist(), prices.tolist(), strict=True)}
    document["optimize"] = {"choose": [{"vary": "pipes.*.diameter", "per": "m", "prices": listed}]}
    least = (prices[designs] @ [40, 10, 5])[passes].min()
    assert pipenet.optimize(pipenet.load(document)).cost["total"] == approx(least)


def test_a_study_can_vary_the_target_of_a_goal():
    goal = "{parameters: {duty: 7 L/s}, find: [{vary: valves.valve.kv, until: pipes.tail.flow, equals: $duty}]}"
    table = pipenet.solve_many(pipenet.load(network(goal)), {"parameters.duty": [0.005, 0.008]}, [TAIL])
    assert number(table, TAIL) == approx([0.005, 0.008])


def test_calibration_follows_a_value_that_a_scenario_keeps():
    document = network("find: [{vary: valves.valve.kv, until: pipes.tail.flow, equals: 7 L/s}]")

    def slowed(length):
        feed = {"pipes.feed.length": f"{length} m"}
        return plain(frozen(document, plain(document, feed)), feed | {"pumps.pump.speed": 0.8})

    reading = {TAIL: f"{number(slowed(80), TAIL)} m^3/s ± 1e-6 m^3/s"}
    blocks = {
        "scenarios": {"slow": {"keep_found": True, "set": {"pumps.pump.speed": 0.8}, "readings": reading}},
        "calibrate": {"vary": {"pipes.feed.length": {"between": ["10 m", "200 m"]}}},
    }
    fit = pipenet.calibrate(pipenet.load(document | blocks)).to_dict()
    assert fit["found"]["pipes.feed.length"] == approx(80, rel=1e-4)
    assert fit["standard_errors"]["pipes.feed.length"] == approx(-1e-6 / trials.slope(slowed, 80, TAIL), rel=1e-2)


def test_a_fitted_factor_keeps_the_pattern_that_a_scenario_shifts():
    """An hour in, the pattern's factor is 1, so a demand of 2.6 L/s is 1.3 times the file's."""
    pressure = number(plain(network("junctions: {tap: {demand: 2.6 L/s}}")), TAP)
    blocks = {
        "scenarios": {"later": {"set": {"patterns.day.offset": "1 h"}, "readings": {TAP: f"{pressure} Pa ± 10 Pa"}}},
        "calibrate": {"vary": {"junctions.tap.demand": {"factor": True, "between": [0.5, 2]}}},
    }
    fit = pipenet.calibrate(pipenet.load(network("{}", "Patterns") | blocks))
    assert fit.to_dict()["found"]["junctions.tap.demand"] == approx(1.3, rel=1e-5)


@pytest.mark.parametrize(
    ("demand", "path", "value"), [("$drawn", "parameters.drawn", "5 L/s"), ("2 kg/s", "fluid.temperature", "90 degC")]
)
def test_a_fit_does_not_undo_what_a_scenario_changes_indirectly(demand, path, value):
    blocks = {
        "parameters": {"drawn": "2 L/s"},
        "junctions": {"tap": {"demand": demand}},
        "scenarios": {"test": {"set": {path: value}, "readings": {TAP: "200 kPa ± 1 kPa"}}},
        "calibrate": {"vary": {"junctions.tap.demand": {"factor": True}}},
    }
    with pytest.raises(pipenet.CaseError, match=f"scenario test changes it through {path}"):
        pipenet.calibrate(pipenet.load(merged(network("{}"), blocks)))


def test_readings_come_from_a_workbook():
    book = openpyxl.Workbook()
    book.active.append(["scenario", f"{TAP} [kPa] ± 0.1"])
    book.active.append(["base", number(plain(network("pipes: {feed: {roughness: 1 mm}}")), TAP) / 1000])
    book.save("gauges.xlsx")
    block = "calibrate: {vary: {pipes.feed.roughness: {between: [0.01 mm, 5 mm]}}, readings: gauges.xlsx}"
    fit = pipenet.calibrate(pipenet.load(written(network(block))))
    assert fit.to_dict()["found"]["pipes.feed.roughness"] == approx(1e-3, rel=1e-5)


def test_a_fire_flow_is_found_though_a_larger_one_has_no_solution():
    """A large fire shuts the check valve, and leaves the exchanger with no flow to carry its duty."""
    feature = replace(BY_NAME["Heat"], others=(BY_NAME["Cracking pressure"],))
    assert outcome(trials.fire_flow, feature) == "yes"


HOMES = """
parameters: {use: 0.5 L/s}
patterns: {day: {step: 5 min, factors: [1, 3]}}
assemblies:
  home:
    ports: [main]
    junctions: {sink: {demand: {base: $use, pattern: day}}}
    pipes: {service: {from: main, to: sink, length: 5 m, diameter: 40 mm, roughness: 0.1 mm}}
instances: {home: {assembly: home, count: 2, ports: {main: tap}, tags: homes}}
simulation:
  duration: 10 min
  controls: [{at: 7 min, set: {pipes.@homes.diameter: 20 mm}}]
  expect: {junctions.@homes.pressure: {min: 120 kPa}}
"""


def test_a_study_over_time_follows_patterns_in_assemblies_and_controls_on_tags():
    """Only the narrowed pipes at the pattern's peak fail the check, and only with the larger demand."""
    case, values = pipenet.load(network(HOMES)), {"parameters.use": [5e-4, 1e-3]}
    assert pipenet.solve_many(case, values, [TAP]).status == ["passed", "failed"]
    volumes = number(pipenet.solve_many(case, values, ["pipes.home2.service.volume"]), "pipes.home2.service.volume")
    assert volumes == approx([300 * (1 + 3) * use for use in values["parameters.use"]])
    command("simulate", written(network(HOMES)), "--set", "parameters.use=1 L/s", exits=1)
    command("simulate", "case.yaml", "--set", "parameters.use=1 L/s", "--set", "simulation.controls=[]")


@pytest.mark.parametrize(
    ("change", "named"),
    [
        ("{options.outside_air_density: 1.2 kg/m^3}", "turns on the stack effect"),
        ("{pipes.feed.heat_loss_coefficient: 300 W/(m*K), pipes.feed.ambient_temperature: 70 degC}", "turns on heat"),
        ("{parameters.slowed: 0.8}", "sets parameters.slowed"),
    ],
)
def test_a_control_cannot_bring_in_what_a_simulation_would_ignore(change, named):
    document = network(f"simulation: {{duration: 10 min, controls: [{{at: 4 min, set: {change}}}]}}", "Controls")
    with pytest.raises(pipenet.CaseError, match=named):
        pipenet.simulate(pipenet.load(document))


def test_optimize_refuses_a_price_that_follows_a_pattern():
    blocks = """
    options: {energy_price: {base: 0.1, pattern: day}}
    optimize: {choose: [{vary: pumps.pump.speed, between: [0.6, 1]}], energy: {hours_per_year: 100, years: 1}}
    """
    with pytest.raises(pipenet.CaseError, match="follows a pattern"):
        pipenet.optimize(pipenet.load(network(blocks, "Patterns")))


@pytest.mark.parametrize(
    "block",
    [
        "optimize: {choose: [{vary: pumps.pump.speed, between: [0.6, 1]}]}",
        "calibrate: {vary: {pumps.pump.speed: {between: [0.6, 1]}}}",
    ],
)
def test_diff_names_a_block_that_changes_no_result(block):
    files = written(network("{}"), "old.yaml"), written(network(block), "new.yaml")
    assert block.split(":")[0] in command("diff", *files, "--exit-code", exits=1)


def test_a_map_says_what_it_does_not_run():
    assert "does not run its `study`" in command("view", written(network("study: {outages: [pipes.tail]}")))


FLUIDS = ["Heat", "Non-Newtonian liquids", "Gases", "Gases with heat", "Steam"]
WITH_A_FLUID = {
    "Tees": "junctions: {fork: {tee: {branch: side}}}",
    "Choking valves": "valves: {valve: {fl: 0.6}}",
    "Cracking pressure": "valves: {valve: {type: check, cracking_pressure: 3 bar}}",
    "Differential-pressure valves": (
        "valves: {valve: {type: differential_pressure, setting: 0.1 bar, sense_from: b, sense_to: c}}"
    ),
    "Meters": (
        "fittings: {unit: {type: nozzle, diameter: 65 mm, bore: 35 mm, flow: null, pressure_drop: null, duty: null,"
        " temperature_change: null}}"
    ),
    "Pumps that hold a pressure": (
        "pumps: {more: {from: tower, to: tap, head: 9 bar, holds: {node: tap, pressure: 7.9 bar}}}"
    ),
    "Valves between reducers": "valves: {valve: {diameter: 30 mm, from_diameter: 65 mm, to_diameter: 65 mm}}",
    "Reducers in a pipe": "pipes: {feed: {fittings: [{type: reducer, bore: 50 mm, at: from}]}}",
}


@pytest.mark.parametrize(("name", "fluid"), list(product(WITH_A_FLUID, FLUIDS)))
def test_equipment_acts_in_each_kind_of_fluid_or_is_refused_as_the_page_says(name, fluid):
    if table_on_page("Equipment")[name][fluid] == "yes":
        without, with_it = (number(plain(network(patch, fluid)), TAP) for patch in ("{}", WITH_A_FLUID[name]))
        assert with_it != approx(without, rel=1e-3)
    else:
        with pytest.raises(pipenet.CaseError, match="cannot-combine"):
            plain(network(WITH_A_FLUID[name], fluid))
