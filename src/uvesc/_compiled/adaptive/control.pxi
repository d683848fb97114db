# Starting the search, and taking changes from outside.

cdef const double LARGEST_SAMPLE = 1e136
cdef const double GUESS_DOUBT = 3.0  # standard deviation of `hessian0`, over its size
cdef const double LARGE_PUSH = 0.05  # by a bound; a smaller one passes for drift


cdef void seed_curvature(Seeker* s) noexcept nogil:
    """Take Newton's `hessian0`, if one lies in W, as a belief too weak to move on."""
    cdef int i, j
    cdef Fit* fit
    if not (s.loop.features & NEWTON and s.loop.pair.smoothed > 0):
        return
    for i in range(s.loop.n):
        fit = fit_of(s, 0, i)
        fit.curvature = pair_at(s.loop, i, i).smoothed
        fit.curvature_variance = square(GUESS_DOUBT * fit.curvature) + TINY * TINY
        for j in range(i):
            s.cross[pair_at(s.loop, i, j) - s.loop.pair].variance = (
                square(GUESS_DOUBT) * fit.curvature * fit_of(s, 0, j).curvature
            )
    publish(s)


cdef void start_seeker(Seeker* s) noexcept nogil:
    """Begin at the estimate, which is the plant's present input."""
    cdef int i
    cdef Axis* axis
    cdef Input* own
    cdef Search* search = s.search
    for i in range(s.loop.n):
        axis, own = s.loop.axis + i, s.input + i
        own.unit = axis.scale
        if own.grid_origin <= -VAST:
            own.grid_origin = axis.estimate
        own.applied = own.home = axis.estimate
        own.goal = on_grid(s, i, axis.estimate)
        own.settling = smaller(s.options.response_time, LONGEST_WAIT)
        own.wait = ceil(own.settling - 1e-9)
    for i in range(1, s.outputs):
        s.output[i].slowness = longest_wait(s)
    begin_afresh(s)
    seed_curvature(s)
    search.started = search.window = 1
    search.patience = FIRST_PATIENCE
    search.mirror_proved = s.options.response_time > 0
    search.read_at = search.last_scan = search.round_began = now(s)
    hold_on(s, OPENING)
    for i in range(s.loop.n):
        if s.input[i].goal != s.input[i].applied:
            hold(s, OPENING, longest_wait(s))


cdef void take_over(
    Seeker* s, const double* theta, const double* dither
) noexcept nogil:
    """Go on, just after the start, from a sine dither that has left the input at theta.

    Probes and strides begin at that dither's size. The next reading was not taken at
    the estimate, so it does not count.
    """
    cdef int i
    cdef Input* own
    s.search.radius = LEAST_REACH
    for i in range(s.loop.n):
        own = s.input + i
        own.applied = theta[i]
        own.reach = dither[i] / own.unit
        s.search.radius = larger(s.search.radius, own.reach)
    hold(s, OPENING, longest_wait(s))


cdef void interrupt(Seeker* s) noexcept nogil:
    """Give up the present hold, and read at the estimate. A scan goes back."""
    cdef int i
    for i in range(s.loop.n):
        s.input[i].goal = on_grid(
            s, i, s.input[i].origin if scanning(s) else s.loop.axis[i].estimate
        )
        s.input[i].stride = 0
    s.search.conjugate = 0
    s.search.axis = s.search.partner = -1
    clear_window(s)
    drop_offsets(s)
    hold(s, OPENING, longest_wait(s))
    for i in range(s.loop.n):
        # A capped input moves only as time passes.
        if s.actuator[i].max_rate >= VAST:
            apply_input(s, i, 0)


cdef inline void wake(Seeker* s) noexcept nogil:
    s.search.rest_until = s.search.dozing = 0


cdef double push_inside(Seeker* s, int i, double* position) noexcept nogil:
    """Bring a position into the box, and return how far that was."""
    cdef double before = position[0]
    if not s.loop.axis[i].low <= before <= s.loop.axis[i].high:
        position[0] = on_grid(s, i, before)
    return fabs(position[0] - before) / s.input[i].unit


cdef void take_new_box(Seeker* s, const double* box) noexcept nogil:
    """Move the bounds to n pairs. They may move with every sample, so the hold goes on
    unless they push an input far, and the rest unless they matter.
    """
    cdef int i
    cdef Axis* axis
    cdef double low, high, moved, push = 0
    for i in range(s.loop.n):
        axis = s.loop.axis + i
        low, high = larger(box[2 * i], -VAST), smaller(box[2 * i + 1], VAST)
        if blocked(s, i, -1) and low < axis.low:
            wake(s)
        if blocked(s, i, 1) and high > axis.high:
            wake(s)
        axis.low, axis.high = low, high
        moved = push_inside(s, i, &axis.estimate)
        push = larger(push, larger(moved, push_inside(s, i, &s.input[i].applied)))
        # A probe that stayed behind would shrink, and pass for a slow response.
        if moved > 0 and s.actuator[i].max_rate >= VAST:
            apply_input(s, i, 0)
        push_inside(s, i, &s.input[i].goal)
    if push > 0:
        wake(s)
    if push > LARGE_PUSH and not scanning(s):
        interrupt(s)


cdef double probe_size(Seeker* s, int i) noexcept nogil:
    """The larger offset of an input in the latest pair of probes."""
    cdef Search* search = s.search
    cdef double size = fabs(search.first_offset) if search.axis == i else 0.0
    if search.partner == i or search.axis == i and search.partner < 0:
        size = larger(size, fabs(search.second_offset))
    return size * s.input[i].unit


cdef void take_new_settings(Seeker* s) noexcept nogil:
    """Carry on after any other change; drop the hold only if that forbids it."""
    cdef int i
    cdef Axis* axis
    cdef Input* own
    cdef double most
    cdef bint broken = False
    for i in range(s.loop.n):
        axis, own = s.loop.axis + i, s.input + i
        most = larger(axis.amplitude, s.actuator[i].resolution)
        if frozen(s, i):
            most = 0
            own.goal = own.origin = on_grid(s, i, axis.estimate)
            own.champion = own.challenger = own.suspended_at = own.goal
            own.stride = 0
        broken |= larger(probe_size(s, i), fabs(own.offset)) > (1 + 1e-9) * most
        # Nothing is held in the unit of an input that has not been probed.
        if fit_of(s, 0, i).slope_variance >= UNKNOWN and probe_size(s, i) == 0:
            own.unit = axis.scale
        if own.reach > top_reach(s, i) > 0:
            own.reach = top_reach(s, i)
    if broken and not scanning(s):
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
