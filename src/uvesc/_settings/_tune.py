"""Choose all settings from the box, the sample time and the plant's response time.

Every rule is a ratio of like quantities, so none depends on units or on the size of
the output. docs/tuning.md gives the reasons.
"""

from __future__ import annotations

import math
from collections.abc import Iterable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from uvesc._settings import _checks, _clashes, _fields, _frequency_sets, _speeds
from uvesc._settings._checks import Array, Gapped, Time
from uvesc._settings._config import Config
from uvesc._settings._fields import Columns, first_where

# The top frequency in radians per sample, and per response time.
_PER_SAMPLE = 1.3
_PER_RESPONSE = 2.1
# A lag settles in about four times its mean delay, a dead time in one: split that.
_DELAY_PER_RESPONSE = 0.45
_AMPLITUDE_PER_WIDTH = 0.2
# Any less tells the loop that the dither is capped, and rules out far probes.
_CAPPED_PER_WIDTH = 0.19
_LOWPASS_PER_BEAT = 0.25
_RICCATI_PER_BEAT = 0.125
_HIGHPASS_PER_FREQUENCY = 0.35

# Beyond these, Config would refuse an amplitude or scale that the user never gave.
_NARROWEST, _WIDEST = 1e-28, 1e30
# A frozen input's width: no round number, so that it is known again when freed.
_NO_WIDTH = 1 + 2.0**-20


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
    resolution: Gapped | None = None,
    max_rate: Gapped | None = None,
    channel: int = 0,
    scan_every: Time | None = None,
    limits: Any = None,
    names: Iterable[str] | None = None,
) -> Config:
    """Return settings that work without knowing the size or shape of the output.

    Parameters
    ----------
    theta0 : array_like, shape (n,)
        The plant's present input.
    bounds : sequence of (low, high) or scipy.optimize.Bounds
        A finite box that the input may not leave. Its widths set each input's scale.
        ``low == high`` freezes an input.
    dt : float, timedelta or quantity
        Seconds between measurements.
    method : {"gradient", "newton"}, default "gradient"
        Newton pays in very narrow, oblique valleys with a clean measurement.
    maximize : bool, default False
        Seek a maximum instead of a minimum.
    response_time : float, timedelta or quantity, optional
        Seconds that the output takes to settle after a step in the input, delay
        included. The controller finds out; a number is where it starts from.
    max_amplitude : float or array_like, optional
        Cap on the dither's amplitude, per input, in input units. Without one, probes
        stay within a fifth of the box, except on a plateau.
    max_speed : float or array_like, optional
        Cap on the estimate's speed, per input, in input units per second.
    fixed_pace : bool, default False
        Keep to `response_time`, which must then be given.
    resolution : float or array_like, optional
        The actuator's step, per input, counted from the lower bound.
    max_rate : float or array_like, optional
        Cap on the applied input's change per second, dither included, per input.
    channel : int, default 0
        Controllers on one plant need different channels.
    scan_every : float, timedelta or quantity, optional
        Seconds between surveys of the whole box; see `Controller.scan`.
    limits : sequence of (low, high) or scipy.optimize.Bounds, optional
        Ranges for further outputs, with None for an open side. The plant then
        returns ``(y, c1, ..., cm)``.
    names : sequence of str, optional
        A name for each input, for messages and labels.

    Returns
    -------
    Config
        An adaptive unit-vector loop. Print it to see what was chosen. If ``adapt``
        is switched off, a gain still as chosen here drops to one for the paper's loop.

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
    names = _checks.names(names, n)
    with _checks.naming(names):
        box = _checks.box(bounds, n)
    with np.errstate(over="ignore", invalid="ignore"):
        width = box[:, 1] - box[:, 0]
    frozen = width == 0
    width[frozen] = _NO_WIDTH
    if not ((width >= _NARROWEST) & (width <= _WIDEST)).all():
        raise ValueError(
            f"bounds must be finite and from {_NARROWEST:g} to {_WIDEST:g} wide, since "
            f"their widths set the scale of the search, got {_checks.brief(box)}"
        )
    dt = _checks.seconds("dt", dt, positive=True)
    settling = _checks.seconds(
        "response_time", 0 if response_time is None else response_time, nonnegative=True
    )

    multiples = np.array(
        _frequency_sets.spread_multiples(n)
        if method == "newton"
        else _frequency_sets.multiples(n, method)
    )
    top = 1 / math.hypot(dt / _PER_SAMPLE, settling / _PER_RESPONSE)
    frequency = top * (multiples / multiples[-1])

    def beat(estimate: str) -> float:
        return float(
            _clashes.slowest_beats(frequency[None], estimate, np.array([dt]))[0]
        )

    lowpass = _LOWPASS_PER_BEAT * beat("gradient")
    with _checks.naming(names):
        most = _cap("max_amplitude", max_amplitude, n)
        amplitude = _capped(_amplitude(width, most), most, frozen)
        speed = _cap("max_speed", max_speed, n)
        steps = _fields.read("resolution", resolution, n)
        if steps is not None and (flaw := first_where((steps > most)[None], most)):
            raise ValueError(
                "max_amplitude must be at least the resolution, since a probe is a "
                f"whole step, got {flaw[1][0]:g}{flaw[0]}"
            )
    return Config(
        theta0=start,
        dt=dt,
        amplitude=amplitude,
        gain=_capped(_speeds.top_speed(amplitude, frequency), speed, frozen),
        frequency=frequency,
        highpass=_HIGHPASS_PER_FREQUENCY * frequency[0],
        lowpass=lowpass,
        method=method,
        maximize=maximize,
        riccati=_RICCATI_PER_BEAT * beat(method) if method == "newton" else None,
        bounds=box,
        scale=width,
        adapt=True,
        delay=_DELAY_PER_RESPONSE * settling,
        response_time=response_time,
        fixed_pace=fixed_pace,
        resolution=resolution,
        max_rate=max_rate,
        channel=channel,
        scan_every=scan_every,
        limits=limits,
        names=names,
    )


def first_response_time(columns: Columns) -> Any:
    """Return where an adaptive loop's belief starts; the frequencies imply one."""
    if columns["response_time"] is not None:
        return columns["response_time"]
    period = 1 / columns["frequency"].max(axis=1)
    spare = period**2 - (columns["dt"] / _PER_SAMPLE) ** 2
    return _PER_RESPONSE * np.sqrt(np.where(spare > 1e-9 * period**2, spare, 0.0))


def sized_when_freed(config: Config, box: Array | None) -> dict[str, Array]:
    """Return what `tune` would have chosen for frozen inputs that a new box frees."""
    if config.scale is None or not config.adapt:
        return {}
    width = np.full(config.theta0.size, np.inf)
    if box is not None:
        with np.errstate(over="ignore", invalid="ignore"):
            width = box[:, 1] - box[:, 0]
    width = np.where(np.isinf(width), np.maximum(np.abs(config.theta0), 1.0), width)
    freed = (config.scale == _NO_WIDTH) & (width >= _NARROWEST) & (width <= _WIDEST)
    if not freed.any():
        return {}
    # Any but the values for that width are caps of the user's.
    most, speed, frequency = config.amplitude, config.gain, config.frequency
    speed = np.where(speed == _speeds.top_speed(most, frequency), np.inf, speed)
    most = np.where(most == _AMPLITUDE_PER_WIDTH * _NO_WIDTH, np.inf, most)
    amplitude = np.minimum(_amplitude(np.where(freed, width, 1.0), most), most)
    gain = np.minimum(_speeds.top_speed(amplitude, frequency), speed)
    sized = {"scale": width, "amplitude": amplitude, "gain": gain}
    return {
        name: np.where(freed, values, getattr(config, name))
        for name, values in sized.items()
    }


def _amplitude(width: Array, cap: Array) -> Array:
    return width * np.where(cap < width, _CAPPED_PER_WIDTH, _AMPLITUDE_PER_WIDTH)


def _cap(name: str, cap: ArrayLike | None, n: int) -> Array:
    """Read a cap per input; None or infinity leaves an input free."""
    caps = _checks.with_gaps(name, cap, np.inf)
    _checks.finite_array(name, np.where(caps == np.inf, 1.0, caps), positive=True)
    return _checks.spread(name, caps, n)


def _capped(values: Array, caps: Array, frozen: Any) -> Array:
    """Cap values; a frozen input keeps its cap itself, for when it is freed."""
    return np.where(frozen & (caps <= _WIDEST), caps, np.minimum(values, caps))
