"""A case's values in the user's own words, before they were read into SI units."""

from contextlib import suppress
from typing import Any

from pipenet.case.case import Case
from pipenet.fields.reader import parameter_name
from pipenet.messages import BadValue
from pipenet.physics.catalogues.sizes import dn_name, read_size, size_name


def written(case: Case, *keys: str) -> Any:
    """The value under these keys, with parameters followed on the way, or None if there is none."""
    value: Any = case.data
    follow = case.reader().resolved
    for key in keys:
        value = follow(value.get(key)) if isinstance(value, dict) else None
    return value


def may_quote(case: Case, *keys: str | int) -> bool:
    """Whether all of the value under these keys is written in files that may be quoted, parameters included."""
    if not case.origin.has_outside_files:
        return True
    value: Any = case.data
    for key in keys:
        # A list, or what a parameter stands for, is all in one file.
        value = value.get(key) if isinstance(value, dict) else value
    if value is None:
        return True
    if case.origin.is_outside(keys):
        return False
    if isinstance(value, dict):  # A map may be merged from several files.
        return all(may_quote(case, *keys, key) for key in value)
    names = [parameter_name(value)]
    while names[-1] in case.parameters and names[-1] not in names[:-1]:
        if case.origin.is_outside(("parameters", name := str(names[-1]))):
            return False
        names.append(parameter_name(case.parameters[name]))
    return True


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
