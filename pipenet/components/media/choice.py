"""Which medium a case's fluid is."""

from collections.abc import Mapping
from functools import lru_cache

from pipenet.components.conditions import Conditions
from pipenet.components.heat_fields import carries_heat
from pipenet.components.media.gas import CompressibleGas
from pipenet.components.media.liquid import Liquid
from pipenet.components.media.medium import Medium
from pipenet.fields.table import Table

# A medium keeps its tables of properties, so cases with the same fluid share one.
_liquid, _gas = lru_cache(maxsize=8)(Liquid), lru_cache(maxsize=8)(CompressibleGas)


def medium_of(tables: Mapping[str, Table], conditions: Conditions) -> Medium:
    has_heat = carries_heat(tables, conditions)
    if conditions.gas:
        return _gas(conditions.gas, has_heat)
    return _liquid(conditions.fluid, conditions.thermal_fluid, has_heat, bool(conditions.outside_air_density))
