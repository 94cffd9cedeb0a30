"""The network at one instant of a simulation, with its inputs as the patterns have them then."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial
from itertools import accumulate, chain
from typing import NamedTuple, Protocol

import numpy as np

from pipenet.analysis.time.tanks import TankShapes
from pipenet.arrays import Flags, Floats, Ints
from pipenet.case.case import Case
from pipenet.case.model.paths import Target
from pipenet.case.questions.simulation import patterns_of
from pipenet.components import COMPONENTS, LINK_KINDS
from pipenet.components.base import is_set_closed, status_labels, with_closed
from pipenet.components.junctions import follows_pressure
from pipenet.components.sources import Tanks
from pipenet.components.state import spread
from pipenet.fields.patterns import Pattern, Patterned, Varying
from pipenet.fields.table import Labels, Table
from pipenet.hydraulics.failures import faults_of
from pipenet.hydraulics.solve import NoSolution, Solver, solve_system
from pipenet.hydraulics.system import SolvedSystem, System, assemble, bounded
from pipenet.solver.network import Links, Mode, Solution
from pipenet.solver.solve import solve_network

_ROUNDING = 1e-9
"""Of a step. A time that is a rounding error short of a period's end is in the next period."""


class Factors:
    """The factors of all patterns at once. The last entry is always 1, for terms that have no pattern."""

    def __init__(self, patterns: Sequence[Pattern]) -> None:
        self.index = {pattern.name: index for index, pattern in enumerate(patterns)}
        self.steps = np.array([*(pattern.step for pattern in patterns), np.inf])
        self.offsets = np.array([*(pattern.offset for pattern in patterns), 0.0])
        self._sizes = np.array([*(len(pattern.factors) for pattern in patterns), 1])
        # Patterns that take one column of a file share its factors.
        shared = {id(pattern.factors): pattern.factors for pattern in patterns}
        *starts, end = accumulate(map(len, shared.values()), initial=0)
        firsts = dict(zip(shared, starts, strict=True))
        self._firsts = np.array([*(firsts[id(pattern.factors)] for pattern in patterns), end])
        self._factors = np.fromiter(chain(*shared.values(), [1.0]), float)
        self._last: tuple[float, Floats] = (np.nan, self._factors)

    def at(self, time: float) -> Floats:
        if time != (last := self._last)[0]:
            periods = ((time + self.offsets) / self.steps + _ROUNDING).astype(np.intp)
            last = self._last = time, self._factors[self._firsts + periods % self._sizes]
        return last[1]

    def next_change(self, time: float, used: Ints) -> float:
        """When the next period of any of these patterns begins."""
        used = used[self._sizes[used] > 1]
        steps, offsets = self.steps[used], self.offsets[used]
        return float(((np.floor((time + offsets) / steps + _ROUNDING) + 1) * steps - offsets).min(initial=np.inf))


class PatternedColumn:
    """A column of numbers, of which those that `labels` holds as `Varying` follow patterns."""

    def __init__(self, numbers: Floats, labels: Labels, factors: Factors) -> None:
        self.numbers, self.labels = numbers, labels
        terms = [value.terms if isinstance(value, Varying) else () for value in labels.values]
        flat, index = list(chain.from_iterable(terms)), factors.index
        counts = np.array([len(each) for each in terms])
        own = counts[labels.codes]
        self._members = np.repeat(np.arange(len(own)), own)
        # Each element takes the terms of its distinct value, which stand together in `flat`.
        places = np.repeat((np.cumsum(counts) - counts)[labels.codes] - (np.cumsum(own) - own), own)
        places += np.arange(len(places))
        self._bases = np.array([term.base for term in flat])[places]
        self.patterns: Ints = np.array([index[p.name] if p else len(index) for _, p, _ in flat], dtype=np.intp)[places]
        self._plain = np.where(own > 0, 0.0, numbers)
        self._last: tuple[Floats | None, Floats] = None, numbers

    def at(self, factors: Floats) -> Floats:
        if factors is not (last := self._last)[0]:
            varying = np.bincount(self._members, self._bases * factors[self.patterns], len(self._plain))
            last = self._last = factors, self._plain + varying
        return last[1]


_PATTERNED = [
    (section, name)
    for section, kind in COMPONENTS.items()
    for name, field in kind.record.fields.items()
    if isinstance(field.type, Patterned)
]
_IS_AT_BOUND = np.isin(np.arange(Mode.HOLDING + 1), (Mode.AT_LOWER, Mode.AT_UPPER))


@dataclass(eq=False)
class Instant:
    assembler: "Assembler"
    case: Case
    """As the controls have left it, apart from the statuses of links."""
    shut: Flags
    """The links that are set to be closed. Most controls change only this, so it is kept where that is cheap."""
    time: float
    since: float
    """The time that patterns are read at. At the end of a step, it is that of the step's start."""
    volumes: Floats
    depths: Floats
    solution: Solution | None = None
    """Until this instant is solved, the last one that was."""
    fed: Mapping[str, Floats] | None = None
    """What an outer loop settled, by section."""
    passed: Floats | None = None
    """The volume that each link has passed so far."""

    @cached_property
    def solved(self) -> SolvedSystem:
        assert self.solution is not None
        system = self.assembler.system(self)
        for section, values in (self.fed or {}).items():
            system = system.with_links(section, system.link_kinds[section].fed(values))
        return SolvedSystem(system, self.solution)

    @cached_property
    def inflows(self) -> Floats:
        """The net flow into each tank."""
        shapes = self.assembler.tanks
        return np.zeros(len(shapes)) if self.solution is None else shapes.inflows(self.solution.flow)

    def is_closed(self, links: Ints | slice) -> Flags:
        """Whether links pass nothing, because of their status or of the heads across them."""
        assert self.solution is not None
        return np.asarray((self.solution.flow[links] == 0) & _IS_AT_BOUND[self.solution.mode[links]])

    def with_solution(self, solution: Solution, fed: Mapping[str, Floats] | None = None) -> "Instant":
        inputs = self.assembler, self.case, self.shut, self.time, self.since, self.volumes, self.depths
        return Instant(*inputs, solution, fed, self.passed)

    def statuses(self, section: str) -> Labels:
        return status_labels(self.shut[self.assembler.first.spans[section]])

    def moved(self, time: float, volumes: Floats, since: float | None = None) -> "Instant":
        """A later instant, not yet solved."""
        depths = self.assembler.tanks.depths_and_areas(volumes)[0]
        since = time if since is None else since
        return Instant(
            self.assembler,
            self.case,
            self.shut,
            float(time),
            since,
            volumes,
            depths,
            self.solution,
            self.fed,
            self.passed,
        )


class _Frame(NamedTuple):
    """A network with every link open and no tank at a limit. It serves until the case or a link's pattern changes."""

    case: Case
    key: bytes
    system: System
    is_reusable: bool
    """Whether an instant is one call of the solver on its network, with only other bounds, fixed heads and demands."""
    stall_flow: Floats


class QualityReader(Protocol):
    def values(self, time: float, target: Target) -> Floats: ...
    def at(self, time: float, field: str) -> Floats: ...


class Assembler:
    """Builds and solves the instants of one case, and keeps whatever one instant can share with the next."""

    quality: QualityReader | None = None
    """What the water carries, which follows from the whole run before an instant."""

    def __init__(self, case: Case, solves: int) -> None:
        """`solves` is about how many are to come, which decides whether the solver's compiled kernels pay."""
        self.solver: Solver = partial(solve_network, solves=solves)
        self.first = self._last = assemble(case)
        self.tanks, self.factors = TankShapes(self.first), Factors(patterns_of(case))
        self._columns: dict[tuple[str, str], PatternedColumn] = {}
        self._columns_of: Case | None = None
        self._tables: dict[str, tuple[Table, bytes, Table]] = {}
        self._frame: _Frame | None = None
        self._links: tuple[_Frame, Flags, bytes, Links, Ints] | None = None

    def start(self, case: Case) -> Instant:
        shut = [is_set_closed(case.tables[section]) for section in self.first.link_kinds]
        return Instant(
            self,
            case,
            np.concatenate([np.zeros(0, bool), *shut]),
            0.0,
            0.0,
            self.tanks.volumes(self.tanks.first_depth),
            self.tanks.first_depth,
        )

    def columns(self, case: Case) -> Mapping[tuple[str, str], PatternedColumn]:
        """The columns in which some value follows a pattern, by section and field."""
        if case is not self._columns_of:
            old, self._columns, self._columns_of = self._columns, {}, case
            for key in _PATTERNED:
                numbers, labels = case.tables[key[0]].numbers[key[1]], case.tables[key[0]].labels[key[1]]
                if key in old and old[key].labels is labels and old[key].numbers is numbers:
                    self._columns[key] = old[key]
                elif any(isinstance(value, Varying) for value in labels.values):
                    self._columns[key] = PatternedColumn(numbers, labels, self.factors)
        return self._columns

    def numbers(self, instant: Instant, section: str, field: str) -> Floats:
        """An input of every element of a section, as it is at the instant."""
        if (section, field) == ("tanks", "depth"):
            return instant.depths
        column = self.columns(instant.case).get((section, field))
        return column.at(self.factors.at(instant.since)) if column else instant.case.tables[section].numbers[field]

    def _patterned(self, instant: Instant) -> dict[str, dict[str, Floats]]:
        """The inputs that follow patterns, as they are at the instant, by section and field."""
        patterned: dict[str, dict[str, Floats]] = {}
        for (section, field), column in self.columns(instant.case).items():
            patterned.setdefault(section, {})[field] = column.at(self.factors.at(instant.since))
        return patterned

    def system(self, instant: Instant, with_limits: bool = True) -> System:
        """Without limits, no tank counts as full or empty."""
        tables, patterned = dict(instant.case.tables), self._patterned(instant)
        for section in {*patterned, *self.first.link_kinds}:
            numbers, is_link = patterned.get(section, {}), section in LINK_KINDS
            shut = instant.shut[self.first.spans[section] if is_link else slice(0)]
            key = b"".join(each.tobytes() for each in (shut, *numbers.values()))
            # A section whose table is the very same one is not assembled again.
            if section not in self._tables or self._tables[section][:2] != (tables[section], key):
                table = tables[section].with_numbers(numbers) if numbers else tables[section]
                self._tables[section] = tables[section], key, with_closed(table, shut) if is_link else table
            tables[section] = self._tables[section][2]
        if count := len(self.tanks):
            limits = {} if with_limits else {"min_depth": np.full(count, -np.inf), "max_depth": np.full(count, np.inf)}
            tables["tanks"] = Tanks.ready_to_move(tables["tanks"]).with_numbers({"depth": instant.depths, **limits})
        self._last = System(tables, instant.case.conditions, self._last)
        return self._last

    def solve(self, instant: Instant, with_limits: bool = True, solver: Solver | None = None) -> Instant:
        """The instant with its own solution. Raises SolverFailure, or NoSolution."""
        frame, plans, solver = self._frame_for(instant), instant.case.plans, solver or self.solver
        if frame.is_reusable:
            links, can_stall = self._bounded(frame, instant, with_limits)
            network = frame.system.network_with(links, self._patterned(instant) | {"tanks": {"depth": instant.depths}})
            solution = solver(network, plans, True, instant.solution)
            if not (can_stall.size and (solution.flow[can_stall] <= frame.stall_flow[can_stall]).any()):
                return instant.with_solution(solution, frame.system.speeds_in(solution) or None)
        solved = solve_system(self.system(instant, with_limits), plans, start=instant.solution, solver=solver)
        if faults := faults_of(solved):
            raise NoSolution(faults)
        fed = {name: each.fed_values for name, each in solved.system.link_kinds.items() if each.fed_values is not None}
        return instant.with_solution(solved.solution, fed or None)

    def _frame_for(self, instant: Instant) -> _Frame:
        of_links = [key for key in self.columns(instant.case) if key[0] in LINK_KINDS]
        key = b"".join([self.numbers(instant, *key).tobytes() for key in of_links])
        if self._frame is None or self._frame.case is not instant.case or self._frame.key != key:
            system = self.system(replace(instant, shut=np.zeros_like(instant.shut)), False)
            with np.errstate(all="ignore"):
                network = system.network
                stall_flows = [spread(each.stall_flow, len(each.table)) for each in system.link_kinds.values()]
            # Outlets follow the demands, and a valve's setting at a source is measured from a level that may change.
            holds_source = not network.free[network.links.held_node[network.links.holds != 0]].all()
            has_outlets = system.outlets or follows_pressure(system.tables["junctions"], system.conditions)
            follows_nodes = has_outlets or holds_source
            stall_flow = np.concatenate([[], *stall_flows])
            is_reusable = not (system.outer_loops or follows_nodes or network.free.all() or np.isinf(stall_flow).any())
            self._frame = _Frame(instant.case, key, system, is_reusable, stall_flow)
        return self._frame

    def _bounded(self, frame: _Frame, instant: Instant, with_limits: bool) -> tuple[Links, Ints]:
        """The links, with the flows that statuses and tanks allow, and those of them that can stall."""
        empty, full = self.tanks.component.empty_and_full(instant.depths)
        key = empty.tobytes() + full.tobytes() if with_limits else b""
        last = self._links
        if last is None or last[0] is not frame or last[1] is not instant.shut or last[2] != key:
            is_empty, is_full = np.zeros((2, frame.system.node_count), dtype=bool)
            if with_limits:
                is_empty[self.tanks.span], is_full[self.tanks.span] = empty, full
            links = bounded(frame.system.network.links, instant.shut, is_empty, is_full)
            can_stall = np.flatnonzero(~(np.isnan(frame.stall_flow) | instant.shut))
            last = self._links = frame, instant.shut, key, links, can_stall
        return last[3], last[4]
