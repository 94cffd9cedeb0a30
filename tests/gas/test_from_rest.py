"""Gas that speeds up from rest, chokes and carries its energy, against closed forms and CoolProp."""

import math

import pytest
from CoolProp.CoolProp import PropsSI
from gas.one_link import AIR, GAS_CONSTANT, PIPE, SPEED_SQUARED, WITH_HEAT, between, choked_flow, fed, isentropic_flow
from gas_reference import Gas, march, saturated
from scipy.integrate import quad
from scipy.optimize import brentq
from small_cases import G, area, close, codes, said, si, solve

NOZZLE = {"type": "loss", "k": 0, "diameter": "20 mm"}
CP = 3.5 * GAS_CONSTANT


def fanno_length(mach):
    """The fL/D that takes air from this Mach number to 1."""
    return (1 - mach**2) / (1.4 * mach**2) + 2.4 / 2.8 * math.log(2.4 * mach**2 / (2 + 0.4 * mach**2))


def fanno_mach(length):
    return brentq(lambda mach: fanno_length(mach) - length, 1e-4, 1, xtol=1e-14)


@pytest.mark.parametrize("length", [0.1, 10, 2000])
@pytest.mark.parametrize("outlet", ["vessel", "gauge"])
def test_a_vent_from_a_vessel_chokes_at_one_temperature_or_as_fanno_has_it(length, outlet):
    pipe = PIPE | {"length": f"{length} m", "fittings": [{"k": 0.5}]}
    result = between("pipes", pipe, 100, 1, kinds=f"vessel {outlet}")
    assert si(result, "pipes.it.mass_flow") == close(choked_flow(1e7, length + 0.5, 0.02, from_rest=True))

    result, mach = between("pipes", pipe, 100, 1, kinds=f"vessel {outlet}", supply=WITH_HEAT), fanno_mach(length + 0.5)
    assert si(result, "pipes.it.mass_flow") == close(isentropic_flow(1e7, mach, 0.02), 1e-6)
    assert si(result, "pipes.it.from_pressure") + 101325 == close(1e7 * (1 + 0.2 * mach**2) ** -3.5, 1e-6)
    assert si(result, "pipes.it.from_temperature") == close(293.15 / (1 + 0.2 * mach**2), 1e-6)
    assert (si(result, "pipes.it.to_temperature"), si(result, "pipes.it.mach")) == (close(293.15 / 1.2), close(1))
    assert "gas-chokes" in codes(result) and "near-adiabatic" not in codes(result)


@pytest.mark.parametrize("mach", [0.05, 0.5, 0.95])
@pytest.mark.parametrize("kinds", ["vessel vessel", "vessel gauge", "gauge vessel", "gauge gauge", "vessel exit"])
def test_each_end_of_a_fanno_line_is_at_rest_or_static_as_its_node_is(mach, kinds):
    inlet_mach, (inlet_kind, outlet_kind) = fanno_mach(fanno_length(mach) + 10), kinds.split()
    flow = isentropic_flow(1e6, inlet_mach, 0.02)
    inlet = 10 * (1 + 0.2 * inlet_mach**2) ** (-3.5 * (inlet_kind == "gauge"))
    outlet = flow / isentropic_flow(1e5, mach, 0.02) * (1 + 0.2 * mach**2) ** (-3.5 * (outlet_kind != "vessel"))
    pipe = PIPE | {"fittings": ["exit"] * (outlet_kind == "exit")}
    result = between("pipes", pipe, inlet, outlet, kinds=kinds.replace("exit", "vessel"), supply=WITH_HEAT)
    assert (si(result, "pipes.it.mass_flow"), si(result, "pipes.it.mach")) == (close(flow, 1e-6), close(mach, 1e-5))
    assert "gas-chokes" not in codes(result)


@pytest.mark.parametrize(
    ("gas", "bars", "temperature"),
    [
        ("nitrogen", 200, 293.15),
        ("methane", 70, 288.15),
        ("hydrogen", 700, 300),
        ("steam", 40, 673.15),
        ("CO2", 80, 380),
    ],
)
def test_a_real_gas_passes_its_critical_flow_through_a_nozzle(gas, bars, temperature):
    name = gas.replace("steam", "Water")
    enthalpy, entropy = PropsSI(["H", "S"], "P", bars * 1e5, "T", temperature, name)

    def flux(share):
        density, after = PropsSI(["D", "H"], "P", share * bars * 1e5, "S", entropy, name)
        return density * math.sqrt(2 * (enthalpy - after))

    fluid, supply = {"gas": gas, "temperature": f"{temperature} K"}, {"supply_temperature": f"{temperature} K"}
    most = max(flux(0.4 + step / 200) for step in range(40))
    for outlet, expected in ((1, most), (0.8 * bars, flux(0.8))):
        result = between("fittings", NOZZLE, bars, outlet, fluid, "vessel gauge", supply)
        assert si(result, "fittings.it.mass_flow") == close(expected * area(0.02), 1e-3)
        assert "gas-condenses" not in codes(result)


@pytest.mark.parametrize(("gas", "bars", "temperature"), [("nitrogen", 200, 293.15), ("CO2", 80, 380)])
def test_a_real_gas_chokes_at_the_end_of_its_vent(gas, bars, temperature):
    fluid, supply = {"gas": gas, "temperature": f"{temperature} K"}, {"supply_temperature": f"{temperature} K"}
    reference, pipe = Gas(fluid), {"length": "10 m", "diameter": "0.02 m", "friction_factor": 0.02}
    rest = reference.at_pressure(bars * 1e5, temperature)

    def flow_and_reach(share):
        inlet = reference.reversibly(rest, share * rest.density)
        flow = inlet.density * math.sqrt(2 * (rest.enthalpy - inlet.enthalpy)) * area(0.02)
        return flow, march(reference, pipe | {"length": "20 m"}, flow, inlet).length

    flow = flow_and_reach(brentq(lambda share: flow_and_reach(share)[1] - 10, 0.9, 0.999, xtol=1e-7))[0]
    result = between("pipes", pipe, bars, 1, fluid, "vessel gauge", supply)
    assert si(result, "pipes.it.mass_flow") == close(flow, 1e-3) and si(result, "pipes.it.mach") == close(1, 1e-3)


@pytest.mark.parametrize(("inlet_mach", "outlet_mach"), [(0.1, 0.14), (0.3, 0.6), (0.5, 0.4)])
def test_heating_a_smooth_pipe_follows_rayleigh_s_line(inlet_mach, outlet_mach):
    def at_rest(mach):
        return mach**2 * (1 + 0.2 * mach**2) / (1 + 1.4 * mach**2) ** 2

    def static(warmth):
        mach = brentq(lambda mach: at_rest(mach) / at_rest(inlet_mach) - warmth / 293.15, 1e-3, 1)
        return warmth / (1 + 0.2 * mach**2)

    flow, outlet = isentropic_flow(1e6, inlet_mach, 0.02), 293.15 * at_rest(outlet_mach) / at_rest(inlet_mach)
    ambient = 900 if outlet > 293.15 else 150
    conductance = flow * CP * quad(lambda warmth: 1 / (ambient - static(warmth)), 293.15, outlet)[0] / 10
    heat = {"heat_loss_coefficient": f"{conductance} W/(m*K)", "ambient_temperature": f"{ambient} K"}
    pipe = PIPE | heat | {"friction_factor": 1e-9}
    result = solve(**fed("pipes", pipe, {"demand": f"{flow} kg/s"}, "10 bara"))
    inlet = 1e6 * (1 + 0.2 * inlet_mach**2) ** -3.5
    drop = inlet * (1 - (1 + 1.4 * inlet_mach**2) / (1 + 1.4 * outlet_mach**2))
    assert si(result, "pipes.it.from_pressure") - si(result, "pipes.it.to_pressure") == close(drop, 2e-3)
    assert si(result, "pipes.it.heat_loss") == close(flow * CP * (293.15 - outlet), 1e-3)
    assert si(result, "junctions.out.temperature") - 293.15 == close(outlet - 293.15, 1e-3)


def test_rising_gas_cools_by_its_gain_in_height():
    riser = PIPE | {"length": "1000 m", "diameter": "200 mm"}
    result = solve(**fed("pipes", riser, {"elevation": "1000 m", "demand": "1 g/s"}, supply=WITH_HEAT))
    top = 293.15 - 1000 * G / CP
    assert si(result, "junctions.out.temperature") == close(top)
    assert si(result, "junctions.out.absolute_pressure") == close(8e5 * (top / 293.15) ** 3.5, 1e-6)


@pytest.mark.parametrize(("gas", "bars"), [("methane", 100), ("hydrogen", 300), ("CO2", 40)])
def test_a_regulator_keeps_the_enthalpy_and_a_compressor_follows_the_isentrope(gas, bars):
    fluid, supply = {"gas": gas, "temperature": "320 K"}, {"supply_temperature": "320 K"}
    enthalpy, entropy = PropsSI(["H", "S"], "P", bars * 1e5, "T", 320, gas)

    def through(section, link):
        return solve(**fed(section, link, {"demand": "1 kg/s"}, f"{bars} bara", fluid, supply=supply))

    result = through("valves", {"type": "pressure_reducing", "setting": "5 bara"})
    assert si(result, "junctions.out.temperature") == close(PropsSI("T", "P", 5e5, "H", enthalpy, gas), abs=0.05)
    result = through("pumps", {"pressure_ratio": 2.5, "efficiency": 0.7})
    work = PropsSI("H", "P", 2.5e5 * bars, "S", entropy, gas) - enthalpy
    hot = PropsSI("T", "P", 2.5e5 * bars, "H", enthalpy + work / 0.7, gas)
    assert si(result, "pumps.it.shaft_power") == close(work / 0.7, 2e-4) and not codes(result)
    for path in ("junctions.out.temperature", "pumps.it.discharge_temperature"):
        assert si(result, path) == close(hot, abs=0.05)


@pytest.mark.parametrize(
    ("exchanger", "outlet"),
    [
        ({"duty": "20 kW"}, 293.15 + 2e4 / (0.5 * CP)),
        ({"temperature_change": "-30 K"}, 263.15),
        ({"outlet_temperature": "400 K"}, 400),
        ({"ua": "400 W/K", "other_temperature": "350 K"}, 350 - 56.85 * math.exp(-400 / (0.5 * CP))),
    ],
)
def test_an_exchanger_heats_a_gas_and_drops_what_it_is_rated_for(exchanger, outlet):
    rating = {"type": "heat_exchanger", "flow": "1 kg/s", "pressure_drop": "0.4 bar"}
    result = solve(**fed("fittings", rating | exchanger, {"demand": "0.5 kg/s"}))
    assert si(result, "junctions.out.temperature") == close(outlet, 1e-6)
    assert si(result, "fittings.it.duty") == close(0.5 * CP * (outlet - 293.15), 1e-5)
    assert si(result, "junctions.out.absolute_pressure") == close(7.9e5, 1e-6)


STEAM = {"gas": "steam", "temperature": "saturated"}
MAIN = {"length": "100 m", "diameter": "200 mm", "friction_factor": 0.02}
MAIN |= {"heat_loss_coefficient": "2 W/(m*K)", "ambient_temperature": "280 K"}


@pytest.mark.parametrize("demand", [0, 1e-4, 0.1])
@pytest.mark.parametrize("bars", [0.5, 10, 100])
def test_a_steam_main_draws_its_condensate_even_with_no_demand(bars, demand):
    result = solve(**fed("pipes", MAIN, {"demand": f"{demand / 10} kg/s"}, f"{bars} bara", STEAM))
    heat = 200 * (saturated("T", bars * 1e5) - 280)
    condensate = heat / (saturated("H", bars * 1e5) - saturated("H", bars * 1e5, 0))
    assert (si(result, "pipes.it.heat_loss"), si(result, "pipes.it.condensate")) == close((heat, condensate), 2e-4)
    assert si(result, "pipes.it.mass_flow") == close(demand / 10 + si(result, "pipes.it.condensate"))
    assert "gas-condenses" not in codes(result)


@pytest.mark.parametrize(("inlet", "outlet"), [(10, 2), (100, 30), (100, 1.5)])
def test_throttled_steam_is_superheated_or_drops_its_water(inlet, outlet):
    valve = {"type": "pressure_reducing", "setting": f"{outlet} bara"}
    result = solve(**fed("valves", valve, {"demand": "1 kg/s"}, f"{inlet} bara", STEAM))
    temperature, quality = PropsSI(["T", "Q"], "P", outlet * 1e5, "H", saturated("H", inlet * 1e5), "Water")
    assert si(result, "junctions.out.temperature") == close(temperature, abs=0.05)
    assert si(result, "valves.it.condensate") == close(1 / quality - 1 if 0 < quality < 1 else 0, 2e-3)


def test_steam_that_is_asked_for_heat_condenses_to_give_it():
    result = solve(**fed("fittings", {"type": "heat_exchanger", "duty": "-500 kW"}, {}, "6 bara", STEAM))
    condensate = 5e5 / (saturated("H", 6e5) - saturated("H", 6e5, 0))
    assert [si(result, f"fittings.it.{field}") for field in ("mass_flow", "condensate")] == close(
        [condensate] * 2, 2e-4
    )


def test_saturated_steam_at_a_boundary_is_so_at_rest():
    result = between("pipes", PIPE, 10, 8, STEAM)
    steam, flow = Gas(STEAM), si(result, "pipes.it.mass_flow")
    inlet = steam.at_pressure(1e6, si(result, "pipes.it.from_temperature"))
    rest = steam.at_rest(inlet, flow / (area(0.02) * inlet.density))
    assert si(result, "boundaries.in.temperature") == close(saturated("T", rest.pressure), abs=0.01)
    assert rest.temperature == close(saturated("T", rest.pressure), abs=0.01) and rest.pressure > 1.01e6


def test_gas_that_is_cooled_to_its_dew_point_is_warned_of():
    def regulated(temperature):
        fluid, supply = {"gas": "CO2", "temperature": "300 K"}, {"supply_temperature": f"{temperature} K"}
        valve = {"type": "pressure_reducing", "setting": "20 bara"}
        return solve(**fed("valves", valve, {"demand": "1 kg/s"}, "60 bara", fluid, supply=supply))

    dew = PropsSI("T", "P", 60e5, "H", PropsSI("H", "P", 20e5, "Q", 1, "CO2"), "CO2")
    assert "gas-condenses" not in codes(regulated(dew + 1))
    assert "junction out" in said(regulated(dew - 1), "gas-condenses")


def test_gas_that_condenses_only_as_it_speeds_up_is_warned_of():
    fluid, supply = {"gas": "CO2", "temperature": "280 K"}, {"supply_temperature": "280 K"}
    slow, fast = (between("fittings", NOZZLE, 35, outlet, fluid, "vessel gauge", supply) for outlet in (34, 20))
    assert "gas-condenses" not in codes(slow) and "speeds up" in said(fast, "gas-condenses")


def test_steam_that_is_supplied_below_saturation_is_warned_of():
    for margin in (-1, 1):
        supply = {"supply_temperature": f"{saturated('T', 1e6) + margin} K"}
        result = solve(**fed("pipes", MAIN, {"demand": "0.1 kg/s"}, "10 bara", STEAM, supply=supply))
        assert ("`saturated`" in said(result, "gas-condenses")) == (margin < 0)


@pytest.mark.parametrize(
    ("kinds", "k", "inlet", "is_noted"),
    [
        ("vessel gauge", 1, 3, True),
        ("vessel gauge", 0.5, 3, False),
        ("gauge vessel", 1, 3, False),
        ("gauge vessel", 1, 1, True),
    ],
)
def test_a_k_of_one_is_noted_only_where_gas_leaves_a_vessel(kinds, k, inlet, is_noted):
    result = between("pipes", PIPE | {"fittings": [{"k": k}]}, inlet, 2, kinds=kinds)
    assert ("inlet-counted-twice" in codes(result)) == is_noted


def test_a_site_s_atmosphere_is_not_lowered_twice_in_silence():
    def at(height, pressure):
        case = fed("pipes", PIPE, {"elevation": f"{height} m", "demand": "1 g/s"}, "0 bar")
        case["reservoirs"]["in"]["level"] = f"{height} m"
        return solve(**case, options={"atmospheric_pressure": pressure})

    assert not any("atmosphere-lowered-twice" in codes(each) for each in (at(0, "83.5 kPa"), at(1600, "100 kPa")))
    advised = said(at(1600, "83.5 kPa"), "atmosphere-lowered-twice").split("give ")[1].split(",")[0]
    mended = at(1600, advised)
    assert si(mended, "reservoirs.in.absolute_pressure") == close(83.5e3, 1e-4)
    assert "atmosphere-lowered-twice" not in codes(mended)


def test_an_isothermal_nozzle_turns_its_work_into_speed():
    result = between("fittings", NOZZLE, 10, 8, AIR, "vessel gauge")
    speed = math.sqrt(2 * SPEED_SQUARED * math.log(10 / 8))
    assert si(result, "fittings.it.mass_flow") == close(8e5 / SPEED_SQUARED * speed * area(0.02))
