# An input in the plant's units, and as the search sees it: a move from the goal, over a
# unit. The variables of the context follow the inputs, and have no Axis.

# One input's settings. The box and the speed are in the paper's Axis.
ctypedef struct Caps:
    double probe  # infinite for none
    double resolution  # 0 for none
    double rate
    double log
    double periodic


# In the plant's own units.
ctypedef struct Actuator:
    double unit  # the length, or the logarithm of the factor, that the search calls 1
    double grid_origin
    double start
    double baseline  # of a comparison
    double goal  # where the estimate is going
    double velocity  # of the estimate, over the last sample
    double offset  # of the input from the estimate
    double applied
    double rate_credit


# What the user says that an input really was, or a variable of the context.
ctypedef struct Report:
    double given  # for this sample
    double value  # in the plant's units; all the rest are moves
    double wished  # over the hold's window, from the goal
    double slipped  # from that, summed over the same
    double count
    double last_wish
    double last_slip
    double tether  # where it last obeyed
    double bias  # the slip of an actuator that follows
    double play  # the least probe that is thought to move it
    double deaf  # moves in a row that it has not followed


ctypedef struct Inputs:
    int n  # that the models know
    bint plain  # each is known to be `ordinary`
    Loop loop
    Caps* caps
    Actuator* actuator
    Report* report


cdef inline bint logarithmic(Inputs inputs, int i) noexcept nogil:
    return not inputs.plain and inputs.caps[i].log != 0


cdef inline bint periodic(Inputs inputs, int i) noexcept nogil:
    return not inputs.plain and inputs.caps[i].periodic != 0


cdef inline double resolution_of(Inputs inputs, int i) noexcept nogil:
    return 0.0 if inputs.plain else inputs.caps[i].resolution


cdef inline bint frozen(Inputs inputs, int i) noexcept nogil:
    if i >= inputs.loop.n:
        return True
    cdef Axis* axis = inputs.loop.axis + i
    return not inputs.plain and (
        axis.low == axis.high or inputs.caps[i].probe == 0 or axis.gain == 0
    )


cdef inline bint all_frozen(Inputs inputs) noexcept nogil:
    cdef int i
    for i in range(inputs.loop.n):
        if not frozen(inputs, i):
            return False
    return True


cdef inline bint ordinary(Axis* axis, Caps* caps) noexcept nogil:
    """Neither frozen, stepped, logarithmic nor periodic."""
    return caps.resolution + caps.log + caps.periodic == 0 and (
        axis.low < axis.high and caps.probe > 0 and axis.gain > 0
    )


cdef inline bint any_deaf(Inputs inputs) noexcept nogil:
    cdef int i
    for i in range(inputs.loop.n):
        if inputs.report[i].deaf > 0:
            return True
    return False


cdef inline bint passed_over(Inputs inputs, int i) noexcept nogil:
    """Probes lean toward what is least known, so a stuck input would draw them all."""
    cdef double deaf = inputs.report[i].deaf
    return inputs.loop.n > 1 and deaf >= STUCK and deaf - 32 * floor(deaf / 32) >= 8


cdef inline double period_of(Inputs inputs, int i) noexcept nogil:
    if periodic(inputs, i):
        return inputs.loop.axis[i].high - inputs.loop.axis[i].low
    return 0.0


cdef inline double shortest(Inputs inputs, int i, double way) noexcept nogil:
    cdef double period = period_of(inputs, i)
    return way - period * floor(way / period + 0.5) if period > 0 else way


cdef inline double in_box(Inputs inputs, int i, double position) noexcept nogil:
    cdef Axis* axis = inputs.loop.axis + i
    cdef double period = period_of(inputs, i)
    if period > 0:
        position -= period * floor((position - axis.low) / period)
    return clip(position, axis.low, axis.high)


cdef double nearest_step(
    Axis* axis, Caps* caps, double origin, double position
) noexcept nogil:
    cdef double step = caps.resolution
    position = origin + step * floor((position - origin) / step + 0.5)
    if caps.periodic and position > axis.high - 1e-9 * step:
        position = origin + step * ceil((axis.low - origin) / step - 1e-9)
    elif position > axis.high + 1e-9 * step:
        position -= step
    elif position < axis.low - 1e-9 * step:
        position += step
    return clip(position, axis.low, axis.high)


cdef inline double on_grid(Inputs inputs, int i, double position) noexcept nogil:
    """The nearest input that the box and the actuator allow."""
    position = in_box(inputs, i, position)
    if not resolution_of(inputs, i) > 0:
        return position
    return nearest_step(
        inputs.loop.axis + i, inputs.caps + i, inputs.actuator[i].grid_origin, position
    )


cdef inline double move_for(Inputs inputs, int i, double way) noexcept nogil:
    """The move that goes this far from the goal, in the plant's units."""
    cdef Actuator* own = inputs.actuator + i
    if rarely(logarithmic(inputs, i)):
        way = log(larger(1 + way / own.goal, TINY))
    return way / own.unit


cdef inline double way_for(Inputs inputs, int i, double move) noexcept nogil:
    """The inverse of `move_for`."""
    cdef Actuator* own = inputs.actuator + i
    if rarely(logarithmic(inputs, i)):
        return own.goal * (exp(smaller(move * own.unit, 300.0)) - 1)
    return move * own.unit


cdef inline double from_goal(Inputs inputs, int i, double position) noexcept nogil:
    return move_for(inputs, i, shortest(inputs, i, position - inputs.actuator[i].goal))


cdef inline double displaced(Inputs inputs, int i, double move) noexcept nogil:
    """The inverse of `from_goal`."""
    return inputs.actuator[i].goal + way_for(inputs, i, move)


cdef inline double to_bound(Inputs inputs, int i, double side) noexcept nogil:
    """The move from the goal to the upper bound, or for a negative side the lower."""
    if i >= inputs.loop.n:
        return 0.0
    cdef Axis* axis = inputs.loop.axis + i
    if periodic(inputs, i):
        return move_for(inputs, i, 0.499 * side * period_of(inputs, i))
    return from_goal(inputs, i, axis.high if side > 0 else axis.low)


cdef inline double way_inward(Inputs inputs, int i) noexcept nogil:
    """The move to the middle of the box, where the optimum lies on average."""
    if frozen(inputs, i):
        return 0.0
    cdef double up = to_bound(inputs, i, 1), down = to_bound(inputs, i, -1)
    return 0.5 * (smaller(up, 1.0) + larger(down, -1.0))


cdef inline double room(Inputs inputs, int i, double side) noexcept nogil:
    """The same, but an actuator that does not follow holds the search on a tether."""
    cdef Report* report = inputs.report + i
    cdef double most = to_bound(inputs, i, side)
    if rarely(report.deaf >= DEAF):
        return side * clip(side * report.tether + MOST_PLAY, -MOST_PLAY, side * most)
    return most


cdef inline double grid_step(Inputs inputs, int i) noexcept nogil:
    """The least move that the actuator makes."""
    cdef double step = resolution_of(inputs, i)
    return larger(move_for(inputs, i, step) if step else 0.0, inputs.report[i].play)


cdef inline double widest_way(Inputs inputs, int i) noexcept nogil:
    if frozen(inputs, i):
        return 0.0
    return larger(inputs.caps[i].probe, resolution_of(inputs, i))


cdef inline double widest_offset(Inputs inputs, int i) noexcept nogil:
    return move_for(inputs, i, widest_way(inputs, i))


cdef inline double offset_read(Inputs inputs, int i) noexcept nogil:
    """Where the plant was during the hold, from the goal."""
    cdef Report* report = inputs.report + i
    if rarely(report.count > 0):
        return report.wished + report.slipped / report.count - report.bias
    return from_goal(inputs, i, inputs.actuator[i].applied)
