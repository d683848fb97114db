# Starting the search, and taking changes from outside.

cdef const double LARGEST_SAMPLE = 1e136


cdef void start_seeker(Seeker* s) noexcept nogil:
    """Begin at the estimate, which is the plant's present input."""
    cdef int i
    cdef Axis* axis
    cdef Input* own
    cdef Search* search = s.search
    for i in range(s.loop.n):
        axis, own = s.loop.axis + i, s.input + i
        own.unit = axis.scale
        own.grid_origin = axis.low if axis.low > -VAST else axis.estimate
        own.applied = axis.estimate
        own.goal = on_grid(s, i, axis.estimate)
        own.settling = smaller(s.options.response_time, LONGEST_WAIT)
        own.wait = ceil(own.settling - 1e-9)
    begin_afresh(s)
    search.started = search.window = 1
    search.patience = FIRST_PATIENCE
    search.read_at = search.last_scan = search.round_began = now(s)
    hold_on(s, OPENING)
    search.moving = steer_to_goal(s) > 0


cdef void interrupt(Seeker* s) noexcept nogil:
    """Give up the present hold, and read at the estimate. A scan goes back."""
    cdef int i
    for i in range(s.loop.n):
        s.input[i].goal = on_grid(
            s, i, s.input[i].origin if scanning(s) else s.loop.axis[i].estimate
        )
        s.input[i].stride = 0
    s.search.conjugate = 0
    clear_window(s)
    drop_offsets(s)
    hold(s, OPENING, longest_wait(s))
    for i in range(s.loop.n):
        apply_input(s, i, 0)


cdef inline void wake(Seeker* s) noexcept nogil:
    s.search.rest_until = 0


cdef void take_new_settings(Seeker* s) noexcept nogil:
    """Carry on after a change of settings; drop the hold only if they forbid it."""
    cdef int i
    cdef Axis* axis
    cdef Input* own
    cdef bint broken = False
    for i in range(s.loop.n):
        axis, own = s.loop.axis + i, s.input + i
        broken |= not (
            axis.low <= smaller(own.applied, own.goal)
            and larger(own.applied, own.goal) <= axis.high
            and fabs(own.offset) <= larger(axis.amplitude, s.actuator[i].resolution)
        )
        if frozen(s, i):
            broken |= own.offset != 0 or own.stride != 0 or scanning(s)
        own.applied = clip(own.applied, axis.low, axis.high)
    if broken:
        interrupt(s)
    wake(s)


cdef void derive_seeker(Seeker* s) noexcept nogil:
    """Fill in all that follows from the settings and the state."""
    cdef int i
    cdef Axis* axis
    s.loop.common.interval = s.loop.common.dt
    s.loop.common.limit = LARGEST_SAMPLE
    if not s.search.started:
        start_seeker(s)
    for i in range(s.loop.n):
        axis = s.loop.axis + i
        axis.scale = s.input[i].unit
        axis.per_scale = 1.0 / axis.scale
        axis.theta = s.input[i].applied
    publish(s)
