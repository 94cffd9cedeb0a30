"""One surge run from a steady state: what it refuses, and the choice of its grid."""

import math
from collections.abc import Iterator

import numpy as np

from pipenet.analysis.result import Result
from pipenet.analysis.surge.elements import flags_at
from pipenet.analysis.surge.envelope import Envelope
from pipenet.analysis.surge.findings import NEAR_THE_END
from pipenet.analysis.surge.grid import MOST_REFINED_WORK, WaveGrid, default_grid, fitted_grid
from pipenet.analysis.surge.lumped import LumpedLinks
from pipenet.analysis.surge.network import SurgeNetwork
from pipenet.analysis.surge.start import SteadyStart
from pipenet.analysis.surge.wave_speeds import WaveSpeeds
from pipenet.arrays import Floats
from pipenet.case.case import Case
from pipenet.case.questions.controls import time_text
from pipenet.case.questions.surge import KEYS, SurgePlan
from pipenet.components.base import is_set_closed
from pipenet.hydraulics.solve import NoSolution
from pipenet.messages import CaseError, Finding
from pipenet.solver.fallback import by_kernels

_NO_SURGE = "the case has no `surge`. Give it a duration and an event, as in: surge: {duration: 60 s, controls: [...]}"
_SETTLED_GAP = 0.015
"""Of the swing. The error of the finer of two grids is about the gap between them, or less."""
_MOST_HALVINGS = 3
_MOST_POINTS, _MOST_STEPS, _MOST_VALUES = 20_000_000, 2_000_000_000, 500_000_000
_USUAL_TIMES, _FEWEST_TIMES, _USUAL_VALUES = 1000, 100, 300_000


class SurgeRecord:
    """The run on its last grid."""

    def __init__(self, start: SteadyStart, keeps_instants: bool) -> None:
        """Raises CaseError, or NoSolution if the steady state cannot start a surge."""
        self.start, plan = start, start.plan
        self.notes = _without_errors(start.case, list(start.data_findings()))
        if faults := list(start.state_faults()):
            raise NoSolution(faults)
        self._lumped = LumpedLinks(start)
        self.notes += _without_errors(start.case, self._lumped.findings)
        self.report_times = _report_times(start) if keeps_instants else np.empty(0)
        due = [min(each.time, plan.duration) for each in plan.expectations if each.time is not None]
        self._times = np.union1d(self.report_times, [*due, NEAR_THE_END * plan.duration])
        self.grid_gap: float | None = None
        """With the default grid, how far its extremes are from those of one twice as coarse."""
        given = plan.values["time_step"]
        self.envelope = self._run_on(WaveGrid(start, given) if given else default_grid(start), self._times)
        if not given and plan.controls:
            self._refine()

    def _run_on(self, grid: WaveGrid, times: Floats) -> Envelope:
        _without_errors(self.start.case, list(_too_long(grid)))
        network = SurgeNetwork(self._lumped, grid)

        def step() -> Envelope:
            from pipenet.analysis.surge.stepping import Stepping

            return Envelope(Stepping(network, times))

        if (envelope := by_kernels(step)) is None:
            text = "a surge run needs numba to compile its loops, and numba does not work here"
            raise NoSolution([Finding("error", "surge-cannot-start", text, KEYS, True)])
        return envelope

    def _refine(self) -> None:
        """Halve the step until the extremes settle. After a cavity they never do, so that is left as it is."""
        coarse = None
        for halvings in range(_MOST_HALVINGS + 1):
            fine, grid = self.envelope, self.envelope.network.grid
            if fine.stepping.problems or fine.has_parted:
                self.grid_gap = 0.0
                return
            coarse = coarse or self._run_on(fitted_grid(self.start, 2 * grid.time_step), np.empty(0))
            self.grid_gap = fine.gap_to(coarse)
            finer = fitted_grid(self.start, grid.time_step / 2)
            most = min(MOST_REFINED_WORK, self.start.plan.values["max_work"])
            if self.grid_gap <= _SETTLED_GAP or halvings == _MOST_HALVINGS or finer.work > most:
                return
            coarse, self.envelope = fine, self._run_on(finer, self._times)


def surge_of(case: Case) -> SurgePlan:
    """Raises CaseError if the case has none, or has a fluid that a surge run cannot carry."""
    plan: SurgePlan | None = case.block("surge")
    if plan is None:
        raise CaseError(case.origin.place([Finding("error", "no-surge", _NO_SURGE)]))
    fluid, refused = case.conditions.fluid, list(case.medium.variations)
    refused += ["a gas"] * (not refused and (fluid.is_gas or fluid.density <= 50))
    refused += ["a liquid with a yield stress"] * bool(fluid.rheology and fluid.rheology.yield_stress)
    texts = (f"a surge run cannot be combined with {each}" for each in refused)
    _without_errors(case, [Finding("error", "cannot-combine", text, KEYS, True) for text in texts])
    return plan


def check_surge(case: Case) -> None:
    """Raises CaseError for what is wrong or missing, as far as that shows without a solve."""
    is_open = ~is_set_closed(case.tables["pipes"]) | flags_at(
        surge_of(case).operated("pipes", "status"), len(case.tables["pipes"])
    )
    _without_errors(case, list(WaveSpeeds(case).findings(is_open)))


def surge_from(steady: Result, keeps_instants: bool = True) -> SurgeRecord:
    """Raises CaseError or NoSolution if it cannot start."""
    with np.errstate(divide="ignore", invalid="ignore"):
        return SurgeRecord(SteadyStart(steady, surge_of(steady.case)), keeps_instants)


def _without_errors(case: Case, findings: list[Finding]) -> list[Finding]:
    if errors := [each for each in findings if each.level == "error"]:
        raise CaseError(case.origin.place(errors))
    return findings


def _report_times(start: SteadyStart) -> Floats:
    """Without a `step` there are at most a thousand, however long the run is."""
    plan, elements = start.plan, start.system.node_count + start.system.link_count
    if (step := plan.values["step"]) is None:
        least = plan.duration / min(max(_USUAL_VALUES // elements, _FEWEST_TIMES), _USUAL_TIMES)
        power = 10.0 ** math.floor(math.log10(least))
        step = next(each * power for each in (1, 2, 5, 10) if each * power >= least * (1 - 1e-9))
    elif (count := plan.duration / step) * (3 * elements + 600) > _MOST_VALUES:
        text = f"surge.step is {time_text(step)}, which makes {count:,.0f} reported times. Lengthen it."
        _without_errors(start.case, [Finding("error", "too-many-steps", text, (*KEYS, "step"))])
    times = np.arange(math.ceil(plan.duration / step * (1 - 1e-9))) * step
    return np.append(np.round(times, 12 - math.ceil(math.log10(plan.duration))), plan.duration)


def _too_long(grid: WaveGrid) -> Iterator[Finding]:
    plan, points = grid.start.plan, grid.start.travel_time.sum() / grid.time_step
    size = f"{grid.steps:,} steps of {time_text(grid.time_step)} on {points:,.0f} points"
    cure = "Shorten the duration, or give a longer `time_step`"
    if points > _MOST_POINTS or grid.steps > _MOST_STEPS:
        yield Finding("error", "too-many-steps", f"the surge would take {size}, which is too many. {cure}.", KEYS, True)
    elif grid.work > plan.values["max_work"]:
        text = f"the surge would take {size}. {cure}. If it is meant, set `surge.max_work` to {1.1 * grid.work:.2g}."
        yield Finding("error", "too-many-steps", text, KEYS, True)
