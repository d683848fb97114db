"""The adaptive loop under noise, hum, spikes and steps in the output's level."""

import itertools
import math

import numpy as np
import pytest
from plants import SETTLED, Bowl, Slow, added, coloured, each_seed, run
from support import both_methods

from uvesc import Controller, Quadratic, Status, sweep, tune


@both_methods
@pytest.mark.parametrize("n", [1, 3])
def test_the_loss_keeps_falling_on_a_still_plant(method, n):
    plant = Quadratic(8 / n * np.eye(n), np.full(n, 0.7))
    config = tune(np.full(n, 0.2), (0, 1), 1, method=method)
    short, long = (
        sweep(config, plant, samples, noise=0.2, seed=range(12)).mean_loss.mean()
        for samples in (10**4, 10**6)
    )
    assert long < 2 * short / math.sqrt(100)


@each_seed
@pytest.mark.parametrize("kind", ["heavy", "coloured", "heavy-tailed"])
def test_strong_noise(seed, kind):
    bowl = Bowl(seed)
    noise = {
        "heavy": bowl.rng.normal(0, 0.2, 20_000).tolist(),
        "coloured": coloured(bowl.rng, 0.1, 20),
        "heavy-tailed": (0.01 * bowl.rng.standard_cauchy(20_000)).tolist(),
    }[kind]
    done = run(bowl.controller(), bowl.sensor(added(bowl, noise)), 20_000)
    assert bowl.loss(done.late) < SETTLED


@each_seed
@pytest.mark.parametrize("period", [2, 3, 4, 2 * math.pi / 1.3, 8, 50])
def test_hum(seed, period):
    bowl = Bowl(seed)
    hum = 0.03 * np.cos(2 * np.pi * np.arange(5000) / period + seed)
    done = run(bowl.controller(), bowl.sensor(added(bowl, hum.tolist())), 5000)
    assert bowl.loss(done.late) < 0.005


@each_seed
@pytest.mark.parametrize("noise", [0, 0.002])
@pytest.mark.parametrize("spacing", [50, 600])
def test_a_switching_load_is_no_reason_to_move(seed, noise, spacing):
    bowl = Bowl(seed)
    controller = bowl.controller()
    run(controller, bowl.sensor(noise=noise), 2000)
    load = 3.0 * (np.cumsum(bowl.rng.random(5000) < 1 / spacing) % 2)
    done = run(controller, bowl.sensor(added(bowl, load.tolist()), noise), 5000)
    assert bowl.loss(done.inputs) < 0.01
    assert np.abs(done.inputs - bowl.optimum).max() < 0.15


@each_seed
@pytest.mark.parametrize("noise", [0, 0.002])
@pytest.mark.parametrize("length", [1, 3])
def test_spikes_do_not_move_it(seed, noise, length):
    bowl = Bowl(seed)
    controller = bowl.controller()
    run(controller, bowl.sensor(noise=noise), 2000)
    spikes = itertools.cycle([1e3] * length + [0] * 96)
    done = run(controller, bowl.sensor(added(bowl, spikes), noise), 2000)
    assert np.abs(done.inputs - bowl.optimum).max() < 0.1


@each_seed
@pytest.mark.parametrize("noise", [0, 0.002])
def test_spikes_are_counted(seed, noise):
    bowl = Bowl(seed)
    controller = bowl.controller()
    run(controller, bowl.sensor(noise=noise), 2000)
    before = controller.spikes
    spikes = itertools.cycle([1e3] + [0] * 99)
    run(controller, bowl.sensor(added(bowl, spikes), noise), 2000)
    assert before <= 10
    assert controller.spikes - before == pytest.approx(20, abs=5)
    assert controller.skipped == 0


@each_seed
@pytest.mark.parametrize("n", [1, 3])
@pytest.mark.parametrize("noise", [0, 0.002, 0.02])
def test_a_settled_plant_is_reported_and_left_in_peace(seed, n, noise):
    bowl = Bowl(seed, n)
    done = run(bowl.controller(), bowl.sensor(noise=noise), 6000)
    assert done.status[0] & Status.APPROACHING
    assert done.share(Status.SLIDING, 3000) > 0.8
    assert np.abs(done.inputs[3000:] - bowl.optimum).max() < 0.25
    assert bowl.loss(done.late) < max(noise, 1e-4)


@each_seed
@pytest.mark.parametrize("n", [1, 3])
@pytest.mark.parametrize("noise", [0, 0.002, 0.02])
def test_follows_a_jump_after_a_long_rest(seed, n, noise):
    bowl = Bowl(seed, n)
    controller, sensor = bowl.controller(), bowl.sensor(noise=noise)
    run(controller, sensor, 10_000)
    bowl.jump()
    done = run(controller, sensor, 1500)
    assert bowl.loss(done.late) < SETTLED
    sliding_afar = [
        status & Status.SLIDING and bowl(theta) > 0.2
        for theta, status in zip(*done, strict=True)
    ]
    assert np.count_nonzero(sliding_afar) < 100


@each_seed
@pytest.mark.parametrize("calm", [1000, 100_000])
def test_a_small_move_is_followed_as_soon_after_any_calm(seed, calm):
    """The move raises the output by only seven times its noise."""
    rng, hessian = np.random.default_rng(seed), np.diag([2, 4])
    before, after = Quadratic(hessian, [0.3, 0.6]), Quadratic(hessian, [0.45, 0.6])
    controller = Controller(tune([0.1, 0.1], (0, 1), 1))
    run(controller, lambda theta: before(theta) + rng.normal(0, 0.003), calm)
    run(controller, lambda theta: after(theta) + rng.normal(0, 0.003), 150)
    assert controller.estimate[0] == pytest.approx(0.45, abs=0.05)


def test_cross_terms_that_the_model_lacks_do_not_pass_for_motion():
    rng = np.random.default_rng(0)
    turns = np.linalg.qr(rng.normal(size=(8, 8, 8)))[0]
    hessians = turns * np.geomspace(1, 10, 8) @ turns.transpose(0, 2, 1)
    bowls = [Quadratic(each + each.T, np.full(8, 0.6)) for each in hessians]
    config = tune(np.full(8, 0.3), (0, 1), 1, method="gradient")
    assert sweep(config, bowls, 20_000, tolerance=0.02).settling_time.max() < 2000


@both_methods
def test_a_long_calm_without_noise_does_not_dull_the_watch(method):
    plant = Quadratic([[100, 30], [30, 20]], [2, 4], 100)
    controller = Controller(tune([2.5, 5], (0, 6), 1, method=method))
    run(controller, plant, 50_000)
    moved = Quadratic(plant.hessian, [2.2, 4], 100)
    assert moved(run(controller, moved, 200).inputs[-1]) - 100 < 0.2


@each_seed
def test_follows_an_optimum_that_keeps_moving(seed):
    bowl = Bowl(seed)
    angles = 2 * np.pi * np.arange(6000)[:, None] / 2000
    shifts = 0.2 * np.sin(angles + bowl.rng.uniform(0, 6, 2))
    shift = iter(shifts)
    sensor = bowl.sensor(lambda theta: bowl(theta - next(shift)))
    done = run(bowl.controller(), sensor, len(shifts))
    standing_still = bowl.loss(bowl.optimum - shifts)
    assert bowl.loss((done.inputs - shifts)[2000:]) < 0.1 * standing_still


def test_a_narrow_oblique_valley_is_followed_in_noise():
    turn = np.array([[1, 1], [-1, 1]]) / math.sqrt(2)
    plant = Quadratic(turn @ np.diag([100, 1]) @ turn.T, [0.7, 0.7])
    start = [0.15, 0.35]
    ends = sweep(tune(start, (0, 1), 1), plant, 12_000, noise=0.012, seed=range(32))
    assert np.mean([plant(end) for end in ends.estimate]) < SETTLED * plant(start)


def test_an_output_that_only_passes_or_fails_is_improved():
    """Equal readings in a row are chance here, and no sign of a dead sensor."""

    def failures(x):
        return np.minimum(0.1 + 4 * (x - 0.6) ** 2, 0.95)

    rates = []
    for seed in range(20):
        draws = iter(np.random.default_rng(seed).random(2000))
        controller = Controller(tune([0.2], (0, 1), 1, channel=seed))
        done = run(controller, lambda x, d=draws: float(next(d) < failures(x[0])), 2000)
        rates.append(failures(done.late).mean())
    assert np.median(rates) < 0.2  # 0.74 at the start


@pytest.mark.parametrize("fading", [1, 600])
def test_follows_a_jump_after_the_output_and_its_noise_have_shrunk(fading):
    losses = []
    for seed in range(8):
        bowl = Bowl(seed)
        bowl.level = 0
        controller, sensor = bowl.controller(response_time=0), bowl.sensor(noise=0.01)
        run(controller, sensor, 300)
        for gain in 0.01 ** np.minimum(np.arange(1, 700) / fading, 1):
            controller.step(gain * sensor(controller.theta))
        bowl.jump()
        done = run(controller, lambda theta, read=sensor: 0.01 * read(theta), 1000)
        losses.append(bowl.loss(done.late))
    assert np.median(losses) < SETTLED


def test_counts_that_repeat_by_chance_are_no_dead_sensor():
    def silence(seed):
        bowl = Bowl(seed)
        controller = bowl.controller(maximize=True)
        done = run(controller, lambda x: bowl.rng.poisson(3 / (1 + bowl(x))), 4000)
        return done.share(Status.NO_SIGNAL, 2000)

    assert np.mean([silence(seed) for seed in range(10)]) < 0.15


def test_frequent_spikes_leave_no_echo_in_the_readings_after_them():
    def late_loss(seed):
        bowl = Bowl(seed)
        plant = added(bowl, 5 * (bowl.rng.random(3000) < 0.08))
        return bowl.loss(run(bowl.controller(), bowl.sensor(plant, 0.01), 3000).late)

    assert np.median([late_loss(seed) for seed in range(10)]) < SETTLED


@pytest.mark.parametrize("n", [2, 3])
def test_a_steep_start_does_not_set_the_scale_for_good(n):
    def late_loss(seed):
        bowl = Bowl(seed, n)

        def steep(theta):
            return math.cosh(10 * math.sqrt(bowl(theta))) - 1

        sensor = bowl.sensor(Slow(steep, bowl.start, lag=3), noise=0.01)
        done = run(bowl.controller(response_time=12), sensor, 6000)
        return np.mean([steep(theta) for theta in done.late])

    assert np.median([late_loss(seed) for seed in range(7)]) < SETTLED


def test_a_strong_hum_does_not_void_the_model_after_each_rest():
    losses = []
    for seed in range(6):
        bowl = Bowl(seed, 6)
        hum = 0.1 * np.sin(np.arange(4000) * 2 * np.pi / bowl.rng.uniform(3, 9))
        done = run(bowl.controller(), bowl.sensor(added(bowl, hum), noise=3e-4), 4000)
        losses.append(bowl.loss(done.inputs[2000:]))
    assert np.median(losses) < 1e-3


def test_it_comes_down_six_decades_with_noise_in_proportion():
    """As a controller's gains do from a start that is unstable."""

    def cost(x):
        wall = math.exp(30 * (x[0] + 0.3 * x[1] - 0.5))
        return 1 + 10 * np.sum((x - 0.2) ** 2) + wall

    reached = []
    for seed in range(12):
        esc = Controller(tune([0.9, 0.33], (0, 1), 1, response_time=0, channel=seed))
        for factor in np.random.default_rng(seed).normal(1, 0.02, 200):
            esc.step(cost(esc.theta) * factor)
        reached.append(cost(esc.estimate))
    assert np.percentile(reached, 75) < 1.3
