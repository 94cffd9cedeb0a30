"""A case's first constituent as EPANET's water quality, and how its tanks mix."""

import math
from collections.abc import Iterator

import numpy as np

from pipenet.components.quality_fields import DOSES, Constituent
from pipenet.fields.patterns import Varying
from pipenet.files.epanet.quality import MIXING_KEYWORDS
from pipenet.files.epanet.units import DAY, DIFFUSIVITY, LARGEST_ABSOLUTE_DIFFUSIVITY, clock_field
from pipenet.hydraulics.quality.setting import QualitySetting
from pipenet.hydraulics.quality.steady import steady_values
from pipenet.hydraulics.system import SolvedSystem
from pipenet.messages import Finding, listed, shortened
from pipenet.physics.reactions import MILLIGRAM_PER_LITRE
from pipenet.reports.epanet.job import Job
from pipenet.reports.epanet.sections import Names

_SOURCE_KEYWORDS = ("CONCEN", "MASS", "SETPOINT", "FLOWPACED")
"""In the order of the rows of `Sources`."""
_USUAL_STEP, _USUAL_TOLERANCE = 60, 1e-4
_MOST_GAP = 0.01


def write_quality(job: Job) -> None:
    _write_tanks(job)
    if not job.case.conditions.quality:
        return
    first, *others = _in_order(job)
    if others:
        names = listed([each.name for each in others])
        text = f"EPANET carries one constituent, so the file has {first.name}, and not {names}. It takes the first."
        job.remark("warning", "epanet-restated", text, ("quality",))
    _QualityWriter(job, first).write()


def _in_order(job: Job) -> list[Constituent]:
    """What a case adds to an EPANET file comes before what that file had."""
    return sorted(job.case.conditions.quality, key=lambda each: each.is_imported)


def _write_tanks(job: Job) -> None:
    tanks, keywords = job.case.tables["tanks"], {model: word for word, model in MIXING_KEYWORDS.items()}
    for index, name in enumerate(job.node_ids[name] for name in tanks.names):
        row = tanks.row(index)
        if row["mixing"] != "mixed":
            job.sheet.add("MIXING", name, keywords[row["mixing"]], *filter(None, [row.get("inlet_zone")]))
        if "min_volume" in row:
            # To EPANET a volume of zero is none given.
            job.sheet.set_word("TANKS", name, 6, max(row["min_volume"] / job.units.length.size**3, 1e-9))


class _QualityWriter:
    def __init__(self, job: Job, constituent: Constituent) -> None:
        self.job, self.constituent, self.setting = job, constituent, QualitySetting(job.system, constituent)
        self.keys = "quality", constituent.name
        self.is_micro = math.isclose(job.case.report_units().unit("concentration").scale, 1e-6)
        self.scale = 3600.0 if constituent.form == "age" else MILLIGRAM_PER_LITRE * (1e-3 if self.is_micro else 1)

    def write(self) -> None:
        job, constituent, add = self.job, self.constituent, self.job.sheet.add
        if constituent.form == "trace":
            if len(set(constituent.trace)) > 1:
                job.remark("error", "epanet-cannot-express", "EPANET traces one node.", (*self.keys, "trace"))
            add("OPTIONS", "QUALITY TRACE", job.node_ids[constituent.trace[0]])
        elif constituent.form == "age":
            add("OPTIONS", "QUALITY AGE")
        else:
            add("OPTIONS", "QUALITY", self._chemical_name(), "ug/L" if self.is_micro else "mg/L")
            self._write_reactions()
        options = job.case.block("epanet") or {}
        add("OPTIONS", "TOLERANCE", _USUAL_TOLERANCE if options.get("tolerance") is None else options["tolerance"])
        add("TIMES", "QUALITY TIMESTEP", clock_field(max(round(options.get("quality_step") or _USUAL_STEP), 1)))
        self._write_nodes()
        self._mind_pipes()

    def _chemical_name(self) -> str:
        about = self.constituent.description
        word = (about.split() or [""])[0] if about and not self.job.case.origin.withholds(about) else ""
        name = Names().new(word or self.constituent.name)
        return "Chemical" if name.upper().startswith(("NONE", "AGE", "TRACE")) else name

    def _place(self, node: int) -> tuple[str, int]:
        place = self.job.system.element(node, False)
        assert place is not None
        return place

    def _write_nodes(self) -> None:
        job, setting = self.job, self.setting
        starts = np.zeros(0) if self.constituent.form == "trace" else setting.node_start.copy()
        given: dict[int, dict[int, float]] = {}
        for row, node, value in setting.given:
            if (value or isinstance(value, Varying)) and not (row == 0 and setting.is_tank[node]):
                given.setdefault(node, {})[row] = value
        for node in np.flatnonzero(~(setting.is_junction | setting.is_tank) & (len(starts) > 0)).tolist():
            own, supply = given.setdefault(node, {}), given.get(node, {}).get(0, 0.0)
            # EPANET's reservoir supplies its initial quality, unless a source takes the place of that.
            if (
                not isinstance(supply, Varying)
                and (not own.keys() - {0, 2})
                and (2 in own or starts[node] == supply or not supply or self.constituent.form == "age")
            ):
                starts[node] = own.pop(0, 0.0)
        for node in np.flatnonzero(starts).tolist():
            if self._is_written(node):
                job.sheet.add("QUALITY", job.nodes[node], starts[node] / self.scale)
        for node, own in given.items():
            if own and self._is_written(node):
                self._write_source(node, own)

    def _is_written(self, node: int) -> bool:
        return not self.setting.is_junction[node] or self.job.sheet.has("JUNCTIONS", self.job.nodes[node])

    def _write_source(self, node: int, own: dict[int, float]) -> None:
        job, is_fixed = self.job, not (self.setting.is_junction[node] or self.setting.is_tank[node])
        if self.constituent.form == "age":
            job.refuse(*self._place(node), "in EPANET only a reservoir supplies water of some age, with no pattern.")
            return
        if is_fixed and own.keys() == {0, 3} and not any(isinstance(each, Varying) for each in own.values()):
            own = {0: own[0] + own[3]}
        if len(own) > 1:
            job.refuse(*self._place(node), "EPANET has one source at a node, so it takes `quality` or `dosing`.")
        row, value = next(iter(own.items()))
        base, pattern, _ = value.terms[0] if isinstance(value, Varying) else (value, None, None)
        # A mass rate is in the concentration's mass each minute.
        strength = base / self.scale * (60_000 if row and DOSES[row - 1] == "mass_rate" else 1)
        words = [job.patterns.name(pattern)] if pattern else []
        job.sheet.add("SOURCES", job.nodes[node], _SOURCE_KEYWORDS[row], strength, *words)
        if row == 0 and self.setting.is_junction[node]:
            junction = job.case.tables["junctions"].row(self._place(node)[1])
            if "emitter" in junction or "leakage" in junction:
                text = "in EPANET only what is left of an inflow after its emitter and leaks brings its quality in."
                job.remark("warning", "epanet-differs", text, self._node_keys(node))
        if is_fixed and (row == 2 or (pattern and pattern.extremes[0] == 0)):
            fault = "does not hold its set point" if row == 2 else "keeps its last value while its source is at zero"
            job.remark("warning", "epanet-differs", f"in EPANET a reservoir {fault}.", self._node_keys(node))

    def _node_keys(self, node: int) -> tuple[str, str]:
        section, index = self._place(node)
        return section, self.job.case.tables[section].names[index]

    def _write_reactions(self) -> None:
        job, constituent, setting, add = self.job, self.constituent, self.setting, self.job.sheet.add
        bulk, tank, length = constituent.bulk, constituent.tank, job.units.length.size
        pipes, span = job.case.tables["pipes"], job.system.spans.get("pipes", slice(0))
        of_pipes, of_tanks = setting.link_bulk[span, 0], setting.tank_laws[:, 0]
        limits = {each.limit for each, rates in ((bulk, of_pipes), (tank, of_tanks)) if each.order and rates.any()}
        if len(limits) > 1:
            job.remark("error", "epanet-cannot-express", "EPANET has one `limit` for pipes and tanks.", self.keys)
        if limit := max(limits, default=0.0):
            add("REACTIONS", "LIMITING POTENTIAL", limit / self.scale)
        per_day = [DAY * self.scale ** (max(each.order, 0) - 1) for each in (bulk, tank)]
        common = bulk.rate * MILLIGRAM_PER_LITRE ** (1 - max(bulk.order, 0)) * per_day[0]
        add("REACTIONS", "ORDER BULK", bulk.order)
        add("REACTIONS", "ORDER TANK", tank.order)
        add("REACTIONS", "GLOBAL BULK", common)
        self._write_rates(
            "BULK", [job.link_ids[name] for name in pipes.names], (of_pipes * per_day[0]).tolist(), common
        )
        tanks = [job.node_ids[name] for name in job.case.tables["tanks"].names]
        self._write_rates("TANK", tanks, (of_tanks * per_day[1]).tolist(), common)
        if (walls := setting.walls) is None:
            return
        if walls[0].any() and walls[1].any():
            text = "EPANET's walls all react at one order, so they take a `rate` or a `flux`."
            job.remark("error", "epanet-cannot-express", text, self.keys)
        is_first, wall = bool(walls[0].any()), constituent.wall
        size = DAY / length if is_first else DAY * length**2 / (self.scale * 1e-3)
        common = 0.0 if wall.follows_roughness else ((wall.rate if is_first else wall.flux) or 0.0) * size
        add("REACTIONS", "ORDER WALL", float(is_first))
        add("REACTIONS", "GLOBAL WALL", common)
        rates = (walls[0 if is_first else 1] * size).tolist()
        self._write_rates("WALL", [job.link_ids[name] for name in pipes.names], rates, common)
        relative = constituent.diffusivity / DIFFUSIVITY
        is_relative = relative > 2 * LARGEST_ABSOLUTE_DIFFUSIVITY
        add("OPTIONS", "DIFFUSIVITY", relative if is_relative else constituent.diffusivity / length**2)

    def _write_rates(self, word: str, names: list[str], rates: list[float], common: float) -> None:
        for name, rate in zip(names, rates, strict=True):
            if not math.isclose(rate, common, rel_tol=1e-12):
                self.job.sheet.add("REACTIONS", word, name, rate)

    def _mind_pipes(self) -> None:
        job, pipes, setting = self.job, self.job.case.tables["pipes"], self.setting
        for index in np.flatnonzero(pipes.labels["check_valve"].equals(True)).tolist():
            text = "in EPANET a pipe with a check valve holds no water, so what passes it neither ages nor reacts."
            job.remark(
                "note" if self.constituent.starts_as_to_node else "warning",
                "epanet-differs",
                text,
                ("pipes", pipes.names[index]),
            )
        links = job.system.network.links.take(np.arange(job.system.link_count))
        differs = ~np.isclose(setting.link_start(links.start, links.end), setting.node_start[links.end], atol=0)
        for index in np.flatnonzero(differs[job.system.spans.get("pipes", slice(0))]).tolist():
            job.restate("pipes", index, "in EPANET a pipe starts with the quality of its `to` node.")


def quality_gaps(job: Job, ours: SolvedSystem, theirs: SolvedSystem) -> Iterator[Finding]:
    """Whether the file's steady quality is the case's. What is written for its loss alone may hold other water."""
    if not (ours.system.conditions.quality and theirs.system.conditions.quality and "junctions" in ours.sections):
        return
    constituent, written = _in_order(job)[0], theirs.system.conditions.quality[0]
    own, other = steady_values(ours, "junctions", constituent.field), steady_values(theirs, "junctions", written.field)
    names, places = ours.system.tables["junctions"].names, theirs.system.tables["junctions"].index
    other = np.append(other, np.nan)[[places.get(job.node_ids[name], -1) for name in names]]
    gaps = np.nan_to_num(np.abs(other - own) / (own + _MOST_GAP * np.nanmax(own, initial=1e-300)))
    if gaps[worst := int(gaps.argmax())] > _MOST_GAP:
        here, there = (job.case.report_units().show(each[worst], constituent.kind) for each in (own, other))
        text = (
            f"The file's steady {constituent.name} at junction {shortened(names[worst])} is {there}, and the case's is "
            f"{here}. A pipe or a tank that is restated for EPANET may hold another volume."
        )
        yield Finding("warning", "epanet-differs", text, ("quality", constituent.name), True)
