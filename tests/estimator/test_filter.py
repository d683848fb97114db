"""The Kalman filter alone, against Bayesian least squares on all readings at once."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from support import random_definite, seeds


def hessians(n, shape):
    """Return the matrix that each curvature term stands for."""
    unit = np.eye(n)
    if shape == "shared":
        return unit[None]
    pairs = zip(*np.tril_indices(n), strict=True)
    halves = [np.outer(unit[i], unit[j]) for i, j in pairs if i == j or shape == "full"]
    return np.array([np.maximum(half, half.T) for half in halves])


def unpacked(packed, size):
    lower = np.zeros((size, size))
    lower[np.tril_indices(size)] = packed
    return lower + np.tril(lower, -1).T


@given(seeds, st.integers(2, 4), st.sampled_from(["full", "diagonal", "shared"]))
def test_it_gives_the_posterior_at_the_moved_centre(parts, seed, n, shape):
    rng, terms = np.random.default_rng(seed), hessians(n, shape)
    size = len(terms) + n
    prior = random_definite(rng, size, 2)
    model = parts.Filter(n, len(terms), shape == "full", prior)
    centre, rows, ys = np.zeros(n), [], rng.normal(size=30)
    variances = rng.uniform(0.01, 1, 30)
    for y, variance in zip(ys, variances, strict=True):
        offset, step = rng.normal(0, 0.3, (2, n))
        model.read(offset, y, variance)
        # A rise from the centre, in terms of the map about the first centre.
        rows.append([*(terms @ (centre + offset / 2) @ offset), *offset])
        model.move(step)
        centre = centre + step
    rows = np.array(rows)
    covariance = np.linalg.inv(np.linalg.inv(prior) + rows.T / variances @ rows)
    mean = covariance @ (rows.T @ (ys / variances))
    shift = np.eye(size)
    shift[len(terms) :, : len(terms)] = (terms @ centre).T
    np.testing.assert_allclose(model.mean, shift @ mean, rtol=1e-6, atol=1e-8)
    np.testing.assert_allclose(
        unpacked(model.covariance, size), shift @ covariance @ shift.T, 1e-6, 1e-8
    )


@pytest.mark.parametrize(
    ("readings", "variance", "flatness"),
    [
        (10**5, 1e-40, 1e-9),
        (10**5, 1e-12, 1e-4),
        (10**5, 1e-200, 1),
        pytest.param(10**8, 1e-20, 1e-7, marks=pytest.mark.slow),
    ],
)
def test_the_covariance_stays_positive(parts, readings, variance, flatness):
    model = parts.Filter(2, 3, True, np.eye(5))
    model.churn(readings, variance, flatness)
    covariance = unpacked(model.covariance, 5)
    size = np.sqrt(covariance.diagonal())
    assert np.linalg.eigvalsh(covariance / size / size[:, None]).min() > 0


@pytest.mark.parametrize("seed", range(3))
def test_doubt_cannot_explain_the_noise_of_a_failing_model_away(parts, seed):
    errors = np.random.default_rng(seed).normal(0, 2, 300)
    assert parts.learned_noise(errors, 4.0, True) == pytest.approx(4, rel=0.5)


@pytest.mark.parametrize("seed", range(3))
def test_lasting_surprises_count_as_noise_while_the_model_is_trusted(parts, seed):
    """The errors' variance is 4, of which the model's doubt accounts for a fifth."""
    errors = np.random.default_rng(seed).normal(0, 2, 400)
    assert parts.learned_noise(errors, 0.8, False) == pytest.approx(3.2, rel=0.5)
