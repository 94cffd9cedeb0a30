"""How far the answer of a written file is from that of its case, at time zero and over time."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from pipenet.analysis.run import run
from pipenet.analysis.time.record import RunRecord
from pipenet.arrays import Floats
from pipenet.case.case import Case
from pipenet.case.questions.controls import time_text
from pipenet.fields.reader import SI
from pipenet.hydraulics.system import SolvedSystem
from pipenet.messages import shortened
from pipenet.reports.epanet.job import Job
from pipenet.reports.epanet.sections import Names

_HEAD_SHARE, _LEAST_HEAD = 2e-4, 1e-4
_FLOW_SHARE, _LEAST_FLOW = 2e-3, 1e-8
_SWING_SHARE, _LEAST_DEPTH, _MOST_DEPTH = 0.02, 0.002, 0.03
_TOTAL_SHARE = 0.02


class Gap(NamedTuple):
    """The largest difference in one kind of result, in SI units."""

    name: str
    size: float
    matters: bool


def gaps(ours: SolvedSystem, theirs: SolvedSystem, node_ids: Names, link_ids: Names) -> tuple[Gap, Gap]:
    """In head and in flow. They matter past 0.02 % of the range of heads, and 0.2 % of the largest flow."""
    heads, flows = _heads(ours), _flows(ours)
    head_room = _LEAST_HEAD + _HEAD_SHARE * float(np.nanmax(ours.total_head) - np.nanmin(ours.total_head))
    flow_room = _LEAST_FLOW + _FLOW_SHARE * max(map(abs, flows.values()), default=0.0)
    return _largest(heads, _heads(theirs), node_ids, head_room), _largest(flows, _flows(theirs), link_ids, flow_room)


def _heads(solved: SolvedSystem) -> dict[str, float]:
    """Of the junctions that have one. Other heads are given, and not found."""
    if "junctions" not in solved.sections:
        return {}
    heads = _by_name(solved, "junctions", solved.solution.head)
    return {name: head for name, head in heads.items() if not math.isnan(head)}


def _flows(solved: SolvedSystem) -> dict[str, float]:
    sections = (_by_name(solved, section, solved.solution.flow) for section in solved.system.link_kinds)
    return {name: flow for section in sections for name, flow in section.items()}


def _by_name(solved: SolvedSystem, section: str, values: Floats) -> dict[str, float]:
    return dict(zip(solved.system.tables[section].names, values[solved.system.spans[section]].tolist(), strict=True))


def _largest(ours: dict[str, float], theirs: dict[str, float], ids: Names, room: float) -> Gap:
    if not ours:
        return Gap("", 0.0, False)
    sizes = np.nan_to_num([abs(theirs.get(ids[name], np.nan) - value) for name, value in ours.items()], nan=np.inf)
    worst = int(np.argmax(sizes))
    return Gap(list(ours)[worst], float(sizes[worst]), bool(sizes[worst] > room))


def record_of(case: Case, duration: float) -> RunRecord:
    """Of the case's simulation for so long, with its inputs as they stand. Raises CaseError."""
    values = {"simulation.duration": SI(duration)} if duration != case.block("simulation").duration else None
    return run(case, values, meets_goals=False, over_time="only").simulated().record


def gaps_over_time(job: Job, ours: RunRecord, written: Case) -> list[str]:
    """Phrases for what matters, from a run of the written file for as long as the case's own run lasts."""
    theirs = record_of(written, ours.totals.last.time)
    if theirs.problems and not ours.problems:
        return [theirs.problems[0].text.removesuffix(".")]
    return [*_depth_gap(job, ours, theirs), *(() if ours.problems else _total_gaps(job, ours, theirs))]


def _depth_gap(job: Job, ours: RunRecord, theirs: RunRecord) -> Iterator[str]:
    """It matters past 3 cm, or past 2 % of all that the level moves."""
    own, other = (
        {round(each.store.times[number]): each.store[number].depths for number in each.store.reported}
        for each in (ours, theirs)
    )
    times, names = sorted(own.keys() & other.keys()), job.case.tables["tanks"].names
    if not (times and len(names)):
        return
    sizes = np.abs([own[time] - other[time] for time in times])
    room = np.clip(_SWING_SHARE * (ours.totals.highest_depth - ours.totals.lowest_depth), _LEAST_DEPTH, _MOST_DEPTH)
    row, tank = divmod(int((sizes / room).argmax()), len(names))
    if sizes[row, tank] > room[tank]:
        size = job.case.report_units().show(sizes[row, tank], "elevation", 2)
        yield f"the level of tank {shortened(names[tank])} differs by {size} at {time_text(times[row])}"


def _total_gaps(job: Job, ours: RunRecord, theirs: RunRecord) -> Iterator[str]:
    """They matter past 2 % of the largest volume that a link passes, and of the pumps' energy."""
    show, (own, other) = job.case.report_units().show, map(_volumes, (ours, theirs))
    gap = _largest(own, other, job.link_ids, _LEAST_FLOW + _TOTAL_SHARE * max(map(abs, own.values()), default=0.0))
    if gap.matters:
        yield f"the volume through link {shortened(gap.name)} differs by {show(gap.size, 'volume', 2)}"
    energy, their_energy = (float(each.totals.energy.sum()) for each in (ours, theirs))
    if abs(their_energy - energy) > _TOTAL_SHARE * energy:
        yield f"the pumps use {show(their_energy, 'energy', 3)} in place of {show(energy, 'energy', 3)}"


def _volumes(record: RunRecord) -> dict[str, float]:
    system, passed = record.store.assembler.first, record.totals.passed
    names = (name for section in system.link_kinds for name in system.tables[section].names)
    return dict(zip(names, passed.tolist(), strict=True))
