# When readings fail, go back to where they last worked. An interlock may have tripped.


cdef void suspend(Seeker* s, int mode) noexcept nogil:
    return_to_estimate(s)
    s.parts.search.suspended = 1 + mode


cdef bint sees_breach(Seeker* s) noexcept nogil:
    """Heed the limited outputs that are still being read, a window at a time."""
    cdef int k
    cdef Gauge* gauge
    cdef bint seen = False, before
    for k in range(1, s.outputs):
        gauge = s.gauge + k
        if gauge.count >= s.parts.hold.window and s.noise[k].variance > 0:
            before = broken(s.range + k, s.noise + k)
            track_level(s.noise + k, reading_of(gauge))
            gauge.total = gauge.count = 0
            seen |= before and broken(s.range + k, s.noise + k)
    return seen


cdef bint home_would_mend(Seeker* s) noexcept nogil:
    way_to(s, vector(s, HOME), workspace(s, MOVE))
    return s.parts.home.safe and not heads_for_limits(s, workspace(s, MOVE))


cdef void miss_reading(Seeker* s) noexcept nogil:
    """Undo the offset, then the last step, and then look ever farther toward home. Most
    of an outage is spent at the estimate.
    """
    cdef int mode = mode_of(s), n = s.n
    cdef Parts* p = s.parts
    cdef double* move = offset_of_hold(s, SPARE)
    cdef double outage = s.loop.common.outage / s.loop.common.dt
    cdef double hold = hold_time(&p.pace) + 2 * p.hold.usual_gap, share
    if mode == LOOKING_BACK:
        if p.hold.missing > 0.1 * outage:
            p.search.since = now(s) + outage
            hold_estimate(s)
    elif norm(move, n) > 0 and not (mode == CENTRE and p.search.suspended):
        if mode < SURVEYING:
            note_trip(&p.fence, vector(s, NORMAL), move, n, now(s), n * hold)
        suspend(s, mode)
        p.search.since = now(s) + 12 * hold
    elif mode != RETREATING and sees_breach(s) and home_would_mend(s):
        p.home.moved_at = -VAST
        retreat(s)
    elif norm(vector(s, LAST_STEP), n) > 0 and p.hold.missing > 6 * hold:
        set_scaled(move, 1.0, vector(s, LAST_STEP), n)
        take_back(s, 1.0)
        note_trip(&p.fence, vector(s, NORMAL), move, n, now(s), (n + 12) * hold)
        suspend(s, index_below(p.search.suspended, MODES + 1) - 1)
    elif outage > 12 * hold and now(s) >= p.search.since and s.noise.variance > 0:
        way_to(s, vector(s, HOME), move)
        share = outage / (400 * hold) / (norm(move, n) + TINY)
        hold_toward(s, LOOKING_BACK, vector(s, HOME), smaller(share, 1.0))
