"""The field's classic plants, whose output answers at once and then settles otherwise.

Each has one input, one state and two constants. With more inputs, as many unlike
units run side by side behind one meter.
"""

import math
from typing import NamedTuple

import numba
import numpy as np

CHEMOSTAT, COOLING_TOWER, WIND_TURBINE = 1, 2, 3
POINTS = 2049


class Ranges(NamedTuple):
    first: tuple[float, float]
    second: tuple[float, float]
    stable_states: tuple[float, float]


RANGES = {
    CHEMOSTAT: Ranges((0.95, 1.1), (0.15, 0.3), (0.005, 0.95)),
    COOLING_TOWER: Ranges((70, 140), (4, 6), (3, 25)),
    WIND_TURBINE: Ranges((0.9, 1.2), (0.9, 1.1), (5, 12.5)),
}


@numba.njit(cache=True, error_model="numpy")
def unit(model: int, a: float, b: float, x: float, u: float) -> tuple[float, float]:
    """Return the state's rate and the cost, for an input `u` from 0 to 1."""
    if model == CHEMOSTAT:
        # Monod growth (top rate a, half of it at b) on substrate x. Substrate and
        # biomass add up to the feed's 1. The harvest is dilution times biomass.
        dilution, biomass = 0.1 + 0.6 * u, 1 - x
        return (dilution - a * x / (b + x)) * biomass, -dilution * biomass
    if model == COOLING_TOWER:
        # The water is x kelvin over the wet bulb, and b at full air flow. The fan
        # takes a kW at full speed; the compressor 300 kW, and 12 more per kelvin.
        fan = 0.3 + 0.7 * u
        return b - fan * x, a * fan**3 + 300 + 12 * x
    # A rotor at tip speed ratio x in air of density a, with Heier's power coefficient
    # shifted by b. The generator's torque is the input's gain times x squared.
    ratio = x * (1 + 0.3 * (b - 1))
    inverse = 1 / ratio - 0.035
    share = 0.5176 * (116 * inverse - 5) * math.exp(-21 * inverse) + 0.0068 * ratio
    torque = 9e-4 * (0.3 + 1.4 * u) * x * x
    return a * share / x - torque, -torque * x


@numba.njit(cache=True)
def at_rest(model: int, a: float, b: float, low: float, high: float) -> np.ndarray:
    """Return rows of input, state and cost along the steady states."""
    rows = np.empty((3, 4 * POINTS))
    for k, x in enumerate(np.geomspace(low, high, 4 * POINTS)):
        # Every rate above is linear in the input.
        idle, full = unit(model, a, b, x, 0.0)[0], unit(model, a, b, x, 1.0)[0]
        u = idle / (idle - full)
        rows[0, k], rows[1, k], rows[2, k] = u, x, unit(model, a, b, x, u)[1]
    return rows


def static_map(model: int, a: float, b: float) -> tuple[np.ndarray, np.ndarray]:
    """Return the steady state and its cost at `POINTS` even inputs."""
    rows = at_rest(model, a, b, *map(float, RANGES[model].stable_states))
    u, x, cost = rows if rows[0, 0] < rows[0, -1] else rows[:, ::-1]
    if not (u[0] < 0 and u[-1] > 1 and np.all(np.diff(u) > 0)):
        raise ValueError(f"model {model} at {a}, {b} has no single steady state")
    inputs = np.linspace(0, 1, POINTS)
    return np.interp(inputs, u, x), np.interp(inputs, u, cost)


def time_constant(model: int, a: float, b: float, x: float, u: float) -> float:
    return 1e-6 / (unit(model, a, b, x, u)[0] - unit(model, a, b, x + 1e-6, u)[0])
