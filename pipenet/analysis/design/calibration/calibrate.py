"""`pipenet.calibrate`: the fitted values, how well the readings determine them, and what does not fit."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np
from scipy.special import chdtrc, ndtri, stdtrit

from pipenet.analysis.design.answer import DesignResult
from pipenet.analysis.design.calibration.fit import UNLIKELY, Fit
from pipenet.analysis.design.calibration.problem import placed_at, read_fit_problem
from pipenet.analysis.run import solve
from pipenet.arrays import Floats
from pipenet.case.case import Case
from pipenet.case.model.report_units import ReportUnits
from pipenet.messages import Finding, Message, Position, by_level, listed
from pipenet.quantities import quantity
from pipenet.tables.numbers import difference_kind

_SINGULAR = 1e-7
"""Of the largest singular value. The derivatives are not good enough to tell a smaller one from zero."""
_FALSE_ALARMS = 0.005
"""How often a sound set of readings may have one called out."""
_MOST_CALLED_OUT = 10


class Calibration(DesignResult):
    """What `pipenet.calibrate` gives: a Result that also has `standard_errors`, `readings`, `fit` and `scenarios`."""

    def __init__(self, fit: Fit, values: Floats, has_converged: bool) -> None:
        self.problem, self.values_found = fit.problem, values
        computed = fit.computed(values)
        misfits, scaled = (fit.measured - computed) / fit.deviations, fit.slopes(values) * fit.scales
        left, sizes, right = np.linalg.svd(scaled, full_matrices=len(misfits) < len(values))
        rank = int((sizes > max(_SINGULAR * sizes[0], 1e-9)).sum())
        freedom, chi_square = len(misfits) - rank, float(misfits @ misfits)
        self._is_poor = fit.has_deviations and freedom > 0 and chdtrc(freedom, chi_square) < UNLIKELY
        # The stated deviations are believed unless the misfit rules them out.
        self._widening = math.sqrt(chi_square / freedom) if self._is_poor or not fit.has_deviations else 1.0
        errors = self._widening * np.linalg.norm(right[:rank] / sizes[:rank, None], axis=0) * fit.scales
        self.errors = np.where(np.linalg.norm(right[rank:], axis=0) > 1e-4, np.inf, errors)
        self._partners = np.abs(right[rank:].T @ right[rank:]) > 1e-4
        deviations = fit.deviations * (1.0 if fit.has_deviations else self._widening)
        self.readings: list[dict[str, Any]] = [
            {"path": each.path, "scenario": each.scenario, "measured": each.value, "computed": value}
            | {"residual": each.value - value, "standard_deviation": deviation}
            for each, value, deviation in zip(fit.problem.readings, computed.tolist(), deviations.tolist(), strict=True)
        ]
        self.fit: dict[str, Any] = {
            "chi_square": chi_square if fit.has_deviations else None,
            "degrees_of_freedom": freedom,
        }
        self._has_converged, self._scales = has_converged, fit.scales
        self._outliers = _outliers(misfits, (left[:, :rank] ** 2).sum(axis=1), freedom, fit.has_deviations)
        case, pairs = fit.problem.case, list(zip(fit.unknowns, values.tolist(), strict=True))
        changes = {path: new for each, value in pairs for path, new in each.values_by_path(case, value).items()}
        fitted = case.with_values(changes)
        base, *others = map(solve, [fitted, *(fitted.scenario(name) for name in case.scenarios if name in fit.rows)])
        super().__init__([base, *others], {each.path: value for each, value in pairs}, changes, ())

    @property
    def standard_errors(self) -> dict[str, Any]:
        """By the same paths as `found`, with None for a value that the readings leave wholly open."""
        pairs = zip(self.problem.unknowns, self.errors.tolist(), strict=True)
        return {each.path: quantity(x, difference_kind(each.kind)) if math.isfinite(x) else None for each, x in pairs}

    @property
    def misfits(self) -> list[float]:
        """Each reading's residual in standard deviations."""
        return [each["residual"] / (each["standard_deviation"] or math.inf) for each in self.readings]

    @property
    def files(self) -> list[str | None]:
        return [
            *super().files,
            *{each.place.file for each in self.problem.readings if isinstance(each.place, Position)},
        ]

    def kind_of(self, path: str) -> str | None:
        return next((each.kind for each in self.problem.unknowns if each.path == path), None) or super().kind_of(path)

    def to_dict(self) -> dict[str, Any]:
        errors = {
            path: x if math.isfinite(x) else None for path, x in zip(self.chosen, self.errors.tolist(), strict=True)
        }
        readings = [dict(each) for each in self.readings]
        return super().to_dict() | {"standard_errors": errors, "readings": readings, "fit": dict(self.fit)}

    def messages_in(self, units: ReportUnits) -> tuple[Message, ...]:
        own = [*self.problem.notes, *self.problem.case.placed([*self._of_unknowns(units)]), *self._of_readings(units)]
        messages = dict.fromkeys([*super().messages_in(units), *own])
        return by_level(messages)

    def _of_unknowns(self, units: ReportUnits) -> Iterator[Finding]:
        unknowns = self.problem.unknowns
        for index, (each, value, error) in enumerate(zip(unknowns, self.values_found, self.errors, strict=True)):
            partners = [
                other.path
                for other, tied in zip(unknowns, self._partners[index], strict=True)
                if tied and other is not each
            ]
            # A range alone gives a standard deviation of 0.29 of itself.
            is_loose = error > (0.25 * (each.high - each.low) if each.has_range else 0.5 * self._scales[index])
            if is_loose:
                why = f"its standard error is {units.show(error, difference_kind(each.kind), 2)}"
                if math.isinf(error):
                    why = (
                        f"they cannot tell it from {listed(partners, 4)}" if partners else "none of them depends on it"
                    )
                text = f"the readings do not determine {each.path}: {why}. Add readings, or fix its value."
                yield Finding("warning", "undetermined-value", text, each.keys, True)
            elif min(value - each.low, each.high - value) < 1e-5 * self._scales[index]:
                side = "lower" if value - each.low < each.high - value else "upper"
                text = f"{each.path} ends at its {side} bound of {units.show(value, each.kind)}. "
                text += "Look for another cause, such as a closed valve, before widening its range."
                yield Finding("warning", "value-at-bound", text, each.keys, True)
        if self._is_poor:
            text = f"the readings miss by {self._widening:.2g} times their standard deviations on the whole, "
            text += "which chance hardly explains. The standard errors are widened by that factor."
            yield Finding("warning", "poor-fit", text, ("calibrate",), True)
        if not self._has_converged:
            text = "the fit was still improving when it reached its limit of steps. Start it from these values."
            yield Finding("warning", "search-cut-short", text, ("calibrate",), True)

    def _of_readings(self, units: ReportUnits) -> Iterator[Message]:
        for row in self._outliers:
            reading, kind = self.problem.readings[row], self.problem.readings[row].target.kind or "number"
            where = "" if reading.scenario is None else f" in scenario {reading.scenario}"
            text = f"{reading.path} was read as {units.show(reading.value, kind)}{where}, but the fitted case gives "
            text += f"{units.show(self.readings[row]['computed'], kind)}. Check the gauge and its elevation."
            yield placed_at(self.problem.case, reading, Finding("warning", "reading-does-not-fit", text))


def calibrate(case: Case) -> Calibration:
    """Fit the inputs under `calibrate.vary` to the readings. Raises CaseError, or SolveError if nothing solves."""
    fit = Fit(read_fit_problem(case))
    return Calibration(fit, *fit.best())


def _outliers(misfits: Floats, leverages: Floats, freedom: int, has_deviations: bool) -> list[int]:
    """The readings that chance does not explain, worst first. One that the fit follows closely counts for more."""
    sizes = np.abs(misfits) / np.sqrt(np.maximum(1 - leverages, 1e-2))
    tail = _FALSE_ALARMS / (2 * len(misfits))
    limit = -ndtri(tail)
    if not has_deviations:
        if freedom < 2:
            return []
        # Each is held against the scatter of the others.
        sizes = sizes / np.sqrt(np.maximum(misfits @ misfits - sizes**2, 1e-6) / (freedom - 1))
        limit = -stdtrit(freedom - 1, tail)
    return [row for row in np.argsort(-sizes, kind="stable")[:_MOST_CALLED_OUT].tolist() if sizes[row] > limit]
