"""The coherent units that formulas are worked in, so that their figures need no conversion factors."""

import math
from typing import NamedTuple

from pipenet.case.model.report_units import ReportUnits
from pipenet.tables.numbers import as_typed

DIGITS = 5
_FOOT, _POUND_FORCE = 0.3048, 4.4482216152605


class WorkingUnit(NamedTuple):
    label: str
    scale: float
    report_kind: str | None
    """The kind to give the value in as well, in the user's units."""


# The labels in SI and US units, and the powers of force and length.
_COHERENT = {
    **dict.fromkeys(("length", "elevation", "diameter", "roughness", "head"), ("m", "ft", 0, 1)),
    **dict.fromkeys(("pressure", "pressure_difference", "absolute_pressure"), ("Pa", "lbf/ft²", 1, -2)),
    "pressure_gradient": ("Pa/m", "lbf/ft³", 1, -3),
    "modulus": ("Pa", "lbf/ft²", 1, -2),
    "inertia": ("kg·m²", "slug·ft²", 1, 1),
    "area": ("m²", "ft²", 0, 2),
    "volume": ("m³", "ft³", 0, 3),
    "flow": ("m³/s", "ft³/s", 0, 3),
    "velocity": ("m/s", "ft/s", 0, 1),
    "acceleration": ("m/s²", "ft/s²", 0, 1),
    "power": ("W", "ft·lbf/s", 1, 1),
    "energy": ("J", "ft·lbf", 1, 1),
    "density": ("kg/m³", "slug/ft³", 1, -4),
    "viscosity": ("Pa·s", "lbf·s/ft²", 1, -2),
    "stress": ("Pa", "lbf/ft²", 1, -2),
    "consistency": ("Pa·sⁿ", "lbf·sⁿ/ft²", 1, -2),
    "angle": ("rad", "rad", 0, 0),
    "ratio": ("", "", 0, 0),
    "number": ("", "", 0, 0),
}
# Cv and Kv are defined in units of their own.
_FIXED = {
    "gpm": WorkingUnit("gpm", 231 * 0.0254**3 / 60, None),
    "m³/h": WorkingUnit("m³/h", 1 / 3600, None),
    "psi": WorkingUnit("psi", _POUND_FORCE / 0.0254**2, None),
    "bar": WorkingUnit("bar", 1e5, None),
    "in": WorkingUnit("in", 0.0254, None),
    "kWh": WorkingUnit("kWh", 3.6e6, None),
    "s": WorkingUnit("s", 1.0, None),
    "rad/s": WorkingUnit("rad/s", 1.0, None),
}


class WorkingUnits:
    def __init__(self, report: ReportUnits, is_us: bool | None = None) -> None:
        self.report = report
        self.is_us = report.labels["area"] == "ft^2" if is_us is None else is_us
        force, self.length = (_POUND_FORCE, _FOOT) if self.is_us else (1.0, 1.0)
        self._units = _FIXED | {
            kind: WorkingUnit(us if self.is_us else si, force**forces * self.length**lengths, kind)
            for kind, (si, us, forces, lengths) in _COHERENT.items()
        }
        self._units["kinematic_viscosity"] = self._units["area"]._replace(
            label=f"{self._units['area'].label}/s", report_kind=None
        )
        self._units["torque"] = WorkingUnit("ft·lbf" if self.is_us else "N·m", force * self.length, None)
        self._units["per_length"] = WorkingUnit("1/ft" if self.is_us else "1/m", 1 / self.length, None)

    @property
    def names(self) -> str:
        return "feet, slugs, pounds force and seconds" if self.is_us else "metres, kilograms and seconds"

    def unit(self, kind: str) -> WorkingUnit:
        return self._units[kind]

    def show(self, value: float, kind: str) -> str:
        """An SI value in its working unit, and then in the user's if that differs."""
        if math.isnan(value):
            return "unknown"
        unit = self._units[kind]
        text = f"{as_typed(value / unit.scale, DIGITS)} {unit.label}".strip()
        if unit.report_kind:
            own = self.report.unit(kind)
            if own.offset or not math.isclose(own.scale, unit.scale):
                text += f" = {as_typed(own.from_si(value), DIGITS)} {own.label}".rstrip()
        return text + " abs" * (kind == "absolute_pressure")


_LABELS = {
    "mass_flow": "kg/s",
    "temperature": "K",
    "temperature_difference": "K",
    "heat_flow": "W",
    "specific_heat": "J/(kg·K)",
    "conductivity": "W/(m·K)",
    "film_coefficient": "W/(m²·K)",
    "conductance": "W/K",
    "molar_mass": "kg/mol",
}
_UNREPORTED = {"mass_flux": "kg/(m²·s)", "resistance": "m·K/W", "enthalpy": "J/kg", "gas_constant": "J/(mol·K)"}


class SIWorkingUnits(WorkingUnits):
    def __init__(self, report: ReportUnits, is_gas: bool = False) -> None:
        super().__init__(report, is_us=False)
        self._units |= {kind: WorkingUnit(label, 1.0, kind) for kind, label in _LABELS.items()}
        self._units |= {kind: WorkingUnit(label, 1.0, None) for kind, label in _UNREPORTED.items()}
        if is_gas:
            self._units["flow"] = WorkingUnit("Nm³/s", 1.0, "flow")
            self._units["actual_flow"] = WorkingUnit("m³/s", 1.0, None)
