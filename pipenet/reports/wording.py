"""The wording of a page for people who never see the case or the command: typeset units, and no YAML or options."""

import re
from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from typing import Any

from pipenet.case.case import Case
from pipenet.case.format.simulation import RELATIONS
from pipenet.case.questions.controls import PHRASES
from pipenet.files.yaml_reader import read_yaml
from pipenet.messages import HOW_TO_QUOTE, OUTSIDE, CaseError, listed
from pipenet.tables.numbers import typeset_units

_COLLECTION = re.compile(r"(?<![\w\]])(?:\{[\w.*-]+: |\[[\[{]|\[[^][]*, [^][]*\])")
_COMMAND = re.compile(r"`pipenet |(?<![\w-])--(?:encoding|units|full|set|strict|study|simulation)\b")
_PLAINER = {
    " (--full lists them all)": "",
    f" {HOW_TO_QUOTE}": "",
    OUTSIDE: "(in an outside file)",
    "`pipenet simulate`": "a simulation",
    " `pipenet explain` takes the names of any others.": "",
}


def in_words(raw: object, is_part: bool = False) -> str:
    """A value of a case, with none of YAML's brackets."""
    if isinstance(raw, Mapping):
        text = "; ".join(f"{_key(key)} {in_words(value, isinstance(value, Mapping))}" for key, value in raw.items())
    elif isinstance(raw, list | tuple):
        text = ", ".join(in_words(item, is_part=True) for item in raw)
    else:
        return "none" if raw is None else ("no", "yes")[raw] if isinstance(raw, bool) else str(raw)
    return f"({text})" if is_part and len(raw) > 1 else text or "none"


def _key(key: object) -> str:
    """A path keeps its names as they are."""
    return str(key) if "." in str(key) else str(key).replace("_", " ")


def settings_in_words(values: Mapping[str, object]) -> str:
    return "; ".join(f"{path} to {in_words(raw, is_part=True)}" for path, raw in values.items()) or "nothing"


def control_in_words(control: Mapping[str, Any], follow: Callable[[Any], Any]) -> str:
    """`follow` gives what a parameter stands for."""
    condition = condition_in_words(control, follow)
    over = f" over {in_words(control['over'])}" if control.get("over") else ""
    acts = [f"set {settings_in_words(values)}{over}"] if (values := follow(control.get("set"))) else []
    acts += [f"trip {in_words(pumps)}"] if (pumps := control.get("trip")) else []
    sentences = [f"{condition[0].upper()}{condition[1:]}, {' and '.join(acts) or 'set nothing'}."]
    for key, opening in (("else", "Otherwise set"), ("on_opening", "As it opens, set")):
        if values := follow(control.get(key)):
            sentences.append(f"{opening} {settings_in_words(values)}.")
    told = ("name", "set", "else", "on_opening", "when", "absolute", "at", "daily_at", "all", "any", *RELATIONS)
    sentences += (
        f"{_key(key).capitalize()} {in_words(raw)}."
        for key, raw in control.items()
        if key not in (*told, "over", "trip")
    )
    return " ".join(sentences)


def condition_in_words(entry: Mapping[str, Any], follow: Callable[[Any], Any], is_part: bool = False) -> str:
    for key, alone, as_part in (("at", "at", "the time is"), ("daily_at", "every day at", "the clock shows")):
        if entry.get(key) is not None:
            return f"{as_part if is_part else alone} {in_words(entry[key])}"
    opening = "" if is_part else "when "
    for key, word in (("all", "and"), ("any", "or")):
        if parts := follow(entry.get(key)):
            text = f" {word} ".join(condition_in_words(follow(part), follow, is_part=True) for part in parts)
            return f"({text})" if is_part else opening + text
    tests = [f"{PHRASES[key]} {in_words(entry[key])}" for key in RELATIONS if entry.get(key) is not None]
    size = "the size of " * (str(follow(entry.get("absolute"))).lower() in ("true", "yes"))
    return f"{opening}{size}{entry.get('when')} {listed(tests)}"


class Wording:
    """Rewords text that was made for a terminal. The names in the case are left as they are."""

    def __init__(self, case: Case) -> None:
        names = (name for each in (*(table.names for table in case.tables.values()), case.scenarios) for name in each)
        self._names = _any_of(name for name in names if re.search(r"deg|[\^*{[]|--|^\w{1,3}[23](/|$)", name))

    def units(self, text: str) -> str:
        return self._around_names(text, typeset_units)

    def __call__(self, text: str) -> str:
        return self._around_names(text, lambda part: typeset_units(_without_yaml(_plainer(part))))

    def message(self, text: str) -> str:
        """Without the sentences that say which command to run."""
        sentences = re.split(r"(?<=[.?]) (?=[A-Z`])", self(text))
        unnamed = (self._names.sub("", each) if self._names else each for each in sentences)
        kept = [each for each, bare in zip(sentences, unnamed, strict=True) if not _COMMAND.search(bare)]
        return " ".join(kept or sentences)

    def _around_names(self, text: str, change: Callable[[str], str]) -> str:
        parts = self._names.split(text) if self._names else [text]
        return "".join(part if at % 2 else change(part) for at, part in enumerate(parts))


def _any_of(names: Iterable[str]) -> re.Pattern[str] | None:
    choices = "|".join(map(re.escape, sorted(set(names), key=lambda name: (-len(name), name))))
    return re.compile(rf"(?<!\w)({choices})(?!\w)") if choices else None


def _plainer(text: str) -> str:
    for old, new in _PLAINER.items():
        text = text.replace(old, new)
    return text


def _without_yaml(text: str) -> str:
    """Each list or map that stands in a sentence is put in words."""
    if not (match := _COLLECTION.search(text)):
        return text
    start, depth = match.start(), 0
    for end, char in enumerate(text[start:], start + 1):
        depth += (char in "[{") - (char in "]}")
        if not depth:
            with suppress(CaseError):
                raw = read_yaml(f"value: {text[start:end]}", "").data["value"]
                return text[:start] + in_words(raw, is_part=bool(start)) + _without_yaml(text[end:])
            break
    return text
