"""What a save changed in a run's inputs, found values and checks. The page compares the results, as it has both."""

from pipenet.analysis.checks import Check
from pipenet.case.case import Case
from pipenet.case.model.report_units import ReportUnits
from pipenet.messages import printable
from pipenet.reports.outcomes import ShownRun, found_in
from pipenet.reports.regression.changes import ABSENT, PRESENT
from pipenet.reports.regression.inputs import InputChange, input_changes
from pipenet.reports.viewer.places import Places

_MOST_LISTED, _MOST_MARKED = 12, 2000


def edit_of(
    old: tuple[Case, ShownRun], new: tuple[Case, ShownRun], places: Places, units: ReportUnits
) -> dict[str, object]:
    """Each side is a run's case as it was read, and what came of it."""
    changes = input_changes(old[0], new[0], units)
    passed = {_identity(check): check.passed for check in old[1].checks}
    flipped = [check for check in new[1].checks if passed.get(_identity(check), check.passed) != check.passed]
    was = found_in(old[1], units)
    return {
        "inputs": [{"text": _text(each), "places": places.of_paths([each.path])} for each in changes[:_MOST_LISTED]],
        "count": len(changes),
        "places": list(dict.fromkeys(places.of_paths(each.path for each in changes[:_MOST_MARKED]))),
        "checks": [
            {
                "text": printable(f"{check.path} now {'passes' if check.passed else 'fails'}: {check.expected}"),
                "level": "passed" if check.passed else "error",
                **places.of_check(check),
            }
            for check in flipped
        ],
        "found": [
            {"text": printable(f"{path}: {was[path]} → {now}"), "places": places.of_paths([path])}
            for path, now in found_in(new[1], units).items()
            if was.get(path, now) != now
        ][:_MOST_LISTED],
    }


def _identity(check: Check) -> tuple[type, str, str]:
    """A path may be checked in the steady state, and more than once over time."""
    is_steady = type(check) is Check
    return type(check), check.path, "" if is_steady else check.expected


def _text(change: InputChange) -> str:
    if {change.old, change.new} == {ABSENT, PRESENT}:
        return printable(f"{change.path} was {'added' if change.new == PRESENT else 'removed'}")
    return printable(f"{change.path}: {change.old} → {change.new}")
