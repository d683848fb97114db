"""Draw a run beside what the theory predicts for it."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import NDArray

from uvesc._plots import _drawing
from uvesc._plots._drawing import Axes
from uvesc._plots._records import Envelope, Quadratic, Trajectory
from uvesc._settings._checks import Array

_LABELS = (
    r"$\|\hat\theta - \theta^*\|$",
    r"$|y - Q^*|$",
    r"$\|\Gamma - H^{-1}\|$",
)


def draw(
    run: Trajectory, mean: Trajectory, limit: Envelope, quadratic: Quadratic, ax: Any
) -> NDArray[np.object_]:
    """Draw one error per axes, and return the axes."""
    limits = [limit.theta, limit.y]
    if limit.inverse_hessian is not None:
        limits.append(limit.inverse_hessian)
    axes = _drawing.axes_for(ax, len(limits), 2.3)
    curves = zip(_errors(run, quadratic), _errors(mean, quadratic), limits, strict=True)
    for panel, label, (actual, predicted, bound) in zip(
        axes, _LABELS, curves, strict=False
    ):
        panel.plot(limit.t, bound, color="0.75", linewidth=3, label="envelope")
        panel.plot(*actual, color="C0", linewidth=1, label="run")
        panel.plot(*predicted, "--", color="C1", label="averaged")
        panel.set_ylabel(label)
        _fit(panel, actual[1], bound)
    axes[0].legend(loc="center right")
    axes[-1].set_xlabel("time (s)")
    return axes


def _errors(run: Trajectory, quadratic: Quadratic) -> list[tuple[Array, Array]]:
    """Return times and sizes of each error, thinned to what a screen can show."""
    # Only the output carries the dither; the filtered states can simply be skipped.
    kept = _drawing.spread(len(run.t))
    errors = [
        (run.t[kept], np.linalg.norm(run.estimate[kept] - quadratic.optimum, axis=1)),
        _drawing.extremes(run.t, np.abs(run.y - quadratic.value)),
    ]
    if run.inverse_hessian is not None:
        gap = run.inverse_hessian[kept] - np.linalg.inv(quadratic.hessian)
        finite = np.isfinite(gap).all(axis=(1, 2))
        errors.append((run.t[kept][finite], np.linalg.norm(gap[finite], 2, (1, 2))))
    return errors


def _fit(panel: Axes, actual: Array, bound: Array) -> None:
    """Keep the run's range linear, and compress an envelope that towers over it."""
    peak = actual.max(initial=0.0, where=np.isfinite(actual))
    if 0 < 3 * peak < bound.max():
        # The scale bends just above the run, where it cannot put a kink in it.
        digit = 10 ** np.floor(np.log10(peak))
        bend = digit * np.ceil(peak / digit)
        decades = max(np.log10(bound.max() / bend), 1.0)
        panel.set_yscale("symlog", linthresh=bend, linscale=2 * decades)
        ticks = [0, bend / 2, bend, bound.max()]
        panel.set_yticks(ticks, [f"{tick:.3g}" for tick in ticks])
        panel.set_ylim(top=bound.max() * 10 ** (0.15 * decades))
    panel.set_ylim(bottom=0)
