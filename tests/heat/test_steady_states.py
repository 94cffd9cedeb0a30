"""Which of several steady states is given, and the warning of another."""

import math
import re
from copy import deepcopy

import numpy as np
import pytest
import yaml
from CoolProp.CoolProp import PropsSI
from heat_audit import heat_network
from scipy.integrate import solve_ivp
from scipy.optimize import brentq
from small_cases import G, area, close, codes, load, said, si, solve

import pipenet
from pipenet.hydraulics.heat import solve as search
from pipenet.solver.graphs import circulation

SEVERAL = "several-steady-states"
CHIMNEY = yaml.safe_load("""
fluid: {name: air, temperature: 15 degC}
options: {outside_air_density: 1.225 kg/m^3}
reservoirs: {room: {level: 0 m, supply_temperature: 15 degC}}
boundaries: {top: {elevation: 20 m}}
junctions: {a: {}, b: {}}
fittings:
  inlet: {type: loss, from: room, to: a, k: 2, diameter: 300 mm}
  heater: {type: heat_exchanger, from: a, to: b, outlet_temperature: 250 degC}
pipes: {it: {from: b, to: top, length: 20 m, diameter: 300 mm, friction_factor: 0.02}}
""")
COMPRESSIBLE_AIR = {"fluid": {"gas": "air", "temperature": "15 degC"}, "options": {}}
OIL_LINE = yaml.safe_load("""
fluid: {density: 950 kg/m^3, viscosity_points: [[20 degC, 8000 cSt], [80 degC, 100 cSt]], specific_heat: 2 kJ/(kg*K),
        temperature: 40 degC}
reservoirs: {a: {level: 0 m, pressure: 5.5 bar, supply_temperature: 80 degC}, b: {level: 0 m}}
pipes:
  it: {from: a, to: b, length: 5 km, diameter: 200 mm, material: steel, heat_loss_coefficient: 3 W/(m*K),
       ambient_temperature: 10 degC}
""")
SIPHON = yaml.safe_load("""
fluid: {name: water, temperature: 20 degC}
defaults: {pipes: {length: 6 m, diameter: 30 mm, friction_factor: 0.03}}
reservoirs: {vessel: {level: 8 m}}
junctions: {low: {}, hot: {}, high: {elevation: 5 m}, cold: {elevation: 5 m}}
pipes: {it: {from: hot, to: high}, dropper: {from: cold, to: low}, feed: {from: vessel, to: cold}}
fittings:
  heater: {type: heat_exchanger, from: low, to: hot, duty: 5 kW}
  cooler: {type: heat_exchanger, from: high, to: cold, outlet_temperature: 300 K}
""")


def changed(case, changes):
    case = deepcopy(case)
    for path, value in changes.items():
        *above, last = path.split(".")
        holder = case
        for key in above:
            holder = holder[key]
        holder[last] = value
    return case


def other_flow(result):
    size, way = re.search(r"in which it carries (\S+) kg/s( the other way)?", said(result, SEVERAL)).groups()
    return float(size) * (-1 if way else 1)


def oil_pressure(mass):
    """Hagen-Poiseuille along the line, with Walther's viscosity."""
    points, cold, hot = (np.arange(4000) + 0.5) / 4000, *(math.log(math.log(each + 0.7)) for each in (8000, 100))
    temperature = 283.15 + 70 * np.exp(-3 * 5000 * points / (mass * 2000))
    share = np.log(temperature / 293.15) / math.log(353.15 / 293.15)
    viscosity = (np.exp(np.exp(cold + share * (hot - cold))) - 0.7) * 1e-6
    return 128 * viscosity.mean() * 5000 * mass / (math.pi * 0.2**4)


def test_a_chimney_draws():
    room, flue = (101_325 / (287.05 * each) for each in (288.15, 523.15))
    resistance = (2 / room + (0.02 * 20 / 0.3 + 1) / flue) / (2 * area(0.3) ** 2)
    assert si(solve(**CHIMNEY), "pipes.it.mass_flow") == close(math.sqrt((1.225 - flue) * G * 20 / resistance), 0.003)


@pytest.mark.parametrize("air", [{}, COMPRESSIBLE_AIR], ids=["one density", "compressible"])
def test_a_chimney_that_cold_air_could_fall_down_says_how_much(air):
    result = solve(**changed(CHIMNEY, air | {"boundaries.top.supply_temperature": "0 degC"}))
    cold, heated = (101_325 / (287.05 * each) for each in (273.15, 523.15))
    resistance = (2 / heated + (0.02 * 20 / 0.3 - 1) / cold) / (2 * area(0.3) ** 2)
    assert si(result, "pipes.it.mass_flow") > 0.45
    assert other_flow(result) == close(-math.sqrt((cold - 1.225) * G * 20 / resistance), 0.02)


@pytest.mark.parametrize("above", ["15 degC", "30 degC"])
def test_a_flue_of_compressible_air_has_one_state_if_nothing_heavy_could_fill_it(above):
    result = solve(**changed(CHIMNEY, COMPRESSIBLE_AIR | {"boundaries.top.supply_temperature": above}))
    assert SEVERAL not in codes(result)


def test_a_symmetric_thermosiphon_of_gas_may_turn_either_way():
    gas = {"fluid": {"gas": "nitrogen", "temperature": "20 degC"}, "reservoirs.vessel.pressure": "40 bar"}
    result = solve(**changed(SIPHON, gas | {"fittings.heater.duty": "500 W"}))
    assert other_flow(result) == close(-si(result, "pipes.it.mass_flow"), 0.001)


@pytest.mark.parametrize("celsius", [300, 700, 900])
def test_a_flue_that_cools_to_its_ambient_has_the_draught_of_its_whole_profile(celsius):
    flue = {"from": "room", "to": "top", "length": "60 m", "diameter": "2 m", "friction_factor": 0.02}
    result = solve(
        fluid=CHIMNEY["fluid"],
        options=CHIMNEY["options"] | {"ambient_temperature": "15 degC"},
        reservoirs={"room": {"level": "0 m", "supply_temperature": f"{celsius} degC"}},
        junctions={"top": {"elevation": "60 m", "demand": "0.08 kg/s"}},
        pipes={"it": flue | {"heat_loss_coefficient": "5 W/(m*K)"}},
    )

    def slopes(_, state):
        density, heat = (PropsSI(name, "T", state[0], "P", 101_325, "air") for name in "DC")
        return -5 * (state[0] - 288.15) / (0.08 * heat), (1.225 - density) * G

    draught = solve_ivp(slopes, (0, 60), (celsius + 273.15, 0), rtol=1e-8).y[1, -1]
    assert si(result, "junctions.top.pressure") == close(draught, 0.002)


@pytest.mark.parametrize("watts", [50, 200])
def test_a_thermosiphon_with_a_level_heater_runs_at_a_low_load_as_a_tilted_one_does(watts):
    lossy = {"defaults.pipes.heat_loss_coefficient": "1 W/(m*K)", "options": {"ambient_temperature": "15 degC"}}
    cooler = {"type": "heat_exchanger", "from": "high", "to": "cold", "ua": "300 W/K", "other_temperature": "20 degC"}
    pipes = {"length": "10 m", "diameter": "25 mm", "roughness": "0.01 mm"}
    case = changed(
        SIPHON, {"defaults.pipes": pipes, "fittings.cooler": cooler, "fittings.heater.duty": f"{watts} W"} | lossy
    )
    level, tilted = (solve(**changed(case, {"junctions.hot": {"elevation": f"{z} m"}})) for z in (0, 0.01))
    assert abs(si(level, "pipes.it.mass_flow")) == close(si(tilted, "pipes.it.mass_flow"), 0.01)


def test_a_hot_oil_line_flows_and_gives_the_flow_at_which_it_would_stall():
    result = solve(**OIL_LINE)
    hot, stalled = (brentq(lambda mass: oil_pressure(mass) - 5.5e5, *ends) for ends in ((15, 60), (0.01, 0.5)))
    assert si(result, "pipes.it.mass_flow") == close(hot, 0.002)
    assert other_flow(result) == close(stalled, 0.01)


@pytest.mark.parametrize("bars", [2, 4.5, 4.9, 5.1, 5.2, 5.3, 8, 20, 60])
def test_an_oil_line_has_its_greatest_flow_and_warns_only_if_it_has_another(bars):
    flows = np.geomspace(0.01, 900, 500)
    crossings = flows[np.flatnonzero(np.diff([oil_pressure(each) > bars * 1e5 for each in flows]))]
    options = {"laminar_limit": 1e5, "turbulent_limit": 1e6}
    result = solve(**changed(OIL_LINE, {"reservoirs.a.pressure": f"{bars} bar"}), options=options)
    assert si(result, "pipes.it.mass_flow") == close(crossings[-1], 0.04)
    assert (SEVERAL in codes(result)) == (len(crossings) > 1)


def test_one_of_two_oil_lines_that_share_a_flow_may_stall():
    case = changed(OIL_LINE, {"pipes.twin": OIL_LINE["pipes"]["it"]})
    case["junctions"] = {"a": {"demand": "-60 kg/s", "supply_temperature": "80 degC"}}
    del case["reservoirs"]["a"]
    result = solve(**case)
    assert si(result, "pipes.*.mass_flow") == close([30, 30], 1e-6)
    assert min(other_flow(result), 60 - other_flow(result)) < 1


TOWER = changed(
    CHIMNEY,
    {
        "junctions": {"a": {}, "b": {"elevation": "20 m"}},
        "boundaries": {},
        "reservoirs.top": {"level": "20 m", "supply_temperature": "15 degC"},
        "pipes.it.to": "a",
        "fittings.heater": {"type": "heat_exchanger", "from": "top", "to": "b", "outlet_temperature": "0 degC"},
    },
)
BY_DUTY = changed(CHIMNEY, {"fittings.heater": {"type": "heat_exchanger", "from": "a", "to": "b", "duty": "50 kW"}})
# Its heater climbs from its later node to its earlier one, which is the way that it starts from rest.
CLIMBING = changed(SIPHON, {"junctions.low": {"elevation": "1 m"}})
BARE_LEG = changed(
    SIPHON, {"pipes.it.heat_loss_coefficient": "2 W/(m*K)", "options": {"ambient_temperature": "5 degC"}}
)


@pytest.mark.parametrize(
    ("case", "way"),
    [(CHIMNEY, 1), (BY_DUTY, 1), (TOWER, 1), (OIL_LINE, 1), (SIPHON, 1), (CLIMBING, -1), (BARE_LEG, -1)],
    ids=["chimney", "by duty", "tower", "oil", "siphon", "climbing heater", "bare leg"],
)
def test_the_state_goes_neither_by_an_unused_temperature_nor_by_how_links_are_drawn(case, way):
    expected = si(solve(**case), "pipes.it.mass_flow")
    assert expected * way > 0.03
    for celsius in (10, 90):
        other = changed(case, {"fluid.temperature": f"{celsius} degC"})
        assert si(solve(**other), "pipes.it.mass_flow") == close(expected, 1e-4)
    for section in ("pipes", "fittings"):
        for name, link in case.get(section, {}).items():
            turned = changed(case, {f"{section}.{name}": link | {"from": link["to"], "to": link["from"]}})
            assert si(solve(**turned), "pipes.it.mass_flow") == close(-expected if name == "it" else expected, 1e-6)


def test_a_thermosiphon_could_run_the_other_way_unless_a_check_valve_stops_it():
    result = solve(**SIPHON)
    assert other_flow(result) == close(-si(result, "pipes.it.mass_flow"), 0.01)
    for ends in ({"from": "cold", "to": "low"}, {"from": "low", "to": "cold"}):
        checked = solve(**changed(SIPHON, {"pipes.dropper": ends | {"check_valve": True}}))
        assert si(checked, "pipes.dropper.mass_flow") == close(si(result, "pipes.it.mass_flow"), 1e-6)
        assert SEVERAL not in codes(checked)


@pytest.mark.parametrize(
    ("case", "path", "values"),
    [
        (OIL_LINE, "reservoirs.a.pressure", ["2 bar", "5.5 bar", "8 bar", "90 bar"]),
        (OIL_LINE, "reservoirs.a.supply_temperature", ["20 degC", "80 degC", "90 degC"]),
        (CHIMNEY, "fittings.heater.outlet_temperature", ["0 degC", "40 degC", "300 degC"]),
        (CLIMBING, "junctions.low.elevation", ["-1 m", "0 m", "1 m"]),
    ],
    ids=range(4),
)
def test_stacked_runs_have_the_states_and_warnings_that_they_have_alone(case, path, values):
    study = {"sweep": {path: values}, "outputs": ["pipes.it.mass_flow"]}
    alone = [pipenet.solve(load(**case).with_values({path: each})) for each in values]
    rows = pipenet.run_study(load(**case, study=study))
    assert rows["pipes.it.mass_flow"].magnitude == close([si(each, "pipes.it.mass_flow") for each in alone], 1e-5)
    assert [SEVERAL in each for each in rows.warnings] == [SEVERAL in codes(each) for each in alone]


@pytest.mark.parametrize(
    "case",
    [
        OIL_LINE | {"reservoirs": {"a": OIL_LINE["reservoirs"]["a"]}, "junctions": {"b": {"demand": "20 kg/s"}}},
        OIL_LINE | {"fluid": {"name": "water", "temperature": "20 degC"}},
        heat_network(0, hills=0.0),
        heat_network(0, load=30, hills=1.0),
    ],
    ids=["fixed flow", "thin liquid", "level", "driven hard"],
)
def test_no_other_state_is_looked_for_where_none_is_plausible(case, monkeypatch):
    result = solve(**case)
    monkeypatch.setattr(search._StateSearch, "_settled", None)
    assert SEVERAL not in codes(result)


def test_a_circulation_balances_and_tells_the_loops_apart():
    # Nodes 0 and 1 are fixed. Two twins join 2 to 3, a spur hangs from 3, and 5 and 6 are cut off.
    start, end = np.array([[0, 2], [2, 3], [3, 2], [1, 3], [3, 4], [0, 1], [5, 6]]).T
    flow = circulation(start, end, np.arange(7) < 2)
    assert flow[0] == -flow[3] == flow[1] - flow[2] and flow[4] == flow[6] == 0
    assert len({*np.abs(flow[[0, 1, 2, 5]])} - {0}) == 4
