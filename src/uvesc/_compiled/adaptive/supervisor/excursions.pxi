# Leaving the estimate, to duel with another point.


cdef void challenge(Seeker* s, int mode, double champion) noexcept nogil:
    s.parts.duel = Duel(1, s.noise.variance, champion, 0, 0, 0)
    hold_toward(s, mode, vector(s, CHALLENGER), 1.0)


cdef void duel_home(Seeker* s, double champion) noexcept nogil:
    set_scaled(vector(s, CHALLENGER), 1.0, vector(s, HOME), s.n)
    challenge(s, CHECKING, champion)


cdef void stride_home(Seeker* s) noexcept nogil:
    """Go on after a stride that was safe. Once there, stay; or else duel."""
    cdef Shelter* stay = &s.parts.shelter
    s.parts.search.since = now(s)
    if stay.way < 1:
        stay.way += 1.0 / STRIDES
        hold_toward(s, SCOUTING, vector(s, HOME), stay.way)
    elif stay.patience > 0:
        hold_for(s, SHELTERING)
    else:
        duel_home(s, stay.worst)


cdef void try_home(Seeker* s, double cost) noexcept nogil:
    """With limits the way there is slow, so only what may be a stall earns a duel."""
    if s.outputs == 1:
        duel_home(s, cost)
    elif is_abrupt(&s.parts.home, s.noise):
        shelter(s, 0.0)
    else:
        close_check(s, cost, s.noise.felt < FAINT)


cdef void poll(Seeker* s, double champion) noexcept nogil:
    """Try a random point, for a peak that has been lost. Far ones are the likelier."""
    cdef int i
    cdef Inputs inputs = inputs_of(s)
    cdef double reach, low, high
    for i in range(s.n):
        reach = smaller(s.parts.search.poll, widest_offset(inputs, i))
        low = larger(room(inputs, i, -1), -reach)
        high = smaller(room(inputs, i, 1), reach)
        reach = low if uniform(&s.parts.dice) * (high - low) > high else high
        reach *= sqrt(uniform(&s.parts.dice))
        vector(s, CHALLENGER)[i] = displaced(inputs, i, reach)
    challenge(s, POLLING, champion)


cdef void close_poll(Seeker* s, double cost, bint drawn) noexcept nogil:
    """Polls cost nothing while the map is flat, so they widen until it is not."""
    cdef Search* search = &s.parts.search
    cdef double rise = s.parts.duel.challenger - cost
    cdef double flat = distance_to(s, vector(s, CHALLENGER))
    if not (drawn or silent(s)):
        heed_poll(learner_of(s, 0), workspace(s, MOVE), rise)
    # A draw that lost a little may be the top of a steep side.
    flat *= rise < sqrt(s.noise.variance)
    search.poll = larger(search.poll, POLL_WIDEN * flat) if drawn else 0.7 * search.poll
    search.poll = clip(search.poll, WIDEST, 1.0)
    # Like a probe, it is paid for out of the budget, but that may be next to none.
    cdef double owed = hold_time(&s.parts.pace) * rise / (s.parts.probe.budget + TINY)
    search.poll_at = larger(search.poll_at, now(s) + smaller(owed, 10 * now(s)))
    if search.lost > 0:
        poll(s, cost)
    else:
        search_on_from_estimate(s)


cdef void continue_duel(Seeker* s, int mode, double cost) noexcept nogil:
    cdef Parts* p = s.parts
    cdef int verdict = judge(&p.duel, cost, 1 if mode == POLLING else 3)
    if verdict == UNDECIDED:
        hold_toward(s, mode, vector(s, CHALLENGER), challenging(&p.duel))
        return
    p.search.lost = larger(p.search.lost - 1, 0.0) * (verdict == DRAWN)
    if verdict == WON:
        jump_to(s, vector(s, CHALLENGER), INFINITY if mode == CHALLENGING else 1.0)
        p.fence.trips = p.rest.unrest = s.noise.variance = 0
        # A poll can win by an early answer alone, so home stays where it is.
        if mode != POLLING:
            copy_goal(s, vector(s, HOME))
            p.home.level, p.home.raised = p.duel.challenger, 0
    if mode == CHALLENGING:
        p.scan.peak += 1
        try_next_peak(s)
    elif verdict == WON:
        start_over(s, p.pace.wait == 0)
    elif mode == CHECKING:
        close_check(s, cost, verdict == DRAWN)
    else:
        close_poll(s, cost, verdict == DRAWN)
