"""YAML and JSON as one stream of parser events, each with the marks of its start and end."""

import json
import re
from collections.abc import Callable, Iterator
from typing import Any

import yaml

from pipenet.files.problems import Mark

NextEvent = Callable[[], Any]
MERGE_TAG = "tag:yaml.org,2002:merge"

_JSON_TOKEN = re.compile(r'"(?:[^"\\]++|\\.)*+"|[][{}\n]|[^][{}\s,:"]+')


class _TabTolerantLoader(yaml.BaseLoader):
    """PyYAML's own scanner refuses a tab between tokens, which YAML and libyaml allow everywhere but in an indent."""

    def peek(self, index: int = 0) -> str:
        place = self.pointer + index
        character: str = self.buffer[place]
        if character != "\t":
            return character
        while place and self.buffer[place - 1] in " \t-":
            place -= 1
        is_indent = not self.flow_level and (not place or self.buffer[place - 1] == "\n")
        # The text of a value is cut from the buffer, so a tab inside one stays a tab.
        return character if is_indent else " "


def yaml_events(text: str) -> NextEvent:
    """A function that gives the next event at each call. Parsing is all that is used of PyYAML."""
    parser: Any = getattr(yaml, "CBaseLoader", _TabTolerantLoader if "\t" in text else yaml.BaseLoader)(text)
    next_event: NextEvent = parser.get_event
    return next_event


def json_events(text: str) -> NextEvent:
    """The same for text that is known to be valid JSON, not all of which is valid YAML."""
    return _json_events(text).__next__


def is_merge_key(event: Any) -> bool:
    if type(event) is not yaml.ScalarEvent:
        return False
    return bool(event.tag == MERGE_TAG or (event.value == "<<" and not event.style and not event.tag))


def _json_events(text: str) -> Iterator[Any]:
    yield yaml.StreamStartEvent()
    yield yaml.DocumentStartEvent()
    line = line_start = 0
    for match in _JSON_TOKEN.finditer(text):
        token = match[0]
        if token == "\n":
            line, line_start = line + 1, match.end()
            continue
        marks: Any = Mark(line, match.start() - line_start), Mark(line, match.end() - line_start)
        if token in "{[":
            start = yaml.MappingStartEvent if token == "{" else yaml.SequenceStartEvent
            yield start(None, None, True, marks[0], marks[1], True)
        elif token in "}]":
            yield (yaml.MappingEndEvent if token == "}" else yaml.SequenceEndEvent)(*marks)
        else:
            value = json.loads(token) if "\\" in token else token.strip('"')
            yield yaml.ScalarEvent(None, None, (False, True), value, marks[0], marks[1], '"')
    yield yaml.DocumentEndEvent()
    yield yaml.StreamEndEvent()
