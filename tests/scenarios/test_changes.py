"""A plant that changes after the loop has settled."""

import numpy as np
import pytest
from plants import Bowl, added, run

from uvesc import Controller, tune


@pytest.mark.parametrize("n", [1, 2])
def test_a_clean_plant_whose_optimum_jumps_is_followed_at_once(n):
    for seed in range(12):
        bowl = Bowl(seed, n)
        esc, sensor = bowl.controller(), bowl.sensor(noise=0)
        run(esc, sensor, 1500)
        bowl.jump()
        lost = bowl(esc.estimate)
        assert 200 * bowl.loss(run(esc, sensor, 200).inputs) < 35 * lost


def test_a_long_healthy_run_does_not_earn_a_fault_as_long_a_wait():
    """The fault raises the cost above the start's, but keeps the map's shape."""
    for seed in range(2):
        bowl = Bowl(seed)
        esc = bowl.controller()
        run(esc, bowl.sensor(), 30_000)

        def faulty(theta, bowl=bowl):
            return bowl(theta) + 2 * (bowl(theta) < 0.2)

        inputs = run(esc, bowl.sensor(faulty), 10_000).inputs
        assert np.mean([faulty(theta) for theta in inputs[-500:]]) < 1.5


def test_a_gradual_dawn_ends_a_slow_step_test():
    """A day of 3,000 samples is half dark, and the optimum follows the sun."""
    sun = np.maximum(np.sin(2 * np.pi * np.arange(24_000) / 3000), 0).tolist()
    losses = []
    for seed in range(4):
        esc = Controller(tune([0.2, 0.8], (0, 1), 1, channel=seed))
        errors = np.random.default_rng(seed).normal(0, 0.003, len(sun))
        for light, error in zip(sun, errors, strict=True):
            a, b = esc.theta.tolist()
            losses.append(2 * light * ((a - 0.5 - 0.15 * light) ** 2 + (b - 0.4) ** 2))
            esc.step(losses[-1] - light + error)
    assert np.mean(losses) < 0.0025


def test_dips_of_a_few_samples_cost_little():
    def loss(seed, depth):
        bowl = Bowl(seed)
        esc = bowl.controller(response_time=0, fixed_pace=True)
        run(esc, bowl.sensor(), 100)
        spells = np.repeat(bowl.rng.random(1500) < 0.08, 2)
        dips = depth * spells * bowl.rng.uniform(0.3, 1, 3000)
        return bowl.loss(run(esc, bowl.sensor(added(bowl, dips)), 3000).inputs)

    ratios = [loss(seed, 1) / loss(seed, 0) for seed in range(12)]
    assert np.median(ratios) < 3


def test_on_a_bound_in_noise_far_polls_stay_rare():
    far = 0
    for seed in range(8):
        rng = np.random.default_rng(seed)
        esc = Controller(tune([0.9, 0.5], (0, 1), 1, channel=seed))
        for error in rng.normal(0, 0.1, 5000):
            x = esc.theta
            far += x[0] < 0.6
            esc.step(30 * (x[0] - 1.1) ** 2 + (x[1] - 0.3) ** 2 + error)
    assert far < 3 * 8
