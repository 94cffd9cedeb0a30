"""The case's checks and its energy bill, as the surrogate sees them."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from operator import methodcaller
from typing import Any, NamedTuple

import numpy as np
from scipy.sparse import csr_matrix, vstack

from pipenet.analysis.derivatives.partials import Sparse, is_plain, result_slopes, system_near, viewed
from pipenet.analysis.design.sizing.curves import FLOWS, CurveTable
from pipenet.analysis.design.sizing.elimination import indices
from pipenet.analysis.design.sizing.kernel import Limits, SurrogateLayout, row_penalty
from pipenet.analysis.design.sizing.problem import Problem
from pipenet.analysis.design.sizing.trials import SolvedDesign, size_of
from pipenet.analysis.design.sizing.variants import Alternatives
from pipenet.arrays import Floats, Ints
from pipenet.case.questions.expectations import Expectation
from pipenet.components.conditions import JOULES_PER_KWH
from pipenet.hydraulics.system import SolvedSystem
from pipenet.hydraulics.values import solved_column
from pipenet.solver.network import Mode


class Scales(NamedTuple):
    flow: float
    head: float


class _Rows(NamedTuple):
    """One check, for each element that it matches: a curve of a link's flow, plus terms, plus a constant."""

    load: int
    expectation: Expectation
    links: Ints
    curves: Ints
    """For each element and level."""
    terms: Sparse
    constant: Floats


class LimitTable:
    """A check on a word, an input or a temperature has no place here, and is left to the true solves."""

    def __init__(
        self,
        problem: Problem,
        alternatives: Alternatives,
        layout: SurrogateLayout,
        slots: Sequence[Ints],
        scales: Scales,
        curves: CurveTable,
    ) -> None:
        self._alternatives, self._layout, self._slots, self._scales = alternatives, layout, slots, scales
        self._curves, self._width = curves, len(alternatives.systems[0])
        self._least, self._most = np.full(layout.free, -np.inf), np.full(layout.free, np.inf)
        self._rows: list[_Rows] = []
        self.is_complete = True
        pumps, pump_curves = [np.empty(0, int)], [np.empty((0, self._width), int)]
        for load, result in enumerate(alternatives.reference.results):
            solution = result.solved.solution
            solved = viewed(system_near(result.case, solution), replace(solution, head=np.nan_to_num(solution.head)))
            questions = result.case.questions
            self.is_complete &= is_plain(result.solved) and not (questions.goals or questions.controls)
            for expectation in questions.expectations:
                self._add(load, solved, expectation)
            if hours := problem.discounted_hours.get(problem.loads[load]):
                price = hours * 3600 * (result.case.conditions.energy_price or 0.0) / JOULES_PER_KWH * scales.head
                members = np.arange(len(result.case.tables["pumps"]))
                pumps.append(slots[load][solved.system.spans["pumps"]])
                pump_curves.append(self._tabulated(load, solved, "pumps", members, _power_per_head, price))
        self.limits = self._joined(np.concatenate(pumps), pump_curves)

    def _add(self, load: int, solved: SolvedSystem, expectation: Expectation) -> None:
        target, system, slots = expectation.target, solved.system, self._slots[load]
        if not (target.is_output and target.kind and hasattr(solved.state(target.section), target.fields[0])):
            self.is_complete = False
            return
        links, size = len(solved.solution.flow), size_of(expectation)
        slopes = result_slopes(self._alternatives.reference.results[load].case, solved, target)
        own, is_link = target.members + system.spans[target.section].start, target.section in system.link_kinds
        slopes.data = np.nan_to_num(slopes.data) * ((slopes.indices >= links) | (not is_link))
        slopes.eliminate_zeros()
        constant = -(slopes @ np.append(solved.solution.flow, solved.solution.head))
        if is_link:
            curves = self._tabulated(
                load, solved, target.section, target.members, methodcaller("result", target.fields[0]), 1 / size
            )
        else:
            curves = np.zeros((len(own), self._width), int)
            constant += np.asarray(solved_column(solved, target))[target.members]
        slopes.data *= np.where(slopes.indices < links, *self._scales)
        rises_with_head = np.array_equal(slopes.indices, own + links) and (slopes.data > 0).all()
        if not is_link and rises_with_head and system.network.free[own].all():
            nodes = slots[own + links] - len(self._layout.start)
            np.maximum.at(self._least, nodes, (expectation.low - constant) / slopes.data)
            np.minimum.at(self._most, nodes, (expectation.high - constant) / slopes.data)
            return
        shape = len(own), len(self._layout.start) + len(self._layout.demand)
        terms = csr_matrix((slopes.data / size, slots[slopes.indices], slopes.indptr), shape=shape)
        self._rows.append(_Rows(load, expectation, slots[own * is_link], curves, terms, constant / size))

    def _tabulated(
        self, load: int, solved: SolvedSystem, section: str, members: Ints, read: Callable[[Any], Floats], factor: float
    ) -> Ints:
        """The curve of a result against each link's own flow, for each level, with heads as in the reference."""
        span, solution, columns = solved.system.spans[section], solved.solution, []
        mode = np.where(solution.mode == Mode.AT_LOWER, Mode.OPEN, solution.mode)
        samples = [replace(solution, flow=np.full(len(mode), flow), mode=mode) for flow in FLOWS * self._scales.flow]
        for system in self._alternatives.systems[load][: self._alternatives.counts(load)[span].max()]:
            with np.errstate(all="ignore"):
                states = (viewed(system, sample).link_state(section) for sample in samples)
                columns.append(self._curves.add(factor * np.column_stack([read(state)[members] for state in states])))
        return np.column_stack(columns + columns[-1:] * (self._width - len(columns)))

    def _joined(self, pumps: Ints, pump_curves: list[Ints]) -> Limits:
        rows, size = self._rows, len(self._layout.start) + len(self._layout.demand)
        terms = vstack([csr_matrix((0, size)), *(each.terms for each in rows)], format="csr")
        count = terms.shape[0]
        first = indices(np.arange(count + len(pumps)) * self._width)
        low, high = (
            np.concatenate(
                [[], *(getattr(each.expectation, side) / size_of(each.expectation) - each.constant for each in rows)]
            )
            for side in ("low", "high")
        )
        return Limits(
            self._least,
            self._most,
            indices(np.concatenate([[], *(each.links for each in rows)])),
            first[:count],
            indices(np.concatenate([*(each.curves for each in rows), *pump_curves]).ravel()),
            indices(terms.indptr),
            indices(terms.indices),
            terms.data,
            low,
            high,
            indices(pumps),
            first[count:],
        )

    def anchored(
        self, trial: SolvedDesign, true: Floats, own: Floats, option: Ints, curves: Floats
    ) -> tuple[Limits, float]:
        """The limits, moved by the surrogate's errors at one design, and the largest of those."""
        limits, links = self.limits, len(self._layout.start)
        head_errors = np.nan_to_num(own - true)[links : links + self._layout.free]
        values = np.zeros(len(limits.link))
        row_penalty(
            limits._replace(low=values - np.inf, high=values.copy()), curves, option, own, values.copy(), values
        )
        wanted = [
            np.asarray(trial.results[each.load].values(each.expectation.target)) / size_of(each.expectation)
            - each.constant
            for each in self._rows
        ]
        errors = np.nan_to_num(values - np.concatenate([[], *wanted]), posinf=0.0, neginf=0.0)
        moved = limits._replace(
            least_head=limits.least_head + head_errors,
            most_head=limits.most_head + head_errors,
            low=limits.low + errors,
            high=limits.high + errors,
        )
        return moved, float(np.abs(np.append(head_errors, errors)).max(initial=0.0))


def _power_per_head(pumps: Any) -> Floats:
    return np.asarray(
        np.nan_to_num(pumps.flow * pumps.conditions.specific_weight / pumps.efficiency, posinf=0.0, neginf=0.0)
    )
