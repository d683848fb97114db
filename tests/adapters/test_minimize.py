"""`minimize` behaves as a method of SciPy's, and finds what SciPy's own methods do."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import optimize, sparse
from scipy.optimize import Bounds, LinearConstraint, NonlinearConstraint
from support import random_definite

import uvesc

BOX = [(-5, 5), (-5, 5)]
START = [0.0, -1.0]


def bowl(x, a=1.0, b=2.0):
    return (x[0] - a) ** 2 + 3 * (x[1] - b) ** 2 + (x[0] - a) * (x[1] - b)


def random_bowl(seed, n=2):
    """Return a start, and a loss on the unit box that is 1 there."""
    rng = np.random.default_rng(seed)
    hessian, best = random_definite(rng, n, 1), rng.uniform(0.2, 0.8, n)
    start = rng.uniform(0, 1, n)
    hessian /= (start - best) @ hessian @ (start - best)
    return start, lambda x: (x - best) @ hessian @ (x - best)


def logged(function):
    def wrapper(x, *args):
        wrapper.points.append(x.copy())
        return function(x, *args)

    wrapper.points = []
    return wrapper


def noisy(function, size, seed):
    rng = np.random.default_rng(seed)
    return lambda x: function(x) + rng.normal(0, size)


def through_scipy(function=bowl, start=START, bounds=BOX, **keywords):
    return optimize.minimize(
        function, start, method=uvesc.minimize, bounds=bounds, **keywords
    )


@pytest.mark.parametrize("seed", range(30))
def test_a_clean_bowl_takes_under_a_hundred_evaluations(seed):
    start, loss = random_bowl(seed)
    found = uvesc.minimize(function := logged(loss), start, bounds=[(0, 1)] * 2)
    assert isinstance(found, optimize.OptimizeResult)
    assert (found.success, found.status) == (True, 0)
    assert found.nfev == len(function.points) <= 100
    assert found.fun == loss(found.x) == min(map(loss, function.points)) < 1e-5
    assert np.min(function.points) >= 0
    assert np.max(function.points) <= 1


def test_it_is_the_same_through_scipy():
    direct = uvesc.minimize(bowl, START, (2, 3), bounds=BOX)
    assert_allclose(direct.x, [2, 3], atol=0.01)
    for bounds in (BOX, Bounds(-5, 5), Bounds([-5, -5], [5, 5]), np.array(BOX)):
        found = through_scipy(bounds=bounds, args=(2, 3))
        assert_array_equal(found.x, direct.x)
        assert found.nfev == direct.nfev
    assert_allclose(uvesc.minimize(bowl, START, 4, bounds=BOX).x, [4, 2], atol=0.01)


def test_it_serves_as_basinhoppings_local_method():
    def wells(x):
        return (x[0] ** 2 - 1) ** 2 + 0.3 * x[0]

    local = {"method": uvesc.minimize, "bounds": [(-4, 4)]}
    found = optimize.basinhopping(
        wells, [1], 12, stepsize=2, minimizer_kwargs=local, seed=0
    )
    assert found.x[0] == pytest.approx(np.roots([4, 0, -4, 0.3]).min(), abs=0.01)


@pytest.mark.parametrize("size", [1e-9, 1, 1e9])
def test_the_functions_units_do_not_matter(size):
    found = uvesc.minimize(lambda x: size * bowl(x), START, bounds=BOX)
    assert found.success
    assert_allclose(found.x, [1, 2], atol=0.01)


@pytest.mark.parametrize("box", [[(-5, 0.5), (-5, 5)], [(0, 0), (-5, 5)]])
def test_bounds_that_hold_it_back(box):
    found = through_scipy(bounds=box)
    assert found.success
    assert_allclose(found.x, optimize.minimize(bowl, START, bounds=box).x, atol=0.01)


def test_with_every_input_fixed_there_is_one_evaluation():
    found = through_scipy(bounds=[(0, 0), (-1, -1)])
    assert (found.nfev, found.success, found.fun) == (1, True, bowl(START))


def disc(x):
    return x @ x


CONSTRAINTS = {
    "dict": {"type": "ineq", "fun": lambda x: 1 - x.sum()},
    "args": {"type": "INEQ", "fun": lambda x, c: c - x.sum(), "args": (1,)},
    "vector": [{"type": "ineq", "fun": lambda x: [0.5 - x[0], 1 - x[1]]}],
    "linear": LinearConstraint([1, 1], ub=1),
    "rows": LinearConstraint(
        [[1, 1], [1, -1], [1, 0]], [-3, -9, -np.inf], [1, 9, np.inf]
    ),
    "nonlinear": NonlinearConstraint(disc, -np.inf, 2),
    "mixed": (NonlinearConstraint(disc, 0.1, 2), LinearConstraint([0, 1], ub=1)),
    "slack": NonlinearConstraint(disc, -np.inf, 40),
    "broken at the start": LinearConstraint([1, 1], lb=4),
}


@pytest.mark.filterwarnings("ignore::scipy.optimize.OptimizeWarning")
@pytest.mark.parametrize("name", CONSTRAINTS)
def test_every_form_of_constraint_gives_what_slsqp_does(name):
    constraints = CONSTRAINTS[name]
    best = optimize.minimize(bowl, START, bounds=BOX, constraints=constraints)
    found = through_scipy(constraints=constraints)
    assert found.maxcv == 0
    assert best.fun - 1e-5 <= found.fun <= best.fun + 1e-3 * bowl(START)
    assert found.success


def test_a_sparse_constraint_is_as_a_dense_one():
    thin = through_scipy(constraints=LinearConstraint(sparse.csr_array([[1, 1]]), ub=1))
    assert_array_equal(thin.x, through_scipy(constraints=CONSTRAINTS["linear"]).x)


def test_constraints_that_cannot_be_met_are_reported():
    found = through_scipy(constraints=LinearConstraint([1, 1], lb=11))
    assert (found.success, found.status) == (False, 2)
    assert found.maxcv == pytest.approx(11 - found.x.sum())
    assert found.maxcv < 1.5


def test_in_noise_it_gets_well_below_the_noise_and_mostly_stops():
    losses, stopped = [], []
    for seed in range(20):
        start, loss = random_bowl(seed)
        found = uvesc.minimize(noisy(loss, 0.01, seed), start, bounds=(0, 1))
        losses.append(loss(found.x))
        stopped.append(found.success)
        assert found.fun == pytest.approx(losses[-1], abs=0.05)
    assert np.median(losses) < 0.002
    assert max(losses) < 0.03
    assert np.mean(stopped) >= 0.7


@pytest.mark.parametrize(("noise", "most"), [(0, 0.05), (0.01, 0.4)])
def test_few_evaluations_repeat_the_last(noise, most):
    start, loss = random_bowl(0)
    function = logged(noisy(loss, noise, 0))
    uvesc.minimize(function, start, bounds=(0, 1), maxfev=500, tol=0)
    assert len(function.points) == 500
    assert (np.diff(function.points, axis=0) == 0).all(axis=1).mean() < most


def test_success_is_not_claimed_halfway_along_a_curved_valley():
    for start in np.random.default_rng(0).uniform(-2, 2, (15, 2)):
        found = through_scipy(optimize.rosen, start, [(-2, 2)] * 2)
        assert found.fun < (0.02 if found.success else optimize.rosen(start))


@pytest.mark.parametrize("budget", [1, 2, 3, 10, 2e1])
@pytest.mark.parametrize("noise", [0, 0.1])
def test_the_budget_is_kept(budget, noise):
    function = logged(noisy(bowl, noise, 0))
    found = through_scipy(function, options={"maxfev": budget})
    assert found.nfev == len(function.points) == budget
    assert (found.success, found.status) == (False, 1)
    assert any((found.x == each).all() for each in function.points)


def test_a_looser_tolerance_stops_sooner():
    loose, tight = (through_scipy(tol=tol) for tol in (0.1, 1e-9))
    assert loose.nfev < tight.nfev
    assert loose.fun < 0.1
    assert tight.fun < 1e-7


def test_both_kinds_of_callback():
    points, results = [], []

    def by_result(intermediate_result):
        results.append(intermediate_result)

    found = through_scipy(callback=points.append)
    through_scipy(callback=by_result)
    assert len(points) == found.nit > 3
    assert_array_equal(points, [each.x for each in results])
    assert [each.fun for each in results] == [bowl(x) for x in points]


def test_a_callback_can_stop_it():
    def stop(intermediate_result):
        if intermediate_result.nit == 2:
            raise StopIteration

    found = through_scipy(callback=stop)
    assert (found.success, found.status, found.nit) == (False, 99, 2)


def test_callers_that_spoil_x_do_no_harm():
    def spoil(x):
        cost, x[:] = bowl(x), np.nan
        return cost

    assert_array_equal(through_scipy(spoil, callback=spoil).x, through_scipy().x)


@pytest.mark.parametrize("failure", [np.nan, np.inf, None])
def test_a_region_where_the_function_fails_is_left(failure):
    found = through_scipy(lambda x: failure if x[0] > 1.3 or x[1] > 2.3 else bowl(x))
    assert found.fun < 1e-3 * bowl(START)
    nowhere = through_scipy(lambda x: failure, options={"maxfev": 50})
    assert (nowhere.success, nowhere.status, nowhere.nfev) == (False, 3, 50)


def test_a_constant_is_no_success():
    found = through_scipy(lambda x: 1.0, options={"maxfev": 300})
    assert (found.success, found.status) == (False, 4)


def never(x):
    raise AssertionError("a refused call evaluates nothing")


@pytest.mark.parametrize(
    ("error", "words", "keywords"),
    [
        (ValueError, "bounds must be given", {"bounds": None}),
        (ValueError, "bounds must be finite", {"bounds": [(-1, None), (-5, 5)]}),
        (ValueError, "one .* per input", {"bounds": [(-5, 5)] * 3}),
        (ValueError, "equality", {"constraints": {"type": "eq", "fun": never}}),
        (ValueError, "equality", {"constraints": LinearConstraint([1, 1], 1, 1)}),
        (
            ValueError,
            "equality",
            {"constraints": NonlinearConstraint(never, [0, 1], 1)},
        ),
        (ValueError, "lb < ub", {"constraints": NonlinearConstraint(never, 2, 1)}),
        (ValueError, "one column", {"constraints": LinearConstraint([1, 1, 1], 0)}),
        (ValueError, "gives 1", {"constraints": NonlinearConstraint(sum, [0, 1], 9)}),
        (ValueError, "at most 32", {"constraints": [CONSTRAINTS["dict"]] * 33}),
        (TypeError, "'fun'", {"constraints": {"type": "ineq"}}),
        (TypeError, "'type'", {"constraints": {"fun": never}}),
        (TypeError, "must be a dict", {"constraints": never}),
        (TypeError, "callback", {"callback": 1}),
        (ValueError, "maxfev", {"options": {"maxfev": 0}}),
        (ValueError, "tol", {"tol": -1}),
    ],
)
def test_refusals(error, words, keywords):
    with pytest.raises(error, match=words):
        through_scipy(never, **keywords)


def test_bad_values_are_named():
    with pytest.raises(ValueError, match="the value of fun must be one number"):
        through_scipy(lambda x: x)
    growing = {"type": "ineq", "fun": lambda x: np.ones(1 + (x[0] != 0))}
    with pytest.raises(ValueError, match="gave 1 values, and now 2"):
        through_scipy(constraints=growing)


@pytest.mark.parametrize(
    ("words", "keywords"),
    [
        ("does not use jac", {"jac": never}),
        ("does not use maxiter", {"options": {"maxiter": 5}}),
        ("outside the bounds", {"start": [9, 0]}),
        ("keep_feasible", {"constraints": LinearConstraint([1, 0], -9, 9, True)}),
    ],
)
def test_warnings(words, keywords):
    with pytest.warns(uvesc.TuningWarning, match=words):
        assert_allclose(through_scipy(**keywords).x, [1, 2], atol=0.01)


def test_a_start_at_the_minimum_is_a_success():
    found = uvesc.minimize(bowl, [1, 2], bounds=BOX)
    assert found.success
    assert found.nfev < 200


@pytest.mark.parametrize("seed", range(5))
def test_a_steep_start_does_not_pass_for_most_of_the_way(seed):
    start, loss = random_bowl(seed)
    found = uvesc.minimize(
        lambda x: loss(x) + 1e7 * max(0.1 - x[0], 0) ** 2,
        [0, start[1]],
        bounds=[(0, 1)] * 2,
    )
    assert found.fun < 1e-2


def test_pure_noise_is_seldom_a_success():
    runs = (
        uvesc.minimize(noisy(lambda x: 0, 1, seed), START, bounds=BOX, maxfev=300)
        for seed in range(40)
    )
    assert np.mean([found.success for found in runs]) < 0.25


def test_a_start_that_fails_is_left():
    found = uvesc.minimize(
        lambda x: bowl(x) if x[0] > -5 else np.nan, [-5, 0], bounds=BOX
    )
    assert_allclose(found.x, [1, 2], atol=1e-3)


def test_a_tiny_budget_still_returns_the_best_point_evaluated():
    function = logged(bowl)
    found = uvesc.minimize(function, START, bounds=BOX, maxfev=4)
    assert found.fun == min(map(bowl, function.points)) < bowl(START)


def test_a_penalty_that_the_first_probe_meets_does_not_set_the_tolerance():
    def walled(x):
        return optimize.rosen(x) + 1e11 * max(x[0] - 1.3, 0) ** 2

    found = uvesc.minimize(walled, [1.25, 0], bounds=[(-1, 5), (-1, 3)])
    assert found.fun < 1e-3
