"""Fits to readings that have times, against closed forms and against logs that EPANET makes."""

import json
import math
import os
import re
from datetime import datetime, timedelta

import numpy as np
import pytest
from command_line import pipenet as command  # noqa: F401
from command_line import write
from epanet import toolkit
from small_cases import G, area, close, codes, load, refusal, said, si

import pipenet
from pipenet import plots
from pipenet.analysis.design.calibration.problem import read_fit_problem

MAIN = """
patterns: {day: {step: 6 h, factors: [0.5, 2, 1.5, 1]}}
reservoirs: {R: {level: 50 m}}
junctions: {J: {demand: {base: 10 L/s, pattern: day}}}
pipes: {main: {from: R, to: J, length: 1 km, diameter: 150 mm, hazen_williams: 120}}
"""
C, HEAD = "pipes.main.hazen_williams", "junctions.J.head [m] ± 0.01"
# √depth falls evenly, by FALL in a second when k is 1.
DRAIN = """
tanks: {T: {elevation: 0 m, depth: 4 m, diameter: 4 m}}
reservoirs: {out: {level: 0 m}}
fittings: {hole: {type: loss, from: T, to: out, k: 1, diameter: 40 mm}}
simulation: {duration: 2 h, step: 1 h}
"""
FALL = 1e-4 * math.sqrt(G / 2)


def head(hours, factor=1.0):
    flow = 0.01 * factor * [0.5, 2, 1.5, 1][int(hours // 6) % 4]
    return 50 - 10.667 * 1000 * flow**1.852 / (100**1.852 * 0.15**4.871)


@pytest.fixture
def logged(tmp_path):
    def case(table, text=MAIN, vary=None, date=None, **sections):
        (file := tmp_path / "log.csv").write_text(table, encoding="utf-8")
        asked = {"vary": vary or {C: {"between": [20, 150]}}, "readings": str(file), "date": date}
        return load(text, calibrate=asked, **({"simulation": {"duration": "48 h"}} if text is MAIN else {}) | sections)

    return case


def hours_of(case):
    return [each.time and each.time / 3600 for each in read_fit_problem(case).readings]


def notes_of(case):
    return " ".join(f"{each.level}: {each.text}" for each in read_fit_problem(case).notes)


def test_a_day_is_compared_hour_by_hour(logged):
    rows = "".join(f"{hours}:00,{head(hours):.4f}\n" for hours in (0, 5, 6, 13, 20))
    fit = pipenet.calibrate(logged(f"time,{HEAD}\n{rows}"))
    assert si(fit.found, C) == close(100, 1e-3) and not fit.messages
    assert [each["time"] for each in fit.readings] == [0, 18_000, 21_600, 46_800, 72_000]


def test_levels_and_flows_between_the_reported_times_and_totals_are_exact():
    def depth(seconds):
        return (2 - FALL * seconds / math.sqrt(2.5)) ** 2

    readings = {
        "tanks.T.depth": {f"{each} s": f"{depth(each)!r} m ± 1 mm" for each in (700, 1999.5, 5000)},
        "fittings.hole.flow": {"41 min": f"{math.pi * 4e-4 * math.sqrt(2 * G * depth(2460) / 2.5)!r} m^3/s ± 1 %"},
        "fittings.hole.volume": f"{4 * math.pi * (4 - depth(7200))!r} m^3 ± 1 %",
        "tanks.T.lowest_depth": f"{depth(7200)!r} m ± 1 mm",
    }
    fit = pipenet.calibrate(load(DRAIN, calibrate={"vary": {"fittings.hole.k": {}}, "readings": readings}))
    assert si(fit.found, "fittings.hole.k") == close(2.5, 1e-5) and fit.fit["chi_square"] < 1e-3


def test_a_factor_keeps_a_pattern_and_steady_tests_count_beside_a_log(logged):
    rows = "".join(f"base,{hours},{head(hours, 1.2):.5f}\n" for hours in (1, 7, 13)) + f"test,,{head(7):.5f}\n"
    table, vary = f"scenario,time [h],{HEAD}\n{rows}", {C: {}, "junctions.J.demand": {"factor": True}}
    scenarios = {"test": {"set": {"junctions.J.demand": "20 L/s"}}}
    fit = pipenet.calibrate(logged(table, vary=vary, scenarios=scenarios))
    assert [si(fit.found, path) for path in vary] == close([100, 1.2], 1e-3)
    assert [each["time"] for each in fit.readings] == [3600, 25_200, 46_800, None]
    plain = logged(table, vary={"junctions.J.demand": {}}, scenarios=scenarios)
    assert "follows a pattern" in said(refusal(pipenet.calibrate, plain), "cannot-combine")


def test_unknowns_that_act_alike_are_undetermined(logged):
    rows = "".join(f"{hours},{head(hours):.4f}\n" for hours in (1, 7, 13, 19))
    fit = pipenet.calibrate(logged(f"time [h],{HEAD}\n{rows}", vary={C: {}, "pipes.main.length": {}}))
    assert "cannot tell it from" in said(fit, "undetermined-value")


@pytest.mark.parametrize(
    ("table", "start", "hours"),
    [
        ("time [h],{H}\n0.25,1\n1.50,1\n3.10,1", "00:00", [0.25, 1.5, 3.1]),
        ("hour,{H}\n" + "\n".join(f"{each},1" for each in range(1, 25)), "00:00", list(range(1, 25))),
        ("t [min],{H}\n30,1\n45,\n120,1", "06:00", [0.5, 2]),
        ("time,{H}\n22:00,1\n23:30,n/a\n01:15,1\n21:00,1", "22:00", [0, 3.25, 23]),
        ("time,{H}\n02:00,1\n03:00,1", "22:00", [4, 5]),
        ("date,time,{H}\n13/03/2025,07:00,1\n14/03/2025,09:30,1\n13/03/2025,08:00,1", "06:00", [1, 27.5, 2]),
        ("when,{H}\n2025-03-04T10:00:00,1\n2025-03-05T01:06:00,1", "00:00", [10, 25.1]),
        ("time,{H}\n2025-03-30 01:00+01:00,1\n2025-03-30 03:00+02:00,1", "00:00", [1, 2]),
        ("path,time,value\n{J},00:00,1 m\n{J},18:00,1 m\n{R},03:00,1 m\n{R},06:00,1 m", "00:00", [0, 18, 3, 6]),
        ("path,time,value\n{J},12:00,1 m\n{J},23:00,1 m\n{R},01:00,1 m\n{J},02:00,1 m", "00:00", [12, 23, 25, 26]),
        ("date,{H}\n2025-03-04,1\n2025-03-04,1", "00:00", [None, None]),
    ],
)
def test_times_as_loggers_write_them(logged, table, start, hours):
    table = table.format(H=HEAD, J="junctions.J.head", R="reservoirs.R.head")
    case = logged(table, simulation={"duration": "48 h", "start": start})
    assert hours_of(case) == pytest.approx(hours) and "warning" not in notes_of(case)


def test_the_date_of_time_zero_and_rows_outside_the_run(logged):
    table = f"timestamp,{HEAD}\n2025-03-04 10:00,1\n2025-03-05 10:00,1\n2025-03-06 10:00,1\n"
    assert hours_of(logged(table)) == [10, 34] and "They need a duration of 58 h" in notes_of(logged(table))
    later = logged(table, date="2025-03-05")
    assert hours_of(later) == [10, 34] and "14 h before time zero" in notes_of(later)
    assert said(refusal(read_fit_problem, logged(table, date="2025-04-01")), "bad-time")
    assert said(refusal(read_fit_problem, logged(f"time,{HEAD}\n0,1\n7,1\n9,1")), "missing-unit")


@pytest.mark.parametrize("days", [("2025-03-03 ", "2025-03-04 "), ("", "")])
def test_a_log_that_starts_just_before_time_zero(logged, days):
    table = f"time,{HEAD}\n{days[0]}23:45,1\n" + "".join(f"{days[1]}0{hour}:00,1\n" for hour in (1, 2, 5))
    case = logged(table, simulation={"duration": "24 h"})
    assert hours_of(case) == [1, 2, 5] and "15 min before time zero" in notes_of(case)
    assert hours_of(logged(table)) == [23.75, 25, 26, 29]


def test_only_an_even_log_shows_daylight_saving(logged):
    def on_the_night(hours, zone=""):
        return logged(f"time,{HEAD}\n" + "".join(f"2025-03-30 {hour:02}:00{zone},1\n" for hour in hours))

    uneven, even = [0, 1, 4, 6, 7, 11], [0, 1, 3, 4, 5]
    assert hours_of(on_the_night(uneven)) == uneven and "as they stand" in notes_of(on_the_night(uneven))
    assert hours_of(on_the_night(even)) == [0, 1, 2, 3, 4] and "such as Z" in notes_of(on_the_night(even))
    assert hours_of(on_the_night(even, "Z")) == even


def test_a_row_that_two_exports_share_counts_once(logged):
    case = logged(f"elapsed [h],{HEAD}\n1,40\n2,41\n2,41\n2,42\n3,41\n")
    assert hours_of(case) == [1, 2, 2, 3] and "counts once" in notes_of(case)


@pytest.mark.parametrize("heading", ["junctions.J.pressure [m]", "pipes.main.flow [L/s] ± 2 %"])
def test_a_fault_of_a_heading_is_told_once(logged, heading):
    table = f"elapsed [h],{heading}\n" + "".join(f"{hour},{hour % 3}\n" for hour in range(12))
    assert len(refusal(read_fit_problem, logged(table)).messages) == 1


def test_a_logger_that_drops_out_is_blamed_for_the_poor_fit(logged):
    rows = "".join(f"{hours},{head(hours) * (hours != 3):.4f}\n" for hours in range(12))
    fit = pipenet.calibrate(logged(f"elapsed [h],{HEAD}\n{rows}", vary={C: {}}))
    assert "comes from 1 reading." in said(fit, "poor-fit")


def test_the_error_of_fixed_steps_is_told_and_the_plot_has_the_compared_values():
    seconds = np.array([1500, 2500, 3300, 5000, 6500])
    heads = (2 - FALL * seconds / math.sqrt(2.5)) ** 2
    flows = math.pi * 4e-4 * np.sqrt(2 * G * heads / 2.5)
    readings = {
        "tanks.T.depth": {f"{time} s": f"{x} m ± 2 mm" for time, x in zip(seconds, heads, strict=True)},
        "fittings.hole.flow": {f"{time} s": f"{x} m^3/s ± 2 %" for time, x in zip(seconds, flows, strict=True)},
    }
    case = load(DRAIN, calibrate={"vary": {"fittings.hole.k": {}}, "readings": readings})
    fit = pipenet.calibrate(case.with_values({"simulation.method": "epanet", "simulation.hydraulic_step": "10 min"}))
    shift = re.search(r"about ([\d.]+) lower", said(fit, "steps-move-fit"))
    assert float(shift[1]) == close(si(fit.found, "fittings.hole.k") - 2.5, 0.1)
    line = plots.gauges(fit, "hole").lines[-1]
    drawn = line.get_ydata()[np.isin(np.round(line.get_xdata() / line.get_xdata()[-1] * 7200), seconds)]
    assert drawn == close([1000 * each["computed"] for each in fit.readings[5:]])


def test_a_time_of_day_is_no_time_since_time_zero():
    asked = {"vary": {"fittings.hole.k": {}}, "readings": {"tanks.T.depth": {"01:00": "3 m"}}}
    assert "a length of time" in said(refusal(read_fit_problem, load(DRAIN, calibrate=asked)), "bad-number")


def test_times_with_no_simulation_are_warned_of_unless_they_only_label_a_steady_test(logged):
    day, minutes = (f"time,{HEAD}\n10:00,1\n{last},1\n" for last in ("16:00", "10:05"))
    steady = MAIN.replace("{base: 10 L/s, pattern: day}", "10 L/s").partition("}}")[2]
    for table, text, is_doubted in ((day, steady, True), (minutes, MAIN + " ", True), (minutes, steady, False)):
        case = logged(table, text)
        assert hours_of(case) == [None, None] and ("all compared with time zero" in notes_of(case)) == is_doubted


def test_a_scenario_that_gives_the_state_of_its_hour_stays_steady(logged):
    table = f"scenario,time,{HEAD}\nbase,03:00,1\npeak,07:00,1\n"
    assert hours_of(logged(table, scenarios={"peak": {"set": {"options.demand_multiplier": 4}}})) == [None, None]
    assert hours_of(logged(table, scenarios={"peak": {"set": {"reservoirs.R.level": "40 m"}}})) == [3, 7]


def test_an_error_that_lasts_widens_the_standard_errors(logged):
    times = np.arange(96) / 4
    rows = "".join(f"{hours},{head(hours) + 0.012 * math.sin(hours):.5f}\n" for hours in times)
    fit = pipenet.calibrate(logged(f"time [h],{HEAD}\n{rows}"))
    if_independent = 0.01 / math.sqrt(sum((1.852 * (50 - head(hours)) / 100) ** 2 for hours in times))
    assert said(fit, "correlated-residuals") and si(fit.standard_errors, C) > 4 * if_independent


TOWN = """[JUNCTIONS]
 outlet 5 0
 north 12 6 day
 south 8 9 day
[RESERVOIRS]
 well 0
[TANKS]
 tower 40 2 0 6 7 0
[PIPES]
 rising outlet north 900 150 {0} 0
 link north south 700 125 {1} 0
 riser north tower 500 150 {0} 0
[PUMPS]
 pump well outlet HEAD duty
[CURVES]
 duty 30 65
[PATTERNS]
 day 0.5 0.7 1.5 1.2 1.0 1.4 1.0 0.6
[CONTROLS]
 LINK pump CLOSED IF NODE tower ABOVE 4
 LINK pump OPEN IF NODE tower BELOW 1.5
[TIMES]
 Duration 24:00
 Hydraulic Timestep 0:30
 Report Timestep 0:30
 Pattern Timestep 3:00
[OPTIONS]
 Units LPS
 Accuracy 0.000001
 Demand Multiplier {2}
[END]
"""


def log_by_epanet(truth, seed):
    rng, project = np.random.default_rng(seed), toolkit.createproject()
    toolkit.open(project, str(write("true.inp", TOWN.format(*truth))), os.devnull, "")
    toolkit.openH(project)
    toolkit.initH(project, 0)
    lines = ["timestamp,junctions.south.head [m] ± 0.1,tanks.tower.depth [m] ± 0.02,pumps.pump.flow [L/s] ± 0.3"]
    while True:
        seconds = toolkit.runH(project)
        south, tower = (toolkit.getnodevalue(project, node, toolkit.HEAD) for node in (3, 5))
        values = rng.normal([south, tower - 40, toolkit.getlinkvalue(project, 4, toolkit.FLOW)], [0.1, 0.02, 0.3])
        if seconds % 1800 == 0 and rng.random() > 0.1:
            cells = ("" if rng.random() < 0.1 else f"{each:.3f}" for each in values)
            lines.append(",".join([str(datetime(2025, 5, 5) + timedelta(seconds=seconds)), *cells]))
        if toolkit.nextH(project) <= 0:
            toolkit.deleteproject(project)
            return "\n".join(lines)


@pytest.mark.parametrize("seed", range(int(os.environ.get("PIPENET_SEEDS", "1"))))
def test_a_noisy_log_from_epanet_with_a_switching_pump_gives_back_its_values(command, seed):  # noqa: F811
    truth = np.random.default_rng(seed).uniform([80, 80, 0.85], [140, 140, 1.15])
    write("log.csv", log_by_epanet(truth, seed))
    write("town.inp", TOWN.format(120, 120, 1))
    vary = {"pipes.ris*.hazen_williams": [50, 160], "pipes.link.hazen_williams": [50, 160]}
    vary = {path: {"between": ends} for path, ends in (vary | {"options.demand_multiplier": [0.5, 2]}).items()}
    case = write("fit.json", json.dumps({"extends": "town.inp", "calibrate": {"vary": vary, "readings": "log.csv"}}))
    fit = pipenet.calibrate(pipenet.load(case))
    found, errors = ([si(values, path) for path in vary] for values in (fit.found, fit.standard_errors))
    assert (np.abs(found - truth) < 3.5 * np.array(errors)).all() and (errors < 0.02 * truth).all()
    assert "poor-fit" not in codes(fit)


def test_the_command_lists_each_gauge_and_plots_it(command):  # noqa: F811
    readings = {
        "junctions.J.head": {f"{hours} h": f"{head(hours):.4f} m ± 0.01 m" for hours in (1, 7)},
        "pipes.main.flow": {"7 h": "20 L/s ± 1 %"},
    }
    more = {"fluid": {"name": "water", "temperature": "15 degC"}, "simulation": {"duration": "8 h", "step": "4 h"}}
    more["calibrate"] = {"vary": {C: {}}, "readings": readings}
    write("a.yaml", MAIN + "".join(f"{key}: {json.dumps(value)}\n" for key, value in more.items()))
    assert "Gauges" in command("calibrate", "a.yaml").out
    assert "2 gauges" in command("plot", "a.yaml", "gauges", "-o", "a.svg").out
    with open("a.svg", encoding="utf-8") as file:
        assert {"junctions.J.head", "pipes.main.flow"} <= set(file.read().replace("<", ">").split(">"))


def test_a_rate_of_decay_from_a_log_of_chlorine():
    # The water takes 0.98 h to pass the pipe, so none has come by the first reading.
    text = """
    quality: {chlorine: {bulk: {rate: -1 1/day}}}
    reservoirs: {R: {level: 50 m, quality: {chlorine: 1 mg/L}}}
    junctions: {J: {demand: 5 L/s}}
    pipes: {main: {from: R, to: J, length: 1 km, diameter: 150 mm, hazen_williams: 120}}
    simulation: {duration: 3 h, step: 1 h}
    """
    left = math.exp(-6 * 1000 * area(0.15) / 0.005 / 86_400)
    log = {"40 min": "0 mg/L ± 0.01 mg/L", "100 min": f"{left} mg/L ± 0.01 mg/L", "161 min": f"{left} mg/L ± 0.01 mg/L"}
    rate = "quality.chlorine.bulk.rate"
    asked = {"vary": {rate: {"between": ["-20 1/day", "0 1/day"]}}, "readings": {"junctions.J.quality.chlorine": log}}
    fit = pipenet.calibrate(load(text, calibrate=asked))
    assert fit.found[rate].m_as("1/day") == close(-6, 5e-3) and fit.fit["chi_square"] < 0.01
