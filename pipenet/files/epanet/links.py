"""[PIPES], [PUMPS] and [VALVES], and what a status or a setting does to each kind of link."""

import re
from contextlib import suppress
from copy import copy
from functools import partial
from itertools import pairwise, repeat
from operator import add
from typing import Literal

import numpy as np

from pipenet.files.columns import CodedColumn
from pipenet.files.epanet.draft import Draft, Fields, interpolate, pairs
from pipenet.files.epanet.source import (
    BadRow,
    Place,
    Row,
    SectionColumns,
    as_number,
    keyword,
    need,
    not_negative,
    number,
    numbers_in,
    positive,
    starts,
)
from pipenet.files.epanet.units import HEAD_TOLERANCE, HORSEPOWER, RULE_TOLERANCE, Curve, manning_ratio, numeral
from pipenet.messages import shortened

SHUT_LOSS = 1e15
"""Some files shut a link with a loss coefficient such as 1e20. This is the largest that a case takes."""
# Lines of numbers above zero that are already as `numeral` would write them.
_PLAIN_LENGTHS = re.compile(r"(?:(?:[1-9][0-9]{0,5}+|0(?=\.(?!0000)))(?:\.[0-9]{1,6}+(?<!0))?+\n)*+")
Action = Literal["OPEN", "CLOSED"] | float
"""What [STATUS] or a control does to a link. A number is a pump's speed or a valve's setting."""


class Link:
    """A link of the case, which a status or a control can change."""

    section = "pipes"
    state: Action = "OPEN"
    """The last action that was applied to it."""
    reads_alike = False
    """Whether rows that agree in all but their name and ends can share one reading."""

    def __init__(self, draft: Draft, row: Row) -> None:
        draft.claim(draft.links, row, "link")
        need(row, 3, "the two nodes of the link")
        start, end = draft.source.known(row, 1, draft.nodes, "node"), draft.source.known(row, 2, draft.nodes, "node")
        if start == end:
            raise BadRow(2, "epanet-value", f'This link starts and ends at the same node, "{shortened(end)}".')
        self.draft, self.row = draft, row
        self.fields: Fields = {"from": start, "to": end}

    def refusal(self, action: Action) -> str | None:
        """Why the link cannot take the action, if it cannot."""
        return None

    def changes(self, action: Action) -> Fields:
        """The fields that the action sets, whatever came before it. None removes a field."""
        return {"status": "closed" if action in ("CLOSED", 0) else "open"}

    def apply(self, action: Action) -> None:
        self.state = action
        for name, value in self.changes(action).items():
            if value is None or (name, value) in (("status", "open"), ("speed", "1")):
                self.fields.pop(name, None)
            else:
                self.fields[name] = value


class Pipe(Link):
    def __init__(self, draft: Draft, row: Row) -> None:
        super().__init__(draft, row)
        self.fields["length"] = f"{numeral(positive(row, 3, 'length'))} {draft.units.length.name}"
        self.fields |= _bore_and_losses(draft, row)

    def refusal(self, action: Action) -> str | None:
        if "check_valve" in self.fields:
            return "EPANET does not let a pipe with a check valve be opened or closed."
        return "A pipe's setting cannot be negative." if isinstance(action, float) and action < 0 else None


def _bore_and_losses(draft: Draft, row: Row) -> Fields:
    """What follows a pipe's length in its row."""
    units, words, diameter, fields = draft.units, row.words, positive(row, 4, "diameter"), Fields()
    fields["diameter"] = f"{numeral(diameter)} {units.diameter.name}"
    if draft.settings.formula == "H-W":
        fields["hazen_williams"] = numeral(positive(row, 5, "roughness"))
    elif draft.settings.formula == "D-W":
        roughness = not_negative(row, 5, "roughness")
        fields["roughness"] = f"{numeral(roughness / 1000)} ft" if units.is_us else f"{numeral(roughness)} mm"
    else:
        ratio = manning_ratio(diameter * units.diameter.size)
        fields["manning"] = numeral(positive(row, 5, "roughness") * ratio, 8)
        draft.adjusted["Manning's n is about 0.3 % lower, to match EPANET's rounded formula"] = None
    # The status may stand in the minor loss's column.
    status_word = 6 if len(words) == 7 and words[6][:1].isalpha() and as_number(words[6]) is None else 7
    if len(words) > 6 and status_word == 7 and (k := not_negative(row, 6, "minor loss")):
        fields["fittings"] = [{"k": numeral(min(k, SHUT_LOSS))}]
    status = keyword(row, status_word, ("OPEN", "CLOSED", "CV"), "status") if len(words) > status_word else "OPEN"
    if status == "CV":
        fields["check_valve"] = "true"
    elif status == "CLOSED":
        fields["status"] = "closed"
    return fields


class FileLinks(dict[str, Link]):
    """The links that could be read. A pipe is added when it is first looked up, since few are ever changed."""

    def __init__(self, draft: Draft) -> None:
        self.draft = draft

    def __missing__(self, name: str) -> Link:
        fields = self.draft.sections["pipes"][name]
        pipe = self[name] = Pipe(self.draft, self.draft.source.row_at(self.draft.links[name]))
        pipe.fields = fields
        return pipe

    def find(self, name: str) -> Link | None:
        return self[name] if name in self or name in self.draft.sections["pipes"] else None

    def names(self) -> list[str]:
        return [name for name in self.draft.links if name in self or name in self.draft.sections["pipes"]]

    def read(self, kind: type[Link], section: str) -> None:
        """Sound pipes are read a column at a time. Anything else is read by rows, to give each fault its line."""
        if kind is Pipe:
            with suppress(BadRow):
                return _add_pipes(self.draft, self.draft.source.long_sections[section])
        originals: dict[tuple[str, ...], Link] = {}
        return self.draft.each(self.draft.source.rows(section), partial(self._read_row, kind, originals))

    def _read_row(self, kind: type[Link], originals: dict[tuple[str, ...], Link], row: Row) -> None:
        draft, likeness = self.draft, tuple(row.words[3:])
        if original := originals.get(likeness):
            link = copy(original)
            Link.__init__(link, draft, row)
            link.fields = original.fields | link.fields
        else:
            remarks = len(draft.source.messages), len(draft.locator.places)
            link = kind(draft, row)
            # A copy would lack its own warnings, and its own places in the file.
            if kind.reads_alike and remarks == (len(draft.source.messages), len(draft.locator.places)):
                originals[likeness] = link
        self[row.words[0]] = link
        draft.put(link.section, row, link.fields)


def _add_pipes(draft: Draft, rows: SectionColumns) -> None:
    """Raises BadRow, with nothing added, if any row is unsound."""
    nodes = list(draft.nodes)
    place = dict(zip(nodes, range(len(nodes)), strict=True)).get
    starts, ends = (np.fromiter(map(place, rows.column(end), repeat(-1)), np.intp, len(rows.lines)) for end in (1, 2))
    if ((starts < 0) | (ends < 0) | (starts == ends)).any():
        raise BadRow(1, "epanet-value", "A pipe does not join two nodes.")
    others = rows.read_alike(4, partial(_bore_and_losses, draft))
    lengths = CodedColumn.of(_lengths(rows.column(3), draft.units.length.name))
    common = {"from": CodedColumn(starts, nodes), "to": CodedColumn(ends, nodes), "length": lengths}
    draft.add_all("pipes", rows, draft.links, common, others)


def _lengths(words: list[str], unit: str) -> list[str]:
    if _PLAIN_LENGTHS.fullmatch("\n".join([*words, ""])):
        return list(map(add, words, repeat(f" {unit}")))
    texts = {word: f"{numeral(value)} {unit}" for word, value in numbers_in(words).items() if value > 0}
    if not all(map(texts.__contains__, words)):
        raise BadRow(3, "epanet-value", "A length is not above zero.")
    return list(map(texts.__getitem__, words))


class Pump(Link):
    section = "pumps"

    def __init__(self, draft: Draft, row: Row) -> None:
        super().__init__(draft, row)
        self.pattern: str | None = None
        need(row, 4, "HEAD and the name of a curve, or POWER and a value")
        if as_number(row.words[3]) is None:
            self._read_keywords()
        else:
            self._read_numbers()

    def refusal(self, action: Action) -> str | None:
        return "A pump's speed cannot be negative." if isinstance(action, float) and action < 0 else None

    def changes(self, action: Action) -> Fields:
        if action in ("CLOSED", 0):
            return {"status": "closed"}
        return {"status": "open", "speed": numeral(action) if isinstance(action, float) else "1"}

    def _read_keywords(self) -> None:
        draft, row = self.draft, self.row
        if len(row.words) % 2 == 0 and len(row.words) > 4:
            draft.source.surprise("This word is not one of a pair, so it is idle.", Place(row.line, len(row.words) - 1))
        value_words = {
            _keyword(row, word - 1): word for word in range(4, len(row.words), 2)
        }  # The last of each kind counts.
        if "HEAD" in value_words:
            word = value_words["HEAD"]
            self._take_curve(draft.curves.points(row, word), word)
            draft.locator.places["pumps", row.words[0], "curve"] = draft.curves.place(row.words[word])
        elif "POWER" in value_words:
            self._take_power(value_words["POWER"])
        else:
            raise BadRow(3, "epanet-missing", "A pump needs HEAD and the name of a curve, or POWER and a value.")
        if "SPEED" in value_words:
            self.apply(not_negative(row, value_words["SPEED"], "speed"))
        if "PATTERN" in value_words and row.words[word := value_words["PATTERN"]]:
            self.pattern = draft.patterns.named(row, word)
            if draft.patterns.first(row.words[word]) < 0:
                raise BadRow(word, "epanet-value", "This pattern starts the pump at a negative speed.")

    def _read_numbers(self) -> None:
        """EPANET 1's forms: a power; a head and a flow; or a shutoff head and two such points."""
        values = [number(self.row, word, "pump's value") for word in range(3, len(self.row.words))]
        if len(values) == 1:
            self._take_power(3)
        elif len(values) == 2:
            self._take_curve([(values[1], values[0])], 3)
        elif len(values) in (5, 6) and 0 < values[2] < values[4]:
            self._take_curve([(0.0, values[0]), (values[2], values[1]), (values[4], values[3])], 3)
        else:
            text = "A pump given by numbers has a power, or h1 q1, or h0 h1 q1 h2 q2 with q2 above q1."
            raise BadRow(3, "epanet-value", text)

    def _take_power(self, word: int) -> None:
        draft = self.draft
        power = positive(self.row, word, "power")
        # EPANET finds the head as if the fluid were water.
        gravity = draft.settings.specific_gravity
        self.fields["hydraulic_power"] = f"{numeral(power * gravity)} {draft.units.power.name}"
        self.fields["stops_if_blocked"] = "true"
        draft.locator.places["pumps", self.row.words[0], "hydraulic_power"] = Place(self.row.line, word)
        if gravity != 1:
            draft.adjusted["a pump's power is multiplied by the specific gravity, as in EPANET"] = None
        if not draft.units.is_us:
            text = (
                f"This pump gives {numeral(power)} kW, as in EPANET 2.2. EPANET 2.3.5 converts kilowatts twice, "
                f"and runs it at {numeral(power * 1000 / HORSEPOWER, 4)} kW."
            )
            draft.source.differs(text, Place(self.row.line, word))

    def _take_curve(self, curve: Curve, word: int) -> None:
        units = self.draft.units
        if any(after[1] >= before[1] for before, after in pairwise(curve)):
            raise BadRow(word, "epanet-curve", "In EPANET the heads of a pump's curve must fall as the flow rises.")
        if len(curve) == 1 and min(curve[0]) <= 0:
            raise BadRow(word, "epanet-curve", "A pump's one point needs a flow and a head above zero.")
        fit = None if len(curve) == 1 else "power" if len(curve) == 3 and curve[0][0] == 0 else "linear"
        if fit == "linear" and curve[0][0] > 0:
            # EPANET shuts the pump once it must lift more than its first point's head, within a tolerance.
            curve = [(0.0, curve[0][1] + HEAD_TOLERANCE / units.length.size), *curve]
            phrase = "a pump curve that starts above zero flow is made level up to there, as EPANET lifts no higher"
            self.draft.adjusted[phrase] = None
        self.fields["curve"] = pairs(curve, units.flow.name, units.length.name)
        if fit:
            self.fields["fit"] = fit


def _keyword(row: Row, word: int) -> str:
    for name in ("PATTERN", "SPEED"):
        if starts(row.words[word], name[:4]):
            return name
    return keyword(row, word, ("HEAD", "POWER", "SPEED", "PATTERN"), "keyword")


CONTROL_VALVES = {
    "PRV": "pressure_reducing",
    "PSV": "pressure_sustaining",
    "PBV": "pressure_breaking",
    "FCV": "flow_control",
}
_APART = 2 * RULE_TOLERANCE


class Valve(Link):
    section = "valves"
    reads_alike = True

    def __init__(self, draft: Draft, row: Row) -> None:
        super().__init__(draft, row)
        diameter = positive(row, 3, "diameter")
        self.kind = keyword(row, 4, (*CONTROL_VALVES, "TCV", "PCV", "GPV"), "valve type")
        self.open_loss = min(not_negative(row, 6, "minor loss"), SHUT_LOSS) if len(row.words) > 6 else 0.0
        self.fixed_open = 100.0 if self.kind == "PCV" else self.open_loss
        """The setting that stands for a TCV or a PCV that is fixed open, and so has none in EPANET."""
        self.characteristic: Curve = []
        if self.kind == "GPV":
            self._take_loss_curve()
            return
        self.setting = number(row, 5, "setting")
        if self.kind == "PCV" and len(row.words) > 7 and row.words[7] not in ("", "*"):
            self.characteristic = draft.curves.points(row, 7)
            draft.locator.places["valves", row.words[0], "characteristic"] = draft.curves.place(row.words[7])
        self.fields["type"] = "manual"
        self.apply(self.setting)
        self.fields["diameter"] = f"{numeral(diameter)} {draft.units.diameter.name}"
        self.fields.setdefault("k", numeral(self.open_loss))
        if self.kind == "TCV" and self.setting < 0:
            draft.source.surprise("EPANET takes a negative loss coefficient as no loss.", Place(row.line, 5))

    def refusal(self, action: Action) -> str | None:
        if self.kind == "GPV" and isinstance(action, float):
            return "A general purpose valve can be OPEN or CLOSED, but has no setting."
        return None

    def changes(self, action: Action) -> Fields:
        if action == "CLOSED" or self.kind == "GPV":
            return {"status": str(action).lower()}
        setting = action if isinstance(action, float) else None
        if self.kind == "TCV" and setting is not None and setting > SHUT_LOSS:
            self.draft.adjusted["a throttle valve with a loss coefficient above 1e15 is closed"] = None
            return {"status": "closed"}
        if self.kind == "TCV":
            return {"status": "open", "k": numeral(self.fixed_open if setting is None else max(setting, 0.0))}
        if self.kind == "PCV":
            return {
                "status": "open",
                **self._position(self.fixed_open if setting is None else min(max(setting, 0.0), 100.0)),
            }
        if setting is None or (self.kind == "PBV" and setting <= 0):
            return {"status": "open", "type": "manual", "setting": None}
        unit = self.draft.units.flow if self.kind == "FCV" else self.draft.units.pressure
        return {"status": "open", "type": CONTROL_VALVES[self.kind], "setting": f"{numeral(setting)} {unit.name}"}

    def keep_open_apart(self, settings: list[float]) -> None:
        """Make the position of being fixed open one that a rule can tell from each of these settings."""
        settings, usual = (
            [min(max(each, 0.0), 100.0 if self.kind == "PCV" else SHUT_LOSS) for each in settings],
            self.fixed_open,
        )
        for setting in sorted(settings, reverse=self.kind == "PCV"):
            if abs(setting - self.fixed_open) < _APART:
                self.fixed_open = setting - _APART if self.kind == "PCV" else setting + _APART
        if self.fixed_open != usual:
            self.draft.adjusted["a valve's fixed open position is moved by a trifle, so that rules can tell it"] = None
            if self.state == "OPEN":
                self.apply("OPEN")

    def _take_loss_curve(self) -> None:
        draft, row = self.draft, self.row
        curve = draft.curves.points(row, 5)
        if len(curve) < 2:
            raise BadRow(5, "epanet-curve", "The curve of a general purpose valve needs two points or more.")
        (flow, loss), (next_flow, next_loss) = curve[:2]
        if any(after[1] < before[1] for before, after in pairwise(curve)):
            text = "This loss curve is followed where it falls. EPANET takes a constant loss there instead."
            draft.source.differs(text, Place(row.line, 5))
        elif loss * next_flow < next_loss * flow * (1 - 1e-9):
            text = (
                "Extended to low flows this curve is negative, and EPANET gains head there. Here the loss stops at 0."
            )
            draft.source.differs(text, Place(row.line, 5))
        self.section = "fittings"
        points = pairs(curve, draft.units.flow.name, draft.units.length.name)
        self.fields |= {"type": "equipment", "curve": points, "fit": "linear"}
        draft.locator.places["fittings", row.words[0], "curve"] = draft.curves.place(row.words[5])

    def _position(self, opening: float) -> Fields:
        curve = self.characteristic
        if not curve:
            return {"opening": f"{numeral(opening)} %"}
        if not _is_ordinary(curve) or curve[-1][0] < opening < 100:
            # Only the point in use is kept, since the rest would not lead to it.
            curve = [(opening, _share(curve, opening))] if 0 < opening < 100 else []
            self.draft.adjusted["a valve curve that is unusual at its ends is cut to the point that EPANET uses"] = None
        inner = [point for point in curve if 0 < point[0] < 100]
        whole = [(0.0, 0.0), *inner, (100.0, 100.0)]
        return {"opening": f"{numeral(opening)} %", "characteristic": pairs(whole, "%", "%")}


def _is_ordinary(curve: Curve) -> bool:
    """Whether the curve rises within the square from shut to fully open, and meets its sides only at those corners."""
    inner = [point for point in curve if point not in ((0, 0), (100, 100))]
    within = all(0 < opening < 100 and 0 < share <= 100 for opening, share in inner)
    return within and all(before[1] <= after[1] for before, after in pairwise(curve))


def _share(curve: Curve, opening: float) -> float:
    """The percentage of the full flow coefficient that EPANET reads from a curve."""
    (first_opening, first_share), (last_opening, last_share) = curve[0], curve[-1]
    if opening < first_opening:
        share = opening / first_opening * first_share
    elif opening > last_opening and last_opening != 1:
        # Past the last point EPANET keeps to the line from (1 %, 1 %), not the one to (100 %, 100 %).
        share = last_share + (opening - last_opening) * (last_share - 1) / (last_opening - 1)
    else:
        share = interpolate(curve, opening)
    return min(max(share, 1e-4), 100.0)
