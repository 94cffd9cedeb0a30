"""[TIMES], [PATTERNS] and [ENERGY] as a case's `simulation`, its `patterns` and its prices."""

from pipenet.files.document import AppliedControls
from pipenet.files.epanet.draft import Draft, Fields, pairs, patterned
from pipenet.files.epanet.source import BadRow, Place, Row, as_number, keyword, need, not_negative, starts
from pipenet.files.epanet.units import clock_field, numeral, time_field


def patterns_block(draft: Draft) -> Fields:
    settings = draft.settings
    timing = {"step": time_field(settings.pattern_step)}
    timing |= {"offset": time_field(settings.pattern_start)} if settings.pattern_start else {}
    patterns: Fields = {name: timing | {"factors": factors} for name, factors in draft.patterns.texts.items()}
    for name, line in draft.patterns.lines.items():
        draft.locator.places["patterns", name] = Place(line, 0)
    if not patterns and draft.sections["tanks"] and settings.pattern_step % settings.reporting_step:
        patterns["steps"] = timing | {"factors": ["1"], "description": "EPANET ends a step at each pattern step"}
    return patterns


def simulation_block(draft: Draft, controls: AppliedControls, energy: Fields, has_rivals: bool) -> Fields:
    """Empty for a file in which nothing could change. `has_rivals` is as in `Start`."""
    settings = draft.settings
    if not (settings.duration or controls or draft.patterns.vary or draft.sections["tanks"]):
        return {}
    longest = min(settings.hydraulic_step or 3600, settings.pattern_step, settings.reporting_step)
    simulation: Fields = {"duration": time_field(settings.duration), "step": time_field(settings.reporting_step)}
    if 0 < settings.report_start <= settings.duration:
        simulation["report_start"] = time_field(settings.report_start)
    if settings.start_clock:
        simulation["start"] = clock_field(settings.start_clock)
    simulation |= {"method": "epanet", "hydraulic_step": time_field(longest)}
    has_rules = any("all" in control for control in controls)
    if has_rules and settings.rule_step:
        simulation["rule_step"] = time_field(settings.rule_step)
    if has_rules or has_rivals:
        simulation["precedence"] = "epanet"
    for key, name in (("duration", "duration"), ("step", "report_step"), ("hydraulic_step",) * 2, ("rule_step",) * 2):
        if name in settings.places:
            draft.locator.places["simulation", key] = settings.places[name]
    if draft.patterns.vary and (
        settings.pattern_start % settings.pattern_step
        or (settings.pattern_start and settings.pattern_step % settings.reporting_step)
    ):
        text = (
            "With a PATTERN START, EPANET does not end a step where a pattern's period ends, so it takes some factors "
            "late. So does `method: epanet`. `method: adaptive` takes them on time."
        )
        draft.source.for_simulation("warning", "epanet-quirk", text, settings.places["pattern_start"])
    return simulation | energy | {"controls": controls}


class Energy:
    """Gives the pumps their efficiencies, and gathers the prices."""

    def __init__(self, draft: Draft) -> None:
        self.draft, self.pumps = draft, draft.sections["pumps"]
        self.efficiency = self.demand_charge = 0.0
        self.prices: dict[str | None, float] = {}
        self.patterns: dict[str | None, str | None] = {}
        """By pump, with None for all of them."""
        self.is_by_pump = False
        for row in draft.source.rows("ENERGY"):
            try:
                self._read(row)
            except BadRow:
                # No flow or head depends on it, so it need not stop the run.
                draft.left_out.setdefault("lines of [ENERGY] that cannot be read")
        for pump in self.pumps.values() if self.efficiency else ():
            pump.setdefault("efficiency", f"{numeral(min(max(self.efficiency, 1.0), 100.0))} %")

    def options(self) -> Fields:
        """The case's price, if one covers all pumps."""
        price = None if self.is_by_pump or not self.pumps else self._price(None)
        return {"energy_price": price} if price else {}

    def simulation(self) -> Fields:
        fields: Fields = {}
        if any("efficiency" not in pump for pump in self.pumps.values()):
            fields["default_efficiency"] = "75 %"
        if self.is_by_pump and self.pumps:
            fields["energy_prices"] = {name: self._price(name) or "0" for name in self.pumps}
        return fields | {"demand_charge": numeral(self.demand_charge)} if self.demand_charge and self.pumps else fields

    def _price(self, pump: str | None) -> object:
        price = self.prices.get(pump) or self.prices.get(None)
        return price and patterned(numeral(price), self.patterns.get(pump) or self.patterns.get(None))

    def _read(self, row: Row) -> None:
        draft, last = self.draft, len(row.words) - 1
        need(row, 3, "a keyword and a value")
        if starts(row.words[0], "DEMAN"):
            self.demand_charge = min(not_negative(row, 2, "demand charge"), 1e15)
            return
        is_common = keyword(row, 0, ("GLOB", "PUMP"), "first word") == "GLOB"
        subject = keyword(row, last - 1, ("EFFI", "PRICE", "PATT"), "keyword")
        if not is_common and subject != "EFFI":
            self.is_by_pump |= subject == "PATT" or bool(as_number(row.words[last]))
        pump = None if is_common else draft.source.known(row, 1, self.pumps, "pump")
        if subject == "PRICE":
            self.prices[pump] = min(not_negative(row, last, "price"), 1e15)
        elif subject == "PATT":
            self._read_pattern(row, pump)
        elif pump is None:
            self.efficiency = not_negative(row, last, "efficiency")
        else:
            curve = [(flow, min(max(percent, 1.0), 100.0)) for flow, percent in draft.curves.points(row, last)]
            points = pairs(curve, draft.units.flow.name, "%")
            self.pumps[pump]["efficiency"] = points if len(points) > 1 else points[0][1]
            draft.locator.places["pumps", pump, "efficiency"] = draft.curves.place(row.words[last])

    def _read_pattern(self, row: Row, pump: str | None) -> None:
        try:
            self.patterns[pump] = self.draft.patterns.named(row, len(row.words) - 1)
        except BadRow:
            # The plain price must not pass for that of a steady day.
            self.is_by_pump = True
            raise
