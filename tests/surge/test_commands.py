"""A surge by every route: commands, formats, scenarios, goals, studies, baselines and `diff`."""

import csv
import json
import pickle
from pathlib import Path

import openpyxl
import pytest
import yaml
from command_line import write
from pytest import approx

import pipenet

RISE = 1000 / 9.80665
CASE = """\
fluid: {density: 1000 kg/m^3, viscosity: 1 cP, vapor_pressure: 2 kPa}
reservoirs: {lake: {level: 200 m, elevation: 0 m}}
junctions: {end: {demand: 196.349541 L/s}}
pipes: {main: {from: lake, to: end, length: 1000 m, diameter: 500 mm, friction_factor: 0, wave_speed: 1000 m/s}}
surge:
  duration: 12 s
  controls: [{at: 0 s, over: 4 s, set: {junctions.end.demand: 0 L/s}}]
"""
"""The flow falls in a straight line, so the head rises by Michaud's 2LV/gT, which is half of Joukowsky's rise."""
PEAK = 200 + RISE / 2
HIGHEST = "junctions.end.highest_head"


@pytest.fixture
def command(request):
    return request.getfixturevalue("pipenet")


def checked(limit):
    return CASE + f"  expect: {{{HIGHEST}: {{max: {limit} m}}}}\n"


@pytest.mark.parametrize("words", ["surge", "run", "explain", "view --output map.html"])
@pytest.mark.parametrize(("limit", "code"), [(251, 0), (250, 1)])
def test_every_command_gives_the_same_verdict(command, words, limit, code):
    assert command(*words.split(), write("case.yaml", checked(limit))).code == code


def test_every_format_has_the_same_numbers(command):
    file, surge = write("case.yaml", CASE), pipenet.surge(pipenet.load("case.yaml"))
    run = command("surge", file, "--format", "json").runs[0]
    assert run["totals"][HIGHEST] == approx(PEAK) == surge[HIGHEST].m == pickle.loads(pickle.dumps(surge))[HIGHEST].m
    assert run["junctions"] == surge.to_dict()["junctions"] and run["times"] == surge.times.m.tolist()
    rows = list(csv.DictReader(command("surge", file, "--format", "csv").out.splitlines()))
    assert max(float(row["junctions.end.head [m]"]) for row in rows) == approx(PEAK)
    assert surge.to_pandas("junctions.end.head")["junctions.end.head"].max() == approx(PEAK)
    assert "251.0" in command("surge", file, "--format", "markdown").out
    command("surge", file, "--output", "out.xlsx")
    assert {row[0]: row[1] for row in openpyxl.load_workbook("out.xlsx")["totals"].values}[HIGHEST] == approx(PEAK)


def test_a_value_gives_the_same_from_a_scenario_a_setting_and_a_study(command):
    more = f"""\
scenarios:
  set: {{set: {{"surge.controls[0].over": 8 s}}}}
  block: {{surge: {{controls: [{{at: 0 s, over: 8 s, set: {{junctions.end.demand: 0 L/s}}}}]}}}}
study: {{sweep: {{"surge.controls[0].over": [4 s, 8 s]}}, outputs: [{HIGHEST}]}}
"""
    file, expected = write("case.yaml", CASE + more), approx(200 + RISE / 4)
    assert [run["totals"][HIGHEST] for run in command("surge", file, "--format", "json").runs[1:]] == [expected] * 2
    setting = command("surge", file, "--set", "surge.controls[0].over=8 s", "--format", "json")
    assert setting.runs[0]["totals"][HIGHEST] == expected
    assert list(pipenet.run_study(pipenet.load(file))[HIGHEST].m) == [approx(PEAK), expected]


@pytest.mark.parametrize("vary", ["surge.controls[0].over", "parameters.closing"])
def test_a_goal_finds_how_slowly_to_close_and_its_check_then_passes(vary):
    text = checked(230).replace("4 s", "$closing") + "parameters: {closing: 4 s}\n"
    goal = f'find: {{vary: "{vary}", until: pipes.*.highest_head, at_most: 230 m}}\n'
    surge = pipenet.surge(pipenet.load(yaml.safe_load(text + goal)))
    assert surge.found[vary].m == approx(2 * RISE / 30, rel=2e-3) and surge.passed


def test_with_a_simulation_too_each_block_sees_its_own_run_and_a_goal_says_which():
    both = CASE + "  expect: {junctions.end.highest_pressure: 2461.3 kPa}\n"
    both += "simulation: {duration: 1 h, expect: {junctions.end.highest_pressure: 1961.3 kPa}}\n"
    table = pipenet.run_study(pipenet.load(yaml.safe_load(both + "study: {sweep: {pipes.main.length: [1 km]}}")))
    peaks = [table[f"{run}.junctions.end.highest_pressure"].m[0] for run in ("simulation", "surge")]
    assert table.passed.all() and peaks == approx([1961330, 2461330])
    goal = "find: {vary: reservoirs.lake.level, until: %sjunctions.end.highest_pressure, equals: 2000 kPa}"
    with pytest.raises(pipenet.CaseError, match=r"Write `simulation\.junctions.*` or `surge\.junctions"):
        pipenet.load(yaml.safe_load(both + goal % ""))
    levels = [pipenet.solve(pipenet.load(yaml.safe_load(both + goal % run))).found for run in ("simulation.", "surge.")]
    assert [each["reservoirs.lake.level"].m for each in levels] == approx([2000 / 9.80665, 1500 / 9.80665], rel=1e-3)


def test_a_baseline_keeps_the_extremes_beside_the_steady_results(command):
    file = write("case.yaml", CASE)
    for name in ("run", "surge"):
        assert command(name, file, "--baseline", "kept", "--update-baseline").code == 0
    stored = json.loads(Path("kept/case.yaml.baseline.json").read_text())
    assert stored["runs"] and stored["surges"][0]["values"][f"surge.{HIGHEST}"] == approx(PEAK)
    assert command("surge", file, "--baseline", "kept").code == 0
    write("case.yaml", CASE.replace("4 s", "5 s"))
    assert [command(name, file, "--baseline", "kept").code for name in ("run", "surge")] == [0, 1]


def test_diff_shows_the_event_its_effect_and_the_check_that_flipped(command):
    out = command("diff", write("old.yaml", checked(245)), write("new.yaml", checked(245).replace("4 s", "5 s"))).out
    assert all(words in out for words in ("surge.controls", "surge.pipes.main.highest_pressure", "FAILED (250.99 m)"))


def test_a_folder_passes_over_cases_with_no_surge(command):
    write("cases/a.yaml", CASE), write("cases/b.yaml", CASE.partition("surge:")[0])
    finished = command("surge", "cases")
    assert finished.code == 0 and "Passed over 1 case with no surge." in finished.out


def test_validate_names_a_missing_wave_speed_that_a_steady_run_does_not_need(command):
    file = write("case.yaml", CASE.replace(", wave_speed: 1000 m/s", ""))
    assert [command(name, file).code for name in ("run", "validate", "surge")] == [0, 2, 2]


@pytest.mark.parametrize(
    ("words", "more"),
    [
        ("optimize", "optimize: {choose: [{vary: pipes.main.diameter, prices: {500 mm: 1}}]}"),
        (f"sensitivity --of {HIGHEST} --to pipes.main.length", ""),
        ("calibrate", f"calibrate: {{vary: {{pipes.main.length: {{}}}}, readings: {{{HIGHEST}: 250 m}}}}"),
    ],
)
def test_a_question_about_steady_runs_refuses_a_surge_by_name(command, words, more):
    finished = command(words.split()[0], write("case.yaml", checked(260) + more), *words.split()[1:])
    assert finished.code == 2 and "cannot-combine" in finished.out + finished.err


def test_an_epanet_file_says_that_it_leaves_the_surge_out(command):
    finished = command("convert", write("case.yaml", CASE.replace("friction_factor: 0", "roughness: 1 mm")), "out.inp")
    assert finished.code == 0 and "the `surge`" in finished.out + finished.err


def test_an_extreme_under_the_steady_checks_is_sent_to_its_block():
    with pytest.raises(pipenet.CaseError, match=r"Check it under `surge\.expect`"):
        pipenet.load(yaml.safe_load(CASE + f"expect: {{{HIGHEST}: 250 m}}"))


def test_a_goal_that_rests_on_a_run_too_short_for_it_is_warned_of_in_a_steady_run_too(command):
    goal = 'find: {vary: "surge.controls[0].over", until: pipes.*.highest_head, at_most: 210 m}'
    for name in ("run", "surge"):
        messages = command(name, write("case.yaml", CASE + goal), "--format", "json").runs[0]["messages"]
        assert [each["code"] for each in messages if each["level"] == "warning"] == ["surge-cut-short"]
