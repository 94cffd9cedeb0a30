"""Working in SI units whatever the case's own, for heat and gas, whose coherent US units nobody uses."""

from pipenet.case.model.report_units import ReportUnits
from pipenet.reports.explain.working_units import WorkingUnit, WorkingUnits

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
