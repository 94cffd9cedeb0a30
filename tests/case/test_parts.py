"""Paths to the parts of a field: the items of a list, the fields of a map and the points of a curve."""

import copy
import json

import numpy as np
import pytest
import yaml

import pipenet
from pipenet.case.format.case import CASE
from pipenet.case.model.changes import Change
from pipenet.case.model.paths import input_values, resolve
from pipenet.cli import main
from pipenet.components import COMPONENTS
from pipenet.fields.containers import Either, ListOf, MapOf, Pair, Points
from pipenet.fields.patterns import PATTERN, Patterned
from pipenet.fields.reader import SI
from pipenet.fields.records import Record
from pipenet.hydraulics.values import as_list

WATER = """
fluid: {density: 1000 kg/m^3, viscosity: 1 cP}
patterns: {day: {step: 1 h, factors: [2, 1, 3]}}
reservoirs: {sump: {level: 0 m}}
junctions:
  a: {}
  b: {demand: 2 L/s, leakage: {flow: 1 L/s, at: 2 bar}}
  c: {demand: [1 L/s, {base: 0.5 L/s, pattern: day}], leakage: [{flow: 1 L/s, at: 2 bar}, {flow: 0 L/s, at: 1 bar}]}
pumps: {lift: {from: sump, to: a, curve: [[20 L/s, 10 m], [0 L/s, 40 m], [10 L/s, 30 m]], fit: linear}}
defaults: {pipes: {length: 100 m, diameter: 100 mm, friction_factor: 0.02, fittings: [{k: 1}]}}
pipes:
  p: {from: a, to: b, fittings: [elbow_90, {k: 5, count: 2}]}
  q: {from: b, to: c}
"""


def water(**more):
    return yaml.safe_load(WATER) | more


def value(case, path):
    return as_list(input_values(case, resolve(case, path, inputs_only=True)))


def refusal(case, values):
    with pytest.raises(pipenet.CaseError) as error:
        case.with_values(values)
    return error.value.messages[0].text


def leaves(value_type, path=""):
    """The way to each single value in a type, worked out here from the declarations alone."""
    if isinstance(value_type, Patterned):
        yield from leaves(value_type.record, path)
    elif isinstance(value_type, Either):
        yield from leaves(value_type.full, path)
    elif isinstance(value_type, Record):
        for name, field in value_type.fields.items():
            yield from leaves(field.type, f"{path}.{name}")
    elif isinstance(value_type, ListOf | Points):
        yield from leaves(getattr(value_type, "item", None) or value_type.pair, f"{path}[0]")
    elif isinstance(value_type, Pair):
        yield from (*leaves(value_type.first, f"{path}[0]"), *leaves(value_type.second, f"{path}[1]"))
    elif isinstance(value_type, MapOf):
        yield f"{path}.KEY", value_type.item
    else:
        yield path, value_type


CURVE = [["1 L/s", "2 m"], ["2 L/s", "3 m"]]
LISTED = {"tags": ["old"], "xy": [1, 2], "vertices": [[1, 2]]}
EVERYTHING = {
    "fluid": {"density": "870 kg/m^3", "temperature": "50 degC", "specific_heat": "2 kJ/(kg*K)"}
    | {"conductivity": "0.1 W/(m*K)", "viscosity_points": [["40 degC", "46 cSt"], ["100 degC", "6.8 cSt"]]},
    "options": {"ambient_temperature": "5 degC", "demand_pressures": {"required": "1 bar"}, "energy_price": 0.1},
    "patterns": {"it": {"step": "1 h", "factors": [1, 2]}},
    "simulation": {"duration": "1 h", "energy_prices": {"it": 0.2}, "outputs": ["pumps.*.flow"]},
    "reservoirs": {"it": {"level": "9 m"}},
    "tanks": {"tank": {"elevation": "1 m", "depth": "1 m", "volume_curve": [["0 m", "1 m^3"], ["4 m", "8 m^3"]]}},
    "junctions": {
        "joint": {"demand": "1 L/s", "emitter": {"flow": "1 L/s", "at": "1 bar"}}
        | {"leakage": {"flow": "1 L/s", "at": "1 bar"}}
    },
    "boundaries": {"end": {"pressure": "1 bar"}},
    "pipes": {
        "pipe": {"from": "it", "to": "joint", "length": "9 m", "roughness": "0 mm", "fittings": [{"k": 2}]}
        | {"diameter": "80 mm"}
        | {"layers": {"thickness": "4 mm", "conductivity": "50 W/(m*K)"}}
        | {"burial": {"depth": "1 m", "conductivity": "1.5 W/(m*K)"}},
        "duct": {"from": "joint", "to": "end", "length": "9 m", "roughness": "0 mm"}
        | {"section": {"shape": "annulus", "outer": "80 mm", "inner": "50 mm"}},
    },
    "fittings": {"coil": {"type": "equipment", "from": "joint", "to": "tank", "curve": CURVE}},
    "pumps": {
        "it": {"from": "it", "to": "joint", "curve": [["1 L/s", "9 m"], ["2 L/s", "5 m"]], "npsh_required": CURVE}
        | {"efficiency": [["1 L/s", "50 %"], ["2 L/s", "60 %"]]},
        "more": {"from": "it", "to": "joint", "curve": [["1 L/s", "9 m"]], "shaft_power": [["1 L/s", "1 kW"]]},
        "main": {"from": "it", "to": "joint", "hydrant_test": {"static": "6 m", "residual": "4 m", "flow": "1 L/s"}},
    },
    "valves": {
        "hand": {"type": "manual", "from": "joint", "to": "tank", "kv": 9, "characteristic": [[0.1, 0.1], [1, 1]]},
        "limit": {"type": "flow_control", "from": "joint", "to": "tank", "setting": "1 L/s"},
    },
}
HOLD_PATHS = ("simulation.outputs", "simulation.controls", "simulation.until", "simulation.expect")


def test_every_declared_part_has_a_path_and_takes_its_own_value_back():
    document = copy.deepcopy(EVERYTHING)
    for section, kind in COMPONENTS.items():
        for element in document[section].values():
            element |= {name: items for name, items in LISTED.items() if name in kind.record.fields}
    case = pipenet.load(document)
    roots = {f"{section}.*": kind.record for section, kind in COMPONENTS.items()} | {"patterns.it": PATTERN}
    roots |= {section: CASE.fields[section].type for section in ("fluid", "options", "simulation")}
    moved = []
    for root, record in roots.items():
        for path, leaf in leaves(record, root):
            if path.removeprefix(f"{root}.").isidentifier():
                continue
            path = path.replace("gas.KEY", "gas.methane").replace("KEY", "it")
            if path.startswith(HOLD_PATHS):
                assert "which has no paths" in refusal(case, {path: 1}) or "has no parts" in refusal(case, {path: 1})
                continue
            target = resolve(case, path, inputs_only=True)
            assert target.kind == leaf.kind or path == "valves.*.setting.base", path
            if target.kind and (old := value(case, path)[0]):
                one = target.path_of(0)
                assert value(case.with_values({one: SI(0.99 * old)}), one) == [pytest.approx(0.99 * old)], one
                moved.append(one)
    assert len(moved) > 50
    assert {"pipes.pipe.layers[0].thickness", "pipes.pipe.burial.depth", "fluid.viscosity_points[0][1]"} < set(moved)


@pytest.mark.parametrize(
    ("path", "old", "new", "keys"),
    [
        ("junctions.b.leakage.flow", 1e-3, "3 L/s", ("leakage", "flow")),
        ("junctions.b.leakage[0].at", 2e5, "1 bar", ("leakage", "at")),
        ("junctions.c.leakage[1].flow", 0, "1 L/s", ("leakage", 1, "flow")),
        ("junctions.c.demand[1].base", 5e-4, "1 L/s", ("demand", 1, "base")),
        ("junctions.c.demand[0].base", 1e-3, "2 L/s", ("demand", 0)),
        ("junctions.b.demand.base", 2e-3, "1 L/s", ("demand",)),
        ("pipes.p.fittings[1].k", 5, 50, ("fittings", 1, "k")),
        ("pipes.p.fittings.1.count", 2, 9, ("fittings", 1, "count")),
        ("pipes.p.fittings[0].type", "elbow_90", "globe_valve", ("fittings", 0)),
        ("pumps.lift.curve[0][1]", 10, "20 m", ("curve", 0, 1)),
        ("pumps.lift.curve[2].head", 30, "35 m", ("curve", 2, 1)),
        ("pumps.lift.curve.2.flow", 0.01, "8 L/s", ("curve", 2, 0)),
        ("patterns.day.factors[0]", 2, 5, ("factors", 0)),
    ],
)
def test_setting_a_part_is_editing_the_file(path, old, new, keys):
    case, edited = pipenet.load(water()), water()
    assert value(case, path) == [old if isinstance(old, str) else pytest.approx(old)]
    *way, last = *path.split(".")[:2], *keys
    place = edited
    for key in way:
        place = place[key]
    place[last] = new
    heads = [pipenet.solve(each)["junctions.*.head"].magnitude for each in (case.with_values({path: new}), case)]
    assert heads[0] == pytest.approx(pipenet.solve(pipenet.load(edited))["junctions.*.head"].magnitude, rel=1e-9)
    assert (heads[0] != heads[1]).any() or path == "pumps.lift.curve[0][1]"


def test_parts_of_defaults_and_parameters_are_copied_and_a_star_passes_over_those_without():
    document = water(parameters={"bends": [{"k": 3}, "exit"]})
    document["pipes"]["r"] = {"from": "b", "to": "c", "fittings": "$bends"}
    case = pipenet.load(document)
    assert value(case, "pipes.*.fittings[0].k") == [1, 3]
    assert value(case, "pipes.*.fittings[1].k") == [5]
    changed = case.with_values({"pipes.*.fittings[0].k": 7, "pipes.p.fittings[0].count": 3})
    assert [changed.data["pipes"][name]["fittings"][0] for name in "pqr"] == [
        {"type": "elbow_90", "count": 3},
        {"k": 7},
        {"k": 7},
    ]
    assert changed.data["parameters"] == case.data["parameters"]


def test_removing_an_item_does_not_renumber_the_others():
    changed = pipenet.load(water()).with_values({"pipes.p.fittings[0]": None, "pipes.p.fittings[1].k": 6})
    assert changed.data["pipes"]["p"]["fittings"] == [{"k": 6, "count": 2}]


@pytest.mark.parametrize(
    ("path", "said"),
    [
        ("junctions.c.leakage.flow", "junctions.c.leakage is a list of 2 parts"),
        ("pipes.p.fittings[2].k", "has only [0] to [1]. Items count from 0"),
        ("pipes.p.fittings[*].k", "number of one item of `fittings`"),
        ("pipes.p.fittings[-1].k", "number of one item of `fittings`"),
        ("pipes.p.layers[0].thickness", "pipes.p.layers has no items"),
        ("junctions.b.leakage.flw", 'Did you mean "flow"?'),
        ("junctions.b.leakge.flow", 'Did you mean "leakage"?'),
        ("junctions.z.leakage.flow", 'no name in junctions is "z"'),
        ("pipes.p.length[0]", "`length`, which is one value"),
        ("pumps.lift.curve[0][2]", "[flow, head or pressure rise]"),
        ("junctions.b.emitter[0].flow", "`emitter` is no list"),
        ("controls[0].above", "inside `controls`, which has no paths"),
        ("parameters.bends[0].k", "part of the parameter bends"),
        ("fluid.gas.methan", "not a known gas"),
    ],
)
def test_a_bad_path_is_refused_for_its_own_reason(path, said):
    assert said in refusal(pipenet.load(water(parameters={"bends": [{"k": 3}]})), {path: 1})


def test_a_whole_map_or_list_from_a_result_is_taken_back_in_si():
    case = pipenet.load(water(units={"flow": "gpm", "head": "ft", "pressure": "psi"}))
    result = pipenet.solve(case)
    paths = (
        "junctions.c.leakage",
        "junctions.c.demand[1]",
        "pipes.p.fittings",
        "pipes.q.fittings[0]",
        "pumps.lift.curve",
    )
    again = pipenet.solve(case.with_values({path: result[path] for path in paths}))
    assert again["junctions.*.head"].magnitude == pytest.approx(result["junctions.*.head"].magnitude, rel=1e-12)


def test_a_name_may_look_like_a_path():
    document = water()
    document["pipes"] |= {"p.fittings[0]": {"from": "b", "to": "c", "length": "7 m"}}
    case = pipenet.load(document)
    assert value(case, "pipes.p.fittings[0].length") == [7]
    assert value(case, "pipes.p.fittings[0].fittings[0].k") == [1]


def test_a_fan_curve_stays_in_pressures():
    fan = {
        "from": "in",
        "to": "out",
        "curve": [["0 L/s", "500 Pa"], ["900 L/s", "100 Pa"]],
        "rated_density": "1.2 kg/m^3",
    }
    ends = {"in": {"level": "0 m"}, "out": {"level": "0 m", "pressure": "150 Pa"}}
    case = pipenet.load(
        {"fluid": {"density": "0.6 kg/m^3", "viscosity": "0.03 cP"}, "reservoirs": ends, "pumps": {"f": fan}}
    )
    same = case.with_values({"pumps.f.curve[0][1]": SI(value(case, "pumps.f.curve[0][1]")[0])})
    assert pipenet.solve(same)["pumps.f.flow"].magnitude == pytest.approx(0.45)


def test_the_other_gases_make_up_the_rest():
    fluid = {"gas": {"CH4": "90 %", "ethane": "10 %"}, "temperature": "10 degC", "viscosity": "0.02 cP"}
    case = pipenet.load(
        {"fluid": fluid, "reservoirs": {"a": {"level": "0 m"}, "b": {"level": "0 m"}}}
        | {"valves": {"v": {"type": "manual", "from": "a", "to": "b", "kv": 1}}}
    )
    assert value(case, "fluid.gas.methane") + value(case, "fluid.gas.hydrogen") == [0.9, 0]
    blend = case.with_values({"fluid.gas.hydrogen": "20 %"})
    assert dict(blend.conditions.gas.composition) == pytest.approx({"methane": 0.72, "ethane": 0.08, "hydrogen": 0.2})
    assert value(blend, "fluid.viscosity") == [pytest.approx(2e-5)]
    both = case.with_values({"fluid.gas.hydrogen": "20 %", "fluid.gas.methane": "75 %"})
    assert value(both, "fluid.gas.ethane") == [pytest.approx(0.05)]


K = "pipes.p.fittings[1].k"


def flow_with(k):
    document = water()
    document["pipes"]["p"]["fittings"][1]["k"] = k
    return pipenet.solve(pipenet.load(document))["pipes.p.flow"].magnitude


def test_a_part_by_every_route():
    flow = flow_with(40)
    target = f"{flow!r} m^3/s"
    found = pipenet.solve(pipenet.load(water(find={"vary": K, "until": "pipes.p.flow", "equals": target}))).found
    assert found[K].magnitude == pytest.approx(40, rel=1e-4)
    scenario = pipenet.load(water(scenarios={"s": {"set": {K: 40}, "expect": {K: 40}}})).scenario("s")
    control = {"when": "pipes.p.flow", "above": "0 L/s", "set": {K: 40}}
    for case in (scenario, pipenet.load(water(controls=[control]))):
        assert pipenet.solve(case)["pipes.p.flow"].magnitude == pytest.approx(flow, rel=1e-9)
    study = pipenet.run_study(pipenet.load(water(study={"sweep": {K: [5, 40]}, "outputs": ["pipes.p.flow"]})))
    assert study["pipes.p.flow"].magnitude == pytest.approx([flow_with(5), flow], rel=1e-9)
    slope = pipenet.sensitivities(pipenet.solve(pipenet.load(water())), "pipes.p.flow", K)
    assert slope.item() == pytest.approx((flow_with(5.1) - flow_with(4.9)) / 0.2, rel=1e-3)


@pytest.mark.parametrize("command", ["calibrate", "optimize"])
def test_a_fitted_or_chosen_part_is_written_as_a_case_that_runs(command, tmp_path):
    path, document = "pumps.lift.curve[2].head", water()
    head = pipenet.solve(pipenet.load(document).with_values({path: "34 m"}))["junctions.c.head"].magnitude
    document["expect"] = {"junctions.c.head": {"min": f"{head - 1e-4} m"}}
    document["calibrate"] = {"vary": {path: {}}, "readings": {"junctions.c.head": f"{head} m ± 0.01 m"}}
    document["optimize"] = {"choose": {"vary": path, "between": ["20 m", "39 m"], "prices": {"20 m": 1, "39 m": 9}}}
    (tmp_path / "case.json").write_text(json.dumps(document))
    written = tmp_path / "answer.yaml"
    assert main([command, str(tmp_path / "case.json"), "--set", f"{K}=5", "--write", str(written)]) == 0
    assert value(pipenet.load(written), path) == [pytest.approx(34, rel=1e-4)]


def test_a_path_with_brackets_needs_quotes_inside_braces(tmp_path):
    (tmp_path / "case.yaml").write_text(f"{WATER}find: {{vary: {K}, until: pipes.p.flow, equals: 6 L/s}}")
    with pytest.raises(pipenet.CaseError, match="must be in quotes") as error:
        pipenet.load(tmp_path / "case.yaml")
    assert f'write "{K}"' in error.value.messages[0].text


def test_a_path_is_refused_in_a_case_that_has_lost_its_item():
    case = pipenet.load(water())
    target, bare = resolve(case, K, inputs_only=True), {"pipes.p.fittings": ["exit"]}
    with pytest.raises(pipenet.CaseError, match=r"has only \[0\]"):
        case.with_values(bare).updated([Change(target, SI(3))])
    assert "has only [0]" in refusal(pipenet.load(water(expect={K: 5})), bare)


@pytest.mark.parametrize(
    "path", ["pipes.*.fittings[0].k", "junctions.*.demand.base", "junctions.*.emitter.flow", "junctions.*.leakage.flow"]
)
def test_an_array_sets_one_part_of_each_element_and_keeps_the_rest(path):
    outlet = {"flow": "2 L/s", "at": "1 bar"}
    junction = {"demand": {"base": "2 L/s", "pattern": "day"}, "emitter": outlet, "leakage": [outlet]}
    pipe = {"length": "100 m", "diameter": "100 mm", "roughness": "0.1 mm", "fittings": [{"k": 2}, {"k": 30}]}
    case = pipenet.load(
        {
            "fluid": {"density": "1000 kg/m^3", "viscosity": "1 cP"},
            "patterns": {"day": {"step": "1 h", "factors": [1.5, 1]}},
            "reservoirs": {"R": {"level": "50 m"}},
            "junctions": {"a": junction, "b": junction},
            "pipes": {"a": pipe | {"from": "R", "to": "a"}, "b": pipe | {"from": "a", "to": "b"}},
        }
    )
    result, paths, flow = pipenet.solve(case), [path.replace("*", name) for name in "ab"], "pipes.a.flow"
    new = result[path] * np.array([1.5, 2])
    expected = pipenet.solve(case.with_values(dict(zip(paths, new, strict=True))))[flow].m
    assert pipenet.solve(case.with_values({path: new.m}))[flow].m == pytest.approx(expected)
    assert pipenet.solve_many(case, {path: np.array([new.m] * 2)}, [flow])[flow].m == pytest.approx(expected)
    assert pipenet.sensitivities(result, flow, path) == pytest.approx(pipenet.sensitivities(result, flow, paths))
