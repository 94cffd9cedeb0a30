"""What must hold once `filters` is listed. `test_new_link.py` runs these in a process of their own.

Two beds in series join a lake at 30 m to a tank at 10 m. They resist by 2000 and 3000 s/m², so 4 L/s flows.
"""

import csv
import json
import math
from pathlib import Path

import numpy as np
import pytest
import yaml
from capability_trials import _viewed
from command_line import pipenet as command  # noqa: F401
from command_line import write

import pipenet
from pipenet.analysis.studies.stacking import Stack

PLANT = """\
fluid: {name: water, temperature: 20 degC}
reservoirs:
  lake: {level: 30 m}
tanks:
  store: {elevation: 0 m, depth: 10 m, area: 10 m^2}
junctions:
  middle: {}
  tap: {}
pipes:
  spur: {from: middle, to: tap, length: 10 m, diameter: 50 mm, roughness: 0.05 mm}
filters:
  sand: {from: lake, to: middle, rated_flow: 1 L/s, rated_loss: 2 m}
  carbon: {from: middle, to: store, rated_flow: 1 L/s, rated_loss: 3 m}
"""


def plant(**blocks):
    return pipenet.load(yaml.safe_load(PLANT) | blocks)


def flow(case):
    return pipenet.solve(case)["filters.sand.flow"].m_as("L/s")


@pytest.fixture
def run(command):  # noqa: F811
    write("plant.yaml", PLANT)
    return command


def test_it_is_solved():
    result = pipenet.solve(plant())
    assert result["filters.*.flow"].m_as("L/s") == pytest.approx([4, 4])
    assert result["filters.*.head_loss"].m_as("m") == pytest.approx([8, 12])
    assert result["filters.sand.loading"].m_as("") == pytest.approx(4)
    assert result["junctions.middle.head"].m_as("m") == pytest.approx(22)


def test_its_fields_are_checked():
    with pytest.raises(pipenet.CaseError, match=r"filters\.sand\.rated_loss"):
        pipenet.load(yaml.safe_load(PLANT.replace("rated_loss: 2 m", "rated_loss: 2 kg")))


def test_paths_defaults_and_scenarios_set_it():
    assert flow(plant().with_values({"filters.*.fouling": 2})) == pytest.approx(2)
    assert flow(plant().with_values({"filters.carbon.status": "closed"})) == 0
    assert flow(plant(defaults={"filters": {"fouling": 4}})) == pytest.approx(1)
    dirty = plant(scenarios={"dirty": {"set": {"filters.sand.rated_loss": "7 m"}}}).scenario("dirty")
    assert flow(dirty) == pytest.approx(2)


def test_its_warnings_and_faults_are_told():
    result = pipenet.solve(plant().with_values({"filters.*.fouling": 0.5}))
    assert [each.text for each in result.messages] == ["filter sand is overloaded. Likewise carbon."]
    with pytest.raises(pipenet.SolveError, match="filter sand runs backwards"):
        pipenet.solve(plant().with_values({"reservoirs.lake.level": "5 m"}))


def test_a_goal_varies_it():
    goal = {"vary": "filters.sand.fouling", "until": "filters.carbon.flow", "equals": "2.5 L/s"}
    assert float(pipenet.solve(plant(find=[goal])).found["filters.sand.fouling"]) == pytest.approx(2.5)


def test_a_study_stacks_it(monkeypatch):
    copies, varied = [], Stack.varied
    monkeypatch.setattr(Stack, "varied", lambda self, *given: copies.append(self.copies) or varied(self, *given))
    fouling = np.linspace(1, 3, 9)
    table = pipenet.solve_many(plant(), {"filters.sand.fouling": fouling}, outputs=["filters.sand.flow"])
    assert table["filters.sand.flow"].m_as("L/s") == pytest.approx(20 / (2 * fouling + 3))
    outages = pipenet.run_study(plant(study={"outages": ["filters.*"], "outputs": ["junctions.middle.head"]}))
    assert outages["junctions.middle.head"].m_as("m")[-2:] == pytest.approx([10, 30])
    assert copies[0] == 9


def test_a_simulation_follows_its_pattern_and_its_controls():
    control = {"at": "20 h", "set": {"filters.carbon.status": "closed"}}
    case = plant(
        patterns={"clogging": {"step": "10 h", "factors": [1, 3.5, 3.5]}},
        simulation={"duration": "24 h", "controls": [control]},
    ).with_values({"filters.sand.fouling": {"base": 1, "pattern": "clogging"}})
    # The gap of 20 m closes with a time constant of area times resistance: 50,000 s, and then 100,000 s.
    depth = 30 - 20 * math.exp(-36_000 / 50_000 - 36_000 / 100_000)
    assert pipenet.simulate(case)["tanks.store.depth"].m_as("m")[-1] == pytest.approx(depth, rel=1e-4)


def test_a_simulation_stops_at_its_fault():
    case = plant(patterns={"drought": {"step": "1 h", "factors": [1, 0.1]}}, simulation={"duration": "2 h"})
    with pytest.raises(pipenet.SolveError, match="filter sand runs backwards"):
        pipenet.simulate(case.with_values({"reservoirs.lake.level": {"base": "30 m", "pattern": "drought"}}))


def test_it_has_sensitivities():
    slopes = pipenet.sensitivities(pipenet.solve(plant()), "filters.sand.loading", "filters.*.rated_loss")
    assert slopes[0] == pytest.approx([-20 / 5**2] * 2, rel=1e-6)


def test_every_format_has_it(run):
    table = run("run", "plant.yaml").out
    assert "loading" in table and "carbon" in table
    assert run("run", "plant.yaml", "-f", "json").runs[0]["filters"]["sand"]["loading"] == pytest.approx(4)
    rows = csv.DictReader(run("run", "plant.yaml", "-f", "csv").out.splitlines())
    assert any({"filters", "carbon"} <= set(row.values()) for row in rows)
    assert "filters" in json.loads(run("schema", "case").out)["properties"]


def test_a_baseline_keeps_it(run):
    assert run("run", "plant.yaml", "--baseline", "kept", "--update-baseline").code == 0
    assert run("run", "plant.yaml", "--baseline", "kept").code == 0
    write("plant.yaml", PLANT.replace("rated_flow: 1 L/s, rated_loss: 2 m", "rated_flow: 2 L/s, rated_loss: 4 m"))
    moved = run("run", "plant.yaml", "--baseline", "kept")
    assert moved.code == 1 and "filters.sand.loading" in moved.out + moved.err


def test_the_map_has_it(run):
    assert run("view", "plant.yaml", "-o", "map.html").code == 0
    assert _viewed("map.html", "head_loss") == pytest.approx([0, 8, 12])


@pytest.mark.parametrize("words", [["report", "-o", "out.html"], ["plot", "network", "-o", "out.svg"]])
def test_the_report_and_the_drawing_have_it(run, words):
    assert run(words[0], "plant.yaml", *words[1:]).code == 0
    assert "carbon" in Path(words[-1]).read_text(encoding="utf-8")


def test_explain_gives_its_results(run):
    explained = run("explain", "plant.yaml")
    assert explained.code == 0
    assert "Filter sand, from lake to middle" in explained.out and "Its head loss is 8" in explained.out


@pytest.mark.parametrize("status", ["open", "closed"])
def test_the_epanet_export_refuses_it_by_name(run, status):
    write("plant.yaml", PLANT.replace("rated_flow", f"status: {status}, rated_flow"))
    refused = run("convert", "plant.yaml", "plant.inp")
    assert "error[epanet-" in refused.err and " sand " in refused.err
    assert refused.code != 0 and not Path("plant.inp").exists()


@pytest.mark.parametrize(
    ("fluid", "supply"),
    [
        ({"gas": "air", "temperature": "20 degC"}, {}),
        ({"gas": "methane", "temperature": "20 degC"}, {"supply_temperature": "60 degC"}),
        ({"gas": "steam", "temperature": "saturated"}, {}),
    ],
)
def test_a_gas_drops_what_it_is_rated_for(run, fluid, supply):
    case = {
        "fluid": fluid,
        "reservoirs": {
            "source": {"level": "0 m", "pressure": "5 bar", **supply},
            "sink": {"level": "0 m", "pressure": "4.9 bar"},
        },
        "filters": {"sand": {"from": "source", "to": "sink", "rated_flow": "1 kg/s", "rated_loss": "2 kPa"}},
    }
    result = pipenet.solve(pipenet.load(case))
    assert result["filters.sand.mass_flow"].m_as("kg/s") == pytest.approx(5)
    assert result["filters.sand.loading"] == pytest.approx(5) and result["filters.sand.head_loss"] is None
    write("gas.json", json.dumps(case))
    explained = run("explain", "gas.json", "*")
    assert explained.code == 0 and "Filter sand" in explained.out
