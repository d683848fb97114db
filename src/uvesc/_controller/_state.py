"""A running loop's state as named numbers: format 1 of a saved controller.

These names are stored in users' files. A change in the core that renames one or
changes its meaning needs a new format and a migration from this one.
"""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from uvesc._compiled._layout import Table, cells_of
from uvesc._settings import _checks, _saved


class _Range(NamedTuple):
    low: float = -1e250
    high: float = 1e250
    whole: bool = False


_ANY = _Range()
_SIZE = _Range(low=0)
_COUNT = _Range(0, 2**53, whole=True)
_FLAG = _Range(0, 1, whole=True)
_LEVEL = _Range(1e-4, 1)
_UNIT = _Range(-1.001, 1.001)

STATE = {
    "common": {
        "steps": _COUNT,
        "extra_time": _ANY,
        "last_y": _ANY,
        "carry": _ANY,
        "primed": _FLAG,
        "paused": _FLAG,
        "skipped": _COUNT,
        "outage": _SIZE,
        "warmup": _SIZE,
        "anchor_time": _ANY,
        "speed_level": _LEVEL,
        "dither_level": _LEVEL,
        "noise": _SIZE,
        "activity": _SIZE,
        "response": _SIZE,
        "shift": _ANY,
        "trend": _ANY,
        "reading": _ANY,
        "outliers": _COUNT,
        "flat": _Range(0, 2),
    },
    "axis": {
        "estimate": _ANY,
        "gradient": _ANY,
        "sine": _UNIT,
        "cosine": _UNIT,
        "mean_heading": _UNIT,
        "anchor": _ANY,
        "bound_level": _LEVEL,
    },
    "pair": {"hessian": _ANY, "smoothed": _ANY},
}


def export(loop: Table) -> dict[str, Any]:
    """Return the state of a table's one loop as floats and lists of floats."""
    return {
        name: loop[struct][name][0].tolist()
        for struct, fields in STATE.items()
        for name in fields
    }


def locate(loop: Table) -> tuple[list[str], list[int]]:
    """Return a label for each number of the state, and its place among the cells."""
    places = np.arange(float(cells_of(loop).size)).view(loop.dtype)
    found = {
        name + (f"[{k}]" if struct != "common" else ""): int(place)
        for struct, fields in STATE.items()
        for name in fields
        for k, place in enumerate(places[struct][name].flat)
    }
    return list(found), list(found.values())


def restore(loop: Table, state: Any) -> None:
    """Check a saved state against the settings in `loop`, and write it there."""
    names = [name for fields in STATE.values() for name in fields]
    _saved.require_entries("a saved Controller's state", state, names)
    for struct, fields in STATE.items():
        for name, allowed in fields.items():
            target = loop[struct][name]
            target[0] = _read(name, state[name], target.shape[1:], allowed)
    axis, common = loop["axis"], loop["common"]
    flaws = {
        "estimate lies outside its bounds": (axis["estimate"] < axis["low"])
        | (axis["estimate"] > axis["high"]),
        "sine and cosine are not those of one angle": (
            abs(np.hypot(axis["sine"], axis["cosine"]) - 1) > 1e-9
        ),
        "skipped exceeds its steps": common["skipped"] > common["steps"],
    }
    for flaw, found in flaws.items():
        if found.any():
            raise ValueError(f"the saved state is inconsistent: its {flaw}")


def _read(name: str, value: object, shape: tuple[int, ...], allowed: _Range) -> Any:
    label = f"the saved state's {name}"
    array = _checks.finite_array(label, value)
    if array.shape != shape:
        raise ValueError(
            f"{label} must have shape {shape} to match its config, got {array.shape}"
        )
    if ((array < allowed.low) | (array > allowed.high)).any() or (
        allowed.whole and (array % 1).any()
    ):
        raise ValueError(
            f"{label} must be {'a whole number ' * allowed.whole}from {allowed.low:g} "
            f"to {allowed.high:g}, got {_checks.brief(array)}"
        )
    return array
