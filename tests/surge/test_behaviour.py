"""Each element in a surge, against a calculation by hand."""

import math

import numpy as np
import pytest
import yaml
from capability_cases import merged
from pytest import approx
from scipy.integrate import solve_ivp

import pipenet

G, AREA = 9.80665, math.pi / 16
RISE = 1000 / G
"""Joukowsky's, for the 1 m/s of this main."""
MAIN = yaml.safe_load("""
fluid: {density: 1000 kg/m^3, viscosity: 1 cP, vapor_pressure: 2 kPa}
reservoirs: {lake: {level: 200 m, elevation: 0 m}, drain: {level: 0 m}}
junctions: {end: {}}
pipes: {main: {from: lake, to: end, length: 1000 m, diameter: 500 mm, friction_factor: 0, wave_speed: 1000 m/s}}
valves: {gate: {type: manual, from: end, to: drain, k: 3922.66, diameter: 500 mm}}
surge: {duration: 1.5 s, controls: [{at: 0 s, set: {valves.gate.opening: 0 %}}]}
""")
PUMPED = yaml.safe_load("""
fluid: {density: 1000 kg/m^3, viscosity: 1 cP, vapor_pressure: 2 kPa}
reservoirs: {sump: {level: 0 m}, top: {level: 60 m, elevation: 0 m}}
junctions: {station: {}}
pumps:
  P: {from: sump, to: station, curve: [[50 L/s, 60 m]], efficiency: 80 %, rated_speed: 1500 rpm, inertia: 20 kg*m^2}
pipes: {main: {from: station, to: top, length: 1000 m, diameter: 500 mm, friction_factor: 0, wave_speed: 1000 m/s}}
surge: {duration: 10 s, controls: [{at: 0 s, trip: P}]}
""")


def load(patch="{}", base=MAIN):
    return pipenet.load(merged(base, yaml.safe_load(patch)))


def run(patch="{}", base=MAIN):
    return pipenet.surge(load(patch, base))


def at(surge, path, time):
    return np.interp(time, surge.times.m, surge[path].m)


def codes(surge):
    return {each.code for each in surge.messages} - {"may-choke", "no-exit-loss"}


def refusal(patch, base=MAIN, error=pipenet.CaseError):
    with pytest.raises(error) as raised:
        run(patch, base)
    return " ".join(f"[{each.code}] {each.text}" for each in raised.value.messages if each.level == "error")


def test_a_pipe_says_when_and_where_its_extremes_fall():
    surge = run("{junctions: {end: {elevation: 50 m}}, surge: {duration: 3.5 s}}")
    found = {key: surge[f"pipes.main.{key}"].m for key in ("highest_pressure_distance", "lowest_pressure_distance")}
    assert found == approx({"highest_pressure_distance": 10, "lowest_pressure_distance": 1000})
    assert surge["pipes.main.highest_pressure"].m == approx((200 + RISE - 0.5) * 1000 * G, rel=1e-6)
    assert [surge[f"pipes.main.{end}_pressure_time"].m for end in ("highest", "lowest")] == approx([1, 2], abs=0.011)
    assert codes(surge) == set()


@pytest.mark.parametrize(("anchoring", "factor"), [("throughout", 0.91), ("upstream", 0.85), ("expansion_joints", 1)])
def test_a_thin_wall_has_the_textbook_wave_speed(anchoring, factor):
    wall = f"wave_speed: null, wall: 0.5 mm, elastic_modulus: 200 GPa, poisson_ratio: 0.3, anchoring: {anchoring}"
    surge = run(f"{{fluid: {{bulk_modulus: 2 GPa}}, pipes: {{main: {{{wall}}}}}}}")
    assert surge["pipes.main.wave_speed"].m == approx(math.sqrt(2e6 / (1 + factor * 10)), rel=2e-3)


def test_a_named_fluid_size_and_material_give_the_wave_speed():
    """Sound travels at 1482 m/s in water at 20 °C. The bore is 303.2 mm, and the wall is 10.31 mm of steel."""
    pipe = "{wave_speed: null, diameter: null, friction_factor: null, size: 12 in, schedule: 40, material: steel}"
    surge = run(f"{{pipes: {{main: {pipe}}}}}", MAIN | {"fluid": {"name": "water", "temperature": "20 degC"}})
    assert surge["pipes.main.wave_speed"].m == approx(1482 / math.sqrt(1 + 0.91 * 2.193 * 29.41 / 205), rel=0.012)


def test_a_junction_passes_on_its_share_of_a_wave():
    """Three like pipes pass on two thirds. The dead end doubles that."""
    like = "length: 1000 m, diameter: 500 mm, friction_factor: 0, wave_speed: 1000 m/s"
    pipes = f"{{main: {{from: tee}}, feed: {{from: lake, to: tee, {like}}}, stub: {{from: tee, to: cap, {like}}}}}"
    surge = run(f"{{junctions: {{tee: {{}}, cap: {{}}}}, pipes: {pipes}, surge: {{duration: 2.9 s}}}}")
    assert surge["junctions.tee.highest_head"].m == approx(200 + 2 / 3 * RISE)
    assert surge["junctions.cap.highest_head"].m == approx(200 + 4 / 3 * RISE)


def test_a_demand_acts_as_an_orifice_until_a_control_sets_it():
    """H = 200 + B·(Q₀ + 0.05 − 0.05·√(H/200)), with B = a/gA."""
    head = 200
    for _ in range(50):
        head = 200 + RISE / AREA * (AREA + 0.05 - 0.05 * math.sqrt(head / 200))
    events = "[{at: 0 s, set: {valves.gate.opening: 0 %}}, {at: 1 s, set: {junctions.end.demand: 20 L/s}}]"
    surge = run(f"{{junctions: {{end: {{demand: 50 L/s}}}}, surge: {{controls: {events}}}}}")
    assert at(surge, "junctions.end.head", 0.5) == approx(head)
    assert at(surge, "junctions.end.head", 1.2) == approx(200 + RISE / AREA * (AREA + 0.03))


@pytest.mark.parametrize(("characteristic", "share"), [("equal_percentage", 50**-0.5), ("quick_opening", 0.5**0.5)])
def test_a_valve_follows_its_characteristic(characteristic, share):
    stroke = "[{at: 0 s, over: 2 s, set: {valves.gate.status: closed}}]"
    surge = run(f"{{valves: {{gate: {{characteristic: {characteristic}}}}}, surge: {{controls: {stroke}}}}}")
    root = np.roots([200, RISE * share, -200 - RISE]).max()
    assert at(surge, "junctions.end.head", 1) == approx(200 * root**2, rel=1e-5)


def test_an_equal_percentage_valve_shuts_its_last_share_at_once_and_says_so():
    stroke = "{duration: 401 s, controls: [{at: 0 s, over: 400 s, set: {valves.gate.opening: 0 %}}]}"
    surge = run(f"{{valves: {{gate: {{characteristic: equal_percentage}}}}, surge: {stroke}}}")
    assert surge["junctions.end.highest_head"].m == approx(200 + 0.02 * RISE, abs=0.05)
    assert codes(surge) == {"last-step-of-a-stroke"}


def test_a_valve_with_fl_chokes_as_it_closes():
    """Its flow goes as FL·√(p₁ − FF·pv), and FF is 0.96."""
    surge = run("{valves: {gate: {fl: 0.6}}, surge: {controls: [{at: 0 s, set: {valves.gate.opening: 50 %}}]}}")
    head, flow = at(surge, "junctions.end.head", 1), at(surge, "valves.gate.flow", 1)
    assert flow == approx(0.5 * AREA * 0.6 * math.sqrt((head + (101325 - 0.96 * 2000) / (1000 * G)) / 200), rel=1e-5)


RELIEF = "valves: {relief: {type: relief, from: end, to: drain, setting: 230 m head, %s}}"


def test_a_relief_valve_holds_its_setting_as_far_as_its_size_allows():
    assert run(RELIEF % "kv: 1000")["junctions.end.highest_head"].m == approx(230, abs=1e-4)
    small = run(RELIEF % "k: 20000, diameter: 500 mm")
    head = small["junctions.end.highest_head"].m
    assert head == approx(200 + RISE * (1 - math.sqrt(2 * G * head / 20000)), rel=1e-6)


def test_a_relief_valve_with_a_stroke_time_opens_no_faster():
    surge = run(RELIEF % "k: 2000, diameter: 500 mm, stroke_time: 1 s")
    head = at(surge, "junctions.end.head", 0.2)
    assert head == approx(200 + RISE * (1 - 0.2 * math.sqrt(2 * G * head / 2000)), rel=1e-5)
    assert at(surge, "junctions.end.head", 1) == approx(230, abs=1e-4)


REDUCED = """
junctions: {low: {}}
valves: {gate: {from: low}, prv: {type: pressure_reducing, from: end, to: low, setting: 50 m head, kv: 400, %s}}
surge: {duration: 20 s, controls: [{at: 0 s, over: 10 s, set: {valves.gate.opening: 50 %%}}]}
"""


def test_a_regulating_valve_stays_put_unless_it_has_a_stroke_time():
    held, moving = run(REDUCED % ""), run(REDUCED % "stroke_time: 5 s")
    drop = (held["junctions.end.head"] - held["junctions.low.head"]).m / held["valves.prv.flow"].m ** 2
    assert drop == approx(drop[0], rel=1e-5) and codes(held) == {"valve-held"}
    assert moving["junctions.low.head"].m == approx(50, abs=1e-4) and codes(moving) == set()


def test_a_check_valve_with_a_delay_slams_on_the_reverse_flow():
    """The column slows at g·Δh/L, so the flow runs back at that rate for the delay.

    Joukowsky's rise is then 50 m from 95 m, and the wave gains twice the 5 m that it climbs.
    """
    patch = """
    reservoirs: {lake: {level: 100.1 m}, drain: {level: 100 m, elevation: 0 m}}
    pipes: {main: {from: end, to: drain, length: 100 m}}
    valves: {gate: {type: check, from: lake, to: end, k: 1.96133, closing_delay: %s}}
    surge: {duration: 6 s, controls: [{at: 0 s, over: 0.4 s, set: {reservoirs.lake.level: 95 m}}]}
    """
    at_once, late = run(patch % "0 s"), run(patch % "1 s")
    assert at_once["valves.gate.lowest_flow"].m == 0
    assert late["valves.gate.lowest_flow"].m == approx(-AREA * G * 5 / 100, rel=0.02)
    assert late["junctions.end.highest_head"].m == approx(95 + 50 + 10, abs=1.5)
    assert late.events[-1].time - at_once.events[-1].time == approx(1, abs=0.02)


def test_a_pump_first_runs_down_by_its_torque_over_its_inertia():
    turning, power = 1500 * math.pi / 30, 1000 * G * 0.05 * 60 / 0.8
    surge = run("surge: {duration: 0.05 s}", PUMPED)
    assert 1 - surge["pumps.P.speed"].m[-1] == approx(0.05 * power / (20 * turning**2), rel=0.01)


def test_a_pump_with_no_check_valve_ends_at_its_runaway_speed():
    """The table has no torque at step 7.22, where v/α = 0.566 and h/(α² + v²) = 0.570."""
    surge = run("{pumps: {P: {check_valve: false, inertia: 1 kg*m^2}}, surge: {duration: 300 s}}", PUMPED)
    speed = -math.sqrt(1 / 0.570 / (1 + 0.566**2))
    assert (surge["pumps.P.speed"].m[-1], surge["pumps.P.flow"].m[-1]) == approx(
        (speed, 0.05 * 0.566 * speed), rel=5e-3
    )


def test_a_pump_that_starts_first_lifts_the_main_by_its_curve():
    """80 − 20·(Q/0.05)² = 60 + B·Q, until the wave returns."""
    start = "{duration: 1.5 s, controls: [{at: 0 s, over: 0.5 s, set: {pumps.P.status: open}}]}"
    surge = run(f"{{pumps: {{P: {{status: closed}}}}, surge: {start}}}", PUMPED)
    assert at(surge, "pumps.P.flow", [0.4, 1]) == approx([0, np.roots([8000, RISE / AREA, -20]).max()], abs=1e-6)


def test_a_missing_inertia_is_estimated_with_a_warning():
    surge = run("pumps: {P: {inertia: null}}", PUMPED)
    power = G * 0.05 * 60 / 0.8
    inertia = 1.5e7 * (power / 1500**3) ** 0.9556 + 118 * (power / 1500) ** 1.48
    same = run(f"pumps: {{P: {{inertia: {inertia} kg*m^2}}}}", PUMPED)
    assert surge["junctions.station.head"].m == approx(same["junctions.station.head"].m, abs=1e-6)
    assert (codes(surge), codes(same)) == ({"assumed-inertia"}, set())


def test_a_closed_tank_swings_as_its_gas_and_its_level_allow():
    """Against the rigid column, integrated here."""
    patch = """
    reservoirs: {lake: {level: 50 m}, drain: null}
    junctions: null
    valves: null
    tanks:
      end: {elevation: 0 m, depth: 2 m, area: 2 m^2, gas_cushion: {volume: 4 m^3, pressure: 48 m head, exponent: 1.3}}
    pipes: {main: {length: 200 m, friction_factor: 0.02}}
    surge: {duration: 20 s, controls: [{at: 0 s, over: 2 s, set: {reservoirs.lake.level: 60 m}}]}
    """
    air = 101325 / (1000 * G)

    def rates(time, state):
        speed, gained = state
        head = 2 + gained / 2 + (48 + air) * (4 / (4 - gained)) ** 1.3 - air
        return G * (50 + 5 * min(time, 2) - head) / 200 - 0.02 * speed * abs(speed), speed * AREA

    gained = solve_ivp(rates, (0, 20), (0, 0), max_step=0.05).y[1].max()
    assert run(patch)["tanks.end.smallest_gas_volume"].m == approx(4 - gained, abs=0.01 * gained)


@pytest.mark.parametrize(
    ("device", "code"),
    [
        ("surge_tank: {area: 0.5 m^2, top: 201 m}", "surge-device-spills"),
        ("surge_tank: {area: 0.5 m^2, bottom: 199 m}", "surge-device-drains"),
        ("air_vessel: {gas_volume: 2 m^3, volume: 2.05 m^3}", "surge-device-drains"),
    ],
)
def test_a_device_that_drains_or_spills_says_so(device, code):
    surge = run(f"{{junctions: {{end: {{{device}}}}}, surge: {{duration: 60 s}}}}")
    assert code in codes(surge)
    if "top" in device:
        assert surge["junctions.end.highest_level"].m == approx(201) and surge.balance["spilled"].m > 0


def test_a_control_acts_when_a_result_crosses_its_threshold():
    events = """[{at: 0 s, over: 1 s, set: {valves.gate.opening: 0 %}},
                 {when: junctions.end.head, above: 250 m, set: {junctions.end.demand: 100 L/s}}]"""
    surge = run(f"surge: {{time_step: 1 ms, controls: {events}}}")
    opening = (1 - 50 / RISE) / math.sqrt(250 / 200)
    assert surge.events[1].time == approx(1 - opening, abs=1.1e-3)
    assert surge["junctions.end.head"].m[-1] == approx(200 + RISE * (1 - 0.1 / AREA))


def test_a_pipe_that_a_control_closes_is_shut_where_its_flow_leaves():
    for ends in ("from: lake, to: end", "from: end, to: lake"):
        surge = run(
            f"{{pipes: {{main: {{{ends}}}}}, surge: {{controls: [{{at: 0 s, set: {{pipes.main.status: closed}}}}]}}}}"
        )
        assert surge["pipes.main.highest_head"].m == approx(200 + RISE) and codes(surge) == {"pipe-gate"}


STUB = """
junctions: {neck: {}}
pipes:
  main: {to: neck}
  stub: {from: neck, to: end, length: 2 m, diameter: 250 mm, friction_factor: 0, wave_speed: 1000 m/s}
surge: {%s}
"""


def test_a_short_pipe_at_a_sudden_closure_gets_its_own_peak_or_a_warning():
    assert run(STUB % "")["junctions.end.highest_head"].m == approx(200 + 4 * RISE, rel=1e-3)
    coarse = run(STUB % "time_step: 0.02 s")
    assert "coarse-grid" in codes(coarse) and coarse.to_dict()["solver"]["rigid_pipes"] == 1


def test_a_check_at_every_instant_sees_between_the_reported_times():
    surge = run("surge: {duration: 8 s, step: 4 s, expect: {junctions.end.head: {min: 100 m}}}")
    assert surge["junctions.end.head"].m.min() > 90 and not surge.passed
    assert (surge.checks[0].value, surge.checks[0].time) == approx((200 - RISE, 2.01))


@pytest.mark.parametrize(("duration", "said"), [(20, {"surge-cut-short"}), (330, set())])
def test_a_run_that_ends_before_its_peak_says_so(duration, said):
    assert (
        codes(run(f"{{junctions: {{end: {{surge_tank: {{area: 5 m^2}}}}}}, surge: {{duration: {duration} s}}}}"))
        == said
    )


def test_memory_does_not_grow_with_the_duration():
    short, long = (run(f"surge: {{duration: {time} s, time_step: 0.1 s}}").stepping.rows for time in (100, 10_000))
    assert long.nbytes == short.nbytes


@pytest.mark.parametrize(
    ("patch", "base", "words"),
    [
        ("pipes: {main: {wave_speed: null}}", MAIN, "`wall`, `elastic_modulus` and `poisson_ratio`"),
        ("pipes: {main: {wave_speed: null, wall: 5 mm, elastic_modulus: 1 GPa, poisson_ratio: 0.4}}", MAIN, "bulk_mod"),
        ("pumps: {P: {rated_speed: null}}", PUMPED, "rated_speed"),
        ("pumps: {P: {efficiency: null}}", PUMPED, "`efficiency` or `shaft_power`"),
        ("pumps: {P: {curve: null, flow: 50 L/s}}", PUMPED, "has a fixed `flow`"),
        ("surge: {controls: [{at: 0 s, trip: Q}]}", PUMPED, "[unknown-path]"),
        ("surge: {controls: [{at: 0 s, trip: P, over: 1 s}]}", PUMPED, "runs down by its `inertia`"),
        ("surge: {controls: [{at: 0 s}]}", MAIN, "needs `set` or `trip`"),
        ("surge: {controls: [{at: 0 s, set: {pipes.main.diameter: 1 m}}]}", MAIN, "cannot change during a surge"),
        ("surge: {controls: [{at: 0 s, over: 1 s, set: {pipes.main.status: closed}}]}", MAIN, "Put a valve in it"),
        ("surge: {expect: {pipes.main.reynolds: 1}}", MAIN, 'no result "reynolds" in a surge'),
        ("surge: {duration: 10 h, time_step: 0.1 ms}", MAIN, "[too-many-steps]"),
        ("surge: null", MAIN, "[no-surge]"),
        (
            "{fluid: {yield_stress: 5 Pa}, pipes: {main: {friction_factor: null, roughness: 0 mm}}}",
            MAIN,
            "yield stress",
        ),
        ("fluid: {density: 1.2 kg/m^3}", MAIN, "with a gas"),
        ("fluid: {specific_heat: 4 kJ/(kg*K), temperature: 20 degC}", MAIN, "with heat"),
        ("junctions: {end: {air_vessel: {gas_volume: 2 m^3, volume: 1 m^3}}}", MAIN, "above its `gas_volume`"),
    ],
)
def test_what_is_missing_or_cannot_be_done_is_named(patch, base, words):
    assert words in refusal(patch, base)


@pytest.mark.parametrize(
    ("end", "words"),
    [
        ("{elevation: 215 m}", "under the vapor pressure"),
        ("{elevation: 202 m, air_valve: {diameter: 50 mm}}", "its air valve would be open"),
        ("{surge_tank: {area: 1 m^2, top: 150 m}}", "above the `top`"),
    ],
)
def test_a_steady_state_that_is_not_at_rest_is_refused(end, words):
    assert words in refusal(f"junctions: {{end: {end}}}", error=pipenet.SolveError)


def controls(*entries, duration=10):
    return f"surge: {{duration: {duration} s, controls: [{', '.join(entries)}]}}\n"


CHECKED = """
junctions: {flange: {}}
pumps: {P: {to: flange, curve: [[100 L/s, 60 m]], inertia: 3 kg*m^2, check_valve: %s}}
reservoirs: {top: {level: 50 m}}
pipes: {main: {diameter: 400 mm, friction_factor: 0.02}}
valves: {flap: {type: check, from: flange, to: station, closing_delay: %s}}
surge: {duration: 60 s}
"""


@pytest.mark.parametrize("delay", ["0.1 s", "0.3 s"])
def test_the_waves_of_a_slam_do_not_feed_greater_ones(delay):
    surge = run(CHECKED % ("false", delay), PUMPED)
    assert surge["junctions.station.highest_head_time"].m < 6 and not codes(surge)


def test_a_pumps_own_check_valve_does_not_hide_a_slam_in_silence():
    assert codes(run(CHECKED % ("true", "0.3 s"), PUMPED)) == {"slam-hidden"}


def test_closing_a_tripped_pump_gives_it_no_power():
    closing = controls("{at: 0 s, trip: P}", "{at: 0.5 s, over: 8 s, set: {pumps.P.status: closed}}")
    free, closed = (run("pumps: {P: {check_valve: false}}\n" + each, PUMPED) for each in ("", closing))
    times = np.linspace(0, 8, 17)
    assert at(closed, "pumps.P.speed", times) == approx(at(free, "pumps.P.speed", times), abs=1e-3)
    assert at(closed, "pumps.P.flow", 8.4) < 0 == at(closed, "pumps.P.flow", 8.6)


def test_a_speed_restarts_a_pump_that_was_started_and_then_tripped():
    events = "{at: 0 s, set: {pumps.P.status: open}}", "{at: 1 s, trip: P}", "{at: 2 s, set: {pumps.P.speed: 90 %}}"
    assert run("pumps: {P: {status: closed}}\n" + controls(*events), PUMPED)["pumps.P.speed"].m[-1] == 0.9


def test_a_power_cut_needs_no_data_of_a_pump_that_stands_by():
    spare = "pumps: {spare: {from: sump, to: station, hydraulic_power: 5 kW, status: closed}}\n"
    surge = run(spare + controls("{at: 0 s, trip: '*'}"), PUMPED)
    assert surge["junctions.station.head"].m == approx(run("{}", PUMPED)["junctions.station.head"].m)
    assert not codes(surge)
    assert codes(run(spare + controls("{at: 0 s, trip: spare}"), PUMPED)) == {"control-never-acts"}


@pytest.mark.parametrize(
    ("shut", "opened", "is_in_vain"),
    [
        ("status: closed", "opening: 50 %", True),
        ("opening: 0 %", "status: open", True),
        ("status: closed", "opening: 50 %, valves.gate.status: open", False),
    ],
)
def test_a_control_that_cannot_open_a_valve_says_so(shut, opened, is_in_vain):
    events = f"{{at: 0 s, set: {{valves.gate.{shut}}}}}", f"{{at: 1 s, set: {{valves.gate.{opened}}}}}"
    surge = run(controls(*events, duration=1.5))
    assert ("control-never-acts" in codes(surge)) == (surge["valves.gate.flow"].m[-1] == 0) == is_in_vain


def test_a_surge_in_which_no_control_acts_says_so():
    never = "{when: junctions.end.head, above: 900 m, set: {valves.gate.opening: 0 %}}"
    assert codes(run(controls(never))) == {"control-never-acts"}
    assert not codes(run(controls(never, "{at: 0 s, set: {valves.gate.opening: 50 %}}")))


def test_a_valve_that_moves_by_itself_tells_how_far_it_is_open():
    """At 250 m the relief valve passes what the main has not lost, and fully open it would pass the root of 25 m/s."""
    relief = "type: relief, from: end, to: drain, setting: 250 m head"
    surge = run(f"""valves:
      relief: {{{relief}, k: {20 * G}, diameter: 500 mm}}
      foot: {{type: check, from: drain, to: end}}""")
    assert surge["valves.relief.opening"].m[[0, -1]] == approx([0, (1 - 50 / RISE) / 5], rel=1e-4)
    assert not surge["valves.foot.opening"].m.any()
    ideal = run(f"valves: {{relief: {{{relief}}}}}")
    assert np.isnan(ideal["valves.*.opening"].m[:, 1]).all()


@pytest.mark.parametrize(("depth", "is_emptied"), [(0.02, True), (2, False)])
def test_a_feed_tank_that_would_empty_says_so(depth, is_emptied):
    patch = f"""
    tanks: {{feed: {{elevation: 45 m, depth: {depth} m, area: 1 m^2}}}}
    valves: {{flap: {{type: check, from: feed, to: station}}}}
    pumps: {{P: {{inertia: 1 kg*m^2}}}}
    """
    assert codes(run(patch, PUMPED)) == ({"surge-device-drains"} if is_emptied else set())


def test_a_pump_starts_against_a_shut_valve_with_no_profile_assumed():
    patch = """
junctions: {flange: {}}
pumps: {P: {to: flange, status: closed}}
valves: {gate: {type: manual, from: flange, to: station, kv: 500, opening: 0 %}}
"""
    surge = run(patch + controls("{at: 0 s, over: 2 s, set: {pumps.P.status: open}}"), PUMPED)
    assert surge["junctions.flange.highest_head"].m == approx(80) and "assumed-profile" not in codes(surge)


def test_a_scenario_that_sets_the_whole_block_is_told_to_name_a_field():
    with pytest.raises(pipenet.CaseError, match="surge is a whole block"):
        pipenet.load(MAIN | {"scenarios": {"calm": {"set": {"surge": None}}}})
