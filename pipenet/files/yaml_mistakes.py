"""Finds what parses but cannot be what was meant: repeated keys, split numbers and colons with no space.

This takes a pass of its own over the events, which a reader makes only when it has seen a sign of one.
"""

import re
from dataclasses import dataclass, field
from typing import Any

import yaml

from pipenet.files.events import NextEvent, is_merge_key
from pipenet.files.problems import MAX_MESSAGES, SourceText
from pipenet.messages import Message, shortened

COMMA_BETWEEN_DIGITS = re.compile(r",(?<=[0-9],)[0-9]")
KEY_WITHOUT_SPACE = re.compile(r"([^\W\d][\w.*-]{0,80}):(?![\s/\\:]|$)")

_KEY_THEN_BRACKET = re.compile(r"([^:]{1,80}):([\[{])")
_ENDS_IN_WHOLE_NUMBER = re.compile(r"(?:^|±|\+/?-) ?[-+−–]?(?:[0-9]+|[1-9][0-9]{0,2}(?:[ .][0-9]{3})+)$")
# Nobody starts a number of its own with 05 or 000.
_BARE_NUMBER = re.compile(r"(?!0[0-9])[0-9][0-9./]*(?:[eE][-+]?[0-9]+)?")


@dataclass(slots=True)
class _Collection:
    is_map: bool
    is_flow: bool
    count: int = 0
    last: Any = None
    before_last: Any = None
    key_lines: dict[str, int] = field(default_factory=dict)
    tight_pair: tuple[Any, Any] | None = None
    """Two bare numbers of a list with only a comma between them."""
    has_spaced_comma: bool = False


def find_mistakes(next_event: NextEvent, source: SourceText) -> list[Message]:
    finder = _Finder(source)
    while type(event := next_event()) is not yaml.StreamEndEvent and len(finder.messages) < MAX_MESSAGES:
        finder.take(event)
    return finder.messages


class _Finder:
    def __init__(self, source: SourceText) -> None:
        self.source = source
        self.messages: list[Message] = []
        self.open = [_Collection(is_map=False, is_flow=False)]
        self.anchored_text: dict[str, str] = {}

    def take(self, event: Any) -> None:
        within = self.open[-1]
        if isinstance(event, yaml.CollectionEndEvent):
            self.open.pop()
            # [1,5] is two numbers, but whoever types [1,5, 2,5] uses the two kinds of comma differently.
            if within.tight_pair and within.has_spaced_comma:
                self._split_number(*within.tight_pair, in_list=True)
        elif isinstance(event, yaml.NodeEvent):
            if isinstance(event, yaml.ScalarEvent) and event.anchor:
                self.anchored_text[event.anchor] = event.value
            if within.is_map:
                (self._value if within.count % 2 else self._key)(event, within)
            elif within.is_flow:
                self._item(event, within)
            within.count, within.before_last, within.last = within.count + 1, within.last, event
            if isinstance(event, yaml.CollectionStartEvent):
                self.open.append(_Collection(type(event) is yaml.MappingStartEvent, bool(event.flow_style)))

    def _key(self, event: Any, within: _Collection) -> None:
        key = self.anchored_text[str(event.anchor)] if type(event) is yaml.AliasEvent else event.value
        if _is_plain(event) and (glued := _KEY_THEN_BRACKET.match(key)):
            self._report("missing-space", missing_space(glued[1], glued[2] + "…"), event, event)
        # A merge key and a quoted "<<" are different keys.
        identity = f"{is_merge_key(event):d}{key}"
        line = event.start_mark.line + 1
        if identity not in within.key_lines:
            within.key_lines[identity] = line
        elif not _is_tight(within.last, event):
            first = within.key_lines[identity]
            where = f"on line {line}" if first == line else f"on lines {first} and {line}"
            cure = 'To merge several maps, write "<<: [*a, *b]".' if is_merge_key(event) else "Rename or remove one."
            self._report("repeated-key", f'"{shortened(key)}" is given twice, {where}. {cure}', event, event)
        else:
            self._split_number(within.last, event, in_list=False)

    def _value(self, event: Any, within: _Collection) -> None:
        key = within.last
        if not _is_plain(event):
            return
        if not within.is_flow:
            if event.start_mark.line > key.end_mark.line and getattr(key, "value", "") not in ("title", "description"):
                self._check_colon(event)
        elif not event.value and _is_plain(key):
            if _is_tight(within.before_last, key):
                self._split_number(within.before_last, key, in_list=False)
            else:
                self._check_colon(key)

    def _item(self, event: Any, within: _Collection) -> None:
        last = within.last
        if _is_tight(last, event):
            if not _ENDS_IN_WHOLE_NUMBER.search(last.value[-60:]):
                return
            if not _BARE_NUMBER.fullmatch(event.value):
                self._split_number(last, event, in_list=True)
            elif within.tight_pair is None:
                within.tight_pair = last, event
        elif _is_plain(last) and last.end_mark.line == event.start_mark.line:
            within.has_spaced_comma |= event.start_mark.column > last.end_mark.column + 1

    def _check_colon(self, event: Any) -> None:
        if match := KEY_WITHOUT_SPACE.match(event.value):
            self._report("missing-space", missing_space(match[1], event.value[match.end() :]), event, event)

    def _split_number(self, before: Any, after: Any, in_list: bool) -> None:
        typed = shortened(f"{before.value},{after.value}")
        cure = "Write the number with a decimal point and no thousands commas, or put it in quotes."
        if in_list:
            cure += " If these are two values, put a space after the comma."
        text = f'the comma in "{typed}" splits it in two, because it is inside {"[ ]" if in_list else "{ }"}. {cure}'
        self._report("comma-in-number", text, before, after)

    def _report(self, code: str, text: str, first: Any, last: Any) -> None:
        message = Message("error", code, text, self.source.between(first.start_mark, last.end_mark))
        if message not in self.messages[-1:]:
            self.messages.append(message)


def missing_space(key: str, value: str) -> str:
    return f'a colon needs a space after it: write "{key}: {shortened(value, 30)}"'


def _is_plain(event: Any) -> bool:
    return type(event) is yaml.ScalarEvent and not event.style


def _is_tight(before: Any, after: Any) -> bool:
    """Whether two unquoted values meet as digit, comma, digit."""
    return (
        _is_plain(before)
        and _is_plain(after)
        and before.value[-1:].isdigit()
        and after.value[:1].isdigit()
        and (before.end_mark.line, before.end_mark.column + 1) == (after.start_mark.line, after.start_mark.column)
    )
