"""Keeping a user's text as text, in formats that would act on some of it."""

import re

from pipenet.messages import printable

_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?")
_FORMULA_STARTS = ("=", "+", "-", "@", "＝", "＋", "－", "＠")
_XML = str.maketrans({"&": "&amp;", "<": "&lt;", ">": "&gt;", '"': "&quot;", "'": "&#39;"})
# An underscore inside a word is no markup, and paths are full of them.
_MARKUP = re.compile(r"[\\`*\[\]|~$#]|(?<![^\W_])_|_(?![^\W_])|:(?=//|:|[a-z]\w*:)|(?<=www)\.", re.IGNORECASE)
_BLOCK_START = re.compile(r"^(\s*)([-+=](?=[-+=\s]|$))|^(\s*\d+)([.)](?=\s|$))")


def csv_text(text: str) -> str:
    """Text that a spreadsheet will not take for a formula, to hand to a CSV writer."""
    text = printable(text)
    return f"'{text}" if text.lstrip().startswith(_FORMULA_STARTS) and not _NUMBER.fullmatch(text) else text


def csv_cell(value: object) -> str:
    """A value as it stands between the commas. None and NaN are empty, and a number keeps every digit."""
    if value is None or value != value:
        return ""
    if isinstance(value, bool):
        return "true" if value else "false"
    if isinstance(value, int | float):
        return str(value)
    text = csv_text(str(value))
    # Some spreadsheets split at a semicolon, which would start a new cell inside this one.
    return '"' + text.replace('"', '""') + '"' if any(mark in text for mark in ',";') else text


def markdown(text: str) -> str:
    """One line with no emphasis, link, HTML, mention or cell border in it."""
    text = _MARKUP.sub(r"\\\g<0>", printable(text))
    text = text.replace("&", "&amp;").replace("<", "&lt;").replace(">", "&gt;")
    # GitHub finds mentions after it has undone escapes, so only an invisible break stops one.
    return _BLOCK_START.sub(r"\1\3\\\2\4", text.replace("@", "@&#8203;"))


def xml(text: str) -> str:
    """One line for the content or an attribute of an XML or HTML element."""
    return printable(text).translate(_XML)
