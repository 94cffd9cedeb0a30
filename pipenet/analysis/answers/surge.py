"""A surge run as tables: its extremes, its results against time, its events and its checks."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np

from pipenet.analysis.answers.timed import MOST_TOTALS, TimedAnswer
from pipenet.analysis.outcome import Outcome
from pipenet.analysis.run import run
from pipenet.case.case import Case
from pipenet.case.model.paths import Target
from pipenet.case.questions.controls import time_text
from pipenet.tables.numbers import counted
from pipenet.tables.table import Column, DataTable

if TYPE_CHECKING:
    from pipenet.analysis.surge.result import Surge

_DETAILS = {"time": "at", "distance": "along"}
_SHOWN = {
    "junctions": "highest_head lowest_head highest_pressure highest_pressure_time lowest_pressure lowest_pressure_time",
    "pipes": "wave_speed highest_pressure highest_pressure_time highest_pressure_distance "
    "lowest_pressure lowest_pressure_time lowest_pressure_distance",
    "pumps": "highest_flow lowest_flow highest_speed lowest_speed",
    "valves": "highest_flow lowest_flow",
}
_OF_DEVICES = {
    "Cavities": ("largest_cavity",),
    "Vessels": ("smallest_gas_volume", "largest_gas_volume"),
    "Surge tanks": ("lowest_level", "highest_level"),
}
_MOST_SERIES = 4


class SurgeAnswer(TimedAnswer):
    """That of `pipenet surge`."""

    needs_block = "surge"
    timed: "Surge"

    @staticmethod
    def ask(case: Case, scenario: str | None) -> Outcome:
        return run(case, scenario=scenario, over_time="only", of=("surge",))

    def sentence(self) -> str:
        grid = self.timed.network.grid
        steps = f"{counted(self.timed.stepping.step, 'step')} of {time_text(grid.time_step)}"
        text = f"Followed the waves for {time_text(self.timed.end)}, in {steps} on {counted(grid.points, 'point')}."
        if rigid := int(grid.is_rigid.sum()):
            text += f" As rigid columns, since they do not fit that grid: {counted(rigid, 'pipe')}."
        if grid.largest_change > 5e-4:
            text += f" The largest change to a wave speed is {100 * grid.largest_change:.1f} %."
        return text

    def usual_series(self) -> list[Target]:
        """What the controls move, and the junctions that swing most."""
        surge, plan = self.timed, self.timed.start.plan
        chosen = [
            ("pumps", "speed", sorted({*plan.tripped, *plan.operated("pumps", "speed", "status")})),
            ("pumps", "flow", sorted({*plan.tripped, *plan.operated("pumps", "speed", "status")})),
            ("valves", "flow", plan.operated("valves", "opening", "setting", "status")),
        ]
        widest = np.argsort(-surge.envelope.swings[surge.start.span("junctions")], kind="stable")
        chosen.insert(0, ("junctions", "pressure", sorted(widest[:_MOST_SERIES].tolist())))
        return [
            replace(surge.resolve(f"{section}.*.{field}"), members=np.array(members))
            for section, field, members in chosen
            if members
        ]

    def outputs(self) -> Sequence[Target]:
        return self.timed.start.plan.outputs

    def shown_summary(self) -> Iterable[DataTable]:
        totals = {table.section or "": table for table in self.totals_by_section()}
        tables = [
            self._extremes(totals[section], fields.split()) for section, fields in _SHOWN.items() if section in totals
        ]
        tables += (self._devices(name, fields, totals.values()) for name, fields in _OF_DEVICES.items())
        return filter(len, [*tables, self.shown_events()])

    def _extremes(self, table: DataTable, fields: list[str]) -> DataTable:
        by_name = {column.name: column for column in table.results}
        columns, notes = [table.columns[0], *(_titled(by_name[field]) for field in fields)], []
        if len(table) > MOST_TOTALS and not self.full:
            high, low = (by_name.get(f"{end}_pressure", by_name.get(f"{end}_flow")) for end in ("highest", "lowest"))
            assert high is not None and low is not None
            rows = dict.fromkeys(np.append(np.argsort(-high.array)[:5], np.argsort(low.array)[:5]).tolist())
            columns = [column.take(rows) for column in columns]
            notes.append(f"These are the 5 highest and the 5 lowest of {len(table):,} (--full lists them all).")
        return DataTable(table.name.capitalize(), columns, notes)

    def _devices(self, name: str, fields: tuple[str, ...], totals: Iterable[DataTable]) -> DataTable:
        """Only the elements that have one."""
        rows, columns = list[tuple[Any, ...]](), list[Column]()
        for table in totals:
            if own := [column for field in fields for column in table.results if column.name == field]:
                columns, values = own, np.array([column.array for column in own])
                has_one = values[0] > 0 if name == "Cavities" else ~np.isnan(values[0])
                rows += [
                    (f"{table.section}.{table.columns[0].values[at]}", *values[:, at])
                    for at in np.flatnonzero(has_one).tolist()
                ]
        rows.sort(key=lambda row: -row[-1] * (name == "Cavities"))
        more = 0 if self.full else len(rows) - 10
        notes = [f"And {more:,} more (--full lists them all)."] * (more > 0)
        return DataTable.of_rows(name, ["at", *map(_titled, columns)], rows[:10] if notes else rows, notes)


def _titled(column: Column) -> Column:
    return replace(column, label=_DETAILS.get(column.name.rpartition("_")[2]) or column.title.replace(" ", "\n", 1))
