"""The report: one page that needs no network, no script and no other file."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import PurePath

import numpy as np

from pipenet.analysis.answers.base import MOST_ROWS
from pipenet.analysis.answers.steady import (
    checked_value,
    deciding_static_pressures,
    shown_checks,
    shown_found,
    shown_sections,
    shown_timed_checks,
)
from pipenet.arrays import Floats
from pipenet.case.case import Case
from pipenet.case.model.report_units import ReportUnits
from pipenet.components import COMPONENTS
from pipenet.messages import CaseError, listed
from pipenet.quantities import format_number
from pipenet.reports.as_written import may_quote, written
from pipenet.reports.design import is_unanswered
from pipenet.reports.explain.balance import budget_table
from pipenet.reports.explain.calculation import blocks_of, calculation
from pipenet.reports.grid import Grid
from pipenet.reports.html import page
from pipenet.reports.html.blocks import Block, Chapter, Figures, Heading, Messages, Steps, result_pictures, worded
from pipenet.reports.html.inputs import assumptions, input_tables, other_inputs, title_block
from pipenet.reports.network.index_circuit import index_circuit
from pipenet.reports.network.routes import chosen_route
from pipenet.reports.network.wiring import Elements, SolvedWiring
from pipenet.reports.outcomes import ShownRun, is_small_study, outcomes, summed_up, title_of, tone_of
from pipenet.reports.plots import pictures
from pipenet.reports.plots.scenario_bars import key_paths, numeric_target
from pipenet.reports.wording import Wording, settings_in_words
from pipenet.reports.writers.base import grids
from pipenet.tables.numbers import MISSING, converted, counted, heading
from pipenet.version import __version__

_MOST_PUMPS = 3
_PAGE_WIDTH = 112
"""In characters of a table."""
_SEARCHES = {"optimize": "search for the least cost", "calibrate": "calibration"}
_Row = tuple[str, str, str]


def key_figures(wiring: SolvedWiring, units: ReportUnits) -> Grid:
    rows = [*_supply(wiring, units), *_pumps(wiring, units), *_pressures(wiring, units)]
    for label, elements, field, kind in (
        ("Highest velocity", wiring.links, "velocity", "velocity"),
        ("Highest Mach number", wiring.links, "mach", "number"),
        ("Lowest temperature", wiring.nodes, "temperature", "temperature"),
        ("Highest temperature", wiring.nodes, "temperature", "temperature"),
    ):
        rows += _extreme(label, elements, elements.results(wiring.result, field), kind, units)
    if lost := np.nansum(wiring.links.results(wiring.result, "heat_loss")):
        rows.append(("Heat lost", units.show(lost, "heat_flow"), "all pipes"))
    if condensate := wiring.condensate.sum() * wiring.case.conditions.fluid.density:
        rows.append(("Condensate", units.show(condensate, "mass_flow"), "all traps"))
    return Grid("Key figures", ("figure", "value", "where"), rows)


def _supply(wiring: SolvedWiring, units: ReportUnits) -> Iterator[_Row]:
    sources = np.flatnonzero(wiring.drawn < -1e-9 * np.abs(wiring.flow).max(initial=0.0)).tolist()
    if sources:
        where = wiring.nodes.described(sources[0]) if len(sources) == 1 else f"{len(sources):,} sources"
        yield "Flow supplied", units.show(-wiring.drawn[sources].sum(), "flow"), where


def _pumps(wiring: SolvedWiring, units: ReportUnits) -> Iterator[_Row]:
    links = wiring.links
    running = [pump for pump in links.of("pumps").tolist() if wiring.flow[pump]]
    head, rise, power, efficiency, margin = (
        links.results(wiring.result, field)
        for field in ("head", "pressure_rise", "shaft_power", "efficiency", "npsh_margin")
    )
    for pump in running if len(running) <= _MOST_PUMPS else ():
        by_gas = wiring.case.conditions.fluid.is_gas or np.isnan(head[pump])
        lift = units.show(rise[pump], "pressure_difference") if by_gas else units.show(head[pump], "head")
        yield "Duty", f"{units.show(wiring.flow[pump], 'flow')} at {lift}", links.described(pump)
        if not np.isnan(power[pump]):
            text = f"{units.show(power[pump], 'power')}, at {units.show(efficiency[pump], 'ratio', 3)} efficiency"
            yield "Shaft power", text, links.described(pump)
    if len(running) > _MOST_PUMPS and not np.isnan(total := power[running].sum()):
        yield "Shaft power", units.show(total, "power"), f"{len(running):,} running pumps"
    yield from _extreme("Lowest NPSH margin", links, np.where(wiring.flow != 0, margin, np.nan), "head", units)


def _pressures(wiring: SolvedWiring, units: ReportUnits) -> Iterator[_Row]:
    nodes, junctions = wiring.nodes, wiring.nodes.of("junctions")
    at_any_node = nodes.results(wiring.result, "pressure")
    pressure = np.where(wiring.has_fixed_head, np.nan, at_any_node)
    static = deciding_static_pressures(wiring.solved)
    if (delivers := ~wiring.has_fixed_head & (wiring.drawn > 0)).any():
        yield from _extreme("Lowest delivery pressure", nodes, np.where(delivers, pressure, np.nan), "pressure", units)
    elif static is None:
        yield from _extreme("Lowest pressure", nodes, pressure, "pressure", units)
    if static is not None:
        lowest = pressure.copy()
        lowest[junctions] = np.fmin(static, pressure[junctions])
        yield from _extreme("Lowest static pressure", nodes, lowest, "pressure", units)
    if len(junctions) > 1:
        # A boiler or a supply under pressure is above all that it feeds. An open surface says nothing.
        highest = np.where(at_any_node > 0, at_any_node, pressure)
        yield from _extreme("Highest pressure", nodes, highest, "pressure", units)


def _extreme(label: str, elements: Elements, values: Floats, kind: str, units: ReportUnits) -> Iterator[_Row]:
    if np.isfinite(values).any():
        index = int((np.nanargmin if label.startswith("Lowest") else np.nanargmax)(values))
        yield label, units.show(values[index], kind), elements.described(index)


_SCENARIO_PLOTS, _STUDY_PLOTS, _MOST_PLOTS = 1, 2, 8
"""How many are drawn by default, and how many in a full report."""
_MOST_COLUMNS = 4


def scenario_blocks(
    case: Case, runs: Sequence[ShownRun], units: ReportUnits, figures: Figures, full: bool
) -> Iterator[Block]:
    paths = [path for path in key_paths(case, runs) if any(run.values(path).size for run in runs)]
    failed = {check.path for run in runs if run.result for check in run.result.checks if not check.passed}
    paths.sort(key=lambda path: (path not in failed, _is_same_in_all(runs, path)))
    yield from _worst_over_time(runs)
    yield _side_by_side(case, runs, paths[:_MOST_COLUMNS], units)
    for path in paths[: _MOST_PLOTS if full else _SCENARIO_PLOTS]:
        yield figures.add(pictures.scenarios(case, units, path, runs))
    for run in runs[1:]:
        changes = written(case, "scenarios", run.name, "set")
        yield Heading(f"Scenario {run.name}", run.status)
        if changes and may_quote(case, "scenarios", str(run.name), "set"):
            yield f"It sets {settings_in_words(changes)}."
        yield Messages([message for message in run.messages if message not in runs[0].messages])
        tables = [shown_found(run.result, units), shown_checks(run.result, full=False)] if run.result else []
        yield from grids([*tables, *(shown_timed_checks(each) for each in (run.history, run.surge) if each)], units)


def _is_same_in_all(runs: Sequence[ShownRun], path: str) -> bool:
    first, *others = (values for run in runs if (values := run.values(path)).size)
    return all(each.shape == first.shape and np.allclose(each, first, rtol=1e-6, atol=0) for each in others)


def _worst_over_time(runs: Sequence[ShownRun]) -> Iterator[Grid]:
    """The checks of simulations and surges, with those that fail first."""
    cells: dict[str, dict[int, str]] = {}
    failed = set()
    for row, run in enumerate(runs):
        for timed in (each for each in (run.history, run.surge) if each):
            for check, expectation in zip(timed.timed_checks, timed.timed_expectations, strict=True):
                title = f"{check.path}{' in the surge' * (timed is run.surge)}, {check.expected}"
                cells.setdefault(title, {})[row] = checked_value(check, expectation) + ", fails" * (not check.passed)
                if not check.passed:
                    failed.add(title)
    if titles := sorted(cells, key=lambda title: title not in failed)[:_MOST_COLUMNS]:
        rows = [
            [run.name, run.status, *(cells[title].get(row, MISSING) for title in titles)]
            for row, run in enumerate(runs)
        ]
        yield Grid("Worst values over time", ["scenario", "outcome", *titles], rows, "ll" + "r" * len(titles))


def _side_by_side(case: Case, runs: Sequence[ShownRun], paths: Sequence[str], units: ReportUnits) -> Grid:
    kinds = [numeric_target(case, path, runs).kind or "number" for path in paths]

    def cell(run: ShownRun, path: str, kind: str) -> str:
        values = run.values(path)
        ends = (values.min(), values.max()) if values.size else ()
        return " to ".join(dict.fromkeys(format_number(converted(end, kind, units)) for end in ends)) or MISSING

    rows = [[run.name, run.status, *(cell(run, *pair) for pair in zip(paths, kinds, strict=True))] for run in runs]
    headings = ["scenario", "outcome", *(heading(path, kind, units) for path, kind in zip(paths, kinds, strict=True))]
    title = "At time zero" if any(run.history or run.surge for run in runs) else ""
    return Grid(title, headings, rows, "ll" + "r" * len(paths))


def study_blocks(case: Case, units: ReportUnits, figures: Figures, wanted: bool | None, full: bool) -> Iterator[Block]:
    """Raises CaseError if the study itself is wrong."""
    from pipenet.analysis.studies.execution import run_study
    from pipenet.analysis.studies.plan import plan_study
    from pipenet.reports.plots.study_curves import numeric_outputs

    if wanted is False:
        yield "The study was not run."
        return
    if not (wanted or is_small_study(case, runs := plan_study(case).runs)):
        yield f"The study has {runs:,} runs, which is too many to run for this report."
        return
    study = run_study(case)
    yield (
        f"Of {len(study):,} runs, {study.solved.sum():,} are solved and {study.passed.sum():,} pass every check. "
        "They do not count towards the verdict."
    )
    outputs, most = numeric_outputs(study), _MOST_PLOTS if full else _STUDY_PLOTS
    for output in outputs[:most]:
        try:
            yield figures.add(pictures.study(study, units, output))
        except CaseError:
            yield f"No run gives a value for {output}."
    if len(outputs) > most:
        yield f"The first {most} of its {len(outputs)} outputs are plotted."


@dataclass(frozen=True)
class Choices:
    path: Sequence[str] = ()
    full: bool = False
    study: bool | None = None
    """None runs a study only if it is small."""
    overrides: Sequence[str] = ()
    """What --set changed, since the file alone would not give these results."""
    calculation: bool = False
    simulation: bool | None = None
    """None runs a simulation unless it is very long."""


class Report:
    """Making one solves the case and its scenarios. One that has no solution is reported, and does not raise."""

    def __init__(self, case: Case, units: ReportUnits, choices: Choices) -> None:
        self.case, self.units, self.choices = case, units, choices
        self.runs = outcomes(case, units, choices.simulation)
        self.result = self.runs[0].result

    def html(self) -> str:
        """Raises CaseError if the chosen path or the case's study is wrong."""
        case, units, choices, figures = self.case, self.units, self.choices, Figures()
        wiring = SolvedWiring(self.result) if self.result else None
        opening, results = [], []
        if wiring and (result := self.result):
            opening = [key_figures(wiring, units)]
            opening += grids([shown_found(result, units), shown_checks(result, choices.full)], units)
            results = grids(shown_sections(result, units, choices.full, self.runs[0].outdated), units)
        if self.runs[0].history or self.runs[0].surge:
            opening = [replace(grid, title=f"{grid.title} at time zero") for grid in opening]
        if history := self.runs[0].history:
            from pipenet.reports.html.simulation import opening_tables

            opening = [*opening_tables(history, units), *opening]
        if surge := self.runs[0].surge:
            from pipenet.reports.html.surge import surge_opening

            opening = [*surge_opening(surge, units), *opening]
        # The verdict above these tables covers the scenarios too.
        whose = " in the base case" if len(self.runs) > 1 else ""
        has_study = case.data.get("study") is not None or choices.study
        chapters = [
            Chapter("Over time", self._over_time(figures)),
            Chapter("Water hammer", self._water_hammer(figures)),
            Chapter("Plots", self._plots(figures)),
            Chapter("Pressure budget", self._budget(wiring, figures) if wiring else ()),
            Chapter("Scenarios", scenario_blocks(case, self.runs, units, figures, choices.full) if whose else ()),
            Chapter("Study", study_blocks(case, units, figures, choices.study, choices.full) if has_study else ()),
            Chapter("Results", (part for grid in results for part in grid.split(_PAGE_WIDTH))),
            Chapter("Inputs", self._inputs()),
            Chapter("Assumptions", [assumptions(self.result.case if self.result else case, units)]),
            Chapter("Appendix: hand calculation", self._calculation(), starts_page=True),
        ]
        first_page = [*(replace(grid, title=grid.title + whose) for grid in opening if grid.rows), *self._messages()]
        wording = Wording(case)
        for chapter in chapters:
            chapter.blocks = [worded(block, wording) for block in chapter.blocks]
        description = may_quote(case, "description") and written(case, "description")
        return page(
            "report.html",
            title=title_of(case),
            description=filter(None, wording.units(str(description or "")).split("\n\n")),
            title_block=title_block(case),
            source=wording(self._source()),
            verdict=summed_up(self.runs),
            tone=tone_of(self.runs),
            opening=[worded(block, wording) for block in first_page],
            chapters=chapters,
            closing=self._closing(),
        )

    def _source(self) -> str:
        sizes = {section: len(each) for section, each in self.case.tables.items() if len(each)}
        counts = [f"{size:,} {section if size > 1 else COMPONENTS[section].noun}" for section, size in sizes.items()]
        file = f"{PurePath(self.case.origin.file).name}: " if self.case.origin.file else ""
        changed = f" Changed from the file: {'; '.join(self.choices.overrides)}." if self.choices.overrides else ""
        return f"{file}{listed(counts)}.{changed}"

    def _messages(self) -> Iterator[Block]:
        """All of the base case's, and whatever goes wrong only in a scenario."""
        base, *scenarios = self.runs
        for command in (key for key in _SEARCHES if is_unanswered(self.case, key)):
            yield f"This report is on the values in the file, and not on those of its {_SEARCHES[command]}."
        yield Messages(base.messages)
        for run in scenarios:
            new = [each for each in run.messages if each.level != "note" and each not in base.messages]
            yield Messages(new, f"in scenario {run.name}")

    def _plots(self, figures: Figures) -> Iterator[Block]:
        if self.result is None:
            yield figures.add(pictures.networks(self.case, self.units)[0])
            return
        for each in result_pictures(self.result, self.units, self.choices.full):
            yield each if isinstance(each, str) else figures.add(each)

    def _budget(self, wiring: SolvedWiring, figures: Figures) -> Iterator[Block]:
        route = chosen_route(wiring, self.choices.path) if self.choices.path else index_circuit(wiring)
        if route is None:
            return
        if not self.choices.path:
            yield "This is the index circuit: the way through that needs the most head with its valves open."
        yield budget_table(wiring, route, self.units, self.choices.full)
        yield figures.add(pictures.along(wiring, route, self.units))

    def _over_time(self, figures: Figures) -> Iterator[Block]:
        if history := self.runs[0].history:
            from pipenet.reports.html.simulation import simulation_blocks

            yield from simulation_blocks(history, self.units, figures, self.choices.full)
        elif self.result and (simulation := self.case.block("simulation")) and simulation.duration:
            yield "The simulation was not run."

    def _water_hammer(self, figures: Figures) -> Iterator[Block]:
        if any(run.surge for run in self.runs):
            from pipenet.reports.html.surge import surge_blocks

            yield from surge_blocks(self.runs, self.units, figures, self.choices.path, self.choices.full)

    def _inputs(self) -> Iterator[Block]:
        case = self.result.case if self.result else self.case
        if self.result and (case.questions.goals or case.questions.controls):
            yield "These are as solved, with what was found and what the controls set."
        yield from input_tables(case, self.units, self.choices.full)
        if not self.choices.full and (long := [name for name, each in case.tables.items() if len(each) > MOST_ROWS]):
            yield f"The {listed(long)} are too many to list here."
        yield from other_inputs(case, self.choices.full)

    def _calculation(self) -> Iterator[Block]:
        if self.result is None or not (self.choices.calculation or self.choices.full):
            return
        sections = calculation(self.result, self.units, is_brief=not self.choices.full, without=self.runs[0].outdated)
        if surge := self.runs[0].surge:
            from pipenet.reports.explain.surge import surge_calculation

            sections += surge_calculation(surge, self.units)
        for section in sections:
            yield Heading(section.title)
            yield from (Steps(block) if isinstance(block, list) else block for block in blocks_of(section))

    def _closing(self) -> str:
        if self.result is None:
            return f"Made by pipenet {__version__}."
        solution = self.result.solved.solution
        return (
            f"Made by pipenet {__version__}, in {counted(solution.iterations, 'iteration')}. "
            f"The largest error left is {solution.head_residual:.1g} m in a link's heads, "
            f"and {solution.flow_residual:.1g} m³/s in a junction's flows."
        )
