"""Each catalogue as a table of text, for `pipenet list`."""

from collections.abc import Callable
from dataclasses import dataclass

from pipenet.messages import BadValue, shortened, suggestion
from pipenet.physics.catalogues.elasticity import ELASTICITIES, bulk_modulus
from pipenet.physics.catalogues.fittings import FITTINGS, METHODS, Fitting, constants, source
from pipenet.physics.catalogues.fluids import BRINES, FLUIDS, GLYCOLS, SOLUTIONS, NamedFluid, fluid_properties
from pipenet.physics.catalogues.materials import MATERIALS
from pipenet.physics.catalogues.names import normal
from pipenet.physics.catalogues.properties import VISCOSITY_INDEX, ZERO_CELSIUS
from pipenet.physics.catalogues.schedules import SCHEDULES, bores
from pipenet.physics.catalogues.sizes import dn_name, read_size, sizes_in

Row = tuple[str, ...]

_SHOWN_BRINE_FRACTION = 0.2
_SHOWN_GLYCOL_FRACTION = 0.3


@dataclass(frozen=True)
class Listing:
    """`notes` go under the table, a paragraph each, and give the sources that no column does."""

    title: str
    headings: Row
    rows: tuple[Row, ...]
    notes: tuple[str, ...]


def listing(which: str) -> Listing:
    """The catalogue named in `CATALOGUES`."""
    if build := CATALOGUES.get(normal(which)):
        return build()
    offer = suggestion(which, CATALOGUES)
    raise BadValue("unknown-catalogue", f'is "{shortened(which)}", which is not a catalogue. {offer}')


def _fittings() -> Listing:
    return Listing(
        "Fittings",
        ("name", "description", "Crane n", "Darby K1, Ki, Kd", "Hooper K1, K∞"),
        tuple(map(_fitting_row, FITTINGS.values())),
        (
            "Crane (Technical Paper 410, 2009): K = n·fT, with fT = 0.25/log10(0.04572 mm/3.7D)². "
            "Three values of n are for sizes up to 8 in, 10 to 14 in, and from 16 in.",
            "Darby (Chemical Engineering, 1999 and 2001): K = K1/Re + Ki·(1 + Kd/Dn^0.3), "
            "with Dn the nominal size in inches.",
            "Hooper (Chemical Engineering, 1981): K = K1/Re + K∞·(1 + 1/D), with D the bore in inches.",
            "The constants are those that the fluids library tabulates, except Hooper's for return_180 and Crane's for "
            "tee_run and tee_branch. Valves are fully open. Where a method has no entry (-), Darby's stands in, then "
            "Hooper's, then Crane's; for mitres of several welds, Hooper's comes first.",
            "A strainer's K is for a clean, perforated screen, from makers' figures: a Kv of 126 at DN80 (Termen) and "
            "a Cv of 65 at 2 in (Apollo) for the Y, and a Cv of 22.5 at 1 in (Eaton) for the basket.",
        ),
    )


def _fitting_row(fitting: Fitting) -> Row:
    description = fitting.description + ("; one-way" if fitting.one_way else "")
    if fitting.fixed_k is not None:
        return fitting.name, description, *(source(fitting.name, method) for method in METHODS)
    cells = (", ".join(f"{value:g}" for value in constants(fitting.name, method)) or "-" for method in METHODS)
    return fitting.name, description, *cells


def _materials() -> Listing:
    return Listing(
        "Materials",
        ("name", "roughness (mm)", "source", "elastic modulus (GPa)", "Poisson's ratio"),
        tuple((one.name, f"{one.roughness * 1000:g}", one.source, *_wall_of(one.name)) for one in MATERIALS.values()),
        (
            "Values are for new, clean pipe unless the name says otherwise.",
            *(one.caution for one in MATERIALS.values() if one.caution),
            "The source is that of the roughness. The elastic modulus and Poisson's ratio give a pipe's wave speed. "
            "They are at room temperature, and a plastic's modulus is the short-term one.",
        ),
    )


def _wall_of(material: str) -> Row:
    wall = ELASTICITIES.get(material)
    return (f"{wall.modulus / 1e9:g}", f"{wall.poisson_ratio:g}") if wall else ("-", "-")


def _fluids() -> Listing:
    headings = ("name", "range (°C)", "concentration", "density (kg/m³)", "viscosity (mPa·s)", "vapor pressure (kPa)")
    return Listing(
        "Fluids",
        (*headings, "source", "bulk modulus (GPa)"),
        tuple(map(_fluid_row, FLUIDS.values())),
        (
            f"Values are at 20 °C and 101.325 kPa, with glycols at {_SHOWN_GLYCOL_FRACTION * 100:g} % and brines at "
            f"{_SHOWN_BRINE_FRACTION * 100:g} %. Concentrations are by mass; seawater's is its salinity.",
            f"An ISO VG oil is taken as a mineral oil with a viscosity index of {VISCOSITY_INDEX}. "
            "Prefer the viscosity and density on its data sheet.",
        ),
    )


def _fluid_row(fluid: NamedFluid) -> Row:
    shown = _SHOWN_GLYCOL_FRACTION if fluid.name in GLYCOLS else _SHOWN_BRINE_FRACTION if fluid.name in BRINES else None
    values = fluid_properties(fluid.name, ZERO_CELSIUS + 20, shown)
    stiffness = bulk_modulus(fluid.name, ZERO_CELSIUS + 20, shown)
    low, high = fluid.celsius_range
    concentration = "-" if fluid.max_concentration is None else f"0 to {fluid.max_concentration * 100:g} %"
    if fluid.default_concentration is not None:
        concentration += f" (default {fluid.default_concentration * 100:g} %)"
    return (
        fluid.name,
        f"{'freezing' if fluid.name in SOLUTIONS else low} to {high}",
        concentration,
        f"{values.density:.4g}",
        f"{values.viscosity * 1000:.4g}",
        "-" if values.vapor_pressure is None else f"{values.vapor_pressure / 1000:.4g}",
        fluid.source,
        f"{stiffness[0] / 1e9:.3g}" if stiffness else "-",
    )


def _sizes() -> Listing:
    return Listing(
        "Pipe sizes",
        ("schedule", "size", "DN", "bore (mm)", "bore (in)", "standard"),
        tuple(
            (name, size, _dn_of(name, size), f"{bore * 1000:.2f}", f"{bore / 0.0254:.3f}", schedule.standard)
            for name, schedule in SCHEDULES.items()
            for size, bore in sizes_in(name).items()
        ),
        (
            "Dimensions are those that the fluids library tabulates; copper's are from published ASTM B88 tables.",
            "EN 10255 has the walls of BS 1387 in fluids. EN 1057 is from Lawton Tubes' tables, and PE100 and PEX from "
            "Vesbo's tables and pandapipes' standard types. These metric copper and plastic sizes are outside "
            'diameters, and any other wall can be written like "22 x 1 mm".',
            "A plastic pipe's bore is at its minimum wall, so the real one is a little smaller.",
        ),
    )


def _dn_of(schedule: str, size: str) -> str:
    return dn_name(read_size(size)) if bores(schedule) else ""


CATALOGUES: dict[str, Callable[[], Listing]] = {
    "fittings": _fittings,
    "materials": _materials,
    "fluids": _fluids,
    "sizes": _sizes,
}
