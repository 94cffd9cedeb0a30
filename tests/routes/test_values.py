"""A value gives the same result however it is given."""

import csv
import json
import random
from copy import deepcopy
from dataclasses import replace
from fnmatch import fnmatch
from functools import reduce

import numpy as np
import pytest
from command_line import write
from routes.answers import CODES, Answer, answered, assert_same, assert_values, saved, simulated, solved
from routes.mixed_cases import (
    HOURS,
    LINKS,
    NODES,
    any_case,
    in_each_medium,
    number,
    scaled,
    seeds,
    steady_case,
    timed_case,
)

import pipenet

OUTPUTS = ["junctions.*.pressure", "junctions.*.demand", "pipes.*.flow", "pumps.*.shaft_power", "valves.*.flow"]
ALWAYS = {"when": "junctions.j1.pressure", "below": "900 bar"}
# Runs are stacked only if the case has no goal and no control.
STACKED = ("goal", "steady controls")


def inputs_of(case):
    """The path and the value of each number in the case, but for those that a goal or a control changes."""

    def walk(path, value):
        if isinstance(value, dict):
            for key, each in value.items():
                yield from walk(f"{path}.{key}", each)
        elif type(value) is float or (isinstance(value, str) and value[0].isdigit()):
            yield path, value

    changed = json.dumps([case.get("find"), case.get("controls"), case.get("simulation", {}).get("controls")])
    sections = (*NODES, *LINKS, "options", "parameters", "fluid")
    found = (pair for section in sections for pair in walk(section, case.get(section, {})))
    return {path: value for path, value in found if f'"{path}"' not in changed and number(value)}


def drawn_values(case, rng, count=4, unless=()):
    """Other values for a few inputs. Each kind of field is as likely as any other, however many elements have it."""
    by_kind, inputs = {}, inputs_of(case)
    for path in inputs:
        # No path leads into a leak, and a limit of depth or a rated impeller cannot move by itself.
        if not any(word in path for word in ("leakage", "_depth", "impeller", "exponent", *unless)):
            by_kind.setdefault((path.split(".")[0], *path.split(".")[2:]), []).append(path)
    paths = [rng.choice(by_kind[kind]) for kind in rng.sample(list(by_kind), count)]
    return {path: scaled(inputs[path], round(rng.uniform(0.85, 0.98), 3)) for path in paths}


def written_in(case, values):
    case = deepcopy(case)
    for path, value in values.items():
        *keys, last = path.split(".")
        reduce(dict.get, keys, case)[last] = value
    return case


def outputs_of(answer):
    return {path: value for path, value in answer.values.items() if any(fnmatch(path, each) for each in OUTPUTS)}


def row_of(table, row, paths):
    """Read by the outputs as they were asked for, since the path of one demand may also be that of an input."""
    values = {}
    for output in OUTPUTS:
        matched = [path for path in paths if fnmatch(path, output)]
        values |= zip(matched, table[output][row].to_base_units().magnitude.tolist(), strict=bool(paths))
    return values


@pytest.mark.parametrize(("seed", "medium"), in_each_medium(4, "gas"))
def test_the_file_set_a_scenario_extends_and_with_values_agree(command, seed, medium):
    case = any_case(seed, medium=medium)
    values = drawn_values(case, random.Random(seed))
    expected, is_timed = answered(written_in(case, values)), "simulation" in case
    verb, run = ("simulate", simulated) if is_timed else ("run", solved)
    saved(case | {"scenarios": {"other": {"set": values}}})
    patch = {}
    for path, value in values.items():
        *keys, last = path.split(".")
        reduce(lambda inner, key: inner.setdefault(key, {}), keys, patch)[last] = value
    saved(case, "base.yaml"), saved({"extends": "base.yaml"} | patch, "extending.yaml")

    assert_same(run(pipenet.load(case).with_values(values)), expected, "with_values")
    for route, words in {
        "--set": ["base.yaml", *(f"--set={path}={value}" for path, value in values.items())],
        "a scenario": ["case.yaml", "--scenario", "other"],
        "extends": ["extending.yaml"],
    }.items():
        finished = command(verb, *words, "--format", "json")
        assert_same(Answer.of(finished.runs[0]), expected, route)
        assert finished.code == CODES[expected.status]


@pytest.mark.parametrize(("seed", "medium"), in_each_medium(8, "hot gas"))
def test_each_row_of_solve_many_is_a_plain_solve(seed, medium):
    without = STACKED if seed % 4 else ()
    case = any_case(seed, without, medium=medium) if medium else steady_case(seed, without=without)
    rng = random.Random(seed)
    first = drawn_values(case, rng, unless=["fluid"] if seed % 5 else [])
    rows = [{path: scaled(value, round(rng.uniform(0.9, 1), 3)) for path, value in first.items()} for _ in range(3)]
    columns = {path: [row[path] for row in rows] for path in first}
    table = pipenet.solve_many(pipenet.load(case), columns, OUTPUTS, warnings=True)
    for index, row in enumerate(rows):
        expected = solved(written_in(case, row))
        assert table.status[index] == expected.status, table.reasons[index]
        assert_values(row_of(table, index, outputs_of(expected)), outputs_of(expected), route=str(row))
        if expected.is_solved:
            assert set(table.warnings[index].split()) == expected.codes - {"check-failed"}


@pytest.mark.parametrize("seed", seeds(4))
def test_each_run_of_a_sample_is_a_plain_solve(seed):
    case = steady_case(seed, without=STACKED)
    # The library gives a gas's flow in m³/s, which it does not take back as an input.
    flows = ["flow", "demand", "setting"] if "molar_mass" in case["fluid"] else []
    paths = drawn_values(case, random.Random(seed), 3, ["fluid", "temperature", ".base", *flows])
    spread = {"uniform": [0.85, 1], "factor": True}
    sample = {"runs": 3, "seed": seed, "values": dict.fromkeys(paths, spread)}
    table = pipenet.run_study(pipenet.load(case | {"study": {"sample": sample, "outputs": OUTPUTS}}))
    for index in range(3):
        expected = solved(pipenet.load(case).with_values({path: table[path][index] for path in paths}))
        assert table.status[index] == expected.status, table.reasons[index]
        assert_values(row_of(table, index, outputs_of(expected)), outputs_of(expected), route=str(paths))


@pytest.mark.parametrize("seed", seeds(4))
def test_a_row_of_a_sweep_or_a_table_is_a_plain_run(command, seed):
    case = any_case(seed, STACKED if seed % 3 else ())
    values = drawn_values(case, random.Random(seed), 3)
    plain = written_in(case, values)
    totals = ["simulation.energy", "tanks.tower.lowest_depth"] if "simulation" in case else []
    verdict = answered(plain)
    expected = {path: verdict.values[path] for path in totals if verdict.is_solved}
    expected |= outputs_of(solved(plain)) if verdict.is_solved else {}
    with write("rows.csv", "").open("w", newline="") as file:
        csv.writer(file).writerows([values, values.values()])

    for runs in ({"sweep": {path: [value] for path, value in values.items()}}, {"table": "rows.csv"}):
        study = saved(case | {"study": runs | {"outputs": [*OUTPUTS, *totals]}})
        finished = command("study", study, "--format", "json")
        (row,) = finished.runs
        assert (row["status"], finished.code) == (verdict.status, CODES[verdict.status]), row["reason"]
        assert_values(row["outputs"], expected, route=str(runs))


NOT_BY_CONTROL = ("tanks", ".base", "parameters", "temperature", "fluid")


@pytest.mark.parametrize("seed", seeds(4))
def test_a_steady_control_that_holds_is_the_value_in_the_file(seed):
    case = any_case(seed, STACKED)
    values = drawn_values(case, random.Random(seed), unless=NOT_BY_CONTROL)
    controlled = case | {"controls": [ALWAYS | {"set": values}]}
    assert_same(answered(controlled), answered(written_in(case, values)), str(values))


@pytest.mark.parametrize("seed", seeds(2))
def test_a_control_at_time_zero_is_the_value_in_the_file(seed):
    case = timed_case(seed, STACKED)
    case.pop("expect", None)  # It is for the steady solve, which timed controls do not reach.
    values = drawn_values(case, random.Random(seed), unless=NOT_BY_CONTROL)
    controlled = deepcopy(case)
    controlled["simulation"].setdefault("controls", []).append({"at": "0 s", "set": values})
    assert_same(answered(controlled), answered(written_in(case, values)), str(values), warnings=False)


@pytest.mark.parametrize("seed", seeds(2))
def test_a_pattern_is_a_control_for_each_period(seed):
    case, rng = timed_case(seed, ["goal", "timers", "steady controls"]), random.Random(seed)
    inputs = inputs_of(case)
    paths = [path for path in inputs if path.endswith((".demand", ".level", ".speed", ".setting", ".energy_price"))]
    paths = rng.sample(paths, min(4, len(paths)))
    factors = [1, *(round(rng.uniform(0.9, 1.1), 3) for _ in range(HOURS))]
    patterned = written_in(case, {path: {"base": inputs[path], "pattern": "hourly"} for path in paths})
    patterned["patterns"]["hourly"] = {"step": "1 h", "factors": factors}
    for hour, factor in enumerate(factors):
        values = {path: scaled(inputs[path], factor) for path in paths}
        case["simulation"].setdefault("controls", []).append({"at": f"{hour} h", "set": values})
    assert_same(answered(patterned), answered(case), str(paths))


@pytest.mark.parametrize("seed", seeds(2))
def test_each_instant_of_a_simulation_is_a_steady_solve(seed):
    """With the depth of that instant, the patterns begun there, and what the controls had set by then."""
    case = timed_case(seed, ["goal", "steady controls", "small tank", "until", "checks", "checks over time"])
    case["tanks"]["tower"]["max_depth"] = "6 m"
    case["simulation"].pop("controls", None)
    case["simulation"]["controls"] = [{"at": "30 min", "set": {"pumps.standby.status": "open"}}]
    history, hour = pipenet.simulate(pipenet.load(case)), 1 + seed % 2
    over_time = Answer.of(history.to_dict()).values
    case["tanks"]["tower"]["depth"] = f"{over_time['tanks.tower.depth'][hour]!r} m"
    case["pumps"]["standby"]["status"] = "open"
    for pattern in case["patterns"].values():
        pattern["offset"] = f"{hour} h"
    expected = solved(case)
    if case["simulation"]["method"] == "epanet":  # It corrects a pump's efficiency for speed, as EPANET does.
        expected = replace(expected, values={p: v for p, v in expected.values.items() if "_power" not in p})

    assert np.isfinite(expected.values["junctions.j0.head"])
    assert_values({path: over_time[path][hour] for path in expected.values}, expected.values, route="the history")
    assert_values(Answer.of(history.at(f"{hour} h").to_dict()).values, expected.values, route="at")
