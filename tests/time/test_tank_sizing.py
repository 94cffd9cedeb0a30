"""Goals on a tank's depth. The village draws 172.8 m³ a day from a tower that starts 5 m deep."""

import pytest
from timed_cases import VILLAGE, case_of, si

import pipenet
from pipenet.analysis.time import run as over_time


def sized(goal):
    return case_of(VILLAGE, "duration: 24 h, step: 24 h", more=f"find: {{vary: tanks.tower.area, {goal}}}")


@pytest.mark.parametrize("least", [0, 0.2])
def test_runs_that_go_dry_steer_the_search(least, monkeypatch):
    runs, run_through = [], over_time.run_through
    monkeypatch.setattr(over_time, "run_through", lambda case, *more: runs.append(case) or run_through(case, *more))
    case = sized(f"until: tanks.tower.lowest_depth, at_least: {least} m").with_values({"tanks.tower.area": "10 m^2"})
    history = pipenet.simulate(case)
    assert si(history.found["tanks.tower.area"]) == pytest.approx(172.8 / (5 - least), rel=1e-5)
    assert si(history["simulation.elapsed"]) == 86_400 and not history.messages
    assert 2 < len(runs) < 45


def test_a_tank_that_goes_dry_does_not_meet_a_limit_of_zero():
    goal = "until: tanks.tower.lowest_depth, at_least: 0 m"
    assert si(pipenet.solve(sized(f"among: [20 m^2, 40 m^2], {goal}")).found["tanks.tower.area"]) == 40
    with pytest.raises(pipenet.SolveError, match=r"(?s)The nearest is 0 m, at .* = 30 m\^2.*cannot be supplied"):
        pipenet.solve(sized(f"among: [20 m^2, 30 m^2], {goal}"))


def test_a_goal_on_the_starting_depth_names_the_total_that_was_meant():
    result = pipenet.solve(sized("among: [20 m^2, 40 m^2], until: tanks.tower.depth, at_least: 1 m"))
    (warning,) = result.messages
    assert warning.code == "goal-at-time-zero" and "`until: tanks.tower.lowest_depth`" in warning.text
