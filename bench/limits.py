"""Seek within limits on further outputs, beside the same loop with a penalty."""

import argparse
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

import uvesc
from bench.limited_plants import Problem, random_plant, williams_otto
from bench.report import table

SEED = 7  # seed 0 is for development
WEIGHTS = (1, 3, 10)  # starting losses, for an excess of the start's distance


class Trace(NamedTuple):
    """One run, with the sample as the first axis."""

    theta: np.ndarray
    outputs: np.ndarray  # free of noise
    readings: np.ndarray  # what the controller was given
    controller: uvesc.Controller


class Figures(NamedTuple):
    late_loss: float  # the last fifth's mean, as a share of the start's
    past: float  # the share of samples past any limit, from the first safe one on
    furthest: float  # their largest excess, as a share of the start's distance


def _run(p: Problem, noise_seed: int, read: Callable, **options: Any) -> Trace:
    esc = uvesc.Controller(
        uvesc.tune(p.start, p.bounds, p.dt, maximize=p.maximize, **options)
    )
    plant = p.dynamic() if p.dynamic else p.static
    noise = np.random.default_rng(noise_seed).normal(size=(p.samples, len(p.noise)))
    theta, inputs, outputs, readings = esc.theta, [], [], []
    for disturbance in p.noise * noise:
        inputs.append(theta)
        outputs.append(plant(theta))
        readings.append(read(outputs[-1] + disturbance))
        theta = esc.step(readings[-1])
    return Trace(np.array(inputs), np.array(outputs), np.array(readings), esc)


def with_limits(p: Problem, noise_seed: int, **options: Any) -> Trace:
    """Tell `tune` the limits. Options go to it too."""
    limits = np.where(np.isfinite(p.limits), p.limits, None).tolist()
    return _run(p, noise_seed, lambda outputs: outputs, limits=limits, **options)


def with_penalty(p: Problem, noise_seed: int, weight: float, **options: Any) -> Trace:
    """Charge for each excess in proportion to it, which is exact at enough weight."""
    price = weight * p.starting_loss * (-1 if p.maximize else 1)
    sides = [
        (k, limit, sign / abs(limit - first))
        for k, first in enumerate(p.static(p.start)[1:].tolist(), start=1)
        for limit, sign in zip(p.limits[k - 1].tolist(), (-1, 1), strict=True)
        if np.isfinite(limit)
    ]

    def penalised(outputs: np.ndarray) -> float:
        c = outputs.tolist()
        return c[0] + price * sum(max((c[k] - at) * per, 0) for k, at, per in sides)

    return _run(p, noise_seed, penalised, **options)


def figures(p: Problem, trace: Trace) -> Figures:
    excess = p.excess(trace.outputs).max(axis=1)
    excess = excess[np.argmax(excess <= 0) :]  # all of a run that is never safe
    late = p.loss(trace.theta[-p.samples // 5 :]).mean()
    return Figures(late, np.mean(~(excess <= 0)), excess.clip(0).max())


def families(seed: int) -> dict[str, list[Problem]]:
    return {
        "Williams-Otto": [williams_otto()] * 4,
        "random, safe start": [random_plant(seed, k) for k in range(24)],
        "random, unsafe start": [random_plant(seed, k, safe=False) for k in range(8)],
    }


SEEKERS: dict[str, Callable[[Problem, int], Trace]] = {
    "limits": lambda p, s: with_limits(p, s, response_time=p.response_time),
    "limits, Newton": lambda p, s: with_limits(
        p, s, response_time=p.response_time, method="newton"
    ),
    "limits, told no response time": with_limits,
    **{
        f"penalty of {weight}": lambda p, s, weight=weight: with_penalty(
            p, s, weight, response_time=p.response_time
        )
        for weight in WEIGHTS
    },
}


def main(seed: int = SEED, only: str = "") -> None:
    rows = []
    for family, problems in families(seed).items():
        for name in (name for name in SEEKERS if name.startswith(only)):
            runs = [
                figures(p, SEEKERS[name](p, 100 * seed + k))
                for k, p in enumerate(problems)
            ]
            cells = zip(np.median(runs, axis=0), np.max(runs, axis=0), strict=True)
            shown = [f"{median:.2%} ({worst:.2%})" for median, worst in cells]
            rows.append([f"{family}, {len(runs)} runs", name, *shown])
    header = ["last fifth's loss", "samples past a limit", "furthest past"]
    table(["median (worst)", "uvesc with", *header], rows)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(prog="python -m bench.limits", description=__doc__)
    parser.add_argument("--seed", type=int, default=SEED)
    parser.add_argument("--only", choices=("limits", "penalty"), default="")
    main(**vars(parser.parse_args()))
