"""`pipenet simulate`, and simulations in `run` and `diff`."""

import csv
import io
import json
from pathlib import Path

import pytest
from command_line import OIL_LINE, pipenet, write
from timed_cases import VILLAGE

from pipenet import load, simulate
from pipenet.cli.batch import tasks
from pipenet.tables import series

__all__ = ["pipenet"]
CASE = VILLAGE + "simulation:\n  duration: 24 h\n  step: 6 h\n  expect: {tanks.tower.depth: {min: 1 m}}\n"
MORE = ("--set", "tanks.tower.area=40 m^2")


def test_json_is_the_history_however_it_is_cut_into_pieces(pipenet, monkeypatch):
    expected = simulate(load(write("a.yaml", CASE))).to_dict() | {"baseline": None}
    assert pipenet("simulate", "a.yaml", "-f", "json").runs == [expected]
    monkeypatch.setattr(series, "VALUES_IN_MEMORY", 50)
    monkeypatch.setattr(tasks, "MOST_IN_MEMORY", 50)
    assert pipenet("simulate", "a.yaml", "-f", "json").runs == [expected]


def test_csv_has_a_row_for_each_time_of_each_run(pipenet):
    write(
        "a.yaml", CASE + "  outputs: [tanks.*.depth, pipes.main.status]\nscenarios: {b: {simulation: {step: 24 h}}}\n"
    )
    rows = list(csv.reader(io.StringIO(pipenet("simulate", "a.yaml", "-f", "csv").out)))
    assert rows[0] == ["time [s]", "tanks.tower.depth [m]", "pipes.main.status", "case", "scenario", "status"]
    assert rows[3] == ["43200", "3.272", "open", "a.yaml", "", "passed"] and len(rows) == 1 + 5 + 2


@pytest.mark.parametrize("name", ["o.txt", "o.md", "o.json", "o.csv", "o.xlsx", "o.geojson"])
def test_an_unsolved_run_keeps_its_history_in_every_format(pipenet, name):
    write("a.yaml", CASE)
    finished = pipenet("simulate", "a.yaml", "--set", "tanks.tower.area=20 m^2", "-o", name)
    assert finished.code == 3 and "at 13 h 53 min 20 s" in finished.err and "internal" not in finished.err
    if name == "o.json":
        assert json.loads(Path(name).read_text())["runs"][0]["times"] == pytest.approx([0, 21_600, 43_200, 50_000])


@pytest.mark.parametrize("command", ["run", "simulate"])
def test_a_check_over_time_gates_both_commands(pipenet, command):
    write("a.yaml", CASE + "expect: {pipes.main.flow: 0 L/s}\n")
    assert pipenet(command, "a.yaml").code == 0
    finished = pipenet(command, "a.yaml", *MORE, "-f", "json", "--junit", "j.xml")
    assert finished.code == 1 and [check["passed"] for check in finished.runs[0]["checks"]] == [True, False]
    assert 'type="check-failed" message="at 24 h, tanks.tower.depth is 0.68 m' in Path("j.xml").read_text()


def test_a_folder_passes_over_cases_with_no_simulation(pipenet):
    write("cases/steady.yaml", OIL_LINE)
    assert pipenet("simulate", "cases").code == pipenet("simulate", "cases/steady.yaml").code == 2
    write("cases/timed.yaml", CASE)
    finished = pipenet("simulate", "cases")
    assert finished.code == 0 and "Passed over 1 case with no simulation." in finished.out


def test_run_and_simulate_share_a_folder_of_baselines(pipenet):
    write("cases/a.yaml", CASE)
    for command in ("run", "simulate"):
        assert pipenet(command, "cases", "--baseline", "kept").code == 1
        assert pipenet(command, "cases", "--baseline", "kept", "--update-baseline").code == 0
    later = ("cases", "--baseline", "kept", "--set", "patterns.day.factors=[0, 1, 2, 1]")
    assert pipenet("run", *later).code == pipenet("simulate", *later[:3]).code == 0
    finished = pipenet("simulate", *later)
    assert finished.code == 1 and "tanks.tower.depth at 12 h" in finished.out
    assert (
        pipenet(
            "simulate", *later, "--tolerance", "tanks.*.depth=1 m", "--tolerance", "5 %", "--tolerance", "3 L/s"
        ).code
        == 0
    )


def test_losing_a_simulation_does_not_pass_its_baseline(pipenet):
    for name in "ab":
        write(f"cases/{name}.yaml", CASE)
    pipenet("simulate", "cases", "--baseline", "kept", "--update-baseline")
    write("cases/a.yaml", VILLAGE)
    assert pipenet("simulate", "cases", "--baseline", "kept").code == 2
    pipenet("simulate", "cases", "--baseline", "kept", "--update-baseline")
    assert pipenet("simulate", "cases", "--baseline", "kept").code == 0


def test_diff_sees_a_change_that_leaves_time_zero_alone(pipenet):
    write("old.yaml", CASE)
    write("new.yaml", CASE.replace("base: 2 L/s", "base: 2.5 L/s").replace("2, 1, 1]", "2, 1, 1.1]"))
    finished = pipenet("diff", "old.yaml", "new.yaml", "--exit-code")
    for words in (
        "junctions.village.demand",
        "patterns.day.factors",
        "tanks.tower.depth over time",
        "pipes.main.volume",
    ):
        assert words in finished.out
    assert finished.code == 1 and pipenet("diff", "old.yaml", "old.yaml", "--exit-code").code == 0
