"""Controls over time: applying them to instants, testing rules at their step, and logging what they change."""

import math
from collections import deque
from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from pipenet.analysis.controls import UNTESTED, Arbiter, Cell, Controller, Order, Verdicts, opening_orders, updated
from pipenet.analysis.time.events import Event
from pipenet.analysis.time.instants import Instant
from pipenet.analysis.time.record import RunRecord
from pipenet.analysis.time.triggers import TIME_ROUNDING, TimedTriggers
from pipenet.arrays import Flags
from pipenet.case.case import Case
from pipenet.case.model.timed_paths import is_time
from pipenet.case.questions.controls import Control, Element, ValueCondition, time_text
from pipenet.fields.records import flow_style
from pipenet.files.epanet.units import RULE_TOLERANCE
from pipenet.hydraulics.failures import explained
from pipenet.hydraulics.solve import NoSolution
from pipenet.messages import Finding
from pipenet.solver.network import SolverFailure

# A control chatters if it acts this often in a row, this fast, with this many more such acts still to come.
_CHATTER_ACTS, _CHATTER_SECONDS, _CHATTER_AHEAD = 12, 10.0, 1000


class TimedController(Controller[Instant]):
    """`triggers` has a condition for each control, and last that of `until`, if there is one.

    Rules that have a rule step are `stepped`: they act only when `test_rules` is called, and their verdicts stand in
    between. The other controls are `watched` at every instant.
    """

    def __init__(self, record: RunRecord, first: Instant, margin: Callable[[ValueCondition], float]) -> None:
        simulation = self._simulation = record.simulation
        self._events, self._margin, self.controls = record.events, margin, simulation.controls or ()
        self.rule_step = simulation.rule_step(first.case)
        self.stepped = np.array([each.is_rule and bool(self.rule_step) for each in self.controls], dtype=bool)
        self.watched = ~self.stepped
        self._as_epanet = simulation.follows_epanet or simulation.rules_yield
        conditions = [*(control.condition for control in self.controls), *filter(None, [simulation.until])]
        self.triggers = TimedTriggers(conditions, self._margin_of, simulation.start)
        super().__init__(Arbiter(self.controls, self.triggers, simulation.rules_yield))
        needs_solution = self.triggers.needs_solution[: len(self.controls)]
        self.before_solve: Flags = self.watched & ~needs_solution
        self.after_solve: Flags = self.watched & needs_solution if self._as_epanet else self.watched
        """EPANET applies a control on a time or a level only once, ahead of the solve."""
        self.rule_verdicts: Verdicts = np.full(len(self.controls), UNTESTED)
        """From the last test."""
        self._case: Case | None = None
        self._shut: Flags | None = None
        self._values: dict[Cell, object] = {}
        self._idle: set[bytes] = set()
        self._changes: dict[Cell, tuple[object, Order]] = {}
        self._acts: dict[Control, deque[float]] = {}

    def verdicts(self, holding: Flags, known: Flags) -> Verdicts:
        """Those of the known controls, beside those that stand from the last test of the rules."""
        return np.where(known, holding[: len(known)], self.rule_verdicts)

    def pending(self, state: Instant, verdicts: Verdicts, among: Flags) -> list[Order]:
        self._follow(state)
        if (key := verdicts.tobytes() + among.tobytes()) in self._idle:
            return []
        if not (orders := super().pending(state, verdicts, among)):
            self._idle.add(key)
        return orders

    def due_at_test(self, last: float, time: float) -> Flags | None:
        """The moments since the last test of the rules. EPANET's own rules never meet time zero."""
        return self.triggers.due(last if last or self._simulation.rules_yield else -2 * TIME_ROUNDING, time)

    def test_rules(self, solved: Instant, holding: Flags) -> tuple[bool, list[Order]]:
        """Whether any stepped rule acts, and the changes. Their verdicts stand until the next test."""
        self.rule_verdicts = np.where(self.stepped, holding[: len(self.stepped)], UNTESTED)
        return self.rule_orders(solved, self.rule_verdicts)

    def rule_orders(self, solved: Instant, verdicts: Verdicts) -> tuple[bool, list[Order]]:
        """In EPANET a rule can act and change nothing, as when it opens a pump that the heads hold shut."""
        if not self._as_epanet:
            orders = self.pending(solved, verdicts, self.stepped)
            return bool(orders), orders
        by_link: dict[Element, list[Order]] = {}
        for order in self.arbiter.winners(verdicts, solved.case.imposed.outage):
            if self.stepped[order.number] and not order.action.is_idle:
                by_link.setdefault(order.element, []).append(order)
        acts, changes = False, list[Order]()
        for orders in by_link.values():
            status = next((each for each in orders if each.action.is_status), None)
            if status and [each.number for each in orders].count(status.number) == 1:
                # A rule that sets a status alone goes by the state that the link is in, not the one it was set to.
                if self.is_closed(solved, status) == (status.action.value == "closed"):
                    orders.remove(status)
                else:
                    acts, orders = True, [*orders, *opening_orders(status)]
            changes += self.changing(solved, orders)
        return acts or bool(changes), changes

    def is_closed(self, solved: Instant, order: Order) -> bool:
        link = link_of(solved, order)
        return bool(solved.is_closed(slice(link, link + 1))[0])

    def value(self, state: Instant, order: Order) -> object:
        if order.action.is_status:
            return "closed" if state.shut[link_of(state, order)] else "open"
        self._follow(state)
        if order.action.value is None:
            return super().value(state, order)
        if order.cell not in self._values:
            self._values[order.cell] = super().value(state, order)
        return self._values[order.cell]

    def is_shut(self, state: Instant, section: str) -> Flags:
        return state.shut[state.assembler.first.spans[section]]

    def applied(self, state: Instant, orders: Sequence[Order]) -> Instant:
        if not orders:
            return state
        for order in orders:
            old = self._changes[order.cell][0] if order.cell in self._changes else self.value(state, order)
            self._changes[order.cell] = old, order
        case, shut = state.case, state.shut.copy()
        if others := [order for order in orders if not order.action.is_status]:
            case = updated(case, others)
        if any(order.cell[0] == "parameters" for order in others):
            # A parameter may stand for a status.
            before, after = (state.assembler.start(each).shut for each in (state.case, case))
            shut = np.where(before == after, shut, after)
        for order in orders:
            if order.action.is_status:
                shut[link_of(state, order)] = order.action.value == "closed"
        return replace(state, case=case, shut=shut)

    def unsolved(self, state: Instant, failure: SolverFailure) -> NoSolution:
        span = state.assembler.tanks.span
        if failure.nodes.size == 1 and span.start <= failure.nodes[0] < span.stop:
            # A pump of fixed flow works on a tank at its limit, which a steady solve puts into words.
            try:
                state.assembler.solve(state)
            except NoSolution as fault:
                return fault
            except SolverFailure as other:
                failure = other
        return NoSolution(explained(state.assembler.system(state), failure, state.case.report_units().show))

    def unsettled(self, control: Control) -> str:
        return f"the controls undo each other without end. Widen the gap between their levels{self._or_step(control)}."

    def log(self, instant: Instant) -> None:
        """Record what has changed in the end since the last call. Raises NoSolution if a control chatters."""
        time, changes, self._changes = instant.time, self._changes, {}
        orders = [order for old, order in changes.values() if old != self.value(instant, order)]
        for order in orders:
            _, action, control, _, holds = order
            cause = control.condition.text if holds else f"it is not so that {control.condition.text}"
            target, value = order.target, action.value
            # A curve, or a value that follows a pattern, is logged as it is written.
            value = value if type(value) is float or isinstance(value, str | None) else flow_style(action.change.value)
            self._events.append(
                Event(time, "control", target.path_of(0), value, f"{cause} ({control.label})", target.kind)
            )
        if any(self.stepped[order.number] for order in orders):
            self._acts.clear()  # The rule step sets the pace, however short it is.
        for control in dict.fromkeys(order.control for order in orders):
            self._refuse_chatter(control, time)

    def _refuse_chatter(self, control: Control, time: float) -> None:
        acts = self._acts.setdefault(control, deque(maxlen=_CHATTER_ACTS))
        acts.append(time)
        gap, left = (time - acts[0]) / (_CHATTER_ACTS - 1), self._simulation.duration - time
        if len(acts) == _CHATTER_ACTS and gap < _CHATTER_SECONDS and gap * _CHATTER_AHEAD < left:
            text = (
                f"{control.label} chatters: it has acted {_CHATTER_ACTS} times in {time_text(time - acts[0])}. "
                f"Switch on and off at levels that are further apart{self._or_step(control)}."
            )
            raise NoSolution([Finding("error", "chattering-controls", text, control.keys)])

    def _or_step(self, control: Control) -> str:
        return ", or test the rules only at a `simulation.rule_step`" if control.is_rule and not self.rule_step else ""

    def _margin_of(self, owner: int, comparison: ValueCondition) -> float:
        if owner < len(self.stepped) and self.stepped[owner]:
            if is_time(comparison.target):
                return TIME_ROUNDING
            if self._as_epanet:
                return RULE_TOLERANCE * comparison.unit_size
        return self._margin(comparison)

    def _follow(self, instant: Instant) -> None:
        """Forget what is known of an earlier state."""
        if instant.case is not self._case:
            self._case, self._values, self._idle = instant.case, {}, set()
        if instant.shut is not self._shut:
            self._shut, self._idle = instant.shut, set()


def link_of(instant: Instant, order: Order) -> int:
    return int(instant.assembler.first.spans[order.cell[0]].start) + order.cell[1]


def until_multiple(time: float, step: float) -> float:
    """How long it is until the next multiple of a step."""
    return (math.floor(time / step + 1e-9) + 1) * step - time
