# Each output's noise, trend and level, from readings at one and the same input.

cdef const double SURPRISE = 4.0  # standard deviations
cdef const double NOISE_MEMORY = 64.0  # differences
cdef const double NOISE_RUN = 7.0  # odd differences that prove the noise has changed
cdef const double LOUDEST_CHANGE = 2.3  # that is taken at face value, over the noise
cdef const double LONGEST_REPEAT = 8.0  # equal readings of a sensor that updates rarely
cdef const double ODD_SHARE_FILL = 0.01
cdef const double TREND_KEPT = 0.85  # from one difference to the next
cdef const double LONGEST_FORECAST = 4.0  # over the time that the trend was seen for
cdef const double LONGEST_SPIKE = 3.0  # readings; a longer one is a step in the level


cdef inline double coarseness(Output* out) noexcept nogil:
    return out.quantum * out.coarse


cdef inline double noise_of(Output* out) noexcept nogil:
    """A reading's standard deviation, erring high while little is known of it."""
    return (
        out.noise * (1.0 + 1.5 / (1.0 + out.noise_count))
        + 0.3 * coarseness(out) + 1e-13 * fabs(out.level) + 1e-140
    )


cdef inline bint seconded(double first, double second) noexcept nogil:
    return fabs(first - second) < 0.25 * fabs(first + second)


cdef inline double drift(Output* out, double elapsed) noexcept nogil:
    """The change expected of the trend, as far as that stands above the noise."""
    cdef double change = square(out.trend_change), quiet = square(2.5 * noise_of(out))
    if change <= quiet:
        return 0.0
    return out.trend_change * (1 - quiet / change) * smaller(
        elapsed / larger(out.trend_time, TINY), LONGEST_FORECAST
    )


cdef inline void reset_noise(Output* out, double noise) noexcept nogil:
    out.noise = noise
    out.noise_count = 4
    out.noise_run = out.quiet_run = 0


cdef void note_odd_change(Output* out, double change, double elapsed) noexcept nogil:
    """Two alike make a trend, and many in a row a new noise."""
    cdef double rate = change / larger(elapsed, TINY)
    cdef double size = 0.886 * fabs(change - drift(out, elapsed))
    if out.noise_run > 0 and seconded(rate, out.last_rate):
        out.trend_change, out.trend_time = 3 * change, 3 * elapsed
    out.last_rate = rate
    out.noise_candidate = smaller(out.noise_candidate, size) if out.noise_run else size
    out.noise_run += 1
    # Where steps are common, so are runs of them.
    cdef double run = NOISE_RUN * (1 + 3 * out.odd_share)
    out.odd_share += ODD_SHARE_FILL
    if out.noise_run >= (run if out.noise_count > 3 else out.noise_count + 1):
        # The least of so many sizes is about this share of their mean.
        reset_noise(out, out.noise_candidate * smaller(0.5 * out.noise_run, 3.5))


cdef double learn_noise(Output* out, double change, double elapsed) noexcept nogil:
    """Take the change between two readings; return what the trend leaves of it.

    Steps and spikes count for little, unless they come so thick that they are the
    noise.
    """
    cdef double mismatch = change - drift(out, elapsed)
    cdef double usual = noise_of(out)
    if fabs(mismatch) > fabs(change) + SURPRISE * usual:
        out.trend_change = 0
        mismatch = change
    cdef double size = 0.886 * fabs(mismatch)  # on average, a reading's deviation
    out.odd_share *= 1 - ODD_SHARE_FILL
    out.frozen_run = out.frozen_run + 1 if change == 0 else 0.0
    if 0 < out.frozen_run <= LONGEST_REPEAT and out.noise > 0:
        out.noise_run = 0
        return 0.0
    if out.noise_count and size > SURPRISE * 1.253 * usual:
        note_odd_change(out, change, elapsed)
        if out.noise_count < 8:
            return mismatch
    else:
        out.noise_run = 0
        out.trend_change = TREND_KEPT * out.trend_change + change
        out.trend_time = TREND_KEPT * out.trend_time + elapsed
    if out.noise_count >= 4:
        size = smaller(size, LOUDEST_CHANGE * usual)
    out.noise_count = smaller(out.noise_count + 1, NOISE_MEMORY)
    out.noise += (size - out.noise) / out.noise_count
    out.quiet_run = larger(out.quiet_run + (1 if size < 0.15 * usual else -0.7), 0.0)
    if out.quiet_run >= NOISE_RUN:
        reset_noise(out, 0.2 * out.noise if out.noise > TINY else 0.0)
    return mismatch


cdef void learn_level(Seeker* s, Output* out) noexcept nogil:
    """Average the readings at the estimate, and count those that were spikes."""
    cdef double variance = square(noise_of(out))
    cdef double error = out.reading - out.level
    cdef double before = out.level_variance + 0.002 * variance
    cdef double share = before / (before + variance)
    if square(error) <= square(SURPRISE) * (before + variance):
        if out == s.output:
            count_spikes(s, out.strays)
        out.level += share * error
        out.level_variance = share * variance
        out.strays = 0
    elif out.strays >= LONGEST_SPIKE:
        out.level = out.reading
        out.level_variance = variance
        out.strays = 0
    else:
        out.strays += 1


cdef inline void count_spikes(Seeker* s, double count) noexcept nogil:
    s.search.spikes += count
