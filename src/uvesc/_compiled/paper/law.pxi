# v = G or Gamma G      estimate' = u = -K v / |v| or -K v


cdef inline mask pushes_outward(Axis* axis, real slope) noexcept nogil:
    """Where descending `slope` would leave the box."""
    return either(
        both(at_most(axis.estimate, axis.low), positive(slope)),
        both(at_most(axis.high, axis.estimate), positive(-slope)),
    )


cdef inline mask find_direction(Loop loop) noexcept nogil:
    """Set v on the free axes, and return where Gamma was sound."""
    cdef int i
    cdef Axis* axis
    for i in range(loop.n):
        axis = loop.axis + i
        axis.v = axis.gradient * axis.free if loop.features & BOUNDED else axis.gradient
    if loop.features & NEWTON:
        return apply_gamma(loop)
    return positive(splat(1.0))


cdef inline bint hold_blocked_axes(Loop loop) noexcept nogil:
    """Hold each axis that v pushes out of the box; say whether there was one."""
    cdef int i
    cdef Axis* axis
    cdef mask blocked
    cdef bint found = False
    for i in range(loop.n):
        axis = loop.axis + i
        blocked = pushes_outward(axis, axis.v)
        axis.free = zero_if(blocked, axis.free)
        found |= anywhere(blocked)
    return found


cdef inline real squared_length(Loop loop, real margin) noexcept nogil:
    cdef int i
    cdef real total = loop.axis[0].v * loop.axis[0].v
    for i in range(1, loop.n):
        total = total + loop.axis[i].v * loop.axis[i].v
    return total + margin * margin if loop.features & SMOOTH else total


cdef inline real rescaled_length(Loop loop, real margin, mask fine) noexcept nogil:
    """Bring v to a size whose square fits, and return that square, or 1 for v = 0."""
    cdef int i
    cdef real size = margin
    for i in range(loop.n):
        size = size + magnitude(loop.axis[i].v)
    cdef mask usable = both(below(splat(TINY * TINY), size), below(size, splat(1e308)))
    cdef mask kept = either(fine, usable)
    cdef real factor = splat(1.0)
    if anywhere(both(usable, negated(fine))):
        factor = splat(1.0) / choose(both(usable, negated(fine)), size, splat(1.0))
    for i in range(loop.n):
        loop.axis[i].v = choose(kept, loop.axis[i].v * factor, splat(0.0))
    return choose(kept, squared_length(loop, margin * factor), splat(1.0))


cdef inline void find_length(Loop loop) noexcept nogil:
    cdef real margin = splat(0.0)
    if loop.features & SMOOTH:
        margin = loop.common.boundary_layer
    cdef real square = squared_length(loop, margin)
    cdef mask fine = both(below(splat(1e-290), square), below(square, splat(1e290)))
    if rarely(not everywhere(fine)):
        square = rescaled_length(loop, margin, fine)
    loop.common.square = square
    loop.common.length = root(square)


cdef inline void unit_vector_law(Loop loop) noexcept nogil:
    cdef int i
    cdef Axis* axis
    # Unlike in 1 / sqrt, the root and the division need not wait for each other.
    cdef real shrink = loop.common.length * (splat(-1.0) / loop.common.square)
    for i in range(loop.n):
        axis = loop.axis + i
        axis.u = (axis.v * axis.gain) * shrink


cdef inline void linear_law(Loop loop) noexcept nogil:
    cdef int i
    cdef real u
    for i in range(loop.n):
        u = -loop.axis[i].gain * loop.axis[i].v
        # A diverging loop comes to rest, far away, instead of turning into NaN.
        loop.axis[i].u = choose(below(magnitude(u), splat(VAST)), u, splat(0.0))


cdef inline mask aim(Loop loop) noexcept nogil:
    """Set v from the state alone, and return where no safeguard was needed."""
    cdef int i
    cdef mask sound
    if loop.features & BOUNDED:
        for i in range(loop.n):
            loop.axis[i].free = one_if(
                negated(pushes_outward(loop.axis + i, loop.axis[i].gradient))
            )
    # Gamma can turn v into a bound that G points away from. Clipping v there would
    # lose speed and direction, so the rest is solved for again. Each pass holds
    # another axis; the cap keeps the step's cost at O(n^3).
    for i in range(3):
        sound = find_direction(loop)
        if not (
            loop.features & BOUNDED and loop.features & NEWTON
            and hold_blocked_axes(loop)
        ):
            break
    if not loop.features & LINEAR:
        find_length(loop)
    return sound


cdef inline mask steer(Loop loop) noexcept nogil:
    """Set u, and return where no safeguard was needed."""
    cdef mask sound = aim(loop)
    if loop.features & LINEAR:
        linear_law(loop)
    else:
        unit_vector_law(loop)
    return sound


cdef inline void move(Loop loop) noexcept nogil:
    cdef int i
    cdef Axis* axis
    cdef real estimate
    for i in range(loop.n):
        axis = loop.axis + i
        estimate = axis.estimate + axis.u * loop.common.travel
        if loop.features & BOUNDED:
            estimate = clip(estimate, axis.low, axis.high)
        axis.estimate = estimate
