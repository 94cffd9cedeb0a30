"""What happens during a simulation, and why."""

from bisect import insort
from collections.abc import Iterator
from dataclasses import dataclass, field
from operator import attrgetter
from typing import Any

import numpy as np

from pipenet.analysis.time.implicit_step import flow_noise
from pipenet.analysis.time.instants import Instant
from pipenet.arrays import Flags
from pipenet.case.questions.controls import time_text
from pipenet.components.base import Show
from pipenet.hydraulics.solve import NoSolution
from pipenet.messages import Finding, listed
from pipenet.solver.network import Mode, SolverFailure

_MOST_THROTTLED_STATES = 20
_THROTTLED_SHARE = 0.95


@dataclass(frozen=True)
class Event:
    time: float
    """In seconds since time zero."""
    kind: str
    """`control`, `tank`, `pump` or `stop`."""
    path: str
    """The input that a control changed, or else the tank, the pump or `simulation`."""
    value: Any
    """Its new value in SI units, or a word."""
    cause: str
    measures: str | None = field(default=None, repr=False)
    """The kind of quantity that the value is, if it is a number."""

    def to_dict(self) -> dict[str, Any]:
        return {name: getattr(self, name) for name in ("time", "kind", "path", "value", "cause")}


class StateLog:
    """Notices tanks that reach or leave a limit, and pumps that start or stop with no control's doing."""

    def __init__(self, first: Instant, events: list[Event], is_continuous: bool) -> None:
        """With `is_continuous`, levels move between instants. EPANET's steps move them only at their ends."""
        self._is_continuous = is_continuous
        self.events, self.tanks = events, first.assembler.tanks
        self._pumps = first.assembler.first.spans.get("pumps", slice(0, 0))
        self._limits = np.zeros(len(self.tanks), dtype=np.int8)
        self._last: tuple[Instant, Flags] | None = None
        self._throttled: dict[bytes, tuple[Instant, Flags]] = {}
        """The first instant of each state in which tanks at a limit hold back a flow, and those tanks."""

    def observe(self, instant: Instant) -> None:
        tanks = self.tanks
        is_full, is_empty = instant.depths >= tanks.full_depth, instant.depths <= tanks.empty_depth
        limits = is_full.view(np.int8) - is_empty.view(np.int8)
        if limits.tobytes() != self._limits.tobytes():
            for tank in np.flatnonzero(limits != self._limits).tolist():
                self._log_tank(instant, tank, int(limits[tank]))
            self._limits = limits
        is_closed = instant.is_closed(self._pumps)
        if self._last and is_closed.tobytes() != self._last[1].tobytes():
            for pump in np.flatnonzero(is_closed != self._last[1]).tolist():
                self._log_pump(self._last[0], instant, pump, bool(is_closed[pump]))
        self._last = instant, is_closed
        if len(self._throttled) < _MOST_THROTTLED_STATES and limits.any() and not is_closed.all():
            self._note_throttling(instant, is_closed)

    def throttling(self, show: Show) -> Iterator[Finding]:
        """A note for each pump that a full or empty tank has held well below its free flow."""
        told: set[int] = set()
        for instant, are_holding in self._throttled.values():
            try:
                free = instant.assembler.solve(instant, with_limits=False)
            except (SolverFailure, NoSolution):
                continue
            assert instant.solution is not None and free.solution is not None
            flows, free_flows = instant.solution.flow[self._pumps], free.solution.flow[self._pumps]
            words = np.where(instant.depths >= self.tanks.full_depth, "full", "empty")
            tanks = [
                f"the {words[tank]} tank {self.tanks.names[tank]}" for tank in np.flatnonzero(are_holding).tolist()
            ]
            for pump in sorted(
                {*np.flatnonzero((flows > 0) & (flows < _THROTTLED_SHARE * free_flows)).tolist()} - told
            ):
                told.add(pump)
                name = instant.case.tables["pumps"].names[pump]
                text = (
                    f"at {time_text(instant.time)}, pump {name} is throttled to {show(flows[pump], 'flow')} by "
                    f"{listed(tanks, 3)}, as by a float valve. EPANET stops and restarts that flow instead, which "
                    "takes another amount of energy. If the pump has level switches, add them as controls."
                )
                yield Finding("note", "pump-throttled", text, ("pumps", name), True)

    def _note_throttling(self, instant: Instant, are_pumps_closed: Flags) -> None:
        assert instant.solution is not None
        tanks, links = self.tanks, self.tanks.port_link
        limits = np.where(tanks.overflows & (self._limits > 0), 0, self._limits)
        pushes = limits[tanks.port_tank] * tanks.port_sign * instant.solution.flow[links] > 0
        if (are_held := pushes & np.isin(instant.solution.mode[links], (Mode.AT_LOWER, Mode.AT_UPPER))).any():
            state = are_held.tobytes() + are_pumps_closed.tobytes()
            self._throttled.setdefault(state, (instant, tanks.by_tank(are_held) > 0))

    def _log_tank(self, instant: Instant, tank: int, limit: int) -> None:
        if limit:
            word = "empty" if limit < 0 else "overflowing" if self.tanks.overflows[tank] else "full"
            cause = f"its depth is at `{'max' if limit > 0 else 'min'}_depth`"
        else:
            word, cause = (
                ("draining", "it is no longer full") if self._limits[tank] > 0 else ("filling", "it is no longer empty")
            )
            if self._is_continuous and self._last and self._is_leaving(self._last[0], tank):
                instant = self._last[0]
        event = Event(instant.time, "tank", f"tanks.{self.tanks.names[tank]}", word, cause)
        insort(self.events, event, key=attrgetter("time"))

    def _is_leaving(self, instant: Instant, tank: int) -> bool:
        """Whether a tank that is at a limit already flows away from it."""
        assert instant.solution is not None
        return bool(self._limits[tank] * instant.inflows[tank] < -2 * flow_noise(instant.solution))

    def _log_pump(self, before: Instant, instant: Instant, pump: int, is_closed: bool) -> None:
        table = instant.case.tables["pumps"]
        if before.shut[self._pumps][pump] != instant.shut[self._pumps][pump]:
            return
        speeds = [instant.assembler.numbers(each, "pumps", "speed")[pump] for each in (before, instant)]
        ends = np.array([table.start[pump], table.end[pump]]) - self.tanks.span.start
        limits = [self._limits[end] if 0 <= end < len(self.tanks) else 0 for end in ends]
        if not min(speeds):
            cause = "its speed is zero" if is_closed else "its speed is above zero"
        elif not is_closed:
            cause = "it can deliver again"
        elif limits[0] < 0 or limits[1] > 0:
            cause = "it draws from an empty tank" if limits[0] < 0 else "it feeds a full tank"
        else:
            cause = "it cannot deliver against the heads at its ends"
        word = "stopped" if is_closed else "running"
        self.events.append(Event(instant.time, "pump", f"pumps.{table.names[pump]}", word, cause))
