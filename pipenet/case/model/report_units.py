"""The units that a case's results are shown in."""

import math
from collections import Counter
from collections.abc import Iterable
from functools import lru_cache

from pipenet.case.format.settings import SI_UNITS
from pipenet.messages import BadValue
from pipenet.quantities import KINDS, Context, Unit, format_number, kinds_of, read_unit, without_reference
from pipenet.quantities.units import is_fixed, is_friction_rate

_SHARED = {"energy": "kWh", "viscosity": "cP", "angle": "deg", "rotation": "rpm", "ratio": "%", "number": ""}
_SHARED |= {"stress": "Pa", "consistency": "Pa*s^n"}
_SHARED |= {"concentration": "mg/L", "reaction_rate": "1/d", "dose_rate": "mg/min", "mass": "kg"}
_SHARED |= {"wall_rate": "m/d", "wall_flux": "mg/(m^2*d)", "diffusivity": "m^2/s", "volume_time": "m^3*h"}
_SYSTEMS = {
    "si": SI_UNITS
    | {"area": "m^2", "mass_flow": "kg/s", "acceleration": "m/s^2", "density": "kg/m^3"}
    | {"specific_weight": "N/m^3", "pressure_gradient": "Pa/m", "temperature": "degC"}
    | {"volume": "m^3", "time": "h"}
    | {"temperature_difference": "K", "heat_flow": "kW"}
    | {"specific_heat": "kJ/(kg*K)", "conductivity": "W/(m*K)", "film_coefficient": "W/(m^2*K)"}
    | {"conductance": "W/K", "molar_mass": "g/mol", "modulus": "GPa", "inertia": "kg*m^2"}
    | _SHARED,
    "us": {"length": "ft", "elevation": "ft", "diameter": "in", "roughness": "in", "flow": "gpm", "velocity": "ft/s"}
    | {"head": "ft", "pressure": "psi", "power": "hp", "area": "ft^2", "mass_flow": "lb/s", "acceleration": "ft/s^2"}
    | {"density": "lb/ft^3", "specific_weight": "lbf/ft^3", "pressure_gradient": "psi/ft", "temperature": "degF"}
    | {"volume": "gal", "time": "h"}
    | {"temperature_difference": "degF", "heat_flow": "Btu/h", "specific_heat": "Btu/(lb*degF)"}
    | {"conductivity": "Btu/(h*ft*degF)", "film_coefficient": "Btu/(h*ft^2*degF)", "conductance": "Btu/(h*degF)"}
    | {"molar_mass": "lb/lbmol", "modulus": "psi", "inertia": "lb*ft^2"}
    | _SHARED,
}
_US_LENGTHS = (0.0254, 0.3048, 0.9144, 1609.344)
_FOLLOWED = {*SI_UNITS, "density", "temperature", "heat_flow"}
_FOLLOWED |= {"concentration", "reaction_rate", "dose_rate", "wall_rate", "wall_flux"}
_GAS_FLOWS = {"si": "Nm3/h", "us": "scfm"}
_STEAM_FLOWS = {"si": "kg/h", "us": "lb/h"}


@lru_cache(maxsize=256)
def _is_own_unit(label: str, kind: str) -> bool:
    """A pump curve in bar does not make bar the unit of every head."""
    return kind in kinds_of(label) or (kind == "pressure" and label.endswith("head"))


def _labels(system: str, context: Context, condenses: bool) -> dict[str, str]:
    if condenses:
        return _SYSTEMS[system] | dict.fromkeys(("flow", "mass_flow"), _STEAM_FLOWS[system])
    return _SYSTEMS[system] | {"flow": _GAS_FLOWS[system]} if context.standard_volumes else _SYSTEMS[system]


class ReportUnits:
    """A named system, a map by kind, or else the units that the case is mostly written in."""

    def __init__(
        self,
        chosen: str | dict[str, str] | None,
        seen: Counter[tuple[str, str]],
        context: Context,
        density_varies: bool = False,
        condenses: bool = False,
        counts_seconds: bool = False,
    ) -> None:
        seconds = {"time": "s"} if counts_seconds else {}
        self._context = context
        self._units: dict[str, Unit] = {}
        self.given_up: dict[str, str] = {}
        """By kind, the units that `keep_only_alike` has replaced."""
        if isinstance(chosen, str):
            self.labels = self._plain = _labels(chosen, context, condenses) | seconds
            return
        written: dict[str, str] = {}
        for (kind, label), _ in seen.most_common():
            if (
                label
                and kind != "absolute_pressure"
                and (report := KINDS[kind].report or kind) in _FOLLOWED
                and _is_own_unit(label, report)
            ):
                written.setdefault(report, without_reference(label) if report == "pressure" else label)
        rates = (label for (kind, label), _ in seen.most_common() if kind == "pressure_gradient" and label)
        if rate := next(filter(is_friction_rate, rates), None):
            written["pressure_gradient"] = rate
        flows = [label for (kind, label), _ in seen.most_common() if kind == "flow" and label]
        if flows and context.standard_volumes:
            written["flow"] = flows[0]
        written |= chosen or {}
        # No one density turns a link's volume into its mass, so a unit of mass goes to `mass_flow` alone.
        for label in [*flows, *filter(None, [written.get("flow")])] if density_varies else ():
            if "mass_flow" in kinds_of(label):
                written = {kind: unit for kind, unit in written.items() if unit != label} | {"mass_flow": label}
        # Steam's condensate is read beside its flows.
        if condenses and "flow" in written and "mass_flow" in kinds_of(written["flow"]):
            written["mass_flow"] = written["flow"]
        length = next((written[kind] for kind in ("elevation", "length", "head", "diameter") if kind in written), "m")
        scale = read_unit(length, "head", context).scale
        system = "us" if any(math.isclose(scale, unit, rel_tol=1e-4) for unit in _US_LENGTHS) else "si"
        self._plain = _labels(system, context, condenses) | seconds
        self.labels = self._plain | written

    def keep_only_alike(self, contexts: Iterable[Context]) -> None:
        """Gives up each unit that has another size in any of the contexts, as m/km has at another density."""
        open_to_doubt = {
            kind: label
            for kind, label in self.labels.items()
            if label != self._plain.get(kind, label) and not is_fixed(label, kind)
        }
        for context in contexts if open_to_doubt else ():
            for kind, label in open_to_doubt.items():
                try:
                    is_alike = read_unit(label, kind, context) == read_unit(label, kind, self._context)
                except BadValue:
                    is_alike = False
                if not is_alike:
                    self.given_up[kind] = label
            if self.given_up == open_to_doubt:
                break
        self.labels = self.labels | {kind: self._plain[kind] for kind in self.given_up}
        self._units.clear()

    def unit(self, kind: str) -> Unit:
        if kind not in self._units:
            label = self.labels[KINDS[kind].report or kind]
            if kind in ("pressure_difference", "absolute_pressure"):
                label = without_reference(label)
            self._units[kind] = read_unit(label, kind, self._context)
        return self._units[kind]

    def show(self, value: float, kind: str, digits: int = 4) -> str:
        """An SI value as text, with its unit."""
        if math.isnan(value):
            return "unknown"
        unit = self.unit(kind)
        return (
            f"{format_number(unit.from_si(value), digits)} {unit.label}{' abs' * (kind == 'absolute_pressure')}".strip()
        )
