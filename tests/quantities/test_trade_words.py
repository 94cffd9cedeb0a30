"""Friction rates, tons of duty, the trades' names for things, and the library's own values given back to it."""

import json
import pickle

import pytest

import pipenet
from pipenet.cli import main
from pipenet.components import COMPONENTS
from pipenet.fields import advice
from pipenet.messages import BadValue
from pipenet.quantities import Context, read_quantity, read_unit, registry
from pipenet.quantities.standard_volumes import StandardVolumes

OIL = Context(density=800.0)
WEIGHT, WATER, PSI, FOOT = 800 * 9.80665, 9806.65, 6894.757293168, 0.3048


def line(**more):
    return {
        "fluid": {"density": "800 kg/m^3", "viscosity": "1 cP"},
        "reservoirs": {"R": {"level": "50 m"}},
        "junctions": {"J": {"demand": "10 L/s"}},
        "pipes": {"P": {"from": "R", "to": "J", "length": "100 m", "diameter": "100 mm", "friction_factor": 0.02}},
    } | more


def refusal(document):
    with pytest.raises(pipenet.CaseError) as error:
        pipenet.load(document)
    return error.value.messages[0].text


@pytest.mark.parametrize(
    ("size", "spellings"),
    [
        (WEIGHT / 100, "ft/100 ft; ft/100ft; '/100'; feet per 100 feet; FT/100 FT; ft/(100 ft); m/100 m; cm/m"),
        (WEIGHT / 100, "ft head/100 ft; feet per hundred feet; ft/100 ft of pipe"),
        (WEIGHT / 1000, "m/km; mm/m; ft/1000 ft; ft/1,000 ft; ft/kft; m/1000m; metres per kilometre; M/KM"),
        (WEIGHT / 5280, "ft/mi; feet per mile"),
        (PSI / (100 * FOOT), "psi/100 ft; psi/100ft; psid/100 ft; PSI per 100 ft; psi/100'"),
        (WATER / 1000, "mmH2O/m; mm WC/m; mmCE/m; mH2O/km; mmH₂O/m"),
        (WATER / 1200, 'in wg/100 ft; in. w.g./100 ft; inH2O/100ft; "wc/100 ft'),
        (WATER / 100, "ftH2O/100 ft; ft of water per 100 ft"),
        (10, "kPa/100 m; mbar/10 m"),
        (100, "bar/km; mbar/m"),
        (1000 / 30, "kPa/30 m"),
        (980.665, "kg/cm2/100 m"),
    ],
)
def test_friction_rates(size, spellings):
    for spelling in spellings.split("; "):
        reading = read_quantity(f"2 {spelling}", "pressure_gradient", OIL)
        assert (reading.value, reading.doubt) == (pytest.approx(2 * size), ""), spelling
        assert read_unit(reading.unit, "pressure_gradient", OIL).scale == pytest.approx(size), spelling


@pytest.mark.parametrize(
    ("text", "kind", "context", "said"),
    [
        ("4 m/km", "pressure_gradient", Context(density=0.7, standard_volumes=StandardVolumes()), "mbar/km"),
        ("0.1 in/100 ft", "pressure_gradient", Context(density=1.2), '"inH2O/100 ft"'),
        ("4 ft/100 ft", "head", OIL, "`pressure_gradient`"),
        ("4 psi/100 ft", "pressure_difference", OIL, "`pressure_gradient`"),
        ("4 m/km", "ratio", OIL, "is a friction rate"),
        ("4 ft/m", "velocity", OIL, '"min"'),
        ("4 psia/100 ft", "pressure_gradient", OIL, "not known"),
        ("4 ft/0 ft", "pressure_gradient", OIL, "not known"),
        ("20 tons", "heat_flow", OIL, '"TR"'),
        ("20 tonnes", "heat_flow", OIL, '"TR"'),
        ("20 tons/h", "flow", OIL, "907"),
    ],
)
def test_what_is_refused_says_what_to_write(text, kind, context, said):
    with pytest.raises(BadValue) as error:
        read_quantity(text, kind, context)
    assert said in error.value.text


def test_a_head_per_length_follows_the_liquid_and_is_shown_as_typed(tmp_path, capsys):
    # f/D·V²/2g is 16.53 m/km for any liquid, and goes as D to the power -5.
    document = line(
        expect={"pipes.P.pressure_gradient": "16.53 m/km ± 0.01 m/km"},
        scenarios={"heavy": {"set": {"fluid.density": "1200 kg/m^3"}}},
        study={"sweep": {"pipes.P.diameter": ["200 mm"]}, "outputs": ["pipes.P.pressure_gradient"]},
    )
    (file := tmp_path / "case.json").write_text(json.dumps(document))
    assert main(["run", str(file)]) == 0
    main(["study", str(file), "--format", "csv"])
    assert "pressure_gradient [m/km]" in (out := capsys.readouterr().out) and ",0.5165" in out
    file.write_text(json.dumps(document | {"units": {"pressure_gradient": "ft/100 ft"}}))
    main(["study", str(file), "--format", "csv"])
    assert "pressure_gradient [ft/100 ft]" in (out := capsys.readouterr().out) and ",0.05165" in out
    goal = {"vary": "pipes.P.diameter", "until": "pipes.P.pressure_gradient", "equals": f"{1.6531 / 32} ft/100 ft"}
    assert pipenet.solve(pipenet.load(line(find=goal))).found["pipes.P.diameter"].m == pytest.approx(0.2, rel=1e-4)


def test_air_takes_no_bare_head_as_its_unit():
    air = {"density": "1.2 kg/m^3", "viscosity": "0.018 cP"}
    assert "inH2O/100 ft" in refusal(line(fluid=air, units={"pressure_gradient": "in/100 ft"}))


@pytest.mark.parametrize(
    ("section", "word", "said"),
    [
        ("valves", "balancing", "`type: manual`"),
        ("valves", "Circuit Setter", "`type: manual`"),
        ("valves", "PICV", "`type: flow_control`"),
        ("valves", "butterfly valve", "`type: manual`"),
        ("valves", "check_valve", 'Did you mean "check"?'),
        ("valves", "DPCV", 'Did you mean "differential_pressure"?'),
        ("fittings", "balancing_valve", "under `valves`"),
        ("fittings", "chiller", "`type: heat_exchanger`"),
        ("fittings", "reducer", 'Did you mean "area_change"?'),
    ],
)
def test_a_trade_name_points_to_its_type(section, word, said):
    assert said in refusal(line(**{section: {"x": {"type": word, "from": "R", "to": "J"}}}))


def test_a_balancing_valve_in_a_pipe_is_given_by_its_kv():
    document = line()
    document["pipes"]["P"]["fittings"] = [{"type": "balancing valve"}]
    assert "{kv: 2.5}" in refusal(document)


def test_every_hint_on_a_word_fits_a_field():
    types = [field.type for kind in COMPONENTS.values() for field in kind.record.fields.values()]
    known = [set(getattr(each, "words", ())) for each in types]
    known += [{"elbow_90", "globe_valve"}, {"colebrook", "swamee_jain"}]
    for hint in advice._WORD_HINTS:
        assert any(set(hint.fields.split()) <= words for words in known), hint


def test_a_gas_takes_back_its_own_flows_but_no_actual_volume():
    document = line(fluid={"molar_mass": "29 g/mol", "viscosity": "0.018 cP", "temperature": "20 degC"})
    document |= {"junctions": {"J": {"demand": "100 scfm"}}, "reservoirs": {"R": {"level": "0 m", "pressure": "7 bar"}}}
    case = pipenet.load(document)
    result = pipenet.solve(case)
    flow, demand = result["pipes.P.flow"], "junctions.J.demand"
    for given, share in ((flow, 1), (2 * flow.to("L/min"), 2), (result["junctions.*.demand"] / 2, 0.5)):
        again = pipenet.solve(case.with_values({demand: given}))
        assert again["pipes.P.flow"].m == pytest.approx(share * flow.m)
        assert again.case.report_units().labels["flow"] in ("scfm", "Nm3/h")
    runs = pipenet.solve_many(case, {demand: flow * [1, 3]}, ["pipes.P.flow"])
    assert pipenet.solve(case.with_values({demand: runs["pipes.P.flow"][1]}))[demand].m == pytest.approx(3 * flow.m)
    assert pickle.loads(pickle.dumps(flow)).m == flow.m and flow == registry().Quantity(flow.m, "m^3/s")
    for actual in (registry().Quantity(flow.m, "m^3/s"), "0.04 m^3/s"):
        with pytest.raises(pipenet.CaseError, match="actual volume"):
            case.with_values({demand: actual})


@pytest.mark.parametrize(
    ("crs", "xy", "bend", "said"),
    [
        ("EPSG:4326", [-33.86, 151.2], [-33.86, 151.2], "reservoir R has a latitude of 151.2"),
        ("EPSG:4283", [151.2, -33.86], [-33.86, 151.2], "pipe P has a latitude of 151.2"),
        ("EPSG:4326", [530000, 180000], [530000, 180000], "off the globe"),
        ("EPSG:4326", [181.2, -16.8], [181.2, -16.8], ""),
        ("EPSG:27700", [530000, 180000], [530000, 180000], ""),
    ],
)
def test_a_map_in_degrees_must_be_on_the_globe(crs, xy, bend, said, tmp_path, capsys):
    document = line(crs=crs)
    document["reservoirs"]["R"]["xy"] = document["junctions"]["J"]["xy"] = xy
    document["pipes"]["P"]["vertices"] = [bend]
    (tmp_path / "case.json").write_text(json.dumps(document))
    assert main(["run", str(tmp_path / "case.json"), "--output", str(tmp_path / "map.geojson")]) == 0
    output = "".join(capsys.readouterr())
    assert said in output and ("warning[off-the-globe]" in output) == bool(said)
