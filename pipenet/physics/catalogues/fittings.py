"""Loss coefficients of a pipe's fittings by the Crane, Darby 3-K and Hooper 2-K methods."""

from dataclasses import dataclass, replace
from functools import cache

import numpy as np

from pipenet.arrays import Floats
from pipenet.messages import BadValue, closest, shortened, suggestion
from pipenet.physics.catalogues.names import DEGREES, Spellings, normal, unordered
from pipenet.physics.catalogues.schedules import bores


@dataclass(frozen=True)
class Fitting:
    """A fitting in a pipe.

    `crane` is n in K = n·fT: one value, or three for sizes up to 8 in, 10 to 14 in, and from 16 in. It is written
    out here so that the default method needs no import. `darby` and `hooper` are keys of the tables in `fluids`, or
    the constants themselves.
    """

    name: str
    description: str
    crane: tuple[float, ...] = ()
    darby: str = ""
    hooper: str | tuple[float, float] = ""
    fixed_k: float | None = None
    one_way: bool = False
    directional: bool = False
    port: str = ""
    """How a valve narrows to a reduced port, if it can have one: by a "cone", or through a "seat"."""
    caution: str = ""
    stand_in: str = "darby"
    """The first method to try when the chosen one has no entry."""


def _pipe_end(name: str, description: str, k: float) -> Fitting:
    return Fitting(name, description, fixed_k=k, directional=True)


def _check(name: str, description: str, crane: tuple[float, ...], darby: str = "", hooper: str = "") -> Fitting:
    return Fitting(name, description, crane, darby, hooper, one_way=True)


# Hooper gives gate, ball and plug valves the same three rows, by trim. fluids labels each row with one of the types.
_FULL_TRIM = "Valve, Gate, Full line size, Beta = 1"
_ANGLE_OR_Y = "Valve, Globe, Angle or Y-type"
_TYPICAL = "Its K is typical of a clean, coarse screen. A fine mesh can double it, and dirt adds more."

# fmt: off
_ROWS = (
    _pipe_end("entrance_reentrant", "entrance, pipe projecting into the vessel", 0.8),
    _pipe_end("entrance_sharp", "entrance, flush and square-edged", 0.5),
    _pipe_end("entrance_slightly_rounded", "entrance, slightly rounded", 0.2),
    _pipe_end("entrance_well_rounded", "entrance, bell mouth", 0.04),
    # The exit loses α, which depends on the regime and so is added by the pipe.
    _pipe_end("exit", "exit into still liquid", 0.0),

    Fitting("elbow_90", "90° elbow, threaded", (30,),
            "Elbow, 90°, threaded, standard, (r/D = 1)", "Elbow, 90°, Standard (R/D = 1), Screwed"),
    Fitting("elbow_90_flanged", "90° elbow, flanged or welded, r/D = 1", (20,),
            "Elbow, 90°, flanged, welded, bends, (r/D = 1)", "Elbow, 90°, Standard (R/D = 1), Flanged/welded"),
    Fitting("elbow_90_long", "90° elbow, long radius, r/D = 1.5", (14,),
            "Elbow, 90°, threaded, long radius, (r/D = 1.5)", "Elbow, 90°, Long-radius (R/D = 1.5), All types"),
    Fitting("bend_90_r2", "90° bend, r/D = 2", (12,), "Elbow, 90°, (r/D = 2)"),
    Fitting("bend_90_r3", "90° bend, r/D = 3", (12,)),
    Fitting("bend_90_r4", "90° bend, r/D = 4", (14,), "Elbow, 90°, (r/D = 4)"),
    Fitting("bend_90_r6", "90° bend, r/D = 6", (17,), "Elbow, 90°, (r/D = 6)"),
    Fitting("bend_90_r8", "90° bend, r/D = 8", (24,)),
    Fitting("bend_90_r10", "90° bend, r/D = 10", (30,)),
    Fitting("elbow_90_mitre", "90° mitre, one weld", (60,),
            "Elbow, 90°, mitered, 1 weld, (90°)", "Elbow, 90°, Mitered (R/D = 1.5), 1 weld (90° angle)"),
    # Darby puts these two near or below a smooth bend. Crane's single mitres, added up, side with Hooper.
    Fitting("elbow_90_mitre_2_weld", "90° mitre, two welds", (),
            "Elbow, 90°, 2 welds, (45°)", "Elbow, 90°, Mitered (R/D = 1.5), 2 weld (45° angle)", stand_in="hooper"),
    Fitting("elbow_90_mitre_3_weld", "90° mitre, three welds", (),
            "Elbow, 90°, 3 welds, (30°)", "Elbow, 90°, Mitered (R/D = 1.5), 3 weld (30° angle)", stand_in="hooper"),
    Fitting("elbow_90_mitre_4_weld", "90° mitre, four welds",
            hooper="Elbow, 90°, Mitered (R/D = 1.5), 4 weld (22.5° angle)"),
    Fitting("elbow_90_mitre_5_weld", "90° mitre, five welds",
            hooper="Elbow, 90°, Mitered (R/D = 1.5), 5 weld (18° angle)"),
    Fitting("elbow_75_mitre", "75° mitre, one weld", (40,)),
    Fitting("elbow_60_mitre", "60° mitre, one weld", (25,)),
    Fitting("elbow_45", "45° elbow, standard", (16,),
            "Elbow, 45°, threaded standard, (r/D = 1)", "Elbow, 45°, Standard (R/D = 1), All types"),
    Fitting("elbow_45_long", "45° elbow, long radius, r/D = 1.5", (),
            "Elbow, 45°, long radius, (r/D = 1.5)", "Elbow, 45°, Long-radius (R/D 1.5), All types"),
    Fitting("elbow_45_mitre", "45° mitre, one weld", (15,),
            "Elbow, 45°, mitered, 1 weld, (45°)", "Elbow, 45°, Mitered (R/D=1.5), 1 weld (45° angle)"),
    Fitting("elbow_45_mitre_2_weld", "45° mitre, two welds", (),
            "Elbow, 45°, mitered, 2 welds, (22.5°)", "Elbow, 45°, Mitered (R/D=1.5), 2 weld (22.5° angle)"),
    Fitting("elbow_30_mitre", "30° mitre, one weld", (8,)),
    Fitting("elbow_15_mitre", "15° mitre, one weld", (4,)),
    # fluids has no row of this name for Hooper. In its place is one labelled as a 45° elbow, with K∞ = 0.7.
    Fitting("return_180", "180° close return bend, threaded", (50,),
            "Elbow, 180°, threaded, close-return bend, (r/D = 1)", (1000.0, 0.6)),
    Fitting("return_180_flanged", "180° return bend, flanged or welded, r/D = 1", (),
            "Elbow, 180°, flanged, (r/D = 1)", "Elbow, 180°, Standard (R/D = 1), Flanged/welded"),
    Fitting("return_180_long", "180° return bend, long radius, r/D = 1.5", (),
            "Elbow, 180°, all, (r/D = 1.5)", "Elbow, 180°, Long-radius (R/D = 1.5), All types"),

    Fitting("tee_run", "tee, threaded, flow through the run", (20,),
            "Tee, Run-through, threaded, (r/D = 1)", "Tee, Run, Screwed"),
    Fitting("tee_run_flanged", "tee, flanged or welded, flow through the run", (),
            "Tee, Run-through, flanged, (r/D = 1)", "Tee, Through, Flanged or welded"),
    Fitting("tee_run_stub_in", "stub-in branch, flow through the run", (),
            "Tee, Run-through, stub-in branch", "Tee, Tee, Stub-in type branch"),
    Fitting("tee_branch", "tee, threaded, flow through the branch", (60,),
            "Tee, Through-branch, (as elbow), threaded, (r/D = 1)", "Elbow, Used as, Standard, Screwed"),
    Fitting("tee_branch_long", "tee, long radius, flow through the branch", (),
            "Tee, Through-branch,(as elbow), (r/D = 1.5)", "Elbow, Elbow, Long-radius, Screwed"),
    Fitting("tee_branch_flanged", "tee, flanged or welded, flow through the branch", (),
            "Tee, Through-branch, (as elbow), flanged, (r/D = 1)", "Elbow, Elbow, Standard, Flanged/welded"),
    Fitting("tee_branch_stub_in", "stub-in branch, flow through the branch", (),
            "Tee, Through-branch, (as elbow), stub-in branch", "Elbow, Elbow, Stub-in type branch"),

    Fitting("gate_valve", "gate valve, full bore", (8,), "Valve, Gate valve, standard, β = 1", _FULL_TRIM),
    Fitting("ball_valve", "ball valve, full bore", (3,), "Valve, Ball valve, standard, β = 1", _FULL_TRIM),
    Fitting("plug_valve", "plug valve, straight way", (18,), "Valve, Plug valve, straight through", _FULL_TRIM),
    Fitting("plug_valve_3_way_run", "three-way plug valve, flow straight through", (30,),
            "Valve, Plug valve, three-way (flow through)"),
    Fitting("plug_valve_3_way_branch", "three-way plug valve, flow through the branch", (90,),
            "Valve, Plug valve, branch flow"),
    Fitting("valve_trim_90_percent", "gate, ball or plug valve, port 0.9 of the pipe's bore",
            hooper="Valve, Ball, Reduced trim, Beta = 0.9"),
    Fitting("valve_trim_80_percent", "gate, ball or plug valve, port 0.8 of the pipe's bore",
            hooper="Valve, Plug, Reduced trim, Beta = 0.8"),
    Fitting("globe_valve", "globe valve", (340,), "Valve, Globe valve, standard, β = 1", "Valve, Globe, Standard"),
    Fitting("globe_valve_y", "globe valve, Y pattern (45°)", (55,),
            "Valve, Angle valve, 45°, full line size, β = 1", _ANGLE_OR_Y),
    Fitting("angle_valve", "angle valve (90°)", (150,), "Valve, Angle valve, 90°, full line size, β = 1", _ANGLE_OR_Y),
    Fitting("butterfly_valve", "butterfly valve, centric", (45, 35, 25), hooper="Valve, Butterfly,"),
    Fitting("butterfly_valve_double_offset", "butterfly valve, double offset", (74, 52, 43)),
    Fitting("butterfly_valve_triple_offset", "butterfly valve, triple offset", (218, 96, 55)),
    Fitting("diaphragm_valve", "diaphragm valve, weir type", (149,),
            "Valve, Diaphragm, dam type", "Valve, Diaphragm, Dam type"),
    Fitting("diaphragm_valve_straight", "diaphragm valve, straight through", (39,)),

    Fitting("y_strainer", "Y strainer, clean", fixed_k=4.0, caution=_TYPICAL),
    Fitting("basket_strainer", "basket strainer, clean", fixed_k=2.1, caution=_TYPICAL),
    # A reducer's K follows from two bores, and so is added by the pipe.
    Fitting("reducer", "change of bore to the pipe beside it, either way", fixed_k=0.0),

    _check("swing_check_valve", "swing check valve, inclined seat", (100,),
           "Valve, Swing check", "Valve, Check, Swing"),
    _check("swing_check_valve_straight", "swing check valve, upright seat", (50,)),
    _check("lift_check_valve", "lift check valve, globe pattern", (600,), "Valve, Lift check", "Valve, Check, Lift"),
    _check("lift_check_valve_y", "lift check valve, Y pattern", (55,)),
    _check("tilting_disc_check_valve", "tilting-disc check valve, 5° disc", (40, 30, 20),
           hooper="Valve, Check, Tilting-disc"),
    _check("tilting_disc_check_valve_15", "tilting-disc check valve, 15° disc", (120, 90, 60)),
    _check("stop_check_valve", "stop-check valve, globe pattern", (400,)),
    _check("stop_check_valve_angle", "stop-check valve, angle pattern", (200,)),
    _check("foot_valve", "foot valve with strainer, poppet disc", (420,)),
    _check("foot_valve_hinged", "foot valve with strainer, hinged disc", (75,)),
)
# fmt: on

_PORTS = dict.fromkeys(
    ("gate_valve", "ball_valve", "plug_valve", "plug_valve_3_way_run", "plug_valve_3_way_branch"), "cone"
)
_PORTS |= dict.fromkeys(
    ("globe_valve", "globe_valve_y", "angle_valve", "lift_check_valve", "lift_check_valve_y"), "seat"
)
_PORTS |= dict.fromkeys(("stop_check_valve", "stop_check_valve_angle"), "seat")
TABLE = tuple(replace(fitting, port=_PORTS.get(fitting.name, "")) for fitting in _ROWS)


FITTINGS: dict[str, Fitting] = {fitting.name: fitting for fitting in TABLE}
METHODS = ("crane", "darby", "hooper")

_SYNONYMS = {
    "elbow_90_long_radius": "elbow_90_long",
    "elbow_45_long_radius": "elbow_45_long",
    "elbow_90_standard": "elbow_90",
    "elbow_45_standard": "elbow_45",
    "entrance_sharp_edged": "entrance_sharp",
    "entrance_square_edged": "entrance_sharp",
    "entrance_projecting": "entrance_reentrant",
    "expander": "reducer",
    "enlarger": "reducer",
    "wye_strainer": "y_strainer",
    "pipe_exit": "exit",
    "tee_through": "tee_run",
    "tee_straight": "tee_run",
    "sluice_valve": "gate_valve",
    "swing_check": "swing_check_valve",
    "lift_check": "lift_check_valve",
}
_BY_WORDS = {unordered(name): FITTINGS[_SYNONYMS.get(name, name)] for name in (*FITTINGS, *_SYNONYMS)}
_VAGUE = {"nrv": "check_valve", "non_return_valve": "check_valve", "inlet": "entrance", "entry": "entrance"}
_INCH = 0.0254
CLEAN_STEEL_ROUGHNESS = 0.04572e-3
# Crane's ranges end at 8 in and 14 in. These limits also sort the bores of those sizes, for a pipe with no `size`.
_SIZE_RANGE_LIMITS = (9.0, 14.5)


def fitting_spellings() -> Spellings:
    return Spellings("fittings", (*FITTINGS, *_SYNONYMS), DEGREES)


def find_fitting(text: str) -> Fitting:
    if fitting := _BY_WORDS.get(unordered(text)):
        return fitting
    offer = suggestion(_VAGUE.get(normal(text), normal(text)), FITTINGS)
    if not closest(normal(text), FITTINGS):
        offer += " `pipenet list fittings` has them all. For another, give its loss coefficient, as in {k: 2.5}."
    raise BadValue("unknown-fitting", f'is "{shortened(text)}", which is not a known fitting. {offer}')


def method_used(name: str, method: str) -> str:
    """`method` if it tabulates the fitting, else the one that stands in; "fixed" for one with a K of its own."""
    fitting = FITTINGS[name]
    if fitting.fixed_k is not None:
        return "fixed"
    # Crane comes last, so that whoever asks for a viscous term keeps one wherever there is one.
    preference = (method, fitting.stand_in, "darby", "hooper", "crane")
    return next(candidate for candidate in preference if getattr(fitting, candidate))


def coefficients(name: str, method: str, diameter: Floats, nominal_inches: Floats) -> tuple[Floats, Floats]:
    """(k_fixed, k_viscous) in K = k_fixed + k_viscous/Re, on the pipe's own velocity.

    `diameter` is the bore in metres, and `nominal_inches` is NaN for a pipe with no nominal size.
    The exit gives zeros: its K is α, which the caller adds.
    """
    fitting, used = FITTINGS[name], method_used(name, method)
    diameter, nominal_inches = np.broadcast_arrays(np.asarray(diameter, float), np.asarray(nominal_inches, float))
    if used == "darby":
        k1, ki, kd = _darby_constants(fitting.darby)
        size = np.where(np.isnan(nominal_inches), _schedule_40_size(diameter), nominal_inches)
        return ki * (1 + kd / size**0.3), np.full(diameter.shape, k1)
    if used == "hooper":
        k1, k_infinity = _hooper_constants(fitting.hooper)
        return k_infinity * (1 + _INCH / diameter), np.full(diameter.shape, k1)
    if used == "crane":
        size = np.where(np.isnan(nominal_inches), diameter / _INCH, nominal_inches)
        multiple = np.take(fitting.crane, np.searchsorted(_SIZE_RANGE_LIMITS, size), mode="clip")
        return multiple * turbulent_friction_factor(diameter), np.zeros(diameter.shape)
    return np.full(diameter.shape, fitting.fixed_k), np.zeros(diameter.shape)


def source(name: str, method: str) -> str:
    """The method and constants that `coefficients` really uses, such as "Crane: 30 fT"."""
    used = method_used(name, method)
    if used == "fixed":
        return {"exit": "K = α", "reducer": "by the bores"}.get(name, f"K = {FITTINGS[name].fixed_k:g}")
    values = constants(name, used)
    if used == "darby":
        return "Darby 3-K: K1 = {:g}, Ki = {:g}, Kd = {:g}".format(*values)
    if used == "hooper":
        return "Hooper 2-K: K1 = {:g}, K∞ = {:g}".format(*values)
    if len(values) > 1:
        return "Crane: {:g} fT up to 8 in, {:g} fT from 10 to 14 in, {:g} fT from 16 in".format(*values)
    return f"Crane: {values[0]:g} fT"


def constants(name: str, method: str) -> tuple[float, ...]:
    """What this method itself tabulates for the fitting, which may be nothing."""
    fitting = FITTINGS[name]
    if method == "crane":
        return fitting.crane
    if method == "darby":
        return _darby_constants(fitting.darby) if fitting.darby else ()
    return _hooper_constants(fitting.hooper) if fitting.hooper else ()


def turbulent_friction_factor(diameter: Floats) -> Floats:
    """Crane's fT = 0.25/log₁₀(0.04572 mm/3.7D)²: that of fully rough, clean steel, whatever the pipe is made of."""
    return np.asarray(0.25 / np.log10(CLEAN_STEEL_ROUGHNESS / (3.7 * diameter)) ** 2)


def _schedule_40_size(diameter: Floats) -> Floats:
    """The nominal size that has this bore, so that a pipe gets one K whether it is given by size or by diameter."""
    table = bores("40")
    tabulated = np.clip(diameter, min(table.values()), max(table.values()))
    size = np.interp(tabulated, list(table.values()), list(table))
    # Past the table the size goes in proportion, since a straight line would pass zero at 4.5 mm.
    return np.asarray(size * diameter / tabulated)


@cache
def _darby_constants(key: str) -> tuple[float, ...]:
    from fluids.fittings import Darby

    return tuple(map(float, Darby[key]))


@cache
def _hooper_constants(entry: str | tuple[float, float]) -> tuple[float, ...]:
    if isinstance(entry, tuple):
        return entry

    from fluids.fittings import Hooper

    return tuple(map(float, Hooper[entry]))
