"""Reading the entries of `find`."""

import math
from dataclasses import replace
from typing import Any

from pipenet.case.model.paths import Inputs, Target, element_paths, overlap, varied_at
from pipenet.case.model.timed_paths import is_total, timed_target_at
from pipenet.case.questions.expectations import level_of
from pipenet.case.questions.questions import Goal, entries, watched_at
from pipenet.fields.reader import INVALID, Reader
from pipenet.messages import Keys, shortened

MOST_COMBINATIONS = 100_000
MOST_PAIRS = 2000


def read_goals(case: Inputs, raw: Any, reader: Reader) -> tuple[Goal, ...]:
    goals = [goal for keys, entry in entries("find", raw, reader) for goal in _goals(case, entry, keys, reader)]
    _check_goals_together(goals, reader)
    return tuple(goals)


def _goals(case: Inputs, entry: dict[str, Any], keys: Keys, reader: Reader) -> list[Goal]:
    watched = timed_target_at(case, entry["until"], (*keys, "until"), reader)
    if watched and not is_total(watched):
        watched = watched_at(case, entry["until"], (*keys, "until"), reader)
    varied = varied_at(case, entry["vary"], (*keys, "vary"), reader)
    if varied is None or watched is None or watched.kind is None:
        return []
    errors = reader.errors
    relation = next(name for name in ("equals", "at_least", "at_most") if entry[name] is not None)
    raw, count = reader.resolved(entry[relation]), len(watched.members)
    if (is_paired := entry["each"]) is None:
        is_paired = varied.many and (
            isinstance(raw, list) or (relation == "equals" and count > 1 < len(varied.members))
        )
    if is_paired and isinstance(raw, list):
        values = [reader.read(level_of(watched), item, (*keys, relation, index)) for index, item in enumerate(raw)]
        if len(raw) != count:
            reader.complain(
                "bad-goal", (*keys, relation), f"has {len(raw)} values, but `until` matches {count} results"
            )
    else:
        raw = [entry[relation]] * count
        values = [reader.read(level_of(watched), entry[relation], (*keys, relation))] * count
    if relation == "equals" and count > 1 and not is_paired:
        text = (
            f"matches {count} results, which one input cannot all make equal to one value. Use `at_least` or "
            "`at_most`, or give `vary` a `*` that matches one input for each."
        )
        reader.complain("bad-goal", (*keys, "until"), text)
    between = _search_range(entry, varied, keys, reader)
    pairs = _pairs(entry, varied, watched, keys, reader) if is_paired else []
    if reader.errors > errors or INVALID in values:
        return []
    own = {
        name: list(value) if isinstance(value, tuple) else value for name, value in entry.items() if value is not None
    }
    goal = Goal(keys, entry["vary"], varied, entry["until"], watched, relation, values[0], between, entry["among"], own)
    goals = []
    for first, second in pairs:
        paths = {"vary": varied.path_of(first), "until": watched.path_of(second)}
        alone = own | paths | {relation: raw[second], "each": "true"}
        targets = {"varied": varied.only(first), "watched": watched.only(second)}
        goals.append(replace(goal, **paths, **targets, value=values[second], entry=alone, is_paired=True))  # type: ignore[arg-type]
    return goals or [goal]


def _search_range(entry: dict[str, Any], varied: Target, keys: Keys, reader: Reader) -> tuple[float, float] | None:
    if (among := entry["among"]) is not None:
        for index, raw in enumerate(among):
            reader.read(varied.type, raw, (*keys, "among", index))
        if not among:
            reader.complain("bad-goal", (*keys, "among"), "needs at least one value")
    elif (quantity := varied.quantity) is None:
        text = f"is {entry['vary']}, which is not a number. List its values in `among`."
        reader.complain("bad-goal", (*keys, "vary"), text)
    elif entry["between"] is not None:
        # A search may start from zero even where zero itself is not legal.
        limits = replace(quantity, above=-math.inf, at_least=quantity.lowest, usual=(-math.inf, math.inf))
        ends = [reader.read(limits, raw, (*keys, "between", index)) for index, raw in enumerate(entry["between"])]
        if INVALID not in ends:
            if ends[0] == ends[1]:
                reader.complain("bad-goal", (*keys, "between"), "needs two different values")
            return min(ends), max(ends)
    return None


def _pairs(entry: dict[str, Any], varied: Target, watched: Target, keys: Keys, reader: Reader) -> list[tuple[int, int]]:
    """Each input with its result: by the text that the stars stand for or, if that differs, in file order."""
    count = len(varied.members)
    inputs, results = _starred(entry["vary"], varied), _starred(entry["until"], watched)
    if count != len(watched.members):
        text = (
            f"matches {len(watched.members)} results, but `vary` matches {count} inputs. Each input needs one result."
        )
        if not set(inputs).isdisjoint(results) and (odd := sorted(set(inputs) ^ set(results))):
            path = varied.path_of(inputs.index(odd[0])) if odd[0] in inputs else watched.path_of(results.index(odd[0]))
            text += f" {shortened(path, 120)} has no partner."
        reader.complain("bad-goal", (*keys, "until"), text)
        return []
    if count > MOST_PAIRS:
        reader.complain("bad-goal", (*keys, "vary"), f"matches {count:,} inputs, past the limit of {MOST_PAIRS:,}")
        return []
    places = {text: place for place, text in enumerate(results)}
    if len(places) == count and places.keys() == set(inputs):
        return [(place, places[text]) for place, text in enumerate(inputs)]
    return [(place, place) for place in range(count)]


def _starred(path: str, target: Target) -> list[str]:
    """For each element that the path matches, what lies between the parts before its first star and after its last."""
    before, after = path.strip().partition("*")[0], path.strip().rpartition("*")[2]
    return [each.removeprefix(before).removesuffix(after) for each in element_paths(target)]


def _check_goals_together(goals: list[Goal], reader: Reader) -> None:
    targets = {(*goal.keys, goal.relation) for goal in goals}
    earlier: dict[tuple[str, int], list[Target]] = {}
    for goal in goals:
        if reader.full:
            return
        uses = reader.uses.get(goal.varied.fields[0], ()) if goal.varied.section == "parameters" else ()
        for keys in (keys for keys, _ in uses if keys in targets or keys[:-1] in targets):
            reader.complain("bad-goal", keys, f"depends on {goal.vary}, but a target must stay still while that varies")
        # Only goals with an element in common can clash.
        lists = [earlier.setdefault((goal.varied.section, member), []) for member in goal.varied.members.tolist()]
        others = {other for each in lists for other in each}
        for each in lists:
            each.append(goal.varied)
        if any(overlap(goal.varied, other) or overlap(other, goal.varied) for other in others):
            reader.complain("bad-goal", (*goal.keys, "vary"), f"is {goal.vary}, which an earlier entry varies too")
    if math.prod(len(goal.among or [0]) for goal in goals) > MOST_COMBINATIONS:
        reader.complain(
            "too-many-runs", ("find",), f"has more than {MOST_COMBINATIONS:,} combinations of `among` values"
        )
