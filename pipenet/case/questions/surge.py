"""Reading a case's `surge`."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

from pipenet.case.format.surge import SURGE
from pipenet.case.model.paths import Inputs, Target, matching
from pipenet.case.questions.controls import Action, Control, Moment, leaves_of, read_control, time_text
from pipenet.case.questions.simulation import TimedExpectation, read_outputs, read_timed_checks
from pipenet.components import LINK_KINDS
from pipenet.fields.reader import INVALID, Reader
from pipenet.messages import BadValue, Keys, listed

KEYS = ("surge",)
OPERATED = {
    "valves": ("opening", "setting", "status"),
    "pumps": ("speed", "status"),
    "junctions": ("demand",),
    "reservoirs": ("level", "pressure"),
    "boundaries": ("pressure",),
}
"""What a control can set during a surge, beside the status of any link."""


@dataclass(frozen=True, eq=False)
class SurgePlan:
    values: Mapping[str, Any]
    """Every field, as read."""
    duration: float
    controls: Sequence[Control]
    expectations: Sequence[TimedExpectation]
    outputs: Sequence[Target]

    def actions(self, section: str, *fields: str) -> Iterator[tuple[Control, Action]]:
        """Those that set one of these fields."""
        for control in self.controls:
            for action in control.actions:
                if action.change.target.section == section and action.change.target.fields[0] in fields:
                    yield control, action

    def operated(self, section: str, *fields: str) -> list[int]:
        """The elements that some control sets one of these fields of."""
        found = (action.change.target.members.tolist() for _, action in self.actions(section, *fields))
        return sorted({member for members in found for member in members})

    @property
    def tripped(self) -> list[int]:
        return sorted({pump for control in self.controls for pump in control.trips})


def read_surge(case: Inputs, raw: Any, reader: Reader) -> SurgePlan | None:
    if (values := reader.read(SURGE, raw, KEYS)) is INVALID:
        return None
    entries = enumerate(values["controls"] or ())
    controls = [each for index, entry in entries if (each := _control(case, entry, (*KEYS, "controls", index), reader))]
    for control in controls:
        for moment in (each for each in leaves_of(control.condition) if isinstance(each, Moment)):
            if moment.is_daily:
                reader.complain("cannot-combine", control.keys, "has a time of day, but a surge has none. Use `at`.")
            elif moment.time >= values["duration"]:
                text = f"acts at {time_text(moment.time)}, but the run ends at {time_text(values['duration'])}"
                reader.complain("control-never-acts", control.keys, text, "warning")
    checks = read_timed_checks(case, values, KEYS, reader)
    return SurgePlan(values, values["duration"], controls, checks, read_outputs(case, values, KEYS, reader))


def _control(case: Inputs, entry: Mapping[str, Any], keys: Keys, reader: Reader) -> Control | None:
    if not (entry["set"] or entry["trip"]):
        reader.complain("missing-field", keys, "needs `set` or `trip`")
    elif entry["over"] is not None and not entry["set"]:
        text = "is for the values of `set`. A pump that trips runs down by its `inertia`."
        reader.complain("misplaced-field", (*keys, "over"), text, on_key=True)
    trips: list[int] = []
    for name in entry["trip"] or ():
        try:
            pumps = case.tables["pumps"]
            trips += matching(pumps, name if name in pumps.index else name.removeprefix("pumps.")).tolist()
        except BadValue as problem:
            reader.complain(problem.code, (*keys, "trip"), problem.text)
    if (control := read_control(case, entry, keys, reader)) is None:
        return None
    for action in control.actions:
        _check_action(action, reader)
    return replace(control, over=entry["over"] or 0.0, trips=tuple(trips))


def _check_action(action: Action, reader: Reader) -> None:
    target, keys = action.change.target, action.change.source or ()
    allowed = OPERATED.get(target.section, ("status",) * (target.section in LINK_KINDS))
    if len(target.fields) > 1 or target.fields[0] not in allowed:
        own = f"only their {listed([f'`{field}`' for field in allowed], last='or')}"
        others = "operate valves, pumps, demands, reservoirs and boundaries"
        text = f"of {target.section}, a control can set {own}" if allowed else f"a control can only {others}"
        reader.complain("cannot-combine", keys, f"cannot change during a surge: {text}", on_key=True)
    elif not (action.is_status or action.value is INVALID or type(action.value) is float):
        cure = "a ratio to the rated speed" if target.fields == ("speed",) else "one value, with no pattern"
        reader.complain("cannot-combine", keys, f"needs {cure} here")
