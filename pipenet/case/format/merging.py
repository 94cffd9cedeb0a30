"""Laying one case over another, without changing either."""

from collections.abc import Callable
from typing import Any

from pipenet.case.format.case import CASE, SCENARIO
from pipenet.case.format.settings import DENSITY_FIELDS, FLUID, RHEOLOGY_FIELDS
from pipenet.components import COMPONENTS
from pipenet.fields.containers import Either, ListOf, MapOf
from pipenet.fields.reader import Reader, ValueType
from pipenet.fields.records import Record
from pipenet.fields.scalars import Anything
from pipenet.physics.catalogues.names import normal

Follow = Callable[[Any], Any]
"""Gives what a value stands for, if it names a parameter."""

_WITH_TEMPERATURE = ("name", "gas", "molar_mass", "specific_heat", "viscosity_points")
_FLUID_PROPERTIES = {"critical_pressure", "specific_heat", "conductivity", "compressibility", "heat_capacity_ratio"}
_FLUID_PROPERTIES |= {*DENSITY_FIELDS, "viscosity", "vapor_pressure", "concentration", "concentration_by_volume"}
_FLUID_PROPERTIES |= {*RHEOLOGY_FIELDS, "viscosity_points", "bulk_modulus"}
_PARAMETER_RECORDS = (FLUID, *(kind.record for kind in COMPONENTS.values()))


def extended(base: dict[str, Any], over: dict[str, Any]) -> dict[str, Any]:
    """The case that `over` makes of the one that it extends."""
    parameters = merged(base.get("parameters"), over.get("parameters", {}), CASE.fields["parameters"].type)
    follow = Reader(parameters=parameters if isinstance(parameters, dict) else {}).resolved
    fluid = over.get("fluid")
    if isinstance(fluid, dict) and _is_another_fluid(fluid):
        # The old name would lend the new fluid its vapor pressure.
        over = over | {"fluid": {"name": None} | fluid}
    return dict(merged(base, over, CASE, follow))


def _is_another_fluid(fluid: dict[str, Any]) -> bool:
    given = {name for name, value in fluid.items() if value is not None}
    has_viscosity = not given.isdisjoint(("viscosity", "consistency"))
    return has_viscosity and not given.isdisjoint(DENSITY_FIELDS) and "temperature" not in given


def merged(base: Any, over: Any, value_type: ValueType | None = CASE, follow: Follow = lambda raw: raw) -> Any:
    """Maps merge, lists and values replace, null removes, and one of a set of alternatives replaces the others."""
    # A map that stands for a list of one is replaced as a list is.
    if not isinstance(over, dict) or isinstance(value_type, ListOf) or not isinstance(base := follow(base), dict):
        return over
    if isinstance(value_type, Either):
        value_type = value_type.full
    elif isinstance(value_type, Anything):
        # A parameter has no declared type, but its keys tell which alternatives it holds.
        value_type = next((record for record in _PARAMETER_RECORDS if {*base, *over} <= record.fields.keys()), None)
    result = dict(base)
    if isinstance(value_type, Record):
        for name in _displaced(value_type, base, over, follow):
            result.pop(name, None)
    for key, value in over.items():
        if value is None and (key in base or not _keeps_null(value_type, key)):
            result.pop(key, None)
        elif (
            value_type is SCENARIO
            and key in ("set", "expect")
            and isinstance(value, dict)
            and isinstance(base.get(key), dict)
        ):
            # A null here is an instruction to the scenario, and must outlive the merge.
            result[key] = {**base[key], **value}
        else:
            result[key] = merged(result.get(key), value, _item_type(value_type, key), follow)
    return result


def _keeps_null(value_type: ValueType | None, key: str) -> bool:
    """A null that removes nothing is kept where it is a misspelt key, or a junction with no fields."""
    if isinstance(value_type, Record):
        return key not in value_type.fields
    return value_type is CASE.fields["junctions"].type


def _item_type(value_type: ValueType | None, key: str) -> ValueType | None:
    if isinstance(value_type, Record):
        return value_type.fields[key].type if key in value_type.fields else None
    return value_type.item if isinstance(value_type, MapOf) else None


def _displaced(record: Record, base: dict[str, Any], over: dict[str, Any], follow: Follow) -> set[str]:
    given = [name for name, value in over.items() if value is not None]
    displaced = {rival for name in given for rival in record.rivals(name)}
    displaced |= {name for name, field in record.fields.items() if field.beside in over and field.beside not in given}
    if (variant := record.variant(follow(over.get(record.selector)))) is not None:
        displaced |= {name for name in record.fields if not record.applies(name, variant)}
    return displaced | _of_the_old_fluid(base, over, follow) if record is FLUID else displaced


def _of_the_old_fluid(base: dict[str, Any], over: dict[str, Any], follow: Follow) -> set[str]:
    for key in ("name", "gas"):
        old, new = (follow(each.get(key)) for each in (base, over))
        is_mixture = isinstance(old, dict) and isinstance(new, dict)
        if new is not None and not is_mixture and normal(str(old)) != normal(str(new)):
            # These would win over the new name, and leave the old fluid in place.
            return _FLUID_PROPERTIES
    left = [key for key in _WITH_TEMPERATURE if (base | over).get(key) is not None]
    return set() if left or over.keys().isdisjoint(_WITH_TEMPERATURE) else {"temperature"}
