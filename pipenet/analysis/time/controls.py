"""Deciding what a simulation's controls change, and changing it."""

from collections import deque
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from pipenet.analysis.time.events import Event
from pipenet.analysis.time.instants import Instant
from pipenet.analysis.time.triggers import Triggers
from pipenet.arrays import Flags
from pipenet.case.case import Case
from pipenet.case.model.paths import input_values
from pipenet.case.questions.controls import ControlAction, TimedControl, time_text
from pipenet.components import COMPONENTS
from pipenet.fields.records import flow_style
from pipenet.hydraulics.failures import explained
from pipenet.hydraulics.solve import NoSolution
from pipenet.hydraulics.values import as_list
from pipenet.messages import CaseError, Finding
from pipenet.solver.network import SolverFailure

MOST_ROUNDS = 30
# A control chatters if it acts this often in a row, this fast, with this many more such acts still to come.
_CHATTER_ACTS, _CHATTER_SECONDS, _CHATTER_AHEAD = 12, 10.0, 1000
Cell = tuple[str, int, tuple[str, ...]]


class Order(NamedTuple):
    """An action, and the control that calls for it."""

    action: ControlAction
    control: TimedControl
    holds: bool
    """False for the control's `else`."""


class Controller:
    """`triggers` has a condition for each control, and then any more that the run needs."""

    def __init__(self, controls: Sequence[TimedControl], triggers: Triggers, events: list[Event], end: float) -> None:
        self.controls, self.triggers, self.events, self._end = controls, triggers, events, end
        self.has_else = np.array([bool(control.otherwise) for control in controls], dtype=bool)
        self._orders = [
            [
                [Order(action, each, holds) for action in (each.then if holds else each.otherwise)]
                for holds in (False, True)
            ]
            for each in controls
        ]
        # Among equals the first rule wins, and so does the last plain control, as in EPANET.
        ranks = [(each.priority, not each.is_rule, -i if each.is_rule else i) for i, each in enumerate(controls)]
        self._weakest_first = np.array(sorted(range(len(controls)), key=ranks.__getitem__), dtype=np.intp)
        self._case: Case | None = None
        self._shut: Flags | None = None
        self._values: dict[Cell, Any] = {}
        self._idle: set[bytes] = set()
        self._changes: dict[Cell, tuple[Any, Order]] = {}
        self._acts: dict[TimedControl, deque[float]] = {}

    def orders(self, holding: Flags, among: Flags) -> list[list[Order]]:
        """What each of these controls calls for, the weakest first."""
        holding = holding[: len(among)]
        acting = self._weakest_first[(among & (holding | self.has_else))[self._weakest_first]]
        return [
            self._orders[index][holds] for index, holds in zip(acting.tolist(), holding[acting].tolist(), strict=True)
        ]

    def pending(self, instant: Instant, holding: Flags, among: Flags) -> list[Order]:
        """The orders of these controls that would change the case."""
        self._follow(instant)
        if (key := holding.tobytes() + among.tobytes()) in self._idle:
            return []
        winners = {order.action.cell: order for orders in self.orders(holding, among) for order in orders}
        orders = self.changing(instant, winners.values())
        if not orders:
            self._idle.add(key)
        return [*orders, *self.changing(instant, (each for order in orders for each in opening_orders(order)))]

    def changing(self, instant: Instant, orders: Iterable[Order]) -> list[Order]:
        self._follow(instant)
        return [order for order in orders if self._value(instant, order.action) != order.action.value]

    def applied(self, instant: Instant, orders: Sequence[Order]) -> Instant:
        """Raises NoSolution."""
        if not orders:
            return instant
        self._follow(instant)
        for order in orders:
            old = self._changes.get(order.action.cell, (self._value(instant, order.action),))[0]
            self._changes[order.action.cell] = old, order
        case, shut, spans = instant.case, instant.shut.copy(), instant.assembler.first.spans
        for _, value, (section, member, _), _ in (order.action for order in orders if order.action.is_status):
            shut[spans[section].start + member] = value == "closed"
        try:
            if changes := [order.action.change for order in orders if not order.action.is_status]:
                case = case.updated(changes)
        except CaseError as error:
            errors = (message for message in error.messages if message.level == "error")
            keys = orders[-1].control.keys
            raise NoSolution([Finding("error", each.code, each.text, keys) for each in errors]) from None
        return replace(instant, case=case, shut=shut)

    def settled(
        self, instant: Instant, solve: Callable[[Instant], Instant], among: Flags, due: Flags | None, time: float
    ) -> Instant:
        """The instant, solved again until these controls change nothing more. Raises NoSolution."""
        for _ in range(MOST_ROUNDS):
            try:
                instant = solve(instant)
            except SolverFailure as failure:
                if not (orders := self._on_imbalance(instant, failure, among, time)):
                    raise unsolved(instant, failure) from None
            else:
                if not among.any():
                    return instant
                holding = self.triggers.holding(self.triggers.gaps(instant, time, instant) >= 0, due)
                if not (orders := self.pending(instant, holding, among)):
                    return instant
            instant = self.applied(instant, orders)
        text = "the controls undo each other without end. Widen the gap between their levels."
        raise NoSolution([Finding("error", "unsettled-controls", text, orders[-1].control.keys)])

    def log(self, time: float) -> None:
        """Record what has changed in the end since the last call. Raises NoSolution if a control chatters."""
        changes, self._changes = self._changes, {}
        orders = [order for old, order in changes.values() if old != order.action.value]
        for action, control, holds in orders:
            cause = control.condition.text if holds else f"it is not so that {control.condition.text}"
            target, value = action.change.target, action.value
            # A curve, or a value that follows a pattern, is logged as it is written.
            value = value if type(value) is float or isinstance(value, str | None) else flow_style(action.change.value)
            self.events.append(
                Event(time, "control", target.path_of(0), value, f"{cause} ({control.label})", target.kind)
            )
        for control in dict.fromkeys(order.control for order in orders):
            acts = self._acts.setdefault(control, deque(maxlen=_CHATTER_ACTS))
            acts.append(time)
            gap = (time - acts[0]) / (_CHATTER_ACTS - 1)
            if len(acts) == _CHATTER_ACTS and gap < _CHATTER_SECONDS and gap * _CHATTER_AHEAD < self._end - time:
                text = (
                    f"{control.label} chatters: it has acted {_CHATTER_ACTS} times in {time_text(time - acts[0])}. "
                    "Switch on and off at levels that are further apart."
                )
                raise NoSolution([Finding("error", "chattering-controls", text, control.keys)])

    def _on_imbalance(self, instant: Instant, failure: SolverFailure, among: Flags, time: float) -> list[Order]:
        """A junction whose demand has no supply is below any pressure. One with no way out is above any."""
        sign = {"starved": -1, "flooded": 1}.get(failure.reason)
        junctions = set((failure.nodes - instant.assembler.first.spans.get("junctions", slice(0, 0)).start).tolist())
        met, concerned = self.triggers.gaps(instant, time) >= 0, np.zeros(len(among) + 1, dtype=bool)
        for place, each in enumerate(self.triggers.thresholds):
            target = each.comparison.target
            if target.section == "junctions" and target.fields[0] in ("pressure", "head") and each.member in junctions:
                met[place] = each.sign == sign
                concerned[each.owner] = True
        holding = self.triggers.holding(met)
        return self.pending(instant, holding, among & concerned[:-1] & holding[: len(among)])

    def _follow(self, instant: Instant) -> None:
        """Forget what is known of an earlier state."""
        if instant.case is not self._case:
            self._case, self._values, self._idle = instant.case, {}, set()
        if instant.shut is not self._shut:
            self._shut, self._idle = instant.shut, set()

    def _value(self, instant: Instant, action: ControlAction) -> Any:
        """What the instant has in the action's cell."""
        if action.is_status:
            return (
                "closed"
                if instant.shut[instant.assembler.first.spans[action.cell[0]].start + action.cell[1]]
                else "open"
            )
        if action.cell not in self._values:
            self._values[action.cell] = _current_value(instant.case, action)
        return self._values[action.cell]


def _current_value(case: Case, action: ControlAction) -> Any:
    section, member, fields = action.cell
    if section not in COMPONENTS or len(fields) > 1:
        is_setting = section in case.settings.values and len(fields) == 1
        return (
            case.settings.values[section][fields[0]]
            if is_setting
            else as_list(input_values(case, action.change.target))[0]
        )
    table, field = case.tables[section], COMPONENTS[section].record.fields[fields[0]]
    value = table.labels[field.name][member] if field.name in table.labels else None
    value = table.value(field.name, member) if value is None else value
    return None if action.value is None and value == field.default else value


def opening_orders(order: Order) -> list[Order]:
    """The `on_opening` of the order's control for the link that the order opens."""
    action, control, _ = order
    if not (control.on_opening and action.opens):
        return []
    return [order._replace(action=each) for each in control.on_opening if each.cell[:2] == action.cell[:2]]


def unsolved(instant: Instant, failure: SolverFailure) -> NoSolution:
    span = instant.assembler.tanks.span
    if failure.nodes.size == 1 and span.start <= failure.nodes[0] < span.stop:
        # A pump of fixed flow works on a tank at its limit, which a steady solve puts into words.
        try:
            instant.assembler.solve(instant)
        except NoSolution as fault:
            return fault
        except SolverFailure as other:
            failure = other
    return NoSolution(explained(instant.assembler.system(instant), failure, instant.case.report_units().show))
