# One controller, stepped from outside. These functions are the C interface, and
# Python's `step` calls them too.

cimport uvesc_capi as capi

cdef extern from "uvesc.h" nogil:
    const char* UVESC_CAPSULE_NAME

    ctypedef struct Table "uvesc_table_":
        int version
        int inputs
        int (*step)(
            capi.uvesc_controller*, double, const double*, double*, int
        ) noexcept nogil
        int (*read)(capi.uvesc_controller*, int, double*, int) noexcept nogil
        int (*status)(capi.uvesc_controller*) noexcept nogil

cdef extern from *:
    """
    #define LONGEST_DT 1e30
    #define SLIDING_HEADING 0.25
    """
    const double LONGEST_DT
    const double SLIDING_HEADING


ctypedef struct Single:
    Table table
    Loop loop


cdef inline void step_as(real* cells, int n, int features, double y) noexcept nogil:
    cdef Loop loop = loop_at(cells, n, features)
    steer(loop)
    consume(loop, y, NULL)
    loop.common.steps += 1
    advance(loop, <int64_t> loop.common.steps)
    silence_if_paused(loop)


cdef void step_once(Loop* loop, double y, double dt) noexcept nogil:
    cdef real* cells = <real*> loop.common
    if rarely(dt != loop.common.interval):
        set_interval(loop[0], dt)
    loop.common.extra_time += dt - loop.common.dt
    if loop.n == 2 and loop.features == NEWTON:
        step_as(cells, 2, NEWTON, y)
    elif loop.features == NEWTON:
        step_as(cells, loop.n, NEWTON, y)
    elif loop.features == 0:
        step_as(cells, loop.n, 0, y)
    else:
        step_as(cells, loop.n, loop.features, y)


cdef mask steer_any(Loop loop) noexcept nogil:
    return steer(loop)


cdef int single_step(
    capi.uvesc_controller* controller, double y, const double* dt, double* theta, int n
) noexcept nogil:
    cdef int i
    cdef Loop* loop = &(<Single*> controller).loop
    if theta == NULL:
        return capi.UVESC_NULL_POINTER
    if n != loop.n:
        return capi.UVESC_WRONG_SIZE
    if dt != NULL and not 1.0 / LONGEST_DT <= dt[0] <= LONGEST_DT:
        return capi.UVESC_BAD_DT
    step_once(loop, y, loop.common.dt if dt == NULL else dt[0])
    for i in range(n):
        theta[i] = loop.axis[i].theta
    return capi.UVESC_SKIPPED if loop.common.outage > 0 else capi.UVESC_OK


cdef int single_read(
    capi.uvesc_controller* controller, int quantity, double* out, int n
) noexcept nogil:
    cdef int i
    cdef Loop loop = (<Single*> controller).loop
    if out == NULL:
        return capi.UVESC_NULL_POINTER
    if not 0 <= quantity <= capi.UVESC_TIME:
        return capi.UVESC_WRONG_VERSION
    if n != (1 if quantity == capi.UVESC_TIME else loop.n):
        return capi.UVESC_WRONG_SIZE
    if quantity == capi.UVESC_U:
        steer_any(loop)
    for i in range(n):
        if quantity == capi.UVESC_THETA:
            out[i] = loop.axis[i].theta
        elif quantity == capi.UVESC_ESTIMATE:
            out[i] = loop.axis[i].estimate
        elif quantity == capi.UVESC_U:
            out[i] = reported_u(loop, i)
        elif quantity == capi.UVESC_GRADIENT:
            out[i] = reported_gradient(loop, i)
        else:
            out[i] = loop.common.steps * loop.common.dt + loop.common.extra_time
    return capi.UVESC_OK


cdef int single_status(capi.uvesc_controller* controller) noexcept nogil:
    cdef int i, status = 0
    cdef Axis* axis
    cdef Loop loop = (<Single*> controller).loop
    cdef double heading = 0.0
    cdef bint sliding
    if not steer_any(loop):
        status |= capi.UVESC_SAFEGUARD
    for i in range(loop.n):
        axis = loop.axis + i
        heading += axis.mean_heading * axis.mean_heading
        if axis.estimate <= axis.low or axis.estimate >= axis.high:
            status |= capi.UVESC_AT_BOUND
    if loop.common.paused > 0:
        return status | capi.UVESC_PAUSED
    if loop.common.outage > 0 or stuck(loop):
        return status | capi.UVESC_HOLDING
    if loop.features & ADAPTIVE:
        sliding = loop.common.speed_level < SLIDING_LEVEL
    else:
        sliding = not loop.features & LINEAR and root(heading) < SLIDING_HEADING
    return status | (capi.UVESC_SLIDING if sliding else capi.UVESC_APPROACHING)
