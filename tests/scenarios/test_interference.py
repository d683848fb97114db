"""An operator, or a supervising program, that keeps interfering with the search."""

import numpy as np
import pytest
from plants import SETTLED, Bowl, Slow, each_seed, run

LAG = 4
TOLD = 4 * LAG


def lagging(bowl):
    return bowl.sensor(Slow(bowl, bowl.start, lag=LAG))


@each_seed
@pytest.mark.parametrize("spell", [30, 35, 50])
def test_pauses_that_leave_no_time_for_probes_do_not_drive_it_away(seed, spell):
    bowl = Bowl(seed)
    controller, sensor = bowl.controller(response_time=TOLD), lagging(bowl)
    for _ in range(100):
        run(controller, sensor, spell)
        controller.pause()
        run(controller, sensor, 4)
        controller.resume()
    assert bowl(controller.estimate) <= bowl(bowl.start)


@each_seed
@pytest.mark.parametrize("spell", [1, 35])
def test_a_response_time_may_be_told_again_and_again(seed, spell):
    bowl = Bowl(seed)
    controller, sensor = bowl.controller(response_time=TOLD), lagging(bowl)
    for share in bowl.rng.uniform(1, 1.2, 2000 // spell):
        controller.update(response_time=share * TOLD)
        run(controller, sensor, spell)
    assert bowl(controller.estimate) < SETTLED


@each_seed
def test_freezing_every_input_is_no_silence_to_go_home_from(seed):
    bowl = Bowl(seed)
    controller, sensor = bowl.controller(), bowl.sensor(noise=0.01)
    run(controller, sensor, 100)
    controller.update(amplitude=0)
    run(controller, sensor, 3000)
    controller.update(amplitude=np.inf)
    assert bowl.loss(run(controller, sensor, 60).inputs) < SETTLED


def test_the_search_takes_no_blame_for_bounds_that_shut_it_in_a_corner():
    def late_loss(seed):
        bowl = Bowl(seed, 1)
        controller, middle = bowl.controller(), bowl.optimum
        sensor, losses = bowl.sensor(Slow(bowl, bowl.start, lag=LAG), 0.01), []
        for spell in range(200):
            controller.update(bounds=(0, 0.05 if 35 <= spell < 70 else 1))
            bowl.move(middle + 0.15 * np.sin(spell / 22))
            losses.append(bowl.loss(run(controller, sensor, 20).inputs))
        return np.mean(losses[120:])

    assert np.mean([late_loss(seed) for seed in range(16)]) < 0.1
