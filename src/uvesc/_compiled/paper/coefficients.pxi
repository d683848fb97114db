# From a loop's settings to the constants of one step. Scalar code: a sweep derives
# each run here before it goes into a lane, so all widths see the same constants.

from libc.math cimport cos, expm1, sin

cdef extern from *:
    """
    #define TREND_RATE 0.5 /* of the high-pass cut-off */
    """
    const double TREND_RATE


cdef double fill_of(double cutoff, double interval, bint exact) noexcept nogil:
    """A filter's share of new input: exact for a held input, so stable at any dt."""
    if cutoff == 0:
        return 1.0
    return -expm1(-cutoff * interval) if exact else cutoff * interval


cdef void set_observer(Loop loop, double hessian_fill) noexcept nogil:
    """Set what the adaptive loop needs besides the paper's filters."""
    cdef int i, n = loop.n
    cdef Common* common = loop.common
    cdef double delay = 0.0
    for i in range(n):
        delay += loop.axis[i].phase / loop.axis[i].frequency / n
    common.shift_fill = common.interval / (common.interval + max(delay, 0.0))
    common.trend_fill = (
        TREND_RATE * common.highpass_fill * common.highpass_fill / common.travel
    )
    # All the filters correct one residual; together they must not overshoot it.
    cdef double usual = (
        common.highpass_fill + n * common.lowpass_fill + pair_count(loop) * hessian_fill
    )
    common.residual_share = 1.0 / max(1.0 + 0.5 * usual, 2.0 * usual)
    common.lowpass_keep = 1.0
    common.hessian_keep = 1.0


cdef void set_interval(Loop loop, double interval, bint exact=True) noexcept nogil:
    """Derive the constants for steps of `interval` seconds.

    Without `exact`, a step adds `interval` times the continuous right-hand side.
    """
    cdef int i, j
    cdef Axis* axis
    cdef Common* common = loop.common
    common.interval = interval
    # After a gap in time, u is too old to be applied for all of it.
    common.travel = interval
    if common.lowpass > 0:
        common.travel = min(interval, max(common.dt, 1.0 / common.lowpass))
    common.highpass_fill = fill_of(common.highpass, interval, exact)
    common.highpass_keep = 1.0 - common.highpass_fill
    common.lowpass_fill = fill_of(common.lowpass, interval, exact)
    common.lowpass_keep = 1.0 - common.lowpass_fill
    common.hessian_keep = common.lowpass_keep
    common.riccati_fill = fill_of(common.riccati, interval, exact)
    common.riccati_keep = 1.0 - common.riccati_fill

    cdef double hessian_fill = common.lowpass_fill
    if loop.features & ADAPTIVE:
        # The Hessian's beats are slower than the gradient's, and set its rate alone.
        hessian_fill = common.riccati_fill if loop.features & NEWTON else 0.0
        set_observer(loop, hessian_fill)
    for i in range(loop.n):
        axis = loop.axis + i
        axis.turn_sine = sin(axis.frequency * interval)
        axis.turn_cosine = cos(axis.frequency * interval)
        axis.weight = common.sign * common.lowpass_fill * 2.0 / axis.depth
        for j in range(i + 1 if loop.features & NEWTON else 0):
            pair_at(loop, i, j).weight = (
                common.sign * hessian_fill * (16.0 if i == j else 4.0)
                / (axis.depth * loop.axis[j].depth)
            )


cdef inline void silence_if_paused(Loop loop) noexcept nogil:
    cdef int i
    if rarely(loop.common.paused > 0):
        for i in range(loop.n):
            loop.axis[i].theta = loop.axis[i].estimate


cdef void derive(Loop loop) noexcept nogil:
    """Fill in all that follows from the settings and the state."""
    cdef int i
    cdef Axis* axis
    cdef double amplification = 1.0
    for i in range(loop.n):
        axis = loop.axis + i
        axis.per_scale = 1.0 / axis.scale
        axis.depth = axis.amplitude / axis.scale
        axis.phase_sine = sin(axis.phase)
        axis.phase_cosine = cos(axis.phase)
        axis.free = 1.0
        amplification = max(amplification, 16.0 / (axis.depth * axis.depth))
    loop.common.limit = 1e-3 * VAST / amplification
    set_interval(loop, loop.common.dt)
    set_gates(loop)
    emit(loop)
    silence_if_paused(loop)
