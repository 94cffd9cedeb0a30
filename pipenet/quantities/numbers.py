"""The grammar of numbers: typography, separators, fractions, powers of ten, and feet with inches."""

import math
import re
import unicodedata

from pipenet.messages import BadValue, shortened

MAX_QUANTITY_LENGTH = 200

_PLAIN_FORMS = {
    character: plain
    for characters, plain in {
        "−‐‑‒–—﹣": "-",
        "‘’′ʹʼ´": "'",
        "“”″ʺ": '"',
        "·⋅∙•×∗": "*",
        "⁄∕": "/",
        "º˚": "°",
        "µμ": "u",
        "\u200b\u200e\u200f\u2060\ufeff": "",
    }.items()
    for character in characters
}
_DIGITS = str.maketrans("⁰¹²³⁴⁵⁶⁷⁸⁹⁺⁻₀₁₂₃₄₅₆₇₈₉", "0123456789+-0123456789")
_BUILT_FRACTION = re.compile("([⁰¹²³⁴-⁹]+)[⁄∕/]([₀-₉]+)")
_SUPERSCRIPT = re.compile("[⁺⁻]?[⁰¹²³⁴-⁹]+")


def plain_text(text: str) -> str:
    """The text with plain signs, marks, powers and fractions, and single spaces."""
    if len(text) > MAX_QUANTITY_LENGTH:
        raise BadValue(
            "quantity-too-long",
            f'is too long for a quantity, which has at most {MAX_QUANTITY_LENGTH} characters: "{shortened(text, 30)}"',
        )
    if not text.isascii():
        text = _BUILT_FRACTION.sub(lambda match: f" {match[1]}/{match[2]}".translate(_DIGITS), text)
        text = _SUPERSCRIPT.sub(lambda match: "^" + match[0].translate(_DIGITS), text)
        text = "".join(map(_plain_character, text.replace("H₂", "H2").replace("h₂", "h2")))
    return " ".join(text.replace("''", '"').split())


def _plain_character(character: str) -> str:
    # Normalizing the whole text would run digits together: 1½ would become 11/2.
    if character in _PLAIN_FORMS:
        return _PLAIN_FORMS[character]
    normal = unicodedata.normalize("NFKC", character)
    if unicodedata.category(character) == "No":
        return f" {normal.replace('⁄', '/')} " if normal[1:-1].startswith("⁄") else character
    return "".join(_PLAIN_FORMS.get(part, part) for part in normal)


PLAIN_NUMBER = re.compile(r"[-+]?(?:[0-9]{1,30}(?:\.[0-9]{0,30})?|\.[0-9]{1,30})(?:[eE][-+]?[0-9]{1,2})?")
"""What `float` reads just as the full grammar would, and never as an infinity."""

_SIGN = re.compile(r"([-+]?) ?")
_FRACTION = re.compile(r"(?:([0-9]+)(?: ?- ?| ))?([0-9]+) ?/ ?([0-9]+)")
_POWER = r"10 ?(?:\^|\*\*) ?(?:([-+]?[0-9]+)|\(([-+]?[0-9]+)\))"
_POWER_ALONE = re.compile(_POWER)
_DIGIT_RUN = re.compile(r"[.,]?[0-9]+(?:[., _][0-9]+)*\.?")
# Pasting can flatten 10⁻³ to 10-3, which is still clear. It flattens 10³ to 103, which is not.
_EXPONENT = re.compile(rf" ?[eE]([-+]?[0-9]+)| ?[xX*] ?(?:{_POWER}|10(-[0-9]+))")
_NO_UNIT_STARTS_SO = re.compile(r"[-+0-9.,/^*_:]|[xX] ?[0-9]")
_THEN_INCHES = re.compile(r"(?:'|ft\.?|feet|foot) ?(?:- ?|and )?([0-9].*?) ?(?:\"|in\.?|inch|inches)", re.IGNORECASE)

_PER_TIME = re.compile(r"([^/A-DF-Za-df-z]*?[0-9]\.?)(?: 1)? ?/ ?(s|sec|min|h|hr|hour|d|day|week)", re.IGNORECASE)

_EITHER_COMMA = re.compile(r"[1-9][0-9]{0,2},[0-9]{3}")
_UNGROUPED = re.compile(r"(?P<whole>[0-9]*)(?:[.,](?P<part>[0-9]*|(?:[0-9]{3} )+[0-9]{1,3}))?")
_GROUPED = re.compile(
    r"(?P<whole>[1-9][0-9]{0,2}(?P<gap>[., _])[0-9]{3}(?:(?P=gap)[0-9]{3})*)(?:(?!(?P=gap))[.,](?P<part>[0-9]*))?"
)


def split_quantity(text: str) -> tuple[float, str]:
    """The number that the text starts with, and the rest, which is not yet checked to be a unit.

    A number may be written as "1.5", "1,5", "1 1/2", "1 000" or "1.2×10^-3".
    """
    if PLAIN_NUMBER.fullmatch(text):
        return float(text), ""
    plain = plain_text(text)
    if per_time := _PER_TIME.fullmatch(plain):
        return split_quantity(per_time[1])[0], f"1/{per_time[2]}"
    sign = _SIGN.match(plain)
    assert sign is not None
    size, rest = _leading_number(plain[sign.end() :], text)
    if then_inches := _THEN_INCHES.fullmatch(rest):
        inches, left_over = _leading_number(then_inches[1], text)
        if left_over or inches >= 12 or not size.is_integer():
            raise _unreadable(text, "Feet and inches are whole feet, then fewer than 12 inches: 5 ft 6 in.")
        size, rest = size + inches / 12, "ft"
    if _NO_UNIT_STARTS_SO.match(rest):
        raise _unreadable(text, "Write one number, with no range or arithmetic.")
    if not math.isfinite(size):
        raise _unreadable(text, "It is too large.")
    return (-size if sign[1] == "-" else size), rest


def format_number(value: float, digits: int = 4) -> str:
    """The value to `digits` significant figures, or to the nearest whole number if that shows more."""
    if value == 0:
        return "0"
    if not math.isfinite(value):
        return str(float(value))
    mantissa, _, power = f"{value:.{digits - 1}e}".partition("e")
    if -5 <= int(power) < 9:
        return _without_trailing_zeros(f"{value:.{max(digits - 1 - int(power), 0)}f}")
    return f"{_without_trailing_zeros(mantissa)}e{int(power)}"


def _without_trailing_zeros(number: str) -> str:
    return number.rstrip("0").rstrip(".") if "." in number else number


def _leading_number(text: str, typed: str) -> tuple[float, str]:
    if fraction := _FRACTION.match(text):
        rest = text[fraction.end() :].lstrip()
        return _fraction(fraction, rest, typed), rest
    if power := _POWER_ALONE.match(text):
        return float(f"1e{power[1] or power[2]}"), text[power.end() :].lstrip()
    run = _DIGIT_RUN.match(text)
    if run is None:
        raise BadValue("bad-number", f'must start with a number, but is "{shortened(typed)}"')
    decimal, end = _decimal(run[0], text[run.end() :], typed), run.end()
    if exponent := _EXPONENT.match(text, end):
        decimal, end = f"{decimal}e{next(filter(None, exponent.groups()))}", exponent.end()
    return float(decimal), text[end:].lstrip()


def _fraction(match: re.Match[str], rest: str, typed: str) -> float:
    whole, above, below = int(match[1] or 0), int(match[2]), int(match[3])
    if below == 0:
        raise _unreadable(typed, "It divides by zero.")
    if match[1] and above >= below:
        raise _unreadable(typed, "A fraction after a whole number must be less than one, as in 1 1/2.")
    # A size such as 1½ that has lost its space.
    tens, ones = divmod(above, 10)
    if tens and below in (2, 4, 8) and ones % 2 and ones < below:
        raise _ambiguous(typed, f"{tens} {ones}/{below} {rest}", f"{format_number(above / below, 12)} {rest}")
    return whole + above / below


def _decimal(digits: str, rest: str, typed: str) -> str:
    """The digits as `float` wants them, with no grouping and a point for the decimal mark."""
    if _EITHER_COMMA.fullmatch(digits):
        as_decimal = _without_trailing_zeros(digits.replace(",", "."))
        raise _ambiguous(typed, digits.replace(",", "") + rest, as_decimal + rest)
    match = _UNGROUPED.fullmatch(digits) or _GROUPED.fullmatch(digits)
    if match is None:
        raise _unreadable(typed, "Use one decimal mark, and group digits in threes or not at all.")
    return ".".join(re.sub("[^0-9]", "", part or "") for part in match.group("whole", "part"))


def _unreadable(typed: str, reason: str) -> BadValue:
    return BadValue("bad-number", f'has a number that cannot be read: "{shortened(typed)}". {reason}')


def _ambiguous(typed: str, one: str, other: str) -> BadValue:
    readings = f'"{shortened(one.strip())}" or "{shortened(other.strip())}"'
    return BadValue("ambiguous-number", f'is "{shortened(typed)}", which could be {readings}. Write the one you mean.')
