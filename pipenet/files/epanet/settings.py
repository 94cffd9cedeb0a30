"""[OPTIONS] and [TIMES]: the choices that hold for a whole file."""

import re
from dataclasses import dataclass, field

from pipenet.files.epanet.source import (
    BadRow,
    Place,
    Row,
    Source,
    as_number,
    keyword,
    need,
    not_negative,
    positive,
    starts,
)
from pipenet.files.epanet.units import (
    DAY,
    FLOW_UNITS,
    LEAST_PRESSURE_RANGE,
    PRESSURE_UNITS,
    Units,
    numeral,
    usual_pressure,
)
from pipenet.messages import shortened

_OPTIONS = (
    "UNITS", "HEADLOSS", "PRESSURE", "VISCOSITY", "SPECIFIC", "PATTERN", "DEMAND", "MINIMUM", "REQUIRED", "EMITTER",
    "BACKFLOW", "QUALITY", "HYDRAULICS", "DIFFUSIVITY", "TOLERANCE", "TRIALS", "ACCURACY", "UNBALANCED", "MAP",
)  # fmt: skip
_IDLE_OPTIONS = ("QUAL", "DIFF", "TOLER", "SEGM", "MAP", "VERI")
"""These steer EPANET's map, or the water quality, which reads them for itself."""
_SOLVER_OPTIONS = {"ACCU": "accuracy", "TRIAL": "trials", "UNBA": "unbalanced"} | {
    name.upper(): name
    for name in ("checkfreq", "maxcheck", "damplimit", "headerror", "flowchange", "htol", "qtol", "rqtol")
}
_TWO_WORD_OPTIONS = ("SPEC", "DEMAND", "MINI", "REQ", "EMIT", "BACK")
_IDLE_TIMES = ("QUAL", "MINI", "STAT")
_STEPS = {"HYDR": "hydraulic_step", "RULE": "rule_step", "REPO": "report_step"}
_LONGEST_TIME = 10**14
_HOURS = {"SEC": 1 / 3600, "MIN": 1 / 60, "HOU": 1, "HR": 1, "DAY": 24}
_TIME = re.compile(r"([0-9.:+eE]*[0-9.:]) ?([A-Za-z]*)")


@dataclass
class FileSettings:
    """As the file gives them, in its own units. Times are in seconds."""

    flow_keyword: str = "GPM"
    pressure_keyword: str | None = None
    formula: str = "H-W"
    viscosity: float = 1.0
    specific_gravity: float = 1.0
    default_pattern: str = "1"
    demand_multiplier: float = 1.0
    pressure_driven: bool = False
    minimum_pressure: float = 0.0
    required_pressure: float = LEAST_PRESSURE_RANGE
    pressure_exponent: float = 0.5
    emitter_exponent: float = 0.5
    emitter_backflow: bool = True
    uses_saved_hydraulics: bool = False
    duration: int = 0
    pattern_step: int = 3600
    pattern_start: int = 0
    start_clock: int = 0
    hydraulic_step: int = 3600
    rule_step: int = 0
    report_step: int = 3600
    report_start: int = 0
    places: dict[str, Place] = field(default_factory=dict)
    solver: dict[str, str] = field(default_factory=dict)
    """The options of EPANET's own solver, by their names in a case."""

    @property
    def reporting_step(self) -> int:
        return self.report_step or self.pattern_step

    @property
    def units(self) -> Units:
        return Units(self.flow_keyword, self.pressure_keyword or usual_pressure(self.flow_keyword))


def read_settings(source: Source) -> FileSettings:
    settings = FileSettings()
    for section, read in (("OPTIONS", _read_option), ("TIMES", _read_time)):
        for row in source.rows(section):
            try:
                read(source, settings, row)
            except BadRow as fault:
                source.refuse(row, fault)
    if settings.pressure_driven and settings.required_pressure <= settings.minimum_pressure:
        text = "The required pressure must be above the minimum pressure."
        source.say("error", "epanet-value", text, settings.places.get("required_pressure"))
    return settings


def _read_option(source: Source, settings: FileSettings, row: Row) -> None:
    first, second = (*row.words, "")[:2]

    def take(name: str, value: float, word: int) -> None:
        setattr(settings, name, value)
        settings.places[name] = Place(row.line, word)

    if any(starts(first, stem) for stem in _IDLE_OPTIONS):
        return
    if name := next((name for stem, name in _SOLVER_OPTIONS.items() if starts(first, stem)), None):
        _keep_solver_option(settings.solver, name, row.words[1:])
    elif starts(first, "PATT"):
        settings.default_pattern = second if len(row.words) > 1 else settings.default_pattern
    elif starts(first, "HYDR"):
        settings.uses_saved_hydraulics = starts(second, "USE")
    elif len(row.words) == 1 or (len(row.words) == 2 and any(starts(first, stem) for stem in _TWO_WORD_OPTIONS)):
        source.surprise("This line is a word short of an option and its value, so it is idle.", Place(row.line, 0))
    elif starts(first, "UNIT"):
        settings.flow_keyword = "LPS" if starts(second, "SI") else keyword(row, 1, FLOW_UNITS, "flow unit")
    elif starts(first, "HEADL"):
        settings.formula = keyword(row, 1, ("H-W", "D-W", "C-M"), "head loss formula")
    elif starts(first, "PRESSURE") and starts(second, "EXP"):
        take("pressure_exponent", not_negative(row, 2, "pressure exponent"), 2)
    elif starts(first, "PRESSURE"):
        settings.pressure_keyword = keyword(row, 1, PRESSURE_UNITS, "pressure unit")
    elif starts(first, "VISC"):
        take("viscosity", positive(row, 1, "viscosity"), 1)
    elif starts(first, "SPEC"):
        gravity = positive(row, 2, "specific gravity")
        if not starts(second, "GRAV") and gravity != settings.specific_gravity:
            text = f'EPANET reads "{shortened(first)} {shortened(second)}" as the specific gravity, as is done here.'
            source.surprise(text, Place(row.line, 1))
        take("specific_gravity", gravity, 2)
    elif starts(first, "DEMAND") and starts(second, "MODEL"):
        settings.pressure_driven = keyword(row, 2, ("DDA", "PDA"), "demand model") == "PDA"
    elif starts(first, "DEMAND"):
        multiplier = not_negative(row, 2, "demand multiplier")
        if not starts(second, "MULT") and multiplier != settings.demand_multiplier:
            text = f'EPANET reads "{shortened(first)} {shortened(second)}" as the demand multiplier, as is done here.'
            source.surprise(text, Place(row.line, 1))
        take("demand_multiplier", multiplier, 2)
    elif starts(first, "MINI"):
        take("minimum_pressure", not_negative(row, 2, "minimum pressure"), 2)
        if settings.required_pressure == LEAST_PRESSURE_RANGE:
            settings.required_pressure += settings.minimum_pressure
    elif starts(first, "REQ"):
        take("required_pressure", not_negative(row, 2, "required pressure"), 2)
    elif starts(first, "BACK") or (starts(first, "EMIT") and starts(second, "BACK")):
        settings.emitter_backflow = keyword(row, 2, ("YES", "NO"), "choice of backflow") == "YES"
    elif starts(first, "EMIT"):
        take("emitter_exponent", positive(row, 2, "emitter exponent"), 2)
    else:
        raise BadRow(0, "epanet-keyword", f'"{shortened(first)}" is not an option.{source.hint(first, _OPTIONS)}')


def _keep_solver_option(options: dict[str, str], name: str, words: list[str]) -> None:
    """It changes no result here, so one that EPANET would not take is passed over."""
    value = as_number(words[-1 if name == "unbalanced" else 0]) if words else None
    if name == "unbalanced":
        if choice := next(
            (each for each in ("stop", "continue") if words and starts(words[0], each[:4].upper())), None
        ):
            options[name] = choice
            options.pop("extra_trials", None)
        if choice == "continue" and value is not None and 0 <= value <= 1e9:
            options["extra_trials"] = str(int(value))
    elif value is not None and 0 <= value <= 1e9:
        value = int(value) if name in ("trials", "checkfreq", "maxcheck") else value
        if value or name in ("damplimit", "headerror", "flowchange"):
            options[name] = numeral(value)


def _read_time(source: Source, settings: FileSettings, row: Row) -> None:
    first = row.words[0]
    if any(starts(first, stem) for stem in _IDLE_TIMES):
        return
    if name := next((name for stem, name in _STEPS.items() if starts(first, stem)), None):
        try:
            is_start = name == "report_step" and len(row.words) > 1 and starts(row.words[1], "START")
            _take_time(settings, "report_start" if is_start else name, row)
        except BadRow as fault:
            source.for_simulation("error", fault.code, fault.text, Place(row.line, fault.word))
    elif starts(first, "DURA"):
        _take_time(settings, "duration", row)
    elif starts(first, "STAR"):
        _take_time(settings, "start_clock", row)
        settings.start_clock %= DAY
    elif starts(first, "PATT"):
        need(row, 2, "a time")
        _take_time(settings, "pattern_start" if starts(row.words[1], "START") else "pattern_step", row)
        settings.pattern_step = settings.pattern_step or 3600
        keyword(row, 1, ("TIME", "START"), "word after PATTERN")
    else:
        hint = source.hint(first, ("DURATION", "PATTERN", "START", "HYDRAULIC", "QUALITY", "REPORT", "STATISTIC"))
        raise BadRow(0, "epanet-keyword", f'"{shortened(first)}" is not one of the times.{hint}')


def _take_time(settings: FileSettings, name: str, row: Row) -> None:
    word = next((index for index, text in enumerate(row.words) if not text[:1].isalpha()), len(row.words) - 1)
    need(row, 2, "a time")
    setattr(settings, name, min(int(3600 * hours(row, word, row.words[word:]) + 0.5), _LONGEST_TIME))
    settings.places[name] = Place(row.line, word)


def hours(row: Row, word: int, words: list[str]) -> float:
    """A time such as `1.5`, `90 min`, `1:30`, `8 PM` or `20 PM`, whose first word is at `word` in the row."""
    text = " ".join(words)
    match = _TIME.fullmatch(text) if len(text) < 100 else None
    parts = [as_number(part) for part in match[1].rstrip(":").split(":")] if match else []
    numbers = [part for part in parts if part is not None]
    if match and len(numbers) == len(parts) <= 3:
        value, unit = sum(part / 60**index for index, part in enumerate(numbers)), match[2].upper()
        size = next((size for stem, size in _HOURS.items() if unit.startswith(stem)), None) if unit else 1
        if size == 1 or (size and len(numbers) == 1):
            return float(value * size)
        if unit == "AM" and value < 13:
            return float(value % 12)
        if unit == "PM" and value <= 24:
            return float(value + 12 if value < 12 else value)
    raise BadRow(word, "epanet-value", f'"{shortened(text)}" is not a time, such as 1.5, 90 min, 13:30 or 1:30 PM.')
