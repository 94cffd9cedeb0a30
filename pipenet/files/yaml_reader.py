"""Reads YAML straight from the parser's events, so that every name and value stays the text that was typed."""

import re
from typing import Any

import yaml

from pipenet.files.collector import collector_paused
from pipenet.files.document import Document
from pipenet.files.events import MERGE_TAG, NextEvent, is_merge_key, yaml_events
from pipenet.files.locating import TextLocator
from pipenet.files.problems import (
    CHARACTERS_PER_VALUE,
    MAX_COLLECTIONS,
    MAX_DEPTH,
    MAX_FILE_BYTES,
    TOO_DEEP,
    TOO_MANY_COLLECTIONS,
    SourceText,
    allowed_repeats,
    empty_file,
    not_a_case,
    refuse,
    too_large,
    with_plain_line_ends,
)
from pipenet.files.yaml_errors import explain
from pipenet.files.yaml_mistakes import COMMA_BETWEEN_DIGITS, find_mistakes
from pipenet.messages import CaseError, Position, closest, shortened

# The last three are line breaks to YAML, but not to the editor in which the user will look for a line.
_ODD_SPACE = re.compile("[\xa0\u2000-\u200a\u202f\u205f\u3000\x85\u2028\u2029]")
_INVISIBLE = re.compile("[\u200b\u200e\u200f\u2060\ufeff]")
_IDLE_INDENT = re.compile(r"^ *+\t[ \t]*+(?=#|$)", re.MULTILINE)
_CURLY_OPENER = re.compile("[“”„‘’‚]")
_QUOTED = re.compile(
    r"""(?:^|(?<=[\[{,])|(?<=[:-]\ ))(?P<gap>[ ]*+)
        (?: "(?:[^"\\]|\\.){0,2000}+" | '[^']{0,2000}+'
          | (?: [“”„](?P<double>[^“”„]{0,500}?”??)[”“"] | [‘’‚](?P<single>[^‘‚]{0,200}?)[’‘'] )
            (?=[ ]*+(?:$|[,\]}]|:(?:\ |$))|[ ]++\#)
        )""",
    re.VERBOSE,
)
_LONGEST_REPAIRED_LINE = 10_000


def plain_yaml(text: str) -> str:
    if not text.isascii():
        text = _INVISIBLE.sub("", _ODD_SPACE.sub(" ", text))
        if _CURLY_OPENER.search(text):
            text = "\n".join(map(_with_straight_quotes, text.split("\n")))
    if "\t" in text:
        text = _IDLE_INDENT.sub(lambda match: " " * len(match[0]), text)
    return text


def _with_straight_quotes(line: str) -> str:
    if line.isascii() or len(line) > _LONGEST_REPAIRED_LINE:
        return line

    def straightened(match: re.Match[str]) -> str:
        inner = match["single"] if match["double"] is None else match["double"]
        if inner is None or _is_within_prose(line[: match.start()]):
            return match[0]
        if '"' in inner or "\\" in inner:
            return match["gap"] + "'" + inner.replace("'", "''") + "'"
        return f'{match["gap"]}"{inner}"'

    return _QUOTED.sub(straightened, line)


def _is_within_prose(before: str) -> bool:
    """Outside brackets, a comma or a dash in mid-line does not start a new value."""
    is_mid_sentence = before.endswith((",", "- ")) and bool(before.strip(" -"))
    return is_mid_sentence and bool(re.match(r"[ -]*[^\s:]+: +[^\s\[{&\"'“„‘]", before)) and "{" not in before


class Anchors:
    """An alias shares its anchor's value, but later stages visit every repeat, so the repeats are counted here."""

    def __init__(self, source: SourceText) -> None:
        self._source = source
        self._values: dict[str, Any] = {}
        self._extents: dict[int, tuple[int, int, object]] = {}
        self._aliases = self._repeats = 0

    def define(self, name: str, value: object) -> None:
        """None stands for a map or a list that has not ended yet."""
        self._values[name] = value

    def follow(self, alias: Any, depth: int, collections: int) -> Any:
        """What an alias stands for, at this depth in a file that has had so many collections."""
        value = self._values.get(alias.anchor)
        if value is None:
            raise _refusal("bad-alias", self._why_not(alias.anchor), self._source, alias)
        size, height = self._extent(value)
        self._aliases += 1
        self._repeats += size
        if depth + height > MAX_DEPTH:
            raise _refusal("too-deep", TOO_DEEP, self._source, alias)
        if self._repeats > (limit := allowed_repeats(collections + self._aliases)):
            text = f"aliases repeat more than {limit:,} values, the limit for a file of this size. Use `defaults`."
            raise _refusal("too-many-aliases", text, self._source, alias)
        return value

    def _extent(self, value: Any) -> tuple[int, int]:
        """How many values it holds once written out, and how deep they go."""
        if not isinstance(value, dict | list):
            return 1 + len(getattr(value, "value", value) or "") // CHARACTERS_PER_VALUE, 0
        if id(value) not in self._extents:
            extents = [self._extent(item) for item in (value.values() if isinstance(value, dict) else value)]
            size, height = sum(size for size, _ in extents), max((height for _, height in extents), default=0)
            self._extents[id(value)] = 1 + size, 1 + height, value  # Holding the value keeps its id its own.
        return self._extents[id(value)][:2]

    def _why_not(self, name: str) -> str:
        shown = shortened(name)
        if name in self._values:
            return f"the alias *{shown} is inside its own anchor, so it would never end"
        likely = closest(name, self._values)
        cure = f"Did you mean *{likely}?" if likely else f'If it is a name or a pattern, put it in quotes: "*{shown}".'
        return f"the alias *{shown} has no anchor &{shown} above it. {cure}"


_STANDARD = "tag:yaml.org,2002:"
_HARMLESS_TAGS = {"!", MERGE_TAG} | {
    _STANDARD + name for name in ("str", "int", "float", "bool", "null", "timestamp", "map", "seq")
}
_NULLS = frozenset(("", "~", "null", "Null", "NULL"))
_OPENERS = ("{", "[", "- ", "-\n", ":\n", ": \n")
_MOST_DIRECTIVES = 100  # The parser compares each with all the others.

# What the collection being filled expects next, if not the value of a key.
_KEY, _ITEM = object(), object()
_MERGE = object()


def read_yaml(text: str, file: str) -> Document:
    """Raises CaseError, unless the only problems are repeated keys."""
    if len(text) > MAX_FILE_BYTES:
        raise too_large(file)
    text = with_plain_line_ends(text)
    # Parsing as far as the limit would take minutes, so the marks that open maps and lists are counted first.
    if len(text) > MAX_COLLECTIONS and sum(map(text.count, _OPENERS)) > MAX_COLLECTIONS:
        raise refuse("file-too-large", TOO_MANY_COLLECTIONS, Position(file))
    source = SourceText(plain_yaml(text), file)
    if source.text.count("\n%TAG") > _MOST_DIRECTIVES:
        raise refuse("bad-tag", "a case needs no %TAG lines. Remove them.", Position(file))
    builder = _Builder(source)
    with collector_paused():
        try:
            data = builder.read_stream(yaml_events(source.text))
        except (yaml.YAMLError, ValueError, OverflowError) as problem:
            raise explain(problem, source) from None
        suspect = builder.saw_sign_of_mistake or COMMA_BETWEEN_DIGITS.search(source.text)
        messages = find_mistakes(yaml_events(source.text), source) if suspect else []
    if any(message.code != "repeated-key" for message in messages):
        raise CaseError(messages)
    return Document(data, file, TextLocator(source.text, file, yaml_events), tuple(messages))


class _Builder:
    def __init__(self, source: SourceText) -> None:
        self.source = source
        self.anchors = Anchors(source)
        self.saw_sign_of_mistake = False

    def read_stream(self, next_event: NextEvent) -> dict[str, Any]:
        documents: list[tuple[Any, Any]] = []
        next_event()
        while type(start := next_event()) is yaml.DocumentStartEvent:
            first = next_event()
            # A stray "---" at the end of a file starts a document with nothing in it.
            if type(first) is yaml.ScalarEvent and not first.value and not first.tag:
                next_event()
                if documents:
                    continue
                if type(second := next_event()) is yaml.DocumentStartEvent:
                    raise self._several_documents(second)
                break
            if documents:
                raise self._several_documents(start)
            documents.append((first, self._read_document(first, next_event)))
        if not documents or documents[0][1] is None:
            raise empty_file(self.source.file)
        first, data = documents[0]
        if not isinstance(data, dict):
            raise not_a_case(data, self.source.between(first.start_mark, first.end_mark))
        return data

    def _read_document(self, event: Any, next_event: NextEvent) -> Any:
        """The loop runs about 15 times for each pipe, so the usual cases are written inline for speed."""
        scalar, map_start, list_start = yaml.ScalarEvent, yaml.MappingStartEvent, yaml.SequenceStartEvent
        map_end, list_end = yaml.MappingEndEvent, yaml.SequenceEndEvent
        expect_key, expect_item = _KEY, _ITEM
        ordinary: dict[str, str] = {}  # One copy of each text that needs no second look.
        known = ordinary.get
        outer: list[tuple[Any, Any, Any]] = []
        collections = 0
        current: Any = []
        key: Any = expect_item
        value: Any
        while True:
            kind = type(event)
            if kind is scalar:
                value = known(event.value)
                if value is None or event.tag or event.anchor:
                    value = self._scalar(event, key, ordinary)
            elif kind is map_start or kind is list_start:
                collections += 1
                if key is expect_key or event.tag or event.anchor:
                    self._check_collection(event, key)
                if len(outer) >= MAX_DEPTH:
                    raise _refusal("too-deep", TOO_DEEP, self.source, event)
                if collections > MAX_COLLECTIONS:
                    raise _refusal("file-too-large", TOO_MANY_COLLECTIONS, self.source, event)
                outer.append((current, key, event))
                current, key = ({}, expect_key) if kind is map_start else ([], expect_item)
                event = next_event()
                continue
            elif kind is map_end or kind is list_end:
                value = current
                current, key, start = outer.pop()
                if kind is map_end and _MERGE in value:
                    value = self._merge(value, start)
                if start.anchor:
                    self.anchors.define(start.anchor, value)
            elif kind is yaml.AliasEvent:
                value = self._alias(event, key, len(outer), collections)
            else:
                return current[0]
            if key is expect_key:
                key = value
            elif key is expect_item:
                current.append(value)
            else:
                if key in current:
                    self.saw_sign_of_mistake = True
                else:
                    current[key] = value
                key = expect_key
            event = next_event()

    def _scalar(self, event: Any, key: object, ordinary: dict[str, str]) -> object:
        text: str = event.value
        if event.tag:
            self._check_tag(event)
        elif text not in _NULLS and text != "<<" and ":" not in text and not event.anchor:
            ordinary[text] = text
            return text
        if event.anchor:
            self.anchors.define(event.anchor, event)
        if ":" in text and not event.style:
            self.saw_sign_of_mistake |= key is _KEY or not self._follows_key(event)
        if key is _KEY and is_merge_key(event):
            return _MERGE
        return _text_or_null(event, key)

    def _follows_key(self, event: Any) -> bool:
        start = event.start_mark
        return start.column > 200 or bool(self.source.line(start.line)[: start.column].strip())

    def _alias(self, event: Any, key: object, depth: int, collections: int) -> object:
        value = self.anchors.follow(event, depth, collections)
        if type(value) is yaml.ScalarEvent:
            return _text_or_null(value, key)
        if key is _KEY:
            raise self._bad_key(event)
        return value

    def _merge(self, own: dict[Any, Any], start: Any) -> dict[str, Any]:
        """A map with what its merge key brings in. Its own keys win, then those of earlier maps."""
        others = own.pop(_MERGE)
        if isinstance(others, dict):
            return others | own
        if not isinstance(others, list) or not all(isinstance(other, dict) for other in others):
            text = 'the "<<" in this map must merge a map or a list of maps, as in "<<: *name"'
            raise _refusal("bad-alias", text, self.source, start)
        result: dict[str, Any] = {}
        for other in others:
            for key, value in other.items():
                result.setdefault(key, value)
        return result | own

    def _check_collection(self, event: Any, key: object) -> None:
        if event.tag:
            self._check_tag(event)
        if key is _KEY:
            raise self._bad_key(event)
        if event.anchor:
            self.anchors.define(event.anchor, None)

    def _check_tag(self, event: Any) -> None:
        if event.tag not in _HARMLESS_TAGS:
            tag = shortened(event.tag.replace(_STANDARD, "!!"))
            text = f"the tag {tag} is not allowed, since a case is plain data. Remove it, or put the value in quotes."
            raise _refusal("bad-tag", text, self.source, event)

    def _bad_key(self, event: Any) -> CaseError:
        text = "a key must be a name, not a map or a list. Check for doubled brackets, or put the name in quotes."
        return _refusal("bad-key", text, self.source, event)

    def _several_documents(self, start: Any) -> CaseError:
        text = 'a second YAML document starts here, and a file holds one case. Remove the "---", or split the file.'
        return _refusal("several-documents", text, self.source, start)


def _refusal(code: str, text: str, source: SourceText, event: Any) -> CaseError:
    return refuse(code, text, source.between(event.start_mark, event.end_mark))


def _text_or_null(event: Any, key: object) -> str | None:
    text: str = event.value
    may_be_null = event.tag == _STANDARD + "null" or not (event.tag or event.style)
    # A node may be named null.
    is_name = key is _KEY or (bool(text) and key in ("from", "to"))
    return None if text in _NULLS and may_be_null and not is_name else text
