"""What a map is of: a case, what came of it and of its scenarios, and their fire flows."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING

from pipenet.case.case import Case
from pipenet.case.model.report_units import ReportUnits
from pipenet.messages import CaseError, Finding, Message
from pipenet.reports.as_written import written
from pipenet.reports.design import is_unanswered
from pipenet.reports.outcomes import ShownRun, is_small_study, outcomes, steady_outcomes

if TYPE_CHECKING:
    from pipenet.analysis.studies.table import StudyTable

_NOT_RUN = {
    "study": "`pipenet study` and `pipenet report` show its results.",
    "optimize": "To see the design, write it as a case with `pipenet optimize --write`.",
    "calibrate": "To see the fit, write it as a case with `pipenet calibrate --write`.",
}


@dataclass(frozen=True)
class Subject:
    case: Case
    units: ReportUnits
    runs: Sequence[ShownRun]
    fire_flows: Mapping[int, "StudyTable"] = field(default_factory=dict)
    """By the place of the run."""
    notes: Sequence[Message] = ()
    """On what the map leaves out."""

    @property
    def is_solved(self) -> bool:
        return self.runs[0].result is not None or self.runs[0].history is not None

    def cases(self) -> Iterator[Case | None]:
        """Each run's, before its goals and controls. A scenario whose input is wrong has none."""
        yield self.case
        for name, run in zip(self.case.scenarios, self.runs[1:], strict=True):
            yield run.case and self.case.scenario(name)


def has_more_than_steady(case: Case) -> bool:
    simulation = case.block("simulation")
    return bool(simulation and simulation.duration) or case.block("surge") is not None or _has_fire_flow(case)


def steady_subject(case: Case, units: ReportUnits) -> Subject:
    return Subject(case, units, steady_outcomes(case, units))


def subject_of(case: Case, units: ReportUnits, simulate: bool | None, study: bool | None) -> Subject:
    """None runs a simulation unless it is long, and a study if it is small. Raises CaseError if one that is asked for
    is missing or wrong.
    """
    if study and not _has_fire_flow(case):
        text = "--study shows a study of `fire_flow` on the map, but the case has none"
        raise CaseError(case.origin.place([Finding("error", "bad-study", text)]))
    subject, advice = Subject(case, units, outcomes(case, units, simulate)), dict(_NOT_RUN)
    if study is not False and _has_fire_flow(case):
        try:
            if tables := _fire_flows(subject, bool(study)):
                subject = replace(subject, fire_flows=tables)
                del advice["study"]
            elif subject.runs[0].result:
                advice["study"] = "It is too large to run unasked, and --study runs it."
        except CaseError as error:
            if study:
                raise
            advice["study"] = f"It has an error: {error.messages[0].text}"
    text = "the map is of the values in the file, and does not run its `{}`. {}"
    keys = (key for key in advice if is_unanswered(case, key))
    findings = (Finding("note", "not-on-the-map", text.format(key, advice[key]), (key,), True) for key in keys)
    return replace(subject, notes=case.origin.place(findings))


def _has_fire_flow(case: Case) -> bool:
    return written(case, "study", "fire_flow") is not None


def _fire_flows(subject: Subject, is_asked_for: bool) -> dict[int, "StudyTable"]:
    from pipenet.analysis.studies.execution import run_study
    from pipenet.analysis.studies.plan import plan_study

    hydrants = plan_study(subject.case).runs
    cases = {at: case for at, case in enumerate(subject.cases()) if case and subject.runs[at].result}
    if not (is_asked_for or is_small_study(subject.case, hydrants * len(cases))):
        return {}
    return {at: run_study(case) for at, case in cases.items()}
