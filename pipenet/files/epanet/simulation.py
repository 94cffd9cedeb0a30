"""[TIMES] and [PATTERNS] as a case's `simulation` and `patterns`."""

from pipenet.files.document import Unchecked
from pipenet.files.epanet.draft import Draft, Fields
from pipenet.files.epanet.source import Place
from pipenet.files.epanet.timed_controls import clock_field, time_field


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


def simulation_block(draft: Draft, controls: list[Fields], energy: Fields) -> Fields:
    """Empty for a file in which nothing could change."""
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
    if any("all" in control for control in controls):
        simulation |= {"rule_step": time_field(settings.rule_step)} if settings.rule_step else {}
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
    return simulation | energy | {"controls": Unchecked(controls)}
