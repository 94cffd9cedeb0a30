"""A study's inputs and outputs as columns, and all its rows held in memory."""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from pipenet.analysis.studies.designs import Input, InputValues, Runs
from pipenet.analysis.studies.plan import StudyPlan
from pipenet.analysis.studies.rows import FAILED, PASSED, STATUSES, Rows
from pipenet.arrays import Flags
from pipenet.case.model.paths import Target, element_paths
from pipenet.case.model.timed_paths import resolve_total
from pipenet.fields.records import flow_style
from pipenet.messages import BadValue, suggestion
from pipenet.quantities import quantity
from pipenet.tables.table import Column, DataTable

if TYPE_CHECKING:
    import pandas


MOST_ELEMENTS = 6
"""In brief, a path that matches more elements gives only their lowest and highest."""


def input_block(values: InputValues) -> NDArray[Any]:
    """A row a run, as outputs have."""
    return np.array([flow_style(raw) for raw in values], dtype=object)[:, None] if isinstance(values, list) else values


def input_paths(each: Input) -> list[str]:
    return [each.path] if each.width == 1 else element_paths(each.target)


def input_kind(each: Input) -> str | None:
    return each.target.kind if each.is_numeric else None


def input_columns(plan: StudyPlan, runs: Runs, brief: bool = False) -> list[Column]:
    pairs = zip(plan.inputs, map(input_block, runs.values), strict=True)
    return [c for each, block in pairs for c in _columns(each.path, input_paths(each), input_kind(each), block, brief)]


def independent_inputs(plan: StudyPlan, runs: Runs) -> list[Column]:
    """A column for each thing that the study varies by itself."""
    columns = []
    for each, block in zip(plan.inputs, map(input_block, runs.values), strict=True):
        if each.together:
            columns.append(Column(each.path, block.mean(axis=1), input_kind(each)))
        else:
            columns += _columns(each.path, input_paths(each), input_kind(each), block)
    return columns


def output_columns(plan: StudyPlan, rows: Rows, brief: bool = False) -> list[Column]:
    pairs = zip(plan.outputs.items(), rows.outputs, strict=True)
    columns = (c for (path, each), block in pairs for c in _columns(path, element_paths(each), each.kind, block, brief))
    return list({column.name: column for column in columns}.values())


def _columns(
    path: str, paths: list[str], kind: str | None, block: NDArray[Any], brief: bool = False
) -> Iterator[Column]:
    if not brief or len(paths) <= MOST_ELEMENTS:
        yield from (Column(each, block[:, index], kind) for index, each in enumerate(paths))
    elif kind:
        yield Column(f"lowest {path}", np.fmin.reduce(block, axis=1), kind)
        yield Column(f"highest {path}", np.fmax.reduce(block, axis=1), kind)
    else:
        words = [", ".join(sorted(set(filter(None, row)))) or None for row in block.tolist()]
        yield Column(path, np.array(words, dtype=object))


class StudyTable:
    """A row a run. Index it by the path of an output or a varied input: a path with `*` gives a column an element.

    `solved`, `passed`, `status`, `reasons`, `warnings` and `to_pandas` are public. The rest is pipenet's own.
    """

    def __init__(self, plan: StudyPlan, parts: Iterable[tuple[Runs, Rows]]) -> None:
        self.plan, self.case, self.mode = plan, plan.case, plan.mode
        self._status = np.empty(plan.runs, dtype=np.int8)
        self._inputs = [np.empty((plan.runs, each.width), float if each.is_numeric else object) for each in plan.inputs]
        self._outputs = [
            np.empty((plan.runs, len(t.members)), float if t.kind else object) for t in plan.outputs.values()
        ]
        self.reasons: list[str] = []
        """Why each run has no solution, or "" where it has one."""
        self.warnings: list[str] = []
        """Each run's warning codes, with spaces between them, if they were looked for."""
        self.labels: list[str] = []
        for runs, rows in parts:
            span = slice(runs.first, runs.first + runs.count)
            self._status[span] = rows.status
            for whole, part in zip(
                [*self._inputs, *self._outputs], [*map(input_block, runs.values), *rows.outputs], strict=True
            ):
                whole[span] = part
            self.reasons += rows.reasons
            self.warnings += rows.warnings
            self.labels += runs.labels

    def __len__(self) -> int:
        return len(self._status)

    def __repr__(self) -> str:
        return f"<StudyTable: {len(self):,} runs, {self.solved.sum():,} solved, {self.passed.sum():,} passed>"

    def __getitem__(self, path: str) -> Any:
        """A pint quantity, with NaN for runs that have no solution, or an array of words."""
        for own, target, kind, block in self._blocks():
            if own == path:
                return self._wrapped(block if target.many else block[:, 0], kind)
        try:
            wanted = resolve_total(self.case, path)
        except BadValue as problem:
            raise KeyError(f"{path} {problem.text}") from None
        columns = {column.name: column for column in [*self.inputs, *self.outputs]}
        if not all(each in columns for each in element_paths(wanted)):
            raise KeyError(f"{path} was not kept: list it in `outputs`. {suggestion(path, self.plan.outputs)}")
        some = [columns[each] for each in element_paths(wanted)]
        return self._wrapped(np.column_stack([c.array for c in some]) if wanted.many else some[0].array, some[0].kind)

    @property
    def solved(self) -> Flags:
        return self._status <= FAILED

    @property
    def passed(self) -> Flags:
        """Solved, with every check holding."""
        return np.asarray(self._status == PASSED)

    @property
    def status(self) -> list[str]:
        return [STATUSES[code] for code in self._status.tolist()]

    @property
    def inputs(self) -> list[Column]:
        pairs = zip(self.plan.inputs, self._inputs, strict=True)
        return [c for each, block in pairs for c in _columns(each.path, input_paths(each), input_kind(each), block)]

    @property
    def outputs(self) -> list[Column]:
        pairs = zip(self.plan.outputs.items(), self._outputs, strict=True)
        return [c for (path, each), block in pairs for c in _columns(path, element_paths(each), each.kind, block)]

    def to_pandas(self) -> "pandas.DataFrame":
        """A column for each input and output, named by its path and in SI units. It needs pandas."""
        from pipenet.tables.notebook import data_frame

        columns = {"label": Column("label", self.labels)} if self.labels else {}
        for column in [*self.inputs, *self.outputs]:
            name = f"{column.name} (result)" if column.name in columns else column.name
            columns[name] = replace(column, name=name)
        words = Column("status", self.status), Column("warnings", self.warnings), Column("reason", self.reasons)
        return data_frame(DataTable("runs", [*columns.values(), *words]), is_indexed=False)

    def _blocks(self) -> Iterator[tuple[str, Target, str | None, NDArray[Any]]]:
        for (path, target), block in zip(self.plan.outputs.items(), self._outputs, strict=True):
            yield path, target, target.kind, block
        for each, block in zip(self.plan.inputs, self._inputs, strict=True):
            yield (
                each.path,
                each.target,
                input_kind(each),
                np.broadcast_to(block, (len(self), len(each.target.members))),
            )

    def _wrapped(self, values: NDArray[Any], kind: str | None) -> Any:
        return quantity(values.copy(), kind, self.plan.case.settings.context) if kind else values.copy()
