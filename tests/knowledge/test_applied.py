"""Read-back: an actuator that does not obey misleads nothing and winds up nothing."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from support import paper

from uvesc import Controller, Status, tune

each_seed = pytest.mark.parametrize("seed", range(4))
FAULTS = {
    "held": lambda command, valve, k: 0.3,
    "moved": lambda command, valve, k: 0.45 + 0.25 * np.sin(k / 40),
    "stuck": lambda command, valve, k: valve,
    "saturated": lambda command, valve, k: min(command, 0.4),
}


def operate(actuator, seed, steps=3500, start=0.4, offset=0.0):
    """Return the record of a valve that is best at 0.6."""
    esc, rng = Controller(tune([start], (0, 1), 1)), np.random.default_rng(seed)
    esc.record()
    valve = start
    for k in range(steps):
        valve = actuator(esc.theta[0], valve, k)
        esc.step(4 * (valve - 0.6) ** 2 + 0.003 * rng.normal(), applied=valve + offset)
    return esc.result()


def between(first, last, fault):
    return lambda command, valve, k: (
        FAULTS[fault](command, valve, k) if first <= k < last else command
    )


@each_seed
@pytest.mark.parametrize("fault", FAULTS)
def test_back_at_the_optimum_within_100_samples_of_a_fault(fault, seed):
    run = operate(between(1000, 3000, fault), seed)
    loss = 4 * (run.applied[3100:, 0] - 0.6) ** 2
    assert np.convolve(loss, np.ones(20) / 20, "valid").max() < 0.03
    assert not (run.status[1000:3000] & Status.NO_SIGNAL).any()
    assert np.abs(run.theta[1050:3000] - 0.6).max() < 0.25


@each_seed
@pytest.mark.parametrize("late", [1, 3])
def test_a_read_back_that_comes_late_does_not_turn_the_slope(late, seed):
    esc, rng = Controller(tune([0.3], (0, 1), 1)), np.random.default_rng(seed)
    valve = [0.3] * late
    for error in rng.normal(0, 0.003, 1000):
        valve.append(esc.theta[0])
        esc.step(4 * (valve[-1] - 0.6) ** 2 + error, applied=valve[-1 - late])
    assert np.mean(valve[500:]) == pytest.approx(0.6, abs=0.02)


@each_seed
def test_the_estimate_does_not_run_away_from_a_saturated_valve(seed):
    run = operate(between(0, 3000, "saturated"), seed, start=0.1)
    assert np.abs(run.estimate[500:3000] - 0.4).max() < 0.1
    assert run.estimate[-1] == pytest.approx(0.6, abs=0.03)


@each_seed
@pytest.mark.parametrize("play", [0.01, 0.04, 0.08])
def test_backlash_is_worked_through(play, seed):
    def valve(command, valve, k):
        return np.clip(valve, command - play / 2, command + play / 2)

    run = operate(valve, seed, start=0.3)
    assert np.mean(4 * (run.applied[2000:] - 0.6) ** 2) < 0.01 * 4 * 0.3**2


@pytest.mark.parametrize("offset", [-0.03, 0.1])
def test_a_miscalibrated_read_back_does_not_move_the_optimum(offset):
    run = operate(lambda command, valve, k: command, 0, offset=offset)
    assert run.estimate[-1] == pytest.approx(0.6, abs=0.01)


def test_the_other_inputs_go_on_beside_a_stuck_one():
    esc, rng = Controller(tune([0.2] * 3, (0, 1), 1)), np.random.default_rng(0)
    for _ in range(3000):
        held = np.array([0.2, *esc.theta[1:]])
        y = np.sum((held - 0.7) ** 2) + 1e-3 * rng.normal()
        esc.step(y, applied=[0.2, None, held[2]])
    assert_allclose(esc.estimate[1:], 0.7, atol=0.03)
    assert esc.estimate[0] == pytest.approx(0.2, abs=0.15)


@pytest.mark.parametrize("unknown", [np.nan, [None, np.nan], [np.inf, 9.9e37]])
def test_an_unknown_read_back_changes_nothing(unknown):
    esc, twin = (Controller(tune([0.2, 0.2], (0, 1), 1)) for _ in range(2))
    for noise in np.random.default_rng(0).normal(0, 1e-3, 1000):
        y = np.sum((esc.theta - 0.7) ** 2) + noise
        assert_array_equal(esc.step(y, applied=unknown), twin.step(y))


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ({"applied": [1, 2, 3]}, r"applied must have one value per input \(2\)"),
        ({"applied": ["a", 1]}, "applied must hold real numbers"),
        ({"applied": [0, 0], "dt": -1}, "dt must be positive"),
        ({"applied": [0, 0], "u": 1}, "u needs adapt=False"),
        ({"applied": [0, 0], "context": 1}, "context needs the usual range"),
    ],
)
def test_a_refused_step_changes_nothing(arguments, words):
    esc = Controller(tune([0.2, 0.2], (0, 1), 1))
    before = esc.to_dict()
    with pytest.raises((ValueError, TypeError), match=words):
        esc.step(1.0, **arguments)
    assert esc.to_dict() == before


def test_the_papers_loop_refuses_it():
    with pytest.raises(ValueError, match="applied needs adapt=True"):
        Controller(paper()).step(1.0, applied=[0, 0])
