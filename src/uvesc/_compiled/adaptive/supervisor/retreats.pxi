# Getting back inside the limits, when steps fail to.


cdef void retreat(Seeker* s) noexcept nogil:
    """Untold, an output may take as long as the first tests would have waited."""
    cdef Parts* p = s.parts
    cdef double patience = LEAST_STAY * hold_time(&p.pace) + 32 * BINS * may_be_hasty(s)
    p.search.since, p.search.suspended = now(s), 0
    p.shelter = Shelter(0.125, patience, 0, 0, 0, 0)
    hold_toward(s, RETREATING, vector(s, HOME), p.shelter.way)


cdef void wait_until_safe(Seeker* s, const double* readings) noexcept nogil:
    """Go ever farther toward home. How long the outputs take shows their pace."""
    cdef Parts* p = s.parts
    cdef double stayed = now(s) - p.search.since, hold = hold_time(&p.pace)
    cdef double over = total_excess(s, readings)
    p.home.breaches = 0
    if over == 0:
        stay_here(s)
        # A late answer comes about as long after its move as it takes to pass.
        stayed *= p.search.since - p.home.moved_at < stayed
        if not p.pace.trusted:
            slow_down(s, larger(0.5 * (stayed - hold), hold))
            p.pace.least = p.pace.wait
        start_over(s, True)
    elif stayed < p.shelter.patience:
        p.shelter.worst = larger(p.shelter.worst, over)
        if not (p.shelter.way == 1 and walks_home(s)):
            p.shelter.way = smaller(2 * p.shelter.way, 1.0)
            hold_toward(s, RETREATING, vector(s, HOME), p.shelter.way)
    elif over < (1 - MENDING) * p.shelter.worst:
        p.shelter.worst, p.shelter.patience = over, 2 * stayed
        hold_for(s, RETREATING)
    else:
        p.home.safe = False
        return_to_estimate(s)
