"""One finite-difference test for every kind of link and outlet."""

from pathlib import Path

import numpy as np
import pytest

import pipenet
from pipenet.components import COMPONENTS, LINK_KINDS, surge_fields
from pipenet.components.gas_fields import COMPRESSOR_FIELDS, VALVE_GAS_FIELDS
from pipenet.components.heat_fields import EXCHANGER, EXCHANGER_FIELDS, PIPE_HEAT_FIELDS, SUPPLY_FIELD
from pipenet.components.quality_fields import NODE_QUALITY_FIELDS, PIPE_QUALITY_FIELDS
from pipenet.hydraulics.system import System
from pipenet.physics.friction import FORMULA_NAMES

# They change no liquid's law, and have tests of their own.
OF_HEAT_AND_GAS = [
    field.name for field in (SUPPLY_FIELD, *PIPE_HEAT_FIELDS, *EXCHANGER_FIELDS, *VALVE_GAS_FIELDS, *COMPRESSOR_FIELDS)
]
IN_NO_STEADY_LAW = [
    field.name
    for fields in (
        *(surge_fields.PIPE_SURGE_FIELDS, surge_fields.PUMP_SURGE_FIELDS, surge_fields.VALVE_SURGE_FIELDS),
        *(surge_fields.JUNCTION_SURGE_FIELDS, NODE_QUALITY_FIELDS, PIPE_QUALITY_FIELDS),
    )
    for field in fields
]

EVERYTHING = Path(__file__).parent.parent / "case" / "everything.yaml"
DATA_SHEETS = Path(__file__).parent / "data-sheets.yaml"
VARIANTS = [
    *({"options.friction": name} for name in FORMULA_NAMES),
    {"options.fitting_method": "hooper", "options.kinetic_energy_factor": 1.05},
    {"options.fitting_method": "crane", "fluid.viscosity": "300 cP"},
]


@pytest.fixture(scope="module")
def cases():
    return {file: pipenet.load(file) for file in (EVERYTHING, DATA_SHEETS)}


@pytest.mark.parametrize(
    ("file", "changes"),
    [
        *((EVERYTHING, changes) for changes in VARIANTS),
        *((DATA_SHEETS, {"fluid.viscosity": nu}) for nu in ("1 cSt", "300 cSt")),
    ],
    ids=lambda value: getattr(value, "stem", str(value)),
)
def test_every_slope_matches_a_difference(cases, file, changes):
    case = cases[file].with_values(changes)
    network = System(case.tables, case.conditions).network
    sizes = np.geomspace(1.1e-6, 0.31, 90)
    for flow in (np.full(len(network.links.start), size) for size in (*sizes, *-sizes)):
        loss, slope = network.law(flow)
        step = 1e-6 * flow
        difference = (network.law(flow + step)[0] - network.law(flow - step)[0]) / (2 * step)
        rounding = 1e-15 * np.abs(loss / step)
        assert np.flatnonzero(np.abs(slope - difference) > 1e-6 * np.abs(slope) + rounding).tolist() == [], flow[0]
    assert np.isfinite(network.law(np.zeros(len(flow)))).all()


def test_those_cases_have_every_field_of_every_link_and_junction(cases):
    for section in (*LINK_KINDS, "junctions"):
        record, tables = COMPONENTS[section].record, [case.tables[section] for case in cases.values()]
        used = {field for table in tables for index in range(len(table)) for field in table.row(index)}
        # A tee's loss depends on three flows, so tests/plant/test_tees.py checks its slopes. `holds` only
        # frees the speed, and `demand_pressures` gives one junction the law that the options give to all.
        assert record.fields.keys() - used - {*IN_NO_STEADY_LAW} <= {
            "from",
            "to",
            "description",
            "xy",
            "vertices",
            "tee",
            "holds",
            "demand_pressures",
            *OF_HEAT_AND_GAS,
        }
        if record.selector:
            types = {kind for table in tables for kind in table.labels["type"].values}
            assert set(record.fields["type"].type.words) <= {*types, *EXCHANGER}
