"""Workbooks, GeoJSON and pandas tables. XlsxWriter writes the workbooks, so openpyxl is an outside reader."""

import copy
import errno
import gc
import json
import math
from pathlib import Path

import openpyxl
import pytest

import pipenet
from pipenet.reports.writers import workbook

NAMES = ["=1+1", "010", "#N/A", "<r>a</r>", "http://a.example", "水槽", "1e3"]
# Two pipes in series with a fixed friction factor: the head of 10 m is (f·L/D)·V²/2g, with f·L/D = 20 in all.
FLOW = math.pi / 4 * 0.1**2 * math.sqrt(2 * 9.80665 * 10 / 20)
LINE = """\
fluid: {density: 1000 kg/m^3, viscosity: 1 cP}
units: {flow: L/s}
crs: epsg:27700
reservoirs: {top: {level: 10 m, xy: [400000, 300000]}, foot: {level: 0 m, xy: [400100, 300000]}}
junctions: {mid: {xy: [400050, 300010]}}
defaults: {pipes: {length: 50 m, diameter: 100 mm, friction_factor: 0.02}}
pipes:
  a: {from: top, to: mid, vertices: [[400010, 300020], [400030.5, 300020]]}
  b: {from: mid, to: foot}
expect: {pipes.a.flow: {min: 20 L/s}}
"""
INP = """[JUNCTIONS]\nJ 0 1\n[RESERVOIRS]\nR 10\n[PIPES]\nP R J 100 100 120\n[OPTIONS]\nUNITS LPS
[COORDINATES]\nR 1 2\nJ 3 4\n[VERTICES]\nP 1.5 2\nP 2.5 4\n"""


@pytest.fixture(autouse=True)
def _in_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def case(tmp_path):
    def write(more="", text=LINE, name="line.yaml"):
        (tmp_path / name).write_text(text + more, "utf-8")
        return name

    return write


def sheets(file):
    found = {}
    for sheet in openpyxl.load_workbook(file):
        headings, *rows = sheet.values
        found[sheet.title] = [dict(zip(headings, row, strict=True)) for row in rows]
    return found


def features(file):
    with open(file, encoding="utf-8") as stream:
        collection = json.load(stream)
    return collection, {each["properties"]["name"]: each for each in collection["features"]}


def test_a_workbook_has_a_sheet_for_each_section_with_numbers_in_the_units_of_its_headings(command, case):
    assert command("run", case(), "-o", "out.xlsx")[0] == 0
    book = sheets("out.xlsx")
    assert list(book) == ["runs", "reservoirs", "junctions", "pipes", "checks", "messages"][: len(book)]
    assert book["pipes"][0]["flow [L/s]"] == pytest.approx(1000 * FLOW)
    assert list(book["pipes"][0])[:3] == ["name", "from", "to"]
    assert book["junctions"][0]["head [m]"] == pytest.approx(5)
    assert (book["checks"][0]["passed"], book["checks"][0]["unit"]) == (True, "L/s")


def test_names_stay_text_in_a_workbook(command, case):
    pipes = "".join(f'  "{name}": {{from: top, to: foot}}\n' for name in NAMES)
    command("run", case(text=LINE.replace("  b:", f"{pipes}  b:")), "-o", "out.xlsx")
    cells = openpyxl.load_workbook("out.xlsx")["pipes"]["A"][2:-1]
    assert [(cell.value, cell.data_type) for cell in cells] == [(name, "s") for name in NAMES]


def test_runs_in_other_units_get_their_own_columns_and_a_failure_its_row(command, case, tmp_path):
    case("scenarios: {dry: {set: {junctions.mid.demand: 1 L/s, pipes.*.status: closed}}}\n")
    case(text=LINE.replace("{flow: L/s}", "{flow: m^3/h}"), name="other.yaml")
    assert command("run", ".", "-o", "out.xlsx")[0] == 3
    book, first = sheets("out.xlsx"), (tmp_path / "out.xlsx").read_bytes()
    assert [(run["scenario"], run["status"]) for run in book["runs"]][:2] == [
        ("base case", "passed"),
        ("dry", "unsolved"),
    ]
    flows = [(row["case"], row["flow [L/s]"], row["flow [m^3/h]"]) for row in book["pipes"] if row["name"] == "a"]
    assert flows == [("line.yaml", pytest.approx(1000 * FLOW), None), ("other.yaml", None, pytest.approx(3600 * FLOW))]
    assert "no-supply" in {row["code"] for row in book["messages"]}
    command("run", ".", "-o", "out.xlsx")
    assert (tmp_path / "out.xlsx").read_bytes() == first


def test_a_table_too_large_for_a_sheet_goes_on_in_others(command, case, monkeypatch):
    monkeypatch.setattr(workbook, "MOST_ROWS", 2)
    monkeypatch.setattr(workbook, "MOST_COLUMNS", 9)
    command("run", case(), "-o", "out.xlsx")
    merged = {}
    for title, rows in sheets("out.xlsx").items():
        for row in rows if title.startswith("pipes") else ():
            assert len(rows) == 1 and len(row) <= 9
            merged.setdefault(row["name"], {}).update(row)
    assert [(row["flow [L/s]"], row["head_loss [m]"]) for row in merged.values()] == [
        pytest.approx((1e3 * FLOW, 5))
    ] * 2
    assert merged["a"].keys() == merged["b"].keys() and "to_pressure [kPa]" in merged["b"]


def test_a_workbook_is_not_written_to_the_terminal(command, case):
    code, out, err = command("run", case(), "--format", "xlsx")
    assert (code, out, "--output" in err) == (2, "", True)


def test_geojson_has_results_in_si_units_along_the_bends(command, case):
    assert command("run", case(), "-o", "out.geojson")[::2] == (0, "")
    collection, named = features("out.geojson")
    assert collection["crs"]["properties"]["name"] == "urn:ogc:def:crs:EPSG::27700"
    assert (collection["units"]["flow"], collection["runs"][0]["status"]) == ("m^3/s", "passed")
    assert named["a"]["geometry"]["coordinates"] == [[4e5, 3e5], [400010, 300020], [400030.5, 300020], [400050, 300010]]
    assert named["a"]["properties"]["flow"] == pytest.approx(FLOW)
    assert named["mid"]["geometry"] == {"type": "Point", "coordinates": [400050, 300010]}


def test_geojson_invents_no_coordinates(command, case):
    err = command(
        "run", case(text=LINE.replace("xy: [400050, 300010]", "").replace("crs", "title")), "-o", "a.geojson"
    )[2]
    assert [name for name, each in features("a.geojson")[1].items() if each["geometry"] is None] == ["mid", "a", "b"]
    assert "no-coordinates" in err and "unknown-crs" in err


def test_the_bends_of_an_epanet_file_survive_conversion_both_ways(command, case):
    command("convert", case(text=INP, name="a.inp"), "b.yaml")
    command("convert", "b.yaml", "c.inp")
    for file in ("a.inp", "b.yaml", "c.inp"):
        command("run", file, "-o", "out.geojson")
        assert features("out.geojson")[1]["P"]["geometry"]["coordinates"] == [[1, 2], [1.5, 2], [2.5, 4], [3, 4]]


def test_a_study_as_a_workbook_and_on_a_map(command, case):
    name = case("study: {sweep: {reservoirs.top.level: [10 m, 40 m]}, outputs: [pipes.*.flow]}\n")
    for file in ("out.xlsx", "out.geojson"):
        assert command("study", name, "-o", file)[0] == 0
    book = sheets("out.xlsx")
    rows = [(row["run"], row["reservoirs.top.level [m]"], row["pipes.a.flow [L/s]"]) for row in book["runs"]]
    assert rows == [(1, 10, pytest.approx(1e3 * FLOW)), (2, 40, pytest.approx(2e3 * FLOW))]
    assert book["summary"][0]["max"] == pytest.approx(2e3 * FLOW)
    properties = features("out.geojson")[1]["b"]["properties"]
    assert (properties["flow_min"], properties["flow_max"]) == pytest.approx((FLOW, 2 * FLOW))


def test_each_outage_is_mapped_on_its_own_link(command, case):
    command("study", case("study: {outages: [pipes.*], outputs: [junctions.mid.head]}\n"), "-o", "out.geojson")
    named = features("out.geojson")[1]
    assert [named[link]["properties"]["junctions.mid.head"] for link in "ab"] == pytest.approx([0, 10])
    assert named["a"]["properties"]["run_status"] == "failed"


def test_a_simulation_as_a_workbook_and_on_a_map(command, samples):
    """The expected values follow from the comment in cases/tower.yaml."""
    for file in ("out.xlsx", "out.geojson"):
        assert command("simulate", samples / "tower.yaml", "-o", file)[0] == 1
    book, tower = sheets("out.xlsx"), "<tower> $1$"
    assert [row["time [h]"] for row in book["tanks"]] == [half / 2 for half in range(9)]
    assert [row[f"{tower}.depth [m]"] for row in book["tanks"][:4]] == pytest.approx([1, 3.5, 6, 4.5], abs=1e-4)
    assert [(row["time [h]"], row["value"]) for row in book["events"][:2]] == [
        (pytest.approx(1), "closed"),
        (pytest.approx(8 / 3), "open"),
    ]
    totals = {row["path"]: (row["value"], row["unit"]) for row in book["totals"]}
    assert totals["pipes.main.volume"] == (pytest.approx(43.2), "m^3")
    assert (book["checks"][0]["passed"], book["checks"][0]["value"]) == (False, pytest.approx(6))
    named = {name: each["properties"] for name, each in features("out.geojson")[1].items()}
    assert (named["P1"]["flow_min"], named["P1"]["flow_max"], named["P1"]["run_time"]) == pytest.approx(
        (0, 0.008, 7200)
    )
    assert named[tower]["highest_depth"] == pytest.approx(6)


def table_study(case, *rows, edit=lambda book: None):
    book = openpyxl.Workbook()
    book.active.append(["Notes on the options"])
    sheet = book.create_sheet("Options")
    for row in rows:
        sheet.append(row)
    edit(book)
    book.save("options.xlsx")
    return pipenet.load(case("study: {table: options.xlsx, outputs: [pipes.a.flow]}\n"))


def test_a_study_s_table_may_be_a_workbook(case):
    def as_percentage(book):
        book["Options"]["C4"].number_format = "0%"

    header = ["name", "reservoirs.top.level [m]", "options.demand_multiplier [%]"]
    rows = [["Options"], [], header, ["low, old", 10, 0.85], ["high\nnew", "4000 cm", 85]]
    table = pipenet.run_study(table_study(case, *rows, edit=as_percentage))
    assert table["pipes.a.flow"].m_as("m^3/s") == pytest.approx([FLOW, 2 * FLOW])
    assert table["options.demand_multiplier"].m_as("") == pytest.approx([0.85, 0.85])
    assert table.labels == ["low, old", "high new"]


@pytest.mark.parametrize(
    ("cell", "words"), [("=5*2", "Options!B3: this is a formula"), ("#REF!", "#REF!"), (None, "no value")]
)
def test_a_bad_cell_of_a_workbook_is_named_by_its_row(case, cell, words):
    with pytest.raises(pipenet.CaseError) as caught:
        pipenet.run_study(table_study(case, ["name", "reservoirs.top.level [m]"], ["a", 10], ["b", cell]))
    (message,) = caught.value.messages
    assert (message.file, message.line, words in message.text) == ("options.xlsx", 3, True)


def test_a_damaged_workbook_and_one_that_would_be_overwritten(command, case):
    table_study(case, ["reservoirs.top.level [m]"], [10])
    for name in ("run", "study"):
        assert "would-overwrite" in command(name, "line.yaml", "-o", "options.xlsx")[2]
    case(text="not a zip", name="options.xlsx")
    assert "unreadable-file" in command("study", "line.yaml")[2]


@pytest.mark.parametrize("stop", [OSError(errno.ENOSPC, "No space left on device"), KeyboardInterrupt()])
@pytest.mark.parametrize("step", ["xlsxwriter.worksheet.Worksheet.write_number", "zipfile.ZipFile.write"])
@pytest.mark.filterwarnings("error::pytest.PytestUnraisableExceptionWarning")
def test_a_workbook_that_is_cut_short_leaves_one_line_and_the_old_file(command, case, monkeypatch, step, stop):
    def fail(*_):
        raise copy.copy(stop)

    file, old, scratch = case(), Path("out.xlsx"), Path("scratch")
    old.write_text("as it was")
    scratch.mkdir()
    before = set(Path().rglob("*"))
    monkeypatch.setattr("tempfile.tempdir", str(scratch.resolve()))
    monkeypatch.setattr(step, fail)
    code, _, err = command("run", file, "-o", "out.xlsx")
    gc.collect()
    assert (code, len(err.strip().splitlines())) == (2 if isinstance(stop, OSError) else 130, 1)
    assert old.read_text() == "as it was" and set(Path().rglob("*")) == before


def test_a_result_as_a_pandas_table(case):
    pytest.importorskip("pandas")
    result = pipenet.solve(pipenet.load(case()))
    pipes, everything = result.to_pandas("pipes"), result.to_pandas()
    assert pipes.loc["a", "flow"] == everything.loc[("pipes", "a"), "flow"] == pytest.approx(FLOW)
    assert list(pipes.loc["b", ["from", "to", "status"]]) == ["mid", "foot", "open"]
    assert everything.loc["junctions"]["head"].tolist() == pytest.approx([5])
    assert result.to_pandas("pumps").empty
    with pytest.raises(KeyError, match="pipes"):
        result.to_pandas("pipe")


def test_a_fitted_factor_has_no_unit_in_a_workbook(case, command):
    text = """\
fluid: {density: 1000 kg/m^3, viscosity: 1 cP}
reservoirs: {top: {level: 10 m}}
junctions: {tap: {demand: 2 L/s}}
pipes: {a: {from: top, to: tap, length: 50 m, diameter: 100 mm, friction_factor: 0.02}}
calibrate:
  vary: {junctions.*.demand: {between: [0.5, 2], factor: true}}
  readings: {pipes.a.flow: 3 L/s ± 0.1 L/s}
"""
    assert command("calibrate", case(text=text), "-o", "fit.xlsx")[0] == 0
    _, found = openpyxl.load_workbook("fit.xlsx")["found"].values
    assert found == ("junctions.*.demand", pytest.approx(3 / 2), None)
