"""The top-level fields of a case: its title block, checks, goals, controls and scenarios."""

import re

from pipenet.case.format.assemblies import ASSEMBLY_FIELDS, DEFAULTS, SECTION_FIELDS
from pipenet.case.format.design import CALIBRATE, OPTIMIZE, READINGS, STUDY
from pipenet.case.format.settings import EPANET, FLUID, OPTIONS, UNITS
from pipenet.case.format.simulation import SIMULATION
from pipenet.case.format.surge import SURGE
from pipenet.components.quality_fields import QUALITY
from pipenet.fields.containers import Either, ListOf, MapOf, Pair
from pipenet.fields.patterns import PATTERNS
from pipenet.fields.records import Field, OneOf, Record
from pipenet.fields.scalars import Anything, Count, Flag, Named, Text
from pipenet.messages import BadValue, shortened


def _crs_name(text: str) -> str:
    if not (match := re.fullmatch(r"(?:([A-Za-z]+) ?: ?)?([0-9]{4,6})", text.strip())):
        raise BadValue("wrong-type", f'needs a code such as "EPSG:27700", not "{shortened(text)}"')
    return f"{(match[1] or 'EPSG').upper()}:{match[2]}"


TITLE_BLOCK = Record(
    Field("project", Text(), "The project's name or number.", "Harbour Road pumping station"),
    Field("client", Text(), "Who the work is for.", "Port authority"),
    Field("document", Text(), "The number of this calculation.", "HR-CAL-014"),
    Field("revision", Text(), "Its revision.", "B"),
    Field("date", Text(), "The date of this revision.", "14 March 2025"),
    Field("author", Text(), "Who prepared it.", "Process group"),
    Field("checker", Text(), "Who checks it.", "Lead engineer"),
    Field("approver", Text(), "Who approves it, if anyone must.", "Project manager"),
)
CRS = Named("a coordinate system's code", _crs_name, ("EPSG:4326", "EPSG:27700"))
FORMAT = 1
TIMED_BLOCKS = ("simulation", "surge")
"""Those that ask for a run over time."""

_PATH = Text("a path")
_VALUES = MapOf(Anything(), "a map of paths to values")
LIMITS = Record(
    Field("min", Anything(), "The lowest value that passes.", "1 m"),
    Field("max", Anything(), "The highest value that passes.", "3.5 m/s"),
)
_EXPECT = MapOf(Either(Text("a value"), LIMITS), "a map of paths to expected values")

GOAL = Record(
    Field("vary", _PATH, "The input to solve for.", "pipes.hose.diameter", required=True),
    Field("until", _PATH, "The result that must meet the target.", "pipes.hose.flow", required=True),
    Field("equals", Anything(), "The target.", "40 L/s"),
    Field("at_least", Anything(), "A target for the lowest of the results that `until` matches.", "2 bar"),
    Field("at_most", Anything(), "A target for the highest of the results that `until` matches.", "3 m/s"),
    Field("between", Pair(Anything(), Anything(), "[low, high]"), "The range to search.", ["2 cm", "30 cm"]),
    Field(
        "among",
        ListOf(Anything(), "a list of values"),
        "Values to try in order, until one meets the target.",
        ["2 in", "3 in"],
    ),
    Field(
        "each",
        Flag(),
        "Each input that `vary` matches gets its own value, to suit its own result. `equals` with `*` on both sides "
        "does that anyway.",
        True,
    ),
    choices=(OneOf(("equals", "at_least", "at_most")), OneOf(("between", "among"), required=False)),
)
FIND = ListOf(GOAL, "a list of goals", lone=True)

CONTROL = Record(
    Field("when", _PATH, "The result to watch.", "junctions.J5.pressure", required=True),
    Field("above", Anything(), "Act at or above this value.", "80 psi"),
    Field("below", Anything(), "Act at or below this value.", "20 psi"),
    Field("set", _VALUES, "The inputs to change.", {"pumps.P2.status": "open"}, required=True),
    choices=(OneOf(("above", "below")),),
)
CONTROLS = ListOf(CONTROL, "a list of controls")
ACCEPT = ListOf(Text("a message code"), "a list of message codes", lone=True)

SCENARIO = Record(
    Field("description", Text(), "A note for people. It changes nothing.", "One hydrant open"),
    Field("set", _VALUES, "The inputs to change.", {"junctions.J5.demand": "60 L/s"}),
    Field("expect", _EXPECT, "Checks to add or replace; null drops one.", {"junctions.*.pressure": {"min": "20 psi"}}),
    Field("find", FIND, "Goals in place of the base case's; [] drops them.", []),
    Field(
        "keep_found",
        Either(Flag(), ListOf(_PATH, "a list of paths")),
        "Keep the values that the base case's `find` found: all of them, or those of these paths.",
        True,
    ),
    Field("readings", READINGS, "What was measured, for `calibrate`.", {"junctions.J5.pressure": "33 psi ± 0.5 psi"}),
    Field(
        "simulation",
        MapOf(Anything(), "a map of fields"),
        "Fields that replace or add to those of the base case's `simulation`.",
        {"duration": "6 h"},
    ),
    Field(
        "surge",
        MapOf(Anything(), "a map of fields"),
        "Fields that replace or add to those of the base case's `surge`.",
        {"duration": "20 s"},
    ),
    Field("accept", ACCEPT, "More warnings to accept.", ["pump-run-out"]),
)
SCENARIOS = MapOf(SCENARIO, "a map of scenarios by name")

CASE = Record(
    Field("format", Count(1), "The version of this format.", FORMAT, FORMAT),
    Field("title", Text(), "The heading of reports.", "Lake to tank"),
    Field("description", Text(), "A note for people. It changes nothing.", "Duty check for the intake pump"),
    Field("report", TITLE_BLOCK, "The title block of `pipenet report`.", {"project": "Harbour Road", "revision": "B"}),
    Field("crs", CRS, "The coordinate system of `xy` and `vertices`, for GeoJSON.", "EPSG:27700"),
    Field("extends", Text("a file name"), "A case or EPANET file to build on, relative to this file.", "base.yaml"),
    Field(
        "encoding",
        Text("a code page"),
        "The encoding of this file and of the files that it names, if they are not Unicode.",
        "gbk",
    ),
    Field(
        "fluid",
        FLUID,
        "A name and temperature, or a density and viscosity.",
        {"name": "water", "temperature": "20 degC"},
    ),
    Field("options", OPTIONS, "Conventions and constants.", {"friction": "haaland"}),
    Field("units", UNITS, "Units for reports. A map also gives bare numbers their unit.", {"flow": "m^3/h"}),
    Field(
        "parameters",
        MapOf(Anything(), "a map of values by name"),
        "Values that any field may use as `$name`.",
        {"D": "100 mm"},
    ),
    Field(
        "patterns",
        PATTERNS,
        "Factors over time, for values written as {base, pattern}.",
        {"day": {"step": "6 h", "factors": [0.5, 1.5, 1, 1]}},
    ),
    Field("quality", QUALITY, "What the water carries: its `age`, traces and substances.", {"age": {}}),
    Field("defaults", DEFAULTS, "Fields for elements that leave them out.", {"pipes": {"material": "pvc"}}),
    *SECTION_FIELDS,
    *ASSEMBLY_FIELDS,
    Field(
        "controls",
        CONTROLS,
        "Inputs to change when a result passes a threshold. The case is then solved again.",
        [CONTROL.example()],
    ),
    Field(
        "expect",
        _EXPECT,
        "Checks: a value with an optional ± tolerance (0.1 % without one), limits, or a word.",
        {"pipes.riser.flow": "6.1 L/s ± 1 %", "pipes.*.velocity": {"max": "3 m/s"}},
    ),
    Field("find", FIND, "Goals, each of which varies an input until a result meets a target.", [GOAL.example()]),
    Field(
        "scenarios",
        SCENARIOS,
        "Variants to run after the base case.",
        {"fire": {"set": {"junctions.J5.demand": "60 L/s"}}},
    ),
    Field(
        "study", STUDY, "Many runs, for `pipenet study`.", {"outages": ["pipes.*"], "outputs": ["junctions.*.pressure"]}
    ),
    Field("optimize", OPTIMIZE, "What `pipenet optimize` chooses at least cost.", OPTIMIZE.example()),
    Field("calibrate", CALIBRATE, "What `pipenet calibrate` fits to readings.", CALIBRATE.example()),
    Field("simulation", SIMULATION, "A run over time, for `pipenet simulate`.", {"duration": "24 h", "step": "1 h"}),
    Field("surge", SURGE, "Water hammer from the steady state, for `pipenet surge`.", {"duration": "60 s"}),
    Field(
        "epanet",
        EPANET,
        "The options of EPANET's solver, for a file that `pipenet convert` writes. They change nothing here.",
        {"accuracy": 0.001, "trials": 40},
    ),
    Field("accept", ACCEPT, "Codes of warnings to show as notes, which `--strict` lets pass.", ["transitional-flow"]),
    Field("$schema", Text(), "Where an editor finds this schema, for a case in JSON.", "case.schema.json"),
)
