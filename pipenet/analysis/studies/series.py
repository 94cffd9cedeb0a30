"""A study's inputs and outputs cut down to a few columns, for people to read."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pipenet.analysis.studies.designs import Runs
from pipenet.analysis.studies.plan import StudyPlan
from pipenet.analysis.studies.rows import Rows
from pipenet.analysis.studies.table import Column, input_block, input_kind, input_paths
from pipenet.case.model.paths import element_paths

MOST_ELEMENTS = 6


def input_columns(plan: StudyPlan, runs: Runs, brief: bool = False) -> list[Column]:
    """With `brief`, a path that matches many elements gives only their lowest and highest."""
    pairs = zip(plan.inputs, map(input_block, runs.values), strict=True)
    return [c for each, block in pairs for c in _columns(each.path, input_paths(each), input_kind(each), block, brief)]


def independent_inputs(plan: StudyPlan, runs: Runs) -> list[Column]:
    """A column for each thing that the study varies by itself."""
    columns = []
    for each, block in zip(plan.inputs, map(input_block, runs.values), strict=True):
        if each.together:
            columns.append(Column(each.path, input_kind(each), block.mean(axis=1)))
        else:
            columns += _columns(each.path, input_paths(each), input_kind(each), block, False)
    return columns


def output_columns(plan: StudyPlan, rows: Rows, brief: bool = False) -> list[Column]:
    pairs = zip(plan.outputs.items(), rows.outputs, strict=True)
    columns = (c for (path, each), block in pairs for c in _columns(path, element_paths(each), each.kind, block, brief))
    return list({column.path: column for column in columns}.values())


def _columns(path: str, paths: list[str], kind: str | None, block: NDArray[Any], brief: bool) -> Iterator[Column]:
    if not brief or len(paths) <= MOST_ELEMENTS:
        yield from (Column(each, kind, block[:, index]) for index, each in enumerate(paths))
    elif kind:
        yield Column(f"lowest {path}", kind, np.fmin.reduce(block, axis=1))
        yield Column(f"highest {path}", kind, np.fmax.reduce(block, axis=1))
    else:
        words = [", ".join(sorted(set(filter(None, row)))) or None for row in block.tolist()]
        yield Column(path, None, np.array(words, dtype=object))
