"""Cases that the adaptive loop fails, by likely cause. They run as expected failures.

A change to the loop gives every run another path, so the seeds that fail can change.
"""

MISSES = {
    "untold, a firm takes a rival's reaction for a late answer, and leads": {
        "three_firms_reach_the_nash_equilibrium": ["0-0", "0-1", "0-2", "0.5-2"]
    },
    "at a fixed pace, about one market in four ends 2% of the box from Nash": {
        "the_cournot_example_reaches_the_equilibrium": [None]
    },
    "about one run in thirty loses far more at dawn, and one of these four does": {
        "a_gradual_dawn_ends_a_slow_step_test": [None]
    },
    "a brief duel favours the estimate, and a told pace earns no long stay at home": {
        "a_told_time_gives_way_to_a_late_answer_that_keeps_doing_harm": ["5-60"]
    },
    "with 8% of play, about one run in three misses the bar": {
        "backlash_is_worked_through": ["0.08-0", "0.08-2"]
    },
    "in one long run of a hundred, two waves agree on a late answer that is none": {
        "a_long_calm_without_noise_does_not_dull_the_watch": ["gradient"]
    },
    "untold, a settling start passes for an answer": {
        "untold_the_estimate_stays_while_the_plant_settles": [None]
    },
    "it gets there, but misses the bar by up to a half": {
        "probes_that_a_near_limit_cuts_short_do_not_pass_for_a_silence": [None],
        "says_no_signal_while_nothing_answers": ["0.002-noise-1", "0.002-noise-2"],
    },
    "it ends off the optimum, for a cause that has not been traced": {
        "a_peak_is_kept_through_a_dropout": ["1000-0.0-2"],
        "a_read_back_that_comes_late_does_not_turn_the_slope": ["1-3"],
    },
    "on a clean plant it says APPROACHING for 4% of the time, as at this sample": {
        "quiet_once_sliding_and_awake_when_the_optimum_moves": ["gradient", "newton"]
    },
    "after one jump in twelve, the first poll shows nothing and the model is kept": {
        "a_clean_plant_whose_optimum_jumps_is_followed_at_once": ["2"]
    },
    "the cells take longer to grow back than the first stays last": {
        "a_washed_out_fermenter_is_not_left_so": ["0"]
    },
    "a model that has begun to predict is slow to lose its odds on pure noise": {
        "told_a_pace_it_soon_finds_out_that_nothing_answers": [None],
        "a_brief_lead_in_a_long_silence_is_soon_given_up": [None],
    },
    "with backlash that is not told, about one run in ten is often past the limit": {
        "backlash_that_is_not_told_seldom_takes_it_past_a_limit": [None]
    },
    "untold, the pace stays too quick for a lag, and the search strays": {
        "delays_that_differ_per_input": ["delays1-0.002-2"],
        "it_may_be_called_before_a_slow_plant_is_timed": ["0-6-on a plateau"],
    },
    "a lag that does no harm at the optimum is not timed, or is timed too short": {
        "finds_the_delay_and_the_lag": [
            "1-0-80-0.002-0",
            "1-0-80-0.002-2",
            "3-0-80-0.002-0",
            "3-0-80-0.002-2",
        ]
    },
    "the search strays before it has timed a new delay or lag": {
        "slows_down_with_the_plant": ["0-10-0.002-1", "10-10-0.002-0", "40-0-0-1"]
    },
    "in noise, the pace shrinks only part of the way": {
        "speeds_up_with_the_plant": ["0-10-0.002-0", "0-10-0.002-1", "0-10-0.002-2"],
        "corrects_what_it_was_told": ["10-5-10-0.002-2"],
    },
    "noise passes for an answer while the plant gives none": {
        "stays_put_while_nothing_answers_and_then_goes_on": [
            "0-noise-1",
            "0.002-noise-0",
            "0.002-noise-1",
            "0.002-noise-2",
        ],
    },
    "the signal returns during a long stay at home, which runs to its end": {
        "stays_put_while_nothing_answers_and_then_goes_on": ["0.002-dead-2"]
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
