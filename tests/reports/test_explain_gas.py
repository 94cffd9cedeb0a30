"""The hand calculation of a gas, checked from what it prints, for every form of link in every kind of gas."""

import re

import numpy as np
import pytest
from printed_working import explained, value_of, worked_steps

import pipenet
from pipenet.reports.explain.balance import TERMS, budget
from pipenet.reports.explain.calculation import as_markdown, calculation, chosen_elements
from pipenet.reports.network.routes import route_through
from pipenet.reports.network.wiring import SolvedWiring

IDEAL = {"molar_mass": "28.96 g/mol", "viscosity": "0.018 cP", "temperature": "20 degC"}
GASES = {
    "ideal": (IDEAL, False),
    "ideal, with heat": (IDEAL | {"conductivity": "0.026 W/(m*K)"}, True),
    "methane": ({"gas": "methane", "temperature": "20 degC"}, False),
    "methane, with heat": ({"gas": "methane", "temperature": "20 degC"}, True),
    "steam": ({"gas": "steam", "temperature": "saturated"}, True),
}
PIPE = {"length": "10 m", "diameter": "50 mm", "roughness": "0.05 mm"}
METER = {"diameter": "100 mm", "bore": "50 mm"}
LAGGING = {"layers": [{"thickness": "40 mm", "conductivity": "0.04 W/(m*K)"}], "outer_film": "9 W/(m^2*K)"}
BLOWER = {"rated_density": "1.2 kg/m^3", "speed": 0.9, "efficiency": 0.7}
# Each link leads from a vessel at 10 bar absolute to a sink of its own: its section, its fields, and that sink.
LINKS = {
    "vent": ("pipes", PIPE | {"fittings": ["entrance_sharp", "elbow_90"]}, "boundary 1"),
    "line": ("pipes", PIPE | {"length": "300 m", "fittings": ["exit"]}, "reservoir 8"),
    "riser": ("pipes", PIPE | {"length": "300 m"}, "hill 9"),
    "ported": ("pipes", PIPE | {"fittings": [{"type": "ball_valve", "bore": "15 mm"}]}, "reservoir 1"),
    "bend": ("fittings", {"type": "loss", "k": 2, "diameter": "50 mm", "exit": True}, "reservoir 9"),
    "jet": ("fittings", {"type": "area_change", "from_diameter": "80 mm", "to_diameter": "40 mm"}, "boundary 9"),
    "cone": ("fittings", {"type": "area_change", "from_diameter": "40 mm", "to_diameter": "80 mm"}, "boundary 9.9"),
    "plate": ("fittings", {"type": "orifice", "manometer_density": "13600 kg/m^3"} | METER, "reservoir 9.5"),
    "choke": ("fittings", {"type": "orifice"} | METER, "reservoir 1"),
    "nozzle": ("fittings", {"type": "nozzle"} | METER, "reservoir 9.5"),
    "venturi": ("fittings", {"type": "venturi"} | METER, "reservoir 9.9"),
    "filter": ("fittings", {"type": "equipment", "flow": "1 kg/s", "pressure_drop": "0.3 bar"}, "reservoir 9"),
    "dryer": ("fittings", {"type": "equipment", "curve": [["1 kg/s", "0.3 bar"], ["3 kg/s", "2 bar"]]}, "reservoir 9"),
    "tower": ("fittings", {"type": "equipment", "flow": "1 kg/s", "pressure_drop": "0.3 bar"}, "hill 9.5"),
    "globe": ("valves", {"type": "manual", "cv": 30, "opening": 0.6, "xt": 0.6}, "reservoir 7"),
    "blowoff": ("valves", {"type": "manual", "kv": 10}, "reservoir 1"),
    "ball": ("valves", {"type": "manual", "k": 5, "diameter": "50 mm", "exit": True}, "reservoir 9"),
    "reduced": (
        "valves",
        {"type": "manual", "kv": 40, "diameter": "50 mm", "from_diameter": "80 mm", "to_diameter": "100 mm"},
        "reservoir 8",
    ),
    "regulator": ("valves", {"type": "pressure_reducing", "setting": "3 bar"}, "demand 0.2"),
    "spring": ("valves", {"type": "check", "kv": 200, "cracking_pressure": "0.2 bar"}, "demand 0.1"),
    "breaker": ("valves", {"type": "pressure_breaking", "setting": "2 bar"}, "demand 0.1"),
    "stage": ("pumps", {"pressure_ratio": 2.5, "efficiency": 0.75, "motor_efficiency": 0.9}, "demand 0.3"),
    "booster": ("pumps", {"outlet_pressure": "14 bar"}, "demand 0.3"),
    "blower": (
        "pumps",
        BLOWER | {"curve": [["0 m^3/h", "9 kPa"], ["300 m^3/h", "8 kPa"], ["900 m^3/h", "2 kPa"]]},
        "demand 0.5",
    ),
    "by_mass": ("pumps", BLOWER | {"curve": [["0.2 kg/s", "8 kPa"]]}, "demand 0.5"),
}
WITH_HEAT = {
    "bare": ("pipes", PIPE | {"length": "300 m", "heat_loss_coefficient": "2 W/(m*K)"}, "demand 0.2"),
    "lagged": ("pipes", PIPE | {"length": "300 m"} | LAGGING, "hill 9.5"),
    "heater": ("fittings", {"type": "heat_exchanger", "duty": "20 kW"}, "demand 0.2"),
    "cooler": ("fittings", {"type": "heat_exchanger", "duty": "-5 kW"}, "demand 0.2"),
    "trim": ("fittings", {"type": "heat_exchanger", "outlet_temperature": "200 degC"}, "demand 0.2"),
    "step": ("fittings", {"type": "heat_exchanger", "temperature_change": "15 K"}, "demand 0.2"),
    "coil": ("fittings", {"type": "heat_exchanger", "ua": "100 W/K", "other_temperature": "5 degC"}, "demand 0.2"),
}


def every_link(gas):
    fluid, has_heat = GASES[gas]
    case = {name: {} for name in ("boundaries", "junctions", "pipes", "fittings", "valves", "pumps")}
    case |= {"fluid": fluid, "reservoirs": {"vessel": {"level": "0 m", "pressure": "10 bara"}}}
    for name, (section, fields, sink) in (LINKS | (WITH_HEAT if has_heat else {})).items():
        kind, size = sink.split()
        where, node = {
            "boundary": ("boundaries", {"pressure": f"{size} bara"}),
            "reservoir": ("reservoirs", {"level": "0 m", "pressure": f"{size} bara"}),
            "hill": ("reservoirs", {"level": "200 m", "pressure": f"{size} bara"}),
            "demand": ("junctions", {"demand": f"{size} kg/s"}),
        }[kind]
        case[section][name], case[where][f"{name}_end"] = fields | {"from": "vessel", "to": f"{name}_end"}, node
    case["junctions"] |= {"fork": {"tee": {"branch": "spur"}}, "join": {"demand": "1.5 kg/s"}}
    for name, start, end in (("feed", "vessel", "fork"), ("run", "fork", "join"), ("spur", "join", "fork")):
        case["pipes"][name] = PIPE | {"from": start, "to": end, "diameter": "80 mm"}
    if has_heat:
        case["options"] = {"ambient_temperature": "0 degC"}
        case["pipes"]["run"]["heat_loss_coefficient"] = "20 W/(m*K)"
    return pipenet.load(case)


@pytest.fixture(scope="module", params=GASES)
def solved(request):
    case = every_link(request.param)
    result = pipenet.solve(case)
    return result, calculation(result, case.report_units(), chosen_elements(case, ["*"]))


def test_the_printed_figures_give_the_printed_results(solved):
    steps = list(worked_steps(solved[1]))
    assert len(steps) > 250
    for sides, redone, printed in steps:
        assert redone == pytest.approx(printed, rel=1.1e-4, abs=2e-11), sides
    text = as_markdown("", solved[1])
    assert "DOES NOT AGREE" not in text
    assert not {"nan", "unknown", "inf"} & set(re.findall(r"\w+", text))


def test_the_checks_by_mean_values_are_near_the_solver(solved):
    """Only a line that chokes changes its density by much."""
    for section in solved[1]:
        for gap in re.findall(r"As solved(?:, ([\d.e-]+) %)?", as_markdown("", [section])):
            assert float(gap or 100) < (3 if "vent" in section.title else 1.5), section.title


def test_every_budget_closes(solved):
    wiring = SolvedWiring(solved[0])
    for link in range(len(wiring.links)):
        found = budget(wiring, route_through(wiring, link))
        assert np.abs(found.changes[:, TERMS.index("other")]).max() < 0.01, wiring.links.names[link]


def test_the_balances_of_heat_and_flow_close(solved):
    grids = [each.lines[0] for each in solved[1] if each.title in ("Heat balance", "Flow balance")]
    assert len(grids) == 1 + ("heater" in solved[0].rows("fittings"))
    for grid in grids:
        assert grid.rows[-1][0] == "Left over"
        assert float(grid.rows[-1][1]) == 0


def test_a_choked_vent_has_fanno_s_figures():
    """A sonic outlet is at 1/1.2 of the temperature at rest."""
    vent = {"from": "vessel", "to": "sky", "length": "10 m", "diameter": "50 mm", "friction_factor": 0.02}
    vessel = {"level": "0 m", "pressure": "10 bara", "supply_temperature": "20 degC"}
    nodes = {"reservoirs": {"vessel": vessel}, "boundaries": {"sky": {}}}
    sections = explained(pipenet.load({"fluid": IDEAL, "pipes": {"vent": vent | {"fittings": [{"k": 0.5}]}}} | nodes))
    mach = float(value_of("Ma_1", sections))
    assert (1 - mach**2) / (1.4 * mach**2) + 6 / 7 * np.log(6 * mach**2 / (5 + mach**2)) == pytest.approx(4.5, rel=1e-4)
    assert float(value_of("T_2", sections).split()[0]) == pytest.approx(293.15 / 1.2 - 273.15, abs=0.001)
