"""An update gives what reading the changed file would, and reads no more than it touches."""

import random

import numpy as np
import pytest
from small_cases import close, codes, load, refusal, said, si

import pipenet
from pipenet.case.case import Case
from pipenet.case.model.tables import TableBuilder
from pipenet.fields.reader import SI
from pipenet.hydraulics.system import System, assemble

COUNT = 12


def chain(**sections):
    """A main with every way of giving a value: its own, a default, a parameter, and a parameter's map."""
    pipes = {f"p{i}": {"from": f"j{i - 1}" if i else "tank", "to": f"j{i}"} for i in range(COUNT)}
    for i in (1, 2, 3):
        pipes[f"p{i}"] |= {"diameter": "$D", "tags": ["old", "zone 2"]}
    pipes["p4"] |= {"size": "4 in", "schedule": 40, "material": "pvc", "tags": "zone 3"}
    pipes["p5"] |= {"roughness": "40 mm", "diameter": "2 m"}
    pipes["p6"] |= {"roughness": "40 mm", "diameter": "2 m", "fittings": [{"k": "$K"}]}
    junctions = {f"j{i}": {"demand": "0.2 L/s"} for i in range(COUNT)} | {"j7": "$outlet", "j8": "$outlet"}
    case = {
        "fluid": {"name": "water", "temperature": "20 degC"},
        "parameters": {"D": "100 mm", "L": "30 m", "K": 2, "outlet": {"demand": "0.3 L/s"}},
        "defaults": {"pipes": {"length": "$L", "diameter": "120 mm", "roughness": "0.1 mm"}},
        "reservoirs": {"tank": {"level": "40 m"}, "sump": {"level": "1 m"}},
        "junctions": junctions,
        "pipes": pipes,
        "pumps": {"P": {"from": "sump", "to": "j3", "curve": [["5 L/s", "4 bar"]], "efficiency": "70 %"}},
        "valves": {"V": {"type": "manual", "from": "j1", "to": "j9", "kv": 20}},
        "expect": {"pipes.@old.length": {"max": "$L"}},
    }
    return pipenet.load(case | sections)


VALUES = {
    "pipes.{p}.diameter": ["90 mm", "5 in", "$D", "20 m", "-1 m", None, SI(0.11), "0.05 mm"],
    "pipes.{p}.roughness": ["0.2 mm", "35 mm", None],
    "pipes.{p}.length": ["12 m", "$L", "$D", None],
    "pipes.{p}.material": ["steel", None, "cheese"],
    "pipes.{p}.size": ["3 in", "6 in"],
    "pipes.{p}.schedule": [80],
    "pipes.{p}.status": ["closed", "open", None],
    "pipes.{p}.fittings": [["exit"], [{"k": "$K"}], None],
    "pipes.{p}.tags": [["old"], "new"],
    "pipes.{p}.to": ["j11", "nowhere"],
    "junctions.{j}.demand": ["1 L/s", "0.4 kg/s", None],
    "junctions.{j}.emitter": [{"flow": "1 L/s", "at": "2 bara"}, None],
    "junctions.{j}.emitter.flow": ["2 L/s"],
    "reservoirs.tank.level": ["35 m", "$L"],
    "reservoirs.tank.elevation": ["38 m", "2 m"],
    "pumps.P.efficiency": ["60 %", [["1 L/s", "50 %"], ["6 L/s", "70 %"]]],
    "pumps.P.head": ["30 m"],
    "pumps.P.fit": ["linear", "quadratic"],
    "pumps.P.curve": [[["0 L/s", "50 m"], ["4 L/s", "45 m"], ["8 L/s", "30 m"]]],
    "valves.V.opening": ["50 %"],
    "valves.V.cv": [12],
    "valves.V.type": ["check", "manual"],
    "parameters.D": ["80 mm", "30 m", "$L", "1 s"],
    "parameters.L": ["50 m", SI(7.0)],
    "parameters.K": [5],
    "parameters.outlet": [{"elevation": "2 m"}],
    "fluid.temperature": ["70 degC"],
    "options.atmospheric_pressure": ["90 kPa"],
    "options.demand_multiplier": [2],
}


def outcome(case):
    try:
        run = pipenet.solve(case).to_dict()
    except pipenet.SolveError as error:
        return codes(error) - {"unused-parameter"}
    return {key: value for key, value in run.items() if key != "messages"}


def warned(case):
    return {(finding.code, *finding.keys[2:]) for finding in case.findings if finding.code != "unused-parameter"}


@pytest.mark.parametrize("seed", range(12))
def test_a_run_of_updates_gives_what_reading_their_document_does(seed):
    chance, case, accepted = random.Random(seed), chain(), 0
    for _ in range(25):
        values = {}
        for path in chance.sample(list(VALUES), chance.choice([1, 1, 2])):
            pipe = chance.choice([*(f"p{i}" for i in range(COUNT)), "*", "@old", "p1*"])
            values[path.format(p=pipe, j=chance.choice(["j2", "j7", "j8", "*"]))] = chance.choice(VALUES[path])
        try:
            case = case.with_values(values)
        except pipenet.CaseError:
            continue
        accepted += 1
        if chance.random() < 0.5:
            fresh = Case(case.data, case.origin)
            assert fresh.model.same_as(case.model) and warned(fresh) == warned(case), values
            assert fresh.parameter_uses.keys() == case.parameter_uses.keys(), values
            assert outcome(fresh) == outcome(case), values
    assert accepted > 5


@pytest.fixture
def rows_read(monkeypatch):
    counts, build = [], TableBuilder.build
    monkeypatch.setattr(TableBuilder, "build", lambda self, nodes: counts.append(len(self.names)) or build(self, nodes))
    return counts


@pytest.mark.parametrize(
    ("values", "rows"),
    [
        ({"pipes.p9.diameter": "4 in", "pipes.p2.status": "closed", "pumps.P.speed": 0.9}, 0),
        ({"pipes.*.roughness": "1 mm", "pipes.p4.material": "pvc"}, COUNT),
        ({"junctions.j1*.demand": np.array([1e-3, 2e-3, 3e-3])}, 0),
        ({"parameters.D": "90 mm", "parameters.L": SI(3.0)}, 0),
        ({"options.demand_multiplier": 2}, 0),
        ({"fluid.temperature": "60 degC"}, 1),  # The pump's curve is in bar.
        ({"pipes.p9.material": "steel", "junctions.j2.demand": None}, 2),
    ],
)
def test_an_update_reads_only_the_elements_that_it_reshapes(rows_read, values, rows):
    case = chain()
    rows_read.clear()
    case.with_values(values)
    assert sum(rows_read) == rows


def test_a_written_value_is_checked_against_the_other_fields_and_its_usual_range():
    assert "larger than its bore" in said(refusal(chain().with_values, {"pipes.p9.diameter": SI(6e-5)}), "out-of-range")
    wide = chain().with_values({"pipes.p1*.diameter": np.array([0.1, 0.1, 20])})
    assert any("pipes.p11.diameter is 20 m, which is unusually large" in each.text for each in wide.messages)


def test_a_case_keeps_its_own_copy_of_an_array():
    lengths = np.arange(1.0, COUNT + 1)
    case = chain().with_values({"pipes.*.length": "1 m"}).with_values({"pipes.*.length": lengths})
    lengths[:] = 0
    assert case.data["pipes"]["p2"]["length"] == 3 == case.tables["pipes"].numbers["length"][2]


def test_a_system_keeps_the_laws_that_an_update_left_alone():
    case = chain()
    network = assemble(case).network
    assert assemble(case.with_values({"junctions.j2.demand": "1 L/s"})).network.law is network.law
    old, faster = assemble(case), case.with_values({"pumps.P.speed": 1.1})
    new = System(faster.tables, faster.conditions, old)
    assert new.link_kinds["pipes"].law is old.link_kinds["pipes"].law
    assert new.link_kinds["pumps"].law.speed.tolist() == [1.1]


@pytest.mark.parametrize(("pattern", "count"), [("@old", 3), ("@zone 2", 3), ("@zone 3", 1), ("@zone*", 4)])
def test_a_tag_matches_its_elements(pattern, count):
    case = chain().with_values({f"pipes.{pattern}.length": "7 m"})
    result = pipenet.solve(case)
    assert si(result, f"pipes.{pattern}.length") == close([7] * count)
    assert sum(si(result, "pipes.*.length")) == 7 * count + 30 * (COUNT - count)


def test_a_name_wins_over_a_tag_and_an_unknown_tag_is_an_error():
    text = """
    defaults: {pipes: {from: a, to: b, length: 1 m, diameter: 50 mm, material: pvc}}
    reservoirs: {a: {level: 1 m}, b: {level: 0 m}}
    pipes: {"@lined": {length: 2 m}, other: {tags: [lined, buried]}}
    """
    assert si(pipenet.solve(load(text)), "pipes.@lined.length") == 2
    assert '"buried"' in said(refusal(load(text).with_values, {"pipes.@burried.length": "1 m"}), "unknown-path")
    assert "None of them" in said(refusal(load(text).with_values, {"reservoirs.@x.level": "1 m"}), "unknown-path")


def test_a_check_follows_a_tag_that_an_update_gives():
    case = chain().with_values({"pipes.p9.tags": ["old"], "pipes.p9.length": "31 m"})
    assert pipenet.solve(case).checks[0].failures == ("pipes.p9.length",)
