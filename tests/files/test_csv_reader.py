import csv
import io
import random

import pytest

from pipenet.files.table_reader import TableFile, TableLayout
from pipenet.messages import CaseError

HEADER = ["run", "pipes.main.diameter [mm]", "parameters.D (mm)"]
ROWS = [["small, cheap", "1,5", '2"'], ["two\nlines", "", "3"]]


def read_csv(text, file):
    return TableFile(text.encode(), file, TableLayout("a header", lambda _: False)).table()


def rows_of(table):
    return [list(row) for row in zip(*map(table.texts, range(len(table.header))), strict=True)]


def saved(rows, separator, **options):
    stream = io.StringIO()
    csv.writer(stream, delimiter=separator, **options).writerows(rows)
    return stream.getvalue()


@pytest.mark.parametrize("separator", ",;\t")
@pytest.mark.parametrize("quoting", [csv.QUOTE_MINIMAL, csv.QUOTE_ALL])
@pytest.mark.parametrize("above", [[], [["Designs; rev. 2, May"], []], [["pipes.main sizes", "", ""]]])
def test_tables_as_spreadsheets_save_them(separator, quoting, above):
    rows = [*above, [*HEADER, "", ""], [*ROWS[0], ""], ["", "", ""], ROWS[1], []]
    table = read_csv(saved(rows, separator, quoting=quoting), "t.csv")
    lines = [table.position(row, 0).line for row in range(len(table))]
    assert (table.header, rows_of(table), lines) == (HEADER, ROWS, [len(above) + 2, len(above) + 4])


def test_a_title_that_mentions_a_path_is_not_the_header():
    table = read_csv("pipes.main.diameter against cost\npipes.main.diameter [mm]\n100\n", "t.csv")
    assert (table.header, rows_of(table)) == (["pipes.main.diameter [mm]"], [["100"]])


def test_a_separator_line_and_padding():
    table = read_csv('sep=|\n run | parameters.D \n a | "1|2" \n b | 1.5" \n', "t.csv")
    assert (table.header, rows_of(table)) == (["run", "parameters.D"], [["a", "1|2"], ["b", '1.5"']])


def test_one_column_keeps_its_decimal_commas():
    assert rows_of(read_csv('parameters.D [m]\n1,5\n"2,5"\n', "t.csv")) == [["1,5"], ["2,5"]]


def test_misspelt_paths_still_mark_the_header():
    assert read_csv("Title\nrun;pipe.a.length\nx;1,5\n", "t.csv").header == ["run", "pipe.a.length"]


def test_positions():
    table = read_csv('Title\nrun, parameters.D\n"two\nlines",  15 mm \n', "t.csv")
    found = [table.position(-1, 1), table.position(0, 1)]
    assert [(each.line, each.column, each.width) for each in found] == [(2, 6, 12), (4, 10, 5)]


@pytest.mark.parametrize(
    ("text", "code", "lines"),
    [
        ("\n,,\n", "empty-file", [None]),
        ("parameters.A,parameters.B\n1\n1,2\n1,5,2\n", "ragged-row", [2, 4]),
        ("parameters.A,parameters.B\n1,5,\n1,2\n", "ragged-row", [2]),
        ('parameters.A,parameters.B\n1,2\n"1,2\n', "unclosed-quote", [3]),
    ],
)
def test_refusals(text, code, lines):
    with pytest.raises(CaseError) as caught:
        read_csv(text, "t.csv")
    assert [(each.code, each.line) for each in caught.value.messages] == [(code, line) for line in lines]


def test_mutated_text_is_read_or_refused():
    rng, whole = random.Random(7), saved([HEADER, *ROWS], ",")
    for _ in range(1000):
        start = rng.randrange(len(whole))
        text = (
            whole[:start] + "".join(rng.choices(',;\t"\n x', k=rng.randint(0, 3))) + whole[start + rng.randint(0, 9) :]
        )
        try:
            table = read_csv(text, "t.csv")
        except CaseError:
            continue
        assert all(len(row) == len(table.header) for row in rows_of(table))
        assert all(table.position(row, len(table.header) - 1).line for row in range(-1, len(table)))
