"""Units whose meaning depends on the element: an absolute pressure where the air thins, or a mass flow where it is hot.

A gas's gauge pressures are against the atmosphere at their own height, but text is read against the one at zero.
"""

import math
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from pipenet.arrays import Floats, Ints
from pipenet.components import LINK_KINDS, NODE_KINDS
from pipenet.components.conditions import Conditions
from pipenet.components.heat_fields import carries_heat
from pipenet.fields.reader import SI, Reader
from pipenet.fields.scalars import Quantity
from pipenet.fields.table import Table
from pipenet.messages import BadValue, Finding, Keys, shortened
from pipenet.physics.isotherm import atmosphere
from pipenet.quantities import Context, kinds_of, read_quantity

PRESSURE_INPUTS = {"reservoirs": "pressure", "boundaries": "pressure", "valves": "setting", "pumps": "outlet_pressure"}
_STANDARD_ATMOSPHERE, _LOWEST_AT_SEA_LEVEL = 101_325.0, 99_000.0
_HOLD_THEIR_START = ("pressure_sustaining", "relief")


def _is_absolute(raw: object, context: Context) -> bool:
    if isinstance(raw, SI) or raw is None:
        return False
    try:
        thinner = replace(context, atmospheric_pressure=context.atmospheric_pressure - 1e3)
        return read_quantity(raw, "pressure", context).value != read_quantity(raw, "pressure", thinner).value
    except BadValue:
        return False


def thinning(tables: Mapping[str, Table], conditions: Conditions, section: str, field: str) -> Floats:
    """How much lower than at zero the atmosphere is, where each element has this pressure."""
    table = tables[section]
    heights = {name: tables[name].numbers["level" if name == "reservoirs" else "elevation"] for name in NODE_KINDS}
    if section in heights:
        height = heights[section]
    else:
        at_start = np.full(len(table), field == "from_pressure")
        at_start |= section == "valves" and table.labels["type"].equals(*_HOLD_THEIR_START)
        height = np.append(np.concatenate(list(heights.values())), 0.0)[np.where(at_start, table.start, table.end)]
    return np.nan_to_num(conditions.atmospheric_pressure - atmosphere(conditions.atmospheric_pressure, height))


def has_raised_pressures(tables: Mapping[str, Table], conditions: Conditions) -> bool:
    """Whether a gas case gives any pressure at a height other than zero."""
    return conditions.gas is not None and any(
        thinning(tables, conditions, section, field)[~np.isnan(tables[section].numbers[field])].any()
        for section, field in PRESSURE_INPUTS.items()
    )


def altitude_findings(tables: Mapping[str, Table], conditions: Conditions) -> Iterator[Finding]:
    """A site's own atmosphere, typed as that at zero, would be lowered a second time for the site's height."""
    typed = conditions.atmospheric_pressure
    if conditions.gas is None or not 0 < typed < _LOWEST_AT_SEA_LEVEL:
        return
    heights = np.append(tables["reservoirs"].numbers["level"], tables["boundaries"].numbers["elevation"])
    if not heights.size or not np.isfinite(heights).all():
        return
    lowest = float(heights.min())
    there = float(atmosphere(typed, np.array(lowest)))
    # The height accounts for at least half of what the typed pressure lacks.
    if there / typed < math.sqrt(typed / _STANDARD_ATMOSPHERE):
        text = (
            f"options.atmospheric_pressure is {typed / 1e3:.4g} kPa, which for a gas is that at an elevation of zero. "
            f"It is lowered again with height, to {there / 1e3:.4g} kPa at the lowest reservoir or boundary. If it is "
            f"the site's own, give {typed * typed / there / 1e3:.5g} kPa, or measure the elevations from the site."
        )
        yield Finding("warning", "atmosphere-lowered-twice", text, ("options", "atmospheric_pressure"))


def with_local_gauges(
    tables: Mapping[str, Table], conditions: Conditions, context: Context, typed: Callable[[str, str, str], Any]
) -> Mapping[str, Table]:
    """A gas's tables, with each pressure that was typed as absolute made gauge at its own height.

    `typed` gives a field as it was written, from its section, its element's name and its own.
    """
    local = dict(tables)
    for section, field in PRESSURE_INPUTS.items():
        table, lower = tables[section], thinning(tables, conditions, section, field)
        given = np.flatnonzero((lower != 0) & ~np.isnan(table.numbers[field])).tolist()
        if some := [index for index in given if _is_absolute(typed(section, table.names[index], field), context)]:
            local[section] = table.written(field, np.array(some), table.numbers[field][some] + lower[some])
    return local


def density_varies(tables: Mapping[str, Table], conditions: Conditions) -> bool:
    fluid = conditions.thermal_fluid
    return bool(fluid and fluid.name and fluid.density is None and carries_heat(tables, conditions))


@dataclass(frozen=True)
class LocalGauge(Quantity):
    thinning: float = 0.0
    """NaN if the elements are at different heights."""

    def parse(self, raw: object, reader: Reader, keys: Keys) -> float:
        value = super().parse(raw, reader, keys)
        if not _is_absolute(raw, reader.context):
            return value
        if math.isnan(self.thinning):
            text = f'is "{shortened(raw)}", but these gauge pressures are against the air at different heights.'
            raise BadValue("ambiguous-unit", f"{text} Give a gauge pressure, or use `absolute_pressure` of the nodes.")
        return value + self.thinning


@dataclass(frozen=True)
class ActualVolume(Quantity):
    def parse(self, raw: object, reader: Reader, keys: Keys) -> float:
        value = super().parse(raw, reader, keys)
        if not isinstance(raw, SI) and "mass_flow" in kinds_of(read_quantity(raw, "flow", reader.context).unit):
            text = f'is "{shortened(raw)}", but `flow` is the volume at the link\'s own temperature. Use `mass_flow`.'
            raise BadValue("ambiguous-unit", text)
        return value


def local_level(
    tables: Mapping[str, Table], conditions: Conditions, section: str, field: str, kind: str | None, members: Ints
) -> Quantity | None:
    """The type of a value that these results are held against, if it is not the usual one of their kind."""
    if kind == "pressure" and conditions.gas and (lower := thinning(tables, conditions, section, field)[members]).any():
        return LocalGauge("pressure", thinning=math.nan if np.ptp(lower) else float(lower[0]))
    if field == "flow" and section in LINK_KINDS and density_varies(tables, conditions):
        return ActualVolume("flow")
    return None
