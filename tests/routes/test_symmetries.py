"""Writing the same network down in another way changes nothing."""

import json
import random
import re
from copy import deepcopy
from dataclasses import replace

import pytest
from routes.answers import answered, assert_same
from routes.mixed_cases import (
    LINKS,
    NODES,
    any_case,
    in_each_medium,
    links_of,
    number,
    scaled,
    seeds,
    steady_case,
    timed_case,
)

every_seed = pytest.mark.parametrize("seed", seeds(5))


def rewritten(value, rewrite, key=None):
    """With `rewrite(key, text)` in place of each text that is a value."""
    if isinstance(value, dict):
        return {name: rewritten(each, rewrite, name) for name, each in value.items()}
    if isinstance(value, list):
        return [rewritten(each, rewrite, key) for each in value]
    return rewrite(key, value) if isinstance(value, str) else value


def changed(answer, change):
    """With `change(path, number)` in place of each number."""

    def apply(path, value):
        if isinstance(value, list):
            return [apply(path, each) for each in value]
        return change(path, value) if isinstance(value, float) else value

    return replace(answer, values={path: apply(path, value) for path, value in answer.values.items()})


def leaving_out(answer, pattern):
    return replace(answer, values={path: each for path, each in answer.values.items() if not re.match(pattern, path)})


@pytest.mark.parametrize(("seed", "medium"), in_each_medium(5, "gas", "hot gas", "steam"))
def test_reversing_links_changes_only_the_signs_of_their_flows(seed, medium):
    case, rng = any_case(seed, medium=medium), random.Random(seed)
    other, turned = deepcopy(case), []
    for section, name in links_of(case):
        link = other[section][name]
        is_symmetric = link.get("type") in ("loss", "equipment", "heat_exchanger", "manual", "area_change")
        if (is_symmetric or (section == "pipes" and not link.get("check_valve"))) and rng.random() < 0.7:
            link["from"], link["to"] = link["to"], link["from"]
            if "from_diameter" in link:
                link["from_diameter"], link["to_diameter"] = link["to_diameter"], link["from_diameter"]
            turned.append(f"{section}.{name}")
    for goal in other.get("find", []) if "pipes.p0" in turned else []:
        goal["equals"] = scaled(goal["equals"], -1)

    def turned_path(path):
        link, key = path.rsplit(".", 1)
        ends = {"from_pressure": "to_pressure", "to_pressure": "from_pressure"}
        return f"{link}.{ends.get(key, key)}" if link in turned else path

    signed = {f"{link}.{key}" for link in turned for key in ("flow", "volume")}
    expected = changed(answered(case), lambda path, value: -value if path in signed else value)
    expected.values = {turned_path(path): value for path, value in expected.values.items()}
    got = answered(other)
    assert_same(got, expected, warnings=False)
    assert got.codes ^ expected.codes <= {"reversed-flow"}


@pytest.mark.parametrize(("seed", "medium"), in_each_medium(5, "steam"))
def test_the_order_of_elements_and_fields_changes_nothing(seed, medium):
    case, rng = any_case(seed, medium=medium), random.Random(seed)

    def shuffled(value):
        if not isinstance(value, dict):
            return value
        return {key: shuffled(value[key]) for key in rng.sample(list(value), len(value))}

    assert_same(answered(shuffled(case)), answered(case))


@pytest.mark.parametrize(("seed", "medium"), in_each_medium(5, "gas"))
def test_the_names_of_elements_change_nothing(seed, medium):
    case, rng = any_case(seed, medium=medium), random.Random(seed)
    names = [name for section in (*NODES, *LINKS, "patterns") for name in case.get(section, {})]
    forms = ["{}", "0{}", "Zone {}", "a.b{}", "n-{}.flow", "Straße {}", "泵{}"]
    new = {old: rng.choice(forms).format(n) for old, n in zip(names, rng.sample(range(99), len(names)), strict=True)}

    def renamed(text):
        return re.sub(rf'(?<=[".])({"|".join(names)})(?=[".])', lambda match: new[match[1]], text)

    expected = answered(case)
    expected = replace(expected, values={renamed(path): value for path, value in expected.values.items()})
    assert_same(answered(json.loads(renamed(json.dumps(case)))), expected)


# The halves of a pipe with heat or a gas take their properties at other places. test_media.py holds them to 0.1 %.
@every_seed
def test_splitting_a_pipe_changes_nothing(seed):
    case = timed_case(seed // 3) if seed % 3 == 1 else steady_case(seed, ("water", "water", "oil", "paste"))
    other, rng = deepcopy(case), random.Random(seed)
    name = rng.choice(["p1", "p2", "chord", "tail1", "tail2", "rising", "riser"])
    first, share = other["pipes"][name], rng.uniform(0.2, 0.8)
    second = {key: value for key, value in first.items() if key not in ("fittings", "check_valve")}
    other["pipes"]["rest"] = second | {"from": "middle", "length": scaled(first["length"], 1 - share)}
    other["junctions"]["middle"] = {"elevation": "0 m"}
    tee = other["junctions"].get(first["to"], {}).get("tee", {})
    if tee.get("branch") == name:
        tee["branch"] = "rest"
    first |= {"to": "middle", "length": scaled(first["length"], share)}

    expected = leaving_out(answered(case), rf"pipes\.{name}\.(head_loss|to_pressure|from_pressure|status)")
    assert_same(answered(other), expected, warnings=False)


FOOT, POUND, GALLON = 0.3048, 0.45359237, 3.785411784
OTHER_UNITS = {
    "m": [("ft", FOOT), ("cm", 0.01)],
    "mm": [("in", 25.4), ("m", 1000)],
    "m^2": [("ft^2", FOOT**2)],
    "m^3": [("ft^3", FOOT**3), ("L", 0.001)],
    "L/s": [("gpm", GALLON / 60), ("m^3/h", 1 / 3.6)],
    "kg/s": [("lb/s", POUND), ("t/h", 1 / 3.6)],
    "kPa": [("psi", POUND * 9.80665 / 25.4**2 * 1000), ("bar", 100)],
    "kg/m^3": [("lb/ft^3", POUND / FOOT**3)],
    "cP": [("Pa*s", 1000)],
    "kW": [("W", 0.001)],
    "kWh": [("MJ", 1 / 3.6)],
    "h": [("min", 1 / 60), ("s", 1 / 3600)],
    "min": [("s", 1 / 60)],
}


@pytest.mark.parametrize(("seed", "medium"), in_each_medium(5, "hot gas"))
def test_units_change_nothing(seed, medium):
    case, rng = any_case(seed, medium=medium), random.Random(seed)

    def converted(_key, text):
        unit = text.partition(" ")[2]
        if unit == "degC":
            return f"{number(text) * 1.8 + 32:.15g} degF"
        if unit not in OTHER_UNITS:
            return text
        other, size = rng.choice(OTHER_UNITS[unit])
        return f"{number(text) / size:.15g} {other}"

    other = rewritten(case, converted) | {"units": rng.choice(["si", "us"])}
    assert_same(answered(other), answered(case))


# A pattern multiplies a level, and the atmosphere around a gas thins with height. Both depend on the datum by design.
# test_media.py moves the datum of gases whose pressures are absolute.
@every_seed
def test_moving_the_datum_changes_only_the_heads(seed):
    without = ["level pattern"]
    case = (
        timed_case(seed // 3, without)
        if seed % 3 == 1
        else steady_case(seed, ("water", "heat", "oil", "paste"), without)
    )
    rise = random.Random(seed).choice([-120, 350, 2400])

    def raised(key, text):
        return f"{number(text) + rise:.12g} m" if key in ("level", "elevation") else text

    def lowered(path, value):
        return value - rise if path.startswith(NODES) and path.endswith(".head") else value

    assert_same(changed(answered(rewritten(case, raised)), lowered), answered(case))


@pytest.mark.parametrize("seed", seeds(2))
def test_an_assembly_is_its_elements_written_out(seed):
    case = any_case(seed, always=["assembly"])
    other = deepcopy(case)
    spray, row = other.pop("assemblies")["spray"], other.pop("instances")["row"]
    for copy, inlet in (("row1", row["ports"]["inlet"]), ("row2", "row1.tip")):
        ends = {"from": inlet, "to": f"{copy}.tip", "length": row["parameters"]["reach"]}
        other["junctions"][f"{copy}.tip"] = spray["junctions"]["tip"]
        other["pipes"][f"{copy}.arm"] = spray["pipes"]["arm"] | ends
    assert_same(answered(other), answered(case))


@every_seed
def test_parameters_and_defaults_are_their_values_written_out(seed):
    case = any_case(seed)
    other = rewritten(case, lambda _key, text: case["parameters"]["trunk"] if text == "$trunk" else text)
    other["defaults"] = {
        "pipes": {"length": other["pipes"]["p1"].pop("length")},
        "junctions": {"elevation": other["junctions"]["j1"].pop("elevation")},
    }
    other["parameters"] = {"duty": other["pumps"]["duty"].pop("efficiency")}
    other["pumps"]["duty"]["efficiency"] = "$duty"
    assert_same(answered(other), answered(case))
