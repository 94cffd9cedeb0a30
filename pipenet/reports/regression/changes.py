"""What differs between two snapshots by more than its tolerance, largest first."""

import math
import re
from collections.abc import Iterable, Sequence
from contextlib import suppress
from copy import copy
from dataclasses import dataclass, replace
from itertools import islice

from pipenet.case.case import Case
from pipenet.case.model.paths import matching
from pipenet.case.model.report_units import ReportUnits
from pipenet.components import COMPONENTS
from pipenet.messages import BadValue, CaseError, Message, shortened, suggestion
from pipenet.quantities import Context, format_number, kinds_of, read_unit, split_quantity
from pipenet.reports.grid import Grid
from pipenet.reports.regression.snapshot import FOUND, NEAR_ZERO, Snapshot, field_kinds, kind_of, parts
from pipenet.tables.numbers import value_text

DEFAULT_RELATIVE = 1e-4
_EXAMPLES = 'Give a share such as "0.1 %", an amount such as "0.05 bar", or either after a path and "=".'


@dataclass(frozen=True)
class _Rule:
    paths: re.Pattern[str]
    relative: float | None
    absolute: dict[str, float]
    """In SI units, for each kind that the unit can measure."""
    tag: str
    """As in "junctions.@demand", if the path has one."""

    def in_case(self, case: Case) -> "_Rule":
        """With the names of the elements in place of a tag."""
        section, _, tag = self.tag.partition(".")
        with suppress(BadValue):
            if table := case.tables.get(section):
                names = "|".join(re.escape(table.names[member]) for member in matching(table, tag).tolist())
                pattern = self.paths.pattern.replace(_as_pattern(tag), f"(?:{names})", 1)
                return replace(self, paths=re.compile(pattern, re.DOTALL))
        return self


class Tolerances:
    """From texts of the form [PATH=]AMOUNT, of which the later ones win. Raises CaseError."""

    def __init__(self, texts: Iterable[str] = ()) -> None:
        self._rules = [_rule(text) for text in texts]

    def in_case(self, case: Case) -> "Tolerances":
        tolerances = copy(self)
        tolerances._rules = [rule.in_case(case) for rule in self._rules]
        return tolerances

    def allowed(self, path: str, kind: str | None, value: float) -> float:
        relative, absolute = DEFAULT_RELATIVE, 0.0
        for rule in self._rules:
            if rule.paths.fullmatch(path) or rule.paths.fullmatch(".".join(parts(path))):
                relative = relative if rule.relative is None else rule.relative
                absolute = rule.absolute.get(kind or "", absolute)
        return max(relative * abs(value), absolute)


def _as_pattern(path: str) -> str:
    return ".*".join(map(re.escape, path.split("*")))


def _rule(text: str) -> _Rule:
    path, _, amount = (part.strip() for part in text.rpartition("="))
    try:
        _check_path(path)
        number, unit = split_quantity(amount)
        if number < 0:
            raise BadValue("bad-option", "is negative.")
        pattern = re.compile(_as_pattern(path or "*"), re.DOTALL)
        tag = parts(path)[0] if path.partition(".")[2].startswith("@") else ""
        if unit in ("", "%"):
            if not unit and number >= 1:
                raise BadValue("bad-option", f"would allow a change of {number * 100:g} %.")
            return _Rule(pattern, number / 100 if unit else number, {}, tag)
        return _Rule(pattern, None, {kind: number * scale for kind, scale in _scales(unit, path).items()}, tag)
    except BadValue as problem:
        said = f'--tolerance "{shortened(text)}" {problem.text.rstrip(".")}. {_EXAMPLES}'.replace("?.", "?")
        raise CaseError([Message("error", "bad-option", said)]) from None


def _check_path(path: str) -> None:
    section, field = path.partition(".")[0], parts(path)[1]
    sections = [*COMPONENTS, "found", "simulation", "surge"]
    if path and "*" not in section and section not in sections:
        raise BadValue("bad-option", f"names no section. {suggestion(section, sections)}")
    if (known := field_kinds(section)) and not {"*", "."} & {*field} and field not in known:
        raise BadValue("bad-option", f"names no result. {suggestion(field, known)}")


def _scales(unit: str, path: str) -> dict[str, float]:
    kinds = set(kinds_of(unit))
    if "pressure" in kinds:
        kinds.add("pressure_difference")
    if not path:
        # A few millimetres of head are nothing, but of bore they are a different pipe.
        kinds -= {"diameter", "roughness"}
    scales = {}
    for kind in kinds:
        with suppress(BadValue):
            scales[kind] = read_unit(unit, kind, Context()).scale
    if not scales:
        raise BadValue("bad-option", f'has the unit "{shortened(unit)}", which no result is measured in.')
    section, field = path.partition(".")[0], path.rpartition(".")[2]
    if field in (known := field_kinds(section)) and known[field] not in scales:
        raise BadValue("bad-option", f'has the unit "{shortened(unit)}", which does not measure `{field}`.')
    return scales


ABSENT, PRESENT = "absent", "present"
_NOISE_SHARE = 1e-6
"""A change below this share of the run's largest value of the same kind is rounding."""
_SMALL_SHARE = 0.01
"""A value below this share of the largest is ranked as if it were that large, so tiny flows do not head the list."""


@dataclass(frozen=True)
class ResultChange:
    path: str
    """Of a value, or of an element that is ABSENT on one side and PRESENT on the other."""
    old: float | str | None
    new: float | str | None
    kind: str | None = None
    size: float = math.inf
    """The change as a share of the old value. It is infinite for a status or an element, which thus rank first."""

    @property
    def is_of_element(self) -> bool:
        return {self.old, self.new} == {ABSENT, PRESENT}

    def cells(self, units: ReportUnits) -> tuple[str, str, str]:
        """Before, after, and the difference."""
        old, new = self.old, self.new
        if self.is_of_element:
            return str(old), str(new), "added" if new == PRESENT else "removed"
        if not (isinstance(old, float) and isinstance(new, float)):
            return self._shown(old, units, 5), self._shown(new, units, 5), ""
        digits = next((n for n in range(5, 8) if self._shown(old, units, n) != self._shown(new, units, n)), 8)
        if old * new < 0:
            difference = "reversed" if self.kind == "flow" else "changed sign"
        elif old:
            # A flow's sign is only its direction, so one that grows more negative has grown.
            share = (new - old) / (old if self.kind == "flow" else abs(old))
            difference = f"{'+' * (share > 0)}{format_number(share * 100, 3)} %"
        else:
            difference = "from zero"
        return self._shown(old, units, digits), self._shown(new, units, digits), difference

    def _shown(self, value: float | str | None, units: ReportUnits, digits: int) -> str:
        return "no value" if value is None else value_text(value, self.kind or "number", units, digits)


def changes_between(old: Snapshot, new: Snapshot, tolerances: Tolerances, case: Case) -> list[ResultChange]:
    """`case` is the one that `new` was taken from."""
    if old == new:
        return []
    before, after = (
        dict.fromkeys(_element(path) for path in side if not path.startswith(FOUND)) for side in (old, new)
    )
    changes = [ResultChange(element, PRESENT, ABSENT) for element in before if element not in after]
    changes += [ResultChange(element, ABSENT, PRESENT) for element in after if element not in before]
    unmatched = {change.path for change in changes}
    kinds = {path: kind_of(path, case) for path in old | new}
    largest, tolerances = _largest(old, kinds), tolerances.in_case(case)
    for path, kind in kinds.items():
        was, now = old.get(path), new.get(path)
        if was == now or _element(path) in unmatched:
            continue
        if not (isinstance(was, float) and isinstance(now, float)):
            changes.append(ResultChange(path, was, now, kind))
            continue
        scale = largest.get(_group(path, kind), 0.0)
        # Twice the size that is kept as zero, so that a value which creeps over it is no change.
        noise = 0.0 if path.startswith(FOUND) else max(2 * NEAR_ZERO.get(kind or "", 0.0), _NOISE_SHARE * scale)
        if abs(now - was) > max(noise, tolerances.allowed(path, kind, was)):
            size = abs(now - was) / (max(abs(was), _SMALL_SHARE * scale) or abs(now))
            changes.append(ResultChange(path, was, now, kind, float(f"{size:.4g}")))
    return sorted(changes, key=lambda change: -change.size)


def changes_grid(
    title: str, sides: tuple[str, str], changes: Sequence[ResultChange], units: ReportUnits, most: int | None
) -> Grid:
    shown = changes
    if most is not None and len(changes) > most:
        # Where room is short, the largest change at each element stands for the rest there.
        firsts: dict[str, ResultChange] = {}
        for change in changes:
            if len(firsts) == most:
                break
            firsts.setdefault(change.path if change.is_of_element else _element(change.path), change)
        spare = islice((change for change in changes if change not in firsts.values()), most - len(firsts))
        shown = sorted([*firsts.values(), *spare], key=lambda change: -change.size)
    rows = [(change.path, *change.cells(units)) for change in shown]
    notes = [f"And {more:,} more (--full lists them all)."] if (more := len(changes) - len(rows)) else []
    return Grid(title, ("result", *sides, "change"), rows, "lrrr", notes)


def _element(path: str) -> str:
    return parts(path)[0]


def _group(path: str, kind: str | None) -> str:
    """Values of one kind share a scale, but plain numbers have none in common."""
    if path.startswith(FOUND):
        return path
    return parts(path)[1] if kind is None or kind == "number" else kind


def _largest(values: Snapshot, kinds: dict[str, str | None]) -> dict[str, float]:
    largest: dict[str, float] = {}
    for path, value in values.items():
        if isinstance(value, float) and abs(value) > largest.get(group := _group(path, kinds[path]), 0.0):
            largest[group] = abs(value)
    return largest
