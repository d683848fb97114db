"""What the plots read. Results and theory call the plots, so these import neither."""

from __future__ import annotations

from typing import Protocol

from uvesc._settings._checks import Array
from uvesc._settings._config import Config


class Trajectory(Protocol):
    """A `Result`, or a `theory.Averaged`."""

    @property
    def t(self) -> Array: ...
    @property
    def estimate(self) -> Array: ...
    @property
    def y(self) -> Array: ...
    @property
    def gradient(self) -> Array: ...
    @property
    def inverse_hessian(self) -> Array | None: ...


class Run(Trajectory, Protocol):
    """A `Result`."""

    @property
    def config(self) -> Config: ...
    @property
    def theta(self) -> Array: ...
    @property
    def u(self) -> Array: ...
    @property
    def optimum(self) -> Array | None: ...


class Envelope(Protocol):
    """A `theory.Envelope`."""

    @property
    def t(self) -> Array: ...
    @property
    def theta(self) -> Array: ...
    @property
    def y(self) -> Array: ...
    @property
    def inverse_hessian(self) -> Array | None: ...


class Quadratic(Protocol):
    """A `uvesc.Quadratic`."""

    @property
    def hessian(self) -> Array: ...
    @property
    def optimum(self) -> Array: ...
    @property
    def value(self) -> float: ...
