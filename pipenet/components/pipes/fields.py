"""How a pipe is written, and what it reports."""

import math
from collections.abc import Iterator
from typing import Any

from pipenet.arrays import Floats
from pipenet.components import sizes
from pipenet.components.base import BORE, END_FIELDS, LINK_FIELDS, LOSS_OUTPUTS, Component, Flaws, Output, filled
from pipenet.components.gas_fields import MACH_OUTPUT
from pipenet.components.heat_fields import PIPE_HEAT_CHOICES, PIPE_HEAT_FIELDS, PIPE_HEAT_OUTPUTS
from pipenet.components.media.medium import Feature, Need
from pipenet.components.pipes import fitting_list
from pipenet.components.pipes.fitting_list import FITTING_LIST
from pipenet.components.pipes.fitting_list import PipeFitting as PipeFitting
from pipenet.components.quality_fields import PIPE_QUALITY_FIELDS
from pipenet.components.surge_fields import PIPE_SURGE_FIELDS
from pipenet.components.tees.layout import TEE_OUTPUTS
from pipenet.fields.reader import INVALID, Reader
from pipenet.fields.records import Field, OneOf, Record
from pipenet.fields.scalars import Flag, Keyword, Named, Quantity
from pipenet.fields.table import Labels, Table
from pipenet.messages import BadValue, Keys
from pipenet.physics import sections
from pipenet.physics.catalogues.materials import MATERIALS, find_material, material_spellings
from pipenet.physics.catalogues.schedules import TUBES

REGIMES = ("laminar", "transitional", "turbulent")


class _Shape(Record):
    def parse(self, raw: object, reader: Reader, keys: Keys) -> Any:
        shape = super().parse(raw, reader, keys)
        if shape is INVALID:
            return INVALID
        if shape["shape"] == "annulus" and shape["inner"] >= shape["outer"]:
            raise BadValue("out-of-range", "must be smaller than `outer`", ("inner",))
        # Figures rounded to three digits may put a circle's perimeter just under the least possible.
        if shape["shape"] == "custom" and shape["perimeter"] < 0.99 * math.sqrt(4 * math.pi * shape["area"]):
            raise BadValue("out-of-range", "is shorter than that of a circle of this area", ("perimeter",))
        return shape


_SECTION = _Shape(
    Field("shape", Keyword("rectangle", "annulus", "custom"), "The shape of the conduit.", "rectangle", required=True),
    Field("width", BORE, "The inside width.", "40 mm", required=True, only=("rectangle",)),
    Field("height", BORE, "The inside height.", "20 mm", required=True, only=("rectangle",)),
    Field("outer", BORE, "The outer diameter of the gap.", "80 mm", required=True, only=("annulus",)),
    Field("inner", BORE, "The inner diameter of the gap.", "50 mm", required=True, only=("annulus",)),
    Field("area", Quantity("area", above=0), "The flow area.", "12 cm^2", required=True, only=("custom",)),
    Field(
        "perimeter", Quantity("diameter", above=0), "The wetted perimeter.", "16 cm", required=True, only=("custom",)
    ),
    selector="shape",
)
_MATERIAL = Named("a material's name", lambda text: find_material(text).name, tuple(MATERIALS), material_spellings)

RECORD = Record(
    *END_FIELDS,
    Field("length", Quantity("length", above=0, usual=(0, 1e7)), "Its length along the axis.", "50 m", required=True),
    Field("diameter", BORE, "The inside diameter.", "52.5 mm"),
    *sizes.SIZE_FIELDS,
    Field(
        "section", _SECTION, "A conduit that is not round.", {"shape": "annulus", "outer": "80 mm", "inner": "50 mm"}
    ),
    Field("roughness", Quantity("roughness", at_least=0, usual=(0, 0.03)), "The absolute roughness.", "0.045 mm"),
    Field("material", _MATERIAL, "A name from `pipenet list materials`, which gives the roughness.", "steel"),
    Field("friction_factor", Quantity("number", at_least=0, usual=(0.005, 10)), "A fixed Darcy factor.", 0.02),
    Field("hazen_williams", Quantity("number", above=0, usual=(20, 200)), "The Hazen-Williams C, for water.", 130),
    Field("manning", Quantity("number", above=0, usual=(0.005, 0.1)), "Manning's n.", 0.013),
    Field(
        "fittings",
        FITTING_LIST,
        "Fittings in the pipe, by name, K, length or flow coefficient. Entrances and exits count only when listed.",
        ["entrance_sharp", {"type": "elbow_90", "count": 4}, {"k": 0.3}, "exit"],
    ),
    Field("check_valve", Flag(), "Whether flow is one-way, with no added loss.", True, default=False),
    *PIPE_HEAT_FIELDS,
    *PIPE_QUALITY_FIELDS,
    *PIPE_SURGE_FIELDS,
    *LINK_FIELDS,
    choices=(
        *PIPE_HEAT_CHOICES,
        OneOf(("diameter", "size", "section")),
        OneOf(("roughness", "material", "friction_factor", "hazen_williams", "manning")),
    ),
)

NEEDS = (
    *(
        Need(Feature.HEAD, field, "is a formula for water", "Give a `roughness` or a `material`.")
        for field in ("hazen_williams", "manning")
    ),
    *(
        Need(Feature.NEWTONIAN, field, "ignores how the liquid shears", "Give a `roughness`.")
        for field in ("friction_factor", "hazen_williams", "manning")
    ),
    *(
        Need(Feature.NEWTONIAN, field, "needs the film inside the pipe", "Give a `heat_loss_coefficient`.")
        for field in ("layers", "outer_film", "burial")
    ),
)


def _lists_gradient(pipes: Component) -> bool:
    return pipes.conditions.lists_gradient or bool(
        pipes.table.labels["schedule"].where(lambda name: name in TUBES or name.startswith("EN")).any()
    )


def _is_never_listed(_pipes: Component) -> bool:
    return False


OUTPUTS = LOSS_OUTPUTS | {
    "diameter": Output("diameter", "The hydraulic diameter, 4A/P.", label="bore", rank=12, baseline=True),
    "velocity": Output("velocity", "The mean velocity, never negative.", rank=13, baseline=True),
    "max_velocity": Output("velocity", "The velocity at the peak of the profile.", column="detail", needs=Feature.HEAD),
    "reynolds": Output("number", "The Reynolds number, on the hydraulic diameter.", label="Reynolds", baseline=True),
    "regime": Output(
        None,
        "The flow regime, as set by `laminar_limit` and `turbulent_limit`.",
        REGIMES,
        column="unless_usual",
        usual="turbulent",
        rank=90,
    ),
    "friction_factor": Output("number", "Darcy's factor, or the one that gives the same loss.", label="Darcy f"),
    "fanning_factor": Output("number", "A quarter of Darcy's factor.", label="Fanning f", column="detail"),
    "friction_loss": Output("head", "Head lost to the wall.", column="detail"),
    "minor_loss": Output("head", "Head lost in fittings.", column="unless_usual", rank=16),
    "wall_shear": Output("pressure_difference", "The mean shear stress at the wall.", column="detail"),
    "power_loss": Output("power", "The pressure loss times the flow.", column="detail", needs=Feature.HEAD),
    "from_pressure": Output("pressure", "Static pressure at the `from` end.", column="detail", baseline=True),
    "to_pressure": Output("pressure", "Static pressure at the `to` end.", column="detail", baseline=True),
    "pressure_gradient": Output(
        "pressure_gradient",
        "The wall's friction as a pressure, per length. Listed for a gas, for a metric series, or if `units` names it.",
        label="gradient",
        rank=18,
        only=_lists_gradient,
    ),
    "loss_coefficient": Output(
        "number",
        "The total K of its fittings at this flow. It is not listed, so ask for it by its path.",
        only=_is_never_listed,
    ),
    "equivalent_length": Output(
        "length",
        "The length of this pipe that loses as much as its fittings. Ask for it by its path.",
        only=_is_never_listed,
    ),
    **TEE_OUTPUTS,
    **MACH_OUTPUT,
    **PIPE_HEAT_OUTPUTS,
}


def cross_sections(table: Table) -> Labels:
    def of(shape: dict[str, Any]) -> sections.CrossSection:
        if shape["shape"] == "rectangle":
            return sections.rectangle(shape["width"], shape["height"])
        if shape["shape"] == "annulus":
            return sections.annulus(shape["outer"], shape["inner"])
        return sections.custom(shape["area"], shape["perimeter"])

    shapes = table.labels["section"]
    return Labels(shapes.codes, [shape and of(shape) for shape in shapes.values])


def hydraulic_diameters(table: Table) -> Floats:
    diameter = sizes.diameters(table)
    if any(table.labels["section"].values):
        diameter = filled(diameter, cross_sections(table).numbers(lambda section: section.hydraulic_diameter))
    return diameter


def roughnesses(table: Table) -> Floats:
    materials = table.labels["material"]
    if not any(materials.values):
        return table.numbers["roughness"]
    return filled(table.numbers["roughness"], materials.numbers(lambda name: MATERIALS[name].roughness))


def flaws(table: Table, formula: str) -> Iterator[Flaws]:
    yield from sizes.flaws(table)
    diameter = hydraulic_diameters(table)
    yield from fitting_list.flaws(table, diameter)
    text = "has a roughness larger than its bore. Check both units."
    too_rough = roughnesses(table) > diameter
    # Published EPANET networks have such pipes, and EPANET's formula still gives them a loss.
    if formula == "swamee_jain":
        yield Flaws(too_rough, "", "suspicious-value", text, "warning")
    else:
        yield Flaws(too_rough, "", "out-of-range", text)
