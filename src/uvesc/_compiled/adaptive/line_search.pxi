# Try a stride: lengthen or shorten it while that clearly pays, and end on the best
# point seen, which may be the one it started from.

cdef const double EDGE_REACH = 0.025
cdef const double GAIN_DOUBT = 4.242  # three deviations of a difference
cdef const double MOST_TRIALS = 5.0
cdef const double LONGEST_EXTENSION = 2.5


cdef inline double gain_noise(Seeker* s) noexcept nogil:
    """The least change in the cost between two points that counts as real."""
    cdef int i
    cdef double roughness = 0
    for i in range(s.loop.n):
        roughness = larger(roughness, s.input[i].roughness)
    return GAIN_DOUBT * noise_of(s.output) + roughness


cdef void try_share(Seeker* s, int stage, double share) noexcept nogil:
    cdef int i
    cdef Input* own
    cdef double wait = 0
    for i in range(s.loop.n):
        own = s.input + i
        if own.stride != 0:
            own.goal = on_grid(s, i, own.origin + share * own.stride * own.unit)
            wait = larger(wait, own.wait)
        elif own.offset != 0:
            own.goal = own.origin
        own.offset = 0
    s.search.share = share
    s.search.repeats = 0
    hold(s, stage, wait)


cdef void begin_stride(Seeker* s) noexcept nogil:
    cdef int i
    cdef Search* search = s.search
    search.level_before = s.output.reading
    if search.anchored == 0:
        search.anchored, search.anchor_level = True, s.output.reading
        for i in range(s.loop.n):
            s.loop.axis[i].anchor = s.input[i].origin
    search.tried_at = search.read_at
    search.best_share = search.best_gain = search.far_share = search.trials = 0
    try_share(s, TRYING, 1.0)


cdef double next_share(Seeker* s, double* expected) noexcept nogil:
    """The top of a parabola through what is known, and the gain expected there."""
    cdef Search* search = s.search
    cdef double best = search.best_share, far = search.far_share
    cdef double rise = -search.promise, bend
    if best > 0 and far > 0:
        bend = (search.best_gain / best - search.far_gain / far) / (far - best)
        rise = search.best_gain / best + bend * best
    elif best > 0:
        bend = (rise - search.best_gain / best) / best
    else:
        bend = (rise - search.far_gain / far) / far
    cdef double top = 0.5 * rise / bend if bend > 0 else VAST
    if best == 0:
        top = clip(top, 0.1 * far, 0.5 * far)
    elif far > best:
        top = clip(top, 0.3 * best, 0.8 * far)
    else:
        top = clip(top, 0.3 * best, LONGEST_EXTENSION * best)
    expected[0] = top * (rise - bend * top)
    return top


cdef bint moves_anywhere(Seeker* s, double share) noexcept nogil:
    cdef int i
    cdef Input* own
    for i in range(s.loop.n):
        own = s.input + i
        if own.goal != on_grid(s, i, own.origin + share * own.stride * own.unit):
            return True
    return False


cdef bint end_stride(Seeker* s, double share, double gain) noexcept nogil:
    """Settle on `share` of the stride; say whether the estimate is there already."""
    cdef int i
    cdef Search* search = s.search
    cdef bint there = share == search.share, far = False
    cdef double length = stride_length(s)
    if share > 0:
        carry_limited_outputs(s, share)
        carry_beliefs(s, share if search.leaping else 1.0, not search.leaping)
        if share != 1 and not search.leaping:
            carry_beliefs(s, share - 1, False)
    if not there:
        try_share(s, OPENING, share)
        search.expected_level, search.expected_gain = search.level_before - gain, gain
    if search.leaping:
        end_leap(s, share, gain)
        return there
    for i in range(s.loop.n):
        far |= fabs(share * s.input[i].stride) > s.input[i].reach
    search.gained = larger(search.gained, -0.5 * search.promise * share)
    search.conjugate = -search.conjugate if gain > gain_noise(s) else 0
    if gain > 2 * gain_noise(s) and 0.2 < gain / (TINY - search.promise * share) < 1.3:
        search.credit = smaller(search.credit + 0.3 * FULL_CREDIT, 2 * FULL_CREDIT)
        search.far_replies = 0
    if share == 0:
        search.radius = larger(0.25 * length, LEAST_REACH)
        for i in range(s.loop.n):
            fit_of(s, 0, i).slope_variance += square(fit_of(s, 0, i).slope)
    elif share < 0.5:
        search.radius = larger(2 * share * length, LEAST_REACH)
    else:
        search.radius = smaller(larger(search.radius, 2 * share * length), FIRST_RADIUS)
    set_approaching(s, far and gain > gain_noise(s))
    search.leap_doubt *= not search.approaching
    for i in range(s.loop.n):
        s.input[i].crept += share * s.input[i].stride
        s.input[i].crept *= not search.approaching
    search.repeats = 0
    return there


cdef void check_return(Seeker* s) noexcept nogil:
    """A best point that is no longer as good was read on the way to somewhere else."""
    cdef Search* search = s.search
    cdef double lost = s.output.reading - search.expected_level
    if search.expected_gain > 0 and lost > 0.5 * search.expected_gain + gain_noise(s):
        search.radius = larger(0.4 * search.share * stride_length(s), LEAST_REACH)
    search.expected_gain = 0


cdef void set_approaching(Seeker* s, bint approaching) noexcept nogil:
    if approaching:
        s.search.calm_since = now(s)
        s.search.false_alarm = s.search.woken_by = 0
    elif s.search.approaching:
        owe_tests(s)
    s.search.approaching = approaching


cdef void note_failed_stride(Seeker* s) noexcept nogil:
    """Nothing along the stride was better: the pace is wrong, or the map is rough.

    A stride no longer than the probes has met an edge, which larger ones see past.
    """
    cdef int i
    cdef Input* own
    cdef Fit* fit
    suspect_pace(s, <int> (random_bits(s) % s.loop.n))
    s.search.credit *= 0.5
    for i in range(s.loop.n):
        own, fit = s.input + i, fit_of(s, 0, i)
        if 0 < fabs(own.stride) < own.reach < EDGE_REACH:
            own.roughness = larger(own.roughness, 0.5 * own.last_response)
            own.reach *= FASTEST_GROWTH
            fit.curvature_variance += square(fit.curvature)


cdef bint judge_stride(Seeker* s) noexcept nogil:
    """Take the reading at a trial point; say whether the stride has ended there."""
    cdef Search* search = s.search
    cdef double noise = gain_noise(s), expected, share
    cdef double gain = search.level_before - s.output.reading + drift(
        s.output, search.read_at - search.tried_at
    )
    if -search.promise < 2 * noise:
        # On a rough map too, a point that reads worse is worse.
        if gain < -GAIN_DOUBT * noise_of(s.output) - 2 * fabs(search.promise):
            return end_stride(s, 0.0, 0.0)
        return end_stride(s, 1.0, gain)
    search.trials += 1
    if gain > search.best_gain + (0.0 if search.best_share else 0.3 * noise):
        if search.share < search.best_share:
            search.far_share, search.far_gain = search.best_share, search.best_gain
        search.best_share, search.best_gain = search.share, gain
    elif search.share > search.best_share:
        search.far_share, search.far_gain = search.share, gain
    else:
        return end_stride(s, search.best_share, search.best_gain)
    share = next_share(s, &expected)
    if share > longest_share(s):
        return end_stride(s, search.best_share, search.best_gain)
    if (
        search.trials < (MOST_TRIALS if search.best_share or not search.leaping else 1)
        and expected > 1.03 * search.best_gain + 0.5 * noise
        and moves_anywhere(s, share)
    ):
        try_share(s, TRYING, share)
        return False
    if search.best_share == 0 and not search.leaping:
        note_failed_stride(s)
    return end_stride(s, search.best_share, search.best_gain)
