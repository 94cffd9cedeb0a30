"""Closed vessels, round tanks and top inlets, against closed forms and quadrature."""

import math

import numpy as np
import pytest
from fluids.geometry import TANK
from printed_working import explained, value_of
from scipy.integrate import quad
from small_cases import WEIGHT, G, area, close, codes, load, refusal, said, si, solve

import pipenet

ATMOSPHERE = 101_325
HOLE = """
reservoirs: {outside: {level: 0 m}}
fittings: {hole: {type: loss, from: T, to: outside, k: 1, diameter: 50 mm}}
"""
TAP = "junctions: {tap: {demand: %s}}\nfittings: {line: {type: loss, from: T, to: tap, k: 1, diameter: 50 mm}}"
EMPTY = {"when": "tanks.T.depth", "below": "0 m"}
JET = area(0.05) * math.sqrt(2 * G)
SHAPES = {
    "sphere": ({}, lambda y: math.pi * y * (2 - y)),
    "horizontal_cylinder": ({"length": "3 m"}, lambda y: 6 * math.sqrt(y * (2 - y))),
    "cone": ({"height": "2 m"}, lambda y: area(y)),
}


def tank(**fields):
    return {"T": {"elevation": "0 m", "depth": "2 m", "diameter": "2 m"} | fields}


def simulated(text, tanks, **simulation):
    return pipenet.simulate(load(text, tanks=tanks, simulation=simulation))


@pytest.mark.parametrize("shape", SHAPES)
def test_a_full_round_tank_drains_as_torricelli_has_it(shape):
    sizes, surface = SHAPES[shape]
    history = simulated(HOLE, tank(shape=shape, elevation="1 m", **sizes), duration="2 h", until=EMPTY)
    assert si(history, "simulation.elapsed") == close(quad(lambda y: surface(y) / JET / (1 + y) ** 0.5, 0, 2)[0], 1e-4)
    assert si(history, "fittings.hole.volume") == close(quad(surface, 0, 2)[0], 1e-5)


@pytest.mark.parametrize("method", ["adaptive", "epanet"])
@pytest.mark.parametrize(
    ("fields", "outside"),
    [
        ({"shape": "sphere"}, TANK(D=2, L=0, sideA="spherical", sideB="spherical", sideA_a=1, sideB_a=1)),
        ({"shape": "horizontal_cylinder", "length": "3 m"}, TANK(D=2, L=3)),
        (
            {"shape": "cone", "height": "1 m", "max_depth": "3 m"},
            TANK(D=2, L=2, horizontal=False, sideA="conical", sideA_a=1),
        ),
    ],
)
def test_an_empty_tank_fills_to_the_depths_that_fluids_gives_and_spills(fields, outside, method):
    filling = tank(depth="0 m", overflow=True, **fields)
    history = simulated(TAP % "-2 L/s", filling, duration="100 min", step="10 min", method=method)
    held = [outside.V_from_h(min(depth, outside.h_max)) for depth in si(history, "tanks.T.depth")]
    assert held == pytest.approx(np.minimum(1.2 * np.arange(11), outside.V_total), abs=3e-3)
    assert si(history, "tanks.T.spilled") == close(12 - outside.V_total, 1e-3)


def test_a_cut_off_cone_holds_the_volume_of_a_frustum():
    history = simulated(TAP % "0 L/s", tank(shape="cone", height="2 m", bottom_diameter="1 m"), duration="1 s")
    assert si(history, "tanks.T.volume")[0] == close(math.pi * 2 * (4 + 2 + 1) / 12)


def test_a_vessel_empties_by_its_gas_and_later_instants_keep_that_gas():
    gas = {"volume": "0.5 m^3", "pressure": "4 bar", "exponent": 1.4}

    def pressure(depth):
        return (4e5 + ATMOSPHERE) * (0.5 / (0.5 + math.pi * (2 - depth))) ** 1.4 - ATMOSPHERE

    history = simulated(HOLE, tank(gas_cushion=gas), duration="1 h", until=EMPTY | {"below": "1.7 m"})
    seconds = quad(lambda y: math.pi / JET / math.sqrt(y + pressure(y) / WEIGHT), 1.7, 2)[0]
    assert si(history, "simulation.elapsed") == close(seconds, 1e-4)
    for result in (end := history.at("end"), pipenet.solve(end.case)):
        assert si(result, "tanks.T.gas_pressure") == close(pressure(1.7), 1e-6)
        assert si(result, "tanks.T.pressure") == close(pressure(1.7) + 1.7 * WEIGHT, 1e-6)
        assert si(result, "tanks.T.gas_volume") == close(0.5 + 0.3 * math.pi, 1e-6)


def test_a_precharge_is_squeezed_to_the_depth():
    gas = {"volume": f"{4 * math.pi / 3} m^3", "pressure": "2 bara", "exponent": 1, "depth": "0 m"}
    result = solve(HOLE, tanks=tank(shape="sphere", depth="1 m", gas_cushion=gas))
    assert si(result, "tanks.T.head") == close(1 + (4e5 - ATMOSPHERE) / WEIGHT)


def test_a_pressure_switch_starts_a_pump_as_often_as_boyle_has_it():
    # Between 3 and 4 bara the gas gives up 25 L. That is drawn in 50 s, and made good in 25 s.
    text = """
    reservoirs: {well: {level: 0 m}}
    junctions: {tap: {demand: 0.5 L/s}}
    pumps: {P: {from: well, to: T, flow: 1.5 L/s}}
    fittings: {line: {type: loss, from: T, to: tap, k: 1, diameter: 50 mm}}
    """
    vessel = tank(depth="0.2 m", diameter="0.5 m", gas_cushion={"volume": "100 L", "pressure": "3 bara", "exponent": 1})
    controls = [
        {"when": "tanks.T.gas_pressure", "above": "4 bara", "set": {"pumps.P.status": "closed"}},
        {"when": "tanks.T.gas_pressure", "below": "3 bara", "set": {"pumps.P.status": "open"}},
    ]
    history = simulated(text, vessel, duration="160 s", controls=controls)
    assert [event.time for event in history.events if event.time] == pytest.approx([25, 75, 100, 150], rel=1e-4)


FILL = """
reservoirs: {main: {level: 10 m, elevation: 0 m}}
pipes: {fill: {from: main, to: T, length: 50 m, diameter: 50 mm, friction_factor: 0.02, fittings: [exit]}}
"""


@pytest.mark.parametrize(("method", "tolerance"), [("adaptive", 1e-4), ("epanet", 2e-3)])
def test_a_top_inlet_fills_at_one_rate_until_it_is_drowned(method, tolerance):
    per_root = JET / math.sqrt(21) / math.pi
    drowned_at = 1 / (per_root * math.sqrt(7))
    history = simulated(FILL, tank(inlet_height="3 m"), duration="1 h", step="1 min", method=method)
    times = history.times.magnitude
    after = 10 - (math.sqrt(7) - per_root * (times - drowned_at) / 2) ** 2
    expected = np.where(times < drowned_at, 2 + times / drowned_at, after)
    assert si(history, "tanks.T.depth") == pytest.approx(expected, rel=tolerance)
    assert si(history, "pipes.fill.head_loss")[0] == close(7)
    assert si(history, "pipes.fill.to_pressure")[0] == close(0, abs=1e-3)


def test_nothing_flows_back_through_a_top_inlet_and_a_pump_lifts_to_it():
    text = """
    reservoirs: {main: {level: 1 m}}
    pipes: {fill: {from: main, to: T, length: 50 m, diameter: 50 mm, friction_factor: 0.02}}
    pumps: {P: {from: main, to: T, flow: 1 L/s, efficiency: 50 %}}
    """
    for method in ("adaptive", "epanet"):
        history = simulated(text, tank(inlet_height="5 m"), duration="10 min", method=method)
        assert si(history, "pipes.fill.volume") == 0
        assert set(history["pipes.fill.status"]) == {"closed"}
        assert si(history, "pumps.P.energy") == close(WEIGHT * 4 * 0.6 / 0.5)


GAS = {"gas_cushion": {"volume": "1 m^3", "pressure": "2 bar"}}


@pytest.mark.parametrize(
    ("fields", "code", "words"),
    [
        ({"shape": "horizontal_cylinder"}, "missing-field", "needs a `length`"),
        ({"shape": "sphere", "height": "1 m"}, "misplaced-field", "`shape: cone`"),
        ({"shape": "sphere", "depth": "2.1 m"}, "out-of-range", "above the top"),
        ({"shape": "cone", "height": "1 m"}, "out-of-range", "give its `max_depth`"),
        (GAS | {"overflow": True}, "cannot-combine", "`relief` valve"),
        (GAS | {"inlet_height": "3 m"}, "cannot-combine", "gas_cushion"),
        ({"gas_cushion": GAS["gas_cushion"] | {"depth": "0 m"}}, "out-of-range", "no room for the gas"),
        ({"gas_cushion": GAS["gas_cushion"] | {"pressure": "-2 bar"}}, "out-of-range", "absolute zero"),
        ({"inlet_height": "3 m"}, "misplaced-field", "none has"),
    ],
)
def test_fields_that_do_not_fit_are_refused(fields, code, words):
    assert words in said(refusal(load, HOLE, tanks=tank(**fields)), code)


def test_epanets_steps_refuse_a_cushion():
    error = refusal(simulated, HOLE, tank(**GAS), duration="1 h", method="epanet")
    assert "`method: adaptive`" in said(error, "cannot-combine")


def test_a_cushion_that_is_pumped_to_nothing_is_warned_of():
    assert "cushion-crushed" in codes(simulated(TAP % "-1 L/s", tank(**GAS), duration="1001 s"))


def test_a_demand_behind_a_top_inlet_is_told_of_the_inlet():
    with pytest.raises(pipenet.SolveError) as caught:
        solve(
            """
            tanks: {tower: {elevation: 10 m, depth: 1 m, inlet_height: 3 m}}
            junctions: {tap: {demand: 1 L/s}}
            pipes: {drop: {from: tap, to: tower, length: 10 m, diameter: 40 mm, friction_factor: 0.02}}
            """
        )
    assert "pipe drop ends at the top inlet of tank tower" in said(caught.value, "no-supply")


def test_explain_works_out_a_squeezed_precharge():
    case = load(
        """
        tanks:
          vessel:
            {elevation: 0 m, depth: 1 m, area: 0.1 m^2,
             gas_cushion: {volume: 200 L, pressure: 100 kPa, depth: 0 m, exponent: 1}}
        junctions: {tap: {demand: 1 L/s}}
        pipes: {drop: {from: vessel, to: tap, length: 10 m, diameter: 40 mm, friction_factor: 0.02}}
        """
    )
    assert value_of("p", explained(case, "vessel")).startswith("301.3")
