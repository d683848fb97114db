"""The loop goes back to its start when it has done harm, and only then takes blame."""

import numpy as np
import pytest
from plants import Bowl, added, each_seed, gaussian, run, switching

from uvesc import Controller, tune


class Rotor:
    """More load pays up to 0.7. Past 0.6 it stalls, until the load is under 0.3."""

    def __init__(self, seed):
        self.strain, self.stalled, self.stalls = 0.2, False, []
        self.errors = gaussian(np.random.default_rng(seed), 0.002)

    def __call__(self, theta):
        self.strain += 0.2 * (theta[0] - self.strain)
        self.stalled = self.strain > (0.3 if self.stalled else 0.6)
        self.stalls.append(self.stalled)
        return (3 if self.stalled else 4 * (theta[0] - 0.7) ** 2) + next(self.errors)


@each_seed
@pytest.mark.parametrize("cap", [0.02, 0.05])
def test_a_cap_on_the_probes_does_not_keep_it_in_a_stall(seed, cap):
    esc = Controller(tune([0.2], (0, 1), 1, max_amplitude=cap, channel=seed))
    rotor, inputs, estimates = Rotor(seed), [esc.theta], [esc.estimate]
    for _ in range(5000):
        inputs.append(esc.step(rotor(inputs[-1])))
        estimates.append(esc.estimate)
    assert 0 < np.mean(rotor.stalls) < 0.2
    assert np.abs(np.subtract(inputs, estimates)).max() <= 1.001 * cap
    assert np.abs(np.diff(estimates, axis=0)).max() <= 1.501 * cap


@each_seed
def test_a_cap_on_the_probes_does_not_keep_it_past_a_limit(seed):
    limits, cap, shift = [(None, 0.8)], 0.01, 0.0
    config = tune([0.1], (0, 1), 1, limits=limits, max_amplitude=cap, channel=seed)
    esc = Controller(config)

    def measure(theta):
        return [(theta[0] - 0.9) ** 2, theta[0] + shift]

    run(esc, measure, 1000)
    shift = 0.4
    needed = int(shift / cap)
    assert run(esc, measure, 10 * needed).inputs[4 * needed :].max() <= 0.401


def test_a_stall_that_comes_again_is_not_waited_out():
    """The fence gives way in time, so the search does come back to the edge."""
    for seed in range(10):
        rotor = Rotor(seed)
        run(Controller(tune([0.2], (0, 1), 1, channel=seed)), rotor, 30_000)
        edges = np.flatnonzero(np.diff([False, *rotor.stalls, False]))
        assert len(edges) >= 6
        assert np.diff(edges)[2::2].max() < 500


def test_a_load_that_lets_up_during_a_stay_does_not_slow_the_pace():
    """In the dark home is as good as any point, and a bright spell seems a cure."""
    paces = []
    for seed in range(20):
        bowl = Bowl(seed)
        esc, light, dark = bowl.controller(), bowl.sensor(), bowl.sensor(lambda _: 3.0)
        run(esc, light, 300)
        at_home = 0
        for _ in range(3000):
            at_home = at_home + 1 if (esc.theta == bowl.start).all() else 0
            if at_home == 12:
                break
            esc.step(dark(esc.theta))
        assert at_home == 12
        run(esc, light, 8)
        run(esc, dark, 300)
        paces.append(esc.response_time)
    assert np.median(paces) == 0


def test_a_brief_lead_in_a_long_silence_is_soon_given_up():
    back = []
    for seed in range(20):
        bowl = Bowl(seed)
        esc, silence = bowl.controller(channel=seed), bowl.sensor(lambda _: 1.0)
        run(esc, silence, 600)
        sensor = bowl.sensor()
        while np.abs(esc.estimate - bowl.start).max() < 0.25 and esc.t < 2000:
            esc.step(sensor(esc.theta))
        assert esc.t < 2000
        run(esc, silence, 1000)
        back.append(np.abs(esc.estimate - bowl.start).max() < 0.05)
    assert np.mean(back) > 0.7


def test_a_told_pace_outlasts_loads_that_seem_to_blame_the_search():
    for seed in range(30):
        bowl = Bowl(seed, 1)
        loads = switching(bowl.rng, 50.0, 30, 3000)
        esc = bowl.controller(response_time=0, channel=seed)
        sensor = bowl.sensor(added(lambda theta, bowl=bowl: 0.1 * bowl(theta), loads))
        run(esc, sensor, 3000)
        assert esc.response_time == 0
