"""A solved case."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from pipenet.analysis.checks import Check, check, failure
from pipenet.arrays import Floats
from pipenet.case.case import Case
from pipenet.case.model.parts import marked_si
from pipenet.case.model.paths import Target, Values, is_quality, resolve
from pipenet.case.model.report_units import ReportUnits
from pipenet.components import COMPONENTS
from pipenet.components.media.medium import OuterLoop
from pipenet.components.output import Output
from pipenet.components.quality_fields import PREFIX, Constituent
from pipenet.fields.patterns import DAY
from pipenet.fields.table import Labels
from pipenet.hydraulics.air_range import gas_findings
from pipenet.hydraulics.quality.setting import carried_by, part_of_values
from pipenet.hydraulics.quality.steady import steady_findings, steady_quality
from pipenet.hydraulics.solve import solve_system
from pipenet.hydraulics.system import SolvedSystem, assemble
from pipenet.hydraulics.values import as_list, values_of
from pipenet.messages import BadValue, Finding, Message, by_level, shortened, suggestion
from pipenet.quantities import quantity
from pipenet.solver.network import Solution
from pipenet.tables.series import every
from pipenet.tables.table import MIXED, Column, DataTable, TypedValue, records

if TYPE_CHECKING:
    import pandas


class Result:
    """What `pipenet.solve` gives. Index it by path: `result["pipes.riser.flow"]`.

    `case`, `status`, `passed`, `found`, `checks`, `messages`, `to_dict` and `to_pandas` are public.
    The rest is pipenet's own.
    """

    def __init__(
        self,
        case: Case,
        solved: SolvedSystem,
        found: Mapping[str, Any] | None = None,
        remarks: Sequence[Finding] = (),
        carried: Callable[[str], Floats] | None = None,
    ) -> None:
        self.case = case
        """The case as solved, with any found values in it."""
        self.solved = solved
        self.found_values = dict(found or {})
        """Numbers are in SI units."""
        self.remarks = tuple(remarks)
        """What the search for them has to say."""
        self.carried = carried
        """For an instant of a simulation: a result of quality, of all nodes and then all links."""

    def __reduce__(self) -> tuple[Any, ...]:
        carried = self.carried and {each.field: self.carried(each.field) for each in self.case.conditions.quality}
        return _restored, (self.case, self.solved.solution, self.found_values, self.remarks, carried)

    def __repr__(self) -> str:
        return f"<Result of {self.case!r}: {self.status}>"

    def _repr_html_(self) -> str:
        from pipenet.tables.notebook import notebook_html

        return notebook_html(self.case, self.status, self.messages, self._notebook_tables(), self.case.report_units())

    def _notebook_tables(self) -> Iterator[DataTable]:
        value, found, questions = Column("value", kind=MIXED), self.found_values, self.case.questions
        rows = [
            (goal.vary, TypedValue(found[goal.vary], goal.varied.kind))
            for goal in questions.goals
            if goal.vary in found
        ]
        yield DataTable.of_rows("Found", ["input", value], rows)
        for section in self.solved.sections:
            names = Column(COMPONENTS[section].noun, self.case.tables[section].names)
            yield DataTable(section.capitalize(), [names, *self.telling_columns(section, full=False)])
        checks = [
            (
                check.path,
                "passed" if check.passed else "FAILED",
                TypedValue(check.value, each.target.kind),
                check.expected,
            )
            for check, each in sorted(
                zip(self.checks, questions.expectations, strict=True), key=lambda at: at[0].passed
            )
        ]
        yield DataTable.of_rows("Checks", ["path", "outcome", value, "expected"], checks)

    def __getitem__(self, path: str) -> Any:
        """A pint quantity, or a word. A path with `*` gives an array in file order, with NaN for no value."""
        try:
            target = resolve(self.case, path)
        except BadValue as problem:
            raise KeyError(f"{path} {problem.text}") from None
        values, context = self.values(target), self.case.settings.context
        if not target.many:
            value = as_list(values)[0]
            return quantity(value, target.kind, context) if target.kind and value is not None else marked_si(value)
        if isinstance(values, Labels):
            return np.fromiter(as_list(values), dtype=object)
        return quantity(values + 0.0, target.kind or "number", context)

    @property
    def found(self) -> dict[str, Any]:
        """What `find` found, by path."""
        context = self.case.settings.context
        return {
            path: quantity(value, kind, context) if isinstance(value, float) and (kind := self.kind_of(path)) else value
            for path, value in self.found_values.items()
        }

    def kind_of(self, path: str) -> str | None:
        """The kind of quantity of a value that was found."""
        return next((goal.varied.kind for goal in self.case.questions.goals if goal.vary == path), None)

    @cached_property
    def checks(self) -> tuple[Check, ...]:
        return tuple(
            check(each, self.case.quotable(each.target, self.values(each.target), each.word))
            for each in self.case.questions.expectations
        )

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
        balances = {each.name: amounts for each, amounts in self.amounts().items()}
        return {
            "case": self.case.origin.file,
            "scenario": self.case.scenario_name,
            "title": self.case.title,
            "status": self.status,
            "solver": solver,
            "found": dict(self.found_values),
            "fluid": fluid,
            **{section: self.rows(section) for section in COMPONENTS},
            **({"quality_balance": balances} if balances else {}),
            "checks": [each.to_dict() for each in self.checks],
            "messages": [message.to_dict() for message in self.messages],
        }

    def to_pandas(self, section: str | None = None) -> "pandas.DataFrame":
        """A row for each element of a section, or of all of them, with its results in SI units. It needs pandas."""
        from pipenet.tables.notebook import data_frame, stacked_frames

        if section is None:
            return stacked_frames({each: self.to_pandas(each) for each in self.solved.sections}, "section")
        if section not in COMPONENTS:
            raise KeyError(f'"{shortened(section)}" is not a section. {suggestion(str(section), COMPONENTS)}')
        return data_frame(DataTable(section, [each for each in self.table(section).columns if each.name != "type"]))

    def values(self, target: Target) -> Values:
        if self.carried and is_quality(target):
            return part_of_values(self.solved.system, self.carried(target.fields[0]), target)
        return values_of(self.case, self.solved, target)

    def amounts(self) -> dict[Constituent, dict[str, float]]:
        """The steady balance of each constituent, over a day."""
        return {
            each: {part: DAY * rate for part, rate in steady_quality(self.solved, each.field).balance().items()}
            for each in (() if self.carried else carried_by(self.solved.system))
        }

    def table(self, section: str) -> DataTable:
        """Every result of every element of a section."""
        return DataTable.of_elements(self.case, section, self.columns(section))

    def columns(self, section: str) -> list[Column]:
        if section not in self.solved.sections:
            outputs = COMPONENTS[section].outputs.items()
            return [Column(field, (), output.kind) for field, output in outputs if output.is_in_every_case]
        return [self.column(section, field) for field in self.outputs(section)]

    def outputs(self, section: str) -> dict[str, Output]:
        """The results that a section has in this case."""
        return self.solved.state(section).outputs | {each.field: each.output for each in carried_by(self.solved.system)}

    def column(self, section: str, field: str) -> Column:
        output = self.outputs(section)[field]
        if field.startswith(PREFIX):
            values = self.values(every(self.case, section, field, output.kind))
        else:
            values = self.solved.state(section).result(field)
        return Column(field, values, output.kind, output.label, output=output)

    def telling_columns(self, section: str, full: bool) -> Iterator[Column]:
        """The results that have something to say to people, in the order of their ranks. `full` adds the details."""
        for field, output in sorted(self.outputs(section).items(), key=lambda item: item[1].rank):
            if output.column == "detail" and not full:
                continue
            column, hides_usual = self.column(section, field), output.column == "unless_usual"
            if isinstance(words := column.values, Labels):
                telling = words.given & (full or not hides_usual or ~words.equals(output.usual))
                if field == "regime" and not full:
                    # Still liquid counts as laminar, which is no news.
                    telling &= self.solved.link_state(section).flow != 0
            else:
                # The surface of an open reservoir is at no pressure.
                hides_usual |= (section, field) == ("reservoirs", "pressure")
                telling = np.isfinite(column.array) & (not hides_usual or column.array != output.usual)
            if telling.any():
                yield column

    def rows(self, section: str) -> dict[str, dict[str, Any]]:
        """Each element's results as plain values, by its name."""
        if section not in self.solved.sections:
            return {}
        return dict(zip(self.case.tables[section].names, records(self.columns(section)), strict=True))

    def findings_in(self, units: ReportUnits) -> list[Finding]:
        pairs = zip(self.case.questions.expectations, self.checks, strict=True)
        findings = [failure(each, outcome, units) for each, outcome in pairs if not outcome.passed]
        # The solve has the last word on what is cut off.
        findings += (finding for finding in self.case.findings if finding.code != "cut-off")
        for section in self.solved.sections:
            findings += self.solved.state(section).findings(units.show)
        if not self.carried:
            findings += steady_findings(self.solved, units.show)
        return [*findings, *self.remarks, *gas_findings(self.case, self.solved, units.show)]

    def messages_in(self, units: ReportUnits) -> tuple[Message, ...]:
        messages = self.case.placed(self.findings_in(units))
        return by_level(messages)


def _restored(
    case: Case,
    solution: Solution,
    found: Mapping[str, Any],
    remarks: Sequence[Finding],
    carried: Mapping[str, Floats] | None = None,
) -> Result:
    system = assemble(case)
    # What an outer loop settled is not in the solution, so it is settled again.
    is_coupled = system.outer_loops & OuterLoop.STATEFUL
    solved = solve_system(system, case.plans) if is_coupled else SolvedSystem(system, solution)
    return Result(case, solved, found, remarks, carried.__getitem__ if carried else None)
