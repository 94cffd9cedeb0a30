"""A stand-in for the case that the compiled search can solve: every law and check as a table, for every option."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from operator import methodcaller
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_matrix, vstack

from pipenet.analysis.derivatives.partials import Sparse, result_slopes, system_near, viewed
from pipenet.analysis.design.sizing.annealing import ChoiceTable
from pipenet.analysis.design.sizing.kernel import (
    FLOWS,
    CurveTable,
    Limits,
    State,
    SurrogateLayout,
    Variants,
    indices,
    laid_out,
    row_penalty,
    settle,
)
from pipenet.analysis.design.sizing.problem import Problem
from pipenet.analysis.design.sizing.trials import SolvedDesign, size_of
from pipenet.analysis.design.sizing.variants import Alternatives
from pipenet.arrays import Floats, Ints
from pipenet.case.questions.expectations import Expectation
from pipenet.components.conditions import JOULES_PER_KWH
from pipenet.hydraulics.system import SolvedSystem
from pipenet.hydraulics.values import solved_column
from pipenet.solver.jit import Places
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
            self.is_complete &= result.solved.is_plain and not (questions.goals or questions.controls)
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
        if not (target.is_output and target.kind and solved.state(target.section).gives(target.fields[0])):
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
        self, trial: SolvedDesign, true: Floats, own: Floats, option: Places, curves: Floats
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


_ROOM_FOR_FLOWS = 4


class Surrogate:
    """Loading cases are blocks of one network. A slot is one of its links or, after all the links, one of its nodes."""

    def __init__(self, problem: Problem, alternatives: Alternatives) -> None:
        self.problem, self.alternatives = problem, alternatives
        networks = [result.solved.system.network for result in alternatives.reference.results]
        link_edges = np.cumsum([0, *(len(each.links.start) for each in networks)])
        node_edges = np.cumsum([0, *(len(each.demand) for each in networks)])
        self.scales = _scales(alternatives.reference)
        self.layout, place = laid_out(
            np.concatenate([each.links.start + first for each, first in zip(networks, node_edges, strict=False)]),
            np.concatenate([each.links.end + first for each, first in zip(networks, node_edges, strict=False)]),
            np.concatenate([each.free for each in networks]),
            np.concatenate([each.demand for each in networks]) / self.scales.flow,
            np.repeat(np.arange(len(networks)), np.diff(node_edges)),
        )
        self.slots: list[Ints] = [
            np.append(
                np.arange(*link_edges[load : load + 2]), link_edges[-1] + place[slice(*node_edges[load : load + 2])]
            )
            for load in range(len(networks))
        ]
        """For each loading case, the slot of each of its links and nodes."""
        self.owner = self._gathered(alternatives.owners)
        curves = CurveTable()
        variants = self._variants(curves)
        self._limit_table = LimitTable(problem, alternatives, self.layout, self.slots, self.scales, curves)
        self.variants = variants._replace(curves=curves.coefficients())
        self.choices = self._choice_table()
        self.limits = self._limit_table.limits
        self.is_complete = self._limit_table.is_complete
        self.anchor(alternatives.reference)

    def _gathered(self, by_load: Sequence[NDArray[Any]]) -> NDArray[Any]:
        gathered = np.empty(sum(map(len, by_load)), dtype=by_load[0].dtype)
        gathered[np.concatenate(self.slots)] = np.concatenate(by_load)
        return gathered

    def values_of(self, trial: SolvedDesign) -> Floats:
        """A true solution's flows and heads, in the surrogate's order and scale."""
        solutions = [result.solved.solution for result in trial.results]
        return self._gathered([np.append(s.flow / self.scales.flow, s.head / self.scales.head) for s in solutions])

    def state(self, values: Floats) -> State:
        layout = self.layout
        return State(
            np.nan_to_num(values), np.zeros(len(layout.start)), np.zeros(len(layout.demand) + len(layout.row) + 1)
        )

    def anchor(self, trial: SolvedDesign) -> float:
        """Shift the limits so that this design has its true margins. It gives the largest shift."""
        true = self.values_of(trial)
        option = indices(np.append(self.alternatives.picks(trial.design), 0)[self.owner])
        state, scratch = self.state(true), np.zeros(len(true) + 2 * len(self.layout.start))
        if settle(self.layout, self.variants, option, state, scratch, 1e-9, 100.0) < 0:
            return np.inf
        self.limits, error = self._limit_table.anchored(trial, true, state.values, option, self.variants.curves)
        return error

    def _variants(self, curves: CurveTable) -> Variants:
        alternatives, scales = self.alternatives, self.scales
        counts = self._gathered([alternatives.counts(load) for load in range(len(self.slots))])
        first, total = np.cumsum(counts) - counts, int(counts.sum())
        curve, (lower, upper, holds, head) = np.zeros(total, dtype=np.uint32), np.zeros((4, total))
        for load, slots in enumerate(self.slots):
            for level, system in enumerate(alternatives.systems[load]):
                network, count = system.network, len(system.network.links.start)
                some = np.flatnonzero(counts[slots] > level)
                head[first[slots[some]] + level] = (
                    np.append(network.links.held_head, network.fixed_head)[some] / scales.head
                )
                some = some[some < count]
                own, links = first[slots[some]] + level, network.links.take(some)
                lower[own], upper[own], holds[own] = links.lower / scales.flow, links.upper / scales.flow, links.holds
                if some.size:
                    law = network.law.take(some)
                    with np.errstate(all="ignore"):
                        losses = np.column_stack([law(np.full(len(some), flow))[0] for flow in FLOWS * scales.flow])
                    curve[own] = curves.add(losses / scales.head)
        return Variants(indices(first), curve, lower, upper, holds, head, np.empty(0))

    def _choice_table(self) -> ChoiceTable:
        alternatives, layout, variants = self.alternatives, self.layout, self.variants
        owned = np.flatnonzero(self.owner >= 0)
        owned = owned[np.argsort(self.owner[owned], kind="stable")]
        edges = np.searchsorted(self.owner[owned], np.arange(len(alternatives.choices) + 1))
        prices, shuts, simple = list[float](), list[bool](), list[bool]()
        for place, (choice, levels) in enumerate(zip(alternatives.choices, alternatives.levels, strict=True)):
            slots = owned[edges[place] : edges[place + 1]]
            links = slots[slots < len(layout.start)]
            own = variants.first[links][:, None] + np.arange(len(levels))
            prices += (self.problem.choices[choice].option(level).price for level in levels.tolist())
            is_shut = variants.lower[own] == variants.upper[own]
            shuts += is_shut[~is_shut.all(axis=1)].any(axis=0).tolist()
            blocks = set(layout.block[layout.start[links]].tolist())
            simple.append(len(blocks) == len(slots) and not variants.holds[own].any())
        neighbours = list(self._neighbours())
        return ChoiceTable(
            indices(np.cumsum([0, *map(len, alternatives.levels)])),
            np.array(prices),
            indices(shuts),
            indices(edges),
            indices(owned),
            indices(simple),
            indices(np.cumsum([0, *map(len, neighbours)])),
            indices([other for others in neighbours for other in others]),
        )

    def _neighbours(self) -> Iterator[list[int]]:
        """For each choice, those whose links meet its own."""
        links = self.alternatives.systems[0][0].network.links
        at_node: dict[int, set[int]] = {}
        nodes_of: list[set[int]] = [set() for _ in self.alternatives.choices]
        for owner, *ends in zip(
            self.alternatives.owners[0].tolist(), links.start.tolist(), links.end.tolist(), strict=False
        ):
            for node in ends if owner >= 0 else ():
                at_node.setdefault(node, set()).add(owner)
                nodes_of[owner].add(node)
        for choice, nodes in enumerate(nodes_of):
            yield sorted(set().union(*(at_node[node] for node in nodes)) - {choice})


def _scales(reference: SolvedDesign) -> Scales:
    """The largest flow that is tabulated, and about the head that there is to lose."""
    flows, heads = [1e-6], [1e-3]
    for result in reference.results:
        system, solution = result.solved.system, result.solved.solution
        flows += [np.abs(solution.flow).max(), np.abs(system.network.demand).sum()]
        levels = np.append(system.network.fixed_head, system.nodes.datum)
        heads += [np.nanmax(np.append(solution.head, levels)) - np.nanmin(levels)]
    return Scales(_ROOM_FOR_FLOWS * max(flows), max(heads))
