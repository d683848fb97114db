"""The settings of one loop."""

from __future__ import annotations

import dataclasses
from collections.abc import Mapping
from typing import Any, Literal

import numpy as np

from uvesc._settings import _advice, _checks, _fields, _hints, _rules, _saved
from uvesc._settings._checks import Array


@_hints.settings_class
class Config(_hints.Arguments):
    """The settings of an extremum seeking loop, checked when built.

    `uvesc.tune` fills one in for you; ``dataclasses.replace`` changes fields. With
    the extensions left alone, the loop is the paper's. "Per input" means one number
    for all inputs, or one each. Sequences are kept as read-only float64 arrays.

    Parameters
    ----------
    theta0 : array_like, shape (n,)
        The starting estimate. Up to 256 inputs for the gradient, 32 for Newton.
    dt : float, timedelta or quantity
        Sample time in seconds.
    amplitude : float or array_like
        Dither amplitude a, per input, in input units.
    gain : float or array_like
        K, per input. Under the unit law it is a speed, in input units per second.
    frequency : array_like, shape (n,)
        Dither frequencies in rad/s; see `uvesc.dither.choose`.
    highpass, lowpass : float or None
        Cut-offs in rad/s; None switches that filter off.
    method : {"gradient", "newton"}, default "gradient"
        Steer by the gradient G, or by Gamma G.
    law : {"unit", "linear"}, default "unit"
        ``u = -K v / |v|``, or the classical ``u = -K v``.
    maximize : bool, default False
        Seek a maximum instead of a minimum.
    riccati : float, optional
        Rate of the Riccati filter in rad/s. Newton needs it.
    hessian0 : float or array_like, optional
        Newton's guess of the plant's own Hessian, so negative when maximising: a
        number, a diagonal or a matrix. By default it is learned from the first
        measurements.
    bounds : sequence of (low, high) or scipy.optimize.Bounds, optional
        A box that the applied input never leaves, dither included. The
        ``(lows, highs)`` of ``least_squares`` must go through ``Bounds``.

    Other Parameters
    ----------------
    scale : float or array_like, optional
        A typical size of each input. Directions are taken over ``theta / scale``,
        so that the inputs' units do not matter.
    adapt : bool, default False
        Lower speed and dither while sliding, raise them when the optimum moves,
        and reject spikes. `gain` and `amplitude` are then the top values.
    boundary_layer : float, default 0
        Smooth the unit law to ``-K v / sqrt(|v|^2 + boundary_layer^2)``. It is in
        the units of v: a slope for the gradient, a distance for Newton, both over
        ``theta / scale``.
    phase : float or array_like, optional
        How far the plant's response lags each dither, in radians.
    delay : float, default 0
        A known delay of the plant in seconds; adds ``frequency * delay`` to `phase`.

    Raises
    ------
    ValueError, TypeError
        For a field that is malformed, or fields that cannot work together.

    Warns
    -----
    TuningWarning
        For settings that are legal but unlikely to work.
    """

    theta0: Array
    dt: float
    amplitude: Array
    gain: Array
    frequency: Array
    highpass: float | None
    lowpass: float | None
    method: Literal["gradient", "newton"] = "gradient"
    law: Literal["unit", "linear"] = "unit"
    maximize: bool = False
    riccati: float | None = None
    hessian0: Array | None = None
    bounds: Array | None = None
    scale: Array | None = None
    adapt: bool = False
    boundary_layer: float = 0.0
    phase: Array | None = None
    delay: float = 0.0
    response_time: float | None = None
    fixed_pace: bool = False
    resolution: Array | None = None
    max_rate: Array | None = None
    channel: int = 0
    scan_every: float | None = None
    limits: Array | None = None

    def __post_init__(self) -> None:
        _settle(self, vars(self))
        _advice.give(columns_of(self))

    def to_dict(self) -> dict[str, Any]:
        """Return the settings as a JSON-safe dict with a format version."""
        return _saved.seal("Config", {name: _plain(self, name) for name in FIELDS})

    @classmethod
    def from_dict(cls, saved: Mapping[str, Any]) -> Config:
        """Rebuild a Config from `to_dict`, checking it but not warning again."""
        config = object.__new__(cls)
        config.__setstate__(saved)
        return config

    def __getstate__(self) -> dict[str, Any]:
        return self.to_dict()

    def __setstate__(self, saved: Mapping[str, Any]) -> None:
        if isinstance(saved, Mapping) and saved.get("format") == 1:
            saved = _ADDED_IN_FORMAT_2 | dict(saved)
        _settle(self, _saved.unseal("Config", saved, FIELDS))

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Config):
            return NotImplemented
        return self.to_dict() == other.to_dict()

    def __hash__(self) -> int:
        return hash((*self.theta0.tolist(), *self.gain.tolist(), self.dt, self.method))

    def __repr__(self) -> str:
        lines = [
            f"    {field.name}={value!r},\n"
            for field in dataclasses.fields(self)
            if (value := _plain(self, field.name)) != field.default
            or field.name == "method"
        ]
        return f"Config(\n{''.join(lines)})"


FIELDS = tuple(field.name for field in dataclasses.fields(Config))
_ADDED_IN_FORMAT_2 = {
    name: getattr(Config, name) for name in FIELDS[FIELDS.index("response_time") :]
}


def columns_of(config: Config) -> _fields.Columns:
    """Return the settings as the columns of a single run."""
    return {
        name: np.asarray(value)[None]
        if name in _fields.NUMERIC and value is not None
        else value
        for name, value in vars(config).items()
        if name in FIELDS
    }


def replace_quietly(config: Config, **changes: object) -> Config:
    """Change fields without repeating warnings that the user has seen."""
    changed = object.__new__(type(config))
    _settle(changed, vars(config) | changes)
    return changed


def _settle(config: Config, given: Mapping[str, Any]) -> None:
    """Give `config` checked copies of the `given` fields."""
    method = _checks.choice("method", given["method"], _checks.MAX_INPUTS)
    n = _checks.vector("theta0", given["theta0"]).size
    if n > _checks.MAX_INPUTS[method]:
        raise ValueError(
            f"theta0 must have at most {_checks.MAX_INPUTS[method]} inputs for "
            f"method={method!r}, got {n}"
        )
    vars(config).update(
        {name: _fields.read(name, given[name], n) for name in _fields.NUMERIC},
        method=method,
        law=_checks.choice("law", given["law"], ("unit", "linear")),
        maximize=_checks.flag("maximize", given["maximize"]),
        adapt=_checks.flag("adapt", given["adapt"]),
        fixed_pace=_checks.flag("fixed_pace", given["fixed_pace"]),
        channel=_checks.count("channel", given["channel"], low=0, high=2**31),
    )
    columns = columns_of(config)
    _rules.enforce(columns)
    vars(config).update(theta0=columns["theta0"][0], amplitude=columns["amplitude"][0])


def _plain(config: Config, name: str) -> Any:
    value = getattr(config, name)
    if not isinstance(value, np.ndarray):
        return value
    # JSON has no infinity, and None is SciPy's word for an open side of a box.
    return np.where(np.isfinite(value), value.astype(object), np.array(None)).tolist()
