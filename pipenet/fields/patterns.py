"""Patterns, and the fields whose value may follow one over time."""

import math
import re
from collections.abc import Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple, Self

from pipenet.fields.containers import Either, ListOf, MapOf, expect_shape, or_parameter
from pipenet.fields.reader import INVALID, Reader, ValueType
from pipenet.fields.records import Field, OneOf, Record
from pipenet.fields.scalars import LARGEST, Quantity, Text, scalar_text
from pipenet.messages import BadValue, Keys, shortened, suggestion

DAY = 86_400.0
TIME = Quantity("time", at_least=0)
INTERVAL = Quantity("time", above=0)
_CLOCK = re.compile(r"(\d{1,2})(?::([0-5]\d)(?::([0-5]\d(?:\.\d+)?))?)?\s*(?:([ap])\.?m\.?)?", re.IGNORECASE)
_PLAIN_NUMBERS = re.compile(r"[-+0-9.eE ]*")


@dataclass(frozen=True)
class Pattern:
    """Factors that each hold for `step` seconds, and then repeat."""

    name: str
    step: float
    offset: float
    factors: tuple[float, ...]
    start: float | None = None
    """The time on the clock at which the first factor starts, if that gave the `offset`."""
    clock: float = 0.0
    """The time on the clock at time zero, if there is a `start`."""

    @cached_property
    def first(self) -> float:
        """The factor at time zero."""
        return self.factors[math.floor(self.offset / self.step + 1e-9) % len(self.factors)]

    @cached_property
    def extremes(self) -> tuple[float, float]:
        return min(self.factors), max(self.factors)


class PatternTerm(NamedTuple):
    base: float
    pattern: Pattern | None
    category: str | None = None


class Varying(float):
    """A sum of terms that follow patterns. As a number, it is the value at time zero."""

    __slots__ = ("terms",)
    terms: tuple[PatternTerm, ...]

    @classmethod
    def of(cls, terms: Iterable[PatternTerm]) -> Self:
        terms = tuple(terms)
        value = cls(sum([base * pattern.first if pattern else base for base, pattern, _ in terms]) + 0.0)
        value.terms = terms
        return value

    def __eq__(self, other: object) -> bool:
        """Values that only agree at time zero are different values."""
        return isinstance(other, Varying) and self.terms == other.terms

    def __ne__(self, other: object) -> bool:
        return not self == other

    __hash__ = float.__hash__

    def __reduce__(self) -> tuple[Any, ...]:
        return Varying.of, (self.terms,)

    def scaled(self, factor: float) -> "Varying":
        return Varying.of(term._replace(base=term.base * factor) for term in self.terms)


class Clock(ValueType):
    """A time of day, held as the seconds since midnight."""

    noun = "a time of day"

    def parse(self, raw: object, reader: Reader, keys: Keys) -> float:
        text = scalar_text(raw, self.describe()).strip()
        if (match := _CLOCK.fullmatch(text)) and (match[2] or match[4]):
            hour, half = int(match[1]), (match[4] or "").lower()
            seconds = 3600 * (hour % 12 + 12 * (half == "p") if half else hour)
            total = seconds + 60 * int(match[2] or 0) + float(match[3] or 0)
            if hour <= 12 if half else total <= DAY:
                return total
        raise BadValue("bad-number", f'needs {self.describe()}, such as "22:00" or "10 pm", but is "{shortened(text)}"')

    def schema(self) -> dict[str, Any]:
        # An editor that follows YAML 1.1 reads 22:00 as a number.
        return {"type": ["string", "number"]}


class _Factors(ListOf):
    def parse(self, raw: Any, reader: Reader, keys: Keys) -> Any:
        if isinstance(raw, _Numbers):
            return raw
        expect_shape(raw, list, self)
        if not raw:
            raise BadValue("missing-field", "needs at least one factor")
        return super().parse(raw, reader, keys)


class _Numbers(tuple[float, ...]):
    """Factors that have been read."""


def _plain_numbers(raw: list[Any]) -> _Numbers | list[Any]:
    """A year of hourly factors is common, so plain numbers are read in one go."""
    with suppress(TypeError, ValueError):
        if _PLAIN_NUMBERS.fullmatch("".join(raw)) and max(map(abs, factors := _Numbers(map(float, raw)))) <= LARGEST:
            return factors
    return raw


_FACTORS = _Factors(Quantity("ratio"), "a list of numbers")
PATTERN = Record(
    Field("step", INTERVAL, "How long each factor holds. A file's times may give it.", "6 h", required=True),
    Field("factors", _FACTORS, "The factors, from time zero on. They repeat.", [0.5, 1.5, 1, 1]),
    Field("file", Text("a file name"), "A CSV or .xlsx file of the factors, relative to this file.", "demands.csv"),
    Field("sheet", Text(), "The sheet of that workbook. Without it, the first with the column.", "July", beside="file"),
    Field("column", Text(), "The heading of its column. Without it, the pattern's name.", "village", beside="file"),
    Field("offset", TIME, "How far into the pattern time zero is.", "6 h", default=0.0),
    Field("start", Clock(), "The time on the clock at which the first factor starts.", "06:00"),
    Field("description", Text(), "A note for people. It changes nothing.", "A summer weekday"),
    choices=(OneOf(("factors", "file")), OneOf(("offset", "start"), required=False)),
)
PATTERNS = MapOf(PATTERN, "a map of patterns by name")


def read_patterns(data: Mapping[str, Any], reader: Reader) -> dict[str, Pattern | None]:
    """Those of a case by name, with None for one that could not be read."""
    raw, patterns = data["patterns"], dict[str, Pattern | None]()
    if (read := reader.read(PATTERNS, _with_numbers(raw), ("patterns",))) is INVALID:
        return patterns
    for name in (name for name in raw if raw[name] is not None):
        given, patterns[name] = read.get(name), None
        if given and given["factors"] is None:
            reader.complain("misplaced-field", ("patterns", name, "file"), "can only be given in a case's own text")
        elif given:
            pattern = Pattern(name, given["step"], given["offset"], given["factors"], given["start"])
            patterns[name] = (
                _on_clock(pattern, _clock_of(data, reader), reader) if given["start"] is not None else pattern
            )
    return patterns


def _with_numbers(raw: Any) -> Any:
    """Patterns that share a list, through a file or an alias, share its numbers too."""
    if not isinstance(raw, dict):
        return raw
    lists = {
        name: each["factors"]
        for name, each in raw.items()
        if isinstance(each, dict) and isinstance(each.get("factors"), list)
    }
    numbers = {key: _plain_numbers(factors) for key, factors in {id(each): each for each in lists.values()}.items()}
    return raw | {name: raw[name] | {"factors": numbers[id(factors)]} for name, factors in lists.items()}


def _clock_of(data: Mapping[str, Any], reader: Reader) -> float:
    """The simulation is read later, and reports its own mistakes."""
    simulation = reader.resolved(data.get("simulation"))
    typed = simulation.get("start") if isinstance(simulation, dict) else None
    clock: Any = INVALID if typed is None else reader.fresh().read(Clock(), typed, ())
    return 0.0 if clock is INVALID else float(clock)


def _on_clock(pattern: Pattern, clock: float, reader: Reader) -> Pattern:
    offset = (clock - (pattern.start or 0.0)) % DAY
    if DAY - offset < min(pattern.step, DAY) / 2:  # A log that starts at 00:02 is not a day late for midnight.
        offset = 0.0
    elif offset >= pattern.step * len(pattern.factors):
        text = (
            "does not cover the time on the clock at time zero, so it starts then with its first factor. "
            "Set `simulation.start` to a time that it covers, or give it an `offset`."
        )
        reader.complain("pattern-off-clock", ("patterns", pattern.name), text, "warning", on_key=True)
        offset = 0.0
    return replace(pattern, offset=offset, clock=clock)


def clock_has_moved(patterns: Mapping[str, Pattern | None] | None, data: Mapping[str, Any], reader: Reader) -> bool:
    """Whether the patterns that follow the clock must be read again."""
    first = next((each for each in (patterns or {}).values() if each and each.start is not None), None)
    return first is not None and first.clock != _clock_of(data, reader)


class _Terms(ValueType):
    """One `{base, pattern}`, or for a sum a list of them."""

    def __init__(self, number: Quantity, is_sum: bool, checks_factors: bool) -> None:
        self.number, self.is_sum = number, is_sum
        self.is_limited = checks_factors and (number.lowest > -math.inf or number.at_most < math.inf)
        fields = [
            Field("base", number, "The value that the pattern's factors multiply.", "2 L/s", required=True),
            Field("pattern", Text("a pattern's name"), "A name from `patterns`. Without it, 1 at all times.", "day"),
        ]
        if is_sum:
            fields.append(Field("category", Text(), "A name for this part. It changes nothing.", "homes"))
        self.record = Record(*fields)

    def parse(self, raw: object, reader: Reader, keys: Keys) -> Any:
        if not (self.is_sum and isinstance(raw, list)):
            terms = [self._term(raw, reader, keys)]
        else:
            terms = [self._term(item, reader, (*keys, index)) for index, item in enumerate(raw)]
        return INVALID if None in terms else Varying.of(terms)  # type: ignore[arg-type]

    def _term(self, raw: object, reader: Reader, keys: Keys) -> PatternTerm | None:
        patterns = reader.context.patterns or {}
        if type(raw) is dict and len(raw) == 2 and type(name := raw.get("pattern")) is str and raw.get("base"):
            # The usual form needs none of a record's checks, and a city has thousands.
            if pattern := patterns.get(name):
                base = reader.read(self.number, raw["base"], (*keys, "base"))
                return None if base is INVALID else self._checked(PatternTerm(base, pattern), reader, keys)
        elif not isinstance(reader.resolved(raw), dict | list):
            base = reader.read(self.number, raw, keys)
            return None if base is INVALID else PatternTerm(base, None)
        if (given := reader.read(self.record, raw, keys)) is INVALID:
            return None
        name = given["pattern"]
        if name is not None and name not in patterns:
            offer = suggestion(name, patterns) if patterns else "Define it under `patterns`."
            text = f'is "{shortened(name)}", which is not a pattern. {offer}'
            reader.complain("unknown-pattern", (*keys, "pattern"), text)
            return None
        return self._checked(PatternTerm(given["base"], patterns.get(name), given.get("category")), reader, keys)

    def _checked(self, term: PatternTerm, reader: Reader, keys: Keys) -> PatternTerm | None:
        for factor in term.pattern.extremes if term.pattern and self.is_limited else ():
            if not self.number.admits(term.base * factor):  # type: ignore[arg-type]
                text = f"has a factor of {factor:g}, which takes this value out of its range"
                reader.complain("out-of-range", (*keys, "pattern"), text)
                return None
        return term

    def schema(self) -> dict[str, Any]:
        one = self.record.schema()
        if not self.is_sum:
            return one
        item = Either(self.number, self.record).schema()
        return or_parameter({**one, "type": ["object", "array"], "items": item})

    def describe(self) -> str:
        return "{base, pattern}" + ", or a list of those" * self.is_sum


class Patterned(Either):
    """A number, or a base that a pattern multiplies. With `is_sum`, a list of those adds up."""

    def __init__(self, number: Quantity, is_sum: bool = False, checks_factors: bool = True) -> None:
        terms = _Terms(number, is_sum, checks_factors)
        super().__init__(number, terms, (dict, list) if is_sum else dict)
        self.record = terms.record
        self.holder = ListOf(self.record, "a list of parts", lone=True) if is_sum else self.record

    def parse(self, raw: object, reader: Reader, keys: Keys) -> Any:
        return raw if isinstance(raw, Varying) else super().parse(raw, reader, keys)

    def describe(self) -> str:
        return self.simple.describe()
