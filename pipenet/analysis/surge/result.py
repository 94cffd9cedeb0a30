"""A finished surge run, as a program and the writers see it."""

import math
from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np

from pipenet.analysis.checks import excess
from pipenet.analysis.result import Result
from pipenet.analysis.surge.findings import run_findings
from pipenet.analysis.surge.records import STORE
from pipenet.analysis.surge.run import surge_from
from pipenet.analysis.time.checks import CheckWatch
from pipenet.analysis.time.events import Event
from pipenet.analysis.time.history import MOST_ELEMENTS_IN_FULL
from pipenet.analysis.time.timed_run import TimedRun
from pipenet.arrays import Floats, Ints
from pipenet.case.model.paths import Target
from pipenet.case.model.report_units import ReportUnits
from pipenet.case.model.timed_paths import SURGE_RESULTS, device_of, is_total, resolve_surge
from pipenet.components import COMPONENTS, LINK_KINDS
from pipenet.messages import Finding, Message, by_level
from pipenet.tables.series import TimeSeries

_MAIN = ("head", "pressure", "flow", "speed", "opening", "gas_volume", "level")


class Surge(TimedRun):
    """What `pipenet.surge` gives. Index it by path: `surge["pipes.main.highest_pressure"]`.

    `case`, `times`, `status`, `passed`, `found`, `checks`, `messages`, `events`, `balance`, `to_dict` and `to_pandas`
    are public. The rest is pipenet's own.
    """

    block = "surge"
    steady: Result

    def __init__(self, steady: Result, keeps_instants: bool = True) -> None:
        """Raises CaseError or NoSolution if it cannot start."""
        self.record = record = surge_from(steady, keeps_instants)
        self.start, self.envelope, self.network = record.start, record.envelope, record.envelope.network
        self.stepping = stepping = record.envelope.stepping
        self._rows: Ints = np.flatnonzero(np.isin(stepping.times, record.report_times))
        super().__init__(steady.case, steady, stepping.times[self._rows], stepping.time)
        self.problems, self.watches = stepping.problems, [*map(CheckWatch, self.start.plan.expectations)]
        for watch in () if self.problems else self.watches:
            self._judge(watch)

    def __reduce__(self) -> tuple[Any, ...]:
        """A run is repeatable, and its steady state is far smaller than its record."""
        return Surge, (self.steady,)

    def _judge(self, watch: CheckWatch) -> None:
        target, stepping = watch.expectation.target, self.stepping
        if is_total(target):
            seen = [self.envelope.total(target)]
        elif watch.when is None:
            seen = [self.envelope.extreme(target, "", is_high)[:2] for is_high in (True, False)]
        else:
            time = self.end if watch.when == math.inf else watch.when
            rows = stepping.rows[stepping.times == time]
            seen = [(values, np.full(len(values), time)) for values in self.envelope.reading(target).of(rows)]
        for values, times in seen:
            time = np.nan if times is None else times[np.argmax(excess(watch.expectation, values)[0])]
            watch.see(self.end if np.isnan(time) else float(time), values)

    @cached_property
    def events(self) -> tuple[Event, ...]:
        events = list(self.stepping.operator.events)
        for section in (section for section in LINK_KINDS if section in self.network.lumped.places):
            places, names = self.network.lumped.places[section], self.case.tables[section].names
            for member in np.flatnonzero(places >= 0).tolist():
                link = self.network.links[places[member]]
                if link["first_shut"] < math.inf and link["least_flow"] < link["most_flow"] and not link["stroke"]:
                    time = round(float(link["first_shut"]), 12)
                    events.append(Event(time, "check valve", f"{section}.{names[member]}", "shut", "its flow turns"))
        return tuple(sorted(events, key=lambda event: event.time))

    def resolve(self, path: str) -> Target:
        return resolve_surge(self.case, path)

    def _targets(self, are_totals: bool) -> list[Target]:
        """Each result that some element has, for all the elements of its section."""
        targets: list[Target] = []
        for section in (section for section in COMPONENTS if len(self.case.tables[section])):
            table = self.case.tables[section]
            for field, result in SURGE_RESULTS[section].items():
                device = device_of(section, field)
                if result.is_total == are_totals and (not device or table.uses(device)):
                    members, target = np.arange(len(table)), self.resolve(f"{section}.*.{field}")
                    targets.append(replace(target, members=members) if are_totals or device else target)
        return targets

    def every_series(self) -> list[Target]:
        return self._targets(False)

    def total_targets(self) -> list[Target]:
        return self._targets(True)

    def total(self, target: Target) -> Floats:
        return self.envelope.total(target)[0]

    def series_targets(self, full: bool = False) -> list[Target]:
        if outputs := self.start.plan.outputs:
            return [target for target in outputs if not is_total(target)]
        full = full or sum(map(len, self.case.tables.values())) <= MOST_ELEMENTS_IN_FULL
        return [target for target in self._targets(False) if full or target.fields[0] in _MAIN]

    def series(self, target: Target) -> Floats:
        return self.envelope.reading(target).of(self.stepping.rows)[self._rows]

    def time_series(self, targets: Sequence[Target]) -> TimeSeries:
        readings, rows = [self.envelope.reading(target) for target in targets], self.stepping.rows
        return TimeSeries(targets, self.seconds, lambda row: [each.of(rows[self._rows[row]]) for each in readings])

    def profiles(self) -> tuple[Ints, Floats, Floats]:
        """Some places inside the pipes, as each one's pipe and share of its length, and their heads at each time."""
        network, samples = self.network, self.stepping.samples
        heads = self.stepping.rows[:, len(network.initial) :][self._rows]
        return self.start.pipes[network.elastic[network.owner[samples]]], network.share[samples], heads

    def volumes(self) -> dict[str, float]:
        nodes, links = self.network.nodes[:-1], self.network.links
        passed = self.network.plain.passed[:-1]
        is_outlet = (links["end"] == len(nodes)) & (links["kind"] != STORE) & ~links["is_demand"]
        supplied = -passed[nodes["is_fixed"]].sum()
        demanded = passed[~nodes["is_fixed"]].sum() + links["passed"][is_outlet].sum()
        stored, spilled = self.network.stored(self.stepping.step) - self.stepping.first_stored, links["spilled"].sum()
        volumes = {"supplied": supplied, "demanded": demanded, "stored": stored, "spilled": spilled}
        volumes["error"] = supplied - demanded - stored - spilled
        return {name: float(volume) + 0.0 for name, volume in volumes.items()}

    def method(self) -> dict[str, Any]:
        grid = self.network.grid
        size = {"time_step": grid.time_step, "steps": self.stepping.step, "points": grid.points}
        fit = {"rigid_pipes": int(grid.is_rigid.sum()), "largest_wave_speed_change": grid.largest_change}
        return {"method": "characteristics", **size, **fit}

    def findings_in(self, units: ReportUnits) -> list[Finding]:
        with np.errstate(divide="ignore", invalid="ignore"):
            findings = [*self.record.notes, *run_findings(self.envelope, self.record.grid_gap, units.show)]
        if self.case.conditions.quality:
            findings.append(
                Finding("note", "quality-left-out", "a surge does not carry `quality`.", ("quality",), True)
            )
        return findings

    def messages_in(self, units: ReportUnits) -> tuple[Message, ...]:
        """With all that the steady state has to say, since the run rests on it."""
        steady = (each for each in self.steady.messages_in(units) if each.code != "epanet-time-zero")
        return by_level([*steady, *self.timed_messages(units)])
