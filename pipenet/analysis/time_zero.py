"""The links of a case that follows an EPANET file, once a change has moved what its controls do at time zero.

Reading such a file writes those controls' actions into the links. A new depth of a tank, a new start time or a new list
of controls must have the effect that it would have had in the file.
"""

from collections.abc import Mapping, Sequence
from itertools import compress
from typing import Any, NamedTuple
from weakref import WeakKeyDictionary

import numpy as np

from pipenet.analysis.controls import Order, orders_of
from pipenet.analysis.triggers import Triggers
from pipenet.arrays import Flags, Floats
from pipenet.case.case import Case
from pipenet.case.format.simulation import TIMED_CONTROL
from pipenet.case.model.changes import as_map
from pipenet.case.model.paths import Target
from pipenet.case.model.timed_paths import is_tank_level, is_time
from pipenet.case.origin import ANY_NAME, Origin
from pipenet.case.questions.controls import Control, Moment, ValueCondition, read_control
from pipenet.case.questions.expectations import slack
from pipenet.case.questions.simulation import KEYS, Simulation, is_from_epanet
from pipenet.components import COMPONENTS, LINK_KINDS
from pipenet.fields.patterns import DAY, Clock
from pipenet.fields.reader import INVALID
from pipenet.files.document import AppliedControls, Document
from pipenet.messages import Finding, Keys, listed

_SOURCE = (*KEYS, "controls")
_DECIDING = {("tanks", "depth"), ("simulation", "start"), _SOURCE}
Link = tuple[str, str]
"""A section and a name."""
Acts = dict[Link, list[Order]]


class _Switches(NamedTuple):
    """The plain controls on a tank's depth or on the time."""

    controls: Sequence[Control]
    triggers: Triggers

    def holding(self, depths: Floats, start: float) -> Flags:
        def read(target: Target) -> Floats:
            return np.array([start * (target.fields == ("clock",))]) if is_time(target) else depths[target.members]

        due = [each.time == (start % DAY if each.is_daily else 0) for each in self.triggers.moments]
        return self.triggers.holding(self.triggers.gaps(read) >= 0, np.array(due, dtype=bool))

    def acts(self, holding: Flags) -> Acts:
        acts: Acts = {}
        for control in compress(self.controls, holding):
            for order in orders_of(control, (each for each in control.then if not each.is_idle)):
                if (target := order.action.change.target).section in LINK_KINDS and len(target.fields) == 1:
                    acts.setdefault((target.section, target.names[order.cell[1]]), []).append(order)
        return acts


_switches: WeakKeyDictionary[Simulation, _Switches] = WeakKeyDictionary()
"""The cases of a study or a search share their simulation, so its controls are read once for them all."""


def at_time_zero(case: Case) -> Case:
    """The case with its links as its file's controls now set them, and any `frozen_links`. Raises CaseError."""
    simulation, file = case.block("simulation"), _file_of(case.origin)
    if not (simulation and file and _may_differ(case.origin)):
        return case
    entries, applied = case.as_written("simulation").get("controls"), file.parts["simulation"].get("controls")
    switches, as_read, set_here = _switches_of(case), _state_in(file, case), _set_here(case.origin)
    before, now = switches.holding(*as_read), switches.holding(case.tables["tanks"].numbers["depth"], simulation.start)
    links = {*switches.acts(before != now), *set_here}
    if entries == applied:
        earlier = switches.acts(before) if links else {}
    else:
        replaced = _read_switches(case, applied)
        earlier = replaced.acts(replaced.holding(*as_read))
        links |= earlier.keys()
    if not links:
        return case
    acts, values, frozen = switches.acts(now), dict[str, Any](), list[Link]()
    overwritten = applied.overwritten if isinstance(applied, AppliedControls) else {}
    for link in sorted(links):
        fields = {name: _in_file(file, link).get(name) for name in set_here.get(link, ())}
        fields |= overwritten.get(link, {})
        fields |= {order.cell[2][0]: order.action.change.value for order in acts.get(link, ())}
        is_given = {name: _is_given(case, file, link, name) for name in (*fields, "status")}
        is_lost = link in earlier and link not in acts and link not in overwritten
        if is_given["status"] is None or (is_lost and not is_given["status"]):
            frozen.append(link)
        values |= {".".join([*link, name]): value for name, value in fields.items() if is_given[name] is False}
    case = case.changed(values, _SOURCE)
    if frozen:
        text = (
            "other controls now hold at time zero than in the EPANET file, but the state of "
            f"{listed(['.'.join(link) for link in frozen], 5)} is as it was. Set the `status` of each by its name, "
            "with any speed or setting, or make the change in the .inp file."
        )
        case.findings.append(Finding("warning", "epanet-frozen", text, frozen[0], True))
    return case


def frozen_links(case: Case) -> list[Finding]:
    """The warning of `at_time_zero` on links that it could not set, which a further change of the case drops."""
    return [finding for finding in case.findings if finding.code == "epanet-frozen"]


def decides_time_zero(case: Case, target: Target) -> bool:
    """Whether a number is the depth of a tank that such a control watches."""
    if target.section not in ("tanks", "parameters") or not (case.block("simulation") and _file_of(case.origin)):
        return False
    cells = case.model.cells_of(target) or ()
    if not (depths := [each.members for section, each in cells if (section, each.field) == ("tanks", "depth")]):
        return False
    triggers = _switches_of(case).triggers
    return bool(np.isin(np.concatenate(depths), triggers.members[triggers.on(is_tank_level)]).any())


def levels_met(case: Case, target: Target, depths: Floats) -> Flags:
    """For each row of depths of these tanks, which of the controls' levels it meets."""
    triggers = _switches_of(case).triggers
    places, columns = np.nonzero((triggers.members[:, None] == target.members) & triggers.on(is_tank_level)[:, None])
    depths = np.broadcast_to(depths, (len(depths), len(target.members)))
    return np.asarray(triggers.signs[places] * depths[:, columns] >= triggers.bounds[places])


def _switches_of(case: Case) -> _Switches:
    if (simulation := case.block("simulation")) not in _switches:
        _switches[simulation] = _read_switches(case, case.as_written("simulation").get("controls"))
    return _switches[simulation]


def _file_of(origin: Origin) -> Document | None:
    """The EPANET file, or the conversion of one, that the case builds on."""
    first = origin.layers[origin.libraries]
    return first if is_from_epanet(first.parts) else None


def _may_differ(origin: Origin) -> bool:
    """A quick test, so that other changes cost nothing."""
    return any((keys[0], keys[-1]) in _DECIDING for keys in origin.moved) or any(
        "tanks" in layer.parts or not as_map(layer.parts.get("simulation")).keys().isdisjoint(("start", "controls"))
        for layer in origin.layers[origin.libraries + 1 :]
    )


def _read_switches(case: Case, entries: Sequence[Any] | None) -> _Switches:
    """A fault in a control is for a simulation to tell of."""
    controls = []
    for index, raw in enumerate(entries if isinstance(entries, list) else ()):
        if "all" not in as_map(raw):
            reader, keys = case.reader(), (*_SOURCE, index)
            entry = reader.read(TIMED_CONTROL, raw, keys)
            if entry is not INVALID and (control := read_control(case, entry, keys, reader)) and _is_switch(control):
                controls.append(control)
    conditions = [control.condition for control in controls]
    return _Switches(controls, Triggers(conditions, lambda _, each: slack(each.target.kind, float(each.value))))


def _is_switch(control: Control) -> bool:
    if isinstance(condition := control.condition, ValueCondition):
        target = condition.target
        return not control.is_rule and (is_time(target) or (target.section, *target.fields) == ("tanks", "depth"))
    return not control.is_rule and isinstance(condition, Moment)


def _state_in(file: Document, case: Case) -> tuple[Floats, float]:
    """The file's own depths for the case's tanks, and its start time."""
    reader, field = case.reader(), COMPONENTS["tanks"].record.fields["depth"]
    written = (_in_file(file, ("tanks", name)).get("depth") for name in case.tables["tanks"].names)
    depths = [INVALID if raw is None else reader.read(field.type, raw, ()) for raw in written]
    start = reader.read(Clock(), file.parts["simulation"].get("start") or "00:00", ())
    return np.array([np.nan if each is INVALID else each for each in depths]), np.nan if start is INVALID else start


def _in_file(document: Document, element: tuple[str, str]) -> Mapping[str, Any]:
    section = document.parts.get(element[0]) or {}
    return as_map(section[element[1]]) if element[1] in section else {}


def _is_from_here(source: Keys | None) -> bool:
    return source is not None and source[:-1] == _SOURCE


def _set_here(origin: Origin) -> dict[Link, list[str]]:
    """The fields that `at_time_zero` has set in a case that this one comes from."""
    fields: dict[Link, list[str]] = {}
    for keys, source in origin.moved.items():
        if _is_from_here(source) and keys[0] in LINK_KINDS:
            fields.setdefault((str(keys[0]), str(keys[1])), []).append(str(keys[2]))
    return fields


def _is_given(case: Case, file: Document, link: Link, field: str) -> bool | None:
    """Whether the case has a value of its own for a link's field. None if a `*` may or may not have given it."""
    origin = case.origin
    if (*link, field) in origin.moved:
        return not _is_from_here(origin.moved[*link, field])
    if any(field in _in_file(layer, link) for layer in origin.layers[origin.libraries + 1 :]):
        return True
    if (link[0], ANY_NAME, field) not in origin.moved:
        return False
    value = as_map(case.as_written(link[0])[link[1]]).get(field)
    return value is not None and (value != _in_file(file, link).get(field) or None)
