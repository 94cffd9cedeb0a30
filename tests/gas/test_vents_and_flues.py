"""Vents that widen, real gases that choke at one temperature, and draughts, against closed forms."""

import math

import pytest
from CoolProp.CoolProp import PropsSI
from scipy.integrate import quad
from scipy.optimize import brentq, minimize_scalar
from small_cases import area, close, codes, said, si, solve

import pipenet
from pipenet.fields.reader import SI


@pytest.mark.parametrize("heater", [{"from": "a", "to": "b"}, {"from": "b", "to": "a"}])
def test_a_flue_of_compressible_air_draws(heater):
    result = solve(
        fluid={"gas": "air", "temperature": "15 degC"},
        reservoirs={"room": {"level": "0 m"}},
        boundaries={"top": {"elevation": "20 m"}},
        junctions={"a": {}, "b": {}},
        fittings={
            "inlet": {"type": "loss", "from": "room", "to": "a", "k": 2, "diameter": "300 mm"},
            "heater": {"type": "heat_exchanger", "outlet_temperature": "250 degC"} | heater,
        },
        pipes={"stack": {"from": "b", "to": "top", "length": "20 m", "diameter": "300 mm", "friction_factor": 0.02}},
    )
    cold, hot = 1.225, 1.225 * 288.15 / 523.15
    flux = math.sqrt(2 * (cold - hot) * 9.80665 * 20 / (2 / cold + (1 + 0.02 * 20 / 0.3) / hot))
    assert si(result, "pipes.stack.mass_flow") == close(flux * math.pi / 4 * 0.3**2, 0.005)


@pytest.mark.parametrize("lister", ["narrow", "wide"])
def test_a_fast_line_is_told_to_list_its_widening_in_the_wider_pipe(lister):
    pipes = {
        "narrow": {"from": "vessel", "to": "joint", "length": "5 m", "diameter": "50 mm", "friction_factor": 0.02},
        "wide": {"from": "joint", "to": "sky", "length": "5 m", "diameter": "80 mm", "friction_factor": 0.02},
    }
    pipes[lister]["fittings"] = ["reducer"]
    result = solve(
        fluid={"gas": "air", "temperature": "300 K"},
        reservoirs={"vessel": {"level": "0 m", "pressure": "11 bara", "supply_temperature": "300 K"}},
        boundaries={"sky": {}},
        junctions={"joint": {}},
        pipes=pipes,
    )
    assert ("outside-correlation" in codes(result)) == (lister == "narrow")
    assert lister == "wide" or "in the wider pipe" in said(result, "outside-correlation")


def test_a_widening_after_a_choked_pipe_does_not_raise_the_pressure_before_it():
    line = {"length": "0.3 m", "diameter": "50 mm", "friction_factor": 0.02}
    result = solve(
        fluid={"molar_mass": "28 g/mol", "heat_capacity_ratio": 1.4, "viscosity": "0.018 cP", "temperature": "300 K"},
        boundaries={"sky": {}},
        junctions={"valve": {"demand": "-1 kg/s", "supply_temperature": "300 K"}, "a": {}, "b": {}},
        fittings={
            "cone": {"type": "area_change", "from": "a", "to": "b", "from_diameter": "50 mm", "to_diameter": "100 mm"}
        },
        pipes={
            "stub": {"from": "valve", "to": "a"} | line,
            "tail": {"from": "b", "to": "sky"} | line | {"diameter": "100 mm"},
        },
    )
    mach = brentq(
        lambda m: (1 - m * m) / (1.4 * m * m) + 6 / 7 * math.log(2.4 * m * m / (2 + 0.4 * m * m)) - 0.12, 0.1, 1
    )
    at_rest = math.sqrt(8.314462618 * 300 / 0.028 / 1.4) * (1 + 0.2 * mach**2) ** 3 / (mach * area(0.05))
    assert si(result, "junctions.valve.absolute_pressure") == close(at_rest, 1e-6)


@pytest.mark.parametrize(("gas", "kelvins", "bars"), [("CO2", 353, 40), ("methane", 288, 100), ("air", 293, 40)])
def test_a_real_gas_at_one_temperature_chokes_in_a_nozzle(gas, kelvins, bars):
    def density(pressure):
        return PropsSI("D", "T", kelvins, "P", pressure, gas)

    def flux(pressure):
        return density(pressure) * math.sqrt(2 * quad(lambda p: 1 / density(p), pressure, bars * 1e5)[0])

    most = -minimize_scalar(lambda p: -flux(p), bounds=(bars * 4e4, bars * 8e4), options={"xatol": 1e3}).fun
    result = solve(
        fluid={"gas": gas, "temperature": f"{kelvins} K"},
        reservoirs={"vessel": {"level": "0 m", "pressure": f"{bars} bara"}},
        boundaries={"sky": {}},
        fittings={"nozzle": {"type": "loss", "from": "vessel", "to": "sky", "k": 0, "diameter": "20 mm"}},
    )
    assert si(result, "fittings.nozzle.mass_flow") == close(most * area(0.02), 1e-3)


@pytest.mark.parametrize(("pressure", "warns"), [("0 Pa", True), ("2000 Pa", False)])
def test_a_draught_is_told_that_the_outside_air_is_standard(pressure, warns):
    result = solve(
        fluid={"gas": "air", "temperature": "35 degC"},
        options={"ambient_temperature": "35 degC"},
        reservoirs={"floor": {"level": "0 m", "pressure": pressure}},
        boundaries={"top": {"elevation": "30 m"}},
        pipes={
            "shaft": {"from": "floor", "to": "top", "length": "30 m", "diameter": "500 mm", "friction_factor": 0.02}
        },
    )
    assert ("gas-column" in codes(result)) == warns


def test_a_blower_s_curve_that_is_set_by_path_has_the_units_that_it_is_set_in():
    def curve(unit):
        return [[f"{flow} {unit}", f"{rise} mbar"] for flow, rise in ((0, 600), (2000, 520), (4000, 280))]

    ends = {"in": {"level": "0 m", "pressure": "2 bara"}, "out": {"level": "0 m", "pressure": "2.52 bara"}}
    air = {"molar_mass": "28.96 g/mol", "viscosity": "0.018 cP", "temperature": "300 K"}
    case = solve(fluid=air, reservoirs=ends, pumps={"it": {"from": "in", "to": "out", "curve": curve("m3/h")}}).case
    for unit, pascals, kelvins in (("Nm3/h", 101_325, 273.15), ("m3/h", 2e5, 300)):
        case = case.with_values({"pumps.it.curve": curve(unit)})
        density = pascals * 0.02896 / (8.314462618 * kelvins)
        assert si(pipenet.solve(case), "pumps.it.mass_flow") == close(density * 2000 / 3600, 1e-6)
    varied = case.with_values({"pumps.it.curve[1].flow": SI(0.6)})
    assert si(pipenet.solve(varied), "pumps.it.mass_flow") == close(density * 0.6, 1e-6)


@pytest.mark.parametrize(("discharge", "share"), [(0.7, 0.85), (0.84, 0.85), (0.975, 0.975)])
def test_a_choked_plate_passes_no_more_than_its_share_of_an_ideal_nozzle_s_flow(discharge, share):
    plate = {"type": "orifice", "diameter": "500 mm", "bore": "25 mm", "discharge_coefficient": discharge}
    result = solve(
        fluid={"molar_mass": "28 g/mol", "heat_capacity_ratio": 1.4, "viscosity": "0.018 cP", "temperature": "300 K"},
        reservoirs={"vessel": {"level": "0 m", "pressure": "11 bara"}, "air": {"level": "0 m"}},
        fittings={"plate": {"from": "vessel", "to": "air"} | plate},
    )
    nozzle = 11e5 * area(0.025) * math.sqrt(1.4 * 0.028 / (8.314462618 * 300)) / 1.2**3
    assert si(result, "fittings.plate.mass_flow") == close(share * nozzle, 1e-4)


@pytest.mark.parametrize(("supply", "bars"), [(8, 0.05), (50, 60)])
def test_a_buried_ring_on_a_hill_rests_at_no_load(supply, bars):
    pipe = {"diameter": "200 mm", "material": "steel", "burial": {"depth": "1 m", "conductivity": "1.5 W/(m*K)"}}
    legs = [("feed", "a", 50), ("a", "b", 1200), ("b", "c", 800), ("c", "d", 1000), ("d", "a", 1400)]
    result = solve(
        fluid={"gas": "methane", "temperature": f"{supply} degC"},
        options={"ambient_temperature": "8 degC"},
        reservoirs={"feed": {"level": "0 m", "pressure": f"{bars} bar"}},
        junctions={name: {"elevation": f"{z} m"} for name, z in {"a": 20, "b": 30, "c": -10, "d": 10}.items()},
        pipes={one + other: pipe | {"from": one, "to": other, "length": f"{length} m"} for one, other, length in legs},
    )
    bottom = 101_325 + bars * 1e5
    column = PropsSI("D", "P", bottom, "T", 281.15, "methane") * 9.80665 * 30
    assert bottom - si(result, "junctions.b.absolute_pressure") == close(column, 0.003)
    assert abs(si(result, "pipes.ab.mass_flow")) < 1e-5 and not codes(result)
