"""Assemblies: parts that are written once and used many times."""

import json
import pickle
import re
import subprocess

import pytest
import yaml
from small_cases import close, codes, refusal, said, si

import pipenet
from pipenet.case.loading.load import case_from
from pipenet.cli import main
from pipenet.cli.batch.tasks import FileBundle
from pipenet.files.reading import read_document

FLUID = "fluid: {density: 1000 kg/m^3, viscosity: 1 cP}\n"
STOREY = """\
assemblies:
  storey:
    ports: [below]
    parameters: {height: null, draw: 1 L/s}
    defaults: {pipes: {diameter: 50 mm, friction_factor: 0.02}}
    junctions:
      tee: {elevation: $height}
      tap: {elevation: $height, demand: $draw}
    pipes:
      riser: {from: below, to: tee, length: 3 m, diameter: $D}
      section: {from: tee, to: tap, length: 10 m, tags: spur}
"""
TOWER = """\
parameters: {D: 80 mm}
reservoirs: {tank: {level: 50 m}}
instances:
  floor:
    assembly: storey
    count: 3
    ports: {below: tank}
    chain: {below: tee}
    each: {height: {from: 3 m, step: 3.1 m}}
    tags: [tower]
"""
BY_HAND = """\
reservoirs: {tank: {level: 50 m}}
defaults: {pipes: {diameter: 50 mm, length: 10 m, friction_factor: 0.02}}
junctions:
  floor1.tee: {elevation: 3 m}
  floor1.tap: {elevation: 3 m, demand: 1 L/s}
  floor2.tee: {elevation: 6.1 m}
  floor2.tap: {elevation: 6.1 m, demand: 1 L/s}
  floor3.tee: {elevation: 9.2 m}
  floor3.tap: {elevation: 9.2 m, demand: 1 L/s}
pipes:
  floor1.riser: {from: tank, to: floor1.tee, length: 3 m, diameter: 80 mm}
  floor1.section: {from: floor1.tee, to: floor1.tap}
  floor2.riser: {from: floor1.tee, to: floor2.tee, length: 3 m, diameter: 80 mm}
  floor2.section: {from: floor2.tee, to: floor2.tap}
  floor3.riser: {from: floor2.tee, to: floor3.tee, length: 3 m, diameter: 80 mm}
  floor3.section: {from: floor3.tee, to: floor3.tap}
"""


@pytest.fixture
def load(tmp_path):
    def loaded(text, **others):
        for name, content in {"case": text, **others}.items():
            (tmp_path / f"{name}.yaml").write_text(content, encoding="utf-8")
        return pipenet.load(tmp_path / "case.yaml")

    return loaded


def results(case):
    run = pipenet.solve(case).to_dict()
    return [list(run[section].items()) for section in ("junctions", "pipes")]


def test_instances_are_the_elements_written_by_hand(load):
    case = load(FLUID + STOREY + TOWER)
    assert results(case) == results(load(FLUID + BY_HAND)) == results(pickle.loads(pickle.dumps(case)))
    assert case.messages == ()
    assert results(pipenet.load(yaml.safe_load(FLUID + STOREY + TOWER))) == results(case)


def test_paths_tags_and_the_parameters_of_the_case_reach_every_copy(load):
    case = load(FLUID + STOREY + TOWER).with_values({"parameters.D": "0.1 m", "junctions.floor2.tap.demand": "3 L/s"})
    result = pipenet.solve(case)
    assert si(result, "pipes.floor*.riser.diameter") == close([0.1] * 3)
    assert (
        si(result, "pipes.floor*.section.flow").tolist()
        == si(result, "pipes.@spur.flow").tolist()
        == close([1e-3, 3e-3, 1e-3])
    )
    assert len(result["pipes.@tower.flow"]) == 6


def test_a_file_of_assemblies_has_names_of_its_own(load):
    parts = """\
assemblies:
  tower:
    ports: [main]
    parameters: {floors: 2, draw: null}
    instances:
      f: {assembly: storey, count: $floors, ports: {below: main}, chain: {below: tee}, parameters: {draw: $draw},
          each: {height: [1 m, 2 m, 3 m]}}
  storey: storey.yaml
"""
    text = """\
parameters: {D: 80 mm}
reservoirs: {a: {level: 50 m}, b: {level: 40 m}}
assemblies: {tower: parts.yaml, storey: {ports: []}}
instances:
  T: {assembly: tower, count: 2, parameters: {floors: 3}, each: {main: [a, b], draw: [1 L/s, 2 L/s]}}
"""
    result = pipenet.solve(load(FLUID + text, parts=parts, storey=STOREY))
    assert si(result, "pipes.T*.f1.riser.flow") == close([3e-3, 6e-3]) == si(result, "reservoirs.*.outflow")
    error = refusal(load, FLUID + text.replace("2 L/s", "2 m"), parts=parts, storey=STOREY)
    assert [(m.file[-9:], m.line, m.column) for m in error.messages] == [("case.yaml", 6, 94)]
    error = refusal(load, FLUID + text, parts=parts, storey=STOREY.replace("10 m", "10 kg"))
    assert [(m.file[-11:], m.line) for m in error.messages] == [("storey.yaml", 11)]


def test_the_case_and_one_that_extends_it_can_change_one_copy(load):
    base = FLUID + STOREY + TOWER + "pipes: {floor1.section: {length: 7 m}}\n"
    over = """\
extends: base.yaml
instances: {floor: {count: 4}}
pipes: {floor4.section: null, floor2.section: {length: 8 m}}
junctions: {floor4.tap: null}
"""
    assert si(pipenet.solve(load(over, base=base)), "pipes.*.section.length") == close([7, 8, 10])


def test_a_parameter_that_counts_the_copies_cannot_be_changed_by_path(load):
    text = FLUID + STOREY + TOWER.replace("count: 3", "count: $N").replace("{D:", "{N: 2, D:")
    case = load(text)
    assert len(case.tables["pipes"]) == 4 and case.messages == ()
    assert "extends" in said(refusal(case.with_values, {"parameters.N": 3}), "cannot-combine")
    assert len(load("extends: base.yaml\nparameters: {N: 5}", base=text).tables["pipes"]) == 10


@pytest.mark.parametrize(
    ("old", "new", "code", "words", "line"),
    [
        ("length: 10 m", "length: 10 L/s", "wrong-unit", "Other copies have this too", 12),
        ("length: 10 m", "lenght: 10 m", "unknown-key", '"length"', 12),
        (", length: 10 m", "", "missing-field", "pipes.floor1.section needs `length`", 12),
        ("diameter: 50 mm", "diameter: -50 mm", "out-of-range", "above 0", 6),
        ("draw: 1 L/s", "draw: 1 m", "wrong-unit", "junctions.floor1.tap.demand", 5),
        ("demand: $draw", "demand: $drew", "unknown-parameter", '"draw"', 9),
        ("from: tee,", "from: tank,", "unknown-node", "add a port", 12),
        ("{below: tank}", "{below: tonk}", "unknown-node", '"tank"', 19),
        ("{below: tank}", "{belov: tank}", "unknown-key", '"below"', 19),
        ("    ports: {below: tank}\n", "", "missing-field", "`below` under `ports`", 16),
        ("{below: tee}", "{below: te}", "unknown-node", '"tee"', 20),
        ("ports: [below]", "ports: [below, tee]", "missing-field", "`tee`", 16),
        ("assembly: storey", "assembly: story", "unknown-assembly", '"storey"', 17),
        ("each: {height: {from: 3 m, step: 3.1 m}}", "each: {}", "missing-field", "`height`", 16),
        ("{from: 3 m, step: 3.1 m}", "[1 m, 2 m]", "bad-assembly", "2 values for 3 copies", 21),
        ("step: 3.1 m", "step: 10 ft", "wrong-unit", "same unit", 21),
        ("count: 3", "count: 0", "out-of-range", "at least 1", 18),
        ("    tags: [tower]", "    parameters: {height: 1 m}", "conflicting-fields", "one place", 21),
        ("    pipes:",
         "    instances: {x: {assembly: storey, ports: {below: tee}, parameters: {height: 0}}}\n    pipes:",
         "assembly-cycle", "storey hold itself", 10),
        ("    tags: [tower]", "  floor2: {assembly: storey, ports: {below: tank}, parameters: {height: 0}}",
         "repeated-name", "floor2.tee", 22),
        ("  storey:\n", "  gone: nowhere.yaml\n  storey:\n", "missing-file", "nowhere.yaml", 3),
        ("  storey:\n", "  gone: case.yaml\n  storey:\n", "bad-assembly", "`fluid`", 3),
    ],
)  # fmt: skip
def test_a_mistake_is_said_once_at_its_line(load, old, new, code, words, line):
    text = FLUID + STOREY + TOWER
    assert text.count(old) == 1
    error = refusal(load, text.replace(old, new))
    assert words in said(error, code) and [m.line for m in error.messages if m.level == "error"] == [line]


def test_a_parameter_that_no_field_uses_is_a_warning(load):
    (message,) = load(FLUID + STOREY.replace("draw: 1 L/s", "draw: 1 L/s, spare: 1") + TOWER).messages
    assert (message.code, message.line) == ("unused-parameter", 5)


def test_files_that_only_name_each_other_are_refused(load):
    named = "assemblies: {storey: %s.yaml}\n"
    assert codes(refusal(load, FLUID + named % "a" + TOWER, a=named % "b", b=named % "a")) == {"assembly-cycle"}


def test_too_many_elements_are_refused_before_they_are_made(load):
    levels = "".join(f"  a{i}: {{instances: {{x: {{assembly: a{i - 1}, count: 2000}}}}}}\n" for i in range(1, 5))
    text = f"assemblies:\n  a0: {{junctions: {{j: {{}}}}}}\n{levels}instances: {{top: {{assembly: a4}}}}"
    assert "1,000,000 elements" in said(refusal(load, FLUID + text), "too-many-elements")


def test_a_case_takes_its_files_of_assemblies_to_a_worker(load, tmp_path):
    case = load(FLUID + "assemblies: {storey: a.yaml}\n" + TOWER, a="assemblies: {storey: b.yaml}", b=STOREY)
    bundle = pickle.loads(pickle.dumps(FileBundle(file := str(tmp_path / "case.yaml"), None)))
    for each in tmp_path.iterdir():
        each.unlink()
    assert results(case_from(read_document(file, bundle.read), bundle.read)) == results(case)


def test_a_folder_s_files_of_assemblies_are_no_cases_and_diff_reads_them_at_the_revision(load, tmp_path, capsys):
    load(FLUID + "assemblies: {storey: parts.yaml}\n" + TOWER, parts=STOREY)
    git = ["git", "-c", "user.name=test", "-c", "user.email=test@example.com", "-c", "commit.gpgsign=false"]
    for words in ("init -q", "add .", "commit -qm tower"):
        subprocess.run([*git, *words.split()], check=True, cwd=tmp_path)
    assert main(["run", str(tmp_path), "-f", "json"]) == 0 and len(json.loads(capsys.readouterr().out)["runs"]) == 1
    (tmp_path / "parts.yaml").write_text(STOREY.replace("10 m", "14 m"), encoding="utf-8")
    main(["diff", str(tmp_path / "case.yaml"), "--rev", "HEAD"])
    assert re.search(r"pipes\.floor3\.section\.length +10 m +14 m", capsys.readouterr().out)
