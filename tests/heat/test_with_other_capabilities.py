"""Heat and gas with goals, studies, baselines, `explain` and export, and what is refused."""

import json
import pickle
from pathlib import Path

import jsonschema
import pytest
import yaml
from gas_audit import gas_network
from heat_audit import heat_network
from small_cases import close, load, refusal, si

import pipenet
from pipenet.cli import main
from pipenet.reports.result_schema import result_schema

PLANTS = Path(__file__).parents[2] / "cases" / "plants"
EXAMPLES = sorted(
    file for folder in ("heat", "gas") for file in (PLANTS.parents[1] / "tests" / folder / "examples").iterdir()
)
HEAT, GAS = PLANTS / "heating-loop.yaml", PLANTS / "compressed-air-ring.yaml"
STEAM, VENT = PLANTS / "steam-main.yaml", PLANTS / "vent-line.yaml"
WATER, AIR = {"name": "water", "temperature": "20 degC"}, {"gas": "air", "temperature": "20 degC"}
LIQUID = {"density": "1000 kg/m^3", "viscosity": "1 cP"}
WARM = LIQUID | {"specific_heat": "4 kJ/kgK", "temperature": "20 degC"}
LAYER = {"layers": {"thickness": "50 mm", "conductivity": "0.04 W/mK"}, "ambient_temperature": "5 degC"}


@pytest.mark.parametrize(
    ("file", "sweep", "output"),
    [
        (
            HEAT,
            {"fittings.boiler.outlet_temperature": ["50 degC", "90 degC"], "pipes.riser.length": ["30 m", "99 m"]},
            "junctions.suction.temperature",
        ),
        (
            HEAT,
            {"options.ambient_temperature": ["0 degC", "25 degC"], "fittings.unit_heater.duty": ["-1 kW", "-9 kW"]},
            "fittings.boiler.duty",
        ),
        (
            GAS,
            {
                "junctions.east.demand": ["50 Nm3/h", "900 Nm3/h"],
                "pumps.compressor.outlet_pressure": ["7 bar", "9 bar"],
            },
            "pipes.north_east.mach",
        ),
        (
            GAS,
            {"fluid.temperature": ["0 degC", "50 degC"], "junctions.east.demand": ["0.02 kg/s", "0.1 kg/s"]},
            "junctions.south.pressure",
        ),
        (
            STEAM,
            {"fluid.temperature": ["saturated", "200 degC"], "reservoirs.boiler.pressure": ["8 bar", "12 bar"]},
            "pipes.to_laundry.condensate",
        ),
        (
            VENT,
            {"reservoirs.vessel.supply_temperature": ["0 degC", "90 degC"], "pipes.tail.diameter": ["60 mm", "0.2 m"]},
            "pipes.tail.to_temperature",
        ),
    ],
)
def test_a_study_s_rows_are_the_single_solves(file, sweep, output):
    data = yaml.safe_load(file.read_text(encoding="utf-8")) | {"study": {"sweep": sweep, "outputs": [output]}}
    case, (outer, inner) = pipenet.load(data), sweep
    alone = [
        si(pipenet.solve(case.with_values({outer: a, inner: b})), output) for a in sweep[outer] for b in sweep[inner]
    ]
    assert pipenet.run_study(case)[output].magnitude.ravel() == pytest.approx(alone, rel=1e-7)


def lagged_steam(supply="saturated", thickness="50 mm"):
    wall = {"layers": [{"thickness": thickness, "conductivity": "0.04 W/mK"}], "outer_film": "10 W/(m^2*K)"}
    sizes = {"length": "200 m", "diameter": "50 mm", "roughness": "0.05 mm", "ambient_temperature": "5 degC"}
    return {
        "fluid": {"gas": "steam", "temperature": "250 degC"},
        "reservoirs": {"boiler": {"level": "0 m", "pressure": "8 bar", "supply_temperature": supply}},
        "junctions": {"user": {"demand": "300 kg/h"}},
        "pipes": {"main": {"from": "boiler", "to": "user"} | sizes | wall},
    }


SUPPLY, THICKNESS = "reservoirs.boiler.supply_temperature", "pipes.main.layers[0].thickness"
CONDENSATE = "pipes.main.condensate"


def condensate(*inputs):
    return si(pipenet.solve(pipenet.load(lagged_steam(*inputs))), CONDENSATE)


@pytest.mark.parametrize(
    ("written", "swept"),
    [
        ("saturated", ["185 degC", "200 degC"]),
        ("saturated", ["saturated", "200 degC"]),
        ("190 degC", ["200 degC", "saturated"]),
    ],
)
def test_a_study_changes_between_saturated_and_superheated_steam(written, swept):
    sweep = {SUPPLY: swept, THICKNESS: ["20 mm", "50 mm"]}
    table = pipenet.run_study(
        pipenet.load(lagged_steam(written) | {"study": {"sweep": sweep, "outputs": [CONDENSATE]}})
    )
    alone = [condensate(supply, thickness) for supply in swept for thickness in sweep[THICKNESS]]
    assert table[CONDENSATE].magnitude.ravel() == pytest.approx(alone, rel=1e-6)


@pytest.mark.parametrize(
    ("vary", "between", "inputs", "wanted"),
    [
        (THICKNESS, ["10 mm", "200 mm"], ("saturated", "80 mm"), 0.08),
        (SUPPLY, ["180 degC", "210 degC"], ("195 degC", "50 mm"), 468.15),
    ],
)
def test_a_goal_finds_what_leaves_so_much_condensate(vary, between, inputs, wanted):
    goal = {"vary": vary, "until": CONDENSATE, "equals": f"{condensate(*inputs)} kg/s", "between": between}
    found = pipenet.solve(pipenet.load(lagged_steam() | {"find": goal})).to_dict()["found"]
    assert found[vary] == pytest.approx(wanted, rel=1e-4)


def test_condensate_is_shown_in_the_unit_of_the_flows():
    assert pipenet.load(lagged_steam()).report_units().show(0.01, "mass_flow") == "36 kg/h"


def test_the_slope_of_condensate_by_insulation_is_that_between_solves():
    slope = pipenet.sensitivities(pipenet.solve(pipenet.load(lagged_steam())), CONDENSATE, [THICKNESS])[0]
    between = (condensate("saturated", "50.1 mm") - condensate("saturated", "49.9 mm")) / 2e-4
    assert slope == pytest.approx([between], rel=1e-4)


def test_one_run_of_a_stack_that_chokes_leaves_the_others_solved():
    data = yaml.safe_load(GAS.read_text(encoding="utf-8")) | {"expect": {}}
    data["study"] = {
        "sweep": {"junctions.east.demand": ["250 Nm3/h", "9000 Nm3/h", "300 Nm3/h"]},
        "outputs": ["junctions.east.pressure"],
    }
    assert list(pipenet.run_study(pipenet.load(data)).status) == ["passed", "unsolved", "passed"]


def test_a_goal_finds_the_bore_for_a_gas_pressure_past_trials_that_choke():
    goal = {
        "vary": "pipes.*.diameter",
        "until": "junctions.south.pressure",
        "equals": "5 bar",
        "between": ["5 mm", "90 mm"],
    }
    result = pipenet.solve(pipenet.load(yaml.safe_load(GAS.read_text(encoding="utf-8")) | {"find": goal}))
    assert si(result, "junctions.south.pressure") == close(5e5, 1e-6)


@pytest.mark.parametrize(
    ("file", "change", "word"),
    [
        (HEAT, "fittings.boiler.outlet_temperature=75.5 degC", "temperature"),
        (GAS, "junctions.east.demand=260 Nm3/h", "Nm3/h"),
        (STEAM, "pipes.main.heat_loss_coefficient=0.56 W/(m*K)", "condensate"),
    ],
)
def test_baselines_diff_json_and_pickles_keep_the_results(file, change, word, tmp_path, capsys):
    run = ["run", str(file), "--scenario", next(iter(pipenet.load(file).scenarios)), "--baseline", str(tmp_path)]
    assert main([*run, "--update-baseline"]) == main(run) == 0
    assert main([*run, "--set", change]) == 1 and "baseline" in capsys.readouterr().out
    other = tmp_path / "other.yaml"
    section, name, field = change.split("=")[0].split(".")
    other.write_text(yaml.safe_dump({"extends": str(file), section: {name: {field: change.split("=")[1]}}}))
    main(["diff", str(file), str(other)])
    assert word in capsys.readouterr().out
    main(["run", str(file), "--format", "json"])
    jsonschema.validate(json.loads(capsys.readouterr().out), result_schema())
    result = pipenet.solve(pipenet.load(file))
    assert pickle.loads(pickle.dumps(result)).to_dict()["pipes"] == result.to_dict()["pipes"]


@pytest.mark.parametrize(
    "data",
    [HEAT, GAS, heat_network(1), heat_network(2, named=False), gas_network(0), gas_network(4, True), gas_network(5)],
    ids=range(7),
)
def test_every_step_of_explain_agrees_with_the_solver(data, tmp_path, capsys):
    if isinstance(data, dict):
        (file := tmp_path / "case.yaml").write_text(yaml.safe_dump(data))
    assert main(["explain", str(data if isinstance(data, Path) else file), "*", "--units", "us"]) == 0
    text = capsys.readouterr().out
    assert "DOES NOT AGREE" not in text and ("Outlet temperature" in text or "Mach number" in text)


@pytest.mark.parametrize("file", [HEAT, GAS, STEAM, VENT])
def test_export_and_time_refuse_them_by_name(file, tmp_path, capsys):
    assert main(["convert", str(file), str(tmp_path / "out.inp")]) == 2
    assert "epanet-cannot-express" in "".join(capsys.readouterr()) and not (tmp_path / "out.inp").exists()
    data = yaml.safe_load(file.read_text(encoding="utf-8")) | {"simulation": {"duration": "2 h"}}
    with pytest.raises(pipenet.CaseError, match="cannot-combine"):
        pipenet.simulate(pipenet.load(data))


def tap(fluid, pipe=(), junction=(), **sections):
    return load(
        fluid=fluid,
        reservoirs={"tank": {"level": "9 m"}},
        junctions={"tap": {"demand": "0.01 kg/s"} | dict(junction)},
        pipes={
            "it": {"from": "tank", "to": "tap", "length": "9 m", "diameter": "50 mm", "roughness": "0 m"} | dict(pipe)
        },
        **sections,
    )


@pytest.mark.parametrize(
    ("case", "code", "words"),
    [
        ({"fluid": LIQUID, "pipe": LAYER}, "missing-field", "fluid.specific_heat"),
        ({"fluid": WARM, "pipe": LAYER}, "missing-field", "fluid.conductivity"),
        ({"fluid": LIQUID | {"specific_heat": "4 kJ/kgK"}}, "missing-field", "temperature"),
        ({"fluid": LIQUID | {"temperature": "9 degC"}}, "misplaced-field", "specific_heat"),
        ({"fluid": WATER, "pipe": {"heat_loss_coefficient": "1 W/mK"}}, "missing-field", "ambient_temperature"),
        ({"fluid": WATER, "pipe": LAYER | {"heat_loss_coefficient": "1 W/mK"}}, "conflicting-fields", "layers"),
        (
            {"fluid": WATER, "pipe": LAYER | {"burial": {"depth": "6 cm", "conductivity": "1 W/mK"}}},
            "out-of-range",
            "radius",
        ),
        ({"fluid": WATER, "pipe": LAYER, "expect": {"pipes.it.flow": "0.01 kg/s"}}, "ambiguous-unit", "mass_flow"),
        ({"fluid": WATER, "junction": {"demand": "5 Nm3/h"}}, "unknown-unit", "fluid.gas"),
        (
            {"fluid": WATER, "pumps": {"c": {"from": "tank", "to": "tap", "pressure_ratio": 2}}},
            "misplaced-field",
            "gas",
        ),
        ({"fluid": AIR, "junction": {"demand": "5 m3/h"}}, "ambiguous-unit", "Nm3/h"),
        ({"fluid": AIR, "pipe": {"roughness": None, "hazen_williams": 120}}, "cannot-combine", "water"),
        ({"fluid": AIR, "tanks": {"t": {"elevation": "0 m", "depth": "1 m"}}}, "cannot-combine", "reservoir"),
        ({"fluid": AIR | {"density": "1 kg/m^3"}}, "misplaced-field", "density"),
        ({"fluid": AIR | {"gas": "natural gas"}}, "unknown-fluid", "methane"),
        ({"fluid": AIR | {"gas": {"methane": "90 %", "ethane": "5 %"}}}, "out-of-range", "95 %"),
        ({"fluid": {"molar_mass": "29 g/mol", "temperature": "9 degC"}}, "missing-field", "viscosity"),
    ],
)
def test_what_does_not_fit_is_refused_by_name(case, code, words):
    errors = [message for message in refusal(tap, **case).messages if message.level == "error"]
    assert any(message.code == code and words in message.text for message in errors), errors


def test_air_that_expands_too_much_points_to_the_gas_model():
    result = pipenet.solve(tap({"name": "air", "temperature": "20 degC", "pressure": "5 bar"}))
    assert any("`gas: air`" in message.text for message in result.messages if message.code == "compressible-flow")


@pytest.mark.parametrize("file", EXAMPLES, ids=lambda file: file.stem)
def test_the_worked_examples_pass(file):
    case = pipenet.load(file)
    for result in map(pipenet.solve, (case, *map(case.scenario, case.scenarios))):
        assert result.checks and result.passed
