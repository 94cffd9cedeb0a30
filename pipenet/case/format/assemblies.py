"""The fields of an assembly, which is a part that is written once, and of its instances."""

from pipenet.components import COMPONENTS
from pipenet.fields.containers import Either, ListOf, MapOf
from pipenet.fields.records import Field, Record
from pipenet.fields.scalars import Anything, Count, Text

MOST_ELEMENTS = 1_000_000
"""That the instances of one case may make."""

DEFAULTS = Record(
    *(
        Field(name, kind.record, f"Fields for {name} that leave them out.", {"description": "Assumed"})
        for name, kind in COMPONENTS.items()
    )
)
SECTION_FIELDS = tuple(
    Field(name, MapOf(kind.record, f"a map of {name} by name"), kind.doc, {"A": kind.record.example()})
    for name, kind in COMPONENTS.items()
)

STEPS = Record(
    Field("from", Anything(), "The first copy's value.", "3 m", required=True),
    Field("step", Anything(), "What each further copy adds, in the same unit.", "3.2 m", required=True),
)
INSTANCE = Record(
    Field("assembly", Text("an assembly's name"), "A name from `assemblies`.", "storey", required=True),
    Field("ports", MapOf(Text("a node's name"), "a map of ports to nodes"), "The node at each port.", {"inlet": "J1"}),
    Field("parameters", MapOf(Anything(), "a map of values by name"), "Values for its parameters.", {"run": "12 m"}),
    Field("count", Count(1, MOST_ELEMENTS), "Makes this many copies, numbered from 1 after its name.", 20),
    Field(
        "chain",
        MapOf(Text("a node's name"), "a map of ports to nodes"),
        "From the second copy on, these ports join these nodes of the copy before.",
        {"inlet": "tee"},
        beside="count",
    ),
    Field(
        "each",
        MapOf(
            Either(ListOf(Anything(), "a list of values"), STEPS, full_shape=dict), "a map of lists or steps by name"
        ),
        "Parameters or ports that differ between the copies: a list with a value for each, or steps.",
        {"height": {"from": "3 m", "step": "3.2 m"}},
        beside="count",
    ),
    Field("tags", ListOf(Text("a tag"), "a list of tags", lone=True), "Tags for all its elements.", ["east wing"]),
    Field("description", Text(), "A note for people. It changes nothing.", "The east riser"),
)
_INSTANCES = MapOf(INSTANCE, "a map of instances by name")
ASSEMBLY = Record(
    Field("description", Text(), "A note for people. It changes nothing.", "One storey of a riser"),
    Field(
        "ports",
        ListOf(Text("a port's name"), "a list of ports", lone=True),
        "The names that its links use for nodes outside it.",
        ["inlet"],
    ),
    Field(
        "parameters",
        MapOf(Anything(), "a map of values by name"),
        "Its own `$names`, each with a default, or null if every instance must give it.",
        {"run": "10 m", "height": None},
    ),
    Field(
        "defaults",
        DEFAULTS,
        "Defaults for its elements. They come before the case's defaults.",
        {"pipes": {"material": "copper"}},
    ),
    *SECTION_FIELDS,
    Field("instances", _INSTANCES, "Other assemblies inside it.", {"coil": {"assembly": "fan coil"}}),
)
ASSEMBLY_FIELDS = (
    Field(
        "assemblies",
        MapOf(Either(Text("a file name"), ASSEMBLY), "a map of assemblies by name"),
        "Parts to use many times. Each is written out, or names a file that has an assembly of that name.",
        {"storey": "parts.yaml"},
    ),
    Field(
        "instances",
        _INSTANCES,
        "Uses of assemblies. Each element is named for its instance, as in `floor3.coil`.",
        {"floor": {"assembly": "storey", "count": 20, "ports": {"inlet": "J1"}, "chain": {"inlet": "tee"}}},
    ),
)
