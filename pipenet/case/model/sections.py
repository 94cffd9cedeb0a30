"""One section of a case, as it is read and as changes leave it."""

from collections import Counter
from collections.abc import Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np

from pipenet.arrays import Ints
from pipenet.case.format.schema import check_structure
from pipenet.case.model.changes import Change, changed_elements
from pipenet.case.model.paths import Target
from pipenet.case.model.tables import Cells, TableBuilder, check_across_fields
from pipenet.components import COMPONENTS
from pipenet.components.conditions import Conditions
from pipenet.fields.reader import Reader
from pipenet.fields.table import Labels, Table
from pipenet.files.columns import as_plain
from pipenet.messages import Finding


def is_writable(table: Table, name: str, members: Ints) -> bool:
    """Whether these elements can take a value for the field with no effect on their other fields."""
    kind = COMPONENTS[table.section]
    record, field = kind.record, kind.record.fields[name]
    if name in (record.selector, *kind.node_fields, *kind.deciding_fields) or not (
        name in table.numbers or name in table.labels
    ):
        return False
    if field.only and not table.labels[record.selector].take(members).equals(*field.only).all():
        return False
    alternatives = (other for choice in record.choices if name in choice.names for other in choice.names)
    if any(other != name and table.has(other, members).any() for other in alternatives):
        return False
    # A default does not count as given, so the columns cannot tell whether a field that has one is there.
    needed = [field.beside] if field.beside else []
    needed += [name] if any(other.beside == name for other in record.fields.values()) else []
    return all(record.fields[each].default is None and table.has(each, members).all() for each in needed)


def by_field(changes: Iterable[Change]) -> dict[str, list[Change]]:
    groups: dict[str, list[Change]] = {}
    for change in changes:
        groups.setdefault(change.target.fields[0], []).append(change)
    return groups


def members_of(changes: Iterable[Change]) -> Ints:
    return np.concatenate([change.target.members for change in changes])


def written(table: Table, field: str, changes: Sequence[Change], reader: Reader) -> Table | None:
    """None if a value is a part, removes the field, uses a parameter, is more than a number or needs a message."""
    members = members_of(changes)
    if any(change.target.fields[1:] for change in changes) or not is_writable(table, field, members):
        return None
    if len(changes) == 1 and isinstance(numbers := changes[0].value, np.ndarray):
        quantity = changes[0].target.quantity
        return table.written(field, members, numbers) if quantity and quantity.is_usual(numbers).all() else None
    known: dict[Hashable, int] = {}
    values, codes, counts = list[Any](), list[int](), list[int]()
    for change in changes:
        raw, target = change.value, change.target
        key = raw if type(raw) is str else id(raw), id(target.type)
        if key not in known:
            if raw is None or isinstance(raw, np.ndarray):
                return None
            known[key] = len(values)
            values.append(reader.read(target.type, raw, change.place))
        codes.append(known[key])
        counts.append(len(target.members))
    if reader.findings or reader.uses or any(isinstance(value, float) and type(value) is not float for value in values):
        return None
    return table.written(field, members, Labels(np.repeat(codes, counts), values))


_RECOUNT_SHARE = 300
"""Once one value in this many has been replaced, the units that a section is written in are counted again."""
_empty_tables: dict[str, Table] = {}


@dataclass(frozen=True, eq=False)
class RestOfCase:
    """What reading a section needs from the rest of the case."""

    reader: Reader
    conditions: Conditions
    node_index: Mapping[str, int]


@dataclass(frozen=True, eq=False)
class CheckedSection:
    table: Table
    source: Any
    """The elements as the document had them before `pending`."""
    defaults: Any
    reader: Reader
    """Its findings, and the parameters and units that it met."""
    conditions: Conditions
    flaws: Sequence[Finding] = ()
    """The findings that span several fields."""
    parameter_users: Mapping[str, list[Cells]] = field(default_factory=dict)
    pending: Mapping[Hashable, Change] = field(default_factory=dict)
    """Changes that are in the table. They only go into the document if someone asks for it."""
    overwritten: int = 0
    """How many values have been replaced since the whole section was read."""

    @classmethod
    def read(cls, name: str, source: Any, defaults: Any, rest: RestOfCase) -> "CheckedSection":
        reader, across = rest.reader.fresh(), rest.reader.fresh()
        if not source and defaults is None and name in _empty_tables:
            return cls(_empty_tables[name], source, defaults, reader, rest.conditions)
        builder = TableBuilder(COMPONENTS[name], source, defaults, reader)
        table, across.errors = builder.build(rest.node_index), reader.errors
        check_across_fields(table, rest.conditions, across, builder.unsound)
        if not source:
            _empty_tables[name] = table
        return cls(table, source, defaults, reader, rest.conditions, across.findings, builder.parameter_users)

    @cached_property
    def elements(self) -> Any:
        """The section as a file would now have it."""
        source = as_plain(self.source)
        if not self.pending:
            return source
        return source | changed_elements(source, self.pending.values(), self.defaults, self.reader)

    def units_seen(self, node_index: Mapping[str, int]) -> Counter[tuple[str, str]]:
        """Replaced values still count, until there are enough of them to change the units of a report."""
        if self.overwritten * _RECOUNT_SHARE < len(self.table) or not self.overwritten:
            return self.reader.units_seen
        reader = Reader(self.reader.context, self.reader.parameters)
        TableBuilder(COMPONENTS[self.table.section], self.elements, self.defaults, reader).build(node_index)
        return reader.units_seen

    def cells_of(self, parameter: str) -> list[Cells] | None:
        """The cells that hold a parameter, or None if it has other uses here, such as in a list or a map."""
        cells = self.parameter_users.get(parameter, [])
        return cells if len(cells) == len(self.reader.uses.get(parameter, ())) else None

    def updated(self, changes: Sequence[Change], rest: RestOfCase) -> "CheckedSection":
        """Values go into the columns. Only an element whose set of fields changes is read again.

        The whole section is read again if what it says would otherwise be wrong or incomplete, as for an error.
        """
        name, current = self.table.section, self._with_parameters(rest.reader)
        section = current._with_values(changes, rest.reader) if current and changes else current
        if section is None:
            rows = changed_elements(self.elements, changes, self.defaults, rest.reader) if changes else {}
            check_structure({name: rows}, rest.reader)
            section = current._with_rows(rows, rest) if current else None
            if section is None:
                return CheckedSection.read(name, self.elements | rows if rows else self.elements, self.defaults, rest)
        if not len(self.table) or (section.table is self.table and rest.conditions is self.conditions):
            return section
        check_across_fields(section.table, rest.conditions, across := rest.reader.fresh())
        names = self.reader.changed_parameters(rest.reader.parameters)
        touched = [each.target.members for each in changes]
        touched += (each.members for name in names for each in self.cells_of(name) or ())
        overwritten = self.overwritten + sum(map(len, touched))
        return replace(section, conditions=rest.conditions, flaws=across.findings, overwritten=overwritten)

    def _with_parameters(self, outer: Reader) -> "CheckedSection | None":
        """The section under the parameters and the fluid that the case now has."""
        if not self.reader.reads_alike(outer.context):
            return None
        if not (names := self.reader.changed_parameters(outer.parameters)):
            return self
        table, reader = self.table, outer.fresh()
        for name in names:
            cells = self.cells_of(name)
            if cells is None or any(finding.keys[:2] == ("parameters", name) for finding in self.reader.findings):
                return None
            targets = (
                Target(table.section, (each.field,), each.members, table.names, True, False, each.type)
                for each in cells
            )
            for column, changes in by_field(Change(target, outer.parameters[name]) for target in targets).items():
                if (new := written(table, column, changes, reader)) is None:
                    return None
                table = new
        return replace(self, table=table, reader=self._joined(reader, self.reader.findings))

    def _with_values(self, changes: Sequence[Change], outer: Reader) -> "CheckedSection | None":
        table, reader, findings, users = self.table, outer.fresh(), self.reader.findings, self.parameter_users
        for column, some in by_field(changes).items():
            if findings and any(len(change.target.members) == len(table) for change in some):
                findings = [each for each in findings if each.keys[0] == "parameters" or each.keys[2:3] != (column,)]
            left = (
                self._users_left(users, findings, members_of(some), column) if findings or self.reader.uses else users
            )
            if left is None or (new := written(table, column, some, reader)) is None:
                return None
            table, users = new, left
        pending = dict(self.pending)
        for change in changes:
            pending.pop(change.cells, None)
            pending[change.cells] = change
        return replace(self, table=table, reader=self._joined(reader, findings), parameter_users=users, pending=pending)

    def _with_rows(self, rows: dict[str, Any], rest: RestOfCase) -> "CheckedSection | None":
        if rest.reader.errors or not 0 < 2 * len(rows) <= len(self.table):
            return None
        members = np.array([self.table.index[name] for name in rows])
        if (left := self._users_left(self.parameter_users, self.reader.findings, members)) is None:
            return None
        builder = TableBuilder(COMPONENTS[self.table.section], rows, self.defaults, reader := rest.reader.fresh())
        table, users = self.table.with_rows(members, builder.build(rest.node_index)), dict(left)
        if reader.errors:
            return None
        for name, cells in builder.parameter_users.items():
            users[name] = [*users.get(name, ()), *(each._replace(members=members[each.members]) for each in cells)]
        reader = self._joined(reader, list(dict.fromkeys([*self.reader.findings, *reader.findings])))
        return replace(self, table=table, source=self.elements | rows, reader=reader, parameter_users=users, pending={})

    def _users_left(
        self, users: Mapping[str, list[Cells]], findings: list[Finding], members: Ints, column: str | None = None
    ) -> Mapping[str, list[Cells]] | None:
        """The cells that still hold parameters once a column of these elements, or all of them, is overwritten.

        Equal values are read once, so a finding or a use of a parameter names only the first element that has the
        value. The result is None if that one is overwritten, or if the last cell that held a parameter is.
        """
        is_hit = np.zeros(len(self.table), dtype=bool)
        is_hit[members] = True
        places = [*(each.keys for each in findings), *(keys for uses in self.reader.uses.values() for keys, _ in uses)]
        own = [keys for keys in places if keys[0] == self.table.section]
        if any(is_hit[self.table.index[str(keys[1])]] for keys in own if not column or keys[2:3] in ((), (column,))):
            return None

        def spared(cells: Cells) -> Cells:
            if column not in (None, cells.field):
                return cells
            return cells._replace(members=cells.members[~is_hit[cells.members]])

        left = {name: list(map(spared, cells)) for name, cells in users.items()}
        return left if all(each.members.size for cells in left.values() for each in cells) else None

    def _joined(self, new: Reader, findings: list[Finding]) -> Reader:
        old = self.reader
        added = {name: [*old.uses.get(name, ()), *some] for name, some in new.uses.items()}
        uses = old.uses | added if added else old.uses
        seen, hidden = old.units_seen | new.units_seen, old.hidden_units or new.hidden_units
        return Reader(new.context, new.parameters, findings, uses=uses, units_seen=seen, hidden_units=hidden)
