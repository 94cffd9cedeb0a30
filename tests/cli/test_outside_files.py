"""A case may name any file, but no output quotes one that lies outside the repository."""

import os
import pickle
import subprocess
from dataclasses import replace
from pathlib import Path

import openpyxl
import pytest
from command_line import CHECKED, FAILING, INVALID, OIL_LINE, write

import pipenet as library
from pipenet.cli.batch.tasks import FileBundle
from pipenet.files.boundary import Boundary, path_beside
from pipenet.files.disk import read_bytes
from pipenet.messages import OutsideName

REFUSE, QUOTE = "--refuse-outside-files", "--quote-outside-files"
BASE = "extends: base.yaml\n"
WAYS = {
    "extends": "extends: {}",
    "assemblies": BASE + "assemblies: {{part: {}}}",
    "pattern": BASE + "patterns: {{p: {{step: 1 h, file: {}}}}}",
    "pattern's column": BASE + "patterns: {{p: {{step: 1 h, file: {}, column: canari}}}}",
    "study": BASE + "study: {{table: {}}}",
    "readings": BASE + "calibrate: {{vary: {{pipes.line.length: {{}}}}, readings: {}}}",
}
SECRETS = {
    "env.txt": "FIRST=canary\nSECOND=canary\n",
    "keys.yaml": "canary: canary\nother: [canary]\n",
    "broken.yaml": "token: 'canary\n",
    "keys.json": '{"canary": "canary", "canary": 1}',
    "table.csv": "user,canary\nme,canary\nyou,canary,canary\n",
    "network.inp": "[JUNCTIONS]\ncanary canary\n[canary]\n",
    "parts.yaml": "assemblies: {canary: {ports: [p]}}\n",
}


@pytest.fixture(autouse=True)
def checkout(pipenet, tmp_path, monkeypatch):
    (tmp_path / "repo/.git").mkdir(parents=True)
    monkeypatch.chdir(tmp_path / "repo")
    write("base.yaml", OIL_LINE)


def said(done):
    return (done.out + done.err).lower()


@pytest.mark.parametrize("way", WAYS)
def test_no_way_of_naming_a_file_quotes_it(pipenet, way, monkeypatch):
    monkeypatch.setenv("GITHUB_ACTIONS", "true")
    book = openpyxl.Workbook()
    book.active.title = "canary"
    book.active.append(["canary", "canary"])
    book.active.append(["canary", "=canary()"])
    book.create_sheet("canary two").append(["canary"])
    book.save("../book.xlsx")
    for name, text in SECRETS.items():
        write(f"../{name}", text)
    for name in [*SECRETS, "book.xlsx"]:
        Path(f"link-{name}").symlink_to(f"../{name}")
        for path in (f"../{name}", f"link-{name}"):
            write("case.yaml", WAYS[way].format(path))
            done = pipenet("validate", "case.yaml", "--format", "json")
            assert "canary" not in said(done) and "internal-error" not in said(done), path
            assert done.code == 2 or (way, name) == ("extends", "parts.yaml")
            (run,) = pipenet("validate", "case.yaml", "--format", "json", REFUSE).runs
            assert [(each["code"], each["file"]) for each in run["messages"]] == [("outside-file", "case.yaml")]


@pytest.mark.parametrize(
    "command",
    [
        *("run", "simulate", "validate", "study", "optimize", "calibrate", "explain", "report", "view"),
        *("plot -o a.svg", "sensitivity --of a --to b", "diff --set title=a", "convert a.inp"),
        "run base.yaml --jobs 2 --junit junit.xml",
    ],
)
def test_every_command_withholds_quotes_and_refuses(pipenet, command):
    write("../private.yaml", INVALID.replace("5 L/s", "5 canary"))
    write("case.yaml", "extends: ../private.yaml")
    name, *rest = command.split()
    done = pipenet(name, "case.yaml", *rest)
    assert done.code == 2 and "../private.yaml:8:" in said(done) and QUOTE in said(done)
    assert "canary" not in said(done) + "".join(file.read_text() for file in Path().glob("*.xml"))
    assert "canary" in said(pipenet(name, "case.yaml", *rest, QUOTE))
    assert "error[outside-file]" in said(pipenet(name, "case.yaml", *rest, REFUSE))


def test_what_counts_as_inside(pipenet, tmp_path, monkeypatch):
    def is_quoted(target, *paths):
        write(target, "canary: 1\n")
        write(case, f"extends: {os.path.abspath(target)}")
        return "canary" in said(pipenet("validate", case, *paths))

    case = tmp_path / "repo/cases/case.yaml"
    assert is_quoted("other/a.yaml") and not is_quoted(".git/config") and not is_quoted("../repo-two/a.yaml")
    assert is_quoted("../named/a.yaml", "../named") and is_quoted("../b.yaml", "../b.yaml")
    monkeypatch.chdir("cases")
    assert is_quoted("../other/a.yaml")
    monkeypatch.chdir(tmp_path)
    assert is_quoted("repo/other/a.yaml") and not is_quoted("b.yaml")
    (tmp_path / "repo/.git").rename(tmp_path / "repo/no-git")
    assert is_quoted("b.yaml")
    monkeypatch.chdir("repo/cases")
    assert is_quoted("a.yaml") and not is_quoted("../other/a.yaml")


@pytest.mark.parametrize("path", ["cases", "cases/a.yaml", "cases/more", "cases/more/b.yaml"])
def test_a_linked_case_counts_by_where_it_leads(pipenet, path):
    write("../private/b.yaml", "pipes: canary\n")
    Path("cases").mkdir()
    Path("cases/a.yaml").symlink_to("../../private/b.yaml")
    Path("cases/more").symlink_to("../../private")
    done = pipenet("run", path)
    assert done.code == 2 and "canary" not in said(done) and ".yaml:1:" in done.out
    assert {each["code"] for run in pipenet("run", path, REFUSE, "-f", "json").runs for each in run["messages"]} == {
        "outside-file"
    }


def test_a_sound_outside_case_gives_the_same_answer_without_its_lines(pipenet):
    write(
        "../plant.yaml", FAILING.replace("kPa}", "kPa}  # canary") + "description: canary\nparameters: {canary: canary}"
    )
    write("case.yaml", "extends: ../plant.yaml")
    (quiet,), (loud,) = (pipenet("run", "case.yaml", "-f", "json", *flag).runs for flag in ([], [QUOTE]))
    assert quiet["messages"][0] == loud["messages"][0] and quiet["messages"][0]["code"] == "check-failed"
    assert quiet | {"messages": []} == loud | {"messages": []}
    for words in (["run", "case.yaml"], ["diff", "base.yaml", "case.yaml"], ["report", "case.yaml", "-o", "-"]):
        assert "canary" not in said(pipenet(*words))
    assert "canary" in said(pipenet("diff", "base.yaml", "case.yaml", QUOTE))


@pytest.mark.parametrize(
    "text",
    [
        "pipes: {line: {length: $key}}",
        "pipes: {line: {length: $other}}",
        "pipes: {lime: null}",
        "pipes: {line: {to: nowhere}}",
        "expect: {pipes.line.flow: $key}",
        "study: {table: $key}",
        "assemblies: {a: {ports: [p], pipes: {q: $key}}}\ninstances: {i: {assembly: a, ports: {p: tank}}}",
    ],
)
def test_a_mistake_in_the_case_does_not_bring_out_the_file_that_it_extends(pipenet, text):
    write("../plant.yaml", OIL_LINE.replace("tap", "canary") + "parameters: {key: canary, canary: 1}")
    write("case.yaml", f"extends: ../plant.yaml\n{text}")
    done = pipenet("validate", "case.yaml")
    assert done.code == 2 and "canary" not in said(done)


@pytest.mark.parametrize(
    ("text", "command"),
    [
        ("expect: {parameters.key: a, pipes.line.description: a}", "run case.yaml"),
        ("parameters: {own: $key}\nexpect: {parameters.own: a}", "run case.yaml -f json"),
        ("simulation: {duration: 1 h, expect: {parameters.key: a}}", "run case.yaml"),
        ("simulation: {duration: 1 h, outputs: [pipes.line.description]}", "simulate case.yaml -f csv"),
        ("study: {sweep: {pipes.line.length: [9 m, 8 m]}, outputs: [parameters.key]}", "study case.yaml"),
        ("study: {sweep: {fluid.density: [900 kg/m3]}, outputs: [pipes.line.description]}", "study case.yaml"),
        ("pipes: {line: {tags: [$key]}}", "report case.yaml -o -"),
        ("pipes: {line: {tags: [$key]}}", "diff base.yaml case.yaml --full"),
        ("pipes: {line: {tags: [$key]}}", "convert case.yaml out.inp --force"),
        ("title: $key", "run case.yaml"),
        ("parameters: {own: $key}\ntitle: $own", "convert case.yaml out.inp --force"),
        ("pipes: {line: {fittings: [{k: 1, label: $key}]}}", "explain case.yaml"),
        ("pipes: {line: {fittings: $parts}}", "explain case.yaml"),
        (
            "simulation: {duration: 2 h, controls: [{name: $key, at: 1 h, set: {pipes.line.length: 90 m}}]}",
            "simulate case.yaml",
        ),
    ],
)
def test_no_path_or_export_brings_out_free_text(pipenet, text, command):
    free = "parameters: {key: canary1, parts: [{k: 1, label: canary4}]}\n"
    free += "description: canary2\ndefaults: {pipes: {description: canary3}}"
    write("../plant.yaml", OIL_LINE + free)
    write("case.yaml", f"extends: ../plant.yaml\n{text}")
    for flags in ([], [QUOTE]):
        done = pipenet(*command.split(), *flags)
        shown = said(done) + "".join(file.read_text() for file in Path().glob("*.inp"))
        assert done.code < 2 and ("canary" in shown) == bool(flags)


def test_a_check_on_withheld_text_keeps_its_verdict(pipenet):
    write("../plant.yaml", OIL_LINE + "parameters: {season: summer}")
    write("case.yaml", "extends: ../plant.yaml\nexpect: {parameters.season: summer}")
    assert pipenet("run", "case.yaml").code == 0


def test_an_outside_parameter_still_gives_names_and_values(pipenet):
    write("../plant.yaml", OIL_LINE + "parameters: {end: tap, state: closed, long: 5 m, bends: [elbow_90]}")
    pipe = "{from: tank, to: $end, status: $state, length: $long, diameter: 50 mm, roughness: 0 mm, fittings: $bends}"
    write("case.yaml", f"extends: ../plant.yaml\npipes: {{spare: {pipe}}}")
    (quiet,), (loud,) = (pipenet("run", "case.yaml", "-f", "json", *flag).runs for flag in ([], [QUOTE]))
    assert quiet == loud and quiet["status"] == "passed"


def test_a_linked_baseline_is_compared_but_not_shown(pipenet):
    write("cases/a.yaml", CHECKED + "scenarios: {canary: {set: {pipes.line.length: 90 m}}}")
    assert pipenet("run", "cases", "--baseline", "kept", "--update-baseline").code == 0
    (kept := Path("kept/cases/a.yaml.baseline.json")).rename("../private.json")
    kept.symlink_to(Path("../private.json").resolve())
    assert pipenet("run", "cases", "--baseline", "kept").code == 0
    write("cases/a.yaml", CHECKED.replace("100 m", "101 m"))
    done = pipenet("run", "cases", "--baseline", "kept", "-f", "json")
    assert done.code == 1 and "canary" not in said(done) and '"old"' not in done.out
    Path("../private.json").unlink()
    assert pipenet("run", "cases", "--baseline", "kept", "--update-baseline", REFUSE).code == 2
    assert not Path("../private.json").exists()


def test_a_report_is_not_written_through_a_link_to_the_outside(pipenet):
    private = write("../private.txt", "mine")
    Path("junit.xml").symlink_to(private)
    assert pipenet("run", "base.yaml", "--junit", "junit.xml", REFUSE).code == 2 and private.read_text() == "mine"
    assert pipenet("run", "base.yaml", "--junit", "../junit.xml", REFUSE).code == 0


def test_a_link_at_a_revision_counts_by_where_it_led_then(pipenet):
    write("../private.txt", "canary: 1\n")
    Path("part.yaml").symlink_to("../private.txt")
    write("case.yaml", "extends: part.yaml")
    for words in ("init -q", "add .", "-c user.name=a -c user.email=a@example.com commit -qm a"):
        subprocess.run(["git", *words.split()], check=True)
    Path("base.yaml").replace("part.yaml")
    for path in ("case.yaml", "."):
        assert "canary" not in said(done := pipenet("diff", "--rev", "HEAD", path)) and "unknown-key" in said(done)
        assert "outside-file" in said(pipenet("diff", "--rev", "HEAD", path, REFUSE))


def test_a_worker_with_another_disk_judges_by_the_sender_s():
    write("../private.yaml", OIL_LINE)
    Path("link.yaml").symlink_to("../private.yaml")
    write("case.yaml", "extends: link.yaml")
    boundary = Boundary.around(["case.yaml"])
    bundle = pickle.loads(pickle.dumps(FileBundle(boundary.name("case.yaml"), None)))
    Path("link.yaml").unlink()
    case = replace(boundary, resolve=bundle.real_path).name("case.yaml")
    assert not isinstance(case, OutsideName) and isinstance(path_beside(case, "link.yaml"), OutsideName)


def test_an_internal_error_keeps_its_reason_back(pipenet, monkeypatch):
    def fail(data, _origin):
        raise ValueError(data["title"])

    monkeypatch.setattr("pipenet.case.loading.load._checked", fail)
    monkeypatch.setenv("PIPENET_DEBUG", "1")
    write("../private.yaml", "title: " + "yranac"[::-1])
    write("case.yaml", "extends: ../private.yaml")
    for command in ("run", "explain"):
        done = pipenet(command, "case.yaml")
        assert done.code == 3 and "in fail" in done.err and "canary" not in said(done)
        assert "canary" in said(pipenet(command, "case.yaml", QUOTE))


def test_the_library_has_the_same_choices():
    def error(source, **options):
        with pytest.raises(library.CaseError) as caught:
            library.run_study(pickle.loads(pickle.dumps(library.load(source, **options))))
        return caught.value

    write("../private.csv", "pipes.line.length\ncanary\n")
    write("case.yaml", BASE + "study: {table: ../private.csv}")
    (message,) = error("case.yaml").messages
    assert (type(message.file), message.file, message.line) == (str, "../private.csv", 2)
    assert "canary" not in repr(message) and "canary" in str(error("case.yaml", outside_files="quote"))
    for source in ("case.yaml", {"extends": "base.yaml", "study": {"table": "../private.csv"}}):
        assert error(source, outside_files="refuse").messages[0].code == "outside-file"
    assert error("case.yaml", outside_files=False).messages[0].code == "bad-option"


def test_a_missing_outside_file_gets_no_list_of_its_neighbours(pipenet):
    write("../canary.yaml", "")
    write("case.yaml", "extends: ../canari.yaml")
    assert "missing-file" in (text := said(pipenet("run", "case.yaml"))) and "canary" not in text


@pytest.mark.skipif(not hasattr(os, "mkfifo"), reason="needs named pipes")
@pytest.mark.parametrize("way", WAYS)
def test_a_pipe_or_a_device_is_not_read(pipenet, way):
    os.mkfifo("pipe.csv")
    for name in ("pipe.csv", os.devnull):
        write("case.yaml", WAYS[way].format(name))
        assert "not an ordinary file" in pipenet("validate", "case.yaml").out


def test_a_file_that_never_ends_is_cut_off(monkeypatch):
    monkeypatch.setattr("pipenet.files.disk.MAX_FILE_BYTES", 10**6)
    monkeypatch.setattr("os.read", lambda _, count: b"a" * count)
    with pytest.raises(library.CaseError, match="file-too-large"):
        read_bytes("base.yaml")
