"""A bore that is given as a `size` and a `schedule`, as that of a pipe or of a meter's line may be."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial

import numpy as np

from pipenet.arrays import Floats, Ints
from pipenet.components.base import Flaws, filled
from pipenet.fields.reader import ValueType
from pipenet.fields.records import Field
from pipenet.fields.scalars import Named
from pipenet.fields.table import Labels, Table
from pipenet.messages import BadValue
from pipenet.physics.catalogues.schedules import TUBES
from pipenet.physics.catalogues.sizes import (
    SCHEDULES,
    PipeSize,
    as_typed,
    bore_of,
    nominal_inches,
    pipe_size,
    read_schedule,
    schedule_spellings,
    size_names,
    size_spellings,
)

_SIZE = Named("a nominal size", pipe_size, size_names(), size_spellings)
_SCHEDULE = Named("a schedule", read_schedule, tuple(SCHEDULES), schedule_spellings)
SIZE_FIELDS = (
    Field(
        "size", _SIZE, "The nominal size, as NPS or DN, or the outside diameter of metric copper or plastic.", "3 in"
    ),
    Field("schedule", _SCHEDULE, "The wall series, from `pipenet list sizes`.", 40, required=True, beside="size"),
)


def diameters(table: Table) -> Floats:
    """As given, or by size and schedule."""
    if not any(table.labels["size"].values):
        return table.numbers["diameter"]
    by_size = _sizes(table).numbers(lambda size: np.nan if _problem(size)[0] else bore_of(*size))
    return filled(table.numbers["diameter"], by_size)


def nominal_sizes(table: Table) -> Floats:
    """In inches, or NaN for an element that has none."""
    return _sizes(table).numbers(lambda size: np.nan if _problem(size)[0] else nominal_inches(*size))


def flaws(table: Table) -> Iterator[Flaws]:
    if any(table.labels["size"].values):
        sizes = _sizes(table)
        problems = Labels(sizes.codes, [_problem(size) if size and size[1] else None for size in sizes.values])
        for code in sorted({problem[0] for problem in problems.values if problem} - {""}):
            wrong = np.array([bool(problem and problem[0] == code) for problem in problems.values])[problems.codes]
            yield Flaws(wrong, "size", code, lambda index: problems[index][1])


def with_sizes_named(table: Table) -> Table:
    """A size such as "50 mm" gets its final name, as a nominal size or an outside diameter, from its schedule."""
    if not any(isinstance(size, PipeSize) for size in table.labels["size"].values):
        return table
    sizes = _sizes(table)
    named = [size and pipe_size(as_typed(size[0]), size[1] in TUBES) for size in sizes.values]
    return replace(table, labels={**table.labels, "size": Labels(sizes.codes, named)})


def path_type(table: Table, field: str, members: Ints, declared: ValueType) -> ValueType:
    if field != "size":
        return declared
    is_tube = table.labels["schedule"].take(members).equals(*TUBES)
    return (
        replace(_SIZE, find=partial(pipe_size, is_tube=bool(is_tube[0]))) if (is_tube == is_tube[0]).all() else declared
    )


def _sizes(table: Table) -> Labels:
    return table.labels["size"].paired(table.labels["schedule"])


def _problem(size: tuple[str, str]) -> tuple[str, str]:
    """A code and a text, or two empty strings."""
    try:
        bore_of(*size)
    except BadValue as problem:
        return problem.code, problem.text
    return "", ""
