"""A section's inputs and results as the viewer's columns, in the user's units."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from pipenet.analysis.columns import label_of
from pipenet.analysis.result import Result
from pipenet.arrays import Floats
from pipenet.case.case import Case
from pipenet.case.model.report_units import ReportUnits
from pipenet.case.questions.expectations import NOISE
from pipenet.components import COMPONENTS
from pipenet.components.base import END_FIELDS, Output
from pipenet.fields.table import Labels
from pipenet.messages import printable
from pipenet.reports.html.inputs import input_text, input_texts
from pipenet.reports.numbers import unit_label
from pipenet.reports.static_pressure import static_pressures
from pipenet.reports.viewer.arrays import Arrays

Column = dict[str, Any]
_NOT_LISTED = ("xy", "vertices", *(field.name for field in END_FIELDS))


class Columns:
    def __init__(self, arrays: Arrays, units: ReportUnits) -> None:
        self.arrays, self.units = arrays, units

    def numbers(self, field: str, label: str, kind: str, values: Floats) -> Column:
        shown = self.units.unit(kind).from_si(np.where(np.abs(values) < NOISE.get(kind, 0.0), 0.0, values))
        unit = unit_label(self.units, kind) + " abs" * (kind == "absolute_pressure")
        return {"field": field, "label": label, "kind": kind, "unit": unit, "values": self.arrays.add(shown)}

    def words(self, field: str, label: str, labels: Labels) -> Column:
        codes = self.arrays.add(labels.codes, "b" if len(labels.values) <= 256 else "i")
        words = [word and printable(word) for word in labels.values]
        return {"field": field, "label": label, "words": words, "values": codes}

    def output(self, field: str, output: Output, values: Floats | Labels) -> Column:
        label = label_of(field, output)
        if isinstance(values, Labels):
            return self.words(field, label, values) | {"usual": output.usual}
        return self.numbers(field, label, output.kind or "number", values)

    def results(self, result: Result, section: str) -> Iterator[Column]:
        state = result.solved.state(section)
        for field, output in sorted(state.outputs.items(), key=lambda item: item[1].rank):
            values = state.result(field)
            if isinstance(values, Labels) or not np.isnan(values).all():
                yield self.output(field, output, values)
            if (section, field) == ("junctions", "pressure") and result.case.conditions.gas is None:
                static = static_pressures(result.solved)[result.solved.system.spans[section]]
                yield self.numbers("static_pressure", "static pressure", "pressure", static)

    def inputs(self, case: Case, section: str) -> Iterator[Column]:
        """Those that some element sets to other than their default."""
        table = case.tables[section]
        for name, field in COMPONENTS[section].record.fields.items():
            if name in _NOT_LISTED:
                continue
            label, numbers, labels = name.replace("_", " "), table.numbers.get(name), table.labels.get(name)
            has_labels = labels is not None and (labels.given & ~labels.equals(field.default)).any()
            has_numbers = numbers is not None and (np.isfinite(numbers) & (numbers != field.default)).any()
            if (name == "size" and has_labels) or field.type_by_variant or (has_labels and has_numbers):
                texts, codes = np.unique(input_texts(case, section, name, self.units), return_inverse=True)
                yield self.words(name, label, Labels(codes, texts.tolist()))
            elif labels is not None and has_labels:
                distinct = [input_text(value, field.type, self.units) for value in labels.values]
                yield self.words(name, label, Labels(labels.codes, distinct))
            elif numbers is not None and (has_numbers or name == "elevation"):
                yield self.numbers(name, label, field.type.kind or "number", numbers)
