"""A filter bed with heat, and in outside air. `test_new_link.py` runs these beside `checks.py`."""

import math

import pytest
import yaml
from command_line import pipenet as command  # noqa: F401
from command_line import write

import pipenet

G = 9.80665
HOT = yaml.safe_load("""
fluid: {name: water, temperature: 20 degC}
reservoirs: {lake: {level: 30 m, supply_temperature: 90 degC}, sump: {level: 10 m}}
junctions: {middle: {elevation: 5 m}}
filters:
  sand: {from: lake, to: middle, rated_flow: 1 L/s, rated_loss: 2 m}
  carbon: {from: middle, to: sump, rated_flow: 1 L/s, rated_loss: 3 m}
""")
WARMED = HOT | {
    "fluid": {"density": "900 kg/m^3", "viscosity": "5 cP", "specific_heat": "2 kJ/(kg*K)", "temperature": "20 degC"},
    "options": {"friction_heat": True},
}
STACK = yaml.safe_load("""
fluid: {density: 0.8 kg/m^3, viscosity: 0.025 cP}
options: {outside_air_density: 1.2 kg/m^3}
reservoirs: {room: {level: 0 m}, sky: {level: 20 m}}
filters: {bag: {from: room, to: sky, rated_flow: 1 m^3/s, rated_loss: 4 m}}
""")
FLUE = STACK | {
    "fluid": {"name": "air", "temperature": "20 degC"},
    "reservoirs": {"room": {"level": "0 m", "supply_temperature": "450 K"}, "sky": {"level": "20 m"}},
}


def value(case, path):
    return pipenet.solve(pipenet.load(case))[path].magnitude


def test_it_loses_head_in_its_own_liquid():
    assert value(HOT, "filters.*.flow") == pytest.approx([0.004, 0.004])
    assert value(HOT, "filters.*.head_loss") == pytest.approx([8, 12])
    assert value(HOT, "filters.sand.mass_flow") == pytest.approx(0.004 * 965.3, rel=1e-4)
    assert value(HOT, "filters.carbon.to_temperature") == pytest.approx(363.15)


def test_its_loss_warms_the_liquid():
    assert value(WARMED, "filters.*.to_temperature") - 363.15 == pytest.approx([8 * G / 2000, 20 * G / 2000])


@pytest.mark.parametrize(("case", "density"), [(STACK, 0.8), (FLUE, 101_325 / (287.05 * 450))])
def test_a_stack_draws_through_it(case, density):
    draught = 20 * (1.2 - density) / density
    assert math.isclose(value(case, "filters.bag.head_loss"), draught, rel_tol=2e-3)
    assert math.isclose(value(case, "filters.bag.flow"), draught / 4, rel_tol=2e-3)


@pytest.mark.parametrize("case", [HOT, WARMED, STACK, FLUE], ids=range(4))
def test_explain_agrees_with_it(case, command):  # noqa: F811
    write("case.yaml", yaml.safe_dump(case))
    explained = command("explain", "case.yaml", "*")
    assert explained.code == 0 and "DOES NOT AGREE" not in explained.out and "filter" in explained.out
