"""Gas against closed forms, `fluids`, CoolProp, and the liquid solver."""

import math

import fluids
import pytest
from gas.one_link import AIR, PIPE, SPEED_SQUARED, between, choked_flow
from gas_audit import gas_network
from gas_reference import atmosphere
from scipy.integrate import quad
from small_cases import G, area, close, codes, failure, said, si, solve

import pipenet


@pytest.mark.parametrize("seed", range(3))
def test_at_a_small_drop_it_meets_the_liquid_solver(seed):
    case = gas_network(seed) | {"valves": {}, "pumps": {}, "boundaries": {}}
    case["pipes"] = {name: pipe for name, pipe in case["pipes"].items() if name.startswith("p")}
    case["reservoirs"] = {
        name: {"level": "0 m", "pressure": "100 bara"} for name in case["reservoirs"] if name[0] == "n"
    }
    case["junctions"] = {name: {"demand": "0.01 kg/s"} for name in case["junctions"] if name[0] == "n"}
    liquid = {"density": f"{1e7 / SPEED_SQUARED} kg/m^3", "viscosity": "0.018 cP"}
    gas, plain = (pipenet.solve(pipenet.load(case | {"fluid": fluid})) for fluid in (AIR, liquid))
    for path in ("pipes.*.mass_flow", "pipes.*.pressure_loss", "pipes.*.velocity", "pipes.*.reynolds"):
        assert si(gas, path) == pytest.approx(si(plain, path), rel=1e-4, abs=1e-5 * si(plain, path).max()), path


@pytest.mark.parametrize("outlet", [9.99, 7, 3])
def test_a_pipe_is_the_isothermal_pipe_of_fluids_in_either_direction(outlet):
    flow = fluids.isothermal_gas(1e6 / SPEED_SQUARED, 0.02, P1=1e6, P2=outlet * 1e5, L=10, D=0.02)
    assert si(between("pipes", PIPE, 10, outlet), "pipes.it.mass_flow") == close(flow)
    result = between("pipes", PIPE, outlet, 10)
    speed = flow * SPEED_SQUARED / (outlet * 1e5 * area(0.02))
    assert (si(result, "pipes.it.mass_flow"), si(result, "pipes.it.velocity")) == (close(-flow), close(speed))
    assert si(result, "pipes.it.mach") == close(speed / math.sqrt(1.4 * SPEED_SQUARED))
    assert result.to_dict()["boundaries"]["in"]["head"] is None and result["pipes.it.head_loss"] is None


@pytest.mark.parametrize(("length", "outlet"), [(0.5, 1), (10, 2), (10, 0), (5000, 0.1)])
def test_a_pipe_chokes(length, outlet):
    result = between("pipes", PIPE | {"length": f"{length} m"}, 10, outlet)
    assert si(result, "pipes.it.mass_flow") == close(choked_flow(1e6, length, 0.02))
    assert (
        si(result, "pipes.it.mach") == close(1.4**-0.5) and si(result, "pipes.it.to_pressure") > outlet * 1e5 - 101325
    )
    assert "gas-chokes" in codes(result) and ("near-adiabatic" in codes(result)) == (length < 40)


def fed_through_a_narrow_pipe(share):
    pipes = {
        "wide": {"from": "supply", "to": "a"} | PIPE | {"diameter": "2 m"},
        "narrow": {"from": "a", "to": "b"} | PIPE,
    }
    pipes["tail"] = pipes["wide"] | {"from": "b", "to": "c"}
    junctions = {"a": {}, "b": {}, "c": {"demand": f"{share * choked_flow(1e6, 10, 0.02, from_rest=True)} kg/s"}}
    return {
        "fluid": AIR,
        "reservoirs": {"supply": {"level": "0 m", "pressure": "10 bara"}},
        "junctions": junctions,
        "pipes": pipes,
    }


def test_a_demand_is_carried_right_up_to_choking():
    result = solve(**fed_through_a_narrow_pipe(0.9999))
    inlet, outlet = (si(result, f"pipes.narrow.{end}_pressure") + 101325 for end in ("from", "to"))
    flow = fluids.isothermal_gas(inlet / SPEED_SQUARED, 0.02, P1=inlet, P2=outlet, L=10, D=0.02)
    assert flow == close(si(result, "pipes.narrow.mass_flow"), 1e-6) and "gas-chokes" not in codes(result)


@pytest.mark.parametrize("share", [1.0001, 1.2, 50])
def test_a_demand_past_choking_is_unsolved_and_names_the_pipe(share):
    text = said(failure(**fed_through_a_narrow_pipe(share)), "demand-chokes")
    assert text.startswith("pipe narrow chokes") and "at most 0.2829 kg/s" in text and "Likewise" not in text


def test_a_real_gas_line_integrates_coolprop_s_density():
    from CoolProp.CoolProp import PropsSI

    def density(pressure):
        return PropsSI("D", "T", 310, "P", pressure, "CO2")

    work = quad(density, 20e5, 75e5)[0]
    flux = math.sqrt(work / (1000 / 2 + math.log(density(75e5) / density(20e5))))
    result = between("pipes", PIPE | {"length": "1 km"}, 75, 20, {"gas": "CO2", "temperature": "310 K"})
    assert si(result, "pipes.it.mass_flow") == close(flux * area(0.02), 1e-4)
    assert si(result, "boundaries.in.compressibility") == close(PropsSI("Z", "T", 310, "P", 75e5, "CO2"), 1e-4)


def column(pressure, base=0, **sections):
    return solve(
        fluid=AIR | {"molar_mass": "17 g/mol"},
        reservoirs={"main": {"level": f"{base} m", "pressure": pressure}},
        junctions={"roof": {"elevation": f"{base + 200} m"}},
        pipes={"riser": {"from": "main", "to": "roof"} | PIPE | {"length": "200 m"}},
        **sections,
    )


THINNING = math.exp(-G * 200 * 0.017 / (8.314462618 * 293.15))


def test_a_light_gas_gains_gauge_pressure_with_height():
    roof = si(column("20 mbar"), "junctions.roof.pressure")
    assert roof == close(103_325 * THINNING - atmosphere(200), 1e-5) and roof > 2900


def test_an_absolute_pressure_means_the_same_at_any_height():
    result = column("2 bara", 1500, expect={"junctions.roof.pressure": f"{2 * THINNING} bara ± 0.1 Pa"})
    assert result.passed and si(result, "reservoirs.main.absolute_pressure") == close(2e5)
    for changes, bars in (({"reservoirs.main.pressure": "3 bara"}, 3), ({"reservoirs.main.level": "900 m"}, 2)):
        assert si(pipenet.solve(result.case.with_values(changes)), "reservoirs.main.absolute_pressure") == close(
            bars * 1e5
        )
    outputs = ["reservoirs.main.absolute_pressure"]
    for sweep, bars in (
        ({"reservoirs.main.pressure": ["3 bara", "4 bara"]}, [3, 4]),
        ({"reservoirs.main.level": ["0 m", "9 m"]}, [2, 2]),
    ):
        table = pipenet.run_study(column("2 bara", 1500, study={"sweep": sweep, "outputs": outputs}).case)
        assert table[outputs[0]].to("bar").magnitude.ravel() == pytest.approx(bars)


@pytest.mark.parametrize("outlet", [9.9, 7, 4.5, 1])
def test_a_valve_follows_the_gas_equation_of_iec_60534(outlet):
    fluid = AIR | {"heat_capacity_ratio": 1.3}
    result = between("valves", {"type": "manual", "kv": 25, "xt": 0.6}, 10, outlet, fluid, "vessel vessel")
    sized = fluids.size_control_valve_g(
        293.15, 28.96, 1.8e-5, 1.3, 1, 1e6, outlet * 1e5, si(result, "valves.it.flow"), xT=0.6
    )
    # The standard's N9 is rounded to three digits.
    assert sized == close(25, 2e-3) and si(result, "valves.it.required_kv") == close(25)
    assert ("gas-chokes" in codes(result)) == (outlet == 1)


def test_an_orifice_is_that_of_iso_5167():
    result = between("fittings", {"type": "orifice", "diameter": "100 mm", "bore": "40 mm"}, 10, 8.5)
    flow, plate = (
        si(result, "fittings.it.mass_flow"),
        {"D": 0.1, "D2": 0.04, "rho": 1e6 / SPEED_SQUARED, "mu": 1.8e-5, "k": 1.4},
    )
    at_tap = fluids.differential_pressure_meter_solver(
        P1=1e6, m=flow, meter_type="ISO 5167 orifice", taps="corner", **plate
    )
    discharge = fluids.C_Reader_Harris_Gallagher(0.1, 0.04, plate["rho"], 1.8e-5, flow, "corner")
    assert fluids.dP_orifice(0.1, 0.04, 1e6, at_tap, discharge) == close(1.5e5, 1e-3) and not codes(result)
    assert "outside-correlation" in codes(
        between("fittings", {"type": "orifice", "diameter": "100 mm", "bore": "40 mm"}, 10, 1)
    )


@pytest.mark.parametrize("duty", [{"pressure_ratio": 6}, {"outlet_pressure": "9 bara"}, {"flow": "0.05 kg/s"}])
def test_a_compressor_between_two_lines_draws_its_isentropic_power(duty):
    result = solve(
        fluid=AIR,
        boundaries={"in": {"pressure": "2 bara"}, "out": {"pressure": "7 bara"}},
        junctions={"a": {}, "b": {}},
        pipes={
            "suction": {"from": "in", "to": "a"} | PIPE,
            "delivery": {"from": "b", "to": "out"} | PIPE | {"length": "300 m"},
        },
        pumps={"it": {"from": "a", "to": "b", "efficiency": "80 %"} | duty},
    )
    inlet, outlet = si(result, "junctions.*.absolute_pressure")
    flow = si(result, "pumps.it.mass_flow")
    before, after = (
        si(result, "pipes.suction.to_pressure") + 101325,
        si(result, "pipes.delivery.from_pressure") + 101325,
    )
    assert flow == close(fluids.isothermal_gas(2e5 / SPEED_SQUARED, 0.02, P1=2e5, P2=before, L=10, D=0.02), 1e-6)
    assert flow == close(fluids.isothermal_gas(after / SPEED_SQUARED, 0.02, P1=after, P2=7e5, L=300, D=0.02), 1e-6)
    for at_rest, static in ((inlet, before), (outlet, after)):
        assert at_rest == close(static * math.exp((flow / area(0.02) / static) ** 2 * SPEED_SQUARED / 2))
    (field,) = duty
    assert {"pressure_ratio": outlet / inlet / 6, "outlet_pressure": outlet / 9e5, "flow": flow / 0.05}[field] == close(
        1
    )
    work = fluids.isentropic_work_compression(293.15, 1.4, 1, inlet, outlet, eta=0.8)
    assert si(result, "pumps.it.shaft_power") == close(flow / 0.02896 * work)
    assert si(result, "pumps.it.discharge_temperature") == close(
        fluids.isentropic_T_rise_compression(293.15, inlet, outlet, 1.4, 0.8)
    )


def test_condensing_is_warned_of_and_a_liquid_is_unsolved():
    propane, rich = (
        {"gas": "propane", "temperature": "20 degC"},
        {"gas": {"methane": "85 %", "butane": "15 %"}, "temperature": "0 degC"},
    )
    assert "gas-condenses" not in codes(between("pipes", PIPE, 8, 7.9, propane))
    assert "gas-condenses" in codes(between("pipes", PIPE, 9, 8.9, propane))
    assert "gas-condenses" in codes(between("pipes", PIPE, 30, 29.9, rich))
    with pytest.raises(pipenet.SolveError, match="beyond-gas-range"):
        between("pipes", PIPE, 30, 29, propane)


@pytest.mark.parametrize(
    ("flow", "options", "moles"),
    [
        ("3600 Nm³/h", {}, 44.615),
        ("1 Sm3/s", {}, 42.2925),
        ("60 scfm", {}, 1.19529),
        ("0.0864 MMscfd", {}, 1.19529),
        ("3.6 kmol/h", {}, 1),
        ("1 Sm3/s", {"standard_conditions": {"temperature": "20 degC", "pressure": "1 bar"}}, 41.0276),
        ("1 Nm3/s", {"normal_conditions": {"temperature": "20 degC"}}, 41.5712),
    ],
)
def test_standard_volumes_are_amounts_and_are_shown_as_typed(flow, options, moles):
    result = solve(
        fluid=AIR,
        options=options,
        reservoirs={"in": {"level": "0 m", "pressure": "5 bar"}},
        junctions={"out": {"demand": flow}},
        pipes={"it": {"from": "in", "to": "out"} | PIPE | {"diameter": "200 mm"}},
    )
    assert si(result, "pipes.it.mass_flow") == close(moles * 0.02896, 1e-5)
    assert result.case.report_units().show(si(result, "pipes.it.flow"), "flow") == flow.replace("³", "3")
