"""A simulation's conditions: reading them at an instant, and knowing when the time alone will turn them."""

from collections.abc import Sequence

import numpy as np

from pipenet.analysis.time.instants import Instant
from pipenet.analysis.time.probes import values_at
from pipenet.analysis.triggers import Margin, Triggers
from pipenet.arrays import Flags, Floats
from pipenet.case.model.paths import Target, Values
from pipenet.case.model.timed_paths import TimedTarget, is_time, needs_solution
from pipenet.case.questions.controls import Condition
from pipenet.fields.patterns import DAY

TIME_ROUNDING = 1e-6


class TimedTriggers(Triggers):
    def __init__(self, conditions: Sequence[Condition], margin: Margin, start_clock: float) -> None:
        super().__init__(conditions, margin)
        self._start_clock = start_clock
        turns = [(moment.time, moment.is_daily) for moment in self.moments]
        for each in map(self.comparison, np.flatnonzero(self.on(is_time)).tolist()):
            is_daily = each.target.fields[0] == "clock"
            # The clock also turns at midnight.
            turns += [(float(each.value), is_daily), *[(0.0, True)] * is_daily]
        self._turns = np.array([time - start_clock * is_daily for time, is_daily in turns])
        """The moments come first."""
        self._is_daily = np.array([is_daily for _, is_daily in turns], dtype=bool)

    def gaps_at(self, instant: Instant, time: float, solved: Instant | None = None) -> Floats:
        """Thresholds on time are read at `time`, and those that need a solution from `solved`."""

        def read(target: Target) -> Values:
            if is_time(target):
                return np.array([time if target.fields[0] == "elapsed" else (time + self._start_clock) % DAY])
            # A tank's time to fill or drain follows its present level.
            is_result = solved is not instant and needs_solution(target) and not isinstance(target, TimedTarget)
            return values_at(solved if solved and is_result else instant, target)

        return self.gaps(read, solved is not None)

    def due(self, after: float, time: float) -> Flags | None:
        """The moments that fall after one time and up to another."""
        if not (count := len(self.moments)):
            return None
        past = time + TIME_ROUNDING - self._turns[:count]
        return np.asarray((past >= 0) & (np.where(self._is_daily[:count], past % DAY, past) < time - after))

    def next_turn(self, time: float) -> float:
        """When a condition next turns on account of the time alone."""
        ahead = self._turns - time - TIME_ROUNDING
        ahead = np.where(self._is_daily, ahead % DAY, ahead)
        return round(time + TIME_ROUNDING + float(ahead[ahead > 0].min(initial=np.inf)), 7)
