# Going on from a loop that an earlier release saved: see heritage.pxi.


cdef void take_belief(Model m, int state, Belief belief, double per) noexcept nogil:
    """Convert to lengths over the unit. What is unknown keeps its prior."""
    cdef int k
    if not belief.variance < INFINITY:
        return
    for k in range(states(m)):
        m.covariance[packed(state, k)] = 0
    m.mean[state] = clip(belief.mean * per, -VAST, VAST)
    variance_of(m, state)[0] = INHERITED_DOUBT * belief.variance * per * per + QUIETEST


cdef bint inherit_model(Seeker* s, int k, const Heritage* h) noexcept nogil:
    """Open an output's model at the scale of the old probes, if anything was known."""
    cdef int i, j
    cdef Learner own = learner_of(s, k)
    cdef InheritedOutput old = inherited_output(h, k)
    cdef InheritedFit fit
    cdef double unit, units, odd = 0, even = 0
    cdef double* probe = vector(s, DIRECTION)
    for i in range(s.n):
        fit, unit = inherited_fit(h, k, i), probe[i] * s.actuator[i].unit
        odd += fit.slope.mean * unit
        even += 0.5 * fit.curvature.mean * unit * unit
    if not (old.level.variance < INFINITY and 0 < fabs(odd) + fabs(even) < VAST):
        return False
    open_model(own, probe, odd + even, even, 2 * square(old.noise), old.level.mean)
    for i in range(s.n):
        fit, unit = inherited_fit(h, k, i), s.actuator[i].unit
        take_belief(own.model, own.model.terms + i, fit.slope, unit)
        take_belief(own.model, diagonal_term(own.model, i), fit.curvature, unit * unit)
        for j in range(i if k == 0 and own.model.crossed else 0):
            units = unit * s.actuator[j].unit
            take_belief(own.model, packed(i, j), inherited_cross(h, i, j), units)
    own.noise.seen, own.noise.felt = larger(old.noise_count, 1.0), SURE
    own.noise.answered = True
    return True


cdef void inherit_fence(Seeker* s, int i, int side, InheritedInput old) noexcept nogil:
    """There is one fence now, so the side with the most trips gets it."""
    cdef InheritedFence own = old.fence[side]
    cdef double* move = workspace(s, MOVE)
    if own.trips > s.parts.fence.trips:
        fill(move, 0.0, s.n)
        move[i] = (4 * side - 2) * (own.longest_move or old.probe) / old.unit
        fill(vector(s, NORMAL), 0.0, s.n)
        s.parts.fence.trips = own.trips - 1
        note_trip(
            &s.parts.fence, vector(s, NORMAL), move, s.n, own.tripped_at,
            s.n * hold_time(&s.parts.pace),
        )


cdef void inherit(Seeker* s, const Heritage* h) noexcept nogil:
    """Start a loop that Python has laid out for t = 0. The caller derives the rest."""
    cdef int i
    cdef InheritedInput old
    cdef Common* common = s.loop.common
    cdef Parts* p = s.parts
    cdef double wait = 0, settling = 0, size = SMALLEST
    cdef bint known = True
    common.steps, common.extra_time = h.steps, h.extra_time
    common.skipped, common.outage, common.paused = h.skipped, h.outage, h.paused
    for i in range(s.n):
        old = inherited_input(h, i)
        s.loop.axis[i].estimate, s.loop.axis[i].scale = old.estimate, old.unit
        s.actuator[i].grid_origin = old.grid_origin
        wait, settling = larger(wait, old.wait), larger(settling, old.settling)
    start_seeker(s)
    for i in range(1, s.outputs):
        s.range[i] = Range(inherited_output(h, i).low, inherited_output(h, i).high)
        wait = larger(wait, inherited_output(h, i).wait)
    if not p.options.fixed_pace:
        set_wait(&p.pace, wait)
        p.pace.settling, p.pace.trusted = settling, p.pace.trusted or h.pace_confirmed
    for i in range(s.n):
        old = inherited_input(h, i)
        s.actuator[i].applied, s.actuator[i].start = old.applied, s.loop.axis[i].anchor
        s.actuator[i].goal = on_grid(inputs_of(s), i, old.goal)
        vector(s, DIRECTION)[i] = smaller(old.probe / old.unit, WIDEST)
        size = larger(size, vector(s, DIRECTION)[i])
        inherit_fence(s, i, 0, old)
        inherit_fence(s, i, 1, old)
    copy_goal(s, vector(s, HOME))
    p.hold.spikes, p.scan.ended = h.spikes, h.last_scan
    p.scan.wanted = h.scan_wanted and can_scan(inputs_of(s))
    for i in range(s.outputs):
        known &= inherit_model(s, i, h)
    if known:
        p.probe.span, p.probe.size, p.probe.floor = size, size, SMALLEST
        p.step.radius, p.search.age, p.home.level = size, 4 * s.n, s.noise.level
        p.search.heard_at = p.test.due = now(s)
        p.search.approaching = 0
        set_out(&p.home, s.noise.level, VAST, now(s))
        update_metric(s)
        publish(s)
        return_to_estimate(s)
    else:
        drop_models(s)
        open_test(s, FIRST_TEST, not (p.pace.trusted or p.pace.wait > 0), size)
    # The next reading may not have been taken at the estimate, so it does not count.
    p.hold.moving = True
