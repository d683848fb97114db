"""How the cost grows with inputs, runs, steps and threads; latency and footprint."""

import io
import json
import os
import signal
import subprocess
import sys
import threading
import time
import zipfile
from dataclasses import astuple, replace
from pathlib import Path

import numpy as np

import uvesc
from bench.report import figure, table
from bench.speed.timing import best_times, one_core, resting
from uvesc import _core
from uvesc._simulation._paper import GRADIENT, NEWTON, PLANT

CHASED, SILENT = 2000, 60
MILLION_RUNS = """
import json, time, numpy as np, uvesc
from uvesc._simulation import _engine, _paper
inside, drive = [], _engine._drive
def timed(*arguments):
    started = time.perf_counter()
    drive(*arguments)
    inside.append(time.perf_counter() - started)
_engine._drive = timed
vary = {"gain": np.linspace(0.005, 0.02, 10**6)}
started = time.perf_counter()
uvesc.sweep(_paper.NEWTON, _paper.PLANT, 100, vary)
total = time.perf_counter() - started
peak = open("/proc/self/status").read().split("VmHWM:")[1].split()[0]
print(json.dumps([total, sum(inside), 1024 * int(peak)]))
"""
IMPORT = (
    "import time, numpy; t = time.perf_counter(); import uvesc; "
    "print(time.perf_counter() - t)"
)


def sized(config: uvesc.Config, n: int) -> tuple[uvesc.Config, uvesc.Quadratic]:
    """Return the paper's loop for `n` inputs, and a round bowl."""
    highest = 7.0 * n**2
    frequency = uvesc.dither.choose(n, config.method, highest)
    fields = {"theta0": np.ones(n), "frequency": frequency, "dt": 0.07 / highest}
    fields |= {"amplitude": 0.1, "gain": 0.01, "hessian0": 400}
    return replace(config, **fields), uvesc.Quadratic(100, np.zeros(n))


def inputs_table() -> None:
    loops = {f"gradient, {n}": sized(GRADIENT, n) for n in (1, 2, 4, 8, 32, 256)}
    loops |= {f"Newton, {n}": sized(NEWTON, n) for n in (1, 2, 4, 8, 32)}
    for n in (2, 32):
        # With no guess, on a peak, the Hessian estimate is never sound.
        config, peak = sized(NEWTON, n)[0], uvesc.Quadratic(-100, np.zeros(n))
        loops[f"Newton, {n}, safeguard active"] = replace(config, hessian0=None), peak
    rounds = [
        [
            astuple(uvesc.measure_speed(*loop, seconds=0.5))[:-1]
            for loop in loops.values()
        ]
        for _ in range(5)
    ]
    table(
        ["method, inputs", "Python", "C, median", "C, 99.9%", "simulate", "sweep"],
        [
            [name, *map(figure, row)]
            for name, row in zip(loops, np.min(rounds, axis=0), strict=True)
        ],
    )


def chase(config: uvesc.Config, limits: int) -> tuple[np.ndarray, np.ndarray]:
    """Return the inputs and outputs of a run on a round bowl that moves.

    At first there is only noise, so that a step test runs to its full length.
    """
    rng, n = np.random.default_rng(0), config.theta0.size
    normals = rng.normal(size=(limits, n)) / np.sqrt(n)
    controller, inputs = uvesc.Controller(config), np.empty((CHASED, n))
    outputs = rng.normal(scale=1e-6, size=(CHASED, 1 + limits))
    for k, read in enumerate(outputs):
        theta = inputs[k] = controller.theta
        if k >= SILENT:
            read += [np.sum((theta - np.sin(k / 300)) ** 2), *normals @ theta]
        controller.step(read if limits else read[0])
    return inputs, outputs


def replayed(config: uvesc.Config, limits: int) -> tuple[np.ndarray, np.ndarray]:
    """Return the inputs of a chase, and each step's microseconds."""
    inputs, outputs = chase(config, limits)
    # Replays go through the same states, so a step's least time is free of interrupts.
    times = [
        _core.time_steps(uvesc.Controller(config), outputs.ravel()) for _ in range(5)
    ]
    stepping, idle = np.min(times, axis=0)
    return inputs, (stepping - np.median(idle)) / 1e3


def adaptive_row(method: str, n: int, limits: int) -> list[str]:
    ranges = [(None, 1)] * limits or None
    configs = [
        uvesc.tune(
            np.zeros(n), (-2, 2), 1, method=method.lower(), limits=ranges, **pace
        )
        for pace in ({}, {"response_time": 0, "fixed_pace": True})
    ]
    # Step tests hold the slowest steps, but would pass for cheap searching ones.
    (_, untold), (inputs, fixed) = (replayed(each, limits) for each in configs)
    searching = fixed[~resting(inputs) & (np.arange(CHASED) > CHASED / 2)].mean()
    size = uvesc.Controller(configs[0])._dump().nbytes / 1e3
    return [
        f"{method}, {n}, {limits}",
        *map(figure, [searching, max(untold.max(), fixed.max()), size]),
    ]


def adaptive_table() -> None:
    sizes = {
        "Newton": [(1, 0), (2, 0), (2, 2), (4, 0), (12, 0), (32, 32)],
        "gradient": [(32, 0), (256, 0), (256, 32)],
    }
    table(
        ["method, inputs, limits", "searching, µs", "slowest, µs", "memory, kB"],
        [adaptive_row(method, *each) for method in sizes for each in sizes[method]],
    )


def sweep(runs: int, steps: int, workers: int = 1) -> None:
    vary = {"gain": np.linspace(0.005, 0.02, runs)}
    uvesc.sweep(NEWTON, PLANT, steps * NEWTON.dt, vary, workers)


def interrupt_delay(workers: int) -> float:
    sent = []

    def press() -> None:
        sent.append(time.perf_counter())
        os.kill(os.getpid(), signal.SIGINT)

    signal.signal(signal.SIGINT, signal.default_int_handler)
    threading.Timer(0.3, press).start()
    try:
        sweep(1000, 10**9, workers)
    except KeyboardInterrupt:
        return time.perf_counter() - sent[0]
    raise RuntimeError("the sweep was not interrupted")


def fresh(script: str) -> str:
    # With cached bytecode, as after pip install.
    command = [sys.executable, "-X", "pycache_prefix=build/pycache", "-c", script]
    caching = os.environ | {"PYTHONDONTWRITEBYTECODE": ""}
    return subprocess.check_output(command, text=True, env=caching)


def zipped_size() -> int:
    folder = Path(uvesc.__file__).parent
    with zipfile.ZipFile(buffer := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        for path in folder.rglob("*.*"):
            if path.suffix != ".pyc":
                archive.write(path, path.relative_to(folder))
    return buffer.tell()


def growth_table() -> None:
    shapes = {
        "base": (1024, 10_000),
        "runs": (10_240, 10_000),
        "steps": (1024, 100_000),
        "threads": (10_240, 10_000, 2),
    }
    cases = {name: (lambda s=s: sweep(*s), 1) for name, s in shapes.items()}
    ns = best_times(cases, 15, time.perf_counter_ns)
    total, inside, peak = json.loads(fresh(MILLION_RUNS))
    python = 1 - inside / total
    delay = max(interrupt_delay(workers) for workers in (1, 2) * 5)
    importing = min(float(fresh(IMPORT)) for _ in range(9))
    rows = {
        "sweep, two threads against one": f"{ns['runs'] / ns['threads']:.2f} times",
        "time for ten times the runs": f"{ns['runs'] / ns['base']:.1f} times",
        "time for ten times the steps": f"{ns['steps'] / ns['base']:.1f} times",
        "10^6 runs of 10^4 steps": (
            f"{total:.0f} s, {python:.1%} in Python, peak {peak / 1e6:.0f} MB"
        ),
        "Ctrl-C, slowest of ten": f"{1e3 * delay:.0f} ms",
        "`import uvesc`, after NumPy": f"{1e3 * importing:.0f} ms",
        "package zipped, as in a wheel": f"{zipped_size() / 1e6:.2f} MB",
    }
    table(["measure", "result"], rows.items())


def main() -> None:
    with one_core():
        inputs_table()
        adaptive_table()
    growth_table()
