"""EPANET's way through time: each step holds the flows of its start, and is cut short where a change is due.

The rules are those of hydraul.c and rules.c in EPANET 2.3, so that an imported file has the same history.
"""

import math
from collections.abc import Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from pipenet.analysis.time.controls import Controller, Order, opening_orders
from pipenet.analysis.time.instants import Instant
from pipenet.analysis.time.probes import depth_at, is_tank_level, is_time
from pipenet.analysis.time.record import RunRecord
from pipenet.analysis.time.tanks import AT_LIMIT
from pipenet.analysis.time.triggers import TIME_ROUNDING, Triggers
from pipenet.arrays import Flags, Floats, Ints
from pipenet.case.questions.controls import Moment, TimedControl, ValueCondition
from pipenet.case.questions.expectations import slack
from pipenet.case.questions.simulation import patterns_of
from pipenet.fields.patterns import DAY
from pipenet.solver.graphs import components
from pipenet.solver.network import Mode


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


RULE_TOLERANCE = 1e-3
"""A rule's value is met within this many of its own units."""
_NO_FLOW = 1e-6 * 0.3048**3
_REGULATORS = ("pressure_reducing", "pressure_sustaining", "flow_control")


class FixedSteps:
    def __init__(self, record: RunRecord, controls: Sequence[TimedControl], first: Instant) -> None:
        self.record, self.controls, self.first = record, controls, first
        simulation, self.tanks, patterns = record.simulation, first.assembler.tanks, patterns_of(first.case)
        self.longest = simulation.hydraulic_step(patterns)
        self.rule_step = min(simulation.values["rule_step"] or self.longest // 10 or self.longest, self.longest)
        self.periods = {(pattern.step, pattern.offset) for pattern in patterns}
        conditions = [*(control.condition for control in controls), *filter(None, [simulation.until])]
        self.triggers = Triggers(conditions, self._margin, simulation.start)
        self.controller = Controller(controls, self.triggers, record.events, simulation.duration)
        self.is_rule = np.array([control.is_rule for control in controls], dtype=bool)
        self.acts_after_solve = ~self.is_rule & self.triggers.needs_solution[: len(controls)]
        self.acts_before_solve = ~self.is_rule & ~self.acts_after_solve
        is_plain = [*(~self.is_rule).tolist(), True]
        levels = [
            (place, each.owner, each.member, each.sign, self._volume_at(each.comparison, each.member))
            for place, each in enumerate(self.triggers.thresholds)
            if is_plain[each.owner] and is_tank_level(each.comparison.target)
        ]
        places, owners, members, self._level_signs, self._level_volumes = np.array(levels).reshape(-1, 5).T
        self._level_places, self._level_owners, self._level_tanks = (
            each.astype(np.intp) for each in (places, owners, members)
        )
        timers = [
            (owner, each.time - simulation.start * each.is_daily, each.is_daily)
            for owner, each in enumerate(conditions)
            if is_plain[owner] and isinstance(each, Moment)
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
        due, stops = self.triggers.due(time - 2 * TIME_ROUNDING, time), False
        if self.controls or has_until:
            holding = self.triggers.holding(self._met(instant, None), due)
            stops = has_until and bool(holding[-1])
            if not stops:
                instant = controller.applied(instant, controller.pending(instant, holding, self.acts_before_solve))
        # A run that ends as a tank empties ends with the flows that emptied it.
        solve = partial(instant.assembler.solve, with_limits=not stops)
        instant = controller.settled(instant, solve, self.acts_after_solve, due, time)
        controller.log(time)
        instant = with_drained_heads(instant) if time and instant.case.conditions.demand_pressures else instant
        if has_until and self.triggers.needs_solution[-1]:
            stops = stops or bool(self.triggers.holding(self._met(instant, instant), due)[-1])
        return instant, stops

    def _met(self, instant: Instant, solved: Instant | None) -> Flags:
        """Steps are whole seconds, so a level counts as reached when it is a second's flow away."""
        met, tanks = self.triggers.gaps(instant, solved=solved) >= 0, self._level_tanks
        if tanks.size:
            short = self._level_signs * (self._level_volumes - instant.volumes[tanks])
            met[self._level_places] |= short < np.abs(instant.inflows[tanks])
        return met

    def _stepped(self, start: Instant) -> Instant:
        """The next instant to solve, with whatever the rules have changed."""
        time, record = start.time, self.record
        length = min(self.longest, record.simulation.duration - time, _until_multiple(time, record.simulation.step))
        for step, offset in self.periods:
            # EPANET leaves the pattern's offset out of the time at which its next period begins.
            length = min(length, _until_multiple(time + offset, step) + offset)
        length = self._cut_by_controls(start, self._cut_by_tanks(start, length))
        end, orders = (
            self._with_rules(start, length) if self.is_rule.any() else (self._moved(start, start, time + length), [])
        )
        reached = start
        while (time := record.next_stop) < end.time - TIME_ROUNDING:
            # What is reported between two steps must not change them.
            reached = self._accounted(start, reached, self._moved(start, start, time, start.time))
            record.settled(self.controller.settled(reached, start.assembler.solve, self.is_rule & False, None, time))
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
        moved = start.moved(time, volumes, since)
        vars(moved)["inflows"] = inflows
        return moved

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
            nearing = self._level_signs * inflows > _NO_FLOW
            times = np.floor((self._level_volumes - start.volumes[tanks])[nearing] / inflows[nearing] + 0.5)
            cuts += _within(times, self._level_owners[nearing], length)
        if self._timer_owners.size:
            ahead = self._timer_times - start.time
            cuts += _within(np.where(self._timer_is_daily, ahead % DAY, ahead), self._timer_owners, length)
        return next((time for time, owner in sorted(cuts) if self._would_change(start, owner)), length)

    def _would_change(self, instant: Instant, owner: int) -> bool:
        """EPANET also counts a link that is not in the state that it was set to, such as a pump that is held shut."""
        if owner == len(self.controls):
            return True
        orders = [Order(action, self.controls[owner], True) for action in self.controls[owner].then]
        if self.controller.changing(instant, orders):
            return True
        return any(order.action.opens and self._is_overruled(instant, order) for order in orders)

    def _is_overruled(self, instant: Instant, order: Order) -> bool:
        assert instant.solution is not None
        section, member, _ = order.action.cell
        is_regulator = section == "valves" and instant.case.tables[section].labels["type"][member] in _REGULATORS
        link = instant.assembler.first.spans[section].start + member
        return self._is_closed(instant, order) or (is_regulator and instant.solution.mode[link] == Mode.OPEN)

    def _is_closed(self, instant: Instant, order: Order) -> bool:
        section, member, _ = order.action.cell
        link = instant.assembler.first.spans[section].start + member
        return bool(instant.is_closed(slice(link, link + 1))[0])

    def _with_rules(self, start: Instant, length: float) -> tuple[Instant, list[Order]]:
        """Tanks move on by the rule step until a rule acts. Other values stay as they were last solved."""
        triggers, reached, end, idle = self.triggers, start, start.time + length, set[bytes]()
        while True:
            before, time = reached.time, min(reached.time + _until_multiple(reached.time, self.rule_step), end)
            reached = self._moved(start, reached, time, start.time)
            holding = triggers.holding(triggers.gaps(reached, solved=start) >= 0, triggers.due(before, time))
            acts, orders = (False, []) if holding.tobytes() in idle else self._rule_orders(start, holding)
            idle.add(holding.tobytes())
            if acts or time >= end:
                reached.since = time
                return reached, orders

    def _rule_orders(self, solved: Instant, holding: Flags) -> tuple[bool, list[Order]]:
        """Whether any rule acts, and the changes. One rule alone has the say on each element."""
        winners: dict[tuple[str, int], list[Order]] = {}
        for orders in self.controller.orders(holding, self.is_rule):
            by_element: dict[tuple[str, int], list[Order]] = {}
            for order in orders:
                by_element.setdefault(order.action.cell[:2], []).append(order)
            winners |= by_element
        acts, changes = False, list[Order]()
        for orders in winners.values():
            if len(orders) == 1 and orders[0].action.is_status:
                # A rule goes by the state that a link is in, and not by the one that it was set to.
                if self._is_closed(solved, orders[0]) == (orders[0].action.value == "closed"):
                    continue
                acts, orders = True, [*orders, *opening_orders(orders[0])]
            changes += self.controller.changing(solved, orders)
        return acts or bool(changes), changes

    def _margin(self, owner: int, comparison: ValueCondition) -> float:
        if is_time(comparison.target):
            return TIME_ROUNDING
        if owner < len(self.controls) and self.controls[owner].is_rule:
            return RULE_TOLERANCE * comparison.unit_size
        return max(slack(comparison.target.kind, float(comparison.value)), AT_LIMIT * is_tank_level(comparison.target))

    def _volume_at(self, comparison: ValueCondition, tank: int) -> float:
        return self.tanks.volume(tank, depth_at(comparison.target, tank, float(comparison.value), self.first))


def _until_multiple(time: float, step: float) -> float:
    return (math.floor(time / step + 1e-9) + 1) * step - time


def _within(times: Floats, owners: Ints, length: float) -> list[tuple[float, int]]:
    some = (times > TIME_ROUNDING) & (times < length)
    return list(zip(times[some].tolist(), owners[some].tolist(), strict=True))
