"""Finds where values stand by parsing the text again, so that reading need not store a position for each."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Any

from yaml import AliasEvent, MappingEndEvent, MappingStartEvent, ScalarEvent, SequenceEndEvent, SequenceStartEvent

from pipenet.files.collector import collector_paused
from pipenet.files.events import NextEvent, is_merge_key
from pipenet.files.problems import Mark, SourceText
from pipenet.messages import Keys, Position

_Wanted = dict[str | None, "_Wanted | None"]
"""The requested keys as a tree, with list indexes as text. A key of None matches any, and a value of None keeps all."""


@dataclass(slots=True)
class _Node:
    start: Mark
    end: Mark
    text: str | None = None
    is_list: bool = False
    shown_by_key: bool = False
    """A value that is empty, or starts on the line below, is best pointed out by its key."""
    children: dict[str, tuple["_Node | None", "_Node"]] = field(default_factory=dict)


@dataclass(eq=False)
class TextLocator:
    """The first call finds only what it is asked for.

    A later one keeps the places of a field for its whole section, since each scenario may ask about another element.
    """

    text: str = field(repr=False)
    file: str
    events: Callable[[str], NextEvent]
    _kept: tuple[frozenset[Keys], _Node | None, SourceText] | None = field(default=None, repr=False)

    def __reduce__(self) -> tuple[Any, ...]:
        return TextLocator, (self.text, self.file, self.events)

    def locate(self, requests: Sequence[tuple[Keys, bool]]) -> list[Position]:
        if not requests:
            return []
        wanted: Any = {}
        known, root, source = self._kept or (frozenset(), None, SourceText(self.text, self.file))
        if self._kept is None:
            for keys, _ in requests:
                branch = wanted
                for key in keys:
                    branch = branch.setdefault(str(key), {})
            root, self._kept = self._outline(wanted), (known, None, source)
        elif (fields := known | {keys[:3:2] for keys, _ in requests}) != known or root is None:
            for section, *name in filter(None, fields):
                wanted.setdefault(section, {None: {}})[None].update(dict.fromkeys(map(str, name)))
            self._kept = fields, (root := self._outline(wanted)), source
        nodes = (_find(root, keys, on_key) for keys, on_key in requests)
        return [source.between(node.start, node.end) for node in nodes]

    def _outline(self, wanted: _Wanted) -> _Node:
        with collector_paused():
            return _Outline(self.events(self.text)).read(wanted)


def _find(root: _Node, keys: Keys, on_key: bool) -> _Node:
    key_node, node = None, root
    for key in keys:
        if str(key) not in node.children:
            return key_node or node
        key_node, node = node.children[str(key)]
    return key_node if key_node and (on_key or node.shown_by_key) else node


def _below(wanted: _Wanted | None, key: str) -> _Wanted | None:
    return None if wanted is None else wanted[key if key in wanted else None]


class _Outline:
    """Keeps the nodes that are wanted, and all that have an anchor, since a later alias may lead into them."""

    def __init__(self, next_event: NextEvent) -> None:
        self.next_event = next_event
        self.anchors: dict[str, _Node] = {}

    def read(self, wanted: _Wanted) -> _Node:
        self.next_event()  # The starts of the stream and of the document.
        self.next_event()
        return self._node(self.next_event(), wanted)

    def _node(self, event: Any, wanted: _Wanted | None) -> _Node:
        """The node that the event starts, with all its descendants if `wanted` is None."""
        if type(event) is AliasEvent:
            return self.anchors[str(event.anchor)]
        node = _Node(event.start_mark, event.end_mark)
        if type(event) is ScalarEvent:
            node.text, node.shown_by_key = event.value, not event.value and not event.style
        else:
            node.is_list = type(event) is SequenceStartEvent
            end = (self._items if node.is_list else self._entries)(node, None if event.anchor else wanted)
            node.shown_by_key = not event.flow_style
            node.end = end.end_mark
        if event.anchor:
            self.anchors[event.anchor] = node
        return node

    def _items(self, node: _Node, wanted: _Wanted | None) -> Any:
        index = 0
        while type(event := self.next_event()) is not SequenceEndEvent:
            if wanted is None or None in wanted or str(index) in wanted:
                node.children[str(index)] = None, self._node(event, _below(wanted, str(index)))
            else:
                self._skip(event)
            index += 1
        return event

    def _entries(self, node: _Node, wanted: _Wanted | None) -> Any:
        merged: list[_Node] = []
        while type(event := self.next_event()) is not MappingEndEvent:
            key_node = self._node(event, None)
            key = key_node.text or ""
            if is_merge_key(event):
                value = self._node(self.next_event(), None)
                merged += [item for _, item in value.children.values()] if value.is_list else [value]
            elif (wanted is None or None in wanted or key in wanted) and key not in node.children:
                node.children[key] = key_node, self._node(self.next_event(), _below(wanted, key))
            else:
                self._skip(self.next_event())
        for other in merged:
            node.children = other.children | node.children
        return event

    def _skip(self, event: Any) -> None:
        depth = 0
        while True:
            kind = type(event)
            if kind is MappingEndEvent or kind is SequenceEndEvent:
                depth -= 1
            elif event.anchor:
                self._node(event, None)
            elif kind is MappingStartEvent or kind is SequenceStartEvent:
                depth += 1
            if not depth:
                return
            event = self.next_event()
