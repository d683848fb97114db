"""The adaptive loop finds out how long the plant takes."""

import collections

import numpy as np
import pytest
from plants import (
    SETTLED,
    Actuated,
    Bowl,
    Slow,
    added,
    each_seed,
    repeating,
    run,
    switching,
)
from scipy import signal

from uvesc import Controller, Quadratic, simulate, tune

clean_and_noisy = pytest.mark.parametrize("noise", [0, 0.002])


def assert_right_size(response_time, delay, lag):
    """It must span the delay and a time constant, and not be far too long."""
    assert delay + lag <= response_time <= 3 * (delay + 4 * lag) + 3


@each_seed
@clean_and_noisy
@pytest.mark.parametrize(
    ("n", "delay", "lag"),
    [(n, delay, 0) for n in (1, 3) for delay in (0, 1, 2, 13, 60, 300)]
    + [(n, *slow) for n in (1, 3) for slow in [(0, 3), (0, 80), (20, 20)]],
)
def test_finds_the_delay_and_the_lag(seed, noise, n, delay, lag):
    bowl = Bowl(seed, n)
    config = tune(bowl.start, (0, 1), 1, method=bowl.method)
    samples = 5000 + 300 * (delay + 4 * lag)
    result = simulate(
        config, bowl.map, samples, 7, delay=delay, lag=lag, noise=noise, seed=seed
    )
    late = result.t > 0.8 * samples
    assert result.y_true[late].mean() < SETTLED
    assert_right_size(np.median(result.response_time[late]), delay, lag)


@pytest.mark.parametrize("told", [None, 0])
def test_a_clean_plant_is_left_after_three_readings(told):
    config = tune([0.2], (0, 1), 1, response_time=told)
    estimates = simulate(config, Quadratic(2, [0.7]), 6).estimate[:, 0]
    assert estimates[2] == 0.2 < estimates[3]


@each_seed
@clean_and_noisy
@pytest.mark.parametrize(("delay", "lag"), [(0, 10), (3, 0), (9, 0), (40, 0), (10, 10)])
def test_slows_down_with_the_plant(seed, noise, delay, lag):
    bowl = Bowl(seed)
    plant = Slow(bowl, bowl.start)
    controller, sensor = bowl.controller(), bowl.sensor(plant, noise)
    run(controller, sensor, 3000)
    plant.change(delay, lag)
    assert bowl.loss(run(controller, sensor, 4000).inputs) < SETTLED
    bowl.jump()
    assert bowl.loss(run(controller, sensor, 6000).late) < SETTLED
    assert_right_size(controller.response_time, delay, lag)


@each_seed
@clean_and_noisy
@pytest.mark.parametrize(("delay", "lag"), [(30, 0), (0, 10)])
def test_speeds_up_with_the_plant(seed, noise, delay, lag):
    bowl = Bowl(seed)
    plant = Slow(bowl, bowl.start, delay, lag)
    controller, sensor = bowl.controller(), bowl.sensor(plant, noise)
    run(controller, sensor, 6000)
    assert_right_size(controller.response_time, delay, lag)
    plant.change(1, 0)
    assert bowl.loss(run(controller, sensor, 20_000).inputs) < SETTLED
    assert_right_size(controller.response_time, 1, 0)


@each_seed
@clean_and_noisy
@pytest.mark.parametrize("error", [0.1, 1, 10])
@pytest.mark.parametrize(("delay", "lag"), [(30, 0), (10, 5)])
def test_corrects_what_it_was_told(seed, noise, error, delay, lag):
    bowl = Bowl(seed)
    config = tune(bowl.start, (0, 1), 1, method=bowl.method, response_time=30 * error)
    result = simulate(
        config, bowl.map, 30_000, 7, delay=delay, lag=lag, noise=noise, seed=seed
    )
    late = result.t > 24_000
    assert result.response_time[0] == pytest.approx(30 * error, abs=1)
    assert result.y_true[late].mean() < SETTLED
    assert_right_size(np.median(result.response_time[late]), delay, lag)


@pytest.mark.parametrize("period", [3, 5, 9, 14])
def test_a_told_beat_of_the_sensor_is_not_cut_short(period):
    for seed in range(12):
        bowl = Bowl(seed)
        controller = bowl.controller(response_time=period - 1, channel=seed)
        sensor = repeating(bowl.sensor(), period)
        for _ in range(100):
            run(controller, sensor, period)
            assert controller.response_time >= period - 1


@pytest.mark.parametrize("delay", [12, 25])
def test_missing_readings_do_not_make_a_delay_seem_shorter(delay):
    def timed(seed):
        bowl = Bowl(seed)
        sensor = bowl.sensor(Slow(bowl, bowl.start, delay))
        controller = bowl.controller(channel=seed)
        for lost in bowl.rng.random(1000) < 0.1:
            reading = sensor(controller.theta)
            controller.step(None if lost else reading)
            if controller.response_time:
                break
        return controller.response_time

    assert np.mean([timed(seed) >= delay for seed in range(30)]) >= 0.8


@pytest.mark.parametrize("delay", [0, 12])
def test_a_fixed_pace_is_kept(delay):
    config = tune([0.2], (0, 1), 0.5, response_time=6, fixed_pace=True)
    result = simulate(config, Quadratic(8, [0.7]), 3000, delay=delay / 2, noise=0.002)
    assert (result.response_time == 6).all()
    assert result.y_true[-1000:].mean() < SETTLED


@each_seed
@clean_and_noisy
@pytest.mark.parametrize("told", [None, 40, 200])
def test_an_output_that_answers_at_once_and_settles_otherwise(seed, noise, told):
    bowl = Bowl(seed, 1)
    state = Actuated(bowl, bowl.start, lambda at, x: at + 0.1 * (x - at))
    kick = bowl.rng.choice([-20, 20])
    sensor = bowl.sensor(lambda x: state(x) + kick * (x[0] - state.path[-1][0]), noise)
    done = run(bowl.controller(response_time=told), sensor, 12_000)
    assert bowl.loss(done.late) < SETTLED


@pytest.mark.parametrize("channel", range(20))
def test_a_step_test_s_own_legs_do_not_pass_for_a_slow_sensor(channel):
    controller = Controller(tune([0.5], (0, 1), 1, channel=channel))
    run(controller, Quadratic(1, 3), 3000)
    run(controller, Quadratic(1, 0.4), 300)
    assert controller.response_time == 0


@each_seed
@clean_and_noisy
def test_lags_that_differ_per_input(seed, noise):
    bowl = Bowl(seed, 3)
    shares = 1 / bowl.rng.permutation([1, 8, 40])
    plant = Actuated(bowl, bowl.start, lambda at, x: at + shares * (x - at))
    run(bowl.controller(), bowl.sensor(plant, noise), 20_000)
    assert bowl.loss(plant.late) < SETTLED


@each_seed
@clean_and_noisy
@pytest.mark.parametrize("delays", [(0, 5), (0, 30), (5, 60)])
def test_delays_that_differ_per_input(seed, noise, delays):
    bowl = Bowl(seed)
    pipes = [
        collections.deque([x] * k) for x, k in zip(bowl.start, delays, strict=True)
    ]

    def follow(_, command):
        for pipe, x in zip(pipes, command, strict=True):
            pipe.append(x)
        return np.array([pipe.popleft() for pipe in pipes])

    plant = Actuated(bowl, bowl.start, follow)
    run(bowl.controller(), bowl.sensor(plant, noise), 30_000)
    assert bowl.loss(plant.late) < SETTLED


@each_seed
def test_a_chemostat_reaches_its_best_yield_without_washing_out(seed):
    rng, half, dt = np.random.default_rng(seed), 0.1, 0.2
    start = rng.uniform(0.2, 0.5)
    biomass = 1 - half * start / (1 - start)

    def harvest(theta):
        nonlocal biomass
        dilution = float(theta[0])
        for _ in range(4):
            growth = (1 - biomass) / (half + 1 - biomass)
            biomass += dt / 4 * (growth - dilution) * biomass
        return dilution * biomass + rng.normal(0, 5e-4)

    controller = Controller(tune([start], (0.1, 0.88), dt, maximize=True))
    run(controller, harvest, 15_000)
    best = 1 - np.sqrt(half / (1 + half))  # for Monod's growth on a feed of 1
    assert controller.estimate[0] == pytest.approx(best, abs=0.03)


def test_a_load_during_a_review_is_no_late_answer():
    """A failed model brings the review on, and a small load keeps coming and going."""
    slowed = reviewed = 0
    for seed in range(200):
        bowl = Bowl(seed, 1)
        controller, sensor = bowl.controller(channel=seed), bowl.sensor()
        run(controller, sensor, 100)
        saved = controller.to_dict()
        saved["state"] |= {"noise_felt": [-8.0], "pace_borne_out": 1}
        saved["state"] |= {"rest_dozing": 0, "rest_until": 0}
        controller = Controller.from_dict(saved)
        steps = list(switching(bowl.rng, 0.01, 10, 160))
        run(controller, added(sensor, signal.lfilter([0.2], [1, -0.8], steps)), 160)
        slowed += controller.response_time > 4
        reviewed += controller.to_dict()["state"]["pace_review_at"] > 100
    assert reviewed > 100
    assert slowed <= 1


def test_a_told_time_of_half_the_delay_does_not_keep_it_going_uphill():
    """Each probe is then read during the next, which turns the slope around."""

    def late_loss(seed):
        bowl = Bowl(seed)
        controller = bowl.controller(response_time=10, channel=seed)
        plant = Slow(bowl, bowl.start, delay=20)
        return bowl.loss(run(controller, bowl.sensor(plant, 0.01), 4000).late)

    assert np.mean([late_loss(seed) > 0.1 for seed in range(20)]) < 0.3


@pytest.mark.parametrize(("pull", "delay"), [(5, 20), (3, 30), (5, 60)])
def test_a_told_time_gives_way_to_a_late_answer_that_keeps_doing_harm(pull, delay):
    def late_loss(seed):
        bowl = Bowl(seed)
        way = bowl.optimum - bowl.start

        def lure(theta):
            return pull * (theta - bowl.start) @ way / (way @ way)

        late = Slow(lure, bowl.start, delay, 5)
        sensor = bowl.sensor(lambda x: bowl(x) + lure(x) - late(x))
        controller = bowl.controller(response_time=15, channel=seed)
        return bowl.loss(run(controller, sensor, 8000).late)

    assert np.mean([late_loss(seed) > 0.1 for seed in range(10)]) <= 0.1


def test_a_harmless_echo_on_a_clean_plant_does_not_slow_the_search():
    def response_time(seed):
        bowl = Bowl(seed)
        echo = Slow(bowl, bowl.start, lag=40)
        controller = bowl.controller(channel=seed)
        run(controller, bowl.sensor(lambda x: bowl(x) + 0.3 * echo(x), 0), 1500)
        return controller.response_time

    assert np.median([response_time(seed) for seed in range(12)]) < 3
