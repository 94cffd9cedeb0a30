"""Chosen inputs as a small case that extends the one which they were chosen for."""

from collections.abc import Iterable, Mapping
from typing import Any

from pipenet.case.case import Case
from pipenet.case.model.changes import as_map
from pipenet.case.model.paths import Target, resolve
from pipenet.fields.reader import SI
from pipenet.files.locating import TextLocator
from pipenet.files.yaml_writer import write_yaml
from pipenet.quantities import KINDS
from pipenet.quantities.units import is_fixed


def mark_of(command: str) -> str:
    """How the first comment of a written case starts."""
    return f"Written by pipenet {command}."


def is_unanswered(case: Case, command: str) -> bool:
    """Whether the case has that command's block, and is not itself the answer that the command wrote."""
    own = case.origin.layers[-1].locator
    is_answer = isinstance(own, TextLocator) and own.text.startswith(f"# {mark_of(command)}")
    return case.data.get(command) is not None and not is_answer


def case_text(case: Case, extends: str, changes: Iterable[Mapping[str, Any]], comment: str) -> str:
    """Later changes win."""
    document: dict[str, Any] = {"extends": extends}
    units, follow = case.report_units(), case.reader().resolved

    def typed(value: Any, target: Target) -> Any:
        if not isinstance(value, SI):
            return _as_text(value)
        kind = target.kind or "number"
        unit = units.unit(kind)
        # A unit such as "m head" would move with the fluid, which may be among the changes.
        if kind != "absolute_pressure" and (not unit.label or is_fixed(unit.label, kind)):
            return f"{unit.from_si(value):.11g} {unit.label}".strip()
        return f"{value:.11g} {KINDS[kind].si}".removesuffix("dimensionless").strip()

    for path, value in (pair for each in changes for pair in each.items()):
        target = resolve(case, path, inputs_only=True)
        for name in [[target.names[member]] for member in target.members.tolist()] if target.names else [[]]:
            keys = [target.section, *name, *target.fields]
            field = keys.pop()
            new, old = document, case.data
            for key in keys:
                new, old = new.setdefault(key, {}), as_map(follow(old.get(key)))
            new[field] = typed(value, target)
            if isinstance(value, dict):
                # A map in a file is merged with the one below it, but a chosen one takes its place.
                new[field] = dict.fromkeys(as_map(follow(old.get(field)))) | new[field]
    return write_yaml(document, [comment])


def _as_text(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _as_text(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_as_text(item) for item in value]
    return value if value is None else str(value).lower() if isinstance(value, bool) else str(value)
