"""The paths that only a run over time has: totals, and values at each instant."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from pipenet.case.model.paths import Inputs, Target, matching, quality_target, resolve
from pipenet.components import COMPONENTS, LINK_KINDS, NODE_KINDS
from pipenet.components.quality_fields import EXTREME_PREFIXES
from pipenet.fields.reader import Reader
from pipenet.fields.scalars import Keyword, Quantity
from pipenet.messages import BadValue, Finding, Keys, closest, listed, shortened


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


_SURGE_OF_NODES = {
    "head": TimedResult("head", "Its head.", False),
    "pressure": TimedResult("pressure", "Its pressure.", False),
}
_SURGE_OF_LINKS = {
    "flow": TimedResult("flow", "Its flow. That of a pipe is the mean of those at its ends.", False),
    "highest_flow": TimedResult("flow", "The highest of its flows."),
    "lowest_flow": TimedResult("flow", "The lowest, which is negative if the flow runs back."),
}
EXTREMES = ("highest_head", "lowest_head", "highest_pressure", "lowest_pressure")
_EXTREMES = {
    name + suffix: TimedResult(kind or name.partition("_")[2], doc.format(name.replace("_", " ")))
    for name in EXTREMES
    for suffix, kind, doc in (("", "", "The {} at any instant."), ("_time", "time", "When it first has its {}."))
}
_OF_VESSELS = {
    "gas_volume": TimedResult("volume", "The gas in its vessel.", False),
    "largest_gas_volume": TimedResult("volume", "The most that this gas expands to."),
    "smallest_gas_volume": TimedResult("volume", "The least that it is squeezed to."),
}
_SURGE_OF_SOURCES = _SURGE_OF_NODES | _EXTREMES | {"outflow": TimedResult("flow", "Flow into the network.", False)}
SURGE_RESULTS: dict[str, dict[str, TimedResult]] = {
    **dict.fromkeys(NODE_KINDS, _SURGE_OF_SOURCES),
    **dict.fromkeys(LINK_KINDS, _SURGE_OF_LINKS),
    "tanks": _SURGE_OF_SOURCES | _OF_VESSELS,
    "junctions": {
        **_SURGE_OF_NODES,
        **_EXTREMES,
        "demand": TimedResult("flow", "The demand that it draws.", False),
        "cavity": TimedResult("volume", "The vapor, and the air from its air valve, that it holds.", False),
        "largest_cavity": TimedResult("volume", "The most of those that it holds."),
        **_OF_VESSELS,
        "level": TimedResult("elevation", "The level in its surge tank.", False),
        "highest_level": TimedResult("elevation", "The highest of that level."),
        "lowest_level": TimedResult("elevation", "The lowest of that level."),
    },
    "pipes": {
        **_EXTREMES,
        **{f"{name}_distance": TimedResult("length", "How far from its `from` end that is.") for name in EXTREMES},
        "largest_cavity": TimedResult("volume", "The most vapor that it holds at once, between its ends."),
        "wave_speed": TimedResult("velocity", "Its wave speed, as given or as it follows from the wall."),
        **_SURGE_OF_LINKS,
        "from_flow": TimedResult("flow", "The flow at its `from` end.", False),
        "to_flow": TimedResult("flow", "The flow at its `to` end.", False),
        "velocity": TimedResult("velocity", "The size of its `flow`, over its area.", False),
    },
    "pumps": {
        **_SURGE_OF_LINKS,
        "speed": TimedResult("ratio", "Its speed as a ratio to the rated one. It is negative backwards.", False),
        "highest_speed": TimedResult("ratio", "The highest of its speeds."),
        "lowest_speed": TimedResult("ratio", "The lowest of its speeds."),
    },
    "valves": _SURGE_OF_LINKS | {"opening": TimedResult("ratio", "How far it is open.", False)},
    "surge": {"elapsed": TimedResult("time", "The time since the start.", False)},
}
RESULTS_BY_BLOCK = {"simulation": TIMED_RESULTS, "surge": SURGE_RESULTS}


@dataclass(frozen=True, eq=False)
class TimedTarget(Target):
    is_total: bool
    block: str = "simulation"
    """The run that it is a result of."""
    names_block: bool = False
    """Whether its path starts with that run's name, to tell it from the other run's."""

    def path_of(self, position: int) -> str:
        return f"{self.block}." * self.names_block + super().path_of(position)


def is_total(target: Target) -> bool:
    return isinstance(target, TimedTarget) and target.is_total


def blocks_of(targets: Iterable[Target]) -> set[str]:
    """The runs over time that some of these are totals of."""
    return {target.block for target in targets if isinstance(target, TimedTarget) and target.is_total}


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


def result_of(case: Inputs, path: str, block: str) -> TimedTarget | None:
    """The path as one of those that this kind of run adds, if it is one. Raises BadValue."""
    section, _, rest = str(path).strip().partition(".")
    for prefix in EXTREME_PREFIXES if block == "simulation" and section in COMPONENTS else ():
        if of := quality_target(case, section, rest, prefix):
            return TimedTarget(section, of.fields, of.members, of.names, of.many, True, of.type, True)
    name, _, field = rest.rpartition(".")
    result = RESULTS_BY_BLOCK[block].get(section, {}).get(field)
    if result is None or bool(name) == (section == block):
        return None
    value_type = Quantity(result.kind) if result.kind else Keyword("open", "closed")
    if not name:
        return TimedTarget(section, (field,), np.zeros(1, np.intp), (), False, True, value_type, result.is_total, block)
    table = case.tables[section]
    if name not in table.index and name.rpartition(".")[2] in COMPONENTS[section].record.fields and "." in name:
        return None  # It is a part of a field, as in junctions.J.air_vessel.gas_volume.
    members, many = matching(table, name), name not in table.index
    if block == "surge" and many and (device := device_of(section, field)):
        members = having if (having := members[table.labels[device].given[members]]).size else members
    return TimedTarget(section, (field,), members, table.names, many, True, value_type, result.is_total, block)


def device_of(section: str, field: str) -> str:
    """The field that a node must have for this result of a surge, if any."""
    if field in _OF_VESSELS:
        return "air_vessel" if section == "junctions" else "gas_cushion"
    return "surge_tank" if field.endswith("level") else ""


def resolve_surge(case: Inputs, path: str) -> TimedTarget:
    """A surge run has results of its own, and no others. Raises BadValue."""
    if target := result_of(case, path, "surge"):
        return target
    section, _, rest = str(path).strip().partition(".")
    if section not in SURGE_RESULTS or (section != "surge" and "." not in rest):
        if section != "simulation":
            resolve(case, path)
        raise BadValue("unknown-path", "is no result of a surge run, which has those of nodes and links")
    field, known = rest.rpartition(".")[2], SURGE_RESULTS[section]
    main = [f"`{name}`" for name in known if not name.endswith(("_time", "_distance"))]
    offer = f'Did you mean "{near}"?' if (near := closest(field, known)) else f"It has {listed(main, len(main))}."
    raise BadValue("unknown-path", f'has no result "{shortened(field)}" in a surge run. {offer}')


def resolve_total(case: Inputs, path: str) -> Target:
    """As `resolve_timed`, for a goal or a study, which may mean a total of either run. Raises BadValue."""
    path = str(path).strip()
    block, _, rest = path.partition(".")
    if block in RESULTS_BY_BLOCK and rest.partition(".")[0] in COMPONENTS:
        target = resolve_surge(case, rest) if block == "surge" else resolve_timed(case, rest)
        if not (isinstance(target, TimedTarget) and target.is_total):
            raise BadValue("unknown-path", f"is no total of the {block}, but a value at each instant")
        return replace(target, names_block=True)
    of_surge = result_of(case, path, "surge")
    if not (of_surge and of_surge.is_total):
        return resolve_timed(case, path)
    if of_surge.fields == ("wave_speed",):
        return of_surge if "surge" in case.timed_blocks else resolve(case, path)
    if (of_simulation := result_of(case, path, "simulation")) and len(case.timed_blocks) > 1:
        text = f"is a result of both the simulation and the surge. Write `simulation.{path}` or `surge.{path}`."
        raise BadValue("ambiguous-path", text)
    return of_simulation if of_simulation and "surge" not in case.timed_blocks else of_surge


def resolve_timed(case: Inputs, path: str) -> Target:
    """As `resolve`, with the paths of a simulation. Raises BadValue."""
    if target := result_of(case, path, "simulation"):
        return target
    field, known = str(path).strip().rpartition(".")[2], TIMED_RESULTS.get(str(path).strip().partition(".")[0], {})
    try:
        return resolve(case, path)
    except BadValue as problem:
        if "has no field" in problem.text and result_of(case, path, "surge"):
            text = "is a result of a surge, which only `surge.expect`, a goal or a study can ask for"
            raise BadValue("cannot-combine", text) from None
        if "has no field" in problem.text and "Did you mean" not in problem.text and (near := closest(field, known)):
            raise BadValue(problem.code, f'has no field "{shortened(field)}". Did you mean "{near}"?') from None
        raise


_RESOLVERS: dict[object, Callable[[Inputs, str], Target]] = {
    "surge": resolve_surge,
    "find": resolve_total,
    "study": resolve_total,
}


def timed_target_at(case: Inputs, path: str, keys: Keys, reader: Reader) -> Target | None:
    """Resolve a path that is written at `keys`, as a key or as a value. The block that it is in says what it means."""
    if reader.full:
        return None
    try:
        return _RESOLVERS.get(keys[0], resolve_timed)(case, path)
    except BadValue as problem:
        reader.report(Finding("error", problem.code, f"{shortened(path, 120)} {problem.text}", keys, keys[-1] == path))
        return None
