"""Which file, line and column each value of a case came from."""

import re
from collections.abc import Hashable, Iterable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, NamedTuple

from pipenet.codes import ABOUT_RESULTS
from pipenet.fields.reader import parameter_name
from pipenet.files.boundary import FileName
from pipenet.files.columns import ElementColumns, as_plain
from pipenet.files.document import Document
from pipenet.messages import Finding, Keys, Message, OutsideName, Position, shortened

ANY_NAME = -1
"""In `Origin.moved`, stands for every element of a section."""
_ABOUT_NAMES = {f"unknown-{each}" for each in ("assembly", "node", "parameter", "path", "pattern", "scenario")}
_SHORTEST_SECRET = 6
"""A shorter value is masked only in quotes, since it may well be part of another word."""
_OFFER = re.compile(r" (?:Did you mean|Choose from) .*")
_QUOTED = re.compile(r'"([^"]*)"')


class WrittenAt(NamedTuple):
    """Where something is written: in a file of assemblies or, with None, in the case's own files."""

    document: Document | None
    keys: Keys

    def at(self, *keys: str | int) -> "WrittenAt":
        return WrittenAt(self.document, (*self.keys, *keys))


class Given(NamedTuple):
    value: Any
    place: WrittenAt


class Copy(NamedTuple):
    """One copy of an assembly, with what its instance gave it."""

    body: Mapping[str, Any]
    place: WrittenAt
    parameters: Mapping[str, Given]
    ports: Mapping[str, Given]

    def place_of(self, keys: Keys) -> WrittenAt:
        """Where a value of this copy is written. `keys` lead to it within the assembly."""
        value: Any = self.body
        for depth, key in enumerate(keys[: _depth(self.body, keys)], 1):
            value = value[key]
            if isinstance(value, str):
                is_end = key in ("from", "to")
                given = self.ports.get(value) if is_end else self.parameters.get(parameter_name(value) or "")
                return given.place.at(*keys[depth:]) if given else self.place.at(*keys)
        return self.place.at(*keys)


@dataclass(frozen=True, eq=False)
class Origin:
    layers: tuple[Document, ...]
    """Any files of assemblies, then the documents that the case extends, and last its own."""
    moved: Mapping[Keys, Keys | None] = field(default_factory=dict)
    """Values that were overridden: where the new one is written, or None if in no file."""
    libraries: int = 0
    """How many of the layers only lend assemblies."""
    made: Mapping[Keys, tuple[Copy, str]] = field(default_factory=dict)
    """By section and name, the elements that instances made, each with its name in its assembly."""
    fixed_parameters: frozenset[str] = frozenset()
    """Those that went into making them."""

    @property
    def file(self) -> str | None:
        return self.layers[-1].file

    def moving(self, moves: Mapping[Keys, Keys | None]) -> "Origin":
        return replace(self, moved={**self.moved, **moves})

    def file_of(self, keys: Keys) -> str | None:
        """For `path_beside`."""
        return self.document_of(keys).home

    @property
    def has_outside_files(self) -> bool:
        return any(isinstance(layer.file, OutsideName) for layer in self.layers)

    def is_outside(self, keys: Keys) -> bool:
        """Whether a value is written in a file that must not be quoted."""
        document, keys = self._written_at(keys)
        return bool(keys) and isinstance((document or self.document_of(keys)).file, OutsideName)

    def withholds(self, value: object) -> bool:
        """Whether a value has the text of an outside file's parameter or description, however it got there."""
        return self.has_outside_files and not self._outside_texts.isdisjoint(_texts(value))

    @cached_property
    def _outside_texts(self) -> set[str]:
        layers = (layer for layer in self.layers if isinstance(layer.file, OutsideName))
        return {text for layer in layers for part in layer.parts.items() for text in _free_texts(*part)}

    def document_of(self, keys: Keys) -> Document:
        return max(reversed(self.layers[self.libraries :]), key=lambda layer: _depth(layer.parts, keys))

    def place(self, findings: Iterable[Finding]) -> list[Message]:
        findings = list(findings)
        positions = [Position(self.file)] * len(findings)
        requests: dict[Document, list[tuple[int, Keys]]] = {}
        for index, finding in enumerate(findings):
            document, keys = self._written_at(finding.keys)
            if keys:
                requests.setdefault(document or self.document_of(keys), []).append((index, keys))
        for layer, wanted in requests.items():
            if layer.locator is not None:
                found = layer.locator.locate([(keys, findings[index].on_key) for index, keys in wanted])
                for (index, _), position in zip(wanted, found, strict=True):
                    positions[index] = position
        return [*map(self._message, findings, positions)]

    def _message(self, finding: Finding, position: Position) -> Message:
        text = finding.text
        if finding.code in ABOUT_RESULTS:
            # It says no more than the results do, so only the line itself is kept back.
            position = position.without_text() if isinstance(position.file, OutsideName) else position
        elif any(isinstance(each.home, FileName) and each.home.boundary.is_crossed for each in self.layers):
            # A message about one file can offer the names in another, or repeat the value of its parameter.
            if finding.code in _ABOUT_NAMES or "instances" in finding.keys:
                text = _OFFER.sub("", text)
            text = _QUOTED.sub(lambda quote: '"…"' if quote[1] in self._outside_values else quote[0], text)
            for value in sorted(filter(text.__contains__, self._outside_values), key=lambda each: (-len(each), each)):
                text = text.replace(value, "…") if len(value) >= _SHORTEST_SECRET else text
        return Message(finding.level, finding.code, text, position)

    @cached_property
    def _outside_values(self) -> set[str]:
        layers = (layer for layer in self.layers if isinstance(layer.file, OutsideName))
        return {
            form
            for layer in layers
            for text in _texts(layer.parts.get("parameters"))
            for form in (text, shortened(text))
        }

    def once_for_copies(self, findings: Iterable[Finding]) -> list[Finding]:
        """A mistake in an assembly shows in each copy, but is said once."""
        groups: dict[Hashable, list[Finding]] = {}
        for index, each in enumerate(findings):
            made = self.made.get(each.keys[:2])
            key = made and (self._written_at(each.keys), each.code, each.text.replace(str(each.keys[1]), made[1]))
            groups.setdefault(key or index, []).append(each)
        return [
            replace(
                first, text=f"{first.text.removesuffix('.')}{'.' * (first.text[-1] != '?')} Other copies have this too."
            )
            if others
            else first
            for first, *others in groups.values()
        ]

    def _written_at(self, keys: Keys) -> WrittenAt:
        """Its keys are empty for a value that is in no file."""
        for depth in range(len(keys), 0, -1):
            for prefix in (keys[:depth], (keys[0], ANY_NAME, *keys[2:depth])[:depth]):
                if prefix in self.moved:
                    new = self.moved[prefix]
                    return WrittenAt(None, () if new is None else (*new, *keys[depth:]))
        if self._has(keys, 3):
            return WrittenAt(None, keys)
        inherited, place = ("defaults", *keys[:1], *keys[2:]), WrittenAt(None, keys)
        if made := self.made.get(keys[:2]):
            copy, own = made[0], (keys[0], made[1], *keys[2:])
            if _depth(copy.body, own) >= 3 or len(keys) == 2:
                return copy.place_of(own)
            if _depth(copy.body, inherited) >= 3:
                return copy.place_of(inherited)
            place = copy.place_of(own)
        return WrittenAt(None, inherited) if len(keys) > 2 and self._has(inherited, 3) else place

    def _has(self, keys: Keys, depth: int) -> bool:
        return any(_depth(layer.parts, keys) >= depth for layer in self.layers[self.libraries :])


def _texts(value: object) -> Iterator[str]:
    if isinstance(value, dict | list | tuple):
        for item in value.values() if isinstance(value, dict) else value:
            yield from _texts(item)
    elif isinstance(value, str):
        yield value


def _free_texts(key: str, value: Any) -> Iterator[str]:
    if key in ("description", "parameters"):
        yield from _texts(value)
    elif isinstance(value := as_plain(value), dict):
        for entry in value.items():
            yield from _free_texts(*entry)


def _depth(data: Any, keys: Keys) -> int:
    """How many of the keys can be followed."""
    for depth, key in enumerate(keys):
        if not (
            key in data
            if isinstance(data, dict | ElementColumns)
            else isinstance(data, list) and isinstance(key, int) and key < len(data)
        ):
            return depth
        data = data[key]
    return len(keys)
