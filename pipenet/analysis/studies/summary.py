"""What a study's rows come to, in memory that does not grow with their number.

Counts, extremes and means are exact. Percentiles and influences come from the runs that are kept: all of them in most
studies, and a seeded random share in a very large one.
"""

from collections import Counter
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pipenet.analysis.studies.designs import Runs
from pipenet.analysis.studies.plan import StudyPlan
from pipenet.analysis.studies.rows import FAILED, STATUSES, Rows
from pipenet.analysis.studies.table import independent_inputs, input_columns, output_columns
from pipenet.arrays import Flags, Floats, Ints
from pipenet.tables.table import Column

PERCENTILES = (5, 50, 95)
MOST_KEPT_RUNS = 50_000
MOST_KEPT_VALUES = 2_000_000
MOST_LISTED = 3
LEAST_SHARE = 0.01
LEAST_TABLE_RUNS = 30


@dataclass
class Spread:
    """One output over all the runs. Runs are counted from 1."""

    path: str
    kind: str
    lowest: float = np.inf
    lowest_run: int = 0
    highest: float = -np.inf
    highest_run: int = 0
    total: float = 0.0
    count: int = 0
    kept: list[Floats] = field(default_factory=list)

    def add(self, values: Floats, first: int) -> None:
        if np.isnan(values).all():
            return
        low, high = int(np.nanargmin(values)), int(np.nanargmax(values))
        if values[low] < self.lowest:
            self.lowest, self.lowest_run = float(values[low]), first + low + 1
        if values[high] > self.highest:
            self.highest, self.highest_run = float(values[high]), first + high + 1
        self.total += float(np.nansum(values))
        self.count += int((~np.isnan(values)).sum())


class Summary:
    def __init__(self, plan: StudyPlan) -> None:
        self.plan = plan
        self.input_kinds: dict[str, str | None] = {}
        self._statuses = np.zeros(len(STATUSES), dtype=np.intp)
        self._passes = np.zeros(len(plan.checks), dtype=np.intp)
        self._warnings: Counter[str] = Counter()
        self._spreads: dict[str, Spread] = {}
        self._kept_inputs: list[list[Column]] = []
        self._kept_labels: list[str] = []
        self._unsolved: list[dict[str, Any]] = []
        self._worst: dict[str, Any] | None = None
        self._worst_margin = -np.inf
        width = 1 + sum(each.width for each in plan.inputs)
        self._kept_share = min(MOST_KEPT_RUNS, max(MOST_KEPT_VALUES // width, 200)) / max(plan.runs, 1)

    @property
    def exit_code(self) -> int:
        return int(np.flatnonzero(self._statuses).max(initial=0))

    def add(self, runs: Runs, rows: Rows) -> None:
        self._statuses += np.bincount(rows.status, minlength=len(STATUSES))
        self._passes += (rows.margins <= 0).sum(axis=0)
        self._warnings.update(code for codes in rows.warnings for code in codes.split())
        kept = np.flatnonzero(np.random.default_rng(runs.first).random(runs.count) < self._kept_share)
        for column in output_columns(self.plan, rows, brief=True):
            if column.kind:
                spread = self._spreads.setdefault(column.name, Spread(column.name, column.kind))
                spread.add(column.array, runs.first)
                spread.kept.append(column.array[kept])
        if kept.size:
            self._kept_inputs.append(
                [Column(c.name, c.array[kept], c.kind) for c in independent_inputs(self.plan, runs)]
            )
            self._kept_labels += [runs.labels[run] for run in kept.tolist()] if runs.outages else []
        for run in np.flatnonzero(rows.status > FAILED)[: MOST_LISTED - len(self._unsolved)].tolist():
            self._unsolved.append(self._described(runs, rows, run) | {"reason": rows.reasons[run]})
        margins = np.where(np.isnan(rows.margins), -np.inf, rows.margins)
        if margins.size and margins.max() > self._worst_margin:
            run, check = divmod(int(margins.argmax()), margins.shape[1])
            self._worst_margin = margins[run, check]
            self._worst = self._described(runs, rows, run) | {"check": self.plan.checks[check].path}

    def _described(self, runs: Runs, rows: Rows, run: int) -> dict[str, Any]:
        columns = input_columns(self.plan, runs, brief=True)
        self.input_kinds |= {column.name: column.kind for column in columns}
        inputs = {column.name: column.array[run : run + 1].tolist()[0] for column in columns}
        label = runs.labels[run] if runs.labels else None
        return {"run": runs.first + run + 1, "label": label, "status": STATUSES[rows.status[run]], "inputs": inputs}

    def kind_of(self, path: str) -> str:
        return self._spreads[path].kind

    def to_dict(self) -> dict[str, Any]:
        total = int(self._statuses.sum())
        checks = zip(self.plan.checks, self._passes.tolist(), strict=True)
        inputs = [
            (parts[0].name, np.concatenate([part.array for part in parts]))
            for parts in zip(*self._kept_inputs, strict=True)
        ]
        # A few rows chosen by hand change several inputs at once, and cannot say which of them mattered.
        telling = len(inputs) > 1 and (self.plan.mode != "table" or total >= LEAST_TABLE_RUNS)
        groups = [(path, values, _groups(values)) for path, values in inputs] if telling else []
        return {
            "runs": total,
            **dict(zip(STATUSES, self._statuses.tolist(), strict=True)),
            "share_passed": int(self._statuses[0]) / max(total, 1),
            "checks": {
                each.path: {"expected": each.text, "share_passed": passes / max(total, 1)} for each, passes in checks
            },
            "warnings": dict(sorted(self._warnings.items())),
            "outputs": {path: self._statistics(each, groups) for path, each in self._spreads.items() if each.count},
            "worst_run": self._worst,
            "first_unsolved": self._unsolved,
        }

    def _statistics(self, spread: Spread, groups: list[tuple[str, NDArray[Any], Ints]]) -> dict[str, Any]:
        values = np.concatenate(spread.kept)
        known = ~np.isnan(values)
        percentiles = np.percentile(values[known], PERCENTILES).tolist() if known.any() else [None] * len(PERCENTILES)
        varies = known.any() and np.ptp(values[known]) > 1e-7 * np.abs(values[known]).max()
        return {
            "min": spread.lowest,
            "min_run": spread.lowest_run,
            "max": spread.highest,
            "max_run": spread.highest_run,
            "mean": spread.total / spread.count,
            **{f"p{level}": value for level, value in zip(PERCENTILES, percentiles, strict=True)},
            "influences": _influences(values, known, groups) if varies else [],
            "outages": _outages(values, self._kept_labels) if varies and self._kept_labels else [],
        }


def _groups(values: NDArray[Any]) -> Ints:
    """A group for each level of an input or, if it has many, for each stretch of them."""
    levels, codes = np.unique(values, return_inverse=True)
    most = int(np.clip(len(values) // 10, 2, 20))
    few = values.dtype == object or len(levels) <= max(most, min(20, len(values) // 2))
    return codes if few else codes * most // len(levels)


def _influences(values: Floats, known: Flags, groups: list[tuple[str, NDArray[Any], Ints]]) -> list[dict[str, Any]]:
    """The share of an output's variance that each input explains alone (ε², which allows for chance)."""
    centred, found = values[known] - values[known].mean(), list[dict[str, Any]]()
    for path, levels, codes in groups:
        counts, sums = np.bincount(codes[known]), np.bincount(codes[known], centred)
        used = counts > 0
        if 1 < used.sum() < len(centred):
            explained = float((sums[used] ** 2 / counts[used]).sum() / (centred @ centred))
            # A sweep is balanced and exact, so it has no chance to allow for.
            balanced = np.ptp(counts[used]) == 0 and len(np.unique(levels[known])) == used.sum()
            share = (
                explained if balanced else 1 - (1 - explained) * (len(centred) - 1) / (len(centred) - int(used.sum()))
            )
            trend = None if levels.dtype == object else "rises" if codes[known] @ centred > 0 else "falls"
            found.append({"path": path, "share": share, "trend": trend})
    return [
        each for each in sorted(found, key=lambda each: -each["share"])[:MOST_LISTED] if each["share"] >= LEAST_SHARE
    ]


def _outages(values: Floats, labels: list[str]) -> list[dict[str, Any]]:
    """The outages that take an output furthest from its median."""
    distance = np.nan_to_num(np.abs(values - np.nanmedian(values)))
    order = np.argsort(-distance, kind="stable")[:MOST_LISTED].tolist()
    return [{"path": labels[run], "value": float(values[run])} for run in order if distance[run] > 0]
