"""Plants with limits on further outputs, and their optima from SciPy."""

import dataclasses
import functools
import math
from collections.abc import Callable

import numba
import numpy as np
from scipy import interpolate, optimize

Outputs = Callable[[np.ndarray], np.ndarray]  # (y, c1, ..., cm) at an input


@dataclasses.dataclass(frozen=True)
class Problem:
    static: Outputs  # settled and free of noise; also takes rows of inputs
    start: np.ndarray
    bounds: np.ndarray
    limits: np.ndarray  # rows of (low, high), infinite on an open side
    noise: np.ndarray  # per output
    samples: int
    maximize: bool = False
    dt: float = 1.0
    response_time: float = 0.0
    dynamic: Callable[[], Outputs] | None = None  # makes a plant at rest at the start

    def excess(self, outputs: np.ndarray) -> np.ndarray:
        """Return how far outputs are past each limit, over its starting distance."""
        low, high = self.limits.T
        closed = np.isfinite(np.r_[low, high])

        def past(c: np.ndarray) -> np.ndarray:
            return np.concatenate([low - c, c - high], axis=-1)[..., closed]

        return past(outputs[..., 1:]) / abs(past(self.static(self.start)[1:]))

    def cost(self, theta: np.ndarray) -> np.ndarray:
        return self.static(theta)[..., 0] * (-1 if self.maximize else 1)

    @functools.cached_property
    def optimum(self) -> np.ndarray:
        low, width = self.bounds[:, 0], np.ptp(self.bounds, axis=1)
        first = self.cost(self.start)
        scale = np.ptp(self.cost(np.linspace(*self.bounds.T, 9)))
        found = optimize.minimize(
            lambda x: (self.cost(low + width * x) - first) / scale,
            (self.start - low) / width,
            method="SLSQP",
            jac="3-point",
            bounds=[(0, 1)] * len(low),
            constraints={
                "type": "ineq",
                "fun": lambda x: -self.excess(self.static(low + width * x)),
            },
            options={"ftol": 1e-10},
        )
        if not found.success:
            raise RuntimeError(f"no constrained optimum: {found.message}")
        return low + width * found.x

    @property
    def starting_loss(self) -> float:
        return self.cost(self.start) - self.cost(self.optimum)

    def loss(self, theta: np.ndarray) -> np.ndarray:
        """Return it as a share of the start's. Past a limit it can be negative."""
        return (self.cost(theta) - self.cost(self.optimum)) / self.starting_loss


FEED_A, HOLDUP = 1.8275, 2105.2  # kg/s, kg
REACTOR_DT, SUBSTEPS = 60.0, 15


@numba.njit(cache=True)
def _react(x: np.ndarray, theta: np.ndarray, samples: int) -> np.ndarray:
    """Advance the fractions `x` in place, and return the profit, A and G."""
    feed_b, kelvin = theta[0], theta[1] + 273.15
    flow, h = FEED_A + feed_b, REACTOR_DT / SUBSTEPS
    k1 = 1.6599e6 * math.exp(-6666.7 / kelvin)
    k2 = 7.2117e8 * math.exp(-8333.3 / kelvin)
    k3 = 2.6745e12 * math.exp(-11111 / kelvin)
    for _ in range(samples * SUBSTEPS):
        a, b, c, e, p, g = x[0], x[1], x[2], x[3], x[4], x[5]
        r1, r2, r3, out = k1 * a * b, k2 * b * c, k3 * c * p, flow / HOLDUP
        x[0] += h * (FEED_A / HOLDUP - out * a - r1)
        x[1] += h * (feed_b / HOLDUP - out * b - r1 - r2)
        x[2] += h * (2 * r1 - 2 * r2 - r3 - out * c)
        x[3] += h * (2 * r2 - out * e)
        x[4] += h * (r2 - r3 / 2 - out * p)
        x[5] += h * (1.5 * r3 - out * g)
    profit = (1043.38 * x[4] + 20.92 * x[3]) * flow - 79.23 * FEED_A - 118.34 * feed_b
    return np.array([profit, x[0], x[5]])


@functools.cache
def williams_otto() -> Problem:
    """The reactor's profit against feed B (kg/s) and temperature (C)."""
    start, bounds, settled = np.array([6.9, 83]), np.array([[4.0, 7], [70, 100]]), 200
    axes = [np.linspace(*side, 25) for side in bounds]
    grid = np.stack(np.meshgrid(*axes, indexing="ij"), axis=-1)
    steady = np.apply_along_axis(lambda u: _react(np.zeros(6), u, settled), -1, grid)
    splines = [interpolate.RectBivariateSpline(*axes, each.T) for each in steady.T]

    def dynamic() -> Outputs:
        x = np.zeros(6)
        _react(x, start, settled)
        return lambda theta: _react(x, theta, 1)

    return Problem(
        lambda theta: np.stack([each.ev(*theta.T) for each in splines], axis=-1),
        start,
        bounds,
        limits=np.array([[-np.inf, 0.12], [-np.inf, 0.08]]),
        noise=np.array([0.5, 5e-4, 5e-4]),
        samples=20_000,
        maximize=True,
        dt=REACTOR_DT,
        response_time=4 * HOLDUP / (FEED_A + bounds[0, 0]),  # at the least flow
        dynamic=dynamic,
    )


@numba.njit(cache=True)
def _quadratics(x: np.ndarray, forms: np.ndarray) -> np.ndarray:
    """Return (x, 1) F (x, 1) for each form F."""
    out, n = np.zeros(len(forms)), len(x)
    for m in range(len(forms)):
        out[m] = forms[m, n, n]
        for i in range(n):
            out[m] += 2 * forms[m, i, n] * x[i]
            for j in range(n):
                out[m] += forms[m, i, j] * x[i] * x[j]
    return out


def _form(curvature: np.ndarray, slope: np.ndarray) -> np.ndarray:
    return np.block([[curvature, slope[:, None] / 2], [slope / 2, 0]])


def _bowl(rng: np.random.Generator, n: int) -> np.ndarray:
    axes = np.linalg.qr(rng.normal(size=(n, n)))[0]
    return axes * np.geomspace(1, rng.uniform(0.15, 0.6), n) @ axes.T


def _unit(vector: np.ndarray) -> np.ndarray:
    return vector / np.linalg.norm(vector)


def _limit(
    rng: np.random.Generator, slope: np.ndarray, point: np.ndarray, room: float
) -> tuple[np.ndarray, np.ndarray]:
    """Return a flat or convex form, and limits that leave `room` at `point`."""
    curvature = rng.integers(2) * rng.uniform(0.5, 2) * _bowl(rng, len(slope))
    form = _form(curvature, _unit(slope))
    there = _quadratics(point, form[None])[0]
    low = min(there, 0) - rng.uniform(0.15, 0.3) if rng.random() < 0.4 else -np.inf
    return form, np.array([low, max(there, 0) + room])


def _draw_limits(
    rng: np.random.Generator, way: np.ndarray, count: int, safe: bool
) -> list[tuple[np.ndarray, np.ndarray]]:
    """Draw limits for a start at 0 and a free optimum at `way`."""
    n, ahead = len(way), _unit(way)
    # Those that block the way meet on it and lean apart, so that they hold together.
    leans = rng.normal(size=(rng.integers(1, min(count, n, 3) + 1), n))
    leans -= np.outer(leans @ ahead, ahead)
    if len(leans) > 1:
        leans -= leans.mean(axis=0)
    corner = rng.uniform(0.5, 0.8) * way
    drawn = [_limit(rng, ahead + _unit(lean), corner, 0.0) for lean in leans]
    while len(drawn) < count:
        drawn.append(_limit(rng, rng.normal(size=n), way, rng.uniform(0.08, 0.3)))
    if not safe:  # one is broken at the start, and met a little way on
        slope = -ahead + 0.3 * _unit(rng.normal(size=n))
        sides = np.array([-np.inf, 0.15 * slope @ way])
        drawn[7:] = [(_form(np.zeros((n, n)), slope), sides)]
    return [drawn[k] for k in rng.permutation(len(drawn))]


def random_plant(seed: int, index: int, safe: bool = True) -> Problem:
    """A bowl over 2 to 4 inputs with 1 to 8 limits, of which 1 to 3 block the way.

    Inputs and outputs have unlike units. An unsafe start has broken one more limit.
    """
    rng, n, m = np.random.default_rng([seed, index, safe]), 2 + index % 3, 1 + index % 8
    way = rng.choice([-1, 1], n) * rng.uniform(0.25, 0.45, n)
    start = 0.5 - way / 2 + rng.uniform(-0.1, 0.1, n)
    drawn = _draw_limits(rng, way, m, safe)
    hessian = _bowl(rng, n)
    forms = np.array([_form(hessian, -2 * hessian @ way), *(f for f, _ in drawn)])
    limits = np.array([sides for _, sides in drawn])

    units = rng.choice([-1, 1], len(forms)) * 10 ** rng.uniform(-3, 3, len(forms))
    zeros = units * rng.uniform(-3, 3, len(forms))
    forms *= units[:, None, None]
    forms[:, n, n] = zeros
    width = 10 ** rng.uniform(-1, 2, n)

    def static(theta: np.ndarray) -> np.ndarray:
        if theta.ndim > 1:
            return np.array([_quadratics(x, forms) for x in theta / width - start])
        return _quadratics(theta / width - start, forms)

    quiet = Problem(
        static,
        start * width,
        np.outer(width, [0, 1]),
        limits=np.sort(zeros[1:, None] + units[1:, None] * limits),
        noise=np.zeros(len(forms)),
        samples=10_000,
        maximize=bool(units[0] < 0),
    )
    room = abs(units[1:]) * abs(limits).min(axis=1)
    noise = np.r_[0.002 * quiet.starting_loss, 0.005 * room]
    return dataclasses.replace(quiet, noise=noise)
