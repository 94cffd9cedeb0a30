"""A case's values in the user's own words, before they were read into SI units."""

from contextlib import suppress
from typing import Any

from pipenet.case.case import Case
from pipenet.messages import BadValue
from pipenet.physics.catalogues.sizes import dn_name, read_size, size_name


def written(case: Case, *keys: str) -> Any:
    """The value under these keys, with parameters followed on the way, or None if there is none."""
    value: Any = case.data
    follow = case.reader().resolved
    for key in keys:
        value = follow(value.get(key)) if isinstance(value, dict) else None
    return value


def typed_size(case: Case, index: int) -> str | None:
    """The size of a pipe, or None if it is given by its bore. The case holds it in inches, so DN50 would be 2 in."""
    pipes = case.tables["pipes"]
    size: str | None = pipes.labels["size"][index]
    if size is None:
        return None
    for keys in (("pipes", pipes.names[index]), ("defaults", "pipes")):
        if (raw := written(case, *keys, "size")) is not None:
            typed = " ".join(str(raw).split())
            with suppress(BadValue):
                if size_name(inches := read_size(typed)) == size:
                    # A bare number says nothing of its series.
                    is_bare = not typed.strip("0123456789.,/- ")
                    return typed if not is_bare else dn_name(inches) if dn_name(inches) == f"DN{typed}" else size
    return size
