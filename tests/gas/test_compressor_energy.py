"""A compressor's energy and cost in a day, by hand."""

import pytest

import pipenet


def test_a_day_is_24_hours_at_the_shaft_power():
    case = {
        "fluid": {"molar_mass": "28.96 g/mol", "temperature": "300 K", "viscosity": "0.018 cP"},
        "options": {"energy_price": 0.15},
        "reservoirs": {"intake": {"level": "0 m"}},
        "junctions": {"works": {"demand": "0.2 kg/s"}},
        "pumps": {"compressor": {"from": "intake", "to": "works", "pressure_ratio": 4, "efficiency": "75 %"}},
    }
    result = pipenet.solve(pipenet.load(case))

    # One isentropic stage takes ṁ·γ/(γ − 1)·RT/M·(r^((γ − 1)/γ) − 1), over the efficiency: 39.07 kW.
    kilowatts = 0.2 * 3.5 * 8.314462618 * 300 / 0.02896 * (4 ** (1 / 3.5) - 1) / 0.75 / 1000
    assert result["pumps.compressor.shaft_power"].m_as("kW") == pytest.approx(kilowatts, rel=1e-8)
    assert result["pumps.compressor.daily_energy"].m_as("kWh") == pytest.approx(24 * kilowatts, rel=1e-8)
    assert result["pumps.compressor.daily_cost"].magnitude == pytest.approx(24 * kilowatts * 0.15, rel=1e-8)
