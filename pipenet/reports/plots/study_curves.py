"""A study's output: response curves for a sweep, a histogram for a sample, and bars for outages."""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator
from numpy.typing import NDArray

from pipenet.analysis.studies.table import StudyTable
from pipenet.arrays import Flags, Floats
from pipenet.case.model.paths import element_paths
from pipenet.case.model.report_units import ReportUnits
from pipenet.messages import shortened, suggestion
from pipenet.quantities import format_number
from pipenet.reports.network.wiring import refusal
from pipenet.reports.plots import style
from pipenet.reports.plots.scenario_bars import numeric_target
from pipenet.tables.table import Column

_LOWEST_MATTERS = (
    "pressure",
    "from_pressure",
    "to_pressure",
    "npsh_margin",
    "npsh_available",
    "efficiency",
    "demand",
    "head",
)
_DASHES = ("-", "--", "-.", ":")
_MOST_BARS = 20
_MOST_POINTS = 3000


class Response(NamedTuple):
    """A number for each run, in the user's units."""

    name: str
    kind: str
    values: Floats
    low_is_bad: bool


class _Chart(NamedTuple):
    ax: Axes
    table: StudyTable
    result: Response
    units: ReportUnits

    @property
    def failed(self) -> Flags:
        return self.table.solved & ~self.table.passed

    @property
    def field_label(self) -> str:
        field = self.result.name.rpartition(".")[2].replace("_", " ")
        return style.with_unit(style.literal(field, 30), self.result.kind, self.units)


def numeric_outputs(table: StudyTable) -> list[str]:
    return [path for path, target in table.plan.outputs.items() if target.kind]


def response(table: StudyTable, path: str, units: ReportUnits) -> Response:
    """Of many elements, the one that an engineer worries about: the lowest pressure, or the highest velocity."""
    target, kept = numeric_target(table.case, path), {column.name: column for column in table.outputs}
    if not kept.keys() >= set(element_paths(target)):
        text = f"the study does not keep {path}: list it in `outputs`. {suggestion(path, table.plan.outputs)}"
        raise refusal(table.case, "unknown-path", text)
    block, field = np.array([kept[each].array for each in element_paths(target)], dtype=float), target.fields[-1]
    kind, low_is_bad = target.kind or "number", field in _LOWEST_MATTERS
    values = block[0]
    if len(block) > 1:
        values = np.fmin.reduce(block) if low_is_bad else np.fmax.reduce(np.abs(block) if "flow" in field else block)
        path = f"{'lowest' if low_is_bad else 'largest'} {path}"
    return Response(path, kind, units.unit(kind).from_si(values), low_is_bad)


def draw_study(ax: Axes, table: StudyTable, output: str, against: str | None, units: ReportUnits) -> str:
    """Raises CaseError."""
    result = response(table, output, units)
    if not np.isfinite(result.values).any():
        raise refusal(table.case, "nothing-to-plot", f"no run of the study gives a value for {output}")
    chart, inputs = _Chart(ax, table, result, units), table.inputs
    across = None if against is None else _input(table, inputs, against)
    if across is None and table.mode == "sample":
        caption = _histogram(chart)
    elif across is None and (table.mode == "outages" or (table.labels and len(table) <= _MOST_BARS)):
        caption = _bars(chart)
    else:
        if across is None and (table.mode == "sweep" or len(inputs) == 1):
            across = max(inputs, key=lambda column: (column.kind is not None, len(np.unique(column.array))))
        others = [column for column in inputs if across and column.name != across.name]
        caption = _curves(chart, across, others if table.mode == "sweep" else None)
    if unsolved := int((~table.solved).sum()):
        caption += f" Of {len(table):,} runs, {unsolved:,} {'has' if unsolved == 1 else 'have'} no solution."
    return caption.strip()


def _input(table: StudyTable, inputs: Sequence[Column], path: str) -> Column:
    by_path = {column.name: column for column in inputs}
    if path not in by_path:
        text = f'the study does not vary "{shortened(path)}". {suggestion(path, by_path)}'
        raise refusal(table.case, "unknown-path", text)
    return by_path[path]


def _histogram(chart: _Chart) -> str:
    ax, result, failed = chart.ax, chart.result, chart.failed
    real = np.isfinite(result.values)
    values = result.values[real]
    low, high = values.min(), values.max()
    if high - low <= 1e-9 * abs(high):
        low, high = low - (abs(low) or 1) * 0.05, high + (abs(high) or 1) * 0.05
    edges = np.linspace(low, high, int(np.clip(np.sqrt(values.size), 5, 40)) + 1)
    groups = [values[~failed[real]], values[failed[real]]]
    names = ["runs", "runs that fail a check" if groups[1].size else "_none"]
    ax.hist(groups, edges.tolist(), stacked=True, color=[style.BLUE, style.RED], label=names, rwidth=0.92)
    for percent, dashes in ((5, ":"), (50, "-"), (95, "--")):
        value = float(np.percentile(values, percent))
        ax.axvline(value, color=style.INK, linestyle=dashes, linewidth=1, label=f"{percent} %: {format_number(value)}")
    style.frame(ax, f"Spread of {style.literal(result.name, 56)}", chart.field_label, "runs")
    ax.yaxis.set_major_locator(MaxNLocator(integer=True))
    style.legend_below(ax, ncols=5)
    return f"The lines are percentiles of the {values.size:,} runs that have a value."


def _bars(chart: _Chart) -> str:
    ax, table, result, failed = chart.ax, chart.table, chart.result, chart.failed
    runs, is_outages = np.arange(len(table)), table.mode == "outages"
    if is_outages:
        worst_first = np.argsort(result.values * (1 if result.low_is_bad else -1), kind="stable")
        valueless = np.flatnonzero(np.isnan(result.values))
        with_value = worst_first[: len(runs) - len(valueless)]
        # A branched network has many outages with no solution, which must not crowd out all the rest.
        valueless = valueless[: max(_MOST_BARS // 4, _MOST_BARS - len(with_value))]
        runs = np.concatenate([valueless, with_value])[:_MOST_BARS]
    rows, values, status = np.arange(len(runs)), result.values[runs], table.status
    ax.barh(rows, np.nan_to_num(values), height=0.65, color=[style.RED if failed[run] else style.BLUE for run in runs])
    remarks = []
    for run, value in zip(runs.tolist(), values.tolist(), strict=True):
        text = ("no value" if table.solved[run] else status[run]) if np.isnan(value) else format_number(value)
        remarks.append((text + ", fails" * bool(failed[run]), style.BLUE if table.passed[run] else style.RED))
    style.frame(ax, f"{'Outages' if is_outages else 'Runs'}: {style.literal(result.name, 50)}", chart.field_label, "")
    style.row_names(ax, [table.labels[run] for run in runs], remarks)
    if not is_outages:
        return "Each bar is a run."
    order = f"Each link is closed in turn. The {'lowest' if result.low_is_bad else 'highest'} values come first."
    return order + f" Only {len(runs)} of the {len(table):,} outages are shown." * (len(runs) < len(table))


def _curves(chart: _Chart, across: Column | None, others: Sequence[Column] | None) -> str:
    """A line for each combination of the other inputs or, without `others`, a point for each run."""
    ax, y, units = chart.ax, chart.result.values, chart.units
    x, x_label = np.arange(1.0, len(y) + 1), "run"
    if across is not None:
        x_label = style.with_unit(style.literal(across.name, 60), across.kind, units)
        x = units.unit(across.kind).from_si(across.array) if across.kind else _codes(across.array).astype(float)
    groups = _codes(np.column_stack([np.zeros(len(x)), *(_codes(column.array) for column in others or ())]))
    drawn, entries = np.arange(len(x)), list[tuple[Artist, str]]()
    if others is None or groups.max() >= len(style.SERIES):
        if len(x) > _MOST_POINTS:
            some = np.random.default_rng(0).choice(len(x), _MOST_POINTS, replace=False)
            drawn = np.union1d(some, [np.nanargmin(y), np.nanargmax(y)])
        ax.plot(x[drawn], y[drawn], "o", color=style.BLUE, markersize=3.5, markeredgewidth=0, alpha=0.7)
        caption = "Each point is a run." + f" {len(drawn):,} are drawn, with the extremes." * (len(drawn) < len(x))
    else:
        caption = "Each line joins runs that differ in one input."
        for group in range(groups.max() + 1):
            runs = np.flatnonzero(groups == group)
            runs = runs[np.argsort(x[runs], kind="stable")]
            # Lines may lie on top of each other, and paper may be grey.
            look = ("o" if len(runs) <= 40 else "") + _DASHES[group % len(_DASHES)]
            (line,) = ax.plot(x[runs], y[runs], look, color=style.SERIES[group], markersize=4)
            words = [units.show(c.array[runs[0]], c.kind) if c.kind else c.array[runs[0]] for c in others]
            entries += [(line, style.literal(", ".join(words), 40))] if others else []
    title = style.literal(", ".join(column.name for column in others or ()), 90) if entries else None
    if (marked := drawn[chart.failed[drawn]][:: max(len(drawn) // _MOST_POINTS, 1)]).size:
        (crosses,) = ax.plot(x[marked], y[marked], "x", color=style.RED, markersize=7 if len(x) < 200 else 3)
        entries.append((crosses, "fails a check"))
    style.frame(ax, f"Response of {style.literal(chart.result.name, 56)}", x_label, chart.field_label)
    if across is not None and across.kind is None:
        words = list(dict.fromkeys(across.array.tolist()))
        step = math.ceil(len(words) / 8)
        ax.set_xticks(range(len(words))[::step], [style.literal(word, 14) for word in words[::step]])
    if entries:
        style.legend_below(ax, entries, title=title)
    return caption


def _codes(values: NDArray[Any]) -> NDArray[np.intp]:
    """Each run's value, or row of values, as a number that counts the distinct ones in the order they come."""
    seen: dict[object, int] = {}
    keys = map(tuple, values.tolist()) if values.ndim > 1 else values.tolist()
    return np.array([seen.setdefault(key, len(seen)) for key in keys], dtype=np.intp)
