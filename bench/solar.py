"""Track a solar module from night to night, and a partly shaded string's best peak."""

import argparse
import itertools
from typing import Any

import numpy as np

import uvesc
from bench import panels
from bench.cache import compiled, remembered
from bench.panels import DT, HOUR, OPEN_CIRCUIT, Scene, convert
from bench.report import table

SEED = 100  # those below it are for development
DAYS = 5
SKIES = {
    "hourly weather": (False, False),
    "fast ramps": (True, False),
    "switching loads": (False, True),
    "ramps and loads": (True, True),
}
# Bounds, and the first and last day's starts, as shares of the open-circuit voltage.
BOXES = {
    "usual": ((0.5, 0.95), (0.6, 0.9)),
    "past open circuit": ((0.25, 1.2), (0.4, 1.1)),
}
STEPS = (0.1, 0.2, 0.4, 0.8)  # V, for perturb-and-observe
STRINGS, SHADES = 5, 6
STRING_BOX = panels.STRING * OPEN_CIRCUIT * np.array([0.15, 1.0])
SCAN_EVERY = 600.0  # s

_compiled = compiled("panels.py")


@_compiled
def _seek(esc: uvesc.Controller, scene: Scene) -> tuple[np.ndarray, np.ndarray]:
    amps, full_volts, samples, _ = scene
    theta, (volts, watts) = esc.theta, np.empty((2, len(samples)))
    for k in range(len(samples)):
        volts[k] = theta[0]
        watts[k], y, _ = convert(amps, full_volts, samples[k], theta[0])
        esc.step(y, out=theta)
    return volts, watts


@_compiled
def perturb_and_observe(
    scene: Scene, volts: float, low: float, high: float, step: float
) -> np.ndarray:
    """Turn round when the power falls, and go down while no current flows."""
    amps, full_volts, samples, _ = scene
    watts, last = np.empty(len(samples)), 0.0
    for k in range(len(samples)):
        watts[k], y, count = convert(amps, full_volts, samples[k], volts)
        if count < 3 * panels.NOISE:
            step = -abs(step)
        elif y <= last:
            step = -step
        volts, last = min(max(volts + step, low), high), y
    return watts


@_compiled
def _best_fixed(scene: Scene) -> float:
    amps, full_volts, samples, peak = scene
    best = 0.0
    for volts in np.linspace(0, full_volts, panels.VOLT_POINTS):
        total = 0.0
        for sample in samples[::100]:
            total += convert(amps, full_volts, sample, volts)[0]
        best = max(best, total)
    return best / peak[::100].sum()


def seek(
    scene: Scene, start: float, box: np.ndarray, **options: Any
) -> tuple[np.ndarray, np.ndarray]:
    """Return uvesc's voltage and true power at each sample. Options go to `tune`."""
    config = uvesc.tune([start], [tuple(box)], DT, maximize=True, **options)
    return _seek(uvesc.Controller(config), scene)


def share(scene: Scene, watts: np.ndarray) -> float:
    return watts.sum() / scene.peak.sum()


def days(sky: str, seed: int) -> list[Scene]:
    return [panels.day((seed, index), *SKIES[sky]) for index in range(DAYS)]


def starts_and_box(name: str) -> tuple[np.ndarray, np.ndarray]:
    box, starts = OPEN_CIRCUIT * np.array(BOXES[name])
    return np.linspace(*starts, DAYS), box


def _yields(scenes: list[Scene], name: str, **options: Any) -> list[float]:
    starts, box = starts_and_box(name)
    return [
        share(scene, seek(scene, start, box, **options)[1])
        for scene, start in zip(scenes, starts, strict=True)
    ]


def _peers(scenes: list[Scene]) -> dict[str, list[list[float]]]:
    """Return by box the yields of the best step, and of each day's best voltage."""
    fixed, found = [_best_fixed(scene) for scene in scenes], {}
    for name in BOXES:
        starts, box = starts_and_box(name)
        by_step = [
            [
                share(scene, perturb_and_observe(scene, start, *box, step))
                for scene, start in zip(scenes, starts, strict=True)
            ]
            for step in STEPS
        ]
        found[name] = [max(by_step, key=sum), fixed]
    return found


def _mean_and_worst(shares: list[float]) -> str:
    return f"{100 * np.mean(shares):.2f} ({100 * np.min(shares):.2f})"


def whole_days(seed: int) -> None:
    rows = []
    for number, sky in enumerate(SKIES):
        scenes, sources = days(sky, seed), ("panels.py", "solar.py")
        name = f"solar-seed{seed}-{number}"
        peers = remembered(name, sources, lambda scenes=scenes: _peers(scenes))
        for box in BOXES:
            ours = [_yields(scenes, box, response_time=0.0), _yields(scenes, box)]
            rows.append([sky, box, *map(_mean_and_worst, ours + peers[box])])
    header = [f"% of the energy: mean (worst) of {DAYS} days", "box", "uvesc: told"]
    table([*header, "untold", "perturb-and-observe", "best fixed voltage"], rows)


def _settled(scene: Scene, watts: np.ndarray) -> np.ndarray:
    """Return the median share of the peak over the second half of each shade."""
    return np.median((watts / scene.peak).reshape(-1, HOUR)[:, HOUR // 2 :], axis=1)


def _scan_cost(scene: Scene, **scans: Any) -> float:
    """Return the yield lost to scans in the first shade, from a start on its peak."""
    hour = scene._replace(samples=scene.samples[:HOUR], peak=scene.peak[:HOUR])
    volts = np.linspace(0, scene.full_volts, panels.VOLT_POINTS)
    start = volts[np.argmax(volts * scene.amps[0, 0])]
    without, scanning = (seek(hour, start, STRING_BOX, **o)[1] for o in ({}, scans))
    return share(hour, without - scanning)


def partial_shade(seed: int) -> None:
    scenes = [panels.shaded_string((seed, index), SHADES) for index in range(STRINGS)]
    start, scans = 0.75 * STRING_BOX[1], {"scan_every": SCAN_EVERY}
    trackers = {
        "perturb-and-observe": lambda s: perturb_and_observe(
            s, start, *STRING_BOX, 0.6
        ),
        "uvesc": lambda s: seek(s, start, STRING_BOX)[1],
        f"uvesc, scanning every {SCAN_EVERY:.0f} s": (
            lambda s: seek(s, start, STRING_BOX, **scans)[1]
        ),
    }

    def row(name: str) -> list[str]:
        runs = [(scene, trackers[name](scene)) for scene in scenes]
        figures = (list(itertools.starmap(f, runs)) for f in (_settled, share))
        return [name, *map(_mean_and_worst, figures)]

    header = ["settled, % of the global peak", "% of the energy"]
    table([f"mean (worst) of {STRINGS} shaded strings", *header], map(row, trackers))
    costs = [_scan_cost(scene, **scans) for scene in scenes]
    print(f"\nScans cost {np.mean(costs):.2%} of the yield, at most {max(costs):.2%}.")


PARTS = {"days": whole_days, "shade": partial_shade}


def main(seed: int = SEED, only: str | None = None) -> None:
    for part in [only] if only else PARTS:
        PARTS[part](seed)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(prog="python -m bench.solar", description=__doc__)
    parser.add_argument("--seed", type=int, default=SEED)
    parser.add_argument("--only", choices=PARTS)
    main(**vars(parser.parse_args()))
