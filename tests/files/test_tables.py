"""Tables as people keep them. Each gives the clean table's result, or a message that names the cause."""

import csv
import io
import random
import zipfile
from datetime import date, datetime, time, timedelta
from pathlib import Path

import openpyxl
import pytest
import xlsxwriter

import pipenet
from pipenet.analysis.design.calibration.readings import ReadingFiles
from pipenet.analysis.studies.spreadsheet import read_designs

LINE = {
    "fluid": {"density": "1000 kg/m^3", "viscosity": "1 cP"},
    "reservoirs": {"R": {"level": "50 m"}},
    "junctions": {"J": {"demand": "10 L/s"}},
    "pipes": {"P": {"from": "R", "to": "J", "length": "1 km", "diameter": "150 mm", "hazen_williams": 120}},
}
FACTORS = [0.5, 2, 1.5, 1]
DAY = "0,0.5\n6,2\n12,1.5\n18,1\n"
HOUR = 3600


@pytest.fixture(autouse=True)
def _in_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def saved(table):
    """Text is saved as CSV, and a function makes its own file."""
    if callable(table):
        return table()
    Path("t.csv").write_text(table, encoding="utf-8")
    return "t.csv"


def book(rows, edit=lambda sheet: None):
    def save():
        workbook = openpyxl.Workbook()
        for row in csv.reader(io.StringIO(rows)) if isinstance(rows, str) else rows:
            workbook.active.append([float(c) if str(c).replace(".", "").isdigit() else c or None for c in row])
        edit(workbook.active)
        workbook.save("t.xlsx")
        return "t.xlsx"

    return save


def merged(rows, *ranges):
    return book(rows, lambda sheet: [*map(sheet.merge_cells, ranges)])


def with_formula(column, *value):
    def save():
        with xlsxwriter.Workbook("t.xlsx") as workbook:
            sheet = workbook.add_worksheet()
            sheet.write_column("A1", column[:-1])
            sheet.write_formula(len(column) - 1, 0, column[-1], None, *value)
        return "t.xlsx"

    return save


def timed(*times, heading="time"):
    return f"{heading};village\n" + "".join(f"{t};{factor}\n" for t, factor in zip(times, FACTORS, strict=True))


def warnings(messages):
    return [each for each in messages if each.level == "warning"]


def with_pattern(table, start=None, **fields):
    patterns = {"village": {"file": saved(table)} | fields}
    demand = {"J": {"demand": {"base": "1 L/s", "pattern": "village"}}}
    simulation = {"duration": "30 h", "step": "6 h", "start": start}
    return pipenet.load(LINE | {"patterns": patterns, "junctions": demand, "simulation": simulation})


def pattern_of(case):
    pattern = case.settings.context.patterns["village"]
    return list(pattern.factors), pattern.step / HOUR, pattern.offset / HOUR


def runs(table):
    case = pipenet.load(LINE)
    _, design, messages = read_designs(case, saved(table), ("study", "table"))
    return (design.values[0].ravel() * 1000).tolist(), messages


def readings(table):
    case = pipenet.load(LINE | {"scenarios": {"test": {}, "average": {}}})
    files = ReadingFiles(case, lambda name: case.scenario(name) if name else case)
    found = files.readings(saved(table), ("calibrate", "readings"), None)
    return [(each.scenario, each.path, round(each.value, 6)) for each in found], files.messages()


TIMES = [
    ("00:00", "6:00", "12:00:00", "18:00"),
    ("12:00 AM", "6:00 am", "12 PM", "6 p.m."),
    ("midnight", "6am", "noon", "6pm"),
    ("0000", "0600", "1200", "1800"),
    ("0h00", "6h00", "12h00", "18h00"),
    ("0 h", "360 min", "0.5 d", "17 h 60 min"),
    ("00:00-06:00", "06:00-12:00", "12:00 – 18:00", "18:00-24:00"),
    ("0-6", "6-12", "12-18", "18-24"),
    ("Mon 00:00", "Mon 06:00", "Monday 12:00", "Mon 18:00"),
    ("0 days 00:00:00", "0 days 06:00:00", "0 days 12:00:00", "0 days 18:00:00"),
    ("2025-03-04", "2025-03-04 06:00", "2025-03-04T12:00:00", "2025/3/4 18:00:00.000"),
    ("2025-03-03 24:00", "2025-03-04 06:00", "2025-03-04 12:00", "2025-03-04 18:00"),
    ("2025-03-04 00:00:03", "2025-03-04 05:59:58", "2025-03-04 12:00:10", "2025-03-04 18:00:01"),
    ("2025-03-30T00:00+01:00", "2025-03-30T06:00+02:00", "2025-03-30T12:00+02:00", "2025-03-30T18:00+02:00"),
    ("2025-03-30 00:00 CET", "2025-03-30 07:00 CEST", "2025-03-30 13:00 CEST", "2025-03-30 19:00 CEST"),
    ("2025-03-30 00:00", "2025-03-30 07:00", "2025-03-30 13:00", "2025-03-30 19:00"),
    (45720, 45720.25, 45720.5, 45720.75),
    tuple(1741046400 + 6 * HOUR * step for step in range(4)),
    *(
        tuple((datetime(2025, 3, 4) + timedelta(hours=hour)).strftime(form) for hour in (0, 6, 12, 18))
        for form in (
            "%d/%m/%Y %H:%M",
            "%m/%d/%y %I:%M:%S %p",
            "%d.%m.%Y %H.%M",
            "%d-%b-%y %H:%M",
            "%B %d, %Y at %I %p",
            "%a %b %d %H:%M:%S %Y",
            "%H:%M %d/%m/%Y",
            "%Y%m%dT%H%M%SZ",
            "%Y%m%d%H%M",
            "%Y-%m-%dT%H:%M:%S-05:00",
        )
    ),
]


@pytest.mark.parametrize("times", TIMES, ids=lambda times: str(times[1]))
def test_times_in_any_spelling_and_order_give_the_step(times):
    head, *rows = timed(*times).splitlines(keepends=True)
    for order in (rows, rows[::-1]):
        case = with_pattern(head + "".join(order))
        assert pattern_of(case) == (FACTORS, 6, 0) and not warnings(case.messages)


@pytest.mark.parametrize(
    "table",
    [
        "hour,village\nh,-\n" + DAY,
        "Village\n\nHour,Village [-]\n" + DAY,
        "Date,2025-03-04\n\nhour,factor\n" + DAY,
        "hour,village\n" + DAY + "Total,5\nAverage,1.25\n\nSource: the logger, March\n",
        "hour,village\n0,0.5\n6,2\nSubtotal,2.5\nhour,village\n# after lunch\n12,1.5\n18,1\n",
        "hour,village\n" + DAY + "24,0.5\n",
        "hour,village [%]\n0,50\n6,200\n12,150\n18,100\n",
        "hour;village;Remarks\n0;0,500;night\n6;2\n12;1,5;\n18;1;n/a\n",
        "note,hour,village\n,0,0.5\npeak,6,2\nmean,12,1.5\n,18,1\n",
        "hour,village\n,-\n" + DAY,
        "```csv\nhour,village\n----,----\n" + DAY + "```\n",
        book("hour,village\n" + DAY + ",,,7\n"),
        "Pattern,village\nhour,village\n" + DAY,
        book("hour,village\n" + DAY, lambda sheet: setattr(sheet["B2"], "number_format", "[Red]0.0_D_M")),
        "hour,0,6,12,18\nvillage,0.5,2,1.5,1\n",
        "hour,day,village\n0,1,0.5\n6,3,2\n12,2,1.5\n18,1,1\n",
        "date,time,village\n04/03/2025,0:00,0.5\n,6:00,2\n,12:00,1.5\n,18:00,1\n",
        "date,hour,village\n2025-03-04,18,1\n2025-03-04,6,2\n2025-03-04,12,1.5\n2025-03-04,0,0.5\n",
        "hour,minute,village\n0,0,0.5\n6,0,2\n12,0,1.5\n18,0,1\n",
        "time,village\n0:00,0.5\n12:00,1.5\n18:00,1\n6:00,2\n",
        ",village\n00:00,0.5\n06:00,2\n12:00,1.5\n18:00,1\n",
        timed(0, 360, 720, 1080, heading="Elapsed time (min)"),
        timed(6, 12, 18, 24, heading="hour ending"),
        book("hour,village\n" + DAY, lambda sheet: sheet.move_range("A1:B5", 7, 3)),
        book([["time", "village"], *zip(map(time, (0, 6, 12, 18)), FACTORS, strict=True)]),
        book([["t", "village"], *((timedelta(hours=6 * n) or "0:00", f) for n, f in enumerate(FACTORS))]),
        book([["day", "at", "village"], *((date(2025, 3, 4), time(6 * n), f) for n, f in enumerate(FACTORS))]),
        book([["when", "village"], *((datetime(2025, 3, 4, 6 * n), f) for n, f in enumerate(FACTORS))]),
    ],
)
@pytest.mark.parametrize("step", [None, "6 h"])
def test_a_pattern_as_people_keep_it(table, step):
    case = with_pattern(table, step=step)
    assert pattern_of(case) == (FACTORS, 6, 0) and not warnings(case.messages)


@pytest.mark.parametrize(
    "table",
    [
        "village\n\n0.5\n\n2\n\n1.5\n\n1\n",
        "period,village\nmin,0.5\nmax,2\nhigh,1.5\naverage,1\n",
        timed(1, 2, 3, 4),
        timed(0, 600, 1200, 1800),
        "The demand of a weekday\nflow [L/s]\n0.5\n2\n1.5\n1\n",
        timed(0, 0.25, 0.5, 0.75),
        timed("night", "peak", "afternoon", "evening"),
        with_formula(["village", *FACTORS, "=SUM(A2:A5)"], 5),
    ],
)
def test_a_typed_step_serves_a_table_without_times(table):
    case = with_pattern(table, step="6 h")
    assert pattern_of(case) == (FACTORS, 6, 0) and not warnings(case.messages)


@pytest.mark.parametrize(
    ("table", "step", "place", "words"),
    [
        ("time,village\n00:00,0.5\n12:00,1.5\n18:00,1\n", "6 h", (3, 1), "12 h after"),
        ("hour,village\n0,1\n3,2\n6,1\n", "6 h", (3, 1), "3 h apart"),
        ("time,village\n00:00,1\n06:00,2\n06:00,1\n12:00,1\n", None, (4, 1), "twice"),
        ("hour,village\n0,1\n6,n/a\n12,1\n", None, (3, 3), "missing"),
        ("hour,village\n" + DAY + ",5\n", "6 h", (6, 1), "no time"),
        ("hour,village\n" + DAY + "Altogether,5\n", "6 h", (6, 1), "not a time"),
        (timed(0, 6, 12, 18), None, (1, 1), "no unit"),
        (timed(*(f"0{day}/03/2025" for day in "1234")), None, (1, 1), "day or the month"),
        (timed("13/03/2025", "03/14/2025", "15/03/2025", "16/03/2025"), None, (3, 1), "another order"),
        (with_formula(["village", 1, "=A2*3"]), "6 h", (3, 1), "formula"),
    ],
)
def test_a_pattern_that_cannot_be_read_is_refused_at_its_cell(table, step, place, words):
    with pytest.raises(pipenet.CaseError, match=words) as caught:
        with_pattern(table, step=step)
    assert (caught.value.messages[0].line, caught.value.messages[0].column) == place


@pytest.mark.parametrize(("table", "words"), [("hour\n0\n6\n", "needs a column"), ("village\n1\n2\n", "needs `step`")])
def test_a_pattern_that_lacks_a_column_is_refused(table, words):
    with pytest.raises(pipenet.CaseError, match=words):
        with_pattern(table)


@pytest.mark.parametrize(
    ("table", "start", "words"),
    [
        ("village\n0.5\n\n1.5\n1\n", None, "empty row"),
        ("village\n0.5\n2\n1.5\n1\n5\n", None, "sum of those above"),
        ("hour,village\n0,0.5\n6,2\n12,1.5\n18,\n", None, "end before"),
        ("hour,village\n" + DAY + "24,0.7\n", "06:00", "repeats after 30 h"),
        ("hour,village\n" + DAY, "06:00", "hours of the day"),
        ("hour,village\n0,0.5\n6,-9999\n", None, "missing value"),
        (timed("06:00", "12:00", "18:00", "24:00"), None, "end of its step"),
        (timed("18:00", "00:00", "06:00", "12:00"), None, "time zero is midnight"),
        ("time,village\n06:00,1\n12:00,2\n", None, "does not cover"),
        (timed(*(f"4. März 2025 {hour}:00" for hour in (0, 6, 12, 18))), None, "file's order"),
    ],
)
def test_a_doubtful_pattern_has_a_warning(table, start, words):
    assert words in " ".join(each.text for each in warnings(with_pattern(table, start, step="6 h").messages))


@pytest.mark.parametrize(("heading", "step"), [("date [dd/mm/yyyy]", None), ("date", "1 day")])
def test_a_heading_or_a_step_settles_the_order_of_a_date(heading, step):
    table = timed(*(f"0{day}/03/2025" for day in "1234"), heading=heading)
    assert pattern_of(with_pattern(table, step=step)) == (FACTORS, 24, 0)


@pytest.mark.parametrize(("day", "hours"), [("2025-03-09", (0, 1, 3, 4)), ("2025-10-26", (0, 1, 2, 2))])
def test_daylight_saving_is_no_gap_and_no_repeat(day, hours):
    assert pattern_of(with_pattern(timed(*(f"{day} {hour:02}:00" for hour in hours)))) == (FACTORS, 1, 0)
    with pytest.raises(pipenet.CaseError, match="bad-time"):
        with_pattern(timed(*(f"2025-06-08 {hour:02}:00" for hour in hours)))


def test_numbered_days_show_which_way_the_rows_run():
    assert pattern_of(with_pattern("day,hour,village\n2,12,1\n2,0,1.5\n1,12,2\n1,0,0.5\n")) == (FACTORS, 12, 0)


def test_a_series_follows_the_simulation_s_clock_by_every_route():
    def flows(case):
        return pipenet.simulate(case)["pipes.P.flow"].m_as("L/s").tolist()

    table = timed("18:00", "00:00", "06:00", "12:00")
    case = with_pattern(table, "06:00")
    assert flows(case) == pytest.approx([1.5, 1, 0.5, 2, 1.5, 1]) and not warnings(case.messages)
    assert flows(case.with_values({"simulation.start": "18:00"})) == pytest.approx([*FACTORS, 0.5, 2])
    assert pattern_of(case.with_values({"patterns.village.offset": "6 h"})) == (FACTORS, 6, 6)
    assert pattern_of(with_pattern(table, "06:00", offset="0 h")) == (FACTORS, 6, 0)


def test_patterns_find_their_sheets_and_share_a_column():
    def more(sheet):
        for title, heading in (("Sunday", "village"), ("Shops", "market")):
            other = sheet.parent.create_sheet(title)
            for row in (["hour", heading], [0, len(title)], [12, 1]):
                other.append(row)

    file = book("hour,village\n" + DAY, more)()
    patterns = {"a": {"column": "village", "sheet": "sunday"}, "market": {}, "b": {"column": "market"}}
    case = pipenet.load(LINE | {"patterns": {name: each | {"file": file} for name, each in patterns.items()}})
    found = case.settings.context.patterns
    assert (found["a"].factors, found["market"].factors) == ((6, 1), (5, 1)) and not case.messages
    assert found["b"].factors is found["market"].factors
    assert [each.code for each in with_pattern(lambda: file).messages] == ["unread-sheets"]


DEMAND = "junctions.J.demand"


@pytest.mark.parametrize(
    "table",
    [
        f"{DEMAND}\nL/s\n5\n1500\n",
        f"name,{DEMAND},pipes.P.status\n,[L/s],-\na,5,open\nb,1500,open\n",
        f"name,{DEMAND} [L/s],Checked by,Date\na,5,Ann,2025-03-04\nb,1500,Bo,2025-03-05\nTotal,1505,,\nMean,752.5,,\n",
        f"name,{DEMAND} [L/s]\naverage,5\nmax,1500\n\nAll flows are for the year 2040.\n* provisional\n",
        f'name,{DEMAND} [L/s]\na,5.0\nb,"1,500"\n',
        f"name;{DEMAND} [L/s]\na;5,0\nb;1 500,0\n",
        f"name|{DEMAND} [L/s]\na|'5\nb|1'500\n",
        f"Options\n\ninput,a,b\n{DEMAND} [L/s],5,1500\npipes.P.length [m],10,20\n",
        f"input,unit,a,b\n{DEMAND},L/s,5,1500\n",
        with_formula([f"{DEMAND} [L/s]", 5, "=A2*300"], 1500),
        book([[f"{DEMAND} [L/s]", "notes"], [5, "=1+1"], ["1500 "]]),
    ],
)
def test_runs_as_people_keep_them(table):
    values, messages = runs(table)
    assert values == pytest.approx([5, 1500]) and not warnings(messages)


def test_an_average_is_a_run_and_is_doubted_unless_it_is_among_levels():
    values, messages = runs(f"name,{DEMAND} [L/s]\nlow,5\nhigh,15\naverage,10\n")
    assert values == pytest.approx([5, 15, 10]) and not messages
    values, messages = runs(f"name,{DEMAND} [L/s]\na,5\nb,15\naverage,10\n")
    assert values == pytest.approx([5, 15, 10]) and [each.line for each in warnings(messages)] == [4]


def test_a_label_that_reads_as_a_footnote_is_still_a_run():
    design = read_designs(pipenet.load(LINE), saved("name,pipes.P.status\nas built,open\nshut by hand,closed\n"), ())[1]
    assert design.labels == ["as built", "shut by hand"]


def test_a_file_is_not_repeated_without_limit(monkeypatch):
    monkeypatch.setattr("pipenet.analysis.design.calibration.readings._MOST_REPEATED_CELLS", 3)
    scenarios = {name: {"readings": saved("junctions.J.head [m]\n45\n46\n")} for name in "abc"}
    fit = {"vary": {"pipes.P.hazen_williams": {}}}
    with pytest.raises(pipenet.CaseError, match="file-too-large"):
        pipenet.calibrate(pipenet.load(LINE | {"scenarios": scenarios, "calibrate": fit}))


def test_hidden_rows_are_read_with_a_note():
    values, messages = runs(book(f"{DEMAND} [L/s]\n5\n15\n", lambda s: setattr(s.row_dimensions[3], "hidden", True)))
    assert values == pytest.approx([5, 15]) and [(each.code, each.line) for each in messages] == [("hidden-rows", 3)]


@pytest.mark.parametrize(
    ("table", "code", "place"),
    [
        (with_formula([f"{DEMAND} [L/s]", 5, "=A2*3"]), "empty-value", (3, 1)),
        (with_formula([f"{DEMAND} [L/s]", 5, "=A2*3"], ""), "empty-value", (3, 1)),
        (f"name,{DEMAND} [L/s]\na,#N/A\nb,5\n", "empty-value", (2, 3)),
        (f"name,{DEMAND} [L/s]\na,5\nthe big new pump,\n", "empty-value", (3, 18)),
        (f"{DEMAND} [L/s]\ngpm\n5\n", "wrong-unit", (2, 1)),
        (f"{DEMAND} [L/s],material\n5,pvc\n", "unknown-path", (1, 26)),
        (f"input,a,b\n{DEMAND} [L/s],5,lots\n", "bad-number", (2, 28)),
    ],
)
def test_a_bad_run_is_refused_at_its_cell(table, code, place):
    with pytest.raises(pipenet.CaseError) as caught:
        runs(table)
    assert [(each.code, (each.line, each.column)) for each in caught.value.messages] == [(code, place)]


HEAD = "junctions.J.head"


@pytest.mark.parametrize(
    "table",
    [
        f"scenario,{HEAD}\n,m\nbase,45.7\ntest,34.48\n",
        "Scenario,Operator,JUNCTIONS.j.Head [m]\nBase,day shift,45.7\nbase,day shift,n/a\nTEST,night shift,34.48\n",
        f"time,scenario,{HEAD} [m]\n09:00,base,45.7\n09:30,test,-\n10:00,test,34.48\nAverage,,40.09\n",
        f"scenario,{HEAD} [m]\nbase,45.7\ntest,34.48\nMean,40.09\nNote: the gauge was zeroed, twice\n",
        f"gauge,base,test\n{HEAD} [m],45.7,34.48\n",
        f"path;value;unit;test\n{HEAD};45,700;m;base\n{HEAD};34,48;m;test\n",
        merged(f"scenario,path,value\nbase,{HEAD},45.7 m\ntest,{HEAD},#N/A\n,{HEAD},34.48 m\n", "A3:A4"),
        merged(f"scenario,{HEAD}\n,m\nbase,45.7\nbase,\ntest,34.48\n", "A1:A2", "B3:B4"),
    ],
)
def test_readings_as_people_keep_them(table):
    found, messages = readings(table)
    assert found == [(None, HEAD, 45.7), ("test", HEAD, 34.48)] and not warnings(messages)


def test_a_scenario_may_be_called_average():
    found, _ = readings(f"scenario,{HEAD} [m]\nbase,40\ntest,30\naverage,35\n")
    assert found[-1] == ("average", HEAD, 35)


@pytest.mark.parametrize(
    ("table", "words"),
    [
        (f"scenario,{HEAD} [m]\ntest,34\n,35\n", "not as the one above"),
        (f"scenario,{HEAD} [m],Hydrant 5\ntest,34,3.1\n", "left out"),
        (f"scenario;{HEAD} [m]\ntest;34.125\n", '"34125" or "34.125"'),
    ],
)
def test_doubtful_readings_have_a_warning(table, words):
    (message,) = readings(table)[1]
    assert message.level == "warning" and words in message.text


@pytest.mark.parametrize("heading", ["Condition", "senario"])
def test_scenarios_under_another_heading_are_no_remarks(heading):
    with pytest.raises(pipenet.CaseError, match='head it "scenario"'):
        readings(f"{heading},{HEAD} [m]\ntest,34\n")


def loaded(table, step="6 h", **fields):
    case = with_pattern(table, step=step, **fields)
    return pattern_of(case), " ".join(each.text for each in warnings(case.messages))


@pytest.mark.parametrize(
    "table",
    [
        timed("00:00", "", "12:00", "18:00"),
        timed("", "6 AM", "-", "6 PM"),
        timed(0, "", 720, 1080),
        timed(0, "", 12, "", heading="hour"),
        timed("2025-03-04 00:00", "", "", "2025-03-04 18:00"),
        "time,village\n18:00,1\n,1.5\n06:00,2\n00:00,0.5\n",
        timed("12:00", "6:00", "12:00", "6:00"),
        timed("12:00 a. m.", "6:00 a. m.", "12:00 p. m.", "6:00 p. m."),
        "when,village\n202503041800,1\n202503041200,1.5\n202503040600,2\n202503040000,0.5\n",
        "| hour | village |\n|---|--:|\n" + "".join(f"|{row.replace(',', '|')}|\n" for row in DAY.split()),
        "TOA5,site\nTIMESTAMP,village,BattV\nTS,,Volts\n,Avg,Min\n"
        + "".join(f"2025-03-04 {6 * row:02}:00,{factor},12\n" for row, factor in enumerate(FACTORS)),
        "hour,village\n" + DAY + "\n(4 rows affected)\n",
        "hour,village (% of average)\n0,50\n6,200\n12,150\n18,100\n",
        "hour,village\n,% of avg\n0,50\n6,200\n12,150\n18,100\n",
        "hour,village,quality\n" + DAY.replace("\n", ",Good\n"),
        "hour,village,note\n0,0.5,\n6,2,1\n12,1.5,\n18,1,\n",
    ],
)
def test_an_export_or_a_hand_made_pattern_is_read_without_a_warning(table):
    assert loaded(table) == ((FACTORS, 6, 0), "")


def test_a_percentage_in_a_column_s_name_is_no_unit():
    assert loaded("hour,growth 10%\n" + DAY, column="growth 10%") == ((FACTORS, 6, 0), "")


@pytest.mark.parametrize(
    ("table", "column", "words"),
    [
        (timed("00:00", "", "", ""), None, "file's order"),
        ("hour,village\n" + DAY + ",1.25\n", None, "no time"),
        (timed("3:00", "9:00", "3:00", "9:00"), None, "clock of 12 hours"),
        (timed(*(f"4 févr. 2025 {hour}:00" for hour in (18, 12, 6, 0)), heading="relevé"), None, "file's order"),
        ("hour,village,quality\n0,1,Good\n6,0,Bad\n", None, 'marked "Bad"'),
        ("hour,village,quality\n0,1,192\n6,0,24\n", None, 'marked "24"'),
        ("hour,village\n0,1\n6,32767\n", None, "for a fault"),
        ("hour,village,remark\n0,0,5\n6,2\n", None, "digits after its comma"),
        ("hour,percent of the day\n0,50\n6,150\n", "percent of the day", "plain factors"),
    ],
)
def test_a_pattern_that_may_be_misread_says_why(table, column, words):
    assert words in loaded(table, column=column)[1]


def test_a_row_with_no_time_and_no_room_for_one_is_refused():
    with pytest.raises(pipenet.CaseError, match="no time"):
        loaded(timed("00:00", "06:00", "", "12:00"))


def test_a_column_of_days_is_not_silently_the_pattern_called_day():
    file = saved("Day,Hour,Factor\n4,0,0.5\n4,12,1.5\n")
    assert "part of the date" in warnings(pipenet.load(LINE | {"patterns": {"day": {"file": file}}}).messages)[0].text


def test_a_table_without_a_header_is_not_offered_its_first_factor_as_one():
    with pytest.raises(pipenet.CaseError, match="add a row of headings"):
        loaded("0.5\n2\n")


def with_saved_values(*rows):
    """A tuple is a formula and its saved value. XlsxWriter always asks for the workbook to be recalculated."""

    def save():
        with xlsxwriter.Workbook("t.xlsx") as workbook:
            sheet = workbook.add_worksheet()
            for row, column, cell in ((r, c, cell) for r, cells in enumerate(rows) for c, cell in enumerate(cells)):
                sheet.write(row, column, *((cell[0], None, cell[1]) if isinstance(cell, tuple) else (cell,)))
        return "t.xlsx"

    return save


def test_a_formula_s_zero_counts_if_others_were_calculated():
    head, first = ["raw", "village"], [5, ("=A2/10", 0.5)]
    assert loaded(with_saved_values(head, first, [0, ("=A3/10", 0)])) == (([0.5, 0], 6, 0), "")
    found, said = loaded(with_saved_values(head, [("=2+3", 5), 0.5], [0, ("=A3/10", 0)]))
    assert found == ([0.5, 0], 6, 0) and "recalculate" in said
    with pytest.raises(pipenet.CaseError, match="no calculated value"):
        loaded(with_saved_values(head, first, [7, ("=A3/10", 0)]))


def shown_as(code):
    return book(f"{DEMAND} [m3/h]\n18\n5400\n", lambda sheet: setattr(sheet["A3"], "number_format", code))


@pytest.mark.parametrize(
    "table", [f"{DEMAND},unit\n5,L/s\n1.5,m3/s\n", f"{DEMAND} [L/s],Unit\n5,\n1.5,m3/s\n", shown_as('0.0 "m³/h"')]
)
def test_a_run_may_have_its_own_unit(table):
    values, messages = runs(table)
    assert values == pytest.approx([5, 1500]) and not messages


@pytest.mark.parametrize(
    ("table", "words"),
    [
        (shown_as('0.0 "gpm"'), "format shows gpm"),
        (f"name\t{DEMAND} [L/s]\na\t900\nb\t1.200\n", "If it means 1200"),
        (f"{DEMAND} [L/s],notes\n900\n1,200\n", "digits after its comma"),
    ],
)
def test_a_run_that_may_be_misread_says_why(table, words):
    (message,) = warnings(runs(table)[1])
    assert words in message.text


@pytest.mark.parametrize("heading", ["patterns.day.factors[1]", "patterns.day.factors[1] [-]"])
def test_the_number_of_an_item_is_no_unit(heading):
    case = pipenet.load(LINE | {"patterns": {"day": {"step": "1 h", "factors": [1, 2]}}})
    inputs, design, _ = read_designs(case, saved(f"{heading}\n3\n"), ())
    assert (inputs[0].path, design.values[0].tolist()) == ("patterns.day.factors[1]", [[3]])


def test_warnings_about_totals_are_limited():
    assert len(with_pattern("x,village\n" + "a,1\nTotal,7\n" * 300 + "a,1\n", step="1 h").messages) <= 201


def edited(*changes):
    """A workbook of one run, with text put in before some of its tags."""

    def save():
        with zipfile.ZipFile(book(f"{DEMAND} [L/s]\n5\n")()) as old:
            parts = {name: old.read(name).decode() for name in old.namelist()}
        with zipfile.ZipFile("t.xlsx", "w", zipfile.ZIP_DEFLATED) as new:
            for name, text in parts.items():
                for tag, added in changes:
                    text = text.replace(tag, added + tag)
                new.writestr(name, text)
        return "t.xlsx"

    return save


def test_empty_parts_of_a_sheet_are_passed_over():
    far = '<row r="1048576"><c r="XFD1048576" s="0"/></row>'
    merge = '<mergeCells><mergeCell ref="A2:XFD1048576"/></mergeCells>'
    assert runs(edited(("</sheetData>", far), ("<pageMargins", merge))) == ([5], [])


@pytest.mark.parametrize(
    ("tag", "added", "count", "code"),
    [
        ("</sheetData>", '<row r="2000000000"><c r="A2000000000"><v>1</v></c></row>', 1, "unreadable-file"),
        ("</row></sheetData>", "<c/>", 20_000, "unreadable-file"),
        ("</sheetData>", " ", 20_000_000, "file-too-large"),
        ("</sheetData>", "<a>", 1000, "unreadable-file"),
        ("<worksheet", '<!DOCTYPE a [<!ENTITY b "c">]>', 1, "unreadable-file"),
    ],
)
def test_a_workbook_that_asks_for_much_is_refused(tag, added, count, code):
    with pytest.raises(pipenet.CaseError) as caught:
        runs(edited((tag, added * count)))
    assert [each.code for each in caught.value.messages] == [code]


def test_mutated_tables_are_read_or_refused():
    rng = random.Random(3)
    pieces = [
        *',;\n"-:/ 09',
        "Total",
        "n/a",
        "24:00",
        "pm",
        "1e999",
        "village",
        "hour",
        "Note: a",
        "[h]",
        "²",
        "9" * 30,
    ]
    tables = [timed(*times) for times in TIMES] + ["date,hour,village\n,h,%\n4/3/25,0,5\n,6,2\nSum,,7\n"]
    for _ in range(400):
        text = rng.choice(tables)
        for start in rng.choices(range(len(text)), k=2):
            text = text[:start] + rng.choice(pieces) + text[start + rng.randint(0, 4) :]
        try:
            assert pattern_of(with_pattern(text, step=rng.choice([None, "6 h"])))[0]
        except pipenet.CaseError as error:
            assert error.messages


def logged(header, *rows):
    """The factors are 1, 2, 3 and so on down the file."""
    return f"{header},village\n" + "".join(f"{row},{number}\n" for number, row in enumerate(rows, 1))


def only_warning(messages):
    (warning,) = warnings(messages)
    return warning.text


def formatted(rows, cells, **style):
    return book(rows, lambda sheet: [setattr(sheet[cell], *each) for cell in cells for each in style.items()])


QUARTERS = ("00:00", "06:00", "12:00", "18:00")
SHIFT = (*QUARTERS[1:], "00:00")
UP, DOWN = [1, 2, 3, 4], [4, 3, 2, 1]


@pytest.mark.parametrize(
    "table",
    [
        logged("period", "00:00-06:00", "06:00-12:00", "12:00-24:00"),
        logged("period", "00:00-05:59", "06:00-11:59", "12:00-23:59"),
        logged("hours", "0-5", "6-11", "12-23"),
        logged("period", "12-6 am", "6-12 am", "12 pm-12 am"),
        logged("period", "12-6 am", "6-12 pm", "noon to midnight"),
        logged("Uhrzeit", "0-6 Uhr", "6-12 Uhr", "12-24 Uhr"),
        logged("time", "2025-03-04 00:00-06:00", "2025-03-04 06:00-12:00", "2025-03-04 12:00-24:00"),
        logged("from,to", "00:00,06:00", "06:00,12:00", "12:00,00:00"),
        logged("from,to", "0,6", "6,12", "12,24"),
        logged("start [min],end [min]", "0,360", "360,720", "720,1440"),
    ],
)
def test_a_period_holds_until_its_end(table):
    case = with_pattern(table)
    assert pattern_of(case) == ([1, 2, 3, 3], 6, 0) and not warnings(case.messages)


def test_periods_of_any_length_are_cut_into_steps():
    for table in (logged("period", "22:00-07:00", "07:00-22:00"), logged("from,to", "22,7", "7,22")):
        history = pipenet.simulate(with_pattern(table, "00:00"))
        assert history["pipes.P.flow"].m_as("L/s") == pytest.approx([1, 1, 2, 2, 1, 1])
        assert pattern_of(with_pattern(table, "07:00", step="1 h")) == ([2] * 15 + [1] * 9, 1, 0)
        with pytest.raises(pipenet.CaseError, match="this period lasts 15 h, but the pattern's `step` is 12 h"):
            with_pattern(table, step="12 h")


@pytest.mark.parametrize(
    ("table", "fields", "factors"),
    [
        (logged("date,time", *(f"2025-03-0{d},{t}" for d in (1, 2) for t in SHIFT)), {}, [*range(1, 9)]),
        (logged("date,time", *(f"2025-03-0{d},{t}" for d in (2, 1) for t in SHIFT[::-1])), {}, [*range(8, 0, -1)]),
        (logged("time", *(f"2025-03-0{d} {t}" for d in (2, 1) for t in SHIFT)), {}, [5, 6, 7, 8, *UP]),
        (logged("time", "31-Dec 06:00", "31-Dec 12:00", "31-Dec 18:00", "1-Jan 00:00"), {}, UP),
        (logged("time", "28-Feb 06:00", "29-Feb 06:00", "1-Mar 06:00", "2-Mar 06:00"), {}, UP),
        (logged("DayNo,hour", "2,6", "2,18", "1,6", "1,18"), {}, [3, 4, 1, 2]),
        (logged("month", "2025-02", "2025-01", "2024-12", "2024-11"), {"step": "30 d"}, DOWN),
        (logged("when", "Feb-25", "Jan-25", "Dec-24", "Nov-24"), {"step": "30 d"}, DOWN),
        (logged("date", "25/03/04", "25/03/03", "25/03/02", "25/03/01"), {"step": "1 d"}, DOWN),
        (logged("date [yy/mm/dd]", "25/03/02", "25/03/01", "25/02/28", "25/02/27"), {}, DOWN),
        (logged("time", "18.00", "12.00", "06.00", "00.00"), {}, DOWN),
        (logged("date,time", *(f"20250301,{hour:02}0000" for hour in (18, 12, 6, 0))), {}, DOWN),
        (logged("exported,time", *(f"2025-03-05 09:12,{t}" for t in QUARTERS[::-1])), {}, DOWN),
        (logged("time", *(f"3/9/2025 {hour}:00" for hour in (0, 1, 3, 4))), {}, UP),
        (logged("time", *(f"11/2/2025 {hour}:00" for hour in (0, 1, 1, 2))), {}, UP),
        (logged("time", *(f"2025-10-26 {t}" for t in ("2:00", "2:00", "2:30", "2:30"))), {}, [1, 3, 2, 4]),
        (logged("time,zone", "26.10.2025 2:00,CET", "26.10.2025 1:00,CEST", "26.10.2025 2:00,CEST"), {}, [2, 3, 1]),
        (logged("date,time", *(f"2025-03-01,{t}:00" for t in (12, 6, 12, 6))), {"step": "6 h"}, UP),
        (logged("date,time", "1.3.2025,00:00", "1.3.2025,12:00", "1.3.2025 Total,"), {}, [1, 2]),
        (logged("time", *QUARTERS) + "\nPrinted 02/03/2025,Page 1 of 1\n", {}, UP),
        ("Zeit;Faktor\n00:00;0,5\n12:00;1,5\n", {}, [0.5, 1.5]),
        ("time,% of average\n00:00,50\n12:00,150\n", {}, [0.5, 1.5]),
        ("time,value,unit\n00:00,5,%\n12:00,1.5,-\n", {}, [0.05, 1.5]),
        # None of these is in doubt.
        (logged("hours", "12-6", "6-12", "12-6", "6-12"), {"step": "6 h"}, UP),
        (logged("weekday", "Sat", "Sun", "Mon", "Tue"), {"step": "1 d"}, UP),
        (logged("month", "Jul", "Oct", "Jan", "Apr"), {"step": "91 d"}, UP),
        (logged("day", "Jan 31", "Feb 01", "Feb 28", "Mar 01"), {"step": "1 d"}, UP),
        (logged("meter", "2001.4", "2001.3", "2001.2", "2001.1"), {"step": "1 d"}, UP),
        (logged("kind,time", "Weekday,0:00", "Weekday,12:00", "Weekend,0:00", "Weekend,12:00"), {}, UP),
        (logged("hour,end level", "0,3", "6,5", "12,4", "18,2"), {"offset": "0 h"}, UP),
        (logged("time,status,unit", "0:00,no fault,A", "12:00,OK,B"), {}, [1, 2]),
        (logged("time", *(f"2025-03-04T{t}-05:00" for t in QUARTERS)), {}, UP),
        (logged("time", "0:00", "7:00"), {"offset": "0 h"}, [1, 2]),
    ],
)
def test_rows_are_read_in_the_order_that_is_meant(table, fields, factors):
    case = with_pattern(table, "06:00", **{"offset": "0 h"} | fields)
    assert pattern_of(case)[0] == factors and not warnings(case.messages)


def test_minutes_and_seconds_are_no_hours():
    assert pattern_of(with_pattern(logged("elapsed (min:sec)", "00:00", "30:00", "60:00"))) == ([1, 2, 3], 0.5, 0)


@pytest.mark.parametrize(("day", "hours"), [("03-30", [0, 1, *range(3, 24)]), ("10-26", [0, 1, 2, *range(2, 24)])])
def test_time_zero_has_the_row_of_its_clock_time_after_the_clocks_change(day, hours):
    case = with_pattern(logged("time", *(f"2025-{day} {hour}:00" for hour in hours)), "08:00")
    assert pipenet.solve(case)["pipes.P.flow"].m_as("L/s") == pytest.approx(hours.index(8) + 1)


def test_two_meters_under_one_date_are_not_one_log():
    with pytest.raises(pipenet.CaseError, match="twice"):
        with_pattern(logged("tag,time", *(f"{tag},2025-03-01 {t}" for tag in ("FT1", "FT2") for t in QUARTERS)))


@pytest.mark.parametrize(
    ("table", "step", "cause"),
    [
        (logged("time", "00:00", "07:00"), None, "repeats every 14 h"),
        (logged("time", *(f"{hour}:00" for hour in range(23))), None, "repeats every 23 h"),
        (logged("period", "00:00-04:00", "08:00-16:00", "16:00-24:00"), None, "this period lasts 4 h"),
        (logged("zone,hour", "1,0", "1,12", "2,0", "2,12"), None, 'the rows of "2" are read as the day after'),
        (logged("area,hour", "North,0", "North,12", "South,0", "South,12"), None, 'the rows of "South"'),
        (logged("time", "Mon 0:00", "Mon 12:00", "Wed 0:00", "Wed 12:00"), None, '"Wed 0:00" is read straight after'),
        (logged("weekday", "Fri", "Mon", "Sat"), "1 d", '"Mon" is read straight after "Fri"'),
        (logged("month", "Apr", "Feb", "Jan", "Mar"), "30 d", '"Feb" is read straight after "Apr"'),
        (logged("date", "25/03/04", "25/03/05", "25/03/06"), None, "[yy/mm/dd]"),
        (logged("time,status", "0:00,OK", "12:00,Comm Fail"), None, "Comm Fail"),
        (logged("time,OPCQuality", "0:00,192", "12:00,24"), None, 'marked "24"'),
        (logged("time,valid", "0:00,TRUE", "12:00,FALSE"), None, 'marked "FALSE"'),
        ("time,value,unit\n0:00,5,L/s\n12:00,18,m3/h\n", None, "in m3/h and an earlier one in L/s"),
        (formatted("village\n5\n15", ["A2", "A3"], number_format='0"%"'), "1 h", "format shows %"),
    ],
)
def test_what_changes_a_pattern_s_meaning_is_not_passed_over(table, step, cause):
    assert cause in only_warning(with_pattern(table, step=step).messages)


@pytest.mark.parametrize(
    "table",
    [
        "path,value [bar]\nbase,\n{J},4\nTest,\n{J},3\n",
        "Base case\npath,value [bar]\n{J},4\n\nScenario:,test\npath,value [bar]\n{J},3\n",
        "date,path,value [bar]\n1 May,base,\n,{J},4\n2 May,test,\n,{J},3\n",
        "{J} [bar]\n4\n# test (hydrant open)\n3\n",
        "scenario,{J}\n,bar\n±,0.02\nbase,4\ntest,3\n",
    ],
)
def test_readings_belong_to_the_scenario_that_is_named_above_them(table):
    found, messages = readings(table.format(J=(path := "junctions.J.pressure")))
    assert found == [(None, path, 4e5), ("test", path, 3e5)] and not warnings(messages)


def test_a_name_that_does_not_place_the_readings_has_a_warning():
    rows = "path,value [bar]\ntest,\njunctions.J.pressure,4\naverag,\njunctions.J.pressure,3\n"
    assert '"averag" is no scenario, so the readings under it are for "test"' in only_warning(readings(rows)[1])
    with pytest.raises(pipenet.CaseError, match="this reading has no path"):
        readings("path,value [bar]\n,4\n")
    sheet = book("junctions.J.pressure [bar]\n4", lambda sheet: setattr(sheet, "title", "Test"))
    assert 'its readings are for "base"' in only_warning(readings(sheet)[1])


@pytest.mark.parametrize(
    ("table", "cause"),
    [
        ("name,pipes.P.length [m],notes\nA,900,x\nB,1,200\n", 'after its comma as "notes"'),
        ("pipes.P.length [m],pipes.P.diameter [mm],notes\n900,100,x\n1,200,150\n", "read as 1, and the digits"),
        ("name,pipes.P.length [m],notes\nA,900,x\nB,800,200\n", None),
        (",in\nname,pipes.P.diameter\nA,4\n", "above this heading says in, but a bare number is read in mm"),
        (",mm\nname,pipes.P.diameter\nA,100\n", None),
        (formatted("pipes.P.diameter\n4", ["A2"], number_format='0 "in"'), "format shows in"),
        ("name,pipes.P.diameter\nA,100\n# B,150\n", "starts as a comment"),
        ("name,pipes.P.diameter\nA,100\n#2,150\n", None),
        (
            formatted("pipes.P.diameter\n100\n150", ["A3"], font=openpyxl.styles.Font(strike=True)),
            "A3: this row is str",
        ),
        (formatted("pipes.P.diameter\n100\n150", ["A3"], font=openpyxl.styles.Font(strike=False)), None),
    ],
)
def test_a_run_that_may_not_be_what_it_seems(table, cause):
    case = pipenet.load(LINE | {"units": {"diameter": "mm"}})
    messages = read_designs(case, saved(table), ("study", "table"))[2]
    assert cause in only_warning(messages) if cause else not warnings(messages)


@pytest.mark.parametrize(
    "table",
    [
        "input,A,B,unit,remarks\npipes.P.diameter,100,150,mm,from the survey\n",
        merged("name,pipes.P.length,pipes.P.diameter\n,mm,\nA,100,200\nB,150,200", "B2:C2"),
    ],
)
def test_units_at_the_side_or_across_columns(table):
    assert runs(table)[0] == pytest.approx([100, 150])
