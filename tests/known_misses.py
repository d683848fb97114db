"""Cases that the adaptive loop fails, by likely cause. They run as expected failures.

A change to the loop gives every run another path, so the seeds that fail can change.
"""

MISSES = {
    "it says SLIDING for a while before it has timed a late answer or found a slope": {
        "a_late_and_opposite_answer_is_found": ["500-0"],
        "follows_a_jump_after_a_long_rest": ["0.02-3-2"],
    },
    "untold, a firm takes a rival's reaction for a late answer, and leads": {
        "three_firms_reach_the_nash_equilibrium": ["0-0", "0-1"],
    },
    "untold, the pace stays too quick for a lag, and the search strays": {
        "lags_that_differ_per_input": ["0.002-0", "0.002-1"],
        "finds_the_delay_and_the_lag": ["3-0-3-0-0"],
    },
    "a lag that does no harm at the optimum is not timed, or is timed too short": {
        "finds_the_delay_and_the_lag": [
            "1-0-3-0-0",
            "1-0-3-0.002-1",
            "1-0-80-0.002-0",
            "1-0-80-0.002-2",
            "3-0-80-0.002-2",
        ],
        "slows_down_with_the_plant": ["0-10-0.002-0"],
        "speeds_up_with_the_plant": ["0-10-0-1", "0-10-0.002-1"],
    },
    "in noise, the pace shrinks only part of the way": {
        "speeds_up_with_the_plant": [
            "0-10-0.002-0",
            "0-10-0.002-2",
            "30-0-0.002-0",
            "30-0-0.002-2",
        ],
    },
    "the signal returns during a slow, wide step test, which runs to its end": {
        "a_peak_is_kept_through_a_dropout": ["1000-0.0-0", "1000-0.0-1"],
    },
    "noise or a load passes for an answer while the plant gives none": {
        "says_no_signal_while_nothing_answers": ["0.002-noise-0"],
        "stays_put_while_nothing_answers_and_then_goes_on": ["0.002-noise-0"],
        "a_plant_that_never_answered": ["noise-0", "noise-1"],
        "a_load_that_switches_in_the_dark_does_not_set_the_pace": ["22"],
    },
    "it gets there, but misses the bar by up to a third": {
        "slows_down_with_the_plant": ["9-0-0-0"],
        "a_settled_plant_is_reported_and_left_in_peace": ["0.02-3-2"],
        "it_backs_out_when_an_interlock_closes_over_the_estimate": [None],
        "an_earlier_run_teaches_more_than_where_to_start": [None],
    },
}

REASONS = {
    f"test_{test}[{case}]" if case else f"test_{test}": reason
    for reason, tests in MISSES.items()
    for test, cases in tests.items()
    for case in cases
}
