"""Sensitivities, ranked by the effect of a 1 % change."""

import json
import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from pipenet.analysis.design.calibration.calibrate import difference_kind
from pipenet.analysis.design.sensitivity import Sensitivities
from pipenet.case.model.paths import Target
from pipenet.case.model.report_units import ReportUnits
from pipenet.messages import Message
from pipenet.quantities import format_number
from pipenet.reports.escaping import csv_cell
from pipenet.reports.grid import Grid
from pipenet.reports.numbers import MISSING

_Named = tuple[str, str]
"""A path, and its kind of quantity."""


class _Effect(NamedTuple):
    path: str
    kind: str
    value: float
    slope: float
    effect: float


def _named(targets: Sequence[Target]) -> list[_Named]:
    return [(each.path_of(at), each.kind or "number") for each in targets for at in range(len(each.members))]


def _ranked(found: Sensitivities, most: int | None) -> Iterator[tuple[_Named, float, list[_Effect], int]]:
    """Each result, its value, its inputs by the size of their effect, and how many inputs that leaves out."""
    inputs, given = _named(found.to), np.flatnonzero(~np.isnan(found.inputs))
    for result, value, slopes, effects in zip(
        _named(found.of), found.values.tolist(), found.slopes, found.effects, strict=True
    ):
        order: list[int] = given[np.argsort(-np.abs(effects[given]), kind="stable")][:most].tolist()
        rows = [
            _Effect(*inputs[at], float(found.inputs[at]), float(slopes[at]), float(effects[at]) + 0.0) for at in order
        ]
        yield result, value, rows, len(given) - len(rows)


def _per(row: _Effect, kind: str, units: ReportUnits) -> tuple[float, str]:
    top, bottom = units.unit(difference_kind(kind)), units.unit(difference_kind(row.kind))
    return (
        row.slope * bottom.scale / top.scale,
        f"{top.label} per {bottom.label}".strip() if bottom.label else top.label,
    )


def sensitivity_tables(found: Sensitivities, units: ReportUnits, most: int | None) -> Iterator[Grid]:
    for (path, kind), value, rows, left_out in _ranked(found, most):
        cells = []
        # What is left of zero by rounding is zero.
        noise = 1e-9 * max((abs(row.effect) for row in rows if math.isfinite(row.effect)), default=0.0)
        for row in rows:
            row = row._replace(slope=0.0, effect=0.0) if 0 < abs(row.effect) < noise else row
            slope, unit = _per(row, kind, units)
            figures = (
                [units.show(row.effect, difference_kind(kind), 3), f"{format_number(slope, 4)} {unit}".strip()]
                if math.isfinite(slope)
                else [MISSING] * 2
            )
            cells.append([row.path, units.show(row.value, row.kind), *figures])
        notes = [f"{left_out:,} more have less effect (--full lists them all)."] if left_out else []
        yield Grid(
            f"{path} = {units.show(value, kind, 5)}",
            ("input", "value", "effect of\n1 % more", "derivative"),
            cells,
            "lrrr",
            notes,
        )


def sensitivity_csv(found: Sensitivities, units: ReportUnits, most: int | None) -> str:
    def number(value: float) -> str:
        return f"{value:.10g}" if math.isfinite(value) else ""

    lines = ["result,input,value,unit,effect of 1 %,effect unit,derivative,derivative unit"]
    for (path, kind), _, rows, _ in _ranked(found, most):
        effect_unit = units.unit(difference_kind(kind))
        for row in rows:
            unit, (slope, slope_unit) = units.unit(row.kind), _per(row, kind, units)
            pairs = (
                (unit.from_si(row.value), unit.label),
                (row.effect / effect_unit.scale, effect_unit.label),
                (slope, slope_unit),
            )
            lines.append(
                ",".join(
                    [csv_cell(path), csv_cell(row.path), *(f"{number(x)},{csv_cell(label)}" for x, label in pairs)]
                )
            )
    return "\n".join(lines) + "\n"


def sensitivity_json(found: Sensitivities, case_name: str, messages: Sequence[Message], most: int | None) -> str:
    def number(value: float) -> float | None:
        return value if math.isfinite(value) else None

    results = [
        {
            "path": path,
            "value": number(value),
            "inputs": [
                {"path": row.path, "value": row.value, "derivative": number(row.slope), "effect": number(row.effect)}
                for row in rows
            ],
        }
        for (path, _), value, rows, _ in _ranked(found, most)
    ]
    about = {"format": 1, "case": case_name, "scenario": found.result.case.scenario_name, "results": results}
    return json.dumps(about | {"messages": [message.to_dict() for message in messages]}, indent=1) + "\n"
