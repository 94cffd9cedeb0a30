"""What a gas case warns of, what it proves when it chokes, and its meters."""

import re

import fluids
import pytest
from CoolProp.CoolProp import PropsSI
from gas.one_link import PIPE, SPEED_SQUARED, choked_flow, fed
from small_cases import close, codes, failure, said, si, solve


@pytest.mark.parametrize("reading", [5e3, 25e3, 100e3])
def test_an_orifice_is_sized_for_its_reading_as_iso_5167_has_it(reading):
    plate = {"type": "orifice", "diameter": "100 mm", "bore": "50 mm", "taps": "flange"}
    goal = {"vary": "fittings.it.bore", "until": "fittings.it.differential_pressure", "equals": f"{reading} Pa"}
    result = solve(**fed("fittings", plate, {"demand": "0.7 kg/s"}, source="boundaries"), find=goal)
    state = {"rho": 8e5 / SPEED_SQUARED, "mu": 1.8e-5, "k": 1.4, "P1": 8e5, "P2": 8e5 - reading}
    bore = fluids.differential_pressure_meter_solver(D=0.1, m=0.7, taps="flange", **state)
    assert si(result, "fittings.it.bore") == close(bore, 1e-3)
    assert not result.messages


@pytest.mark.parametrize(
    ("section", "link", "end", "code"),
    [
        ("pipes", PIPE, {"demand": "50 Nm3/h", "elevation": "100 m"}, "shorter-than-its-rise"),
        (
            "pipes",
            PIPE | {"diameter": "100 mm", "fittings": [{"kv": 5}]},
            {"demand": "500 Nm3/h"},
            "outside-correlation",
        ),
        (
            "fittings",
            {"type": "equipment", "flow": "100 Nm3/h", "pressure_drop": "0.1 bar"},
            {"demand": "250 Nm3/h"},
            "far-over-rating",
        ),
    ],
)
def test_a_link_outside_its_range_warns(section, link, end, code):
    assert codes(solve(**fed(section, link, end))) == {code}


def test_a_leak_that_is_rated_just_below_choking_warns_at_the_working_pressure():
    leak = {"emitter": {"flow": "10 Nm3/h", "at": "1 bar"}}
    # Both are choked, so a hole passes 8.013/2.013 of its rating where the root gives √7.
    result = solve(**fed("pipes", PIPE | {"diameter": "50 mm"}, leak, "7 bar"))
    assert "150 %" in said(result, "outside-correlation")


@pytest.mark.parametrize(("gas", "bars", "is_dense"), [("methane", 50, False), ("CO2", 90, True), ("air", 150, True)])
def test_a_compressor_warns_where_its_power_is_not_the_real_gas_s(gas, bars, is_dense):
    fluid, inlet = {"gas": gas, "temperature": "308 K"}, ("T", 308, "P", bars * 1e5, gas)
    result = solve(**fed("pumps", {"pressure_ratio": 1.7}, {"demand": "1 kg/s"}, f"{bars} bara", fluid))
    work = PropsSI("H", "S", PropsSI("S", *inlet), "P", 1.7e5 * bars, gas) - PropsSI("H", *inlet)
    assert (abs(si(result, "pumps.it.hydraulic_power") / work - 1) > 0.03) == is_dense
    assert ("outside-correlation" in codes(result)) == is_dense


def test_links_that_choke_together_are_held_against_the_whole_demand():
    case = fed("pipes", PIPE, {"demand": "2 kg/s"})
    case["pipes"]["beside"] = case["pipes"]["it"]
    text = said(failure(**case), "demand-chokes")
    each = choked_flow(8e5, 10, 0.02, from_rest=True)
    assert [float(flow) for flow in re.findall(r"([\d.]+) kg/s", text)] == close([2, each, each], 1e-3)


def test_a_compressor_that_empties_its_suction_is_named_as_a_cause():
    case = fed("pipes", PIPE, {})
    case["reservoirs"]["store"] = {"level": "0 m", "pressure": "20 bara"}
    case["pumps"] = {"booster": {"from": "out", "to": "store", "flow": "1 kg/s"}}
    assert "compressors beyond it would draw 1 kg/s" in said(failure(**case), "demand-chokes")
