"""Controls and rules as those of a case's `simulation`."""

from collections import defaultdict
from collections.abc import Sequence
from typing import Any, NamedTuple

from pipenet.files.epanet.draft import Draft, Fields
from pipenet.files.epanet.links import Action, Link
from pipenet.files.epanet.source import Place
from pipenet.files.epanet.units import numeral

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


def as_fields(draft: Draft, controls: list[FileControl], others: list[Command]) -> list[Fields]:
    """`others` are the commands of the controls on pressure, which a steady solve has too."""
    values: defaultdict[tuple[Link, str], set[str]] = defaultdict(set)
    for command in (*others, *commands_of(controls)):
        for field, value in command.changes.items():
            values[command.link, field].add(str(value))
    # A control need not set what stays the same all along, and would undo a user's own value if it did.
    fixed = {key for key, some in values.items() if some == {str(key[0].fields.get(key[1], _default(key[1])))}}
    entries = []
    for number, control in enumerate(controls):
        draft.locator.places["simulation", "controls", number] = Place(control.line, 0)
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
                        continue
                    # A rule's OPEN leaves a link that is open as it is.
                    waits = control.is_rule and is_open and field != "status"
                    (on_opening if waits else entry.setdefault(key, {}))[path_of(link, field)] = value
        entry.setdefault("set", {})
        entry |= {"on_opening": on_opening} if on_opening else {}
        entries.append(entry | {"priority": numeral(control.priority)} if control.priority else entry)
    return entries


def _default(field: str) -> Any:
    return "1" if field == "speed" else None


def path_of(link: Link, field: str) -> str:
    return f"{link.section}.{link.row.words[0]}.{field}"


def time_field(seconds: int) -> str:
    unit, size = next(each for each in (("h", 3600), ("min", 60), ("s", 1)) if seconds % each[1] == 0)
    return f"{seconds // size} {unit}"


def clock_field(seconds: int) -> str:
    return f"{seconds // 3600:02}:{seconds // 60 % 60:02}" + (f":{seconds % 60:02}" if seconds % 60 else "")
