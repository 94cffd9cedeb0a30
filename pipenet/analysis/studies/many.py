"""Many runs of one case, from arrays."""

from collections.abc import Mapping, Sequence
from concurrent.futures import Executor
from typing import Any

import numpy as np

from pipenet.analysis.studies.dependent_units import DependentUnits
from pipenet.analysis.studies.designs import Input, InputValues, Listed
from pipenet.analysis.studies.execution import Execution
from pipenet.analysis.studies.plan import StudyPlan, check_against_goals, listed_values, output_targets
from pipenet.analysis.studies.table import StudyTable
from pipenet.case.case import Case
from pipenet.case.model.paths import Target, varied_at
from pipenet.components.pumps.fields import RatioOrRotation
from pipenet.fields.reader import Reader
from pipenet.fields.scalars import Quantity
from pipenet.files.mapping import from_mapping
from pipenet.messages import BadValue
from pipenet.quantities import read_quantity


def solve_many(
    case: Case,
    values: Mapping[str, Any],
    outputs: Sequence[str] | None = None,
    *,
    warnings: bool = False,
    executor: Executor | None = None,
) -> StudyTable:
    """Solve the case once for each row of `values`.

    Each path takes a value a run, or for a path with `*` an array of (runs, elements). Plain numbers are in SI units;
    pint quantities and text with units work too. A run that is out of range or has no solution is a row that says so.
    Looking for `warnings` takes longer, so it is done on request. Raises CaseError for a path or a shape that is wrong.
    """
    reader, inputs, columns = case.reader(), list[Input](), list[InputValues]()
    dependent = DependentUnits(case, values)
    for path, given in values.items():
        if (target := varied_at(case, path, (path,), reader)) is None:
            continue
        try:
            columns.append(column := _column(target, given, reader, path, dependent))
        except BadValue as problem:
            reader.complain(problem.code, (path,), problem.text)
            continue
        inputs.append(
            Input(path, target, False) if isinstance(column, list) else Input(path, target, True, column.shape[1])
        )
    lengths = sorted({len(column) for column in columns})
    if len(lengths) != 1 and not reader.errors:
        reader.complain(
            "bad-study", (), f"solve_many needs the same number of runs for every path, but has {lengths or 'no path'}"
        )
    targets = output_targets(case, [outputs] if isinstance(outputs, str) else outputs, reader, ("outputs",))
    check_against_goals(case, inputs, reader, ("values",))
    case.refuse_errors(reader)
    plan = StudyPlan(case, "arrays", inputs, Listed(lengths[0], columns), targets)
    return StudyTable(plan, Execution(plan, warnings).rows(executor=executor))


def _column(target: Target, given: Any, reader: Reader, path: str, dependent: DependentUnits) -> InputValues:
    has_unit = hasattr(given, "magnitude")
    try:
        numbers = np.asarray(given.magnitude if has_unit else given if _is_plain(given) else None)
    except ValueError:
        raise BadValue("wrong-type", "has rows of different lengths") from None
    if target.kind is None or numbers.dtype.kind not in "iuf":
        if isinstance(given, str | Mapping) or not hasattr(given, "__len__"):
            raise BadValue("wrong-type", "needs a value for each run")
        return listed_values(target, from_mapping({path: list(given)}).data[path], reader, (path,), dependent)
    if numbers.ndim not in (1, 2) or numbers.shape[1:] not in ((), (1,), (len(target.members),)):
        raise BadValue("wrong-type", f"needs an array of (runs,) or (runs, {len(target.members)}), not {numbers.shape}")
    numbers = np.asarray(numbers[:, None] if numbers.ndim == 1 else numbers, dtype=float)
    if not has_unit:
        return numbers
    if isinstance(speed := target.quantity, RatioOrRotation) and (
        unit := speed.rotation_unit(type(given)(1.0, given.units), reader.context)
    ):
        return np.asarray(unit.scale * numbers)
    dependent.refuse_shifting(Quantity(target.kind), [type(given)(1.0, given.units)])
    zero, one = (
        read_quantity(type(given)(size, given.units), target.kind, reader.context).value for size in (0.0, 1.0)
    )
    return np.asarray(zero + (one - zero) * numbers)


def _is_plain(given: Any) -> bool:
    """NumPy would strip the units from a list of quantities."""
    return not (isinstance(given, list | tuple) and any(hasattr(item, "magnitude") for item in given))
