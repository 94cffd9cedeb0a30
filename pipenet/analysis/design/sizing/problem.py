"""Reading a case's `optimize` block into the choices to make."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from pipenet.analysis.design.answer import clash, read_block, read_range, refuse_checks_over_time, refuse_found_input
from pipenet.arrays import Floats
from pipenet.case.case import Case
from pipenet.case.model.paths import Target, element_paths, target_at, varied_at
from pipenet.components import LINK_KINDS
from pipenet.fields.patterns import Varying
from pipenet.fields.reader import INVALID, SI, Reader, label
from pipenet.fields.scalars import Quantity
from pipenet.hydraulics.values import as_list, file_values
from pipenet.messages import CaseError, Finding, Keys, suggestion

NONE = "none"
HOURS_IN_A_LEAP_YEAR = 8784
Design = tuple[float, ...]
"""For each choice, the number of its option or, if it has a range, its value in SI units."""


class Option(NamedTuple):
    label: str
    changes: dict[str, Any]
    """Values as typed, by path."""
    price: float
    found: dict[str, Any]
    """What results call the same thing, in SI units."""


@dataclass(frozen=True, eq=False)
class Choice:
    """One decision: among options or, if it has none, within a range."""

    name: str
    keys: Keys
    targets: tuple[Target, ...]
    options: Sequence[Option] = ()
    between: tuple[float, float] = (0.0, 0.0)
    price_curve: tuple[Sequence[float], Sequence[float]] = ((0.0,), (0.0,))
    """Values in the range, and their prices."""
    is_named: bool = False
    """Its options are named alternatives, and not values of one input."""

    def option(self, pick: float) -> Option:
        if self.options:
            return self.options[int(pick)]
        paths = element_paths(self.targets[0])
        price = float(np.interp(pick, *self.price_curve))
        return Option("", dict.fromkeys(paths, SI(pick)), price, dict.fromkeys(paths, float(pick)))

    def levels(self, steps: int) -> Floats:
        """Every option, or else evenly spaced values."""
        return np.arange(len(self.options), dtype=float) if self.options else np.linspace(*self.between, steps)


@dataclass(frozen=True, eq=False)
class Problem:
    case: Case
    choices: Sequence[Choice]
    discounted_hours: Mapping[str | None, float]
    """By scenario, with None for the base case: what an hour's energy bill is multiplied by."""
    effort: float
    seed: int

    @property
    def loads(self) -> list[str | None]:
        """The base case and its scenarios."""
        return [None, *self.case.scenarios]

    def options(self, design: Design) -> list[Option]:
        return [choice.option(pick) for choice, pick in zip(self.choices, design, strict=True)]

    def changes(self, design: Design) -> dict[str, Any]:
        return {path: value for option in self.options(design) for path, value in option.changes.items()}

    def price(self, design: Design) -> float:
        return sum(option.price for option in self.options(design))

    def design_in_file(self) -> list[float | None]:
        """What each choice has before any search, or None where that is not on offer."""
        return [_pick_in(self.case, choice) for choice in self.choices]


def read_problem(case: Case) -> Problem:
    """Raises CaseError with every problem in the block."""
    text = "the case has no `optimize`. Add one that lists, under `choose`, the inputs to choose and their prices."
    block, reader = read_block(case, "optimize", Finding("error", "bad-choice", text)), case.reader()
    refuse_checks_over_time(case, reader)
    is_list = isinstance(reader.resolved(reader.resolved(case.data["optimize"])["choose"]), list)
    choices: dict[str, Choice] = {}
    for index, entry in enumerate(block["choose"]):
        keys: Keys = ("optimize", "choose", index) if is_list else ("optimize", "choose")
        read = _named_options if entry["vary"] is None else _varied
        entries = list(read(case, entry, reader, keys))
        if not reader.errors:
            _try_options(case, entries, reader)
        # A later entry for the very same input takes its place, so that a few pipes can have their own list.
        choices |= {choice.name: choice for choice in entries}
    if not block["choose"]:
        reader.complain("bad-choice", ("optimize", "choose"), "is empty")
    _refuse_clashes(list(choices.values()), reader)
    hours = _discounted_hours(case, block["energy"], reader) if block["energy"] else {}
    case.refuse_errors(reader)
    return Problem(case, list(choices.values()), hours, block["effort"], block["seed"])


def _varied(case: Case, entry: dict[str, Any], reader: Reader, keys: Keys) -> Iterator[Choice]:
    if (target := varied_at(case, entry["vary"], (*keys, "vary"), reader)) is None:
        return
    errors = reader.errors
    refuse_found_input(case, entry["vary"], target, reader, (*keys, "vary"))
    if not entry["prices"] and entry["between"] is None:
        reader.complain("bad-choice", keys, "needs `prices`, with at least one value, or `between`")
    offers = _offers(target, entry["prices"] or {}, reader, (*keys, "prices"))
    amounts = _amounts(case, target, entry["per"], reader, (*keys, "per"))
    between = entry["between"] and read_range(
        target.quantity, entry["between"], reader, (*keys, "between"), "bad-choice"
    )
    if (
        between
        and offers
        and not (offers[0][1] is not None and offers[0][1] <= between[0] < between[1] <= offers[-1][1])
    ):
        reader.complain("bad-choice", (*keys, "prices"), "must reach both ends of `between`, and cannot have `none`")
    if reader.errors > errors:
        return
    groups = [slice(None)] if entry["together"] else [slice(each, each + 1) for each in range(len(target.members))]
    for group in groups:
        part, amount = replace(target, members=target.members[group]), float(amounts[group].sum())
        choice = Choice(entry["vary"] if len(part.members) > 1 else part.path_of(0), keys, (part,))
        if between:
            curve = [value for _, value, _ in offers] or [0.0], [amount * price for *_, price in offers] or [0.0]
            yield replace(choice, between=between, price_curve=curve)
        else:
            yield replace(choice, options=list(_options(part, offers, amount)))


def _offers(target: Target, prices: dict[str, Any], reader: Reader, keys: Keys) -> list[tuple[str, Any, float]]:
    """Each value as typed and as read, with its price. They are in order of size, or else of price."""
    offers: list[tuple[str, Any, float]] = []
    for text, price in prices.items():
        closes = str(text).strip().lower() == NONE
        value = None if closes else reader.read(target.type, text, (*keys, text))
        if closes and target.section not in LINK_KINDS:
            reader.complain(
                "bad-choice", (*keys, text), "would close a link, but this input is not a link's", on_key=True
            )
        elif price is None:
            reader.complain(
                "bad-choice", (*keys, text), "needs a price. Write 0 for a value that is free.", on_key=True
            )
        elif same := next((other for other, known, _ in offers if _is_same(known, value)), None):
            reader.complain("bad-choice", (*keys, text), f'is the same value as "{same}"', on_key=True)
        elif value is not INVALID:
            offers.append((text, value, price))
    by_size = all(isinstance(value, float | None) for _, value, _ in offers)
    return sorted(offers, key=lambda offer: (offer[1] is not None, (offer[1] or 0.0) if by_size else offer[2]))


def _amounts(case: Case, target: Target, per: str | None, reader: Reader, keys: Keys) -> Floats:
    """How many times each element pays the price."""
    ones = np.ones(len(target.members))
    if per is None:
        return ones
    length = reader.read(Quantity("length", above=0), per if per.lstrip()[:1].isdigit() else f"1 {per}", keys)
    if target.section == "parameters":
        users = {place[:2] for place, _ in case.parameter_uses[target.fields[0]]}
        if all(place[0] == "pipes" for place in users):
            pipes = case.tables["pipes"]
            total = sum(pipes.numbers["length"][pipes.index[str(name)]] for _, name in sorted(users))
            return ones if length is INVALID else ones * total / length
    if target.section != "pipes" or target.fields == ("length",):
        text = "needs pipes of known length. Vary a field of pipes, with `together: true` if they are to be alike."
        reader.complain("bad-choice", keys, text)
        return ones
    return ones if length is INVALID else case.tables["pipes"].numbers["length"][target.members] / length


def _options(target: Target, offers: list[tuple[str, Any, float]], amount: float) -> Iterator[Option]:
    paths = element_paths(target)
    is_optional = offers[0][1] is None
    statuses = element_paths(replace(target, fields=("status",))) if is_optional else []
    for text, value, price in offers:
        changes = dict.fromkeys(statuses, "closed" if value is None else "open")
        changes |= {} if value is None else dict.fromkeys(paths, text)
        yield Option(NONE if value is None else text, changes, price * amount, dict.fromkeys(paths, value))


def _named_options(case: Case, entry: dict[str, Any], reader: Reader, keys: Keys) -> Iterator[Choice]:
    given, name = entry["options"], entry["name"] or label(keys)
    options, targets = list[Option](), dict[str, Target]()
    for key, option in given.items() if isinstance(given, dict) else enumerate(given):
        place = (*keys, "options", key)
        if option is None:
            reader.complain("bad-choice", place, "needs a `price`, and the inputs that it changes under `set`")
            continue
        title, changes = option["name"] or (key if isinstance(key, str) else f"option {key + 1}"), option["set"] or {}
        found: dict[str, Any] = {name: title}
        for path, raw in changes.items():
            if target := target_at(case, path, (*place, "set", path), reader, inputs_only=True):
                refuse_found_input(case, path, target, reader, (*place, "set", path))
                targets[path] = target
                # What a setting measures follows the valve's type, which the same option may change.
                if raw is not None and target.fields != ("setting",):
                    value = reader.read(target.type, raw, (*place, "set", path))
                    found |= dict.fromkeys(element_paths(target), value) if isinstance(value, float | str) else {}
        options.append(Option(title, changes, option["price"], found))
    if not given:
        reader.complain("bad-choice", (*keys, "options"), "is empty")
    if options:
        yield Choice(
            name, keys, tuple(targets.values()), sorted(options, key=lambda option: option.price), is_named=True
        )


def _try_options(case: Case, choices: list[Choice], reader: Reader) -> None:
    """Each value of an entry must make a sound case."""
    for pick in choices[0].levels(2) if choices else ():
        try:
            case.with_values({path: raw for choice in choices for path, raw in choice.option(pick).changes.items()})
        except CaseError as error:
            problem = next(message for message in error.messages if message.level == "error")
            value = choices[0].option(pick).label or "an end of the range"
            reader.report(Finding("error", problem.code, f"with {value} chosen, {problem.text}", choices[0].keys))
            return


def _refuse_clashes(choices: list[Choice], reader: Reader) -> None:
    earlier: dict[tuple[str, int], list[tuple[Choice, Target]]] = {}
    blamed: set[Keys] = set()
    for choice in choices:
        for target in choice.targets:
            for member in target.members.tolist():
                others = earlier.setdefault((target.section, member), [])
                rival = next((other for other, its in others if other is not choice and clash(target, its)), None)
                if rival and choice.keys not in blamed:
                    blamed.add(choice.keys)
                    text = f"changes an input that {label(rival.keys)} changes too, for {rival.name}"
                    reader.complain("bad-choice", choice.keys, text)
                others.append((choice, target))


def _discounted_hours(case: Case, energy: dict[str, Any], reader: Reader) -> dict[str | None, float]:
    keys = ("optimize", "energy")
    hours = {
        None: energy["hours_per_year"],
        **{name: each or 0.0 for name, each in (energy["scenarios"] or {}).items()},
    }
    for name in hours:
        if name is not None and name not in case.scenarios:
            text = f"is not a scenario. {suggestion(name, case.scenarios)}"
            reader.complain("unknown-scenario", (*keys, "scenarios", name), text, on_key=True)
    if sum(hours.values()) > HOURS_IN_A_LEAP_YEAR:
        reader.complain("out-of-range", keys, f"has {sum(hours.values()):g} hours, which is more than a year has")
    if isinstance(case.settings.values["options"].get("energy_price"), Varying):
        text = "is for steady runs, but `options.energy_price` follows a pattern. Give its mean price."
        reader.complain("cannot-combine", keys, text, on_key=True)
    elif case.conditions.energy_price is None:
        reader.complain("missing-field", keys, "needs `options.energy_price`, the price of a kWh", on_key=True)
    if not len(case.tables["pumps"]):
        reader.complain("bad-choice", keys, "prices the energy of pumps, but the case has none", on_key=True)
    rate, years = energy["discount_rate"], energy["years"]
    annuity = -np.expm1(-years * np.log1p(rate)) / rate if rate else years
    return {name: float(each * annuity) for name, each in hours.items() if each}


def _is_same(one: Any, other: Any) -> bool:
    if isinstance(one, float) and isinstance(other, float):
        return abs(one - other) <= 1e-9 * abs(one)
    return bool(one == other)


def _pick_in(case: Case, choice: Choice) -> float | None:
    if choice.is_named:
        is_in_file = (case.with_values(option.changes).model.same_as(case.model) for option in choice.options)
        return next((float(index) for index, matches in enumerate(is_in_file) if matches), None)
    target = choice.targets[0]
    values = as_list(file_values(case, target))
    if choice.options and choice.options[0].label == NONE:
        closed = case.tables[target.section].labels["status"].take(target.members).equals("closed")
        values = [None if is_closed else value for value, is_closed in zip(values, closed, strict=True)]
    if not all(_is_same(values[0], value) for value in values):
        return None
    if not choice.options:
        return values[0] if values[0] is not None and choice.between[0] <= values[0] <= choice.between[1] else None
    offered = (next(iter(option.found.values())) for option in choice.options)
    return next((float(index) for index, value in enumerate(offered) if _is_same(values[0], value)), None)
