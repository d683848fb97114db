"""Measured conditions: their effect leaves y, and the input moves with them."""

import dataclasses
from pathlib import Path

import numpy as np
import pvlib
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from plants import SETTLED, Bowl, Slow
from support import both_methods, paper

import uvesc
from uvesc import Controller, Status, tune

each_seed = pytest.mark.parametrize("seed", range(3))


def swing(t):
    return np.sin(2 * np.pi * t / 200)


def loaded(theta, t):
    return (theta[0] - 0.5 - 0.25 * swing(t)) ** 2 + swing(t)


def told(**settings):
    return tune([0.3], (0, 1), 1, context=[(-1, 1)], **settings)


@both_methods
@each_seed
def test_follows_a_cycle_of_200_samples(method, seed):
    run = uvesc.simulate(
        told(method=method),
        loaded,
        4000,
        pass_time=True,
        noise=0.003,
        seed=seed,
        context=swing,
    )
    # Standing still at the best point loses 0.25**2 / 2 = 0.031.
    assert np.mean(run.y_true - swing(run.t)) < 0.004


@both_methods
def test_the_returned_input_suits_a_new_context_at_once(method):
    gains, rng = np.array([[0.2, 0.0], [-0.1, 0.2]]), np.random.default_rng(0)
    config = tune([0.3, 0.3], (0, 1), 1, method=method, context=[(-1, 1)] * 2)
    esc, errors = Controller(config), []
    for k in range(6000):
        if k % 50 == 0:
            context = rng.uniform(-1, 1, 2)
        best = 0.5 + gains @ context
        y = np.sum((esc.theta - best) ** 2) + 3 * context[0] + 1e-3 * rng.normal()
        esc.step(y, context=context)
        if k % 50 == 0:
            errors.append(np.linalg.norm(esc.estimate - best))
    # The optimum jumps by about 0.2.
    assert np.median(errors[60:]) < 0.04


@each_seed
def test_a_daily_load_does_not_mislead_three_inputs(seed):
    best, start = np.array([0.6, 0.35, 0.55]), np.array([0.4, 0.5, 0.4])
    esc = Controller(tune(start, (0, 1), 900, context=[(0.6, 1.4)]))
    rng, losses = np.random.default_rng(seed), []
    for load in 1 + 0.4 * np.sin(2 * np.pi * (np.arange(5760) / 96 + rng.random())):
        losses.append(np.sum((esc.theta - best) ** 2))
        esc.step(load * (1.5 + losses[-1]) + 0.005 * rng.normal(), context=load)
    assert np.mean(losses[-960:]) < 0.25 * losses[0]


@pytest.mark.parametrize("slow", [{"lag": 4}, {"delay": 7}], ids=str)
def test_a_jump_of_the_context_is_given_time_to_be_answered(slow):
    def late_loss(seed):
        bowl = Bowl(seed)
        plant = Slow(lambda x: bowl(x[:-1]) + x[-1], np.r_[bowl.start, -1], **slow)
        esc = bowl.controller(context=[(-1, 1)], response_time=plant.settling)
        sensor, inputs = bowl.sensor(plant, noise=0.01), [esc.theta]
        for load in np.tile(np.repeat([-1, 1], 600), 5):
            inputs.append(esc.step(sensor(np.r_[inputs[-1], load]), context=[load]))
        return bowl.loss(np.array(inputs[3000:]))

    assert np.median([late_loss(seed) for seed in range(5)]) < SETTLED


def test_a_cooling_tower_comes_within_one_and_a_half_percent():
    """Through a summer of the typical year at Greensboro, which comes with pvlib."""
    path = Path(pvlib.__file__).with_name("data") / "723170TYA.CSV"
    year, hours = pvlib.iotools.read_tmy3(path)[0], np.arange(2880, 6480, 1 / 6)
    air = np.interp(hours, np.arange(8760), year["temp_air"])
    wet = 0.4 * air + 0.6 * np.interp(hours, np.arange(8760), year["temp_dew"])
    load = np.clip(0.3 + (air - 12) / 32, 0.3, 1)

    def power(setpoint, wet, load):
        approach = np.clip(setpoint - wet, 5 * load, 5 * load / 0.15)
        chiller = 300 * load * (1 + (wet + approach - 29) / 40)
        return chiller + 45 * (5 * load / approach) ** 3

    least = power(np.linspace(12, 35, 231)[:, None], wet, load).min(axis=0).sum()
    excess = []
    for seed in range(4):
        esc = Controller(tune([27], (12, 35), 600, context=[(5, 27), (0.3, 1)]))
        total, noise = 0.0, np.random.default_rng(seed).normal(1, 0.003, len(wet))
        for *context, factor in zip(wet, load, noise, strict=True):
            total += (drawn := power(esc.theta[0], *context))
            esc.step(drawn * factor, context=context)
        excess.append(total / least - 1)
    assert np.mean(excess) < 0.015


def test_a_context_that_explains_y_does_not_hide_a_plateau():
    rng = np.random.default_rng(0)
    esc = Controller(tune([0.9], (0, 1), 1, context=[(-1, 1)]))
    for k in range(6000):
        load, x = np.sin(k / 20), esc.theta[0]
        best = 0.8 if k < 1000 else 0.2
        cost = min((x - best) ** 2, 0.04)
        esc.step(cost + load + rng.normal(0, 0.001), context=[load])
    assert esc.estimate[0] == pytest.approx(0.2, abs=0.05)


def test_caps_and_steps_hold_while_it_follows():
    config = told(max_rate=0.03, resolution=0.01)
    run = uvesc.simulate(config, loaded, 3000, pass_time=True, context=swing)
    assert np.abs(np.diff(run.theta[:, 0])).max() <= 0.03 + 1e-12
    assert_allclose(run.theta * 100, np.round(run.theta * 100), atol=1e-9)
    assert np.mean((run.y - swing(run.t))[1500:]) < 0.01


@each_seed
def test_a_limit_that_the_context_moves_is_followed(seed):
    def plant(theta, t):
        return (theta[0] - 0.9) ** 2, theta[0] + 0.2 * swing(t)

    config = told(limits=[(None, 0.6)], channel=seed)
    run = uvesc.simulate(
        config, plant, 4000, pass_time=True, noise=[1e-3, 1e-3], context=swing
    )
    late = run.limited_true[2000:]
    # The context alone swings that output by 0.2.
    assert late.max() < 0.62
    assert late.mean() > 0.55


@pytest.mark.parametrize("missing", [None, np.nan, [None], [np.inf], [9.9e37]])
def test_a_missing_context_is_skipped_as_a_missing_output_is(missing):
    esc, twin = Controller(told()), Controller(told())
    for k in range(300):
        y, gap = loaded(esc.theta, k), k % 37 == 36
        esc.step(y, context=missing if gap else swing(k))
        twin.step(None if gap else y, context=None if gap else [swing(k)])
        assert (Status.HOLDING in esc.status) >= gap
    assert esc.skipped == 8
    assert esc.to_dict() == twin.to_dict()


def test_simulate_and_a_live_run_record_the_same():
    values = swing(np.arange(501.0))
    run = uvesc.simulate(told(), loaded, 500, 5, pass_time=True, context=values)
    esc = Controller(told())
    esc.record(every=5)
    for k in range(501):
        esc.step(loaded(esc.theta, k), context=values[k])
    for result in (run, esc.result()):
        assert_array_equal(result.theta, run.theta)
        assert_array_equal(result.to_dict(flat=True)["context_0"], values[::5])
        assert result.applied is None
    assert len(run.plot(panels="context")) == 1


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda: tune([0], (0, 1), 1, context=[(1, 1)]), "context must be finite"),
        (lambda: tune([0], (0, 1), 1, context=[(0, None)]), "context must be finite"),
        (lambda: tune([0], (0, 1), 1, context=[(0, 1)] * 9), "at most 8 pairs"),
        (lambda: tune([0] * 33, (0, 1), 1, context=(0, 1)), "at most 32 inputs"),
        (lambda: paper(context=[(0, 1)]), "context needs adapt=True"),
        (lambda: dataclasses.replace(told(), adapt=False), "context needs adapt=True"),
        (lambda: Controller(told()).step(0, context=[1, 2]), "context must have one"),
        (lambda: Controller(paper()).step(0, context=1), "context needs the usual"),
        (lambda: uvesc.simulate(told(), sum, 9), "only simulate takes"),
        (lambda: uvesc.sweep(told(), uvesc.Quadratic(1, [0]), 9, {}), "only simulate"),
        (lambda: uvesc.simulate(told(), sum, 9, context=[0] * 9), r"shape \(10, 1\)"),
        (lambda: uvesc.simulate(paper(), sum, 9, context=swing), "config has none"),
    ],
)
def test_mistakes_are_named(call, words):
    with pytest.raises(ValueError, match=words):
        call()
