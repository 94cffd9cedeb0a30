"""A table of typed columns, with its numbers in SI units. A long one comes in blocks, so that memory stays flat."""

import math
from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import KW_ONLY, dataclass, replace
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from pipenet.case.case import Case
from pipenet.case.model.report_units import ReportUnits
from pipenet.components import COMPONENTS, LINK_KINDS
from pipenet.components.output import Output
from pipenet.fields.records import flow_style
from pipenet.fields.table import Labels
from pipenet.hydraulics.values import as_list
from pipenet.quantities import Unit, format_number
from pipenet.tables.numbers import bracketed, value_text

MIXED = "mixed"
"""The kind of a column whose values are each a TypedValue."""


class TypedValue(NamedTuple):
    """A value that has its own kind of quantity."""

    value: object
    kind: str | None
    per: str | None = None
    """For a derivative, the kind that it is taken by."""

    @property
    def plain(self) -> object:
        """None for a number that does not exist."""
        return None if isinstance(self.value, float) and not math.isfinite(self.value) else self.value

    @property
    def word(self) -> object:
        """What is no quantity, for one cell of a file."""
        return flow_style(self.value) if isinstance(self.value, dict | list | tuple) else self.plain

    def in_units(self, units: ReportUnits) -> tuple[float, str] | None:
        """The number and its unit, or None if the value is no number."""
        if not (self.kind and isinstance(self.value, float)):
            return None
        unit = units.unit(self.kind)
        if self.per and (below := units.unit(self.per)).label:
            unit = Unit(f"{unit.label} per {below.label}".strip(), unit.scale / below.scale)
        return unit.from_si(self.value), unit.label

    def text(self, units: ReportUnits, digits: int) -> str:
        if self.per and (shown := self.in_units(units)):
            return f"{format_number(shown[0], digits)} {shown[1]}".strip()
        return value_text(self.value, self.kind, units, digits)


@dataclass(eq=False, slots=True)
class Column:
    name: str
    """What programs know it by: a field or a path."""
    values: NDArray[Any] | Labels | Sequence[Any] = ()
    """Numbers in SI units with NaN for none, or else words and other plain values with None for none."""
    kind: str | None = None
    """Its kind of quantity, or MIXED, or None for words."""
    label: str = ""
    """What people know it by, if not its name."""
    _: KW_ONLY
    parts: Collection[str] = ()
    """For one field of many elements side by side, the name of each. The values then run row by row."""
    output: Output | None = None
    """Its declaration, if it is a component's result."""
    describes: bool = False
    """Whether it only says what a row is about, as the ends of a link do."""
    unit_heading: str = "unit"
    """For MIXED, the column that a file gives the units in. It is empty if the rows name their own."""
    precision: int = 12
    """Significant figures in CSV. More would only show the rounding of the change of units."""
    digits: int = 5
    """Significant figures of a TypedValue, for people."""
    is_right: bool = False
    """Whether its words are set to the right, as numbers are."""
    width: int = 0
    """In a text that is printed as it comes, its width, if the first block must not decide that."""

    def __len__(self) -> int:
        count = len(self.values.codes if isinstance(self.values, Labels) else self.values)
        return count // (len(self.parts) or 1)

    @property
    def title(self) -> str:
        return self.label or self.name.replace("_quality.", " ").replace("quality.", "").replace("_", " ")

    @property
    def is_numeric(self) -> bool:
        return self.kind not in (None, MIXED) and not isinstance(self.values, Labels)

    @property
    def array(self) -> NDArray[Any]:
        if self.is_numeric:
            return np.asarray(self.values, float)
        return self.values if isinstance(self.values, np.ndarray) else np.fromiter(self.cells(), object)

    def cells(self) -> list[Any]:
        """Plain Python values, with None for those that do not exist."""
        if isinstance(self.values, Labels):
            return as_list(self.values)
        if self.kind == MIXED:
            return [each.plain for each in self.values]
        if self.kind:
            return as_list(np.asarray(self.values, float))
        return self.values.tolist() if isinstance(self.values, np.ndarray) else list(self.values)

    def typed_values(self) -> Sequence[TypedValue]:
        if self.kind == MIXED and isinstance(self.values, Sequence):
            return self.values
        return [TypedValue(cell, self.kind) for cell in self.cells()]

    def take(self, rows: Iterable[int]) -> "Column":
        places = np.fromiter(rows, np.intp)
        if isinstance(self.values, Sequence):
            return replace(self, values=[self.values[row] for row in places.tolist()])
        return replace(self, values=self.values.take(places))

    def split(self) -> list["Column"]:
        """A column for each of its parts."""
        if not self.parts:
            return [self]
        columns = self.array.reshape(-1, len(self.parts)).T
        return [Column(name, values, self.kind) for name, values in zip(self.parts, columns, strict=True)]


Block = Sequence[Column]
"""Some consecutive rows of a table."""


@dataclass(frozen=True, eq=False)
class DataTable:
    name: str
    """Its sheet in a workbook, and its key in JSON."""
    columns: Block
    """The first of them names the rows."""
    notes: Sequence[str] = ()
    """Paragraphs for people, under the table."""
    _: KW_ONLY
    section: str | None = None
    """Set if the rows are all the elements of a section, in file order. A map can then show them."""
    more: Iterator[Block] | None = None
    """The further blocks of a long table. They can be had only once."""

    @classmethod
    def of_rows(
        cls, name: str, columns: Sequence[Column | str], rows: Sequence[Sequence[object]], notes: Sequence[str] = ()
    ) -> "DataTable":
        """A column of words needs only its name."""
        empty = (Column(each) if isinstance(each, str) else each for each in columns)
        return cls(name, [replace(each, values=[row[at] for row in rows]) for at, each in enumerate(empty)], notes)

    @classmethod
    def of_blocks(cls, name: str, blocks: Iterator[Block]) -> "DataTable":
        return cls(name, next(blocks, ()), more=blocks)

    @classmethod
    def of_elements(cls, case: Case, section: str, results: Iterable[Column] = (), name: str = "") -> "DataTable":
        """Each element's name, ends and type, and then its results."""
        table = case.tables[section]
        columns = [Column("name", table.names, label=COMPONENTS[section].noun, describes=True)]
        if section in LINK_KINDS:
            for end, nodes in (("from", table.start), ("to", table.end)):
                columns.append(Column(end, [case.node_names[node] for node in nodes.tolist()], describes=True))
        if "type" in table.labels:
            columns.append(Column("type", table.labels["type"], describes=True))
        return cls(name or section, [*columns, *results], section=section)

    def __len__(self) -> int:
        """The rows of its first block."""
        return len(self.columns[0]) if self.columns else 0

    @property
    def results(self) -> list[Column]:
        return [column for column in self.columns[1:] if not column.describes]

    def by_name(self) -> dict[str, dict[str, Any]]:
        """Each element's results, as plain values."""
        return dict(zip(self.columns[0].cells(), records(self.results, len(self)), strict=True))

    def blocks(self) -> Iterator[Block]:
        """Those that have rows."""
        if len(self):
            yield self.columns
        yield from self.more or ()


def file_headings(columns: Block, units: ReportUnits) -> list[str]:
    """One for each part of each column, and for each column of units."""
    headings = []
    for column in columns:
        unit = bracketed("", column.kind, units) if column.kind != MIXED else ""
        headings += [name + unit for name in column.parts or [column.name]]
        headings += [column.unit_heading] if column.kind == MIXED and column.unit_heading else []
    return headings


def records(columns: Block, count: int = 0) -> list[dict[str, Any]]:
    """Each row as a map of plain values. `count` is the number of rows, for a block that may have no column."""
    names, cells = [column.name for column in columns], [column.cells() for column in columns]
    return [dict(zip(names, row, strict=True)) for row in zip(*cells, strict=True)] if columns else [{}] * count
