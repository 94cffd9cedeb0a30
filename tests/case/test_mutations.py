"""No mutation of a valid case gives a traceback, a hang, a RuntimeWarning or a NaN."""

import copy
import faulthandler
import json
import random
import re
from pathlib import Path

import pytest
from jsonschema import Draft7Validator

import pipenet
from pipenet.case.format.schema import case_schema
from pipenet.files.reading import read_document

HERE = Path(__file__).parent
CASES = HERE.parent.parent / "cases"
SEEDS = [
    HERE / "everything.yaml",
    *(CASES / "textbook" / f"{name}.yaml" for name in ("lake-to-tank", "gauge-to-free-jet", "constant-power-parallel")),
    *(CASES / "equipment" / f"{name}.yaml" for name in ("control-valves", "gear-pump-relief", "suction-lift")),
    *(CASES / "design" / f"{name}.yaml" for name in ("source-level", "standard-size", "shower-and-toilet")),
]
ODD_VALUES = [
    *(None, True, 0, -1, 1, 0.5, 1e300, float("nan"), float("inf"), 10**30, "", " ", "*", "$", "$bore", "$nozzle"),
    *("0 m", "-3 bar", "1e-14 m", "1e14 L/s", "nan m", "200 %", "closed", "air", "± 1", "1 m ± -1", "pipes.*.flow"),
    *([], {}, [[]], [None], [0, 0], [[0, 0]], [["1 L/s", "0 m"]], [{}], {"min": None}, {"k": 1}, {"a": {"b": None}}),
]
NUMBER = re.compile(r"\d+\.?\d*")
SECONDS_TO_HANG = 120


@pytest.fixture(autouse=True)
def watchdog():
    faulthandler.dump_traceback_later(SECONDS_TO_HANG, exit=True, file=2)
    yield
    faulthandler.cancel_dump_traceback_later()


def outcome(make):
    """How far a case gets. Anything but a refusal or a clean answer raises."""
    try:
        case = make()
    except pipenet.CaseError as error:
        assert any(message.level == "error" for message in error.messages) and str(error)
        return "invalid"
    status = "solved"
    for each in (case, *map(case.scenario, case.scenarios[:1])):
        try:
            run = pipenet.solve(each).to_dict()
        except pipenet.SolveError as error:
            assert error.messages[0].level == "error" and not re.search(r"\bnan\b", error.messages[0].text)
            status = "unsolved"
            continue
        json.dumps(run, allow_nan=False)
        assert not any(re.search(r"\b(nan|inf)\b", m["text"]) for m in run["messages"] if m["level"] != "error")
    return status


def places(value):
    for key in list(value) if isinstance(value, dict) else range(len(value)):
        yield value, key
        if isinstance(value[key], dict | list):
            yield from places(value[key])


def restructured(data, chance):
    data = copy.deepcopy(data)
    for _ in range(chance.choice([1, 1, 2])):
        (holder, key), (other, other_key) = chance.sample(list(places(data)), 2)
        kind = chance.random()
        if kind < 0.15:
            del holder[key]
        elif kind < 0.3 and isinstance(holder, dict):
            holder[str(other_key)] = copy.deepcopy(other[other_key])
        else:
            holder[key] = copy.deepcopy(other[other_key] if kind < 0.5 else chance.choice(ODD_VALUES))
    return data


def rescaled(data, chance):
    data = copy.deepcopy(data)
    numbers = [(holder, key) for holder, key in places(data) if NUMBER.match(str(holder[key]))]
    for holder, key in chance.sample(numbers, chance.randint(1, 3)):
        factor = chance.choice([0, -1, 10 ** chance.uniform(-1, 1), 10 ** chance.uniform(-4, 4), 1e-12, 1e12])
        holder[key] = NUMBER.sub(lambda match, factor=factor: f"{float(match[0]) * factor:g}", holder[key], count=1)
    return data


def retyped(text, chance):
    lines = text.splitlines(keepends=True)
    row, other = chance.randrange(len(lines)), chance.randrange(len(lines))
    line, column = lines[row], chance.randrange(len(lines[row]))
    lines[row] = chance.choice(
        [
            "",
            line + lines[other],
            "  " + line,
            line.lstrip(),
            line[:column] + "\n",
            line[:column] + line[column + chance.randint(1, 4) :],
            line[:column] + chance.choice("{}[]:,-*&!|>'\"#%$~\t\0.e9 ±é") + line[column:],
        ]
    )
    return "".join(lines)


def tally(seed, mutate, count):
    chance, data = random.Random(seed.name), read_document(str(seed)).data
    return [outcome(lambda: pipenet.load(mutate(data, chance))) for _ in range(count)]


@pytest.mark.parametrize("seed", SEEDS, ids=lambda seed: seed.stem)
def test_changes_of_structure(seed):
    assert "invalid" in tally(seed, restructured, 40)


@pytest.mark.parametrize("seed", SEEDS, ids=lambda seed: seed.stem)
def test_changes_of_size(seed):
    assert set(tally(seed, rescaled, 15)) - {"invalid"}, "some must reach the solver"


@pytest.mark.parametrize("seed", SEEDS, ids=lambda seed: seed.stem)
def test_slips_in_the_text(seed, tmp_path):
    chance, file, seen = random.Random(seed.name), tmp_path / "case.yaml", set()
    for _ in range(25):
        file.write_text(retyped(seed.read_text(encoding="utf-8"), chance), encoding="utf-8")
        seen.add(outcome(lambda: pipenet.load(file)))
    assert {"invalid", "solved"} <= seen


def overlay(data, chance):
    """A few values of a mutant, as a file that extends the original would give them."""

    def branch(value):
        if not isinstance(value, dict) or not value or chance.random() < 0.2:
            return chance.choice([value, chance.choice(ODD_VALUES)])
        key = chance.choice(list(value))
        return {key: branch(value[key])}

    return {key: branch(data[key]) for key in chance.sample(list(data), 2)}


def test_odd_overlays():
    chance, data = random.Random(0), read_document(str(SEEDS[0])).data
    seen = {outcome(lambda: pipenet.load(overlay(data, chance) | {"extends": SEEDS[0]})) for _ in range(50)}
    assert {"invalid", "solved"} <= seen


def input_paths(data, stem=""):
    for key, value in data.items():
        yield stem + key
        if isinstance(value, dict):
            yield from input_paths(value, f"{stem}{key}.")
            yield from input_paths(value, f"{stem}*.") if stem.count(".") == 1 else ()


def test_odd_overrides():
    chance, case = random.Random(0), pipenet.load(SEEDS[0])
    paths, values = list(input_paths(case.data)), [holder[key] for holder, key in places(case.data)] + ODD_VALUES * 5
    changes = [{chance.choice(paths): chance.choice(values) for _ in range(chance.randint(1, 2))} for _ in range(200)]
    assert {"invalid", "solved"} <= {outcome(lambda each=each: case.with_values(each)) for each in changes}


def test_the_schema_accepts_every_mutant_that_loads():
    chance, data = random.Random(0), read_document(str(SEEDS[0])).data
    validator, loaded = Draft7Validator(case_schema()), 0
    for _ in range(80):
        mutant = restructured(data, chance)
        try:
            pipenet.load(mutant)
        except pipenet.CaseError:
            continue
        loaded += 1
        assert [error.message for error in validator.iter_errors(mutant)] == []
    assert loaded > 5
