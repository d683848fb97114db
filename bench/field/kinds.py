"""The kinds of plant, and how their builds are drawn from a seed."""

import dataclasses
import itertools
import math
import zlib
from collections.abc import Callable

import numpy as np
from scipy import signal

from bench.field import units
from bench.field.plant import PLANT, SHAPES, WEATHER, bowl

SIZES = (1, 3)
BUILDS = 4
NOISE = 0.002
SHORT, LONG, VERY_LONG = 20_000, 60_000, 200_000
SETTLING = 4  # time constants


@dataclasses.dataclass
class Build:
    """One plant at rest at its start, and all that will happen to it."""

    index: int
    rng: np.random.Generator
    plant: np.recarray  # of one record
    weather: np.recarray
    response_time: float = 0.0

    @property
    def p(self) -> np.record:
        return self.plant[0]

    @property
    def n(self) -> int:
        return int(self.p.n)

    @property
    def start(self) -> np.ndarray:
        return self.p.theta[: self.n]

    @property
    def samples(self) -> int:
        return len(self.weather)

    def spread(self, low: float, high: float) -> float:
        """Draw from this build's own part of a range, so that the builds cover it."""
        return low + (high - low) * (self.index + self.rng.random()) / BUILDS

    def wave(self, period: float) -> np.ndarray:
        return np.sin(2 * np.pi * np.arange(self.samples) / period)

    def signs(self) -> np.ndarray:
        return self.rng.choice([-1.0, 1.0], self.n)


def _fill(lag: float) -> float:
    return -math.expm1(-1 / lag)


def _cost_at(b: Build, theta: np.ndarray) -> float:
    b.p.applied[: b.n] = theta
    return bowl(b.p, False, 0.0)


def _settle(b: Build, cost: float) -> None:
    """Scale the loss to 1 at the start, where the cost is `cost`, and rest there."""
    p = b.p
    p.applied[:] = p.theta
    p.scale = 1 / (cost - p.best)
    p.line[:] = p.lagged = p.reading = p.offset + p.scale * cost


def _draw_bowl(b: Build) -> None:
    p, n, rng = b.p, b.n, b.rng
    p.optimum[:n] = rng.uniform(0.35, 0.65, n)
    away = b.signs() * rng.uniform(0.2, 0.33, n)
    p.theta[:n] = p.inner[:n] = p.optimum[:n] + away
    turn = np.linalg.qr(rng.normal(size=(n, n)))[0]
    axes = np.sqrt(np.geomspace(1, rng.uniform(2, 10), n))[:, None] * turn
    p.axes[:n, :n] = axes / np.linalg.norm(axes @ away)
    p["shape"] = SHAPES[b.index] if b.index < len(SHAPES) else rng.choice(SHAPES)
    p.offset = rng.uniform(0.5, 2)
    _settle(b, _cost_at(b, b.start))


def clean(b: Build) -> None:
    """Leave the bowl and its faint noise alone."""


def added_load(b: Build) -> None:
    b.weather.added += b.wave(b.rng.uniform(3000, 6000))


def multiplied_load(b: Build) -> None:
    b.weather.factor += 0.4 * b.wave(b.rng.uniform(3000, 6000))


def jump(b: Build) -> None:
    b.p.travel[: b.n] = b.signs() * b.rng.uniform(0.15, 0.3, b.n)
    b.weather.shift[int(b.rng.uniform(0.4, 0.6) * b.samples) :] = 1


def heavy_tails(b: Build) -> None:
    b.weather.added = NOISE * b.rng.standard_t(b.spread(1.5, 2.5), b.samples)


def heavy_noise(b: Build) -> None:
    b.weather.added = b.rng.normal(0, b.spread(0.1, 0.5), b.samples)


def coloured_noise(b: Build) -> None:
    keep = 1 - _fill(b.rng.uniform(10, 40))
    white = b.rng.normal(0, b.spread(0.1, 0.5), b.samples)
    b.weather.added += signal.lfilter([math.sqrt(1 - keep**2)], [1, -keep], white)


def moving_optimum(b: Build) -> None:
    b.p.travel[: b.n] = 0.2 * b.signs() / math.sqrt(b.n)
    b.weather.shift = b.wave(b.rng.uniform(1800, 2200))


def hum(b: Build) -> None:
    # Close to the short periods that dithers favour, so that the two beat slowly.
    period = (4, 4.8, 6, 8)[b.index] * b.rng.uniform(0.99, 1.01)
    b.weather.added += 0.03 * b.wave(period)


def coarse_actuator(b: Build) -> None:
    p, step = b.p, b.spread(0.05, 0.12)
    p.resolution = step
    p.theta[:] = step * np.minimum(np.rint(p.theta / step), 1 // step)
    levels = step * np.arange(1 // step + 1)
    near = [levels[abs(levels - x) < 3 * step] for x in p.optimum[: b.n]]
    p.best = min(_cost_at(b, theta) for theta in itertools.product(*near))
    _settle(b, _cost_at(b, b.start))


def coarse_sensor(b: Build) -> None:
    b.p.quantum = 0.05


def backlash(b: Build) -> None:
    b.p.backlash = b.spread(0.02, 0.05)


def rate_limit(b: Build) -> None:
    b.p.max_rate = 0.002
    b.response_time = 0.05 / b.p.max_rate  # for a step of a twentieth of the box


def rare_sensor(b: Build) -> None:
    b.response_time = b.p.update_every = (4, 5, 5, 6)[b.index]


def _delay(b: Build, samples: float) -> None:
    b.p.delay = round(samples)
    b.response_time += b.p.delay


def _lag(b: Build, samples: float) -> None:
    b.p.output_fill = _fill(samples)
    b.response_time += SETTLING * samples


def delay(b: Build) -> None:
    _delay(b, b.spread(1, 13))


def lag(b: Build) -> None:
    _lag(b, b.spread(2, 5))


def delay_and_lag(b: Build) -> None:
    _delay(b, b.spread(1, 13))
    _lag(b, b.rng.uniform(2, 5))


def unlike_lags(b: Build) -> None:
    longest = b.spread(25, 40)
    lags = b.rng.permutation(np.geomspace(longest, 3, b.n))
    b.p.input_fill[: b.n] = [_fill(each) for each in lags]
    b.response_time = SETTLING * longest


def delay_midway(b: Build) -> None:
    """The response time told is the later one."""
    _delay(b, b.spread(3, 9))
    b.p.delay_from = int(b.rng.uniform(0.3, 0.4) * b.samples)
    jump(b)  # after that, or a seeker would pass by having stopped


def long_delay(b: Build) -> None:
    _delay(b, b.spread(150, 350))


def long_lag(b: Build) -> None:
    _lag(b, b.spread(40, 60))


def _units(b: Build, model: int) -> None:
    """Replace the bowl by units that settle in 40 to 70 samples at their optimum."""
    p, ranges, last = b.p, units.RANGES[model], units.POINTS - 1
    p.model, p.offset, cost = model, 0, 0.0
    for i in range(b.n):
        constants = b.rng.uniform(*ranges.first), b.rng.uniform(*ranges.second)
        states, p.table[i] = units.static_map(model, *constants)
        best = p.table[i].argmin()
        starts = best + np.array([-1, 1]) * int(b.rng.uniform(0.2, 0.35) * last)
        start = b.rng.choice(starts[(starts > 0.03 * last) & (starts < 0.97 * last)])
        settling = b.spread(40, 70)
        lag = units.time_constant(model, *constants, states[best], best / last)
        p.constants[i], p.pace[i] = constants, SETTLING * lag / settling
        p.optimum[i], p.theta[i], p.inner[i] = best / last, start / last, states[start]
        p.best += p.table[i, best]
        cost += p.table[i, start]
        b.response_time = max(b.response_time, settling)
    _settle(b, cost)


def chemostat(b: Build) -> None:
    _units(b, units.CHEMOSTAT)


def cooling_tower(b: Build) -> None:
    _units(b, units.COOLING_TOWER)


def wind_turbine(b: Build) -> None:
    _units(b, units.WIND_TURBINE)


_BY_LENGTH = {
    SHORT: [
        *(clean, added_load, multiplied_load, jump, heavy_tails, heavy_noise),
        *(coloured_noise, moving_optimum, hum, coarse_actuator, coarse_sensor),
        *(backlash, rate_limit),
    ],
    LONG: [
        *(rare_sensor, delay, lag, delay_and_lag, unlike_lags, delay_midway),
        *(chemostat, cooling_tower, wind_turbine, long_lag),
    ],
    VERY_LONG: [long_delay],
}
KINDS: dict[str, tuple[Callable[[Build], None], int]] = {
    mar.__name__: (mar, samples) for samples, some in _BY_LENGTH.items() for mar in some
}


def draw(kind: str, n: int, index: int, seed: int) -> Build:
    mar, samples = KINDS[kind]
    rng = np.random.default_rng([seed, zlib.crc32(kind.encode()), n, index])
    plant, weather = np.zeros(1, PLANT), np.zeros(samples, WEATHER)
    plant["n"], plant["output_fill"], plant["update_every"] = n, 1, 1
    weather["factor"], weather["added"] = 1, rng.normal(0, NOISE, samples)
    build = Build(index, rng, plant.view(np.recarray), weather.view(np.recarray))
    _draw_bowl(build)
    mar(build)
    return build


def builds(kind: str, n: int, seed: int) -> list[Build]:
    return [draw(kind, n, index, seed) for index in range(BUILDS)]
