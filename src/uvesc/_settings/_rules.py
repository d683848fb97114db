"""Refuse settings that cannot work together, in one run or in any run of a sweep."""

from __future__ import annotations

import numpy as np

from uvesc._settings import _checks, _clashes
from uvesc._settings._checks import Array
from uvesc._settings._fields import Columns, first_where, take

# Within these ranges no product that the compiled step forms can overflow.
_SMALLEST, _LARGEST = 1e-30, 1e30
_RANGED = ("dt", "amplitude", "frequency", "scale", "highpass", "lowpass", "riccati")
_VAST = 1e140
_CAPPED = {
    "theta0": _VAST,
    "gain": _VAST,
    "boundary_layer": _VAST,
    "phase": _LARGEST,
    "delay": _LARGEST,
}
_SINGLE_TINY = float(np.finfo(np.float32).tiny)


def enforce(columns: Columns) -> None:
    """Raise ValueError for the first rule that a run breaks.

    A start or an amplitude that misses its box only by rounding is made to fit, by
    replacing that column.
    """
    _require_fields(columns)
    _require_ranges(columns)
    _require_sound_frequencies(columns)
    if columns["bounds"] is not None:
        _forgive_rounding(columns)
        _require_room(columns)
    if columns["method"] == "newton" and columns["hessian0"] is not None:
        _require_usable_guess(columns)


def describe_beat(columns: Columns, method: str, where: Array) -> str:
    """Put the slowest beat of the first run in `where` into words."""
    run = int(where.argmax())
    one = take(columns, [run])
    conflict = _clashes.slowest_beat(one["frequency"][0], method, one["dt"].item())
    return f"in run {run}, {conflict}" if len(where) > 1 else str(conflict)


def _require_fields(columns: Columns) -> None:
    if columns["method"] == "newton" and columns["riccati"] is None:
        raise ValueError(
            "riccati must be a positive rate in rad/s for method='newton', got None; "
            "the value of lowpass is a good start"
        )
    if columns["law"] == "linear":
        for name in ("adapt", "boundary_layer"):
            if np.any(columns[name]):
                raise ValueError(f"{name} needs law='unit', got law='linear'")
    for name in ("highpass", "lowpass"):
        if columns["adapt"] and columns[name] is None:
            raise ValueError(f"{name} must be a cut-off when adapt=True, got None")


def _require_ranges(columns: Columns) -> None:
    for name in _RANGED:
        value = columns[name]
        if name == "amplitude" and columns["adapt"]:
            value = np.where(value == 0, 1.0, value)
        if value is not None and (
            flaw := first_where((value < _SMALLEST) | (value > _LARGEST), value)
        ):
            raise ValueError(
                f"{name} must be from {_SMALLEST:g} to {_LARGEST:g}, "
                f"got {flaw[1][0]:g}{flaw[0]}"
            )
    for name, cap in _CAPPED.items():
        value = columns[name]
        if value is not None and (flaw := first_where(np.abs(value) > cap, value)):
            raise ValueError(
                f"{name} must be at most {cap:g} in size, got {flaw[1][0]:g}{flaw[0]}"
            )
    amplitude, start = columns["amplitude"], columns["theta0"]
    if flaw := first_where(
        (start + amplitude == start) & (amplitude > 0), amplitude, start
    ):
        place, (amplitude, start) = flaw
        raise ValueError(
            f"amplitude must be large enough to change theta0 in float64, got "
            f"{amplitude:g} beside {start:g}{place}"
        )


def _require_sound_frequencies(columns: Columns) -> None:
    frequency, dt, method = columns["frequency"], columns["dt"], columns["method"]
    nyquist = np.pi / dt[:, None]
    if flaw := first_where(frequency >= nyquist, frequency, nyquist):
        place, (value, limit) = flaw
        raise ValueError(
            f"frequency must be below the Nyquist frequency pi/dt = {limit:g} rad/s, "
            f"got {value:g}{place}; lower it or shorten dt"
        )
    clashing = _clashes.slowest_beats(frequency, method, dt) == 0
    if clashing.any():
        raise ValueError(
            f"frequency must be a sound set for method={method!r}: "
            + describe_beat(columns, method, clashing)
        )


def _forgive_rounding(columns: Columns) -> None:
    low, high = columns["bounds"][..., 0], columns["bounds"][..., 1]
    half = high / 2 - low / 2
    for name, least, most in (("theta0", low, high), ("amplitude", 0.0, half)):
        value = columns[name]
        fitted = np.clip(value, least, most)
        rounding = _checks.SINGLE_ROUNDING * (np.abs(fitted) + _SINGLE_TINY)
        # Far from zero, a whole narrow box can lie within one rounding.
        slack = np.minimum(rounding, 1e-3 * half)
        rounded = (value != fitted) & (np.abs(value - fitted) <= slack)
        if rounded.any():
            columns[name] = _checks.frozen(np.where(rounded, fitted, value))


def _require_room(columns: Columns) -> None:
    low, high = columns["bounds"][..., 0], columns["bounds"][..., 1]
    start, amplitude = columns["theta0"], columns["amplitude"]
    if flaw := first_where((start < low) | (start > high), start, low, high):
        place, (value, *box) = flaw
        raise ValueError(
            f"theta0 must lie within bounds {tuple(box)}, got {value}{place}"
        )
    half = high / 2 - low / 2
    if flaw := first_where(
        (amplitude > half) & (half > 0) & (not columns["adapt"]), amplitude, half
    ):
        place, (value, most) = flaw
        raise ValueError(
            f"amplitude must be at most half the width of bounds, {most:g}, so that "
            f"the dither fits, got {value:g}{place}"
        )


def _require_usable_guess(columns: Columns) -> None:
    guess, maximize = columns["hessian0"], columns["maximize"]
    signed = -guess if maximize else guess
    if not _checks.is_positive_definite(signed):
        run = next(
            k for k, one in enumerate(signed) if not _checks.is_positive_definite(one)
        )
        raise ValueError(
            f"hessian0 must be {'negative' if maximize else 'positive'} definite when "
            f"maximize={maximize}, since it is the Hessian of the plant's own output; "
            f"got {_checks.brief(guess[run])}{f' in run {run}' * (len(guess) > 1)}"
        )
    diagonal = np.abs(np.diagonal(guess, axis1=1, axis2=2))
    cap = _VAST if columns["scale"] is None else _VAST / columns["scale"] ** 2
    if flaw := first_where(diagonal > cap, diagonal, cap):
        place, (value, most) = flaw
        raise ValueError(
            f"hessian0 must be at most {most:g} in size, got {value:g}{place}"
        )
