# Leaving the estimate: to duel with another point, or to get back inside the limits.


cdef void challenge(Seeker* s, int mode, double champion) noexcept nogil:
    s.parts.duel = Duel(1, s.noise.variance, champion, 0, 0, 0)
    hold_toward(s, mode, vector(s, CHALLENGER), 1.0)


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
    cdef double flat = distance_to(s, vector(s, CHALLENGER))
    # A draw that lost a little may be the top of a steep side.
    flat *= s.parts.duel.challenger - cost < sqrt(s.noise.variance)
    search.poll = larger(search.poll, POLL_WIDEN * flat) if drawn else 0.7 * search.poll
    search.poll = clip(search.poll, WIDEST, 1.0)
    search.lost *= has_melted(&s.parts.home, s.noise, cost, MELTED)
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
        if not (p.shelter.way == 1 and walks_home(s)):
            p.shelter.way = smaller(2 * p.shelter.way, 1.0)
            hold_toward(s, SHELTERING, vector(s, HOME), p.shelter.way)
    else:
        p.home.safe = False
        return_to_estimate(s)
