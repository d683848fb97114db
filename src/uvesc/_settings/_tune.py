"""Choose all settings from the box, the sample time and the plant's response time.

Every rule is a ratio of like quantities, so none depends on units or on the size of
the output. docs/tuning.md gives the reasons.
"""

from __future__ import annotations

import math
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from uvesc._settings import _checks, _clashes, _frequency_sets
from uvesc._settings._checks import Array, Time
from uvesc._settings._config import Config
from uvesc._settings._fields import Columns

# The top frequency in radians per sample, and per response time.
_PER_SAMPLE = 1.3
_PER_RESPONSE = 2.1
# A lag settles in about four times its mean delay, a dead time in one: split that.
_DELAY_PER_RESPONSE = 0.45
_AMPLITUDE_PER_WIDTH = 0.2
_LOWPASS_PER_BEAT = 0.25
_RICCATI_PER_BEAT = 0.125
_HIGHPASS_PER_FREQUENCY = 0.35

# Beyond these, Config would refuse an amplitude or scale that the user never gave.
_NARROWEST, _WIDEST = 1e-28, 1e30


def tune(
    theta0: ArrayLike,
    bounds: Any,
    dt: Time,
    *,
    method: str = "gradient",
    maximize: bool = False,
    response_time: Time | None = None,
    max_amplitude: ArrayLike | None = None,
    max_speed: ArrayLike | None = None,
    fixed_pace: bool = False,
    resolution: ArrayLike | None = None,
    max_rate: ArrayLike | None = None,
    channel: int = 0,
    scan_every: Time | None = None,
    limits: Any = None,
) -> Config:
    """Return settings that work without knowing the size or shape of the output.

    Parameters
    ----------
    theta0 : array_like, shape (n,)
        The plant's present input.
    bounds : sequence of (low, high) or scipy.optimize.Bounds
        A finite box that the input may not leave. Its widths set each input's scale.
    dt : float, timedelta or quantity
        Seconds between measurements.
    method : {"gradient", "newton"}, default "gradient"
        Newton pays in very narrow, oblique valleys with a clean measurement.
    maximize : bool, default False
        Seek a maximum instead of a minimum.
    response_time : float, default 0
        Seconds that the output takes to settle after a step in the input, delay
        included. Too long only costs speed; too short can steer the wrong way.
    max_amplitude : float or array_like, optional
        Cap on the dither's amplitude, per input, in input units.
    max_speed : float or array_like, optional
        Cap on the estimate's speed, per input, in input units per second.

    Returns
    -------
    Config
        An adaptive unit-vector loop. Print it to see what was chosen.

    Examples
    --------
    >>> tune([30], bounds=[(20, 58)], dt=0.01, max_amplitude=1).amplitude
    array([1.])
    """
    method = _checks.choice("method", method, _checks.MAX_INPUTS)
    start = _checks.vector("theta0", theta0)
    n = _checks.count(
        "the length of theta0", start.size, high=_checks.MAX_INPUTS[method]
    )
    box = _checks.box(bounds, n)
    with np.errstate(over="ignore"):
        width = box[:, 1] - box[:, 0]
    width = np.where(width == 0, np.maximum(np.abs(start), 1.0), width)
    if not ((width >= _NARROWEST) & (width <= _WIDEST)).all():
        raise ValueError(
            f"bounds must be finite and from {_NARROWEST:g} to {_WIDEST:g} wide, since "
            f"their widths set the scale of the search, got {_checks.brief(box)}"
        )
    dt = _checks.seconds("dt", dt, positive=True)
    response_time = _checks.seconds(
        "response_time", 0 if response_time is None else response_time, nonnegative=True
    )

    multiples = np.array(
        _frequency_sets.spread_multiples(n)
        if method == "newton"
        else _frequency_sets.multiples(n, method)
    )
    top = 1 / math.hypot(dt / _PER_SAMPLE, response_time / _PER_RESPONSE)
    frequency = top * (multiples / multiples[-1])

    def beat(estimate: str) -> float:
        return float(
            _clashes.slowest_beats(frequency[None], estimate, np.array([dt]))[0]
        )

    lowpass = _LOWPASS_PER_BEAT * beat("gradient")
    amplitude = _capped(_AMPLITUDE_PER_WIDTH * width, "max_amplitude", max_amplitude)
    gain = _capped(amplitude * frequency[0], "max_rate", max_rate)
    return Config(
        theta0=start,
        dt=dt,
        amplitude=amplitude,
        gain=_capped(gain, "max_speed", max_speed),
        frequency=frequency,
        highpass=_HIGHPASS_PER_FREQUENCY * frequency[0],
        lowpass=lowpass,
        method=method,
        maximize=maximize,
        riccati=_RICCATI_PER_BEAT * beat(method) if method == "newton" else None,
        bounds=box,
        scale=width,
        adapt=True,
        delay=_DELAY_PER_RESPONSE * response_time,
        response_time=response_time,
        fixed_pace=fixed_pace,
        resolution=resolution,
        max_rate=max_rate,
        channel=channel,
        scan_every=scan_every,
        limits=limits,
    )


def first_response_time(columns: Columns) -> Any:
    """Return where an adaptive loop's belief starts; the frequencies imply one."""
    if columns["response_time"] is not None:
        return columns["response_time"]
    period = 1 / columns["frequency"].max(axis=1)
    spare = period**2 - (columns["dt"] / _PER_SAMPLE) ** 2
    return _PER_RESPONSE * np.sqrt(np.where(spare > 1e-9 * period**2, spare, 0.0))


def _capped(values: Array, name: str, cap: ArrayLike | None) -> Array:
    if cap is None:
        return values
    # An infinite cap leaves its input free.
    finite = np.minimum(_checks.real_array(name, cap), values.max())
    return np.minimum(
        values, _checks.per_input(name, finite, values.size, positive=True)
    )
