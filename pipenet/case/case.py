"""A checked case. It never changes: an update makes a new one, which shares all that it can."""

from collections import Counter
from collections.abc import Callable, Iterator, Mapping, Sequence
from copy import copy
from functools import cached_property
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from pipenet.case.format.case import CASE, TIMED_BLOCKS
from pipenet.case.format.schema import check_structure
from pipenet.case.model.changes import Change, as_map, read_changes, with_settings
from pipenet.case.model.local_units import density_varies
from pipenet.case.model.model import MODEL_KEYS, Model
from pipenet.case.model.paths import Target, Values, idle_parameter
from pipenet.case.model.repeats import is_within_limit
from pipenet.case.model.report_units import ReportUnits
from pipenet.case.model.timed_paths import is_total
from pipenet.case.model.topology import as_graph
from pipenet.case.origin import Origin
from pipenet.case.questions.goals import read_goals
from pipenet.case.questions.questions import Questions, read_accepted, read_controls, read_expectations
from pipenet.case.questions.scenarios import ScenarioReader, Variant
from pipenet.case.questions.simulation import read_simulation
from pipenet.case.questions.surge import read_surge
from pipenet.components import COMPONENTS
from pipenet.components.media.choice import medium_of
from pipenet.components.media.medium import Feature, Medium
from pipenet.fields.reader import INVALID, MOST_ERRORS, Reader, Uses, parameter_name
from pipenet.fields.scalars import Flag, Keyword, Named
from pipenet.fields.table import Labels
from pipenet.files.collector import collector_paused
from pipenet.files.columns import as_plain
from pipenet.files.document import Document
from pipenet.messages import OUTSIDE, BadValue, CaseError, Finding, Keys, Message, shortened, suggestion
from pipenet.physics.coolprop_client import prepare_for_gases

if TYPE_CHECKING:
    import networkx

READERS: dict[str, Callable[[Model, Any, Reader], Any]] = {
    "expect": read_expectations,
    "find": read_goals,
    "controls": read_controls,
    "accept": read_accepted,
    "simulation": read_simulation,
    "surge": read_surge,
}
"""For the blocks that need more than their declaration to be read, as those with paths do."""


class Block(NamedTuple):
    value: Any
    """None if it could not be read."""
    source: Any
    reader: Reader


def read_blocks(data: Mapping[str, Any], model: Model, outer: Reader, old: Mapping[str, Block]) -> dict[str, Block]:
    """An old block is kept if its text, and the parameters and units in it, are the same."""
    blocks = {}
    for key, source in data.items():
        if source is None or key in MODEL_KEYS or key not in CASE.fields:
            continue
        block = old.get(key)
        if (
            block is None
            or block.source is not source
            or block.reader.changed_parameters(outer.parameters)
            or not block.reader.reads_alike(outer.context)
        ):
            reader = outer.fresh()
            read, value = READERS.get(key), INVALID
            if is_within_limit(key, source, reader):
                value = read(model, source, reader) if read else reader.read(CASE.fields[key].type, source, (key,))
            block = Block(None if value is INVALID else value, source, reader)
        blocks[key] = block
    return blocks


_ASKED = {"expect": "expectations", "find": "goals", "controls": "controls", "accept": "accepted"}


class Imposed(NamedTuple):
    """What a run puts on a case from outside. It holds through every later change."""

    outage: tuple[str, int] | None = None
    """A link that is out of service, by its section and its place in it. Nothing can open it."""
    draw: tuple[int, float] | None = None
    """A junction, and a further flow that leaves it. Unlike a demand, that follows no multiplier and no pressure."""


class Case:
    """A pipe network and the questions asked of it. `pipenet.load` makes one.

    `title`, `graph`, `messages`, `scenarios`, `scenario` and `with_values` are public. The rest is pipenet's own.
    """

    def __init__(
        self,
        data: dict[str, Any],
        origin: Origin,
        variant: "Variant[Case] | None" = None,
        like: "Case | None" = None,
        changes: Sequence[Change] = (),
    ) -> None:
        """With `like`, the elements are that case's after the changes, and those in `data` are not looked at."""
        self._data, self.origin, self.variant = data, origin, variant
        self.imposed: Imposed = like.imposed if like else Imposed()
        self.scenario_name = variant.name if variant else None
        self.found: Any = None
        """What `find` found, once a scenario has asked for it."""
        self.plans: list[Any] = like.plans if like else []
        """The solver's orderings, which all the cases that derive from one file share."""
        self.systems: list[Any] = like.systems if like else []
        """The last system that was assembled for any of them."""
        self.parameters = as_map(data.get("parameters"))
        reader = Reader(parameters=self.parameters)
        self.questions, self.findings = Questions(), reader.findings
        if not like and as_map(data.get("fluid")).get("gas"):
            prepare_for_gases()
        with collector_paused():
            sound = like._data if like else _generated_parts(origin.layers[0], data)
            check_structure({k: v for k, v in data.items() if k not in sound or v is not sound[k]}, reader)
            if reader.full:
                raise CaseError(self._problems())
            self.model: Model = like.model.updated(data, changes, reader) if like else Model.read(data, reader)
            old = like._blocks if like else {}
            if like and not READERS.keys().isdisjoint(old) and not self.model.resolves_as(like.model):
                old = {key: block for key, block in old.items() if key not in READERS}
            self._blocks: dict[str, Block] = read_blocks(data, self.model, reader, old)
        self.settings, self.tables, self.node_names = self.model.settings, self.model.tables, self.model.node_names
        self.conditions = self.settings.conditions
        self.title: str | None = self.block("title")
        self.questions = Questions(**{field: self.block(key) for key, field in _ASKED.items() if key in self._blocks})
        self.findings += self.model.findings
        self.findings += (finding for block in self._blocks.values() for finding in block.reader.findings)
        self.findings += self._idle_goals()
        if origin.made:
            self.findings[:] = origin.once_for_copies(self.findings)
        is_sound = all(finding.level != "error" for finding in self.findings)
        if variant:
            self.findings += variant.notes
        elif like is None and is_sound:
            self._warn_of_unused_parameters(reader)
        elif like:
            # A change may displace a parameter, which is no mistake.
            self.findings += (finding for finding in like.findings if finding.code == "unused-parameter")
        if not is_sound or any(message.level == "error" for layer in origin.layers for message in layer.messages):
            raise CaseError(self._problems())

    def __repr__(self) -> str:
        counts = ", ".join(f"{section}: {len(table)}" for section, table in self.tables.items() if len(table))
        return f"<Case {self.title or self.origin.file or 'untitled'!r} ({counts})>"

    def __copy__(self) -> "Case":
        """Without this, `copy` would go by `__reduce__` and read the whole case again."""
        case = object.__new__(Case)
        case.__dict__.update(self.__dict__)
        return case

    def __reduce__(self) -> tuple[Any, ...]:
        return Case, (self.data, self.origin, self.variant)

    @property
    def medium(self) -> Medium:
        return medium_of(self.tables, self.conditions)

    @cached_property
    def data(self) -> dict[str, Any]:
        """The document, as a file with every change in it would read."""
        return self._data | {name: part.elements for name, part in self.model.sections.items() if name in self._data}

    @cached_property
    def graph(self) -> "networkx.MultiDiGraph":
        """The network, with edges keyed by link name, and fields as attributes in SI units."""
        with collector_paused():
            return as_graph(self.tables, self.node_names)

    @cached_property
    def messages(self) -> tuple[Message, ...]:
        """The warnings and notes from loading."""
        return tuple(self.placed(self.findings))

    @property
    def units_seen(self) -> Counter[tuple[str, str]]:
        """Those of the model. No input is a gradient, so the checks and goals give that unit."""
        asked = (each for block in self._blocks.values() for each in block.reader.units_seen.items())
        gradients = {unit: count for unit, count in asked if unit[0] == "pressure_gradient"}
        return self.model.units_seen + Counter(gradients) if gradients else self.model.units_seen

    @property
    def is_whole(self) -> bool:
        return self.model.is_whole

    @property
    def timed_blocks(self) -> frozenset[str]:
        return self.model.timed_blocks

    @property
    def scenarios(self) -> tuple[str, ...]:
        """The names of the case's scenarios."""
        return tuple(self.block("scenarios") or ())

    @property
    def kept(self) -> Mapping[str, str]:
        """The goals whose values come from the base case, as in `Variant.kept`."""
        return self.variant.kept if self.variant else {}

    @property
    def parameter_uses(self) -> Uses:
        """By the elements, the fluid and the options."""
        return self.model.parameter_uses

    @property
    def parameters_in_questions(self) -> set[str]:
        """The parameters that checks, goals, controls and other blocks use."""
        return {name for block in self._blocks.values() for name in block.reader.uses}

    def acting_parameters(self, over_time: bool) -> set[str]:
        """Those that can change a steady result or, with `over_time`, any result."""
        keys = {"controls", "find", *TIMED_BLOCKS * over_time} & self._blocks.keys()
        return {*self.parameter_uses, *(name for key in keys for name in self._blocks[key].reader.uses)}

    def as_written(self, key: str) -> Any:
        """`data.get(key)`, which spares making the document of any other part."""
        return self.model.sections[key].elements if key in self.model.sections else self._data.get(key)

    def as_typed(self, section: str, name: str, field: str) -> Any:
        return self.model.as_typed(section, name, field)

    def quotable(self, target: Target, values: Values, known: object = None) -> Values:
        """A path's values without the free text of outside files, apart from one that the reader already knows."""
        if not isinstance(values, Labels) or not self.origin.has_outside_files:
            return values
        is_free = target.section == "parameters" and not isinstance(target.type, Keyword | Named | Flag)
        if not is_free and {"description", "tags"}.isdisjoint(target.fields):
            return values
        shown = [OUTSIDE if each != known and self.origin.withholds(each) else each for each in values.values]
        return Labels(values.codes, shown)

    def block(self, key: str) -> Any:
        """A top-level block as read, or None if the case has none."""
        return self._blocks[key].value if key in self._blocks else None

    def with_values(self, values: Mapping[str, Any]) -> "Case":
        """A case with these inputs changed, checked as strictly as the file was. None removes a field."""
        return self.changed(values, None)

    def updated(self, changes: Sequence[Change]) -> "Case":
        """As `with_values`, for paths that are already resolved."""
        return self._derived(changes, [], self._data, {}, self.variant)

    def changed(self, values: Mapping[str, Any], source: Keys | None) -> "Case":
        """As `with_values`, for values that are written at `source`."""
        return self._derived(*read_changes(self.model, values, source), self._data, {}, self.variant)

    def under(self, imposed: Imposed) -> "Case":
        """The case with an outage or a further flow, in place of any that it had."""
        case = copy(self)
        case.imposed, case.found = imposed, None
        return case._with_outage_closed()

    def scenario(self, name: str) -> "Case":
        """The case as one of its scenarios has it."""
        if name not in (scenarios := self.block("scenarios") or {}):
            offer = suggestion(str(name), scenarios) if scenarios else "It has none."
            text = f'the case has no scenario "{shortened(name)}". {offer}'
            raise CaseError(self.origin.place([Finding("error", "unknown-scenario", text)]))
        scenario = ScenarioReader(self._data, name, scenarios[name] or {}, self.model, self.questions)
        variant = Variant(name, scenario.notes, scenario.kept, self if scenario.kept else None)
        return self._derived(scenario.changes, scenario.problems, scenario.data, scenario.moves, variant)

    def reader(self) -> Reader:
        """For reading more values as this case would."""
        return self.model.reader()

    def report_units(self, system: str | None = None) -> ReportUnits:
        """The units to report in: "si", "us", or else the case's own."""
        return ReportUnits(
            system or self.settings.units,
            self.units_seen,
            self.settings.context,
            density_varies(self.tables, self.conditions),
            bool(self.conditions.gas) and self.medium.has(Feature.CONDENSATION),
            "surge" in self.timed_blocks,
        )

    def refuse_errors(self, reader: Reader) -> None:
        """Raises CaseError if the reader met any, with each at its place in this case."""
        if reader.errors:
            raise CaseError(self.origin.place(finding for finding in reader.findings if finding.level == "error"))

    def placed(self, findings: list[Finding]) -> list[Message]:
        """What reading the files had to say, and then these findings, with accepted warnings as notes."""
        messages = [
            *(message for layer in self.origin.layers for message in layer.messages),
            *self.origin.place(findings),
        ]
        accepted = self.questions.accepted
        return [
            Message("note", m.code, m.text, m.position) if m.level == "warning" and m.code in accepted else m
            for m in dict.fromkeys(messages)
        ]

    def _derived(
        self,
        changes: Sequence[Change],
        problems: list[Finding],
        data: dict[str, Any],
        moves: dict[Keys, Keys | None],
        variant: "Variant[Case] | None",
    ) -> "Case":
        """`problems` are those of bad paths, which must not hide a bad value beside them."""
        origin = self.origin.moving(moves | {change.place: change.source for change in changes})
        if self.origin.fixed_parameters:
            problems = [*problems, *self._fixed_among(changes)]
        messages = self.origin.place(problems) if problems else []
        try:
            case = Case(with_settings(data, changes), origin, variant, self, changes)
        except BadValue as problem:
            # A path that was resolved in another case may name an item that this one lacks.
            raise CaseError(self.origin.place([Finding("error", problem.code, problem.text, problem.keys)])) from None
        except CaseError as error:
            if not problems:
                raise
            # What seems missing or out of place may only lack what the bad path was meant to set.
            follow_on = ("missing-field", "misplaced-field")
            messages += (each for each in error.messages if each.level == "error" and each.code not in follow_on)
            messages.sort(key=_place_in_files)
        if problems:
            raise CaseError(messages)
        return case._with_outage_closed()

    def _with_outage_closed(self) -> "Case":
        if self.imposed.outage is None:
            return self
        section, link = self.imposed.outage
        if (table := self.tables[section]).labels["status"][link] == "closed":
            return self
        status = COMPONENTS[section].record.fields["status"].type
        target = Target(section, ("status",), np.array([link]), table.names, False, False, status)
        return self.updated([Change(target, "closed")])

    def _fixed_among(self, changes: Sequence[Change]) -> Iterator[Finding]:
        for change in changes:
            name = change.target.fields[0]
            if change.target.section == "parameters" and name in self.origin.fixed_parameters:
                text = (
                    f"parameters.{name} goes into making the instances, which happens once, when the case is read. "
                    "Change it in a case that `extends` this one."
                )
                yield Finding("error", "cannot-combine", text, change.source or (), True)

    def _idle_goals(self) -> Iterator[Finding]:
        for goal in (goal for goal in self.questions.goals or () if goal.varied.section == "parameters"):
            if goal.varied.fields[0] not in self.acting_parameters(is_total(goal.watched)):
                yield idle_parameter(goal.vary, (*goal.keys, "vary"))

    def _warn_of_unused_parameters(self, reader: Reader) -> None:
        used = {*self.parameter_uses, *self.parameters_in_questions, *self.origin.fixed_parameters}
        if unused := self.parameters.keys() - used:
            others = [value for key, value in self._data.items() if key not in MODEL_KEYS or key == "defaults"]
            unused -= _mentions(others)
            for name in sorted(unused)[:10]:
                reader.complain("unused-parameter", ("parameters", name), "is used by no field", "warning", on_key=True)

    def _problems(self) -> list[Message]:
        findings = [finding for finding in self.findings if finding.level != "note" and finding.code != "cut-off"]
        messages = self.placed(findings[:MOST_ERRORS])
        messages.sort(key=lambda message: (message.level != "error", _place_in_files(message)))
        if len(findings) >= MOST_ERRORS:
            messages += self.origin.place(
                [Finding("note", "too-many-problems", f"checking stopped after {MOST_ERRORS} problems")]
            )
        return messages


def _place_in_files(message: Message) -> tuple[str, int, int]:
    return message.file or "", message.line or 0, message.column or 0


def _generated_parts(first: Document, data: dict[str, Any]) -> dict[str, Any]:
    """The parts whose structure needs no check, in the form that `data` has them."""
    if not first.is_generated:
        return {}
    return {key: part if part is data.get(key) else as_plain(part) for key, part in first.parts.items()}


def _mentions(value: Any) -> set[str]:
    """The parameters that are named anywhere in a value."""
    if isinstance(value, dict | list):
        return set().union(*map(_mentions, value.values() if isinstance(value, dict) else value))
    return {name for word in str(value).split() if (name := parameter_name(word))}
