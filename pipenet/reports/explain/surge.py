"""Water hammer by hand: each pipe's wave speed, and the first estimates beside what the run computed."""

from collections.abc import Iterator

import numpy as np

from pipenet.analysis.surge.result import Surge
from pipenet.case.model.report_units import ReportUnits
from pipenet.messages import listed
from pipenet.quantities import format_number
from pipenet.reports.explain.calculation import MOST_LINKS, Section
from pipenet.reports.explain.working_units import WorkingUnits
from pipenet.reports.explain.worksheet import Worksheet
from pipenet.reports.grid import Grid
from pipenet.reports.network.routes import Route
from pipenet.reports.network.surge_routes import SurgeWiring, WaveSource
from pipenet.reports.network.wiring import Chosen
from pipenet.tables.numbers import MISSING, converted, heading

_MOST_SOURCES, _MOST_TERMS = 4, 6
_THIN_WALLS = {
    "throughout": ("anchored throughout", "1 - ν**2"),
    "upstream": ("anchored at its upstream end", "1 - ν/2"),
    "expansion_joints": ("with expansion joints", "1"),
}


def surge_calculation(surge: Surge, units: ReportUnits, chosen: Chosen | None = None) -> list[Section]:
    """Without `chosen`: every pipe of a small network, or those of a large one in which the waves start."""
    wiring, working, start = SurgeWiring(surge), WorkingUnits(units), surge.start
    among = chosen and {*chosen.nodes, *wiring.start[chosen.links].tolist(), *wiring.end[chosen.links].tolist()}
    sources = wiring.wave_sources(_MOST_SOURCES, among)
    pipes, pumps = start.pipes.tolist(), start.plan.tripped
    if chosen:
        places = [wiring.links.place(link) for link in chosen.links]
        pipes = [index for section, index in places if section == "pipes" and index in pipes]
        pumps = [index for section, index in places if section == "pumps" and index in pumps]
    elif len(pipes) > MOST_LINKS:
        pipes = list(dict.fromkeys(wiring.links.place(link)[1] for each in sources for link in each.pipes))
    return [
        *_wave_speeds(surge, working, pipes),
        *([Section("Water hammer: the grid", [_grid_table(surge, units, pipes)])] if pipes else []),
        *(_run_down(surge, Worksheet(working), pump) for pump in pumps[:MOST_LINKS]),
        *(_estimates(wiring, Worksheet(working), source) for source in sources),
    ]


def _wave_speeds(surge: Surge, units: WorkingUnits, pipes: list[int]) -> Iterator[Section]:
    """Pipes with the same wall share their working."""
    speeds, alike = surge.start.wave_speeds, dict[tuple[object, ...], list[int]]()
    for pipe in (pipe for pipe in pipes if speeds.is_derived[pipe]):
        parts = (speeds.bore, speeds.wall, speeds.elastic_modulus, speeds.poisson_ratio, speeds.restraint)
        alike.setdefault(tuple(part[pipe] for part in parts), []).append(pipe)
    for same in alike.values():
        sheet, pipe, table = Worksheet(units), same[0], speeds.table

        def source(field: str, pipe: int = pipe) -> str:
            is_given = not np.isnan(speeds.table.numbers[field][pipe])
            return "" if is_given else f" of {speeds.materials[pipe].material}"

        sheet.given("Density", "ρ", surge.case.conditions.fluid.density, "density")
        sheet.given("Bulk modulus of the liquid", "K", speeds.liquid[0], "modulus")
        sheet.given("Bore", "D", speeds.bore[pipe], "diameter")
        sheet.given("Wall thickness", "e", speeds.wall[pipe], "diameter")
        sheet.given(f"Elastic modulus{source('elastic_modulus')}", "E", speeds.elastic_modulus[pipe], "modulus")
        sheet.given(f"Poisson's ratio{source('poisson_ratio')}", "ν", speeds.poisson_ratio[pipe])
        held, thin = _THIN_WALLS[table.labels["anchoring"][pipe] or "throughout"]
        if thin == "1":
            sheet.given(f"Thin wall, {held}", "c_1", 1.0)
        else:
            sheet.work(f"Thin wall, {held}", f"c_1 = {thin}")
        sheet.work("Allowing for its thickness", "c = 2*e/D*(1 + ν) + c_1*D/(D + e)", solved=speeds.restraint[pipe])
        sheet.work("Wave speed, by Korteweg", "a = sqrt(K/ρ/(1 + c*K*D/(E*e)))", "velocity", speeds.speed[pipe])
        names = f"pipe{'s' * (len(same) > 1)} {listed([table.names[each] for each in same])}"
        yield Section(f"Water hammer: wave speed in {names}", sheet.lines)


def _grid_table(surge: Surge, units: ReportUnits, pipes: list[int]) -> Grid:
    start, grid, rows = surge.start, surge.network.grid, []
    for pipe, at in zip(pipes, np.searchsorted(start.pipes, pipes).tolist(), strict=True):
        figures = (
            converted(start.pipe_length[at], "length", units),
            converted(start.wave_speeds.speed[pipe], "velocity", units),
            start.travel_time[at],
        )
        change = f"{round(100 * grid.change[at], 1) + 0.0:+.1f}"
        fit = ("rigid", MISSING) if grid.is_rigid[at] else (f"{grid.reaches[at]:,}", change)
        origin = "its wall" if start.wave_speeds.is_derived[pipe] else "given"
        rows.append((start.wave_speeds.table.names[pipe], origin, *(format_number(each, 5) for each in figures), *fit))
    sizes = (heading("length", "length", units), heading("wave speed", "velocity", units), "L/a (s)")
    note = (
        f"A wave crosses one reach in each step of {format_number(grid.time_step, 5)} s. The last column is the change "
        "to its speed that this takes."
    )
    return Grid("", ("pipe", "speed from", *sizes, "reaches", "change (%)"), rows, "llrrrrr", [note])


def _run_down(surge: Surge, sheet: Worksheet, index: int) -> Section:
    pump, estimated = (
        surge.start.pumps[index],
        ", estimated" * bool(np.isnan(surge.start.pumps[index].given("inertia"))),
    )
    sheet.given(f"Inertia of one pump{estimated}", "I", pump.inertia, "inertia")
    sheet.given("Rated speed", "ω", pump.given("rated_speed"), "rad/s")
    sheet.given("Its shaft power at the best point", "P", pump.best_power / pump.count, "power")
    sheet.work("Torque there", "M = P/ω", "torque")
    sheet.work("Inertia time", "τ = I*ω/M", "s", 1 / pump.run_down)
    sheet.say(
        "At that torque it would stop in τ. The torque falls with the speed, so it takes about τ to lose half its "
        "speed. Inertia softens a surge only if τ is not small beside the time that a wave takes to return."
    )
    return Section(f"Water hammer: pump {surge.case.tables['pumps'].names[index]} runs down", sheet.lines)


def _estimates(wiring: SurgeWiring, sheet: Worksheet, source: WaveSource) -> Section:
    sheet.let("g", wiring.case.conditions.gravity, "acceleration")
    if source.route:
        _period(wiring, sheet, source, source.route)
    else:
        sheet.say("Each way from here to a free surface is closed or operated, so the waves have no one period.")
    _joukowsky(wiring, sheet, source)
    if not np.isnan(source.heads.steady):
        sheet.given("Steady head", "H_0", source.heads.steady, "head")
        sheet.given("Highest head, as computed", "H_max", source.heads.highest, "head")
        sheet.given("Lowest head, as computed", "H_min", source.heads.lowest, "head")
        sheet.work("Computed rise", "ΔH_rise = H_max - H_0", "head")
        sheet.work("Computed fall", "ΔH_fall = H_0 - H_min", "head")
    if source.inflow_change:
        sheet.say(_comparison(wiring, sheet, source))
    place = wiring.nodes.described(source.node)
    inside = f"in {wiring.links.described(source.pipes[0])}, " * source.is_inside_pipe
    return Section(f"Water hammer: {inside}at {place}", sheet.lines)


def _sum_along(
    sheet: Worksheet, label: str, symbol: str, kind: str, lengths: list[float], divisors: list[float]
) -> None:
    """Σ L/x, where x is a speed or an area. A long sum is given, and not written out."""
    name, of_kind = ("a", "velocity") if kind == "s" else ("A", "area")
    if len(lengths) > _MOST_TERMS:
        sheet.given(f"{label}, Σ L/{name}", symbol, float(np.divide(lengths, divisors).sum()), kind)
        return
    marks = [f"_{at + 1}" * (len(lengths) > 1) for at in range(len(lengths))]
    for mark, length, divisor in zip(marks, lengths, divisors, strict=True):
        sheet.let(f"L{mark}", length, "length")
        sheet.let(f"{name}{mark}", divisor, of_kind)
    sheet.work(label, f"{symbol} = {' + '.join(f'L{mark}/{name}{mark}' for mark in marks)}", kind)


def _sizes(wiring: SurgeWiring, links: list[int]) -> tuple[list[float], list[float], list[float]]:
    """The lengths, areas and wave speeds of the pipes among these."""
    start, pipes = wiring.start_state, [wiring.links.place(link)[1] for link in links if wiring.is_pipe(link)]
    at = np.searchsorted(start.pipes, pipes)
    return start.pipe_length[at].tolist(), start.pipe_area[at].tolist(), start.wave_speeds.speed[pipes].tolist()


def _period(wiring: SurgeWiring, sheet: Worksheet, source: WaveSource, route: Route) -> None:
    lengths, areas, speeds = _sizes(wiring, route.links)
    surface = wiring.nodes.described(route.nodes[-1])
    if not lengths:
        sheet.say(f"No pipe lies between here and the free surface of {surface}.")
        return
    pipes = listed([wiring.links.names[link] for link in route.links if wiring.is_pipe(link)], _MOST_TERMS)
    sheet.say(f"The nearest free surface or vessel that sends a wave back is that of {surface}, by way of {pipes}.")
    if any(len(wiring.links_at(node)) > 2 for node in route.nodes[1:-1]) or len(source.pipes) > 1:
        sheet.say("Branches send part of it back at other times, so these figures are for that way alone.")
    _sum_along(sheet, "Time to get there", "t", "s", lengths, speeds)
    sheet.work("Time to return", "T_r = 2*t", "s")
    if source.is_inside_pipe or not wiring.has_store[source.node]:
        sheet.work("Period, once this end is shut", "T = 4*t", "s")
        return
    junctions, index = wiring.case.tables["junctions"], wiring.nodes.place(source.node)[1]
    tank, vessel = (junctions.labels[device][index] for device in ("surge_tank", "air_vessel"))
    if tank and vessel:
        return
    _sum_along(sheet, "Length over area", "S", "per_length", lengths, areas)
    if tank:
        sheet.given("Area of the surge tank", "A_s", tank["area"], "area")
    else:
        above = source.heads.steady - junctions.numbers["elevation"][index] + wiring.start_state.atmosphere
        sheet.given("Gas volume of the vessel", "V_g", vessel["gas_volume"], "volume")
        sheet.given("Its exponent", "n", vessel["exponent"])
        sheet.given("Its absolute pressure head", "H_g", above, "head")
        sheet.work("It acts as a tank of this area", "A_s = V_g/(n*H_g)", "area")
    sheet.work("Period of a small, rigid swing", "T = 2*π*sqrt(S*A_s/g)", "s")


def _joukowsky(wiring: SurgeWiring, sheet: Worksheet, source: WaveSource) -> None:
    if not source.inflow_change:
        sheet.say("No steady flow is stopped here, so Joukowsky's formula gives no estimate.")
        return
    _, areas, speeds = _sizes(wiring, source.pipes)
    label = f"Joukowsky's {'rise' if source.inflow_change > 0 else 'fall'}"
    sheet.given("Flow that is stopped or changed", "ΔQ", abs(source.inflow_change), "flow")
    if len(areas) == 1:
        sheet.let("A", areas[0], "area")
        sheet.let("a", speeds[0], "velocity")
        sheet.work(f"Velocity lost in {wiring.links.described(source.pipes[0])}", "ΔV = ΔQ/A", "velocity")
        sheet.work(label, "ΔH = a*ΔV/g", "head")
    else:
        sheet.say(f"It is shared among pipes {listed([wiring.links.names[link] for link in source.pipes], 12)}.")
        for at, (area, speed) in enumerate(zip(areas, speeds, strict=True), 1):
            sheet.let(f"A_{at}", area, "area")
            sheet.let(f"a_{at}", speed, "velocity")
        sheet.work(label, f"ΔH = ΔQ/(g*({' + '.join(f'A_{at}/a_{at}' for at in range(1, len(areas) + 1))}))", "head")
    sheet.let("ρ", wiring.case.conditions.fluid.density, "density")
    sheet.work("As a pressure", "Δp = ρ*g*ΔH", "pressure_difference")


def _comparison(wiring: SurgeWiring, sheet: Worksheet, source: WaveSource) -> str:
    text = "Joukowsky's head is that of the whole change, made before any wave returns."
    if wiring.has_store[source.node] and not source.is_inside_pipe:
        return f"{text} Here a tank or vessel takes the flow over, so the pipes do not meet that change at once."
    if returns := sheet.known.get("T_r"):
        pace = "is sudden" if not source.duration else f"takes about {format_number(source.duration, 3)} s"
        text += f" The quickest change here {pace}, which is {'within' if source.duration <= returns else 'over'} T_r."
    if source.inflow_change < 0 and wiring.surge.envelope.node_parts[source.node]:
        text += " The computed fall ends at the vapor pressure."
    return f"{text} It is no upper bound: friction, reflections and the collapse of a cavity can each add to it."
