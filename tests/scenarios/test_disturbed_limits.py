"""A limit that holds the estimate back, on a plant that something else disturbs."""

import numpy as np
import pytest
from plants import Slow

from uvesc import Controller, Status, tune

START = np.array([0.1, 0.4])
# Of the cost, at (0.55, 0.45).
LEAST = 0.125
told_or_not = pytest.mark.parametrize("response_time", [None, 12])


def bowl(x):
    return (x[0] - 0.8) ** 2 + (x[1] - 0.7) ** 2


class Rig:
    """A cost and a limited total, each behind a lag and in noise."""

    def __init__(self, seed, limit=(None, 1), cost=bowl, total=sum, lag=3, **settings):
        config = tune(START, (0, 1), 1, limits=[limit], channel=seed, **settings)
        self.esc, self.rng = Controller(config), np.random.default_rng(seed)
        self.cost, self.total, self.noise = cost, total, [0.003, 0.005]
        self.plant = Slow(lambda outputs: outputs, self.outputs(START), lag=lag)

    def outputs(self, x, load=0.0):
        return np.array([self.cost(x), self.total(x) + load])

    def run(self, samples, load=0.0, errors=0.0, valve=None, **reports):
        """Return the true cost, the true total and the status of each sample."""
        rows = []
        for error in errors + self.rng.normal(0, self.noise, (samples, 2)):
            x = self.esc.theta
            if valve is not None:
                x = reports["applied"] = np.r_[valve, x[1]]
            outputs = self.outputs(x, load)
            self.esc.step(self.plant(outputs) + error, **reports)
            rows.append((*outputs, self.esc.status))
        costs, totals, status = np.transpose(rows)
        return costs, totals, status.astype(int)


def settled(seed, samples=3000, **options):
    rig = Rig(seed, **options)
    rig.run(samples)
    return rig


@told_or_not
def test_spikes_in_the_limited_output_do_not_drive_it_off(response_time):
    losses = []
    for seed in range(5):
        rig = Rig(seed, response_time=response_time)
        spikes = np.outer(rig.rng.random(8000) < 0.01, [0, 5])
        losses.append(rig.run(8000, errors=spikes)[0][4000:].mean() - LEAST)
    assert np.median(losses) < 0.02


@told_or_not
def test_a_limit_that_moves_past_the_start_is_soon_met(response_time):
    for seed in range(4):
        rig = settled(seed, response_time=response_time)
        rig.esc.update(limits=[(None, 0.45)])
        assert np.sum(rig.run(2500)[1] > 0.46) < 400


def test_a_load_that_passes_is_not_taken_for_a_slow_plant():
    for seed in range(4):
        rig = settled(seed)
        rig.run(1000, load=0.7)
        rig.run(1000)
        assert rig.esc.response_time < 40


def test_the_margin_that_a_breach_has_earned_also_fades_in_rests():
    losses = []
    for seed in range(5):
        rig = settled(seed, response_time=12, fixed_pace=True)
        rig.run(200, load=0.3)
        losses.append(rig.run(12_000)[0][-2000:].mean() - LEAST)
    assert np.median(losses) < 0.012


def test_it_lets_go_when_the_optimum_moves_inside():
    times = []
    for seed in range(9):
        rig = settled(seed, 8000, response_time=12)
        rig.cost = lambda x: np.sum((x - 0.3) ** 2)
        times.append(np.sum(rig.run(1000)[0] > 0.03))
    assert np.median(times) < 500


def test_a_late_loss_is_found_with_limits_too():
    """The first input gains at once, and loses twice as much 300 samples later, so
    the start costs 0.11 and the best point nothing.
    """
    for seed in range(4):
        late = Slow(lambda x: 2 * x[0], START, delay=300)
        rig = Rig(seed, cost=lambda x, late=late: late(x) - x[0] + (x[1] - 0.5) ** 2)
        assert rig.run(25_000)[0][-2000:].mean() < 0.11


def test_a_far_limit_does_not_keep_it_beyond_a_cliff():
    def cost(x):
        return bowl(x) + (x[0] > 0.45)

    rigs = [settled(seed, cost=cost, limit=(None, 5)) for seed in range(6)]
    assert max(rig.run(3000)[0].mean() for rig in rigs) < cost(START)


@pytest.mark.parametrize("limit", [(None, 0), (0, 0.1)])
def test_an_overflow_that_reads_nothing_at_its_limit_does_not_stop_it(limit):
    rig = Rig(0, limit, total=lambda x: max(x.sum() - 1.8, 0))
    rig.noise = [0.003, 0]
    rig.run(3000)
    assert rig.esc.estimate == pytest.approx([0.8, 0.7], abs=0.05)


def test_probes_that_a_near_limit_cuts_short_do_not_pass_for_a_silence():
    shares = []
    for seed in range(12):
        rig = Rig(seed, (None, 1.55), lag=0)
        rig.noise = [0.02, 0.005]
        shares.append(np.mean(rig.run(4000)[2][2000:] & Status.NO_SIGNAL > 0))
    assert np.mean(shares) < 0.05


@told_or_not
def test_the_other_input_makes_up_for_one_that_is_in_other_hands(response_time):
    for seed in range(3):
        rig = settled(seed, response_time=response_time)
        costs, totals, _ = rig.run(4000, valve=0.8)
        assert np.mean(totals > 1.01) < 0.1
        assert costs[-1000:].mean() < bowl([0.8, 0.1])


@told_or_not
def test_a_breach_is_mended_while_the_cost_is_missing(response_time):
    rig, missing = settled(0, response_time=response_time), np.array([np.nan, 0])
    rig.run(500, errors=missing)
    _, totals, status = rig.run(2000, load=0.3, errors=missing)
    assert np.any(status & Status.OVER_LIMIT)
    assert np.sum(totals > 1.01) < 200
    rig.run(4000, load=0.3)
    assert rig.esc.estimate == pytest.approx([0.4, 0.3], abs=0.06)


def test_what_a_jump_of_the_context_does_to_the_limited_output_is_learned():
    for seed in range(3):
        rig = Rig(seed, response_time=12, context=[(-1, 1)])
        spells = [rig.run(1500, 0.2 * c, context=[c])[1] for c in [-1, 1] * 4]
        assert np.sum(spells[-1] > 1.01) < 20


@told_or_not
def test_an_actuator_that_is_let_go_does_not_stay_past_the_limit(response_time):
    for seed in range(3):
        rig = settled(seed, response_time=response_time)
        rig.run(100, valve=0.9)
        assert rig.run(500)[1].max() < 1.01


def test_a_trip_that_hides_the_cost_is_not_taken_for_a_slow_plant():
    for seed in range(3):
        rig = settled(seed)
        rig.run(600, errors=np.array([np.nan, 1]))
        rig.run(500)
        assert rig.esc.response_time < 60


@told_or_not
def test_home_is_not_tried_where_a_curved_limit_has_closed_over_it(response_time):
    """The output is least at the optimum, so its slope there says nothing of home."""
    for seed in range(3):
        rig = settled(seed, total=bowl, response_time=response_time)
        rig.esc.update(limits=[(None, 0.2)])
        rig.cost = lambda x: bowl(x) + 1
        assert rig.run(4000)[1].max() < 0.23


@told_or_not
def test_a_stall_that_only_clears_near_the_start_is_left(response_time):
    def stalling(x):
        nonlocal stalled
        stalled &= bowl(x) < 0.5
        return bowl(x) + 0.6 * stalled

    for seed in range(3):
        stalled = False
        rig = settled(seed, 1000, cost=stalling, response_time=response_time)
        stalled = True
        rig.run(2500)
        assert not stalled
