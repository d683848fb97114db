"""One sample of any plant: actuator, map, dynamics and sensor, in that order.

Inputs are shares of the box, outputs shares of the starting loss, times samples.
A plant is one record, state included, so that a run starts from a copy of it.
"""

import math

import numpy as np

from bench.cache import compiled
from bench.field.units import POINTS, unit

QUADRATIC, SKEWED, WELL = SHAPES = range(3)
MOST_INPUTS = 3
LINE = 512
_VECTOR = (float, (MOST_INPUTS,))

PLANT = np.dtype(
    [
        ("n", int),
        # Actuator: zero switches a flaw off.
        ("resolution", float),
        ("backlash", float),
        ("max_rate", float),
        # Map: a bowl, unless `model` names a unit.
        ("shape", int),
        ("optimum", *_VECTOR),
        ("travel", *_VECTOR),  # of the optimum, at a shift of 1
        ("axes", float, (MOST_INPUTS, MOST_INPUTS)),
        ("model", int),
        ("constants", float, (MOST_INPUTS, 2)),
        ("pace", *_VECTOR),  # a unit's time per sample
        ("best", float),
        ("scale", float),
        ("offset", float),
        # Dynamics: a fill is the share of the gap that a lag closes per sample.
        ("input_fill", *_VECTOR),
        ("output_fill", float),
        ("delay", int),
        ("delay_from", int),
        # Sensor.
        ("quantum", float),
        ("update_every", int),
        # State.
        ("theta", *_VECTOR),  # what the controller asks for
        ("applied", *_VECTOR),
        ("inner", *_VECTOR),  # lagged inputs, or the units' states
        ("lagged", float),
        ("reading", float),
        ("line", float, (LINE,)),
        ("table", float, (MOST_INPUTS, POINTS)),  # the units' static costs
    ],
    align=True,
)
# What the surroundings do at each sample: to the optimum, and to the output.
WEATHER = np.dtype([("shift", float), ("factor", float), ("added", float)])

_compiled = compiled("field/units.py")


@_compiled
def bowl(p: np.void, lagged: bool, shift: float) -> float:
    """Return the cost at the applied input, or at the lagged one."""
    total = 0.0
    for i in range(p.n):
        z = 0.0
        for j in range(p.n):
            x = p.inner[j] if lagged else p.applied[j]
            z += p.axes[i, j] * (x - p.optimum[j] - shift * p.travel[j])
        if p.shape == SKEWED:
            z *= 1 + 0.6 * z / (1 + abs(z))
        total += z * z
    return total / (1 + total) if p.shape == WELL else total


@_compiled
def _actuate(p: np.void) -> None:
    for i in range(p.n):
        if math.isnan(p.theta[i]):
            raise ValueError("the controller asked for an input that is NaN")
        x, last = min(max(p.theta[i], 0.0), 1.0), p.applied[i]
        if p.resolution:
            x = p.resolution * min(np.rint(x / p.resolution), 1 // p.resolution)
        if p.backlash:
            x = min(max(last, x - p.backlash / 2), x + p.backlash / 2)
        if p.max_rate:
            x = min(max(x, last - p.max_rate), last + p.max_rate)
        p.applied[i] = x


@_compiled
def _run_units(p: np.void) -> tuple[float, float]:
    static = present = 0.0
    for i in range(p.n):
        u, a, b = p.applied[i], p.constants[i, 0], p.constants[i, 1]
        place = u * (POINTS - 1)
        k = min(int(place), POINTS - 2)
        static += p.table[i, k] + (place - k) * (p.table[i, k + 1] - p.table[i, k])
        rate, cost = unit(p.model, a, b, p.inner[i], u)
        p.inner[i] += p.pace[i] * rate
        present += cost
    return static, present


@_compiled
def advance(p: np.void, weather: np.void, k: int) -> float:
    """Apply `p.theta` for sample `k`, set `p.reading`, and return the static loss."""
    _actuate(p)
    if p.model:
        static, present = _run_units(p)
    else:
        static = present = bowl(p, False, weather.shift)
        if p.input_fill[0]:
            for i in range(p.n):
                p.inner[i] += p.input_fill[i] * (p.applied[i] - p.inner[i])
            present = bowl(p, True, weather.shift)
    p.line[k % LINE] = p.offset + p.scale * present
    delay = p.delay if k >= p.delay_from else 0
    p.lagged += p.output_fill * (p.line[(k - delay) % LINE] - p.lagged)
    if p.update_every == 1 or k % p.update_every == 0:
        y = weather.factor * p.lagged + weather.added
        p.reading = p.quantum * np.rint(y / p.quantum) if p.quantum else y
    return p.scale * (static - p.best)
