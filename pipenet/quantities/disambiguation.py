"""From a unit's text, such as "lb-s/sq ft", to the one meaning of it that suits a field, or why there is none."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from functools import lru_cache
from itertools import islice, product
from typing import NamedTuple

from pipenet.messages import BadValue, listed, shortened
from pipenet.quantities.kinds import KINDS, PRESSURE_KINDS
from pipenet.quantities.measures import (
    GRADIENT,
    KINEMATIC_VISCOSITY,
    LENGTH,
    MOLAR_FLOW,
    PRESSURE,
    Dimension,
    Measure,
    dimension_of,
    measure,
)
from pipenet.quantities.vocabulary import AS_FORCE, CAVEATS, SPELLINGS, SYMBOLS, Word, exact_word, words_in_any_case
from pipenet.spelling import slips_for

Factors = tuple[tuple[str, int], ...]
"""Words as typed, each with its power."""

MAX_FACTORS = 6

# Phrases that are one word of the vocabulary, and words that are really two.
_REWRITES = [
    (re.compile(pattern, re.IGNORECASE), replacement)
    for pattern, replacement in (
        (r"\b(?:[a-z]\.){2,}[a-z]\b\.?|\bu\.[sk]\.", lambda match: match[0].replace(".", "")),
        (r"_|(?<=[a-z])-(?=per-)|(?<=-per)-", " "),
        (r"(?:°|\bdeg(?:ree)?s?\.?) ?(?=[cfkr]\b|celsius|centigrade|fahrenheit|kelvin|rankine)", ""),
        (r"\b(gal(?:lon)?s?|gp[mhd]|mgd) ?\(?(us|uk|imp|imperial)\b\.?\)?", r"\2 \1"),
        (r"\bus ?(?:liquid )?(?=gal|gp[mhd]\b|mgd\b)", ""),
        (r"\b(?:imp|imperial|uk)\.? ?gal(?:lon)?s?\b", "impgal"),
        (r"\b(?:imp|imperial|uk)\.? ?(gp[mhd]|mgd)\b", r"imp\1"),
        (r"\bmillion gal(?:lon)?s?\b", "Mgal"),
        (r"\bmillion lit(?:re|er)s?\b", "megalitre"),
        (r"\boil (?=barrel|bbl)", ""),
        (r"\bmetric ton(?:ne)?s?\b", "tonne"),
        (r"\b(?:pound|lb)s?[ -](?:force|f)\b", "lbf"),
        (r"\b(?:pound|lb)s?[ -]mass\b", "lbm"),
        (r"\b(?:kilogram|kg)s?[ -](?:force|f)\b", "kgf"),
        (r"\btons? (?:of )?(?:refrigeration|cooling)\b|\brefrigeration tons?\b", "TR"),
        (r"\bhorse[ -]power\b", "hp"),
        (r"\bper cent\b", "%"),
        (r"^(?:r|u|tr|revs?|revolutions?) ?(?:/|per ) ?min(?:ute)?$|^min\^?-1$", "rpm"),
        (r"^(?:1 ?/ ?|per )([a-z]+)$", r"\1^-1"),
        (r"^rad ?/ ?s$", "radps"),
        (r"\b([mu]?pa|m?n|lbf)(s)\b", r"\1*\2"),
        (r"(?<=g/)ms$|(?<=g/\()ms(?=\))", "m*s"),
        (r"^(m(?=s)|kg)(s|m)(?=\^?-[1-3]$)", r"\1*\2"),
        (r"\bm\^?3 ?(?:\(([ns])\)|(n)\b)", r"\1\2m3"),
        (r"\b(k?[ns])m\^?3", r"\1cm"),
        (r"\b(?-i:M)sm\^?3", "mmscm"),
        (r"(?<=[/(])(m|kg|g|lb|ft)(k|c|f)\b", r"\1*\2"),
        (r"\b(kg|lb)[ -](?=mole?\b)", r"\1"),
        (r"\bsq(?=(?:ft|in|[mc]?m)\b)", "sq "),
    )
]
_TOKEN = re.compile(
    r"""(?P<word>[A-Za-z]+|["'%°])
      | \ ?(?:\^|\*\*)\ ?(?:(?P<power>[-+]?[1-4])|[({](?P<bracketed>[-+]?[1-4])[)}])(?![0-9])
      | (?<=[A-Za-z)])(?P<attached>-[1-4]|[2-4])(?![0-9])
      | (?P<mark>[/()])
      | (?:[ *.]|-(?=[A-Za-z (]))""",
    re.VERBOSE,
)
_POWER_BEFORE = {"sq": 2, "square": 2, "cu": 3, "cubic": 3}
_POWER_AFTER = {"squared": 2, "cubed": 3}


@dataclass
class _Group:
    """What has been read inside one pair of brackets, or outside them all."""

    terms: list[tuple[Factors, int]] = field(default_factory=list)
    below_line: bool = False
    after_slash: bool = False
    next_power: int = 1
    may_raise: bool = False

    def add(self, factors: Factors, slash_takes_all: bool) -> None:
        divides = self.below_line if slash_takes_all else self.after_slash
        self.terms.append((factors, -self.next_power if divides else self.next_power))
        self.may_raise, self.after_slash, self.next_power = self.next_power == 1, False, 1

    def raise_last(self, power: int) -> None:
        factors, sign = self.terms[-1]
        self.terms[-1], self.may_raise = (factors, sign * power), False

    @property
    def complete(self) -> bool:
        return bool(self.terms) and not self.after_slash and self.next_power == 1

    @property
    def factors(self) -> Factors:
        return tuple((word, inner * outer) for factors, outer in self.terms for word, inner in factors)


def split_unit(text: str, slash_takes_all: bool = True) -> Factors | None:
    """The unit's factors, or None if it is not well formed.

    In print, "kg/m s" is kg/(m s). In code, "N/m^2*s" is (N/m^2) s, which `slash_takes_all=False` gives.
    """
    for pattern, replacement in _REWRITES:
        text = pattern.sub(replacement, text)
    groups, position = [_Group()], 0
    while position < len(text):
        token = _TOKEN.match(text, position)
        if token is None or not _take(token, groups, slash_takes_all):
            return None
        position = token.end()
    if len(groups) > 1 or not groups[0].complete:
        return None
    factors = groups[0].factors
    return factors if len(factors) <= MAX_FACTORS and all(abs(power) <= 4 for _, power in factors) else None


def _take(token: re.Match[str], groups: list[_Group], slash_takes_all: bool) -> bool:
    """Adds a token to the open groups, and says whether it can stand there."""
    group, folded = groups[-1], token[0].lower()
    if power := token["power"] or token["bracketed"] or token["attached"] or _POWER_AFTER.get(folded):
        if not group.may_raise:
            return False
        group.raise_last(int(power))
    elif folded in ("/", "per"):
        if not group.complete:
            return False
        group.below_line, group.after_slash, group.may_raise = True, True, False
    elif folded == "(":
        groups.append(_Group())
    elif folded == ")":
        if len(groups) == 1 or not group.complete:
            return False
        groups.pop()
        groups[-1].add(group.factors, slash_takes_all)
    elif folded in _POWER_BEFORE:
        if group.next_power != 1:
            return False
        group.next_power, group.may_raise = _POWER_BEFORE[folded], False
    elif token["word"]:
        group.add(((token["word"], 1),), slash_takes_all)
    return True


_COLUMN = re.compile(
    r"""(?P<height>[a-z]+?|["'])[ ._-]*(?:of\ )?\(?(?:
        (?P<H2O>(?:h2[o0]|water)(?:\ (?:column|gauge|gage))?|w\.?\ ?[cgs]\.?|aq|ce|ca)
      | (?P<Hg>hg|mercury)
      | (?P<head>head|fluid|liquid|lc)
    )\)?""",
    re.IGNORECASE | re.VERBOSE,
)
# The conventional densities, whatever the temperature.
_LIQUIDS = {
    "H2O": Word("H2O", "1000 * kilogram / meter ** 3 * standard_gravity"),
    "Hg": Word("Hg", "13595.1 * kilogram / meter ** 3 * standard_gravity"),
}
_REFERENCE = re.compile(
    r"""(?P<unit>.+?)[ ,._-]*(?P<bracket>[(\[])?
    (?:(?P<gauge>gauge|gage|g)|(?P<absolute>absolute|abs|a)|(?P<difference>differential|diff|d))
    \.?(?(bracket)[)\]])""",
    re.IGNORECASE | re.VERBOSE,
)
_RATE = re.compile(
    r"""(?P<loss>.+?)\ ?(?:/|\bper\b)\ ?(?P<bracket>\()?
    (?P<count>[1-9][0-9]{0,5}|[1-9][0-9]?[,\ ]000|hundred|thousand)?[\ *-]?
    (?P<run>[a-z]+|')\.?(?(bracket)\))(?:\ (?:of\ )?(?:pipe|duct|hose|run))?""",
    re.IGNORECASE | re.VERBOSE,
)
_COUNTS = {"hundred": 100, "thousand": 1000}
_MOST_COMBINATIONS = 256


class Candidate(NamedTuple):
    measure: Measure
    as_typed: bool
    """Whether every word that is a unit in the letter case typed is taken as that unit."""
    exact: bool
    """Whether, as well, every word is a symbol in its proper letter case."""


@lru_cache(maxsize=1024)
def candidates(text: str) -> tuple[Candidate, ...]:
    """The readings of plain unit text, with the most literal first."""
    found = [*_columns(text), *_products(text)]
    if not any(each.measure.dimension == PRESSURE for each in found) and (suffixed := _REFERENCE.fullmatch(text)):
        reference = next(name for name in ("gauge", "absolute", "difference") if suffixed[name])
        unit = suffixed["unit"]
        found[:0] = [
            each._replace(measure=replace(each.measure, reference=reference))
            for each in (*_columns(unit), *_products(unit))
            if each.measure.dimension == PRESSURE or each.measure.of_fluid
        ]
    if not any(each.measure.dimension == GRADIENT for each in found):
        found += _friction_rates(text)
    return tuple(sorted(found, key=lambda each: not each.as_typed))


def _friction_rates(text: str) -> Iterator[Candidate]:
    """A pressure, or a column of the flowing liquid, for each so much pipe: "psi/100 ft", "mmH2O/m", "m/km"."""
    if (rate := _RATE.fullmatch(text)) is None:
        return
    count = _COUNTS.get((rate["count"] or "").lower()) or int(re.sub("[, ]", "", rate["count"] or "1"))
    count, run = (1000 * count, "ft") if rate["run"].lower() == "kft" else (count, rate["run"])
    lengths = [each.measure for each in _products(run) if each.measure.dimension == LENGTH and each.measure.is_usual]
    for length, each in product(lengths[:1], candidates(rate["loss"])):
        loss, per = each.measure, f"{count} {length.label}" if count > 1 else length.label
        if loss.dimension in (PRESSURE, LENGTH) and loss.reference != "absolute":
            is_head, scale = loss.dimension == LENGTH, loss.scale / (count * length.scale)
            found = Measure(f"{loss.label}/{per}", Dimension() if is_head else GRADIENT, scale, of_fluid=is_head)
            if loss.is_usual or not is_head:
                yield each._replace(measure=found)


def _columns(text: str) -> Iterator[Candidate]:
    column = _COLUMN.fullmatch(text)
    if column is None:
        return
    for word in words_in_any_case(column["height"]):
        height = measure([(word, 1)])
        if height is None or height.dimension != LENGTH or not height.is_usual:
            continue
        if column["head"]:
            yield Candidate(replace(height, label=f"{word.label} head", of_fluid=True), True, True)
        else:
            liquid = _LIQUIDS["Hg" if column["Hg"] else "H2O"]
            pressure = measure([(word, 1), (liquid, 1)])
            assert pressure is not None
            yield Candidate(replace(pressure, label=word.label + liquid.label), True, True)


def _products(text: str) -> Iterator[Candidate]:
    as_printed = split_unit(text)
    if as_printed is None:
        return
    yield from _spelled(as_printed, weights=False)
    yield from _spelled(as_printed, weights=True)
    # Never with weights: that would turn a mass flux, kg/m^2 s, into a viscosity.
    as_coded = split_unit(text, slash_takes_all=False)
    if as_coded is not None and as_coded != as_printed:
        yield from _spelled(as_coded, weights=False)


def _spelled(factors: Factors, weights: bool) -> Iterator[Candidate]:
    typed = [exact_word(spelling) for spelling, _ in factors]
    choices = product(*(words_in_any_case(spelling) for spelling, _ in factors))
    for words in islice(choices, _MOST_COMBINATIONS):
        as_typed = all(exact in (None, word) for exact, word in zip(typed, words, strict=True))
        if weights:
            if not any(word in AS_FORCE for word in words):
                continue
            words = tuple(AS_FORCE.get(word, word) for word in words)
        found = measure([(word, power) for word, (_, power) in zip(words, factors, strict=True)])
        if found is not None:
            yield Candidate(found, as_typed, as_typed and all(spelling in SYMBOLS for spelling, _ in factors))


_OTHER_NOUNS = {
    KINEMATIC_VISCOSITY: "a kinematic viscosity",
    MOLAR_FLOW: "a gas flow",
    Dimension(gram=1): "a mass",
    Dimension(gram=1, meter=1, second=-2): "a force",
}
_TONS = 'For tons of refrigeration, of 12,000 Btu/h each, write "TR".'
_RARE = ("ML/min", "Mg/d")
"""Valid units that are usually a mistake of letter case. They are taken as typed, with a warning."""
_PREFIXED = {"mL": "millilitres", "ML": "megalitres", "mW": "milliwatts", "MW": "megawatts", "mPa": "millipascals"}
_PREFIXED |= {"MPa": "megapascals", "Mm": "megametres", "mm": "millimetres", "Mbar": "megabars", "mbar": "millibars"}
_PREFIXED |= {"mg": "milligrams", "Mg": "tonnes", "Mgal": "millions of gallons", "g": "grams"}


def suits(measure: Measure, kind: str) -> bool:
    """Whether the unit is of the kind, or can be turned into it once the fluid is known."""
    if measure.of_fluid:
        return kind in (
            (*PRESSURE_KINDS, "head", "elevation") if measure.dimension == LENGTH else ("pressure_gradient",)
        )
    if measure.dimension == MOLAR_FLOW:
        return kind == "flow"
    through_fluid = {"flow": dimension_of("mass_flow"), "head": PRESSURE, "viscosity": KINEMATIC_VISCOSITY}
    return kind != "number" and measure.dimension in (dimension_of(kind), through_fluid.get(kind))


@lru_cache(maxsize=1024)
def choose(unit: str, kind: str) -> tuple[Measure, str] | None:
    """The meaning of plain unit text with any doubt about it, or None if it has no meaning of this kind."""
    suited = [each for each in candidates(unit) if suits(each.measure, kind)]
    if not suited:
        return None
    # Text that is all in capitals says nothing by its letter case, unless it is right as it stands.
    pool = [each for each in suited if each.as_typed]
    if not pool or (unit.isupper() and not pool[0].exact):
        pool = suited
    meanings = _distinct(pool)
    if len(meanings) > 1:
        usual = [each for each in meanings if each.is_usual]
        if len(usual) != 1:
            readings = listed([_spelled_out(each) for each in usual or meanings], last="or")
            text = f'has the unit "{shortened(unit)}", which could be {readings}. Write the one you mean.'
            raise BadValue("ambiguous-unit", text)
        meanings = usual
    chosen = meanings[0]
    if "Mm^" in chosen.label:
        return chosen, f"is read as typed, in {_spelled_out(chosen)}, where the power applies to the prefix too."
    likelier = [each for each in _distinct(suited) if each.is_usual and each.scale != chosen.scale]
    # A dose in milligrams is as usual as a flow in them is not.
    if likelier and kind != "dose_rate" and (not chosen.is_usual or chosen.label in _RARE):
        return chosen, f"is read as typed, in {_spelled_out(chosen)}. Did you mean {_spelled_out(likelier[0])}?"
    return chosen, ""


def refusal(unit: str, kind: str, typed: str) -> BadValue:
    """The error for a unit that `choose` found no meaning of."""
    wanted = KINDS[kind]
    readings = [each.measure for each in candidates(unit)]
    if readings:
        return wrong_kind(readings[0], kind, typed)
    if kind == "number":
        return BadValue("wrong-unit", f'needs {wanted.noun} with no unit, but is "{shortened(typed)}"')
    advice = _advice(unit, kind) or f'It needs {wanted.noun}, such as "{wanted.example}".'
    return BadValue("unknown-unit", f'has the unit "{shortened(unit)}", which is not known. {advice}')


def wrong_kind(measure: Measure, kind: str, typed: str) -> BadValue:
    nouns = [
        each.noun for name, each in KINDS.items() if name != "diffusivity" and dimension_of(name) == measure.dimension
    ]
    noun = "a head" if measure.of_fluid else nouns[0] if nouns else _OTHER_NOUNS.get(measure.dimension, "not one")
    is_rate = any(each.measure.dimension == measure.dimension for each in _friction_rates(measure.label))
    text = f'needs {KINDS[kind].noun}, but "{shortened(typed)}" is {"a friction rate" if is_rate else noun}'
    if kind in PRESSURE_KINDS and measure.dimension == LENGTH:
        text += f'. Write "{measure.label} head" for a column of this fluid, or "{measure.label}H2O" for one of water.'
    elif kind == "temperature" and measure.dimension.radian:
        text += ". Say which scale: degC or degF."
    elif kind in ("flow", "velocity") and measure.label.endswith("/m"):
        text += '. "m" is the metre, and a minute is "min".'
    elif is_rate and kind in (*PRESSURE_KINDS, "head"):
        text += ". The friction of a pipe per length is its `pressure_gradient`."
    elif kind in ("heat_flow", "power") and measure.label == "t":
        text += f". {_TONS}"
    elif not nouns:
        text += f'. Write it like "{KINDS[kind].example}".'
    return BadValue("wrong-unit", text)


def _distinct(pool: list[Candidate]) -> list[Measure]:
    by_size: dict[tuple[Dimension, float], Measure] = {}
    for each in pool:
        by_size.setdefault((each.measure.dimension, each.measure.scale), each.measure)
    return list(by_size.values())


def _spelled_out(measure: Measure) -> str:
    name = _PREFIXED.get(re.split(r"[*/^]", measure.label)[0])
    return f'"{measure.label}" ({name})' if name else f'"{measure.label}"'


def _advice(unit: str, kind: str) -> str:
    unknown = [word for word, _ in split_unit(unit) or () if not words_in_any_case(word)]
    if not unknown:
        return ""
    if kind in ("heat_flow", "power") and any(word.lower() in ("ton", "tons") for word in unknown):
        return _TONS
    for words, caveat in CAVEATS.items():
        if any(word.lower() in words.split() for word in unknown):
            return caveat
    if unknown[0].lower().startswith(("deca", "deka")):  # One letter from deci, and a hundred times its size.
        return ""
    repairs = [unit.replace(unknown[0], spelling, 1) for spelling in sorted(slips_for(unknown[0], SPELLINGS), key=len)]
    fitting = {
        each.measure.scale: repaired
        for repaired in repairs
        for each in candidates(repaired)
        if each.as_typed and suits(each.measure, kind) and each.measure.is_usual
    }
    offers = [f'"{repaired}"' for repaired in dict.fromkeys(fitting.values())]
    return f"Did you mean {listed(offers, last='or')}?" if offers else ""
