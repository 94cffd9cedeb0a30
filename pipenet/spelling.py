"""Which name a word is a slip of the fingers for.

Names that merely look alike, such as `outside_diameter` and `diameter`, often mean different things, and a user who
takes such a suggestion gets a valid case with a wrong answer. So a slip may not add, drop or replace a whole word, nor
change a number. That holds for any list of names, with no need to know what they mean.
"""

import re
from collections.abc import Iterable, Sequence
from functools import lru_cache
from unicodedata import normalize

_WORD = re.compile(r"[0-9]+(?:\.[0-9]+)?|[^\W\d_]+")
_MOST_COMPARED = 300
_LONGEST = 100
# Each is a letter or two from a name that means something else.
_REAL_WORDS = {"head", "heat", "step", "stop", "class", "mass", "rate", "date", "rise", "lead", "time", "wall", "tank"}
_REAL_WORDS |= {"ads", "ar", "grass", "methylene", "pva", "seed", "speed", "stem", "tags", "taps"}
_NEGATIONS = ("un", "non", "di", "tri", "in", "de")
"""A word with one of these before it is another word: unlined, diethylene."""


def slips_for(word: str, choices: Iterable[str]) -> list[str]:
    """The choices that are the fewest slips away from `word`. There are none if it is not just a misspelling."""
    typed, pool = _words(word), _likely(word, list(choices))
    real = _REAL_WORDS.union(*map(_words, pool))
    costs = {choice: cost for choice in pool if (cost := _cost(typed, _words(choice), real)) is not None}
    least = min(costs.values(), default=0)
    return [choice for choice, cost in costs.items() if cost == least]


def narrower(word: str, choices: Iterable[str]) -> list[str]:
    """The choices that have all the words of `word` and more, as `swing_check_valve` has those of `check valve`."""
    typed = set(_words(word))
    return [choice for choice in _likely(word, list(choices)) if typed and typed < set(_words(choice))]


def by_likeness(word: str, choices: Sequence[str]) -> list[str]:
    """Those that share the most words with `word` first, so that a list which is cut short keeps them."""
    typed, likely = set(_words(word)), _likely(word, choices)
    ranked = sorted(likely, key=lambda choice: -len(typed.intersection(_words(choice))))
    return list(dict.fromkeys([*ranked, *choices]))


@lru_cache(maxsize=4096)
def _words(text: str) -> tuple[str, ...]:
    return tuple(_WORD.findall(normalize("NFKC", text[:_LONGEST]).casefold()))


def _cost(typed: tuple[str, ...], meant: tuple[str, ...], real: set[str]) -> int | None:
    if not typed:
        return None
    # Case, separators and the order of words cost nothing. Numbers keep their order, since 1-2 is not 2-1 or 12.
    if _numbers(typed) != _numbers(meant):
        return None
    if "".join(typed) == "".join(meant) or sorted(typed) == sorted(meant):
        return 0
    if len(typed) != len(meant):
        # A separator was lost or gained as well, as in "hazenwiliams".
        whole, other = "".join(typed), "".join(meant)
        is_whole_word = set(typed) < set(meant) or set(meant) < set(typed)
        return 1 if not is_whole_word and len(other) >= 8 and _edits(whole, other, 1) == 1 else None
    total = 0
    for one, other in zip(typed, meant, strict=True):
        if one != other:
            if (one in real and one.rstrip("s") != other.rstrip("s")) or (edits := _word_cost(one, other)) is None:
                return None
            total += edits
    return total if total <= 2 else None


def _numbers(words: tuple[str, ...]) -> list[str]:
    return [word for word in words if word[0].isdigit()]


def _word_cost(typed: str, meant: str) -> int | None:
    if any(typed == start + meant or meant == start + typed for start in _NEGATIONS):
        return None
    size, is_shuffled = max(len(typed), len(meant)), sorted(typed) == sorted(meant)
    # In a short word a letter is much of the meaning: kv and k, upvc and cpvc, kbpd and bpd.
    if min(len(typed), len(meant)) < 2 or (not is_shuffled and (size < 3 or (size < 6 and typed[0] != meant[0]))):
        return None
    return _edits(typed, meant, 2 if size >= 8 and typed[0] == meant[0] else 1)


def _edits(one: str, other: str, most: int) -> int | None:
    """How many letters must be added, dropped, changed or swapped with a neighbour, or None if more than `most`."""
    if one == other:
        return 0
    if most == 0 or abs(len(one) - len(other)) > most:
        return None
    same = next((index for index, (a, b) in enumerate(zip(one, other, strict=False)) if a != b), None)
    if same is None:
        return abs(len(one) - len(other))
    one, other = one[same:], other[same:]
    rests = [(one[1:], other[1:]), (one[1:], other), (one, other[1:])]
    rests += [(one[2:], other[2:])] * (one[:2] == other[:2][::-1])
    return min((edits + 1 for rest in rests if (edits := _edits(*rest, most - 1)) is not None), default=None)


def _likely(word: str, pool: Sequence[str]) -> Sequence[str]:
    """Comparing is slow, and a slip leaves one end of a name alone."""
    if len(pool) <= _MOST_COMPARED:
        return pool
    word = word[:_LONGEST].lower()
    return list(dict.fromkeys([*_sharing_most(word, pool, at_start=True), *_sharing_most(word, pool, at_start=False)]))


def _sharing_most(word: str, pool: Sequence[str], at_start: bool) -> list[str]:
    """A few of the names that share the longest start, or end, with the word."""
    best: list[str] = []
    low, high = 1, len(word)
    while low <= high and len(best or pool) > _MOST_COMPARED:
        size = (low + high + 1) // 2
        part = slice(size) if at_start else slice(-size, None)
        shared = word[part]
        if found := [name for name in best or pool if name[part].lower() == shared]:
            best, low = found, size + 1
        else:
            high = size - 1
    return best[:_MOST_COMPARED]
