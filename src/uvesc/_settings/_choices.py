"""What uvesc picks for an adaptive loop where the user says nothing.

Every rule is a ratio of like quantities, so none depends on units or on the size of
the output.

Each pick is noted in the field `chosen`, by name and per input, with NaN where the
user spoke. A value that equals its note is a typical size and no cap.
"""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from uvesc._settings import _checks, _clashes, _frequency_sets
from uvesc._settings._checks import Array

Fields: TypeAlias = Mapping[str, Any]

NOTED = ("amplitude", "gain", "frequency", "scale")

# The top frequency in radians per sample, so that its double stays under Nyquist, and
# per response time, so that its phase stays known.
_PER_SAMPLE = 1.3
_PER_RESPONSE = 2.1
# The gradient's slowest beat paces the loop: this is as fast as inputs can be told
# apart. Only the Hessian waits for its own, slower beat.
_LOWPASS_PER_BEAT = 0.25
_RICCATI_PER_BEAT = 0.125
_HIGHPASS_PER_FREQUENCY = 0.35  # of the lowest, which follows a drifting output
AMPLITUDE_PER_SCALE = 0.2  # the dither must fit in the box
_SCALE_PER_CAP = 10.0
# The paper's loop never slows down. In amplitudes per time constant of its low-pass.
_STEADY_SPEED = 0.15
# Beyond these, Config would refuse an amplitude or scale that the user never gave.
NARROWEST, WIDEST = 1e-28, 1e30


def read(value: Any, n: int) -> dict[str, Array]:
    """Copy the notes, without those that say nothing."""
    notes = {} if value is None else value
    if not isinstance(notes, Mapping) or not notes.keys() <= set(NOTED):
        raise ValueError(
            f"chosen must be a dict with keys among {NOTED}, got {_checks.brief(value)}"
        )
    copies = {}
    for name in filter(notes.__contains__, NOTED):
        label = f"chosen[{name!r}]"
        note = _checks.spread(label, _checks.with_gaps(label, notes[name], np.nan), n)
        _checks.finite_array(label, note[~np.isnan(note)], nonnegative=True)
        if not np.isnan(note).all():
            copies[name] = _checks.frozen(note)
    return copies


def note(fields: Fields, name: str) -> Any:
    return fields["chosen"].get(name, np.nan)


def is_chosen(fields: Fields, name: str) -> NDArray[np.bool_]:
    """Say for each input whether a field, or its column, is still uvesc's own pick."""
    untouched: NDArray[np.bool_] = fields[name] == note(fields, name)
    return untouched


def without(chosen: Fields, names: Any) -> dict[str, Array]:
    """Drop the notes on fields that the user has now given."""
    return {name: each for name, each in chosen.items() if name not in names}


def sines(n: int, method: str, dt: float, response_time: float) -> dict[str, Any]:
    """Return frequencies and cut-offs for the paper's loop."""
    multiples = np.array(
        _frequency_sets.spread_multiples(n)
        if method == "newton"
        else _frequency_sets.multiples(n, method)
    )
    top = 1 / math.hypot(dt / _PER_SAMPLE, response_time / _PER_RESPONSE)
    frequency = top * (multiples / multiples[-1])

    def beat(estimate: str) -> float:
        beats = _clashes.slowest_beats(frequency[None], estimate, np.array([dt]))
        return float(beats[0])

    return {
        "frequency": frequency,
        "highpass": float(_HIGHPASS_PER_FREQUENCY * frequency[0]),
        "lowpass": _LOWPASS_PER_BEAT * beat("gradient"),
        "riccati": _RICCATI_PER_BEAT * beat(method) if method == "newton" else None,
    }


def response_time_of(frequency: Array, dt: Array) -> Array:
    """Invert `sines`, for each run."""
    period = 1 / frequency.max(axis=1)
    spare = period**2 - (dt / _PER_SAMPLE) ** 2
    return _PER_RESPONSE * np.sqrt(np.where(spare > 1e-9 * period**2, spare, 0.0))


def widths(box: Array | None, theta0: Array) -> Array:
    """Return each input's width, or its size where the box is open."""
    with np.errstate(over="ignore", invalid="ignore"):
        width = np.inf if box is None else box[:, 1] - box[:, 0]
    return np.where(np.isfinite(width), width, np.maximum(np.abs(theta0), 1.0))


def scale_of(probe_cap: Array) -> Array:
    """Return the size of the search where only the probes' cap is given."""
    return np.where(probe_cap, _SCALE_PER_CAP * probe_cap, 1.0)


def sized(
    width: Array, frequency: Array, probe_cap: Array, speed_cap: Array
) -> dict[str, Any]:
    """Return scale, amplitude, gain and their notes. An infinite cap is none.

    A frozen input has no width, and its scale is noted as a stand-in. A cap above the
    pick keeps the note, for `for_papers_loop`.
    """
    scale = np.where(width > 0, width, 1.0)
    picks = {"amplitude": AMPLITUDE_PER_SCALE * scale}
    picks["gain"] = np.minimum(picks["amplitude"], probe_cap) * frequency[0]
    fields: dict[str, Any] = {"scale": scale}
    chosen = {"scale": np.where(width > 0, np.nan, scale)}
    for name, cap in (("amplitude", probe_cap), ("gain", speed_cap)):
        fields[name] = np.where(np.isinf(cap), picks[name], cap)
        chosen[name] = np.where(cap > picks[name], picks[name], np.nan)
    return fields | {"chosen": chosen}


def are_needed(fields: Fields) -> bool:
    """Say whether `completed` has anything to fill in."""
    lifted = np.isinf(fields["amplitude"]) | np.isinf(fields["gain"])
    return fields["frequency"] is None or bool(lifted.any())


def completed(fields: Fields) -> dict[str, Any]:
    """Fill in an adaptive loop's absent frequencies and infinite caps."""
    filled, chosen = dict(fields), dict(fields["chosen"])
    theta0, probe_cap, speed_cap = fields["theta0"], fields["amplitude"], fields["gain"]
    if fields["frequency"] is None:
        settling = fields["response_time"] or 0.0
        picks = sines(theta0.size, fields["method"], fields["dt"], settling)
        filled |= {name: picks[name] for name in picks if fields[name] is None}
        chosen["frequency"] = picks["frequency"]
    lifted = {"amplitude": np.isinf(probe_cap), "gain": np.isinf(speed_cap)}
    width = fields["scale"]
    if width is None:
        open_width = np.minimum(widths(fields["bounds"], theta0), WIDEST)
        width = np.where(lifted["amplitude"], open_width, scale_of(probe_cap))
    picks = sized(width, filled["frequency"], probe_cap, speed_cap)
    if fields["scale"] is None and lifted["amplitude"].any():
        filled["scale"], chosen["scale"] = picks["scale"], picks["chosen"]["scale"]
    for name, where in lifted.items():
        filled[name] = picks[name]
        chosen[name] = np.where(where, picks[name], note(fields, name))
    return filled | {"chosen": chosen}


def for_papers_loop(fields: Fields, *, lower_caps: bool) -> dict[str, Any]:
    """Turn the picks for an adaptive loop, and perhaps caps above them, into its own.

    The adaptive loop's gain is a top speed, used for a few samples at a time. At that
    speed the paper's loop would swing from bound to bound.
    """
    suits = np.greater_equal if lower_caps else np.equal
    amplitude, gain = (
        np.where(suits(fields[name], pick), pick, fields[name])
        for name in ("amplitude", "gain")
        for pick in [note(fields, name)]
    )
    if fields["lowpass"] is not None:
        steady = np.minimum(_STEADY_SPEED * amplitude * fields["lowpass"], gain)
        gain = np.where(gain == note(fields, "gain"), steady, gain)
    return {**fields, "amplitude": amplitude, "gain": gain, "chosen": {}}


def when_freed(fields: Fields, box: Array | None) -> dict[str, Any]:
    """Return what `tune` would have chosen for frozen inputs that a new box frees."""
    if "scale" not in fields["chosen"]:
        return {}
    width = widths(box, fields["theta0"])
    freed = is_chosen(fields, "scale") & (width >= NARROWEST) & (width <= WIDEST)
    if not freed.any():
        return {}
    caps = (cap(fields, name) for name in ("amplitude", "gain"))
    picks = sized(np.where(freed, width, 1.0), fields["frequency"], *caps)
    notes = picks.pop("chosen")
    return {name: np.where(freed, picks[name], fields[name]) for name in picks} | {
        "chosen": fields["chosen"]
        | {name: np.where(freed, notes[name], note(fields, name)) for name in notes}
    }


def cap(fields: Fields, name: str) -> Array:
    """Return the user's cap in `amplitude` or `gain`, and infinity for none."""
    return np.where(is_chosen(fields, name), np.inf, fields[name])


def typical(fields: Fields, name: str) -> Array:
    """Return `amplitude` or `gain` as a size, which a generous cap does not inflate."""
    size: Array = np.fmin(fields[name], note(fields, name))
    return size
