"""A study's rows, held in memory."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from pipenet.analysis.studies.designs import Input, InputValues, Runs
from pipenet.analysis.studies.plan import StudyPlan
from pipenet.analysis.studies.rows import FAILED, PASSED, STATUSES, Rows
from pipenet.arrays import Flags
from pipenet.case.model.paths import Target, element_paths
from pipenet.case.model.timed_paths import resolve_timed
from pipenet.fields.records import flow_style
from pipenet.messages import BadValue, suggestion
from pipenet.quantities import quantity

if TYPE_CHECKING:
    import pandas


@dataclass(frozen=True, eq=False)
class Column:
    """One input or result of one element, with a value a run: numbers in SI units, or words if `kind` is None."""

    path: str
    kind: str | None
    values: NDArray[Any]


def input_block(values: InputValues) -> NDArray[Any]:
    """A row a run, as outputs have."""
    return np.array([flow_style(raw) for raw in values], dtype=object)[:, None] if isinstance(values, list) else values


def input_paths(each: Input) -> list[str]:
    return [each.path] if each.width == 1 else element_paths(each.target)


def input_kind(each: Input) -> str | None:
    return each.target.kind if each.is_numeric else None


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
                return _wrapped(block if target.many else block[:, 0], kind)
        try:
            wanted = resolve_timed(self.case, path)
        except BadValue as problem:
            raise KeyError(f"{path} {problem.text}") from None
        columns = {column.path: column for column in [*self.inputs, *self.outputs]}
        if not all(each in columns for each in element_paths(wanted)):
            raise KeyError(f"{path} was not kept: list it in `outputs`. {suggestion(path, self.plan.outputs)}")
        some = [columns[each] for each in element_paths(wanted)]
        return _wrapped(np.column_stack([c.values for c in some]) if wanted.many else some[0].values, some[0].kind)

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
        return [
            Column(path, input_kind(each), block[:, i])
            for each, block in pairs
            for i, path in enumerate(input_paths(each))
        ]

    @property
    def outputs(self) -> list[Column]:
        pairs = zip(self.plan.outputs.values(), self._outputs, strict=True)
        return [
            Column(path, each.kind, block[:, i]) for each, block in pairs for i, path in enumerate(element_paths(each))
        ]

    def to_pandas(self) -> "pandas.DataFrame":
        """A column for each input and output, named by its path and in SI units. It needs pandas."""
        try:
            import pandas
        except ImportError:
            raise ImportError("to_pandas needs pandas: pip install pandas") from None
        columns: dict[str, Any] = {"label": self.labels} if self.labels else {}
        for column in [*self.inputs, *self.outputs]:
            columns[f"{column.path} (result)" if column.path in columns else column.path] = column.values
        return pandas.DataFrame(columns | {"status": self.status, "warnings": self.warnings, "reason": self.reasons})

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


def _wrapped(values: NDArray[Any], kind: str | None) -> Any:
    return quantity(values.copy(), kind) if kind else values.copy()
