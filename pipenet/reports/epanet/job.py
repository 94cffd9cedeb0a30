"""What the writers of the sections share."""

from functools import cached_property
from typing import Any

import numpy as np

from pipenet.arrays import Floats
from pipenet.case.case import Case
from pipenet.case.questions.simulation import patterns_of
from pipenet.components import LINK_KINDS
from pipenet.components.base import circle_area
from pipenet.fields.reader import label
from pipenet.files.epanet.units import FileUnit, Units
from pipenet.hydraulics.system import SolvedSystem, System
from pipenet.messages import Finding, Keys, Level, listed, shortened
from pipenet.reports.epanet.sections import InpSections, Names, PatternSheet

_USUAL_BORE = 0.1


class Job:
    def __init__(self, case: Case, system: System, duty: SolvedSystem | None, units: Units) -> None:
        self.case, self.system, self.units = case, system, units
        self.duty = duty
        """The solution under EPANET's conventions, if there is one."""
        self.specific_gravity = system.conditions.specific_weight / units.water_weight
        about = None if case.origin.withholds(about := case.data.get("description")) else about
        self.sheet = InpSections("\n".join(str(text) for text in (case.title, about) if text))
        self.patterns = PatternSheet(patterns_of(case), self.sheet)
        self.node_ids = Names(case.node_names)
        self.link_ids = Names(name for section in LINK_KINDS for name in case.tables[section].names)
        self.nodes = [self.node_ids[name] for name in case.node_names]
        self.formula = "H-W"
        self._remarks: dict[tuple[Level, str, str], list[Keys]] = {}

    def component(self, section: str) -> Any:
        return (self.system.link_kinds | self.system.node_kinds).get(section)

    def link(self, section: str, index: int) -> tuple[str, str, str]:
        """A link's name and those of its nodes, as the file has them."""
        table = self.case.tables[section]
        return self.link_ids[table.names[index]], self.nodes[table.start[index]], self.nodes[table.end[index]]

    def is_closed(self, section: str, index: int) -> bool:
        return bool(self.case.tables[section].labels["status"][index] == "closed")

    def description(self, section: str, index: int) -> str | None:
        text: str | None = self.case.tables[section].labels["description"][index]
        return None if self.case.origin.withholds(text) else text

    def add_junction(self, wish: str, beside: int, comment: str) -> str:
        """The name of a new junction, at the height that the node `beside` measures pressure from."""
        name = self.node_ids.new(wish)
        self.sheet.add("JUNCTIONS", name, self.system.nodes.datum[beside] / self.units.length.size, 0, comment=comment)
        return name

    def pressure(self, pascals: float, unit: FileUnit | None = None) -> float:
        """In one of EPANET's units, by default the file's."""
        unit = unit or self.units.pressure
        # EPANET scales true pressures by the specific gravity, and not those that are heads.
        return self.column_of(pascals) / unit.size * (1.0 if unit.name.endswith("head") else self.specific_gravity)

    def column_of(self, pascals: float) -> float:
        return pascals / self.system.conditions.specific_weight

    def loss_coefficient(self, resistance: float, bore: float) -> float:
        """The K on this bore for a loss of resistance·Q²."""
        return float(resistance * 2 * self.system.conditions.gravity * circle_area(np.array(bore)) ** 2)

    def bore_for(self, section: str, index: int) -> float:
        """A link's own bore, or else that of the widest pipe that it meets."""
        component, table = self.component(section), self.case.tables[section]
        own = component.reference_diameter if section == "fittings" else table.numbers.get("diameter")
        beside = max(self._widest_pipe[table.start[index]], self._widest_pipe[table.end[index]])
        return float(own[index] if own is not None and own[index] > 0 else beside or _USUAL_BORE)

    @cached_property
    def _widest_pipe(self) -> Floats:
        widest = np.zeros(self.system.node_count)
        if pipes := self.component("pipes"):
            for ends in (pipes.table.start, pipes.table.end):
                np.maximum.at(widest, ends, pipes.diameter)
        return widest

    def solved(self, section: str, index: int, what: str) -> Any:
        """The solved state, for an element that EPANET can match only at one flow. None if there is no solution."""
        if self.duty is None:
            self.refuse(section, index, f"{what} can be written only at its solved flow, and the case has no solution.")
            return None
        text = f"{what} is written as it is at the solved flow, and will be off at other flows."
        self._remark("warning", "epanet-one-flow", text, section, index)
        return self.duty.state(section)

    def refuse(self, section: str, index: int, text: str) -> None:
        self._remark("error", "epanet-cannot-express", text, section, index)

    def restate(self, section: str, index: int, text: str, level: Level = "note") -> None:
        self._remark(level, "epanet-restated", text, section, index)

    def findings(self) -> list[Finding]:
        """One for each thing said, naming all the elements that it was said of."""
        found = []
        for (level, code, text), elements in self._remarks.items():
            places = list(dict.fromkeys(elements))
            paths = [
                label(keys) if keys[0] in ("simulation", "controls") else ".".join(map(shortened, keys))
                for keys in places
            ]
            found.append(Finding(level, code, f"{listed(paths, 5)}: {text}", places[0], on_key=True))
        return found

    def _keys(self, section: str, index: int) -> Keys:
        if section in self.case.tables:
            return section, self.case.tables[section].names[index]
        return tuple(section.split("."))

    def _remark(self, level: Level, code: str, text: str, section: str, index: int) -> None:
        self.remark(level, code, text, self._keys(section, index))

    def remark(self, level: Level, code: str, text: str, keys: Keys) -> None:
        self._remarks.setdefault((level, code, text), []).append(keys)
