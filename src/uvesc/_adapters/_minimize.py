"""The adaptive loop as a minimiser in SciPy's manner."""

from __future__ import annotations

import inspect
import math
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from uvesc._adapters import _constraints
from uvesc._adapters._evaluations import Evaluations, Point
from uvesc._compiled._status import Status
from uvesc._controller._controller import Controller
from uvesc._settings import _checks
from uvesc._settings._checks import Array
from uvesc._settings._tune import tune

_EVALUATIONS_PER_INPUT = 500
# A gain is worth having above these shares of the gain so far, and of the noise.
_OF_GAINED, _OF_NOISE = 1e-7, 0.01
# None may be in sight for so many estimates in a row, and this share of all.
_CALM_ROUNDS, _CALM_SHARE = 4, 0.25
# The log odds of a model that predicts well, as the loop's ANSWERED has them.
_ANSWERED = 4
# A loop that never leaves its point must still use up the budget.
_MOST_REUSES = 32
# After so many failures at the start, the whole box is tried.
_TRIES = 20
# Times the root of the loop's age, this outlasts a rest.
_REST = 8

# The numbers are those of SciPy's own methods, where they have one.
_CONVERGED, _SPENT, _INFEASIBLE, _FAILED, _NO_SIGNAL, _STOPPED = 0, 1, 2, 3, 4, 99
_MESSAGES = {
    _CONVERGED: "The model expects no further gain worth having.",
    _SPENT: "maxfev evaluations were made.",
    _INFEASIBLE: "maxfev evaluations were made, and the constraints are not met.",
    _FAILED: "fun or a constraint gave no finite value.",
    _NO_SIGNAL: "maxfev evaluations were made, and fun shows no slope above its noise.",
    _STOPPED: "`callback` raised `StopIteration`.",
}


def minimize(
    fun: Callable[..., Any],
    x0: ArrayLike,
    args: Any = (),
    *,
    bounds: Any = None,
    constraints: Any = (),
    callback: Callable[..., Any] | None = None,
    maxfev: int | None = None,
    tol: float | None = None,
    **unused: Any,
) -> Any:
    """Find a local minimum of a function that may be noisy, without derivatives.

    This also serves as ``scipy.optimize.minimize(..., method=uvesc.minimize)``, with
    `maxfev` among the ``options``. For a plant with memory, use `Controller`.

    Parameters
    ----------
    fun : callable
        ``fun(x, *args)`` returns a number; NaN, inf or None where it fails.
    x0 : array_like, shape (n,)
        The start. One outside the bounds is moved inside, with a warning.
    args : tuple, optional
        Further arguments of `fun`.
    bounds : sequence of (low, high) or scipy.optimize.Bounds
        A finite box, which no evaluation leaves. Its widths set each input's scale.
    constraints : dict, LinearConstraint, NonlinearConstraint, or a sequence of them
        Inequalities, which may be noisy too. An evaluation may overstep them.
    callback : callable, optional
        ``callback(x)`` or ``callback(intermediate_result)``, called whenever a new
        estimate has been evaluated. It may raise StopIteration.
    maxfev : int, optional
        The most evaluations; by default 500 for each input.
    tol : float, optional
        The least gain worth having, in the units of `fun`. By default 1e-7 of the
        gain so far, plus a hundredth of the noise. With 0, all of `maxfev` is used.
    **unused
        What else SciPy passes, such as ``jac``; any but None gives a warning.

    Returns
    -------
    scipy.optimize.OptimizeResult
        With ``x``, ``fun``, ``maxcv``, ``nfev``, ``nit``, ``success``, ``status`` and
        ``message``. Without noise ``x`` is the best point evaluated. With noise it is
        the last estimate, and ``fun`` and ``maxcv`` are from one evaluation there.

    Examples
    --------
    >>> found = minimize(lambda x: (x[0] - 3) ** 2, [1], bounds=[(0, 5)])
    >>> print(found.x.round(2), found.success)
    [3.] True
    """
    if not callable(fun):
        raise TypeError(f"fun must be callable, got {_checks.brief(fun)}")
    start, box = _start_and_box(x0, bounds)
    budget = _EVALUATIONS_PER_INPUT * start.size
    budget = budget if maxfev is None else _checks.count("maxfev", maxfev)
    tol = None if tol is None else _checks.number("tol", tol, nonnegative=True)
    report = _reporter(callback)
    if ignored := [name for name, value in unused.items() if value is not None]:
        _checks.warn(f"minimize does not use {', '.join(ignored)}")
    inequalities = _constraints.read(constraints, start.size)
    # Bad bounds are refused before anything is evaluated.
    tune(start, box, 1)
    extra = args if isinstance(args, tuple) else (args,)
    values = Evaluations(lambda x: fun(x, *extra), inequalities, start)
    start = _sound_start(values, box, budget)
    esc = Controller(
        tune(start, box, 1, response_time=0, fixed_pace=True, limits=values.limits)
    )
    if (box[:, 0] == box[:, 1]).all():
        return _ending(values.last, values, 0, _CONVERGED, esc)

    point, status = values.last, _SPENT
    costs: list[float] = []
    calm = 0
    for point in _estimates(esc, values, budget):
        costs.append(point.cost)
        try:
            report(_result(point, nfev=values.count, nit=len(costs)))
        except StopIteration:
            status = _STOPPED
            break
        worth = _OF_GAINED * values.gained + _OF_NOISE * values.noise
        worth = worth if tol is None else tol
        calm = calm + 1 if _gain_in_sight(esc, values, min(costs)) < worth else 0
        needed = max(_CALM_ROUNDS, int(_CALM_SHARE * len(costs)))
        # In a curved valley the model expects too little, so the costs must agree.
        if calm >= needed and _least_fall(costs[-needed:], values.noise) < worth:
            status = _CONVERGED
            break
    if values.seems_exact or point.failed:
        point = values.best
    return _ending(point, values, len(costs), status, esc)


def _sound_start(values: Evaluations, box: Array, budget: int) -> Array:
    """Return the start, or while that fails, a random point ever farther from it."""
    start, rng, (low, high) = values.last.x, np.random.default_rng(0), box.T
    while values.last.failed and values.count < budget and (low < high).any():
        reach = (high - low) * min((values.count / _TRIES) ** 4, 1)
        near = np.maximum(start - reach, low), np.minimum(start + reach, high)
        values.at(rng.uniform(*near))
    return values.last.x


def _estimates(esc: Controller, values: Evaluations, budget: int) -> Iterator[Point]:
    """Run the loop, and yield each evaluation of a new estimate, as the last one is."""
    point, repeats = values.last, 0
    while values.count < budget:
        # A rest spares a plant the cost of probes, but here only evaluations cost. So
        # a repeated evaluation is said to have taken as long as any rest.
        resting = repeats and not point.failed
        x = esc.step(point.outputs, _REST * math.sqrt(esc.t) if resting else 1.0)
        if values.count == budget - 1:
            x = esc.estimate
        repeats = repeats + 1 if np.array_equal(x, point.x) else 0
        if not (values.exact and repeats % _MOST_REUSES):
            point = values.at(x)
        if np.array_equal(x, esc.estimate) and (not repeats or values.count == budget):
            yield point


def _gain_in_sight(esc: Controller, values: Evaluations, least: float) -> float:
    """Return what the model expects of its next step, or what a probe has shown.

    `least` is the lowest cost of any estimate.
    """
    if Status.SLIDING not in esc.status or Status.OVER_LIMIT in esc.status:
        return math.inf
    loop = esc._loop()
    # A model that still has the scale of a steep start sees no slope.
    if values.seems_exact and loop["noise"]["felt"].flat[0] < _ANSWERED:
        return math.inf
    expected = float(loop["step"]["gain"].item())
    # Beside a limit the estimate keeps a margin, which a probe may use.
    if not values.exact or len(values.limits):
        return expected
    return max(expected, least - values.best.cost)


def _least_fall(costs: list[float], noise: float) -> float:
    """Return how far these costs fell at least, given their noise."""
    half = len(costs) // 2
    fall = 2 * (sum(costs[:half]) - sum(costs[-half:])) / half
    return fall - 4 * noise * math.sqrt(2 / half)


def _start_and_box(x0: ArrayLike, bounds: Any) -> tuple[Array, Array]:
    start = _checks.vector("x0", x0)
    if bounds is None:
        raise ValueError(
            "bounds must be given, and finite, since their widths set the scale of the "
            "search"
        )
    box = _checks.box(bounds, start.size)
    inside = np.clip(start, *box.T)
    if (inside != start).any():
        _checks.warn(f"x0 is outside the bounds; starting at {_checks.brief(inside)}")
    return inside, box


def _reporter(callback: Callable[..., Any] | None) -> Callable[[Any], object]:
    """Tell SciPy's two kinds of callback apart as it does, by the parameter's name."""
    if callback is None:
        return lambda result: None
    if not callable(callback):
        raise TypeError(f"callback must be callable, got {_checks.brief(callback)}")
    try:
        parameters = set(inspect.signature(callback).parameters)
    except ValueError:
        parameters = set()
    if parameters == {"intermediate_result"}:
        return lambda result: callback(intermediate_result=result)
    return lambda result: callback(result.x)


def _ending(
    point: Point, values: Evaluations, rounds: int, status: int, esc: Controller
) -> Any:
    if status != _STOPPED:
        # In noise, one evaluation past a limit proves nothing.
        proven = values.exact or not rounds or Status.OVER_LIMIT in esc.status
        if point.failed:
            status = _FAILED
        elif point.violation > 0 and proven:
            status = _INFEASIBLE
        elif Status.NO_SIGNAL in esc.status:
            status = _NO_SIGNAL
    return _result(
        point,
        nfev=values.count,
        nit=rounds,
        status=status,
        success=status == _CONVERGED,
        message=_MESSAGES[status],
    )


def _result(point: Point, **fields: Any) -> Any:
    from scipy.optimize import OptimizeResult

    found: Any = OptimizeResult()
    found.update(x=point.x.copy(), fun=point.cost, maxcv=point.violation, **fields)
    return found
