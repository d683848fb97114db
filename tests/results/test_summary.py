"""A Result's summary names what limited the run, and nothing else."""

import math
import re

import numpy as np
import pytest
from scipy.optimize import minimize_scalar
from support import PAPER, both_methods, drive, ill_tuned, paper

import uvesc
from uvesc import Controller, Quadratic, Status, simulate, sweep, tune

BOWL = Quadratic([[6, 1], [1, 2]], [2, 4])


def tuned(bounds=(0, 5), **options):
    return uvesc.tune([1, 1], bounds, 0.01, **options)


def causes(result):
    return set(re.findall(r"limited by +([^:]+):", repr(result)))


def with_total(theta):
    return BOWL(theta), theta[0] - theta[1], theta.sum()


def patchy(theta, t):
    return None if round(100 * t) % 10 < 3 else BOWL(theta)


FREE = (-20, 20)
# The cause, tune's options, the plant, the duration and simulate's options.
CASES = [
    (None, {}, BOWL, 30, {}),
    (None, {}, BOWL.__call__, 30, {"noise": 1e-5}),
    (None, {"limits": [FREE, FREE]}, with_total, 100, {}),
    (None, {"max_rate": 20, "max_speed": 10}, BOWL, 100, {}),
    (None, {"bounds": [(1, 1), (0, 5)]}, BOWL, 30, {}),
    (None, {}, BOWL, 100, {"noise": 0.02}),
    ("noise", {}, BOWL, 300, {"noise": 2}),
    ("a slow plant", {}, BOWL, 100, {"lag": 0.2, "delay": 0.2}),
    ("a bound", {"bounds": [(0, 5), (0, 3)]}, BOWL, 30, {}),
    ("a limit", {"limits": [FREE, (None, 5)]}, with_total, 100, {}),
    ("a broken limit", {"limits": [FREE, (11, None)]}, with_total, 100, {}),
    ("no signal", {}, lambda theta: 3.0, 30, {"noise": 0.1}),
    ("the top speed", {"max_speed": 0.2}, BOWL, 50, {}),
    ("max_rate", {"max_rate": 0.2}, BOWL, 100, {}),
    ("a short run", {}, BOWL, 0.15, {}),
    ("missing readings", {}, patchy, 30, {"pass_time": True}),
]


@both_methods
@pytest.mark.parametrize("every", [1, 7])
@pytest.mark.parametrize(("cause", "options", "plant", "duration", "flaws"), CASES)
def test_the_adaptive_loop(method, every, cause, options, plant, duration, flaws):
    config = tuned(method=method, **options)
    found = causes(simulate(config, plant, duration, every, **flaws))
    # Limits that cannot be met drive the estimate into a corner.
    beside = {"a bound"} if cause == "a broken limit" else set()
    assert found - beside == {cause} - {None}


@pytest.mark.parametrize("every", [1, 13])
@pytest.mark.parametrize(
    ("expected", "changes", "duration", "flaws"),
    [
        (set(), {}, 3000, {}),
        (set(), {}, 3000, {"lag": 0.02, "noise": 0.001}),
        ({"noise"}, {"theta0": [2, 4]}, 3000, {"noise": 1}),
        ({"a bound"}, {"bounds": [(0, 6), (4.5, 6)]}, 3000, {}),
        ({"the top speed"}, {}, 400, {}),
        ({"the top speed", "a short run"}, {}, 80, {}),
    ],
)
def test_the_papers_loop(every, expected, changes, duration, flaws):
    result = simulate(paper("newton", **changes), PAPER, duration, every, **flaws)
    assert causes(result) == expected


def words(result):
    return " ".join(repr(result).split())


def test_it_names_the_input_the_limit_and_the_noise():
    config = tuned([(0, 5), (0, 3)], names=["air", "fuel"])
    result = simulate(config, BOWL, 30)
    assert re.search(r"air 1 -> 2\.\d+ fuel 1 -> 3 .* a bound of fuel;", words(result))
    assert {"theta_air", "dither_fuel"} <= result.to_dict(flat=True).keys()
    result = simulate(tuned(limits=[FREE, (-9, 5)]), with_total, 100)
    assert "limits[1] (at most 5) holds" in words(result)
    broken = simulate(tuned(limits=[FREE, (11, None)]), with_total, 100)
    assert re.search(r"over limit (9\d|100)", words(broken))
    told = re.search(r"about (\S+) in y", words(simulate(tuned(), BOWL, 99, noise=2)))
    assert float(told[1]) == pytest.approx(2, rel=0.25)


def test_a_limit_that_was_once_met_is_never_to_be_given_up():
    def fouling(theta, t):
        return BOWL(theta), theta.sum() + 20 * (t > 30)

    said = words(simulate(tuned(limits=[(None, 5)]), fouling, 100, pass_time=True))
    assert "limits[0] (at most 5) is not met, though it was earlier" in said
    held = words(simulate(tuned(limits=[FREE, (None, 5)]), with_total, 100))
    assert not re.search("relax|check the limit", said + held)
    never = words(simulate(tuned(limits=[FREE, (11, None)]), with_total, 100))
    assert "limits[1] (at least 11) is not met, nor was it ever" in never


def test_only_a_comparison_tells_of_a_gain():
    controller = Controller(tuned())
    controller.record()
    drive(controller, BOWL, 500)
    said = words(controller.result())
    assert "gain" not in said
    assert float(re.search(r" y (\S+) at the end", said)[1]) < 0.01
    controller.compare()
    drive(controller, BOWL, 2000)
    gain = re.search(r"compared gain (\S+) \(95%", words(controller.result()))[1]
    assert float(gain) == pytest.approx(BOWL([1, 1]), rel=0.02)


def test_a_paused_controller_says_so():
    controller = Controller(tuned())
    controller.record()
    controller.pause()
    controller.step(1.0)
    assert causes(controller.result()) == {"a pause"}


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("config", [tuned(limits=[FREE]), tuned(max_rate=1), paper()])
@pytest.mark.parametrize("y", [np.nan, np.inf, 1e308, 0.0])
@pytest.mark.parametrize("steps", [1, 2, 500])
def test_any_recording_has_a_summary(config, y, steps):
    controller = Controller(config)
    controller.record()
    for k in range(steps):
        controller.step([y * (-1) ** k] * (1 if config.limits is None else 2))
    assert f"{steps} samples" in repr(controller.result())


def test_the_adaptive_loop_slides_when_its_status_says_so():
    result = simulate(tuned(scan_every=10), BOWL, 35)
    arrived = result.t[(result.status & Status.SLIDING).argmax()]
    assert 0 < arrived <= result.sliding_time() < 5
    assert (result.status & Status.SCANNING).any()
    flat = simulate(tuned(), lambda theta: 1.0, 30)
    assert flat.sliding_time() == flat.settling_time() == math.inf


def test_the_adaptive_tolerance_is_far_below_its_amplitude():
    near = Quadratic(1, [1.05, 1.05])
    result = simulate(tuned(), near, 10)
    distance = np.linalg.norm(result.estimate - near.optimum, axis=1)
    last_outside = np.flatnonzero(distance > 0.01 * 2**0.5)[-1]
    assert result.settling_time() == result.t[last_outside + 1]
    assert sweep(tuned(), near, 10).settling_time[0] == result.settling_time()
    # Steps of 0.5 cannot come nearer.
    assert sweep(tuned(resolution=0.5), Quadratic(1, [2.2, 4]), 10).settling_time < 5


@ill_tuned
@pytest.mark.parametrize(
    ("config", "duration"),
    [
        (tuned([(1, 1), (0, 5)]), 30),
        (uvesc.Config(**vars(tuned()) | {"amplitude": [0, 1]}), 30),
        (paper(theta0=[1, 1], gain=0.02, bounds=[(1, 1), (0, 5)]), 400),
    ],
    ids=["adaptive", "no amplitude", "paper"],
)
@pytest.mark.parametrize("drift", [0, 0.001])
def test_with_a_frozen_input_a_run_settles_at_the_best_that_is_left(
    config, duration, drift
):
    moved = drift * duration
    best = minimize_scalar(lambda b: BOWL([1 - moved, b - moved])).x
    result = simulate(config, BOWL, duration, drift=drift)
    np.testing.assert_allclose(result.optimum[-1], [1, best], atol=1e-6)
    swept = sweep(config, BOWL, duration, drift=drift, tolerance=0.2)
    assert swept.settling_time[0] == result.settling_time(0.2) < duration
    assert not swept.diverged[0]
    assert not result.dither[:, 0].any()


def test_a_limit_beside_the_free_optimum_is_not_blamed():
    def plant(theta):
        cost = (theta[0] - 3) ** 2 + (theta[1] - 6) ** 2
        return cost, cost + 1

    config = tune([1, 1], (0, 10), 1, limits=[(0, 100)])
    assert "holds the estimate back" not in words(simulate(config, plant, 2000))


def test_names_that_run_together_still_give_a_column_each():
    run = simulate(paper("newton", names=["a", "a_a"]), PAPER, 1)
    columns = run.to_dict(flat=True)
    assert len(columns) == sum(each[0].size for each in run.to_dict().values())
    assert (columns["inverse_hessian_0_1"] == run.inverse_hessian[:, 0, 1]).all()
    assert "theta_a_a" in columns


@pytest.mark.parametrize(
    ("cause", "options", "begin", "end"),
    [
        ("a pause", {}, Controller.pause, Controller.resume),
        ("a bound", {"bounds": (0, 3)}, None, lambda c: c.update(bounds=(0, 5))),
        (
            "a limit",
            {"limits": [FREE, (None, 4)]},
            None,
            lambda c: c.update(limits=[FREE, FREE]),
        ),
    ],
)
def test_what_has_just_ended_is_not_blamed(cause, options, begin, end):
    controller = Controller(tuned(**options))
    plant = with_total if "limits" in options else BOWL
    controller.record()
    drive(controller, plant, 500)
    if begin:
        begin(controller)
    drive(controller, plant, 2300)
    assert cause in causes(controller.result())
    end(controller)
    drive(controller, plant, 200)
    assert cause not in causes(controller.result())
