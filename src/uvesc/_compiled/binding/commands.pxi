# All that can be asked of one controller, paper's or adaptive. Python, the C interface
# and the exported C go through these functions.

cimport uvesc_capi as capi

cdef extern from *:
    """
    #define LONGEST_DT 1e30
    """
    const double LONGEST_DT


cdef void command_attach(
    Seeker* s, double* cells, int n, int limits, int features
) noexcept nogil:
    cdef Loop loop = loop_at(cells, n, features)
    attach_seeker(s, loop, cells + cell_count(loop), limits)


cdef inline bint adaptive(Seeker* s) noexcept nogil:
    return s.loop.features & ADAPTIVE


cdef void command_derive(Seeker* s) noexcept nogil:
    """Fill in all that follows from the settings and the state."""
    if adaptive(s):
        derive_seeker(s)
    else:
        derive(s.loop)


cdef inline void step_as(real* cells, int n, int features, double y) noexcept nogil:
    cdef Loop loop = loop_at(cells, n, features)
    steer(loop)
    finish_step(loop, y)


cdef void step_paper(Loop* loop, double y, double dt) noexcept nogil:
    cdef real* cells = <real*> loop.common
    if rarely(dt != loop.common.interval):
        set_interval(loop[0], dt)
    if loop.n == 2 and loop.features == NEWTON:
        step_as(cells, 2, NEWTON, y)
    elif loop.features == NEWTON:
        step_as(cells, loop.n, NEWTON, y)
    elif loop.features == 0:
        step_as(cells, loop.n, 0, y)
    else:
        step_as(cells, loop.n, loop.features, y)


cdef inline bint bad_interval(const double* dt) noexcept nogil:
    return dt != NULL and not 1.0 / LONGEST_DT <= dt[0] <= LONGEST_DT


cdef inline int command_step(
    Seeker* s, const double* outputs, const double* dt
) noexcept nogil:
    """Take y and the limited outputs; a NULL `dt` means the configured one."""
    cdef Common* common = s.loop.common
    if bad_interval(dt):
        return capi.UVESC_BAD_DT
    cdef double interval = common.dt if dt == NULL else dt[0]
    common.extra_time += interval - common.dt
    if adaptive(s):
        common.interval = interval
        if rarely(is_informed(s)):
            seek_informed(s, outputs)
        else:
            seek_plainly(s, outputs)
    else:
        step_paper(&s.loop, outputs[0], interval)
    return capi.UVESC_SKIPPED if common.outage > 0 else capi.UVESC_OK


cdef mask steer_any(Loop loop) noexcept nogil:
    return steer(loop)


cdef inline double velocity_of(Seeker* s, int i) noexcept nogil:
    return s.actuator[i].velocity if adaptive(s) else reported_u(s.loop, i)


cdef inline double settling_seconds(Seeker* s) noexcept nogil:
    return fabs(s.parts.pace.settling) * s.loop.common.dt


cdef int read_comparison(Seeker* s, double* out, int n) noexcept nogil:
    if n != 3:
        return capi.UVESC_WRONG_SIZE
    if not adaptive(s):
        return capi.UVESC_NOT_ADAPTIVE
    if not s.trial.ended:
        return capi.UVESC_NO_COMPARISON
    out[0], out[1], out[2] = s.trial.gain, s.trial.low, s.trial.high
    return capi.UVESC_OK


cdef int command_read(Seeker* s, int quantity, double* out, int n) noexcept nogil:
    cdef int i
    cdef Loop loop = s.loop
    if quantity == capi.UVESC_COMPARISON:
        return read_comparison(s, out, n)
    if not 0 <= quantity <= capi.UVESC_RESPONSE_TIME:
        return capi.UVESC_WRONG_VERSION
    if n != (1 if quantity >= capi.UVESC_TIME else loop.n):
        return capi.UVESC_WRONG_SIZE
    if quantity == capi.UVESC_RESPONSE_TIME and not adaptive(s):
        return capi.UVESC_NOT_ADAPTIVE
    if quantity == capi.UVESC_U and not adaptive(s):
        steer_any(loop)
    for i in range(n):
        if quantity == capi.UVESC_THETA:
            out[i] = loop.axis[i].theta
        elif quantity == capi.UVESC_ESTIMATE:
            out[i] = loop.axis[i].estimate
        elif quantity == capi.UVESC_U:
            out[i] = velocity_of(s, i)
        elif quantity == capi.UVESC_GRADIENT:
            out[i] = reported_gradient(loop, i)
        elif quantity == capi.UVESC_RESPONSE_TIME:
            out[i] = settling_seconds(s)
        else:
            out[i] = loop.common.steps * loop.common.dt + loop.common.extra_time
    return capi.UVESC_OK


cdef int paper_status(Loop loop) noexcept nogil:
    cdef int status = 0 if steer_any(loop) else capi.UVESC_SAFEGUARD
    return status | (capi.UVESC_SLIDING if sliding(loop) else capi.UVESC_APPROACHING)


cdef int command_status(Seeker* s) noexcept nogil:
    cdef int status = adaptive_status(s) if adaptive(s) else paper_status(s.loop)
    cdef int phases = capi.UVESC_APPROACHING | capi.UVESC_SLIDING | capi.UVESC_HOLDING
    if adaptive(s) and s.trial.running:
        status &= ~(phases | capi.UVESC_NO_SIGNAL)
        status |= capi.UVESC_COMPARING | capi.UVESC_SLIDING
    if rests_on_bound(inputs_of(s)) if adaptive(s) else anywhere(on_bound(s.loop)):
        status |= capi.UVESC_AT_BOUND
    if s.loop.common.paused > 0:
        return status & ~(phases | capi.UVESC_NO_SIGNAL) | capi.UVESC_PAUSED
    if s.loop.common.outage > 0:
        return status & ~phases | capi.UVESC_HOLDING
    return status


cdef void command_pause(Seeker* s) noexcept nogil:
    if s.loop.common.paused:
        return
    s.loop.common.paused = 1
    if adaptive(s):
        pause_seeker(s)
    command_derive(s)


cdef void command_resume(Seeker* s) noexcept nogil:
    cdef Common* common = s.loop.common
    if common.paused:
        common.paused = common.primed = common.outage = 0
        command_derive(s)


cdef int command_scan(Seeker* s) noexcept nogil:
    if not (adaptive(s) and can_scan(inputs_of(s))):
        return capi.UVESC_CANNOT_SCAN
    ask_for_scan(s)
    return capi.UVESC_OK


cdef int command_report(
    Seeker* s, bint context, const double* values, int count
) noexcept nogil:
    """Take the actuators' read-back, or the `context`, for the next step."""
    cdef int i
    if not adaptive(s):
        return capi.UVESC_NOT_ADAPTIVE
    if count != (s.n - s.loop.n if context else s.loop.n):
        return capi.UVESC_WRONG_SIZE
    for i in range(count):
        take_report(s, i + (s.loop.n if context else 0), values[i])
    return capi.UVESC_OK


cdef int command_compare(
    Seeker* s, const double* baseline, int n, double seconds
) noexcept nogil:
    """A NULL `baseline` is the start, as far as it can be reached; 0 s is no end."""
    cdef int i
    cdef Actuator* own
    if not adaptive(s):
        return capi.UVESC_NOT_ADAPTIVE
    if baseline != NULL and n != s.loop.n:
        return capi.UVESC_WRONG_SIZE
    if not 0 <= seconds <= LONGEST_DT or (
        baseline != NULL and not reachable(inputs_of(s), baseline)
    ):
        return capi.UVESC_BAD_VALUE
    for i in range(s.loop.n):
        own = s.actuator + i
        own.baseline = own.start if baseline == NULL else baseline[i]
    begin_comparison(s, seconds / s.loop.common.dt if seconds > 0 else INFINITY)
    return capi.UVESC_OK


cdef inline int command_limit(Seeker* s, int j, double low, double high) noexcept nogil:
    """Move the limits of limited output j, counted from 0."""
    if not 0 <= j < s.outputs - 1:
        return capi.UVESC_WRONG_SIZE
    if not low < high:
        return capi.UVESC_BAD_VALUE
    s.range[j + 1] = Range(low, high)
    wake(&s.parts.rest)
    return capi.UVESC_OK


cdef inline int command_restart(
    Seeker* s, const double* fresh, size_t count, const double* theta0
) noexcept nogil:
    """Start again from the `count` cells that Python lays out for t = 0, and from
    `theta0` unless that is NULL. The limits in force are kept.
    """
    cdef int i
    cdef size_t k
    cdef Axis* axis = s.loop.axis
    cdef double* cells = <double*> s.loop.common
    for i in range(0 if theta0 == NULL else s.loop.n):
        if not (axis[i].low <= theta0[i] <= axis[i].high and fabs(theta0[i]) < VAST):
            return capi.UVESC_BAD_VALUE
    for k in range(count):
        if s.outputs == 1 or not (
            <double*> (s.range + 1) <= cells + k < <double*> (s.range + s.outputs)
        ):
            cells[k] = fresh[k]
    for i in range(0 if theta0 == NULL else s.loop.n):
        axis[i].estimate = axis[i].anchor = theta0[i]
    command_derive(s)
    return capi.UVESC_OK
