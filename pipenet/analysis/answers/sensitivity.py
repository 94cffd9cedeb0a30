"""Sensitivities as tables: for each result, its inputs in the order of the effect of a 1 % change."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from pipenet.analysis.answers.base import Answer, Fields
from pipenet.analysis.design.sensitivity import Sensitivities
from pipenet.case.model.paths import Target, element_paths
from pipenet.case.model.report_units import ReportUnits
from pipenet.messages import Message
from pipenet.tables.numbers import difference_kind
from pipenet.tables.table import MIXED, Column, DataTable, TypedValue, records

_COLUMNS = (
    Column("path", label="input"),
    Column("value", kind=MIXED, precision=10, digits=4),
    Column("effect", kind=MIXED, label="effect of\n1 % more", unit_heading="effect unit", precision=10, digits=3),
    Column("derivative", kind=MIXED, unit_heading="derivative unit", precision=10, digits=4),
)


class SensitivityAnswer(Answer):
    def __init__(self, found: Sensitivities, units: ReportUnits, most: int | None, messages: Sequence[Message]) -> None:
        """Each result lists the `most` inputs that have the largest effect, or all of them."""
        super().__init__(found.result.case, units)
        self.found, self.most, self.messages = found, most, messages

    def _ranked(self, is_shown: bool = False) -> Iterator[tuple[TypedValue, DataTable]]:
        """Each result's value, and a table that is named by its path."""
        found = self.found
        inputs, given = _named(found.to), np.flatnonzero(~np.isnan(found.inputs))
        for (path, kind), value, slopes, effects in zip(
            _named(found.of), found.values.tolist(), found.slopes, found.effects, strict=True
        ):
            order = given[np.argsort(-np.abs(effects[given]), kind="stable")][: self.most]
            sizes, rows, gap = np.abs(effects[order]), [], difference_kind(kind)
            # For people, what is left of zero by rounding is zero.
            noise = 1e-9 * sizes[np.isfinite(sizes)].max(initial=0.0) * is_shown
            for at in order.tolist():
                (name, own), effect, slope = inputs[at], float(effects[at]) + 0.0, float(slopes[at])
                if 0 < abs(effect) < noise:
                    effect = slope = 0.0
                changes = TypedValue(effect, gap), TypedValue(slope, gap, difference_kind(own))
                if is_shown and not math.isfinite(slope):
                    changes = TypedValue(None, None), TypedValue(None, None)
                rows.append((name, TypedValue(float(found.inputs[at]), own), *changes))
            left_out = len(given) - len(rows)
            notes = [f"{left_out:,} more have less effect (--full lists them all)."] * bool(left_out)
            yield TypedValue(value, kind), DataTable.of_rows(path, _COLUMNS, rows, notes)

    def tables(self) -> Iterator[DataTable]:
        def block(table: DataTable) -> list[Column]:
            path, value, effect, slope = table.columns
            result = Column("result", [table.name] * len(table))
            return [result, replace(path, name="input"), value, replace(effect, name="effect of 1 %"), slope]

        yield DataTable.of_blocks("sensitivities", (block(table) for _, table in self._ranked()))

    def shown(self) -> Iterator[DataTable]:
        for value, table in self._ranked(is_shown=True):
            yield replace(table, name=f"{table.name} = {value.text(self.units, 5)}")

    def fields(self) -> Fields:
        results = []
        for value, table in self._ranked():
            path, given, effect, slope = table.columns
            results.append({"path": table.name, "value": value.plain, "inputs": records([path, given, slope, effect])})
        return [("results", results), ("messages", [message.to_dict() for message in self.messages])]


def _named(targets: Sequence[Target]) -> list[tuple[str, str]]:
    """Each path, and its kind of quantity."""
    return [(path, each.kind or "number") for each in targets for path in element_paths(each)]
