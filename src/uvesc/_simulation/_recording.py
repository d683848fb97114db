"""Allocate the arrays that receive a simulation's samples."""

from __future__ import annotations

import math

import numpy as np

from uvesc._settings._checks import Array
from uvesc._simulation import _memory
from uvesc._simulation._plan import Plan

_SURELY_FITS = 2**26
# A run's scores, and its place in the lists of runs.
_SCORE_BYTES = 64


def shapes(plan: Plan) -> dict[str, tuple[int, ...]]:
    """Return the shape of one sample of each recorded quantity."""
    n = plan.inputs
    recorded = {"theta": (n,), "estimate": (n,), "y": (), "u": (n,), "gradient": (n,)}
    if plan.settings["method"] == "newton":
        recorded["inverse_hessian"] = (n, n)
    if has_sensor(plan):
        recorded["y_true"] = ()
    return recorded


def has_sensor(plan: Plan) -> bool:
    return any(plan.conditions[name].any() for name in ("noise", "lag", "delay"))


def sample_bytes(plan: Plan) -> int:
    """Return the size of one sample of one run."""
    return 8 * sum(map(math.prod, shapes(plan).values()))


def sample_count(plan: Plan) -> int:
    return plan.longest // plan.every + 1 if plan.every else 0


def allocate(plan: Plan, samples: int) -> dict[str, Array]:
    """Return arrays of shape (runs, samples, ...); y_true may be y itself."""
    arrays = {
        name: np.empty((plan.runs, samples, *shape))
        for name, shape in shapes(plan).items()
    }
    return {"y_true": arrays["y"]} | arrays


def times(plan: Plan) -> Array:
    """Return the times of the samples, in one row for each dt of the plan."""
    dt = plan.settings["dt"][:, None]
    steps = np.arange(0.0, sample_count(plan) * plan.every, plan.every)[None]
    t: Array = np.multiply(steps, dt, out=steps if len(dt) == 1 else None)
    return t


def require_room(plan: Plan, *, side_by_side: int = 1, in_transit: int = 0) -> None:
    """Refuse runs that would not fit in memory, saying what would.

    `side_by_side` runs are under way at a time, and `in_transit` bytes of recording
    are held a second time.
    """
    rows_of_t = len(plan.settings["dt"])
    per_sample = plan.runs * sample_bytes(plan) + 8 * (rows_of_t + (rows_of_t > 1))
    recording = per_sample * sample_count(plan) + in_transit
    history = side_by_side * 8 * 2 ** int(plan.delay_samples.max()).bit_length()
    needed = recording + history + plan.runs * (sample_bytes(plan) + _SCORE_BYTES)
    if needed <= _SURELY_FITS or needed <= (room := _memory.available()):
        return
    # Half, so that the advice still holds when the user comes back with it.
    spare = (room - needed + recording) // 2
    samples = sample_count(plan) * spare // max(recording, 1)
    advice = "use fewer runs"
    if samples >= 1:
        exact = plan.longest // samples + 1
        digit = 10 ** (len(str(exact)) - 1)
        advice = f"every={-(-exact // digit) * digit} would fit"
    elif 2 * history > room:
        advice = "use a shorter delay"
    cause = f"with every={plan.every} the runs" if plan.every else "the runs"
    raise ValueError(
        f"{cause} would take {needed / 1e9:,.2f} GB, but only {room / 1e9:,.2f} GB of "
        f"memory is available; {advice}"
    )
