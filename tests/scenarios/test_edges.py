"""Maps with a cliff, a kink or no slope at all."""

import numpy as np
import pytest
from plants import Bowl, Slow, added, gaussian, run

from uvesc import Controller, Status, tune


def noisy_run(cost, start, seed, samples, lag=0, **settings):
    esc = Controller(tune(start, (0, 1), 1, channel=seed, **settings))
    errors = gaussian(np.random.default_rng(seed), 0.01)
    return run(esc, added(Slow(cost, esc.theta, lag=lag), errors), samples)


@pytest.mark.parametrize("cap", [None, 0.02])
def test_a_penalty_beside_the_optimum_is_not_probed_for_ever(cap):
    def cost(x):
        return 4 * np.sum((x - [0.7, 0.6]) ** 2) if x[0] < 0.6 else 30

    runs = (noisy_run(cost, [0.2, 0.2], s, 3000, max_amplitude=cap) for s in range(8))
    assert np.median([np.mean(done.inputs[1000:, 0] >= 0.6) for done in runs]) < 0.01


def test_a_kink_in_one_input_does_not_freeze_the_other():
    def cost(x):
        return 20 * abs(x[0] - 0.3) + abs(x[1] - 0.8)

    runs = (noisy_run(cost, [0.3, 0.2], s, 3000, lag=3) for s in range(15))
    assert np.mean([done.late[:, 1].mean() > 0.7 for done in runs]) > 0.4


def unwired(response_time):
    samples = 400 * (1 + response_time)
    return [
        noisy_run(lambda x: 0.0, [0.3], seed, samples, response_time=response_time)
        for seed in range(10)
    ]


@pytest.mark.parametrize("response_time", [0, 12])
def test_told_a_pace_it_seldom_slides_on_pure_noise(response_time):
    runs = unwired(response_time)
    assert np.mean([done.share(Status.SLIDING) for done in runs]) < 0.2


def test_told_a_pace_it_soon_finds_out_that_nothing_answers():
    assert np.median([done.share(Status.NO_SIGNAL) for done in unwired(12)]) > 0.25


def test_waves_off_a_steep_bound_cost_little():
    def cost(x):
        return np.log1p(300 * (1 - x[0])) + 4 * (x[1] - 0.4) ** 2

    def loss(**pace):
        runs = (noisy_run(cost, [0.7, 0.7], s, 10_000, lag=1, **pace) for s in range(6))
        return np.median([np.mean([*map(cost, done.inputs[2000::7])]) for done in runs])

    assert loss() < 20 * loss(response_time=4, fixed_pace=True)


def test_a_load_that_switches_once_in_the_first_test_does_not_set_the_pace():
    paces = []
    for seed in range(200):
        esc = Controller(tune([0.3], (0, 1), 1, channel=seed))
        load = np.arange(48) > 12 + seed % 20
        for y in np.random.default_rng(seed).normal(load, 0.01):
            esc.step(y)
        paces.append(esc.response_time)
    assert np.mean(np.array(paces) > 0) < 0.1


@pytest.mark.parametrize("lost", [0, 0.5])
def test_a_model_that_fits_badly_says_sliding_only_while_the_gain_lasts(lost):
    bowl = Bowl(0)
    esc = bowl.controller()
    run(esc, bowl.sensor(), 1000)
    saved = esc.to_dict()
    saved["state"]["home_best"] -= lost
    assert Status.SLIDING in Controller.from_dict(saved).status
    saved["state"]["noise_misfit"] = [0.5]
    assert (Status.SLIDING in Controller.from_dict(saved).status) == (not lost)
