"""Model-free unit vector extremum seeking control.

Start with `tune` and `Controller`; try things out with `simulate` and `sweep`.
"""

from uvesc import dither, theory
from uvesc._checks import TuningWarning
from uvesc._config import Config
from uvesc._continuous import ContinuousLoop
from uvesc._controller import Controller, Status
from uvesc._include import get_include
from uvesc._io_system import io_system
from uvesc._plants import Quadratic
from uvesc._plots import plot_paths
from uvesc._result import Result
from uvesc._simulate import simulate
from uvesc._speed import Speed, measure_speed
from uvesc._sweep import sweep
from uvesc._sweep_result import SweepResult
from uvesc._tune import tune

__version__ = "0.1.0"

__all__ = [
    "Config",
    "ContinuousLoop",
    "Controller",
    "Quadratic",
    "Result",
    "Speed",
    "Status",
    "SweepResult",
    "TuningWarning",
    "dither",
    "get_include",
    "io_system",
    "measure_speed",
    "plot_paths",
    "simulate",
    "sweep",
    "theory",
    "tune",
]
