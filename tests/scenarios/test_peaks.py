"""The adaptive loop on narrow peaks, solar panels and short runs."""

import itertools
import math

import numpy as np
import pytest
from plants import Bowl, added, each_seed, gaussian, run
from scipy import special
from support import METHODS

from uvesc import Controller, tune


def seeker(seed, *arguments, **settings):
    method = METHODS[seed % 2]
    return Controller(tune(*arguments, method=method, maximize=True, **settings))


def on_a_peak(seed, radius, n=2):
    """Return a controller that starts at 78% of a Gaussian peak, and the peak."""
    direction = np.random.default_rng(seed).normal(size=n)
    start = 0.5 * radius * direction / np.linalg.norm(direction)
    return seeker(seed, start, (-1, 1), 1), lambda x: math.exp(-(x @ x) / radius**2)


@each_seed
@pytest.mark.parametrize("noise", [0, 0.002, 0.02])
@pytest.mark.parametrize(("radius", "n"), [(0.2, 2), (0.05, 1), (0.05, 2), (0.05, 4)])
def test_a_narrow_peak_is_never_lost(seed, noise, radius, n):
    controller, peak = on_a_peak(seed, radius, n)
    errors = gaussian(np.random.default_rng(seed), noise)
    done = run(controller, added(peak, errors), 3000)
    heights = np.exp(-np.sum(done.inputs**2, axis=1) / radius**2)
    assert heights.reshape(-1, 100).mean(axis=1).min() > 0.5
    assert heights[-600:].mean() > 0.95


@each_seed
@pytest.mark.parametrize("dark", [0.0, np.nan])
@pytest.mark.parametrize("samples", [3, 10, 30, 1000])
def test_a_peak_is_kept_through_a_dropout(seed, dark, samples):
    controller, peak = on_a_peak(seed, 0.2)
    errors = gaussian(np.random.default_rng(seed), 0.002)
    run(controller, added(peak, errors), 1000)
    run(controller, added(lambda x: dark, errors), samples)
    done = run(controller, added(peak, errors), 1000)
    assert np.mean([peak(theta) for theta in done.inputs[200:]]) > 0.98


@each_seed
@pytest.mark.parametrize("noise", [0, 0.002])
def test_150_samples_on_five_inputs_are_useful(seed, noise):
    bowl = Bowl(seed, 5)
    controller = bowl.controller()
    done = run(controller, bowl.sensor(noise=noise), 150)
    assert bowl.loss(done.inputs) < 0.5
    assert bowl(controller.estimate) < 0.1


def watts(volts, open_circuit, knee=2.2):
    return np.maximum(0, 8 * volts * (1 - np.exp((volts - open_circuit) / knee)))


def most_watts(open_circuit, knee=2.2):
    volts = knee * (special.lambertw(np.exp(1 + open_circuit / knee)).real - 1)
    return watts(volts, open_circuit, knee)


@each_seed
@pytest.mark.parametrize("dim", [0, 100, 3000])
def test_power_is_found_from_a_plateau(seed, dim):
    controller = seeker(seed, [40], (15, 40), 0.1)
    blip = itertools.chain([0] * (20 + seed), [1e-3], itertools.repeat(0))
    run(controller, added(lambda theta: watts(theta[0], 35), blip), dim)
    done = run(controller, lambda theta: watts(theta[0], 38), 3000)
    assert watts(done.late, 38).mean() > 0.99 * most_watts(38)


@each_seed
@pytest.mark.parametrize("noise", [0, 0.15])
@pytest.mark.parametrize("step", [0.1, 0.25, 1])
def test_a_warming_panel_behind_a_stepped_converter(seed, noise, step):
    rng = np.random.default_rng(seed)
    open_circuit = np.linspace(41, 34, 12_000)
    now = iter(open_circuit)
    meter = added(
        lambda theta: watts(round(theta[0] / step) * step, next(now)),
        gaussian(rng, noise),
    )
    done = run(seeker(seed, [rng.uniform(28, 32)], (15, 40), 0.1), meter, 12_000)
    power = watts(np.rint(done.inputs[:, 0] / step) * step, open_circuit)
    assert np.mean((power / most_watts(open_circuit))[500:]) > 0.99


@each_seed
def test_clouds_leave_a_panel_at_its_peak(seed):
    light = iter(np.where(np.arange(6000) // 600 % 2, 0.2, 1))
    errors = gaussian(np.random.default_rng(seed), 0.15)
    meter = added(lambda theta: next(light) * watts(theta[0], 38), errors)
    volts = run(seeker(seed, [30], (15, 37), 0.1), meter, 6000).inputs[500:]
    assert watts(volts, 38).mean() > 0.99 * most_watts(38)
    assert watts(volts, 38).min() > 0.8 * most_watts(38)


@pytest.mark.parametrize("n", [1, 2])
def test_a_peak_that_hops_far_is_soon_found_again(n):
    """It leaves a floor that is flat to within the noise."""

    def height(x, centre):
        return 1 / (1 + np.sum((x - centre) ** 2, axis=-1) / 0.06**2)

    heights = []
    for seed in range(20):
        errors = gaussian(np.random.default_rng(seed), 0.005)
        controller = seeker(seed, [0.22] * n, (0, 1), 1, channel=seed)
        run(controller, added(lambda x: height(x, 0.2), errors), 300)
        done = run(controller, added(lambda x: height(x, 0.8), errors), 100 * n)
        heights.append(height(done.late, 0.8).mean())
    assert np.median(heights) > 0.9


def test_weak_inputs_beside_a_sharp_one_find_their_share_of_a_peak():
    strengths, missed = np.geomspace(100, 1, 6), []
    for seed in range(20):
        rng = np.random.default_rng(seed)
        best = rng.choice([-1, 1], 6) * np.minimum(0.6, 1.2 / strengths)

        def height(theta, best=best):
            return 1 / np.hypot(1, np.linalg.norm(strengths * (theta - best)))

        esc = Controller(tune([0] * 6, (-1, 1), 1, maximize=True, channel=seed))
        run(esc, added(height, gaussian(rng, 0.003)), 2500)
        missed.append(1 - height(esc.estimate))
    assert np.median(missed) < 0.001
