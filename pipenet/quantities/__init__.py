"""Numbers with units, read as engineers type them and held in SI."""

from pipenet.quantities.kinds import KINDS, Context
from pipenet.quantities.numbers import format_number, split_quantity
from pipenet.quantities.pint_registry import quantity, registry
from pipenet.quantities.reading import read_quantity
from pipenet.quantities.units import Unit, kinds_of, read_unit, without_reference

__all__ = [
    "KINDS",
    "Context",
    "Unit",
    "format_number",
    "kinds_of",
    "quantity",
    "read_quantity",
    "read_unit",
    "registry",
    "split_quantity",
    "without_reference",
]
