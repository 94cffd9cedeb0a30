"""A simulation in plots and in the report. The expected values follow from the comment in cases/tower.yaml."""

import base64
import re
import zlib

import numpy as np
import pytest

import pipenet
from pipenet import plots
from pipenet.reports.html.inputs import input_tables

TOWER = r"<tower> \$1\$"


@pytest.fixture(scope="module")
def history(sample):
    return pipenet.simulate(sample("tower"))


def lines(ax):
    return {line.get_label(): line.get_xydata().T for line in ax.lines}


def test_levels_turn_at_the_events_and_show_their_limit(history, ax):
    plots.levels(history, ax=ax, units="us")
    hours, feet = lines(ax)[TOWER]
    assert np.interp([0, 1, 8 / 3, 11 / 3, 4], hours, feet) * 0.3048 == pytest.approx([1, 6, 1, 6, 5], abs=1e-4)
    assert ax.lines[-1].get_ydata() == pytest.approx([5.8 / 0.3048] * 2)


def test_the_sources_add_up_to_the_demand(history, ax):
    drawn = lines(plots.flows(history, ax=ax))
    assert drawn["demand"][1] == pytest.approx(3)
    assert drawn["well"][1] + drawn[TOWER][1] == pytest.approx(3)
    assert np.interp([0.5, 2], *drawn["well"]) == pytest.approx([8, 0])


def test_a_pump_s_bars_are_its_runs(history, ax):
    plots.pump_runs(history, ax=ax)
    spans = [path.get_extents().intervalx for path in ax.collections[0].get_paths()]
    assert np.ravel(spans) == pytest.approx([0, 1, 8 / 3, 11 / 3], abs=1e-4)
    assert ax.texts[0].get_text() == "2 h, 1 start"


def test_many_elements_are_drawn_as_their_range(sample, ax):
    heights = {f"j{height}": {"elevation": f"{height} m"} for height in range(9)}
    pipe = {"from": "well", "length": "10 m", "diameter": "100 mm", "material": "pvc"}
    pipes = {name: pipe | {"to": name} for name in heights}
    case = sample("tower", junctions=heights, pipes=pipes).with_values({"reservoirs.well.level": "10 m"})
    drawn = lines(plots.pressures(pipenet.simulate(case), ax=ax))
    assert [drawn[name][1][-1] for name in ("lowest", "median", "highest")] == pytest.approx([20, 60, 100])


@pytest.mark.parametrize(
    ("words", "code"),
    [
        (["flows", "P1", "main"], 1),
        (["history", "pumps.P1.shaft_power"], 1),
        (["history"], 2),
        (["history", "pumps.P1.energy"], 2),
        (["levels", "village"], 2),
    ],
)
def test_the_plot_command(command, samples, tmp_path, words, code):
    assert command("plot", samples / "tower.yaml", *words, "-o", tmp_path / "a.svg")[0] == code
    assert (tmp_path / "a.svg").exists() == (code == 1)


def test_a_check_over_time_decides_the_report_s_verdict_even_if_no_simulation_is_wanted(command, samples, tmp_path):
    code, out, _ = command("report", samples / "tower.yaml", "--no-simulation", "-o", tmp_path / "a.html")
    page = (tmp_path / "a.html").read_text("utf-8")
    assert (code, "Failed: 1 of 1 check" in out) == (1, True)
    assert page.index("FAILED") < page.index("<h2>Over time</h2>") < page.index("When each pump ran")
    assert "Controls over time" in page and "<tower>" not in page


def test_an_input_that_follows_a_pattern_is_listed_with_it(sample):
    village = {"village": {"demand": {"base": "3 L/s", "pattern": "day"}}}
    case = sample("tower", junctions=village, patterns={"day": {"step": "1 h", "factors": [0, 2]}})
    junctions = next(grid for grid in input_tables(case, case.report_units(), False) if grid.title == "Junctions")
    assert junctions.rows[0][-1] == "3 L/s × pattern day"


def test_a_simulation_with_no_checks_that_breaks_off_leaves_the_exit_code_alone(command, samples, tmp_path):
    text = (samples / "tower.yaml").read_text("utf-8").partition("  controls:")[0].replace("8 L/s", "1 L/s")
    (tmp_path / "dry.yaml").write_text(text, "utf-8")
    code, _, err = command("view", tmp_path / "dry.yaml", "-o", tmp_path / "a.html")
    assert (code, "warning" in err, "at 30 min" in err) == (0, True, True)
    assert command("view", tmp_path / "dry.yaml", "-o", tmp_path / "a.html", "--no-simulation")[::2] == (0, "")
    assert command("view", samples / "skid.yaml", "-o", tmp_path / "b.html", "--simulation")[0] == 2


def test_a_simulated_day_has_one_energy_and_one_label_for_each_control(command, samples, tmp_path):
    def page(*words):
        command(*words, samples / "tower.yaml", "--set", "options.energy_price=0.2", "-o", tmp_path / "a.html")
        return (tmp_path / "a.html").read_text("utf-8")

    report = page("report", "--calculation")
    assert "All pumps" in report and "Shaft power" in report
    assert not re.search(r"daily\s(energy|cost)|Energy in a day|Cost of a day", report)
    assert "above 6 m (simulation.controls[0])" in report
    assert re.search(
        r"simulation\.controls\[0\]</td><td>When [^<]* is at or above 6 m, set pumps.P1.status to closed", report
    )
    data = zlib.decompress(base64.b64decode(max(re.findall(r">([\w+/=]{100,})<", page("view")), key=len)))
    assert b"shaft_power" in data and b"daily_" not in data
