"""One step of the tanks' levels, in which the network is solved together with the levels that they reach.

In an implicit step a tank's level is where its own inflow takes it. That is one more link for each tank: it leads to a
fixed head at the old level, and its loss is the rise. So the network's solver also does the implicit solve.

The method is the implicit half of Kennedy and Carpenter's ARK3(2)4L[2]SA: a singly diagonally implicit Runge-Kutta
method of order 3 with an explicit first stage. It is L-stable, and has an embedded method of order 2. SUNDIALS lists
its tableau as ARKODE_ARK324L2SA_DIRK_4_2_3, in src/arkode/arkode_butcher_dirk.def. Tanks that level out through a
square-root law would stall an explicit method, and the Newton iteration of SciPy's implicit ones.
"""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from pipenet.analysis.time.instants import Instant
from pipenet.analysis.time.tanks import TankShapes
from pipenet.arrays import Flags, Floats, Ints
from pipenet.hydraulics.solve import Solver
from pipenet.solver.network import Links, Mode, Network, PerMember, Solution, SolverFailure, join_laws
from pipenet.solver.solve import Plan

MOST_THROTTLING_ROUNDS = 50
STALE_RESISTANCE = 1e4


@dataclass(frozen=True, eq=False)
class RiseLaw:
    """The rise of each tank's head in `lag` seconds, against its inflow."""

    tanks: TankShapes
    volumes: Floats
    depths: Floats
    gas_pressures: Floats
    lag: Floats
    members: Ints

    def __call__(self, flow: Floats) -> tuple[Floats, Floats]:
        members, gain = self.members, np.zeros(len(self.volumes))
        gain[members] = self.lag[members] * flow
        depths, areas = self.tanks.depths_and_areas(self.volumes + gain)
        component = self.tanks.component
        rise, slope = depths - self.depths if component.shapes else gain / areas, self.lag / areas
        if self.tanks.has_cushions:
            (pressure, stiffness), weight = component.gas_at(depths), component.conditions.specific_weight
            rise, slope = rise + (pressure - self.gas_pressures) / weight, slope + self.lag * stiffness / weight
        return rise[members], slope[members]

    def take(self, members: Ints) -> "RiseLaw":
        return replace(self, members=self.members[members])


@dataclass(frozen=True, eq=False)
class LevelLaw(PerMember):
    loss: Floats

    def __call__(self, flow: Floats) -> tuple[Floats, Floats]:
        return self.loss.copy(), np.zeros(len(flow))


def flow_noise(solution: Solution) -> float:
    return 1e-9 * float(np.abs(solution.flow).max(initial=0.0)) + 1e-13


class StorageSolver:
    """Stands in for `solve_network`, on a network whose tanks are fixed heads with no limits.

    A full tank lets in no more than leaves it, as a float valve does, and an empty one lets out no more than enters.
    The links concerned share that flow as they would share a free one.
    """

    def __init__(self, tanks: TankShapes, solver: Solver) -> None:
        self.tanks, self._solver = tanks, solver
        self._volumes = self._lag = self._held = self._resistance = np.zeros(len(tanks))
        self._links: tuple[Links, Links] | None = None
        self._starts: dict[tuple[bool, bool], Solution] = {}

    def at(self, volumes: Floats, lag: Floats, held: Floats) -> "StorageSolver":
        """`held` is 1 for a tank that cannot rise, −1 for one that cannot fall, and otherwise 0."""
        self._volumes, self._lag, self._held = volumes, lag, held
        return self

    def __call__(self, network: Network, plans: list[Plan], exhaustive: bool, start: Solution | None) -> Solution:
        solution = self._solve(network, plans, False)
        if not self._held.any():
            return solution
        tanks, noise = self.tanks, flow_noise(solution)
        toward = self._held[tanks.port_tank] * tanks.port_sign
        shares, is_forced = np.zeros(len(toward)), np.zeros(len(toward), dtype=bool)
        allowed, is_throttled = np.zeros(len(tanks)), np.zeros(len(tanks), dtype=bool)
        before: tuple[Floats, Floats] | None = None
        refusal = SolverFailure("no-convergence", np.flatnonzero(self._held) + tanks.span.start)
        for _ in range(MOST_THROTTLING_ROUNDS):
            pushing = toward * solution.flow[tanks.port_link]
            excess = tanks.by_tank(pushing)
            is_binding = tanks.by_tank((pushing >= shares * allowed[tanks.port_tank] - noise) & (shares > 0)) > 0
            is_wrong = (excess > noise) | (is_throttled & is_binding & (excess < -noise))
            if not is_wrong.any():
                return solution
            slope = np.ones(len(tanks))
            if before is not None:
                np.divide(excess - before[1], allowed - before[0], out=slope, where=allowed != before[0])
            if (is_new := is_wrong & ~is_throttled).any():
                free = np.where(is_forced, 0.0, np.maximum(pushing, 0))
                allowed, slope = np.where(is_new, tanks.by_tank(free), allowed), np.where(is_new, 1.0, slope)
                shares = np.where(is_new[tanks.port_tank], free / np.maximum(allowed, 1e-300)[tanks.port_tank], shares)
                is_throttled |= is_new
            if (is_wrong & (excess > 0) & (allowed == 0)).any():
                break
            before, allowed = (allowed, excess), np.maximum(allowed - is_wrong * excess / np.clip(slope, 1e-3, 1), 0)
            allowed[allowed < noise] = 0.0
            ports = is_throttled[tanks.port_tank] & ~is_forced
            try:
                solution = self._solve(
                    self._capped(network, ports, toward, shares * allowed[tanks.port_tank]), plans, True
                )
            except SolverFailure as failure:
                # A link that alone serves a fixed demand or inflow cannot be throttled. The others may still do.
                links = network.links.take(tanks.port_link)
                blamed = ports & (np.isin(links.start, failure.nodes) | np.isin(links.end, failure.nodes))
                if (ports & ~blamed & (shares > 0)).any():
                    failure.shortfall = 0.0  # Another sharing of the flow might leave less, so none is proved.
                if not blamed.any():
                    raise
                is_forced, refusal, before = is_forced | blamed, failure, None
                is_throttled[tanks.port_tank[blamed]] = False
        raise self._reason(network, plans, toward, refusal)

    def _reason(self, network: Network, plans: list[Plan], toward: Floats, refusal: SolverFailure) -> SolverFailure:
        """A pump of fixed flow that works on a tank at its limit has the tank itself to blame."""
        if refusal.reason != "no-convergence":
            return refusal
        is_fixed = (toward > 0) & (network.links.lower[self.tanks.port_link] > 0)
        if not is_fixed.any():
            return refusal
        tank = self.tanks.port_tank[is_fixed][:1]
        return SolverFailure("flooded" if self._held[tank[0]] > 0 else "starved", tank + self.tanks.span.start)

    def _capped(self, network: Network, ports: Flags, toward: Floats, caps: Floats) -> Network:
        links, link = network.links, self.tanks.port_link
        lower, upper = links.lower.copy(), links.upper.copy()
        forwards, backwards = ports & (toward > 0), ports & (toward < 0)
        np.minimum.at(upper, link[forwards], caps[forwards])
        np.maximum.at(lower, link[backwards], -caps[backwards])
        return replace(network, links=replace(links, lower=lower, upper=np.maximum(upper, links.lower)))

    def _solve(self, network: Network, plans: list[Plan], is_capped: bool) -> Solution:
        """Each form of the network starts from its own last solution."""
        links, nodes, key = len(network.links.start), len(network.demand), (is_capped, bool(self._lag.any()))
        try:
            whole = self._with_storage(network) if key[1] else network
            solution = self._starts[key] = self._solver(whole, plans, True, self._starts.get(key))
        except SolverFailure as failure:
            named = failure.nodes[failure.nodes < nodes], failure.links[failure.links < links]
            raise SolverFailure(failure.reason, *named, failure.shortfall) from None
        if not key[1]:
            return solution
        flow, mode, loss = solution.flow[:links], solution.mode[:links], solution.loss[:links]
        if self.tanks.has_top_inlets:
            mode = self._with_dry_inlets_shut(network, mode, solution.mode[links + len(self.tanks) :])
        return replace(solution, flow=flow, head=solution.head[:nodes], mode=mode, loss=loss, memory=None)

    def _with_storage(self, network: Network) -> Network:
        tanks, members = self.tanks, np.arange(len(self.tanks))
        depths, areas = tanks.depths_and_areas(self._volumes)
        areas = tanks.component.storage_at(depths) if tanks.has_cushions else areas
        # A trial step may have crushed a cushion, and the solver's floor on the slope must not keep that stiffness.
        is_stale = tanks.has_cushions and (self._resistance > STALE_RESISTANCE * self._lag / areas).any()
        if self._links is None or self._links[0] is not network.links or is_stale:
            self._resistance = self._lag / areas
            added = Links.of(members + tanks.span.start, members + len(network.demand), self._resistance)
            self._links = network.links, Links.joined([network.links, added])
        head = np.concatenate([network.fixed_head, network.fixed_head[tanks.span]])
        head[tanks.span] = np.nan
        rise = RiseLaw(tanks, self._volumes, depths, tanks.component.gas_at(depths)[0], self._lag, members)
        law = join_laws([(network.law, len(network.links.start)), (rise, len(tanks))])
        whole = Network(head, np.append(network.demand, np.zeros(len(tanks))), self._links[1], law, network.governors)
        return self._with_inlets(whole, len(network.links.start), depths) if tanks.has_top_inlets else whole

    def _with_inlets(self, network: Network, own_links: int, depths: Floats) -> Network:
        """Each top inlet becomes a node, with a sustaining valve to its tank that keeps it from following the level.

        The links that lead there lose the fall from the inlet to the old level, so the valve gives that back.
        """
        tanks, links = self.tanks, network.links
        some = np.flatnonzero(tanks.component.is_top_filled)
        inlets, moved = np.arange(len(some)) + len(network.demand), np.arange(len(network.demand))
        moved[some + tanks.span.start] = inlets
        fall, none = tanks.component.fall_at(depths)[some], np.zeros(len(some))
        valves = Links.of(
            inlets,
            some + tanks.span.start,
            none,
            intercept=-fall,
            lower=0.0,
            holds=-1,
            held_head=(tanks.elevation + tanks.component.table.numbers["inlet_height"])[some] - fall,
            first_mode=int(Mode.HOLDING),
        )
        ends = np.append(moved[links.end[:own_links]], links.end[own_links:])
        return Network(
            np.append(network.fixed_head, none + np.nan),
            np.append(network.demand, none),
            Links.joined([replace(links, end=ends), valves]),
            join_laws([(network.law, len(ends)), (LevelLaw(-fall), len(some))]),
            network.governors,
        )

    def _with_dry_inlets_shut(self, network: Network, mode: Ints, valve_mode: Ints) -> Ints:
        dry = np.flatnonzero(self.tanks.component.is_top_filled)[valve_mode == Mode.AT_LOWER] + self.tanks.span.start
        return np.where(np.isin(network.links.end, dry), Mode.AT_LOWER, mode)


# The Butcher tableau of ARK3(2)4L[2]SA. Its last stage is the result of the step.
GAMMA = 1767732205903 / 4055673282236
STAGES = np.array([
    [0, 0, 0, 0],
    [GAMMA, GAMMA, 0, 0],
    [2746238789719 / 10658868560708, -640167445237 / 6845629431997, GAMMA, 0],
    [1471266399579 / 7840856788654, -4482444167858 / 7529755066697, 11266239266428 / 11593286722821, GAMMA],
])  # fmt: skip
EMBEDDED = np.array([
    2756255671327 / 12835298489170, -10771552573575 / 22201958757719, 9247589265047 / 10645013368117,
    2193209047091 / 5459859503100,
])  # fmt: skip


class TankStep(NamedTuple):
    length: float
    end: Instant
    stages: list[tuple[float, Instant]]
    """Instants, each with the seconds that it stands for."""
    spilled: Floats
    errors: Floats
    """In each tank's depth."""


class Stepper:
    def __init__(self, first: Instant) -> None:
        self.assembler, self.tanks = first.assembler, first.assembler.tanks
        self._solver = StorageSolver(self.tanks, self.assembler.solver)

    def limits(self, depths: Floats) -> Floats:
        """1 for a tank that is full, −1 for one that is empty, and otherwise 0."""
        is_full = depths >= self.tanks.full_depth
        return np.where(is_full, 1.0, np.where(depths <= self.tanks.empty_depth, -1.0, 0.0))

    def solve(self, instant: Instant) -> Instant:
        """With the levels as they are. Raises SolverFailure or NoSolution."""
        return self._solved(instant, 0.0, self.limits(instant.depths))

    def rates(self, instant: Instant, limits: Floats) -> tuple[Floats, Floats]:
        """How fast each tank's volume grows, and how fast it spills."""
        assert instant.solution is not None
        inflows = instant.inflows
        if not limits.any():
            return inflows, limits
        is_still = (limits != 0) & (limits * inflows > -2 * flow_noise(instant.solution))
        return np.where(is_still, 0.0, inflows), np.where(is_still & self._spills(limits), np.maximum(inflows, 0), 0.0)

    def step(self, start: Instant, length: float) -> TankStep:
        """A tank that reaches a limit within the step goes on past it. Raises SolverFailure or NoSolution."""
        limits = self.limits(start.depths)
        rates, spills = np.zeros((2, len(STAGES), len(self.tanks)))
        rates[0], spills[0] = self.rates(start, limits)
        stages = [start]
        for stage, weights in enumerate(STAGES[1:] if len(self.tanks) else (), 1):
            known = start.moved(
                start.time + length * weights.sum(), start.volumes + length * weights @ rates, start.since
            )
            still = limits * (self.limits(known.depths) == limits)
            solved = self._solved(known, length * GAMMA, still)
            rates[stage], spills[stage] = self.rates(solved, still)
            stages.append(solved.moved(known.time, known.volumes + length * GAMMA * rates[stage], start.since))
            stages[-1].passed = _passed(stages, length * weights[: stage + 1])
        seconds = length * (STAGES[-1] if len(self.tanks) else np.ones(1))
        end = stages[-1].moved(start.time + length, stages[-1].volumes, start.since)
        end.passed = _passed(stages, seconds)
        areas = np.minimum(*(self.tanks.areas_for_errors(each.volumes) for each in (start, end)))
        errors = np.abs(length * (STAGES[-1] - EMBEDDED) @ rates) / areas
        if self.tanks.component.shapes:
            errors[np.abs(end.depths - start.depths) > self.tanks.longest_move] = np.inf
        return TankStep(
            length, end, list(zip(seconds.tolist(), stages, strict=True)), length * STAGES[-1] @ spills, errors
        )

    def _spills(self, limits: Floats) -> Flags:
        return np.asarray((limits > 0) & self.tanks.overflows)

    def _solved(self, instant: Instant, lag: float, limits: Floats) -> Instant:
        if not len(self.tanks):
            return self.assembler.solve(instant)
        spills = self._spills(limits)
        solver = self._solver.at(instant.volumes, np.where(spills, 0.0, lag), np.where(spills, 0.0, limits))
        return self.assembler.solve(instant, False, solver)


def _passed(stages: list[Instant], seconds: Floats) -> Floats | None:
    """What each link has passed once each stage has lasted its seconds."""
    if (before := stages[0].passed) is None:
        return None
    return np.asarray(before + seconds @ [each.solution.flow[: len(before)] for each in stages if each.solution])
