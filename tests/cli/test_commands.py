"""The frame around the commands, and the small ones."""

import io
import json
import os
import re
import subprocess
import sys
from pathlib import Path

import pytest
from command_line import CHECKED, FAILING, write

from pipenet import __version__
from pipenet.cli import main


def test_version(pipenet):
    assert pipenet("--version").out == f"pipenet {__version__}\n"


def test_no_help_loads_a_heavy_library(pipenet):
    commands = re.findall(r"(?m)^  ([a-z]+) ", pipenet("--help").out)
    script = (
        "import sys; from pipenet.cli import main\n"
        f"assert not any(main(words) for words in [['--help'], *([name, '--help'] for name in {commands})])\n"
        "assert not {'numpy', 'scipy', 'pint', 'yaml', 'networkx', 'jsonschema', 'matplotlib'} & set(sys.modules)"
    )
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=False)
    assert len(commands) >= 11
    assert (done.returncode, done.stderr) == (0, "")


@pytest.mark.parametrize(
    ("words", "advice"),
    [
        ("", "commands:"),
        ("rum", 'Did you mean "run"'),
        ("a.yaml", "pipenet run a.yaml"),
        ("run", "PATH"),
        ("run a.yaml --fromat json", 'Did you mean "--format"'),
        ("run a.yaml --jobs 0", "from 1 to"),
        ("run a.yaml --update-baseline", "needs --baseline DIR"),
        ("run a.yaml --baseline a.yaml", "needs a folder"),
        ("run a.yaml -o x --junit x", "same file"),
        ("run a.yaml -o a.yaml/x", "cannot-write"),
        ("list fitings", 'Did you mean "fittings"'),
        ("list sizes nonesuch", "no row"),
        ("diff a.yaml", "needs two cases"),
    ],
)
def test_a_wrong_command_line_is_invalid(pipenet, words, advice):
    write("a.yaml", CHECKED)
    done = pipenet(*words.split())
    assert (done.code, done.out) == (2, "")
    assert advice in done.err


def test_the_starter_solves_with_and_without_its_commented_parts(pipenet):
    assert pipenet("new", "plant").code == 0
    assert pipenet("run", "plant.yaml", "--strict").code == 0
    text = Path("plant.yaml").read_text(encoding="utf-8")
    assert text == pipenet("new").out
    assert re.match(r"# yaml-language-server: \$schema=\S*case\.schema\.json\n", text)
    write("all.yaml", re.sub(r"(?m)^# (?=\w+:( us)?$|  )", "", text))
    runs = pipenet("run", "all.yaml", "--strict", "-f", "json").runs
    assert [(run["status"], list(run["found"])) for run in runs] == [("passed", ["pumps.P1.speed"])] * 2
    assert pipenet("validate", "all.yaml").code == 0


def test_new_replaces_a_file_only_by_force(pipenet):
    file = write("a.yaml", "mine")
    assert (pipenet("new", file).code, file.read_text()) == (2, "mine")
    assert pipenet("new", file, "--force").code == 0 and "Lake to tank" in file.read_text()


def test_schema_is_that_of_a_case_by_default(pipenet):
    assert "pipes" in json.loads(pipenet("schema").out)["properties"]


@pytest.mark.parametrize(
    ("words", "row"),
    [
        ("fittings", r"elbow_90 .* 30 "),
        ("materials", r"pvc +0.0015"),
        ("sizes 40 DN50 steel", r"2 in +DN50 +52.\d\d +2.06"),
    ],
)
def test_catalogues(pipenet, words, row):
    out = pipenet("list", *words.split()).out
    assert re.search(row, out) and "DN500" not in out


class Screen(io.StringIO):
    def isatty(self):
        return True


@pytest.mark.parametrize("no_colour", ["", "1"])
def test_a_terminal_gets_a_progress_bar_and_colour_unless_refused(pipenet, monkeypatch, no_colour):
    write("a.yaml", CHECKED)
    write("b.yaml", FAILING)
    with monkeypatch.context() as patch:
        patch.setattr("pipenet.progress.DELAY_SECONDS", 0)
        patch.setenv("TERM", "xterm")
        patch.setenv("NO_COLOR", no_colour)
        patch.setattr(sys, "stdout", out := Screen())
        patch.setattr(sys, "stderr", err := Screen())
        assert main(["run", "."]) == 1
    assert ("\x1b[1;31mFAILED" in out.getvalue()) == ("\x1b" in out.getvalue()) == (not no_colour)
    assert "1/2 files" in err.getvalue() and err.getvalue().endswith("\r")


def test_a_console_that_cannot_encode_stops_nothing(pipenet, monkeypatch):
    write("a.yaml", CHECKED.replace("Oil line", "Süd ± 1"))
    with monkeypatch.context() as patch:
        patch.setattr(sys, "stdout", console := io.TextIOWrapper(io.BytesIO(), "ascii"))
        assert main(["run", "a.yaml"]) == main(["run", "a.yaml", "-f", "markdown"]) == 0
    assert console.buffer.getvalue().startswith(rb"S\xfcd +/- 1")
    assert "Süd ± 1".encode() in console.buffer.getvalue()


def test_a_closed_pipe_ends_the_command_quietly():
    reading, writing = os.pipe()
    os.close(reading)
    done = subprocess.run([sys.executable, "-m", "pipenet", "new"], stdout=writing, stderr=subprocess.PIPE, check=False)
    os.close(writing)
    assert (done.returncode, done.stderr) == (141, b"")
