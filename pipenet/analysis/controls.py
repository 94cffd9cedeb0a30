"""What controls do: which of them prevail, what they change, and solving again until they change nothing more.

A steady solve and both methods of simulation use this. They differ in when each control is tested.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from functools import lru_cache, partial
from itertools import compress, groupby, takewhile
from typing import Generic, NamedTuple, Protocol, TypeVar

import numpy as np

from pipenet.analysis.triggers import Triggers
from pipenet.arrays import Flags, Ints
from pipenet.case.case import Case
from pipenet.case.model.changes import Change
from pipenet.case.model.paths import Target, Values, input_values
from pipenet.case.model.timed_paths import needs_solution
from pipenet.case.questions.controls import Action, Control, Element, weakest_first
from pipenet.case.questions.expectations import slack
from pipenet.components import COMPONENTS, LINK_KINDS, NODE_KINDS
from pipenet.components.base import is_set_closed, status_labels
from pipenet.components.sources import Tanks
from pipenet.hydraulics.failures import explained
from pipenet.hydraulics.solve import NoSolution, solve_once, solve_system, without_faults
from pipenet.hydraulics.system import SolvedSystem, assemble
from pipenet.hydraulics.values import as_list, file_values, values_of
from pipenet.messages import CaseError, Finding
from pipenet.solver.network import Solution, SolverFailure

MOST_ROUNDS = 30
_FLOWS = ("flow", "mass_flow", "velocity")
UNTESTED = -1
Verdicts = Ints
"""For each control, 1 if its condition holds, 0 if it does not, or else `UNTESTED`."""
Cell = tuple[str, int, tuple[str, ...]]
"""A section, an element and a field."""


class Order(NamedTuple):
    """An action on one element, and the control that calls for it."""

    cell: Cell
    action: Action
    control: Control
    number: int
    """The control's place among all."""
    holds: bool
    """False for the control's `else`."""

    @property
    def element(self) -> Element:
        return self.cell[:2]

    @property
    def target(self) -> Target:
        return replace(self.action.change.target, members=np.array([self.cell[1]]), many=False)


def orders_of(control: Control, actions: Iterable[Action], number: int = 0, holds: bool = True) -> list[Order]:
    return [
        Order((*element, action.change.target.fields), action, control, number, holds)
        for action in actions
        for element in action.elements
    ]


def opening_orders(order: Order) -> list[Order]:
    """The `on_opening` of the order's control for the link that the order opens."""
    _, action, control, number, holds = order
    late = orders_of(control, control.on_opening, number, holds) if action.opens else ()
    return [each for each in late if each.element == order.element]


def input_value(case: Case, order: Order) -> object:
    """What the case has in the order's cell."""
    section, member, fields = order.cell
    if len(fields) == 1 and section in case.settings.values:
        return case.settings.values[section][fields[0]]
    if len(fields) > 1 or section not in COMPONENTS or fields[0] in ("from", "to"):
        return as_list(input_values(case, order.target))[0]
    if order.action.is_status:
        return case.tables[section].labels["status"][member]
    table, field = case.tables[section], COMPONENTS[section].record.fields[fields[0]]
    value = table.labels[field.name][member] if field.name in table.labels else None
    value = table.value(field.name, member) if value is None else value
    return None if order.action.value is None and value == field.default else value


def changes_of(orders: Sequence[Order]) -> list[Change]:
    """With one for all the elements of an action that stand together."""
    changes = []
    for action, group in groupby(orders, lambda order: order.action):
        change, members = action.change, [order.cell[1] for order in group]
        if len(members) < len(change.target.members):
            change = replace(change, target=replace(change.target, members=np.array(members)))
        changes.append(change)
    return changes


def updated(case: Case, orders: Sequence[Order]) -> Case:
    """Raises NoSolution."""
    try:
        return case.updated(changes_of(orders))
    except CaseError as error:
        raise NoSolution(error.errors_at(orders[-1].control.keys)) from None


class Arbiter:
    """Some controls in their order of precedence. `triggers` has their conditions first."""

    def __init__(self, controls: Sequence[Control], triggers: Triggers, rules_yield: bool = False) -> None:
        """`rules_yield` is for the rules of an EPANET file."""
        self.controls, self.triggers, self._rules_yield = controls, triggers, rules_yield
        self._weakest_first = np.array(weakest_first(controls, rules_yield), dtype=np.intp)
        self._least_verdict = np.array([not control.otherwise for control in controls], dtype=np.intp)
        self._orders: dict[tuple[int, bool], list[Order]] = {}
        self._last: tuple[object, list[Order]] = None, []

    def orders(self, number: int, holds: bool) -> list[Order]:
        """All that one control calls for."""
        if (orders := self._orders.get((number, holds))) is None:
            control = self.controls[number]
            orders = orders_of(control, control.then if holds else control.otherwise, number, holds)
            self._orders[number, holds] = orders
        return orders

    def winners(self, verdicts: Verdicts, outage: Element | None) -> list[Order]:
        """The strongest order for each cell, with the weakest of them first. Nothing acts on the link of an outage."""
        if (last := self._last)[0] != (key := (verdicts.tobytes(), outage)):
            last = self._last = key, [order for order in self._strongest(verdicts) if order.cell[:2] != outage]
        return last[1]

    def _strongest(self, verdicts: Verdicts) -> Iterable[Order]:
        speaking = self._weakest_first[(verdicts >= self._least_verdict)[self._weakest_first]][::-1]
        winners: dict[Cell, Order] = {}
        claimed: dict[Element, int] = {}
        for number, verdict in zip(speaking.tolist(), verdicts[speaking].tolist(), strict=True):
            for order in reversed(self.orders(number, verdict > 0)):
                # An EPANET rule that loses any field of a link loses the whole link.
                if self._rules_yield and claimed.setdefault(order.element, number) != number and order.control.is_rule:
                    continue
                winners.setdefault(order.cell, order)
        return reversed(winners.values())


class HasCase(Protocol):
    @property
    def case(self) -> Case: ...


State = TypeVar("State", bound=HasCase)


class Controller(ABC, Generic[State]):
    """Applies controls to a state, which is a case with whatever else its solve needs."""

    def __init__(self, arbiter: Arbiter) -> None:
        self.arbiter = arbiter

    @abstractmethod
    def applied(self, state: State, orders: Sequence[Order]) -> State:
        """Raises NoSolution."""

    @abstractmethod
    def unsolved(self, state: State, failure: SolverFailure) -> NoSolution: ...

    @abstractmethod
    def unsettled(self, control: Control) -> str:
        """What to say if the controls undo each other."""

    def value(self, state: State, order: Order) -> object:
        """What the state has in the order's cell."""
        return input_value(state.case, order)

    def is_shut(self, state: State, section: str) -> Flags:
        """Which of a section's links are set closed."""
        return is_set_closed(state.case.tables[section])

    def changing(self, state: State, orders: Sequence[Order]) -> list[Order]:
        """Those that would change the state.

        One field can displace another, as `kv` does `cv`. So if one changes, all for that element are set in order.
        """
        differ = [not each.action.is_idle and self.value(state, each) != each.action.value for each in orders]
        touched = {order.element for order in compress(orders, differ) if not order.action.is_status}
        if not touched:
            return list(compress(orders, differ))
        pairs = zip(orders, differ, strict=True)
        return [each for each, differs in pairs if differs or (each.element in touched and not each.action.is_status)]

    def pending(self, state: State, verdicts: Verdicts, among: Flags) -> list[Order]:
        """What these controls would change. Any other that has a verdict can still overrule them."""
        winners = self.arbiter.winners(verdicts, state.case.imposed.outage)
        orders = self.changing(state, list(compress(winners, among[[each.number for each in winners]].tolist())))
        late = [each for order in orders if order.control.on_opening for each in opening_orders(order)]
        return [*orders, *self.changing(state, late)]

    def settled(
        self,
        state: State,
        solve: Callable[[State], State],
        met: Callable[[State, bool], Flags],
        among: Flags,
        standing: Verdicts,
        due: Flags | None = None,
    ) -> State:
        """The state, solved again until these controls change nothing more. Raises NoSolution.

        `met` gives the thresholds that a state meets, solved or not. `standing` has the verdicts of the other controls.
        """
        orders: list[Order] = []
        verdicts: bytes | None = None
        for _ in range(MOST_ROUNDS):
            last_orders, last_verdicts = orders, verdicts
            try:
                state = solve(state)
            except (SolverFailure, NoSolution) as failure:
                orders, verdicts = self._on_failure(state, failure, met(state, False), among, standing), None
                if not orders or _are_alike(orders, last_orders):
                    raise (failure if isinstance(failure, NoSolution) else self.unsolved(state, failure)) from None
            else:
                if not among.any():
                    return state
                holding = self.arbiter.triggers.holding(met(state, True), due)[: len(among)]
                verdicts = holding.tobytes()
                # A status displaces no other field, so the same verdicts would now find nothing left to change.
                if verdicts == last_verdicts and all(order.action.is_status for order in last_orders):
                    return state
                orders = self.pending(state, np.where(among, holding, standing), among)
                # Orders that come twice running have done all that they can.
                if not orders or _are_alike(orders, last_orders):
                    return state
            state = self.applied(state, orders)
        control = orders[-1].control
        raise NoSolution([Finding("error", "unsettled-controls", self.unsettled(control), control.keys)])

    def _on_failure(
        self, state: State, failure: SolverFailure | NoSolution, met: Flags, among: Flags, standing: Verdicts
    ) -> list[Order]:
        """What the controls whose verdict is known would change, though the state has no solution.

        A junction whose demand has no supply is below any pressure, and one whose inflow has no way out is above any.
        Even a stepped rule acts on that at once, since the run could not go on until its next test.
        """
        triggers, tables, count = self.arbiter.triggers, state.case.tables, len(among)
        is_known = ~triggers.on(needs_solution)
        if isinstance(failure, SolverFailure) and (sign := {"starved": -1, "flooded": 1}.get(failure.reason)):
            first = sum(len(tables[section]) for section in takewhile(lambda each: each != "junctions", NODE_KINDS))
            is_named = triggers.on(_is_junction_pressure) & np.isin(triggers.members + first, failure.nodes)
            met, is_known = np.where(is_named, triggers.signs == sign, met), is_known | is_named
            among = among | np.isin(np.arange(count), triggers.owners[is_named])
        acting = among & triggers.holding(met)[:count]
        if orders := self.pending(state, np.where(acting, 1, standing), acting):
            return orders
        # Failing that, every control is tested. It has a verdict if no unknown value and no moment could turn it.
        gaps = triggers.gaps_of_known(partial(self._without_solution, state))
        met, is_known = met | (gaps >= 0), is_known | ~np.isnan(gaps)
        holds = triggers.holding(met)[:count]
        is_decided = holds == triggers.holding(met | ~is_known, np.ones(len(triggers.moments), dtype=bool))[:count]
        return self.pending(state, np.where(is_decided, holds, standing), is_decided)

    def _without_solution(self, state: State, target: Target) -> tuple[Values, Flags] | None:
        """A link's inputs, and the status and flow of one that is set closed, with which of them are known."""
        if target.section not in LINK_KINDS:
            return None
        if not target.is_output:
            return file_values(state.case, target), np.ones(len(target.members), dtype=bool)
        is_shut = self.is_shut(state, target.section)[target.members]
        if target.fields == ("status",):
            return status_labels(is_shut), is_shut
        return (np.zeros(len(is_shut)), is_shut) if target.fields[0] in _FLOWS else None


def _are_alike(some: Sequence[Order], others: Sequence[Order]) -> bool:
    pairs = zip(some, others, strict=False)
    return len(some) == len(others) and all((a.cell, a.action.value) == (b.cell, b.action.value) for a, b in pairs)


def _is_junction_pressure(target: Target) -> bool:
    return target.section == "junctions" and target.fields[0] in ("pressure", "head")


class _Steady(NamedTuple):
    case: Case
    solved: SolvedSystem | None
    """The last solve that succeeded."""


class _SteadyController(Controller[_Steady]):
    def __init__(self, case: Case, start: Solution | None) -> None:
        super().__init__(_steady_arbiter(case.questions.controls))
        self._start = start

    def solve(self, state: _Steady) -> _Steady:
        case, start = state.case, state.solved.solution if state.solved else self._start
        return _Steady(case, without_faults(solve_system(assemble(case), case.plans, start=start), case))

    def applied(self, state: _Steady, orders: Sequence[Order]) -> _Steady:
        case = updated(state.case, orders)
        # A control may set a parameter that another one uses, and then they have been read again.
        self.arbiter = _steady_arbiter(case.questions.controls)
        return _Steady(case, state.solved)

    def unsolved(self, state: _Steady, failure: SolverFailure) -> NoSolution:
        return NoSolution(explained(assemble(state.case), failure, state.case.report_units().show))

    def unsettled(self, control: Control) -> str:
        return (
            "the controls undo each other without end, so there is no steady state. Widen the gap between their levels."
        )


def solve_with_controls(case: Case, start: Solution | None = None) -> tuple[Case, SolvedSystem]:
    """The case as its controls leave it, and its solution. Raises NoSolution."""
    if not (count := len(case.questions.controls)):
        return case, solve_once(case, start)
    controller, every = _SteadyController(case, start), np.ones(count, dtype=bool)
    case, solved = controller.settled(_Steady(case, None), controller.solve, _met, every, np.full(count, UNTESTED))
    assert solved is not None
    return case, solved


def holding_controls(case: Case, solved: SolvedSystem) -> list[Control]:
    """Those of the case's steady controls whose condition holds."""
    controls = case.questions.controls
    return list(compress(controls, _steady_arbiter(controls).triggers.holding(_met(_Steady(case, solved), True))))


def _met(state: _Steady, is_solved: bool) -> Flags:
    case, triggers = state.case, _steady_arbiter(state.case.questions.controls).triggers
    if is_solved and state.solved:
        return triggers.gaps(partial(values_of, case, state.solved)) >= 0
    return triggers.gaps(partial(_before_solve, case), is_solved=False) >= 0


def _before_solve(case: Case, target: Target) -> Values:
    """An input, or a tank's head or pressure."""
    if not target.is_output:
        return input_values(case, target)
    tanks, depths = Tanks(case.tables["tanks"], case.conditions), case.tables["tanks"].numbers["depth"]
    return (tanks.head_at if target.fields == ("head",) else tanks.pressure_at)(depths)[target.members]


@lru_cache(maxsize=4)
def _steady_arbiter(controls: tuple[Control, ...]) -> Arbiter:
    """The cases of a study or a search share their controls, so this is built once for them all."""
    conditions = [control.condition for control in controls]
    return Arbiter(controls, Triggers(conditions, lambda _, each: slack(each.target.kind, float(each.value))))
