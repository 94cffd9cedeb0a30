"""All of a case's nodes and links in the solver's numbering, and those that a user means by `riser` or `P*`."""

from bisect import bisect_right
from functools import cached_property
from itertools import accumulate
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from pipenet.analysis.result import Result
from pipenet.arrays import Floats, Ints
from pipenet.case.case import Case
from pipenet.case.model.paths import matching
from pipenet.components import COMPONENTS, LINK_KINDS, NODE_KINDS
from pipenet.components.media.medium import Feature
from pipenet.components.quality_fields import PREFIX
from pipenet.messages import BadValue, CaseError, Finding, shortened, suggestion

if TYPE_CHECKING:
    from pipenet.reports.network.gas_states import GasStates


class Elements:
    """The nodes, or the links."""

    def __init__(self, case: Case, sections: list[str]) -> None:
        self.tables = [case.tables[section] for section in sections if len(case.tables[section])]
        self.names = [name for table in self.tables for name in table.names]
        self._firsts = [0, *accumulate(map(len, self.tables))]

    def __len__(self) -> int:
        return len(self.names)

    def place(self, index: int) -> tuple[str, int]:
        """An element's section, and its place there."""
        which = bisect_right(self._firsts, index) - 1
        return self.tables[which].section, int(index) - self._firsts[which]

    def of(self, section: str) -> Ints:
        sections = [table.section for table in self.tables]
        if section not in sections:
            return np.empty(0, dtype=np.intp)
        which = sections.index(section)
        return np.arange(self._firsts[which], self._firsts[which + 1])

    def described(self, index: int) -> str:
        return f"{COMPONENTS[self.place(index)[0]].noun} {self.names[index]}"

    def results(self, result: Result, field: str) -> Floats:
        """A result of every element, with NaN for the kinds that do not have it."""
        parts = [
            result.column(table.section, field).array
            if field.startswith(PREFIX)
            else result.solved.state(table.section).result(field)
            if field in COMPONENTS[table.section].outputs
            else np.full(len(table), np.nan)
            for table in self.tables
        ]
        return np.concatenate([np.empty(0), *parts])


class Wiring:
    def __init__(self, case: Case) -> None:
        self.case = case
        self.nodes, self.links = Elements(case, list(NODE_KINDS)), Elements(case, list(LINK_KINDS))
        nothing = np.empty(0, dtype=np.intp)
        self.start = np.concatenate([nothing, *(table.start for table in self.links.tables)])
        self.end = np.concatenate([nothing, *(table.end for table in self.links.tables)])

    def links_at(self, node: int) -> list[int]:
        return self._links_at[node]

    def other_end(self, link: int, node: int) -> int:
        return int(self.start[link] + self.end[link]) - node

    @cached_property
    def _links_at(self) -> list[list[int]]:
        found: list[list[int]] = [[] for _ in range(len(self.nodes))]
        for link, ends in enumerate(zip(self.start.tolist(), self.end.tolist(), strict=True)):
            for node in ends:
                found[node].append(link)
        return found


class SolvedWiring(Wiring):
    def __init__(self, result: Result) -> None:
        super().__init__(result.case)
        self.result, self.solved = result, result.solved
        self.flow, self.head = self.links.results(result, "flow"), result.solved.total_head
        self.has_fixed_head = ~np.isnan(result.solved.system.nodes.fixed_head)
        self.is_gas = result.solved.system.medium.has(Feature.COMPRESSION)

    @cached_property
    def gas(self) -> "GasStates":
        """Only if it `is_gas`."""
        from pipenet.reports.network.gas_states import GasStates

        return GasStates(self.solved)

    @cached_property
    def condensate(self) -> Floats:
        """What each link's traps take out of its flow, in the same volumes."""
        if not self.solved.system.medium.has(Feature.CONDENSATION):
            return np.zeros(len(self.links))
        return self.gas.condensate[: len(self.links)] / self.case.conditions.fluid.density

    @cached_property
    def drawn(self) -> Floats:
        """What leaves the network at each node. It is negative at a source."""
        leaving = [self.nodes.results(self.result, field) for field in ("demand", "emitter_flow", "leakage_flow")]
        return np.asarray(np.nansum([*leaving, -self.nodes.results(self.result, "outflow")], axis=0))

    def ends(self, link: int) -> tuple[int, int]:
        """Upstream, then downstream."""
        start, end = int(self.start[link]), int(self.end[link])
        return (end, start) if self.flow[link] < 0 else (start, end)


class Chosen(NamedTuple):
    nodes: list[int]
    links: list[int]


def refusal(case: Case, code: str, text: str) -> CaseError:
    return CaseError(case.origin.place([Finding("error", code, text)]))


def named(wiring: Wiring, name: str) -> Chosen:
    """A node and a link may share a name, and then it means both. Raises CaseError."""
    section, _, rest = name.partition(".")
    for only, pattern in ((None, name), (section, rest)):
        chosen = Chosen(_matches(wiring.nodes, only, pattern), _matches(wiring.links, only, pattern))
        if chosen.nodes or chosen.links:
            return chosen
    in_section = section in wiring.case.tables and rest
    choices = wiring.case.tables[section].names if in_section else [*wiring.links.names, *wiring.nodes.names]
    offer = suggestion(rest if in_section else name, choices)
    raise refusal(wiring.case, "unknown-element", f'the case has no node or link "{shortened(name)}". {offer}')


def member(case: Case, section: str, name: str) -> int:
    """The place in its section of the one element that is named. Raises CaseError."""
    index = case.tables[section].index
    for candidate in (name, name.removeprefix(f"{section}.")):
        if candidate in index:
            return index[candidate]
    raise refusal(case, "unknown-element", f'no name in {section} is "{shortened(name)}". {suggestion(name, index)}')


def _matches(elements: Elements, section: str | None, pattern: str) -> list[int]:
    found: list[int] = []
    for table in elements.tables:
        if section in (None, table.section) and (pattern in table.index or "*" in pattern or pattern[:1] == "@"):
            try:
                found += elements.of(table.section)[matching(table, pattern)].tolist()
            except BadValue:
                continue
    return found
