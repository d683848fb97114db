# After each round: how the search is doing, and whether something else comes first.


cdef inline void take_stock(Seeker* s) noexcept nogil:
    cdef Parts* p = s.parts
    cdef Noise* noise = s.noise
    cdef Model m = learner_of(s, 0).model
    cdef double change = shaken(&p.rest, noise)
    if change > 0 and not p.search.approaching:
        # The map may be another now, so the model must prove itself again.
        noise.felt = smaller(noise.felt, 0.75 * ANSWERED)
        p.probe.boost = smaller(SHAKEN_COST * change, LOUDER)
        p.step.radius = larger(p.step.radius, first_size(s))
        doubt_size(m, m.terms, m.n, 1.0)
        p.probe.span = WIDEST
        p.search.lost = LOST_POLLS * has_melted(&p.home, noise, noise.level, MELTED)
        p.search.lost *= not any_deaf(inputs_of(s))
        p.rest.length = p.rest.owed = 0
    # At a slow pace, a false answer would take all day to lose its credit.
    if p.pace.wait > 0 and now(s) > p.home.left_at + rounds_of(s, CREDIT) and not (
        has_proof(whole(s)) or is_costly(&p.toll)
    ):
        noise.felt = larger(noise.felt - OVERDRAWN, -SURE)
        p.rest.length *= silent(s)
    # There is no silence before the widest probes have been tried.
    if p.test.failures == 0 and p.probe.floor < 0.9 * p.probe.loud * WIDEST:
        noise.felt = larger(noise.felt, 0.9 * SILENT)
    heed_feeling(&p.probe, noise.felt, is_costly(&p.toll))
    relax(&p.fence, now(s), p.probe.size)
    p.search.approaching = larger(p.search.approaching - 1, 0.0)
    if p.step.gain > 4 * p.step.doubt + p.probe.cost:
        p.search.approaching = 2 * (noise.felt > 0)
    if noise.felt > 0.9 * SURE:
        p.pace.borne_out = True
    if heard(noise):
        noise.answered = may_step(s)
        p.test.failures, p.search.poll = 0, WIDEST
        p.test.due = p.search.heard_at = now(s)
    if silent(s):
        noise.answered = False


cdef inline void compare_with_home(Seeker* s) noexcept nogil:
    cdef Home* home = &s.parts.home
    if rarely(not home.level < VAST):
        home.level = s.noise.level
        copy_goal(s, vector(s, HOME))
        set_out(home, s.noise.level, VAST, now(s))
    watch_excess(home, total_excess(s, NULL), any_broken(s))
    if s.parts.search.approaching and home.excess == 0:
        home.moved_at = now(s)
    watch_level(home, s.noise, now(s))
    if not s.noise.answered and is_at_home(whole(s)):
        home.left_at = now(s)
    if s.outputs > 1 and not home.safe and slack_everywhere(s):
        home.safe, home.level = True, s.noise.level
        copy_goal(s, vector(s, HOME))


cdef inline bint scan_is_due(Seeker* s) noexcept nogil:
    """A scan waits for the pace, and with limits for their models."""
    cdef Parts* p = s.parts
    if not (p.scan.wanted or 0 < p.options.scan_every <= now(s) - p.scan.ended):
        return False
    return not any_broken(s) and can_scan(inputs_of(s)) and (
        p.search.age > 3 * s.n and heard(s.noise)
        or p.test.failures >= FIRST_TRIES
        or s.outputs == 1 and (p.pace.trusted != 0 or p.pace.borne_out != 0)
    )


cdef inline bint may_hide_a_lag(Seeker* s) noexcept nogil:
    """One that does no harm to small probes would still blur a scan."""
    cdef Pace* pace = &s.parts.pace
    return may_be_hasty(s) and pace.wait == 0 and now(s) > pace.calm_at


cdef inline bint pace_is_suspect(Seeker* s) noexcept nogil:
    """A model that has worked now predicts worse than none."""
    cdef Parts* p = s.parts
    if now(s) <= p.pace.review_at or any_broken(s):
        return False
    cdef bint has_failed = s.noise.felt < 0 and p.pace.borne_out != 0
    return has_failed and p.search.age > 6 * s.n * patience_with(&p.pace)


cdef bint may_be_quicker(Seeker* s) noexcept nogil:
    """A calm plant is reviewed too, the later the more that costs beside the gain."""
    cdef Pace* pace = &s.parts.pace
    cdef double due = rounds_of(s, CALM_AFTER)
    due /= 5 if pace.shortened else 1
    if pace.wait < 2 or now(s) < pace.calm_at + due:
        return False
    way_to(s, vector(s, HOME), workspace(s, MOVE))
    cdef double gain = cost_of(metric_of(s), workspace(s, MOVE))
    due *= 1 + 1 / (CALM_GAIN * gain / sqrt(s.noise.variance) + 0.1)
    return now(s) > pace.calm_at + due


cdef void review_pace(Seeker* s, bint calm) noexcept nogil:
    """Probes are too faint to time a plant by, so without limits this is louder."""
    cdef Parts* p = s.parts
    cdef double width = 1 + floor(REVIEW_WIDTH * p.pace.wait), stiff, loud
    open_test(s, REVIEW, width, p.probe.size * (1.0 if s.outputs == 1 else 0.3))
    if s.outputs == 1:
        stiff = cost_of(metric_of(s), vector(s, DIRECTION)) + TINY
        loud = sqrt(REVIEW_COST * sqrt(s.noise.variance) / stiff)
        p.test.size = larger(p.probe.size, smaller(loud, REVIEW_WIDEST))
    if calm:
        p.pace.calm_at = 2 * now(s)
    else:
        p.pace.review_at = now(s) + clip(now(s), 2 * BINS * width, 80 * BINS * width)


cdef bint checks_home(Seeker* s, double cost) noexcept nogil:
    """Say whether home is tried, or gone back to."""
    cdef Parts* p = s.parts
    cdef Home* home = &p.home
    cdef double away = now(s) - home.left_at
    cdef double heard_for = p.search.heard_at - home.left_at, hold = hold_time(&p.pace)
    # With limits a new start is dear, so only a lasting rise leads to one.
    cdef bint unlimited = s.outputs == 1
    if unlimited and may_be_hasty(s) and away < rounds_of(s, YOUNG) and (
        melts_quickly(home, s.noise, now(s), hold, rests_on_bound(inputs_of(s)))
    ):
        shelter(s, STAY * away)
    elif needs_checking(home, s.noise, now(s), hold) and not p.search.approaching and (
        distance_to(s, vector(s, HOME)) > SMALLEST
    ):
        try_home(s, cost)
    elif unlimited and silent(s) and away > ASTRAY * heard_for and (
        heard_for < rounds_of(s, RECENT) and is_above(home, s.noise, -CLEAR)
        and distance_to(s, vector(s, HOME)) > p.probe.size
    ):
        # What little was heard on the way here may have been noise.
        go_home(s)
        start_over(s, not p.pace.trusted)
    else:
        return False
    return True


cdef inline bint on_a_plateau(Seeker* s) noexcept nogil:
    """The faintest slope, such as a meter's offset, can lead to a bound."""
    cdef Parts* p = s.parts
    return (
        p.probe.size > PLATEAU * WIDEST and now(s) > p.search.poll_at
        and p.search.age > 10 * s.n and rests_on_bound(inputs_of(s))
    )


cdef bint leaves_search(Seeker* s, double cost) noexcept nogil:
    cdef Parts* p = s.parts
    cdef bint unlimited = s.outputs == 1, polls = unlimited and not stands(&p.fence)
    # Under a context, the level that home would have is a guess.
    cdef bint checks = s.n == s.loop.n and (unlimited or home_is_an_option(s))
    cdef bint reviews = not (p.options.fixed_pace or silent(s))
    if p.home.breaches > BREACHES and p.home.safe and any_broken(s):
        retreat(s)
    elif scan_is_due(s):
        if unlimited and may_hide_a_lag(s):
            review_pace(s, True)
        else:
            begin_scan(s)
    elif polls and p.search.lost > 0:
        p.search.poll = LOST_REACH
        poll(s, cost)
    elif checks and checks_home(s, cost):
        pass
    elif silent(s) and now(s) >= p.test.due:
        test_again(s)
    elif reviews and pace_is_suspect(s):
        review_pace(s, False)
    elif reviews and unlimited and may_be_quicker(s):
        review_pace(s, True)
    elif polls and silent(s):
        poll(s, cost)
    elif polls and on_a_plateau(s):
        p.search.poll_at, p.search.poll = 1.1 * now(s), 1.0
        poll(s, cost)
    else:
        return False
    return True
