"""Non-Newtonian liquids, and liquids as their data sheets give them."""

import itertools
import json

import numpy as np
import pytest
from chemicals.viscosity import viscosity_converter, viscosity_index
from CoolProp.CoolProp import PropsSI
from scipy.integrate import quad
from scipy.optimize import brentq

import pipenet
from pipenet.cli import main
from pipenet.physics.rheology import Rheology

DENSITY = {"density": "1000 kg/m^3"}
SPEEDS = np.geomspace(1e-6, 30, 1500)
SHEET = [["40 degC", "46 cSt"], ["100 degC", "6.8 cSt"]]


def line(fluid, flow="1 L/s", options=None, **pipe):
    pipe = {"from": "feed", "to": "end", "length": "10 m", "diameter": "100 mm", "roughness": "0 mm"} | pipe
    case = {"fluid": fluid, "reservoirs": {"feed": {"level": "500 m"}}, "junctions": {"end": {"demand": flow}}}
    return case | {"pipes": {"line": {key: value for key, value in pipe.items() if value}}, "options": options}


def solved(*args, **fields):
    return pipenet.solve(pipenet.load(line(*args, **fields)))


def paste(yield_stress, consistency, index):
    return DENSITY | {"yield_stress": f"{yield_stress} Pa", "consistency": f"{consistency} Pa*s^n", "flow_index": index}


def losses(fluid, speeds=SPEEDS, **pipe):
    law = solved(fluid, **pipe).solved.state("pipes").law.take(np.zeros(len(speeds), dtype=int))
    return law(speeds * law.area)


def read(field, **fluid):
    return solved(fluid)[f"fluid.{field}"].magnitude


@pytest.mark.parametrize(("yield_stress", "index"), list(itertools.product([0, 0.5, 50], [0.05, 0.3, 1, 1.9])))
def test_the_loss_rises_with_the_flow_and_its_slope_is_exact(yield_stress, index):
    fluid = paste(yield_stress, 0.003 * 100 ** (1 - index), index)
    for pipe in ({}, {"roughness": "2 mm", "fittings": ["elbow_90", "exit"], "options": {"fitting_method": "darby"}}):
        loss, slope = losses(fluid, np.concatenate([SPEEDS, SPEEDS * (1 + 1e-6), SPEEDS * (1 - 1e-6)]), **pipe)
        loss, up, down = loss.reshape(3, -1)
        assert (np.diff(loss) > 0).all() and (slope > 0).all()
        by_differences = (up - down) / 2e-6
        assert slope[: len(SPEEDS)] * SPEEDS * np.pi / 400 / loss == pytest.approx(by_differences / loss, abs=1e-6)


@pytest.mark.parametrize("formula", ["colebrook", "haaland"])
def test_the_loss_meets_the_newtonian_one_in_every_regime(formula):
    pipe = {"roughness": "0.5 mm", "fittings": ["elbow_90", "exit"], "options": {"friction": formula}}
    newtonian = losses(DENSITY | {"viscosity": "0.01 Pa*s"}, **pipe)[0]
    assert losses(paste(1e-13, 0.01, 1 - 1e-9), **pipe)[0] == pytest.approx(newtonian, rel=1e-6)


@pytest.mark.parametrize("index", [0.4, 0.7])
def test_a_smooth_pipe_has_dodge_and_metzners_factor(index):
    result = solved(paste(0, 0.05, index), "20 L/s")
    reynolds = result["pipes.line.reynolds"].magnitude

    def error(f):
        return f**-0.5 - 4 / index**0.75 * np.log10(reynolds * f ** (1 - index / 2)) + 0.4 / index**1.2

    assert result["pipes.line.fanning_factor"].magnitude == pytest.approx(brentq(error, 1e-4, 0.1), rel=2e-3)
    assert not result.messages


def test_the_laminar_profile_is_the_integral_of_the_shear_rate():
    def speed(radius):
        return quad(lambda r: max(r - 0.4, 0) ** 2, max(radius, 0.4), 1)[0]

    mean, cube = (quad(lambda r, k=k: 2 * r * speed(r) ** k, 0, 1, points=[0.4])[0] for k in (1, 3))
    peak, alpha, _ = Rheology(1, 1, 0.5).profile(np.array(0.6))
    assert (peak, alpha) == pytest.approx((speed(0) / mean, cube / mean**3))


@pytest.mark.parametrize(
    ("fitting", "length"),
    # Hooper's K₁ for an elbow is 800, and a laminar pipe's is 64·L/D.
    [({"equivalent_length": "10 m"}, 20), ({"l_over_d": 100}, 15), ({"k": 5}, 10), ("elbow_90", 10 + 0.05 * 800 / 64)],
)
def test_a_still_paste_is_held_by_the_fittings_too(fitting, length, tmp_path, capsys):
    def at(share):
        case = line(paste(100, 1, 1), options={"fitting_method": "hooper"}, diameter="50 mm", fittings=[fitting])
        feed = {"level": "0 m", "pressure": f"{share * 4 * 100 * length / 0.05} Pa"}
        return case | {"reservoirs": {"feed": feed, "end": {"level": "0 m"}}, "junctions": None}

    still = pipenet.solve(pipenet.load(at(0.99)))
    assert still["pipes.line.flow"].magnitude == 0 < pipenet.solve(pipenet.load(at(1.01)))["pipes.line.flow"].magnitude
    assert still["pipes.line.wall_shear"].magnitude == pytest.approx(99)
    assert any(f"starts at {8 * length:.0f}" in message.text for message in still.messages)
    (tmp_path / "line.json").write_text(json.dumps(at(0.99)))
    assert main(["explain", str(tmp_path / "line.json")]) == 0
    assert "= 99 Pa" in capsys.readouterr().out.replace("99.000", "99")


def test_a_pump_that_cannot_start_a_paste_moves_none():
    case = line(paste(400, 1, 1), to="top", length="100 m")
    case["reservoirs"] = {"sump": {"level": "0 m"}, "top": {"level": "5 m"}}
    case["junctions"] = {"feed": {}}
    case["pumps"] = {
        "pump": {"from": "sump", "to": "feed", "curve": [["0 L/s", "40 m"], ["10 L/s", "35 m"], ["20 L/s", "20 m"]]}
    }
    result = pipenet.solve(pipenet.load(case))
    assert result["pipes.line.flow"].magnitude == result["pumps.pump.flow"].magnitude == 0
    assert result["junctions.feed.head"].magnitude == pytest.approx(40)
    assert "below-yield-stress" in {message.code for message in result.messages}


@pytest.mark.parametrize("flow", ["1 L/s", "5 L/s", "6.5 L/s", "60 L/s"])
def test_explain_works_through_every_regime(flow, tmp_path, capsys):
    for pipe in ({}, {"diameter": None, "section": {"shape": "annulus", "outer": "120 mm", "inner": "60 mm"}}):
        (tmp_path / "line.yaml").write_text(repr(line(paste(1, 0.05, 0.7), flow, {}, **pipe)))
        assert main(["explain", str(tmp_path / "line.yaml"), "--units", "us"]) == 0
        assert "DOES NOT AGREE" not in capsys.readouterr().out


def test_turbulence_beyond_the_formula_is_warned_of():
    for fluid in (paste(0, 0.05, 0.2), paste(20, 0.005, 1)):
        assert [message.code for message in solved(fluid, "40 L/s").messages] == ["turbulent-non-newtonian"]


@pytest.mark.parametrize(
    ("case", "code"),
    [
        (line(DENSITY | {"consistency": "1 Pa*s^n"}), "missing-field"),
        (line(DENSITY | {"yield_stress": "1 Pa"}), "missing-field"),
        (line(paste(1, 1, 0.5) | {"viscosity": "1 cP"}), "conflicting-fields"),
        (line(paste(1, 1, 0.5) | {"consistency": "1 cSt"}), "wrong-unit"),
        (line(paste(1, 1, 0.5) | {"consistency": "1 Pa*s^0.5"}), "wrong-unit"),
        (line({"name": "water", "temperature": "20 degC", "yield_stress": "1 Pa"}), "cannot-combine"),
        (line(paste(1, 1, 0.5), roughness=None, hazen_williams=120), "cannot-combine"),
        (line(paste(1, 1, 0.5), options={"friction": "churchill"}), "cannot-combine"),
        (line(DENSITY | {"viscosity": "20 SSU"}), "out-of-range"),
        (line(DENSITY | {"viscosity_points": SHEET}), "missing-field"),
        (line(DENSITY | {"temperature": "9 degC", "viscosity_points": SHEET[:1]}), "bad-curve"),
        (line({"name": "seawater", "temperature": "9 degC", "concentration_by_volume": "3 %"}), "unused-concentration"),
        (line({"name": "SAE 90", "temperature": "9 degC"}), "unknown-fluid"),
    ],
)
def test_what_cannot_be_meant_is_refused(case, code):
    with pytest.raises(pipenet.CaseError) as error:
        pipenet.load(case)
    assert error.value.messages[0].code == code


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("2 Pa·sⁿ", 2),
        ("2 Pa.s^n", 2),
        ("2 Pa s^n", 2),
        ("2 mPa*s**n", 2e-3),
        ("1 lbf*s^n/ft^2", 47.880259),
        ("1 lbf*s^n/100ft^2", 0.47880259),
    ],
)
def test_units_of_consistency(text, value):
    assert read("consistency", **paste(0, 1, 0.5) | {"consistency": text}) == pytest.approx(value)


def test_oil_field_scales():
    assert read("yield_stress", **paste(0, 1, 1) | {"yield_stress": "10 lb/100 ft²"}) == pytest.approx(4.7880259)
    for seconds in (32, 35, 40, 60, 100, 200, 10_000):
        wanted = 1000 * viscosity_converter(seconds, "saybolt universal", "kinematic viscosity")
        assert read("viscosity", **DENSITY, viscosity=f"{seconds} SSU") == pytest.approx(wanted, rel=0.01)
    for given in ({"density": "30 °API"}, {"density": "30 degAPI"}, {"specific_gravity": "30 API"}):
        assert read("density", **given, viscosity="5 cSt") == pytest.approx(0.8762 * 999.016, rel=1e-4)


def test_viscosity_from_two_points():
    def centistokes(celsius):
        return 1000 * read("viscosity", **DENSITY, viscosity_points=SHEET, temperature=f"{celsius} degC")

    assert [centistokes(40), centistokes(100)] == pytest.approx([46, 6.8])
    chart = [np.log10(np.log10(centistokes(celsius) + 0.7)) for celsius in (10, 40, 70)]
    assert np.ptp(np.diff(chart) / np.diff(np.log10([283.15, 313.15, 343.15]))) < 1e-9
    cold = solved(DENSITY | {"viscosity_points": SHEET, "temperature": "-10 degC"})
    assert [message.code for message in cold.messages] == ["viscosity-beyond-points"]


def test_with_heat_the_viscosity_follows_the_points():
    fluid = DENSITY | {"viscosity_points": SHEET, "temperature": "40 degC", "specific_heat": "2 kJ/(kg*K)"}
    case = line(fluid)
    case["reservoirs"]["feed"]["supply_temperature"] = "100 degC"
    reynolds = pipenet.solve(pipenet.load(case))["pipes.line.reynolds"].magnitude
    assert reynolds == pytest.approx(4e-3 / (np.pi * 0.1 * 6.8e-6), rel=1e-5)


@pytest.mark.parametrize(("name", "by_volume"), [("ethylene glycol", "AEG"), ("propylene glycol", "APG")])
def test_glycol_by_volume_has_the_density_of_ashraes_tables(name, by_volume):
    density = read("density", name=name, temperature="20 degC", concentration_by_volume="40 %")
    assert density == pytest.approx(PropsSI("D", "T", 293.15, "P", 1e5, f"INCOMP::{by_volume}[0.4]"), rel=6e-3)


def test_named_oils_and_brines():
    def kinematic(name, celsius):
        fluid = pipenet.load(line({"name": name, "temperature": f"{celsius} degC"})).conditions.fluid
        return fluid.viscosity / fluid.density

    assert 9.3e-6 < kinematic("SAE 30", 100) < 12.5e-6 and 1.9e-6 < kinematic("diesel", 40) < 4.1e-6
    assert viscosity_index(kinematic("sae 15w40", 40), kinematic("15W-40", 100)) == pytest.approx(135)
    # A published table has 1227 kg/m³ for 25 % calcium chloride at 20 °C.
    assert read("density", name="CaCl2", temperature="20 degC", concentration="25 %") == pytest.approx(1227, rel=5e-3)
