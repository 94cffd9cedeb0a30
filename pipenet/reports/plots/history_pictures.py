"""Each plot over time with its subject chosen and checked. They raise CaseError if there is nothing to show."""

from collections.abc import Iterator, Sequence
from functools import partial

import numpy as np

from pipenet.analysis.time.history import History
from pipenet.case.model.paths import Target
from pipenet.case.model.report_units import ReportUnits
from pipenet.case.model.timed_paths import is_total, resolve_timed
from pipenet.components import LINK_KINDS, NODE_KINDS
from pipenet.messages import BadValue, shortened
from pipenet.reports.explain.selection import named, refusal
from pipenet.reports.explain.wiring import Wiring
from pipenet.reports.plots import style
from pipenet.reports.plots.over_time import MOST_PUMPS, Trace, draw_over_time, draw_pump_runs, of_members
from pipenet.reports.plots.pictures import Picture

_HEIGHT = 2.8
_MOST_OF_A_SOURCE = 2


def levels(history: History, units: ReportUnits, names: Sequence[str] = ()) -> Picture:
    traces = _chosen(history, names or ["tanks.*"], ["tanks"], "depth", "tank")
    return _picture(history, traces, "Tank levels", "depth", units, "Depths are from each tank's floor.")


def flows(history: History, units: ReportUnits, names: Sequence[str] = ()) -> Picture:
    if names:
        traces = _chosen(history, names, list(LINK_KINDS), "flow", "link")
        return _picture(history, traces, "Flows", "flow", units, "A flow is positive from `from` to `to`.")
    caption = "A source's flow is positive into the network, so a tank's is negative while it fills."
    return _picture(history, list(_supply_and_demand(history)), "Supply and demand", "flow", units, caption)


def pressures(history: History, units: ReportUnits, names: Sequence[str] = ()) -> Picture:
    traces = _chosen(history, names or ["junctions.*"], list(NODE_KINDS), "pressure", "node" if names else "junction")
    return _picture(history, traces, "Pressures" if names else "Junction pressures", "pressure", units, "")


def pump_runs(history: History, _units: ReportUnits, names: Sequence[str] = ()) -> Picture:
    (trace,) = _chosen(history, names or ["pumps.*"], ["pumps"], "flow", "pump")
    pumps = trace.target.members.tolist()
    return Picture(partial(draw_pump_runs, history=history, pumps=pumps), 0.9 + 0.22 * min(len(pumps), MOST_PUMPS))


def of_path(history: History, units: ReportUnits, path: str) -> Picture:
    target = _target(history, path)
    if target.kind is None or is_total(target):
        raise refusal(history.case, "nothing-to-plot", f"{shortened(path, 120)} is not a number that changes over time")
    return _picture(history, [Trace(target)], style.literal(path), target.fields[-1].replace("_", " "), units, "")


def _picture(
    history: History, traces: Sequence[Trace], title: str, quantity: str, units: ReportUnits, caption: str
) -> Picture:
    draw = partial(draw_over_time, history=history, traces=traces, title=title, quantity=quantity, units=units)
    return Picture(lambda ax: f"{caption} {draw(ax)}".strip().replace("`", "") or f"{title} at every step.", _HEIGHT)


def _target(history: History, path: str) -> Target:
    if not len(history.record.store):
        raise refusal(history.case, "nothing-to-plot", "the simulation has no solution even at its start")
    try:
        return resolve_timed(history.case, path)
    except BadValue as problem:
        raise refusal(history.case, problem.code, f"{shortened(path, 120)} {problem.text}") from None


def _chosen(history: History, names: Sequence[str], sections: Sequence[str], field: str, noun: str) -> list[Trace]:
    case, wiring = history.case, Wiring(history.case)
    if not any(len(case.tables[section]) for section in sections) or (
        names[0].endswith(".*") and not len(case.tables.get(names[0][:-2], "."))
    ):
        raise refusal(case, "nothing-to-plot", f"the case has no {noun}s")
    members: dict[str, dict[int, None]] = {}
    for name in names:
        chosen = named(wiring, name)
        places = [*map(wiring.nodes.place, chosen.nodes), *map(wiring.links.place, chosen.links)]
        if not (places := [(section, index) for section, index in places if section in sections]):
            raise refusal(case, "unknown-element", f'"{shortened(name)}" is not a {noun}')
        for section, index in places:
            members.setdefault(section, {})[index] = None
    return [
        Trace(of_members(_target(history, f"{section}.*.{field}"), list(each))) for section, each in members.items()
    ]


def _supply_and_demand(history: History) -> Iterator[Trace]:
    tables = history.case.tables
    if len(tables["junctions"]):
        for field, label in (("demand", "demand"), ("emitter_flow", "emitters"), ("leakage_flow", "leaks")):
            source = field.removesuffix("_flow")
            is_used = tables["junctions"].labels[source].given if source in tables["junctions"].labels else False
            if np.any(is_used) or (field == "demand" and tables["junctions"].numbers["demand"].any()):
                yield Trace(_target(history, f"junctions.*.{field}"), label)
    for section in ("reservoirs", "boundaries", "tanks"):
        if count := len(tables[section]):
            is_summed = count > (1 if section == "boundaries" else _MOST_OF_A_SOURCE)
            yield Trace(_target(history, f"{section}.*.outflow"), f"all {section}" * is_summed)
