"""A comparison with a baseline, whose true gain the plant's formula gives."""

import pickle

import numpy as np
import pytest
from support import paper

from uvesc import Controller, Status, tune

DISTURBANCES = {
    "drift": lambda k, last, rng: 1e-3 * k,
    "cycle": lambda k, last, rng: 0.3 * np.sin(k / 6),
    "coloured": lambda k, last, rng: 0.98 * last + 0.03 * rng.normal(),
    "none": lambda k, last, rng: 0.0,
}


def bowl(theta):
    return 4 * (theta[0] - 0.6) ** 2


class Rig:
    """A controller that has had 1000 samples on a disturbed and lagging bowl."""

    def __init__(self, seed=0, disturbance="none", lag=0, noise=0.05, **settings):
        self.esc = Controller(tune([0.3], (0, 1), 1, **settings))
        self.rng, self.disturb = np.random.default_rng(seed), DISTURBANCES[disturbance]
        self.lag, self.noise, self.level, self.state = lag, noise, 0.0, bowl([0.3])
        self.run(1000)

    def run(self, steps):
        for _ in range(steps):
            esc = self.esc
            self.level = self.disturb(esc.t, self.level, self.rng)
            self.state += (bowl(esc.theta) - self.state) / (1 + self.lag)
            y = self.state + self.level + self.noise * self.rng.normal()
            y = -y if esc._config.maximize else y
            esc.step(y if esc._config.limits is None else (y, self.limited(esc.theta)))

    def limited(self, theta):
        return theta[0] + 1e-3 * self.rng.normal()

    def finish(self):
        """Return the inputs until the comparison has ended."""
        inputs = []
        while self.esc.comparison is None:
            inputs.append(self.esc.theta[0])
            self.run(1)
            assert len(inputs) < 100_000
        return np.array(inputs)


@pytest.mark.parametrize(
    ("disturbance", "lag", "seconds"),
    [
        ("drift", 0, None),
        ("cycle", 0, None),
        ("coloured", 0, None),
        ("drift", 4, None),
        ("coloured", 4, None),
        ("cycle", 4, 800),
    ],
)
def test_the_interval_covers_the_truth_in_nine_runs_of_ten(disturbance, lag, seconds):
    covered, widths = [], []
    for seed in range(40):
        rig = Rig(seed, disturbance, lag, channel=seed)
        truth = bowl([0.3]) - bowl(rig.esc.estimate)
        rig.esc.compare(seconds=seconds)
        rig.finish()
        found = rig.esc.comparison
        covered.append(found.low <= truth <= found.high)
        widths.append(found.high - found.low)
    assert np.mean(covered) >= 0.9
    assert seconds or np.median(widths) < 1.5 * bowl([0.3])


def test_no_gain_is_found_where_there_is_none():
    claims = 0
    for seed in range(40):
        rig = Rig(seed, "coloured", channel=seed)
        rig.esc.compare(rig.esc.estimate)
        rig.finish()
        claims += not rig.esc.comparison.low <= 0 <= rig.esc.comparison.high
    assert claims <= 4


@pytest.mark.parametrize("maximize", [False, True])
def test_a_clear_answer_comes_soon_and_the_search_goes_on(maximize):
    rig = Rig(disturbance="drift", noise=0.003, maximize=maximize)
    esc, estimate = rig.esc, rig.esc.estimate
    assert esc.comparison is None
    esc.record()
    esc.compare([0.9])
    assert esc.status == Status.COMPARING | Status.SLIDING
    inputs = rig.finish()
    assert len(inputs) < 500
    assert set(inputs.round(9)) == {0.9, estimate[0].round(9)}
    assert esc.comparison.gain == pytest.approx(bowl([0.9]) - bowl(estimate), abs=0.01)
    rig.run(300)
    assert Status.COMPARING not in esc.status
    assert esc.estimate != estimate
    assert esc.estimate == pytest.approx(0.6, abs=0.03)
    result = pickle.loads(pickle.dumps(esc.result()))
    assert result.comparison == esc.comparison
    (ax,) = result.plot(panels="comparison")
    assert ax.get_title("left") == str(esc.comparison)
    baseline, own = (line.get_ydata().mean() for line in ax.lines)
    assert abs(baseline - own) == pytest.approx(esc.comparison.gain, abs=0.03)


def test_it_lasts_as_long_as_it_is_told():
    rig = Rig()
    rig.esc.compare(seconds=700)
    assert len(rig.finish()) == 700
    rig.esc.compare(seconds=3)
    assert len(rig.finish()) == 3
    assert (rig.esc.comparison.low, rig.esc.comparison.high) == (-np.inf, np.inf)
    assert str(rig.esc.comparison).startswith("no answer")


def test_it_keeps_to_the_rate_and_the_steps():
    rig = Rig(noise=0.003, max_rate=0.02, resolution=0.01, max_amplitude=0.05)
    rig.esc.compare()
    inputs = rig.finish()
    assert np.abs(np.diff(inputs)).max() <= 0.02 + 1e-12
    np.testing.assert_allclose(inputs * 100, np.round(inputs * 100), atol=1e-9)
    assert rig.esc.comparison.gain == pytest.approx(bowl([0.3]), abs=0.02)


def test_it_compares_inside_limits_and_gives_up_outside():
    rig = Rig(noise=0.003, limits=[(None, 0.5)])
    truth = bowl([0.3]) - bowl(rig.esc.estimate)
    rig.esc.compare()
    assert rig.finish().max() < 0.505
    assert rig.esc.comparison.gain == pytest.approx(truth, abs=0.01)
    rig.esc.compare([0.9])
    assert rig.finish().max(initial=0) < 0.505
    assert np.isnan(rig.esc.comparison.gain)


def test_a_pause_only_interrupts_it():
    rig = Rig(noise=0.003)
    rig.esc.compare()
    rig.run(40)
    rig.esc.pause()
    rig.disturb = lambda *_: 50.0
    rig.run(500)
    assert (rig.esc.theta, rig.esc.comparison) == (rig.esc.estimate, None)
    rig.esc.resume()
    rig.finish()
    assert rig.esc.comparison.gain == pytest.approx(bowl([0.3]), abs=0.01)


def test_it_ends_if_the_baseline_cannot_be_read():
    esc = Rig(noise=0.003).esc
    esc.compare([0.0])
    for _ in range(500):
        esc.step(bowl(esc.theta) if esc.theta > 0.1 else None)
    assert esc.comparison.high == np.inf
    assert esc.theta == pytest.approx(0.6, abs=0.15)


def test_the_default_baseline_is_the_last_start():
    rig = Rig(noise=0.003)
    rig.esc.reset([0.8])
    rig.run(1000)
    rig.esc.compare()
    assert rig.finish().max() == pytest.approx(0.8)


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ({"baseline": [2, 0.5]}, "baseline must lie within bounds"),
        ({"baseline": [0.2, 0.4]}, "leave frozen inputs"),
        ({"baseline": [0.2]}, r"baseline must have one value per input \(2\)"),
        ({"baseline": [np.nan, 0.5]}, "baseline must be finite"),
        ({"seconds": 0}, "seconds must be finite and positive"),
    ],
)
def test_a_refused_call_changes_nothing(arguments, words):
    esc = Controller(tune([0.5, 0.5], (0, 1), 1))
    esc.update(gain=[np.inf, 0])
    before = esc.to_dict()
    with pytest.raises(ValueError, match=words):
        esc.compare(**arguments)
    assert esc.to_dict() == before


def test_the_papers_loop_cannot_compare():
    esc = Controller(paper())
    with pytest.raises(ValueError, match="compare needs adapt=True"):
        esc.compare()
    assert esc.comparison is None


def test_a_slow_move_does_not_hide_a_lag():
    covered = []
    for seed in range(20):
        rig = Rig(seed, lag=10, noise=0.01, max_rate=0.003)
        gain = bowl([0.3]) - bowl(rig.esc.estimate)
        rig.esc.compare()
        rig.finish()
        covered.append(rig.esc.comparison.low <= gain <= rig.esc.comparison.high)
    assert np.mean(covered) >= 0.9


def test_legs_that_are_too_short_for_a_lag_leave_the_interval_open():
    for seed in range(8):
        rig = Rig(seed, noise=0.002, response_time=0, fixed_pace=True)
        gain, rig.lag = bowl([0.3]) - bowl(rig.esc.estimate), 20
        rig.esc.compare(seconds=600)
        rig.finish()
        assert 0 < rig.esc.comparison.low < gain
        assert rig.esc.comparison.high == np.inf


def test_bounds_that_shut_out_the_baseline_end_the_comparison():
    rig = Rig(noise=0.01)
    gain = bowl([0.3]) - bowl(rig.esc.estimate)
    rig.esc.compare(seconds=5000)
    rig.run(500)
    rig.esc.update(bounds=(0.45, 1))
    assert len(rig.finish()) < 100
    assert rig.esc.comparison.low <= gain <= rig.esc.comparison.high
