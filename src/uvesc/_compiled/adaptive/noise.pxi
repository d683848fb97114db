# Each output's noise, trend and level, from readings at one and the same input.

cdef const double SURPRISE = 4.0  # standard deviations
cdef const double NOISE_MEMORY = 64.0  # differences
cdef const double NOISE_RUN = 7.0  # odd differences that prove the noise has changed
cdef const double TREND_MEMORY = 8.0
cdef const double LONGEST_SPIKE = 3.0  # readings; a longer one is a step in the level


cdef inline double noise_of(Output* out) noexcept nogil:
    """A reading's standard deviation, erring high while little is known of it."""
    return (
        out.noise * (1.0 + 1.5 / (1.0 + out.noise_count))
        + 1e-13 * fabs(out.level) + 1e-140
    )


cdef double learn_noise(Output* out, double change, double elapsed) noexcept nogil:
    """Take the change between two readings; return what the trend leaves of it.

    Steps and spikes are left out, unless they come so thick that they are the noise.
    """
    cdef double mismatch = change - out.trend * elapsed
    cdef double size = 0.886 * fabs(mismatch)  # on average, a reading's deviation
    cdef double usual = SURPRISE * 1.414 * noise_of(out)
    if out.noise_count < 2 or fabs(mismatch) <= usual:
        out.noise_count = smaller(out.noise_count + 1, NOISE_MEMORY)
        out.noise += (size - out.noise) / out.noise_count
        out.trend += mismatch / (TREND_MEMORY * larger(elapsed, 1.0))
        if out.noise_run > 0 or size < 0.15 * out.noise:
            out.noise_run -= 1
        else:
            out.noise_run = 0
        if out.noise_run <= -NOISE_RUN:
            out.noise *= 0.2
            out.noise_count = 3
            out.noise_run = 0
        return mismatch
    if out.noise_run <= 0:
        out.noise_run = 0
        out.noise_candidate = size
    out.noise_candidate = smaller(out.noise_candidate, size)
    out.noise_run += 1
    if out.noise_run >= smaller(NOISE_RUN, out.noise_count):
        out.noise = out.noise_candidate
        out.noise_count = 3
        out.noise_run = 0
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
