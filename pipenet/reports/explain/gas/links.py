"""A link of a gas, by the form that its law takes."""

from collections.abc import Callable
from typing import Any

from pipenet.components.passage import Form
from pipenet.reports.explain.gas.conduits import explain_conduit
from pipenet.reports.explain.gas.energy import explain_energy
from pipenet.reports.explain.gas.machines import explain_machine, explain_rated
from pipenet.reports.explain.gas.throats import explain_throat, state_setting
from pipenet.reports.explain.gas.work import GasWork
from pipenet.reports.explain.worksheet import Worksheet
from pipenet.reports.network.wiring import SolvedWiring

_EXPLAINERS: dict[int, Callable[[GasWork[Any]], None]] = {
    Form.CONDUIT: explain_conduit,
    Form.THROAT: explain_throat,
    Form.RATED: explain_rated,
    Form.COMPRESSOR: explain_machine,
}


def explain_gas_link(sheet: Worksheet, wiring: SolvedWiring, link: int) -> None:
    work, gas = GasWork[Any](sheet, wiring, link), wiring.gas
    section = work.state.table.section
    if section == "valves":
        state_setting(work)
    if not work.flow:
        return sheet.say(f"It is {'closed' if work.status == 'closed' else 'open'}, and has no flow and no loss.")
    work.state_flow()
    sheet.work("Mass flow", "m = ρ_n*Q", "mass_flow", abs(work.solved("mass_flow")))
    if work.condensate:
        sheet.given("Of which it condenses, as solved", "m_c", work.condensate, "mass_flow")
    if work.condensate > sheet.known["m"] * (1 + 1e-9):
        sheet.say("That is more, so steam enters it at both ends, and the velocity at its outlet is negative.")
    (explain_machine if section == "pumps" else _EXPLAINERS[gas.passage.form[link]])(work)
    if section != "pumps":
        loss = work.solved("pressure_loss")
        sheet.given("Pressure loss, apart from the gas's weight", "Δp_L", loss, "pressure_difference")
    return explain_energy(work, gas.energy) if gas.energy else None
