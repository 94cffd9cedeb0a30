"""The time step, and the reaches that it divides each pipe into."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from pipenet.analysis.surge.start import TYPICAL_SPEED, SteadyStart
from pipenet.arrays import Flags, Floats, Ints
from pipenet.components import LINK_KINDS

LARGEST_CHANGE = 0.15
"""To a pipe's wave speed. One that would need more to fit the grid is a rigid column."""
_MOST_FRICTION = 0.5
_USUAL_FRICTION = 0.01
"""A reach's loss over Joukowsky's head for the same flow: where a pipe becomes rigid, and what the default aims at."""
_REACHES, _STEPS_IN_A_STROKE, _STEPS_IN_A_RUN = 100, 40, 100
_RIGID_SHARE = 0.01
_WORK_OF_AN_ELEMENT = 10
"""What a node or a link costs in a step, in points."""
FIRST_WORK, MOST_REFINED_WORK = 3e8, 3e9
"""In points times steps: what the default grid may take at first, and when it is refined."""


@dataclass(frozen=True, eq=False)
class WaveGrid:
    """Arrays have an entry for each of the start's `pipes`."""

    start: SteadyStart
    time_step: float

    @property
    def steps(self) -> int:
        return max(math.ceil(self.start.plan.duration / self.time_step - 1e-9), 1)

    @cached_property
    def reaches(self) -> Ints:
        return np.maximum(np.rint(self.start.travel_time / self.time_step), 1).astype(np.intp)

    @cached_property
    def change(self) -> Floats:
        """The share by which its waves cross it faster than they should. Its impedance is not changed."""
        return np.asarray(self.start.travel_time / (self.reaches * self.time_step) - 1)

    @cached_property
    def is_rigid(self) -> Flags:
        is_sticky = _friction(self.start) > _MOST_FRICTION * self.reaches
        return np.asarray((np.abs(self.change) > LARGEST_CHANGE) | is_sticky)

    @property
    def points(self) -> int:
        return int((self.reaches[~self.is_rigid] + 1).sum())

    @property
    def largest_change(self) -> float:
        return float(np.abs(self.change[~self.is_rigid]).max(initial=0.0))

    @property
    def work(self) -> float:
        return _work(self.start, self.time_step)

    def misfit(self, is_crucial: Flags) -> float:
        """Its changes to the wave speeds, by the time that waves spend in each pipe."""
        each, times = np.where(self.is_rigid, 2 * LARGEST_CHANGE, np.abs(self.change)), self.start.travel_time
        return float(each @ times / (times.sum() or 1.0) + each[is_crucial].sum())


def _friction(start: SteadyStart) -> Floats:
    """Each pipe's loss over Joukowsky's head, at its steady flow or a typical one."""
    flow = np.maximum(np.abs(start.pipe_flow), TYPICAL_SPEED * start.pipe_area)
    return start.pipe_laws.secant(flow) / start.impedance if len(flow) else flow


def _work(start: SteadyStart, time_step: float) -> float:
    elements = start.system.node_count + start.system.link_count
    return float(
        (start.travel_time.sum() / time_step + _WORK_OF_AN_ELEMENT * elements) * start.plan.duration / time_step
    )


def event_times(start: SteadyStart) -> Floats:
    """For each node, the shortest time that a control takes to change something there."""
    times, tables = np.full(start.system.node_count, np.inf), start.case.tables
    for control in start.plan.controls:
        targets = (action.change.target for action in control.actions)
        changes = [(each.section, each.members, control.over) for each in targets]
        changes += (("pumps", np.array([pump]), 1 / start.pumps[pump].run_down) for pump in control.trips)
        for section, members, span in changes:
            if section in LINK_KINDS:
                nodes = np.append(tables[section].start[members], tables[section].end[members])
            else:
                nodes = start.span(section).start + members
            times[nodes] = np.minimum(times[nodes], span)
    return times


def beside_sudden_events(start: SteadyStart) -> Flags:
    """The pipes in which a change is over before its wave can return, so that they cannot be rigid columns."""
    return np.asarray(event_times(start)[start.pipe_ends].min(axis=0, initial=np.inf) < 2 * start.travel_time)


def default_grid(start: SteadyStart) -> WaveGrid:
    """Fine enough for the pipes, their friction and the events, as far as `FIRST_WORK` allows."""
    times, events = start.travel_time, event_times(start)
    limits = [start.plan.duration / _STEPS_IN_A_RUN, events[events > 0].min(initial=np.inf) / _STEPS_IN_A_STROKE]
    step = times.sum() / _REACHES if len(times) else start.plan.duration / 1000
    if len(times):
        rising = np.sort(times)
        limits.append(rising[np.searchsorted(rising.cumsum(), _RIGID_SHARE * times.sum())])
        limits.append(_USUAL_FRICTION * times.sum() / max(_friction(start).sum(), 1e-9))
        limits.append(times[beside_sudden_events(start)].min(initial=np.inf) / 4)
    # By halves, so that a search on some input meets few changes of grid.
    while step > min(limits) and _work(start, step / 2) <= FIRST_WORK:
        step /= 2
    while _work(start, step) > FIRST_WORK and step < min(limits[:2]):
        step *= 2
    return fitted_grid(start, step)


def fitted_grid(start: SteadyStart, longest: float) -> WaveGrid:
    """With the step a little under `longest` that changes the wave speeds least."""
    if (main := start.travel_time.max(initial=0.0)) < longest:
        return WaveGrid(start, float(longest))
    counts = np.unique(np.ceil(main / longest * np.linspace(1, 1.3, 25) - 1e-9))
    grids, is_crucial = [WaveGrid(start, float(main / count)) for count in counts], beside_sudden_events(start)
    return min(grids, key=lambda grid: round(grid.misfit(is_crucial), 4))
