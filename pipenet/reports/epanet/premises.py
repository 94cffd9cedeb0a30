"""A simulation's conditions as the premises of EPANET's rules."""

from dataclasses import replace
from itertools import product

import numpy as np

from pipenet.case.model.changes import Change
from pipenet.case.questions.controls import Combination, Condition, Moment, ValueCondition
from pipenet.components import LINK_KINDS
from pipenet.components.valves import Valves
from pipenet.fields.reader import SI
from pipenet.fields.table import Labels
from pipenet.files.epanet.rules import OPPOSITES, TIME_RELATIONS, VALUE_RELATIONS
from pipenet.files.epanet.timed_controls import clock_field
from pipenet.reports.epanet.job import Job
from pipenet.reports.epanet.sections import Word
from pipenet.reports.epanet.valves import KINDS, valve_action

MOST_CLAUSES = 200
Premise = tuple[Word, ...]
Clauses = list[list[Premise]]
"""All must hold, each by any of its premises. That is the one form that a rule has."""
_VALUE_SIGNS, _TIME_SIGNS = ({name: sign for sign, name in each.items()} for each in (VALUE_RELATIONS, TIME_RELATIONS))
_SETTINGS = ("setting", "k", "opening")


class Inexpressible(Exception):
    """Its argument says why, as a sentence."""


def clauses_of(job: Job, condition: Condition, valve_kinds: dict[int, str]) -> Clauses:
    """Raises Inexpressible."""
    if isinstance(condition, Moment):
        return [[("SYSTEM", "CLOCKTIME" if condition.is_daily else "TIME", "=", clock_field(round(condition.time)))]]
    if isinstance(condition, ValueCondition):
        return [[_premise(job, condition, member, valve_kinds) for member in condition.target.members.tolist()]]
    parts = [clauses_of(job, part, valve_kinds) for part in condition.parts if not _is_implied(part, condition)]
    if condition.needs_all:
        return [clause for part in parts for clause in part]
    if np.prod([float(len(part)) for part in parts]) > MOST_CLAUSES:
        raise Inexpressible("EPANET's rules cannot nest conditions this deeply. Split the control.")
    return [[premise for clause in choice for premise in clause] for choice in product(*parts)]


def _is_implied(part: Condition, whole: Combination) -> bool:
    """In EPANET no condition on a valve's setting holds while the valve is set to be closed."""
    if not (whole.needs_all and isinstance(part, ValueCondition) and part.target.section == "valves"):
        return False
    others = (each.target for each in whole.parts if isinstance(each, ValueCondition))
    return (part.target.fields, part.relation, part.value) == (("set_status",), "is", "open") and any(
        each.fields[0] in _SETTINGS and each.path_of(0).rpartition(".")[0] == part.target.path_of(0).rpartition(".")[0]
        for each in others
    )


def _premise(job: Job, condition: ValueCondition, member: int, valve_kinds: dict[int, str]) -> Premise:
    section, field, relation = condition.target.section, condition.target.fields[-1], condition.relation
    if section in LINK_KINDS:
        kind = (
            (valve_kinds.get(member) or KINDS[job.case.tables[section].labels["type"][member]])
            if section == "valves"
            else ""
        )
        return "LINK", job.link(section, member)[0], *_of_link(job, condition, member, kind)
    value, length, flow = float(condition.value), job.units.length.size, job.units.flow.size
    if section == "simulation" and field in ("elapsed", "clock"):
        return "SYSTEM", "TIME" if field == "elapsed" else "CLOCKTIME", _TIME_SIGNS[relation], clock_field(round(value))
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


def _of_link(job: Job, condition: ValueCondition, member: int, kind: str) -> Premise:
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
