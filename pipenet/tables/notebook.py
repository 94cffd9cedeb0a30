"""Tables in a Python session: as a pandas frame, and as the HTML that Jupyter shows."""

from collections.abc import Iterable, Mapping, Sequence
from importlib import import_module
from types import ModuleType
from typing import TYPE_CHECKING

import numpy as np

from pipenet.case.case import Case
from pipenet.case.model.report_units import ReportUnits
from pipenet.messages import Message, printable
from pipenet.tables.table import Block, Column, DataTable

if TYPE_CHECKING:
    import pandas

_MOST_ROWS = 30
_DIGITS = 4
# It needs no matplotlib, and brings no style sheet into the notebook.
# The classes stop MathJax from reading a name between dollar signs as mathematics.
_TEMPLATE = """\
<div class="tex2jax_ignore mathjax_ignore">
<p><b>{{ title }}</b>: {{ status }}</p>
{% for message in messages %}<p><b>{{ message.level.capitalize() }}:</b> {{ message.text }}</p>{% endfor %}
{% for table, rows in tables %}
<table><caption>{{ table.name }}{% if table | length > most %}: the first {{ most }} of {{ table | length }}\
{% endif %}</caption>
<tr>{% for column in table.columns %}<th>{{ column.title }}</th>{% endfor %}</tr>
{% for row in rows %}
<tr>{% for cell in row %}<td>{{ cell }}</td>{% endfor %}</tr>
{% endfor %}
</table>
{% endfor %}
</div>"""


def data_frame(table: DataTable, is_indexed: bool = True) -> "pandas.DataFrame":
    """In SI units. If it `is_indexed`, the first column is the index."""
    pandas = _pandas()
    blocks = [list(_unpacked(block)) for block in list(table.blocks()) or [table.columns]]
    columns = [(parts[0].name, _gathered(parts)) for parts in zip(*blocks, strict=True)]
    index = pandas.Index(columns[0][1], name=columns[0][0]) if is_indexed else None
    return pandas.DataFrame(dict(columns[is_indexed:]), index=index)


def stacked_frames(frames: Mapping[str, "pandas.DataFrame"], level: str) -> "pandas.DataFrame":
    return _pandas().concat(frames, names=[level])


def _pandas() -> ModuleType:
    try:
        return import_module("pandas")
    except ImportError:
        raise ImportError("to_pandas needs pandas: pip install pandas") from None


def _unpacked(block: Block) -> Iterable[Column]:
    return (part for column in block for part in column.split())


def _gathered(parts: Sequence[Column]) -> object:
    if parts[0].is_numeric:
        return np.concatenate([part.array for part in parts]) + 0.0
    return [cell for part in parts for cell in part.cells()]


def notebook_html(
    case: Case, status: str, messages: Sequence[Message], tables: Iterable[DataTable], units: ReportUnits
) -> str:
    from jinja2 import Template

    def rows(table: DataTable) -> Iterable[tuple[str, ...]]:
        first = (column.take(range(min(len(table), _MOST_ROWS))) for column in table.columns)
        return zip(*([each.text(units, _DIGITS) for each in column.typed_values()] for column in first), strict=True)

    title = ": scenario ".join(filter(None, [case.title or "Result", case.scenario_name]))
    template = Template(_TEMPLATE, autoescape=True, trim_blocks=True, finalize=lambda value: printable(str(value)))
    shown = [(table, rows(table)) for table in tables if len(table)]
    return str(template.render(title=title, status=status, messages=messages, tables=shown, most=_MOST_ROWS))
