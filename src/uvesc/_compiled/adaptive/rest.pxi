# Between rounds of probes: stay on the estimate for as long as probing would cost more
# than it could win, and watch for a change in the plant.

cdef const double REST_PER_ROOT_CALM = 3.0
cdef const double LONG_OUTAGE = 100.0  # samples
cdef const double TURNS = 8.0  # channels that begin at different times
cdef const double HOLDS_PER_TURN = 37.0
cdef const double FADE = 0.62  # from one swing to the next
cdef const double LAST_SWING = 0.2
cdef const double FADED_REST = 30.0  # holds, from which a fade pays
cdef const double DOZE = 0.5  # of a rest, at a stretch
cdef const double CALM_BAND = 2.8  # times `calm_change`
cdef const double ALARM = 5.0  # of summed deviations, each less ALARM_ALLOWANCE
cdef const double ALARM_ALLOWANCE = 1.0
cdef const double FALSE_ALARM_KEPT = 0.9  # from one round to the next


cdef inline bint no_signal(Seeker* s) noexcept nogil:
    cdef Search* search = s.search
    cdef Common* common = s.loop.common
    if common.outage > (LONG_OUTAGE + 4 * search.usual_gap) * common.dt:
        return True
    return not search.signal and (search.had_signal or search.silent_rounds >= 2)


cdef double stake(Seeker* s) noexcept nogil:
    """The loss per sample that better knowledge of the slope could remove."""
    cdef int i
    cdef Fit* fit
    cdef double step, slope, total = s.search.gained
    for i in range(s.loop.n):
        fit = fit_of(s, 0, i)
        if frozen(s, i) or pressed(s, i):
            continue
        # No move removes the slope that is left within half an actuator's step.
        step = s.actuator[i].resolution / s.input[i].unit
        slope = larger(fabs(fit.slope) - 0.5 * step * fabs(fit.curvature), 0.0)
        total += 0.5 * (fit.slope_variance + square(slope)) / (
            fabs(fit.curvature)
            + sqrt(smaller(fit.curvature_variance, 1e4 * fit.slope_variance))
        )
    return total + valley_stake(s)


cdef double rest_length(Seeker* s) noexcept nogil:
    cdef Search* search = s.search
    cdef double round_time = now(s) - search.round_began
    cdef double hold_time = longest_wait(s) + search.window
    cdef double most = REST_PER_ROOT_CALM * sqrt(
        larger(now(s) - search.calm_since, 0.0) * hold_time
    )
    if search.failures > 0:
        return smaller(search.failures * search.failures, 256.0) * round_time
    if search.silent_rounds >= 2 and search.had_signal:
        return smaller(round_time, most)
    if search.approaching or not search.signal or at_limit(s) or crowded(s):
        return 0.0
    if search.just_tested or search.vote or search.checking:
        return 0.0
    cdef double cost = search.round_cost * hold_time
    return smaller(cost / (stake(s) + TINY * TINY) - round_time, most)


cdef void fade(Seeker* s) noexcept nogil:
    """Take the next of a few dying swings, which leave a slack actuator mid-gap."""
    cdef int i
    cdef Input* own
    cdef Search* search = s.search
    cdef double size
    search.swing *= FADE
    if search.swing < LAST_SWING:
        search.swing = 0
    for i in range(s.loop.n):
        own = s.input + i
        if not (frozen(s, i) or pressed(s, i) or s.actuator[i].resolution):
            size = search.swing * smaller(own.reach, top_reach(s, i))
            shift(s, i, -own.last_side * size)
    hold(s, FADING, longest_wait(s))


cdef void begin_rest(Seeker* s, double length) noexcept nogil:
    cdef Search* search = s.search
    search.rest_until = now(s) + length
    search.last_rest = length
    search.alarm = search.span = 0
    search.level_before = s.output.level
    hold_on(s, RESTING)


cdef bint take_turns(Seeker* s) noexcept nogil:
    """Seekers on one plant begin one after another, so that each is heard alone."""
    cdef double turn = s.options.channel - TURNS * floor(s.options.channel / TURNS)
    if turn == 0 or s.search.last_rest or s.search.rounds or s.outputs > 1:
        return False
    begin_rest(s, turn * HOLDS_PER_TURN * (longest_wait(s) + 1))
    return True


cdef inline double calm_change(Seeker* s) noexcept nogil:
    """How far the cost may stray from its level in a rest that nothing disturbs."""
    cdef double usual = 1.2 * noise_of(s.output) + s.search.false_alarm
    return usual + MODEL_ERROR * s.search.round_cost


cdef inline bint knows_noise(Seeker* s) noexcept nogil:
    """A rest that is stiller than believed must be heard out: echoes pass for noise."""
    cdef Output* out = s.output
    if out.quiet_run or out.frozen_run:
        return out.noise <= MODEL_ERROR * s.search.round_cost
    return out.noise_count >= 8


cdef void listen(Seeker* s) noexcept nogil:
    """Learn the noise over as long as a pair of probes takes, then doze."""
    cdef Search* search = s.search
    cdef double hold_time = longest_wait(s) + search.window
    cdef double elapsed = search.read_at - search.earlier_at
    if search.span == 0:
        search.earlier, search.earlier_at = s.output.reading, search.read_at
        search.span = hold_time * (1 + random_bits(s) % 4) - 0.5
    elif 0 < search.span < elapsed:
        learn_noise(s.output, s.output.reading - search.earlier, elapsed)
        search.span = -1 if knows_noise(s) and search.refresh == 0 else 0
    if search.span < 0 and search.alarm == 0:
        search.span = 0
        search.calm_band = CALM_BAND * calm_change(s) * sqrt(search.window)
        search.dozing = floor(
            smaller(DOZE * search.last_rest, search.rest_until - search.read_at - 2)
        )


cdef inline bint dozes(Seeker* s, double sample) noexcept nogil:
    """Let a sample pass that shows no change. Most do, so this sets the speed."""
    cdef Search* search = s.search
    cdef Common* common = s.loop.common
    if search.dozing < 1:
        return False
    if (
        fabs(sample * common.sign - search.level_before) < search.calm_band
        and (sample != search.last_sample or search.lively < LIVELY)
        and common.interval == common.dt
    ):
        search.last_sample = sample
        search.dozing -= 1
        return True
    search.dozing = 0
    return False


cdef bint alarmed(Seeker* s) noexcept nogil:
    """Say whether the cost has left its level, by more than it did in vain before."""
    cdef Search* search = s.search
    if not search.rounds:
        return False
    cdef double change = s.output.reading - search.level_before
    cdef double usual = calm_change(s)
    if just_stuck(search):
        return True
    if change * search.alarm_sign < 0:
        search.alarm = 0
    search.alarm_sign = 1.0 if change > 0 else -1.0
    search.alarm = larger(
        search.alarm + smaller(fabs(change) / usual, 3.0) - ALARM_ALLOWANCE, 0.0
    )
    if search.alarm < ALARM:
        return False
    search.woken_by = fabs(change)
    return True
