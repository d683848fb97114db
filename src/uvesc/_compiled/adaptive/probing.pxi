# The dither: hold an input on either side of the estimate, in random order, so that
# no hum, drift or other seeker can pass for a slope.

cdef const double LOUDNESS = 2.0  # a probe's cost around an optimum, over the noise
cdef const double BOUND_LOUDNESS = 5.0  # and against a bound
cdef const double FIRST_REACH = 0.05
cdef const double FIRST_REACH_WITH_LIMITS = 0.002
cdef const double REACH_PER_STRIDE = 0.2
cdef const double FASTEST_GROWTH = 2.0
cdef const double FASTEST_SHRINKING = 0.4
cdef const double ROUGHNESS_KEPT = 0.97  # from one pair of probes to the next
cdef const double MOST_REPEATS = 2.0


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
    if direction > 0:
        return axis.estimate >= axis.high - gap
    return direction < 0 and axis.estimate <= axis.low + gap


cdef double wanted_reach(Seeker* s, int i, double loudness) noexcept nogil:
    """The size at which a probe costs `loudness` times the noise."""
    cdef Fit* fit = fit_of(s, 0, i)
    cdef double noise = noise_of(s.output) + s.input[i].roughness
    if pressed(s, i):
        return BOUND_LOUDNESS / LOUDNESS * loudness * noise / fabs(fit.slope)
    if clear(fit.curvature, fit.curvature_variance):
        return sqrt(2 * loudness * noise / fabs(fit.curvature))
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


cdef void size_probe(Seeker* s, int i) noexcept nogil:
    cdef Input* own = s.input + i
    cdef double reach = wanted_reach(s, i, LOUDNESS)
    if fit_of(s, 0, i).slope_variance >= UNKNOWN:
        own.reach = smaller(own.reach, top_reach(s, i))
        return
    if not pressed(s, i):
        reach = larger(reach, REACH_PER_STRIDE * fabs(own.stride))
    own.reach = allowed_reach(
        s, i, clip(reach, FASTEST_SHRINKING * own.reach, FASTEST_GROWTH * own.reach)
    )


cdef double reachable(Seeker* s, int i, double offset) noexcept nogil:
    """The nearest offset that the box and the grid allow; at least one step of it."""
    cdef Axis* axis = s.loop.axis + i
    cdef double unit = s.input[i].unit, step = s.actuator[i].resolution
    cdef double size = fabs(offset) * unit
    if step > 0:
        size = step * larger(floor(size / step + 1e-9), 1.0)
    size = size if offset > 0 else -size
    return (on_grid(s, i, axis.estimate + size) - axis.estimate) / unit


cdef bint place_probes(Seeker* s, int i, double reach) noexcept nogil:
    """Choose the two offsets: opposite if there is room, else both on one side."""
    cdef Search* search = s.search
    cdef double up = reachable(s, i, reach), down = reachable(s, i, -reach)
    cdef double far = up if up > -down else down, near = up + down - far
    if far == 0:
        return False
    if fabs(near) >= 0.3 * fabs(far):
        far = -near
    else:
        near = reachable(s, i, 0.5 * far)
    cdef bint swap = random_bits(s) & 1
    search.first_offset = near if swap else far
    search.second_offset = far if swap else near
    return True


cdef inline void shift(Seeker* s, int i, double offset) noexcept nogil:
    s.input[i].offset = offset * s.input[i].unit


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
        or s.outputs > 1 and fabs(p) / safe_reach(s, i) + fabs(q) / safe_reach(s, j) > 1.01
    ):
        return False
    search.axis, search.partner = i, j
    search.first_offset, search.second_offset = p, q
    return True


cdef void note_roughness(Seeker* s, int i, Response response) noexcept nogil:
    """A smaller probe that evokes nothing has met a coarse actuator or sensor."""
    cdef Input* own = s.input + i
    cdef Fit* fit = fit_of(s, 0, i)
    cdef double quiet = 3 * noise_of(s.output)
    cdef double expected = larger(
        fabs(predicted(fit, s.search.first_offset)),
        fabs(predicted(fit, s.search.second_offset)),
    )
    own.roughness *= ROUGHNESS_KEPT
    if loudness(response) > quiet:
        own.last_response = loudness(response)
    elif expected > 2 * quiet and not s.search.woken_by:
        own.roughness = larger(own.roughness, 0.4 * smaller(own.last_response, 4 * expected))


cdef bint agrees(Output* out, Response response, double p) noexcept nogil:
    """Say whether a response is that of the doubted probes, whatever their order."""
    cdef double high = response.first if p > 0 else response.second
    cdef double low = response.first + response.second - high
    cdef double room = 0.3 * loudness(response) + SURPRISE * response.noise
    cdef bint same = (
        fabs(high - out.doubted_first) < room and fabs(low - out.doubted_second) < room
    )
    out.doubted_first, out.doubted_second = high, low
    return same


cdef bint weigh_probes(Seeker* s) noexcept nogil:
    """Learn from the probes just closed, unless they must be repeated first."""
    cdef Search* search = s.search
    cdef int k, i = index_below(search.axis, s.loop.n)
    cdef double p = search.first_offset, q = search.second_offset
    cdef double elapsed = search.read_at - search.opened_at, mismatch, quiet
    cdef bint doubted = False, confirmed = search.repeats > 0
    cdef Output* out
    cdef Response response
    for k in range(s.outputs):
        out = s.output + k
        quiet = SURPRISE * 1.414 * noise_of(out)
        mismatch = learn_noise(out, out.reading - out.opening, elapsed)
        response = response_of(out, mismatch, s.input[i].roughness if k == 0 else 0.0)
        out.first, out.second, out.opening = response.first, response.second, response.noise
        if fabs(mismatch) > larger(quiet, 0.4 * loudness(response)):
            suspect_pace(s, i)
        if k == 0:
            search.round_cost += fabs(response.first + response.second)
        if search.partner < 0 and surprising(fit_of(s, k, i), response, p, q):
            doubted = True
            confirmed &= agrees(out, response, p - q)
    if search.partner >= 0:
        learn_cross(s, i, index_below(search.partner, i), stored_response(s.output))
        return True
    if doubted and not confirmed and not search.approaching:
        search.repeats += 1
        if search.repeats <= MOST_REPEATS:
            return False
        for k in range(s.outputs):
            s.output[k].opening += 0.5 * loudness(stored_response(s.output + k))
    elif search.repeats and not doubted:
        count_spikes(s, 1)
    search.repeats = 0
    note_roughness(s, i, stored_response(s.output))
    for k in range(s.outputs):
        learn(s, k, i, stored_response(s.output + k))
    return True


cdef inline Response stored_response(Output* out) noexcept nogil:
    return Response(out.first, out.second, out.opening)
