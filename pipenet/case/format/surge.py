"""The fields of a case's `surge`."""

from dataclasses import replace

from pipenet.case.format.simulation import SIMULATION, TIMED_CONTROL
from pipenet.fields.containers import ListOf
from pipenet.fields.patterns import INTERVAL, TIME
from pipenet.fields.records import Field, Record
from pipenet.fields.scalars import Count, Quantity, Text

_USUAL = TIMED_CONTROL.fields
SURGE_CONTROL = Record(
    *(field for name, field in _USUAL.items() if name not in ("set", "on_opening")),
    replace(_USUAL["set"], required=False, example={"valves.gate.opening": "0 %"}),
    Field("over", TIME, "How long each value takes to get there, in a straight line. Without it, no time.", "10 s"),
    Field("trip", ListOf(Text("a pump's name"), "a list of pumps", lone=True), "The pumps that lose power.", "P1"),
    choices=TIMED_CONTROL.choices,
)
SURGE = Record(
    Field("duration", INTERVAL, "How long to follow the waves.", "60 s", required=True),
    Field(
        "controls",
        ListOf(SURGE_CONTROL, "a list of controls"),
        "What starts the surge, and what responds to it.",
        [{"at": "0 s", "over": "10 s", "set": {"valves.gate.opening": "0 %"}}],
    ),
    replace(
        SIMULATION.fields["expect"],
        doc="Checks on the extremes, and checks that must hold at every instant.",
        example={"pipes.*.highest_pressure": {"max": "16 bar"}},
    ),
    replace(SIMULATION.fields["expect_at"], example={"end": {"valves.gate.flow": "0 L/s"}}),
    Field(
        "step",
        INTERVAL,
        "The interval between reported times. The default is a round fraction of the duration. It changes no result.",
        "0.1 s",
    ),
    replace(SIMULATION.fields["outputs"], example=["junctions.station.pressure", "pumps.*.speed"]),
    Field(
        "time_step",
        INTERVAL,
        "The step of the calculation. The default gives the extremes to about 1 % of the swing.",
        "0.01 s",
    ),
    Field(
        "free_gas",
        Quantity("ratio", at_least=1e-9, at_most=1e-4),
        "The share of gas in the liquid, by volume at atmospheric pressure. It cushions the collapse of a cavity.",
        1e-6,
        default=1e-7,
    ),
    Field(
        "max_work",
        Count(1, 10**15),
        "A run is refused if its points times its steps come to more than this.",
        10**12,
        default=5 * 10**10,
    ),
)
