# Where each limited output stands: follow its level through readings and moves.

cdef const double LIKELY_BEND = 0.5  # of the largest
cdef const double LEVEL_WANDER = 0.002  # of a reading's variance, for each reading
cdef const double MISS_KEPT = 0.93  # from one reading to the next
cdef const double TRAVEL_KEPT = 0.8  # from one stride to the next
cdef const double MOST_LOOKS = 6.0


cdef inline double usual_change(Output* out) noexcept nogil:
    return SURPRISE * sqrt(out.level_variance + square(noise_of(out)))


cdef bint reads_oddly(Seeker* s) noexcept nogil:
    """Say whether a limited output has left its level, perhaps only in a spike."""
    cdef int k
    cdef Output* out
    for k in range(1, s.outputs):
        out = s.output + k
        if fabs(out.reading - out.level) > (
            usual_change(out) + 3 * out.miss + 0.2 * out.margin
        ):
            return True
    return False


cdef bint needs_second_look(Seeker* s) noexcept nogil:
    """Read again where a limited output has jumped, or has yet to come to rest."""
    cdef int k
    cdef Search* search = s.search
    cdef Output* out
    cdef bint again = False
    if search.stage == TRYING and search.wait > 0 and search.looked_again < MOST_LOOKS:
        for k in range(1, s.outputs):
            out = s.output + k
            again |= fabs(
                out.reading - (out.first if search.looked_again else out.opening)
            ) > 2 * SURPRISE * noise_of(out) + out.margin
            out.first = out.reading
    elif search.stage in (OPENING, CLOSING, RESTING) and not search.looked_again:
        again = reads_oddly(s)
    search.looked_again = search.looked_again + 1 if again else 0.0
    if again:
        search.held = search.wait * (0.7 if search.stage == TRYING else 1.0)
    return again


cdef void learn_quanta(Seeker* s) noexcept nogil:
    """Find a coarse sensor's step by Euclid's algorithm; a fine one's falls to 0."""
    cdef int k
    cdef Output* out
    cdef double change, rest
    cdef int i = index_below(s.search.axis, s.loop.n)
    for k in range(1, s.outputs):
        out = s.output + k
        change = fabs(out.highest - out.last_sample) if out.noise_count else 0.0
        out.last_sample = out.highest
        if change == 0 and s.search.stage in (FIRST_PROBE, SECOND_PROBE):
            if out.quantum > 0 and (out.steepness == 0 or fit_of(s, k, i).slope != 0):
                out.coarse = s.search.partner < 0 or out.coarse
        elif change > 0 and out.quantum == 0:
            out.quantum = change
        elif change > 0:
            rest = fabs(change - out.quantum * floor(change / out.quantum + 0.5))
            if rest > 0.01 * out.quantum and change < 100 * out.quantum:
                out.quantum = rest


cdef void track_level(Output* out) noexcept nogil:
    """Average a limited output's readings at the estimate, but follow any change.

    Changes that keep coming widen the margin; a single one hardly does.
    """
    cdef double noise = noise_of(out), error = out.reading - out.level, missed = 0
    cdef double before = out.level_variance + LEVEL_WANDER * square(noise)
    cdef double surprise = clip(error / sqrt(before + square(noise)), -3.0, 3.0)
    out.lean += 0.25 * (surprise - out.lean)
    if fabs(error) > usual_change(out):
        before, missed = UNKNOWN, fabs(error)
        out.lean = 0
    elif fabs(out.lean) > 1.15:
        before, missed = before + square(noise), 0.2 * noise
        out.lean = 0
    cdef double share = before / (before + square(noise))
    out.level = out.reading if share == 1 else out.level + share * error
    out.level_variance = share * square(noise)
    out.miss = larger(
        MISS_KEPT * out.miss,
        smaller(missed, 2 * out.miss + 0.3 * noise + 0.1 * out.margin),
    )


cdef void carry_output(Seeker* s, int k, double share) noexcept nogil:
    """Follow a move by `share` of the stride."""
    cdef int i
    cdef Fit* fit
    cdef Output* out = s.output + k
    cdef double step, curvature, again, doubt, area = 0, onward = 0, change = 0
    cdef double bend = square(share) * stride_bend(s, k)
    out.level_variance += square(share) * stride_variance(s, k) + square(0.25 * bend)
    for i in range(s.loop.n):
        step = share * s.input[i].stride
        area += square(step)
        # Short strides that go one way add up to a long one, and so do their errors.
        again = 2 * larger(step * s.input[i].travel, 0.0)
        onward += again
        out.level_variance += again * smaller(fit_of(s, k, i).slope_variance, VAST)
    for i in range(s.loop.n if area > 0 else 0):
        fit, step = fit_of(s, k, i), share * s.input[i].stride
        curvature = sure_curvature(s, k, i)
        change += step * (fit.slope + 0.5 * curvature * step)
        fit.slope = clip(fit.slope + curvature * step, -VAST, VAST)
        doubt = square(LIKELY_BEND * bend / area) * (area + onward) / s.loop.n
        doubt += fit.curvature_variance * step * step if curvature else 0.0
        fit.slope_variance = smaller(fit.slope_variance + doubt, UNKNOWN)
        fit.curvature_variance += square(curvature) * smaller(0.2, 100 * area)
    out.level = clip(out.level + change, -VAST, VAST)
    out.level_variance = smaller(out.level_variance, UNKNOWN)


cdef inline void carry_limited_outputs(Seeker* s, double share) noexcept nogil:
    cdef int i, k
    for k in range(1, s.outputs):
        carry_output(s, k, share)
    for i in range(s.loop.n):
        s.input[i].travel += share * s.input[i].stride
        s.input[i].travel *= TRAVEL_KEPT
