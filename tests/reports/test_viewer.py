"""The map, used in Chromium with a mouse and keys."""

import json
import math

import pytest

from pipenet.cli import main
from pipenet.reports.viewer.frames import clock_of

NODE, PIPE, SCENARIO = "<img src=x onerror=alert(1)>", "</script><b>{{ p }}", "<i>burst</i>"
# Each pipe loses ten velocity heads, so at 1 m/s it loses 0.5 m, or 5 kPa.
CASE = f"""\
title: "</title><script>alert(2)</script>"
fluid: {{density: 1000 kg/m^3, viscosity: 1 cP}}
options: {{gravity: 10 m/s^2}}
units: si
defaults: {{pipes: {{length: 50 m, diameter: 100 mm, friction_factor: 0.02}}}}
reservoirs: {{top: {{level: 30 m, xy: [0, 0]}}}}
junctions:
  "{NODE}": {{xy: [100, 0], elevation: 2 m, description: "<script>alert(3)</script>"}}
  end.1: {{xy: [100, 100], demand: {math.pi / 4 * 10} L/s}}
  stub: {{xy: [0, 100]}}
pipes:
  "{PIPE}": {{from: top, to: "{NODE}", vertices: [[20, -30], [80, -30]]}}
  rise: {{from: "{NODE}", to: end.1}}
  spare: {{from: end.1, to: stub, status: closed}}
expect: {{junctions.end.1.pressure: {{min: 280 kPa}}}}
scenarios:
  "{SCENARIO}": {{set: {{options.demand_multiplier: 2}}}}
  shut: {{set: {{pipes.rise.status: closed}}}}
"""
PUMPED = """\
fluid: {density: 1000 kg/m^3, viscosity: 1 cP}
reservoirs: {sump: {level: 0 m}, top: {level: 15 m}}
pumps: {P1: {from: sump, to: top, curve: [[10 L/s, 30 m]]}}
simulation: {duration: 1 h, step: 1 h, controls: [{at: 30 min, set: {pumps.P1.speed: 0.8}}]}
"""


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("viewer")
    (folder / "case.yaml").write_text(CASE, "utf-8")
    assert main(["view", str(folder / "case.yaml"), "--output", str(folder / "case.html")]) == 3
    return folder


@pytest.fixture
def visit(browser):
    """Opens a map. The test fails if the page has an error, opens a dialog or asks for anything else."""
    page, faults = browser.new_page(viewport={"width": 1200, "height": 700}), []
    page.on("pageerror", faults.append)
    page.on("dialog", faults.append)
    page.on("console", lambda line: line.type == "error" and faults.append(line.text))
    page.on("request", lambda request: request.is_navigation_request() or faults.append(request.url))

    def opened(file):
        page.goto(file.as_uri())
        page.wait_for_selector("body[data-ready]")
        return page

    yield opened
    page.close()
    assert faults == []


@pytest.fixture
def page(visit, folder):
    return visit(folder / "case.html")


def spot(page, x, y):
    """Where a point of the case's own coordinates is in the window. The nodes span 100 from (0, 0)."""
    left, top = page.evaluate("([x, y]) => viewer.map.screen(x / 100, y / 100)", [x, y])
    box = page.locator("#stage").bounding_box()
    return box["x"] + left, box["y"] + top


def shown(page):
    rows = (row.split("\t") for row in page.locator("#element tr").all_inner_texts())
    return {"": page.inner_text("#element h2")} | dict(rows)


def colour_at(page, x, y):
    script = """([x, y]) => [...viewer.map.canvas.getContext("2d")
        .getImageData(...viewer.map.screen(x / 100, y / 100).map(Math.floor), 1, 1).data]"""
    return page.evaluate(script, [x, y])


def test_pointing_shows_inputs_and_results_and_a_click_keeps_them(page):
    page.mouse.move(*spot(page, 30, -30))
    wanted = {"": f"pipe {PIPE}", "velocity": "1 m/s", "pressure loss": "5 kPa", "length": "50 m"}
    assert wanted.items() <= shown(page).items()
    assert PIPE in page.inner_text("#tip")
    page.mouse.click(*spot(page, 100, 0))
    page.mouse.move(*spot(page, 50, 50))
    wanted = {"": f"junction {NODE}", "pressure": "275 kPa", "static pressure": "274.5 kPa"}
    assert (wanted | {"description": "<script>alert(3)</script>"}).items() <= shown(page).items()
    assert page.locator("#tip").is_hidden()
    assert page.title() == page.inner_text("h1") == "</title><script>alert(2)</script>"
    assert page.locator("img").count() == 0 and page.locator("script").count() == 2


def test_dragging_pans_and_the_wheel_zooms_about_the_pointer(page):
    x, y = spot(page, 100, 0)
    page.mouse.move(x - 90, y - 50)
    page.mouse.down()
    page.mouse.move(x - 150, y - 90, steps=3)
    page.mouse.up()
    assert spot(page, 100, 0) == pytest.approx((x - 60, y - 40), abs=1.5)
    assert page.locator("#element h2").count() == 0
    width = x - 60 - spot(page, 0, 0)[0]
    page.mouse.move(x - 60, y - 40)
    page.mouse.wheel(0, -400)
    page.wait_for_function("() => viewer.map.drawn.scale > 2 * viewer.map.whole")
    assert x - 60 - spot(page, 0, 0)[0] > 2 * width
    page.mouse.click(x - 60, y - 40)
    assert shown(page)[""] == f"junction {NODE}"
    page.click("#fit")
    assert spot(page, 100, 0) == pytest.approx((x, y))


def test_search_by_name_and_the_way_to_a_neighbour(page):
    page.click("#search")
    page.keyboard.type("</SCR")
    page.click("#matches button")
    assert shown(page)[""] == f"pipe {PIPE}"
    page.locator("#element").get_by_role("button", name=NODE).click()
    assert shown(page)[""] == f"junction {NODE}"
    page.fill("#search", "nothing")
    assert "No name" in page.inner_text("#matches")


def test_colours_follow_the_result_and_the_scenario(page):
    page.select_option("#link-colour", label="velocity (m/s)")
    slow = colour_at(page, 100, 25)
    page.select_option("#scenario", label=f"{SCENARIO} (failed)")
    assert slow[3] == 255 and colour_at(page, 100, 25) != slow
    page.mouse.click(*spot(page, 100, 25))
    assert shown(page)["velocity"] == "2 m/s"
    every = """() => [...document.querySelectorAll("#legend optgroup option")].map((option) => {
        const select = option.closest("select");
        select.value = option.value;
        select.dispatchEvent(new Event("change"));
        return select.closest("#legend > div").querySelectorAll(".key i").length;
    })"""
    assert min(counts := page.evaluate(every)) >= 1 and len(counts) > 15


def test_nodes_and_links_are_coloured_at_once_by_an_input_too_with_the_users_breaks(page):
    def colours():
        return [colour_at(page, *at)[:3] for at in ((100, 0), (100, 100), (100, 25))]

    page.select_option("#node-colour", label="elevation (m)")
    raised, level, pipe = colours()
    assert raised != level
    page.click("#node-edit")
    page.fill("#node-breaks", "5, 10")
    assert page.locator("#node-key b").all_inner_texts() == ["5", "10"]
    assert colours() == [level, level, pipe]
    page.fill("#node-breaks", "1,5")
    assert page.locator("#node-breaks:invalid").count() == 1 and colours()[0] == level
    page.fill("#node-breaks", "")
    page.select_option("#link-colour", label="as the nodes")
    assert colours() == [raised, level, raised]


def test_the_table_sorts_and_is_tied_to_the_map(page):
    def names():
        return page.locator("#rows tbody th").all_inner_texts()

    page.click("#table-button")
    page.click("#rows [title='Sort by pressure']")
    assert names() == [NODE, "end.1", "stub"]
    page.click("#rows [title='Sort by pressure']")
    assert names() == ["end.1", NODE, "stub"]
    page.click("#rows tbody button:text('end.1')")
    assert shown(page)["pressure"] == "290 kPa"
    page.mouse.click(*spot(page, 100, 25))
    assert page.input_value("#section") == "pipes" and page.inner_text("#rows .chosen th") == "rise"
    page.check("#in-view")
    page.evaluate("viewer.map.zoom(20, ...viewer.map.screen(1, 0.5))")
    page.wait_for_selector("#row-count:text('1 of 3 rows')")
    assert names() == ["rise"]


def test_a_pumps_duty_lies_on_its_curve_at_each_speed(visit, command, tmp_path):
    (file := tmp_path / "pump.yaml").write_text(PUMPED, "utf-8")
    assert command("view", file, "-o", tmp_path / "pump.html")[0] == 0
    page = visit(tmp_path / "pump.html")
    page.fill("#search", "P1")
    page.keyboard.press("Enter")
    is_on_curve = """(chart) => {
        const { cx, cy } = chart.querySelector(".duty");
        return chart.querySelector(".series").isPointInStroke(new DOMPoint(cx.baseVal.value, cy.baseVal.value));
    }"""
    # H = 40 s² − 0.1 Q², against a lift of 15 m.
    for frame, speed in enumerate((1, 0.8)):
        page.evaluate("(frame) => viewer.setFrame(frame)", frame)
        chart = page.get_by_label("The pump's curve")
        assert f"{math.sqrt((40 * speed**2 - 15) / 0.1):.4g} L/s at 15 m" in chart.text_content()
        assert chart.evaluate(is_on_curve)


def test_the_fire_flow_of_each_hydrant_in_each_scenario(visit, command, tmp_path):
    study = "study: {fire_flow: {at: [junctions.end.1], residual: 140 kPa, needed: 20 L/s}}\n"
    (file := tmp_path / "fire.yaml").write_text(CASE + study, "utf-8")
    assert "not-on-the-map" in command("view", file, "--no-study", "-o", tmp_path / "fire.html")[2]
    assert "not-on-the-map" not in command("view", file, "-o", tmp_path / "fire.html")[2]
    page = visit(tmp_path / "fire.html")
    page.mouse.click(*spot(page, 100, 100))
    # The 160 kPa to spare are lost at 4 m/s, of which the demand takes 1 m/s, or 2 m/s when it is doubled.
    for scenario, speed, verdict in ((0, 3, "enough"), (1, 2, "less than needed")):
        page.select_option("#scenario", index=scenario)
        assert float(shown(page)["available fire flow"].split()[0]) == pytest.approx(speed * math.pi * 2.5, rel=1e-4)
        assert shown(page)["fire flow"] == verdict
    assert "1 of 1 hydrant: less than needed" in page.inner_text("#remarks")


def test_water_quality_colours_the_map_in_the_steady_state_and_over_time(visit, command, tmp_path):
    (file := tmp_path / "age.yaml").write_text(CASE + "quality: {age: {}}\nsimulation: {duration: 1 h}\n", "utf-8")
    command("view", file, "-o", tmp_path / "age.html")
    page = visit(tmp_path / "age.html")
    for part in ("node", "link"):
        page.select_option(f"#{part}-colour", label="age (h)")
    page.mouse.click(*spot(page, 100, 100))
    page.press("#time", "End")
    # The water takes 100 s to get there.
    for series in ("simulation", "steady state"):
        page.select_option("#series", series)
        assert float(shown(page)["age"].split()[0]) == pytest.approx(100 / 3600, rel=1e-3)
        assert page.inner_text("#node-colour option:checked") == "age (h)"


def test_the_few_low_pressures_of_a_town_have_a_colour_of_their_own(visit, command, tmp_path):
    pressures = [6, 30, *(59 + index / 30 for index in range(1200))]
    case = {
        "fluid": {"density": "1000 kg/m^3", "viscosity": "1 cP"},
        "options": {"gravity": "10 m/s^2"},
        "units": "si",
        "defaults": {"pipes": {"length": "50 m", "diameter": "100 mm", "friction_factor": 0.02}},
        "reservoirs": {"top": {"level": "0 m", "xy": [0, 1]}},
        "junctions": {f"J{at}": {"elevation": f"{-each / 10} m", "xy": [at, 0]} for at, each in enumerate(pressures)},
        "pipes": {f"P{at}": {"from": "top", "to": f"J{at}"} for at in range(len(pressures))},
    }
    (file := tmp_path / "town.json").write_text(json.dumps(case), "utf-8")
    command("view", file, "-o", tmp_path / "town.html")
    page = visit(tmp_path / "town.html")
    bands = page.evaluate("[...viewer.map.scene.nodes.bands].filter((band) => band < 255)")
    assert bands[0] < bands[1] <= bands[2] and bands[2] - bands[0] >= 2 and len(set(bands[2:])) >= 5


@pytest.mark.parametrize(
    ("scenario", "code", "element"),
    [(0, "cut-off", "junction stub"), (1, "check-failed", "junction end.1"), (2, "no-supply", "junction end.1")],
)
def test_a_message_leads_to_its_place(page, scenario, code, element):
    page.select_option("#scenario", index=scenario)
    page.locator("button.remark", has_text=code).click()
    assert shown(page)[""] == element


def test_sliding_through_a_simulation_with_a_chart_of_the_chosen_element(visit, command, samples, tmp_path):
    assert command("view", samples / "tower.yaml", "-o", tmp_path / "tower.html")[0] == 1
    page = visit(tmp_path / "tower.html")
    page.mouse.click(*spot(page, 100, 0))
    assert (shown(page)[""], page.inner_text("#now")) == ("tank <tower> $1$", "0 h")
    page.focus("#time")
    page.keyboard.press("ArrowRight")
    depth = page.locator("#element tr.charted td")
    assert (depth.inner_text(), page.inner_text("#now")) == ("3.5 m", "30 min")
    page.locator("#element").get_by_role("button", name="outflow").click()
    assert page.get_attribute(".chart", "aria-label") == "outflow (L/s) over time"
    box = page.locator(".chart").bounding_box()
    page.mouse.click(box["x"] + box["width"] * 0.97, box["y"] + 50)
    assert (depth.inner_text(), page.inner_text("#now")) == ("3 L/s", "4 h")
    page.locator("button.remark", has_text="check-failed").click()
    assert page.inner_text("#now") in ("1 h", "3 h 30 min")
    page.click("#play")
    page.wait_for_function("() => viewer.frame === 8")
    page.click("summary:has-text('Events')")
    page.locator("details button.remark").first.click()
    assert (shown(page)[""], shown(page)["status"], page.inner_text("#now")) == ("pump P1", "closed", "1 h")


# 1 m/s is stopped at once, so a front of 1 MPa runs back along the pipe in 1 s. The pipe is drawn against the flow.
HAMMERED = f"""\
fluid: {{density: 1000 kg/m^3, viscosity: 1 cP}}
options: {{gravity: 10 m/s^2}}
reservoirs: {{lake: {{level: 200 m, elevation: 0 m, xy: [0, 0]}}}}
junctions: {{end: {{demand: {math.pi / 4 * 10} L/s, xy: [100, 100]}}}}
pipes:
  main:
    {{from: end, to: lake, length: 1 km, diameter: 0.1 m, friction_factor: 0, wave_speed: 1 km/s, vertices: [[100, 0]]}}
simulation: {{duration: 1 h}}
surge:
  duration: 0.8 s
  controls: [{{at: 0.1 s, set: {{junctions.end.demand: 0 L/s}}}}]
  expect: {{junctions.end.highest_pressure: {{max: 2.5 MPa}}}}
"""


def test_a_surge_runs_along_a_pipe_and_leaves_its_extremes(visit, command, tmp_path):
    (tmp_path / "case.yaml").write_text(HAMMERED)
    assert command("view", tmp_path / "case.yaml", "-o", tmp_path / "case.html")[0] == 1
    page = visit(tmp_path / "case.html")

    def is_as_at_the_end():
        """At 20, 40, 60 and 80 % of the way from there."""
        colours = [colour_at(page, x, y) for x, y in ((100, 90), (100, 60), (100, 20), (80, 0), (40, 0))]
        return [each == colours[0] for each in colours[1:]]

    page.locator("button.remark", has_text="check-failed").click()
    assert (page.input_value("#series"), shown(page)["highest pressure"]) == ("surge", "3000 kPa")
    page.evaluate("viewer.goToTime(0.4, 'surge')")
    assert shown(page)["change of head"] == "100 m" and is_as_at_the_end() == [True, False, False, False]
    page.select_option("#node-colour", label="pressure (kPa)")
    page.evaluate("viewer.goToTime(0.6, 'surge')")
    assert is_as_at_the_end() == [True, True, False, False]
    page.select_option("#node-colour", label="highest pressure (kPa)")
    assert is_as_at_the_end() == [True, True, True, False]


def test_a_history_too_large_for_the_page_is_thinned_and_says_so(visit, command, samples, tmp_path, monkeypatch):
    monkeypatch.setattr("pipenet.reports.viewer.frames.MOST_VALUES", 250)
    command("view", samples / "tower.yaml", "-o", tmp_path / "tower.html")
    page = visit(tmp_path / "tower.html")
    assert "one in every 2" in page.inner_text("#remarks")
    assert page.evaluate("viewer.series.clock.times") == [0, 1, 2, 3, 4]


def test_the_file_is_the_same_each_time_and_a_wrong_name_writes_nothing(command, folder, tmp_path):
    command("view", folder / "case.yaml", "-o", tmp_path / "again.html")
    assert (tmp_path / "again.html").read_bytes() == (folder / "case.html").read_bytes()
    assert command("view", folder / "case.yaml", "-o", tmp_path / "map.png")[0] == 2
    assert [file.name for file in tmp_path.iterdir()] == ["again.html"]


def test_the_times_of_very_short_steps_can_be_told_apart():
    assert clock_of([0.0, 0.0005, 0.001])["labels"] == ["0 s", "0.0005 s", "0.001 s"]
    assert clock_of([0.0, 120.001, 120.002])["labels"] == ["0 s", "120.001 s", "120.002 s"]
