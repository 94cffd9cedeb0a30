"""How the velocity varies across a round pipe."""

import numpy as np
from matplotlib.axes import Axes

from pipenet.analysis.result import Result
from pipenet.arrays import Flags, Floats
from pipenet.case.model.report_units import ReportUnits
from pipenet.physics.sections import ROUND_LAMINAR_PEAK, TURBULENT_PEAK
from pipenet.quantities import format_number
from pipenet.reports.plots import style
from pipenet.tables.numbers import typeset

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
