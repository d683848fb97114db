"""The first moves of the adaptive loop."""

import numpy as np
import pytest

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
    """Two beats show the period, and three readings after them the response."""
    esc, period = Controller(tune([0.2], (0, 1), 1)), 13
    for k in range(5 * period + 1):
        if k % period == 0:
            reading = (esc.theta[0] - 0.8) ** 2
        esc.step(reading)
    assert esc.estimate[0] > 0.25
