"""A surge in the plots, the hand calculation and the report, against Joukowsky's closed form."""

import math
from pathlib import Path

import numpy as np
import pytest
import yaml
from printed_working import value_of, worked_steps

import pipenet
from pipenet import plots
from pipenet.reports.explain.calculation import as_text, chosen_elements
from pipenet.reports.explain.surge import surge_calculation

CASES = Path(__file__).parents[2] / "cases/surge"
RISE = 1000 / 9.80665
"""Of 1 m/s at 1000 m/s."""


def data_of(name):
    return yaml.safe_load((CASES / f"{name}.yaml").read_text("utf-8"))


def sloping(**surge):
    """Joukowsky's case, cut in two, with one half drawn backwards and a hump between them."""
    data = data_of("joukowsky")
    main = data["pipes"].pop("main")
    data["junctions"] |= {"hump": {"elevation": "30 m"}, "stub": {}}
    data["pipes"] = {
        "upper": main | {"from": "hump", "to": "lake", "length": "400 m"},
        "lower": main | {"from": "hump", "to": "end", "length": "600 m"},
        "spare": main | {"from": "hump", "to": "stub", "status": "closed"},
    }
    data["surge"] = {key: data["surge"][key] for key in ("duration", "controls")} | surge
    return data


def surge_of(data):
    return pipenet.surge(pipenet.load(data))


def lines_of(ax):
    return {line.get_label(): line.get_xydata() for line in ax.lines}


def height_at(line, distance):
    return np.interp(distance, *line[np.isfinite(line).all(axis=1)].T)


def sections_of(data, *names, units=None):
    case = pipenet.load(data)
    chosen = chosen_elements(case, names) if names else None
    return surge_calculation(pipenet.surge(case), case.report_units(units), chosen)


def number(symbol, sections):
    return float(value_of(symbol, sections).split()[0])


@pytest.mark.parametrize("path", [(), ("lake", "end"), ("end", "lake")])
def test_the_envelope_stands_over_the_profile_whichever_way_the_pipes_run(ax, path):
    surge = surge_of(sloping(expect={"pipes.*.highest_pressure": {"max": "3000 kPa"}}))
    lines = lines_of(plots.envelope(surge, path, ax=ax))
    hump, halfway = (600, 800) if path[:1] == ("end",) else (400, 200)
    for distance, elevation in ((hump, 30), (halfway, 15)):
        expected = {"highest head": 200 + RISE, "steady head": 200, "lowest head": 200 - RISE, "pipe": elevation}
        expected |= {"vapor pressure": elevation - 10, "most allowed": elevation + 3 * RISE}
        assert {name: height_at(lines[name], distance) for name in expected} == pytest.approx(expected, abs=0.02)


def test_a_route_that_misses_the_worst_pipe_says_so(command, tmp_path):
    (case := tmp_path / "case.yaml").write_text(yaml.safe_dump(sloping()))
    code, out, _ = command("plot", case, "envelope", "hump", "lake", "-o", tmp_path / "a.svg")
    assert code == 0 and "The highest pressure of all is off this route: 2961 kPa, in pipe lower." in out
    code, _, err = command("plot", case, "envelope", "hump", "stub", "-o", tmp_path / "a.svg")
    assert code == 2 and "that path has no open pipe" in err


def test_with_no_steady_flow_the_route_still_joins_the_reservoirs(ax):
    data = sloping(controls=[{"at": "0 s", "set": {"valves.gate.opening": "100 %"}}])
    data["valves"]["gate"]["opening"] = "0 %"
    assert plots.envelope(surge_of(data), ax=ax).get_title("left").endswith(("lake to drain", "drain to lake"))


def test_the_history_marks_a_peak_that_falls_between_the_reported_times(ax):
    surge = surge_of(sloping(step="4 s"))
    plots.waves(surge, "junctions.hump.head", ax=ax)
    line, *dots = (each.get_xydata() for each in ax.lines)
    assert line[:, 1] == pytest.approx(200, abs=0.01)
    assert np.vstack(dots)[:, 1] == pytest.approx([200 + RISE, 200 - RISE], abs=0.01)


def test_a_name_stands_for_a_nodes_pressure_or_a_links_flow(ax):
    surge = surge_of(sloping())
    assert height_at(lines_of(plots.waves(surge, "end", ax=ax))["end"], 1) == pytest.approx(2961.33, abs=0.1)
    assert lines_of(plots.flows(surge, "upper", ax=ax))["upper"][0, 1] == pytest.approx(-196.35, abs=0.01)
    for names, words in (
        (["end", "gate"], "not of one kind"),
        (["pipes.upper.highest_head"], "not a number that changes"),
        (["pipes.upper.reynolds"], "has no result"),
        (["ned"], "no node or link"),
    ):
        with pytest.raises(pipenet.CaseError, match=words):
            plots.waves(surge, names, ax=ax)


def test_the_plots_over_time_are_of_the_surge_only_where_there_is_no_simulation(command, tmp_path):
    case, words = tmp_path / "case.yaml", "extremes at any step"
    day = {"simulation": {"duration": "1 h"}}
    for more, plot, is_surge in (({}, "pressures", True), (day, "pressures", False), (day, "waves", True)):
        case.write_text(yaml.safe_dump(sloping() | more))
        code, out, _ = command("plot", case, plot, "end", "-o", tmp_path / "a.svg")
        assert (code, words in out) == (0, is_surge)


@pytest.mark.parametrize("units", ["si", "us"])
@pytest.mark.parametrize("name", ["wave-speed-from-the-wall", "pump-trip", "surge-tank", "rising-main"])
def test_every_printed_step_works_out(name, units):
    sections = sections_of(data_of(name), units=units)
    steps = list(worked_steps(sections))
    assert len(steps) >= 7 and "DOES NOT AGREE" not in as_text("", sections)
    for sides, redone, printed in steps:
        assert redone == pytest.approx(printed, rel=2e-4), sides


@pytest.mark.parametrize("event", [{"valves.gate.opening": "0 %"}, {"pipes.lower.status": "closed"}])
def test_joukowskys_estimate_stands_beside_the_computed_peak(event):
    sections = sections_of(sloping(controls=[{"at": "0 s", "set": event}]))
    figures = [number(symbol, sections) for symbol in ("T", "ΔH", "ΔH_rise", "ΔH_fall")]
    assert figures == pytest.approx([4, RISE, RISE, RISE], abs=0.02)


def test_a_demand_that_stops_between_two_pipes_shares_its_wave():
    data = sloping(duration="0.5 s", controls=[{"at": "0 s", "set": {"junctions.hump.demand": "0 L/s"}}])
    data["junctions"]["hump"]["demand"] = "196.35 L/s"
    sections = sections_of(data, "hump")
    assert [number("ΔH", sections), number("ΔH_rise", sections)] == pytest.approx([RISE / 2] * 2, abs=0.02)


def test_the_inertia_time_and_the_period_of_a_surge_tank():
    power, speed = 9806.65 * 0.25 * 60 / 0.84, 1100 * math.pi / 30
    assert number("τ", sections_of(data_of("pump-trip"), "P")) == pytest.approx(16.85 * speed**2 / power, rel=1e-3)
    period = 2 * math.pi * math.sqrt(1000 * 20 / (9.80665 * math.pi / 4))
    assert number("T", sections_of(data_of("surge-tank"))) == pytest.approx(period, rel=1e-4)


def test_explain_runs_a_surge_that_has_no_checks_and_gives_its_warnings(command, tmp_path):
    data = data_of("column-separation")
    data["surge"] = {key: data["surge"][key] for key in ("duration", "controls")}
    (case := tmp_path / "case.yaml").write_text(yaml.safe_dump(data))
    code, out, _ = command("explain", case)
    assert code == 0 and "Joukowsky's rise" in out and "warning[column-separation]" in out


def test_the_report_has_the_surge_of_each_scenario(command, tmp_path):
    data = sloping(expect={"pipes.*.highest_pressure": {"max": "2900 kPa"}})
    data["scenarios"] = {"soft": {"set": {"pipes.*.wave_speed": "500 m/s"}}}
    (case := tmp_path / "case.yaml").write_text(yaml.safe_dump(data))
    code, _, _ = command("report", case, "--calculation", "-o", tmp_path / "a.html")
    page = (tmp_path / "a.html").read_text("utf-8")
    assert code == 1 and page.count("Surge envelope from lake to drain") == 2
    for words in ("2961 kPa", "2461 kPa", "Pressure in the surge", "Controls of the surge", "Joukowsky", "Events"):
        assert words in page
