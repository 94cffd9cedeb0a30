"""Reads JSON into the same form as YAML: numbers stay the text that was typed."""

import json
import re
from typing import Any

from pipenet.files.collector import collector_paused
from pipenet.files.document import Document
from pipenet.files.events import json_events
from pipenet.files.locating import TextLocator
from pipenet.files.problems import (
    MAX_COLLECTIONS,
    MAX_DEPTH,
    MAX_FILE_BYTES,
    TOO_DEEP,
    TOO_MANY_COLLECTIONS,
    SourceText,
    empty_file,
    not_a_case,
    refuse,
    too_large,
    with_plain_line_ends,
)
from pipenet.files.yaml_mistakes import find_mistakes
from pipenet.messages import CaseError, Position

_STRING = r'"(?:[^"\\\n]++|\\.)*+"?'
_BRACKET = re.compile(rf"{_STRING}|([][{{}}])")
_ODD_SPACE = re.compile(rf"({_STRING})|[\xa0\u2000-\u200a\u202f\u3000]")
_SURROGATE_ESCAPE = re.compile(r"\\u[dD][89a-fA-F]")
_ESCAPE = re.compile(r"\\u[dD][89abAB]..\\u[dD][c-fC-F]..|(\\u[dD][89a-fA-F]..)|\\.")


def read_json(text: str, file: str) -> Document:
    """Raises CaseError, unless the only problems are repeated keys."""
    if len(text) > MAX_FILE_BYTES:
        raise too_large(file)
    text = with_plain_line_ends(text)
    if not text.isascii():
        text = _ODD_SPACE.sub(lambda match: match[1] or " ", text)
    if not text or text.isspace():
        raise empty_file(file)
    if text.count("{") + text.count("[") > MAX_COLLECTIONS:
        raise refuse("file-too-large", TOO_MANY_COLLECTIONS, Position(file))
    source, builder = SourceText(text, file), _Builder()
    with collector_paused():
        try:
            data = json.loads(text, object_pairs_hook=builder.map, parse_int=str, parse_float=str, parse_constant=str)
        except json.JSONDecodeError as problem:
            raise source.fence() or _explain(problem, source) from None
        except RecursionError:
            raise _too_deep(source) from None
        if not isinstance(data, dict):
            raise not_a_case(data, source.at_offset(len(text) - len(text.lstrip())))
        _finish_lists(data, source)
        _check_surrogates(source)
        messages = find_mistakes(json_events(text), source) if builder.saw_repeat else []
    return Document(data, file, TextLocator(text, file, json_events), tuple(messages))


class _Builder:
    def __init__(self) -> None:
        self.saw_repeat = False
        self._texts: dict[object, str] = {True: "true", False: "false"}

    def map(self, pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        share = self._texts.setdefault
        result = {key: share(value, value) if isinstance(value, str | bool) else value for key, value in pairs}  # type: ignore[arg-type]
        if len(result) == len(pairs):
            return result
        self.saw_repeat = True
        first = dict(reversed(pairs))
        return self.map([(key, first[key]) for key in result])


def _finish_lists(data: dict[str, Any], source: SourceText) -> None:
    """Checks the depth, and turns true and false in lists into text, for which the decoder has no hook."""
    level: list[Any] = [data]
    for _ in range(MAX_DEPTH):
        for items in level:
            if type(items) is list and (True in items or False in items):
                items[:] = [str(item).lower() if type(item) is bool else item for item in items]
        values = (value for each in level for value in (each.values() if type(each) is dict else each))
        level = [value for value in values if type(value) is dict or type(value) is list]
        if not level:
            return
    raise _too_deep(source)


def _too_deep(source: SourceText) -> CaseError:
    depth = 0
    for match in _BRACKET.finditer(source.text):
        if match[1]:
            depth += 1 if match[1] in "[{" else -1
            if depth > MAX_DEPTH:
                return refuse("too-deep", TOO_DEEP, source.at_offset(match.start()))
    return refuse("too-deep", TOO_DEEP, Position(source.file))


def _check_surrogates(source: SourceText) -> None:
    if _SURROGATE_ESCAPE.search(source.text):
        for match in _ESCAPE.finditer(source.text):
            if match[1]:
                text = f"{match[1]} is half of a character. Add its other half, or type the character itself."
                raise refuse("bad-character", text, source.at_offset(match.start(), 6))


def _explain(problem: json.JSONDecodeError, source: SourceText) -> CaseError:
    found = source.text[problem.pos : problem.pos + 1]
    before = source.text[max(problem.pos - 200, 0) : problem.pos].rstrip()[-1:]
    code, offset = "bad-syntax", problem.pos
    if "Unterminated" in problem.msg or ("control" in problem.msg and found == "\n"):
        code, text = "unclosed-quote", "a quote is not closed on this line"
    elif "control" in problem.msg:
        code, text = "bad-character", "JSON allows no tab or control character inside quotes. Replace it with a space."
    elif "escape" in problem.msg:
        text = "a backslash starts an escape in JSON. Double it, or use / in a path."
    elif "Extra data" in problem.msg:
        code = "several-documents" if found in "{[" else code
        text = "the case has already ended here. Remove the rest, or check the brackets above."
    elif not found:
        code, text = "unclosed-bracket", "the file ends inside brackets. Close them."
        offset = len(source.text.rstrip()) - 1
    elif "trailing comma" in problem.msg or (before == "," and found in "]}"):
        text = "JSON allows no comma before a closing bracket. Remove it."
    elif found in "/#":
        text = "JSON has no comments. Remove this one, or write the case in YAML."
    elif before == "," and found.isdigit() and "property name" in problem.msg:
        code, text = "comma-in-number", "a comma splits this number in two. Use a decimal point and no other marks."
    elif "':'" in problem.msg:
        text = "a colon is missing after the key"
    elif "','" in problem.msg:
        text = 'a comma or a closing bracket is missing here. A number with a unit goes in quotes: "50 m".'
    elif found in ",]}":
        text = "a value is missing here"
    else:
        code, text = "needs-quotes", 'JSON needs straight double quotes around every key and text, as in "50 m"'
    return refuse(code, text, source.at_offset(offset))
