"""How valves and compressors are written for a gas, and what a gas adds to the results."""

from typing import Any

from pipenet.components.media.medium import Feature, Need
from pipenet.components.output import Output
from pipenet.fields.records import Field
from pipenet.fields.scalars import Quantity
from pipenet.physics.expansion import USUAL_XT

VALVE_GAS_FIELDS = (
    Field(
        "xt",
        Quantity("number", at_least=0.05, at_most=1),
        f"For a gas: the share of the inlet pressure that air drops as it chokes. Without it, {USUAL_XT}.",
        0.72,
    ),
)
COMPRESSOR_FIELDS = (
    Field(
        "pressure_ratio",
        Quantity("number", at_least=1, usual=(1, 500)),
        "For a gas: it is a compressor, with this ratio of absolute pressures.",
        1.4,
    ),
    Field("outlet_pressure", Quantity("pressure"), "For a gas: it is a compressor that holds this pressure.", "7 bar"),
)


def for_a_gas(*fields: Field) -> tuple[Need, ...]:
    cure = "Give `fluid.gas` or `fluid.molar_mass`, which makes the flow compressible."
    return tuple(Need(Feature.COMPRESSION, field.name, "is for a gas", cure) for field in fields)


def _gas(kind: str, doc: str, **shown: Any) -> Output:
    return Output(kind, f"With a gas: {doc}", needs=Feature.COMPRESSION, **shown)


NODE_GAS_OUTPUTS = {
    "absolute_pressure": _gas("absolute_pressure", "the pressure above a vacuum.", column="detail"),
    "density": _gas("density", "its density here.", column="detail"),
    "compressibility": _gas("number", "Z, at this pressure.", column="detail", label="Z"),
}
MACH_OUTPUT = {
    "mach": _gas("number", "the highest velocity over the speed of sound.", rank=14, baseline=True, label="Mach")
}
COMPRESSOR_OUTPUTS = {
    "pressure_ratio": _gas("number", "the outlet over the inlet pressure, both absolute.", rank=20, baseline=True),
    "discharge_temperature": _gas("temperature", "the temperature after one uncooled stage of compression."),
}
