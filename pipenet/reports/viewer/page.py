"""The viewer's page: what it is told of a case and its runs."""

import base64
import hashlib
from collections.abc import Sequence

import numpy as np

from pipenet.arrays import Floats
from pipenet.case.case import Case
from pipenet.case.model.report_units import ReportUnits
from pipenet.components import COMPONENTS, LINK_KINDS
from pipenet.messages import printable
from pipenet.reports.html import page, source_of
from pipenet.reports.network.wiring import Wiring
from pipenet.reports.outcomes import ShownRun, summed_up, title_of, tone_of
from pipenet.reports.plots.layout import given_positions, is_map, link_lines, positions
from pipenet.reports.viewer.columns import Arrays, Columns
from pipenet.reports.viewer.places import Places
from pipenet.version import __version__

_SCRIPTS = ("data", "scale", "map", "gestures", "chart", "panel", "main")


def viewer_html(case: Case, runs: Sequence[ShownRun], units: ReportUnits, overrides: Sequence[str] = ()) -> str:
    content = _Content(case, units, runs)
    sections = [
        {"name": name, "noun": COMPONENTS[name].noun, "isLink": name in LINK_KINDS, "names": [*map(printable, names)]}
        for name in COMPONENTS
        if (names := case.tables[name].names)
    ]
    about = {"sections": sections, "places": content.arrays.add(content.local(content.places))}
    about["runs"] = [content.of_run(run) for run in runs]
    script = "".join(['"use strict";\n', *(source_of(f"viewer/{name}.js") for name in _SCRIPTS)])
    return page(
        "viewer/viewer.html",
        title=title_of(case),
        verdict=summed_up(runs),
        tone=tone_of(runs),
        overrides=overrides,
        is_map=is_map(given_positions(content.wiring)),
        version=__version__,
        data=content.arrays.packed(about),
        script=script,
        script_digest=base64.b64encode(hashlib.sha256(script.encode()).digest()).decode(),
    )


class _Content:
    def __init__(self, case: Case, units: ReportUnits, runs: Sequence[ShownRun]) -> None:
        self.units, self.wiring, self.arrays = units, Wiring(case), Arrays()
        self.columns, self.places = Columns(self.arrays, units), positions(self.wiring)
        self._simulations = sum(run.history is not None for run in runs)
        self._lines: dict[bytes, dict[str, object]] = {}

    def local(self, points: Floats) -> Floats:
        """From the corner of the map, since single precision would lose the last metres of a grid reference."""
        return np.asarray((points - self.places.min(axis=0)) / (np.ptp(self.places, axis=0).max() or 1.0))

    def of_run(self, run: ShownRun) -> dict[str, object]:
        wiring = Wiring(run.case) if run.case else self.wiring
        places, columns = Places(wiring, run, self.units), self.columns
        sections = [table.section for table in (*wiring.nodes.tables, *wiring.links.tables)]
        has_frames = bool(run.history and len(run.history.seconds))
        messages = [
            {"level": each.level, "code": each.code, "text": printable(each.text), **places.of_message(each)}
            for each in run.messages
        ]
        checks = [
            {"text": printable(f"{check.path}: {check.expected}"), **places.of_check(check)}
            for check in run.checks
            if check.passed
        ]
        about: dict[str, object] = {
            "name": printable(run.name),
            "status": run.status,
            "messages": messages,
            "passedChecks": checks,
            "lines": self._lines_of(wiring),
            "inputs": [list(columns.inputs(wiring.case, each)) if run.case else [] for each in sections],
            "results": [
                columns.results(run.result, each) if run.result and not has_frames else [] for each in sections
            ],
        }
        if run.history and has_frames:
            from pipenet.reports.viewer.frames import MOST_VALUES, Frames

            frames = Frames(run.history, MOST_VALUES // self._simulations, run.outdated)
            results = frames.results(columns, run.result)
            about |= {
                "results": [results.get(each, []) for each in sections],
                "clock": frames.clock(places, self.units),
            }
        return about

    def _lines_of(self, wiring: Wiring) -> dict[str, object]:
        """A scenario may join a link to other nodes."""
        key = wiring.start.tobytes() + wiring.end.tobytes()
        if key not in self._lines:
            lines, add = link_lines(wiring, self.places), self.arrays.add
            self._lines[key] = {
                "points": add(self.local(np.concatenate([np.empty((0, 2)), *lines]))),
                "firsts": add(np.cumsum([0, *map(len, lines)]), "i"),
                "start": add(wiring.start, "i"),
                "end": add(wiring.end, "i"),
            }
        return self._lines[key]
