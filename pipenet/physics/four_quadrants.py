"""A radial pump at any speed and flow, forwards or backwards, and an estimate of a pump's inertia."""

from collections.abc import Callable

import numpy as np

from pipenet.arrays import Floats

# Suter's functions as listed in EDF's ThermoSysPro 3.2 (CentrifugalPump.mo), from −π to π in steps of π/44.
_HEAD = (
    "0.634 0.643 0.646 0.64 0.629 0.613 0.595 0.575 0.552 0.533 0.516 0.505 0.504 0.51 0.512 0.522 0.539 0.559 0.58 "
    "0.601 0.63 0.662 0.692 0.722 0.753 0.782 0.808 0.832 0.857 0.879 0.904 0.93 0.959 0.996 1.027 1.06 1.09 1.124 "
    "1.165 1.204 1.238 1.258 1.271 1.282 1.288 1.281 1.26 1.225 1.172 1.107 1.031 0.942 0.842 0.733 0.617 0.5 0.368 "
    "0.24 0.125 0.011 -0.102 -0.168 -0.255 -0.342 -0.423 -0.494 -0.556 -0.62 -0.655 -0.67 -0.67 -0.66 -0.655 -0.64 "
    "-0.6 -0.57 -0.52 -0.47 -0.43 -0.36 -0.275 -0.16 -0.04 0.13 0.295 0.43 0.55 0.62 0.634 "
)
_TORQUE = (
    "-0.684 -0.547 -0.414 -0.292 -0.187 -0.105 -0.053 -0.012 0.042 0.097 0.156 0.227 0.3 0.371 0.444 0.522 0.596 "
    "0.672 0.738 0.763 0.797 0.837 0.865 0.883 0.886 0.877 0.859 0.838 0.804 0.758 0.703 0.645 0.583 0.52 0.454 0.408 "
    "0.37 0.343 0.331 0.329 0.338 0.354 0.372 0.405 0.45 0.486 0.52 0.552 0.579 0.603 0.616 0.617 0.606 0.582 0.546 "
    "0.5 0.432 0.36 0.288 0.214 0.123 0.037 -0.053 -0.161 -0.248 -0.314 -0.372 -0.58 -0.74 -0.88 -1.0 -1.12 -1.25 "
    "-1.37 -1.49 -1.59 -1.66 -1.69 -1.77 -1.65 -1.59 -1.52 -1.42 -1.32 -1.23 -1.1 -0.98 -0.82 -0.684 "
)
_ANGLES = np.linspace(-np.pi, np.pi, 89)
HIGHEST_RADIAL_SPEED = 70.0
"""N·√Q/H^¾ in rpm, m³/s and m, or 3,600 in US units. Pumps above about this are of mixed or axial flow."""
_HIGHEST_EFFICIENCY = 0.95


def radial_head(angle: Floats) -> Floats:
    """h/(α² + v²) at the angle atan2(v, α), with head h, speed α and flow v as ratios to the best point."""
    return np.asarray(np.interp(angle, _ANGLES, np.array(_HEAD.split(), float)))


def radial_torque(angle: Floats) -> Floats:
    """As `radial_head`, for the torque."""
    return np.asarray(np.interp(angle, _ANGLES, np.array(_TORQUE.split(), float)))


def joined_head(angle: Floats, own: Callable[[Floats], Floats], last_flow: float) -> Floats:
    """As `radial_head`, but by a pump's own h(v) at rated speed, from no flow to `last_flow`.

    Past each end, the difference from the table fades in a straight line, and is gone where the pump stands still.
    """
    held = np.clip(angle, 0.0, np.arctan(last_flow))
    difference = own(np.tan(held)) * np.cos(held) ** 2 - radial_head(held)
    fade = np.interp(angle, [-np.pi / 2, 0.0, np.arctan(last_flow), np.pi / 2], [0.0, 1.0, 1.0, 0.0])
    return np.asarray(radial_head(angle) + difference * fade)


def least_torque(angle: Floats, head: Floats, best_efficiency: float) -> Floats:
    """What keeps a pump with this Suter head from giving more than it takes. It is −∞ where it does not pump."""
    pumps = (angle > 0) & (angle < np.pi / 2) & (head > 0)
    return np.where(pumps, head * np.tan(angle) * best_efficiency / max(_HIGHEST_EFFICIENCY, best_efficiency), -np.inf)


def specific_speed(rpm: float, flow: float, head: float) -> float:
    return float(rpm * flow**0.5 / head**0.75)


def estimated_inertia(shaft_power: float, rpm: float) -> float:
    """Of a pump and its motor together, by Thorley's fits. Real machines scatter widely about them."""
    kilowatts = shaft_power / 1000
    return float(1.5e7 * (kilowatts / rpm**3) ** 0.9556 + 118 * (kilowatts / rpm) ** 1.48)
