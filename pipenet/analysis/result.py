"""A solved case."""

from collections.abc import Mapping, Sequence
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from pipenet.analysis.checks import Check, check, failure
from pipenet.analysis.frames import result_frame
from pipenet.analysis.notebook import notebook_html
from pipenet.case.case import Case
from pipenet.case.model.paths import Target, Values, resolve
from pipenet.case.model.report_units import ReportUnits
from pipenet.components import COMPONENTS
from pipenet.fields.table import Labels
from pipenet.hydraulics.air_range import gas_findings
from pipenet.hydraulics.coupling import couplings_of
from pipenet.hydraulics.solve import solve_system, solver_for_fluid
from pipenet.hydraulics.system import SolvedSystem, assemble
from pipenet.hydraulics.values import as_list, values_of
from pipenet.messages import BadValue, Finding, Message, by_level
from pipenet.quantities import quantity
from pipenet.solver.network import Solution

if TYPE_CHECKING:
    import pandas


class Result:
    """What `pipenet.solve` gives. Index it by path: `result["pipes.riser.flow"]`.

    `case`, `status`, `passed`, `found`, `checks`, `messages`, `to_dict` and `to_pandas` are public.
    The rest is pipenet's own.
    """

    def __init__(
        self, case: Case, solved: SolvedSystem, found: Mapping[str, Any] | None = None, remarks: Sequence[Finding] = ()
    ) -> None:
        self.case = case
        """The case as solved, with any found values in it."""
        self.solved = solved
        self.found_values = dict(found or {})
        """Numbers are in SI units."""
        self.remarks = tuple(remarks)
        """What the search for them has to say."""

    def __reduce__(self) -> tuple[Any, ...]:
        return _restored, (self.case, self.solved.solution, self.found_values, self.remarks)

    def __repr__(self) -> str:
        return f"<Result of {self.case!r}: {self.status}>"

    def _repr_html_(self) -> str:
        return notebook_html(self.case, self.solved, self.found_values, self.checks, self.messages)

    def __getitem__(self, path: str) -> Any:
        """A pint quantity, or a word. A path with `*` gives an array in file order, with NaN for no value."""
        try:
            target = resolve(self.case, path)
        except BadValue as problem:
            raise KeyError(f"{path} {problem.text}") from None
        values = self.values(target)
        if not target.many:
            value = as_list(values)[0]
            return quantity(value, target.kind) if target.kind and value is not None else value
        if isinstance(values, Labels):
            return np.fromiter(as_list(values), dtype=object)
        return quantity(values + 0.0, target.kind or "number")

    @property
    def found(self) -> dict[str, Any]:
        """What `find` found, by path."""
        kinds = {goal.vary: goal.varied.kind for goal in self.case.questions.goals}
        return {
            path: quantity(value, kind) if (kind := kinds[path]) and isinstance(value, float) else value
            for path, value in self.found_values.items()
        }

    @cached_property
    def checks(self) -> tuple[Check, ...]:
        return tuple(check(each, self.values(each.target)) for each in self.case.questions.expectations)

    @property
    def passed(self) -> bool:
        return all(each.passed for each in self.checks)

    @property
    def status(self) -> str:
        return "passed" if self.passed else "failed"

    @cached_property
    def messages(self) -> tuple[Message, ...]:
        """Failed checks, then warnings, then notes."""
        return self.messages_in(self.case.report_units())

    def to_dict(self) -> dict[str, Any]:
        """The run as `--format json` gives it, in SI units."""
        solver = {"iterations": self.solved.solution.iterations, **self.solved.residuals}
        fluid = {
            name: getattr(self.case.conditions.fluid, name)
            for name in ("name", "density", "viscosity", "vapor_pressure")
        }
        if rheology := self.case.conditions.fluid.rheology:
            fluid |= {"viscosity": self.case.settings.values["fluid"]["viscosity"], **vars(rheology)}
        return {
            "case": self.case.origin.file,
            "scenario": self.case.scenario_name,
            "title": self.case.title,
            "status": self.status,
            "solver": solver,
            "found": dict(self.found_values),
            "fluid": fluid,
            **{section: self.rows(section) for section in COMPONENTS},
            "checks": [each.to_dict() for each in self.checks],
            "messages": [message.to_dict() for message in self.messages],
        }

    def to_pandas(self, section: str | None = None) -> "pandas.DataFrame":
        """A row for each element of a section, or of all of them, with its results in SI units. It needs pandas."""
        return result_frame(self.case, self.solved, section)

    def values(self, target: Target) -> Values:
        return values_of(self.case, self.solved, target)

    def rows(self, section: str) -> dict[str, dict[str, Any]]:
        """Every result of every element of a section."""
        if section not in self.solved.sections:
            return {}
        state = self.solved.state(section)
        fields = state.outputs
        columns = [as_list(state.result(field)) for field in fields]
        return {
            name: dict(zip(fields, row, strict=True)) for name, *row in zip(state.table.names, *columns, strict=True)
        }

    def findings_in(self, units: ReportUnits) -> list[Finding]:
        pairs = zip(self.case.questions.expectations, self.checks, strict=True)
        findings = [failure(each, outcome, units) for each, outcome in pairs if not outcome.passed]
        # The solve has the last word on what is cut off.
        findings += (finding for finding in self.case.findings if finding.code != "cut-off")
        for section in self.solved.sections:
            findings += self.solved.state(section).findings(units.show)
        return [*findings, *self.remarks, *gas_findings(self.case, self.solved, units.show)]

    def messages_in(self, units: ReportUnits) -> tuple[Message, ...]:
        messages = self.case.placed(self.findings_in(units))
        return by_level(messages)


def _restored(case: Case, solution: Solution, found: Mapping[str, Any], remarks: Sequence[Finding]) -> Result:
    system = assemble(case)
    # What an outer loop settled is not in the solution, so it is settled again.
    is_coupled = solver_for_fluid(system) or couplings_of(system)
    return Result(
        case, solve_system(system, case.plans) if is_coupled else SolvedSystem(system, solution), found, remarks
    )
