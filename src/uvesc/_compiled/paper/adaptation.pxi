# Speed and dither as shares of `gain` and `amplitude`.
#
# The mean of the unit vector has length 1 on the way and falls towards 0 once the
# loop slides, whatever the plant. The speed follows it. The dither follows the
# speed down until its cost is a small share of the noise. Rates are in units of the
# low-pass cut-off, and sizes are ratios of like quantities, so no unit matters.

cdef const double HEADING_RATE = 0.25
cdef const double SPEED_RATE = 0.7
cdef const double DITHER_RATE = 0.3
cdef const double RESPONSE_RATE = 0.125
cdef const double STALE_RESPONSE = 30.0  # times what the gradient supports
cdef const double STUCK_TIME = 0.5
cdef const double SLIDING_LEVEL = 1.0 / 3.0
cdef const double LEAST_SPEED = 0.075  # of the dither's level
cdef const double LEAST_DITHER = 0.02
cdef const double LEAST_BOUND_DITHER = 0.001
cdef const double DITHER_COST = 0.03  # of the noise, around an optimum
cdef const double BOUND_DITHER_COST = 0.1  # of the noise, against a bound
# A mean heading that persists while sliding is a drift, or a slope buried in noise.
cdef const double PURSUIT_SPEED = 2.0
cdef const double PURSUIT_DITHER = 9.0
cdef const double RIDGE_OF_TRACE = 0.02
cdef const double RIDGE_OF_NOISE = 0.1


cdef inline mask stuck(Loop loop) noexcept nogil:
    """Where y has stopped changing: there is nothing to steer by."""
    return below(splat(STUCK_TIME), loop.common.flat)


cdef inline real ridge(Loop loop) noexcept nogil:
    """What to add to W's diagonal so that its errors do not steer the loop."""
    if not loop.features & ADAPTIVE:
        return splat(0.0)
    cdef int i
    cdef Common* common = loop.common
    cdef real trace = splat(0.0)
    cdef real area = splat(0.0)
    for i in range(loop.n):
        trace = trace + magnitude(pair_at(loop, i, i).smoothed)
        area = area + loop.axis[i].depth * loop.axis[i].depth
    cdef real n = splat(loop.n)
    cdef real level = common.dither_level
    cdef real scatter = (
        common.noise * root(n * common.riccati_fill * root(level))
        * n / (area * level * level)
    )
    return RIDGE_OF_TRACE * trace / n + RIDGE_OF_NOISE * scatter


cdef inline real toward(real level, mask up, real rate) noexcept nogil:
    return level * (1.0 + choose(up, rate, -rate))


cdef inline void track_response(Loop loop) noexcept nogil:
    """Remember the swing in y that a full dither caused while the loop was fast.

    It stands in for the curvature, which a quiet dither cannot measure.
    """
    cdef int i
    cdef Common* common = loop.common
    cdef real swing
    cdef real total = splat(0.0)
    for i in range(loop.n):
        swing = loop.axis[i].gradient * loop.axis[i].depth * loop.axis[i].free
        total = total + swing * swing
    swing = root(smaller(total, splat(VAST * VAST)))
    cdef real rate = choose(
        below(STALE_RESPONSE * swing, common.response * common.speed_level),
        splat(1.0),
        RESPONSE_RATE * common.speed_level,
    )
    common.response = (
        common.response + (rate * common.lowpass_fill) * (swing - common.response)
    )


cdef inline void adapt_at_bounds(Loop loop) noexcept nogil:
    """Shrink the dither against a bound, where it costs a and not a squared."""
    cdef int i
    cdef Axis* axis
    cdef Common* common = loop.common
    cdef real room, least = splat(LEAST_BOUND_DITHER) / common.dither_level
    cdef mask pressed, costly
    for i in range(loop.n):
        axis = loop.axis + i
        room = choose(
            positive(axis.gradient), axis.estimate - axis.low, axis.high - axis.estimate
        )
        pressed = at_most(room, axis.amplitude * common.dither_level)
        costly = below(
            BOUND_DITHER_COST * common.noise,
            magnitude(axis.gradient) * axis.depth
            * (common.dither_level * axis.bound_level),
        )
        axis.bound_level = clip(
            toward(
                axis.bound_level,
                negated(both(pressed, costly)),
                DITHER_RATE * common.lowpass_fill,
            ),
            least,
            splat(1.0),
        )


cdef inline void adapt(Loop loop) noexcept nogil:
    cdef int i
    cdef Axis* axis
    cdef Common* common = loop.common
    cdef real fill = common.lowpass_fill
    cdef real coherence = splat(0.0)
    for i in range(loop.n):
        axis = loop.axis + i
        axis.mean_heading = (
            axis.mean_heading
            + (HEADING_RATE * fill) * (axis.heading - axis.mean_heading)
        )
        coherence = coherence + axis.mean_heading * axis.mean_heading
    track_response(loop)

    cdef real speed = common.speed_level
    cdef real dither = common.dither_level
    cdef real pursuit = zero_if(at_most(splat(SLIDING_LEVEL), speed), coherence)
    common.speed_level = clip(
        speed * (1.0 + (SPEED_RATE * fill) * (coherence - 0.5)),
        LEAST_SPEED * dither * (1.0 + PURSUIT_SPEED * pursuit),
        splat(1.0),
    )
    cdef mask too_faint = at_most(
        common.response * dither * dither,
        DITHER_COST * common.noise * (1.0 + PURSUIT_DITHER * pursuit),
    )
    cdef mask grow = either(either(too_faint, stuck(loop)), below(dither, speed))
    common.dither_level = clip(
        toward(dither, grow, DITHER_RATE * fill), splat(LEAST_DITHER), splat(1.0)
    )
    if loop.features & BOUNDED:
        adapt_at_bounds(loop)
