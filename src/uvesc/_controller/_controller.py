"""The controller that users step themselves."""

from __future__ import annotations

import ctypes
import enum
from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from uvesc import _core
from uvesc._compiled import _layout
from uvesc._compiled._layout import Table
from uvesc._controller import _state
from uvesc._settings import _advice, _checks, _saved
from uvesc._settings._config import Config, columns_of, replace_quietly

_KEEP: Any = object()


class Status(enum.IntFlag):
    """What a controller is doing; test a flag with ``Status.SLIDING in status``.

    Exactly one of APPROACHING, SLIDING, HOLDING and PAUSED is set.

    Attributes
    ----------
    APPROACHING
        The estimate is travelling. The linear law never leaves this phase.
    SLIDING
        The estimate has arrived, and switches about its resting point.
    AT_BOUND
        The estimate is on a bound in at least one input.
    SAFEGUARD
        Newton's Hessian estimate is singular, of the wrong sign or not yet
        learned, so the loop follows the gradient.
    HOLDING
        The last measurement was skipped or, with ``adapt``, the sensor is stuck.
    PAUSED
        `Controller.pause` is in force.
    """

    APPROACHING = 1
    SLIDING = 2
    AT_BOUND = 4
    SAFEGUARD = 8
    HOLDING = 16
    PAUSED = 32
    NO_SIGNAL = 64
    SCANNING = 128
    AT_LIMIT = 256
    OVER_LIMIT = 512

    def __str__(self) -> str:
        return ", ".join(str(flag.name).lower().replace("_", " ") for flag in self)

    def __format__(self, spec: str) -> str:
        return super().__format__(spec) if spec else str(self)


class _Handle(ctypes.c_void_p):
    """A pointer that keeps what it points to alive."""

    owner: Controller


class Controller(_core.Stepper):
    """An extremum seeking controller: apply `theta`, measure, call `step`.

    Parameters
    ----------
    config : Config
        The settings, from `uvesc.tune` or your own.

    Notes
    -----
    Separate controllers are independent. One controller belongs to one thread at
    a time; breaking that rule mixes up its numbers but cannot corrupt memory.

    Examples
    --------
    >>> import uvesc
    >>> esc = uvesc.Controller(uvesc.tune([1.0], bounds=[(0, 5)], dt=0.01))
    >>> theta = esc.theta
    >>> for _ in range(1000):
    ...     theta = esc.step((theta[0] - 3) ** 2)
    >>> print(esc.estimate.round(1), esc.status)
    [3.] sliding
    """

    __slots__ = ("__weakref__", "_config")

    def __init__(self, config: Config) -> None:
        _checks.instance("config", config, Config)
        self._adopt(config, _layout.new_loops(columns_of(config)))

    @property
    def config(self) -> Config:
        """The settings in force, with any changes made by `update`."""
        return self._config

    @property
    def status(self) -> Status:
        """What the controller is doing, as `Status` flags."""
        return Status(self._status())

    @property
    def ctypes(self) -> ctypes.c_void_p:
        """The ``uvesc_controller *`` for C code; it keeps the controller alive."""
        handle = _Handle(self._address())
        handle.owner = self
        return handle

    def reset(self, theta0: ArrayLike | None = None) -> None:
        """Start again at t = 0 with empty filters.

        Parameters
        ----------
        theta0 : array_like, shape (n,), optional
            Where to start this time, such as the plant's present input;
            ``config.theta0`` by default.
        """
        start = self._config
        if theta0 is not None:
            theta0 = _checks.vector("theta0", theta0, start.theta0.size)
            start = replace_quietly(start, theta0=theta0)
        self._adopt(self._config, _layout.new_loops(columns_of(start)))

    def pause(self) -> None:
        """Stop the dither and ignore measurements: `step` returns the estimate."""
        self._pause()

    def resume(self) -> None:
        """Carry on after `pause`, even if the output's level has changed since."""
        self._resume()

    def scan(self) -> None:
        """Survey the whole box during the next steps, then seek from the best point."""
        if not self._scan():
            raise ValueError("scan needs adapt=True, and 1 to 4 inputs in a finite box")

    def update(
        self,
        *,
        gain: ArrayLike | None = None,
        amplitude: ArrayLike | None = None,
        bounds: Any = _KEEP,
    ) -> None:
        """Change settings while running; the estimate and the filters carry on.

        Read `theta` afterwards, since the input to apply may have changed.

        Parameters
        ----------
        gain, amplitude : float or array_like, optional
            As in `Config`.
        bounds : sequence of (low, high), scipy.optimize.Bounds or None, optional
            A new box, or None for no box. An estimate that the box excludes moves
            to the nearest point inside, and so does ``config.theta0``.
        """
        old = self._config
        given = {"gain": gain, "amplitude": amplitude}
        changes = {name: value for name, value in given.items() if value is not None}
        if bounds is not _KEEP:
            changes["bounds"] = bounds
            if bounds is not None:
                box = _checks.box(bounds, old.theta0.size)
                changes |= {"bounds": box, "theta0": np.clip(old.theta0, *box.T)}
        config = replace_quietly(old, **changes)
        _advice.give(columns_of(config), before=columns_of(old))
        loop = self._loop()
        _layout.write_settings(loop, columns_of(config))
        axis = loop["axis"]
        axis["estimate"] = np.clip(axis["estimate"], axis["low"], axis["high"])
        self._adopt(config, loop, changed=True)

    def to_dict(self) -> dict[str, Any]:
        """Return the settings and the state as a JSON-safe dict with a version."""
        state = _state.export(self._loop())
        return _saved.seal(
            "Controller", {"config": self._config.to_dict(), "state": state}
        )

    @classmethod
    def from_dict(cls, saved: Mapping[str, Any]) -> Controller:
        """Rebuild a controller from `to_dict`; it continues bit for bit.

        Raises
        ------
        ValueError, TypeError
            If `saved` is truncated, inconsistent, or from a newer uvesc.
        """
        parts = _saved.unseal("Controller", saved, ("config", "state"))
        config = Config.from_dict(parts["config"])
        loop = _layout.new_loops(columns_of(config))
        _state.restore(loop, parts["state"])
        controller = cls.__new__(cls)
        controller._adopt(config, loop)
        return controller

    def __reduce__(self) -> tuple[Any, ...]:
        # Only a subclass has attributes of its own.
        attributes = getattr(self, "__dict__", None) or None
        return self.from_dict, (self.to_dict(),), attributes

    def __repr__(self) -> str:
        estimate = np.array2string(self.estimate, precision=6, threshold=8)
        return f"<Controller at t = {self.t:g} s: estimate {estimate}, {self.status}>"

    def _loop(self) -> Table:
        """Return a copy of the loop, so that a failed change leaves no trace."""
        return self._dump().view(_layout.table_fields(columns_of(self._config)))

    def _adopt(self, config: Config, loop: Table, *, changed: bool = False) -> None:
        columns = columns_of(config)
        self._load(
            _layout.cells_of(loop)[0],
            config.theta0.size,
            _layout.limit_count(columns),
            _layout.features_of(columns),
            changed,
        )
        self._config = config
