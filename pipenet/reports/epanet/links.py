"""A case's pipes, fittings, pumps and valves as EPANET's links, with their curves as straight segments."""

from collections import Counter
from collections.abc import Callable, Iterable
from typing import Any

import numpy as np

from pipenet.arrays import Flags, Floats
from pipenet.files.epanet.links import CONTROL_VALVES
from pipenet.files.epanet.units import HEAD_TOLERANCE, Curve, manning_ratio, numeral
from pipenet.physics import curves
from pipenet.reports.epanet.job import Job
from pipenet.reports.epanet.sections import Word

_NO_LENGTH = 1e-3
"""In bores, for a pipe that is only a minor loss or a check valve. Much less, and rounding upsets EPANET's flows."""
_SMOOTHEST = 1e-9
"""In mm or thousandths of a foot. EPANET 2.3 refuses a roughness of zero."""
_IDLE_WALLS = {"H-W": 150.0, "D-W": _SMOOTHEST, "C-M": 0.01}


def write_pipes(job: Job) -> None:
    pipes = job.component("pipes")
    if pipes is None:
        return
    table, units = pipes.table, job.units
    walls = {"D-W": pipes.roughness, "H-W": table.numbers["hazen_williams"], "C-M": table.numbers["manning"]}
    if np.isnan(table.numbers["friction_factor"]).any():
        job.formula = max(walls, key=lambda formula: int(np.isfinite(walls[formula]).sum()))
    losses, is_one_way, lengths = _minor_losses(job, pipes), _one_way(pipes), written_lengths(job)
    for index in range(len(table)):
        bore, wall, k = pipes.diameter[index], walls[job.formula][index], losses[index]
        if table.labels["section"][index]:
            job.refuse("pipes", index, "EPANET has round pipes only. Give a `diameter` in place of the `section`.")
        if not np.isnan(factor := table.numbers["friction_factor"][index]):
            job.restate(
                "pipes", index, "a fixed friction factor becomes a minor loss of fL/D, in a pipe of next to no length."
            )
            wall, k = _IDLE_WALLS[job.formula], k + factor * pipes.law.slenderness[index]
        elif np.isnan(wall):
            field = {"D-W": "`roughness` or `material`", "H-W": "`hazen_williams`", "C-M": "`manning`"}[job.formula]
            job.refuse("pipes", index, f"EPANET has one head loss formula for all pipes. Give {field}, as most have.")
        elif job.formula == "D-W":
            wall = max(wall * 1000 / units.length.size, _SMOOTHEST)
        elif job.formula == "C-M":
            wall = float(numeral(wall / manning_ratio(bore), 7))
        status = pipe_status(job, "pipes", index, is_one_way[index])
        words = lengths[index], bore / units.diameter.size, wall, k, status
        job.sheet.add("PIPES", *job.link("pipes", index), *words, comment=job.description("pipes", index))


def write_check_valve(
    job: Job, link: tuple[str, str, str], bore: float, k: float, status: str, comment: str | None
) -> None:
    length = _NO_LENGTH * bore / job.units.length.size
    words = length, bore / job.units.diameter.size, _IDLE_WALLS[job.formula], k, status
    job.sheet.add("PIPES", *link, *words, comment=comment)


def write_closed_stub(job: Job, name: str, start: str, end: str, length: float) -> None:
    words = length, 0.1 / job.units.diameter.size, _IDLE_WALLS[job.formula], 0, "CLOSED"
    job.sheet.add("PIPES", name, start, end, *words, comment="carries no flow, only a junction's leak")


def written_lengths(job: Job) -> Floats:
    """In the file's unit."""
    given = job.case.tables["pipes"].numbers
    pipes = job.component("pipes")
    bores, added = (pipes.diameter, pipes.added_length) if pipes else (0.0, 0.0)
    return (
        np.where(np.isnan(given["friction_factor"]), given["length"] + added, _NO_LENGTH * bores)
        / job.units.length.size
    )


def has_check_valve(job: Job) -> Flags:
    return _one_way(job.component("pipes"))


def _one_way(pipes: Any) -> Flags:
    return np.asarray(pipes.links().lower == 0)


def pipe_status(job: Job, section: str, index: int, is_one_way: bool) -> str:
    if not job.is_closed(section, index):
        return "CV" if is_one_way else "OPEN"
    if is_one_way:
        job.restate(section, index, "EPANET cannot close a pipe with a check valve, so it is closed and has none.")
    return "CLOSED"


def _minor_losses(job: Job, pipes: Any) -> Floats:
    """Each pipe's ΣK. An exit is 1 in turbulent flow, which is all that can be assumed of an unsolved case."""
    law, table, is_static = pipes.law, pipes.table, job.system.nodes.is_static
    for index in () if law.k_skew is None else np.flatnonzero(law.k_skew).tolist():
        job.solved("pipes", index, "a loss that depends on the direction of flow")
    if job.duty is None:
        for index in np.flatnonzero(law.k_viscous).tolist():
            job.solved("pipes", index, "a loss coefficient that depends on the Reynolds number")
        return np.asarray(law.k_fixed + law.exits * law.model.energy_factor(np.full(len(table), 1e9))[0])
    state = job.duty.state("pipes")
    is_flowing = state.flow != 0
    turbulent = law.model.energy_factor(np.full(len(table), 1e9))[0]
    alpha = np.where(is_flowing, state.energy_factor, turbulent)
    for index in np.flatnonzero((law.k_viscous > 0) | ((law.exits > 0) & (alpha != turbulent))).tolist():
        job.solved("pipes", index, "a loss coefficient that depends on the Reynolds number")
    jets = is_flowing & is_static[np.where(state.flow > 0, table.end, table.start)]
    viscous = law.k_viscous / np.where(is_flowing, state.reynolds, np.inf)
    return np.asarray(state.k_fixed + viscous + (law.exits + jets) * alpha)


def end_k(job: Job, section: str, index: int, bore: float) -> float:
    """The K on this bore for the velocity head that a fitting or a valve loses at an exit, or leaves at a boundary."""
    component = job.component(section)
    ends = component.ends_in_law
    if ends is None or not (ends.has_exit | ends.from_is_static | ends.to_is_static)[index]:
        return 0.0
    state = job.solved(section, index, "the velocity head at its outlet")
    if state is None or not state.flow[index]:
        return float(ends.has_exit[index]) * float(bore / ends.to_bore[index]) ** 4
    heads = int(ends.has_exit[index]) + int(component.nodes.is_static[state.outlet[index]])
    return job.loss_coefficient(heads * state.outlet_velocity_head[index] / state.flow[index] ** 2, bore)


def write_fittings(job: Job) -> None:
    table = job.case.tables["fittings"]
    for index in range(len(table)):
        row, bore = table.row(index), job.bore_for("fittings", index)
        name, start, end = job.link("fittings", index)
        words = (
            ("GPV", _loss_curve(job, index, row, name))
            if "curve" in row
            else ("TCV", _k(job, index, row, bore) + end_k(job, "fittings", index, bore))
        )
        diameter = bore / job.units.diameter.size
        job.sheet.add("VALVES", name, start, end, diameter, *words, 0, comment=job.description("fittings", index))
        if job.is_closed("fittings", index):
            job.sheet.add("STATUS", name, "CLOSED")


def _k(job: Job, index: int, row: dict[str, Any], bore: float) -> float:
    fittings = job.component("fittings")
    law, is_meter = fittings.law, fittings.law.is_meter[index]
    if not is_meter and row["type"] != "area_change":
        return job.loss_coefficient(law.forward[index], bore)
    what = (
        f"{'an' if row['type'] == 'orifice' else 'a'} {row['type']}'s loss"
        if is_meter
        else "a loss that depends on the direction of flow"
    )
    state = job.solved("fittings", index, what)
    if state is not None and state.flow[index]:
        return float(state.own_coefficient[index])
    # With no flow to go by, take 1 m/s forwards.
    flows = np.full(len(law.forward), np.pi / 4 * bore**2)
    return job.loss_coefficient(law.own_loss(flows)[0][index] / flows[index] ** 2, bore)


def _loss_curve(job: Job, index: int, row: dict[str, Any], name: str) -> str:
    unclipped = shape_of(curves.rising(row["curve"], row["fit"]))
    flows, losses = np.array(row["curve"]).T
    if (np.diff(losses) < 0).any():
        job.refuse("fittings", index, "EPANET misreads a loss that falls as the flow rises. Make the `curve` rise.")
    if row["fit"] != "linear" or len(flows) == 1:
        duty = abs(job.duty.state("fittings").flow[index]) if job.duty else 0.0
        flows = traced(unclipped, [0.0, *flows, 1.5 * flows[-1]], duty)
    elif (at_rest := unclipped(np.zeros(1))[0]) < -1e-9 * losses.max():
        # The first segment, extended, would give EPANET a gain of head at low flows.
        crossing = flows[0] * at_rest / (at_rest - losses[0])
        flows = np.union1d(flows, [0.0, crossing] if losses[0] else [0.0])
    return job.sheet.curve(name, "loss", in_file_units(job, flows, np.maximum(unclipped(flows), 0)))


_TILT = 1e-7
"""Of the highest head: what a level segment is made to fall, since EPANET takes only falling curves."""


def write_pumps(job: Job) -> None:
    table = job.case.tables["pumps"]
    rows = [job.component("pumps").exported_row(index) for index in range(len(table))]
    for index, row in enumerate(rows):
        name, start, end = job.link("pumps", index)
        words: list[Word]
        if table.labels["holds"][index]:
            row = rows[index] = _at_solved_speed(job, index) or row
        if row.get("viscosity_correction"):
            job.solved("pumps", index, "a correction for viscosity, which changes with the speed,")
        elif row.keys() & {"count", "impeller", "rated_density", "hydrant_test", "shaft_power", "motor_efficiency"}:
            job.restate(
                "pumps", index, "its data become the curves of one plain pump, with an efficiency from the wire."
            )
        if "hydraulic_power" in row:
            words = ["POWER", row["hydraulic_power"] / job.specific_gravity / job.units.power.size]
        elif "curve" in row or row.get("head"):
            words = ["HEAD", job.sheet.curve(name, "head", in_file_units(job, *_head_curve(job, index, row)))]
        else:
            job.refuse("pumps", index, "EPANET has no pump of fixed flow or of no head. Give a `curve`.")
            continue
        if row["speed"] not in (0, 1):
            words += ["SPEED", row["speed"]]
        if "head" in row:
            end = _behind_check_valve(job, index, name, end)
        job.sheet.add("PUMPS", name, start, end, *words, comment=job.description("pumps", index))
        if row["speed"] == 0 or job.is_closed("pumps", index):
            job.sheet.add("STATUS", name, "CLOSED")
    _write_energy(job, rows)


def _at_solved_speed(job: Job, index: int) -> dict[str, Any] | None:
    simulation = job.case.block("simulation")
    if job.case.questions.controls or (simulation and (simulation.duration or simulation.values["controls"])):
        text = "EPANET has no pump that `holds` a pressure, and one speed will not do for a simulation or for controls."
        job.refuse("pumps", index, f"{text} Give it a `speed`, and hold the pressure with a reducing valve.")
        return None
    state = job.solved("pumps", index, "the speed at which it `holds` its pressure")
    return dict(state.component.exported_row(index)) if state else None


def _behind_check_valve(job: Job, index: int, name: str, end: str) -> str:
    """A new junction for the pump to end at. EPANET lets a pump whose curve is level run backwards."""
    job.restate("pumps", index, "a fixed head becomes a curve that is all but level, with a check valve after it.")
    comment = "added so that the pump cannot run backwards"
    junction = job.add_junction(f"{name}-out", job.case.tables["pumps"].end[index], comment)
    write_check_valve(
        job, (job.link_ids.new(f"{name}-check"), junction, end), job.bore_for("pumps", index), 0.0, "CV", comment
    )
    return junction


def _head_curve(job: Job, index: int, row: dict[str, Any]) -> tuple[Floats, Floats]:
    """Points for which EPANET picks a fit of the same shape. It takes three from zero flow as a power law."""
    duty = job.duty.state("pumps") if job.duty else None
    flow = float(duty.flow[index] / duty.component.speed[index]) if duty else 0.0
    if "head" in row:
        return np.array([0.0, 2 * flow or 1.0]), row["head"] * np.array([1, 1 - _TILT])
    flows, heads = np.array(row["curve"]).T
    if len(flows) == 1:
        return flows, heads
    shape = shape_of(curves.falling(row["curve"], row["fit"]))
    if row["fit"] == "power":
        flows[0] = 0.0
        return flows, shape(flows)
    is_straight = row["fit"] == "linear" or len(flows) == 2
    if is_straight:
        flows = np.union1d(flows, [0.0] if heads[-1] < heads[-2] else [0.0, 1.5 * flows[-1]])
    else:
        flows = traced(shape, [0.0, *flows, 1.5 * flows[-1]], flow)
    heads = _falling(job, index, shape(flows))
    # EPANET lifts no higher than a curve's first point, and often fails to converge if that is spelled out.
    first = int(np.count_nonzero(heads[1:-1] >= heads[0] - 1.01 * HEAD_TOLERANCE))
    if not (duty and duty.is_running[index] and flow < flows[first]):
        flows, heads = flows[first:], heads[first:]
    if len(flows) == 3 and flows[0] == 0:
        return np.insert(flows, 2, flows[1:].mean()), np.insert(heads, 2, heads[1:].mean())
    return flows, heads


def _falling(job: Job, index: int, heads: Floats) -> Floats:
    step, falling = _TILT * heads.max(), np.maximum.accumulate(heads[::-1])[::-1].copy()
    if (falling - heads).max() > step:
        text = "EPANET's pump curves must fall, so this one is made level where it rises, and is off at those flows."
        job.restate("pumps", index, text, "warning")
    for point in range(1, len(falling)):
        falling[point] = min(falling[point], falling[point - 1] - step)
    return falling


def _write_energy(job: Job, rows: list[dict[str, Any]]) -> None:
    efficiencies = [row.get("efficiency") for row in rows]
    plain = [value for value in efficiencies if isinstance(value, float)]
    common = plain[0] if plain and None not in efficiencies else None
    if common:
        job.sheet.add("ENERGY", "GLOBAL EFFICIENCY", 100 * common)
    if rows and (price := job.case.conditions.energy_price) and price > 0:
        job.sheet.add("ENERGY", "GLOBAL PRICE", price)
    for index, efficiency in enumerate(efficiencies):
        if efficiency not in (None, common):
            name = job.link("pumps", index)[0]
            points = [(0.0, efficiency)] if isinstance(efficiency, float) else efficiency
            curve = [(flow / job.units.flow.size, 100 * share) for flow, share in points]
            job.sheet.add("ENERGY", "PUMP", name, "EFFICIENCY", job.sheet.curve(name, "efficiency", curve))


KINDS = {name: kind for kind, name in CONTROL_VALVES.items()} | {"relief": "PSV", "manual": "TCV", "check": "CV"}
KINDS["differential_pressure"] = "TCV"
_HELD_END = {"PRV": 1, "PSV": 0}
_REGULATORS = ("PRV", "PSV", "FCV")


def write_valves(job: Job, controlled: dict[int, str]) -> None:
    """`controlled` has EPANET's kind for each valve that a control changes."""
    valves = job.component("valves")
    if valves is None:
        return
    table = valves.table
    kinds = [controlled.get(index) or KINDS[table.labels["type"][index]] for index in range(len(table))]
    ends = list(zip(table.start.tolist(), table.end.tolist(), strict=True))
    meeting = Counter(node for kind, pair in zip(kinds, ends, strict=True) if kind in _REGULATORS for node in pair)
    for index, kind in enumerate(kinds):
        bore, name = job.bore_for("valves", index), job.link("valves", index)[0]
        k = _open_k(job, valves, index)
        _refuse_what_epanet_lacks(job, index, table.row(index))
        if kind == "CV":
            job.restate("valves", index, "a check valve becomes a pipe of next to no length that has one.")
            status = pipe_status(job, "valves", index, is_one_way=True)
            write_check_valve(job, job.link("valves", index), bore, k, status, job.description("valves", index))
            continue
        nodes = [
            _spacer(job, index, side, node) if _needs_spacer(job, meeting, kind, side, node) else job.nodes[node]
            for side, node in enumerate(ends[index])
        ]
        row, action = table.row(index), valve_action(job, valves, index, kind)
        words: list[Word]
        if kind != "TCV":
            words = [kind, _setting(job, row, kind) if "setting" in row else 0, k]
        elif (
            index in controlled
            or valves.is_installed[index]
            or k != _bare_k(job, valves, index)
            or (positional := _as_positional(job, row, name)) is None
        ):
            words = [kind, k if valves.share[index] else row.get("k", 0), 0]
        else:
            words = positional
        job.sheet.add(
            "VALVES", name, *nodes, bore / job.units.diameter.size, *words, comment=job.description("valves", index)
        )
        if isinstance(action, str):
            job.sheet.add("STATUS", name, action)


def _refuse_what_epanet_lacks(job: Job, index: int, row: dict[str, Any]) -> None:
    if row["type"] == "differential_pressure":
        job.refuse("valves", index, "EPANET has no valve that holds a difference between two other nodes.")
    if row.get("cracking_pressure"):
        text = "EPANET's check valves have no `cracking_pressure`. Put a `pressure_breaking` valve after a plain one."
        job.refuse("valves", index, text)


def _bare_k(job: Job, valves: Any, index: int) -> float:
    return job.loss_coefficient(valves.resistance[index], job.bore_for("valves", index))


def _open_k(job: Job, valves: Any, index: int) -> float:
    """The K of the valve at its opening, with what EPANET has no other way to express."""
    bore, resistance = job.bore_for("valves", index), valves.resistance[index]
    if valves.is_installed[index]:
        forward, backward = (valves.reducers(backwards)[0][index] for backwards in (False, True))
        duty = job.duty.state("valves") if job.duty else None
        is_choked = duty is not None and duty.is_choked[index]
        if not (is_choked or valves.has("fd")[index] or forward != backward):
            resistance += forward
            if valves.has("fl")[index]:
                job.restate("valves", index, "EPANET's valves never choke, so `fl` is left out.")
        elif (state := job.solved("valves", index, "a loss with choking, viscosity or unlike reducers")) and state.flow[
            index
        ]:
            is_limited = is_choked and not state.is_active[index]
            resistance = (
                state.drop[index] / state.flow[index] ** 2
                if is_limited
                else state.unchoked_resistance(valves.resistance)[index]
            )
    return job.loss_coefficient(resistance, bore) + end_k(job, "valves", index, bore)


def valve_action(job: Job, valves: Any, index: int, kind: str) -> Word:
    """The status or setting that makes an EPANET valve of this kind act as the valve does."""
    row = valves.table.row(index)
    if row["status"] == "closed" or valves.share[index] == 0:
        return "CLOSED"
    if kind == "TCV":
        return _open_k(job, valves, index)
    return _setting(job, row, kind) if "setting" in row else "OPEN"


def _setting(job: Job, row: dict[str, Any], kind: str) -> float:
    return float(row["setting"] / job.units.flow.size) if kind == "FCV" else job.pressure(row["setting"])


def _as_positional(job: Job, row: dict[str, Any], name: str) -> list[Word] | None:
    """A part-open valve keeps its opening if its characteristic is one that a PCV can have."""
    if "characteristic" not in row:
        return None
    points = {} if row["characteristic"] == "linear" else row["characteristic"]
    if isinstance(points, str) or "k" not in row or not 0 < row["opening"] < 1:
        return None
    curve = [(100 * x, 100 * y) for x, y in sorted({0.0: 0.0, 1.0: 1.0, **dict(points)}.items())]
    return ["PCV", 100 * row["opening"], row["k"], *([job.sheet.curve(name, "opening", curve)] if points else [])]


def _needs_spacer(job: Job, meeting: Counter[int], kind: str, side: int, node: int) -> bool:
    junctions = job.system.spans.get("junctions", slice(0, 0))
    if not junctions.start <= node < junctions.stop:
        return kind in _REGULATORS
    # EPANET refuses most such pairs, and leaves the flow of the others out of the held node's balance.
    return _HELD_END.get(kind) == side and meeting[node] > 1


def _spacer(job: Job, index: int, side: int, node: int) -> str:
    """A new junction for the valve to end at, joined to the old node without loss."""
    text = "EPANET cannot have this valve meet a source or another control valve, so a lossless link is put between."
    job.restate("valves", index, text)
    wish = f"{job.link('valves', index)[0]}-{('in', 'out')[side]}"
    comment = "added so that EPANET accepts the valve"
    junction = job.add_junction(wish, node, comment)
    ends = (junction, job.nodes[node]) if side else (job.nodes[node], junction)
    diameter = job.bore_for("valves", index) / job.units.diameter.size
    job.sheet.add("VALVES", job.link_ids.new(wish), *ends, diameter, "TCV", 0, 0, comment=comment)
    return junction


Shape = Callable[[Floats], Floats]
_CLOSE_ENOUGH = 1e-4
"""Of the curve's greatest value."""
_MOST_HALVINGS = 8


def shape_of(curve: curves.Curve) -> Shape:
    return lambda flows: curves.Curves.of([curve], np.zeros(len(flows), dtype=np.intp))(flows)[0]


def traced(shape: Shape, knots: Iterable[float], duty: float) -> Floats:
    """Flows between which the shape is nearly straight. The duty is one of them, so the answer there is exact."""
    flows = np.unique(list(knots))
    room = _CLOSE_ENOUGH * np.abs(shape(flows)).max()
    for _ in range(_MOST_HALVINGS):
        values, widths = shape(flows), np.diff(flows)
        # A cubic can cross its chord at the middle, so look to either side of that.
        misses = [shape(flows[:-1] + part * widths) - values[:-1] - part * np.diff(values) for part in (0.3, 0.7)]
        flows = np.union1d(flows, (flows[:-1] + widths / 2)[np.abs(misses).max(axis=0) > room])
    return np.union1d(flows, [duty]) if np.abs(flows - duty).min() > 1e-6 * flows[-1] else flows


def in_file_units(job: Job, flows: Floats, heads: Floats) -> Curve:
    # A point that should be at zero head may come out of a fit as rounding noise.
    heads = np.where(np.abs(heads) < 1e-12 * np.abs(heads).max(), 0.0, heads)
    return list(zip((flows / job.units.flow.size).tolist(), (heads / job.units.length.size).tolist(), strict=True))
