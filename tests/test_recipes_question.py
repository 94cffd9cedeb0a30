"""A new question, made by the documented recipe and outside the package, gets every format and its exit code."""

import csv
import json
import sys
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import openpyxl
import pytest
from command_line import CHECKED, FAILING, INVALID, UNSOLVED, pipenet, write
from timed_cases import VILLAGE

from pipenet import load
from pipenet.analysis.answers.base import RunAnswer, SeriesAnswer
from pipenet.analysis.run import run
from pipenet.cli import parser
from pipenet.cli.questions import add_question_options, ask
from pipenet.messages import Finding
from pipenet.tables import series
from pipenet.tables.series import TimeSeries, every
from pipenet.tables.table import Column, DataTable

__all__ = ["pipenet"]


class TravelTimes(RunAnswer):
    """A question about the steady state: how long the liquid takes to pass each pipe."""

    @staticmethod
    def ask(case, scenario):
        return run(case, scenario=scenario)

    def tables(self):
        speeds = np.abs(self.outcome.solved().solved.state("pipes").velocity)
        seconds = self.case.tables["pipes"].numbers["length"] / speeds
        yield DataTable.of_elements(self.case, "pipes", [Column("travel_time", seconds, "time")])


class Turnover(SeriesAnswer):
    """A question over time: what each tank has given. One that gives less than half of its water fails."""

    needs_block = "simulation"

    @staticmethod
    def ask(case, scenario):
        return run(case, scenario=scenario, over_time="only")

    def __init__(self, outcome, units, full=False):
        super().__init__(outcome, units, full)
        volumes = outcome.simulated()["tanks.*.volume"].m_as("m^3")
        self.given = volumes[0] - volumes
        self.share = self.given.max(axis=0) / volumes[0]

    def series(self):
        target = every(self.case, "tanks", "given", "volume")
        return TimeSeries([target], self.outcome.history.seconds, lambda row: [self.given[row]])

    def tables(self):
        yield DataTable.of_elements(self.case, "tanks", [Column("turnover", self.share, "ratio")])

    def findings(self):
        stale = (name for name, share in zip(self.case.tables["tanks"].names, self.share, strict=True) if share < 0.5)
        return [Finding("error", "check-failed", f"tank {name} keeps its water", ("tanks", name)) for name in stale]


@pytest.fixture(autouse=True)
def commands(monkeypatch):
    for name, question in (("travel", TravelTimes), ("turnover", Turnover)):
        module = SimpleNamespace(add_arguments=add_question_options, run=lambda given, it=question: ask(it, given))
        monkeypatch.setitem(sys.modules, f"pipenet.cli.{name}", module)
        monkeypatch.setitem(parser._COMMANDS, name, "answer a new question")


# The tower holds 250 m³, and the village draws 0, 86.4, 43.2 and 43.2 m³ in the four quarters of a day.
DAY = VILLAGE.replace("tower", "=t<b>") + "units: si\nsimulation: {duration: 24 h, step: 6 h}\n"
GIVEN, SHARE = [0, 0, 86.4, 129.6, 172.8], 172.8 / 250
# 1 L/s fills 100 m of a 50 mm bore in this many seconds.
TRAVEL = np.pi / 4 * 0.05**2 * 100 / 1e-3


def test_people_get_its_tables_in_their_units(pipenet):
    write("a.yaml", DAY)
    text = pipenet("turnover", "a.yaml")
    assert text.code == 0 and "24 h  172.8\n" in text.out and "=t<b>     69.12" in text.out
    gallons = pipenet("turnover", "a.yaml", "-f", "markdown", "--units", "us").out
    assert f"| 24 h | {172.8 / (231 * 0.0254**3):.0f} |" in gallons and "| =t&lt;b&gt; | 69.12 |" in gallons


@pytest.mark.parametrize("in_memory", [5, 1000])
def test_programs_get_its_series_however_that_is_cut_into_blocks(pipenet, monkeypatch, in_memory):
    monkeypatch.setattr(series, "VALUES_IN_MEMORY", in_memory)
    write("a.yaml", DAY)
    (answer,) = pipenet("turnover", "a.yaml", "-f", "json").runs
    assert answer["times"] == [0, 21600, 43200, 64800, 86400]
    assert answer["tanks over time"] == {"=t<b>": {"given": pytest.approx(GIVEN)}}
    assert answer["tanks"] == {"=t<b>": {"turnover": pytest.approx(SHARE)}}

    rows = list(csv.DictReader(pipenet("turnover", "a.yaml", "-f", "csv").out.splitlines()))
    assert [float(row["tanks.=t<b>.given [m^3]"]) for row in rows] == pytest.approx(GIVEN)

    assert pipenet("turnover", "a.yaml", "-o", "a.xlsx").code == 0
    book = openpyxl.load_workbook("a.xlsx")
    assert book.sheetnames == ["runs", "tanks over time", "tanks"]
    assert [row[1] for row in book["tanks over time"].values] == ["=t<b>.given [m^3]", *map(pytest.approx, GIVEN)]
    assert list(book["tanks"].values) == [("name", "turnover [%]"), ("=t<b>", pytest.approx(100 * SHARE))]
    assert book["tanks"]["A2"].data_type == "s"

    features = json.loads(pipenet("turnover", "a.yaml", "-f", "geojson").out)["features"]
    (tank,) = (each["properties"] for each in features if each["properties"]["section"] == "tanks")
    assert [tank["given_min"], tank["given_max"], tank["turnover"]] == pytest.approx([0, 172.8, SHARE])


def test_a_steady_question_has_a_value_to_a_row(pipenet):
    write("a.yaml", CHECKED + "scenarios: {half: {set: {junctions.tap.demand: 0.5 L/s}}}\n")
    rows = list(csv.DictReader(pipenet("travel", "a.yaml", "-f", "csv").out.splitlines()))
    assert [(row["scenario"], row["name"], row["field"], row["unit"]) for row in rows] == [
        (scenario, "line", "travel_time", "h") for scenario in ("", "half")
    ]
    assert [float(row["value"]) * 3600 for row in rows] == pytest.approx([TRAVEL, 2 * TRAVEL])


def test_python_gets_a_frame_and_a_notebook_table(pipenet):
    case = load(write("a.yaml", DAY))
    answer = Turnover(Turnover.ask(case, None), case.report_units())
    assert answer.to_pandas()["tanks.=t<b>.given"].to_list() == pytest.approx(GIVEN)
    assert answer.to_pandas("tanks").loc["=t<b>", "turnover"] == pytest.approx(SHARE)
    assert "<td>=t&lt;b&gt;</td><td>69.12 %</td>" in answer._repr_html_()


@pytest.mark.parametrize("name", ["a.txt", "a.md", "a.csv", "a.out.json", "a.xlsx", "a.geojson"])
@pytest.mark.parametrize(("text", "code"), [(CHECKED, 0), (FAILING, 1), (INVALID, 2), (UNSOLVED, 3)])
def test_it_exits_with_the_verdict_of_its_run(pipenet, name, text, code):
    write("a.yaml", text)
    assert pipenet("travel", "a.yaml", "-o", name).code == code
    assert Path(name).stat().st_size


def test_its_own_errors_fail_a_run_of_a_batch(pipenet):
    write("cases/a.yaml", DAY)
    write("cases/b.yaml", DAY.replace("50 m^2", "100 m^2"))
    write("cases/steady.yaml", CHECKED)
    done = pipenet("turnover", "cases", "-f", "json", "--junit", "junit.xml")
    assert done.code == 1 and done.statuses == {"cases/a.yaml": "passed", "cases/b.yaml": "failed"}
    assert [(each["code"], each["line"]) for each in done.runs[1]["messages"]] == [("check-failed", 3)]
    assert 'tests="2" failures="1"' in Path("junit.xml").read_text(encoding="utf-8")
