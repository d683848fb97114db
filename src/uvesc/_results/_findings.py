"""Find in an adaptive run a dead input, a moving optimum or a drifting level.

Each needs an effect that is both certain and large; otherwise nothing is found.
`./run bench verdicts` measures how often each is right.
"""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from uvesc._compiled._status import Status
from uvesc._plots._records import Run
from uvesc._results import _targets
from uvesc._results._holds import Bowl, Samples, bowl_of
from uvesc._settings import _loops
from uvesc._settings._checks import Array
from uvesc._settings._config import columns_of

# A reading beyond this is a meter's code.
OVERLOAD = 1e30
_MOST_SAMPLES, _FEWEST_SAMPLES = 100_000, 12  # of a run, and of a stretch of it
# Among more inputs, some always seem dead or astray by chance.
_MOST_INPUTS = 12
_EARLY = 0.1  # of a run, which is left to the approach

# Effects are compared over this share of the scale. A dead input's is within the first
# number of standard errors of none, and by the second under a share of the strongest.
_REACH, _UNFELT, _MARGIN, _WEAK = 0.1, 3.0, 2.0, 0.3
# The share that later probes must bear that out by, and that by which they do alone.
_AGREES, _ALONE = 0.7, 0.03

# The estimate has travelled if it went so many probes far, and this share of the scale.
_PROBES, _FAR = 4.0, 0.02
# Its way would cost something by so many standard errors; along it the map has this
# share of the top curvature, unlike a valley's floor; and y shows under this share.
_SURE, _STEEP, _SHOWN = 2.5, 0.25, 0.2
# It would also cost so many times the scatter of y.
_BEYOND_NOISE = 4.0
# Or else it went to and fro so often, while sliding for this share of the time.
_SWINGS, _STEADY = 4, 0.7
# A cycle needs no cost: of so many periods, this share is this near the usual one.
_CYCLES, _REGULAR, _PUNCTUAL = 8, 0.7, 0.2

# A drift is so many times the scatter, and this share of the way from the first y.
_ABOVE_SCATTER, _OF_GAIN = 4.0, 0.1


class Findings(NamedTuple):
    dead: NDArray[np.bool_]  # per input
    moving: NDArray[np.bool_]  # the inputs whose optimum moves
    drift: float  # the range of y at one input; 0 unless it drifts


class _Course(NamedTuple):
    """A run in stretches: when each begins, its medians, and its cost's scatter."""

    t: Array
    estimate: Array
    cost: Array
    scatter: Array


def findings(run: Run) -> Findings:
    dead, moving = np.zeros((2, run.theta.shape[1]), bool)
    free = ~_targets.frozen(columns_of(run.config))[0]
    if not (run.config.adapt and run.status is not None and free.any()):
        return Findings(dead, moving, 0.0)
    rows = slice(None, None, 1 + len(run.t) // _MOST_SAMPLES)
    status = run.status[rows]
    cost = run.y[rows] * (-1 if run.config.maximize else 1)
    usable = (np.abs(cost) < OVERLOAD) & (status & Status.PAUSED.value == 0)
    if usable.sum() < _FEWEST_SAMPLES:
        return Findings(dead, moving, 0.0)
    theta, estimate = (each[:, free] for each in _searched(run, rows))
    whole = Samples(run.t[rows], theta, estimate, cost).only(usable)
    few = free.sum() <= _MOST_INPUTS
    shape = _shape(whole) if few else None
    if shape is not None and free.sum() > 1:
        dead[free] = _without_effect(whole, shape)

    status = status[usable]
    sliding = status & (Status.SLIDING | Status.COMPARING).value == Status.SLIDING.value
    late = np.logical_or.accumulate(sliding)
    late &= _past_the_approach(whole.t)
    settled = whole.only(sliding & late)
    offsets = settled.theta - settled.estimate
    offsets = offsets[offsets.any(axis=1)]
    # Under a context, y and the optimum are meant to move.
    if len(offsets) < 8 or run.context is not None:
        return Findings(dead, moving, 0.0)
    # Nothing holds a dead input in place.
    probe = np.where(dead[free], np.inf, np.sqrt(np.mean(offsets**2, axis=0)) + 1e-9)
    if shape is not None and not _walls_moved(run):
        steady = len(settled.t) / late.sum()
        moving[free] = _followed(whole, settled, shape, probe, steady)
    drift = 0.0 if moving.any() else _drift(settled, shape, probe, whole.cost[0])
    return Findings(dead, moving, drift)


def _past_the_approach(t: Array) -> NDArray[np.bool_]:
    return t > float(t[0] + _EARLY * (t[-1] - t[0]))


def _searched(run: Run, rows: slice) -> Iterator[Array]:
    """Yield theta and the estimate in the coordinates of the search."""
    columns, log = columns_of(run.config), np.array(run.config.log or False)
    estimate = run.estimate[rows]
    steps = _targets.shortest(columns, np.diff(estimate, axis=0))
    turns = np.vstack(
        [0 * estimate[0], np.cumsum(steps - np.diff(estimate, axis=0), 0)]
    )
    for each in (run.theta[rows], estimate):
        way = each - estimate
        unwound = each + turns + (_targets.shortest(columns, way) - way)
        yield np.where(log, np.log(each), unwound) / _loops.adaptive(columns).scale


def _walls_moved(run: Run) -> bool:
    walls = [each for each in (run.bounds, run.limits) if each is not None]
    return any((each != each[0]).any() for each in walls)


def _shape(whole: Samples) -> Bowl | None:
    """Fit the probes about the estimate, which show the map wherever it has moved."""
    late = whole.only(_past_the_approach(whole.t))
    probes = late._replace(theta=late.theta - late.estimate)
    return bowl_of(probes, np.zeros(whole.theta.shape[1]))


def _without_effect(whole: Samples, shape: Bowl) -> NDArray[np.bool_]:
    """The whole run's moves tell most, but an input that follows a moving optimum also
    travels without effect. So its probes must agree.
    """
    bowl = bowl_of(whole, np.median(whole.estimate, axis=0))
    if bowl is None:
        return np.zeros(shape.n, bool)
    (least, of_moves), (_, of_probes) = _effects(bowl), _effects(shape)
    dead: NDArray[np.bool_] = np.where(
        of_moves < _WEAK * least.max(),
        of_probes < _AGREES * least.max(),
        of_probes < _ALONE * least.max(),
    )
    return dead & ~dead.all()


def _effects(bowl: Bowl) -> tuple[Array, Array]:
    """Return each input's least effect, and its most, which is inf if any is felt."""
    sizes, errors = np.abs(bowl.values), bowl.errors
    least, most = (
        _REACH * slope + 0.5 * _REACH**2 * hessian.diagonal()
        for side in (-_MARGIN, _MARGIN)
        for slope, hessian in [bowl.split(np.maximum(sizes + side * errors, 0))]
    )
    felt = np.column_stack(bowl.split(sizes / errors)).max(axis=1) > _UNFELT
    return least, np.where(felt, np.inf, most)


def _course(samples: Samples, count: int) -> _Course:
    length = len(samples.t) // count
    t, _, estimate, cost = (
        each[-count * length :].reshape(count, length, *each.shape[1:])
        for each in samples
    )
    low, middle, high = np.quantile(cost, [0.25, 0.5, 0.75], axis=1)
    return _Course(t[:, 0], np.median(estimate, axis=1), middle, (high - low) / 1.35)


def _followed(
    whole: Samples, settled: Samples, shape: Bowl, probe: Array, steady: float
) -> NDArray[np.bool_]:
    """Mark the inputs in which the estimate travelled, if it followed the optimum.

    On a map that stood still, such a way would have shown in y. The estimate also
    travels when it creeps along a valley, or is thrown back by a cliff.
    """
    still = np.zeros(len(probe), bool)
    if (count := min(len(settled.t) // _FEWEST_SAMPLES, 200)) < 8 or steady < 0.5:
        return still
    course = _course(settled, count)
    low, high = np.quantile(course.estimate, [0.05, 0.95], axis=0)
    span = high - low
    travelled: NDArray[np.bool_] = (span > _PROBES * probe) & (span > _FAR)
    if not travelled.any():
        return still
    i = (travelled * span / probe).argmax()
    travelled &= span > span[i] / 3
    along = (course.estimate[:, i] - low[i]) / span[i]
    away = np.abs(along - 0.5) > 0.25
    swings = course.t[away][1:][np.diff(along[away] > 0.5)]
    if steady > _STEADY and _keeps_time(swings):
        return travelled
    ends = along <= 0, along >= 1
    way = np.subtract(*(np.median(course.estimate[end], axis=0) for end in ends))
    way = np.where(np.isfinite(probe), way, 0)
    # The map before the estimate set out tells the way's cost too.
    leaves = max(int((np.abs(along - along[0]) > 0.25).argmax()) - 2, 0)
    before = bowl_of(whole.only(whole.t <= course.t[leaves]), course.estimate[0])
    best = min(filter(None, (shape, before)), key=lambda bowl: bowl.bend(way)[1])
    cost, error = best.bend(way)
    # Noise alone moves the estimate as far as noise can hide.
    if cost < _BEYOND_NOISE * np.median(course.scatter):
        return still
    if len(swings) >= _SWINGS and steady > _STEADY:
        return travelled
    shown = abs(np.subtract(*(np.median(course.cost[end]) for end in ends)))
    steepest = 0.5 * np.linalg.norm(best.split(best.values)[1], 2) * (way @ way)
    certain = cost > max(_SURE * error, _STEEP * steepest, shown / _SHOWN)
    return travelled if certain else still


def _keeps_time(swings: Array) -> bool:
    """Say whether swings at these times follow a cycle, which noise's do not."""
    periods = swings[2:] - swings[:-2]
    if len(periods) < _CYCLES:
        return False
    usual = np.median(periods)
    return bool(np.mean(np.abs(periods - usual) < _PUNCTUAL * usual) > _REGULAR)


def _drift(settled: Samples, shape: Bowl | None, probe: Array, first: float) -> float:
    """Return how far the cost ranged between stretches at much the same input."""
    for count in (8, 32, 128):
        if len(settled.t) < count * _FEWEST_SAMPLES:
            break
        course = _course(settled, count)
        order = course.cost.argsort()
        low, high = order[count // 10], order[-1 - count // 10]
        way = course.estimate[high] - course.estimate[low]
        rise, usual = course.cost[high] - course.cost[low], np.median(course.cost)
        scatter = np.median(course.scatter)
        least = max(_ABOVE_SCATTER * scatter, _OF_GAIN * abs(first - usual))
        # Spells above a steady floor may be the loop's own doing, as a stall is.
        spells = usual - course.cost.min() < 0.1 * np.ptp(course.cost)
        same = (np.abs(way) < 2 * probe).all()
        if shape is not None:
            cost, error = shape.bend(way)
            same |= abs(cost) + _SURE * error < _SHOWN * rise
        if rise > least and not spells and same:
            return float(np.ptp(course.cost))
    return 0.0
