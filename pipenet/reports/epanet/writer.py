"""Writes a case as an EPANET 2.3 file, then reads that back and runs it to check that the answer is the same."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from itertools import islice

import numpy as np

from pipenet.analysis.result import Result
from pipenet.analysis.run import solve
from pipenet.analysis.time_zero import at_time_zero, frozen_links
from pipenet.case.case import Case
from pipenet.case.loading.load import case_from
from pipenet.case.questions.controls import Element
from pipenet.case.questions.simulation import checked_blocks
from pipenet.components import LINK_KINDS
from pipenet.files.epanet.reader import read_inp
from pipenet.files.epanet.units import numeral
from pipenet.hydraulics.solve import NoSolution, solve_once
from pipenet.hydraulics.system import SolvedSystem, System
from pipenet.messages import CaseError, Finding, Message, PipenetError, SolveError, listed, shortened
from pipenet.reports.epanet import conventions
from pipenet.reports.epanet.comparison import Gap, gaps
from pipenet.reports.epanet.job import Job
from pipenet.reports.epanet.links import write_fittings, write_pipes, write_pumps, write_valves
from pipenet.reports.epanet.nodes import write_leakage, write_nodes
from pipenet.reports.epanet.quality import quality_gaps, write_quality
from pipenet.reports.epanet.sections import Names
from pipenet.reports.epanet.simulation import SimulationWriter


def write_inp(case: Case) -> tuple[str, list[Message]]:
    """The file's text, and what differs from the case. Raises CaseError for what EPANET cannot express.

    A case with `find` is written with the values found, and raises SolveError if there are none.
    """
    if refusals := list(_refusals(case)):
        raise CaseError(case.origin.place(refusals))
    result = _solution(case)
    if result and result.found:
        case = case.with_values(result.found)
    case = at_time_zero(case)
    job = _job(case, result)
    write_nodes(job)
    write_pipes(job)
    write_pumps(job)
    over_time = SimulationWriter(job)
    write_valves(job, over_time.controls.valve_kinds)
    write_fittings(job)
    write_leakage(job)
    write_vertices(job)
    conventions.write_options(job)
    write_tags(job)
    write_quality(job)
    over_time.controls.write_steady()
    steady_text = job.sheet.text()
    over_time.write()
    checked = [] if _errors(job.findings()) else list(_checked(job, steady_text, result))
    if errors := _errors([*job.findings(), *checked]):
        raise CaseError(case.origin.place(errors))
    checked += over_time.fit_to_run()
    findings = [*job.findings(), *checked, *frozen_links(case), *_general_findings(job)]
    return job.sheet.text(), sorted(case.origin.place(findings), key=lambda message: message.level != "warning")


def _refusals(case: Case) -> Iterator[Finding]:
    for feature in case.medium.variations:
        text = f"EPANET has one liquid of one density and temperature, so it cannot express {feature}."
        yield Finding("error", "epanet-cannot-express", text, ("fluid",), True)
    if rheology := case.conditions.fluid.rheology:
        text = f"EPANET's liquid is Newtonian, so it cannot express a {rheology.name} liquid."
        yield Finding("error", "epanet-cannot-express", text, ("fluid",), True)
    for section in LINK_KINDS.keys() - {"pipes", "fittings", "pumps", "valves"}:
        if names := case.tables[section].names:
            text = f"EPANET has nothing like {LINK_KINDS[section].noun} {listed(names)}."
            yield Finding("error", "epanet-cannot-express", text, (section, names[0]), True)
    junctions = case.tables["junctions"]
    if tees := [junctions.names[index] for index in np.flatnonzero(junctions.labels["tee"].given).tolist()]:
        text = (
            f"EPANET has no loss that follows the split of a flow, so it cannot express the tee at {listed(tees)}. "
            "Remove `tee`, and list `tee_run` and `tee_branch` among the pipes' fittings."
        )
        yield Finding("error", "epanet-cannot-express", text, ("junctions", tees[0], "tee"), True)


def _solution(case: Case) -> Result | None:
    try:
        return solve(case)
    except SolveError:
        if case.questions.goals:
            raise
        return None


def _job(case: Case, result: Result | None) -> Job:
    conditions, duty = conventions.epanet_conditions(case.conditions), None
    if result and not conventions.other_conventions(case):
        duty = result.solved
    elif result:
        with suppress(NoSolution):
            duty = solve_once(result.case, system=System(result.case.tables, conditions))
    units = conventions.own_units(case)
    if conventions.has_power_pumps(case) and not units.is_us:
        units = replace(units, flow_keyword="GPM", pressure_keyword="PSI")
    return Job(case, System(case.tables, conditions), duty, units)


def _errors(findings: list[Finding]) -> list[Finding]:
    return [finding for finding in findings if finding.level == "error"]


def _checked(job: Job, text: str, result: Result | None) -> Iterator[Finding]:
    differences = listed(conventions.other_conventions(job.case))
    try:
        written = case_from(read_inp(text, "written.inp"))
        if result is None or job.duty is None:
            also = f" EPANET has {differences}." if differences else ""
            yield Finding("warning", "epanet-unchecked", f"The case has no solution to check the file against.{also}")
            return
        reread = solve(written)
    except PipenetError as error:
        reason = error.messages[0].text
        yield Finding("error", "epanet-mismatch", f"The EPANET file is not written, as it would fail: {reason}")
        return
    found = _gaps(job, job.duty, theirs := reread.solved)
    yield from quality_gaps(job, job.duty, theirs)
    if any(gap.matters for gap in found):
        text = f"The EPANET file is not written, as it would give another answer: {_told(job, *found)}."
        yield Finding(
            "error", "epanet-mismatch", " ".join([text, *islice(_other_statuses(job, result.case, reread.case), 3)])
        )
    elif differences:
        found = _gaps(job, result.solved, theirs)
        text = f"EPANET has {differences}, so {_told(job, *found)}."
        matters = any(gap.matters for gap in found)
        yield Finding("warning" if matters else "note", "epanet-conventions", text, ("options",), on_key=True)


def _other_statuses(job: Job, ours: Case, theirs: Case) -> Iterator[str]:
    """For the links that the steady controls leave open in one case and closed in the other."""
    setters: dict[Element, dict[str, None]] = {}
    for control in ours.questions.controls:
        for element in (element for action in control.then if action.is_status for element in action.elements):
            setters.setdefault(element, {})[control.label] = None
    for (section, member), labels in setters.items():
        name, own = ours.tables[section].names[member], ours.tables[section].labels["status"][member]
        for table in (theirs.tables[each] for each in LINK_KINDS):
            place = table.index.get(job.link_ids[name])
            if place is not None and (other := table.labels["status"][place]) != own:
                yield f"{section}.{name}, which is set by {listed(list(labels))}, ends up {own} here and {other} there."


def _gaps(job: Job, ours: SolvedSystem, theirs: SolvedSystem) -> tuple[Gap, Gap]:
    return gaps(ours, theirs, job.node_ids, job.link_ids)


def _told(job: Job, head: Gap, flow: Gap) -> str:
    show = job.case.report_units().show
    phrases = [
        f"{kind}s differ by up to {show(gap.size, kind, 2)} ({noun} {shortened(gap.name)})"
        if gap.size < 1e300
        else f"{noun} {shortened(gap.name)} has no {kind}"
        for gap, kind, noun, noise in ((head, "head", "junction", 1e-6), (flow, "flow", "link", 1e-10))
        if gap.size > noise
    ]
    return " and ".join(phrases) or "other flows may differ, though this answer does not"


def _general_findings(job: Job) -> Iterator[Finding]:
    case = job.case
    if changed := [*job.node_ids.changed.items(), *job.link_ids.changed.items()]:
        names = listed([f'"{shortened(old)}" is {new}' for old, new in changed])
        text = f"EPANET's names have at most 31 bytes, and no spaces, quotes or semicolons, so {names}."
        yield Finding("warning", "epanet-renamed", text)
    if job.units.is_us and not conventions.own_units(case).is_us:
        text = "The file is in US units, because EPANET 2.3.5 runs a pump whose power is in kW 34 % too hard."
        yield Finding("note", "epanet-restated", text)
    npsh, reservoirs = case.tables["pumps"], case.tables["reservoirs"].numbers
    candidates = {
        **{f"`{key}`": case.data.get(key) for key in ("expect", "scenarios", "study", "optimize", "calibrate")},
        "the checks of the `simulation`": "simulation" in checked_blocks(case),
        "the `surge`, and the fields that only it reads": case.block("surge"),
        "`find` (the values found are written)": case.questions.goals,
        "`parameters` (their values are written)": case.parameters,
        "NPSH": npsh.labels["npsh_required"].given.any() or np.isfinite(npsh.numbers["npsh_required"]).any(),
        "the gas pressure and elevation of reservoirs (their heads are written)": reservoirs["pressure"].any()
        or np.isfinite(reservoirs["elevation"]).any(),
        "the names of sizes, materials and fittings (their values are written)": _has_catalogue_names(case),
    }
    if left_out := [phrase for phrase, applies in candidates.items() if applies]:
        yield Finding("note", "epanet-left-out", f"Not carried over: {listed(left_out)}.")


def _has_catalogue_names(case: Case) -> bool:
    labels = case.tables["pipes"].labels
    named_fittings = labels["fittings"].where(lambda items: any(item.type for item in items))
    return bool((labels["size"].given | labels["material"].given | named_fittings).any())


def write_tags(job: Job) -> None:
    for section, table in job.case.tables.items():
        tags, is_link = table.labels["tags"], section in LINK_KINDS
        legal = Names(dict.fromkeys(tag for some in tags.values for tag in some or ()))
        for index in np.flatnonzero(tags.where(len)).tolist():
            name, tag = (job.link_ids if is_link else job.node_ids)[table.names[index]], tags[index][0]
            if job.case.origin.withholds(tag):
                continue
            if is_link or job.sheet.has(section.upper().replace("BOUNDARIES", "RESERVOIRS"), name):
                job.sheet.add("TAGS", "LINK" if is_link else "NODE", name, legal[tag])
            if len(tags[index]) > 1 or legal[tag] != tag:
                job.restate(section, index, "EPANET has one tag of one word for an element, so the first is written.")


def write_vertices(job: Job) -> None:
    for section in LINK_KINDS:
        table = job.case.tables[section]
        bends = table.labels["vertices"]
        for index in np.flatnonzero(bends.given).tolist():
            for xy in bends[index]:
                job.sheet.add("VERTICES", job.link_ids[table.names[index]], *(numeral(value, 15) for value in xy))
