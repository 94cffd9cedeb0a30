"""`pipenet.calibrate`: the fitted values, how well the readings determine them, and what does not fit."""

import math
from collections.abc import Iterator
from functools import cached_property
from typing import Any

import numpy as np
from scipy.special import chdtrc, ndtri, stdtrit

from pipenet.analysis.design.answer import DesignResult
from pipenet.analysis.design.calibration.fit import UNLIKELY, Fit, Fitted
from pipenet.analysis.design.calibration.logs import fixed_step
from pipenet.analysis.design.calibration.problem import placed_at, read_fit_problem
from pipenet.analysis.result import Result
from pipenet.analysis.run import run, solve
from pipenet.analysis.time.history import History
from pipenet.analysis.time.timed_run import without_advice_to_simulate
from pipenet.arrays import Floats, Ints
from pipenet.case.case import Case
from pipenet.case.model.report_units import ReportUnits
from pipenet.case.questions.controls import time_text
from pipenet.messages import Finding, Message, Position, SolveError, by_level, listed
from pipenet.quantities import quantity
from pipenet.tables.numbers import counted, difference_kind

_SINGULAR = 1e-7
"""Of the largest singular value. The derivatives are not good enough to tell a smaller one from zero."""
_SINGULAR_OVER_TIME = 1e-3
"""The same for differences of simulations, once the slopes by each unknown are scaled to one size."""
_FALSE_ALARMS = 0.005
"""How often a sound set of readings may have one called out."""
_MOST_CALLED_OUT = 10
_WILD_READINGS, _WILD_SHARE = 0.1, 0.75
"""No more than that share of the readings may give this share of χ², and be blamed for a poor fit."""


class Calibration(DesignResult):
    """What `pipenet.calibrate` gives: a Result that also has `standard_errors`, `readings`, `fit` and `scenarios`."""

    def __init__(self, fit: Fit, found: Fitted) -> None:
        self.problem, self.values_found, values = fit.problem, found.values, found.values
        self.counted, computed = found.counted, fit.computed(values)
        every = (fit.measured - computed) / fit.deviations
        misfits, scaled = every[self.counted], (fit.confirmed_slopes(values) * fit.scales)[self.counted]
        norms = np.maximum(np.linalg.norm(scaled, axis=0), 1e-6) if fit.logs else np.ones(len(values))
        left, sizes, right = np.linalg.svd(scaled / norms, full_matrices=len(misfits) < len(values))
        rank = int((sizes > (_SINGULAR_OVER_TIME if fit.logs else max(_SINGULAR * sizes[0], 1e-9))).sum())
        freedom, chi_square = len(misfits) - rank, float(misfits @ misfits)
        self._is_poor = fit.has_deviations and freedom > 0 and chdtrc(freedom, chi_square) < UNLIKELY
        # The stated deviations are believed unless the misfit rules them out.
        self._widening = math.sqrt(chi_square / freedom) if self._is_poor or not fit.has_deviations else 1.0
        self._correlation = _correlation([every[rows[self.counted[rows]]] for rows in self.gauges.values()])
        of_runs = math.sqrt(chi_square / max(freedom, 1) * (1 + self._correlation) / (1 - self._correlation))
        self._further_widening = max(of_runs / self._widening, 1.0) if self._correlation else 1.0
        errors = np.linalg.norm(right[:rank] / sizes[:rank, None], axis=0) * fit.scales / norms
        errors *= self._widening * self._further_widening
        self.errors = np.where(np.linalg.norm(right[rank:], axis=0) > 1e-4 + 0.01 * bool(fit.logs), np.inf, errors)
        self._partners = np.abs(right[rank:].T @ right[rank:]) > 1e-4
        deviations = fit.deviations * (1.0 if fit.has_deviations else self._widening)
        self.readings: list[dict[str, Any]] = [
            {"path": each.path, "scenario": each.scenario, "measured": each.value, "computed": value}
            | {"residual": each.value - value, "standard_deviation": deviation}
            for each, value, deviation in zip(fit.problem.readings, computed.tolist(), deviations.tolist(), strict=True)
        ]
        for entry, each, counts in zip(self.readings, fit.problem.readings, self.counted.tolist(), strict=True):
            entry |= {"time": each.time, "counted": counts} if fit.logs else {}
        self.fit: dict[str, Any] = {
            "chi_square": chi_square if fit.has_deviations else None,
            "degrees_of_freedom": freedom,
        }
        self._has_converged, self._scales = found.has_converged, fit.scales
        outliers = _outliers(misfits, (left[:, :rank] ** 2).sum(axis=1), freedom, fit.has_deviations)
        self._outliers: list[int] = np.flatnonzero(self.counted)[outliers].tolist()
        case, pairs = fit.problem.case, list(zip(fit.unknowns, values.tolist(), strict=True))
        changes = {path: new for each, value in pairs for path, new in each.values_by_path(case, value).items()}
        fitted, named = case.with_values(changes), {each.scenario for each in fit.problem.readings}
        runs = {None: fitted} | {name: fitted.scenario(name) for name in case.scenarios if name in named}
        self._simulated = {log.scenario: runs[log.scenario] for log in fit.logs}
        self._step = max((fixed_step(each) or 0.0 for each in self._simulated.values()), default=0.0)
        step_errors = fit.step_errors(values)[self.counted] if self._step else np.zeros(len(misfits))
        self._step_shifts = right[:rank].T @ (left[:, :rank].T @ step_errors / sizes[:rank]) * fit.scales / norms
        """How far each value would move if the steps had no error."""
        base, *others = map(self._at_time_zero, runs.values())
        super().__init__([base, *others], {each.path: value for each, value in pairs}, changes, ())

    def _at_time_zero(self, case: Case) -> Result:
        """A network may need the controls of its simulation to have a solution at all."""
        try:
            return solve(case)
        except SolveError:
            if case.scenario_name not in self._simulated:
                raise
            return self.histories[case.scenario_name].at("0 s")

    @cached_property
    def histories(self) -> dict[str | None, History]:
        """The fitted case's whole simulation, for each run that has readings over time."""
        return {name: run(case, over_time="only").simulated() for name, case in self._simulated.items()}

    @cached_property
    def gauges(self) -> dict[tuple[str | None, str], Ints]:
        """By run and path, the rows of the readings that have a time, from the earliest on."""
        found: dict[tuple[str | None, str], list[tuple[float, int]]] = {}
        for row, each in enumerate(self.problem.readings):
            if each.time is not None:
                found.setdefault((each.scenario, each.path), []).append((each.time, row))
        return {key: np.array([row for _, row in sorted(rows)]) for key, rows in found.items()}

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
        for history in self.histories.values():
            own += history.case.placed([each for each in history.findings_in(units) if each.level == "warning"])
        messages = dict.fromkeys([*super().messages_in(units), *own])
        return by_level(without_advice_to_simulate([*messages]) if self._simulated else messages)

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
                    why = "none of them was found to follow it" if self._simulated else "none of them depends on it"
                    why = f"they cannot tell it from {listed(partners, 4)}" if partners else why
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
            yield Finding("warning", "poor-fit", text + self._likely_cause(), ("calibrate",), True)
        if (shifts := np.abs(self._step_shifts) / np.maximum(self.errors, 1e-4 * self._scales)).max() > 2:
            each, shift = unknowns[worst := int(shifts.argmax())], self._step_shifts[worst]
            text = (
                f"the simulation's fixed steps of {time_text(self._step)} have an error that the standard errors leave "
                f"out. Without it, {each.path} would be about {units.show(abs(shift), difference_kind(each.kind), 2)} "
                f"{'higher' if shift > 0 else 'lower'}. Shorten `simulation.hydraulic_step`."
            )
            yield Finding("note", "steps-move-fit", text, ("calibrate",), True)
        if self._further_widening > 1.05:
            text = (
                f"each residual of a gauge is like the one before it, with a correlation of {self._correlation:.2f}, "
                "so the readings tell less than their number suggests. The standard errors are widened "
                f"{self._further_widening:.3g} times for that."
            )
            yield Finding("note", "correlated-residuals", text, ("calibrate",), True)
        if not self._has_converged:
            text = "the fit was still improving when it reached its limit of steps. Start it from these values."
            yield Finding("warning", "search-cut-short", text, ("calibrate",), True)

    def _likely_cause(self) -> str:
        """Of a poor fit to a log."""
        if not self.gauges:
            return ""
        squares = np.sort(np.square(self.misfits)[self.counted])[::-1]
        shares = squares.cumsum() / squares.sum()
        if (few := int(np.searchsorted(shares, _WILD_SHARE)) + 1) <= _WILD_READINGS * len(squares):
            return (
                f" {100 * shares[few - 1]:.0f} % of χ² comes from {counted(few, 'reading')}. A faulty reading pulls "
                "the fit away from sound ones, so check the worst first, and remove any that are faulty."
            )
        return " Check too that the clock, the patterns, the tanks' depths and the pumps start as they did in the log."

    def _of_readings(self, units: ReportUnits) -> Iterator[Message]:
        readings, case = self.problem.readings, self.problem.case
        # A gauge that is off is so all day, and one message says that.
        alike: dict[object, list[int]] = {}
        for row in self._outliers:
            alike.setdefault(
                row if readings[row].time is None else (readings[row].scenario, readings[row].path), []
            ).append(row)
        for row, *more in list(alike.values())[:_MOST_CALLED_OUT]:
            has_height = readings[row].target.kind not in ("flow", "mass_flow", "velocity", "volume", "concentration")
            text = f"{self._compared(row, units)} Check the gauge{' and its elevation' * has_height}."
            text += f" Likewise {counted(len(more), 'other reading')} of it." * bool(more)
            yield placed_at(case, readings[row], Finding("warning", "reading-does-not-fit", text))
        if (aside := np.flatnonzero(~self.counted)).size:
            text = (
                f"{self._compared(aside[0], units)} Something switches in the model close to that time, so the "
                f"reading is left out of the fit. That holds for {counted(len(aside), 'reading')} in all."
            )
            yield placed_at(case, readings[aside[0]], Finding("note", "reading-beside-switch", text))

    def _compared(self, row: int, units: ReportUnits) -> str:
        reading, kind = self.problem.readings[row], self.problem.readings[row].target.kind or "number"
        where = "" if reading.time is None else f" at {time_text(reading.time)}"
        where += "" if reading.scenario is None else f" in scenario {reading.scenario}"
        text = f"{reading.path} was read as {units.show(reading.value, kind)}{where}, but the fitted case gives "
        return f"{text}{units.show(self.readings[row]['computed'], kind)}."


def calibrate(case: Case) -> Calibration:
    """Fit the inputs under `calibrate.vary` to the readings. Raises CaseError, or SolveError if nothing solves."""
    fit = Fit(read_fit_problem(case))
    return Calibration(fit, fit.best())


def _correlation(series: list[Floats]) -> float:
    """Of each misfit with the next of its gauge, or zero if chance would explain it."""
    pairs, squares = sum(max(len(each) - 1, 0) for each in series), sum(float(each @ each) for each in series)
    correlation = sum(float(each[1:] @ each[:-1]) for each in series) / squares if squares else 0.0
    return correlation if correlation * math.sqrt(pairs) > -ndtri(UNLIKELY) else 0.0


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
    return [row for row in np.argsort(-sizes, kind="stable").tolist() if sizes[row] > limit]
