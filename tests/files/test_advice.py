"""Advice on a name that is not known must never lead to a wrong answer."""

import gc
import re

import pytest
import yaml
from command_line import OIL_LINE, write

import pipenet
from pipenet.case.format.settings import FLUID, OPTIONS
from pipenet.case.format.simulation import SIMULATION
from pipenet.components import COMPONENTS
from pipenet.fields import advice
from pipenet.fields.advice import key_advice
from pipenet.fields.records import Record
from pipenet.fields.scalars import Keyword
from pipenet.messages import BadValue, closest, suggestion
from pipenet.physics.catalogues.fittings import FITTINGS, find_fitting
from pipenet.physics.catalogues.fluids import FLUIDS, find_fluid
from pipenet.physics.catalogues.materials import MATERIALS, find_material
from pipenet.physics.catalogues.sizes import SCHEDULES
from pipenet.quantities import Context, read_quantity


@pytest.fixture(scope="module")
def field_lists():
    """The names of every record and keyword, whichever module declares it."""
    pipenet.load({"reservoirs": {"a": {"level": "1 m"}}, "junctions": {"b": {}}} | _ONE_LINK)
    gc.unfreeze()  # The collector does not list frozen objects.
    declared = [each for each in gc.get_objects() if str(type(each).__module__).startswith("pipenet.")]
    gc.freeze()
    lists = [list(each.fields) for each in declared if isinstance(each, Record)]
    lists += [list(each.words) for each in declared if isinstance(each, Keyword)]
    assert len(lists) > 50
    return lists + [list(kind.outputs) for kind in COMPONENTS.values()]


_HARMLESS = [("si", "is"), ("to", "top"), ("valves", "values"), ("pe", "pex"), ("XS", "XXS")]
_ONE_LINK = {
    "fluid": {"density": "1000 kg/m^3", "viscosity": "1 cP"},
    "pipes": {"p": {"from": "a", "to": "b", "length": "1 m", "diameter": "1 in", "material": "pvc"}},
}


def said(function, *arguments):
    with pytest.raises(BadValue) as caught:
        function(*arguments)
    return caught.value.text


def test_no_name_is_taken_for_a_misspelling_of_another(field_lists):
    """If this fails on a new name, add its word to the real words in pipenet/spelling.py."""
    taken = []
    for names in ({name for each in field_lists for name in each}, MATERIALS, FITTINGS, FLUIDS, SCHEDULES):
        pairs = ((name, closest(name, [each for each in names if each != name])) for name in names)
        # A plural is the same thing.
        taken += [(name, other) for name, other in pairs if other and other.rstrip("s") != name.rstrip("s")]
    # The last two are always choices together, and the others take values of quite different shapes.
    assert {frozenset(pair) for pair in taken} <= set(map(frozenset, _HARMLESS))


def test_a_slip_in_any_field_is_corrected(field_lists):
    for names in field_lists:
        for name in (name for name in names if len(name) > 5 and name[:4].isalpha() and name[2] != name[3]):
            assert key_advice(name[:2] + name[3] + name[2] + name[4:], names) == f'Did you mean "{name}"?'


def test_every_hint_points_at_fields_that_exist(field_lists):
    for hint in advice._HINTS:
        assert any(set(hint.fields.split()) <= set(names) for names in field_lists), hint


@pytest.mark.parametrize(
    ("section", "key", "words"),
    [
        ("pipes", "fanning_factor", "four times"),
        ("pipes", "Faning Factor", "four times"),
        ("pipes", "outside_diameter", "less twice the wall"),
        ("pipes", "nominal_diameter", "`size`"),
        ("pipes", "relative_roughness", "times the inside diameter"),
        ("pipes", "equivalent_length", "[{equivalent_length: 5 m}]"),
        ("pipes", "kv", "[{kv: 40}]"),
        ("pipes", "u_value", "times the perimeter"),
        ("pipes", "temperature", "around the pipes"),
        ("junctions", "temperature", "is a result"),
        ("fittings", "d", "hole is `bore`"),
        ("fittings", "cd", "velocity of approach"),
        ("pumps", "flow_rate", "duty point"),
        ("pumps", "overall_efficiency", "`motor_efficiency`"),
        ("pipes", "head_loss_coefficient", "Choose from"),
        ("pipes", "rise", "Choose from"),
        ("pumps", "power", "shaft power times"),
        ("pumps", "npsh", "is a result"),
        ("pumps", "max_flow", "Choose from"),
        ("fittings", "kv", "no flow coefficient"),
        ("tanks", "level", "above the floor"),
        ("tanks", "max_level", "not from the datum"),
        ("junctions", "inflow", "negative"),
        ("boundaries", "absolute_pressure", "gauge"),
    ],
)
def test_another_quantity_is_explained_and_not_offered(section, key, words):
    text = key_advice(key, COMPONENTS[section].record.fields)
    assert words in text and "Did you mean" not in text


@pytest.mark.parametrize(
    ("fields", "key", "words"),
    [
        (FLUID.fields, "sg", "28.96"),
        (FLUID.fields, "absolute_pressure", "gauge"),
        (OPTIONS.fields["normal_conditions"].type.fields, "absolute_pressure", "is absolute"),
        (SIMULATION.fields, "time_step", "reported times"),
    ],
)
def test_a_setting_is_explained_for_its_own_block(fields, key, words):
    assert words in key_advice(key, fields)


def _as_advised(text):
    return yaml.safe_load(re.search(r"`(fittings: [^`]*)`", text)[1])


def test_a_kv_given_as_advised_passes_its_flow_at_one_bar():
    pipe = {"from": "a", "to": "b", "length": "1 m", "diameter": "4 in", "friction_factor": 0}
    pipe |= _as_advised(key_advice("kv", COMPONENTS["pipes"].record.fields))
    ends = {"a": {"level": "0 m", "pressure": "1 bar"}, "b": {"level": "0 m"}}
    result = pipenet.solve(pipenet.load(_ONE_LINK | {"reservoirs": ends, "pipes": {"p": pipe}}))
    assert result["pipes.p.flow"].to("m^3/h").magnitude == pytest.approx(40, rel=1e-3)


def test_a_k_factor_given_as_advised_passes_its_flow_at_one_bar():
    advised = key_advice("k", COMPONENTS["junctions"].record.fields["emitter"].type.fields).split('"')[1]
    pipe = {"from": "a", "to": "b", "length": "1 mm", "diameter": "4 in", "material": "pvc"}
    nodes = {
        "reservoirs": {"a": {"level": "0 m", "pressure": "1 bar"}},
        "junctions": {"b": {"emitter": {"k_factor": advised}}},
    }
    result = pipenet.solve(pipenet.load(_ONE_LINK | nodes | {"pipes": {"p": pipe}}))
    assert result["pipes.p.flow"].to("L/min").magnitude == pytest.approx(80, rel=1e-3)


def test_a_hint_lapses_where_its_name_is_a_field():
    assert key_advice("outside_diamter", ["diameter", "outside_diameter"]) == 'Did you mean "outside_diameter"?'


def test_a_path_gets_the_same_advice(tmp_path):
    case = pipenet.load(write(tmp_path / "a.yaml", OIL_LINE))
    with pytest.raises(pipenet.CaseError, match="less twice the wall"):
        case.with_values({"pipes.line.outside_diameter": "63 mm"})


@pytest.mark.parametrize(
    ("find", "names"),
    [
        (find_material, "forged steel|unlined ductile iron|polybutylene|ads|iron|cement|stainless steel 316"),
        (find_fitting, "check_valve|elbow|elbow_60|bend_90_r5|globe_valve_x|needle_valve|entrance_rounded|return_90"),
        (find_fluid, "diethylene glycol|methylene glycol|ethylene|heavy water|steam|Ar|glycol"),
    ],
)
def test_another_thing_gets_the_choices(find, names):
    for name in names.split("|"):
        assert "Choose from" in said(find, name) and "Did you mean" not in said(find, name)


def test_a_gas_s_name_is_pointed_to_its_own_field():
    assert "write `gas`" in said(find_fluid, "steam") and "`gas`" not in said(find_fluid, "heavy water")


def test_a_vague_name_gets_only_the_choices_that_fit_it():
    assert "Choose from ethylene glycol or propylene glycol." in said(find_fluid, "glycol")
    assert "swing_check_valve, " in said(find_fitting, "NRV") and "elbow" not in said(find_fitting, "check valve")


def test_true_synonyms_are_accepted():
    assert [find_material(name).name for name in ("Mild Steel", "uPVC", "PE100")] == [
        "carbon steel",
        "pvc",
        "polyethylene",
    ]
    assert [find_fitting(name).name for name in ("90 elbow", "45° long radius elbow")] == ["elbow_90", "elbow_45_long"]
    assert find_fluid("MEG").name == "ethylene glycol"


@pytest.mark.parametrize(
    ("kind", "units"), [("length", "decameter nm"), ("flow", "kbpd klpm cmm gpw"), ("pressure", "ksc ata dbar")]
)
def test_a_unit_of_another_size_is_not_offered(kind, units):
    assert not any("Did you mean" in said(read_quantity, f"1 {unit}", kind, Context()) for unit in units.split())


def test_another_number_is_another_element():
    assert suggestion("J12", ["J1", "J13"]) == "Choose from J1 or J13."
    assert suggestion("j-12", ["J1", "J12"]) == 'Did you mean "J12"?'
