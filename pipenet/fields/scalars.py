"""Fields that hold one value."""

import math
import re
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np

from pipenet.arrays import Flags, Floats
from pipenet.fields.advice import word_advice
from pipenet.fields.reader import SI, Reader, ValueType, parameter_name
from pipenet.messages import OUTSIDE, BadValue, Keys, OutsideText, listed, shortened, suggestion
from pipenet.physics.catalogues.names import Spellings, normal
from pipenet.quantities import KINDS, format_number, read_quantity, read_unit

# Far past anything physical, and near enough to 1 that no power in the equations can overflow.
LARGEST, SMALLEST = 1e15, 1e-15
# These are only suggested, never accepted, since a PRV is a relief valve to some, and a PSV a safety valve.
_ABBREVIATIONS = {"prv": "pressure_reducing", "psv": "pressure_sustaining", "pbv": "pressure_breaking"}
_ABBREVIATIONS |= {"fcv": "flow_control", "nrv": "check"}
_TRUTHS = {"true": True, "yes": True, "on": True, "false": False, "no": False, "off": False}


def scalar_text(raw: object, wanted: str) -> str:
    if raw is None or isinstance(raw, dict | list):
        raise BadValue("wrong-type", f"needs {wanted}, but it is {shape_of(raw)}")
    return str(raw)


def shape_of(raw: object) -> str:
    if isinstance(raw, dict | list):
        return "a map" if isinstance(raw, dict) else "a list"
    return "empty" if raw is None else f'"{shortened(raw)}"'


@dataclass(frozen=True)
class Quantity(ValueType):
    """A number with a unit. The limits are in SI units; a value outside `usual` is legal, but gets a warning."""

    kind: str
    above: float = -math.inf
    at_least: float = -math.inf
    at_most: float = math.inf
    usual: tuple[float, float] = (-math.inf, math.inf)

    def parse(self, raw: object, reader: Reader, keys: Keys) -> float:
        if isinstance(raw, SI):
            value, unit = float(raw), ""
        else:
            if not isinstance(raw, str):
                if hasattr(raw, "magnitude"):
                    reader.hidden_units = True
                else:
                    scalar_text(raw, self.describe())
            value, unit, doubt = read_quantity(str(raw) if isinstance(raw, bool) else raw, self.kind, reader.context)
            reader.units_seen[self.kind, unit] += 1
            if doubt:
                reader.complain("suspicious-unit", keys, doubt, "warning")
        if not (value > self.above and self.at_least <= value <= self.at_most and self._computable(value)):
            raise BadValue("out-of-range", self._refusal(raw, value, unit, reader))
        if value and not self.usual[0] <= value <= self.usual[1]:
            size = "small" if value < self.usual[0] else "large"
            text = f"is {self._shown(raw, value)}, which is unusually {size}. Check the number and its unit."
            reader.complain("suspicious-value", keys, text, "warning")
        return value

    def admits(self, values: Floats) -> Flags:
        within = (values > self.above) & (values >= self.at_least) & (values <= self.at_most)
        return np.asarray(within & self._computable(values))

    def is_usual(self, values: Floats) -> Flags:
        """Which of the values would be read with no error and no warning."""
        within = (values == 0) | ((values >= self.usual[0]) & (values <= self.usual[1]))
        return np.asarray(self.admits(values) & within)

    @property
    def lowest(self) -> float:
        return max(self.above, self.at_least)

    def _computable(self, value: Any) -> Any:
        return (abs(value) <= LARGEST) & ((self.above != 0) | (value >= SMALLEST))

    def _shown(self, raw: object, value: float) -> str:
        if not isinstance(raw, SI):
            return shortened(raw)
        return f"{value:.6g} {KINDS[self.kind].si}".removesuffix("dimensionless").strip()

    def _refusal(self, raw: object, value: float, unit: str, reader: Reader) -> str:
        def limit(si: float) -> str:
            if not unit:
                return f"{si:g}"
            return f"{format_number(read_unit(unit, self.kind, reader.context).from_si(si))} {unit}"

        shown = self._shown(raw, value)
        if value > self.at_most:
            may_be_percent = self.kind == "ratio" and not unit and value <= 100 * self.at_most
            hint = f' Did you mean "{value:g} %"?' if may_be_percent else ""
            return f"is {shown}, but it can be at most {limit(self.at_most)}.{hint}"
        if value <= self.above:
            return f"is {shown}, but it must be above {limit(self.above)}"
        if value < self.at_least:
            return f"is {shown}, but it must be at least {limit(self.at_least)}"
        return f"is {shown}, which is beyond any physical value"

    def schema(self) -> dict[str, Any]:
        # Digits come in many scripts and forms, so any character beyond ASCII may be one.
        wanted = f"Needs {KINDS[self.kind].noun}, such as {KINDS[self.kind].example}."
        return {"type": ["string", "number"], "pattern": r"^\s*\$|[0-9]|[^\s -~]", "patternErrorMessage": wanted}

    def describe(self) -> str:
        return KINDS[self.kind].noun


@dataclass(frozen=True)
class Count(ValueType):
    at_least: int = 0
    at_most: int = 10**9
    noun = "a whole number"

    def parse(self, raw: object, reader: Reader, keys: Keys) -> int:
        value = Quantity("number", at_least=self.at_least, at_most=self.at_most).parse(raw, reader, keys)
        if not value.is_integer():
            raise BadValue("wrong-type", f"needs a whole number, but it is {shortened(raw)}")
        return int(value)

    def schema(self) -> dict[str, Any]:
        return Quantity("number").schema()


def loose_pattern(words: Iterable[str]) -> str:
    """A pattern for these words as the loader takes them. JSON Schema has no flag for letter case."""

    def spelled(word: str) -> str:
        letters = (f"[{c}{c.upper()}]" if c.isalpha() else r"[\s_\-‐-–]+" if c == "_" else re.escape(c) for c in word)
        return "".join(letters)

    return rf"^\s*[“”„‘’‚]?(\$.*|{'|'.join(map(spelled, words))})[“”‘’]?\s*$"


class Keyword(ValueType):
    """One of a few words, in any letter case, with spaces, hyphens or underscores."""

    def __init__(self, *words: str) -> None:
        self.words = words

    def find(self, raw: object) -> str | None:
        return normal(raw) if isinstance(raw, str) and normal(raw) in self.words else None

    def parse(self, raw: object, reader: Reader, keys: Keys) -> str:
        text = scalar_text(raw, self.describe())
        if (word := self.find(text)) is None:
            offer = word_advice(text, self.words) or suggestion(
                _ABBREVIATIONS.get(normal(text), normal(text)), self.words
            )
            raise BadValue("unknown-keyword", f'cannot be "{shortened(text)}". {offer}')
        return word

    def schema(self) -> dict[str, Any]:
        loose = {"pattern": loose_pattern(self.words), "patternErrorMessage": f"Needs {self.describe()}."}
        return {"type": ["string"], "anyOf": [{"enum": list(self.words)}, loose]}

    def describe(self) -> str:
        return listed(self.words, 20, "or")


class Flag(ValueType):
    noun = "true or false"

    def parse(self, raw: object, reader: Reader, keys: Keys) -> bool:
        text = scalar_text(raw, self.describe())
        if normal(text) not in _TRUTHS:
            raise BadValue("wrong-type", f'needs true or false, but it is "{shortened(text)}"')
        return _TRUTHS[normal(text)]

    def schema(self) -> dict[str, Any]:
        wanted = f"Needs {self.noun}."
        return {"type": ["boolean", "string"], "pattern": loose_pattern(_TRUTHS), "patternErrorMessage": wanted}


@dataclass(frozen=True)
class Text(ValueType):
    """Free text. A dollar sign stays a dollar sign unless the whole text names a parameter."""

    noun: str = "text"
    takes_parameters = False

    def parse(self, raw: object, reader: Reader, keys: Keys) -> str:
        value = raw
        if (name := parameter_name(raw)) in reader.parameters and name is not None:
            reader.uses.setdefault(name, []).append((keys, self))
            value = reader.resolved(raw)
        if isinstance(value, OutsideText) and self == Text():
            # Such text is only ever shown. Names must stay apart, so they are left as they are typed.
            return str(raw) if keys[-1:] == ("name",) else OUTSIDE
        return scalar_text(value, self.noun)

    def schema(self) -> dict[str, Any]:
        return {"type": ["string", "number", "boolean"]}


@dataclass(frozen=True)
class UnitName(Text):
    """A unit with no number, for the kind of quantity that `of` names."""

    noun: str = "a unit"
    of: str = "length"


@dataclass(frozen=True)
class Named(ValueType):
    """A name from a catalogue. `find` gives what it stands for, or raises BadValue."""

    noun: str
    find: Callable[[str], Any]
    names: tuple[str, ...]
    spellings: Callable[[], Spellings] | None = None
    """All that `find` takes. With them an editor flags a wrong name, and without them it only offers `names`."""

    def parse(self, raw: object, reader: Reader, keys: Keys) -> Any:
        text = scalar_text(raw, self.noun)
        try:
            return self.find(text)
        except BadValue as problem:
            if advice := word_advice(text, self.names):
                raise BadValue(
                    problem.code, f'is "{shortened(text)}", which is not in the catalogue. {advice}'
                ) from None
            raise

    def schema(self) -> dict[str, Any]:
        # Catalogues take more spellings than a pattern can list, so editors get the names as suggestions.
        return {"type": ["string", "number"], "anyOf": [{"enum": list(self.names)}, {"type": ["string", "number"]}]}


class Anything(ValueType):
    """A value that is read later, once its path says what it must be."""

    noun = "any value"
    takes_parameters = False

    def parse(self, raw: object, reader: Reader, keys: Keys) -> Any:
        return raw

    def schema(self) -> dict[str, Any]:
        return {}
