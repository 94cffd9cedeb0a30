"""What a case with heat leaves out, the limit on its effort, and its units."""

import numpy as np
import pytest
from heat_audit import audit_heat, heat_network
from small_cases import close, codes, failure, said, si, solve

from pipenet.hydraulics import effort

OIL = {"density": "900 kg/m^3", "viscosity": "300 cP", "specific_heat": "1900 J/(kg*K)", "temperature": "40 degC"}


def line(fluid, demand, length, coefficient):
    pipe = {"from": "in", "to": "out", "length": length, "diameter": "250 mm", "material": "steel"}
    return solve(
        "{options: {ambient_temperature: 5 degC}, reservoirs: {in: {level: 0 m, pressure: 90 bar}}}",
        fluid=fluid,
        junctions={"out": {"demand": demand}},
        pipes={"it": pipe | {"heat_loss_coefficient": f"{coefficient} W/(m*K)"}},
    )


def test_friction_that_would_warm_the_stream_is_told():
    loss = 128 * 0.3 * 40e3 * 0.05 / (np.pi * 0.25**4)
    assert f"{loss / (900 * 1900):.2g} K" in said(line(OIL, "50 L/s", "40 km", 0.001), "friction-heat")
    assert not line(OIL, "50 L/s", "1 km", 0.001).messages


def test_a_line_that_cools_from_turbulent_to_laminar_warns():
    oil = OIL | {"viscosity_points": [["40 degC", "180 cSt"], ["100 degC", "15 cSt"]], "temperature": "80 degC"}
    del oil["viscosity"]
    result = line(oil, "100 m^3/h", "20 km", 2.5)
    assert si(result, "pipes.it.reynolds") < 2000
    assert "goes from Re" in said(result, "transitional-flow")
    assert not line(oil, "30 m^3/h", "5 km", 2.5).messages


@pytest.mark.parametrize("trials", [0, 3])
def test_a_search_that_runs_out_of_effort_claims_no_more_than_that(monkeypatch, trials):
    monkeypatch.setattr(effort, "LEAST_TRIALS", trials)
    monkeypatch.setattr(effort, "MOST_LINK_TRIALS", 0)
    error = failure(**heat_network(0, load=0.1, bare=0.3))
    assert codes(error) == {"no-convergence"}
    assert "may still exist" in said(error, "no-convergence")


@pytest.mark.parametrize(
    ("duty", "watts"),
    [("100 MBH", 29307.1), ("1e5 BTUH", 29307.1), ("10 TR", 35168.5), ("10 tons of refrigeration", 35168.5)],
)
def test_duties_in_the_units_of_heating_and_cooling(duty, watts):
    result = solve(
        "{reservoirs: {in: {level: 9 m}}, junctions: {out: {demand: 5 L/s}}}",
        fluid=OIL,
        fittings={"it": {"type": "heat_exchanger", "from": "in", "to": "out", "duty": duty}},
    )
    assert si(result, "fittings.it.duty") == close(watts, 1e-5)


def test_a_hilly_grid_of_many_pipes_settles_and_passes_the_audit():
    side, case = 13, heat_network(0) | {"fittings": {}, "junctions": {}, "pipes": {}}
    case["reservoirs"] = {"n0": {"level": "0 m", "pressure": "1000000 Pa", "supply_temperature": "360 K"}}
    pipe = {"length": "100 m", "diameter": "0.1 m", "roughness": "0.00005 m", "heat_loss_coefficient": "0.5 W/(m*K)"}
    for node in range(1, side * side):
        row, column = divmod(node, side)
        height = 30 + 30 * np.sin(column / 2) * np.cos(row / 3)
        case["junctions"][f"n{node}"] = {"elevation": f"{height} m", "demand": "0.1 kg/s"}
        for other in [node - 1] * (column > 0) + [node - side] * (row > 0):
            case["pipes"][f"p{other}-{node}"] = pipe | {"from": f"n{other}", "to": f"n{node}", "fittings": [{"k": 0}]}
    audit_heat(case, solve(**case).to_dict())


def test_a_network_that_settles_only_from_the_second_start_passes_the_audit():
    case = heat_network(92, load=0.03, bare=0.3)
    audit_heat(case, solve(**case).to_dict())
