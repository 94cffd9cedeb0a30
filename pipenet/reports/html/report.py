"""The report: one page that needs no network, no script and no other file."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import PurePath

from pipenet.analysis.answers.base import MOST_ROWS
from pipenet.analysis.answers.steady import shown_checks, shown_found, shown_sections
from pipenet.case.case import Case
from pipenet.case.model.report_units import ReportUnits
from pipenet.components import COMPONENTS
from pipenet.messages import listed
from pipenet.reports.explain.budget import budget_table
from pipenet.reports.explain.calculation import calculation
from pipenet.reports.explain.forms import blocks_of, title_of
from pipenet.reports.explain.index_circuit import index_circuit
from pipenet.reports.explain.routes import chosen_route
from pipenet.reports.explain.wiring import SolvedWiring
from pipenet.reports.html.blocks import Block, Chapter, Heading, Messages, Steps
from pipenet.reports.html.comparisons import scenario_blocks, study_blocks
from pipenet.reports.html.figures import Figures, result_pictures
from pipenet.reports.html.inputs import assumptions, input_tables, other_inputs
from pipenet.reports.html.pages import page
from pipenet.reports.html.title_block import title_block
from pipenet.reports.key_figures import key_figures
from pipenet.reports.outcomes import outcomes, summed_up, tone_of, worst_status
from pipenet.reports.plots import pictures
from pipenet.reports.writers.base import grids
from pipenet.reports.written_case import is_unanswered
from pipenet.tables.numbers import counted
from pipenet.version import __version__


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
        self.status, self.verdict = worst_status(self.runs), summed_up(self.runs)

    def html(self) -> str:
        """Raises CaseError if the chosen path or the case's study is wrong."""
        case, units, choices, figures = self.case, self.units, self.choices, Figures()
        wiring = SolvedWiring(self.result) if self.result else None
        opening, results = [], []
        if wiring and (result := self.result):
            opening = [key_figures(wiring, units)]
            opening += grids([shown_found(result, units), shown_checks(result, choices.full)], units)
            results = grids(shown_sections(result, units, choices.full, self.runs[0].outdated), units)
        if history := self.runs[0].history:
            from pipenet.reports.html.simulation import opening_tables

            opening = [*opening_tables(history, units), *(replace(g, title=f"{g.title} at time zero") for g in opening)]
        # The verdict above these tables covers the scenarios too.
        whose = " in the base case" if len(self.runs) > 1 else ""
        has_study = case.data.get("study") is not None or choices.study
        chapters = [
            Chapter("Over time", self._over_time(figures)),
            Chapter("Plots", self._plots(figures)),
            Chapter("Pressure budget", self._budget(wiring, figures) if wiring else ()),
            Chapter("Scenarios", scenario_blocks(case, self.runs, units, figures, choices.full) if whose else ()),
            Chapter("Study", study_blocks(case, units, figures, choices.study, choices.full) if has_study else ()),
            Chapter("Results", results),
            Chapter("Inputs", self._inputs()),
            Chapter("Assumptions", [assumptions(self.result.case if self.result else case, units)]),
            Chapter("Appendix: hand calculation", self._calculation(), starts_page=True),
        ]
        return page(
            "report.html",
            title=title_of(case),
            description=filter(None, str(case.reader().resolved(case.data.get("description")) or "").split("\n\n")),
            title_block=title_block(case),
            source=self._source(),
            verdict=self.verdict,
            tone=tone_of(self.runs),
            opening=[*(replace(grid, title=grid.title + whose) for grid in opening if grid.rows), *self._messages()],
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
        for command in (key for key in ("optimize", "calibrate") if is_unanswered(self.case, key)):
            yield (
                f"This report is on the values in the file, and does not run its `{command}`. To report on the answer, "
                f"write it as a case with `pipenet {command} --write`."
            )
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
            yield "The simulation was not run." + " `--simulation` asks for it." * (not self.choices.simulation)

    def _inputs(self) -> Iterator[Block]:
        case = self.result.case if self.result else self.case
        if self.result and (case.questions.goals or case.questions.controls):
            yield "These are as solved, with what was found and what the controls set."
        yield from input_tables(case, self.units, self.choices.full)
        if not self.choices.full and (long := [name for name, each in case.tables.items() if len(each) > MOST_ROWS]):
            yield f"The {listed(long)} are too many to list here. `--full` lists them."
        yield from other_inputs(case, self.choices.full)

    def _calculation(self) -> Iterator[Block]:
        if self.result is None or not (self.choices.calculation or self.choices.full):
            return
        for section in calculation(
            self.result, self.units, is_brief=not self.choices.full, without=self.runs[0].outdated
        ):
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
