"""[QUALITY], [SOURCES], [REACTIONS] and [MIXING] as a case's `quality`.

No flow depends on them, so a fault here stops nothing. The file then has no quality at all, since one that lacked a
line would look right.
"""

import math
import re
from collections import Counter
from collections.abc import Callable, Collection
from typing import Any

from pipenet.files.epanet.draft import NODE_SECTIONS, Draft, Fields, patterned
from pipenet.files.epanet.settings import hours
from pipenet.files.epanet.source import BadRow, Place, Row, as_number, keyword, need, not_negative, number, starts
from pipenet.files.epanet.units import DIFFUSIVITY, LARGEST_ABSOLUTE_DIFFUSIVITY, numeral, time_field
from pipenet.messages import Keys

MIXING_KEYWORDS = {"MIXED": "mixed", "2COMP": "two_compartments", "FIFO": "fifo", "LIFO": "lifo"}
SOURCE_KEYWORDS = {"CONCEN": "added", "MASS": "mass_rate", "SETPOINT": "set_point", "FLOWPACED": "added"}
_LARGEST = 1e12
_LEADING_INTEGER = re.compile(r"[+-]?[0-9]{1,18}")


def _sized(row: Row, word: int, what: str, read: Callable[[Row, int, str], float] = number) -> float:
    if abs(value := read(row, word, what)) > _LARGEST:
        raise BadRow(word, "epanet-value", f"The {what} is too large.")
    return value


def _between(names: Collection[str], low: str, high: str) -> list[str]:
    """A range goes by the numbers that names start with, or else by their letters."""

    def leading(name: str) -> int:
        return int(match[0]) if (match := _LEADING_INTEGER.match(name)) else 0

    if leading(low) > 0 and leading(high) > 0:
        return [name for name in names if leading(low) <= leading(name) <= leading(high)]
    return [name for name in names if low <= name <= high]


class FileQuality:
    """It gives the elements their fields. `block` is the case's `quality`, and `options` go into its `epanet`."""

    def __init__(self, draft: Draft) -> None:
        self.draft, self.source = draft, draft.source
        self.block: Fields = {}
        self.options: Fields = {}
        self._faults: list[tuple[Row, BadRow]] = []
        self._name, self._unit, self._own = "", "mg", dict[str, Any]()
        self._starts: dict[str, tuple[float, Place]] = {}
        self._sources: dict[str, tuple[str, float, str | None, Place]] = {}
        self._common = {"BULK": 0.0, "WALL": 0.0, "LIMIT": 0.0, "ROUG": 0.0}
        self._orders = {"BULK": 1.0, "WALL": 1.0, "TANK": 1.0}
        self._order_rows: dict[str, Row] = {}
        self._rates: dict[str, dict[str, float]] = {"BULK": {}, "WALL": {}, "TANK": {}}
        options = self.source.rows("OPTIONS")
        self._each([row for row in options if starts(row.words[0], "QUAL")][-1:], self._read_choice)
        self._each(self.source.rows("MIXING"), self._read_mixing)
        if self._name:
            self._each(options, self._read_option)
            self._read_step()
        used = {"chemical": ("QUALITY", "SOURCES", "REACTIONS"), "age": ("QUALITY",)}.get(self._name, ())
        for section, read in zip(used, (self._read_start, self._read_source, self._read_reaction), strict=False):
            self._each(self.source.rows(section), read)
        self._check_orders()
        self._finish(used)

    def _each(self, rows: list[Row], read: Callable[[Row], None]) -> None:
        for row in rows:
            try:
                read(row)
            except BadRow as fault:
                self._faults.append((row, fault))

    def _finish(self, used: tuple[str, ...]) -> None:
        idle = [name for name in ("QUALITY", "SOURCES") if name not in used and self.source.sections[name].lines]
        if self._faults and self._name:
            self.options = {}
            for row, fault in self._faults[:5]:
                text = f"{fault.text} The file is read without its water quality."
                self.source.say("warning", "epanet-quality", text, Place(row.line, fault.word))
            return
        if self._faults:
            self.draft.left_out["lines of [MIXING] that cannot be read"] = None
        for name in idle:
            self.draft.left_out[f"[{name}], which the QUALITY option leaves idle"] = None
        if self._name:
            self.block = {
                self._name: self._own | self._reactions() | self._write_starts() | {"pipes_start": "as_to_node"}
            }
            self._write_sources()

    def _read_choice(self, row: Row) -> None:
        words = [*row.words, "", ""]
        if not words[1] or starts(words[1], "NONE"):
            return
        self._name = "age" if starts(words[1], "AGE") else "trace" if starts(words[1], "TRACE") else "chemical"
        self.draft.locator.places["quality",] = Place(row.line, 1)
        if self._name == "trace":
            need(row, 3, "the node to trace")
            self._own["trace"] = self.source.known(row, 2, self.draft.nodes, "node")
        elif self._name == "chemical":
            self._unit = "ug" if words[2].lower() in ("ug/l", "µg/l", "μg/l") else "mg"
            self._own |= {} if starts(words[1], "CHEM") else {"description": words[1].lstrip("$")}

    def _read_option(self, row: Row) -> None:
        if len(row.words) > 1 and starts(row.words[0], "TOLER"):
            self.options["tolerance"] = numeral(_sized(row, 1, "tolerance", not_negative))
        elif len(row.words) > 1 and starts(row.words[0], "DIFF") and self._name == "chemical":
            given, length = _sized(row, 1, "diffusivity", not_negative), self.draft.units.length
            value = given * DIFFUSIVITY / length.size**2 if given > LARGEST_ABSOLUTE_DIFFUSIVITY else given
            self._own["diffusivity"] = f"{numeral(value)} {length.name}^2/s"
            if given == 1:
                del self._own["diffusivity"]

    def _read_step(self) -> None:
        """It steers only EPANET's own transport, so one that cannot be read is passed over."""
        settings, seconds = self.draft.settings, 0
        for row in (row for row in self.source.rows("TIMES") if starts(row.words[0], "QUAL")):
            try:
                seconds = int(3600 * min(hours(row, 2, row.words[2:]), 1e6) + 0.5)
            except BadRow:
                continue
        longest = min(settings.hydraulic_step or 3600, settings.pattern_step, settings.reporting_step)
        self.options = {"tolerance": "0.01", "quality_step": time_field(seconds or longest // 10 or 1)} | self.options

    def _read_mixing(self, row: Row) -> None:
        if (
            len(row.words) < 2
            or self.source.known(row, 0, self.draft.nodes, "tank") not in self.draft.sections["tanks"]
        ):
            return
        model = MIXING_KEYWORDS[keyword(row, 1, MIXING_KEYWORDS, "mixing model")]
        fields = {} if model == "mixed" else {"mixing": model}
        if model == "two_compartments":
            share = (not_negative(row, 2, "share of the inlet zone") if len(row.words) == 3 else 0) or 1
            if not 1e-9 <= share <= 1:
                raise BadRow(2, "epanet-value", "The share of the inlet zone must be between 0 and 1.")
            fields["inlet_zone"] = numeral(share)
        tank = self.draft.sections["tanks"][row.words[0]]
        tank.pop("mixing", None)
        tank.pop("inlet_zone", None)
        tank |= fields

    def _read_start(self, row: Row) -> None:
        if len(row.words) == 2:
            names = [self.source.known(row, 0, self.draft.nodes, "node")]
        elif len(row.words) > 2:
            names = _between(self.draft.nodes, *row.words[:2])
        else:
            return
        word = min(len(row.words) - 1, 2)
        value = _sized(row, word, "initial quality", not_negative)
        self._starts |= dict.fromkeys(names, (min(value, 1e11), Place(row.line, word)))

    def _read_source(self, row: Row) -> None:
        need(row, 2, "the strength of the source")
        name = self.source.known(row, 0, self.draft.nodes, "node")
        is_untyped = as_number(row.words[1]) is not None
        kind, word = ("CONCEN", 1) if is_untyped else (keyword(row, 1, SOURCE_KEYWORDS, "type of source"), 2)
        strength = _sized(row, word, "strength of the source", not_negative)
        pattern = None if row.words[word + 1 : word + 2] == ["*"] else self.draft.patterns.named(row, word + 1)
        factors = list(map(float, self.draft.patterns.texts[pattern])) if pattern else []
        if any(not 0 <= strength * factor <= _LARGEST for factor in factors):
            raise BadRow(word + 1, "epanet-value", "This pattern makes the source negative, or too large.")
        self._sources[name] = kind, strength, pattern, Place(row.line, word)

    def _read_reaction(self, row: Row) -> None:
        if (last := len(row.words) - 1) < 2:
            return
        first = keyword(row, 0, ("ORDER", "GLOB", "BULK", "WALL", "TANK", "LIMIT", "ROUG"), "first word")
        value = _sized(row, last, "value", not_negative if first == "LIMIT" else number)
        if first == "ORDER":
            subject = keyword(row, 1, self._orders, "word after ORDER")
            if value not in (0, 1) if subject == "WALL" else abs(value) > 10:
                allowed = "0 or 1" if subject == "WALL" else "between -10 and 10"
                raise BadRow(last, "epanet-value", f"This order must be {allowed}.")
            self._orders[subject], self._order_rows[subject] = value, row
        elif first in self._rates:
            known = self.draft.sections["tanks" if first == "TANK" else "pipes"]
            if last == 2 and row.words[1] not in (self.draft.nodes if first == "TANK" else self.draft.links):
                self.source.surprise("No element has this name, so the line is idle.", Place(row.line, 1))
            names = [row.words[1]] if last == 2 else _between(known, *row.words[1:3])
            self._rates[first] |= {name: value for name in names if name in known}
        else:
            self._common[keyword(row, 1, ("BULK", "WALL"), "word after GLOBAL") if first == "GLOB" else first] = value

    def _reacts(self, subject: str) -> bool:
        return bool(self._common["BULK"] or any(self._rates[subject].values()))

    def _check_orders(self) -> None:
        for subject in ("BULK", "TANK"):
            rates = [self._common["BULK"], *self._rates[subject].values()]
            if self._orders[subject] < 0 and self._reacts(subject) and not self._common["LIMIT"]:
                text = "A negative order means Michaelis-Menten, which needs a LIMITING POTENTIAL."
            elif max(map(abs, rates)) * self._to_milligrams(subject) > _LARGEST:
                text = "At this order, the rate is too large."
            else:
                continue
            self._faults.append((self._order_rows[subject], BadRow(2, "epanet-value", text)))

    def _to_milligrams(self, subject: str) -> float:
        return float(1e-3 ** (1 - max(self._orders[subject], 0))) if self._unit == "ug" else 1.0

    def _bulk(self, subject: str, rate: float) -> Fields:
        return {"rate": f"{numeral(rate * self._to_milligrams(subject))} 1/day"}

    def _wall(self, rate: float) -> Fields:
        length = self.draft.units.length.name
        if self._orders["WALL"]:
            return {"rate": f"{numeral(rate)} {length}/day"}
        return {"flux": f"{numeral(rate)} {self._unit}/{length}^2/day"}

    def _reactions(self) -> Fields:
        draft, common, fields = self.draft, self._common, dict[str, Any]()
        for subject in (subject for subject in ("BULK", "TANK") if self._reacts(subject)):
            order = self._orders[subject]
            reaction = self._bulk(subject, common["BULK"]) | ({"order": numeral(order)} if order != 1 else {})
            reaction |= {"limit": self._amount(common["LIMIT"])} if common["LIMIT"] and order else {}
            if reaction != fields.get("bulk"):
                fields[subject.lower()] = reaction
        if common["ROUG"] and draft.settings.formula == "D-W" and draft.units.is_us:
            # EPANET takes the logarithm of thousandths of a foot over inches.
            for name, pipe in draft.sections["pipes"].items():
                height, bore = (float(word) for word in self.source.row_at(draft.links[name]).words[5:3:-1])
                size = abs(math.log(height / bore)) if height > 0 and "roughness" in pipe else math.inf
                self._rates["WALL"].setdefault(name, common["ROUG"] / max(size, 1e-3))
        elif common["ROUG"]:
            fields["wall"] = self._wall(common["ROUG"]) | {"follows_roughness": "true"}
        elif common["WALL"]:
            fields["wall"] = self._wall(common["WALL"])
        for subject, rates in self._rates.items():
            for name, rate in rates.items():
                own = {"wall": self._wall(rate)} if subject == "WALL" else {"bulk": self._bulk(subject, rate)}
                element = draft.sections["tanks" if subject == "TANK" else "pipes"][name]
                element.setdefault("reactions", {}).setdefault(self._name, {}).update(own)
        return fields

    def _amount(self, value: float) -> str:
        return f"{numeral(value)} {'h' if self._name == 'age' else f'{self._unit}/L'}"

    def _put(self, node: str, field: str, value: object, place: Place | None) -> None:
        for section in (section for section in NODE_SECTIONS if node in self.draft.sections[section]):
            self.draft.sections[section][node][field] = {self._name: value}
            keys: Keys = section, node, field
            self.draft.locator.places |= {keys: place} if place else {}

    def _write_starts(self) -> Fields:
        """The value that most junctions start at is given once."""
        sections, given = self.draft.sections, self._starts
        counts = Counter(value for name, (value, _) in given.items() if name in sections["junctions"])
        counts[0.0] += len(sections["junctions"]) - counts.total()
        usual = counts.most_common(1)[0][0]
        for name in self.draft.nodes if usual else given:
            value, place = given.get(name, (0.0, None))
            if value != (0.0 if name in sections["reservoirs"] else usual):
                self._put(
                    name, "initial_quality" if name in sections["junctions"] else "quality", self._amount(value), place
                )
        return {"initial": self._amount(usual)} if usual else {}

    def _write_sources(self) -> None:
        sections = self.draft.sections
        for name, (kind, strength, pattern, place) in self._sources.items():
            if not strength:
                continue
            value = patterned(f"{numeral(strength)} {self._unit}/{'min' if kind == 'MASS' else 'L'}", pattern)
            if name in sections["reservoirs"] and kind != "SETPOINT":
                # A reservoir's source takes the place of its own water, which only the pipes to it start with.
                reservoir = sections["reservoirs"][name]
                reservoir["initial_quality"] = reservoir.pop("quality", {self._name: self._amount(0)})
            if kind == "CONCEN" and name not in sections["tanks"]:
                self._put(name, "quality", value, place)
            else:
                self._put(name, "dosing", {SOURCE_KEYWORDS[kind]: value}, place)
