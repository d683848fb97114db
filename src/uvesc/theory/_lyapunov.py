"""The theorems' bounds on the averaged systems."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from uvesc._settings import _checks
from uvesc._settings._checks import Array
from uvesc.theory._averaged import E_FOLDS, Problem, Riccati

_MAX_CONDITION = 1e14


@dataclass(frozen=True)
class Certificate:
    """What V = v' P v proves about v' = -C K v / |v|, where v = C e.

    Attributes
    ----------
    time : float
        The bound on the reaching time, in seconds.
    speed : float
        The bound on |e| is ``speed * (time - t)``.
    sensitivity : float
        An error d in the unit vector costs at most ``sensitivity * |d|`` seconds of
        progress each second.
    """

    time: float
    speed: float
    sensitivity: float


def certify(problem: Problem, q: ArrayLike | None) -> Certificate:
    """Solve (C K)' P + P (C K) = Q and apply the comparison lemma."""
    from scipy.linalg import solve_continuous_lyapunov

    weight = _checks.symmetric_matrix("q", 1.0 if q is None else q, problem.gain.size)
    q_min = np.linalg.eigvalsh(weight)[0]
    if q_min <= 0:
        raise ValueError(f"q must be positive definite, got {_checks.brief(q)}")

    # The bounds depend on the size of neither C nor Q, so both are normalised.
    steering = problem.steering()
    steering = steering / np.abs(steering).max()
    system = steering * problem.gain
    size, condition = np.linalg.norm(system, 2), np.linalg.cond(system)
    if not condition < _MAX_CONDITION:
        raise ValueError(
            "quadratic.hessian, config.gain and config.scale must give a loop whose "
            f"condition number is below {_MAX_CONDITION:g} for the Lyapunov equation "
            f"to be solved in float64, got {condition:.3g}; rescale the inputs"
        )
    system = system / size
    p = solve_continuous_lyapunov(system.T, weight / q_min)
    values = np.linalg.eigvalsh((p + p.T) / 2)
    # With these normalisations P >= I / 2, which rounding alone can break.
    p_min, p_max = max(values[0], 0.5), values[-1]
    # The bound can be attained, so it is rounded up past the numerical error.
    margin = 1 + 1e-10 + np.finfo(float).eps * condition
    v0 = math.hypot(*(steering @ problem.error0))
    inverse_norm = 1 / np.linalg.norm(steering, -2)
    push = math.sqrt(np.linalg.norm(system.T @ p @ system, 2))
    return Certificate(
        time=float(2 * p_max * v0 / size * margin),
        speed=float(inverse_norm * size / (2 * math.sqrt(p_max * p_min))),
        sensitivity=2 * math.sqrt(p_max) * push,
    )


def error_bound(problem: Problem, certificate: Certificate, t: Array) -> Array:
    """Bound |e(t)|, also while Gamma is still converging."""
    time_left = certificate.time - t
    if problem.guess is not None and certificate.time > 0:
        time_left += certificate.sensitivity * _misdirection(problem, t)
    return certificate.speed * np.maximum(time_left, 0.0)


def _misdirection(problem: Problem, t: Array) -> Array:
    """Bound the integral to `t` of the error that Gamma puts in the unit vector.

    Up to a positive factor, which the unit vector ignores, Gamma H = I + D, and
    |D| is at most the relative spread of its eigenvalues times the condition number
    of its eigenvectors. For |D| < 1, v turns by at most arcsin |D|.
    """
    riccati = Riccati.of(problem)
    basis = riccati.basis / problem.scale[:, None]
    skew = np.linalg.cond(basis / np.linalg.norm(basis, axis=0))
    end = (E_FOLDS + math.log1p(skew * riccati.ratios.max())) / riccati.rate
    times, step = np.linspace(0, end, 4000, retstep=True)
    modes = riccati.modes(times[:-1])
    high, low = modes.max(axis=1), modes.min(axis=1)
    tilt = skew * (high - low) / (high + low)
    angle = np.where(tilt < 1, np.arcsin(np.minimum(tilt, 1)), np.pi)
    # The angle only falls, so a sum over left ends is an upper bound.
    integral = np.append(0.0, np.cumsum(2 * np.sin(angle / 2)) * step)
    return np.asarray(np.interp(t, times, integral))


def inverse_hessian_bound(problem: Problem, t: Array) -> Array:
    """Bound |Gamma(t) - H^-1| for the Riccati equation and its linearisation.

    The error is a positive part, where Gamma is too large, minus another, where it
    is too small, so its norm is at most the larger of theirs. The first decays at
    least as fast as exp(-w_r t). The second waits for W to come down to H.
    """
    riccati = Riccati.of(problem)
    error0 = 1 / riccati.ratios - 1
    excess, shortfall = (
        np.linalg.norm(riccati.matrix(np.maximum(side * error0, 0)), 2)
        for side in (1, -1)
    )
    left, done = np.exp(-riccati.rate * t), -np.expm1(-riccati.rate * t)
    slowest = left / (left + done / max(riccati.ratios.max(), 1.0))
    bound: Array = np.maximum(excess * left, shortfall * slowest)
    return bound
