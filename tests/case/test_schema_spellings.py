"""No value that a field's parser takes is flagged in an editor, however it is spelt."""

import json
import os
import random
import re
import shutil
import subprocess
from functools import cache
from itertools import chain

import pytest
from jsonschema import Draft7Validator

from pipenet.case.format.case import CASE
from pipenet.case.format.schema import case_schema
from pipenet.fields.containers import Either, ListOf, MapOf, Pair, Points, simple_form
from pipenet.fields.editor.rules import Definitions, Rules
from pipenet.fields.patterns import Patterned
from pipenet.fields.reader import Reader
from pipenet.fields.records import Record
from pipenet.fields.scalars import Count, Named, Quantity, UnitName
from pipenet.quantities import KINDS, Context
from pipenet.quantities.spellings import AFFIXES, STEMS, alike_units
from pipenet.quantities.standard_volumes import StandardVolumes

SEEDS = int(os.environ.get("PIPENET_SEEDS", 1))
BARE = tuple({kind.report: kind.si for kind in KINDS.values() if kind.report}.items())
CONTEXTS = (Context(density=998.0, bare_units=BARE), Context(density=1.3, standard_volumes=StandardVolumes()))
NUMBERS = ["1", "0.5", "50", "100", "100.0", "2e3", "1E-2", "1 e2", "1,5", "1 1/2", "½", "1 000", "+3", ".5", "5."]
NUMBERS += ["0", "-0", "0.0", "00.5", "0,5", "0 1/2", "0e3", "-0.0", "-0.5", "-5", "−5", "- 5", "-1e-400", "2x10^2"]
GLUED = ["sq", "cu", "per", "of", "force", "mass", "million", "oil", "metric", "liquid", "h2o", "100", "e", "x"]


def single_values(declared, found):
    """Each type that reads one value, anywhere in a case."""
    if id(declared) in found:
        return found
    found[id(declared)] = declared
    match declared:
        case Record():
            fields = declared.fields.values()
            parts = [each for field in fields for each in (field.type, *(field.type_by_variant or {}).values())]
        case Patterned():
            parts = [declared.record]
        case Either():
            parts = [declared.full]
        case ListOf() | MapOf():
            parts = [declared.item]
        case Points():
            parts = [declared.pair]
        case Pair():
            parts = [declared.first, declared.second]
        case _:
            parts = []
    for part in parts:
        single_values(part, found)
    return found


def declared_as(kinds):
    return [each for each in single_values(CASE, {}).values() if isinstance(simple_form(each), kinds)]


@cache
def made_rules():
    definitions = Definitions()
    return Rules(definitions), definitions


def assert_none_flagged(declared, texts):
    """Gives how many of the texts the parser takes."""
    rules, definitions = made_rules()
    validator = Draft7Validator(
        {"allOf": [declared.schema(), rules.of(declared, "")], "definitions": definitions.by_name}
    )
    taken = [text for text in texts if is_taken(declared, text)]
    assert [value for text in taken for value in as_typed(text) if not validator.is_valid(value)] == [], declared
    return len(taken)


def is_taken(declared, text):
    readers = [Reader(context) for context in CONTEXTS]
    return any(reader.read(declared, text, ()) is not None and not reader.errors for reader in readers)


def as_typed(text):
    """Text that looks like a number is one to an editor, unless it is in quotes."""
    return [text, float(text)] if re.fullmatch(r"[-+]?(\.\d+|\d+(\.\d*)?)([eE][-+]?\d+)?", text) else [text]


def recased(text, chance):
    return chance.choice([str, str, str.upper, str.lower, str.title])(text)


def odd_unit(chance):
    def word():
        before, *after = (chance.choice(each) if chance.random() < 0.15 else "" for each in AFFIXES)
        stem = chance.choice(STEMS if chance.random() < 0.9 else GLUED)
        return before + stem + "".join(after) + chance.choice(["", "", "", "", "2", "3", "^3", "²"])

    return word() + (chance.choice(["/", "/", "/", " per ", "*", " ", ""]) + word() if chance.random() < 0.4 else "")


def test_no_quantity_that_its_field_takes_is_flagged():
    chance, taken = random.Random(0), 0
    for declared in declared_as(Quantity | Count):
        for _ in range(SEEDS):
            own = [group for group in alike_units() if is_taken(declared, f"1 {group[0]}")] or [("",)]
            units = [chance.choice(chance.choice(own)) for _ in range(8)]
            units += ["", "", "", chance.choice(chance.choice(alike_units())), odd_unit(chance)]
            texts = [chance.choice(NUMBERS) + chance.choice(["", " "]) + recased(unit, chance) for unit in units]
            taken += assert_none_flagged(declared, texts)
    assert taken > 500


def test_no_unit_that_a_units_map_takes_is_flagged():
    for declared in declared_as(UnitName):
        assert assert_none_flagged(Quantity(declared.of), ["1"])
        offered = [unit for unit in chain(*alike_units()) if len(unit) < 4]
        assert assert_none_flagged(declared, [unit for unit in offered if is_taken(Quantity(declared.of), f"1 {unit}")])


def odd_name(phrase, spellings, chance):
    words = re.split("[ _]", phrase)
    swaps = [*spellings.same_words.items(), *(pair[::-1] for pair in spellings.same_words.items())]
    words = [chance.choice([word, *(other for one, other in swaps if one == word.lower())]) for word in words]
    if chance.random() < 0.3:
        words.append(chance.choice([*spellings.fillers, "oil", "°", "nps", "od", "mm"]))
    if chance.random() < 0.3:
        chance.shuffle(words)
    return recased(chance.choice([" ", " ", "_", "-", "", " - ", "–", ". "]).join(words), chance)


@pytest.mark.parametrize("declared", dict.fromkeys(map(simple_form, declared_as(Named))), ids=lambda each: each.noun)
def test_no_name_that_its_catalogue_takes_is_flagged(declared):
    chance = random.Random(0)
    assert assert_none_flagged(declared, declared.names) == len(declared.names)
    if declared.spellings:
        spellings = declared.spellings()
        phrases = [*declared.names, *spellings.phrases] * SEEDS
        texts = [*(odd_name(phrase, spellings, chance) for phrase in phrases), *map(str, range(1, 130))]
        assert assert_none_flagged(declared, texts) > len(phrases) / 4


def patterns_in(schema):
    if isinstance(schema, dict):
        yield from [schema["pattern"]] if isinstance(schema.get("pattern"), str) else ()
        yield from schema.get("patternProperties", ())
    for part in schema.values() if isinstance(schema, dict) else schema if isinstance(schema, list) else ():
        yield from patterns_in(part)


@pytest.mark.skipif(not shutil.which("node"), reason="needs Node.js")
def test_every_pattern_means_the_same_in_ecmascript():
    chance, patterns = random.Random(0), sorted(set(patterns_in(case_schema())))
    texts = [f"{chance.choice(NUMBERS)} {chance.choice(group)}" for group in alike_units()]
    texts += [*NUMBERS, "$a", "“Open”", "Cast-Iron", "stele", "Sch 40", "DN55", "90° elbow", "pipes.a.length", "length"]
    script = """const [patterns, texts] = JSON.parse(require("fs").readFileSync(0, "utf8"));
        console.log(JSON.stringify(patterns.map(each => texts.map(RegExp.prototype.test, new RegExp(each, "u")))));"""
    done = subprocess.run(["node", "-e", script], input=json.dumps([patterns, texts]), capture_output=True, text=True)
    assert done.stderr == ""
    assert json.loads(done.stdout) == [
        [bool(found(text)) for text in texts] for found in (re.compile(each).search for each in patterns)
    ]
