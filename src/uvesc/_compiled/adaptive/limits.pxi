# Limits on further outputs: the margin, the room for probes, and the barrier filter.

cdef const double ASSURANCE = 2.5  # standard deviations kept from a limit
cdef const double PROBE_ROOM = 1.0  # a probe's effect at a limit, over the noise
cdef const double APPROACH = 0.6  # of the way to the margin, in one stride
cdef const double LEAST_REACH = 1e-3  # of the probes
cdef enum:
    SWEEPS = 40


cdef inline double present_level(Output* out) noexcept nogil:
    """The level, or a reading that has left it: that may be no spike."""
    return out.reading if out.strays else out.level


cdef inline double slack_at(Range* allowed, double level) noexcept nogil:
    return smaller(smaller(allowed.high - level, level - allowed.low), VAST)


cdef inline double level_doubt(Output* out) noexcept nogil:
    return ASSURANCE * sqrt(smaller(out.level_variance, square(noise_of(out))))


cdef inline double sure_slack(Seeker* s, int k) noexcept nogil:
    cdef Output* out = s.output + k
    return slack_at(s.range + k, present_level(out)) - level_doubt(out)


cdef bint over_limit(Seeker* s) noexcept nogil:
    cdef int k
    cdef Output* out
    for k in range(1, s.outputs):
        out = s.output + k
        if out.noise_count and slack_at(s.range + k, present_level(out)) < -(
            0.4 * level_doubt(out)
        ):
            return True
    return False


cdef bint at_limit(Seeker* s) noexcept nogil:
    """Say whether a limit holds the estimate back, and is near."""
    cdef int k
    for k in range(1, s.outputs):
        if s.output[k].price != 0 and sure_slack(s, k) <= 3 * s.output[k].margin:
            return True
    return False


cdef double breach(Seeker* s) noexcept nogil:
    """The squared distances by which the last readings are clearly past the limits."""
    cdef int k
    cdef Output* out
    cdef double past, total = 0
    for k in range(1, s.outputs):
        out = s.output + k
        past = -slack_at(s.range + k, out.reading) - ASSURANCE * noise_of(out)
        if past > 0:
            total += square(past / (out.steepness if out.steepness > 0 else past))
    return total


cdef void set_margins(Seeker* s, double stride) noexcept nogil:
    """Keep room for probes that show in the cost and in the limited output."""
    cdef int i, k
    cdef Output* out
    cdef double reach, grid
    for k in range(1, s.outputs):
        out = s.output + k
        reach = larger(
            noise_of(out) / (out.steepness + TINY),
            noise_of(s.output) / (s.output.steepness + TINY),
        )
        reach = clip(larger(PROBE_ROOM * reach, 0.05 * stride), LEAST_REACH, 0.02)
        out.margin = reach * out.steepness
        for i in range(s.loop.n):
            grid = s.actuator[i].resolution / s.input[i].unit
            if not frozen(s, i):
                out.margin = larger(out.margin, 1.6 * grid * fabs(fit_of(s, k, i).slope))


cdef inline double distance_within(
    double room, double slope, double curvature
) noexcept nogil:
    """How far a parabola that rises so goes before it has used up `room`."""
    return 2 * room / (slope + sqrt(square(slope) + 2 * curvature * room) + TINY)


cdef double safe_reach(Seeker* s, int i) noexcept nogil:
    """The largest probe, either way, that the limits allow along an input."""
    cdef int k
    cdef Fit* fit
    cdef double slack, room, reach = VAST
    for k in range(1, s.outputs):
        fit = fit_of(s, k, i)
        if fit.slope_variance >= UNKNOWN:
            return 0.0
        slack = sure_slack(s, k)
        # With no room left it must still probe, or it could never leave.
        room = larger(0.9 * slack, larger(-0.2 * slack, 0.3 * s.output[k].margin))
        room = larger(room, 0.3 * noise_of(s.output + k))
        reach = smaller(
            reach,
            distance_within(
                room,
                fabs(fit.slope) + sqrt(fit.slope_variance),
                fabs(known_curvature(fit)),
            ),
        )
    return reach


cdef double along_stride(Seeker* s, int k) noexcept nogil:
    cdef int i
    cdef double total = 0
    for i in range(s.loop.n):
        total += fit_of(s, k, i).slope * s.input[i].stride
    return total


cdef inline double allowed_change(double slack, double margin) noexcept nogil:
    """Slow down toward the margin, and leave it at once."""
    slack = smaller(slack, VAST) - margin
    return APPROACH * slack if slack > 0 else slack


cdef double excess(Seeker* s, int k, double change) noexcept nogil:
    """By how much a change in a limited output is more than it may be."""
    cdef Output* out = s.output + k
    cdef Range* allowed = s.range + k
    cdef double level = present_level(out)
    cdef double margin = smaller(
        out.margin + level_doubt(out), 0.5 * (allowed.high - allowed.low)
    )
    return change - clip(
        change,
        -allowed_change(level - allowed.low, margin),
        allowed_change(allowed.high - level, margin),
    )


cdef double turn_normal(Seeker* s, int k) noexcept nogil:
    """Put Gamma times a limit's gradient into `work`; return their product."""
    cdef int i
    cdef double product = 0
    for i in range(s.loop.n):
        s.loop.axis[i].work = fit_of(s, k, i).slope * s.loop.axis[i].free
    apply_metric(s)
    for i in range(s.loop.n):
        product += fit_of(s, k, i).slope * s.loop.axis[i].work
    return product


cdef bint project(Seeker* s) noexcept nogil:
    """Make the stride the nearest one that the limits allow, in Gamma's metric.

    This is Hildreth's method. It says whether the limits could all be met.
    """
    cdef int i, k, _
    cdef Output* out
    cdef double product, price, change, worst = 0
    for k in range(1, s.outputs):
        s.output[k].price = 0
    for _ in range(SWEEPS):
        worst = 0
        for k in range(1, s.outputs):
            out = s.output + k
            change = along_stride(s, k)
            if out.steepness == 0 or (out.price == 0 and excess(s, k, change) == 0):
                continue
            product = turn_normal(s, k)
            if not TINY * TINY < product < UNKNOWN:
                continue
            price = excess(s, k, change + out.price * product) / product
            for i in range(s.loop.n):
                s.input[i].stride -= (price - out.price) * s.loop.axis[i].work
            change = fabs(price - out.price) * product
            worst = larger(worst, change / (out.margin + TINY))
            out.price = price
        if worst < 0.02:
            return True
    return worst < 1.0


cdef void break_least(Seeker* s) noexcept nogil:
    """Make the stride lessen the squared distances past the limits, and no more."""
    cdef int i, k, _
    cdef double pull, count
    for i in range(s.loop.n):
        s.input[i].stride = 0
    for _ in range(SWEEPS):
        count = 0
        for i in range(s.loop.n):
            s.loop.axis[i].work = 0
        for k in range(1, s.outputs):
            pull = excess(s, k, along_stride(s, k))
            if pull != 0 and s.output[k].steepness > 0:
                count += 1
                pull /= s.output[k].steepness
                for i in range(s.loop.n):
                    s.loop.axis[i].work += (
                        pull * fit_of(s, k, i).slope / s.output[k].steepness
                    )
        if count == 0:
            return
        for i in range(s.loop.n):
            s.input[i].stride -= s.loop.axis[i].free * s.loop.axis[i].work / count


cdef double safe_share(Seeker* s) noexcept nogil:
    """How much of the stride stays inside, even if bends and errors work against it."""
    cdef int i, k, side
    cdef Fit* fit
    cdef Output* out
    cdef double doubt, bend, room, rise, share = 1.0
    for k in range(1, s.outputs):
        out = s.output + k
        doubt = bend = 0
        for i in range(s.loop.n):
            fit = fit_of(s, k, i)
            doubt += fit.slope_variance * square(s.input[i].stride)
            bend += sqrt(fabs(known_curvature(fit))) * fabs(s.input[i].stride)
        for side in range(-1, 2, 2):
            room = side * ((s.range[k].high if side > 0 else s.range[k].low) - out.level)
            if not 0 < room < VAST:
                continue
            room = larger(0.75 * (room - level_doubt(out)), 0.25 * room)
            rise = side * along_stride(s, k) + 1.5 * sqrt(doubt)
            if rise + 0.5 * bend * bend > room:
                share = smaller(share, distance_within(room, rise, bend * bend))
    return share
