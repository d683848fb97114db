"""Three classic seekers, each tuned on a grid with one setting for a kind's builds.

A peer returns its summed loss, and gives up once that passes `budget`.
"""

import itertools
import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from bench.cache import compiled, remembered
from bench.field.kinds import Build, builds
from bench.field.plant import advance

SOURCES = ("field/units.py", "field/plant.py", "field/kinds.py", "field/peers.py")
RATIOS = (1.0, 0.79, 0.62)  # of the inputs' frequencies: no sum or double meets another
# Spall's exponents for gain and size, and the asymptotically best, after so many moves.
DECAYS = (
    (0.0, 0.0, 1.0),
    (0.602, 0.101, 10.0),
    (1.0, 1 / 6, 30.0),
    (1.0, 1 / 6, 300.0),
)

_compiled = compiled("field/units.py", "field/plant.py")


@_compiled
def textbook(
    plant: np.ndarray,
    weather: np.ndarray,
    budget: float,
    size: float,
    gain: float,
    period: float,
    phase: float,
) -> float:
    """High-pass, demodulate with a phase, and integrate. The gain is per period."""
    p = plant[0]
    speed = 2 * np.pi / period * np.array(RATIOS)
    turn, late = np.exp(1j * speed), np.exp(-2j * np.pi * phase * np.array(RATIOS))
    wave, estimate = np.ones(len(RATIOS), np.complex128), p.theta.copy()
    level, fill, rate = p.reading, -math.expm1(-speed[0] / 5), 2 * gain / size / period
    total = 0.0
    for k in range(len(weather)):
        total += advance(p, weather[k], k)
        if total > budget:
            break
        change = p.reading - level
        level += fill * change
        for i in range(p.n):
            moved = estimate[i] - rate * change * (wave[i] * late[i]).imag
            estimate[i] = min(max(moved, 0.0), 1.0)
            wave[i] *= turn[i]
            p.theta[i] = estimate[i] + size * wave[i].imag
    return total


@_compiled
def bounded(
    plant: np.ndarray,
    weather: np.ndarray,
    budget: float,
    size: float,
    gain: float,
    period: float,
) -> float:
    """Scheinker's law, in which the output shifts the dither's phase."""
    p = plant[0]
    speed = 2 * np.pi / period * np.array(RATIOS)
    reach = size * np.sqrt(speed * speed[0])
    shift = gain / (np.pi * size**2)  # moves as the textbook loop does, on average
    total = 0.0
    for k in range(len(weather)):
        total += advance(p, weather[k], k)
        if total > budget:
            break
        for i in range(p.n):
            moved = p.theta[i] + reach[i] * math.cos(speed[i] * k + shift * p.reading)
            p.theta[i] = min(max(moved, 0.0), 1.0)
    return total


@_compiled
def spsa(
    plant: np.ndarray,
    weather: np.ndarray,
    budget: float,
    size: float,
    gain: float,
    hold: float,
    decay: float,
) -> float:
    """Spall's method. It holds each probe, and reads the mean of the last third."""
    p = plant[0]
    gain_power, size_power, moves = DECAYS[int(decay)]
    held, read = int(hold), math.ceil(hold / 3)
    estimate, signs = p.theta.copy(), np.ones(len(RATIOS))
    total, k, random, age = 0.0, 0, 1, 0.0
    step, reach = gain, size
    while total <= budget:
        for i in range(p.n):
            random = random * 48271 % 2147483647
            signs[i] = 1.0 if random > 1073741823 else -1.0
        difference = 0.0
        for side in (1.0, -1.0):
            for i in range(p.n):
                p.theta[i] = estimate[i] + side * reach * signs[i]
            for j in range(held):
                total += advance(p, weather[k], k)
                k += 1
                if k == len(weather):
                    return total
                if j >= held - read:
                    difference += side * p.reading
        move = step * difference / (2 * reach * read)
        for i in range(p.n):
            estimate[i] = min(max(estimate[i] - move * signs[i], 0.0), 1.0)
        age += 1
        if decay and (age < 256 or age % 16 == 0):  # by then they change slowly
            step = gain * (1 + age / moves) ** -gain_power
            reach = size * (1 + age / moves) ** -size_power
    return total


PEERS = {"textbook": textbook, "bounded": bounded, "SPSA": spsa}


class Tuned(NamedTuple):
    name: str
    loss: float  # the mean over all builds
    setting: dict[str, float]


def grids(response_time: float) -> dict[str, dict[str, np.ndarray]]:
    """Return each peer's grid, for builds that take up to `response_time`."""
    size, gain = 0.16 / 2.0 ** np.arange(8), 0.128 / 2.0 ** np.arange(12)
    period, hold, phase = np.array([2.7, 4.4, 9, 18]), np.array([1, 2, 3, 6]), [0]
    if response_time:
        period = np.unique(np.maximum(4.4, response_time * 2.0 ** np.arange(-2, 4)))
        hold = np.unique(
            1 + np.ceil(response_time * np.array([1, 2, 4, 6, 8, 12, 16]) / 8)
        )
        phase = np.array([-1, 0, 1, 2, 3]) / 8  # of a turn
        gain = gain[:9]
    common = {"size": size, "gain": gain}
    return {
        "SPSA": {**common, "hold": hold, "decay": np.arange(len(DECAYS))},
        "textbook": {**common, "period": period, "phase": np.array(phase)},
        "bounded": {**common, "period": period},
    }


def _summed(peer: Callable, runs: list, setting: np.ndarray, budget: float) -> float:
    total = 0.0
    for plant, weather in runs:
        total += peer(plant.copy(), weather, budget - total, *setting)
        if total > budget:
            break
    return total


def tune_peers(some: list[Build]) -> Tuned:
    """Return the best point of all three grids.

    Losses are never negative, so dropping a setting that has fallen behind is exact.
    """
    # The slowest build comes first, as it is the likeliest to fail.
    runs = [(np.asarray(b.plant), np.asarray(b.weather)) for b in reversed(some)]
    samples = sum(b.samples for b in some)
    least, best = math.inf, None
    for name, grid in grids(max(b.response_time for b in some)).items():
        settings = np.array(list(itertools.product(*grid.values())), float)
        for setting in np.random.default_rng(0).permutation(settings):
            total = _summed(PEERS[name], runs, setting, least)
            if total < least:
                chosen = dict(zip(grid, setting.tolist(), strict=True))
                least, best = total, Tuned(name, total / samples, chosen)
    return best


def best_peer(kind: str, n: int, seed: int) -> Tuned:
    name = f"field-seed{seed}-{kind}-{n}"
    return Tuned(*remembered(name, SOURCES, lambda: tune_peers(builds(kind, n, seed))))
