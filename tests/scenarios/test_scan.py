"""A scan finds the best of several peaks, or comes back."""

import numpy as np
import pytest
from plants import Slow

from uvesc import Controller, Status, tune

# Rows of height, radius and centre. The search starts on the first; the last is best.
LINE = [(0.8, 0.05, [0.15]), (0.97, 0.05, [0.5]), (1.0, 0.02, [0.829])]
SQUARE = [(0.8, 0.1, [0.2, 0.2]), (0.97, 0.1, [0.7, 0.2]), (1.0, 0.06, [0.39, 0.82])]


def height(peaks, x):
    return max(h * np.exp(-np.sum((x - c) ** 2) / (2 * r * r)) for h, r, c in peaks)


def controller(start, **options):
    return Controller(tune(start, [(0, 1)] * len(start), 1, maximize=True, **options))


def run(esc, plant, samples, noise=0.002):
    """Return the inputs, and whether each was a scan's."""
    inputs, scanning = [esc.theta], [False]
    for k, error in enumerate(np.random.default_rng(0).normal(0, noise, samples)):
        inputs.append(esc.step(plant(k, inputs[-1]) + error))
        scanning.append(Status.SCANNING in esc.status)
    return np.array(inputs), np.array(scanning)


def assert_on_top(esc, peaks):
    assert Status.SCANNING not in esc.status
    assert height(peaks, esc.estimate) > 0.98


@pytest.mark.parametrize("method", ["gradient", "newton"])
@pytest.mark.parametrize("noise", [0, 0.002])
@pytest.mark.parametrize("before", [0, 300])
@pytest.mark.parametrize("peaks", [LINE, SQUARE], ids=["line", "square"])
def test_a_narrow_peak_beats_a_broad_one_nearly_as_high(peaks, before, noise, method):
    esc = controller(peaks[0][2], method=method)
    run(esc, lambda k, x: height(peaks, x), before, noise)
    esc.scan()
    assert Status.SCANNING in esc.status
    run(esc, lambda k, x: height(peaks, x), 1200, noise)
    assert_on_top(esc, peaks)


@pytest.mark.parametrize("peaks", [LINE, SQUARE], ids=["line", "square"])
def test_it_covers_the_box_and_returns_if_nothing_was_better(peaks):
    esc = controller(peaks[-1][2])
    esc.scan()
    inputs, scanning = run(esc, lambda k, x: height(peaks, x), 1200)
    assert (inputs[scanning].min(axis=0) == 0).all()
    assert (inputs[scanning].max(axis=0) == 1).all()
    assert_on_top(esc, peaks)


@pytest.mark.parametrize("start", [0.16, 0.99], ids=["on a peak", "on a plateau"])
@pytest.mark.parametrize(("delay", "lag"), [(12, 1), (0, 6)])
def test_it_may_be_called_before_a_slow_plant_is_timed(delay, lag, start):
    seen = [height(LINE, np.array([start]))]
    state = seen.copy()

    def plant(k, x):
        seen.append(height(LINE, x))
        state[0] += (seen[max(k + 1 - delay, 0)] - state[0]) / lag
        return state[0]

    esc = controller([start])
    esc.scan()
    run(esc, plant, 9000)
    assert_on_top(esc, LINE)


@pytest.mark.parametrize("darkest", range(320, 420, 20))
def test_a_passing_cloud_does_not_pick_the_winner(darkest):
    peaks = [LINE[0], (0.9, 0.05, [0.5]), LINE[2]]
    esc = controller([0.15])

    def plant(k, x):
        return height(peaks, x) * (1 - 0.4 * np.exp(-(((k + 300 - darkest) / 40) ** 2)))

    run(esc, lambda k, x: height(peaks, x), 300)
    esc.scan()
    run(esc, plant, 1000)
    assert_on_top(esc, peaks)


@pytest.mark.parametrize("burst", [1, 15])
def test_dropouts_cost_time_but_no_point(burst):
    lost = np.repeat(np.random.default_rng(1).random(2500) < 0.1, burst)
    esc = controller(SQUARE[0][2])
    esc.scan()
    run(esc, lambda k, x: np.nan if lost[k] else height(SQUARE, x), 2500)
    assert_on_top(esc, SQUARE)


def test_it_keeps_to_the_rate_the_grid_and_a_frozen_input():
    options = {"maximize": True, "max_rate": 0.02, "resolution": 0.005}
    esc = Controller(tune([3, 0.15], [(3, 3), (0, 1)], 1, **options))
    esc.scan()
    inputs, _ = run(esc, lambda k, x: height(LINE, x[1]), 2000)
    assert (inputs[:, 0] == 3).all()
    assert np.abs(np.diff(inputs[:, 1])).max() <= 0.02 + 1e-12
    assert inputs / 0.005 == pytest.approx(np.round(inputs / 0.005))
    assert esc.estimate[1] == pytest.approx(0.829, abs=0.007)


@pytest.mark.parametrize("noise", [0, 0.001])
def test_it_finds_the_best_peak_within_a_limit(noise):
    peaks = [(0.6, 0.1, [0.2, 0.2]), (0.8, 0.1, [0.7, 0.25]), (1.0, 0.1, [0.6, 0.9])]
    esc = controller([0.2, 0.2], limits=[(None, 0.7)])
    esc.scan()
    inputs, _ = run(esc, lambda k, x: np.array([height(peaks, x), x @ x]), 2500, noise)
    assert np.sum(inputs**2, axis=1).max() <= 0.7
    assert esc.estimate == pytest.approx([0.7, 0.25], abs=0.02)


def test_it_does_not_cross_a_region_where_readings_fail():
    esc = controller([0.5])
    esc.scan()
    inputs, _ = run(esc, lambda k, x: np.nan if x < 0.3 else height(LINE, x), 1000)
    assert np.sum(inputs < 0.3) < 20
    assert_on_top(esc, LINE)


def test_regular_scans_follow_a_string_into_shade_at_little_cost():
    amps = np.linspace(8.7, 0, 4000)

    def volts(lights):
        each = 12.7 + 0.6 * np.log(np.maximum(1e-12, np.c_[lights] - amps / 8.7))
        return np.maximum(-0.4, each).sum(axis=0)

    curves = [volts([1, 1, 1]), volts([1, 1, 0.28])]

    def power(k, x):
        return x[0] * np.interp(x[0], curves[k >= 3000], amps)

    esc = Controller(tune([30], [(12, 37)], 0.1, maximize=True, scan_every=400))
    inputs, scanning = run(esc, power, 16_000, noise=0.2)
    assert np.sum(np.diff(scanning.astype(int)) == 1) == 3
    harvest = [power(3000, x) for x in inputs[-9000:]]
    assert np.mean(harvest) > 0.99 * np.max(curves[1] * amps)


def test_a_lag_that_the_search_has_put_up_with_is_mostly_timed_before_a_scan():
    def found(channel):
        esc = controller(SQUARE[0][2], channel=channel)
        run(esc, lambda k, x: height(SQUARE, x), 300)
        plant = Slow(lambda x: height(SQUARE, x), esc.theta, lag=5)
        esc.scan()
        run(esc, lambda k, x: plant(x), 8000)
        return height(SQUARE, esc.estimate) > 0.98

    assert sum(map(found, range(10))) >= 8
