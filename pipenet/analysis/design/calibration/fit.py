"""Weighted least squares, with exact derivatives wherever a steady run stands by itself."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from functools import partial
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from scipy.optimize import least_squares
from scipy.special import chdtrc

from pipenet.analysis.derivatives.derivatives import Variables, total_slopes
from pipenet.analysis.derivatives.partials import Readout, dense_slopes, joined_readout
from pipenet.analysis.design.answer import clash
from pipenet.analysis.design.calibration.logs import Log, Simulated
from pipenet.analysis.design.calibration.problem import FitProblem, Unknown
from pipenet.analysis.result import Result
from pipenet.analysis.run import run
from pipenet.arrays import Flags, Floats
from pipenet.case.case import Case
from pipenet.case.model.paths import resolve
from pipenet.case.questions.controls import time_text
from pipenet.case.questions.simulation import patterns_of
from pipenet.hydraulics.solve import NoSolution
from pipenet.messages import CaseError, Finding, SolveError
from pipenet.progress import Progress

UNLIKELY = 0.001
"""A misfit that chance would give less often than this is put down to something else."""
_FURTHER_STARTS = 4
_MOST_STEPS = 200
_WHOLE_FIT_STEP = 1e-3
_SECOND_STEP = -10.0
"""Times the first."""
_ROUGH = 0.3
"""Two sets of slopes that differ by this share of themselves cannot both be right."""
_MOST_SIMULATED_STEPS = 40
_LITTLE_WORK = 400
"""A simulation that is this short is cheap enough to fit in full from every start."""
_STEADY = -1.0
"""In place of the time of a steady reading, so that it is within any horizon."""
_FIRST_SWITCHES, _READINGS_FOR_AN_UNKNOWN = 2, 5
"""What the first part of a log that is fitted must hold."""
_GROWTH = 3.0
_OUT_OF_LINE = 5.0
"""In units of the readings' scatter."""
_MOST_LEAD = 300.0
"""In seconds: how much earlier or later than the real one a model's switch may be, and still count as the same."""


class Fitted(NamedTuple):
    values: Floats
    has_converged: bool
    counted: Flags
    """The readings that were not set aside for lying on the other side of a switch."""
    chi_square: float


class Fit:
    def __init__(self, problem: FitProblem) -> None:
        self.problem, self.unknowns, readings = problem, problem.unknowns, problem.readings
        self.measured = np.array([each.value for each in readings])
        self.has_deviations = readings[0].deviation is not None
        typical = 0.01 * (np.abs(self.measured).max() or 1.0)
        self.deviations = np.array([each.deviation or typical for each in readings])
        self.rows: dict[str | None, list[int]] = {}
        """Those of the steady readings, by run."""
        logged: dict[str | None, list[int]] = {}
        for row, reading in enumerate(readings):
            (logged if reading.is_simulated else self.rows).setdefault(reading.scenario, []).append(row)
        self.logs = [Log(name, readings, rows) for name, rows in logged.items()]
        self._times = np.full(len(readings), _STEADY)
        for log in self.logs:
            self._times[log.rows] = log.times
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
        self._keeps_patterns |= bool(self.logs) and any(each.follows_patterns(case) for each in self.unknowns)
        self._last_logs: tuple[tuple[bytes, float], list[Simulated]] = ((b"", 0.0), [])
        self._last_slopes: tuple[tuple[bytes, float], Floats] = ((b"", 0.0), self.start)
        self._agree = np.ones(len(readings), dtype=bool)
        self._last_sure: tuple[bytes, Floats] = b"", self.start
        self._jumps = np.zeros(len(readings), dtype=bool)
        """The readings that the last slopes found to jump."""
        self._last: tuple[bytes, dict[str | None, Result]] = (b"", {})
        self._failure: SolveError | CaseError | None = None
        self._progress = Progress(None, "trials")

    def best(self) -> Fitted:
        """A poor fit is tried again from other starts."""
        fits: list[Fitted] = []
        with self._progress:
            for start in self._starts():
                if np.isfinite(self._misfits(start)).all():
                    fit = self._over_time(start, fits) if self.logs else self._from(start, self._times == _STEADY)
                    fits += [fit] if fit else []
                    freedom = max(int(fits[-1].counted.sum()) - len(start), 1)
                    if self.has_deviations and chdtrc(freedom, fits[-1].chi_square) > UNLIKELY:
                        break
        if not fits:
            assert self._failure is not None
            raise self._failure
        return min(fits, key=lambda each: each.chi_square)

    def _over_time(self, start: Floats, earlier: list[Fitted]) -> Fitted | None:
        """None for a further start that is costly and shows no promise.

        A pump that switches too early or too late gives residuals that no slope can tell how to remove, and more of
        them the longer the run. So ever longer parts of the log are fitted, by a loss that discounts them.
        """
        runs, counted = self._simulated(start, np.inf), np.ones(len(self.measured), dtype=bool)
        switches = np.unique([event.time for each in runs for event in each.switches])
        span = self._times[np.isfinite(self._times)].max(initial=0.0)
        is_costly = sum(each.work for each in runs) > _LITTLE_WORK
        best = self._misfits(min(earlier, key=lambda each: each.chi_square).values) if earlier and is_costly else None
        nearer = start
        for part, following in pairwise([*self._first_parts(switches, span), counted]):
            nearer = self._robustly(nearer, part)
            if not self._improves_on(best, nearer, following):
                return None
        start = nearer if np.isfinite(self._misfits(nearer)).all() else start
        if not self._improves_on(best, start, counted):
            return None
        if not (len(switches) and span):
            return self._from(start, counted)
        self.slopes(start := self._robustly(start, counted))
        # A switch that passes a reading would stop the search, so those at risk of that take no part in it.
        is_safe = ~(
            self._jumps & self._near_switches(start, span)
            | np.isin(self._times, self._times[self._past_switches(start, span)])
        )
        is_safe |= is_safe.sum() <= max(len(start), len(is_safe) / 2)
        fit = self._from(start, is_safe)
        usual, sure = self.slopes(fit.values), self.sure_slopes(fit.values)
        if np.linalg.norm((usual - sure) * self.scales) > _ROUGH * np.linalg.norm(sure * self.scales):
            # The search has stopped at the edge of a jump, where the usual slopes are those of the jump.
            fit = self._from(fit.values, is_safe, is_rough=True)
        counted = ~self._past_switches(fit.values, span)
        return fit._replace(counted=counted, chi_square=float((self._misfits(fit.values)[counted] ** 2).sum()))

    def _first_parts(self, switches: Floats, span: float) -> Iterator[Flags]:
        """The readings up to ever later times, short of half the log."""
        if len(switches) > _FIRST_SWITCHES and span:
            times = np.sort(self._times[self._times > _STEADY])
            enough = times[min(_READINGS_FOR_AN_UNKNOWN * len(self.start), len(times) - 1)]
            horizon = max(switches[_FIRST_SWITCHES], enough)
            while horizon < span / 2:
                yield self._times <= horizon
                horizon *= _GROWTH

    def _improves_on(self, misfits: Floats | None, values: Floats, part: Flags) -> bool:
        if misfits is None:
            return True
        return bool(np.abs(self._misfits(values, self._horizon(part))[part]).sum() < np.abs(misfits[part]).sum())

    def _near_switches(self, values: Floats, span: float) -> Flags:
        found = np.zeros(len(self.measured), dtype=bool)
        for log, each in zip(self.logs, self._simulated(values, np.inf), strict=True):
            found[log.rows] = log.near_switches(each, min(_MOST_LEAD, span / 200))
        return found

    def _past_switches(self, values: Floats, span: float) -> Flags:
        """The readings that are far out of line, at a time when the model has just switched or is about to."""
        misfits = self._misfits(values)
        found = self._near_switches(values, span) & (np.abs(misfits) > _OUT_OF_LINE * self._scatter(misfits))
        return found if (~found).sum() > len(values) else np.zeros_like(found)

    def _scatter(self, misfits: Floats) -> float:
        """A standard deviation that a few wild misfits leave alone."""
        return max(1.48 * float(np.median(np.abs(misfits))), 1.0 if self.has_deviations else 1e-4)

    def _robustly(self, start: Floats, counted: Flags) -> Floats:
        """The scale of the loss is set again while the fit still shrinks the scatter. With no solution it is NaN."""
        last = np.inf
        while (scatter := self._scatter(self._misfits(start, self._horizon(counted))[counted])) < last / 3:
            start, last = self._from(start, counted, 3 * scatter).values, scatter
        return start

    def _horizon(self, counted: Flags) -> float:
        """How far the simulations must run. Unless that saves much, they run to the end and serve every reading."""
        last = float(self._times[counted].max())
        return last if self.logs and 2 * last < self._times.max() else np.inf

    def _starts(self) -> Iterator[Floats]:
        yield self.start
        ranged = np.array([each.has_range for each in self.unknowns])
        shares = (
            np.random.default_rng(0).permuted(np.tile(np.arange(_FURTHER_STARTS) + 0.5, (len(ranged), 1)), axis=1).T
        )
        for share in shares / _FURTHER_STARTS if ranged.any() else ():
            yield np.where(ranged, np.where(ranged, self.low, 0) + share * self.scales, self.start)

    def _from(self, start: Floats, counted: Flags, wild: float | None = None, is_rough: bool = False) -> Fitted:
        """With `wild`, misfits beyond it count for less, and an unknown that they leave open keeps near its start."""

        # The unknowns start from 1, since SciPy sizes its first step by them.
        def values(x: Floats) -> Floats:
            return np.asarray(np.clip(start + (x - 1) * self.scales, self.low, self.high))

        horizon, limits = self._horizon(counted), {"xtol": 1e-10, "ftol": 1e-10, "max_nfev": _MOST_STEPS}
        if self.logs:
            # Each step takes a simulation for every unknown, so one that gains a tenth of a unit of χ² is the last.
            limits = {"xtol": 1e-5, "ftol": min(0.1 / counted.sum(), 1e-4), "max_nfev": _MOST_SIMULATED_STEPS}
        slopes = self.sure_slopes if is_rough else partial(self.slopes, horizon=horizon)
        anchors = wild * np.eye(len(start)) if wild else np.zeros((0, len(start)))
        if wild:
            limits |= {"xtol": 1e-4, "ftol": 0.02}
        fit = least_squares(
            lambda x: np.concatenate([self._misfits(values(x), horizon)[counted], anchors @ (x - 1)]),
            np.ones(len(start)),
            lambda x: np.vstack([(slopes(values(x)) * self.scales)[counted], anchors]),
            bounds=((self.low - start) / self.scales + 1, (self.high - start) / self.scales + 1),
            gtol=1e-10,
            loss="cauchy" if wild else "linear",
            f_scale=wild or 1.0,
            **limits,
        )
        return Fitted(values(fit.x), fit.status > 0, counted, 2 * fit.cost)

    def case_at(self, values: Floats) -> Case:
        case, pairs = self.problem.case, zip(self.unknowns, values.tolist(), strict=True)
        if self._keeps_patterns:
            return case.with_values(dict(item for each, x in pairs for item in each.values_by_path(case, x).items()))
        return case.updated([each.change(x) for each, x in pairs])

    def results(self, values: Floats) -> dict[str | None, Result]:
        """Of each run that has steady readings. Raises CaseError or SolveError."""
        if self.rows and self._last[0] != values.tobytes():
            self._progress.advance()
            base = self.case_at(values)
            results = {name: run(base, scenario=name, over_time="never").solved() for name in self.rows}
            self._last = values.tobytes(), results
        return self._last[1]

    def _simulated(self, values: Floats, horizon: float) -> list[Simulated]:
        """For each log. Raises CaseError or SolveError."""
        if self.logs and self._last_logs[0] != (key := (values.tobytes(), horizon)):
            self._progress.advance()
            base = self.case_at(values)
            self._last_logs = key, [log.simulated(base, horizon) for log in self.logs]
        return self._last_logs[1]

    def computed(self, values: Floats, horizon: float = np.inf) -> Floats:
        """NaN for the readings after the `horizon`."""
        computed = np.full(len(self.measured), np.nan)
        for name, result in self.results(values).items():
            computed[self.rows[name]] = self._readout(name, result).read(result.case, result.solved)
        for log, each in zip(self.logs, self._simulated(values, horizon), strict=True):
            computed[log.rows] = each.values
        if (is_lacking := np.isnan(computed) & (self._times <= horizon)).any():
            reading = self.problem.readings[int(is_lacking.argmax())]
            where = "" if reading.time is None else f" at {time_text(reading.time)}"
            where += "" if reading.scenario is None else f" in scenario {reading.scenario}"
            text = f"{reading.path} has no value{where}, so its reading cannot be compared with anything"
            raise SolveError(self.problem.case.placed([Finding("error", "no-fit", text, ("calibrate",), True)]))
        return computed

    def slopes(self, values: Floats, horizon: float = np.inf) -> Floats:
        """Of each reading's misfit, in standard deviations, by each unknown."""
        if self._last_slopes[0] != (key := (values.tobytes(), horizon)):
            slopes = self._slopes_by_differences(values) if self._is_indirect else self._steady_slopes(values)
            if self.logs:
                self._jumps = self._add_logged_slopes(slopes, values, horizon, self._steps(values))
                slopes[self._jumps] = 0.0
            self._last_slopes = key, slopes
        return self._last_slopes[1]

    def sure_slopes(self, values: Floats) -> Floats:
        """Switches can scatter a difference, which would pass for knowledge of an unknown.

        So they are taken again, by steps of another size and sign. Where the two disagree, a reading gets the lesser.
        It gets all its slopes from one of them, since a mixture would seem to tell apart unknowns that act alike.
        """
        first = self.slopes(values)
        if not any(each.switches for each in self._simulated(values, np.inf)):
            self._agree[:] = True
            return first
        if self._last_sure[0] != values.tobytes():
            second = first.copy()
            jumps = self._add_logged_slopes(second, values, np.inf, _SECOND_STEP * self._steps(values))
            one, other, gap = (np.linalg.norm(each * self.scales, axis=1) for each in (first, second, first - second))
            takes_second = ~jumps & (self._jumps | ((gap > _ROUGH * other) & (other < one)))
            self._agree = gap <= _ROUGH * other
            self._last_sure = values.tobytes(), np.where(takes_second[:, None], second, first)
        return self._last_sure[1]

    def confirmed_slopes(self, values: Floats) -> Floats:
        """For the standard errors: none for a reading whose two differences disagree."""
        return np.asarray(self.sure_slopes(values) * self._agree[:, None])

    def step_errors(self, values: Floats) -> Floats:
        """How far fixed steps put each computed reading out, in standard deviations. Half a step has half the error."""
        errors, base = np.zeros(len(self.measured)), self.case_at(values)
        for log, usual in zip(self.logs, self._simulated(values, np.inf), strict=True):
            with suppress(CaseError, SolveError):
                finer = log.simulated(base, np.inf, halves_steps=True)
                errors[log.rows] = np.where(log.straddled(usual, finer), 0.0, 2 * (usual.values - finer.values))
        return np.asarray(np.nan_to_num(errors) / self.deviations)

    def _steady_slopes(self, values: Floats) -> Floats:
        slopes = np.zeros((len(self.measured), len(values)))
        for name, result in self.results(values).items():
            inputs = [Variables.of(result.case, each.target, self._weights(each, name)) for each in self.unknowns]
            try:
                slopes[self.rows[name]] = total_slopes(result, [self._readout(name, result)], inputs)
            except NoSolution as failure:
                raise failure.as_error(result.case) from None
        return np.asarray(np.nan_to_num(slopes) / self.deviations[:, None])

    def _steps(self, values: Floats) -> Floats:
        return np.asarray(_WHOLE_FIT_STEP * np.clip(np.abs(values), 0.01 * self.scales, self.scales))

    def _slopes_by_differences(self, values: Floats) -> Floats:
        steps = self._steps(values)
        sides = 1.0 * (values - steps < self.low) - (values + steps > self.high)
        slopes = dense_slopes(
            lambda change: self._misfits(values + change, _STEADY), self._misfits(values, _STEADY), steps, sides
        )
        return np.asarray(np.nan_to_num(slopes))

    def _add_logged_slopes(self, slopes: Floats, values: Floats, horizon: float, steps: Floats) -> Flags:
        """Gives the readings that a switch passes within a step, so that they jump."""
        runs, kept = self._simulated(values, horizon), self._last_logs
        jumps = np.zeros(len(slopes), dtype=bool)
        for column, size in enumerate(steps.tolist()):
            for step in (size, -size):
                moved = values + step * (np.arange(len(values)) == column)
                if not self.low[column] <= moved[column] <= self.high[column]:
                    continue
                try:
                    others = self._simulated(moved, horizon)
                except (CaseError, SolveError):
                    continue
                for log, one, other in zip(self.logs, runs, others, strict=True):
                    slopes[log.rows, column] = (
                        np.nan_to_num(other.values - one.values) / step / self.deviations[log.rows]
                    )
                    jumps[log.rows] |= log.straddled(one, other)
                break
        self._last_logs = kept
        return jumps

    def _misfits(self, values: Floats, horizon: float = np.inf) -> Floats:
        """NaN where there is no solution, from which SciPy steps back."""
        try:
            return np.asarray((self.computed(values, horizon) - self.measured) / self.deviations)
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
