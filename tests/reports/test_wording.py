"""A report to sign reads as prose, with none of the command's options, YAML's brackets or typed powers."""

import html
import re

import pytest

from pipenet.reports.wording import Wording, control_in_words
from pipenet.tables.numbers import typeset_units


@pytest.mark.parametrize(
    ("typed", "printed"),
    [
        ("at least 10 m^3/h, at 60 degF or 15degC", "at least 10 m³/h, at 60 °F or 15°C"),
        ("flow\n(Nm3/h)", "flow\n(Nm³/h)"),
        ("5 m3 at 2 kgf/cm2, and 9.81 m/s^2", "5 m³ at 2 kgf/cm², and 9.81 m/s²"),
        ("3 Btu/(h*ft^2*degF)", "3 Btu/(h·ft²·°F)"),
        ("0.4 Pa*s^n", "0.4 Pa·sⁿ"),
        ("pipes.m3.flow, pipes.A*B.flow, m2 and degFeed", "pipes.m3.flow, pipes.A*B.flow, m2 and degFeed"),
    ],
)
def test_units_are_typeset(typed, printed):
    assert typeset_units(typed) == printed


def test_a_control_is_a_sentence():
    control = {
        "all": [{"when": "tanks.T.depth", "below": "2 m"}, {"any": [{"at": "3 h"}, {"daily_at": "22:00"}]}],
        "set": {"pumps.P.status": "open", "pumps.P.curve": [["1 L/s", "9 m"], ["2 L/s", "5 m"]]},
        "else": {"pumps.P.status": "closed"},
        "priority": 2,
    }
    assert control_in_words(control, lambda raw: raw) == (
        "When tanks.T.depth is at or below 2 m and (the time is 3 h or the clock shows 22:00), set pumps.P.status to "
        "open; pumps.P.curve to ((1 L/s, 9 m), (2 L/s, 5 m)). Otherwise set pumps.P.status to closed. Priority 2."
    )


def test_names_are_left_alone_and_advice_on_commands_is_left_out(sample):
    wording = Wording(sample("tower", scenarios={"60 degF": {}, "{a: b}": {}, "--full": {}}))
    assert wording("60 degF and {a: b} set 70 degF and {k: 2}") == "60 degF and {a: b} set 70 °F and k 2"
    assert wording.message("It is in --full. Name it with --encoding. Or not.") == "It is in --full. Or not."


def test_a_whole_report(command, samples, tmp_path):
    idle = {f"J{at}": {"elevation": "1 m"} for at in range(60)}
    pipe = {"from": "village", "length": "5 m", "diameter": "50 mm", "roughness": "0 mm"}
    pipes = {name: pipe | {"to": name} for name in idle}
    (file := tmp_path / "case.yaml").write_text(
        f"""\
extends: {samples / "tower.yaml"}
units: {{flow: m^3/h}}
fluid: {{name: water, temperature: 60 degF}}
junctions: {idle}
pipes: {pipes}
patterns: {{day: {{step: 1 h, factors: [1, 2]}}}}
simulation: {{until: {{when: junctions.village.demand, above: 900 m^3/h}}}}
expect: {{pumps.P1.flow: {{max: 900 m3/h}}}}
scenarios: {{bent: {{set: {{pipes.J0.fittings: [{{k: 2}}, exit]}}}}}}
""",
        "utf-8",
    )
    words = (
        "--set",
        "pipes.J1.fittings=[{k: 3}]",
        "--quote-outside-files",
        "--units",
        "us",
        "-o",
        tmp_path / "report.html",
    )
    assert command("report", file, *words)[0] == 1
    source = re.sub(r"<style.*?</style>", "", (tmp_path / "report.html").read_text("utf-8"), flags=re.DOTALL)
    text = html.unescape(re.sub(r"<[^>]*>", " ", source))
    assert re.findall(r".{0,30}(?:--\w|\^|deg[CF]|m3|[{}]|\[\D|pipenet [a-z]).{0,30}", text) == []
    for shown in ("60 °F", "at most 900 m³/h", "step 1 h; factors 1, 2", "fittings to (k 2, exit)", "fittings=k 3"):
        assert shown in text
