"""Run the paper's example, compare it with the paper, and draw the figures."""

from __future__ import annotations

import argparse
import math
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

import uvesc
from uvesc._simulation._paper import DURATION, GRADIENT, NEWTON, PLANT, TOLERANCE

# Each loop, and when the paper says that it begins to slide.
_LOOPS = [
    (GRADIENT, "about 600 s"),
    (NEWTON, "about 170 s"),
    (replace(GRADIENT, gain=NEWTON.gain), ""),
    (replace(NEWTON, gain=GRADIENT.gain), ""),
    (replace(NEWTON, law="linear"), ""),
]


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m uvesc", description=__doc__)
    parser.add_argument(
        "--output",
        type=Path,
        default=Path("figures"),
        help="folder for the PNG files (default: figures)",
    )
    folder = parser.parse_args().output
    results = [uvesc.simulate(config, PLANT, DURATION) for config, _ in _LOOPS]
    _print_times(results)
    try:
        folder.mkdir(parents=True, exist_ok=True)
        _write_figures(results, folder)
    except OSError as error:
        parser.exit(1, f"cannot write to {folder}: {error.strerror}; try --output\n")


def _print_times(results: list[uvesc.Result]) -> None:
    row = "{:<16}{:>8}{:>10}{:>10}   {}".format
    print(row("loop", "K", "settled", "sliding", "sliding in the paper"))
    for result, (config, reported) in zip(results, _LOOPS, strict=True):
        times = (result.settling_time(TOLERANCE), result.sliding_time())
        shown = ("-" if time == math.inf else f"{time:.0f} s" for time in times)
        name = f"{config.method}, {config.law}"
        print(row(name, f"{config.gain[0]:g}", *shown, reported).rstrip())
    print(f"\nSettled: the estimate stays within {TOLERANCE} of the optimum.")
    print("The paper's Newton loop has four times the gain; compare rows of equal K.\n")

    gradient, newton = results[:2]
    first = gradient.gradient[:, 0]
    vanished = gradient.t[first > 0.01 * first.max()][-1]
    print(f"The first gradient component falls to 1% of its peak at {vanished:.0f} s")
    print("  (paper: vanishes at about 400 s).")
    exact = np.linalg.inv(PLANT.hessian)
    error = np.linalg.norm(newton.to_dict()["inverse_hessian"] - exact, axis=(1, 2))
    converged = newton.t[error > 0.1 * np.linalg.norm(exact)][-1]
    print(f"Gamma is within 10% of the inverse Hessian from {converged:.0f} s")
    print("  (paper: converges at about 100 s).\n")


def _write_figures(results: list[uvesc.Result], folder: Path) -> None:
    # Without pyplot, no display is needed.
    from matplotlib.figure import Figure

    def axes(panels: int, height: float) -> Any:
        figure = Figure(figsize=(7, height), layout="constrained")
        return figure.subplots(panels, sharex=True)

    gradient, newton, _, slow_newton, _ = results
    paths = {
        "gradient, K = 0.0025": gradient,
        "Newton, K = 0.01": newton,
        "Newton, K = 0.0025": slow_newton,
    }
    drawn = {
        "gradient": gradient.plot(axes(4, 7))[0],
        "newton": newton.plot(axes(5, 8.5))[0],
        "paths": uvesc.plot_paths(paths, PLANT, axes(1, 4.5)),
    }
    for name, panel in drawn.items():
        panel.figure.savefig(folder / f"{name}.png", dpi=120)
        print(f"Wrote {folder / f'{name}.png'}")


if __name__ == "__main__":
    main()
