# One sample. A decision is taken when a hold's reading is in.

cdef enum:
    TUNED = ADAPTIVE | BOUNDED


cdef void decide_otherwise(
    Seeker* s, int mode, int suspended, double* readings
) noexcept nogil:
    cdef Parts* p = s.parts
    if mode == LOOKING_BACK:
        stay_here(s)
        start_over(s, False)
    elif suspended >= SURVEYING:
        resume_scan(s, suspended)
    elif mode == TESTING:
        if p.test.kind != GLANCE or ends_glance(s, readings[0]):
            continue_test(s, readings)
    elif mode <= OPENING:
        start_over(s, not (p.pace.trusted or p.pace.wait > 0))
    elif mode == RETREATING:
        wait_until_safe(s, readings)
    elif SHELTERING <= mode <= SCOUTING and not keeps_limits(s, mode == SCOUTING):
        p.home.safe = False
        return_to_estimate(s)
    elif mode == SCOUTING:
        stride_home(s)
    elif mode == SHELTERING:
        wait_for_recovery(s, readings[0])
    elif mode == SURVEYING:
        continue_survey(s, readings)
    elif mode == REFINING:
        continue_refining(s, readings[0])
    else:
        continue_duel(s, mode, readings[0])


cdef inline void decide(Seeker* s) noexcept nogil:
    """Act on a hold's readings."""
    cdef int k, mode = mode_of(s)
    cdef int suspended = index_below(s.parts.search.suspended, MODES + 1) - 1
    cdef double readings[1 + MOST_LIMITS]
    for k in range(s.outputs):
        readings[k] = reading_of(s.gauge + k)
    s.parts.search.suspended = 0
    if CENTRE <= mode <= OPENING and suspended < SURVEYING and s.noise.variance != 0:
        search_on(s, mode, readings)
    else:
        decide_otherwise(whole(s), mode, suspended, readings)


cdef inline void take_sample(Seeker* s, const double* samples) noexcept nogil:
    cdef int k
    cdef Parts* p = s.parts
    cdef Common* common = s.loop.common
    cdef Hold* hold = &p.hold
    cdef double sign = common.sign, elapsed = common.interval / common.dt
    cdef double leeway = leeway_of(elapsed)
    cdef bint idle = common.paused or all_frozen(inputs_of(s))
    cdef bint complete = True, counts = not (hold.moving or idle)
    cdef bint testing = mode_of(s) == TESTING
    cdef bint changed = fabs(samples[0] - s.gauge.last) > 0
    # A timed test's bins run by the clock, also while a capped input is on its way.
    if testing and p.test.width > 0 and p.test.count > 0:
        counts = not idle
    hold.held += elapsed if counts else 0.0
    for k in range(s.outputs):
        if not fabs(samples[k]) <= common.limit:
            complete = False
        elif not is_plausible(s.gauge + k, samples[k]):
            hold.spikes += 1
        elif counts:
            collect(hold, s.gauge + k, sign * samples[k], leeway)
        sign = 1
    common.outage += common.interval
    if complete and not common.paused:
        common.outage = 0
    common.skipped += not (complete or common.paused)
    if testing and has_beat(&p.beat, changed, elapsed, &p.test) and p.pace.least == 0:
        follow_beat(whole(s))
    if not (counts and hold.held + leeway > hold.wait + hold.window):
        return
    # A retreat needs no cost.
    cdef int first = mode_of(s) == RETREATING
    if all_read(s.gauge + first, s.outputs - first):
        if not p.search.suspended or hold.missing > 0:
            learn_gap(hold)
        decide(s)
    else:
        hold.missing += elapsed
        # A test that began anew with each short gap would never end.
        if overdue(hold) and not (testing and hold.missing < 8):
            miss_reading(whole(s))


cdef inline bint dozes(Seeker* s, const double* samples) noexcept nogil:
    """Pass a sample of a long rest, unless it shows a change."""
    cdef int k
    cdef Common* common = s.loop.common
    cdef Rest* rest = &s.parts.rest
    cdef double sample
    if not rest.dozing >= 1:
        return False
    for k in range(s.outputs):
        sample = samples[k] * common.sign if k == 0 else samples[k]
        if rarely(not fabs(sample) <= common.limit):
            rest.dozing = 0
            return False
        if rarely(not undisturbed(s.watch + k, sample, &s.parts.hold.spikes)):
            end_rest(rest)
            rest.tolerance = RESTLESS * s.watch.band
            return False
    rest.dozing -= 1 if common.interval == common.dt else common.interval / common.dt
    return True


cdef inline void attend(Seeker* s, const double* samples) noexcept nogil:
    cdef Common* common = s.loop.common
    take_sample(s, samples)
    stand_still(inputs_of(s))
    if s.parts.hold.moving:
        # After a long gap the actuator still gets the whole move at once.
        s.parts.hold.moving = not actuate(
            inputs_of(s), smaller(common.interval, common.dt), mode_of(s) >= POLLING
        )


cdef inline void attend_as(
    Seeker* s, const double* samples, int n, int features
) noexcept nogil:
    cdef Seeker view
    plain_view(&view, s, n, features)
    attend(&view, samples)


# Each copy is a function of its own, since compilers optimise a huge one less well.
cdef void attend_one(Seeker* s, const double* samples) noexcept nogil:
    attend_as(s, samples, 1, TUNED | NEWTON)


cdef void attend_two(Seeker* s, const double* samples) noexcept nogil:
    attend_as(s, samples, 2, TUNED | NEWTON)


cdef void attend_three(Seeker* s, const double* samples) noexcept nogil:
    attend_as(s, samples, 3, TUNED | NEWTON)


cdef inline bint all_ordinary(Seeker* s, int n) noexcept nogil:
    cdef int i
    for i in range(n):
        if not ordinary(s.loop.axis + i, s.caps + i):
            return False
    return True


cdef inline bint is_plain(Seeker* s, int n, int features) noexcept nogil:
    if not (SPECIALISED and s.n == n and s.loop.features == features):
        return False
    return all_ordinary(s, n) and s.outputs == 1


cdef void attend_by_size(Seeker* s, const double* samples) noexcept nogil:
    """What `tune` picks for few inputs has copies of its own, with the same bits."""
    s.whole = s
    if is_plain(s, 2, TUNED | NEWTON):
        attend_two(s, samples)
    elif is_plain(s, 1, TUNED | NEWTON):
        attend_one(s, samples)
    elif is_plain(s, 3, TUNED | NEWTON):
        attend_three(s, samples)
    else:
        attend(s, samples)


cdef inline void seek(Seeker* s, const double* samples) noexcept nogil:
    """Take one sample of each output, and set the next input."""
    if not dozes(s, samples):
        attend_by_size(s, samples)
    s.loop.common.steps += 1
