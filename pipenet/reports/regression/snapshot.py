"""The values of a run or a simulation that are worth holding on to, by path."""

import re
from typing import TYPE_CHECKING

from pipenet.case.case import Case
from pipenet.case.model.paths import Target, Values
from pipenet.case.model.timed_paths import SURGE_RESULTS, TIMED_RESULTS, is_total, resolve_timed
from pipenet.case.questions.controls import time_text
from pipenet.components import COMPONENTS, LINK_KINDS
from pipenet.components.quality_fields import split_result
from pipenet.fields.records import flow_style
from pipenet.hydraulics.values import as_list

if TYPE_CHECKING:
    from pipenet.analysis.result import Result
    from pipenet.analysis.time.history import History
    from pipenet.analysis.time.timed_run import TimedRun

Snapshot = dict[str, float | str]
"""In SI units. A value that does not exist has no entry."""

FOUND, SURGE = "found.", "surge."
NEAR_ZERO = {"flow": 1e-10, "velocity": 1e-6, "head": 1e-6, "power": 1e-6, "ratio": 1e-6, "number": 1e-3}
NEAR_ZERO |= {"pressure": 1e-2, "pressure_difference": 1e-2}
NEAR_ZERO |= {"elevation": 1e-6, "volume": 1e-6, "energy": 1e-3, "time": 1e-3, "concentration": 1e-12}
"""By kind, the size under which a result is only what rounding left of zero."""
_WHEN = re.compile(r" at (?:end|(?:[0-9][0-9.e+-]* (?:h|min|s) ?)+)$")
_DIGITS = ".8g"
_MOST_TIMES = 200
# Every release has kept these wherever they exist. A baseline without one shows that the case then had no such value.
_ALWAYS_KEPT = {
    ("pumps", name) for name in ("efficiency", "shaft_power", "npsh_available", "npsh_margin", "daily_cost")
}
_ALWAYS_KEPT |= {("junctions", "emitter_flow"), ("junctions", "leakage_flow"), ("fittings", "velocity")}


def snapshot(result: "Result") -> Snapshot:
    values: Snapshot = {FOUND + path: _kept(value, 0.0) for path, value in result.found_values.items()}
    for section in COMPONENTS:
        if not len(result.case.tables[section]):
            continue
        state, outputs = result.solved.state(section), result.outputs(section)
        fields = {name: NEAR_ZERO.get(each.kind or "", 0.0) for name, each in outputs.items() if each.baseline}
        columns = [result.column(section, field).cells() for field in fields]
        for name, *row in zip(state.table.names, *columns, strict=True):
            for (field, least), value in zip(fields.items(), row, strict=True):
                if value is not None:
                    values[f"{section}.{name}.{field}"] = _kept(value, least)
    return values


def timed_snapshot(timed: "TimedRun") -> Snapshot:
    from pipenet.analysis.time.history import History

    return history_snapshot(timed) if isinstance(timed, History) else surge_snapshot(timed)


def surge_snapshot(surge: "TimedRun") -> Snapshot:
    """The extremes, as in "surge.pipes.main.highest_head". When and where a level peak falls is left out."""
    values: Snapshot = {FOUND + path: _kept(value, 0.0) for path, value in surge.found_values.items()}
    for target in (each for each in surge.total_targets() if not each.fields[0].endswith(("_time", "_distance"))):
        for place, value in enumerate(as_list(surge.total(target))):
            if value is not None:
                values[SURGE + target.path_of(place)] = _kept(value, NEAR_ZERO.get(target.kind or "", 0.0))
    return values


def history_snapshot(history: "History") -> Snapshot:
    """Every total, and the main results at reported times, as in "tanks.T1.depth at 6 h"."""
    from pipenet.analysis.time.history import MOST_ELEMENTS_IN_FULL, total_targets
    from pipenet.analysis.time.probes import values_at

    case, record = history.case, history.record
    values: Snapshot = {FOUND + path: _kept(value, 0.0) for path, value in history.found_values.items()}

    def keep(target: Target, found: Values, when: str) -> None:
        for place, value in enumerate(as_list(found)):
            if value is not None:
                values[target.path_of(place) + when] = _kept(value, NEAR_ZERO.get(target.kind or "", 0.0))

    for target in total_targets(case):
        keep(target, record.totals.values(target), "")
    fields = [("tanks", "depth"), ("pumps", "flow")]
    fields += [("tanks", each.field) for each in case.conditions.quality]
    if sum(map(len, case.tables.values())) <= MOST_ELEMENTS_IN_FULL:
        fields += [("junctions", each.field) for each in case.conditions.quality]
        fields += [("junctions", "pressure"), *((section, "flow") for section in LINK_KINDS if section != "pumps")]
    targets = [resolve_timed(case, f"{section}.*.{field}") for section, field in fields if len(case.tables[section])]
    targets += (target for target in record.simulation.outputs if not is_total(target))
    *earlier, last = record.store.reported
    for number in (*earlier[:: -(-len(earlier) // _MOST_TIMES) or 1], last):
        instant = record.store[number]
        # The last time moves with `until`, so it has a name that does not.
        when = " at end" if number == last else f" at {time_text(instant.time)}"
        for target in targets:
            keep(target, values_at(instant, target), when)
    return values


def without_newer_fields(now: Snapshot, stored: Snapshot) -> Snapshot:
    """Leaves out each field that no element of its section has in a stored snapshot, which may be older than it."""
    added = now.keys() - stored.keys()
    if not added:
        return now
    fields = set(map(_field_of, stored)) | _ALWAYS_KEPT
    elements = {parts(path)[0] for path in stored}
    newer = {path for path in added if _field_of(path) not in fields and parts(path)[0] in elements}
    return {path: value for path, value in now.items() if path not in newer or path.startswith(FOUND)}


def parts(path: str) -> tuple[str, str]:
    """The element and the field of one of a snapshot's paths, without any time."""
    return split_result(_WHEN.sub("", path) if " at " in path else path)


def _field_of(path: str) -> tuple[str, str]:
    return path.partition(".")[0], parts(path)[1]


def field_kinds(section: str) -> dict[str, str | None]:
    """The kind of quantity of each result that a snapshot may hold for a section."""
    if section == "surge":
        return {name: each.kind for results in SURGE_RESULTS.values() for name, each in results.items()}
    kinds = {name: each.kind for name, each in COMPONENTS[section].outputs.items()} if section in COMPONENTS else {}
    kinds |= {name: each.kind for name, each in TIMED_RESULTS.get(section, {}).items()}
    return kinds | {"depth": "elevation"} if section == "tanks" else kinds


_KINDS = {section: field_kinds(section) for section in (*COMPONENTS, "simulation", "surge")}


def kind_of(path: str, case: Case) -> str | None:
    """The kind of quantity at one of a snapshot's paths, if it is known to be one."""
    section, field = _field_of(path)
    if section in COMPONENTS and "." in field:
        return next((each.kind for each in case.conditions.quality if each.name == field.partition(".")[2]), None)
    if section in _KINDS:
        return _KINDS[section].get(field)
    return next((goal.varied.kind for goal in case.questions.goals if FOUND + goal.vary == path), None)


def _kept(value: object, least: float) -> float | str:
    if isinstance(value, float):
        return float(format(value, _DIGITS)) if abs(value) > least else 0.0
    return value if isinstance(value, str) else flow_style(value)
