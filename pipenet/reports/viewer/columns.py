"""Inputs and results in the user's units, as one compressed block, which keeps users' text out of the markup."""

import base64
import json
import struct
import zlib
from collections.abc import Collection, Iterable, Iterator

import numpy as np
from numpy.typing import ArrayLike

from pipenet.analysis.answers.steady import static_pressures, with_static_pressure
from pipenet.analysis.result import Result
from pipenet.case.case import Case
from pipenet.case.model.report_units import ReportUnits
from pipenet.case.questions.expectations import NOISE
from pipenet.components import COMPONENTS
from pipenet.components.base import END_FIELDS
from pipenet.fields.table import Labels
from pipenet.messages import printable
from pipenet.reports.html.inputs import input_text, input_texts
from pipenet.reports.wording import Wording
from pipenet.tables.numbers import unit_label
from pipenet.tables.table import Column

_TYPES = {"f": "<f4", "i": "<i4", "b": "u1"}


class Arrays:
    """Collects arrays, and keeps each distinct one once, so that scenarios share all that they do not change."""

    def __init__(self) -> None:
        self._places: dict[bytes, int] = {}
        self._size = 0

    def add(self, values: ArrayLike, code: str = "f") -> list[str | int]:
        """What the script finds it by: its type (float, integer or byte), its place and its length."""
        with np.errstate(over="ignore"):
            array = np.ascontiguousarray(values, _TYPES[code])
        content = array.tobytes()
        content += bytes(-len(content) % 4)
        if content not in self._places:
            self._places[content], self._size = self._size, self._size + len(content)
        return [code, self._places[content], array.size]

    def packed(self, about: object) -> str:
        """In base 64: the length of the JSON, the JSON, and the arrays."""
        text = json.dumps(about, separators=(",", ":"), allow_nan=False).encode()
        text += b" " * (-len(text) % 4)
        whole = b"".join([struct.pack("<I", len(text)), text, *self._places])
        return base64.b64encode(zlib.compress(whole, 3)).decode()


Packed = dict[str, object]
_NOT_LISTED = ("xy", "vertices", *(field.name for field in END_FIELDS))


class Columns:
    def __init__(self, arrays: Arrays, units: ReportUnits, wording: Wording) -> None:
        self.arrays, self.units, self.wording = arrays, units, wording

    def packed(self, column: Column) -> Packed:
        """The script's own form of a column."""
        about: Packed = {"field": column.name, "label": column.title}
        if column.output and column.output.column == "unless_usual":
            about["usual"] = column.output.usual
        if isinstance(words := column.values, Labels):
            codes = self.arrays.add(words.codes, "b" if len(words.values) <= 256 else "i")
            return about | {"words": [word and printable(word) for word in words.values], "values": codes}
        kind, values = column.kind or "number", column.array
        shown = self.units.unit(kind).from_si(np.where(np.abs(values) < NOISE.get(kind, 0.0), 0.0, values))
        unit = unit_label(self.units, kind) + " abs" * (kind == "absolute_pressure")
        return about | {"kind": kind, "unit": unit, "values": self.arrays.add(shown)}

    def _typeset(self, field: str, texts: list[str]) -> list[str]:
        return texts if field in ("description", "tags") else [*map(self.wording.units, texts)]

    def results(self, result: Result, section: str, without: Collection[str] = ()) -> list[Packed]:
        columns = with_values(each for each in result.columns(section) if each.name not in without)
        if section == "junctions":
            columns = with_static_pressure(
                columns, static_pressures(result.solved)[result.solved.system.spans[section]]
            )
        return list(map(self.packed, columns))

    def inputs(self, case: Case, section: str) -> Iterator[Packed]:
        """Those that some element sets to other than their default."""
        table = case.tables[section]
        for name, field in COMPONENTS[section].record.fields.items():
            if name in _NOT_LISTED:
                continue
            numbers, labels = table.numbers.get(name), table.labels.get(name)
            has_labels = labels is not None and (labels.given & ~labels.equals(field.default)).any()
            has_numbers = numbers is not None and (np.isfinite(numbers) & (numbers != field.default)).any()
            if (name == "size" and has_labels) or field.type_by_variant or (has_labels and has_numbers):
                texts, codes = np.unique(input_texts(case, section, name, self.units), return_inverse=True)
                packed = self.packed(Column(name, Labels(codes, self._typeset(name, texts.tolist()))))
                if numbers is not None and has_numbers and field.type.kind and not field.type_by_variant:
                    # A value that follows a pattern is coloured and sorted by its number at time zero.
                    packed["numbers"] = self.packed(Column(name, numbers, field.type.kind))
                yield packed
            elif labels is not None and has_labels:
                distinct = [input_text(value, field.type, self.units) for value in labels.values]
                yield self.packed(Column(name, Labels(labels.codes, self._typeset(name, distinct))))
            elif numbers is not None and (has_numbers or name == "elevation"):
                yield self.packed(Column(name, numbers, field.type.kind or "number"))


def with_values(columns: Iterable[Column]) -> list[Column]:
    """In the order of their ranks. A tank's depth, which has no declaration as a result, comes first."""
    kept = (each for each in columns if not (each.is_numeric and np.isnan(each.array).all()))
    return sorted(kept, key=lambda each: each.output.rank if each.output else 0)
