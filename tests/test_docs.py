"""The examples in the docs run and print what they show. PIPENET_UPDATE_DOCS=1 rewrites what commands print."""

import doctest
import os
import re
import runpy
import shlex
import shutil
import subprocess
import sys
from contextlib import redirect_stderr
from pathlib import Path

import pytest

from pipenet.cli import main
from pipenet.cli.parser import parse

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
BLOCK = re.compile(r"^```(\w+)\n(.*?)^```", re.DOTALL | re.MULTILINE)
CASE_NAME = re.compile(r"[#;] (\S+\.(?:yaml|inp))\n")
COMMAND = re.compile(r"^\$ (.*)\n((?:(?!\$ ).*\n)*)", re.MULTILINE)
# In any block, a CI job's included, and as far as a comment or the shell's own words.
CALL = re.compile(r"(?:^|^\$ |&& |- |run: )(pipenet [a-z].*?)(?= +[#>|&]|$)", re.MULTILINE)


def text_of(page):
    return page.read_text(encoding="utf-8")


def name_of(page):
    return page.relative_to(ROOT).as_posix()


def shows(shown, printed):
    """A line of `[...]` stands for any lines, and `[...]` within a line for any text."""
    parts = (".*".join(map(re.escape, part.split("[...]"))) for part in re.split(r"(?m)^\[\.\.\.\]\n", shown))
    return re.fullmatch("(?:.*\n)*".join(parts), printed) is not None


@pytest.fixture
def clone(tmp_path, monkeypatch):
    """What a reader has: the example cases, in a git repository."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.delenv("GITHUB_ACTIONS", raising=False)
    shutil.copytree(ROOT / "cases", "cases")
    git = ["git", "-c", "user.name=test", "-c", "user.email=test@example.com", "-c", "commit.gpgsign=false"]
    for words in ("init -q", "add cases", "commit -qm cases"):
        subprocess.run([*git, *words.split()], check=True)


@pytest.mark.parametrize("page", [page for page in PAGES if BLOCK.search(text_of(page))], ids=name_of)
def test_a_page_s_examples_do_what_it_shows(page, clone, capsys):
    def transcript(command):
        program, *words = shlex.split(command[1])
        if program == "cat":
            printed = text_of(Path(*words))
        else:
            assert program == "pipenet"
            with redirect_stderr(sys.stdout):  # In the order that a terminal shows them.
                main(words)
            printed = capsys.readouterr().out
        if shows(command[2], printed):
            return command[0]
        assert os.environ.get("PIPENET_UPDATE_DOCS"), printed
        return f"$ {command[1]}\n{printed}"

    def run(block):
        language, content = block.groups()
        if name := CASE_NAME.match(content):
            Path(name[1]).write_text(content, encoding="utf-8")
        elif language == "python" and not content.startswith(">>>"):
            exec(content, {})
        elif language == "sh" and all(line.startswith("pipenet ") for line in content.splitlines()):
            for line in content.splitlines():
                assert main(shlex.split(line, comments=True)[1:]) == 0, line
            capsys.readouterr()
        elif language == "console":
            return f"```console\n{COMMAND.sub(transcript, content)}```"
        return block[0]

    text = text_of(page)
    if (updated := BLOCK.sub(run, text)) != text:
        page.write_text(updated, encoding="utf-8")
    assert doctest.testfile(str(page), module_relative=False, encoding="utf-8").failed == 0


def test_commands_that_need_a_cluster_or_a_ci_server_are_at_least_well_formed():
    calls = [call for page in PAGES for _, content in BLOCK.findall(text_of(page)) for call in CALL.findall(content)]
    assert any("--scheduler" in call for call in calls) and any("$GITHUB_BASE_REF" in call for call in calls)
    for call in calls:
        parse(shlex.split(call)[1:])


def anchors_of(page):
    headings = re.findall(r"^#+ (.*)", BLOCK.sub("", text_of(page)), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", PAGES, ids=name_of)
def test_a_page_s_links_lead_somewhere(page):
    prose = re.sub(r"```.*?```|`[^`\n]*`", "", text_of(page), flags=re.DOTALL)
    for file, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", prose):
        target = page.parent / file if file else page
        assert target.exists() and (not anchor or anchor in anchors_of(target)), f"{file}#{anchor}"


def test_the_readme_lists_every_page():
    readme = PAGES[0].read_text(encoding="utf-8")
    assert [name for name in map(name_of, PAGES[1:]) if f"({name})" not in readme] == []


def test_generated_files_are_current():
    files = runpy.run_path(str(ROOT / "docs/generate.py"))["generated"]()
    stale = [name for name, text in files.items() if (ROOT / name).read_text(encoding="utf-8") != text]
    assert stale == [], "run python docs/generate.py"
