"""The quality that steady flows bring a network to in the end.

Each node's balance is that of `Mixing`. For an age, a trace or a first-order reaction it is linear, and one sparse
solve is the answer. Set points and other orders repeat that solve as Newton's method.
"""

from collections.abc import Iterator
from functools import cached_property
from weakref import WeakKeyDictionary

import numpy as np

from pipenet.arrays import Flags, Floats, Ints
from pipenet.components.base import Show
from pipenet.components.quality_fields import PREFIX, Constituent, constituent_named
from pipenet.components.state import Notice
from pipenet.hydraulics.mixing import Mixing, creeping_flow
from pipenet.hydraulics.quality.setting import QualitySetting, Vessels, absence, carried_by
from pipenet.hydraulics.system import SolvedSystem
from pipenet.messages import Finding
from pipenet.physics.reactions import FIFO, LIFO, RUNAWAY, Kinetics, law_of, rate, reacted
from pipenet.solver.graphs import search_parents

_MOST_STEPS = 200
_TOLERANCE, _TRIFLE = 1e-10, 1e-4
"""A node is settled within the first share of its value, or of the second share of the strongest source."""
_PANELS = 16
"""Of Simpson's rule, for a pipe's mean under a law that has no closed form."""


class SteadyFlows:
    """Which water is renewed. That which is not takes no part in any balance."""

    def __init__(self, solved: SolvedSystem) -> None:
        system = solved.system
        self.system, self.vessels, density = system, Vessels(system), system.conditions.fluid.density
        tanks, creeping = self.vessels.tank_nodes, creeping_flow(system)
        self.mixing = mixing = Mixing(system, solved.solution, creeping, np.zeros(system.link_count, dtype=bool))
        self.upstream, self.downstream, moves = mixing.upstream, mixing.downstream, ~mixing.link_is_still
        self.supplied = np.where(mixing.supplied > creeping * density, mixing.supplied / density, 0.0)
        is_filled, is_drawn = (np.isin(tanks, ends[moves]) for ends in (self.downstream, self.upstream))
        self.is_source = mixing.is_source.copy()
        self.is_source[tanks] = is_drawn & ~is_filled
        self.is_live = self.reached(self.is_source | (self.supplied > 0), moves)
        self.moves = moves & self.is_live[self.upstream]
        self.flow = np.abs(mixing.flow) * self.moves
        self.inflow = np.bincount(self.downstream, self.flow, system.node_count) + self.supplied
        self.outflow = np.bincount(self.upstream, self.flow, system.node_count)
        self.travel = self.vessels.link_volume / np.where(self.moves, self.flow, np.inf)
        stirred = np.where(self.vessels.mixing == LIFO, 0.0, np.minimum(self.vessels.tank_volume, self.vessels.zone))
        self.stay = stirred / np.where(self.inflow[tanks] > 0, self.inflow[tanks], np.inf)
        """How long the water is in each tank. NaN for one that has no shape."""
        mixing.mix_at(tanks[~self.is_source[tanks]])

    def reached(self, roots: Flags, links: Flags) -> Flags:
        return np.asarray(search_parents(self.upstream[links], self.downstream[links], roots, directed=True) >= 0)


class SteadyQuality:
    """One constituent. Values are NaN where the flows settle none."""

    def __init__(self, flows: SteadyFlows, constituent: Constituent) -> None:
        self.flows, self.constituent = flows, constituent
        self.setting = setting = QualitySetting(flows.system, constituent)
        self.sources, self.laws = setting.first_sources, setting.link_laws(flows.mixing.flow)
        self._own = np.where(setting.is_tank, setting.node_start, self.sources.supply)
        dosed = np.where(setting.is_junction, flows.inflow, flows.outflow)
        self.rise = self.sources.added + self.sources.mass_rate / np.where(dosed > 0, dosed, np.inf)
        tanks = flows.vessels.tank_nodes
        self._stay = np.where(setting.tank_laws[:, 0] == 0, 0.0, flows.stay)
        self.has_no_volume = np.isnan(self._stay) & ~flows.is_source[tanks] & flows.is_live[tanks]
        self._stay = np.nan_to_num(self._stay)
        with np.errstate(all="ignore"):
            self.leaving, self.is_unsettled = self._solved()
            """The value of the water that leaves each node, after any dose."""
            self.outlet = _plug(self.leaving[flows.upstream], flows.travel, self.laws)[0]
            self.mixed = self._mixed(self.outlet)
            self.held = self._held(self.mixed)[0]
        unknown = self.is_unsettled.copy()
        unknown[tanks[self.has_no_volume]] = True
        self._is_known = flows.is_live & ~flows.reached(unknown, flows.moves & ~flows.is_source[flows.downstream])
        self._values = np.where(setting.is_tank & ~setting.is_traced, self.held, self.leaving)

    def _mixed(self, outlet: Floats) -> Floats:
        flows = self.flows
        carried = np.bincount(flows.downstream, flows.flow * outlet, len(flows.inflow))
        return np.asarray((carried + flows.supplied * self.sources.supply) / np.maximum(flows.inflow, 1e-300))

    def _held(self, mixed: Floats) -> tuple[Floats, Floats]:
        """Each node's value before any dose, and its slope against what arrives."""
        flows, value, slope = self.flows, mixed.copy(), np.ones(len(mixed))
        tanks, laws = flows.vessels.tank_nodes, self.setting.tank_laws
        for is_plug, passage in ((True, _plug), (False, _stirred)):
            if (some := (flows.vessels.mixing == FIFO) == is_plug).any():
                value[tanks[some]], slope[tanks[some]] = passage(mixed[tanks[some]], self._stay[some], laws[some])
        return np.where(flows.is_source, self._own, value * flows.is_live), slope

    def _solved(self) -> tuple[Floats, Flags]:
        flows, set_point = self.flows, self.sources.set_point
        is_fixed = flows.is_source | ~flows.is_live
        # Where nothing reaches, a start at zero leaves no rounding behind.
        given = np.maximum(self._own * flows.is_source, np.max(self.sources, axis=0) * ~flows.is_source + self.rise)
        is_reached = flows.reached(given > 0, flows.moves & ~flows.is_source[flows.downstream])
        leaving, factored = np.where(is_reached & ~is_fixed, given.max(initial=0.0), 0.0), None
        # `Mixing` weighs each link against all that arrives, and here the still ones do not count.
        weight = flows.mixing.arriving / np.maximum(flows.inflow * flows.system.conditions.fluid.density, 1e-300)
        for _ in range(_MOST_STEPS):
            outlet, memory = _plug(leaving[flows.upstream], flows.travel, self.laws)
            held, slope = self._held(self._mixed(outlet))
            wanted = np.maximum(held + self.rise, set_point)
            shortfall = wanted - leaving
            is_off = ~(np.abs(shortfall) <= _TOLERANCE * (wanted + _TRIFLE * given.max()) + 1e-30)
            if not is_off.any():
                break
            is_held = (set_point > 0) & (held <= set_point)
            memory = np.where(flows.moves, memory * np.where(is_held, 0.0, slope * weight)[flows.downstream], 0.0)
            try:
                if factored is None or not np.array_equal(memory, factored[0]):
                    factored = memory, flows.mixing.correction(memory, is_fixed)
                stepped = leaving + factored[1](shortfall)
            except RuntimeError:
                stepped = wanted
            # Where growth feeds on itself there is no answer above zero, and plain repetition shows that.
            leaving = np.minimum(np.where(stepped >= 0, stepped, wanted), RUNAWAY)
        return leaving, is_off | (leaving >= RUNAWAY / 2)

    @cached_property
    def _resting(self) -> Floats:
        """What standing water comes to in each link, or NaN if that is not the same from every start."""
        return np.where(self.flows.vessels.link_volume > 0, _at_rest(self.laws), np.nan)

    @cached_property
    def nodes(self) -> Floats:
        flows, count = self.flows, len(self._values)
        ends, resting = np.append(flows.upstream, flows.downstream), np.tile(self._resting, 2)
        is_pipe = np.tile(flows.vessels.link_volume > 0, 2)
        with np.errstate(invalid="ignore"):
            still = np.bincount(ends[is_pipe], resting[is_pipe], count) / np.bincount(ends[is_pipe], minlength=count)
        still[flows.vessels.tank_nodes] = _at_rest(self.setting.tank_laws)
        # Water that only goes round is still dosed.
        is_dosed = np.any(self.sources[1:], axis=0) & ~flows.is_live
        circles = ~flows.mixing.link_is_still & ~flows.moves
        still[flows.reached(is_dosed, circles) & np.isin(np.arange(count), flows.downstream[circles])] = np.nan
        values = np.where(flows.is_live, np.where(self._is_known, self._values, np.nan), still)
        return np.where(self.setting.is_traced, 1.0, values)

    @cached_property
    def links(self) -> Floats:
        flows = self.flows
        with np.errstate(all="ignore"):
            mean = _mean(self.leaving[flows.upstream], flows.travel, self.laws)
        still = np.where(flows.mixing.link_is_still, self._resting, self.nodes[flows.upstream])
        return np.where(flows.moves, np.where(self._is_known[flows.upstream], mean, np.nan), still)

    def of(self, section: str) -> Floats:
        system = self.flows.system
        return (self.links if section in system.link_kinds else self.nodes)[system.spans[section]]

    def balance(self) -> dict[str, float]:
        """Amounts in each second: what is `supplied`, `dosed`, `reacted` and `delivered`, and the `error` left."""
        flows, count = self.flows, len(self.leaving)
        arriving = np.bincount(flows.downstream, flows.flow * self.outlet, count)
        mixed, held = self.mixed, self.held
        passing = np.where(self.setting.is_junction, flows.inflow, flows.outflow)
        mixes = flows.is_live & ~flows.is_source
        # A tank whose level moves keeps or gives up the difference.
        kept = (flows.inflow - passing) * mixes * held
        drawn = (passing - flows.outflow) * self.leaving + kept + arriving * flows.is_source
        supplied = (flows.supplied * self.sources.supply + flows.is_source * passing * held).sum()
        reaction = (flows.flow * (self.outlet - self.leaving[flows.upstream])).sum()
        reaction += (flows.inflow * (held - mixed))[mixes].sum()
        dosed = (passing * (np.maximum(held + self.rise, self.sources.set_point) - held)).sum()
        parts = {"supplied": supplied, "dosed": dosed, "reacted": reaction, "delivered": drawn.sum()}
        return {
            name: float(each) for name, each in (parts | {"error": supplied + dosed + reaction - drawn.sum()}).items()
        }


def _orders(laws: Floats) -> tuple[Floats, Floats, Ints]:
    """The first-order rate and the zero-order rate of the linear laws, and the places of the others."""
    bulk, order, limit, wall, flux, _ = laws.T
    is_first = (order == 1) & (limit == 0) & (flux == 0)
    is_zero = (order == 0) & (wall == 0) & (flux == 0) & (bulk > 0)
    return (bulk + wall) * is_first, bulk * is_zero, np.flatnonzero(~(is_first | is_zero))


def _plug(inlet: Floats, time: Floats, laws: Floats) -> tuple[Floats, Floats]:
    """What leaves after so long without mixing, and its slope against what enters."""
    first, zero, others = _orders(laws)
    slope = np.exp(np.minimum(first * time, 60.0))
    outlet = inlet * slope + zero * time
    for place in others[time[others] > 0].tolist():
        law, start = law_of(laws[place]), float(inlet[place])
        outlet[place] = end = reacted(start, float(time[place]), law)
        # Water that starts a little apart stays the same time apart.
        if before := rate(start, law):
            slope[place] = max(rate(end, law) / before, 0.0) if end else 0.0
    return np.minimum(outlet, RUNAWAY), slope


def _mean(inlet: Floats, time: Floats, laws: Floats) -> Floats:
    first, zero, others = _orders(laws)
    power = np.minimum(first * time, 60.0)
    mean = inlet * np.where(power == 0, 1.0, np.expm1(power) / power) + zero * time / 2
    # The panels crowd towards the inlet, where a fast reaction does its work.
    shares = np.linspace(0, 1, 2 * _PANELS + 1)
    weights = np.array([1, *[4, 2] * (_PANELS - 1), 4, 1]) * shares**2 / (2 * _PANELS)
    for place in others[time[others] > 0].tolist():
        law, values = law_of(laws[place]), [float(inlet[place])]
        for step in np.diff(time[place] * shares**3).tolist():
            values.append(reacted(values[-1], step, law))
        mean[place] = weights @ values
    return mean


def _stirred(inlet: Floats, time: Floats, laws: Floats) -> tuple[Floats, Floats]:
    """What a stirred tank holds when the water stays so long, and its slope against what enters."""
    first, zero, others = _orders(laws)
    slope = np.where(first * time < 1, 1 / (1 - first * time), 0.0)
    held = np.where(first * time < 1, inlet * slope + zero * time, RUNAWAY * (inlet > 0))
    for place in others[time[others] > 0].tolist():
        law, start, stay = law_of(laws[place]), float(inlet[place]), float(time[place])
        nudge = 1e-6 * start + 1e-15
        held[place] = _balanced(start, stay, law)
        slope[place] = (_balanced(start + nudge, stay, law) - held[place]) / nudge
    return held, slope


def _balanced(inlet: float, stay: float, law: Kinetics) -> float:
    from scipy.optimize import brentq

    def gain(value: float) -> float:
        return inlet - value + stay * rate(value, law)

    if (first := gain(inlet)) <= 0:
        return inlet if first == 0 else 0.0 if gain(0.0) <= 0 else float(brentq(gain, 0.0, inlet, xtol=1e-30))
    low, high = inlet, max(1.1 * inlet, 1e-12)
    while gain(high) > 0:
        if (low := high) >= RUNAWAY:
            return RUNAWAY
        high *= 1.1
    return float(brentq(gain, low, high, xtol=1e-30))


def _at_rest(laws: Floats) -> Floats:
    bulk, order, limit, wall, flux, _ = laws.T
    is_first = (order == 1) & (limit == 0) & (flux == 0)
    wall_takes, is_limited = (wall < 0) | (flux < 0), (order > 0) & (limit > 0)
    vanishes = np.where(is_first, bulk + wall < 0, (bulk <= 0) & (wall + flux <= 0) & (wall_takes | ~is_limited))
    return np.where(vanishes, 0.0, np.where(is_limited & (bulk > 0) & (wall + flux == 0), limit, np.nan))


_solved: WeakKeyDictionary[SolvedSystem, dict[str, SteadyQuality]] = WeakKeyDictionary()


def steady_quality(solved: SolvedSystem, field: str) -> SteadyQuality:
    """That of a result such as `quality.age`, worked out when it is first asked for."""
    known = _solved.setdefault(solved, {})
    if field not in known:
        flows = next(iter(known.values())).flows if known else SteadyFlows(solved)
        constituent = constituent_named(field.removeprefix(PREFIX), solved.system.conditions.quality)
        known[field] = SteadyQuality(flows, constituent)
    return known[field]


def steady_values(solved: SolvedSystem, section: str, field: str) -> Floats:
    if not carried_by(solved.system):
        return np.full(len(solved.system.tables[section]), np.nan)
    return steady_quality(solved, field).of(section)


def quality_notices(solved: SolvedSystem, show: Show) -> Iterator[tuple[str, Notice]]:
    """What the values that have been asked for leave out or take for granted, each with its section."""
    if not (answers := list(_solved.get(solved, {}).values())):
        return
    system = solved.system
    flows, tanks = answers[0].flows, system.spans.get("tanks", slice(0))
    section: str
    for section in (section for section in ("junctions", "tanks", "pipes") if section in system.spans):
        is_still = ~(flows.moves if section == "pipes" else flows.is_live)[system.spans[section]]
        if (where := is_still & np.any([np.isnan(each.of(section)) for each in answers], axis=0)).any():
            text = "holds water that is never renewed, so it has no steady age or share, and fails a check of one."
            yield section, Notice("note", "standing-water", where, lambda _, text=text: text)  # type: ignore[misc]
    for each in answers:
        name, kind, start = each.constituent.name, each.constituent.kind, each.setting.node_start[tanks]
        if (where := flows.is_source[tanks] & np.isnan(each.setting.stated_start[tanks])).any():
            is_trace = each.constituent.form == "trace"

            def taken(tank: int, name: str = name, kind: str = kind, start: Floats = start) -> str:
                return (
                    f"only drains here, so the steady solve takes it as a source whose {name} is "
                    f"{show(start[tank], kind)}. A simulation follows what it holds."
                )

            level = "note" if is_trace else solved.state("tanks").doubt_level
            yield "tanks", Notice(level, "tank-as-source", where, taken)
        if each.has_no_volume.any():
            text = f"has no shape, so its {name} is unknown, and so is that of all the water after it."
            yield "tanks", Notice("warning", "no-steady-quality", each.has_no_volume, lambda _, text=text: text)  # type: ignore[misc]
        for section in (section for section in system.node_kinds if each.is_unsettled[system.spans[section]].any()):
            text = f"has no steady {name} that could be found, as where it grows faster than the flows carry it off."
            where = each.is_unsettled[system.spans[section]]
            yield section, Notice("warning", "no-steady-quality", where, lambda _, text=text: text)  # type: ignore[misc]


def steady_findings(solved: SolvedSystem, show: Show) -> list[Finding]:
    findings = list[Finding]()
    for each in carried_by(solved.system):
        answer = steady_quality(solved, each.field)
        if each.form == "substance" and not (answer.setting.given or answer.leaving.any()):
            findings += absence(each)
    return [*findings, *(solved.state(section).finding(notice) for section, notice in quality_notices(solved, show))]
