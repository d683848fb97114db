"""While nothing answers the loop says so and stays put; no fault is a trap."""

import numpy as np
import pytest
from hypothesis import Phase, given, settings
from hypothesis import strategies as st
from plants import SETTLED, Bowl, added, each_seed, gaussian, repeating, run, switching
from support import seeds

from uvesc import Status

SILENCES = {
    "missing": lambda bowl: lambda theta: np.nan,
    "stuck": lambda bowl: repeating(bowl.sensor(), 10**9),
    "dead": lambda bowl: lambda theta: -7.0,
    "noise": lambda bowl: bowl.sensor(lambda theta: 1.0),
}
FAULTS = SILENCES | {
    "huge": lambda bowl: bowl.sensor(lambda theta: 1e9 * bowl(theta)),
    "loud": lambda bowl: bowl.sensor(noise=100),
    "reversed": lambda bowl: bowl.sensor(lambda theta: -bowl(theta)),
    "ramp": lambda bowl: bowl.sensor(added(bowl, range(10**9))),
    "clipped": lambda bowl: bowl.sensor(lambda theta: max(bowl(theta), 0.5), 0),
    "healthy": lambda bowl: bowl.sensor(),
}
clean_and_noisy = pytest.mark.parametrize("noise", [0, 0.002])


def settled(seed, noise):
    bowl = Bowl(seed)
    controller = bowl.controller()
    run(controller, bowl.sensor(noise=noise), int(bowl.rng.integers(2000, 3000)))
    return bowl, controller


@each_seed
@pytest.mark.parametrize("silence", SILENCES)
@clean_and_noisy
def test_says_no_signal_while_nothing_answers(seed, silence, noise):
    bowl, controller = settled(seed, noise)
    done = run(controller, SILENCES[silence](bowl), 3000)
    assert done.share(Status.NO_SIGNAL, 500) > 0.95
    assert done.share(Status.SLIDING, 500) < 0.01
    assert not (done.status[done.status & Status.NO_SIGNAL > 0] & Status.SLIDING).any()


@each_seed
@pytest.mark.parametrize("silence", SILENCES)
@clean_and_noisy
def test_stays_put_while_nothing_answers_and_then_goes_on(seed, silence, noise):
    bowl, controller = settled(seed, noise)
    run(controller, SILENCES[silence](bowl), 8000)
    np.testing.assert_allclose(controller.estimate, bowl.optimum, atol=0.05)
    bowl.jump()
    done = run(controller, bowl.sensor(noise=noise), 2000)
    assert bowl.loss(done.late) < SETTLED
    assert done.share(Status.NO_SIGNAL, 1000) == 0


@each_seed
def test_holds_while_readings_are_missing(seed):
    _, controller = settled(seed, 0.002)
    done = run(controller, lambda theta: None, 1000)
    assert done.share(Status.HOLDING, 10) == 1
    assert controller.skipped == 1000


@each_seed
@pytest.mark.parametrize("silence", SILENCES)
def test_a_plant_that_never_answered(seed, silence):
    bowl = Bowl(seed)
    controller = bowl.controller()
    done = run(controller, SILENCES[silence](bowl), 5000)
    assert done.share(Status.NO_SIGNAL, 500) > 0.95
    assert done.share(Status.SLIDING) < 0.01
    np.testing.assert_allclose(controller.estimate, bowl.start, atol=0.05)
    assert bowl.loss(run(controller, bowl.sensor(), 2000).late) < SETTLED


@each_seed
@pytest.mark.parametrize("length", [1, 3, 10])
@pytest.mark.parametrize("when", [0, 5, 60, 1500])
def test_recovers_from_wild_readings(seed, length, when):
    bowl = Bowl(seed)
    controller, sensor = bowl.controller(), bowl.sensor(noise=0)
    run(controller, sensor, when)
    run(controller, added(sensor, gaussian(bowl.rng, 1e4)), length)
    assert bowl.loss(run(controller, sensor, 2000).late) < 0.001


@settings(max_examples=40, phases=[Phase.generate])
@given(
    seeds,
    st.integers(1, 3),
    st.sampled_from([0, 0.002]),
    st.lists(
        st.tuples(
            st.sampled_from(list(FAULTS)), st.sampled_from([1, 5, 40, 300, 2000])
        ),
        max_size=6,
    ),
)
def test_after_any_faults_a_healthy_plant_is_optimised_again(seed, n, noise, faults):
    bowl = Bowl(seed, n)
    controller = bowl.controller()
    for fault, samples in faults:
        run(controller, FAULTS[fault](bowl), samples)
    bowl.jump()
    done = run(controller, bowl.sensor(noise=noise), 10_000)
    assert bowl.loss(done.late) < SETTLED


@pytest.mark.parametrize("seed", range(24))
def test_a_load_that_switches_in_the_dark_does_not_set_the_pace(seed):
    bowl = Bowl(seed, 1)
    loads = switching(bowl.rng, 5.0, 20, 12_000)
    controller = bowl.controller()
    run(controller, bowl.sensor(added(lambda theta: 1.0, loads)), 6000)
    done = run(controller, bowl.sensor(added(bowl, loads)), 6000)
    assert bowl.loss(done.late) < SETTLED
    assert controller.response_time < 5


@pytest.mark.parametrize("told", [{}, {"response_time": 0, "fixed_pace": True}])
def test_probes_from_a_perfect_null_are_no_overload(told):
    bowl = Bowl(0)
    bowl.start = bowl.optimum + 1e-9
    controller = bowl.controller(**told)
    assert bowl.loss(run(controller, bowl, 500).late) < 1e-3
    assert controller.spikes < 5
