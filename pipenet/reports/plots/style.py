"""What the plots share: colours, text that stays text, and axes in the user's units."""

from collections.abc import Sequence
from typing import Any

from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.ticker import ScalarFormatter
from matplotlib.transforms import ScaledTranslation

from pipenet.case.model.report_units import ReportUnits
from pipenet.messages import printable, shortened
from pipenet.tables.numbers import unit_label

BLUE, ORANGE, GREEN, RED, PURPLE = "#0b63a8", "#d9730d", "#128a63", "#c0392b", "#8a4fa3"
INK, GREY, FAINT, GROUND = "#1c2733", "#76808a", "#e2e6ea", "#8a6d4b"
WATER = "#a8d4f0"
SERIES = (BLUE, ORANGE, GREEN, PURPLE, RED, "#3fa7d6", GROUND, INK)
SMALL = 8.0


def literal(text: str, limit: int = 70) -> str:
    """A user's words, which matplotlib would otherwise read as mathematics between dollar signs."""
    return shortened(printable(text), limit).replace("$", r"\$")


def with_unit(name: str, kind: str | None, units: ReportUnits) -> str:
    label = unit_label(units, kind)
    return f"{name} ({label})" if label else name


def title(ax: Axes, text: str) -> None:
    ax.set_title(text, loc="left", fontsize=SMALL + 2.5, fontweight="bold", color=INK)


def frame(ax: Axes, heading: str, x_label: str, y_label: str) -> None:
    title(ax, heading)
    ax.set_xlabel(x_label, fontsize=SMALL + 1)
    ax.set_ylabel(y_label, fontsize=SMALL + 1)
    ax.tick_params(labelsize=SMALL)
    ax.grid(color=FAINT, linewidth=0.6)
    ax.set_axisbelow(True)
    ax.spines[["top", "right"]].set_visible(False)
    for axis in (ax.xaxis, ax.yaxis):
        formatter = axis.get_major_formatter()
        if isinstance(formatter, ScalarFormatter):
            # An offset in the corner is easily missed, and then every tick is misread.
            formatter.set_useOffset(False)
            formatter.set_powerlimits((-5, 8))


def row_names(ax: Axes, names: Sequence[str], remarks: Sequence[tuple[str, str]]) -> None:
    """For horizontal bars: a name to the left of each, and a remark in some colour to the right."""
    ax.set_yticks(range(len(names)), [literal(name, 28) for name in names])
    ax.set_ylim(len(names) - 0.4, -0.6)
    ax.grid(False, axis="y")
    for row, (text, color) in enumerate(remarks):
        ax.annotate(text, (1, row), (6, 0), ax.get_yaxis_transform(), "offset points", va="center", size=SMALL, c=color)


def legend_below(ax: Axes, entries: Sequence[tuple[Artist, str]] | None = None, **options: Any) -> None:
    """Under the axis's label, where it can hide nothing."""
    handles, labels = zip(*entries, strict=True) if entries else ax.get_legend_handles_labels()
    drop = 0.42 if ax.axison else 0.0
    below = ax.transAxes + ScaledTranslation(0, -drop, ax.figure.dpi_scale_trans)
    options = {"ncols": 4 if max(map(len, labels)) < 26 else 2, "title_fontsize": SMALL} | options
    ax.legend(
        handles,
        labels,
        loc="upper center",
        bbox_to_anchor=(0.5, 0),
        bbox_transform=below,
        frameon=False,
        fontsize=SMALL,
        columnspacing=1.4,
        **options,
    )
