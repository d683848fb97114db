"""The record of one run, and what can be read from it."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from uvesc._plots import _runs
from uvesc._settings import _checks
from uvesc._settings._checks import Array
from uvesc._settings._config import Config
from uvesc._simulation import _plan, _recording

_SIGNALS = ("t", "theta", "estimate", "y", "y_true", "u", "gradient", "inverse_hessian")

# Sliding is a mean of u / K under this length. Times are in low-pass time constants.
_SLIDING_HEADING = 0.25
_ARRIVAL_WINDOW = 5
_LONGEST_RINGING = 10


@dataclass(frozen=True, eq=False, repr=False)
class Result:
    """A recorded run, with time as the first axis of each array.

    Attributes
    ----------
    config : Config
        The loop that ran.
    t : ndarray, shape (m,)
        Times in seconds.
    theta, estimate : ndarray, shape (m, n)
        The applied input, and the same without dither.
    y, y_true : ndarray, shape (m,)
        The output as measured, and before simulated delay, lag and noise.
    u : ndarray, shape (m, n)
        The estimate's velocity, in input units per second.
    gradient : ndarray, shape (m, n)
        The estimate G of the output's gradient.
    inverse_hessian : ndarray, shape (m, n, n), or None
        Gamma, or its safeguarded stand-in; None for the gradient method.
    optimum : ndarray, shape (m, n), or None
        Where a Quadratic's optimum was; None for other plants.
    skipped : int
        How many measurements were skipped as NaN, infinite or overflowing.
    """

    config: Config
    t: Array
    theta: Array
    estimate: Array
    y: Array
    y_true: Array
    u: Array
    gradient: Array
    inverse_hessian: Array | None
    skipped: int
    _origin: Array | None
    _drift: Array

    @property
    def optimum(self) -> Array | None:
        return None if self._origin is None else self._track(self._origin)

    def settling_time(
        self, tolerance: float | None = None, optimum: ArrayLike | None = None
    ) -> float:
        """Return the time from which the estimate stays near the optimum.

        Parameters
        ----------
        tolerance : float, optional
            Euclidean distance in input units. By default 2% of the starting
            distance, but at least a tenth of ``|amplitude|``.
        optimum : array_like, shape (n,), optional
            The optimum at t = 0. By default a Quadratic's own, and for other plants
            the estimate's mean over the last tenth of the run; it must then stay
            near that for the last fifth, and for longer than passing through takes.

        Returns
        -------
        float
            Seconds, to the resolution of the recording; ``inf`` if it never does, or
            if the recording is too short to tell.
        """
        config, origin = self.config, self._origin
        if optimum is not None:
            origin = _checks.vector("optimum", optimum, config.theta0.size)
        guessed = origin is None
        if origin is None:
            tail = slice(-max(len(self.t) // 10, 1), None)
            origin = (self.estimate[tail] - self.t[tail, None] * self._drift).mean(0)
        stay = 0.2 * self.t[-1] if guessed else 0.0
        if tolerance is None:
            tolerance = _plan.default_tolerance(config.theta0, origin, config.amplitude)
            if guessed and config.law == "unit":
                # Even a loop at full speed is this long within a ball around its end.
                fastest = config.gain.max()
                stay = max(stay, 2 * tolerance / fastest) if fastest else math.inf
        tolerance = _checks.number("tolerance", tolerance, nonnegative=True)
        with np.errstate(over="ignore"):
            distance = np.linalg.norm(self.estimate - self._track(origin), axis=1)
        time = _time_after_last(self.t, distance > tolerance)
        # A loop that gets no measurements also stands still.
        blind = guessed and not np.isfinite(self.y[self.t >= self.t[-1] - stay]).any()
        if len(self.t) < 2 or blind or time > self.t[-1] - stay:
            return math.inf
        return time

    def sliding_time(self) -> float:
        """Return the time from which the loop slides, without using the optimum.

        On the way the mean of ``u / gain`` has length 1. Sliding is that length
        staying under a quarter, over one time constant of the low-pass filter. For
        a loop that keeps circling the optimum, the mean is over five.

        Returns
        -------
        float
            Seconds; ``inf`` if the run ends first, and for the linear law.
        """
        config = self.config
        if config.law == "linear" or len(self.t) < 2 or not config.gain.any():
            return math.inf
        constant = 1 / (config.lowpass or config.frequency.min() / 10)
        arrival = self._still_from(_ARRIVAL_WINDOW * constant, math.inf)
        horizon = arrival + (_LONGEST_RINGING + _ARRIVAL_WINDOW) * constant
        switching = self._still_from(constant, horizon)
        rang_down = switching <= arrival + _LONGEST_RINGING * constant
        return max(arrival, switching) if rang_down else arrival

    def to_dict(self, *, flat: bool = False) -> dict[str, Array]:
        """Return the recorded arrays by name, for ``np.savez`` or ``savemat``.

        Parameters
        ----------
        flat : bool, default False
            Give one 1-D array per component, such as ``"theta_0"``, which is what
            ``pandas.DataFrame`` takes.
        """
        arrays = {name: getattr(self, name) for name in _SIGNALS}
        arrays = {name: array for name, array in arrays.items() if array is not None}
        return flattened(arrays) if _checks.flag("flat", flat) else arrays

    def plot(self, ax: _runs.AxesLike | None = None) -> NDArray[np.object_]:
        """Draw u, y, the gradient, theta and, for Newton, Gamma against time.

        Parameters
        ----------
        ax : Axes or sequence of Axes, optional
            Where to draw; fewer axes get the first panels. By default, a new figure.

        Returns
        -------
        ndarray of Axes
            The axes drawn on.
        """
        return _runs.panels(self, ax)

    def __repr__(self) -> str:
        def when(time: float) -> str:
            return "never" if time == math.inf else f"from {time:.5g} s"

        def show(vector: NDArray[Any]) -> str:
            return np.array2string(vector, precision=5, threshold=8)

        config = self.config
        rows = {
            "estimate": f"{show(self.estimate[0])} -> {show(self.estimate[-1])}",
            "y": f"{self.y[0]:.6g} -> {self.y[-1]:.6g}",
            "settled": when(self.settling_time()),
            "sliding": when(self.sliding_time()),
        }
        if config.bounds is not None:
            end = self.estimate[-1, :, None]
            near = np.abs(config.bounds - end) < 0.1 * config.amplitude[:, None]
            if near.any():
                rows["at a bound"] = f"inputs {show(np.flatnonzero(near.any(axis=1)))}"
        first, last = self.y_true[0], self.y_true[-1]
        worse = last < first if config.maximize else last > first
        strayed = (np.abs(self.estimate[-1] - config.theta0) > config.amplitude).any()
        if "at a bound" in rows or (worse and strayed):
            rows["unexpected?"] = "check maximize, and the plant's response time"
        if self.skipped:
            rows["skipped"] = f"{self.skipped} measurements"
        goal = "maximising" if config.maximize else "minimising"
        return (
            f"Result: {config.method} method, {config.law} law, {goal}; "
            f"{len(self.t):,} samples over {self.t[-1]:g} s"
            + "".join(f"\n  {name:<12}{text}" for name, text in rows.items())
        )

    def _still_from(self, window: float, until: float) -> float:
        """Return when the mean of u over `window` seconds was last long, or inf."""
        t = self.t[: self.t.searchsorted(until)]
        samples = math.ceil(window / self.t[1])
        if samples >= len(t):
            return math.inf
        # The estimate is the integral of u, which `every` cannot alias.
        travel = self.estimate[samples : len(t)] - self.estimate[: len(t) - samples]
        gain = self.config.gain
        with np.errstate(over="ignore"):
            seconds = np.linalg.norm(travel / np.where(gain, gain, np.inf), axis=1)
        start = _time_after_last(t, seconds > _SLIDING_HEADING * t[samples])
        # That window still holds the last of the approach.
        return start and start + _SLIDING_HEADING * float(t[samples])

    def _track(self, origin: Array) -> Array:
        if not self._drift.any():
            return np.broadcast_to(origin, self.estimate.shape)
        return origin + self.t[:, None] * self._drift


def of_run(
    plan: _plan.Plan, config: Config, arrays: dict[str, Array], run: int, skipped: int
) -> Result:
    """View row `run` of recorded arrays; `plan` and `config` are that run's own."""
    samples = _recording.sample_count(plan)
    signals: dict[str, Any] = {name: a[run, :samples] for name, a in arrays.items()}
    signals.setdefault("inverse_hessian", None)
    signals["t"] = _recording.times(plan)[0]
    origin = plan.conditions.get("optimum", [None])[0]
    return Result(
        config=config,
        skipped=skipped,
        _origin=plan.plants[0].optimum if plan.kind == "quadratic" else origin,
        _drift=plan.conditions["drift"][0],
        **signals,
    )


def flattened(arrays: dict[str, Any]) -> dict[str, Any]:
    """Split each array into its components along all axes but the first."""
    return {
        "_".join([name, *map(str, index)]): array[:, *index]
        for name, array in arrays.items()
        for index in np.ndindex(array.shape[1:])
    }


def _time_after_last(t: Array, failing: NDArray[np.bool_]) -> float:
    if failing[-1]:
        return math.inf
    return float(t[len(failing) - failing[::-1].argmax()]) if failing.any() else 0.0
