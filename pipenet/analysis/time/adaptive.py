"""The way through time with error control: steps are as long as the tolerance allows, and end at each event.

Values come as overshoots: how far each is past its record or its threshold, in units of the error that it is allowed.
"""

import math
from collections.abc import Mapping
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from pipenet.analysis.time.controls import TimedController, until_multiple
from pipenet.analysis.time.implicit_step import STAGES, Stepper, TankStep
from pipenet.analysis.time.instants import Instant
from pipenet.analysis.time.record import RunRecord
from pipenet.analysis.time.tanks import AT_LIMIT
from pipenet.analysis.time.triggers import TIME_ROUNDING
from pipenet.arrays import Flags, Floats, Ints
from pipenet.case.model.timed_paths import is_tank_level, is_time
from pipenet.case.questions.controls import ValueCondition
from pipenet.case.questions.expectations import slack
from pipenet.fields.patterns import Varying
from pipenet.hydraulics.solve import NoSolution
from pipenet.solver.network import SolverFailure

_PLACES = np.linspace(0, 1, 10)[1:-1] ** 2 * (3 - 2 * np.linspace(0, 1, 10)[1:-1])
"""Between two samples. They crowd towards the ends, where a peak hides best."""


def likely_peak(samples: Mapping[float, Floats], known: Floats) -> float | None:
    """The time at which some overshoot may most exceed both zero and its `known` value, if any may by more than 1.

    There are at least four samples, by time. A value that is not finite in all of them is passed over.
    """
    times = np.array(sorted(samples))
    values = np.array([samples[time] for time in times.tolist()])
    with np.errstate(invalid="ignore"):
        highest, spread, floor = values.max(axis=0), np.ptp(values, axis=0), np.maximum(known, 0) + 1
        near = np.flatnonzero(np.isfinite(spread) & (highest + 2 * spread > floor))
    if not near.size:
        return None
    values, best, most = values[:, near] - floor[near], None, 0.0
    for gap in range(len(times) - 1):
        first = min(max(gap - 1, 0), len(times) - 4)
        places = times[gap] + _PLACES * (times[gap + 1] - times[gap])
        gains = _upper_estimates(times[first : first + 4], values[first : first + 4], places, gap - first).max(axis=1)
        if gains.max() > most:
            best, most = float(places[gains.argmax()]), gains.max()
    return best


def _upper_estimates(times: Floats, values: Floats, places: Floats, gap: int) -> Floats:
    """The cubic through four samples, plus its distance from the parabola through the three that are nearest."""
    slopes = np.diff(values, axis=0) / np.diff(times)[:, None]
    bends = np.diff(slopes, axis=0) / (times[2:] - times[:2])[:, None]
    first = int(gap == 2)
    from_first, from_second, from_third = places[:, None] - times[first : first + 3, None, None]
    parabola = values[first] + from_first * (slopes[first] + from_second * bends[first])
    rest = from_first * from_second * from_third * (bends[1] - bends[0]) / (times[3] - times[0])
    return np.asarray(parabola + rest + np.abs(rest))


_JUST_AFTER = 4 * TIME_ROUNDING
"""Conditions on time are read this much later, so that they are those of the step that begins."""
_SHORTEST_SHARE = 1e-9
"""Of the time so far. No event is placed more exactly, and a step this short is taken whatever its error."""
_MOST_LOOKS = 20
"""Inside one step. A smooth peak takes a few, and a jump would take them without end."""


class _Point(NamedTuple):
    """An instant, with how far it is from each event. An event has happened once its gap is not negative."""

    instant: Instant
    gaps: Floats


class AdaptiveSteps:
    def __init__(self, record: RunRecord, first: Instant) -> None:
        self.record, self.first = record, first
        self.stepper, self.tanks = Stepper(first), first.assembler.tanks
        self.controller = TimedController(record, first, _margin)
        self.triggers = self.controller.triggers
        self._pumps = first.assembler.first.spans.get("pumps", slice(0, 0))
        # The gaps are those of the thresholds, then of each tank's top and bottom, and then of each pump's state.
        self._count, tanks, pumps = len(self.triggers.signs), len(self.tanks), len(first.case.tables["pumps"])
        margins = self.triggers.each(lambda _, each: _margin(each) if each.target.kind else 0.0)
        self._margins = np.concatenate([margins, np.full(2 * tanks, AT_LIMIT), np.zeros(pumps)])
        self._sizes = np.concatenate([np.abs(self.triggers.bounds), np.zeros(2 * tanks + pumps)])
        on_words, on_levels = self.triggers.on(lambda target: not target.kind), self.triggers.on(is_tank_level)
        self._jumps = np.concatenate([on_words, np.zeros(2 * tanks, bool), np.ones(pumps, bool)])
        self._are_levels = np.concatenate([on_levels, np.ones(2 * tanks, bool), np.zeros(pumps, bool)])
        self._proposal = math.inf
        self._rule_test = math.inf
        """When the stepped rules are next tested. Tests that could change nothing are passed over."""
        self._last_rule_test = 0.0

    def run(self) -> None:
        """Raises NoSolution."""
        record = self.record
        instant, stops = self._settled(
            replace(self.first, passed=np.zeros(self.first.assembler.first.link_count)), None
        )
        while not record.settled(instant, stops):
            self._plan_rule_test(instant)
            turn = min(self._next_turn(instant), self._rule_test)
            step, has_event = self._step(instant, min(turn, record.next_stop))
            instant = self._accounted(step)
            is_turn = instant.time >= turn - TIME_ROUNDING
            if (stops := has_event and self._holds_until(instant)) or not (has_event or is_turn):
                continue
            record.passing(instant)
            tested = self._with_rules_tested(instant)
            solved = instant if tested is instant and not is_turn else None
            instant, stops = self._settled(replace(tested, since=instant.time), solved)

    def _settled(self, instant: Instant, solved: Instant | None) -> tuple[Instant, bool]:
        """The instant once its controls have acted, and whether the run stops there."""
        controller, triggers, solve = self.controller, self.triggers, self.stepper.solve
        due = triggers.due(instant.time - 2 * TIME_ROUNDING, instant.time)
        met = triggers.gaps_at(instant, instant.time + _JUST_AFTER, solved) >= 0
        holding = triggers.holding(met, due)
        stops = self.record.simulation.until is not None and bool(holding[-1])
        known = controller.watched if solved else controller.before_solve
        instant = controller.applied(instant, controller.pending(instant, controller.verdicts(holding, known), known))
        among = controller.after_solve
        once = controller.watched & ~among
        instant = controller.settled(instant, solve, self._met, among, controller.verdicts(holding, once), due)
        if due is not None and due.any():
            # Once its moment is past, a control no longer stands against those that go on holding.
            standing = controller.verdicts(triggers.holding(met), once)
            instant = controller.applied(instant, controller.pending(instant, standing, once))
            instant = controller.settled(instant, solve, self._met, among, standing)
        controller.log(instant)
        return instant, stops or self._holds_until(instant)

    def _met(self, instant: Instant, is_solved: bool = True) -> Flags:
        return self.triggers.gaps_at(instant, instant.since + _JUST_AFTER, instant if is_solved else None) >= 0

    def _holds_until(self, instant: Instant) -> bool:
        return self.record.simulation.until is not None and bool(self.triggers.holding(self._met(instant))[-1])

    def _rule_intervals(self) -> list[float]:
        """EPANET also tests its rules at the end of each hydraulic step."""
        simulation = self.record.simulation
        steps = self.controller.rule_step, simulation.rules_yield and simulation.values["hydraulic_step"]
        return [step for step in steps if step and self.controller.stepped.any()]

    def _plan_rule_test(self, instant: Instant) -> None:
        """The next test is needed if a rule's verdict has turned, or if one would act as things are."""
        if self._rule_test < math.inf or not (intervals := self._rule_intervals()):
            return
        controller, time = self.controller, instant.time
        holding, due = self.triggers.holding(self._met(instant)), self.triggers.due(time - 2 * TIME_ROUNDING, time)
        verdicts = controller.verdicts(holding, controller.before_solve)
        if (
            (due is not None and due.any())
            or self._rules_have_turned(holding)
            or controller.rule_orders(instant, verdicts)[1]
            or controller.pending(instant, verdicts, controller.stepped)
        ):
            self._rule_test = time + min(until_multiple(time, each) for each in intervals)

    def _rules_have_turned(self, holding: Flags) -> bool:
        controller = self.controller
        return bool((controller.verdicts(holding, controller.stepped) != controller.rule_verdicts).any())

    def _with_rules_tested(self, instant: Instant) -> Instant:
        """The very same instant, unless it is one of the rule step and a rule changes something."""
        time, intervals, early = instant.time, self._rule_intervals(), instant.time - 2 * TIME_ROUNDING
        if early < self._last_rule_test or not any(
            (time + TIME_ROUNDING) % each <= 2 * TIME_ROUNDING for each in intervals
        ):
            return instant
        self._last_rule_test = time
        due = self.controller.due_at_test(max(early - early % each for each in intervals), time)
        holding = self.triggers.holding(self.triggers.gaps_at(instant, time, instant) >= 0, due)
        orders = self.controller.test_rules(instant, holding)[1]
        # A rule that has no dead band acts again soon, and a test costs less than finding where it turns.
        self._rule_test = time + min(until_multiple(time, each) for each in intervals) if orders else math.inf
        return self.controller.applied(instant, orders)

    def _next_turn(self, instant: Instant) -> float:
        """When a pattern in use, or a condition on time, next changes."""
        assembler, case = instant.assembler, instant.case
        prices = [case.settings.values["options"]["energy_price"], *(each for _, each in self.record.simulation.prices)]
        terms = [term for price in prices if isinstance(price, Varying) for term in price.terms if term.pattern]
        of_prices = np.array(
            [assembler.factors.index[term.pattern.name] for term in terms if term.pattern], dtype=np.intp
        )
        used = np.concatenate([of_prices, *(column.patterns for column in assembler.columns(case).values())])
        return min(assembler.factors.next_change(instant.time, used), self.triggers.next_turn(instant.time))

    def _step(self, start: Instant, stop: float) -> tuple[TankStep, bool]:
        """The next step, and whether it ends at an event after which the network must be solved afresh."""
        point, shortest = self._point(start), _SHORTEST_SHARE * max(start.time, 1.0)
        length = min(self._proposal, stop - start.time, max(self._foreseen(point), shortest))
        while True:
            try:
                step = self.stepper.step(start, length)
            except (SolverFailure, NoSolution) as failure:
                if length <= shortest:
                    if isinstance(failure, SolverFailure):
                        raise self.controller.unsolved(start, failure) from None
                    raise
                length = self._proposal = length / 4
                continue
            allowed = self._allowed_errors(start, step)
            error = float((step.errors / allowed).max(initial=0.0))
            factor = min(max(0.9 * (error + 1e-30) ** (-1 / 3), 0.1), 5.0)
            share = factor if error > 1 else self._share_to_turning_point(start, step, allowed)
            if share == 1 or length <= shortest:
                break
            length *= share
            self._proposal = length if error > 1 else self._proposal
        # A step that was cut short says nothing against a longer one.
        self._proposal = max(length * factor, self._proposal if factor == 5 else shortest)
        if abs(step.end.time - stop) <= TIME_ROUNDING:
            step.end.time = stop
        while True:
            end = self._point(step.end)
            if has_event := self._first_event(point, end) is not None:
                step = self._located(point, step, end)
                has_event = not self._is_pumps_alone(point, self._point(step.end))
            if (shorter := self._searched(point, step, shortest)) is None:
                return step, has_event
            step = shorter

    def _searched(self, start: _Point, step: TankStep, shortest: float) -> TankStep | None:
        """Look inside a step wherever a value may peak, and record what is there.

        If a threshold is crossed and crossed back, this gives instead the part of the step that ends between the two.
        """
        if len(step.stages) == 1 or step.length <= 1000 * shortest:
            return None
        is_met, end = start.gaps >= 0, self._point(step.end)
        if (between := self._share_between_turns(start, end)) is not None:
            return self._part(start.instant, max(between * step.length, shortest))
        signs = np.where(is_met != (end.gaps >= 0), np.nan, np.where(is_met, -1.0, 1.0))
        signs[self._count : self._count + 2 * len(self.tanks)] = np.nan  # A step already ends where a level turns.
        samples = {0.0: self._overshoots(start.instant, signs), 1.0: self._overshoots(step.end, signs)}
        # The stages cost nothing, but lie a little off the true path. So they only say whether to look.
        hints = {STAGES[stage].sum(): self._overshoots(step.stages[stage][1], signs) for stage in (1, 2)}
        share, inside = likely_peak(samples | hints, np.fmax(*samples.values())), list[Instant]()
        while share is not None and len(inside) < _MOST_LOOKS:
            part = self._part(start.instant, share * step.length)
            if (((self._point(part.end).gaps >= 0) != is_met) & ~np.isnan(signs)).any():
                return part
            inside.append(part.end)
            samples[share] = self._overshoots(part.end, signs)
            if len(inside) == 1:
                share = (share + (share < 0.5)) / 2
            else:
                share = likely_peak(samples, np.fmax.reduce(list(samples.values())))
        for instant in sorted(inside, key=lambda each: each.time):
            self.record.inside_step(instant)
        return None

    def _share_between_turns(self, start: _Point, end: _Point) -> float | None:
        """Where to split a step whose thresholds bring no event in the order estimated, but would in another."""
        turned, shares = _turns(start, end)
        is_inner = (turned < self._count) & (turned != self._first_event(start, end))
        turned, shares = turned[is_inner], shares[is_inner]
        if len(turned) < 2 or self._first_that_matters(start, turned) is not None:
            return None
        newly_met_first = turned[np.argsort(start.gaps[turned] >= 0, kind="stable")]
        if all(self._first_that_matters(start, order) is None for order in (newly_met_first, newly_met_first[::-1])):
            return None
        return min(float(shares[0] + shares[-1]) / 2, 0.9)

    def _overshoots(self, instant: Instant, signs: Floats) -> Floats:
        record, tolerance = self.record, self.record.simulation.values["tolerance"]
        allowed = np.where(self._jumps, 0.25, self._margins + tolerance * self._sizes + 1e-15)
        of_extremes = *record.totals.overshoots(instant, tolerance), *record.watches.overshoots(instant, tolerance)
        return np.concatenate([signs * self._point(instant).gaps / allowed, *of_extremes])

    def _part(self, start: Instant, length: float) -> TankStep:
        """Of a step that has been taken. Raises NoSolution."""
        try:
            return self.stepper.step(start, length)
        except SolverFailure as failure:
            raise self.controller.unsolved(start, failure) from None

    def _allowed_errors(self, start: Instant, step: TankStep) -> Floats:
        """Where levels hardly move, small differences between them drive the flows, so less is allowed."""
        depth = np.maximum(np.maximum(self.tanks.first_depth, start.depths), np.maximum(step.end.depths, 1e-3))
        scale = np.clip(100 * np.abs(step.end.depths - start.depths), 0.01 * depth, depth)
        return np.asarray(self.record.simulation.values["tolerance"] * scale)

    def _share_to_turning_point(self, start: Instant, step: TankStep, allowed: Floats) -> float:
        """A step ends where a level turns, so that no extreme and no touch of a threshold lies inside it."""
        tanks, end, limits = self.tanks, step.end, self.stepper.limits(start.depths)
        if (limits * (end.depths - start.depths) > allowed).any():
            return 0.5  # The tank has left its limit and come back.
        first, last = self.stepper.rates(start, limits)[0], end.inflows
        turning = np.flatnonzero(first * last < 0)
        shares = first[turning] / (first - last)[turning]
        areas = tanks.depths_and_areas(start.volumes)[1][turning]
        missed = np.minimum(np.abs(first[turning]) * shares, np.abs(last[turning]) * (1 - shares)) * step.length / areas
        return float(shares[missed > 2 * allowed[turning]].min(initial=1.0))

    def _point(self, instant: Instant, is_solved: bool = True) -> _Point:
        tanks = self.tanks
        thresholds = self.triggers.gaps_at(instant, instant.since + _JUST_AFTER, instant if is_solved else None)
        limits = instant.depths - tanks.full_depth, tanks.empty_depth - instant.depths
        assert instant.solution is not None
        is_idle = instant.solution.flow[self._pumps] == 0
        return _Point(instant, np.concatenate([thresholds, *limits, is_idle - 0.5]))

    def _foreseen(self, point: _Point) -> float:
        """When a level would bring an event at its present rate. Steps that end there close in on it quickly."""
        instant, probe = point.instant, 1e-3
        if not len(self.tanks):
            return math.inf
        rates = self.stepper.rates(instant, self.stepper.limits(instant.depths))[0]
        ahead = self._point(instant.moved(instant.time, instant.volumes + probe * rates, instant.since), False)
        with np.errstate(all="ignore"):
            times = probe * (0.5 * self._margins - point.gaps) / (ahead.gaps - point.gaps)
        coming = np.flatnonzero(self._are_levels & (point.gaps < 0) & (times > 0) & (times < self._proposal))
        event = self._first_that_matters(point, coming[np.argsort(times[coming])])
        return math.inf if event is None else float(times[event])

    def _first_event(self, start: _Point, end: _Point) -> int | None:
        return self._first_that_matters(start, _turns(start, end)[0])

    def _is_pumps_alone(self, start: _Point, end: _Point) -> bool:
        """Whether only pumps have started or stopped, which changes no input.

        At its very shut-off head a pump is as much open as shut, so a fresh solve could undo that at every step.
        """
        turned = _turns(start, end)[0]
        return bool((turned >= self._count + 2 * len(self.tanks)).all())

    def _first_that_matters(self, start: _Point, turned: Ints) -> int | None:
        """Of gaps that change sign in this order, the first that calls for an end to the step."""
        met, has_until = start.gaps[: self._count] >= 0, self.record.simulation.until is not None
        for index in turned.tolist():
            if index >= self._count:
                if self._jumps[index] or start.gaps[index] < 0:
                    return int(index)
                continue
            met[index] = not met[index]
            holding = self.triggers.holding(met)
            if (has_until and holding[-1]) or self._calls_for_action(start.instant, holding):
                return int(index)
        return None

    def _calls_for_action(self, instant: Instant, holding: Flags) -> bool:
        controller, watched = self.controller, self.controller.watched
        if controller.pending(instant, controller.verdicts(holding, watched), watched):
            return True
        return self._rule_test == math.inf and bool(controller.rule_step) and self._rules_have_turned(holding)

    def _located(self, start: _Point, step: TankStep, end: _Point) -> TankStep:
        """The step, shortened until it ends just as its first event happens."""
        low, low_length, secants = start, 0.0, 0
        while (event := self._first_event(low, end)) is not None:
            before, after, margin = low.gaps[event], end.gaps[event], self._margins[event]
            if abs(after) <= margin or step.length - low_length <= _SHORTEST_SHARE * max(end.instant.time, 1.0):
                break
            share = (math.copysign(margin / 2, after) - before) / (after - before)
            # The secant is slow where one end stays, so every third try halves the interval.
            secants = 0 if self._jumps[event] or secants == 2 or not 0 < share < 1 else secants + 1
            length = low_length + (step.length - low_length) * (share if secants else 0.5)
            trial = self._part(start.instant, length)
            point = self._point(trial.end)
            if self._first_event(start, point) is None:
                low, low_length = point, length
            else:
                step, end = trial, point
        return step

    def _accounted(self, step: TankStep) -> Instant:
        tanks, end, limits = self.tanks, step.end, self.stepper.limits(step.end.depths)
        self.record.count_step(end.time)
        self.record.totals.add(step.stages)
        self.record.totals.spilled += step.spilled
        if not limits.any():
            return end
        volumes = np.where(limits > 0, tanks.max_volume, np.where(limits < 0, tanks.min_volume, end.volumes))
        depths = np.where(limits > 0, tanks.max_depth, np.where(limits < 0, tanks.min_depth, end.depths))
        return replace(end, volumes=volumes, depths=depths)


def _turns(start: _Point, end: _Point) -> tuple[Ints, Floats]:
    """The gaps that change sign, in order, and at what share of the way each would if it were straight."""
    turned = np.flatnonzero((start.gaps >= 0) != (end.gaps >= 0))
    with np.errstate(all="ignore"):
        shares = np.nan_to_num(start.gaps[turned] / (start.gaps - end.gaps)[turned], nan=0.5)
    order = np.argsort(shares, kind="stable")
    return turned[order], shares[order]


def _margin(comparison: ValueCondition) -> float:
    """An event is placed within this much before its threshold, so that a check at the same value passes."""
    if is_time(comparison.target):
        return 0.0
    if is_tank_level(comparison.target) and comparison.target.kind != "pressure":
        return AT_LIMIT
    return slack(comparison.target.kind, float(comparison.value)) / 2
