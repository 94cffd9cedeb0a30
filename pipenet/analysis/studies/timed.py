"""The runs of a study that has totals among its outputs, or whose case has checks over time."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from pipenet.analysis.checks import excess
from pipenet.analysis.run import solve_unplaced
from pipenet.analysis.simulate import with_found_values
from pipenet.analysis.studies.designs import Runs
from pipenet.analysis.studies.over_time import factor_bases, patterned_values
from pipenet.analysis.studies.rows import FAILED, INVALID, PASSED, Rows
from pipenet.analysis.studies.runner import first_reason, limit_size
from pipenet.analysis.time.history import findings_of
from pipenet.analysis.time.run import run_through
from pipenet.arrays import Floats
from pipenet.case.case import Case
from pipenet.case.model.changes import Change
from pipenet.case.model.paths import Target, resolve
from pipenet.case.model.timed_paths import is_total, resolve_timed
from pipenet.fields.reader import SI
from pipenet.fields.table import Labels
from pipenet.hydraulics.solve import NoSolution
from pipenet.hydraulics.values import as_list
from pipenet.messages import CaseError


class TimedRunner:
    """Each run is solved at time zero, for the outputs that are no totals, and then simulated."""

    task_size = 1

    def __init__(
        self, case: Case, inputs: Sequence[str], factors: Sequence[bool], outputs: Sequence[str], warns: bool
    ) -> None:
        self.case, self.paths, self.factors, self.warns = case, inputs, factors, warns
        self.outputs = [resolve_timed(case, path) for path in outputs]

    def blank(self, count: int, reason: str = "") -> Rows:
        simulation = self.case.block("simulation")
        checks = len(self.case.questions.expectations) + len(simulation.expectations if simulation else ())
        return Rows.unsolved(count, self.outputs, checks, reason)

    def solve(self, runs: Runs) -> Rows:
        rows = self.blank(runs.count)
        for run in range(runs.count):
            try:
                self._record(self._case_of(runs, run), runs.outages[run] if runs.outages else None, run, rows)
            except CaseError as error:
                rows.status[run], rows.reasons[run] = INVALID, first_reason(error.messages)
            except NoSolution as failure:
                rows.reasons[run] = first_reason(failure.findings)
        return rows

    def _case_of(self, runs: Runs, run: int) -> Case:
        values: dict[str, object] = {f"{runs.labels[run]}.status": "closed"} if runs.outages else {}
        scaled: list[Change] = []
        for path, each, is_factor in zip(self.paths, runs.values, self.factors, strict=True):
            values[path] = each[run] if isinstance(each, list) or each.shape[1] > 1 else SI(each[run, 0])
            if is_factor:
                scaled += self._with_patterns_kept(resolve(self.case, path, inputs_only=True), np.asarray(each[run]))
        case = self.case.with_values(values)
        return case.updated(scaled) if scaled else case

    def _with_patterns_kept(self, target: Target, values: Floats) -> list[Change]:
        """A plain value replaces a pattern, but a factor scales it."""
        owns = patterned_values(self.case, target)
        return [
            Change(replace(target, members=np.array([member])), own.scaled(value / base))
            for member, own, value, base in zip(
                target.members, owns, values, factor_bases(self.case, target), strict=True
            )
            if own is not None and base
        ]

    def _record(self, case: Case, outage: tuple[str, int] | None, run: int, rows: Rows) -> None:
        steady = solve_unplaced(case)
        record = run_through(with_found_values(case, steady), self.warns, outage)
        if record.problems:
            raise NoSolution(list(record.problems))
        for target, column in zip(self.outputs, rows.outputs, strict=True):
            values = record.totals.values(target) if is_total(target) else steady.values(target)
            column[run] = [word and str(word) for word in as_list(values)] if isinstance(values, Labels) else values
        margins = [
            excess(each, steady.values(each.target)).max() / limit_size(each) for each in case.questions.expectations
        ]
        margins += [watch.excess / limit_size(watch.expectation) for watch in record.watches.all]
        if len(margins) == rows.margins.shape[1]:
            rows.margins[run] = margins
        rows.status[run] = FAILED if any(margin > 0 for margin in margins) else PASSED
        if self.warns:
            codes = {each.code for each in findings_of(record, case.report_units()) if each.level == "warning"}
            rows.warnings[run] = " ".join(sorted(codes - case.questions.accepted))
