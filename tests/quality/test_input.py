"""What a case or an EPANET file may say of quality, and what an export cannot hold."""

import pytest
from quality_networks import CHLORINE, TANK, from_epanet, line, quality_network

import pipenet
from pipenet.reports.epanet.writer import write_inp

REFUSED = [
    ("reservoirs: {R: {quality: {cl: 1 mg/L}}}", "bad-quality", 'names "cl"'),
    ("reservoirs: {R: {quality: {c: -1 mg/L}}}", "out-of-range", "at least 0"),
    ("reservoirs: {R: {quality: {c: 1 ppm}}}", "unknown-unit", "1 mg/L"),
    ("reservoirs: {R: {quality: {c: {base: 1 mg/L, pattern: none}}}}", "unknown-pattern", "none"),
    ("quality: {t: {trace: Q}}", "unknown-node", '"Q"'),
    ("quality: {t: {trace: R, bulk: {rate: -1 1/day}}}", "bad-quality", "only follows the water"),
    ("{quality: {t: {trace: R}}, junctions: {J: {initial_quality: {t: 1 mg/L}}}}", "bad-quality", "is for a trace"),
    ("quality: {Age: {}}", "bad-quality", "`age`"),
    ("quality: {a.b: {}}", "bad-quality", "needs a name"),
    ("quality: {age: {bulk: {rate: -1 1/day}}}", "unknown-key", "bulk"),
    ("quality: {c: {bulk: {rate: -0.5}}}", "missing-unit", "1/day"),
    ("quality: {c: {bulk: {rate: -0.5 mg/L/day}}}", "bad-quality", "order 0"),
    ("quality: {c: {bulk: {order: -1}}}", "bad-quality", "needs a `limit`"),
    ("quality: {c: {wall: {rate: -0.5 1/day}}}", "wrong-unit", "wall"),
    ("pipes: {P: {reactions: {c: {bulk: {rate: -1 L/mg/day}}}}}", "bad-quality", "order 2"),
    ("junctions: {J: {dosing: {c: {added: 1 mg/L, set_point: 1 mg/L}}}}", "conflicting-fields", "only one"),
    ("{quality: {age: {}}, junctions: {J: {dosing: {age: {added: 1 mg/L}}}}}", "bad-quality", "neither dosed"),
    ("expect: {junctions.J.quality.d: 1 mg/L}", "unknown-path", "not in `quality`"),
    (
        "controls: [{when: junctions.J.quality.c, below: 1 mg/L, set: {pipes.P.status: closed}}]",
        "cannot-combine",
        "acts back",
    ),
    ("simulation: {until: {when: junctions.J.quality.c, above: 0.5 mg/L}}", "cannot-combine", "acts back"),
    ("fluid: {specific_heat: 4 kJ/(kg*K), temperature: 20 degC}", "cannot-combine", "heat transfer"),
    (
        "{fluid: {yield_stress: 1 Pa}, pipes: {P: {hazen_williams: null, roughness: 0}}}",
        "cannot-combine",
        "non-Newtonian",
    ),
    (
        "{fluid: {density: null, molar_mass: 16 g/mol, temperature: 20 degC}, junctions: {J: {demand: 1 g/s}}, "
        "pipes: {P: {hazen_williams: null, roughness: 0}}}",
        "cannot-combine",
        "gas",
    ),
]


@pytest.mark.parametrize(("patch", "code", "words"), REFUSED)
def test_bad_quality_is_refused(patch, code, words):
    with pytest.raises(pipenet.CaseError) as refusal:
        line(CHLORINE, patch)
    assert [(each.code, words in each.text) for each in refusal.value.messages] == [(code, True)]


@pytest.mark.parametrize("tank", ["{mixing: two_compartments}", "{inlet_zone: 0.3}"])
def test_two_compartments_go_with_an_inlet_zone(tank):
    with pytest.raises(pipenet.CaseError, match="inlet_zone"):
        line(TANK, "quality: {c: {}}", f"tanks: {{T: {tank}}}")


def test_a_supply_where_nothing_enters_gets_a_warning():
    (message,) = line(CHLORINE, "junctions: {J: {quality: {c: 1 mg/L}}}").messages
    assert message.level == "warning" and "`dosing`" in message.text


@pytest.mark.parametrize(
    "fault",
    [
        "[QUALITY]\nnowhere 1",
        "[QUALITY]\nJ1 -1",
        "[SOURCES]\nJ1 BOOSTER 1",
        "[SOURCES]\nJ1 MASS 1 nothing",
        "[PATTERNS]\nback 1 -1\n[SOURCES]\nJ1 MASS 1 back",
        "[REACTIONS]\nOrder Wall 2",
        "[REACTIONS]\nOrder Bulk -1",
        "[REACTIONS]\nGlobal Bulk 1e20",
        "[MIXING]\nT0 2COMP 3",
        "[OPTIONS]\nDiffusivity fast",
        "[OPTIONS]\nQuality Trace",
    ],
)
def test_a_faulty_line_stops_only_the_quality(fault, tmp_path):
    text = f"{quality_network(0)}\n{fault}"
    result = pipenet.solve(from_epanet(text, tmp_path))
    (warning,) = (each for each in result.messages if each.code == "epanet-quality")
    assert warning.line == text.count("\n") + 1 and not result.case.conditions.quality


def test_ranges_go_by_number_or_by_letter(tmp_path):
    case = from_epanet(f"{quality_network(0)}\n[QUALITY]\nJ3 J5 7\n[REACTIONS]\nWall P1 P11 -2", tmp_path)
    starts = pipenet.simulate(case.with_values({"simulation.duration": "0 s"}))["junctions.*.quality.chemical"]
    assert starts.m_as("mg/L")[0] == pytest.approx([0, 0, 0.4, 7, 7, 7, 0, 0, 0])
    assert [name for name, pipe in case.data["pipes"].items() if "reactions" in pipe] == ["P1", "P10", "P11"]


@pytest.mark.parametrize(
    "patch",
    [
        "reservoirs: {R: {dosing: {c: {mass_rate: 1 g/h}}}}",
        "{quality: {c: {bulk: null, trace: [R, J]}}, reservoirs: {R: {quality: null}}}",
    ],
)
def test_an_export_refuses_what_epanet_lacks(patch):
    with pytest.raises(pipenet.CaseError, match="epanet-cannot-express"):
        write_inp(line(CHLORINE, patch))


def test_an_export_says_what_it_leaves_out(tmp_path):
    text, messages = write_inp(line(CHLORINE, "{quality: {age: {}}, pipes: {P: {check_valve: true}}}"))
    said = " ".join(each.text for each in messages if each.level == "warning")
    assert "and not age" in said and "check valve holds no water" in said
    back, own = pipenet.solve(from_epanet(text, tmp_path)), pipenet.solve(line(CHLORINE))
    assert back["junctions.J.quality.chemical"].magnitude == pytest.approx(own["junctions.J.quality.c"].magnitude)


def test_a_case_that_adds_heat_to_an_epanet_file_still_runs(tmp_path):
    case = from_epanet(quality_network(0, is_steady=True), tmp_path)
    result = pipenet.solve(case.with_values({"fluid.specific_heat": "4.2 kJ/(kg*K)", "fluid.temperature": "20 degC"}))
    assert "quality-left-out" in [each.code for each in result.messages]
    assert result["junctions.J1.quality.chemical"] is None and "quality_balance" not in result.to_dict()


@pytest.mark.parametrize("least", [5, 100])
@pytest.mark.parametrize("shape", ["volume_curve: [[0 m, 0 m^3], [4 m, 72 m^3]]", "shape: sphere, diameter: 4 m"])
def test_an_export_keeps_the_minimum_volume_of_any_shape(shape, least, tmp_path):
    tank = f"tanks: {{T: {{area: null, min_depth: 1 m, min_volume: {least} m^3, {shape}}}}}"
    case = line(TANK, "quality: {c: {}}", tank)
    back = pipenet.simulate(from_epanet(write_inp(case)[0], tmp_path))["tanks.T.quality.chemical"]
    assert back.m_as("mg/L") == pytest.approx(pipenet.simulate(case)["tanks.T.quality.c"].m_as("mg/L"), abs=2e-3)


def test_an_inflow_that_a_demand_hides_gets_a_warning():
    (message,) = line(CHLORINE, "junctions: {J: {demand: [5 L/s, -2 L/s], quality: {c: 1 mg/L}}}").messages
    assert message.level == "warning" and "net inflow" in message.text


@pytest.mark.parametrize("ask", [pipenet.solve, pipenet.simulate])
def test_a_substance_with_no_source_gets_a_note(ask):
    notes = [each.text for each in ask(line(CHLORINE, "quality: {lead: {}}")).messages if each.code == "no-source"]
    assert len(notes) == 1 and "no lead" in notes[0]


def test_an_export_warns_of_an_inflow_beside_an_emitter():
    well = "junctions: {J: {demand: -1 L/s, quality: {c: 3 mg/L}, emitter: {flow: 3 L/s, at: 4 bar}}}"
    assert any("after its emitter" in each.text for each in write_inp(line(CHLORINE, well))[1])
