"""[STATUS] and [CONTROLS]: the state that each link is in at time zero, and what changes it later."""

import re
from bisect import bisect_left, bisect_right
from functools import cached_property

from pipenet.files.epanet.draft import Draft, Fields
from pipenet.files.epanet.links import Action, FileLinks, Link, Pipe
from pipenet.files.epanet.nodes import Tank
from pipenet.files.epanet.pumps import Pump
from pipenet.files.epanet.settings import hours
from pipenet.files.epanet.source import BadRow, Place, Row, as_number, keyword, need, number, starts
from pipenet.files.epanet.timed_controls import ALWAYS, Command, FileControl, clock_field, commands_of, time_field
from pipenet.files.epanet.units import DAY, numeral
from pipenet.files.epanet.valves import Valve
from pipenet.messages import shortened

_LEADING_INTEGER = re.compile(r"\+?[0-9]{1,18}")


class Start:
    """Sets links as EPANET does before its first solve: by [STATUS], then speed patterns, then controls."""

    def __init__(self, draft: Draft, links: FileLinks, tanks: dict[str, Tank]) -> None:
        self.draft, self.links, self.tanks = draft, links, tanks
        self.pressure_controls: list[Fields] = []
        self.pressure_commands: list[Command] = []
        self.timed_controls: list[FileControl] = []

    def run(self) -> None:
        self.draft.each(self.draft.source.rows("STATUS"), self._read_status)
        for link in self.links.values():
            if isinstance(link, Pump) and link.pattern is not None:
                link.apply(self.draft.patterns.first(link.pattern))
        self.draft.each(self.draft.source.rows("CONTROLS"), self._read_control)

    @property
    def commands(self) -> list[Command]:
        return [*self.pressure_commands, *commands_of(self.timed_controls)]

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
