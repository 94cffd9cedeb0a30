"""The viewer's page: what it is told of a case and its runs."""

import base64
import hashlib
import re
from collections.abc import Iterator, Sequence
from functools import cache

from pipenet.components import COMPONENTS, LINK_KINDS
from pipenet.messages import printable
from pipenet.reports.html import page, source_of
from pipenet.reports.network.wiring import Wiring
from pipenet.reports.outcomes import ShownRun, found_in, summed_up, title_of, tone_of
from pipenet.reports.viewer.columns import Arrays, Columns, Packed
from pipenet.reports.viewer.drawings import Drawings
from pipenet.reports.viewer.places import Places
from pipenet.reports.viewer.pump_curves import packed_curves
from pipenet.reports.viewer.subject import Subject
from pipenet.reports.wording import Wording
from pipenet.version import __version__

_SCRIPTS = "dom data changes scale labels map gestures chart legend panel table search viewer"
_MODULE_WORDS = re.compile(r"^import [^;]*;\n|^export ", re.MULTILINE)


def viewer_html(subject: Subject, overrides: Sequence[str] = ()) -> str:
    values = {"verdict": summed_up(subject.runs), "data": page_data(subject, overrides)}
    return _page(title_of(subject.case), "file", **values)


def live_html(title: str) -> str:
    """It holds no results, and asks its server for them."""
    return _page(title, "live", verdict="", data="")


def _page(title: str, start: str, **values: str) -> str:
    script = _script(start)
    digest = base64.b64encode(hashlib.sha256(script.encode()).digest()).decode()
    is_live = start == "live"
    return page("viewer/viewer.html", title=title, is_live=is_live, script=script, script_digest=digest, **values)


@cache
def _script(start: str) -> str:
    """The modules are joined into one, since a page that is opened as a file may not import."""
    sources = (source_of(f"viewer/{name}.js") for name in (*_SCRIPTS.split(), start))
    return '"use strict";\n' + _MODULE_WORDS.sub("", "".join(sources))


def page_data(subject: Subject, overrides: Sequence[str] = (), before: Subject | None = None) -> str:
    """With `before`, each run also says what has been edited since."""
    case, runs, content = subject.case, subject.runs, _Content(subject)
    shown = [content.of_run(at, run) for at, run in enumerate(runs)]
    if before:
        from pipenet.reports.viewer.edits import edit_of

        earlier = {run.name: (old, run) for old, run in zip(before.cases(), before.runs, strict=True) if old}
        for about, new, run, places in zip(shown, subject.cases(), runs, content.places, strict=True):
            if new and run.name in earlier:
                about["edit"] = edit_of(earlier[run.name], (new, run), places, subject.units)
    sections = [
        {"name": name, "noun": COMPONENTS[name].noun, "isLink": name in LINK_KINDS, "names": [*map(printable, names)]}
        for name in COMPONENTS
        if (names := case.tables[name].names)
    ]
    changed = f"Changed from the file: {'; '.join(overrides)}. " if overrides else ""
    return content.arrays.packed(
        {
            "title": printable(title_of(case)),
            "verdict": printable(summed_up(runs)),
            "tone": tone_of(runs),
            "closing": printable(f"{changed}Pressures are gauge. Made by pipenet {__version__}."),
            "sections": sections,
            "runs": shown,
            **content.drawings.shared(),
        }
    )


class _Content:
    def __init__(self, subject: Subject) -> None:
        self.subject, self.units, self.arrays = subject, subject.units, Arrays()
        self.columns = Columns(self.arrays, self.units, Wording(subject.case))
        self.drawings = Drawings(self.arrays, Wiring(subject.case))
        self.places: list[Places] = []

    def of_run(self, at: int, run: ShownRun) -> Packed:
        wiring, columns = Wiring(run.case or self.subject.case), self.columns
        self.places.append(places := Places(wiring, run, self.units))
        sections = [table.section for table in (*wiring.nodes.tables, *wiring.links.tables)]

        def shown(text: str) -> str:
            return printable(columns.wording.units(text))

        messages = [
            {"level": each.level, "code": each.code, "text": shown(each.text), **places.of_message(each)}
            for each in [*run.messages, *(() if at else self.subject.notes)]
        ]
        checks = [
            {"text": shown(f"{check.path}: {check.expected}"), **places.of_check(check)}
            for check in run.checks
            if check.passed
        ]
        return {
            "name": printable(run.name),
            "status": run.status,
            "messages": messages,
            "found": [
                {"text": shown(f"{path}: {value}"), "places": places.of_paths([path])}
                for path, value in found_in(run, self.units).items()
            ],
            "passedChecks": checks,
            "drawing": self.drawings.add(wiring),
            "inputs": [list(columns.inputs(wiring.case, each)) if run.case else [] for each in sections],
            "results": [columns.results(run.result, each, run.outdated) if run.result else [] for each in sections],
            "curves": packed_curves([run.result.solved], columns) if run.result else None,
            "series": list(self._series(run, sections, places)),
            "fireFlow": self._fire_flow(at, places),
        }

    def _series(self, run: ShownRun, sections: list[str], places: Places) -> Iterator[Packed]:
        """Each run over time has a `name`, a `clock`, and `results` by section with a value a frame.

        It may have the pumps' `curves`, or values `inside` the pipes.
        """
        if not (run.history or run.surge):
            return
        from pipenet.reports.viewer.frames import MOST_VALUES, Frames

        room = MOST_VALUES // sum(bool(each.history) + bool(each.surge) for each in self.subject.runs)
        if (history := run.history) and len(history.seconds):
            from pipenet.analysis.time.history import every_series

            targets = [
                each for each in every_series(history.case, history.record) if each.fields[0] not in run.outdated
            ]
            frames, store = Frames(history, targets, room, history.record.simulation.start), history.record.store
            results = frames.results(self.columns)
            yield {
                "name": "simulation",
                "clock": frames.clock(places, self.units),
                "results": [results.get(each, []) for each in sections],
                "curves": packed_curves((store[store.reported[row]].solved for row in frames.kept), self.columns),
            }
        if run.surge and len(run.surge.seconds):
            from pipenet.reports.viewer.surge import surge_series

            yield surge_series(run.surge, room, self.columns, places, sections)

    def _fire_flow(self, at: int, places: Places) -> Packed | None:
        if (table := self.subject.fire_flows.get(at)) is None:
            return None
        from pipenet.reports.viewer.fire_flow import fire_flow_columns, fire_flow_remarks, fire_flow_title

        columns = list(map(self.columns.packed, fire_flow_columns(table)))
        remarks = list(fire_flow_remarks(table, places, self.units))
        return {"title": fire_flow_title(table), "columns": columns, "remarks": remarks}
