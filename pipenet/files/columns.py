"""A long section of a file, kept as columns. A map is made for an element only when something asks for it."""

from bisect import bisect_left
from collections.abc import Hashable, Iterator, KeysView, Mapping, Sequence
from functools import cached_property
from itertools import count
from typing import Any, NamedTuple

import numpy as np

from pipenet.arrays import Ints

Element = dict[str, Any]


class CodedColumn(NamedTuple):
    """Row i holds `values[codes[i]]`. A value may be listed twice, or belong to no row."""

    codes: Ints
    values: Sequence[Any]

    @classmethod
    def of(cls, values: Sequence[Any]) -> "CodedColumn":
        return cls(np.arange(len(values)), values)

    def as_list(self) -> list[Any]:
        return list(map(self.values.__getitem__, self.codes.tolist()))

    def in_order(self, rows: Ints) -> "CodedColumn":
        """These rows, with only their own values, in the order that they first come."""
        codes = self.codes[rows]
        if np.array_equal(codes, np.arange(len(self.values))):
            return CodedColumn(codes, self.values)
        firsts = np.full(len(self.values), len(codes))
        firsts[codes[::-1]] = np.arange(len(codes))[::-1]
        used = codes[np.sort(firsts[firsts < len(codes)])]
        places = np.empty(len(self.values), dtype=np.intp)
        places[used] = np.arange(len(used))
        return CodedColumn(places[codes], list(map(self.values.__getitem__, used.tolist())))


def numbered(keys: Sequence[Hashable]) -> tuple[Ints, list[int]]:
    """Each key's place among the distinct ones, and the row where each of those first comes."""
    seen: dict[Hashable, int] = {}
    first_rows = np.fromiter(map(seen.setdefault, keys, count()), np.intp, len(keys))
    firsts = list(seen.values())
    if len(firsts) in (1, len(keys)):
        return first_rows, firsts
    places = np.empty(len(keys), dtype=np.intp)
    places[firsts] = np.arange(len(firsts))
    return places[first_rows], firsts


class ElementColumns(Mapping[str, Element]):
    """Elements by name. One that has been asked for is kept, so a reader may go on to change it."""

    def __init__(self, lines: dict[str, int], common: dict[str, CodedColumn], others: CodedColumn) -> None:
        """`lines` has each name's line, in order. All have the `common` fields, and `others` holds maps of the rest."""
        self._lines, self._common, self._others = lines, common, others
        self._made: dict[int, Element] = {}

    def __len__(self) -> int:
        return len(self._lines)

    def __iter__(self) -> Iterator[str]:
        return iter(self._lines)

    def __contains__(self, name: object) -> bool:
        return name in self._lines

    def __getitem__(self, name: str) -> Element:
        row = bisect_left(self._line_of_row, self._lines[name])
        if row not in self._made:
            common = {field: values[codes[row]] for field, (codes, values) in self._common.items()}
            self._made[row] = common | self._others.values[self._others.codes[row]]
        return self._made[row]

    def keys(self) -> KeysView[str]:
        return self._lines.keys()

    @cached_property
    def as_dict(self) -> dict[str, Element]:
        blank = dict.fromkeys(self._common)
        elements = list(
            map(dict.copy, CodedColumn(self._others.codes, [blank | each for each in self._others.values]).as_list())
        )
        for field, column in self._common.items():
            for element, value in zip(elements, column.as_list(), strict=True):
                element[field] = value
        for row, element in self._made.items():
            elements[row] = element
        return dict(zip(self._lines, elements, strict=True))

    def layouts(self) -> CodedColumn:
        """Each element's keys."""
        column = CodedColumn(self._others.codes, [(*self._common, *each) for each in self._others.values])
        return self._with_made(column, list(map(tuple, self._made.values())))

    def column(self, field: str) -> CodedColumn:
        """One field, with None where an element lacks it."""
        others = self._others
        column = self._common.get(field) or CodedColumn(others.codes, [each.get(field) for each in others.values])
        return self._with_made(column, [each.get(field) for each in self._made.values()])

    @cached_property
    def _line_of_row(self) -> list[int]:
        return list(self._lines.values())

    def _with_made(self, column: CodedColumn, values: list[Any]) -> CodedColumn:
        if not values:
            return column
        codes = column.codes.copy()
        codes[list(self._made)] = np.arange(len(values)) + len(column.values)
        return CodedColumn(codes, [*column.values, *values])


def as_plain(value: Any) -> Any:
    """A value of a document, as dicts and lists alone."""
    return value.as_dict if isinstance(value, ElementColumns) else value
