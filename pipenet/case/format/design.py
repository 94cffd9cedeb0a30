"""The fields that ask for a least-cost design, a calibration, fire flows or a study."""

from pipenet.fields.containers import Either, ListOf, MapOf, Pair
from pipenet.fields.patterns import TIME
from pipenet.fields.records import Field, OneOf, Record
from pipenet.fields.scalars import Anything, Count, Flag, Keyword, Quantity, Text

PRICE = Quantity("number", at_least=0)
_RANGE = Pair(Anything(), Anything(), "[low, high]")

OPTION = Record(
    Field("name", Text(), "What reports call it, where the options are a list.", "model A"),
    Field("set", MapOf(Anything(), "a map of paths to values"), "The inputs to change.", {"pumps.P1.head": "30 m"}),
    Field("price", PRICE, "What it costs.", 4200, required=True),
)
CHOICE = Record(
    Field("vary", Text("a path"), "The input to choose, for each element that it matches.", "pipes.*.diameter"),
    Field(
        "prices",
        MapOf(PRICE, "a map of values to prices"),
        "The values to choose from, each with its price. `none` closes the link.",
        {"100 mm": 27.7, "150 mm": 40.5},
        beside="vary",
    ),
    Field(
        "per",
        Text("a unit of length"),
        "The length of pipe that a price is for. Without it, a price is for one element.",
        "m",
        beside="prices",
    ),
    Field(
        "between",
        _RANGE,
        "Any value in this range may be chosen. Its price is interpolated in `prices`, or else it is free.",
        ["60 %", "100 %"],
        beside="vary",
    ),
    Field("together", Flag(), "All the elements get the same value.", True, default=False, beside="vary"),
    Field(
        "options",
        Either(MapOf(OPTION, "a map of options by name"), ListOf(OPTION, "a list of options"), full_shape=list),
        "Named alternatives, of which one is chosen.",
        {"small": {"set": {"pumps.P1.head": "30 m"}, "price": 4200}},
    ),
    Field("name", Text(), "What reports call the choice among `options`.", "pump model", beside="options"),
    choices=(OneOf(("vary", "options")),),
)
ENERGY = Record(
    Field(
        "hours_per_year",
        Quantity("number", at_least=0, at_most=8784),
        "How long the pumps run as in the base case.",
        6000,
        required=True,
    ),
    Field("years", Quantity("number", above=0, at_most=1000), "How many years of energy count.", 20, required=True),
    Field(
        "discount_rate",
        Quantity("ratio", at_least=0, at_most=1),
        "Each year's bill is paid at its end, and discounted at this rate.",
        "6 %",
        default=0.0,
    ),
    Field(
        "scenarios",
        MapOf(Quantity("number", at_least=0, at_most=8784), "a map of scenarios to hours"),
        "Further hours a year, in which the pumps run as in these scenarios.",
        {"night": 2000},
    ),
)
OPTIMIZE = Record(
    Field(
        "choose",
        ListOf(CHOICE, "a list of choices", lone=True),
        "What to choose.",
        [{"vary": "pumps.P1.speed", "between": ["60 %", "100 %"]}],
        required=True,
    ),
    Field("energy", ENERGY, "Adds the pumps' energy, at `options.energy_price`.", ENERGY.example()),
    Field(
        "effort",
        Quantity("number", at_least=0.001, at_most=1000),
        "A factor on the work that the search does.",
        4,
        default=1.0,
    ),
    Field(
        "seed", Count(0, 2**31), "The seed of the random search. Another seed may find another design.", 1, default=0
    ),
)

_READING = Text("a value ± its standard deviation")
READINGS = Either(
    Text("a file name"),
    MapOf(Either(_READING, MapOf(_READING, "a map of times to readings")), "a map of paths to readings"),
)
_DATE = Text("a date such as 2025-03-04")
UNKNOWN = Record(
    Field("between", _RANGE, "The range that the value must lie in.", [40, 160]),
    Field("factor", Flag(), "Find one factor on the file's values, and not one value for all.", True, default=False),
)
CALIBRATE = Record(
    Field(
        "vary",
        MapOf(UNKNOWN, "a map of paths to ranges"),
        "The inputs to fit. All the elements that a path matches get one value.",
        {"parameters.C_old": {"between": [40, 160]}},
        required=True,
    ),
    Field(
        "readings",
        READINGS,
        "What was measured in the base case, each ± one standard deviation, or a table of readings in a file.",
        {"junctions.J5.pressure": "41 psi ± 0.5 psi"},
    ),
    Field(
        "date",
        Either(_DATE, MapOf(_DATE, "a map of scenarios to dates")),
        "The date of time zero, for readings that have dates. Without it, that of each run's first reading.",
        "2025-03-04",
    ),
)

FIRE_FLOW = Record(
    Field(
        "at",
        ListOf(Text("junctions"), "a list of junctions", lone=True),
        "The hydrants. Without it, every junction.",
        ["junctions.*"],
    ),
    Field(
        "residual",
        Quantity("pressure"),
        "The pressure that the hydrant and every junction with a demand must keep.",
        "20 psi",
        required=True,
    ),
    Field("needed", Quantity("flow", above=0), "A hydrant that gives less than this fails.", "60 L/s"),
    Field("time", TIME, "Start from the network as its simulation has it this long after time zero.", "7 h"),
    Field("max_flow", Quantity("flow", above=0), "The most that any hydrant is said to give.", "250 L/s"),
    Field("max_velocity", Quantity("velocity", above=0), "The velocity that no pipe may pass.", "3 m/s"),
    Field("min_pressure", Quantity("pressure"), "The pressure that junctions with no demand must keep.", "0 psi"),
    Field(
        "except",
        ListOf(Text("junctions or pipes"), "a list of junctions or pipes", lone=True),
        "The junctions and pipes that limit no flow. A hydrant must still keep its own residual.",
        ["junctions.J9"],
    ),
)


MOST_RUNS = 100_000_000

_TWO = Pair(Anything(), Anything(), "two values")
RANGE = Record(
    Field("from", Anything(), "The first value.", 0.7, required=True),
    Field("to", Anything(), "The last value.", 1.0, required=True),
    Field("steps", Count(1, MOST_RUNS), "How many values, with both ends.", 7, required=True),
    Field("spacing", Keyword("linear", "log"), "Equal differences, or equal ratios.", "log", "linear"),
)
DISTRIBUTION = Record(
    Field("uniform", _TWO, "[low, high]", ["0.05 mm", "1 mm"]),
    Field("normal", _TWO, "[mean, standard deviation], cut to the field's legal range.", ["30 m", "2 m"]),
    Field("lognormal", _TWO, "[median, geometric standard deviation], where the second is above 1.", ["0.1 mm", 1.5]),
    Field("triangular", ListOf(Anything(), "[low, mode, high]"), "[low, mode, high]", ["1 L/s", "2 L/s", "4 L/s"]),
    Field("factor", Flag(), "The drawn values multiply those in the file.", True, default=False),
    Field("together", Flag(), "All the elements that the path matches share one draw.", True, default=False),
    choices=(OneOf(("uniform", "normal", "lognormal", "triangular")),),
)
SAMPLE = Record(
    Field("runs", Count(1, MOST_RUNS), "How many runs.", 1000, required=True),
    Field("seed", Count(0, 2**48), "The same seed gives the same runs.", 1, default=0),
    Field(
        "values",
        MapOf(DISTRIBUTION, "a map of paths to distributions"),
        "A distribution for each path.",
        {"pipes.*.roughness": {"uniform": ["0.05 mm", "1 mm"]}},
        required=True,
    ),
)
STUDY = Record(
    Field(
        "sweep",
        MapOf(Either(ListOf(Anything(), "a list of values"), RANGE, full_shape=dict), "a map of paths to values"),
        "Every combination of these values.",
        {"parameters.D": ["100 mm", "150 mm"], "pumps.P1.speed": {"from": 0.7, "to": 1.0, "steps": 7}},
    ),
    Field(
        "sample",
        SAMPLE,
        "A Latin hypercube.",
        {"runs": 1000, "values": {"pipes.*.length": {"normal": ["30 m", "2 m"]}}},
    ),
    Field(
        "outages",
        ListOf(Text("links"), "a list of links", lone=True),
        "Each of these links closed in turn.",
        ["pipes.*"],
    ),
    Field(
        "table",
        Text("a file name"),
        "A CSV or .xlsx file with one run in each row, relative to this file.",
        "designs.csv",
    ),
    Field("fire_flow", FIRE_FLOW, "The flow that each hydrant can give.", {"residual": "20 psi"}),
    Field(
        "outputs",
        ListOf(Text("a path"), "a list of paths", lone=True),
        "The results to keep.",
        ["pumps.P1.shaft_power"],
    ),
    choices=(OneOf(("sweep", "sample", "outages", "table", "fire_flow")),),
)
