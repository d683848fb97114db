"""Run uvesc on one build."""

from typing import Any, NamedTuple

import numpy as np

import uvesc
from bench.cache import compiled
from bench.field.kinds import Build, draw
from bench.field.plant import advance

_compiled = compiled("field/units.py", "field/plant.py")


class Trace(NamedTuple):
    """One run, with the sample as the first axis."""

    theta: np.ndarray
    estimate: np.ndarray
    y: np.ndarray
    loss: np.ndarray
    status: np.ndarray
    optimum: np.ndarray
    controller: uvesc.Controller  # as the run left it


@_compiled
def _close_loop(
    esc: uvesc.Controller, plant: np.ndarray, weather: np.ndarray, log: np.ndarray
) -> np.ndarray:
    """Return the losses, and fill as many rows of `log` as it has."""
    p, theta, loss = plant[0], esc.theta, np.empty(len(weather))
    for k in range(len(weather)):
        for i in range(p.n):
            p.theta[i] = theta[i]
        loss[k] = advance(p, weather[k], k)
        if k < len(log):
            estimate = esc.estimate
            log[k, 0], log[k, 1] = p.reading, esc.status
            for i in range(p.n):
                log[k, 2 + i], log[k, 2 + p.n + i] = theta[i], estimate[i]
        esc.step(p.reading, out=theta)
    return loss


def controller(build: Build, told: bool, **options: Any) -> uvesc.Controller:
    """Give `tune` the start, the box, any options and, if told, the response time."""
    if told:
        options = {"response_time": float(build.response_time), **options}
    return uvesc.Controller(uvesc.tune(build.start, [(0, 1)] * build.n, 1, **options))


def losses(
    build: Build, esc: uvesc.Controller, log: np.ndarray | None = None
) -> np.ndarray:
    log = np.empty((0, 0)) if log is None else log
    return _close_loop(esc, np.array(build.plant), np.asarray(build.weather), log)


def trace(
    kind: str, n: int, index: int, *, seed: int, told: bool = True, **options: Any
) -> Trace:
    """Run build `index` of a kind with `n` inputs. Options go to `tune`."""
    build = draw(kind, n, index, seed)
    esc, log = controller(build, told, **options), np.empty((build.samples, 2 + 2 * n))
    loss = losses(build, esc, log)
    optimum = build.p.optimum[:n] + np.outer(build.weather.shift, build.p.travel[:n])
    theta, estimate = np.hsplit(log[:, 2:], 2)
    return Trace(theta, estimate, log[:, 0], loss, log[:, 1].astype(int), optimum, esc)
