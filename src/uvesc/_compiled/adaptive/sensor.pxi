# From samples to readings: wait for the plant, then average over a window.

cdef const double FLICKER = 12.0  # times the least change
cdef const double FLICKER_SHARE = 0.03
cdef const double LIVELY = 30.0  # samples
cdef const double STUCK = 10.0
cdef const double SPIKE = 6.0  # standard deviations from the rest of the window


cdef inline void clear_window(Seeker* s) noexcept nogil:
    cdef int k
    for k in range(s.outputs):
        s.output[k].total = 0
        s.output[k].count = 0


cdef inline void collect(Output* out, double sample) noexcept nogil:
    out.highest = larger(out.highest, sample) if out.count else sample
    out.lowest = smaller(out.lowest, sample) if out.count else sample
    out.total += sample
    out.count += 1


cdef inline bint all_read(Seeker* s) noexcept nogil:
    cdef int k
    for k in range(s.outputs):
        if s.output[k].count <= 0:
            return False
    return True


cdef double mean_without_spike(Seeker* s, Output* out) noexcept nogil:
    cdef double mean = out.total / out.count
    cdef bint upward = out.highest - mean > mean - out.lowest
    cdef double extreme = out.highest if upward else out.lowest
    cdef double others = (out.total - extreme) / (out.count - 1)
    cdef double spread = others - out.lowest if upward else out.highest - others
    cdef double noise = noise_of(out) * sqrt(s.search.window)
    if fabs(extreme - others) <= SPIKE * (noise + spread):
        return mean
    if out == s.output:
        count_spikes(s, 1)
    return others


cdef inline void take_readings(Seeker* s) noexcept nogil:
    cdef int k
    cdef Output* out
    for k in range(s.outputs):
        out = s.output + k
        if out.count == 1:
            out.reading = out.total
        elif out.count < 4:
            out.reading = out.total / out.count
        else:
            out.reading = mean_without_spike(s, out)
        out.total = 0
        out.count = 0


cdef void learn_refresh(Search* search) noexcept nogil:
    """Take the time between two changes. A regular one is the sensor's own beat."""
    cdef double spacing = search.unchanged + 1
    cdef bint alike = fabs(spacing - search.last_spacing) <= 0.25 * spacing
    search.regular = search.regular + 1 if alike and spacing > 1 else 0.0
    search.last_spacing = spacing
    search.unchanged = 0
    if search.regular >= 2:
        search.refresh = 1.25 * spacing
    elif spacing < 0.5 * search.refresh:
        search.refresh = 0


cdef inline bint stale(Search* search, double sample, double elapsed) noexcept nogil:
    """Say whether a sensor that repeats itself has not yet looked at this hold."""
    if sample != search.last_sample:
        search.least_change = smaller(
            fabs(sample - search.last_sample), 1.02 * search.least_change or VAST
        )
        search.last_sample = sample
        search.lively = 0.0 if search.unchanged else search.lively + 1
        if search.unchanged or search.last_spacing != 1:
            learn_refresh(search)
        return False
    search.unchanged += elapsed
    if search.unchanged >= search.refresh:
        search.refresh = 0
    return search.refresh > 0 and search.unchanged >= search.held


cdef void allow_for_flicker(Seeker* s) noexcept nogil:
    """A coarse sensor's last digit is noise, though it comes and goes like spikes."""
    cdef Output* out = s.output
    cdef double digit = smaller(out.noise_candidate, FLICKER * s.search.least_change)
    if out.odd_share > FLICKER_SHARE and digit == out.noise_candidate > 4 * out.noise:
        reset_noise(out, 0.5 * digit)
        out.odd_share = 0


cdef inline bint just_stuck(Search* search) noexcept nogil:
    """Say whether a sensor that changed with every sample has stopped doing so."""
    if search.unchanged < STUCK or search.lively < LIVELY:
        return False
    search.lively = 0
    return True


cdef inline bint reading_failed(Seeker* s) noexcept nogil:
    """Say whether an output has been missing for longer than it usually is."""
    return s.search.missing > 2 * s.search.usual_gap + 0.5


cdef inline void learn_gap(Seeker* s) noexcept nogil:
    """Note how long a reading took. One outage must not pass for the usual."""
    cdef Search* search = s.search
    search.usual_gap = larger(
        0.99 * search.usual_gap, smaller(search.missing, 2 * search.usual_gap + 4)
    )
