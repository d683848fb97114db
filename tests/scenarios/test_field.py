"""Situations from the field, each against the value that is known to be right."""

import itertools
import math

import numpy as np
import pytest
from plants import SETTLED, Bowl, Slow, each_seed, run

from uvesc import Controller, Quadratic, Status, simulate, sweep, tune


@pytest.mark.parametrize("best", [0.12, 0.08, 0.03])
def test_an_optimum_near_a_bound_is_no_trap(best):
    plant = Quadratic([2, 4], [0.55, best])
    config = tune([0.3, 0.6], (0, 1), 1)
    ends = sweep(config, plant, 10_000, noise=0.003, lag=2, seed=range(50)).estimate
    assert np.abs(ends - plant.optimum).max() < 0.025


@each_seed
def test_the_worst_point_is_left(seed):
    def plant(x, t):
        return -math.cos(x[0] - math.pi * (t > 1000)) + x[1] ** 2

    config = tune([0.5, 0.5], (-4, 4), 1)
    result = simulate(config, plant, 1300, pass_time=True, noise=0.001, seed=seed)
    assert abs(result.estimate[-1, 0]) == pytest.approx(math.pi, abs=0.2)


@each_seed
def test_a_peak_that_hops_out_of_sight_is_found_again(seed):
    def plant(x, t):
        return math.exp(-np.sum((x - (0.3 if t < 3000 else 0.7)) ** 2) / 0.1**2)

    config = tune([0.35, 0.3], (0, 1), 1, maximize=True)
    result = simulate(config, plant, 9000, pass_time=True, noise=0.003, seed=seed)
    np.testing.assert_allclose(result.estimate[-1], 0.7, atol=0.02)


@each_seed
def test_a_daily_load_is_not_taken_for_a_lag(seed):
    bowl = Bowl(seed, 3)
    loads = iter(1 + 0.4 * np.sin(2 * np.pi * np.arange(5000) / 96 + seed))
    controller = bowl.controller()
    done = run(controller, bowl.sensor(lambda x: next(loads) * (5 + bowl(x))), 5000)
    assert bowl.loss(done.late) < SETTLED
    assert controller.response_time == 0


@each_seed
@pytest.mark.parametrize("delay", [40, 500])
def test_a_late_and_opposite_answer_is_found(seed, delay):
    bowl = Bowl(seed, 1)
    pull = 3 * np.sign(bowl.optimum - bowl.start) / abs(bowl.optimum - bowl.start)

    def lure(x):
        return float(pull @ (x - bowl.start))

    late = Slow(lure, bowl.start, delay, 5)
    sensor = bowl.sensor(lambda x: bowl(x) + lure(x) - late(x))
    done = run(bowl.controller(), sensor, 100 * delay + 5000)
    assert bowl.loss(done.late) < SETTLED
    worse = np.array([bowl(x) > 1.1 for x in done.inputs])
    # Until the late answer has come, nothing shows that the point is worse.
    assert not (done.status[worse] & Status.SLIDING)[2 * delay :].any()


@each_seed
def test_a_told_pace_is_believed_under_a_load(seed):
    bowl = Bowl(seed)
    plant, loads = Slow(bowl, bowl.start, 10, 5), iter(np.sin(np.arange(9000) / 300))
    controller = bowl.controller(response_time=30)
    run(controller, bowl.sensor(lambda x: plant(x) + 0.5 * next(loads)), 9000)
    assert controller.response_time == 30


@each_seed
def test_a_running_controller_can_be_told_its_pace(seed):
    bowl = Bowl(seed)
    plant = Slow(bowl, bowl.start)
    controller, sensor = bowl.controller(), bowl.sensor(plant)
    run(controller, sensor, 500)
    plant.change(40, 0)
    controller.update(response_time=40)
    bowl.jump()
    assert bowl.loss(run(controller, sensor, 6000).late) < SETTLED


@each_seed
def test_an_overload_code_leaves_no_trace(seed):
    rng = np.random.default_rng(seed)
    controller = Controller(tune([0.1, 0.5], (0, 1), 1, limits=[(None, 0.8)]))
    for k, errors in enumerate(rng.normal(0, 0.003, (3000, 2))):
        a, b = controller.theta
        load = 9.9e37 if 0 <= k - 10 * (seed + 1) < 50 else a + b
        controller.step(
            np.array([(a - 0.55) ** 2 + 2 * (b - 0.15) ** 2, load]) + errors
        )
    np.testing.assert_allclose(controller.estimate, [0.55, 0.15], atol=0.04)


@pytest.mark.parametrize("samples", range(0, 60, 7))
def test_a_long_gap_does_not_lift_the_rate_cap(samples):
    controller = Controller(tune([20], (0, 100), 0.1, max_rate=1))
    run(controller, lambda x: (x[0] - 70) ** 2, samples)
    before = controller.theta[0]
    assert abs(controller.step((before - 70) ** 2, dt=60)[0] - before) <= 0.1 + 1e-12


@each_seed
def test_no_step_goes_far_beyond_max_amplitude(seed):
    bowl = Bowl(seed)
    controller = bowl.controller(max_amplitude=0.01)
    result = simulate(controller.config, bowl.sensor(), 600)
    assert np.abs(np.diff(result.estimate, axis=0)).max() <= 0.015 + 1e-12
    assert bowl(result.estimate[-1]) < SETTLED


@pytest.mark.parametrize("cap", [None, 0.003])
def test_u_is_the_estimates_velocity(cap):
    config = tune([0.1, 0.2], (0, 1), 0.5, max_speed=cap)
    result = simulate(config, Quadratic([6, 3], [0.6, 0.4]), 200, noise=0.001)
    velocity = np.diff(result.estimate, axis=0) / 0.5
    assert np.abs(velocity).max() > 0.002
    np.testing.assert_allclose(result.u[1:], velocity, atol=1e-12)


@pytest.mark.parametrize("share", [1, 0.5])
def test_newton_beats_the_gradient_in_an_oblique_valley(share):
    turn = np.array([[1, 1], [-1, 1]]) / math.sqrt(2)
    plant = Quadratic(turn @ np.diag([300, 1]) @ turn.T, [0.7, 0.7])
    newton, gradient = (
        sweep(
            tune([0.9, 0.55], (0, 1), 1, method=method),
            plant,
            2000,
            noise=0.003,
            seed=range(32),
        )
        for method in ("newton", "gradient")
    )
    errors = [np.abs(runs.estimate - 0.7).mean() for runs in (newton, gradient)]
    assert errors[0] < share * errors[1]


def test_eighty_phases_are_combined_quickly():
    rng = np.random.default_rng(0)
    errors = rng.uniform(-np.pi, np.pi, 80)

    def power(phases):
        return abs(np.exp(1j * (phases - errors)).mean()) ** 2

    controller = Controller(tune([0] * 80, (-2 * np.pi, 2 * np.pi), 1, maximize=True))
    # Twice the readings of parallel gradient descent.
    run(controller, lambda x: power(x) + 0.001 * rng.normal(), 1200)
    assert power(controller.estimate) > 0.9


def test_a_pause_in_a_scan_returns_at_once():
    controller, plant = Controller(tune([1, 1], (0, 10), 1)), Quadratic(2, [3, 6])
    run(controller, plant, 500)
    controller.scan()
    run(controller, plant, 90)
    assert Status.SCANNING in controller.status
    controller.pause()
    np.testing.assert_allclose(
        [controller.theta, controller.estimate], [[3, 6]] * 2, 0.01
    )


@pytest.mark.parametrize("wait", range(0, 420, 60))
@pytest.mark.parametrize(
    "change", [{}, {"bounds": (0, 2)}, {"bounds": (0.3, 1)}, {"amplitude": [0.2, 0]}]
)
def test_a_scan_keeps_to_a_limit_across_an_update(wait, change):
    def plant(x):
        return np.sum((x - [0.8, 0.7]) ** 2), x.sum()

    controller = Controller(tune([0.1, 0.4], (0, 1), 1, limits=[(None, 1)]))
    run(controller, plant, 600)
    controller.scan()
    before = run(controller, plant, wait + 1)
    controller.update(**change)
    after = run(controller, plant, 1500)
    assert max(done.inputs.sum(axis=1).max() for done in (before, after)) <= 1
    assert Status.SCANNING not in controller.status


@each_seed
def test_slow_heaters_keep_their_limits(seed):
    rng = np.random.default_rng(seed)
    limits = [(None, 60), (38, None)]
    controller = Controller(tune([50, 70], (0, 100), 1, limits=limits))
    heaters, sensors, lowest = np.array([54.6, 47]), np.array([54.6, 47]), []
    for _ in range(15_000):
        power = controller.theta
        flow = (heaters[::-1] - heaters) / 100
        sensors += (heaters - sensors) / 140
        heaters += [0.035, 0.0175] * power + (21 - heaters) / 20 + flow
        lowest.append(sensors[1])
        read = np.floor(rng.normal(sensors, 0.043) / 0.3223) * 0.3223
        controller.step((power @ [2, 1.5], *read))
    assert np.mean(np.array(lowest) < 38 - 0.3223) < 0.02
    # The start takes 205, and the best point 86.
    assert controller.estimate @ [2, 1.5] < 105


@pytest.mark.parametrize("seed", range(8))
@pytest.mark.parametrize("response_time", [15, None])
def test_a_wind_turbine_does_not_stall(seed, response_time):
    rng = np.random.default_rng(seed)
    config = tune([0.25], (0, 1.5), 0.1, maximize=True, response_time=response_time)
    controller, speed, energy, flow = Controller(config), 45.0, 0.0, 4.24 * 7**3
    for error in rng.normal(0, 2, 36_000).tolist():
        load, ratio = float(controller.theta[0]), 1.5 * speed / 7
        x = 1 / ratio - 0.035
        share = 0.5176 * (116 * x - 5) * math.exp(-21 * x) + 0.0068 * ratio
        speed += 0.1 * (share * flow / speed - load * speed) / 3
        energy += load * speed**2
        controller.step(load * speed**2 + error)
    # The blades take 48% of the wind's power at best.
    assert energy > 0.9 * 0.48 * flow * 36_000


def test_overload_codes_that_keep_coming_never_pass_for_readings():
    bowl = Bowl(0)
    controller, sensor, clock = bowl.controller(), bowl.sensor(), itertools.count()
    done = run(controller, lambda x: sensor(x) if next(clock) % 5 else 9.9e37, 10_000)
    assert bowl.loss(done.late) < 0.002


@each_seed
def test_a_plant_that_restarts_after_every_move_is_not_kept_down(seed):
    rng, clock, age, yields = np.random.default_rng(seed), None, 0, []

    def miner(theta):
        nonlocal clock, age
        clock, age = theta[0], age + 1 if theta[0] == clock else 1
        settled = clock / 600 / (1 + math.exp((clock - 680) / 25)) / 0.966
        yields.append(settled * -math.expm1(-max(age - 7, 0) / 4))
        return yields[-1] * rng.normal(1, 0.02)

    run(Controller(tune([500], (400, 750), 1, maximize=True)), miner, 6000)
    # The best yield is 1, and that of the start 0.86.
    assert np.mean(yields[3000:]) > 0.86


@each_seed
def test_a_delay_is_timed_behind_a_rate_cap(seed):
    bowl = Bowl(seed)
    controller = bowl.controller(max_rate=0.005)
    done = run(controller, bowl.sensor(Slow(bowl, bowl.start, 24)), 8000)
    assert bowl.loss(done.late) < SETTLED
    assert controller.response_time > 15


@each_seed
def test_a_faint_slope_on_a_plateau_is_no_trap(seed):
    """At night a meter's offset leads to the far bound, where day brings nothing."""
    rng, light = np.random.default_rng(seed), 0

    def power(theta):
        peak = max(1 - ((theta[0] - 0.3) / 0.25) ** 2, 0)
        return light * peak + 0.02 * theta[0] + rng.normal(0, 0.01)

    controller = Controller(tune([0.7], (0, 1), 1, maximize=True))
    run(controller, power, 3000)
    light = 1
    run(controller, power, 20_000)
    assert controller.estimate[0] == pytest.approx(0.3, abs=0.03)
