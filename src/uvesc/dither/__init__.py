"""Check and choose dither frequencies."""

from __future__ import annotations

import dataclasses
import itertools
import math
from fractions import Fraction

from numpy.typing import ArrayLike

from uvesc._settings import _checks, _clashes, _frequency_sets
from uvesc._settings._checks import Array, Time
from uvesc._settings._clashes import Conflict

__all__ = ["Conflict", "choose", "conflicts", "period"]

_MAX_CONFLICTS = 50

# Every ratio is close to some fraction, so a period is believed only when it is
# short and fits to within a few roundings.
_MAX_CYCLES = 1_000_000
_RATIO_TOLERANCE = 4e-15


def conflicts(
    frequency: ArrayLike,
    method: str,
    dt: Time | None = None,
    *,
    lowpass: float | None = None,
) -> list[Conflict]:
    """List what is wrong with a set of dither frequencies.

    Parameters
    ----------
    frequency : array_like, shape (n,)
        One positive frequency per input, in rad/s.
    method : {"gradient", "newton"}
        Newton also needs every 2 w_i, w_i + w_j and w_i - w_j to differ, which the
        paper's Assumption 1 does not ensure.
    dt : float, optional
        Sample time in seconds. With it, relations are judged after aliasing, and
        frequencies at or above the Nyquist frequency pi / dt are reported.
    lowpass : float, optional
        Cut-off of the low-pass filter in rad/s. With it, a relation that would bias
        a quadratic map is also reported when it misses by less than twice this.

    Returns
    -------
    list of Conflict
        Empty when the set is sound. Clashes that bias a quadratic map come first,
        then near misses from the slowest beat up, then the rest. The list stops at
        50 entries, and its last message then says so.

    Examples
    --------
    >>> conflicts([7, 5], "newton")
    []
    >>> [(c.inputs, c.biases_quadratic) for c in conflicts([1, 3], "newton")]
    [((0, 1), True)]
    """
    method = _checks.choice("method", method, _checks.MAX_INPUTS)
    w = _checks.vector("frequency", frequency, positive=True)
    if w.size > _checks.MAX_INPUTS[method]:
        raise ValueError(
            f"frequency must have at most {_checks.MAX_INPUTS[method]} values for "
            f"method={method!r}, got {w.size}"
        )
    if dt is not None:
        dt = _checks.seconds("dt", dt, positive=True)
    if lowpass is not None:
        lowpass = _checks.number("lowpass", lowpass, positive=True)

    search = _clashes.find(w, method, dt, lowpass)
    found = list(itertools.islice(search, _MAX_CONFLICTS))
    if next(search, None) is not None:
        note = f"; conflicts beyond these {_MAX_CONFLICTS} are not listed"
        found[-1] = dataclasses.replace(found[-1], message=found[-1].message + note)
    return found


def choose(n: int, method: str, highest: float) -> Array:
    """Return a sound set of frequencies whose slowest beat is as fast as can be.

    The slowest beat limits the filters' cut-offs, and so the speed of the loop. It
    is about ``highest / (2 n - 1)`` for the gradient. For Newton it is 1/3, 1/7 and
    1/12 of `highest` for 2, 3 and 4 inputs, and falls roughly as 1 / n^2.

    Parameters
    ----------
    n : int
        Number of inputs: up to 256 for the gradient and 32 for Newton.
    method : {"gradient", "newton"}
        The method that the set is for. A Newton set also suits the gradient.
    highest : float
        The top frequency, in rad/s. At or below 2 pi / (5 dt), aliasing causes no
        clash and no slower beat.

    Returns
    -------
    ndarray, shape (n,)
        Ascending whole multiples of one base frequency, in rad/s.

    Examples
    --------
    >>> choose(2, "newton", 30.0)
    array([20., 30.])
    """
    method = _checks.choice("method", method, _checks.MAX_INPUTS)
    n = _checks.count("n", n, high=_checks.MAX_INPUTS[method])
    highest = _checks.number("highest", highest, positive=True)
    multiples = _frequency_sets.multiples(n, method)
    # Dividing first makes the top frequency exactly `highest`.
    frequency: Array = highest * (multiples / multiples[-1])
    return frequency


def period(frequency: ArrayLike) -> float:
    """Return the shortest time after which every dither repeats.

    Parameters
    ----------
    frequency : array_like, shape (n,)
        Positive frequencies in rad/s, in rational ratios to one another.

    Returns
    -------
    float
        The common period, in seconds.

    Raises
    ------
    ValueError
        If the set does not repeat within a million cycles of its top frequency.

    Examples
    --------
    >>> round(period([7, 5]), 4)
    6.2832
    """
    w = _checks.vector("frequency", frequency, positive=True)
    top, cycles = float(w.max()), 1
    for ratio in (w / top).tolist():
        fraction = Fraction(ratio).limit_denominator(_MAX_CYCLES)
        cycles = math.lcm(cycles, fraction.denominator)
        if cycles > _MAX_CYCLES or abs(fraction - ratio) >= _RATIO_TOLERANCE * ratio:
            raise ValueError(
                f"frequency must repeat within {_MAX_CYCLES:,} cycles of its highest "
                f"value to have a common period, got {_checks.brief(w)}; use whole "
                "multiples of one base frequency, as uvesc.dither.choose does"
            )
    return math.tau * cycles / top
