# Leaving the estimate: to duel with another point, or to get back inside the limits.


cdef void challenge(Seeker* s, int mode, double champion) noexcept nogil:
    s.parts.duel = Duel(1, s.noise.variance, champion, 0, 0, 0)
    hold_toward(s, mode, vector(s, CHALLENGER), 1.0)


cdef void poll(Seeker* s, double champion) noexcept nogil:
    """Try a random point, for a peak that has been lost."""
    cdef int i
    cdef Inputs inputs = inputs_of(s)
    cdef double reach, low
    for i in range(s.n):
        reach = smaller(s.parts.search.poll, widest_offset(inputs, i))
        low = larger(room(inputs, i, -1), -reach)
        low += uniform(&s.parts.dice) * (smaller(room(inputs, i, 1), reach) - low)
        vector(s, CHALLENGER)[i] = displaced(inputs, i, low)
    challenge(s, POLLING, champion)


cdef void continue_duel(Seeker* s, int mode, double cost) noexcept nogil:
    cdef Parts* p = s.parts
    cdef int verdict = judge(&p.duel, cost, 1 if mode == POLLING else 3)
    if verdict == UNDECIDED:
        hold_toward(s, mode, vector(s, CHALLENGER), challenging(&p.duel))
        return
    p.search.lost *= verdict == DRAWN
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
        p.search.poll *= 0.7 if verdict == DEFEATED else 1.3
        p.search.poll = clip(p.search.poll, WIDEST, 1.0)
        search_on_from_estimate(s)


cdef void wait_until_safe(Seeker* s, const double* readings) noexcept nogil:
    """Go ever farther toward home. How long the outputs take shows their pace."""
    cdef int k
    cdef Parts* p = s.parts
    cdef double stayed = now(s) - p.search.since, hold = hold_time(&p.pace)
    cdef bint safe = True
    for k in range(1, s.outputs):
        safe &= excess(s.range + k, readings[k]) == 0
    p.home.breaches = 0
    if safe:
        stay_here(s)
        if not p.pace.trusted:
            slow_down(s, larger(0.5 * (stayed - hold), hold))
            p.pace.least = p.pace.wait
        start_over(s, True)
    elif stayed < p.shelter.patience:
        p.shelter.way = smaller(2 * p.shelter.way, 1.0)
        hold_toward(s, SHELTERING, vector(s, HOME), p.shelter.way)
    else:
        p.home.safe = False
        return_to_estimate(s)
