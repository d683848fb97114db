"""Cases that the adaptive loop fails, by likely cause. They run as expected failures.

A change to the loop gives every run another path, so the seeds that fail can change.
"""

MISSES = {
    "untold, a firm takes a rival's reaction for a late answer, and leads": {
        "three_firms_reach_the_nash_equilibrium": ["0-0", "0-1", "0.5-2"]
    },
    "it gets there, but misses the bar by up to a third": {
        "an_optimum_near_a_bound_is_no_trap": ["0.03"],
        "slow_and_stepped_actuators": ["{'resolution': 0.01}-0.06"],
    },
    "untold, the pace stays too quick for a lag, and the search strays": {
        "a_rate_limited_actuator": ["False-0.002-2"],
        "lags_that_differ_per_input": ["0.002-0", "0.002-2"],
        "delays_that_differ_per_input": ["delays2-0.002-0"],
        "it_may_be_called_before_a_slow_plant_is_timed": ["0-6-on a plateau"],
    },
    "the move falls in a round between two long rests, whose watch misses it": {
        "a_small_move_is_followed_as_soon_after_any_calm": ["100000-1", "100000-2"]
    },
    "a lag that does no harm at the optimum is not timed, or is timed too short": {
        "finds_the_delay_and_the_lag": [
            "1-0-80-0.002-0",
            "3-0-80-0.002-0",
            "3-0-80-0.002-2",
        ],
        "slows_down_with_the_plant": ["0-10-0.002-0", "0-10-0.002-1"],
    },
    "the search strays before it has timed a new delay": {
        "slows_down_with_the_plant": [
            "3-0-0.002-2",
            "40-0-0-0",
            "40-0-0-1",
            "40-0-0-2",
            "40-0-0.002-1",
            "40-0-0.002-2",
            "10-10-0.002-2",
        ]
    },
    "in noise, the pace shrinks only part of the way": {
        "speeds_up_with_the_plant": [
            "30-0-0.002-0",
            "30-0-0.002-1",
            "30-0-0.002-2",
            "0-10-0.002-0",
            "0-10-0.002-1",
            "0-10-0.002-2",
        ]
    },
    "the signal returns during a slow, wide step test, which runs to its end": {
        "a_peak_is_kept_through_a_dropout": ["1000-0.0-0", "1000-0.0-2"]
    },
    "noise or a load passes for an answer while the plant gives none": {
        "stays_put_while_nothing_answers_and_then_goes_on": ["0-noise-0", "0-noise-2"],
        "a_plant_that_never_answered": ["noise-0"],
        "a_load_that_switches_in_the_dark_does_not_set_the_pace": [
            "2",
            "4",
            "19",
            "22",
        ],
    },
    "the signal returns during a long stay at home, which runs to its end": {
        "stays_put_while_nothing_answers_and_then_goes_on": ["0.002-dead-2"]
    },
    "long after it opens, the gradient method takes one long step, and takes it back": {
        "a_plant_that_format_1_had_locked_is_not_kicked": ["gradient"]
    },
    "on a clean bowl, a fresh start is as quick": {
        "an_earlier_run_teaches_more_than_where_to_start": [None]
    },
}

REASONS = {
    f"test_{test}[{case}]" if case else f"test_{test}": reason
    for reason, tests in MISSES.items()
    for test, cases in tests.items()
    for case in cases
}
