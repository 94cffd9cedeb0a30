"""A run over time as the viewer's columns, with a value for each element at each time."""

import math
from collections.abc import Iterator
from dataclasses import replace

from pipenet.analysis.answers.timed import event_text
from pipenet.analysis.time.timed_run import TimedRun
from pipenet.case.model.paths import Target, is_quality
from pipenet.case.model.report_units import ReportUnits
from pipenet.case.questions.controls import clock_text, time_text
from pipenet.components import COMPONENTS
from pipenet.fields.patterns import DAY
from pipenet.messages import printable
from pipenet.reports.viewer.columns import Columns, Packed, with_values
from pipenet.reports.viewer.places import Places
from pipenet.tables.numbers import time_unit
from pipenet.tables.table import Column

MOST_VALUES = 8_000_000
"""Over all the runs of a page. Past that, a file is slow to send and to open."""
_MOST_EVENTS = 500
_MAIN = ("depth", "pressure", "outflow", "flow", "velocity", "status", "shaft_power")


def clock_of(seconds: list[float], start: float = 0.0) -> Packed:
    """For the frames of any run over time. `start` is the time of day at zero."""
    unit = time_unit(seconds[-1])
    labels = [time_text(each) if each else f"0 {unit.label}" for each in seconds]
    if start or seconds[-1] > DAY:
        labels = [f"{text} ({clock_text((start + each) % DAY)})" for text, each in zip(labels, seconds, strict=True)]
    elif len(set(labels)) < len(labels):
        # Steps too short for the usual five figures.
        labels = [f"{each:.10g} s" for each in seconds]
    times = [each / unit.seconds for each in seconds]
    return {"times": times, "unit": unit.label, "seconds": unit.seconds, "labels": labels}


class Frames:
    def __init__(self, timed: TimedRun, targets: list[Target], room: int, start: float = 0.0) -> None:
        """With too little room for every value, it keeps only the main results, and then only some times."""
        self.timed, self.targets, self.start, count = timed, targets, start, len(timed.seconds)
        self.has_all_results = _width(self.targets) * count <= room // 4
        if not self.has_all_results:
            self.targets = [each for each in self.targets if _is_main(each)]
        self.stride = max(math.ceil(_width(self.targets) * count / room), 1)
        self.kept = sorted({*range(0, count, self.stride), count - 1})

    def results(self, columns: Columns) -> dict[str, list[Packed]]:
        """By section."""
        over_time, sections = self.timed.time_series(self.targets).at(self.kept), dict[Column, str]()
        carried = {each.field: each.output for each in self.timed.case.conditions.quality}
        for target, column in zip(self.targets, over_time, strict=True):
            output = COMPONENTS[target.section].outputs.get(column.name) or carried.get(column.name)
            sections[replace(column, label=output.label if output else "", output=output)] = target.section
        found: dict[str, list[Packed]] = {}
        for column in with_values(sections):
            found.setdefault(sections[column], []).append(columns.packed(column))
        return found

    def clock(self, places: Places, units: ReportUnits) -> Packed:
        events = [
            {
                "text": printable(f"{time_text(each.time)}: {event_text(each, units)}"),
                "places": places.of_paths([each.path]),
                "seconds": each.time,
            }
            for each in self.timed.events[:_MOST_EVENTS]
        ]
        clock = clock_of(self.timed.seconds[self.kept].tolist(), self.start)
        return clock | {"events": events, "note": " ".join(self._notes())}

    def _notes(self) -> Iterator[str]:
        if not self.has_all_results:
            yield "To keep this file small, it has only the main results over time. The steady state has all."
        if self.stride > 1:
            yield f"It has one in every {self.stride} of the reported times."
        if len(self.timed.events) > _MOST_EVENTS:
            yield f"The first {_MOST_EVENTS} of {len(self.timed.events):,} events are listed."


def _is_main(target: Target) -> bool:
    """Water quality is there only because the case asks for it."""
    return target.fields[0] in _MAIN or is_quality(target) or len(target.members) <= 100


def _width(targets: list[Target]) -> int:
    return sum(len(each.members) for each in targets)
