# What follows an adaptive loop's paper part in its buffer. Python reads the field
# names from these structs; all but the three kinds of settings are saved.
#
# Times are in samples. Lengths are over each input's `unit`, except positions and
# offsets, which are the plant's own. Output 0 is the cost, with the sign that makes it
# one to minimise; the limited outputs follow.

cdef enum:
    BINS = 16
    FEWEST_BINS = 8  # from which a leg shows its own noise
    MONITORS = 4
    PEAKS = 4  # that a scan keeps

# What the present hold is for.
cdef enum:
    OPENING = 0  # the reading at the estimate before a pair of probes
    FIRST_PROBE = 1
    SECOND_PROBE = 2
    CLOSING = 3  # and the one after them
    TRYING = 4  # a stride has ended, and may be taken back
    RESTING = 5
    STEP_OUT = 6  # the two legs of a step test
    STEP_BACK = 7
    WATCHING = 8  # a stride with limits, until every output has settled
    TIMING = 9  # a first probe that is watched until it has settled
    FADING = 10  # ever smaller swings before a rest
    RECOVERING = 11  # back at the estimate, after readings failed
    LOOKING_BACK = 12  # and a little way off, if they fail there too
    SURVEYING = 13  # the stages of a scan
    CHECKING = 14
    REFINING = 15
    SCREENING = 16
    DUELLING = 17
    SUSPENDED = 18


ctypedef struct Options:
    double channel
    double scan_every  # 0 for never
    double fixed_pace
    double response_time  # to start from


ctypedef struct Actuator:
    double resolution  # 0 for none
    double max_rate


ctypedef struct Range:
    double low
    double high


ctypedef struct Search:
    double started
    double stage
    double draws  # of random signs
    # The hold.
    double moving  # the input has not reached its target
    double held
    double wait
    double window
    double read_at  # the clock at the last reading
    double opened_at
    double first_at
    double second_at
    double missing  # time since all outputs were last read
    double usual_gap
    double last_sample
    double unchanged  # samples since the cost's last changed
    double least_change  # lately, of those that were not 0
    double last_spacing
    double lively  # changes in a row, one with each sample
    double regular  # spacings in a row that were alike
    double refresh  # samples that a repeating sensor takes at most, or 0
    double spikes
    double failures
    # The round of probes.
    double axis
    double partner  # the second axis of a cross probe, or -1
    double learning_noise
    double first_offset
    double second_offset
    double crosses_left
    double next_cross
    double rounds
    double tested_round
    double repeats
    double signal
    double credit  # for predictions that came true
    double had_signal
    double oddness  # share of the probes that a step or a spike has spoilt
    double agreements
    double muteness  # log odds that the probes have stopped being felt
    double checking  # this round is louder, to show that they are
    double checked_noise  # when they last were
    double silent_rounds
    double far_replies  # to probes from afar
    double approaching
    double round_cost
    double round_began
    double best_probe_gain
    double best_probe_axis
    double best_probe_offset
    double sound  # Gamma needed no safeguard
    # The stride.
    double radius
    double promise  # the cost's slope along the stride
    double level_before
    double tried_at
    double share  # of the stride that is being tried
    double best_share
    double best_gain
    double far_share  # the nearest share beyond the best that was worse, or 0
    double far_gain
    double trials
    double last_reading
    double last_window
    double rereads
    double still  # the last of them brought no change
    double expected_level  # on the way back to a better trial
    double expected_gain
    double gained
    double conjugate  # G' Gamma G when the last stride began, if it can be built on
    double leaping  # the stride follows a valley, not the slopes
    double leapt_round
    double leap_doubt
    # The rest.
    double rest_until
    double calm_since
    double swing  # of the fade, over the probes' size
    double earlier  # a reading, for a later one to show the noise against
    double earlier_at
    double span  # between those two; 0 before the first, -1 after the second
    double dozing  # samples left that are only checked against `calm_band`
    double calm_band
    double alarm
    double alarm_sign
    double false_alarm
    double woken_by
    # The pace.
    double suspicion
    double tests
    double tests_owed
    double tests_at_arrival
    double paced_at  # the clock when the pace last changed
    double last_rest
    double confirmed  # a response has been timed
    double proved  # by a step out and back
    double unproven_from  # 1 + the wait before one that has brought no signal yet
    double quick  # the test is too short for the wait, and can only shorten it
    double quick_every  # rounds
    double quick_at
    double mirror_proved  # the wait rests on two legs that mirrored each other
    double patient
    double patient_probes
    double lead_in  # the first leg is only waiting for stillness
    double just_tested  # tests since the last round
    double retest
    double next_leg  # the least length, after a response that outlasted its leg
    double broken_off  # a long test, for a change that was not the signal returning
    double anchored  # since the pace was last found right
    double anchor_level  # the cost where the approach began
    double test_axis
    double next_test
    double test_allowed
    double patience
    double least_leg
    double bin_width
    double bins_filled
    double leg_bins
    double test_offset
    double urgent_test
    double singled_out  # the test is of an input that is not heard, though others are
    double single_out_at  # the clock from which there may be another
    double vain_tests
    double vote  # of the last test: 1 for slower, -1 for faster
    double lateness  # evidence, summed over tests, that the wait is too short
    double voted_for
    double voted_offset
    # The limits.
    double time_read
    double looked_again
    double watched  # strides
    double watched_blind  # samples
    double filtered  # the stride comes from the barrier filter
    double boldness  # a factor on Gamma there
    double gain  # and what the noise leaves of that
    double descent  # the fall along its last stride, limits priced in, or 0
    double taken  # share of that stride
    double was_over  # a limit, when that stride was planned
    double wanted_stride
    double vagueness  # the loss to errors in the slopes, as a way toward a limit
    double calm_rounds
    # Failed readings.
    double tripped_at
    double trip_length
    double looks
    double next_look
    double read_back  # readings worked a little way back
    # The scan.
    double scan_wanted
    double scan_delay
    double last_scan
    double surveys
    double by_rays
    double ray_distance
    double ray_step
    double step_before
    double scan_point
    double scan_turn
    double scan_best
    double scan_worst
    double scan_misses  # in a row
    double dropouts  # misses that were not the point's fault
    double suspended_stage
    double falling
    double echo  # how long the outputs kept changing
    double hope  # the least cost that the challenger may come to
    double lead  # of the challenger, summed over the bouts
    double lead_squares
    double trio[3]  # recent readings
    double peak_point[PEAKS]
    double peak_cost[PEAKS]
    double flank_point[PEAKS]  # the last that was put down to each peak
    double flank_cost[PEAKS]


ctypedef struct Input:
    double unit
    double grid_origin
    double applied
    double rate_credit
    double goal  # where the estimate is going
    double offset  # of the probe
    double last_side  # on which the input was last moved
    double reach  # the probes' size
    double roughness  # a response this small cannot be relied on to show
    double last_response  # of those that stood above the noise
    double felt  # the latest, over the noise
    double wait
    double settling
    double slew  # per sample, if the actuator was seen to ramp; -1 if that was wrong
    double credit  # as the search's, for this input alone
    double unheard  # rounds in which others answered their probes, and it did not
    double patience  # for the next test that this earns it
    double timed  # a step test has measured this input
    double origin  # of the stride or the scan
    double stride
    double last_slope
    double metric
    double last_stride
    double mending  # the part of the stride that only leaves the margins
    double travel  # the sum of the recent strides
    double crept  # the same since the last long one, or from the last leap on
    double price  # of its bound, in the barrier filter
    double home  # the first position that met the limits
    double champion  # of the scan
    double challenger
    double suspended_at
    double trips[2]  # downward and upward
    double tripped_at[2]
    double gap[2]  # the longest move since then, or 0 for any
    double bias[MONITORS]


ctypedef struct Output:
    double total
    double count
    double highest
    double lowest
    double reading
    double opening
    double first
    double second
    double response_noise
    double level
    double level_variance
    double strays  # readings in a row that were far from the level
    double noise
    double noise_count
    double noise_run  # of changes that were too large
    double odd_share  # of all changes
    double quiet_run  # and too small
    double frozen_run  # and none at all
    double noise_candidate
    double last_rate  # of an odd change
    double trend_change
    double trend_time
    double doubted_first
    double doubted_second
    double margin
    double miss  # what the level has lately moved by itself, from reading to reading
    double lean  # of the readings, to one side of the level
    double bend  # the largest curvature to allow for
    double least_proof  # squared standard deviations of a slope worth mending along
    double grain  # the effect of one step of each actuator
    double answered
    double slowness  # the wait that it is known or said to need
    double last_sample
    double quantum  # the largest step of which all its changes are multiples
    double coarse  # it has failed to show a change
    double most_rise  # in the next stride
    double most_fall
    double price
    double binding  # rounds for which it still counts as holding the estimate back
    double steepness
    double profile[2 * BINS]


# One output's parabola along one input, at the estimate.
ctypedef struct Fit:
    double slope
    double slope_variance
    double curvature
    double curvature_variance


ctypedef struct Cross:
    double variance  # of Newton's Hessian entry


ctypedef struct Seeker:
    Loop loop
    int outputs
    Options* options
    Search* search
    Actuator* actuator
    Input* input
    Range* range
    Output* output
    Fit* fit
    Cross* cross


cdef inline Py_ssize_t seeker_size(int n, int limits, int features) noexcept nogil:
    """How many cells `attach_seeker` lays out."""
    cdef Py_ssize_t pairs = n * (n + 1) // 2 if features & NEWTON else 0
    if not features & ADAPTIVE:
        return 0
    return (
        sizeof(Options) + sizeof(Search) + n * (sizeof(Actuator) + sizeof(Input))
        + (1 + limits) * (sizeof(Range) + sizeof(Output) + n * sizeof(Fit))
        + pairs * sizeof(Cross)
    ) // sizeof(double)


cdef inline void attach_seeker(
    Seeker* s, Loop loop, double* cells, int limits
) noexcept nogil:
    s.loop = loop
    s.outputs = 1 + limits
    if not loop.features & ADAPTIVE:
        return
    s.options = <Options*> cells
    s.search = <Search*> (s.options + 1)
    s.actuator = <Actuator*> (s.search + 1)
    s.input = <Input*> (s.actuator + loop.n)
    s.range = <Range*> (s.input + loop.n)
    s.output = <Output*> (s.range + s.outputs)
    s.fit = <Fit*> (s.output + s.outputs)
    s.cross = <Cross*> (s.fit + s.outputs * loop.n)


cdef inline Fit* fit_of(Seeker* s, int output, int axis) noexcept nogil:
    return s.fit + output * s.loop.n + axis


cdef inline int index_below(double stored, int count) noexcept nogil:
    """An index that is safe whatever the state holds."""
    return <int> stored if 0 <= stored < count else 0


cdef inline double square(double x) noexcept nogil:
    return smaller(x * x, VAST * VAST)


cdef inline double now(Seeker* s) noexcept nogil:
    return s.loop.common.steps + s.loop.common.extra_time / s.loop.common.dt


cdef inline bint frozen(Seeker* s, int i) noexcept nogil:
    cdef Axis* axis = s.loop.axis + i
    return axis.low == axis.high or axis.amplitude == 0 or axis.gain == 0


cdef uint64_t random_bits(Seeker* s) noexcept nogil:
    """The next of the channel's own sequence (the SplitMix64 mixer over a count)."""
    s.search.draws = s.search.draws + 1 if 0 <= s.search.draws < 4e9 else 0
    cdef uint64_t x = (<uint64_t> s.options.channel << 32) + <uint64_t> s.search.draws
    x *= 0x9E3779B97F4A7C15ULL
    x = (x ^ (x >> 30)) * 0xBF58476D1CE4E5B9ULL
    x = (x ^ (x >> 27)) * 0x94D049BB133111EBULL
    return x ^ (x >> 31)


cdef inline double random_share(Seeker* s) noexcept nogil:
    return (random_bits(s) & 1023) / 1023.0
