"""Paths to the base and the pattern of a value, and the two shapes of an imported tank."""

import math

import pytest
from timed_cases import TOWER, VILLAGE, case_of, si

import pipenet

DEMAND = "junctions.village.demand"
MORNING = "duration: 12 h"
HALF = "patterns: {half: {step: 1 h, factors: [0.5]}}\n"


@pytest.mark.parametrize(
    ("values", "volume"),
    [
        ({f"{DEMAND}.base": "1 L/s"}, 43.2),
        ({"junctions.*.demand.base": "3 L/s"}, 129.6),
        ({f"{DEMAND}.pattern": None, f"{DEMAND}.base": "0.5 L/s"}, 21.6),
        ({DEMAND: "1 L/s", f"{DEMAND}.pattern": "day", "patterns.day.factors": [3, 1]}, 86.4),
        ({DEMAND: [{"base": "4 L/s", "pattern": "day"}], f"{DEMAND}.base": "1 L/s"}, 43.2),
    ],
)
def test_setting_one_part_keeps_the_other(values, volume):
    at_once = one_by_one = case_of(VILLAGE, MORNING)
    for path, value in values.items():
        one_by_one = one_by_one.with_values({path: value})
    for case in (at_once.with_values(values), one_by_one):
        assert si(pipenet.simulate(case)["pipes.main.volume"]) == pytest.approx(volume)


@pytest.mark.parametrize(
    ("path", "base"),
    [(DEMAND, 0.003), ("pumps.P1.speed", 1), ("reservoirs.well.level", 2), ("options.energy_price", 4)],
)
def test_a_plain_value_or_a_default_is_its_own_base(path, base):
    values = {"reservoirs.well.level": "2 m", "options.energy_price": 4}
    case = case_of(TOWER, MORNING, values, HALF)
    before, after = pipenet.solve(case), pipenet.solve(case.with_values({f"{path}.pattern": "half"}))
    assert (before[f"{path}.pattern"], after[f"{path}.pattern"]) == (None, "half")
    assert [si(each[f"{path}.base"]) for each in (before, after)] == pytest.approx([base, base])
    assert path == DEMAND or si(after[path]) == pytest.approx(base / 2)


def test_a_valve_has_the_base_of_its_own_kind():
    more = HALF + "valves: {V: {type: flow_control, from: tower, to: well, diameter: 100 mm, setting: 2 L/s}}"
    case = case_of(TOWER, MORNING, {"valves.V.setting.pattern": "half", "valves.V.setting.base": "6 L/s"}, more)
    assert si(pipenet.solve(case)["valves.V.flow"]) == pytest.approx(0.003)


@pytest.mark.parametrize("spread", ["[1 L/s, 1.0001 L/s]", "[0.5, 0.50005], factor: true"])
def test_a_study_varies_a_base(spread):
    values = f"{{{DEMAND}.base: {{uniform: {spread}}}}}"
    more = f"study: {{sample: {{runs: 2, values: {values}}}, outputs: [pipes.main.volume]}}"
    table = pipenet.run_study(case_of(VILLAGE, MORNING, more=more))
    assert si(table["pipes.main.volume"]) == pytest.approx([43.2] * 2, rel=1e-4)


def test_a_goal_finds_a_base():
    more = f"find: {{vary: {DEMAND}.base, between: [1 L/s, 4 L/s], until: pipes.main.volume, equals: 108 m^3}}"
    assert si(pipenet.solve(case_of(VILLAGE, MORNING, more=more))[f"{DEMAND}.base"]) == pytest.approx(0.0025)


def test_a_list_of_parts_has_no_one_base():
    case = case_of(VILLAGE, MORNING, {DEMAND: ["1 L/s", {"base": "1 L/s", "pattern": "day"}]})
    with pytest.raises(pipenet.CaseError, match="is a list of 2 parts"):
        case.with_values({"junctions.*.demand.base": "1 L/s"})


def test_a_control_sets_a_whole_value():
    with pytest.raises(pipenet.CaseError, match="cannot be set alone by a control"):
        pipenet.simulate(case_of(VILLAGE, f"{MORNING}, controls: [{{at: 1 h, set: {{{DEMAND}.base: 1 L/s}}}}]"))


def test_an_imported_tank_keeps_its_diameter_beside_its_curve(tmp_path):
    (file := tmp_path / "tank.inp").write_text(
        "[JUNCTIONS]\nJ 0 10\n[TANKS]\nT 20 3 0 6 10 0 V\n[PIPES]\nM T J 100 150 120\n"
        "[CURVES]\nV 0 0\nV 6 216\n[OPTIONS]\nUNITS LPS\n[TIMES]\nDURATION 1\n"
    )
    case = pipenet.load(file)
    assert case.graph.nodes["T"]["diameter"] == si(pipenet.solve(case)["tanks.T.diameter"]) == 10
    for values, area in (({}, 36), ({"tanks.T.depth": "3 m"}, 36), ({"tanks.T.diameter": "8 m"}, 16 * math.pi)):
        depths = si(pipenet.simulate(case.with_values(values))["tanks.T.depth"])
        assert depths[-1] == pytest.approx(3 - 36 / area, rel=1e-4)
