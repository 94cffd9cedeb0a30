"""Pumps that hold a pressure, against the affinity laws worked by hand."""

import math

import pytest
from printed_working import explained, printed_steps
from small_cases import WEIGHT, close, codes, load, refusal, said, si, solve, velocity_head

import pipenet
from pipenet.solver import plan

# The pump gives 160/3·s² − 40/3·(Q/20 L/s)² metres.
BOOSTED = """
fluid: {density: 1000 kg/m^3, viscosity: 1 cP, vapor_pressure: 2 kPa}
reservoirs: {well: {level: 2 m}}
junctions: {inlet: {}, outlet: {}, town: {elevation: 5 m, demand: 10 L/s}}
pipes:
  suction: {from: well, to: inlet, length: 10 m, diameter: 100 mm, friction_factor: 0.02}
  main: {from: outlet, to: town, length: 200 m, diameter: 100 mm, friction_factor: 0.02}
pumps:
  P:
    from: inlet
    to: outlet
    curve: [[20 L/s, 40 m]]
    efficiency: [[0 L/s, 0 %], [20 L/s, 80 %]]
    npsh_required: 4 m
    rated_speed: 3000 rpm
    holds: {node: town, pressure: 20 m head}
"""
TWINS = BOOSTED + "  Q: {from: inlet, to: outlet, curve: [[10 L/s, 40 m]], holds: {node: town, pressure: 20 m head}}\n"
DAY = "patterns: {day: {step: 1 h, factors: [1, 0, 2]}}\n"


def lift(flow, held=20):
    return 5 + held - 2 + 42 * velocity_head(flow, 0.1)


def speed_for(flow, head):
    return math.sqrt((head + 40 / 3 * (flow / 0.02) ** 2) / (160 / 3))


def power(flow, held=20):
    return WEIGHT * flow * lift(flow, held) / (0.8 * min(flow / speed_for(flow, lift(flow, held)) / 0.02, 1))


def with_values(values, text=BOOSTED):
    return pipenet.solve(load(text).with_values(values))


def test_a_far_junction_is_held_and_the_results_are_those_of_the_solved_speed():
    result, speed = solve(BOOSTED), speed_for(0.01, lift(0.01))
    assert si(result, "junctions.town.pressure") == close(20 * WEIGHT)
    assert si(result, "pumps.P.speed") == close(speed)
    assert result["pumps.P.shaft_speed"].m_as("rpm") == close(3000 * speed)
    assert si(result, "pumps.P.shaft_power") == close(power(0.01))
    assert si(result, "pumps.P.npsh_required") == close(4 * speed**2)
    assert si(result, "pumps.P.best_efficiency_flow") == close(0.02 * speed)
    assert not any(message.level == "warning" for message in result.messages)


@pytest.mark.parametrize(
    ("limit", "typed", "speed"), [("max", "60 %", 0.6), ("min", 0.9, 0.9), ("min", "2700 rpm", 0.9)]
)
def test_at_a_limit_it_stays_there_and_says_so(limit, typed, speed):
    result = with_values({f"pumps.P.holds.{limit}_speed": typed})
    head = 160 / 3 * speed**2 - 10 / 3
    assert si(result, "pumps.P.speed") == close(speed)
    assert si(result, "junctions.town.pressure") == close((20 + head - lift(0.01)) * WEIGHT)
    assert f"is at its `{limit}_speed`" in said(result, f"pump-at-{limit}-speed")


def test_unlike_pumps_in_parallel_share_one_speed():
    result = with_values({"junctions.town.demand": "15 L/s"}, TWINS)
    assert si(result, "pumps.*.speed").tolist() == [close(speed_for(0.01, lift(0.015)))] * 2
    assert si(result, "pumps.*.flow").tolist() == [close(0.01), close(0.005)]


def test_a_pump_that_is_closed_leaves_the_holding_to_the_other():
    result = with_values({"pumps.Q.status": "closed"}, TWINS)
    assert si(result, "pumps.*.speed").tolist() == [close(speed_for(0.01, lift(0.01))), 0]
    assert not codes(result) & {"pump-at-max-speed", "pump-at-min-speed"}


def test_it_holds_its_suction_side_by_slowing_down():
    tower = {
        "reservoirs": {"well": {"level": "2 m"}, "town": {"level": "25 m"}},
        "junctions": {"inlet": {}, "outlet": {}},
    }
    text = BOOSTED.replace("node: town, pressure: 20 m", "node: inlet, pressure: 1.8 m")
    result, flow = solve(text, **tower), 0.01 * math.sqrt(0.1 / velocity_head(0.01, 0.1))
    assert si(result, "pumps.P.flow") == close(flow)
    assert si(result, "pumps.P.speed") == close(speed_for(flow, lift(flow)))


LOOP = """
reservoirs: {vessel: {level: 20 m}}
junctions: {suction: {}, header: {}, upstairs: {elevation: 6 m}, back: {elevation: 3 m}}
pipes:
  stub: {from: vessel, to: header, length: 1 m, diameter: 20 mm, friction_factor: 0.02}
  up: {from: header, to: upstairs, length: 100 m, diameter: 100 mm, friction_factor: 0.02}
  down: {from: back, to: suction, length: 100 m, diameter: 100 mm, friction_factor: 0.02}
fittings: {coil: {type: equipment, from: upstairs, to: back, flow: 20 L/s, pressure_drop: 40 m head}}
pumps:
  P:
    from: suction
    to: header
    curve: [[20 L/s, 40 m]]
    holds: {node: upstairs, relative_to: back, pressure: 10 m head}
"""


@pytest.mark.parametrize("fewest_links", [0, 200])
def test_a_circulator_holds_a_difference_in_every_run_of_a_study(fewest_links, monkeypatch):
    monkeypatch.setattr(plan, "FEWEST_LINKS_TO_REDUCE", fewest_links)
    monkeypatch.setattr(plan, "_small_plans", [])
    rated = [0.01, 0.02, 0.03]
    table = pipenet.solve_many(load(LOOP), {"fittings.coil.flow": rated}, ["pumps.P.speed"])
    speeds = [speed_for(flow / 2, 10 + 40 * velocity_head(flow / 2, 0.1)) for flow in rated]
    assert si(table, "pumps.P.speed").tolist() == pytest.approx(speeds)


def test_a_difference_that_is_out_of_reach_is_told_as_one():
    result = with_values({"pumps.P.holds.pressure": "60 m head"}, LOOP)
    assert "over back at upstairs" in said(result, "pump-at-max-speed")
    for other, code in (("upstairs", "cannot-hold-node"), ("vessel", "cannot-hold-node"), ("bck", "unknown-node")):
        assert "relative_to" in said(refusal(with_values, {"pumps.P.holds.relative_to": other}, LOOP), code)


def test_it_comes_to_rest_where_a_tower_keeps_the_pressure_up():
    case = load(BOOSTED).data | {"tanks": {"tower": {"elevation": "30 m", "depth": "2 m"}}}
    case["fittings"] = {"riser": {"type": "loss", "from": "tower", "to": "town", "k": 1, "diameter": "100 mm"}}
    result = pipenet.solve(pipenet.load(case))
    assert (si(result, "pumps.P.speed"), si(result, "pumps.P.flow")) == (0, 0)
    assert "pump-at-rest" in codes(result)
    assert not any(message.level == "warning" for message in result.messages)


@pytest.mark.parametrize("method", ["adaptive", "epanet"])
def test_it_holds_at_every_instant_and_a_control_moves_the_set_point(method):
    controls = (
        "[{at: 2 h, set: {pumps.P.holds.pressure: 15 m head}}, {at: 150 min, set: {pumps.P.holds.max_speed: 0.7}}]"
    )
    text = f"{BOOSTED}{DAY}simulation: {{duration: 150 min, step: 30 min, method: {method}, controls: {controls}}}"
    history = pipenet.simulate(load(text.replace("demand: 10 L/s", "demand: {base: 10 L/s, pattern: day}")))
    duties = [(0.01, 20)] * 2 + [(0, 20)] * 2 + [(0.02, 15)]
    speeds = [speed_for(flow, lift(flow, held)) for flow, held in duties]
    assert si(history, "pumps.P.speed").tolist() == pytest.approx([*speeds, 0.7])
    assert si(history, "pumps.P.energy") == close(3600 * power(0.01) + 1800 * power(0.02, 15))
    assert si(history.at("2 h"), "pumps.P.speed") == close(speeds[4])
    assert "at 2 h 30 min" in said(history, "pump-at-max-speed")


def test_a_control_on_the_speed_brings_in_a_second_pump():
    control = "controls: [{when: pumps.P.speed, above: 95 %, set: {pumps.Q.status: open}}]"
    result = with_values({"junctions.town.demand": "24 L/s", "pumps.Q.status": "closed"}, TWINS + control)
    assert si(result, "pumps.Q.speed") == close(speed_for(0.016, lift(0.024)))


@pytest.mark.parametrize("method", ["adaptive", "epanet"])
def test_pumps_are_staged_by_their_speed_over_time(method):
    controls = (
        "[{when: pumps.P.speed, above: 98 %, set: {pumps.Q.status: open}}, "
        "{when: pumps.P.speed, below: 75 %, set: {pumps.Q.status: closed}}]"
    )
    text = TWINS.replace("demand: 10 L/s", "demand: {base: 11 L/s, pattern: day}") + DAY
    case = load(f"{text}simulation: {{duration: 3 h, step: 1 h, method: {method}, controls: {controls}}}")
    history = pipenet.simulate(case.with_values({"pumps.Q.status": "closed"}))
    assert si(history, "pumps.Q.speed").tolist() == [0, 0, close(speed_for(0.022 * 2 / 3, lift(0.022))), 0]


def test_a_control_cannot_give_holds_to_a_pump_without_it():
    control = "{at: 1 h, set: {pumps.P.holds: {node: town, pressure: 2 bar}}}"
    case = load(f"{BOOSTED}simulation: {{duration: 2 h, controls: [{control}]}}").with_values({"pumps.P.holds": None})
    assert "from the start" in said(refusal(pipenet.simulate, case), "cannot-combine")


def test_a_flow_that_is_pushed_through_a_standing_pump_gets_one_plain_warning():
    result = with_values({"reservoirs.well.level": "60 m"})
    assert (si(result, "pumps.P.speed"), si(result, "pumps.P.shaft_power")) == (0, 0)
    assert codes(result) == {"pump-at-min-speed"}
    assert "10 L/s is pushed through it" in said(result, "pump-at-min-speed")


def test_a_goal_that_the_simulation_leaves_is_warned_of():
    goal = "find: [{vary: pumps.P.speed, until: junctions.town.pressure, equals: 20 m head}]\n"
    text = BOOSTED.replace("    holds: {node: town, pressure: 20 m head}\n", goal + DAY + "simulation: {duration: 3 h}")
    assert "goal-not-held" not in codes(pipenet.simulate(load(text)))
    history = pipenet.simulate(load(text.replace("demand: 10 L/s", "demand: {base: 10 L/s, pattern: day}")))
    assert "At 2 h, junctions.town.pressure is" in said(history, "goal-not-held")
    assert "`holds" in said(history, "goal-not-held")


@pytest.mark.parametrize(
    ("values", "code", "words"),
    [
        ({"pumps.P.holds.node": "twon"}, "unknown-node", 'Did you mean "town"'),
        ({"pumps.P.holds.node": "well"}, "cannot-hold-node", "the reservoir well"),
        ({"pipes.main.from": "well"}, "cannot-hold-node", "cannot influence"),
        ({"pumps.Q.holds.pressure": "3 bar"}, "cannot-hold-node", "share one set point"),
        ({"pumps.P.speed": 0.9}, "misplaced-field", "holds.max_speed"),
        ({"pumps.P.holds.min_speed": 1.1}, "out-of-range", "above its `max_speed`"),
        ({"pumps.Q.holds.min_speed": "900 rpm"}, "missing-field", "rated_speed"),
        ({"pumps.Q.flow": "1 L/s"}, "cannot-combine", "`curve` or a `head`"),
    ],
)
def test_what_cannot_be_held_is_refused(values, code, words):
    assert words in said(refusal(load(TWINS).with_values, values), code)


def test_a_valve_may_guard_the_held_junction_but_not_at_the_same_pressure():
    def valve(setting):
        return {"V": {"type": "relief", "from": "town", "to": "well", "setting": setting, "kv": 50}}

    assert si(solve(BOOSTED, valves=valve("25 m head")), "junctions.town.pressure") == close(20 * WEIGHT)
    assert "valve V holds" in said(refusal(load, BOOSTED, valves=valve("20 m head")), "cannot-hold-node")


CIRCUIT = """
reservoirs: {expansion: {level: 20 m}}
junctions: {low: {}, high: {}}
pumps: {P: {from: low, to: high, curve: [[2 L/s, 8 m]], holds: {node: high, relative_to: low, pressure: 20 kPa}}}
pipes: {feed: {from: expansion, to: low, length: 2 m, diameter: 40 mm, friction_factor: 0.02}}
valves: {load: {type: manual, from: high, to: low, kv: 10}}
"""


def test_a_difference_cannot_be_an_absolute_pressure():
    assert codes(refusal(with_values, {"pumps.P.holds.pressure": "1.3 bara"}, CIRCUIT)) == {"wrong-unit"}


def test_swapped_sensors_are_suspected_and_no_flow_is_said_to_be_pushed():
    result = with_values({"pumps.P.holds.node": "low", "pumps.P.holds.relative_to": "high"}, CIRCUIT)
    assert said(result, "pump-at-min-speed").endswith(
        "is at 0 kPa over high. See that `node` is on the high side, and `relative_to` on the low side."
    )


def test_a_day_goes_on_when_a_tank_at_the_set_point_leaves_the_pump_nothing_to_do():
    case = load(
        """
        patterns: {day: {step: 4 h, factors: [1, 0]}}
        reservoirs: {well: {level: 0 m}}
        tanks: {tower: {elevation: 30 m, depth: 0.4 m, diameter: 5 m}}
        junctions: {outlet: {}, town: {elevation: 5 m, demand: {base: 10 L/s, pattern: day}}}
        pumps: {P: {from: well, to: outlet, curve: [[20 L/s, 40 m]], holds: {node: town, pressure: 25.5 m head}}}
        defaults: {pipes: {length: 100 m, diameter: 100 mm, friction_factor: 0.02}}
        pipes: {main: {from: outlet, to: town}, riser: {from: tower, to: town}}
        simulation: {duration: 7 h, step: 7 h}
        """
    )
    history = pipenet.simulate(case)
    assert si(history, "pumps.P.volume") == close(144 + 0.1 * math.pi * 2.5**2, 1e-5)
    assert "held shut" not in said(history, "pump-shut-off")


def test_explain_gives_a_pump_at_rest_no_speed():
    case = load(BOOSTED + "  Q: {from: inlet, to: outlet, curve: [[20 L/s, 40 m]]}\n")
    assert {sides[0] for sides in printed_steps(explained(case, "P"))} & {"s", "p_set"} == {"p_set"}


def test_a_goal_that_varies_a_held_speed_is_told_what_to_vary():
    with pytest.raises(pipenet.SolveError) as caught:
        solve(BOOSTED + "find: {vary: pumps.P.speed, until: pumps.P.head, equals: 20 m}")
    assert "vary `holds.pressure`" in said(caught.value, "target-out-of-reach")


def test_a_pump_that_is_held_shut_at_its_least_speed_still_draws_its_power():
    case = load(BOOSTED + "  Q: {from: inlet, to: outlet, curve: [[20 L/s, 40 m]]}\nsimulation: {duration: 1 h}")
    values = {"pumps.P.holds.min_speed": 0.5, "pumps.P.shaft_power": [["0 L/s", "4 kW"], ["30 L/s", "14 kW"]]}
    assert si(pipenet.simulate(case.with_values(values)), "pumps.P.energy") == close(4000 * 0.5**3 * 3600)
    assert si(pipenet.solve(case.with_values(values | {"pumps.P.status": "closed"})), "pumps.P.shaft_power") == 0


def test_the_power_against_a_dead_end_counts_in_the_energy():
    values = {"junctions.town.demand": "0 L/s", "pumps.P.shaft_power": [["0 L/s", "4 kW"], ["30 L/s", "14 kW"]]}
    history = pipenet.simulate(load(BOOSTED + "simulation: {duration: 1 h}").with_values(values))
    assert si(history, "pumps.P.energy") == close(4000 * speed_for(0, lift(0)) ** 3 * 3600)
