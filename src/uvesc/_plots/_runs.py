"""Draw recorded runs."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from uvesc._plots import _drawing
from uvesc._plots._drawing import Axes
from uvesc._plots._drawing import AxesLike as AxesLike
from uvesc._plots._records import Run
from uvesc._settings import _checks
from uvesc._settings._checks import Array

_MOST_LABELS = 6
_CONTOUR_GRID = 60


def panels(result: Run, ax: AxesLike | None) -> NDArray[np.object_]:
    """Draw the paper's panels, and return their axes."""
    n, t = result.estimate.shape[1], result.t
    inputs = range(n)
    curves: dict[str, dict[str, Array]] = {
        "$u$": {f"$u_{{{i}}}$": result.u[:, i] for i in inputs},
        "$y$": {"$y$": result.y},
        "gradient": {rf"$\hat G_{{{i}}}$": result.gradient[:, i] for i in inputs},
        r"$\theta$": {rf"$\theta_{{{i}}}$": result.theta[:, i] for i in inputs},
    }
    if (gamma := result.inverse_hessian) is not None:
        curves[r"$\Gamma$"] = {
            rf"$\Gamma_{{{i},{j}}}$": gamma[:, i, j]
            for i in inputs
            for j in (range(i, n) if n <= 3 else [i])
        }
    axes = _drawing.axes_for(ax, len(curves), 1.7)
    for panel, (name, lines) in zip(axes, curves.items(), strict=False):
        opacity = 0.6 if name in ("$u$", r"$\theta$") and n > 1 else 1.0
        for label, values in lines.items():
            thinned = _drawing.extremes(t, values)
            panel.plot(*thinned, linewidth=0.9, alpha=opacity, label=label)
        panel.set_ylabel(name)
        panel.margins(x=0)
        if 1 < len(lines) <= _MOST_LABELS:
            panel.legend(loc="center left", bbox_to_anchor=(1, 0.5), frameon=False)
    if len(axes) > 3:
        kept = _drawing.spread(len(t))
        axes[3].plot(t[kept], result.estimate[kept], color="0.15", linewidth=0.8)
    axes[-1].set_xlabel("time (s)")
    return axes


def plot_paths(
    results: Run | Sequence[Run] | Mapping[str, Run],
    plant: Callable[[Array], float] | None = None,
    ax: Axes | None = None,
) -> Axes:
    """Compare the paths of runs with two inputs, over the plant's contours.

    Parameters
    ----------
    results : Result, or a sequence or dict of them
        The runs. A dict's keys label them.
    plant : callable, optional
        A static ``plant(theta) -> float``, such as a `Quadratic`, for the contours.
    ax : Axes, optional
        Where to draw. By default, a new figure.

    Returns
    -------
    Axes
        The axes drawn on.
    """
    runs = _labelled(results)
    if plant is not None and not callable(plant):
        raise TypeError(f"plant must be callable, got {_checks.brief(plant)}")
    paths = [run.estimate[_drawing.spread(len(run.t))] for _, run in runs]
    optima = [run.optimum[-1:] for _, run in runs if run.optimum is not None]
    low, high = _window(np.concatenate(paths + optima), runs[0][1])
    panel: Axes = _drawing.axes_for(ax, 1, 5.0)[0]
    if plant is not None:
        first, second = np.linspace(low, high, _CONTOUR_GRID).T
        heights = np.array(
            [[plant(np.array([a, b])) for a in first] for b in second], dtype=float
        ).reshape(_CONTOUR_GRID, _CONTOUR_GRID)
        # Levels by area give evenly spaced rings around an optimum.
        shares = np.linspace(0.07, 0.97, 12) ** 2
        shares = 1 - shares if runs[0][1].config.maximize else shares
        levels = np.unique(np.nanquantile(heights, shares))
        panel.contour(first, second, heights, levels, colors="0.8", linewidths=0.8)
    for (label, _), path in zip(runs, paths, strict=True):
        panel.plot(*path.T, marker="o", markevery=[0], label=label)
    if optima:
        panel.plot(*np.concatenate(optima).T, "k*", markersize=10, label="optimum")
    panel.set(xlabel=r"$\hat\theta_0$", ylabel=r"$\hat\theta_1$")
    panel.legend()
    return panel


def _labelled(results: Any) -> list[tuple[str, Run]]:
    if isinstance(results, Mapping):
        labels, runs = list(results), list(results.values())
    else:
        labels, runs = [], list(results) if np.iterable(results) else [results]
    if not runs or not all(hasattr(run, "sliding_time") for run in runs):
        raise TypeError(
            f"results must be what uvesc.simulate returns, got {_checks.brief(results)}"
        )
    for run in runs:
        if run.estimate.shape[1] != 2:
            raise ValueError(
                f"results must have two inputs, got {run.estimate.shape[1]}"
            )
    labels = labels or [f"{run.config.method}, {run.config.law} law" for run in runs]
    return list(zip(map(str, labels), runs, strict=True))


def _window(points: Array, run: Run) -> tuple[Array, Array]:
    """Return corners around the points, where the plant may be evaluated."""
    low, high = points.min(axis=0), points.max(axis=0)
    margin = 0.25 * (high - low) + run.config.amplitude
    low, high = low - margin, high + margin
    if (box := run.config.bounds) is not None:
        low, high = np.clip([low, high], *box.T)
    return low, high
