"""Where a run should come to rest, and how near to that counts as settled."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import NDArray

from uvesc._settings import _choices
from uvesc._settings._checks import Array
from uvesc._settings._fields import Columns, boxes_of

# The least tolerance, in amplitudes. An adaptive loop's is a cap, far above its dither.
_LEAST, _LEAST_ADAPTIVE = 0.1, 0.01


def frozen(settings: Columns) -> NDArray[np.bool_]:
    """Say which inputs cannot move, shape (runs, n)."""
    box = boxes_of(settings)
    held: NDArray[np.bool_] = box[..., 0] == box[..., 1]
    if settings["adapt"]:
        held = held | (settings["amplitude"] == 0) | (settings["gain"] == 0)
    return held


def shortest(settings: Columns, way: Array) -> Array:
    """Take differences of periodic inputs, on the last axis, the short way round."""
    if not settings["periodic"]:
        return way
    period = np.where(settings["periodic"], np.ptp(boxes_of(settings), axis=2), 0.0)
    short: Array = way - period * np.rint(way / np.where(period, period, np.inf))
    return short


def resting_point(
    settings: Columns, optimum: Array, drift: Array, hessian: Array | None = None
) -> tuple[Array, Array]:
    """Return the best input that leaves frozen ones in place, and its velocity.

    The run is the first axis. Without a `hessian`, the free inputs keep their optimum.
    """
    held = frozen(settings)
    if not held.any():
        return optimum, drift
    shift = np.where(held, settings["theta0"] - optimum, 0.0)
    slip = np.where(held, -drift, 0.0)
    if hessian is not None:
        # The free inputs' slopes vanish there.
        free = ~held[:, :, None] & ~held[:, None, :]
        follow = -np.linalg.pinv(hessian * free, hermitian=True) @ hessian
        shift, slip = (x + (follow @ x[..., None])[..., 0] for x in (shift, slip))
    return (
        np.where(held, settings["theta0"], optimum + shift),
        np.where(held, 0.0, drift + slip),
    )


def default_tolerance(
    settings: Columns, start: Array, optimum: Array, *, adaptive: bool
) -> Any:
    """2% of the way to go, but no less than the dither and the actuator allow."""

    def length(vector: Array) -> Any:
        return np.linalg.norm(np.where(frozen(settings), 0.0, vector), axis=-1)

    distance = np.hypot.reduce(np.abs(shortest(settings, start - optimum)), axis=-1)
    amplitude = _choices.typical(settings, "amplitude")
    least = (_LEAST_ADAPTIVE if adaptive else _LEAST) * length(amplitude)
    if settings["resolution"] is not None:
        least = np.maximum(least, length(settings["resolution"]))
    return np.maximum(0.02 * distance, least)
