"""The hand calculation is checked as a reader would check it: from what is printed, with a calculator."""

import re
from dataclasses import replace

import pytest
from printed_working import explained, printed_steps, value_of, worked_steps

import pipenet
from pipenet.components import COMPONENTS
from pipenet.reports.explain.calculation import as_markdown, calculation, chosen_elements
from pipenet.reports.explain.working_units import WorkingUnits
from pipenet.reports.explain.worksheet import Worksheet
from pipenet.reports.grid import Grid

WATER = {"density": "1000 kg/m^3", "viscosity": "1 cP"}


def balances(sections):
    return [line for each in sections if each.title == "Energy balance" for line in each.lines if type(line) is Grid]


@pytest.mark.parametrize(
    ("name", "units", "options"),
    [
        ("every-kind", "si", {}),
        ("every-kind", "us", {"demand_multiplier": 1.2}),
        ("every-kind", "si", {"friction": "churchill", "fitting_method": "darby"}),
        ("every-kind", "us", {"friction": "haaland", "fitting_method": "hooper", "kinetic_energy_factor": 1.05}),
        ("every-kind", "si", {"friction": "swamee_jain", "laminar_limit": 2000}),
        ("every-kind", "si", {"friction": "blasius", "demand_pressures": {"minimum": "1 bar", "required": "9 bar"}}),
        ("every-kind", "si", {"friction": "colebrook_white"}),
        ("skid", "si", {"energy_price": 0.2}),
        ("skid", "us", {"energy_price": 0.2}),
    ],
)
def test_the_printed_figures_give_the_printed_results(sample, name, units, options):
    sections = explained(sample(name, options=options), "*", units=units)
    steps = list(worked_steps(sections))
    assert len(steps) > 50
    for sides, redone, printed in steps:
        assert redone == pytest.approx(printed, rel=1.1e-4, abs=1e-12), sides
    text = as_markdown("", sections)
    assert "DOES NOT AGREE" not in text
    assert "nan" not in text.split()


@pytest.mark.parametrize("name", ["every-kind", "skid", "booster"])
def test_each_link_s_own_law_matches_the_heads_at_its_ends(sample, name):
    checked = 0
    for section in explained(sample(name), "*"):
        if any("Check: the" in getattr(line, "label", "") for line in section.lines):
            own = value_of("h" if section.title.startswith("Pump") else "h_L", [section])
            assert float(own.split()[0]) == pytest.approx(float(value_of("ΔH", [section]).split()[0]), rel=1e-4)
            checked += 1
    assert checked >= 4


def test_the_results_are_the_solver_s_own_in_the_user_s_units(sample):
    case = sample("skid")
    result, pipe, pump = pipenet.solve(case), explained(case, "outlet", units="us"), explained(case, "P1", units="us")
    for sections, symbol, path, unit in [
        (pipe, "Q", "pipes.outlet.flow", "gpm"),
        (pipe, "V", "pipes.outlet.velocity", "ft/s"),
        (pipe, "h_m", "pipes.outlet.minor_loss", "ft"),
        (pipe, "p_in", "pipes.outlet.from_pressure", "psi"),
        (pump, "P_s", "pumps.P1.shaft_power", "hp"),
        (pump, "margin", "pumps.P1.npsh_margin", "ft"),
    ]:
        number, label = value_of(symbol, sections).split()
        assert (float(number), label) == (pytest.approx(result[path].to(unit).magnitude, rel=6e-5), unit)


def test_hazen_williams_has_its_familiar_constant_in_feet(sample):
    assert value_of("h_f", explained(sample("every-kind"), "odd", units="us")).endswith(" ft")
    assert "h_f = 4.727" in as_markdown("", explained(sample("every-kind"), "odd", units="us"))


def test_each_fitting_has_its_k_and_its_source(sample):
    text = as_markdown("", explained(sample("skid"), "inlet"))
    assert re.search(r"foot_valve \(Crane TP-410\) \| `K_2 = 420·f_T = 420 × 0.0162\d+ = 6.84", text)


@pytest.mark.parametrize("units", ["si", "us"])
def test_a_balance_through_any_link_adds_up_and_closes(sample, units):
    case = sample("every-kind")
    result = pipenet.solve(case)
    flowing = [
        f"{s}.{name}"
        for s in ("pipes", "fittings", "pumps", "valves")
        for name, row in result.rows(s).items()
        if row["flow"]
    ]
    assert len(flowing) > 30
    for name in flowing:
        (grid,) = balances(calculation(result, case.report_units(units), chosen_elements(case, [name])))
        assert any(name.partition(".")[2] in row[0] for row in grid.rows)
        total, rounding = 0.0, len(grid.rows) / 2 * 10.0 ** -len(grid.rows[0][1].partition(".")[2])
        for _, change, running, solved in grid.rows:
            total += float(change or 0)
            for figure in filter(None, (running, solved)):
                assert float(figure) == pytest.approx(total, abs=rounding)
        assert grid.rows[-1][0] == "Left over"
        assert float(grid.rows[-1][2]) == 0


def test_a_wrong_solution_does_not_close(sample):
    case = sample("skid")
    solved = pipenet.solve(case).solved
    wrong = type(solved)(solved.system, replace(solved.solution, flow=solved.solution.flow * 1.01))
    (grid,) = balances(calculation(pipenet.Result(case, wrong), case.report_units()))
    assert abs(float(grid.rows[-1][2])) > 0.1


def test_a_step_that_disagrees_with_the_solver_says_so(sample):
    sheet = Worksheet(WorkingUnits(sample("skid").report_units()), {"D": 0.1})
    sheet.work("Area", "A = π*D**2/4", "area", 0.008)
    assert "DOES NOT AGREE" in sheet.lines[-1]


def test_a_closed_circuit_is_balanced_once_round():
    pipe = {"length": "20 m", "diameter": "30 mm", "material": "copper"}
    case = pipenet.load(
        {
            "fluid": WATER,
            "reservoirs": {"expansion": {"level": "10 m"}},
            "junctions": {"a": {}, "b": {}, "c": {}},
            "pumps": {"P": {"from": "a", "to": "b", "curve": [["1 L/s", "5 m"]]}},
            "pipes": {n: pipe | {"from": n[0], "to": n[1]} for n in ("bc", "ca")}
            | {"fill": pipe | {"from": "expansion", "to": "a"}},
        }
    )
    (grid,) = balances(explained(case))
    assert grid.title == "From a to a"
    assert float(grid.rows[-1][2]) == 0


def test_a_long_line_is_summed_up_without_losing_anything():
    pipes = {f"p{i}": {"from": f"n{i}", "to": f"n{i + 1}", "length": f"{10 + i % 7} m"} for i in range(60)}
    case = pipenet.load(
        {
            "fluid": WATER,
            "defaults": {"pipes": {"diameter": "50 mm", "material": "steel"}},
            "reservoirs": {"n0": {"level": "50 m"}},
            "junctions": {f"n{i}": {"demand": "0.05 L/s"} for i in range(1, 61)},
            "pipes": pipes,
        }
    )
    sections = calculation(pipenet.solve(case), case.report_units(), is_brief=True)
    (grid,) = balances(sections)
    assert sum(section.title.startswith("Pipe") for section in sections) == 3
    assert len(grid.rows) < 30
    assert sum(float(row[1] or 0) for row in grid.rows) == pytest.approx(0, abs=1e-3)
    assert float(sections[-1].lines[0].rows[-1][1]) == 0


@pytest.mark.parametrize(
    ("name", "words"),
    [
        ("backwards", "It runs backwards, from top to"),
        ("shut", "It is closed"),
        ("checked", "It is shut at these heads"),
        ("dead", "nothing drives a flow"),
        ("island", "No open path"),
        ("weak", "on, but moves nothing"),
        ("standby", "It is stopped"),
        ("run_out", "the curve is extended"),
        ("between", "transitional"),
        ("PRV", "It is active"),
    ],
)
def test_an_unusual_state_is_put_in_words(sample, name, words):
    assert words in as_markdown("", explained(sample("every-kind"), name))


def test_every_kind_of_component_has_steps(sample):
    case = sample("every-kind")
    for section in COMPONENTS:
        assert printed_steps(explained(case, f"{section}.*")[1:]), section


def test_the_command_prints_text_and_writes_markdown(command, samples, tmp_path):
    code, out, _ = command("explain", samples / "skid.yaml", "pipes.inlet")
    assert code == 0
    assert re.search(r"Flow area +A = π·D²/4 = π × 0.10226²/4 = 0.008213 m²", out)
    assert "Pump P1," not in out
    assert command("explain", samples / "every-kind.yaml", "<b>", "-o", tmp_path / "work.md")[:2] == (0, "")
    text = (tmp_path / "work.md").read_text("utf-8")
    assert "## Junction &lt;b&gt;" in text
    assert r"\$x\$" in text
    assert "<b>" not in text


def test_the_command_s_exit_code_follows_the_run(command, samples):
    booster = samples / "booster.yaml"
    code, out, _ = command("explain", booster, "--scenario", "fire")
    assert (code, "error[check-failed]" in out) == (1, True)
    code, _, err = command("explain", booster, "trnk")
    assert (code, "unknown-element" in err, 'Did you mean "trunk"' in err) == (2, True, True)
    assert command("explain", booster, "--set", "pipes.trunk.status=closed")[:2] == (3, "")
