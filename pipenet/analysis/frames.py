"""A solved network as a pandas table."""

from typing import TYPE_CHECKING, Any

from pipenet.case.case import Case
from pipenet.components import COMPONENTS, LINK_KINDS
from pipenet.fields.table import Labels
from pipenet.hydraulics.system import SolvedSystem
from pipenet.hydraulics.values import as_list
from pipenet.messages import shortened, suggestion

if TYPE_CHECKING:
    import pandas


def result_frame(case: Case, solved: SolvedSystem, section: str | None) -> "pandas.DataFrame":
    try:
        import pandas
    except ImportError:
        raise ImportError("to_pandas needs pandas: pip install pandas") from None
    if section is None:
        return pandas.concat({each: result_frame(case, solved, each) for each in solved.sections}, names=["section"])
    if section not in COMPONENTS:
        raise KeyError(f'"{shortened(section)}" is not a section. {suggestion(str(section), COMPONENTS)}')
    table = case.tables[section]
    columns: dict[str, Any] = {}
    if section in LINK_KINDS:
        for name, ends in (("from", table.start), ("to", table.end)):
            columns[name] = [case.node_names[node] for node in ends.tolist()]
    if len(table):
        state = solved.state(section)
        for field in state.outputs:
            values = state.result(field)
            columns[field] = as_list(values) if isinstance(values, Labels) else values + 0.0
    else:
        columns |= {field: [] for field, output in COMPONENTS[section].outputs.items() if output.only is None}
    return pandas.DataFrame(columns, index=pandas.Index(table.names, name="name"))
