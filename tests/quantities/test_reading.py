"""Expected values come from the units' definitions and from scipy.constants, never from pint."""

import math
import random
from pathlib import Path

import numpy as np
import pint
import pytest
from scipy import constants as si

from pipenet.messages import BadValue
from pipenet.quantities import (
    KINDS,
    Context,
    format_number,
    kinds_of,
    quantity,
    read_quantity,
    read_unit,
    registry,
    without_reference,
)
from pipenet.quantities.vocabulary import SPELLINGS, WORDS

OIL = Context(atmospheric_pressure=90_000.0, gravity=9.8, density=850.0)
WATER_METRE = 9806.65
MERCURY_METRE = 13595.1 * si.g

# (kind, the SI value of 1 of the unit, spellings)
UNITS = [
    ("length", 1, "m|M|metre|Meters|m."),
    ("length", 1e-3, "mm|MM|millimetres"),
    ("length", 1e-2, "cm|CM"),
    ("length", 1e-1, "dm"),
    ("length", 1e3, "km|Km"),
    ("length", 1e-6, "um|µm|μm|microns"),
    ("length", si.inch, "in|in.|IN|inches|\"|″|”|''"),
    ("length", si.foot, "ft|Ft.|feet|foot|'|′"),
    ("length", si.yard, "yd|yards"),
    ("length", si.mile, "mi|miles"),
    ("roughness", si.mil, "mil|thou"),
    ("roughness", si.inch / 1e6, "µin"),
    ("roughness", si.foot / 1000, "millifeet"),
    ("area", si.inch**2, "in2|in^2|in**2|in²|sq in|sq. in.|sqin|square inches|inches squared"),
    ("area", si.acre, "acres"),
    ("area", si.hectare, "ha"),
    ("flow", 1, "m3/s|m^3/s|m³ s⁻¹|m3 s-1|m^3*s^-1|cms|cumecs|cubic metres per second|m**3 / s"),
    ("flow", 1 / 3600, "m3/h|m³/hr|M3/H|cmh|cu m/h|cu.m/hr|㎥/h|kL/h"),
    ("flow", 1 / 86400, "cmd|m3/day|m3/d"),
    ("flow", 1e-3, "L/s|l/s|L/S|lps|LPS|litres per second|liters/sec|ℓ/s|dm3/s|litres-per-second"),
    ("flow", 1e-3 / 60, "lpm|L/min|l/min."),
    ("flow", 1e-3 / 3600, "lph|L/h"),
    ("flow", 1e-6 / 60, "mL/min|ml/min|ml/Min|cc/min"),
    ("flow", 1e-9 / 60, "µL/min|UL/MIN"),
    ("flow", 1e3 / 86400, "mld|MLD|Ml/d|ML/d|ML/day|ML/DAY|megalitres per day|million litres per day"),
    ("flow", si.gallon / 60, "gpm|GPM|g.p.m.|gal/min|US gal/min|U.S. gallons per minute|USgpm|gal (US)/min"),
    ("flow", si.gallon / 3600, "gph"),
    ("flow", si.gallon / 86400, "gpd"),
    ("flow", si.gallon_imp / 60, "igpm|imp gal/min|Imp. gpm|UK gallons/min|gal(imp)/min|gpm (UK)"),
    ("flow", 1e6 * si.gallon / 86400, "mgd|MGD|Mgal/d|MG/day|million gallons per day"),
    ("flow", 1e6 * si.gallon_imp / 86400, "imgd|IMGD"),
    ("flow", si.foot**3, "cfs|ft3/s|cu ft/s|cu. ft. per sec|cusecs"),
    ("flow", si.foot**3 / 60, "cfm"),
    ("flow", si.acre * si.foot / 86400, "afd|acre-ft/day|acre feet per day"),
    ("flow", si.barrel / 86400, "bbl/day|barrel/day|barrels per day|BPD|bbl/d"),
    ("flow", 1 / 850, "kg/s"),
    ("flow", 1000 / 3600 / 850, "t/h|tonnes per hour|metric tons/hr"),
    ("mass_flow", si.pound / 3600, "lb/h|lbm/hr|lbs/hr"),
    ("velocity", 1, "m/s|M/S|ms⁻¹|m s^-1"),
    ("velocity", si.foot, "ft/s|fps"),
    ("velocity", si.mph, "mph"),
    ("acceleration", si.foot, "ft/s^2|ft/s2|ft/s/s|feet per second squared"),
    ("pressure", 1, "Pa|pa|N/m2"),
    ("pressure", 1e3, "kPa|KPa|kpa|KPA|kPag|kPa(g)|kPa g|kPa gauge|kN/m²"),
    ("pressure", 1e6, "MPa|mpa|MPA|Mpa|N/mm2|N/MM2|MPag"),
    ("pressure", 1e5, "bar|Bar|bars|barg|bar(g)|bar-g|BARG"),
    ("pressure", 100, "mbar|MBAR|hPa|mbarg"),
    ("pressure", si.psi, "psi|PSI|psig|p.s.i.|lb/in2|lbf/in^2|lb/sq in|pounds per square inch|psi (gage)"),
    ("pressure", si.lbf / si.foot**2, "psf|lb/ft2"),
    ("pressure", si.g * 1e4, "kg/cm2|kgf/cm²|kg/cm2g|kg/cm2 (g)|kp/cm2"),
    ("pressure", si.atm, "atm gauge"),
    ("pressure", WATER_METRE, "mH2O|m H2O|mH₂O|MH2O|m of water|mWC|m w.c.|mWS|mca|metres water column"),
    ("pressure", WATER_METRE * si.foot, "ft H2O|ftH2O|feet of water"),
    ("pressure", WATER_METRE * si.inch, 'inH2O|in. w.g.|"WC'),
    ("pressure", MERCURY_METRE / 1000, "mmHg|mm Hg|MMHG"),
    ("pressure", MERCURY_METRE * si.inch, "inHg|inches of mercury"),
    ("pressure", 850 * 9.8, "m head|m of head|metres of liquid"),
    ("pressure", 850 * 9.8 * si.foot, "ft head"),
    ("pressure", si.psi - 90_000, "psia|PSIA|psi abs|psi(a)|psi absolute"),
    ("pressure", 1e5 - 90_000, "bara|bar a|bar abs."),
    ("pressure", 1e3 - 90_000, "kPaa|kPa abs|kPa (abs)|kPa[a]"),
    ("absolute_pressure", si.psi, "psi|psia"),
    ("absolute_pressure", si.psi + 90_000, "psig"),
    ("absolute_pressure", si.atm / 760, "torr|Torr"),
    ("pressure_difference", si.psi, "psi|psid|psig|psi diff"),
    ("head", si.foot, "ft|ft head|feet of head"),
    ("head", 1e5 / (850 * 9.8), "bar|barg"),
    ("head", WATER_METRE / (850 * 9.8), "mH2O"),
    ("power", 1e3, "kW|KW|kw|kJ/s"),
    ("power", 1e6, "MW|megawatts"),
    ("power", 1e-3, "mW"),
    ("power", si.hp, "hp|HP|bhp|horse power"),
    ("power", 75 * si.g, "PS"),
    ("power", si.foot * si.lbf, "ft-lb/s|ft*lbf/s"),
    ("power", si.Btu_IT / 3600, "Btu/h|BTU/hr"),
    ("energy", 3.6e6, "kWh|KWH|kW h|kW·h|kilowatt-hours"),
    ("density", 1, "kg/m3|kg/m³|kg m-3|kgm⁻³|KG/M3|g/L|kg/cu m"),
    ("density", 1e3, "g/cm3|g/cc|g/mL|G/ML|kg/L|t/m3|Mg/m3"),
    ("density", si.pound / si.foot**3, "lb/ft^3|lbm/ft3|lb/cu ft|pcf"),
    ("density", si.slug / si.foot**3, "slug/ft3|slugs/ft^3|lb*s^2/ft^4"),
    ("density", si.pound / si.gallon, "lb/gal|ppg"),
    ("specific_weight", si.lbf / si.foot**3, "lb/ft^3|lbf/ft3|pcf|pound-force per cubic foot"),
    ("specific_weight", si.g, "kgf/m3|kg/m3"),
    ("viscosity", 1, "Pa s|Pa*s|Pa.s|Pa·s|Pa-s|Pas|N-s/m^2|Ns/m2|N/m^2*s|kg/m s|kg/m/s|kg/(m s)|kg/m*s|kg/ms"),
    ("viscosity", 1e-3, "cP|cp|CP|cps|centipoise|mPa s|mpa s|MPA.S|mPas|mPa⋅s|mN s/m2"),
    ("viscosity", 0.1, "P|poise|dyn s/cm2|g/cm s"),
    ("viscosity", si.pound / si.foot, "lb/ft-s|lbm/ft/s|lb/(ft*s)|lb/ft.sec"),
    ("viscosity", si.lbf / si.foot**2, "lb*s/ft^2|lbf s/ft2|lb-sec/sq ft|slug/ft-s"),
    ("viscosity", si.psi, "reyn"),
    ("viscosity", 850e-6, "cSt|CST|mm2/s|centistokes"),
    ("viscosity", 850 * si.foot**2, "ft2/s"),
    ("temperature", 274.15, "C|c|°C|° C|ºC|℃|oC|degC|deg C|degrees Celsius|centigrade"),
    ("temperature", 460.67 / 1.8, "F|°F|degF|deg. F|Fahrenheit"),
    ("temperature", 1, "K|°K|kelvin"),
    ("temperature", 1 / 1.8, "R|degR"),
    ("angle", math.pi / 180, "deg|°|degrees"),
    ("angle", 1, "rad"),
    ("ratio", 0.01, "%|percent|per cent"),
]
SPELLED = [(kind, size, unit) for kind, size, units in UNITS for unit in units.split("|")]


def refused(raw, kind, context=OIL):
    with pytest.raises(BadValue) as caught:
        read_quantity(raw, kind, context)
    return caught.value


@pytest.mark.parametrize(("kind", "size", "unit"), SPELLED)
def test_units_as_typed(kind, size, unit):
    # The last repeats the first, because a unit met before takes a shorter way.
    for text in (f"1 {unit}", f"1{unit}", f"1\xa0{unit}", f"1 {unit}"):
        reading = read_quantity(text, kind, OIL)
        assert (reading.value, reading.doubt) == (pytest.approx(size, rel=1e-12, abs=0), "")
    assert read_unit(reading.unit, kind, OIL) == read_unit(unit, kind, OIL)


@pytest.mark.parametrize("kind", KINDS.values(), ids=KINDS)
def test_each_kind_reads_its_own_example_and_si_unit(kind):
    assert read_quantity(kind.example, kind.name, Context()).value > 0
    assert read_quantity(quantity(2.0, kind.name), kind.name, Context()).value == 2.0


def test_every_word_of_the_vocabulary_can_be_read():
    assert [word for word in SPELLINGS if refused(f"1 {word}", "number").text.endswith(f'but is "1 {word}"')] == []


@pytest.mark.parametrize(
    ("text", "kind", "value", "likelier"),
    [
        ("1 mPa", "pressure", 1e-3, "MPa"),
        ("1 MPa s", "viscosity", 1e6, "mPa*s"),
        ("1 MPas", "viscosity", 1e6, "mPa*s"),
        ("86400 ml/d", "flow", 1e-6, "ML/d"),
        ("86400 ml/Day", "flow", 1e-6, "ML/d"),
        ("60 ML/min", "flow", 1e3, "mL/min"),
        ("1 Mm", "diameter", 1e6, "mm"),
        ("1 Mm3/s", "flow", 1e18, "prefix"),
        ("1 atm", "pressure", 101325, "atm abs"),
    ],
)
def test_a_likely_slip_is_taken_literally_with_a_doubt(text, kind, value, likelier):
    for _ in range(2):
        reading = read_quantity(text, kind, OIL)
        assert reading.value == pytest.approx(value)
        assert likelier in reading.doubt


@pytest.mark.parametrize(
    ("raw", "kind", "code", "words"),
    [
        ("1 mw", "power", "ambiguous-unit", ["mW", "MW"]),
        ("1 ML/MIN", "flow", "ambiguous-unit", ["mL/min", "ML/min"]),
        ("1 G/min", "flow", "ambiguous-unit", ["g/min", "gal/min"]),
        ("1 MM3/D", "flow", "ambiguous-unit", []),
        ("5 L/s", "diameter", "wrong-unit", ['needs a length, but "5 L/s" is a flow']),
        ("10 m", "pressure", "wrong-unit", ["m head", "mH2O"]),
        ("10 L/m", "flow", "wrong-unit", ["min"]),
        ("20°", "temperature", "wrong-unit", ["degC"]),
        ("2 bara", "pressure_difference", "wrong-unit", ["absolute"]),
        ("2 bara", "head", "wrong-unit", ["absolute"]),
        ("2 psid", "pressure", "wrong-unit", ["difference"]),
        ("2 bar", "elevation", "wrong-unit", []),
        ("1 lbm/ft3", "specific_weight", "wrong-unit", ["density"]),
        ("1 lbf/ft3", "density", "wrong-unit", ["specific weight"]),
        ("1 kg/m2 s", "viscosity", "wrong-unit", []),
        ("5 %", "number", "wrong-unit", []),
        ("5 deg", "ratio", "wrong-unit", []),
        ("3 metrs", "length", "unknown-unit", ["metres"]),
        ("3 Nm3/h", "flow", "unknown-unit", ["actual"]),
        ("3 tons/h", "flow", "unknown-unit", ["tonne"]),
        ("3 Mbbl/d", "flow", "unknown-unit", ["thousand"]),
        ("3 inHg vac", "pressure", "unknown-unit", ["negative"]),
        ("1m50", "length", "unknown-unit", []),
        ("1m1", "length", "unknown-unit", []),
        ("5'6", "length", "unknown-unit", []),
        ("1 m^9^9^9", "length", "unknown-unit", []),
        ("1 L/100s", "flow", "unknown-unit", []),
        ("1 m%", "length", "unknown-unit", []),
        ("30", "length", "missing-unit", ["unit", "30 m"]),
        (30, "angle", "missing-unit", []),
        ("120", "roughness", "missing-unit", ["0.045 mm", "hazen_williams"]),
        ("0.1", "roughness", "missing-unit", ["0.1 mm"]),
        (0, "temperature", "missing-unit", []),
        ("1e308 km", "length", "bad-number", []),
        ("long", "length", "bad-number", ["50 m"]),
        (math.nan, "number", "bad-number", []),
        pytest.param(10**400, "number", "bad-number", [], id="huge"),
        (True, "number", "bad-number", []),
        (None, "length", "bad-number", ["empty"]),
        pytest.param("1 " + "m*" * 200, "length", "quantity-too-long", [], id="long"),
    ],
)
def test_refusals(raw, kind, code, words):
    problem = refused(raw, kind)
    assert problem.code == code
    assert [word for word in words if word not in problem.text] == []


def test_a_unit_that_depends_on_the_case_is_not_remembered_from_another():
    assert read_quantity("1 bara", "pressure", OIL).value == 10_000
    assert read_quantity("1 bara", "pressure", Context()).value == -1325
    assert read_quantity("850 kg/s", "flow", OIL).value == pytest.approx(1)
    assert refused("850 kg/s", "flow", Context()).code == "needs-density"


def test_bare_numbers_take_the_units_map_for_the_kinds_it_names():
    context = Context(bare_units=(("diameter", "mm"), ("pressure", "bara")))
    assert read_quantity("40", "diameter", context) == (0.04, "mm", "")
    assert read_quantity(np.int64(2), "pressure", context).value == 98_675
    assert read_quantity(2, "pressure_difference", context).value == 200_000
    assert read_quantity(2, "absolute_pressure", Context(bare_units=(("pressure", "barg"),))).value == 200_000
    assert read_quantity("0", "length", context) == (0.0, "", "")
    assert refused("40", "length", context).code == "missing-unit"


def test_quantities_of_another_registry():
    other = pint.UnitRegistry().Quantity
    assert read_quantity(other(10, "ft"), "length", OIL) == (3.048, "ft", "")
    assert read_quantity(other(20, "degC"), "temperature", OIL).value == pytest.approx(293.15)
    assert read_quantity(other(1, "cSt"), "viscosity", OIL).value == pytest.approx(850e-6)
    assert read_quantity(other(70, "percent"), "ratio", OIL).value == pytest.approx(0.7)
    assert read_quantity(other(1, "furlong"), "length", OIL)[1:] == ("m", "")
    barrels = read_quantity(other(1, "bbl/s"), "flow", OIL)
    assert barrels.value == pytest.approx(31.5 * si.gallon)
    assert "31.5" in barrels.doubt
    for raw, kind in [(other(1, "A"), "length"), (other(1, "deg"), "ratio"), (other(1, "delta_degC"), "temperature")]:
        assert refused(raw, kind).code == "wrong-unit"
    assert refused(other(np.ones(2), "m"), "length").code == "bad-number"


@pytest.mark.parametrize(
    ("kind", "units"),
    [
        ("flow", "gpm m3/h m³/h cfs mgd imgd afd lps lpm mld cmh cmd cms bbl/day barrels/day bpd"),
        ("pressure", "psi mH2O mmH2O ftH2O inH2O mmHg psf kgf/cm2"),
    ],
)
def test_the_registry_agrees_with_what_is_typed(kind, units):
    for unit in units.split():
        assert quantity(read_quantity(f"3 {unit}", kind, OIL).value, kind).to(unit).magnitude == pytest.approx(3)
    assert registry() is registry()


def test_units_convert_arrays():
    fahrenheit = read_unit("°F", "temperature", OIL)
    assert fahrenheit.to_si(np.array([32.0, 212.0])) == pytest.approx([273.15, 373.15])
    assert fahrenheit.from_si(np.array([233.15])) == pytest.approx([-40])


def test_kinds_of():
    assert kinds_of("mm") == ["length", "elevation", "diameter", "roughness", "head"]
    assert kinds_of("kg/s") == ["mass_flow"]
    assert kinds_of("lb/ft3") == ["density"]
    assert kinds_of("psia") == ["pressure", "absolute_pressure"]
    assert kinds_of("steel") == []


def test_without_reference():
    assert [without_reference(unit) for unit in ("psia", "kPa gauge", "bar", "m head")] == [
        "psi",
        "kPa",
        "bar",
        "m head",
    ]


def test_quantities_survive_writing_and_reading():
    rng = random.Random(2)
    for kind, _, text in rng.choices(SPELLED, k=2000):
        unit, value = read_unit(text, kind, OIL), 10 ** rng.uniform(-3, 7)
        written = f"{format_number(unit.from_si(value), 17)} {unit.label}"
        assert read_quantity(written, kind, OIL).value == pytest.approx(value, rel=1e-7)


def test_changing_letter_case_never_changes_a_value_silently():
    for kind, size, unit in SPELLED:
        for changed in {unit.upper(), unit.lower(), unit.title()} - {"MW", "ML/Min", "Ml/Min"}:
            try:
                reading = read_quantity(f"1 {changed}", kind, OIL)
            except BadValue:
                continue
            assert reading.doubt or reading.value == pytest.approx(size, rel=1e-12, abs=0), (unit, changed)


def test_mutated_text_is_read_or_refused():
    rng = random.Random(3)
    pieces = [*"0123456789 .,-+*/^()'\"%°²½⁻e×_\n\x00\ud800", "per", "sq ", "abs", "H2O", "e308", " head"]
    for kind, _, unit in rng.choices(SPELLED, k=1500):
        text = list(f"{rng.choice(['1.5', '1 1/2', '1 000'])} {unit}")
        for _ in range(rng.randint(1, 3)):
            start = rng.randrange(len(text) + 1)
            text[start : start + rng.randint(0, 1)] = rng.choices(pieces, k=rng.randint(0, 2))
        try:
            reading = read_quantity("".join(text), kind, OIL)
        except BadValue:
            continue
        assert math.isfinite(reading.value)
        assert read_unit(reading.unit, kind, OIL) if reading.unit else True


def test_the_reference_page_lists_every_unit():
    page = (Path(__file__).parents[2] / "docs/reference/quantities.md").read_text(encoding="utf-8")
    assert [label for label in WORDS if f"`{label}`" not in page] == []
