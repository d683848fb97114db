from collections.abc import Callable, Mapping, Sequence
from typing import Any, SupportsFloat, final

import numpy as np
from numpy.typing import ArrayLike, NDArray
from typing_extensions import CapsuleType, disjoint_base

from uvesc._settings._checks import Array, Time

ALWAYS_COUPLED: int
CPU_SUPPORTS: dict[str, bool]
FEATURES: dict[str, int]
kernel: CapsuleType

def field_names() -> dict[str, tuple[str, ...]]: ...
def capsule_addresses(capsule: object) -> tuple[int, int]: ...
def evaluate_quadratic(terms: Array, theta: Array) -> float: ...
def flow(cells: Array, n: int, features: int, y: float, interval: float) -> None: ...
def time_steps(stepper: Stepper, outputs: Array) -> Array: ...

@disjoint_base
class Stepper:
    def step(
        self,
        y: ArrayLike | SupportsFloat | None,
        dt: Time | None = None,
        out: Array | None = None,
    ) -> Array: ...
    @property
    def theta(self) -> Array: ...
    @property
    def estimate(self) -> Array: ...
    @property
    def u(self) -> Array: ...
    @property
    def gradient(self) -> Array: ...
    @property
    def t(self) -> float: ...
    @property
    def skipped(self) -> int: ...
    @property
    def hessian(self) -> Array | None: ...
    @property
    def inverse_hessian(self) -> Array | None: ...
    @property
    def capsule(self) -> CapsuleType: ...
    def _load(self, cells: Array, n: int, features: int) -> None: ...
    def _dump(self) -> Array: ...
    def _status(self) -> int: ...
    def _address(self) -> int: ...

@disjoint_base
class PythonPlant:
    def __init__(self, function: Callable[..., Any], pass_time: bool) -> None: ...

@final
class Batch:
    def __init__(
        self,
        table: Array,
        n: int,
        features: int,
        *,
        kernel: CapsuleType,
        groups: int,
        steps: int,
        coupled: bool,
        drifting: bool,
        scored: bool,
        plants: Sequence[PythonPlant | tuple[int, int]] | None,
        seeds: NDArray[np.uint64],
        final: Mapping[str, Array],
        trajectories: Mapping[str, Array],
        every: int,
    ) -> None: ...
    def fail(self, error: BaseException) -> None: ...
    def advance(self, budget: int) -> int: ...
