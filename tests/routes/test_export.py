"""An exported file runs in EPANET as the case runs here, or the export says what differs."""

import random
import re
import warnings
from pathlib import Path

import pytest
from epanet_files.toolkit import FOOT, by_epanet, by_pipenet, gaps
from routes.answers import answered, saved, simulated
from routes.mixed_cases import NOT_IN_EPANET, seeds, steady_case, timed_case

import pipenet

en = pytest.importorskip("epanet.toolkit")

EPANET_OPTIONS = {"friction": "swamee_jain", "laminar_limit": 2000, "gravity": "32.2 ft/s^2"}
# These warn of another name or another kind of element, with the same answer.
HARMLESS = {"epanet-renamed", "epanet-restated"}


def exported(command, case):
    """What the export says differs. If that is nothing, `case.inp` is to have the case's answer."""
    case["options"] |= EPANET_OPTIONS
    Path("case.inp").unlink(missing_ok=True)
    finished = command("convert", saved(case), "case.inp")
    said = set(re.findall(r"(?:warning|error)\[(epanet-[a-z-]+)\]", finished.err)) - HARMLESS
    assert finished.code == 0 or (said and not Path("case.inp").exists()), finished.err
    return said


def depths_in_epanet():
    """The tower's depth at each whole hour, with the options that the file itself has."""
    project, depths = en.createproject(), []
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            en.open(project, "case.inp", "case.rpt", "")
            tower, length = en.getnodeindex(project, "tower"), FOOT if en.getflowunits(project) < 5 else 1
            floor = en.getnodevalue(project, tower, en.ELEVATION)
            en.openH(project)
            en.initH(project, 0)
            while True:
                if en.runH(project) % 3600 == 0:
                    depths.append((en.getnodevalue(project, tower, en.HEAD) - floor) * length)
                if en.nextH(project) <= 0:
                    return depths
    finally:
        en.deleteproject(project)


@pytest.mark.parametrize("seed", seeds(6))
def test_what_epanet_can_hold_has_the_same_answer_there_at_time_zero(command, seed):
    case = steady_case(seed, ("water", "water", "oil"), NOT_IN_EPANET)
    case["pumps"]["standby"].pop("speed", None)  # In EPANET, a speed pattern would undo its control.
    assert exported(command, case) <= {"epanet-one-flow"}
    assert gaps(by_pipenet(case), own_elements(by_epanet(Path("case.inp")), case)) == []


def own_elements(answer, case):
    """Without what the export added, and without boundaries, whose heads there leave out the velocity head."""
    ours = by_pipenet(case)
    nodes = ours.heads.keys() - case.get("boundaries", {}).keys()
    answer.heads = {name: head for name, head in answer.heads.items() if name in nodes}
    answer.flows = {name: flow for name, flow in answer.flows.items() if name in ours.flows}
    assert len(answer.flows) == len(ours.flows)
    return answer


@pytest.mark.parametrize("seed", seeds(6))
def test_any_case_has_the_same_answer_at_time_zero_or_is_refused(command, seed):
    case = steady_case(seed, without=NOT_IN_EPANET[seed % 2 :: 2][: seed % 4 * 4])
    said = exported(command, case)
    assert said - {"epanet-one-flow"} or gaps(by_pipenet(case), own_elements(by_epanet(Path("case.inp")), case)) == []


# A level switch is met exactly by both. Over an adaptive run, the file's steps of under a minute lose a little more.
ROOM = {"epanet": 0.01, "adaptive": 0.02}


def assert_same_levels_unless_said(case, said):
    if not said:
        here = answered(case)
        assert here.is_solved, "EPANET runs on where the case has no answer"
        depths = pytest.approx(here.values["tanks.tower.depth"], abs=ROOM[case["simulation"]["method"]])
        assert depths_in_epanet() == depths
        assert simulated(pipenet.load("case.inp")).values["tanks.tower.depth"] == depths


def timed_export(command, seed):
    case = timed_case(seed, NOT_IN_EPANET, media=("water", "water", "oil"))
    return case, exported(command, case)


@pytest.mark.parametrize("seed", seeds(4))
def test_over_time_epanet_gives_the_same_levels_or_the_export_says_why_not(command, seed):
    assert_same_levels_unless_said(*timed_export(command, seed))


def contested_case(seed):
    """A level switch and two rules want the pump in different states, with all orders and priorities."""
    rng = random.Random(seed)
    without = (*NOT_IN_EPANET, "speed pattern", "level switches", "timers", "rules", "small tank", "goal")
    case = timed_case(seed, without, media=("water", "water", "oil"))
    words = rng.sample(["open", "closed"], 2)
    early, late = {"when": "simulation.clock", "below": "06:40"}, {"when": "simulation.clock", "above": "05:50"}
    controls = [
        {"when": "tanks.tower.depth", "above": "0.5 m", "set": {"pumps.duty.status": words[0]}},
        {"all": [early], "set": {"pumps.duty.status": words[1]}, "priority": rng.choice([1, 3])},
        {"all": [late], "set": {"pumps.duty.status": rng.choice(words)}, "priority": rng.choice([0, 1, 2])},
    ]
    case["simulation"]["controls"] = rng.sample(controls, 3)
    return case


@pytest.mark.parametrize("seed", seeds(2))
def test_the_same_control_wins_in_epanet_or_the_export_says_why_not(command, seed):
    case = contested_case(seed)
    assert_same_levels_unless_said(case, exported(command, case))


def test_most_simulations_are_exported_with_nothing_to_say(command):
    """Or else the tests above would compare nothing."""
    silent = 0
    for seed in (3, 5, 7):
        silent += not timed_export(command, seed)[1]
    assert silent >= 2
