"""The pressure budget of a liquid whose density varies."""

import pytest
import yaml
from small_cases import close, solve

from pipenet.reports.explain.balance import TERMS, budget
from pipenet.reports.network.index_circuit import index_circuit
from pipenet.reports.network.wiring import SolvedWiring


@pytest.mark.parametrize("air", [{}, {"outside_air_density": "1.2 kg/m^3"}])
@pytest.mark.parametrize(
    "end",
    [
        "tanks: {end: {elevation: 5 m, depth: 8 m, diameter: 3 m}}",
        "boundaries: {end: {elevation: 3 m, pressure: 0.5 bar}}",
        "reservoirs: {end: {level: 9 m, elevation: 1 m}}",
    ],
)
def test_the_pressure_budget_leaves_nothing_over(end, air):
    case = yaml.safe_load(end)
    hot = {"level": "40 m", "elevation": "20 m", "supply_temperature": "90 degC"}
    case["reservoirs"] = {"hot": hot} | case.get("reservoirs", {})
    result = solve(
        """
        fluid: {name: water, temperature: 20 degC}
        defaults: {pipes: {diameter: 50 mm, material: steel, length: 300 m, heat_loss_coefficient: 15 W/(m*K)}}
        junctions: {joint: {elevation: 4 m}}
        pipes: {first: {from: hot, to: joint}, second: {from: joint, to: end}}
        """,
        options={"ambient_temperature": "5 degC"} | air,
        **case,
    )
    wiring = SolvedWiring(result)
    changes = budget(wiring, index_circuit(wiring)).changes
    assert changes[:, TERMS.index("other")] == close([0, 0], abs=0.01)
