"""Results against time. They are read a few times at once, and give tables in the shape that each format needs."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import groupby
from typing import Any

import numpy as np

from pipenet.arrays import Floats
from pipenet.case.case import Case
from pipenet.case.model.paths import Target, Values, element_paths
from pipenet.case.questions.controls import clock_text, time_text
from pipenet.components import COMPONENTS
from pipenet.fields.patterns import DAY
from pipenet.fields.scalars import Keyword, Quantity
from pipenet.fields.table import Labels
from pipenet.hydraulics.values import as_list
from pipenet.tables.numbers import TimeUnit
from pipenet.tables.table import Column, DataTable

VALUES_IN_MEMORY = 250_000
MOST_TIMES_SHOWN = 30
_MOST_TIMES_IN_A_BLOCK = 250
_PRECISION = 9


def every(case: Case, section: str, field: str, kind: str | None, words: Sequence[str] = ()) -> Target:
    """The target of one result of all the elements of a section."""
    names = case.tables[section].names
    return Target(
        section, (field,), np.arange(len(names)), names, True, True, Quantity(kind) if kind else Keyword(*words)
    )


def time_column(name: str, seconds: Iterable[float | None], unit: TimeUnit) -> Column:
    """For a workbook, in a unit that suits the length of the run."""
    return Column(f"{name} [{unit.label}]", [None if each is None else each / unit.seconds for each in seconds])


@dataclass(frozen=True, eq=False)
class TimeSeries:
    targets: Sequence[Target]
    seconds: Floats
    read: Callable[[int], Sequence[Values]]
    """Given the number of a time, the values of each target."""
    clock: float = 0.0
    """The time of day at time zero, in seconds."""

    def at(self, rows: Sequence[int]) -> list[Column]:
        """A column for each target, with a part for each of its elements."""
        found = [self.read(row) for row in rows]
        return [
            Column(
                target.field_path,
                _joined([each[at] for each in found]),
                target.kind,
                parts=_Paths(target),
                precision=_PRECISION,
            )
            for at, target in enumerate(self.targets)
        ]

    def _blocks(self) -> Iterator[tuple[Floats, list[Column]]]:
        width = sum(len(target.members) for target in self.targets)
        # The text of a block takes several times the room of its numbers.
        height = min(max(VALUES_IN_MEMORY // (5 * width or 1), 1), _MOST_TIMES_IN_A_BLOCK)
        for first in range(0, len(self.seconds), height):
            seconds = self.seconds[first : first + height]
            yield seconds, self.at(range(first, first + len(seconds)))

    def table(self, time_heading: str = "time") -> DataTable:
        """A row for each time, in seconds."""
        blocks = ([Column(time_heading, seconds, "number"), *columns] for seconds, columns in self._blocks())
        return DataTable("over time", [Column(time_heading, (), "number"), *self.at(())], more=blocks)

    def by_section(self, unit: TimeUnit, suffix: str = "") -> Iterator[DataTable]:
        """Each section's own table. They come a block at a time and in turn, so that each time is read once."""
        own = {target.section for target in self.targets}
        sections = [*(name for name in COMPONENTS if name in own), *sorted(own - COMPONENTS.keys())]
        names = [[path.partition(".")[2] for path in element_paths(target)] for target in self.targets]
        for seconds, columns in self._blocks():
            for section in sections:
                triples = zip(self.targets, columns, names, strict=True)
                some = (replace(each, parts=parts) for at, each, parts in triples if at.section == section)
                yield DataTable(section + suffix, [time_column("time", seconds.tolist(), unit), *some])

    def shown(self, full: bool, most_columns: int | None = None, notes: Sequence[str] = ()) -> DataTable:
        """For people: some of the times unless `full`, and the first columns."""
        count = len(self.seconds)
        stride = 1 if full else -(-(count - 1) // MOST_TIMES_SHOWN) or 1
        rows = sorted({*range(0, count, stride), count - 1})
        times = self.seconds[rows].tolist()
        leading = [Column("time", [time_text(time) for time in times])]
        if self.clock:
            clock = [clock_text(round(time + self.clock) % DAY) for time in times]
            leading.append(Column("clock", clock, is_right=True))
        columns = []
        for target, whole in zip(self.targets, self.at(rows), strict=True):
            names = [target.names[member] for member in target.members[:most_columns]] if target.names else []
            for name, values in zip(names or [target.section], whole.array.reshape(len(rows), -1).T, strict=False):
                columns.append(Column(name, values, target.kind, f"{name}\n{whole.title}", is_right=True))
        thinned = [f"One time in {stride:,} is shown (--full lists them all)."] * (stride > 1)
        return DataTable("Over time", [*leading, *columns[:most_columns]], [*notes, *thinned])

    def ranges(self, case: Case) -> list[DataTable]:
        """Each element's lowest and highest values."""
        ranges = Ranges(case)
        for seconds, columns in self._blocks():
            ranges.add(self.targets, (each.array.reshape(len(seconds), -1) for each in columns))
        return ranges.tables()

    def by_element(self) -> Iterator[tuple[str, Iterator[tuple[str | None, dict[str, list[Any]]]]]]:
        """For each section, each element's name and its lists of values by field. Take them in order."""

        def elements(columns: Iterable[tuple[Target, int, list[Any]]]) -> Iterator[tuple[str | None, dict[str, Any]]]:
            for member, some in groupby(columns, lambda each: each[1]):
                own = list(some)
                names = own[0][0].names
                yield names[member] if names else None, {each.field_path: values for each, _, values in own}

        for section, columns in groupby(self._transposed(), lambda each: each[0].section):
            yield section, elements(columns)

    def _transposed(self) -> Iterator[tuple[Target, int, list[Any]]]:
        """The blocks wait in a temporary file, each turned so that the values of one column stand together."""
        import tempfile

        targets = self.targets
        if not targets or not len(self.seconds):
            return
        sections = list(dict.fromkeys([*COMPONENTS, *(target.section for target in targets)]))
        owners = np.repeat(np.arange(len(targets)), [len(target.members) for target in targets])
        members = np.concatenate([target.members for target in targets])
        order = np.lexsort((members, np.array([sections.index(target.section) for target in targets])[owners]))
        words: dict[str, tuple[int, object]] = {}
        with tempfile.SpooledTemporaryFile(8 * VALUES_IN_MEMORY) as file:
            heights = []
            for seconds, columns in self._blocks():
                file.write(np.vstack([_coded(each, words).reshape(len(seconds), -1).T for each in columns])[order].data)
                heights.append(len(seconds))
            meanings, width = [value for _, value in words.values()], max(VALUES_IN_MEMORY // len(self.seconds), 1)
            for first in range(0, len(order), width):
                some, offset, blocks = order[first : first + width], 0, []
                for height in heights:
                    file.seek(8 * (offset + first * height))
                    blocks.append(np.frombuffer(file.read(8 * len(some) * height)).reshape(len(some), height))
                    offset += len(order) * height
                for place, column in zip(some.tolist(), np.hstack(blocks), strict=True):
                    target = targets[owners[place]]
                    values = as_list(column) if target.kind else [meanings[int(code)] for code in column]
                    yield target, int(members[place]), values


@dataclass(frozen=True)
class _Paths:
    """Those of a target's elements. They may be many, and only a heading needs them."""

    target: Target

    def __len__(self) -> int:
        return len(self.target.members)

    def __iter__(self) -> Iterator[str]:
        return iter(element_paths(self.target))

    def __contains__(self, path: object) -> bool:
        return path in element_paths(self.target)


def _joined(parts: Sequence[Values]) -> Values:
    words = [part for part in parts if isinstance(part, Labels)]
    if not words:
        return np.concatenate([np.empty(0), *map(np.asarray, parts)])
    if all(part.values == words[0].values for part in words):
        return Labels(np.concatenate([part.codes for part in words]), words[0].values)
    firsts = np.cumsum([0, *(len(part.values) for part in words)])
    codes = np.concatenate([part.codes + first for part, first in zip(words, firsts, strict=False)])
    return Labels(codes, [value for part in words for value in part.values])


def _coded(column: Column, words: dict[str, tuple[int, object]]) -> Floats:
    if not isinstance(column.values, Labels):
        return column.array
    codes = [words.setdefault(repr(value), (len(words), value))[0] for value in column.values.values]
    return np.array(codes, dtype=float)[column.values.codes]


class Ranges:
    """The lowest and highest of each element's numbers so far, over times or over runs."""

    def __init__(self, case: Case) -> None:
        self.case = case
        self._ends: dict[tuple[str, str], tuple[str, Floats, Floats]] = {}

    def add(self, targets: Iterable[Target], blocks: Iterable[Floats]) -> None:
        """Each block has a row for each time or run, and a column for each of its target's elements."""
        for target, values in zip(targets, blocks, strict=True):
            if target.kind and target.section in COMPONENTS:
                if (key := (target.section, target.field_path)) not in self._ends:
                    blank = np.full((2, len(self.case.tables[target.section])), np.nan)
                    self._ends[key] = target.kind, blank[0], blank[1]
                _, low, high = self._ends[key]
                low[target.members] = np.fmin(low[target.members], np.fmin.reduce(values))
                high[target.members] = np.fmax(high[target.members], np.fmax.reduce(values))

    def tables(self) -> list[DataTable]:
        found: dict[str, list[Column]] = {}
        for (section, field), (kind, low, high) in self._ends.items():
            found.setdefault(section, []).extend(
                [Column(f"{field}_min", low, kind), Column(f"{field}_max", high, kind)]
            )
        return [DataTable.of_elements(self.case, section, columns) for section, columns in found.items()]
