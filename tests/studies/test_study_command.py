"""`pipenet study`: its rows, its summary, and its way through interruptions."""

import csv
import json
import os
import signal
import threading
from pathlib import Path

import numpy as np
import pytest

from pipenet.analysis.studies import runner
from pipenet.analysis.studies.journal import Journal
from pipenet.cli import main

STUDIES = Path(__file__).parents[2] / "cases/studies"
SWEEP = str(STUDIES / "pump-and-main-sweep.yaml")


def write_case(folder, study):
    (folder / "case.yaml").write_text(json.dumps({"extends": str(STUDIES / "ring-main.yaml"), "study": study}))
    return str(folder / "case.yaml")


def level_sweep(steps):
    return {"sweep": {"reservoirs.tower.level": {"from": "50 m", "to": "70 m", "steps": steps}}}


def as_json(capsys, *words):
    main(["study", *words, "--format", "json"])
    return json.loads(capsys.readouterr().out)


@pytest.mark.parametrize(
    ("name", "code", "closing"),
    [
        ("pump-and-main-sweep", 1, "15 runs"),
        ("ring-main-uncertainty", 1, "2,000 runs"),
        ("ring-main-outages", 3, "1 unsolved"),
        ("ring-main-options", 1, "4 runs"),
    ],
)
def test_the_example_studies_run(name, code, closing, capsys):
    assert main(["study", str(STUDIES / f"{name}.yaml")]) == code
    assert closing in capsys.readouterr().out.splitlines()[-1]


def test_csv_is_in_the_case_s_units_and_json_in_si(capsys):
    runs = as_json(capsys, SWEEP)["runs"]
    main(["study", SWEEP, "--format", "csv"])
    rows = list(csv.DictReader(capsys.readouterr().out.splitlines()))
    assert [float(row["pumps.P1.flow [L/s]"]) for row in rows] == pytest.approx(
        [1000 * run["outputs"]["pumps.P1.flow"] for run in runs]
    )
    assert [row["check pumps.P1.flow"] == "passed" for row in rows] == [
        run["outputs"]["pumps.P1.flow"] >= 0.035 for run in runs
    ]


def test_the_summary_agrees_with_the_rows(capsys):
    study = as_json(capsys, str(STUDIES / "ring-main-uncertainty.yaml"))
    summary, pressures = (
        study["summary"],
        np.array([run["outputs"]["junctions.farm.pressure"] for run in study["runs"]]),
    )
    farm = summary["outputs"]["junctions.farm.pressure"]
    assert [farm[key] for key in ("min", "p5", "p50", "p95", "max")] == pytest.approx(
        np.percentile(pressures, [0, 5, 50, 95, 100])
    )
    assert summary["share_passed"] == np.mean(pressures >= 2.6e5)
    assert summary["worst_run"]["run"] == farm["min_run"] == pressures.argmin() + 1


def test_influences_are_shares_of_the_variance(tmp_path, capsys):
    # Pressure goes as level less elevation, so spans of 2 m and 1 m share its variance four to one.
    values = {
        "reservoirs.tower.level": {"uniform": ["60 m", "62 m"]},
        "junctions.farm.elevation": {"uniform": ["26 m", "27 m"]},
    }
    values["junctions.west.elevation"] = {"uniform": ["0 m", "20 m"]}
    case = write_case(tmp_path, {"sample": {"runs": 4000, "values": values}, "outputs": "junctions.farm.pressure"})
    found = as_json(capsys, case)["summary"]["outputs"]["junctions.farm.pressure"]["influences"]
    assert [(each["path"], each["trend"]) for each in found] == [
        ("reservoirs.tower.level", "rises"),
        ("junctions.farm.elevation", "falls"),
    ]
    assert [each["share"] for each in found] == pytest.approx([0.8, 0.2], abs=0.03)


def test_a_row_carries_its_own_warnings(tmp_path, capsys):
    case = write_case(tmp_path, {"sweep": {"reservoirs.tower.level": ["62 m", "33 m", "62 m"]}})
    assert [run["warnings"] for run in as_json(capsys, case)["runs"]] == [[], ["negative-pressure"], []]


@pytest.mark.parametrize("form", ["csv", "table"])
def test_a_label_stays_text(form, tmp_path, capsys):
    (tmp_path / "t.csv").write_text("name,pipes.spur.length [m]\n=1+1\u202e,5\n", encoding="utf-8")
    main(["study", write_case(tmp_path, {"table": "t.csv"}), "--format", form])
    text = capsys.readouterr().out
    assert "=1+1" in text and ",=1+1" not in text and "\u202e" not in text


def test_the_output_never_replaces_the_table(tmp_path, capsys):
    (tmp_path / "t.csv").write_text(content := "pipes.spur.length [m]\n5\n")
    assert main(["study", write_case(tmp_path, {"table": "t.csv"}), "--output", str(tmp_path / "t.csv")]) == 2
    assert (tmp_path / "t.csv").read_text() == content


@pytest.fixture
def interrupted(tmp_path, monkeypatch):
    """The command of a study that was stopped after two of its three tasks, in the middle of a record."""
    monkeypatch.setattr(runner, "STACKS_IN_A_TASK", 1)
    command = ["study", write_case(tmp_path, level_sweep(2500)), "--output", str(tmp_path / "rows.csv"), "--jobs", "1"]
    append = Journal.append

    def stop_at_the_last(journal, rows):
        append(journal, rows)
        if len(rows.status) < runner.MOST_COPIES:
            os.truncate(journal.path, journal.path.stat().st_size - 100)
            raise KeyboardInterrupt

    with monkeypatch.context() as patch:
        patch.setattr(Journal, "append", stop_at_the_last)
        assert main(command) == 130
    assert not (tmp_path / "rows.csv").exists()
    return command


def test_resuming_gives_the_bytes_of_an_unbroken_study(interrupted, tmp_path, capsys):
    main([*interrupted, "--resume"])
    assert "after 2,000 of 2,500" in capsys.readouterr().err
    resumed = (tmp_path / "rows.csv").read_bytes()
    main(interrupted)
    assert (tmp_path / "rows.csv").read_bytes() == resumed
    assert sorted(file.name for file in tmp_path.iterdir()) == ["case.yaml", "rows.csv"]


def test_resuming_is_refused_when_the_case_has_changed(interrupted, tmp_path, capsys):
    kept = (tmp_path / "rows.csv.partial").read_bytes()
    assert main([*interrupted, "--resume", "--set", "pipes.spur.length=5 m"]) == 2
    assert "study-changed" in capsys.readouterr().err
    assert (tmp_path / "rows.csv.partial").read_bytes() == kept


def test_rows_are_the_same_for_any_number_of_jobs(tmp_path):
    case = write_case(tmp_path, level_sweep(9000))
    for jobs in "12":
        main(["study", case, "--output", str(tmp_path / f"{jobs}.csv"), "--jobs", jobs])
    assert (tmp_path / "1.csv").read_bytes() == (tmp_path / "2.csv").read_bytes()


def test_no_row_is_lost_or_repeated_when_a_dask_worker_is_killed(tmp_path, monkeypatch):
    from distributed import Client, LocalCluster

    monkeypatch.setattr(runner, "STACKS_IN_A_TASK", 1)
    case = write_case(tmp_path, level_sweep(24_000) | {"outputs": "junctions.farm.pressure"})
    main(["study", case, "--output", str(tmp_path / "here.csv"), "--jobs", "1"])
    settings = {
        "n_workers": 2,
        "threads_per_worker": 1,
        "host": "127.0.0.1",
        "dashboard_address": None,
        "silence_logs": 100,
    }
    with LocalCluster(**settings) as cluster, Client(cluster, set_as_default=False) as client:
        victim, killed, append = min(client.run(os.getpid).values()), threading.Event(), Journal.append

        def kill_midway(journal, rows):
            append(journal, rows)
            if not killed.is_set():
                killed.set()
                os.kill(victim, signal.SIGKILL)

        monkeypatch.setattr(Journal, "append", kill_midway)
        main(["study", case, "--output", str(tmp_path / "there.csv"), "--scheduler", cluster.scheduler_address])
    assert killed.is_set()
    assert (tmp_path / "there.csv").read_bytes() == (tmp_path / "here.csv").read_bytes()


@pytest.mark.parametrize("block", [{"sweep": {"pipes.spur.diameter": ["150 m"]}}, {"table": "t.csv"}])
def test_a_likely_slip_among_a_study_s_values_gets_a_warning(block, tmp_path, capsys):
    (tmp_path / "t.csv").write_text("pipes.spur.diameter [m]\n150\n")
    main(["study", write_case(tmp_path, block)])
    assert "warning[suspicious-value]" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("sweep", "gradient", "flow"),
    [
        ({"fluid.density": ["500 kg/m^3", "1500 kg/m^3"]}, "Pa/m", "L/s"),
        ({"parameters.rho": {"from": "850 kg/m^3", "to": "900 kg/m^3", "steps": 2}}, "Pa/m", "L/s"),
        ({"options.gravity": ["9 m/s^2", "10 m/s^2"]}, "Pa/m", "kg/s"),
        ({"fluid.viscosity": ["1 cP", "2 cP"]}, "m/km", "kg/s"),
        ({"options.atmospheric_pressure": ["0.9 bar", "1 bar"]}, "m/km", "kg/s"),
    ],
)
def test_a_unit_whose_size_differs_among_the_runs_is_not_shown(tmp_path, capsys, sweep, gradient, flow):
    case = {
        "parameters": {"rho": "850 kg/m^3"},
        "fluid": {"density": "$rho", "viscosity": "1 cP"},
        "reservoirs": {"R": {"level": "50 m"}},
        "junctions": {"J": {"demand": "10 L/s"}},
        "pipes": {"P": {"from": "R", "to": "J", "length": "1 km", "diameter": "150 mm", "roughness": "0.1 mm"}},
        "units": {"pressure_gradient": "m/km", "flow": "kg/s"},
        "study": {"sweep": sweep, "outputs": ["pipes.P.pressure_gradient", "pipes.P.flow"]},
    }
    (tmp_path / "case.json").write_text(json.dumps(case))
    assert main(["study", str(tmp_path / "case.json"), "--format", "csv"]) == 0
    out, err = capsys.readouterr()
    for row in csv.DictReader(out.splitlines()):
        assert f"pipes.P.pressure_gradient [{gradient}]" in row
        assert float(row[f"pipes.P.flow [{flow}]"]) == pytest.approx(10 if flow == "L/s" else 8.5)
    assert ("in place of m/km" in err) == (gradient != "m/km")
    assert main(["sensitivity", str(tmp_path / "case.json"), "--of", "pipes.P.pressure_gradient", "--to", *sweep]) == 0
    assert f" {gradient} per " in capsys.readouterr().out
