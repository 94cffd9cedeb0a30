"""Cases written as EPANET files, and then solved by EPANET."""

import pytest
import yaml
from epanet_files.toolkit import by_epanet, by_pipenet, gaps

import pipenet
from pipenet.reports.epanet import writer
from pipenet.reports.epanet.writer import write_inp

BASE = """
fluid: {density: 900 kg/m^3, viscosity: 2 cP}
options: {friction: swamee_jain, laminar_limit: 2000, gravity: 32.2 ft/s^2}
defaults: {pipes: {length: 200 m, diameter: 80 mm, material: steel}}
reservoirs: {high: {level: 40 m, pressure: 1 bar}, low: {level: 5 m}}
junctions: {A: {elevation: 3 m, demand: 2 kg/s}, B: {elevation: 1 m, demand: 1 L/s}}
pipes: {in: {from: high, to: A}, link: {from: A, to: B, diameter: 40 mm}, out: {from: B, to: low}}
"""
CURVE = "curve: [[1 L/s, 70 m], [4 L/s, 58 m], [8 L/s, 30 m]]"
DROOPING = "curve: [[0 L/s, 60 m], [2 L/s, 66 m], [5 L/s, 58 m], [8 L/s, 30 m]]"
PRV = "type: pressure_reducing, setting: 2.5 bar"


def case_with(more):
    data = yaml.safe_load(BASE)
    for key, value in (yaml.safe_load(more) or {}).items():
        data[key] = data[key] | value if key in data else value
    return data


def pump(fields):
    return f"pumps: {{U: {{from: low, to: A, {fields}}}}}"


def across(section, fields):
    return f"{section}: {{X: {{from: A, to: B, {fields}}}}}\n"


def control(changes, when="junctions.A.pressure, above: 1 bar"):
    return f"controls: [{{when: {when}, set: {{{changes}}}}}]"


def written(tmp_path, data):
    text, messages = write_inp(pipenet.load(data))
    (tmp_path / "out.inp").write_text(text, encoding="utf-8")
    return by_epanet(tmp_path / "out.inp"), {m.code: m for m in messages}


@pytest.mark.parametrize(
    "more",
    [
        "",
        "units: us",
        "pipes: {X: {from: A, to: B, size: 2 in, schedule: 40, fittings: [elbow_90, swing_check_valve, exit]}}",
        across("pipes", "friction_factor: 0.03"),
        across("pipes", "material: smooth, check_valve: true, status: closed"),
        "defaults: {pipes: {length: 200 m, diameter: 80 mm, manning: 0.012}}",
        "tanks: {T: {elevation: 30 m, depth: 2 m}}\npipes: {X: {from: T, to: B}}",
        *(pump(f"{CURVE}, fit: {fit}, speed: 0.95") for fit in ("pchip", "linear", "quadratic", "power")),
        pump("curve: [[0 L/s, 70 m], [4 L/s, 62 m], [8 L/s, 30 m]], fit: linear"),
        pump("curve: [[0 L/s, 70 m], [1 L/s, 70 m], [2 L/s, 65 m]], efficiency: [[0 L/s, 0 %], [2 L/s, 70 %]]"),
        pump("curve: [[5 L/s, 50 m], [9 L/s, 20 m]], efficiency: 60 %"),
        pump(f"{CURVE}, speed: 0"),
        pump("head: 41 m"),
        pump("head: 50 m"),
        pump("hydraulic_power: 2 kW, speed: 0.9"),
        across("valves", "type: manual, kv: 20, opening: 60 %, characteristic: equal_percentage"),
        across("valves", "type: manual, k: 9, diameter: 30 mm, opening: 60 %, characteristic: [[50 %, 20 %]]"),
        across("valves", "type: manual, cv: 20, opening: 0 %"),
        across("valves", "type: check, cv: 20"),
        across("valves", "type: relief, setting: 3 bar"),
        across("valves", "type: pressure_breaking, setting: 1 bar"),
        f"valves: {{X: {{from: high, to: B, {PRV}}}}}",
        "valves: {X: {from: A, to: low, type: flow_control, setting: 2 L/s}}",
        "junctions: {C: {}}\nvalves: {X: {from: A, to: C, type: pressure_reducing, setting: 2 bar}, "
        "Y: {from: C, to: B, type: pressure_reducing, setting: 0.7 bar}}",
        "valves: {X: {from: A, to: B, type: pressure_reducing, setting: 0.7 bar}, "
        "Y: {from: A, to: low, type: pressure_sustaining, setting: 2 bar, kv: 60}}",
        across("fittings", "type: loss, k: 30, diameter: 40 mm"),
        across("fittings", "type: equipment, flow: 3 L/s, pressure_drop: 1 bar"),
        across("fittings", "type: equipment, curve: [[2 L/s, 0.5 bar], [9 L/s, 6 bar]]"),
        across("fittings", "type: equipment, curve: [[2 L/s, 0.5 bar], [9 L/s, 6 bar]], fit: linear"),
        "junctions: {B: {emitter: {flow: 2 L/s, at: 1 bar, exponent: 0.6}}}",
        "junctions: {B: {leakage: [{flow: 2 L/s, at: 1 bar}, {flow: 1 L/s, at: 1 bar, exponent: 1.5}]}}",
        "junctions: {C: {leakage: {flow: 1 L/s, at: 1 bar}}}\npipes: {X: {from: B, to: C}}",
        "options: {demand_multiplier: 0}",
        "options: {demand_multiplier: 2, demand_pressures: {minimum: 0.2 bar, required: 5 bar}}",
        "find: [{vary: pipes.link.diameter, until: pipes.link.flow, equals: 6 L/s}]",
        control("pipes.link.status: closed"),
        across("valves", "type: manual, kv: 20") + control("valves.X.opening: 30 %"),
        across("valves", "type: manual") + control("valves.X.type: flow_control, valves.X.setting: 1 L/s"),
    ],
)
def test_exact_equivalents(tmp_path, more):
    answer, messages = written(tmp_path, case_with(more))
    assert gaps(answer, by_pipenet(case_with(more))) == []
    assert all(message.level == "note" for message in messages.values())


@pytest.mark.parametrize(
    ("more", "code"),
    [
        (across("fittings", "type: orifice, diameter: 60 mm, bore: 20 mm"), "epanet-one-flow"),
        (across("fittings", "type: area_change, from_diameter: 60 mm, to_diameter: 20 mm"), "epanet-one-flow"),
        (across("pipes", "fittings: [globe_valve]") + "options: {fitting_method: darby}", "epanet-one-flow"),
        ("boundaries: {jet: {}}\npipes: {X: {from: A, to: jet, length: 1 m, diameter: 20 mm}}", "epanet-one-flow"),
        ("boundaries: {tap: {pressure: 5 bar}}\npipes: {X: {from: tap, to: B, length: 5 m}}", "epanet-one-flow"),
        (pump(DROOPING), "epanet-restated"),
    ],
)
def test_equivalents_at_the_solved_flow(tmp_path, more, code):
    answer, messages = written(tmp_path, case_with(more))
    expected = by_pipenet(case_with(more))
    # A free jet's total head is above that of the reservoir that stands for it.
    expected.heads.pop("jet", None)
    assert gaps(answer, expected) == []
    assert messages[code].level == "warning"


def test_another_friction_formula_is_named_and_measured(tmp_path):
    data = case_with("options: {friction: blasius}")
    answer, messages = written(tmp_path, data)
    ours = by_pipenet(data).heads
    warning = messages["epanet-conventions"]
    assert warning.level == "warning"
    assert "`blasius`" in warning.text
    assert f"{max(abs(answer.heads[name] - ours[name]) for name in 'AB'):.2g} m" in warning.text


@pytest.mark.parametrize(
    ("more", "names"),
    [
        (pump("flow: 1 L/s"), "pumps.U"),
        (across("pipes", "hazen_williams: 120"), "pipes.X"),
        (across("pipes", "section: {shape: rectangle, width: 4 cm, height: 2 cm}"), "pipes.X"),
        ("junctions: {B: {leakage: {flow: 1 L/s, at: 1 bar, exponent: 1}}}", "junctions.B"),
        (
            "junctions: {A: {emitter: {flow: 1 L/s, at: 1 bar}}, B: {emitter: {flow: 1 L/s, at: 1 bar, exponent: 1}}}",
            "junctions.B",
        ),
        ("options: {demand_pressures: {minimum: -0.1 bar, required: 1 bar}}", "options.demand_pressures"),
        (control("junctions.B.demand: 0 L/s"), "controls[0]"),
        (control("pipes.link.status: closed", "pipes.in.flow, above: 1 L/s"), "controls[0]"),
        (across("valves", f"{PRV}, kv: 9") + control("valves.X.kv: 5"), "controls[0]"),
    ],
)
def test_what_epanet_cannot_express_is_named(more, names):
    with pytest.raises(pipenet.CaseError) as caught:
        write_inp(pipenet.load(case_with(more)))
    (error,) = caught.value.messages
    assert error.code == "epanet-cannot-express"
    assert error.text.startswith(names)


def test_a_file_with_another_answer_is_refused(monkeypatch):
    monkeypatch.setattr(writer, "write_leakage", lambda job: None)
    with pytest.raises(pipenet.CaseError, match="another answer"):
        write_inp(pipenet.load(case_with("junctions: {B: {leakage: {flow: 1 L/s, at: 1 bar}}}")))


def test_an_unsolved_case_is_written_unchecked(tmp_path):
    data = case_with("junctions: {C: {demand: 1 L/s}}\npipes: {X: {from: B, to: C, status: closed}}")
    assert written(tmp_path, data)[1]["epanet-unchecked"].level == "warning"


def test_text_cannot_add_to_the_file(tmp_path):
    attack = "x\n[DEMANDS]\nA 500\r[END]\n" + "é" * 900 + ' "[DEMANDS]\n"[END]'
    data = case_with("") | {"title": "[END]", "description": attack}
    names = [attack, "[END]", "a b", "a_b", "a;b", '"a', "n" * 40, "n" * 41]
    for name in names:
        data["junctions"][name] = {"description": attack}
        data["pipes"][name] = {"from": "A", "to": name, "description": attack}
    answer, messages = written(tmp_path, data)
    assert len(answer.heads) == 4 + len(names)
    assert gaps(answer, by_pipenet(case_with(""))) == []
    assert '"a b" is a_b~2' in messages["epanet-renamed"].text
