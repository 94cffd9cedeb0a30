"""Solving a gas network: the links' laws are made for an estimate of the pressures, until the answer bears it out.

This is not the general outer loop, since the laws know their slopes by that estimate. Newton's method then settles
choked links and compressors in a few rounds, and the end is judged on the equations themselves.
"""

from dataclasses import replace
from functools import partial

import numpy as np
from scipy.sparse import csc_matrix

from pipenet.arrays import Flags, Floats, Ints
from pipenet.components.base import filled
from pipenet.components.media.medium import Feature, OuterLoop
from pipenet.hydraulics.coupling import FixedPointSearch, Solve, couplings_of, solve_coupled
from pipenet.hydraulics.gas.heads import LEAST_HEAD, TOP_HEAD
from pipenet.hydraulics.gas.layout import GasLayout
from pipenet.hydraulics.gas.other_state import other_mass_flow
from pipenet.hydraulics.gas.profile import GasProfile, still_profile
from pipenet.hydraulics.gas.solved import GasSolution
from pipenet.hydraulics.system import SolvedSystem, System
from pipenet.solver.graphs import components
from pipenet.solver.network import Mode, Solution

MOST_ROUNDS, _MOST_ROUNDS_FOR_ANOTHER = 120, 30
PLAIN_ROUNDS = 12
"""Most networks have settled by then. More follow while each still halves the change in the flows."""
_SWEEPS = 3
_ROUNDING = 1e-13 * TOP_HEAD
TOLERANCE = 1e-10
"""Of the head upstream of each link."""
TEMPERATURE_TOLERANCE = 1e-6
"""In K."""
# Below this, taking the last answer as the next estimate gains nearly as much as Newton's method, at less cost.
_NOTABLE_SENSITIVITY = 0.02
_LEAST_SENSITIVITY = -1 + 1e-7
_LARGEST_FALL = 0.01
_NO_STEAM = 600.0
"""In Pa: below the triple point of water."""


def solve_gas(system: System, solve: Solve) -> SolvedSystem:
    """Raises SolverFailure."""
    if couplings := couplings_of(system):
        return solve_coupled(system, couplings, partial(_settled, solve))
    solved = _settled(solve, system, None)
    layout = solved.flows.layout
    if layout.paths and not layout.scale.is_flat and not layout.medium.has(Feature.CONDENSATION):
        again = partial(_settled, solve, system, rounds=_MOST_ROUNDS_FOR_ANOTHER)
        solved.flows.look_for_other_state = partial(other_mass_flow, solved.flows, again)
    return solved


def _settled(solve: Solve, system: System, solved: SolvedSystem | None, rounds: int = MOST_ROUNDS) -> GasSolution:
    layout = GasLayout(system)
    if isinstance(solved, GasSolution):
        trial = GasProfile(layout, solved.solution, solved.profile.head, solved.profile)
    else:
        trial = still_profile(layout, layout.first_estimate)
    search, changes = None, []
    for done in range(rounds):
        before, solved = solved.solution if solved else trial.solution, solve(trial.system, solved)
        solution = solved.solution
        reached = GasProfile(layout, solution, _heads_of(solution, trial), trial)
        # A tee adds to the solution's losses.
        held = trial.law(solution.flow)[0] if OuterLoop.TEES in system.outer_loops else solution.loss
        losses = reached.law.losses(solution.flow)
        error = np.abs(losses.head - held)
        size = np.maximum(reached.head[layout.start], reached.head[layout.end]) + np.abs(solution.loss)
        unsettled = ~(error <= TOLERANCE * size + 1e-11) | _is_changing(reached, trial)
        if not unsettled.any() or (done >= PLAIN_ROUNDS and _stays_overloaded(trial, solution, before)):
            return GasSolution(layout, replace(solution, head_residual=solution.head_residual + error.max()), reached)
        is_sensitive = (np.abs(losses.sensitivity) > _NOTABLE_SENSITIVITY).any() or trial.condensed.any()
        estimate = _newton_estimate(trial, solution) if is_sensitive else None
        changes.append(np.abs(solution.flow - before.flow).max())
        if done < PLAIN_ROUNDS or (not search and changes[-1] < changes[-4] / 8):
            trial = reached if estimate is None else GasProfile(layout, solution, estimate, reached)
        else:
            search = search or _Acceleration(reached)
            trial = search.next(trial, reached, reached.head if estimate is None else estimate, unsettled)
    # Every solve worked, but they did not agree. The links can say more of that than a failure does.
    given_up = GasSolution(layout, solution, reached)
    given_up.flows.unsettled = np.where(unsettled, np.nan_to_num(error / size, nan=1.0) + 1e-300, 0.0)
    return given_up


def _heads_of(solution: Solution, trial: GasProfile) -> Floats:
    """In a deep vacuum, the rounding of the highest head is enough to stir the temperatures, so it is left out."""
    is_same = np.abs(solution.head - trial.head) < np.minimum(_ROUNDING, 1e-5 * trial.head)
    return np.where(is_same, trial.head, filled(solution.head, trial.head))


class _Acceleration:
    """Anderson's method on the flows and the logarithms of the heads, for what Newton's method does not see."""

    def __init__(self, profile: GasProfile) -> None:
        layout, flow = profile.layout, profile.solution.flow
        part = layout.part
        self._part = part[layout.start]
        self._scale = np.zeros(len(part))
        np.maximum.at(self._scale, self._part, np.abs(flow) + 1e-12)
        self._scale = self._scale[self._part]
        endless = np.full(len(flow) + len(part), np.inf)
        self._search = FixedPointSearch(-endless, endless, np.append(self._part, part))

    def next(self, trial: GasProfile, reached: GasProfile, head: Floats, unsettled: Flags) -> GasProfile:
        layout, count = reached.layout, len(self._scale)
        tried = np.append(trial.solution.flow / self._scale, np.log(trial.head + 1))
        found = np.append(reached.solution.flow / self._scale, np.log(np.maximum(head, 0) + 1))
        values = self._search.next(tried, found, np.ones(len(found), dtype=bool))
        flow = np.clip(values[:count] * self._scale, layout.links.lower, layout.links.upper)
        head = np.where(layout.free, np.expm1(np.clip(values[count:], found[count:] - 1, found[count:] + 1)), head)
        solution = replace(reached.solution, flow=np.where(reached.solution.flow == 0, 0.0, flow))
        # The search takes a profile to follow from the flows and heads alone.
        for _ in range(_SWEEPS):
            reached = GasProfile(layout, solution, head, reached)
        return reached


def _stays_overloaded(trial: GasProfile, solution: Solution, before: Solution) -> bool:
    """A demand that empties a node leaves no gas there to settle, so it is enough that the flows have."""
    is_empty = (solution.head < 0) & (before.head < 0)
    if trial.layout.medium.has(Feature.CONDENSATION):
        # Steam that condenses draws less at a lower pressure, so only an estimate that is a vacuum proves anything.
        is_empty &= trial.layout.scale.gas_at(trial.head, trial.layout.datum).pressure < _NO_STEAM
    return bool(is_empty.any() and np.abs(solution.flow - before.flow).max() < 1e-5 * np.abs(solution.flow).max())


def _is_changing(reached: GasProfile, trial: GasProfile) -> Flags:
    """The links whose points, temperatures or condensate have yet to settle."""
    points = reached.points
    is_changing = reached.level > points.level
    if reached.energy is not None:
        condensate = reached.condensed[points.last]
        is_changing |= ~(np.maximum.reduceat(reached.energy.change, points.first) <= TEMPERATURE_TOLERANCE)
        gained = np.abs(condensate - trial.condensed[trial.points.last])
        gained += condensate * (reached.drawn_at_inlet != trial.drawn_at_inlet)
        is_changing |= gained > 1e-9 * (condensate + np.abs(reached.inlet_mass)) + 1e-15
    return is_changing


def _newton_estimate(trial: GasProfile, solution: Solution) -> Floats | None:
    """The heads that would give themselves back, to first order. None if the last ones will do."""
    from scipy.sparse.linalg import splu

    links, flow, head = trial.system.network.links, solution.flow, filled(solution.head, trial.head)
    moves = trial.system.network.free & ~np.isnan(solution.head)
    downstream = np.where(flow < 0, links.start, links.end)
    is_open = (solution.mode == Mode.OPEN) & ~np.isnan(solution.head[links.start] + solution.head[links.end])
    # Where the demand is too great, the estimate rests at a vacuum.
    follows = is_open & moves[downstream] & ((head > 0) | (trial.head > LEAST_HEAD))[downstream]
    _, slope, sensitivity, _ = trial.law.losses(flow)
    sensitivity = np.where(follows, np.clip(sensitivity, _LEAST_SENSITIVITY, 1e3), 0.0) * np.where(flow < 0, -1, 1)
    condensing = trial.condensate_slope * moves
    if not ((np.abs(sensitivity) > _NOTABLE_SENSITIVITY).any() or condensing.any()):
        return None
    count, is_holding = len(flow), solution.mode == Mode.HOLDING
    opened, holding, others = np.flatnonzero(is_open), np.flatnonzero(is_holding), np.flatnonzero(~is_holding)
    leaving, arriving = np.flatnonzero(moves[links.start]), np.flatnonzero(moves[links.end])
    known, wet = np.flatnonzero(~moves) + count, np.flatnonzero(condensing)
    least = 1e-9 * np.maximum(links.resistance, links.resistance.max() * 1e-6 + 1e-9)
    entries: list[tuple[Ints, Ints, Floats | float]] = [
        (others, others, np.where(is_open, np.maximum(slope, least), 1.0)[others]),
        (opened, links.start[opened] + count, -1.0),
        (opened, links.end[opened] + count, 1.0),
        (opened, downstream[opened] + count, sensitivity[opened]),
        (holding, links.held_node[holding] + count, 1.0),
        (links.start[leaving] + count, leaving, 1.0),
        (links.end[arriving] + count, arriving, -1.0),
        (known, known, 1.0),
        (wet + count, wet + count, condensing[wet]),
    ]
    rows, columns = (np.concatenate([entry[side] for entry in entries]) for side in (0, 1))
    values = np.concatenate([np.broadcast_to(value, len(row)) for row, _, value in entries])
    side = np.append(sensitivity * (trial.head - head)[downstream], condensing * (trial.head - head))
    try:
        step = splu(csc_matrix((values, (rows, columns)), shape=(len(side), len(side)))).solve(side)[count:]
    except RuntimeError:
        return None
    highest = 100 * np.maximum(head, trial.head)
    ceiling = np.maximum(head.max(), highest if trial.layout.passage.does_work.any() else 0.0)
    floor = np.full(len(head), -np.inf)
    if wet.size:
        # Steam stops condensing long before a vacuum, which a straight line foresees only in the head's logarithm.
        is_low = moves & (head + step < trial.head / 4)
        inner = is_low[links.start] & is_low[links.end] & is_open
        group = components(links.start[inner], links.end[inner], len(head))
        share = np.clip(np.exp((head + step) / trial.head - 1), _LARGEST_FALL, 1 / 4)
        floor = np.where(np.isin(group, group[wet]), trial.head * share, floor)
    return np.maximum(np.minimum(head + step, ceiling), floor) if np.isfinite(step).all() else None
