"""A new kind of link, written by the recipe in docs/architecture.md: a filter bed, whose loss goes as its flow."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from pipenet.components import add_link
from pipenet.components.base import END_FIELDS, LINK_FIELDS, LOSS_OUTPUTS, LinkComponent, Output
from pipenet.components.state import LinkState, in_si
from pipenet.fields.patterns import Patterned
from pipenet.fields.records import Field, Record
from pipenet.fields.scalars import Quantity
from pipenet.solver.network import Links, PerMember


@dataclass(frozen=True, eq=False)
class FilterLaw(PerMember):
    resistance: np.ndarray

    def __call__(self, flow):
        return self.resistance * flow, self.resistance.copy()


class Filters(LinkComponent):
    section, noun = "filters", "filter"
    doc = "A bed whose loss is in proportion to its flow."
    record = Record(
        *END_FIELDS,
        Field("rated_flow", Quantity("flow", above=0), "The flow that it is made for.", "1 L/s", required=True),
        Field("rated_loss", Quantity("head", above=0), "Its loss at that flow when clean.", "2 m", required=True),
        Field("fouling", Patterned(Quantity("number", above=0)), "A factor on its loss.", 1.5, default=1.0),
        *LINK_FIELDS,
    )
    outputs = LOSS_OUTPUTS | {"loading": Output("ratio", "The flow over the rated flow.", baseline=True)}

    @cached_property
    def law(self):
        given = self.table.numbers
        return FilterLaw(given["fouling"] * given["rated_loss"] / given["rated_flow"])

    def links(self):
        return Links.of(self.table.start, self.table.end, self.law.resistance)


class FilterState(LinkState):
    @property
    def loading(self):
        return self.flow / self.table.numbers["rated_flow"]

    def notices(self, show):
        yield from self.tell("warning", "far-over-rating", self.loading > 5, lambda _: "is overloaded.")

    def faults(self, show=in_si):
        yield from self.tell("error", "reversed-flow", self.flow < -1e-9, lambda _: "runs backwards.")


add_link(Filters, FilterState)
