"""One run of a network through its surge, on one grid."""

import math
from collections.abc import Sequence
from tempfile import TemporaryFile

import numpy as np

from pipenet.analysis.surge.compiled.march import march
from pipenet.analysis.surge.network import SurgeNetwork
from pipenet.analysis.surge.operating import Operator
from pipenet.arrays import Floats, Ints
from pipenet.case.questions.controls import time_text
from pipenet.case.questions.surge import KEYS
from pipenet.files.problems import refuse
from pipenet.messages import Finding, Position, listed
from pipenet.progress import Progress

_WORK_AT_A_TIME = 5e7
"""Between two looks at the progress bar, and at Ctrl-C."""
_VALUES_IN_MEMORY = 4_000_000
_MOST_ACTS = 10_000
_SAMPLES = 600


class Stepping:
    """`rows` has the watched entries of the state at each of `times`, and then the heads at the points `samples`."""

    def __init__(self, network: SurgeNetwork, times: Floats) -> None:
        self.network, self.times, self.operator = network, times, Operator(network)
        self.samples = _spread_points(network)
        self.rows = _table(len(times), len(network.initial) + len(self.samples))
        self.step, self.problems = 0, list[Finding]()
        self.first_stored = network.stored(0)
        self._written = int(np.searchsorted(times, 0.0, "right"))
        self.rows[: self._written] = np.append(network.initial, network.points.high[self.samples])
        self._run()
        self.times, self.rows = times[: self._written], self.rows[: self._written]

    @property
    def time(self) -> float:
        return min(self.step * self.network.time_step, self.network.start.plan.duration)

    def _run(self) -> None:
        operator, grid = self.operator, self.network.grid
        time_step, stride, acts = grid.time_step, max(int(_WORK_AT_A_TIME * grid.steps / grid.work), 1), 0
        with Progress(grid.steps, "steps") as progress:
            while self.step < grid.steps:
                operator.act(self.step * time_step)
                # What happens within a step is first seen at its end.
                while operator.next_time < (self.step + 1 - 1e-9) * time_step:
                    operator.act(operator.next_time)
                last = math.floor(min(operator.next_time / time_step + 1e-9, self.step + stride, grid.steps))
                reached, written, stuck = self._march(last)
                progress.advance(reached - self.step)
                self.step, self._written, acts = reached, self._written + written, acts + (reached < last)
                if stuck >= 0:
                    self.problems.append(self._stuck(stuck))
                    return
                if acts > _MOST_ACTS and len(operator.events) > _MOST_ACTS:
                    text = (
                        f"at {time_text(self.time)}, the controls have acted over {_MOST_ACTS:,} times. The last was as"
                    )
                    self.problems.append(
                        Finding("error", "chattering-controls", f"{text} {operator.events[-1].cause}.", KEYS, True)
                    )
                    return

    def _march(self, last_step: int) -> tuple[int, int, int]:
        network = self.network
        return march(
            self.step,
            last_step,
            network.time_step,
            network.start.atmosphere,
            network.nodes,
            network.links,
            network.plain,
            network.pipes,
            network.ends,
            network.groups,
            network.layout,
            network.points,
            network.state,
            network.extremes,
            network.secants,
            network.shapes,
            network.matrix,
            self.operator.ramps,
            self.operator.thresholds,
            self.times[self._written :],
            self.rows[self._written :],
            np.empty(len(network.initial)),
            self.samples,
        )

    def _stuck(self, number: int) -> Finding:
        network = self.network
        group, names = network.groups[number], network.start.case.node_names
        links = network.links[network.layout.members[group["first_link"] : group["end_link"]]]
        nodes = {*network.layout.order[group["first_node"] : group["end_node"]], *links["start"], *links["end"]}
        around: Sequence[str] = [names[node] for node in sorted(nodes) if node < len(names)]
        text = (
            f"at {time_text(self.time)}, no heads and flows were found for {listed(around, 5)}. Look there for a fixed "
            "flow that has nowhere to go, with no pipe or vessel to take it up."
        )
        return Finding("error", "no-convergence", text, KEYS, True)


def _spread_points(network: SurgeNetwork) -> Ints:
    """Some of the points inside the pipes, for pictures of the wave."""
    inner = np.flatnonzero((network.share > 0) & (network.share < 1))
    return inner[:: len(inner) // _SAMPLES + 1].copy()


def _table(rows: int, columns: int) -> Floats:
    """A long one is kept in a temporary file."""
    if rows * columns <= _VALUES_IN_MEMORY:
        return np.empty((rows, columns))
    try:
        with TemporaryFile() as file:
            for _ in range(rows):  # A full disk must show now, since a write to mapped memory cannot report it.
                file.write(bytes(8 * columns))
            file.flush()
            return np.asarray(np.memmap(file, float, "r+", shape=(rows, columns)))
    except OSError as error:
        text = f"a long history is kept in the temporary folder, which cannot be written: {error.strerror or error}"
        raise refuse("cannot-write", f"{text}. Lengthen `surge.step`, or set TMPDIR.", Position()) from None
