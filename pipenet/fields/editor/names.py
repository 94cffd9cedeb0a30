"""The rules for a name from a catalogue. They go by its words, since some catalogues take those in any order."""

import re
from collections.abc import Iterator
from itertools import chain

from pipenet.fields.editor.regexes import Schema, any_of, no_number_like, text_like
from pipenet.fields.scalars import Named
from pipenet.messages import BadValue
from pipenet.physics.catalogues.names import Spellings

_WORD = re.compile("[a-z]+|[0-9]+")
_UNJUDGED = r"\$|[\s\S]*[^ -~]"
"""A parameter, or text with typography that the loader may make plain."""


def name_rules(declared: Named) -> Iterator[Schema]:
    if declared.spellings is None:
        return
    spellings = declared.spellings()
    message = f"Needs {declared.noun}. `pipenet list {spellings.catalogue}` has them."
    yield text_like(_pattern(spellings), message)
    numbers = {int(word) for phrase in spellings.phrases for word in _words(phrase) if word.isdigit()}
    taken = sorted(number for number in numbers if _finds(declared, str(number)))
    yield no_number_like({"minimum": 1, "multipleOf": 1, "not": {"enum": taken}} if taken else {}, message)


def _pattern(spellings: Spellings) -> str:
    """Text passes if each of its words is known, and it holds all the words of some name."""

    def ways(word: str) -> list[str]:
        meant = spellings.same_words.get(word, word)
        return [meant, *(other for other, same in spellings.same_words.items() if same == meant)]

    def holds(word: str) -> str:
        return f"(?=(?:.*[^0-9])?{word}(?![0-9]))" if word.isdigit() else f"(?=.*{any_of(ways(word))})"

    names = set(map(_words, spellings.phrases))
    least = sorted(sorted(name) for name in names if not any(other < name for other in names))
    known = {*spellings.fillers, *chain(*map(ways, chain(*names)))}
    letters, digits = (any_of(filter(test, known)) for test in (str.isalpha, str.isdigit))
    all_known = f"(?:[^A-Za-z0-9]|{letters}(?![A-Za-z])|{digits}(?![0-9]))*$"
    whole = "|".join("".join(map(holds, name)) for name in least)
    return f"^(?:{'|'.join(filter(None, (_UNJUDGED, spellings.others)))}|(?={all_known})(?:{whole}))"


def _words(phrase: str) -> frozenset[str]:
    return frozenset(_WORD.findall(phrase.lower()))


def _finds(declared: Named, text: str) -> bool:
    try:
        declared.find(text)
    except BadValue:
        return False
    return True
