"""The example of Luo, Rodrigues, Oliveira and Krstic (2025)."""

from __future__ import annotations

from typing import Any

from uvesc._settings._config import Config
from uvesc._simulation._plants import Quadratic

DURATION = 1000.0
TOLERANCE = 0.02

PLANT = Quadratic([[100, 30], [30, 20]], optimum=[2, 4], value=100)

_SHARED: dict[str, Any] = {
    "theta0": [2.5, 5],
    "dt": 0.01,
    "amplitude": 0.1,
    "frequency": [7, 5],
    "highpass": 0.08,
    "lowpass": 0.1,
}
# The gradient's gain is inferred from the reported times; see docs/method.md.
GRADIENT = Config(gain=0.0025, **_SHARED)
NEWTON = Config(method="newton", gain=0.01, riccati=0.1, hessian0=400, **_SHARED)
