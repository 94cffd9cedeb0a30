"""A reservoir under a gas pressure keeps that pressure while its level follows a pattern."""

import math

import numpy as np
import pytest

import pipenet

G = 9.80665


@pytest.mark.parametrize("method", ["adaptive", "epanet"])
def test_the_pressure_adds_to_a_level_that_follows_a_pattern(method):
    case = {
        "fluid": {"density": "800 kg/m^3", "viscosity": "1 cP"},
        "patterns": {"tide": {"step": "1 h", "factors": [1, 1.5, 0.5]}},
        "reservoirs": {
            "vessel": {"level": {"base": "10 m", "pattern": "tide"}, "pressure": "2 bar"},
            "drain": {"level": "0 m"},
        },
        "fittings": {"outlet": {"type": "loss", "from": "vessel", "to": "drain", "k": 10, "diameter": "50 mm"}},
        "simulation": {"duration": "3 h", "step": "1 h", "method": method},
    }
    history = pipenet.simulate(pipenet.load(case))

    heads = np.array([10, 15, 5, 10]) + 2e5 / (800 * G)
    flows = math.pi / 4 * 0.05**2 * np.sqrt(2 * G * heads / 10)
    assert history["reservoirs.vessel.head"].m_as("m") == pytest.approx(heads, rel=1e-9)
    assert history["fittings.outlet.flow"].m_as("m^3/s") == pytest.approx(flows, rel=1e-8)
    assert history["fittings.outlet.volume"].m_as("m^3") == pytest.approx(3600 * flows[:3].sum(), rel=1e-8)
