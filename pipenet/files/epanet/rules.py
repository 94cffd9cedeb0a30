"""[RULES]. They first act after time zero, so a fault in one stops a simulation but no steady solve."""

from itertools import pairwise

from pipenet.files.epanet.controls import Command, FileControl, commands_of, path_of
from pipenet.files.epanet.draft import Draft, Fields
from pipenet.files.epanet.links import CONTROL_VALVES, Action, FileLinks, Link, Pipe, Pump, Valve
from pipenet.files.epanet.settings import hours
from pipenet.files.epanet.source import BadRow, Place, Row, keyword, need, not_negative, number, starts
from pipenet.files.epanet.units import DAY, FOOT, RULE_TOLERANCE, Units, clock_field, numeral, time_field

# EPANET widens > and < by its tolerance, and narrows >= and <=. So it is the first two that hold at the value itself.
VALUE_RELATIONS = {"<>": "is_not", "<=": "less_than", ">=": "more_than", "=": "is", "<": "below", ">": "above"}
TIME_RELATIONS = {"<>": "is_not", "<=": "below", ">=": "above", "=": "is", "<": "less_than", ">": "more_than"}
_SYNONYMS = {"IS": "=", "NOT": "<>", "BELOW": "<", "ABOVE": ">"}
OPPOSITES = {"above": "below", "below": "above", "more_than": "less_than", "less_than": "more_than"}
_NODES, _LINKS = ("JUNC", "RESER", "TANK", "NODE"), ("PIPE", "PUMP", "VALVE", "LINK")
_NODE_VALUES = ("DEMAND", "HEAD", "GRADE", "LEVEL", "PRESSURE", "FILLTIME", "DRAINTIME")
_STATUSES = ("OPEN", "CLOSED", "ACTIVE")
# The parts of a rule that each word may follow.
_FOLLOWS = {
    "IF": ("RULE",),
    "AND": ("IF", "THEN", "ELSE"),
    "OR": ("IF",),
    "THEN": ("IF",),
    "ELSE": ("THEN",),
    "PRIO": ("THEN", "ELSE"),
    "DISABLED": ("THEN", "ELSE", "PRIO"),
}


def read_rules(draft: Draft, links: FileLinks, others: list[Command]) -> list[FileControl]:
    """`others` are the commands of the simple controls."""
    blocks: list[list[Row]] = []
    for row in draft.source.rows("RULES"):
        if starts(row.words[0], "RULE") or not blocks:
            blocks.append([])
        blocks[-1].append(row)
    reader = _RuleReader(draft, links)
    if not (rules := [rule for block in blocks if (rule := reader.rule(block))]):
        return []
    actions: dict[Link, set[Action | None]] = {}
    for link, action, _ in (*others, *commands_of(rules)):
        actions.setdefault(link, {link.state}).add(action)
    for valve, premises in reader.on_throttles.items():
        _tell_fixed_open(valve, premises, actions.get(valve, {valve.state}))
    too_near = {(link, setting) for link, some in actions.items() for setting in _too_near(link, some, draft.units)}
    for rule in rules if too_near else ():
        if any(command[:2] in too_near for command in commands_of([rule])):
            text = "A rule can change a setting by so little that EPANET ignores it. Here the change is made."
            draft.source.for_simulation("warning", "epanet-differs", text, Place(rule.line, 0))
    return rules


def _tell_fixed_open(valve: Valve, premises: list[tuple[Fields, bool]], actions: set[Action | None]) -> None:
    """Complete the premises on a TCV or a PCV, now that all its settings are known."""
    if "OPEN" in actions:
        valve.keep_open_apart([each for each in actions if isinstance(each, float)])
    position = numeral(valve.fixed_open) + " %" * (valve.kind == "PCV")
    for premise, is_on_setting in premises:
        parts = premise.get("all") or premise["any"]
        if not is_on_setting:
            parts[-1] |= {relation: position for relation in ("is", "is_not") if relation in parts[-1]}
        elif "OPEN" in actions:
            parts.append({"when": parts[-1]["when"], "is_not": position})


def _too_near(link: Link, actions: set[Action | None], units: Units) -> set[float]:
    """The link's settings that are within a rule's tolerance of another, in EPANET's inner feet and seconds."""
    size, settings = 1.0, {each for each in actions if isinstance(each, float)}
    if isinstance(link, Pump) and "OPEN" in actions:
        settings.add(1.0)
    elif isinstance(link, Valve) and link.kind in CONTROL_VALVES:
        size = units.flow.size / FOOT**3 if link.kind == "FCV" else units.pressure.size / FOOT
    return {
        each for pair in pairwise(sorted(settings)) if (pair[1] - pair[0]) * size <= RULE_TOLERANCE for each in pair
    }


class _RuleReader:
    def __init__(self, draft: Draft, links: FileLinks) -> None:
        self.draft, self.links, self.units = draft, links, draft.units
        self._premises: dict[tuple[str, ...], Fields] = {}
        self.on_throttles: dict[Valve, list[tuple[Fields, bool]]] = {}
        """The premises on each TCV and PCV, and whether each is on its setting and not its status."""

    def rule(self, rows: list[Row]) -> FileControl | None:
        """None for one that is disabled or wrong."""
        groups: list[list[Fields]] = []
        commands: dict[str, dict[Link, Action | None]] = {"THEN": {}, "ELSE": {}}
        part, priority, row = "RULE", 0.0, rows[0]
        try:
            keyword(row, 0, ("RULE",), "first word of a rule")
            for row in rows[1:]:
                word = keyword(row, 0, _FOLLOWS, "first word of a rule's line")
                if part not in _FOLLOWS[word]:
                    raise BadRow(
                        0, "epanet-keyword", "This line is out of order. A rule has IF, THEN, ELSE and PRIORITY."
                    )
                part = part if word in ("AND", "OR") else word
                if part == "IF":
                    # In EPANET, OR binds more tightly than AND.
                    groups += [] if word == "OR" else [[]]
                    groups[-1].append(self._premise(row))
                elif part in commands:
                    commands[part].setdefault(*self._action(row))
                elif part == "PRIO":
                    priority = number(row, 1, "priority")
            if not commands["THEN"]:
                raise BadRow(0, "epanet-missing", "This rule ends before it has both IF and THEN.")
        except BadRow as fault:
            self.draft.source.for_simulation("error", fault.code, fault.text, Place(row.line, fault.word))
            return None
        conditions = [group[0] if len(group) == 1 else {"any": group} for group in groups]
        fields: Fields = {"name": " ".join(rows[0].words[1:2]) or "rule", "all": conditions}
        then, otherwise = ([Command(*each) for each in some.items()] for some in commands.values())
        return None if part == "DISABLED" else FileControl(rows[0].line, fields, then, otherwise, priority)

    def _action(self, row: Row) -> tuple[Link, Action | None]:
        need(row, 6, "a kind of link, its name, STATUS or SETTING, IS and a value")
        link, status = self._link(row), _status(row.words[5])
        action: Action = (
            not_negative(row, 5, "setting") if status is None else "CLOSED" if status == "CLOSED" else "OPEN"
        )
        if refusal := link.refusal(action):
            raise BadRow(5, "epanet-value", refusal)
        return link, None if status == "ACTIVE" else action

    def _premise(self, row: Row) -> Fields:
        if (key := tuple(row.words[1:])) not in self._premises:
            need(row, 5, "what is watched, a relation and a value")
            subject = keyword(row, 1, (*_NODES, *_LINKS, "SYSTEM"), "kind of element")
            read = self._of_system if subject == "SYSTEM" else self._of_node if subject in _NODES else self._of_link
            self._premises[key] = read(row)
        return self._premises[key]

    def _of_system(self, row: Row) -> Fields:
        value = keyword(row, 2, ("DEMAND", "TIME", "CLOCKTIME"), "value of the system")
        if value == "DEMAND":
            return _compared(
                "simulation.demand", VALUE_RELATIONS[_sign(row, 3)], number(row, 4, "flow"), self.units.flow.name
            )
        relation, seconds = TIME_RELATIONS[_sign(row, 3)], int(3600 * hours(row, 4, row.words[4:6]) + 1e-6)
        if value == "TIME":
            return {"when": "simulation.elapsed", relation: time_field(seconds)}
        return {"when": "simulation.clock", relation: clock_field(min(seconds, DAY))}

    def _of_node(self, row: Row) -> Fields:
        draft, units = self.draft, self.units
        name = draft.source.known(row, 2, draft.nodes, "node")
        section = next((each for each in ("tanks", "reservoirs") if name in draft.sections[each]), "junctions")
        what, relation = keyword(row, 3, _NODE_VALUES, "value of a node"), VALUE_RELATIONS[_sign(row, 4)]
        node, value = f"{section}.{name}", number(row, 5, "value")
        if what in ("FILLTIME", "DRAINTIME"):
            if section != "tanks":
                raise BadRow(3, "epanet-value", "Only a tank has a time to fill or to drain.")
            return _compared(f"{node}.{what[:-4].lower()}_time", relation, value, "h")
        if what == "DEMAND":
            if section != "junctions":
                return _compared(f"{node}.outflow", OPPOSITES.get(relation, relation), -value, units.flow.name)
            if not {"emitter", "leakage"}.isdisjoint(draft.sections[section].get(name, ())):
                text = "This rule watches the junction's demand alone. EPANET adds its emitter and leaks to that."
                draft.source.for_simulation("warning", "epanet-differs", text, Place(row.line, 3))
            return _compared(f"{node}.demand", relation, value, units.flow.name)
        if what in ("HEAD", "GRADE"):
            return _compared(f"{node}.head", relation, value, units.length.name)
        if section == "reservoirs":
            # Its level and pressure are measured from the head in its row.
            height = value if what == "LEVEL" else value * units.pressure.size / units.length.size
            floor = number(draft.source.row_at(draft.nodes[name]), 1, "head")
            return _compared(f"{node}.head", relation, floor + height, units.length.name)
        if what == "PRESSURE":
            return _compared(f"{node}.pressure", relation, value, units.pressure.name)
        if section == "junctions":
            return _compared(f"{node}.pressure", relation, value, f"{units.length.name} head")
        self._check_limit(row, name, relation, value)
        return _compared(f"{node}.depth", relation, value, units.length.name)

    def _check_limit(self, row: Row, tank: str, relation: str, value: float) -> None:
        limit = {"more_than": "max_depth", "less_than": "min_depth"}.get(relation)
        if limit and self.draft.sections["tanks"][tank][limit] == f"{numeral(value)} {self.units.length.name}":
            text = (
                "In EPANET's rules >= and <= need 0.001 more than the value, so at the tank's limit this never holds."
            )
            self.draft.source.for_simulation(
                "warning", "epanet-quirk", f"{text} Write ABOVE or BELOW.", Place(row.line, 4)
            )

    def _of_link(self, row: Row) -> Fields:
        link, relation = self._link(row), VALUE_RELATIONS[_sign(row, 4)]
        what = keyword(row, 3, ("FLOW", "STATUS", "SETTING"), "value of a link")
        need(row, 6, "a value")
        if what == "STATUS" or _status(row.words[5]):
            if relation not in ("is", "is_not"):
                raise BadRow(4, "epanet-value", "A status goes with IS or NOT.")
            return self._on_status(link, relation, keyword(row, 5, _STATUSES, "status").lower())
        value = number(row, 5, "value")
        if what == "FLOW":
            sized = {} if isinstance(link, Pump) else {"absolute": "true"}
            return _compared(path_of(link, "flow"), relation, value, self.units.flow.name) | sized
        return self._on_setting(row, link, relation, value)

    def _on_setting(self, row: Row, link: Link, relation: str, value: float) -> Fields:
        """A closed pump's setting is zero. A valve that is closed or fixed open has none."""
        is_open, is_closed = ({"when": path_of(link, "set_status"), "is": word} for word in ("open", "closed"))
        if isinstance(link, Pump):
            speed = _compared(path_of(link, "speed"), relation, value, "")
            at_zero = {"is": value == 0, "is_not": value != 0, "below": value >= 0, "less_than": value > 0}
            holds_at_zero = at_zero.get(relation, value < 0 or (value == 0 and relation == "above"))
            return {"any": [is_closed, speed]} if holds_at_zero else {"all": [is_open, speed]}
        if isinstance(link, Pipe) or not isinstance(link, Valve) or link.kind == "GPV":
            raise BadRow(3, "epanet-value", "Only a pump, or a valve other than a GPV, has a setting to watch.")
        other = {"TCV": ("k", ""), "PCV": ("opening", "%"), "FCV": ("setting", self.units.flow.name)}
        field, unit = other.get(link.kind, ("setting", self.units.pressure.name))
        premise = {"all": [is_open, _compared(path_of(link, field), relation, value, unit)]}
        if link.kind in ("TCV", "PCV"):
            self.on_throttles.setdefault(link, []).append((premise, True))
        return premise

    def _on_status(self, link: Link, relation: str, status: str) -> Fields:
        """EPANET calls a throttle valve that has a setting active, where a case calls it open."""
        if not (isinstance(link, Valve) and link.kind in ("TCV", "PCV")) or status == "closed":
            return {"when": path_of(link, "status"), relation: status}
        is_wanted, field = relation == "is", "k" if link.kind == "TCV" else "opening"
        passes = {"when": path_of(link, "status"), "is_not" if is_wanted else "is": "closed"}
        position = {"when": path_of(link, field), "is" if is_wanted == (status == "open") else "is_not": None}
        premise = {"all" if is_wanted else "any": [passes, position]}
        self.on_throttles.setdefault(link, []).append((premise, False))
        return premise

    def _link(self, row: Row) -> Link:
        link = self.links.find(self.draft.source.known(row, 2, self.draft.links, "link"))
        if link is None:
            raise BadRow(2, "epanet-value", "This link's own line cannot be read.")
        return link


def _compared(path: str, relation: str, value: float, unit: str) -> Fields:
    return {"when": path, relation: f"{numeral(value)} {unit}".strip()}


def _sign(row: Row, word: int) -> str:
    sign = keyword(row, word, (*VALUE_RELATIONS, *_SYNONYMS), "relation")
    return _SYNONYMS.get(sign, sign)


def _status(word: str) -> str | None:
    return next((status for status in _STATUSES if starts(word, status)), None)
