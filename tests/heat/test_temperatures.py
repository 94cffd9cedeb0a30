"""Heat against closed forms, `ht`, and the isothermal solver."""

import math
from copy import deepcopy

import ht
import numpy as np
import pytest
from audit import darcy
from heat_audit import audit_heat, heat_network, water, with_walls
from scipy.integrate import solve_ivp
from scipy.optimize import brentq
from small_cases import G, close, codes, failure, said, si, solve

import pipenet
from pipenet.physics.catalogues.fluids import fluid_properties

LIQUID = {"density": "1000 kg/m^3", "viscosity": "1 cP", "specific_heat": "4000 J/(kg*K)", "temperature": "300 K"}
WATER = {"name": "water", "temperature": "20 degC"}
LOOP = """
reservoirs: {vessel: {level: 20 m}}
junctions: {a: {}, b: {}, c: {}}
pumps: {pump: {from: a, to: b, flow: 1 kg/s}}
valves: {cock: {type: manual, from: vessel, to: a, kv: 5}}
"""


def line(pipe, fluid=LIQUID, mass=1.0, supply=350.0, section="pipes", **sections):
    sizes = {"length": "100 m", "diameter": "50 mm", "roughness": "0.05 mm"} if section == "pipes" else {}
    return solve(
        fluid=fluid,
        options={"ambient_temperature": "280 K"},
        reservoirs={"out": {"level": "0 m"}},
        junctions={"in": {"demand": f"{-mass} kg/s", "supply_temperature": f"{supply} K"}},
        **{section: {"it": {"from": "in", "to": "out"} | sizes | pipe}},
        **sections,
    )


def loop(heater, cooler, fluid=LIQUID):
    ends = {"heater": ("b", "c"), "cooler": ("c", "a")}
    fittings = {
        name: {"type": "heat_exchanger", "from": ends[name][0], "to": ends[name][1]} | fields
        for name, fields in (("heater", heater), ("cooler", cooler))
    }
    return {"text": LOOP, "fluid": fluid, "fittings": fittings}


@pytest.mark.parametrize("named", [False, True])
def test_random_networks_pass_the_audit(named):
    reversed_flows = still = 0
    for seed in range(12):
        case = heat_network(seed, named)
        run = pipenet.solve(pipenet.load(case)).to_dict()
        audit_heat(case, run)
        assert run["solver"]["energy_residual"] < 1e-3
        reversed_flows += sum(pipe["flow"] < 0 for pipe in run["pipes"].values())
        still += sum(pipe["flow"] == 0 for pipe in run["pipes"].values())
    assert reversed_flows > 20 and still > 3


@pytest.mark.parametrize("named", [False, True])
@pytest.mark.parametrize("seed", range(4))
def test_random_networks_with_walls_and_the_heat_of_friction_pass_the_audit(seed, named):
    case = with_walls(heat_network(seed, named, load=2.0), seed)
    case["options"]["friction_heat"] = seed > 0
    audit_heat(case, pipenet.solve(pipenet.load(case)).to_dict())


@pytest.mark.parametrize("seed", range(4))
def test_networks_where_buoyancy_outweighs_friction_pass_the_audit(seed):
    case = heat_network(seed, load=0.1, bare=0.3)
    audit_heat(case, pipenet.solve(pipenet.load(case)).to_dict())


@pytest.mark.parametrize("seed", range(3))
def test_with_no_losses_it_meets_the_isothermal_solver_at_the_supply_temperature(seed):
    hot = heat_network(seed) | {"fittings": {}}
    hot["pipes"] |= {
        name: {"from": each["from"], "to": each["to"], "length": "9 m", "diameter": "40 mm", "roughness": "0 m"}
        for name, each in heat_network(seed)["fittings"].items()
    }
    for pipe in hot["pipes"].values():
        pipe.pop("heat_loss_coefficient", None)
    plain = deepcopy(hot) | {"fluid": {"name": "water", "temperature": "350 K"}, "options": {}}
    for section in ("reservoirs", "junctions"):
        for name, node in hot[section].items():
            if plain[section][name].pop("supply_temperature", None):
                node["supply_temperature"] = "350 K"
    ours, theirs = (pipenet.solve(pipenet.load(case)) for case in (hot, plain))
    for path in ("pipes.*.mass_flow", "pipes.*.flow", "junctions.*.pressure", "junctions.*.head"):
        assert si(ours, path) == pytest.approx(si(theirs, path), rel=1e-5, abs=1e-7, nan_ok=True), path
    assert (
        "temperature" not in theirs.to_dict()["reservoirs"]["n0"]
        and "energy_residual" not in theirs.to_dict()["solver"]
    )


@pytest.mark.parametrize(
    ("outside", "resistance"),
    [
        ({}, 0.0),
        ({"outer_film": "12 W/(m^2*K)"}, 1 / (12 * math.pi * 0.116)),
        (
            {"burial": {"depth": "0.7 m", "conductivity": "1.2 W/(m*K)"}},
            1 / (1.2 * ht.S_isothermal_pipe_to_plane(0.116, 0.7)),
        ),
    ],
)
@pytest.mark.parametrize("mass", [0.02, 2.0])
def test_layers_films_and_soil_are_those_of_ht(outside, resistance, mass):
    layers = [{"thickness": "3 mm", "conductivity": "45 W/(m*K)"}, {"thickness": "30 mm", "conductivity": "0.04 W/mK"}]
    result = line({"layers": layers} | outside, LIQUID | {"conductivity": "0.6 W/(m*K)"}, mass)
    reynolds = 4 * mass / (math.pi * 0.05 * 1e-3)
    nusselt = 3.66 if reynolds < 2300 else ht.turbulent_Gnielinski(reynolds, 4 / 0.6, darcy(reynolds, 0))
    walls = ht.R_cylinder(0.05, 0.056, 45, 1) + ht.R_cylinder(0.056, 0.116, 0.04, 1)
    coefficient = 1 / (1 / (math.pi * nusselt * 0.6) + walls + resistance)
    assert si(result, "pipes.it.heat_loss_coefficient") == close(coefficient, 1e-5)
    assert si(result, "pipes.it.to_temperature") == close(280 + 70 * math.exp(-coefficient * 100 / (mass * 4000)), 1e-5)


@pytest.mark.parametrize(
    ("fields", "outlet"),
    [
        ({"duty": "-80 kW"}, 340),
        ({"temperature_change": "18 degF"}, 360),
        ({"outlet_temperature": "300 K"}, 300),
        ({"ua": "4 kW/K", "other_temperature": "290 K"}, 290 + 60 * math.exp(-0.5)),
    ],
)
def test_each_kind_of_exchanger_works_in_the_direction_of_flow(fields, outlet):
    rating = {"type": "heat_exchanger", "from": "out", "to": "in", "flow": "1 L/s", "pressure_drop": "10 kPa"}
    result = line(rating | fields, mass=2, section="fittings")
    assert si(result, "fittings.it.from_temperature") == si(result, "reservoirs.out.temperature") == close(outlet)
    assert si(result, "fittings.it.duty") == close(8000 * (outlet - 350))
    assert si(result, "junctions.in.pressure") == close(40e3)


@pytest.mark.parametrize("mass", [3.0, 12.0])
def test_a_cooling_oil_line_stiffens_as_its_equations_say_and_through_the_transition(mass):
    def slopes(_, state):
        oil = fluid_properties("ISO VG 100", state[0])
        flux = mass / (math.pi / 4 * 0.1**2)
        return [
            -1.5 * (state[0] - 280) / (mass * 2000),
            darcy(flux * 0.1 / oil.viscosity, 5e-4) * flux**2 / (0.2 * oil.density),
        ]

    temperature, drop = solve_ivp(slopes, (0, 20e3), [370.0, 0.0], rtol=1e-7).y[:, -1]
    oil = {"name": "ISO VG 100", "temperature": "40 degC", "specific_heat": "2 kJ/(kg*K)"}
    result = line({"length": "20 km", "diameter": "100 mm", "heat_loss_coefficient": "1.5 W/(m*K)"}, oil, mass, 370)
    assert si(result, "pipes.it.to_temperature") == close(temperature, 1e-6)
    assert si(result, "junctions.in.pressure") == close(drop, 2e-3) == si(result, "pipes.it.pressure_loss")


def test_a_thermosiphon_starts_itself_and_circulates_as_its_weights_say():
    density, _, _, enthalpy = water()

    def surplus(mass):
        hot = brentq(lambda temperature: enthalpy(temperature) - enthalpy(300) - 5e3 / mass, 300, 370)
        friction = sum(
            0.03 * 5 / 0.03 * (mass / (math.pi / 4 * 0.03**2)) ** 2 / (2 * density(each)) for each in (hot, 300)
        )
        return (density(300) - density(hot)) * G * 5 - friction

    result = solve(
        """
        defaults: {pipes: {length: 5 m, diameter: 30 mm, friction_factor: 0.03}}
        reservoirs: {vessel: {level: 8 m}}
        junctions: {low: {}, hot: {}, high: {elevation: 5 m}, cold: {elevation: 5 m}}
        pipes: {riser: {from: hot, to: high}, dropper: {from: low, to: cold}, feed: {from: vessel, to: cold}}
        fittings:
          heater: {type: heat_exchanger, from: low, to: hot, duty: 5 kW}
          cooler: {type: heat_exchanger, from: high, to: cold, outlet_temperature: 300 K}
        """,
        fluid=WATER,
    )
    assert si(result, "pipes.riser.mass_flow") == close(brentq(surplus, 0.02, 1), 1e-4)


@pytest.mark.parametrize("parts", [1, 5])
def test_warm_liquid_over_cold_stays_still(parts):
    nodes = ["cold", *(f"j{part}" for part in range(1, parts)), "warm"]
    sizes = {"length": f"{10 / parts} m", "diameter": "50 mm", "material": "steel"}
    result = solve(
        """
        reservoirs:
          warm: {level: 10 m, supply_temperature: 80 degC}
          cold: {level: 0 m, pressure: 96.5 kPa, supply_temperature: 10 degC}
        """,
        fluid=WATER,
        junctions={f"j{part}": {"elevation": f"{10 * part / parts} m"} for part in range(1, parts)},
        pipes={f"p{part}": {"from": nodes[part], "to": nodes[part + 1]} | sizes for part in range(parts)},
    )
    assert si(result, "pipes.p0.velocity") < 2e-6 and result["pipes.p0.to_temperature"] is None


def test_a_warm_stack_draws_in_outside_air():
    text = """
        options: {outside_air_density: 1.25 kg/m^3}
        reservoirs: {room: {level: 0 m}, sky: {level: 20 m}}
        pipes: {stack: {from: room, to: sky, length: 20 m, diameter: 0.4 m, friction_factor: 0.02, fittings: [exit]}}
    """
    result = solve(text, fluid={"density": "0.8 kg/m^3", "viscosity": "0.025 cP"})
    assert si(result, "pipes.stack.velocity") == close(math.sqrt(2 * G * 20 * (1.25 - 0.8) / 0.8 / 2))
    flue = solve(
        text.replace("0 m}, sky", "0 m, supply_temperature: 440 K}, sky"),
        fluid={"name": "air", "temperature": "9 degC"},
    )
    light = fluid_properties("air", 440).density
    assert si(flue, "pipes.stack.velocity") == close(math.sqrt(G * 20 * (1.25 - light) / light), 1e-5)
    assert "gas-column" not in codes(flue)


def test_a_closed_loop_takes_its_temperature_from_its_own_balance():
    result = solve(**loop({"duty": "40 kW"}, {"ua": "2 kW/K", "other_temperature": "290 K"}))
    assert si(result, "junctions.c.temperature") == close(290 + 10 / (1 - math.exp(-0.5)))
    assert result["reservoirs.vessel.temperature"] is None and result["valves.cock.to_temperature"] is None


@pytest.mark.parametrize("fluid", [LIQUID, WATER])
@pytest.mark.parametrize("taken", ["-40 kW", "-30 kW"])
def test_a_closed_loop_of_fixed_duties_has_no_temperature(taken, fluid):
    (message,) = failure(**loop({"duty": "40 kW"}, {"duty": taken}, fluid)).messages
    assert message.code == "no-temperature-reference" and "heater" in message.text and "cooler" in message.text


@pytest.mark.parametrize(
    ("flow", "duty", "words"), [("0 kg/s", "-1 kW", "no flow"), ("1 kg/s", "-2 MW", "absolute zero")]
)
def test_a_duty_that_the_flow_cannot_carry_is_unsolved(flow, duty, words):
    case = loop({"outlet_temperature": "350 K"}, {"duty": duty})
    assert words in said(failure(**case | {"text": LOOP.replace("1 kg/s", flow)}), "duty-not-carried")


def test_still_liquid_has_a_temperature_only_where_it_loses_heat():
    result = solve(
        """
        defaults: {pipes: {length: 10 m, diameter: 50 mm, material: steel}}
        reservoirs: {tank: {level: 20 m, supply_temperature: 350 K}}
        junctions: {tap: {demand: 1 kg/s}, lagged_end: {}, bare_end: {}, beyond: {}}
        pipes:
          main: {from: tank, to: tap}
          lagged: {from: tap, to: lagged_end}
          bare: {from: tap, to: bare_end, heat_loss_coefficient: 1 W/(m*K), ambient_temperature: 275 K}
          last: {from: bare_end, to: beyond}
        """,
        fluid=LIQUID,
    )
    assert si(result, "junctions.*.temperature") == pytest.approx([350, np.nan, 275, 275], nan_ok=True)
    assert (si(result, "pipes.bare.from_temperature"), si(result, "pipes.bare.heat_loss")) == (275, 0)


def test_a_differential_pressure_valve_holds_its_setting_in_hot_water():
    result = solve(
        """
        reservoirs:
          supply: {level: 0 m, pressure: 6 bar, supply_temperature: 120 degC}
          back: {level: 0 m, pressure: 3 bar}
        junctions: {a: {}, b: {}}
        valves:
          holder: {type: differential_pressure, from: supply, to: a, kv: 9, setting: 50 kPa, sense_from: a, sense_to: b}
          stop: {type: manual, from: b, to: back, kv: 20}
        fittings:
          load: {type: heat_exchanger, from: a, to: b, temperature_change: -50 K, flow: 1 L/s, pressure_drop: 30 kPa}
        """,
        fluid=WATER,
    )
    assert si(result, "junctions.a.pressure") - si(result, "junctions.b.pressure") == close(50e3, 1e-6)


@pytest.mark.parametrize(
    ("fluid", "outlet", "expected"),
    [
        (WATER, "105 degC", {"boiling"}),
        (WATER, "-3 degC", {"freezing"}),
        (WATER, "99 degC", set()),
        (LIQUID | {"specific_heat": "4180 J/(kg*K)"}, "-3 degC", {"freezing"}),
        (LIQUID | {"specific_heat": "4180 J/(kg*K)"}, "105 degC", {"boiling"}),
        (LIQUID | {"density": "850 kg/m^3"}, "150 degC", set()),
        ({"name": "ethylene glycol", "concentration": "30 %", "temperature": "20 degC"}, "-10 degC", set()),
        ({"name": "ethylene glycol", "concentration": "30 %", "temperature": "20 degC"}, "-20 degC", {"freezing"}),
        ({"name": "ISO VG 32", "temperature": "20 degC"}, "150 degC", {"outside-correlation"}),
    ],
)
def test_boiling_freezing_and_the_range_of_the_properties_are_warned_of(fluid, outlet, expected):
    result = line({"type": "heat_exchanger", "outlet_temperature": outlet}, fluid, supply=300, section="fittings")
    assert {message.code for message in result.messages if message.level == "warning"} == expected


def test_a_bare_wall_with_no_outer_film_is_noted():
    steel = {"layers": {"thickness": "3 mm", "conductivity": "45 W/(m*K)"}}
    assert "no-outer-film" in codes(line(steel, WATER))
    assert "no-outer-film" not in codes(line(steel | {"outer_film": "10 W/(m^2*K)"}, WATER))
