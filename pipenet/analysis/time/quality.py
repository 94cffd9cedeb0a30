"""The water quality of a simulation. The run only notes its flows, and a constituent is carried when asked for."""

import math
import threading
from array import array
from bisect import bisect_left
from collections.abc import Iterable, Iterator
from functools import cached_property, partial
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from pipenet.analysis.time.checks import CheckWatch
from pipenet.analysis.time.instants import Instant
from pipenet.analysis.time.spool import Spool
from pipenet.analysis.time.triggers import TIME_ROUNDING
from pipenet.arrays import Flags, Floats
from pipenet.case.case import Case
from pipenet.case.model.paths import Target, is_quality
from pipenet.case.model.timed_paths import is_total
from pipenet.case.questions.controls import time_text
from pipenet.case.questions.simulation import Simulation
from pipenet.components import NODE_KINDS
from pipenet.components.base import Show
from pipenet.components.quality_fields import AGE, Constituent
from pipenet.fields.patterns import Varying
from pipenet.hydraulics.mixing import creeping_flow
from pipenet.hydraulics.quality.setting import QualitySetting, Vessels, absence, part_of_values
from pipenet.hydraulics.system import System
from pipenet.messages import Finding, Level, listed
from pipenet.physics.reactions import RUNAWAY

_MOST_DRIFT, _MOST_PARTS = 0.01, 16
"""A step with error control is cut into parts, in each of which a flow changes by no more than this share."""
_MOST_LEFT = 0.05
"""Of the water of time zero. With more of it at a node, the age there follows the duration."""
_FIRST_WATER = Constituent("", initial=1.0)


class FlowStep(NamedTuple):
    """The flows between two instants."""

    start: float
    end: float
    case: Case
    since: float
    flow: Floats
    """The mean of each link."""
    drift: Floats
    """How much it changes by. Empty for EPANET's steps, which hold their flows."""
    volumes: tuple[Floats, Floats]

    def parts(self) -> int:
        if not self.drift.any():
            return 1
        sizes = np.abs(self.flow) + 0.1 * np.abs(self.flow).max() + 1e-300
        return min(math.ceil(float((np.abs(self.drift) / sizes).max()) / _MOST_DRIFT), _MOST_PARTS)


class QualityRun:
    def __init__(self, simulation: Simulation, first: Instant) -> None:
        self.simulation, self.first, self.system = simulation, first, first.assembler.first
        self.times = array("d", [0.0])
        self._flows, self._cases, self._last = Spool(), list[Case](), first
        self._carried, self._lock = dict[str, Carried](), threading.Lock()

    def observe(self, instant: Instant) -> None:
        """The first instant at each time ends a step, and the last one starts the next."""
        last, self._last = self._last, instant
        if instant.time <= last.time or instant.passed is None or last.passed is None:
            return
        assert instant.solution is not None and last.solution is not None
        count = 0 if self.simulation.follows_epanet else len(last.passed)
        mean = (instant.passed - last.passed) / (instant.time - last.time)
        drift = instant.solution.flow[:count] - last.solution.flow[:count]
        self._flows.add(np.concatenate([[last.since], last.volumes, instant.volumes, mean, drift]).tobytes())
        self._cases.append(last.case)
        self.times.append(instant.time)

    def step(self, number: int) -> FlowStep:
        tanks = len(self.first.volumes)
        ends = np.cumsum([1, tanks, tanks, self.system.link_count])
        since, before, after, flow, drift = np.split(np.frombuffer(self._flows[number]), ends)
        times = self.times[number], self.times[number + 1]
        return FlowStep(*times, self._cases[number], float(since[0]), flow, drift, (before, after))

    @cached_property
    def vessels(self) -> Vessels:
        return Vessels(self.system)

    def carried(self, name: str) -> "Carried":
        """A constituent, carried as far as the run has come."""
        with self._lock:
            if name not in self._carried:
                named = (each for each in self.system.conditions.quality if each.name == name)
                self._carried[name] = Carried(self, next(named, _FIRST_WATER))
            self._carried[name].catch_up()
        return self._carried[name]

    def at(self, time: float, field: str) -> Floats:
        """Of all nodes and then all links. Inside a step, it is read between the step's ends."""
        carried = self.carried(field.partition(".")[2])
        number = bisect_left(self.times, time)
        if number == len(self.times) or self.times[number] - time <= TIME_ROUNDING:
            return carried.after(min(number, len(self.times) - 1))
        share = (time - self.times[number - 1]) / (self.times[number] - self.times[number - 1])
        return (1 - share) * carried.after(number - 1) + share * carried.after(number)

    def values(self, time: float, target: Target) -> Floats:
        """Of a result at this time, or of a total so far."""
        if is_total(target):
            return list(self.extremes(target))[target.fields[0].startswith("highest")][1]
        return part_of_values(self.system, self.at(time, target.fields[0]), target)

    def extremes(self, target: Target) -> Iterator[tuple[float, Floats]]:
        """Each element's lowest value, with the time of the lowest of all, and then the same of the highest."""
        carried = self.carried(target.fields[0].partition(".")[2])
        for side, pick in enumerate((np.argmin, np.argmax)):
            values, times = (part_of_values(self.system, each[side], target) for each in carried.extremes())
            yield float(times[pick(values)]), values

    def judge(self, watches: Iterable[CheckWatch]) -> None:
        """Show each check that must hold at every instant the worst that there was, between steps too."""
        for watch in watches:
            if watch.when is None and is_quality(watch.expectation.target):
                for time, values in self.extremes(watch.expectation.target):
                    watch.see(time, values)

    def of_first_water(self, watches: Iterable[CheckWatch]) -> Iterator[Finding]:
        """A note for each check that fails in the water of time zero, which the network itself did not make."""
        for watch in (watch for watch in watches if is_quality(watch.expectation.target)):
            target, outcome = watch.expectation.target, watch.outcome()
            if outcome.passed or outcome.time is None or outcome.worst is None:
                continue
            place = list(map(target.path_of, range(len(target.members)))).index(outcome.worst)
            name, time = target.fields[0].partition(".")[2], outcome.time
            if is_total(target):
                times = self.carried(name).extremes()[1][int(target.fields[0].startswith("highest"))]
                time = part_of_values(self.system, times, target)[place]
            if name != AGE and part_of_values(self.system, self.at(time, _FIRST_WATER.field), target)[place] > 0.5:
                text = (
                    f"at {time_text(time)}, {outcome.worst} is mostly that of the water which the network started with."
                    " Give it an `initial` value, or check from a later time, as with `simulation.report_start`."
                )
                yield Finding("note", "starting-water", text, watch.keys, True)

    def balances(self) -> dict[Constituent, dict[str, float]]:
        return {each: self.carried(each.name).transport.balance() for each in self.system.conditions.quality}

    def findings(self, show: Show) -> Iterator[Finding]:
        resized = {id(case.tables["pipes"]): case for case in self._cases}
        resized.pop(id(self.first.case.tables["pipes"]), None)
        volumes = (Vessels(System(case.tables, case.conditions)).link_volume for case in resized.values())
        if any(not np.allclose(each, self.vessels.link_volume, atol=0) for each in volumes):
            text = "a control changes the size of a pipe, but for the quality each keeps its volume of time zero."
            yield Finding("warning", "pipe-volume-held", text, ("quality",), True)
        for each in self.system.conditions.quality:
            if each.form == "substance" and self.carried(each.name).extremes()[0].max() >= RUNAWAY / 2:
                text = f"{each.name} grows without bound, so its values mean nothing."
                yield Finding("warning", "runaway-reaction", text, ("quality", each.name), True)
            elif each.form == "substance" and not any(self.carried(each.name).transport.balance().values()):
                yield from absence(each)
            elif each.form == "age" and len(self.times) > 1:
                yield from self._of_rising_age(show)

    def _of_rising_age(self, show: Show) -> Iterator[Finding]:
        count, end, carried = self.system.node_count, self.times[-1], self.carried(AGE)
        age, left = (self.at(end, f".{name}")[:count] for name in (AGE, _FIRST_WATER.name))
        is_rising = (left > _MOST_LEFT) & (age > 1.05 * carried.after(0)[:count])
        groups: tuple[tuple[Level, Flags], ...] = ("warning", carried.has_moved), ("note", ~carried.has_moved)
        for level, among in groups:
            if not (nodes := np.flatnonzero(is_rising & among)).size:
                continue
            worst, *others = nodes[np.argsort(-left[nodes], kind="stable")].tolist()
            section, names = (self.system.element(worst, False) or ("", 0))[0], self.first.case.node_names
            reason = f"{left[worst]:.0%} of its water was in the network at time zero".replace("%", " %")
            text = (
                f"the age at {NODE_KINDS[section].noun} {names[worst]} is {show(age[worst], 'time')} after "
                f"{time_text(end)}, and still rising: {reason if level == 'warning' else 'no water moves there'}. "
                "It says more about the duration than about the network."
            )
            also = f" Likewise {listed([names[node] for node in others], 5)}." if others else ""
            yield Finding(level, "age-still-rising", text + also, (section, names[worst]), True)


class Carried:
    """One constituent's values at the end of each step."""

    def __init__(self, run: QualityRun, constituent: Constituent) -> None:
        from pipenet.analysis.quality.transport import Transport

        self._run, self._case, self._setting = run, run.first.case, QualitySetting(run.system, constituent)
        self.transport = Transport(self._setting, run.vessels, run.first.volumes)
        self._values, self._last = Spool(), self.transport.values()[0]
        self._values.add(self._last.tobytes())
        self._extremes = np.outer([np.inf, -np.inf], np.ones(len(self._last)))
        self._extreme_times = np.zeros_like(self._extremes)
        self._counts_from = run.simulation.values["report_start"] - TIME_ROUNDING
        self._widen(0.0, np.array([self._last] * 2))
        self._most_flow = np.zeros(run.system.link_count)

    def after(self, steps: int) -> Floats:
        return np.frombuffer(self._values[steps])

    def extremes(self) -> tuple[Floats, Floats]:
        """The lowest values and the highest, from the first reported time on, and when each was."""
        if (end := self._run.times[len(self._values) - 1]) < self._counts_from:
            return np.array([self._last] * 2), np.full_like(self._extremes, end)
        return self._extremes, self._extreme_times

    @property
    def has_moved(self) -> Flags:
        """The nodes that water has reached or left at some time."""
        system = self._run.system
        moved, links = np.flatnonzero(self._most_flow > creeping_flow(system)), system.network.links
        return np.isin(np.arange(system.node_count), [links.start[moved], links.end[moved]])

    def catch_up(self) -> None:
        from pipenet.analysis.quality import engine
        from pipenet.analysis.quality.transport import LONGEST_WINDOW

        run, done = self._run, len(self._values) - 1
        if not (steps := range(done, len(run.times) - 1)):
            return
        engine.expect(len(self._last) * max(len(steps), (run.times[-1] - run.times[done]) / LONGEST_WINDOW))
        for step in map(run.step, steps):
            self._follow(step.case)
            parts = max(step.parts(), math.ceil((step.end - step.start) / LONGEST_WINDOW - 1e-9))
            starts = [step.start + (step.end - step.start) * part / parts for part in range(parts)]
            for start, end in pairwise([*starts, step.end]):
                while start < end:
                    start = self._window(step, start, end)
            self._most_flow = np.maximum(self._most_flow, np.abs(step.flow))
            self._values.add(self._last.tobytes())

    def _follow(self, case: Case) -> None:
        """A control may have changed a dose or a rate."""
        if case is not self._case:
            old, self._case = self._setting, case
            constituent = next((each for each in case.conditions.quality if each.name == old.constituent.name), None)
            self._setting = QualitySetting(System(case.tables, case.conditions), constituent or old.constituent)

    def _window(self, step: FlowStep, start: float, end: float) -> float:
        """Move the water on to `end`, or to where a source changes before that. It gives the time reached."""
        setting, factors = self._setting, self._run.first.assembler.factors
        patterns = np.array([factors.index[each.name] for each in setting.patterns], dtype=np.intp)
        change = factors.next_change(start, patterns)
        end = change if start < change < end - TIME_ROUNDING else end
        length, flow, (before, after) = step.end - step.start, step.flow, step.volumes
        share = (end - step.start) / length
        volumes = before + share * (after - before)
        if step.drift.size:
            flow = flow + step.drift * (((start + end) / 2 - step.start) / length - 0.5)
            bend = self.transport.gained(step.drift)[self._run.vessels.tank_nodes]
            volumes = volumes + bend * length * share * (share - 1) / 2
        sources = setting.first_sources
        if setting.patterns:
            sources = setting.sources(partial(_with_factors, factors.at(start), factors.index))
        self.transport.advance(end - start, flow, self._inflow(step, flow), volumes, setting, sources)
        values = self.transport.values()
        self._last = values[0]
        self._widen(end, values[1:] if start >= self._counts_from else values[[0, 0]])
        return end

    def _inflow(self, step: FlowStep, flow: Floats) -> Floats:
        """What enters each node from outside: a negative demand, or what an emitter draws in."""
        run, table = self._run, step.case.tables["junctions"]
        assembler, inflow = run.first.assembler, np.zeros(run.system.node_count)
        column, span = assembler.columns(step.case).get(("junctions", "demand")), run.system.spans.get("junctions")
        if span:
            demand = column.at(assembler.factors.at(step.since)) if column else table.numbers["demand"]
            inflow[span] = np.maximum(-demand * step.case.conditions.demand_multiplier, 0.0)
            if (draws_in := table.labels["emitter"].where(lambda emitter: emitter["backflow"])).any():
                outside = -self.transport.gained(flow)[span] + demand * step.case.conditions.demand_multiplier
                inflow[span] += np.where(draws_in & (outside > creeping_flow(run.system)), outside, 0.0)
        return inflow

    def _widen(self, time: float, seen: Floats) -> None:
        if time >= self._counts_from:
            is_beyond = np.array([seen[0] < self._extremes[0], seen[1] > self._extremes[1]])
            np.copyto(self._extremes, seen, where=is_beyond)
            np.copyto(self._extreme_times, time, where=is_beyond)


def _with_factors(factors: Floats, index: dict[str, int], value: float) -> float:
    if not isinstance(value, Varying):
        return value
    return sum(base * (float(factors[index[each.name]]) if each else 1.0) for base, each, _ in value.terms)
