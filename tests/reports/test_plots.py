"""What is drawn is what was solved."""

import itertools

import matplotlib
import numpy as np
import pytest
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.text import Text
from scipy.integrate import trapezoid

import pipenet
from pipenet import plots
from pipenet.analysis.studies.execution import run_study
from pipenet.reports.network.wiring import Wiring
from pipenet.reports.schematic.plan import positions

WATER = {"density": "1000 kg/m^3", "viscosity": "1 cP"}


@pytest.fixture(scope="module")
def skid(sample):
    return pipenet.solve(sample("skid"))


@pytest.fixture(scope="module")
def every_kind(sample):
    return pipenet.solve(sample("every-kind"))


def line(ax, label):
    (found,) = (each for each in ax.lines if each.get_label().startswith(label))
    return found.get_xydata().T


def number(result, path, unit):
    return result[path].to(unit).magnitude


def grid_case(side, places=lambda row, column: None):
    junctions = {f"{r}-{c}": {"demand": "0.1 L/s", "xy": places(r, c)} for r in range(side) for c in range(side)}
    pairs = [(f"{r}-{c}", f"{r + dr}-{c + 1 - dr}") for r in range(side) for c in range(side) for dr in (0, 1)]
    pairs = [("source", "0-0"), *(pair for pair in pairs if pair[1] in junctions)]
    return pipenet.load(
        {
            "fluid": WATER,
            "defaults": {"pipes": {"length": "100 m", "diameter": "300 mm", "material": "pvc"}},
            "reservoirs": {"source": {"level": "50 m"}},
            "junctions": junctions,
            "pipes": {f"{start}>{end}": {"from": start, "to": end} for start, end in pairs},
        }
    )


def test_the_pump_and_system_curves_cross_at_the_operating_point(skid, ax):
    assert plots.pump(skid, ax=ax, units="us") is ax
    flow, head = number(skid, "pumps.P1.flow", "gpm"), number(skid, "pumps.P1.head", "ft")
    assert line(ax, "operating point").ravel() == pytest.approx([flow, head])
    for label in ("pump", "system"):
        assert np.interp(flow, *line(ax, label)) == pytest.approx(head, rel=1e-6)
    assert line(ax, "system")[1, 0] == pytest.approx(number(skid, "reservoirs.vessel.head", "ft"))
    assert line(ax, "pump")[1, 0] == pytest.approx(48 * 0.9**2 / 0.3048)
    assert (ax.get_xlabel(), ax.get_ylabel()) == ("flow (gpm)", "head (ft)")


def test_the_system_curve_keeps_what_was_found(sample, ax):
    goal = {"vary": "pumps.P1.speed", "until": "pumps.P1.flow", "equals": "55 m^3/h"}
    result = pipenet.solve(sample("skid", find=[goal]))
    plots.pump(result, ax=ax)
    assert np.interp(55, *line(ax, "system")) == pytest.approx(number(result, "pumps.P1.head", "m"), rel=1e-6)
    assert (np.diff(line(ax, "system")[1]) > 0).all()


def test_fixed_demands_make_the_system_curve_upright(sample, ax):
    plots.pump(pipenet.solve(sample("booster")), ax=ax)
    assert line(ax, "system")[0] == pytest.approx([180, 180])


def test_a_flow_control_valve_turns_the_system_curve_upright_at_its_setting(ax):
    case = pipenet.load(
        {
            "fluid": WATER,
            "reservoirs": {"low": {"level": "0 m"}, "high": {"level": "5 m"}},
            "junctions": {"outlet": {}},
            "pumps": {"P": {"from": "low", "to": "outlet", "curve": [["2 L/s", "20 m"]]}},
            "valves": {"V": {"type": "flow_control", "from": "outlet", "to": "high", "setting": "1 L/s"}},
        }
    )
    plots.pump(pipenet.solve(case), ax=ax)
    (upright,) = (each for each in ax.lines if list(each.get_xdata()) == pytest.approx([1, 1]))
    assert list(upright.get_ydata()) == pytest.approx([5, ax.get_ylim()[1]])


@pytest.mark.parametrize("name", ["watts", "gear", "run_out", "power_law"])
def test_every_kind_of_pump_passes_through_its_duty(every_kind, ax, name):
    plots.pump(every_kind, name, ax=ax, units="si")
    flow, head = line(ax, "operating point").ravel()
    flows, heads = np.hstack([each.get_xydata().T for each in ax.lines if each.get_label().startswith("pump")])
    assert flow == pytest.approx(number(every_kind, f"pumps.{name}.flow", "L/s"))
    assert (flows == flow).all() if name == "gear" else heads[flows == flow] == pytest.approx([head])


def test_the_npsh_curves_pass_through_the_results(skid, ax):
    plots.npsh(skid, ax=ax)
    flow = number(skid, "pumps.P1.flow", "m^3/h")
    for label, field in (("available", "npsh_available"), ("required", "npsh_required")):
        (curve,) = (each for each in ax.lines if each.get_label() == label)
        assert np.interp(flow, *curve.get_xydata().T) == pytest.approx(number(skid, f"pumps.P1.{field}", "m"))


@pytest.mark.parametrize("path", [["gauge", "top", "水槽"], ["水槽", "gauge"]])
def test_the_hydraulic_grade_line_is_the_static_pressure_above_the_pipe(every_kind, ax, path):
    plots.grade_lines(every_kind, path, ax=ax, units="si")
    order = slice(None, None, 1 if path[0] == "gauge" else -1)
    weight = number(every_kind, "fluid.density", "kg/m^3") * 9.80665
    ends = [f"pipes.{pipe}.{end}_pressure" for pipe in ("feed", "jet") for end in ("from", "to")]
    expected = np.array([number(every_kind, end, "Pa") for end in ends]) / weight + [1000, 1000, 1000, 1002]
    assert line(ax, "hydraulic")[1][order] == pytest.approx(expected)
    assert line(ax, "hydraulic")[0] == pytest.approx([0, 100, 100, 200])
    assert line(ax, "energy")[1][order][0] == pytest.approx(number(every_kind, "boundaries.gauge.head", "m"))


def test_an_exit_is_lost_at_the_reservoir(skid, ax):
    plots.grade_lines(skid, ax=ax)
    assert line(ax, "hydraulic")[1, -2:] == pytest.approx([number(skid, "reservoirs.vessel.head", "m")] * 2)


def test_the_index_circuit_ends_at_the_lowest_pressure(sample, ax):
    plots.grade_lines(pipenet.solve(sample("booster")), ax=ax)
    assert ax.get_title("left") == "Grade lines from main to office"


def test_the_moody_chart_has_each_flowing_pipe_within_its_axes(every_kind, ax):
    plots.moody(every_kind, ax=ax)
    points = np.vstack([each.get_xydata() for each in ax.lines if each.get_label().startswith("pipes")])
    flowing = [(row["reynolds"], row["friction_factor"]) for row in every_kind.rows("pipes").values() if row["flow"]]
    assert sorted(map(tuple, points.tolist())) == sorted(flowing)
    assert all(ax.viewLim.contains(*point) for point in points)


@pytest.mark.parametrize(("pipe", "label"), [("capillary", "parabola"), ("main", "1/7"), ("main", "log law")])
def test_a_profile_carries_the_pipe_s_flow(every_kind, ax, pipe, label):
    plots.profile(every_kind, pipe, ax=ax, units="si")
    speed, millimetres = line(ax, label)
    flow = trapezoid(speed * np.pi * np.abs(millimetres), millimetres) / 1e6
    assert flow == pytest.approx(number(every_kind, f"pipes.{pipe}.flow", "m^3/s"), rel=2e-3)


def test_arrows_follow_the_flow_and_not_the_way_a_link_is_written(ax):
    case = pipenet.load(
        {
            "fluid": WATER,
            "reservoirs": {"low": {"level": "0 m", "xy": [0, 0]}, "high": {"level": "5 m", "xy": [30, 40]}},
            "pipes": {"p": {"from": "low", "to": "high", "length": "50 m", "diameter": "5 cm", "material": "pvc"}},
        }
    )
    plots.network(pipenet.solve(case), ax=ax)
    (arrows,) = ax.collections
    assert (*arrows.X, *arrows.Y, *arrows.U, *arrows.V) == pytest.approx((15, 20, -0.6, -0.8))


def test_labels_neither_overlap_nor_go_missing_in_a_small_network(sample, ax):
    plots.network(pipenet.solve(sample("booster")), ax=ax)
    FigureCanvasAgg(ax.figure).draw()
    boxes = [Text.get_window_extent(text) for text in ax.texts if text.get_visible()]
    assert len(boxes) == 10
    assert not any(first.overlaps(second) for first, second in itertools.combinations(boxes, 2))


def test_a_large_network_takes_few_artists(ax):
    plots.network(pipenet.solve(grid_case(40, lambda row, column: [column, row])), ax=ax)
    assert len(ax.get_children()) < 70
    assert len(ax.collections[0].X) <= 21**2


@pytest.mark.parametrize("side", [4, 22])
def test_a_grid_with_no_xy_is_laid_out_as_a_grid(side):
    wiring = Wiring(grid_case(side))
    places = positions(wiring)
    lengths = np.hypot(*(places[wiring.start] - places[wiring.end]).T)
    gaps = np.hypot(*(places[:, None] - places).T) + np.diag(np.full(len(places), np.inf))
    assert lengths.max() < 3 * lengths.min()
    assert gaps.min() > lengths.min() / 2


@pytest.mark.parametrize("is_given", [lambda row, column: row != 2, lambda row, column: row == column])
def test_given_places_are_kept_and_the_rest_are_made_up(is_given):
    places = positions(Wiring(grid_case(5, lambda r, c: [10 * c, 10 * r] if is_given(r, c) else None)))
    for index, (row, column) in enumerate(itertools.product(range(5), repeat=2), 1):
        assert places[index].tolist() == [10 * column, 10 * row] or not is_given(row, column)
    assert len(np.unique(places.round(), axis=0)) == len(places)
    assert np.abs(places).max() < 80


def test_scenarios_stand_side_by_side_with_the_unsolved_one_marked(sample, ax):
    plots.scenarios(sample("booster"), "pumps.P1.flow", ax=ax)
    assert [bar.get_width() for bar in ax.patches] == pytest.approx([180, 280, 54])
    assert [text.get_text() for text in ax.texts] == ["180", "280", "unsolved", "54"]


def test_a_sweep_has_a_curve_for_each_value_of_its_other_input(sample, ax):
    case = sample("booster")
    plots.study(run_study(case), ax=ax)
    speeds, pressures = ax.lines[1].get_xydata().T
    lowest = number(pipenet.solve(case), "junctions.*.pressure", "psi").min()
    assert np.interp(100, speeds, pressures) == pytest.approx(lowest)
    assert [text.get_text() for text in ax.get_legend().texts] == ["3 in", "4 in", "fails a check"]


def test_a_sample_s_histogram_counts_every_run(sample, ax):
    values = {"junctions.shop.demand": {"uniform": ["80 gpm", "190 gpm"]}}
    plots.study(run_study(sample("booster", study={"sample": {"runs": 50, "values": values}})), ax=ax)
    assert sum(bar.get_height() for bar in ax.patches) == 50


def test_outages_are_ranked_worst_first(sample, ax):
    plots.study(run_study(sample("booster", study={"outages": ["pipes.*"]})), ax=ax)
    assert [label.get_text() for label in ax.get_yticklabels()] == ["pipes.trunk", "pipes.a", "pipes.b", "pipes.ring"]


@pytest.mark.parametrize(
    ("plot", "argument", "code"),
    [
        (plots.profile, "ring", "nothing-to-plot"),
        (plots.profile, "dead", "nothing-to-plot"),
        (plots.pump, "nobody", "unknown-element"),
        (plots.grade_lines, "island", "no-path"),
        (plots.grade_lines, ["top", "main"], "no-path"),
    ],
)
def test_what_cannot_be_drawn_is_refused(every_kind, ax, plot, argument, code):
    with pytest.raises(pipenet.CaseError) as error:
        plot(every_kind, argument, ax=ax)
    assert [message.code for message in error.value.messages] == [code]


def test_without_axes_a_plot_makes_its_own_figure(skid):
    matplotlib.use("agg")
    from matplotlib import pyplot

    figure = plots.profile(skid).figure
    assert pyplot.fignum_exists(figure.number)
    pyplot.close(figure)


@pytest.mark.parametrize(("suffix", "start"), [("png", b"\x89PNG"), ("svg", b"<?xml")])
def test_the_command_writes_the_same_bytes_each_time(command, samples, tmp_path, suffix, start):
    files = [tmp_path / f"{run}.{suffix}" for run in "ab"]
    for file in files:
        assert command("plot", samples / "every-kind.yaml", "profile", "$\\bad{$", "-o", file)[0] == 0
    assert files[0].read_bytes() == files[1].read_bytes()
    assert files[0].read_bytes().startswith(start)


@pytest.mark.parametrize(
    ("words", "exit_code"),
    [
        (["network", "--color", "velocity"], 0),
        (["grade-lines", "main", "shop"], 0),
        (["npsh"], 0),
        (["scenarios"], 3),
        (["study"], 1),
    ],
)
def test_the_command_draws_each_plot(command, samples, tmp_path, words, exit_code):
    assert command("plot", samples / "booster.yaml", *words, "-o", tmp_path / "plot.svg")[0] == exit_code
    assert "</svg>" in (tmp_path / "plot.svg").read_text("utf-8")


@pytest.mark.parametrize(
    "words", [["moody", "-o", "plot.pdf"], ["moody", "P1", "-o", "plot.png"], ["scenarios", "-o", "plot.png"]]
)
def test_the_command_writes_nothing_when_it_refuses(command, samples, tmp_path, monkeypatch, words):
    monkeypatch.chdir(tmp_path)
    assert command("plot", samples / "skid.yaml", *words)[0] == 2
    assert not list(tmp_path.iterdir())
