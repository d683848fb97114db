"""Allocate the arrays that receive a simulation's samples."""

from __future__ import annotations

import contextlib
import math
import os
from pathlib import Path

import numpy as np

from uvesc._settings._checks import Array
from uvesc._simulation._plan import Plan

# Where there is no way to ask, a refused allocation is the only guard.
_UNKNOWN_MEMORY = 2**46
_CONTAINER_LIMITS = ("memory.max", "memory/memory.limit_in_bytes")
_SURELY_FITS = 2**26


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
    """Return the size of one sample of one run, with its time."""
    return 8 * (1 + sum(map(math.prod, shapes(plan).values())))


def sample_count(plan: Plan) -> int:
    return plan.longest // plan.every + 1 if plan.every else 0


def allocate(plan: Plan, samples: int) -> dict[str, Array]:
    """Return arrays of shape (runs, samples, ...); y_true may be y itself."""
    arrays = {
        name: np.empty((plan.runs, samples, *shape))
        for name, shape in shapes(plan).items()
    }
    return {"y_true": arrays["y"]} | arrays


def require_room(plan: Plan) -> None:
    """Refuse a recording that would not fit in memory, saying which would."""
    per_sample = plan.runs * sample_bytes(plan)
    needed = per_sample * sample_count(plan)
    if needed <= _SURELY_FITS or needed <= (room := _available_memory()):
        return
    # Half, so that the advice still holds when the user comes back with it.
    samples = room // 2 // per_sample
    advice = "use fewer runs"
    if samples >= 1:
        exact = plan.longest // samples + 1
        digit = 10 ** (len(str(exact)) - 1)
        advice = f"every={-(-exact // digit) * digit} would fit"
    raise ValueError(
        f"every={plan.every} would record {needed / 1e9:,.1f} GB, but only "
        f"{room / 1e9:,.1f} GB of memory is available; {advice}"
    )


def _available_memory() -> int:
    limits = [_UNKNOWN_MEMORY]
    with contextlib.suppress(AttributeError, OSError, ValueError):
        limits.append(os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE"))
    with contextlib.suppress(OSError, IndexError):
        report = Path("/proc/meminfo").read_text()
        limits.append(1024 * int(report.split("MemAvailable:")[1].split()[0]))
    for name in _CONTAINER_LIMITS:
        with contextlib.suppress(OSError, ValueError):
            limits.append(int(Path("/sys/fs/cgroup", name).read_text()))
    return min(limits)
