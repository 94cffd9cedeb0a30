"""A simulation's controls as EPANET's controls and rules."""

from collections import defaultdict
from collections.abc import Iterator, Sequence

from pipenet.case.questions.controls import Condition, ControlAction, Moment, TimedControl, ValueCondition
from pipenet.components.valves import Valves
from pipenet.fields.patterns import Varying
from pipenet.files.epanet.timed_controls import clock_field
from pipenet.reports.epanet.controls import SETTABLE
from pipenet.reports.epanet.job import Job
from pipenet.reports.epanet.pipes import has_check_valve
from pipenet.reports.epanet.premises import Inexpressible, clauses_of
from pipenet.reports.epanet.sections import Names, Word
from pipenet.reports.epanet.valves import KINDS, valve_action

Element = tuple[str, int]
_NO_SUCH_ACTION = "EPANET cannot control a check valve, nor change a valve's kind or its loss when open."


def by_element(actions: Sequence[ControlAction]) -> dict[Element, list[ControlAction]]:
    groups: dict[Element, list[ControlAction]] = {}
    for action in actions:
        groups.setdefault(action.cell[:2], []).append(action)
    return groups


def _is_always(condition: Condition) -> bool:
    if not isinstance(condition, ValueCondition):
        return False
    return (condition.target.fields, condition.relation, condition.value) == (("elapsed",), "above", 0)


class ControlWriter:
    def __init__(self, job: Job, controls: Sequence[TimedControl]) -> None:
        self.job, self.controls, self.names = job, controls, Names()
        self.speed_patterns: dict[int, Varying] = {}
        """By pump, a pattern that a control puts back at every step, as EPANET's own patterns do."""
        self.changed: defaultdict[Element, set[str]] = defaultdict(set)
        """The fields that some control changes, with `closed` for a link that one closes."""
        self.valve_kinds: dict[int, str] = {}
        for control in controls:
            for _, value, (section, member, fields), _ in (*control.then, *control.otherwise, *control.on_opening):
                self.changed[section, member].add("closed" if value == "closed" else fields[0])
                if section == "valves":
                    own = job.case.tables[section].labels["type"][member]
                    kinds = {self.valve_kinds.get(member, KINDS[own]), KINDS[value if fields == ("type",) else own]}
                    self.valve_kinds[member] = min(kinds - {"TCV"}, default="TCV")

    def write(self) -> Iterator[tuple[TimedControl, str]]:
        """Gives each control that EPANET cannot have, with the reason."""
        rules: list[tuple[TimedControl, list[tuple[Word, ...]]]] = []
        for control in self.controls:
            try:
                if self._takes_as_pattern(control):
                    continue
                if control.is_rule or (triggers := self._triggers(control.condition)) is None:
                    # Of two plain controls the later wins, and of two rules the earlier.
                    rules.insert(len(rules) if control.is_rule else 0, (control, list(self._rule(control))))
                    continue
                for element, actions in by_element(control.then).items():
                    action = self._action(control, element, actions)
                    for trigger in triggers:
                        self.job.sheet.add("CONTROLS", "LINK", self.job.link(*element)[0], action, *trigger)
            except Inexpressible as problem:
                yield control, problem.args[0]
        for number, (control, lines) in enumerate(rules, 1):
            for line in [("RULE", self.names.new(control.name or str(number))), *lines] if lines else ():
                self.job.sheet.add("RULES", *line)

    def _takes_as_pattern(self, control: TimedControl) -> bool:
        speeds = [each for each in control.then if isinstance(each.value, Varying) and each.cell[0] == "pumps"]
        if not (_is_always(control.condition) and speeds and len(control.then) == 2 and not control.is_rule):
            return False
        self.speed_patterns[speeds[0].cell[1]] = speeds[0].value
        return True

    def _triggers(self, condition: Condition) -> list[tuple[Word, ...]] | None:
        """What follows the action in a simple control, or None if the condition needs a rule."""
        job = self.job
        if isinstance(condition, Moment):
            return [("AT", "CLOCKTIME" if condition.is_daily else "TIME", clock_field(round(condition.time)))]
        if _is_always(condition) and "reservoirs" in job.system.spans:
            # EPANET applies a control on a reservoir's level at every step.
            return [("IF NODE", job.nodes[job.system.spans["reservoirs"].start], "ABOVE", 0)]
        if (
            not isinstance(condition, ValueCondition)
            or condition.relation not in ("above", "below")
            or condition.absolute
        ):
            return None
        target, triggers = condition.target, list[tuple[Word, ...]]()
        if target.section not in ("tanks", "junctions") or target.fields[0] not in ("depth", "head", "pressure"):
            return None
        for member in target.members.tolist():
            node, value = job.system.spans[target.section].start + member, float(condition.value)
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

    def _rule(self, control: TimedControl) -> Iterator[tuple[Word, ...]]:
        if not control.then:
            if control.otherwise:
                raise Inexpressible("EPANET's rules need something to set, and not only an `else`.")
            return
        for number, clause in enumerate(clauses_of(self.job, control.condition, self.valve_kinds)):
            for place, premise in enumerate(clause):
                yield "OR" if place else "AND" if number else "IF", *premise
        for word, branch in (("THEN", control.then), ("ELSE", control.otherwise)):
            for number, (element, actions) in enumerate(by_element(branch).items()):
                action = self._action(control, element, actions)
                what = "STATUS" if isinstance(action, str) else "SETTING"
                yield "AND" if number else word, "LINK", self.job.link(*element)[0], what, "IS", action
        if control.priority:
            yield "PRIORITY", control.priority

    def _action(self, control: TimedControl, element: Element, actions: list[ControlAction]) -> Word:
        """Raises Inexpressible."""
        job, (section, member) = self.job, element
        allowed = SETTABLE.get(section, {"status"} if section == "fittings" else ())
        if any(each.cell[2][0] not in allowed or isinstance(each.value, Varying) for each in actions):
            raise Inexpressible("EPANET's controls set only a status, or a plain speed or setting.")
        status = next((each.value for each in actions if each.is_status), None)
        if (section == "pipes" and has_check_valve(job)[member]) or (
            self.valve_kinds.get(member) == "CV" and section == "valves"
        ):
            raise Inexpressible(_NO_SUCH_ACTION)
        if status == "closed" or section == "pipes":
            return str(status).upper()
        if section == "fittings":
            name = job.link(*element)[0]
            if job.sheet.word("VALVES", name, 4) == "TCV":
                job.sheet.set_word("VALVES", name, 6, job.sheet.word("VALVES", name, 5))
            return "OPEN"
        late = by_element(control.on_opening).get(element, []) if len(actions) == 1 and status else []
        self._refuse_if_vague(element, [*actions, *late], status)
        table = job.case.updated([each.change for each in (*actions, *late)]).tables[section]
        if section == "pumps":
            speed = float(table.numbers["speed"][member])
            if late and speed != 1:
                raise Inexpressible("EPANET's OPEN sets a pump's speed to 1, so `on_opening` cannot set another.")
            return "OPEN" if speed == 1 and len(actions) == 1 and status else speed
        valves, kind = Valves(table, job.system.conditions, job.system.nodes), self.valve_kinds[member]
        keeps_loss = valves.resistance[member] == job.component("valves").resistance[member]
        if kind != "TCV" and not (keeps_loss and KINDS[table.labels["type"][member]] in (kind, "TCV")):
            raise Inexpressible(_NO_SUCH_ACTION)
        action = valve_action(job, valves, member, kind)
        if kind == "TCV" and not isinstance(action, str) and (late or not self.changed[element] - {"status", "closed"}):
            # Opened with no setting, a throttle valve has its minor loss.
            job.sheet.set_word("VALVES", job.link(*element)[0], 6, action)
            return "OPEN"
        if late and action != "OPEN":
            raise Inexpressible("EPANET's OPEN opens a valve fully, so `on_opening` cannot give it a setting.")
        return action

    def _refuse_if_vague(self, element: Element, actions: list[ControlAction], status: str | None) -> None:
        """An action of EPANET's sets a link's status and its setting together, whatever they were before."""
        changed, given = self.changed[element], {each.cell[2][0] for each in actions}
        if status is None and ("closed" in changed or self.job.is_closed(*element)):
            raise Inexpressible("in EPANET a new speed or setting also opens the link. Set its `status` here too.")
        if missing := changed - given - {"status", "closed", "type", "characteristic"}:
            raise Inexpressible(f"in EPANET opening a link also sets its `{min(missing)}`. Set that here too.")
