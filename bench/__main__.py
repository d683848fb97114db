"""Run the benchmarks, and print their tables."""

import argparse
import importlib
import platform
from importlib.metadata import version

from uvesc._compiled import _kernels

PARTS = (
    "speed",
    "scaling",
    "tuning",
    "field",
    "ares",
    "solar",
    "limits",
    "seekers",
    "robustness",
    "methods",
    "claims",
)
PACKAGES = ("uvesc", "numpy", "numba", "jax", "cernml-extremum-seeking")

if __name__ == "__main__":
    parser = argparse.ArgumentParser(prog="python -m bench", description=__doc__)
    parser.add_argument("parts", nargs="*", help=f"any of {', '.join(PARTS)} (all)")
    parts = parser.parse_args().parts or PARTS
    if unknown := set(parts) - set(PARTS):
        parser.error(f"unknown parts: {', '.join(unknown)}")
    print(f"Python {platform.python_version()}, {_kernels.instruction_set()};", end=" ")
    print(", ".join(f"{name} {version(name)}" for name in PACKAGES))
    for part in parts:
        module = importlib.import_module(f"bench.{part}")
        print(f"\n## {module.__doc__}")
        module.main()
