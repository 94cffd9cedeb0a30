"""The schema as an editor uses it: with plain jsonschema, on data typed by YAML 1.2."""

import json
import re
from pathlib import Path

import pytest
import yaml
from jsonschema import Draft7Validator
from small_cases import TAP, WATER

import pipenet
from pipenet.case.format.schema import case_schema

HERE = Path(__file__).parent
FILES = sorted([*HERE.glob("*.yaml"), *(HERE.parent.parent / "cases").rglob("*.yaml")])
VALIDATOR = Draft7Validator(case_schema())
PLAIN_SCALARS = {
    r"|~|null|Null|NULL": lambda _: None,
    r"true|True|TRUE|false|False|FALSE": lambda text: text.lower() == "true",
    r"[-+]?\d+": int,
    r"[-+]?(\.\d+|\d+(\.\d*)?)([eE][-+]?\d+)?": float,
}


def typed(node):
    if isinstance(node, yaml.MappingNode):
        return {key.value: typed(value) for key, value in node.value}
    if isinstance(node, yaml.SequenceNode):
        return [typed(item) for item in node.value]
    kinds = [read for pattern, read in PLAIN_SCALARS.items() if not node.style and re.fullmatch(pattern, node.value)]
    return kinds[0](node.value) if kinds else node.value


def complaints(data):
    return [f"{list(error.absolute_path)}: {error.message}" for error in VALIDATOR.iter_errors(data)]


@pytest.mark.parametrize("file", FILES, ids=lambda file: file.stem)
def test_the_schema_accepts_a_case_file(file):
    assert complaints(typed(yaml.compose(file.read_text(encoding="utf-8"), yaml.CSafeLoader))) == []


def riser(**fields):
    return {"pipes": {"riser": yaml.safe_load(TAP)["pipes"]["riser"] | fields}}


@pytest.mark.parametrize(
    "sections",
    [
        riser(length="½ in", status=" OPEN ", check_valve="Yes", description=7),
        riser(fittings="Elbow 90", status=None),
        riser(fittings={"k": 1}),
        riser(fittings=["exit", {"type": "gate-valve", "count": "2"}]),
        riser(diameter=None, size=3, schedule="Sch 40S"),
        {"options": {"friction": "Swamee–Jain"}, "units": "US", "accept": "cut-off"},
        {"fluid": "$it", "parameters": {"it": WATER}},
        {"find": {"vary": "pipes.riser.length", "until": "junctions.tap.head", "at_least": 0}},
        {"expect": {"pipes.riser.check_valve": False, "pipes.riser.reynolds": 1e5, "pipes.riser.flow": None}},
        {"scenarios": {"none": None, "bare": {"set": {"pipes.riser.fittings": None}}}},
    ],
)
def test_the_schema_accepts_the_loaders_other_spellings(sections):
    data = {"fluid": WATER} | yaml.safe_load(TAP) | sections
    pipenet.load(data)
    assert complaints(data) == []


@pytest.mark.parametrize("name", ["2024-01-02", "2024-01-02 10:00:00", "no", "010", "12:30", "1.5"])
def test_a_name_that_yaml_1_1_retypes_suits_the_schema_and_the_loader(name):
    text = TAP.replace("tap", name) + f"title: {name}"
    data = {"fluid": WATER} | yaml.safe_load(text)
    assert complaints(data) == []
    assert len(pipenet.load(data).graph) == 2


def test_the_schema_accepts_pasted_typography():
    assert complaints(riser(length="¹⁄₈ mi", status="“Open”")) == []


@pytest.mark.parametrize(
    "sections", [riser(to=["a"]), riser(lenght="1 m"), riser(status="shut"), riser(length="long"), {"pipes": []}]
)
def test_the_schema_catches_plain_mistakes(sections):
    assert len(complaints(sections)) == 1


def fields_of(schema):
    for name, field in schema.get("properties", {}).items():
        yield name, field
        yield from fields_of(field)
    for key in ("items", "additionalProperties"):
        if isinstance(schema.get(key), dict):
            yield from fields_of(schema[key])


def test_every_field_has_a_description_and_an_example_that_fits_it():
    Draft7Validator.check_schema(json.loads(json.dumps(case_schema())))
    fields = list(fields_of(case_schema()))
    assert len(fields) > 200
    for name, field in fields:
        assert field["description"] and Draft7Validator(field).is_valid(field["examples"][0]), name
