"""What a least-cost design changes and saves, and what a calibration found. Programs get their runs as steady ones."""

import math
from collections import Counter
from collections.abc import Iterable
from typing import TYPE_CHECKING

import numpy as np

from pipenet.analysis.answers.base import MOST_ROWS, Answer
from pipenet.analysis.answers.steady import checked_value
from pipenet.case.model.report_units import ReportUnits
from pipenet.case.questions.controls import time_text
from pipenet.hydraulics.values import as_list, file_values
from pipenet.tables.numbers import BASE_CASE, MISSING, counted, difference_kind, figure, money, value_text
from pipenet.tables.table import MIXED, Column, DataTable, TypedValue

if TYPE_CHECKING:
    from pipenet.analysis.design.calibration.calibrate import Calibration
    from pipenet.analysis.design.sizing.optimize import LeastCost
    from pipenet.analysis.design.sizing.problem import Choice

_MOST_LISTED = 20
"""Of a table that has more than MOST_ROWS."""


class LeastCostAnswer(Answer):
    def __init__(self, design: "LeastCost", units: ReportUnits, full: bool = False) -> None:
        super().__init__(design.case, units, full)
        self.design = design

    def tables(self) -> list[DataTable]:
        return [self._changes(), self._sizes(), self._checks(), self._costs()]

    def shown(self) -> Iterable[DataTable]:
        return [table for table in self.tables() if len(table) or table.notes]

    def _label(self, choice: "Choice", pick: float) -> str:
        return choice.option(pick).label or value_text(pick, choice.targets[0].kind, self.units)

    def _changes(self) -> DataTable:
        problem, rows = self.design.problem, list[tuple[float, list[str]]]()
        for choice, old, new in zip(problem.choices, problem.design_in_file(), self.design.design, strict=True):
            if old == new and not self.full:
                continue
            price, saving, before = choice.option(new).price, None, MISSING
            if old is not None:
                saving, before = choice.option(old).price - price, self._label(choice, old)
            elif not choice.is_named:
                values = as_list(file_values(problem.case, choice.targets[0]))
                if len(set(map(repr, values))) == 1:
                    before = value_text(values[0], choice.targets[0].kind, self.units)
            cells = [choice.name, before, self._label(choice, new), money(price), money(saving)]
            rows.append((abs(price if saving is None else saving), cells))
        notes = []
        if kept := len(problem.choices) - len(rows):
            notes.append(f"{kept:,} of {counted(len(problem.choices), 'choice')} stay as the file has them.")
        if len(rows) > MOST_ROWS and not self.full:
            notes.append(f"These are the {_MOST_LISTED} largest of {len(rows):,} changes (--full lists them all).")
            rows = sorted(rows, key=lambda row: -row[0])[:_MOST_LISTED]
        columns = _right("was", "chosen", "price", "saves")
        return DataTable.of_rows("Changes", ["input", *columns], [row for _, row in rows], notes)

    def _sizes(self) -> DataTable:
        """A bill of quantities, where many elements share a price list."""
        counts, prices = Counter[tuple[float, str]](), dict[tuple[float, str], float]()
        for choice, pick in zip(self.design.problem.choices, self.design.design, strict=True):
            if choice.options and not choice.is_named:
                option = choice.option(pick)
                value = next(iter(option.found.values()))
                key = value if isinstance(value, float) else 0.0, f"{choice.targets[0].fields[-1]} {option.label}"
                counts[key], prices[key] = counts[key] + 1, prices.get(key, 0.0) + option.price
        rows = [(key[1], f"{counts[key]:,}", money(prices[key])) for key in sorted(counts) if counts.total() > 12]
        return DataTable.of_rows("Chosen values", ["value", *_right("times\nchosen", "price")], rows)

    def _checks(self) -> DataTable:
        rows = [
            (_run_name(result.case.scenario_name), check.worst, checked_value(check, expectation), check.expected)
            for result in (self.design.base, *self.design.scenarios.values())
            for expectation, check in zip(result.case.questions.expectations, result.checks, strict=True)
        ]
        notes = [f"{len(rows) - MOST_ROWS:,} more checks pass too."] if len(rows) > MOST_ROWS else []
        columns: list[Column | str] = ["run", "nearest its limit", *_right("value"), "expected"]
        return DataTable.of_rows("Checks, all of which pass", columns, rows[:MOST_ROWS], notes)

    def _costs(self) -> DataTable:
        cost, rows = self.design.cost, list[tuple[str, float]]()
        if self.design.problem.discounted_hours:
            rows += [("capital", cost["capital"]), ("energy, at present value", cost["energy"])]
        rows.append(("total", cost["total"]))
        if cost["before"] is not None:
            saving, doubt = cost["before"] - cost["total"], "" if self.design.before_passes else ", which does not pass"
            rows.append((f"the file's design{doubt}", cost["before"]))
            rows.append(("saving" if saving >= 0 else "added cost", abs(saving)))
        if cost["optimal"]:
            note = "This design is optimal: no cheaper one passes."
        elif cost["lower_bound"] is not None:
            note = f"This is the cheapest design found. None that passes costs less than {money(cost['lower_bound'])}."
        else:
            note = "This is the cheapest design found. There is no proof that none is cheaper."
        return DataTable.of_rows("Cost", ["part", *_right("amount")], [(part, money(x)) for part, x in rows], [note])


class CalibrationAnswer(Answer):
    def __init__(self, calibration: "Calibration", units: ReportUnits, full: bool = False) -> None:
        super().__init__(calibration.case, units, full)
        self.calibration = calibration

    def tables(self) -> list[DataTable]:
        return [self._fitted(), *[self._gauges()] * bool(self.calibration.gauges), self._readings()]

    def _gauges(self) -> DataTable:
        fit, rows = self.calibration, []
        for (scenario, path), own in fit.gauges.items():
            kind = difference_kind(fit.problem.readings[own[0]].target.kind or "number")
            residuals = np.array([fit.readings[row]["residual"] for row in own[fit.counted[own]].tolist()] or [np.nan])
            sizes = residuals.mean(), np.sqrt((residuals**2).mean()), residuals[np.abs(residuals).argmax()]
            rows.append([_run_name(scenario), path, f"{len(own):,}", *(TypedValue(float(x), kind) for x in sizes)])
        columns = [*_right("readings"), *_quantities(2, "mean\nresidual", "root mean\nsquare", "largest")]
        return DataTable.of_rows("Gauges", ["run", "result", *columns], rows)

    def _fitted(self) -> DataTable:
        fit = self.calibration
        rows = [
            (
                each.path + " (factor)" * each.is_factor,
                TypedValue(None if math.isnan(each.in_file) else float(each.in_file), each.kind),
                TypedValue(value, each.kind),
                TypedValue(error if math.isfinite(error) else "undetermined", difference_kind(each.kind)),
            )
            for each, value, error in zip(fit.problem.unknowns, fit.values_found, fit.errors, strict=True)
        ]
        columns = [*_quantities(4, "was", "fitted"), *_quantities(2, "standard\nerror")]
        return DataTable.of_rows("Fitted", ["input", *columns], rows)

    def _readings(self) -> DataTable:
        fit, sizes = self.calibration, self.calibration.misfits
        freedom, chi_square = fit.fit["degrees_of_freedom"], fit.fit["chi_square"]
        if not freedom:
            notes = ["No reading is left over to test the fit."]
        elif chi_square is None:
            notes = ["No standard deviations were given, so they are estimated from the residuals."]
        else:
            degrees = counted(freedom, "degree")
            shown = f"{chi_square:,.0f}" if freedom >= 1000 else f"{chi_square:.3g}"
            notes = [f"χ² is {shown}, with {degrees} of freedom. In a good fit they are alike."]
        order, rows = list(range(len(sizes))), []
        if len(order) > MOST_ROWS and not self.full:
            notes.append(f"These are the {_MOST_LISTED} worst of {len(order):,} readings (--full lists them all).")
            order = sorted(order, key=lambda row: -abs(sizes[row]) * fit.counted[row])[:_MOST_LISTED]
        for row in order:
            each, kind = fit.readings[row], fit.problem.readings[row].target.kind or "number"
            values = [TypedValue(float(each[name]), kind) for name in ("measured", "computed")]
            values.append(TypedValue(each["residual"] * (abs(sizes[row]) > 1e-5), difference_kind(kind)))
            when = [MISSING if each["time"] is None else time_text(each["time"])] if fit.gauges else []
            rows.append(
                [_run_name(each["scenario"]), each["path"], *when, *values, figure(round(sizes[row], 2) + 0.0, 2)]
            )
        columns = [
            *_quantities(5, "measured", "computed"),
            *_quantities(2, "residual"),
            *_right("standard\ndeviations"),
        ]
        return DataTable.of_rows("Readings", ["run", "result", *["time"] * bool(fit.gauges), *columns], rows, notes)


def _run_name(scenario: str | None) -> str:
    return BASE_CASE if scenario is None else scenario


def _right(*names: str) -> list[Column]:
    return [Column(name, is_right=True) for name in names]


def _quantities(digits: int, *names: str) -> list[Column]:
    return [Column(name, kind=MIXED, digits=digits, unit_heading=f"{name} unit") for name in names]
