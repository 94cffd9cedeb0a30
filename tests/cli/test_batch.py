"""Folders, workers and faults."""

import json
import os
import sys
from pathlib import Path

import pytest
import yaml
from command_line import CHECKED, FAILING, INVALID, OIL_LINE, UNSOLVED, write

from pipenet.analysis import run as solving

NETWORK = "[JUNCTIONS]\nJ 0 1\n[RESERVOIRS]\nR 30\n[PIPES]\nP R J 100 100 120\n[OPTIONS]\nUNITS LPS\n"


def test_a_batch_has_a_line_a_run_and_its_highest_code(pipenet):
    for name, text in {"a": CHECKED, "b/c": FAILING, "b/d": UNSOLVED, "e": INVALID}.items():
        write(f"cases/{name}.yaml", text)
    write("cases/ci.yml", "jobs: {}\n")
    done = pipenet("run", "cases")
    lines = [line.split()[:2] for line in done.out.splitlines() if line and line[0] != " "]
    assert done.code == 3
    assert lines[:4] == [
        ["passed", "cases/a.yaml"],
        ["FAILED", "cases/b/c.yaml"],
        ["UNSOLVED", "cases/b/d.yaml"],
        ["INVALID", "cases/e.yaml"],
    ]
    assert done.out.endswith(
        "4 runs: 1 passed, 1 failed, 1 invalid, 1 unsolved. Passed over 1 file that is not a case.\n"
    )


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("ci.yml", "on: push\ndefaults: {run: {shell: bash}}\njobs: {test: {steps: []}}\n"),
        ("ci.yml", "test:\n  script: !reference [.setup, script]\n"),
        ("pods.yaml", "kind: Pod\n---\nkind: Service\n"),
        ("hooks.yaml", "- id: tidy\n  options: [a]\n  steps: 2\n"),
        ("site.yml", "title: Notes\ntheme: plain\n"),
        ("package.json", '{"name": "x"}'),
        ("tsconfig.json", '{"extends": "./base.json", "compilerOptions": {}}'),
        ("being-written.json", ""),
        ("mesh.inp", "*NODE\n1, 0, 0\n"),
        ("sewer.inp", "[JUNCTIONS]\nJ 0\n[CONDUITS]\n"),
        (".hidden/broken.yaml", INVALID),
    ],
)
def test_what_is_plainly_no_case_is_passed_over_unless_named(pipenet, name, text):
    write("a.yaml", OIL_LINE)
    write(name, text)
    assert pipenet("run", ".", "-f", "json").statuses == {"a.yaml": "passed"}
    assert pipenet("run", ".", name, "-f", "json").statuses[name] == "invalid"


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("b.yaml", ""),
        ("b.yaml", "# to do\n"),
        ("b.yaml", "title: Cut short\n"),
        ("b.yaml", "nothing: [closed\n"),
        ("b.yaml", "Pipe: {a: {}}\n"),
        ("b.yml", "defaults: {pipes: {material: pvc}}\n"),
        ("b.YAML", "extends: gone.yaml\n"),
        ("b.yaml", "- fluid: {name: water}\n"),
        ("b.yaml", f"kind: notes\n---\n{OIL_LINE}"),
        (".b.yaml", INVALID),
        ("b.json", '{"fluid": {"name": "water"},'),
        ("b.inp", "[PIPES]\nP nowhere\n"),
    ],
)
def test_a_broken_case_is_never_passed_over(pipenet, name, text):
    write("a.yaml", OIL_LINE)
    write(name, text)
    assert pipenet("run", ".", "-f", "json").statuses == {"a.yaml": "passed", name: "invalid"}


def test_json_and_epanet_cases_are_found_but_not_our_own_outputs(pipenet):
    write("a.json", json.dumps(yaml.safe_load(OIL_LINE)))
    write("b.inp", NETWORK)
    pipenet("run", ".", "-o", "results.json", "--baseline", "kept", "--update-baseline")
    pipenet("schema", "-o", "case.schema.json")
    pipenet("schema", "result", "-o", "result.schema.json")
    again = pipenet("run", ".", "-f", "json", "--baseline", "kept")
    assert again.statuses == {"a.json": "passed", "b.inp": "passed"}


def test_a_folder_without_cases_is_an_error_even_beside_others(pipenet):
    write("good/a.yaml", OIL_LINE)
    write("empty/ci.yml", "jobs: {}\n")
    done = pipenet("run", "good", "empty", "gone", "-f", "json")
    assert done.statuses == {"good/a.yaml": "passed", "gone": "invalid", "empty": "invalid"}
    assert done.runs[-1]["messages"][0]["code"] == "no-cases"


def test_each_file_runs_once_and_linked_folders_are_followed(pipenet):
    write("cases/a.yaml", OIL_LINE)
    write("elsewhere/b.yaml", OIL_LINE)
    Path("cases/loop").symlink_to(".")
    Path("cases/more").symlink_to("../elsewhere")
    runs = pipenet("run", "cases", "./cases/a.yaml", "cases", "-f", "json").runs
    assert [run["case"] for run in runs] == ["cases/a.yaml", "cases/more/b.yaml"]


def test_a_scenario_is_run_in_the_cases_of_a_folder_that_have_it(pipenet):
    write("a.yaml", OIL_LINE)
    write("b.yaml", OIL_LINE + "scenarios: {low: {set: {reservoirs.tank.level: 15 m}}}\n")
    assert pipenet("run", ".", "--scenario", "low", "-f", "json").statuses == {"b.yaml": "passed"}
    assert pipenet("run", ".", "--scenario", "high").code == 2


def test_the_commit_hook_passes_over_other_files(pipenet):
    hooks = yaml.safe_load((Path(__file__).parents[2] / ".pre-commit-hooks.yaml").read_text())
    entry = hooks[0]["entry"].split()[1:]
    assert pipenet(*entry, write("ci.yml", "jobs: {}\n")).code == 0
    assert pipenet(*entry, "ci.yml", write("a.yaml", INVALID)).code == 2


@pytest.mark.parametrize("form", ["table", "json", "csv", "markdown"])
def test_output_is_the_same_for_any_number_of_jobs(pipenet, form):
    for number in range(12):
        write(f"{number}.yaml", [CHECKED, FAILING, INVALID, UNSOLVED][number % 4].replace("100 m", f"{90 + number} m"))
    alone = pipenet("run", ".", "-f", form, "--jobs", "1", "--junit", "1.xml")
    assert pipenet("run", ".", "-f", form, "--jobs", "3", "--junit", "3.xml") == alone
    assert Path("1.xml").read_bytes() == Path("3.xml").read_bytes()


def _sabotage(monkeypatch, action):
    """Makes the solve of b.yaml, between two others, go wrong."""
    for name in "abc":
        write(f"{name}.yaml", OIL_LINE)
    run = solving.run
    monkeypatch.setattr(
        solving, "run", lambda case, **how: action() if case.origin.file == "b.yaml" else run(case, **how)
    )


def test_a_fault_in_pipenet_costs_one_case(pipenet, monkeypatch):
    _sabotage(monkeypatch, lambda: 1 / 0)
    done = pipenet("run", ".", "-f", "json")
    assert list(done.statuses.values()) == ["passed", "unsolved", "passed"]
    assert done.runs[1]["messages"][0]["code"] == "internal-error"
    assert "Traceback" not in done.err


@pytest.mark.skipif(sys.platform != "linux", reason="only a forked worker inherits the sabotage")
def test_a_crashed_worker_costs_one_case(pipenet, monkeypatch):
    _sabotage(monkeypatch, lambda: os._exit(9))
    done = pipenet("run", ".", "-f", "json", "--jobs", "2")
    assert list(done.statuses.values()) == ["passed", "unsolved", "passed"]
    assert done.runs[1]["messages"][0]["code"] == "worker-crashed"


def test_an_interrupted_batch_leaves_the_old_output(pipenet, monkeypatch):
    def interrupt():
        raise KeyboardInterrupt

    _sabotage(monkeypatch, interrupt)
    write("out/results.csv", "old")
    assert pipenet("run", ".", "-o", "out/results.csv").code == 130
    assert [file.read_text() for file in Path("out").iterdir()] == ["old"]
