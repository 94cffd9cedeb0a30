"""What is reported of a tank at its limit, and of a run that breaks off."""

import pytest
import yaml

import pipenet

# The curve through one point is H = 40·(4/3 − (Q/15)²/3) in m and L/s.
FULL = """
fluid: {density: 1000 kg/m^3, viscosity: 1 cP}
reservoirs: {well: {level: 0 m}}
tanks: {tower: {elevation: 30 m, depth: 6 m, max_depth: 6 m, diameter: 8 m}}
junctions: {village: {demand: 8 L/s}}
pumps: {P: {from: well, to: tower, curve: [[15 L/s, 40 m]], efficiency: 70 %}}
pipes: {supply: {from: tower, to: village, length: 300 m, diameter: 150 mm, roughness: 0.1 mm}}
"""


def case(**simulation):
    return pipenet.load(yaml.safe_load(FULL) | {"simulation": {"duration": "4 h", **simulation}})


def test_a_throttled_pump_s_head_and_power_are_those_of_its_energy():
    history, head = pipenet.simulate(case(step="1 h")), 40 * (4 - (8 / 15) ** 2) / 3
    kilowatts = 9.80665 * 8e-3 * head / 0.7
    assert history["pumps.P.head"].m_as("m") == pytest.approx([head] * 5, rel=1e-5)
    assert history["pumps.P.shaft_power"].m_as("kW") == pytest.approx([kilowatts] * 5, rel=1e-5)
    assert history["pumps.P.energy"].m_as("kWh") == pytest.approx(4 * kilowatts, rel=1e-5)


@pytest.mark.parametrize("step", ["10 min", "4 h"])
def test_a_tank_starts_to_drain_when_its_pump_stops_whatever_the_step(step):
    events = pipenet.simulate(case(step=step, controls=[{"at": "65 min", "set": {"pumps.P.status": "closed"}}])).events
    assert [(each.time, each.value) for each in events] == [(0, "full"), (3900, "closed"), (3900, "draining")]


@pytest.mark.parametrize("method", ["adaptive", "epanet"])
def test_a_run_that_breaks_off_still_balances(method):
    cut = [{"at": "2 h", "set": {"pipes.supply.status": "closed"}}]
    with pytest.raises(pipenet.SolveError) as stop:
        pipenet.simulate(case(step="1 h", method=method, controls=cut).with_values({"tanks.tower.depth": "1 m"}))
    assert [each.code for each in stop.value.messages if each.level != "note"] == ["no-supply"]
    assert stop.value.history.balance["error"].m_as("m^3") == pytest.approx(0, abs=1e-6)
