"""Every command and the library give the same numbers and the same verdict."""

import csv
import io
import json
import re
from pathlib import Path
from xml.etree import ElementTree

import openpyxl
import pytest
from routes.answers import CODES, NOISE, Answer, answered, assert_same, assert_values, saved, simulated, solved
from routes.mixed_cases import LINKS, NODES, any_case, scaled, seeds, steady_case, timed_case

import pipenet

SCENARIOS = (
    {"set": {"options.demand_multiplier": 1.6}},
    {"set": {"pumps.duty.status": "closed"}},
    {"set": {"pipes.p1.status": "closed", "pipes.p2.status": "closed", "pipes.chord.status": "closed"}},
)


def judged_case(seed):
    """Its simulation, if it has one, has checks, so that every command must run it."""
    case = any_case(seed)
    if "simulation" in case:
        case["simulation"].setdefault("expect", {"pumps.standby.starts": {"max": 0}})
    if "simulation" in case and seed % 2:
        # The verdict hangs on one thing: whether a pump that a steady control opens at time zero has started.
        case.pop("expect", None)
        case["controls"] = [{"when": "tanks.tower.depth", "below": "7 m", "set": {"pumps.standby.status": "open"}}]
        case["simulation"] = {key: case["simulation"][key] for key in ("duration", "step", "method")}
        case["simulation"]["expect"] = {"pumps.standby.starts": {"max": 0}}
    return case


def with_scenario(case, seed):
    return case | {"scenarios": {"other": SCENARIOS[seed % len(SCENARIOS)]}}


@pytest.mark.parametrize("seed", seeds(5))
def test_run_and_simulate_give_the_numbers_and_the_verdict_of_the_library(command, seed):
    case = judged_case(seed)
    file, verdict = saved(case), answered(case)
    finished = command("run", file, "--format", "json", "--junit", "junit.xml")
    run = Answer.of(finished.runs[0])

    assert (run.status, finished.code) == (verdict.status, CODES[verdict.status])
    tags = {element.tag for element in ElementTree.parse("junit.xml").iter()} & {"failure", "error"}
    assert tags == {"passed": set(), "failed": {"failure"}, "unsolved": {"error"}}[verdict.status]
    if verdict.is_solved:
        assert_values(run.values, solved(case).values)
        assert run.codes >= verdict.codes
    if "simulation" in case:
        over_time = command("simulate", file, "--format", "json")
        assert_same(Answer.of(over_time.runs[0]), verdict)
        assert over_time.code == finished.code


@pytest.mark.parametrize("seed", seeds(3))
def test_strict_fails_a_run_just_if_it_has_a_warning(command, seed):
    case = judged_case(seed)
    verdict = answered(case)
    expected = max(CODES[verdict.status], bool(verdict.codes))
    for verb in ("run", "simulate") if "simulation" in case else ("run",):
        assert command(verb, saved(case), "--strict").code == expected, (verb, verdict.codes)


@pytest.mark.parametrize("seed", seeds(3))
def test_view_explain_and_diff_give_the_verdict_of_run(command, seed):
    case = judged_case(seed)
    file = saved(with_scenario(case, seed // 3))
    base, other = (run["status"] for run in command("run", file, "--format", "json").runs)

    assert command("view", file, "--output", "map.html").code == max(CODES[base], CODES[other])
    assert command("explain", file).code == CODES[base]
    assert command("explain", file, "--scenario", "other").code == CODES[other]
    changes = [f"--set={path}={value}" for path, value in SCENARIOS[seed // 3 % len(SCENARIOS)]["set"].items()]
    compared = command("diff", saved(case, "plain.yaml"), *changes)
    heading = next(line for line in compared.out.splitlines() if line.startswith("Base case"))
    assert re.findall("passed|failed|unsolved", heading) == list(dict.fromkeys([base, other])), heading
    assert compared.code == (3 if other == "unsolved" else 0)


@pytest.mark.parametrize("seed", seeds(1))
def test_report_and_plot_give_the_verdict_of_run(command, seed):
    case = judged_case(seed + 4)
    file, code = saved(case), CODES[answered(case).status]
    assert command("report", file, "--output", "report.html").code == code
    for plot in ("network", "levels") if "simulation" in case else ("network",):
        assert command("plot", file, plot, "--output", "plot.svg").code == code, plot


@pytest.mark.parametrize("seed", seeds(1))
def test_the_plot_of_a_study_gives_the_verdict_of_the_study(command, seed):
    case = steady_case(seed, without=["checks"])
    pressure = solved(case).values["junctions.j1.pressure"]
    case["expect"] = {"junctions.j1.pressure": {"min": f"{pressure - 100} Pa"}}
    file = saved(case | {"study": {"sweep": {"options.demand_multiplier": [0.5, 0.6 if seed % 3 == 2 else 2.5]}}})
    assert command("plot", file, "study", "--output", "plot.svg").code == command("study", file).code


@pytest.mark.parametrize("seed", seeds(3))
def test_a_study_that_changes_nothing_gives_the_verdict_of_run(command, seed):
    case = judged_case(seed)
    status, same = answered(case).status, {"pipes.p1.length": [case["pipes"]["p1"]["length"]]}
    case["study"] = {"sweep": same, "outputs": ["pipes.p1.flow"]}
    assert command("study", saved(case)).code == CODES[status]
    assert pipenet.run_study(pipenet.load(case)).status == [status]
    assert pipenet.solve_many(pipenet.load(case), same, ["pipes.p1.flow"]).status == [status]


@pytest.mark.parametrize("seed", seeds(2))
def test_a_baseline_holds_the_numbers_of_the_run_and_keeps_its_verdict(command, seed):
    case = judged_case(seed)
    file, verdict = saved(case), answered(case)
    verb = "simulate" if "simulation" in case and seed % 2 else "run"
    for words in (["--update-baseline"], []):
        assert command(verb, file, "--baseline", "kept", *words).code == CODES[verdict.status]
    if verdict.is_solved:
        stored = json.loads(Path("kept/case.yaml.baseline.json").read_text(encoding="utf-8"))
        (run,) = stored["simulations" if verb == "simulate" else "runs"]
        values = (verdict if verb == "simulate" else solved(case)).values
        shared = {path: value for path, value in run["values"].items() if isinstance(values.get(path), float | str)}
        assert len(shared) > 20
        assert_values(shared, {path: values[path] for path in shared})
        moved = f"--set=pipes.p1.length={scaled(case['pipes']['p1']['length'], 1.5)}"
        drifts = command(verb, file, "--baseline", "kept", moved, "--format", "json").runs[0]["baseline"]
        differs = command("diff", file, moved, "--exit-code")
        assert differs.code == 3 or (drifts["status"], differs.code) == ("drifted", 1)


def in_si(value, unit, like):
    """A cell as the library has it. `like` is any quantity of the library's, since its registry is not public."""
    return type(like)(float(value), unit or "").to_base_units().magnitude


# A gas's flows are shown as masses or standard volumes, which no table of units turns into those of JSON.
@pytest.mark.parametrize("seed", seeds(2))
def test_every_format_of_run_holds_the_same_numbers(command, seed):
    case = steady_case(seed, ("water", "heat", "oil", "paste"))
    file, result = saved(case), pipenet.solve(pipenet.load(case))
    like, units = result["pipes.p0.flow"], ["--units", ("si", "us")[seed % 2]]
    expected = {path: value for path, value in solved(case).values.items() if isinstance(value, float)}

    rows = csv.DictReader(io.StringIO(command("run", file, "--format", "csv", *units).out))
    cells = {f"{row['section']}.{row['name']}.{row['field']}": (row["value"], row["unit"]) for row in rows}
    assert_values({path: in_si(*cells[path], like) for path in expected}, expected, route="csv")

    command("run", file, "--output", "out.xlsx", *units)
    cells = {}
    for sheet in openpyxl.load_workbook("out.xlsx"):
        headings, *rows = sheet.values
        for row in rows if sheet.title in (*NODES, *LINKS) else ():
            for heading, value in zip(headings[1:], row[1:], strict=True):
                key, _, unit = heading.removesuffix("]").partition(" [")
                cells[f"{sheet.title}.{row[0]}.{key}"] = value, unit
    assert_values({path: in_si(*cells[path], like) for path in expected}, expected, route="xlsx")

    features = [each["properties"] for each in json.loads(command("run", file, "--format", "geojson").out)["features"]]
    got = {f"{each['section']}.{each['name']}.{key}": value for each in features for key, value in each.items()}
    assert_values(got, expected, route="geojson")

    frame = result.to_pandas()
    got = {f"{section}.{name}.{key}": value for (section, name), row in frame.iterrows() for key, value in row.items()}
    assert_values(got, expected, route="pandas")
    assert_values({path: result[path].to_base_units().magnitude for path in expected}, expected, route="paths")


@pytest.mark.parametrize("seed", seeds(1))
def test_every_format_of_simulate_holds_the_same_numbers(command, seed):
    case = timed_case(seed, ["rules", "steady controls", "level switches"], "epanet")
    file, history = saved(case), pipenet.simulate(pipenet.load(case))
    values, like = simulated(case).values, history.times
    expected = {path: each for path, each in values.items() if isinstance(each, list) and "status" not in path}

    headings, *rows = csv.reader(io.StringIO(command("simulate", file, "--format", "csv", "--units", "us").out))
    got = {}
    for heading, *column in zip(headings, *rows, strict=True):
        path, _, unit = heading.removesuffix("]").partition(" [")
        if path in expected:
            got[path] = [in_si(cell, unit, like) if cell else None for cell in column]
    assert_values(got, expected, route="csv")

    numeric = [path for path in values if "status" not in path and path.rsplit(".", 1)[1] in NOISE]
    got = {path: history[path] for path in numeric}
    got = {path: None if each is None else each.to_base_units().magnitude for path, each in got.items()}
    got = {path: each.tolist() if hasattr(each, "tolist") else each for path, each in got.items()}
    assert_values(got, {path: values[path] for path in numeric}, route="paths")


@pytest.mark.parametrize("seed", seeds(1))
def test_the_two_methods_agree_when_the_fixed_steps_are_short(seed):
    """What the methods do at a tank's limits differs by design, so the tower has room."""
    case = timed_case(seed, ["small tank", "until", "checks", "checks over time", "goal", "tee", "fl"], "adaptive")
    case["tanks"]["tower"] = {"elevation": case["tanks"]["tower"]["elevation"], "depth": "3 m", "area": "60 m^2"}
    # Without a rule step, a rule that fights a level switch would chatter under the adaptive method.
    case["simulation"]["rule_step"] = "5 min"
    exact = simulated(case)
    case["simulation"] |= {"method": "epanet", "hydraulic_step": "150 s"}
    stepped = simulated(case)

    assert stepped.status == exact.status
    if exact.is_solved:
        # The level moves by about 0.06 m in a step, and a pressure switch may act a step late.
        assert stepped.values["tanks.tower.depth"] == pytest.approx(exact.values["tanks.tower.depth"], abs=0.06)
