"""The paper's averaged unit-vector systems.

With e = estimate - optimum, each system reads e' = -K v / |v| for some v = C e. On
a clock s with ds = dt / |v| it becomes de/ds = -K C e, which is smooth and follows
the same path. The optimum lies at s = infinity, so no solver steps across it, and
the reaching time is the integral of |v| ds.
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from uvesc._settings import _checks
from uvesc._settings._checks import Array

if TYPE_CHECKING:
    from uvesc._settings._config import Config
    from uvesc._simulation._plants import Quadratic

# exp(-40) is below the rounding error of float64.
E_FOLDS = 40.0

_SAMPLES_PER_E_FOLD = 200
_SAMPLES_PER_STEP = 8
_MAX_STEPS = 20_000

# Keeps the square of a ratio of rates inside the range of float64.
_SMALLEST_RATIO = 1e-100


@dataclass(frozen=True)
class Problem:
    """A loop on a quadratic map, with signs turned so that it seeks a minimum."""

    newton: bool
    sign: float
    hessian: Array
    guess: Array | None
    riccati: float
    error0: Array
    gain: Array
    scale: Array

    @classmethod
    def of(cls, config: Config, quadratic: Quadratic) -> Problem:
        """Collect what the theorems use, or say why they do not apply."""
        n = config.theta0.size
        if quadratic.optimum.size != n:
            raise ValueError(
                f"quadratic must have as many inputs as config ({n}), "
                f"got {quadratic.optimum.size}"
            )
        for name, needed in (("law", "unit"), ("adapt", False), ("boundary_layer", 0)):
            if getattr(config, name) != needed:
                raise ValueError(
                    f"config.{name} must be {needed!r} for the finite-time theorems "
                    f"to apply, got {getattr(config, name)!r}"
                )
        newton = config.method == "newton"
        sign = -1.0 if config.maximize else 1.0
        guess = config.hessian0 if newton else None
        _require_definite("quadratic.hessian", quadratic.hessian, sign)
        if guess is not None:
            _require_definite("config.hessian0", guess, sign)
        return cls(
            newton=newton,
            sign=sign,
            hessian=sign * quadratic.hessian,
            guess=None if guess is None else sign * guess,
            riccati=config.riccati or 0.0,
            error0=config.theta0 - quadratic.optimum,
            gain=config.gain,
            scale=np.ones(n) if config.scale is None else config.scale,
        )

    def steering(self) -> Array:
        """Return C in v = C e, taking Gamma = H^-1 for Newton."""
        if self.newton:
            return np.diag(1 / self.scale)
        return self.scale[:, None] * self.hessian


def _require_definite(name: str, matrix: Array, sign: float) -> None:
    if _checks.is_positive_definite(sign * matrix):
        return
    values = np.linalg.eigvalsh(matrix)
    found = f"got eigenvalues from {values[0]:.3g} to {values[-1]:.3g}"
    if _checks.is_positive_definite(-sign * matrix):
        raise ValueError(
            f"{name} must be {'positive' if sign > 0 else 'negative'} definite when "
            f"maximize={sign < 0}, {found}; the loop would run the wrong way"
        )
    raise ValueError(
        f"{name} must be definite for the theorems to apply, {found}; an indefinite "
        "or singular Hessian has no single extremum"
    )


@dataclass(frozen=True)
class Riccati:
    """The averaged Riccati equation in closed form.

    W = Gamma^-1 obeys W' = w_r (H - W). In a basis V with V' H V = I and
    V' W(0) V = diag(ratios), each entry of W decays to 1 on its own.
    """

    basis: Array
    dual: Array
    ratios: Array
    rate: float

    @classmethod
    def of(cls, problem: Problem) -> Riccati:
        """Diagonalise the Hessian and its guess together; `dual` is V^-1."""
        root = np.linalg.cholesky(problem.hessian)
        if problem.guess is None:
            axes, spread = np.eye(len(root)), np.ones(len(root))
        else:
            relative = np.linalg.solve(root, np.linalg.cholesky(problem.guess))
            axes, spread, _ = np.linalg.svd(relative)
        basis = np.linalg.solve(root.T, axes).astype(np.float64)
        ratios = np.maximum(spread**2, _SMALLEST_RATIO * spread.max() ** 2)
        return cls(basis, axes.T @ root.T, ratios, problem.riccati)

    def modes(self, t: Array | float, *, linearized: bool = False) -> Array:
        """Return the eigenvalues of Gamma H, along a new last axis."""
        exponent = -self.rate * np.asarray(t)[..., None]
        left, done = np.exp(exponent), -np.expm1(exponent)
        modes: Array = (
            done + left / self.ratios if linearized else 1 / (done + left * self.ratios)
        )
        return modes

    def matrix(self, modes: Array) -> Array:
        """Return V diag(modes) V', which is Gamma for the result of `modes`."""
        return (self.basis * modes[..., None, :]) @ self.basis.T


@dataclass(frozen=True)
class Path:
    """The error e at closely spaced times, ending with e = 0 on arrival."""

    t: Array
    error: Array

    @property
    def reaching_time(self) -> float:
        """When the path ends."""
        return float(self.t[-1])

    def at(self, t: Array) -> Array:
        """Interpolate the error, which is exactly zero from the reaching time on."""
        from scipy.interpolate import PchipInterpolator

        error = np.zeros((t.size, self.error.shape[1]))
        moving = t < self.reaching_time
        if moving.any():
            # A monotone cubic cannot overshoot at the corners of a stiff path.
            share = self.t / self.reaching_time
            kept = np.diff(share, prepend=-1.0) > 1e-14
            # It inverts slopes, and those of a mode that has died are subnormal.
            with np.errstate(over="ignore"):
                curve = PchipInterpolator(share[kept], self.error[kept])
            error[moving] = curve(t[moving] / self.reaching_time)
        return error


def solve(problem: Problem, *, linearized: bool) -> Path:
    """Follow the averaged system from the start to the optimum."""
    distance, speed = np.abs(problem.error0).max(), problem.gain.max()
    if distance == 0:
        return Path(np.zeros(1), problem.error0[None])
    # In units of the distance and the top speed, one tolerance suits every problem.
    start, gain = problem.error0 / distance, problem.gain / speed
    unit = distance / speed
    if linearized or problem.guess is None:
        t, error = _with_fixed_steering(problem, start, gain)
    else:
        t, error = _with_riccati(problem, start, gain, unit)
    error[0], error[-1] = start, 0.0
    return Path(unit * np.maximum.accumulate(t), distance * error)


def _with_fixed_steering(
    problem: Problem, start: Array, gain: Array
) -> tuple[Array, Array]:
    """Solve de/ds = -K C e mode by mode, which no conditioning can make stiff."""
    from scipy.integrate import cumulative_simpson

    if problem.newton:
        rates, shapes = gain / problem.scale, np.diag(start)
    else:
        # K C is similar to a symmetric matrix. The singular values of its factor
        # resolve slow modes that its eigenvalues would lose to rounding.
        weight = np.sqrt(gain * problem.scale)
        factor = weight[:, None] * np.linalg.cholesky(problem.hessian)
        axes, spread, _ = np.linalg.svd(factor)
        rates = (spread / spread.max()) ** 2
        shapes = (weight[:, None] * axes * ((start / weight) @ axes)).T
    rates = np.maximum(rates / rates.max(), _SMALLEST_RATIO)

    # Even steps in log(s) resolve every mode alike.
    first, last = math.log(1e-7), math.log(E_FOLDS / rates.min())
    log_s, step = np.linspace(
        first, last, round((last - first) * _SAMPLES_PER_E_FOLD), retstep=True
    )
    exponent = np.outer(np.exp(log_s), rates)
    decay = np.exp(-exponent)
    pace = np.linalg.norm((exponent * decay) @ shapes / gain, axis=1)
    t = pace[0] + cumulative_simpson(pace, dx=float(step), initial=0)
    return np.append(0.0, t), np.vstack([start, decay @ shapes])


def _with_riccati(
    problem: Problem, start: Array, gain: Array, unit: float
) -> tuple[Array, Array]:
    """Integrate the Newton system while Gamma converges, with time as a state."""
    from scipy.integrate import LSODA

    riccati = Riccati.of(problem)
    # In Gamma's own modes v is formed without cancellation, however poor the guess.
    lengths = np.linalg.norm(riccati.basis, axis=0)
    basis, dual = riccati.basis / lengths, riccati.dual * lengths[:, None]
    steering = basis * (problem.scale.min() / problem.scale)[:, None]
    feedback = dual * gain @ steering

    def slope(_: float, state: Array) -> Array:
        modes = riccati.modes(unit * max(state[-1], 0.0))
        weighted = modes / modes.max() * state[:-1]
        return np.append(-feedback @ weighted, np.linalg.norm(steering @ weighted))

    state = np.append(dual @ start, 0.0)
    solver = LSODA(slope, 0.0, state, np.inf, first_step=1e-6, rtol=1e-10, atol=1e-14)
    states = [state[:, None]]
    shares = np.linspace(0, 1, _SAMPLES_PER_STEP + 1)[1:]
    for _ in range(_MAX_STEPS):
        before = solver.t
        solver.step()
        if solver.status != "running":
            break
        states.append(solver.dense_output()(before + shares * (solver.t - before)))
        time_left = np.linalg.norm(basis @ solver.y[:-1] / gain)
        if time_left < 1e-10 * solver.y[-1] or np.abs(solver.y[:-1]).max() < 1e-13:
            path = np.hstack(states).T
            return path[:, -1], path[:, :-1] @ basis.T
    raise ValueError(
        "config.hessian0 must be closer to quadratic.hessian for the Riccati dynamics "
        f"to be resolved in float64, got from {riccati.ratios.min():.3g} to "
        f"{riccati.ratios.max():.3g} times it; use linearized=True"
    )
