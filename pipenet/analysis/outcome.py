"""What came of running a case, and the verdict on it."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING

from pipenet.analysis.checks import Check, excess
from pipenet.analysis.result import Result
from pipenet.case.case import Case
from pipenet.case.model.paths import Target, Values
from pipenet.case.model.report_units import ReportUnits
from pipenet.case.model.timed_paths import TimedTarget
from pipenet.case.questions.expectations import Expectation
from pipenet.hydraulics.solve import NoSolution
from pipenet.messages import CaseError, Finding, Keys, Message, SolveError, by_level

if TYPE_CHECKING:
    from pipenet.analysis.surge.result import Surge
    from pipenet.analysis.time.history import History
    from pipenet.analysis.time.timed_run import TimedRun


def require_block(case: Case, block: str) -> None:
    """Raises CaseError if the case cannot have this run over time, whatever its solution."""
    if block == "surge":
        from pipenet.analysis.surge.run import surge_of

        surge_of(case)
    else:
        from pipenet.analysis.time.run import simulation_of

        simulation_of(case)


@dataclass(frozen=True, eq=False)
class Outcome:
    case: Case
    """With the run's changes, but before goals and controls. If the changes are wrong, it is the case without them."""
    result: Result | None = None
    """The steady state, unless it has no solution or only a run over time was asked for."""
    history: "History | None" = None
    surge: "Surge | None" = None
    """The runs over time that were made. Each may have broken off."""
    error: CaseError | NoSolution | None = None
    """What stopped the run. Beside a result, it is why a run over time could not start."""
    shown_only: frozenset[str] = frozenset()
    """The runs over time that have no checks, and were made only to be shown. They do not count in the verdict."""
    unshown: tuple[CaseError | NoSolution, ...] = ()
    """Why some of those could not start."""

    @property
    def timed_runs(self) -> "list[TimedRun]":
        return [each for each in (self.history, self.surge) if each is not None]

    def timed(self, block: str) -> "TimedRun":
        """One run over time, even if it broke off. Raises CaseError or SolveError if it did not start."""
        if (found := next((each for each in self.timed_runs if each.block == block), None)) is None:
            raise self.exception() from None
        return found

    @property
    def steady(self) -> Result | None:
        """The result or, if only a run over time was asked for, the solve that this needed."""
        return self.result or next((each.steady for each in self.timed_runs), None)

    def values(self, target: Target) -> Values:
        """A total of a run over time, or else a value of the steady state."""
        if isinstance(target, TimedTarget) and target.is_total:
            return self.timed(target.block).total(target)
        return self.solved().values(target)

    @cached_property
    def excesses(self) -> list[tuple[Expectation, float]]:
        """Each check, with how far its worst value is past its limit. It fails if that is above zero."""
        found = []
        if steady := self.steady:
            checked = steady.case.questions.expectations
            found += [(each, float(excess(each, steady.values(each.target)).max())) for each in checked]
        for timed in (each for each in self.timed_runs if not each.problems):
            found += [(watch.expectation, watch.excess) for watch in timed.watches]
        return found

    @property
    def checks(self) -> Sequence[Check]:
        """Those of the steady state, and then those over time."""
        timed = (check for each in self.timed_runs for check in each.timed_checks)
        return [*(self.steady.checks if self.steady else ()), *timed]

    @property
    def status(self) -> str:
        if self.is_broken:
            return "invalid" if isinstance(self.error, CaseError) else "unsolved"
        return "failed" if any(over > 0 for _, over in self.excesses) else "passed"

    @property
    def is_broken(self) -> bool:
        """Whether the run is invalid or unsolved."""
        return self.error is not None or bool(self.problems())

    def problems(self, keys: Keys = ()) -> list[Finding]:
        """Why the run stopped. Wrong input is placed at `keys`, for a search whose trial it came from."""
        if isinstance(self.error, CaseError):
            return self.error.errors_at(keys)
        if self.error:
            return self.error.findings
        return [problem for each in self.timed_runs if each.block not in self.shown_only for problem in each.problems]

    def exception(self) -> CaseError | SolveError:
        """The error, with each message at its line."""
        assert self.error is not None
        return self._placed(self.error)

    def _placed(self, error: CaseError | NoSolution) -> CaseError | SolveError:
        return error if isinstance(error, CaseError) else error.as_error(self.case)

    def solved(self) -> Result:
        """The steady state. Raises CaseError or SolveError if there is none."""
        if self.result is None:
            raise self.exception() from None
        return self.result

    def simulated(self) -> "History":
        """The simulation, even one that broke off. Raises CaseError or SolveError if it did not start."""
        if self.history is None:
            raise self.exception() from None
        return self.history

    def messages_in(self, units: ReportUnits, shows_history: bool = False) -> list[Message]:
        """Where the steady state and a run over time say the same, the words are those of the one that is shown."""
        runs = self.timed_runs
        if self.result is None:
            return (
                [*dict.fromkeys(m for each in runs for m in each.messages_in(units))]
                if runs
                else list(self.exception().messages)
            )
        steady = list(self.result.messages_in(units))
        if not (runs or self.error or self.unshown):
            return steady
        timed = list(self.exception().messages) if self.error else []
        timed += _as_warnings(message for error in self.unshown for message in self._placed(error).messages)
        for each in runs:
            timed += (_as_warnings if each.block in self.shown_only else list)(each.timed_messages(units))
        if not shows_history:
            said = {(each.code, level) for each in steady for level in (each.level, "note")}
            return [*steady, *(each for each in timed if each.level == "error" or (each.code, each.level) not in said)]
        return list(by_level(dict.fromkeys([*(each for each in steady if not self._outdates(each, timed)), *timed])))

    def _outdates(self, steady: Message, timed: Sequence[Message]) -> bool:
        if self.history and steady.code == "epanet-time-zero":
            return True
        return any(each.code == steady.code and f"at 0 s, {steady.text}" in each.text for each in timed)


def _as_warnings(messages: Iterable[Message]) -> list[Message]:
    return [replace(each, level="warning") if each.level == "error" else each for each in messages]
