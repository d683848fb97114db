"""What a Config takes, refuses and warns of."""

import dataclasses

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import Bounds
from support import METHODS, ill_tuned, paper

import uvesc
from uvesc import Config, TuningWarning, dither


def read_only(array):
    array.flags.writeable = False
    return array


@pytest.mark.parametrize(
    "form",
    [
        [7, 5],
        (7.0, 5),
        np.array([7, 5], np.float32),
        np.array([7, 5], np.uint8),
        np.array([7, 5], ">f8"),
        np.array([[7.0], [5.0]]),
        np.array([7.0, 0.0, 5.0])[::2],
        read_only(np.array([7.0, 5.0])),
        pd.Series([7, 5], index=["b", "a"]),
        range(7, 4, -2),
    ],
)
def test_vectors_in_any_form(form):
    config = paper(frequency=form, theta0=form)
    assert config == paper(theta0=[7.0, 5.0])
    assert config.frequency.dtype == np.float64


@pytest.mark.parametrize(
    "form", [1, np.float32(1), np.array(1.0), [1], np.ones((1, 1))]
)
def test_numbers_in_any_form(form):
    fields = {"theta0": form, "frequency": form, "amplitude": form, "dt": form}
    config = paper(**fields)
    assert config == paper(**dict.fromkeys(fields, 1.0))
    assert config.theta0.shape == (1,)
    assert type(config.dt) is float


@pytest.mark.parametrize(
    "form",
    [[(0, 6), (None, 6)], np.array([[0, 6], [-np.inf, 6]]), Bounds([0, -np.inf], 6)],
)
def test_bounds_in_any_form(form):
    assert paper(bounds=form).bounds.tolist() == [[0, 6], [-np.inf, 6]]


def test_is_a_frozen_copy():
    start = np.array([2.5, 5])
    config = paper(theta0=start)
    start[0] = 0
    assert config == paper()
    assert hash(config) == hash(paper())
    assert dataclasses.replace(config, gain=0.01) == paper(gain=0.01) != config
    with pytest.raises(ValueError, match="read-only"):
        config.theta0[0] = 0
    with pytest.raises(dataclasses.FrozenInstanceError):
        config.dt = 1


def test_repr_rebuilds_it():
    for config in (paper("newton", bounds=(0, None)), uvesc.tune([1, 2], (0, 3), 0.1)):
        assert eval(repr(config), {"Config": Config}) == config


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"theta0": [np.nan, 1]}, "theta0 must be finite, got nan at index 0"),
        ({"theta0": []}, "theta0 must be a number or a non-empty vector"),
        ({"theta0": np.ones((2, 2))}, "theta0 must be a number or a non-empty vector"),
        ({"theta0": np.ones(33)}, "theta0 must have at most 32"),
        ({"theta0": [1e20, 0]}, "amplitude must be large enough"),
        ({"dt": 0}, "dt must be finite and positive"),
        ({"dt": "0.1"}, "dt must hold real numbers"),
        ({"dt": None}, "dt must hold real numbers"),
        ({"dt": 1e-40}, "dt must be from 1e-30"),
        ({"gain": -1}, "gain must be finite and positive"),
        ({"gain": [1, 2, 3]}, "gain must have one value per input"),
        ({"gain": 1e200}, "gain must be at most"),
        ({"amplitude": 1j}, "amplitude must hold real numbers"),
        ({"frequency": 7}, "frequency must have one value per input"),
        ({"frequency": [5, 5]}, "frequency must be a sound set"),
        ({"frequency": [1, 3]}, "biases the Hessian"),
        ({"frequency": [7, 400]}, "Nyquist frequency pi/dt = 314.159"),
        ({"lowpass": 0}, "lowpass must be finite and positive"),
        ({"riccati": None}, "riccati must be a positive rate"),
        ({"hessian0": -1}, "hessian0 must be positive definite"),
        ({"maximize": True}, "hessian0 must be negative definite"),
        ({"hessian0": [[1, 2], [2, 1]]}, "hessian0 must be positive definite"),
        ({"hessian0": [[2, 1], [0, 2]]}, "hessian0 must be symmetric"),
        ({"maximize": "no"}, "maximize must be True or False"),
        ({"law": "sign"}, "law must be 'unit' or 'linear'"),
        ({"bounds": (0, 4)}, "theta0 must lie within bounds .* for input 1"),
        ({"bounds": [(2.5, 2.6), (0, 9)]}, "amplitude must be at most half"),
        ({"bounds": (np.nan, 9)}, "bounds must have low < high"),
        ({"adapt": True, "law": "linear"}, "adapt needs law='unit'"),
        ({"adapt": True, "highpass": None}, "highpass must be a cut-off"),
        ({"delay": -1}, "delay must be finite and at least 0"),
    ],
)
def test_refusals_name_the_field(changes, words):
    with pytest.raises((ValueError, TypeError), match=words):
        paper("newton", **changes)


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"lowpass": None}, "needs its filters"),
        ({"highpass": None}, "needs its filters"),
        ({"frequency": [5.1, 5]}, "keep it below 0.05 rad/s: inputs 0 and 1"),
        ({"lowpass": 3}, "lowpass = 3 rad/s is too fast"),
        ({"highpass": 4}, "highpass = 4 rad/s is not well below"),
        ({"riccati": 4}, "riccati = 4 rad/s is not well below"),
        ({"gain": 1}, "faster than the dither"),
    ],
)
def test_warnings_point_at_the_caller(changes, words):
    config = paper("newton")
    with pytest.warns(TuningWarning, match=words) as caught:
        dataclasses.replace(config, **changes)
    assert caught[0].filename == __file__


@ill_tuned
@given(st.lists(st.integers(1, 15), min_size=1, max_size=4), st.sampled_from(METHODS))
def test_refuses_just_the_sets_that_bias_a_quadratic(frequency, method):
    dt = 2 * np.pi / 32
    fields = {"theta0": np.ones(len(frequency)), "frequency": frequency, "dt": dt}
    if any(each.biases_quadratic for each in dither.conflicts(frequency, method, dt)):
        with pytest.raises(ValueError, match="sound set"):
            paper(method, **fields)
    else:
        assert paper(method, **fields).frequency.tolist() == frequency
