"""What every section has after a solve: its results, and what it has to warn of."""

from collections.abc import Callable, Iterator, Mapping
from functools import cached_property
from typing import Any, ClassVar, Generic, NamedTuple, Protocol, TypeVar

import numpy as np

from pipenet.arrays import Flags, Floats, Ints
from pipenet.components.conditions import Conditions
from pipenet.components.media.medium import Feature
from pipenet.components.output import Output
from pipenet.components.surroundings import Surroundings
from pipenet.fields.table import Labels, Table
from pipenet.messages import Finding, Level, listed
from pipenet.physics.expansion import Expansion
from pipenet.quantities import KINDS
from pipenet.solver.network import Mode

Show = Callable[[float, str], str]
"""Writes an SI value of a kind of quantity in the user's units."""


def in_si(value: float, kind: str) -> str:
    return f"{value:.4g} {KINDS[kind].si}"


_PLAIN = Feature.HEAD
STATUSES = ("open", "closed", "active")


def spread(value: Floats | float | None, count: int) -> Floats:
    """A value for each element, from one for all, one for each, or none (NaN)."""
    return np.full(count, np.nan if value is None else value, dtype=float)


class Notice(NamedTuple):
    """Something to say of some solved elements. `text` reads on from an element's name."""

    level: Level
    code: str
    where: Flags
    text: Callable[[int], str]
    worst: Floats | None = None


class SolvedComponent(Protocol):
    """What every state needs of its component."""

    table: Table
    conditions: Conditions

    @property
    def noun(self) -> str: ...

    @property
    def outputs(self) -> Mapping[str, Output]: ...


C = TypeVar("C", bound=SolvedComponent)


class Stream:
    """The fluid in one solved section, where it is not the same everywhere. A medium's outer loop supplies it.

    It goes by what the section's component declares, so a kind of element needs no second class for heat or a gas.
    """

    features: Feature
    results: tuple[str, ...] = ()
    """Its attributes that are results. Each stands in for the state's own of that name."""

    def listed(self, outputs: dict[str, Output], declared: Mapping[str, Output]) -> dict[str, Output]:
        """The results that tables show, from those that the state would list."""
        return outputs

    def showing(self, show: Show) -> Show:
        """How the state's own messages write their values."""
        return show

    def faults(self, state: Any, show: Show) -> Iterator[Notice]:
        return iter(())

    def notices(self, state: Any, show: Show) -> Iterator[Notice]:
        return iter(())

    def difference(self, high: Ints, low: Ints) -> Floats:
        """How far the pressure at some nodes is above that at others, apart from the weight of the fluid between."""
        raise NotImplementedError


class GasStream(Stream):
    """What a gas tells the links of a section, whose own state is that of a fluid of the gas's normal density."""

    @property
    def pressure_loss(self) -> Floats:
        raise NotImplementedError

    @property
    def own_drop(self) -> Floats:
        """From the gas at rest before each link to that after it, without an exit."""
        raise NotImplementedError

    @property
    def open_drop(self) -> Floats:
        """The part of it that a throat's flow accounts for."""
        raise NotImplementedError

    @property
    def static_pressures(self) -> tuple[Floats, Floats]:
        """At each inlet and at each outlet. They are absolute."""
        raise NotImplementedError

    @property
    def density(self) -> Floats:
        """At each inlet."""
        raise NotImplementedError

    @property
    def heat_capacity_ratio(self) -> Floats:
        raise NotImplementedError

    @property
    def mach(self) -> Floats:
        raise NotImplementedError

    @property
    def inner_loss(self) -> Floats:
        """The part of the state's own law that the gas takes inside each link, as a head."""
        raise NotImplementedError

    @property
    def between_taps(self) -> Floats:
        """What a meter reads. One that is choked has no reading that is tied to its flow."""
        raise NotImplementedError

    def work_through(self, expansion: Expansion) -> Floats:
        """Y²ρ₁Δp, for throats with this expansion between the solved pressures."""
        raise NotImplementedError

    @property
    def pressure_ratio(self) -> Floats:
        raise NotImplementedError

    @property
    def work(self) -> Floats:
        """Of an isentropic compression, on each kg."""
        raise NotImplementedError

    def discharge_temperature(self, efficiency: Floats) -> Floats:
        raise NotImplementedError


class SectionState(Generic[C]):
    """A section after a solve. Results are worked out when first asked for."""

    on_request: ClassVar[tuple[str, ...]] = ()
    """Results that a path gives even in a case that does not list them."""

    of_whole_branch: ClassVar[tuple[str, ...]] = ()
    """Results that are read from other links too, and not from the element and its ends alone."""

    stream: Stream | None = None

    def __init__(self, component: C) -> None:
        self.component, self.table, self.conditions = component, component.table, component.conditions

    @property
    def outputs(self) -> dict[str, Output]:
        """The results that this section has in this case."""
        outputs = {field: each for field, each in self.component.outputs.items() if self._lists(each)}
        return self.stream.listed(outputs, self.component.outputs) if self.stream else outputs

    def _lists(self, output: Output) -> bool:
        return output.is_in_every_case or (
            self.has(output.needs) and (output.only is None or output.only(self.component))
        )

    def has(self, feature: Feature) -> bool:
        return feature in (self.stream.features if self.stream else _PLAIN)

    def result(self, field: str) -> Floats | Labels:
        """A declared result of every element. One that this case does not have has no values."""
        output, count = self.component.outputs[field], len(self.table)
        is_unlisted = output.only and field not in self.on_request and not output.only(self.component)
        if is_unlisted or not self.gives(field):
            return np.full(count, np.nan) if output.kind else Labels.same(None, count)
        values: Floats | Labels = getattr(self.holder_of(field), field)
        return values

    def gives(self, field: str) -> bool:
        """Whether a result has values in this medium."""
        output = self.component.outputs.get(field)
        return output is not None and self.has(output.needs | (Feature.HEAD if output.kind == "head" else Feature.NONE))

    def holder_of(self, field: str) -> object:
        """What has this result as an attribute."""
        return self.stream if self.stream and field in self.stream.results else self

    @property
    def is_liquid(self) -> bool:
        """A fluid that is given by its properties alone is a gas if it is lighter than any liquid but hydrogen."""
        fluid = self.conditions.fluid
        return not fluid.is_gas and bool(np.min(fluid.density) > 100)

    @property
    def doubt_level(self) -> Level:
        """Of a doubt about an element. Models made for EPANET are full of dummy links and stand-in values."""
        return "note" if self.conditions.has_epanet_conventions else "warning"

    def faults(self, show: Show = in_si) -> Iterator[Notice]:
        """What makes this solution no answer."""
        return iter(())

    def notices(self, show: Show) -> Iterator[Notice]:
        return iter(())

    def all_faults(self, show: Show = in_si) -> Iterator[Notice]:
        """The stream's come first, since a state that it cannot be in says nothing of the element."""
        of_stream = list(self.stream.faults(self, show)) if self.stream else ()
        return iter(of_stream) if of_stream else self.faults(show)

    def all_notices(self, show: Show) -> Iterator[Notice]:
        yield from self.notices(self.stream.showing(show) if self.stream else show)
        if self.stream:
            yield from self.stream.notices(self, show)

    def findings(self, show: Show) -> Iterator[Finding]:
        return map(self.finding, self.all_notices(show))

    def finding(self, notice: Notice) -> Finding:
        """One message for all the elements concerned: the worst of them in full, then the others."""
        members = np.flatnonzero(notice.where)
        if notice.worst is not None:
            members = members[np.argsort(-notice.worst[members], kind="stable")]
        name, *others = (self.table.names[index] for index in members.tolist())
        also = f" Likewise {listed(others, 5)}." if others else ""
        text = f"{self.component.noun} {name} {notice.text(int(members[0]))}{also}"
        return Finding(notice.level, notice.code, text, (self.table.section, name), True)

    def tell(
        self, level: Level, code: str, where: Flags, text: Callable[[int], str], worst: Floats | None = None
    ) -> Iterator[Notice]:
        if np.count_nonzero(where):
            yield Notice(level, code, where, text, worst)

    def tell_boiling(self, pressure: Floats, place: Callable[[int], str], show: Show) -> Iterator[Notice]:
        if not self.has(Feature.HEAD):
            return iter(())
        vapor = np.fmax(spread(self.conditions.fluid.vapor_pressure, len(pressure)), 0.0)
        absolute = pressure + self.conditions.atmospheric_pressure

        def text(index: int) -> str:
            limit = (
                f"the vapor pressure, {show(vapor[index], 'absolute_pressure')}"
                if vapor[index] and absolute[index] >= 0
                else "absolute zero"
            )
            return (
                f"is at {show(pressure[index], 'pressure')}{place(index)}, which is below {limit}. "
                "The conduit cannot stay full there, so this flow will not be reached."
            )

        return self.tell("warning", "cavitation", absolute < vapor * (1 - 1e-9), text, -absolute)


class NodeState(SectionState[C]):
    def __init__(self, component: C, head: Floats, outflow: Floats, pressure: Floats) -> None:
        super().__init__(component)
        self.head, self.outflow, self.pressure = head, outflow, pressure


class LinkState(SectionState[C]):
    surroundings: Surroundings | None = None
    """The rest of the network, if this state is part of a whole solution."""

    def __init__(self, component: C, flow: Floats, mode: Ints, node_head: Floats) -> None:
        super().__init__(component)
        self.flow, self.mode, self.node_head = flow, mode, node_head

    @property
    def gas(self) -> GasStream | None:
        return self.stream if isinstance(self.stream, GasStream) else None

    @property
    def fluid_noun(self) -> str:
        return "gas" if self.gas else "liquid"

    @property
    def thinness(self) -> Floats:
        """What turns a velocity head of the state's own fluid into the real one's pressure, as a head of the first."""
        return self.conditions.fluid.density / self.gas.density if self.gas else np.ones(len(self.flow))

    @cached_property
    def from_head(self) -> Floats:
        return self.node_head[self.table.start]

    @cached_property
    def to_head(self) -> Floats:
        return self.node_head[self.table.end]

    @cached_property
    def is_closed(self) -> Flags:
        return np.asarray((self.flow == 0) & ((self.mode == Mode.AT_LOWER) | (self.mode == Mode.AT_UPPER)))

    @property
    def is_active(self) -> Flags:
        return np.zeros(len(self.flow), dtype=bool)

    @property
    def trips(self) -> Flags:
        """Links that shut themselves at this solution, so that the network must be solved again."""
        return np.zeros(len(self.flow), dtype=bool)

    @property
    def implied_feedback(self) -> Floats:
        """The values of the component's `feedback` that this solution calls for."""
        return np.empty(0)

    @property
    def is_coupled(self) -> bool:
        """Whether feedback acts on this solution, so that the laws' slopes do not tell how it would change."""
        return False

    @property
    def end_velocity_heads(self) -> tuple[Floats, Floats]:
        """αV²/2g at each `from` end and at each `to` end, or NaN for a link with no bore."""
        unknown = np.full(len(self.flow), np.nan)
        return unknown, unknown

    @property
    def tee_heads(self) -> Floats:
        """How far a tee puts the total head at each end above its node's. Row 0 is the `from` end."""
        return np.zeros((2, 1))

    @property
    def static_over_node(self) -> tuple[Floats | float, Floats | float]:
        """How far the static head just inside each end stands above its node's, where the link reports that."""
        return 0.0, 0.0

    @cached_property
    def status(self) -> Labels:
        return Labels(np.where(self.is_closed, 1, 2 * self.is_active), STATUSES)

    @property
    def mass_flow(self) -> Floats:
        return self.flow * self.conditions.fluid.density

    @cached_property
    def head_loss(self) -> Floats:
        return np.where(self.flow == 0, 0.0, np.abs(self.from_head - self.to_head))

    @property
    def pressure_loss(self) -> Floats:
        return self.gas.pressure_loss if self.gas else self.head_loss * self.conditions.specific_weight
