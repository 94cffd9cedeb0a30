"""The arrays that describe a network to the compiled loops. Heads are in metres, and all else is in SI units.

A pipe that is long enough for the time step carries waves. Every other link is lumped: it stores nothing, and has one
flow. So are outlets and devices, each of which runs from its node to the ground, a last node of zero head.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from pipenet.arrays import Flags, Floats, Ints

Records = NDArray[np.void]
Singles = NDArray[np.float32]
"""For what needs few digits, since a step takes as long as its arrays take to read."""

RESISTOR, PUMP, DISPLACEMENT, STORE = range(4)
"""The kinds of lumped link."""
OPENS, CLOSES, HOLDS = range(3)
"""What a regulating valve does in a step."""

FLOW_RATIOS = 2.0 ** (np.arange(-48, 25) / 4)
"""The flows at which a link's steady law is tabled, as multiples of its `anchor`. One of them is its steady flow."""
SHAPE_POINTS = 1441
"""Of a valve's share against its opening, and of a pump's head and torque against its angle."""
BLOCK = 1024
"""The points that are swept at once."""
SLIDE = 256
"""The waves stay where they are in memory, and the grid slides past them for this many steps at a time."""


def _record(floats: str, integers: str, flags: str = "") -> np.dtype[np.void]:
    kinds = ((floats, np.float64), (integers, np.intp), (flags, np.bool_))
    return np.dtype([(name, kind) for names, kind in kinds for name in names.split()], align=True)


NODE = _record(
    # The `impedance` is 1/conductance, or typical if it has no pipe.
    "conductance impedance"
    # Its free gas has the volume gas·(1/y − 1/margin)·Δt, at a head y above `vapor_head` and under `margin`.
    " vapor_head gas margin"
    # An air valve's areas times their coefficient, and the air that it holds as a volume at atmospheric pressure.
    " elevation air_inlet air_outlet air"
    # Newton's method: the void at the present head, its slope, and the flow that does not balance.
    " void void_slope imbalance change",
    "",
    "is_fixed",
)
LINK = _record(
    # Its loss is intercept + Q·secant(Q) + resistance·Q|Q|/share², at least `least_loss`, plus inertia·ΔQ.
    "intercept resistance least_loss inertia anchor lower upper"
    # It is driven by the drop in head less its `fall` into a tank, up to recovery·(H_inlet − choking_head).
    " fall recovery choking_head"
    # For Newton's method: about how its loss bends, and the impedance that it works against.
    " curvature impedance"
    # A regulating valve's share of its full opening, and the most that this can move in a step.
    " travel stroke"
    # How long its check valve lets flow run back, how much of that is left, and when it first shut. Its most flow yet,
    # and what it has passed since its flow last stopped.
    " delay delay_left first_shut full_flow passed_since"
    # A pump's flow and head at its best point, the share of its rated speed that the torque there takes in a second,
    # when it lost power, when it is shut from, and its last torque as a share of that one.
    " rated_flow rated_head run_down trip_time shut_time torque"
    # A store: its surface, its gas, the least and most that it can gain, and its connection's resistance each way.
    " area gas_volume gas_head exponent least_gain most_gain inflow_resistance outflow_resistance spilled"
    # Newton's method: the new flow is flow + step + from_gain·ΔH_from − to_gain·ΔH_to, within this step's bounds.
    " old_flow step from_gain to_gain least_flow most_flow trial passed",
    # `table` and `shape` are rows, or −1. `holds` is as in the steady solver. The slots are its places in the matrix.
    "kind start end table interval shape holds action forward_slot backward_slot"
    # Its place in the state's `opening`, or −1.
    " gauge",
    "is_demand is_limiter is_check",
)
PIPE = _record(
    # As for a node, with the gas in m² and the vapor head rising along it.
    "vapor_head vapor_rise gas margin void largest_void"
    # Its friction is Q·(linear + quadratic·|Q|). The linear part follows its law at its present flow.
    " quadratic anchor least_flow",
    "table interval",
)
PIPE_ENDS = np.dtype(
    [
        *((name, np.uint32) for name in ("start", "end", "first", "last")),
        *((name, np.float64) for name in ("admittance", "offset")),
        *((name, np.float32) for name in ("linear", "quadratic")),
    ]
)
"""What every step needs of each pipe, kept small: its nodes, its end points, 1/B, and the friction of its points.

The head just inside its start is its node's less the `offset`, and that inside its end is more by as much. This makes
the steady state exact.
"""
GROUP = _record(
    "",
    # Free nodes that lumped links join, as ranges of `GroupOrder.order` and `GroupOrder.members`.
    "first_node end_node first_link end_link",
)
RAMP = _record("start end old new", "slot")
THRESHOLD = _record("scale shift sign bound", "slot", "is_absolute is_met")
"""It is met where sign·value ≥ bound, and the value is scale·state[slot] + shift, or the size of that."""


class GroupOrder(NamedTuple):
    """The groups' nodes in the order of their elimination, and where each step of that writes."""

    order: Ints
    members: Ints
    first_neighbour: Ints
    """For each place in `order`, and one more: where its later neighbours start."""
    neighbours: Ints
    """The matrix has each node's diagonal, and then each of these in the pivot's row and in its column."""
    first_fill: Ints
    fills: Ints


class GridPoints(NamedTuple):
    """Each point of each pipe's grid."""

    forward: Floats
    backward: Floats
    """H + BQ and H − BQ as they leave it, after the friction of the next reach."""
    linear: Singles
    quadratic: Singles
    """A reach loses q·(linear + quadratic·|q|), where q = BQ."""
    liquid_above: Singles
    """The head under which its gas counts. It is infinite while the point has a void, and at a pipe's ends."""
    void: Floats
    """As a head: its volume times B/(2Δt)."""
    high: Floats
    low: Floats
    high_step: NDArray[np.int32]
    low_step: NDArray[np.int32]
    owner: Ints
    """Its pipe, or −1 at a pipe's end."""
    ends_in_block: Ints


class PlainNodes(NamedTuple):
    """What every step needs of each node. A plain one has only pipes and a demand, and so a closed form."""

    source: Floats
    """Its pipes send it source − conductance·head."""
    compliance: Floats
    """That of its rigid pipes' halves, over the time step."""
    impedance: Floats
    elevation: Floats
    orifice: Floats
    """Its demand is this times the root of its pressure head."""
    liquid_above: Floats
    """As for a point. It is infinite too for a node that is not plain."""
    is_left: Flags
    """Whether the closed form did not serve in this step."""
    passed: Floats
    """The volume that has left the network here."""
    group: Ints
    """That of a plain node, or −1."""
    fixed: Ints
    other_groups: Ints


class SurgeState(NamedTuple):
    """Views of one array, `all`, whose first entry is the time. Results and controls name their places in it."""

    all: Floats
    head: Floats
    void: Floats
    demand: Floats
    """What leaves the network at each node, apart from emitters and leaks."""
    opening: Floats
    """How far each valve that moves by itself is open."""
    pipe_flow: Floats
    """For each pipe with waves: at its start, at its end, and their mean."""
    value: Floats
    """How far a control opens a valve, a pump's speed, or the volume that a store has gained."""
    flow: Floats
    held_demand: Floats
    setting: Floats


class StateExtremes(NamedTuple):
    """Of the first entries of the state."""

    spans: Ints
    """The ranges of those that some result needs."""
    high: Floats
    low: Floats
    high_step: NDArray[np.int32]
    low_step: NDArray[np.int32]
