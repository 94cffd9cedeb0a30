"""Weighted least squares, with exact derivatives wherever a run stands by itself."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from scipy.optimize import OptimizeResult, least_squares
from scipy.special import chdtrc

from pipenet.analysis.derivatives.derivatives import Variables, total_slopes
from pipenet.analysis.derivatives.partials import Readout, dense_slopes, joined_readout
from pipenet.analysis.design.answer import clash
from pipenet.analysis.design.calibration.problem import FitProblem, Unknown
from pipenet.analysis.result import Result
from pipenet.analysis.run import run
from pipenet.arrays import Floats
from pipenet.case.case import Case
from pipenet.case.model.paths import resolve
from pipenet.case.questions.simulation import patterns_of
from pipenet.hydraulics.solve import NoSolution
from pipenet.messages import CaseError, Finding, SolveError
from pipenet.progress import Progress

UNLIKELY = 0.001
"""A misfit that chance would give less often than this is put down to something else."""
_FURTHER_STARTS = 4
_MOST_STEPS = 200
_WHOLE_FIT_STEP = 1e-3


class Fit:
    def __init__(self, problem: FitProblem) -> None:
        self.problem, self.unknowns, readings = problem, problem.unknowns, problem.readings
        self.measured = np.array([each.value for each in readings])
        self.has_deviations = readings[0].deviation is not None
        typical = 0.01 * (np.abs(self.measured).max() or 1.0)
        self.deviations = np.array([each.deviation or typical for each in readings])
        self.rows: dict[str | None, list[int]] = {}
        for row, reading in enumerate(readings):
            self.rows.setdefault(reading.scenario, []).append(row)
        self.low, self.high, self.start = np.array([(each.low, each.high, each.start) for each in self.unknowns]).T
        spans = np.where(np.isfinite(self.high - self.low), self.high - self.low, np.abs(self.start))
        self.scales = np.where(
            spans > 0, spans, [Variables(each.target, np.zeros(1)).steps(1.0)[0] or 1.0 for each in self.unknowns]
        )
        case, runs = problem.case, [problem.case.scenario(name) for name in self.rows if name is not None]
        self._keeps_patterns = any(each.is_factor for each in self.unknowns) and any(
            patterns_of(each) != patterns_of(case) for each in runs
        )
        # Then the unknowns also reach a run by way of the base case's goals, or of its own patterns.
        self._is_indirect = self._keeps_patterns or any(each.kept for each in runs)
        self._last: tuple[bytes, dict[str | None, Result]] = (b"", {})
        self._failure: SolveError | CaseError | None = None
        self._progress = Progress(None, "trials")

    def best(self) -> tuple[Floats, bool]:
        """The values, and whether the search for them converged. A poor fit is tried again from other starts."""
        fits: list[OptimizeResult] = []
        with self._progress:
            for start in self._starts():
                if np.isfinite(self._misfits(start)).all():
                    fits.append(self._from(start))
                    freedom = max(len(self.measured) - len(start), 1)
                    if self.has_deviations and chdtrc(freedom, 2 * fits[-1].cost) > UNLIKELY:
                        break
        if not fits:
            assert self._failure is not None
            raise self._failure
        fit = min(fits, key=lambda each: each.cost)
        return fit.found, fit.status > 0

    def _starts(self) -> Iterator[Floats]:
        yield self.start
        ranged = np.array([each.has_range for each in self.unknowns])
        shares = (
            np.random.default_rng(0).permuted(np.tile(np.arange(_FURTHER_STARTS) + 0.5, (len(ranged), 1)), axis=1).T
        )
        for share in shares / _FURTHER_STARTS if ranged.any() else ():
            yield np.where(ranged, np.where(ranged, self.low, 0) + share * self.scales, self.start)

    def _from(self, start: Floats) -> OptimizeResult:
        # The unknowns start from 1, since SciPy sizes its first step by them.
        def values(x: Floats) -> Floats:
            return np.asarray(np.clip(start + (x - 1) * self.scales, self.low, self.high))

        fit = least_squares(
            lambda x: self._misfits(values(x)),
            np.ones(len(start)),
            lambda x: self.slopes(values(x)) * self.scales,
            bounds=((self.low - start) / self.scales + 1, (self.high - start) / self.scales + 1),
            xtol=1e-10,
            ftol=1e-10,
            gtol=1e-10,
            max_nfev=_MOST_STEPS,
        )
        fit.found = values(fit.x)
        return fit

    def case_at(self, values: Floats) -> Case:
        case, pairs = self.problem.case, zip(self.unknowns, values.tolist(), strict=True)
        if self._keeps_patterns:
            return case.with_values(dict(item for each, x in pairs for item in each.values_by_path(case, x).items()))
        return case.updated([each.change(x) for each, x in pairs])

    def results(self, values: Floats) -> dict[str | None, Result]:
        """Of each run that has readings. Raises CaseError or SolveError."""
        if self._last[0] != values.tobytes():
            self._progress.advance()
            base = self.case_at(values)
            results = {name: run(base, scenario=name, over_time="never").solved() for name in self.rows}
            self._last = values.tobytes(), results
        return self._last[1]

    def computed(self, values: Floats) -> Floats:
        computed = np.empty(len(self.measured))
        for name, result in self.results(values).items():
            computed[self.rows[name]] = self._readout(name, result).read(result.case, result.solved)
        if np.isnan(computed).any():
            reading = self.problem.readings[int(np.isnan(computed).argmax())]
            where = "" if reading.scenario is None else f" in scenario {reading.scenario}"
            text = f"{reading.path} has no value{where}, so its reading cannot be compared with anything"
            raise SolveError(self.problem.case.placed([Finding("error", "no-fit", text, ("calibrate",), True)]))
        return computed

    def slopes(self, values: Floats) -> Floats:
        """Of each reading's misfit, in standard deviations, by each unknown."""
        if self._is_indirect:
            return self._slopes_by_differences(values)
        slopes = np.empty((len(self.measured), len(values)))
        for name, result in self.results(values).items():
            inputs = [Variables.of(result.case, each.target, self._weights(each, name)) for each in self.unknowns]
            try:
                slopes[self.rows[name]] = total_slopes(result, [self._readout(name, result)], inputs)
            except NoSolution as failure:
                raise failure.as_error(result.case) from None
        return np.asarray(np.nan_to_num(slopes) / self.deviations[:, None])

    def _slopes_by_differences(self, values: Floats) -> Floats:
        steps = _WHOLE_FIT_STEP * np.clip(np.abs(values), 0.01 * self.scales, self.scales)
        sides = 1.0 * (values - steps < self.low) - (values + steps > self.high)
        slopes = dense_slopes(lambda change: self._misfits(values + change), self._misfits(values), steps, sides)
        return np.asarray(np.nan_to_num(slopes))

    def _misfits(self, values: Floats) -> Floats:
        """NaN where there is no solution, from which SciPy steps back."""
        try:
            return np.asarray((self.computed(values) - self.measured) / self.deviations)
        except (CaseError, SolveError) as failure:
            self._failure = self._failure or failure
            return np.full(len(self.measured), np.nan)

    def _readout(self, name: str | None, result: Result) -> Readout:
        return joined_readout(result.solved.system, [self.problem.readings[row].target for row in self.rows[name]])

    def _weights(self, unknown: Unknown, name: str | None) -> Floats:
        """Zero for the elements whose input the scenario sets, since the fitted value does not reach them."""
        case, weights = self.problem.case, unknown.weights.copy()
        scenario = case.block("scenarios")[name] if name is not None else None
        for path in (scenario and scenario["set"]) or ():
            target = resolve(case, path, inputs_only=True)
            if clash(target, replace(unknown.target, members=target.members)):
                weights[np.isin(unknown.target.members, target.members)] = 0
        return weights
