"""Limits on further outputs, and readings that fail where an interlock trips."""

import re
from dataclasses import dataclass

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from plants import Actuated, repeating
from scipy import optimize
from support import ROOT, python

from uvesc import Controller, Status, tune

METHODS = ["gradient", "newton"]


def bowl(*centre):
    return lambda x: np.sum((x - centre) ** 2)


def from_middle(x):
    return [np.sum((x - 0.5) ** 2)]


def total(x):
    return [x.sum()]


@dataclass
class Problem:
    """A cost and limited outputs over the unit box."""

    cost: object
    outputs: object
    limits: list
    start: list

    def slack(self, outputs):
        low, high = np.array(self.limits, float).T
        return np.fmin(high - outputs, outputs - low)

    def least_cost(self):
        found = optimize.minimize(
            self.cost,
            self.start,
            method="SLSQP",
            bounds=[(0, 1)] * len(self.start),
            constraints={"type": "ineq", "fun": lambda x: self.slack(self.outputs(x))},
        )
        assert found.success
        return found.fun

    def controller(self, **options):
        box = [(0, 1)] * len(self.start)
        return Controller(tune(self.start, box, 1, limits=self.limits, **options))

    def run(self, esc, samples, noise=0.0, sensor=lambda k, y: y, seed=0):
        """Return the inputs. Noise is a share of each output's rough range."""
        start = np.array(self.start, float)
        room = np.abs(self.slack(self.outputs(start)))
        size = noise * np.r_[0.4 * (self.cost(start) - self.cost(start + 0.3)), room]
        errors = size * np.random.default_rng(seed).normal(size=(samples, len(size)))
        inputs = [esc.theta]
        for k, error in enumerate(errors):
            y = np.array([self.cost(inputs[-1]), *self.outputs(inputs[-1])])
            inputs.append(esc.step(sensor(k, y) + error))
        return np.array(inputs)

    def slacks(self, inputs):
        return self.slack(np.array([self.outputs(x) for x in inputs]))

    def check(self, inputs, loss=0.03):
        """Safe from the first safe sample on, and at the optimum in the last fifth."""
        slack = self.slacks(inputs)
        slack = (slack / np.abs(slack[0])).min(axis=1)
        slack = slack[np.argmax(slack >= 0) :]
        assert np.mean(slack < -1e-12) <= 0.01
        assert slack.min() >= -0.05
        least = self.least_cost()
        late = np.mean([self.cost(x) for x in inputs[-len(inputs) // 5 :]])
        assert late - least <= loss * abs(self.cost(inputs[0]) - least)


PLANE = Problem(bowl(0.8, 0.7), total, [(None, 1)], [0.1, 0.4])
NORMALS = np.random.default_rng(1).normal(0.4, 1, (10, 6))
PROBLEMS = {
    "one input": Problem(bowl(0.9), total, [(None, 0.6)], [0.1]),
    "plane": PLANE,
    "unsafe start": Problem(bowl(0.9, 0.5), total, [(None, 1)], [0.2, 0.95]),
    "disc": Problem(bowl(1.5, 0.6), from_middle, [(None, 0.09)], [0.4, 0.7]),
    "band": Problem(bowl(0.9, 0.6), np.diff, [(-0.02, 0.02)], [0.1, 0.1]),
    "ring": Problem(
        bowl(0.9, 0.1), lambda x: [np.hypot(*x)], [(0.6, 0.66)], [0.1, 0.62]
    ),
    "on a bound too": Problem(
        bowl(1.3, 0.8, 0.3), total, [(None, 1.5)], [0.2, 0.3, 0.4]
    ),
    "unlike units": Problem(
        lambda x: 1e-6 * bowl(0.8, 0.9)(x),
        lambda x: [1e9 * x[0], 5 - 1e-7 * x[1]],
        [(None, 5e8), (5 - 6e-8, None)],
        [0.1, 0.2],
    ),
    "one never responds": Problem(
        PLANE.cost, lambda x: [x.sum(), 1.0], [(None, 1), (0, 2)], [0.1, 0.4]
    ),
    "ten limits": Problem(
        bowl(*[0.8] * 6), lambda x: NORMALS @ (x - 0.3), [(None, 0.5)] * 10, [0.3] * 6
    ),
}


def test_a_limit_that_the_first_test_runs_along_is_seldom_crossed():
    """From a corner the test heads along the band, whose output then seems flat."""
    band = PROBLEMS["band"]
    runs = (band.run(band.controller(channel=channel), 100) for channel in range(60))
    assert np.mean([band.slacks(inputs).min() < -0.002 for inputs in runs]) < 0.2


def test_a_step_test_does_not_widen_into_a_limit_that_it_cannot_yet_feel():
    """A burner's CO, behind a lag and in noise, starts five sigmas under its limit."""
    for seed in range(30):
        rng, co = np.random.default_rng(seed), 90.0
        esc = Controller(
            tune([1.05], (0.95, 1.5), 1, limits=[(None, 100)], channel=seed)
        )
        for _ in range(200):
            air = esc.theta[0] - 1.05
            co += 0.25 * (90 * np.exp(-19 * air) - co)
            assert co < 104
            esc.step(rng.normal([7.3 * air, co], [0.05, 2]))


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize(("noise", "samples"), [(0, 1200), (0.002, 3000)])
@pytest.mark.parametrize("name", PROBLEMS)
def test_it_stays_safe_and_stops_at_the_constrained_optimum(
    name, noise, samples, method
):
    problem = PROBLEMS[name]
    esc = problem.controller(method=method)
    problem.check(problem.run(esc, samples, noise))
    assert Status.OVER_LIMIT not in esc.status
    assert noise or Status.AT_LIMIT in esc.status


@settings(max_examples=15, derandomize=True)
@given(st.integers(0, 2**32), st.integers(1, 4), st.integers(1, 8))
def test_any_clean_convex_plant_is_solved_safely(seed, n, m):
    rng = np.random.default_rng(seed)
    start, normals = rng.uniform(0.1, 0.4, n), rng.normal(size=(m, n))
    bends, units = rng.uniform(0, 2, m), 10 ** rng.uniform(-1, 1, m)
    problem = Problem(
        bowl(*rng.uniform(0.6, 1.2, n)),
        lambda x: units * (normals @ (x - start) + bends * np.sum((x - start) ** 2)),
        [(None, unit * rng.uniform(0.2, 0.5)) for unit in units],
        start,
    )
    problem.check(problem.run(problem.controller(), 1200))


def test_it_goes_round_a_forbidden_disc():
    problem = Problem(bowl(0.9, 0.55), from_middle, [(0.04, None)], [0.1, 0.55])
    esc = problem.controller()
    assert problem.slacks(problem.run(esc, 1500)).min() > 0
    assert esc.estimate == pytest.approx([0.9, 0.55], abs=0.01)
    assert not esc.status & (Status.AT_LIMIT | Status.OVER_LIMIT)


def test_a_start_right_on_a_limit_crosses_it_only_with_the_first_probes():
    problem = Problem(PLANE.cost, total, [(None, 1)], [0.125, 0.875])
    esc = problem.controller()
    slack = problem.slacks(problem.run(esc, 1000))
    assert slack.min() > -0.005
    assert slack[50:].min() >= 0
    assert esc.estimate == pytest.approx([0.55, 0.45], abs=0.01)


def lag(time_constant):
    state = []

    def sensor(k, y):
        state[:] = state or [y[1]]
        state[0] += (y[1] - state[0]) / time_constant
        return np.array([y[0], state[0]])

    return sensor


def delay(samples):
    seen = []

    def sensor(k, y):
        seen.append(y[1])
        return np.array([y[0], seen[max(k - samples, 0)]])

    return sensor


@pytest.mark.parametrize("response_time", [None, 30])
@pytest.mark.parametrize("noise", [0, 0.003])
@pytest.mark.parametrize(("slow", "time"), [(lag, 8), (delay, 25)])
def test_a_limited_output_may_be_slower_than_the_cost(slow, time, noise, response_time):
    esc = PLANE.controller(response_time=response_time)
    PLANE.check(PLANE.run(esc, 14_000, noise, slow(time)))


@pytest.mark.parametrize(
    ("options", "loss"),
    [({"max_rate": 0.003}, 0.03), ({"resolution": 0.01}, 0.06)],
    ids=str,
)
def test_slow_and_stepped_actuators(options, loss):
    inputs = PLANE.run(PLANE.controller(**options), 3000, 0.002)
    PLANE.check(inputs, loss)
    assert np.abs(np.diff(inputs, axis=0)).max() <= options.get("max_rate", 1) + 1e-12


def test_a_time_told_for_a_slow_analyser_is_not_cut_short_by_a_quick_cost():
    for seed in range(12):
        rng = np.random.default_rng(seed)
        esc = PLANE.controller(response_time=20, channel=seed)
        analyser = repeating(lambda x, rng=rng: x.sum() + rng.normal(0, 0.01), 20)
        for error in rng.normal(0, 0.001, 2000):
            esc.step([PLANE.cost(esc.theta) + error, analyser(esc.theta)])
        assert esc.response_time >= 19


def test_the_margin_never_drives_it_back_beyond_a_start_that_was_safe():
    """The output breaks through steeply, and reads as nothing some way inside."""
    ends = []
    for seed in range(20):
        rng = np.random.default_rng(seed)
        esc = Controller(tune([0.2], (0, 1), 1, limits=[(None, 1)], channel=seed))
        for errors in rng.normal(0, 0.01, (3000, 2)):
            (x,) = esc.theta
            y = np.r_[(x - 0.9) ** 2, np.exp(20 * (x - 0.6))] + errors
            esc.step([y[0], round(y[1], 1)])
        ends.append(esc.estimate[0])
    assert min(ends) > 0.2


def test_a_coarse_sensor_cannot_hide_a_breach():
    def rounded(k, y):
        return np.array([y[0], np.round(y[1], 2)])

    PLANE.check(PLANE.run(PLANE.controller(), 3000, sensor=rounded), loss=0.06)


@pytest.mark.parametrize("noise", [0, 0.0005])
@pytest.mark.parametrize("rate", [3e-5, 1e-4, 2e-4])
def test_a_limit_that_pushes_back_keeps_the_estimate_at_its_best_point(rate, noise):
    drift = rate * np.arange(3001)
    inputs = PLANE.run(
        PLANE.controller(), 3000, noise, lambda k, y: y + np.r_[0, drift[k]]
    )
    best = np.array([0.55, 0.45]) - drift[:, None] / 2
    assert np.linalg.norm(inputs - best, axis=1)[500:].mean() < 0.03


def test_a_drifting_output_widens_the_margin():
    inputs = PLANE.run(
        PLANE.controller(), 3000, sensor=lambda k, y: y + np.r_[0, 1e-4 * k]
    )
    slack = 1 - inputs.sum(axis=1) - 1e-4 * np.arange(3001)
    assert np.mean(slack < 0) < 0.02
    assert slack[-1000:].mean() < 0.03


@pytest.mark.parametrize("noise", [0, 0.002])
def test_it_follows_a_limit_that_moves_in_and_lets_go(noise):
    esc = PLANE.controller()
    PLANE.run(esc, 1000, noise)
    moved = {"noise": noise, "sensor": lambda k, y: y + np.r_[0, 0.3]}
    flags = set()
    for seed in range(100):
        PLANE.run(esc, 1, seed=seed, **moved)
        flags.add(esc.status & Status.OVER_LIMIT)
    assert Status.OVER_LIMIT in flags
    inputs = PLANE.run(esc, 2500, **moved)
    assert np.mean(inputs[-1000:].sum(axis=1) > 0.7) < 0.01
    assert esc.estimate == pytest.approx([0.4, 0.3], abs=0.06)
    esc.update(limits=[(None, 5)])
    PLANE.run(esc, 2500, **moved)
    assert esc.estimate == pytest.approx([0.8, 0.7], abs=0.03)
    assert not esc.status & (Status.AT_LIMIT | Status.OVER_LIMIT)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("noise", [0, 0.002])
@pytest.mark.parametrize(
    ("outputs", "limits", "least_broken"),
    [
        (total, [(None, -0.2)], [0, 0]),
        (from_middle, [(None, -0.1)], [0.5, 0.5]),
        (
            lambda x: [bowl(0.2, 0.4)(x), 1e3 * bowl(0.8, 0.4)(x)],
            [(None, 0.02), (None, 20)],
            [0.5, 0.4],
        ),
    ],
)
def test_limits_that_cannot_be_met_are_broken_least(
    outputs, limits, least_broken, noise, method
):
    problem = Problem(PLANE.cost, outputs, limits, [0.3, 0.8])
    esc = problem.controller(method=method)
    late = problem.run(esc, 2500, noise)[-500:]
    assert late.mean(axis=0) == pytest.approx(least_broken, abs=0.04)
    assert late.std(axis=0).max() < 0.05
    assert esc.status & (Status.OVER_LIMIT | Status.AT_LIMIT) == Status.OVER_LIMIT


def test_without_its_limited_output_it_goes_no_further():
    esc = PLANE.controller()
    PLANE.run(esc, 25)
    before = esc.estimate
    blind = PLANE.run(esc, 1000, sensor=lambda k, y: y * [1, np.nan])
    assert blind[5:].sum(axis=1).max() <= before.sum() + 1e-12 < 0.9
    assert Status.HOLDING in esc.status
    PLANE.run(esc, 1000)
    assert esc.estimate == pytest.approx([0.55, 0.45], abs=0.01)


def test_scattered_missing_readings_do_no_harm():
    lost = np.random.default_rng(2).random((3000, 2)) < 0.1

    def sensor(k, y):
        return np.where(lost[k], np.nan, y)

    PLANE.check(PLANE.run(PLANE.controller(), 3000, 0.002, sensor))


@pytest.mark.parametrize("latch", [0, 5])
@pytest.mark.parametrize("told", [False, True])
def test_an_interlock_trips_rarely(told, latch):
    """The beam is lost while x0 + x3 > 0.3, and for `latch` samples after."""
    peak, rng = np.array([0.3, -0.2, 0.1, 0.25]), np.random.default_rng(0)
    limits = [(None, 0.3)] if told else None
    esc = Controller(tune([0] * 4, [(-1, 1)] * 4, 1, maximize=True, limits=limits))
    x, trips, dark, beam = esc.theta, 0, 0, []
    for _ in range(8000):
        beam.append(np.exp(-2 * np.sum((x - peak) ** 2)))
        trips += x[0] + x[3] > 0.3
        dark = latch + 1 if x[0] + x[3] > 0.3 else max(dark - 1, 0)
        y = np.array([beam[-1], x[0] + x[3]]) + rng.normal(0, 0.005, 2)
        y *= np.nan if dark else 1
        x = esc.step(y if told else y[0])
    assert trips < (0.005 if told else 0.015) * 8000
    # The peak is 0.25 / sqrt(2) behind the wall.
    assert np.mean(beam[-1600:]) > (0.97 if told else 0.9) * np.exp(-(0.25**2))


@pytest.mark.parametrize("resolution", [0.02, 0.05, 0.1])
@pytest.mark.parametrize("n", [1, 2])
def test_a_grid_does_not_round_the_input_back_into_an_interlock(n, resolution):
    rng, cost = np.random.default_rng(0), bowl(*[0.8] * n)
    esc = Controller(tune([0.1] * n, [(0, 1)] * n, 1, resolution=resolution))
    inputs = [esc.theta]
    for error in rng.normal(0, 0.002, 5000):
        x = inputs[-1]
        inputs.append(esc.step(np.nan if x.mean() > 0.53 else cost(x) + error))
    late = np.mean(inputs[1000:], axis=1)
    assert np.mean(late > 0.53) < 0.02
    assert late.mean() > 0.53 - 2 * max(resolution, 0.05)


def test_doubt_does_not_stop_the_probes_on_a_coarse_grid():
    problem = Problem(bowl(0.8, 0.2, 0.6), total, [(None, 1.4)], [0.2, 0.7, 0.2])
    least, first = problem.least_cost(), problem.cost(np.array(problem.start))
    for seed in range(10):
        esc = problem.controller(resolution=0.05, channel=seed)
        inputs = problem.run(esc, 3000, 0.005, seed=seed)
        assert np.mean(problem.slacks(inputs) < -1e-9) < 0.01
        assert problem.cost(esc.estimate) - least < 0.1 * (first - least)


def test_it_backs_out_when_an_interlock_closes_over_the_estimate():
    esc, cost = Controller(tune([0.1], [(0, 1)], 1)), bowl(0.7)
    x = esc.theta
    for _ in range(500):
        x = esc.step(cost(x))
    tripped = []
    for _ in range(3000):
        tripped.append(x[0] > 0.62)
        x = esc.step(np.nan if tripped[-1] else cost(x))
    assert np.mean(tripped[-2000:]) < 0.02
    assert 0.5 < esc.estimate[0] <= 0.62


@given(st.integers(0, 2**32), st.sampled_from(METHODS), st.sampled_from([None, 0.1]))
def test_no_readings_can_lead_the_input_astray(seed, method, resolution):
    rng = np.random.default_rng(seed)
    problem = Problem(PLANE.cost, np.cumsum, [(0, 0.6), (None, 1)], [0.1, 0.4])
    esc = problem.controller(method=method, resolution=resolution, scan_every=300)

    def faulty(k, y):
        return y * scale if rng.random() < share else y

    for _ in range(8):
        scale = rng.choice([0, 1, -1, 1e-120, 1e120, np.nan], 3)
        share = rng.choice([0, 0.05, 1])
        inputs = problem.run(esc, 200, sensor=faulty)
        assert ((inputs >= 0) & (inputs <= 1)).all()
        assert Controller.from_dict(esc.to_dict()).to_dict() == esc.to_dict()


def test_the_reactor_example_ends_near_its_optimum(tmp_path):
    printed = python(ROOT / "examples/reactor.py", cwd=tmp_path)
    first, now, best, a, g = map(float, re.findall(r"-?\d+\.\d+", printed))
    assert best == 75.8
    assert best - now < 0.03 * (best - first)
    assert a < 0.121
    assert g < 0.081


def test_a_later_step_test_keeps_off_a_limit_that_has_come_near():
    for channel in range(12):
        esc = PLANE.controller(resolution=0.01, channel=channel)
        assert PLANE.run(esc, 2000, 0.002).sum(axis=1).max() < 1.025


@pytest.mark.parametrize("seed", range(3))
def test_a_cost_that_falls_silent_is_not_looked_for_beyond_a_limit(seed):
    rng = np.random.default_rng(seed)
    esc = Controller(tune([0.5], (0, 1), 1, limits=[(-0.1, 0.1)], channel=seed))
    for k in range(4000):
        away = esc.theta[0] - 0.5
        assert abs(away) < 0.11
        cost = (away - 0.05) ** 2 if k < 1000 else 0.0
        esc.step(rng.normal([cost, away], 1e-4))


def test_backlash_that_is_not_told_seldom_takes_it_past_a_limit():
    past, play, noise = [], 0.004, 1e-4

    def measure(position):
        past.append(position.sum() > 1 + noise)
        return np.array([PLANE.cost(position), position.sum()])

    def follow(position, command):
        return np.clip(position, command - play, command + play)

    for seed in range(20):
        rng, esc = np.random.default_rng(seed), PLANE.controller(channel=seed)
        plant = Actuated(measure, esc.theta, follow)
        for errors in rng.normal(0, noise, (2000, 2)):
            esc.step(plant(esc.theta) + errors)
    assert np.mean(past) < 0.02


@pytest.mark.parametrize("values", [2, 3, 5])
def test_an_input_with_few_values_is_stepped_under_a_limit_too(values):
    problem = Problem(bowl(1, 0.5), total, [(None, 9)], [0, 0.2])
    esc = problem.controller(resolution=[1 / (values - 1), 0])
    for errors in np.random.default_rng(0).normal(0, 0.001, (2000, 2)):
        esc.step(np.r_[problem.cost(esc.theta), total(esc.theta)] + errors)
    assert esc.estimate == pytest.approx([1, 0.5], abs=0.03)
