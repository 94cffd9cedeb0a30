"""The rules for a quantity. Each is kept only if the field's own parser refuses a sample of what it flags.

So a field that reads more than its kind says, as a pump's speed does in rpm, need declare nothing more.
"""

from collections.abc import Iterator
from dataclasses import replace
from itertools import chain

from pipenet.fields.containers import simple_form
from pipenet.fields.editor.regexes import Schema, any_of, no_number_like, no_text_like, text_like
from pipenet.fields.reader import Reader, ValueType
from pipenet.fields.scalars import Quantity
from pipenet.messages import BadValue
from pipenet.quantities import KINDS, Context, read_unit
from pipenet.quantities.spellings import AFFIXES, STEMS, USUAL_UNITS, alike_units, with_every_meaning
from pipenet.quantities.standard_volumes import StandardVolumes

_DIGITS = r"(?:[0-9]+(?:\.[0-9]*)?|\.[0-9]+)(?:[eE][-+]?[0-9]{1,2})?"
_NOT_ZERO = r"(?=[0.]*[1-9])"
_THEN_UNIT = r" *(?![eE][-+]?[0-9]|[0-9.,/ ])"
_NUMBER = f"[-+]?{_DIGITS}{_THEN_UNIT}"
_NEGATIVE = f"-{_NOT_ZERO}{_DIGITS}{_THEN_UNIT}"
_ZERO = rf"[-+]?0+(?:\.0*)?{_THEN_UNIT}"

_LIQUID = Context(density=1000.0)
_CONTEXTS = (_LIQUID, Context(density=1.0, standard_volumes=StandardVolumes()))
_WITH_BARE_UNITS = replace(
    _LIQUID, bare_units=tuple({kind.report: kind.si for kind in KINDS.values() if kind.report}.items())
)
_WRONG_UNIT = {"wrong-unit", "unknown-unit"}
_OUT_OF_RANGE = {"out-of-range", *_WRONG_UNIT}
_COMMON_UNIT = {"$ref": "#/definitions/common_unit"}


def shared_definitions() -> dict[str, Schema]:
    before, *after = (f"(?:{any_of(affixes)})?" for affixes in AFFIXES)
    power = r"(?:\^?[23])?"
    simple = f"[A-Za-z]+{power}(?:/[A-Za-z]+{power})?$"
    known = f"(?:{before}{any_of(STEMS)}{''.join(after)}{power}(?:/|$))+$"
    return {
        "common_unit": {"type": "string", "pattern": f"^{_NUMBER}{any_of(chain(*alike_units()))}$"},
        "spelt_unit": no_text_like(f"{_NUMBER}(?={simple})(?!{known})", "The unit is not known. Check its spelling."),
    }


def quantity_rules(declared: ValueType, number: Quantity) -> Iterator[Schema]:
    """For a field whose single values `declared` reads, and that `number` gives the kind and the limits of."""
    groups, kind = _groups_taken(declared), KINDS[number.kind]
    wanted = f"Needs {kind.noun}, such as {kind.example}."
    yield {"if": _COMMON_UNIT, "then": text_like(f"^{_NUMBER}{any_of(chain(*groups))}$", wanted)}
    if type(number).parse is Quantity.parse:
        yield {"$ref": "#/definitions/spelt_unit"}
    if _refuses(declared, "1", {"missing-unit"}, _WITH_BARE_UNITS):
        yield from bare_number_rules(declared, number)
    if number.lowest >= 0:
        yield from _sign_rules(declared, groups, "Cannot be negative.", _NEGATIVE, "-1e-9", {"exclusiveMaximum": 0})
    if number.above >= 0:
        yield from _sign_rules(declared, groups, "Must be above zero.", _ZERO, "0", {"minimum": 0, "maximum": 0})
    if kind.si == "dimensionless":
        yield from _limit_rules(declared, number)


def bare_number_rules(declared: ValueType, number: Quantity) -> Iterator[Schema]:
    """For where no `units` map gives a bare number its unit."""
    if _refuses(declared, "1", {"missing-unit"}):
        message = f"Needs {KINDS[number.kind].noun} with its unit, such as {KINDS[number.kind].example}."
        takes_zero = not _refuses(declared, "0", {"missing-unit"})
        yield no_number_like({"not": {"minimum": 0, "maximum": 0}} if takes_zero else {}, message)
        yield no_text_like(f"[-+]?{_NOT_ZERO * takes_zero}{_DIGITS}$", message)


def usual_units(kind: str) -> list[str]:
    return [unit for unit in USUAL_UNITS if any(_is_unit(unit, kind, context) for context in _CONTEXTS)]


def unit_rules(kind: str) -> Iterator[Schema]:
    """For a field that holds a unit alone."""
    taken = {*chain(*_groups_taken(Quantity(kind))), *usual_units(kind)}
    yield no_text_like(
        f"{any_of(unit for unit in USUAL_UNITS if unit not in taken)}$",
        f"Needs the unit of {KINDS[kind].noun}, such as {KINDS[kind].example.partition(' ')[2]}.",
    )


def _sign_rules(
    declared: ValueType, groups: list[tuple[str, ...]], message: str, start: str, sample: str, bare: Schema
) -> Iterator[Schema]:
    """A scale with a zero of its own is exempt, as in -5 degC, or -0.5 barg for an absolute pressure."""
    exempt = [
        group for group in groups if not _refuses(declared, f"{sample} {with_every_meaning(group[0])}", _OUT_OF_RANGE)
    ]
    if exempt:
        yield {"if": _COMMON_UNIT, "then": no_text_like(f"{start}(?!{any_of(chain(*exempt))}$)", message)}
        return
    yield no_text_like(start, message)
    if _refuses(declared, sample, {"out-of-range"}, _WITH_BARE_UNITS):
        yield no_number_like(bare, message)


def _limit_rules(declared: ValueType, number: Quantity) -> Iterator[Schema]:
    if number.lowest > 0 and _refuses(declared, str(number.lowest / 2), {"out-of-range"}):
        below = {"exclusiveMinimum": 0, "exclusiveMaximum": number.lowest}
        yield no_number_like(below, f"Cannot be below {number.lowest:g}.")
    if 0 < number.at_most < 1e9 and _refuses(declared, str(2 * number.at_most), {"out-of-range"}):
        hint = " A percentage needs its sign, as in 75 %." * (number.kind == "ratio")
        yield no_number_like({"exclusiveMinimum": number.at_most}, f"Can be at most {number.at_most:g}.{hint}")
    if number.at_most <= 1 and _refuses(declared, "101 %", {"out-of-range"}):
        yield no_text_like(r"(?!100(?![0-9]))[1-9][0-9]{2}(?:\.[0-9]*)? *%$", "Cannot be above 100 %.")


def _groups_taken(declared: ValueType) -> list[tuple[str, ...]]:
    """Limits have no say in which units a field takes, so the many fields that differ only in them are asked once."""
    number = simple_form(declared)
    key = type(declared), type(number), number.kind
    if key not in _taken:
        _taken[key] = [
            group for group in alike_units() if not _refuses(declared, f"1 {with_every_meaning(group[0])}", _WRONG_UNIT)
        ]
    return _taken[key]


_taken: dict[object, list[tuple[str, ...]]] = {}


def _refuses(declared: ValueType, text: str, codes: set[str], *contexts: Context) -> bool:
    """Whether the text is an error for a liquid and for a gas alike, and for one of them at least of these codes."""
    found = set()
    for context in contexts or _CONTEXTS:
        (reader := Reader(context)).read(declared, text, ())
        if not reader.errors:
            return False
        found |= {finding.code for finding in reader.findings if finding.level == "error"}
    return found <= codes | {"ambiguous-unit", "unknown-unit"} and not found.isdisjoint(codes)


def _is_unit(text: str, kind: str, context: Context) -> bool:
    try:
        return not read_unit(text, kind, context).doubt
    except BadValue:
        return False
