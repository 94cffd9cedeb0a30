"""A history's results a column at a time, though they are worked out a time at a time."""

import tempfile
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from pipenet.analysis.time.history import History
from pipenet.analysis.time.probes import values_at
from pipenet.arrays import Floats
from pipenet.case.model.paths import Target
from pipenet.components import COMPONENTS
from pipenet.fields.table import Labels
from pipenet.hydraulics.values import as_list

VALUES_IN_MEMORY = 250_000


def element_columns(history: History, targets: Sequence[Target]) -> Iterator[tuple[Target, int, list[Any]]]:
    """Each target's values for each of its elements, section by section and element by element.

    Blocks of times wait in a temporary file, each turned so that a column's values stand together.
    """
    if not targets or not len(history.seconds):
        return
    sections = list(dict.fromkeys([*COMPONENTS, *(target.section for target in targets)]))
    owners = np.repeat(np.arange(len(targets)), [len(target.members) for target in targets])
    members = np.concatenate([target.members for target in targets])
    order = np.lexsort((members, np.array([sections.index(target.section) for target in targets])[owners]))
    words: dict[str, tuple[int, Any]] = {}
    with tempfile.SpooledTemporaryFile(8 * VALUES_IN_MEMORY) as file:
        heights, rows = [], []
        for number, instant in enumerate(history.instants(), 1):
            rows.append(np.concatenate([_as_numbers(values_at(instant, target), words) for target in targets])[order])
            if len(rows) * len(order) >= VALUES_IN_MEMORY or number == len(history.seconds):
                file.write(np.array(rows).T.tobytes())
                heights.append(len(rows))
                rows = []
        meanings, width = [value for _, value in words.values()], max(VALUES_IN_MEMORY // len(history.seconds), 1)
        for first in range(0, len(order), width):
            some, offset, blocks = order[first : first + width], 0, []
            for height in heights:
                file.seek(8 * (offset + first * height))
                blocks.append(np.frombuffer(file.read(8 * len(some) * height)).reshape(len(some), height))
                offset += len(order) * height
            for place, column in zip(some.tolist(), np.hstack(blocks), strict=True):
                target = targets[owners[place]]
                yield (
                    target,
                    int(members[place]),
                    as_list(column) if target.kind else [meanings[int(code)] for code in column],
                )


def _as_numbers(values: Floats | Labels, words: dict[str, tuple[int, Any]]) -> Floats:
    if not isinstance(values, Labels):
        return values
    codes = [words.setdefault(repr(value), (len(words), value))[0] for value in values.values]
    return np.array(codes, dtype=float)[values.codes]
