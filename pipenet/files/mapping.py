"""Takes a case that was built in Python."""

import os
from collections.abc import Mapping, Sequence
from datetime import date
from decimal import Decimal
from numbers import Real
from typing import Any

import numpy as np

from pipenet.files.collector import collector_paused
from pipenet.files.document import Document
from pipenet.files.problems import MAX_DEPTH, TOO_DEEP, allowed_repeats, not_a_case, refuse
from pipenet.messages import CaseError, Position, shortened

_KEPT = frozenset((str, float, bool, type(None)))
_MOST_BITS = 1024  # Past a float's range. Python will not even print far longer numbers.


def from_mapping(mapping: Mapping[Any, Any]) -> Document:
    """A deep copy as plain dicts and lists with text for keys, which later changes to the original cannot reach."""
    if not isinstance(mapping, Mapping):
        raise not_a_case(mapping, Position())
    with collector_paused():
        return Document(_Copier().copy(mapping))


class _Copier:
    def __init__(self) -> None:
        self.path: list[object] = []
        self.open: set[int] = set()
        # Holding each original keeps its id its own.
        self.seen: dict[int, object] = {}
        self.repeats = self.written = 0
        self.within_repeat = False

    def copy(self, value: Any) -> Any:
        if type(value) is dict or type(value) is list:
            return self._collection(value)
        if type(value) in _KEPT or hasattr(type(value), "is_si"):
            return value
        if isinstance(value, int):
            return self._whole_number(value)
        if hasattr(value, "to_root_units"):
            if np.ndim(value.magnitude):
                return self._collection(list(value))
            return type(value)(self.copy(value.magnitude), value.units)
        if isinstance(value, np.ndarray | np.generic) and value.dtype.kind in "biufUO":
            return float(value) if isinstance(value, np.floating) else self.copy(value.tolist())
        if isinstance(value, str):
            return str.__str__(value)
        if isinstance(value, os.PathLike):
            return os.fsdecode(value)
        if isinstance(value, date):
            return str(value)
        if isinstance(value, Real | Decimal):
            return str(value) if isinstance(value, Decimal) else float(value)
        if isinstance(value, Mapping | Sequence) and not isinstance(value, bytes | bytearray):
            return self._collection(value)
        kinds = "text, a number, a pint quantity, a list or a dict"
        raise self._refuse("bad-type", f"is of type {type(value).__name__}, but must be {kinds}")

    def _whole_number(self, value: int) -> int:
        if value.bit_length() > _MOST_BITS:
            raise self._refuse("bad-number", "has a number that is too large to work with")
        return int(value)

    def _collection(self, value: Any) -> Any:
        if id(value) in self.open:
            raise self._refuse("too-deep", "contains itself, so it would never end")
        if len(self.path) >= MAX_DEPTH:
            raise refuse("too-deep", TOO_DEEP, Position())
        was_within_repeat = self.within_repeat
        self._count(value)
        self.open.add(id(value))
        if isinstance(value, dict | Mapping):
            copied: Any = self._map(value)
        else:
            copied = [item if type(item) in _KEPT else self._child(index, item) for index, item in enumerate(value)]
        self.open.remove(id(value))
        self.within_repeat = was_within_repeat
        return copied

    def _count(self, value: Any) -> None:
        """One object used in many places is an alias in all but name, and has the same limit."""
        self.written += not self.within_repeat
        if id(value) in self.seen:
            self.within_repeat = True
            self.repeats += 1 + len(value)
            if self.repeats > (limit := allowed_repeats(self.written)):
                raise self._refuse("too-many-aliases", f"is past the limit of {limit:,} values repeated by sharing")
        self.seen[id(value)] = value

    def _map(self, mapping: Mapping[Any, Any]) -> dict[str, Any]:
        copied = {}
        for key, value in mapping.items():
            if type(key) is int:
                self._whole_number(key)
            name = key if type(key) is str else str.__str__(key) if isinstance(key, str) else str(key)
            if name in copied:
                raise self._refuse("repeated-key", f'has two keys that are both "{shortened(name)}" as text')
            copied[name] = value if type(value) in _KEPT else self._child(name, value)
        return copied

    def _child(self, key: object, value: Any) -> Any:
        self.path.append(key)
        copied = self.copy(value)
        self.path.pop()
        return copied

    def _refuse(self, code: str, text: str) -> CaseError:
        return refuse(code, f"{shortened('.'.join(map(str, self.path)), 120) or 'the case'} {text}", Position())
