"""Cases of one link named `it`, and the closed forms of an ideal gas that they are held against."""

import math

from scipy.optimize import brentq
from small_cases import area, solve

AIR = {"molar_mass": "28.96 g/mol", "temperature": "293.15 K", "viscosity": "0.018 cP", "heat_capacity_ratio": 1.4}
GAS_CONSTANT = 8.314462618 / 0.02896
SPEED_SQUARED = GAS_CONSTANT * 293.15
PIPE = {"length": "10 m", "diameter": "20 mm", "friction_factor": 0.02}
WITH_HEAT = {"supply_temperature": "293.15 K"}


def ends(inlet, outlet, kinds, supply=None):
    """The nodes `in` and `out`, at absolute pressures in bar. Each is a `vessel` or a `gauge`, which is a boundary."""
    sections = {}
    for name, bars, kind in zip(("in", "out"), (inlet, outlet), kinds.split(), strict=True):
        section, node = ("reservoirs", {"level": "0 m"}) if kind == "vessel" else ("boundaries", {})
        sections.setdefault(section, {})[name] = node | {"pressure": f"{bars} bara"} | (supply or {})
    return sections


def between(section, link, inlet, outlet, fluid=AIR, kinds="gauge gauge", supply=None, **sections):
    links = {section: {"it": {"from": "in", "to": "out"} | link}}
    return solve(fluid=fluid, **ends(inlet, outlet, kinds, supply), **links, **sections)


def fed(section, link, end, pressure="8 bara", fluid=AIR, source="reservoirs", supply=None):
    """The sections of a case, from a known pressure to a junction."""
    inlet = {"pressure": pressure} | ({"level": "0 m"} if source == "reservoirs" else {}) | (supply or {})
    nodes = {source: {"in": inlet}, "junctions": {"out": end}}
    return {"fluid": fluid, section: {"it": {"from": "in", "to": "out"} | link}} | nodes


def choked_flow(inlet, k, bore, from_rest=False):
    """At one temperature, where gas that speeds up from rest keeps exp(−V²/2c²) of its pressure."""
    ratio = brentq(lambda r: r * r - 1 - 2 * math.log(r) - k, 1, 1e3)
    return inlet * math.exp(-from_rest / (2 * ratio**2)) / ratio / math.sqrt(SPEED_SQUARED) * area(bore)


def isentropic_flow(rest, mach, bore, temperature=293.15):
    return area(bore) * rest * mach * math.sqrt(1.4 / (GAS_CONSTANT * temperature)) * (1 + 0.2 * mach**2) ** -3
