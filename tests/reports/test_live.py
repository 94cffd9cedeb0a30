"""`--watch`, in a process of its own, with files saved as editors save them and the page open in Chromium."""

import http.client
import math
import os
import queue
import signal
import socket
import subprocess
import sys
import threading
from contextlib import closing
from urllib.parse import urlsplit

import pytest

from pipenet.cli.watching import WatchedFiles
from pipenet.files.disk import read_bytes
from pipenet.progress import Progress

pytestmark = pytest.mark.skipif(os.name == "nt", reason="Ctrl-C cannot be sent to one process")
PATIENCE = 60
# Each pipe loses ten velocity heads: 5 kPa at 1 m/s.
BASE = f"""\
fluid: {{density: 1000 kg/m^3, viscosity: 1 cP}}
options: {{gravity: 10 m/s^2}}
units: si
defaults: {{pipes: {{length: 50 m, diameter: 100 mm, friction_factor: 0.02}}}}
reservoirs: {{top: {{level: 30 m, xy: [0, 0]}}}}
junctions:
  bend: {{xy: [100, 0]}}
  tap: {{xy: [100, 100], demand: {math.pi * 2.5} L/s}}
pipes:
  main: {{from: top, to: bend}}
  rise: {{from: bend, to: tap}}
expect: {{junctions.tap.pressure: {{min: 250 kPa}}}}
scenarios: {{peak: {{set: {{options.demand_multiplier: 2}}}}}}
"""


class Watching:
    def __init__(self, folder, *words):
        self.process = subprocess.Popen(
            [sys.executable, "-m", "pipenet", *words, "--watch"],
            cwd=folder,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            encoding="utf-8",
            # A job in the background inherits a SIGINT that is ignored.
            preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
        )
        self.lines = queue.Queue()
        threading.Thread(target=lambda: [*map(self.lines.put, self.process.stdout), self.lines.put("")]).start()

    def answer(self):
        """What it prints, up to where it waits again or ends."""
        text = ""
        while (line := self.lines.get(timeout=PATIENCE)) and not line.startswith("Watching"):
            text += line
        return text + line

    def stop(self):
        self.process.send_signal(signal.SIGINT)
        return self.process.wait(PATIENCE), self.answer().strip()

    def close(self):
        self.process.kill()
        self.process.wait()


def save(file, text):
    """By renaming, as many editors do."""
    file.parent.mkdir(exist_ok=True)
    (draft := file.with_name(".draft")).write_text(text, "utf-8")
    draft.replace(file)


def test_run_answers_each_file_that_a_case_reads_as_they_come_and_go(tmp_path):
    save(tmp_path / "cases/one.yaml", "extends: ../parts/base.yaml\n")
    with closing(Watching(tmp_path, "run", "cases", "--scenario", "peak", "-o", "cases/out.json")) as watching:

        def after(name, text):
            save(tmp_path / name, text) if text else (tmp_path / name).unlink()
            answer = watching.answer()
            assert f"{name} changed." in answer
            return answer

        assert "missing-file" in watching.answer()
        assert "Watching 2 files" in after("parts/base.yaml", BASE)
        patterned = "patterns: {day: {file: day.csv, step: 1 h}}\n"
        patterned += f"junctions: {{bend: {{demand: {{base: {math.pi * 2.5} L/s, pattern: day}}}}}}"
        assert "missing-file" in after("cases/one.yaml", f"extends: ../parts/base.yaml\n{patterned}\n")
        # At the peak, that is 3 m/s in the main and 2 m/s in the rise.
        assert "is 235 kPa" in after("cases/day.csv", "factor\n0.5\n1\n")
        assert "check-failed" not in after("cases/day.csv", "factor\n0\n1\n")
        assert "two.yaml" in after("cases/two.yaml", BASE.replace("250 kPa", "270 kPa")).partition("changed")[2]
        assert "check-failed" in after("cases/one.yaml", BASE)
        assert "Watching 1 file." in after("cases/two.yaml", None)
        assert (tmp_path / "cases/out.json").read_text("utf-8").count('"scenario": "peak"') == 1
        assert watching.stop() == (130, "Interrupted.")


@pytest.fixture(scope="module")
def live(tmp_path_factory):
    """The command, its case and its address."""
    file = tmp_path_factory.mktemp("live") / "case.yaml"
    save(file, BASE.replace("to: tap", "to: tip"))
    with closing(Watching(file.parent, "view", "case.yaml")) as watching:
        address = watching.answer().split()[4]
        yield file, address
        assert watching.process.poll() is None
        watching.process.send_signal(signal.SIGINT)
        assert watching.process.wait(PATIENCE) == 130
        assert "Traceback" not in "".join(iter(lambda: watching.lines.get(timeout=PATIENCE), ""))
    assert [each.name for each in file.parent.iterdir()] == ["case.yaml"]


def test_the_open_page_follows_the_saves_and_keeps_its_place(browser, live):
    file, address = live
    with closing(browser.new_page(viewport={"width": 1200, "height": 700})) as page:
        faults = []
        page.on("pageerror", faults.append)
        page.set_default_timeout(1000 * PATIENCE)

        def saved(text):
            version = page.get_attribute("body", "data-version")
            save(file, text)
            page.wait_for_selector(f"body:not([data-version='{version}'])")

        def place():
            spot = page.evaluate("viewer.map.screen(...viewer.map.placeOf(viewer.chosen))")
            return [round(each) for each in spot], page.input_value("#scenario"), page.inner_text("#element h2")

        def pressure():
            return page.inner_text("#element tr:has(:text-is('pressure')) td")

        page.goto(address)
        page.wait_for_selector("#errors:has-text('tip')")
        saved(BASE)
        assert page.locator("#errors").is_hidden()
        page.select_option("#scenario", "peak")
        page.fill("#search", "tap")
        page.keyboard.press("Enter")
        page.click("#zoom-in")
        before = place()
        assert before[1:] == ("peak", "junction tap") and pressure() == "260 kPa"

        # The new junction comes first in its section, and widens the map.
        longer = BASE.replace("to: tap}", "to: tap, length: 100 m}\n  spur: {from: top, to: far}")
        longer = longer.replace("junctions:\n", "junctions:\n  far: {xy: [-300, -50]}\n")
        saved(longer)
        assert place() == before and pressure() == "240 kPa was 260 kPa"
        for told in (
            "pipes.rise.length: 50 m → 100 m",
            "junctions.far was added",
            "junctions.tap.pressure now fails",
            "junction tap, pressure: 260 → 240 kPa",
        ):
            assert told in page.inner_text("#edit")

        for broken, told in (
            (longer.replace("100 m}", "<b>100 L/s</b>}"), "<b>100 L/s</b>"),
            (longer.replace("100 m}", "100 m, status: closed}"), "no-supply"),
        ):
            saved(broken)
            assert told in page.inner_text("#errors")
            assert place() == before and pressure().startswith("240 kPa")
        saved(BASE)
        assert page.locator("#errors").is_hidden()
        assert place() == before and pressure() == "260 kPa was 240 kPa"

        page.select_option("#link-colour", label="change in velocity (m/s)")
        saved(BASE + "simulation: {duration: 2 h, step: 1 h}\n")
        page.wait_for_selector("#time:enabled")
        page.fill("#time", "2")
        saved(BASE.replace("30 m", "40 m") + "simulation: {duration: 3 h, step: 30 min}\n")
        page.wait_for_selector("#time[max='6']")
        assert page.inner_text("#now") == "2 h" and pressure() == "360 kPa was 260 kPa"
        assert page.inner_text("#link-colour option:checked") == "change in velocity (m/s)"

        # At the peak the pipe loses 40 kPa, which is 4 m.
        goal = "find: {vary: reservoirs.top.level, until: junctions.tap.pressure, equals: 300 kPa}\n"
        saved(BASE + goal)
        assert "reservoirs.top.level: 34 m" in page.text_content("details:has-text('Found')")
        saved(BASE + goal.replace("300", "350"))
        assert "Found reservoirs.top.level: 34 m → 39 m" in page.inner_text("#edit")
        assert faults == []


def test_the_server_has_one_page_and_only_under_this_machines_own_names(live):
    address = urlsplit(live[1])

    def status(path, host):
        with closing(http.client.HTTPConnection(address.hostname, address.port, timeout=PATIENCE)) as connection:
            connection.request("GET", path, headers={"Host": host})
            return connection.getresponse().status

    assert address.hostname == "127.0.0.1"
    assert {status(path, host) for path in ("/", "/?after=0") for host in (address.netloc, "localhost:1")} == {200}
    others = ("other.test", f"other.test:{address.port}", "localhost.other.test", "")
    assert {status(path, host) for path in ("/", "/?after=0") for host in others} == {403}
    assert {status(path, address.netloc) for path in ("/case.yaml", "/../case.yaml", "/?after=x")} == {404}


def test_options_that_do_not_go_with_it_are_refused_by_name(command, samples):
    with closing(socket.create_server(("127.0.0.1", 0))) as taken:
        for words, named in (
            (("run", "--watch", "--jobs", 2), "--jobs"),
            (("run", "--watch", "--baseline", "kept", "--update-baseline"), "--update-baseline"),
            (("view", "--watch", "-o", "map.png"), "FILE.html"),
            (("view", "--watch", "--set", "nothing"), "PATH=VALUE"),
            (("view", "--watch", "--port", taken.getsockname()[1]), "Choose another"),
            (("view", "--port", 8000), "needs --watch"),
            (("view", "--study"), "fire_flow"),
        ):
            code, _, said = command(*words, samples / "skid.yaml")
            assert code == 2 and named in said


def test_long_work_is_abandoned_for_a_newer_save(tmp_path):
    (file := tmp_path / "case.yaml").write_text("old", "utf-8")
    done = []

    def answer():
        done.append(read_bytes(file))
        if done == [b"old"]:
            file.write_text("newer", "utf-8")
            Progress(2, "steps").advance()
            done.append("the rest of the old work")
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        WatchedFiles().answer_each_save(answer)
    assert done == [b"old", b"newer"]
