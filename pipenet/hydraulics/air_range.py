"""Whether air that is taken at one density stayed near enough to it."""

from collections.abc import Iterator

import numpy as np

from pipenet.case.case import Case
from pipenet.components.base import Show
from pipenet.hydraulics.system import SolvedSystem
from pipenet.messages import Finding

LARGEST_CHANGE = 0.1


def gas_findings(case: Case, solved: SolvedSystem, show: Show) -> Iterator[Finding]:
    conditions = case.conditions
    if not conditions.fluid.is_gas or conditions.gas:
        return
    pressures = np.concatenate([solved.node_state(section).pressure for section in solved.system.node_kinds])
    low, high, assumed = np.nanmin(pressures), np.nanmax(pressures), case.settings.values["fluid"]["pressure"]
    if max(high, assumed) - min(low, assumed) > LARGEST_CHANGE * (assumed + conditions.atmospheric_pressure):
        name = conditions.fluid.name
        text = (
            f"the {name} is between {show(low, 'pressure')} and {show(high, 'pressure')}, and its "
            f"density is taken at {show(assumed, 'pressure')} (`fluid.pressure`). That spans over 10 % of its absolute "
            f"pressure, which is too much for an incompressible model. For compressible flow, write `gas: {name}` in "
            f"place of `name: {name}`, and give flows as standard volumes or masses."
        )
        yield Finding("warning", "compressible-flow", text, ("fluid",), True)
    column = np.ptp(solved.system.nodes.datum) * conditions.specific_weight
    in_open_air = abs(assumed) < conditions.atmospheric_pressure and not conditions.outside_air_density
    if column > 0.05 * (high - low) and in_open_air:
        text = (
            f"the elevations give a column of {conditions.fluid.name} worth {show(column, 'pressure_difference')}, but "
            "gauge pressures here are against one fixed atmosphere. For a duct that stands in air, give "
            "`options.outside_air_density`."
        )
        yield Finding("warning", "gas-column", text, ("fluid",), True)
