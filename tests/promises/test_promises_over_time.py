"""What the release at commit 0a92375 stored keeps working. Everything under `stored_over_time` was made with it."""

import shutil
from pathlib import Path

import pytest


@pytest.fixture(autouse=True)
def project(pipenet, tmp_path):
    shutil.copytree(Path(__file__).parent / "stored_over_time", tmp_path, dirs_exist_ok=True)


@pytest.mark.parametrize("command", ["run", "simulate"])
def test_cases_and_a_converted_network_match_their_baselines(pipenet, command):
    runs = pipenet(command, "cases", "--baseline", "baselines", "--format", "json").runs
    assert [(run["status"], run["baseline"]["status"]) for run in runs] == [("passed", "matched")] * 4


def test_its_unfinished_study_is_refused_by_its_version_and_left_whole(pipenet):
    kept = Path("rows.csv.partial").read_bytes()
    done = pipenet("study", "sweep.yaml", "--output", "rows.csv", "--resume")
    assert done.code == 2 and "made by pipenet 0.1.0" in done.err
    assert Path("rows.csv.partial").read_bytes() == kept and not Path("rows.csv").exists()
