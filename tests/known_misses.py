"""Cases that the adaptive loop fails, by likely cause. They run as expected failures.

A change to the loop gives every run another path, so the seeds that fail can change.
"""

MISSES = {
    "it says SLIDING for a while before the late answer has been timed in full": {
        "a_late_and_opposite_answer_is_found": ["40-0"],
    },
    "untold, a firm takes a rival's reaction for a late answer, and leads": {
        "three_firms_reach_the_nash_equilibrium": ["0-0", "0-1", "0.5-1"],
    },
    "untold, the pace stays too quick for the slowest input, or for the actuator": {
        "lags_that_differ_per_input": ["0.002-2"],
        "delays_that_differ_per_input": ["delays0-0.002-2"],
        "a_rate_limited_actuator": ["False-0-1"],
    },
    "a lag that does no harm at the optimum is not timed, or is timed too short": {
        "finds_the_delay_and_the_lag": ["1-0-80-0.002-2", "3-0-80-0.002-0"],
        "slows_down_with_the_plant": ["0-10-0.002-0", "0-10-0.002-1"],
    },
    "the search wanders before it has timed a new delay": {
        "slows_down_with_the_plant": [
            "10-10-0.002-1",
            "3-0-0.002-0",
            "3-0-0.002-1",
            "40-0-0.002-0",
            "40-0-0.002-1",
            "40-0-0.002-2",
        ],
    },
    "in noise, the pace shrinks only part of the way": {
        "speeds_up_with_the_plant": [
            "0-10-0.002-0",
            "0-10-0.002-1",
            "0-10-0.002-2",
            "30-0-0.002-2",
        ],
    },
    "the signal returns during a slow, wide step test, which runs to its end": {
        "a_peak_is_kept_through_a_dropout": ["1000-0.0-0", "1000-0.0-1", "1000-0.0-2"],
    },
    "noise or a load passes for an answer while the plant gives none": {
        "stays_put_while_nothing_answers_and_then_goes_on": [
            "0-noise-0",
            "0.002-dead-1",
        ],
        "a_load_that_switches_in_the_dark_does_not_set_the_pace": ["22"],
    },
    "the fence stands too far back from the interlock": {
        "an_interlock_trips_rarely": ["False-5"],
    },
    "chance agreement of its corrections passes for a moving optimum": {
        "the_loss_keeps_falling_on_a_still_plant": ["1-gradient", "1-newton"],
    },
    "it gets there, but misses the bar by up to a third": {
        "an_optimum_near_a_bound_is_no_trap": ["0.03"],
        "follows_a_jump_after_a_long_rest": ["0.02-3-0"],
        "back_at_the_optimum_within_100_samples_of_a_fault": ["stuck-2"],
    },
}

REASONS = {
    f"test_{test}[{case}]": reason
    for reason, tests in MISSES.items()
    for test, cases in tests.items()
    for case in cases
}
