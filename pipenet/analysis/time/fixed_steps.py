"""EPANET's way through time: each step holds the flows of its start, and is cut short where a change is due.

The rules are those of hydraul.c and rules.c in EPANET 2.3, so that an imported file has the same history.
"""

from dataclasses import replace
from functools import partial

import numpy as np

from pipenet.analysis.controls import Order
from pipenet.analysis.time.controls import TimedController, link_of, until_multiple
from pipenet.analysis.time.instants import Instant
from pipenet.analysis.time.probes import depth_at
from pipenet.analysis.time.record import RunRecord
from pipenet.analysis.time.tanks import AT_LIMIT
from pipenet.analysis.time.triggers import TIME_ROUNDING
from pipenet.arrays import Flags, Floats, Ints
from pipenet.case.model.timed_paths import is_tank_level, is_time
from pipenet.case.questions.controls import Moment, ValueCondition
from pipenet.case.questions.expectations import slack
from pipenet.case.questions.simulation import patterns_of
from pipenet.components.junctions import follows_pressure
from pipenet.fields.patterns import DAY
from pipenet.solver.graphs import components
from pipenet.solver.network import Mode, SolverFailure


def with_drained_heads(instant: Instant) -> Instant:
    """Where demands depend on pressure, such a part drains down to its lowest open outlet, as it does in EPANET."""
    solution = instant.solution
    assert solution is not None
    if not (is_unknown := np.isnan(solution.head)).any():
        return instant
    system = instant.solved.system
    links, count = system.network.links, system.link_count
    is_level = (solution.mode[:count] == Mode.OPEN) & (solution.loss[:count] == 0)
    part = components(links.start[:count][is_level], links.end[:count][is_level], len(is_unknown))
    lowest = np.full(len(part), np.nan)
    np.fmin.at(lowest, part[links.start[count:]], solution.head[links.end[count:]])
    head = np.where(is_unknown, lowest[part], solution.head)
    return instant.with_solution(replace(solution, head=head), instant.fed)


_NO_FLOW = 1e-6 * 0.3048**3
_REGULATORS = ("pressure_reducing", "pressure_sustaining", "flow_control")


class FixedSteps:
    def __init__(self, record: RunRecord, first: Instant) -> None:
        self.record, self.first, self.tanks, simulation = record, first, first.assembler.tanks, record.simulation
        self.longest = simulation.hydraulic_step(first.case)
        self.periods = {(pattern.step, pattern.offset) for pattern in patterns_of(first.case)}
        self.controller = TimedController(record, first, _margin)
        self.controls, self.triggers = self.controller.controls, self.controller.triggers
        # Plain controls and `until` cut a step short at their level or their time.
        cuts_steps = np.append(self.controller.watched, True)
        places = np.flatnonzero(self.triggers.on(is_tank_level) & cuts_steps[self.triggers.owners])
        self._level_places, self._level_owners = places, self.triggers.owners[places]
        self._level_tanks, self._level_signs = self.triggers.members[places], self.triggers.signs[places]
        self._level_volumes = np.array([self._volume_at(place) for place in places.tolist()])
        self._level_is_inclusive = self.triggers.is_inclusive[places]
        limits = np.where(
            self._level_signs > 0, *(each[self._level_tanks] for each in (self.tanks.max_volume, self.tanks.min_volume))
        )
        self._level_can_hold = self._level_is_inclusive | (self._level_signs * (limits - self._level_volumes) > 0)
        timers = [
            (owner, each.time - simulation.start * each.is_daily, each.is_daily)
            for owner, each in enumerate([*(control.condition for control in self.controls), simulation.until])
            if cuts_steps[owner] and isinstance(each, Moment)
        ]
        owners, self._timer_times, is_daily = np.array(timers).reshape(-1, 3).T
        self._timer_owners, self._timer_is_daily = owners.astype(np.intp), is_daily > 0

    def run(self) -> None:
        """Raises NoSolution."""
        instant, record = self.first, self.record
        instant = replace(instant, passed=np.zeros(instant.assembler.first.link_count))
        while True:
            instant, stops = self._settled(instant)
            if record.settled(instant, stops):
                return
            instant = self._stepped(instant)

    def _settled(self, instant: Instant) -> tuple[Instant, bool]:
        controller, time, has_until = self.controller, instant.time, self.record.simulation.until is not None
        due, stops, standing = self.triggers.due(time - 2 * TIME_ROUNDING, time), False, controller.rule_verdicts
        if self.controls or has_until:
            met, early = self._met(instant, False), controller.before_solve
            holding = self.triggers.holding(met, due)
            stops = has_until and bool(holding[-1])
            if not stops:
                orders = controller.pending(instant, controller.verdicts(holding, early), early)
                instant = controller.applied(instant, orders)
            if not early.all():
                # Once its moment is past, a control no longer stands against those that go on holding.
                standing = controller.verdicts(self.triggers.holding(met), early)
        # A run that ends as a tank empties ends with the flows that emptied it.
        solve = partial(instant.assembler.solve, with_limits=not stops)
        instant = controller.settled(instant, solve, self._met, controller.after_solve, standing)
        controller.log(instant)
        if time and follows_pressure(instant.case.tables["junctions"], instant.case.conditions):
            instant = with_drained_heads(instant)
        if has_until and self.triggers.needs_solution[-1]:
            stops = stops or bool(self.triggers.holding(self._met(instant, True), due)[-1])
        return instant, stops

    def _met(self, instant: Instant, is_solved: bool) -> Flags:
        """Steps are whole seconds, so a level counts as reached, but not as passed, when it is a second's flow away."""
        met = self.triggers.gaps_at(instant, instant.time, instant if is_solved else None) >= 0
        if (tanks := self._level_tanks).size:
            short = self._level_signs * (self._level_volumes - instant.volumes[tanks])
            met[self._level_places] |= self._level_is_inclusive & (short < np.abs(instant.inflows[tanks]))
            met[self._level_places] &= self._level_can_hold  # A step can overshoot a tank's limit.
        return met

    def _stepped(self, start: Instant) -> Instant:
        """The next instant to solve, with whatever the rules have changed."""
        time, record = start.time, self.record
        length = min(self.longest, record.simulation.duration - time, until_multiple(time, record.simulation.step))
        for step, offset in self.periods:
            # EPANET leaves the pattern's offset out of the time at which its next period begins.
            length = min(length, until_multiple(time + offset, step) + offset)
        length = self._cut_by_controls(start, self._cut_by_tanks(start, length))
        if self.controller.stepped.any():
            end, orders = self._with_rules(start, length)
        else:
            end, orders = self._moved(start, start, time + length), []
        reached = start
        while (time := record.next_stop) < end.time - TIME_ROUNDING:
            # What is reported between two steps must not change them.
            reached = self._accounted(start, reached, self._moved(start, start, time, start.time))
            try:
                record.settled(start.assembler.solve(reached))
            except SolverFailure as failure:
                raise self.controller.unsolved(reached, failure) from None
        end = self._accounted(start, reached, end)
        return self.controller.applied(end, orders)

    def _accounted(self, start: Instant, reached: Instant, end: Instant) -> Instant:
        assert start.solution is not None and reached.passed is not None
        length, totals = end.time - reached.time, self.record.totals
        self.record.count_step(end.time)
        totals.add([(length, start)])
        if self.tanks.overflows.any():
            excess = reached.volumes + start.inflows * length - self.tanks.max_volume
            totals.spilled += np.where(self.tanks.overflows, np.maximum(excess, 0), 0.0)
        end.passed = reached.passed + length * start.solution.flow[: len(reached.passed)]
        return end

    def _moved(self, start: Instant, reached: Instant, time: float, since: float | None = None) -> Instant:
        tanks, inflows = self.tanks, start.inflows
        volumes = reached.volumes + inflows * (time - reached.time)
        is_full, is_empty = volumes + inflows >= tanks.max_volume, volumes - inflows <= tanks.min_volume
        volumes = np.where(is_full, tanks.max_volume, np.where(is_empty, tanks.min_volume, volumes))
        return start.moved(time, volumes, since)

    def _cut_by_tanks(self, start: Instant, length: float) -> float:
        tanks, inflows = self.tanks, start.inflows
        moving = np.abs(inflows) > _NO_FLOW
        room = np.where(inflows > 0, tanks.max_volume, tanks.min_volume) - start.volumes
        times = np.floor(room[moving] / inflows[moving] + 0.5)
        return float(times[times > 0].min(initial=length))

    def _cut_by_controls(self, start: Instant, length: float) -> float:
        cuts: list[tuple[float, int]] = []
        if (tanks := self._level_tanks).size:
            inflows = start.inflows[tanks]
            nearing = self._level_can_hold & (self._level_signs * inflows > _NO_FLOW)
            times = (self._level_volumes - start.volumes[tanks])[nearing] / inflows[nearing]
            # The nearest second for a level that must be reached, and the next for one that must be passed.
            times = np.floor(times + np.where(self._level_is_inclusive[nearing], 0.5, 1.0))
            cuts += _within(times, self._level_owners[nearing], length)
        if self._timer_owners.size:
            ahead = self._timer_times - start.time
            cuts += _within(np.where(self._timer_is_daily, ahead % DAY, ahead), self._timer_owners, length)
        return next((time for time, owner in sorted(cuts) if self._would_change(start, owner)), length)

    def _would_change(self, instant: Instant, owner: int) -> bool:
        """EPANET also counts a link that is not in the state that it was set to, such as a pump that is held shut."""
        if owner == len(self.controls):
            return True
        outage = instant.case.imposed.outage
        orders = [order for order in self.controller.arbiter.orders(owner, True) if order.element != outage]
        if self.controller.changing(instant, orders):
            return True
        return any(order.action.opens and self._is_overruled(instant, order) for order in orders)

    def _is_overruled(self, instant: Instant, order: Order) -> bool:
        assert instant.solution is not None
        section, member = order.element
        is_regulator = section == "valves" and instant.case.tables[section].labels["type"][member] in _REGULATORS
        is_wide_open = is_regulator and instant.solution.mode[link_of(instant, order)] == Mode.OPEN
        return self.controller.is_closed(instant, order) or is_wide_open

    def _with_rules(self, start: Instant, length: float) -> tuple[Instant, list[Order]]:
        """Tanks move on by the rule step until a rule acts. Other values stay as they were last solved."""
        controller, triggers, reached, end = self.controller, self.triggers, start, start.time + length
        assert controller.rule_step
        acts, orders, last = False, list[Order](), b""
        while not acts and reached.time < end:
            before, time = reached.time, min(reached.time + until_multiple(reached.time, controller.rule_step), end)
            reached = self._moved(start, reached, time, start.time)
            holding = triggers.holding(
                triggers.gaps_at(reached, time, start) >= 0, controller.due_at_test(before, time)
            )
            if holding.tobytes() != last:
                last, overruled = holding.tobytes(), self._plain_orders(start, holding)
                acts, orders = controller.test_rules(start, holding)
                # A rule that no longer holds may set free a weaker plain control.
                acts = acts or not set(self._plain_orders(start, holding)) <= set(overruled)
        reached.since = reached.time
        return reached, orders

    def _plain_orders(self, instant: Instant, holding: Flags) -> list[Order]:
        watched = self.controller.watched
        return self.controller.pending(instant, self.controller.verdicts(holding, watched), watched)

    def _volume_at(self, threshold: int) -> float:
        triggers = self.triggers
        comparison, tank = triggers.comparison(threshold), int(triggers.members[threshold])
        past = triggers.signs[threshold] * triggers.bounds[threshold]
        level = float(comparison.value if triggers.is_inclusive[threshold] else past)
        return self.tanks.volume(tank, depth_at(comparison.target, tank, level, self.first))


def _margin(comparison: ValueCondition) -> float:
    if is_time(comparison.target):
        return TIME_ROUNDING
    return max(slack(comparison.target.kind, float(comparison.value)), AT_LIMIT * is_tank_level(comparison.target))


def _within(times: Floats, owners: Ints, length: float) -> list[tuple[float, int]]:
    some = (times > TIME_ROUNDING) & (times < length)
    return list(zip(times[some].tolist(), owners[some].tolist(), strict=True))
