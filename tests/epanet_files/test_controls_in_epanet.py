"""Controls, rules and solver options: a file runs here as in EPANET, and an export runs there as the case does here."""

import os
import random

import numpy as np
import pytest
from epanet_files.generated_controls import mixed_controls, mixed_file, plant
from epanet_files.generated_over_time import course_by_epanet, course_by_pipenet, course_gaps
from epanet_files.toolkit import en
from timed_cases import TOWER, case_of, si

import pipenet
from pipenet.cli import main
from pipenet.reports.epanet.writer import write_inp

PUMPED = """\
[JUNCTIONS]
A 0 0
B 10 10
C 10 0
[RESERVOIRS]
R 10
[TANKS]
T 40 3 0.5 6 15 0
[PIPES]
P1 A T 500 200 120
P2 T C 500 200 120
[PUMPS]
PU R A HEAD c
[VALVES]
V C B 100 {valve}
[CURVES]
c 25 40
[TIMES]
DURATION 4
[OPTIONS]
UNITS LPS
"""
AS_EPANET = "options: {friction: swamee_jain, laminar_limit: 2000, gravity: 32.2 ft/s^2}"
OFF = "set: {pumps.P1.status: closed}"


def saved(folder, text, name="net.inp"):
    (folder / name).write_text(text, encoding="utf-8")
    return folder / name


def exported(folder, case):
    """EPANET's run of the written file, and the warnings that came with it."""
    text, messages = write_inp(case)
    return course_by_epanet(saved(folder, text, "out.inp")), [each.text for each in messages if each.level == "warning"]


def level_gap(course, history):
    tanks = history.case.tables["tanks"].names
    return max(np.abs(course.heads[name] - si(history[f"tanks.{name}.head"])).max() for name in tanks)


@pytest.mark.parametrize("seed", [*range(8), 33])
def test_mixed_controls_of_a_file_run_alike_here_there_and_after_a_round_trip(tmp_path, seed):
    source = saved(tmp_path, mixed_file(seed))
    expected = course_by_epanet(source)
    assert course_gaps(course_by_pipenet(source), expected) == []
    assert course_gaps(exported(tmp_path, pipenet.load(source))[0], expected) == []


@pytest.mark.parametrize(("seed", "method"), [(1, "epanet"), (3, "adaptive"), (9, "adaptive"), (24, "adaptive")])
def test_mixed_controls_of_a_case_run_in_epanet_as_they_do_here(tmp_path, seed, method):
    steady, timed = mixed_controls(seed)
    source = saved(tmp_path, plant(random.Random(seed)))
    case = pipenet.load(
        {"extends": str(source), "controls": steady, "simulation": {"method": method, "controls": timed}}
    )
    course, warnings = exported(tmp_path, case)
    assert level_gap(course, pipenet.simulate(case)) < 0.02 and warnings == []


@pytest.mark.parametrize(
    ("steady", "timed"),
    [
        (
            "",
            f"{{when: simulation.clock, below: '05:00', {OFF}, priority: 5}}, "
            "{when: tanks.tower.depth, below: 4 m, ON}",
        ),
        (
            "{when: junctions.village.pressure, above: 1 bar, ON}",
            f"{{when: tanks.tower.depth, below: 6 m, {OFF}, priority: 1}}",
        ),
        ("", f"{{when: junctions.village.pressure, above: 1 bar, ON}}, {{when: tanks.tower.depth, below: 6 m, {OFF}}}"),
        (
            f"{{when: junctions.village.pressure, above: 1 bar, {OFF}}}",
            "{when: junctions.outlet.pressure, above: 1 bar, ON}",
        ),
    ],
)
def test_the_stronger_control_keeps_the_pump_off_in_the_written_file_too(tmp_path, steady, timed):
    steady, timed = (each.replace("ON", "set: {pumps.P1.status: open}") for each in (steady, timed))
    settings, more = f"duration: 1 h, step: 1 h, controls: [{timed}]", f"{AS_EPANET}\ncontrols: [{steady}]"
    course, warnings = exported(tmp_path, case_of(TOWER, settings, {"tanks.tower.depth": "3 m"}, more))
    assert course.heads["tower"] == pytest.approx([17, 17 - 1.08], abs=1e-3)
    assert course.energy == pytest.approx(0, abs=1e-6) and warnings == []


def test_an_export_says_where_its_run_differs(tmp_path):
    """Here the pump stops at the end of the step. In the file the control is a rule, which is tested sooner."""
    control = f"{{when: simulation.elapsed, above: 30 min, {OFF}}}"
    case = case_of(TOWER, f"duration: 1 h, step: 1 h, method: epanet, controls: [{control}]", more=AS_EPANET)
    course, (warning,) = exported(tmp_path, case)
    assert f"tank tower differs by {level_gap(course, pipenet.simulate(case)):.2g} m at 1 h" in warning


def test_an_export_says_that_epanet_does_not_throttle_a_pump(tmp_path):
    case = case_of(TOWER, "duration: 4 h, step: 1 h", {"tanks.tower.depth": "6.5 m"}, AS_EPANET)
    course, warnings = exported(tmp_path, case)
    assert course.energy < 0.8 * pipenet.simulate(case)["simulation.energy"].m_as("kWh")
    assert "pump P1 is throttled" in warnings[0] and "the pumps use" in warnings[1]


def test_a_written_tank_is_one_whose_inlet_epanet_shuts(tmp_path):
    """With these sizes, EPANET's level for a full tank rounds to just under its top."""
    source = saved(tmp_path, PUMPED.format(valve="TCV 30").replace("T 40 3 0.5 6 15", "T 31.34 3 0.5 3.88 8.1"))
    assert course_by_epanet(source).heads["T"][1:] == pytest.approx([35.22] * 4)
    assert any("leaves its inlet open" in each.text for each in write_inp(pipenet.load(source))[1])
    case = pipenet.load(source).with_values({"simulation.method": "adaptive"})
    assert exported(tmp_path, case)[0].energy < 0.6 * course_by_epanet(source).energy


@pytest.mark.parametrize(
    ("valve", "more", "premise"),
    [
        ("TCV 30 0", "[STATUS]\nV OPEN", "SETTING < 40"),
        ("TCV 0 0", "[CONTROLS]\nLINK V OPEN AT TIME 0\nLINK V 0 AT TIME 2", "SETTING < 40"),
        ("TCV 3 3", "", "SETTING = 3"),
        ("PCV 100 2", "[STATUS]\nV OPEN\n[CONTROLS]\nLINK V 100 AT TIME 2", "SETTING > 50"),
        ("FCV 20 0", "[STATUS]\nV OPEN\n[CONTROLS]\nLINK V 20 AT TIME 2", "SETTING < 40"),
        ("PRV 20 0", "[STATUS]\nV OPEN", "SETTING < 40"),
    ],
)
def test_a_valve_that_is_fixed_open_has_no_setting(tmp_path, valve, more, premise):
    rule = f"\n[RULES]\nRULE 1\nIF VALVE V {premise}\nTHEN PUMP PU STATUS IS CLOSED\n"
    source = saved(tmp_path, PUMPED.format(valve=valve) + more + rule)
    expected = course_by_epanet(source)
    assert course_gaps(course_by_pipenet(source), expected) == []
    course, warnings = exported(tmp_path, pipenet.load(source))
    # A controlled PCV is written as a TCV, whose rule cannot tell these two positions apart.
    assert bool(course_gaps(course, expected)) == bool(warnings) == valve.startswith("PCV")


@pytest.mark.parametrize(("speed", "is_ignored"), [(1.0009, True), (1.0011, False)])
def test_a_change_of_setting_that_epanet_ignores_gets_a_warning(tmp_path, speed, is_ignored):
    plain = PUMPED.format(valve="TCV 30")
    source = saved(tmp_path, f"{plain}[RULES]\nRULE 1\nIF SYSTEM TIME > 0\nTHEN PUMP PU SETTING IS {speed}\n")
    unruled = course_by_epanet(saved(tmp_path, plain, "plain.inp")).energy
    assert (course_by_epanet(source).energy == pytest.approx(unruled, rel=1e-4)) == is_ignored
    assert any(each.code == "epanet-differs" for each in pipenet.simulate(pipenet.load(source)).messages) == is_ignored
    assert len(exported(tmp_path, pipenet.load(source))[1]) == is_ignored


def test_an_export_says_that_epanet_counts_the_demand_charge_twice(tmp_path):
    source = saved(tmp_path, PUMPED.format(valve="TCV 30") + "[ENERGY]\nDEMAND CHARGE 10\n[REPORT]\nENERGY YES\n")
    project = en.createproject()
    en.runproject(project, str(source), str(tmp_path / "net.rpt"), "", None)
    en.deleteproject(project)
    charge = float((tmp_path / "net.rpt").read_text().split("Demand Charge:")[1].split()[0])
    assert charge == pytest.approx(
        10 * 10 * pipenet.simulate(pipenet.load(source))["simulation.peak_power"].m_as("kW"), rel=1e-3
    )
    assert "twice" in exported(tmp_path, pipenet.load(source))[1][0]


def solver_options(path):
    project = en.createproject()
    en.open(project, str(path), os.devnull, "")
    names = "ACCURACY", "TRIALS", "UNBALANCED", "CHECKFREQ", "MAXCHECK", "DAMPLIMIT", "HEADERROR", "FLOWCHANGE"
    options = [en.getoption(project, getattr(en, name)) for name in names]
    en.deleteproject(project)
    return options


@pytest.mark.parametrize(
    "options",
    [
        "Accuracy 0.01\nTrials 100\nUnbalanced Continue 10\nCHECKFREQ 3\nMAXCHECK 7\nDAMPLIMIT 0.02",
        "HEADERROR 0.005\nFLOWCHANGE 0.25\nUNBALANCED STOP",
        "UNBALANCED CONTINUE",
    ],
)
def test_an_export_keeps_the_solver_options_of_its_file(tmp_path, options):
    source = saved(tmp_path, PUMPED.format(valve="TCV 30") + options)
    assert main(["convert", str(source), str(tmp_path / "net.yaml")]) == 0
    for case in (tmp_path / "net.yaml", saved(tmp_path, "extends: net.inp", "more.yaml")):
        assert main(["convert", str(case), str(tmp_path / "back.inp")]) == 0
        assert solver_options(tmp_path / "back.inp") == pytest.approx(solver_options(source))


def test_epanet_does_not_halt_on_a_written_file_that_it_cannot_balance(tmp_path):
    """At night next to nothing flows through a very wide, short pipe, and rounding keeps EPANET from 0.0001."""
    text = (
        "[JUNCTIONS]\nA 600 0\nB 600 0\nC 600 2 night\n[RESERVOIRS]\nR 660\n[PIPES]\nmain R A 500 200 130\n"
        "bulk A B 0.1 1000 130\nstreet B C 300 100 130\n[PATTERNS]\nnight 1 1 0.005 1\n[TIMES]\nDuration 24\n"
        "[OPTIONS]\nUnits LPS\n"
    )
    written = write_inp(pipenet.load(saved(tmp_path, text)).with_values({"simulation.method": "adaptive"}))[0]
    project = en.createproject()
    en.open(project, str(saved(tmp_path, written, "out.inp")), os.devnull, "")
    with pytest.warns(Warning):
        en.solveH(project)
    assert en.gettimeparam(project, en.HTIME) >= 86_400
    en.deleteproject(project)


def test_a_refusal_names_the_controls_that_leave_a_link_otherwise_in_epanet():
    """Here the later control wins, and there the one on a pressure."""
    controls = (
        "controls: [{when: junctions.village.pressure, above: 1 bar, set: {pumps.P1.status: closed}}, "
        "{when: tanks.tower.depth, below: 9 m, set: {pumps.P1.status: open}}]"
    )
    with pytest.raises(pipenet.CaseError, match=r"pumps\.P1, .*controls\[0\] and controls\[1\], ends up open here"):
        write_inp(case_of(TOWER, "duration: 0 s", more=controls))
