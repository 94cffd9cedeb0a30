"""Reading paths from a solved case."""

from copy import deepcopy
from math import isfinite
from typing import Any

import numpy as np

from pipenet.case.case import Case
from pipenet.case.model.paths import Target, Values, input_values, is_quality
from pipenet.components import COMPONENTS, LINK_KINDS
from pipenet.fields.table import Labels
from pipenet.hydraulics.system import SolvedSystem, assemble


def solved_column(solved: SolvedSystem, target: Target) -> Values | None:
    """The whole section's values of a result, or of an input that may follow from others. Else None."""
    field = target.fields[0]
    if is_quality(target):
        from pipenet.hydraulics.quality.steady import steady_values

        return steady_values(solved, target.section, field)
    if target.is_output:
        return solved.state(target.section).result(field)
    if target.section in COMPONENTS and field in COMPONENTS[target.section].derived_inputs:
        return getattr(solved.state(target.section).component, field)  # type: ignore[no-any-return]
    return None


def values_of(case: Case, solved: SolvedSystem, target: Target) -> Values:
    column = solved_column(solved, target)
    return input_values(case, target) if column is None else column.take(target.members)


def file_values(case: Case, target: Target) -> Values:
    """Inputs before any solve, with those that follow from other fields, such as the roughness of a material."""
    if target.section in LINK_KINDS and target.fields[0] in LINK_KINDS[target.section].derived_inputs:
        component = assemble(case).link_kinds[target.section]
        return np.asarray(getattr(component, target.fields[0])[target.members])
    return input_values(case, target)


def as_list(values: Values) -> list[Any]:
    """Plain Python values, with None for those that do not exist."""
    if isinstance(values, Labels):
        # Maps are copied, so that nothing done to them can reach the case.
        distinct = [deepcopy(value) if isinstance(value, dict | tuple) else value for value in values.values]
        return [distinct[code] for code in values.codes.tolist()]
    return [value + 0.0 if isfinite(value) else None for value in values.tolist()]
