# Give each kind of user's plant the form that kernels call: it returns y, and leaves
# any limited outputs in the job.

ctypedef int (*OutputsFunction)(int, double*, double, double*, void*) noexcept nogil


ctypedef struct OutputsPlant:
    OutputsFunction function
    void* data
    Job* job


cdef double call_for_outputs(int n, double* theta, double t, void* data) noexcept nogil:
    cdef OutputsPlant* plant = <OutputsPlant*> data
    cdef Job* job = plant.job
    cdef int k
    for k in range(1 + job.limits):
        job.outputs[k] = NAN
    job.outputs_given = plant.function(n, theta, t, job.outputs, plant.data)
    job.failed |= job.outputs_given != 1 + job.limits
    return job.outputs[0]


@cython.auto_pickle(False)
cdef class PythonPlant:
    """Lets the compiled loop call a Python function, and keeps what it raised."""

    cdef object function
    cdef bint pass_time
    cdef Job* job
    cdef object error

    def __init__(self, function, bint pass_time):
        self.function = function
        self.pass_time = pass_time


cdef double call_python(int n, double* theta, double t, void* data) noexcept with gil:
    cdef PythonPlant plant = <PythonPlant> data
    cdef cnp.ndarray given
    cdef Job* job = plant.job
    y = None
    try:
        given = new_vector(n)
        memcpy(data_of(given), theta, n * sizeof(double))
        y = plant.function(given, t) if plant.pass_time else plant.function(given)
        if not job.limits:
            return to_measurement("the plant's output", y)
        to_outputs("the plant's output", y, job.outputs, 1 + job.limits)
        return job.outputs[0]
    except BaseException as error:
        plant.error = error
        job.failed = True
        # Without a frame of the plant's own, the call itself was refused.
        refused = isinstance(error, TypeError) and error.__traceback__.tb_next is None
        if refused and not plant.pass_time:
            error.add_note("It is called as plant(theta); pass_time=True adds t.")
        if isinstance(y, (tuple, list, np.ndarray)) and not job.limits:
            error.add_note("A plant returns further outputs only if config has limits.")
        return 0.0
