"""Reading paths at an instant. The usual ones are read straight from its arrays."""

import numpy as np

from pipenet.analysis.time.instants import Instant
from pipenet.arrays import Floats
from pipenet.case.model.paths import Target, Values, input_values, is_quality
from pipenet.case.model.timed_paths import TimedTarget, is_derived, is_tank_level
from pipenet.components import COMPONENTS, LINK_KINDS
from pipenet.components.junctions import Junctions
from pipenet.components.sources import Tanks
from pipenet.fields.patterns import DAY, Varying
from pipenet.hydraulics.values import values_of


def depth_at(target: Target, tank: int, value: float, instant: Instant) -> float:
    """The depth at which a tank's depth, head or pressure has this value."""
    if target.fields[0] == "pressure":
        return value / instant.case.conditions.specific_weight
    return value - float(instant.assembler.tanks.elevation[tank]) if target.fields[0] == "head" else value


def junction_pressures(instant: Instant) -> Floats:
    assert instant.solution is not None
    head = instant.solution.head[instant.assembler.first.spans.get("junctions", slice(0, 0))]
    return Junctions(instant.case.tables["junctions"], instant.case.conditions).pressure_at(head)


def values_at(instant: Instant, target: Target) -> Values:
    """Not for totals, apart from the elapsed time and the volumes of links."""
    if is_quality(target) and instant.assembler.quality:
        return instant.assembler.quality.values(instant.time, target)
    column = _timed_column(instant, target) if isinstance(target, TimedTarget) else _quick_column(instant, target)
    if column is not None:
        return column.take(target.members)
    if target.is_output or is_derived(target):
        return values_of(instant.case, instant.solved, target)
    if (target.section, target.fields) == ("options", ("energy_price",)):
        return np.array([value_at(instant, instant.case.settings.values["options"]["energy_price"])])
    return input_values(instant.case, target)


def value_at(instant: Instant, value: float | None) -> float:
    if not isinstance(value, Varying):
        return np.nan if value is None else value
    factors = instant.assembler.factors
    now = factors.at(instant.since)
    return sum(base * (float(now[factors.index[each.name]]) if each else 1.0) for base, each, _ in value.terms)


def _quick_column(instant: Instant, target: Target) -> Floats | None:
    section, field, assembler, solution = target.section, target.fields[0], instant.assembler, instant.solution
    if is_tank_level(target):
        if field == "pressure":
            return Tanks(instant.case.tables[section], instant.case.conditions).pressure_at(instant.depths)
        return instant.depths if field == "depth" else assembler.tanks.component.head_at(instant.depths)
    if not target.is_output:
        is_number = section in COMPONENTS and len(target.fields) == 1 and field in instant.case.tables[section].numbers
        return assembler.numbers(instant, section, field) if is_number and not is_derived(target) else None
    assert solution is not None
    if section == "junctions" and field in ("head", "pressure"):
        return solution.head[assembler.first.spans[section]] if field == "head" else junction_pressures(instant)
    if section == "tanks" and field == "outflow":
        return -instant.inflows
    return solution.flow[assembler.first.spans[section]] if section in LINK_KINDS and field == "flow" else None


def _timed_column(instant: Instant, target: Target) -> Values:
    section, field, assembler = target.section, target.fields[0], instant.assembler
    if field == "set_status":
        return instant.statuses(section)
    if section in LINK_KINDS:
        passed = np.zeros(assembler.first.link_count) if instant.passed is None else instant.passed
        return passed[assembler.first.spans[section]]
    if field == "volume":
        return instant.volumes
    if section == "tanks":
        limit, sign = (assembler.tanks.max_volume, 1) if field == "fill_time" else (assembler.tanks.min_volume, -1)
        with np.errstate(all="ignore"):
            times = (limit - instant.volumes) / instant.inflows
        return np.where((sign * instant.inflows > 0) & np.isfinite(times), times, np.nan)
    if field == "demand":
        demands = assembler.numbers(instant, "junctions", "demand")
        return np.array([np.maximum(demands, 0).sum() * instant.case.conditions.demand_multiplier])
    return np.array(
        [instant.time if field == "elapsed" else (instant.time + instant.case.block("simulation").start) % DAY]
    )
