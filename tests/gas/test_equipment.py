"""Ports, valves, meters, tees and blowers in a gas, against `fluids` and closed forms."""

import math

import fluids
import numpy as np
import pytest
from gas.one_link import AIR, GAS_CONSTANT, PIPE, SPEED_SQUARED, WITH_HEAT, between, ends, fed, isentropic_flow
from scipy.optimize import brentq
from small_cases import area, close, codes, load, refusal, said, si, solve

with_or_without_heat = pytest.mark.parametrize("supply", [None, WITH_HEAT], ids=["isothermal", "adiabatic"])


def critical_flow(rest, bore, supply):
    return isentropic_flow(rest, 1, bore) if supply else rest * area(bore) / math.sqrt(math.e * SPEED_SQUARED)


def ported(length, bore):
    port = {"type": "ball_valve", "bore": f"{bore} mm", "angle": "15 deg"}
    return {"length": f"{length} m", "diameter": "50 mm", "friction_factor": 0.02, "fittings": [port]}


@with_or_without_heat
def test_a_reduced_port_passes_no_more_than_its_critical_flow(supply):
    result = between("pipes", ported(1, 30), 10, 5, kinds="vessel gauge", supply=supply)
    assert si(result, "pipes.it.mass_flow") == close(critical_flow(1e6, 0.03, supply), 1e-6)
    assert "narrowest port" in said(result, "gas-chokes")


@with_or_without_heat
@pytest.mark.parametrize("outlet", [1, 9])
def test_a_port_that_would_choke_at_the_far_end_of_its_pipe_is_warned_of(outlet, supply):
    result = between("pipes", ported(200, 30), 10, outlet, kinds="vessel vessel", supply=supply)
    assert ("may-choke" in codes(result)) == (
        si(result, "pipes.it.mass_flow") > critical_flow(outlet * 1e5, 0.03, supply)
    )
    assert ("may-choke" in codes(result)) == (outlet == 1)


@with_or_without_heat
def test_a_valve_passes_no_more_than_its_bore_can(supply):
    valve = {"type": "manual", "k": 0.1, "diameter": "20 mm"}
    result = between("valves", valve, 10, 1, kinds="vessel vessel", supply=supply)
    # It loses a little, so it passes more than a pipe with the same K but no more than an ideal nozzle.
    pipe = between("fittings", valve | {"type": "loss"}, 10, 1, kinds="vessel vessel", supply=supply)
    assert si(pipe, "fittings.it.mass_flow") < si(result, "valves.it.mass_flow") <= critical_flow(1e6, 0.02, supply)
    assert "gas-chokes" in codes(result)


@with_or_without_heat
@pytest.mark.parametrize("sizes", [(20, 50), (50, 20)])
def test_an_area_change_chokes_in_its_smaller_bore(sizes, supply):
    change = {"type": "area_change", "from_diameter": f"{sizes[0]} mm", "to_diameter": f"{sizes[1]} mm"}
    result = between("fittings", change, 10, 1, kinds="vessel vessel", supply=supply)
    # The loss of a widening comes after its throat, and so takes nothing from the choked flow.
    narrows = sizes[0] > sizes[1]
    loss = {"type": "loss", "diameter": "20 mm", "k": si(result, "fittings.it.loss_coefficient") * narrows}
    flow = si(between("fittings", loss, 10, 1, kinds="vessel vessel", supply=supply), "fittings.it.mass_flow")
    assert si(result, "fittings.it.mass_flow") == close(flow)
    assert flow < critical_flow(1e6, 0.02, supply) if narrows else flow == close(critical_flow(1e6, 0.02, supply))


@with_or_without_heat
@pytest.mark.parametrize("outlet", [9.5, 7, 3])
@pytest.mark.parametrize("lines", [(80, 80), (80, 100), (50, 100)])
def test_a_valve_between_reducers_follows_iec_60534(lines, outlet, supply):
    """Its equations for FP and xTP, with N2 = 0.0016, N5 = 0.0018 and N6 = 3.16."""
    valve = {"type": "manual", "kv": 40, "xt": 0.6, "diameter": "50 mm"}
    valve |= {"from_diameter": f"{lines[0]} mm", "to_diameter": f"{lines[1]} mm"}
    result = between("valves", valve, 10, outlet, supply=supply)
    before, after = ((50 / line) ** 2 for line in lines)
    inlet_k, size = 0.5 * (1 - before) ** 2 + 1 - before**2, (40 / 50**2) ** 2
    fp = (1 + (inlet_k + (1 - after) ** 2 - (1 - after**2)) / 0.0016 * size) ** -0.5
    xtp = 0.6 / fp**2 / (1 + 0.6 * inlet_k / 0.0018 * size)
    x, density = (
        min(1 - outlet / 10, xtp),
        1e6 / GAS_CONSTANT / (si(result, "valves.it.from_temperature") if supply else 293.15),
    )
    flow = 3.16 * fp * 40 * (1 - x / (3 * xtp)) * math.sqrt(x * 1000 * density) / 3600
    assert si(result, "valves.it.mass_flow") == close(flow, 1e-3) and si(result, "valves.it.required_kv") == close(
        40, 1e-5
    )
    assert ("gas-chokes" in codes(result)) == (outlet == 3)


@with_or_without_heat
@pytest.mark.parametrize("reading", [2e3, 1.5e5])
@pytest.mark.parametrize(
    ("meter", "name"),
    [
        ({"type": "orifice"}, "ISO 5167 orifice"),
        ({"type": "nozzle"}, "long radius nozzle"),
        ({"type": "nozzle", "profile": "isa_1932"}, "ISA 1932 nozzle"),
        ({"type": "venturi"}, "machined convergent venturi tube"),
    ],
)
def test_a_meter_reads_as_iso_5167_has_it(meter, name, reading, supply):
    def flow_at(temperature):
        state = {"rho": 8e5 / GAS_CONSTANT / temperature, "mu": 1.8e-5, "k": 1.4, "P1": 8e5, "P2": 8e5 - reading}
        return fluids.differential_pressure_meter_solver(D=0.06, D2=0.03, meter_type=name, taps="corner", **state)

    def cooling(temperature):
        speed = flow_at(temperature) * GAS_CONSTANT * temperature / (8e5 * area(0.06))
        return 293.15 - speed**2 / (7 * GAS_CONSTANT) - temperature

    flow = flow_at(brentq(cooling, 280, 294) if supply else 293.15)
    meter = meter | {"diameter": "60 mm", "bore": "30 mm"}
    result = solve(**fed("fittings", meter, {"demand": f"{flow} kg/s"}, source="boundaries", supply=supply))
    assert si(result, "fittings.it.differential_pressure") == close(reading, 1e-4)


@with_or_without_heat
@pytest.mark.parametrize("kind", ["nozzle", "venturi"])
def test_a_nozzle_or_a_venturi_chokes_at_its_throat(kind, supply):
    meter = {"type": kind, "diameter": "100 mm", "bore": "20 mm", "discharge_coefficient": 0.98}
    result = between("fittings", meter, 10, 1, kinds="vessel vessel", supply=supply)
    assert si(result, "fittings.it.mass_flow") == close(0.98 * isentropic_flow(1e6, 1, 0.02), 2e-3)
    assert "gas-chokes" in codes(result)


@with_or_without_heat
def test_a_check_valve_opens_at_its_cracking_pressure(supply):
    valve = {"type": "check", "kv": 100, "cracking_pressure": "0.5 bar"}
    assert si(between("valves", valve, 8, 7.51, kinds="vessel vessel", supply=supply), "valves.it.mass_flow") == 0
    result = solve(**fed("valves", valve, {"demand": "0.01 kg/s"}, supply=supply))
    assert si(result, "junctions.out.absolute_pressure") == close(7.5e5)
    plain, wide_open = (
        between("valves", each, 8, 6, kinds="vessel vessel", supply=supply)
        for each in ({"type": "check", "kv": 100}, valve)
    )
    assert si(wide_open, "valves.it.mass_flow") == close(si(plain, "valves.it.mass_flow"))


@with_or_without_heat
def test_a_breaker_takes_its_setting(supply):
    valve = {"type": "pressure_breaking", "setting": "3 bar"}
    result = solve(**fed("valves", valve, {"demand": "0.1 kg/s"}, supply=supply))
    assert si(result, "junctions.out.absolute_pressure") == close(5e5)


@with_or_without_heat
def test_a_valve_holds_the_difference_across_a_load(supply):
    valve = {"type": "differential_pressure", "setting": "0.2 bar", "sense_from": "a", "sense_to": "out", "kv": 50}
    load = {"type": "equipment", "flow": "0.1 kg/s", "pressure_drop": "0.05 bar"}
    result = solve(
        fluid=AIR,
        **ends(8, 3, "vessel vessel", supply),
        junctions={"a": {}},
        valves={"it": {"from": "in", "to": "a"} | valve},
        fittings={"load": {"from": "a", "to": "out"} | load},
    )
    assert (si(result, "junctions.a.absolute_pressure"), si(result, "valves.it.mass_flow")) == close((3.2e5, 0.2), 1e-6)


@with_or_without_heat
@pytest.mark.parametrize("sign", [1, -1])
def test_a_tee_takes_what_it_would_of_a_liquid_as_dense_as_the_gas_there(sign, supply):
    def tee(fluid, **source):
        legs = {"stem": ("in", "tee", 80), "run": ("tee", "a", 80), "side": ("tee", "b", 50)}
        return solve(
            fluid=fluid,
            reservoirs={"in": {"level": "0 m", "pressure": "30 bara"} | source},
            junctions={"tee": {"tee": {"branch": "side"}}}
            | {name: {"demand": f"{sign * flow} kg/s"} for name, flow in (("a", 0.5), ("b", 0.4))},
            pipes={
                name: PIPE | {"from": start, "to": end, "length": "0.1 m", "diameter": f"{bore} mm"}
                for name, (start, end, bore) in legs.items()
            },
        )

    gas, liquid = tee(AIR, **supply or {}), tee({"density": f"{30e5 / SPEED_SQUARED} kg/m^3", "viscosity": "0.018 cP"})
    for node in ("a", "b"):
        drops = [si(each, f"junctions.{node}.pressure") - (30e5 - 101325) for each in (gas, liquid)]
        assert drops[0] == close(drops[1], 1e-3)


@with_or_without_heat
@pytest.mark.parametrize("bars", [1, 3])
@pytest.mark.parametrize(
    ("flows", "rated"),
    [("m^3/s", 1.2), ("kg/s", None)],
    ids=["fan", "amounts"],
)
def test_a_blower_follows_its_curve(flows, rated, bars, supply):
    """At 0.5 its curve gives 150. One for a rated density goes with the density at its inlet."""
    curve = [[f"{flow} {flows}", f"{rise} Pa"] for flow, rise in ((0, 200), (1, 100), (2, 0))]
    blower = {"curve": curve, "fit": "linear", "efficiency": 0.6} | ({"rated_density": "1.2 kg/m^3"} if rated else {})
    density = bars * 1e5 / SPEED_SQUARED
    flow = 0.5 if flows == "kg/s" else 0.5 * density
    result = solve(**fed("pumps", blower, {"demand": f"{flow} kg/s"}, f"{bars} bara", supply=supply))
    rise = 150 * (density / rated if rated else 1)
    assert si(result, "junctions.out.absolute_pressure") - bars * 1e5 == close(rise, 1e-5)
    work = 3.5 * SPEED_SQUARED * ((1 + rise / (bars * 1e5)) ** (1 / 3.5) - 1)
    assert si(result, "pumps.it.shaft_power") == close(flow * work / 0.6, 1e-4)
    if supply:
        assert si(result, "junctions.out.temperature") - 293.15 == close(work / 0.6 / (3.5 * GAS_CONSTANT), 1e-4)


@with_or_without_heat
@pytest.mark.parametrize("rated", [None, 1.2])
@pytest.mark.parametrize("mass", [0.01, 0.07, 0.11, 0.16])
def test_a_vacuum_pump_with_a_steep_curve_finds_its_suction(mass, rated, supply):
    volumes, rises = [0, 0.11, 0.125, 0.145], [99e3, 90e3, 50e3, 0]
    curve = [[f"{volume} m^3/s", f"{rise} Pa"] for volume, rise in zip(volumes, rises, strict=True)]
    pump = {"from": "vessel", "to": "room", "curve": curve, "fit": "linear"}
    case = fed("pumps", {}, {}) | {
        "reservoirs": {"room": {"level": "0 m", "pressure": "1 bara"}},
        "junctions": {"vessel": {"demand": f"{-mass} kg/s"} | ({"supply_temperature": "20 degC"} if supply else {})},
        "pumps": {"it": pump | ({"rated_density": f"{rated} kg/m^3"} if rated else {})},
    }

    def surplus(pressure):
        density = pressure / SPEED_SQUARED
        return pressure + np.interp(mass / density, volumes, rises) * (density / rated if rated else 1) - 1e5

    assert si(solve(**case), "junctions.vessel.absolute_pressure") == close(brentq(surplus, 1, 1e5), 1e-5)


def test_a_blower_s_curve_in_heads_is_refused():
    case = fed("pumps", {"curve": [["1 m^3/s", "100 m"]]}, {"demand": "0.5 kg/s"})
    assert "ambiguous-unit" in codes(refusal(load, **case))


def test_a_lagged_duct_loses_heat_through_its_lagging():
    duct = {"length": "50 m", "section": {"shape": "rectangle", "width": "600 mm", "height": "400 mm"}}
    duct |= {"roughness": "0.1 mm", "layers": [{"thickness": "20 mm", "conductivity": "0.02 W/(m*K)"}]}
    duct |= {"outer_film": "10 W/(m^2*K)", "ambient_temperature": "280 K"}
    result = solve(**fed("pipes", duct, {"demand": "3 kg/s"}, "1 bara", {"gas": "air", "temperature": "400 K"}))
    # As flat walls, 1 m²K/W of lagging and 0.13 of films lie between the bore's 2 m and the outside's 2.16 m.
    conductance = si(result, "pipes.it.heat_loss_coefficient")
    assert 2 / 1.13 < conductance < 2.16 / 1.13
    cooling = 120 * (1 - math.exp(-50 * conductance / (3 * 1014)))
    assert 400 - si(result, "junctions.out.temperature") == close(cooling, 2e-3)
    assert si(result, "pipes.it.surface_temperature") - 280 == close(120 * conductance / 21.6, 0.02)
