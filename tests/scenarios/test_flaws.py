"""The adaptive loop behind flawed sensors and actuators."""

import itertools

import numpy as np
import pytest
from plants import SETTLED, Actuated, Bowl, Slow, each_seed, repeating, run

from uvesc import Status

clean_and_noisy = pytest.mark.parametrize("noise", [0, 0.002])


@each_seed
@clean_and_noisy
def test_a_coarse_sensor(seed, noise):
    bowl, step = Bowl(seed), 0.05
    sensor, offset = bowl.sensor(noise=noise), bowl.rng.random()
    done = run(bowl.controller(), lambda x: (sensor(x) + offset) // step * step, 6000)
    assert bowl.loss(done.late) < step


@each_seed
@clean_and_noisy
@pytest.mark.parametrize("period", [2, 4, 10])
def test_a_sensor_that_repeats_its_last_value(seed, noise, period):
    bowl = Bowl(seed)
    done = run(bowl.controller(), repeating(bowl.sensor(noise=noise), period), 10_000)
    assert bowl.loss(done.late) < SETTLED


def test_a_told_slow_sensor_is_not_taken_to_be_free_of_noise():
    def silence(seed):
        bowl = Bowl(seed)
        sensor = repeating(bowl.sensor(noise=0.03), 20)
        return run(bowl.controller(response_time=40), sensor, 6000)

    assert np.mean([silence(seed).share(Status.NO_SIGNAL) for seed in range(12)]) < 0.04


@each_seed
@pytest.mark.parametrize("period", [3, 5, 10])
@pytest.mark.parametrize("regular", [True, False])
def test_a_reading_now_and_then(seed, period, regular):
    bowl = Bowl(seed)
    draws = range(6000) if regular else bowl.rng.integers(period, size=6000)
    sensor, draw = bowl.sensor(), iter(draws)
    done = run(
        bowl.controller(), lambda x: None if next(draw) % period else sensor(x), 6000
    )
    assert bowl.loss(done.late) < SETTLED


@each_seed
@pytest.mark.parametrize("dt", [0.1, 2, 5, 10])
def test_samples_at_another_rate_than_tuned_for(seed, dt):
    bowl = Bowl(seed)
    assert bowl.loss(run(bowl.controller(), bowl.sensor(), 5000, dt).late) < SETTLED


@each_seed
@pytest.mark.parametrize("jitter", [1e-4, 0.02])
def test_jitter_of_the_clock_does_not_change_how_a_delay_is_timed(seed, jitter):
    def opening(jitter):
        bowl = Bowl(seed)
        controller = bowl.controller()
        sensor = bowl.sensor(Slow(bowl, bowl.start, delay=6))
        steps = 1 + jitter * np.random.default_rng(seed).uniform(-1, 1, 100)
        return [controller.step(sensor(controller.theta), dt) for dt in steps]

    np.testing.assert_allclose(opening(jitter), opening(0), atol=1e-9)


@each_seed
@pytest.mark.parametrize("dt", [0.3, 3, 10])
def test_a_delay_is_timed_in_seconds_at_any_rate_of_samples(seed, dt):
    bowl, delay = Bowl(seed), 5
    controller = bowl.controller()
    run(controller, bowl.sensor(Slow(bowl, bowl.start, delay)), 600, dt)
    # The wait is a whole number of the samples that it was tuned for.
    assert np.floor(delay * dt) <= controller.response_time <= 3 * delay * dt


@each_seed
def test_dropouts_jitter_and_rounding_together(seed):
    bowl = Bowl(seed)
    controller, sensor = bowl.controller(), bowl.sensor(noise=0)
    inputs = [controller.theta]
    for draw, dt in bowl.rng.uniform([0, 0.5], [1, 1.5], (3000, 2)):
        y = np.nan if draw < 0.2 else round(sensor(inputs[-1]), 3)
        inputs.append(controller.step(y, dt=dt))
    assert bowl.loss(np.array(inputs[-600:])) < 0.005


@each_seed
@clean_and_noisy
@pytest.mark.parametrize("step", [0.02, 0.1])
@pytest.mark.parametrize("told", [True, False])
def test_a_stepped_actuator(seed, noise, told, step):
    bowl = Bowl(seed)
    plant = Actuated(bowl, bowl.start, lambda _, x: np.rint(x / step) * step)
    controller = bowl.controller(resolution=step if told else None)
    run(controller, bowl.sensor(plant, noise), 5000)
    grid = itertools.product(np.arange(0, 1, step), repeat=2)
    assert bowl.loss(plant.late) < min(map(bowl, grid)) + SETTLED


@each_seed
@clean_and_noisy
@pytest.mark.parametrize("play", [0.02, 0.05])
def test_backlash(seed, noise, play):
    bowl = Bowl(seed)
    plant = Actuated(
        bowl, bowl.start, lambda at, x: at.clip(x - play / 2, x + play / 2)
    )
    run(bowl.controller(), bowl.sensor(plant, noise), 4000)
    assert bowl.loss(plant.late) < SETTLED


@each_seed
@clean_and_noisy
@pytest.mark.parametrize("told", [True, False])
def test_a_rate_limited_actuator(seed, noise, told):
    bowl, rate = Bowl(seed), 0.002
    plant = Actuated(bowl, bowl.start, lambda at, x: x.clip(at - rate, at + rate))
    controller = bowl.controller(max_rate=rate if told else None)
    run(controller, bowl.sensor(plant, noise), 8000)
    assert bowl.loss(plant.late) < SETTLED


@each_seed
@pytest.mark.parametrize("bound", [0, 1])
def test_a_start_on_a_bound_is_left_at_max_rate(seed, bound):
    bowl = Bowl(seed)
    bowl.start[:] = bound
    done = run(bowl.controller(max_rate=0.001), bowl.sensor(), 6000)
    assert (done.inputs[0] == bound).all()
    assert np.abs(np.diff(done.inputs, axis=0)).max() <= 0.001 + 1e-12
    assert bowl.loss(done.late) < SETTLED


@each_seed
@pytest.mark.parametrize("span", [(0.8, 0.8), (0.75, 0.85)], ids=["frozen", "narrowed"])
def test_the_other_input_goes_on_when_one_is_confined(seed, span):
    bowl = Bowl(seed)
    controller, sensor = bowl.controller(), bowl.sensor()
    run(controller, sensor, int(bowl.rng.integers(500)))
    controller.update(bounds=[(0, 1), span])
    done = run(controller, sensor, 3000)
    (own, cross), offset = bowl.hessian[0], span[0] - bowl.optimum[1]
    best = [bowl.optimum[0] - cross / own * offset, span[0]]
    assert span[0] <= done.inputs[:, 1].min() <= done.inputs[:, 1].max() <= span[1]
    np.testing.assert_allclose(controller.estimate, best, atol=0.02)


@each_seed
def test_probes_that_differ_by_rounding_alone_do_not_void_the_model(seed):
    bowl = Bowl(seed, 3)
    bowl.start = bowl.start.round(1)
    bowl.move(bowl.optimum.round(1))
    done = run(bowl.controller(resolution=0.05, maximize=False), bowl, 4000)
    assert done.share(Status.SLIDING, 2000) > 0.9
