# The point that is known to be good, and what has become of the gain over it.

ctypedef struct Home:
    double level  # that the cost had there
    double raised  # by so much, after stays that did not bring it back
    double left_at  # the clock when the search last set out from there
    double drift  # of the cost in a hold, before that; VAST once the world has moved
    double best  # level since
    double best_at
    double leap  # the largest rise since, in one reading after a calm
    double fine_at  # the clock when the level was last no worse than at home
    double worse  # rounds since
    double highest  # level since
    double ceiling  # the highest level that has been put down to the world
    double longest  # and the longest time above home's
    double matched  # home has done as well as the estimate, in this spell
    double stalls  # times that the search has been to blame
    double safe  # it meets the limits
    double breaches  # recent rounds with a limit broken, and no less than before
    double excess  # after the last round
    double moved_at  # the clock when the search was last on its way, inside the limits


# A stay at home, until the plant has recovered.
ctypedef struct Shelter:
    double way  # the share of the way there
    double patience
    double worst  # cost, or in a retreat the excess
    double mean  # of the cost of late
    double recovery  # time to the last reading that was still high
    double cornered  # the harm came with the estimate on a bound


cdef inline void set_out(
    Home* home, double level, double drift, double now
) noexcept nogil:
    home.left_at = home.best_at = home.fine_at = now
    home.best, home.drift = smaller(level, home.level), drift
    home.worse = home.matched = home.leap = home.longest = 0
    home.highest = home.ceiling = -VAST


cdef inline double first_level(Home* home) noexcept nogil:
    """A stay that was too short for a late answer may have raised it wrongly."""
    return home.level - home.raised


cdef inline double gain_lasted(Home* home) noexcept nogil:
    return larger(home.fine_at - home.left_at, 0.0)


cdef inline bint is_above(Home* home, Noise* noise, double sigmas) noexcept nogil:
    return noise.level - home.level > sigmas * sqrt(noise.scatter + noise.variance)


cdef inline void blame_world(Home* home, double level, double time) noexcept nogil:
    home.ceiling, home.longest = larger(home.ceiling, level), larger(home.longest, time)


cdef inline void watch_level(Home* home, Noise* noise, double now) noexcept nogil:
    """After a round. A rise that passes by itself shows what the world can do."""
    if noise.level < home.best:
        home.best, home.best_at, home.leap = noise.level, now, 0
    home.highest = larger(home.highest, noise.level)
    home.worse += 1
    if not is_above(home, noise, ABOVE):
        if home.worse > 1:
            blame_world(home, home.highest, now - home.fine_at)
        home.worse, home.matched, home.fine_at, home.highest = 0, False, now, -VAST


cdef inline void watch_excess(Home* home, double excess, bint broken) noexcept nogil:
    """After a round. While steps mend a breach, the models are good enough for it."""
    if broken:
        home.breaches += excess > 0.99 * home.excess
    else:
        home.breaches *= 0.95
    home.excess = excess


cdef inline bint is_abrupt(Home* home, Noise* noise) noexcept nogil:
    return home.leap > ABRUPT * (noise.level - home.best)


cdef inline bint is_slight(Home* home, Noise* noise, double lead) noexcept nogil:
    """Say whether the estimate's lead over home is next to none."""
    return lead < STALLED * (smaller(noise.level, first_level(home)) - home.best)


cdef inline bint has_melted(
    Home* home, Noise* noise, double cost, double share
) noexcept nogil:
    """Say whether that share of the gain is clearly gone, at this cost."""
    cdef double clear = MELT * sqrt(noise.variance)
    return cost - home.best > share * (home.level - home.best) + clear


cdef inline bint melts_quickly(
    Home* home, Noise* noise, double now, double hold, bint cornered
) noexcept nogil:
    """Much of the gain is gone, or some of it and the model with it, and faster than
    the world was seen to drift. A late answer retraces the way that the search went, so
    it is no single step. It also makes a slope without end, which leads to a bound.
    """
    cdef double drift = (CORNERED if cornered else SUDDEN) * home.drift
    return (
        has_melted(home, noise, noise.level, MELTED if noise.felt > 0 else 0.0)
        and (noise.level - home.best) * hold > drift * (now - home.best_at)
        and not is_abrupt(home, noise)
    )


cdef inline bint needs_checking(
    Home* home, Noise* noise, double now, double hold
) noexcept nogil:
    """The cost is worse than at home, by twice as much or long as the world made it."""
    cdef double spell = now - home.fine_at, lasted = gain_lasted(home)
    cdef double patience = smaller(lasted, WAITED_OUT * sqrt(lasted * hold))
    # A step of the level is waited out, unless the model has failed since, or the
    # search has been to blame before.
    if is_abrupt(home, noise) and spell < patience and (
        noise.felt > 0 and home.stalls == 0
    ):
        return False
    return home.worse > 1 and (
        noise.level - home.level > 2 * (home.ceiling - home.level)
        or spell > 2 * home.longest
    )
