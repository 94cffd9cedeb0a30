"""What a report's chapters are made of. All but a figure's SVG is plain text, which the template escapes."""

import re
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from pipenet.analysis.result import Result
from pipenet.case.model.report_units import ReportUnits
from pipenet.components.media.medium import Feature
from pipenet.messages import CaseError, Message, listed
from pipenet.reports.explain.worksheet import Step
from pipenet.reports.grid import Grid
from pipenet.reports.plots import pictures
from pipenet.reports.plots.pictures import Picture, render
from pipenet.reports.wording import Wording


class Heading(NamedTuple):
    text: str
    status: str = ""


class Messages(NamedTuple):
    items: Sequence[Message]
    where: str = ""


class Figure(NamedTuple):
    number: int
    view_box: str
    svg: str
    """The markup inside the `svg` element."""
    caption: str


class Steps(NamedTuple):
    steps: Sequence[Step]


Block = str | Grid | Heading | Messages | Figure | Steps
"""A text is a paragraph, in which backticks mark code."""


class Chapter:
    def __init__(self, title: str, blocks: Iterable[Block], starts_page: bool = False) -> None:
        self.title, self.blocks, self.starts_page = title, list(blocks), starts_page


def worded(block: Block, wording: Wording) -> Block:
    """Most of a report's text is shared with the terminal, and every block passes here on its way to the page."""
    match block:
        case str():
            return wording(block)
        case Grid():
            headings, notes = ([*map(wording, texts)] for texts in (block.headings, block.notes))
            rows = [[*map(wording, row)] for row in block.rows]
            return replace(block, title=wording(block.title), headings=headings, rows=rows, notes=notes)
        case Messages():
            return block._replace(items=[replace(each, text=wording.message(each.text)) for each in block.items])
        case Figure():
            svg = _SVG_TEXT.sub(lambda text: wording.units(text[0]), block.svg)
            return block._replace(svg=svg, caption=wording(block.caption))
        case Steps():
            return Steps(
                [replace(step, label=wording(step.label), result=wording.units(step.result)) for step in block.steps]
            )
    return block


_MOST_PUMPS = 2
_SVG_TEXT = re.compile(r"(?<=>)[^<]+(?=</t)")
_TAG = re.compile(r"<[^>]*>")
_REFERENCE = re.compile(r'( id="|href="#|url\(#)')
_LONG_DECIMAL = re.compile(r"(\.\d\d)\d+")
_PATH_DATA = re.compile(r' d="[^"]*"')


class Figures:
    """Numbers the figures of one page."""

    def __init__(self) -> None:
        self.count = 0

    def add(self, picture: Picture) -> Figure:
        rendered = render(picture, "svg")
        self.count += 1
        svg = rendered.content.decode()
        opening, _, body = svg[svg.index("<svg") : svg.rindex("</svg>")].partition(">")
        view_box = re.findall(r'viewBox="([^"]*)"', opening)[0]
        return Figure(self.count, view_box, _TAG.sub(lambda tag: self._inlined(tag[0]), body), rendered.caption)

    def _inlined(self, tag: str) -> str:
        """Ids are shared by the whole page, and a hundredth of a point is finer than any printer."""
        tag = _PATH_DATA.sub(lambda data: _LONG_DECIMAL.sub(r"\1", re.sub(r"\s+", " ", data[0])), tag)
        return _REFERENCE.sub(rf"\1f{self.count}-", tag)


def result_pictures(result: Result, units: ReportUnits, full: bool) -> Iterator[Picture | str]:
    """The plots that bear on this case or, with `full`, all that have something to show."""
    yield from pictures.networks(result, units)
    has_heads = result.case.medium.has(Feature.HEAD)
    if has_heads:
        yield from _pump_pictures(result, units, full)
    pipe, regime = _dominant_pipe(result)
    if full or regime in ("laminar", "transitional"):
        with suppress(CaseError):
            yield pictures.moody(result)
    if has_heads and (full or regime == "laminar"):
        with suppress(CaseError):
            yield pictures.profile(result, units, pipe if regime == "laminar" else None)


def _pump_pictures(result: Result, units: ReportUnits, full: bool) -> Iterator[Picture | str]:
    """The most powerful pumps that run, and the NPSH of the one with the least margin."""
    table, pumps = result.case.tables["pumps"], pictures.pumps_by_power(result)
    if not pumps:
        return
    state = result.solved.state("pumps")
    margins = np.where(state.flow != 0, state.npsh_margin, np.nan)
    tightest = table.names[int(np.nanargmin(margins))] if np.isfinite(margins).any() else None
    running = [name for name in pumps if state.flow[table.index[name]]] or pumps
    plotted = pumps if full else running[:_MOST_PUMPS]
    for name in dict.fromkeys([*plotted, *filter(None, [tightest])]):
        with suppress(CaseError):
            curves, npsh = pictures.pump(result, units, name)
            if name in plotted:
                yield curves
            if npsh and (name == tightest or (full and table.value("npsh_required", table.index[name]) is not None)):
                yield npsh
    if rest := [name for name in pumps if name not in plotted]:
        yield f"The curves of pump{'s' * (len(rest) > 1)} {listed(rest)} are not shown."


def _dominant_pipe(result: Result) -> tuple[str | None, str | None]:
    """The pipe that wastes the most power, and its regime. The slow ends of a water network decide nothing."""
    if not len(result.case.tables["pipes"]):
        return None, None
    pipes = result.solved.state("pipes")
    index = int(np.argmax(np.nan_to_num(pipes.power_loss)))
    return (pipes.table.names[index], pipes.regime[index]) if pipes.flow[index] else (None, None)
