"""The first moves of the adaptive loop."""

import numpy as np
import pytest
from plants import Bowl, Slow, added, run

from uvesc import Controller, Quadratic, simulate, tune


@pytest.mark.parametrize("channel", range(4))
@pytest.mark.parametrize("start", [[0.0], [0.9], [0.1, 1.0, 0.95]], ids=str)
def test_the_first_move_heads_for_the_middle_and_is_bounded(start, channel):
    esc = Controller(tune(start, (0, 1), 1, channel=channel))
    move = esc.step(1.0) - start
    assert (np.sign(move) == np.sign(0.5 - np.array(start))).all()
    assert np.abs(move).max() < 0.13


@pytest.mark.parametrize("best", [0.9, 0.0])
def test_the_third_point_lies_downhill(best):
    run = simulate(tune([0.2], (0, 1), 1), Quadratic(2, [best]), 4)
    start, offset, _, third = run.theta[:4, 0]
    side = 2 if best > start else -1
    assert third - start == pytest.approx(side * (offset - start))


def test_stale_samples_do_not_delay_the_timing_of_a_slow_sensor():
    """Two beats show the period, and their readings the response."""
    esc, period = Controller(tune([0.2], (0, 1), 1)), 13
    for k in range(3 * period + 1):
        if k % period == 0:
            reading = (esc.theta[0] - 0.8) ** 2
        esc.step(reading)
    assert esc.estimate[0] > 0.25


def mean_loss(seed, lag, gap, **told):
    """Of a plant whose output starts `gap` away from where it will settle."""
    bowl = Bowl(seed)
    plant = Slow(bowl, bowl.start, lag=lag)
    plant.output += gap
    controller = bowl.controller(channel=seed, **told)
    return bowl.loss(run(controller, bowl.sensor(plant), 300 * lag).inputs)


@pytest.mark.parametrize("gap", [-5, 5])
@pytest.mark.parametrize("lag", [2, 15])
def test_a_start_that_is_still_settling_costs_one_told_response_time(lag, gap):
    steady, settling = (
        np.mean([mean_loss(seed, lag, g, response_time=4 * lag) for seed in range(20)])
        for g in (0, gap)
    )
    at_the_start = 4 * lag / (300 * lag)
    assert settling < steady + 1.5 * at_the_start


def test_untold_the_estimate_stays_while_the_plant_settles():
    for seed in range(20):
        bowl = Bowl(seed)
        plant, controller = Slow(bowl, bowl.start, lag=10), bowl.controller()
        plant.output -= 5
        run(controller, bowl.sensor(plant), 20)
        assert (controller.estimate == bowl.start).all()


def test_a_steady_plant_is_not_waited_for():
    run = simulate(tune([0.2], (0, 1), 1, response_time=100), Quadratic(2, [0.7]), 20)
    assert run.theta[-1, 0] > 0.2


def test_a_first_reading_that_was_too_good_costs_only_one_stay_at_home():
    at_home = []
    for seed in range(20):
        bowl = Bowl(seed, 1)
        sensor = bowl.sensor(added(bowl, [-10.0] + [0.0] * 599), 0.02)
        inputs = run(bowl.controller(channel=seed), sensor, 600).inputs
        at_home.append(np.sum(inputs == bowl.start))
    assert np.median(at_home) < 2 * 16  # a stay is 16 holds at least


@pytest.mark.parametrize("error", [-10, -1000])
@pytest.mark.parametrize("delay", [0, 6])
def test_a_false_first_reading_costs_a_few_samples(error, delay):
    def lost(seed, first):
        bowl = Bowl(seed)
        plant = added(Slow(bowl, bowl.start, delay), [first] + [0] * 999)
        inputs = run(bowl.controller(channel=seed), bowl.sensor(plant), 1000).inputs
        return 1000 * bowl.loss(inputs)

    wasted = 3 + delay + 2 * (delay + 1)  # a test and two holds
    extra = [lost(seed, error) - lost(seed, 0) for seed in range(20)]
    assert np.median(extra) < 2 * wasted


def test_the_first_test_is_repeated_only_once_on_a_narrow_peak():
    """Every step of the actuator falls off it, however small the test."""
    esc = Controller(tune([0.5], (0, 1), 1, resolution=0.1))
    done = run(esc, lambda theta: float(abs(theta[0] - 0.5) > 0.05), 3000)
    assert np.mean(done.late != 0.5) < 0.1


@pytest.mark.parametrize("height", [1e6, 1e7])
def test_a_start_on_a_huge_penalty_does_not_set_the_scale_for_good(height):
    def late_loss(seed):
        bowl = Bowl(seed)
        way = bowl.optimum - bowl.start

        def penalised(theta):
            gone = (theta - bowl.start) @ way / (way @ way)
            return bowl(theta) + height * max(1 - gone / 0.3, 0) ** 2

        controller = bowl.controller(channel=seed)
        return bowl.loss(run(controller, bowl.sensor(penalised, 0.01), 600).late)

    assert np.median([late_loss(seed) for seed in range(20)]) < 0.02


def test_a_spike_in_a_limited_output_does_not_pass_for_a_late_answer():
    slowed = 0
    for seed in range(30):
        rng = np.random.default_rng(seed)
        errors = rng.normal(0, 0.01, (300, 2))
        errors[rng.integers(4, 30), 1] += rng.choice([-0.5, 0.5])
        esc = Controller(tune([0.2, 0.2], (0, 1), 1, limits=[(None, 2)], channel=seed))
        for error in errors:
            x = esc.theta
            esc.step(np.array([2 * np.sum((x - 0.7) ** 2), 2 * x.sum()]) + error)
        slowed += esc.response_time > 3
    assert slowed <= 3


def test_a_plant_that_comes_alive_in_the_first_tests_does_not_seem_slow():
    slowed = 0
    for seed in range(60):
        bowl = Bowl(seed)
        controller = bowl.controller(channel=seed)
        run(controller, bowl.sensor(lambda theta: 1.0, 0.02), 50 + 15 * seed)
        run(controller, bowl.sensor(noise=0.02), 1000)
        slowed += controller.response_time > 3
    assert slowed <= 2
