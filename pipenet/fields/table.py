"""The elements of one section, as a column for each field."""

import dataclasses
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache
from itertools import compress
from operator import ne
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from pipenet.arrays import Flags, Floats, Ints

Scalar = TypeVar("Scalar", bound=np.generic)
_MOST_SEARCHED = 10


@dataclass(frozen=True, eq=False)
class Labels:
    """A column of things other than numbers. Each distinct one is kept, and worked on, once."""

    codes: Ints
    values: Sequence[Any]
    """None stands for an element without the field."""

    @classmethod
    def same(cls, value: Any, count: int) -> "Labels":
        return cls(np.zeros(count, dtype=np.intp), [value])

    def __getitem__(self, index: int) -> Any:
        return self.values[self.codes[index]]

    @property
    def is_blank(self) -> bool:
        """Whether the column has no value at all, as most do not."""
        return len(self.values) == 1 and self.values[0] is None

    def numbers(self, function: Callable[[Any], float], missing: float = np.nan) -> Floats:
        distinct = [missing if value is None else function(value) for value in self.values]
        return self._spread(np.array(distinct, dtype=float))

    def part(self, key: str) -> Floats:
        """One number of each element's map, or NaN where it has none."""
        return self.numbers(lambda fields: np.nan if fields[key] is None else fields[key])

    def where(self, test: Callable[[Any], object]) -> Flags:
        if self.is_blank:
            return np.zeros(len(self.codes), dtype=bool)
        return self._spread(np.array([value is not None and bool(test(value)) for value in self.values], dtype=bool))

    def _spread(self, distinct: NDArray[Scalar]) -> NDArray[Scalar]:
        return distinct.repeat(len(self.codes)) if len(distinct) == 1 else distinct[self.codes]

    def equals(self, *wanted: Any) -> Flags:
        return self.where(lambda value: value in wanted)

    @property
    def given(self) -> Flags:
        return self.where(lambda _: True)

    def take(self, members: Ints) -> "Labels":
        return Labels(self.codes[members], self.values)

    def written(self, members: Ints, new: "Labels") -> "Labels":
        """The column with new values for some elements. A value that no element has any more is dropped."""
        values, codes = list(self.values), self.codes.copy()
        # Searching is quadratic, and a value that is kept twice does no harm.
        known = values if len(new.values) < _MOST_SEARCHED else ()
        places = []
        for value in new.values:
            places.append(values.index(value) if value in known else len(values))
            if places[-1] == len(values):
                values.append(value)
        codes[members] = np.array(places)[new.codes]
        used = np.bincount(codes, minlength=len(values)) > 0
        if used.all():
            return Labels(codes, values)
        return Labels((np.cumsum(used) - 1)[codes], list(compress(values, used)))

    def same_as(self, other: "Labels") -> bool:
        return self is other or (
            np.array_equal(self.given, other.given) and not self.paired(other).where(lambda pair: ne(*pair)).any()
        )

    def paired(self, other: "Labels") -> "Labels":
        """Each element's two values as a tuple, or None where the first is missing."""
        if len(other.values) == 1:
            codes, pairs = self.codes, [(code, 0) for code in range(len(self.values))]
        else:
            distinct, codes = np.unique(self.codes * len(other.values) + other.codes, return_inverse=True)
            pairs = [divmod(code, len(other.values)) for code in distinct.tolist()]
        return Labels(codes, [None if self.values[a] is None else (self.values[a], other.values[b]) for a, b in pairs])


@dataclass(frozen=True, eq=False)
class Table:
    """A field that may be a number or a curve is in both `numbers` and `labels`. Nothing ever writes to a column."""

    section: str
    names: Sequence[str]
    numbers: Mapping[str, Floats]
    """In SI units, with NaN for an element without the field."""
    labels: Mapping[str, Labels]
    start: Ints
    end: Ints
    """For links, the index of each end among all the case's nodes."""
    _index: dict[str, int] = dataclasses.field(default_factory=dict, repr=False, kw_only=True)
    """Filled when first asked for, and shared by all the tables that are made from this one."""

    def __len__(self) -> int:
        return len(self.names)

    @cached_property
    def index(self) -> dict[str, int]:
        if not self._index:
            self._index.update({name: index for index, name in enumerate(self.names)})
        return self._index

    def value(self, field: str, index: int) -> Any:
        """One element's field, or None."""
        label = self.labels[field][index] if field in self.labels else None
        # A field that names a node has the node's index as its number.
        if (
            field in self.numbers
            and not isinstance(label, str | dict)
            and not np.isnan(number := self.numbers[field][index])
        ):
            return float(number)
        return label

    def row(self, index: int) -> dict[str, Any]:
        """The fields that one element has, apart from its ends."""
        values = ((field, self.value(field, index)) for field in {**self.numbers, **self.labels} if "." not in field)
        return {field: value for field, value in values if value is not None}

    def has(self, field: str, members: Ints) -> Flags:
        """Which of these elements have a value for the field, even if only its default."""
        found = self.labels[field].take(members).given if field in self.labels else np.zeros(len(members), dtype=bool)
        return found | ~np.isnan(self.numbers[field][members]) if field in self.numbers else found

    def uses(self, field: str) -> bool:
        """Whether any element has a value for the field. It is quick for a field that the case never mentions."""
        numbers = self.numbers.get(field)
        if numbers is not None and numbers is not no_numbers(len(numbers)) and not np.isnan(numbers).all():
            return True
        return field in self.labels and not self.labels[field].is_blank and bool(self.labels[field].given.any())

    def same_as(self, other: "Table") -> bool:
        return self is other or (
            self.joins_as(other)
            and all(_same_numbers(column, other.numbers[field]) for field, column in self.numbers.items())
            and all(column.same_as(other.labels[field]) for field, column in self.labels.items())
        )

    def same_in(self, field: str, other: "Table") -> bool:
        if field in self.numbers:
            return _same_numbers(self.numbers[field], other.numbers[field])
        return self.labels[field].same_as(other.labels[field])

    def joins_as(self, other: "Table") -> bool:
        return _same_numbers(self.start, other.start) and _same_numbers(self.end, other.end)

    def with_numbers(self, columns: Mapping[str, Floats]) -> "Table":
        return replace(self, numbers={**self.numbers, **columns})

    def written(self, field: str, members: Ints, values: Floats | float | Labels) -> "Table":
        """The table with new values of one field for some elements. It checks nothing."""
        numbers, labels = dict(self.numbers), dict(self.labels)
        if field in numbers:
            numbers[field] = _written(
                numbers[field], members, numbers_in(values) if isinstance(values, Labels) else values
            )
        if field in labels:
            others = values if isinstance(values, Labels) else Labels.same(None, 1)
            labels[field] = labels[field].written(members, labels_in(others) if field in numbers else others)
        return replace(self, numbers=numbers, labels=labels)

    def with_rows(self, members: Ints, rows: "Table") -> "Table":
        """The table with some elements replaced by those of another."""
        numbers = {field: _written(column, members, rows.numbers[field]) for field, column in self.numbers.items()}
        labels = {
            field: column
            if column.values == [None] == rows.labels[field].values
            else column.written(members, rows.labels[field])
            for field, column in self.labels.items()
        }
        table = replace(self, numbers=numbers, labels=labels)
        if not len(self.start):
            return table
        return replace(
            table, start=_written(self.start, members, rows.start), end=_written(self.end, members, rows.end)
        )


@lru_cache(maxsize=64)
def no_numbers(count: int) -> Floats:
    """The column that every field with no value shares."""
    return np.full(count, np.nan)


def numbers_in(column: Labels) -> Floats:
    """The values that are numbers, with NaN for the others."""
    return column._spread(np.array([value if isinstance(value, float) else np.nan for value in column.values]))


def labels_in(column: Labels) -> Labels:
    """The values that are more than plain numbers, with None for the others."""
    return Labels(column.codes, [None if type(value) is float else value for value in column.values])


def _written(column: NDArray[Scalar], members: Ints, values: Any) -> NDArray[Scalar]:
    column = column.copy()
    column[members] = values
    return column


def _same_numbers(first: NDArray[Any], second: NDArray[Any]) -> bool:
    return first is second or np.array_equal(first, second, equal_nan=True)
