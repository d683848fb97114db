"""A dead input, a moving optimum and drift are named, and rarely by mistake."""

import re
import shutil
import sys
from collections import defaultdict

import numpy as np
import pytest
from support import ROOT, random_definite

import uvesc
from uvesc._results._holds import Samples, bowl_of

SEEDS = range(12)


def healthy(x, k):
    return x, 0.0, 0.0


def summary(seed, fault=healthy, n=3, steps=3000, read_back=False, **options):
    """Run on a random bowl. `fault` gives the true input, a shift of it and a level."""
    rng = np.random.default_rng(seed)
    hessian, best = random_definite(rng, n, 0.5), rng.uniform(0.4, 0.6, n)
    start = best + 0.3 * rng.choice([-1, 1], n)
    hessian /= (start - best) @ hessian @ (start - best)
    sign = rng.choice([-1, 1]) * 10 ** rng.uniform(-3, 3)
    names = [f"valve{i}" for i in range(n)]
    config = uvesc.tune(start, (0, 1), 1, maximize=sign < 0, names=names, **options)
    esc = uvesc.Controller(config)
    esc.record()
    for k in range(steps):
        x, shift, level = fault(esc.theta, k)
        off = x - best - shift
        y = sign * (off @ hessian @ off + level + rng.normal(0, 0.002))
        esc.step(y, applied=x if read_back else None)
    return " ".join(repr(esc.result()).split()), abs(sign)


def causes(*arguments, **options):
    return re.findall(r"limited by ([^:]+):", summary(*arguments, **options)[0])


def stuck(x, k):
    return np.r_[x[0], 0.5, x[2:]], 0.0, 0.0


def cycling(x, k):
    return x, 0.15 * np.sin(k / 60) * (np.arange(len(x)) == 0), 0.0


def jumping(x, k):
    return x, 0.2 * (k > 1500) * (np.arange(len(x)) == 0), 0.0


def cooling(x, k):
    return x, 0.0, k / 1500


def test_a_healthy_run_is_limited_by_nothing():
    assert sum(bool(causes(seed)) for seed in SEEDS) <= 1


@pytest.mark.parametrize(
    ("fault", "cause", "words"),
    [
        (stuck, "a dead input", "no effect of valve1,"),
        (cycling, "a moving optimum", "value of valve0 changed"),
        (jumping, "a moving optimum", "value of valve0 changed"),
        (cooling, "drift", "y ranged over"),
    ],
)
def test_a_plain_fault_is_mostly_named_and_nothing_else_is(fault, cause, words):
    said = [summary(seed, fault)[0] for seed in SEEDS]
    assert sum(words in each for each in said) >= 8
    others = [set(re.findall(r"limited by ([^:]+):", each)) - {cause} for each in said]
    assert sum(map(bool, others)) <= 2


def swaying(x, k):
    return x, 0.15 * np.sin(k / 32) * (np.arange(len(x)) < 4), 0.0


@pytest.mark.parametrize(
    ("fault", "cause"), [(stuck, "a dead input"), (swaying, "a moving optimum")]
)
def test_a_fault_among_six_inputs_is_mostly_named(fault, cause):
    assert sum(cause in causes(seed, fault, n=6, steps=4000) for seed in SEEDS) >= 9


def test_the_size_of_a_drift_is_about_right():
    said, unit = summary(0, cooling)
    assert 0.6 < float(re.search(r"ranged over (\S+) or more", said)[1]) / unit < 2.1


def test_read_back_shows_a_stuck_actuator():
    for seed in SEEDS[:4]:
        said, _ = summary(seed, stuck, read_back=True)
        assert "read-back of valve1 does not follow" in said
        assert "a dead input" not in said
        assert "a stuck actuator" not in causes(seed, read_back=True)


def test_among_many_inputs_chance_is_no_finding():
    config = uvesc.tune(np.full(256, 0.2), (0, 1), 1)
    bowl = uvesc.Quadratic(1, np.full(256, 0.6))
    said = repr(uvesc.simulate(config, bowl, 30_000, every=3, noise=0.001))
    assert not re.search("dead|moving", said)


def test_an_optimum_on_the_seam_of_a_periodic_input_does_not_move():
    config = uvesc.tune([1], (0, 2 * np.pi), 1, periodic=True)
    for seed in SEEDS:
        run = uvesc.simulate(
            config, lambda x: -np.cos(x[0]), 3000, noise=0.003, seed=seed
        )
        assert "limited by" not in repr(run)


def test_an_input_that_is_searched_by_factors_is_not_taken_for_dead():
    def cost(x):
        return np.log(x[0] / 30) ** 2 + 50 * (x[1] - 0.5) ** 2

    config = uvesc.tune([1e4, 0.1], [(1, 1e5), (0, 1)], 1, log=[True, False])
    for seed in SEEDS:
        assert "limited by" not in repr(
            uvesc.simulate(config, cost, 3000, noise=0.05, seed=seed)
        )


def test_a_bound_that_the_user_moves_is_no_moving_optimum():
    esc = uvesc.Controller(uvesc.tune([0.1], (0, 1), 1))
    esc.record()
    for k in range(4000):
        esc.update(bounds=[(0, 0.5 + 0.3 * np.sin(k / 60))])
        esc.step((esc.theta[0] - 1) ** 2)
    assert "a moving optimum" not in repr(esc.result())


def test_the_fits_errors_are_honest_under_drift():
    """Over many experiments, errors over their standard errors have unit variance."""
    scores = []
    for seed in range(40):
        rng = np.random.default_rng(seed)
        hessian, slope = random_definite(rng, 2, 1), rng.normal(size=2)
        x = np.repeat(rng.normal(0, 0.1, (200, 2)), 4, axis=0)
        y = x @ slope + 0.5 * np.sum(x @ hessian * x, axis=1)
        y += rng.normal(0, 0.01, 800) + rng.normal(0, 0.001, 800).cumsum()
        bowl = bowl_of(Samples(np.arange(800.0), x, 0 * x, y), np.zeros(2))
        truth = np.r_[slope, hessian[np.triu_indices(2)]]
        scores.append((bowl.values - truth) / bowl.errors)
    assert np.std(scores) == pytest.approx(1, abs=0.2)


@pytest.mark.skipif(
    sys.platform != "linux" or not shutil.which("cc") or not (ROOT / "bench").exists(),
    reason="needs the benchmarks, on Linux with cc",
)
def test_on_plants_with_many_flaws_false_verdicts_are_rare(monkeypatch):
    monkeypatch.syspath_prepend(ROOT)
    from bench.quality import verdicts

    named = defaultdict(list)
    for case in verdicts.cases(checking=False, most=40):
        for cause, there, said in verdicts.judged(*case):
            named[cause, there].append(said)
    least = {
        "a dead input": 0.2,
        "a moving optimum": 0.15,
        "drift": 0.4,
        "a limit": 0.8,
    }
    for cause, share in least.items():
        assert np.mean(named[cause, True]) > share, cause
        assert sum(named[cause, False]) <= 2 + 0.02 * len(named[cause, False]), cause
