"""Quality is a result like any other."""

import json
import math
from pathlib import Path

import numpy as np
import pytest
import yaml
from command_line import pipenet as command  # noqa: F401
from command_line import write
from quality_networks import CHLORINE, TANK, TRAVEL, line, line_document

import pipenet

LEFT = math.exp(-0.05 * TRAVEL)


def saved(name, *patches):
    return write(name, yaml.safe_dump(line_document(CHLORINE, *patches), sort_keys=False))


@pytest.mark.parametrize(
    ("vary", "unit", "right"),
    [
        ("reservoirs.R.quality.c", "mg/L", 0.9 / LEFT),
        ("junctions.J.dosing.c.mass_rate", "mg/s", 5 * (0.9 - LEFT)),
        ("quality.c.bulk.rate", "1/h", math.log(0.9) / TRAVEL),
        ("pipes.P.length", "km", math.log(0.9) / math.log(LEFT)),
    ],
)
@pytest.mark.parametrize("until", ["quality", "lowest_quality"])
def test_a_goal_keeps_a_residual(vary, unit, right, until):
    goal = f"find: {{vary: {vary}, until: junctions.*.{until}.c, at_least: 0.9 mg/L}}"
    found = pipenet.solve(line(CHLORINE, goal, "simulation: {duration: 6 h, report_start: 5 h}")).found
    assert found[vary].m_as(unit) == pytest.approx(right, rel=1e-6 if until == "quality" else 3e-3)


def test_a_stacked_study_gives_each_run_its_own_quality():
    demands = np.array([[0.001], [0.005], [0.02]])
    paths = ["junctions.J.quality.age", "junctions.J.quality.river"]
    case = line("quality: {age: {}, river: {trace: R}}")
    table = pipenet.solve_many(case, {"junctions.*.demand": demands}, outputs=paths)
    assert table[paths[0]].m_as("h").ravel() == pytest.approx(TRAVEL * 0.005 / demands.ravel())
    assert table[paths[1]].magnitude.ravel() == pytest.approx([1, 1, 1])


def test_a_study_varies_a_rate_and_keeps_a_total(command):  # noqa: F811
    saved("a.yaml", "study: {sweep: {quality.c.bulk.rate: [0, -1.2 1/day]}, outputs: [junctions.J.highest_quality.c]}")
    rows = command("study", "a.yaml", "--format", "csv").out.splitlines()
    column = rows[0].split(",").index("junctions.J.highest_quality.c [mg/L]")
    assert [float(row.split(",")[column]) for row in rows[1:]] == pytest.approx([1, LEFT], rel=1e-3)


@pytest.mark.parametrize("start", ["-0.2 1/day", "0"])
def test_a_decay_rate_is_fitted(start):
    fit = f"calibrate: {{vary: {{quality.c.bulk.rate: {{}}}}, readings: {{junctions.J.quality.c: {LEFT} mg/L ± 1 %}}}}"
    found = pipenet.calibrate(line(CHLORINE, f"quality: {{c: {{bulk: {{rate: {start}}}}}}}", fit)).found
    assert found["quality.c.bulk.rate"].m_as("1/day") == pytest.approx(-1.2, rel=1e-4)


@pytest.mark.parametrize("question", ["run", "simulate"])
def test_a_baseline_and_a_difference_see_a_change(command, question):  # noqa: F811
    saved("a.yaml")
    saved("b.yaml")
    assert command(question, "a.yaml", "--baseline", "kept", "--update-baseline").code == 0
    assert command(question, "a.yaml", "--baseline", "kept").code == 0
    saved("a.yaml", "quality: {c: {bulk: {rate: -1.3 1/day}}}")
    drifted = command(question, "a.yaml", "--baseline", "kept")
    assert drifted.code == 1 and "quality.c" in drifted.out + drifted.err
    allowed = ("--tolerance", "*quality.c=0.1 mg/L", "--tolerance", "junctions.J.quality.c=0.1 mg/L")
    assert command(question, "a.yaml", "--baseline", "kept", *allowed).code == 0
    difference = command("diff", "b.yaml", "a.yaml").out
    assert "quality.c.bulk.rate" in difference and "junctions.J.quality.c" in difference and "mg/L" in difference


def test_json_has_the_results_and_the_balance(command):  # noqa: F811
    saved("a.yaml")
    steady, timed = (
        json.loads(command(each, "a.yaml", "--format", "json").out)["runs"][0] for each in ("run", "simulate")
    )
    assert steady["junctions"]["J"]["quality.c"] == pytest.approx(LEFT * 1e-3)
    assert steady["quality_balance"]["c"]["supplied"] == pytest.approx(0.432)
    assert timed["junctions"]["J"]["quality.c"][-1] == pytest.approx(LEFT * 1e-3, rel=1e-3)
    assert timed["quality_balance"]["c"]["supplied"] == pytest.approx(0.216)


def test_the_hand_calculation_works_out(command):  # noqa: F811
    saved(
        "a.yaml",
        "{quality: {age: {}, c: {wall: {rate: -0.3 m/day}}}, junctions: {J: {dosing: {c: {mass_rate: 1 g/h}}}}}",
    )
    text = command("explain", "a.yaml").out
    assert all(words in text for words in ("c_in + t", "exp(k·t/24)", "Sherwood", "m/q_d")) and "NOT AGREE" not in text


@pytest.mark.parametrize("path", ["quality", "lowest_quality"])
@pytest.mark.parametrize(("start", "is_noted"), [("0 h", True), ("2 h", True), ("5 h", False)])
def test_a_check_says_if_it_fails_in_the_starting_water(path, start, is_noted):
    check = f"simulation: {{report_start: {start}, expect: {{junctions.*.{path}.c: {{min: 0.9 mg/L}}}}}}"
    history = pipenet.simulate(line(CHLORINE, check))
    assert not history.passed and ("starting-water" in [each.code for each in history.messages]) == is_noted


def test_a_goal_that_the_starting_water_spoils_says_so():
    goal = "find: {vary: reservoirs.R.quality.c, until: junctions.J.lowest_quality.c, at_least: 0.9 mg/L}"
    with pytest.raises(pipenet.SolveError, match="report_start"):
        pipenet.solve(line(CHLORINE, goal, "simulation: {duration: 1 h}"))


def test_a_simulation_shows_the_oldest_water_and_the_lowest_residual(command):  # noqa: F811
    """The last junction has the highest pressure, so it is not among the lowest."""
    branches = {
        "junctions": {f"N{n}": {"demand": f"{40 - n} L/h", "elevation": f"{-n} m"} for n in range(35)},
        "pipes": {
            f"B{n}": {"from": "R", "to": f"N{n}", "length": "50 m", "diameter": "25 mm", "roughness": "0 mm"}
            for n in range(35)
        },
    }
    more = "{quality: {age: {}}, units: {concentration: ug/L}, expect: {junctions.J.quality.age: {max: 5 h}}}"
    saved("a.yaml", CHLORINE, json.dumps(branches), more, "simulation: {duration: 6 h}")
    text = command("simulate", "a.yaml").out
    table = text.partition("Quality in junctions")[2].partition("most extreme")[0]
    assert all(words in table for words in ("N34", "lowest c", "highest age", "ug/L")) and "steady answer" in text


@pytest.mark.parametrize(
    ("tank", "words"), [("mixing: lifo", "newest water"), ("mixing: two_compartments, inlet_zone: 0.2", "inlet zone")]
)
def test_the_hand_calculation_says_which_of_a_tank_s_water_counts(command, tank, words):  # noqa: F811
    write("a.yaml", yaml.safe_dump(line_document(TANK, "quality: {c: {}, age: {}}", f"tanks: {{T: {{{tank}}}}}")))
    text = command("explain", "a.yaml", "tanks.T").out
    assert words in text and "NOT AGREE" not in text


def test_a_report_shows_what_only_a_scenario_carries(command):  # noqa: F811
    added = "{set: {quality.f: {}, reservoirs.R.quality.f: 1 mg/L}, expect: {junctions.J.quality.f: {min: 0.8 mg/L}}}"
    saved("a.yaml", f"{{simulation: null, scenarios: {{fluoride: {added}}}}}")
    assert command("report", "a.yaml", "-o", "a.html").code == 0
    assert "junctions.J.quality.f" in Path("a.html").read_text(encoding="utf-8")
