"""Says what is wrong with text that is not valid YAML, and how to put it right.

The parser's message is never shown: it only selects one of those here. The parser often fails a line or more after
the real mistake, so the text around the place that it names is examined too.
"""

import re

from pipenet.files.problems import TOO_DEEP, Mark, SourceText, refuse
from pipenet.files.yaml_mistakes import KEY_WITHOUT_SPACE, missing_space
from pipenet.messages import CaseError, Position, shortened

_FORBIDDEN = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\x7f-\x84\x86-\x9f\ud800-\udfff\ufffe\uffff]")
_CONFLICT = re.compile(r"^(?:<{7}|>{7})(?: |$)", re.MULTILINE)
_INDENT = re.compile(r" *(?:- +)*")
_WORD = re.compile(r"(?:[^,\]}:#]|:(?=\S)){1,60}")
_INDEXED_PATH = re.compile(r"(?:[\w.*@-]|\[[0-9]+\])+")
_COLON = re.compile(r":(?:\s|$)")
_SYNTAX = "bad-syntax"


def explain(problem: Exception, source: SourceText) -> CaseError:
    if forbidden := _FORBIDDEN.search(source.text):
        text = f"there is a control character here (U+{ord(forbidden[0]):04X}). Delete it."
        return refuse("bad-character", text, source.at_offset(forbidden.start()))
    if conflict := _CONFLICT.search(source.text):
        return refuse(_SYNTAX, "this marks a merge conflict. Resolve it.", source.at_offset(conflict.start(), 7))
    if fence := source.fence():
        return fence
    mark = getattr(problem, "problem_mark", None)
    if mark is None:
        return refuse(_SYNTAX, "the file cannot be read as YAML. Check its quotes and escapes.", Position(source.file))
    start = getattr(problem, "context_mark", None) or mark
    words = f"{getattr(problem, 'context', '')} {getattr(problem, 'problem', '')}"
    # The parser looks ahead, so it can fail on deep brackets before the reader has been shown them.
    if "nesting" in words:
        return refuse("too-deep", TOO_DEEP, source.at(mark.line, mark.column))
    for diagnose in (_quotes, _tab, _special_start, _colon, _brackets):
        if found := diagnose(source, words, start, mark):
            return found
    return _layout(source, words, start, mark)


def _quotes(source: SourceText, words: str, start: Mark, mark: Mark) -> CaseError | None:
    if "quoted scalar" not in words:
        return None
    if "escape" in words or "hexdecimal" in words:
        text = "a backslash starts an escape inside double quotes. Use single quotes, or / in a path."
        return refuse(_SYNTAX, text, source.at(mark.line, mark.column))
    return refuse("unclosed-quote", "this quote is never closed", source.at(start.line, start.column))


def _tab(source: SourceText, words: str, start: Mark, mark: Mark) -> CaseError | None:
    line = source.line(mark.line)
    if "\t" in line[: len(line) - len(line.lstrip())] or line[mark.column : mark.column + 1] == "\t":
        text = "there is a tab here, and YAML is laid out with spaces only. Replace it with spaces."
        return refuse("tab-indent", text, source.at(mark.line, line.index("\t")))
    return None


def _special_start(source: SourceText, words: str, start: Mark, mark: Mark) -> CaseError | None:
    in_token = any(word in words for word in ("an alias", "an anchor", "a tag", "directive", "block scalar"))
    place = start if in_token else mark
    first = source.line(place.line)[place.column : place.column + 1]
    if first and (in_token or "cannot start any token" in words) and first in "*&!%@`|>":
        word = _WORD.match(source.line(place.line), place.column)
        value = word[0].rstrip() if word else first
        text = f'a name or value that starts with {first} must be in quotes: write "{shortened(value)}"'
        return refuse("needs-quotes", text, source.at(place.line, place.column, len(value)))
    return None


def _colon(source: SourceText, words: str, start: Mark, mark: Mark) -> CaseError | None:
    lacks_colon = "simple key" in words
    if not lacks_colon and "mapping values" not in words and "unexpected ':'" not in words:
        return None
    suspects = [start.line] if lacks_colon else [_line_before(source, mark.line), mark.line]
    for index in suspects:
        line = source.line(index)
        indent = _indent(line)
        if match := KEY_WITHOUT_SPACE.match(line, indent):
            text = missing_space(match[1], line[match.end() :])
            return refuse("missing-space", text, source.at(index, match.end() - 1))
        if line[indent:].strip() and not _COLON.search(line):
            text = 'this line has no colon. Write it as "key: value", or start it with # if it is a comment.'
            if line[indent] == "-":
                text = 'a dash needs a space after it to start an item of a list: "- item"'
            return refuse(_SYNTAX, text, source.at(index, indent, len(line.rstrip()) - indent))
    line = source.line(mark.line)
    if lacks_colon:
        return refuse(_SYNTAX, "a key must fit on one line of 1,024 characters", source.at(start.line, start.column))
    if "unexpected ':'" in words:
        return refuse("missing-space", "a colon needs a space and a value after it", source.at(mark.line, mark.column))
    if _COLON.search(line[: mark.column]):
        text = "this line has a second colon. Put a value that holds one in quotes, and several fields inside { }."
        return refuse("needs-quotes", text, source.at(mark.line, mark.column))
    text = "this line is indented under a key that already has a value. Line it up with the keys beside it."
    return refuse("bad-indent", text, source.at(mark.line, _indent(line), mark.column - _indent(line)))


def _brackets(source: SourceText, words: str, start: Mark, mark: Mark) -> CaseError | None:
    found = source.line(mark.line)[mark.column : mark.column + 1]
    here = source.at(mark.line, mark.column)
    if "flow mapping" in words or "flow sequence" in words:
        opener, closer = "{}" if "flow mapping" in words else "[]"
        for path in _INDEXED_PATH.finditer(source.line(mark.line)[: mark.column + 200]) if found == "[" else ():
            if path.start() < mark.column < path.end() and "[" in path[0]:
                text = f'a path with [ ] must be in quotes inside {opener} {closer}: write "{shortened(path[0], 120)}"'
                return refuse("needs-quotes", text, source.at(mark.line, path.start(), len(path[0])))
        if mark.line == start.line and found in ("]", "}"):
            return refuse(
                "unclosed-bracket", f"{found} stands where {closer} should close the {opener} before it", here
            )
        if found and (mark.line == start.line or _is_closed(source, start, mark)):
            return refuse(
                _SYNTAX, f"a comma is missing before this, or a value inside {opener} {closer} needs quotes", here
            )
        text = f"this {opener} is never closed. Add the {closer} that ends it."
        return refuse("unclosed-bracket", text, source.at(start.line, start.column))
    if "flow node" in words:
        if found:
            return refuse(_SYNTAX, f"a value is missing before this {found}, or a bracket above is not closed", here)
        offset = max(source.text.rfind("["), source.text.rfind("{"), 0)
        return refuse("unclosed-bracket", "the file ends inside brackets. Close them.", source.at_offset(offset))
    if found in ("]", "}"):
        return refuse(
            "unclosed-bracket", f"this {found} closes nothing. Remove it, or add the bracket it closes.", here
        )
    return None


def _layout(source: SourceText, words: str, start: Mark, mark: Mark) -> CaseError:
    line = source.line(mark.line)
    here = source.at(mark.line, mark.column, len(line.rstrip()) - mark.column)
    if "entries are not allowed" in words:
        return refuse(_SYNTAX, 'a list with dashes starts on the next line. For a dash as a value, write "-".', here)
    if "directive" in words or "incompatible" in words:
        return refuse(_SYNTAX, "a case needs no line that starts with %. Remove it, or use # for a comment.", here)
    if not line[: mark.column].strip():
        text = "this line does not line up with the entries before it. Give those of one map or list the same indent."
        return refuse("bad-indent", text, here)
    # A quote left open runs on to the next one, and the parser stumbles just after that.
    quote = line[: mark.column].rstrip()[-1]
    if quote in "\"'" and line.count(quote, 0, mark.column) % 2:
        for index in range(mark.line - 1, max(mark.line - 200, -1), -1):
            if quote in source.line(index):
                position = source.at(index, source.line(index).rindex(quote))
                return refuse("unclosed-quote", "this quote is not closed on its line", position)
    return refuse(_SYNTAX, "this follows a value that has already ended. Remove it, or quote the whole value.", here)


def _indent(line: str) -> int:
    match = _INDENT.match(line)
    return match.end() if match else 0


def _line_before(source: SourceText, index: int) -> int:
    """The nearest earlier line that is not blank or a comment, or else this one."""
    earlier = (each for each in range(index - 1, -1, -1) if source.line(each).lstrip()[:1] not in ("", "#"))
    return next(earlier, index)


def _is_closed(source: SourceText, start: Mark, mark: Mark) -> bool:
    """Whether the bracket at `start` has its partner within some lines after the trouble."""
    depth = 0
    for index in range(start.line, mark.line + 200):
        for bracket in re.findall(r"[][{}]", source.line(index)[start.column if index == start.line else 0 :]):
            depth += 1 if bracket in "[{" else -1
            if depth == 0:
                return True
    return False
