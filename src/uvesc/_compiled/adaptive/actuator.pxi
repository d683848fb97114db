# Wishes become inputs: the unit-vector law, the box, the grid and the rate.


cdef inline void realise(Inputs inputs, double* move, double reach) noexcept nogil:
    """Cut a move from the goal to `reach` times the probes' cap, and to the grid."""
    cdef int i
    cdef double most, way, share = 1.0
    for i in range(inputs.n):
        if frozen(inputs, i) or not fabs(move[i]) < VAST:
            move[i] = 0
            continue
        most = reach * widest_way(inputs, i)
        if fabs(way_for(inputs, i, share * move[i])) > most:
            share = move_for(inputs, i, most if move[i] > 0 else -most) / move[i]
    for i in range(inputs.loop.n):
        if frozen(inputs, i):
            continue
        way = on_grid(inputs, i, displaced(inputs, i, share * move[i]))
        way = shortest(inputs, i, way - inputs.actuator[i].goal)
        if fabs(way) > (1 + 1e-9) * reach * widest_way(inputs, i):
            way -= resolution_of(inputs, i) * (1.0 if way > 0 else -1.0)
        move[i] = move_for(inputs, i, way)


cdef inline void set_offsets(Inputs inputs, const double* offset) noexcept nogil:
    cdef int i
    for i in range(inputs.loop.n):
        inputs.actuator[i].offset = way_for(inputs, i, offset[i])


cdef inline void move_goal(Inputs inputs, const double* step) noexcept nogil:
    cdef int i
    for i in range(inputs.loop.n):
        if step[i] != 0:
            inputs.actuator[i].goal = on_grid(inputs, i, displaced(inputs, i, step[i]))
            inputs.report[i].wished -= step[i]
            inputs.report[i].last_wish -= step[i]
            inputs.report[i].tether -= step[i] * (inputs.report[i].count > 0)


cdef inline double target_of(Inputs inputs, int i) noexcept nogil:
    cdef double estimate = inputs.loop.axis[i].estimate
    return on_grid(inputs, i, estimate + inputs.actuator[i].offset)


cdef inline bint in_place(Inputs inputs) noexcept nogil:
    cdef int i
    for i in range(inputs.loop.n):
        if (
            inputs.loop.axis[i].estimate != inputs.actuator[i].goal
            or inputs.actuator[i].applied != target_of(inputs, i)
        ):
            return False
    return True


cdef inline void arrive(Inputs inputs) noexcept nogil:
    """Put the estimate on a goal at which the input already is."""
    cdef int i
    for i in range(inputs.loop.n):
        inputs.loop.axis[i].estimate = inputs.actuator[i].goal


cdef inline void stand_still(Inputs inputs) noexcept nogil:
    cdef int i
    for i in range(inputs.loop.n):
        inputs.actuator[i].velocity = 0


cdef inline double way_left(Inputs inputs, int i) noexcept nogil:
    return shortest(inputs, i, inputs.actuator[i].goal - inputs.loop.axis[i].estimate)


cdef inline bint travel(Inputs inputs, double seconds) noexcept nogil:
    """Move the estimate by u = -K v / |v|, and say whether it has reached the goal."""
    cdef int i
    cdef Loop loop = inputs.loop
    cdef Axis* axis
    cdef double way
    for i in range(loop.n):
        axis = loop.axis + i
        axis.v = 0.0
        if 0 < axis.gain < FASTEST:
            axis.v = -way_left(inputs, i) / axis.gain
    cdef bint arrives = squared_length(loop, 0.0) <= seconds * seconds
    if not arrives:
        for i in range(loop.n):
            axis = loop.axis + i
            if axis.gain > 0:
                axis.v = clip(-way_left(inputs, i) / axis.gain, -1e140, 1e140)
        find_length(loop)
        unit_vector_law(loop)
    for i in range(loop.n):
        axis = loop.axis + i
        way = axis.estimate
        if arrives:
            axis.estimate = inputs.actuator[i].goal
        else:
            axis.estimate = in_box(inputs, i, axis.estimate + axis.u * seconds)
        way = shortest(inputs, i, axis.estimate - way)
        inputs.actuator[i].velocity = way / loop.common.interval
    return arrives


cdef double slewed(Inputs inputs, int i, double target, double most) noexcept nogil:
    """At `most` this far toward `target`. A stepped input saves up for a step."""
    cdef Actuator* own = inputs.actuator + i
    cdef double step = inputs.caps[i].resolution
    cdef double way = shortest(inputs, i, target - own.applied)
    cdef double side = 1.0 if way > 0 else -1.0
    if step > 0:
        own.rate_credit = smaller(own.rate_credit + most, larger(step, most))
        most = step * floor(own.rate_credit / step + 1e-9)
    if fabs(way) > most + 1e-9 * step:
        way, target = most, own.applied + side * most
        if step > 0 and most > 0:
            target = on_grid(inputs, i, target)
            if fabs(shortest(inputs, i, target - own.applied)) > most + 1e-9 * step:
                target -= side * step
    if step > 0 and way != 0:
        own.rate_credit = 0
    return in_box(inputs, i, target) if way != 0 else target


cdef inline double top_rate(Inputs inputs, int i, bint roaming) noexcept nogil:
    cdef double gain = inputs.loop.axis[i].gain
    if roaming and 0 < gain < FASTEST:
        return smaller(inputs.caps[i].rate, gain)
    return inputs.caps[i].rate


cdef inline bint actuate(Inputs inputs, double seconds, bint roaming) noexcept nogil:
    """Take `seconds` of the way, and say whether the input has arrived.

    It keeps to a straight line, on which limits were judged. One that is `roaming` far
    from the estimate keeps to the estimate's speed too.
    """
    cdef int i
    cdef Actuator* own
    cdef double most, target, needed = 0.0
    cdef bint arrived = travel(inputs, seconds)
    for i in range(inputs.loop.n):
        own, target = inputs.actuator + i, target_of(inputs, i)
        inputs.loop.axis[i].work = target
        if top_rate(inputs, i, roaming) < VAST:
            most = fabs(shortest(inputs, i, target - own.applied))
            needed = larger(needed, most / top_rate(inputs, i, roaming))
    for i in range(inputs.loop.n):
        own, target = inputs.actuator + i, inputs.loop.axis[i].work
        most = top_rate(inputs, i, roaming)
        if resolution_of(inputs, i) > 0 and most < VAST:
            own.applied = slewed(inputs, i, target, most * seconds)
        elif resolution_of(inputs, i) == 0 and needed > seconds > 0:
            most = fabs(shortest(inputs, i, target - own.applied)) * (seconds / needed)
            own.applied = slewed(inputs, i, target, most)
        elif seconds > 0 or not most < VAST:
            own.applied = target
        inputs.loop.axis[i].theta = own.applied
        arrived &= own.applied == target
    return arrived
