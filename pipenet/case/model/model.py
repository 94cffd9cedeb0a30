"""The network and its surroundings in SI units, read once and then updated."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import chain
from typing import Any

from pipenet.case.format.case import TIMED_BLOCKS
from pipenet.case.model.changes import Change, as_map
from pipenet.case.model.implied_tags import implies_same_tags
from pipenet.case.model.local_units import altitude_findings, with_local_gauges
from pipenet.case.model.paths import Target
from pipenet.case.model.placement import placement_findings
from pipenet.case.model.quality import quality_findings
from pipenet.case.model.sections import CheckedSection, RestOfCase, is_writable
from pipenet.case.model.settings import Settings, read_settings
from pipenet.case.model.tables import Cells
from pipenet.case.model.topology import check_names, check_topology, element_names
from pipenet.components import COMPONENTS, LINK_KINDS, NODE_KINDS
from pipenet.fields.containers import ListOf, Points
from pipenet.fields.patterns import TIME, clock_has_moved
from pipenet.fields.reader import Reader, Uses
from pipenet.fields.records import Record
from pipenet.fields.table import Table
from pipenet.messages import Finding

SETTING_KEYS = ("fluid", "options", "units", "patterns", "quality")
MODEL_KEYS = frozenset((*SETTING_KEYS, "parameters", "defaults", *COMPONENTS))


@dataclass(frozen=True, eq=False)
class Model:
    parameters: Mapping[str, Any]
    settings: Settings
    settings_reader: Reader
    sections: Mapping[str, CheckedSection]
    node_names: Sequence[str]
    node_index: Mapping[str, int]
    topology: Sequence[Finding]
    timed_blocks: frozenset[str]
    """The runs over time that the case has. They decide which run's total a goal means."""

    @classmethod
    def read(cls, data: dict[str, Any], reader: Reader) -> "Model":
        """Leaves the reader with the case's context."""
        settings = read_settings(data, settings_reader := reader.fresh())
        reader.context = settings.context
        check_names(data, reader)
        node_names = list(chain.from_iterable(element_names(data.get(section)) for section in NODE_KINDS))
        rest = RestOfCase(reader, settings.conditions, dict(zip(node_names, range(len(node_names)), strict=True)))
        if not isinstance(data.get("defaults"), dict | None):
            reader.complain("wrong-type", ("defaults",), "needs a map of sections, such as {pipes: {material: pvc}}")
        defaults = as_map(data.get("defaults"))
        sections = {name: CheckedSection.read(name, data.get(name), defaults.get(name), rest) for name in COMPONENTS}
        topology = _topology(sections, node_names, reader, reader.errors + settings_reader.errors)
        nodes, timed = (node_names, rest.node_index), _timed_blocks(data, reader)
        return cls(reader.parameters, settings, settings_reader, sections, *nodes, topology, timed)

    def updated(self, data: dict[str, Any], changes: Sequence[Change], reader: Reader) -> "Model":
        """`data` has the new fluid and options. A change cannot add, remove or rename an element."""
        by_section: dict[str, list[Change]] = {}
        for change in changes:
            by_section.setdefault(change.target.section, []).append(change)
        settings, settings_reader, topology = self.settings, self.settings_reader, self.topology
        if (
            not by_section.keys().isdisjoint(SETTING_KEYS)
            or settings_reader.changed_parameters(reader.parameters)
            or clock_has_moved(settings.context.patterns, data, reader)
        ):
            settings = read_settings(data, settings_reader := reader.fresh())
        reader.context = settings.context
        rest = RestOfCase(reader, settings.conditions, self.node_index)
        sections = {name: section.updated(by_section.get(name, ()), rest) for name, section in self.sections.items()}
        same_tees = sections["junctions"].table.same_in("tee", self.tables["junctions"])
        if not (same_tees and all(sections[name].table.joins_as(self.tables[name]) for name in LINK_KINDS)):
            topology = _topology(sections, self.node_names, reader, reader.errors)
        nodes, timed = (self.node_names, self.node_index), _timed_blocks(data, reader)
        return Model(reader.parameters, settings, settings_reader, sections, *nodes, topology, timed)

    @cached_property
    def tables(self) -> Mapping[str, Table]:
        tables, settings = {name: section.table for name, section in self.sections.items()}, self.settings
        if settings.conditions.gas is None:
            return tables
        return with_local_gauges(tables, settings.conditions, settings.context, self._base_as_typed)

    def as_typed(self, section: str, name: str, field: str) -> Any:
        """An element's field as it is written, there or in the defaults or a parameter."""
        follow, checked = self.reader().resolved, self.sections[section]
        value = as_map(follow(checked.elements[name])).get(field)
        return follow(as_map(follow(checked.defaults)).get(field) if value is None else value)

    def _base_as_typed(self, section: str, name: str, field: str) -> Any:
        value = self.as_typed(section, name, field)
        return self.reader().resolved(value.get("base")) if isinstance(value, dict) else value

    @property
    def readers(self) -> list[Reader]:
        return [self.settings_reader, *(section.reader for section in self.sections.values())]

    @property
    def is_whole(self) -> bool:
        """Whether every value could be read, so that one which is missing is really not there."""
        return not any(reader.errors for reader in self.readers)

    @property
    def findings(self) -> list[Finding]:
        parts = (part for section in self.sections.values() for part in (section.reader.findings, section.flaws))
        of_air = altitude_findings({name: each.table for name, each in self.sections.items()}, self.settings.conditions)
        own = [*self.settings_reader.findings, *of_air, *(each for part in parts for each in part), *self.topology]
        own += quality_findings(self.tables, self.settings.conditions, self.node_names)
        return [*own, *placement_findings(self.tables, self.node_names, self.settings.conditions, own)]

    @cached_property
    def parameter_uses(self) -> Uses:
        uses: Uses = {}
        for reader in self.readers:
            for name, some in reader.uses.items():
                uses.setdefault(name, []).extend(some)
        return uses

    @cached_property
    def units_seen(self) -> Counter[tuple[str, str]]:
        """How many distinct values of each kind are typed in each unit."""
        seen = self.settings_reader.units_seen.copy()
        for section in self.sections.values():
            seen.update(section.units_seen(self.node_index))
        return seen

    def reader(self) -> Reader:
        """For reading more values as this model would."""
        return Reader(self.settings.context, self.parameters)

    def cells_of(self, target: Target) -> list[tuple[str, Cells]] | None:
        """By section, the numbers in the tables that are this input and nothing else. None if it has other effects."""
        found: list[tuple[str, Cells]] = []
        if self.settings.conditions.gas and target.kind == "elevation":
            return None  # It changes what an absolute pressure is as a gauge one.
        if target.section in COMPONENTS and len(target.fields) == 1:
            found.append((target.section, Cells(target.fields[0], target.members, target.type)))
        elif target.section == "parameters" and target.fields[0] not in self.settings_reader.uses:
            for name, section in self.sections.items():
                if (cells := section.cells_of(target.fields[0])) is None:
                    return None
                found += [(name, each) for each in cells]
        else:
            return None
        fits = (cells.type.kind and is_writable(self.tables[name], cells.field, cells.members) for name, cells in found)
        return found if all(fits) else None

    def resolves_as(self, old: "Model") -> bool:
        """Whether every path names the same elements, and the same kind of value, as in the old model."""
        if self.timed_blocks != old.timed_blocks:
            return False
        carried = [[(each.name, each.form) for each in model.settings.conditions.quality] for model in (self, old)]
        if carried[0] != carried[1]:
            return False
        if self.parameters is not old.parameters or any(
            a.uses is not b.uses for a, b in zip(self.readers, old.readers, strict=True)
        ):
            changed = [name for name, value in self.parameters.items() if value is not old.parameters[name]]
            values = [each.reader().resolved(each.parameters[name]) for name in changed for each in (self, old)]
            if (
                self.parameter_uses.keys() != old.parameter_uses.keys()
                or not self.parameter_uses.keys() >= set(changed)
                or any(isinstance(value, dict | list) for value in values)
            ):
                return False
        for name, table in self.tables.items():
            if table is not (before := old.tables[name]):
                record = COMPONENTS[name].record
                maps = (key for key, field in record.fields.items() if isinstance(field.type, Record | ListOf | Points))
                deciding = (key for key in (record.selector, *maps) if key in table.labels)
                if not all(table.labels[key].same_as(before.labels[key]) for key in deciding):
                    return False
                if not all(table.same_in(key, before) for key in COMPONENTS[name].deciding_fields):
                    return False
                if not implies_same_tags(table, before):
                    return False
        return True

    def same_as(self, other: "Model") -> bool:
        return (
            self.settings.values == other.settings.values
            and all(table.same_as(other.tables[name]) for name, table in self.tables.items())
            and self.parameters == other.parameters
        )


def _timed_blocks(data: Mapping[str, Any], reader: Reader) -> frozenset[str]:
    """Beside a surge, a simulation of no duration does not count. Every EPANET file has a simulation."""
    blocks = frozenset(key for key in TIMED_BLOCKS if data.get(key) is not None)
    if len(blocks) < 2:
        return blocks
    duration = as_map(reader.resolved(data["simulation"])).get("duration")
    return blocks if reader.fresh().read(TIME, duration, ()) else blocks - {"simulation"}


def _topology(
    sections: Mapping[str, CheckedSection], node_names: Sequence[str], outer: Reader, errors: int
) -> list[Finding]:
    reader = outer.fresh()
    reader.errors = errors + sum(section.reader.errors for section in sections.values())
    check_topology({name: section.table for name, section in sections.items()}, node_names, reader)
    return reader.findings
