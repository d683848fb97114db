"""Families of plants: which flaws go together, on how many inputs, for how long."""

from collections.abc import Callable
from typing import NamedTuple

from numpy.random import Generator

from bench.plants import flaws
from bench.plants.flaws import Flaws, at_most_one, between, one_of, sized, some_of

FIRST_CHECKING_SEED = 100_000
_LAGS = ("lag", "input lag", "delay")


class Recipe(NamedTuple):
    n: int
    holds: float  # the run's length, for each input
    flaws: Flaws


def _inputs(rng: Generator, most: int = 8, least: int = 1) -> int:
    return int(between(rng, least, most + 1))


def several(rng: Generator, seed: int) -> Recipe:
    """Every flaw by its own chance."""
    drawn = some_of(rng, *flaws.INDEPENDENT)
    for table in (flaws.SHAPES, flaws.SLOW_ANSWERS, flaws.MOTIONS):
        drawn |= at_most_one(rng, table)
    return Recipe(_inputs(rng), between(rng, 60, 2000), drawn)


def one_flaw(rng: Generator, seed: int) -> Recipe:
    """Each flaw alone, in turn."""
    name = list(flaws.ALL)[seed % len(flaws.ALL)]
    n = _inputs(rng, 4, 2 if name in ("oblique", "curved") else 1)
    return Recipe(n, between(rng, 150, 2000), sized(rng, name))


def sharp(rng: Generator, seed: int) -> Recipe:
    """Sharp maps, read cleanly and at once, in short runs."""
    drawn = one_of(rng, "decibels", "decibels", "cone", "lorentzian", "bell", "wall")
    drawn |= some_of(rng, "near start", "curved")
    drawn |= {"oblique": between(rng, 3, 300), "noise": between(rng, 1e-6, 3e-3)}
    return Recipe(_inputs(rng, 6), between(rng, 25, 100), drawn)


def instant(rng: Generator, seed: int) -> Recipe:
    """No dynamics and white noise; even seeds are short runs, odd ones long."""
    drawn = at_most_one(rng, flaws.SHAPES)
    drawn |= some_of(rng, "oblique", "near start", "near bound", "outside")
    drawn |= some_of(rng, "clean", "noisy")
    holds = between(rng, 300, 2000) if seed % 2 else between(rng, 30, 150)
    return Recipe(_inputs(rng), holds, drawn)


def loads(rng: Generator, seed: int) -> Recipe:
    """Loads and coloured noise, which look like lag, on plants that have none."""
    drawn = one_of(rng, "added load", "scaling load", "coloured")
    drawn |= some_of(
        rng, "added load", "scaling load", "coloured", "level jumps", "hum"
    )
    if "coloured" in drawn:
        drawn |= sized(rng, "noisy")
    drawn |= some_of(rng, "wander", "near start")
    return Recipe(_inputs(rng, 5), between(rng, 300, 2000), drawn)


def valleys(rng: Generator, seed: int) -> Recipe:
    """Oblique valleys, half of them curved, from a start near the floor."""
    drawn = {"oblique": between(rng, 30, 1000), "on the floor": between(rng, 0.3, 3)}
    drawn |= {"noise": between(rng, 1e-4, 0.1)}
    if seed % 2:
        drawn |= sized(rng, "curved")
    return Recipe(_inputs(rng, 6, 2), between(rng, 150, 2000), drawn)


def late(rng: Generator, seed: int) -> Recipe:
    """Answers that mislead at first: late and opposite, stalls, cut-outs and dips."""
    kinds = ("late", "stall", "late", "dip", "late", "inverse", "cut-out")
    drawn = sized(rng, kinds[seed % len(kinds)])
    drawn |= some_of(rng, "lag", "coloured", "near start")
    return Recipe(_inputs(rng, 3), between(rng, 100, 1000), drawn)


def moving(rng: Generator, seed: int) -> Recipe:
    """An optimum that wanders, jumps, flips or hops, at times after a long calm."""
    drawn = sized(rng, list(flaws.MOTIONS)[seed % len(flaws.MOTIONS)])
    drawn |= some_of(rng, "lag", "noisy", "lorentzian")
    holds = between(rng, 300, 2000)
    if rng.random() < 0.3:
        drawn["calm"], holds = rng.uniform(0.6, 0.75), between(rng, 3000, 20_000)
    return Recipe(_inputs(rng, 4), holds, drawn)


def many(rng: Generator, seed: int) -> Recipe:
    """20 to 100 inputs."""
    drawn = some_of(rng, "lorentzian", "cone", "coloured", "scaling load")
    drawn |= {"oblique": between(rng, 2, 30), "noise": between(rng, 1e-4, 1e-2)}
    return Recipe(_inputs(rng, 100, 20), between(rng, 60, 200), drawn)


def limited(rng: Generator, seed: int) -> Recipe:
    """A safe start, and up to four limited outputs of unlike lag and noise."""
    drawn = some_of(rng, *_LAGS, "coloured", "added load", "clean")
    drawn["limits"] = _inputs(rng, 4)
    if rng.random() < 0.25:
        drawn["near limit"] = between(rng, 0.03, 0.2)  # of the way to the optimum
    if rng.random() < 0.1:
        drawn["limit overload"] = between(rng, 5, 50)  # samples
    if rng.random() < 0.75:
        drawn["limit lag"] = between(rng, 1, 40)
    return Recipe(_inputs(rng, 6), between(rng, 150, 2000), drawn)


def switching(rng: Generator, seed: int) -> Recipe:
    """Loads that switch on and off, and clouds that dim the whole map for a while."""
    drawn = some_of(rng, "lag", "near start", "noisy", "wander")
    drawn |= at_most_one(rng, flaws.SHAPES)
    if seed % 3 != 0:
        drawn["switched load"] = between(rng, 0.3, 30)
    if seed % 3 != 1:
        drawn["clouds"] = rng.uniform(0.5, 1)  # the share that they take
    return Recipe(_inputs(rng, 3), between(rng, 300, 3000), drawn)


def starting(rng: Generator, seed: int) -> Recipe:
    """Slow plants that start with the controller, and so are still settling."""
    drawn = one_of(rng, "lag", "input lag") | some_of(rng, "delay", "noisy", "oblique")
    drawn |= at_most_one(rng, flaws.SHAPES) | {"start-up": between(rng, 0.5, 10)}
    return Recipe(_inputs(rng, 4), between(rng, 60, 1000), drawn)


def relative(rng: Generator, seed: int) -> Recipe:
    """Noise in proportion to the reading: a cost that falls, or a yield that rises."""
    drawn = at_most_one(rng, flaws.SHAPES) | some_of(
        rng, "lag", "oblique", "near bound"
    )
    least = between(rng, 0.01, 0.5)
    drawn["zero"] = 1 + least if seed % 2 else -least  # the cost that would read as 0
    drawn |= {"relative noise": between(rng, 0.01, 0.3), "noise": 1e-4}
    return Recipe(_inputs(rng, 4), between(rng, 150, 2000), drawn)


def pools(rng: Generator, seed: int) -> Recipe:
    """Whole numbers of workers, judged by a throughput that comes in bursts."""
    drawn = one_of(rng, "cone", "wall", "cliff") | some_of(rng, "jump", "delay")
    drawn |= {"grid": 1 / rng.integers(12, 100), "told grid": 1}
    drawn |= {"bursts": between(rng, 0.2, 2), "noise": between(rng, 0.01, 0.2)}
    if "delay" in drawn:
        drawn["delay"] = between(rng, 1, 4)
    return Recipe(_inputs(rng, 3), between(rng, 300, 2000), drawn)


def thermal(rng: Generator, seed: int) -> Recipe:
    """Slow plants with two lags, a coarse sensor and a load."""
    drawn = sized(rng, "added load") | some_of(rng, *_LAGS, "rate", "backlash", "wall")
    drawn |= {"lag": between(rng, 3, 25), "second lag": between(rng, 1, 15)}
    drawn |= {"coarse": between(rng, 0.003, 0.05)} | some_of(rng, "wander")
    return Recipe(_inputs(rng, 3), between(rng, 60, 400), drawn)


def beams(rng: Generator, seed: int) -> Recipe:
    """A narrow peak in a wide box, which drifts away; half are told to probe gently."""
    drawn = one_of(rng, "bell", "lorentzian") | some_of(rng, "hum", "scaling load")
    drawn |= {"near start": between(rng, 0.015, 0.06), "drift": between(rng, 0.05, 0.3)}
    drawn |= {"noise": between(rng, 0.003, 0.1)}
    if seed % 2:
        drawn["max_amplitude"] = drawn["near start"] * between(rng, 0.3, 1)
    return Recipe(_inputs(rng, 4, 2), between(rng, 300, 2000), drawn)


class Family(NamedTuple):
    recipe: Callable[[Generator, int], Recipe]
    count: int  # of plants in each set
    checking_only: bool = False


FAMILIES = {
    "several": Family(several, 400),
    "one flaw": Family(one_flaw, 4 * len(flaws.ALL)),
    "sharp": Family(sharp, 150),
    "instant": Family(instant, 120),
    "loads": Family(loads, 100),
    "valleys": Family(valleys, 100),
    "late": Family(late, 105),
    "moving": Family(moving, 100),
    "switching": Family(switching, 100),
    "starting": Family(starting, 100),
    "relative": Family(relative, 100),
    "many": Family(many, 12),
    "limited": Family(limited, 150),
    "pools": Family(pools, 100, checking_only=True),
    "thermal": Family(thermal, 100, checking_only=True),
    "beams": Family(beams, 100, checking_only=True),
}


def seeds(family: str, checking: bool = False) -> range:
    """Return the seeds to develop on, or those that are kept for checking."""
    _, count, checking_only = FAMILIES[family]
    if checking:
        return range(FIRST_CHECKING_SEED, FIRST_CHECKING_SEED + count)
    return range(0 if checking_only else count)
