"""The controller as differential equations."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from uvesc import _core
from uvesc._compiled import _layout
from uvesc._compiled._layout import Table
from uvesc._settings import _checks
from uvesc._settings._checks import Array
from uvesc._settings._config import Config, columns_of


class ContinuousLoop:
    """The loop in continuous time, to append to your own model in ``solve_ivp``.

    Parameters
    ----------
    config : Config
        The loop, with ``adapt=False``. Give the unit law a `boundary_layer`, or an
        adaptive solver will crawl once the loop slides. ``config.dt`` plays no part.

    Attributes
    ----------
    size : int
        The length of the state. It starts with the n values of the estimate.
    """

    def __init__(self, config: Config) -> None:
        _checks.instance("config", config, Config)
        if config.adapt:
            raise ValueError(
                "config.adapt must be False, since adaptation works on samples and "
                "has no continuous form; got True"
            )
        if config.law == "unit" and not config.boundary_layer:
            _checks.warn(
                "without a boundary_layer, adaptive solvers stall where the unit law "
                "switches; try a tenth of the amplitude for Newton, and that times "
                "the plant's curvature for the gradient"
            )
        self._prepare(config)

    def __getstate__(self) -> dict[str, Any]:
        # These follow the core's layout, which differs between releases.
        derived = ("_features", "_start", "_interval", "size")
        return {name: each for name, each in vars(self).items() if name not in derived}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state)
        self._prepare(state["_config"])

    def _prepare(self, config: Config) -> None:
        columns = columns_of(config)
        self._config = config
        self._features = _layout.features_of(columns)
        self._start = _layout.new_loops(columns)
        # The core adds this multiple of each rate to its state. One time constant
        # makes that change as large as the state, so no digits cancel.
        rates = (config.highpass, config.lowpass, config.riccati)
        self._interval = 1 / max(filter(None, rates), default=1.0)
        self.size = sum(part.size for part in self._parts(self._start))

    def initial_state(self, y0: float) -> Array:
        """Return the state at t = 0, given the plant's output at that time."""
        loop = self._start.copy()
        loop["common"]["last_y"] = _checks.number("y0", y0)
        return np.concatenate(self._parts(loop))

    def theta(self, t: float, state: ArrayLike) -> Array:
        """Return the input to apply at `t` seconds, dither included."""
        loop = self._loop(t, state)
        self._flow(loop, 0.0)
        return np.array(loop["axis"]["theta"][0])

    def derivative(self, t: float, state: ArrayLike, y: float) -> Array:
        """Return the state's rate of change, given the output `y` at time `t`."""
        y = _checks.number("y", y)
        loop = self._loop(t, state)
        before = np.concatenate(self._parts(loop))
        self._flow(loop, y)
        loop["common"]["last_y"] -= loop["common"]["carry"]
        change = np.concatenate(self._parts(loop))
        change = (change - before) / self._interval
        u = loop["axis"]["u"][0]
        change[: u.size] = u
        if self._config.lowpass is None:
            # G and H are then signals, and their places in the state stay idle.
            change[u.size + 1 : 2 * u.size + 1 + loop["pair"].size] = 0
        return change

    @staticmethod
    def _parts(loop: Table) -> list[Array]:
        """Return views of the estimate, eta, G, H and the inverse of Gamma."""
        axis, pair, eta = loop["axis"][0], loop["pair"][0], loop["common"]["last_y"]
        return [
            axis["estimate"],
            eta,
            axis["gradient"],
            pair["hessian"],
            pair["smoothed"],
        ]

    def _loop(self, t: float, state: ArrayLike) -> Table:
        t, rest = _checks.number("t", t), _checks.vector("state", state)
        if rest.size != self.size:
            raise ValueError(f"state must have {self.size} values, got {rest.size}")
        loop = self._start.copy()
        for part in self._parts(loop):
            part[:], rest = rest[: part.size], rest[part.size :]
        axis, common = loop["axis"], loop["common"]
        angle = axis["frequency"] * t
        axis["sine"], axis["cosine"] = np.sin(angle), np.cos(angle)
        common["warmup"] = np.maximum(common["warmup"] - t, 0)
        return loop

    def _flow(self, loop: Table, y: float) -> None:
        cells, n = _layout.cells_of(loop)[0], self._config.theta0.size
        _core.flow(cells, n, self._features, y, self._interval)
