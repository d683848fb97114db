"""A step test finds a slow response, and seldom takes anything else for one."""

import numpy as np
import pytest
from scipy.signal import lfilter

BINS = 48
NOISES = {
    "white": lambda rng: rng.normal(size=BINS),
    "coloured": lambda rng: lfilter([1], [1, -0.5], rng.normal(size=BINS)),
    "wandering": lambda rng: lfilter([1], [1, -0.9], rng.normal(size=BINS)),
    "smooth": lambda rng: lfilter([1], np.poly([0.8, 0.8]), rng.normal(size=BINS)),
    "heavy-tailed": lambda rng: rng.standard_cauchy(BINS),
    "cycle": lambda rng: rng.normal(
        np.sin(np.arange(BINS) * np.exp(rng.uniform(-3, 1)) + rng.uniform(0, 7)), 0.03
    ),
    "load steps": lambda rng: rng.normal(np.cumsum(rng.random(BINS) < 0.1) % 2, 0.01),
}
each_kind = pytest.mark.parametrize("kind", ["wave", "later"])


@each_kind
@pytest.mark.parametrize("noise", NOISES)
@pytest.mark.parametrize("instant", [0, 3])
def test_under_two_in_a_hundred_are_false_alarms(parts, kind, noise, instant):
    rng = np.random.default_rng(0)
    alarms = [
        parts.step_test(kind, NOISES[noise](rng), channel, instant, 0, 0)[0]
        for channel in range(2000)
    ]
    assert np.mean(alarms) < 0.02


@each_kind
@pytest.mark.parametrize(("delay", "lag"), [(1, 0), (9, 0), (0, 3), (5, 1.5)])
def test_a_clear_response_is_timed(parts, kind, delay, lag):
    rng = np.random.default_rng(0)
    for channel in range(50):
        noise = 0.01 * NOISES["wandering"](rng) + 0.02 * np.arange(BINS)
        assert parts.step_test(kind, noise, channel, 1, delay, lag) == (
            True,
            delay,
            lag,
        )


@pytest.mark.parametrize(("prompt", "late", "delay"), [(1, -1.3, 7), (-2, -1, 15)])
def test_a_prompt_and_a_late_part_are_told_apart(parts, prompt, late, delay):
    rng = np.random.default_rng(0)
    for channel in range(50):
        noise = 0.01 * NOISES["wandering"](rng) + 0.02 * np.arange(BINS)
        found = parts.fitted_parts(noise, channel, prompt, late, delay)
        assert found == pytest.approx((prompt, late, delay), abs=0.02)
