"""A result as Jupyter shows it. It needs no matplotlib, and brings no style sheet into the notebook."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from pipenet.analysis.checks import Check
from pipenet.analysis.columns import label_of, telling_columns
from pipenet.case.case import Case
from pipenet.case.model.report_units import ReportUnits
from pipenet.fields.records import flow_style
from pipenet.hydraulics.system import SolvedSystem
from pipenet.hydraulics.values import as_list
from pipenet.messages import Message, printable

_MOST_ROWS = 30
# The classes stop MathJax from reading a name between dollar signs as mathematics.
_TEMPLATE = """\
<div class="tex2jax_ignore mathjax_ignore">
<p><b>{{ title }}</b>: {{ status }}</p>
{% for message in messages %}<p><b>{{ message.level.capitalize() }}:</b> {{ message.text }}</p>{% endfor %}
{% for caption, count, columns in tables if count %}
<table><caption>{{ caption }}{% if count > most %}: the first {{ most }} of {{ count }}{% endif %}</caption>
<tr>{% for heading in columns %}<th>{{ heading }}</th>{% endfor %}</tr>
{% for row in range([count, most] | min) %}
<tr>{% for cells in columns.values() %}<td>{{ cells[row] }}</td>{% endfor %}</tr>
{% endfor %}
</table>
{% endfor %}
</div>"""

_Table = tuple[str, int, Mapping[str, Sequence[str]]]


def notebook_html(
    case: Case, solved: SolvedSystem, found: Mapping[str, Any], checks: Sequence[Check], messages: Sequence[Message]
) -> str:
    from jinja2 import Template

    units, questions = case.report_units(), case.questions
    values = {
        goal.vary: _shown(found[goal.vary], goal.varied.kind, units) for goal in questions.goals if goal.vary in found
    }
    pairs = sorted(zip(checks, questions.expectations, strict=True), key=lambda pair: pair[0].passed)
    outcomes = {
        "path": [check.path for check, _ in pairs],
        "outcome": ["passed" if check.passed else "FAILED" for check, _ in pairs],
        "value": [_shown(check.value, each.target.kind, units) for check, each in pairs],
        "expected": [check.expected for check, _ in pairs],
    }
    tables: list[_Table] = [("Found", len(values), {"input": list(values), "value": list(values.values())})]
    tables += [*_sections(solved, units), ("Checks", len(checks), outcomes)]
    title = ": scenario ".join(filter(None, [case.title or "Result", case.scenario_name]))
    status = "passed" if all(check.passed for check in checks) else "failed"
    template = Template(_TEMPLATE, autoescape=True, trim_blocks=True, finalize=lambda value: printable(str(value)))
    return str(template.render(title=title, status=status, messages=messages, tables=tables, most=_MOST_ROWS))


def _sections(solved: SolvedSystem, units: ReportUnits) -> Iterator[_Table]:
    for section in solved.sections:
        state = solved.state(section)
        columns = {state.component.noun: state.table.names}
        first = np.arange(min(len(state.table), _MOST_ROWS))
        for field, output, values in telling_columns(state, full=False):
            cells = as_list(values.take(first))
            columns[label_of(field, output)] = [_shown(value, output.kind, units) for value in cells]
        yield section.capitalize(), len(state.table), columns


def _shown(value: Any, kind: str | None, units: ReportUnits) -> str:
    if kind and isinstance(value, float):
        return units.show(value, kind)
    return "-" if value is None else value if isinstance(value, str) else flow_style(value)
