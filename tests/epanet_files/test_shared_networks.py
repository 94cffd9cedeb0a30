"""Public networks, which are not ours to keep in the repository. They are looked for beside it."""

from pathlib import Path

import pytest
from epanet_files.toolkit import by_epanet, by_pipenet, gaps

import pipenet
from pipenet.cli import main

NETWORKS = Path(__file__).resolve().parents[3] / "shared" / "networks"
QUICK_SIZE = 1_000_000
pytestmark = pytest.mark.skipif(not NETWORKS.is_dir(), reason="there is no ../shared/networks")


def each_file_in(folder):
    return pytest.mark.parametrize("path", sorted((NETWORKS / folder).glob("*.inp")), ids=lambda path: path.name)


@each_file_in("solvable")
def test_the_answer_is_epanets_before_and_after_converting(path, tmp_path):
    ours, theirs = by_pipenet(path), by_epanet(path, tmp_path / "report.txt")
    assert theirs.converged
    if gaps(ours, theirs):
        assert b"POWER" in path.read_bytes(), gaps(ours, theirs)
        # EPANET's default iteration can trap a constant-power pump at no flow, and its damped one does not.
        (tmp_path / "damped.inp").write_bytes(path.read_bytes().replace(b"[END]", b"[OPTIONS]\nDAMPLIMIT 0.01\n[END]"))
        assert gaps(ours, by_epanet(tmp_path / "damped.inp")) == []
    if path.stat().st_size > QUICK_SIZE:
        return
    case, back = tmp_path / "case.yaml", tmp_path / "back.inp"
    assert main(["convert", str(path), str(case)]) == 0
    assert main(["convert", str(case), str(back)]) == 0
    assert gaps(by_pipenet(back), ours) == []
    assert gaps(by_epanet(back), theirs) == []


@each_file_in("cut-off")
def test_a_cut_off_demand_is_named(path):
    case = pipenet.load(path)
    with pytest.raises(pipenet.SolveError) as caught:
        pipenet.solve(case)
    words = caught.value.messages[0].text.replace(",", " ").split()
    assert any("demand" in fields and name in words for name, fields in case.data["junctions"].items())


@each_file_in("awkward")
def test_awkward_files_load_and_bad_ones_do_not(path):
    if not path.name.startswith("bad_"):
        pipenet.load(path)
        return
    with pytest.raises(pipenet.CaseError) as caught:
        pipenet.load(path)
    assert all(message.line for message in caught.value.messages)
