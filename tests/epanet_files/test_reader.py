"""Reading EPANET files as they are found."""

import pickle
import subprocess
import sys

import pytest

from pipenet.cli import main
from pipenet.files.epanet.reader import read_inp
from pipenet.messages import CaseError

SMALL = """\
[JUNCTIONS]
J1 10 5 ;the school
J2 12
[RESERVOIRS]
R 60
[PIPES]
P1 R J1 100 150 120
P2 J1 J2 50.00 100 110 2.5 CV
[OPTIONS]
UNITS LPS
"""


def read(more="", text=SMALL):
    return read_inp(text + more, "net.inp")


def said(document):
    return [(message.code, message.line) for message in document.messages if message.level == "warning"]


def test_a_file_becomes_a_case_in_its_own_units_and_order():
    data = read("[COORDINATES]\nJ1 1.50 -2\n[TITLE]\nA town\nand its school").data
    assert list(data) == ["title", "description", "fluid", "options", "junctions", "reservoirs", "pipes"]
    assert data["options"] == {"friction": "swamee_jain", "laminar_limit": "2000", "gravity": "32.2 ft/s^2"}
    assert data["junctions"] == {
        "J1": {"elevation": "10 m", "demand": "5 L/s", "xy": ["1.5", "-2"], "description": "the school"},
        "J2": {"elevation": "12 m"},
    }
    assert data["pipes"]["P2"] == {
        "from": "J1",
        "to": "J2",
        "length": "50 m",
        "diameter": "100 mm",
        "hazen_williams": "110",
        "fittings": [{"k": "2.5"}],
        "check_valve": "true",
    }


@pytest.mark.parametrize(
    "change",
    [
        lambda text: text.replace("\n", "\r\n") + "\x1a",
        lambda text: text.replace("\n", "\r"),
        lambda text: "\ufeff" + text,
        lambda text: text.replace("J1 10 5", "\t J1\t10\t\t5"),
        lambda text: text.replace("[PIPES]", " [pipe] ; all of them").replace("UNITS LPS", "Units si"),
        lambda text: text.replace("J1", '"J1"').replace("CV", "cv"),
        lambda text: "Saved on Monday\n" + text + "[END]\nanything at all",
        lambda text: text.replace("100 150", "1E+02 +150.").replace("[RESERVOIRS]", "[TANKS]"),
        lambda text: text + "[TIMES]\nStart ClockTime 20 PM\n[REACTION]\nGLOBAL BULK -1\n[CONTROL]\n",
    ],
)
def test_spelling_makes_no_difference(change):
    assert read(text=change(SMALL)).data == read().data


def test_names_may_hold_spaces():
    data = read(text=SMALL.replace("J2", '"Süd 3"').replace("P1", "P\xa01")).data
    assert data["pipes"]["P2"]["to"] == "Süd 3"
    assert list(data["pipes"]) == ["P\xa01", "P2"]


def test_links_may_come_before_their_nodes():
    assert read(text="[PIPES]\nP0 R J2 1 1 1 Closed\n" + SMALL).data["pipes"]["P0"]["status"] == "closed"


@pytest.mark.parametrize(
    ("start", "control", "acts"),
    [("20 PM", "8 PM", True), ("12 AM", "0", True), ("12 PM", "12:00", True), ("12 am", "12 PM", False),
     ("6:30pm", "18.5", True), ("0", "24:00", True), ("90 min", "1:30 AM", True)],
)  # fmt: skip
def test_clock_times(start, control, acts):
    data = read(f"[TIMES]\nSTART CLOCKTIME {start}\n[CONTROLS]\nLINK P1 CLOSED AT CLOCKTIME {control}").data
    assert ("status" in data["pipes"]["P1"]) == acts


def test_the_forms_of_epanet_1():
    data = read("[PUMPS]\nA R J1 30 5\nB R J1 40 30 5 10 9\n[DEMANDS]\nMULTIPLY 2").data
    assert data["pumps"]["A"]["curve"] == [["5 L/s", "30 m"]]
    assert data["pumps"]["B"]["curve"] == [["0 L/s", "40 m"], ["5 L/s", "30 m"], ["9 L/s", "10 m"]]
    assert data["options"]["demand_multiplier"] == "2"


def test_efficiency_and_price():
    pumps = "[PUMPS]\nA R J1 30 5\nB R J1 30 5\n[CURVES]\nE 0 0\nE 5 80\n"
    energy = "[ENERGY]\nGlobal Efficiency 70\nGlobal Price 0.2\nPump B Effic E\n"
    data = read(pumps + energy).data
    assert data["pumps"]["A"]["efficiency"] == "70 %"
    assert data["pumps"]["B"]["efficiency"] == [["0 L/s", "1 %"], ["5 L/s", "80 %"]]
    assert data["options"]["energy_price"] == "0.2"
    assert "energy_price" not in read(pumps + energy + "Pump A Price 0.5").data["options"]


def test_one_note_lists_what_is_left_out():
    assert read().messages == ()
    (note,) = read(
        "[QUALITY]\nJ1 1\n[TIMES]\nDURATION 2 DAYS\n[CONTROLS]\nLINK P1 CLOSED AT TIME 3\n"
        "[RULES]\nRULE 1\nIF SYSTEM TIME > 1\nTHEN PIPE P1 STATUS IS CLOSED\n[TAGS]\nNODE J1 old"
    ).messages
    assert (note.level, note.code) == ("note", "epanet-time-zero")
    for phrase in ("the file's 48 h", "Not carried over: [QUALITY], which the QUALITY option leaves idle."):
        assert phrase in note.text


@pytest.mark.parametrize(
    ("more", "code"),
    [
        ("[PUMPS]\nU R J1 POWER 10", "epanet-differs"),
        ("[CONTROLS]\nLINK P1 CLOSED IF NODE J1 ABOVE 1 DISABLED", "epanet-differs"),
        ("[TIMES]\nPATTERN START 39\n[PATTERNS]\n1" + " 1" * 39 + " 2", "epanet-differs"),
        ("[CONTROLS]\nLINK P1 CLOSED IF NODE R ABOVE 1000", "epanet-quirk"),
        ("Specific Viscosity 1.2", "epanet-quirk"),
        ("HEADLOSS", "epanet-quirk"),
        ("Minimum Pressure", "epanet-quirk"),
        ("[CURVES]\nG 5 1\nG 6 9\n[VALVES]\nV J1 J2 100 GPV G", "epanet-differs"),
        ("[DEMANDS]\nR 5", "epanet-quirk"),
        ("[STATUS]\nP1 0", "epanet-quirk"),
        ("[PUMPS]\nU R J1 HEAD C SPEED\n[CURVES]\nC 1 1", "epanet-quirk"),
        ("[END]\n[DEMANDS]", "epanet-quirk"),
    ],
)
def test_nothing_is_passed_over_in_silence(more, code):
    assert [found for found, _ in said(read(more))] == [code]


@pytest.mark.parametrize(
    ("more", "code", "word", "phrase"),
    [
        ("[PIPS]", "epanet-section", "[PIPS]", '"[PIPES]"'),
        ("[PIPE_LEAKS]", "epanet-section", "[PIPE_LEAKS]", "not a section"),
        ("VISKOSITY 2", "epanet-keyword", "VISKOSITY", '"VISCOSITY"'),
        ("UNITS GPH", "epanet-value", "GPH", "GPM"),
        ("[JUNCTIONS]\nJ3 1,5", "epanet-value", "1,5", "decimal point"),
        ("[JUNCTIONS]\nJ3 nan", "epanet-value", "nan", "number"),
        ("[JUNCTIONS]\nJ3 1e999", "epanet-value", "1e999", "too large"),
        ("[JUNCTIONS]\nJ3 1 1 daily", "unknown-name", "daily", "pattern"),
        ("[TANKS]\nJ1 1", "repeated-name", "J1", "line 2"),
        ("[TANKS]\nT 1 2 3", "epanet-missing", "3", "diameter"),
        ("[PIPES]\nP3 J1 j2 1 1 1", "unknown-name", "j2", '"J2"'),
        ("[PIPES]\nP3 J1 J2 10 100", "epanet-missing", "100", "roughness"),
        ("[PIPES]\nP3 J1 J2 10 0 100", "epanet-value", "0", "diameter"),
        ("[PIPES]\nP3 J1 J2 10 100 100 0 SHUT", "epanet-value", "SHUT", "CLOSED"),
        ("[CURVES]\nC 1 5\nC 2 6\n[PUMPS]\nU R J1 HEAD C", "epanet-curve", "C", "must fall"),
        ("[CURVES]\nC 2 6\nC 1 5\n[PUMPS]\nU R J1 HEAD C", "epanet-curve", "C", "line 13"),
        ("[VALVES]\nV J1 J2 100 XYZ 1", "epanet-value", "XYZ", "PRV"),
        ("[STATUS]\nP1 ACTIVE", "epanet-value", "ACTIVE", "OPEN"),
        ("[STATUS]\nP2 CLOSED", "epanet-value", "CLOSED", "check valve"),
        ("[TIMES]\nPATTERN START 3 weeks", "epanet-value", "3", "not a time"),
    ],
)
def test_an_error_points_at_its_word(more, code, word, phrase):
    with pytest.raises(CaseError) as caught:
        read(more)
    (error,) = caught.value.messages
    place = error.position
    assert (error.code, place.line) == (code, len((SMALL + more).splitlines()))
    assert place.source_line[place.column - 1 :][: place.width] == word
    assert phrase in error.text


def test_every_fault_is_reported_once():
    with pytest.raises(CaseError) as caught:
        read("[STATUS]\nP1 CLOSED\nP9 OPEN", SMALL.replace("J2 12", "J2 x").replace("150", "y"))
    assert [message.line for message in caught.value.messages] == [3, 7, 13]


@pytest.mark.parametrize("text", ["", "fluid: {name: water}", "[TITLE]\nNothing yet"])
def test_other_files_are_not_networks(text):
    with pytest.raises(CaseError, match="not an EPANET network"):
        read(text=text)


def test_the_locator_survives_pickling():
    locator = pickle.loads(pickle.dumps(read("VISCOSITY 2\n[DEMANDS]\nJ1 7").locator))
    expected = {
        ("pipes", "P1", "diameter"): (7, 13),
        ("pipes", "P2", "fittings", 0, "k"): (8, 24),
        ("junctions", "J1", "demand"): (13, 4),
        ("junctions", "J2", "other"): (3, 1),
        ("fluid", "viscosity"): (11, 11),
        ("nowhere",): (None, None),
        (): (None, None),
    }
    found = locator.locate([(keys, False) for keys in expected])
    assert [(place.line, place.column) for place in found] == list(expected.values())


def test_the_reader_needs_neither_the_model_nor_epanet():
    code = "import sys, pipenet.files.epanet.reader; print({'pipenet.case', 'epanet'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "set()"


@pytest.mark.parametrize(
    ("plain", "pasted"),
    [
        (" ", "\xa0"),
        (" ", " \xa0"),
        ("\n", "\xa0\n\xa0"),
        ("[OPT", "\ufeff[OPT"),
        ("UNITS ", "UNITS\u202f"),
        ("-", "−"),
    ],
)
def test_a_pasted_file_is_read_as_the_plain_one(plain, pasted):
    text = SMALL.replace("J2 12", "J2 -12 1e-3").replace("[OPTIONS]", "[REPORT]\n[OPTIONS]\nDEMAND MULTIPLIER 2")
    assert read(text=text.replace(plain, pasted)).data == read(text=text).data


def test_a_broken_heading_does_not_lose_the_units_in_silence():
    with pytest.raises(CaseError, match=r"net.inp:10:1: .*\[OPTIONS\]"):
        read(text=SMALL.replace("[OPTIONS]", "[REPORT]\nOPTIONS]"))
    assert said(read(text=SMALL.replace("[OPTIONS]", "[REPORT]\nOPTIONS"))) == [("epanet-quirk", 10)]


@pytest.mark.parametrize("more", ["", "[LABELS]\n1 2 school\n"])
def test_no_advice_is_given_that_does_not_apply_to_the_file_or_the_command(more, tmp_path, capsys):
    tanks = "[TANKS]\nT 0 5 0 50 40 0\nU 0 5 0 50 40 0\n[PIPES]\nP3 J1 T 1 100 120\n[VALVES]\nV J1 U 50 TCV 0.5\n"
    (tmp_path / "net.inp").write_text(f"{SMALL}{tanks}[TIMES]\nDURATION 1.5\n{more}")
    for command in ("run", "simulate"):
        assert main([command, str(tmp_path / "net.inp")]) == 0
        said = "".join(capsys.readouterr())
        assert "exit" not in said
        assert ("pipenet simulate" in said) == (command == "run")
        assert ("Not carried over: map labels." in said) == bool(more)
