"""What came of running a case, and the verdict on it."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING

from pipenet.analysis.checks import Check, excess
from pipenet.analysis.result import Result
from pipenet.case.case import Case
from pipenet.case.model.report_units import ReportUnits
from pipenet.case.questions.expectations import Expectation
from pipenet.hydraulics.solve import NoSolution
from pipenet.messages import CaseError, Finding, Keys, Message, SolveError, by_level

if TYPE_CHECKING:
    from pipenet.analysis.time.history import History


@dataclass(frozen=True, eq=False)
class Outcome:
    case: Case
    """With the run's changes, but before goals and controls. If the changes are wrong, it is the case without them."""
    result: Result | None = None
    """The steady state, unless it has no solution or only the simulation was asked for."""
    history: "History | None" = None
    """The simulation, if it was run. It may have broken off."""
    error: CaseError | NoSolution | None = None
    """What stopped the run. Beside a result, it is why the simulation could not start."""
    judges_history: bool = True
    """False for a simulation that has no checks, and was run only to be shown."""

    @property
    def steady(self) -> Result | None:
        """The result or, if only the simulation was asked for, the solve that its goals or checks needed."""
        return self.result or (self.history.steady if self.history else None)

    @cached_property
    def excesses(self) -> list[tuple[Expectation, float]]:
        """Each check, with how far its worst value is past its limit. It fails if that is above zero."""
        found = []
        if steady := self.steady:
            checked = steady.case.questions.expectations
            found += [(each, float(excess(each, steady.values(each.target)).max())) for each in checked]
        if self.history and not self.history.record.problems:
            found += [(watch.expectation, watch.excess) for watch in self.history.record.watches.all]
        return found

    @property
    def checks(self) -> Sequence[Check]:
        """Those of the steady state, and then those of the simulation."""
        return [*(self.steady.checks if self.steady else ()), *(self.history.timed_checks if self.history else ())]

    @property
    def status(self) -> str:
        if self.is_broken:
            return "invalid" if isinstance(self.error, CaseError) else "unsolved"
        return "failed" if any(over > 0 for _, over in self.excesses) else "passed"

    @property
    def is_broken(self) -> bool:
        """Whether the run is invalid or unsolved."""
        if self.result and not self.judges_history:
            return False
        return self.error is not None or bool(self.history and self.history.record.problems)

    def problems(self, keys: Keys = ()) -> list[Finding]:
        """Why the run stopped. Wrong input is placed at `keys`, for a search whose trial it came from."""
        if isinstance(self.error, CaseError):
            return self.error.errors_at(keys)
        if self.error:
            return self.error.findings
        return list(self.history.record.problems) if self.history else []

    def exception(self) -> CaseError | SolveError:
        """The error, with each message at its line."""
        assert self.error is not None
        return self.error if isinstance(self.error, CaseError) else self.error.as_error(self.case)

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
        """Where the steady state and the simulation say the same, the words are those of the one that is shown."""
        if self.result is None:
            return list(self.history.messages_in(units) if self.history else self.exception().messages)
        steady = list(self.result.messages_in(units))
        if self.history is None and self.error is None:
            return steady
        timed = self.history.timed_messages(units) if self.history else list(self.exception().messages)
        if not self.judges_history:
            timed = [replace(each, level="warning") if each.level == "error" else each for each in timed]
        if not shows_history:
            said = {(each.code, level) for each in steady for level in (each.level, "note")}
            return [*steady, *(each for each in timed if each.level == "error" or (each.code, each.level) not in said)]
        return list(by_level(dict.fromkeys([*(each for each in steady if not self._outdates(each, timed)), *timed])))

    def _outdates(self, steady: Message, timed: Sequence[Message]) -> bool:
        if self.history and steady.code == "epanet-time-zero":
            return True
        return any(each.code == steady.code and f"at 0 s, {steady.text}" in each.text for each in timed)
