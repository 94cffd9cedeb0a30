"""Pipe schedules and metric tubes, and the bore of each size in them.

Sources: Lawton Tubes' tables of EN 1057 copper; Vesbo's table of PE100 walls up to 250 mm, and pandapipes' library of
standard types above that and for PEX SDR 11. PEX SDR 7.4 has the walls of PE100 SDR 7.4, as both follow ISO 4065.
"""

from dataclasses import dataclass
from functools import cache


@dataclass(frozen=True)
class TubeSeries:
    standard: str
    walls: dict[float, float]
    """By outside diameter, both in mm. For plastic it is the least wall."""


def _walls(text: str) -> dict[float, float]:
    return {float(outside): float(wall) for outside, wall in (size.split("x") for size in text.split())}


_COPPER, _PE, _PEX = "EN 1057 copper tube", "EN 12201 polyethylene", "EN ISO 15875 PEX"
_SDR_7_4 = "20x3 25x3.5 32x4.4 40x5.5 50x6.9 63x8.6 75x10.3 90x12.3 110x15.1"

TUBES = {
    "copper EN 1057": TubeSeries(_COPPER, {}),
    "copper table X": TubeSeries(
        _COPPER,
        _walls(
            "6x0.6 8x0.6 10x0.6 12x0.6 15x0.7 22x0.9 28x0.9 35x1.2 42x1.2 54x1.2 66.7x1.2 76.1x1.5 108x1.5 133x1.5 "
            "159x2 219x3"
        ),
    ),
    "copper table Y": TubeSeries(
        _COPPER, _walls("6x0.8 8x0.8 10x0.8 12x0.8 15x1 22x1.2 28x1.2 35x1.5 42x1.5 54x2 66.7x2 76.1x2 108x2.5")
    ),
    "PE100 SDR 7.4": TubeSeries(
        _PE, _walls(f"{_SDR_7_4} 125x17.1 140x19.2 160x21.9 180x24.6 200x27.4 225x30.8 250x34.2")
    ),
    "PE100 SDR 9": TubeSeries(
        _PE,
        _walls(
            "20x2.3 25x3 32x3.6 40x4.5 50x5.6 63x7.1 75x8.4 90x10.1 110x12.3 125x14 140x15.7 160x17.9 180x20.1 "
            "200x22.4 225x25.2 250x27.9"
        ),
    ),
    "PE100 SDR 11": TubeSeries(
        _PE,
        _walls(
            "20x2 25x2.3 32x3 40x3.7 50x4.6 63x5.8 75x6.8 90x8.2 110x10 125x11.4 140x12.7 160x14.6 180x16.4 200x18.2 "
            "225x20.5 250x22.7 280x25.4 315x28.6 355x32.2 400x36.3 450x41"
        ),
    ),
    "PE100 SDR 13.6": TubeSeries(
        _PE,
        _walls(
            "25x2 32x2.4 40x3 50x3.7 63x4.7 75x5.6 90x6.7 110x8.1 125x9.2 140x10.3 160x11.8 180x13.3 200x14.7 "
            "225x16.6 250x18.4"
        ),
    ),
    "PE100 SDR 17": TubeSeries(
        _PE,
        _walls(
            "32x2 40x2.4 50x3 63x3.8 75x4.5 90x5.4 110x6.6 125x7.4 140x8.3 160x9.5 180x10.7 200x11.9 225x13.4 250x14.8 "
            "280x16.6 315x18.7 355x21.1 400x23.7 450x26.7 500x29.7 560x33.2 630x37.4 710x42.1 800x47.4 900x53.3"
        ),
    ),
    "PEX SDR 7.4": TubeSeries(_PEX, _walls(_SDR_7_4.replace("20x3", "16x2.2 20x2.8", 1))),
    "PEX SDR 11": TubeSeries(_PEX, _walls("20x1.9 25x2.3 32x2.9 40x3.7 50x4.6 63x5.8 75x6.8 90x8.2")),
}


@dataclass(frozen=True)
class Schedule:
    """`table` is the schedule's key in `fluids`, or "" for a series that `fluids` lacks."""

    name: str
    standard: str
    table: str = ""


def _series(name: str, standard: str, table: str, members: str) -> list[Schedule]:
    return [Schedule(name.format(one), standard, table.format(one.replace(".", ""))) for one in members.split()]


SCHEDULES: dict[str, Schedule] = {
    schedule.name: schedule
    for schedule in (
        *_series("{}", "ASME B36.10M steel", "{}", "5 10 20 30 40 60 80 100 120 140 160 STD XS XXS"),
        *_series("{}", "ASME B36.19M stainless steel", "{}", "5S 10S 40S 80S"),
        *_series("PVC {}", "ASTM D1785 PVC", "{}D1785", "40 80 120"),
        *_series("CPVC {}", "ASTM F441 CPVC", "S{}F441IPS", "40 80"),
        *_series("ABS {}", "ASTM D1527 ABS", "{}D1527", "40 80"),
        *_series("PVC IPS DR {}", "ASTM D2241 PVC", "DR{}D2241", "13.5 17 21 26 32.5 41 64"),
        *_series("PE IPS DR {}", "ASTM F2619 polyethylene", "DR{}F2619IPS", "7 7.3 9 11 13.5 17 21 26 32.5"),
        *_series("C900 DR {}", "AWWA C900 PVC", "DR{}C900", "14 18 25"),
        *_series("C905 DR {}", "AWWA C905 PVC", "CIDR{}C905", "14 18 21 25 32.5 41 51"),
        *_series("copper {}", "ASTM B88 copper tube", "", "K L M"),
        *_series("EN 10255 {}", "EN 10255 steel tube", "", "medium heavy"),
        Schedule("PEX CTS", "ASTM F876 PEX, SDR 9"),
        *(Schedule(name, series.standard) for name, series in TUBES.items()),
    )
}

# ASTM B88 walls in inches, by nominal size, for types K, L and M. The outside diameter is the size plus 1/8 in.
_COPPER_WALLS: dict[float, tuple[float, ...]] = {
    0.25: (0.035, 0.030),
    0.375: (0.049, 0.035, 0.025),
    0.5: (0.049, 0.040, 0.028),
    0.625: (0.049, 0.042),
    0.75: (0.065, 0.045, 0.032),
    1.0: (0.065, 0.050, 0.035),
    1.25: (0.065, 0.055, 0.042),
    1.5: (0.072, 0.060, 0.049),
    2.0: (0.083, 0.070, 0.058),
    2.5: (0.095, 0.080, 0.065),
    3.0: (0.109, 0.090, 0.072),
    3.5: (0.120, 0.100, 0.083),
    4.0: (0.134, 0.110, 0.095),
    5.0: (0.160, 0.125, 0.109),
    6.0: (0.192, 0.140, 0.122),
}
# The outside diameter, then the medium and the heavy wall, in mm. The walls are those of BS 1387 in `fluids`.
_EN_10255 = {
    0.25: (13.5, 2.3, 2.9),
    0.375: (17.2, 2.3, 2.9),
    0.5: (21.3, 2.6, 3.2),
    0.75: (26.9, 2.6, 3.2),
    1.0: (33.7, 3.2, 4.0),
    1.25: (42.4, 3.2, 4.0),
    1.5: (48.3, 3.2, 4.0),
    2.0: (60.3, 3.6, 4.5),
    2.5: (76.1, 3.6, 4.5),
    3.0: (88.9, 4.0, 5.0),
    4.0: (114.3, 4.5, 5.4),
    5.0: (139.7, 5.0, 5.4),
    6.0: (165.1, 5.0, 5.4),
}
_PEX_CTS_BORES = {0.375: 0.360, 0.5: 0.485, 0.625: 0.584, 0.75: 0.681, 1.0: 0.875}
"""In inches, at the least wall."""


@cache
def bores(schedule: str) -> dict[float, float]:
    """The inside diameter in metres of each nominal size in inches, smallest first. Shared, so not to be changed.

    A series that goes by its outside diameter has no nominal sizes.
    """
    table = SCHEDULES[schedule].table
    if schedule in TUBES:
        return {}
    if schedule.startswith("EN 10255"):
        wall = 1 + schedule.endswith("heavy")
        return {size: round((row[0] - 2 * row[wall]) / 1000, 9) for size, row in _EN_10255.items()}
    if schedule == "PEX CTS":
        return {size: round(bore * 0.0254, 9) for size, bore in _PEX_CTS_BORES.items()}
    if schedule.startswith("ABS"):
        # Both are iron-pipe size with the same walls, but `fluids` has 1.600 in for the 1.660 in outside of 1 1/4 in.
        return _from_fluids(table) | {1.25: bores(schedule.replace("ABS", "PVC"))[1.25]}
    if not table:
        column = "KLM".index(schedule[-1])
        walls = {size: row[column] for size, row in _COPPER_WALLS.items() if column < len(row)}
        return {size: round((size + 0.125 - 2 * wall) * 0.0254, 9) for size, wall in walls.items()}
    return _from_fluids(table)


def outside_diameter(nominal_inches: float, schedule: str) -> float:
    """In metres, of a size that the schedule has."""
    if schedule.startswith("EN 10255"):
        return _EN_10255[nominal_inches][0] / 1000
    if not SCHEDULES[schedule].table:
        return (nominal_inches + 0.125) * 0.0254
    from fluids.piping import schedule_lookup

    # The outside of ABS is that of PVC, and `fluids` has one size of it wrong.
    sizes, _, outside_millimetres, _ = schedule_lookup[SCHEDULES[schedule.replace("ABS", "PVC")].table]
    return float(outside_millimetres[list(sizes).index(nominal_inches)]) / 1000


def _from_fluids(table: str) -> dict[float, float]:
    from fluids.piping import schedule_lookup

    sizes, inside_millimetres, *_ = schedule_lookup[table]
    return {float(size): round(inside / 1000, 9) for size, inside in zip(sizes, inside_millimetres, strict=True)}
