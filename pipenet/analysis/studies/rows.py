"""What came of some consecutive runs of a study."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pipenet.analysis.outcome import Outcome
from pipenet.arrays import Floats
from pipenet.case.case import Case
from pipenet.case.model.paths import Target
from pipenet.fields.table import Labels
from pipenet.hydraulics.air_range import gas_findings
from pipenet.hydraulics.quality.steady import quality_notices
from pipenet.hydraulics.system import SolvedSystem
from pipenet.hydraulics.values import as_list
from pipenet.messages import EXIT_CODES, Finding, Message

STATUSES = tuple(EXIT_CODES)
"""In the order of their exit codes."""
PASSED, FAILED, INVALID, UNSOLVED = EXIT_CODES.values()


@dataclass(frozen=True, eq=False)
class Rows:
    status: NDArray[np.int8]
    outputs: list[NDArray[Any]]
    """For each path, a row a run and a column an element: numbers in SI units or NaN, or else words or None."""
    margins: Floats
    """For each run and check, how far the worst value is past its limit, relative to that limit. NaN if unsolved."""
    reasons: list[str]
    """Why a run has no solution."""
    warnings: list[str]
    """Each run's warning codes, with spaces between them."""

    @classmethod
    def unsolved(cls, count: int, outputs: Sequence[Target], checks: int, reason: str = "") -> "Rows":
        blanks = [np.full((count, len(each.members)), np.nan if each.kind else None) for each in outputs]
        return cls(
            np.full(count, UNSOLVED, np.int8), blanks, np.full((count, checks), np.nan), [reason] * count, [""] * count
        )

    def write(self, row: int, outputs: Sequence[Target], outcome: Outcome, warns: bool, first_column: int = 0) -> None:
        """The outputs of a run that has a solution and, if it `warns`, its warnings."""
        for target, column in zip(outputs, self.outputs[first_column:], strict=True):
            values = outcome.case.quotable(target, outcome.values(target))
            column[row] = words_of(values) if isinstance(values, Labels) else values
        if not warns:
            return
        findings = [each for timed in outcome.timed_runs for each in timed.findings_in(outcome.case.report_units())]
        findings += outcome.steady.remarks if outcome.steady else ()
        self.warn(row, outcome.case, {each.code for each in findings if each.level == "warning"})
        if result := outcome.result or (outcome.surge and outcome.steady):
            self.warn(row, outcome.case, warning_codes(result.case, result.solved)[0])

    def warn(self, row: int, case: Case, codes: set[str]) -> None:
        self.warnings[row] = " ".join(sorted({*self.warnings[row].split(), *codes} - case.questions.accepted))


def words_of(values: Labels) -> list[str | None]:
    return [None if word is None else str(word) for word in as_list(values)]


def warning_codes(case: Case, solved: SolvedSystem, copies: int = 1) -> list[set[str]]:
    """For each copy of the case that the system holds."""

    def unsaid(_value: float, _kind: str) -> str:
        return ""

    of_gas = {finding.code for finding in gas_findings(case, solved, unsaid)}
    codes = [set(of_gas) for _ in range(copies)]
    notices = [each for section in solved.sections for each in solved.state(section).all_notices(unsaid)]
    notices += (each for _, each in quality_notices(solved, unsaid))
    for notice in (each for each in notices if each.level == "warning"):
        for copy in np.flatnonzero(notice.where.reshape(copies, -1).any(axis=1)).tolist():
            codes[copy].add(notice.code)
    return codes


def first_reason(problems: Sequence[Finding | Message]) -> str:
    return next(f"{problem.code}: {problem.text}" for problem in problems if problem.level == "error")
