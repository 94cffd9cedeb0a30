"""When each row of a table of readings was taken, in seconds after the time zero of its simulation."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from datetime import date
from typing import NamedTuple

from pipenet.case.case import Case
from pipenet.case.questions.controls import clock_text, time_text
from pipenet.case.questions.simulation import Simulation, patterns_of
from pipenet.files.table_cells import is_missing
from pipenet.files.table_reader import HEADER, InputTable
from pipenet.files.table_times import RowTimes, is_time_heading, read_times
from pipenet.files.time_spellings import DAY, HOUR, MINUTE
from pipenet.messages import CaseError, shortened

_ROUNDING = 1e-3
_LEAD_IN = 6 * HOUR
"""How long before time zero a logger may have been started."""
_OF_AN_HOUR = {("options", "demand_multiplier"), ("tanks", "depth")}
_YEARLESS = 1000
"""Dates with no year are numbered from the start of one."""


def running_simulation(case: Case) -> Simulation | None:
    """One with no duration, as a steady EPANET file has, is none."""
    simulation: Simulation | None = case.block("simulation")
    return simulation if simulation and simulation.duration else None


class Series(NamedTuple):
    """The rows of one run or, in a table with a row for each reading, of one gauge in it."""

    case: Case
    rows: Sequence[int]


class ReadingTimes:
    def __init__(self, table: InputTable, others: set[int], days: dict[str | None, int]) -> None:
        """`others` are the columns that hold no times. `days` has the date of time zero for each run that has one."""
        self.table, self.others, self.days = table, others, days
        self.column: int | None = None
        """That of the times, once they have been used."""
        self._headed = [index for index, each in enumerate(table.header) if is_time_heading(each)]

    def of_rows(self, every: Sequence[Series]) -> dict[int, float | None]:
        """A row that is not in it is a steady reading, and one with None lies outside its run. Raises CaseError."""
        every = [each for each in every if not self._lacks_times(each)]
        for each in (each for each in every if not running_simulation(each.case)):
            self._doubt_steady(each, "the case has no `simulation` with a duration. Give it one")
        simulated = [each for each in every if running_simulation(each.case)]
        found = [(each, times) for each, times in self._read(simulated) if self._are_moments(each, times) and times]
        if not found or self._are_labels(found):
            return {}
        self.column, placed = found[0][1].column, dict[int, float | None]()
        for case in dict.fromkeys(each.case for each, _ in found):
            own = [(each.rows, times) for each, times in found if each.case is case]
            placed |= self._within(case, self._placed(case, own))
        return placed

    def _lacks_times(self, series: Series) -> bool:
        cells = (self.table.text(row, column) for column in self._headed for row in series.rows)
        return bool(self._headed) and all(map(is_missing, cells))

    def _times(self, rows: Sequence[int]) -> RowTimes | None:
        return read_times(self.table.only(rows), self.others, are_instants=True)

    def _tried(self, rows: Sequence[int]) -> RowTimes | None:
        with suppress(CaseError):
            return read_times(self.table.only(rows, is_muted=True), self.others, are_instants=True)
        return None

    def _read(self, every: Sequence[Series]) -> list[tuple[Series, RowTimes | None]]:
        """Each series passes midnight by itself, but it may take all to show whether the day or the month is first."""
        rows = sorted(row for each in every for row in each.rows)
        whole = self._tried(rows) if every[1:] else None
        if not whole or whole.kind not in ("dated", "elapsed"):
            return [(each, self._times(each.rows)) for each in every]
        found: list[tuple[Series, RowTimes | None]] = []
        places = {row: place for place, row in enumerate(rows)}
        for each in every:
            written, shifts, lengths = (
                [column[places[row]] for row in each.rows] if column else []
                for column in (whole.written, whole.shifts, whole.lengths)
            )
            own = self._tried(each.rows) if whole.kind == "dated" and not shifts else None
            is_same = own is not None and own.written == written
            part = RowTimes(whole.column, whole.kind, written, shifts, False, whole.could_be_of_day, lengths)
            found.append((each, self._times(each.rows) if is_same else part))
        return found

    def _are_moments(self, series: Series, times: RowTimes | None) -> bool:
        """A date alone only says on which day a steady test was made."""
        if times and times.kind == "bare":
            text = "these times have no unit. End the heading with one, such as [h] or [min]."
            raise self.table.refusal("missing-unit", text, HEADER, times.column)
        if times and (times.kind != "dated" or ":" in self._written(series.rows[0])):
            return True
        if times and any(each % DAY for each in times.written):
            return True
        self._doubt_steady(series, "they have no time of day. Give them one")
        return False

    def _written(self, row: int) -> str:
        columns = self._headed or (each for each in range(len(self.table.header)) if each not in self.others)
        return " ".join(self.table.text(row, column) for column in columns)

    def _are_labels(self, found: Sequence[tuple[Series, RowTimes]]) -> bool:
        """Whether the times are those of field tests, each of which a scenario describes as a steady state."""
        if any(times.kind == "elapsed" or len(set(times.written)) > 1 for _, times in found):
            return False
        for each, times in found:
            if path := _state_set_by(each.case):
                text = (
                    f"scenario {shortened(each.case.scenario_name)} sets {path}, so it is taken to describe the moment "
                    "of its readings, and the times in this table are remarks. To simulate up to them, give them as "
                    'the time since time zero, under the heading "elapsed".'
                )
                self.table.note(text, each.rows[0], times.column)
                return True
        return False

    def _doubt_steady(self, series: Series, reason: str) -> None:
        """Repeated readings of a steady state are sound, but a log of a day is not."""
        times, has_patterns = self._tried(series.rows), bool(patterns_of(series.case))
        if times is None:
            is_log = has_patterns and bool(self._headed) and len(set(map(self._written, series.rows))) > 1
        elif times.kind == "bare" or (times.kind == "dated" and not any(each % DAY for each in times.written)):
            is_log = has_patterns and len(set(times.written)) > 1
        elif has_patterns and series.case.scenario_name is None:
            is_log = any(each % DAY for each in times.written)
        else:
            is_log = max(times.written) - min(times.written) > HOUR
        if is_log:
            text = (
                f"these readings are all compared with time zero, whenever they were taken, since {reason}. If the "
                'network was as at time zero for all of them, head this column "note".'
            )
            self.table.warn(text, HEADER, times.column if times else self._headed[0])

    def _placed(self, case: Case, own: Sequence[tuple[Sequence[int], RowTimes]]) -> dict[int, float]:
        table, start, placed = self.table, case.block("simulation").start, dict[int, float]()
        written = _on_one_calendar(own)
        first = min(written, key=written.__getitem__)
        kind = next(times for rows, times in own if first in rows).kind
        zero = 0.0 if kind == "elapsed" else self._day_of_zero(case, kind, written, start) * DAY + start
        for rows, times in own:
            if times.kind != kind:
                text = "the times of this gauge are not written like the others. Give all as dates, or all as elapsed."
                raise table.refusal("bad-time", text, rows[0], times.column)
            shifts = times.shifts or [0.0] * len(rows)
            at_zero = shifts[min(range(len(rows)), key=lambda place: abs(written[rows[place]] - zero))]
            halves = [length / 2 for length in times.lengths] or [0.0] * len(rows)
            for row, shift, half in zip(rows, shifts, halves, strict=True):
                placed[row] = round(written[row] - zero - (shift - at_zero) + half, 3)
            if times.lengths:
                table.warn("each of these periods is compared at its middle, and not as a mean", HEADER, times.column)
            if times.could_be_of_day and start:
                text = (
                    f"these hours are taken to count from time zero, which is {clock_text(start)}. If they do, head "
                    'them "elapsed [h]". If they are hours of the day, head them "clock [h]".'
                )
                table.warn(text, HEADER, times.column)
        if kind == "dated" and (day := int(zero // DAY)) > _YEARLESS:
            text = (
                f"time zero is taken as {clock_text(start)} on {date.fromordinal(day)}. `calibrate.date` sets the day."
            )
            table.note(text, first, own[0][1].column)
        return placed

    def _day_of_zero(self, case: Case, kind: str, written: Mapping[int, float], start: float) -> int:
        """That of the first reading, unless all the readings come before it or the log only leads in to the next."""
        first, duration = min(written.values()), case.block("simulation").duration
        day = int((first + MINUTE) // DAY)
        day -= max(written.values()) < day * DAY + start

        def within(day: int) -> int:
            return sum(0 <= time - day * DAY - start <= duration for time in written.values())

        day += (day + 1) * DAY + start - first <= _LEAD_IN and within(day + 1) > within(day)
        if kind != "dated":
            return day
        known = self.days.setdefault(case.scenario_name, day)
        if (known > _YEARLESS) != (day > _YEARLESS):
            text = "time zero has a date, so write these with their year too, as in 2025-03-04 18:00"
            raise self.table.refusal("bad-time", text, min(written), self.column or 0)
        return known

    def _within(self, case: Case, placed: Mapping[int, float]) -> dict[int, float | None]:
        duration, column = case.block("simulation").duration, self.column or 0
        early = [row for row, time in placed.items() if time < 0]
        late = [row for row, time in placed.items() if time > duration + _ROUNDING]
        earlier = (
            "To count them, set an earlier `simulation.start`, or for dates `calibrate.date`, and start the patterns "
            "and the tanks' depths from that time too."
        )
        for rows, where, cure in (
            (early, "before time zero", earlier),
            (late, "after the simulation's end", f"They need a duration of {time_text(max(placed.values()))}."),
        ):
            if rows:
                row = min(rows)
                gap = time_text(max(-placed[row], placed[row] - duration))
                text = f"this row is {gap} {where}. Such rows are left out, which is {len(rows):,} of {len(placed):,}."
                if len(early) + len(late) == len(placed):
                    raise self.table.refusal("bad-time", f"{text} {cure}", row, column)
                self.table.warn(f"{text} {cure}", row, column)
        return {row: min(time, duration) for row, time in placed.items()} | dict.fromkeys([*early, *late])


def _on_one_calendar(own: Sequence[tuple[Sequence[int], RowTimes]]) -> dict[int, float]:
    """Where gauges take turns down a table of times of day, one that joins late does so on the day of the row above."""
    written: dict[int, float] = {}
    for rows, times in own:
        is_amid = times.kind == "clock" and rows[0] - 1 in written and rows[0] < max(written)
        days = round((written[rows[0] - 1] - times.written[0]) / DAY) if is_amid else 0
        written |= {row: time + days * DAY for row, time in zip(rows, times.written, strict=True)}
    return written


def _state_set_by(case: Case) -> str:
    """A path by which a scenario gives the demands or the levels of some hour, if it has one."""
    for keys in case.origin.moved if case.scenario_name is not None else ():
        source = case.origin.moved[keys]
        if source and source[0] == "scenarios" and (keys[0], keys[-1]) in _OF_AN_HOUR:
            return str(source[-1])
    return ""
