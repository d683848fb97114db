"""Cases that the adaptive loop fails, by likely cause. They run as expected failures.

A change to the loop gives every run another path, so the seeds that fail can change.
"""

MISSES = {
    "untold, a firm takes a rival's reaction for a late answer, and leads": {
        "three_firms_reach_the_nash_equilibrium": ["0-2", "0.5-0", "0.5-1", "0.5-2"]
    },
    "untold, a settling start passes for an answer": {
        "untold_the_estimate_stays_while_the_plant_settles": [None]
    },
    "it gets there, but misses the bar by up to a fifth": {
        "a_brief_lead_in_a_long_silence_is_soon_given_up": [None],
        "back_at_the_optimum_within_100_samples_of_a_fault": ["saturated-2"],
        "it_backs_out_when_an_interlock_closes_over_the_estimate": [None],
        "the_loss_keeps_falling_on_a_still_plant": ["1-gradient", "1-newton"],
        "backlash_is_worked_through": ["0.08-1"],
        "in_noise_it_gets_well_below_the_noise_and_mostly_stops": [None],
    },
    "on a grid, it stops short of the best point": {
        "a_stepped_actuator": ["False-0.02-0.002-1", "True-0.1-0-2"]
    },
    "with backlash that is not told, about one run in ten is often past the limit": {
        "backlash_that_is_not_told_seldom_takes_it_past_a_limit": [None]
    },
    "the summary blames a limit that never binds": {
        "a_limit_beside_the_free_optimum_is_not_blamed": [None]
    },
    "about one run in 250 misses the bar, and these seeds hold one": {
        "a_step_test_does_not_widen_into_a_limit_that_it_cannot_yet_feel": [None],
    },
    "untold, the pace stays too quick for a lag, and the search strays": {
        "lags_that_differ_per_input": ["0.002-0", "0.002-2"],
        "an_output_that_answers_at_once_and_settles_otherwise": ["None-0.002-2"],
        "it_may_be_called_before_a_slow_plant_is_timed": ["0-6-on a plateau"],
    },
    "a lag that does no harm at the optimum is not timed, or is timed too short": {
        "finds_the_delay_and_the_lag": [
            "1-0-80-0.002-0",
            "3-0-80-0.002-2",
        ],
        "slows_down_with_the_plant": ["0-10-0.002-1"],
    },
    "the search strays before it has timed a new delay": {
        "slows_down_with_the_plant": [
            "40-0-0-0",
            "40-0-0-1",
            "40-0-0.002-0",
            "40-0-0-2",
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
        "a_peak_is_kept_through_a_dropout": ["1000-0.0-0", "1000-0.0-1"],
        "a_plant_that_never_answered": ["stuck-0"],
    },
    "noise or a load passes for an answer while the plant gives none": {
        "stays_put_while_nothing_answers_and_then_goes_on": [
            "0.002-noise-1",
            "0.002-noise-0",
            "0.002-noise-2",
        ],
        "a_load_that_switches_in_the_dark_does_not_set_the_pace": ["11", "22"],
    },
    "the signal returns during a long stay at home, which runs to its end": {
        "stays_put_while_nothing_answers_and_then_goes_on": ["0-dead-2", "0.002-dead-2"]
    },
    "after it opens, the gradient method moves further than its old dither allows": {
        "a_plant_that_format_1_had_locked_is_not_kicked": ["gradient"]
    },
}

REASONS = {
    f"test_{test}[{case}]" if case else f"test_{test}": reason
    for reason, tests in MISSES.items()
    for test, cases in tests.items()
    for case in cases
}
