"""One closed-loop run."""

from __future__ import annotations

import dataclasses
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from uvesc._results._result import Result
from uvesc._settings import _checks, _loops
from uvesc._settings._config import Config, columns_of
from uvesc._simulation import _engine, _plan, _progress, _recording, _seeds
from uvesc._simulation._plants import Quadratic


def simulate(
    config: Config,
    plant: Any,
    duration: _checks.Time,
    every: int = 1,
    *,
    pass_time: bool = False,
    noise: ArrayLike = 0.0,
    lag: _checks.Time = 0.0,
    delay: _checks.Time = 0.0,
    drift: ArrayLike = 0.0,
    seed: Any = 0,
    progress: bool = False,
    context: Callable[[float], Any] | ArrayLike | None = None,
) -> Result:
    """Run the controller on a plant, and record it.

    Parameters
    ----------
    config : Config
        The loop.
    plant : Quadratic, compiled function or callable
        ``plant(theta) -> float``, or a Numba ``cfunc``, ctypes function or
        ``scipy.LowLevelCallable`` with the signature
        ``double (int n, double *theta, double t, void *user_data)``. NaN or None
        means that a sample has no output. What the plant raises ends the run.
        With ``config.limits`` it returns ``(y, c1, ..., cm)``. A compiled one is then
        ``int (int n, double *theta, double t, double *outputs, void *user_data)``,
        and returns how many outputs it has written.
    duration : float, timedelta or quantity
        Seconds. The loop takes ``round(duration / dt)`` steps, and the plant is
        measured before the first and after each.
    every : int, default 1
        Record every `every`-th sample, from t = 0.
    pass_time : bool, default False
        Call a Python plant as ``plant(theta, t)``.
    noise : float or array_like, default 0
        Standard deviation of Gaussian measurement noise, in output units. One number
        is for y alone; with limits, give one for each output.
    lag : float, timedelta or quantity, default 0
        Time constant in seconds of a first-order lag on each output.
    delay : float, timedelta or quantity, default 0
        Seconds by which each output is late, rounded to whole samples.
    drift : float or array_like, default 0
        Velocity of the whole map, and so of its optimum, in input units per second.
    seed : int, Generator, SeedSequence or None, default 0
        Seed of the noise; None gives new noise each time.
    progress : bool, default False
        Show a progress bar.
    context : callable or array_like, optional
        With ``config.context``: its values as ``context(t)``, or a row for each sample.
        The controller is told them; the plant gets the time, through `pass_time`.

    Returns
    -------
    Result

    Warns
    -----
    TuningWarning
        If the run diverges, heads away from a Quadratic's extremum for good, or has
        more `lag` and `delay` than the paper's loop or `fixed_pace` allows for.
    """
    _checks.instance("config", config, Config)
    read_noise = _checks.number if config.limits is None else _checks.vector
    conditions: dict[str, Any] = {
        "noise": read_noise("noise", noise),
        "lag": _checks.seconds("lag", lag),
        "delay": _checks.seconds("delay", delay),
        "drift": _checks.vector("drift", drift),
        "seed": _seeds.one(seed),
    }
    plan = _plan.make(config, [plant], duration, {}, conditions, pass_time)
    plan = dataclasses.replace(plan, every=_plan.checked_every(every))
    _recording.require_room(plan)
    plan = _plan.with_context(plan, context)
    _warn_of_wrong_direction(config, plant)
    if not config.adapt:
        _warn_of_slow_plant(config, conditions["lag"], conditions["delay"])
    elif config.fixed_pace:
        _warn_of_hasty_pace(config, conditions["lag"], conditions["delay"])
    with _progress.meter(progress, plan.total_samples) as report:
        final, trajectories = _engine.run(plan, report)
    if final["diverged"][0]:
        _checks.warn(
            "the run diverged, or the plant stopped giving finite outputs: the "
            f"estimate ended at {_checks.brief(final['estimate'][0])} with "
            f"{final['skipped'][0]} measurements skipped; check maximize, lower gain "
            "or set bounds, and see that the plant returns its output"
            + ("" if context is None else " and that context is near its usual range")
        )
    return _recording.result_of(plan, config, trajectories, 0, int(final["skipped"][0]))


def _warn_of_wrong_direction(config: Config, plant: object) -> None:
    if not isinstance(plant, Quadratic) or config.bounds is not None:
        return
    opposite = plant.hessian if config.maximize else -plant.hessian
    if (np.diag(opposite) > 0).all() and _checks.is_positive_definite(opposite):
        _checks.warn(
            f"plant has a {'minimum' if config.maximize else 'maximum'}, so with "
            f"maximize={config.maximize} the loop runs away from it; set "
            f"maximize={not config.maximize}"
        )


def _warn_of_slow_plant(config: Config, lag: float, delay: float) -> None:
    w = config.frequency
    allowed = _loops.paper(columns_of(config)).phase[0]
    excess = np.arctan(w * lag) + w * delay - allowed
    if (reversed_ := (np.cos(excess) < 0) & (excess > 0)).any():
        i = int(reversed_.argmax())
        name = f" ({config.names[i]})" if config.names else ""
        _checks.warn(
            f"the plant lags the dither of input {i}{name} by "
            f"{np.degrees(excess[i]):.0f} "
            "degrees more than config allows for, which reverses its gradient; give "
            f"tune response_time={delay + 4 * lag:g}, or set Config's delay or phase"
        )


def _warn_of_hasty_pace(config: Config, lag: float, delay: float) -> None:
    """Warn if under two thirds of a probe's effect has arrived when it is read."""
    told = config.response_time or 0.0
    if round(delay / config.dt) * config.dt + lag > told + config.dt * (1 - 1e-9):
        _checks.warn(
            f"the plant takes longer than response_time = {told:g} s, which fixed_pace "
            f"keeps to; give response_time={delay + 4 * lag:g}, or drop fixed_pace"
        )
