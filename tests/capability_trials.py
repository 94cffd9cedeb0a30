"""What each command must give for a feature. The judge is always a plain solve of a case with the values written in."""

import base64
import contextlib
import html
import io
import json
import re
import struct
import warnings
import zlib
from functools import cache
from pathlib import Path

import fluids
import numpy as np
import openpyxl
from capability_cases import merged, put
from pytest import approx

import pipenet
from pipenet.cli import main

SECTIONS = ("tanks", "reservoirs", "junctions", "pipes", "fittings", "pumps", "valves")
BORE, BORES = "pipes.feed.diameter", (0.055, 0.06, 0.07, 0.08)
"""An input that every case has. Fast paths take it even where they cannot take the feature's own."""


class Refused(Exception):
    """A command said that it cannot take the case."""


def plain(document, values=None):
    document = json.loads(json.dumps(document))
    for path, value in (values or {}).items():
        put(document, path.split("."), value)
    return _solved_text(json.dumps(document))


@cache
def _solved_text(text):
    """Many trials are judged by the same solve."""
    return pipenet.solve(pipenet.load(json.loads(text)))


@cache
def solved(feature, value):
    return plain(feature.document(value))


def number(result, path):
    return result[path].to_base_units().magnitude


def frozen(document, result):
    """The case with what its goals found written in, and no goals."""
    document = json.loads(json.dumps(merged(document, {"find": None})))
    for path, value in result.to_dict().get("found", {}).items():
        put(document, path.split("."), value)
    return document


def numbers_of(run):
    return {
        f"{section}.{name}.{key}": value
        for section in SECTIONS
        for name, element in run.get(section, {}).items()
        for key, value in element.items()
    }


def assert_same(run, result):
    wanted = numbers_of(result.to_dict())
    assert numbers_of(run) == {
        path: approx(value, rel=1e-5, abs=1e-7) if isinstance(value, float) else value for path, value in wanted.items()
    }


def written(document, name="case.yaml"):
    Path(name).write_text(json.dumps(document, indent=1, ensure_ascii=False), encoding="utf-8")
    return name


def command(*words, exits=0):
    """What the command prints."""
    printed = io.StringIO()
    with contextlib.redirect_stdout(printed), contextlib.redirect_stderr(printed):
        code = main(list(words))
    refusals = re.findall(r"error\[(?:cannot-combine|epanet-cannot-express)\]: (.*)", printed.getvalue())
    if code == 2 and refusals:
        raise Refused(" ".join(refusals))
    assert code == exits, printed.getvalue()
    return printed.getvalue()


def outcome(trial, feature):
    """The cell of the table. A refusal must name the feature."""
    try:
        return trial(feature) or "yes"
    except pipenet.CaseError as error:
        errors = [each for each in error.messages if each.level == "error"]
        if {each.code for each in errors} != {"cannot-combine"}:
            raise
        reason = " ".join(each.text for each in errors)
    except Refused as refusal:
        reason = str(refusal)
    names = "|".join(each.named for each in (feature, *feature.others) if each.named)
    assert names and re.search(names, reason), f"the refusal does not name the feature: {reason}"
    return "no"


def both(feature):
    """The feature's result with each of its two values."""
    first, second = (number(solved(feature, value), feature.result) for value in feature.values)
    assert first != approx(second, rel=1e-3), "the input does nothing"
    return first, second


def scenarios(feature):
    text = feature.text(feature.values[1])
    file = written(feature.document() | {"scenarios": {"other": {"set": {feature.input: text}}}})
    runs = json.loads(command("run", file, "-f", "json"))["runs"]
    for run, value in zip(runs, feature.values, strict=True):
        assert_same(run, solved(feature, value))
    changed = json.loads(command("run", file, "-f", "json", "--set", f"{feature.input}={text}"))["runs"][0]
    assert_same(changed, solved(feature, feature.values[1]))
    both(feature)


def goals(feature):
    document, (first, second) = feature.document(), feature.values
    between = [feature.text(first), feature.text(second + (second - first) / 10)]
    target = f"{both(feature)[1]!r} {_unit_of(feature)}"
    goal = {"vary": feature.input, "until": feature.result, "equals": target, "between": between}
    result = plain(document | {"find": [*document.get("find", []), goal]})
    assert result.to_dict()["found"][feature.input] == approx(second, rel=1e-3)


def _unit_of(feature):
    return {"temperature": "K", "chemical": "kg/m^3"}.get(feature.result.rpartition(".")[2], "Pa")


def studies(feature):
    sweep = {feature.input: list(map(feature.text, feature.values)), BORE: [f"{bore} m" for bore in BORES[1:3]]}
    outputs = [feature.result, "pipes.tail.mass_flow"]
    table = pipenet.run_study(pipenet.load(feature.document() | {"study": {"sweep": sweep, "outputs": outputs}}))
    singles = [plain(feature.document(value), {BORE: bore}) for value in feature.values for bore in sweep[BORE]]
    for path in outputs:
        assert number(table, path) == approx([number(each, path) for each in singles], rel=1e-5)


def baselines(feature):
    file = written(feature.document())
    command("run", file, "--baseline", "kept", "--update-baseline")
    command("run", file, "--baseline", "kept")
    written(feature.document(feature.values[1]))
    assert "baseline" in command("run", file, "--baseline", "kept", exits=1)
    stored = json.loads(next(Path("kept").rglob("*.json")).read_text(encoding="utf-8"))
    assert _holds(_leaves(stored), both(feature)[0], 1e-5)


def _leaves(data):
    if isinstance(data, dict | list):
        return [leaf for each in (data.values() if isinstance(data, dict) else data) for leaf in _leaves(each)]
    return [data] if isinstance(data, int | float) else []


def _holds(numbers, value, tolerance):
    return np.isclose(np.array(numbers, dtype=float), value, rtol=tolerance, atol=0).any()


def _shown(feature, value):
    """In the units of reports."""
    return {"K": value - 273.15, "Pa": value / 1000, "kg/m^3": value * 1000}[_unit_of(feature)]


def _prints(text, feature, value):
    """Whether the text has the result to three digits or more, in the units of reports or in SI units."""
    numbers = [float(each.replace(",", "")) for each in re.findall(r"\d[\d,]*\.?\d*", text)]
    return _holds(numbers, _shown(feature, value), 1e-3) or _holds(numbers, value, 1e-3)


def diff(feature):
    old, new = (written(feature.document(value), f"{place}.yaml") for place, value in enumerate(feature.values))
    text = command("diff", old, new, "--full", "--exit-code", exits=1)
    for keys in feature.written_at or [feature.input.split(".")]:
        assert ".".join(keys[:3]) in text
    line = next(line for line in text.splitlines() if line.startswith(feature.result))
    assert all(_prints(line, feature, value) for value in both(feature)), line


def explain(feature):
    text = command("explain", written(feature.document()))
    assert re.search(feature.explained, text, re.IGNORECASE), text
    assert _prints(text, feature, both(feature)[0])


def workbook_and_map(feature):
    file, value = written(feature.document()), both(feature)[0]
    name, key = feature.result.split(".", 2)[1:]
    command("run", file, "-o", "results.xlsx")
    rows = list(openpyxl.load_workbook("results.xlsx")["junctions"].values)
    assert _holds(_leaves(list(next(row for row in rows if name in row))), _shown(feature, value), 1e-6)
    command("view", file, "-o", "map.html")
    assert _holds(_viewed("map.html", key), _shown(feature, value), 1e-5)


def _viewed(file, key):
    """The values of the viewer's columns of results with this name."""
    packed = max(re.findall(r"[A-Za-z0-9+/=]{200,}", Path(file).read_text(encoding="utf-8")), key=len)
    whole = zlib.decompress(base64.b64decode(packed))
    (size,) = struct.unpack_from("<I", whole)
    about, arrays = json.loads(whole[4 : 4 + size]), whole[4 + size :]
    columns = [each for section in about["runs"][0]["results"] for each in section if each["field"] == key]
    return np.concatenate([np.frombuffer(arrays, "<f4", each["values"][2], each["values"][1]) for each in columns])


def report(feature):
    command("report", written(feature.document()), "--calculation", "-o", "report.html")
    text = html.unescape(re.sub(r"<svg.*?</svg>|<[^>]*>", " ", Path("report.html").read_text("utf-8"), flags=re.DOTALL))
    assert re.search(feature.explained, text, re.IGNORECASE)
    assert _prints(text, feature, both(feature)[0])


def export(feature):
    """A file that comes with no warning must also be right at another flow."""
    document, results = feature.document(), both(feature)
    said = command("convert", written(document), "network.inp")
    case = pipenet.load("network.inp")
    close = abs(results[1] - results[0]) / 5
    assert number(pipenet.solve(case), feature.result) == approx(results[0], abs=close)
    if "epanet-one-flow" in said:
        assert re.search("|".join(each.named or "$^" for each in (feature, *feature.others)), said), said
        return "one flow"
    elsewhere = {"pipes.tail.length": "400 m"}
    wanted = number(plain(frozen(document, solved(feature, feature.values[0])), elsewhere), feature.result)
    assert number(pipenet.solve(case.with_values(elsewhere)), feature.result) == approx(wanted, abs=close)
    return None


def simulate(feature):
    """Each instant is a steady solve, and the tank falls by the flow of those solves."""
    document = feature.document()
    history = pipenet.simulate(pipenet.load(document | {"simulation": {"duration": "10 min", "step": "5 min"}}))
    depths, fixed = number(history, "tanks.tower.depth").tolist(), frozen(document, solved(feature, feature.values[0]))
    singles = [plain(fixed, {"tanks.tower.depth": f"{depth!r} m"}) for depth in depths]
    # Quality needs time to arrive, and then lags a little behind the flows.
    first, tolerance = (1, 1e-3) if "quality" in document else (0, 1e-5)
    wanted = [number(each, feature.result) for each in singles]
    assert number(history, feature.result)[first:] == approx(wanted[first:], rel=tolerance)
    drawn = np.dot([100, 400, 100], [number(each, "pumps.pump.flow") for each in singles])
    is_round = "shape" in document["tanks"]["tower"]
    held = [fluids.TANK(D=7, L=3).V_from_h(depth) if is_round else np.pi * depth for depth in depths]
    assert held[0] - held[-1] == approx(drawn, rel=1e-4)


def surge(feature):
    """It starts at the steady solve, and settles at that of a small change, or else says what it holds."""
    document = merged(feature.document(), {"defaults": {"pipes": {"wave_speed": "400 m/s"}}})
    block, tap = {"duration": "40 s", "time_step": "6.25 ms"}, "junctions.tap.pressure"
    still, steady = pipenet.surge(pipenet.load(document | {"surge": block})), solved(feature, feature.values[0])
    assert number(still, tap)[0] == approx(number(steady, tap), rel=1e-9), "it starts elsewhere"
    if {"valve-held", "held-in-surge"} & {each.code for each in still.messages}:
        assert number(still, tap) == approx(number(steady, tap), rel=1e-6)
        return "held"
    valve = document["valves"]["valve"]
    is_plain = valve["type"] == "manual" and "fd" not in valve
    values = {"valves.valve.opening": 0.9} if is_plain else {"pumps.pump.speed": 0.99}
    values |= {"junctions.tap.demand": "2 L/s"}
    block["controls"] = [{"at": "1 s", "over": "2 s", "set": values}]
    run = pipenet.surge(pipenet.load(document | {"surge": block}))
    fixed = merged(frozen(document, steady), {"junctions": {"tap": {"demand_pressures": None}}})
    if "gas_cushion" in document["tanks"]["tower"]:
        depth = 6 + number(run, "tanks.tower.gas_volume")[[0, -1]] @ [1, -1] / np.pi
        values |= {"tanks.tower.depth": f"{float(depth)!r} m"}
    change = number(plain(fixed, values), tap) - number(steady, tap)
    assert number(run, tap)[-1] - number(steady, tap) == approx(change, rel=0.03), change
    return "yes"


def optimize(feature):
    """Of eight designs, the checks pass only one, which is not the cheapest."""
    wanted = plain(feature.document(feature.values[1]), {BORE: f"{BORES[2]} m"})
    units = {feature.result: _unit_of(feature), "pipes.feed.velocity": "m/s"}
    checks = {path: f"{number(wanted, path)!r} {unit} ± 0.002 %" for path, unit in units.items()}
    choose = [
        {
            "vary": feature.input,
            "together": True,
            "prices": dict(zip(map(feature.text, feature.values), (1, 2), strict=True)),
        },
        {"vary": BORE, "prices": {f"{bore} m": 10 * place for place, bore in enumerate(BORES)}},
    ]
    design = pipenet.optimize(pipenet.load(feature.document() | {"expect": checks, "optimize": {"choose": choose}}))
    assert design.cost["capital"] == 20 + 2 * (len(feature.written_at) or 1)
    assert_same(design.to_dict(), wanted)


def calibrate(feature):
    (first, second), unit = feature.values, _unit_of(feature)
    readings = both(feature)
    between = [feature.text(first), feature.text(second + (second - first) / 10)]
    block = {
        "vary": {feature.input: {"between": between}},
        "readings": {feature.result: f"{readings[1]!r} {unit} ± {abs(readings[1] - readings[0]) / 100!r} {unit}"},
    }
    fit = pipenet.calibrate(pipenet.load(feature.document() | {"calibrate": block})).to_dict()
    assert fit["found"][feature.input] == approx(second, rel=1e-3)
    rate = slope(lambda value: solved(feature, value), second, feature.result)
    assert fit["standard_errors"][feature.input] == approx(abs((readings[1] - readings[0]) / 100 / rate), rel=1e-2)


def slope(solve, value, path):
    return (number(solve(value * 1.001), path) - number(solve(value * 0.999), path)) / (0.002 * value)


def sensitivities(feature):
    document = feature.document()
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", UserWarning)
        slopes = pipenet.sensitivities(solved(feature, feature.values[0]), feature.result, [BORE, feature.input])[0]
    by_bore = slope(lambda bore: plain(document, {BORE: f"{bore!r} m"}), 0.065, feature.result)
    by_own = slope(lambda value: solved(feature, value), feature.values[0], feature.result)
    assert [slopes[0], slopes[1:].sum()] == approx([by_bore, by_own], rel=1e-3)


def fire_flow(feature):
    """Drawn as a demand, the available flow leaves the residual pressure."""
    document = feature.document()
    at_rest = solved(feature, feature.values[0])
    residual = 0.8 * min(number(at_rest, f"junctions.{name}.pressure") for name in ("b", "tap"))
    study = {"fire_flow": {"at": ["junctions.b"], "residual": f"{residual!r} Pa"}, "outputs": [feature.result]}
    table = pipenet.run_study(pipenet.load(document | {"study": study}))
    flow = float(number(table, "available_flow")[0])
    drawn = plain(frozen(document, at_rest), {"junctions.b.demand": f"{flow!r} m^3/s"})
    assert min(number(drawn, f"junctions.{name}.pressure") for name in ("b", "tap")) == approx(residual, rel=1e-4)
    assert number(table, feature.result)[0] == approx(number(drawn, feature.result), rel=1e-5)
