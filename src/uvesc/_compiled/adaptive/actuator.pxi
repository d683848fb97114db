# From a goal and a probe to the applied input: the law, the grid and the rate.


cdef double on_grid(Seeker* s, int i, double position) noexcept nogil:
    """The nearest input that the box and the actuator allow."""
    cdef Axis* axis = s.loop.axis + i
    cdef double step = s.actuator[i].resolution, origin = s.input[i].grid_origin
    position = clip(position, axis.low, axis.high)
    if step > 0:
        position = origin + step * floor((position - origin) / step + 0.5)
        if position > axis.high + 1e-9 * step:
            position -= step
        elif position < axis.low - 1e-9 * step:
            position += step
    return clip(position, axis.low, axis.high)


cdef double steer_to_goal(Seeker* s) noexcept nogil:
    """Set u by the unit-vector law, and return the seconds until it arrives."""
    cdef int i
    cdef Axis* axis
    cdef bint there = True
    for i in range(s.loop.n):
        axis = s.loop.axis + i
        axis.u = axis.v = 0.0
        if axis.estimate != s.input[i].goal and axis.gain > 0:
            axis.v = clip((axis.estimate - s.input[i].goal) / axis.gain, -1e140, 1e140)
            there = False
    if there:
        return 0.0
    cdef double square_time = squared_length(s.loop, 0.0)
    find_length(s.loop)
    unit_vector_law(s.loop)
    return sqrt(square_time)


cdef bint travel(Seeker* s, double seconds) noexcept nogil:
    """Move the estimate, and say whether it has arrived."""
    cdef int i
    cdef Axis* axis
    cdef bint arrives = steer_to_goal(s) <= seconds
    for i in range(s.loop.n):
        axis = s.loop.axis + i
        if arrives:
            axis.estimate = s.input[i].goal
        else:
            axis.estimate = clip(axis.estimate + axis.u * seconds, axis.low, axis.high)
    return arrives


cdef double slewed(Seeker* s, int i, double target, double most) noexcept nogil:
    """At `most` this far toward `target`. A stepped input saves up for a step."""
    cdef Input* own = s.input + i
    cdef double step = s.actuator[i].resolution
    if step > 0:
        own.rate_credit = smaller(own.rate_credit + most, larger(step, most))
        most = step * floor(own.rate_credit / step + 1e-9)
    cdef double distance = fabs(target - own.applied)
    if distance > most + 1e-9 * step:
        distance = most
        target = own.applied + (most if target > own.applied else -most)
        if step > 0 and most > 0:
            target = on_grid(s, i, target)
            if fabs(target - own.applied) > most + 1e-9 * step:
                target += -step if target > own.applied else step
    if step > 0 and distance > 0:
        own.rate_credit = 0
    return target


cdef bint apply_input(Seeker* s, int i, double seconds) noexcept nogil:
    """Set one input, and say whether it is on its target."""
    cdef Axis* axis = s.loop.axis + i
    cdef Input* own = s.input + i
    cdef double target = on_grid(s, i, axis.estimate + own.offset)
    cdef double rate = s.actuator[i].max_rate
    if own.slew > 0 and not s.loop.common.paused:
        rate = smaller(rate, own.slew / s.loop.common.dt)
    if rate < VAST:
        own.applied = clip(slewed(s, i, target, rate * seconds), axis.low, axis.high)
    else:
        own.applied = target
    axis.theta = own.applied
    return own.applied == target


cdef void actuate(Seeker* s) noexcept nogil:
    """Take one sample's part of the way. The hold begins on arrival."""
    cdef int i
    cdef double seconds = s.loop.common.interval
    cdef bint arrived = travel(s, seconds)
    for i in range(s.loop.n):
        arrived &= apply_input(s, i, seconds)
    s.search.moving = not arrived


cdef inline void hold(Seeker* s, int stage, double wait) noexcept nogil:
    """Begin a hold at the goal and the offsets as they now are."""
    cdef Search* search = s.search
    search.stage = stage
    search.wait = wait
    search.held = 0
    search.missing = search.rereads = search.dozing = 0
    search.moving = True


cdef inline void hold_on(Seeker* s, int stage) noexcept nogil:
    """Read again without moving, which needs no wait."""
    hold(s, stage, 0)
    s.search.moving = False


cdef bint drop_offsets(Seeker* s) noexcept nogil:
    """Say whether there were any."""
    cdef int i
    cdef bint found = False
    for i in range(s.loop.n):
        found |= s.input[i].offset != 0
        s.input[i].offset = 0
    return found


cdef double longest_wait(Seeker* s) noexcept nogil:
    cdef int i
    cdef double wait = 0
    for i in range(s.loop.n):
        if not frozen(s, i):
            wait = larger(wait, s.input[i].wait)
    return wait
