# Starting the search, and taking changes from outside.


cdef inline double told_time(Options* options) noexcept nogil:
    return options.response_time if options.told else -1.0


cdef void take_response_time(Seeker* s) noexcept nogil:
    cdef Parts* p = s.parts
    p.search.told = told_time(&p.options)
    p.pace.trusted, p.pace.settling = p.options.told, p.options.response_time
    p.pace.least = p.pace.shortened = 0
    set_wait(&p.pace, p.options.response_time)
    forget_pace_evidence(s)


cdef void start_seeker(Seeker* s) noexcept nogil:
    """Begin at the estimate, which is the plant's present input."""
    cdef int i
    cdef Parts* p = s.parts
    start_actuators(inputs_of(s))
    copy_goal(s, vector(s, HOME))
    for i in range(s.n if s.loop.features & NEWTON else 0):
        s.axes[i * s.n + i] = 1
    p.search.started, p.search.poll, p.home.level = True, WIDEST, VAST
    p.probe.loud, p.search.approaching = 1, 1
    p.dice.channel = p.options.channel
    take_response_time(s)
    begin_first_test(s)


cdef void derive_seeker(Seeker* s) noexcept nogil:
    """Fill in all that follows from the settings and the state."""
    s.loop.common.interval = s.loop.common.dt
    s.loop.common.limit = LARGEST_SAMPLE
    if not s.parts.search.started:
        start_seeker(s)
    derive_actuators(inputs_of(s))


cdef void follow_estimate(Seeker* s) noexcept nogil:
    """Make the goal where the estimate is."""
    cdef int i
    cdef double* step = workspace(s, MOVE)
    for i in range(s.n):
        step[i] = estimate_offset(inputs_of(s), i)
    if s.noise.variance > 0:
        commit_step(s, step)
    fill(vector(s, LAST_STEP), 0.0, s.n)
    stop_travel(inputs_of(s))


cdef void interrupt(Seeker* s) noexcept nogil:
    """Give up the present hold, and read at the estimate."""
    follow_estimate(s)
    return_to_estimate(s)
    # A capped input moves only as time passes.
    actuate(inputs_of(s), 0.0, False)


cdef void pause_seeker(Seeker* s) noexcept nogil:
    s.parts.scan.wanted = False
    interrupt(s)


cdef void ask_for_scan(Seeker* s) noexcept nogil:
    s.parts.scan.wanted = True
    wake(&s.parts.rest)


cdef bint scan_is_spoilt(Seeker* s) noexcept nogil:
    """A ray or a peak that can no longer be reached is no longer known to be safe."""
    cdef int k
    if not scanning(s):
        return False
    if not can_scan(inputs_of(s)):
        return True
    for k in range(-1, PEAKS if s.parts.scan.by_rays else -1):
        if (k < 0 or s.parts.scan.costs[k] < VAST) and not reachable(
            inputs_of(s), vector(s, PEAK + k if k >= 0 else CHALLENGER)
        ):
            return True
    return False


cdef void leave_home(Seeker* s) noexcept nogil:
    """Make the goal the new one, whose level is still to be found."""
    copy_goal(s, vector(s, HOME))
    s.parts.home.level, s.parts.home.raised, s.parts.home.safe = VAST, 0, False


cdef void take_new_box(Seeker* s, const double* box) noexcept nogil:
    """Move the bounds. They may move with every sample, so the hold goes on unless they
    push the input far, and the rest unless they matter.
    """
    cdef int i
    cdef double* step = workspace(s, MOVE)
    cdef double push = 0
    fill(step, 0.0, s.n)
    for i in range(s.loop.n):
        if s.wall[i].price != 0:
            wake(&s.parts.rest)
        push = larger(push, move_bounds(inputs_of(s), i, box + 2 * i, step + i))
    if norm(step, s.n) > 0 and s.noise.variance > 0:
        shift_models(s, step)
    if push > 0:
        wake(&s.parts.rest)
    # Its level could not be had again, so the search would take the blame for that.
    if push > LARGE_PUSH and not reachable(inputs_of(s), vector(s, HOME)):
        leave_home(s)
    if push > LARGE_PUSH and not scanning(s) or scan_is_spoilt(s):
        interrupt(s)
    s.parts.scan.wanted *= can_scan(inputs_of(s))


cdef void take_new_settings(Seeker* s) noexcept nogil:
    """Carry on after any other change; drop the hold only if that forbids it."""
    cdef int i
    cdef Parts* p = s.parts
    cdef bint renewed, forbidden = scan_is_spoilt(s)
    cdef double wait = p.pace.wait
    for i in range(s.loop.n):
        forbidden |= beyond_caps(inputs_of(s), i, scanning(s))
        # Nothing is held in the unit of an input that has not been probed.
        if slopes(learner_of(s, 0).model)[i] == 0 and s.actuator[i].offset == 0:
            renew_unit(inputs_of(s), i)
    if p.search.told != told_time(&p.options):
        renewed = p.pace.trusted != 0
        take_response_time(s)
        renewed &= SHORTER < (1 + p.pace.wait) / (1 + wait) < 1 / SHORTER
        forbidden |= not (renewed or scanning(s))
        if p.pace.wait > 2 * wait:
            s.noise.variance = 0
    if forbidden:
        interrupt(s)
    p.scan.wanted *= can_scan(inputs_of(s))
    wake(&s.parts.rest)
