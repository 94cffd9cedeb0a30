"""The plants under cases/ that have heat or a gas, worked with CoolProp, `fluids` and `ht` alone."""

import math

import fluids
import ht
from scipy.integrate import solve_ivp
from scipy.optimize import brentq, fsolve

G = 9.80665


def water(name, temperature):
    from CoolProp.CoolProp import PropsSI

    return PropsSI(name, "T", temperature, "P", 101325, "Water")


def lagged_pipe(mass, inlet, length, bore, ambient, depth=None):
    """The outlet temperature, the friction and the mean density."""
    outlet, outer = inlet, bore + 0.056
    outside = 1 / (1.5 * ht.S_isothermal_pipe_to_plane(outer, depth)) if depth else 1 / (9 * math.pi * outer)
    wall = ht.R_cylinder(bore, bore + 0.006, 50, 1) + ht.R_cylinder(bore + 0.006, outer, 0.037, 1) + outside
    for _ in range(4):
        density, viscosity, heat, conductivity = (water(name, (inlet + outlet) / 2) for name in "DVCL")
        reynolds = 4 * mass / (math.pi * bore * viscosity)
        nusselt = ht.turbulent_Gnielinski(reynolds, viscosity * heat / conductivity, fluids.Clamond(reynolds, 0))
        coefficient = 1 / (wall + 1 / (math.pi * nusselt * conductivity))
        outlet = ambient + (inlet - ambient) * math.exp(-coefficient * length / (mass * heat))
    flux = mass / (math.pi / 4 * bore**2)
    return outlet, fluids.Clamond(reynolds, 0.045e-3 / bore) * length / bore * flux**2 / (2 * density), density


def at_enthalpy(enthalpy):
    return brentq(lambda temperature: water("H", temperature) - enthalpy, 280, 370)


def workshop(mass):
    arrives = lagged_pipe(mass, 348.15, 80, 0.027, 281.15, 0.8)[0]
    leaves = at_enthalpy(water("H", arrives) - 12e3 / mass)
    return arrives, leaves, lagged_pipe(mass, leaves, 80, 0.027, 281.15, 0.8)[0]


def heating_loop():
    spur = 500 / 3600
    arrives, _, returns = workshop(spur)

    def upstairs(mass):
        top, up, light = lagged_pipe(mass, 348.15, 30, 0.035, 288.15)
        cooled = top
        for _ in range(4):
            cooled = 293.15 + (top - 293.15) * math.exp(-900 / (mass * water("C", (top + cooled) / 2)))
        bottom, down, heavy = lagged_pipe(mass, cooled, 30, 0.035, 288.15)
        mixed = at_enthalpy((mass * water("H", bottom) + spur * water("H", returns)) / (mass + spur))
        valve = 1e5 * (3600 * mass / 2.5) ** 2 / (999.1 * water("D", top))
        return water("D", mixed) * G * 4 + (heavy - light) * G * 7 - up - down - valve, mixed

    mass = brentq(lambda each: upstairs(each)[0], 0.2, 1)
    mixed = upstairs(mass)[1]
    return {
        "junctions.suction.temperature": mixed,
        "pipes.riser.mass_flow": mass,
        "pipes.spur_out.heat_loss": spur * (water("H", 348.15) - water("H", arrives)),
        "fittings.boiler.duty": (mass + spur) * (water("H", 348.15) - water("H", mixed)),
    }


def condensing():
    return {"pipes.spur_out.mass_flow": brentq(lambda mass: workshop(mass)[1] - 313.15, 0.07, 0.2)}


def air(name, pressure):
    from CoolProp.CoolProp import PropsSI

    return PropsSI(name, "T", 293.15, "P", pressure, "Air")


def air_ring(is_cut=False):
    per_hour = 44.61503 * air("M", 1e5) / 3600

    def outlet(at_rest, flow, length):
        """From the pressure at rest before a pipe to that after it."""
        flux = flow * per_hour / (math.pi / 4 * 0.04**2)
        pressure = inlet = at_rest - flux**2 / (2 * air("D", at_rest))
        for _ in range(8):
            middle = (inlet + pressure) / 2
            k = fluids.Clamond(abs(flux) * 0.04 / air("V", middle), 0.15 / 40) * length / 0.04
            speeding = flux**2 * math.log(air("D", inlet) / air("D", pressure))
            pressure = inlet - (k / 2 * flux * abs(flux) + speeding) / air("D", middle)
        return pressure + flux**2 / (2 * air("D", pressure))

    def round_the_ring(east, leak):
        total = 520 + leak
        north = 851_325 - 2e4 * (total / 600) ** 2
        south = outlet(outlet(north, east, 120), east - 250, 90)
        by_west = south if is_cut else outlet(outlet(north, total - east, 90), total - east - 120, 120)
        gaps = [total - east if is_cut else (south - by_west) / 100, leak - 30 * ((south - 101_325) / 7e5) ** 0.9]
        return gaps, south, total

    east, leak = fsolve(lambda unknowns: round_the_ring(*unknowns)[0], [540 if is_cut else 300, 30])
    _, south, total = round_the_ring(east, leak)
    ratio = air("Cp0molar", 1e5) / (air("Cp0molar", 1e5) - 8.314462618)
    work = fluids.isentropic_work_compression(293.15, ratio, air("Z", 101_325), 101_325, 851_325, eta=0.75)
    return {
        "junctions.south.pressure": south - 101_325,
        "pipes.north_east.flow": east / 3600,
        "pumps.compressor.shaft_power": work * total * 44.61503 / 3600,
    }


def steam(name, pressure, quality=1):
    from CoolProp.CoolProp import PropsSI

    return PropsSI(name, "P", pressure, "Q", quality, "Water")


def steam_pipe(pressure, mass, length, bore, coefficient, k=0.0):
    """Slow, dry saturated steam, marched back from the outlet: the pressure and the mass flow at the inlet."""
    area = math.pi / 4 * bore**2

    def slopes(_, state):
        pressure, mass = state
        flux = max(mass, 1e-9) / area
        factor = fluids.friction_factor(flux * bore / steam("V", pressure), 0.045e-3 / bore)
        gradient = (factor / bore + k / length) * flux**2 / (2 * steam("D", pressure))
        # As its pressure falls, dry steam has a little enthalpy to spare.
        spare = mass * gradient * (steam("H", pressure + 500) - steam("H", pressure - 500)) / 1000
        lost = coefficient * (steam("T", pressure) - 283.15)
        return [gradient, (lost - spare) / (steam("H", pressure) - steam("H", pressure, 0))]

    return solve_ivp(slopes, (0, length), [pressure, mass], rtol=1e-8, atol=[1e-3, 1e-12]).y[:, -1]


def steam_main(laundry=900 / 3600):
    from CoolProp.CoolProp import PropsSI

    def to_the_boiler(at_laundry, at_regulator):
        fork, sent = steam_pipe(at_laundry, laundry, 120, 0.065, 0.7, 2)
        beside, drawn = steam_pipe(at_regulator, 400 / 3600, 40, 0.04, 0.35)
        boiler, raised = steam_pipe(fork, sent + drawn, 200, 0.08, 0.55, 3)
        return [(boiler - 1_101_325) / 1e5, (beside - fork) / 1e5], raised, sent + drawn, sent

    at_laundry, at_regulator = fsolve(lambda unknowns: to_the_boiler(*unknowns)[0], [1.05e6, 1.05e6], xtol=1e-10)
    _, raised, delivered, sent = to_the_boiler(at_laundry, at_regulator)
    return {
        "junctions.laundry.pressure": at_laundry - 101_325,
        "pipes.main.mass_flow": raised,
        "pipes.main.condensate": raised - delivered,
        "pipes.to_laundry.condensate": sent - laundry,
        "junctions.kitchen.temperature": PropsSI("T", "P", 301_325, "H", steam("H", at_regulator), "Water"),
    }


def vent_line(tail=0.1):
    """Fanno's closed form in each pipe, and IEC 60534 for a valve that chokes."""
    ratio, gas, at_rest, vessel = 1.3, 8.314462618 / 0.018, 313.15, 1_201_325

    def warmer(mach):
        return 1 + (ratio - 1) / 2 * mach**2

    def to_choking(mach):
        logarithm = math.log((ratio + 1) / 2 * mach**2 / warmer(mach))
        return (1 - mach**2) / (ratio * mach**2) + (ratio + 1) / (2 * ratio) * logarithm

    def stagnation(flux, mach):
        static = flux / mach * math.sqrt(gas * at_rest / warmer(mach) / ratio)
        return static * warmer(mach) ** (ratio / (ratio - 1))

    def pipe(mass, length, bore, k):
        flux = mass / (math.pi / 4 * bore**2)
        return flux, fluids.Clamond(flux * bore / 1.1e-5, 0.045e-3 / bore) * length / bore + k

    def mach_with(friction):
        return brentq(lambda mach: to_choking(mach) - friction, 1e-3, 1)

    def before_valve(mass):
        flux, k = pipe(mass, 1.5, 0.08, 0.5)
        return stagnation(
            flux, mach_with(to_choking(brentq(lambda mach: stagnation(flux, mach) - vessel, 1e-3, 1)) - k)
        )

    def passed(inlet):
        choking = 0.75 * ratio / 1.4
        return 0.1 * math.sqrt(999.1) * 40 * 2 / 3 * math.sqrt(choking * inlet / 1000 * inlet / (gas * at_rest)) / 3600

    mass = brentq(lambda mass: passed(before_valve(mass)) - mass, 0.5, 3)
    flux, k = pipe(mass, 25, tail, 1.2)
    leaving = brentq(lambda mach: stagnation(flux, mach) / warmer(mach) ** (ratio / (ratio - 1)) - 101_325, 1e-3, 1)
    return {
        "valves.blowdown.mass_flow": mass,
        "junctions.inlet.pressure": before_valve(mass) - 101_325,
        "junctions.outlet.pressure": stagnation(flux, mach_with(to_choking(leaving) + k)) - 101_325,
        "pipes.tail.mach": leaving,
        "pipes.tail.to_temperature": at_rest / warmer(leaving),
    }


CALCULATIONS = {
    "plants/steam-main.yaml": {None: steam_main, "laundry idle": lambda: steam_main(laundry=0.0)},
    "plants/vent-line.yaml": {None: vent_line, "wider tail": lambda: vent_line(tail=0.15)},
    "plants/heating-loop.yaml": {None: heating_loop, "condensing": condensing},
    "plants/compressed-air-ring.yaml": {None: air_ring, "ring cut": lambda: air_ring(is_cut=True)},
}
