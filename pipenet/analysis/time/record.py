"""All that is noted down while a simulation runs, whichever way it steps."""

import math
import struct
from array import array
from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from pipenet.analysis.time.checks import Watches
from pipenet.analysis.time.events import Event, StateLog
from pipenet.analysis.time.instants import Assembler, Instant
from pipenet.analysis.time.quality import QualityRun
from pipenet.analysis.time.spool import Spool
from pipenet.analysis.time.totals import Totals
from pipenet.analysis.time.triggers import TIME_ROUNDING
from pipenet.arrays import Flags, Floats
from pipenet.case.case import Case
from pipenet.case.questions.controls import time_text
from pipenet.case.questions.simulation import KEYS, Simulation
from pipenet.components.base import Show
from pipenet.hydraulics.quality.setting import carried_by
from pipenet.hydraulics.solve import NoSolution
from pipenet.messages import Finding
from pipenet.progress import Progress
from pipenet.solver.network import Solution

_HEADER = struct.Struct("4d4q")


class InstantStore:
    def __init__(self, assembler: Assembler) -> None:
        self.assembler = assembler
        self.times, self.reported = array("d"), array("q")
        """The time of each instant, and the numbers of those that are reported."""
        self._spool, self._cases = Spool(), list[tuple[Case, bytes]]()
        self._shut: Flags | None = None
        self._fed: dict[int, Mapping[str, Floats]] = {}

    def __len__(self) -> int:
        return len(self.times)

    def add(self, instant: Instant, is_reported: bool) -> None:
        solution = instant.solution
        assert solution is not None
        if self._shut is not instant.shut or self._cases[-1][0] is not instant.case:
            self._shut = instant.shut
            self._cases.append((instant.case, np.packbits(instant.shut).tobytes()))
        if instant.fed:
            self._fed[len(self)] = instant.fed
        if is_reported:
            self.reported.append(len(self))
        residuals, sizes = (solution.head_residual, solution.flow_residual), (len(solution.flow), len(solution.head))
        header = _HEADER.pack(
            instant.time, instant.since, *residuals, *sizes, len(self._cases) - 1, solution.iterations
        )
        parts = instant.volumes, instant.depths, solution.flow, solution.head, solution.mode.astype(np.int8)
        self._spool.add(b"".join([header, *(np.ascontiguousarray(part).data for part in parts)]))
        self.times.append(instant.time)

    def __getitem__(self, number: int) -> Instant:
        """Its solution has no losses, which only the solver and the totals need."""
        data = self._spool[number]
        time, since, head_residual, flow_residual, links, nodes, case, iterations = _HEADER.unpack_from(data)
        tanks = len(self.assembler.tanks)
        numbers = np.frombuffer(data, float, 2 * tanks + links + nodes, _HEADER.size)
        flow, head = numbers[2 * tanks : 2 * tanks + links], numbers[2 * tanks + links :]
        mode = np.frombuffer(data, np.int8, links, len(data) - links).astype(np.intp)
        solution = Solution(flow, head, mode, np.broadcast_to(np.nan, links), iterations, head_residual, flow_residual)
        volumes, depths = numbers[:tanks], numbers[tanks : 2 * tanks]
        case, packed = self._cases[case]
        shut = np.unpackbits(np.frombuffer(packed, np.uint8), count=self.assembler.first.link_count).view(bool)
        return Instant(self.assembler, case, shut, time, since, volumes, depths, solution, self._fed.get(number))

    def __iter__(self) -> Iterator[Instant]:
        return map(self.__getitem__, range(len(self)))


# A run is stopped early if this many steps in a row have a pace that would take it this many times past its limit.
_PACED_STEPS, _PACE_ALLOWANCE = 2000, 5


class RunRecord:
    def __init__(self, simulation: Simulation, first: Instant, progress: Progress, keeps_instants: bool) -> None:
        self.simulation, self._progress, self._keeps_instants = simulation, progress, keeps_instants
        self.events: list[Event] = []
        self.totals, self.watches = Totals(simulation, first), Watches(simulation.expectations)
        self.store = InstantStore(first.assembler)
        self._states = StateLog(first, self.events, not simulation.follows_epanet)
        self.quality: QualityRun | None = None
        if carried_by(first.assembler.first):
            self.quality = first.assembler.quality = QualityRun(simulation, first)
        self.steps = 0
        self.time = 0.0
        """That of the instant which is being worked on."""
        self.was_stopped = False
        """Whether `until` ended the run."""
        self.problems: Sequence[Finding] = ()
        """Why the run broke off, if it did."""
        self._reports, self._paced_at = 0, 0.0

    @property
    def next_stop(self) -> float:
        """The next time that is to be reported or checked."""
        return min(self._next_report, self.watches.next_time, self.simulation.duration)

    @property
    def _next_report(self) -> float:
        if (times := self.simulation.report_times) is not None:
            return times[self._reports] if self._reports < len(times) else math.inf
        first: float = self.simulation.values["report_start"]
        return round(first + self._reports * self.simulation.step, 9)

    def count_step(self, time: float) -> None:
        """Raises NoSolution."""
        self._progress.advance(time - self.time)
        self.steps, self.time = self.steps + 1, time
        most = self.simulation.values["max_steps"]
        if self.steps > most:
            self._refuse(f"the run has taken {most:,} steps")
        if self.steps % _PACED_STEPS == 0:
            gained, self._paced_at = time - self._paced_at, time
            if gained * most < _PACED_STEPS * (self.simulation.duration - time) / _PACE_ALLOWANCE:
                self._refuse(
                    f"the last {_PACED_STEPS:,} steps gained only {time_text(gained)}, "
                    f"a pace that would need far more than {most:,}"
                )

    @staticmethod
    def _refuse(reason: str) -> None:
        text = f"{reason}. If that many are meant, raise `simulation.max_steps`."
        raise NoSolution([Finding("error", "step-limit", text, KEYS, True)])

    def passing(self, instant: Instant) -> None:
        """An instant that something is about to change."""
        self._observe(instant)
        if self._keeps_instants:
            self.store.add(instant, False)

    def inside_step(self, instant: Instant) -> None:
        """An instant inside a step, at which some value may be at its worst."""
        self.totals.observe_extremes(instant)
        self.watches.observe(instant)
        if self._keeps_instants:
            self.store.add(instant, False)

    def settled(self, instant: Instant, stops: bool = False) -> bool:
        """An instant whose controls have acted. Returns whether it is the last."""
        is_last = stops or instant.time >= self.simulation.duration - TIME_ROUNDING
        is_reported = instant.time >= self._next_report - TIME_ROUNDING
        self._reports += is_reported
        self._observe(instant)
        self.watches.observe_due(instant, self.totals, is_last)
        if is_last and self.quality:
            self.quality.judge(self.watches.all)
        if self._keeps_instants:
            self.store.add(instant, is_reported or is_last)
        if stops and (until := self.simulation.until):
            self.was_stopped = True
            self.events.append(Event(instant.time, "stop", "simulation", "stopped", f"{until.text} (simulation.until)"))
        return is_last

    def break_off(self, problems: Sequence[Finding]) -> None:
        """The last instant that had a solution closes the history."""
        self.problems, store = problems, self.store
        if len(store) and not (store.reported and math.isclose(store.times[store.reported[-1]], store.times[-1])):
            store.reported.append(len(store) - 1)

    def throttling(self, show: Show) -> Iterator[Finding]:
        return self._states.throttling(show)

    def _observe(self, instant: Instant) -> None:
        if self.quality:
            self.quality.observe(instant)
        self._states.observe(instant)
        self.totals.observe(instant)
        self.watches.observe(instant)
