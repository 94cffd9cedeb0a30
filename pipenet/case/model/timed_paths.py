"""The paths that only a simulation has: totals, and a few more values at each instant."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from pipenet.case.model.paths import Inputs, Target, matching, resolve
from pipenet.components import COMPONENTS, LINK_KINDS
from pipenet.fields.reader import Reader
from pipenet.fields.scalars import Keyword, Quantity
from pipenet.messages import BadValue, Finding, Keys, closest, shortened


class TimedResult(NamedTuple):
    kind: str | None
    """None for `open` or `closed`."""
    doc: str
    is_total: bool = True


_OF_LINKS = {
    "volume": TimedResult("volume", "What has passed from `from` to `to`, less what has passed back."),
    "set_status": TimedResult(None, "Its `status` as the case or a control set it, whatever the flow does.", False),
}
TIMED_RESULTS: dict[str, dict[str, TimedResult]] = dict.fromkeys(LINK_KINDS, _OF_LINKS) | {
    "pumps": {
        **_OF_LINKS,
        "energy": TimedResult("energy", "The energy that it has drawn."),
        "cost": TimedResult("number", "That energy at the price of each moment."),
        "run_time": TimedResult("time", "How long it has run."),
        "starts": TimedResult("number", "How often it has started. Being on from the outset is no start."),
    },
    "tanks": {
        "lowest_depth": TimedResult("elevation", "The least depth at any instant."),
        "highest_depth": TimedResult("elevation", "The greatest depth at any instant."),
        "spilled": TimedResult("volume", "What has overflowed."),
        "volume": TimedResult("volume", "What it holds.", False),
        "fill_time": TimedResult("time", "The time until it is full, if it goes on filling at this rate.", False),
        "drain_time": TimedResult("time", "The time until it is empty, if it goes on draining at this rate.", False),
    },
    "junctions": {
        "lowest_pressure": TimedResult("pressure", "The least pressure at any instant."),
        "highest_pressure": TimedResult("pressure", "The greatest pressure at any instant."),
        "leaked": TimedResult("volume", "What its `leakage` has lost."),
        "unmet": TimedResult("volume", "The demand that it did not get, for lack of pressure."),
    },
    "simulation": {
        "elapsed": TimedResult("time", "The time since time zero."),
        "energy": TimedResult("energy", "The energy of all pumps."),
        "cost": TimedResult("number", "The cost of all pumps, with the `demand_charge`."),
        "peak_power": TimedResult("power", "The most that the pumps have drawn together."),
        "leaked": TimedResult("volume", "What all leaks have lost."),
        "unmet": TimedResult("volume", "The demand that all junctions did not get."),
        "clock": TimedResult("time", "The time of day.", False),
        "demand": TimedResult("flow", "The sum of all demands, without inflows.", False),
    },
}


@dataclass(frozen=True, eq=False)
class TimedTarget(Target):
    is_total: bool


def is_total(target: Target) -> bool:
    return isinstance(target, TimedTarget) and target.is_total


def is_time(target: Target) -> bool:
    return target.section == "simulation" and target.fields[0] in ("elapsed", "clock")


def is_tank_level(target: Target) -> bool:
    return target.section == "tanks" and target.fields[0] in ("depth", "head", "pressure")


def is_derived(target: Target) -> bool:
    """Whether it is an input that may follow from others, as a bore does from a size."""
    return target.section in COMPONENTS and target.fields[0] in COMPONENTS[target.section].derived_inputs


def needs_solution(target: Target) -> bool:
    """Whether the value is only known once an instant is solved."""
    if isinstance(target, TimedTarget):
        return target.fields[0] in ("fill_time", "drain_time")
    return not is_tank_level(target) and (target.is_output or is_derived(target))


def resolve_timed(case: Inputs, path: str) -> Target:
    """As `resolve`, with the paths of a simulation. Raises BadValue."""
    section, _, rest = str(path).strip().partition(".")
    name, _, field = rest.rpartition(".")
    known = TIMED_RESULTS.get(section, {})
    if field in known and bool(name) != (section == "simulation"):
        result = known[field]
        value_type = Quantity(result.kind) if result.kind else Keyword("open", "closed")
        if not name:
            return TimedTarget(section, (field,), np.zeros(1, np.intp), (), False, True, value_type, result.is_total)
        table = case.tables[section]
        members, many = matching(table, name), name not in table.index
        return TimedTarget(section, (field,), members, table.names, many, True, value_type, result.is_total)
    try:
        return resolve(case, path)
    except BadValue as problem:
        if "has no field" in problem.text and "Did you mean" not in problem.text and (near := closest(field, known)):
            raise BadValue(problem.code, f'has no field "{shortened(field)}". Did you mean "{near}"?') from None
        raise


def timed_target_at(case: Inputs, path: str, keys: Keys, reader: Reader) -> Target | None:
    """Resolve a path that is written at `keys`, as a key or as a value."""
    if reader.full:
        return None
    try:
        return resolve_timed(case, path)
    except BadValue as problem:
        reader.report(Finding("error", problem.code, f"{shortened(path, 120)} {problem.text}", keys, keys[-1] == path))
        return None
