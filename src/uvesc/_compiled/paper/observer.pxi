# The adaptive loop's filters. They demodulate only what the estimates fail to
# predict of y. On average that is the paper's loop, but with its ripple gone the
# cut-offs can be near the beats, and what is left over measures the noise.

cdef const double OUTLIER = 10.0  # times the mean size of the residual
cdef const double LONGEST_SPIKE = 3.0  # samples; a longer one is a step in the plant
cdef const double WAKE = 0.5  # the levels rise to this share of a step's distance
cdef const double MISFIT = 8.0  # times the largest residual that y's motion explains
cdef const double BOUND_CONFIDENCE = 4.0  # squared ratio of a held slope to its noise


cdef inline real predicted_ripple(Loop loop) noexcept nogil:
    """G' S + S' H S / 2 less its mean, for the dither S that reaches the output."""
    cdef int i, j
    cdef Axis* axis
    cdef real depth, slope
    cdef real total = splat(0.0)
    for i in range(loop.n):
        axis = loop.axis + i
        depth = axis.depth * (loop.common.dither_level * axis.bound_level)
        axis.carrier = depth * echo(loop, axis)
        slope = axis.gradient
        if loop.features & NEWTON:
            for j in range(i):
                slope = slope + pair_at(loop, i, j).hessian * loop.axis[j].carrier
            total = total + pair_at(loop, i, i).hessian * (
                0.5 * axis.carrier * axis.carrier - 0.25 * depth * depth
            )
        total = total + slope * axis.carrier
    return loop.common.sign * total


cdef inline real predicted_drift(Loop loop) noexcept nogil:
    """The change in eta from the loop's own motion and from the plant's trend."""
    cdef int i
    cdef Axis* axis
    cdef Common* common = loop.common
    cdef real change = splat(0.0)
    for i in range(loop.n):
        axis = loop.axis + i
        change = change + axis.gradient * ((axis.centre - axis.anchor) * axis.per_scale)
        axis.anchor = axis.centre
    common.shift = common.shift + common.shift_fill * (change - common.shift)
    return common.sign * common.shift + common.trend * common.travel


cdef inline void wake(Loop loop, mask stepped, real size) noexcept nogil:
    """Raise the levels to the distance the optimum may have moved in a step of y."""
    cdef int i
    cdef Common* common = loop.common
    cdef real level = WAKE * root(size / larger(common.response, TINY * size + TINY))
    level = choose(stepped, smaller(level, splat(1.0)), splat(0.0))
    common.speed_level = larger(common.speed_level, level)
    common.dither_level = larger(common.dither_level, level)
    for i in range(loop.n):
        loop.axis[i].bound_level = larger(loop.axis[i].bound_level, level)


cdef inline real residual(Loop loop, real y) noexcept nogil:
    """Step eta, and return the unpredicted part of y, or 0 for a spike."""
    cdef Common* common = loop.common
    cdef real carry = common.carry - predicted_drift(loop)
    cdef real ripple = predicted_ripple(loop)
    cdef real z = (y - common.last_y) + carry
    cdef real error = z - ripple
    cdef real size = magnitude(error)
    cdef real usual = OUTLIER * common.noise
    cdef mask odd = both(
        both(below(usual, size), positive(usual)), at_most(common.warmup, splat(0.0))
    )
    cdef mask spike, stepped
    cdef real change = magnitude(y - common.reading)
    cdef mask changed = positive(change)
    common.reading = y
    common.flat = zero_if(
        changed, smaller(common.flat + common.lowpass_fill, splat(2.0))
    )
    common.outliers = choose(odd, common.outliers + 1.0, splat(0.0))
    if anywhere(odd):
        spike = both(odd, at_most(common.outliers, splat(LONGEST_SPIKE)))
        stepped = both(
            both(odd, negated(spike)),
            at_most(common.outliers, splat(LONGEST_SPIKE + 1.0)),
        )
        wake(loop, both(stepped, changed), size)  # not for a sensor that has died
        y = choose(spike, common.last_y, y)
        z = choose(spike, carry, choose(stepped, ripple, z))
        error = zero_if(either(spike, stepped), error)
        size = choose(either(spike, stepped), 2.0 * common.noise, size)
    error = error * common.residual_share
    common.last_y = y
    common.carry = z - common.highpass_fill * error
    common.trend = common.trend + common.trend_fill * error
    # A repeated reading says nothing of the noise. If it counted, every tick of a
    # coarse sensor would look like a spike.
    cdef real fill = choose(changed, common.lowpass_fill, splat(0.0))
    common.noise = common.noise + fill * (size * common.residual_share - common.noise)
    common.activity = common.activity + fill * (change - common.activity)
    return error


cdef inline real bound_boost(Loop loop, Axis* axis) noexcept nogil:
    """Make up for a dither that a bound has shrunk, as far as the noise allows."""
    cdef Common* common = loop.common
    cdef real level = axis.bound_level
    if everywhere(at_most(splat(1.0), level)):
        return level
    cdef real clarity = (
        axis.gradient * axis.depth * (common.dither_level * level)
        / (common.noise + TINY)
    )
    clarity = smaller(magnitude(clarity), splat(VAST))
    cdef real rate = clarity * clarity / (BOUND_CONFIDENCE * common.lowpass_fill)
    return clip(rate, level * level, splat(1.0)) / level


cdef void forget(Loop loop, mask where) noexcept nogil:
    """Empty the filters, after a spike that got through or a gain far too high."""
    cdef int k
    cdef Common* common = loop.common
    common.carry = zero_if(where, common.carry)
    common.shift = zero_if(where, common.shift)
    common.trend = zero_if(where, common.trend)
    common.noise = choose(where, common.activity, common.noise)
    common.response = zero_if(where, common.response)
    for k in range(loop.n):
        loop.axis[k].gradient = zero_if(where, loop.axis[k].gradient)
    for k in range(pair_count(loop)):
        loop.pair[k].hessian = zero_if(where, loop.pair[k].hessian)
        loop.pair[k].smoothed = zero_if(where, loop.pair[k].smoothed)


cdef inline void observe(Loop loop, real y) noexcept nogil:
    cdef int i
    cdef real level = loop.common.dither_level
    cdef real error = residual(loop, y)
    # Estimates that predict y worse than no estimates would are not worth unlearning.
    cdef mask useful = both(
        at_most(magnitude(error), loop.common.limit),
        at_most(
            loop.common.noise * loop.common.highpass_fill,
            MISFIT * loop.common.activity,
        ),
    )
    cdef real per_level = splat(1.0) / level
    cdef real z = error * per_level
    for i in range(loop.n):
        filter_gradient(loop, loop.axis + i, z * bound_boost(loop, loop.axis + i))
    if loop.features & NEWTON:
        # Curvature shows less in a small dither, so it is then averaged for longer.
        filter_hessian(loop, z * root(per_level))
    if rarely(not everywhere(useful)):
        forget(loop, negated(useful))
