"""The gain that `tune` chooses, for either loop.

An adaptive loop's gain is a top speed, which it uses for a few samples at a time. The
paper's loop never slows down, and at that speed would swing from bound to bound.
"""

from __future__ import annotations

import numpy as np

from uvesc._settings._checks import Array

# No round number, so that a gain of the user's is never taken for this one.
_TOP_PER_DITHER_SPEED = 1 - 2.0**-20
# In amplitudes per time constant of the low-pass filter.
_STEADY_SPEED = 0.15


def top_speed(amplitude: Array, frequency: Array) -> Array:
    """Return the gain for the adaptive loop."""
    speed: Array = _TOP_PER_DITHER_SPEED * amplitude * frequency[0]
    return speed


def steadied(gain: Array, amplitude: Array, frequency: Array, lowpass: float) -> Array:
    """Replace each `top_speed` in `gain` with one that suits the paper's loop."""
    steady = np.minimum(_STEADY_SPEED * amplitude * lowpass, gain)
    return np.where(gain == top_speed(amplitude, frequency), steady, gain)
