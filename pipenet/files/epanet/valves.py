"""[VALVES]: EPANET's seven kinds, as valves and fittings of a case."""

from itertools import pairwise

from pipenet.files.epanet.draft import Draft, Fields, pairs
from pipenet.files.epanet.links import SHUT_LOSS, Action, Link
from pipenet.files.epanet.series import interpolate
from pipenet.files.epanet.source import BadRow, Place, Row, keyword, not_negative, number, positive
from pipenet.files.epanet.units import RULE_TOLERANCE, Curve, numeral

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
