"""What a simulation gives for the readings of one run, each at its own time."""

from bisect import bisect_right
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from pipenet.analysis.design.calibration.readings import Measurement
from pipenet.analysis.run import run
from pipenet.analysis.time.events import Event
from pipenet.analysis.time.history import History
from pipenet.arrays import Flags, Floats, Ints
from pipenet.case.case import Case
from pipenet.case.model.paths import Target
from pipenet.case.questions.controls import time_text
from pipenet.fields.reader import SI
from pipenet.messages import Finding, SolveError

_ROUNDING = 1e-4
"""In seconds. The times of readings are whole milliseconds."""


class Simulated(NamedTuple):
    values: Floats
    """NaN for a reading that the run was not taken to."""
    switches: Sequence[Event]
    work: float
    """Its steps, each weighed by the size of the network."""


class Log:
    """The readings of one run that have a time, and its readings of totals."""

    def __init__(self, scenario: str | None, readings: Sequence[Measurement], rows: Sequence[int]) -> None:
        self.scenario, self.rows, own = scenario, np.array(rows), [readings[row] for row in rows]
        self.times = np.array([np.inf if each.time is None else each.time for each in own])
        """A total of the whole run comes after every time."""
        self._totals = [(place, each.target) for place, each in enumerate(own) if each.time is None]
        alike: dict[tuple[str, tuple[str, ...]], list[int]] = {}
        for place in np.flatnonzero(np.isfinite(self.times)).tolist():
            target = own[place].target
            alike.setdefault((target.section, target.fields), []).append(place)
        self._series: list[tuple[Target, Ints, Ints]] = []
        """A target for all the gauges of one result, so that one pass reads them, with each reading's column in it."""
        for places in alike.values():
            members, columns = np.unique([own[place].target.members[0] for place in places], return_inverse=True)
            self._series.append((replace(own[places[0]].target, members=members), np.array(places), columns))

    def simulated(self, base: Case, horizon: float, halves_steps: bool = False) -> Simulated:
        """The readings up to the `horizon`. Raises CaseError or SolveError."""
        values, is_due = np.full(len(self.times), np.nan), self.times <= horizon
        if not is_due.any():
            return Simulated(values, (), 0.0)
        case = base if self.scenario is None else base.scenario(self.scenario)
        if halves_steps and (step := fixed_step(case)):
            case = case.with_values({"simulation.hydraulic_step": SI(step / 2)})
        times = np.unique(np.minimum(self.times[is_due], case.block("simulation").duration))
        history = run(case, over_time="only", times=times.tolist()).simulated()
        self._refuse_short(history, is_due)
        for target, places, columns in self._series:
            due = is_due[places]
            rows = np.searchsorted(history.seconds, self.times[places[due]] - _ROUNDING)
            values[places[due]] = history.series(target)[rows, columns[due]] if due.any() else ()
        for place, target in self._totals if horizon == np.inf else ():
            values[place] = history.record.totals.values(target)[0]
        work = history.record.steps * (1 + len(history.record.totals.passed) / 500)
        return Simulated(values, [each for each in history.events if each.time and each.kind != "stop"], work)

    def _refuse_short(self, history: History, is_due: Flags) -> None:
        record, needed = history.record, self.times[is_due]
        end = history.seconds[-1] + _ROUNDING if len(history.seconds) else -1.0
        if record.problems and end < needed.max():
            raise SolveError(history.case.placed(list(record.problems)))
        if end < (last := needed[np.isfinite(needed)].max(initial=0.0)):
            text = (
                f"the simulation ends at {time_text(record.totals.last.time)}, but has a reading at {time_text(last)}"
            )
            raise SolveError(history.case.placed([Finding("error", "no-fit", text, ("simulation",), True)]))

    def straddled(self, one: Simulated, other: Simulated) -> Flags:
        """The readings at whose time something has switched in one of two like runs, and not yet in the other."""
        first, second = _by_path(one.switches), _by_path(other.switches)
        found = np.zeros(len(self.times), dtype=bool)
        for path in first.keys() | second.keys():
            some, others = first.get(path, []), second.get(path, [])
            moments = sorted({each.time for each in (*some, *others)})
            differs = [False, *(_state(some, time) != _state(others, time) for time in moments)]
            found |= np.array(differs)[np.searchsorted(moments, self.times + _ROUNDING)]
        return np.asarray(found & np.isfinite(self.times))

    def near_switches(self, simulated: Simulated, seconds: float) -> Flags:
        moments = np.sort([each.time for each in simulated.switches])
        first, last = np.searchsorted(moments, [self.times - seconds, self.times + seconds + _ROUNDING])
        return np.asarray(first < last)


def fixed_step(case: Case) -> float | None:
    """The length of the steps in which tanks fill, unless those have error control."""
    simulation = case.block("simulation")
    return simulation.hydraulic_step(case) if simulation.follows_epanet and len(case.tables["tanks"]) else None


def _by_path(events: Sequence[Event]) -> dict[str, list[Event]]:
    found: dict[str, list[Event]] = {}
    for event in events:
        found.setdefault(event.path, []).append(event)
    return found


def _state(events: Sequence[Event], time: float) -> object:
    """A number is left out, since an unknown may be what a control sets."""
    if not (count := bisect_right(events, time, key=lambda each: each.time)):
        return None
    value = events[count - 1].value
    return value if isinstance(value, str) else count
