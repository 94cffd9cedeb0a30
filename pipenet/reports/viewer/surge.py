"""A surge for the viewer: its results at each time, its extremes, and both of them inside the pipes."""

from typing import NamedTuple

import numpy as np

from pipenet.analysis.surge.result import Surge
from pipenet.arrays import Floats, Ints
from pipenet.reports.network.wiring import Wiring
from pipenet.reports.viewer.columns import Columns, Packed, with_values
from pipenet.reports.viewer.frames import Frames
from pipenet.reports.viewer.places import Places
from pipenet.tables.table import Column

_MOST_MOVING, _MOST_STILL = 300, 20_000
"""About how many pieces the pipes are cut into, for the wave and for its extremes."""
_LEFT_OUT = ("_head_time", "_head_distance")
_SHADES = 1024
"""The wave is rounded to about this many heads, since it only picks colours, and then it compresses well."""


class _Pieces(NamedTuple):
    """By pipe, and then from its `from` end. A pipe with none takes the colours of its ends."""

    pipe: Ints
    stop: Floats
    """The share of its pipe's length at which each ends."""


def surge_series(surge: Surge, room: int, columns: Columns, places: Places, sections: list[str]) -> Packed:
    frames = Frames(surge, surge.every_series(), room)
    results = frames.results(columns)
    if "junctions" in results:
        heads = surge.series(surge.resolve("junctions.*.head"))[frames.kept]
        change = Column("head_change", np.round(heads - heads[0], 3).ravel(), "head", "change of head")
        results["junctions"].append(columns.packed(change) | {"kind": "change"})
    for target in (each for each in surge.total_targets() if not each.fields[0].endswith(_LEFT_OUT)):
        # A surge's times are in seconds, where a simulation's are in hours.
        kind, unit = ("number", {"unit": "s"}) if target.kind == "time" else (target.kind, {})
        for total in with_values([Column(target.fields[0], surge.total(target), kind)]):
            results.setdefault(target.section, []).append(columns.packed(total) | unit)
    inside = _Inside(surge, columns)
    return {
        "name": "surge",
        "clock": frames.clock(places, columns.units),
        "results": [results.get(each, []) for each in sections],
        "inside": inside.wave(frames.kept) | inside.extremes("highest") | inside.extremes("lowest"),
    }


class _Inside:
    """By the field of the nodes that it goes on from. A piece's value is `scale` times its head, plus its `shifts`."""

    def __init__(self, surge: Surge, columns: Columns) -> None:
        self.surge, self.arrays, self.units = surge, columns.arrays, columns.units
        self.stations, self.links = surge.envelope.stations, Wiring(surge.case).links

    def wave(self, rows: list[int]) -> dict[str, Packed]:
        pipe, share, heads = self.surge.profiles()
        kept = np.arange(0, len(pipe), len(pipe) // _MOST_MOVING + 1)
        # A point or two say less about a pipe than its two ends do.
        kept = kept[np.bincount(pipe[kept])[pipe[kept]] > 2]
        if not kept.size:
            return {}
        pipe, share, heads = pipe[kept], share[kept], heads[:, kept][rows]
        shade = 2.0 ** np.floor(np.log2(max(self.surge.envelope.swing, 0.1) / _SHADES))
        is_last = np.append(np.diff(pipe) != 0, True)
        pieces = _Pieces(pipe, np.where(is_last, 1.0, (share + np.roll(share, -1)) / 2))
        low, high = self.surge.start.end_elevations[:, np.searchsorted(self.surge.start.pipes, pipe)]
        heads, elevation = np.round(heads / shade) * shade, low + share * (high - low)
        # The key reaches to the extremes at any step, so that it holds what falls between the frames too.
        ends = np.array([self.stations.lowest_head, self.stations.highest_head])
        return {
            "head": self._packed(pieces, "head", heads, ends, 0 * elevation),
            "head_change": self._packed(pieces, "head", heads, ends - self.stations.steady_head, -heads[0]),
            "pressure": self._packed(pieces, "pressure", heads, ends - self.stations.elevation, -elevation),
        }

    def extremes(self, end: str) -> dict[str, Packed]:
        """A piece that stands for several points has the worst of them."""
        at, worst = self.stations, np.fmax if end == "highest" else np.fmin
        if not len(at.pipe):
            return {}
        share = at.distance / self.surge.case.tables["pipes"].numbers["length"][at.pipe]
        place = np.arange(len(at.pipe)) - np.searchsorted(at.pipe, at.pipe)
        firsts = np.flatnonzero(place % (len(at.pipe) // _MOST_STILL + 1) == 0)
        next_firsts = np.append(firsts[1:], 0)
        stops = np.where(place[next_firsts] == 0, 1.0, (share[next_firsts - 1] + share[next_firsts]) / 2)
        pieces, heads, found = _Pieces(at.pipe[firsts], stops), getattr(at, f"{end}_head"), {}
        for kind, values in (("head", heads), ("pressure", heads - at.elevation)):
            own = worst.reduceat(values, firsts)
            found[f"{end}_{kind}"] = self._packed(pieces, kind, own, own, np.zeros(len(own)))
        return found

    def _packed(self, pieces: _Pieces, kind: str, heads: Floats, spanned: Floats, shifts: Floats) -> Packed:
        weight = self.surge.case.conditions.specific_weight if kind == "pressure" else 1.0
        zero, one = self.units.unit(kind).from_si(np.array([0.0, weight])).tolist()
        known = spanned[np.isfinite(spanned)] * (one - zero) + zero
        firsts = np.searchsorted(self.links.of("pipes")[pieces.pipe], np.arange(len(self.links) + 1))
        arrays = {
            "firsts": self.arrays.add(firsts, "i"),
            "stops": self.arrays.add(pieces.stop),
            "heads": self.arrays.add(heads),
            "shifts": self.arrays.add(shifts * (one - zero) + zero),
        }
        return {"arrays": arrays, "scale": one - zero, "range": [known.min(), known.max()] if known.size else []}
