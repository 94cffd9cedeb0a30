"""Steam whose condensate decides its flow, against steam tables."""

import math

import pytest
from CoolProp.CoolProp import PropsSI
from scipy.optimize import brentq
from small_cases import close, codes, failure, said, si, solve

STEAM = {"fluid": {"gas": "steam", "temperature": "saturated"}, "options": {"ambient_temperature": "283.15 K"}}
BOILER = {"boiler": {"level": "0 m", "pressure": "11 bara"}}
PIPE = {"length": "100 m", "diameter": "50 mm", "material": "steel", "heat_loss_coefficient": "0.6 W/(m*K)"}


def saturated(name, pressure, quality=1):
    return PropsSI(name, "P", pressure, "Q", quality, "Water")


STANDING_LOSS = 60 * (saturated("T", 11e5) - 283.15) / (saturated("H", 11e5) - saturated("H", 11e5, 0))


@pytest.mark.parametrize(("kv", "other"), [(0.3, 353), (2, 353), (0.1, 333), (0.5, 278)])
@pytest.mark.parametrize("ends", [("chest", "trap"), ("trap", "chest")])
def test_a_heater_behind_a_choked_valve_falls_to_the_pressure_that_condenses_its_flow(kv, other, ends):
    heater = {
        "type": "heat_exchanger",
        "from": ends[0],
        "to": ends[1],
        "ua": "5 kW/K",
        "other_temperature": f"{other} K",
    }
    result = solve(
        **STEAM,
        reservoirs=BOILER,
        junctions={"chest": {}, "trap": {}},
        valves={"control": {"type": "manual", "from": "boiler", "to": "chest", "kv": kv, "xt": 0.7}},
        fittings={"heater": heater},
    )
    flow, supplied = si(result, "valves.control.mass_flow"), saturated("H", 11e5)
    # IEC 60534-2-1 in its mass form, with the γ of steam as an ideal gas.
    heat_capacity = PropsSI("CP0MOLAR", "P", 11e5, "Q", 1, "Water")
    choking = 0.7 * heat_capacity / (heat_capacity - 8.314462618) / 1.4
    assert flow == close(3.16 * kv * 2 / 3 * math.sqrt(choking * 1100 * saturated("D", 11e5)) / 3600, 1e-3)

    def conductance(pressure):
        """The steam first cools to saturation, and then condenses."""
        hot, boiling = PropsSI("T", "P", pressure, "H", supplied, "Water"), saturated("T", pressure)
        vapor, liquid = saturated("H", pressure), saturated("H", pressure, 0)
        cooling = (supplied - vapor) / (hot - boiling) * math.log((hot - other) / (boiling - other))
        return flow * (cooling + (vapor - liquid) / (boiling - other))

    chest = brentq(lambda p: conductance(p) - 5000, PropsSI("P", "T", other + 0.1, "Q", 1, "Water"), 10e5)
    assert si(result, "junctions.chest.absolute_pressure") == close(chest, 0.02)
    assert si(result, "fittings.heater.condensate") == close(flow, 1e-6)
    assert any("pumped" in message.text for message in result.messages) == (chest < 101_325)


@pytest.mark.parametrize(("kv", "draws_air"), [(0.5, True), (16, False)])
def test_a_vacuum_breaker_that_opens_is_said_to_draw_air(kv, draws_air):
    result = solve(
        **STEAM,
        reservoirs=BOILER | {"room": {"level": "0 m"}},
        junctions={"chest": {}, "trap": {}},
        valves={
            "control": {"type": "manual", "from": "boiler", "to": "chest", "kv": kv},
            "breaker": {"type": "check", "from": "room", "to": "chest", "kv": 3},
        },
        fittings={
            "heater": {
                "type": "heat_exchanger",
                "from": "chest",
                "to": "trap",
                "ua": "5 kW/K",
                "other_temperature": "333 K",
            }
        },
    )
    assert ("air-drawn-in" in codes(result)) == draws_air
    assert not draws_air or "kg/h from the open air" in said(result, "air-drawn-in")


def ring(temperature, demand):
    legs = {"left": ("boiler", "x"), "across": ("x", "y"), "right": ("boiler", "y")}
    return solve(
        **STEAM | {"fluid": {"gas": "steam", "temperature": temperature}},
        reservoirs=BOILER,
        junctions={name: {"demand": demand} for name in "xy"},
        pipes={name: {"from": start, "to": end} | PIPE for name, (start, end) in legs.items()},
    )


def test_a_ring_at_no_load_draws_its_standing_loss():
    result = ring("saturated", "0 kg/h")
    assert si(result, "pipes.*.condensate") == close([STANDING_LOSS] * 3, 1e-4)
    assert si(result, "pipes.left.mass_flow") == close(1.5 * STANDING_LOSS, 1e-4)


def test_a_pipe_that_is_fed_from_both_ends_has_the_superheat_of_both():
    result = ring("400 degC", "500 kg/h")
    pressure, temperature = si(result, "junctions.x.absolute_pressure"), si(result, "junctions.x.temperature")
    given_up = PropsSI("H", "P", pressure, "T", temperature, "Water") - saturated("H", pressure, 0)
    assert si(result, "pipes.across.heat_loss") == close(si(result, "pipes.across.condensate") * given_up, 1e-4)
    assert si(result, "pipes.left.mass_flow") == close(si(result, "pipes.right.mass_flow"), 1e-6)


@pytest.mark.parametrize(("ends", "condensate"), [(("boiler", "a"), STANDING_LOSS), (("a", "boiler"), 0)])
def test_a_dead_leg_condenses_only_if_steam_can_reach_it(ends, condensate):
    pipes = {
        "first": {"from": ends[0], "to": ends[1], "check_valve": True} | PIPE,
        "leg": {"from": "a", "to": "b"} | PIPE,
    }
    result = solve(**STEAM, reservoirs=BOILER, junctions={"a": {}, "b": {}}, pipes=pipes)
    assert si(result, "pipes.leg.condensate") == close(condensate, 1e-3)


@pytest.mark.parametrize(("setting", "lifts"), [("12 bara", False), ("10 bara", True)])
def test_a_safety_valve_s_tail_pipe_is_cold_until_it_lifts(setting, lifts):
    result = solve(
        **STEAM,
        reservoirs=BOILER,
        junctions={"outlet": {}},
        boundaries={"sky": {"elevation": "5 m"}},
        valves={"safety": {"type": "relief", "from": "boiler", "to": "outlet", "setting": setting, "kv": 5}},
        pipes={"tail": {"from": "outlet", "to": "sky"} | PIPE},
    )
    assert (si(result, "pipes.tail.heat_loss") > 1000) == lifts == (si(result, "pipes.tail.mass_flow") != 0)
    assert (result["junctions.outlet.temperature"] is not None) == lifts


def test_a_duty_that_its_valve_cannot_feed_is_said_to_choke():
    found = failure(
        **STEAM,
        reservoirs=BOILER,
        junctions={"chest": {}, "trap": {}},
        valves={"control": {"type": "manual", "from": "boiler", "to": "chest", "kv": 10}},
        fittings={"heater": {"type": "heat_exchanger", "from": "chest", "to": "trap", "duty": "-1200 kW"}},
    )
    assert said(found, "demand-chokes").startswith("valve control chokes")
