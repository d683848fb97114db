# Time single steps as C code sees them.

from cpython.time cimport PyTime_PerfCounterRaw, PyTime_t


def time_steps(Stepper stepper not None, const double[::1] outputs):
    """Nanoseconds for each step, and for as many readings of the clock alone."""
    cdef Py_ssize_t k
    cdef int n = stepper.loop().n
    cdef capi.uvesc_controller* controller = <capi.uvesc_controller*> &stepper.single
    cdef double[::1] theta = new_vector(n)
    cdef double[:, ::1] times = np.empty((2, outputs.shape[0]))
    cdef PyTime_t idle, before, after
    for k in range(outputs.shape[0]):
        idle = PyTime_PerfCounterRaw()
        before = PyTime_PerfCounterRaw()
        capi.uvesc_step(controller, outputs[k], &theta[0], n)
        after = PyTime_PerfCounterRaw()
        times[0, k] = after - before
        times[1, k] = before - idle
    return np.asarray(times)
