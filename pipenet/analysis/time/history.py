"""A simulated case: its results, its totals and what it has to warn of."""

from bisect import bisect_right
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pipenet.analysis.result import Result
from pipenet.analysis.time.events import Event
from pipenet.analysis.time.goals import departures
from pipenet.analysis.time.instants import Instant
from pipenet.analysis.time.probes import values_at
from pipenet.analysis.time.record import RunRecord
from pipenet.analysis.time.run import run_through
from pipenet.analysis.time.timed_run import TimedRun
from pipenet.analysis.time.totals import absent_totals
from pipenet.analysis.time.triggers import TIME_ROUNDING
from pipenet.arrays import Flags, Floats
from pipenet.case.case import Case
from pipenet.case.model.changes import Change
from pipenet.case.model.paths import Target, Values, is_quality
from pipenet.case.model.report_units import ReportUnits
from pipenet.case.model.timed_paths import TIMED_RESULTS, TimedTarget, is_total, resolve_timed
from pipenet.case.questions.controls import time_text
from pipenet.case.questions.simulation import KEYS
from pipenet.components import COMPONENTS
from pipenet.components.quality_fields import EXTREME_PREFIXES, PLAIN_LIQUID, Constituent
from pipenet.fields.scalars import Quantity
from pipenet.hydraulics.quality.setting import carried_by
from pipenet.hydraulics.system import SolvedSystem
from pipenet.messages import BadValue, Finding, Level, Message, listed
from pipenet.quantities import Context, quantity, read_quantity
from pipenet.tables.series import TimeSeries, every
from pipenet.tables.table import Column

MOST_ELEMENTS_IN_FULL = 500
_MAIN = ("depth", "head", "pressure", "demand", "outflow", "flow", "speed", "velocity", "status", "shaft_power")


def series_targets(case: Case, record: RunRecord, full: bool = False) -> list[Target]:
    """The case's `simulation.outputs`, or else every result. A large network has only the main ones, unless `full`."""
    if chosen := [target for target in record.simulation.outputs if not is_total(target)]:
        return chosen
    if record.simulation.outputs or not len(record.store):
        return []
    full = full or sum(map(len, case.tables.values())) <= MOST_ELEMENTS_IN_FULL
    return [target for target in every_series(case, record) if full or target.fields[0] in _MAIN or is_quality(target)]


def every_series(case: Case, record: RunRecord) -> list[Target]:
    """Every result, and the depths of tanks. The record must have an instant."""
    solved, targets = record.store[0].solved, []
    for section in solved.sections:
        if section == "tanks":
            targets.append(replace(every(case, section, "depth", "elevation"), is_output=False))
        targets += (
            every(case, section, field, at.kind, at.words) for field, at in solved.state(section).outputs.items()
        )
        targets += (every(case, section, each.field, each.kind) for each in carried_by(solved.system))
    return targets


def total_targets(case: Case) -> list[Target]:
    targets, absent = list[Target](), absent_totals(case)
    carried = case.conditions.quality if case.medium.has(PLAIN_LIQUID) else ()
    for section in ("simulation", *(section for section in COMPONENTS if len(case.tables[section]))):
        names = case.tables[section].names if section in COMPONENTS else ()
        for field, result in TIMED_RESULTS.get(section, {}).items():
            is_of_pumps = not names and result.kind not in ("time", "volume")
            if result.is_total and result.kind and field not in absent and (case.tables["pumps"] or not is_of_pumps):
                members = np.arange(len(names) or 1)
                targets.append(
                    TimedTarget(section, (field,), members, names, bool(names), True, Quantity(result.kind), True)
                )
        for each in carried if section in ("junctions", "tanks") else ():
            targets += (resolve_timed(case, f"{section}.*.{prefix}{each.name}") for prefix in EXTREME_PREFIXES)
    return targets


LARGEST_IMBALANCE = 1e-3
"""Of all the volume that entered the network."""
_PASSING = {"transitional-flow"}
"""Any flow that dies away passes through these, so after time zero they are only notes."""


def _of_elements(record: RunRecord, units: ReportUnits) -> Iterator[Finding]:
    firsts: dict[tuple[str, str, Level], tuple[Finding, Flags]] = {}
    ever: dict[tuple[str, str, Level], Flags] = {}
    for instant in record.store:
        for section in instant.solved.sections:
            state = instant.solved.state(section)
            for notice in state.notices(units.show):
                key = section, notice.code, notice.level
                ever[key] = ever.get(key, notice.where) | notice.where
                if key not in firsts:
                    finding = state.finding(notice)
                    level = "note" if notice.code in _PASSING and instant.time else finding.level
                    text = f"at {time_text(instant.time)}, {finding.text}"
                    firsts[key] = replace(finding, level=level, text=text), notice.where
    for key, (finding, where) in firsts.items():
        names = record.store.assembler.first.tables[key[0]].names
        later = [names[index] for index in np.flatnonzero(ever[key] & ~where).tolist()]
        yield replace(finding, text=f"{finding.text} Later also {listed(later, 5)}.") if later else finding


def _of_tanks(record: RunRecord, units: ReportUnits) -> Iterator[Finding]:
    tanks, totals = record.store.assembler.tanks, record.totals
    for tank in np.flatnonzero(totals.spilled > 0).tolist():
        text = f"tank {tanks.names[tank]} overflows, and spills {units.show(totals.spilled[tank], 'volume')} in all."
        yield Finding("note", "tank-overflows", text, ("tanks", tanks.names[tank]), True)
    for tank, curve in tanks.curves.items():
        low, high = totals.lowest_depth[tank], totals.highest_depth[tank]
        if (
            depth := low if low < curve.depths[0] - 1e-3 else high if high > curve.depths[-1] + 1e-3 else None
        ) is not None:
            text = (
                f"tank {tanks.names[tank]} reaches a depth of {units.show(depth, 'elevation')}, which is outside its "
                "volume curve. The curve is extended there."
            )
            yield Finding("warning", "beyond-curve", text, ("tanks", tanks.names[tank], "volume_curve"))


def _of_run(record: RunRecord, units: ReportUnits) -> Iterator[Finding]:
    balance, simulation = record.totals.balance(), record.simulation
    if abs(balance.error) > LARGEST_IMBALANCE * balance.turnover + 1e-9:
        cure = "EPANET's steps lose what passes a tank's limit within a step. Use `method: adaptive`."
        text = (
            f"the volumes do not balance, by {units.show(balance.error, 'volume')} of the "
            f"{units.show(balance.turnover, 'volume')} that entered the network. {cure * simulation.follows_epanet}"
        )
        yield Finding("warning", "volume-imbalance", text.strip(), KEYS, True)
    if simulation.until and not record.was_stopped and not record.problems:
        text = f"the run took its whole duration, since at no time was it so that {simulation.until.text}."
        yield Finding("note", "until-not-reached", text, (*KEYS, "until"), True)


class History(TimedRun):
    """What `pipenet.simulate` gives. Index it by path: `history["tanks.tower.depth"]`.

    `case`, `times`, `at`, `status`, `passed`, `found`, `checks`, `messages`, `events`, `balance`, `quality_balance`,
    `to_dict` and `to_pandas` are public. The rest is pipenet's own.
    """

    block = "simulation"

    def __init__(self, case: Case, record: RunRecord, steady: Result | None = None) -> None:
        seconds = np.array(record.store.times)[np.array(record.store.reported, dtype=np.intp)]
        super().__init__(case, steady, seconds, record.totals.last.time)
        self.record, self.problems, self.watches = record, record.problems, record.watches.all

    def __reduce__(self) -> tuple[Any, ...]:
        """A run is repeatable, and its case is far smaller than its record."""
        return _run_again, (self.case, self.steady)

    @property
    def events(self) -> tuple[Event, ...]:
        return tuple(self.record.events)

    def at(self, time: Any) -> Result:
        """The network at a time such as "6 h", or at the "end". One that is not reported is simulated afresh."""
        store = self.record.store
        end = store.times[-1] if len(store) else -1.0
        try:
            seconds = end if isinstance(time, str) and time == "end" else read_quantity(time, "time", Context()).value
        except BadValue as problem:
            raise ValueError(f"the time {problem.text}") from None
        if not 0 <= seconds <= end + TIME_ROUNDING:
            raise ValueError(f"the history runs from 0 s to {time_text(max(end, 0))}, so it has no time {time}")
        number = bisect_right(store.times, seconds + TIME_ROUNDING) - 1
        if store.times[number] < seconds - TIME_ROUNDING:
            store = run_through(self.case, times=[seconds]).store
            number = store.reported[0]
        return result_at(store[number])

    def resolve(self, path: str) -> Target:
        return resolve_timed(self.case, path)

    def total_targets(self) -> list[Target]:
        return total_targets(self.case)

    def total(self, target: Target) -> Floats:
        return self.record.totals.values(target)

    def series_targets(self, full: bool = False) -> list[Target]:
        return series_targets(self.case, self.record, full)

    def time_series(self, targets: Sequence[Target]) -> TimeSeries:
        store = self.record.store

        def read(row: int) -> list[Values]:
            instant = store[store.reported[row]]
            return [instant.case.quotable(target, values_at(instant, target)) for target in targets]

        return TimeSeries(targets, self.seconds, read, self.record.simulation.start)

    def instants(self, reported_only: bool = True) -> Iterator[Instant]:
        """The others are the ends of all steps. At an event there are two, before and after."""
        store = self.record.store
        return map(store.__getitem__, store.reported) if reported_only else iter(store)

    def series(self, target: Target, reported_only: bool = True) -> NDArray[Any]:
        rows = (values_at(instant, target) for instant in self.instants(reported_only))
        arrays = [Column("", values, target.kind).array for values in rows]
        return np.array(arrays, float if target.kind else object).reshape(len(arrays), len(target.members))

    def volumes(self) -> dict[str, float]:
        left_out = {"turnover", *absent_totals(self.case)}
        return {name: value for name, value in self.record.totals.balance()._asdict().items() if name not in left_out}

    @property
    def quality_balance(self) -> dict[str, dict[str, Any]]:
        """For each constituent, the amounts `initial`, `supplied`, `dosed`, `reacted`, `delivered` and `final`, and
        the `error` between them."""
        return {
            each.name: {name: quantity(amount, each.amount_kind) for name, amount in amounts.items()}
            for each, amounts in self.amounts().items()
        }

    def amounts(self) -> dict[Constituent, dict[str, float]]:
        return self.record.quality.balances() if self.record.quality else {}

    def summary(self) -> dict[str, Any]:
        balances = {each.name: amounts for each, amounts in self.amounts().items()}
        return super().summary() | ({"quality_balance": balances} if balances else {})

    def method(self) -> dict[str, Any]:
        return {"method": self.record.simulation.values["method"], "steps": self.record.steps}

    def findings_in(self, units: ReportUnits) -> list[Finding]:
        """The run's warnings and notes. Each is given once, at the first time that it applies."""
        record = self.record
        return [
            *_of_elements(record, units),
            *_of_tanks(record, units),
            *_of_run(record, units),
            *departures(self.steady.case.questions.goals if self.steady else (), record.store, units),
            *record.throttling(units.show),
            *(record.quality.findings(units.show) if record.quality else ()),
            *(record.quality.of_first_water(self.watches) if record.quality else ()),
        ]

    def timed_messages(self, units: ReportUnits) -> list[Message]:
        case, messages = self.case, super().timed_messages(units)
        for message in (message for layer in case.origin.layers for message in layer.simulation_messages):
            messages.append(replace(message, level="note") if message.code in case.questions.accepted else message)
        return [message for message in messages if message not in case.messages]


def result_at(instant: Instant) -> Result:
    """Its case has the depths and the patterned values of the instant as plain inputs, and asks nothing."""
    case, tanks = instant.case, instant.assembler.tanks
    columns = {key: instant.assembler.numbers(instant, *key) for key in instant.assembler.columns(case)}
    if len(tanks):
        columns["tanks", "depth"] = np.clip(instant.depths, tanks.min_depth, tanks.max_depth)
    changes = tanks.keeping_gas(case)
    for (section, field), numbers in columns.items():
        table, record = case.tables[section], COMPONENTS[section].record
        members = np.flatnonzero(table.labels[field].given if field in table.labels else ~np.isnan(numbers))
        target = Target(section, (field,), members, table.names, True, False, record.fields[field].type)
        changes.append(Change(target, numbers[members]))
    for section in instant.assembler.first.link_kinds:
        table, statuses = case.tables[section], instant.statuses(section)
        for word in ("open", "closed"):
            if (members := np.flatnonzero(statuses.equals(word) > table.labels["status"].equals(word))).size:
                status = COMPONENTS[section].record.fields["status"].type
                changes.append(Change(Target(section, ("status",), members, table.names, True, False, status), word))
    case = case.updated(changes)
    asked = ("expect", "find", "simulation", "surge", "scenarios", "study", "optimize", "calibrate")
    variant = case.variant and replace(case.variant, kept={}, base=None)
    case = Case({key: value for key, value in case.data.items() if key not in asked}, case.origin, variant, case)
    carried = partial(quality.at, instant.time) if (quality := instant.assembler.quality) else None
    return Result(case, SolvedSystem(instant.solved.system, instant.solved.solution), carried=carried)


def _run_again(case: Case, steady: Result | None) -> History:
    return History(case, run_through(case), steady)
