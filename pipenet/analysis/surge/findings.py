"""What a finished surge run has to warn of: where it left the range of its models, and what it took for granted."""

from collections.abc import Iterator

import numpy as np

from pipenet.analysis.surge.elements import about, flags_at
from pipenet.analysis.surge.envelope import Envelope
from pipenet.analysis.surge.grid import beside_sudden_events, event_times
from pipenet.analysis.surge.records import PUMP
from pipenet.arrays import Flags
from pipenet.case.questions.controls import time_text
from pipenet.case.questions.surge import KEYS
from pipenet.components.base import Show, filled
from pipenet.messages import Finding, listed
from pipenet.solver.graphs import components

UNSETTLED_GAP = 0.05
"""Of the swing, between two grids."""
_POOR_FIT = 0.05
_FEWEST_STEPS_IN_A_STROKE = 4
NEAR_THE_END = 0.95
"""Of the duration. A head that has set a record since then, by a hundredth of the swing, is still on its way."""
_TANK_RISE = 0.1
"""In metres, and also a fiftieth of the swing."""
_PEAK_AFTER_COLLAPSE = (
    "A peak after a cavity collapses is uncertain by some tens of per cent, and a finer grid does not settle it. "
    "Design so that the column holds."
)


def run_findings(envelope: Envelope, grid_gap: float | None, show: Show) -> Iterator[Finding]:
    """`grid_gap` is how far the default grid moved the extremes from those of a grid twice as coarse."""
    start = envelope.start
    yield from _of_cavities(envelope, show)
    yield from _of_stores(envelope, show)
    yield from _of_pumps(envelope, show)
    yield from _of_delays(envelope)
    if start.plan.controls:
        yield from _of_grid(envelope, grid_gap)
        yield from _of_the_end(envelope)
        yield from _of_tanks(envelope, show)
        yield from _of_idle_controls(envelope)
    else:
        yield Finding("note", "no-surge-event", "the surge has no `controls`, so nothing disturbs it.", KEYS, True)
    yield from _of_profile(envelope, show)
    yield from _of_what_is_held(envelope)
    yield from _of_last_steps(envelope)


def _of_cavities(envelope: Envelope, show: Show) -> Iterator[Finding]:
    start, network = envelope.start, envelope.network
    case, span = start.case, start.span("junctions")
    at_junctions = network.extremes.high[network.first_slot["void"] :][span]
    cavities = {"junctions": at_junctions * envelope.node_parts[span], "pipes": envelope.pipe_cavities}
    places = sorted(
        (
            (each[at], section, case.tables[section].names[at])
            for section, each in cavities.items()
            for at in np.flatnonzero(each).tolist()
        ),
        key=lambda place: -place[0],
    )
    if places:
        (volume, section, name), others = places[0], [f"{each[1]}.{each[2]}" for each in places[1:]]
        also = f" It also parts in {listed(others, 5)}." if others else ""
        text = f"the column parts in {section}.{name}, with a cavity of up to {show(volume, 'volume')}.{also}"
        yield Finding("warning", "column-separation", f"{text} {_PEAK_AFTER_COLLAPSE}", (section, name), True)
    stations = envelope.stations
    lengths, areas = np.zeros((2, len(case.tables["pipes"])))
    lengths[start.pipes], areas[start.pipes] = start.pipe_length, start.pipe_area
    beside = np.bincount(start.pipe_ends.ravel(), np.tile(start.pipe_length * start.pipe_area, 2), len(start.head))[
        span
    ]
    text = "holds a void of over a tenth of its pipes' volume, but the model takes those pipes as full."
    yield from about(
        case,
        "junctions",
        envelope.has_void[span] & (at_junctions > 0.1 * beside) & (beside > 0),
        "warning",
        "large-cavity",
        text,
    )
    text = "holds a cavity of over a tenth of its volume, but the model takes it as full."
    yield from about(case, "pipes", envelope.pipe_cavities > 0.1 * lengths * areas, "warning", "large-cavity", text)
    if (air := envelope.takes_air[span]).any():
        text = f"takes in air, up to {show(at_junctions[air][0], 'volume')}. The air is taken to stay at its valve."
        yield from about(case, "junctions", air, "note", "air-admitted", text)
    lowest = np.nanmin(np.append(stations.lowest_head - stations.elevation, 0.0))
    if case.conditions.fluid.vapor_pressure is None and lowest < -0.5 * start.atmosphere:
        text = (
            f"the pressure falls to {show(lowest * case.conditions.specific_weight, 'pressure')}, but the fluid has no "
            "`vapor_pressure`, so its column is taken to hold down to a full vacuum. Give it."
        )
        yield Finding("warning", "no-vapor-pressure", text, ("fluid",), True)


def _of_stores(envelope: Envelope, show: Show) -> Iterator[Finding]:
    network, case = envelope.network, envelope.start.case
    for device, section, noun in (
        ("surge_tank", "junctions", "surge tank"),
        ("air_vessel", "junctions", "air vessel"),
        ("gas_cushion", "tanks", "vessel"),
    ):
        if (places := network.lumped.places.get(device)) is None or not (exists := places >= 0).any():
            continue
        links, slots = network.links[places], network.first_slot["value"] + places
        lowest = network.extremes.low[slots]
        is_drained = exists & (lowest < 0) & (lowest <= links["least_gain"] * (1 - 1e-9))
        text = f"drains its {noun}, which would let gas into the pipes. The run only stops its outflow there."
        yield from about(case, section, is_drained, "warning", "surge-device-drains", text)
        if (spills := exists & (links["spilled"] > 0)).any():
            text = f"spills {show(links['spilled'][spills][0], 'volume')} from its {noun}."
            yield from about(case, section, spills, "warning", "surge-device-spills", text)


def _of_pumps(envelope: Envelope, show: Show) -> Iterator[Finding]:
    network, extremes = envelope.network, envelope.network.extremes
    for index, pump in envelope.start.pumps.items():
        flow, speed = (network.first_slot[part] + network.lumped.places["pumps"][index] for part in ("flow", "value"))
        if not np.isnan(pump.best_flow):
            flows, speeds = ((extremes.low[at], extremes.high[at]) for at in (flow, speed))
            yield from pump.doubts(flows, speeds, show)


def _of_delays(envelope: Envelope) -> Iterator[Finding]:
    """A pump has a check valve unless it says otherwise, which hides the slam of one in line with it."""
    network, case = envelope.network, envelope.start.case
    links, count = network.links, len(network.links) + len(network.ends)
    has_shut = (links["kind"] == PUMP) & np.isfinite(links["first_shut"])
    if not (has_shut.any() and links["delay"].any()):
        return
    nodes = np.concatenate([each[end] for end in ("start", "end") for each in (links, network.ends)])
    joins = (np.bincount(nodes)[nodes] == 2) & ~network.nodes["is_fixed"][nodes]
    line = components(np.flatnonzero(joins) % count, count + nodes[joins], count + len(network.nodes))[: len(links)]
    is_hidden = (links["delay"] > 0) & np.isin(line, line[has_shut])
    text = (
        "has a `closing_delay`, but the pump in line with it has a check valve of its own, which shuts at once and "
        "hides the slam. If there is only the one, give the pump `check_valve: false`."
    )
    for section in ("valves", "pipes"):
        if (places := network.lumped.places.get(section)) is not None:
            yield from about(case, section, (places >= 0) & is_hidden[places], "warning", "slam-hidden", text)


def _of_grid(envelope: Envelope, gap: float | None) -> Iterator[Finding]:
    start, grid = envelope.start, envelope.network.grid
    cure = f"Give a `time_step` under {time_text(grid.time_step)}, and see that the results settle."
    is_short = flags_at(
        start.pipes[grid.is_rigid & beside_sudden_events(start)].tolist(), len(start.case.tables["pipes"])
    )
    events = event_times(start)
    if is_short.any():
        text = f"is a rigid column on this grid, so the sudden change at its end may give the wrong peak in it. {cure}"
        yield from about(start.case, "pipes", is_short, "warning", "coarse-grid", text)
    elif gap is not None and gap > UNSETTLED_GAP:
        text = f"some extremes moved by {100 * gap:.0f} % of the swing when the time step was last halved. {cure}"
        yield Finding("warning", "coarse-grid", text, KEYS, True)
    elif gap is None and grid.misfit(np.zeros(len(start.pipes), bool)) > _POOR_FIT:
        text = f"the time step suits the pipes poorly: many are rigid columns, or have their wave speed changed. {cure}"
        yield Finding("warning", "coarse-grid", text, KEYS, True)
    elif (
        gap is None
        and (quickest := events[events > 0].min(initial=np.inf)) < _FEWEST_STEPS_IN_A_STROKE * grid.time_step
    ):
        text = f"a change that takes {time_text(quickest)} is over in under {_FEWEST_STEPS_IN_A_STROKE} steps. {cure}"
        yield Finding("warning", "coarse-grid", text, KEYS, True)


def _of_the_end(envelope: Envelope) -> Iterator[Finding]:
    start, stepping, extremes = envelope.start, envelope.stepping, envelope.network.extremes
    if stepping.problems:
        return
    cure = "so its worst may be yet to come. Lengthen the `duration`."
    if (last := stepping.operator.ramps["end"].max(initial=0.0)) > start.plan.duration * (1 + 1e-9):
        text = f"the run ends at {time_text(stepping.time)}, but a change goes on until {time_text(last)}, {cure}"
        yield Finding("warning", "surge-cut-short", text, (*KEYS, "duration"))
        return
    slots = envelope.network.first_slot["head"] + np.arange(len(start.head))[start.span("junctions")]
    earlier = stepping.rows[stepping.times == NEAR_THE_END * start.plan.duration][0, slots]
    is_record = np.maximum(extremes.high_step, extremes.low_step)[slots] >= stepping.step - 1
    moved = np.abs(envelope.network.state.all[slots] - earlier) / max(envelope.swing, 1.0)
    text = f"is still going past all its earlier heads when the run ends, {cure}"
    yield from about(start.case, "junctions", is_record & (moved > 0.01), "warning", "surge-cut-short", text)


def _of_tanks(envelope: Envelope, show: Show) -> Iterator[Finding]:
    start, network = envelope.start, envelope.network
    if (tanks := start.tanks) is None:
        return
    span, depth = start.span("tanks"), tanks.table.numbers["depth"]
    area, gained = tanks.area_at(depth), network.plain.passed[span] * network.nodes["is_fixed"][span]
    held = tanks.volume_at(depth) - tanks.volume_at(filled(tanks.table.numbers["min_depth"], 0.0))
    if (empties := (area > 0) & (-gained > held + 1e-9)).any():
        text = (
            f"gives {show(-gained[empties][0], 'volume')}, but has only {show(held[empties][0], 'volume')} to give. "
            "The run takes it to keep its level, so the results after it would have emptied are wrong."
        )
        yield from about(start.case, "tanks", empties, "warning", "surge-device-drains", text)
    rise = np.abs(gained) / np.where(area > 0, area, np.nan)
    if (moves := ~empties & (rise > max(_TANK_RISE, 0.02 * envelope.swing))).any():
        text = (
            f"keeps its level in a surge, but its flow would have moved that by {show(rise[moves][0], 'elevation')}. "
            "For a level that moves, use a junction with a `surge_tank`."
        )
        yield from about(start.case, "tanks", moves, "warning", "tank-level-held", text)


def _of_idle_controls(envelope: Envelope) -> Iterator[Finding]:
    start, network, operator = envelope.start, envelope.network, envelope.stepping.operator
    case, code = start.case, "control-never-acts"
    for section, field, state in (
        ("pumps", "status", "is closed"),
        ("pumps", "speed", "is 0"),
        ("valves", "status", "is closed"),
        ("valves", "opening", "is 0 %"),
    ):
        members = [at for (own, at), shutting in operator.in_vain.items() if (own, shutting) == (section, field)]
        text = f"does not follow a control, since its `{field}` {state} from then on. Set that too."
        yield from about(case, section, flags_at(members, len(case.tables[section])), "warning", code, text)
    if (plan := start.given_plan).tripped:
        has_run = network.extremes.high[network.first_slot["value"] + network.lumped.places["pumps"]] > 0
        # A power cut may well name the pumps that stand by too.
        idle = [at for each in plan.controls if not has_run[list(each.trips)].any() for at in each.trips]
        yield from about(case, "pumps", flags_at(idle, len(has_run)), "warning", code, "never runs, so it cannot trip.")
    if len(operator.thresholds) and not operator.events:
        text = "no control of the surge acts, so it stays at its steady state. Start it with one that has `at`."
        yield Finding("warning", code, text, (*KEYS, "controls"), True)


def _of_profile(envelope: Envelope, show: Show) -> Iterator[Finding]:
    start = envelope.start
    case, count = start.case, len(start.head)
    has_pipes: Flags = np.bincount(start.pipe_ends.ravel(), minlength=count) > 0
    unsaid = np.isnan(start.system.nodes.elevation) & has_pipes
    if unsaid.any() and start.plan.controls:
        height = start.end_elevations[start.pipe_ends == np.argmax(unsaid)][0]
        text = (
            f"has no `elevation`, so a pipe is taken to join it at {show(height, 'elevation')}. The pressures along "
            "that pipe, and any cavity in it, depend on this."
        )
        yield from about(case, "reservoirs", unsaid[start.span("reservoirs")], "warning", "assumed-profile", text)
    is_reached = (start.is_cut_off & ~envelope.stays_cut_off & has_pipes)[start.span("junctions")]
    text = "is cut off at the start, so its head is unknown. Its pipes are taken as just full."
    yield from about(case, "junctions", is_reached, "warning", "assumed-profile", text)
    is_gated = (
        flags_at(start.pipes[start.gate_side >= 0].tolist(), len(start.is_operated_pipe)) & start.is_operated_pipe
    )
    if is_gated.any():
        end = ("from", "to")[start.gate_side[start.pipes == np.argmax(is_gated)][0]]
        text = f"is shut and opened at its `{end}` end. To choose the place, put a valve there."
        yield from about(case, "pipes", is_gated, "note", "pipe-gate", text)


def _of_what_is_held(envelope: Envelope) -> Iterator[Finding]:
    """What a steady solve or a simulation would change, and a surge run does not."""
    start = envelope.start
    case = start.case
    if case.questions.controls:
        text = "the top-level `controls` set the steady state, but do not respond during a surge. `surge.controls` do."
        yield Finding("note", "held-in-surge", text, ("controls",), True)
    text = "keeps its steady speed during the surge, and so does not hold its pressure."
    yield from about(case, "pumps", case.tables["pumps"].labels["holds"].given, "note", "held-in-surge", text)
    if start.system.pipes and start.system.pipes.tees is not None:
        text = "keeps its steady loss coefficients during the surge."
        yield from about(case, "junctions", case.tables["junctions"].labels["tee"].given, "note", "held-in-surge", text)
    is_plastic = (
        start.wave_speeds.materials.where(lambda each: each.is_plastic) if len(start.pipes) else np.zeros(0, bool)
    )
    text = "is plastic, which damps waves more than this model does. Peaks after the first are too high."
    yield from about(case, "pipes", is_plastic, "note", "plastic-damps-waves", text)


def _of_last_steps(envelope: Envelope) -> Iterator[Finding]:
    start, network = envelope.start, envelope.network
    valves = start.case.tables["valves"]
    if (is_steep := valves.labels["characteristic"].equals("equal_percentage")).any():
        openings = network.first_slot["value"] + network.lumped.places["valves"]
        shuts = (network.extremes.low[openings] == 0) & (network.extremes.high[openings] > 0)
        text = (
            "is `equal_percentage`, so its last 2 % of Kv goes at once, however slow the stroke. If the real valve "
            "tapers to its seat, give its `characteristic` as points."
        )
        yield from about(start.case, "valves", is_steep & shuts, "note", "last-step-of-a-stroke", text)
