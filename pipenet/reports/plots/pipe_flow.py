"""The flow in pipes: a Moody chart with the case's pipes on it, and the velocity across a round one."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import FuncFormatter, LogLocator, NullFormatter

from pipenet.analysis.result import Result
from pipenet.arrays import Flags, Floats
from pipenet.case.model.report_units import ReportUnits
from pipenet.physics.friction import ROUND_LAMINAR_CONSTANT, FlowModel
from pipenet.physics.sections import ROUND_LAMINAR_PEAK, TURBULENT_PEAK
from pipenet.quantities import format_number
from pipenet.reports.explain.friction import FORMULA_TITLES
from pipenet.reports.plots import style
from pipenet.reports.plots.labels import PlacedLabels
from pipenet.tables.numbers import typeset

_ROUGHNESSES = (0.0, 1e-5, 1e-4, 3e-4, 1e-3, 3e-3, 0.01, 0.02, 0.05)
_MOST_NAMED = 12
_MANY = 100
_SUPERSCRIPTS = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")


def charted_pipes(result: Result) -> Flags:
    if not len(result.case.tables["pipes"]):
        return np.zeros(0, dtype=bool)
    pipes = result.solved.state("pipes")
    return np.asarray((pipes.flow != 0) & (pipes.friction_factor > 0))


def draw_moody(ax: Axes, result: Result) -> str:
    pipes, charted = result.solved.state("pipes"), charted_pipes(result)
    model, reynolds, factor = pipes.law.model, pipes.reynolds, pipes.friction_factor
    # The chart stretches to hold a few slow pipes, but not a city's near-still dead ends.
    if charted.sum() > _MANY and (reynolds[charted] >= 500).mean() > 0.1:
        charted = charted & (reynolds >= 500)
    lowest, highest = min(500, reynolds[charted].min() / 2), max(1e8, reynolds[charted].max() * 2)
    ax.set(xscale="log", yscale="log", xlim=(lowest, highest))
    ax.set_ylim(min(0.005, factor[charted].min() / 1.3), max(0.12, factor[charted].max() * 1.6))
    labels = PlacedLabels(ax)
    notes = [_curves(ax, labels, model, lowest, highest)]
    for which, label, face in (
        (charted & pipes.law.is_rough, "pipes", style.ORANGE),
        (charted & ~pipes.law.is_rough, "pipes, by equivalent f", "none"),
    ):
        if which.any():
            points = _thinned(np.column_stack([reynolds[which], factor[which]]))
            size, edge = (6, 1.2) if charted.sum() <= _MANY else (2.5, 0.5)
            ax.plot(*points.T, "o", color=style.ORANGE, mfc=face, markersize=size, mew=edge, label=label, zorder=4)
    for pipe in np.flatnonzero(charted).tolist() if charted.sum() <= _MOST_NAMED else ():
        labels.add(style.literal(pipes.table.names[pipe], 22), (reynolds[pipe], factor[pipe]))
    style.frame(ax, "Moody chart", "Reynolds number", "Darcy friction factor")
    _ticks(ax)
    style.legend_below(ax)
    if (charted & ~pipes.law.is_rough).any():
        notes.append("A pipe with Hazen-Williams, Manning or a fixed factor does not follow the curves.")
    if (charted & (pipes.law.laminar_constant != ROUND_LAMINAR_CONSTANT) & ~pipes.regime.equals("turbulent")).any():
        notes.append("A duct that is not round has a laminar line of its own.")
    if left_out := int((~charted).sum()):
        notes.append(f"Not shown, for too little flow or no friction: {left_out:,} of {len(charted):,} pipes.")
    return " ".join(notes)


def _curves(ax: Axes, labels: PlacedLabels, model: FlowModel, lowest: float, highest: float) -> str:
    """By the case's own formula, so that its pipes lie where the curves say."""
    low, high = model.laminar_limit, model.turbulent_limit
    ax.axvspan(low, high, color=style.FAINT, alpha=0.7, linewidth=0, label="transitional")
    laminar = np.array([min(lowest, low), low])
    ax.plot(laminar, ROUND_LAMINAR_CONSTANT / laminar, color=style.BLUE, linewidth=1.3, label="laminar, 64/Re")
    labels.avoid(laminar, ROUND_LAMINAR_CONSTANT / laminar)
    reynolds = np.union1d(np.linspace(low, high, 16), np.geomspace(high, highest, 80))
    is_smooth_only, last_named = model.formula == "blasius", 0.0
    bottom, top = ax.get_ylim()
    for roughness in _ROUGHNESSES[: 1 if is_smooth_only else None]:
        walls = np.full(len(reynolds), roughness), np.full(len(reynolds), ROUND_LAMINAR_CONSTANT)
        factor = model.friction(reynolds, *walls)[0]
        ax.plot(reynolds, factor, color=style.GREY, linewidth=0.7)
        if factor[-1] > max(bottom, last_named * (top / bottom) ** 0.045):
            text, last_named = f"ε/D {format_number(roughness)}" if roughness else "smooth", factor[-1]
            look: dict[str, Any] = {
                "va": "center",
                "fontsize": style.SMALL - 1,
                "color": style.GREY,
                "annotation_clip": False,
            }
            ax.annotate(text, (highest, factor[-1]), (3, 0), textcoords="offset points", **look)
    walls_drawn = "for smooth pipe" if is_smooth_only else "for each relative roughness"
    return f"The curves are by the case's own formula, {FORMULA_TITLES[model.formula]}, {walls_drawn}."


def _thinned(points: Floats) -> Floats:
    """Of points that would print on top of each other, one."""
    if len(points) <= _MANY:
        return points
    return points[np.unique(np.round(np.log10(points) * [45, 130]), axis=0, return_index=True)[1]]


def _ticks(ax: Axes) -> None:
    decades = np.ptp(np.log10(ax.get_ylim()))
    ax.yaxis.set_major_locator(
        LogLocator(subs=(1, 1.5, 2, 3, 4, 6, 8) if decades < 2 else (1, 3) if decades < 4 else (1,))
    )
    ax.yaxis.set_major_formatter(FuncFormatter(lambda value, _: format_number(value, 3)))
    ax.xaxis.set_major_formatter(
        FuncFormatter(lambda value, _: "10" + str(round(np.log10(value))).translate(_SUPERSCRIPTS))
    )
    for axis in (ax.xaxis, ax.yaxis):
        axis.set_minor_formatter(NullFormatter())


KARMAN = 0.41


def profiled_pipes(result: Result) -> Flags:
    """Those that are round and have a flow."""
    table = result.case.tables["pipes"]
    if not len(table):
        return np.zeros(0, dtype=bool)
    return np.asarray((result.solved.state("pipes").flow != 0) & ~table.labels["section"].given)


def fastest_pipe(result: Result) -> int | None:
    possible = profiled_pipes(result)
    return int(np.argmax(possible * result.solved.state("pipes").velocity)) if possible.any() else None


def log_law(from_wall: Floats, mean: float, friction_factor: float) -> Floats:
    """The log law as a velocity defect, whose mean is V. The wall's roughness is in it through f."""
    shear_velocity = mean * np.sqrt(friction_factor / 8)
    return np.asarray(np.maximum(mean + shear_velocity / KARMAN * (1.5 + np.log(np.maximum(from_wall, 1e-300))), 0))


def draw_profile(ax: Axes, result: Result, pipe: int, units: ReportUnits) -> str:
    pipes = result.solved.state("pipes")
    mean, regime, factor = pipes.velocity[pipe], pipes.regime[pipe], pipes.friction_factor[pipe]
    # Points crowd towards the wall, where the profile is steep.
    radius = np.sin(np.linspace(-np.pi / 2, np.pi / 2, 301))
    from_wall = 1 - np.abs(radius)
    curves: list[tuple[str, Floats, str, str]] = []
    rheology = result.case.conditions.fluid.rheology
    if regime != "turbulent" and rheology and pipes.shear:
        sheared = pipes.shear.laminar.sheared[pipe]
        shape = 1 - np.maximum(1 - from_wall / sheared, 0) ** (1 + 1 / rheology.flow_index)
        curves.append((f"{rheology.name} profile", rheology.profile(sheared)[0] * mean * shape, style.GREEN, "-"))
    elif regime != "turbulent":
        curves.append(("parabola", ROUND_LAMINAR_PEAK * mean * (1 - radius**2), style.GREEN, "-"))
    if regime != "laminar":
        curves.append(("1/7 power law", TURBULENT_PEAK * mean * from_wall ** (1 / 7), style.BLUE, "-"))
    if regime == "turbulent" and factor > 0:
        curves.append(("log law", log_law(from_wall, mean, factor), style.ORANGE, "--"))
    across, height = units.unit("velocity").from_si, units.unit("diameter").from_si(radius * pipes.diameter[pipe] / 2)
    for name, speed, color, dashes in curves:
        label = f"{name}, peak {typeset(speed.max(), 'velocity', units)}"
        ax.plot(across(speed), height, color=color, linestyle=dashes, linewidth=1.8, label=label)
    ax.axvline(across(mean), color=style.GREY, linestyle=":", label=f"mean, {typeset(mean, 'velocity', units)}")
    for wall in (height[0], height[-1]):
        ax.axhline(wall, color=style.INK, linewidth=2.5, zorder=1)
    title = f"Velocity across pipe {style.literal(pipes.table.names[pipe], 30)}"
    names = style.with_unit("velocity", "velocity", units), style.with_unit("distance from the axis", "diameter", units)
    style.frame(ax, title, *names)
    ax.set_xlim(left=0)
    style.legend_below(ax, ncols=3)
    return (
        f"The flow is fully developed and {regime}, at Re {format_number(pipes.reynolds[pipe])}. "
        + {
            "laminar": f"The {'profile' if rheology else 'parabola'} is exact.",
            "transitional": "The real profile shifts between the two that are drawn.",
            "turbulent": "The log law is u = V + (u*/0.41)(1.5 + ln(y/R)), where u* = V√(f/8) brings in the roughness.",
        }[regime]
    )
