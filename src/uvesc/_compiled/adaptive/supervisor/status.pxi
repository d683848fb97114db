# What the loop says of itself.


cdef inline bint scanning(Seeker* s) noexcept nogil:
    return mode_of(s) >= SURVEYING or s.parts.search.suspended > SURVEYING


cdef inline bint settled(Seeker* s) noexcept nogil:
    """The model predicts well and expects little more, and home is not the better."""
    cdef Parts* p = s.parts
    cdef bint searches = CENTRE <= mode_of(s) <= SECOND_PROBE and s.noise.felt > 0
    # A review that a sound model gave no cause for changes nothing about the estimate.
    cdef bint reviews = mode_of(s) == TESTING and p.test.kind == REVIEW
    if not (searches or reviews and s.noise.felt > ANSWERED):
        return False
    if p.search.approaching or p.home.matched or any_broken(s) or not has_proof(s):
        return False
    # Backlash or a grid spoils the fit at the optimum too, but there the gain lasts.
    cdef bint fits_badly = s.noise.misfit > POOR_FIT
    if fits_badly and has_melted(&p.home, s.noise, s.noise.level, STALLED):
        return False
    # A level above home's may be a late answer, until waves have ruled that out.
    return not p.home.worse or p.pace.trusted or p.wave.ladders > 0 or s.outputs > 1


cdef int limit_status(Seeker* s) noexcept nogil:
    cdef int k
    for k in range(1, s.outputs):
        if s.noise[k].variance > 0 and broken(s.range + k, s.noise + k):
            return capi.UVESC_OVER_LIMIT
    return capi.UVESC_AT_LIMIT if s.parts.search.held_back > 0 else 0


cdef int adaptive_status(Seeker* s) noexcept nogil:
    cdef int i, status = capi.UVESC_SLIDING if settled(s) else capi.UVESC_APPROACHING
    if scanning(s) or s.parts.scan.wanted:
        status = capi.UVESC_SCANNING | capi.UVESC_APPROACHING
    elif silent(s) or s.loop.common.outage > 100 * s.loop.common.dt * (
        1 + s.parts.hold.usual_gap
    ):
        status = capi.UVESC_NO_SIGNAL | capi.UVESC_HOLDING
    for i in range(s.loop.n if s.loop.features & NEWTON else 0):
        if pair_at(s.loop, i, i).hessian < -pair_at(s.loop, i, i).smoothed:
            status |= capi.UVESC_SAFEGUARD
    if s.loop.common.paused and not in_place(inputs_of(s)):
        status |= capi.UVESC_RETURNING
    return status | limit_status(s)
