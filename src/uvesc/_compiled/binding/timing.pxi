# Time single steps as C code sees them.

from cpython.time cimport PyTime_PerfCounterRaw, PyTime_t


def time_steps(Stepper stepper not None, const double[::1] outputs):
    """Nanoseconds for each step, and for as many readings of the clock alone.

    `outputs` holds each step's outputs in turn.
    """
    cdef Py_ssize_t k
    cdef int n = stepper.loop().n, count = stepper.single.seeker.outputs
    cdef capi.uvesc_controller* controller = <capi.uvesc_controller*> &stepper.single
    cdef double[::1] theta = new_vector(n)
    cdef double[:, ::1] times = np.empty((2, outputs.shape[0] // count))
    cdef PyTime_t idle, before, after
    for k in range(times.shape[1]):
        idle = PyTime_PerfCounterRaw()
        before = PyTime_PerfCounterRaw()
        capi.uvesc_step_outputs(controller, &outputs[k * count], count, &theta[0], n)
        after = PyTime_PerfCounterRaw()
        times[0, k] = after - before
        times[1, k] = before - idle
    return np.asarray(times)
