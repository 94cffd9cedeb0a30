"""Testing many conditions at once.

Each condition is broken down into thresholds, which hold where their gap is not negative, joined by gates.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from pipenet.arrays import Flags, Floats, Ints
from pipenet.case.model.paths import Target, Values
from pipenet.case.model.timed_paths import needs_solution
from pipenet.case.questions.controls import Combination, Condition, Moment, ValueCondition
from pipenet.fields.table import Labels

Margin = Callable[[int, ValueCondition], float]
"""How far from its value a comparison of the condition with this number still counts as being at it."""
# For each relation, its thresholds as a sign and whether they hold at the value itself.
_SIDES = {
    "above": [(1, True)],
    "below": [(-1, True)],
    "more_than": [(1, False)],
    "less_than": [(-1, False)],
    "is": [(1, True), (-1, True)],
    "is_not": [(1, False), (-1, False)],
}


class _Side(NamedTuple):
    """One threshold for each element that a comparison watches. Its gap is sign·value − bound."""

    owner: int
    comparison: ValueCondition
    sign: float
    bound: float
    is_inclusive: bool
    places: range


class _Probe(NamedTuple):
    """The thresholds on one field."""

    target: Target
    word: float | str
    absolute: bool
    places: Ints
    needs_solution: bool

    def numbers(self, values: Values) -> Floats | Flags:
        numbers = values.equals(self.word) if isinstance(values, Labels) else values
        return np.abs(numbers) if self.absolute else numbers


@dataclass(eq=False)
class _Gate:
    needs_all: bool
    inputs: Sequence["_Input"]
    height: int
    place: int = -1


_Input = _Gate | int | Moment


class Triggers:
    """`owners`, `members`, `signs`, `bounds` and `is_inclusive` have an entry for each threshold."""

    def __init__(self, conditions: Sequence[Condition], margin: Margin) -> None:
        self._margin = margin
        self._sides: list[_Side] = []
        self._gates: list[_Gate] = []
        self.moments: dict[Moment, int] = {}
        roots = [self._add(owner, condition) for owner, condition in enumerate(conditions)]
        self._sizes = np.array([len(side.places) for side in self._sides], dtype=np.intp)
        self.owners: Ints = self.each(lambda owner, _: owner).astype(np.intp)
        self.members: Ints = np.concatenate(
            [self.owners[:0], *(side.comparison.target.members for side in self._sides)]
        )
        self.signs: Floats = np.repeat([side.sign for side in self._sides], self._sizes)
        self.bounds: Floats = np.repeat([side.bound for side in self._sides], self._sizes)
        self.is_inclusive: Flags = np.repeat([side.is_inclusive for side in self._sides], self._sizes).astype(bool)
        self._probes = self._grouped()
        self._layers = self._layered()
        self._roots = np.array([self._place(root) for root in roots], dtype=np.intp)
        self.needs_solution: Flags = np.zeros(len(conditions), dtype=bool)
        """By condition."""
        for probe in self._probes:
            self.needs_solution[self.owners[probe.places]] |= probe.needs_solution

    def each(self, value: Callable[[int, ValueCondition], float]) -> Floats:
        """For each threshold, a number that follows from its owner and its comparison."""
        return np.repeat(np.array([value(side.owner, side.comparison) for side in self._sides], float), self._sizes)

    def on(self, is_wanted: Callable[[Target], bool]) -> Flags:
        """The thresholds on some kinds of value."""
        found = np.zeros(len(self.signs), dtype=bool)
        for probe in self._probes:
            found[probe.places] = is_wanted(probe.target)
        return found

    def comparison(self, threshold: int) -> ValueCondition:
        return self._sides[int(np.searchsorted(self._sizes.cumsum(), threshold, "right"))].comparison

    def gaps(self, read: Callable[[Target], Values], is_solved: bool = True) -> Floats:
        """NaN for a value that does not exist, or is not known before the solve."""
        values = np.full(len(self.signs), np.nan)
        for probe in self._probes:
            if is_solved or not probe.needs_solution:
                values[probe.places] = probe.numbers(read(probe.target))
        return np.asarray(self.signs * values - self.bounds)

    def gaps_of_known(self, read: Callable[[Target], tuple[Values, Flags] | None]) -> Floats:
        """For values that usually need a solve. `read` gives them with which are known, and the rest are NaN."""
        values = np.full(len(self.signs), np.nan)
        for probe in self._probes:
            if probe.needs_solution and (found := read(probe.target)):
                values[probe.places] = np.where(found[1], probe.numbers(found[0]), np.nan)
        return np.asarray(self.signs * values - self.bounds)

    def holding(self, met: Flags, due: Flags | None = None) -> Flags:
        """Which conditions hold, given the thresholds that are met and the moments that are due."""
        truths = np.zeros(len(met) + len(self.moments) + len(self._gates), dtype=np.intp)
        truths[: len(met)] = met
        if due is not None:
            truths[len(met) : len(met) + len(due)] = due
        for span, inputs, firsts, needed in self._layers:
            truths[span] = np.add.reduceat(truths[inputs], firsts) >= needed
        return np.asarray(truths[self._roots] > 0)

    def _add(self, owner: int, condition: Condition) -> _Input:
        if isinstance(condition, Moment):
            self.moments.setdefault(condition, len(self.moments))
            return condition
        if isinstance(condition, Combination):
            return self._gate(condition.needs_all, [self._add(owner, part) for part in condition.parts])
        if condition.target.kind is None:
            # A word is read as 1 where it is the one asked for, and as 0 elsewhere.
            sides, value, margin = [(1 if condition.relation == "is" else -1, True)], 0.5, 0.0
        else:
            sides, value, margin = _SIDES[condition.relation], float(condition.value), self._margin(owner, condition)
        first = end = self._sides[-1].places.stop if self._sides else 0
        count = len(condition.target.members)
        for sign, is_inclusive in sides:
            bound = sign * value + (-margin if is_inclusive else margin)
            self._sides.append(
                _Side(owner, condition, float(sign), bound, is_inclusive, range(end, end := end + count))
            )
        if condition.relation == "is" and len(sides) == 2:
            return self._gate(False, [self._gate(True, [each, each + count]) for each in range(first, first + count)])
        return self._gate(False, range(first, end))

    def _gate(self, needs_all: bool, inputs: Sequence[_Input]) -> _Input:
        if len(inputs) == 1:
            return inputs[0]
        below = () if isinstance(inputs, range) else (each.height for each in inputs if isinstance(each, _Gate))
        self._gates.append(gate := _Gate(needs_all, inputs, 1 + max(below, default=0)))
        return gate

    def _place(self, node: _Input) -> int:
        if isinstance(node, Moment):
            return len(self.signs) + self.moments[node]
        return node if isinstance(node, int) else node.place

    def _places(self, inputs: Sequence[_Input]) -> Ints:
        if isinstance(inputs, range):
            return np.arange(inputs.start, inputs.stop)
        return np.array([self._place(each) for each in inputs])

    def _layered(self) -> list[tuple[slice, Ints, Ints, Ints]]:
        """The gates by height, so that each layer needs only those before it."""
        layers, place = [], len(self.signs) + len(self.moments)
        for height in sorted({gate.height for gate in self._gates}):
            gates = [gate for gate in self._gates if gate.height == height]
            for gate in gates:
                gate.place, place = place, place + 1
            inputs = np.concatenate([self._places(gate.inputs) for gate in gates])
            sizes = np.array([len(gate.inputs) for gate in gates])
            needed = np.where([gate.needs_all for gate in gates], sizes, 1)
            layers.append((slice(place - len(gates), place), inputs, np.cumsum(sizes) - sizes, needed))
        return layers

    def _grouped(self) -> list[_Probe]:
        groups: dict[tuple[object, ...], list[int]] = {}
        for number, (_, each, *_) in enumerate(self._sides):
            word = None if each.target.kind else repr(each.value)
            groups.setdefault((each.target.section, each.target.fields, each.absolute, word), []).append(number)
        probes, ends = [], self._sizes.cumsum()
        for numbers in groups.values():
            first, sizes = self._sides[numbers[0]].comparison, self._sizes[numbers]
            places = np.repeat(ends[numbers] - sizes.cumsum(), sizes) + np.arange(sizes.sum())
            target = replace(first.target, members=self.members[places])
            probes.append(_Probe(target, first.value, first.absolute, places, needs_solution(target)))
        return probes
