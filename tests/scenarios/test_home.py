"""The loop goes back to its start when it has done harm, and only then takes blame."""

import numpy as np
import pytest
from plants import Bowl, Slow, added, each_seed, gaussian, run, switching

from uvesc import Controller, Status, tune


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


def fermenter():
    """Return the yield of a tank with Haldane's kinetics, by its rate of dilution.

    A faster rate yields more at once. Above 0.35 the cells wash out.
    """
    sugar, cells = 0.34, 4.83  # at rest for a rate of 0.15

    def step(rate):
        nonlocal sugar, cells
        for _ in range(10):
            growth = 0.6 * sugar / (1 + sugar + sugar**2 / 8)
            sugar = max(sugar + 0.025 * (rate * (10 - sugar) - 2 * growth * cells), 0)
            cells = max(cells + 0.025 * (growth - rate) * cells, 1e-6)
        return rate * cells

    return step


@pytest.mark.parametrize("noise", [0, 0.01])
def test_a_washed_out_fermenter_is_not_left_so(noise):
    shares, sliding = [], []
    for seed in range(8):
        esc = Controller(tune([0.15], (0.02, 0.5), 1, maximize=True, channel=seed))
        tank, errors = fermenter(), gaussian(np.random.default_rng(seed), noise)
        for _ in range(8000):
            made = tank(esc.theta[0])
            esc.step(made + next(errors))
            shares.append(made / (0.15 * 4.83))
            sliding.append(shares[-1] < 0.1 and Status.SLIDING in esc.status)
    assert np.mean(shares) > 0.7
    assert np.mean(sliding) < 0.05


def test_a_late_loss_in_noise_is_suspected_on_a_bound():
    """Lowering the input pays at once, and is all taken back within 100 samples."""
    worse = []
    for seed in range(20):
        esc = Controller(tune([0.4], (0, 1), 1, channel=seed))
        late = Slow(lambda x: 10 * x[0], esc.theta, delay=10, lag=20)
        errors = gaussian(np.random.default_rng(seed), 0.1)
        costs = []
        for _ in range(4000):
            costs.append(np.tanh(3 * (esc.theta[0] - 0.7)) ** 2)
            esc.step(costs[-1] + 10 * esc.theta[0] - late(esc.theta) + next(errors))
        worse.append(np.mean(costs[2000:]) > costs[0])
    assert np.mean(worse) <= 0.1


def test_a_stall_that_home_does_not_cure_is_not_called_sliding():
    """Past 0.6 the plant locks for good, at a cost above the start's."""
    shares = []
    for seed in range(8):
        esc = Controller(tune([0.3], (0, 1), 1, response_time=10, channel=seed))
        locked, errors = False, gaussian(np.random.default_rng(seed), 0.02)

        def cost(theta, errors=errors):
            nonlocal locked
            locked |= theta[0] > 0.6
            return (0.85 if locked else 1 - theta[0]) + next(errors)

        shares.append(run(esc, cost, 4000).share(Status.SLIDING, 1000))
    assert np.mean(shares) < 0.1


def test_a_load_far_larger_than_the_gain_does_not_pass_for_a_stall():
    losses = []
    for seed in range(12):
        bowl = Bowl(seed)
        esc = bowl.controller()
        run(esc, bowl.sensor(), 200)
        loaded = bowl.sensor(lambda theta, bowl=bowl: bowl(theta) + 30)
        run(esc, loaded, 1)
        losses.append(bowl.loss(run(esc, loaded, 400).inputs))
    assert np.mean(losses) < 0.03


def test_noise_does_not_pass_for_mending_during_a_stay():
    """A load ramps up for good, so that one stay at the start shows no recovery."""
    shares = []
    for seed in range(10):
        esc = Controller(tune([0.2], (0, 1), 1, channel=seed))
        errors = 0.05 * np.random.default_rng(seed).standard_t(3, 8000)
        load = np.interp(np.arange(8000), [300, 600], [0, 2]) + errors
        plant = added(lambda theta: 4 * (theta[0] - 0.7) ** 2, load.tolist())
        shares.append(np.mean(run(esc, plant, 8000).inputs == 0.2))
    assert np.mean(shares) < 0.15


def test_a_flat_optimum_does_not_send_it_back_to_the_start():
    for seed in range(20):
        esc = Controller(tune([0.1], (0, 1), 1, channel=seed))
        errors = gaussian(np.random.default_rng(seed), 0.01)
        plant = added(lambda theta: max(0.4 - theta[0], 0) / 0.3, errors)
        run(esc, plant, 200)
        for _ in range(100):
            run(esc, plant, 20)
            assert esc.estimate[0] > 0.3
