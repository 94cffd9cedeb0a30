"""A case's nodes as EPANET's junctions, reservoirs and tanks, with their demands, emitters and leaks."""

import math
from collections import Counter
from typing import Any

import numpy as np
from scipy import sparse
from scipy.optimize import linprog

from pipenet.arrays import Flags, Floats
from pipenet.fields.patterns import PatternTerm, Varying
from pipenet.files.epanet.units import LEAK_FLOW, numeral
from pipenet.physics.vessels import RoundShape
from pipenet.reports.epanet.job import Job
from pipenet.reports.epanet.links import write_closed_stub, written_lengths
from pipenet.reports.epanet.sections import Word

_SPARE_DEPTH = 10.0
_USUAL_TANK_DIAMETER = 10.0


def write_nodes(job: Job) -> None:
    system, length = job.system, job.units.length.size
    is_joined = np.zeros(system.node_count, dtype=bool)
    for links in system.link_kinds.values():
        is_joined[links.table.start] = is_joined[links.table.end] = True
    emitters = []
    for section, component in system.node_kinds.items():
        table = component.table
        for index, node in enumerate(range(system.spans[section].start, system.spans[section].stop)):
            name, comment = job.nodes[node], job.description(section, index)
            if section == "tanks":
                _write_tank(job, index, name)
            elif section != "junctions":
                head = _boundary_head(job, index, node) if section == "boundaries" else system.nodes.fixed_head[node]
                job.sheet.add("RESERVOIRS", name, *_head_words(job, section, index, head), comment=comment)
            elif is_joined[node]:
                words = table.numbers["elevation"][index] / length, *_demand_words(job, index, name)
                job.sheet.add("JUNCTIONS", name, *words, comment=comment)
                if (emitter := table.labels["emitter"][index]) and emitter["flow"]:
                    emitters.append(index)
            else:
                job.restate(section, index, "EPANET takes no junction without a link, so it is left out.", "warning")
                continue
            if xy := table.labels["xy"][index]:
                job.sheet.add("COORDINATES", name, *(numeral(value, 15) for value in xy))
    if emitters:
        _write_emitters(job, emitters)


def _head_words(job: Job, section: str, index: int, head: float) -> list[Word]:
    level = job.case.tables[section].labels["level"][index] if section == "reservoirs" else None
    base, pattern, _ = level.terms[0] if isinstance(level, Varying) else PatternTerm(0.0, None)
    if level is None or not (base and pattern):
        return [head / job.units.length.size]
    # The pattern multiplies the whole head, so any gas pressure goes into its factors.
    over_level = job.column_of(job.case.tables[section].numbers["pressure"][index])
    return [base / job.units.length.size, job.patterns.name(pattern, 1.0, over_level / base)]


def _demand_words(job: Job, index: int, name: str) -> list[Word]:
    """A demand of several parts, or with a category, goes into [DEMANDS]."""
    table = job.case.tables["junctions"]
    if table.labels["demand_pressures"][index]:
        text = "EPANET has no `demand_pressures` for one junction. Give them in `options`, for all."
        job.refuse("junctions", index, text)
    demand = table.labels["demand"][index]
    terms = demand.terms if isinstance(demand, Varying) else [PatternTerm(table.numbers["demand"][index], None)]
    # EPANET takes no multiplier of zero.
    scale = (job.system.conditions.demand_multiplier != 0) / job.units.flow.size
    rows: list[list[Word]] = [[base * scale, *([job.patterns.name(each)] if each else [])] for base, each, _ in terms]
    if len(terms) == 1 and not terms[0].category:
        return rows[0]
    for words, term in zip(rows, terms, strict=True):
        job.sheet.add("DEMANDS", name, *words, comment=term.category)
    return [0]


def _write_tank(job: Job, index: int, name: str) -> None:
    row, length = job.case.tables["tanks"].row(index), job.units.length.size
    if "gas_cushion" in row:
        job.refuse("tanks", index, "EPANET's tanks are open, so it cannot express a `gas_cushion`.")
    if "inlet_height" in row:
        text = (
            "EPANET has no `inlet_height`. Put a junction at that height, and from there a sustaining valve set to 0."
        )
        job.refuse("tanks", index, text)
    if isinstance(solid := job.component("tanks").shapes.get(index), RoundShape):
        job.restate("tanks", index, "its `shape` becomes a volume curve.")
        row["max_depth"] = float(job.component("tanks").max_depth[index])
        row["volume_curve"] = solid.points(row["max_depth"])
    curve = row.get("volume_curve", ()) if len(row.get("volume_curve", ())) > 1 else ()
    area = row.get("area") or (curve and abs(curve[-1][1] - curve[0][1]) / (curve[-1][0] - curve[0][0]))
    diameter = row.get("diameter") or math.sqrt(4 / math.pi * (area or 0.0))
    if "max_depth" not in row or not diameter:
        text = "EPANET needs a maximum depth and a diameter, so those missing are made up. Set them before a timed run."
        job.restate("tanks", index, text)
    # The case allows a rounding error between a depth and its limit, and EPANET does not.
    depth = row["depth"]
    least, most = (
        depth if abs(limit - depth) <= 1e-9 else limit
        for limit in (row["min_depth"], row.get("max_depth", depth + _SPARE_DEPTH))
    )
    sizes = row["elevation"], depth, least, most, diameter or _USUAL_TANK_DIAMETER
    curve = _covering(curve, least, most) if curve else []
    if curve and "min_volume" in row:
        curve = _starting_at(curve, least, row["min_volume"])
    points = [(x / length, y / length**3) for x, y in curve]
    shape = [job.sheet.curve(name, "volume", points)] if curve else ["*"] * row["overflow"]
    words = (size / length for size in sizes)
    job.sheet.add("TANKS", name, *words, 0, *shape, *["YES"] * row["overflow"], comment=job.description("tanks", index))


def _covering(curve: Any, least: float, most: float) -> list[tuple[float, float]]:
    """EPANET needs a volume curve to reach both of a tank's limits."""
    ends = []
    for depth, (x, y), (inner_x, inner_y) in ((least, curve[0], curve[1]), (most, curve[-1], curve[-2])):
        if (depth - x) * (x - inner_x) > 1e-12:
            ends.append((depth, y + (depth - x) * (y - inner_y) / (x - inner_x)))
    return sorted([*curve, *ends])


def _starting_at(curve: list[tuple[float, float]], least: float, volume: float) -> list[tuple[float, float]]:
    """EPANET reads a tank's minimum volume from its curve, if it has one."""
    rise = volume - float(np.interp(least, *np.transpose(curve)))
    above = [(x, y + rise) for x, y in curve if x > least + 1e-9]
    return [(least, volume), *above] if above else curve


def _boundary_head(job: Job, index: int, node: int) -> float:
    """An inlet's velocity head is added to its reservoir. An outlet's is an exit loss in its pipe."""
    state = job.solved("boundaries", index, "a boundary becomes a reservoir, and its velocity head")
    is_inlet = state is not None and state.outflow[index] > 0
    return float(state.head[index] if is_inlet else job.system.nodes.fixed_head[node])


def _write_emitters(job: Job, members: list[int]) -> None:
    emitters, unit = job.case.tables["junctions"].labels["emitter"], job.units.emitter_pressure
    laws = {index: (emitters[index]["exponent"], emitters[index]["backflow"]) for index in members}
    usual = exponent, backflow = Counter(laws.values()).most_common(1)[0][0]
    job.sheet.add("OPTIONS", "EMITTER EXPONENT", exponent)
    if not backflow:
        job.sheet.add("OPTIONS", "BACKFLOW ALLOWED NO")
    for index in members:
        if laws[index] != usual:
            text = "EPANET has one `exponent` and one `backflow` for all emitters. Make this one like the others."
            job.refuse("junctions", index, text)
        at = job.pressure(emitters[index]["at"], unit)
        name = job.nodes[job.system.spans["junctions"].start + index]
        job.sheet.add("EMITTERS", name, emitters[index]["flow"] / job.units.flow.size / at**exponent)


_EXPONENTS = (0.5, 1.5)
_ROUNDING = 1e-6
_STUB_LENGTH = 100.0


def write_leakage(job: Job) -> None:
    areas = _crack_areas(job)
    if not areas.any():
        return
    pipes, lengths = job.case.tables["pipes"], written_lengths(job)
    shared = [_share_out(job, column, np.isnan(pipes.numbers["friction_factor"])) for column in areas.T]
    by_pipe, left_over = (np.column_stack(parts) for parts in zip(*shared, strict=True))
    for index in np.flatnonzero(by_pipe.any(axis=1)).tolist():
        job.sheet.add("LEAKAGE", job.link_ids[pipes.names[index]], *(by_pipe[index] * 100 / lengths[index]))
    source = job.nodes[int(np.argmax(np.isfinite(job.system.nodes.fixed_head)))]
    for node in np.flatnonzero(left_over.any(axis=1)).tolist():
        text = "EPANET's leaks belong to pipes, so this one is on a closed pipe added from the junction to a source."
        job.restate("junctions", node - job.system.spans["junctions"].start, text)
        name = job.link_ids.new(f"{job.nodes[node]}-leak")
        write_closed_stub(job, name, job.nodes[node], source, _STUB_LENGTH)
        job.sheet.add("LEAKAGE", name, *(left_over[node] * 100 / _STUB_LENGTH))


def _crack_areas(job: Job) -> Floats:
    """For each node, the fixed area in mm², and the area that each metre of head adds."""
    areas = np.zeros((job.system.node_count, 2))
    leaks = job.case.tables["junctions"].labels["leakage"]
    for index in np.flatnonzero(leaks.given).tolist():
        for leak in leaks[index]:
            if leak["exponent"] in _EXPONENTS:
                area = leak["flow"] / job.column_of(leak["at"]) ** leak["exponent"] / LEAK_FLOW
                areas[job.system.spans["junctions"].start + index, _EXPONENTS.index(leak["exponent"])] += area
            elif leak["flow"]:
                job.refuse("junctions", index, "EPANET's leaks have an exponent of 0.5 or 1.5. Use an `emitter`.")
    return areas


def _share_out(job: Job, areas: Floats, may_leak: Flags) -> tuple[Floats, Floats]:
    """Areas for the pipes that give each junction as much of its own as can be, and what each junction still lacks."""
    pipes, is_junction = job.case.tables["pipes"], np.isnan(job.system.nodes.fixed_head)
    by_pipe = np.zeros(len(pipes))
    ends = np.stack([pipes.start, pipes.end])
    feeds = is_junction[ends]
    usable = np.flatnonzero(may_leak & feeds.any(axis=0) & ((areas[ends] > 0) == feeds).all(axis=0))
    if not usable.size:
        return by_pipe, areas
    # EPANET gives half of a pipe's leak to each end, or all of it to the one that is a junction.
    halves = feeds[:, usable] / feeds[:, usable].sum(axis=0)
    places = ends[:, usable].ravel(), np.tile(np.arange(len(usable)), 2)
    shares = sparse.csr_array((halves.ravel(), places), shape=(len(areas), len(usable)))
    scale = areas[areas > 0].min()
    best = linprog(-np.ones(len(usable)), A_ub=shares, b_ub=areas / scale)
    if best.success:
        by_pipe[usable] = np.where(best.x > _ROUNDING / 10, best.x * scale, 0.0)
    lacking = areas - shares @ by_pipe[usable]
    return by_pipe, np.where(lacking > _ROUNDING * np.maximum(areas, areas[areas > 0].mean()), lacking, 0.0)
