"""The report, read as a document and in a real browser, and a result in a notebook."""

import html
import re
import subprocess
import sys
from html.parser import HTMLParser

import matplotlib
import pytest

import pipenet
from pipenet.reports.grid import Grid
from pipenet.reports.html.inputs import digest
from pipenet.reports.html.report import Choices, Report

ONE_PIPE = """\
title: "</title><script>alert(1)</script> $x$"
fluid: {density: 1000 kg/m^3, viscosity: 1 cP}
reservoirs: {"<b>": {level: 10 m}, '水槽 id="a"': {level: 0 m}}
pipes:
  $x$: {from: "<b>", to: '水槽 id="a"', length: 50 m, diameter: 5 cm, material: pvc, description: <img src=x>}
"""
MEASURE = """() => {
const found = {figures: 0, labels: 0, overlaps: [], clipped: []};
for (const svg of document.querySelectorAll("figure svg")) {
  const frame = svg.getBoundingClientRect(), texts = [...svg.querySelectorAll("text")];
  const boxes = texts.map(text => text.getBoundingClientRect());
  found.figures += frame.width > 500 && frame.height > 100;
  found.labels += texts.length;
  boxes.forEach((a, i) => {
    if (a.left < frame.left - 2 || a.right > frame.right + 2) found.clipped.push(texts[i].textContent);
    boxes.slice(0, i).forEach((b, j) => {
      const wide = Math.min(a.right, b.right) - Math.max(a.left, b.left);
      const tall = Math.min(a.bottom, b.bottom) - Math.max(a.top, b.top);
      if (wide > 2 && tall > 4) found.overlaps.push([texts[i].textContent, texts[j].textContent]);
    });
  });
}
found.sideways = document.documentElement.scrollWidth > document.documentElement.clientWidth;
return found;
}"""


class Page(HTMLParser):
    def __init__(self, source):
        super().__init__()
        self.tags, self.attributes, self.texts = [], [], []
        self.feed(source)

    def handle_starttag(self, tag, attrs):
        self.tags.append(tag)
        self.attributes += attrs

    def handle_data(self, data):
        self.texts.append(data.strip())


def report_of(case, **choices):
    return Report(case, case.report_units(), Choices(**choices))


@pytest.fixture(scope="module")
def booster(sample):
    return report_of(sample("booster")).html()


@pytest.fixture
def one_pipe(tmp_path):
    (tmp_path / "one.yaml").write_text(ONE_PIPE, "utf-8")
    return tmp_path / "one.yaml"


def test_the_verdict_and_what_went_wrong_come_before_the_plots(booster):
    marks = [
        "No solution for scenario $burst$ &lt;i&gt;. Failed: 1 of 3 checks, in fire.",
        ">Checks in the base case<",
        "Error in scenario fire",
    ]
    marks += [
        f"<h2>{title}</h2>"
        for title in ("Plots", "Pressure budget", "Scenarios", "Study", "Results", "Inputs", "Assumptions")
    ]
    places = [booster.index(mark) for mark in [*marks, f"pipenet {pipenet.__version__}"]]
    assert places == sorted(places)


def test_the_report_refers_to_nothing_outside_itself(booster):
    page = Page(booster)
    ids = [value for name, value in page.attributes if name == "id"]
    references = [value for name, value in page.attributes if name.endswith(("href", "src"))]
    references += re.findall(r"url\((.*?)\)", booster)
    assert len(ids) == len(set(ids))
    assert references
    assert set(references) <= {f"#{each}" for each in ids}
    assert "://" not in booster
    assert not {"script", "link", "img", "iframe"} & set(page.tags)


def test_names_stay_text(one_pipe):
    result = pipenet.solve(pipenet.load(one_pipe))
    report = report_of(result.case).html()
    for source in (report, result._repr_html_()):
        page = Page(source)
        assert not {"script", "img"} & set(page.tags)
        assert {"</title><script>alert(1)</script> $x$", "<b>", "$x$", '水槽 id="a"'} <= set(page.texts)
    assert {"<b>", "$x$", '水槽 id="a"'} <= {html.unescape(text) for text in re.findall(r">([^<]*?):?</text>", report)}


def test_the_bytes_depend_on_the_case_alone_and_matplotlib_is_left_as_it_was(one_pipe, tmp_path):
    program = (
        "import sys; from pipenet.cli import main; main(sys.argv[1:]); assert 'matplotlib.pyplot' not in sys.modules"
    )
    subprocess.run([sys.executable, "-c", program, "report", "one.yaml"], cwd=tmp_path, check=True, capture_output=True)
    with matplotlib.rc_context({"font.size": 30, "svg.fonttype": "path", "axes.facecolor": "black"}):
        before = dict.copy(matplotlib.rcParams)
        again = report_of(pipenet.load(one_pipe)).html()
        assert dict.copy(matplotlib.rcParams) == before
    assert (tmp_path / "one.html").read_bytes() == again.encode()


def test_explaining_and_the_notebook_table_do_without_matplotlib(one_pipe):
    program = (
        "import sys, pipenet; from pipenet.cli import main;"
        "assert main(['explain', sys.argv[1]]) == 0; pipenet.solve(pipenet.load(sys.argv[1]))._repr_html_();"
        "print('matplotlib' in sys.modules)"
    )
    assert subprocess.check_output([sys.executable, "-c", program, one_pipe]).split()[-1] == b"False"


def test_an_unsolved_case_has_a_report_with_no_results(command, samples, tmp_path):
    setting = "pipes.trunk.status=closed"
    words = ["--scenario", "night", "--set", setting, "--no-study", "-o", tmp_path / "report.html"]
    code, out, err = command("report", samples / "booster.yaml", *words)
    source = (tmp_path / "report.html").read_text("utf-8")
    assert (code, "No solution" in out, "no-supply" in err) == (3, True, True)
    assert "cannot be supplied" in source
    assert setting in source
    assert "<h2>Results</h2>" not in source


def test_a_large_study_is_not_run_unasked(one_pipe):
    one_pipe.write_text(ONE_PIPE + "study: {sweep: {pipes.*.length: {from: 1 m, to: 9 m, steps: 90000}}}\n", "utf-8")
    assert "90,000 runs, which is too many" in report_of(pipenet.load(one_pipe)).html()


def test_every_input_is_listed_in_words(sample):
    from pipenet.reports.html.inputs import input_tables

    case = sample("every-kind")
    cells = {cell for grid in input_tables(case, case.report_units("si"), False) for row in grid.rows for cell in row}
    assert {"3 × elbow_90; globe_valve", "100 m at 0 L/s; 90 m at 1 L/s", "200 kPa", "15 mm", "60 mm"} <= cells
    assert "shape annulus, outer 40 mm, inner 30 mm" in cells


def test_the_title_block_comes_from_the_case_and_stays_text(sample):
    block = {"project": "</style><i>Dock", "revision": "03", "author": "A. <b>", "checker": "C", "date": "2025-03-14"}
    page = Page(report_of(sample("skid", report=block)).html())
    assert set(block.values()) | {"Prepared", "Checked", "Signature"} <= set(page.texts)
    assert "i" not in page.tags and "Approved" not in page.texts


def test_the_digest_follows_the_inputs_and_nothing_else(samples, tmp_path):
    text = (samples / "skid.yaml").read_text("utf-8")
    case = pipenet.load(samples / "skid.yaml")
    signed = f"# Checked\n{text}report: {{checker: C}}\n"
    (tmp_path / "signed.yaml").write_bytes(signed.replace("\n", "\r\n").encode())
    assert digest(pipenet.load(tmp_path / "signed.yaml")) == digest(case)
    changes = [{"pipes.inlet.length": "6.000001 m"}, {"pumps.P1.speed": 0.91}, {"fluid.temperature": "61 degC"}]
    assert len({digest(case), *(digest(case.with_values(each)) for each in changes)}) == 4


def test_a_small_water_network_gets_few_figures_and_the_calculation_only_on_request(sample):
    case = sample("booster", scenarios=None, study=None)
    usual, asked = report_of(case).html(), report_of(case, calculation=True).html()
    assert usual.count("<figure>") == 3
    assert "Moody" not in usual and "Reynolds number" not in usual
    assert asked.index("Assumptions") < asked.index("Appendix: hand calculation") < asked.index("Reynolds number")


def test_a_laminar_line_gets_its_moody_chart_and_profile(one_pipe):
    case = pipenet.load(one_pipe).with_values({"fluid.viscosity": "500 cP"})
    report = report_of(case).html()
    assert "Moody" in report and "parabola" in report


def test_sizes_are_as_they_were_typed(sample):
    sizes = {"pipes.inlet.size": "DN100", "pipes.outlet.size": "NPS 3"}
    report = report_of(sample("skid").with_values(sizes), calculation=True).html()
    assert {"DN100", "NPS 3", "pipe inlet (DN100)", "Inside diameter of DN100, schedule 40"} <= set(Page(report).texts)
    assert "4 in" not in Page(report).texts


@pytest.mark.parametrize("words", [["--path", "nowhere"], ["-o", "one.yaml"], ["-o", "one.pdf"], ["--study"]])
def test_a_wrong_request_writes_nothing(command, one_pipe, tmp_path, monkeypatch, words):
    monkeypatch.chdir(tmp_path)
    assert command("report", one_pipe, *words)[0] == 2
    assert [file.read_text("utf-8") for file in tmp_path.iterdir()] == [ONE_PIPE]


def test_a_browser_shows_every_figure_with_no_label_on_another(booster, browser):
    page = browser.new_page(viewport={"width": 900, "height": 1200})
    page.set_content(booster)
    found = page.evaluate(MEASURE)
    assert found.pop("labels") > 100
    assert found == {"figures": booster.count("<figure>"), "overlaps": [], "clipped": [], "sideways": False}


FED = """\
fluid: {density: 1000 kg/m^3, viscosity: 1 cP}
options: {gravity: 10 m/s^2}
defaults: {pipes: {length: 50 m, diameter: 100 mm, friction_factor: 0.02}}
reservoirs: {main: {level: 0 m, pressure: 300 kPa}}
patterns: {day: {step: 1 h, factors: [0, 1]}}
junctions: {mid: {elevation: 5 m}, end: {elevation: 5 m, demand: {base: 7.853982 L/s, pattern: day}}}
pipes: {a: {from: main, to: mid}, b: {from: mid, to: end}}
"""


def texts_of(tmp_path, text):
    (tmp_path / "case.yaml").write_text(text, "utf-8")
    return "|".join(filter(None, Page(report_of(pipenet.load(tmp_path / "case.yaml")).html()).texts))


def test_the_highest_pressure_may_be_that_of_the_supply(tmp_path):
    assert "Highest pressure|300 kPa|reservoir main" in texts_of(tmp_path, FED)


def test_scenarios_are_compared_at_their_worst_over_time(tmp_path):
    # At 1 m/s each pipe loses 5 kPa, and at time zero nothing flows.
    more = """\
simulation: {duration: 1 h, step: 1 h, expect: {junctions.end.pressure: {min: 230 kPa}}}
scenarios: {double: {set: {options.demand_multiplier: 2}}}
"""
    texts = texts_of(tmp_path, FED + more)
    assert "base case|passed|240 kPa|double|failed|210 kPa, fails|At time zero" in texts
    assert "in each scenario at time zero" in texts


def test_scenarios_are_plotted_by_something_that_differs(tmp_path):
    more = """\
find: {vary: reservoirs.main.pressure, until: junctions.end.pressure, equals: 200 kPa}
scenarios: {higher: {keep_found: true, set: {junctions.end.elevation: 9 m}}}
"""
    assert "junctions.*.pressure in each scenario" in texts_of(tmp_path, FED + more)


def test_a_wide_table_goes_on_in_another():
    first, second = Grid("Pipes", ["pipe", "head loss", "heat loss"], [["a", "1", "2"]], "lrr", ["Note"]).split(10)
    assert first == Grid("Pipes", ["pipe", "head loss"], [["a", "1"]], "lr")
    assert second == Grid("Pipes, continued", ["pipe", "heat loss"], [["a", "2"]], "lr", ["Note"])
