"""The links that store no wave, whatever the grid: valves, pumps, fittings, the pipes' gates, devices and outlets."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from pipenet.analysis.surge.elements import about, flags_at
from pipenet.analysis.surge.records import DISPLACEMENT, LINK, PUMP, SHAPE_POINTS, STORE, Records
from pipenet.analysis.surge.start import TYPICAL_SPEED, SteadyStart
from pipenet.analysis.surge.tabled_laws import TabledLaws
from pipenet.arrays import Flags, Floats, Ints
from pipenet.components.base import LinkComponent, circle_area, filled, is_set_closed
from pipenet.components.junctions import OutletLaw
from pipenet.components.tank_fields import cushion_numbers
from pipenet.components.valves.model import Valves, share_at
from pipenet.messages import Finding
from pipenet.solver.network import Mode

GROUND = -1
"""As an end, until the nodes are counted."""
REGULATING = ("pressure_reducing", "pressure_sustaining", "flow_control", "differential_pressure")
LEAST_ORIFICE_HEAD = 0.1
"""In metres. A demand at a lower steady pressure is held, since it cannot be coming through an orifice."""
_MISFIT = 1e-6
"""In metres: more than the steady solver leaves."""
_BLANK = {
    **dict.fromkeys(("least_loss", "lower", "least_gain"), -np.inf),
    **dict.fromkeys(("upper", "first_shut", "trip_time", "area", "most_gain"), np.inf),
    **dict.fromkeys(("table", "shape", "forward_slot", "backward_slot", "gauge"), -1),
    **dict.fromkeys(("travel", "anchor"), 1),
}


def blank_links(start: Ints, end: Ints | int) -> Records:
    """Open, with no loss."""
    links = np.zeros(len(start), LINK)
    for field, value in {**_BLANK, "start": start, "end": end}.items():
        links[field] = value
    return links


class LumpedLinks:
    """They are added a part at a time. `flow`, `value` and `setting` are the steady entries of the state."""

    def __init__(self, start: SteadyStart) -> None:
        self.start, self.case, self.system = start, start.case, start.system
        self.places: dict[str, Ints] = {}
        """For a section or a kind of device, the link of each element, or −1."""
        self.findings: list[Finding] = []
        self.held_demand: Floats = np.zeros(self.system.node_count)
        self.is_free: Flags = np.isnan(self.system.nodes.fixed_head)
        self.opening: Floats = np.empty(0)
        self.lacks_opening: Flags = np.empty(0, bool)
        """The valves that regulate with no Kv, and so have no full opening to be a share of."""
        self.secants: list[Floats] = []
        self.shapes: list[Floats] = []
        self.parts: list[tuple[Records, Floats, Floats, Floats]] = []
        for section, component in self.system.link_kinds.items():
            if section != "pipes":
                {"valves": self._add_valves, "pumps": self._add_pumps}.get(section, self._add_resistors)(component)
        self._add_gates()
        if "junctions" in self.system.spans:
            self._add_devices()
            self._add_demands()
        self._add_cushions()
        self._add_outlets()

    def add(
        self, start: Ints, end: Ints | int, flow: Floats, value: Floats | float = 1.0, setting: Floats | float = 0.0
    ) -> tuple[Records, Ints]:
        """New links to fill in, and their numbers."""
        links, first = blank_links(start, end), sum(len(part[0]) for part in self.parts)
        self.parts.append((links, flow, np.full(len(start), value), np.full(len(start), setting)))
        return links, np.arange(first, first + len(start))

    def _tabled(self, links: Records, laws: TabledLaws) -> None:
        first = len(self.start.pipes) + sum(map(len, self.secants))
        links["table"], links["anchor"] = first + np.arange(len(links)), laws.anchor
        links["intercept"], links["curvature"] = laws.intercept, laws.curvature
        self.secants.append(laws.secants)

    def _shape(self, first: Floats, second: Floats) -> int:
        self.shapes.append(np.array([first, second]))
        return len(self.shapes) - 1

    def _of_section(self, component: LinkComponent, value: Floats, setting: Floats | float = 0.0) -> Records:
        """With the bounds that they have while they are open."""
        table = component.table
        flow = self.start.flow_of(table.section)
        links, self.places[table.section] = self.add(table.start, table.end, flow, value, setting)
        limits = self.system.within_limits(component.links(), np.zeros(len(table), bool))
        links["lower"], links["upper"] = limits.lower, limits.upper
        links["fall"] = self.system.nodes.fall[table.end]
        if "closing_delay" in table.numbers:
            links["delay"] = filled(table.numbers["closing_delay"], 0.0)
        return links

    def _typical_flow(self, component: LinkComponent) -> Floats:
        return filled(circle_area(np.fmin(*component.end_bores)) * TYPICAL_SPEED, self.start.typical_flow)

    def _drop(self, links: Records) -> Floats:
        """The head that drives each in the steady state."""
        ends = self.start.head[links["start"]], self.start.head[links["end"]]
        most = links["recovery"] * np.maximum(np.maximum(*ends) - links["choking_head"], 0.0)
        most[links["recovery"] == 0] = np.inf
        return np.asarray(np.clip(ends[0] - ends[1] - links["fall"], -most, most))

    def _add_resistors(self, component: LinkComponent) -> None:
        """Any kind of link that has no more to it than its steady law."""
        table, flow = component.table, self.start.flow_of(component.table.section)
        links = self._of_section(component, np.where(is_set_closed(table), 0.0, 1.0))
        laws = TabledLaws.of(component.law, np.arange(len(table)), flow, self._typical_flow(component))
        self._tabled(links, laws)
        links["intercept"] += np.where(flow != 0, self._drop(links) - laws.loss(flow), 0.0)
        self._refuse_strokes(table.section, np.ones(len(table), bool), "closes at once or not at all.")

    def _add_valves(self, valves: LinkComponent) -> None:
        assert isinstance(valves, Valves)
        table, state, count = valves.table, self.start.solved.state("valves"), len(valves.table)
        opening, flow = filled(table.numbers["opening"], 1.0), state.flow
        wide = Valves(
            replace(table, numbers={**table.numbers, "opening": np.ones(count)}), valves.conditions, valves.nodes
        )
        limits, is_limiter, is_relief = wide.links(), valves.of_type("flow_control"), valves.of_type("relief")
        setting = np.where(is_limiter, table.numbers["setting"], filled(limits.held_head, 0.0))
        value = opening * ~is_set_closed(table)
        links = self._of_section(wide, value, setting)
        links["upper"][is_limiter & (links["upper"] == limits.upper)] = np.inf
        if valves.has("fl").any():
            boiling = state.critical_pressure_ratio * state.vapor_pressure / valves.conditions.specific_weight
            links["choking_head"] = filled(state.height + boiling - self.start.atmosphere, 0.0)
            links["recovery"] = filled(table.numbers["fl"] ** 2, 0.0) * ~np.isnan(state.height + boiling)
        # What is left without the valve itself is its reducers and its ends.
        law = replace(wide.passage_law, resistance=np.zeros(count))
        laws = TabledLaws.of(law, np.arange(count), flow, self._typical_flow(valves))
        self._tabled(links, laws)
        share, characteristics = opening.copy(), table.labels["characteristic"]
        for code, characteristic in enumerate(characteristics.values):
            if characteristic not in (None, "linear"):
                openings, some = np.linspace(0, 1, SHAPE_POINTS), characteristics.codes == code
                shares = share_at(characteristic, openings) * (openings > 0)
                links["shape"][some], share[some] = (
                    self._shape(shares, shares),
                    np.interp(opening[some], openings, shares),
                )
        full, least = wide.resistance * wide.share**2, wide.law.least_loss
        # A valve that regulates or is viscous takes more than its Kv says, and keeps that resistance.
        square = flow * np.abs(flow) / np.where(share > 0, share, 1.0) ** 2
        own = self._drop(links) - laws.loss(flow)
        is_more = (flow != 0) & (np.abs(own - np.maximum(full * square, least)) > _MISFIT)
        steady = np.where(is_more, np.maximum(own / np.where(is_more, square, 1.0), 0.0), full)
        links["intercept"] += np.where(flow != 0, own - np.maximum(steady * square, least), 0.0)
        stroke_time = table.numbers["stroke_time"]
        moves = (stroke_time > 0) | is_relief
        links["resistance"], links["least_loss"] = np.where(moves, np.minimum(full, steady), steady), least
        links["holds"], links["is_limiter"] = limits.holds, is_limiter
        links["stroke"] = np.where(moves, filled(1 / stroke_time, np.inf), 0.0)
        is_shut = (flow == 0) & (state.mode != Mode.OPEN)
        links["travel"] = np.where(is_shut, 0.0, np.sqrt(np.minimum(full / np.maximum(steady, 1e-300), 1.0)))
        links["is_check"], is_automatic = valves.of_type("check"), valves.of_type("check", "relief", *REGULATING)
        links["gauge"][is_automatic] = np.arange(is_automatic.sum())
        self.opening = (value * np.where(links["is_check"], flow != 0, links["travel"]))[is_automatic]
        self.lacks_opening = is_automatic & ~links["is_check"] & (full == 0)
        is_frozen = valves.of_type(*REGULATING) & ~moves
        links["lower"][is_frozen & is_shut] = links["upper"][is_frozen & is_shut] = 0.0
        self.findings += self._valve_findings(valves, is_frozen, is_shut, full)
        self._refuse_strokes(
            "valves",
            steady == 0,
            "has no loss when fully open, so it has no effect until it is shut. Give its `k`, `kv` or `cv`.",
        )

    def _valve_findings(self, valves: Valves, is_frozen: Flags, is_shut: Flags, full: Floats) -> Iterator[Finding]:
        case, plan, count = self.case, self.start.plan, len(full)
        text = "has a `stroke_time`, so it needs its loss when fully open. Give `k`, `kv` or `cv`."
        yield from about(case, "valves", valves.has("stroke_time") & (full == 0), "error", "missing-field", text)
        is_reset = flags_at(plan.operated("valves", "setting"), count)
        can_move = valves.has("stroke_time") | valves.of_type("relief")
        is_opened = np.zeros(count, bool)
        for _, action in plan.actions("valves", "status"):
            is_opened[action.change.target.members] |= action.opens
        where = is_frozen & ~valves.of_type("differential_pressure") & (is_reset | (is_opened & is_shut))
        text = "stays at its steady opening in a surge, so a control cannot open or reset it. Give its `stroke_time`."
        yield from about(case, "valves", where, "error", "missing-field", text)
        text = "is of a type that does not regulate in a surge, so a control cannot open or reset it."
        where = ~where & ~can_move & (is_reset | (is_frozen & is_opened & is_shut))
        yield from about(case, "valves", where, "error", "cannot-combine", text)
        text = "is no manual valve, so it has no `opening` to set. A control can set its `status` `over` some time."
        where = flags_at(plan.operated("valves", "opening"), count) & ~valves.of_type("manual")
        yield from about(case, "valves", where, "error", "misplaced-field", text)
        text = "stays at its steady opening during the surge, since it has no `stroke_time`."
        yield from about(case, "valves", is_frozen & ~is_set_closed(valves.table), "note", "valve-held", text)

    def _refuse_strokes(self, section: str, cannot: Flags, reason: str) -> None:
        """For links that have no effect until they are shut."""
        is_stroked = np.zeros(len(cannot), bool)
        for control, action in self.start.plan.actions(section, "status", "opening"):
            is_partial = not action.is_status and 0 < action.value < 1
            is_stroked[action.change.target.members] |= control.over > 0 or is_partial
        text = f"is moved gradually by a control, but it {reason}"
        self.findings += about(self.case, section, is_stroked & cannot, "error", "cannot-combine", text)

    def _add_pumps(self, component: LinkComponent) -> None:
        table, state, nodes = component.table, self.start.solved.state("pumps"), self.system.nodes
        pumps = state.component
        links = self._of_section(pumps, state.speed)
        is_blocked = nodes.is_empty[table.start] | nodes.is_full[table.end] | (pumps.count == 0)
        is_blocked |= self.start.is_cut_off[table.start] & self.start.is_cut_off[table.end] & ~pumps.is_stopped
        runs_back = table.labels["check_valve"].equals(False) & ~nodes.is_full[table.start] & ~nodes.is_empty[table.end]
        runs_back &= np.isnan(nodes.inlet_height[table.end])
        links["lower"], links["upper"] = np.where(runs_back, -np.inf, 0.0), np.where(is_blocked, 0.0, np.inf)
        links["kind"], links["rated_flow"] = DISPLACEMENT, table.numbers["flow"] * pumps.count
        links["shut_time"], drop = np.where(state.speed == 0, 0.0, np.inf), self._drop(links)
        for index, pump in self.start.pumps.items():
            link = links[index]
            if np.isnan(pump.best_flow):
                link["rated_flow"] = 0.0
                continue
            link["kind"], link["shape"] = PUMP, self._shape(pump.heads, pump.torques)
            link["rated_flow"], link["rated_head"], link["run_down"] = pump.best_flow, pump.best_head, pump.run_down
            link["curvature"] = 0.3 * pump.best_head / pump.best_flow**2
            link["torque"] = pump.suter(pump.torques, pump.speed, pump.flow)
            if pump.flow > 0:
                head = pump.best_head * pump.suter(pump.heads, pump.speed, pump.flow)
                link["intercept"] = (drop[index] + head) / pump.speed**2

    def _add_gates(self) -> None:
        """A gate leads to a node of its own, which the pipe then ends at. Those nodes follow the system's."""
        start, table = self.start, self.case.tables["pipes"]
        gated = np.flatnonzero(start.gate_side >= 0)
        side, own = start.gate_side[gated], self.system.node_count + np.arange(len(gated))
        self.pipe_ends: Ints = start.pipe_ends.copy()
        self.gated = side, gated
        """The end and the pipe of each such node."""
        outer, self.pipe_ends[side, gated] = start.pipe_ends[side, gated], own
        is_open = np.where(is_set_closed(table), 0.0, 1.0)[start.pipes[gated]]
        links, numbers = self.add(
            np.where(side, own, outer), np.where(side, outer, own), start.pipe_flow[gated], is_open
        )
        links["lower"], links["upper"] = start.pipe_bounds[:, gated]
        links["fall"] = self.system.nodes.fall[outer] * side
        links["delay"] = filled(table.numbers["closing_delay"], 0.0)[start.pipes[gated]]
        self._place("pipes", start.pipes[gated], numbers, len(table))
        self._refuse_strokes("pipes", np.ones(len(table), bool), "closes at once or not at all. Put a valve in it.")

    def _place(self, name: str, members: Ints, numbers: Ints, count: int) -> None:
        self.places[name] = np.full(count, -1)
        self.places[name][members] = numbers

    def _add_stores(self, name: str, section: str, members: Ints, flow: Floats) -> Records:
        nodes = self.start.span(section).start + members
        links, numbers = self.add(nodes, GROUND, flow, 0.0)
        links["kind"], links["intercept"] = STORE, self.start.head[nodes]
        self._place(name, members, numbers, len(self.case.tables[section]))
        return links

    def _add_devices(self) -> None:
        table, gravity = self.case.tables["junctions"], self.case.conditions.gravity
        for name in ("surge_tank", "air_vessel"):
            members = np.flatnonzero(table.labels[name].given)
            devices, elevation = table.labels[name].take(members), table.numbers["elevation"][members]
            links = self._add_stores(name, "junctions", members, np.zeros(len(members)))
            per_k = 1 / (2 * gravity * circle_area(devices.part("diameter")) ** 2)
            for field, key in (("inflow_resistance", "k_in"), ("outflow_resistance", "k_out")):
                links[field] = filled(devices.part(key) * per_k, 0.0)
            links["curvature"] = np.maximum(links["inflow_resistance"], links["outflow_resistance"])
            if name == "surge_tank":
                area = links["area"] = devices.part("area")
                links["least_gain"] = (filled(devices.part("bottom"), elevation) - links["intercept"]) * area
                links["most_gain"] = filled((devices.part("top") - links["intercept"]) * area, np.inf)
            else:
                links["gas_volume"], links["exponent"] = devices.part("gas_volume"), devices.part("exponent")
                links["gas_head"] = links["intercept"] - elevation + self.start.atmosphere
                links["least_gain"] = filled(links["gas_volume"] - devices.part("volume"), -np.inf)

    def _add_cushions(self) -> None:
        """An open tank keeps its level for so short a time, but a closed one is an air vessel."""
        if (tanks := self.start.tanks) is None or not tanks.has_cushion.any():
            return
        members, depth = np.flatnonzero(tanks.has_cushion), tanks.table.numbers["depth"]
        self.is_free[self.start.span("tanks")] = tanks.has_cushion
        links = self._add_stores("gas_cushion", "tanks", members, -self.start.solved.state("tanks").outflow[members])
        for field, values in {
            "area": filled(tanks.area_at(depth), np.inf),
            "gas_volume": tanks.gas_volume_at(depth),
            "gas_head": tanks.gas_at(depth)[0] / tanks.conditions.specific_weight + self.start.atmosphere,
            "exponent": cushion_numbers(tanks.table, "exponent"),
            "least_gain": filled(tanks.volume_at(tanks.table.numbers["min_depth"]) - tanks.volume_at(depth), -np.inf),
        }.items():
            links[field] = values[members]
        # A round vessel has no surface at its very bottom.
        links["area"] = np.maximum(links["area"], 0.01 * links["gas_volume"] ** (2 / 3))

    def _add_demands(self) -> None:
        span, state = self.start.span("junctions"), self.start.solved.state("junctions")
        demand, elevation = state.demand, self.system.nodes.elevation[span]
        pressure = self.start.head[span] - elevation
        members = np.flatnonzero((demand > 0) & (pressure >= LEAST_ORIFICE_HEAD))
        links, numbers = self.add(span.start + members, GROUND, demand[members])
        links["intercept"], links["resistance"] = elevation[members], pressure[members] / demand[members] ** 2
        links["lower"], links["is_demand"] = 0.0, True
        self._place("demand", members, numbers, len(demand))
        self.held_demand[span] = np.where(self.places["demand"] < 0, demand, 0.0)
        text = "has a demand but no steady pressure to drive it, so it is held during the surge."
        self.findings += about(self.case, "junctions", self.held_demand[span] > 0, "note", "demand-held", text)

    def _add_outlets(self) -> None:
        """Emitters and leaks keep their own laws."""
        for key, outlets in self.system.outlets.items():
            if key[1] == "demand":
                continue
            flow = self.start.solved.solution.flow[self.system.outlet_spans[key]]
            links, _ = self.add(self.start.span(key[0]).start + outlets.nodes, GROUND, flow)
            assert isinstance(outlets.law, OutletLaw)
            typical = np.where(flow != 0, np.abs(flow), outlets.law.flow)
            laws = TabledLaws.of(outlets.law, np.arange(len(flow)), flow, typical)
            self._tabled(links, laws)
            links["lower"] = outlets.links.lower
            links["intercept"] = np.where(flow != 0, self.start.head[links["start"]] - laws.loss(flow), outlets.head)

    def joined_secants(self) -> Floats:
        """The pipes' rows come first."""
        return np.concatenate([self.start.pipe_laws.secants, *self.secants])
