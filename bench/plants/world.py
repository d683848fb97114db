"""Draw all that happens to a plant whatever its input: noise, loads, faults, motion.

Every controller meets the same series.
"""

import math

import numpy as np
from numpy.random import Generator

from bench.plants.dynamics import SETTLING_LAGS
from bench.plants.flaws import between
from bench.plants.maps import direction
from bench.plants.native import library
from bench.plants.plant import Plant

STUCK, OVERRIDDEN, OVERLOAD, MISSING = 1, 2, 4, 8  # as in plant.h


def coloured(white: np.ndarray, memory: float) -> np.ndarray:
    library().colour(white.ctypes, len(white), math.exp(-1 / memory))
    return white


def _cycle(rng: Generator, samples: int, period: float) -> np.ndarray:
    return np.sin(2 * np.pi * (np.arange(samples) / period + rng.random()))


def _slow(plant: Plant, rng: Generator, period: float) -> np.ndarray:
    """Return a cycle, or a smooth random series of like size and speed, within +-1."""
    if rng.random() < 0.6:
        return _cycle(rng, plant.samples, period)
    rough = coloured(rng.normal(size=plant.samples), period / 6)
    return np.tanh(0.3 * coloured(rough, period / 12) / math.sqrt(period / 36))


def _spells(rng: Generator, samples: int, share: float, length: float) -> np.ndarray:
    """Return a mask that is set for about this share, in spells of this length."""
    count = int(3 * samples * share / length) + 4
    lengths = rng.exponential([length / share - length, length], (count, 2))
    edges = np.ceil(lengths).cumsum()
    return np.searchsorted(edges, np.arange(samples), "right") % 2 == 1


def add_noise_and_loads(plant: Plant, rng: Generator) -> None:
    flaws, samples = plant.flaws, plant.samples
    usual = flaws.get("clean", between(rng, 1e-3, 3e-2))
    noise = flaws.setdefault("noise", flaws.pop("noisy", usual))
    flaws.pop("clean", None)
    tails = flaws.get("heavy tails")
    added = rng.standard_t(tails, samples) if tails else rng.normal(size=samples)
    added = noise * (
        coloured(added, flaws["coloured"]) if "coloured" in flaws else added
    )
    if size := flaws.get("sensor dips"):
        dips = _spells(rng, samples, between(rng, 0.005, 0.1), between(rng, 0.5, 5))
        added += rng.choice([-size, size]) * dips * rng.uniform(0.3, 1, samples)
    if size := flaws.get("bursts"):
        dips = _spells(rng, samples, rng.uniform(0.2, 0.5), between(rng, 3, 15))
        added += size * dips * rng.uniform(0.3, 1, samples)
    if size := flaws.get("hum"):
        added += size * _cycle(rng, samples, between(rng, 2.2, 30))
    if size := flaws.get("level jumps"):
        for moment in rng.integers(samples, size=rng.integers(1, 8)):
            added[moment:] += size * rng.uniform(-1, 1)
    if "added load" in flaws or "scaling load" in flaws:
        load = _slow(plant, rng, plant.hold * between(rng, 40, 1000))
        added += flaws.get("added load", 0) * load
        if size := flaws.get("scaling load"):
            plant.set(factor=1 + size * load)
            added += size * load * between(rng, 0.1, 3)  # the cost that no input saves
    if size := flaws.get("switched load"):
        length = plant.hold * between(rng, 5, 300)
        added += size * _spells(rng, samples, rng.uniform(0.2, 0.6), length)
    if size := flaws.get("clouds"):
        edge = np.ones(int(between(rng, 1, 60)))
        cover = _spells(rng, samples, 0.4, plant.hold * between(rng, 30, 600))
        shade = size * np.convolve(cover, edge / len(edge), "same")
        plant.set(factor=1 - shade)
        added += 3 * shade  # the yield that is lost at any input
    if size := flaws.get("relative noise"):
        errors = size * rng.normal(size=samples)
        plant.set(factor=1 + errors)
        added -= flaws["zero"] * errors
    if size := flaws.get("start-up"):
        time = np.arange(samples) * SETTLING_LAGS / plant.response_time
        added += rng.choice([-size, size]) * np.exp(-np.minimum(time, 100))
    unit = between(rng, 1e-3, 1e3)
    plant.set(added=added, step=flaws.get("coarse", 0))
    plant.set(unit=unit, offset=unit * rng.uniform(-10, 10))


def add_faults(plant: Plant, rng: Generator) -> None:
    flaws, samples = plant.flaws, plant.samples
    events = np.zeros(samples, np.uint8)
    for name, bit in (("stuck", STUCK), ("overridden", OVERRIDDEN)):
        if share := flaws.get(name):
            first = rng.uniform(0, 0.65 - share)
            events[int(first * samples) : int((first + share) * samples)] |= bit
    for name, bit in (("overload", OVERLOAD), ("missing", MISSING)):
        if share := flaws.get(name):
            events[_spells(rng, samples, share, between(rng, 0.5, 20))] |= bit
    if events.any():
        way = direction(rng, plant.n) * np.linalg.norm(plant.optimum[0] - plant.start)
        plant.set(events=events, override=plant.start + 0.5 * way)


def add_motion(plant: Plant, rng: Generator) -> None:
    flaws, samples, n = plant.flaws, plant.samples, plant.n
    first, calm = plant.arrays["optimum"], int(flaws.get("calm", 0) * samples)
    inward = np.where(first > 0.5, -1, 1)
    way = np.abs(direction(rng, n)) * inward
    if size := flaws.get("wander"):
        period = plant.hold * n * between(rng, 100, 1500)
        shift = np.zeros((samples, n))
        for _ in range(min(n, 2)):
            swing = _slow(plant, rng, period * rng.uniform(0.7, 1.4))[: samples - calm]
            shift[calm:] += size * np.outer(swing - swing[0], direction(rng, n))
    elif size := flaws.get("drift"):
        shift = np.outer(np.linspace(0, size, samples), way)
    elif size := flaws.get("jump", flaws.get("hop", flaws.get("flip"))):
        if "flip" in flaws:
            way = np.eye(n)[0] * inward / 2
        moments = (
            [calm] if calm else rng.uniform(0.15, 0.7, rng.integers(1, 4)) * samples
        )
        away = np.searchsorted(np.sort(moments), np.arange(samples)) % 2
        shift = size * np.outer(away, way)
    else:
        return
    if "outside" in flaws:
        shift[:, 0] = 0
    plant.set(optimum=np.clip(first + shift, 0, 1), moving=1)
