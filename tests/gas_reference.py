"""A gas's states and its flow along a pipe, by CoolProp or the ideal gas law, with none of pipenet's code."""

import math
from functools import cache
from typing import NamedTuple

import numpy as np
from audit import GRAVITY, darcy, si
from scipy.integrate import solve_ivp
from scipy.interpolate import CubicSpline
from scipy.optimize import brentq

R = 8.314462618
COOLPROP_NAMES = {"steam": "Water"}


def atmosphere(height):
    return 101325 * (1 - 2.25577e-5 * height) ** 5.25588


class State(NamedTuple):
    density: float
    temperature: float
    pressure: float
    enthalpy: float
    entropy: float
    by_density: float
    """∂p/∂ρ at one temperature."""
    by_temperature: float
    """∂p/∂T at one density."""
    cv: float

    @property
    def warming(self):
        """∂T/∂ρ at one entropy."""
        return self.temperature * self.by_temperature / (self.density**2 * self.cv)

    @property
    def sound(self):
        return math.sqrt(self.by_density + self.by_temperature * self.warming)

    @property
    def cp(self):
        return self.cv * self.sound**2 / self.by_density


class Gas:
    """The gas of a case's `fluid`, in SI units. One that is held at its temperature has an endless cv."""

    def __init__(self, fluid, is_isothermal=False):
        self.fluid, self.is_isothermal, self.is_steam = fluid, is_isothermal, fluid.get("gas") == "steam"
        self.real = _coolprop(fluid["gas"]) if "gas" in fluid else None
        self.constant = R / (self.real.molar_mass() if self.real else si(fluid["molar_mass"]))

    def at(self, density, temperature):
        if self.real:
            import CoolProp as names

            real, slope = self.real, self.real.first_partial_deriv
            real.update(names.DmassT_INPUTS, density, temperature)
            slopes = slope(names.iP, names.iDmass, names.iT), slope(names.iP, names.iT, names.iDmass)
            values = (real.p(), real.hmass(), real.smass(), *slopes, real.cvmass())
        else:
            r = self.constant
            cv = r / (self.fluid["heat_capacity_ratio"] - 1)
            entropy = cv * math.log(temperature) - r * math.log(density)
            values = (density * r * temperature, (cv + r) * temperature, entropy, r * temperature, density * r, cv)
        return State(density, temperature, *values[:-1], math.inf if self.is_isothermal else values[-1])

    def viscosity(self, state):
        if "viscosity" in self.fluid:
            return si(self.fluid["viscosity"])
        self.at(state.density, state.temperature)
        return self.real.viscosity()

    def heat_capacity_ratio(self, state):
        """Of the ideal gas."""
        if "heat_capacity_ratio" in self.fluid:
            return self.fluid["heat_capacity_ratio"]
        self.at(state.density, state.temperature)
        return self.real.cp0mass() / (self.real.cp0mass() - self.constant)

    def at_pressure(self, pressure, temperature):
        """It climbs from a thin gas, so steam below saturation stays a vapour."""
        density = 0.5 * pressure / (self.constant * temperature)
        for _ in range(80):
            state = self.at(density, temperature)
            if abs(state.pressure / pressure - 1) < 1e-13:
                break
            density += max(min((pressure - state.pressure) / state.by_density, 0.3 * density), -0.3 * density)
        return state

    def at_enthalpy(self, pressure, enthalpy, temperature):
        """`temperature` is a guess."""
        for _ in range(40):
            state = self.at_pressure(pressure, temperature)
            if abs(step := (enthalpy - state.enthalpy) / state.cp) < 1e-9:
                break
            temperature += max(min(step, 10), -10)
        return state

    def reversibly(self, state, density):
        """At the same entropy, or at the same temperature if the gas is held at it."""
        other = self.at(density, state.temperature * (density / state.density) ** self._gruneisen(state))
        while not self.is_isothermal and abs(gap := (state.entropy - other.entropy) / other.cv) > 1e-13:
            other = self.at(density, other.temperature * math.exp(gap))
        return other

    @staticmethod
    def _gruneisen(state):
        return state.warming * state.density / state.temperature

    @staticmethod
    def work(start, end):
        """∫dp/ρ on a reversible path."""
        return end.enthalpy - start.enthalpy - start.temperature * (end.entropy - start.entropy)

    def at_rest(self, state, speed):
        rest = state
        for _ in range(40):
            step = (speed**2 / 2 - self.work(state, rest)) / rest.sound**2
            if abs(step) < 1e-13:
                break
            rest = self.reversibly(state, rest.density * math.exp(step))
        return rest

    def brought_to(self, state, pressure):
        other = state
        while abs(step := (pressure - other.pressure) / (other.density * other.sound**2)) > 1e-12:
            other = self.reversibly(state, other.density * math.exp(min(step, 0.5)))
        return other

    def critical_flux(self, rest):
        """The most that an ideal nozzle passes, for each square metre."""

        def excess(density):
            state = self.reversibly(rest, density)
            return 2 * self.work(state, rest) - state.sound**2

        density = brentq(excess, 0.5 * rest.density, rest.density)
        return density * self.reversibly(rest, density).sound


@cache
def _coolprop(name):
    import CoolProp

    state = CoolProp.AbstractState("HEOS", COOLPROP_NAMES.get(name, name))
    state.specify_phase(CoolProp.iphase_gas)
    return state


def saturated(name, pressure, quality=1):
    from CoolProp.CoolProp import PropsSI

    return PropsSI(name, "P", pressure, "Q", quality, "Water")


@cache
def _dew_line():
    """Dry saturated steam's enthalpy and latent heat, against its entropy."""
    pressure = np.geomspace(150e5, 0.05e5, 300)
    entropy, vapor = saturated("S", pressure), saturated("H", pressure)
    return CubicSpline(entropy, vapor), CubicSpline(entropy, vapor - saturated("H", pressure, 0))


class Marched(NamedTuple):
    """Where a march ends: at the pipe's end, where it chokes, or where the last of its steam has condensed."""

    length: float
    state: State
    mass: float
    heat_loss: float
    spent: float
    """The ∫ρ dp that friction and weight have each taken or given, without their signs."""


def march(gas, pipe, mass, inlet, rise=0.0, ambient=0.0):
    """Momentum, energy and mass along a pipe, from the static state at its inlet. Its K is spread along it."""
    length, bore, conductance = si(pipe["length"]), si(pipe["diameter"]), si(pipe.get("heat_loss_coefficient", 0))
    area, weight = math.pi / 4 * bore**2, GRAVITY * rise / length
    spread = sum(item["k"] for item in pipe.get("fittings", []) if isinstance(item, dict)) / length

    def slopes(_, values):
        """Against a variable that runs as x/(1 − M²), so that nothing is infinite where it chokes."""
        state, flow = gas.at(*values[1:3]), max(values[3], 1e-9 * mass)
        speed, heat = flow / (area * state.density), conductance * (state.temperature - ambient)
        factor = pipe.get("friction_factor") or darcy(
            flow * bore / (area * gas.viscosity(state)), si(pipe["roughness"]) / bore
        )
        friction = (factor / bore + spread) * speed**2 / 2
        cooling, condensing = heat / flow, 0.0
        if gas.is_steam and not gas.is_isothermal:
            # It cools no faster than keeps its state at rest dry, and the rest of the heat comes from condensing.
            dew, latent = _dew_line()
            on_the_line = friction - (friction + weight) / (1 - dew(state.entropy, 1) / state.temperature)
            superheat = state.enthalpy + speed**2 / 2 - dew(state.entropy)
            cooling = min(cooling, on_the_line + 2000 * superheat / length)
            condensing = (heat - flow * cooling) / latent(state.entropy)
        heating, subsonic = (friction - cooling) / state.cv, 1 - (speed / state.sound) ** 2
        push = speed**2 * condensing / flow - friction - weight - state.by_temperature * heating / state.density
        packing = push * state.density / state.sound**2
        along = [-condensing, heat, state.density**2 * (friction + abs(weight))]
        return [subsonic, packing, subsonic * heating + state.warming * packing, *(subsonic * each for each in along)]

    def ends(_, values):
        state = gas.at(*values[1:3])
        return min(1 - values[0] / length, 1 - values[3] / (area * state.density * state.sound), values[3] / mass)

    ends.terminal = True
    start = [0, inlet.density, inlet.temperature, mass, 0, 0]
    if ends(0, start) > 0:
        sizes = 1e-10 * np.array(
            [length, inlet.density, inlet.temperature, mass, 1e6 * mass, inlet.pressure * inlet.density]
        )
        steps = {"rtol": 1e-9, "atol": sizes, "first_step": 1e-7 * length, "max_step": length}
        start = solve_ivp(slopes, [0, 1e3 * length], start, "LSODA", events=ends, **steps).y_events[0][0]
    return Marched(start[0], gas.at(*start[1:3]), *start[3:])
