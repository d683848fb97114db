"""Logarithmic and periodic inputs."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from support import paper

import uvesc
from uvesc import Controller, Status, simulate, tune

each_seed = pytest.mark.parametrize("seed", range(4))
TURN = 2 * np.pi


@each_seed
def test_a_batch_size_from_1_to_100000(seed):
    def throughput(theta):
        return 1.4 * theta[0] / (20 + theta[0] + theta[0] ** 2 / 500)

    config = tune([10], (1, 1e5), 1, maximize=True, resolution=1, log=True)
    run = simulate(config, throughput, 1000, noise=0.02, seed=seed)
    assert run.y_true.mean() > 0.95
    assert_array_equal(run.theta, run.theta.round())


def test_it_searches_as_on_a_logarithm_taken_by_hand():
    def bowl(z):
        return (z[0] - 3) ** 2 + (z[1] - 0.4) ** 2

    by_hand = simulate(tune([1, 0.1], [(0, 10), (0, 1)], 1), bowl, 60, noise=0.01)
    config = tune([np.e, 0.1], [(1, np.e**10), (0, 1)], 1, log=[True, False])
    run = simulate(config, lambda x: bowl([np.log(x[0]), x[1]]), 60, noise=0.01)
    assert_allclose(np.log(run.theta[:, 0]), by_hand.theta[:, 0], atol=1e-6)


def test_slopes_and_curvatures_are_in_the_inputs_own_units():
    # The bound holds it at 20, short of the optimum at 100.
    config = tune([2], (1, 20), 1, log=True)
    run = simulate(config, lambda x: np.log(x[0] / 100) ** 2, 300)
    assert run.estimate[-1] == 20
    assert_allclose(run.gradient[-1], 2 * np.log(0.2) / 20, rtol=0.05)
    assert_allclose(run.hessian[-1], 2 * (1 - np.log(0.2)) / 20**2, rtol=0.2)


def test_caps_are_in_the_inputs_own_units():
    config = tune([900], (1, 1e4), 1, log=True, max_amplitude=5, max_rate=8)
    run = simulate(config, lambda x: np.log(x[0] / 30) ** 2, 3000)
    assert np.abs(run.theta - run.estimate).max() <= 5 + 8
    assert run.dither.max() <= 5 * (1 + 1e-9)
    assert np.abs(np.diff(run.theta[:, 0])).max() <= 8 * (1 + 1e-9)
    assert run.estimate[-1] == pytest.approx(30, rel=0.02)


def test_a_scan_covers_every_decade():
    def dips(x):
        z = np.log10(x[0])
        return -np.exp(-((z - 4) ** 2) * 4) - 2 * np.exp(-((z - 0.7) ** 2) * 16)

    run = simulate(tune([5e3], (1, 1e5), 1, log=True, scan_every=500), dips, 900)
    assert run.estimate[-1] == pytest.approx(10**0.7, rel=0.05)


@each_seed
@pytest.mark.parametrize("turns", [1, -5])
def test_a_phase_that_drifts_through_its_seam_keeps_full_power(turns, seed):
    config = tune([3], (0, TURN), 1, maximize=True, periodic=True)
    run = simulate(
        config,
        lambda x: np.cos((x[0] - 2.5) / 2) ** 2,
        6000,
        noise=0.003,
        drift=turns * TURN / 6000,
        seed=seed,
    )
    assert run.y_true.mean() > 0.99
    assert 0 <= run.theta.min() <= run.theta.max() <= TURN
    assert np.abs(run.u).max() < np.pi
    assert not (run.status & Status.AT_BOUND).any()


@pytest.mark.parametrize("resolution", [None, 2])
def test_a_capped_angle_takes_the_short_way_round(resolution):
    config = tune(
        [-150], (-180, 180), 1, periodic=True, max_rate=4, resolution=resolution
    )
    run = simulate(config, lambda x: -np.cos(np.radians(x[0] - 140)), 2000)
    assert np.abs(np.diff(np.unwrap(run.theta[:, 0], period=360))).max() <= 4 + 1e-9
    assert np.abs(run.estimate).min() > 90
    assert run.estimate[-1] == pytest.approx(140, abs=2)


def test_an_optimum_on_the_seam_counts_as_settled():
    config = tune([1], (0, TURN), 1, periodic=True)
    run = simulate(config, lambda x: -np.cos(x[0]), 2000, noise=1e-3)
    assert run.settling_time(0.2, optimum=[0]) < 500


@pytest.mark.parametrize("optimum", [0, 360])
def test_a_sweep_settles_across_the_seam(optimum):
    config = tune([350], (0, 360), 1, periodic=True)
    swept = uvesc.sweep(
        config,
        lambda x: -np.cos(np.radians(x[0])),
        1000,
        noise=1e-3,
        seed=range(4),
        every=1,
        optimum=[optimum],
        tolerance=5,
    )
    for k, time in enumerate(swept.settling_time):
        off = np.abs((swept.trajectory(k).estimate[:, 0] + 180) % 360 - 180)
        assert time == np.flatnonzero(off > 5)[-1] + 1


def test_the_usual_tolerance_measures_the_way_to_go_the_short_way_round():
    config = tune([340], (0, 360), 1, periodic=True, max_amplitude=10)
    run = simulate(config, lambda x: -np.cos(np.radians(x[0] - 10)), 500)
    assert run.settling_time(optimum=[10]) == run.settling_time(0.02 * 30, [10])


def test_a_sweep_runs_as_simulate_does():
    config = tune([9, 1], [(1, 1e3), (0, 6)], 1, log=[1, 0], periodic=[0, 1])
    plant = uvesc.Quadratic([1e-3, 1], [40, 2])
    swept = uvesc.sweep(config, plant, 300, {"channel": [0, 1]})
    for k in range(2):
        alone = simulate(swept.config(k), plant, 300)
        assert_array_equal(swept.estimate[k], alone.estimate[-1])


def moved(bounds, **kind):
    Controller(tune([1], (1, 9), 1, **kind)).update(bounds=bounds)


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda: tune([1, 1], [(1, 9), (0, 9)], 1, log=True), "positive.* for input 1"),
        (lambda: tune([1], (1, 9), 1, log=True, periodic=True), "exclude each other"),
        (lambda: tune([1], (1, 9), 1, log=[True, False]), "log must be one flag"),
        (lambda: tune([1], (1, 9), 1, periodic="yes"), "periodic must be True or"),
        (lambda: paper(periodic=True), "periodic needs adapt=True"),
        (lambda: moved([(-1, 9)], log=True), "log needs positive"),
        (lambda: moved([(0, None)], periodic=True), "periodic needs finite"),
        (lambda: moved(None, periodic=True), "periodic needs finite"),
    ],
)
def test_mistakes_are_named(call, words):
    with pytest.raises((ValueError, TypeError), match=words):
        call()
