"""A case's sections put together as one network, and a solution taken apart into sections again."""

from collections.abc import Callable, Mapping
from contextlib import suppress
from copy import copy
from dataclasses import fields, replace
from functools import cached_property
from typing import Any, Literal, TypeVar, overload

import numpy as np

from pipenet.arrays import Flags, Floats
from pipenet.case.case import Case
from pipenet.components import LINK_KINDS, NODE_KINDS
from pipenet.components.base import Component, LinkComponent, NodeComponent, Nodes, Numbers, Outlets, is_set_closed
from pipenet.components.conditions import Conditions
from pipenet.components.fittings.state import FittingState
from pipenet.components.junctions import JunctionState
from pipenet.components.media.choice import medium_of
from pipenet.components.media.medium import Feature, Medium, OuterLoop
from pipenet.components.pipes.model import Pipes
from pipenet.components.pipes.state import PipeState
from pipenet.components.pumps.state import PumpState
from pipenet.components.sources import Tanks
from pipenet.components.state import LinkState, NodeState, SectionState, spread
from pipenet.components.surroundings import Surroundings
from pipenet.components.tees.layout import Tees
from pipenet.components.valves.state import ValveState
from pipenet.fields.table import Table
from pipenet.solver.network import Governors, Law, Links, Network, ShiftedLaw, Solution, join_laws

Key = TypeVar("Key")


class System:
    """Nodes and links are numbered section by section. Outlets, and the fixed heads that they lead to, come last."""

    view: "Callable[[Solution], SolvedSystem] | None" = None
    """For a system that stands in for a gas: what reads the results of some flows and heads."""

    def __init__(self, tables: Mapping[str, Table], conditions: Conditions, like: "System | None" = None) -> None:
        """A section whose table and conditions are the very ones of `like` keeps all that was worked out there."""
        self.tables, self.conditions = tables, conditions
        like = like if like and like.conditions is conditions else None
        self.spans = _spans({name: len(tables[name]) for name in NODE_KINDS if len(tables[name])})
        self.spans |= _spans({name: len(tables[name]) for name in LINK_KINDS if len(tables[name])})
        self.node_count, self.link_count = (
            sum(len(tables[name]) for name in each) for each in (NODE_KINDS, LINK_KINDS)
        )
        self._assemble_nodes(like)
        self.outlet_spans = _spans({key: len(outlets.nodes) for key, outlets in self.outlets.items()}, self.link_count)
        self._assemble_links(like if like and _same(self.nodes, like.nodes, "elevation", "is_static") else None)

    def _assemble_nodes(self, like: "System | None") -> None:
        self.node_kinds: dict[str, NodeComponent] = {}
        self.outlets: dict[tuple[str, str], Outlets] = {}
        for name in (name for name in NODE_KINDS if name in self.spans):
            if like and (old := like.node_kinds.get(name)) and old.table is self.tables[name]:
                self.node_kinds[name] = old
                self.outlets |= {key: outlets for key, outlets in like.outlets.items() if key[0] == name}
            else:
                self.node_kinds[name] = new = NODE_KINDS[name](self.tables[name], self.conditions)
                self.outlets |= {(name, key): outlets for key, outlets in new.outlets().items()}
        if like and like.node_kinds == self.node_kinds:
            self.nodes: Nodes = like.nodes
        else:
            parts = [component.nodes() for component in self.node_kinds.values()]
            self.nodes = Nodes(
                *(np.concatenate([getattr(part, each.name) for part in parts]) for each in fields(Nodes))
            )

    def _assemble_links(self, like: "System | None") -> None:
        """Nothing that a link's component keeps may depend on the nodes' demands or heads."""
        self.link_kinds: dict[str, LinkComponent] = {}
        self._unlimited: dict[LinkComponent, Links] = {}
        moved = like.nodes.datum != self.nodes.datum if like and like.nodes is not self.nodes else np.zeros(0, bool)
        for name in (name for name in LINK_KINDS if name in self.spans):
            table, old = self.tables[name], like and like.link_kinds.get(name)
            is_moved = moved.any() and (moved[table.start].any() or moved[table.end].any())
            if like and old and old.table is table and old.fed_values is None and not is_moved:
                self.link_kinds[name] = kept = copy(old)
                kept.nodes = self.nodes
                if old in like._unlimited:
                    self._unlimited[kept] = like._unlimited[old]
            else:
                self.link_kinds[name] = LINK_KINDS[name](table, self.conditions, self.nodes)
        if (pipes := self.pipes) and "junctions" in self.spans:
            pipes.tees = Tees.of(self.tables["junctions"], self.spans["junctions"].start, pipes.table)
        # The solver keeps its own work for as long as the links and the law are the same objects.
        self._links_and_law: tuple[Links, Law] | None = None
        if like and self._has_links_of(like):
            self._links_and_law = like._links_and_law

    def _has_links_of(self, like: "System") -> bool:
        return (
            len(self._unlimited) == len(self.link_kinds)
            and (self.spans, self.outlets) == (like.spans, like.outlets)
            and _same(self.nodes, like.nodes, "is_empty", "is_full", "inlet_height")
        )

    def with_links(self, section: str, component: LinkComponent) -> "System":
        """The system with another component for one section of links."""
        system = self._copy()
        system.link_kinds = self.link_kinds | {section: component}
        kept = system.link_kinds.values()
        system._unlimited = {each: self._unlimited[each] for each in kept if each in self._unlimited}
        system._links_and_law = None
        return system

    def with_network(self, network: Network, pipe_density_ratio: Floats) -> "System":
        """The system as a medium has it solved."""
        system = self._copy()
        system.network, system.pipe_density_ratio = network, pipe_density_ratio
        return system

    @cached_property
    def pipe_density_ratio(self) -> Floats:
        """By this, each pipe's velocity head in the solver's terms is less than that of the case's own fluid."""
        assert self.pipes is not None
        return spread(self.pipes.conditions.fluid.density / self.conditions.fluid.density, len(self.pipes.table))

    def with_draw(self, junction: int, flow: float) -> "System":
        """The system with a further flow leaving a junction, as at a hydrant. It is no part of the `demand`."""
        with np.errstate(all="ignore"):
            demand = self.network.demand[: self.node_count].copy()
        demand[self.spans["junctions"].start + junction] += flow
        system = self._copy()
        system.nodes = replace(self.nodes, demand=demand)
        return system

    def _copy(self) -> "System":
        """A shallow copy that needs the same outer loops, and makes its own `network`."""
        system = copy(self)
        system.outer_loops = self.outer_loops
        with suppress(AttributeError):
            del system.network
        return system

    @cached_property
    def medium(self) -> Medium:
        return medium_of(self.tables, self.conditions)

    @cached_property
    def outer_loops(self) -> OuterLoop:
        """With none, the system is plain: one call of the solver on its `network` gives the answer."""
        loops = self.medium.loop
        if any(component.feedback is not None for component in self.link_kinds.values()):
            loops |= OuterLoop.FEEDBACK
        if self.pipes and self.pipes.tees is not None:
            loops |= OuterLoop.TEES
        if self.pipes and not self.medium.has(Feature.NEWTONIAN):
            loops |= OuterLoop.RHEOLOGY
        return loops

    @property
    def pipes(self) -> Pipes | None:
        return pipes if isinstance(pipes := self.link_kinds.get("pipes"), Pipes) else None

    @cached_property
    def network(self) -> Network:
        self._links_and_law = self._links_and_law or self._joined_links()
        heads = np.concatenate([self.nodes.fixed_head, *(outlets.head for outlets in self.outlets.values())])
        demands = np.append(self.nodes.demand, np.zeros(len(heads) - self.node_count))
        links, law = self._links_and_law
        return Network(heads, demands, links, self._with_falls(links, law, self.nodes.fall), self.governors())

    def _with_falls(self, links: Links, law: Law, fall: Floats) -> Law:
        """A link that fills a tank from the top also loses the fall to its surface."""
        if not self.nodes.has_top_inlets:
            return law
        falls = np.zeros(len(links.end))
        falls[: self.link_count] = fall[links.end[: self.link_count]]
        return ShiftedLaw(law, falls, np.zeros(len(falls)))

    def governors(self) -> Governors | None:
        governors = self.link_kinds["pumps"].governors() if "pumps" in self.link_kinds else None
        return governors and replace(governors, links=governors.links + self.spans["pumps"].start)

    def speeds_in(self, solution: Solution) -> dict[str, Floats]:
        """What the pumps are to be `fed`, if the solver has set their speeds."""
        return {} if solution.speed is None else {"pumps": solution.speed[self.spans["pumps"]]}

    def network_with(self, links: Links, changed: Mapping[str, Numbers]) -> Network:
        """The network with other bounds, and other numbers in some sections of nodes, without assembling it again."""
        network = self.network
        head, demand = network.fixed_head.copy(), network.demand.copy()
        for section, component in self.node_kinds.items():
            if section in changed:
                given, span = {**component.table.numbers, **changed[section]}, self.spans[section]
                head[span], demand[span] = component.fixed_head(given), component.outflow(given)
        law, tanks = network.law, self.node_kinds.get("tanks")
        if self.nodes.has_top_inlets and "tanks" in changed and isinstance(tanks, Tanks) and self._links_and_law:
            fall = np.zeros(self.node_count)
            fall[self.spans["tanks"]] = tanks.fall_at(changed["tanks"]["depth"])
            law = self._with_falls(links, self._links_and_law[1], fall)
        return Network(head, demand, links, law, network.governors)

    def _joined_links(self) -> tuple[Links, Law]:
        links = [self._bounded(component) for component in self.link_kinds.values()]
        laws = [(component.law, len(component.table)) for component in self.link_kinds.values()]
        for key, outlets in self.outlets.items():
            span = self.outlet_spans[key]
            ends = np.arange(span.start, span.stop) - self.link_count + self.node_count
            links.append(replace(outlets.links, start=outlets.nodes + self.spans[key[0]].start, end=ends))
            laws.append((outlets.law, len(ends)))
        return Links.joined(links), join_laws(laws)

    def _bounded(self, component: LinkComponent) -> Links:
        if component not in self._unlimited:
            self._unlimited[component] = component.links()
        return self.within_limits(self._unlimited[component], is_set_closed(component.table))

    def within_limits(self, links: Links, is_closed: Flags) -> Links:
        """Some links with the flows that their status, and the tanks at their ends, allow."""
        nodes = self.nodes
        if nodes.has_top_inlets:
            is_two_way = np.isnan(nodes.inlet_height[links.end])
            links = replace(links, lower=np.where(is_two_way, links.lower, np.maximum(links.lower, 0)))
        return bounded(links, is_closed, nodes.is_empty, nodes.is_full)

    def link_column(self, section: str, field: str) -> Floats:
        """One section's numbers among all the links, with NaN for the others."""
        values = np.full(self.link_count, np.nan)
        if section in self.link_kinds:
            values[self.spans[section]] = self.tables[section].numbers[field]
        return values

    def element(self, index: int, is_link: bool) -> tuple[str, int] | None:
        """The section and the place in it of a node or link, or None for an outlet's."""
        for section in self.link_kinds if is_link else self.node_kinds:
            if index < self.spans[section].stop:
                return section, index - self.spans[section].start
        return None


def bounded(links: Links, is_closed: Flags, is_empty: Flags, is_full: Flags) -> Links:
    """The links with the flows that their status, and the empty and full tanks among the nodes, allow."""
    no_forward = no_backward = is_closed
    if is_empty.any() or is_full.any():
        no_forward = no_forward | is_empty[links.start] | is_full[links.end]
        no_backward = no_backward | is_full[links.start] | is_empty[links.end]
    if not (no_forward.any() or no_backward.any()):
        return links
    upper = np.where(no_forward, 0.0, links.upper)
    lower = np.minimum(np.where(no_backward, np.maximum(links.lower, 0), links.lower), upper)
    return replace(links, lower=lower, upper=upper)


def assemble(case: Case) -> System:
    """The case's system, with what it can keep of the last one that was made for the same file."""
    system: System | None = next(iter(case.systems), None)
    if not (system and system.tables is case.tables and system.conditions is case.conditions):
        system = System(case.tables, case.conditions, system)
        case.systems[:] = [system]
    return system.with_draw(*case.imposed.draw) if case.imposed.draw else system


def _same(first: Nodes, second: Nodes, *names: str) -> bool:
    columns = ((getattr(first, name), getattr(second, name)) for name in names)
    return first is second or all(np.array_equal(*pair, equal_nan=True) for pair in columns)


def _spans(sizes: Mapping[Key, int], first: int = 0) -> dict[Key, slice]:
    spans = {}
    for key, size in sizes.items():
        spans[key], first = slice(first, first + size), first + size
    return spans


class SolvedSystem:
    """Each section's state, made when first asked for."""

    def __init__(self, system: System, solution: Solution) -> None:
        for section, speeds in system.speeds_in(solution).items():
            if (fed := system.link_kinds[section].fed_values) is None or not np.array_equal(fed, speeds, True):
                system = system.with_links(section, system.link_kinds[section].fed(speeds))
        self.system, self.solution = system, solution
        self._link_states: dict[str, LinkState[Any]] = {}
        self._node_states: dict[str, NodeState[Any]] = {}

    @property
    def sections(self) -> list[str]:
        """Those that have elements."""
        return list(self.system.spans)

    @property
    def residuals(self) -> dict[str, float]:
        """The largest error left in each kind of balance."""
        return {"head_residual": self.solution.head_residual, "flow_residual": self.solution.flow_residual}

    @property
    def is_plain(self) -> bool:
        """Whether no outer loop or governor shaped this solution, so that the laws' slopes tell how it would change.

        A system that has a loop may still have a plain solution, as where no valve that can choke does.
        """
        if self.solution.speed is not None:
            return False
        states = map(self.link_state, self.system.link_kinds if self.system.outer_loops else ())
        return not (self.system.outer_loops & OuterLoop.FLUID or any(state.is_coupled for state in states))

    @overload
    def state(self, section: Literal["pipes"]) -> PipeState: ...
    @overload
    def state(self, section: Literal["pumps"]) -> PumpState: ...
    @overload
    def state(self, section: Literal["valves"]) -> ValveState: ...
    @overload
    def state(self, section: Literal["fittings"]) -> FittingState: ...
    @overload
    def state(self, section: Literal["junctions"]) -> JunctionState: ...
    @overload
    def state(self, section: Literal["reservoirs", "tanks", "boundaries"]) -> NodeState[NodeComponent]: ...
    @overload
    def state(self, section: str) -> SectionState[Component]: ...
    def state(self, section: str) -> SectionState[Any]:
        return self.link_state(section) if section in self.system.link_kinds else self.node_state(section)

    def link_state(self, section: str) -> LinkState[LinkComponent]:
        if section not in self._link_states:
            solution, span = self.solution, self.system.spans[section]
            state = self.system.link_kinds[section].solved(solution.flow[span], solution.mode[span], solution.head)
            state.surroundings = self._surroundings
            self._link_states[section] = state
        return self._link_states[section]

    def node_state(self, section: str) -> NodeState[NodeComponent]:
        if section not in self._node_states:
            span, flows = self.system.spans[section], self._outlet_flows(section)
            state = self.system.node_kinds[section].solved(self.total_head[span], self._outflow[span], flows)
            self._node_states[section] = state
        return self._node_states[section]

    @cached_property
    def total_head(self) -> Floats:
        """Every node's head. The solver's leaves out the velocity head at a boundary."""
        head, is_static = self.solution.head[: self.system.node_count], self.system.nodes.is_static
        if not is_static.any():
            return head
        head = head.copy()
        for state in map(self.link_state, self.system.link_kinds):
            for side, ends in enumerate((state.table.start, state.table.end)):
                if (some := is_static[ends]).any():
                    head[ends[some]] += state.end_velocity_heads[side][some]
        return head

    @cached_property
    def _surroundings(self) -> Surroundings:
        return Surroundings(self.system.link_kinds, self.solution.flow)

    @cached_property
    def _outflow(self) -> Floats:
        return self.system.network.outflow(self.solution.flow)

    def _outlet_flows(self, section: str) -> dict[str, Floats]:
        flows = {}
        for key, outlets in self.system.outlets.items():
            if key[0] == section:
                flows[key[1]] = np.zeros(len(self.system.tables[section]))
                flows[key[1]][outlets.nodes] = self.solution.flow[self.system.outlet_spans[key]]
        return flows
