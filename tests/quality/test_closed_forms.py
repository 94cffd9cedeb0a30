"""Steady answers and simulations against formulas."""

import math
import pickle

import numpy as np
import pytest
from quality_networks import CHLORINE, TANK, TRAVEL, imbalance, line
from scipy.optimize import brentq

import pipenet

DAYS = TRAVEL / 24
REYNOLDS, SCHMIDT = 4 * 0.005 / (math.pi * 0.3 * 1e-6), 1e-6 / 1.2e-9
TRANSFER = 0.0149 * REYNOLDS**0.88 * SCHMIDT**0.333 * 1.2e-9 / 0.3 * 86_400
"""In m/day."""
AT_THE_END = {
    "first order": ("{bulk: {rate: -1.2 1/day}}", 2 * math.exp(-1.2 * DAYS)),
    "fast decay": ("{bulk: {rate: -1 /h}}", 2 * math.exp(-TRAVEL)),
    "order 0": ("{bulk: {rate: -3 mg/L/day, order: 0}}", 2 - 3 * DAYS),
    "order 0, used up": ("{bulk: {rate: -30 mg/L/day, order: 0}}", 0),
    "order 2": ("{bulk: {rate: -1.2 L/mg/day, order: 2}}", 1 / (0.5 + 1.2 * DAYS)),
    "order 0.5": ("{bulk: {rate: -4 per day, order: 0.5}}", (2**0.5 - 2 * DAYS) ** 2),
    "growth to a limit": ("{bulk: {rate: 1.2 1/day, limit: 80 mg/L}}", 80 - 78 * math.exp(-1.2 * DAYS)),
    "decay to a limit": ("{bulk: {rate: -9 1/day, limit: 0.5 mg/L}}", 0.5 + 1.5 * math.exp(-9 * DAYS)),
    "Michaelis-Menten": (
        "{bulk: {rate: 20 mg/L/day, order: -1, limit: 3 mg/L}}",
        brentq(lambda c: 3 * math.log(c / 2) + c - 2 - 20 * DAYS, 2, 9),
    ),
    "wall": ("{wall: {rate: -0.1 m/day}, diffusivity: 0}", 2 * math.exp(-0.4 / 0.3 * DAYS)),
    "wall by roughness": (
        "{wall: {rate: -10 m/day, follows_roughness: true}, diffusivity: 0}",
        2 * math.exp(-0.4 / 0.3 * DAYS),
    ),
    "wall behind a film": (
        "{wall: {rate: -1 m/day}, diffusivity: 1.2e-9 m^2/s}",
        2 * math.exp(-4 / 0.3 * TRANSFER / (1 + TRANSFER) * DAYS),
    ),
    "wall of order 0": ("{wall: {flux: -100 mg/m^2/day}}", 2 - 0.4 / 0.3 * DAYS),
    "wall of order 0, starved": (
        "{wall: {flux: -100 g/m^2/day}, diffusivity: 1.2e-9 m^2/s}",
        2 * math.exp(-4 / 0.3 * TRANSFER * DAYS),
    ),
}


def both(case, path, unit="mg/L"):
    """The steady value, and that at the end of the simulation."""
    return pipenet.solve(case)[path].m_as(unit), pipenet.simulate(case)[path].m_as(unit)[-1]


def codes(answer):
    return {message.code: message.level for message in answer.messages}


@pytest.mark.parametrize(("reaction", "right"), AT_THE_END.values(), ids=AT_THE_END)
def test_a_reaction_along_a_line(reaction, right):
    case = line(f"{{quality: {{c: {reaction}}}, reservoirs: {{R: {{quality: {{c: 2 mg/L}}}}}}}}")
    steady, late = both(case, "junctions.J.quality.c")
    assert steady == pytest.approx(right, rel=1e-5) and late == pytest.approx(right, rel=1e-3)
    steady, late = both(case, "pipes.P.quality.c")
    assert late == pytest.approx(steady, rel=2e-3)


@pytest.mark.parametrize("pipe", ["{}", "{check_valve: true}", "{from: J, to: R}"])
def test_the_age_in_a_line(pipe):
    case = line(f"{{quality: {{age: {{}}}}, pipes: {{P: {pipe}}}}}")
    assert both(case, "pipes.P.quality.age", "h") == pytest.approx((TRAVEL / 2,) * 2)
    history = pipenet.simulate(case)
    assert history["junctions.J.quality.age"].m_as("h") == pytest.approx(np.minimum(np.arange(13), TRAVEL))
    assert "age-still-rising" not in codes(history)


@pytest.mark.parametrize(
    ("dose", "right"),
    [("mass_rate: 600 mg/min", 3), ("added: 0.5 mg/L", 1.5), ("set_point: 4 mg/L", 4), ("set_point: 0.5 mg/L", 1)],
)
@pytest.mark.parametrize("place", ["junctions: {J", "reservoirs: {R"])
def test_doses(dose, right, place):
    case = line(CHLORINE, "quality: {c: {bulk: null}}", f"{place}: {{dosing: {{c: {{{dose}}}}}}}}}")
    assert both(case, "junctions.J.quality.c") == pytest.approx((right, right))


def test_a_source_that_stops_between_two_steps_of_the_flows():
    source = "reservoirs: {R: {quality: {c: {base: 1 mg/L, pattern: once}}}}"
    case = line("{quality: {c: {}}, patterns: {once: {step: 20 min, factors: [0, 1" + ", 0" * 40 + "]}}}", source)
    history = pipenet.simulate(case)
    assert not history["junctions.J.quality.c"].magnitude.any()
    assert history["junctions.J.highest_quality.c"].m_as("mg/L") == pytest.approx(1)
    assert history.quality_balance["c"]["delivered"].m_as("g") == pytest.approx(6)
    checked = pipenet.simulate(case.with_values({"simulation.expect": {"junctions.*.quality.c": {"max": "0.5 mg/L"}}}))
    assert checked.status == "failed" and 4 * 3600 < checked.checks[0].time <= 5 * 3600


@pytest.mark.parametrize(
    ("tank", "after_3_hours", "age", "left"),
    [
        ("{}", 1 - math.exp(-1.5), 2, 1 / 1.1),
        ("{min_volume: 36 m^3}", 1 - math.exp(-0.75), 4, 1 / 1.2),
        ("{mixing: two_compartments, inlet_zone: 25 %}", 1 - math.exp(-3), 1, 1 / 1.05),
        ("{mixing: fifo}", 1, 2, math.exp(-0.1)),
        ("{mixing: lifo}", 1, 0, 1),
    ],
)
def test_a_tank_that_water_runs_through(tank, after_3_hours, age, left):
    case = line(TANK, f"{{quality: {{age: {{}}, c: {{}}}}, tanks: {{T: {tank}}}, simulation: {{duration: 36 h}}}}")
    assert pipenet.simulate(case)["junctions.J.quality.c"].m_as("mg/L")[3] == pytest.approx(after_3_hours, rel=5e-4)
    assert both(case, "tanks.T.quality.age", "h") == pytest.approx((age, age), abs=1e-3)
    decaying = case.with_values({"quality.c.tank.rate": "-1.2 1/day"})
    assert both(decaying, "junctions.J.quality.c") == pytest.approx((left, left), rel=5e-4)


@pytest.mark.parametrize(("mixing", "ages"), [("lifo", [1, 3, 3.5]), ("fifo", [2.5, 3.5, 4])])
def test_which_water_leaves_a_tank_first(mixing, ages):
    """It fills for two hours, and then drains at the same rate, until it is back at its first level."""
    patch = f"""
    quality: {{age: {{}}}}
    patterns: {{fill: {{step: 2 h, factors: [1, 0]}}, draw: {{step: 2 h, factors: [0, 1]}}}}
    junctions:
      A: {{demand: {{base: -5 L/s, pattern: fill}}, quality: null}}
      J: {{demand: {{base: 5 L/s, pattern: draw}}}}
    tanks: {{T: {{mixing: {mixing}, depth: 3 m, max_depth: 9 m}}}}
    simulation: {{duration: 4 h, step: 15 min}}
    """
    found = pipenet.simulate(line(TANK, patch))["tanks.T.quality.age"].m_as("h")
    assert found[[10, 14, 15 + (mixing == "fifo")]] == pytest.approx(ages, abs=1e-4)


def test_an_overflowing_tank_spills_what_it_holds():
    case = line(TANK, "{quality: {c: {}}, junctions: {J: {demand: 0}}, tanks: {T: {max_depth: 2 m, overflow: true}}}")
    history = pipenet.simulate(case)
    assert history["tanks.T.quality.c"].m_as("mg/L")[3] == pytest.approx(1 - math.exp(-1.5), rel=5e-4)
    assert imbalance(*history.amounts().values()) < 1e-12


def test_the_same_water_comes_back_after_a_rest():
    patch = """
    quality: {c: {}}
    patterns: {swing: {step: 1 h, factors: [-1, 0, 0.5, 0.5, 0.5]}}
    junctions: {J: {demand: {base: 5 L/s, pattern: swing}, quality: {c: 1 mg/L}}}
    simulation: {duration: 5 h, step: 30 min}
    """
    found = pipenet.simulate(line(patch))["junctions.J.quality.c"].m_as("mg/L")
    assert found[[2, 4, 7, 9]] == pytest.approx([1, 1, 1, 0])


LOOP = """
quality: {age: {}}
junctions: {A: {}, B: {}, J: {demand: 2 L/s}}
pumps: {U: {from: A, to: B, curve: [[10 L/s, 1 m]]}}
pipes:
  P: {to: A, length: 1 m, diameter: 100 mm}
  Q: {from: B, to: J, length: 40 m, diameter: 100 mm, hazen_williams: 100}
valves: {V: {type: manual, from: J, to: A, kv: 100}}
simulation: {duration: 1 h}
"""


def test_a_short_pumped_loop_holds_only_its_own_water():
    right = 41 * math.pi * 0.05**2 / 0.002
    assert both(line(LOOP), "junctions.J.quality.age", "s") == pytest.approx((right, right), rel=1e-3)


def test_a_loop_that_holds_no_water_adds_no_age():
    case = line(LOOP, "{pipes: {Q: {length: 1 cm}}, simulation: {duration: 5 min}}")
    right = 1.01 * math.pi * 0.05**2 / 0.002
    assert both(case, "junctions.J.quality.age", "s") == pytest.approx((right, right), rel=1e-3)
    assert imbalance(*pipenet.simulate(case).amounts().values()) < 1e-9


DEAD_END = """
quality: {age: {}}
junctions: {D: {}}
pipes: {S: {from: J, to: D, length: 10 m, diameter: 50 mm, hazen_williams: 100}}
"""


@pytest.mark.parametrize("path", ["junctions.*", "pipes.*"])
def test_standing_water_has_no_age_and_fails_a_check_aloud(path):
    result = pipenet.solve(line(CHLORINE, DEAD_END, f"expect: {{{path}.quality.age: {{max: 9 d}}}}"))
    assert result["junctions.D.quality.age"] is None and result["junctions.D.quality.c"].magnitude == 0
    assert not result.passed and "has no steady value" in result.messages[0].text
    assert codes(result)["standing-water"] == "note"


def test_an_age_that_is_still_rising():
    assert codes(pipenet.simulate(line("{quality: {age: {}}, simulation: {duration: 3 h}}"))) == {
        "age-still-rising": "warning"
    }
    history = pipenet.simulate(line(DEAD_END))
    assert history["junctions.D.quality.age"].m_as("h") == pytest.approx(np.arange(13))
    assert codes(history) == {"age-still-rising": "note"}


def test_a_steady_solve_says_what_it_takes_a_tank_for():
    draining = line(TANK, "{quality: {age: {}, c: {}}, junctions: {A: {demand: 1 L/s, quality: null}}}")
    assert codes(pipenet.solve(draining))["tank-as-source"] == "warning"
    stated = pipenet.solve(draining.with_values({"tanks.T.quality": {"age": "30 h", "c": "1 mg/L"}}))
    assert "tank-as-source" not in codes(stated) and stated["junctions.J.quality.age"].m_as("h") == pytest.approx(30)
    shapeless = pipenet.solve(line(TANK, "{quality: {age: {}, c: {}}, tanks: {T: {area: null}}, simulation: null}"))
    assert shapeless["junctions.J.quality.age"] is None and codes(shapeless)["no-steady-quality"] == "warning"
    assert shapeless["junctions.J.quality.c"].m_as("mg/L") == pytest.approx(1)


def test_growth_that_outruns_the_flow_has_no_steady_value():
    case = line(TANK, "quality: {c: {bulk: {rate: 6 1/h}}}")
    result = pipenet.solve(case)
    assert result["junctions.J.quality.c"] is None and "no-steady-quality" in codes(result)
    assert "runaway-reaction" in codes(pipenet.simulate(case))


def test_an_instant_has_the_quality_of_its_time():
    history = pipenet.simulate(line("quality: {age: {}}"))
    for result in (history.at("100 min"), pickle.loads(pickle.dumps(history.at("100 min")))):
        assert result["junctions.J.quality.age"].m_as("min") == pytest.approx(100)


def test_a_control_starts_a_dose():
    control = "simulation: {controls: [{at: 2 h, set: {junctions.J.dosing.c.added: 1 mg/L}}]}"
    found = pipenet.simulate(line("quality: {c: {}}", control))["junctions.J.quality.c"].m_as("mg/L")
    assert found[1:5] == pytest.approx([0, 0, 1, 1])


def test_nothing_is_carried_until_it_is_asked_for():
    history = pipenet.simulate(line(CHLORINE, "quality: {age: {}}"))
    assert history["junctions.J.pressure"].size and not history.record.quality._carried
    assert history["junctions.J.quality.age"].size and list(history.record.quality._carried) == ["age"]


def test_a_trace_of_a_source_that_is_shut_is_exactly_zero():
    patch = """
    quality: {lake: {trace: L}}
    reservoirs: {L: {level: 50 m}}
    pipes: {S: {from: L, to: J, length: 1 m, diameter: 1 m, hazen_williams: 100, status: closed}}
    """
    assert pipenet.solve(line(patch))["junctions.J.quality.lake"].magnitude == 0


def test_a_pipe_that_a_control_resizes_gets_a_warning():
    control = "simulation: {controls: [{at: 2 h, set: {pipes.P.diameter: 200 mm}}]}"
    assert codes(pipenet.simulate(line(CHLORINE, control))) == {"pipe-volume-held": "warning"}


@pytest.mark.parametrize(
    ("rate", "order", "right"),
    [
        (-24, 0, lambda hours: 0 * hours),
        (-6, 0, lambda hours: 0.5 * -np.expm1(-hours / 2)),
        (-24, 1, lambda hours: -np.expm1(-1.5 * hours) / 3),
    ],
)
@pytest.mark.parametrize("size", [1, 100])
def test_a_tank_that_starts_with_none_reacts_at_once(rate, order, right, size):
    """A tank so many times larger, with rates as many times slower, takes that much longer."""
    reaction = f"quality: {{c: {{bulk: {{rate: {rate / size} 1/day, order: {order}}}}}}}"
    case = line(TANK, reaction, f"tanks: {{T: {{area: {18 * size} m^2}}}}")
    found = pipenet.simulate(case)["tanks.T.quality.c"].m_as("mg/L")
    assert found * size == pytest.approx(right(np.arange(13) / size) * size, abs=2e-3)
