"""What a study needs to know of runs over time."""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from pipenet.arrays import Floats
from pipenet.case.case import Case
from pipenet.case.model.changes import Change
from pipenet.case.model.paths import Target, resolve
from pipenet.case.model.timed_paths import blocks_of, is_total, resolve_total
from pipenet.case.questions.expectations import Expectation
from pipenet.case.questions.simulation import checked_blocks
from pipenet.components import COMPONENTS
from pipenet.fields.patterns import Varying
from pipenet.hydraulics.values import file_values


def timed_blocks(case: Case, outputs: Iterable[Target]) -> set[str]:
    """The runs over time that each run of a study needs."""
    return {*checked_blocks(case), *blocks_of(outputs)}


def resolve_output(case: Case, path: str) -> Target:
    """A total of a run over time, or else a value at time zero."""
    return target if is_total(target := resolve_total(case, path)) else resolve(case, path)


def timed_expectations(case: Case) -> list[Expectation]:
    """With paths that tell them from the steady checks."""
    timed = (each for key in checked_blocks(case) for each in case.block(key).expectations)
    return [replace(each.expectation, path=each.label) for each in timed]


def checked_totals(case: Case) -> list[str]:
    """Their paths, each with its run's name if the case has two runs."""
    return [
        f"{key}." * (len(case.timed_blocks) > 1 and each.expectation.target.section != key) + each.expectation.path
        for key in checked_blocks(case)
        for each in case.block(key).expectations
        if is_total(each.expectation.target)
    ]


def patterned_values(case: Case, target: Target) -> list[Varying | None]:
    """For each element that the path matches, its value if that follows a pattern."""
    field = target.fields[0]
    if target.is_pattern_part:
        return [None] * len(target.members)
    if target.section in COMPONENTS and field in (labels := case.tables[target.section].labels):
        values = [labels[field][member] for member in target.members.tolist()]
    else:
        values = [case.settings.values.get(target.section, {}).get(field)] * len(target.members)
    return [value if isinstance(value, Varying) else None for value in values]


def factor_bases(case: Case, target: Target) -> Floats:
    """What a factor multiplies in a study that simulates: the value at time zero or, where that is zero, the base."""
    bases = [
        sum(abs(term.base) for term in value.terms) if value is not None else 0.0
        for value in patterned_values(case, target)
    ]
    values = np.asarray(file_values(case, target))
    return np.where(values == 0, bases, values)


def with_patterns_kept(case: Case, target: Target, values: Floats) -> list[Change]:
    """A plain value replaces a pattern, but a factor scales it."""
    each = zip(target.members, patterned_values(case, target), values, factor_bases(case, target), strict=True)
    return [
        Change(replace(target, members=np.array([member])), own.scaled(value / base))
        for member, own, value, base in each
        if own is not None and base
    ]
