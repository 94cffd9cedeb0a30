"""Reading values with their parameters and units, and collecting every problem on the way."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any, ClassVar, Final

from pipenet.messages import BadValue, Finding, Keys, Level, shortened, suggestion
from pipenet.quantities import Context, read_unit

MOST_ERRORS = 200
LONGEST_CHAIN = 100
"""Of parameters, each of which names the next."""
INVALID: Final = object()
"""Stands for a value whose problem has been reported."""


class SI(float):
    """A number already in SI units, which therefore needs no unit."""

    is_si = True


class ValueType:
    """What a field may hold."""

    kind: str | None = None
    """The kind of quantity, for numbers."""
    noun: str
    """What to write, such as "a list of tags". A type that must work that out has its own `describe`."""
    takes_parameters: ClassVar[bool] = True

    def parse(self, raw: object, reader: "Reader", keys: Keys) -> Any:
        """The value in SI units. Raises BadValue, or gives INVALID if a part of it has been reported."""
        raise NotImplementedError

    def schema(self) -> dict[str, Any]:
        raise NotImplementedError

    def describe(self) -> str:
        return self.noun


Uses = dict[str, list[tuple[Keys, ValueType]]]
"""For each parameter, the places that use it and what they need it to be."""


def label(keys: Keys) -> str:
    """The keys as a path, such as pipes.riser.fittings[0]."""
    return "".join(f"[{key}]" if isinstance(key, int) else f".{shortened(key)}" for key in keys).removeprefix(".")


def parameter_name(raw: object) -> str | None:
    return raw[1:].strip() if isinstance(raw, str) and raw.startswith("$") else None


@dataclass
class Reader:
    context: Context = field(default_factory=Context)
    parameters: Mapping[str, Any] = field(default_factory=dict)
    findings: list[Finding] = field(default_factory=list)
    settled: set[Keys] = field(default_factory=set)
    """Places whose problem is already reported, so that nothing more is said of them."""
    uses: Uses = field(default_factory=dict)
    units_seen: Counter[tuple[str, str]] = field(default_factory=Counter)
    errors: int = 0
    hidden_units: bool = False
    """A value came as a pint quantity, whose unit `units_seen` may not show."""
    within: tuple[str, ...] = ()
    """The parameters whose value is being read."""
    _said_of_parameters: set[tuple[Keys, str]] = field(default_factory=set, init=False)

    def read(self, value_type: ValueType, raw: object, keys: Keys) -> Any:
        """The parsed value, or INVALID."""
        # Past the limit no more errors are shown, so the slow search for suggestions is spared.
        if self.errors >= MOST_ERRORS:
            return INVALID
        try:
            if value_type.takes_parameters and (name := parameter_name(raw)) is not None:
                return self._read_parameter(value_type, name, keys)
            return value_type.parse(raw, self, keys)
        except BadValue as problem:
            self.complain(problem.code, (*keys, *problem.keys), problem.text)
            return INVALID

    def complain(self, code: str, keys: Keys, text: str, level: Level = "error", on_key: bool = False) -> None:
        """Report `text`, which reads on from the path."""
        self.report(Finding(level, code, f"{label(keys)} {text}".strip(), keys, on_key))

    def report(self, finding: Finding) -> None:
        if finding.level == "error":
            if self.full or any(finding.keys[:depth] in self.settled for depth in range(1, len(finding.keys) + 1)):
                return
            self.errors += 1
        self.findings.append(finding)

    def fresh(self) -> "Reader":
        """A reader for one part of the same case, whose findings last as long as that part is reused."""
        return Reader(self.context, self.parameters, settled=self.settled)

    def changed_parameters(self, parameters: Mapping[str, Any]) -> list[str]:
        """Of the parameters that this reader met, those that now have another value."""
        if parameters is self.parameters:
            return []
        return [name for name in self.uses if parameters.get(name) is not self.parameters.get(name)]

    def reads_alike(self, context: Context) -> bool:
        """Whether every unit that this reader met has the same size in another context, as kg/s would not."""
        if context.patterns is not self.context.patterns and context.patterns != self.context.patterns:
            return False
        if context == self.context:
            return True
        constants = {name: getattr(context, name) for name in ("density", "gravity", "atmospheric_pressure")}
        if self.hidden_units or context != replace(self.context, **constants):
            return False
        try:
            seen = [(unit, kind) for kind, unit in self.units_seen if unit]
            return all(read_unit(*each, context) == read_unit(*each, self.context) for each in seen)
        except BadValue:
            return False

    @property
    def full(self) -> bool:
        return self.errors >= MOST_ERRORS

    def resolved(self, raw: object) -> Any:
        """What a value stands for, following parameters as far as they go."""
        for _ in range(LONGEST_CHAIN):
            if (name := parameter_name(raw)) not in self.parameters or name is None:
                break
            raw = self.parameters[name]
        return raw

    def _read_parameter(self, value_type: ValueType, name: str, keys: Keys) -> Any:
        followed: list[str] = []
        raw: Any = f"${name}"
        while (next_name := parameter_name(raw)) is not None:
            if len(followed) == LONGEST_CHAIN:
                raise BadValue("too-deep", f'uses "${name}", which starts a chain of over {LONGEST_CHAIN} parameters')
            if next_name in followed or next_name in self.within:
                raise BadValue("parameter-cycle", f'uses "${name}", which leads back to "${next_name}"')
            if self.parameters.get(next_name) is None:
                raise BadValue("unknown-parameter", self._unknown_parameter(next_name))
            followed.append(next_name)
            self.uses.setdefault(next_name, []).append((keys, value_type))
            raw = self.parameters[next_name]
        # The value stands under `parameters`, so that is where its problems point, and it may not hold itself.
        within = (*self.within, *followed)
        inner = Reader(self.context, self.parameters, uses=self.uses, units_seen=self.units_seen, within=within)
        value = inner.read(value_type, raw, keys)
        self.hidden_units |= inner.hidden_units
        for finding in inner.findings:
            place = (
                finding.keys
                if finding.keys[0] == "parameters"
                else ("parameters", followed[-1], *finding.keys[len(keys) :])
            )
            if (place, finding.code) not in self._said_of_parameters:
                self._said_of_parameters.add((place, finding.code))
                self.report(Finding(finding.level, finding.code, f'through "${name}", {finding.text}', place))
        return value

    def _unknown_parameter(self, name: str) -> str:
        if any(sign in name for sign in "*/+("):
            return f'is "${shortened(name)}", but a case has no expressions. Give the value a parameter of its own.'
        if name.replace(".", "", 1).isdigit():
            return f'is "${shortened(name)}", but `$` starts the name of a parameter. Write a price as a bare number.'
        offer = suggestion(name, self.parameters) if self.parameters else "Define it under `parameters`."
        return f'uses "${shortened(name)}", which is not a parameter. {offer}'
