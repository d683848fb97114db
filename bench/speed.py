"""uvesc beside its peers, on the paper's Newton example."""

import os
from collections.abc import Callable
from unittest import mock

import numpy as np
from cernml.extremum_seeking import ExtremumSeeker
from matplotlib.figure import Figure

import uvesc
from bench.peers import constants, with_c, with_jax, with_numba, with_numpy
from bench.report import figure, save, table
from bench.timing import Case, best_times, one_core
from uvesc._compiled import _kernels
from uvesc._simulation._paper import NEWTON, PLANT

C = constants(NEWTON, PLANT)
GAIN = NEWTON.gain[0]
LONG, SHORT, STEPPED = 1_000_000, 20_000, 2000
GAINS = np.linspace(GAIN, GAIN / 2, 512)
TUNED = uvesc.tune(NEWTON.theta0, (0, 6), NEWTON.dt, method="newton")
NUMBA: Case = (lambda: with_numba.run(C, NEWTON.gain, True, LONG // 2), LONG // 2)


def simulate(steps: int, every: int, config: uvesc.Config = NEWTON) -> uvesc.Result:
    return uvesc.simulate(config, PLANT, steps * config.dt, every)


def sweep(steps: int, config: uvesc.Config = NEWTON, field: str = "gain") -> np.ndarray:
    vary = {field: getattr(config, field)[0] * GAINS / GAIN}
    return uvesc.sweep(config, PLANT, steps * config.dt, vary).estimate


def check_peers(steps: int = 10_000) -> None:
    """Refuse to time a peer that does not end where uvesc does, before sliding."""
    stepper, theta = with_numpy.Controller(C, NEWTON.gain), NEWTON.theta0
    for _ in range(steps):
        theta = stepper.step(PLANT(theta))
    expected = simulate(steps, steps).estimate[-1]
    for estimate in (
        stepper.estimate,
        with_numba.run(C, NEWTON.gain, True, steps),
        with_jax.one_run(C, steps)(GAIN),
        with_c.build(C, 1)(GAINS, steps)[0],
    ):
        np.testing.assert_allclose(estimate, expected, 1e-8)
    expected = sweep(steps // 2)[:64]
    for estimates in (
        with_jax.many_runs(C, steps // 2)(GAINS[:64]),
        with_c.build(C, 64)(GAINS, steps // 2),
    ):
        np.testing.assert_allclose(estimates, expected, 1e-8)


def stepping_cases() -> dict[str, Case]:
    def replay(step: Callable[[float], object], steps: int) -> Case:
        outputs = simulate(steps, 1).y.tolist()

        def run() -> None:
            for y in outputs:
                step(y)

        return run, len(outputs)

    search = ExtremumSeeker(gain=0.01).make_generator(NEWTON.theta0.copy())
    next(search)
    return {
        "uvesc": replay(uvesc.Controller(NEWTON).step, 50 * STEPPED),
        "uvesc, tuned": replay(uvesc.Controller(TUNED).step, 50 * STEPPED),
        "CERN": replay(search.send, STEPPED),
        "NumPy": replay(with_numpy.Controller(C, NEWTON.gain).step, STEPPED),
    }


def update_ratios() -> list[list[str]]:
    """Return what moving the box of a running loop costs, in calls of `step`."""
    boxes = [[(0.0, 6.0 - k / 1e4), (0.0, 6.0)] for k in range(200)]
    rows = []
    for name, config in {"the paper's": NEWTON, "tuned": TUNED}.items():
        moved, stepped = uvesc.Controller(config), uvesc.Controller(config)
        outputs = simulate(STEPPED, 1, config).y.tolist()
        for y in outputs:
            moved.step(y)

        def update(controller: uvesc.Controller = moved) -> None:
            for box in boxes:
                controller.update(bounds=box)

        def step(controller: uvesc.Controller = stepped, ys: list = outputs) -> None:
            for y in ys:
                controller.step(y)

        ns = best_times({"update": (update, len(boxes)), "step": (step, len(outputs))})
        rows.append([name, figure(ns["update"]), figure(ns["update"] / ns["step"])])
    return rows


def single_run_cases() -> dict[str, Case]:
    scan, special = with_jax.one_run(C, LONG), with_c.build(C, 1)
    return {
        "uvesc": (lambda: simulate(LONG, 1000), LONG),
        "uvesc, recording every sample": (lambda: simulate(LONG // 4, 1), LONG // 4),
        "uvesc, tuned": (lambda: simulate(LONG // 4, 1000, TUNED), LONG // 4),
        "Numba": NUMBA,
        "JAX scan": (lambda: scan(GAIN).block_until_ready(), LONG),
        "special C": (lambda: special(GAINS, LONG), LONG),
    }


def sweep_cases() -> dict[str, Case]:
    def forced(name: str) -> None:
        with mock.patch.dict(os.environ, UVESC_ISA=name):
            sweep(SHORT // 4)

    # JAX is at its best with about 64 runs at a time.
    mapped, special = with_jax.many_runs(C, 2 * SHORT), with_c.build(C, 64)
    steps = SHORT * len(GAINS)
    return {
        "uvesc": (lambda: sweep(SHORT), steps),
        **{
            f"uvesc, {name}": (lambda name=name: forced(name), steps // 4)
            for name in _kernels.available()[1:]
        },
        "uvesc, amplitude varies": (lambda: sweep(SHORT, field="amplitude"), steps),
        "uvesc, tuned": (lambda: sweep(SHORT // 4, TUNED), steps // 4),
        "Numba": NUMBA,
        "JAX vmap": (lambda: mapped(GAINS[:64]).block_until_ready(), 128 * SHORT),
        "special C": (lambda: special(GAINS, 8 * SHORT), 64 * 8 * SHORT),
    }


def draw(times: dict[str, dict[str, float]]) -> None:
    chart = Figure(figsize=(7, 6), layout="constrained")
    heights = [len(group) for group in times.values()]
    axes = chart.subplots(len(times), sharex=True, height_ratios=heights)
    for ax, (path, group) in zip(axes, times.items(), strict=True):
        colors = ["C0" if name.startswith("uvesc") else "0.65" for name in group]
        bars = ax.barh(list(group), list(group.values()), color=colors, log=True)
        ax.bar_label(bars, list(map(figure, group.values())), padding=3)
        ax.set_title(path, loc="left")
        ax.invert_yaxis()
    axes[-1].set(xlabel="nanoseconds per step", xlim=(1, 5e5))
    save(chart, "speed")


def main() -> None:
    with one_core():
        check_peers()
        updates = update_ratios()
        times = {
            "step from Python": best_times(stepping_cases()),
            "one run": best_times(single_run_cases()),
            "sweep, one core": best_times(sweep_cases()),
        }
    table(
        ["path", "code", "ns per step", "time / uvesc's"],
        [
            [path * (name == "uvesc"), name, figure(ns), figure(ns / group["uvesc"])]
            for path, group in times.items()
            for name, ns in group.items()
        ],
    )
    table(["loop", "ns per update(bounds=...)", "time / step's"], updates)
    draw(times)
