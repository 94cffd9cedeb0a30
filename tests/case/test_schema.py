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
ROOT = HERE.parent.parent
FILES = sorted([*HERE.glob("*.yaml"), *(ROOT / "cases").rglob("*.yaml")])
RUN = {"run": "5 ft 6 in"}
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
    errors = Draft7Validator(case_schema()).iter_errors(data)
    return [f"{list(error.absolute_path)}: {error.message}" for error in errors]


@pytest.mark.parametrize("file", FILES, ids=lambda file: file.stem)
def test_the_schema_accepts_a_case_file(file):
    assert complaints(typed(yaml.compose(file.read_text(encoding="utf-8"), yaml.CSafeLoader))) == []


def other_texts():
    for file in sorted(set((ROOT / "tests").rglob("*.yaml")) - set(FILES)):
        yield file, file.read_text(encoding="utf-8", errors="replace")
    for page in [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]:
        for block in re.findall(r"^```yaml\n(.*?)^```", page.read_text(encoding="utf-8"), re.MULTILINE | re.DOTALL):
            yield page, block


def test_the_schema_accepts_the_cases_of_the_tests_and_of_the_docs():
    """The docs show parts of cases too, which do not load alone, so nothing in them may be flagged."""
    accepted = 0
    for place, text in other_texts():
        try:
            data = typed(yaml.compose(text, yaml.CSafeLoader))
        except (yaml.YAMLError, AttributeError, RecursionError, TypeError):
            continue
        if not (isinstance(data, dict) and data.keys() <= case_schema()["properties"].keys()):
            continue
        if not (found := complaints(data)):
            accepted += 1
            continue
        assert place.suffix == ".yaml", (place, found)
        with pytest.raises(pipenet.CaseError):
            case = pipenet.load(place)
            for name in data.get("scenarios") or ():
                case.scenario(name)
    assert accepted > 100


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
        {"scenarios": {"a": {"set": {"pipes.*.length": "$run", "pipes.riser.status": None}}}, "parameters": RUN},
        riser(length=50, size=None) | {"units": {"length": "ft"}},
        riser(length="50") | {"units": "$own", "parameters": {"own": {"length": "ft"}}},
        riser(friction_factor=None, material="Galvanised-Steel", fittings=["90 degree elbow", "Sluice valve"]),
        riser(friction_factor=None, roughness=0)
        | {"defaults": {"pipes": {"material": "$it"}}, "parameters": {"it": "uPVC"}},
        {"defaults": {"valves": {"type": "flow_control", "setting": "3 bar"}}},
        {"defaults": {"tanks": {"diameter": "1 m", "area": "3 m^2"}}},
        {"fluid": {"density": "-5 API", "viscosity": "200 SSU", "vapor_pressure": "-0.9 barg"}},
        {"fluid": {"specific_gravity": "35 API", "viscosity": "5 cSt"}},
        {"fluid": {"name": "MEG", "concentration": "30%", "temperature": "-5 °C"}},
        {"fluid": {"name": "10w40", "temperature": "313 K"}},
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


def test_a_bare_number_may_take_its_unit_from_another_file(tmp_path):
    (tmp_path / "base.yaml").write_text(yaml.safe_dump({"fluid": WATER, "units": {"length": "m"}}) + TAP)
    child = {"extends": str(tmp_path / "base.yaml"), "fluid": WATER, "pipes": {"riser": {"length": 5}}}
    pipenet.load(child)
    assert complaints(child) == []
    assert complaints({"assemblies": {"part": {"pipes": {"stub": {"length": 5}}}}}) == []


def test_fields_are_not_compared_in_a_map_that_an_editor_sees_with_its_merge_key():
    def clashes(**more):
        return [each for each in complaints(riser(size="2 in", schedule=40, **more)) if "null" in each]

    assert clashes() and not clashes(**{"<<": {}})


SOUND = """
fluid: {name: water, temperature: 20 degC}
options: {friction: colebrook}
reservoirs: {lake: {level: 0 m}, top: {level: 15 m}}
junctions: {a: {elevation: 1 m, demand: 1 L/s}, b: {elevation: 1 m}}
pumps: {p: {from: lake, to: a, curve: [[0 L/s, 40 m], [10 L/s, 30 m], [20 L/s, 9 m]], efficiency: 70 %, speed: 1}}
valves: {v: {type: pressure_reducing, from: a, to: b, setting: 3 bar}}
defaults: {pipes: {from: b, to: top, roughness: 0.1 mm}}
pipes:
  r: {length: 50 m, size: 3 in, schedule: 40, material: steel, fittings: [elbow_90, {type: exit, count: 1}]}
  s: {length: 60 m, diameter: 80 mm}
scenarios: {x: {set: {pipes.s.length: 70 m, pipes.s.status: open}}}
"""
MISTAKES = {
    "50 m": ["-50 m", "50 kg", "50 PSI", "50", "'50'", "50 metrs", "0", "5 m/s"],
    "80 mm": ["0 mm", "80 mm, size: 3 in, schedule: 40"],
    "0.1 mm": ["-0.1 mm"],
    "1 L/s": ["1 m", "1 gmp", "1 L", "1 L/sek", "{base: 1 m}", "[1 L/s, 2 bar]"],
    "20 degC": ["20", "0", "20 bar", "-5 K"],
    "name: water": ["name: watter", "gas: methan", "gas: {methane: 90 %, ethan: 10 %}"],
    "steel": ["stele", "ductile", "5"],
    "elbow_90": ["elbow_91", "gate", "0.5 x"],
    "count: 1": ["count: -1", "count: 1.5"],
    "schedule: 40": ["schedule: 45", "schedule: Sch 45"],
    "3 in": ["DN55", "7 in", "big"],
    "70 %": ["70", "170 %"],
    "speed: 1": ["speed: 5 m"],
    "3 bar": ["3 L/s"],
    "[10 L/s, 30 m]": ["[30 m, 10 L/s]"],
    "70 m": ["70 kg", "-70 m", "70"],
    "open": ["opn"],
    "options": ["units: {flow: psi}\noptions"],
}


@pytest.mark.parametrize("right", MISTAKES)
def test_the_schema_flags_a_wrong_value_that_the_loader_refuses(right):
    for wrong in MISTAKES[right]:
        data = yaml.safe_load(SOUND.replace(right, wrong, 1))
        assert complaints(data), wrong
        with pytest.raises(pipenet.CaseError):
            pipenet.load(data).scenario("x")


def test_the_case_that_the_mistakes_are_made_in_is_sound():
    pipenet.load(yaml.safe_load(SOUND)).scenario("x")
    assert complaints(yaml.safe_load(SOUND)) == []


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
