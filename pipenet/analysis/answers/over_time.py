"""A simulation as tables for people: its main results against time, its totals and its volume balance."""

from collections.abc import Iterable, Iterator, Sequence
from itertools import compress

import numpy as np

from pipenet.analysis.answers.quality import balance_table, shown_balance, shown_extremes
from pipenet.analysis.answers.timed import MOST_TOTALS, TimedAnswer
from pipenet.analysis.outcome import Outcome
from pipenet.analysis.run import run
from pipenet.analysis.time.history import History, total_targets
from pipenet.case.case import Case
from pipenet.case.model.paths import Target
from pipenet.case.model.timed_paths import resolve_timed
from pipenet.case.questions.controls import clock_text, time_text
from pipenet.components import LINK_KINDS
from pipenet.tables.numbers import TimeUnit, column_of, counted, heading, time_unit
from pipenet.tables.table import MIXED, Column, DataTable, TypedValue

_USUAL_SERIES = (("tanks", "depth"), ("pumps", "flow"))
_OTHER_SERIES = (("junctions", "pressure"), *((section, "flow") for section in LINK_KINDS))
_BESIDE_THE_BALANCE = {
    "leaked": "What leaked is a part of what was demanded.",
    "unmet": "The unmet demand was never drawn, so it is no part of the sum.",
}


class HistoryAnswer(TimedAnswer):
    """That of `pipenet simulate`."""

    needs_block = "simulation"
    timed: History

    @staticmethod
    def ask(case: Case, scenario: str | None) -> Outcome:
        return run(case, scenario=scenario, over_time="only")

    def sentence(self) -> str:
        record = self.timed.record
        start = f" from {clock_text(record.simulation.start)}" * bool(record.simulation.start)
        method = "EPANET's fixed steps" if record.simulation.follows_epanet else "error control"
        steps = counted(record.steps, "step")
        return f"Simulated {time_text(record.totals.last.time)}{start}, in {steps} with {method}."

    def outputs(self) -> Sequence[Target]:
        return self.timed.record.simulation.outputs

    def usual_series(self) -> list[Target]:
        case = self.case
        is_small = len(case.tables["tanks"]) + len(case.tables["pumps"]) <= 1
        fields = [*_USUAL_SERIES, *(("tanks", each.field) for each in case.conditions.quality)]
        if is_small:
            # What a case asks for by name goes before the pressures, which may take up all the columns.
            asked = [("junctions", each.field) for each in case.conditions.quality if not each.is_imported]
            imported = [("junctions", each.field) for each in case.conditions.quality if each.is_imported]
            fields += [*asked, *_OTHER_SERIES, *imported]
        targets = [resolve_timed(case, f"{name}.*.{field}") for name, field in fields if len(case.tables[name])]
        pumps = case.tables["pumps"]
        holders = compress(pumps.names, pumps.labels["holds"].given)
        return [*targets, *(resolve_timed(case, f"pumps.{name}.speed") for name in holders)]

    @property
    def time_unit(self) -> TimeUnit:
        return time_unit(self.timed.record.simulation.duration)

    def tables(self) -> Iterator[DataTable]:
        yield from super().tables()
        yield from filter(len, [balance_table("quality balance", self.timed.amounts())])

    def shown_summary(self) -> Iterable[DataTable]:
        """The totals, the events and the volume balance."""
        return filter(
            len,
            [
                *map(self._shown_totals, self.totals_by_section()),
                *(shown_extremes(table, self.case.conditions.quality, self.full) for table in self.totals_by_section()),
                self._all_pumps(),
                self.shown_events(),
                self._balance(),
                shown_balance("Quality balance", self.timed.amounts()),
            ],
        )

    def _shown_totals(self, table: DataTable) -> DataTable:
        own = [
            each
            for each in table.results
            if np.isfinite(each.array).any() and "." not in each.name and (each.array.any() or each.name != "spilled")
        ]
        columns, notes = [table.columns[0], *map(_whole_starts, own)] if own else [], []
        if own and len(table) > MOST_TOTALS and not self.full:
            is_node, first = table.section not in LINK_KINDS, own[0].array
            rows = np.argsort(np.nan_to_num(first, nan=np.inf) if is_node else -np.abs(first), kind="stable")[:10]
            columns, which = [each.take(rows) for each in columns], "lowest" if is_node else "largest"
            notes.append(f"These are the 10 {which} of {len(table):,} (--full lists them all).")
        return DataTable(table.name.capitalize(), columns, notes)

    def _all_pumps(self) -> DataTable:
        targets = (each for each in total_targets(self.case) if each.section == "simulation")
        targets = (each for each in targets if each.kind not in ("time", "volume"))
        totals = ((each, float(self.timed.record.totals.values(each)[0])) for each in targets)
        rows = [
            (each.fields[0].replace("_", " "), TypedValue(total, each.kind))
            for each, total in totals
            if total and np.isfinite(total)
        ]
        return DataTable.of_rows("All pumps", ["total", Column("value", kind=MIXED)], rows)

    def _balance(self) -> DataTable:
        volumes, noise = self.timed.volumes(), 1e-7 * self.timed.record.totals.balance().turnover
        # They are shown to the same decimals, so that they can be seen to add up.
        cells = column_of([0.0 if abs(value) <= noise else value for value in volumes.values()], "volume", self.units)
        columns = [Column(heading(name, "volume", self.units), is_right=True) for name in volumes]
        notes = [text for name, text in _BESIDE_THE_BALANCE.items() if name in volumes]
        return DataTable.of_rows("Volume balance", columns, [cells], notes)


def _whole_starts(column: Column) -> Column:
    if column.name != "starts":
        return column
    return Column(column.name, [f"{count:,.0f}" for count in column.cells()], is_right=True)
