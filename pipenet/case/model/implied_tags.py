"""The tags that elements have by their fields alone, as in `junctions.@demand.pressure`."""

from collections.abc import Callable, Mapping

import numpy as np

from pipenet.arrays import Flags
from pipenet.components.junctions import has_demand
from pipenet.fields.table import Table

IMPLIED_TAGS: Mapping[str, Mapping[str, Callable[[Table], Flags]]] = {
    "junctions": {
        "demand": has_demand,
        "emitter": lambda table: table.labels["emitter"].given,
        "leakage": lambda table: table.labels["leakage"].where(len),
    }
}
"""By section. Each is named after the field that gives it."""


def with_implied_tag(table: Table, tag: str) -> Flags:
    test = IMPLIED_TAGS.get(table.section, {}).get(tag)
    return test(table) if test else np.zeros(len(table), dtype=bool)


def implies_same_tags(table: Table, before: Table) -> bool:
    """A tag that no element has any more stays where it was, so that a change to no demand at all is no error."""
    for test in IMPLIED_TAGS.get(table.section, {}).values():
        if (tagged := test(table)).any() and not np.array_equal(tagged, test(before)):
            return False
    return True
