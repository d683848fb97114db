"""The controller as a python-control block."""

from __future__ import annotations

from typing import Any

import numpy as np

from uvesc import _core
from uvesc._compiled import _layout
from uvesc._controller import _state
from uvesc._settings import _checks
from uvesc._settings._checks import Array
from uvesc._settings._config import Config, columns_of


def io_system(config: Config, **names: Any) -> Any:
    """Return the controller as a discrete-time system of python-control.

    Its input is the measured ``y``, and its outputs are ``theta[i]``, with no direct
    feedthrough. The whole state travels in the state vector, and a vector of zeros
    stands for the start, so no initial condition is needed.

    Parameters
    ----------
    config : Config
        The loop. ``config.dt`` becomes the system's sample time.
    **names
        ``name``, ``inputs`` or ``outputs``, as ``control.nlsys`` takes them.

    Returns
    -------
    control.NonlinearIOSystem
        It agrees with `Controller.step` bit for bit.
    """
    _checks.instance("config", config, Config)
    try:
        import control
    except ImportError as error:
        raise ImportError(
            "io_system needs python-control: pip install control"
        ) from error

    n, columns = config.theta0.size, columns_of(config)
    features, start = _layout.features_of(columns), _layout.new_loops(columns)
    labels, places = _state.locate(start)

    def stepper_at(x: Array) -> _core.Stepper:
        cells = _layout.cells_of(start)[0].copy()
        if np.any(x):
            cells[places] = _checks.vector("the controller's state", x, len(places))
        stepper = _core.Stepper()
        stepper._load(cells, n, features)
        return stepper

    def update(t: float, x: Array, u: Array, params: object) -> Array:
        stepper = stepper_at(x)
        stepper.step(u)
        return stepper._dump()[places]

    def output(t: float, x: Array, u: Array, params: object) -> Array:
        return stepper_at(x).theta

    signals = {"inputs": ["y"], "outputs": [f"theta[{i}]" for i in range(n)]}
    system = control.nlsys(
        update, output, states=labels, dt=config.dt, **signals | names
    )
    if (system.ninputs, system.noutputs) != (1, n):
        raise ValueError(
            f"inputs and outputs must name 1 and {n} signals, "
            f"got {system.ninputs} and {system.noutputs}"
        )
    return system
