# One sample of a loop that is told more than its outputs, or that compares.


cdef void seek_plainly(Seeker* s, const double* samples) noexcept nogil:
    """The one compiled copy of `seek`. Each further one adds much to a build's time."""
    seek(s, samples)


cdef inline bint is_informed(Seeker* s) noexcept nogil:
    return s.trial.informed != 0 or s.n > s.loop.n


cdef void take_report(Seeker* s, int i, double value) noexcept nogil:
    """A value far beyond all reason is a meter's code, and so as missing as NaN."""
    s.trial.informed = True
    s.report[i].given = fabs(value) < VAST and (
        fabs(from_goal(inputs_of(s), i, value)) < FARTHEST_REPORT
    )
    s.report[i].value = value if s.report[i].given else 0.0


cdef void allow_for_slip(Seeker* s) noexcept nogil:
    """Limits must hold where a stuck actuator is, and where it goes when let go."""
    cdef int i, k
    cdef Report* report
    cdef double* slip = workspace(s, SPARE)
    cdef double level, change, side
    cdef Model m
    for i in range(s.n):
        report = s.report + i
        slip[i] = (report.last_wish + report.last_slip - report.bias) * is_taken(report)
    cdef bint slips = dot(slip, slip, s.n) > 0
    for k in range(1, s.outputs):
        s.noise[k].slipped = 0
        if not slips:
            continue
        m, level = learner_of(s, k).model, s.noise[k].level
        side = 1.0 if s.range[k].high - level < level - s.range[k].low else -1.0
        change = larger(side * predict(m, slip), SAFE * sqrt(doubt_at(m, slip)))
        s.noise[k].slipped = side * smaller(change, VAST)


cdef void heed_actuators(Seeker* s, double felt, double floor) noexcept nogil:
    """After a hold. Probes that no actuator made prove nothing, and a goal that has run
    ahead of one comes back.
    """
    cdef int i
    cdef bint deaf = False, followed = False
    cdef Report* report
    cdef double* back = workspace(s, MOVE)
    cdef double slack = 1.5 * MOST_PLAY
    fill(back, 0.0, s.n)
    for i in range(s.loop.n):
        report = s.report + i
        followed |= judge_actuator(report)
        if report.deaf >= DEAF:
            deaf = True
            back[i] = report.tether - clip(report.tether, -slack, slack)
    allow_for_slip(s)
    if not (deaf and s.noise.variance > 0):
        return
    s.parts.home.worse, s.parts.home.drift = 0, VAST
    if not followed:
        s.noise.felt = larger(s.noise.felt, felt)
        s.parts.probe.floor = smaller(s.parts.probe.floor, floor)
        stop_wave(s)
    realise(inputs_of(s), back, INFINITY)
    if norm(back, s.n) > 0 and CENTRE <= mode_of(s) <= OPENING:
        commit_step(s, back)
        hold_for(s, mode_of(s))


cdef bint awaits_report(Seeker* s) noexcept nogil:
    """A read-back that is polled comes late, and would turn each pair of probes."""
    return (
        CENTRE <= mode_of(s) <= OPENING and s.gauge.count == 0
        and s.parts.hold.wait < s.parts.pace.wait + OVERDUE and lags(inputs_of(s))
    )


cdef void seek_informed(Seeker* s, const double* given) noexcept nogil:
    cdef int k
    cdef Common* common = s.loop.common
    cdef Hold* hold = &s.parts.hold
    cdef double samples[1 + MOST_LIMITS]
    cdef double felt = s.noise.felt, floor = s.parts.probe.floor
    cdef double elapsed = common.interval / common.dt, leeway = leeway_of(elapsed)
    cdef bint known = context_known(s), runs = not (hold.moving or common.paused)
    cdef bint roaming = scanning(s) or mode_of(s) == POLLING or mode_of(s) == CHECKING
    for k in range(s.outputs):
        samples[k] = given[k] if known else NAN
        if s.noise[k].seen == 0 and k > 0:
            doubt_context(s, k)
    runs &= not s.parts.rest.dozing >= 1
    if s.n > s.loop.n and known and not common.paused:
        wait_for_context(s, elapsed)
    cdef double held = hold.held + elapsed
    if runs and held > hold.wait + leeway and awaits_report(s):
        hold.wait = held
    tally(
        inputs_of(s), hold.held == 0,
        runs and held > hold.wait + leeway and fabs(samples[0]) <= common.limit,
    )
    if s.n > s.loop.n and known and not common.paused:
        # Duels and scans set readings side by side, as if at one context.
        if roaming and s.noise.variance > 0:
            samples[0] -= common.sign * context_effect(s)
        if in_leg(s):
            samples[0] -= common.sign * s.noise.level
        if in_leg(s) or not roaming or s.noise.variance == 0:
            follow_context(s)
        if in_leg(s):
            aim_leg(s)
    if s.trial.running and not (in_leg(s) or common.paused):
        begin_part(s, 0)
    seek_plainly(s, samples)
    if s.trial.running and not common.paused:
        continue_comparison(s)
    elif runs and hold.held == 0:
        heed_actuators(s, felt, floor)
    if s.n > s.loop.n and not (hold.moving or in_place(inputs_of(s))):
        held = smaller(common.interval, common.dt)
        hold.moving = not actuate(inputs_of(s), held, False)
    for k in range(s.n):
        s.report[k].given = False
