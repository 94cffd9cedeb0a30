"""Several runs as one network of separate copies, which the solver takes in one set of array operations."""

from collections.abc import Mapping, Sequence

import numpy as np

from pipenet.arrays import Flags, Floats, Ints
from pipenet.case.case import Case
from pipenet.case.model.implied_tags import IMPLIED_TAGS
from pipenet.case.model.paths import Target, Values, input_values
from pipenet.case.model.tables import Cells
from pipenet.components import COMPONENTS, NODE_KINDS
from pipenet.components.base import is_set_closed, with_closed
from pipenet.components.suitability import all_flaws
from pipenet.fields.table import Labels, Table
from pipenet.hydraulics.system import SolvedSystem, System
from pipenet.hydraulics.values import solved_column
from pipenet.solver.network import SolverFailure


class Stack:
    """Copies of one case. Within each section they stand one after another."""

    def __init__(self, case: Case, copies: int) -> None:
        self.case, self.copies = case, copies
        sizes = np.array([len(case.tables[section]) for section in NODE_KINDS])
        first = np.repeat(np.cumsum(sizes) - sizes, sizes)
        self._node_in_first_copy = first * copies + np.arange(len(first)) - first
        self._node_stride = np.repeat(sizes, sizes)
        self.system: System | None = None
        """The last one that was made of these copies."""
        self.tables = {section: self._tiled(table) for section, table in case.tables.items()}

    def _tiled(self, table: Table) -> Table:
        if self.copies == 1 or not len(table):
            return table
        start, end = (self._nodes_in_copies(ends).ravel() for ends in (table.start, table.end))
        numbers = {field: np.tile(column, self.copies) for field, column in table.numbers.items()}
        for field in COMPONENTS[table.section].node_fields:
            has_node = ~np.isnan(table.numbers[field])
            nodes = np.where(has_node, table.numbers[field], 0).astype(np.intp)
            numbers[field] = np.where(has_node, self._nodes_in_copies(nodes), np.nan).ravel()
        labels = {
            field: Labels(np.tile(column.codes, self.copies), column.values) for field, column in table.labels.items()
        }
        return Table(table.section, list(table.names) * self.copies, numbers, labels, start, end)

    def varied(
        self, numbers: Sequence[tuple[str, Cells, Floats]], outages: Sequence[tuple[str, int]]
    ) -> dict[str, Table]:
        """The tables with a row of values for each copy, and with a link closed in each."""
        tables = dict(self.tables)
        for section, cells, values in numbers:
            tables[section] = tables[section].written(cells.field, self._in_copies(section, cells.members), values)
        for section in {section for section, _ in outages}:
            is_closed = is_set_closed(tables[section]).reshape(self.copies, -1)
            for run, (own, link) in enumerate(outages):
                if own == section:
                    is_closed[run, link] = True
            tables[section] = with_closed(tables[section], is_closed.ravel())
        return tables

    def _nodes_in_copies(self, nodes: Ints) -> Ints:
        return np.asarray(self._node_in_first_copy[nodes] + np.arange(self.copies)[:, None] * self._node_stride[nodes])

    def _in_copies(self, section: str, members: Ints) -> Ints:
        """Where these elements of the case stand, with a row for each copy."""
        return np.arange(self.copies)[:, None] * len(self.case.tables[section]) + members

    def runs_where(self, where: Flags) -> Flags:
        """The copies in which a flag, given for a whole section, is set."""
        return np.asarray(where.reshape(self.copies, -1).any(axis=1))

    def flawed(self, tables: Mapping[str, Table]) -> Flags:
        """The copies that the loader would refuse for fields that do not fit together."""
        found = np.zeros(self.copies, dtype=bool)
        for section, table in tables.items():
            if table is not self.tables[section]:
                for flaws in all_flaws(table, self.case.conditions):
                    if flaws.level == "error":
                        found |= self.runs_where(flaws.where)
        return found

    def retagged(self, tables: Mapping[str, Table]) -> Flags:
        """The copies in which a check on an implied tag is about other elements than in the case."""
        found = np.zeros(self.copies, dtype=bool)
        for each in self.case.questions.expectations:
            section = each.target.section
            for tag, test in IMPLIED_TAGS.get(section, {}).items():
                if f".@{tag}." in each.path:
                    found |= self.runs_where(test(tables[section]) != test(self.tables[section]))
        return found

    def blamed(self, system: System, failure: SolverFailure) -> Flags:
        """The copies that a failure names."""
        guilty = np.zeros(len(system.network.demand), dtype=bool)
        guilty[failure.nodes] = guilty[system.network.links.start[failure.links]] = True
        return np.asarray(
            np.any([self.runs_where(guilty[system.spans[section]]) for section in system.node_kinds], axis=0)
        )

    def values(self, solved: SolvedSystem, target: Target) -> Values:
        """A path's values in every copy, copy by copy."""
        column = solved_column(solved, target)
        if column is None and target.section in COMPONENTS and len(target.fields) == 1:
            column = solved.system.tables[target.section].numbers.get(target.fields[0])
        if column is None:
            return input_values(self.case, target).take(np.tile(np.arange(len(target.members)), self.copies))
        if len(target.members) == len(self.case.tables[target.section]):
            return column
        return column.take(self._in_copies(target.section, target.members).ravel())
