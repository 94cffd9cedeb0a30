"""The absolute roughness of new pipe, and the thermal conductivity of its wall, by material."""

from dataclasses import dataclass
from itertools import chain

from pipenet.messages import BadValue, closest, shortened, suggestion
from pipenet.physics.catalogues.names import Spellings, normal


@dataclass(frozen=True)
class Material:
    """`roughness` is in metres. `caution` is a sentence for the user where one value cannot stand for the material."""

    name: str
    roughness: float
    source: str
    caution: str = ""


_SMOOTH = "hydraulically smooth, by convention"
_BINDER = "Binder (1973), as tabulated by eFunda"
_CAETOOL = "caetool.com, Absolute roughness"
_NEUTRIUM = "Neutrium, Absolute Roughness of Pipe Material"
_FARSHAD = "Farshad and Rieke (2006), as tabulated by fluids"
_IDELCHIK = "Idelchik (2007), as tabulated by fluids"


def _material(name: str, millimetres: float, source: str, spread: str = "") -> Material:
    caution = ""
    if spread:
        caution = (
            f"The roughness of {name} is taken as {millimetres:g} mm, but it runs from {spread} mm in practice. "
            "Give `roughness` if you know it."
        )
    return Material(name, float(f"{millimetres}e-3"), source, caution)


MATERIALS: dict[str, Material] = {
    material.name: material
    for material in (
        _material("smooth", 0, _SMOOTH),
        _material("plastic", 0, _SMOOTH),
        _material("glass", 0, _SMOOTH),
        _material("pvc", 0.0015, _CAETOOL),
        _material("cpvc", 0.0015, _CAETOOL),
        _material("abs", 0.0015, _CAETOOL),
        _material("hdpe", 0.0015, _CAETOOL),
        _material("pe", 0.0015, _CAETOOL),
        _material("polyethylene", 0.0015, _CAETOOL),
        _material("pex", 0.0015, _CAETOOL),
        _material("polypropylene", 0.0015, _CAETOOL),
        _material("fiberglass", 0.005, _CAETOOL),
        _material("grp", 0.005, _CAETOOL),
        _material("rubber", 0.01, _NEUTRIUM, "0.006 to 0.07"),
        _material("drawn tubing", 0.0015, _BINDER),
        _material("copper", 0.0015, _BINDER),
        _material("brass", 0.0015, _BINDER),
        _material("aluminum", 0.0015, _IDELCHIK),
        _material("stainless steel", 0.03, _NEUTRIUM),
        _material("stainless tubing", 0.0015, _NEUTRIUM),
        _material("steel", 0.045, _BINDER),
        _material("commercial steel", 0.045, _BINDER),
        _material("carbon steel", 0.045, _BINDER),
        _material("wrought iron", 0.045, _BINDER),
        _material("corroded steel", 0.4, _IDELCHIK, "0.15 to 3"),
        _material("riveted steel", 3, _BINDER, "0.9 to 9"),
        _material("galvanized iron", 0.15, _BINDER),
        _material("galvanized steel", 0.15, _CAETOOL),
        _material("cast iron", 0.26, _BINDER),
        _material("asphalted cast iron", 0.12, _BINDER),
        _material("ductile iron", 0.12, f"taken as asphalted cast iron: {_BINDER}", "0.03 to 0.26"),
        _material("cement lined ductile iron", 0.033, _FARSHAD),
        _material("cement lined steel", 0.033, _FARSHAD),
        _material("asbestos cement", 0.1, _IDELCHIK, "0.05 to 0.6"),
        _material("concrete", 1, _BINDER, "0.3 to 3"),
        _material("wood stave", 0.5, _BINDER, "0.2 to 0.9"),
    )
}
SYNONYMS = {
    "carbon steel": ("mild steel", "black steel"),
    "stainless steel": ("stainless", "inox"),
    "galvanized steel": ("galvanized",),
    "cast iron": ("gray cast iron", "gray iron"),
    "pvc": ("upvc", "u pvc", "pvc u", "polyvinyl chloride"),
    "cpvc": ("pvc c",),
    "hdpe": ("pe hd", "high density polyethylene"),
    "polyethylene": ("polythene", "mdpe", "ldpe", "pe80", "pe 80", "pe100", "pe 100"),
    "pex": ("pe x",),
    "polypropylene": ("pp", "ppr", "pp r"),
    "grp": ("frp", "gre", "gfrp"),
    "cement lined ductile iron": ("dicl", "cldi", "cement mortar lined ductile iron"),
    "cement lined steel": ("mscl", "cement mortar lined steel"),
}
"""Other names for the same material. A name for one whose roughness may differ does not belong here."""
_BY_NORMAL_NAME = {normal(name): material for name, material in MATERIALS.items()}
_BY_NORMAL_NAME |= {normal(other): MATERIALS[name] for name, others in SYNONYMS.items() for other in others}


def material_spellings() -> Spellings:
    return Spellings("materials", _BY_NORMAL_NAME)


def find_material(text: str) -> Material:
    """The material of exactly this name. A misspelling is corrected in the error, and never taken."""
    if material := _BY_NORMAL_NAME.get(normal(text)):
        return material
    typed = normal(text).replace("_", " ")
    synonym = closest(typed, [*MATERIALS, *chain(*SYNONYMS.values())])
    others = "`pipenet list materials` has them all. For another, give `roughness`."
    offer = f'Did you mean "{synonym}"?' if synonym else f"{suggestion(typed, MATERIALS)} {others}"
    raise BadValue("unknown-material", f'is "{shortened(text)}", which is not a known material. {offer}')


_CONDUCTIVITIES = {
    name: conductivity
    for conductivity, names in {
        380.0: ("copper",),
        160.0: ("aluminum",),
        120.0: ("brass",),
        50.0: ("steel",),
        17.0: ("stainless steel", "stainless tubing"),
        1.0: ("glass",),
        0.4: ("hdpe", "pe", "polyethylene", "pex", "fiberglass", "grp"),
        0.25: ("plastic",),
        0.22: ("polypropylene",),
        0.17: ("pvc", "cpvc", "abs", "rubber"),
    }.items()
    for name in names
}
"""In W/(m K), from the design values of ISO 10456 as `ht` tabulates them, and ISO 10077-2 for fiberglass. Polyethylene
is midway between its two densities there, and CPVC and ABS are taken as PVC. Iron is as steel."""
_SERIES = {"PVC": "pvc", "C90": "pvc", "CPVC": "cpvc", "ABS": "abs", "PEX": "pex", "PE": "pe", "copper": "copper"}
_FINISHES = (None, "smooth", "drawn tubing")
"""These give a roughness, and name no material."""


def wall_material(schedule: str | None, material: str | None) -> str | None:
    """A series that is made in one material says which. A pipe's `material` may only stand for its roughness."""
    named = None if material in _FINISHES else material
    if not schedule:
        return named
    if schedule.startswith("PE IPS") and material in ("pvc", "cpvc"):
        # "IPS DR 17" is read as PE, and PVC has the same dimensions.
        return material
    if schedule[0].isdigit() and schedule.endswith("S"):
        return "stainless steel"
    return next((name for start, name in _SERIES.items() if schedule.startswith(start)), named or "steel")


def wall_conductivity(schedule: str, material: str | None) -> float:
    return _CONDUCTIVITIES.get(wall_material(schedule, material) or "", _CONDUCTIVITIES["steel"])
