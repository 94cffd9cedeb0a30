"""A non-Newtonian liquid in words."""

from pipenet.case.model.report_units import ReportUnits
from pipenet.physics.rheology import Rheology


def rheology_phrase(rheology: Rheology, units: ReportUnits) -> str:
    facts = [f"yield stress {units.show(rheology.yield_stress, 'stress', 5)}"] if rheology.yield_stress else []
    if rheology.name == "Bingham":
        facts.append(f"plastic viscosity {units.show(rheology.consistency, 'viscosity', 5)}")
    else:
        facts += (
            f"consistency {units.show(rheology.consistency, 'consistency', 5)}",
            f"flow index {rheology.flow_index:g}",
        )
    return f"{rheology.name} liquid with {', '.join(facts)}"
