"""Each plot with its subject chosen and checked, for the library, the commands and the report, and as a file."""

import io
import re
import warnings
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING, NamedTuple

import matplotlib.style
import numpy as np
from matplotlib import font_manager
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from pipenet.analysis.result import Result
from pipenet.case.case import Case
from pipenet.case.model.report_units import ReportUnits
from pipenet.components.media.medium import Feature
from pipenet.messages import SolveError
from pipenet.reports.network.index_circuit import index_circuit
from pipenet.reports.network.routes import Route, chosen_route
from pipenet.reports.network.wiring import SolvedWiring, Wiring, member, refusal
from pipenet.reports.outcomes import ShownRun, outcomes
from pipenet.reports.plots import network_map, scenario_bars
from pipenet.reports.plots.grade_lines import draw_grade_lines, draw_pressure_line
from pipenet.reports.plots.network_map import colourings
from pipenet.reports.plots.pipe_flow import charted_pipes, draw_moody, draw_profile, fastest_pipe, profiled_pipes
from pipenet.reports.plots.pump_curves import draw_npsh, draw_pump, has_npsh, system_curve
from pipenet.reports.schematic.drawing import drawing_of
from pipenet.reports.schematic.strips import for_a_page

if TYPE_CHECKING:
    from pipenet.analysis.studies.table import StudyTable

WIDTH = 7.2


@dataclass(frozen=True)
class Picture:
    draw: Callable[[Axes], str]
    """Gives a caption."""
    height: float = 3.4
    """In inches, at the usual width."""


def networks(subject: Result | Case, units: ReportUnits, color: str | None = None) -> list[Picture]:
    """In the chosen colouring, or else in each that is worth showing, best first. They share the costly layout."""
    wiring = SolvedWiring(subject) if isinstance(subject, Result) else Wiring(subject)
    colors = [color or "pressure"]
    if color is None and isinstance(wiring, SolvedWiring):
        if not network_map.has_pressures(wiring):
            colors = ["velocity"]
        elif len(wiring.links) > network_map.MOST_LABELLED:
            colors.append("velocity")
        known = colourings(wiring)
        colors = [each for each in (*colors, "temperature") if each in known] or ["pressure"]
    drawing = for_a_page(drawing_of(wiring))
    draw = partial(network_map.draw_network, wiring=wiring, drawing=drawing, units=units)
    return [Picture(partial(draw, color=each), network_map.height_for(drawing)) for each in colors]


def grade_lines(result: Result, units: ReportUnits, path: Sequence[str] = ()) -> Picture:
    wiring = SolvedWiring(result)
    route = chosen_route(wiring, path) if path else index_circuit(wiring)
    if route is None:
        raise refusal(
            result.case, "nothing-to-plot", "nothing flows, so there is no index circuit. Name a path's nodes."
        )
    return along(wiring, route, units)


def along(wiring: SolvedWiring, route: Route, units: ReportUnits) -> Picture:
    draw = draw_pressure_line if wiring.is_gas or wiring.case.conditions.outside_air_density else draw_grade_lines
    return Picture(partial(draw, wiring=wiring, route=route, units=units))


def pumps_by_power(result: Result) -> list[str]:
    names = result.case.tables["pumps"].names
    order = np.argsort(-result.solved.state("pumps").hydraulic_power, kind="stable").tolist() if names else []
    return [names[pump] for pump in order]


def pump(result: Result, units: ReportUnits, name: str | None = None) -> tuple[Picture, Picture | None]:
    """Its curves and, if anything is known of it, its NPSH. They share the costly system curve."""
    if not len(result.case.tables["pumps"]):
        raise refusal(result.case, "nothing-to-plot", "the case has no pumps")
    _refuse_gas(result, "a pump's curves")
    index = member(result.case, "pumps", pumps_by_power(result)[0] if name is None else name)
    system = system_curve(result, index)
    curves, suction = (
        partial(draw, result=result, pump=index, system=system, units=units) for draw in (draw_pump, draw_npsh)
    )
    return Picture(curves), Picture(suction, 2.6) if has_npsh(result, index) else None


def npsh(result: Result, units: ReportUnits, name: str | None = None) -> Picture:
    picture = pump(result, units, name)[1]
    if picture is None:
        text = "nothing is known of this pump's NPSH. Give `fluid.vapor_pressure`, or the pump's `npsh_required`."
        raise refusal(result.case, "nothing-to-plot", text)
    return picture


def moody(result: Result) -> Picture:
    if not charted_pipes(result).any():
        raise refusal(result.case, "nothing-to-plot", "no pipe has both flow and friction")
    return Picture(partial(draw_moody, result=result), 3.9)


def profile(result: Result, units: ReportUnits, name: str | None = None) -> Picture:
    _refuse_gas(result, "a velocity profile")
    pipe = fastest_pipe(result) if name is None else member(result.case, "pipes", name)
    if pipe is None or not profiled_pipes(result)[pipe]:
        lack = "the case has none" if pipe is None else f"{name} is not one"
        raise refusal(result.case, "nothing-to-plot", f"a profile is drawn for a round pipe with a flow, and {lack}")
    return Picture(partial(draw_profile, result=result, pipe=pipe, units=units), 2.8)


def _refuse_gas(result: Result, plot: str) -> None:
    if not result.case.medium.has(Feature.HEAD):
        raise refusal(result.case, "cannot-combine", f"pipenet does not draw {plot} for a compressible gas")


def scenarios(case: Case, units: ReportUnits, path: str | None = None, runs: Sequence[ShownRun] = ()) -> Picture:
    if not case.scenarios:
        raise refusal(case, "nothing-to-plot", "the case has no `scenarios`")
    runs = runs or outcomes(case, units)
    if not any(run.result for run in runs):
        raise SolveError(runs[0].messages)
    path = path or scenario_bars.key_paths(case, runs)[0]
    scenario_bars.numeric_target(case, path, runs)
    draw = partial(scenario_bars.draw_scenarios, case=case, runs=runs, path=path, units=units)
    return Picture(draw, 1.1 + 0.27 * len(runs))


def fire_flow(table: "StudyTable", units: ReportUnits) -> Picture:
    from pipenet.reports.plots.design import draw_fire_flow

    if table.mode != "fire_flow":
        raise refusal(table.case, "nothing-to-plot", "the study has no `fire_flow`")
    drawing = drawing_of(wiring := Wiring(table.case))
    draw = partial(draw_fire_flow, table=table, wiring=wiring, drawing=drawing, units=units)
    return Picture(draw, network_map.height_for(drawing))


def calibration(result: Result, units: ReportUnits, field: str | None = None) -> Picture:
    from pipenet.analysis.design.calibration.calibrate import Calibration
    from pipenet.reports.plots.design import draw_calibration

    if not isinstance(result, Calibration):
        raise refusal(result.case, "nothing-to-plot", "this result has no readings. Get it from `calibrate`.")
    return Picture(partial(draw_calibration, calibration=result, field=field, units=units), 4.2)


def study(table: "StudyTable", units: ReportUnits, output: str | None = None, against: str | None = None) -> Picture:
    from pipenet.reports.plots.study_curves import draw_study, numeric_outputs

    if table.mode == "fire_flow" and output in (None, "available_flow") and against is None:
        return fire_flow(table, units)
    output = output or next(iter(numeric_outputs(table)), None)
    if output is None:
        raise refusal(table.case, "nothing-to-plot", "the study keeps no output that is a number")
    height = 1.2 + 0.19 * min(len(table), 20) if table.mode == "outages" else 3.4
    return Picture(partial(draw_study, table=table, output=output, against=against, units=units), height)


_DOTS_PER_INCH = 150
# matplotlib's own font has no Chinese, Japanese or Korean. These are the usual ones that do, on each system.
_WIDE_FONTS = (
    *("Noto Sans CJK SC", "Noto Sans CJK JP", "WenQuanYi Zen Hei", "WenQuanYi Micro Hei", "Droid Sans Fallback"),
    *("Microsoft YaHei", "Yu Gothic", "Malgun Gothic", "Hiragino Sans GB", "Hiragino Sans", "Arial Unicode MS"),
)
_MISSING_GLYPH = re.compile(r"Glyph \d+ .*missing from|Matplotlib currently does not support")


class Rendered(NamedTuple):
    content: bytes
    caption: str
    lacks_glyphs: bool
    """A PNG shows a box for each letter that no font has. An SVG leaves the letters to its viewer."""


def render(picture: Picture, file_format: str) -> Rendered:
    fonts = ["DejaVu Sans"]
    if file_format == "png":
        installed = {font.name for font in font_manager.fontManager.ttflist}
        fonts += [name for name in _WIDE_FONTS if name in installed]
    settings = {"svg.fonttype": "none", "svg.hashsalt": "pipenet", "font.family": [*fonts, "sans-serif"]}
    unstamped = dict.fromkeys(("Software",) if file_format == "png" else ("Date", "Creator", "Format", "Type"))
    stream = io.BytesIO()
    with matplotlib.style.context(["default", settings]), warnings.catch_warnings(record=True) as caught:
        warnings.filterwarnings("always", _MISSING_GLYPH.pattern)
        figure = Figure((WIDTH, picture.height), layout="constrained")
        caption = picture.draw(figure.add_subplot())
        figure.savefig(stream, format=file_format, dpi=_DOTS_PER_INCH, metadata=unstamped)
    others = [each for each in caught if not _MISSING_GLYPH.match(str(each.message))]
    for each in others:
        warnings.warn_explicit(each.message, each.category, each.filename, each.lineno)
    return Rendered(stream.getvalue(), caption, file_format == "png" and len(others) < len(caught))
