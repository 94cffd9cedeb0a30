"""The one form in which keywords and catalogue names are compared."""

import re
from collections.abc import Collection, Mapping
from functools import lru_cache
from typing import NamedTuple

_SEPARATORS = re.compile(r"[\s_\-\u2010-\u2013]+")
DEGREES = ("deg", "degree", "degrees")
_US_SPELLING = {
    "aluminium": "aluminum",
    "centre": "center",
    "centred": "centered",
    "disc": "disk",
    "fibre": "fiber",
    "fibreglass": "fiberglass",
    "galvanised": "galvanized",
    "grey": "gray",
    "litre": "liter",
    "metre": "meter",
    "mitre": "miter",
    "mitred": "mitered",
    "vapour": "vapor",
}


class Spellings(NamedTuple):
    """What a catalogue takes, for an editor to tell a wrong name by. A word is a run of letters, or of digits."""

    catalogue: str
    """As `pipenet list` calls it."""
    phrases: Collection[str]
    """Every name and synonym."""
    fillers: Collection[str] = ()
    """Words that may be added to any of them."""
    same_words: Mapping[str, str] = _US_SPELLING
    others: str = ""
    """A pattern for the start of any text that is read by a grammar, and so cannot be told by its words."""


@lru_cache(maxsize=4096)
def normal(text: str) -> str:
    """Lower case and US spelling, with one `_` between words. Compare `normal(a)` with `normal(b)`."""
    words = _SEPARATORS.split(text.strip().casefold())
    return "_".join(_US_SPELLING.get(word, word) for word in words)


def unordered(text: str) -> tuple[str, ...]:
    """The words of a name in no order and without "degree", so that "90° elbow" is `elbow_90`."""
    words = normal(text.replace("°", " ")).split("_")
    return tuple(sorted(word for word in words if word and word not in DEGREES))
