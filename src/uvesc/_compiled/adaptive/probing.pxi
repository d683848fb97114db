# The dither: hold an input on either side of the estimate, in random order, so that
# no hum, drift or other seeker can pass for a slope.

cdef const double LOUDNESS = 2.0  # a probe's cost around an optimum, over the noise
cdef const double CHECK_LOUDNESS = 8.0  # when it may no longer be felt
cdef const double SLOPE_LOUDNESS = 2.5  # times as much on a slope
cdef const double ROUGHNESS_AS_NOISE = 0.6
cdef const double SOFTEST = 0.4  # share of that size, once the optimum is well known
cdef const double FIRST_REACH = 0.05
cdef const double FIRST_REACH_WITH_LIMITS = 0.002
cdef const double REACH_PER_STRIDE = 0.2
cdef const double LOUD_SHRINKING = 0.7
cdef const double FASTEST_GROWTH = 2.0
cdef const double FASTEST_SHRINKING = 0.4
cdef const double UNCAPPED = 0.1999  # the amplitude that tune gives by itself
cdef const double PLATEAU_ROUNDS = 32.0  # of silence, before probes go past it
cdef const double PLATEAU_TESTS = 3.0  # and tests, which rule out a long delay
cdef const double LOST_ROUNDS = 400.0  # the same, where there once was a signal


cdef inline double top_reach(Seeker* s, int i) noexcept nogil:
    cdef Axis* axis = s.loop.axis + i
    return smaller(axis.amplitude, 0.5 * (axis.high - axis.low)) / s.input[i].unit


cdef inline bint pressed(Seeker* s, int i) noexcept nogil:
    """Say whether the cost's slope holds an input against its bound."""
    cdef Fit* fit = fit_of(s, 0, i)
    return clear(fit.slope, fit.slope_variance) and blocked(s, i, -fit.slope)


cdef inline bint blocked(Seeker* s, int i, double direction) noexcept nogil:
    cdef Axis* axis = s.loop.axis + i
    cdef double gap = 0.999 * s.actuator[i].resolution
    if fenced(s, i, direction):
        return True
    if direction > 0:
        return axis.estimate >= axis.high - gap
    return direction < 0 and axis.estimate <= axis.low + gap


cdef double wanted_reach(Seeker* s, int i, double loudness) noexcept nogil:
    """The size at which a probe costs `loudness` times the noise."""
    cdef Fit* fit = fit_of(s, 0, i)
    cdef double noise = noise_of(s.output) + ROUGHNESS_AS_NOISE * s.input[i].roughness
    cdef double level = loudness * noise
    if pressed(s, i):
        return SLOPE_LOUDNESS * level / fabs(fit.slope)
    if clear(fit.curvature, fit.curvature_variance):
        return sqrt(2 * level / fabs(fit.curvature))
    if square(fit.slope) > SIGNAL * fit.slope_variance:
        return 2 * SLOPE_LOUDNESS * level / fabs(fit.slope)
    if s.input[i].felt > 2 * SLOPE_LOUDNESS * loudness:
        return LOUD_SHRINKING * s.input[i].reach
    return VAST


cdef double allowed_reach(Seeker* s, int i, double reach) noexcept nogil:
    cdef double top = top_reach(s, i)
    cdef double least = larger(
        smaller(LEAST_REACH, 0.25 * top),
        1e-15 * fabs(s.loop.axis[i].estimate) / s.input[i].unit,
    )
    if s.outputs > 1:
        reach = smaller(reach, larger(safe_reach(s, i), 0.5 * least))
        least *= 0.5
    return smaller(larger(reach, least), top)


cdef bint looks_afar(Seeker* s, int i) noexcept nogil:
    """Say whether to probe past the amplitude, so that a plateau is no trap.

    That is for a start where nothing answers, and for a bound to which a faint slope
    has led. A capped dither and limits forbid it.
    """
    if s.outputs > 1 or s.loop.axis[i].amplitude < UNCAPPED * s.input[i].unit:
        return False
    if s.search.far_replies and random_share(s) * (1 + 30 * s.search.far_replies) > 1:
        return False
    if s.search.signal:
        if not (pressed(s, i) and wanted_reach(s, i, LOUDNESS) > 2 * UNCAPPED):
            return False
    elif s.search.silent_rounds < PLATEAU_ROUNDS or not (
        s.options.fixed_pace or s.search.tests >= PLATEAU_TESTS
    ):
        return False
    elif s.search.had_signal and not (blocked(s, i, 1) or blocked(s, i, -1)):
        return s.search.silent_rounds >= LOST_ROUNDS and random_bits(s) & 7 == 0
    return random_bits(s) & 1


cdef void size_probe(Seeker* s, int i) noexcept nogil:
    cdef Input* own = s.input + i
    cdef Fit* fit = fit_of(s, 0, i)
    if fit.slope_variance >= UNKNOWN:
        own.reach = smaller(own.reach, top_reach(s, i))
        return
    if looks_afar(s, i):
        own.reach = top_reach(s, i) * (1 + 4 * random_share(s))
        return
    # Soft probes could never win back a signal that has been lost.
    cdef bint checking = s.search.checking or s.search.silent_rounds
    cdef bint rough = own.roughness > noise_of(s.output)
    cdef double reach = wanted_reach(s, i, CHECK_LOUDNESS if checking else LOUDNESS)
    if swamped(s) and not s.search.signal:
        reach, checking = FASTEST_GROWTH * own.reach, True
    cdef double growth = VAST if checking and reach < VAST else FASTEST_GROWTH, doubt
    if not pressed(s, i):
        if known_curvature(fit) > 0 and not (checking or rough):
            # The better the optimum is known, the less may a skewed map misplace it.
            doubt = sqrt(fit.slope_variance) / fit.curvature
            reach = clip(sqrt(doubt / (2 * SKEW)), SOFTEST * reach, reach)
        reach = larger(reach, smaller(REACH_PER_STRIDE * fabs(own.stride), own.reach))
    reach = larger(reach, reach_for_limits(s, i))
    own.reach = allowed_reach(
        s, i, clip(reach, FASTEST_SHRINKING * own.reach, growth * own.reach)
    )


cdef double reachable(Seeker* s, int i, double offset) noexcept nogil:
    """The nearest offset that the box and the grid allow; at least one step of it."""
    cdef Axis* axis = s.loop.axis + i
    cdef double unit = s.input[i].unit, step = s.actuator[i].resolution
    cdef double size = fabs(inside_fences(s, i, offset))
    if s.outputs > 1:
        size = smaller(size, safe_probe(s, i, 1.0 if offset > 0 else -1.0))
    if size == 0:
        return 0.0
    size *= unit
    if step > 0:
        size = step * larger(floor(size / step + 1e-9), 1.0)
    size = size if offset > 0 else -size
    return (on_grid(s, i, axis.estimate + size) - axis.estimate) / unit


cdef bint place_probes(Seeker* s, int i, double reach) noexcept nogil:
    """Choose the two offsets: opposite if there is room, else both on one side."""
    cdef Search* search = s.search
    cdef double up = reachable(s, i, reach), down = reachable(s, i, -reach)
    cdef double far = up if up > -down * (1 - 1e-6) else down
    cdef double near = up + down - far
    if far == 0:
        return False
    # A search for any response at all gives up symmetry sooner than distance.
    cdef bint modest = reach <= top_reach(s, i) and not (
        search.silent_rounds or search.checking
    )
    if fabs(near) >= (0.3 if modest else 0.9) * fabs(far):
        far = -near
    else:
        near = reachable(s, i, 0.5 * far)
    cdef bint swap = random_bits(s) & 1
    search.first_offset = near if swap else far
    search.second_offset = far if swap else near
    return True


cdef inline void shift(Seeker* s, int i, double offset) noexcept nogil:
    s.input[i].offset = offset * s.input[i].unit
    if offset != 0:
        s.input[i].last_side = 1.0 if offset > 0 else -1.0


cdef void hold_probe(Seeker* s, int stage, double side) noexcept nogil:
    """Hold the first probe (side 1), the second (-1) or the estimate (0)."""
    cdef Search* search = s.search
    cdef int j, i = index_below(search.axis, s.loop.n)
    cdef double wait = s.input[i].wait
    if search.partner >= 0:
        j = index_below(search.partner, s.loop.n)
        wait = larger(wait, s.input[j].wait)
        shift(s, i, side * search.first_offset)
        shift(s, j, side * search.second_offset)
    elif side >= 0:
        shift(s, i, side * search.first_offset)
    else:
        shift(s, i, search.second_offset)
    hold(s, stage, wait)


cdef bint place_cross(Seeker* s) noexcept nogil:
    """Choose the next two inputs to probe together, for Newton's Hessian."""
    cdef Search* search = s.search
    cdef int i = 1, n = s.loop.n
    cdef int j = index_below(search.next_cross, n * (n - 1) // 2)
    search.next_cross = j + 1
    while j >= i:
        j -= i
        i += 1
    if frozen(s, i) or frozen(s, j):
        return False
    # Halfway between two safe probes is safe.
    cdef double share = 0.5 if s.outputs > 1 else 1.0
    cdef uint64_t bits = random_bits(s)
    cdef double p = reachable(s, i, s.input[i].reach * (share if bits & 1 else -share))
    cdef double q = reachable(s, j, s.input[j].reach * (share if bits & 2 else -share))
    if (
        p * q == 0
        or fabs(reachable(s, i, -p) + p) > 1e-6 * fabs(p)
        or fabs(reachable(s, j, -q) + q) > 1e-6 * fabs(q)
        or s.outputs > 1 and not safe_together(s, i, p, j, q)
    ):
        return False
    search.axis, search.partner = i, j
    search.first_offset, search.second_offset = p, q
    return True
