"""Carrying out a surge's controls: testing their conditions, and moving what they set."""

import math
from collections.abc import Iterator

import numpy as np

from pipenet.analysis.surge.network import SurgeNetwork
from pipenet.analysis.surge.readings import reading_of
from pipenet.analysis.surge.records import RAMP, THRESHOLD, Records
from pipenet.analysis.time.events import Event
from pipenet.analysis.triggers import Triggers
from pipenet.arrays import Flags
from pipenet.case.questions.controls import Action, Control, time_text, weakest_first
from pipenet.case.questions.expectations import slack
from pipenet.components import LINK_KINDS
from pipenet.components.base import filled, is_set_closed
from pipenet.components.junctions import Junctions

Cell = tuple[str, int, str]
"""A section, an element of it and a field."""
_COMMANDED = {"pumps": "speed", "valves": "opening"}


class Operator:
    """A control acts when its condition starts to hold, or a stronger one lets go. Its `else` does so in turn."""

    def __init__(self, network: SurgeNetwork) -> None:
        self.network, self.start = network, network.start
        self.controls = [self.start.plan.controls[at] for at in weakest_first(self.start.plan.controls, False)]
        conditions = [control.condition for control in self.controls]
        self._triggers = Triggers(conditions, lambda _, each: slack(each.target.kind, float(each.value)))
        self.thresholds = self._thresholds()
        self._waiting = sorted({moment.time for moment in self._triggers.moments}, reverse=True)
        self._ramps: dict[int, tuple[float, float, float, float, int]] = {}
        self._in_force: dict[Cell, Action] = {}
        self._inputs: dict[Cell, float] = {}
        """What the controls have set so far, with 1 for open and 0 for closed."""
        self.in_vain: dict[tuple[str, int], str] = {}
        """The links that a control has tried to open or move, with the other field that has kept each shut since."""
        self.events: list[Event] = []

    @property
    def next_time(self) -> float:
        return self._waiting[-1] if self._waiting else math.inf

    @property
    def ramps(self) -> Records:
        return np.array([*self._ramps.values()], RAMP)

    def _thresholds(self) -> Records:
        triggers = self._triggers
        thresholds = np.zeros(len(triggers.signs), THRESHOLD)
        thresholds["sign"], thresholds["bound"], first = triggers.signs, triggers.bounds, 0
        while first < len(thresholds):
            comparison = triggers.comparison(first)
            reading = reading_of(self.network, comparison.target)
            some, first = thresholds[first : first + len(reading.slots)], first + len(reading.slots)
            some["slot"], some["scale"], some["shift"] = reading[:3]
            some["is_absolute"] = reading.is_absolute or comparison.absolute
        return thresholds

    def act(self, time: float) -> None:
        """On the present state. `time` is that of the state, or of a moment that falls within the next step."""
        thresholds = self.thresholds
        values = thresholds["scale"] * self.network.state.all[thresholds["slot"]] + thresholds["shift"]
        thresholds["is_met"] = (
            thresholds["sign"] * np.where(thresholds["is_absolute"], np.abs(values), values) >= thresholds["bound"]
        )
        now = self._waiting.pop() if self.next_time <= time else None
        due = np.array([moment.time == now for moment in self._triggers.moments], bool)
        holding: Flags = self._triggers.holding(thresholds["is_met"], due) if self.controls else due
        winners: dict[Cell, tuple[Control, Action, bool]] = {}
        for control, holds in zip(self.controls, holding.tolist(), strict=True):
            for action in control.then if holds else control.otherwise:
                target = action.change.target
                cells = ((target.section, member, target.fields[0]) for member in target.members.tolist())
                winners |= dict.fromkeys(cells, (control, action, holds))
        for cell, (control, action, holds) in winners.items():
            if self._in_force.get(cell) is not action:
                self._set(cell, control, action, time, _cause(control, holds))
        self._in_force = {cell: action for cell, (_, action, _) in winners.items()}
        for control in (control for control, holds in zip(self.controls, holding, strict=True) if holds):
            for pump in control.trips:
                self._trip(pump, time, _cause(control, True))

    def _trip(self, pump: int, time: float, cause: str) -> None:
        index = self.network.lumped.places["pumps"][pump]
        link, slot = self.network.links[index], self.network.first_slot["value"] + index
        if link["trip_time"] == math.inf and time < link["shut_time"]:
            link["trip_time"] = time
            self._ramps.pop(slot, None)
            name = self.start.case.tables["pumps"].names[pump]
            self.events.append(Event(time, "pump", f"pumps.{name}", "tripped", cause))

    def _input(self, section: str, member: int, field: str) -> float:
        if (section, member, field) in self._inputs:
            return self._inputs[section, member, field]
        table = self.start.case.tables[section]
        if field == "status":
            return float(not is_set_closed(table)[member])
        if field == "speed" and table.numbers[field][member]:
            return float(self.start.solved.state("pumps").component.speed[member])
        return float(filled(table.numbers[field], 1.0)[member])

    def _set(self, cell: Cell, control: Control, action: Action, time: float, cause: str) -> None:
        (section, member, field), network = cell, self.network
        value = float(action.opens if action.is_status else action.value)
        is_tripped = (
            section == "pumps" and network.links[network.lumped.places[section][member]]["trip_time"] < math.inf
        )
        if self._inputs.get(cell) == value and not is_tripped:
            return
        self._inputs[cell] = value
        if section in _COMMANDED:
            self._note_if_in_vain(cell, value)
        for slot, new in self._moves(cell, value, time + control.over):
            old = self._value(slot, time)
            self._ramps[slot] = time, time + control.over, old, new, slot
        target = action.change.target
        path = f"{section}.{target.names[member]}.{field}"
        cause += f", over {time_text(control.over)}" * bool(control.over)
        self.events.append(Event(time, "control", path, action.value, cause, target.kind))

    def _note_if_in_vain(self, cell: Cell, value: float) -> None:
        section, member, _ = cell
        shutting = [each for each in ("status", _COMMANDED[section]) if not self._input(section, member, each)]
        if not shutting:
            self.in_vain.pop((section, member), None)
        elif value:
            self.in_vain[section, member] = shutting[0]

    def _value(self, slot: int, time: float) -> float:
        if slot not in self._ramps:
            return float(self.network.state.all[slot])
        start, end, old, new, _ = self._ramps[slot]
        return new if time >= end else old + (new - old) * (time - start) / (end - start)

    def _moves(self, cell: Cell, value: float, end: float) -> Iterator[tuple[int, float]]:
        """The entries of the state that a new value moves by the time `end`, and where to."""
        (section, member, field), network, system = cell, self.network, self.start.system
        first, state = network.first_slot, network.state
        if section in LINK_KINDS:
            index = int(network.lumped.places[section][member])
            link = network.links[index]
            if field == "setting":
                datum = system.nodes.datum[link["end" if link["holds"] > 0 else "start"]]
                yield (
                    first["setting"] + index,
                    value if link["is_limiter"] else datum + value / system.conditions.specific_weight,
                )
                return
            is_open = self._input(section, member, "status")
            if is_open:
                link["trip_time"], link["shut_time"] = math.inf, math.inf if value else link["shut_time"]
            else:
                link["shut_time"] = min(link["shut_time"], end)
                if link["trip_time"] < math.inf:
                    return  # With no power it cannot follow a ramp, so it coasts until it is shut.
            yield (
                first["value"] + index,
                is_open * (self._input(section, member, _COMMANDED[section]) if section in _COMMANDED else 1),
            )
            return
        node, component = system.spans[section].start + member, system.node_kinds[section]
        if isinstance(component, Junctions):
            if (orifice := network.lumped.places["demand"][member]) >= 0 and network.links[orifice]["upper"]:
                network.links[orifice]["upper"] = 0.0
                network.plain.orifice[node], state.held_demand[node] = 0.0, state.demand[node]
            yield first["held_demand"] + node, float(component.multiplied(np.array(value)))
        else:
            given = {
                name: np.array(self._input(section, member, name))
                for name in component.table.numbers.keys() & {"level", "pressure", "elevation"}
            }
            yield first["head"] + node, float(component.fixed_head(given))


def _cause(control: Control, holds: bool) -> str:
    return f"{'it is not so that ' * (not holds)}{control.condition.text} ({control.label})"
