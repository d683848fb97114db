"""Read a recorded adaptive run as an experiment, with one reading for each held input.

The loop's own beliefs are left out, since a diagnosis is needed when they are wrong.
"""

from __future__ import annotations

import itertools
import math
from typing import Any, NamedTuple

import numpy as np

from uvesc._settings._checks import Array

# The first holds have the widest moves, and the last tell of the present.
_FIRST_HOLDS, _LAST_HOLDS = 500, 1500
_UNSETTLED = 0.75  # of a usual hold
_HOLDS_PER_TERM = 3
# What is tried, over the noise, for the level's drift in a usual hold and for the
# misfit of the largest response.
_DRIFTS = (0.01, 0.2, 4.0)
_MISFITS = (0.0, 3.0, 15.0, 100.0, 1e3, 1e5)
_OUTLIER = 4.0


class Samples(NamedTuple):
    """Inputs are in units of their scale, and a cost is to be low."""

    t: Array
    theta: Array
    estimate: Array
    cost: Array

    def only(self, chosen: Any) -> Samples:
        return Samples(*(each[chosen] for each in self))


class Bowl(NamedTuple):
    """A quadratic's slopes and then its Hessian's entries, with their covariance."""

    n: int
    values: Array
    covariance: Array

    @property
    def errors(self) -> Array:
        return np.sqrt(self.covariance.diagonal())

    def split(self, terms: Array) -> tuple[Array, Array]:
        """Lay out `values` or `errors` as a slope and a Hessian."""
        hessian, (i, j) = np.zeros((self.n, self.n)), np.triu_indices(self.n)
        hessian[i, j] = hessian[j, i] = terms[self.n :]
        return terms[: self.n], hessian

    def bend(self, way: Array) -> tuple[float, float]:
        """Return what a move from the bottom costs, and the standard error of that."""
        row = _terms(way[None])[0]
        row[: self.n] = 0
        return float(row @ self.values), math.sqrt(abs(row @ self.covariance @ row))


def bowl_of(samples: Samples, centre: Array) -> Bowl | None:
    """Fit a quadratic about `centre`; None if the readings cannot fix one.

    The errors are noise, a drifting level, and a misfit that grows with the response.
    Their shares are those under which the readings are likeliest.
    """
    n = len(centre)
    needed = _HOLDS_PER_TERM * (n + n * (n + 1) // 2 + 4)
    if len(samples.t) < needed:
        return None
    t, theta, cost, count = _holds(samples)
    if len(t) < needed or not (size := np.ptp(cost)) > 0:
        return None
    terms = _terms(theta - centre)
    changes = np.diff(np.column_stack([terms, cost / size]), axis=0)
    apart = np.diff(t) / np.median(np.diff(t))
    try:
        # The distance stands in for the response until a first fit has shown that.
        far = np.sum((theta - centre) ** 2, axis=1)
        values, covariance = _likeliest_fit(changes, count, apart, far)
        sure = np.maximum(np.abs(values) - np.sqrt(covariance.diagonal()), 0)
        values, covariance = _likeliest_fit(changes, count, apart, np.abs(terms) @ sure)
    except np.linalg.LinAlgError:
        return None
    bowl = Bowl(n, size * values, size**2 * covariance)
    return bowl if np.isfinite(bowl.values + bowl.errors).all() else None


def _likeliest_fit(
    changes: Array, count: Array, apart: Array, response: Array
) -> tuple[Array, Array]:
    response = response / (response.max() + 1e-300)
    errors = (
        (1 / count + (misfit * response) ** 2, drift**2 * apart)
        for misfit, drift in itertools.product(_MISFITS, _DRIFTS)
    )
    white = max((_whitened(changes, *each) for each in errors), key=_likelihood)[0]
    return _robust_fit(white[:, :-1], white[:, -1])


def _holds(samples: Samples) -> tuple[Array, Array, Array, Array]:
    """Return the time, input, mean cost and count of each hold's settled samples."""
    t, theta, _, cost = samples
    starts = np.flatnonzero(np.append(True, (theta[1:] != theta[:-1]).any(axis=1)))
    ends = np.append(starts[1:], len(t))
    firsts = np.minimum(starts + int(_UNSETTLED * np.median(ends - starts)), ends - 1)
    sums = np.add.reduceat(cost, np.column_stack([firsts, ends]).ravel()[:-1])[::2]
    count, index = ends - firsts, np.arange(len(starts))
    kept = (index < _FIRST_HOLDS) | (index >= len(index) - _LAST_HOLDS)
    middles = (firsts + count // 2)[kept]
    return t[middles], theta[middles], (sums / count)[kept], count[kept] * 1.0


def _terms(x: Array) -> Array:
    i, j = np.triu_indices(x.shape[1])
    return np.column_stack([x, x[:, i] * x[:, j] * np.where(i == j, 0.5, 1)])


def _whitened(changes: Array, own: Array, walk: Array) -> tuple[Array, float]:
    """Make the errors of differences independent; also return the log of the scaling.

    Each reading has the variance `own`, and the level adds `walk` between two.
    """
    from scipy.linalg import cholesky_banded, solve_banded

    bands = np.array([own[1:] + own[:-1] + walk, -own[1:]])
    root = cholesky_banded(bands, lower=True, check_finite=False)
    white = solve_banded((1, 0), root, changes, check_finite=False)
    return white, float(np.log(root[0]).sum())


def _likelihood(whitened: tuple[Array, float]) -> float:
    """The restricted log likelihood, which does not reward terms that fit the noise."""
    white, scaling = whitened
    triangle: Any = np.linalg.qr(white, mode="r")
    pivots = np.log(np.abs(triangle.diagonal()) + 1e-300)
    freedom = len(white) - len(pivots) + 1
    return -float(freedom * pivots[-1] + pivots[:-1].sum() + scaling)


def _robust_fit(rows: Array, targets: Array) -> tuple[Array, Array]:
    """Return least squares without outliers, and its covariance."""
    weights = np.ones(len(rows))
    for _ in range(3):
        basis, triangle = np.linalg.qr(rows * weights[:, None])
        inverse = np.linalg.inv(triangle)
        values = inverse @ (basis.T @ (weights * targets))
        residuals = np.abs(targets - rows @ values) + 1e-150
        used = weights * residuals
        weights = np.minimum(_OUTLIER * np.quantile(residuals, 0.7) / residuals, 1)
    variance = used @ used / (len(rows) - len(values))
    return values, variance * inverse @ inverse.T
