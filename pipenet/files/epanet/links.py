"""What pipes, pumps and valves have in common, and the pipes themselves."""

import re
from contextlib import suppress
from copy import copy
from functools import partial
from itertools import repeat
from operator import add
from typing import Literal

import numpy as np

from pipenet.files.columns import CodedColumn
from pipenet.files.epanet.draft import Draft, Fields
from pipenet.files.epanet.source import (
    BadRow,
    Row,
    SectionColumns,
    as_number,
    keyword,
    need,
    not_negative,
    numbers_in,
    positive,
)
from pipenet.files.epanet.units import manning_ratio, numeral
from pipenet.messages import shortened

SHUT_LOSS = 1e15
"""Some files shut a link with a loss coefficient such as 1e20. This is the largest that a case takes."""
# Lines of numbers above zero that are already as `numeral` would write them.
_PLAIN_LENGTHS = re.compile(r"(?:(?:[1-9][0-9]{0,5}+|0(?=\.(?!0000)))(?:\.[0-9]{1,6}+(?<!0))?+\n)*+")
Action = Literal["OPEN", "CLOSED"] | float
"""What [STATUS] or a control does to a link. A number is a pump's speed or a valve's setting."""


class Link:
    """A link of the case, which a status or a control can change."""

    section = "pipes"
    state: Action = "OPEN"
    """The last action that was applied to it."""
    reads_alike = False
    """Whether rows that agree in all but their name and ends can share one reading."""

    def __init__(self, draft: Draft, row: Row) -> None:
        draft.claim(draft.links, row, "link")
        need(row, 3, "the two nodes of the link")
        start, end = draft.source.known(row, 1, draft.nodes, "node"), draft.source.known(row, 2, draft.nodes, "node")
        if start == end:
            raise BadRow(2, "epanet-value", f'This link starts and ends at the same node, "{shortened(end)}".')
        self.draft, self.row = draft, row
        self.fields: Fields = {"from": start, "to": end}

    def refusal(self, action: Action) -> str | None:
        """Why the link cannot take the action, if it cannot."""
        return None

    def changes(self, action: Action) -> Fields:
        """The fields that the action sets, whatever came before it. None removes a field."""
        return {"status": "closed" if action in ("CLOSED", 0) else "open"}

    def apply(self, action: Action) -> None:
        self.state = action
        for name, value in self.changes(action).items():
            if value is None or (name, value) in (("status", "open"), ("speed", "1")):
                self.fields.pop(name, None)
            else:
                self.fields[name] = value


class Pipe(Link):
    def __init__(self, draft: Draft, row: Row) -> None:
        super().__init__(draft, row)
        self.fields["length"] = f"{numeral(positive(row, 3, 'length'))} {draft.units.length.name}"
        self.fields |= _bore_and_losses(draft, row)

    def refusal(self, action: Action) -> str | None:
        if "check_valve" in self.fields:
            return "EPANET does not let a pipe with a check valve be opened or closed."
        return "A pipe's setting cannot be negative." if isinstance(action, float) and action < 0 else None


def _bore_and_losses(draft: Draft, row: Row) -> Fields:
    """What follows a pipe's length in its row."""
    units, words, diameter, fields = draft.units, row.words, positive(row, 4, "diameter"), Fields()
    fields["diameter"] = f"{numeral(diameter)} {units.diameter.name}"
    if draft.settings.formula == "H-W":
        fields["hazen_williams"] = numeral(positive(row, 5, "roughness"))
    elif draft.settings.formula == "D-W":
        roughness = not_negative(row, 5, "roughness")
        fields["roughness"] = f"{numeral(roughness / 1000)} ft" if units.is_us else f"{numeral(roughness)} mm"
    else:
        ratio = manning_ratio(diameter * units.diameter.size)
        fields["manning"] = numeral(positive(row, 5, "roughness") * ratio, 8)
        draft.adjusted["Manning's n is about 0.3 % lower, to match EPANET's rounded formula"] = None
    # The status may stand in the minor loss's column.
    status_word = 6 if len(words) == 7 and words[6][:1].isalpha() and as_number(words[6]) is None else 7
    if len(words) > 6 and status_word == 7 and (k := not_negative(row, 6, "minor loss")):
        fields["fittings"] = [{"k": numeral(min(k, SHUT_LOSS))}]
    status = keyword(row, status_word, ("OPEN", "CLOSED", "CV"), "status") if len(words) > status_word else "OPEN"
    if status == "CV":
        fields["check_valve"] = "true"
    elif status == "CLOSED":
        fields["status"] = "closed"
    return fields


class FileLinks(dict[str, Link]):
    """The links that could be read. A pipe is added when it is first looked up, since few are ever changed."""

    def __init__(self, draft: Draft) -> None:
        self.draft = draft

    def __missing__(self, name: str) -> Link:
        fields = self.draft.sections["pipes"][name]
        pipe = self[name] = Pipe(self.draft, self.draft.source.row_at(self.draft.links[name]))
        pipe.fields = fields
        return pipe

    def find(self, name: str) -> Link | None:
        return self[name] if name in self or name in self.draft.sections["pipes"] else None

    def names(self) -> list[str]:
        return [name for name in self.draft.links if name in self or name in self.draft.sections["pipes"]]

    def read(self, kind: type[Link], section: str) -> None:
        """Sound pipes are read a column at a time. Anything else is read by rows, to give each fault its line."""
        if kind is Pipe:
            with suppress(BadRow):
                return _add_pipes(self.draft, self.draft.source.long_sections[section])
        originals: dict[tuple[str, ...], Link] = {}
        return self.draft.each(self.draft.source.rows(section), partial(self._read_row, kind, originals))

    def _read_row(self, kind: type[Link], originals: dict[tuple[str, ...], Link], row: Row) -> None:
        draft, likeness = self.draft, tuple(row.words[3:])
        if original := originals.get(likeness):
            link = copy(original)
            Link.__init__(link, draft, row)
            link.fields = original.fields | link.fields
        else:
            remarks = len(draft.source.messages), len(draft.locator.places)
            link = kind(draft, row)
            # A copy would lack its own warnings, and its own places in the file.
            if kind.reads_alike and remarks == (len(draft.source.messages), len(draft.locator.places)):
                originals[likeness] = link
        self[row.words[0]] = link
        draft.put(link.section, row, link.fields)


def _add_pipes(draft: Draft, rows: SectionColumns) -> None:
    """Raises BadRow, with nothing added, if any row is unsound."""
    nodes = list(draft.nodes)
    place = dict(zip(nodes, range(len(nodes)), strict=True)).get
    starts, ends = (np.fromiter(map(place, rows.column(end), repeat(-1)), np.intp, len(rows.lines)) for end in (1, 2))
    if ((starts < 0) | (ends < 0) | (starts == ends)).any():
        raise BadRow(1, "epanet-value", "A pipe does not join two nodes.")
    others = rows.read_alike(4, partial(_bore_and_losses, draft))
    lengths = CodedColumn.of(_lengths(rows.column(3), draft.units.length.name))
    common = {"from": CodedColumn(starts, nodes), "to": CodedColumn(ends, nodes), "length": lengths}
    draft.add_all("pipes", rows, draft.links, common, others)


def _lengths(words: list[str], unit: str) -> list[str]:
    if _PLAIN_LENGTHS.fullmatch("\n".join([*words, ""])):
        return list(map(add, words, repeat(f" {unit}")))
    texts = {word: f"{numeral(value)} {unit}" for word, value in numbers_in(words).items() if value > 0}
    if not all(map(texts.__contains__, words)):
        raise BadRow(3, "epanet-value", "A length is not above zero.")
    return list(map(texts.__getitem__, words))
