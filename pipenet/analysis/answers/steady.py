"""The steady state as tables: what was found, each section, and the checks."""

from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, ClassVar

import numpy as np

from pipenet.analysis.answers.base import Fields, RunAnswer, for_people
from pipenet.analysis.answers.quality import shown_balance
from pipenet.analysis.checks import Check
from pipenet.arrays import Floats
from pipenet.case.case import Case
from pipenet.case.model.paths import is_quality
from pipenet.case.model.report_units import ReportUnits
from pipenet.case.questions.controls import time_text
from pipenet.case.questions.expectations import Expectation
from pipenet.components import COMPONENTS, LINK_KINDS, NODE_KINDS
from pipenet.components.quality_fields import split_result
from pipenet.hydraulics.system import SolvedSystem
from pipenet.physics.rheology import Rheology
from pipenet.tables.numbers import MISSING, value_text
from pipenet.tables.table import MIXED, Column, DataTable, TypedValue

if TYPE_CHECKING:
    from pipenet.analysis.outcome import Outcome
    from pipenet.analysis.result import Result
    from pipenet.analysis.time.timed_run import TimedRun

_MOST_PASSED_CHECKS = 30
_RELATIONS = {"equals": "is", "at_least": "is at least", "at_most": "is at most"}
_NOTICEABLE, _TELLING = 0.01, 0.1
"""Gaps between the static and the total pressure, as shares of the total."""
_LEAST_GAP = 1.0
"""In Pa."""


class SteadyAnswer(RunAnswer):
    """That of `pipenet run`. A simulation counts only for its checks."""

    blank: ClassVar[Mapping[str, object]] = {
        "solver": None,
        "found": {},
        "fluid": None,
        **{section: {} for section in COMPONENTS},
        "checks": [],
    }

    def __init__(self, outcome: "Outcome", units: ReportUnits, full: bool = False) -> None:
        super().__init__(outcome, units, full)
        self.result, self.timed_runs = outcome.solved(), outcome.timed_runs

    @staticmethod
    def ask(case: Case, scenario: str | None) -> "Outcome":
        # Checking a case needs no solver, which is slow to import.
        from pipenet.analysis.run import run

        return run(case, scenario=scenario)

    def tables(self) -> Iterator[DataTable]:
        yield found_table(self.result)
        yield from self._sections_and_checks()
        for timed in self.timed_runs:
            yield check_table(_checks_title(timed).lower(), timed.timed_checks, timed.timed_expectations)

    def flat(self) -> Iterator[DataTable]:
        yield found_table(self.result, [goal.vary for goal in self.case.questions.goals])
        yield from self._sections_and_checks()
        for timed in self.timed_runs:
            # Several may have one path, and only their labels tell them apart.
            pairs = zip(timed.timed_checks, timed.watches, strict=False)
            checks = [replace(check, path=watch.label) for check, watch in pairs]
            yield check_table("checks", checks, timed.timed_expectations)

    def _sections_and_checks(self) -> Iterator[DataTable]:
        yield from (self.result.table(section) for section in COMPONENTS if len(self.case.tables[section]))
        yield check_table("checks", self.result.checks, self.case.questions.expectations)

    def fields(self) -> Fields:
        fields = self.result.to_dict()
        fields["checks"] += [check.to_dict() for timed in self.timed_runs for check in timed.timed_checks]
        return fields.items()

    def sentence(self) -> str:
        fluid, units = self.case.conditions.fluid, self.units
        facts = [fluid_name(self.case, units), units.show(fluid.density, "density")]
        facts.append(
            rheology_phrase(fluid.rheology, units) if fluid.rheology else units.show(fluid.viscosity, "viscosity")
        )
        if gas := self.case.conditions.gas:
            facts[1:] = units.show(gas.molar_mass, "molar_mass"), "compressible"
        return f"Fluid: {', '.join(filter(None, facts))}. Pressures are gauge."

    def shown(self) -> Iterable[DataTable]:
        result, units, full = self.result, self.units, self.full
        balance = shown_balance("Quality balance over a day", result.amounts())
        tables = [shown_found(result, units), *shown_sections(result, units, full), balance, shown_checks(result, full)]
        return filter(len, [*tables, *map(shown_timed_checks, self.timed_runs)])


def found_table(result: "Result", paths: Iterable[str] | None = None) -> DataTable:
    found = result.found_values
    rows = [(path, TypedValue(found.get(path), result.kind_of(path))) for path in (found if paths is None else paths)]
    return DataTable.of_rows("found", ["path", Column("value", kind=MIXED)], rows)


def check_table(name: str, checks: Sequence[Check], expectations: Sequence[Expectation]) -> DataTable:
    columns = [Column("value", kind=MIXED), Column("expected", describes=True), Column("worst", describes=True)]
    rows = [
        (check.path, check.passed, TypedValue(check.value, each.target.kind), check.expected, check.worst)
        for check, each in zip(checks, expectations, strict=True)
    ]
    return DataTable.of_rows(name, ["path", "passed", *columns], rows)


def found_texts(result: "Result", units: ReportUnits) -> dict[str, str]:
    return {path: value_text(value, result.kind_of(path), units) for path, value in result.found_values.items()}


def shown_found(result: "Result", units: ReportUnits) -> DataTable:
    rows = [
        (
            goal.vary,
            TypedValue(result.found_values[goal.vary], goal.varied.kind),
            "kept from the base case"
            if goal.vary in result.case.kept
            else f"{goal.until} {_RELATIONS[goal.relation]} {units.show(goal.value, goal.watched.kind or 'number', 5)}",
        )
        for goal in result.case.questions.goals
        if goal.vary in result.found_values
    ]
    return DataTable.of_rows("Found", ["input", Column("value", kind=MIXED), "so that"], rows)


def shown_sections(
    result: "Result", units: ReportUnits, full: bool, without: Collection[str] = ()
) -> Iterator[DataTable]:
    """`full` gives every row and column, apart from the results that it is to do `without`."""
    for section in (*NODE_KINDS, *LINK_KINDS):
        if not (count := len(result.case.tables[section])):
            continue
        columns = [each for each in result.telling_columns(section, full) if each.name not in without]
        if section == "junctions" and (static := deciding_static_pressures(result.solved)) is not None:
            columns = with_static_pressure(columns, static)
        table = DataTable.of_elements(result.case, section, columns)
        if len(table.columns) == 1:  # Every node is cut off.
            table = DataTable.of_elements(result.case, section, [Column("head", [None] * count, is_right=True)])
        yield for_people(table, units, full)


def shown_checks(result: "Result", full: bool, beside_timed: bool = False) -> DataTable:
    pairs = list(zip(result.checks, result.case.questions.expectations, strict=True))
    passes, notes = sum(check.passed for check in result.checks), []
    if passes > _MOST_PASSED_CHECKS and not full:
        notes.append(f"{passes:,} checks passed (--full lists them all).")
        pairs = [pair for pair in pairs if not pair[0].passed] or pairs[:5]
    if beside_timed and any(is_quality(each.target) for _, each in pairs):
        notes.append("These checks of quality are on the steady answer. `simulation.expect` checks it over time.")
    *columns, worst = _check_columns(pairs)
    title = "Checks at time zero" if beside_timed else "Checks"
    return DataTable(title, [*columns, worst] if any(worst.cells()) else columns, notes)


def _checks_title(timed: "TimedRun") -> str:
    return "Checks of the surge" if timed.block == "surge" else "Checks over time"


def shown_timed_checks(timed: "TimedRun") -> DataTable:
    checks = timed.timed_checks
    when = Column("when", [None if check.time is None else time_text(check.time) for check in checks])
    return DataTable(_checks_title(timed), [*_check_columns(zip(checks, timed.timed_expectations, strict=True)), when])


def _check_columns(pairs: Iterable[tuple[Check, Expectation]]) -> Sequence[Column]:
    rows = [
        (
            check.path,
            "passed" if check.passed else "FAILED",
            checked_value(check, expectation),
            check.expected,
            split_result(check.worst)[0].partition(".")[2] if expectation.target.many else "",
        )
        for check, expectation in pairs
    ]
    return DataTable.of_rows(
        "", ["path", "outcome", Column("value", is_right=True), "expected", "worst at"], rows
    ).columns


def checked_value(check: Check, expectation: Expectation) -> str:
    """In the unit that its limits were typed in."""
    return MISSING if check.value is None else expectation.shown(check.value, 6)


def fluid_name(case: Case, units: ReportUnits) -> str | None:
    """All that picks it from the catalogue, or None if it is given by its properties."""
    name, given = case.conditions.fluid.name, case.settings.values["fluid"]
    if name and (share := given.get("concentration_by_volume")) is not None:
        name += f" ({share * 100:.5g} % by volume)"
    elif name and (share := given.get("concentration")) is not None:
        name += f" ({share * 100:.5g} % by mass)"
    if case.conditions.is_saturated:
        return f"saturated {name}"
    if name and (temperature := given.get("temperature")) is not None:
        name += f" at {units.show(temperature, 'temperature', 5)}"
    return name


def rheology_phrase(rheology: Rheology, units: ReportUnits) -> str:
    facts = [f"yield stress {units.show(rheology.yield_stress, 'stress', 5)}"] if rheology.yield_stress else []
    if rheology.name == "Bingham":
        facts.append(f"plastic viscosity {units.show(rheology.consistency, 'viscosity', 5)}")
    else:
        facts += (
            f"consistency {units.show(rheology.consistency, 'consistency', 5)}",
            f"flow index {rheology.flow_index:g}",
        )
    return f"{rheology.name} liquid with {', '.join(facts)}"


def with_static_pressure(columns: Iterable[Column], static: Floats) -> list[Column]:
    """The junctions' columns. Their own `pressure` includes the velocity head, and a gauge's does not."""
    added = Column("static_pressure", static, "pressure")
    return [each for column in columns for each in ([column, added] if column.name == "pressure" else [column])]


def static_pressures(solved: SolvedSystem) -> Floats:
    """For every node, the lowest at the end of any of its links. NaN where none of them has a bore."""
    system = solved.system
    total = np.concatenate([solved.node_state(section).pressure for section in system.node_kinds])
    lowest = np.full(system.node_count, np.nan)
    for section in system.link_kinds:
        state = solved.link_state(section)
        for side, (end, nodes) in enumerate((("from", state.table.start), ("to", state.table.end))):
            if f"{end}_pressure" in state.outputs or state.gas:
                static = getattr(state.holder_of(f"{end}_pressure"), f"{end}_pressure")
            else:
                static = total[nodes] - state.end_velocity_heads[side] * state.conditions.specific_weight
                static[~np.isnan(system.nodes.fixed_head[nodes])] = np.nan
            np.fmin.at(lowest, nodes, static)
    return lowest


def deciding_static_pressures(solved: SolvedSystem) -> Floats | None:
    """Those of the junctions, if any is under suction or far from its total pressure. Otherwise None."""
    if "junctions" not in solved.sections:
        return None
    span = solved.system.spans["junctions"]
    total, static = solved.node_state("junctions").pressure, static_pressures(solved)[span]
    # At a pump's suction it is the NPSH that decides, and that includes the velocity head.
    is_crest = (static < 0) & ~np.isin(np.arange(span.start, span.stop), solved.system.tables["pumps"].start)
    decides = total - static > np.where(is_crest, _NOTICEABLE, _TELLING) * np.abs(total) + _LEAST_GAP
    return static if decides.any() else None
