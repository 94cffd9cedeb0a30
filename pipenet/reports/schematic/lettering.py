"""How much room labels need, and how large a schematic is on a page. Sizes are in points."""

import re
from math import ceil
from unicodedata import east_asian_width

import numpy as np

from pipenet.arrays import Floats
from pipenet.messages import printable, shortened

FONT_SIZE = 7.0
LABEL_HEIGHT = 17
"""A name, and a value under it."""
LONGEST_NAME = 24
PAGE = (455.0, 610.0)
"""The most room that a schematic has in a report."""
SMALLEST_SCALE = 0.5
"""Below it, labels are too small to print."""
_VALUE, _SOURCE_VALUE, _GRAIN = 42, 54, 6
# As a share of the font's size, in the widest of the usual fonts.
_WIDTHS = dict.fromkeys("ijlI.,:;' ", 0.33) | dict.fromkeys("frt-()", 0.42) | dict.fromkeys("_scz", 0.55)


def label_width(name: str, is_source: bool = False) -> int:
    """It is rounded up, and any number takes two digits, so that like parts with unlike names take the same room."""
    text = re.sub(r"(?<!\d)\d(?!\d)", "00", shortened(printable(name), LONGEST_NAME))
    width = FONT_SIZE * sum(_WIDTHS.get(letter) or _width(letter) for letter in text)
    return max(_GRAIN * ceil(width / _GRAIN), _SOURCE_VALUE if is_source else _VALUE)


def _width(letter: str) -> float:
    if letter in "mwMW@%…" or east_asian_width(letter) in "WF":
        return 1.0
    return (0.78 if letter.isupper() else 0.64) + 0.15 * (not letter.isascii())


def page_scale(bounds: Floats) -> float:
    """The most that a schematic can be magnified on a page."""
    return float((np.array(PAGE) / np.ptp(bounds, axis=0)).min())
