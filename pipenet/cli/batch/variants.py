"""A case as the command line changes it."""

from collections.abc import Mapping
from typing import Any

from pipenet.case.case import Case
from pipenet.case.model.paths import overlap, resolve
from pipenet.messages import CaseError, Finding, Message, Position


def with_overrides(case: Case, values: Mapping[str, Any]) -> Case:
    """Raises CaseError. A problem that has no line in the file is blamed on --set."""
    if not values:
        return case
    try:
        return case.with_values(values)
    except CaseError as error:
        raise CaseError(
            Message(m.level, m.code, f"--set: {m.text}", Position(m.file)) if m.line is None else m
            for m in error.messages
        ) from None


def overruled_settings(case: Case, values: Mapping[str, Any]) -> list[Message]:
    """Notes on --set values that `find` goes on to vary, and that are therefore not in the answer."""
    findings = [
        Finding("note", "set-overruled", f"--set {path} only starts the search, since `find` varies it", goal.keys)
        for goal in case.questions.goals
        for path in values
        if overlap(goal.varied, resolve(case, path, inputs_only=True))
    ]
    return case.origin.place(findings) if findings else []
