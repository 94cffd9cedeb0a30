"""Solving a study's runs. Each is an update of the case, and those that differ only in numbers are solved together."""

from collections.abc import Sequence
from functools import lru_cache, partial
from itertools import compress
from typing import Any, NamedTuple

import numpy as np

from pipenet.analysis.checks import excess
from pipenet.analysis.run import OverTime, run
from pipenet.analysis.studies.designs import Runs
from pipenet.analysis.studies.over_time import resolve_output, timed_blocks, timed_expectations, with_patterns_kept
from pipenet.analysis.studies.rows import FAILED, INVALID, PASSED, Rows, first_reason, warning_codes, words_of
from pipenet.analysis.studies.stacking import Stack
from pipenet.analysis.time_zero import at_time_zero, decides_time_zero, frozen_links, levels_met
from pipenet.arrays import Flags, Ints
from pipenet.case.case import Case, Imposed
from pipenet.case.model.paths import Target, overlap, resolve
from pipenet.case.model.timed_paths import is_total
from pipenet.case.questions.expectations import Expectation
from pipenet.components import COMPONENTS, LINK_KINDS
from pipenet.components.media.medium import Feature
from pipenet.fields.reader import SI
from pipenet.fields.table import Labels
from pipenet.hydraulics.solve import solve_system
from pipenet.hydraulics.system import SolvedSystem, System
from pipenet.messages import EXIT_CODES, CaseError
from pipenet.solver.network import SolverFailure
from pipenet.solver.solve import solve_network

# A stack's arrays should stay in the processor's cache.
LINKS_IN_A_STACK = 50_000
MOST_COPIES = 1000
STACKS_IN_A_TASK = 4
SLOW_RUNS_IN_A_TASK = 16
MOST_RESTACKS = 3


class Varied(NamedTuple):
    """What a worker is told of an input. It resolves the path for itself."""

    path: str
    is_numeric: bool
    is_factor: bool


class Runner:
    """Runs that differ only in numbers of the tables share a template case, and are solved as one network.

    Each run starts cold, as it would alone. Starting from the base solution saves no steps on a wide study, and where
    valves allow several answers it can lead to another of them.
    """

    def __init__(self, case: Case, inputs: Sequence[Varied], outputs: Sequence[str], warns: bool, total: int) -> None:
        """`total` is the count of runs in the whole study, which decides whether compiled kernels repay loading."""
        self.case, self.paths, self.warns = case, [each.path for each in inputs], warns
        self.inputs = [resolve(case, path, inputs_only=True) for path in self.paths]
        self.outputs = [resolve_output(case, path) for path in outputs]
        self._blocks = timed_blocks(case, self.outputs)
        self.simulates = bool(self._blocks)
        self._over_time: OverTime = "never"
        if self.simulates:
            self._over_time = "only" if all(map(is_total, self.outputs)) else "always"
        self._scales_patterns = ["simulation" in self._blocks and each.is_factor for each in inputs]
        self.needs_own_case = bool(self.simulates or case.questions.goals or case.questions.controls) or (
            warns and case.conditions.fluid.is_gas and not case.medium.has(Feature.COMPRESSION)
        )
        self._switches = [decides_time_zero(case, target) for target in self.inputs]
        self.stacks = [each.is_numeric and not self.needs_own_case for each in inputs]
        for index in reversed(range(len(inputs))):
            self.stacks[index] = self.stacks[index] and self._can_stack(index)
        links = sum(len(case.tables[section]) for section in LINK_KINDS)
        self.copies = min(max(LINKS_IN_A_STACK // links, 1), MOST_COPIES)
        is_slow = self.needs_own_case or (bool(inputs) and not any(self.stacks))
        self.task_size = min(SLOW_RUNS_IN_A_TASK, 4 * self.copies) if is_slow else self.copies * STACKS_IN_A_TASK
        if self.simulates:
            self.task_size = 1
        self._templates: dict[str, Case] = {}
        self._solver = partial(solve_network, solves=total // self.copies)
        self._stack = lru_cache(maxsize=4)(Stack)

    def _can_stack(self, index: int) -> bool:
        """A stack's numbers are written last, and checks and outputs take their parameters from the template."""
        target, later = self.inputs[index], zip(self.inputs[index + 1 :], self.stacks[index + 1 :], strict=True)
        if self._switches[index] and any(each.section not in COMPONENTS for each in self.inputs):
            return False  # A parameter or a field of the simulation may move the controls' levels.
        if target.section == "parameters":
            read = [*self.outputs, *(each.target for each in self.case.questions.expectations)]
            if target.fields[0] in self.case.parameters_in_questions or any(overlap(target, each) for each in read):
                return False
            return self.case.model.cells_of(target) is not None
        is_cell = target.section in COMPONENTS and len(target.fields) == 1
        return is_cell and not any(overlap(target, other) for other, stacks in later if not stacks)

    def blank(self, count: int, reason: str = "") -> Rows:
        checks = len(self.case.questions.expectations) + len(timed_expectations(self.case))
        return Rows.unsolved(count, self.outputs, checks, reason)

    def solve(self, runs: Runs) -> Rows:
        rows = self.blank(runs.count)
        stackable = np.full(runs.count, not self.needs_own_case)
        for target, stacks, values in zip(self.inputs, self.stacks, runs.values, strict=True):
            if stacks and target.quantity:
                stackable &= target.quantity.admits(np.asarray(values)).all(axis=1)
        self._one_by_one(runs, np.flatnonzero(~stackable), rows)
        for key, members in self._groups(runs, np.flatnonzero(stackable)).items():
            while members and (template := self._template(key, runs, members[0], rows)) is None:
                members = members[1:]
            for first in range(0, len(members), self.copies):
                assert template is not None
                self._solve_stacked(template, runs, np.array(members[first : first + self.copies]), rows)
        return rows

    def _groups(self, runs: Runs, members: Ints) -> dict[str, list[int]]:
        """The runs that agree on every input that cannot be stacked, and on which of an EPANET file's controls hold."""
        others = [
            levels_met(self.case, target, np.asarray(values)) if stacks else values
            for target, values, stacks, switches in zip(
                self.inputs, runs.values, self.stacks, self._switches, strict=True
            )
            if switches or not stacks
        ]
        if not others:
            return {"": members.tolist()}
        groups: dict[str, list[int]] = {}
        for row in members.tolist():
            key = repr([each[row] if isinstance(each, list) else each[row].tobytes() for each in others])
            groups.setdefault(key, []).append(row)
        return groups

    def _overrides(self, runs: Runs, row: int) -> dict[str, Any]:
        values: dict[str, Any] = {}
        for path, each in zip(self.paths, runs.values, strict=True):
            values[path] = each[row] if isinstance(each, list) or each.shape[1] > 1 else SI(each[row, 0])
        return values

    def _template(self, key: str, runs: Runs, row: int, rows: Rows) -> Case | None:
        """A case with the right fields for a group. If this run cannot give one, its row says why."""
        if (template := self._templates.get(key)) is None:
            try:
                template = at_time_zero(self.case.with_values(self._overrides(runs, row)))
            except CaseError as error:
                rows.status[row], rows.reasons[row] = INVALID, first_reason(error.messages)
                return None
            self._templates = dict(list(self._templates.items())[-15:]) | {key: template}
        return template

    def _solve_alone(self, runs: Runs, row: int, rows: Rows) -> None:
        scaled = [
            change
            for target, values in compress(zip(self.inputs, runs.values, strict=True), self._scales_patterns)
            for change in with_patterns_kept(self.case, target, np.asarray(values[row]))
        ]
        outcome = run(
            self.case,
            self._overrides(runs, row),
            scaled,
            imposed=Imposed(outage=runs.outages[row]) if runs.outages else None,
            over_time=self._over_time,
            of=self._blocks,
            keeps_instants=self.warns,
        )
        rows.status[row] = EXIT_CODES[outcome.status]
        if outcome.is_broken:
            rows.reasons[row] = first_reason(outcome.problems())
            return
        rows.write(row, self.outputs, outcome, self.warns)
        # A row may change the simulation's checks, and then they are not the study's.
        if len(outcome.excesses) == rows.margins.shape[1]:
            rows.margins[row] = [over / limit_size(each) for each, over in outcome.excesses]

    def _solve_stacked(self, template: Case, runs: Runs, members: Ints, rows: Rows, restacks: int = 0) -> None:
        """A run that spoils a stack is taken out and solved by itself, so that it costs the others nothing."""
        stacked = list(compress(zip(self.inputs, runs.values, strict=True), self.stacks))
        cells = [template.model.cells_of(target) for target, _ in stacked]
        if None in cells or len(members) == 1 or frozen_links(template):
            self._one_by_one(runs, members, rows)
            return
        stack = self._stack(template, len(members))
        numbers = [
            (*each, np.asarray(values)[members])
            for some, (_, values) in zip(cells, stacked, strict=True)
            for each in some or ()
        ]
        tables = stack.varied(numbers, [runs.outages[row] for row in members.tolist()] if runs.outages else ())
        if not (spoilers := stack.flawed(tables) | stack.retagged(tables)).any():
            stack.system = system = System(tables, template.conditions, stack.system)
            spoilers = self._try_together(stack, system, members, rows)
            spoilers |= spoilers.any() and restacks >= MOST_RESTACKS
        self._one_by_one(runs, members[spoilers], rows)
        if spoilers.any() and not spoilers.all():
            self._solve_stacked(template, runs, members[~spoilers], rows, restacks + 1)

    def _one_by_one(self, runs: Runs, members: Ints, rows: Rows) -> None:
        for row in members.tolist():
            self._solve_alone(runs, row, rows)

    def _try_together(self, stack: Stack, system: System, members: Ints, rows: Rows) -> Flags:
        """Record the runs, or else say which of them stood in the way."""
        try:
            solved = solve_system(system, stack.case.plans, exhaustive=False, solver=self._solver)
        except SolverFailure as failure:
            blamed = stack.blamed(system, failure)
            return blamed if blamed.any() else ~blamed
        faulty = np.zeros(len(members), dtype=bool)
        for section in system.link_kinds:
            for fault in solved.state(section).all_faults():
                faulty |= stack.runs_where(fault.where)
        if not faulty.any():
            self._record(stack, solved, members, rows)
        return faulty

    def _record(self, stack: Stack, solved: SolvedSystem, members: Ints, rows: Rows) -> None:
        for target, column in zip(self.outputs, rows.outputs, strict=True):
            column[members] = _as_rows(stack, solved, target)
        for index, expectation in enumerate(stack.case.questions.expectations):
            over = excess(expectation, stack.values(solved, expectation.target), len(members))
            rows.margins[members, index] = over.max(axis=1) / limit_size(expectation)
        rows.status[members] = np.where((rows.margins[members] > 0).any(axis=1), FAILED, PASSED)
        if self.warns:
            for row, codes in zip(members.tolist(), warning_codes(stack.case, solved, stack.copies), strict=True):
                rows.warn(row, stack.case, codes)


def _as_rows(stack: Stack, solved: SolvedSystem, target: Target) -> Any:
    values = stack.case.quotable(target, stack.values(solved, target))
    if isinstance(values, Labels):
        values = np.array(words_of(values), dtype=object)
    return values.reshape(stack.copies, -1)


def limit_size(expectation: Expectation) -> float:
    size = max((abs(limit) for limit in (expectation.low, expectation.high) if np.isfinite(limit)), default=1.0)
    return size if size > 1e-2 or expectation.target.kind not in ("pressure", "head") else 1.0
