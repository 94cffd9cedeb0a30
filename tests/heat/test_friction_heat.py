"""The heat of friction, throttling and pumps, against closed forms and CoolProp."""

import math

import pytest
import yaml
from small_cases import G, close, codes, load, refusal, said, si, solve

from pipenet.cli import main

OIL = {"density": "900 kg/m^3", "viscosity": "300 cP", "specific_heat": "2000 J/(kg*K)", "temperature": "300 K"}
WATER = {"name": "water", "temperature": "350 K"}
COUNTED = {"friction_heat": True}
THROTTLE = """
reservoirs: {a: {level: 0 m, pressure: 220 bar, supply_temperature: 350 K}}
junctions: {b: {demand: 1 kg/s}}
valves: {v: {type: pressure_reducing, from: a, to: b, setting: 20 bar}}
"""
RECIRCULATION = """
reservoirs: {a: {level: 10 m}}
junctions: {suction: {}, out: {demand: 0.05 kg/s}}
pumps: {p: {from: suction, to: out, head: 40 m, efficiency: 50 %}}
valves:
  feed: {type: manual, from: a, to: suction}
  spill: {type: flow_control, from: out, to: suction, setting: 4.95 kg/s}
"""
LINE = """
reservoirs: {a: {level: 0 m, pressure: 90 bar}}
junctions: {b: {demand: 45 kg/s}, c: {}}
pipes:
  it: {from: a, to: c, length: 40 km, diameter: 250 mm, material: steel, heat_loss_coefficient: 2 W/(m*K),
       ambient_temperature: 280 K}
fittings: {x: {type: heat_exchanger, from: b, to: c, duty: 90 kW, flow: 50 L/s, pressure_drop: 9 bar}}
"""
FAN = """
reservoirs: {room: {level: 0 m}}
boundaries: {top: {elevation: 50 m}}
junctions: {a: {}}
pumps: {fan: {from: room, to: a, flow: 1 kg/s, efficiency: 60 %}}
pipes: {duct: {from: a, to: top, length: 200 m, diameter: 250 mm, material: steel}}
"""


def test_a_throttle_warms_a_liquid_of_one_density_by_its_drop():
    result = solve(THROTTLE, fluid=OIL, options=COUNTED)
    assert si(result, "junctions.b.temperature") == close(350 + 200e5 / (900 * 2000))
    assert "friction-heat" not in codes(result)


def test_throttled_water_keeps_its_enthalpy():
    from CoolProp.CoolProp import PropsSI

    expected = PropsSI("T", "P", 21e5, "H", PropsSI("H", "P", 221e5, "T", 350, "Water"), "Water")
    warming = si(solve(THROTTLE, fluid=WATER, options=COUNTED), "junctions.b.temperature") - 350
    assert warming == close(expected - 350, 0.01)


def test_a_throttle_whose_heat_is_left_out_is_warned_of():
    result = solve(THROTTLE, fluid=OIL)
    assert si(result, "junctions.b.temperature") == close(350)
    assert "valve v has losses that would warm its stream by 11 K" in said(result, "friction-heat")


def test_all_the_shaft_power_of_a_pump_on_recirculation_leaves_with_the_little_that_is_drawn():
    rise = (5 * G * 40 / 0.5 - 0.05 * G * 40) / (0.05 * 2000)
    assert si(solve(RECIRCULATION, fluid=OIL, options=COUNTED), "junctions.out.temperature") == close(300 + rise)
    (message,) = (each for each in solve(RECIRCULATION, fluid=OIL).messages if each.code == "friction-heat")
    assert message.level == "warning" and f"adds up to {rise:.2g} K" in message.text


def test_a_pump_with_no_efficiency_is_said_to_add_no_heat_of_its_own():
    result = solve(RECIRCULATION.replace(", efficiency: 50 %", ""), fluid=OIL, options=COUNTED)
    assert si(result, "pumps.p.to_temperature") == close(si(result, "pumps.p.from_temperature"))
    assert "no `efficiency`" in said(result, "friction-heat")


def test_a_line_settles_above_its_ambient_by_its_friction():
    result = solve(LINE, fluid=OIL, options=COUNTED)
    power = 128 * 0.3 * 40e3 * 0.05**2 / (math.pi * 0.25**4)
    settles_at = 280 + power / 80e3
    outlet = settles_at + (300 - settles_at) * math.exp(-80e3 / 90e3)
    assert si(result, "pipes.it.to_temperature") == close(outlet)
    assert si(result, "pipes.it.heat_loss") == close(90e3 * (300 - outlet) + power)
    assert si(result, "junctions.b.temperature") == close(outlet + 1 + 0.5)
    assert si(result, "fittings.x.duty") == close(90e3)


def test_air_is_warmed_by_its_fan_and_cooled_by_its_climb_but_not_by_its_duct():
    air = {"name": "air", "temperature": "300 K", "specific_heat": "1005 J/(kg*K)"}
    result = solve(FAN, fluid=air, options=COUNTED | {"outside_air_density": "1.2 kg/m^3"})
    after_fan = 300 + si(result, "pumps.fan.shaft_power") / 1005
    assert si(result, "junctions.a.temperature") == close(after_fan, abs=0.02)
    assert si(result, "pipes.duct.to_temperature") == close(after_fan - G * 50 / 1005, abs=0.03)
    assert si(result, "pipes.duct.heat_loss") == 0


@pytest.mark.parametrize("text", [THROTTLE, RECIRCULATION, LINE, FAN], ids=range(4))
@pytest.mark.parametrize("fluid", [OIL, WATER], ids=["oil", "water"])
def test_explain_works_through_it(text, fluid, tmp_path, capsys):
    (file := tmp_path / "case.yaml").write_text(text + yaml.safe_dump({"fluid": fluid, "options": COUNTED}))
    assert main(["explain", str(file), "*"]) == 0
    said = capsys.readouterr().out
    assert "DOES NOT AGREE" not in said and "Work that becomes heat" in said and "from friction and pumps" in said


def test_it_needs_a_specific_heat():
    assert "fluid.specific_heat" in said(
        refusal(load, THROTTLE.split("junctions")[0], options=COUNTED), "missing-field"
    )
