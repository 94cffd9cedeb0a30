"""What every output format of a batch provides."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, ClassVar

from pipenet.reports.colour import Paint, plain
from pipenet.reports.grid import Grid
from pipenet.reports.verdict import Tally, Verdict

if TYPE_CHECKING:
    from pipenet.analysis.result import Result
    from pipenet.analysis.time.history import History
    from pipenet.case.model.report_units import ReportUnits


@dataclass(frozen=True)
class Run:
    """One case or scenario, while its values are still at hand."""

    verdict: Verdict
    result: "Result | None" = None
    units: "ReportUnits | None" = None
    baseline: dict[str, Any] | None = None
    history: "History | None" = None
    """Beside a result, it was run for its checks alone."""


@dataclass(frozen=True)
class Format:
    """Workers turn runs into text with `run`, so that only text comes back. The rest frames that text."""

    tables: bool = False
    """Whether people get each run's tables, or just a line."""
    full: bool = False
    paint: Paint = plain
    validating: bool = False

    is_portable: ClassVar[bool] = True
    """Whether its messages must be free of absolute paths."""
    follows_units: ClassVar[bool] = True

    @property
    def separator(self) -> str:
        return ""

    def opening(self) -> str:
        return ""

    def run(self, run: Run) -> str:
        raise NotImplementedError

    def pieces(self, run: Run) -> Iterator[str]:
        """The run's text, for a format that need not hold it all at once."""
        yield self.run(run)

    def headings(self, run: Run) -> str:
        """What comes before the run's text, unless the run before had the same."""
        return ""

    def contents(self, run: Run) -> tuple[str, list[Grid]] | None:
        """For people: an opening sentence, and the tables."""
        from pipenet.reports.tables import fluid_sentence, result_tables

        if not (run.result and run.units):
            return None
        grids = result_tables(run.result, run.units, self.full)
        if run.history and run.history.timed_checks:
            from pipenet.reports.over_time.tables import timed_checks

            grids.append(timed_checks(run.history))
        return fluid_sentence(run.result, run.units), grids

    def closing(self, tally: Tally) -> str:
        return ""
