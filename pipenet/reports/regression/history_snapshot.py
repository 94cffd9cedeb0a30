"""The values of a simulation that are worth holding on to, by path."""

from pipenet.analysis.time.history import MOST_ELEMENTS_IN_FULL, History, total_targets
from pipenet.analysis.time.probes import values_at
from pipenet.case.model.paths import Target, Values
from pipenet.case.model.timed_paths import is_total, resolve_timed
from pipenet.case.questions.controls import time_text
from pipenet.components import LINK_KINDS
from pipenet.hydraulics.values import as_list
from pipenet.reports.regression.snapshot import FOUND, NEAR_ZERO, Snapshot, kept

MOST_TIMES = 200


def history_snapshot(history: History) -> Snapshot:
    """Every total, and the main results at reported times, as in "tanks.T1.depth at 6 h"."""
    case, record = history.case, history.record
    values: Snapshot = {FOUND + path: kept(value, 0.0) for path, value in history.found_values.items()}

    def keep(target: Target, found: Values, when: str) -> None:
        for place, value in enumerate(as_list(found)):
            if value is not None:
                values[target.path_of(place) + when] = kept(value, NEAR_ZERO.get(target.kind or "", 0.0))

    for target in total_targets(case):
        keep(target, record.totals.values(target), "")
    fields = [("tanks", "depth"), ("pumps", "flow")]
    if sum(map(len, case.tables.values())) <= MOST_ELEMENTS_IN_FULL:
        fields += [("junctions", "pressure"), *((section, "flow") for section in LINK_KINDS if section != "pumps")]
    targets = [resolve_timed(case, f"{section}.*.{field}") for section, field in fields if len(case.tables[section])]
    targets += (target for target in record.simulation.outputs if not is_total(target))
    *earlier, last = record.store.reported
    for number in (*earlier[:: -(-len(earlier) // MOST_TIMES) or 1], last):
        instant = record.store[number]
        # The last time moves with `until`, so it has a name that does not.
        when = " at end" if number == last else f" at {time_text(instant.time)}"
        for target in targets:
            keep(target, values_at(instant, target), when)
    return values
