"""Writes a document as YAML that a person would keep: an element a line, with quotes only where they are needed."""

import re
import textwrap
from collections.abc import Iterable, Iterator, Mapping
from typing import Any

from pipenet.messages import printable

_PLAIN = re.compile(r"(?:\w|[-+.]\w)(?:[\w .+\-/^%()]*[\w.+\-/^%()])?")
_NULLS = ("null", "Null", "NULL")
_ESCAPES = {'"': '\\"', "\\": "\\\\", "\n": "\\n", "\t": "\\t"}
_ONE_LINE_MAPS = ("fluid", "options", "units")
_LONGEST_SIMPLE_KEY = 250
"""YAML looks only 1024 bytes ahead for a key's colon."""


def write_yaml(data: Mapping[str, Any], comments: Iterable[str] = ()) -> str:
    """The text of a case file. `data` holds what a reader gives: maps and lists of text, with None for null."""
    lines = [f"# {line}" for comment in comments for line in textwrap.wrap(printable(comment), 110)]
    for key, value in data.items():
        if key in _ONE_LINE_MAPS or not value or not isinstance(value, Mapping | list):
            lines.append(f"{_key(key, '')}: {_flow(value)}")
        else:
            lines += ["", f"{_key(key, '')}:", *_members(value)]
    return "\n".join(lines) + "\n"


def _members(section: Mapping[str, Any] | list[Any]) -> Iterator[str]:
    if isinstance(section, list):
        return (f"  - {_flow(item)}" for item in section)
    return (line for name, fields in section.items() for line in _entry(name, fields))


def _entry(name: str, value: Any) -> list[str]:
    """Only a simulation's controls are a list, and each gets a line."""
    if isinstance(value, list) and value:
        return [f"  {_key(name, '  ')}:", *(f"    - {_flow(item)}" for item in value)]
    return [f"  {_key(name, '  ')}: {_flow(value)}"]


def _key(name: str, indent: str | None = None) -> str:
    """`indent` is that of a key on a line of its own, and None within braces."""
    text = _scalar(name)
    if len(text) <= _LONGEST_SIMPLE_KEY:
        return text
    return f"? {text} " if indent is None else f"? {text}\n{indent}"


def _flow(value: Any) -> str:
    if isinstance(value, str):
        return _scalar(value)
    if value is None:
        return "null"
    if isinstance(value, list):
        return f"[{', '.join(map(_flow, value))}]"
    return "{" + ", ".join(f"{_key(key)}: {_flow(item)}" for key, item in value.items()) + "}"


def _scalar(text: str) -> str:
    if _PLAIN.fullmatch(text) and text not in _NULLS:
        return text
    return '"' + "".join(map(_escaped, text)) + '"'


def _escaped(char: str) -> str:
    if char in _ESCAPES:
        return _ESCAPES[char]
    if char.isprintable():
        return char
    return f"\\u{ord(char):04x}" if ord(char) <= 0xFFFF else f"\\U{ord(char):08x}"
