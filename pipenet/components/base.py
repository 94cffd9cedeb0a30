"""What a kind of node or link must provide. A class stands for a whole section, so all its work is on arrays."""

from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress
from copy import copy
from dataclasses import dataclass
from functools import cached_property
from typing import Any, ClassVar, NamedTuple, Self

import numpy as np
from numpy.typing import ArrayLike

from pipenet.arrays import Flags, Floats, Ints
from pipenet.components.conditions import Conditions
from pipenet.components.gas_fields import NODE_GAS_OUTPUTS
from pipenet.components.heat_fields import LINK_HEAT_OUTPUTS, NODE_HEAT_OUTPUTS, SUPPLY_FIELD
from pipenet.components.media.medium import Need
from pipenet.components.output import Output as Output
from pipenet.components.passage import Form, Passage
from pipenet.components.quality_fields import NODE_QUALITY_FIELDS
from pipenet.components.state import STATUSES, LinkState, NodeState
from pipenet.components.state import Show as Show
from pipenet.fields.containers import ListOf, MapPoint
from pipenet.fields.reader import ValueType
from pipenet.fields.records import Field, Record
from pipenet.fields.scalars import Keyword, Quantity, Text
from pipenet.fields.table import Labels, Table
from pipenet.messages import Level
from pipenet.physics.expansion import Expansion
from pipenet.solver.network import Governors, Law, Links, PerMember

ELEVATION = Quantity("elevation", usual=(-12_000, 12_000))
BORE = Quantity("diameter", above=0, usual=(5e-5, 15))
GAUGE_PRESSURE = Quantity("pressure", usual=(-np.inf, 1e9))
LOSS_COEFFICIENT = Quantity("number", at_least=0)
TYPICAL_VELOCITY = 0.5

Numbers = Mapping[str, Floats]

_DESCRIPTION = Field("description", Text(), "A note for people. It changes nothing.", "Replaced in 2019")
_TAGS = Field(
    "tags",
    ListOf(Text("a tag"), "a list of tags", lone=True),
    "Labels that `@tag` in a path matches.",
    ["lined", "zone 2"],
)
_XY = MapPoint(Quantity("number"), Quantity("number"), "[x, y]")
NODE_FIELDS = (
    SUPPLY_FIELD,
    *NODE_QUALITY_FIELDS,
    _DESCRIPTION,
    _TAGS,
    Field("xy", _XY, "Where plots draw the node.", [120, 45]),
)
END_FIELDS = (
    Field("from", Text("a node's name"), "The node that positive flow leaves.", "lake", required=True),
    Field("to", Text("a node's name"), "The node that positive flow reaches.", "tank", required=True),
)
LINK_FIELDS = (
    Field("status", Keyword("open", "closed"), "A closed link carries no flow.", "closed", default="open"),
    _DESCRIPTION,
    Field("vertices", ListOf(_XY, "a list of [x, y]"), "Its bends on a map, in order from `from`.", [[130, 45]]),
    _TAGS,
)


class Flaws(NamedTuple):
    """Elements whose fields do not fit together. `text` reads on from the field's path."""

    where: Flags
    field: str
    code: str
    text: str | Callable[[int], str]
    level: Level = "error"


NODE_OUTPUTS = {
    "head": Output("head", "Total head.", rank=14, baseline=True),
    "pressure": Output("pressure", "Gauge pressure.", baseline=True),
    **NODE_HEAT_OUTPUTS,
    **NODE_GAS_OUTPUTS,
}
SOURCE_OUTPUTS = NODE_OUTPUTS | {"outflow": Output("flow", "Flow into the network.", baseline=True, summed=True)}
LINK_OUTPUTS = {
    "flow": Output("flow", "Positive from `from` to `to`.", rank=11, baseline=True),
    "mass_flow": Output("mass_flow", "The flow times the density.", column="detail"),
    "status": Output(
        None,
        "`active` is a valve that is regulating.",
        STATUSES,
        column="unless_usual",
        usual="open",
        rank=10,
        baseline=True,
    ),
    **LINK_HEAT_OUTPUTS,
}
LOSS_OUTPUTS = LINK_OUTPUTS | {
    "head_loss": Output("head", "Head lost in the direction of flow.", rank=15, baseline=True),
    "pressure_loss": Output("pressure_difference", "The head loss as a pressure.", rank=17, baseline=True),
}


@dataclass(frozen=True, eq=False)
class Nodes(PerMember):
    """What links need to know of the nodes."""

    elevation: Floats
    """Where pipes join; NaN at a reservoir that does not say."""
    datum: Floats
    """The height that the node's own pressure is measured at."""
    fixed_head: Floats
    demand: Floats
    is_static: Flags
    """The fixed head leaves out the velocity head of the node's pipe."""
    is_empty: Flags
    is_full: Flags
    inlet_height: Floats
    """For a tank that is filled from the top, how far above `elevation` the links that lead to it end. Else NaN."""
    fall: Floats
    """How far the head at the end of those links is above the tank's."""

    @classmethod
    def of(cls, elevation: Floats, **given: ArrayLike) -> "Nodes":
        plain = {
            "datum": elevation,
            "fixed_head": np.nan,
            "demand": 0.0,
            "is_static": False,
            "is_empty": False,
            "is_full": False,
            "inlet_height": np.nan,
            "fall": 0.0,
        }
        return cls(
            elevation, **{name: np.full(len(elevation), given.get(name, value)) for name, value in plain.items()}
        )

    @cached_property
    def has_top_inlets(self) -> bool:
        return not np.isnan(self.inlet_height).all()


@dataclass(frozen=True, eq=False)
class Outlets:
    """Flows out of nodes that depend on pressure, each a link from its node to a fixed head of its own."""

    nodes: Ints
    head: Floats
    links: Links
    law: Law


class Feedback(NamedTuple):
    """Numbers of order 1 in some links' laws that follow from the solution, and not from the link's own flow alone."""

    members: Ints
    start: Floats
    lower: Floats
    upper: Floats


class Component:
    section: ClassVar[str]
    noun: ClassVar[str]
    doc: ClassVar[str]
    record: ClassVar[Record]
    outputs: ClassVar[Mapping[str, Output]]
    """Every result that it can have. Each is an attribute of the solved state, whose `outputs` are those it has."""
    derived_inputs: ClassVar[tuple[str, ...]] = ()
    """Inputs that may follow from others, such as a roughness from a material. Each is an attribute."""

    needs: ClassVar[tuple[Need, ...]] = ()
    """Its fields that only some media have a use for. The others refuse them by name."""

    deciding_fields: ClassVar[tuple[str, ...]] = ()
    """Fields that `completed` and `path_type` go by, so that a change to one changes how others are read."""
    node_fields: ClassVar[tuple[str, ...]] = ()
    """Fields other than `from` and `to` that name a node, or are a map with a `node`; or "map.part" for another part
    that does. The table's `numbers` have the node's index, or NaN."""

    def __init__(self, table: Table, conditions: Conditions) -> None:
        self.table, self.conditions = table, conditions

    @classmethod
    def flaws(cls, table: Table, conditions: Conditions) -> Iterator[Flaws]:
        """Problems that span several fields. Fields that could not be read are NaN or None."""
        return iter(())

    @classmethod
    def completed(cls, table: Table) -> Table:
        """The table as read, with values that need another field to be understood, such as a speed in rpm."""
        return table

    @classmethod
    def settable(cls, table: Table, field: str, members: Ints) -> Ints:
        """Those of these elements that a path with `*` sets the field of."""
        return members

    @classmethod
    def is_result(cls, table: Table, field: str, members: Ints) -> bool:
        """Whether a path reads a result of these elements, where that has the name of one of their inputs."""
        return True

    @classmethod
    def path_type(cls, table: Table, field: str, members: Ints, declared: ValueType) -> ValueType:
        """How a value is read that a path gives to a field of these elements."""
        return declared


class NodeComponent(Component):
    def fixed_head(self, given: Numbers) -> Floats | float:
        """NaN where the head is to be found. `given` is the table's numbers, or those at an instant of a simulation."""
        return np.nan

    def outflow(self, given: Numbers) -> Floats | float:
        """What leaves the network at each node, whatever its pressure."""
        return 0.0

    def nodes(self) -> Nodes:
        raise NotImplementedError

    def outlets(self) -> dict[str, Outlets]:
        """By name, with nodes counted within this section."""
        return {}

    def solved(self, head: Floats, outflow: Floats, outlet_flows: Mapping[str, Floats]) -> NodeState[Any]:
        raise NotImplementedError


class LinkComponent(Component):
    state_type: ClassVar[type[LinkState[Any]]]
    """`add_link` sets this, so that the module of a state can import that of its component."""
    expands_isentropically: ClassVar[bool] = False
    """Whether its `expansion` goes by the real gas's isentropic exponent, and not by the ideal gas's cp/cv."""
    stall_flow: Floats | float = np.inf
    """A link has no fault and does not trip above this flow, or at all if it is NaN. Simulations then skip asking."""
    fed_values: Floats | None = None

    def __init__(self, table: Table, conditions: Conditions, nodes: Nodes) -> None:
        super().__init__(table, conditions)
        self.nodes = nodes

    @cached_property
    def law(self) -> Law:
        """It is kept while the nodes' heads and demands change, so it must not depend on them."""
        raise NotImplementedError

    @classmethod
    def has_bore(cls, table: Table) -> Flags:
        """The links whose velocity is known at both ends, so that they may end at a boundary."""
        return np.zeros(len(table), dtype=bool)

    @property
    def end_bores(self) -> tuple[Floats, Floats]:
        """The bore at each `from` end and at each `to` end, or NaN."""
        unknown = np.full(len(self.table), np.nan)
        return unknown, unknown

    @property
    def has_exit(self) -> Flags:
        """The links whose loss includes the velocity head that they deliver."""
        return np.zeros(len(self.table), dtype=bool)

    @property
    def feedback(self) -> Feedback | None:
        """What the outer loop must settle. A state's `implied_feedback` has the values that it calls for."""
        return None

    def fed(self, values: Floats) -> Self:
        """A copy whose law has these feedback values."""
        fed = copy(self)
        fed.fed_values = values
        with suppress(AttributeError):
            del fed.law
        return fed

    def in_fluid(self, **properties: Floats) -> Self:
        """A copy in a fluid with other properties, which may differ from link to link."""
        other = type(self)(self.table, self.conditions.with_fluid(**properties), self.nodes)
        other.fed_values = self.fed_values
        return other

    @property
    def passage(self) -> Passage:
        """What a gas needs to know. Unless a kind says more, a link with a bore is a conduit, and others are rated."""
        start, end = map(circle_area, self.end_bores)
        form = np.where(np.isnan(start + end), Form.RATED, Form.CONDUIT)
        return Passage.of(form, area=np.minimum(start, end), from_area=start, to_area=end, has_exit=self.has_exit)

    @property
    def passage_law(self) -> Law:
        """The law without the pressures that its `passage` takes whatever the flow."""
        return self.law

    def expansion(self, throats: Ints, flow: Floats, exponent: Floats) -> Expansion:
        """Of the links whose form is a throat. `flow` is that of all the links, and `exponent` is the throats' γ."""
        raise NotImplementedError

    def efficiency_at(self, flow: Floats, head: Floats) -> Floats:
        """Of the links that do work, or NaN."""
        return np.full(len(flow), np.nan)

    def links(self) -> Links:
        """Bounds, held heads and the first guess. The `status` field and tanks are dealt with elsewhere."""
        raise NotImplementedError

    def governors(self) -> Governors | None:
        """What sets the speeds of some links so as to hold the heads of nodes. Links are counted within the section."""
        return None

    def solved(self, flow: Floats, mode: Ints, node_head: Floats) -> LinkState[Any]:
        state = self.state_type(self, flow, mode, node_head)
        if self.nodes.has_top_inlets:
            state.to_head = state.to_head + self.nodes.fall[self.table.end]
        return state


def is_set_closed(links: Table) -> Flags:
    return links.labels["status"].equals("closed")


def status_labels(is_closed: Flags) -> Labels:
    return Labels(is_closed.astype(np.intp), ("open", "closed"))


def with_closed(links: Table, is_closed: Flags) -> Table:
    """The links with these closed and all the others open. It is the very same table if that changes nothing."""
    if np.array_equal(is_closed, is_set_closed(links)):
        return links
    return links.written("status", np.arange(len(links)), status_labels(is_closed))


def circle_area(diameter: Floats) -> Floats:
    return np.pi / 4 * diameter * diameter


def filled(values: Floats, fallback: Floats | float) -> Floats:
    """The values, with `fallback` where they are NaN."""
    return np.where(np.isnan(values), fallback, values)


def ratio(top: Floats, bottom: Floats) -> Floats:
    """A quotient that does not exist (NaN) where the divisor is zero."""
    return np.asarray(np.divide(top, bottom, out=np.full(len(bottom), np.nan), where=bottom != 0))


def below_vacuum(table: Table, conditions: Conditions, field: str) -> Flaws:
    text = "is below absolute zero. Pressures are gauge unless the unit says otherwise."
    return Flaws(table.numbers[field] < -conditions.atmospheric_pressure * (1 + 1e-9), field, "out-of-range", text)
