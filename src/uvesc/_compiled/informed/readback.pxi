# What the actuators really did. An actuator that does not follow is pushed a little
# harder, in case it has play; beyond that it is stuck, saturated or in other hands.


cdef void tally(Inputs inputs, bint fresh, bint counts) noexcept nogil:
    """Add a sample's reports to those of the hold, which may be a `fresh` one."""
    cdef int i
    cdef Report* report
    cdef double wish
    for i in range(inputs.n):
        report = inputs.report + i
        if fresh:
            report.count = report.slipped = 0
        # Under a context the wishes move within a hold, and so count without a report.
        if counts and (report.given or inputs.n > inputs.loop.n):
            wish = from_goal(inputs, i, inputs.actuator[i].applied)
            report.count += 1
            report.wished += (wish - report.wished) / report.count
            if report.given:
                report.slipped += from_goal(inputs, i, report.value) - wish
            else:
                report.slipped += report.bias


cdef bint lags(Inputs inputs) noexcept nogil:
    """Say whether this sample's reports lack most of the hold's move."""
    cdef int i
    cdef Report* report
    cdef double wish, slip, moved = 0, lost = 0
    for i in range(inputs.loop.n):
        report = inputs.report + i
        if report.given and report.deaf < DEAF:
            wish = from_goal(inputs, i, inputs.actuator[i].applied)
            slip = from_goal(inputs, i, report.value) - wish
            moved += square(wish - report.last_wish)
            lost += square(slip - report.last_slip)
    return lost > square(FOLLOWED) * moved and moved > 1e-18


cdef inline bint is_taken(Report* report) noexcept nogil:
    """Say whether an actuator fails to follow by more than any play."""
    cdef bint far = fabs(report.last_slip - report.bias) > MOST_PLAY
    return report.deaf >= (DEAF if far else STUCK)


cdef bint judge_actuator(Report* report) noexcept nogil:
    """After a hold: say whether the actuator followed a move."""
    if not report.count > 0:
        report.deaf = report.play = 0
        return False
    cdef double slip = report.slipped / report.count
    cdef double move = fabs(report.wished - report.last_wish)
    cdef double lost = fabs(slip - report.last_slip)
    cdef bint near = fabs(slip - report.bias) <= MOST_PLAY
    report.last_wish, report.last_slip = report.wished, slip
    if near:
        report.tether = report.wished + slip - report.bias
    elif lost > MOST_PLAY:
        report.deaf = larger(report.deaf, DEAF)
    if not move > 1e-9:
        report.deaf += report.deaf >= STUCK
        return False
    if lost < 0.95 * move:
        report.deaf = smaller(report.deaf, DEAF)
    if lost < FOLLOWED * move:
        report.deaf, report.play = 0.5 * report.deaf, 0.9 * report.play
        # In other hands it seems to follow now and then, but not many times in a row.
        if report.deaf < 0.3:
            report.tether = report.wished
        if report.deaf < 0.01:
            report.deaf = 0
            report.bias += 0.1 * clip(slip - report.bias, -MOST_PLAY, MOST_PLAY)
        return True
    report.deaf += 1
    report.play = larger(report.play, 0.25 * move)
    report.play *= 1.2 if report.deaf < STUCK else 1.02
    if not near or report.play > MOST_PLAY and report.deaf >= STUCK:
        report.play = 0
    report.play = smaller(report.play, MOST_PLAY)
    return False
