"""JSON, CSV, Markdown, JUnit and annotations."""

import csv
import io
import json
import re
import shutil
from pathlib import Path
from xml.etree import ElementTree

import jsonschema
import pytest
from command_line import CHECKED, FAILING, INVALID, OIL_LINE, UNSOLVED, WARNED, write

from pipenet.reports import escaping
from pipenet.reports.grid import Grid
from pipenet.tables.numbers import figure

ROOT = Path(__file__).parents[2]
AWKWARD = FAILING.replace("Oil line", r'"::error::<b>\e[31m[x](y)\n::warning::z"').replace("line:", '"=SUM(A1)|<i>&":')


def write_one_of_each():
    for name, text in {"a": CHECKED, "b": FAILING, "c": INVALID, "d": UNSOLVED}.items():
        write(f"cases/{name}.yaml", text)


def test_every_run_has_the_same_keys_and_meets_the_schema(pipenet):
    write_one_of_each()
    write(
        "cases/e.yaml",
        OIL_LINE.replace("roughness: 0.05 mm", "material: steel") + "expect: {pipes.line.material: steel}\n",
    )
    pipenet("run", "cases/a.yaml", "--baseline", "kept", "--update-baseline", "--set", "pipes.line.length=90 m")
    done = pipenet("run", "cases", "-f", "json", "--baseline", "kept")
    assert len({tuple(run) for run in done.runs}) == 1
    assert done.runs[-1]["checks"][0]["value"] == "steel"
    schema = json.loads(pipenet("schema", "result").out)
    jsonschema.Draft7Validator.check_schema(schema)
    jsonschema.validate(json.loads(done.out), schema)
    assert list(done.runs[0]) == schema["properties"]["runs"]["items"]["required"]


def test_the_shipped_result_schema_is_current(pipenet):
    shipped = (ROOT / "schemas/result.schema.json").read_text(encoding="utf-8")
    assert shipped == pipenet("schema", "result").out, "run: pipenet schema result -o schemas/result.schema.json"


@pytest.mark.parametrize("form", ["json", "csv", "markdown"])
def test_kept_reports_do_not_depend_on_where_the_cases_are(pipenet, tmp_path, monkeypatch, form):
    write_one_of_each()
    write("cases/e.yaml", "extends: gone.yaml\n")
    write("cases/f.yaml", "extends: f.yaml\n")
    write("cases/g.yaml", "extends: c.yaml\n")
    relative = pipenet("run", "cases", "-f", form).out
    assert pipenet("run", tmp_path / "cases", "-f", form).out == relative
    shutil.copytree("cases", "far/away/cases")
    monkeypatch.chdir("cases")
    assert pipenet("run", tmp_path / "far/away/cases", "-f", form, "--junit", "j.xml").out == relative
    assert tmp_path.name not in relative + Path("j.xml").read_text()


def test_json_is_in_si_whatever_the_units(pipenet):
    write("a.yaml", FAILING)
    assert pipenet("run", "a.yaml", "-f", "json", "--units", "us").out == pipenet("run", "a.yaml", "-f", "json").out


def test_csv_has_a_value_a_row_with_its_unit(pipenet):
    write_one_of_each()
    rows = list(csv.DictReader(io.StringIO(pipenet("run", "cases", "-f", "csv").out)))
    cells = {(row["case"], row["name"], row["field"]): (row["value"], row["unit"]) for row in rows}
    assert cells["cases/a.yaml", "line", "flow"] == ("1", "L/s")
    assert cells["cases/b.yaml", "junctions.tap.pressure", "passed"] == ("false", "")
    assert "needs a length" in cells["cases/c.yaml", "wrong-unit", "error"][0]
    assert {len(row) for row in rows} == {8}
    assert {row["status"] for row in rows} == {"passed", "failed", "invalid", "unsolved"}


def test_junit_has_a_test_a_run(pipenet):
    write_one_of_each()
    write("cases/e.yaml", WARNED + "scenarios: {low: {set: {reservoirs.tank.level: 15 m}}}\n")
    pipenet("run", "cases", "--junit", "junit.xml")
    suite = ElementTree.parse("junit.xml").find("testsuite")
    assert [suite.get(name) for name in ("tests", "failures", "errors")] == ["6", "1", "2"]
    tags = [[child.tag for child in case] for case in suite]
    assert tags == [[], ["failure"], ["error"], ["error"], ["system-out"], ["system-out"]]
    assert suite[5].get("name") == "cases/e.yaml [low]"


def test_github_gets_annotations_that_leave_json_alone(pipenet, monkeypatch, tmp_path):
    monkeypatch.setenv("GITHUB_ACTIONS", "true")
    monkeypatch.setenv("GITHUB_WORKSPACE", str(tmp_path))
    write("cases/a,b.yaml", FAILING)
    monkeypatch.chdir("cases")
    line = "::error file=cases/a%2Cb.yaml,line=10,col=27,title=check-failed::junctions.tap.pressure is 111.33 kPa"
    assert line in pipenet("run", "a,b.yaml").out
    done = pipenet("run", "a,b.yaml", "-f", "json")
    assert line in done.err and done.runs[0]["status"] == "failed"


def test_names_and_titles_stay_text(pipenet, monkeypatch):
    monkeypatch.setenv("GITHUB_ACTIONS", "true")
    write("a.yaml", AWKWARD + "  pipes.*.velocity: {max: 0.1 m/s}\n")
    out = {form: pipenet("run", "a.yaml", "-f", form, "--junit", "j.xml").out for form in ("table", "csv", "markdown")}
    assert not any("\x1b" in text for text in out.values())
    assert all(line.startswith("::error file=") for line in re.findall(r"(?m)^\s*::.*", out["table"] + out["markdown"]))
    assert "'=SUM(A1)|<i>&" in {row["name"] for row in csv.DictReader(io.StringIO(out["csv"]))}
    assert r"=SUM(A1)\|&lt;i&gt;&amp;" in out["markdown"] and "<b>" not in out["markdown"]
    assert "[x](y)" not in out["markdown"]
    assert "=SUM(A1)|<i>&" in ElementTree.parse("j.xml").find(".//failure").text


@pytest.mark.parametrize(
    ("value", "cell"),
    [
        (None, ""),
        (float("nan"), ""),
        (-1.5, "-1.5"),
        ("-1.5", "-1.5"),
        ("-A1", "'-A1"),
        (" @x", "' @x"),
        ('a,"b', '"a,""b"'),
    ],
)
def test_csv_cells(value, cell):
    assert escaping.csv_cell(value) == cell


@pytest.mark.parametrize(
    ("text", "escaped"),
    [
        ("pipes.*.head_loss", r"pipes.\*.head_loss"),
        ("_a_", r"\_a\_"),
        ("- x", r"\- x"),
        ("1. x", r"1\. x"),
        ("-1.5", "-1.5"),
        ("@team", "@&#8203;team"),
    ],
)
def test_markdown_escapes_only_what_would_act(text, escaped):
    assert escaping.markdown(text) == escaped


@pytest.mark.parametrize(
    ("value", "text"), [(15.0, "15.00"), (9.99996, "10.00"), (156815.2, "156815"), (-0.0, "0"), (2e-9, "2e-9")]
)
def test_figures(value, text):
    assert figure(value) == text


def test_a_grid_aligns_wide_characters_and_folds_when_too_wide():
    grid = Grid("T", ("name", "flow\n(L/s)", "note"), [("水槽", "1.0", "<x>"), ("a", "22.0", "long enough")], "lr")
    assert grid.text().splitlines()[4:] == ["水槽    1.0  <x>", "a      22.0  long enough"]
    assert grid.text(width=12).endswith("a      22.0\n\nname  note\n----  -----------\n水槽  <x>\na     long enough")
    assert "| name | flow (L/s) | note |\n| :--- | ---: | :--- |" in grid.markdown()


def test_github_gets_one_annotation_a_line_and_in_utf_8(pipenet, monkeypatch):
    monkeypatch.setenv("GITHUB_ACTIONS", "true")
    scenarios = "".join(f"  s{n}: {{set: {{pipes.line.length: {101 + n} m}}}}\n" for n in range(12))
    write("süd.yaml", f"{FAILING}scenarios:\n{scenarios}")
    write("heir.yaml", "extends: süd.yaml\n")
    with monkeypatch.context() as patch:
        patch.setattr("sys.stdout", console := io.TextIOWrapper(io.BytesIO(), "cp1252"))
        assert pipenet("run", ".").code == 1
    (line,) = re.findall(rb"(?m)^::.*", console.buffer.getvalue())
    assert (
        "file=süd.yaml,line=10," in line.decode() and b"the base case and scenarios s0%2C s1%2C s2 and 9 more" in line
    )


def test_no_name_gives_github_a_command_through_data(pipenet, monkeypatch):
    monkeypatch.setenv("GITHUB_ACTIONS", "true")
    write("a.yaml", FAILING.replace("  line:", '  "##[error]x":'))
    done = {form: pipenet("run", "a.yaml", "-f", form) for form in ("json", "csv", "markdown", "table")}
    assert not any("##[" in each.out + each.err for each in done.values())
    assert list(done["json"].runs[0]["pipes"]) == ["##[error]x"]


def test_jenkins_finds_a_package_and_a_class(pipenet):
    pipenet("run", write("cases/north/rev.2.yaml", FAILING), "--junit", "j.xml")
    test = ElementTree.parse("j.xml").find(".//testcase")
    assert (test.get("classname"), test.get("file")) == ("cases.north.rev_2", "cases/north/rev.2.yaml")
