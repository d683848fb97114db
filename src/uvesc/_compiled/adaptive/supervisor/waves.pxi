# A step test beneath the search, for answers that come after the wait.


cdef void size_wave(Seeker* s, double rounds) noexcept nogil:
    """It runs back along the way travelled, and off any bound that holds the estimate.
    It costs a small part of what was gained, and more if that has melted away.
    """
    cdef int i, n = s.n
    cdef Parts* p = s.parts
    cdef double* swell = vector(s, SWELL)
    cdef bint loud = s.noise.level > first_level(&p.home) + sqrt(s.noise.scatter)
    way_to(s, vector(s, HOME), swell)
    for i in range(n):
        if s.wall[i].price != 0 and not frozen(inputs_of(s), i):
            swell[i] -= LONGEST * uniform(&p.dice) * (1 if s.wall[i].price > 0 else -1)
    if norm(swell, n) < p.probe.size:
        set_scaled(swell, 1.0, vector(s, DIRECTION), n)
    cdef double share = sqrt(
        WAVE_COST * p.probe.budget / (cost_of(metric_of(s), swell) + TINY)
        + (WAVE_MELT if loud else WAVE_SHARE) / rounds
    )
    set_scaled(swell, smaller(share, WAVE_MOST), swell, n)
    if loud:
        reach_the_grid(inputs_of(s), &p.dice, swell)
        return
    # Off a bound, the cost grows in proportion, and so by far more than was allowed.
    cdef double most = WAVE_SHARE / rounds * (p.home.level - s.noise.level)
    most = WAVE_LEEWAY * (WAVE_COST * p.probe.budget + most)
    most = larger(most, sqrt(s.noise.variance))
    share = most / (fabs(predict(learner_of(s, 0).model, swell)) + TINY)
    set_scaled(swell, smaller(share, 1.0), swell, n)


cdef void begin_wave(Seeker* s) noexcept nogil:
    cdef int k
    cdef Parts* p = s.parts
    cdef double holds, hold = hold_time(&p.pace)
    # A quieter wave could neither confirm a suspicion nor clear it.
    if s.trace.suspected == 0:
        size_wave(s, (now(s) + hold) / (hold * s.n))
    if p.wave.rung > 3 + p.wave.ladders:
        p.wave.rung, p.wave.ladders = 0, p.wave.ladders + 1
        p.pace.least *= 0.5
    holds = 1.5 * (1 << 2 * index_below(p.wave.rung, 15))
    begin_test(&p.test, WAVE, ceil(holds) * hold)
    p.wave.bin_end = now(s) + p.test.width
    for k in range(s.outputs):
        s.trace[k].total = s.trace[k].weight = s.trace[k].stepped = 0


cdef inline void feed_wave(
    Seeker* s, int k, double reading, double offset_effect
) noexcept nogil:
    """Add a reading, and the samples dozed through before it, to the wave's bin."""
    cdef Trace* trace = s.trace + k
    cdef Watch* watch = s.watch + k
    offset_effect += trace.stepped
    trace.total += s.gauge[k].count * (reading - offset_effect)
    trace.weight += s.gauge[k].count
    if watch.count > 0:
        trace.total += watch.total + watch.count * (watch.level - offset_effect)
        trace.weight += watch.count
        watch.count = 0


cdef bint matters(Seeker* s, int k, Fit fit) noexcept nogil:
    """Say whether a late answer is likely, and large enough to mislead the search."""
    cdef Model m = learner_of(s, k).model
    cdef double* swell = vector(s, SWELL)
    cdef double gain = s.parts.home.level - s.noise.level
    cdef double loss = larger(s.parts.step.doubt, TRIFLE * gain)
    return (
        fit.ready and fit.score > WAVE_PROOF
        and fabs(fit.late) > LATE_PART * fabs(dot(slopes(m), swell, s.n))
        # An error e in a slope loses e^2 / 2 H.
        and (k > 0 or square(fit.late) >= 4 * loss * bend(m, swell))
    )


cdef bint heed_wave(Seeker* s) noexcept nogil:
    """Close a bin, and say whether a late answer is proved: by two waves, as a rule."""
    cdef Parts* p = s.parts
    cdef Test* test = &p.test
    cdef Trace* trace
    cdef Fit fit
    cdef int k, count = index_below(test.count, BINS) + 1
    cdef double wait = 0
    cdef bint suspicious = False
    test.count, p.wave.bin_end = count, larger(p.wave.bin_end + test.width, now(s) + 1)
    for k in range(s.outputs):
        trace = s.trace + k
        trace.readings[count - 1] = trace.total / trace.weight
        trace.total = trace.weight = 0
        if count % (BINS // 2):
            continue
        fit = fit_response(test, trace, k > 0)
        if not matters(s, k, fit):
            trace.suspected *= count < BINS
        elif fit.score > OVERWHELMING or fit.late * trace.suspected > 0:
            wait, trace.suspected = larger(wait, (fit.wait + 1) * test.width), 0
        else:
            trace.suspected, suspicious = fit.late, True
    if wait > 0:
        take_slower_pace(s, wait)
        p.pace.least = NEEDED * p.pace.wait
    elif suspicious:
        stop_wave(s)
    elif count == BINS:
        stop_wave(s)
        p.wave.rung += 1
    else:
        test.signal[count] = test.on = (test.on != 0) != switches(test, &p.dice)
    return wait > 0
