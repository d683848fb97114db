"""Aerate a sewage works: BSM1's five reactors and influent, from `bsm2-python`.

Less air saves power at once, and costs dearly over days, as the nitrifiers wash out.
The package's own solver is too slow for months, so its reactors' equations are
integrated here by Euler's rule, and its settler is replaced by an ideal one.
"""

import functools
from pathlib import Path

import bsm2_python
import numpy as np
from bsm2_python.bsm2.asm1_bsm2 import SNH, SNO, XBA, XBH, XI, XND, XP, XS, Q
from bsm2_python.bsm2.asm1_bsm2 import asm1equations as rates
from bsm2_python.bsm2.init import asm1init_bsm1 as bsm1

from bench.cache import compiled
from bench.quality.loop import Factory, Loop, pace, tuned
from bench.quality.release import Figures, compare

# Oxygen transfer in reactors 3 and 4, and in 5, per day; the inner recycle, in m^3/d.
MOST = np.array([360.0, 360.0, 100_000.0])
START = np.array([240.0, 84.0, 55_338.0]) / MOST  # the benchmark's own
VOLUMES = np.array([bsm1.VOL1, bsm1.VOL2, bsm1.VOL3, bsm1.VOL4, bsm1.VOL5], float)
PARAMETERS, RETURNED, WASTED = bsm1.PAR1, bsm1.QR, bsm1.QW
SOLIDS = np.array([XI, XS, XBH, XBA, XP, XND])
AMMONIA, NITRATE = 30.0, 10.0  # BSM1's weights for a kg in the effluent, taken as kWh
RUNS, HOURS, NOISE = 8, 150 * 24, 0.005
RESPONSE_TIME = 24  # hours; that of the water, while the sludge takes weeks
_STEPS = 60  # in a quarter of an hour, which is a row of the influent


@compiled("quality/sewage.py")
def _hour(tanks: np.ndarray, inputs: np.ndarray, influent: np.ndarray) -> float:
    """Advance the tanks in place, and return the cost in kWh a day."""
    air, recycle = np.array([0, 0, inputs[0], inputs[0], inputs[1]]), inputs[2]
    cost, feed = 8 / 1800 * (VOLUMES * air).sum() + 0.004 * recycle, np.empty(21)
    for raw in influent:
        flow, returned = raw[Q] + RETURNED + recycle, np.full(21, float(RETURNED))
        returned[SOLIDS] *= (raw[Q] + RETURNED) / (RETURNED + WASTED)
        for _ in range(_STEPS):
            for i in range(21):
                feed[i] = (
                    raw[Q] * raw[i] + (returned[i] + recycle) * tanks[4, i]
                ) / flow
            for k in range(5):
                feed[Q] = flow
                change = rates(
                    0.0, tanks[k], feed, PARAMETERS, air[k], VOLUMES[k], False, False
                )
                for i in range(Q):
                    feed[i] = tanks[k, i]
                    tanks[k, i] = max(feed[i] + change[i] / (96 * _STEPS), 0)
        nitrogen = AMMONIA * tanks[4, SNH] + NITRATE * tanks[4, SNO]
        cost += nitrogen * (raw[Q] - WASTED) / 1000 / len(influent)
    return cost


@functools.cache
def _influent() -> np.ndarray:
    """Return a dry fortnight, by hour and quarter."""
    path = Path(bsm2_python.__file__).parent / "data" / "dryinfluent.csv"
    return np.ascontiguousarray(np.loadtxt(path, delimiter=",")[:, 1:]).reshape(
        -1, 4, 21
    )


def _stay(tanks: np.ndarray) -> np.ndarray:
    return np.array([_hour(tanks, MOST * START, hour) for hour in _influent()])


@functools.cache
def _settled() -> tuple[np.ndarray, np.ndarray]:
    """Return the tanks after 14 weeks at the start, and the last fortnight's costs."""
    tanks = np.tile(_influent()[0, 0], (5, 1))
    tanks[:, [XBH, XBA]] = 2500, 150  # a seed of sludge, in g/m^3
    return tanks, [_stay(tanks) for _ in range(7)][-1]


def seek(loop: Loop, seed: int) -> np.ndarray:
    tanks, theta, costs = _settled()[0].copy(), loop.theta, []
    for k, noise in enumerate(np.random.default_rng(seed).normal(1, NOISE, HOURS)):
        costs.append(_hour(tanks, MOST * theta, _influent()[k % len(_influent())]))
        theta = loop.step(costs[-1] * noise)
    return np.array(costs)


def figures(mode: str, make: Factory = tuned) -> Figures:
    told, staying = pace(RESPONSE_TIME, mode), np.resize(_settled()[1], HOURS)
    costs = np.mean([seek(Loop(make(START, **told)), k) for k in range(RUNS)], axis=0)
    late = slice(-HOURS // 5, None)
    return {
        "cost, % of staying's": 100 * costs.mean() / staying.mean(),
        "in the last fifth": 100 * costs[late].mean() / staying[late].mean(),
    }


def main() -> None:
    compare("sewage", f"sewage works, {RUNS} runs of {HOURS // 24} days", figures)
