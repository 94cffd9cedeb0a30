"""[STATUS] and [CONTROLS]: the state that each link is in at time zero, and the commands that change it later."""

import re
from bisect import bisect_left, bisect_right
from collections import defaultdict
from collections.abc import Sequence
from functools import cached_property
from typing import Any, NamedTuple

from pipenet.files.document import AppliedControls
from pipenet.files.epanet.draft import Draft, Fields
from pipenet.files.epanet.links import Action, FileLinks, Link, Pipe, Pump, Valve
from pipenet.files.epanet.nodes import Tank
from pipenet.files.epanet.settings import hours
from pipenet.files.epanet.source import BadRow, Place, Row, as_number, keyword, need, number, starts
from pipenet.files.epanet.units import DAY, clock_field, numeral, time_field
from pipenet.messages import shortened

ALWAYS = {"when": "simulation.elapsed", "above": "0 s"}


class Command(NamedTuple):
    link: Link
    action: Action | None
    """None for a rule's ACTIVE, which does nothing in EPANET but keep weaker rules from acting."""
    pattern: str | None = None
    """That which a pump's speed follows."""

    @property
    def changes(self) -> Fields:
        if self.action is None:
            return {"status": "unchanged"}
        if self.pattern is None:
            return self.link.changes(self.action)
        return {"status": "open", "speed": {"base": "1", "pattern": self.pattern}}


class FileControl(NamedTuple):
    line: int
    fields: Fields
    """Its condition, and a rule's name."""
    then: Sequence[Command]
    otherwise: Sequence[Command] = ()
    priority: float = 0.0

    @property
    def is_rule(self) -> bool:
        return "all" in self.fields


def commands_of(controls: Sequence[FileControl]) -> list[Command]:
    return [command for control in controls for command in (*control.then, *control.otherwise)]


def as_fields(draft: Draft, controls: list[FileControl], start: "Start") -> AppliedControls:
    values: defaultdict[tuple[Link, str], set[str]] = defaultdict(set)
    for command in (*start.pressure_commands, *commands_of(controls)):
        for field, value in command.changes.items():
            values[command.link, field].add(str(value))
    # A control need not set what stays the same all along, and would undo a user's own value if it did.
    fixed = {key for key, some in values.items() if some == {str(key[0].fields.get(key[1], _default(key[1])))}}
    entries, left_out = AppliedControls(), set[tuple[Link, str]]()
    for place, control in enumerate(controls):
        draft.locator.places["simulation", "controls", place] = Place(control.line, 0)
        entry, on_opening = dict(control.fields), Fields()
        for key, commands in (("set", control.then), ("else", control.otherwise)):
            for command in commands:
                link, is_open = command.link, command.action == "OPEN"
                for field, value in command.changes.items():
                    if (
                        field != "status"
                        and (link, field) in fixed
                        and (is_open or field in ("type", "characteristic"))
                    ):
                        left_out.add((link, field))
                        continue
                    # A rule's OPEN leaves a link that is open as it is.
                    waits = control.is_rule and is_open and field != "status"
                    (on_opening if waits else entry.setdefault(key, {}))[path_of(link, field)] = value
        entry.setdefault("set", {})
        entry |= {"on_opening": on_opening} if on_opening else {}
        entries.append(entry | {"priority": numeral(control.priority)} if control.priority else entry)
    entries.overwritten = {
        (link.section, link.row.words[0]): old
        for link, old in start.overwritten.items()
        # A field that the controls leave out cannot be put back, since they would not set it again.
        if all(value == link.fields.get(field) or (link, field) not in left_out for field, value in old.items())
    }
    return entries


def _default(field: str) -> Any:
    return "1" if field == "speed" else None


def path_of(link: Link, field: str) -> str:
    return f"{link.section}.{link.row.words[0]}.{field}"


_LEADING_INTEGER = re.compile(r"\+?[0-9]{1,18}")


class Start:
    """Sets links as EPANET does before its first solve: by [STATUS], then speed patterns, then controls."""

    def __init__(self, draft: Draft, links: FileLinks, tanks: dict[str, Tank]) -> None:
        self.draft, self.links, self.tanks = draft, links, tanks
        self.pressure_controls: list[Fields] = []
        self.pressure_commands: list[Command] = []
        self.timed_controls: list[FileControl] = []
        self.overwritten: dict[Link, Fields] = {}
        """What the fields that controls have set were before."""

    def run(self) -> None:
        self.draft.each(self.draft.source.rows("STATUS"), self._read_status)
        for link in self.links.values():
            if isinstance(link, Pump) and link.pattern is not None:
                link.apply(self.draft.patterns.first(link.pattern))
        self.draft.each(self.draft.source.rows("CONTROLS"), self._read_control)

    @property
    def commands(self) -> list[Command]:
        return [*self.pressure_commands, *commands_of(self.timed_controls)]

    @property
    def has_rivals(self) -> bool:
        """Whether a control on a level and one on a pressure act on the same link, so that their order counts."""
        on_levels = commands_of([control for control in self.timed_controls if "when" in control.fields])
        return not {each.link for each in on_levels}.isdisjoint(each.link for each in self.pressure_commands)

    def speed_patterns(self, rules: list[FileControl]) -> list[FileControl]:
        """Give pumps their patterns. Returns a control for each pump that needs one for that.

        At every step, EPANET's pattern opens the pump and sets its speed, whatever a control did before.
        """
        controlled, controls = {command.link for command in (*self.commands, *commands_of(rules))}, []
        for link in self.links.values():
            if isinstance(link, Pump) and (name := link.pattern) is not None:
                is_off = "status" in link.fields or min(map(float, self.draft.patterns.texts[name]), default=0) < 0
                if link in controlled or is_off:
                    controls.append(FileControl(link.row.line, dict(ALWAYS), [Command(link, 1.0, name)]))
                else:
                    link.fields["speed"] = {"base": "1", "pattern": name}
        return controls

    def _read_status(self, row: Row) -> None:
        need(row, 2, "OPEN, CLOSED or a setting")
        last = len(row.words) - 1
        if last == 1:
            link = self._link(row, 0)
            links = [link] if link else []
        else:
            links = [self.links[name] for name in self._names_between(row.words[0], row.words[1])]
            if not links:
                text = "Three words set a range of links, from the first name to the second, but none is in this range."
                self.draft.source.surprise(text, Place(row.line, 0))
        valves = [link for link in links if isinstance(link, Valve)]
        if starts(row.words[last], "ACTIVE") and len(valves) == len(links):
            for valve in valves:
                valve.apply("OPEN" if valve.kind == "GPV" else valve.setting)
            return
        action = _action(row, last)
        for link in links:
            refusal = link.refusal(action)
            if refusal and last == 1:
                raise BadRow(last, "epanet-value", refusal)
            if isinstance(link, Pipe) and isinstance(action, float):
                if last == 1:
                    text = "A number in [STATUS] does nothing to a pipe. Write OPEN or CLOSED."
                    self.draft.source.surprise(text, Place(row.line, last))
            elif not refusal:
                self._apply(link, action, Place(row.line, last))

    def _read_control(self, row: Row) -> None:
        need(row, 6, "LINK, a name, a status or setting, and AT TIME, AT CLOCKTIME or IF NODE with what follows")
        is_disabled = starts(row.words[-1], "DISABLED")
        if is_disabled:
            row = row._replace(words=row.words[:-1])
        link, action = self._link(row, 1), _action(row, 2)
        if link is None:
            return
        if refusal := link.refusal(action):
            raise BadRow(2, "epanet-value", refusal)
        if starts(row.words[4], "TIME") or starts(row.words[4], "CLOCKTIME"):
            acts, seconds = self._is_due(row, is_disabled), int(3600 * hours(row, 5, row.words[5:7]) + 1e-6)
            is_timer = starts(row.words[4], "TIME")
            condition = {"at": time_field(seconds)} if is_timer else {"daily_at": clock_field(seconds % DAY)}
        else:
            need(row, 8, "a node, ABOVE or BELOW, and a value")
            node = self.draft.source.known(row, 5, self.draft.nodes, "node")
            side, threshold = keyword(row, 6, ("ABOVE", "BELOW"), "condition"), number(row, 7, "level or pressure")
            if node not in self.draft.sections["junctions"]:
                acts = not is_disabled and self._level_is_met(row, side, threshold)
                level = {
                    "when": f"tanks.{node}.depth",
                    side.lower(): f"{numeral(threshold)} {self.draft.units.length.name}",
                }
                condition = level if node in self.tanks else dict(ALWAYS)
            elif is_disabled:
                text = "This control is DISABLED, so it is left out. EPANET 2.3.5 applies it all the same."
                self.draft.source.differs(text, Place(row.line, len(row.words)))
                return
            else:
                self._add_pressure_control(row, link, action, side, threshold)
                return
        if is_disabled:
            self.draft.left_out["disabled controls"] = None
            return
        self.timed_controls.append(FileControl(row.line, condition, [Command(link, action)]))
        if acts:
            old = {name: link.fields.get(name) for name in link.changes(action)}
            self.overwritten[link] = old | self.overwritten.get(link, {})
            self._apply(link, action, Place(row.line, 2))

    def _is_due(self, row: Row, is_disabled: bool) -> bool:
        need(row, 6, "a time")
        seconds = 3600 * hours(row, 5, row.words[5:7])
        if starts(row.words[4], "TIME"):
            return seconds < 1
        start = self.draft.settings.start_clock
        if int(seconds) % DAY == start:
            return True
        is_due = int(seconds + 1e-6) % DAY == start
        if is_due and not is_disabled:
            text = "This control acts, as its time is the start time. EPANET rounds it down a second, and misses it."
            self.draft.source.differs(text, Place(row.line, 5))
        return is_due

    def _level_is_met(self, row: Row, side: str, threshold: float) -> bool:
        tank = self.tanks.get(row.words[5])
        if tank is None:
            if row.words[5] in self.draft.sections["reservoirs"]:
                text = "In EPANET a control on a reservoir's level always acts, whatever the level. It acts here too."
                self.draft.source.surprise(text, Place(row.line, 5))
            return True
        held, limit = tank.volume_at(tank.depth), tank.volume_at(threshold)
        return held >= limit if side == "ABOVE" else held <= limit

    def _add_pressure_control(self, row: Row, link: Link, action: Action, side: str, threshold: float) -> None:
        if isinstance(link, Valve) and (link.kind == "GPV" or (link.kind == "PCV" and isinstance(action, float))):
            text = (
                f"This control acts when its pressure is met. EPANET 2.3.5 fails to apply such a one to a {link.kind}."
            )
            self.draft.source.differs(text, Place(row.line, 1))
        self.draft.locator.places["controls", len(self.pressure_controls)] = Place(row.line, 0)
        self.pressure_commands.append(Command(link, action))
        changes = link.changes(action)
        self.pressure_controls.append(
            {
                "when": f"junctions.{row.words[5]}.pressure",
                side.lower(): f"{numeral(threshold)} {self.draft.units.pressure.name}",
                "set": {f"{link.section}.{row.words[1]}.{name}": value for name, value in changes.items()},
            }
        )

    def _link(self, row: Row, word: int) -> Link | None:
        """The link named at `word`, or None if its own row has an error."""
        return self.links.find(self.draft.source.known(row, word, self.draft.links, "link"))

    def _apply(self, link: Link, action: Action, place: Place) -> None:
        link.apply(action)
        for name in link.changes(action):
            self.draft.locator.places[link.section, link.row.words[0], name] = place

    def _names_between(self, first: str, last: str) -> list[str]:
        """A range is of numbers if both its ends are, and otherwise alphabetical."""
        low, high = _integer(first), _integer(last)
        if low and high:
            names = self._by_number
            return names[bisect_left(names, low, key=_integer) : bisect_right(names, high, key=_integer)]
        return self._by_name[bisect_left(self._by_name, first) : bisect_right(self._by_name, last)]

    @cached_property
    def _by_name(self) -> list[str]:
        return sorted(self.links.names())

    @cached_property
    def _by_number(self) -> list[str]:
        return sorted(self.links.names(), key=_integer)


def _integer(name: str) -> int:
    match = _LEADING_INTEGER.match(name)
    return int(match[0]) if match else 0


def _action(row: Row, word: int) -> Action:
    text = row.words[word]
    if starts(text, "OPEN"):
        return "OPEN"
    if starts(text, "CLOSED"):
        return "CLOSED"
    value = as_number(text)
    if value is None:
        raise BadRow(word, "epanet-value", f'This must be OPEN, CLOSED or a number, but it is "{shortened(text)}".')
    return value
