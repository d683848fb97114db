# In an oblique valley, strides along each input's own slope only creep. Where the
# estimate has crept much further than its errors explain, try as far again.

cdef const double LEAP_PROOF = 12.0  # squared standard deviations of the way crept
cdef const double PROOF_GROWTH = 3.0  # with each leap that found nothing
cdef const double CREEP_STAKE = 0.5
cdef const double ROUNDS_PER_LEAP = 3.0


cdef bint creeps_obliquely(Seeker* s) noexcept nogil:
    """Only beliefs that predict count: readings taken too soon make it wander."""
    cdef int i, moved = 0
    cdef Search* search = s.search
    if search.credit < FULL_CREDIT or search.oddness > ODD or search.suspicion > 0.3:
        return False
    for i in range(s.loop.n):
        moved += s.input[i].crept != 0 and not frozen(s, i)
    return moved > 1 and s.outputs == 1


cdef double creep_score(Seeker* s) noexcept nogil:
    cdef int i
    cdef double total = 0
    for i in range(s.loop.n):
        if not frozen(s, i):
            total += square(s.input[i].metric * s.input[i].crept) / (
                fit_of(s, 0, i).slope_variance + TINY * TINY
            )
    return total / s.loop.n


cdef double valley_stake(Seeker* s) noexcept nogil:
    """What creeping has won lately may be there to win again."""
    cdef int i
    cdef double total = 0
    for i in range(s.loop.n if creeps_obliquely(s) else 0):
        total += s.input[i].metric * square(s.input[i].crept)
    return CREEP_STAKE * total / square(1 + s.search.leap_doubt)


cdef bint plan_leap(Seeker* s) noexcept nogil:
    """Set the stride to the way crept, if that is worth a try."""
    cdef int i
    cdef Input* own
    cdef Search* search = s.search
    cdef double longest = 0, goal
    if not search.signal or search.rounds < search.leapt_round + ROUNDS_PER_LEAP:
        return False
    for i in range(s.loop.n):
        if s.input[i].offset != 0:
            return False
        if not frozen(s, i):
            longest = larger(longest, fabs(s.input[i].crept))
    if not creeps_obliquely(s) or creep_score(s) < LEAP_PROOF * (1 + search.leap_doubt):
        return False
    for i in range(s.loop.n):
        own = s.input + i
        own.origin = on_grid(s, i, s.loop.axis[i].estimate)
        own.stride = 0
        if not frozen(s, i):
            goal = own.crept * smaller(search.radius / longest, 1.0)
            goal = inside_fences(s, i, goal)
            goal = on_grid(s, i, own.origin + goal * own.unit)
            own.stride = (goal - own.origin) / own.unit
    # The least promise that has the readings judge it.
    search.promise = -2.001 * gain_noise(s)
    search.leaping, search.leapt_round, search.conjugate = True, search.rounds, 0
    return True


cdef void end_leap(Seeker* s, double share, double gain) noexcept nogil:
    cdef int i
    cdef Search* search = s.search
    for i in range(s.loop.n):
        s.input[i].crept = share * s.input[i].stride
    if share == 0:
        search.leap_doubt = smaller(PROOF_GROWTH * (1 + search.leap_doubt) - 1, VAST)
    elif gain > gain_noise(s):
        search.leap_doubt = 0
    search.gained = larger(search.gained, gain)
    search.repeats = 0
