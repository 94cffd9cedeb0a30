"""The choices that hold for a whole EPANET file: its units, its options and its fixed physics."""

import math
from dataclasses import replace

import numpy as np

from pipenet.case.case import Case
from pipenet.components.conditions import Conditions
from pipenet.files.epanet import units as epanet
from pipenet.files.epanet.units import FLOW_UNITS, PRESSURE_UNITS, Units, numeral
from pipenet.quantities import KINDS
from pipenet.reports.epanet.job import Job


def epanet_conditions(conditions: Conditions) -> Conditions:
    """The case's conditions with EPANET's friction and gravity. Specific weight and kinematic viscosity are kept."""
    ratio, fluid = conditions.gravity / epanet.GRAVITY, conditions.fluid
    return replace(
        conditions,
        gravity=epanet.GRAVITY,
        fluid=replace(fluid, density=fluid.density * ratio, viscosity=fluid.viscosity * ratio),
        flow_model=replace(conditions.flow_model, formula="swamee_jain", laminar_limit=2000, turbulent_limit=4000),
    )


def other_conventions(case: Case) -> list[str]:
    """Phrases for what EPANET fixes, and the case has otherwise."""
    model, pipes = case.conditions.flow_model, case.tables["pipes"]
    is_rough = np.isfinite(pipes.numbers["roughness"]).any() or pipes.labels["material"].given.any()
    differences = {
        f"Swamee-Jain friction in place of `{model.formula}`": is_rough and model.formula != "swamee_jain",
        "transition from Re 2000 to 4000": is_rough and (model.laminar_limit, model.turbulent_limit) != (2000, 4000),
        "a gravity of 32.2 ft/s²": not math.isclose(case.conditions.gravity, epanet.GRAVITY),
    }
    return [phrase for phrase, differs in differences.items() if differs]


def has_power_pumps(case: Case) -> bool:
    return bool(np.isfinite(case.tables["pumps"].numbers["hydraulic_power"]).any())


def own_units(case: Case) -> Units:
    """The case's own units, as far as EPANET has them."""
    shown = case.report_units()
    is_us = math.isclose(shown.unit("elevation").scale, epanet.FOOT)
    matches = (name for name, unit in FLOW_UNITS.items() if math.isclose(unit.size, shown.unit("flow").scale))
    flow = next(matches, "GPM" if is_us else "LPS")
    pressure = epanet.usual_pressure(flow)
    if any((KINDS[kind].report or kind) == "pressure" for kind, _ in case.units_seen):
        label = shown.unit("pressure").label
        pressure = next((name for name, unit in PRESSURE_UNITS.items() if unit.name == label), pressure)
    return Units(flow, pressure)


def _write_solver_options(job: Job) -> None:
    """Those that the case came with. Without any, EPANET is to be accurate, but not to halt where it cannot be."""
    simulation = job.case.block("simulation")
    given = (job.case.block("epanet") or {}).items()
    options = {name: value for name, value in given if value is not None and name not in ("tolerance", "quality_step")}
    if not options:
        # EPANET's steps go with its own accuracy.
        options = {"accuracy": 1e-3 if simulation and simulation.follows_epanet else 1e-4}
        options |= {"unbalanced": "continue", "extra_trials": 10} if simulation and simulation.duration else {}
    sizes = {"headerror": job.units.length.size, "flowchange": job.units.flow.size}
    extra_trials = [options.pop("extra_trials")] if "extra_trials" in options else []
    for name, value in options.items():
        words = (
            [value.upper(), *extra_trials * (value == "continue")]
            if isinstance(value, str)
            else [value / sizes.get(name, 1)]
        )
        job.sheet.add("OPTIONS", name.upper(), *words)


def write_options(job: Job) -> None:
    conditions, units, add = job.system.conditions, job.units, job.sheet.add
    add("OPTIONS", "UNITS", units.flow_keyword)
    if units.pressure_keyword != epanet.usual_pressure(units.flow_keyword):
        add("OPTIONS", "PRESSURE", units.pressure_keyword)
    add("OPTIONS", "HEADLOSS", job.formula)
    add("OPTIONS", "SPECIFIC GRAVITY", numeral(job.specific_gravity, 8))
    viscosity = conditions.fluid.kinematic_viscosity
    relative = viscosity / epanet.WATER_VISCOSITY
    is_relative = relative > 2 * epanet.LARGEST_ABSOLUTE_VISCOSITY
    add("OPTIONS", "VISCOSITY", relative if is_relative else viscosity / units.length.size**2)
    _write_solver_options(job)
    if conditions.demand_multiplier not in (0, 1):
        add("OPTIONS", "DEMAND MULTIPLIER", conditions.demand_multiplier)
    if limits := conditions.demand_pressures:
        minimum, required = job.pressure(limits.minimum), job.pressure(limits.required)
        spare = required - minimum - epanet.LEAST_PRESSURE_RANGE
        if minimum < 0 or spare < -1e-5:
            text = f"EPANET needs `minimum` to be 0 or more, and `required` to be 0.1 {units.pressure.name} above it."
            job.refuse("options.demand_pressures", 0, text)
        add("OPTIONS", "DEMAND MODEL PDA")
        add("OPTIONS", "MINIMUM PRESSURE", minimum)
        # The least range is EPANET's default, and written out it may round to less than is allowed.
        if spare > 1e-5:
            add("OPTIONS", "REQUIRED PRESSURE", required)
        add("OPTIONS", "PRESSURE EXPONENT", limits.exponent)
