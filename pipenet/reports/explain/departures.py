"""Why a value in the working differs from the number in the file: it follows a pattern, or a control has set it."""

from collections.abc import Iterator

from pipenet.analysis.controls import holding_controls
from pipenet.analysis.result import Result
from pipenet.components import COMPONENTS
from pipenet.fields.patterns import Varying
from pipenet.fields.table import Table
from pipenet.messages import listed
from pipenet.reports.explain.worksheet import Worksheet

_MOST_CONTROLS = 10


def say_patterns(sheet: Worksheet, table: Table, index: int) -> None:
    record = COMPONENTS[table.section].record
    for name, labels in table.labels.items():
        if isinstance(value := labels[index], Varying) and any(term.pattern for term in value.terms):
            variant = table.labels[record.selector][index] if record.selector else None
            kind = record.fields[name].type_for(variant).kind or "number"
            terms = " + ".join(_terms(sheet, value, kind))
            sheet.say(f"Its {name} changes over time. At time zero it is {terms} = {sheet.show(value, kind)}.")


def _terms(sheet: Worksheet, value: Varying, kind: str) -> Iterator[str]:
    for base, pattern, _ in value.terms:
        yield sheet.show(base, kind) + (f" × {pattern.first:g} (pattern {pattern.name})" if pattern else "")


def say_controls(sheet: Worksheet, result: Result) -> None:
    controls = result.case.questions.controls
    acting = holding_controls(result.case, result.solved) if controls else []
    for control in acting[:_MOST_CONTROLS]:
        paths = dict.fromkeys(str(change.source[-1]) for change in control.changes if change.source)
        sheet.say(f"The condition of {control.label} holds, so it sets {listed([*paths])}.")
    if len(acting) < len(controls) or len(acting) > _MOST_CONTROLS:
        sheet.say("The inputs below are as the case's controls have left them.")
