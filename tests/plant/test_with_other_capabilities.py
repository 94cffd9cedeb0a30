"""Tees and pastes give the same answer by every route to a solve, or are refused by name."""

import json
import pickle

import numpy as np
import pytest
from plant_networks import DENSITY, G, audit
from scipy.integrate import quad
from scipy.optimize import brentq

import pipenet
from pipenet.cli import main

WATER = {"density": f"{DENSITY} kg/m^3", "viscosity": "0.0003 Pa*s"}
PASTE = {"density": f"{DENSITY} kg/m^3", "consistency": "0.4 Pa*s^n", "flow_index": 0.7, "yield_stress": "12 Pa"}
BOTH = pytest.mark.parametrize("kind", ["tee", "paste"])


def plant(kind, level=6.0, bore=50.0, demand=2.0, roughness=0.05):
    """A tee that takes most of the head, or a paste that stands still in the long line."""
    pipe = {"length": "2 m", "diameter": "80 mm", "roughness": "0.05 mm", "check_valve": False}
    return {
        "fluid": dict(WATER if kind == "tee" else PASTE),
        "reservoirs": {
            "high": {"level": f"{level} m", "elevation": "0 m"},
            "low": {"level": "4 m", "elevation": "0 m"},
        },
        "junctions": {
            "fork": {"elevation": "0 m"} | ({"tee": {"branch": "side"}} if kind == "tee" else {}),
            "tap": {"elevation": "0 m", "demand": f"{demand} L/s"},
        },
        "pipes": {
            "main": pipe | {"from": "high", "to": "fork"},
            "side": pipe | {"from": "tap", "to": "fork", "diameter": f"{bore} mm", "roughness": f"{roughness} mm"},
            "onward": pipe | {"from": "fork", "to": "low", "length": "6 m", "diameter": "50 mm"},
            "back": pipe | {"from": "tap", "to": "low", "length": "4 m", "diameter": "50 mm"},
            "long": pipe | {"from": "high", "to": "low", "length": "300 m", "diameter": "25 mm"},
        },
        "valves": {},
    }


def audited(kind, path, **inputs):
    case = plant(kind, **inputs)
    result = pipenet.solve(pipenet.load(case))
    assert audit(case, result.to_dict())["tees" if kind == "tee" else "still"] == 1
    return result[path].magnitude


def plain(kind, path, **inputs):
    return pipenet.solve(pipenet.load(plant(kind, **inputs)))[path].magnitude


def command(capsys, folder, case, *words):
    (folder / "case.json").write_text(json.dumps(case))
    code = main([words[0], str(folder / "case.json"), *words[1:]])
    return code, "".join(capsys.readouterr())


def refusal(case):
    with pytest.raises(pipenet.CaseError) as error:
        pipenet.load(case)
    return error.value.messages[0]


@BOTH
def test_scenarios_goals_and_pickles(kind):
    flow = audited(kind, "pipes.back.flow", bore=60)
    case = plant(kind) | {"scenarios": {"wide": {"set": {"pipes.side.diameter": "60 mm"}}}}
    result = pipenet.solve(pipenet.load(case).scenario("wide"))
    assert pickle.loads(pickle.dumps(result))["pipes.back.flow"].magnitude == pytest.approx(flow, rel=1e-8)
    goal = {"vary": "pipes.side.diameter", "until": "pipes.back.flow", "equals": f"{flow} m^3/s"}
    found = pipenet.solve(pipenet.load(plant(kind) | {"find": [goal]})).found
    assert found["pipes.side.diameter"].magnitude == pytest.approx(0.06, rel=1e-5)


def test_a_change_to_a_tee_is_solved_and_checked():
    case, changed = pipenet.load(plant("tee")), plant("tee")
    pipenet.solve(case)
    changed["junctions"]["fork"]["tee"] = {"branch": "onward", "angle": "45 deg"}
    new = case.with_values({"junctions.fork.tee.branch": "onward", "junctions.fork.tee.angle": "45 deg"})
    assert audit(changed, pipenet.solve(new).to_dict())["tees"] == 1
    assert "tee_loss" not in pipenet.solve(case.with_values({"junctions.fork.tee": None})).to_dict()["pipes"]["side"]
    for change in (
        {"junctions.fork.tee.branch": "long"},
        {"pipes.long.to": "fork"},
        {"junctions.fork.demand": "1 L/s"},
    ):
        with pytest.raises(pipenet.CaseError, match="bad-tee"):
            case.with_values(change)


@BOTH
def test_stacked_runs_are_the_single_runs(kind):
    bores = np.linspace(45, 75, 12)
    table = pipenet.solve_many(pipenet.load(plant(kind)), {"pipes.side.diameter": bores / 1000}, ["pipes.back.flow"])
    wanted = [plain(kind, "pipes.back.flow", bore=bore) for bore in bores[::5]]
    assert table["pipes.back.flow"].magnitude[::5] == pytest.approx(wanted, rel=1e-7)


def test_a_study_can_vary_the_rheology_and_the_angle():
    for kind, path, values in (
        ("paste", "fluid.yield_stress", [5.0, 20.0]),
        ("paste", "fluid.consistency", [0.3, 0.6]),
        ("tee", "junctions.fork.tee.angle", [0.6, 1.2]),
    ):
        case, unit = pipenet.load(plant(kind)), {"s": "Pa", "y": "Pa*s^n", "e": "rad"}[path[-1]]
        flows = pipenet.solve_many(case, {path: values}, ["pipes.back.flow"])["pipes.back.flow"].magnitude
        single = pipenet.solve(case.with_values({path: f"{values[1]} {unit}"}))["pipes.back.flow"].magnitude
        assert flows[0] > flows[1] == pytest.approx(single, rel=1e-7)


@BOTH
def test_sensitivities_are_the_slopes_of_whole_solves(kind):
    result = pipenet.solve(pipenet.load(plant(kind)))
    slope = pipenet.sensitivities(result, "pipes.back.flow", "pipes.side.diameter")
    up, down = (plain(kind, "pipes.back.flow", bore=50 + step) for step in (0.01, -0.01))
    assert np.ravel(getattr(slope, "magnitude", slope))[0] == pytest.approx((up - down) / 2e-5, rel=1e-4)
    slope = pipenet.sensitivities(result, "pipes.back.flow", "junctions.*.demand")
    up, down = (plain(kind, "pipes.back.flow", demand=2 + step) for step in (0.01, -0.01))
    slopes = np.ravel(getattr(slope, "magnitude", slope))
    assert 0 != slopes[-1] == pytest.approx((up - down) / 2e-5, rel=1e-4) and len(slopes) == (1 if kind == "tee" else 2)


@BOTH
def test_the_cheapest_bore_meets_a_limit_that_the_next_smaller_misses(kind):
    prices = {40: 10, 50: 12, 55: 13, 60: 15, 70: 19}
    limit = sum(plain(kind, "junctions.tap.pressure", bore=bore) for bore in (55, 60)) / 2
    choice = {
        "vary": "pipes.side.diameter",
        "per": "m",
        "prices": {f"{bore} mm": cost for bore, cost in prices.items()},
    }
    case = plant(kind) | {
        "expect": {"junctions.tap.pressure": {"min": f"{limit} Pa"}},
        "optimize": {"choose": [choice]},
    }
    assert pipenet.optimize(pipenet.load(case))["pipes.side.diameter"].magnitude == pytest.approx(0.06)


@BOTH
def test_calibration_recovers_an_input(kind):
    path, truth, ends = {
        "tee": ("pipes.side.roughness", 4e-4, ["0.01 mm", "2 mm"]),
        "paste": ("fluid.yield_stress", 8.0, ["1 Pa", "40 Pa"]),
    }[kind]
    real = pipenet.load(plant(kind)).with_values({path: f"{truth} {'m' if kind == 'tee' else 'Pa'}"})
    reading = f"{pipenet.solve(real)['pipes.back.flow'].magnitude} m^3/s ± 1 %"
    case = plant(kind) | {"calibrate": {"vary": {path: {"between": ends}}, "readings": {"pipes.back.flow": reading}}}
    assert pipenet.calibrate(pipenet.load(case))[path].magnitude == pytest.approx(truth, rel=1e-3)


@BOTH
def test_the_fire_flow_leaves_the_residual_pressure(kind):
    study = {
        "study": {"fire_flow": {"at": ["junctions.*" if kind == "tee" else "junctions.tap"], "residual": "25 kPa"}}
    }
    flows = pipenet.run_study(pipenet.load(plant(kind) | study))["available_flow"].magnitude
    assert len(flows) == 1
    assert plain(kind, "junctions.tap.pressure", demand=2 + 1000 * flows[-1]) == pytest.approx(25e3, rel=1e-4)


@BOTH
def test_a_tank_drains_at_the_rate_of_steady_solves(kind):
    case = plant(kind) | {"tanks": {"high": {"elevation": "0 m", "depth": "6 m", "max_depth": "7 m", "area": "2 m^2"}}}
    del case["reservoirs"]["high"]
    history = pipenet.simulate(pipenet.load(case | {"simulation": {"duration": "30 s", "step": "30 s"}}))
    depth = history["tanks.high.depth"].magnitude[-1]
    nodes, weights = np.polynomial.legendre.leggauss(3)
    outflows = [plain(kind, "reservoirs.high.outflow", level=depth + (6 - depth) * (1 + x) / 2) for x in nodes]
    assert (6 - depth) * np.sum(weights / outflows) == pytest.approx(30, rel=1e-4)


def test_a_tank_of_paste_stops_where_the_yield_stress_holds_it():
    case = {
        "fluid": {"density": "1000 kg/m^3", "viscosity": "0.1 Pa*s", "yield_stress": "20 Pa"},
        "tanks": {"tank": {"elevation": "0 m", "depth": "3 m", "max_depth": "4 m", "area": "0.1 m^2"}},
        "reservoirs": {"pit": {"level": "0 m"}},
        "pipes": {"line": {"from": "tank", "to": "pit", "length": "10 m", "diameter": "50 mm", "roughness": "0 mm"}},
        "simulation": {"duration": "1 h", "step": "1 h"},
    }
    held = 4 * 20 * 10 / (1000 * G * 0.05)

    def outflow(depth):
        plug = held / depth
        return np.pi * 0.05**3 / 32 * 20 / plug / 0.1 * (1 - 4 * plug / 3 + plug**4 / 3)

    wanted = brentq(lambda end: quad(lambda depth: 0.1 / outflow(depth), end, 3)[0] - 3600, held + 0.005, 3)
    assert pipenet.simulate(pipenet.load(case))["tanks.tank.depth"].magnitude[-1] == pytest.approx(wanted, abs=1e-3)


def test_a_tee_that_mixes_hot_and_cold_water_has_the_density_of_the_mix():
    pipe = {"length": "2 m", "diameter": "50 mm", "roughness": "0.05 mm"}
    case = {
        "fluid": {"name": "water", "temperature": "10 degC"},
        "reservoirs": {"hot": {"level": "5 m", "elevation": "0 m", "supply_temperature": "90 degC"}},
        "junctions": {"cold": {"demand": "-1 kg/s"}, "mix": {"tee": {"branch": "cold"}}, "tap": {"demand": "4 kg/s"}},
        "pipes": {name: pipe | {"from": name, "to": "mix"} for name in ("hot", "cold", "tap")},
    }
    result = pipenet.solve(pipenet.load(case)).to_dict()
    hot, mixed = result["pipes"]["hot"], result["pipes"]["tap"]
    hot_density, density = (row["mass_flow"] / row["flow"] for row in (hot, mixed))
    loss = (1.55 / 4 - 1 / 16) * density * mixed["velocity"] ** 2 / 2
    assert hot["tee_loss"] * hot_density * G == pytest.approx(loss, rel=1e-6)
    inlet = 5 * hot_density * G
    assert inlet - result["junctions"]["mix"]["pressure"] == pytest.approx(hot["pressure_loss"] + loss, rel=1e-4)


def test_a_paste_carries_heat_with_its_own_friction():
    case = plant("paste") | {"options": {"ambient_temperature": "0 degC"}}
    case["fluid"] |= {"temperature": "60 degC", "specific_heat": "3 kJ/(kg*K)"}
    case["pipes"]["main"]["heat_loss_coefficient"] = "500 W/(m*K)"
    result = pipenet.solve(pipenet.load(case))
    assert audit(case, result.to_dict())["still"] == 1
    cooled = 60 * np.exp(-1000 / (3000 * result["pipes.main.mass_flow"].magnitude))
    assert result["junctions.fork.temperature"].to("degC").magnitude == pytest.approx(cooled, rel=1e-6)


def test_a_slow_gas_divides_at_a_tee_as_a_fluid_of_its_density_does():
    gas = {"molar_mass": "29 g/mol", "viscosity": "0.018 cP", "temperature": "20 degC"}
    fixed = {"density": f"{101_335 * 0.029 / (8.314462618 * 293.15)} kg/m^3", "viscosity": "0.018 cP"}
    case = plant("tee") | {"reservoirs": {"high": {"level": "0 m", "pressure": "20 Pa"}, "low": {"level": "0 m"}}}
    case["junctions"]["tap"]["demand"] = "10 kg/h"
    as_gas, as_fixed = (pipenet.solve(pipenet.load(case | {"fluid": fluid})) for fluid in (gas, fixed))
    for path in ("pipes.side.mass_flow", "pipes.onward.mass_flow", "junctions.tap.pressure"):
        assert as_gas[path].magnitude == pytest.approx(as_fixed[path].magnitude, rel=5e-4)
    assert refusal(case | {"fluid": gas | {"yield_stress": "1 Pa"}}).code == "cannot-combine"


@BOTH
def test_explain_reports_baselines_and_diff(kind, tmp_path, capsys):
    case = plant(kind)
    for units in ("si", "us"):
        code, text = command(capsys, tmp_path, case, "explain", "--units", units)
        assert code == 0 and "DOES NOT AGREE" not in text and ("Tee loss" if kind == "tee" else "Metzner") in text
        assert {float(line.split()[-1]) for line in text.splitlines() if "Left over" in line} == {0}
    assert command(capsys, tmp_path, case, "report", "-o", str(tmp_path / "report.html"))[0] == 0
    page = (tmp_path / "report.html").read_text()
    assert "Other changes" not in page and ("tees" if kind == "tee" else "Herschel-Bulkley") in page
    code, text = command(capsys, tmp_path, case, "convert", str(tmp_path / "case.inp"))
    assert code != 0 and "epanet-cannot-express" in text
    changed = plant(kind)
    (changed["junctions"]["fork"]["tee"] if kind == "tee" else changed["fluid"]).update(
        {"angle": "45 deg"} if kind == "tee" else {"yield_stress": "30 Pa"}
    )
    (tmp_path / "new.json").write_text(json.dumps(changed))
    text = command(capsys, tmp_path, case, "diff", str(tmp_path / "new.json"))[1]
    assert ("angle" if kind == "tee" else "yield_stress") in text
    run = "run", "--baseline", str(tmp_path / "kept")
    assert command(capsys, tmp_path, case, *run, "--update-baseline")[0] == 0
    assert command(capsys, tmp_path, case, *run)[0] == 0
    assert command(capsys, tmp_path, changed, *run)[0] == 1
