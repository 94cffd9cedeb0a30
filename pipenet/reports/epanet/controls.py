"""A case's controls as EPANET's simple controls and rules, with the same order of precedence."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from enum import IntEnum
from itertools import product
from math import prod

import numpy as np

from pipenet.analysis.controls import Order, changes_of, input_value, opening_orders, orders_of
from pipenet.case.model.changes import Change
from pipenet.case.questions.controls import (
    Combination,
    Condition,
    Control,
    Element,
    Moment,
    ValueCondition,
    weakest_first,
)
from pipenet.case.questions.simulation import Simulation
from pipenet.components import LINK_KINDS
from pipenet.components.valves import Valves
from pipenet.fields.patterns import Varying
from pipenet.fields.reader import SI
from pipenet.fields.table import Labels, Table
from pipenet.files.epanet.rules import OPPOSITES, TIME_RELATIONS, VALUE_RELATIONS
from pipenet.files.epanet.units import RULE_TOLERANCE, clock_field
from pipenet.reports.epanet.job import Job
from pipenet.reports.epanet.links import KINDS, has_check_valve, valve_action
from pipenet.reports.epanet.sections import Names, Word

MOST_CLAUSES = 200
Words = tuple[Word, ...]
Clauses = list[list[Words]]
"""All must hold, each by any of its premises. That is the one form that a rule has."""
_SETTABLE = {
    "pipes": {"status"},
    "fittings": {"status"},
    "pumps": {"status", "speed"},
    "valves": {"status", "type", "setting", "k", "cv", "kv", "opening", "characteristic"},
}
_SETTINGS = ("setting", "k", "opening")
_VALUE_SIGNS, _TIME_SIGNS = ({name: sign for sign, name in each.items()} for each in (VALUE_RELATIONS, TIME_RELATIONS))
_PROMPT_TIME_SIGNS = _TIME_SIGNS | {"more_than": ">=", "below": "<"}
"""With these a rule turns at the very time that it names, and not one rule step later."""
_NO_SUCH_ACTION = "EPANET cannot control a check valve, nor change a valve's kind or its loss when open."


class Inexpressible(Exception):
    """Its argument says why, as a sentence."""


class _Turn(IntEnum):
    """EPANET applies its controls in this order at each step, so one of a later turn overrides any of an earlier."""

    RULE = 0
    TIME_OR_LEVEL = 1
    PRESSURE = 2


@dataclass
class _Written:
    """A control in EPANET's words."""

    control: Control
    then: dict[Element, Word]
    otherwise: dict[Element, Word]
    triggers: list[Words]
    """What follows the action in each simple control. There are none if it can only be a rule."""
    turn: _Turn


class ControlWriter:
    """The valves are written with `valve_kinds`. After that come `write_steady`, and then `write_all`."""

    def __init__(self, job: Job, simulation: Simulation | None, refuse: Callable[[Control, str], None]) -> None:
        self.job, self.simulation, self._refuse = job, simulation, refuse
        self.controls = (simulation.controls or ()) if simulation else job.case.questions.controls
        self.speed_patterns: dict[int, Varying] = {}
        """By pump, a pattern that a control puts back at every step, as EPANET's own patterns do."""
        self.changed: dict[Element, set[str]] = {}
        """For each link that a control acts on, the fields that can change, with `closed` if one closes it."""
        self._kinds: dict[int, set[str]] = {}
        for control in self.controls:
            for order in orders_of(control, [each for each in control.actions if not each.is_idle]):
                self._note(order)
        self.valve_kinds = {valve: min(kinds, default="TCV") for valve, kinds in self._kinds.items()}
        """EPANET's kind for each valve that a control changes, which may be one that only the control shows."""
        self._watched = {link for control in self.controls for link in _watched_settings(control.condition)}
        self._open_losses: dict[int, float] = {}
        """For each watched throttle valve that a rule opens, and so leaves with no setting, its loss then."""
        self._written: dict[Control, _Written] = {}
        self._rules_yield = bool(simulation and simulation.rules_yield)

    @property
    def are_restated(self) -> bool:
        """Whether a plain control has become a rule, or a rule watches a setting, which EPANET drops on closing."""
        has_become_rule = any(each.turn == _Turn.RULE and not each.control.is_rule for each in self._written.values())
        return has_become_rule or bool(self._watched)

    def write_steady(self) -> None:
        """As simple controls, which are all that acts at time zero."""
        self._translate([control for control in self.controls if control.is_steady])
        self._write_simple(list(self._written.values()))

    def write_all(self, at_time_zero: Callable[[], Mapping[str, object]]) -> None:
        """In place of the steady ones. `at_time_zero` gives what the case's controls then change, by path."""
        self._translate([each for each in self.controls if not each.is_steady and not self._takes_as_pattern(each)])
        self._written = {control: self._written[control] for control in self.controls if control in self._written}
        if self.simulation:
            self._keep_precedence()
        rules = [each for each in self._written.values() if each.turn == _Turn.RULE]
        self.job.sheet.clear("CONTROLS")
        if self.simulation and (prompt := [each for each in rules if not self._is_stepped(each.control)]):
            self._write_first_acts(prompt, at_time_zero())
        self._write_simple([each for each in self._written.values() if each.turn != _Turn.RULE])
        self._write_rules(rules)

    def _note(self, order: Order) -> None:
        (section, member, fields), value = order.cell, order.action.value
        changed = self.changed.setdefault(order.element, set())
        if order.action.is_status:
            changed.add("closed" if value == "closed" else "status")
        elif input_value(self.job.case, order) != value:
            changed.add(fields[0])
        if section == "valves":
            own = self.job.case.tables[section].labels["type"][member]
            kinds = {KINDS[own], KINDS[value if fields == ("type",) and value in KINDS else own]}
            self._kinds.setdefault(member, set()).update(kinds - {"TCV"})

    def _is_stepped(self, control: Control) -> bool:
        return bool(control.is_rule and self.simulation and self.simulation.rule_step(self.job.case))

    def _takes_as_pattern(self, control: Control) -> bool:
        orders = orders_of(control, control.then)
        speeds = [each for each in orders if isinstance(each.action.value, Varying) and each.cell[0] == "pumps"]
        if not (_is_always(control.condition) and speeds and len(orders) == 2 and not control.is_rule):
            return False
        self.speed_patterns[speeds[0].cell[1]] = speeds[0].action.value
        return True

    def _translate(self, controls: Sequence[Control]) -> None:
        for control in controls:
            triggers = [] if control.is_rule else self._triggers(control.condition)
            is_on_pressure = (
                isinstance(control.condition, ValueCondition) and control.condition.target.section == "junctions"
            )
            turn = _Turn.RULE if not triggers else _Turn.PRESSURE if is_on_pressure else _Turn.TIME_OR_LEVEL
            try:
                if control.is_steady and not triggers:
                    raise Inexpressible("EPANET's controls can watch a pressure or a level, but no other result.")
                then, otherwise = (
                    {element: self._action(orders) for element, orders in _by_element(orders_of(control, each)).items()}
                    for each in (control.then, control.otherwise)
                )
                if otherwise and not then:
                    raise Inexpressible("EPANET's rules need something to set, and not only an `else`.")
            except Inexpressible as problem:
                self._refuse(control, problem.args[0])
            else:
                self._written[control] = _Written(control, then, otherwise, triggers, turn)

    def _keep_precedence(self) -> None:
        """A control becomes a rule if, as a simple one, it would override one that is stronger."""
        all_written, stronger = list(self._written.values()), dict[Element, dict[Word, _Turn]]()
        for number in reversed(weakest_first(list(self._written), self._rules_yield)):
            written = all_written[number]
            actions = [*written.then.items(), *written.otherwise.items()]
            rivals = (turn for link, own in actions for word, turn in stronger.get(link, {}).items() if word != own)
            if written.turn != _Turn.RULE and any(turn < written.turn for turn in rivals):
                written.turn = _Turn.RULE
                text = "in EPANET a simple control would override a stronger one on its link, so it becomes a rule."
                self.job.remark("note", "epanet-restated", text, written.control.keys)
            # One that holds for an instant gives way to a weaker one straight after, as it does in EPANET.
            if written.otherwise or not isinstance(written.control.condition, Moment):
                for link, word in actions:
                    turns = stronger.setdefault(link, {})
                    turns[word] = min(turns.get(word, written.turn), written.turn)

    def _write_first_acts(self, rules: Sequence[_Written], changes: Mapping[str, object]) -> None:
        """EPANET first tests its rules after time zero, so a timer does what they do at time zero in the case."""
        firsts: dict[Element, Word] = {}
        for written in rules if changes else ():
            control = written.control
            for actions, words in ((control.then, written.then), (control.otherwise, written.otherwise)):
                for link, orders in _by_element(orders_of(control, actions)).items():
                    paths = [order.target.path_of(0) for order in orders]
                    values = [
                        changes.get(path, input_value(self.job.case, order))
                        for path, order in zip(paths, orders, strict=True)
                    ]
                    if not changes.keys().isdisjoint(paths) and values == [order.action.value for order in orders]:
                        firsts[link] = words[link]
        for link, word in firsts.items():
            self.job.sheet.add("CONTROLS", "LINK", self.job.link(*link)[0], word, "AT", "TIME", clock_field(0))

    def _write_simple(self, controls: Sequence[_Written]) -> None:
        for written in sorted(controls, key=lambda each: -each.turn):
            for link, word in written.then.items():
                for trigger in written.triggers if word != "ACTIVE" else ():
                    self.job.sheet.add("CONTROLS", "LINK", self.job.link(*link)[0], word, *trigger)

    def _write_rules(self, rules: Sequence[_Written]) -> None:
        """Of two plain controls the later wins, and of two rules the earlier. So the plain ones lead, backwards."""
        plain, own = ([each for each in rules if each.control.is_rule == kind and each.then] for kind in (False, True))
        above_all = max([each.control.priority + 1 for each in own], default=0.0) if self._rules_yield else 0.0
        names = Names()
        for number, written in enumerate([*reversed(plain), *own], 1):
            control = written.control
            try:
                clauses = self._clauses(control.condition, self._is_stepped(control))
            except Inexpressible as problem:
                self._refuse(control, problem.args[0])
                continue
            lines: list[Words] = [("RULE", names.new(control.name or str(number)))]
            for count, clause in enumerate(clauses):
                lines += [("OR" if place else "AND" if count else "IF", *each) for place, each in enumerate(clause)]
            for opening, words in (("THEN", written.then), ("ELSE", written.otherwise)):
                for place, (link, word) in enumerate(words.items()):
                    what = "STATUS" if isinstance(word, str) else "SETTING"
                    lines.append(("AND" if place else opening, "LINK", self.job.link(*link)[0], what, "IS", word))
            if priority := control.priority if control.is_rule else above_all:
                lines.append(("PRIORITY", priority))
            for line in lines:
                self.job.sheet.add("RULES", *line)

    def _triggers(self, condition: Condition) -> list[Words]:
        job = self.job
        if isinstance(condition, Moment):
            return [("AT", "CLOCKTIME" if condition.is_daily else "TIME", clock_field(round(condition.time)))]
        if _is_always(condition) and "reservoirs" in job.system.spans:
            # EPANET applies a control on a reservoir's level at every step.
            return [("IF NODE", job.nodes[job.system.spans["reservoirs"].start], "ABOVE", 0)]
        if isinstance(condition, Combination) or condition.relation not in ("above", "below") or condition.absolute:
            return []
        target, value, triggers = condition.target, float(condition.value), list[Words]()
        if target.section not in ("tanks", "junctions") or target.fields[0] not in ("depth", "head", "pressure"):
            return []
        for node in (job.system.spans[target.section].start + target.members).tolist():
            heights = {
                "depth": value,
                "head": value - job.system.nodes.elevation[node],
                "pressure": job.column_of(value),
            }
            height = heights[target.fields[0]]
            is_tank = target.section == "tanks"
            level = height / job.units.length.size if is_tank else job.pressure(height / job.column_of(1.0))
            triggers.append(("IF NODE", job.nodes[node], condition.relation.upper(), level))
        return triggers

    def _action(self, orders: list[Order]) -> Word:
        """What one control does to one link. Raises Inexpressible."""
        job, control, (section, member) = self.job, orders[0].control, orders[0].element
        orders = [*{order.cell: order for order in orders}.values()]
        has_pattern = self.simulation and any(isinstance(each.action.value, Varying) for each in orders)
        if has_pattern or any(each.cell[2][0] not in _SETTABLE.get(section, ()) for each in orders):
            raise Inexpressible("EPANET's controls set only a status, or a plain speed or setting.")
        kinds = self._kinds[member] if section == "valves" and member in self._kinds else set()
        if (section == "pipes" and has_check_valve(job)[member]) or "CV" in kinds or len(kinds) > 1:
            raise Inexpressible(_NO_SUCH_ACTION)
        if not (orders := [each for each in orders if not each.action.is_idle]):
            return "ACTIVE"
        status = next((each.action.value for each in orders if each.action.is_status), None)
        if status == "closed" or section == "pipes":
            return str(status).upper()
        if section == "fittings":
            name = job.link(section, member)[0]
            if job.sheet.word("VALVES", name, 4) == "TCV":
                job.sheet.set_word("VALVES", name, 6, job.sheet.word("VALVES", name, 5))
            return "OPEN"
        only_opens = len(orders) == 1 and status is not None
        late = opening_orders(orders[0]) if only_opens else []
        if self.simulation and (gap := self._left_open([*orders, *late], status)):
            if not control.is_steady:
                raise Inexpressible(gap)
            job.remark("warning", "epanet-restated", gap, control.keys)
        table = job.case.updated(changes_of([*orders, *late])).tables[section]
        if section == "valves":
            return self._valve_action(table, member, control, bool(late))
        speed = float(table.numbers["speed"][member])
        if late and speed != 1:
            raise Inexpressible("EPANET's OPEN sets a pump's speed to 1, so `on_opening` cannot set another.")
        if table.labels["status"][member] == "closed":
            return "CLOSED"
        return "OPEN" if speed == 1 and only_opens and not control.is_steady else speed

    def _valve_action(self, table: Table, member: int, control: Control, is_late: bool) -> Word:
        job, kind, link = self.job, self.valve_kinds[member], ("valves", member)
        valves = Valves(table, job.system.conditions, job.system.nodes)
        action = valve_action(job, valves, member, kind)
        keeps_loss = valves.resistance[member] == job.component("valves").resistance[member]
        if kind != "TCV" and not keeps_loss and action != "CLOSED":
            raise Inexpressible(_NO_SUCH_ACTION)
        is_on_or_off = not (self.changed[link] - {"status", "closed"} or link in self._watched or control.is_steady)
        if kind == "TCV" and not isinstance(action, str) and (is_late or is_on_or_off):
            # Opened with no setting, a throttle valve has its minor loss.
            job.sheet.set_word("VALVES", job.link(*link)[0], 6, action)
            self._open_losses[member] = action
            return "OPEN"
        if is_late and action != "OPEN":
            raise Inexpressible("EPANET's OPEN opens a valve fully, so `on_opening` cannot give it a setting.")
        return action

    def _left_open(self, orders: list[Order], status: str | None) -> str | None:
        """An action of EPANET's sets a link's status and its setting together. Says which of them these leave alone."""
        link = orders[0].element
        changed, given = self.changed[link], {each.cell[2][0] for each in orders}
        if status is None and ("closed" in changed or self.job.is_closed(*link)):
            return "in EPANET a new speed or setting also opens the link. Set its `status` here too."
        if missing := changed - given - {"status", "closed", "type", "characteristic"}:
            return f"in EPANET opening a link also sets its `{min(missing)}`. Set that here too."
        return None

    def _clauses(self, condition: Condition, is_stepped: bool) -> Clauses:
        """Raises Inexpressible."""
        if isinstance(condition, Moment):
            kind = "CLOCKTIME" if condition.is_daily else "TIME"
            # A rule meets a time at the first test after it, but EPANET's rules never meet time zero.
            is_first = is_stepped and not (condition.is_daily or condition.time or self._rules_yield)
            return [[("SYSTEM", kind, "=", clock_field(round(condition.time) + is_first))]]
        if isinstance(condition, ValueCondition):
            members = condition.target.members.tolist()
            return [[premise for member in members for premise in self._premises(condition, member, is_stepped)]]
        parts = [self._clauses(part, is_stepped) for part in condition.parts if not _is_implied(part, condition)]
        if condition.needs_all:
            return [clause for part in parts for clause in part]
        if prod(map(len, parts)) > MOST_CLAUSES:
            raise Inexpressible("EPANET's rules cannot nest conditions this deeply. Split the control.")
        return [[premise for clause in choice for premise in clause] for choice in product(*parts)]

    def _premises(self, condition: ValueCondition, member: int, is_stepped: bool) -> list[Words]:
        """Any of them is enough."""
        job, section, field = self.job, condition.target.section, condition.target.fields[-1]
        if section == "simulation" and field in ("elapsed", "clock"):
            signs = _TIME_SIGNS if is_stepped else _PROMPT_TIME_SIGNS
            time = clock_field(round(float(condition.value)))
            return [("SYSTEM", "TIME" if field == "elapsed" else "CLOCKTIME", signs[condition.relation], time)]
        if section not in LINK_KINDS:
            return [_on_node(job, condition, member)]
        subject, kind = ("LINK", job.link(section, member)[0]), ""
        if section == "valves":
            kind = self.valve_kinds.get(member) or KINDS[job.case.tables[section].labels["type"][member]]
        what, sign, value = _on_link(job, condition, member, kind)
        premises: list[Words] = [(*subject, what, sign, value)]
        loss = self._open_losses.get(member) if kind == "TCV" and what == "SETTING" else None
        if loss is not None and _holds(loss - float(value), str(sign)):
            premises.append((*subject, "STATUS", "IS", "OPEN"))
        return premises


def _holds(excess: float, sign: str) -> bool:
    """Whether a premise holds in EPANET, for a value that is this much over its own."""
    if abs(excess) <= RULE_TOLERANCE:
        return sign in ("=", "<", ">")
    return sign == "<>" or sign.startswith(">" if excess > 0 else "<")


def _by_element(orders: Sequence[Order]) -> dict[Element, list[Order]]:
    groups: dict[Element, list[Order]] = {}
    for order in orders:
        groups.setdefault(order.element, []).append(order)
    return groups


def _is_always(condition: Condition) -> bool:
    if not isinstance(condition, ValueCondition):
        return False
    return (condition.target.fields, condition.relation, condition.value) == (("elapsed",), "above", 0)


def _watched_settings(condition: Condition) -> list[Element]:
    """The links whose setting or speed it watches."""
    if isinstance(condition, Combination):
        return [link for part in condition.parts for link in _watched_settings(part)]
    if isinstance(condition, Moment) or condition.target.fields[0] not in (*_SETTINGS, "speed"):
        return []
    return [(condition.target.section, member) for member in condition.target.members.tolist()]


def _is_implied(part: Condition, whole: Combination) -> bool:
    """In EPANET no condition on a valve's setting holds while the valve is set to be closed."""
    if not (whole.needs_all and isinstance(part, ValueCondition) and part.target.section == "valves"):
        return False
    others = (each.target for each in whole.parts if isinstance(each, ValueCondition))
    return (part.target.fields, part.relation, part.value) == (("set_status",), "is", "open") and any(
        each.fields[0] in _SETTINGS and each.path_of(0).rpartition(".")[0] == part.target.path_of(0).rpartition(".")[0]
        for each in others
    )


def _on_node(job: Job, condition: ValueCondition, member: int) -> Words:
    section, field, relation = condition.target.section, condition.target.fields[-1], condition.relation
    if not condition.target.kind:
        raise _unwatchable(condition)
    value, length, flow = float(condition.value), job.units.length.size, job.units.flow.size
    if (section, field) == ("simulation", "demand"):
        return "SYSTEM", "DEMAND", _VALUE_SIGNS[relation], value / flow
    values = {
        "head": ("HEAD", value / length),
        "depth": ("LEVEL", value / length),
        "outflow": ("DEMAND", -value / flow),
    }
    values |= {"fill_time": ("FILLTIME", value / 3600), "drain_time": ("DRAINTIME", value / 3600)}
    if section in ("junctions", "tanks"):
        values |= {"pressure": ("PRESSURE", job.pressure(value)), "demand": ("DEMAND", value / flow)}
    if section not in ("junctions", "tanks", "reservoirs") or field not in values or condition.absolute:
        raise _unwatchable(condition)
    sign = _VALUE_SIGNS[OPPOSITES.get(relation, relation) if field == "outflow" else relation]
    return "NODE", job.nodes[job.system.spans[section].start + member], values[field][0], sign, values[field][1]


def _on_link(job: Job, condition: ValueCondition, member: int, kind: str) -> Words:
    section, field, relation = condition.target.section, condition.target.fields[-1], condition.relation
    if field in ("status", "set_status"):
        is_wanted, word = relation == "is", str(condition.value)
        if (section, field) == ("pumps", "set_status"):
            return "SETTING", "=" if is_wanted == (word == "closed") else "<>", 0
        if word == "open" and (field == "set_status" or kind == "TCV" or section == "fittings"):
            return "STATUS", "NOT" if is_wanted else "IS", "CLOSED"
        return "STATUS", "IS" if is_wanted else "NOT", word.upper()
    value = float(condition.value) if condition.target.kind else np.nan
    if field == "flow":
        if not (condition.absolute or section == "pumps" or kind in ("PRV", "PSV", "CV")):
            raise Inexpressible("EPANET's rules watch the size of a flow, and not its sign. Add `absolute: true`.")
        return "FLOW", _VALUE_SIGNS[relation], value / job.units.flow.size
    if (section, field) == ("pumps", "speed"):
        return "SETTING", _VALUE_SIGNS[relation], value
    if kind == "TCV" and field == "setting":
        return "SETTING", "<=", -1  # The valve never has a `setting`, so this never holds.
    if section == "valves" and field == "setting":
        return "SETTING", _VALUE_SIGNS[relation], value / job.units.flow.size if kind == "FCV" else job.pressure(value)
    if kind == "TCV" and field in _SETTINGS:
        target = replace(condition.target, members=np.array([member]))
        changed = job.case.updated([Change(target, SI(value))]).tables[section]
        table = changed.written("status", target.members, Labels.same("open", 1))
        loss = valve_action(job, Valves(table, job.system.conditions, job.system.nodes), member, kind)
        relation = OPPOSITES.get(relation, relation) if field == "opening" else relation
        return "SETTING", _VALUE_SIGNS[relation], 1e15 if isinstance(loss, str) else loss
    raise _unwatchable(condition)


def _unwatchable(condition: ValueCondition) -> Inexpressible:
    return Inexpressible(
        f"EPANET's rules cannot watch the `{condition.target.fields[-1]}` of {condition.target.section}."
    )
