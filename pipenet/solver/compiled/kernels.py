"""The compiled loops. Each does what a part of the general method does, on flat arrays.

`fold` and the `unfold` kernels follow `plan`, the kernels of a round follow `modes`, and `advance` is one Newton step,
as in `newton` and `linear`. `residuals` checks the answer afresh.
"""

import numpy as np

from pipenet.arrays import Floats, Ints
from pipenet.solver.compiled.layout import Box, Layout, Work
from pipenet.solver.jit import kernel, signed
from pipenet.solver.linear import MOST_HOLDS
from pipenet.solver.modes import FAR, FLOW_MARGIN, FLOW_TOLERANCE, HEAD_MARGIN, HEAD_TOLERANCE
from pipenet.solver.network import Mode
from pipenet.solver.newton import FLOW_GOAL, HEAD_GOAL, LOSS_GOAL, ROUNDING
from pipenet.solver.search import WILD_HEAD

OPEN, AT_LOWER, AT_UPPER, HOLDING = Mode.OPEN, Mode.AT_LOWER, Mode.AT_UPPER, Mode.HOLDING
# What the trial losses are: the laws' own, straight lines for a first guess, or the tangents at an earlier solution.
EXACT, GUESSED, TANGENT = range(3)
# What a step ends in, and what a round ends in. UNUSUAL hands the solve back to the general method.
STEPPED, CONVERGED, SETTLED, SWITCHING, UNUSUAL = range(5)


@kernel
def fold(layout_box: Box[Layout], work_box: Box[Work], is_warm: bool) -> bool:
    """Take in the demands and fixed heads, and if warm the flows too. False if other nodes are fixed than were."""
    layout, work = layout_box.content, work_box.content
    load, known, head, same = work.whole_load, work.whole_known, work.whole_head, True
    for node in range(len(load)):
        load[node] = work.whole_demand[node]
        same &= np.isnan(head[node]) == layout.free[node]
    for i in range(len(layout.branch_node) - 1, -1, -1):
        beyond = load[layout.branch_node[i]]
        load[layout.branch_parent[i]] += beyond
        known[layout.branch_link[i]] = layout.branch_sign[i] * beyond
    for node in range(layout.size, len(work.head)):
        work.head[node] = head[layout.core_nodes[node]]
    for i in range(len(work.flow)):
        link = layout.last_link[i]
        work.flow[i] = layout.last_sign[i] * (work.whole_flow[link] - known[link]) if is_warm else 0.0
        if is_warm and work.whole_flow[link] == 0:
            work.mode[i] = AT_LOWER
    if len(work.trial_flow) == len(known):
        for link in range(len(known)):
            work.trial_flow[link] = known[link]
    return same


@kernel
def follow_tangents(layout_box: Box[Layout], work_box: Box[Work]) -> None:
    """Move the trial losses of the last solution along their slopes to the trial flows, in place of an evaluation."""
    layout, work = layout_box.content, work_box.content
    for i in range(len(layout.member)):
        place = layout.member_place[i]
        work.trial_loss[place] += work.trial_slope[place] * (work.trial_flow[place] - work.whole_flow[layout.member[i]])


@kernel
def unfold_flows(layout_box: Box[Layout], work_box: Box[Work]) -> bool:
    """Leave every link's flow, without rounding noise. Gives whether they are the very trial flows."""
    layout, work = layout_box.content, work_box.content
    flow, whole, largest, least, same = work.flow, work.whole_flow, 0.0, 1e-14, True
    for i in range(len(flow)):
        largest = max(largest, abs(flow[i]))
        if abs(work.slope[i] * flow[i]) > 1e-6:
            least = min(least, abs(flow[i]) / 2)
    for i in range(len(flow)):
        noise = 1e-6 if work.island[layout.chain_start[i]] >= 0 and work.mode[i] == OPEN else 1e-10 * largest + least
        clean = 0.0 if abs(flow[i]) <= noise and abs(work.slope[i] * flow[i]) < 1e-9 else flow[i]
        clean = min(max(clean, work.lower[i]), work.upper[i])
        same &= clean == flow[i]
        flow[i] = clean
    for link in range(len(whole)):
        whole[link] = work.whole_known[link] + 0.0
    for i in range(len(layout.member)):
        whole[layout.member[i]] += layout.member_sign[i] * flow[layout.member_chain[i]]
    return same


@kernel
def unfold_heads(layout_box: Box[Layout], work_box: Box[Work]) -> None:
    """Leave every node's head from the links' losses, and the modes as `with_ties_open` has them."""
    layout, work = layout_box.content, work_box.content
    head, loss = work.whole_head, work.whole_loss
    for node in range(len(work.head)):
        head[layout.core_nodes[node]] = work.head[node] if work.island[node] < 0 else np.nan
    for i in range(len(layout.branch_node)):
        head[layout.branch_node[i]] = (
            head[layout.branch_parent[i]] - layout.branch_sign[i] * loss[layout.branch_link[i]]
        )
    for i in range(len(work.mode)):
        link, mode, holds = layout.last_link[i], work.mode[i], work.holds[i]
        if mode in (AT_LOWER, AT_UPPER) and work.lower[i] < work.upper[i]:
            upstream, downstream = head[layout.start[link]], head[layout.end[link]]
            short = loss[link] - (upstream - downstream)
            excess = holds * ((downstream if holds > 0 else upstream) - work.held_head[i]) if holds else -np.inf
            if not np.isnan(short) and abs(max(short, excess)) <= HEAD_MARGIN:
                mode = HOLDING if short < -HEAD_MARGIN else OPEN
        work.whole_mode[link] = mode


@kernel
def residuals(layout_box: Box[Layout], work_box: Box[Work]) -> tuple[float, float]:
    """The largest head and flow residuals of the whole network, or NaN if any is too large."""
    layout, work = layout_box.content, work_box.content
    flow, head, start, end = work.whole_flow, work.whole_head, layout.start, layout.end
    errors, imbalance = np.empty(len(flow)), work.whole_demand.copy()
    for link in range(len(flow)):
        # Outside the core, a link that is not open is shut.
        errors[link] = (work.whole_loss[link] - (head[start[link]] - head[end[link]])) * (work.whole_mode[link] == OPEN)
        imbalance[start[link]] += flow[link]
        imbalance[end[link]] -= flow[link]
    for i in range(len(work.mode)):
        link, holds = layout.last_link[i], work.holds[i]
        upstream, downstream = head[start[link]], head[end[link]]
        gap = work.whole_loss[link] - (upstream - downstream)
        if holds:
            gap = max(gap, holds * ((downstream if holds > 0 else upstream) - work.held_head[i]))
        gap = min(gap, 0.0) if flow[link] <= work.lower[i] else gap
        errors[link] = max(gap, 0.0) if flow[link] >= work.upper[i] else gap
    worst_head, worst_flow, largest, sound = 0.0, 0.0, 0.0, True
    for link in range(len(flow)):
        size = abs(head[start[link]]) + abs(head[end[link]])
        largest = max(largest, abs(flow[link]))
        if np.isnan(size):
            sound &= flow[link] == 0
        else:
            sound &= abs(errors[link]) <= HEAD_TOLERANCE + 1e-12 * size
            worst_head = max(worst_head, abs(errors[link]))
    for node in range(len(head)):
        if layout.free[node]:
            sound &= abs(imbalance[node]) <= FLOW_TOLERANCE * largest + 1e-13
            sound &= work.whole_demand[node] == 0 or not np.isnan(head[node])
            worst_flow = max(worst_flow, abs(imbalance[node]))
    return (worst_head, worst_flow) if sound else (np.nan, np.nan)


@kernel
def _root(parent: Ints, node: int) -> int:
    while parent[node] != node:
        parent[node] = parent[parent[node]]
        node = parent[node]
    return node


@kernel
def holds_are_sound(layout_box: Box[Layout], work_box: Box[Work]) -> bool:
    """Whether `modes.without_futile_holds` would leave the wanted modes as they are."""
    layout, work = layout_box.content, work_box.content
    count, start, end, mode = len(work.head), layout.chain_start, layout.chain_end, work.wanted
    # A held node sends extra water on through its valve, to the valve's other end.
    onward, waiting = np.full(count, -1), 0
    for i in range(len(mode)):
        if mode[i] == HOLDING:
            held, other = (end[i], start[i]) if work.holds[i] > 0 else (start[i], end[i])
            if held >= layout.size or onward[held] >= 0:
                return False
            onward[held], waiting = other, waiting + 1
    if not waiting:
        return True
    parent, drains = np.arange(count), np.zeros(count, np.bool_)
    for i in range(len(mode)):
        if mode[i] == OPEN and onward[start[i]] < 0 and onward[end[i]] < 0:
            parent[_root(parent, signed(start[i]))] = _root(parent, signed(end[i]))
    for node in range(layout.size, count):
        drains[_root(parent, node)] = True
    while waiting:
        before = waiting
        for node in range(layout.size):
            if onward[node] >= 0 and not drains[node] and drains[_root(parent, onward[node])]:
                drains[node], waiting = True, waiting - 1
        if waiting == before:
            return False
        for i in range(len(mode) if waiting else 0):
            for near, far in ((start[i], end[i]), (end[i], start[i])):
                if mode[i] == OPEN and onward[near] >= 0 and drains[near] and onward[far] < 0:
                    drains[_root(parent, signed(far))] = True
    return True


@kernel
def enter_round(layout_box: Box[Layout], work_box: Box[Work], modes_are_new: bool) -> None:
    """Take up the wanted modes: put flows on their bounds, find the islands, and leave the trial flows."""
    layout, work = layout_box.content, work_box.content
    mode, flow = work.mode, work.flow
    for i in range(len(mode)):
        work.opened[i] = work.wanted[i] == OPEN and mode[i] != OPEN
        mode[i] = work.wanted[i]
        if work.opened[i]:
            flow[i] = max(flow[i], work.least_guess[i])
        elif mode[i] == AT_LOWER or mode[i] == AT_UPPER:
            flow[i] = work.lower[i] if mode[i] == AT_LOWER else work.upper[i]
    for i in range(len(layout.member)):
        moved = layout.member_sign[i] * flow[layout.member_chain[i]]
        work.trial_flow[layout.member_place[i]] = moved + work.whole_known[layout.member[i]]
    if modes_are_new:
        _find_islands(layout_box, work_box)
    _balance_islands(layout_box, work_box)


@kernel
def _find_islands(layout_box: Box[Layout], work_box: Box[Work]) -> None:
    layout, work = layout_box.content, work_box.content
    start, end, mode, island = layout.chain_start, layout.chain_end, work.mode, work.island
    # The extra node stands for all known heads, and as the highest it is always a root.
    ground = len(island)
    parent = np.arange(ground + 1)
    parent[layout.size :] = ground
    for i in range(len(mode)):
        a, b = signed(start[i]), signed(end[i])
        if mode[i] == HOLDING:
            a, b = b if work.holds[i] > 0 else a, ground
        if mode[i] == HOLDING or mode[i] == OPEN:
            a, b = _root(parent, a), _root(parent, b)
            parent[min(a, b)] = max(a, b)
    for node in range(ground):
        pin = _root(parent, node)
        island[node] = -1 if pin == ground else pin


@kernel
def _balance_islands(layout_box: Box[Layout], work_box: Box[Work]) -> None:
    """Set the core's demands, with each island's surplus drawn at its pin, and the drift of each head."""
    layout, work = layout_box.content, work_box.content
    start, end, mode, flow, island = layout.chain_start, layout.chain_end, work.mode, work.flow, work.island
    any_adrift = False
    for node in range(len(island)):
        work.demand[node], work.drift[node] = work.whole_load[layout.core_nodes[node]], 0.0
        any_adrift |= island[node] >= 0
    if not any_adrift:
        return
    sent, surplus, passing = np.zeros(len(island)), np.zeros(len(island)), np.zeros(len(island))
    for i in range(len(mode)):
        if mode[i] != OPEN:
            sent[start[i]] += flow[i]
            sent[end[i]] -= flow[i]
    for node in range(len(island)):
        if island[node] >= 0:
            surplus[island[node]] -= work.demand[node] + sent[node]
            passing[island[node]] += abs(work.demand[node]) + abs(sent[node])
    for node in range(len(island)):
        pin = island[node]
        if pin >= 0:
            balances = abs(surplus[pin]) <= 1e-12 * passing[pin]
            work.drift[node] = -FAR if balances else 2 * FAR * np.sign(surplus[pin])
            work.demand[node] += surplus[node]


@kernel
def want_modes(layout_box: Box[Layout], work_box: Box[Work]) -> int:
    """Leave the modes that mend every condition that the converged state breaks."""
    layout, work = layout_box.content, work_box.content
    mode, flow, head, drift, island = work.mode, work.flow, work.head, work.drift, work.island
    largest, outcome = 0.0, SETTLED
    for i in range(len(flow)):
        largest = max(largest, abs(flow[i]))
    flow_margin = FLOW_MARGIN * largest + 1e-16
    for i in range(len(flow)):
        lower, upper, holds, now = work.lower[i], work.upper[i], work.holds[i], mode[i]
        if lower == upper or (now == OPEN and lower <= flow[i] <= upper and not holds):
            continue
        a, b = layout.chain_start[i], layout.chain_end[i]
        inside, held = island[a] >= 0 and island[a] == island[b], b if holds > 0 else a
        if inside and drift[a] != -FAR:
            continue
        short = work.loss[i] - ((head[a] - head[b]) + (drift[a] - drift[b]))
        excess = holds * (head[held] + drift[held] - work.held_head[i]) if holds and not inside else -np.inf
        margin, moving, wanted = HEAD_MARGIN + 1e-13 * abs(head[a]), now in (OPEN, HOLDING), now
        if moving and flow[i] < lower - flow_margin:
            wanted = AT_LOWER
        elif moving and flow[i] > upper + flow_margin:
            wanted = AT_UPPER
        elif now == OPEN and excess > margin:
            wanted = HOLDING
        elif now == HOLDING and short > margin:
            wanted = OPEN
        elif not moving and (1 if now == AT_UPPER else -1) * max(short, excess) > margin:
            wanted = HOLDING if excess > short else OPEN
        if wanted != now:
            work.wanted[i], outcome = wanted, SWITCHING
    for node in range(len(head)):
        if outcome == SWITCHING and not abs(head[node]) <= WILD_HEAD:
            return UNUSUAL
        if outcome == SETTLED and abs(drift[node]) > FAR:
            return UNUSUAL
    return outcome


@kernel
def advance(layout_box: Box[Layout], work_box: Box[Work], losses: int) -> int:
    """Take in the trial losses. Unless all equations hold there, take a step and leave new trial flows."""
    layout, work = layout_box.content, work_box.content
    flow, head, mode, loss, slope = work.flow, work.head, work.mode, work.loss, work.slope
    start, end, step, matrix = layout.chain_start, layout.chain_end, work.head_step, work.matrix
    loss.fill(0.0)
    slope.fill(0.0)
    for i in range(len(layout.member)):
        chain, place = layout.member_chain[i], layout.member_place[i]
        loss[chain] += layout.member_sign[i] * work.trial_loss[place]
        slope[chain] += work.trial_slope[place]

    # `step` holds each node's surplus, then the known side of the head equations, and then their solution.
    for node in range(len(step)):
        step[node] = -work.demand[node]
    converged, largest, holding = losses == EXACT, 0.0, 0
    for i in range(len(flow)):
        a, b = start[i], end[i]
        step[a] -= flow[i]
        step[b] += flow[i]
        largest = max(largest, abs(flow[i]))
        goal = min(LOSS_GOAL * abs(loss[i]), HEAD_GOAL) + ROUNDING * (abs(head[a]) + abs(head[b]) + 5)
        residual = 0.0
        if mode[i] == OPEN:
            residual = loss[i] - (head[a] - head[b])
        elif mode[i] == HOLDING:
            residual, goal = head[b if work.holds[i] > 0 else a] - work.held_head[i], goal + 0.01 * HEAD_GOAL
            holding += 1
        work.residual[i] = residual
        converged &= abs(residual) <= goal
    if converged:
        for node in range(layout.size):
            converged &= abs(step[node]) <= FLOW_GOAL * largest + 1e-18
        if converged:
            return CONVERGED

    matrix.fill(0.0)
    for i in range(len(flow)):
        conductance, a, b = 0.0, start[i], end[i]
        if mode[i] == OPEN:
            floor = work.resistance[i] if work.opened[i] or losses == GUESSED else work.floor[i]
            if slope[i] <= -floor:
                return UNUSUAL
            conductance = 1 / max(abs(slope[i]), floor)
        work.conductance[i] = conductance
        if a != b:
            matrix[a] += conductance
            matrix[b] += conductance
            matrix[layout.chain_slot[i]] -= conductance
            step[a] += conductance * work.residual[i]
            step[b] -= conductance * work.residual[i]

    # Tying pinned and held nodes to the head that they will have anyway makes the matrix definite.
    for node in range(layout.size):
        if work.island[node] == node:
            matrix[node] += matrix[node] + (matrix[node] == 0)
    valves, held = np.empty(holding, np.intp), np.empty(holding, np.intp)
    for i in range(len(flow) if holding else 0):
        if mode[i] == HOLDING:
            holding, node = holding - 1, signed(end[i] if work.holds[i] > 0 else start[i])
            valves[holding], held[holding], tie = i, node, matrix[node] + (matrix[node] == 0)
            matrix[node] += tie
            step[node] -= tie * work.residual[i]
    _factorize(layout_box, matrix)
    _back_substitute(layout_box, matrix, step)
    if len(valves) and not _step_holding_valves(layout_box, work_box, valves, held):
        return UNUSUAL

    total = 0.0
    for i in range(len(flow)):
        change = work.conductance[i] * (step[start[i]] - step[end[i]] - work.residual[i])
        if losses == GUESSED:
            if mode[i] == OPEN:
                change = max(change, work.least_guess[i] - flow[i])
        else:
            work.opened[i] = False
            if flow[i] > work.pole[i]:
                change = max(change, -0.9 * flow[i])
        flow[i] += change
        total += abs(change)
    for node in range(layout.size):
        head[node] += step[node]
    for i in range(len(layout.member)):
        moved = layout.member_sign[i] * flow[layout.member_chain[i]]
        work.trial_flow[layout.member_place[i]] = moved + work.whole_known[layout.member[i]]
    return STEPPED if total < 1e100 else UNUSUAL


@kernel
def _factorize(layout_box: Box[Layout], matrix: Floats) -> None:
    """L·D·Lᵀ in place, with 1/D on the diagonal."""
    layout = layout_box.content
    updates, column, cells = layout.updates, layout.column, matrix[len(layout.core_nodes) :]
    for i in range(len(updates)):
        matrix[updates[i, 0]] -= matrix[updates[i, 1]] * matrix[updates[i, 2]] / matrix[updates[i, 3]]
    for node in range(layout.size):
        matrix[node] = 1 / matrix[node]
    for i in range(len(column)):
        cells[i] *= matrix[column[i]]


@kernel
def _back_substitute(layout_box: Box[Layout], matrix: Floats, side: Floats) -> None:
    layout = layout_box.content
    row, column, cells = layout.row, layout.column, matrix[len(side) :]
    for i in range(len(row)):
        side[row[i]] -= cells[i] * side[column[i]]
    for node in range(layout.size):
        side[node] *= matrix[node]
    for node in range(layout.size, len(side)):
        side[node] = 0.0
    for i in range(len(row) - 1, -1, -1):
        side[column[i]] -= cells[i] * side[row[i]]


@kernel
def _step_holding_valves(layout_box: Box[Layout], work_box: Box[Work], valves: Ints, held: Ints) -> bool:
    """Change their flows, and the step in the heads, so that each valve meets its setting. False if they are many."""
    layout, work = layout_box.content, work_box.content
    step, zone = work.head_step, layout.zone
    # Zones are numbered afresh, and the last number is for all those that have no such valve.
    number, members = np.full(layout.size, len(valves)), np.zeros(len(valves) + 1, np.intp)
    place, most = np.empty(len(valves), np.intp), 0
    for k in range(len(valves)):
        own = number[zone[held[k]]] = min(number[zone[held[k]]], k)
        place[k] = members[own]
        members[own] += 1
        most = max(most, members[own])
    if most > MOST_HOLDS:
        return False
    responses = np.zeros((most, len(step)))
    for k in range(len(valves)):
        responses[place[k], layout.chain_start[valves[k]]] += 1.0
        responses[place[k], layout.chain_end[valves[k]]] -= 1.0
    for j in range(most):
        _back_substitute(layout_box, work.matrix, responses[j])
    systems = np.zeros((len(valves) + 1, most, most + 1))
    for k in range(len(valves)):
        own = number[zone[held[k]]]
        for j in range(members[own]):
            systems[own, place[k], j] = responses[j, held[k]]
        systems[own, place[k], most] = step[held[k]] + work.residual[valves[k]]
    for own in range(len(valves)):
        _eliminate(systems[own], members[own])
    for k in range(len(valves)):
        work.flow[valves[k]] += systems[number[zone[held[k]]], place[k], most]
    for node in range(layout.size):
        own = number[zone[node]]
        for j in range(members[own]):
            step[node] -= systems[own, j, most] * responses[j, node]
    return True


@kernel
def _eliminate(system: Floats, count: int) -> None:
    """Gauss-Jordan with pivoting, on the first rows and columns. The last column turns into the solution."""
    for j in range(count):
        best = j
        for i in range(j + 1, count):
            if abs(system[i, j]) > abs(system[best, j]):
                best = i
        pivot = system[best, j]
        for k in range(system.shape[1]):
            system[best, k], system[j, k] = system[j, k], system[best, k] / pivot
        for i in range(count):
            factor = system[i, j] * (i != j)
            for k in range(system.shape[1]):
                system[i, k] -= factor * system[j, k]
