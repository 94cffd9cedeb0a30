"""ISO 5167-2's expansibility against `fluids`, up to the wide bores at which its β⁸ term counts."""

import math

import fluids
import pytest

import pipenet

LINE, INLET, DISCHARGE = 0.1, 1e6, 0.61
DENSITY = INLET * 0.02896 / (8.314462618 * 300)


@pytest.mark.parametrize("heat_capacity_ratio", [1.3, 1.4])
@pytest.mark.parametrize("beta", [0.3, 0.6, 0.75])
def test_a_plate_reads_and_loses_what_the_standard_says(beta, heat_capacity_ratio):
    bore, at_tap = beta * LINE, 0.8 * INLET
    expansibility = fluids.orifice_expansibility(LINE, bore, INLET, at_tap, heat_capacity_ratio)
    ideal = math.pi / 4 * bore**2 * math.sqrt(2 * DENSITY * (INLET - at_tap) / (1 - beta**4))
    loss = fluids.dP_orifice(LINE, bore, INLET, at_tap, DISCHARGE)
    gas = {"molar_mass": "28.96 g/mol", "temperature": "300 K", "viscosity": "0.018 cP"}
    plate = {"type": "orifice", "diameter": f"{LINE} m", "bore": f"{bore} m", "discharge_coefficient": DISCHARGE}
    case = {
        "fluid": gas | {"heat_capacity_ratio": heat_capacity_ratio},
        "boundaries": {
            "inlet": {"pressure": f"{INLET / 1e5} bara"},
            "outlet": {"pressure": f"{(INLET - loss) / 1e5} bara"},
        },
        "fittings": {"plate": {"from": "inlet", "to": "outlet"} | plate},
    }
    result = pipenet.solve(pipenet.load(case))

    assert result["fittings.plate.mass_flow"].m_as("kg/s") == pytest.approx(DISCHARGE * expansibility * ideal, rel=1e-7)
    assert result["fittings.plate.differential_pressure"].m_as("Pa") == pytest.approx(INLET - at_tap, rel=1e-7)
