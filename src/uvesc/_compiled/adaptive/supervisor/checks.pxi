# When the gain over home has melted away: is the search to blame, or the world?


cdef inline double rounds_of(Seeker* s, double count) noexcept nogil:
    """The time of so many holds for each input."""
    return count * s.n * hold_time(&s.parts.pace)


cdef inline bint may_be_hasty(Seeker* s) noexcept nogil:
    return not (s.parts.pace.trusted or s.parts.options.fixed_pace)


cdef bint home_is_an_option(Seeker* s) noexcept nogil:
    """With limits the cost may rightly be above home's: by their margin if it is near,
    or since they have closed over it.
    """
    cdef int k
    cdef double* way = workspace(s, MOVE)
    cdef double level
    if not s.parts.home.safe or any_broken(s):
        return False
    way_to(s, vector(s, HOME), way)
    for k in range(1, s.outputs):
        level = s.noise[k].level + dot(slopes(learner_of(s, k).model), way, s.n)
        if excess(s.range + k, level) != 0:
            return False
    return norm(way, s.n) > FIRST


cdef bint home_is_out_of_reach(Seeker* s, double* step) noexcept nogil:
    """Say whether the probes' cap cuts the way there short, and give what it leaves."""
    way_to(s, vector(s, HOME), step)
    realise(inputs_of(s), step, INFINITY)
    cdef double whole_way = norm(step, s.n)
    realise(inputs_of(s), step, 1.0)
    return norm(step, s.n) < 0.99 * whole_way


cdef bint walks_home(Seeker* s) noexcept nogil:
    """Under that cap the estimate must come along, a step with each hold."""
    cdef double* step = workspace(s, MOVE)
    if not home_is_out_of_reach(s, step):
        return False
    commit_step(s, step)
    fill(vector(s, LAST_STEP), 0.0, s.n)
    hold_toward(s, mode_of(s), vector(s, HOME), 1.0)
    return True


cdef void shelter(Seeker* s, double patience) noexcept nogil:
    """With limits the way there is scouted first."""
    cdef int k
    cdef double way = 1.0 if s.outputs == 1 else 1.0 / STRIDES
    for k in range(1, s.outputs):
        s.climb[k].level = s.noise[k].level
    copy_goal(s, vector(s, CHALLENGER))
    s.parts.search.since = now(s)
    s.parts.shelter = Shelter(
        way, patience, s.noise.level, s.noise.level, 0, rests_on_bound(inputs_of(s))
    )
    hold_toward(s, SHELTERING if way == 1 else SCOUTING, vector(s, HOME), way)


cdef void search_on_from_estimate(Seeker* s) noexcept nogil:
    """After a short absence, which must not pass for a change of the map."""
    s.parts.search.known, s.parts.rest.until = 0, -1
    hold_estimate(s)


cdef void take_blame(Seeker* s) noexcept nogil:
    """The plant has recovered at home, so the search begins anew from there. If the
    harm came soon, the pace is tested. If it keeps coming, a fence rises.
    """
    cdef Parts* p = s.parts
    cdef Home* home = &p.home
    cdef double* harmful = vector(s, CHALLENGER)
    cdef double* way = workspace(s, MOVE)
    cdef bint soon = gain_lasted(home) < rounds_of(s, RECENT)
    if mode_of(s) == SHELTERING:
        stay_here(s)
    else:
        memset(&p.shelter, 0, sizeof(Shelter))
        copy_goal(s, harmful)
        go_home(s)
    way_to(s, harmful, way)
    note_trip(&p.fence, vector(s, NORMAL), way, s.n, now(s), now(s) - home.fine_at)
    # Harm that comes late leaves the first readings sound.
    p.fence.margin = VAST
    home.stalls += soon
    # A told time may be a guess, but not if it is none at all.
    cdef bint certain = p.options.fixed_pace or p.pace.trusted and p.pace.wait == 0
    cdef bint suspect = soon and not certain
    # A retiming is easily convinced, so a told pace gets a wary test first.
    if suspect and home.stalls > p.pace.trusted:
        retime(s, harmful, rounds_of(s, RECENT * home.stalls))
    else:
        start_over(s, suspect)


cdef bint draw_shows_stall(Seeker* s) noexcept nogil:
    """A cap on the probes makes every lead over home small, so then a draw takes a
    further suspicion.
    """
    if s.noise.felt < FAINT or s.parts.home.stalls > 0:
        return True
    return not home_is_out_of_reach(s, workspace(s, MOVE))


cdef void close_check(Seeker* s, double cost, bint drawn) noexcept nogil:
    """Home has not won a duel. The next check waits until the rise has doubled."""
    cdef Home* home = &s.parts.home
    cdef double melt = s.noise.level - home.best, spell = now(s) - home.fine_at
    cdef double least = LEAST_STAY * hold_time(&s.parts.pace)
    cdef bint stalled = drawn and draw_shows_stall(s)
    cdef bint lasting = spell > larger(rounds_of(s, LONG_SPELL), 5 * gain_lasted(home))
    blame_world(home, s.noise.level, spell)
    home.matched = stalled and distance_to(s, vector(s, HOME)) > FIRST
    if cost < home.best + MELTED * melt - MELT * sqrt(s.noise.variance):
        # The short visits have been enough to cure it.
        take_blame(s)
    elif stalled:
        shelter(s, larger(least, SHELTER * spell))
    elif lasting and may_be_hasty(s):
        # A step of the level is no late answer, but may be a fault that latches.
        shelter(s, least if is_abrupt(home, s.noise) else SHELTER * spell)
    else:
        search_on_from_estimate(s)


cdef void wait_for_recovery(Seeker* s, double cost) noexcept nogil:
    """The search is to blame if the cost comes back to home's old level, and stays."""
    cdef Home* home = &s.parts.home
    cdef Shelter* stay = &s.parts.shelter
    cdef double stayed = now(s) - s.parts.search.since, hold = hold_time(&s.parts.pace)
    cdef double turns = stayed / stay.patience, sigma = sqrt(s.noise.variance)
    stay.mean += (cost - stay.mean) * smaller(hold / (STAY_MEMORY * stayed), 1.0)
    stay.worst = larger(stay.worst, stay.mean)
    cdef double above = stay.mean - home.level, gap = stay.worst - home.level
    cdef double lead = stay.mean - s.noise.level - sigma
    cdef double near = RECOVERED * gap + 2 * smaller(sigma, home.drift)
    if walks_home(s):
        stay.patience, stay.recovery = stay.patience + hold, stayed
    elif above < near and stay.recovery <= (1 - SUSTAINED) * stayed:
        stay.recovery += hold
        take_blame(s)
    elif above < near:
        hold_for(s, SHELTERING)
    elif turns < 1 or turns < LONGEST_STAY and above < gap * (1 - MENDING * turns):
        stay.recovery = stayed
        hold_for(s, SHELTERING)
    else:
        home.drift = VAST
        if heard(s.noise) and not is_slight(home, s.noise, lead):
            home.level, home.raised = stay.mean, stay.mean - first_level(home)
        return_to_estimate(s)
