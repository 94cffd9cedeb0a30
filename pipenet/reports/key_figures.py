"""The few figures that a reader looks for first."""

from collections.abc import Iterator

import numpy as np

from pipenet.analysis.answers.steady import deciding_static_pressures
from pipenet.arrays import Floats
from pipenet.case.model.report_units import ReportUnits
from pipenet.reports.explain.wiring import Elements, SolvedWiring
from pipenet.reports.grid import Grid

_MOST_PUMPS = 3
_Row = tuple[str, str, str]


def key_figures(wiring: SolvedWiring, units: ReportUnits) -> Grid:
    rows = [*_supply(wiring, units), *_pumps(wiring, units), *_pressures(wiring, units)]
    for label, elements, field, kind in (
        ("Highest velocity", wiring.links, "velocity", "velocity"),
        ("Highest Mach number", wiring.links, "mach", "number"),
        ("Lowest temperature", wiring.nodes, "temperature", "temperature"),
        ("Highest temperature", wiring.nodes, "temperature", "temperature"),
    ):
        rows += _extreme(label, elements, elements.results(wiring.result, field), kind, units)
    if lost := np.nansum(wiring.links.results(wiring.result, "heat_loss")):
        rows.append(("Heat lost", units.show(lost, "heat_flow"), "all pipes"))
    return Grid("Key figures", ("figure", "value", "where"), rows)


def _supply(wiring: SolvedWiring, units: ReportUnits) -> Iterator[_Row]:
    sources = np.flatnonzero(wiring.drawn < -1e-9 * np.abs(wiring.flow).max(initial=0.0)).tolist()
    if sources:
        where = wiring.nodes.described(sources[0]) if len(sources) == 1 else f"{len(sources):,} sources"
        yield "Flow supplied", units.show(-wiring.drawn[sources].sum(), "flow"), where


def _pumps(wiring: SolvedWiring, units: ReportUnits) -> Iterator[_Row]:
    links = wiring.links
    running = [pump for pump in links.of("pumps").tolist() if wiring.flow[pump]]
    head, rise, power, efficiency, margin = (
        links.results(wiring.result, field)
        for field in ("head", "pressure_rise", "shaft_power", "efficiency", "npsh_margin")
    )
    for pump in running if len(running) <= _MOST_PUMPS else ():
        by_gas = wiring.case.conditions.fluid.is_gas or np.isnan(head[pump])
        lift = units.show(rise[pump], "pressure_difference") if by_gas else units.show(head[pump], "head")
        yield "Duty", f"{units.show(wiring.flow[pump], 'flow')} at {lift}", links.described(pump)
        if not np.isnan(power[pump]):
            text = f"{units.show(power[pump], 'power')}, at {units.show(efficiency[pump], 'ratio', 3)} efficiency"
            yield "Shaft power", text, links.described(pump)
    if len(running) > _MOST_PUMPS and not np.isnan(total := power[running].sum()):
        yield "Shaft power", units.show(total, "power"), f"{len(running):,} running pumps"
    yield from _extreme("Lowest NPSH margin", links, np.where(wiring.flow != 0, margin, np.nan), "head", units)


def _pressures(wiring: SolvedWiring, units: ReportUnits) -> Iterator[_Row]:
    nodes, junctions = wiring.nodes, wiring.nodes.of("junctions")
    pressure = np.where(wiring.has_fixed_head, np.nan, nodes.results(wiring.result, "pressure"))
    static = deciding_static_pressures(wiring.solved)
    if (delivers := ~wiring.has_fixed_head & (wiring.drawn > 0)).any():
        yield from _extreme("Lowest delivery pressure", nodes, np.where(delivers, pressure, np.nan), "pressure", units)
    elif static is None:
        yield from _extreme("Lowest pressure", nodes, pressure, "pressure", units)
    if static is not None:
        lowest = pressure.copy()
        lowest[junctions] = np.fmin(static, pressure[junctions])
        yield from _extreme("Lowest static pressure", nodes, lowest, "pressure", units)
    if len(junctions) > 1:
        yield from _extreme("Highest pressure", nodes, pressure, "pressure", units)


def _extreme(label: str, elements: Elements, values: Floats, kind: str, units: ReportUnits) -> Iterator[_Row]:
    if np.isfinite(values).any():
        index = int((np.nanargmin if label.startswith("Lowest") else np.nanargmax)(values))
        yield label, units.show(values[index], kind), elements.described(index)
