"""A case's controls as EPANET's simple controls, which set one link by the pressure at one junction."""

import math
from typing import NamedTuple

from pipenet.case.case import Case
from pipenet.case.model.paths import resolve
from pipenet.case.questions.expectations import slack
from pipenet.case.questions.questions import Control
from pipenet.components.valves import Valves
from pipenet.reports.epanet.job import Job
from pipenet.reports.epanet.pipes import has_check_valve
from pipenet.reports.epanet.sections import Word
from pipenet.reports.epanet.valves import KINDS, valve_action

SETTABLE = {
    "pipes": {"status"},
    "pumps": {"status", "speed"},
    "valves": {"status", "type", "setting", "k", "cv", "kv", "opening", "characteristic"},
}


class _Change(NamedTuple):
    number: int
    section: str
    member: int
    after: Case


def write_controls(job: Job, timed_kinds: dict[int, str]) -> dict[int, str]:
    """Returns EPANET's kind for each valve that a control changes, which may be one that only the control shows.

    `timed_kinds` has those that the controls of the simulation call for.
    """
    controls = job.case.questions.controls
    changes = [change for number, control in enumerate(controls) for change in _changes(job, number, control)]
    kinds = {member: {kind} for member, kind in timed_kinds.items()}
    for change in changes:
        if change.section == "valves":
            types = (case.tables["valves"].labels["type"][change.member] for case in (job.case, change.after))
            kinds.setdefault(change.member, set()).update(KINDS[name] for name in types)
    chosen = {member: min(found - {"TCV"}, default="TCV") for member, found in kinds.items()}
    for change in changes:
        control, action = controls[change.number], _action(job, change, chosen)
        if action is None or (change.section == "valves" and len(kinds[change.member] - {"TCV"}) > 1):
            text = "EPANET cannot control a check valve, nor change a valve's kind or its loss when open."
            job.refuse("controls", change.number, text)
            continue
        side, level = ("ABOVE", control.low) if math.isfinite(control.low) else ("BELOW", control.high)
        # The level includes an allowance for rounding, and EPANET has its own.
        level += slack("pressure", level) * (1 if side == "ABOVE" else -1)
        threshold = round(job.pressure(level), 8)
        link = job.link(change.section, change.member)[0]
        for junction in control.watched.members.tolist():
            node = job.nodes[job.system.spans["junctions"].start + junction]
            job.sheet.add("CONTROLS", "LINK", link, action, "IF NODE", node, side, threshold)
    return chosen


def _changes(job: Job, number: int, control: Control) -> list[_Change]:
    targets = [resolve(job.case, path, inputs_only=True) for path in control.changes]
    if (control.watched.section, control.watched.fields) != ("junctions", ("pressure",)):
        job.refuse("controls", number, "EPANET's controls can watch a junction's pressure, but no other result.")
        return []
    if not all(target.fields[-1] in SETTABLE.get(target.section, ()) for target in targets):
        job.refuse("controls", number, "EPANET's controls set only a pipe's status, a pump's speed or a valve's state.")
        return []
    after = job.case.changed(control.changes, (*control.keys, "set"))
    links = dict.fromkeys((target.section, member) for target in targets for member in target.members.tolist())
    return [_Change(number, section, member, after) for section, member in links]


def _action(job: Job, change: _Change, kinds: dict[int, str]) -> Word | None:
    """None if EPANET has no action that does this."""
    member, table = change.member, change.after.tables[change.section]
    is_closed = table.labels["status"][member] == "closed"
    if change.section == "pumps":
        return "CLOSED" if is_closed else float(table.numbers["speed"][member])
    if change.section == "pipes":
        return None if has_check_valve(job)[member] else "CLOSED" if is_closed else "OPEN"
    valves, kind = Valves(table, job.system.conditions, job.system.nodes), kinds[member]
    action = valve_action(job, valves, member, kind)
    keeps_loss = valves.law.resistance[member] == job.component("valves").law.resistance[member]
    return action if kind == "TCV" or (kind != "CV" and (keeps_loss or action == "CLOSED")) else None
