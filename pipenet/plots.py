"""Plots of results. Each draws on `ax`, or on a new pyplot figure, and returns the axes.

`units` is "si" or "us", and by default the case's own. A plot that has nothing to show raises CaseError.
"""

from collections.abc import Sequence
from typing import TYPE_CHECKING

from pipenet.analysis.surge.result import Surge
from pipenet.case.case import Case
from pipenet.reports.plots import over_time, pictures
from pipenet.reports.plots import waves as of_surge

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from pipenet.analysis.result import Result
    from pipenet.analysis.studies.table import StudyTable
    from pipenet.analysis.time.history import History
    from pipenet.case.model.report_units import ReportUnits

__all__ = [
    "calibration",
    "envelope",
    "fire_flow",
    "flows",
    "gauges",
    "grade_lines",
    "history",
    "levels",
    "moody",
    "network",
    "npsh",
    "pressures",
    "profile",
    "pump",
    "pump_runs",
    "scenarios",
    "study",
    "waves",
]

Names = str | Sequence[str]


def network(
    result: "Result | Case", color: str | None = None, *, ax: "Axes | None" = None, units: str | None = None
) -> "Axes":
    """The network with flow arrows, coloured by a result such as "velocity". A case is drawn bare, and not solved."""
    return _drawn(pictures.networks(result, _units(result, units), color)[0], ax)


def grade_lines(result: "Result", path: Names = (), *, ax: "Axes | None" = None, units: str | None = None) -> "Axes":
    """Energy and hydraulic grade lines: by way of some nodes, through one node or link, or on the index circuit."""
    return _drawn(pictures.grade_lines(result, _units(result, units), _listed(path)), ax)


def pump(result: "Result", name: str | None = None, *, ax: "Axes | None" = None, units: str | None = None) -> "Axes":
    """A pump's curve, the system curve, the operating point and the efficiency. By default, the most powerful pump."""
    return _drawn(pictures.pump(result, _units(result, units), name)[0], ax)


def npsh(result: "Result", name: str | None = None, *, ax: "Axes | None" = None, units: str | None = None) -> "Axes":
    """A pump's NPSH, available and required, against its flow."""
    return _drawn(pictures.npsh(result, _units(result, units), name), ax)


def moody(result: "Result", *, ax: "Axes | None" = None) -> "Axes":
    """A Moody chart with the pipes on it."""
    return _drawn(pictures.moody(result), ax)


def profile(result: "Result", name: str | None = None, *, ax: "Axes | None" = None, units: str | None = None) -> "Axes":
    """The velocity across a round pipe. By default, the fastest one."""
    return _drawn(pictures.profile(result, _units(result, units), name), ax)


def scenarios(case: Case, path: str | None = None, *, ax: "Axes | None" = None, units: str | None = None) -> "Axes":
    """Solve a case and its scenarios, and set one result side by side. By default, the first that it checks."""
    return _drawn(pictures.scenarios(case, _units(case, units), path), ax)


def study(
    table: "StudyTable",
    output: str | None = None,
    *,
    against: str | None = None,
    ax: "Axes | None" = None,
    units: str | None = None,
) -> "Axes":
    """One output of a study, by default its first: curves for a sweep, a histogram for a sample, bars for outages."""
    return _drawn(pictures.study(table, _units(table, units), output, against), ax)


def calibration(
    result: "Result", field: str | None = None, *, ax: "Axes | None" = None, units: str | None = None
) -> "Axes":
    """Measured against computed values, from `calibrate`. By default, of the field that has the most readings."""
    return _drawn(pictures.calibration(result, _units(result, units), field), ax)


def gauges(result: "Result", names: Names = (), *, ax: "Axes | None" = None, units: str | None = None) -> "Axes":
    """Logged readings against the fitted model, from `calibrate`. Several gauges share the place of `ax`."""
    from pipenet.reports.plots.gauges import gauges

    return _drawn(gauges(result, _units(result, units), _listed(names)), ax)


def fire_flow(table: "StudyTable", *, ax: "Axes | None" = None, units: str | None = None) -> "Axes":
    """A map of the flow that each hydrant can give, from a `fire_flow` study."""
    return _drawn(pictures.fire_flow(table, _units(table, units)), ax)


def levels(history: "History", names: Names = (), *, ax: "Axes | None" = None, units: str | None = None) -> "Axes":
    """The depth in tanks over a simulation. By default, in all of them."""
    return _drawn(over_time.levels(history, _units(history, units), _listed(names)), ax)


def flows(
    history: "History | Surge", names: Names = (), *, ax: "Axes | None" = None, units: str | None = None
) -> "Axes":
    """The flow in links over a simulation. By default, the total demand and the flow from each source."""
    if isinstance(history, Surge):
        return _drawn(of_surge.waves(history, _units(history, units), _listed(names), "flow"), ax)
    return _drawn(over_time.flows(history, _units(history, units), _listed(names)), ax)


def pressures(
    history: "History | Surge", names: Names = (), *, ax: "Axes | None" = None, units: str | None = None
) -> "Axes":
    """The pressure at nodes over a simulation. By default, at all the junctions."""
    if isinstance(history, Surge):
        return _drawn(of_surge.waves(history, _units(history, units), _listed(names), "pressure"), ax)
    return _drawn(over_time.pressures(history, _units(history, units), _listed(names)), ax)


def pump_runs(history: "History", names: Names = (), *, ax: "Axes | None" = None) -> "Axes":
    """When each pump ran in a simulation."""
    return _drawn(over_time.pump_runs(history, _units(history, None), _listed(names)), ax)


def history(history: "History | Surge", path: str, *, ax: "Axes | None" = None, units: str | None = None) -> "Axes":
    """Any result over a simulation, by a path such as "pumps.*.shaft_power"."""
    if isinstance(history, Surge):
        return waves(history, path, ax=ax, units=units)
    return _drawn(over_time.of_path(history, _units(history, units), path), ax)


def envelope(surge: Surge, path: Names = (), *, ax: "Axes | None" = None, units: str | None = None) -> "Axes":
    """The highest and lowest head of a surge, along a path as for `grade_lines`. By default, where it swings most."""
    return _drawn(of_surge.envelope(surge, _units(surge, units), _listed(path)), ax)


def waves(surge: Surge, names: Names = (), *, ax: "Axes | None" = None, units: str | None = None) -> "Axes":
    """A surge against time: the pressure at nodes, the flow in links, or any results by their paths."""
    return _drawn(of_surge.waves(surge, _units(surge, units), _listed(names)), ax)


def _listed(names: Names) -> list[str]:
    return [names] if isinstance(names, str) else [str(name) for name in names]


def _units(subject: "Case | Result | StudyTable | History | Surge", system: str | None) -> "ReportUnits":
    if system not in (None, "si", "us"):
        raise ValueError(f'units must be "si" or "us", not {system!r}')
    owner = subject if isinstance(subject, Case) else getattr(subject, "plan", subject.case)
    return owner.report_units(system)


def _drawn(picture: pictures.Picture, ax: "Axes | None") -> "Axes":
    if ax is None:
        from matplotlib import pyplot

        ax = pyplot.figure(figsize=(pictures.WIDTH, picture.height), layout="constrained").add_subplot()
    picture.draw(ax)
    return ax
