"""Junctions, with demands, emitters and leaks."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from operator import itemgetter
from typing import Any

import numpy as np

from pipenet.arrays import Flags, Floats, Ints
from pipenet.components.base import (
    ELEVATION,
    NODE_FIELDS,
    NODE_OUTPUTS,
    Flaws,
    NodeComponent,
    Nodes,
    Numbers,
    Outlets,
    Output,
    Show,
)
from pipenet.components.conditions import Conditions
from pipenet.components.state import NodeState, Notice
from pipenet.components.surge_fields import JUNCTION_SURGE_FIELDS, device_flaws
from pipenet.components.tees.layout import DRAWS, TEE_FIELD, tee_flaws
from pipenet.fields.containers import ListOf
from pipenet.fields.patterns import Patterned, Varying
from pipenet.fields.reader import INVALID, Reader, ValueType
from pipenet.fields.records import Field, OneOf, Record
from pipenet.fields.scalars import Flag, Quantity, scalar_text
from pipenet.fields.table import Labels, Table
from pipenet.messages import BadValue, Keys, shortened
from pipenet.solver.network import Links, Mode, PerMember

EXPONENT = Quantity("number", at_least=0.05, at_most=5)
_FLOW = Field("flow", Quantity("flow", at_least=0), "The flow at the pressure `at`.", "80 L/min", required=True)
_AT = Field("at", Quantity("pressure", above=0), "The pressure that gives `flow`.", "1 bar", required=True)
_EXPONENT = Field("exponent", EXPONENT, "Flow goes as pressure to this power.", 0.5, default=0.5)
_OVER_ROOT = re.compile(r"(.+)/ ?(?:(?:√|sqrt) ?\(?(\w+)\)?|\(?(\w+)\)? ?(?:½|(?:\^|\*\*) ?\(?(?:0?[.,]5|1/2|½)\)?))")


class _KFactor(ValueType):
    """K in Q = K·√p, read as a flow and the pressure that gives it."""

    def parse(self, raw: object, reader: Reader, keys: Keys) -> Any:
        text = scalar_text(raw, self.describe()).strip()
        if len(text) > 80 or not (match := _OVER_ROOT.fullmatch(text)):
            number = text.lstrip("Kk- ") if re.fullmatch(r"[Kk]?[- ]?[0-9.]{1,8}", text) else "5.6"
            offer = f'Write "{number} gpm/psi^0.5" or "{number} L/min/bar^0.5", which differ 14 times.'
            raise BadValue("missing-unit", f'needs a K-factor with its units, but is "{shortened(text)}". {offer}')
        return _FLOW.type.parse(match[1].strip(), reader, keys), _AT.type.parse(
            f"1 {match[2] or match[3]}", reader, keys
        )

    def schema(self) -> dict[str, Any]:
        return {"type": ["string"]}

    def describe(self) -> str:
        return "a flow over the root of a pressure"


class _Emitter(Record):
    """However it is written, an emitter comes out as a flow at a pressure."""

    def parse(self, raw: object, reader: Reader, keys: Keys) -> Any:
        if (emitter := super().parse(raw, reader, keys)) is INVALID:
            return INVALID
        if rating := emitter.pop("k_factor"):
            emitter["flow"], emitter["at"] = rating
        return emitter


EMITTER = _Emitter(
    replace(_FLOW, required=False),
    replace(_AT, beside="flow"),
    replace(_EXPONENT, beside="flow"),
    Field("k_factor", _KFactor(), "A sprinkler's K, in Q = K·√p, in place of `flow` and `at`.", "5.6 gpm/psi^0.5"),
    Field("backflow", Flag(), "Whether it draws fluid in when the pressure is below zero.", True, default=False),
    choices=(OneOf(("flow", "k_factor")),),
)
LEAKS = ListOf(Record(_FLOW, _AT, _EXPONENT), "a map of flow, at and exponent, or a list of them", lone=True)
DEMAND_PRESSURES = Record(
    Field("minimum", Quantity("pressure"), "At or below this pressure, nothing is delivered.", "0.5 bar", default=0.0),
    Field(
        "required",
        Quantity("pressure"),
        "At or above this pressure, the whole demand is delivered.",
        "2 bar",
        required=True,
    ),
    Field(
        "exponent",
        EXPONENT,
        "In between, the flow is proportional to the pressure above the minimum, to this power.",
        0.5,
        0.5,
    ),
)
_OWN_DEMAND_PRESSURES = Record(*(replace(each, default=None) for each in DEMAND_PRESSURES.fields.values()))


def demand_limit(table: Table, conditions: Conditions, name: str) -> Floats:
    """A part of each junction's `demand_pressures`: its own, or else that of the options, or else the default."""
    common = getattr(conditions.demand_pressures, name, DEMAND_PRESSURES.fields[name].default)
    common = np.nan if common is None else common
    return table.labels["demand_pressures"].numbers(lambda own: common if own[name] is None else own[name], common)


def follows_pressure(table: Table, conditions: Conditions) -> bool:
    """Whether the demand of any junction depends on its pressure."""
    return bool(conditions.demand_pressures) or table.uses("demand_pressures")


def has_demand(table: Table) -> Flags:
    """The junctions that draw a demand at some time. An inflow is none."""

    def ever_draws(demand: Varying) -> bool:
        return any(base * factor > 0 for base, each, _ in demand.terms for factor in (each.extremes if each else [1]))

    return (table.numbers["demand"] > 0) | table.labels["demand"].where(ever_draws)


@dataclass(frozen=True, eq=False)
class OutletLaw(PerMember):
    """h = head·(Q/flow)^power, odd in Q."""

    flow: Floats
    head: Floats
    power: Floats

    def __call__(self, flow: Floats) -> tuple[Floats, Floats]:
        secant = self.head / self.flow * np.maximum(np.abs(flow) / self.flow, 1e-60) ** (self.power - 1)
        return secant * flow, self.power * secant


class Junctions(NodeComponent):
    section, noun = "junctions", "junction"
    doc = "Where links meet, and where flow is drawn off or put in."
    record = Record(
        Field("elevation", ELEVATION, "Its height.", "12 m", default=0.0),
        Field(
            "demand",
            Patterned(Quantity("flow"), is_sum=True),
            "A volume or mass flow leaving; negative is an inflow.",
            "4 L/s",
            default=0.0,
        ),
        Field(
            "demand_pressures",
            _OWN_DEMAND_PRESSURES,
            "Makes its demand depend on pressure. What it leaves out is as in `options.demand_pressures`.",
            {"required": "3 bar"},
        ),
        Field("emitter", EMITTER, "A sprinkler or nozzle.", {"flow": "80 L/min", "at": "1 bar"}),
        Field("leakage", LEAKS, "One or more leaks.", {"flow": "0.1 L/s", "at": "3 bar", "exponent": 1.5}),
        TEE_FIELD,
        *JUNCTION_SURGE_FIELDS,
        *NODE_FIELDS,
    )
    outputs = NODE_OUTPUTS | {
        "demand": Output("flow", "The demand that is delivered.", column="unless_usual", baseline=True, summed=True),
        "emitter_flow": Output("flow", "Flow out of the emitter.", column="unless_usual", baseline=True, summed=True),
        "leakage_flow": Output("flow", "Flow out of the leaks.", column="unless_usual", baseline=True, summed=True),
    }

    @classmethod
    def flaws(cls, table: Table, conditions: Conditions) -> Iterator[Flaws]:
        yield from tee_flaws(table)
        yield from device_flaws(table)
        if table.uses("demand_pressures"):
            low, high = (demand_limit(table, conditions, name) for name in ("minimum", "required"))
            where = table.labels["demand_pressures"].given & (high <= low)
            text = "needs `required` to be above `minimum`, which is that of the options unless it is given here"
            yield Flaws(where, "demand_pressures", "out-of-range", text)

    @classmethod
    def settable(cls, table: Table, field: str, members: Ints) -> Ints:
        if field not in DRAWS or not any(table.labels["tee"].values):
            return members
        others = members[~table.labels["tee"].given[members]]
        return others if others.size else members

    def multiplied(self, demand: Floats) -> Floats:
        return demand * self.conditions.demand_multiplier

    @cached_property
    def full_demand(self) -> Floats:
        return self.multiplied(self.table.numbers["demand"])

    @cached_property
    def depends_on_pressure(self) -> Flags:
        return self.table.labels["demand_pressures"].given | bool(self.conditions.demand_pressures)

    def fixed_part(self, full_demand: Floats) -> Floats:
        """Where demands depend on pressure they are outlets, and only the inflows are fixed."""
        if not follows_pressure(self.table, self.conditions):
            return full_demand
        return np.where(self.depends_on_pressure, np.minimum(full_demand, 0), full_demand)

    def outflow(self, given: Numbers) -> Floats:
        return self.fixed_part(self.multiplied(given["demand"]))

    def pressure_at(self, head: Floats) -> Floats:
        return (head - self.table.numbers["elevation"]) * self.conditions.specific_weight

    def nodes(self) -> Nodes:
        return Nodes.of(self.table.numbers["elevation"], demand=self.outflow(self.table.numbers))

    def outlets(self) -> dict[str, Outlets]:
        found = {}
        leaks = self.table.labels["leakage"]
        ratings = {"emitter": self.table.labels["emitter"]}
        for term in range(max(len(terms or ()) for terms in leaks.values)):
            values = [terms[term] if terms and term < len(terms) else None for terms in leaks.values]
            ratings[f"leak {term}"] = Labels(leaks.codes, values)
        for name, rating in ratings.items():
            if any(rating.values) and (members := np.flatnonzero(rating.where(itemgetter("flow")))).size:
                some = rating.take(members)
                lower = np.where(some.where(lambda values: values.get("backflow")), -np.inf, 0.0)
                flow, at, exponent = (some.numbers(itemgetter(key)) for key in ("flow", "at", "exponent"))
                found[name] = self._outlets(members, flow, 0.0, at, exponent, lower=lower)
        if (members := np.flatnonzero(self.depends_on_pressure & (self.full_demand > 0))).size:
            full = self.full_demand[members]
            low, high, power = (
                demand_limit(self.table, self.conditions, name)[members] for name in ("minimum", "required", "exponent")
            )
            bounds = {"lower": 0.0, "upper": full, "first_mode": int(Mode.AT_UPPER)}
            found["demand"] = self._outlets(members, full, low, high - low, power, **bounds)
        return found

    def _outlets(
        self, members: Ints, flow: Floats, threshold: Floats | float, at: Floats, exponent: Floats, **bounds: Any
    ) -> Outlets:
        weight = self.conditions.specific_weight
        law = OutletLaw(flow, at / weight, 1 / exponent)
        # The rating may be at a nominal pressure, so the first guess is for a working one.
        working = np.minimum(flow * (30 / law.head) ** exponent, bounds.get("upper", np.inf))
        links = Links.of(members, members, law(working)[0] / working, **bounds)
        return Outlets(members, self.table.numbers["elevation"][members] + threshold / weight, links, law)

    def solved(self, head: Floats, outflow: Floats, outlet_flows: Mapping[str, Floats]) -> "JunctionState":
        return JunctionState(self, head, outflow, outlet_flows)


class JunctionState(NodeState[Junctions]):
    def __init__(self, junctions: Junctions, head: Floats, outflow: Floats, outlet_flows: Mapping[str, Floats]) -> None:
        super().__init__(junctions, head, outflow, junctions.pressure_at(head))
        self._outlet_flows = outlet_flows

    def _through(self, outlet: str) -> Floats:
        return sum(
            (flow for name, flow in self._outlet_flows.items() if name.startswith(outlet)), np.zeros(len(self.head))
        )

    @cached_property
    def demand(self) -> Floats:
        return self.component.fixed_part(self.component.full_demand) + self._through("demand")

    @property
    def emitter_flow(self) -> Floats:
        return self._through("emitter")

    @property
    def leakage_flow(self) -> Floats:
        return self._through("leak")

    def notices(self, show: Show) -> Iterator[Notice]:
        pressure, wanted = self.pressure, self.component.full_demand
        yield from self.tell(
            "warning",
            "cut-off",
            np.isnan(self.head),
            lambda _: "has no open path to a reservoir, tank or boundary, so its head and pressure are unknown.",
        )
        yield from self.tell(
            "warning",
            "negative-pressure",
            (pressure < -1e-3) & (self.demand > 0),
            lambda i: (
                f"has a demand but is at {show(pressure[i], 'pressure')}, so an open outlet there would draw air."
            ),
            -pressure,
        )
        yield from self.tell(
            "warning",
            "demand-not-met",
            self.demand < wanted - 1e-9 * np.abs(wanted),
            lambda i: f"gets {show(self.demand[i], 'flow')} of its {show(wanted[i], 'flow')}, for lack of pressure.",
            wanted - self.demand,
        )
        if any(self.table.labels["emitter"].values):
            drawn = -self.emitter_flow
            yield from self.tell(
                "warning",
                "emitter-draws-in",
                (drawn > 0) & (pressure < -1e-3),
                lambda i: (
                    f"is at {show(pressure[i], 'pressure')}, so its emitter draws {show(drawn[i], 'flow')} into the "
                    "network. A sprinkler or a leak in the open would draw air instead."
                ),
                drawn,
            )
        yield from self.tell_boiling(pressure, lambda _: "", show)
