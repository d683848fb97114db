# The C interface to one controller that Python owns.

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


ctypedef struct Single:
    Table table
    Seeker seeker


cdef inline int step_outputs(
    Seeker* s, const double* outputs, const double* dt, double* theta
) noexcept nogil:
    cdef int i, code = command_step(s, outputs, dt)
    for i in range(s.loop.n if code >= 0 else 0):
        theta[i] = s.loop.axis[i].theta
    return code


cdef int single_step(
    capi.uvesc_controller* controller, double y, const double* dt, double* theta, int n
) noexcept nogil:
    cdef Seeker* s = &(<Single*> controller).seeker
    if theta == NULL:
        return capi.UVESC_NULL_POINTER
    if n != s.loop.n or s.outputs != 1:
        return capi.UVESC_WRONG_SIZE
    return step_outputs(s, &y, dt, theta)


cdef int single_read(
    capi.uvesc_controller* controller, int quantity, double* out, int n
) noexcept nogil:
    if out == NULL:
        return capi.UVESC_NULL_POINTER
    return command_read(&(<Single*> controller).seeker, quantity, out, n)


cdef int single_status(capi.uvesc_controller* controller) noexcept nogil:
    return command_status(&(<Single*> controller).seeker)
