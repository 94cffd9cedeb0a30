"""The elements that a user means by `riser`, `pipes.riser` or `P*`."""

from typing import NamedTuple

from pipenet.case.case import Case
from pipenet.case.model.paths import matching
from pipenet.messages import BadValue, CaseError, Finding, shortened, suggestion
from pipenet.reports.explain.wiring import Elements, Wiring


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
        if section in (None, table.section) and (pattern in table.index or "*" in pattern):
            try:
                found += elements.of(table.section)[matching(table, pattern)].tolist()
            except BadValue:
                continue
    return found
