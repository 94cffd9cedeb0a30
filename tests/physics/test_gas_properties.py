"""The model of a gas against CoolProp called directly, `chemicals`, and published values."""

import pickle

import chemicals
import numpy as np
import pytest
from CoolProp import CoolProp
from CoolProp.CoolProp import PropsSI
from small_cases import codes, si, solve

from pipenet.messages import BadValue
from pipenet.physics.catalogues.gases import GASES, Gas, composition_of, dilute_properties
from pipenet.physics.gas_model import GasModel, gas_model
from pipenet.physics.isotherm import isotherm_of
from pipenet.physics.real_gas import real_gas

R = 8.314462618
SALES_GAS = {"methane": 0.906724, "nitrogen": 0.031284, "co2": 0.004676, "ethane": 0.045279, "propane": 0.00828}
SALES_GAS |= {
    "isobutane": 0.001037,
    "butane": 0.001563,
    "isopentane": 0.000321,
    "pentane": 0.000443,
    "hexane": 0.000393,
}
RICH_GAS = {"methane": 0.85, "propane": 0.12, "hexane": 0.03}


def near(expected, share):
    return pytest.approx(expected, rel=share, abs=0)


def gas_of(parts, temperature=300.0, **given):
    composition = composition_of({parts: 1.0} if isinstance(parts, str) else parts)
    return Gas(temperature, dilute_properties(composition, temperature)[0], composition, **given)


def model_of(parts, **given):
    return gas_model(gas_of(parts, **given))


def grid(first, second):
    return [each.ravel() for each in np.meshgrid(np.array(first, dtype=float), np.array(second, dtype=float))]


def state_of(parts):
    composition = gas_of(parts).composition
    state = CoolProp.AbstractState("HEOS", "&".join(GASES[name][0] for name, _ in composition))
    state.set_mole_fractions([share for _, share in composition])
    return state


def transported(parts, pressure, temperature):
    model = model_of(parts)
    state = model.at_pressure(*grid([pressure], [temperature]))[:2]
    return model.viscosity(*state)[0], model.conductivity(*state)[0]


@pytest.mark.parametrize(
    ("name", "pressures", "temperatures", "share"),
    [
        ("air", [1e-6, 1e5, 1e7, 1e8], [150, 293, 1990], 1e-4),
        ("methane", [1e3, 7e6, 1e8], [220, 288, 620], 1e-4),
        ("hydrogen", [1e5, 7e7], [80, 288], 1e-4),
        ("steam", [1e3, 1e5, 1.5e6], [473, 800], 1e-4),
        ("steam", [2.5e7], [660, 850], 1e-4),
        ("carbon dioxide", np.linspace(70e5, 150e5, 81), [305, 310, 320], 1e-3),
    ],
)
def test_a_pure_gas_is_coolprop_s(name, pressures, temperatures, share):
    model, (pressure, temperature) = model_of(name), grid(pressures, temperatures)
    point = model.at_pressure(pressure, temperature)
    true = {key: PropsSI(key, "P", pressure, "T", temperature, GASES[name][0]) for key in "DACHVL"}
    assert point.density == near(true["D"], share)
    assert np.sqrt(point.sound_squared) == near(true["A"], share)
    assert point.specific_heat == near(true["C"], 3 * share)
    assert model.viscosity(point.density, temperature) == near(true["V"], share)
    assert model.conductivity(point.density, temperature) == near(true["L"], 10 * share)
    expansion = PropsSI("d(P)/d(Umass)|Dmass", "P", pressure, "T", temperature, GASES[name][0])
    assert point.gruneisen == near(expansion / true["D"], 3 * share)
    assert model.at_enthalpy(pressure, true["H"] - true["H"][0] + point.enthalpy[0]).temperature == pytest.approx(
        temperature, abs=0.02
    )


def test_a_mixture_is_coolprop_s():
    point, state = model_of(SALES_GAS).at_pressure(*grid([1e5, 7e6], [280, 290])), state_of(SALES_GAS)
    state.specify_phase(CoolProp.iphase_gas)
    for density, temperature, pressure, _, sound_squared, specific_heat, _ in zip(*point, strict=True):
        state.update(CoolProp.PT_INPUTS, pressure, temperature)
        assert [density, sound_squared**0.5, specific_heat] == near(
            [state.rhomass(), state.speed_sound(), state.cpmass()], 1e-4
        )


@pytest.mark.parametrize("parts", ["steam", "methane", "nitrogen", {"co2": 0.96, "nitrogen": 0.04}])
def test_any_state_is_a_stable_gas_that_the_inverses_find_again(parts):
    model, random = model_of(parts), np.random.default_rng(1)
    density = np.append(np.exp(random.uniform(-25, 9, 30)), random.uniform(1, 500, 90))
    temperature = np.append(np.exp(random.uniform(1, 11, 10)), random.uniform(10, 320, 110))
    point, denser = model.at_density(density, temperature), model.at_density(density * (1 + 1e-6), temperature)
    assert (denser.pressure > point.pressure).all()
    transport = model.viscosity(density, temperature), model.conductivity(density, temperature)
    assert np.min([point.pressure, point.sound_squared, point.specific_heat, *transport]) > 0
    assert model.at_pressure(point.pressure, temperature).density == near(density, 1e-11)
    assert model.at_enthalpy(point.pressure, point.enthalpy).temperature == near(temperature, 1e-12)


@pytest.mark.parametrize("given", [{}, {"specific_heat": 2600.0}, {"compressibility": 0.9}])
def test_the_slopes_are_those_of_the_values_on_both_sides_of_the_dew_line(given):
    model, (pressure, temperature) = model_of("steam", **given), grid([1e6], np.arange(380, 480, 5))
    point, step = model.at_pressure(pressure, temperature), 1e-5
    colder, warmer = (model.at_pressure(pressure, temperature + side * 1e-3) for side in (-1, 1))
    assert (warmer.enthalpy - colder.enthalpy) / 2e-3 == near(point.specific_heat, 1e-6)
    rise = step * pressure
    low, high = (
        model.at_enthalpy(pressure + s * rise, point.enthalpy + s * rise / point.density, point) for s in (-1, 1)
    )
    assert 2 * rise / (high.density - low.density) == near(point.sound_squared, 1e-6)
    assert np.log(high.temperature / low.temperature) / np.log(high.density / low.density) == near(
        point.gruneisen, 1e-6
    )


def test_saturated_steam_has_one_throat_and_passes_napier_s_flow():
    model, pressure = model_of("steam"), np.array([2e6])
    path = [rest := model.at_pressure(pressure, model.saturation(pressure).temperature)]
    for _ in range(240):
        path.append(model.at_density(path[-1].density * 0.995, path[-1].temperature * 0.995 ** path[-1].gruneisen))
    density, _, _, enthalpy, sound_squared, _, _ = np.array(path)[..., 0].T
    speed = np.sqrt(2 * (rest.enthalpy - enthalpy))
    assert (np.diff(speed / np.sqrt(sound_squared)) > 0).all()
    # 51.5 lb/h for each square inch and psi.
    assert (density * speed).max() == near(51.5 / 3600 / 9.80665 * 2e6, 0.015)


def test_a_result_depends_on_nothing_that_was_asked_before_or_beside_it():
    gas, (pressure, enthalpy) = gas_of("carbon dioxide"), grid([1e5, 3e6, 8e6], [1e5, 2e5, 4e5])
    together = np.array(gas_model(gas).at_enthalpy(pressure, enthalpy))
    real_gas.cache_clear()
    fresh, point = GasModel(gas), None
    for i in reversed(range(len(pressure))):
        point = fresh.at_enthalpy(pressure[i : i + 1], enthalpy[i : i + 1], point)
        assert np.array(point)[:, 0] == near(together[:, i], 1e-11)
    assert gas_model(gas_of("carbon dioxide", 400.0)) is gas_model(gas) is pickle.loads(pickle.dumps(fresh))


@pytest.mark.parametrize("gas", [Gas(300.0, 0.029, viscosity=1.8e-5), "steam", RICH_GAS])
def test_no_value_gives_no_value(gas):
    model = gas_model(gas) if isinstance(gas, Gas) else model_of(gas)
    for first, second in ([np.nan, 1.0], [400.0, np.nan]), ([], []):
        pair = np.array(first), np.array(second)
        found = [at(*pair).sound_squared for at in (model.at_density, model.at_pressure, model.at_enthalpy)]
        found += model.viscosity(*pair), model.conductivity(*pair)
        assert np.shape(found) == (5, len(first)) and np.isnan(found).all()
        assert model.condenses(*pair).tolist() == [False] * len(first)
    assert model.at_enthalpy(np.array([1e5]), np.array([-1e9])).density > 0


@pytest.mark.parametrize(
    ("given", "ratio"),
    [({}, 1.4), ({"given_heat_capacity_ratio": 1.25}, 1.25), ({"specific_heat": 3 * 0.9 * R / 0.02}, 1.5)],
)
def test_a_gas_of_given_constants_is_a_perfect_one(given, ratio):
    model, constant = gas_model(Gas(300.0, 0.02, viscosity=1e-5, compressibility=0.9, **given)), 0.9 * R / 0.02
    heat = ratio / (ratio - 1) * constant
    point = model.at_enthalpy(np.array([5e5]), np.array([400 * heat]))
    expected = [5e5 / constant / 400, 400, 5e5, 400 * heat, ratio * constant * 400, heat, ratio - 1]
    assert np.array(point)[:, 0] == near(expected, 1e-12)
    assert model.heat_capacity_ratio(point.temperature) == near(ratio, 1e-12)
    assert model.viscosity(*point[:2]) == 1e-5 and np.isnan(model.conductivity(*point[:2]))


def test_what_is_given_for_a_named_gas_replaces_only_that():
    state = grid([7e6], [290])
    density, ideal_heat = (PropsSI(key, "P", 7e6, "T", 290, "Methane") for key in ("D", "Cp0mass"))
    with_ratio, with_heat = (
        model_of("methane", given_heat_capacity_ratio=1.2),
        model_of("methane", specific_heat=2700.0),
    )
    assert with_ratio.at_pressure(*state).density == near(density, 1e-4)
    assert with_ratio.heat_capacity_ratio(state[1]) == 1.2
    assert with_heat.at_pressure(*state).density == near(density, 1e-4)
    assert with_heat.at_pressure(*state).specific_heat == near(2700, 1e-12)
    with_z = model_of("methane", compressibility=0.8, conductivity=0.04)
    point = with_z.at_pressure(*state)
    assert [*point.density, *point.specific_heat] == near([7e6 * 0.0160428 / (0.8 * R * 290), ideal_heat], 1e-4)
    assert with_z.conductivity(*point[:2]) == 0.04


def test_a_specific_heat_that_no_gas_can_have_is_refused():
    with pytest.raises(BadValue, match=r"more than the gas constant ZR/M, which is 286\.7"):
        Gas(300.0, 0.029, specific_heat=1.005)


def test_steam_s_saturation_line():
    model, pressure = model_of("steam"), np.geomspace(700, 21e6, 12)
    line = model.saturation(pressure)
    vapor, liquid = (PropsSI("H", "P", pressure, "Q", quality, "Water") for quality in (1, 0))
    assert line.temperature == near(PropsSI("T", "P", pressure, "Q", 1, "Water"), 1e-7)
    assert line.vapor_enthalpy - line.liquid_enthalpy == near(vapor - liquid, 1e-4)
    assert line.vapor_enthalpy - line.vapor_enthalpy[0] == pytest.approx(vapor - vapor[0], abs=200)
    assert model.at_enthalpy(pressure, line.vapor_enthalpy).temperature == near(line.temperature, 1e-12)
    assert not model.condenses(pressure, line.temperature).any()
    assert model.condenses(pressure, line.temperature - 0.001).all()
    ends = model.saturation(np.array([1.0, 23e6]))
    assert ends.temperature == near([273.16, 647.096], 1e-7) and ends.vapor_enthalpy[1] == -np.inf


@pytest.mark.parametrize("name", GASES)
def test_every_gas_condenses_at_its_dew_point(name):
    low, critical = (PropsSI(key, GASES[name][0]) for key in ("Tmin", "Tcrit"))
    temperature = low + np.array([0.1, 0.5, 0.95]) * (critical - low)
    pressure, model = PropsSI("P", "T", temperature, "Q", 1, GASES[name][0]), model_of(name)
    assert model.condenses(pressure * 1.002, temperature).all()
    assert not model.condenses(pressure / 1.002, temperature).any()
    assert model.condenses(*grid([5e7], [0.99 * critical, 1.01 * critical])).tolist() == [True, False]


@pytest.mark.parametrize(
    ("parts", "pressure"),
    [
        (SALES_GAS, 30e5),
        (RICH_GAS, 40e5),
        ({"propane": 0.95, "butane": 0.05}, 8e5),
        ({"propane": 0.999, "butane": 0.001}, 8e5),
        ({"co2": 0.96, "nitrogen": 0.04}, 40e5),
        ({"nitrogen": 0.99, "steam": 0.01}, 8e5),
    ],
)
def test_a_mixture_condenses_at_coolprop_s_dew_point(parts, pressure):
    state = state_of(parts)
    state.update(CoolProp.PQ_INPUTS, pressure, 1)
    temperature = state.T() + np.array([-60, -5, -0.3, 0.3, 5, 60])
    assert model_of(parts).condenses(np.full(6, pressure), temperature).tolist() == [True] * 3 + [False] * 3


def test_a_rich_gas_is_dry_again_when_it_is_dense():
    assert model_of(RICH_GAS).condenses(*grid([1e5, 60e5, 250e5], [310])).tolist() == [False, True, False]


def test_moist_air_condenses_below_freezing_too():
    # Supercooled water has a vapor pressure of 19 Pa at −40 °C, and ice has 13 Pa.
    assert model_of({"air": 0.9999, "steam": 0.0001}).condenses(*grid([1e5, 3e5], [233.15])).tolist() == [False, True]


@pytest.mark.parametrize("hydrogen", [0.8077, 0.5053, 0.2021])
def test_hydrogen_in_nitrogen_follows_wilke_s_rule_and_the_measurements(hydrogen):
    viscosity, _ = transported({"h2": hydrogen, "n2": 1 - hydrogen}, 100.0, 292.15)
    own = [PropsSI("V", "P", 100, "T", 292.15, name) for name in ("Hydrogen", "Nitrogen")]
    assert viscosity == near(chemicals.Wilke([hydrogen, 1 - hydrogen], own, [2.01588, 28.01348]), 1e-4)
    # Measured by Trautz (1929).
    assert viscosity == near({0.8077: 13.05e-6, 0.5053: 15.98e-6, 0.2021: 17.03e-6}[hydrogen], 0.09)


@pytest.mark.parametrize(("pressure", "share"), [(1e5, 0.015), (1e7, 0.015), (3e7, 0.04)])
def test_air_that_is_mixed_from_its_parts_has_air_s_viscosity_and_conductivity(pressure, share):
    expected = [PropsSI(key, "P", pressure, "T", 300, "Air") for key in "VL"]
    assert transported({"n2": 0.7812, "o2": 0.2096, "ar": 0.0092}, pressure, 300) == near(expected, share)


def test_a_dense_mixture_s_viscosity():
    # The API Technical Data Book's example of Dean and Stiel's method, at 1500 psia and 257 °F.
    assert transported({"methane": 0.6, "propane": 0.4}, 103.42e5, 398.15)[0] == near(16.3e-6, 0.02)
    pure = PropsSI("V", "P", 1e7, "T", 315, "CO2")
    assert transported({"co2": 0.9999, "h2s": 0.0001}, 1e7, 315)[0] == near(pure, 0.005)


@pytest.mark.parametrize(
    ("name", "viscosity", "conductivity"),
    [("co", 1.865e-05, 0.02645), ("n2o", 1.565e-05, 0.01942), ("h2s", 1.348e-05, 0.01595)],
)
def test_a_gas_that_coolprop_lacks_has_another_handbook_s_values(name, viscosity, conductivity):
    # From the VDI Heat Atlas's polynomials, as `chemicals` has them.
    assert transported(name, 1e5, 320) == near([viscosity, conductivity], 0.04)


def test_an_isotherm_is_also_read_by_density():
    density, isotherm = np.array([0.01, 30.0, 300.0]), isotherm_of(gas_of("methane", 280.0))
    assert isotherm.stiffness(density) == near(PropsSI("d(P)/d(Dmass)|T", "D", density, "T", 280, "Methane"), 1e-4)
    assert isotherm.viscosity_at(density) == near(PropsSI("V", "D", density, "T", 280, "Methane"), 1e-5)
    ideal = isotherm_of(Gas(280.0, 0.02, viscosity=1e-5))
    assert ideal.stiffness(density) == near(R * 280 / 0.02, 1e-9) and (ideal.viscosity_at(density) == 1e-5).all()


def test_an_isotherm_just_above_the_critical_temperature_goes_on_into_the_dense_gas():
    pressure, isotherm = np.linspace(70e5, 150e5, 161), isotherm_of(gas_of("co2", 305.0))
    assert isotherm.density(isotherm.flow_pressure(pressure)) == near(
        PropsSI("D", "P", pressure, "T", 305, "CO2"), 1e-3
    )
    assert isotherm.highest_pressure > 1e8 and isotherm_of(gas_of("co2", 303.0)).highest_pressure < 75e5


def line_of(parts, pressure, demand, diameter):
    return solve(
        fluid={"gas": {name: f"{100 * share} %" for name, share in parts.items()}, "temperature": "15 degC"},
        reservoirs={"in": {"level": "0 m", "pressure": pressure}},
        junctions={"out": {"demand": demand}},
        pipes={"line": {"from": "in", "to": "out", "length": "100 m", "diameter": diameter, "roughness": "0.02 mm"}},
    )


def test_a_case_of_liquid_is_warned_of_and_one_of_sales_gas_is_not():
    assert "gas-condenses" in codes(line_of({"propane": 0.95, "butane": 0.05}, "7.5 bar", "200 kg/h", "25 mm"))
    assert not codes(line_of(SALES_GAS, "60 bar", "100000 Nm3/h", "400 mm"))
    assert not codes(line_of({"methane": 0.99, "h2s": 0.01}, "60 bar", "100000 Nm3/h", "400 mm"))


def test_a_hydrogen_blend_s_reynolds_number():
    assert si(line_of({"h2": 0.75, "n2": 0.25}, "50 mbar", "1 Nm3/h", "10 mm"), "pipes.line.reynolds") == near(
        908, 0.01
    )
