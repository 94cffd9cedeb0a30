"""A change to a tank's depth or to the start time has the effect that it would have had in the EPANET file."""

import pickle

import pytest
from timed_cases import si

import pipenet
from pipenet.cli import main
from pipenet.reports.epanet.writer import write_inp

FILE = """\
[JUNCTIONS]
A 0 0
B 5 8
[RESERVOIRS]
R 0
[TANKS]
T 30 {depth} 0 6 8 0
[PIPES]
a A T 300 150 120
b T B 300 150 120
c A B 900 100 120
[PUMPS]
P1 R A HEAD k
P2 R A HEAD k
[VALVES]
V A B 50 FCV 2
[CURVES]
k 15 40
[TIMES]
DURATION 8
START CLOCKTIME {start}
[OPTIONS]
UNITS LPS
[STATUS]
{status}
[CONTROLS]
{controls}
"""
SWITCHES = "LINK P2 OPEN IF NODE T BELOW 2\nLINK P2 CLOSED IF NODE T ABOVE 4"
KINDS = [
    ("P2 CLOSED", SWITCHES),
    ("", SWITCHES),
    ("P2 0.9", "LINK P2 1.1 IF NODE T BELOW 2\nLINK P2 CLOSED IF NODE T ABOVE 4"),
    ("", "LINK V OPEN IF NODE T BELOW 2\nLINK V 1 IF NODE T ABOVE 4\nLINK c CLOSED IF NODE T ABOVE 4"),
]
FLOWS = ["pumps.P2.flow", "valves.V.flow", "pipes.c.flow"]


@pytest.fixture
def written(tmp_path):
    def write(depth, status="P2 CLOSED", controls=SWITCHES, start="0:00"):
        path = tmp_path / f"{len(list(tmp_path.iterdir()))}.inp"
        path.write_text(FILE.format(depth=depth, status=status, controls=controls, start=start), encoding="utf-8")
        return path

    return write


def flows(case):
    result = pipenet.solve(case)
    assert not warnings(result)
    return [si(result[path]) for path in FLOWS]


def warnings(result):
    return [message.text for message in result.messages if message.code == "epanet-frozen"]


@pytest.mark.parametrize(("status", "controls"), KINDS)
@pytest.mark.parametrize(("old", "new"), [(3, 1), (1, 3), (5, 3), (1, 5), (5, 2)])
def test_a_new_depth_acts_as_if_it_were_typed_in_the_file(written, tmp_path, status, controls, old, new):
    file, typed = written(old, status, controls), pipenet.load(written(new, status, controls))
    case, depth, expected = pipenet.load(file), f"{new} m", pytest.approx(flows(typed), abs=1e-8)
    changed = case.with_values({"tanks.T.depth": depth})
    extending = {"extends": str(file), "parameters": {"d": depth}, "tanks": {"T": {"depth": "$d"}}}
    scenario = {"extends": str(file), "scenarios": {"s": {"set": {"tanks.*.depth": depth}}}}
    (tmp_path / "out.inp").write_text(write_inp(changed)[0], encoding="utf-8")
    for each in (
        changed,
        pickle.loads(pickle.dumps(changed)),
        pipenet.load(extending),
        pipenet.load(scenario).scenario("s"),
        pipenet.load(tmp_path / "out.inp"),
    ):
        assert flows(each) == expected
    for base, values in (
        (case, {"tanks.T.depth": [old, new, new]}),
        (case, {"tanks.*.depth": [old, old, new], "pipes.a.length": [200, 250, 300]}),
        (pipenet.load(extending), {"parameters.d": [old, new, new]}),
        (changed, {"pipes.a.length": [200, 250, 300]}),
    ):
        table = pipenet.solve_many(base, values, FLOWS)
        assert [si(table[path])[2] for path in FLOWS] == expected
    back = pipenet.solve(changed).case.with_values({"tanks.T.depth": f"{old} m"})
    assert flows(back) == pytest.approx(flows(case), abs=1e-8)
    assert si(pipenet.simulate(changed)["tanks.T.depth"]) == pytest.approx(si(pipenet.simulate(typed)["tanks.T.depth"]))


@pytest.mark.parametrize(("old", "new", "runs"), [("0:00", "06:00", False), ("6:00", "00:00", True)])
def test_a_new_start_time_decides_which_clock_controls_act(written, old, new, runs):
    case = pipenet.load(written(3, controls="LINK P2 OPEN AT CLOCKTIME 12 AM", start=old))
    changed = case.with_values({"simulation.start": new})
    scenario = {"extends": case.origin.file, "scenarios": {"s": {"simulation": {"start": new}}}}
    assert flows(pipenet.load(scenario).scenario("s")) == flows(changed)
    assert (flows(changed)[0] > 0) == (si(pipenet.simulate(changed)["pumps.P2.flow"])[1] > 0) == runs


def test_controls_that_are_removed_leave_the_files_own_status(written):
    assert flows(pipenet.load({"extends": str(written(1)), "simulation": {"controls": []}}))[0] == 0


@pytest.mark.parametrize("path", ["pumps.P2.status", "pumps.*.status"])
def test_a_status_that_the_user_sets_stays(written, path):
    assert flows(pipenet.load(written(1)).with_values({"tanks.T.depth": "3 m", path: "open"}))[0] > 0


def test_a_conversion_acts_on_a_new_depth_and_warns_only_if_the_files_status_is_needed(written, tmp_path):
    assert main(["convert", str(written(1)), str(tmp_path / "net.yaml")]) == 0
    case = pipenet.load(tmp_path / "net.yaml")
    assert flows(case.with_values({"tanks.T.depth": "5 m"}))[0] == 0
    assert flows(case.with_values({"tanks.T.depth": "1.5 m"}))[0] > 0
    between = case.with_values({"tanks.T.depth": "3 m"})
    for result in (pipenet.solve(between), pipenet.simulate(between)):
        [text] = warnings(result)
        assert "pumps.P2" in text
    assert flows(between.with_values({"pumps.P2.status": "closed"}))[0] == 0


def test_a_speed_that_the_controls_would_not_set_again_is_warned_of(written):
    assert warnings(pipenet.solve(pipenet.load(written(1, "P2 0.9")).with_values({"tanks.T.depth": "3 m"})))
