"""The convert command, and the YAML that it writes."""

from argparse import Namespace

import pytest
import yaml
from epanet_files.generated import FEATURES, network
from epanet_files.toolkit import by_epanet, by_pipenet, gaps

import pipenet
from pipenet.cli import convert
from pipenet.files.yaml_reader import read_yaml
from pipenet.files.yaml_writer import write_yaml

AWKWARD = ["010", "no", "null", "~", "", " a", "a: b", "a #b", "a,b", "[x]", "{x}", "*a", "&a", "!a", "- a", "-", "?"]
AWKWARD += ["<<", "---", "%a", "@a", "'", '"', "\\", "a\nb: c", "\x85\u2028\0", "Süd-3", "😀", "é" * 600, "$x", "a:"]


def run(source, target):
    assert convert.run(Namespace(encoding=None, outside_files="read", input=str(source), output=str(target))) == 0
    return target


@pytest.mark.parametrize(
    ("seed", "features"), [*enumerate([each] for each in FEATURES), *((n, None) for n in range(20))]
)
def test_there_and_back(tmp_path, seed, features):
    original = tmp_path / "net.inp"
    original.write_text(network(seed, features))
    case = run(original, tmp_path / "net.yaml")
    back = run(case, tmp_path / "back.inp")
    assert by_pipenet(case) == by_pipenet(original)
    assert gaps(by_pipenet(back), by_pipenet(original)) == []
    assert gaps(by_epanet(back), by_epanet(original)) == []


def test_the_case_has_an_element_a_line(tmp_path, capsys):
    source = tmp_path / "town.INP"
    source.write_bytes(
        b"[TITLE]\nS\xfcd: stage 2\n[RESERVOIRS]\nR 60.00\n[JUNCTIONS]\n010 10 5 ;school, $5 a day\n"
        b"[PIPES]\n$1 R 010 100 6 120\n[COORDINATES]\nR 1 2\n[TIMES]\nDURATION 24"
    )
    assert run(source, tmp_path / "town.yaml").read_text(encoding="utf-8").splitlines() == [
        "# Converted from town.INP.",
        "# A steady solve gives time zero, and `pipenet simulate` the file's 24 h.",
        'title: "Süd: stage 2"',
        "fluid: {specific_weight: 62.3952 lbf/ft^3, viscosity: 1.1e-05 ft^2/s}",
        "options: {friction: swamee_jain, laminar_limit: 2000, gravity: 32.2 ft/s^2}",
        "",
        "reservoirs:",
        "  R: {level: 60 ft, xy: [1, 2]}",
        "",
        "junctions:",
        '  010: {elevation: 10 ft, demand: 5 gpm, description: "school, $5 a day"}',
        "",
        "pipes:",
        '  "$1": {from: R, to: 010, length: 100 ft, diameter: 6 in, hazen_williams: 120}',
        "",
        "simulation:",
        "  duration: 24 h",
        "  step: 1 h",
        "  method: epanet",
        "  hydraulic_step: 1 h",
        "  controls: []",
    ]
    assert "pipenet simulate" in capsys.readouterr().err
    assert by_pipenet(run(source, tmp_path / "town.json")) == by_pipenet(source)


@pytest.mark.parametrize("name", ["$J", "J*", "null", "a.b", "#1", "{a}", "é"])
def test_odd_names_survive(tmp_path, name):
    source = tmp_path / "net.inp"
    source.write_text(
        f"[JUNCTIONS]\n{name} 0 50\nJ2 -900 0\n[RESERVOIRS]\nR 90\n[PIPES]\n{name} R {name} 900 4 100\n"
        f"J2 R {name} 900 4 100\nP R J2 9 4 100\n[CONTROLS]\nLINK {name} CLOSED IF NODE {name} BELOW 100\n"
        f"LINK P CLOSED IF NODE {name} ABOVE 100",
        encoding="utf-8",
    )
    back = run(run(source, tmp_path / "net.yaml"), tmp_path / "back.inp")
    assert gaps(by_pipenet(back), by_epanet(source)) == []


@pytest.mark.parametrize("text", AWKWARD, ids=range(len(AWKWARD)))
def test_text_stays_text(text):
    data = {"title": text, "pipes": {text: {"from": text}}, "controls": [{"set": {text: text}}]}
    written = write_yaml(data, [text])
    assert yaml.load(written, yaml.BaseLoader) == data
    assert read_yaml(written, "case.yaml").data == data


@pytest.mark.parametrize(("source", "target"), [("a.inp", "b.inp"), ("a.yaml", "b.yaml"), ("a.inp", "b.txt")])
def test_the_names_say_which_way(tmp_path, source, target):
    with pytest.raises(pipenet.CaseError, match="cannot-convert"):
        run(tmp_path / source, tmp_path / target)


def test_a_failure_leaves_the_output_alone(tmp_path):
    (tmp_path / "net.inp").write_text("[PIPES]\nP A B 1 1 1")
    (tmp_path / "net.yaml").write_text("kept")
    with pytest.raises(pipenet.CaseError):
        run(tmp_path / "net.inp", tmp_path / "net.yaml")
    assert (tmp_path / "net.yaml").read_text() == "kept"
