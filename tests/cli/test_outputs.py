"""What commands write, and where."""

from pathlib import Path

import pytest
from command_line import CHECKED, OIL_LINE, write

STUDIED = OIL_LINE + "study: {sweep: {pipes.line.length: [50 m, 60 m]}}\n"
COMMANDS = [("run",), ("validate",), ("study",), ("explain",), ("diff", "a.yaml"), ("report",)]


@pytest.mark.parametrize("command", COMMANDS)
def test_no_report_replaces_another_case(pipenet, command):
    other = write("b.yaml", CHECKED)
    assert pipenet(*command, write("a.yaml", STUDIED), "-o", other).code == 2
    assert other.read_text() == CHECKED


@pytest.mark.parametrize("command", COMMANDS)
def test_a_dash_is_standard_output(pipenet, command):
    done = pipenet(*command, write("a.yaml", STUDIED), "-o", "-")
    assert done.code == 0 and done.out and not Path("-").exists()


@pytest.mark.parametrize(
    ("command", "name"),
    [*((each, "out.ods") for each in COMMANDS), (("run",), "out.html"), (("diff", "a.yaml"), "out.json")],
)
def test_no_file_gets_a_name_that_belies_its_content(pipenet, command, name):
    done = pipenet(*command, write("a.yaml", STUDIED), "-o", name)
    assert done.code == 2 and "bad-option" in done.err
    assert [file.name for file in Path().iterdir()] == ["a.yaml"]


def test_a_format_that_is_asked_for_goes_under_any_name(pipenet):
    assert pipenet("run", write("a.yaml", OIL_LINE), "-f", "csv", "-o", "out.xls").code == 0
    assert Path("out.xls").read_text().startswith("case,")


def test_converting_back_replaces_a_case_only_by_force(pipenet):
    case = write("a.yaml", CHECKED)
    assert pipenet("convert", case, "a.inp").code == 0
    assert pipenet("convert", "a.inp", case).code == 2 and case.read_text() == CHECKED
    assert pipenet("convert", "a.inp", case, "--force").code == 0 and "expect" not in case.read_text()
    assert pipenet("convert", "a.inp", case).code == 0


@pytest.mark.parametrize("command", ["run", "explain", "report"])
def test_a_mixture_is_named_with_its_concentration(pipenet, command):
    glycol = "name: ethylene glycol, concentration: 40 %, temperature: 10 degC"
    case = write("a.yaml", OIL_LINE.replace("density: 900 kg/m^3, viscosity: 100 cP", glycol))
    assert (
        f"ethylene glycol (40 % by mass) at 10 {'°C' if command == 'report' else 'degC'}"
        in pipenet(command, case, "-o", "-").out
    )


def test_the_summary_recalls_only_the_failures_that_are_further_up(pipenet):
    low = "{set: {reservoirs.tank.level: 15 m}}"
    lines = pipenet("run", write("a.yaml", CHECKED + f"scenarios:\n  one: {low}\n  two: {low}\n")).out.splitlines()
    assert lines[-6:] == [
        "FAILED    a.yaml [two]  (1 of 1 check failed)",
        "",
        "From further up:",
        "FAILED    a.yaml [one]  (1 of 1 check failed)",
        "",
        "3 runs: 1 passed, 2 failed.",
    ]


def test_a_full_temporary_folder_is_no_internal_error(pipenet, monkeypatch):
    def fail(*_):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr("tempfile.SpooledTemporaryFile.write", fail)
    done = pipenet("simulate", write("a.yaml", OIL_LINE + "simulation: {duration: 1 h}"))
    assert done.code == 2 and "error[cannot-write]" in done.out and "TMPDIR" in done.out
