"""Testing all of a simulation's conditions at once.

Each condition is broken down into thresholds, which hold where their gap is not negative, joined by gates.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from pipenet.analysis.time.instants import Instant
from pipenet.analysis.time.probes import is_time, needs_solution, values_at
from pipenet.arrays import Flags, Floats, Ints
from pipenet.case.model.paths import Target
from pipenet.case.questions.controls import Combination, Condition, Moment, ValueCondition
from pipenet.fields.patterns import DAY
from pipenet.fields.table import Labels

Margin = Callable[[int, ValueCondition], float]
"""How far from its value a comparison of the condition with this number still counts as being at it."""
TIME_ROUNDING = 1e-6
# For each relation, its thresholds as a sign and whether they hold at the value, and whether all of them must hold.
_THRESHOLDS = {
    "above": ([(1, True)], True),
    "below": ([(-1, True)], True),
    "more_than": ([(1, False)], True),
    "less_than": ([(-1, False)], True),
    "is": ([(1, True), (-1, True)], True),
    "is_not": ([(1, False), (-1, False)], False),
}


class Threshold(NamedTuple):
    """Its gap is sign·value − bound."""

    owner: int
    comparison: ValueCondition
    member: int
    sign: float
    bound: float
    margin: float


class _Probe(NamedTuple):
    """The thresholds on one field."""

    target: Target
    word: Any
    absolute: bool
    places: Ints
    needs_solution: bool


@dataclass(eq=False)
class _Gate:
    needs_all: bool
    inputs: list["_Gate | int | Moment"]
    height: int
    place: int = -1


class Triggers:
    def __init__(self, conditions: Sequence[Condition], margin: Margin, start_clock: float) -> None:
        self._margin, self._start_clock = margin, start_clock
        self.thresholds: list[Threshold] = []
        self._gates: list[_Gate] = []
        self._moments: dict[Moment, int] = {}
        roots = [self._add(owner, condition) for owner, condition in enumerate(conditions)]
        self.signs, self.bounds, self.margins = (
            np.array([getattr(each, name) for each in self.thresholds]) for name in ("sign", "bound", "margin")
        )
        self._probes = self._grouped()
        self._moment_times = np.array([moment.time - start_clock * moment.is_daily for moment in self._moments])
        self._is_daily = np.array([moment.is_daily for moment in self._moments], dtype=bool)
        self._layers = self._layered()
        self._roots = np.array([self._place(root) for root in roots], dtype=np.intp)
        self.needs_solution: Flags = np.zeros(len(conditions), dtype=bool)
        """By condition."""
        self.needs_solution[[each.owner for each in self.thresholds if needs_solution(each.comparison.target)]] = True
        self.is_on_time = np.array([is_time(each.comparison.target) for each in self.thresholds], dtype=bool)
        self.is_on_word = np.array([each.comparison.target.kind is None for each in self.thresholds], dtype=bool)
        self._turns, self._turns_daily = self._turning_times()

    def gaps(self, instant: Instant, time: float | None = None, solved: Instant | None = None) -> Floats:
        """NaN for a value that does not exist.

        Thresholds on time are read at `time` if it is given. Those that need a solution are read from `solved`.
        """
        values = np.full(len(self.signs), np.nan)
        for target, word, absolute, places, needs_solved in self._probes:
            if time is not None and is_time(target):
                values[places] = time if target.fields[0] == "elapsed" else (time + self._start_clock) % DAY
            elif not needs_solved or solved is not None:
                is_stale = needs_solved and target.fields[0] not in ("fill_time", "drain_time")
                found = values_at(solved if solved and is_stale else instant, target)
                numbers = found.equals(word) if isinstance(found, Labels) else found
                values[places] = np.abs(numbers) if absolute else numbers
        return np.asarray(self.signs * values - self.bounds)

    def holding(self, met: Flags, due: Flags | None = None) -> Flags:
        """Which conditions hold, given the thresholds that are met and the moments that are due."""
        truths = np.zeros(len(met) + len(self._moments) + len(self._gates), dtype=np.intp)
        truths[: len(met)] = met
        if due is not None:
            truths[len(met) : len(met) + len(due)] = due
        for span, inputs, firsts, needed in self._layers:
            truths[span] = np.add.reduceat(truths[inputs], firsts) >= needed
        return np.asarray(truths[self._roots] > 0)

    def due(self, after: float, time: float) -> Flags | None:
        """The moments that fall after one time and up to another."""
        if not self._moments:
            return None
        past = time + TIME_ROUNDING - self._moment_times
        return np.asarray((past >= 0) & (np.where(self._is_daily, past % DAY, past) < time - after))

    def next_turn(self, time: float) -> float:
        """When a condition next turns on account of the time alone."""
        ahead = self._turns - time - TIME_ROUNDING
        ahead = np.where(self._turns_daily, ahead % DAY, ahead)
        return round(time + TIME_ROUNDING + float(ahead[ahead > 0].min(initial=np.inf)), 7)

    def _turning_times(self) -> tuple[Floats, Flags]:
        timed = [each.comparison for each in self.thresholds if is_time(each.comparison.target)]
        turns = {(moment.time, moment.is_daily) for moment in self._moments}
        turns |= {(float(each.value), each.target.fields[0] == "clock") for each in timed}
        turns |= {(0.0, True) for each in timed if each.target.fields[0] == "clock"}
        times = np.array([time - self._start_clock * is_daily for time, is_daily in turns])
        return times, np.array([is_daily for _, is_daily in turns], dtype=bool)

    def _add(self, owner: int, condition: Condition) -> _Gate | int | Moment:
        if isinstance(condition, Moment):
            self._moments.setdefault(condition, len(self._moments))
            return condition
        if isinstance(condition, Combination):
            return self._gate(condition.needs_all, [self._add(owner, part) for part in condition.parts])
        if condition.target.kind is None:
            sides, needs_all, value, margin = [(1 if condition.relation == "is" else -1, True)], True, 0.5, 0.0
        else:
            sides, needs_all = _THRESHOLDS[condition.relation]
            value, margin = float(condition.value), self._margin(owner, condition)
        elements = []
        for member in condition.target.members.tolist():
            first = len(self.thresholds)
            for sign, is_inclusive in sides:
                bound = sign * value + (-margin if is_inclusive else margin)
                self.thresholds.append(Threshold(owner, condition, member, float(sign), bound, margin))
            elements.append(self._gate(needs_all, list(range(first, len(self.thresholds)))))
        return self._gate(False, elements)

    def _gate(self, needs_all: bool, inputs: list[_Gate | int | Moment]) -> _Gate | int | Moment:
        if len(inputs) == 1:
            return inputs[0]
        height = 1 + max(each.height if isinstance(each, _Gate) else 0 for each in inputs)
        self._gates.append(gate := _Gate(needs_all, inputs, height))
        return gate

    def _place(self, node: _Gate | int | Moment) -> int:
        if isinstance(node, Moment):
            return len(self.thresholds) + self._moments[node]
        return node if isinstance(node, int) else node.place

    def _layered(self) -> list[tuple[slice, Ints, Ints, Ints]]:
        """The gates by height, so that each layer needs only those before it."""
        layers, place = [], len(self.thresholds) + len(self._moments)
        for height in sorted({gate.height for gate in self._gates}):
            gates = [gate for gate in self._gates if gate.height == height]
            for gate in gates:
                gate.place, place = place, place + 1
            inputs = np.array([self._place(each) for gate in gates for each in gate.inputs])
            sizes = np.array([len(gate.inputs) for gate in gates])
            needed = np.where([gate.needs_all for gate in gates], sizes, 1)
            layers.append((slice(place - len(gates), place), inputs, np.cumsum(sizes) - sizes, needed))
        return layers

    def _grouped(self) -> list[_Probe]:
        groups: dict[tuple[Any, ...], list[int]] = {}
        for place, (_, each, *_) in enumerate(self.thresholds):
            word = None if each.target.kind else repr(each.value)
            groups.setdefault((each.target.section, each.target.fields, each.absolute, word), []).append(place)
        probes = []
        for places in groups.values():
            first = self.thresholds[places[0]].comparison
            target = replace(first.target, members=np.array([self.thresholds[place].member for place in places]))
            probes.append(_Probe(target, first.value, first.absolute, np.array(places), needs_solution(target)))
        return probes
