"""The index circuit and its pressure budget, on networks whose answers can be had by hand."""

import numpy as np
import pytest
import yaml

import pipenet
from pipenet import plots
from pipenet.analysis.answers.steady import shown_sections
from pipenet.reports.explain.balance import TERMS, budget, budget_table
from pipenet.reports.network.index_circuit import index_circuit, throttling
from pipenet.reports.network.wiring import SolvedWiring
from pipenet.reports.writers.base import grids

WATER = """
fluid: {density: 1000 kg/m^3, viscosity: 1 cP}
options: {gravity: 10 m/s^2}
defaults: {pipes: {diameter: 100 mm, friction_factor: 0.02}}
"""
# The near branch is short and carries most of the flow, but only because its valve throttles it is any head left.
BRANCHES = """
reservoirs: {tank: {level: 5 m}}
junctions: {suction: {}, header: {}, near_in: {}, far_in: {}}
pumps: {P: {from: suction, to: header, head: 20 m}}
pipes:
  feed: {from: tank, to: suction, length: 1 m}
  near: {from: near_in, to: END, length: 10 m}
  far: {from: far_in, to: END, length: 2000 m}
valves:
  near_valve: {from: header, to: near_in, NEAR}
  far_valve: {from: header, to: far_in, type: manual, kv: 60}
"""
SIPHON = """
reservoirs: {upper: {level: 0 m}}
junctions: {crest: {elevation: 2 m}}
boundaries: {jet: {elevation: -5 m}}
pipes:
  up: {from: upper, to: crest, length: 5 m, fittings: [{k: 1}]}
  down: {from: crest, to: jet, length: 10 m}
"""


def solved(text):
    return SolvedWiring(pipenet.solve(pipenet.load(yaml.safe_load(WATER + text))))


def links_of(wiring):
    return [wiring.links.names[link] for link in index_circuit(wiring).links]


@pytest.mark.parametrize("end", ["suction", "tank"])
@pytest.mark.parametrize(
    "near", ["type: flow_control, setting: 20 L/s", "type: manual, kv: 500, opening: 10 %", "type: manual, kv: 50"]
)
def test_a_throttled_near_branch_is_not_the_index_circuit(near, end, ax):
    wiring = solved(BRANCHES.replace("NEAR", near).replace("END", end))
    assert wiring.result["pipes.near.flow"] > wiring.result["pipes.far.flow"]
    assert links_of(wiring) == ["P", "far_valve", "far"] + ["feed"] * (end == "tank")
    plots.grade_lines(wiring.result, ax=ax)
    assert ax.lines[0].get_xdata().max() >= 2000


def test_explain_starts_with_the_index_circuit(command, tmp_path):
    text = BRANCHES.replace("NEAR", "type: flow_control, setting: 20 L/s").replace("END", "suction")
    (tmp_path / "loop.yaml").write_text(WATER + text)
    balances = command("explain", tmp_path / "loop.yaml")[1].partition("Energy balance")[2]
    assert balances.index("pipe far") < balances.index("pipe near")


def test_a_branch_whose_valve_loses_most_when_fully_open_is_the_index_circuit():
    text = BRANCHES.replace("NEAR", "type: manual, kv: 50").replace("END", "tank")
    assert "near" in links_of(solved(text.replace("kv: 60", "kv: 600, opening: 50 %")))


def test_a_low_pressure_behind_a_reducing_valve_needs_little_head():
    wiring = solved("""
reservoirs: {tower: {level: 60 m}}
junctions: {tee: {}, reduced: {demand: 10 L/s}, hill: {elevation: 30 m, demand: 1 L/s}}
pipes: {main: {from: tower, to: tee, length: 10 m}, climb: {from: tee, to: hill, length: 100 m}}
valves: {V: {from: tee, to: reduced, type: pressure_reducing, setting: 1 bar}}
""")
    assert wiring.result["junctions.reduced.pressure"] < wiring.result["junctions.hill.pressure"]
    assert links_of(wiring) == ["main", "climb"]


def test_a_small_bleed_leaves_a_loop_closed():
    text = BRANCHES.replace("NEAR", "type: flow_control, setting: 20 L/s").replace("END", "suction")
    assert links_of(solved(text.replace("header: {}", "header: {demand: 0.1 L/s}"))) == ["P", "far_valve", "far"]


def test_the_budget_of_a_siphon():
    """The fall of 5 m is five velocity heads: one in the fitting, three of friction and one in the jet."""
    wiring = solved(SIPHON)
    route = index_circuit(wiring)
    found = budget(wiring, route)
    terms = dict(zip(TERMS, found.changes.T / 1e3, strict=True))
    assert terms["height"] == pytest.approx([-20, 70])
    assert terms["pipe friction"] == pytest.approx([-10, -20])
    assert terms["fittings, equipment"] == pytest.approx([-10, 0])
    assert terms["other"] == pytest.approx([0, 0], abs=1e-6)
    rows = budget_table(wiring, route, wiring.case.report_units("si")).rows
    assert [row[-2:] for row in rows[1:3]] == [["-40.00", "-50.00"], ["10.00", "0.00"]]


def test_tables_show_static_pressure_at_a_crest_and_not_in_an_ordinary_main(sample):
    def junctions(result):
        units = result.case.report_units("si")
        return next(grid for grid in grids(shown_sections(result, units, False), units) if grid.title == "Junctions")

    crest = junctions(solved(SIPHON).result)
    assert (crest.headings[-1], crest.rows[0][-1]) == ("static\npressure\n(kPa)", "-50.00")
    assert "static" not in "".join(junctions(pipenet.solve(sample("booster"))).headings)


@pytest.mark.parametrize("name", ["skid", "booster", "every-kind"])
def test_the_terms_of_a_budget_leave_nothing_over(sample, name):
    wiring = SolvedWiring(pipenet.solve(sample(name)))
    found = budget(wiring, index_circuit(wiring))
    assert np.abs(found.changes[:, TERMS.index("other")]).max() < 1e-6 * np.abs(found.changes).max()


GAS = """
fluid: {molar_mass: 29 g/mol, viscosity: 0.018 cP, temperature: 20 degC}
reservoirs: {receiver: {level: 0 m, pressure: 7 bar}}
junctions: {booth: {demand: 0.02 kg/s}, shop: {demand: 0.1 kg/s}}
pipes: {main: {from: receiver, to: shop, length: 200 m, diameter: 40 mm, material: steel, fittings: [{k: 10}]}}
valves: {regulator: {from: receiver, to: booth, type: pressure_reducing, setting: 2 bar, kv: 10}}
"""


def test_a_gas_has_an_index_circuit_a_report_and_a_map(command, tmp_path):
    (file := tmp_path / "gas.yaml").write_text(GAS)
    wiring = SolvedWiring(pipenet.solve(pipenet.load(file)))
    assert links_of(wiring) == ["main"]
    # By the definition of Kv, at the inlet's density of 9.534 kg/m³.
    fully_open = 1e5 * (0.02 / 9.534 * 3600 / 10) ** 2 * 9.534 / 999.1
    assert 5e5 - throttling(wiring)[1] == pytest.approx(fully_open, rel=1e-3)
    for name in ("report", "view"):
        assert command(name, file, "-o", tmp_path / f"{name}.html")[0] == 0
    assert "Pressure from receiver to shop" in (tmp_path / "report.html").read_text("utf-8")
    assert command("plot", file, "--color", "mach", "-o", tmp_path / "a.svg")[0] == 0
    assert command("plot", file, "moody", "-o", tmp_path / "a.svg")[0] == 0
    assert "cannot-combine" in command("plot", file, "profile", "-o", tmp_path / "a.svg")[2]
