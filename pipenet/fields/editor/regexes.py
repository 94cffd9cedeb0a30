"""Patterns that mean the same to Python and to ECMAScript with its unicode flag, and the schemas that use them."""

from collections.abc import Iterable
from itertools import groupby
from typing import Any

Schema = dict[str, Any]


def any_of(words: Iterable[str]) -> str:
    """Any of these in any letter case, for which JSON Schema has no flag. Words that start alike share that start."""
    ordered = sorted({word.lower() for word in words})
    branches = [
        _character(first) + any_of(word[1:] for word in alike)
        for first, alike in groupby(filter(None, ordered), lambda word: word[0])
    ]
    if not branches:
        return "" if ordered else "(?!)"
    may_end = not ordered[0]
    return f"(?:{'|'.join(branches)}){'?' * may_end}" if may_end or len(branches) > 1 else branches[0]


def _character(character: str) -> str:
    if character.isascii() and character.isalpha():
        return f"[{character}{character.upper()}]"
    # ECMAScript refuses the other escapes that `re.escape` makes.
    return f"\\{character}" if character in "^$\\.*+?()[]{}|" else character


def text_like(pattern: str, message: str) -> Schema:
    return {"pattern": pattern, "patternErrorMessage": message}


def no_text_like(pattern: str, message: str) -> Schema:
    return text_like(f"^(?!{pattern})", message)


def no_number_like(condition: Schema, message: str) -> Schema:
    """An editor shows `errorMessage` for a wrong type, but not for `not`."""
    return {"if": {"type": "number", **condition}, "then": {"type": "string", "errorMessage": message}}


def offering(values: Iterable[str]) -> Schema:
    """An editor completes from the first branch, and the second takes anything."""
    return {"anyOf": [{"enum": list(values)}, {}]}
