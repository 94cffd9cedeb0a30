"""Reads an EPANET file as an ordinary case."""

from itertools import compress

from pipenet.files.collector import collector_paused
from pipenet.files.document import Document
from pipenet.files.epanet import nodes
from pipenet.files.epanet.controls import Start, as_fields
from pipenet.files.epanet.draft import LINK_SECTIONS, NODE_SECTIONS, Draft, Fields
from pipenet.files.epanet.links import CONTROL_VALVES, FileLinks, Link, Pipe, Pump, Valve
from pipenet.files.epanet.quality import FileQuality
from pipenet.files.epanet.rules import read_rules
from pipenet.files.epanet.simulation import Energy, patterns_block, simulation_block
from pipenet.files.epanet.source import Place, as_number, starts
from pipenet.files.epanet.units import FOOT, INCH, LARGEST_ABSOLUTE_VISCOSITY, PSI, WATER_VISCOSITY, numeral
from pipenet.messages import CaseError, listed

_LINK_KINDS: dict[str, type[Link]] = {"PIPES": Pipe, "PUMPS": Pump, "VALVES": Valve}
_UNUSED_SECTIONS = {
    "ROUGHNESS": "[ROUGHNESS], which EPANET also passes over",
    "LABELS": "map labels",
}
_SETTING_KEYS = {
    "viscosity": ("fluid", "viscosity"),
    "specific_gravity": ("fluid", "specific_weight"),
    "demand_multiplier": ("options", "demand_multiplier"),
    "minimum_pressure": ("options", "demand_pressures", "minimum"),
    "required_pressure": ("options", "demand_pressures", "required"),
    "pressure_exponent": ("options", "demand_pressures", "exponent"),
}


@collector_paused()
def read_inp(text: str, file: str) -> Document:
    """The case that the text of an EPANET file describes. Raises CaseError with every fault in it."""
    draft = Draft(text, file)
    nodes.read_junctions(draft)
    tanks = nodes.read_storage(draft)
    links = _read_links(draft)
    nodes.read_demands(draft)
    nodes.read_emitters(draft)
    nodes.read_leakage(draft)
    nodes.read_coordinates(draft)
    read_vertices(draft)
    start = Start(draft, links, tanks)
    start.run()
    energy = Energy(draft)
    read_tags(draft)
    _describe(draft, links)
    source = draft.source
    if not draft.nodes and not draft.links:
        reason = "it has no nodes or links" if source.headings else "it has no section such as [JUNCTIONS] or [PIPES]"
        source.say("error", "epanet-empty", f"This is not an EPANET network: {reason}.", Place(1, 0))
    source.messages.sort(key=lambda message: message.line or 0)
    if errors := [message for message in source.messages if message.level == "error"]:
        raise CaseError(errors)

    rules = read_rules(draft, links, start.commands)
    controls = as_fields(draft, [*start.speed_patterns(rules), *start.timed_controls, *rules], start)
    data = {**_title(draft), "fluid": _fluid(draft), "options": _options(draft) | energy.options()}
    if patterns := patterns_block(draft):
        data["patterns"] = patterns
    quality = FileQuality(draft)
    if quality.block:
        data["quality"] = quality.block
    data |= _sections_in_order(draft)
    if start.pressure_controls:
        data["controls"] = start.pressure_controls
    if simulation := simulation_block(draft, controls, energy.simulation(), start.has_rivals):
        data["simulation"] = simulation
    if options := _solver_options(draft) | quality.options:
        data["epanet"] = options
    for name, place in draft.settings.places.items():
        if name in _SETTING_KEYS:
            draft.locator.places[_SETTING_KEYS[name]] = place
    if note := _note(draft):
        source.say("note", "epanet-time-zero", note)
    return Document(
        data,
        file,
        draft.locator,
        tuple(source.messages),
        simulation_messages=tuple(source.simulation_messages),
        is_generated=True,
    )


def _read_links(draft: Draft) -> FileLinks:
    links = FileLinks(draft)
    for section in sorted(_LINK_KINDS, key=lambda section: draft.source.headings.get(section, 0)):
        links.read(_LINK_KINDS[section], section)
    return links


def _describe(draft: Draft, links: dict[str, Link]) -> None:
    comments = draft.source.comments
    for section, lines in draft.locator.lines.items() if comments else ():
        for name in compress(lines, map(comments.__contains__, lines.values())):
            if text := " ".join(comments[lines[name]].split()).strip("; "):
                draft.sections[section][name]["description"] = text
    for link in links.values():
        if isinstance(link, Valve) and link.kind in CONTROL_VALVES and link.fields["type"] == "manual":
            link.fields["description"] = f"{link.fields.get('description', '')} ({link.kind} held open)".lstrip()


def _title(draft: Draft) -> Fields:
    lines = [draft.source.lines[row.line - 1].strip() for row in draft.source.rows("TITLE")]
    texts = {"title": "".join(lines[:1]), "description": "\n".join(lines[1:])}
    return {key: text for key, text in texts.items() if text}


def _fluid(draft: Draft) -> Fields:
    units, viscosity = draft.units, draft.settings.viscosity
    weight = units.water_weight * draft.settings.specific_gravity
    if viscosity > LARGEST_ABSOLUTE_VISCOSITY:
        viscosity *= WATER_VISCOSITY / units.length.size**2
    pound_per_cubic_foot = PSI * INCH**2 / FOOT**3
    amount, unit = (weight / pound_per_cubic_foot, "lbf/ft^3") if units.is_us else (weight, "N/m^3")
    return {
        "specific_weight": f"{numeral(amount, 9)} {unit}",
        "viscosity": f"{numeral(viscosity)} {units.length.name}^2/s",
    }


def _options(draft: Draft) -> Fields:
    settings, pressure = draft.settings, draft.units.pressure.name
    options: Fields = {"friction": "swamee_jain", "laminar_limit": "2000", "gravity": "32.2 ft/s^2"}
    if settings.demand_multiplier != 1:
        options["demand_multiplier"] = numeral(settings.demand_multiplier)
    if settings.pressure_driven:
        options["demand_pressures"] = {
            "minimum": f"{numeral(settings.minimum_pressure)} {pressure}",
            "required": f"{numeral(settings.required_pressure)} {pressure}",
            "exponent": numeral(settings.pressure_exponent),
        }
    return options


def _solver_options(draft: Draft) -> Fields:
    units = {"headerror": draft.units.length.name, "flowchange": draft.units.flow.name}
    return {name: f"{text} {units[name]}" if name in units else text for name, text in draft.settings.solver.items()}


def _sections_in_order(draft: Draft) -> Fields:
    first_lines = {section: next(iter(lines.values())) for section, lines in draft.locator.lines.items() if lines}
    for section, line in first_lines.items():
        draft.locator.places[(section,)] = Place(line, 0)
    return {section: draft.sections[section] for section in sorted(first_lines, key=first_lines.__getitem__)}


def _note(draft: Draft) -> str:
    source, settings = draft.source, draft.settings
    candidates = {
        "the saved hydraulics file": settings.uses_saved_hydraulics,
        **dict.fromkeys(draft.left_out, True),
        **{phrase: bool(source.sections[section].lines) for section, phrase in _UNUSED_SECTIONS.items()},
    }
    left_out = [phrase for phrase, applies in candidates.items() if applies]
    sentences = [f"Not carried over: {listed(left_out, len(left_out))}."] if left_out else []
    if draft.adjusted:
        sentences.append(f"Restated: {'; '.join(draft.adjusted)}.")
    if settings.duration:
        hours = numeral(settings.duration / 3600, 6)
        sentences.insert(0, f"A steady solve gives time zero, and `pipenet simulate` the file's {hours} h.")
    return " ".join(sentences)


def read_tags(draft: Draft) -> None:
    for words in draft.source.sections["TAGS"].words:
        family = NODE_SECTIONS if starts(words[0], "NODE") else LINK_SECTIONS if starts(words[0], "LINK") else ()
        if len(words) < 3 or not (element := draft.element(words[1], family)):
            draft.left_out["tags that are unreadable or belong to no element"] = None
        elif (tag := " ".join(words[2:])) not in (tags := element.get("tags", [])):
            element["tags"] = [*tags, tag]


def read_vertices(draft: Draft) -> None:
    for row in draft.source.rows("VERTICES"):
        xy = [numeral(value, 15) for word in row.words[1:3] if (value := as_number(word)) is not None]
        if len(xy) == 2 and (link := draft.element(row.words[0], LINK_SECTIONS)):
            link.setdefault("vertices", []).append(xy)
        else:
            draft.left_out["vertices that are unreadable or belong to no link"] = None
